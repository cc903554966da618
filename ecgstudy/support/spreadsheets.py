"""Tables as CSV text that is safe to open in a spreadsheet."""

import re

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]")
_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def csv_text(table: pd.DataFrame, index: bool = False) -> str:
    """A table as CSV, with an apostrophe before any text that a spreadsheet would run.

    Parameters
    ----------
    table : pandas.DataFrame
        Cells, labels and their names may hold users' text. Numbers stay numbers, even as text.
    index : bool, default False
        Whether to write the rows' labels too.

    Returns
    -------
    str
        With a line feed after each row.
    """
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = [_as_text(cell) for cell in table.iloc[:, position]]
            safe.isetitem(position, pd.array(cells, dtype=object))
    safe = safe.rename(columns=_as_text, index=_as_text if index else None)
    safe.index = safe.index.set_names([_as_text(name) for name in table.index.names])
    safe.columns = safe.columns.set_names([_as_text(name) for name in table.columns.names])
    return safe.to_csv(index=index, lineterminator="\n")


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # Python's CSV writer leaves a lone carriage return unquoted, which would start a new row.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text

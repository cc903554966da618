"""A view's table, as cells of text and as HTML."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgstudy.plots.explorer.labels import value_label
from ecgstudy.plots.explorer.views import View


def table_html(state: View) -> str:
    """A view's table as HTML, or "" if it has none."""
    table = state.table
    if table is None:
        return ""
    named_rows = table.index.name is not None or not isinstance(table.index, pd.RangeIndex)
    head = "".join(f"<th>{escape(str(column))}</th>" for column in table.columns)
    corner = f"<th>{escape(str(table.index.name or ''))}</th>" if named_rows else ""
    rows = [corner + head]
    if table.columns.name:
        over = f'<th colspan="{table.shape[1]}">{escape(str(table.columns.name))}</th>'
        rows.insert(0, "<td></td>" * named_rows + over)
    for name, texts, shades in zip(table.index, *cell_texts_and_shades(state, table), strict=True):
        row = f"<th scope=row>{escape(str(name))}</th>" if named_rows else ""
        for text, shade in zip(texts, shades, strict=True):
            style = f" style=--share:{shade:.2f}" if shade else ""
            row += f"<td{style}>{escape(text)}</td>"
        rows.append(row)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def cell_texts_and_shades(
    state: View, table: pd.DataFrame
) -> tuple[list[list[str]], NDArray[np.float64]]:
    """Each cell's text, and its shade from 0 to 1."""
    texts = [list(map(_cell_text, row)) for row in table.itertuples(index=False, name=None)]
    if not state.shaded:
        return texts, np.zeros(table.shape)
    counts = np.nan_to_num(table.to_numpy(float))
    totals = counts.sum(axis=1, keepdims=True)
    return texts, counts / np.where(totals > 0, totals, 1)


def _cell_text(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    if pd.api.types.is_float(value):
        return f"{value:,.3f}"
    return value_label(value, 3)

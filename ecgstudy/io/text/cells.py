"""What a cell of a text table holds: a number however it is written, a time, or something else."""

import math
import re
import unicodedata

import numpy as np
import pandas as pd

from ecgstudy.io.text.times import is_time

WRAPPING = " \t\"'[]\ufeff\u00a0\u200b\u200e\u200f\x1a"
MISSING = {"nan", "-nan", "na", "n/a", "null", "none", "-", "--", "?", "err", "error"}
MISSING |= {"!"}  # the usual Arduino sketch prints this while an electrode is off
MISSING |= {sign + word for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")}
MISSING |= {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
_GROUPING = " '’"
_NUMBER = {
    point: re.compile(
        rf"[-+]?(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GROUPING}]\d{{3}})+|(?=[{point}]\d))"
        rf"(?:[{point}]\d*)?(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for point, other in (".,", ",.")
}
_AS_PYTHON = {
    point: str.maketrans(dict.fromkeys(".," + _GROUPING, "") | {point: "."}) for point in ".,"
}
_MINUS = str.maketrans("\u2212\u2013", "--")
_LONGEST_NUMBER = 400  # characters: the largest float, written out


def number_in(cell: str, point: str) -> float | None:
    """The value, with `point` the decimal mark. NaN if it is marked as missing; None for text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_MINUS)
    cell = cell.strip(WRAPPING)
    if cell.lower() in MISSING:
        return math.nan
    if cell.endswith("-") or (cell.startswith("(") and cell.endswith(")")):  # as in accounts
        cell = "-" + cell[:-1].removeprefix("(")
    if len(cell) > _LONGEST_NUMBER or not _NUMBER[point].fullmatch(cell):
        return None
    value = float(cell.translate(_AS_PYTHON[point]))
    return value if math.isfinite(value) else math.nan


def kind_of(cell: str, point: str) -> str:
    """One of "empty", "number" (a missing one too), "time" and "text"."""
    if not (cell := cell.strip(WRAPPING)):
        return "empty"
    if number_in(cell, point) is not None:
        return "number"
    return "time" if is_time(cell) else "text"


def numbers(cells: pd.Series, point: str, unit: str = "") -> tuple[np.ndarray, np.ndarray]:
    """The values, NaN where there is none, and which cells hold text. Each may end in `unit`."""
    if cells.dtype.kind in "iuf":
        values = cells.to_numpy(float)
        return np.where(np.isinf(values), np.nan, values), np.zeros(len(cells), bool)
    codes, distinct = pd.factorize(cells)  # an empty cell gets -1, which is the NaN added last
    texts = (str(cell).strip(WRAPPING).removesuffix(unit) for cell in distinct.tolist())
    found = [*(number_in(text or "nan", point) for text in texts), math.nan]
    return np.array(found, float)[codes], np.array([value is None for value in found])[codes]

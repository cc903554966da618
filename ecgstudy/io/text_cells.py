"""What the cells of a text table mean: numbers however they are written, and times."""

import re
import warnings

import numpy as np
import pandas as pd

from ecgstudy.support.errors import InputError

WRAPPING = " \t\"'[]\ufeff\u00a0\u200b\u200e\u200f\x1a"
MISSING = {"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "inf", "-inf"}
_GROUPING = " '’\u00a0\u202f"
_SIGNS = {"\u2212": "-", "\u2013": "-"}
_NUMBER = {
    point: re.compile(
        rf"[-+\u2212\u2013]?(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GROUPING}]\d{{3}})+|(?=[{point}]\d))"
        rf"(?:[{point}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for point, other in (".,", ",.")
}
_TIME = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)(?: ?([AaPp])[Mm])?")
_AROUND_TIME = re.compile(r"[\d\s/.:,+-]*(?:T|Z|UTC|GMT)?[\d\s/.:,+-]*")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]")


def kind_of(cell: str, point: str) -> str:
    """ "empty", "number" (a missing one too), "time" or "text", with `point` the decimal mark."""
    cell = cell.strip(WRAPPING)
    if not cell:
        return "empty"
    if _NUMBER[point].fullmatch(cell) or cell.lower() in MISSING:
        return "number"
    found = _TIME.search(cell)
    return "time" if found and _AROUND_TIME.fullmatch(cell.replace(found[0], "")) else "text"


def numbers(cells: pd.Series, point: str) -> tuple[np.ndarray, np.ndarray]:
    """The values, NaN where there is none, and which cells hold something else."""
    if cells.dtype.kind in "iuf":
        values = cells.to_numpy(float)
        return np.where(np.isinf(values), np.nan, values), np.zeros(len(cells), bool)
    text = cells.fillna("").astype(str).str.strip(WRAPPING)
    valid = text.str.fullmatch(_NUMBER[point]).to_numpy(bool)
    marks = dict.fromkeys(".," + _GROUPING, "") | _SIGNS | {point: "."}
    values = np.full(len(cells), np.nan)
    values[valid] = text[valid].str.translate(str.maketrans(marks)).astype(float)
    return values, ~valid & ~text.str.lower().isin({"", *MISSING}).to_numpy()


def seconds(cells: pd.Series) -> np.ndarray:
    """Dates and times as seconds. Only an ISO date is read; see `unwrapped` for the others."""
    text = cells.fillna("").astype(str).str.strip(WRAPPING)
    if text[:100].str.match(_ISO_DATE).any():
        with warnings.catch_warnings(action="ignore"):
            stamps = pd.to_datetime(
                text.str.replace(",", "."), "coerce", utc=True, format="ISO8601"
            )
        return (stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float, copy=True)
    parts = text.str.extract(_TIME)
    hours = parts[0].astype(float).fillna(0)
    hours = hours.where(parts[3].isna(), hours % 12 + 12 * parts[3].isin(["P", "p"]))
    rest = 60 * parts[1].astype(float) + parts[2].astype(str).str.replace(",", ".").astype(float)
    return (3600 * hours + rest).to_numpy(float, copy=True)


def unwrapped(times_s: np.ndarray) -> np.ndarray:
    """Times of day carried on past midnight, or minutes and seconds past the hour."""
    known = np.isfinite(times_s)
    if not known.any():
        raise InputError("The clock column holds no times. Give the sampling rate with --fs.")
    period = 3600 if times_s[known].max() < 3600 else 86_400
    if times_s[known].max() < 86_400:
        times_s[known] += period * np.r_[0, np.cumsum(np.diff(times_s[known]) < -period / 2)]
    return times_s

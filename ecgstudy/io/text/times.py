"""Dates and times of day in a text table, as seconds."""

import re
import warnings

import numpy as np
import pandas as pd

_TIME = re.compile(
    r"(?:(\d{1,6}):)?(\d{1,6}):(\d\d(?:[.,]\d+)?)(?: ?([AaPp])\.?[Mm]\.?)?", re.ASCII
)
_DATE_WORD = re.compile(
    # Months and weekdays as western languages begin them, then time zones and other marks.
    r"(?:j[aä]n|ene|gen|f[eé][bv]|m[aä]r|mrz|mrt|a[pbv]r|ma[yig]|mei|ju[nil]|giu|lug|aug|ago|ao[uû]"
    r"|se[pt]|o[ckut]t|nov|d[eéi][cz]|mon|tue|wed|thu|fri|sat|sun)[^\W\d_]{0,7}"
    r"|[a-z]{1,3}t|utc|[tz年月日]|st|nd|rd|th|de|days?",
    re.IGNORECASE,
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]", re.IGNORECASE)
_LONGEST_STAMP = 64
STAMP = f"S{_LONGEST_STAMP}"
"""How a column of times is read: as bytes, which is five times as fast as text."""
_WRAPPING = " \t\"'[]"


def is_time(cell: str) -> bool:
    """True of a time of day or an elapsed time, with or without a date."""
    if len(cell) > _LONGEST_STAMP or not (found := _TIME.search(cell)):
        return False
    rest = cell.replace(found[0], " ")
    names = re.findall(r"[^\W\d_]+", rest)
    return all(map(_DATE_WORD.fullmatch, names)) and not re.search(r"[^\w\s/.:,+()-]", rest)


def seconds(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The times, NaN where there is none, and which cells hold text.

    Only an ISO date is read; see `unwrap` for the others.
    """
    stamps = np.asarray(cells, STAMP)
    filled = stamps != b""
    times = np.full(len(cells), np.nan)
    if filled.any():
        times[filled] = _by_the_minute(stamps[filled])
    return times, filled & np.isnan(times)


def unwrap(times_s: np.ndarray) -> None:
    """Carry times of day on past midnight, or minutes and seconds past the hour, in place."""
    latest = np.fmax.reduce(times_s, initial=-np.inf)
    if not 0 <= latest < 86_400:
        return
    period = 3600 if latest < 3600 else 86_400
    carried = np.empty(0)
    for part in np.array_split(times_s, 1 + len(times_s) // 1_000_000):
        known = np.isfinite(part)
        whole = np.unwrap(np.r_[carried, part[known]], period=period)
        part[known] = whole[len(carried) :]
        carried = whole[-1:]


def _by_the_minute(stamps: np.ndarray) -> np.ndarray:
    """Neighbours differ only in their seconds, so one stamp a minute is parsed in full."""
    times = np.full(len(stamps), np.nan)
    found = next(
        filter(None, (_TIME.search(stamp.decode("latin-1")) for stamp in stamps[:100])), None
    )
    if found and found.end() < _LONGEST_STAMP - 12:
        at = found.start(3)
        letters = stamps.astype(f"S{at + 12}")
        grid = letters.view(np.uint8).reshape(len(stamps), -1)
        digits = np.ascontiguousarray(grid[:, at:].T) - np.uint8(ord("0"))
        alike = (grid[:, at - 1] == ord(":")) & (digits[:2] < 10).all(axis=0)
        alike &= (digits[2] >= 10) & (grid[:, at + 2] != ord(":"))
        within = 10.0 * digits[0] + digits[1]
        going = (grid[:, at + 2] == ord(".")) | (grid[:, at + 2] == ord(","))
        for place, digit in enumerate(digits[3:], 1):
            going &= digit < 10
            within += digit * going * 10.0**-place
        minutes = letters.astype(f"S{at}")[alike]
        within = within[alike]
        new = np.r_[True, minutes[1:] != minutes[:-1]][: len(minutes)]
        starts = np.round(_in_full(stamps[np.flatnonzero(alike)[new]]) - within[new])
        times[alike] = starts[np.cumsum(new) - 1] + within
    if (left := np.isnan(times)).any():
        times[left] = _in_full(stamps[left])
    return times


def _in_full(stamps: np.ndarray) -> np.ndarray:
    texts = [stamp.decode(errors="replace").strip(_WRAPPING) for stamp in stamps]
    if any(map(_ISO_DATE.match, texts[:100])):
        dated = [t.upper().replace(",", ".") if _ISO_DATE.match(t) else "" for t in texts]
        with warnings.catch_warnings(action="ignore"):
            dates = pd.to_datetime(pd.Series(dated), "coerce", utc=True, format="ISO8601")
        if dates.notna().any():
            return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float)
    return np.array([_time_of_day(text) for text in texts], float)


def _time_of_day(text: str) -> float:
    if not (found := _TIME.search(text)):
        return np.nan
    hours = int(found[1] or 0)
    if found[4]:
        hours = hours % 12 + 12 * (found[4] in "Pp")
    return 3600 * hours + 60 * int(found[2]) + float(found[3].replace(",", "."))

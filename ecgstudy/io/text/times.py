"""Dates and times of day in a text table, as seconds."""

import re
import warnings

import numpy as np
import pandas as pd

from ecgstudy.io.text.dates import DATE_WORD, Calendar, is_date

_TIME = re.compile(
    r"(?:(\d{1,6}):)?(\d{1,6}):(\d\d(?:[.,]\d+)?)(?: ?([AaPp])\.?[Mm]\.?)?", re.ASCII
)
_ZONE = re.compile(r"\A ?(?:[A-Z]{1,4} ?)?(?:[-+]\d\d?(?::?\d\d)?(?!\d))?(?![^\s(])")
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
    return all(map(DATE_WORD.fullmatch, names)) and not re.search(r"[^\w\s/.:,+()-]", rest)


def seconds(
    cells: pd.Series, calendar: Calendar, dates: pd.Series | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The times, NaN where there is none, and which cells hold text.

    Any date but an ISO one inside the cell is left to `calendar`. `dates` is a column of them.
    """
    stamps = np.asarray(cells, STAMP)
    filled = stamps != b""
    times = np.full(len(cells), np.nan)
    if filled.any():
        times[filled] = _by_the_minute(stamps[filled], calendar if dates is None else Calendar())
    if dates is not None:
        codes, distinct = pd.factorize(dates.ffill().fillna(""))
        texts = [str(date).strip(_WRAPPING) for date in distinct]
        times += np.array([calendar.offset_s(text * is_date(text)) for text in texts])[codes]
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


def _by_the_minute(stamps: np.ndarray, calendar: Calendar) -> np.ndarray:
    """Neighbours differ only in their seconds, so one stamp a minute is parsed in full."""
    times = np.full(len(stamps), np.nan)
    found = next(
        filter(None, (_TIME.search(stamp.decode("latin-1")) for stamp in stamps[:100])), None
    )
    date_follows = found and re.search(r"\d", _after_the_zone(found))
    if found and found.end() < _LONGEST_STAMP - 12 and not date_follows:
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
        starts = np.round(_in_full(stamps[np.flatnonzero(alike)[new]], calendar) - within[new])
        times[alike] = starts[np.cumsum(new) - 1] + within
    if (left := np.isnan(times)).any():
        times[left] = _in_full(stamps[left], calendar)
    return times


def _in_full(stamps: np.ndarray, calendar: Calendar) -> np.ndarray:
    texts = [stamp.decode(errors="replace").strip(_WRAPPING) for stamp in stamps]
    if any(map(_ISO_DATE.match, texts[:100])):
        dated = [t.upper().replace(",", ".") if _ISO_DATE.match(t) else "" for t in texts]
        with warnings.catch_warnings(action="ignore"):
            dates = pd.to_datetime(pd.Series(dated), "coerce", utc=True, format="ISO8601")
        if dates.notna().any():
            return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float)
    return np.array([_on_its_date(text, calendar) for text in texts], float)


def _on_its_date(text: str, calendar: Calendar) -> float:
    if not (found := _TIME.search(text)):
        return np.nan
    hours = int(found[1] or 0)
    if found[4]:
        hours = hours % 12 + 12 * (found[4] in "Pp")
    of_day = 3600 * hours + 60 * int(found[2]) + float(found[3].replace(",", "."))
    date = f"{text[: found.start()]} {_after_the_zone(found)}".strip(" ,T")
    return of_day + calendar.offset_s(date if date and is_time(text) else "")


def _after_the_zone(time: re.Match[str]) -> str:
    return _ZONE.sub("", time.string[time.end() :].rstrip(_WRAPPING))

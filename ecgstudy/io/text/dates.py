"""Dates that are not in ISO form, whose order of day and month only a whole column can show."""

import contextlib
import datetime
import re

import numpy as np

from ecgstudy.support.errors import InputError

DAY_S = 86_400
_SLOT_S = 100_000  # more than a day, so that a leap second stays with its date
_CHUNK = 1_000_000  # rows at a time, so that a day's clock is never copied
_MONTHS = (
    "j[aä]n|ene|gen", "f[eé][bv]", "m[aä]r|mrz|mrt", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ago|ao[uû]", "se[pt]", "o[ckut]t", "nov", "d[eéi][cz]",
)  # fmt: skip
"""As western languages begin them."""
DATE_WORD = re.compile(
    # Months and weekdays, then time zones and other marks.
    rf"(?:{'|'.join(_MONTHS)}|mon|tue|wed|thu|fri|sat|sun)[^\W\d_]{{0,7}}"
    r"|[a-z]{1,3}t|utc|[tz年月日]|st|nd|rd|th|de|days?",
    re.IGNORECASE,
)
_WHOLE_DATE = re.compile(r"\d{1,4}([-/.])(?:\d\d?|[^\W\d_]{3,9})\1\d{1,4}")


def is_date(cell: str) -> bool:
    """True of a date that has a column to itself."""
    return bool(_WHOLE_DATE.fullmatch(cell))


class Calendar:
    """Numbers the dates of one clock as they come, and at the end puts them at their distance."""

    def __init__(self) -> None:
        self._slots: dict[str, int] = {}
        self._latest = 0

    def offset_s(self, date: str) -> int:
        """Seconds to add to a time of day until `settle`. No date means the same as the last."""
        if re.search(r"\d", date) or not self._slots:
            self._latest = self._slots.setdefault(date, len(self._slots))
        return self._latest * _SLOT_S

    def settle(self, times_s: np.ndarray) -> bool:
        """Give the times their true days, in place. False if there was only one date."""
        if len(self._slots) < 2:
            return False
        parts = np.array_split(times_s, 1 + len(times_s) // _CHUNK)
        slots, of_day = np.divmod(np.concatenate([_at_changes(part) for part in parts]), _SLOT_S)
        if not len(slots) or slots.min() < 0 or slots.max() >= len(self._slots):
            return False  # these are no times of day
        firsts = np.flatnonzero(np.diff(slots, prepend=-1))
        used = slots[firsts].astype(int)
        dates = list(self._slots)
        days = _days([dates[slot] for slot in used], of_day[firsts[1:] - 1], of_day[firsts[1:]])
        shifts = np.zeros(len(dates))
        shifts[used] = np.array(days) * DAY_S - used * _SLOT_S
        for part in parts:
            part += shifts[(np.nan_to_num(part) // _SLOT_S).astype(int)]
        return True


def _at_changes(times_s: np.ndarray) -> np.ndarray:
    """The first and the last time of each stretch with one date."""
    known = times_s[np.isfinite(times_s)]
    changes = np.diff(known // _SLOT_S, prepend=-1, append=-1) != 0
    return known[changes[:-1] | changes[1:]]


def _days(dates: list[str], before_s: np.ndarray, after_s: np.ndarray) -> tuple[int, ...]:
    """Days from the first date, given the times of day on either side of each change."""
    readings = set()
    for order in ("dmy", "mdy", "ymd"):
        with contextlib.suppress(ValueError, OverflowError):
            numbers = [_day_number(date, order) for date in dates]
            readings.add(tuple(number - numbers[0] for number in numbers))
    if len(readings) == 1:
        return readings.pop()
    # A clock that runs on over midnight shows which day is meant.
    midnights = np.round((before_s - after_s) / DAY_S).astype(int)
    running_on = (0, *np.cumsum(midnights).tolist())
    if running_on in readings or (not readings and midnights.all()):
        return running_on
    raise InputError(
        f"The date changes from {dates[0]} to {dates[1]}, and the file does not show which number "
        "is the day. Write the dates as 2024-03-31, or split the file."
    )


def _day_number(date: str, order: str) -> int:
    """Raises ValueError if the date cannot be in this order of day, month and year."""
    fields = re.findall(r"\d+", date)
    if len(fields) == 1 and "day" in date.lower():  # an elapsed time
        return int(fields[0])
    named = [
        month
        for word in re.findall(r"[^\W\d_]+", date)
        for month, start in enumerate(_MONTHS, 1)
        if re.match(start, word, re.IGNORECASE)
    ]
    if len(fields) == 1 and len(fields[0]) == 8:
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    found = dict(zip(order.replace("m", "") if named else order, fields, strict=True))
    if len(found["d"]) > 2 or (order == "ymd" and len(found["y"]) < 4):
        raise ValueError(date)
    if order == "mdy" and re.search(r"\d\.\d", date):  # no country writes points after the month
        raise ValueError(date)
    year = int(found["y"]) + 2000 * (len(found["y"]) <= 2)
    return datetime.date(year, named[-1] if named else int(found["m"]), int(found["d"])).toordinal()

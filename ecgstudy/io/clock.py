"""Which columns tell the time, and in what unit."""

from dataclasses import dataclass

import numpy as np

from ecgstudy.io.labels import NOT_ECG, NOT_GARBLED, TIME, plain, words

PLAUSIBLE_HZ = (30.0, 20_000.0)
"""Narrower than a factor of 1,000, so that at most one unit fits a bare clock."""
_BARE_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 86_400.0)  # spreadsheets and MATLAB count in days
_SECONDS = {
    1e-9: words(r"n ?s|nano ?s(?:e[ck]\w*)?"),
    1e-6: words(r"[μu] ?s(?:ec)?|mi[ck]ro ?s(?:e[ck]\w*)?"),
    1e-3: words(r"m ?s(?:ecs?)?|milli ?s(?:e[ck]\w*)?|мс"),
    1.0: words(rf"{NOT_GARBLED}s|secs?|se[ck][ou]nd\w*|segundos?"),
    60.0: words(r"min|mins|minut\w*"),
    3600.0: words(rf"{NOT_GARBLED}h|hours?"),
}
_COUNTER = words(r"samples?|index|idx|n?seq\w*|frame|packet|count(?:er)?|row|nr|no|#")
_UNIX_MS = (1e12, 4e12)  # the years 2001 to 2096


@dataclass(frozen=True)
class Clock:
    """A column that tells the time, and how many seconds its unit is."""

    column: int
    unit_s: float
    rate_hz: float
    """Rows a second, roughly."""


def seconds_in(text: str) -> float | None:
    """How many seconds make the unit named in `text`; None if it names none."""
    return next((scale for scale, unit in _SECONDS.items() if unit.search(plain(text))), None)


def keeps_counting(values: np.ndarray, label: str = "") -> bool:
    """True of a clock or a sample counter, even one that wraps round, and of no ECG."""
    known = values[np.isfinite(values)]
    # A clock that jitters steps backwards now and then, so one that is named is judged in strides.
    steps = np.diff(known[:: 1 + len(known) // 300] if TIME.search(label) else known)
    moving = steps[steps != 0]
    if len(moving) < min(4, max(1, len(steps))):
        return False
    wraps = np.mean(steps == 1) > 0.9
    return bool(wraps or max(np.mean(moving > 0), np.mean(moving < 0)) > 0.98)


def counts_rows(values: np.ndarray) -> bool:
    """Whether a counting column goes up, or down, by one in each row."""
    return bool(np.mean(np.abs(np.diff(values)) == 1) > 0.9)


def as_clock(column: int, label: str, values: np.ndarray, in_seconds: bool = False) -> Clock | None:
    """The clock that a counting column is; None for sample numbers, or if its unit is unclear."""
    named = bool(in_seconds or TIME.search(label))
    if NOT_ECG.search(label) and not named:  # a temperature can rise steadily too
        return None
    rows = np.flatnonzero(np.isfinite(values))
    steps = np.diff(values[rows])
    usual = np.abs(steps) <= 5 * np.median(np.abs(steps[steps != 0]))
    if not (step := abs(steps[usual].sum() / np.diff(rows)[usual].sum())):
        return None
    if unit := 1.0 if in_seconds else seconds_in(label):
        return Clock(column, unit, 1 / (step * unit))
    if _COUNTER.search(plain(label)) and not named:
        return None
    low, high = PLAUSIBLE_HZ
    if named and 1 / high <= step <= 1 / low:
        return Clock(column, 1.0, 1 / step)
    ones = np.mean(np.abs(steps) == 1)
    # Steps of one are milliseconds if they date from 1970, or if rounding shows in them.
    if ones > 0.9 and not (_UNIX_MS[0] < values[rows[0]] < _UNIX_MS[1] or (named and ones < 0.99)):
        return None
    fitting = (unit for unit in _BARE_UNITS_S if 1 / high <= step * unit <= 1 / low)
    return next((Clock(column, unit, 1 / (step * unit)) for unit in fitting), None)

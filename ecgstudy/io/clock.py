"""From a column of times to a sampling rate, and to the samples that were dropped."""

import re
from dataclasses import dataclass

import numpy as np

from ecgstudy.io.channels import words
from ecgstudy.io.limits import check_size
from ecgstudy.support.errors import InputError

PLAUSIBLE_HZ = (30.0, 20_000.0)
"""Narrower than a factor of 1,000, so that at most one of s, ms, µs and ns fits a bare clock."""
_SECONDS = {
    1e-9: words(r"ns|nanos\w*"),
    1e-6: words(r"(?:µ|μ|u)s(?:ec)?|mi[ck]ros\w*"),
    1e-3: words(r"ms(?:ecs?)?|millis\w*|мс"),
    1.0: words(r"s|secs?|se[ck][ou]nd\w*|segundos?"),
    60.0: words(r"min|mins|minut\w*"),
    3600.0: words(r"h|hours?"),
}
_COUNTER = words(r"samples?|index|idx|n?seq|frame|row|nr|no|#")
_TIME = re.compile(r"time|zeit|temps|tiempo", re.IGNORECASE)
_JITTER_S = 0.25


@dataclass(frozen=True)
class Clock:
    """A column that tells the time, and how many seconds its unit is."""

    column: int
    unit_s: float
    rate_hz: float


def keeps_counting(values: np.ndarray, label: str = "") -> bool:
    """True of a clock or a sample counter, even one that wraps round, and of no ECG."""
    known = values[np.isfinite(values)]
    # A clock that jitters steps backwards now and then, so one that is named is judged in strides.
    steps = np.diff(known[:: 1 + len(known) // 300] if _TIME.search(label) else known)
    moving = steps[steps != 0]
    if len(moving) < min(4, max(1, len(steps))):
        return False
    wraps = np.mean(steps == 1) > 0.9
    return bool(wraps or max(np.mean(moving > 0), np.mean(moving < 0)) > 0.98)


def as_clock(column: int, label: str, values: np.ndarray, in_seconds: bool = False) -> Clock | None:
    """The clock that a counting column is; None for sample numbers, or if its unit is unclear."""
    known = values[np.isfinite(values)]
    steps = np.abs(np.diff(known))
    step = np.diff(known)[steps <= 5 * np.median(steps[steps > 0])].mean()
    units = [1.0] if in_seconds else [s for s, unit in _SECONDS.items() if unit.search(label)][:1]
    if not step:
        return None
    if not units:
        if (_COUNTER.search(label) and not _TIME.search(label)) or np.mean(steps == 1) > 0.9:
            return None
        low, high = PLAUSIBLE_HZ
        units = [s for s in (1, 1e-3, 1e-6, 1e-9) if low <= 1 / abs(step * s) <= high]
    return Clock(column, units[0], 1 / abs(step * units[0])) if units else None


def on_even_grid(signal: np.ndarray, seconds: np.ndarray) -> tuple[np.ndarray, float, int]:
    """The signal with NaN where the clock skips, its rate in Hz, and how many were put in.

    Clocks are rounded, jitter, or stamp a packet at a time, so the rate comes from the whole span.
    """
    known = seconds[np.isfinite(seconds)]
    steps = np.diff(known[:100_000])
    if np.sum(steps < 0) > np.sum(steps > 0):  # newest first
        signal, seconds = signal[::-1], seconds[::-1]
    if len(known) > 10 and abs(seconds[-1] - seconds[-2]) > 10:  # a row of totals, or a cut one
        signal, seconds = signal[:-1], seconds[:-1]
    latest = np.fmax.accumulate(seconds)
    if len(behind := np.flatnonzero(latest - seconds > _JITTER_S)):
        raise InputError(
            f"The clock runs backwards at sample {behind[0] + 1:,}. Sort or split the file, or "
            "give --fs to read the rows in their order."
        )
    ticks = 1 + np.flatnonzero(latest[1:] > latest[:-1])
    if len(ticks) > 0.9 * len(seconds) and np.isfinite(seconds[0]):
        ticks = np.r_[0, ticks]  # otherwise the first stamp may cover only part of its packet
    if len(ticks) < 2:
        raise InputError("The clock is too coarse to give a sampling rate. Give it with --fs.")
    spans, counts = np.diff(latest[ticks]), np.diff(ticks)
    low, usual, high, highest = np.percentile(spans, [5, 50, 90, 99.5], method="lower")
    steady = low > 0.45 * usual and high < 2.1 * usual and np.mean(counts == 1) > 0.9
    unbroken = spans <= (1.5 * high if steady else max(1.5 * high, min(2 * highest, _JITTER_S)))
    span = spans[unbroken].sum()
    rate = counts[unbroken].sum() / span
    rounding = np.ptp(spans[unbroken]) if steady else high
    whole = abs(rate - round(rate)) <= rate * min(rounding / span, 0.002)
    rate = float(round(rate)) if whole and rate > 1 else float(f"{rate:.7g}")
    missing = np.maximum(np.round(spans[~unbroken] * rate) - counts[~unbroken], 0)
    check_size(len(signal) + missing.sum(), rate)
    pieces = np.split(signal, ticks[1:][~unbroken])
    blanks = [np.full(int(count), np.nan, signal.dtype) for count in (*missing, 0)]
    filled = np.concatenate([part for pair in zip(pieces, blanks, strict=True) for part in pair])
    return filled, rate, int(missing.sum())

"""From a whole column of times or sample numbers to a rate, and to the samples that were lost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgstudy.support.errors import InputError

_JITTER_S = 0.25  # a phone may hear of a sample this late
_CHUNK = 250_000  # rows at a time, so that a day's clock is never copied
_CATCH_UP = 32  # stamps within which a clock that was merely late is back on time
_RATE_CHANGE = 0.1  # more than any clock drifts
_STRETCH_S = 5.0  # the rate is compared between stretches this long
_FEWEST_ROWS = 1000  # on average between restarts; a count that restarts sooner counts packets


class Skips(NamedTuple):
    """`missing[i]` samples were lost before row `rows[i]`."""

    rows: np.ndarray
    missing: np.ndarray


class _Steps(NamedTuple):
    """From each new time to the next: the row it reaches, its seconds, and its rows."""

    rows: np.ndarray
    spans: np.ndarray
    counts: np.ndarray


def runs_backwards(times: np.ndarray) -> bool:
    """Whether the newest row comes first."""
    steps = np.diff(times[:_CHUNK][np.isfinite(times[:_CHUNK])])
    return bool(np.sum(steps < 0) > np.sum(steps > 0) and np.median(steps[steps != 0]) < 0)


def restarts(seconds: np.ndarray) -> np.ndarray:
    """The rows at which a clock begins again; none if it is simply out of order."""
    known = np.flatnonzero(np.isfinite(seconds))
    rows = known[1:][np.diff(seconds[known]) < -_JITTER_S]
    return rows if len(rows) * _FEWEST_ROWS < len(seconds) else rows[:0]


def rate_and_skips(seconds: np.ndarray) -> tuple[float, Skips]:
    """Clocks are rounded, jitter, or stamp a packet at a time, so the rate (Hz) is of the whole."""
    if (first := next(_steps(seconds), None)) is None:
        raise InputError("The clock is too coarse to give a sampling rate. Give it with --fs.")
    longest, steady = _longest_step(first)
    usual = first.spans <= longest
    rough = first.counts[usual].sum() / first.spans[usual].sum()
    breaks = []
    stretches = []
    extremes = []
    for steps in _steps(seconds):
        broken = _lasting(steps, steps.spans > longest, rough)
        breaks.append([part[broken] for part in steps])
        spans = steps.spans[~broken]
        counts = steps.counts[~broken]
        if len(spans):
            starts = np.arange(0, len(spans), int(np.clip(_STRETCH_S * rough, 1000, _CHUNK)))
            stretches.append([np.add.reduceat(part, starts) for part in (spans, counts)])
            extremes += [(spans * (counts == 1)).min(), spans.max()]  # a repeated stamp is 0
    spans, counts = np.concatenate(stretches, axis=1)
    rate = counts.sum() / spans.sum()
    rates = (counts / spans)[spans > _STRETCH_S / 2]
    if steady and len(rates) and np.ptp(rates) > 2 * _RATE_CHANGE * rate:
        raise InputError(
            f"The clock's rate changes, between {rates.min():.0f} and {rates.max():.0f} Hz. "
            "Split the file, or give --fs to read every row at one rate."
        )
    rounding = np.ptp(extremes) if steady else np.percentile(first.spans, 90, method="lower")
    whole = abs(rate - round(rate)) <= rate * min(rounding / spans.sum(), 0.002)
    rate = float(round(rate)) if whole and rate > 1 else float(f"{rate:.7g}")
    rows, spans, counts = np.concatenate(breaks, axis=1)
    if np.isnan(seconds[[0, -2]]).all() and np.isfinite(seconds[-1]):
        rows = rows - counts + 1  # each stamp is on the last row of its packet
    return rate, Skips(rows, np.maximum(np.round(spans * rate) - counts, 0))


def counter_skips(numbers: np.ndarray) -> tuple[Skips, np.ndarray] | None:
    """What a column of sample numbers leaves out, and the rows where it begins again.

    None if the numbers are out of order, and say nothing.
    """
    rows = np.concatenate(
        [
            start + 1 + np.flatnonzero(np.abs(np.diff(numbers[start:][: _CHUNK + 1]) - 1) >= 1)
            for start in range(0, len(numbers), _CHUNK)
        ]
    )
    steps = numbers[rows] - numbers[rows - 1]
    lowest = np.fmin.reduce(numbers)
    period = np.fmax.reduce(numbers) - lowest + 1
    wraps = np.sum(steps == 1 - period)
    back = steps < 0
    if wraps > back.sum() / 2 and (wraps > 2 or np.log2(period).is_integer()):
        return Skips(rows, np.maximum(steps % period - 1, 0)), rows[:0]
    if back.sum() * _FEWEST_ROWS > len(numbers) or (numbers[rows[back]] > lowest + 1).any():
        return None
    return Skips(rows, np.maximum(np.round(steps) - 1, 0)), rows[back]


def _steps(seconds: np.ndarray) -> Iterator[_Steps]:
    # the last new time of the chunk before
    rows = np.empty(0, int)
    times = np.empty(0)
    for start in range(0, len(seconds), _CHUNK):
        part = seconds[start : start + _CHUNK]
        latest = np.fmax.accumulate(np.r_[times[-1] if len(times) else -np.inf, part])
        if len(behind := np.flatnonzero(latest[1:] - part > _JITTER_S)):
            raise InputError(
                f"The clock runs backwards at sample {start + behind[0] + 1:,}. Sort or split "
                "the file, or give --fs to read the rows in their order."
            )
        ticks = np.flatnonzero(latest[1:] > latest[:-1])
        if not start and len(ticks) <= 0.9 * np.isfinite(part).sum():
            ticks = ticks[1:]  # a repeated stamp may cover only part of the first packet
        rows = np.r_[rows[-1:], start + ticks]
        times = np.r_[times[-1:], part[ticks]]
        if len(rows) > 1:
            yield _Steps(rows[1:], np.diff(times), np.diff(rows))


def _longest_step(steps: _Steps) -> tuple[float, bool]:
    """The most seconds that are no gap, and whether each sample has a steady stamp of its own."""
    low, usual, high, highest = np.percentile(steps.spans, [5, 50, 90, 99.5], method="lower")
    if (single := np.mean(steps.counts == 1)) <= 0.9 and low > 0.8 * usual and high < 1.2 * usual:
        return 1.5 * high, False  # steady packets
    multiples = steps.spans / low
    if single > 0.9 and np.mean(np.abs(multiples - np.round(multiples)) < 0.02) > 0.98:
        # A double step is a lost sample, unless the clock is too coarse: then they come evenly.
        apart = np.diff(np.flatnonzero(np.round(multiples) == 2))
        middle = np.median(apart) if len(apart) > 1 else np.nan
        even = np.sum(np.abs(apart - middle) <= max(1, middle / 10)) > 0.8 * len(apart)
        jitters = single < 0.995 or (low < 0.0011 and high > 1.5 * low)
        return (max(2.5 * low, 1.5 * high) if even or jitters else 1.5 * low), True
    if single > 0.9 and low > 0.45 * usual and high < 2.1 * usual:
        return 1.5 * high, True
    return max(1.5 * high, min(2 * highest, _JITTER_S)), False


def _lasting(steps: _Steps, long: np.ndarray, rate: float) -> np.ndarray:
    """Which long steps the clock never makes up for. After a mere delay, it hurries."""
    if not long.any():
        return long
    late = steps.spans - steps.counts / rate
    lag = np.cumsum(late)
    ahead = np.lib.stride_tricks.sliding_window_view(np.pad(lag, (0, _CATCH_UP), "edge"), _CATCH_UP)
    at = np.flatnonzero(long)
    long[at] = lag[at] - ahead[at].min(axis=1) < late[at] / 2
    return long

"""A table of numbers, from text or from arrays, as channels: each signal with its own clock."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

import numpy as np

from ecgstudy.io import timing
from ecgstudy.io.channels import Channel
from ecgstudy.io.clock import Clock, as_clock, counts_rows, keeps_counting
from ecgstudy.io.labels import TIME, millivolts_in
from ecgstudy.io.limits import RATE_TOLERANCE
from ecgstudy.io.samples import Samples, joined, with_gaps, with_joins
from ecgstudy.support.errors import InputError

_FEWEST_HOLES = 20  # before empty cells can show a pattern
_LONE_ROW = 2500  # a last row so many samples after the rest was cut short, or is a total
_SHORTEST_BLOCK = 20  # rows that a clock needs to give a rate


@dataclass
class Block:
    """Rows that were recorded without a stop."""

    signal: np.ndarray
    times: np.ndarray | None
    """The clock or the counter, as written."""
    stated_hz: float | None
    notes: tuple[str, ...] = ()

    def keep(self, rows: slice | np.ndarray) -> None:
        self.signal = self.signal[rows]
        self.times = None if self.times is None else self.times[rows]


@dataclass
class Columns:
    labels: list[str]
    opening: list[np.ndarray]
    """The first rows of each column; NaN where a cell is not a number."""
    read: Callable[[int, int | None], list[Block]]
    """All of a signal column, and of a clock or counter if one is named."""
    stated_hz: float | None = None
    stated_unit: str = ""
    in_seconds: Collection[int] = ()
    """Columns that held dates or times of day."""
    length: float = 1.0


def channels_of(table: Columns, fs: float | None) -> list[Channel]:
    """One for each column. `fs` is the rate that the user gave, if any."""
    labels = table.labels
    opening = table.opening
    filled = {i for i, values in enumerate(opening) if np.isfinite(values).any()}
    counting = [i for i in sorted(filled) if keeps_counting(opening[i], labels[i])]
    found = (as_clock(i, labels[i], opening[i], i in table.in_seconds) for i in counting)
    # A device's own counter is steadier than the time of day at which a phone heard from it.
    clocks = sorted(
        filter(None, found),
        key=lambda c: (c.column in table.in_seconds, not TIME.search(labels[c.column])),
    )
    counter = next((i for i in counting if counts_rows(opening[i])), None)
    others = set(range(len(labels))) - {*counting, *table.in_seconds}
    signals = others & filled or others

    def channel(i: int) -> Channel:
        clock = _clock_for(i, clocks, signals)
        first = Block(opening[i], opening[clock.column] if clock else None, None)
        share = _at_its_own_rate(first) if i in signals else 1.0
        rate = clock.rate_hz if clock else table.stated_hz
        # A column called V holds values, or voltages, or a chest lead.
        has_unit = len(labels[i]) > 1 and millivolts_in(labels[i])
        return Channel(
            labels[i],
            rate and rate * share,
            partial(_read, table, i, clock, counter, fs),
            labels[i] if has_unit else table.stated_unit,
            table.length,
            lambda: first.signal,
            i in signals,
        )

    return [channel(i) for i in range(len(labels))]


def _clock_for(column: int, clocks: list[Clock], signals: set[int]) -> Clock | None:
    """Where channels at different rates stand side by side, each has a clock next to it."""
    rates = [clock.rate_hz for clock in clocks]
    if len(clocks) > 1 and max(rates) > min(rates) * (1 + RATE_TOLERANCE) and column in signals:
        step = -1 if min(clock.column for clock in clocks) < min(signals) else 1
        if beside := [clock for clock in clocks if (clock.column - column) * step > 0]:
            return min(beside, key=lambda c: len(signals & {*range(column, c.column, step)}))
    return clocks[0] if clocks else None


def _read(
    table: Columns, column: int, clock: Clock | None, counter: int | None, fs: float | None
) -> Samples:
    blocks = table.read(column, clock.column if clock else counter)
    parts = []
    for block in blocks:
        if len(block.signal) < _SHORTEST_BLOCK and (len(blocks) > 1 or not clock):
            block.times = None
        _drop_totals(block, clock)
        if block.times is not None and timing.runs_backwards(block.times):
            block.keep(slice(None, None, -1))
        parts.append(_by_the_clock(block, clock, fs) if clock else _by_the_rows(block, fs))
    return joined(parts, fs)


def _drop_totals(block: Block, clock: Clock | None) -> None:
    """A last row with no word in it still gives itself away: by its sum, or by its time."""
    signal = block.signal
    times = block.times
    if len(signal) < _SHORTEST_BLOCK:
        return
    rest = signal[:-1]
    last = signal[-1]
    outside = last > np.fmax.reduce(rest) or last < np.fmin.reduce(rest)
    total = outside and np.isclose(last, np.sum(rest, where=np.isfinite(rest)), rtol=1e-3)
    if times is not None and np.isfinite(times[-_SHORTEST_BLOCK:-1]).all():
        steps = abs(times[-1] - times[-2]) * clock.unit_s * clock.rate_hz if clock else 0
        total |= np.isnan(times[-1]) or steps > _LONE_ROW
    if total:
        block.keep(slice(-1))
        block.notes += ("The last row is not a sample, and was left out.",)


def _at_its_own_rate(block: Block) -> float:
    """Drop the rows that belong to a faster channel, and give the share that is left.

    Their empty cells are not missing samples: they come evenly, or the clock allows them no time.
    """
    if np.isnan(block.signal).sum() < max(_FEWEST_HOLES, len(block.signal) / 100):
        return 1.0
    held = np.isfinite(block.signal)
    rows = np.flatnonzero(held[: np.argmax(held) + 1_000_000])
    apart = np.diff(rows)
    if np.sum(apart > 1) < _FEWEST_HOLES:
        return 1.0
    stride = int(np.median(apart))
    if block.times is not None and np.isfinite(block.times[rows]).all():
        spans = np.abs(np.diff(block.times[rows]))
        if np.median(spans[apart > 1]) < 1.4 * np.median(spans):
            block.keep(held)
            return 1 / float(apart[apart <= np.percentile(apart, 99.9)].mean())
    if stride > 1 and np.mean(apart == stride) > 0.9 and not (apart % stride).any():
        block.keep(slice(rows[0], None, stride))
        return 1 / stride
    return 1.0


def _by_the_clock(block: Block, clock: Clock, fs: float | None) -> Samples:
    if block.times is None:
        return Samples(block.signal, block.stated_hz, block.notes)
    block.times *= clock.unit_s
    stated = block.stated_hz if _at_its_own_rate(block) == 1 else None
    try:
        rate, skips = timing.rate_and_skips(block.times)
    except InputError:
        if fs is None:
            raise
        notes = (*block.notes, "The clock is out of order or too coarse, and was ignored.")
        return with_joins(Samples(block.signal, stated, notes), timing.restarts(block.times), fs)
    if stated and abs(stated / rate - 1) > RATE_TOLERANCE and fs is None:
        raise InputError(
            f"The header says {stated:g} Hz, but the clock runs at {rate:g} Hz. "
            "Say which is right with --fs."
        )
    block.times = None  # frees its memory before the signal is copied
    return _skipping(Samples(block.signal, stated or rate, block.notes), skips, "clock skips")


def _by_the_rows(block: Block, fs: float | None) -> Samples:
    numbers = block.times
    block.times = None
    if (share := _at_its_own_rate(block)) < 1:
        note = f"The signal fills one row in {1 / share:.0f}, and was read at its own rate."
        return Samples(
            block.signal, block.stated_hz and block.stated_hz * share, (*block.notes, note)
        )
    samples = Samples(block.signal, block.stated_hz, block.notes)
    if numbers is None:
        return samples
    if (counted := timing.counter_skips(numbers)) is None:
        note = "The sample numbers are out of order, and were ignored."
        return samples._replace(notes=(*samples.notes, note))
    del numbers
    skips, again = counted
    again = again + np.r_[0, np.cumsum(skips.missing)][np.searchsorted(skips.rows, again)]
    samples = _skipping(samples, skips, "sample numbers skip")
    return with_joins(samples, np.minimum(again, len(samples.signal)), fs)


def _skipping(samples: Samples, skips: timing.Skips, witness: str) -> Samples:
    if not (lost := skips.missing.sum()):
        return samples
    note = f"The {witness} {lost:,.0f} samples, which were left as missing."
    return with_gaps(samples._replace(notes=(*samples.notes, note)), *skips)

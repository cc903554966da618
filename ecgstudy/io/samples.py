"""A channel once it is read, and how gaps and separate blocks take their place in it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecgstudy.io.limits import RATE_TOLERANCE, check_size

JOIN_S = 0.05
"""The gap put between two blocks: a little longer than the longest that analysis bridges."""
_MOST_MISSING = 20_000_000  # samples; more than this, in a file that is mostly gaps, is shortened
_SHORTENED_S = 60.0


class Samples(NamedTuple):
    signal: np.ndarray
    """Floats, in the file's unit, in an array that the caller may change."""
    fs: float | None
    notes: tuple[str, ...] = ()


def with_gaps(samples: Samples, rows: ArrayLike, missing: ArrayLike) -> Samples:
    """With `missing[i]` NaNs before sample `rows[i]`. The rows must be in order."""
    signal, fs, notes = samples
    counts = np.asarray(missing, float)
    rows = np.asarray(rows, int)[counts > 0]
    counts = counts[counts > 0]
    if not len(rows):
        return samples
    check_size(len(signal) + counts.sum(), fs)
    if counts.sum() > max(_MOST_MISSING, 10 * len(signal)):
        longest = math.ceil(min(_SHORTENED_S * (fs or math.inf), _MOST_MISSING / len(rows)))
        counts = np.minimum(counts, longest)
        notes += ("The file is mostly gaps. Long ones were shortened, so later times are early.",)
    shifts = np.r_[0, np.cumsum(counts.astype(int))]
    spread = np.full(len(signal) + shifts[-1], np.nan, signal.dtype)
    for start, stop, shift in zip(np.r_[0, rows], np.r_[rows, len(signal)], shifts, strict=True):
        spread[start + shift : stop + shift] = signal[start:stop]
    return Samples(spread, fs, notes)


def with_joins(samples: Samples, rows: ArrayLike, given_hz: float | None) -> Samples:
    """With a short gap before each of `rows`, where recording stopped and began again."""
    if not (count := np.size(rows)):
        return samples
    note = (
        f"The recording is in {count + 1:,} blocks. They were put end to end, with a gap of "
        f"{JOIN_S} s that no interval spans."
    )
    noted = samples._replace(notes=(*samples.notes, note))
    return with_gaps(noted, rows, np.full(count, np.ceil(JOIN_S * (given_hz or samples.fs or 1))))


def joined(blocks: Sequence[Samples], given_hz: float | None) -> Samples:
    """Blocks end to end, at the rate of the fastest, with a short gap between them."""
    if len(blocks) == 1:
        return blocks[0]
    notes = tuple(dict.fromkeys(note for block in blocks for note in block.notes))
    fastest = max(block.fs or 0 for block in blocks)
    alike = [b for b in blocks if (b.fs or fastest) * (1 + RATE_TOLERANCE) >= fastest]
    rate = max(alike, key=lambda block: len(block.signal) if block.fs else -1).fs
    if len(alike) < len(blocks):
        notes += (f"The blocks differ in rate, and were all brought to {rate:g} Hz.",)
    check_size(sum(len(b.signal) * (fastest / b.fs if b.fs else 1) for b in blocks), rate)
    signals = [at_rate(block, rate) for block in blocks]
    starts = np.cumsum([len(signal) for signal in signals[:-1]])
    return with_joins(Samples(np.concatenate(signals), rate, notes), starts, given_hz)


def at_rate(samples: Samples, fs: float | None) -> np.ndarray:
    """The signal at `fs` Hz, by straight lines between its samples if that is not its rate."""
    signal = samples.signal
    if not (fs and samples.fs and len(signal)) or abs(fs / samples.fs - 1) <= RATE_TOLERANCE:
        return signal
    positions = np.arange(round(len(signal) * fs / samples.fs)) * (samples.fs / fs)
    return np.interp(positions, np.arange(len(signal)), signal).astype(signal.dtype)

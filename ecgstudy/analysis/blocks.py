"""The work on the signal itself, in blocks of bounded memory spread over the cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from ecgstudy.analysis.layout import even_groups
from ecgstudy.dsp.filters import monitoring_band
from ecgstudy.dsp.quality import assess_quality
from ecgstudy.models.beat_kinds.classifier import CONTEXT_BEATS, KINDS, kind_probabilities
from ecgstudy.models.rhythm.beat_inputs import BeatSeries, shape_series, timing_series
from ecgstudy.recording import Recording
from ecgstudy.support.parallel import job_count, progress

T = TypeVar("T")

BLOCK_WINDOWS = 60
"""Human windows measured at once. It sets the memory used, and changes no result."""
MARGIN_S = 40.0
"""Read on each side of a block: a beat's farthest neighbour, and time for the filter to settle."""

# These two steps judge by what lies around, so their groups are fixed, whatever the blocks.
KIND_GROUP_BEATS = 5000
QUALITY_GROUP_WINDOWS = 120


def spread(work: Callable[[int, int], T], groups: Sequence[tuple[int, int]], label: str) -> list[T]:
    """`work(first, last)` for each group, in order.

    On threads: they cost nothing to start, and the recording is neither copied nor sent anywhere.
    """
    if len(groups) < 2:
        return [work(*group) for group in groups]
    pool = ThreadPoolExecutor(job_count())
    try:
        return list(progress(pool.map(lambda group: work(*group), groups), label, len(groups)))
    finally:
        pool.shutdown(cancel_futures=True)


def measure(
    recording: Recording, beats: np.ndarray, rr_s: np.ndarray, gaps: np.ndarray, edges: np.ndarray
) -> BeatSeries:
    """Clean each block once, and take from it all that the rhythm and noise models need."""
    scale = recording.species.physiology.time_scale
    human_fs = recording.fs * scale
    rr = rr_s / scale
    margin = round(MARGIN_S * human_fs)

    def block(first: int, last: int) -> BeatSeries:
        start = max(0, edges[first] - margin)
        stop = min(edges[-1], edges[last] + margin)
        cleaned = monitoring_band(_piece(recording.signal, start, stop, gaps), human_fs)
        before, a, b, after = np.searchsorted(beats, [start, edges[first], edges[last], stop])
        seen = beats[before:after] - start
        series = shape_series(cleaned, human_fs, seen, rr[before:after])
        return {name: v[a - before : b - before].astype("f4") for name, v in series.items()}

    parts = spread(block, even_groups(len(edges) - 1, BLOCK_WINDOWS * scale), "Waves")
    series = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return series | timing_series(beats / human_fs, rr, series)


def readable_windows(recording: Recording, beats: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Whether each window between `edges` holds a clear heartbeat."""

    def group(first: int, last: int) -> np.ndarray:
        own = edges[first : last + 1]
        inside = beats[slice(*np.searchsorted(beats, own[[0, -1]]))] - own[0]
        table = assess_quality(recording.excerpt(own[0], own[-1]), inside, edges=own - own[0])
        return table["readable"].to_numpy()

    size = QUALITY_GROUP_WINDOWS * recording.species.physiology.time_scale
    return np.concatenate(spread(group, even_groups(len(edges) - 1, size), "Quality"))


def beat_kinds(recording: Recording, beats: np.ndarray) -> np.ndarray:
    """A row for each beat, with its probability of being each of `KINDS`."""
    margin = round(2 * recording.fs)

    def group(first: int, last: int) -> np.ndarray:
        before = min(first, CONTEXT_BEATS)
        around = beats[first - before : last + CONTEXT_BEATS]
        start = max(0, around[0] - margin)
        shares = kind_probabilities(recording.excerpt(start, around[-1] + margin), around - start)
        return shares[before : before + last - first]

    parts = spread(group, even_groups(len(beats), KIND_GROUP_BEATS), "Beat kinds")
    return np.concatenate([np.empty((0, len(KINDS))), *parts])


def _piece(signal: np.ndarray, start: int, stop: int, gaps: np.ndarray) -> np.ndarray:
    """A copy. An end that falls in a gap is put on the line that bridges the whole gap."""
    piece = signal[start:stop].astype(float)
    for end, place in ((0, start), (-1, stop - 1)):
        for first, last in gaps[(gaps[:, 0] <= place) & (place < gaps[:, 1])]:
            sides = [i for i in (first - 1, last) if 0 <= i < len(signal)]
            if sides and not np.isfinite(piece[end]):
                piece[end] = np.interp(place, sides, signal[sides])
    return piece

"""How a recording is cut up: into windows, their segments, and blocks of work."""

from itertools import pairwise

import numpy as np

from ecgstudy.dsp.quality import window_edges
from ecgstudy.recording import Recording

WINDOW_S = 30.0
SEGMENT_S = 10.0
"""AF is decided for each segment of a window, so an episode's ends are known about this well."""
SHORTEST_WINDOW_S = 9.0
OWN_WINDOW_GAP_S = 3.0
"""A gap this long is cut out of the windows that it falls in, and marked by itself."""


def window_bounds(recording: Recording, gaps: np.ndarray) -> np.ndarray:
    """The samples at which windows meet, from 0 to the end."""
    length = len(recording.signal)
    scale = recording.species.physiology.time_scale
    long = gaps[np.diff(gaps)[:, 0] >= OWN_WINDOW_GAP_S * scale * recording.fs]
    grid = window_edges(length, WINDOW_S * recording.fs)
    if len(long):  # rather than leave a scrap beside a gap, let its neighbour grow
        marks = np.r_[-np.inf, long.ravel(), np.inf]
        after = np.searchsorted(marks, grid)
        distance = np.minimum(marks[after] - grid, grid - marks[after - 1])
        grid = grid[distance >= SHORTEST_WINDOW_S * recording.fs]
    return np.unique(np.r_[0, grid, long.ravel(), length])


def segments(
    edges: np.ndarray, chosen: np.ndarray, fs: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `chosen` windows in equal parts of about `SEGMENT_S`.

    For each part: its (start, stop) samples, its window, and whether it adjoins the part before.
    """
    lengths = np.diff(edges)
    counts = np.maximum(1, np.round(lengths / (SEGMENT_S * fs))).astype(int) * chosen
    window = np.repeat(np.arange(len(lengths)), counts)
    place = np.arange(len(window)) - (np.cumsum(counts) - counts)[window]
    parts = (place[:, None] + [0, 1]) * lengths[window, None] // counts[window, None]
    spans = edges[window, None] + parts
    return spans, window, spans[:, 0] == np.r_[-1, spans[:-1, 1]]


def even_groups(count: int, size: float) -> list[tuple[int, int]]:
    """(first, last) positions that cut `count` items into equal groups of about `size`."""
    bounds = np.linspace(0, count, 1 + min(count, max(1, round(count / size)))).astype(int).tolist()
    return list(pairwise(bounds))

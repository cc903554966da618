"""Stretches that hold no signal: missing, constant or saturated."""

import numpy as np

from ecgstudy.support.compiled import compiled, read_only

MIN_FLAT_S = 1.5
"""Longer than the flat baseline between two slow beats in a coarsely quantised recording."""
MIN_MISSING_S = 0.04
"""A shorter run of missing samples cannot hide a QRS complex, and is bridged."""


def find_gaps(signal: np.ndarray, fs: float, time_scale: float = 1.0) -> np.ndarray:
    """Rows of (start, stop) samples, in order, where the signal is missing or does not move."""
    min_flat = max(2, round(MIN_FLAT_S * time_scale * fs))
    min_missing = max(1, round(MIN_MISSING_S * time_scale * fs))
    return np.array(_dead_runs(read_only(signal), min_flat, min_missing), dtype=np.int64).reshape(
        -1, 2
    )


@compiled
def _dead_runs(signal: np.ndarray, min_flat: int, min_missing: int) -> list[tuple[int, int]]:
    runs = []
    n = len(signal)
    probe = 0
    searched = 0
    while probe < n:  # any run that is long enough covers a probe
        value = signal[probe]
        missing = not np.isfinite(value)
        start = probe
        stop = probe + 1
        if missing or (stop < n and signal[stop] == value):
            while stop < n and (
                not np.isfinite(signal[stop]) if missing else signal[stop] == value
            ):
                stop += 1
            while start > searched and (
                not np.isfinite(signal[start - 1]) if missing else signal[start - 1] == value
            ):
                start -= 1
            if stop - start >= (min_missing if missing else min_flat):
                runs.append((start, stop))
            searched = stop
        probe = stop - 1 + min(min_missing, min_flat - 1)
    return runs

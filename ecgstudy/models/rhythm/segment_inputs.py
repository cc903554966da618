"""From values at each beat to the rows that the rhythm model reads."""

import numpy as np
import pandas as pd

from ecgstudy.models.rhythm.beat_inputs import BeatSeries

PERCENTILES = {"near": (20, 50, 80), "wide": (0, 15, 50, 85, 100)}
"""Taken over a segment, and over it with its two neighbours. Unlike a variance, a percentile
is robust to a few wrong beats."""
_BATCH_SEGMENTS = 256
"""Summarised at once, which bounds the memory."""


def segment_features(
    series: BeatSeries, times: np.ndarray, spans: np.ndarray, follows: np.ndarray
) -> pd.DataFrame:
    """Summarise the beats of each segment.

    Parameters
    ----------
    series : dict of str to ndarray
        From `shape_series` and `timing_series`.
    times : ndarray
        Of the beats, in samples or in seconds.
    spans : ndarray of shape (n_segments, 2)
        Each segment's start and end, in the same unit.
    follows : ndarray of bool
        Whether each segment adjoins the one before.

    Returns
    -------
    pandas.DataFrame
        A row for each segment. Columns `near_*` are percentiles and means over the segment itself,
        and `wide_*` over it with its neighbours.
    """
    values = np.full((len(series), len(times) + 1), np.nan, "f4")  # the last pads short rows
    values[:, :-1] = list(series.values())
    parts = []
    names = []
    for scale, bounds in (("near", spans), ("wide", with_neighbours(spans, follows))):
        rows = np.searchsorted(times, bounds)
        summaries = [
            _summaries(values, rows[start : start + _BATCH_SEGMENTS], PERCENTILES[scale])
            for start in range(0, len(rows), _BATCH_SEGMENTS)
        ]
        parts += [np.concatenate(summaries), np.diff(rows).astype("f4")]
        statistics = [*(f"p{percent}" for percent in PERCENTILES[scale]), "mean"]
        for name in series:
            names += [f"{scale}_{name}_{statistic}" for statistic in statistics]
        names.append(f"{scale}_rr_count")
    return pd.DataFrame(np.hstack(parts), columns=names)


def with_neighbours(spans: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Each span stretched over three that adjoin, with itself in the middle where it can be."""
    starts = np.flatnonzero(~follows)
    run = np.cumsum(~follows) - 1
    first = starts[run]
    last = np.r_[starts[1:], len(spans)][run] - 1
    left = np.maximum(first, np.minimum(np.arange(len(spans)) - 1, last - 2))
    return np.column_stack([spans[left, 0], spans[np.minimum(left + 2, last), 1]])


def _summaries(values: np.ndarray, rows: np.ndarray, percentiles: tuple[int, ...]) -> np.ndarray:
    """For each (first, last) of `rows`, every series' percentiles and mean, where known."""
    picks = rows[:, :1] + np.arange(max(1, np.diff(rows).max()))
    ordered = np.sort(values.take(np.where(picks < rows[:, 1:], picks, -1), axis=1), axis=2)
    missing = np.isnan(ordered)
    known = ordered.shape[2] - np.count_nonzero(missing, axis=2, keepdims=True)
    places = np.maximum(known - 1, 0) * np.array(percentiles) / 100
    lower = places.astype(int)
    fraction = places - lower
    lower += np.arange(0, ordered.size, ordered.shape[2]).reshape(known.shape)
    below = ordered.take(lower)
    above = ordered.take(lower + (fraction > 0))
    ordered[missing] = 0
    total = ordered.sum(axis=2, keepdims=True, dtype=float)
    mean = np.where(known > 0, total / np.maximum(known, 1), np.nan)
    found = np.concatenate([below + fraction * (above - below), mean], axis=2)
    return found.transpose(1, 0, 2).reshape(len(rows), -1).astype("f4")

"""From values at each beat to the rows that the rhythm and noise models read."""

import numpy as np
import pandas as pd
from scipy import ndimage

from ecgstudy.models.rhythm.beat_inputs import Series

PERCENTILES = {"near": (20, 50, 80), "wide": (0, 15, 50, 85, 100)}
"""Taken over a segment, and over it with its two neighbours. Unlike a variance, a percentile
shrugs off a few wrong beats."""
NOISE_SERIES = (
    "height", "qrs_best", "qrs_usual", "qrs_sharpness", "beat_best", "beat_usual", "beat_residue",
    "p_size", "p_slope_size", "p_best", "p_match", "rest_3hz", "rest_6hz", "rest_11hz", "rest_25hz",
)  # fmt: skip
_AT_ONCE = 256
"""Segments, which bounds the memory."""


def segment_features(
    series: Series, times: np.ndarray, spans: np.ndarray, follows: np.ndarray
) -> pd.DataFrame:
    """A row for each of `spans`, (start, end) on the clock of the beats' `times`.

    `follows` marks a span that adjoins the one before. Columns are `near_*` and `wide_*`.
    """
    values = np.full((len(series), len(times) + 1), np.nan, "f4")  # the last pads short rows
    values[:, :-1] = list(series.values())
    parts, names = [], []
    for scale, bounds in (("near", spans), ("wide", with_neighbours(spans, follows))):
        rows = np.searchsorted(times, bounds)
        summaries = [
            _summaries(values, rows[start : start + _AT_ONCE], PERCENTILES[scale])
            for start in range(0, len(rows), _AT_ONCE)
        ]
        parts += [np.concatenate(summaries), np.diff(rows).astype("f4")]
        statistics = [*(f"p{percent}" for percent in PERCENTILES[scale]), "mean"]
        names += [*(f"{scale}_{n}_{s}" for n in series for s in statistics), f"{scale}_rr_count"]
    return pd.DataFrame(np.hstack(parts), columns=names)


def with_neighbours(spans: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Each span stretched over three that adjoin, with itself in the middle where it can be."""
    starts = np.flatnonzero(~follows)
    run = np.cumsum(~follows) - 1
    first, last = starts[run], np.r_[starts[1:], len(spans)][run] - 1
    left = np.maximum(first, np.minimum(np.arange(len(spans)) - 1, last - 2))
    return np.column_stack([spans[left, 0], spans[np.minimum(left + 2, last), 1]])


def noise_features(series: Series) -> np.ndarray:
    """A row for each beat: `NOISE_SERIES` at it, and over 3, 5 and 15 beats around it."""
    own = np.array([series[name] for name in NOISE_SERIES], "f4")
    medians = [[ndimage.median_filter(row, 5, mode="mirror") for row in own]]
    means = [ndimage.correlate1d(own, np.ones(n) / n, mode="mirror") for n in (3, 15)]
    return np.vstack([own, *medians, *means]).T


def _summaries(values: np.ndarray, rows: np.ndarray, percentiles: tuple[int, ...]) -> np.ndarray:
    """For each (first, last) of `rows`, every series' percentiles and mean, where known."""
    picks = rows[:, :1] + np.arange(max(1, np.diff(rows).max()))
    ordered = np.sort(values.take(np.where(picks < rows[:, 1:], picks, -1), axis=1), axis=2)
    known = np.sum(~np.isnan(ordered), axis=2, keepdims=True)
    places = np.maximum(known - 1, 0) * np.array(percentiles) / 100
    below, above = (
        np.take_along_axis(ordered, side(places).astype(int), 2) for side in (np.floor, np.ceil)
    )
    total = np.nansum(ordered, axis=2, keepdims=True, dtype=float)
    mean = np.where(known > 0, total / np.maximum(known, 1), np.nan)
    found = np.concatenate([below + places % 1 * (above - below), mean], axis=2)
    return found.transpose(1, 0, 2).reshape(len(rows), -1).astype("f4")

"""Stretches of time, as rows of (start, end)."""

import numpy as np


def runs(flags: np.ndarray, least: int = 1) -> np.ndarray:
    """The (first, last) positions, both inside it, of each run of `least` true values or more."""
    bounds = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return bounds[bounds[:, 1] - bounds[:, 0] >= least] - [0, 1]


def joined(*parts: np.ndarray, apart: float = 0) -> np.ndarray:
    """All the spans in order, with those that overlap or lie within `apart` made one."""
    spans = np.concatenate(parts)
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    ends = np.maximum.accumulate(spans[:, 1])
    opens = np.r_[True, spans[1:, 0] > ends[:-1] + apart]
    return np.column_stack([spans[opens, 0], ends[np.r_[opens[1:], True]]])


def without(spans: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """What is left of `spans` outside `holes`. Each must be in order, with no overlap."""
    cuts = np.unique(np.r_[spans.ravel(), holes.ravel()])
    pieces = np.column_stack([cuts[:-1], cuts[1:]])
    middles = pieces.mean(axis=1)
    return joined(pieces[inside(middles, spans) & ~inside(middles, holes)])


def inside(times: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Whether each time lies in one of `spans`, which are in order; their ends count."""
    return np.searchsorted(spans[:, 0], times, "right") > np.searchsorted(spans[:, 1], times)


def overlap(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How much of each of `spans` is covered by `others`, which are in order, with no overlap."""
    if not len(others):
        return np.zeros(len(spans))
    lengths = others[:, 1] - others[:, 0]
    covered = np.cumsum(lengths)[:, None] - lengths[:, None] * [1, 0]
    return np.diff(np.interp(spans, others.ravel(), covered.ravel()))[:, 0]

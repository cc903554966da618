"""The beats around each beat, with which the rhythm and noise models compare it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgstudy.dsp.medians import nanmedian_of_rows

NEIGHBOURS = 8
"""Beats on each side. Ten seconds hold about as many."""
REACH_S = 15.0
"""A beat further off than this is no neighbour."""
_LAGS = np.r_[-NEIGHBOURS:0, 1 : NEIGHBOURS + 1]


class Neighbours(NamedTuple):
    """A row for each beat, and a column for each of the beats around it."""

    positions: np.ndarray
    valid: np.ndarray
    """False beyond an end of the recording, or beyond `REACH_S`."""

    def gather(self, values: np.ndarray) -> np.ndarray:
        """Each beat's neighbours' values, with NaN where there is no neighbour."""
        return np.where(self.valid, values.take(self.positions), np.nan)

    def median(self, values: np.ndarray) -> np.ndarray:
        """The median of each beat's neighbours' values, or its own value if it has none."""
        return nanmedian_of_rows(self.gather(values), default=values)


def neighbours_of(times: np.ndarray) -> Neighbours:
    """The neighbours of beats at `times`, in human seconds."""
    wanted = np.arange(len(times))[:, None] + _LAGS
    index = np.clip(wanted, 0, len(times) - 1)
    # The tolerance keeps rounding, which differs from block to block, from deciding.
    in_reach = np.abs(times.take(index) - times[:, None]) < REACH_S + 1e-6
    return Neighbours(index, (index == wanted) & in_reach)


def weighted_sum(weights: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """For each beat, the sum of its neighbours' `waves`, each times its weight."""
    with_itself = np.zeros((len(waves), 1, 2 * NEIGHBOURS + 1), weights.dtype)
    with_itself[:, 0, NEIGHBOURS + _LAGS] = weights
    return (with_itself @ _around(waves))[:, 0]


def dot_with_neighbours(waves: np.ndarray) -> np.ndarray:
    """The dot product of each beat's wave with each of its neighbours'."""
    return (_around(waves) @ waves[:, :, None])[:, NEIGHBOURS + _LAGS, 0]


def _around(waves: np.ndarray) -> np.ndarray:
    """Each beat's wave amid its neighbours', and zeros beyond the ends. A view, for speed."""
    padded = np.zeros((len(waves) + 2 * NEIGHBOURS + 1, waves.shape[1]), waves.dtype)
    padded[NEIGHBOURS : NEIGHBOURS + len(waves)] = waves
    return sliding_window_view(padded, 2 * NEIGHBOURS + 1, axis=0)[: len(waves)].swapaxes(1, 2)

"""The beats around each beat, with which the rhythm and noise models compare it."""

from typing import NamedTuple

import numpy as np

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

    def waves(self, rows: np.ndarray) -> np.ndarray:
        """From a waveform for each beat, an array of shape (n_beats, n_neighbours, n_samples)."""
        return rows.take(self.positions, axis=0)


def neighbours_of(times: np.ndarray) -> Neighbours:
    """The neighbours of beats at `times`, in human seconds."""
    wanted = np.arange(len(times))[:, None] + _LAGS
    index = np.clip(wanted, 0, len(times) - 1)
    # The tolerance keeps rounding, which differs from block to block, from deciding.
    in_reach = np.abs(times.take(index) - times[:, None]) < REACH_S + 1e-6
    return Neighbours(index, (index == wanted) & in_reach)


def weighted_sum(weights: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """For each beat, the sum of its neighbours' `waves`, each times its weight."""
    return (weights[:, None] @ waves)[:, 0]

"""Beats that only seem early, for a heart that has no AF model to say so: a mouse's."""

import numpy as np
from scipy import ndimage

AROUND = 61
"""Intervals that show the prevailing rhythm."""
ALIKE = 0.06
"""Two intervals whose logarithms differ by less are the same."""
EARLY = 0.9
"""An early beat's interval is under this share of the steady intervals around it."""
LONGEST_PATTERN = 4

# Shares of the intervals. Under the first, at every distance, the rhythm has no pattern.
FEW_ALIKE = 0.4
FEW_STEADY = 0.08


def not_early(rr_s: np.ndarray) -> np.ndarray:
    """Mark the beats that cannot be called premature.

    A short interval after a long one is no early beat if the short ones are the steady rhythm, and
    the long ones the exception. Nor is it if the intervals have no pattern, so that no beat is due.
    AF gives both, and its chance alternations would pass for bigeminy.

    Parameters
    ----------
    rr_s
        The seconds before each beat; NaN where unknown.

    Returns
    -------
    numpy.ndarray
        A truth value for each beat.
    """
    marked = np.zeros(len(rr_s), bool)
    known = np.isfinite(rr_s)
    log = np.log(rr_s[known])
    if len(log) <= LONGEST_PATTERN:
        return marked
    alike = [np.abs(log - np.roll(log, lag)) < ALIKE for lag in range(1, LONGEST_PATTERN + 1)]
    no_pattern = np.max([_local_mean(same) for same in alike], axis=0) < FEW_ALIKE
    steady = alike[0] & alike[1]
    on_time = np.zeros(len(log), bool)
    if steady.any():
        usual = ndimage.median_filter(log[steady], AROUND // 4, mode="mirror")
        usual = np.interp(np.arange(len(log)), np.flatnonzero(steady), usual)
        on_time = (log > usual + np.log(EARLY)) & (_local_mean(steady) > FEW_STEADY)
    marked[known] = no_pattern | on_time
    return marked


def _local_mean(flags: np.ndarray) -> np.ndarray:
    return ndimage.uniform_filter1d(flags.astype(float), AROUND, mode="mirror")

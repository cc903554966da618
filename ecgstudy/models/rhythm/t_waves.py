"""Take the previous beat's T wave out of the stretch in which a P wave is looked for.

At a fast rate, or in an early beat, the two overlap. The T wave then hides a P wave that is there,
and in fast AF it repeats well enough to pass for one that is not.
"""

import numpy as np

from ecgstudy.models.rhythm.neighbours import weighted_sum

_RATE_HZ = 50
AFTER_BEAT_S = np.arange(29) / _RATE_HZ
"""From the R peak to the end of the T wave."""
_NEXT_QRS_S = 0.06
"""The next QRS complex begins this long before its R peak."""
_CLEAR_RR_S = 0.9
"""With this long until the next beat, no P wave falls on the T wave."""


def previous_t_waves(
    after_beats: np.ndarray,
    rr: np.ndarray,
    weights: np.ndarray,
    offsets_s: np.ndarray,
) -> np.ndarray:
    """Estimate what the previous beat adds to the signal just before each beat.

    Parameters
    ----------
    after_beats : ndarray of shape (n_beats, len(AFTER_BEAT_S))
        The signal after each beat.
    rr : ndarray
        The interval before each beat, in human seconds; NaN where unknown.
    weights : ndarray of shape (n_beats, n_neighbours)
        How much each neighbour's T wave counts towards a beat's.
    offsets_s : ndarray
        The times wanted, in human seconds from each beat, and so negative.

    Returns
    -------
    ndarray of shape (n_beats, len(offsets_s))
        In the unit of `after_beats`.
    """
    # A beat's own T wave may hold the next P wave, so its neighbours' stand in for it. Those
    # that are followed by a long interval count far more.
    rr_after = np.nan_to_num(np.r_[rr[1:], np.nan], nan=0.0)[: len(rr), None]
    in_view = rr_after - _NEXT_QRS_S > AFTER_BEAT_S
    trust = (in_view * np.minimum(rr_after, _CLEAR_RR_S) ** 6 + 1e-6).astype("f4")
    total = weighted_sum(weights, after_beats * trust)
    t_waves = total / (weighted_sum(weights, trust) + 1e-12)

    since_previous = np.nan_to_num(rr, nan=np.inf)[:, None] + offsets_s
    place = (since_previous * _RATE_HZ).clip(0, len(AFTER_BEAT_S) - 1.001)
    below = place.astype(int)
    previous = np.roll(t_waves, 1, axis=0)
    low = np.take_along_axis(previous, below, axis=1)
    high = np.take_along_axis(previous, below + 1, axis=1)
    return (low + (place - below) * (high - low)).astype("f4")

"""The noise model's inputs: measures of shape at each beat, and their averages around it.

The measures are some of those in `models.rhythm.beat_inputs`, so that a recording is measured once
for both models. The trees know their inputs by position: a new order needs new weights.
"""

import numpy as np
from scipy import ndimage

from ecgstudy.models.rhythm.beat_inputs import BeatSeries

NOISE_SERIES = (
    "height", "qrs_best", "qrs_usual", "qrs_sharpness", "beat_best", "beat_usual", "beat_residue",
    "p_size", "p_slope_size", "p_best", "p_match", "rest_3hz", "rest_6hz", "rest_11hz", "rest_25hz",
)  # fmt: skip
_MEDIAN_BEATS = 5
_MEAN_BEATS = (3, 15)


def noise_features(series: BeatSeries) -> np.ndarray:
    """Build the noise model's table of inputs.

    Parameters
    ----------
    series : dict of str to ndarray
        From `shape_series`.

    Returns
    -------
    ndarray of shape (n_beats, 60)
        `NOISE_SERIES` at the beat, their medians over 5 beats, and their means over 3 and 15.
    """
    at_beat = np.array([series[name] for name in NOISE_SERIES], "f4")
    medians = [ndimage.median_filter(row, _MEDIAN_BEATS, mode="mirror") for row in at_beat]
    means = [ndimage.correlate1d(at_beat, np.ones(n) / n, mode="mirror") for n in _MEAN_BEATS]
    return np.vstack([at_beat, medians, *means]).T

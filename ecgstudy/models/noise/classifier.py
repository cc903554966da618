"""The noise model that ships with the package, kept as LightGBM text."""

import functools
from pathlib import Path

import numpy as np

from ecgstudy.dsp.spans import inside, joined, runs
from ecgstudy.models.noise.inputs import noise_features
from ecgstudy.models.rhythm.beat_inputs import BeatSeries
from ecgstudy.support.boosting import lightgbm

MODEL_FILE = Path(__file__).with_name("trees.txt")
HIGH_THRESHOLD = 0.5
LOW_THRESHOLD = 0.2
"""Hysteresis: a run of beats above the low probability is marked if one is above the high one."""
VENTRICULAR_THRESHOLD = 0.8
RUN_BEATS = 3
RUN_SHARE = 0.15
"""A ventricular run is as unlike its neighbours as noise is. So a stretch is not marked if this
share of it lies in runs of `RUN_BEATS` beats or more above `VENTRICULAR_THRESHOLD`."""
MERGE_GAP_S = 2.0
"""Stretches of noise this close are merged, since a beat between them cannot be classified."""
MARGIN_S = 0.3
"""Marked on each side of a beat in noise."""


@functools.cache
def shipped_noise_model() -> lightgbm.Booster:
    """The trees in `MODEL_FILE`, read once."""
    return lightgbm.Booster(model_str=MODEL_FILE.read_text(encoding="utf-8"))


def noise_probability(series: BeatSeries, model: lightgbm.Booster | None = None) -> np.ndarray:
    """Estimate whether each beat lies in noise large enough to pass for an ectopic beat.

    Parameters
    ----------
    series : dict of str to ndarray
        From `shape_series`.
    model : lightgbm.Booster, optional
        In place of the shipped trees.

    Returns
    -------
    ndarray of shape (n_beats,)
        Probabilities.
    """
    features = noise_features(series)
    if not len(features):
        return np.empty(0)
    return np.asarray((model or shipped_noise_model()).predict(features, num_threads=1))


def noisy_spans(
    probability: np.ndarray, ventricular: np.ndarray, beats: np.ndarray, human_fs: float
) -> np.ndarray:
    """Turn the beats' probabilities into stretches of noise.

    Parameters
    ----------
    probability : ndarray
        From `noise_probability`.
    ventricular : ndarray
        Each beat's probability of being ventricular.
    beats : ndarray
        In samples.
    human_fs : float
        The sampling rate in Hz, times the species' time scale.

    Returns
    -------
    ndarray of shape (n_spans, 2)
        Start and stop, in samples.
    """
    candidates = runs(probability > LOW_THRESHOLD)
    lengths = np.diff(candidates)[:, 0] + 1
    ventricular_runs = runs(ventricular > VENTRICULAR_THRESHOLD, RUN_BEATS)
    in_ventricular_run = inside(np.arange(len(beats)), ventricular_runs)
    confirmed = _count_within(probability > HIGH_THRESHOLD, candidates) > 0
    not_ventricular = _count_within(in_ventricular_run, candidates) < RUN_SHARE * lengths
    margin = round(MARGIN_S * human_fs)
    spans = beats[candidates[confirmed & not_ventricular]] + [-margin, margin]
    return joined(spans, apart=MERGE_GAP_S * human_fs)


def _count_within(flags: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The true `flags` from each first position to each last, both included."""
    before = np.r_[0, np.cumsum(flags)]
    return before[bounds[:, 1] + 1] - before[bounds[:, 0]]

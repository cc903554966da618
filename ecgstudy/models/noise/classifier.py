"""The noise model that ships with the package, kept as LightGBM text."""

import functools
from pathlib import Path

import numpy as np

from ecgstudy.dsp.spans import inside, joined, runs
from ecgstudy.models.rhythm.beat_inputs import Series
from ecgstudy.models.rhythm.segment_inputs import noise_features
from ecgstudy.support.boosting import lightgbm

MODEL_FILE = Path(__file__).with_name("trees.txt")
SURE, POSSIBLE = 0.5, 0.2
"""A stretch of beats that are possibly in noise is marked if one of them surely is."""
SURE_VENTRICULAR, RUN_BEATS, RUN_SHARE = 0.8, 3, 0.15
"""A ventricular run is as unlike its neighbours as noise is. So a stretch is not marked if this
share of it is runs of beats that are surely ventricular."""
BRIDGE_S = 2.0
"""A lull this short is no place to judge a beat."""
REACH_S = 0.3
"""Marked on each side of a beat in noise."""


@functools.cache
def shipped_noise_model() -> lightgbm.Booster:
    return lightgbm.Booster(model_str=MODEL_FILE.read_text(encoding="utf-8"))


def noise_probability(series: Series, model: lightgbm.Booster | None = None) -> np.ndarray:
    """For each beat, of lying in noise large enough to pass for an ectopic beat."""
    features = noise_features(series)
    if not len(features):
        return np.empty(0)
    return np.asarray((model or shipped_noise_model()).predict(features, num_threads=1))


def noisy_spans(
    probability: np.ndarray, ventricular: np.ndarray, beats: np.ndarray, human_fs: float
) -> np.ndarray:
    """(start, stop) samples to mark. `ventricular` is each beat's probability of being so."""
    bounds = runs(probability > POSSIBLE)
    in_run = inside(np.arange(len(beats)), runs(ventricular > SURE_VENTRICULAR, RUN_BEATS))
    sure, explained = (
        np.diff(np.r_[0, np.cumsum(flags)][bounds + np.array([0, 1])])[:, 0]
        for flags in (probability > SURE, in_run)
    )
    chosen = bounds[(sure > 0) & (explained < RUN_SHARE * (np.diff(bounds)[:, 0] + 1))]
    reach = round(REACH_S * human_fs)
    return joined(beats[chosen] + [-reach, reach], apart=BRIDGE_S * human_fs)

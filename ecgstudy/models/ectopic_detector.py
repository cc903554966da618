"""The ectopic-beat model that ships with the package, kept beside this file as LightGBM text."""

import functools
from pathlib import Path

import lightgbm
import numpy as np

from ecgstudy.features.ectopy import MIN_BEATS, rich_features
from ecgstudy.recording import Recording

MODEL_FILE = Path(__file__).with_name("ectopic_detector.model.txt")
KINDS = ("normal", "supraventricular", "ventricular")
"""Fusion beats count as ventricular."""


@functools.cache
def _booster() -> lightgbm.Booster:
    return lightgbm.Booster(model_str=MODEL_FILE.read_text(encoding="utf-8"))


def kind_probabilities(recording: Recording, beats: np.ndarray) -> np.ndarray:
    """A row for each beat and a column for each of `KINDS`. Too few beats to compare are normal."""
    if len(beats) < MIN_BEATS:
        return np.tile([1.0, 0.0, 0.0], (len(beats), 1))
    features = rich_features(recording, beats).to_numpy()
    return np.asarray(_booster().predict(features, num_threads=1))

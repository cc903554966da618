"""The rhythm model that ships with the package, kept as LightGBM text."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax

from ecgstudy.features.improved import IMPROVED, ClassifiedEcg
from ecgstudy.models.beat_kinds.classifier import kind_probabilities
from ecgstudy.models.noise.classifier import MODEL_FILE as NOISE_FILE
from ecgstudy.recording import Recording
from ecgstudy.support.boosting import lightgbm
from ecgstudy.support.files import write_text

MIN_SECONDS = 9.0
"""The shortest recordings that it was trained on."""
FEATURES = [
    name
    for name, (family, unit, _) in IMPROVED.describe().iterrows()
    if "mV" not in unit and family != "Whole waveform" and not str(name).startswith("d2rr")
]
"""Those of `improved_features` that neither depend on the gain nor describe the recorder."""
KINDS = ("normal", "other", "unreadable")
NOISY, SURE_AF = 0.5, 2.0
"""The probability from which a segment is unreadable, unless its log odds of AF are this high:
coarse fibrillation looks like noise."""
MOST_SAY, CHANGE_COST = 6.0, 5.0
"""In log odds. One segment, however sure, cannot both start and end an episode; two can."""
LEANING = {1: 1.5, 3: 1.0, 6: 1.0, 30: -1.0}
_FILES = [Path(__file__).with_name("af.txt"), Path(__file__).with_name("kind.txt"), NOISE_FILE]


def improved_features(
    recording: Recording, names: Iterable[str] | None = None, beats: np.ndarray | None = None
) -> pd.Series:
    """The 314 at 0.5-40 Hz with the QRS upright, and the atrial, noise and ectopic families."""
    chosen = IMPROVED.chosen(names)
    ecg = ClassifiedEcg(recording, kind_probabilities, beats)
    return pd.Series(IMPROVED.values(ecg, chosen), chosen)


@dataclass(frozen=True)
class RhythmModel:
    """Separate boosters, because most databases say only whether a stretch is AF."""

    af: lightgbm.Booster
    kind: lightgbm.Booster
    """Chooses among `KINDS`, with AF as "other"."""
    noise: lightgbm.Booster | None = None
    """Marks noise beat by beat. If None, the shipped one does."""

    def rhythms(self, features: pd.DataFrame | np.ndarray, follows: np.ndarray) -> np.ndarray:
        """A rhythm for each row of features; `follows` marks one that adjoins the row before."""
        shares = softmax(raw_scores(self.kind, features), axis=1)
        odds = raw_scores(self.af, features) + leaning(len(follows))
        noisy = (shares[:, 2] > NOISY) & (odds < SURE_AF)
        is_af = lasting(np.where(noisy, 0, odds), follows)
        calm = np.take(KINDS, shares[:, :2].argmax(axis=1))
        return np.where(noisy, "unreadable", np.where(is_af, "af", calm))

    def save(self) -> None:
        for path, booster in zip(_FILES, (self.af, self.kind, self.noise), strict=True):
            if booster:
                write_text(path, booster.model_to_string())


def raw_scores(booster: lightgbm.Booster, features: pd.DataFrame | np.ndarray) -> np.ndarray:
    """An array's columns must be the booster's own, in order."""
    rows = features
    if isinstance(features, pd.DataFrame):
        rows = features[feature_names(booster)].to_numpy("f4")
    return np.asarray(booster.predict(rows, raw_score=True, num_threads=1))


@functools.lru_cache(4)
def feature_names(booster: lightgbm.Booster) -> list[str]:
    """Remembered, since LightGBM takes longer to list them than to judge a minute."""
    return booster.feature_name()


def leaning(segments: ArrayLike) -> np.ndarray:
    """Log odds to add for AF in a recording of so many segments.

    Ten seconds give one chance to find it. Five minutes or more give many to raise a false alarm.
    """
    return np.interp(np.asarray(segments, float), list(LEANING), list(LEANING.values()))


def lasting(odds: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """The likeliest sequence of AF or not, given each segment's log odds and a cost for a change.

    With two states, Viterbi's algorithm needs only the lead of one over the other.
    """
    leads, lead = [], 0.0
    for own, joins in zip(np.clip(odds, -MOST_SAY, MOST_SAY).tolist(), follows, strict=True):
        lead = own + joins * min(max(lead, -CHANGE_COST), CHANGE_COST)
        leads.append(lead)
    is_af = np.array(leads) > 0
    for i in reversed(np.flatnonzero(follows[1:] & (np.abs(leads[:-1]) < CHANGE_COST))):
        is_af[i] = is_af[i + 1]
    return is_af


@functools.cache
def shipped_model() -> RhythmModel:
    af, kind = (lightgbm.Booster(model_str=p.read_text(encoding="utf-8")) for p in _FILES[:2])
    return RhythmModel(af, kind)

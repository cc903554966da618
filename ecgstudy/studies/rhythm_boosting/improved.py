"""The features of "Done better"."""

import functools
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ecgstudy.features.ectopy import MIN_BEATS
from ecgstudy.features.registry import Feature, FeatureSet
from ecgstudy.models.beat_kinds.beat_inputs import BeatInputs, evidence
from ecgstudy.models.beat_kinds.classifier import KINDS, BeatKindModel, kind_probabilities
from ecgstudy.models.rhythm.improved import IMPROVED, ClassifiedEcg
from ecgstudy.recording import Recording
from ecgstudy.support.boosting import lightgbm

# Names among the detector's inputs, which `beat_inputs.FAMILIES` describes.
_OF_A_SUSPECT = [
    "rr_before", "rr_jump", "rr_pause", "rr_surprise_wide", "run_start_abruptness",
    "atrial_p_usual_match", "atrial_p_usual_surprise", "form_best_likeness",
    "form_slope_usual_surprise", "form_t_usual_surprise", "form_width_ratio", "alike_beat_nearest",
    "noise_before", "noise_around",
]  # fmt: skip
_OF_A_TYPICAL_BEAT = [
    "run_unrepeated", "run_slow_interval", "atrial_p_usual_clarity", "atrial_templates_agree",
    "atrial_steadiness", "form_width", "form_slowness", "form_area", "noise_before", "noise_swing",
    "alike_p_nearest", "alike_beat_nearest",
]  # fmt: skip
_AT_THEIR_EXTREMES = [
    "rr_jump", "rr_before_wide", "run_least_step", "run_over_slowest", "atrial_usual_around",
    "form_slowness_around", "noise_around",
]  # fmt: skip
_SUMMARIES = {"median": np.median, "min": np.min, "max": np.max}


class _JudgedEcg(ClassifiedEcg):
    """Keeps what the detector was told of each beat, as well as what it concluded."""

    def __init__(self, recording: Recording, detector: tuple[str, ...] | None) -> None:
        super().__init__(recording, kind_probabilities)
        self.detector = detector

    @property
    def has_beats(self) -> bool:
        return len(self.beats) >= MIN_BEATS

    @functools.cached_property
    def evidence(self) -> BeatInputs:
        return evidence(self.recording, self.beats)

    @functools.cached_property
    def kinds(self) -> np.ndarray:
        if self.detector is None:
            return self.classify(self.recording, self.beats)
        if not self.has_beats:
            return np.tile([1.0, 0.0, 0.0], (len(self.beats), 1))
        return _from_text(self.detector).probabilities(self.evidence)


@functools.lru_cache(1)
def _from_text(detector: tuple[str, ...]) -> BeatKindModel:
    return BeatKindModel(*(lightgbm.Booster(model_str=text) for text in detector))


def _of_suspect(kind: str, name: str) -> Feature:
    def compute(e: _JudgedEcg) -> float:
        return e.evidence[name][e.kinds[:, KINDS.index(kind)].argmax()] if e.has_beats else np.nan

    return Feature(f"{kind}_{name}", "", f"{name} of the beat likeliest to be {kind}", compute)


def _over_beats(summary: str, name: str) -> Feature:
    def compute(e: _JudgedEcg) -> float:
        return _SUMMARIES[summary](e.evidence[name]) if e.has_beats else np.nan  # type: ignore[operator]

    return Feature(f"beats_{name}_{summary}", "", f"The {summary} of the beats' {name}", compute)


def _runner_up(kind: str, rank: int) -> Feature:
    def compute(e: _JudgedEcg) -> float:
        return np.sort(e.kinds[:, KINDS.index(kind)])[-rank] if e.has_beats else np.nan

    meaning = f"The probability of the beat ranked {rank} as {kind}"
    return Feature(f"{kind}_rank{rank}", "", meaning, compute)


_EVIDENCE = [
    *(_of_suspect(kind, name) for kind in KINDS[1:] for name in _OF_A_SUSPECT),
    *(_over_beats("median", name) for name in _OF_A_TYPICAL_BEAT),
    *(_over_beats(end, name) for end in ("min", "max") for name in _AT_THEIR_EXTREMES),
    *(_runner_up(kind, rank) for rank in (3, 2) for kind in KINDS[1:]),
]
EXTENDED = FeatureSet({**IMPROVED.families, "Detector's evidence": _EVIDENCE})
"""The features of `IMPROVED`, and the evidence on which the beats were judged."""


def improved_features(
    recording: Recording,
    names: Iterable[str] = tuple(IMPROVED.names),
    detector: tuple[str, ...] | None = None,
) -> pd.Series:
    """Measure the 314 features at 0.5-40 Hz and upright, and the families that we add.

    Parameters
    ----------
    recording
        One lead, of up to a few minutes.
    names
        Any of ``EXTENDED.names``. By default, those of ``IMPROVED``.
    detector
        From :func:`~ecgstudy.studies.rhythm_boosting.ectopic.trained_detector`. By default the
        shipped one judges the beats. That has met CinC 2017, so do not test it there.

    Returns
    -------
    pandas.Series
        A value for each feature, or NaN. ``EXTENDED.describe()`` has their units and meanings.
    """
    return EXTENDED.labelled(_JudgedEcg(recording, detector), names)

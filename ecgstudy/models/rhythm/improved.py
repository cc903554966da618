"""Our own feature set: study 4's 314, with atrial, noise and ectopic evidence.

The chapters fit their better rhythm models on it. The shipped weights do not depend on it: they
read `beat_inputs`, which is far faster.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from ecgstudy.dsp.medians import median
from ecgstudy.features.atrial import ATRIAL, noise_at_beats
from ecgstudy.features.ecg import Ecg, Rhythm
from ecgstudy.features.mixed import MIXED
from ecgstudy.features.registry import Feature, FeatureSeries, FeatureSet
from ecgstudy.features.rhythm import DRR, NAMED, ROBUST, RR
from ecgstudy.models.beat_kinds.classifier import kind_probabilities
from ecgstudy.recording import Recording


class ClassifiedEcg(Ecg):
    """An `Ecg` with a way to tell its beats' kinds, which the ectopic family needs."""

    def __init__(
        self,
        recording: Recording,
        classify: Callable[[Recording, np.ndarray], np.ndarray],
        beats: np.ndarray | None = None,
    ) -> None:
        super().__init__(recording, beats=beats)
        self.classify = classify

    @cached_property
    def kinds(self) -> np.ndarray:
        """Each beat's probability of being normal, supraventricular and ventricular."""
        return self.classify(self.recording, self.beats)


_PROBABILITIES = FeatureSeries("kinds", "", "", lambda e: e.kinds.ravel())


def _ectopic_probability(e: Ecg) -> np.ndarray:
    return 1 - _PROBABILITIES(e)[::3]


def _of_ranked_beat(
    rank: int, name: str, unit: str, meaning: str, values: Callable[[Ecg], np.ndarray]
) -> Feature:
    """A measure of the beat that is `rank`-th likeliest to be ectopic."""

    def compute(e: Ecg) -> float:
        if len(e.beats) < rank:
            return np.nan
        likeliest_first = np.argsort(-_ectopic_probability(e), kind="stable")
        return values(e)[likeliest_first[rank - 1]]

    return Feature(
        f"suspect{rank}_{name}", unit, f"{meaning} of the beat ranked {rank} as ectopic", compute
    )


def _without_ectopics(feature: Feature) -> Feature:
    """The same feature, of the normal-to-normal (NN) intervals alone."""

    def compute(e: Ecg) -> float:
        normal = _ectopic_probability(e) < 0.3
        rr = e.intervals[normal[1:] & normal[:-1]]
        return feature.compute(Rhythm(rr[np.isfinite(rr)]))

    return Feature(
        f"nn_{feature.name}", feature.unit, f"{feature.meaning}, between normal beats", compute
    )


def _pause(e: Ecg) -> np.ndarray:
    return np.r_[e.intervals, np.nan] / median(e.rr)


_RANKED_MEASURES = [
    ("probability", "", "Probability", _ectopic_probability),
    ("noise", "QRS heights a sample", "Surrounding noise", noise_at_beats),
    ("match", "", "Template match", lambda e: e.correlation),
    ("earliness", "", "Preceding RR over the median", lambda e: e.rr_before / median(e.rr)),
    ("pause", "", "Following RR over the median", _pause),
]
_ECTOPIC = [
    *FeatureSeries(
        "atrial",
        "",
        "the probability that a beat is supraventricular",
        lambda e: _PROBABILITIES(e)[1::3],
    ).summaries("max mean p90"),
    *FeatureSeries(
        "ventricular",
        "",
        "the probability that a beat is ventricular",
        lambda e: _PROBABILITIES(e)[2::3],
    ).summaries("max mean p90"),
    *(_of_ranked_beat(rank, *measure) for rank in (1, 2, 3) for measure in _RANKED_MEASURES),
    Feature(
        "ectopic_count",
        "count",
        "Expected number of ectopic beats",
        lambda e: _ectopic_probability(e).sum(),
    ),
    *map(
        _without_ectopics,
        [
            *RR.summaries("cv min max"),
            DRR.summary("mad"),
            *(NAMED[n] for n in ("drr_cv", "nfen", "afev")),
        ],
    ),
]
IMPROVED = FeatureSet(
    {**MIXED.families, **ATRIAL.families, "Robust rhythm": ROBUST, "Ectopic beats": _ECTOPIC}
)
SHORT_RR = [
    "rr_median", "rr_min", "rr_max", "rr_cv", "rr_mad", "drr_mean_size", "drr_mad", "drr_cv",
    "d2rr_mean_size", "pnn20", "pnn50", "stepping", "rr_lag1", "rr_turning",
]  # fmt: skip
SHORT_ATRIAL = [
    "any_p_mean", "any_p_p10", "any_p_p90", "p_share", "p_to_r_mad", "p_split_half",
    "p_match_median", "p_match_min", "p_scatter", "any_match_p10", "bad_share", "unrest_median",
    "rest_3hz_ratio", "rest_5hz_ratio", "rest_9hz_ratio",
]  # fmt: skip
"""With `SHORT_RR`, what still means something in a few seconds, and ignores the gain."""


def improved_features(
    recording: Recording, names: Iterable[str] | None = None, beats: np.ndarray | None = None
) -> pd.Series:
    """Measure study 4's 314 features, and our atrial, noise and ectopic families.

    Unlike `mixed_features`, it filters to 0.5-40 Hz and turns the QRS complexes upright.

    Parameters
    ----------
    recording : Recording
        One lead, of up to a few minutes.
    names : iterable of str, optional
        The features to compute. By default, all.
    beats : ndarray, optional
        The R peaks in samples. By default they are detected.

    Returns
    -------
    pandas.Series
        A value for each feature, or NaN. ``IMPROVED.describe()`` has their units and meanings.
    """
    chosen = IMPROVED.chosen(names)
    ecg = ClassifiedEcg(recording, kind_probabilities, beats)
    return pd.Series(IMPROVED.values(ecg, chosen), chosen)

"""The 61 of study 1's features that need beat times only, in runs by the paper's number."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ecgstudy.dsp.medians import median
from ecgstudy.features import entropy, irregularity
from ecgstudy.features.ecg import Rhythm
from ecgstudy.features.registry import Feature, FeatureSeries
from ecgstudy.features.rhythm import DRR, NAMED, RR
from ecgstudy.features.statistics import quantile, slope

NO_MATCH_SAMPEN = 5.0
"""Stands for an infinite sample entropy. Finite values on 30 s seldom pass 4."""
_ORDERS = range(1, 6)


def _sample_entropy(r: Rhythm, m: int) -> float:
    value = entropy.sample_entropy(r.rr, m)
    return NO_MATCH_SAMPEN if value == np.inf else value


def _line(r: Rhythm) -> tuple[float, float]:
    if len(r.rr) < 3:
        return np.nan, np.nan
    gradient = slope(r.rr[:-1], r.rr[1:])
    return gradient, r.rr[1:].mean() - gradient * r.rr[:-1].mean()


def _lorenz_radius(r: Rhythm) -> float:
    return quantile(np.hypot(r.drr[1:], r.drr[:-1]), 0.6) if len(r.rr) > 2 else np.nan


def _order_of(extreme: Callable[[np.ndarray], Any]) -> Callable[[Rhythm], float]:
    return lambda r: 1 + extreme(_SAMPEN(r)) if len(_SAMPEN(r)) else np.nan


def _at_order(name: str, meaning: str, measure: Callable[[Rhythm, int], float], m: int) -> Feature:
    return Feature(
        f"{name}{m}", "nats", f"{meaning} (m = {m}, r = 0.2 SD)", lambda r: measure(r, m)
    )


_RR_KDE = FeatureSeries("rr_kde", "", "the density curve of RR", lambda r: r.density.curve)
_RR_PEAKS = FeatureSeries(
    "rr_kde_distance",
    "s",
    "the distances from its top peak to the others (0 if none)",
    lambda r: r.density.distances,
)
_DRR_KDE = FeatureSeries(
    "drr_kde", "", "the density curve of RR changes", lambda r: irregularity.density(r.drr).curve
)
_SAMPEN = FeatureSeries(
    "sampen",
    "nats",
    "the five sample entropies",
    lambda r: np.array([_sample_entropy(r, m) for m in _ORDERS]),
)

BEAT_TIMES = {
    1: RR.summaries("mean median min max skewness kurtosis range"),
    8: [
        *_RR_KDE.summaries("kurtosis skewness"),
        Feature(
            "rr_kde_peaks", "count", "Peaks in the density curve of RR", lambda r: r.density.peaks
        ),
        *_RR_PEAKS.summaries("max min"),
        *_DRR_KDE.summaries("kurtosis skewness"),
    ],
    20: [
        NAMED["pnn20"],
        NAMED["pnn50"],
        replace(DRR.summary("sd"), name="sdsd"),
        Feature("rate_median", "bpm", "Median of 60 / RR", lambda r: median(60 / r.rr)),
        replace(RR.summary("sd"), name="sdnn"),
        NAMED["rmssd"],
        RR.summary("cv"),
        NAMED["drr_cv"],
    ],
    38: [
        NAMED[name]
        for name in (
            "lf_share",
            "hf_share",
            "lf_hf",
            "afev",
            "origin_count",
            "irrev",
            "pacev",
            "densityev",
            "anisotropyev",
            "stepping",
        )
    ],
    48: [
        Feature(
            "dispersion",
            "",
            "Spread of the Poincaré points about the diagonal, over mean RR",
            lambda r: NAMED["rmssd"].compute(r) / 2**0.5 * len(r.rr) / r.rr.sum(),
        ),
        Feature(
            "clusters",
            "count",
            "Groups of Poincaré points more than 60 ms apart",
            lambda r: irregularity.cluster_count(r.rr),
        ),
        *RR.summaries("shannon mobility complexity renyi"),
    ],
    54: [
        *(
            _at_order(
                "sampen",
                f"Sample entropy of RR, {NO_MATCH_SAMPEN:g} if infinite",
                _sample_entropy,
                m,
            )
            for m in _ORDERS
        ),
        Feature(
            "sampen_infinite",
            "count",
            "How many of those five are infinite",
            lambda r: np.sum(_SAMPEN(r) == NO_MATCH_SAMPEN) if len(_SAMPEN(r)) else np.nan,
        ),
        *_SAMPEN.summaries("max min"),
        Feature(
            "sampen_max_m", "", "The first m with the largest sample entropy", _order_of(np.argmax)
        ),
        Feature(
            "sampen_min_m", "", "The first m with the smallest sample entropy", _order_of(np.argmin)
        ),
    ],
    64: [
        Feature(
            "poincare_slope",
            "",
            "Slope of the line through the Poincaré points",
            lambda r: _line(r)[0],
        ),
        Feature("poincare_intercept", "s", "Intercept of that line", lambda r: _line(r)[1]),
        NAMED["sd1"],
        NAMED["sd2"],
        *(
            _at_order(
                "apen",
                "Approximate entropy of RR",
                lambda r, m: entropy.approximate_entropy(r.rr, m),
                m,
            )
            for m in _ORDERS
        ),
        *(NAMED[name] for name in ("fuzzymen", "nfen", "mad")),
        Feature(
            "lorenz_radius",
            "s",
            "Radius about the origin that holds 60% of the Lorenz points",
            _lorenz_radius,
        ),
    ],
}

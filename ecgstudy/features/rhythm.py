"""The rhythm family: features of the beat times alone."""

import numpy as np

from ecgstudy.dsp.medians import median
from ecgstudy.features import entropy, irregularity
from ecgstudy.features.ecg import Rhythm
from ecgstudy.features.registry import Feature, FeatureSeries, share
from ecgstudy.features.statistics import variance

_NUDGE_S = 1e-6
"""Sampled changes often equal a limit exactly; this keeps rounding from deciding."""


def _running_rate(r: Rhythm) -> np.ndarray:
    # Over four intervals, so that its extremes are not those of RR over again.
    return 240 / (r.rr[:-3] + r.rr[1:-2] + r.rr[2:-1] + r.rr[3:]) if len(r.rr) > 3 else np.empty(0)


RATE = FeatureSeries("rate", "bpm", "the heart rate over four beats", _running_rate)
RR = FeatureSeries("rr", "s", "the RR intervals", lambda r: r.rr)
DRR = FeatureSeries("drr", "s", "the first differences of RR", lambda r: r.drr)
D2RR = FeatureSeries("d2rr", "s", "the second differences of RR", lambda r: r.drr[1:] - r.drr[:-1])

_FEATURES = [
    Feature(
        "pnn20",
        "",
        "Share of RR changes over 20 ms",
        lambda r: share(np.abs(r.drr) > 0.02 + _NUDGE_S),
    ),
    Feature(
        "pnn50",
        "",
        "Share of RR changes over 50 ms",
        lambda r: share(np.abs(r.drr) > 0.05 + _NUDGE_S),
    ),
    Feature(
        "rmssd",
        "s",
        "Root mean square of RR changes",
        lambda r: np.sqrt(r.drr @ r.drr / len(r.drr)),
    ),
    Feature(
        "drr_cv",
        "",
        "SD of RR changes over mean RR",
        lambda r: variance(r.drr) ** 0.5 * len(r.rr) / r.rr.sum(),
    ),
    Feature(
        "lf_share",
        "",
        "LF / (LF + HF); 0.04-0.15 and 0.15-0.4 Hz",
        lambda r: r.bands[0] / sum(r.bands),
    ),
    Feature("hf_share", "", "HF / (LF + HF)", lambda r: r.bands[1] / sum(r.bands)),
    Feature("lf_hf", "", "LF / HF", lambda r: r.bands[0] / r.bands[1]),
    Feature(
        "afev",
        "count",
        "Lorenz plot: IrrEv − OriginCount − 2 PACEv",
        lambda r: r.lorenz.af_evidence,
    ),
    Feature(
        "origin_count",
        "count",
        "Lorenz plot: points within 20 ms of the origin",
        lambda r: r.lorenz.origin_count,
    ),
    Feature(
        "irrev",
        "count",
        "Lorenz plot: occupied bins outside the centre",
        lambda r: r.lorenz.irregularity_evidence,
    ),
    Feature(
        "pacev",
        "count",
        "Lorenz plot: repeats where premature beats fall, less repeats opposite",
        lambda r: r.lorenz.pac_evidence,
    ),
    Feature(
        "densityev",
        "count",
        "Lorenz plot: repeats on the axes and diagonals",
        lambda r: r.lorenz.density_evidence,
    ),
    Feature(
        "anisotropyev",
        "count",
        "Lorenz plot: imbalance between directions",
        lambda r: r.lorenz.anisotropy_evidence,
    ),
    Feature(
        "stepping",
        "",
        "Mean step between Poincaré points over mean RR",
        lambda r: irregularity.stepping(r.rr),
    ),
    Feature(
        "sd1",
        "s",
        "SD of the Poincaré points across the diagonal",
        lambda r: (variance(r.drr) / 2) ** 0.5,
    ),
    Feature(
        "sd2",
        "s",
        "SD of the Poincaré points along the diagonal",
        lambda r: (variance(r.rr[1:] + r.rr[:-1]) / 2) ** 0.5,
    ),
    Feature(
        "fuzzymen",
        "nats",
        "Fuzzy measure entropy of RR (m = 2, r = 0.2 SD)",
        lambda r: entropy.fuzzy_measure_entropy(r.rr),
    ),
    Feature(
        "nfen",
        "nats",
        "Fuzzy measure entropy (m = 1), corrected for tolerance and rate",
        lambda r: entropy.normalised_fuzzy_entropy(r.rr),
    ),
    Feature(
        "mad",
        "1/s",
        "Median over three runs of the median absolute detrended 1/RR",
        lambda r: irregularity.linker_mad(r.rr),
    ),
]
NAMED = {feature.name: feature for feature in _FEATURES}


def _change(lag: int) -> FeatureSeries:
    meaning = f"the relative change of RR over {lag} beats"
    return FeatureSeries(
        f"change{lag}", "", meaning, lambda r: np.abs(np.log(r.rr[lag:] / r.rr[:-lag]))
    )


def _least_change(r: Rhythm) -> np.ndarray:
    logs = np.log(r.rr)
    return (
        np.min([np.abs(logs[4:] - logs[4 - lag : -lag]) for lag in (1, 2, 3, 4)], axis=0)
        if len(logs) > 4
        else np.empty(0)
    )


def _nearest_pair(r: Rhythm) -> np.ndarray:
    if len(r.rr) < 4:
        return np.empty(0)
    apart = np.abs(np.log(r.rr[:, None] / r.rr))
    np.fill_diagonal(apart, np.inf)
    return np.maximum(apart[1:, 1:], apart[:-1, :-1]).min(axis=1) * np.sqrt(len(r.rr))


def _stretch_change(r: Rhythm) -> np.ndarray:
    changes = _CHANGES[0](r)
    return (
        median(changes[np.arange(7)[:, None] + np.arange(len(changes) - 6)])
        if len(changes) > 6
        else np.empty(0)
    )


_CHANGES = [_change(lag) for lag in (1, 2, 3)]
# Ectopic beats make a rhythm irregular in a way that repeats; AF does not. Percentiles also
# shrug off a few wrong beats, which would swamp a variance.
ROBUST = [
    *(feature for series in _CHANGES for feature in series.summaries("p10 median p90")),
    *FeatureSeries(
        "least_change",
        "",
        "each RR's relative distance from the nearest of the last four",
        _least_change,
    ).summaries("median mean"),
    *FeatureSeries(
        "nearest_pair",
        "",
        "each Poincaré point's distance from the nearest other, scaled for their number",
        _nearest_pair,
    ).summaries("p10 median"),
    *FeatureSeries(
        "stretch_change", "", "the median relative change in each run of seven", _stretch_change
    ).summaries("min median max"),
]

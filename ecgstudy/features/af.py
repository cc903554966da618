"""Study 1's 102 features, in the paper's order. A name starts with the paper's number."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pywt
from numpy.typing import ArrayLike
from scipy.linalg import solve_toeplitz

from ecgstudy.features import entropy, irregularity
from ecgstudy.features.ecg import PARTS, RATE_HZ, Ecg, Rhythm
from ecgstudy.features.morphology import (
    PER_BEAT,
    QTC_BAZETT,
    above_onset,
    of_good,
    st_point,
    trough,
)
from ecgstudy.features.registry import Feature, FeatureSet, Series, share
from ecgstudy.features.rhythm import DRR, NAMED, RR
from ecgstudy.features.statistics import STATISTICS, median, quantile, slope
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, abridged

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


def _centroid(e: Ecg, low_hz: float, high_hz: float) -> float:
    power, hertz = (
        np.abs(np.fft.rfft(e.waveform)) ** 2,
        np.fft.rfftfreq(len(e.waveform), 1 / RATE_HZ),
    )
    inside = (hertz >= low_hz) & (hertz <= high_hz)
    return power[inside] @ hertz[inside] / power[inside].sum()


def _prediction_coefficients(e: Ecg) -> np.ndarray:
    x = e.waveform
    if len(x) < 24 or not x.any():
        return np.empty(0)
    lags = np.array([x[k:] @ x[: len(x) - k] for k in range(12)])
    lags[0] *= 1.0001  # a band-limited signal is otherwise nearly singular
    return solve_toeplitz(lags[:-1], lags[1:])


def _two_second_kurtosis(e: Ecg) -> np.ndarray:
    size = round(2 * RATE_HZ)
    starts = range(0, len(e.waveform) - size + 1, size)
    return np.array([STATISTICS["kurtosis"].compute(e.waveform[i : i + size]) for i in starts])


def _detail_share(e: Ecg) -> float:
    if len(e.waveform) < 128:
        return np.nan
    return np.sum(pywt.wavedec(e.waveform, "db4", level=4)[1] ** 2) / np.sum(e.waveform**2)


def _between_beats(e: Ecg) -> np.ndarray:
    away = np.ones(len(e.filtered), bool)
    reach = round(0.06 * e.human_fs)
    away[np.clip(e.beats[:, None] + np.arange(-reach, reach + 1), 0, len(away) - 1)] = False
    return np.abs(e.filtered[away])


def _st_crossing(e: Ecg) -> np.ndarray:
    before = np.median(e.shapes[:, PARTS["p"]], axis=1, keepdims=True)
    risen = e.shapes[:, PARTS["qrs"].stop - 6 : PARTS["t"].stop] > before
    return np.where(risen.any(axis=1), risen.argmax(axis=1), risen.shape[1]) / RATE_HZ


def _gradient(e: Ecg, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    return (e.at(last) - e.at(first)) * e.fs / (last - first)


def _corrected_qt(name: str, formula: str, correct: Callable[..., np.ndarray]) -> Series:
    return of_good(
        name, "s", formula, lambda e: correct(e.seconds("qrs_onset", "t_end"), e.rr_before)
    )


def _nth(series: Series, name: str, meaning: str, index: int) -> Feature:
    return Feature(
        name, series.unit, meaning, lambda s: series(s)[index] if len(series(s)) > index else np.nan
    )


def _order_of(extreme: Callable[[np.ndarray], Any]) -> Callable[[Rhythm], float]:
    return lambda r: 1 + extreme(_SAMPEN(r)) if len(_SAMPEN(r)) else np.nan


def _at_order(name: str, meaning: str, measure: Callable[[Rhythm, int], float], m: int) -> Feature:
    return Feature(
        f"{name}{m}", "nats", f"{meaning} (m = {m}, r = 0.2 SD)", lambda r: measure(r, m)
    )


_R = PER_BEAT["r_amplitude"]
_RR_KDE = Series("rr_kde", "", "the density curve of RR", lambda r: r.density.curve)
_RR_PEAKS = Series(
    "rr_kde_distance",
    "s",
    "the distances from its top peak to the others (0 if none)",
    lambda r: r.density.distances,
)
_DRR_KDE = Series(
    "drr_kde", "", "the density curve of RR changes", lambda r: irregularity.density(r.drr).curve
)
_R_KDE = Series(
    "r_kde", "", "the density curve of R amplitude", lambda e: irregularity.density(_R(e)).curve
)
_LPC = Series("lpc", "", "", _prediction_coefficients)
_SAMPEN = Series(
    "sampen",
    "nats",
    "the five sample entropies",
    lambda r: np.array([_sample_entropy(r, m) for m in _ORDERS]),
)
_RS = of_good("rs", "mV", "R less S", lambda e: e.at(e.marks["r_peak"]) - e.at(trough(e, "s")))
_ST_SLOPE = of_good(
    "st_slope",
    "mV/s",
    "the slope over 60 ms after the QRS",
    lambda e: _gradient(e, e.marks["qrs_end"], st_point(e)),
)
_Q_TO_R = of_good(
    "q_to_r",
    "",
    "Q over R amplitude",
    lambda e: above_onset(e, trough(e, "q")) / e.height("r_peak"),
)
_DEPTH = of_good(
    "qs_to_qr",
    "",
    "(Q − S) / (Q − R)",
    lambda e: (
        (e.at(trough(e, "q")) - e.at(trough(e, "s")))
        / (e.at(trough(e, "q")) - e.at(e.marks["r_peak"]))
    ),
)

_BEAT_TIMES = {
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
_WAVEFORM = {
    15: [
        *_R_KDE.summaries("kurtosis skewness"),
        Feature(
            "r_kde_peaks",
            "count",
            "Peaks in the density curve of R amplitude",
            lambda e: irregularity.density(_R(e)).peaks,
        ),
        _R.summary("cv"),
        Series(
            "between", "mV", "the rectified signal between QRS complexes", _between_beats
        ).summary("cv"),
    ],
    28: [
        Feature("centroid", "Hz", "Centroid of the power spectrum", lambda e: _centroid(e, 0, 40)),
        Series(
            "windowed_kurtosis", "", "the signal's kurtosis in 2 s windows", _two_second_kurtosis
        ).summary("median"),
        Feature(
            "wavelet_detail", "", "Share of energy in the db4 detail at about 5-9 Hz", _detail_share
        ),
        *(
            _nth(_LPC, f"lpc{k}", f"Coefficient {k} of 11 that predict the signal at 150 Hz", k - 1)
            for k in (2, 4, 7, 9, 10, 11)
        ),
        Feature(
            "atrial_centroid",
            "Hz",
            "Centroid of the spectrum between 4 and 10 Hz",
            lambda e: _centroid(e, 4, 10),
        ),
    ],
    77: [
        *_RS.summaries("cv range median"),
        _ST_SLOPE.summary("cv"),
        Feature(
            "st_falling",
            "",
            "Share of those slopes that are negative",
            lambda e: share(_ST_SLOPE(e) < 0),
        ),
        Feature(
            "deep_s",
            "",
            "Share of beats with S below Q",
            lambda e: share(e.at(trough(e, "s")) < e.at(trough(e, "q"))),
        ),
        of_good(
            "st_crossing",
            "s",
            "the time, from 50 ms after R, until the signal exceeds its median before the QRS",
            _st_crossing,
        ).summary("median"),
    ],
    84: [
        of_good(
            "t_to_r",
            "",
            "T over R amplitude",
            lambda e: e.height("t_peak", "t_end") / e.height("r_peak"),
        ).summary("median"),
        Feature(
            "p_per_r",
            "",
            "P waves found for each beat",
            lambda e: share(np.isfinite(e.marks["p_peak"])),
        ),
        *PER_BEAT["qrs_duration"].summaries("median variance"),
        *PER_BEAT["qr_interval"].summaries("median variance"),
    ],
    90: [
        *_Q_TO_R.summaries("cv range median"),
        *_DEPTH.summaries("median cv"),
        of_good(
            "qr_slope",
            "mV/s",
            "the slope from Q to R",
            lambda e: _gradient(e, trough(e, "q"), e.marks["r_peak"]),
        ).summary("cv"),
        of_good(
            "s_slope",
            "mV/s",
            "the slope from R to S",
            lambda e: _gradient(e, e.marks["r_peak"], trough(e, "s")),
        ).summary("cv"),
    ],
    97: [
        *QTC_BAZETT.summaries("median cv"),
        *_corrected_qt("qtc_fridericia", "QT / RR^0.33", lambda qt, rr: qt / rr**0.33).summaries(
            "median cv"
        ),
        *_corrected_qt(
            "qtc_sagie", "QT + 0.154 (1 − RR)", lambda qt, rr: qt + 0.154 * (1 - rr)
        ).summaries("median cv"),
    ],
}


def _numbered(runs: dict[int, list[Feature]]) -> list[Feature]:
    return [
        replace(f, name=f"f{n:03}_{f.name}")
        for first, run in runs.items()
        for n, f in enumerate(run, first)
    ]


AF = FeatureSet({"Beat times": _numbered(_BEAT_TIMES), "Waveform": _numbered(_WAVEFORM)})
AF.names.sort()
BEAT_TIME_NAMES = [feature.name for feature in AF.families["Beat times"]]
NINE = [AF.names[n - 1] for n in (74, 41, 47, 75, 27, 55, 24, 66, 20)]
TWELVE = NINE + [AF.names[n - 1] for n in (43, 54, 62)]
"""The paper's choice, in its order of importance."""


def af_features(recording: Recording, names: Iterable[str | int] | None = None) -> pd.Series:
    """Study 1's features of a recording of about 30 s: all 102, or those in `names`.

    A feature may be named in full ("f074_nfen") or by the paper's number (74 or "F74").
    """
    chosen = _resolved(names)
    return pd.Series(AF.values(Ecg(recording), chosen), chosen)


def af_features_from_beats(
    times_s: ArrayLike, names: Iterable[str | int] | None = None
) -> pd.Series:
    """The 61 of them that need no signal, or those in `names`, from beat times in seconds."""
    chosen = BEAT_TIME_NAMES if names is None else _resolved(names)
    if needy := [name for name in chosen if name not in BEAT_TIME_NAMES]:
        raise InputError(f"Beat times are not enough for {abridged(needy)}: the signal is needed.")
    times = np.asarray(times_s, dtype=float)
    if times.ndim != 1 or not np.isfinite(times).all() or (np.diff(times) <= 0).any():
        raise InputError("Beat times must be one increasing list of seconds (not RR intervals).")
    return pd.Series(AF.values(Rhythm(np.diff(times)), chosen), chosen)


def _resolved(names: Iterable[str | int] | None) -> list[str]:
    if names is None:
        return AF.names
    by_number = {str(n): name for n, name in enumerate(AF.names, 1)}
    listed = [names] if isinstance(names, str | int) else names
    return AF.chosen(by_number.get(str(name).lstrip("Ff0"), str(name)) for name in listed)

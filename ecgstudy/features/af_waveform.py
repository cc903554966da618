"""The 41 of study 1's features that need the signal, in runs by the paper's number."""

from collections.abc import Callable

import numpy as np
import pywt
from scipy.linalg import solve_toeplitz

from ecgstudy.features import irregularity
from ecgstudy.features.ecg import PARTS, RATE_HZ, Ecg
from ecgstudy.features.morphology import (
    PER_BEAT,
    QTC_BAZETT,
    above_onset,
    of_good,
    st_point,
    trough,
)
from ecgstudy.features.registry import Feature, FeatureSeries, share
from ecgstudy.features.statistics import STATISTICS

QRS_REACH_S = 0.06
"""From a beat: what is left out of the signal between complexes."""


def _centroid(e: Ecg, low_hz: float, high_hz: float) -> float:
    power = np.abs(np.fft.rfft(e.waveform)) ** 2
    hertz = np.fft.rfftfreq(len(e.waveform), 1 / RATE_HZ)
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
    reach = round(QRS_REACH_S * e.human_fs)
    away[np.clip(e.beats[:, None] + np.arange(-reach, reach + 1), 0, len(away) - 1)] = False
    return np.abs(e.filtered[away])


def _st_crossing(e: Ecg) -> np.ndarray:
    before = np.median(e.shapes[:, PARTS["p"]], axis=1, keepdims=True)
    risen = e.shapes[:, PARTS["qrs"].stop - 6 : PARTS["t"].stop] > before
    return np.where(risen.any(axis=1), risen.argmax(axis=1), risen.shape[1]) / RATE_HZ


def _gradient(e: Ecg, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    return (e.at(last) - e.at(first)) * e.fs / (last - first)


def _corrected_qt(name: str, formula: str, correct: Callable[..., np.ndarray]) -> FeatureSeries:
    return of_good(
        name, "s", formula, lambda e: correct(e.seconds("qrs_onset", "t_end"), e.rr_before)
    )


def _nth(series: FeatureSeries, name: str, meaning: str, index: int) -> Feature:
    return Feature(
        name, series.unit, meaning, lambda s: series(s)[index] if len(series(s)) > index else np.nan
    )


_R = PER_BEAT["r_amplitude"]
_R_KDE = FeatureSeries(
    "r_kde", "", "the density curve of R amplitude", lambda e: irregularity.density(_R(e)).curve
)
_LPC = FeatureSeries("lpc", "", "", _prediction_coefficients)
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

WAVEFORM = {
    15: [
        *_R_KDE.summaries("kurtosis skewness"),
        Feature(
            "r_kde_peaks",
            "count",
            "Peaks in the density curve of R amplitude",
            lambda e: irregularity.density(_R(e)).peaks,
        ),
        _R.summary("cv"),
        FeatureSeries(
            "between", "mV", "the rectified signal between QRS complexes", _between_beats
        ).summary("cv"),
    ],
    28: [
        Feature("centroid", "Hz", "Centroid of the power spectrum", lambda e: _centroid(e, 0, 40)),
        FeatureSeries(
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

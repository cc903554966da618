"""The single-beat family: the size and timing of each wave, and how alike the beats are."""

from collections.abc import Callable

import numpy as np

from ecgstudy.dsp.medians import median
from ecgstudy.features.ecg import PARTS, Ecg
from ecgstudy.features.registry import Feature, FeatureSeries, share

ST_POINT_S = 0.06
"""After the QRS complex: where the ST level is read by convention."""


def of_good(
    name: str, unit: str, meaning: str, compute: Callable[[Ecg], np.ndarray]
) -> FeatureSeries:
    return FeatureSeries(name, unit, f"{meaning} in good beats", lambda e: compute(e)[e.good])


def trough(e: Ecg, wave: str) -> np.ndarray:
    """Where each Q or S wave peaks; where there is none, that edge of the complex."""
    peak = e.marks[f"{wave}_peak"]
    edge = e.marks["qrs_onset" if wave == "q" else "qrs_end"]
    return np.where(np.isnan(peak), edge, peak)


def above_onset(e: Ecg, samples: np.ndarray) -> np.ndarray:
    return e.at(samples) - e.at(e.marks["qrs_onset"])


def st_point(e: Ecg) -> np.ndarray:
    return e.marks["qrs_end"] + ST_POINT_S * e.human_fs


def _height(part: str) -> Callable[[Ecg], float]:
    return lambda e: e.heights[part]


def _scatter(part: str) -> Callable[[Ecg], float]:
    return lambda e: (
        median((e.shapes[:, PARTS[part]] - e.template[PARTS[part]]).std(axis=1)) / _height("qrs")(e)
    )


def _bad_over_good(values: Callable[[Ecg], np.ndarray]) -> Callable[[Ecg], float]:
    def ratio(e: Ecg) -> float:
        found = values(e)
        known = np.isfinite(found)
        return np.divide(median(found[known & ~e.good]), median(found[known & e.good]))

    return ratio


PER_BEAT = {
    series.name: series
    for series in (
        of_good("p_duration", "s", "P-wave duration", lambda e: e.seconds("p_onset", "p_end")),
        of_good("p_amplitude", "mV", "P-wave amplitude", lambda e: e.height("p_peak", "p_onset")),
        of_good("p_energy", "mV²·s", "P-wave energy", lambda e: e.energy("p")),
        of_good(
            "p_probability",
            "",
            "the wave network's belief in a P wave",
            lambda e: e.marks["p_probability"],
        ),
        of_good(
            "p_match", "", "the P wave's correlation with the template's", lambda e: e.match("p")
        ),
        of_good(
            "pr_interval", "s", "P onset to QRS onset", lambda e: e.seconds("p_onset", "qrs_onset")
        ),
        of_good("qrs_duration", "s", "QRS duration", lambda e: e.seconds("qrs_onset", "qrs_end")),
        of_good("qrs_energy", "mV²·s", "QRS energy", lambda e: e.energy("qrs")),
        of_good(
            "qr_interval", "s", "QRS onset to R peak", lambda e: e.seconds("qrs_onset", "r_peak")
        ),
        of_good("q_amplitude", "mV", "Q amplitude", lambda e: above_onset(e, trough(e, "q"))),
        of_good("r_amplitude", "mV", "R amplitude", lambda e: e.height("r_peak")),
        of_good("s_amplitude", "mV", "S amplitude", lambda e: above_onset(e, trough(e, "s"))),
        of_good(
            "st_level", "mV", "the level 60 ms after the QRS", lambda e: above_onset(e, st_point(e))
        ),
        of_good(
            "st_duration", "s", "QRS end to T onset", lambda e: e.seconds("qrs_end", "t_onset")
        ),
        of_good(
            "qt_interval", "s", "QRS onset to T end", lambda e: e.seconds("qrs_onset", "t_end")
        ),
        of_good("t_duration", "s", "T-wave duration", lambda e: e.seconds("t_onset", "t_end")),
        of_good("t_amplitude", "mV", "T-wave amplitude", lambda e: e.height("t_peak", "t_end")),
        of_good("t_energy", "mV²·s", "T-wave energy", lambda e: e.energy("t")),
        of_good(
            "t_match", "", "the T wave's correlation with the template's", lambda e: e.match("t")
        ),
    )
}
QTC_BAZETT = of_good(
    "qtc_bazett", "s", "QT / RR^0.5", lambda e: e.seconds("qrs_onset", "t_end") / e.rr_before**0.5
)
_GOOD = FeatureSeries(
    "good_match",
    "",
    "the good beats' correlations with the template",
    lambda e: e.correlation[e.good],
)
_BAD = FeatureSeries(
    "bad_match",
    "",
    "the bad beats' correlations with the template",
    lambda e: e.correlation[~e.good],
)
_TEMPLATE = FeatureSeries("template", "mV", "the template", lambda e: e.template)

SINGLE_BEAT = [
    *(f for series in PER_BEAT.values() for f in series.summaries("median mean min max sd iqr")),
    *_GOOD.summaries("max min mean median variance fisher"),
    *_BAD.summaries("median variance min"),
    Feature(
        "bad_share", "", "Share of beats that do not match the template", lambda e: share(~e.good)
    ),
    Feature(
        "bad_width_ratio",
        "",
        "Median QRS duration, bad beats over good",
        _bad_over_good(lambda e: e.seconds("qrs_onset", "qrs_end")),
    ),
    Feature(
        "bad_height_ratio",
        "",
        "Median QRS height, bad beats over good",
        _bad_over_good(lambda e: np.ptp(e.shapes[:, PARTS["qrs"]], axis=1)),
    ),
    Feature(
        "bad_rr_ratio",
        "",
        "Median preceding RR, bad beats over good",
        _bad_over_good(lambda e: e.rr_before),
    ),
    Feature(
        "p_share",
        "",
        "Share of good beats with a P wave",
        lambda e: share(np.isfinite(e.marks["p_peak"][e.good])),
    ),
    Feature(
        "t_share",
        "",
        "Share of good beats with a T wave",
        lambda e: share(np.isfinite(e.marks["t_peak"][e.good])),
    ),
    Feature("p_height", "mV", "Height of the template where the P wave lies", _height("p")),
    Feature("qrs_height", "mV", "Height of the template's QRS complex", _height("qrs")),
    Feature("t_height", "mV", "Height of the template where the T wave lies", _height("t")),
    Feature(
        "p_to_qrs",
        "",
        "The template's P height over its QRS height",
        lambda e: _height("p")(e) / _height("qrs")(e),
    ),
    Feature(
        "t_to_qrs",
        "",
        "The template's T height over its QRS height",
        lambda e: _height("t")(e) / _height("qrs")(e),
    ),
    Feature(
        "p_scatter", "", "Median scatter about the template's P wave, in QRS heights", _scatter("p")
    ),
    Feature(
        "qrs_scatter",
        "",
        "Median scatter about the template's QRS, in QRS heights",
        _scatter("qrs"),
    ),
    QTC_BAZETT.summary("median"),
    *_TEMPLATE.summaries("skewness kurtosis mobility"),
]

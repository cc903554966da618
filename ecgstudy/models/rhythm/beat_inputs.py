"""What the rhythm and noise models measure at each beat: one value a beat, by name.

A beat is compared only with its near neighbours, so a long recording can be measured in blocks of
any size. Sizes are in QRS heights and times in human seconds: gain, polarity and rate drop out.
The weights files hold these names, so a series cannot be renamed or changed without retraining.
"""

from itertools import pairwise

import numpy as np
from scipy.signal import detrend

from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.medians import nanmedian_of_rows
from ecgstudy.dsp.similarity import dot_rows
from ecgstudy.models.rhythm.neighbours import (
    Neighbours,
    dot_with_neighbours,
    neighbours_of,
    weighted_sum,
)
from ecgstudy.models.rhythm.t_waves import AFTER_BEAT_S, previous_t_waves

BeatSeries = dict[str, np.ndarray]
"""Named measures, each with one value for every beat."""

SAME_SHAPE_CONCORDANCE = 0.8
"""Two QRS complexes that were conducted the same way reach this."""
SINUS_P_CORRELATION = 0.5
"""The correlation with its neighbours' P wave from which a beat counts as a sinus beat."""
EARLY_JUMP = -0.12
"""A fall in the log of the interval that marks a beat as early."""
_OFFSETS_S = np.arange(-44, 41) / 100
_UP_TO_QRS = _OFFSETS_S < -0.035
_EPSILON = np.float32(1e-9)


def _projection(start_s: float, stop_s: float, trend: str = "linear") -> np.ndarray:
    """The matrix that cuts a span from a beat and takes out its trend."""
    in_span = (start_s <= _OFFSETS_S) & (stop_s >= _OFFSETS_S)
    return detrend(np.eye(len(_OFFSETS_S))[:, in_span], type=trend).astype("f4")


def _decimated(projection: np.ndarray) -> np.ndarray:
    """The same, low-pass filtered against muscle noise, and at half the sampling rate."""
    smoothed = projection[:, :-2] + 2 * projection[:, 1:-1] + projection[:, 2:]
    return smoothed[:, ::2] / 4


def _fourier(low_hz: float, high_hz: float) -> np.ndarray:
    """The matrix that gives one band of the Fourier transform of the stretch before a beat."""
    hertz = np.fft.rfftfreq(64, 0.01)
    taper = np.hanning(_BEFORE_QRS.shape[1] + 2)[1:-1]
    band = np.fft.rfft(np.diag(taper), 64)[:, (low_hz <= hertz) & (hertz < high_hz)]
    return np.hstack([band.real, band.imag])


_QRS = _projection(-0.08, 0.08, "constant")
_BEAT = _decimated(_projection(-0.14, 0.36, "constant"))
_ATRIAL = {
    "p": _decimated(_projection(-0.28, -0.06)),
    # Clear of the last T wave at faster rates.
    "pr": _decimated(_projection(-0.19, -0.05)),
    # Baseline wander and T waves barely affect the slope.
    "p_slope": np.diff(_decimated(_projection(-0.27, -0.05))),
    # Flutter waves are locked to the beat here too.
    "early": _decimated(_projection(-0.44, -0.24)),
}
_BEFORE_QRS = _projection(-0.38, -0.07)
_BANDS_HZ = {"3hz": (2, 4.5), "6hz": (4.5, 8), "11hz": (8, 15), "25hz": (15, 35)}
_BANDS = {name: _fourier(*band) for name, band in _BANDS_HZ.items()}


def shape_series(
    cleaned: np.ndarray, human_fs: float, beats: np.ndarray, rr: np.ndarray
) -> BeatSeries:
    """Compare each beat's QRS complex and P wave with its neighbours', and measure the noise there.

    Parameters
    ----------
    cleaned : ndarray
        The signal, filtered to 0.5-40 Hz.
    human_fs : float
        The sampling rate in Hz, times the species' time scale.
    beats : ndarray
        In samples.
    rr : ndarray
        The interval before each beat, in human seconds; NaN where unknown.

    Returns
    -------
    dict of str to ndarray
        `height`; `qrs_*` and `beat_*`, of the QRS complex and the whole beat; `p_*`, `pr_*`,
        `early_*`, `late_*`, `slow_*` and `bare_*`, of the atrial waves; and `rest_*`, of the
        spectrum before the QRS.
    """
    neighbours = neighbours_of(beats / human_fs)
    shapes = cut_beats(cleaned, human_fs, beats, _OFFSETS_S)
    heights = np.ptp(shapes @ _QRS, axis=1) + 1e-30
    local_height = neighbours.median(heights)
    shapes = (shapes / local_height[:, None]).astype("f4")
    after_beats = cut_beats(cleaned, human_fs, beats, AFTER_BEAT_S) / local_height[:, None]
    qrs = shapes @ _QRS
    qrs_concordance = _concordance_with_neighbours(qrs, neighbours)
    # The P wave of a premature beat is hidden in the T wave before it.
    usual_rr = neighbours.median(rr)
    on_time = ~(rr < 0.97 * usual_rr)

    same_shape = np.where(qrs_concordance > SAME_SHAPE_CONCORDANCE, 1, 0.05)
    by_shape = (neighbours.valid * same_shape).astype("f4")
    weights = _shares(by_shape * (0.3 + on_time[neighbours.positions]))
    relative_rr = np.nan_to_num(rr[neighbours.positions] / usual_rr[:, None], nan=1.0)
    slow_weights = _shares(weights * relative_rr.clip(0.3, 1.25).astype("f4") ** 6)
    up_to_qrs = shapes[:, _UP_TO_QRS]
    t_waves = previous_t_waves(after_beats.astype("f4"), rr, by_shape, _OFFSETS_S[_UP_TO_QRS])
    return {
        "height": np.abs(np.log(heights / local_height)),
        **_ventricular_series(qrs, shapes @ _BEAT, qrs_concordance, neighbours),
        **_atrial_series(shapes, qrs, weights, on_time, neighbours),
        **_band_powers(shapes @ _BEFORE_QRS, on_time),
        **_slow_series(up_to_qrs, slow_weights, on_time),
        **_bare_series(up_to_qrs - t_waves, slow_weights, on_time),
    }


def timing_series(times: np.ndarray, rr: np.ndarray, seen: BeatSeries) -> BeatSeries:
    """Measure how the RR intervals vary, among all beats and among the normal ones.

    Ectopic beats make a rhythm irregular in a way that repeats, and leave the sinus beats steady.

    Parameters
    ----------
    times : ndarray
        Of the beats, in human seconds.
    rr : ndarray
        The interval before each beat, in human seconds; NaN where unknown.
    seen : dict of str to ndarray
        The same beats' `shape_series`, which shows which of them are normal.

    Returns
    -------
    dict of str to ndarray
        `rr` and `rr_*`, of all beats; `usual_*`, of those with the dominant QRS shape; and
        `sinus_*`, of those with a P wave. Changes are differences of logarithms.
    """
    neighbours = neighbours_of(times)
    log_rr = np.log(rr).astype("f4")
    changes = [np.abs(log_rr - _lagged(log_rr, lag)) for lag in (1, 2, 3, 4)]
    around = neighbours.gather(log_rr)
    distances = np.abs(around - log_rr[:, None])
    known_distances = np.maximum(np.isfinite(distances).sum(axis=1), 1)
    this_pair = rr + _lagged(rr)
    last_pair = _lagged(rr, 2) + _lagged(rr, 3)
    series = {
        "rr": rr,
        "rr_offset": log_rr - nanmedian_of_rows(around, default=log_rr),
        "rr_jump": log_rr - _lagged(log_rr),
        "rr_change1": changes[0],
        "rr_change2": changes[1],
        "rr_change3": changes[2],
        "rr_least_change": np.fmin.reduce(changes),
        "rr_pair_change": np.abs(np.log(this_pair / last_pair)),
        "rr_repeats": np.sum(distances < 0.03, axis=1) / known_distances,
        "rr_nearest_pair": np.fmin.reduce(np.maximum(distances, _lagged(distances)), axis=1),
    }
    low_noise = seen["beat_residue"] <= 2 * neighbours.median(seen["beat_residue"])
    normal_beats = {
        "usual": (seen["qrs_usual"] > SAME_SHAPE_CONCORDANCE) & low_noise,
        "sinus": np.maximum(seen["p_match"], seen["p_slope_match"]) > SINUS_P_CORRELATION,
    }
    for name, normal in normal_beats.items():
        log_nn = np.where(normal & (_lagged(normal) == 1), log_rr, np.nan)
        deviations = np.abs(neighbours.gather(log_nn) - log_nn[:, None])
        series[f"{name}_change"] = np.abs(log_nn - _lagged(log_nn))
        series[f"{name}_spread"] = nanmedian_of_rows(deviations)
    # Among atrial ectopic beats, the longer intervals are the sinus node's, and so repeat.
    series["rr_late_repeats"] = np.where(series["rr_offset"] >= 0, series["rr_repeats"], np.nan)
    after_early = _lagged(series["rr_jump"]) < EARLY_JUMP
    series["rr_after_early"] = np.where(after_early, series["rr_jump"], np.nan)
    return series | _grouping_series(log_rr, around, distances)


def _grouping_series(log_rr: np.ndarray, around: np.ndarray, distances: np.ndarray) -> BeatSeries:
    """Early beats part the intervals into two tight groups, short and long. AF leaves a smear."""
    mean = np.nansum(around, axis=1) / np.maximum(np.isfinite(around).sum(axis=1), 1)
    is_long = log_rr > mean
    same_group = (around > mean[:, None]) == is_long[:, None]
    spread = nanmedian_of_rows(np.where(same_group, distances, np.nan))
    return {
        "rr_long_spread": np.where(is_long, spread, np.nan),
        "rr_grouping": spread / (np.fmax.reduce(distances, axis=1) + 0.02),
    }


def _ventricular_series(
    qrs: np.ndarray, beat: np.ndarray, qrs_concordance: np.ndarray, neighbours: Neighbours
) -> BeatSeries:
    """The best and median concordance with the neighbours, and the residual from the best one."""
    beat_concordance = _concordance_with_neighbours(beat, neighbours)
    series = {}
    for name, scores in (("qrs", qrs_concordance), ("beat", beat_concordance)):
        series[f"{name}_best"] = np.where(neighbours.valid, scores, -1).max(axis=1)
        series[f"{name}_usual"] = nanmedian_of_rows(np.where(neighbours.valid, scores, np.nan), 0)
    series["qrs_sharpness"] = _rms(np.diff(qrs)) / (_rms(qrs) + _EPSILON)
    best_column = np.where(neighbours.valid, beat_concordance, -1).argmax(axis=1)
    best_match = neighbours.positions[np.arange(len(beat)), best_column]
    series["beat_residue"] = _rms(beat - beat[best_match])
    return series


def _shares(weights: np.ndarray) -> np.ndarray:
    """Each beat's weights for its neighbours, scaled to sum to 1."""
    weights = weights.astype("f4")
    return weights / (weights.sum(axis=1, keepdims=True) + _EPSILON)


def _atrial_series(
    shapes: np.ndarray,
    qrs: np.ndarray,
    weights: np.ndarray,
    on_time: np.ndarray,
    neighbours: Neighbours,
) -> BeatSeries:
    """In each span of `_ATRIAL`, the cosine similarity with a template made of the neighbours.

    A neighbour counts most if it is on time, and of the beat's own shape.
    """
    polarity = np.sign(qrs[:, qrs.shape[1] // 2])
    upright = np.where(dot_rows(weights, polarity[neighbours.positions]) < 0, -1, 1)
    series = {}
    for name, projection in _ATRIAL.items():
        waves = shapes @ projection
        own = _normalised(waves)
        template = weighted_sum(weights, own)
        series[f"{name}_match"] = dot_rows(own, _normalised(template))
        series[f"{name}_agreement"] = np.sqrt(dot_rows(template, template))
        if name == "p":
            series |= _p_wave_curvature(template * upright[:, None])
        if name in ("p", "p_slope"):
            similarity = dot_with_neighbours(own)
            series[f"{name}_best"] = np.where(neighbours.valid, similarity, -1).max(axis=1)
            series[f"{name}_size"] = _rms(waves)
    series["late_p_match"] = np.where(on_time, series["p_match"], np.nan)
    series["late_slope_match"] = np.where(on_time, series["p_slope_match"], np.nan)
    return series


def _slow_series(up_to_qrs: np.ndarray, weights: np.ndarray, on_time: np.ndarray) -> BeatSeries:
    """Against the beats after long intervals, which are sinus beats even when most are early."""
    series = {}
    for name in ("p_slope", "pr"):
        waves = up_to_qrs @ _ATRIAL[name][_UP_TO_QRS]
        match, agreement = _against_template(waves, weights)
        series[f"slow_{name}_late"] = np.where(on_time, match, np.nan)
        series[f"slow_{name}_agreement"] = agreement
    return series


def _bare_series(bare: np.ndarray, weights: np.ndarray, on_time: np.ndarray) -> BeatSeries:
    """The same without the previous T wave. Before a true P wave, the baseline is then at rest."""
    unrest = _rms(bare @ _ATRIAL["early"][_UP_TO_QRS])
    series = {}
    for name in ("p", "p_slope"):
        waves = bare @ _ATRIAL[name][_UP_TO_QRS]
        match, agreement = _against_template(waves, weights)
        series[f"bare_{name}_late"] = np.where(on_time, match, np.nan)
        series[f"bare_{name}_agreement"] = agreement
        series[f"bare_{name}_match"] = match
        series[f"bare_{name}_unrest"] = np.where(on_time, unrest / (_rms(waves) + _EPSILON), np.nan)
    return series


def _against_template(waves: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each wave's cosine similarity with its neighbours' mean, and how well those agree."""
    own = _normalised(waves)
    template = weighted_sum(weights, own)
    agreement = np.sqrt(dot_rows(template, template))
    return dot_rows(own, template) / (agreement + _EPSILON), agreement


def _p_wave_curvature(template: np.ndarray) -> BeatSeries:
    """With the QRS complex upright, a sinus P wave is upright too."""
    curvature = -np.diff(template[:, ::2], 2)
    return {
        "p_top": curvature.max(axis=1),
        "p_dip": curvature.min(axis=1),
        "p_place": curvature.argmax(axis=1),
    }


def _band_powers(before_qrs: np.ndarray, on_time: np.ndarray) -> BeatSeries:
    """The spectrum of the stretch before each beat: P wave, flutter, fibrillation or noise."""
    power = {}
    for name, transform in _BANDS.items():
        coefficients = before_qrs @ transform
        power[name] = dot_rows(coefficients, coefficients) + _EPSILON
    series = {f"rest_{name}": values for name, values in power.items()}
    for lower, higher in pairwise(power):
        series[f"rest_{higher}_ratio"] = np.where(on_time, power[higher] / power[lower], np.nan)
    return series


def _concordance_with_neighbours(waves: np.ndarray, neighbours: Neighbours) -> np.ndarray:
    """As `dsp.similarity.concordance`, with each wave's energy worked out only once."""
    energy = dot_rows(waves, waves)
    products = dot_with_neighbours(waves)
    return 2 * products / (energy[:, None] + energy.take(neighbours.positions) + _EPSILON)


def _lagged(values: np.ndarray, lag: int = 1) -> np.ndarray:
    """At each beat, the value `lag` beats earlier."""
    lagged = np.full(values.shape, np.nan, "f4")
    lagged[lag:] = values[:-lag]
    return lagged


def _rms(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(dot_rows(rows, rows) / rows.shape[1])


def _normalised(rows: np.ndarray) -> np.ndarray:
    """Scaled to norm 1. Unlike `unit_rows`, not centred: the trees were fitted on these values."""
    return rows / (np.sqrt(dot_rows(rows, rows))[:, None] + _EPSILON)

"""What the rhythm and noise models measure at each beat: one value a beat, by name.

A beat is compared only with its near neighbours, so a long recording can be measured in blocks of
any size. Sizes are in QRS heights and times in human seconds: gain, polarity and rate drop out.
"""

from itertools import pairwise

import numpy as np
from scipy.signal import detrend

from ecgstudy.dsp.cycles import cut_beats

Series = dict[str, np.ndarray]

NEIGHBOURS = 8
"""Beats on each side. Ten seconds hold about as many."""
REACH_S = 15.0
"""A beat further off than this is no neighbour."""
SAME_SHAPE = 0.8
"""The likeness of two QRS complexes that were conducted the same way."""
CLEAR_P = 0.5
"""The correlation with its neighbours' P wave from which a beat counts as a sinus beat."""
_OFFSETS_S = np.arange(-44, 41) / 100
_LAGS = np.r_[-NEIGHBOURS:0, 1 : NEIGHBOURS + 1]
_TINY = np.float32(1e-9)


def _view(start_s: float, stop_s: float, trend: str = "linear") -> np.ndarray:
    """The matrix that cuts a span from a beat and takes out its trend."""
    inside = np.eye(len(_OFFSETS_S))[:, (start_s <= _OFFSETS_S) & (stop_s >= _OFFSETS_S)]
    return detrend(inside, type=trend).astype("f4")


def _smoothed(view: np.ndarray) -> np.ndarray:
    """Every second sample of a view, without the muscle noise that a P wave does not share."""
    return (view[:, :-2] + 2 * view[:, 1:-1] + view[:, 2:])[:, ::2] / 4


_QRS, _BEAT = _view(-0.08, 0.08, "constant"), _smoothed(_view(-0.14, 0.36, "constant"))
_ATRIAL = {
    "p": _smoothed(_view(-0.28, -0.06)),
    "pr": _smoothed(_view(-0.19, -0.05)),  # clear of the last T wave at faster rates
    "p_slope": np.diff(_smoothed(_view(-0.27, -0.05))),  # which drift and T waves barely touch
    "early": _smoothed(_view(-0.44, -0.24)),  # flutter waves keep time with the beat here too
}
_REST = _view(-0.38, -0.07)
_BANDS_HZ = {"3hz": (2, 4.5), "6hz": (4.5, 8), "11hz": (8, 15), "25hz": (15, 35)}


def shape_series(cleaned: np.ndarray, human_fs: float, beats: np.ndarray, rr: np.ndarray) -> Series:
    """How each beat's QRS complex and P wave compare with its neighbours', and the noise there.

    `cleaned` is the signal at 0.5-40 Hz, and `rr` the human seconds before each beat.
    """
    rows, near = _neighbours(beats / human_fs)
    shapes = cut_beats(cleaned, human_fs, beats, _OFFSETS_S)
    heights = np.ptp(shapes @ _QRS, axis=1) + 1e-30
    usual = _median(np.where(near, heights[rows], np.nan), heights)
    shapes = (shapes / usual[:, None]).astype("f4")
    found = {"height": np.abs(np.log(heights / usual))}

    qrs, beat = shapes @ _QRS, shapes @ _BEAT
    alike = {"qrs": _likeness(qrs, rows), "beat": _likeness(beat, rows)}
    for name, likeness in alike.items():
        found[f"{name}_best"] = np.where(near, likeness, -1).max(axis=1)
        found[f"{name}_usual"] = _median(np.where(near, likeness, np.nan), 0)
    found["qrs_sharpness"] = _size(np.diff(qrs)) / (_size(qrs) + _TINY)
    twin = rows[np.arange(len(rows)), np.where(near, alike["beat"], -1).argmax(axis=1)]
    found["beat_residue"] = _size(beat - beat[twin])

    # The P wave of a beat that comes early is hidden in the T wave before it.
    late = ~(rr < 0.97 * _median(np.where(near, rr[rows], np.nan), rr))
    kin = (near * np.where(alike["qrs"] > SAME_SHAPE, 1, 0.05) * (0.3 + late[rows])).astype("f4")
    kin /= kin.sum(axis=1, keepdims=True) + _TINY
    lean = np.sign(qrs[:, qrs.shape[1] // 2])
    for name, view in _ATRIAL.items():
        waves = shapes @ view
        unit = _unit(waves)
        theirs = unit[rows]
        template = np.einsum("ij,ijk->ik", kin, theirs)
        found[f"{name}_match"] = _dot(unit, _unit(template))
        found[f"{name}_agreement"] = np.sqrt(_dot(template, template))
        if name == "p":
            found |= _p_wave(template * np.where(_dot(kin, lean[rows]) < 0, -1, 1)[:, None])
        if name in ("p", "p_slope"):
            pairs = np.where(near, np.einsum("ik,ijk->ij", unit, theirs), -1)
            found[f"{name}_best"], found[f"{name}_size"] = pairs.max(axis=1), _size(waves)
    found["late_p_match"] = np.where(late, found["p_match"], np.nan)
    found["late_slope_match"] = np.where(late, found["p_slope_match"], np.nan)
    return found | _rest_bands(shapes @ _REST, late)


def timing_series(times: np.ndarray, rr: np.ndarray, seen: Series) -> Series:
    """How the intervals vary, among all beats and among those that `seen` shows to be ordinary.

    Ectopic beats make a rhythm irregular in a way that repeats, and leave the sinus beats steady.
    """
    rows, near = _neighbours(times)
    log = np.log(rr).astype("f4")
    around = np.where(near, log[rows], np.nan)
    changes = [np.abs(log - _earlier(log, lag)) for lag in (1, 2, 3, 4)]
    apart = np.abs(around - log[:, None])
    found = {
        "rr": rr,
        "rr_offset": log - _median(around, log),
        "rr_jump": log - _earlier(log),
        **{f"rr_change{lag}": change for lag, change in enumerate(changes[:3], 1)},
        "rr_least_change": np.fmin.reduce(changes),
        "rr_pair_change": np.abs(np.log((rr + _earlier(rr)) / (_earlier(rr, 2) + _earlier(rr, 3)))),
        "rr_repeats": np.sum(apart < 0.03, axis=1) / np.maximum(np.isfinite(apart).sum(axis=1), 1),
        "rr_nearest_pair": np.fmin.reduce(np.maximum(apart, _earlier(apart)), axis=1),
    }
    quiet = seen["beat_residue"] <= 2 * _median(
        np.where(near, seen["beat_residue"][rows], np.nan), seen["beat_residue"]
    )
    ordinary = {
        "usual": (seen["qrs_usual"] > SAME_SHAPE) & quiet,
        "sinus": np.maximum(seen["p_match"], seen["p_slope_match"]) > CLEAR_P,
    }
    for name, chosen in ordinary.items():
        own = np.where(chosen & (_earlier(chosen) == 1), log, np.nan)
        found[f"{name}_change"] = np.abs(own - _earlier(own))
        found[f"{name}_spread"] = _median(np.abs(np.where(near, own[rows], np.nan) - own[:, None]))
    # Among atrial ectopic beats, the longer intervals are the sinus node's, and so repeat.
    found["rr_late_repeats"] = np.where(found["rr_offset"] >= 0, found["rr_repeats"], np.nan)
    return found


def _p_wave(template: np.ndarray) -> Series:
    """Of the neighbours' mean P wave, with the QRS upright: a sinus one is a bump the same way."""
    bends = -np.diff(template[:, ::2], 2)
    return {"p_top": bends.max(axis=1), "p_dip": bends.min(axis=1), "p_place": bends.argmax(axis=1)}


def _rest_bands(rest: np.ndarray, late: np.ndarray) -> Series:
    """The spectrum of the stretch before each beat: P wave, flutter, fibrillation or noise."""
    hertz = np.fft.rfftfreq(64, 0.01)
    spectrum = np.abs(np.fft.rfft(rest * np.hanning(rest.shape[1] + 2)[1:-1], 64)) ** 2
    power = {
        name: spectrum[:, (low <= hertz) & (hertz < high)].sum(axis=1) + _TINY
        for name, (low, high) in _BANDS_HZ.items()
    }
    found = {f"rest_{name}": values for name, values in power.items()}
    for slow, fast in pairwise(power):
        found[f"rest_{fast}_ratio"] = np.where(late, power[fast] / power[slow], np.nan)
    return found


def _neighbours(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row of positions for each beat, and which of them are real neighbours."""
    wanted = np.arange(len(times))[:, None] + _LAGS
    rows = np.clip(wanted, 0, len(times) - 1)
    # The nudge keeps rounding, which differs from block to block, from deciding.
    return rows, (rows == wanted) & (np.abs(times[rows] - times[:, None]) < REACH_S + 1e-6)


def _earlier(values: np.ndarray, lag: int = 1) -> np.ndarray:
    moved = np.full(values.shape, np.nan, "f4")
    moved[lag:] = values[:-lag]
    return moved


def _median(rows: np.ndarray, otherwise: np.ndarray | float = np.nan) -> np.ndarray:
    """Of the known values in each row. NumPy's `nanmedian` is many times slower."""
    known, ordered = np.isfinite(rows).sum(axis=1), np.sort(rows, axis=1)
    every = np.arange(len(rows))
    middle = (ordered[every, (known - 1) // 2] + ordered[every, known // 2]) / 2
    return np.where(known > 0, middle, otherwise)


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b)


def _size(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(_dot(rows, rows) / rows.shape[1])


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / (np.sqrt(_dot(rows, rows))[:, None] + _TINY)


def _likeness(waves: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Of each wave with those at `rows`: 1 if equal, 0 if unrelated. Size counts as shape does."""
    power = _dot(waves, waves)
    return 2 * np.einsum("ik,ijk->ij", waves, waves[rows]) / (power[:, None] + power[rows] + _TINY)

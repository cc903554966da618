"""Per-beat evidence that a beat is ectopic. No feature uses a label."""

import numpy as np
import pandas as pd
from scipy import ndimage

from ecgstudy.dsp.cycles import correlate_rows, cut_beats, rr_intervals, unit_rows
from ecgstudy.dsp.filters import monitoring_band
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError

MIN_BEATS = 5
IRF_WINDOW_BEATS = 301
TREND_BEATS = 11
CONTEXT_BEATS = 400
"""Beats are compared with this many around them, so that time grows in step with length."""

# A beat is sampled every 8 ms of human time, whatever the recorder's rate and the species.
_STEP_S = 0.008
OFFSETS_S = np.arange(-38, 57) * _STEP_S
_TINY = 1e-15
_PARTS = {
    "p": (-0.26, -0.07),
    "qrs": (-0.07, 0.09),
    "t": (0.09, 0.4),
    "beat": (-0.2, 0.3),
}
SPANS = {part: (start <= OFFSETS_S) & (stop >= OFFSETS_S) for part, (start, stop) in _PARTS.items()}


def impulse_rejection(rr: np.ndarray, fs: float, window: int = IRF_WINDOW_BEATS) -> np.ndarray:
    """McNames's statistic: each interval's distance from the median, in robust SDs.

    Parameters
    ----------
    rr : numpy.ndarray
        Successive RR intervals, in seconds.
    fs : float
        Samples a second. The robust SD is never taken to be less than one sample.
    window : int
        How many intervals around each one the medians are taken over. A series that is no longer
        than this has one median for all.

    Returns
    -------
    numpy.ndarray
        A value of zero or more for each interval, with no unit.
    """
    distance = np.abs(rr - running(rr, window, 50))
    return distance / _robust_sd(distance, fs, window)


def local_impulse_rejection(rr: np.ndarray, fs: float, trend: int = TREND_BEATS) -> np.ndarray:
    """Our reading of the "improved" filter: how early a beat is against the local trend.

    Parameters
    ----------
    rr : numpy.ndarray
        Successive RR intervals, in seconds.
    fs : float
        Samples a second. The robust SD is never taken to be less than one sample.
    trend : int
        How many intervals around each one are averaged, to give the interval that was due.

    Returns
    -------
    numpy.ndarray
        A value for each interval, in robust SDs: above zero if it is short, below if it is long.
    """
    earliness = ndimage.uniform_filter1d(rr, trend, mode="reflect") - rr
    return earliness / _robust_sd(np.abs(earliness), fs, IRF_WINDOW_BEATS)


def beat_shapes(recording: Recording, beats: np.ndarray) -> np.ndarray:
    """The filtered signal around each beat.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.
    beats : numpy.ndarray
        The sample number of each beat, in order.

    Returns
    -------
    numpy.ndarray
        A row for each beat, in the recording's unit. The columns lie at ``OFFSETS_S`` from the
        beat: every 8 ms from -0.304 s to 0.448 s in a human, and proportionally less in a mouse.
    """
    scale = recording.species.physiology.time_scale
    filtered = monitoring_band(recording.signal, recording.fs, scale)
    return cut_beats(filtered, recording.fs, beats, OFFSETS_S * scale)


def paper_features(recording: Recording, beats: np.ndarray) -> pd.DataFrame:
    """The two features of the paper on ectopic beats: how early a beat is, and how usual in shape.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.
    beats : numpy.ndarray
        The sample number of each beat, in order.

    Returns
    -------
    pandas.DataFrame
        A row for each beat. ``irf`` is :func:`local_impulse_rejection` of the interval before it,
        and ``irf_original`` is :func:`impulse_rejection`, for comparison. ``template_match`` is its
        correlation with the recording's median beat, from -1 to 1.

    Raises
    ------
    InputError
        If there are fewer than five beats.
    """
    before, _ = beat_intervals(recording, beats)
    shapes = beat_shapes(recording, beats)[:, SPANS["beat"]]
    return pd.DataFrame(
        {
            "irf_original": impulse_rejection(before, recording.fs),
            "irf": local_impulse_rejection(before, recording.fs),
            "template_match": correlate_rows(shapes, np.median(shapes, axis=0)),
        }
    )


def rich_features(
    recording: Recording, beats: np.ndarray, context: int = CONTEXT_BEATS
) -> pd.DataFrame:
    """Rhythm (`rr_*`), shape (`shape_*`) and look-alike (`kin_*`) features of each beat.

    All are ratios to the recording's own beats or widths in human seconds, so gain, polarity and
    species drop out.
    """
    before, after = beat_intervals(recording, beats)
    shapes = beat_shapes(recording, beats)
    rhythm = rhythm_ratios(before, after)
    blocks = []
    for block in np.array_split(np.arange(len(beats)), max(1, round(len(beats) / context))):
        timing = {name: values[block] for name, values in rhythm.items()}
        shape = _shape(shapes[block], usual_beats(shapes[block], before[block], after[block]))
        # A long run of ectopic beats can outvote the normal ones in its own block.
        wide = np.arange(max(0, block[0] - 3 * context), min(len(beats), block[-1] + 3 * context))
        wide = wide[:: 7 if len(wide) > 2 * context else 1]
        usual = usual_beats(shapes[wide], before[wide], after[wide])
        shape |= _wide_shape(shapes[block], np.median(usual, axis=0))
        blocks.append(timing | shape | _kin(shapes[block], timing | shape))
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    return pd.DataFrame(np.column_stack(list(columns.values())).astype("f4"), columns=list(columns))


def beat_intervals(recording: Recording, beats: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Seconds before and after each beat. At the ends and beside gaps, the usual interval."""
    if len(beats) < MIN_BEATS:
        raise InputError(
            f"Beats are judged against each other: {MIN_BEATS} are needed, not {len(beats)}."
        )
    gaps = find_gaps(recording.signal, recording.fs, recording.species.physiology.time_scale)
    rr = np.r_[np.nan, rr_intervals(beats, recording.fs, gaps), np.nan]
    known = np.flatnonzero(np.isfinite(rr))
    usual = np.interp(np.arange(len(rr)), known, running(rr[known], 9, 50)) if len(known) else 1.0
    rr = np.where(np.isfinite(rr), rr, usual)
    return rr[:-1], rr[1:]


def running(values: np.ndarray, window: int, percentile: float) -> np.ndarray:
    """A percentile of the `window` values around each, or of all if they are fewer."""
    if len(values) <= window:
        return np.full(len(values), np.percentile(values, percentile))
    return ndimage.percentile_filter(values, percentile, window, mode="reflect")


def _robust_sd(distance: np.ndarray, fs: float, window: int) -> np.ndarray:
    # A steady rhythm on a coarse clock has no spread at all; one sample is the least there can be.
    return np.maximum(1.483 * running(distance, window, 50), 1 / fs)


def shift(values: np.ndarray, by: int) -> np.ndarray:
    """Each beat's neighbour `by` places on; the ends are held."""
    return values[np.clip(np.arange(len(values)) + by, 0, len(values) - 1)]


def rhythm_ratios(before: np.ndarray, after: np.ndarray) -> dict[str, np.ndarray]:
    """The `rr_*` features: each beat's intervals over those of the beats around it."""
    # The mean of the intervals on both sides of an ectopic beat is near the sinus cycle.
    near, wide = (running((before + after) / 2, window, 50) for window in (9, 121))
    step = np.abs(np.log(before / shift(before, -1)))
    jitter = running(step, 31, 30) + 0.005
    return {
        "rr_before": before / near,
        "rr_after": after / near,
        "rr_before_wide": before / wide,
        "rr_after_wide": after / wide,
        "rr_before_long": before / running(before, 31, 85),
        "rr_before_longest": before / running(before, 301, 90),
        "rr_before_short": before / running(before, 31, 15),
        "rr_near_wide": near / wide,
        "rr_pause": after / before,
        "rr_jump": before / shift(before, -1),
        "rr_previous": shift(before, -1) / wide,
        "rr_next": shift(after, 1) / wide,
        "rr_compensation": (before + after) / (2 * near),
        "rr_surprise": np.log(before / near) / jitter,
        "rr_surprise_wide": np.log(before / wide) / jitter,
        "rr_jitter": jitter,
        "rr_jitter_wide": running(step, 121, 50),
    }


def usual_beats(shapes: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Beats of the commonest shape among those that are not early.

    A plain median would blend two shapes where every other beat is ectopic.
    """
    timely = shapes[before / after >= min(0.92, np.median(before / after))]
    qrs = unit_rows(timely[:, SPANS["qrs"]])
    alike = qrs @ qrs.T
    typical = alike[np.argmax(np.clip(alike, 0.7, 1).sum(axis=1))]
    return timely[typical >= min(np.median(typical), max(0.9, np.percentile(typical, 20)))]


def proportions(shapes: np.ndarray) -> dict[str, np.ndarray]:
    """Widths in human seconds, and two sizes in the signal's unit."""
    qrs = shapes[:, SPANS["qrs"]] - np.median(shapes[:, SPANS["beat"]], axis=1, keepdims=True)
    slope = np.abs(np.diff(shapes[:, np.abs(OFFSETS_S) <= 0.121], axis=1)) + _TINY
    energy = np.cumsum(slope**2, axis=1)
    share = energy / energy[:, -1:]
    return {
        "width": _STEP_S * np.sum(np.clip(np.minimum(share, 1 - share) / 0.05, 0, 1), axis=1),
        "slowness": _STEP_S * (np.ptp(qrs, axis=1) + _TINY) / slope.max(axis=1),
        "area": _STEP_S * (np.abs(qrs).sum(axis=1) + _TINY) / (np.abs(qrs).max(axis=1) + _TINY),
        "slope": slope.max(axis=1),
        "roughness": np.abs(np.diff(shapes[:, SPANS["p"]], 2)).mean(axis=1) + _TINY,
    }


def _shape(shapes: np.ndarray, usual: np.ndarray) -> dict[str, np.ndarray]:
    template = np.median(usual, axis=0)
    height = np.ptp(template[SPANS["qrs"]]) + _TINY
    found = {}
    for part, span in SPANS.items():
        own, typical, model = shapes[:, span], usual[:, span], template[span]
        distance = (own - model).std(axis=1) / height
        usual_distance = np.median((typical - model).std(axis=1)) / height
        found[f"{part}_match"] = correlate_rows(own, model)
        found[f"{part}_usual_match"] = np.full(len(own), np.median(correlate_rows(typical, model)))
        found[f"{part}_distance"] = distance
        found[f"{part}_surprise"] = distance / (usual_distance + 1e-3)
        found[f"{part}_size"] = own.std(axis=1) / (model.std() + _TINY)
    sizes = proportions(shapes)
    for name, values in proportions(usual).items():
        found[f"{name}_ratio"] = sizes[name] / np.median(values)
    found |= {name: sizes[name] for name in ("width", "slowness", "area")}
    found["roughness"] = sizes["roughness"] / height
    qrs = unit_rows(shapes[:, SPANS["qrs"]])
    for name, by in (("previous", -1), ("next", 1)):
        found[f"{name}_match"] = shift(found["qrs_match"], by)
        found[f"like_{name}"] = np.sum(qrs * shift(qrs, by), axis=1)
    found["p_match_around"] = running(found["p_match"], 15, 60)
    found["distance_around"] = found["beat_distance"] / (
        running(found["beat_distance"], 15, 30) + 1e-3
    )
    return {f"shape_{name}": values for name, values in found.items()}


def _wide_shape(shapes: np.ndarray, template: np.ndarray) -> dict[str, np.ndarray]:
    found = {
        f"{part}_match": correlate_rows(shapes[:, span], template[span])
        for part, span in SPANS.items()
    }
    found["slowness_ratio"] = (
        proportions(shapes)["slowness"] / proportions(template[None])["slowness"]
    )
    return {f"shape_wide_{name}": values for name, values in found.items()}


def _kin(shapes: np.ndarray, own: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """How the beats that look most like this one behave. One focus fires with one shape."""
    found = {}
    count = int(np.clip(len(shapes) // 12, 2, 6))
    for part in ("qrs", "beat"):
        rows = shapes[:, SPANS[part]] - shapes[:, SPANS[part]].mean(axis=1, keepdims=True)
        power = np.sum(rows**2, axis=1)
        both = power[:, None] + power + 1e-300
        apart = 1 - 2 * (rows @ rows.T) / both
        np.fill_diagonal(apart, np.inf)
        nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
        found[f"{part}_share"] = np.mean(apart < 0.1, axis=1)
        found[f"{part}_nearest"] = apart.min(axis=1)
        for name in ("rr_before", "rr_pause", "shape_p_match"):
            found[f"{part}_{name}"] = np.median(own[name][nearest], axis=1)
    return {f"kin_{name}": values for name, values in found.items()}

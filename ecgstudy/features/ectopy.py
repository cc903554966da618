"""The features of the paper on ectopic beats: how early a beat is, and how usual in shape."""

import numpy as np
import pandas as pd
from scipy import ndimage

from ecgstudy.dsp.cycles import cut_beats, rr_intervals
from ecgstudy.dsp.filters import monitoring_band
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.dsp.similarity import pearson_correlation
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError

MIN_BEATS = 5
IRF_WINDOW_BEATS = 301
TREND_BEATS = 11
LONG_INTERVAL = 3
"""Times the median. The pause after an ectopic beat is shorter, at about twice the median."""
QUIET_SHARE = 0.5
"""Of the QRS height. P waves, which go on in a pause, stay under it, and heartbeats do not."""

# A beat is sampled every 8 ms of human time, whatever the recorder's rate and the species.
STEP_S = 0.008
OFFSETS_S = np.arange(-38, 57) * STEP_S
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


def local_impulse_rejection(
    rr: np.ndarray, fs: float, trend: int = TREND_BEATS, window: int = IRF_WINDOW_BEATS
) -> np.ndarray:
    """Our reading of the "improved" filter: how early a beat is against the local trend.

    Parameters
    ----------
    rr : numpy.ndarray
        Successive RR intervals, in seconds.
    fs : float
        Samples a second. The robust SD is never taken to be less than one sample.
    trend : int
        How many intervals around each one are averaged, to give the interval that was due.
    window : int
        How many intervals around each one the robust SD is taken over.

    Returns
    -------
    numpy.ndarray
        A value for each interval, in robust SDs: above zero if it is short, below if it is long.
    """
    earliness = ndimage.uniform_filter1d(rr, trend, mode="reflect") - rr
    return earliness / _robust_sd(np.abs(earliness), fs, window)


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


def paper_features(
    recording: Recording, beats: np.ndarray, window: int = IRF_WINDOW_BEATS
) -> pd.DataFrame:
    """The two features of the paper on ectopic beats: how early a beat is, and how usual in shape.

    An interval across a gap, in the signal or in the list of beats, is missing and not long. The
    usual interval takes its place. A true pause, in which the signal is quiet, is kept.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.
    beats : numpy.ndarray
        The sample number of each beat, in order.
    window : int
        How many intervals around each one the filters take their medians over.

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
    before = np.where(after_unlisted_beats(recording, beats), running(before, 9, 50), before)
    shapes = beat_shapes(recording, beats)[:, SPANS["beat"]]
    return pd.DataFrame(
        {
            "irf_original": impulse_rejection(before, recording.fs, window),
            "irf": local_impulse_rejection(before, recording.fs, window=window),
            "template_match": pearson_correlation(shapes, np.median(shapes, axis=0)),
        }
    )


def after_unlisted_beats(recording: Recording, beats: np.ndarray) -> np.ndarray:
    """Whether each beat ends a long interval that is no pause, since the signal in it is not quiet.

    Experts leave flutter and noise unlabelled, and a detector can lose a run of beats.
    """
    rr = np.diff(beats)
    follows_gap = np.zeros(len(beats), dtype=bool)
    long = np.flatnonzero(rr > LONG_INTERVAL * np.median(rr))
    if not len(long):
        return follows_gap
    scale = recording.species.physiology.time_scale
    filtered = monitoring_band(recording.signal, recording.fs, scale)
    complexes = cut_beats(filtered, recording.fs, beats, OFFSETS_S[SPANS["qrs"]] * scale)
    height = np.median(np.ptp(complexes, axis=1))
    margin = round(0.75 * np.median(rr))  # past the T wave, and short of the next P wave
    for i in long:
        between = filtered[beats[i] + margin : beats[i + 1] - margin]
        follows_gap[i + 1] = np.ptp(between) > QUIET_SHARE * height
    return follows_gap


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

"""P, QRS and T: where each begins, peaks and ends.

The network in `models/wave_finder/` gives every 8 ms a probability of lying in each wave, and the
waves are read off those.
"""

import numpy as np
import pandas as pd

from ecgstudy.dsp.filters import monitoring_band
from ecgstudy.models.wave_finder.network import RATE_HZ, network_input, wave_probabilities
from ecgstudy.recording import Recording
from ecgstudy.support.compiled import compiled, read_only

COLUMNS = (
    "p_onset", "p_peak", "p_end", "qrs_onset", "q_peak", "r_peak", "s_peak", "qrs_end",
    "t_onset", "t_peak", "t_end", "p_probability", "t_probability",
)  # fmt: skip
P_ONSET, P_PEAK, P_END, QRS_ONSET, Q_PEAK, R_PEAK, S_PEAK, QRS_END = range(8)
T_ONSET, T_PEAK, T_END, P_PROBABILITY, T_PROBABILITY = range(8, 13)
"""The place of each of `COLUMNS`, for the compiled code."""

# Samples at `RATE_HZ` from a beat, about 170 ms, within which the widest complex lies.
QRS_BEFORE = 20
QRS_AFTER = 22

USUAL_QRS = 10.0
"""Samples, or 80 ms: assumed where the network sees no complex."""

# Samples from the complex: a PR interval of 440 ms, and a T wave that ends 640 ms after it.
P_BEFORE = 55
T_AFTER = 80

MIN_WEIGHT = 2.0
"""Probability summed over a run. Less is a flicker of a sample or two, and no wave."""
MIN_DEFLECTION = 0.02
"""Of the R wave. A shallower Q or S wave is noise."""


def delineate(recording: Recording, beats: np.ndarray) -> pd.DataFrame:
    """Mark where the P wave, the QRS complex and the T wave of each beat begin, peak and end.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.
    beats : numpy.ndarray of int
        The sample index of each beat, in order.

    Returns
    -------
    pandas.DataFrame
        A row for each beat, with columns such as ``p_onset``, ``p_peak`` and ``p_end``, in
        samples. NaN marks a wave that is absent.

    Notes
    -----
    ``r_peak`` is the beat's own time, on the largest deflection whichever way it points.
    ``q_peak`` and ``s_peak`` are the deflections the other way, before and after it.
    ``p_probability`` and ``t_probability`` are the highest that the network gave to such a wave
    there, whether or not one was accepted.
    """
    scale = recording.species.physiology.time_scale
    filtered = monitoring_band(recording.signal, recording.fs, scale)
    return pd.DataFrame(wave_marks(filtered, recording.fs * scale, beats), columns=COLUMNS)


def wave_marks(filtered: np.ndarray, human_fs: float, beats: np.ndarray) -> np.ndarray:
    """`delineate` as a bare array, for a signal that is already filtered."""
    if not len(beats):
        return np.empty((0, len(COLUMNS)))
    shares = wave_probabilities(network_input(filtered, human_fs, beats))
    marks = np.full((len(beats), len(COLUMNS)), np.nan)
    _, p, qrs, t = shares.T
    _read_off(
        p,
        qrs,
        t,
        read_only(filtered.astype(float, copy=False)),
        np.array(beats, np.int64),
        float(human_fs / RATE_HZ),
        marks,
    )
    return marks


@compiled
def _best_run(share: np.ndarray, first: int, last: int) -> tuple[float, float, float]:
    """Onset and end of the weightiest run above one half in [first, last), and the top share."""
    onset = np.nan
    end = np.nan
    best = MIN_WEIGHT
    top = 0.0
    i = max(first, 0)
    last = min(last, len(share))
    while i < last:
        j = i
        weight = 0.0
        while j < last and share[j] > 0.5:
            weight = weight + share[j]
            top = max(top, share[j])
            j = j + 1
        if weight > best:
            onset = float(i)
            end = j - 1.0
            best = weight
            if i > 0 and share[i - 1] <= 0.5:
                onset -= (share[i] - 0.5) / (share[i] - share[i - 1])
            if j < len(share) and share[j] <= 0.5:
                end += (share[j - 1] - 0.5) / (share[j - 1] - share[j])
        top = max(top, share[i])
        i = j + 1
    return onset, end, top


@compiled
def _peak(signal: np.ndarray, onset: float, end: float) -> float:
    """The sample furthest from the straight line between a wave's ends."""
    if not end > onset:
        return np.nan
    first = int(onset)
    last = int(end)
    rise = (signal[last] - signal[first]) / max(last - first, 1)
    furthest = 0.0
    peak = first
    for i in range(first, last):
        distance = abs(signal[i] - ((i - first) * rise + signal[first]))
        if distance > furthest:
            furthest = distance
            peak = i
    return float(peak)


@compiled
def _lowest(signal: np.ndarray, sign: float, first: int, last: int) -> int:
    lowest = first
    for i in range(first, last + 1):
        if sign * signal[i] < sign * signal[lowest]:
            lowest = i
    return lowest


@compiled
def _read_off(
    p: np.ndarray,
    qrs: np.ndarray,
    t: np.ndarray,
    signal: np.ndarray,
    beats: np.ndarray,
    step: float,
    marks: np.ndarray,
) -> None:
    """Fill `marks` from the probabilities of the three waves, `step` samples apart."""
    count = len(beats)
    for b in range(count):
        beat = beats[b]
        at = round(beat / step)
        before = (at + round(beats[b - 1] / step)) // 2 if b else 0
        after = (at + round(beats[b + 1] / step)) // 2 if b + 1 < count else len(qrs)
        onset, end, _ = _best_run(qrs, max(at - QRS_BEFORE, before), min(at + QRS_AFTER, after))
        if not onset - 2 <= at <= end + 2:  # no complex seen here
            onset = at - USUAL_QRS / 2
            end = at + USUAL_QRS / 2
        marks[b, QRS_ONSET] = max(0, min(np.rint(onset * step), beat - 1))
        marks[b, R_PEAK] = beat
        marks[b, QRS_END] = min(len(signal) - 1, max(np.rint(end * step), beat + 1))
    free_from = 0
    for b in range(count):
        beat = beats[b]
        row = marks[b]
        first = int(row[QRS_ONSET])
        last = int(row[QRS_END])
        onset, end, row[P_PROBABILITY] = _best_run(
            p, max(free_from, int(first / step) - P_BEFORE), int(first / step)
        )
        row[P_ONSET] = np.rint(onset * step)
        row[P_END] = min(np.rint(end * step), first)
        start = int(last / step) + 2
        until = int(marks[b + 1, QRS_ONSET] / step) if b + 1 < count else len(qrs)
        onset, end, row[T_PROBABILITY] = _best_run(t, start, min(start + T_AFTER, until))
        row[T_ONSET] = np.rint(onset * step)
        row[T_END] = min(np.rint(end * step), len(signal) - 1)
        free_from = int(end) + 1 if end > onset else start
        row[P_PEAK] = _peak(signal, row[P_ONSET], row[P_END])
        row[T_PEAK] = _peak(signal, row[T_ONSET], row[T_END])
        base = signal[first]
        sign = np.sign(signal[beat] - signal[first])
        q = _lowest(signal, sign, first, beat)
        s = _lowest(signal, sign, beat, last)
        depth = MIN_DEFLECTION * abs(signal[beat] - base)
        if sign * (signal[q] - base) < -depth:
            row[Q_PEAK] = q
        if sign * (signal[s] - base) < min(0.0, sign * (signal[last] - base)) - depth:
            row[S_PEAK] = s

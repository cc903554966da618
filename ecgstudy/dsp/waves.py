"""P, QRS and T: where each begins, peaks and ends.

A small stack of dilated convolutions gives every 8 ms a probability of lying in each wave, and
the waves are read off those. Its weights, in `models/wave_finder/`, are fitted
by `ecgstudy.training.waves` on human records; in mice it is untested.
"""

import functools
import json
from itertools import pairwise
from statistics import median

import numpy as np
import pandas as pd

from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.filters import monitoring_band, resample
from ecgstudy.models.layers import Layer, apply_layer, tiled, with_margin
from ecgstudy.models.wave_finder import WEIGHTS_FILE
from ecgstudy.recording import Recording
from ecgstudy.support.compiled import compiled, read_only

RATE_HZ = 125.0
DILATIONS = (1, 1, 2, 4, 8, 16, 32, 64, 2, 1)
CLASSES = ("baseline", "p", "qrs", "t")
COLUMNS = (
    "p_onset", "p_peak", "p_end", "qrs_onset", "q_peak", "r_peak", "s_peak", "qrs_end",
    "t_onset", "t_peak", "t_end", "p_probability", "t_probability",
)  # fmt: skip
GAIN_BEATS = 25
"""Whose median height scales the signal: enough to outvote ectopic beats, but still local."""
QRS_BEFORE, QRS_AFTER = 20, 22
"""Samples at `RATE_HZ` from a beat, about 170 ms, within which the widest complex lies."""
USUAL_QRS = 10.0
"""Samples, or 80 ms: assumed where the network sees no complex."""
P_BEFORE, T_AFTER = 55, 80
"""Samples from the complex: a PR interval of 440 ms, and a T wave that ends 640 ms after it."""
MIN_WEIGHT = 2.0
"""Probability summed over a run. Less is a flicker of a sample or two, and no wave."""
MIN_DEFLECTION = 0.02
"""Of the R wave. A shallower Q or S wave is noise."""
_QRS_S = np.linspace(-0.06, 0.06, 13)
_CHUNK = 4000  # samples whose layers stay in the processor's cache


def delineate(recording: Recording, beats: np.ndarray) -> pd.DataFrame:
    """A row for each beat, with `COLUMNS` in samples; NaN marks a wave that is absent.

    `r_peak` is the beat's own time, on the largest deflection whichever way it points. `q_peak`
    and `s_peak` are the deflections the other way, before and after it. The two probabilities are
    the highest that the network gave to a P or T wave there, whether or not one was accepted.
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
        float(human_fs),
        marks,
    )
    return marks


def network_input(filtered: np.ndarray, human_fs: float, beats: np.ndarray) -> np.ndarray:
    """Rows at 125 Hz: the signal in QRS heights at two gains, its slope, and beat marks."""
    step, count = human_fs / RATE_HZ, len(beats)
    grid = np.arange(int((len(filtered) - 1) / step) + 1) * step
    cut = cut_beats(filtered, human_fs, beats, _QRS_S)
    heights, groups = cut.max(axis=1) - cut.min(axis=1), max(1, count // GAIN_BEATS)
    edges = [g * (count // groups) + min(g, count % groups) for g in range(groups + 1)]
    centres = [beats[a:b].sum() / (b - a) for a, b in pairwise(edges)]
    local = np.interp(grid, centres, [median(heights[a:b].tolist()) for a, b in pairwise(edges)])
    signal = (resample(filtered, step, len(grid)) / (local + 1e-30)).astype(np.float32)
    rows = np.zeros((len(grid), 4), np.float32)
    rows[:, 0], rows[:, 1] = (2 * signal).clip(-4, 4), np.tanh(6 * signal)
    rows[1:-1, 2] = np.tanh(15 * (signal[2:] - signal[:-2]))
    rows[np.minimum(np.rint(beats / step).astype(int), len(grid) - 1), 3] = 2
    return rows


@functools.cache
def _layers() -> list[Layer]:
    stored = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    return [tiled(weights, bias) for weights, bias in stored]


def wave_probabilities(rows: np.ndarray) -> np.ndarray:
    """For each row of `network_input`, the probability of each of `CLASSES`."""
    scores, reach = np.empty((len(CLASSES), len(rows)), np.float32), sum(DILATIONS)
    margin, last = max(DILATIONS), len(DILATIONS) - 1
    for start in range(0, len(rows), _CHUNK):
        first, stop = max(0, start - reach), min(len(rows), start + _CHUNK)
        values = with_margin(rows[first : stop + reach], margin)
        for depth, (layer, dilation) in enumerate(zip(_layers(), DILATIONS, strict=True)):
            values = apply_layer(layer, values, margin, dilation, depth < last, 0 < depth < last)
        scores[:, start:stop] = values[margin + start - first :][: stop - start, : len(CLASSES)].T
    odds = np.exp(scores.clip(-40, 40, out=scores), out=scores)
    odds /= odds.sum(axis=0)
    return odds.T


@compiled
def _best_run(share: np.ndarray, first: int, last: int) -> tuple[float, float, float]:
    """Onset and end of the weightiest run above one half in [first, last), and the top share."""
    onset, end, best, top, i = np.nan, np.nan, MIN_WEIGHT, 0.0, max(first, 0)
    last = min(last, len(share))
    while i < last:
        j, weight = i, 0.0
        while j < last and share[j] > 0.5:
            weight, top, j = weight + share[j], max(top, share[j]), j + 1
        if weight > best:
            onset, end, best = float(i), j - 1.0, weight
            if i > 0 and share[i - 1] <= 0.5:
                onset -= (share[i] - 0.5) / (share[i] - share[i - 1])
            if j < len(share) and share[j] <= 0.5:
                end += (share[j - 1] - 0.5) / (share[j - 1] - share[j])
        top, i = max(top, share[i]), j + 1
    return onset, end, top


@compiled
def _peak(signal: np.ndarray, onset: float, end: float) -> float:
    """The sample furthest from the straight line between a wave's ends."""
    if not end > onset:
        return np.nan
    first, last = int(onset), int(end)
    rise, furthest, peak = (signal[last] - signal[first]) / max(last - first, 1), 0.0, first
    for i in range(first, last):
        distance = abs(signal[i] - ((i - first) * rise + signal[first]))
        if distance > furthest:
            furthest, peak = distance, i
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
    fs: float,
    marks: np.ndarray,
) -> None:
    """Fill `marks` from the probabilities of the three waves."""
    step, count = fs / RATE_HZ, len(beats)
    for b in range(count):
        beat = beats[b]
        at = round(beat / step)
        before = (at + round(beats[b - 1] / step)) // 2 if b else 0
        after = (at + round(beats[b + 1] / step)) // 2 if b + 1 < count else len(qrs)
        onset, end, _ = _best_run(qrs, max(at - QRS_BEFORE, before), min(at + QRS_AFTER, after))
        if not onset - 2 <= at <= end + 2:  # no complex seen here
            onset, end = at - USUAL_QRS / 2, at + USUAL_QRS / 2
        marks[b, 3] = max(0, min(np.rint(onset * step), beat - 1))
        marks[b, 5] = beat
        marks[b, 7] = min(len(signal) - 1, max(np.rint(end * step), beat + 1))
    free_from = 0
    for b in range(count):
        beat, row = beats[b], marks[b]
        first, last = int(row[3]), int(row[7])
        onset, end, row[11] = _best_run(
            p, max(free_from, int(first / step) - P_BEFORE), int(first / step)
        )
        row[0], row[2] = np.rint(onset * step), min(np.rint(end * step), first)
        start = int(last / step) + 2
        until = int(marks[b + 1, 3] / step) if b + 1 < count else len(qrs)
        onset, end, row[12] = _best_run(t, start, min(start + T_AFTER, until))
        row[8], row[10] = np.rint(onset * step), min(np.rint(end * step), len(signal) - 1)
        free_from = int(end) + 1 if end > onset else start
        row[1], row[9] = _peak(signal, row[0], row[2]), _peak(signal, row[8], row[10])
        base, sign = signal[first], np.sign(signal[beat] - signal[first])
        q, s = _lowest(signal, sign, first, beat), _lowest(signal, sign, beat, last)
        depth = MIN_DEFLECTION * abs(signal[beat] - base)
        if sign * (signal[q] - base) < -depth:
            row[4] = q
        if sign * (signal[s] - base) < min(0.0, sign * (signal[last] - base)) - depth:
            row[6] = s

"""A small stack of dilated convolutions, which gives every 8 ms a probability of each wave.

Its weights are fitted by `ecgstudy.training.waves` on human records. In mice it is untested.
"""

import functools
import json
from itertools import pairwise
from pathlib import Path

import numpy as np

from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.filters import resample
from ecgstudy.dsp.medians import median
from ecgstudy.models.layers import Layer, apply_layer, tiled, with_margin

WEIGHTS_FILE = Path(__file__).with_name("weights.json")
RATE_HZ = 125.0
DILATIONS = (1, 1, 2, 4, 8, 16, 32, 64, 2, 1)
CLASSES = ("baseline", "p", "qrs", "t")
GAIN_BEATS = 25
"""Whose median height scales the signal: enough to outvote ectopic beats, but still local."""
_QRS_S = np.linspace(-0.06, 0.06, 13)
_CHUNK = 4000  # samples whose layers stay in the processor's cache


def network_input(filtered: np.ndarray, human_fs: float, beats: np.ndarray) -> np.ndarray:
    """Rows at 125 Hz: the signal in QRS heights at two gains, its slope, and beat marks."""
    step = human_fs / RATE_HZ
    count = len(beats)
    grid = np.arange(int((len(filtered) - 1) / step) + 1) * step
    cut = cut_beats(filtered, human_fs, beats, _QRS_S)
    heights = cut.max(axis=1) - cut.min(axis=1)
    groups = max(1, count // GAIN_BEATS)
    edges = [g * (count // groups) + min(g, count % groups) for g in range(groups + 1)]
    centres = [beats[a:b].sum() / (b - a) for a, b in pairwise(edges)]
    local = np.interp(grid, centres, [median(heights[a:b]) for a, b in pairwise(edges)])
    signal = (resample(filtered, step, len(grid)) / (local + 1e-30)).astype(np.float32)
    rows = np.zeros((len(grid), 4), np.float32)
    rows[:, 0] = (2 * signal).clip(-4, 4)
    rows[:, 1] = np.tanh(6 * signal)
    rows[1:-1, 2] = np.tanh(15 * (signal[2:] - signal[:-2]))
    rows[np.minimum(np.rint(beats / step).astype(int), len(grid) - 1), 3] = 2
    return rows


@functools.cache
def _layers() -> list[Layer]:
    stored = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    return [tiled(weights, bias) for weights, bias in stored]


def wave_probabilities(rows: np.ndarray) -> np.ndarray:
    """For each row of `network_input`, the probability of each of `CLASSES`."""
    scores = np.empty((len(CLASSES), len(rows)), np.float32)
    reach = sum(DILATIONS)
    margin = max(DILATIONS)
    last = len(DILATIONS) - 1
    for start in range(0, len(rows), _CHUNK):
        first = max(0, start - reach)
        stop = min(len(rows), start + _CHUNK)
        values = with_margin(rows[first : stop + reach], margin)
        for depth, (layer, dilation) in enumerate(zip(_layers(), DILATIONS, strict=True)):
            values = apply_layer(layer, values, margin, dilation, depth < last, 0 < depth < last)
        scores[:, start:stop] = values[margin + start - first :][: stop - start, : len(CLASSES)].T
    odds = np.exp(scores.clip(-40, 40, out=scores), out=scores)
    odds /= odds.sum(axis=0)
    return odds.T

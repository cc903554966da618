"""Ventricular flutter: a swing so like a sine wave that it has no complexes to detect."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ecgstudy.dsp.filters import bandpass, resample
from ecgstudy.recording import Recording

FLUTTER_HZ = (2.5, 7.0)
"""150 to 420 a minute: from a fast ventricular tachycardia to coarse fibrillation."""
BAND_HZ = (1.5, 30.0)
"""Without the drift, but with the sharp complexes that would rule flutter out."""
FRAME_S = 3
"""Eight swings or more. A frame starts every second."""
LINE_HZ = 0.75
"""Half the width of a steady swing's line in the spectrum of a frame."""

# Shares of the power in that line: to begin an episode, and to carry one on.
PURE = 0.6
FAIRLY_PURE = 0.45

MIN_PURE_FRAMES = 3
"""In a row, which is five seconds. Movement seldom keeps one frequency for so long."""

# More of the power above this frequency means QRS complexes, on atrial flutter or a tremor.
SHARP_HZ = 12.0
MAX_SHARP_SHARE = 0.06

MAX_CREST = 3.0
"""Peak over RMS. A sine wave has 1.4, and a rhythm with QRS complexes 3 to 8."""
MIN_EVENNESS = 0.3
"""The lowest half second's peak over the highest's: the swing never rests."""
MIN_SWING_MV = 0.1
"""Where the unit is known. A smaller ripple is the recorder's, or the atria's."""
_RATE_HZ = 100
_BLOCK_S = 1200


def find_flutter(recording: Recording) -> np.ndarray:
    """Rows of (start, stop) samples, good to about a second, of five seconds of flutter or more.

    A fast, wide ventricular tachycardia and coarse fibrillation look the same and are included.
    The detector finds only some of the swings, so beats there do not give the rate.
    """
    second = recording.fs * recording.species.physiology.time_scale
    frames = int(len(recording.signal) / second) - FRAME_S + 1
    purity = np.zeros(max(frames, 0))
    for first in range(0, frames, _BLOCK_S):  # which bounds the memory
        count = min(_BLOCK_S, frames - first)
        piece = recording.signal[round(first * second) : round((first + count + FRAME_S) * second)]
        band = np.ascontiguousarray(bandpass(piece, second, *BAND_HZ))
        even = resample(band, second / _RATE_HZ, (count + FRAME_S - 1) * _RATE_HZ)
        purity[first : first + count] = _purity(even, MIN_SWING_MV * (recording.unit == "mV"))
    spans = [
        (first + 1, last + FRAME_S - 2)
        for first, last in _runs(purity > FAIRLY_PURE)
        if (np.diff(_runs(purity[first:last] > PURE)) >= MIN_PURE_FRAMES).any()
    ]
    return np.round(np.reshape(spans, (-1, 2)) * second).astype(np.int64)


def _purity(band: np.ndarray, min_swing: float) -> np.ndarray:
    """For each frame, the share of its power in one line at a flutter rate; 0 if it is spiky."""
    halves = band.reshape(-1, _RATE_HZ // 2)
    peaks = sliding_window_view(np.abs(halves).max(axis=1), 2 * FRAME_S)[::2]
    powers = sliding_window_view(np.einsum("ij,ij->i", halves, halves), 2 * FRAME_S)[::2]
    top = peaks.max(axis=1)
    rms = np.sqrt(powers.sum(axis=1) / (FRAME_S * _RATE_HZ))
    steady = (top < MAX_CREST * rms) & (peaks.min(axis=1) > MIN_EVENNESS * top) & (top > min_swing)
    size = FRAME_S * _RATE_HZ
    purity = np.zeros(len(top))
    frames = sliding_window_view(band, size)[::_RATE_HZ][steady]
    power = np.abs(fft.rfft(frames * np.hanning(size), 2 * size)) ** 2
    hertz = fft.rfftfreq(2 * size, 1 / _RATE_HZ)
    line = hertz[power.argmax(axis=1)]
    share = np.sum(power * (np.abs(hertz - line[:, None]) <= LINE_HZ), axis=1) / power.sum(axis=1)
    smooth = power[:, hertz > SHARP_HZ].sum(axis=1) < MAX_SHARP_SHARE * power.sum(axis=1)
    purity[steady] = share * (smooth & (line >= FLUTTER_HZ[0]) & (line <= FLUTTER_HZ[1]))
    return purity


def _runs(mask: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2)

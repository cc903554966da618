"""A pacemaker's spikes: far narrower than any wave of the heart, and in step with the beats."""

import numpy as np
from scipy import ndimage

from ecgstudy.recording import Recording, Species

MOST_BEATS = 200
"""Spread over the recording, so that a day costs no more than three minutes."""
AROUND_S = (-0.36, 0.16)
"""From an atrial spike to the end of a wide complex."""
HALF_WIDTH_S = 0.004
"""A spike lasts under 2 ms, and a recorder's filter widens it to about twice this."""
MIN_NARROWNESS = 0.6
"""The spike's height over the whole swing within three half-widths. An R wave's tip has 0.3."""
MIN_OVER_HISS = 6.0
MIN_OVER_BASELINE = 4.0
BASELINE_S = 0.03
EDGE_S = 0.014
STILL_WIDE_S = (0.085, 0.105)

# Of the beat's whole swing: a spike, a blunted one, and the complex after that.
MIN_HEIGHT = 0.1
MIN_EDGE = 0.25
MIN_WIDE = 0.3

# Below this rate a narrow R wave is one sample wide too, so a spike must stand clear of it.
COARSE_HZ = 240.0
CLEAR_OF_QRS_S = 0.07

SLACK_S = 0.03

# Spikes at one place in the cycle, against those at the usual place. Interference has no place.
MIN_BEATS = 3
MIN_SHARE = 0.05
MIN_OVER_CHANCE = 4.0


def paced_share(recording: Recording, beats: np.ndarray) -> float:
    """The share of the beats that have a pacing spike.

    Parameters
    ----------
    recording
        A human's. A mouse's QRS complex is itself as narrow as a spike.
    beats
        In samples.

    Returns
    -------
    float
        From 0 to 1. It is 0 if too few spikes keep step with the beats, which does not rule pacing
        out: many recorders filter the spikes away.
    """
    fs = recording.fs
    offsets = np.arange(round(AROUND_S[0] * fs), round(AROUND_S[1] * fs))
    beats = beats[(beats >= -offsets[0]) & (beats < len(recording.signal) - offsets[-1])]
    # In pairs, or an even step could meet only the unpaced beats of a bigeminy.
    step = 1 + len(beats) // MOST_BEATS
    beats = beats[np.arange(len(beats)) // 2 % step == 0]
    rows = recording.signal[beats[:, None] + offsets].astype(float)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if recording.species != Species.HUMAN or len(rows) < MIN_BEATS:
        return 0.0
    spikes = _spikes(rows, fs)
    if fs < COARSE_HZ:
        spikes[:, offsets > -CLEAR_OF_QRS_S * fs] = False
    else:
        spikes |= _blunted_spikes(rows, fs)
    counts = ndimage.maximum_filter1d(spikes, 1 + round(SLACK_S * fs), axis=1).sum(axis=0)
    needed = max(MIN_BEATS, MIN_SHARE * len(rows), MIN_OVER_CHANCE * np.median(counts))
    return float(counts.max() / len(rows)) if counts.max() >= needed else 0.0


def _spikes(rows: np.ndarray, fs: float) -> np.ndarray:
    """Which samples of each row are the tip of a spike that rises from a quiet baseline."""
    half = max(1, round(HALF_WIDTH_S * fs))
    rise = rows - _moved(rows, -half)
    fall = rows - _moved(rows, half)
    height = np.abs(rise + fall) / 2
    least = np.maximum(MIN_OVER_HISS * _hiss(rows, half), MIN_HEIGHT * _swing(rows))
    narrow = (rise * fall > 0) & (height > MIN_NARROWNESS * _range(rows, 3 * half))
    return narrow & (height > least) & (height > MIN_OVER_BASELINE * _before(rows, fs, 2 * half))


def _blunted_spikes(rows: np.ndarray, fs: float) -> np.ndarray:
    """A tape recorder runs the spike into the beat: a sheer edge, and then a wide complex.

    The heart's own wide beats start slowly, and those that start fast are soon over.
    """
    half = max(1, round(HALF_WIDTH_S * fs))
    edge = round(EDGE_S * fs)
    baseline = _moved(rows, -edge)
    rise = rows - baseline
    turns = rise * (rows - _moved(rows, half)) > 0
    least = np.maximum(2 * MIN_OVER_HISS * _hiss(rows, half), MIN_EDGE * _swing(rows))
    sheer = np.abs(rise) > np.maximum(least, MIN_OVER_BASELINE * _before(rows, fs, edge))
    later = [np.abs(_moved(rows, round(seconds * fs)) - baseline) for seconds in STILL_WIDE_S]
    return turns & sheer & (np.min(later, axis=0) > MIN_WIDE * _swing(rows))


def _moved(rows: np.ndarray, samples: int) -> np.ndarray:
    """At each sample, the value so many later."""
    return rows.take(np.arange(rows.shape[1]) + samples, axis=1, mode="clip")


def _range(rows: np.ndarray, reach: int) -> np.ndarray:
    size = 2 * reach + 1
    return ndimage.maximum_filter1d(rows, size) - ndimage.minimum_filter1d(rows, size)


def _before(rows: np.ndarray, fs: float, apart: int) -> np.ndarray:
    """The range of the baseline that ends `apart` samples before each sample."""
    reach = round(BASELINE_S * fs / 2)
    return _moved(_range(rows, reach), -reach - apart)


def _swing(rows: np.ndarray) -> np.ndarray:
    return np.ptp(rows, axis=1, keepdims=True)


def _hiss(rows: np.ndarray, half: int) -> np.ndarray:
    bends = np.abs(rows - (_moved(rows, -half) + _moved(rows, half)) / 2)
    return np.percentile(bends, 75, axis=1, keepdims=True)

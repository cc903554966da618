"""Tell a pulse wave from an ECG. It has beats too, so the detector alone would accept it."""

import numpy as np

from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.filters import bandpass
from ecgstudy.dsp.flutter import FLUTTER_HZ, find_flutter
from ecgstudy.dsp.similarity import pearson_correlation
from ecgstudy.recording import Recording

# Enough beats to average the noise away, from enough places to outvote a bad stretch.
EXCERPT_S = 20.0
EXCERPTS = 9

PULSE_BAND_HZ = (0.5, 20.0)
"""Without drift and hum, but with enough of a QRS complex to show that it is sharp."""
MAX_PULSE_HZ = 5.5
"""The RMS frequency of a beat's slope: 2.5 to 5 in a pulse wave, and 6 or more in wide beats."""
MAX_PULSE_FALL = 9.0
"""Heights a second. The steepest fall: a fast pulse drains more slowly than a wide complex."""
MIN_PULSE_SKEW = 1.15
"""Steepest slope one way over the other. A pulse rises fast and drains slowly; a sway is even."""
MIN_PULSE_LIKENESS = 0.7
"""A correlation between cycles, which drift and movement do not reach."""


def pulse_wave_doubt(recording: Recording, beats: np.ndarray) -> str:
    """A sentence if the signal is a pulse wave (PPG or blood pressure) and not an ECG, or "".

    It is one if, in most of up to nine excerpts that have alike beats, the usual beat is smooth
    and lopsided, and no flutter. Unit and polarity do not matter.
    """
    second = recording.fs * recording.species.physiology.time_scale
    size = round(EXCERPT_S * second)
    length = len(recording.signal)
    votes = []
    for start in np.linspace(0, max(0, length - size), min(EXCERPTS, -(-length // size))).astype(
        int
    ):
        first, last = np.searchsorted(beats, [start, start + size])
        if last - first >= 3:
            band = bandpass(recording.signal[start : start + size], second, *PULSE_BAND_HZ)
            votes += _pulse_vote(band, second, beats[first:last] - start)
    if 2 * sum(votes) <= len(votes):
        return ""
    return (
        "This looks like a pulse wave (PPG or blood pressure), not an ECG: it has no QRS "
        "complexes. If the file holds an ECG too, choose it with --lead; or check --fs."
    )


def _pulse_vote(band: np.ndarray, second: float, beats: np.ndarray) -> list[bool]:
    """Whether the mean beat is a pulse; no vote if the beats are not alike."""
    step_s = 0.01
    shapes = cut_beats(band, second, beats, np.arange(-0.3, 0.4, step_s))
    usual = shapes.mean(axis=0)
    if np.median(pearson_correlation(shapes, usual)) < MIN_PULSE_LIKENESS:
        return []
    slope = np.diff(usual)
    hertz = np.std(np.diff(slope)) / (np.std(slope) + 1e-300) / (2 * np.pi * step_s)
    gentle, steep = sorted([slope.max(), -slope.min()])
    drains = gentle < MAX_PULSE_FALL * step_s * np.ptp(usual)
    pulse = hertz < MAX_PULSE_HZ and drains and steep > MIN_PULSE_SKEW * gentle
    fast = np.std(np.diff(band)) * second > 2 * np.pi * FLUTTER_HZ[0] * np.std(band)
    return [bool(pulse) and not (fast and len(find_flutter(Recording(band, second, unit=""))))]

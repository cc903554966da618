"""A second look for wide beats, before their absence is reported as a pause or as fibrillation.

The detector listens at 5 to 20 Hz, where a wide beat has little power. Here the slow part of the
signal is searched for a wave that repeats. Times are a human's.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from scipy.signal import find_peaks

from ecgstudy.analysis.events import PAUSE_S
from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.filters import bandpass, resample
from ecgstudy.dsp.flutter import FLUTTER_HZ
from ecgstudy.dsp.similarity import concordance, dot_rows, unit_rows
from ecgstudy.dsp.spans import inside, joined, runs
from ecgstudy.recording import Recording

BAND_HZ = (0.3, 20.0)
CLOSEST_S = 1 / FLUTTER_HZ[0]
"""Wide beats any closer than this are flutter."""
WIDTH_S = 0.16
"""Of a wide complex."""
MIN_LIKENESS = 0.9
"""A wave repeats if another is this like it, in shape and in size."""

NEIGHBOURS = 3
"""So many waves on each side are tried as a wave's double. Among swings they also vote on it."""
FEWEST_IN_A_ROW = 7
MIN_LEAD_OVER_ECHO = 0.3
"""Flutter repeats too, but sooner. A beat is this much more like its double than like anything
within `CLOSEST_S` of it."""

CONTEXT_S = 10.0
"""Read on each side of a pause, for the ordinary beats and for a wide one's double."""
CLEAR_OF_BEATS_S = (0.4, 0.3)
"""Left out after the last beat and before the next, for their own T and P waves."""
MIN_OVER_QRS = 0.12
MIN_OVER_P = 2.0
"""Blocked P waves repeat too, in a true pause. A beat is this much taller than they are."""
P_WAVE_S = (-0.26, -0.08)
T_WAVE_S = (0.14, 0.45)
MIN_T_WAVE = 0.25
"""Of a wide beat's height. Its T wave points the other way, and a P wave has none to speak of."""
LATEST_T_WAVE_S = 0.6
"""Until this long after a beat, a wave that follows most beats is their T wave."""

# A beat with no double must be taller, and lie in a pause of two cycles, as one early beat does.
LONE_OVER_QRS = 0.25
LONE_BEAT_CYCLES = 2.3

_RATE_HZ = 100
_BEAT_S = np.arange(-20, 41) / _RATE_HZ
_NONE = np.empty(0, np.int64)


class WideRhythm(NamedTuple):
    """Wide beats that follow each other, and the (start, stop) samples that they fill."""

    beats: np.ndarray
    spans: np.ndarray


def beats_among_swings(recording: Recording, swings: np.ndarray) -> WideRhythm:
    """Find the stretches that swing as fibrillation does, but are a row of wide beats.

    A wide complex and its T wave make two or three swings, so at 80 beats a minute most of the
    power lies at the rate of flutter. But only the whole beat repeats, and no single swing does.

    Parameters
    ----------
    recording
    swings
        The (start, stop) samples that look like ventricular flutter or fibrillation.

    Returns
    -------
    WideRhythm
        Empty if they are what they look like.
    """
    second = recording.fs * recording.species.physiology.time_scale
    margin = round(PAUSE_S * second) * np.array([-1, 1])
    beats = [_NONE]
    spans = [np.empty((0, 2), np.int64)]
    for start, stop in joined(swings + margin).clip(0, len(recording.signal)):
        slow = _slow_waves(recording.signal[start:stop], second)
        waves = _steepest_waves(slow)
        if len(waves) < FEWEST_IN_A_ROW:
            continue
        # One beat under an artefact is still a beat, and one chance double in fibrillation is not.
        is_beat = ndimage.median_filter(_repeats(slow, waves), 2 * NEIGHBOURS + 1, mode="mirror")
        samples = start + np.round(waves * second / _RATE_HZ).astype(np.int64)
        rows = runs(is_beat, FEWEST_IN_A_ROW)
        beats.append(samples[inside(np.arange(len(samples)), rows)])
        reach = round(CLOSEST_S * second) * np.array([-1, 1])
        spans.append(samples[rows] + reach)
    return WideRhythm(np.concatenate(beats), joined(*spans).clip(0, len(recording.signal)))


def beats_in_pauses(recording: Recording, beats: np.ndarray, pauses: np.ndarray) -> np.ndarray:
    """Find the low, wide beats that the detector lost between tall, narrow ones.

    Parameters
    ----------
    recording
    beats
        The detector's, in samples.
    pauses
        The (start, stop) samples that would be reported as pauses.

    Returns
    -------
    numpy.ndarray
        The samples of more beats: those in the pauses, and their doubles nearby.
    """
    second = recording.fs * recording.species.physiology.time_scale
    step = second / _RATE_HZ
    margin = round(CONTEXT_S * second) * np.array([-1, 1])
    found = [_NONE]
    for start, stop in joined(pauses + margin).clip(0, len(recording.signal)):
        around = beats[slice(*np.searchsorted(beats, [start, stop]))]
        slow = _slow_waves(recording.signal[start:stop], second)
        lost = _lost_beats(slow, (around - start) / step, (pauses - start) / step)
        found.append(start + np.round(lost * step).astype(np.int64))
    return np.concatenate(found)


def _lost_beats(slow: np.ndarray, known: np.ndarray, pauses: np.ndarray) -> np.ndarray:
    """Of `_waves_like_beats`, those that repeat in or near a pause, or fill one alone."""
    qrs = np.median(np.ptp(_cut(slow, known, (-WIDTH_S / 2, WIDTH_S / 2)), axis=1))
    waves = _waves_like_beats(slow, known, qrs)
    in_pause = inside(waves, pauses)
    if not in_pause.any():
        return _NONE
    repeats = _repeats(slow, waves)
    interval = np.searchsorted(known, waves)
    alone = np.bincount(interval)[interval] == 1
    lengths = np.diff(np.r_[-np.inf, known, np.inf])[interval]
    fits_the_rhythm = lengths < LONE_BEAT_CYCLES * np.median(np.diff(known))
    tall = np.abs(slow[waves]) > LONE_OVER_QRS * qrs
    sure = in_pause & (repeats | (alone & fits_the_rhythm & tall))
    shapes = _shapes(slow, waves)
    doubles = np.zeros(len(waves), bool)
    for shape in shapes[sure]:
        doubles |= concordance(shapes, shape, 1e-300) > MIN_LIKENESS
    return waves[doubles]


def _waves_like_beats(slow: np.ndarray, known: np.ndarray, qrs: float) -> np.ndarray:
    """Waves between the `known` beats that are taller than P waves, and have a T wave."""
    after, before = (seconds * _RATE_HZ for seconds in CLEAR_OF_BEATS_S)
    taken = joined(known[:, None] + [-before, after])
    waves = _steepest_waves(slow, taken)
    waves = waves[~inside(waves, taken)]
    height = np.minimum(np.abs(slow[waves]), np.ptp(_cut(slow, waves, (-WIDTH_S, WIDTH_S)), axis=1))
    p_wave = np.median(np.ptp(_cut(slow, known, P_WAVE_S), axis=1))
    between = np.where(inside(np.arange(len(slow)), taken), 0, slow)  # the next beat is no T wave
    t_wave = np.max(-np.sign(slow[waves, None]) * _cut(between, waves, T_WAVE_S), axis=1)
    tall = (height > MIN_OVER_QRS * qrs) & (height > MIN_OVER_P * p_wave)
    waves = waves[tall & (t_wave > MIN_T_WAVE * height)]

    since_s = (waves - np.r_[-np.inf, known][np.searchsorted(known, waves)]) / _RATE_HZ
    usual = np.median(cut_beats(slow, _RATE_HZ, known, since_s), axis=0)
    return waves[(since_s > LATEST_T_WAVE_S) | (usual / slow[waves] < 0.5)]


def _slow_waves(signal: np.ndarray, second: float) -> np.ndarray:
    """At `_RATE_HZ`, with the baseline at zero."""
    band = np.ascontiguousarray(bandpass(signal, second, *BAND_HZ))
    even = resample(band, second / _RATE_HZ, int(len(signal) / second * _RATE_HZ))
    # A filter that took out all the drift would give every wave a T wave of the other sign.
    return even - ndimage.median_filter(even, round(1.5 * _RATE_HZ), mode="reflect")


def _steepest_waves(slow: np.ndarray, taken: np.ndarray | None = None) -> np.ndarray:
    """The peak of each wave that is the steepest within `CLOSEST_S`, outside the `taken` spans."""
    width = round(WIDTH_S * _RATE_HZ)
    slope = np.gradient(slow)
    if taken is not None:
        slope[inside(np.arange(len(slow)), taken)] = 0
    energy = ndimage.gaussian_filter1d(slope**2, width / 3)
    steepest = find_peaks(energy, distance=CLOSEST_S * _RATE_HZ)[0]
    # A P wave or a late T wave may stand alone between slow beats.
    strong = energy[steepest] > 0.3 * ndimage.maximum_filter1d(energy, _RATE_HZ * 3 // 2)[steepest]
    places = (steepest[strong, None] + np.arange(-width // 2, width // 2 + 1)).clip(
        0, len(slow) - 1
    )
    rounded = ndimage.gaussian_filter1d(slow, width / 6)  # so that a clipped top has a middle
    return places[np.arange(len(places)), np.abs(rounded[places]).argmax(axis=1)]


def _cut(slow: np.ndarray, waves: np.ndarray, span_s: tuple[float, float]) -> np.ndarray:
    return cut_beats(slow, _RATE_HZ, waves, np.arange(*span_s, 1 / _RATE_HZ))


def _shapes(slow: np.ndarray, waves: np.ndarray) -> np.ndarray:
    shapes = cut_beats(slow, _RATE_HZ, waves, _BEAT_S)
    return shapes - shapes.mean(axis=1, keepdims=True)


def _repeats(slow: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """Whether each wave has a double among its `NEIGHBOURS`, and is no swing of flutter."""
    shapes = _shapes(slow, waves)
    best = np.zeros(len(waves))
    for apart in range(1, NEIGHBOURS + 1):
        alike = concordance(shapes[apart:], shapes[:-apart], 1e-300)
        best[apart:] = np.maximum(best[apart:], alike)
        best[:-apart] = np.maximum(best[:-apart], alike)
    return (best > MIN_LIKENESS) & (best > _echo(slow, waves) + MIN_LEAD_OVER_ECHO)


def _echo(slow: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """Each wave's highest correlation with the signal one swing of flutter later."""
    lags = np.arange(int(_RATE_HZ / FLUTTER_HZ[1]), round(CLOSEST_S * _RATE_HZ) + 2)
    offsets = _BEAT_S[0] + np.arange(len(_BEAT_S) + lags[-1]) / _RATE_HZ
    echoes = []
    for group in np.array_split(waves, 1 + len(waves) // 1000):  # which bounds the memory
        stretches = sliding_window_view(cut_beats(slow, _RATE_HZ, group, offsets), len(_BEAT_S), 1)
        later = unit_rows(stretches[:, lags])
        echoes.append(dot_rows(unit_rows(stretches[:, :1]), later).max(axis=1))
    return np.concatenate(echoes)

"""The whole of an episode of ventricular flutter or fibrillation, and what passes for beats in it.

`dsp.flutter` finds the steady, strong swings. Fibrillation waxes, wanes and changes its pace.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ecgstudy.dsp.filters import bandpass, resample
from ecgstudy.dsp.flutter import BAND_HZ, FRAME_S, MIN_PURE_FRAMES, SHARP_HZ, find_flutter
from ecgstudy.dsp.spans import inside, joined, overlap, runs, without
from ecgstudy.recording import Recording

SWING_HZ = (2.5, 9.0)
LULL_S = 6.0
"""Stretches of it this far apart are one episode."""

# Peak over RMS, and the share of the power above `SHARP_HZ`. QRS complexes give more of both.
MAX_CREST = 3.3
MAX_SHARP_SHARE = 0.1

MIN_SWING_MV = 0.05
LINE_HZ = 1.5
"""Half the width of the band around a frame's strongest frequency."""

# Shares of the power in that band: to carry an episode on, and to be one with no flutter.
TO_GO_ON = 0.55
TO_BEGIN = 0.75

# Frames in a row. Movement can swing for a few seconds.
FEWEST_TO_GO_ON = 3
FEWEST_TO_BEGIN = 10

BEGIN_HZ = (3.0, 7.0)
"""Movement has its power below this band. On a mouse's time scale, mains hum lies just above."""

# So many intervals in a row, each within this share of a swing's length, are a true rate.
MATCH = 0.25
FEWEST_FOLLOWED = 5

_RATE_HZ = 100
_BLOCK_S = 1200


class _Frames(NamedTuple):
    """One starts every second."""

    middles: np.ndarray
    """In samples."""
    hertz: np.ndarray
    share: np.ndarray
    """Of the power near `hertz`; 0 in a frame that has QRS complexes, or no swing."""


def fibrillation_spans(
    recording: Recording, suspect: np.ndarray, beating: np.ndarray
) -> np.ndarray:
    """Find ventricular flutter and fibrillation.

    Parameters
    ----------
    recording
    suspect
        (start, stop) samples with no clear heartbeat. Unless there is steady flutter somewhere,
        only these are searched, which spares an ordinary recording the cost.
    beating
        (start, stop) samples that are known to hold wide beats, whatever they look like.

    Returns
    -------
    numpy.ndarray
        Rows of (start, stop) samples, good to about a second.
    """
    second = recording.fs * recording.species.physiology.time_scale
    flutter = find_flutter(recording)
    if len(beating):  # what is left must still be long enough to have been found by itself
        flutter = without(flutter, beating)
        flutter = flutter[np.diff(flutter)[:, 0] >= MIN_PURE_FRAMES * second]
    searched = np.array([[0, len(recording.signal)]]) if len(flutter) else suspect
    margin = round(FRAME_S * second) * np.array([-1, 1])
    searched = joined(searched + margin, apart=LULL_S * second).clip(0, len(recording.signal))
    found = [flutter]
    for start, stop in searched[np.diff(searched)[:, 0] >= (FEWEST_TO_BEGIN + 2) * second]:
        frames = _frames(recording, start, stop)
        frames.share[inside(frames.middles, beating)] = 0
        in_band = (frames.hertz >= BEGIN_HZ[0]) & (frames.hertz <= BEGIN_HZ[1])
        strong = (frames.share > TO_BEGIN) & in_band
        sure = joined(flutter, frames.middles[runs(strong, FEWEST_TO_BEGIN)])
        swinging = frames.middles[runs(frames.share > TO_GO_ON, FEWEST_TO_GO_ON)]
        swinging += round(second) * np.array([-1, 1])  # such a frame has no QRS complex anywhere
        episodes = joined(sure, swinging, apart=LULL_S * second)
        episodes = episodes[overlap(episodes, sure) > 0]
        # No frame has its middle nearer than this to an end of the recording.
        episodes[episodes < FRAME_S * second] = 0
        episodes[episodes > len(recording.signal) - FRAME_S * second] = len(recording.signal)
        found.append(episodes)
    return joined(*found, apart=LULL_S * second)


def chance_detections(recording: Recording, beats: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Mark the detections in fibrillation that are no beats.

    The detector follows a fast tachycardia swing by swing. In fibrillation it marks a swing here
    and there, and the intervals between those would pass for a slow pulse, or for AF.

    Parameters
    ----------
    recording
    beats
        In samples.
    spans
        From `fibrillation_spans`.

    Returns
    -------
    numpy.ndarray
        A truth value for each of `beats`.
    """
    second = recording.fs * recording.species.physiology.time_scale
    by_chance = inside(beats, spans)
    for start, stop in spans:
        first, last = np.searchsorted(beats, [start, stop + 1])
        frames = _frames(recording, start, stop)
        if not len(frames.hertz):
            continue
        hertz = np.interp(beats[first + 1 : last], frames.middles, frames.hertz)
        swings = np.diff(beats[first:last]) / second * hertz
        for a, b in runs(np.abs(swings - 1) < MATCH, FEWEST_FOLLOWED):
            by_chance[first + a : first + b + 2] = False
    return by_chance


def _frames(recording: Recording, start: int, stop: int) -> _Frames:
    second = recording.fs * recording.species.physiology.time_scale
    total = max(0, int((stop - start) / second) - FRAME_S + 1)
    middles = np.round(start + (np.arange(total) + FRAME_S / 2) * second).astype(np.int64)
    frames = _Frames(middles, np.zeros(total), np.zeros(total))
    for first in range(0, total, _BLOCK_S):  # which bounds the memory
        count = min(_BLOCK_S, total - first)
        begin = start + round(first * second)
        piece = recording.signal[begin : begin + round((count + FRAME_S) * second)]
        band = np.ascontiguousarray(bandpass(piece, second, *BAND_HZ))
        even = resample(band, second / _RATE_HZ, (count + FRAME_S - 1) * _RATE_HZ)
        rows = sliding_window_view(even, FRAME_S * _RATE_HZ)[::_RATE_HZ]
        hertz, share = _strongest_swing(rows, MIN_SWING_MV * (recording.unit == "mV"))
        frames.hertz[first : first + count] = hertz
        frames.share[first : first + count] = share
    return frames


def _strongest_swing(rows: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    """The `hertz` and `share` of each frame."""
    size = rows.shape[1]
    power = np.abs(fft.rfft(rows * np.hanning(size), 2 * size)) ** 2
    power /= power.sum(axis=1, keepdims=True) + 1e-300
    grid = fft.rfftfreq(2 * size, 1 / _RATE_HZ)
    hertz = grid[power.argmax(axis=1)]
    share = np.sum(power * (np.abs(grid - hertz[:, None]) <= LINE_HZ), axis=1)
    top = np.abs(rows).max(axis=1)
    rounded = (top < MAX_CREST * rows.std(axis=1)) & (top > least)
    smooth = power[:, grid > SHARP_HZ].sum(axis=1) < MAX_SHARP_SHARE
    return hertz, share * (rounded & smooth & (hertz >= SWING_HZ[0]) & (hertz <= SWING_HZ[1]))

"""Stretches with no beat: did the heart stop, or did the signal?"""

import numpy as np

from ecgstudy.analysis.events import PAUSE_S
from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.filters import bandpass, bridge_gaps
from ecgstudy.dsp.medians import median
from ecgstudy.dsp.spans import overlap
from ecgstudy.recording import Recording

LONGEST_PAUSE_S = 60.0
"""Anything longer is far more likely a lead that came off."""
CLEAR_OF_BEATS_S = (0.55, 0.15)
"""Left out after the last beat and before the next, for the T wave and the foot of the QRS."""
MOST_SPIKE = 0.3
"""In QRS heights at 8-30 Hz. A P wave stays under it; a missed beat, a pop or motion does not."""
MOST_SWING = 0.8
"""In QRS heights, unfiltered. A lead that comes off throws the baseline, and a swamped amplifier
drifts back. Nearly all the true pauses in the open Holter records stay under 0.5."""
HISS_RATIO = (0.1, 4.0)
"""Against the hiss between the beats around: a dead input has none, and an open one hums."""
_AROUND_S = 8.0
_QRS_S = np.linspace(-0.07, 0.07, 29)
_HISS_S = 0.2


def silences(
    recording: Recording, beats: np.ndarray, gaps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(start, stop) samples of those with the signal intact, which are pauses, and of the rest.

    One at either end of the recording counts too, though its full length is unknown.
    """
    human_fs = recording.fs * recording.species.physiology.time_scale
    marks = np.r_[0, beats, len(recording.signal)]
    spans = np.column_stack([marks[:-1], marks[1:]])[np.diff(marks) >= PAUSE_S * human_fs]
    intact = (overlap(spans, gaps) == 0) & (np.diff(spans)[:, 0] <= LONGEST_PAUSE_S * human_fs)
    for i in np.flatnonzero(intact):
        intact[i] = _intact(recording.signal, human_fs, beats, *spans[i])
    return spans[intact], spans[~intact]


def _intact(signal: np.ndarray, human_fs: float, beats: np.ndarray, start: int, stop: int) -> bool:
    reach = round(_AROUND_S * human_fs)
    first = max(0, start - reach)
    raw = bridge_gaps(signal[first : stop + reach]).astype(float)
    around = beats[slice(*np.searchsorted(beats, [first, first + len(raw)]))] - first
    if len(around) < 2:
        return False
    after, before = (round(seconds * human_fs) for seconds in CLEAR_OF_BEATS_S)
    quiet = slice(start - first + after, stop - first - before)

    def in_heights(values: np.ndarray) -> float:
        height = median(np.ptp(cut_beats(values, human_fs, around, _QRS_S), axis=1))
        return np.ptp(values[quiet]) / (height + 1e-300)

    size = round(_HISS_S * human_fs)
    outside = np.r_[raw[: start - first], raw[stop - first :]]
    if len(outside) < 5 * size:
        return False
    usual = np.percentile(_hiss(outside, size), 25)
    own = median(_hiss(raw[quiet], size))
    # Where even the beats have a baseline without hiss, as in a drawn ECG, none is asked for.
    floor = HISS_RATIO[0] * usual if usual > 1e-3 * np.ptp(outside) else 0
    return bool(
        in_heights(bandpass(raw, human_fs, 8, 30)) < MOST_SPIKE
        and in_heights(raw) < MOST_SWING
        and floor <= own <= HISS_RATIO[1] * usual
    )


def _hiss(values: np.ndarray, size: int) -> np.ndarray:
    """The mean bend from sample to sample, in each `size` samples."""
    bends = np.abs(np.diff(values, 2))
    return bends[: len(bends) // size * size].reshape(-1, size).mean(axis=1)

"""In a long pause the detector's levels sink until noise or P waves pass for beats. Undo that."""

import numpy as np

from ecgstudy.dsp.pan_tompkins import Peaks, Stages
from ecgstudy.models.beat_reviewer.recurrence import unlike_p_wave

FAINT = 0.3
"""Of the two beats before. A run of lower peaks is looked at, if it ends in a taller one."""
STANDSTILL_S = (3.0, 30.0)
"""The reviews can see across a shorter run, and a longer one is a change of gain or of lead."""

# Peaks so low are noise if they are so far apart, or under so many times the noise level. When only
# the gain drops, the rhythm goes on and stands clear.
VERY_FAINT = 0.1
SPARSE_S = 2.0
CLEAR = 4.0

MAX_UNLIKE_P = 0.3
"""Squared distance from the P wave of the beat on either side, as a share of the peak's power."""


def without_standstills(stages: Stages, peaks: Peaks, is_beat: np.ndarray) -> np.ndarray:
    """`is_beat`, less the faint runs between tall beats that are noise or blocked P waves."""
    beats = is_beat.nonzero()[0]
    kept = is_beat.copy()
    at = peaks.at[beats]
    height = peaks.height[beats]
    tall = np.minimum(height[:-2], height[1:-1])
    faint = height[2:-1] < FAINT * tall[:-1]
    lasts = (height[3:] < FAINT * tall[:-1]) | (at[3:] - at[1:-2] >= STANDSTILL_S[0] * stages.rate)
    for first in 2 + (faint & lasts).nonzero()[0]:
        limit = np.searchsorted(at, at[first - 1] + STANDSTILL_S[1] * stages.rate)
        count = np.argmax(np.append(height[first:limit], 0) >= FAINT * tall[first - 2])
        run = slice(first, first + count)
        after = first + count
        seconds = (at[after] - at[first - 1]) / stages.rate
        if not count or seconds < STANDSTILL_S[0]:
            continue
        sparse = seconds > SPARSE_S * (count + 1)
        unlike = [
            min(unlike_p_wave(stages.band, i, at[b], stages.rate) for b in (first - 1, after))
            for i in at[run]
        ]
        buried = np.median(height[run] - CLEAR * peaks.noise_level[beats[run]]) < 0
        noise = (sparse or buried) and height[run].max() < VERY_FAINT * tall[first - 2]
        if noise or np.median(unlike) < MAX_UNLIKE_P:
            kept[beats[run]] = False
    return kept

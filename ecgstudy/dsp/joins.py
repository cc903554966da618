"""Places where samples were dropped without a trace in the clock, as on a serial line."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.similarity import dot_rows
from ecgstudy.recording import Recording
from ecgstudy.support.compiled import compiled, read_only

MIN_STEP = 0.04
"""Of the QRS height. A smaller step cannot be told from noise."""
MIN_ABRUPTNESS = 3.0
"""A step over the sharpest bend around it. A recorder's filter spreads any real step out."""

# On each side: two cycles of hum, and enough samples to show how rough the noise is.
AROUND_S = 0.04
MIN_AROUND = 10

MIN_LEAD = 1.5
"""A step over the moves just before and after it: it is no part of a slope."""
MIN_BITS = 3.5
"""Steps of the converter. A coarse one moves in jumps all the time."""

# A step this near a beat may be its pacing spike or its upstroke, at the same place in each.
OWN_S = 0.3
SLACK_S = 0.02

NEIGHBOURS = 4
"""Beats on each side that are searched for the same step."""

DECAYS_S = np.geomspace(0.005, 0.32, 13)
"""The time constants with which an electrode's pop dies away."""
AFTERMATH_S = 0.3
"""What follows a step for this long is compared with the heart's other cycles."""
CYCLES_S = 4.0
"""How far to each side those cycles are sought."""
POP_MISFIT = 0.8
"""A step is a pop if taking its decay out leaves less than this share of the misfit."""

# Pops come in showers. Among so many steps in a row, this share of pops marks the rest as pops too.
SHOWER_STEPS = 7
SHOWER_SHARE = 0.7

_QRS_S = np.linspace(-0.06, 0.06, 25)


def jumps(recording: Recording, beats: np.ndarray) -> np.ndarray:
    """Find abrupt steps in the signal, where samples may have been dropped.

    An RR interval across one cannot be trusted. A loss that joins two equal levels leaves no
    step, so about a third of the losses are found, and a few jumps cast doubt on all the
    intervals near them. Steps into or out of missing samples are not counted; `find_gaps` has
    those. Nor is an electrode's pop, a step that decays at once while the heart's cycle goes on.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.
    beats : numpy.ndarray of int
        The sample index of each beat, in order.

    Returns
    -------
    numpy.ndarray of int
        The first sample after each step, in order.
    """
    signal = recording.signal
    second = recording.fs * recording.species.physiology.time_scale
    some = beats[:: max(1, len(beats) // 200)]
    heights = np.ptp(cut_beats(signal, second, some, _QRS_S), axis=1)
    if not np.isfinite(heights).any():
        return np.empty(0, np.int64)
    with np.errstate(invalid="ignore"):
        moves = np.abs(np.diff(signal[some[len(some) // 2] :][:100_000]))
        bit = np.min(moves, where=moves > 0, initial=np.inf)
    least = max(MIN_STEP * np.median(heights[np.isfinite(heights)]), MIN_BITS * bit)
    around = max(MIN_AROUND, int(AROUND_S * second))
    steps = np.array(_steps(read_only(signal), float(least), around), np.int64)
    steps = steps[[not _in_every_beat(signal, second, beats, step) for step in steps]]
    pops = np.array([_is_pop(signal, second, steps, step) for step in steps], bool)
    in_shower = uniform_filter1d(pops.astype(float), SHOWER_STEPS) > SHOWER_SHARE
    return steps[~pops & ~in_shower]


@compiled
def _steps(signal: np.ndarray, least: float, around: int) -> list[int]:
    found = []
    for i in range(around + 2, len(signal) - around - 1):
        move = signal[i] - signal[i - 1]
        if not abs(move) > least:
            continue
        before = signal[i - 1] - signal[i - 2]
        after = signal[i + 1] - signal[i]
        step = min(abs(move - before), abs(move - after))
        abrupt = step > least and abs(move) > MIN_LEAD * max(abs(before), abs(after))
        lasting = (signal[i + 1] + signal[i + 2] - signal[i - 2] - signal[i - 3]) / 2
        # a spike comes straight back
        abrupt = abrupt and lasting / move > 0.5
        k = 1
        while abrupt and k <= around:
            for j in (i - 1 - k, i + k):
                bend = abs(signal[j - 1] - 2 * signal[j] + signal[j + 1])
                abrupt = abrupt and MIN_ABRUPTNESS * bend < step
            k += 1
        if abrupt:
            found.append(i)
    return found


def _in_every_beat(signal: np.ndarray, second: float, beats: np.ndarray, step: int) -> bool:
    """Whether two nearby beats move half as fast or more at the same point of their cycle."""
    after = np.searchsorted(beats, step)
    near = beats[max(0, after - NEIGHBOURS) : after + NEIGHBOURS]
    own = near[np.argmin(np.abs(near - step))]
    if abs(step - own) > OWN_S * second:
        return False
    slack = max(2, round(SLACK_S * second))
    places = near[near != own, None] + step - own + np.arange(-slack - 1, slack + 1)
    with np.errstate(invalid="ignore"):
        moves = np.abs(np.diff(signal.take(places, mode="clip"))).max(axis=1)
    return bool(np.sum(moves > abs(signal[step] - signal[step - 1]) / 2) >= 2)


def _is_pop(signal: np.ndarray, second: float, steps: np.ndarray, step: int) -> bool:
    """Whether what follows a step is the heart's own signal only once a decay is taken out.

    After lost samples, the signal goes on from another point of the cycle, and so is like some
    stretch of the cycles nearby. That a step soon dies away does not tell the two apart, since
    so does a jump onto a QRS complex or a T wave.
    """
    size = round(AFTERMATH_S * second)
    first = max(0, step - round(CYCLES_S * second))
    around = signal[first : step + round(CYCLES_S * second)].astype(float)
    aftermath = around[step - first :][:size]
    starts = first + np.arange(len(around) - size + 1)
    steps_within = np.searchsorted(steps, starts + size) - np.searchsorted(steps, starts - size)
    if len(aftermath) < size:
        return False
    stride = max(1, round(second / 250))  # finer detail would only cost time
    stretches = sliding_window_view(around, size)[::stride, ::stride][steps_within[::stride] == 0]
    stretches = stretches[np.isfinite(stretches).all(axis=1)]
    if not len(stretches):
        return False
    seconds = np.arange(0, size, stride) / second
    decays = (aftermath[0] - signal[step - 1]) * np.exp(-seconds / DECAYS_S[:, None])
    readings = np.vstack([aftermath[::stride], aftermath[::stride] - decays])
    misfits = _least_distances(readings, stretches)
    return bool(misfits[1:].min() < POP_MISFIT * misfits[0])


def _least_distances(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The squared distance from each row to the nearest of `others`, whatever their baselines."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    others = others - others.mean(axis=1, keepdims=True)
    squares = dot_rows(rows, rows)[:, None] + dot_rows(others, others) - 2 * rows @ others.T
    return squares.min(axis=1)

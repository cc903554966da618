"""Evidence for the peaks that a first review leaves open: does this wave come again, and where?

A small beat in bigeminy is unlike its neighbours, as a twitch is. But it comes again in other
cycles, which a twitch does not; and it has a T wave after it and no double just before each
larger beat, which tells it from a blocked P wave.
"""

from enum import IntEnum

import numpy as np

from ecgstudy.dsp.pan_tompkins import Peaks, Stages
from ecgstudy.support.compiled import compiled


class Input(IntEnum):
    """The place of each input in a row. A *twin* is the most similar peak of a similar height."""

    DISTANCE_TO_EARLIER_TWIN = 0
    DISTANCE_TO_LATER_TWIN = 1
    DISTANCE_TO_EARLIER_P_WAVE = 2
    DISTANCE_TO_LATER_P_WAVE = 3
    EARLIER_TWIN_MISTIMING = 4
    LATER_TWIN_MISTIMING = 5
    P_WAVE_SHARE = 6
    T_WAVE_SHARE = 7
    NARROWNESS = 8
    T_WAVE_OVER_BOTH = 9


RECURRENCE = len(Input)
TWIN_REACH_S = 5.0
"""Two rounds of bigeminy at 50 a minute."""
HALF_WAVE_S = 0.06
"""Half of a P wave or of a wide QRS complex."""
P_WAVE_S = (-0.32, -0.11)
"""Where a conducted P wave peaks, from its beat, up to a first-degree block."""
T_WAVE_S = (0.13, 0.38)
"""Where a T wave rises or falls, from its beat."""
ROOM_S = (0.37, 0.28)
"""A rejected peak nearer than this to the beat before, or the next, is that beat's T or P wave."""
MIN_LOG_ODDS = -12.0
"""Below this lie most rejected peaks, and hardly a beat."""
SMALL = 0.6
"""Of the signal level. A beat that is lower may be a blocked P wave."""


def doubtful(peaks: Peaks, is_beat: np.ndarray, log_odds: np.ndarray, rate: float) -> np.ndarray:
    """Indices of small beats, and of rejected peaks that have room to be a beat."""
    return _doubtful(peaks.at, peaks.height < SMALL * peaks.signal_level, is_beat, log_odds, rate)


@compiled(fastmath=True)
def _doubtful(
    at: np.ndarray, is_small: np.ndarray, is_beat: np.ndarray, log_odds: np.ndarray, rate: float
) -> np.ndarray:
    cases = np.empty(len(at), np.int64)
    count = 0
    for c in range(len(at)):
        if is_beat[c]:
            wanted = is_small[c]
        else:
            wanted = log_odds[c] > MIN_LOG_ODDS
            for side in range(2):
                direction = 2 * side - 1
                room = ROOM_S[side] * rate
                j = c + direction
                while wanted and 0 <= j < len(at) and abs(at[j] - at[c]) < room:
                    wanted = not is_beat[j]
                    j = j + direction
        if wanted:
            cases[count] = c
            count += 1
    return cases[:count]


def recurrence(
    stages: Stages, peaks: Peaks, shapes: np.ndarray, is_beat: np.ndarray, cases: np.ndarray
) -> np.ndarray:
    """A row of `RECURRENCE` numbers for each of `cases`, none changed by gain or polarity."""
    return _recurrence(
        stages.reduced, stages.band, stages.rate, peaks.at, peaks.height, shapes, is_beat, cases
    )


@compiled(fastmath=True)
def _recurrence(
    raw: np.ndarray,
    band: np.ndarray,
    rate: float,
    at: np.ndarray,
    heights: np.ndarray,
    shapes: np.ndarray,
    is_beat: np.ndarray,
    cases: np.ndarray,
) -> np.ndarray:
    rows = np.empty((len(cases), RECURRENCE), np.float32)
    for r in range(len(cases)):
        c = cases[r]
        for side in range(2):
            direction = 2 * side - 1
            nearest = 1.0
            twin = c
            unlike_p = 1.0
            taller = 0
            j = c + direction
            while 0 <= j < len(at) and abs(at[j] - at[c]) < TWIN_REACH_S * rate:
                ratio = heights[j] / heights[c]
                if 0.5 < ratio < 2:
                    distance = 0.0
                    for k in range(shapes.shape[1]):
                        distance += (shapes[c, k] - ratio * shapes[j, k]) ** 2
                    if distance < nearest:
                        nearest = distance
                        twin = j
                if is_beat[j] and ratio > 1.5 and taller < 2:
                    unlike_p = min(unlike_p, unlike_p_wave(band, at[c], at[j], rate))
                    taller += 1
                j += direction
            rows[r, Input.DISTANCE_TO_EARLIER_TWIN.value + side] = np.sqrt(nearest)
            rows[r, Input.DISTANCE_TO_EARLIER_P_WAVE.value + side] = np.sqrt(unlike_p)
            # A twin of another cycle keeps the same time with the beat before it.
            lags = _since_beat(at, is_beat, c, rate) - _since_beat(at, is_beat, twin, rate)
            mistiming = 1.0 if twin == c else min(1.0, 5 * abs(lags))
            rows[r, Input.EARLIER_TWIN_MISTIMING.value + side] = mistiming
        own = _range(raw, at[c], -HALF_WAVE_S, HALF_WAVE_S, rate) + 1e-30
        before = _range(raw, at[c], P_WAVE_S[0], P_WAVE_S[1], rate)
        after = _range(raw, at[c], T_WAVE_S[0], T_WAVE_S[1], rate)
        wide = _range(raw, at[c], P_WAVE_S[1], T_WAVE_S[0], rate)
        rows[r, Input.P_WAVE_SHARE.value] = before / (before + own)
        rows[r, Input.T_WAVE_SHARE.value] = after / (after + own)
        rows[r, Input.NARROWNESS.value] = own / (wide + 1e-30)
        rows[r, Input.T_WAVE_OVER_BOTH.value] = after / (after + before + 1e-30)
        for k in range(RECURRENCE):
            rows[r, k] = 4 * rows[r, k] - 2  # the range of the other evidence
    return rows


@compiled(fastmath=True)
def _since_beat(at: np.ndarray, is_beat: np.ndarray, peak: int, rate: float) -> float:
    """Seconds since the beat before, up to `TWIN_REACH_S`."""
    j = peak - 1
    while j >= 0 and at[peak] - at[j] < TWIN_REACH_S * rate:
        if is_beat[j]:
            return (at[peak] - at[j]) / rate
        j -= 1
    return TWIN_REACH_S


@compiled(fastmath=True)
def unlike_p_wave(band: np.ndarray, wave: int, beat: int, rate: float) -> float:
    """The least squared distance from `wave` to what precedes `beat`, as a share of its power."""
    half = int(HALF_WAVE_S * rate + 0.5)
    least = 1.0
    if wave < half or wave + half >= len(band):
        return least
    for centre in range(max(half, beat + int(P_WAVE_S[0] * rate)), beat + int(P_WAVE_S[1] * rate)):
        distance = 0.0
        power = 1e-60
        for k in range(-half, half + 1):
            distance += (band[wave + k] - band[centre + k]) ** 2
            power += band[wave + k] ** 2
        least = min(least, distance / power)
    return least


@compiled(fastmath=True)
def _range(signal: np.ndarray, peak: int, from_s: float, to_s: float, rate: float) -> float:
    """Highest less lowest value between two times from `peak`; 0 beyond the ends."""
    first = max(0, peak + int(from_s * rate))
    last = min(len(signal) - 1, peak + int(to_s * rate))
    low = signal[min(first, len(signal) - 1)]
    high = low
    for j in range(first, last + 1):
        low = min(low, signal[j])
        high = max(high, signal[j])
    return high - low

"""Move each detection from the centre of its QRS complex to the complex's main peak.

A complex's *asymmetry* is (R - S) / (R + S), where R is its height and S its depth. It runs from 1
for a complex that points up to -1 for one that points down.
"""

import numpy as np

from ecgstudy.dsp.pan_tompkins import Stages
from ecgstudy.support.compiled import compiled

PEAK_REACH_S = 0.07
"""How far from the centre of a complex its main peak may lie."""
BASE_REACH_S = 0.12
"""How far from the centre the complex is surely over."""
POLARITY_BEATS = 20
"""The beats on each side whose mean asymmetry says which way the complexes point."""
HYSTERESIS = 0.15
"""That mean must pass zero by this much before the polarity changes, or it would flicker."""
OPPOSITE_ASYMMETRY = 0.3
OPPOSITE_GAP = 0.35
"""A beat takes the other polarity if its asymmetry is so far past zero, and past their mean."""
SMOOTHING_S = 0.015
"""Enough to keep noise from choosing the peak sample, and less than the tip of an R wave."""
CLOSEST_S = 0.12
"""Two beats that are moved closer than this are one complex."""


def place_on_peaks(
    signal: np.ndarray, human_fs: float, stages: Stages, centres: np.ndarray
) -> np.ndarray:
    """The sample of each complex's main peak. `centres` are at the working rate of `stages`."""
    rough = np.empty((len(centres), 2), np.int64)
    _main_peaks(stages.reduced, stages.band, centres, stages.rate, rough)
    return _refine(signal, rough, stages.step, human_fs)


@compiled
def _main_peaks(
    reduced: np.ndarray, band: np.ndarray, centres: np.ndarray, rate: float, chosen: np.ndarray
) -> None:
    """Fill `chosen` with the (position, sign) of each complex's main peak, at the working rate.

    Where R and S are of a size, taking the larger would hop between them and add a false RR
    variation. So a beat follows its neighbours unless its other peak is far larger.
    """
    reach = max(1, round(PEAK_REACH_S * rate))
    wide = round(BASE_REACH_S * rate)
    length = len(band)
    asymmetry = np.empty(len(centres))
    opening = 0.0
    for b in range(len(centres)):
        centre = centres[b]
        first = max(0, centre - wide)
        last = min(length - 1, centre + wide)
        tilt = (reduced[last] - reduced[first]) / (last - first)
        top = -np.inf
        bottom = np.inf
        for j in range(max(0, centre - reach), min(length, centre + reach + 1)):
            # The band-passed part keeps a drifting baseline or a tall T wave from winning.
            value = reduced[j] - reduced[first] - tilt * (j - first) + band[j]
            if value > top:
                top = value
                chosen[b, 0] = j
            if value < bottom:
                bottom = value
                chosen[b, 1] = j
        height = max(top, 0.0)
        depth = max(-bottom, 0.0)
        asymmetry[b] = (height - depth) / (height + depth + 1e-300)
        if b < 3 * POLARITY_BEATS:
            opening += asymmetry[b]

    polarity = 1 if opening >= 0 else -1
    for b in range(len(centres)):
        first = max(0, b - POLARITY_BEATS)
        last = min(len(centres), b + POLARITY_BEATS + 1)
        around = 0.0
        for j in range(first, last):
            around += asymmetry[np.uint64(j)]
        around /= last - first
        if around * polarity < -HYSTERESIS:
            polarity = -polarity
        sign = polarity
        if asymmetry[b] * polarity < min(-OPPOSITE_ASYMMETRY, around * polarity - OPPOSITE_GAP):
            sign = -polarity
        if sign < 0:
            chosen[b, 0] = chosen[b, 1]
        chosen[b, 1] = sign


@compiled
def _refine(signal: np.ndarray, rough: np.ndarray, step: int, human_fs: float) -> np.ndarray:
    """The extreme sample near each rough position, once smoothed."""
    half = int(SMOOTHING_S / 2 * human_fs)
    length = len(signal)
    beats = np.empty(len(rough), np.int64)
    count = 0
    for b in range(len(rough)):
        position = rough[b, 0]
        sign = rough[b, 1]
        first = max(0, (position - 1) * step)
        last = min(length, (position + 2) * step)
        best = -np.inf
        place = position * step
        # Of equal samples the first wins, whatever rounding a change of unit has brought.
        tie = 1e-6 * abs(signal[last - 1] - signal[first]) + 1e-12 * abs(signal[first])
        if not np.isfinite(tie):
            tie = 0.0
        for j in range(first, last):
            total = 0.0
            for k in range(-half, half + 1):
                total += (half + 1 - abs(k)) * signal[min(max(j + k, 0), length - 1)]
            total *= sign / (half + 1) ** 2
            if np.isfinite(total) and not total <= best + tie:
                best = total
                place = j
        if count == 0 or place - beats[count - 1] > CLOSEST_S * human_fs:
            beats[count] = place
            count += 1
    return beats[:count]

"""The 30 inputs from which the networks judge a candidate peak. Gain and polarity change none.

The plain numbers in this file only bring the inputs to a common range. The weights depend on them.
"""

from enum import IntEnum

import numpy as np

from ecgstudy.dsp.medians import running_median_of_positive
from ecgstudy.dsp.pan_tompkins import Peaks, Stages
from ecgstudy.support.compiled import compiled

NEIGHBOURS = 4
"""Beats on each side that a peak is compared with."""
_POINTS = 16
_SPACING_S = 0.0125
"""A peak's shape spans 0.2 s."""


class Input(IntEnum):
    """The place of each input in a row. "Over" is `_contrast`, a bounded form of the log ratio.

    "Usual" means among the beats nearby. Where two inputs are a pair, the earlier side comes first.
    Compiled code indexes by `.value`, since Numba before 0.68 takes no member as an index.
    """

    # The peak's energy, against Pan-Tompkins's levels
    HEIGHT_OVER_SIGNAL_LEVEL = 0
    HEIGHT_OVER_LEVEL_BEFORE = 1
    HEIGHT_OVER_LEVEL_AFTER = 2
    HEIGHT_OVER_NOISE_LEVEL = 3
    SIGNAL_OVER_NOISE_LEVEL = 4
    # The rhythm around it
    USUAL_RR = 5
    RR_SPREAD = 6
    USUAL_SIMILARITY = 7
    # Its sizes, in the order of `describe`: less the usual ones, then as they are
    RELATIVE_LOG_HEIGHT = 8
    RELATIVE_LOG_SLOPE = 9
    RELATIVE_LOG_RANGE = 10
    LOG_SLOPE = 11
    LOG_RANGE = 12
    BASELINE_STEP = 13
    # Against the beat on each side
    HEIGHT_OVER_PREVIOUS = 14
    HEIGHT_OVER_NEXT = 15
    SLOPE_OVER_PREVIOUS = 16
    SLOPE_OVER_NEXT = 17
    TIME_SINCE_PREVIOUS = 18
    TIME_TO_NEXT = 19
    TIME_SINCE_OVER_RR = 20
    TIME_TO_OVER_RR = 21
    BOTH_TIMES_OVER_RR = 22
    # The cosine similarity of its shape to those of the beats nearby
    BEST_SIMILARITY = 23
    MEAN_SIMILARITY = 24
    # Against the other peaks nearby, whether or not they count as beats
    HEIGHT_OVER_TALLEST_BEFORE = 25
    HEIGHT_OVER_TALLEST_AFTER = 26
    REJECTED_ENERGY = 27
    # The decision so far, and the best similarity on a scale that spreads the values near 1
    IS_BEAT = 28
    STRETCHED_SIMILARITY = 29


INPUT_COUNT = len(Input)


def describe(stages: Stages, peaks: Peaks) -> tuple[np.ndarray, np.ndarray]:
    """Each peak's band-passed shape at unit length, and four of its sizes.

    The sizes are the log of its height, the logs of its slope and of its range over that height,
    and the share of that range by which the baseline steps across it.
    """
    signals = (stages.reduced, stages.band, stages.energy)
    return _describe(*signals, stages.rate, peaks.at, peaks.height, peaks.slope)


@compiled(fastmath=True)
def _describe(
    raw: np.ndarray,
    band: np.ndarray,
    energy: np.ndarray,
    rate: float,
    at: np.ndarray,
    heights: np.ndarray,
    slopes: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    length = len(band)
    shapes = np.empty((len(at), _POINTS), np.float32)
    sizes = np.empty((len(at), 4), np.float32)
    reach = max(2, round(0.08 * rate))
    for peak in range(len(at)):
        i = at[peak]
        centre = float(i)
        if 0 < i < length - 1:  # the top of a parabola, since a sample is a tenth of a QRS complex
            left = energy[i - 1]
            top = energy[i]
            right = energy[i + 1]
            centre += 0.5 * (right - left) / max(2 * top - left - right, 1e-6 * top)
        power = 1e-35
        for k in range(_POINTS):
            position = centre + (k - (_POINTS - 1) / 2) * _SPACING_S * rate
            position = min(max(position, 0), length - 1.001)
            j = int(position)
            shapes[peak, k] = band[j] + (position - j) * (band[j + 1] - band[j])
            power += shapes[peak, k] ** 2
        gain = 1 / np.sqrt(power)
        for k in range(_POINTS):
            shapes[peak, k] *= gain

        first = max(0, i - reach)
        last = min(length - 1, i + reach)
        low = raw[first]
        high = raw[first]
        for j in range(first, last + 1):
            low = min(low, raw[j])
            high = max(high, raw[j])
        height = heights[peak]
        sizes[peak, 0] = np.log(height)
        sizes[peak, 1] = np.log(slopes[peak] / height + 0.01)
        sizes[peak, 2] = np.log(30 * (high - low) / height + 0.01)
        sizes[peak, 3] = abs(raw[last] - raw[first]) / (high - low + 1e-30)
    return shapes, sizes


def evidence(
    peaks: Peaks,
    shapes: np.ndarray,
    traits: np.ndarray,
    is_beat: np.ndarray,
    rate: float,
    cases: np.ndarray,
) -> np.ndarray:
    """A row of each `Input` for each peak in `cases`. `shapes` and `traits` are from `describe`."""
    beats = is_beat.nonzero()[0]
    seconds = peaks.at * (1 / rate)
    rr = seconds[beats[1:]] - seconds[beats[:-1]]
    rows = np.zeros((len(cases), INPUT_COUNT), np.float32)
    # Each beat's best similarity to its neighbours, which is found when first needed.
    similarities = np.full(len(beats), -1.0)
    # The median interval around each beat, and around the end.
    median_rr = running_median_of_positive(rr, NEIGHBOURS + 1, NEIGHBOURS - 1, len(beats) + 1)
    _fill_rows(
        (seconds, peaks.height, peaks.slope),
        (peaks.signal_level, peaks.noise_level, peaks.level_before, peaks.level_after),
        shapes,
        traits,
        is_beat,
        cases,
        beats,
        rr,
        median_rr,
        similarities,
        rows,
    )
    return rows


@compiled(fastmath=True)
def _fill_rows(
    peaks: tuple[np.ndarray, ...],
    levels: tuple[np.ndarray, ...],
    shapes: np.ndarray,
    sizes: np.ndarray,
    is_beat: np.ndarray,
    cases: np.ndarray,
    beats: np.ndarray,
    rr: np.ndarray,
    median_rr: np.ndarray,
    similarities: np.ndarray,
    rows: np.ndarray,
) -> None:
    """One function, since a compiled call that passes arrays costs more than these sums."""
    seconds, heights, slopes = peaks
    signal_levels, noise_levels, levels_before, levels_after = levels
    count = len(beats)
    usual_sizes = np.empty(3)
    usual_rr = 1.0
    rr_spread = 0.0
    usual_similarity = 0.0
    measured_at = -1  # the beat around which those four were last measured
    b = 0  # the first beat at or after the peak
    for r in range(len(cases)):
        peak = cases[r]
        while b < count and beats[b] < peak:
            b += 1
        if b != measured_at:
            measured_at = b
            first = max(0, b - NEIGHBOURS - 1)
            last = min(count, b + NEIGHBOURS + 1)
            usual_rr = median_rr[b] if last - first > 1 else 1.0
            rr_spread = 0.0
            for j in range(first, last - 1):
                rr_spread += abs(_contrast(rr[j], usual_rr)) / (last - first - 1)
            usual_similarity = 0.0
            for t in range(3):
                usual_sizes[t] = 0
            for j in range(first, last):
                if similarities[j] < 0:
                    similarities[j] = 0
                    for other in range(max(0, j - 2), min(count, j + 3)):
                        if other != j:
                            similarity = _cosine(shapes, beats[j], beats[other])
                            similarities[j] = max(similarities[j], similarity)
                usual_similarity += similarities[j] / (last - first)
                for t in range(3):
                    usual_sizes[t] += sizes[beats[j], t] / (last - first)

        row = rows[r]
        height = heights[peak]
        signal_level = signal_levels[peak]
        noise_level = noise_levels[peak]
        row[Input.HEIGHT_OVER_SIGNAL_LEVEL.value] = _contrast(height, signal_level)
        row[Input.HEIGHT_OVER_LEVEL_BEFORE.value] = _contrast(height, levels_before[peak])
        row[Input.HEIGHT_OVER_LEVEL_AFTER.value] = _contrast(height, levels_after[peak])
        row[Input.HEIGHT_OVER_NOISE_LEVEL.value] = _contrast(height, 4 * noise_level)
        row[Input.SIGNAL_OVER_NOISE_LEVEL.value] = _contrast(signal_level, 8 * noise_level)
        row[Input.USUAL_RR.value] = _contrast(usual_rr, 0.8)
        row[Input.RR_SPREAD.value] = rr_spread
        row[Input.USUAL_SIMILARITY.value] = usual_similarity
        for t in range(3):
            relative = sizes[peak, t] - usual_sizes[t] if count else 0.0
            row[Input.RELATIVE_LOG_HEIGHT.value + t] = min(max(relative, -3), 3)
            row[Input.LOG_SLOPE.value + t] = min(sizes[peak, 1 + t], 3)

        following = b + 1 if is_beat[peak] else b
        both_times = 0.0
        for side in range(2):
            j = following if side else b - 1
            apart = max(usual_rr, 0.6)  # at the ends, as if the rhythm went on
            if 0 <= j < count:
                beat = beats[j]
                apart = abs(seconds[peak] - seconds[beat])
                row[Input.HEIGHT_OVER_PREVIOUS.value + side] = _contrast(height, heights[beat])
                slope_contrast = _contrast(slopes[peak], slopes[beat])
                row[Input.SLOPE_OVER_PREVIOUS.value + side] = slope_contrast
            row[Input.TIME_SINCE_PREVIOUS.value + side] = _contrast(apart, 0.35)
            row[Input.TIME_SINCE_OVER_RR.value + side] = _contrast(apart, usual_rr)
            both_times += apart
        row[Input.BOTH_TIMES_OVER_RR.value] = _contrast(both_times, usual_rr)

        best_similarity = np.float32(-1)
        for k in range(NEIGHBOURS):
            for j in (b - 1 - k, following + k):
                if 0 <= j < count:
                    similarity = _cosine(shapes, peak, beats[j])
                    best_similarity = max(best_similarity, similarity)
                    row[Input.MEAN_SIMILARITY.value] += similarity / (2 * NEIGHBOURS)
        row[Input.BEST_SIMILARITY.value] = best_similarity

        for side in range(2):
            direction = 2 * side - 1
            j = peak + direction
            tallest = 0.0
            while 0 <= j < len(seconds) and abs(seconds[j] - seconds[peak]) < 0.8:
                if abs(seconds[j] - seconds[peak]) < 0.3:
                    tallest = max(tallest, heights[j])
                if not is_beat[j]:
                    row[Input.REJECTED_ENERGY.value] += min(heights[j] / height, 1.5) ** 2 / 4
                j += direction
            row[Input.HEIGHT_OVER_TALLEST_BEFORE.value + side] = _contrast(height, tallest)
        row[Input.IS_BEAT.value] = is_beat[peak]
        row[Input.STRETCHED_SIMILARITY.value] = 0.03 / (1.02 - best_similarity)


@compiled(fastmath=True)
def _cosine(shapes: np.ndarray, a: int, b: int) -> np.float32:
    """`dsp.similarity.dot_rows` of two rows, in a form that a compiled loop can call."""
    total = np.float32(0)
    for k in range(_POINTS):
        total += shapes[a, k] * shapes[b, k]
    return total


@compiled(fastmath=True)
def _contrast(a: float, b: float) -> float:
    """Like log(a / b) near 1, but bounded and cheaper."""
    return 2 * (a - b) / (a + b + 1e-30)

"""Pan and Tompkins's (1985) QRS detector, rearranged for recordings that are already on disk.

Departures: the filters are symmetric, so nothing is delayed; they run at about 120 Hz; and the
signal and noise levels are medians of the seconds on both sides of a peak, not running averages
of the past, so that one artefact cannot raise the threshold over what follows.

Times here are human seconds: `rate` is samples a second after scaling a species to a human.
"""

import functools
from typing import NamedTuple

import numpy as np

from ecgstudy.dsp.medians import running_median_of_positive
from ecgstudy.support.compiled import compiled, read_only

WORKING_RATE_HZ = 120.0
"""Six samples a cycle at the top of the band. More would cost time and find no more beats."""
BAND_HZ = (5.0, 20.0)
"""Where a QRS complex has more power than T waves, drift and muscle."""
INTEGRATION_S = 0.16
"""The widest complex, so that each makes one lump of energy."""
REFRACTORY_S = 0.2
"""The ventricles cannot fire again sooner."""

# A peak this soon after a beat, with less than this share of its slope, is its T wave.
T_WAVE_S = 0.36
T_WAVE_SLOPE = 0.5

# After this many usual intervals a beat was missed: look again at this share of the threshold.
SEARCH_BACK_RR = 1.66
SEARCH_BACK_SHARE = 0.5

# Beats in the usual interval, and the most that one counts for, so that a pause is forgotten.
RR_MEMORY = 8
LONGEST_RR_S = 2.5

QRS_REACH_S = 0.06
"""Half a wide complex."""
RIPPLE = 0.04
"""Of the signal level. No rule or review would take a lower peak for a beat."""
THRESHOLD = 0.35
"""Of the way from noise level to signal level, in amplitude."""
BLOCK_S = 1.5
"""Long enough to hold a beat at 40 a minute."""
BLOCKS_EACH_SIDE = 4
"""A median of nine blocks outvotes six seconds of artefact."""


class Stages(NamedTuple):
    """The signal at each stage, one value for every `step` samples of the input."""

    step: int
    rate: float
    reduced: np.ndarray
    band: np.ndarray
    energy: np.ndarray


class Peaks(NamedTuple):
    """Peaks of the energy, as amplitudes, with the levels around each."""

    at: np.ndarray
    height: np.ndarray
    slope: np.ndarray
    signal_level: np.ndarray
    noise_level: np.ndarray
    level_before: np.ndarray
    level_after: np.ndarray


def filter_stages(signal: np.ndarray, human_fs: float, gaps: np.ndarray) -> Stages:
    """Reduce the rate, band-pass, then differentiate, square and integrate."""
    step = max(1, int(human_fs / WORKING_RATE_HZ + 0.05))
    rate = human_fs / step
    band_taps, window = _taps(rate)
    reduced = _reduce(read_only(signal), step, gaps)
    band = smooth(reduced, band_taps)
    return Stages(step, rate, reduced, band, smooth(_squared_slope(band, rate), window))


@functools.cache
def _taps(rate: float) -> tuple[np.ndarray, np.ndarray]:
    def lowpass(corner_hz: float) -> np.ndarray:
        seconds = np.arange(-round(0.1 * rate), round(0.1 * rate) + 1) / rate
        taps = np.sinc(2 * min(corner_hz, rate / 2) * seconds) * np.hanning(len(seconds) + 2)[1:-1]
        return taps / taps.sum()

    window = np.hanning(2 * round(INTEGRATION_S * rate / 2) + 3)[1:-1]
    band = lowpass(BAND_HZ[1]) - lowpass(BAND_HZ[0])
    return band.astype(np.float32), (window / window.sum()).astype(np.float32)


@compiled
def _reduce(signal: np.ndarray, step: int, gaps: np.ndarray) -> np.ndarray:
    """Means of `step` samples. Gaps are held level and rejoined without a jump."""
    reduced = np.empty(len(signal) // step, np.float32)
    offset = 0.0
    last = 0.0
    rejoin = True
    i = 0
    for gap in range(len(gaps) + 1):
        begin = gaps[gap, 0] // step if gap < len(gaps) else len(reduced)
        end = -(-gaps[gap, 1] // step) if gap < len(gaps) else len(reduced)
        while i < min(begin, len(reduced)):
            total = 0.0
            for k in range(step):
                total += signal[np.uint64(i * step + k)]
            if np.isfinite(total):
                if rejoin:
                    offset = total - last
                    rejoin = False
                last = total - offset
            reduced[i] = last * (1 / step)
            i += 1
        for j in range(i, min(end, len(reduced))):
            reduced[j] = last * (1 / step)
        i = max(i, end)
        rejoin = True
    return reduced


@compiled(fastmath={"contract"})
def smooth(values: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """A centred FIR filter with the ends held, in blocks that stay in the processor's cache."""
    half = len(taps) // 2
    size = 2048
    n = len(values)
    out = np.empty(n, np.float32)
    padded = np.empty(size + 2 * half, np.float32)
    for start in range(0, n, size):
        block = out[start : start + size]
        if start >= half and start + size + half <= n:
            source = values[start - half : start + size + half]
        else:
            source = padded
            for i in range(len(block) + 2 * half):
                source[i] = values[min(max(start + i - half, 0), n - 1)]
        for i in range(len(block)):
            block[i] = 0
        fours = len(taps) // 4 * 4
        for k in range(0, fours, 4):  # which saves three loads and stores in four
            x = source[k:]
            a = taps[k]
            b = taps[k + 1]
            c = taps[k + 2]
            d = taps[k + 3]
            for i in range(len(block)):
                block[i] = block[i] + a * x[i] + b * x[i + 1] + c * x[i + 2] + d * x[i + 3]
        for k in range(fours, len(taps)):
            shifted = source[k:]
            tap = taps[k]
            for i in range(len(block)):
                block[i] += tap * shifted[i]
    return out


def _squared_slope(band: np.ndarray, rate: float) -> np.ndarray:
    slope = np.zeros(len(band), np.float32)
    np.subtract(band[2:], band[:-2], out=slope[1:-1])
    slope *= np.float32(rate / 2)
    return np.square(slope, out=slope)


def find_peaks(stages: Stages, dead: np.ndarray) -> Peaks:
    """Energy peaks outside `dead`, rows of (start, stop) at the working rate."""
    energy = stages.energy
    rate = stages.rate
    size = round(BLOCK_S * stages.rate)
    blocks = max(1, round(len(energy) / size))
    at = np.empty(len(energy) // 2 + 1, np.int64)
    tallies = np.zeros((3, blocks))
    at = at[: _maxima(energy, dead, size, at, *tallies)]
    levels = _levels(np.sqrt(tallies[0]), tallies[1] / np.maximum(tallies[2], 1))
    block = np.minimum(at // size, blocks - 1)
    floor = np.where(levels[0] > 0, (RIPPLE * np.minimum(levels[2], levels[3])) ** 2, np.inf)
    kept = energy[at] > floor[block]
    at = at[kept]
    slope = _steepest(stages.reduced, at, max(1, round(QRS_REACH_S * rate))) * rate
    return Peaks(
        at, np.sqrt(energy[at], dtype=np.float64), slope, *levels.take(block[kept], axis=1)
    )


@compiled
def _maxima(
    energy: np.ndarray,
    dead: np.ndarray,
    size: int,
    at: np.ndarray,
    tallest: np.ndarray,
    quiet: np.ndarray,
    troughs: np.ndarray,
) -> int:
    """Fill `at` and count it; for each block, its top peak and its troughs' sum and number."""
    n = len(energy)
    blocks = len(tallest)
    count = 0
    gap = 0
    i = 0
    while i < n:
        while i + 1 < n and energy[i + 1] <= energy[i]:
            i += 1
            if i == 1 and energy[0] > energy[1]:  # a beat on the very edge
                at[0] = 0
                count = int(len(dead) == 0 or dead[0, 0] > 0)
        trough = energy[i]
        if i + 1 == n:
            break
        while i + 1 < n and not energy[i + 1] <= energy[i]:
            i += 1
        while gap < len(dead) and dead[gap, 1] <= i:
            gap += 1
        if gap == len(dead) or i < dead[gap, 0]:
            block = min(i // size, blocks - 1)
            tallest[block] = max(tallest[block], energy[i])
            quiet[block] += np.sqrt(trough)
            troughs[block] += 1
            at[count] = i
            count += 1
    return count


def _levels(tallest: np.ndarray, quiet: np.ndarray) -> np.ndarray:
    """For each block, the four levels of `Peaks`."""
    blocks = len(tallest)
    return np.array(
        [
            running_median_of_positive(tallest, BLOCKS_EACH_SIDE, BLOCKS_EACH_SIDE, blocks),
            running_median_of_positive(quiet, 1, 1, blocks),
            running_median_of_positive(tallest, BLOCKS_EACH_SIDE, 0, blocks),
            running_median_of_positive(tallest, 0, BLOCKS_EACH_SIDE, blocks),
        ]
    )


@compiled
def _steepest(signal: np.ndarray, at: np.ndarray, reach: int) -> np.ndarray:
    steps = np.empty(len(at))
    for c in range(len(at)):
        steepest = np.float32(0)
        for j in range(max(1, at[c] - reach), min(len(signal), at[c] + reach + 1)):
            steepest = max(steepest, abs(signal[np.uint64(j)] - signal[np.uint64(j - 1)]))
        steps[c] = steepest
    return steps


def thresholds(peaks: Peaks) -> np.ndarray:
    return peaks.noise_level + THRESHOLD * (peaks.signal_level - peaks.noise_level)


def decide(peaks: Peaks, rate: float) -> np.ndarray:
    """Pan and Tompkins's rules: threshold, refractory period, T-wave test and search-back.

    Parameters
    ----------
    peaks : Peaks
        The candidates, from ``energy_peaks``.
    rate : float
        The working rate of their ``Stages``, in Hz.

    Returns
    -------
    numpy.ndarray of bool
        Whether each peak is a beat.
    """
    is_beat = np.zeros(len(peaks.at), np.bool_)
    _decide(peaks.at / rate, peaks.height, peaks.slope, thresholds(peaks), is_beat)
    return is_beat


@compiled
def _decide(
    seconds: np.ndarray,
    height: np.ndarray,
    slope: np.ndarray,
    needed: np.ndarray,
    is_beat: np.ndarray,
) -> None:
    last = -1
    usual_rr = 1.0
    for c in range(len(seconds)):
        if height[c] <= needed[c]:
            continue
        if last >= 0:
            since = seconds[c] - seconds[last]
            if since < REFRACTORY_S:
                if height[c] > height[last]:
                    is_beat[last] = False
                    is_beat[c] = True
                    last = c
                continue
            if since < T_WAVE_S and slope[c] < T_WAVE_SLOPE * slope[last]:
                continue
            if since > SEARCH_BACK_RR * usual_rr:
                best = -1
                for m in range(last + 1, c):
                    clear = seconds[last] + T_WAVE_S < seconds[m] < seconds[c] - REFRACTORY_S
                    taller = best < 0 or height[m] > height[best]
                    if clear and taller and height[m] > SEARCH_BACK_SHARE * needed[m]:
                        best = m
                if best >= 0:
                    is_beat[best] = True
                    since = since / 2
            usual_rr += (min(since, LONGEST_RR_S) - usual_rr) / RR_MEMORY
        is_beat[c] = True
        last = c

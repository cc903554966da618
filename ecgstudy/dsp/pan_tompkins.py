"""Pan and Tompkins's (1985) QRS detector, rearranged for recordings that are already on disk.

Departures: the filters are symmetric, so nothing is delayed; they run at about 120 Hz; and the
signal and noise levels are medians of the seconds on both sides of a peak, not running averages
of the past, so that one artefact cannot raise the threshold over what follows.

Times here are human seconds: `rate` is samples a second after scaling a species to a human.
"""

import functools
from typing import NamedTuple

import numpy as np
from numba import njit

WORKING_RATE_HZ = 120.0
BAND_HZ = (5.0, 20.0)
INTEGRATION_S = 0.16
REFRACTORY_S = 0.2
T_WAVE_S = 0.36
SEARCH_BACK_RR = 1.66
THRESHOLD = 0.35
"""Of the way from noise level to signal level, in amplitude."""
BLOCK_S = 1.5
"""Long enough to hold a beat at 40 a minute."""
BLOCKS_EACH_SIDE = 4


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
    reduced = _reduce(signal, step, gaps)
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


@njit(cache=True)
def _reduce(signal: np.ndarray, step: int, gaps: np.ndarray) -> np.ndarray:
    """Means of `step` samples. Gaps are held level and rejoined without a jump."""
    reduced = np.empty(len(signal) // step, np.float32)
    offset, last, rejoin, i = 0.0, 0.0, True, 0
    for gap in range(len(gaps) + 1):
        begin = gaps[gap, 0] // step if gap < len(gaps) else len(reduced)
        end = -(-gaps[gap, 1] // step) if gap < len(gaps) else len(reduced)
        while i < min(begin, len(reduced)):
            total = 0.0
            for k in range(step):
                total += signal[np.uint64(i * step + k)]
            if np.isfinite(total):
                if rejoin:
                    offset, rejoin = total - last, False
                last = total - offset
            reduced[i] = last * (1 / step)
            i += 1
        reduced[i:end] = last * (1 / step)
        i, rejoin = max(i, end), True
    return reduced


@njit(cache=True, fastmath=True)
def smooth(values: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """A centred FIR filter with the ends held, in blocks that stay in the processor's cache."""
    half, size, n = len(taps) // 2, 2048, len(values)
    out = np.zeros(n, np.float32)
    padded = np.empty(size + 2 * half, np.float32)
    for start in range(0, n, size):
        block = out[start : start + size]
        if start >= half and start + size + half <= n:
            source = values[start - half : start + size + half]
        else:
            source = padded
            for i in range(len(block) + 2 * half):
                source[i] = values[min(max(start + i - half, 0), n - 1)]
        for k in range(len(taps)):
            shifted, tap = source[k:], taps[k]
            for i in range(len(block)):
                block[i] += tap * shifted[i]
    return out


@njit(cache=True, fastmath=True)
def _squared_slope(band: np.ndarray, rate: float) -> np.ndarray:
    squared = np.zeros(len(band), np.float32)
    inner, ahead, gain = squared[1:], band[2:], np.float32(rate / 2)
    for i in range(len(ahead)):
        inner[i] = ((ahead[i] - band[i]) * gain) ** 2
    return squared


@njit(cache=True)
def median(values: np.ndarray, scratch: np.ndarray) -> float:
    """Of a handful of positive values, ignoring zeros; 0 if none. Allocates nothing."""
    count = 0
    for value in values:
        if value > 0:
            place = count
            while place and scratch[place - 1] > value:
                scratch[place] = scratch[place - 1]
                place -= 1
            scratch[place] = value
            count += 1
    return (scratch[(count - 1) // 2] + scratch[count // 2]) / 2 if count else 0.0


@njit(cache=True)
def find_peaks(stages: Stages, dead: np.ndarray) -> Peaks:
    """Energy peaks outside `dead`, rows of (start, stop) at the working rate."""
    energy, rate, n = stages.energy, stages.rate, len(stages.energy)
    size, reach = round(BLOCK_S * rate), max(1, round(0.06 * rate))
    blocks = max(1, round(n / size))
    tallest, quiet, troughs = np.zeros(blocks), np.zeros(blocks), np.zeros(blocks)
    at = np.empty(n // 2 + 1, np.int64)
    count, gap, i = 0, 0, 0
    while i < n:
        while i + 1 < n and energy[i + 1] <= energy[i]:
            i += 1
            if i == 1 and energy[0] > energy[1]:  # a beat on the very edge
                at[0], count = 0, int(len(dead) == 0 or dead[0, 0] > 0)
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
    tallest, quiet = np.sqrt(tallest), quiet / np.maximum(troughs, 1)

    levels, scratch = np.empty((4, blocks)), np.empty(2 * BLOCKS_EACH_SIDE + 1)
    for b in range(blocks):
        first, last = max(0, b - BLOCKS_EACH_SIDE), b + BLOCKS_EACH_SIDE + 1
        levels[0, b] = median(tallest[first:last], scratch)
        levels[1, b] = median(quiet[max(0, b - 1) : b + 2], scratch)
        levels[2, b] = median(tallest[first : b + 1], scratch)
        levels[3, b] = median(tallest[b:last], scratch)

    kept = 0
    for c in range(count):  # drop the ripples that no rule would take for a beat
        i = at[c]
        b = min(i // size, blocks - 1)
        if energy[i] > (0.04 * min(levels[2, b], levels[3, b])) ** 2 and levels[0, b] > 0:
            at[kept] = i
            kept += 1
    at = at[:kept].copy()
    slope = np.zeros(kept)
    for c in range(kept):
        i = at[c]
        for j in range(max(1, i - reach), min(n, i + reach + 1)):
            slope[c] = max(slope[c], abs(stages.reduced[j] - stages.reduced[j - 1]) * rate)
    local = levels[:, np.minimum(at // size, blocks - 1)]
    height = np.sqrt(energy[at].astype(np.float64))
    return Peaks(
        at, height, slope, local[0].copy(), local[1].copy(), local[2].copy(), local[3].copy()
    )


@njit(cache=True)
def thresholds(peaks: Peaks) -> np.ndarray:
    return peaks.noise_level + THRESHOLD * (peaks.signal_level - peaks.noise_level)


@njit(cache=True)
def decide(peaks: Peaks, rate: float) -> np.ndarray:
    """Which peaks are beats, by threshold, refractory period, T-wave test and search-back."""
    seconds, needed = peaks.at / rate, thresholds(peaks)
    is_beat = np.zeros(len(seconds), np.bool_)
    last, usual_rr = -1, 1.0
    for c in range(len(seconds)):
        if peaks.height[c] <= needed[c]:
            continue
        if last >= 0:
            since = seconds[c] - seconds[last]
            if since < REFRACTORY_S:
                if peaks.height[c] > peaks.height[last]:
                    is_beat[last], is_beat[c], last = False, True, c
                continue
            if since < T_WAVE_S and peaks.slope[c] < 0.5 * peaks.slope[last]:
                continue
            if since > SEARCH_BACK_RR * usual_rr:
                best = -1
                for m in range(last + 1, c):
                    clear = seconds[last] + T_WAVE_S < seconds[m] < seconds[c] - REFRACTORY_S
                    taller = best < 0 or peaks.height[m] > peaks.height[best]
                    if clear and taller and peaks.height[m] > needed[m] / 2:
                        best = m
                if best >= 0:
                    is_beat[best], since = True, since / 2
            usual_rr += (min(since, 2.5) - usual_rr) / 8
        is_beat[c], last = True, c
    return is_beat

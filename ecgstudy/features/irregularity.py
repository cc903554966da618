"""Measures made for RR intervals, in seconds: Lorenz and Poincaré plots, density, spectrum."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage

from ecgstudy.dsp.medians import median
from ecgstudy.support.compiled import compiled

# The Lorenz plot's grid, which reaches 0.6 s each way.
BIN_S = 0.04
BINS = 30

ORIGIN_S = 0.02
"""Changes no larger than this are a steady rhythm."""
OUTLIER_S = 1.5
"""A larger change is a missed beat or a pause, and is left out."""

# Changes grow with the interval, so they are doubled when it is short and halved when long.
SHORT_RR_S = 0.5
LONG_RR_S = 1.0

# The conventional bands of heart-rate variability: blood-pressure control, and breathing.
LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.4)


class Lorenz(NamedTuple):
    """Sarkar's (2008) counts."""

    af_evidence: float
    origin_count: float
    irregularity_evidence: float
    pac_evidence: float
    density_evidence: float
    anisotropy_evidence: float


def _segment(x: float, y: float) -> int:
    """The region, 0 to 12, of the bin whose centre lies (x, y) bins from the origin."""
    quadrant = {(False, True): 0, (False, False): 1, (True, False): 2, (True, True): 3}[
        x > 0, y > 0
    ]
    if max(abs(x), abs(y)) < 2 and min(abs(x), abs(y)) < 1:
        return 0
    if abs(abs(x) - abs(y)) <= 2:
        return 9 + quadrant
    if abs(y) < 2:
        return 5 if x < 0 else 7
    if abs(x) < 2:
        return 6 if y < 0 else 8
    return 1 + quadrant


_REGIONS = 13
_CENTRES = np.arange(BINS) - (BINS - 1) / 2
SEGMENTS = np.array([[_segment(x, y) for y in _CENTRES] for x in _CENTRES])
"""The region of each square of the Lorenz plot, indexed by its column and then its row."""


def lorenz_steps(rr: np.ndarray) -> np.ndarray:
    """Changes of RR, doubled beside a short interval and halved beside a long one."""
    short = np.minimum(rr[1:], rr[:-1]) < SHORT_RR_S
    long = np.maximum(rr[1:], rr[:-1]) > LONG_RR_S
    return (rr[1:] - rr[:-1]) * np.where(short, 2.0, 1 - 0.5 * long)


def lorenz_counts(rr: np.ndarray) -> Lorenz:
    """Sarkar's counts on the Lorenz plot, which sets each change of RR against the one before.

    Parameters
    ----------
    rr : numpy.ndarray
        RR intervals in seconds.

    Returns
    -------
    Lorenz
        Six counts of points or of 40 ms squares, the AF evidence first. All are NaN for fewer
        than three intervals.
    """
    if len(rr) < 3:
        return Lorenz(*[np.nan] * 6)
    counts = np.zeros((2, _REGIONS))
    origin = _tally(lorenz_steps(rr), SEGMENTS, np.zeros((BINS, BINS), bool), counts)
    p, bins = counts.tolist()
    extra = (counts[0] - counts[1]).tolist()
    irregularity = sum(bins[1:])
    pac = sum(extra[1:7]) + extra[10] - extra[7] - extra[8] - extra[12]
    anisotropy = abs(p[9] + p[11] - p[10] - p[12]) + abs(p[6] + p[7] - p[5] - p[8])
    evidence = irregularity - origin - 2 * pac
    return Lorenz(evidence, origin, irregularity, pac, sum(extra[5:]), anisotropy)


@compiled
def _tally(steps: np.ndarray, segments: np.ndarray, seen: np.ndarray, counts: np.ndarray) -> float:
    """Count each region's points and occupied bins, and return the points at the origin."""
    origin = 0.0
    for k in range(1, len(steps)):
        x = steps[k]
        y = steps[k - 1]
        origin += max(abs(x), abs(y)) <= ORIGIN_S + 1e-9
        if max(abs(x), abs(y)) < OUTLIER_S:
            # Sampled intervals often fall on a bin's edge; the nudge keeps rounding from deciding.
            i = min(max(math.floor(x / BIN_S + 1e-7) + BINS // 2, 0), BINS - 1)
            j = min(max(math.floor(y / BIN_S + 1e-7) + BINS // 2, 0), BINS - 1)
            counts[0, segments[i, j]] += 1
            counts[1, segments[i, j]] += not seen[i, j]
            seen[i, j] = True
    return origin


def stepping(rr: np.ndarray) -> float:
    """Mean distance between successive Poincaré points, over the mean interval."""
    if len(rr) < 3:
        return np.nan
    steps = rr[1:] - rr[:-1]
    return np.hypot(steps[1:], steps[:-1]).sum() / (len(rr) - 2) / (rr.sum() / len(rr))


def linker_mad(rr: np.ndarray) -> float:
    """The median, over three runs, of the median absolute detrended heart rate, in 1/s."""
    size = len(rr) // 3
    if size < 3:
        return np.nan
    place = np.arange(size) - (size - 1) / 2
    rates = 1 / rr[: 3 * size].reshape(3, size).T
    lines = rates.sum(axis=0) / size + place[:, None] * (place @ rates / (place @ place))
    return sorted(median(np.abs(rates - lines)).tolist())[1]


def cluster_count(rr: np.ndarray, reach_s: float = 0.06) -> float:
    """Groups of Poincaré points, each further than `reach_s` from the next."""
    if len(rr) < 3:
        return np.nan
    return 1 + np.sum(linkage(np.column_stack([rr[:-1], rr[1:]]), "single")[:, 2] > reach_s)


def band_powers(rr: np.ndarray) -> tuple[float, float]:
    """Power at 0.04-0.15 and 0.15-0.4 Hz of the intervals resampled at 4 Hz, in arbitrary units."""
    if len(rr) < 4:
        return np.nan, np.nan
    times = rr.cumsum()
    even = np.interp(np.arange(times[0], times[-1], 0.25), times, rr - times[-1] / len(rr))
    window, size, bands = _spectrum_plan(len(even))
    low, high = bands @ np.abs(np.fft.rfft(even * window, size)) ** 2
    return low, high


@functools.lru_cache(maxsize=256)
def _spectrum_plan(length: int) -> tuple[np.ndarray, int, np.ndarray]:
    size = max(256, length)
    hertz = np.fft.rfftfreq(size, 0.25)
    low = (hertz >= LF_HZ[0]) & (hertz < LF_HZ[1])
    high = (hertz >= HF_HZ[0]) & (hertz <= HF_HZ[1])
    return np.hanning(length), size, np.array([low, high], float)


class Density(NamedTuple):
    curve: np.ndarray
    peaks: float
    distances: np.ndarray
    """From the highest peak to each other one; a single 0 if there is none."""


def density(x: np.ndarray) -> Density:
    """A Gaussian kernel density estimate at 100 points, with Scott's bandwidth."""
    if len(x) < 3:
        return Density(np.empty(0), np.nan, np.empty(0))
    width = max(x.std(ddof=1) * len(x) ** -0.2, 1e-6 * np.abs(x).max(), 1e-300)
    grid = np.linspace(x.min() - 3 * width, x.max() + 3 * width, 100)
    curve = np.exp(-0.5 * ((grid[:, None] - x) / width) ** 2).mean(axis=1)
    peaks = 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))
    distances = np.abs(grid[peaks[peaks != curve.argmax()]] - grid[curve.argmax()])
    return Density(curve, len(peaks), distances if len(distances) else np.zeros(1))

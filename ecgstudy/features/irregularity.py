"""Measures made for RR intervals, in seconds: Lorenz and Poincaré plots, density, spectrum."""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.cluster.hierarchy import linkage

from ecgstudy.features.statistics import quantile, slope

BIN_S = 0.04
BINS = 30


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


_CENTRES = np.arange(BINS) - (BINS - 1) / 2
SEGMENTS = np.array([[_segment(x, y) for y in _CENTRES] for x in _CENTRES])


@njit(cache=True)
def lorenz_steps(rr: np.ndarray) -> np.ndarray:
    """Changes of RR, doubled beside a short interval and halved beside a long one."""
    shorter, longer = np.minimum(rr[1:], rr[:-1]), np.maximum(rr[1:], rr[:-1])
    return np.diff(rr) * np.where(shorter < 0.5, 2.0, np.where(longer > 1.0, 0.5, 1.0))


def lorenz_counts(rr: np.ndarray) -> Lorenz:
    return Lorenz(*_lorenz_counts(rr, SEGMENTS)) if len(rr) > 2 else Lorenz(*[np.nan] * 6)


@njit(cache=True)
def _lorenz_counts(rr: np.ndarray, segments: np.ndarray) -> tuple[float, ...]:
    steps, seen = lorenz_steps(rr), np.zeros((BINS, BINS), np.bool_)
    points, bins, origin = np.zeros(13), np.zeros(13), 0.0
    for k in range(1, len(steps)):
        x, y = steps[k], steps[k - 1]
        origin += max(abs(x), abs(y)) <= 0.02 + 1e-9
        if max(abs(x), abs(y)) < 1.5:
            # Sampled intervals often fall on a bin's edge; the nudge keeps rounding from deciding.
            i = min(max(int(np.floor(x / BIN_S + 1e-7)) + BINS // 2, 0), BINS - 1)
            j = min(max(int(np.floor(y / BIN_S + 1e-7)) + BINS // 2, 0), BINS - 1)
            points[segments[i, j]] += 1
            bins[segments[i, j]] += not seen[i, j]
            seen[i, j] = True
    p, extra = points, points - bins
    irregularity = bins[1:].sum()
    pac = extra[1:7].sum() + extra[10] - extra[7] - extra[8] - extra[12]
    anisotropy = abs(p[9] + p[11] - p[10] - p[12]) + abs(p[6] + p[7] - p[5] - p[8])
    return irregularity - origin - 2 * pac, origin, irregularity, pac, extra[5:].sum(), anisotropy


@njit(cache=True)
def stepping(rr: np.ndarray) -> float:
    """Mean distance between successive Poincaré points, over the mean interval."""
    steps = np.diff(rr)
    return np.hypot(steps[1:], steps[:-1]).mean() / rr.mean() if len(rr) > 2 else np.nan


@njit(cache=True)
def linker_mad(rr: np.ndarray) -> float:
    """The median, over three runs, of the median absolute detrended heart rate, in 1/s."""
    size = len(rr) // 3
    if size < 3:
        return np.nan
    place, medians = np.arange(size) - (size - 1) / 2, np.empty(3)
    for run in range(3):
        rate = 1 / rr[run * size : (run + 1) * size]
        medians[run] = quantile(np.abs(rate - rate.mean() - slope(place, rate) * place), 0.5)
    return quantile(medians, 0.5)


def cluster_count(rr: np.ndarray, reach_s: float = 0.06) -> float:
    """Groups of Poincaré points, each further than `reach_s` from the next."""
    if len(rr) < 3:
        return np.nan
    return 1 + np.sum(linkage(np.column_stack([rr[:-1], rr[1:]]), "single")[:, 2] > reach_s)


def band_powers(rr: np.ndarray) -> tuple[float, float]:
    """Power at 0.04-0.15 and 0.15-0.4 Hz of the intervals resampled at 4 Hz, in arbitrary units."""
    if len(rr) < 4:
        return np.nan, np.nan
    times = np.cumsum(rr)
    even = np.interp(np.arange(times[0], times[-1], 0.25), times, rr - rr.mean())
    size = max(256, len(even))
    power, hertz = (
        np.abs(np.fft.rfft(even * np.hanning(len(even)), size)) ** 2,
        np.fft.rfftfreq(size, 0.25),
    )
    return power[(hertz >= 0.04) & (hertz < 0.15)].sum(), power[
        (hertz >= 0.15) & (hertz <= 0.4)
    ].sum()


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

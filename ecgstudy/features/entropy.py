"""How unpredictable or rough a series is. Each takes a float array; too short a one gives NaN."""

import math

import numpy as np
from numba import njit
from scipy.spatial import KDTree

TOLERANCE_SD = 0.2
BINS = 16


@njit(cache=True)
def _match_counts(x: np.ndarray, longest: int) -> np.ndarray:
    """[m - 1, i]: how many runs of m values lie within 0.2 SD of the one at i, itself included."""
    n, tolerance = len(x), TOLERANCE_SD * x.std()
    counts = np.zeros((longest, n))
    later, run = np.zeros(n + 1, np.int32), np.zeros(n + 1, np.int32)
    for i in range(n - 1, -1, -1):
        shifted = later[1:]
        for j in range(n):  # how far the series stays alike from i and from j
            run[j] = (shifted[j] + 1) * (abs(x[i] - x[j]) <= tolerance)
        for m in range(longest):
            total = np.int32(0)
            for j in range(n):
                total += run[j] > m
            counts[m, i] = total
        later, run = run, later
    return counts


@njit(cache=True)
def sample_entropy(x: np.ndarray, m: int = 2) -> float:
    """Minus the log of the chance that runs alike for m values stay so; infinite if none do."""
    n = len(x)
    if n < m + 2:
        return np.nan
    counts = _match_counts(x, m + 1)
    short = (counts[m - 1].sum() - (n - m + 1)) / 2 - (counts[m - 1, n - m] - 1)
    long = (counts[m].sum() - (n - m)) / 2
    return math.log(short / long) if long else np.inf


@njit(cache=True)
def approximate_entropy(x: np.ndarray, m: int = 2) -> float:
    n = len(x)
    if n < m + 2:
        return np.nan
    counts = _match_counts(x, m + 1)
    return (
        np.log(counts[m - 1, : n - m + 1] / (n - m + 1)).mean()
        - np.log(counts[m, : n - m] / (n - m)).mean()
    )


@njit(cache=True)
def _distances(x: np.ndarray, length: int, count: int, local: bool) -> np.ndarray:
    """Chebyshev distances between all pairs of the first `count` runs."""
    means = np.array([x[i : i + length].mean() if local else 0.0 for i in range(count)])
    found, pair = np.zeros(count * (count - 1) // 2), 0
    for i in range(count):
        for j in range(i):
            for k in range(length):
                found[pair] = max(found[pair], abs(x[i + k] - means[i] - x[j + k] + means[j]))
            pair += 1
    return found


@njit(cache=True)
def _fuzzy_measure(x: np.ndarray, m: int, r: float, local_power: int) -> float:
    total = 0.0
    for local, power in ((True, local_power), (False, 2)):
        for length, sign in ((m, 1), (m + 1, -1)):
            exponents = -(_distances(x, length, len(x) - m, local) ** power) / r
            top = exponents.max()  # taken out, so that the mean cannot underflow
            total += sign * (top + math.log(np.exp(exponents - top).mean()))
    return total


@njit(cache=True)
def fuzzy_measure_entropy(x: np.ndarray) -> float:
    """Sample entropy with a soft match, for runs less their own mean plus less the series' mean."""
    if len(x) < 4:
        return np.nan
    return _fuzzy_measure(x / x.std(), 2, TOLERANCE_SD, 3) if x.std() > 1e-12 else 0.0


@njit(cache=True)
def normalised_fuzzy_entropy(rr: np.ndarray) -> float:
    """Fuzzy measure entropy at m = 1, corrected for its tolerance and the heart rate. RR in s."""
    if len(rr) < 5:
        return np.nan
    ms = 1000 * rr
    fifth_nearest = np.partition(_distances(ms, 2, len(ms) - 1, False), 4)[4]
    r = max(30.0, np.ceil(fifth_nearest - 1e-6))
    return _fuzzy_measure(ms, 1, r, 2) + 2 * math.log(2 * r) - 2 * math.log(ms.mean())


@njit(cache=True)
def bits(weights: np.ndarray) -> float:
    """Shannon entropy of non-negative weights."""
    total = weights.sum()
    shares = weights[weights > 0] / total
    return -np.sum(shares * np.log2(shares)) if total > 0 else np.nan


@njit(cache=True)
def _histogram(x: np.ndarray) -> np.ndarray:
    counts, low = np.zeros(BINS), x.min()
    scale = BINS / max(x.max() - low, 1e-300)
    for value in x:
        counts[min(int((value - low) * scale), BINS - 1)] += 1
    return counts


@njit(cache=True)
def shannon_entropy(x: np.ndarray) -> float:
    """In bits, of a 16-bin histogram between the extremes."""
    return bits(_histogram(x))


@njit(cache=True)
def renyi_entropy(x: np.ndarray) -> float:
    """Of order 2, in bits, on the same histogram."""
    return -math.log2(np.sum((_histogram(x) / len(x)) ** 2))


@njit(cache=True)
def permutation_entropy(x: np.ndarray) -> float:
    """Of the orders that three successive values take, from 0 to 1."""
    counts = np.zeros(8)
    for i in range(len(x) - 2):
        counts[4 * (x[i] > x[i + 1]) + 2 * (x[i] > x[i + 2]) + (x[i + 1] > x[i + 2])] += 1
    return bits(counts) / math.log2(6)


@njit(cache=True)
def _singular_shares(x: np.ndarray) -> np.ndarray:
    n = len(x) - 2
    values = np.linalg.svd(np.column_stack((x[:n], x[1 : n + 1], x[2:])), False)[1]
    return values / max(values.sum(), 1e-300)


@njit(cache=True)
def svd_entropy(x: np.ndarray) -> float:
    """Of the singular values of the series embedded in three dimensions, in bits."""
    return bits(_singular_shares(x)) if len(x) > 4 else np.nan


@njit(cache=True)
def fisher_information(x: np.ndarray) -> float:
    """How fast those singular values fall away."""
    if len(x) < 5:
        return np.nan
    shares = _singular_shares(x)
    return np.sum(np.diff(shares) ** 2 / np.maximum(shares[:-1], 1e-300))


def spectral_entropy(x: np.ndarray) -> float:
    """Of the periodogram, from 0 (a sine) to 1 (white noise)."""
    if len(x) < 4:
        return np.nan
    power = np.abs(np.fft.rfft(x - x.mean())) ** 2
    power[1 : (len(x) + 1) // 2] *= 2
    return bits(power) / math.log2(len(power))


@njit(cache=True, fastmath={"reassoc"})
def higuchi_dimension(x: np.ndarray, longest: int = 5) -> float:
    """Fractal dimension, from how the curve shortens as it is sampled more coarsely."""
    n = len(x)
    if n < 2 * longest + 1:
        return np.nan
    lengths = np.zeros(longest)
    for k in range(1, longest + 1):
        for first in range(k):
            steps, total = (n - first - 1) // k, 0.0
            for i in range(first, first + steps * k, k):
                total += abs(x[i + k] - x[i])
            lengths[k - 1] += total * (n - 1) / (steps * k**3)
    if lengths.min() <= 0:
        return np.nan
    scales = -np.log(np.arange(1, longest + 1))
    scales -= scales.mean()
    return np.sum(scales * np.log(lengths)) / np.sum(scales**2)


@njit(cache=True, error_model="numpy")
def katz_dimension(x: np.ndarray) -> float:
    """Fractal dimension, from the curve's length against its reach."""
    if len(x) < 3:
        return np.nan
    step = np.abs(np.diff(x)).mean()
    return np.log(len(x) - 1) / np.log(np.abs(x - x[0]).max() / step)


def lyapunov_exponent(
    x: np.ndarray, dimension: int = 5, delay: int = 4, steps: int = 20, apart: int = 50
) -> float:
    """Rosenstein's estimate, per sample: how fast states that start close move apart.

    Neighbours come from a k-d tree and must be more than `apart` samples from each other.
    """
    states = np.lib.stride_tricks.sliding_window_view(x, (dimension - 1) * delay + 1)[:, ::delay]
    starts = np.arange(len(states) - steps)
    near = KDTree(states[starts]).query(states[starts], k=8)[1]
    elsewhere = np.abs(near - starts[:, None]) > apart
    usable = elsewhere.any(axis=1)
    partner = near[starts, elsewhere.argmax(axis=1)]
    spread = _log_divergence(np.ascontiguousarray(states), starts[usable], partner[usable], steps)
    return float(np.polyfit(np.arange(steps), spread, 1)[0])


@njit(cache=True)
def _log_divergence(states: np.ndarray, a: np.ndarray, b: np.ndarray, steps: int) -> np.ndarray:
    spread = np.zeros(steps)
    for pair in range(len(a)):
        for step in range(steps):
            squared = 1e-24
            for k in range(states.shape[1]):
                squared += (states[a[pair] + step, k] - states[b[pair] + step, k]) ** 2
            spread[step] += math.log(squared) / (2 * len(a))
    return spread

"""How unpredictable or rough a series is. Each takes a float array; too short a one gives NaN."""

import math
from itertools import pairwise

import numpy as np
from scipy.linalg.lapack import dgesvd
from scipy.spatial import KDTree

from ecgstudy.support.compiled import compiled

TOLERANCE_SD = 0.2
"""Values closer than this many SDs are alike: the usual choice for heart rates."""
BINS = 16
"""About two intervals a bin in 30 s of beats."""

# A short series has few alike runs, so the tolerance grows until there are this many.
MIN_TOLERANCE_MS = 30.0
MIN_MATCHES = 5


@compiled
def _match_counts(x: np.ndarray, m: int) -> tuple[np.ndarray, np.ndarray]:
    """How many runs of m values, and of m + 1, lie within 0.2 SD of each, itself included."""
    n = len(x)
    total = 0.0
    squares = 0.0
    for i in range(n):
        total += x[i]
    for i in range(n):
        squares += (x[i] - total / n) * (x[i] - total / n)
    tolerance = TOLERANCE_SD * math.sqrt(squares / n)
    short = np.empty(n)
    long = np.empty(n)
    later = np.empty(n + 1, np.int32)
    run = np.empty(n + 1, np.int32)
    for j in range(n + 1):
        later[j] = 0
        run[j] = 0
    for i in range(n - 1, -1, -1):
        shifted = later[1:]
        shorter = np.int32(0)
        longer = np.int32(0)
        for j in range(n):  # how far the series stays alike from i and from j
            run[j] = (shifted[j] + 1) * (abs(x[i] - x[j]) <= tolerance)
            shorter += run[j] >= m
            longer += run[j] > m
        short[i] = shorter
        long[i] = longer
        later, run = run, later
    return short, long


@compiled
def sample_entropy(x: np.ndarray, m: int = 2) -> float:
    """Minus the log of the chance that runs alike for m values stay alike for one more.

    Parameters
    ----------
    x : numpy.ndarray
        The series, as floats in any unit. Values within 0.2 of its SD are alike.
    m : int
        How many successive values make a run.

    Returns
    -------
    float
        In nats. Infinite if no runs stay alike, and NaN for fewer than ``m + 2`` values.
    """
    n = len(x)
    if n < m + 2:
        return np.nan
    short, long = _match_counts(x, m)
    # the last run has no next value
    alike = 1 - short[n - m]
    still = 0.0
    for i in range(n - m):
        alike = alike + short[i] - 1
        still = still + long[i] - 1
    return math.log(alike / still) if still else np.inf


@compiled
def approximate_entropy(x: np.ndarray, m: int = 2) -> float:
    runs = len(x) - m
    if runs < 2:
        return np.nan
    short, long = _match_counts(x, m)
    shorter = math.log(short[runs] / (runs + 1))
    longer = 0.0
    for i in range(runs):
        shorter += math.log(short[i] / (runs + 1))
        longer += math.log(long[i] / runs)
    return shorter / (runs + 1) - longer / runs


@compiled
def _distances(x: np.ndarray, length: int, count: int, local: bool) -> np.ndarray:
    """Chebyshev distances between all pairs of the first `count` runs."""
    means = np.empty(count)
    found = np.empty(count * (count - 1) // 2)
    pair = 0
    for i in range(count):
        total = 0.0
        for k in range(length * local):
            total += x[i + k]
        means[i] = total / length
        for j in range(i):
            furthest = 0.0
            for k in range(length):
                furthest = max(furthest, abs(x[i + k] - means[i] - x[j + k] + means[j]))
            found[pair] = furthest
            pair = pair + 1
    return found


@compiled
def _log_likeness(distances: np.ndarray, r: float, cubed: bool) -> float:
    """The log of the mean of exp(-distance ** 2 / r), or of the cube."""
    least = np.inf
    total = 0.0
    for i in range(len(distances)):
        distances[i] *= distances[i] * (distances[i] if cubed else 1.0) / r
        least = min(least, distances[i])  # taken out, so that the mean cannot underflow
    for i in range(len(distances)):
        if distances[i] - least < 50:  # the rest are lost in rounding
            total += math.exp(least - distances[i])
    return math.log(total / len(distances)) - least


def _fuzzy_measure(x: np.ndarray, m: int, r: float, local_cubed: bool) -> float:
    return sum(
        sign * _log_likeness(_distances(x, length, len(x) - m, local), r, local and local_cubed)
        for local in (True, False)
        for length, sign in ((m, 1), (m + 1, -1))
    )


def fuzzy_measure_entropy(x: np.ndarray) -> float:
    """Sample entropy with a soft match, for runs less their own mean plus less the series' mean."""
    if len(x) < 4:
        return np.nan
    return _fuzzy_measure(x / sd, 2, TOLERANCE_SD, True) if (sd := x.std()) > 1e-12 else 0.0


def normalised_fuzzy_entropy(rr: np.ndarray) -> float:
    """NFEn: fuzzy measure entropy at m = 1, corrected for its tolerance and the heart rate.

    Parameters
    ----------
    rr : numpy.ndarray
        RR intervals in seconds. The unit matters, since the soft match ``exp(-d**2 / r)`` is
        not free of it: milliseconds give another feature, and a worse one.

    Returns
    -------
    float
        In nats; NaN for fewer than five intervals.
    """
    if len(rr) < 5:
        return np.nan
    distances = _distances(rr, 2, len(rr) - 1, False)
    distances.partition(MIN_MATCHES - 1)
    # The tolerance grows a millisecond at a time; the 1e-6 keeps rounding from adding one.
    needed_ms = float(np.ceil(1000 * distances[MIN_MATCHES - 1] - 1e-6))
    tolerance_s = max(MIN_TOLERANCE_MS, needed_ms) / 1000
    correction = 2 * np.log(2 * tolerance_s * len(rr) / rr.sum())
    return _fuzzy_measure(rr, 1, tolerance_s, False) + correction


@compiled
def bits(weights: np.ndarray) -> float:
    """Shannon entropy of non-negative weights."""
    total = 0.0
    found = 0.0
    for i in range(len(weights)):
        total += weights[i]
    for i in range(len(weights)):
        if weights[i] > 0:
            found -= weights[i] / total * math.log2(weights[i] / total)
    return found if total > 0 else np.nan


@compiled
def _extremes(x: np.ndarray) -> tuple[float, float]:
    low = x[-1]
    high = x[-1]
    other_low = x[-1]
    other_high = x[-1]
    for i in range(0, len(x) - 1, 2):  # two at a time, since each comparison waits for the last
        low = min(low, x[i])
        high = max(high, x[i])
        other_low = min(other_low, x[i + 1])
        other_high = max(other_high, x[i + 1])
    return min(low, other_low), max(high, other_high)


@compiled
def _histogram(x: np.ndarray) -> np.ndarray:
    (low, high) = _extremes(x)
    counts = np.empty(4 * BINS)
    for k in range(4 * BINS):
        counts[k] = 0
    scale = BINS / max(high - low, 1e-300)
    for i in range(len(x)):  # four sets in turn, or each value would wait for the last one's bin
        counts[np.uint64((i & 3) * BINS + min(max(int((x[i] - low) * scale), 0), BINS - 1))] += 1
    for k in range(BINS, 4 * BINS):
        counts[k % BINS] += counts[k]
    return counts[:BINS]


@compiled
def shannon_entropy(x: np.ndarray) -> float:
    """In bits, of a 16-bin histogram between the extremes."""
    return bits(_histogram(x)) if len(x) else np.nan


def renyi_entropy(x: np.ndarray) -> float:
    """Of order 2, in bits, on the same histogram."""
    return -math.log2(np.sum((_histogram(x) / len(x)) ** 2)) if len(x) else np.nan


@compiled
def permutation_entropy(x: np.ndarray) -> float:
    """Of the orders that three successive values take, from 0 to 1."""
    n = max(len(x) - 2, 0)
    # falls; and turns that end lower than they began
    first = 0
    second = 0
    both = 0
    peaks = 0
    troughs = 0
    for i in range(n):
        a = x[i] > x[i + 1]
        b = x[i + 1] > x[i + 2]
        lower = x[i] > x[i + 2]
        first = first + a
        second = second + b
        both = both + (a & b)
        peaks = peaks + (lower & ~a)
        troughs = troughs + (lower & ~b)
    counts = np.empty(6)
    counts[0] = n - first - second + both
    counts[1] = second - both - peaks
    counts[2] = peaks
    counts[3] = first - both - troughs
    counts[4] = troughs
    counts[5] = both
    return bits(counts) / math.log2(6.0)


def _singular_shares(x: np.ndarray) -> np.ndarray:
    # LAPACK directly: NumPy's checks take longer than three columns do.
    values = dgesvd(np.array([x[:-2], x[1:-1], x[2:]]).T, compute_uv=False)[1]
    return values / max(sum(values.tolist()), 1e-300)


def svd_entropy(x: np.ndarray) -> float:
    """Of the singular values of the series embedded in three dimensions, in bits."""
    return bits(_singular_shares(x)) if len(x) > 4 else np.nan


def fisher_information(x: np.ndarray) -> float:
    """How fast those singular values fall away."""
    if len(x) < 5:
        return np.nan
    return sum((b - a) ** 2 / max(a, 1e-300) for a, b in pairwise(_singular_shares(x).tolist()))


def spectral_entropy(x: np.ndarray) -> float:
    """Of the periodogram, from 0 (a sine) to 1 (white noise)."""
    if len(x) < 4:
        return np.nan
    power = np.abs(np.fft.rfft(x - x.sum() / len(x))) ** 2
    power[1 : (len(x) + 1) // 2] *= 2
    return bits(power) / math.log2(len(power))


@compiled(fastmath={"reassoc"})
def _travel(x: np.ndarray, stride: int) -> float:
    """The sum of the distances between values `stride` apart."""
    total = 0.0
    ahead = x[stride:]
    for i in range(len(ahead)):
        total += abs(ahead[i] - x[i])
    return total


@compiled
def higuchi_dimension(x: np.ndarray, longest: int = 5) -> float:
    """Fractal dimension, from how the curve shortens as it is sampled more coarsely."""
    n = len(x)
    if n < 2 * longest + 1:
        return np.nan
    sum_x = 0.0
    sum_xx = 0.0
    sum_y = 0.0
    sum_xy = 0.0
    for k in range(1, longest + 1):
        # Of the k curves through every kth value, the first `more` have one step more.
        steps = (n - k) // k
        more = (n - k) % k
        longer = 0.0
        for first in range(more):
            for i in range(first, n - k, k):
                longer += abs(x[i + k] - x[i])
        length = ((_travel(x, k) - longer) / steps + longer / (steps + 1)) * (n - 1) / (k * k * k)
        if length <= 0:
            return np.nan
        scale = -math.log(k)
        size = math.log(length)
        sum_x = sum_x + scale
        sum_xx = sum_xx + scale * scale
        sum_y = sum_y + size
        sum_xy = sum_xy + scale * size
    return (longest * sum_xy - sum_x * sum_y) / (longest * sum_xx - sum_x * sum_x)


@compiled
def katz_dimension(x: np.ndarray) -> float:
    """Fractal dimension, from the curve's length against its reach."""
    if len(x) < 3:
        return np.nan
    (low, high) = _extremes(x)
    step = _travel(x, 1) / (len(x) - 1)
    return math.log(len(x) - 1) / math.log(max(high - x[0], x[0] - low) / step)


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


@compiled
def _log_divergence(states: np.ndarray, a: np.ndarray, b: np.ndarray, steps: int) -> np.ndarray:
    spread = np.zeros(steps)
    for pair in range(len(a)):
        for step in range(steps):
            squared = 1e-24
            for k in range(states.shape[1]):
                squared += (states[a[pair] + step, k] - states[b[pair] + step, k]) ** 2
            spread[step] += math.log(squared) / (2 * len(a))
    return spread

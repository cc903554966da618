"""Summaries of a series, by name.

A series has a few dozen values, so a call costs more than its sums. Summaries that share their
work are therefore compiled as one group, which a `FeatureSeries` runs once.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgstudy.features import entropy
from ecgstudy.support.compiled import compiled

ROUNDING = 1e-20
"""A variance below this share of the squared mean is a constant's rounding error."""


def quantile(x: np.ndarray, share: float) -> float:
    return sorted_quantile(np.sort(x), share)


def variance(x: np.ndarray) -> float:
    return _moments(x)[4] if len(x) else np.nan


def slope(x: np.ndarray, y: np.ndarray) -> float:
    """Of the least-squares line."""
    centred = x - x.sum() / len(x)
    return centred @ y / (centred @ centred)


@compiled
def sorted_quantile(ordered: np.ndarray, share: float) -> float:
    position = share * (len(ordered) - 1)
    below = int(position)
    above = ordered[below + 1 if below + 1 < len(ordered) else below]
    return ordered[below] + (position - below) * (above - ordered[below])


def _ranks(x: np.ndarray) -> tuple[float, ...]:
    ordered = x.copy()
    ordered.sort()
    return _read_ranks(ordered)


@compiled
def _read_ranks(x: np.ndarray) -> tuple[float, ...]:
    """Of sorted values: least, greatest, range, median, 10th and 90th percentiles, IQR, MAD."""
    n = len(x)
    middle = sorted_quantile(x, 0.5)
    left = (n - 1) // 2
    right = (n - 1) // 2 + 1
    previous = 0.0
    distance = 0.0
    for _ in range(n // 2 + 1):  # outwards from the middle, the nearer value first
        previous = distance
        if right == n or (left >= 0 and middle - x[left] <= x[right] - middle):
            distance = middle - x[left]
            left = left - 1
        else:
            distance = x[right] - middle
            right = right + 1
    mad = distance if n % 2 else previous + 0.5 * (distance - previous)
    low = sorted_quantile(x, 0.1)
    high = sorted_quantile(x, 0.9)
    iqr = sorted_quantile(x, 0.75) - sorted_quantile(x, 0.25)
    return x[0], x[-1], x[-1] - x[0], middle, low, high, iqr, mad


@compiled(fastmath={"reassoc"})
def _moments(x: np.ndarray) -> tuple[float, ...]:
    """Mean, mean size, SD, SD over the mean, variance, skewness and excess kurtosis."""
    n = len(x)
    total = 0.0
    size = 0.0
    for i in range(n):
        total += x[i]
        size += abs(x[i])
    mean = total / n
    second = 0.0
    third = 0.0
    fourth = 0.0
    for i in range(n):
        square = (x[i] - mean) * (x[i] - mean)
        second += square
        third += square * (x[i] - mean)
        fourth += square * square
    spread = second / n if n > 1 else np.nan
    sd = math.sqrt(spread)
    scale = n * spread if spread > ROUNDING * mean * mean else np.nan
    return (
        mean,
        size / n,
        sd,
        sd / abs(mean),
        spread,
        third / scale / sd,
        fourth / scale / spread - 3,
    )


@compiled
def _course(x: np.ndarray) -> tuple[float, ...]:
    """Trend, Hjorth's mobility and complexity, three autocorrelations and the share of turns."""
    n = len(x)
    if n < 2:
        return np.nan, np.nan, np.nan, np.nan, np.nan, np.nan, np.nan
    mean = _moments(x)[0]
    mean_step = (x[-1] - x[0]) / (n - 1)
    mean_bend = (x[-1] - x[-2] - (x[1] - x[0])) / (n - 2)
    trend = 0.0
    power = 0.0
    steps = 0.0
    bends = 0.0
    lag1 = 0.0
    lag2 = 0.0
    lag3 = 0.0
    turns = 0.0
    back1 = 0.0
    back2 = 0.0
    back3 = 0.0
    last_step = 0.0
    for i in range(n):
        value = x[i] - mean
        trend = trend + (i - (n - 1) / 2) * value
        power = power + value * value
        lag1 = lag1 + value * back1
        lag2 = lag2 + value * back2
        lag3 = lag3 + value * back3
        back3 = back2
        back2 = back1
        back1 = value
        if i:
            step = x[i] - x[i - 1]
            steps += (step - mean_step) * (step - mean_step)
            if i > 1:
                bends += (step - last_step - mean_bend) * (step - last_step - mean_bend)
                turns += step * last_step < 0
            last_step = step
    mobility = math.sqrt(steps / (n - 1) / (power / n)) if n > 2 else np.nan
    return (
        trend / (n * (n * n - 1.0) / 12),
        mobility,
        math.sqrt(bends / (n - 2) / (steps / (n - 1))) / mobility if n > 3 else np.nan,
        lag1 / power if n > 2 else np.nan,
        lag2 / power if n > 3 else np.nan,
        lag3 / power if n > 4 else np.nan,
        turns / (n - 2),
    )


@dataclass(frozen=True)
class Statistic:
    function: Callable[[np.ndarray], Any]
    meaning: str
    unit: str = ""
    """With {} for the series' own unit."""
    place: int | None = None
    """Which of its results, if `function` gives a group."""

    def compute(self, x: np.ndarray) -> float:
        return self.function(x) if self.place is None else self.function(x)[self.place]


def _group(
    function: Callable[[np.ndarray], Any], **members: tuple[str, str]
) -> dict[str, Statistic]:
    return {key: Statistic(function, *about, i) for i, (key, about) in enumerate(members.items())}


STATISTICS = {
    **_group(
        _ranks,
        min=("Minimum", "{}"),
        max=("Maximum", "{}"),
        range=("Range", "{}"),
        median=("Median", "{}"),
        p10=("10th percentile", "{}"),
        p90=("90th percentile", "{}"),
        iqr=("Interquartile range", "{}"),
        mad=("Median absolute deviation", "{}"),
    ),
    **_group(
        _moments,
        mean=("Mean", "{}"),
        mean_size=("Mean absolute value", "{}"),
        sd=("Standard deviation", "{}"),
        cv=("SD over absolute mean", ""),
        variance=("Variance", "({})²"),
        skewness=("Skewness", ""),
        kurtosis=("Excess kurtosis", ""),
    ),
    **_group(
        _course,
        trend=("Linear trend", "{} a beat"),
        mobility=("Hjorth mobility", ""),
        complexity=("Hjorth complexity", ""),
        lag1=("Autocorrelation at lag 1", ""),
        lag2=("Autocorrelation at lag 2", ""),
        lag3=("Autocorrelation at lag 3", ""),
        turning=("Share of turning points", ""),
    ),
    "shannon": Statistic(entropy.shannon_entropy, "Shannon entropy (16 bins)", "bits"),
    "renyi": Statistic(entropy.renyi_entropy, "Rényi entropy (order 2, 16 bins)", "bits"),
    "sampen": Statistic(lambda x: entropy.sample_entropy(x, 1), "Sample entropy (m = 1)", "nats"),
    "apen": Statistic(
        lambda x: entropy.approximate_entropy(x, 2), "Approximate entropy (m = 2)", "nats"
    ),
    "permen": Statistic(entropy.permutation_entropy, "Permutation entropy (order 3)"),
    "svden": Statistic(
        lambda x: entropy.svd_entropy(x - _moments(x)[0]),
        "Singular-value entropy, about the mean,",
        "bits",
    ),
    "specen": Statistic(entropy.spectral_entropy, "Spectral entropy"),
    "fisher": Statistic(entropy.fisher_information, "Fisher information"),
    "higuchi": Statistic(lambda x: entropy.higuchi_dimension(x, 5), "Higuchi fractal dimension"),
    "katz": Statistic(entropy.katz_dimension, "Katz fractal dimension"),
}

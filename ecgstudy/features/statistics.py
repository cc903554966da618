"""Summaries of a series, by name. They are compiled because NumPy's overhead would dwarf them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import njit

from ecgstudy.features import entropy

_compiled = njit(cache=True, error_model="numpy", fastmath={"reassoc"})


@_compiled
def quantile(x: np.ndarray, share: float) -> float:
    position = share * (len(x) - 1)
    below = int(position)
    parted = np.partition(x, below)
    above = parted[below + 1 :].min() if below + 1 < len(x) else parted[below]
    return parted[below] + (position - below) * (above - parted[below])


@_compiled
def variance(x: np.ndarray) -> float:
    return x.var() if len(x) > 1 else np.nan


@_compiled
def _moment(x: np.ndarray, order: int) -> float:
    mean, second, wanted = x.mean(), 0.0, 0.0
    for value in x:
        square = (value - mean) ** 2
        second += square
        wanted += square * (square if order == 4 else value - mean)
    if second <= 1e-20 * mean**2 * len(x):  # constant, but for rounding
        return np.nan
    return wanted / len(x) / (second / len(x)) ** (order / 2)


@_compiled
def _mobility(x: np.ndarray) -> float:
    return np.sqrt(np.diff(x).var() / x.var()) if len(x) > 2 else np.nan


@_compiled
def _complexity(x: np.ndarray) -> float:
    return _mobility(np.diff(x)) / _mobility(x)


@_compiled
def _autocorrelation(x: np.ndarray, lag: int) -> float:
    centred = x - x.mean()
    return (
        np.sum(centred[lag:] * centred[:-lag]) / np.sum(centred**2) if len(x) > lag + 1 else np.nan
    )


@_compiled
def slope(x: np.ndarray, y: np.ndarray) -> float:
    """Of the least-squares line."""
    return np.sum((x - x.mean()) * y) / np.sum((x - x.mean()) ** 2)


@_compiled
def _turning_share(x: np.ndarray) -> float:
    steps = np.diff(x)
    return np.sum(steps[1:] * steps[:-1] < 0) / (len(x) - 2.0) if len(x) > 2 else np.nan


def median(x: np.ndarray) -> float:
    return quantile(x, 0.5) if len(x) else np.nan


@dataclass(frozen=True)
class Statistic:
    compute: Callable[[np.ndarray], float]
    meaning: str
    unit: str = ""
    """With {} for the series' own unit."""


STATISTICS = {
    "min": Statistic(np.minimum.reduce, "Minimum", "{}"),
    "max": Statistic(np.maximum.reduce, "Maximum", "{}"),
    "range": Statistic(lambda x: x.max() - x.min(), "Range", "{}"),
    "mean": Statistic(lambda x: x.sum() / len(x), "Mean", "{}"),
    "mean_size": Statistic(lambda x: np.abs(x).sum() / len(x), "Mean absolute value", "{}"),
    "median": Statistic(median, "Median", "{}"),
    "p10": Statistic(lambda x: quantile(x, 0.1), "10th percentile", "{}"),
    "p90": Statistic(lambda x: quantile(x, 0.9), "90th percentile", "{}"),
    "iqr": Statistic(lambda x: quantile(x, 0.75) - quantile(x, 0.25), "Interquartile range", "{}"),
    "mad": Statistic(lambda x: median(np.abs(x - median(x))), "Median absolute deviation", "{}"),
    "variance": Statistic(variance, "Variance", "({})²"),
    "sd": Statistic(lambda x: variance(x) ** 0.5, "Standard deviation", "{}"),
    "cv": Statistic(lambda x: variance(x) ** 0.5 / abs(x.sum() / len(x)), "SD over absolute mean"),
    "skewness": Statistic(lambda x: _moment(x, 3), "Skewness"),
    "kurtosis": Statistic(lambda x: _moment(x, 4) - 3, "Excess kurtosis"),
    "trend": Statistic(lambda x: slope(np.arange(float(len(x))), x), "Linear trend", "{} a beat"),
    "mobility": Statistic(_mobility, "Hjorth mobility"),
    "complexity": Statistic(_complexity, "Hjorth complexity"),
    "lag1": Statistic(lambda x: _autocorrelation(x, 1), "Autocorrelation at lag 1"),
    "lag2": Statistic(lambda x: _autocorrelation(x, 2), "Autocorrelation at lag 2"),
    "lag3": Statistic(lambda x: _autocorrelation(x, 3), "Autocorrelation at lag 3"),
    "turning": Statistic(_turning_share, "Share of turning points"),
    "shannon": Statistic(entropy.shannon_entropy, "Shannon entropy (16 bins)", "bits"),
    "renyi": Statistic(entropy.renyi_entropy, "Rényi entropy (order 2, 16 bins)", "bits"),
    "sampen": Statistic(lambda x: entropy.sample_entropy(x, 1), "Sample entropy (m = 1)", "nats"),
    "apen": Statistic(
        lambda x: entropy.approximate_entropy(x, 2), "Approximate entropy (m = 2)", "nats"
    ),
    "permen": Statistic(entropy.permutation_entropy, "Permutation entropy (order 3)"),
    "svden": Statistic(
        lambda x: entropy.svd_entropy(x - x.mean()),
        "Singular-value entropy, about the mean,",
        "bits",
    ),
    "specen": Statistic(entropy.spectral_entropy, "Spectral entropy"),
    "fisher": Statistic(entropy.fisher_information, "Fisher information"),
    "higuchi": Statistic(lambda x: entropy.higuchi_dimension(x, 5), "Higuchi fractal dimension"),
    "katz": Statistic(entropy.katz_dimension, "Katz fractal dimension"),
}

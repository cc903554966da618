"""An interval for the luck of a random split, from repeating the split."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, SupportsFloat

import numpy as np
from scipy import special

from ecgstudy.evaluation.intervals import RESAMPLES, Estimate
from ecgstudy.support.errors import InputError

_LEAST_REACH = 0.001  # the last place that is printed: repeats that agree are still not certain


@dataclass(frozen=True, eq=False, repr=False)
class _Repeated(Estimate):
    """`resampled` holds what one more repeat could give, and `patients` counts the repeats."""

    repeats: np.ndarray = field(default_factory=lambda: np.empty(0))
    limits: tuple[float, float] = (-np.inf, np.inf)

    def map(self, function: Callable[[Any], Any]) -> Estimate:
        possible = function(self.resampled)
        limits = (-np.inf, np.inf)
        shift = possible - self.resampled
        if np.allclose(shift, shift[0], rtol=0, atol=1e-12):
            limits = (self.limits[0] + shift[0], self.limits[1] + shift[0])
        elif np.array_equal(possible, -self.resampled):
            limits = (-self.limits[1], -self.limits[0])
        return _Repeated(
            float(function(self.value)),
            possible,
            self.patients,
            repeats=function(self.repeats),
            limits=limits,
        )

    def __add__(self, other: Estimate | float) -> Estimate:
        if not isinstance(other, Estimate):
            return self.map(lambda figure: figure + other)
        if not isinstance(other, _Repeated) or len(other.repeats) != len(self.repeats):
            raise InputError(
                "A figure from repeated splits can be combined only with one from the same splits."
            )
        limits = (self.limits[0] + other.limits[0], self.limits[1] + other.limits[1])
        return _predicted(self.repeats + other.repeats, limits)


def over_repeats(values: Iterable[SupportsFloat]) -> Estimate:
    """The mean figure of repeated random splits, with an interval for what one split could give.

    The interval is Student's prediction interval. It covers the luck of the split and the seed,
    and not the choice of patients. Two estimates from the same splits subtract split by split.

    Parameters
    ----------
    values : iterable of float
        One figure for each split. If all lie between 0 and 1 they are taken for rates, and the
        interval stays in that range.

    Returns
    -------
    Estimate
        One repeat says nothing of the spread, so its interval is the whole range of a rate.
    """
    repeats = np.array([float(value) for value in values])
    if not len(repeats):
        raise InputError("There are no repeats to take a mean of.")
    is_rate = bool(np.all((repeats >= 0) & (repeats <= 1)))
    return _predicted(repeats, (0.0, 1.0) if is_rate else (-np.inf, np.inf))


def _predicted(repeats: np.ndarray, limits: tuple[float, float]) -> Estimate:
    count = len(repeats)
    mean = float(repeats.mean())
    quantiles = _student_quantiles(max(count - 1, 1))
    if count > 1:
        spread = repeats.std(ddof=1) * np.sqrt(1 + 1 / count)
    else:
        spread = max(abs(mean), 1.0)
    spread = max(spread, _LEAST_REACH / np.percentile(quantiles, 97.5))
    possible = np.clip(mean + spread * quantiles, *limits)
    return _Repeated(mean, possible, count, repeats=repeats, limits=limits)


@functools.cache
def _student_quantiles(degrees_of_freedom: int) -> np.ndarray:
    """Evenly spaced quantiles, placed so that `np.percentile` of them gives Student's own."""
    shares = np.linspace(0, 1, RESAMPLES).clip(0.5 / RESAMPLES, 1 - 0.5 / RESAMPLES)
    return special.stdtrit(degrees_of_freedom, shares)

"""An interval for the variation between random splits, from repeating the split."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, SupportsFloat

import numpy as np
from scipy import special

from ecgstudy.evaluation.estimates import Estimate, Tabulated
from ecgstudy.evaluation.limits import student_limits
from ecgstudy.evaluation.patients import RESAMPLES
from ecgstudy.support.errors import InputError

# The last decimal place that is printed: repeats that agree are still not certain.
_MIN_HALF_WIDTH = 0.001


class _Repeated(Tabulated):
    """No patients were resampled, so `patients` is 0, and `resampled` repeats the values."""

    def __init__(
        self,
        value: float,
        table: np.ndarray,
        repeats: np.ndarray,
        bounds: np.ndarray,
        of_mean: bool,
    ) -> None:
        caution = "only 1 repeat" if len(repeats) == 1 else ""
        super().__init__(value, table, 0, lambda: np.resize(repeats, RESAMPLES), caution)
        self.repeats = repeats
        self.bounds = bounds
        self.of_mean = of_mean

    def map(self, function: Callable[[Any], Any]) -> "_Repeated":
        mapped = super().map(function)
        with np.errstate(divide="ignore", invalid="ignore"):
            bounds = np.sort(function(self.bounds))
        if not (bounds[0] <= mapped.table[0] and mapped.table[-1] <= bounds[1]):
            bounds = np.array([-np.inf, np.inf])
        return _Repeated(mapped.value, mapped.table, function(self.repeats), bounds, self.of_mean)

    @classmethod
    def _sum(cls, terms: Sequence["_Repeated"]) -> Estimate:
        if len({(len(term.repeats), term.of_mean) for term in terms}) > 1:
            raise InputError("Only figures from the same repeated splits can be combined.")
        repeats = np.sum([term.repeats for term in terms], axis=0)
        bounds = np.sum([term.bounds for term in terms], axis=0)
        return _student_interval(repeats, bounds, terms[0].of_mean)


def over_repeats(values: Iterable[SupportsFloat]) -> Estimate:
    """The mean figure of repeated random splits, with an interval for what one split could give.

    The interval is Student's prediction interval. It covers the variation due to the split and the
    seed, and not the choice of patients. Two estimates from the same splits subtract split by
    split.

    Parameters
    ----------
    values : iterable of float
        One figure for each split. If all lie between 0 and 1 they are taken for rates, and the
        interval stays in that range.

    Returns
    -------
    Estimate
        One repeat says nothing of the spread, so its interval is the whole range of a rate.

    Examples
    --------
    >>> over_repeats([0.80, 0.82, 0.84, 0.81, 0.83])
    0.820 (0.772 to 0.868)
    """
    return _from_values(values, of_mean=False)


def mean_over_repeats(values: Iterable[SupportsFloat]) -> Estimate:
    """The mean figure of repeated random splits, with Student's interval for that mean.

    It narrows as repeats are added. It covers the luck of the split and the seed on these very
    cases, and not the choice of patients. Two estimates from the same splits subtract split by
    split.

    Parameters
    ----------
    values : iterable of float
        One figure for each split.

    Returns
    -------
    Estimate
        The mean.

    Examples
    --------
    >>> mean_over_repeats([0.80, 0.82, 0.84, 0.81, 0.83])
    0.820 (0.800 to 0.840)
    """
    return _from_values(values, of_mean=True)


def _from_values(values: Iterable[SupportsFloat], of_mean: bool) -> Estimate:
    repeats = np.array([float(value) for value in values])
    if not len(repeats):
        raise InputError("There are no repeats to take a mean of.")
    is_rate = bool(np.all((repeats >= 0) & (repeats <= 1)))
    bounds = np.array([0.0, 1.0] if is_rate else [-np.inf, np.inf])
    return _student_interval(repeats, bounds, of_mean)


def _student_interval(repeats: np.ndarray, bounds: np.ndarray, of_mean: bool) -> Estimate:
    count = len(repeats)
    mean = float(repeats.mean())
    df = max(count - 1, 1)
    variances = 1 / count if of_mean else 1 + 1 / count  # one more split adds its own
    spread = repeats.std(ddof=1) * np.sqrt(variances) if count > 1 else max(abs(mean), 1.0)
    spread = max(spread, _MIN_HALF_WIDTH / special.stdtrit(df, 0.975))
    table = np.clip(student_limits(mean, spread, df), *bounds)
    return _Repeated(mean, table, repeats, bounds, of_mean)

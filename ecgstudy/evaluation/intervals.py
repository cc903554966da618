"""95% intervals for shares and averages, which count patients and not cases."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ecgstudy.evaluation import limits as formulas
from ecgstudy.evaluation.estimates import (
    Estimate,
    Jackknife,
    Jackknifed,
    Tabulated,
    caution_for,
    joint_caution,
    total,
)
from ecgstudy.evaluation.patients import (
    RESAMPLES,
    Cohort,
    effective_count,
    group_codes,
    resample_counts,
)
from ecgstudy.support.errors import InputError

__all__ = [
    "RESAMPLES",
    "Estimate",
    "average",
    "group_codes",
    "over_splits",
    "proportion",
    "ratio_of_totals",
    "resample_counts",
]


def average(estimates: Iterable[Estimate]) -> Estimate:
    """The mean of several figures from the same patients, such as one F1 for each class.

    Parameters
    ----------
    estimates : iterable of Estimate
        Figures measured on the same patients.

    Returns
    -------
    Estimate
        Its interval allows for the correlation between the figures.

    Examples
    --------
    >>> first = proportion([1, 1, 1, 0])
    >>> second = proportion([1, 0, 0, 0])
    >>> average([first, second]).value
    0.5
    """
    listed = list(estimates)
    return total(listed).map(lambda figure: figure / len(listed))


def over_splits(estimates: Iterable[Estimate]) -> Estimate:
    """The mean figure of repeated random splits, with an interval for both split and patients.

    The interval is that of one split taken at random. For the variation between splits alone, see
    `over_repeats`.

    Parameters
    ----------
    estimates : iterable of Estimate
        One for each split, all over the same patients.

    Returns
    -------
    Estimate
        Its limits are percentiles of an equal mixture of the splits' own distributions.
    """
    listed = list(estimates)
    mean = average(listed)

    def resample() -> np.ndarray:
        rows = np.arange(RESAMPLES)
        return np.array([estimate.resampled for estimate in listed])[rows % len(listed), rows]

    tabulated = [estimate for estimate in listed if isinstance(estimate, Tabulated)]
    if len(tabulated) < len(listed):
        return Estimate(mean.value, resample(), mean.patients)
    deviates = special.ndtri((np.arange(RESAMPLES) + 0.5) / RESAMPLES)
    mixed = [np.interp(deviates, formulas.DEVIATES, estimate.table) for estimate in tabulated]
    table = np.quantile(mixed, special.ndtr(formulas.DEVIATES))
    table[: formulas.MIDDLE] = np.minimum(table[: formulas.MIDDLE], mean.value)
    table[formulas.MIDDLE] = mean.value
    table[formulas.MIDDLE :] = np.maximum(table[formulas.MIDDLE :], mean.value)
    return Tabulated(mean.value, table, mean.patients, resample, joint_caution(listed))


def proportion(
    hits: ArrayLike, groups: ArrayLike | None = None, out_of: ArrayLike | None = None
) -> Estimate:
    """A share of the cases, or any ratio of two totals, with its interval by patient.

    A share gets Clopper and Pearson's exact limits, on the effective sample size (Korn and
    Graubard, 1998). That size comes from a jackknife, which leaves out each patient in turn.
    A ratio that can exceed 1 gets Poisson limits, and one that can be negative gets Student's.

    Parameters
    ----------
    hits : array-like
        For each case, whether it counts, or how much.
    groups : array-like, optional
        Each case's patient. By default every case is a patient of its own.
    out_of : array-like, optional
        For each case, what it adds to the denominator. By default 1.

    Returns
    -------
    Estimate
        ``sum(hits) / sum(out_of)``, which is NaN if the denominator is zero.

    Examples
    --------
    Eighty of a hundred cases are right. The interval is wider if all the errors come from two of
    ten patients.

    >>> right = np.arange(100) < 80
    >>> proportion(right)
    0.800 (0.708 to 0.873)
    >>> proportion(right, groups=np.arange(100) // 10)
    0.800 (0.444 to 0.975)
    """
    numerator = np.asarray(hits, dtype=float)
    denominator = np.ones(len(numerator)) if out_of is None else np.asarray(out_of, dtype=float)
    if numerator.shape != denominator.shape:
        raise InputError(
            f"There are {len(numerator)} hits, but `out_of` has {denominator.size} values."
        )
    return ratio_of_totals(numerator, denominator, Cohort.of(groups, len(numerator)))


def ratio_of_totals(hits: np.ndarray, out_of: np.ndarray, cohort: Cohort) -> Estimate:
    """`proportion`, for patients who have been numbered already.

    Parameters
    ----------
    hits, out_of : numpy.ndarray
        What each case adds to the numerator, and to the denominator.
    cohort : Cohort
        The cases' patients.

    Returns
    -------
    Estimate
        The ratio of the two totals.
    """
    numerator = cohort.totals(hits)
    denominator = cohort.totals(out_of)
    value = float(_divide(numerator.sum(), denominator.sum()))
    left_out = _divide(numerator.sum() - numerator, denominator.sum() - denominator)

    def resample() -> np.ndarray:
        counts = resample_counts(len(numerator))
        return _divide(counts @ numerator, counts @ denominator)

    if not np.isfinite(value):
        unknown = Jackknife(cohort.names, left_out, 1.0, 0.0, (-np.inf, np.inf), 1, cohort.is_named)
        return Jackknifed(value, np.full(len(formulas.DEVIATES), np.nan), unknown, resample)

    patients = effective_count(denominator)
    df = max(patients - 1, 1.0)
    variance = formulas.jackknife_variance(left_out)
    is_count = _is_whole(numerator)
    is_part_of_whole = numerator.min() >= 0 and np.all(numerator <= denominator * (1 + 1e-9))
    if is_part_of_whole and (value or _is_whole(denominator)):
        value = min(value, 1.0)
        cases = denominator.sum() if is_count and _is_whole(denominator) else None
        size, added_variance = _size_of_share(value, variance, cases, patients, df)
        table = formulas.binomial_limits(value, size)
        bounds = (0.0, 1.0)
    elif numerator.min() >= 0:
        # The quasi-Poisson dispersion: what one event adds, or more if events come in clusters.
        dispersion = variance / value if 0 < variance < np.inf else 0.0
        if is_count:
            dispersion = max(dispersion, 1 / denominator.sum())
        dispersion /= formulas.degrees_of_freedom_factor(df)
        if variance == np.inf or not dispersion:
            dispersion = max(dispersion, value / patients)
        table = formulas.poisson_limits(value, 1 / dispersion)
        added_variance = denominator.sum() ** -2.0 if is_count else 0.0
        bounds = (0.0, np.inf)
    else:
        error = np.sqrt(variance) or abs(value) / patients
        table = formulas.student_limits(value, error, df)
        added_variance = 0.0
        bounds = (-np.inf, np.inf)
    jackknife = Jackknife(cohort.names, left_out, df, added_variance, bounds, 1, cohort.is_named)
    caution = caution_for(int(np.count_nonzero(denominator))) if cohort.is_named else ""
    return Jackknifed(value, table, jackknife, resample, caution)


def _size_of_share(
    share: float, variance: float, cases: float | None, patients: float, df: float
) -> tuple[float, float]:
    """The effective sample size, and the variance that one more error would bring.

    It is never less than the patients, as if each were all right or all wrong, nor more than the
    cases. A share of something that is not counted, such as time, has no `cases`.
    """
    if cases is None:
        if not 0 < share < 1 or variance == 0:
            return patients, patients**-2.0
        size = share * (1 - share) / variance * formulas.degrees_of_freedom_factor(df)
        size = float(np.clip(size, patients, 1e12))
        return size, size**-2.0
    assumed = formulas.assumed_design_effect(cases, patients)
    size = formulas.effective_size(share, variance, cases, assumed, df)
    return float(np.clip(size, patients, cases)), assumed / cases**2


def _is_whole(amounts: np.ndarray) -> bool:
    return bool(np.all(amounts == np.round(amounts)))


def _divide(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return np.divide(
        numerator, denominator, out=np.full(np.shape(numerator), np.nan), where=denominator > 0
    )

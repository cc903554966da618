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
        Its interval allows for how the figures move together.
    """
    listed = list(estimates)
    return total(listed).map(lambda figure: figure / len(listed))


def over_splits(estimates: Iterable[Estimate]) -> Estimate:
    """The mean figure of repeated random splits, with the luck of the split and of the patients.

    The interval is that of one split taken at random. For the luck of the split alone, see
    `over_repeats`.

    Parameters
    ----------
    estimates : iterable of Estimate
        One for each split, all over the same patients.

    Returns
    -------
    Estimate
    """
    listed = list(estimates)
    mean = average(listed)

    def resample() -> np.ndarray:
        rows = np.arange(RESAMPLES)
        return np.array([estimate.resampled for estimate in listed])[rows % len(listed), rows]

    tabulated = [estimate for estimate in listed if isinstance(estimate, Tabulated)]
    if len(tabulated) < len(listed):
        return Estimate(mean.value, resample(), mean.patients)
    evenly = special.ndtri((np.arange(RESAMPLES) + 0.5) / RESAMPLES)
    mixed = [np.interp(evenly, formulas.DEVIATES, estimate.table) for estimate in tabulated]
    table = np.quantile(mixed, special.ndtr(formulas.DEVIATES))
    table[: formulas.MIDDLE] = np.minimum(table[: formulas.MIDDLE], mean.value)
    table[formulas.MIDDLE] = mean.value
    table[formulas.MIDDLE :] = np.maximum(table[formulas.MIDDLE :], mean.value)
    return Tabulated(mean.value, table, mean.patients, resample, joint_caution(listed))


def proportion(
    hits: ArrayLike, groups: ArrayLike | None = None, out_of: ArrayLike | None = None
) -> Estimate:
    """A share of the cases, or any ratio of two totals, with its interval by patient.

    A share gets Clopper and Pearson's exact limits, on the number of independent cases that its
    patients are worth. That number comes from a jackknife, which leaves out each patient in turn.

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
    """
    top = np.asarray(hits, dtype=float)
    bottom = np.ones(len(top)) if out_of is None else np.asarray(out_of, dtype=float)
    if top.shape != bottom.shape:
        raise InputError(f"There are {len(top)} hits, but `out_of` has {bottom.size} values.")
    return ratio_of_totals(top, bottom, Cohort.of(groups, len(top)))


def ratio_of_totals(hits: np.ndarray, out_of: np.ndarray, cohort: Cohort) -> Estimate:
    """`proportion`, for patients who have been numbered already."""
    top = cohort.totals(hits)
    bottom = cohort.totals(out_of)
    value = float(_divide(top.sum(), bottom.sum()))
    left_out = _divide(top.sum() - top, bottom.sum() - bottom)

    def resample() -> np.ndarray:
        counts = resample_counts(len(top))
        return _divide(counts @ top, counts @ bottom)

    if not np.isfinite(value):
        unknown = Jackknife(cohort.names, left_out, 1.0, 0.0, (-np.inf, np.inf))
        return Jackknifed(value, np.full(len(formulas.DEVIATES), np.nan), unknown, resample)

    patients = effective_count(bottom)
    freedom = max(patients - 1, 1.0)
    variance = formulas.jackknife_variance(left_out)
    is_count = _is_whole(top)
    if top.min() >= 0 and np.all(top <= bottom * (1 + 1e-9)) and (value or _is_whole(bottom)):
        value = min(value, 1.0)
        cases = bottom.sum() if is_count and _is_whole(bottom) else None
        size, unseen = _size_of_share(value, variance, cases, patients, freedom)
        table = formulas.binomial_limits(value, size)
        bounds = (0.0, 1.0)
    elif top.min() >= 0:
        # The amount that comes at once: one event of a count, or more if events come in runs.
        step = variance / value if 0 < variance < np.inf else 0.0
        if is_count:
            step = max(step, 1 / bottom.sum())
        step /= formulas.student_discount(freedom)
        if variance == np.inf or not step:
            step = max(step, value / patients)
        table = formulas.poisson_limits(value, 1 / step)
        unseen = bottom.sum() ** -2.0 if is_count else 0.0
        bounds = (0.0, np.inf)
    else:
        error = np.sqrt(variance) or abs(value) / patients
        table = formulas.student_limits(value, error, freedom)
        unseen = 0.0
        bounds = (-np.inf, np.inf)
    jackknife = Jackknife(cohort.names, left_out, freedom, unseen, bounds)
    caution = caution_for(np.count_nonzero(bottom)) if cohort.is_named else ""  # type: ignore[arg-type]
    return Jackknifed(value, table, jackknife, resample, caution)


def _size_of_share(
    share: float, variance: float, cases: float | None, patients: float, freedom: float
) -> tuple[float, float]:
    """The effective sample size, and the variance that one more error would bring.

    It is never less than the patients, as if each were all right or all wrong, nor more than the
    cases. A share of something that is not counted, such as time, has no `cases`.
    """
    if cases is None:
        if not 0 < share < 1 or variance == 0:
            return patients, patients**-2.0
        size = share * (1 - share) / variance * formulas.student_discount(freedom)
        size = float(np.clip(size, patients, 1e12))
        return size, size**-2.0
    assumed = formulas.assumed_design_effect(cases, patients)
    size = formulas.effective_size(share, variance, cases, assumed, freedom)
    return float(np.clip(size, patients, cases)), assumed / cases**2


def _is_whole(amounts: np.ndarray) -> bool:
    return bool(np.all(amounts == np.round(amounts)))


def _divide(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)

"""Formulas for confidence limits.

Each gives a table of limits, one for each normal deviate in `DEVIATES`: the lower limits, the
figure itself in the middle, and then the upper limits.
"""

import numpy as np
from scipy import special

Z_95 = float(special.ndtri(0.975))
MIDDLE = 16
LOW = MIDDLE - 8
HIGH = MIDDLE + 8
DEVIATES = Z_95 * np.arange(-MIDDLE, MIDDLE + 1) / 8
_SHARES = special.ndtr(DEVIATES)
ASSUMED_CORRELATION = 0.1
"""How alike one patient's errors are taken to be, until there are errors to measure it on."""


def jackknife_variance(left_out: np.ndarray) -> float:
    """From the figure with each patient left out in turn. Infinite if one cannot be spared."""
    if len(left_out) < 2 or not np.isfinite(left_out).all():
        return np.inf
    return float(left_out.var() * (len(left_out) - 1))


def assumed_design_effect(cases: float, patients: float) -> float:
    """Kish's formula: how many cases are worth one independent case."""
    return 1 + ASSUMED_CORRELATION * max(cases / patients - 1, 0)


def effective_size(
    share: float,
    variance: float,
    cases: float,
    assumed: float,
    degrees_of_freedom: float,
    weight: float = 1.0,
) -> float:
    """The number of independent cases that would be as informative (Korn and Graubard, 1998).

    The design effect is measured on the rarer outcome, so a few errors say little of it and none
    say nothing. The `assumed` design effect is therefore averaged in, as `weight` errors.
    """
    errors = cases * min(share, 1 - share)
    measured = variance * cases / (share * (1 - share)) if errors > 0 else 0.0
    design_effect = (errors * measured + weight * assumed) / (errors + weight)
    return cases / design_effect * student_discount(degrees_of_freedom)


def student_discount(degrees_of_freedom: float) -> float:
    """What is left of a sample size, once its variance has had to be estimated."""
    return float(Z_95 / special.stdtrit(degrees_of_freedom, 0.975)) ** 2


def binomial_limits(share: float, size: float) -> np.ndarray:
    """Clopper and Pearson's exact limits, for a size that need not be a whole number."""
    hits = share * size
    misses = (1 - share) * size
    limits = np.full(len(DEVIATES), share)
    if hits > 0:
        limits[:MIDDLE] = special.betaincinv(hits, misses + 1, _SHARES[:MIDDLE])
    if misses > 0:
        limits[MIDDLE + 1 :] = special.betaincinv(hits + 1, misses, _SHARES[MIDDLE + 1 :])
    return limits


def poisson_limits(rate: float, exposure: float) -> np.ndarray:
    """Garwood's exact limits for `rate * exposure` events."""
    events = rate * exposure
    limits = np.full(len(DEVIATES), rate)
    if events > 0:
        limits[:MIDDLE] = special.gammaincinv(events, _SHARES[:MIDDLE]) / exposure
    limits[MIDDLE + 1 :] = special.gammaincinv(events + 1, _SHARES[MIDDLE + 1 :]) / exposure
    return limits


def student_limits(value: float, error: float, degrees_of_freedom: float) -> np.ndarray:
    """Symmetrical limits, from a standard error."""
    reach = error * special.stdtrit(degrees_of_freedom, _SHARES[MIDDLE + 1 :])
    return value + np.r_[-reach[::-1], 0.0, reach]


def limits_of_sum(tables: np.ndarray, correlations: np.ndarray) -> np.ndarray:
    """Limits for a sum, recovered from those of its terms (MOVER; Zou and Donner, 2008)."""
    values = tables[:, MIDDLE]
    reaches = tables - values[:, None]
    squared = np.sum(reaches * (correlations @ reaches), axis=0)
    return values.sum() + np.sign(DEVIATES) * np.sqrt(np.maximum(squared, 0))


def limits_of_difference(tables: np.ndarray, error: float, degrees_of_freedom: float) -> np.ndarray:
    """Student's limits for a sum of terms of opposite sign, stretched on the side they lean to.

    MOVER is far too wide when the terms nearly cancel, so it gives only the lean. That matters
    near 1, where a sample with few errors understates both a gap and its variance.
    """
    values = tables[:, MIDDLE]
    below = np.linalg.norm(values - tables[:, LOW])
    above = np.linalg.norm(tables[:, HIGH] - values)
    reaches = student_limits(0.0, error, degrees_of_freedom)
    if 0 < below + above < np.inf:
        # Squared, since the plain ratio fell short in simulation, for AUCs of 0.99 and 0.97.
        reaches[:MIDDLE] *= max(2 * below / (below + above), 1) ** 2
        reaches[MIDDLE:] *= max(2 * above / (below + above), 1) ** 2
    return values.sum() + reaches


def nested(table: np.ndarray) -> np.ndarray:
    """Limits in order again after a function was applied: its extremes within each interval."""
    finite = np.where(np.isfinite(table), table, np.nan)
    inner_first = np.array([finite[MIDDLE::-1], finite[MIDDLE:]])
    lower = np.fmin.accumulate(np.fmin(*inner_first))
    upper = np.fmax.accumulate(np.fmax(*inner_first))
    return np.r_[lower[::-1], upper[1:]]

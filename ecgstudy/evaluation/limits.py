"""Formulas for confidence limits.

A *table of limits* has one limit for each standard normal deviate in `DEVIATES`: the lower limits,
the figure itself at `MIDDLE`, and then the upper limits. The 95% interval is from `LOW` to `HIGH`.
"""

import numpy as np
from scipy import special

Z_95 = float(special.ndtri(0.975))
MIDDLE = 16
LOW = MIDDLE - 8
HIGH = MIDDLE + 8
DEVIATES = Z_95 * np.arange(-MIDDLE, MIDDLE + 1) / 8
_PROBABILITIES = special.ndtr(DEVIATES)
ASSUMED_CORRELATION = 0.1
"""The intraclass correlation of a patient's errors, when there are too few to measure it on."""


def jackknife_variance(left_out: np.ndarray) -> float:
    """The jackknife estimate of a figure's variance.

    Parameters
    ----------
    left_out : numpy.ndarray
        The figure with each patient left out in turn.

    Returns
    -------
    float
        Infinite if the figure is undefined without some patient.
    """
    if len(left_out) < 2 or not np.isfinite(left_out).all():
        return np.inf
    return float(left_out.var() * (len(left_out) - 1))


def assumed_design_effect(cases: float, patients: float) -> float:
    """Kish's design effect, at the intraclass correlation `ASSUMED_CORRELATION`.

    Parameters
    ----------
    cases, patients : float
        How many there are of each.

    Returns
    -------
    float
        The factor by which clustering raises the variance: 1 or more.
    """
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

    The design effect is measured on the rarer outcome, so it is unreliable with few errors and
    undefined with none. An assumed design effect is therefore averaged in.

    Parameters
    ----------
    share : float
        The observed proportion, from 0 to 1.
    variance : float
        Its variance, allowing for clustering.
    cases : float
        The number of cases.
    assumed : float
        The assumed design effect.
    degrees_of_freedom : float
        Of the variance: about the number of patients, less one.
    weight : float
        The assumed design effect counts as much as this many observed errors.

    Returns
    -------
    float
        The effective sample size.
    """
    errors = cases * min(share, 1 - share)
    measured = variance * cases / (share * (1 - share)) if errors > 0 else 0.0
    design_effect = (errors * measured + weight * assumed) / (errors + weight)
    return cases / design_effect * degrees_of_freedom_factor(degrees_of_freedom)


def degrees_of_freedom_factor(degrees_of_freedom: float) -> float:
    """Korn and Graubard's adjustment of a sample size, for a variance that is itself estimated.

    Parameters
    ----------
    degrees_of_freedom : float
        Of the variance: about the number of patients, less one.

    Returns
    -------
    float
        The squared ratio of the normal to Student's 97.5th percentile: under 1.
    """
    return float(Z_95 / special.stdtrit(degrees_of_freedom, 0.975)) ** 2


def binomial_limits(share: float, size: float) -> np.ndarray:
    """Clopper and Pearson's exact limits, for a size that need not be a whole number.

    Parameters
    ----------
    share : float
        The observed proportion, from 0 to 1.
    size : float
        The effective sample size.

    Returns
    -------
    numpy.ndarray
        A table of limits.
    """
    hits = share * size
    misses = (1 - share) * size
    limits = np.full(len(DEVIATES), share)
    if hits > 0:
        limits[:MIDDLE] = special.betaincinv(hits, misses + 1, _PROBABILITIES[:MIDDLE])
    if misses > 0:
        limits[MIDDLE + 1 :] = special.betaincinv(hits + 1, misses, _PROBABILITIES[MIDDLE + 1 :])
    return limits


def poisson_limits(rate: float, exposure: float) -> np.ndarray:
    """Garwood's exact limits for a rate of events.

    Parameters
    ----------
    rate : float
        Events for each unit of exposure.
    exposure : float
        How much was observed, so that there were ``rate * exposure`` events.

    Returns
    -------
    numpy.ndarray
        A table of limits.
    """
    events = rate * exposure
    limits = np.full(len(DEVIATES), rate)
    if events > 0:
        limits[:MIDDLE] = special.gammaincinv(events, _PROBABILITIES[:MIDDLE]) / exposure
    limits[MIDDLE + 1 :] = special.gammaincinv(events + 1, _PROBABILITIES[MIDDLE + 1 :]) / exposure
    return limits


def student_limits(value: float, error: float, degrees_of_freedom: float) -> np.ndarray:
    """Symmetrical limits, by Student's t.

    Parameters
    ----------
    value, error : float
        The figure, and its standard error.
    degrees_of_freedom : float
        Of the variance: about the number of patients, less one.

    Returns
    -------
    numpy.ndarray
        A table of limits.
    """
    half_widths = error * special.stdtrit(degrees_of_freedom, _PROBABILITIES[MIDDLE + 1 :])
    return value + np.r_[-half_widths[::-1], 0.0, half_widths]


def limits_of_sum(tables: np.ndarray, correlations: np.ndarray) -> np.ndarray:
    """Limits for a sum, recovered from those of its terms (MOVER; Zou and Donner, 2008).

    Parameters
    ----------
    tables : numpy.ndarray
        A table of limits (row) for each term.
    correlations : numpy.ndarray
        The terms' correlation matrix.

    Returns
    -------
    numpy.ndarray
        A table of limits.
    """
    values = tables[:, MIDDLE]
    distances = tables - values[:, None]
    squared = np.sum(distances * (correlations @ distances), axis=0)
    return values.sum() + np.sign(DEVIATES) * np.sqrt(np.maximum(squared, 0))


def limits_of_difference(tables: np.ndarray, error: float, degrees_of_freedom: float) -> np.ndarray:
    """Student's limits for a sum of terms of opposite sign, widened on the side of their skew.

    MOVER is far too wide when the terms nearly cancel, so it gives only the skew. That matters
    near 1, where a sample with few errors understates both a difference and its variance.

    Parameters
    ----------
    tables : numpy.ndarray
        A table of limits (row) for each term, with its sign.
    error : float
        The standard error of the sum.
    degrees_of_freedom : float
        Of the variance: about the number of patients, less one.

    Returns
    -------
    numpy.ndarray
        A table of limits.
    """
    values = tables[:, MIDDLE]
    below = np.linalg.norm(values - tables[:, LOW])
    above = np.linalg.norm(tables[:, HIGH] - values)
    distances = student_limits(0.0, error, degrees_of_freedom)
    if 0 < below + above < np.inf:
        # Squared, since the plain ratio fell short in simulation, for AUCs of 0.99 and 0.97.
        distances[:MIDDLE] *= max(2 * below / (below + above), 1) ** 2
        distances[MIDDLE:] *= max(2 * above / (below + above), 1) ** 2
    return values.sum() + distances


def nested(table: np.ndarray) -> np.ndarray:
    """Put limits in order again, after a function that may not be increasing was applied to them.

    Parameters
    ----------
    table : numpy.ndarray
        The function's value at each limit.

    Returns
    -------
    numpy.ndarray
        A table of limits: the function's extremes within each interval.
    """
    finite = np.where(np.isfinite(table), table, np.nan)
    inner_first = np.array([finite[MIDDLE::-1], finite[MIDDLE:]])
    lower = np.fmin.accumulate(np.fmin(*inner_first))
    upper = np.fmax.accumulate(np.fmax(*inner_first))
    return np.r_[lower[::-1], upper[1:]]

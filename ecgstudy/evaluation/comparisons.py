"""Tests between models scored on the same cases."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ecgstudy.evaluation.estimates import Estimate, Jackknifed
from ecgstudy.evaluation.folds import mean_auc
from ecgstudy.evaluation.patients import Cohort, group_codes
from ecgstudy.evaluation.roc import DeLong, checked
from ecgstudy.support.errors import InputError


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's correction of p-values, for a family of tests that are made together.

    If adjusted values under 0.05 are called significant, the chance of any false positive in the
    whole family is at most 5%.

    Parameters
    ----------
    p_values : array-like
        One for each test of the family.

    Returns
    -------
    numpy.ndarray
        The adjusted p-values, in the same order.

    Notes
    -----
    The smallest of n values is multiplied by n, the next by n - 1, and so on. None may end below
    the one before it, or above 1. The work is done by statsmodels' ``multipletests``.

    Examples
    --------
    >>> holm([0.01, 0.04, 0.03]).round(2).tolist()
    [0.03, 0.06, 0.06]
    """
    from statsmodels.stats.multitest import multipletests

    if np.size(p_values) == 1:  # nothing to correct, and statsmodels is slow to say so
        return np.array(p_values, dtype=float).reshape(1)
    return multipletests(p_values, method="holm")[1]


def mcnemar(right_a: ArrayLike, right_b: ArrayLike) -> float:
    """McNemar's exact test that two models are right equally often, on independent cases.

    Parameters
    ----------
    right_a, right_b : array-like of bool
        For each case, whether that model was right.

    Returns
    -------
    float
        The two-sided p-value.

    Notes
    -----
    Only the discordant cases count, which one model gets right and the other wrong. They are given
    a binomial test against one half, by statsmodels' ``mcnemar``.

    Examples
    --------
    The first model is right on all six discordant cases, so p is 2 / 2**6.

    >>> mcnemar([True] * 10, [True] * 4 + [False] * 6)
    0.03125
    """
    from statsmodels.stats.contingency_tables import mcnemar as exact_test

    a = np.asarray(right_a, dtype=bool)
    b = np.asarray(right_b, dtype=bool)
    table = [[np.sum(a & b), np.sum(a & ~b)], [np.sum(~a & b), np.sum(~a & ~b)]]
    return float(exact_test(table, exact=True).pvalue)


def pairwise_delong(
    y: ArrayLike,
    scores: pd.DataFrame,
    groups: ArrayLike | None = None,
    folds: ArrayLike | None = None,
) -> pd.DataFrame:
    """DeLong's test, as published, for every pair of models.

    With few patients it gives too many false positives. `compare_aucs` does not.

    Parameters
    ----------
    y : array-like of bool
        Whether each case is positive.
    scores : pandas.DataFrame
        One column for each model, and one row for each case.
    groups : array-like, optional
        Each case's patient. If given, the variance is Obuchowski's for clustered data.
    folds : array-like, optional
        Each case's fold. If given, the means of the folds' AUCs are compared.

    Returns
    -------
    pandas.DataFrame
        One row for each pair, indexed (``a``, ``b``), with ``difference``, ``standard_error``,
        ``z`` and the two-sided ``p_value``. ``p_one_sided`` is in the direction observed, and so
        half of that. ``p_holm`` corrects the two-sided values for the number of pairs.

    Notes
    -----
    The test is that of DeLong and others (1988), and its clustered form that of Obuchowski (1997).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> y = np.arange(200) % 2 == 1
    >>> scores = pd.DataFrame({"strong": rng.normal(2 * y), "weak": rng.normal(0.5 * y)})
    >>> pair = pairwise_delong(y, scores).loc["strong", "weak"]
    >>> bool(pair["z"] > 1.96)
    True
    """
    positive = checked(y, scores.iloc[:, 0])[0]
    fold_codes = None if folds is None else group_codes(folds, len(positive))
    delong = DeLong(positive, group_codes(groups, len(positive)), fold_codes)
    areas = {name: delong.area(checked(y, column)[1]) for name, column in scores.items()}
    rows = []
    for a, b in combinations(scores.columns, 2):
        test = delong.compare(areas[a], areas[b])
        rows.append((a, b, test.auc_a - test.auc_b, test.z, test.p_value, test.standard_error))
    table = pd.DataFrame(rows, columns=["a", "b", "difference", "z", "p_value", "standard_error"])
    table.insert(5, "p_one_sided", table["p_value"] / 2)
    table.insert(6, "p_holm", holm(table["p_value"]) if rows else [])
    return table.set_index(["a", "b"])


def compare_aucs(
    y: ArrayLike,
    scores: pd.DataFrame,
    groups: ArrayLike | None = None,
    folds: ArrayLike | None = None,
) -> pd.DataFrame:
    """Test every pair of models for a difference in AUC. This is the test that we recommend.

    The standard error comes from a jackknife, which leaves out each patient in turn, and the
    reference is Student's t. Unlike DeLong's test, it keeps its level with as few as 20 patients.

    Parameters
    ----------
    y : array-like of bool
        Whether each case is positive.
    scores : pandas.DataFrame
        One column for each model, and one row for each case.
    groups : array-like, optional
        Each case's patient. By default every case is a patient of its own.
    folds : array-like, optional
        Each case's fold. If given, the means of the folds' AUCs are compared.

    Returns
    -------
    pandas.DataFrame
        One row for each pair, indexed (``a``, ``b``). ``difference`` is the AUC of ``a`` less that
        of ``b``, and ``low`` and ``high`` are its 95% interval. ``p_value`` is two-sided, and
        ``p_holm`` corrects it for the number of pairs.

    Examples
    --------
    Fifty patients have four cases each.

    >>> rng = np.random.default_rng(0)
    >>> y = np.arange(200) % 2 == 1
    >>> scores = pd.DataFrame({"strong": rng.normal(2 * y), "weak": rng.normal(0.5 * y)})
    >>> patients = np.arange(200) // 4
    >>> pair = compare_aucs(y, scores, groups=patients).loc["strong", "weak"]
    >>> pair[["difference", "low", "high"]].round(2).to_dict()
    {'difference': 0.29, 'low': 0.21, 'high': 0.38}
    """
    cohort = Cohort.of(groups, len(scores))
    fold_codes = np.zeros(len(scores), int) if folds is None else group_codes(folds, len(scores))
    areas = {}
    for name, column in scores.items():
        positive, values = checked(y, column)
        areas[name] = mean_auc(positive, values, fold_codes, cohort)
    return compare_estimates(areas)


def compare_estimates(estimates: Mapping[Any, Estimate]) -> pd.DataFrame:
    """Test every pair of figures that have been measured already, as `compare_aucs` does.

    Parameters
    ----------
    estimates : mapping of Estimate
        Each model's figure, from `auc`, `rates` or `proportion` on the same patients.

    Returns
    -------
    pandas.DataFrame
        The same columns as `compare_aucs` gives.
    """
    rows = []
    for a, b in combinations(estimates, 2):
        difference = estimates[a] - estimates[b]
        if not isinstance(difference, Jackknifed):
            raise InputError("Only figures that know their patients can be tested.")
        # The half-width is that on the side of zero, so that test and interval always agree.
        df = difference.jackknife.degrees_of_freedom
        half_width = (
            difference.value - difference.low
            if difference.value > 0
            else difference.high - difference.value
        )
        error = max(half_width / special.stdtrit(df, 0.975), difference.jackknife.standard_error)
        p_value = 2 * special.stdtr(df, -abs(difference.value) / error)
        rows.append((a, b, difference.value, difference.low, difference.high, p_value))
    table = pd.DataFrame(rows, columns=["a", "b", "difference", "low", "high", "p_value"])
    table["p_holm"] = holm(table["p_value"]) if rows else []
    return table.set_index(["a", "b"])

"""Tests between models scored on the same cases."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgstudy.evaluation.folds import auc_within_folds
from ecgstudy.evaluation.intervals import group_codes
from ecgstudy.evaluation.roc import DeLong, checked


def holm(p_values: ArrayLike) -> np.ndarray:
    """P-values adjusted so that the chance of any false alarm in the family stays at the level."""
    from statsmodels.stats.multitest import multipletests

    return multipletests(p_values, method="holm")[1]


def mcnemar(right_a: ArrayLike, right_b: ArrayLike) -> float:
    """Exact two-sided p-value that two models are right equally often."""
    from statsmodels.stats.contingency_tables import mcnemar as exact_test

    a, b = np.asarray(right_a, dtype=bool), np.asarray(right_b, dtype=bool)
    table = [[np.sum(a & b), np.sum(a & ~b)], [np.sum(~a & b), np.sum(~a & ~b)]]
    return float(exact_test(table, exact=True).pvalue)


def pairwise_delong(
    y: ArrayLike,
    scores: pd.DataFrame,
    groups: ArrayLike | None = None,
    folds: ArrayLike | None = None,
) -> pd.DataFrame:
    """DeLong's test for every pair of columns; one row a pair, indexed (`a`, `b`).

    With `folds` (a fold for each case) it compares the means of the folds' AUCs.
    `p_one_sided` is in the direction observed, which makes it half of `p_value`.
    `p_holm` corrects the two-sided values for the whole family.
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
    """The recommended test of AUCs, for every pair of columns."""
    within = np.zeros(np.size(y), int) if folds is None else folds
    areas = {name: auc_within_folds(y, column, within, groups) for name, column in scores.items()}
    rows = []
    for a, b in combinations(scores.columns, 2):
        gap = areas[a] - areas[b]
        tail = min(np.mean(gap.resampled <= 0), np.mean(gap.resampled >= 0))
        rows.append((a, b, gap.value, gap.low, gap.high, min(1.0, 2 * tail + 0.001)))
    table = pd.DataFrame(rows, columns=["a", "b", "difference", "low", "high", "p_value"])
    table["p_holm"] = holm(table["p_value"]) if rows else []
    return table.set_index(["a", "b"])

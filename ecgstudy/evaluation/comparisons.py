"""Tests between models scored on the same cases."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgstudy.evaluation.intervals import group_codes
from ecgstudy.evaluation.roc import checked, compare_placements, placements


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
    y: ArrayLike, scores: pd.DataFrame, groups: ArrayLike | None = None
) -> pd.DataFrame:
    """DeLong's test for every pair of columns; one row a pair, indexed (`a`, `b`).

    `p_one_sided` is in the direction observed, which makes it half of `p_value`.
    `p_holm` corrects the two-sided values for the whole family.
    """
    positive = checked(y, scores.iloc[:, 0])[0]
    placed = {name: placements(*checked(y, column)) for name, column in scores.items()}
    codes = group_codes(groups, len(positive))
    rows = []
    for a, b in combinations(scores.columns, 2):
        test = compare_placements(positive, placed[a], placed[b], "two-sided", codes)
        rows.append((a, b, test.auc_a - test.auc_b, test.z, test.p_value))
    table = pd.DataFrame(rows, columns=["a", "b", "difference", "z", "p_value"])
    table["p_one_sided"] = table["p_value"] / 2
    table["p_holm"] = holm(table["p_value"])
    return table.set_index(["a", "b"])

"""Classification figures, each with its interval by patient."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgstudy.evaluation.intervals import Estimate, group_codes, proportion, resample_counts
from ecgstudy.evaluation.roc import checked
from ecgstudy.support.errors import InputError

_FEW_PATIENTS = 200


def rates(y: ArrayLike, called: ArrayLike, groups: ArrayLike | None = None) -> pd.Series:
    """Estimates of `sensitivity`, `specificity`, `ppv`, `accuracy` and `f1` for yes/no calls."""
    truth, said = np.asarray(y), np.asarray(called)
    if truth.shape != said.shape or not all(((v == 0) | (v == 1)).all() for v in (truth, said)):
        raise InputError("Labels and calls must be True or False, and of one length.")
    truth, said = truth.astype(bool), said.astype(bool)
    codes = group_codes(groups, len(truth))
    found = truth & said
    return pd.Series(
        {
            "sensitivity": proportion(found, codes, truth),
            "specificity": proportion(~truth & ~said, codes, ~truth),
            "ppv": proportion(found, codes, said),
            "accuracy": proportion(truth == said, codes),
            "f1": proportion(2 * found, codes, truth.astype(int) + said),
        }
    )


def class_rates(
    y: ArrayLike, called: ArrayLike, classes: Iterable[str], groups: ArrayLike | None = None
) -> pd.DataFrame:
    """`rates` for each class against all the others, one row a class."""
    truth, said = np.asarray(y), np.asarray(called)
    return pd.DataFrame({name: rates(truth == name, said == name, groups) for name in classes}).T


def auc(y: ArrayLike, scores: ArrayLike, groups: ArrayLike | None = None) -> Estimate:
    """Area under the ROC curve of all cases pooled."""
    positive, values = checked(y, scores)
    codes = group_codes(groups, len(values))
    patients = int(codes.max()) + 1
    order = np.argsort(values[~positive])
    negatives, negative_codes = values[~positive][order], codes[~positive][order]
    below = np.searchsorted(negatives, values[positive], side="left")
    not_above = np.searchsorted(negatives, values[positive], side="right")

    def wins_by_patient(weights: np.ndarray) -> np.ndarray:
        """The weight of negatives that each patient's positives outscore."""
        running = np.concatenate([[0.0], np.cumsum(weights[negative_codes])])
        return np.bincount(codes[positive], (running[below] + running[not_above]) / 2, patients)

    draws = np.vstack([np.ones(patients), resample_counts(patients)])
    if patients <= _FEW_PATIENTS:  # wins are linear in the weights: one pass a patient is enough
        wins = draws @ np.array([wins_by_patient(one) for one in np.eye(patients)])
    else:
        wins = np.array([wins_by_patient(draw) for draw in draws])
    sizes = [draws @ np.bincount(codes[side], minlength=patients) for side in (positive, ~positive)]
    pairs = sizes[0] * sizes[1]
    areas = np.divide(
        (wins * draws).sum(1), pairs, out=np.full(len(pairs), np.nan), where=pairs > 0
    )
    return Estimate(float(areas[0]), areas[1:], patients)

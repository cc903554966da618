"""Classification figures, each with its interval by patient."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgstudy.evaluation.folds import auc_within_folds
from ecgstudy.evaluation.intervals import Estimate, ratio_of_totals
from ecgstudy.evaluation.patients import Cohort
from ecgstudy.support.errors import InputError


def rates(y: ArrayLike, called: ArrayLike, groups: ArrayLike | None = None) -> pd.Series:
    """How good yes-or-no calls are, with intervals by patient.

    Parameters
    ----------
    y : array-like of bool
        Whether each case is positive.
    called : array-like of bool
        Whether each case was called positive.
    groups : array-like, optional
        Each case's patient. By default every case is a patient of its own.

    Returns
    -------
    pandas.Series of Estimate
        ``sensitivity``, ``specificity``, ``ppv``, ``accuracy`` and ``f1``, each from 0 to 1.
    """
    truth, said = np.asarray(y), np.asarray(called)
    if truth.shape != said.shape or not all(((v == 0) | (v == 1)).all() for v in (truth, said)):
        raise InputError("Labels and calls must be True or False, and of one length.")
    truth, said = truth.astype(bool), said.astype(bool)
    cohort = Cohort.of(groups, len(truth))
    found = truth & said
    return pd.Series(
        {
            "sensitivity": ratio_of_totals(found, truth, cohort),
            "specificity": ratio_of_totals(~truth & ~said, ~truth, cohort),
            "ppv": ratio_of_totals(found, said, cohort),
            "accuracy": ratio_of_totals(truth == said, np.ones(len(truth)), cohort),
            "f1": ratio_of_totals(2 * found, truth.astype(int) + said, cohort),
        }
    )


def class_rates(
    y: ArrayLike, called: ArrayLike, classes: Iterable[str], groups: ArrayLike | None = None
) -> pd.DataFrame:
    """`rates` for each class against all the others.

    Parameters
    ----------
    y, called : array-like
        Each case's true class, and the class that it was given.
    classes : iterable
        The classes to report.
    groups : array-like, optional
        Each case's patient. By default every case is a patient of its own.

    Returns
    -------
    pandas.DataFrame of Estimate
        One row for each class, and one column for each rate.
    """
    truth, said = np.asarray(y), np.asarray(called)
    return pd.DataFrame({name: rates(truth == name, said == name, groups) for name in classes}).T


def auc(y: ArrayLike, scores: ArrayLike, groups: ArrayLike | None = None) -> Estimate:
    """The area under the ROC curve of all cases pooled, with its interval by patient.

    Parameters
    ----------
    y : array-like of bool
        Whether each case is positive.
    scores : array-like of float
        Higher for a case that is more likely to be positive.
    groups : array-like, optional
        Each case's patient. By default every case is a patient of its own.

    Returns
    -------
    Estimate
        The share of pairs, one positive and one negative, in the right order. Ties count one half.
    """
    return auc_within_folds(y, scores, np.zeros(np.size(y), int), groups)

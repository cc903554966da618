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
    """Sensitivity, specificity and the other rates of yes-or-no calls, with intervals by patient.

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

    Notes
    -----
    Each rate is a ratio of two counts, and gets its interval from `proportion`.

    Examples
    --------
    The model finds 8 of 10 positive cases, and wrongly calls 1 of 10 negative cases positive.

    >>> y = [True] * 10 + [False] * 10
    >>> called = [True] * 8 + [False] * 2 + [True] + [False] * 9
    >>> found = rates(y, called)
    >>> found["sensitivity"].value
    0.8
    >>> found["specificity"].value
    0.9
    """
    truth = np.asarray(y)
    predicted = np.asarray(called)
    if truth.shape != predicted.shape or not (_is_binary(truth) and _is_binary(predicted)):
        raise InputError("Labels and calls must be True or False, and of one length.")
    return _rates(truth.astype(bool), predicted.astype(bool), Cohort.of(groups, len(truth)))


def _rates(truth: np.ndarray, predicted: np.ndarray, cohort: Cohort) -> pd.Series:
    true_positive = truth & predicted
    true_negative = ~truth & ~predicted
    return pd.Series(
        {
            "sensitivity": ratio_of_totals(true_positive, truth, cohort),
            "specificity": ratio_of_totals(true_negative, ~truth, cohort),
            "ppv": ratio_of_totals(true_positive, predicted, cohort),
            "accuracy": ratio_of_totals(truth == predicted, np.ones(len(truth)), cohort),
            "f1": ratio_of_totals(2 * true_positive, truth.astype(int) + predicted, cohort),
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

    Examples
    --------
    >>> table = class_rates(["a", "a", "b", "c"], ["a", "b", "b", "c"], classes=["a", "b", "c"])
    >>> table.loc["a", "sensitivity"].value
    0.5
    """
    truth = np.asarray(y)
    predicted = np.asarray(called)
    if truth.shape != predicted.shape:
        raise InputError("Labels and calls must be of one length.")
    cohort = Cohort.of(groups, len(truth))
    by_class = {name: _rates(truth == name, predicted == name, cohort) for name in classes}
    return pd.DataFrame(by_class).T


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

    Notes
    -----
    The value is scikit-learn's ``roc_auc_score``. `auc_within_folds` describes the interval.

    Examples
    --------
    Of the four pairs, only 0.35 against 0.4 is in the wrong order.

    >>> auc([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8]).value
    0.75
    """
    return auc_within_folds(y, scores, np.zeros(np.size(y), int), groups)


def _is_binary(values: np.ndarray) -> bool:
    return bool(np.all((values == 0) | (values == 1)))

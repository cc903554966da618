"""The chapter's figures, each with its interval by patient."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgstudy import evaluation as ev


def auc_by_patient(
    y: np.ndarray, scores: ArrayLike, patients: np.ndarray, folds: np.ndarray | None = None
) -> ev.Estimate:
    """The AUC, or the mean of the folds' AUCs if there are folds.

    Parameters
    ----------
    y : numpy.ndarray of bool
        Whether each row is positive.
    scores : array-like of float
        One classifier's scores.
    patients : numpy.ndarray
        Each row's patient.
    folds : numpy.ndarray or None
        Each row's fold.

    Returns
    -------
    Estimate
    """
    if folds is None:
        return ev.auc(y, scores, groups=patients)
    return ev.auc_within_folds(y, scores, folds, groups=patients)


def rates_by_patient(
    y: np.ndarray, called: np.ndarray, patients: np.ndarray, cases: int | None = None
) -> pd.Series:
    """The rates that a paper reports for yes-or-no calls.

    Parameters
    ----------
    y, called : numpy.ndarray of bool
        Whether each row is positive, and whether it was called so.
    patients : numpy.ndarray
        Each row's patient.
    cases : int, optional
        How many cases the rows score, if repeats scored each several times.

    Returns
    -------
    pandas.Series of Estimate
        ``sensitivity``, ``specificity``, ``ppv`` and ``npv``.
    """
    # A case that was scored ten times is still one case, so each of its rows counts a tenth.
    weight = (cases or len(y)) / len(y)
    shares = {
        "sensitivity": (y & called, y),
        "specificity": (~y & ~called, ~y),
        "ppv": (y & called, called),
        "npv": (~y & ~called, ~called),
    }
    rates = {}
    for name, (hits, out_of) in shares.items():
        rates[name] = ev.proportion(weight * hits, patients, out_of=weight * out_of)
    return pd.Series(rates)

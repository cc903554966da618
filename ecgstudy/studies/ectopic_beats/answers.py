"""What the checks of the chapter's exercises expect, worked out apart from its solutions."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.model_selection import cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from ecgstudy.evaluation import patient_folds, youden_cutoff
from ecgstudy.evaluation.splits import Fold
from ecgstudy.features.ectopy import impulse_rejection
from ecgstudy.support.cache import cached


def early_score(intervals: np.ndarray) -> float:
    """The original filter's value at the shortest of some `intervals`, in seconds."""
    return float(impulse_rejection(intervals, fs=1000)[np.argmin(intervals)])


def corner_sensitivity(y: np.ndarray, scores: pd.Series) -> float:
    """The sensitivity where the ROC curve comes nearest to its top left corner."""
    alarms, hits, _ = roc_curve(y, scores, drop_intermediate=False)
    return float(hits[np.argmin(alarms**2 + (1 - hits) ** 2)])


def one_neighbour_auc(X: pd.DataFrame, y: np.ndarray, splits: list[Fold]) -> float:
    """The mean of the folds' AUCs for a classifier that copies the nearest beat."""
    model = make_pipeline(MinMaxScaler((-1, 1)), KNeighborsClassifier(1))
    scores = _held_out(model, X, y, splits)
    tests = [test for _, test in splits if len(set(y[test])) == 2]
    return float(np.mean([roc_auc_score(y[test], scores[test]) for test in tests]))


def pooled_auc(y: np.ndarray, scores: pd.DataFrame) -> float:
    """AdaBoost's AUC, with the scores of all folds ranked together."""
    return float(roc_auc_score(y, scores["AdaBoost"]))


def honest_sensitivity(
    model: Any, X: pd.DataFrame, y: np.ndarray, patients: np.ndarray, splits: list[Fold], seed: int
) -> float:
    """The sensitivity when each fold's cutoff is chosen within its training side."""
    scores = _held_out(model, X, y, splits)
    caught = 0
    for train, test in splits:
        count = min(3, len(set(patients[train])))
        inner = patient_folds(y[train], patients[train], count, seed)
        cutoff = youden_cutoff(y[train], _held_out(model, X.iloc[train], y[train], inner))
        caught += int(np.sum(y[test] & (scores[test] > cutoff.threshold)))
    return caught / int(y.sum())


def z_growth(copies: int) -> float:
    """How many times larger a Z statistic over beats is, when each beat is there `copies` times."""
    return float(np.sqrt(copies))


def _held_out(model: Any, X: pd.DataFrame, y: np.ndarray, splits: list[Fold]) -> np.ndarray:
    return cached(cross_val_predict)(model, X, y, cv=splits, method="predict_proba")[:, 1]

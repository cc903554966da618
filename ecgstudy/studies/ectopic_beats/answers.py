"""What the checks of the chapter's exercises expect, worked out apart from its solutions."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from ecgstudy.evaluation import auc_within_folds, held_out_predictions
from ecgstudy.evaluation.splits import Fold
from ecgstudy.features.ectopy import impulse_rejection


def early_score() -> float:
    """The original filter's value at the short one of the exercise's seven intervals."""
    return float(impulse_rejection(np.array([0.8, 0.84, 0.76, 0.5, 1.1, 0.82, 0.78]), 1000)[3])


def corner_sensitivity(y: np.ndarray, scores: pd.Series) -> float:
    """The sensitivity where the ROC curve comes nearest to its top left corner."""
    alarms, hits, _ = roc_curve(y, scores, drop_intermediate=False)
    return float(hits[np.argmin(alarms**2 + (1 - hits) ** 2)])


def one_neighbour_auc(
    knn: Any, X: pd.DataFrame, y: np.ndarray, splits: list[Fold], X_test: pd.DataFrame | None
) -> float:
    """The mean of the folds' AUCs if the pipeline `knn` copies the nearest beat."""
    model = clone(knn).set_params(kneighborsclassifier__n_neighbors=1)
    scores = held_out_predictions({"kNN": model}, X, y, splits, X_test)
    return auc_within_folds(y, scores["kNN"], scores["fold"]).value


def spoilt_auc(X: pd.DataFrame, y: np.ndarray, split: Fold) -> float:
    """Logistic regression's AUC after min-max scaling, if one training beat has an IRF of -2000."""
    train, test = split
    values = X.to_numpy(copy=True)
    values[train[0], 0] = -2000
    model = make_pipeline(MinMaxScaler((-1, 1)), LogisticRegression()).fit(values[train], y[train])
    return float(roc_auc_score(y[test], model.decision_function(values[test])))

"""Small additions to scikit-learn that the studies share."""

from typing import Any, Self

import numpy as np
import pandas as pd
from lightgbm import LGBMClassifier
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils import resample

from ecgstudy.support.parallel import job_count


class Subsampled(ClassifierMixin, BaseEstimator):
    """A two-class SVM fitted on at most `size` training cases, in their own class proportions.

    `predict_proba` squashes the margin into (0, 1): a ranking, not a calibrated probability.
    """

    def __init__(self, estimator: Any, size: int, random_state: int = 0) -> None:
        self.estimator, self.size, self.random_state = estimator, size, random_state

    def fit(self, X: Any, y: Any) -> Self:
        if len(y) > self.size:
            X, y = resample(
                X, y, n_samples=self.size, replace=False, stratify=y, random_state=self.random_state
            )
        self.estimator_ = clone(self.estimator).fit(X, y)
        self.classes_ = self.estimator_.classes_
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        margin = self.estimator_.decision_function(X)
        return expit(np.column_stack([-margin, margin]))

    def predict(self, X: Any) -> np.ndarray:
        return self.estimator_.predict(X)


def boosted_trees(seed: int = 0, **settings: Any) -> LGBMClassifier:
    """LightGBM, silent, and giving the same trees on any number of cores."""
    fixed: dict[str, Any] = {
        "deterministic": True,
        "force_col_wise": True,
        "verbose": -1,
        # GOSS draws its sample thread by thread, so their number would change the trees.
        "n_jobs": 1 if settings.get("data_sample_strategy") == "goss" else job_count(),
    }
    return LGBMClassifier(random_state=seed, **(fixed | settings))


def probabilities(model: Any, X: Any, classes: list[str]) -> pd.DataFrame:
    """`predict_proba` with a column for each of `classes`; 0 for one that training lacked."""
    table = pd.DataFrame(model.predict_proba(X), columns=model.classes_)
    return table.reindex(columns=classes, fill_value=0.0)

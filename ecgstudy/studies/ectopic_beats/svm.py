"""An SVM that is quick enough to fit a hundred times."""

from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils import resample


class Subsampled(ClassifierMixin, BaseEstimator):
    """A two-class SVM fitted on at most `size` training cases, in their own class proportions.

    ``predict_proba`` squashes the margin into (0, 1): a ranking, not a calibrated probability.

    Parameters
    ----------
    estimator : sklearn.svm.SVC
        The SVM to fit.
    size : int
        The most training cases that it sees.
    random_state : int
        Seeds the choice of those cases.
    """

    def __init__(self, estimator: Any, size: int, random_state: int = 0) -> None:
        self.estimator = estimator
        self.size = size
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        if len(y) > self.size:
            X, y = np.asarray(X), np.asarray(y)
            rows = resample(
                np.arange(len(y)),
                n_samples=self.size,
                replace=False,
                stratify=y,
                random_state=self.random_state,
            )
            if len(set(y[rows])) == 1:  # the other class is so rare that its share rounds to none
                rows[0] = np.argmax(y != y[rows[0]])
            X, y = X[rows], y[rows]
        self.estimator_ = clone(self.estimator).fit(np.asarray(X), y)
        self.classes_ = self.estimator_.classes_
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        margin = self.estimator_.decision_function(np.asarray(X))
        return expit(np.column_stack([-margin, margin]))

    def predict(self, X: Any) -> np.ndarray:
        return self.estimator_.predict(np.asarray(X))

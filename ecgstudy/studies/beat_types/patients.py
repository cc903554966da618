"""Training in which patients count, and not beats: equal weights, and fewer patients by design."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.metaestimators import available_if

from ecgstudy.evaluation.splits import Fold

_DECIMALS = 3
"""Enough for a mean over a record, and the scores that the book keeps stay small."""


class EqualPatients(ClassifierMixin, BaseEstimator):
    """Fits a model so that each type counts the same, and within a type each patient does.

    Its input is a DataFrame with a column ``patient``, which the model itself never sees.

    Parameters
    ----------
    model : estimator
        A scikit-learn pipeline, or a search over one.
    step : str
        The name of the pipeline's step that takes the weights.
    type_weight : float
        What the weights of each type add up to. Less makes the model's penalty count for more.
    """

    def __init__(self, model: Any, step: str, type_weight: float = 1.0) -> None:
        self.model = model
        self.step = step
        self.type_weight = type_weight

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        rows = pd.DataFrame({"patient": X["patient"].to_numpy(), "type": np.asarray(y)})
        weights = 1 / rows.groupby(["patient", "type"]).transform("size")
        weights *= self.type_weight / weights.groupby(rows["type"]).transform("sum")
        weighted = {f"{self.step}__sample_weight": weights.to_numpy()}
        self.model_ = clone(self.model).fit(X.drop(columns="patient"), y, **weighted)
        self.classes_ = self.model_.classes_
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        return self.model_.predict(X.drop(columns="patient"))

    @available_if(lambda self: hasattr(self.model, "predict_proba"))
    def predict_proba(self, X: pd.DataFrame) -> np.ndarray:
        return self.model_.predict_proba(X.drop(columns="patient")).round(_DECIMALS)

    def decision_function(self, X: pd.DataFrame) -> np.ndarray:
        return self.model_.decision_function(X.drop(columns="patient")).round(_DECIMALS)


def with_few_normal_patients(
    about: pd.DataFrame, splits: Iterable[Fold], seed: int = 0
) -> dict[str, list[Fold]]:
    """Cut down each training side in two ways, which differ only in whom its N segments are from.

    Parameters
    ----------
    about : pandas.DataFrame
        Each segment's ``patient`` and ``type``.
    splits : iterable of (train, test)
        Folds by patient. Their test sides stay as they are.
    seed : int
        Chooses the patients and the segments.

    Returns
    -------
    dict of list of (train, test)
        Under "Few", the N segments are those of as many patients as the training side has with
        L. Under "Many", equally many are drawn from all its patients. Both have the same segments
        of each other type, and no more of them than of N.
    """
    random = np.random.RandomState(seed)
    cut_down: dict[str, list[Fold]] = {"Few": [], "Many": []}
    for train, test in splits:
        side = about.reset_index(drop=True).iloc[random.permutation(train)]
        normal = side[side["type"] == "N"]
        with_left_block = side.loc[side["type"] == "L", "patient"].nunique()
        chosen = random.permutation(normal["patient"].unique().tolist())[:with_left_block]
        few = normal[normal["patient"].isin(chosen)]
        others = side[side["type"] != "N"].groupby("type").head(len(few))
        cut_down["Few"].append((np.r_[few.index, others.index], test))
        cut_down["Many"].append((np.r_[normal.index[: len(few)], others.index], test))
    return cut_down

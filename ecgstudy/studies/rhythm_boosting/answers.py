"""What the exercises' checks expect.

`held_out` is the chapter's function from a model, a table and labels to class probabilities.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.feature_selection import SelectFromModel
from sklearn.metrics import f1_score
from sklearn.pipeline import make_pipeline

from ecgstudy.features.mixed import MIXED
from ecgstudy.studies.rhythm_boosting.data import AF, NORMAL, OTHER

HeldOut = Callable[[Any, pd.DataFrame, np.ndarray], np.ndarray]


def goss_weight() -> float:
    """The weight of a drawn record if a tenth are kept and a twentieth drawn."""
    return (1 - 0.1) / 0.05


def stumps_f1nao(held_out: HeldOut, model: Any, table: pd.DataFrame, labels: np.ndarray) -> float:
    """F1nao when every tree has two leaves."""
    return _f1nao(labels, held_out(clone(model).set_params(num_leaves=2), table, labels))


def selecting_inside(model: Any, keep: int) -> Any:
    """`model`, after a step that keeps the `keep` features on which it splits most."""
    return make_pipeline(SelectFromModel(model, threshold=-np.inf, max_features=keep), model)


def best_family(held_out: HeldOut, model: Any, table: pd.DataFrame, labels: np.ndarray) -> str:
    """The family of features with the highest F1nao on its own."""
    scores = {}
    for name, features in MIXED.families.items():
        columns = [feature.name for feature in features]
        scores[name] = _f1nao(labels, held_out(model, table[columns], labels))
    return max(scores, key=scores.__getitem__)


def accuracy_when_sure(labels: np.ndarray, probabilities: np.ndarray) -> float:
    """Accuracy on the 70% of records with the highest probability for the class called."""
    certainty = probabilities.max(axis=1)
    answered = certainty >= np.quantile(certainty, 0.3)
    return float(np.mean(probabilities.argmax(axis=1)[answered] == labels[answered]))


def _f1nao(labels: np.ndarray, probabilities: np.ndarray) -> float:
    calls = probabilities.argmax(axis=1)
    return float(f1_score(labels, calls, labels=[NORMAL, AF, OTHER], average="macro"))

"""What the exercises' checks expect. None reads a variable that a student could change."""

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_predict

from ecgstudy import evaluation as ev
from ecgstudy.studies.your_study.intervals import auc_by_patient
from ecgstudy.studies.your_study.simulated import simulated_table
from ecgstudy.studies.your_study.table import load_study


def width_by_row() -> float:
    """Of the forest's interval, if each row is taken for a patient."""
    toy = load_study()
    auc = auc_by_patient(toy.y, toy.scores["Forest"], np.arange(len(toy.y)), toy.folds)
    return auc.high - auc.low


def reversed_auc() -> float:
    toy = load_study()
    return auc_by_patient(toy.y, -toy.scores["Forest"], toy.patients, toy.folds).value


def logistic_auc() -> float:
    """Pooled, of a logistic regression on the three scores."""
    toy = load_study()
    probabilities = cross_val_predict(
        LogisticRegression(),
        toy.scores,
        toy.y,
        groups=toy.patients,
        cv=GroupKFold(5),
        method="predict_proba",
    )
    return float(roc_auc_score(toy.y, probabilities[:, 1]))


def better_buy() -> str:
    """Whether four times the "patients" or four times the "rows" narrows an interval more."""
    widths = {}
    for more, shape in {"patients": (120, 40), "rows": (30, 160)}.items():
        table = simulated_table(0, *shape)
        auc = ev.auc(table["label"] == "AF", table["Forest"], table["patient"])
        widths[more] = auc.high - auc.low
    return min(widths, key=widths.__getitem__)

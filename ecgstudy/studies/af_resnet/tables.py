"""The residual network's tables, with the rates under the names that a reader knows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy import evaluation as ev

_RATES = {
    "accuracy": "Accuracy",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "PPV",
}


def named(table: pd.DataFrame) -> pd.DataFrame:
    """A table with a row for each rate."""
    return table.rename(index=_RATES | {"f1": "F1"})


def beside_paper(ours: Mapping[str, Any] | pd.Series, paper: Mapping[str, float]) -> pd.DataFrame:
    """The paper's four rates, and ours."""
    return named(ev.beside_paper(pd.Series(ours)[list(_RATES)], pd.Series(paper)))


def accuracy_by_fold(scores: pd.DataFrame, y: np.ndarray) -> pd.DataFrame:
    """A row with shortcuts and a row without, and a column for each fold."""
    calls = scores[["With shortcuts", "Without shortcuts"]] > 0.5
    right = calls.eq(y[scores.index] == 1, axis=0)
    return right.groupby(scores["fold"] + 1).mean().T.rename_axis("Fold", axis="columns")


def folds(ours: Sequence[pd.Series], paper: Mapping[str, list[float]]) -> pd.DataFrame:
    """The four rates in each of the paper's folds, and then in each of ours."""
    theirs = [fold for _, fold in pd.DataFrame(paper).iterrows()]
    rows = {f"Paper, fold {number}": fold for number, fold in enumerate(theirs, 1)}
    return printed(rows | {f"Ours, fold {number}": fold for number, fold in enumerate(ours, 1)})


def printed(rows: Mapping[str, Any]) -> pd.DataFrame:
    """As text, with the paper's four decimal places. A rate that a row lacks is left blank."""
    cells = {
        name: [f"{float(row[rate]):.4f}" if rate in row else "" for rate in _RATES]
        for name, row in rows.items()
    }
    return pd.DataFrame(cells, index=list(_RATES.values())).T

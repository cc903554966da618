"""The expected answers to study 5's exercises."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ecgstudy.studies.af_resnet.augment import normalised

if TYPE_CHECKING:
    from ecgstudy.learners.networks import Trained

Folds = Sequence[tuple[np.ndarray, np.ndarray]]


def specificity(scores: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    """Each model's specificity on the long recordings.

    Parameters
    ----------
    scores : pandas.DataFrame
        The probability of AF, with a row for each window and a column for each model.
    table : pandas.DataFrame
        A row about each window, with the columns ``af`` and ``clinic``.

    Returns
    -------
    pandas.Series
        By model.
    """
    normal = ~table["af"] & ~table["clinic"]
    return (scores[normal] <= 0.5).mean()


def stress(
    papers: Sequence["Trained"],
    improved: Sequence["Trained"],
    folds: Folds,
    windows: np.ndarray,
    labels: np.ndarray,
) -> pd.DataFrame:
    """Accuracy on every third test window: as it is, inverted, and three times as tall.

    Parameters
    ----------
    papers, improved : sequence of Trained
        Each fold's network for raw windows, and each fold's for normalised ones.
    folds : sequence of tuple
        Each fold's training rows and test rows.
    windows : numpy.ndarray
        The raw windows, in mV.
    labels : numpy.ndarray
        1 for AF and 0 for normal.

    Returns
    -------
    pandas.DataFrame
        A row for each change and a column for each network.
    """
    rows = {}
    for change, gain in {"Unchanged": 1, "Inverted": -1, "Gain × 3": 3}.items():
        changed = gain * windows
        rows[change] = {
            "The paper's network": _accuracy(papers, folds, changed, labels),
            "Normalised, augmented": _accuracy(improved, folds, normalised(changed), labels),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def in_context(scores: pd.Series, table: pd.DataFrame) -> pd.Series:
    """For each window of the long recordings, the mean score of its run of neighbours.

    Parameters
    ----------
    scores : pandas.Series
        The probability of AF for each window.
    table : pandas.DataFrame
        A row about each window, with the columns ``run`` and ``clinic``.

    Returns
    -------
    pandas.Series
        By window.
    """
    runs = table.loc[~table["clinic"], "run"]
    means = scores[runs.index].groupby(runs).mean()
    return runs.map(means)


def _accuracy(
    models: Sequence["Trained"], folds: Folds, inputs: np.ndarray, labels: np.ndarray
) -> float:
    right = []
    for model, (_, test) in zip(models, folds, strict=True):
        rows = test[::3]
        called = model.predict_proba(inputs[rows])[:, 1] > 0.5
        right.append(called == labels[rows])
    return float(np.concatenate(right).mean())

"""What the checks of the chapter's exercises compare a student's answers with.

A function that looks at a student's answer passes None on, which means "not tried".
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.evaluation import Estimate
from ecgstudy.studies.beat_types.segments import TYPES


def in_order(answer: Any) -> Any:
    """Sort a student's numbers, so that their order does not count.

    Parameters
    ----------
    answer : object
        What the student gave.

    Returns
    -------
    object
        The numbers, smallest first. Anything else is left as it is, for the check to describe.
    """
    try:
        return sorted(float(value) for value in answer)
    except (TypeError, ValueError):
        return answer


def holdout_gaps(accuracies: Sequence[Estimate]) -> list[float]:
    """The size of the difference within each pair of holdouts.

    Parameters
    ----------
    accuracies : sequence of Estimate
        One for each holdout.

    Returns
    -------
    list of float
        Smallest first.
    """
    return sorted(abs(a.value - b.value) for a, b in combinations(accuracies, 2))


def commonest_types(y: np.ndarray, patients: np.ndarray, train: np.ndarray) -> dict[str, int]:
    """Each patient's commonest type in training.

    Parameters
    ----------
    y : numpy.ndarray
        Each segment's type, as a number.
    patients : numpy.ndarray
        Each segment's patient.
    train : numpy.ndarray
        The training rows.

    Returns
    -------
    dict
        By patient. A tie goes to the lower number.
    """
    counts = pd.crosstab(patients[train], y[train])
    return {str(patient): int(kind) for patient, kind in counts.idxmax(axis=1).items()}


def labels_by_patient(answer: Any, patients: np.ndarray) -> bool | None:
    """Check that labels belong to patients.

    Parameters
    ----------
    answer : array-like or None
        A label for each segment.
    patients : numpy.ndarray
        Each segment's patient.

    Returns
    -------
    bool or None
        Whether there are four labels in all, and one for each patient.
    """
    if answer is None:
        return None
    labels = np.asarray(answer, dtype=object)
    if labels.shape != patients.shape:
        return False
    per_patient = pd.Series(labels).groupby(patients).nunique()
    return bool(len(set(labels)) == len(TYPES) and (per_patient == 1).all())

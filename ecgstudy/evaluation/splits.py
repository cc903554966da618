"""Folds that keep each patient on one side."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import StratifiedGroupKFold

from ecgstudy.evaluation.patients import group_codes
from ecgstudy.support.errors import InputError

Fold = tuple[np.ndarray, np.ndarray]
_ATTEMPTS = 20


def patient_folds(y: ArrayLike, groups: ArrayLike, folds: int = 5, seed: int = 0) -> list[Fold]:
    """Folds that keep each patient on one side, and every class on every training side.

    Parameters
    ----------
    y : array-like
        Each case's class.
    groups : array-like
        Each case's patient.
    folds : int
        How many folds.
    seed : int
        Seeds scikit-learn's ``StratifiedGroupKFold``.

    Returns
    -------
    list of (train, test)
        Positions of the cases, ready for scikit-learn's ``cv`` argument.

    Raises
    ------
    InputError
        If there are fewer patients than folds, or some class cannot be kept in every training side.

    Examples
    --------
    >>> patients = np.repeat(["a", "b", "c", "d"], 2)
    >>> y = [0, 1] * 4
    >>> train, test = patient_folds(y, patients, folds=2)[0]
    >>> set(patients[train]) & set(patients[test])
    set()
    """
    labels = np.asarray(y)
    codes = group_codes(groups, len(labels))
    if codes.max() + 1 < folds:
        raise InputError(f"{folds} folds by patient need {folds} patients, not {codes.max() + 1}.")
    classes, class_codes = np.unique(labels, return_inverse=True)
    for code, name in enumerate(classes):
        if len(np.unique(codes[class_codes == code])) < 2:
            raise InputError(
                f"Class {name} comes from one patient, so it cannot be split by patient."
            )
    for attempt in range(_ATTEMPTS):
        splitter = StratifiedGroupKFold(folds, shuffle=True, random_state=seed + 1000 * attempt)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The least populated class")
            splits = list(splitter.split(class_codes, class_codes, codes))
        if all(
            len(test) and len(np.unique(class_codes[train])) == len(classes)
            for train, test in splits
        ):
            return splits
    raise InputError(f"No {folds} folds by patient keep every class in training. Try fewer folds.")

"""Folds that keep each patient on one side."""

import numpy as np
from numpy.typing import ArrayLike

from ecgstudy.evaluation.patients import group_codes
from ecgstudy.support.errors import InputError

Fold = tuple[np.ndarray, np.ndarray]
_ATTEMPTS = 20
_ORDER_SPREAD = 0.7
"""The SD of the log of the random factor on each patient's size, which decides the order."""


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
        Another seed gives other folds.

    Returns
    -------
    list of (train, test)
        Positions of the cases, ready for scikit-learn's ``cv`` argument.

    Raises
    ------
    InputError
        If there are fewer patients than folds, or some class cannot be kept in every training side.

    Notes
    -----
    Patients are dealt out one at a time, each to the fold that has least of that patient's
    classes. The order is random, with the larger patients tending to come first, so that the
    smaller can even the folds out. scikit-learn's ``StratifiedGroupKFold`` takes them strictly by
    size, and so gives the same folds for every seed if no two patients are alike.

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
    counts = np.zeros((codes.max() + 1, len(classes)))
    np.add.at(counts, (codes, class_codes), 1)
    # NumPy promises the same numbers in every version only for this generator.
    random = np.random.RandomState(seed)
    for _ in range(_ATTEMPTS):
        fold_of = _deal(counts, folds, random)[codes]
        splits = [
            (np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold))
            for fold in range(folds)
        ]
        if all(
            len(test) and len(np.unique(class_codes[train])) == len(classes)
            for train, test in splits
        ):
            return splits
    raise InputError(f"No {folds} folds by patient keep every class in training. Try fewer folds.")


def _deal(counts: np.ndarray, folds: int, random: np.random.RandomState) -> np.ndarray:
    """Each patient's fold, given their number of cases (row) of each class (column)."""
    # The last column, a share of all cases, evens out the sizes of the folds.
    counts = np.column_stack([counts, counts.sum(axis=1)])
    shares = counts / counts.sum(axis=0)
    sizes = shares.max(axis=1) * random.lognormal(0, _ORDER_SPREAD, len(shares))
    held = np.zeros((folds, shares.shape[1]))
    fold_of = np.empty(len(shares), int)
    for patient in np.argsort(-sizes, kind="stable"):
        # This choice adds least to the sum of the squares of `held`. Rounding makes ties exact.
        fold = np.argmin(np.round((held * shares[patient]).sum(axis=1), 14))
        held[fold] += shares[patient]
        fold_of[patient] = fold
    return random.permutation(folds)[fold_of]

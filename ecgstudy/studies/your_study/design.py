"""What a study's folds are good for."""

import numpy as np
import pandas as pd

from ecgstudy.io.scores.crossing import paired_codes
from ecgstudy.io.scores.study import Study

MAX_FOLDS = 100
"""More than this is leaving one out, or nearly, and each fold costs a pass over the table."""
_MAX_FOLDS_OF_ALL_REPEATS = 2000
_MAX_CUTOFF_FOLDS = 20
_DEALT_FOLDS = 5


def has_both_classes(study: Study, folds: np.ndarray) -> np.ndarray:
    """For each fold."""
    positives = np.bincount(folds, study.y)
    return (positives > 0) & (positives < np.bincount(folds))


def is_resampled(study: Study) -> bool:
    """Whether the folds are random draws of the cases, as in a bootstrap, which overlap in part."""
    if study.folds is None or study.repeats is None or study.repeats.max() != study.folds.max():
        return False
    return len(study.y) < 0.9 * len(study.case_labels) * (int(study.repeats.max()) + 1)


def folds_for_auc(study: Study) -> np.ndarray | None:
    """The study's folds, if AUCs can be taken within them; otherwise None, and scores are pooled.

    Folds with both classes must hold half of the rows, and average two patients of each class:
    with fewer, an AUC compares a patient with themselves and has no variance to estimate.
    The held-out scores of bootstrap resamples are pooled too.

    Parameters
    ----------
    study : Study
        The table, as it was read.

    Returns
    -------
    numpy.ndarray or None
        Each row's fold.
    """
    limit = MAX_FOLDS if study.repeats is None else _MAX_FOLDS_OF_ALL_REPEATS
    if study.folds is None or study.folds.max() >= limit or is_resampled(study):
        return None
    mixed = has_both_classes(study, study.folds)
    counted = mixed[study.folds]
    pairs = study.patients * len(mixed) + study.folds
    fewest = min(len(pd.unique(pairs[counted & side])) for side in (study.y, ~study.y))
    return study.folds if counted.mean() >= 0.5 and fewest >= 2 * mixed.sum() else None


def folds_for_cutoffs(study: Study, seed: int = 0) -> np.ndarray:
    """The study's folds, if each leaves both classes to choose on; otherwise folds by patient.

    Repeated folds will not serve either, since the other folds hold the very same cases.

    Parameters
    ----------
    study : Study
        The table, as it was read.
    seed : int
        Seeds any new folds.

    Returns
    -------
    numpy.ndarray
        Each row's fold, numbered from 0.
    """
    if study.folds is not None and study.repeats is None and study.folds.max() < _MAX_CUTOFF_FOLDS:
        spread = (np.ptp(study.folds[side]) for side in (study.y, ~study.y))
        if all(spread):
            return study.folds
    # Dealt like cards, in order of their share of positive rows, so each class is spread evenly.
    share = np.bincount(study.patients, study.y) / np.bincount(study.patients)
    order = np.lexsort((np.random.default_rng(seed).random(len(share)), share))
    return (np.argsort(order) % _DEALT_FOLDS)[study.patients]


def patients_in_several_folds(study: Study) -> np.ndarray:
    """Those who are in two folds of one repeat."""
    if study.folds is None:
        return np.empty(0, int)
    units = study.patients if study.repeats is None else paired_codes(study.patients, study.repeats)
    one_of_theirs = np.empty(units.max() + 1, int)
    one_of_theirs[units] = study.folds
    return np.unique(study.patients[study.folds != one_of_theirs[units]])


def describe_folds(study: Study) -> str:
    """Such as "5 folds", "3 repeats of 5 folds" or "25 resamples"."""
    if study.folds is None:
        return "none"
    folds = int(study.folds.max()) + 1
    if study.repeats is None:
        return f"{folds:,} folds"
    repeats = int(study.repeats.max()) + 1
    if repeats == folds:
        return f"{repeats:,} resamples"
    if folds % repeats:
        return f"{repeats:,} repeats, with {folds:,} folds in all"
    return f"{repeats:,} repeats of {folds // repeats:,} folds"

"""ROC analysis: DeLong's test, plain and clustered, and the Youden cutoff."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ecgstudy.evaluation.intervals import group_codes
from ecgstudy.support.errors import InputError, unknown

ALTERNATIVES = ("two-sided", "greater", "less")


@dataclass(frozen=True)
class DeLongResult:
    auc_a: float
    auc_b: float
    z: float
    """Positive when `scores_a` has the larger AUC."""
    p_value: float
    standard_error: float
    """Of the difference between the two AUCs."""


@dataclass(frozen=True)
class Cutoff:
    """Call a case positive when its score exceeds `threshold`."""

    threshold: float
    sensitivity: float
    specificity: float
    accuracy: float


def checked(y: ArrayLike, scores: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Labels as booleans and scores as floats, or an error that says what is wrong."""
    labels = np.asarray(y)
    try:
        values = np.asarray(scores, dtype=float)
    except (TypeError, ValueError):
        raise InputError("Scores must be numbers.") from None
    if labels.ndim != 1 or labels.shape != values.shape:
        raise InputError(
            f"Labels and scores must be flat and of one length, not {labels.shape} and "
            f"{values.shape}."
        )
    if not np.isfinite(values).all():
        raise InputError(f"{np.sum(~np.isfinite(values))} of the scores are NaN or infinite.")
    positive = labels == 1
    if not ((positive | (labels == 0)).all() or (positive | (labels == -1)).all()):
        raise InputError("Labels must be True and False, 1 and 0, or 1 and -1.")
    if positive.all() or not positive.any():
        raise InputError("The labels hold one class only; a ROC curve needs both.")
    return positive, values


def placements(positive: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """For each case, the share of the other class that it is rightly ordered against.

    Ties count one half. Their mean over either class is the AUC. By midranks, O(n log n).
    """
    overall = stats.rankdata(scores)
    shares = np.empty(len(scores))
    shares[positive] = (overall[positive] - stats.rankdata(scores[positive])) / np.sum(~positive)
    shares[~positive] = (
        1 - (overall[~positive] - stats.rankdata(scores[~positive])) / positive.sum()
    )
    return shares


def delong_test(
    y: ArrayLike,
    scores_a: ArrayLike,
    scores_b: ArrayLike,
    alternative: str = "two-sided",
    groups: ArrayLike | None = None,
) -> DeLongResult:
    """Compare two AUCs measured on the same cases.

    `alternative` "greater" asks whether `scores_a` is better, "less" whether it is worse.
    With `groups` (a patient for each case) the variance is Obuchowski's for clustered data.
    """
    positive, first = checked(y, scores_a)
    _, second = checked(y, scores_b)
    codes = group_codes(groups, len(positive))
    return compare_placements(
        positive, placements(positive, first), placements(positive, second), alternative, codes
    )


def compare_placements(
    positive: np.ndarray, first: np.ndarray, second: np.ndarray, alternative: str, codes: np.ndarray
) -> DeLongResult:
    if alternative not in ALTERNATIVES:
        raise unknown("alternative", alternative, ALTERNATIVES)
    gain = first - second
    difference = float(gain[positive].mean())
    count = codes.max() + 1
    variance, totals = 0.0, []
    for side in (positive, ~positive):
        clusters = np.count_nonzero(np.bincount(codes[side]))
        if clusters < 2:
            raise InputError("DeLong's test needs each class in at least two cases or patients.")
        totals.append(np.bincount(codes[side], gain[side] - difference, count) / side.sum())
        variance += clusters / (clusters - 1) * totals[-1] @ totals[-1]
    variance += 2 * count / (count - 1) * totals[0] @ totals[1]
    error = float(np.sqrt(max(variance, 0.0)))
    if abs(difference) < 1e-14:
        z = 0.0
    else:
        z = difference / error if error else float(np.copysign(np.inf, difference))
    tail = {"two-sided": 2 * stats.norm.sf(abs(z)), "greater": stats.norm.sf(z)}
    p_value = 1.0 if z == 0 and error < 1e-14 else tail.get(alternative, stats.norm.cdf(z))
    aucs = float(first[positive].mean()), float(second[positive].mean())
    return DeLongResult(*aucs, z, float(p_value), error)


def youden_cutoff(y: ArrayLike, scores: ArrayLike) -> Cutoff:
    """The cutoff with the largest sensitivity + specificity, midway between two observed scores.

    Of equally good cutoffs the lowest is taken. If all scores are equal, no case is positive.
    """
    positive, values = checked(y, scores)
    levels, level_of = np.unique(values, return_inverse=True)
    positives, negatives = positive.sum(), np.sum(~positive)
    hits = positives - np.cumsum(np.bincount(level_of[positive], minlength=len(levels)))
    rejections = np.cumsum(np.bincount(level_of[~positive], minlength=len(levels)))
    merit = hits * negatives + rejections * positives  # whole numbers, so that ties are exact
    best = int(np.argmax(merit[:-1])) if len(levels) > 1 else 0
    below, above = levels[best], levels[min(best + 1, len(levels) - 1)]
    midway = below / 2 + above / 2
    return Cutoff(
        float(midway if midway < above else below),  # neighbouring floats have no midpoint
        float(hits[best] / positives),
        float(rejections[best] / negatives),
        float((hits[best] + rejections[best]) / len(values)),
    )

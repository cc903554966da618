"""ROC analysis: DeLong's test, plain and clustered, and the Youden cutoff."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from ecgstudy.evaluation.intervals import group_codes
from ecgstudy.support.errors import InputError, unknown

ALTERNATIVES = ("two-sided", "greater", "less")


class WrongWayWarning(UserWarning):
    """A score is lower for the positive cases than for the negative ones."""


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
    levels, level_of = np.unique(scores, return_inverse=True)

    def share_below(side: np.ndarray) -> np.ndarray:
        counts = np.bincount(level_of[side], minlength=len(levels))
        return ((np.cumsum(counts) - counts / 2) / side.sum())[level_of]

    return np.where(positive, share_below(~positive), 1 - share_below(positive))


@dataclass(frozen=True)
class Area:
    """An AUC, or the difference between two."""

    value: float
    pulls: np.ndarray
    """How far each patient (column) pulls it, by their positive and their negative cases (rows)."""


class DeLong:
    """DeLong's variance in Obuchowski's form, for any scores of one set of cases.

    `codes` numbers each case's patient. With `folds`, numbered likewise, an AUC is the mean of
    the folds' own AUCs, and a fold of one class has no say.
    """

    def __init__(
        self, positive: np.ndarray, codes: np.ndarray, folds: np.ndarray | None = None
    ) -> None:
        self._positive, self._codes, self._patients = positive, codes, int(codes.max()) + 1
        parts = [np.arange(len(codes))]
        if folds is not None:
            parts = np.split(np.argsort(folds, kind="stable"), np.cumsum(np.bincount(folds))[:-1])
        self._parts = [part for part in parts if 0 < positive[part].sum() < len(part)]
        if not self._parts:
            raise InputError("No fold holds both classes, so none has an AUC.")
        # As n / (n - 1) does for one sample: each fold's mean costs a degree of freedom.
        clusters = np.array(
            [
                sum(np.count_nonzero(np.bincount(codes[part[side[part]]])) for part in self._parts)
                for side in (positive, ~positive, np.ones(len(codes), bool))
            ]
        )
        if clusters.min() <= len(self._parts):
            raise InputError("DeLong's test needs each class in at least two cases or patients.")
        self._corrections = clusters / (clusters - len(self._parts))

    def area(self, scores: np.ndarray) -> Area:
        placed = np.zeros(len(scores))
        for part in self._parts:
            placed[part] = placements(self._positive[part], scores[part])
        return self.area_of_placements(placed)

    def area_of_placements(self, placed: np.ndarray) -> Area:
        areas, pull = [], np.zeros(len(placed))
        for part in self._parts:
            sides = part[self._positive[part]], part[~self._positive[part]]
            areas.append(placed[sides[0]].mean())
            for side in sides:
                pull[side] = (placed[side] - areas[-1]) / (len(side) * len(self._parts))
        slots = self._codes + self._patients * ~self._positive
        pulls = np.bincount(slots, pull, 2 * self._patients).reshape(2, -1)
        return Area(float(np.mean(areas)), pulls)

    def standard_error(self, area: Area) -> float:
        up, down = area.pulls
        return float(np.sqrt(max(self._corrections @ [up @ up, down @ down, 2 * up @ down], 0.0)))

    def compare(self, a: Area, b: Area, alternative: str = "two-sided") -> DeLongResult:
        if alternative not in ALTERNATIVES:
            raise unknown("alternative", alternative, ALTERNATIVES)
        difference = a.value - b.value
        error = self.standard_error(Area(difference, a.pulls - b.pulls))
        if abs(difference) < 1e-14:
            z = 0.0
        else:
            z = difference / error if error else float(np.copysign(np.inf, difference))
        tail = {"two-sided": 2 * ndtr(-abs(z)), "greater": ndtr(-z), "less": ndtr(z)}
        p_value = 1.0 if z == 0 and error < 1e-14 else tail[alternative]
        return DeLongResult(a.value, b.value, z, float(p_value), error)


def delong_test(
    y: ArrayLike,
    scores_a: ArrayLike,
    scores_b: ArrayLike,
    alternative: str = "two-sided",
    groups: ArrayLike | None = None,
) -> DeLongResult:
    """Compare two AUCs measured on the same cases, by DeLong's test as published.

    Parameters
    ----------
    y : array-like of bool
        Whether each case is positive.
    scores_a, scores_b : array-like of float
        The two models' scores.
    alternative : {"two-sided", "greater", "less"}
        "greater" asks whether `scores_a` is better, and "less" whether it is worse.
    groups : array-like, optional
        Each case's patient. If given, the variance is Obuchowski's for clustered data.

    Returns
    -------
    DeLongResult
        With ``auc_a``, ``auc_b``, ``z``, ``p_value`` and ``standard_error``.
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
    delong = DeLong(positive, codes)
    areas = delong.area_of_placements(first), delong.area_of_placements(second)
    return delong.compare(*areas, alternative)


def youden_cutoff(y: ArrayLike, scores: ArrayLike) -> Cutoff:
    """The cutoff with the largest sensitivity + specificity, midway between two observed scores.

    Of equally good cutoffs the lowest is taken. If all scores are equal, no case is positive.
    Warns if the AUC is below one half, since it is always the high scores that are called positive.

    Parameters
    ----------
    y : array-like of bool
        Whether each case is positive.
    scores : array-like of float
        Higher for a case that is more likely to be positive.

    Returns
    -------
    Cutoff
        Its ``threshold``, and its ``sensitivity``, ``specificity`` and ``accuracy`` on these cases.
    """
    positive, values = checked(y, scores)
    levels = np.unique(values)
    positives, negatives = positive.sum(), np.sum(~positive)
    misses, rejections = (
        np.searchsorted(np.sort(values[side]), levels, "right") for side in (positive, ~positive)
    )
    hits = positives - misses
    twice_the_wins = np.diff(misses, prepend=0) @ (rejections + np.r_[0, rejections[:-1]])
    if twice_the_wins < positives * negatives:
        warnings.warn(
            f"These scores run the wrong way (AUC {twice_the_wins / 2 / positives / negatives:.3f}"
            "), so a cutoff above which cases are positive does badly. If a low score is meant "
            "to be positive, negate the scores.",
            WrongWayWarning,
            stacklevel=2,
        )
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

"""ROC analysis: DeLong's test, plain and clustered, and the Youden cutoff."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from ecgstudy.evaluation.patients import group_codes
from ecgstudy.support.errors import InputError, unknown

ALTERNATIVES = ("two-sided", "greater", "less")


class WrongWayWarning(UserWarning):
    """A score is lower for the positive cases than for the negative ones."""


@dataclass(frozen=True)
class DeLongResult:
    """The result of `delong_test`.

    Parameters
    ----------
    auc_a, auc_b : float
        The two AUCs.
    z : float
        Their difference over its standard error. Positive when `auc_a` is the larger.
    p_value : float
        For the alternative that was asked for.
    standard_error : float
        Of the difference between the two AUCs.
    """

    auc_a: float
    auc_b: float
    z: float
    p_value: float
    standard_error: float


@dataclass(frozen=True)
class Cutoff:
    """The result of `youden_cutoff`.

    Parameters
    ----------
    threshold : float
        Call a case positive when its score exceeds this.
    sensitivity, specificity, accuracy : float
        From 0 to 1, on the cases that the threshold was chosen on.
    """

    threshold: float
    sensitivity: float
    specificity: float
    accuracy: float


def checked(y: ArrayLike, scores: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Check labels and scores for a ROC analysis.

    Parameters
    ----------
    y : array-like
        True and False, 1 and 0, or 1 and -1. Both classes must occur.
    scores : array-like of float
        One finite score for each label.

    Returns
    -------
    positive : numpy.ndarray of bool
        The labels.
    values : numpy.ndarray of float
        The scores.

    Raises
    ------
    InputError
        With a message that says what is wrong.
    """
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
    """DeLong's placement values, by midranks, in O(n log n).

    Parameters
    ----------
    positive, scores : numpy.ndarray
        The labels and the scores, from `checked`.

    Returns
    -------
    numpy.ndarray
        For a positive case, the share of negatives that score lower; for a negative case, the share
        of positives that score higher. Ties count one half. The mean over either class is the AUC.
    """
    levels, level_of = np.unique(scores, return_inverse=True)

    def share_below(side: np.ndarray) -> np.ndarray:
        counts = np.bincount(level_of[side], minlength=len(levels))
        return ((np.cumsum(counts) - counts / 2) / side.sum())[level_of]

    return np.where(positive, share_below(~positive), 1 - share_below(positive))


@dataclass(frozen=True)
class AucInfluence:
    """An AUC, or the difference between two, with the influence values that give its variance.

    Parameters
    ----------
    value : float
        The AUC or the difference.
    influence : numpy.ndarray
        The influence values of each patient (column), summed over their positive cases (first
        row) and over their negative cases (second row).
    """

    value: float
    influence: np.ndarray


class DeLong:
    """DeLong's variance in Obuchowski's (1997) form, for any scores of one set of cases.

    Parameters
    ----------
    positive : numpy.ndarray of bool
        Whether each case is positive.
    codes : numpy.ndarray of int
        Each case's patient, numbered from 0.
    folds : numpy.ndarray of int, optional
        Each case's fold, numbered from 0. If given, an AUC is the mean of the folds' own AUCs, and
        a fold that holds one class only is left out.
    """

    def __init__(
        self, positive: np.ndarray, codes: np.ndarray, folds: np.ndarray | None = None
    ) -> None:
        self._positive = positive
        self._codes = codes
        self._patients = int(codes.max()) + 1
        by_fold = [np.arange(len(codes))]
        if folds is not None:
            by_fold = np.split(np.argsort(folds, kind="stable"), np.cumsum(np.bincount(folds))[:-1])
        self._folds = [cases for cases in by_fold if 0 < positive[cases].sum() < len(cases)]
        if not self._folds:
            raise InputError("No fold holds both classes, so none has an AUC.")
        sides = (positive, ~positive, np.ones(len(codes), bool))
        clusters = np.array([self._count_clusters(side) for side in sides])
        if clusters.min() <= len(self._folds):
            raise InputError("DeLong's test needs each class in at least two cases or patients.")
        # As n / (n - 1) does for one sample: each fold's mean costs a degree of freedom.
        self._corrections = clusters / (clusters - len(self._folds))

    def _count_clusters(self, chosen: np.ndarray) -> int:
        """The number of patients who have a `chosen` case, summed over the folds."""
        count = 0
        for cases in self._folds:
            patients = self._codes[cases[chosen[cases]]]
            count += int(np.count_nonzero(np.bincount(patients)))
        return count

    def area(self, scores: np.ndarray) -> AucInfluence:
        """The AUC of one model's scores, with its influence values."""
        placed = np.zeros(len(scores))
        for cases in self._folds:
            placed[cases] = placements(self._positive[cases], scores[cases])
        return self.area_of_placements(placed)

    def area_of_placements(self, placed: np.ndarray) -> AucInfluence:
        """`area`, from each case's placement value within its fold."""
        areas = []
        by_case = np.zeros(len(placed))
        for cases in self._folds:
            positives = cases[self._positive[cases]]
            negatives = cases[~self._positive[cases]]
            area = placed[positives].mean()
            for side in (positives, negatives):
                by_case[side] = (placed[side] - area) / (len(side) * len(self._folds))
            areas.append(area)
        class_and_patient = self._codes + self._patients * ~self._positive
        influence = np.bincount(class_and_patient, by_case, 2 * self._patients).reshape(2, -1)
        return AucInfluence(float(np.mean(areas)), influence)

    def standard_error(self, area: AucInfluence) -> float:
        """The standard error of an AUC, or of a difference."""
        positives, negatives = area.influence
        # Two variances, and the covariance from patients who have cases of both classes.
        terms = [positives @ positives, negatives @ negatives, 2 * positives @ negatives]
        return float(np.sqrt(max(self._corrections @ terms, 0.0)))

    def compare(
        self, a: AucInfluence, b: AucInfluence, alternative: str = "two-sided"
    ) -> DeLongResult:
        """Test the difference between two results of `area`, as `delong_test` does."""
        if alternative not in ALTERNATIVES:
            raise unknown("alternative", alternative, ALTERNATIVES)
        difference = a.value - b.value
        error = self.standard_error(AucInfluence(difference, a.influence - b.influence))
        if abs(difference) < 1e-14:
            z = 0.0
        elif error:
            z = difference / error
        else:
            z = float(np.copysign(np.inf, difference))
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

    Notes
    -----
    The test is that of DeLong and others (1988), and its clustered form that of Obuchowski (1997).
    With few patients it gives too many false positives, and `compare_aucs` is the better test.

    Examples
    --------
    >>> y = [0, 0, 0, 0, 1, 1, 1, 1]
    >>> result = delong_test(y, [1, 2, 3, 5, 4, 6, 7, 8], [1, 4, 5, 7, 2, 3, 6, 8])
    >>> result.auc_a, result.auc_b
    (0.9375, 0.5625)
    >>> round(result.p_value, 2)
    0.07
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
    """`delong_test`, for placement values that have been worked out already.

    Parameters
    ----------
    positive : numpy.ndarray of bool
        Whether each case is positive.
    first, second : numpy.ndarray
        The two models' `placements`.
    alternative : {"two-sided", "greater", "less"}
        As for `delong_test`.
    codes : numpy.ndarray of int
        Each case's patient, numbered from 0.

    Returns
    -------
    DeLongResult
        The two AUCs, and the test of their difference.
    """
    delong = DeLong(positive, codes)
    area_a = delong.area_of_placements(first)
    area_b = delong.area_of_placements(second)
    return delong.compare(area_a, area_b, alternative)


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

    Notes
    -----
    It maximises Youden's index, which is sensitivity + specificity - 1. The rates are optimistic
    on the cases that chose the cutoff, so judge it on others.

    Examples
    --------
    >>> youden_cutoff([0, 0, 0, 1, 0, 1, 1, 1], [1, 2, 3, 4, 5, 6, 7, 8])
    Cutoff(threshold=3.5, sensitivity=1.0, specificity=0.75, accuracy=0.875)
    """
    positive, values = checked(y, scores)
    levels = np.unique(values)
    positives = positive.sum()
    negatives = np.sum(~positive)
    # The counts for a cutoff just above each level.
    false_negatives = np.searchsorted(np.sort(values[positive]), levels, "right")
    true_negatives = np.searchsorted(np.sort(values[~positive]), levels, "right")
    true_positives = positives - false_negatives

    positives_at_level = np.diff(false_negatives, prepend=0)
    negatives_below_level = np.r_[0, true_negatives[:-1]]
    twice_concordant = positives_at_level @ (true_negatives + negatives_below_level)
    if twice_concordant < positives * negatives:
        area = twice_concordant / 2 / positives / negatives
        warnings.warn(
            f"These scores run the wrong way (AUC {area:.3f}), so a cutoff above which cases are "
            "positive does badly. If a low score is meant to be positive, negate the scores.",
            WrongWayWarning,
            stacklevel=2,
        )

    # Sensitivity + specificity, scaled to whole numbers so that ties are exact.
    scaled_sum = true_positives * negatives + true_negatives * positives
    best = int(np.argmax(scaled_sum[:-1])) if len(levels) > 1 else 0
    below = levels[best]
    above = levels[min(best + 1, len(levels) - 1)]
    midway = below / 2 + above / 2
    return Cutoff(
        threshold=float(midway if midway < above else below),  # adjacent floats have no midpoint
        sensitivity=float(true_positives[best] / positives),
        specificity=float(true_negatives[best] / negatives),
        accuracy=float((true_positives[best] + true_negatives[best]) / len(values)),
    )

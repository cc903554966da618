"""AUCs with their intervals, within folds where each fold's scores come from its own model."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ecgstudy.evaluation import limits as formulas
from ecgstudy.evaluation.estimates import Estimate, Jackknife, Jackknifed, caution_for
from ecgstudy.evaluation.patients import Cohort, effective_count, group_codes, resample_counts
from ecgstudy.evaluation.roc import checked
from ecgstudy.evaluation.splits import Fold
from ecgstudy.support.errors import InputError

# The weight of the assumed design effect, in errors. It is less than a rate's, since an AUC's
# errors come in fractions of a case, and so are more informative.
_ASSUMED_WEIGHT = 1 / 3


def fold_numbers(splits: Iterable[Fold]) -> np.ndarray:
    """For each case, the number of the fold that tests it.

    Parameters
    ----------
    splits : iterable of (train, test)
        Positions, as `patient_folds` or a scikit-learn splitter gives them.

    Returns
    -------
    numpy.ndarray
        Fold numbers from 0, in the order of the cases.

    Examples
    --------
    >>> splits = [([1, 3], [0, 2]), ([0, 2], [1, 3])]
    >>> fold_numbers(splits).tolist()
    [0, 1, 0, 1]
    """
    tests = [test for _, test in splits]
    numbers = np.repeat(np.arange(len(tests)), [len(test) for test in tests])
    return numbers[np.argsort(np.concatenate(tests))]


def auc_within_folds(
    y: ArrayLike, scores: ArrayLike, folds: ArrayLike, groups: ArrayLike | None = None
) -> Estimate:
    """The mean of the folds' AUCs, so that no model's score is ranked against another's.

    Parameters
    ----------
    y : array-like of bool
        Whether each case is positive.
    scores : array-like of float
        Higher for a case that is more likely to be positive.
    folds : array-like
        Each case's fold. A fold that holds one class only has no AUC, and is left out.
    groups : array-like, optional
        Each case's patient. By default every case is a patient of its own.

    Returns
    -------
    Estimate
        Its interval covers the choice of test patients, and not the randomness of training.

    Notes
    -----
    The AUC is treated as a proportion, with Clopper and Pearson's limits on an effective sample
    size (Korn and Graubard, 1998). That size comes from a jackknife over the patients.

    Examples
    --------
    Each fold is ranked perfectly, but the second fold's model gives higher scores throughout.

    >>> y = [0, 1, 0, 1]
    >>> scores = [0.1, 0.2, 0.7, 0.8]
    >>> auc_within_folds(y, scores, folds=[0, 0, 1, 1]).value
    1.0
    >>> auc_within_folds(y, scores, folds=[0, 0, 0, 0]).value
    0.75
    """
    positive, values = checked(y, scores)
    cohort = Cohort.of(groups, len(values))
    return mean_auc(positive, values.copy(), group_codes(folds, len(values)), cohort)


def mean_auc(
    positive: np.ndarray, values: np.ndarray, folds: np.ndarray, cohort: Cohort
) -> Jackknifed:
    """`auc_within_folds`, for input that has been checked and numbered already.

    Parameters
    ----------
    positive, values : numpy.ndarray
        The labels and the scores, from `roc.checked`.
    folds : numpy.ndarray of int
        Each case's fold, numbered from 0.
    cohort : Cohort
        The cases' patients.

    Returns
    -------
    Jackknifed
        The mean of the folds' AUCs.
    """
    positives = np.bincount(folds, positive)
    negatives = np.bincount(folds, ~positive)
    counted = positives * negatives > 0
    if not counted.any():
        raise InputError("No fold holds both classes, so none has an AUC.")
    value, left_out = _leave_each_out(positive, values, folds, cohort)

    # Each patient's weight among the positives, and among the negatives.
    own_class = np.where(positive, positives[folds], negatives[folds])
    weights = [cohort.totals((side & counted[folds]) / own_class) for side in (positive, ~positive)]
    patients = min(effective_count(side) for side in weights)
    df = max(patients - 1, 1.0)
    rarer_cases = np.minimum(positives, negatives)[counted]
    assumed = formulas.assumed_design_effect(counted.sum() ** 2 / np.sum(1 / rarer_cases), patients)
    cases = _independent_size(value, positives[counted], negatives[counted])

    variance = formulas.jackknife_variance(left_out)
    size = formulas.effective_size(value, variance, cases, assumed, df, _ASSUMED_WEIGHT)
    table = formulas.binomial_limits(value, max(size, patients))
    # Scores are continuous, so the jackknife's variance is too small only if few pairs are
    # discordant. The added variance fades as the errors grow.
    errors = cases * min(value, 1 - value)
    added_variance = assumed / (cases * (1 + errors)) ** 2
    fewest = min(np.count_nonzero(side) for side in weights)
    return Jackknifed(
        value,
        table,
        Jackknife(cohort.names, left_out, df, added_variance, (0.0, 1.0), 1, cohort.is_named),
        lambda: _resampled(positive, values, folds, cohort),
        caution_for(int(fewest)) if cohort.is_named else "",
    )


def _independent_size(area: float, positives: np.ndarray, negatives: np.ndarray) -> float:
    """The size of a binomial sample with the variance that this AUC has on independent cases.

    The variance is Hanley and McNeil's, in the symmetrical form of Newcombe (2006).
    """
    shape = (1 - area) / (2 - area) + area / (1 + area)
    each = (1 + ((positives + negatives) / 2 - 1) * shape) / (positives * negatives)
    return float(len(each) ** 2 / each.sum())


def _leave_each_out(
    positive: np.ndarray, values: np.ndarray, folds: np.ndarray, cohort: Cohort
) -> tuple[float, np.ndarray]:
    """The mean AUC, and what it is without each patient in turn, in O(n log n)."""
    patients = len(cohort.names)
    ranks = np.unique(values, return_inverse=True)[1]
    # A cell holds one patient's cases in one fold.
    cells, cell_of = np.unique(folds * patients + cohort.codes, return_inverse=True)
    fold_of, patient_of = np.divmod(cells, patients)
    in_fold = _concordant_pairs(positive, ranks, folds)
    concordant = np.bincount(folds, in_fold * positive)
    removed = np.bincount(cell_of, in_fold)
    if len(cells) < len(values):  # a pair inside one cell has just been counted twice
        removed -= np.bincount(cell_of, _concordant_pairs(positive, ranks, cell_of) * positive)

    pairs = np.ones(len(concordant))
    pairs_left = np.ones(len(cells))
    for side in (positive, ~positive):
        size = np.bincount(folds, side)
        pairs *= size
        pairs_left *= size[fold_of] - np.bincount(cell_of, side)
    areas = concordant / np.maximum(pairs, 1)
    areas_left = (concordant[fold_of] - removed) / np.maximum(pairs_left, 1)
    counted = np.count_nonzero(pairs)
    sums = areas.sum() + np.bincount(patient_of, areas_left - areas[fold_of])
    counts = counted - np.bincount(patient_of, (pairs[fold_of] > 0) & (pairs_left == 0))
    left_out = np.divide(sums, counts, out=np.full(patients, np.nan), where=counts > 0)
    value = float(areas.sum() / counted)
    # Each fold is a sample of its own, so the jackknife's (n - 1) / n is that of the fold.
    fold_size = np.bincount(fold_of)[fold_of]
    factors = np.bincount(patient_of, 1 - 1 / np.maximum(fold_size, 2)) / np.bincount(patient_of)
    return value, value + (left_out - value) * np.sqrt(factors / (1 - 1 / max(patients, 2)))


def _concordant_pairs(positive: np.ndarray, ranks: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """For each case, the number of concordant pairs that it is in, within its block.

    A pair is concordant if its positive case has the higher score. Ties count one half.
    """
    span = int(ranks.max()) + 1
    if blocks.any():
        levels, level_of = np.unique(blocks * span + ranks, return_inverse=True)
    else:
        levels = np.arange(span)
        level_of = ranks
    block_of = levels // span
    negatives = np.bincount(level_of, ~positive)
    positives = np.bincount(level_of, positive)
    negatives_in_block = np.bincount(block_of, negatives)
    negatives_before_block = np.cumsum(negatives_in_block) - negatives_in_block
    positives_to_block_end = np.cumsum(np.bincount(block_of, positives))
    below = np.cumsum(negatives) - negatives / 2 - negatives_before_block[block_of]
    above = positives_to_block_end[block_of] - np.cumsum(positives) + positives / 2
    return np.where(positive, below[level_of], above[level_of])


def _resampled(
    positive: np.ndarray, values: np.ndarray, folds: np.ndarray, cohort: Cohort
) -> np.ndarray:
    """The mean AUC in each bootstrap resample of the patients."""
    draws = resample_counts(len(cohort.names))
    total = np.zeros(len(draws))
    counted = np.zeros(len(draws))
    for fold in range(folds.max() + 1):
        inside = folds == fold
        present, own = np.unique(cohort.codes[inside], return_inverse=True)
        concordant, pairs = _weighted_pair_counts(
            positive[inside], values[inside], own, draws[:, present]
        )
        total += np.divide(concordant, pairs, out=np.zeros(len(draws)), where=pairs > 0)
        counted += pairs > 0
    return np.divide(total, counted, out=np.full(len(draws), np.nan), where=counted > 0)


def _weighted_pair_counts(
    positive: np.ndarray, values: np.ndarray, codes: np.ndarray, draws: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each row of patients' weights: the number of concordant pairs, and of all pairs."""
    patients = draws.shape[1]
    order = np.argsort(values[~positive])
    negatives = values[~positive][order]
    negative_codes = codes[~positive][order]
    below = np.searchsorted(negatives, values[positive], side="left")
    not_above = np.searchsorted(negatives, values[positive], side="right")

    def by_patient(weights: np.ndarray) -> np.ndarray:
        """The weight of negatives that each patient's positives outscore."""
        running = np.concatenate([[0.0], np.cumsum(weights[negative_codes])])
        return np.bincount(codes[positive], (running[below] + running[not_above]) / 2, patients)

    if patients < len(draws):  # the count is linear in the weights: one pass a patient is enough
        concordant = draws @ np.array([by_patient(one) for one in np.eye(patients)])
    else:
        concordant = np.array([by_patient(draw) for draw in draws])
    sizes = [draws @ np.bincount(codes[side], minlength=patients) for side in (positive, ~positive)]
    return (concordant * draws).sum(axis=1), sizes[0] * sizes[1]

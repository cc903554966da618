"""Judging predictions. Nothing here knows what an ECG is."""

from ecgstudy._compat import released_modules
from ecgstudy.evaluation.claims import (
    Claim,
    Evidence,
    about_equal,
    all_of,
    at_least,
    outcome,
    reaches,
    within_ratio,
)
from ecgstudy.evaluation.comparisons import compare_aucs, holm, mcnemar, pairwise_delong
from ecgstudy.evaluation.folds import auc_within_folds, fold_numbers
from ecgstudy.evaluation.intervals import Estimate, average, over_splits, proportion
from ecgstudy.evaluation.metrics import auc, class_rates, rates
from ecgstudy.evaluation.repeats import over_repeats
from ecgstudy.evaluation.roc import delong_test, youden_cutoff
from ecgstudy.evaluation.splits import patient_folds
from ecgstudy.evaluation.timing import stopwatch

__all__ = [
    "Claim",
    "Estimate",
    "Evidence",
    "about_equal",
    "all_of",
    "at_least",
    "auc",
    "auc_within_folds",
    "average",
    "class_rates",
    "compare_aucs",
    "delong_test",
    "fold_numbers",
    "holm",
    "mcnemar",
    "outcome",
    "over_repeats",
    "over_splits",
    "pairwise_delong",
    "patient_folds",
    "proportion",
    "rates",
    "reaches",
    "stopwatch",
    "within_ratio",
    "youden_cutoff",
]

__path__.append(released_modules(__name__))

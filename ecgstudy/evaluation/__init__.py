"""Judging predictions. Nothing here knows what an ECG is."""

from ecgstudy.evaluation.claims import Claim, reaches
from ecgstudy.evaluation.comparisons import holm, mcnemar, pairwise_delong
from ecgstudy.evaluation.intervals import Estimate, average, proportion
from ecgstudy.evaluation.metrics import auc, class_rates, rates
from ecgstudy.evaluation.roc import delong_test, youden_cutoff
from ecgstudy.evaluation.splits import patient_folds
from ecgstudy.evaluation.timing import stopwatch

__all__ = [
    "Claim",
    "Estimate",
    "auc",
    "average",
    "class_rates",
    "delong_test",
    "holm",
    "mcnemar",
    "pairwise_delong",
    "patient_folds",
    "proportion",
    "rates",
    "reaches",
    "stopwatch",
    "youden_cutoff",
]

"""Metrics, confidence intervals and tests for predictions. Nothing here knows what an ECG is.

A *case* is one row that was classified, and its *patient* is the group that it belongs to. Cases
of one patient are correlated, so pass `groups`, and the intervals and tests allow for that.

- To measure: `rates`, `class_rates`, `auc`, `auc_within_folds` and `proportion`. Each gives its
  figures as `Estimate` objects, which carry a 95% interval and can be subtracted.
- To compare models: `compare_aucs`, `delong_test`, `pairwise_delong`, `mcnemar` and `holm`.
- To choose a cutoff: `youden_cutoff`.
- To split and predict: `patient_folds`, `fold_numbers` and `held_out_predictions`.
- For repeated splits: `mean_over_repeats`, and `over_repeats` for one more draw.
- To report: `beside_paper` and `change_in_words`.
- To judge a paper's claim: `at_least`, `about_equal`, `within_ratio`, `all_of` and `outcome`.
"""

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
from ecgstudy.evaluation.held_out import held_out_predictions
from ecgstudy.evaluation.intervals import Estimate, average, over_splits, proportion
from ecgstudy.evaluation.metrics import auc, class_rates, rates
from ecgstudy.evaluation.repeats import mean_over_repeats, over_repeats
from ecgstudy.evaluation.reporting import beside_paper, change_in_words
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
    "beside_paper",
    "change_in_words",
    "class_rates",
    "compare_aucs",
    "delong_test",
    "fold_numbers",
    "held_out_predictions",
    "holm",
    "mcnemar",
    "mean_over_repeats",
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

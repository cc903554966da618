"""Our results in the layout of the paper's table, with the paper's figures beside them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import precision_recall_fscore_support

from ecgstudy.studies.beat_types.segments import TYPES

_COLUMNS = {"f1": "F1", "precision": "Precision", "recall": "Recall", "accuracy": "Accuracy"}


def rates_by_type(
    y: np.ndarray,
    holdouts: Sequence[tuple[np.ndarray, np.ndarray]],
    calls: Mapping[str, Sequence[np.ndarray]],
) -> dict[str, pd.DataFrame]:
    """For each model, each type's four rates against the other types, over all its holdouts."""
    codes = list(range(len(TYPES)))
    found = {}
    for model, by_holdout in calls.items():
        called = np.concatenate(by_holdout)
        truth = np.concatenate([y[test] for _, test in holdouts[: len(by_holdout)]])
        precision, recall, f1, _ = precision_recall_fscore_support(
            truth, called, labels=codes, zero_division=0
        )
        accuracy = [np.mean((truth == code) == (called == code)) for code in codes]
        rates = {"f1": f1, "precision": precision, "recall": recall, "accuracy": accuracy}
        found[model] = pd.DataFrame(rates, TYPES)
    return found


def types_beside_paper(ours: Mapping[str, pd.DataFrame], printed: dict[str, Any]) -> pd.DataFrame:
    """`rates_by_type` in per cent, as text. Each cell has ours, then the paper's in brackets."""
    rows = {}
    for model, rates in ours.items():
        for code, kind in enumerate(TYPES):
            cells = {}
            for key, heading in _COLUMNS.items():
                papers = printed[key][model][code]
                cells[heading] = f"{100 * rates[key][kind]:.1f} ({100 * papers:.2f})"
            rows[f"{model}, {kind}"] = cells
    return pd.DataFrame(rows).T.rename_axis(columns="Ours (paper's)")

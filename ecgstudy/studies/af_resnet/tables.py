"""Our results in the layout of the paper's tables, with the paper's figures beside them."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

_COLUMNS = {"accuracy": "Accuracy", "sensitivity": "Se", "specificity": "Sp", "ppv": "PPV"}


def folds_beside_paper(by_fold: Sequence[pd.Series], printed: dict[str, Any]) -> pd.DataFrame:
    """The four rates in each of the paper's folds, and then in each of ours."""
    rows: dict[str, Any] = {}
    for number, (_, fold) in enumerate(pd.DataFrame(printed["folds"]).iterrows(), 1):
        rows[f"Paper, fold {number}"] = fold
    for number, fold in enumerate(by_fold, 1):
        rows[f"Ours, fold {number}"] = fold
    return _table(rows, list(_COLUMNS))


def ablation_beside_paper(ours: Mapping[str, pd.Series], printed: dict[str, Any]) -> pd.DataFrame:
    """The four rates "With" and "Without" shortcuts."""
    rows = {
        "Paper, with shortcuts": printed["with_shortcuts"],
        "Paper, without": printed["no_shortcuts"],
        "Ours, with shortcuts": ours["With"],
        "Ours, without": ours["Without"],
    }
    return _table(rows, list(_COLUMNS))


def earlier_work(ours: pd.Series, printed: dict[str, Any]) -> pd.DataFrame:
    """The earlier results that the paper quotes, then its own, then ours."""
    rows = printed["earlier_work"] | {"This paper": printed["with_shortcuts"], "Our rerun": ours}
    return _table(rows, ["sensitivity", "specificity"])


def _table(rows: Mapping[str, Any], rates: list[str]) -> pd.DataFrame:
    """As text, with the paper's four decimal places."""
    cells = {}
    for name, row in rows.items():
        cells[name] = {_COLUMNS[rate]: f"{float(row[rate]):.4f}" for rate in rates}
    return pd.DataFrame(cells).T

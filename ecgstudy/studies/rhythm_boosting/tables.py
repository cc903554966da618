"""Our results in the layout of the paper's tables, with the paper's figures beside them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.evaluation import Estimate, beside_paper
from ecgstudy.studies.rhythm_boosting.data import NAMES, Challenge

_F1_COLUMNS = [*NAMES, "F1nao"]
_TIME_ROWS = ["Mean (s)", "Variance (s²)", "Maximum (s)", "Minimum (s)"]


def record_lengths(cinc: Challenge, printed: dict[str, Any]) -> pd.DataFrame:
    """How many records each class has under the first labels, and their lengths in seconds."""
    seconds = pd.Series([recording.duration_s for recording in cinc.recordings])
    classes = np.take(NAMES, cinc.v0)
    groups = {name: seconds[classes == name] for name in NAMES} | {"All": seconds}
    papers = [*printed["records"], sum(printed["records"])]
    columns = {}
    for (name, lengths), count in zip(groups.items(), papers, strict=True):
        columns[name] = {
            "Records": f"{len(lengths):,}",
            "Paper's count": f"{count:,}",
            "Mean (s)": f"{lengths.mean():.1f}",
            "SD (s)": f"{lengths.std():.1f}",
            "Longest (s)": f"{lengths.max():.1f}",
            "Median (s)": f"{lengths.median():.1f}",
            "Shortest (s)": f"{lengths.min():.1f}",
        }
    return pd.DataFrame(columns)


def f1_beside_paper(scores: pd.DataFrame, printed: dict[str, Any], measure: str) -> pd.DataFrame:
    """Each learner's "F1nao", or its F1 for one class, beside the paper's."""
    place = _F1_COLUMNS.index(measure)
    papers = {learner: row[place] for learner, row in printed["f1"].items()}
    return beside_paper(scores[measure], papers).rename_axis(columns=measure)


def every_f1_beside_paper(scores: pd.DataFrame, printed: dict[str, Any]) -> pd.DataFrame:
    """The paper's whole table, with a row for each class and learner."""
    return pd.concat(
        {name: f1_beside_paper(scores, printed, name).rename_axis(columns="F1") for name in NAMES}
    )


def af_rates(columns: Mapping[str, Mapping[str, Estimate]]) -> pd.DataFrame:
    """A column of rates for each model, with the rates' names as a reader knows them."""
    names = {"sensitivity": "Sensitivity", "specificity": "Specificity", "ppv": "PPV", "f1": "F1"}
    return pd.DataFrame(dict(columns)).rename(index=names).rename_axis(columns="AF or not")


def extraction_beside_paper(
    seconds: pd.DataFrame, f1nao: dict[int, Any], keep: int, printed: dict[str, Any]
) -> pd.DataFrame:
    """F1nao, and the time to measure one record, with all the features and with `keep`."""
    papers_f1nao = {314: printed["f1"]["LightGBM"][-1], 64: printed["top64_f1nao"]}
    columns = {}
    for our_size, papers_size in ((max(f1nao), 314), (keep, 64)):
        ours = seconds[our_size].agg(["mean", "var", "max", "min"])
        columns[f"{our_size}, ours"] = [f"{float(f1nao[our_size]):.3f}", *map(_two_digits, ours)]
        papers = [papers_f1nao[papers_size], *printed["seconds"][str(papers_size)]]
        columns[f"{papers_size}, paper"] = [f"{value:.3f}" for value in papers]
    return pd.DataFrame(columns, ["F1nao", *_TIME_ROWS]).rename_axis(columns="Features")


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")

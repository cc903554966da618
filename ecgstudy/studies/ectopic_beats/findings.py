"""The tables and sentences of the chapter on ectopic beats that depend on what a run finds."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.stats import norm
from sklearn.metrics import f1_score

from ecgstudy.evaluation import Estimate

NAMES = {
    "SVM": "the SVM",
    "Logistic": "logistic regression",
    "kNN": "kNN",
    "Tree": "the decision tree",
    "Bayes": "naive Bayes",
    "QDA": "QDA",
    "AdaBoost": "AdaBoost",
}
"""How a sentence names each classifier."""
_HEADERS = {"auc": "AUC", "ppv": "PPV", "f1": "F1"}


def beside_paper(
    ours: pd.DataFrame, printed: Mapping[str, Mapping[str, float]], source: str = "paper"
) -> pd.DataFrame:
    """`ours` as text, with the figure that `printed` has for the same row and column, if any."""
    table = pd.DataFrame(index=ours.index)
    for measure, column in ours.items():
        cells = []
        for name, figure in column.items():
            cell = f"{float(figure):.3f}"
            if (theirs := printed.get(name, {}).get(measure)) is not None:
                cell += f" ({source} {theirs:.3f})"
            cells.append(cell)
        table[_HEADERS.get(measure, measure.capitalize())] = cells
    return table


def f1_by_record(beats: pd.DataFrame, calls: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Each method's F1 in each record of a `beat_table` that has an ectopic beat."""
    rows = {}
    truth = beats["ectopic"].to_numpy()
    for record, own in beats.groupby("record").indices.items():
        if truth[own].any():
            scores = {name: f1_score(truth[own], called[own]) for name, called in calls.items()}
            rows[record] = {"Ectopic beats": truth[own].sum(), **scores}
    return pd.DataFrame.from_dict(rows, orient="index")


def ranking(aucs: pd.Series) -> str:
    """Which classifiers come first, second and last."""
    order = [NAMES[name] for name in aucs.astype(float).sort_values(ascending=False).index]
    return f"Here {order[0]} comes first, {order[1]} second, and {order[-1]} last."


def leak(losses: pd.Series) -> str:
    """Who loses most and least AUC on new patients."""
    values = losses.astype(float)
    if values.max() <= 0:
        return "In this run no classifier loses any AUC on new patients."
    most = f"{_opening(NAMES[values.idxmax()])} loses most, {values.max():.3f} of AUC."
    least = f"{_opening(NAMES[values.idxmin()])} loses least, {values.min():.3f}."
    if values.min() <= 0:
        least = f"{_opening(_listed(values.index[values <= 0]))} "
        least += "loses nothing." if (values <= 0).sum() == 1 else "lose nothing."
    return f"{most} {least}"


def leak_doubt(losses: pd.Series) -> str:
    """Whose loss on new patients is beyond chance."""
    if clear := [name for name, loss in losses.items() if loss.low > 0]:
        return f"The loss is beyond chance for {_listed(clear)}."
    return "None of the losses is beyond chance, so these patients are too few for us to be sure."


def change(gain: Estimate) -> str:
    """A paired difference in AUC, as the end of a sentence: "raises the AUC by ..."."""
    doubt = ", which may be chance" if gain.low <= 0 <= gain.high else ""
    if gain.value >= 0:
        return f"raises the AUC by {gain}{doubt}"
    return f"lowers the AUC by {0 - gain}{doubt}"


def other_shuffles(z_by_shuffle: pd.DataFrame, level: float) -> str:
    """In how many shuffles (columns) the Z statistics tell every pair (row) apart."""
    differs = z_by_shuffle.abs() > norm.isf(level)
    return f"{differs.all().sum()} of our {differs.shape[1]}"


def pair_counts(differs: dict[str, pd.Series], left_out: tuple[str, str]) -> pd.DataFrame:
    """How many pairs each test tells apart: of them all, and of all but one."""
    every = pd.DataFrame(differs)
    others = every.drop(left_out)
    counts = {f"Of all {len(every)}": every.sum(), f"Of the {len(others)}": others.sum()}
    return pd.DataFrame(counts).rename_axis("Pairs that differ")


def largest_step(f1: pd.Series) -> str:
    """The name of the step that adds most to the F1 of the step before."""
    return str(f1.astype(float).diff().iloc[1:].idxmax()).removeprefix("+ ")


def _listed(classifiers: Iterable[str]) -> str:
    *others, last = (NAMES[name] for name in classifiers)
    return f"{', '.join(others)} and {last}" if others else last


def _opening(words: str) -> str:
    return words if words.startswith("kNN") else words[0].upper() + words[1:]

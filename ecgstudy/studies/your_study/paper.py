"""A study's results as a paper needs them."""

import re

import numpy as np
import pandas as pd
from sklearn.metrics import brier_score_loss, confusion_matrix

from ecgstudy.evaluation import Estimate, change_in_words
from ecgstudy.io.scores.classifiers import is_probability
from ecgstudy.io.scores.study import Study
from ecgstudy.studies.your_study.notices import counted
from ecgstudy.support.spreadsheets import csv_text

_RATES = {"sensitivity": "Sensitivity", "specificity": "Specificity", "ppv": "PPV", "npv": "NPV"}


def results_table(
    study: Study, aucs: pd.Series, rates: pd.DataFrame, cutoffs: dict[str, list[float]]
) -> pd.DataFrame:
    """One row a classifier, as text. Cutoffs are on the scale of the user's own scores."""

    def span(name: str) -> str:
        sign, side = (-1, "below") if name in study.reversed_scores else (1, "above")
        ends = np.sort(sign * np.array(cutoffs[name]))[[0, -1]] + 0.0
        return f"{side} {' to '.join(dict.fromkeys(f'{end:.4g}' for end in ends))}"

    figures = {"AUC": aucs} | {title: rates[key] for key, title in _RATES.items()}
    table = pd.DataFrame({f"{title} (95% CI)": f.map(format) for title, f in figures.items()})
    table["Cutoff (range over folds)"] = [span(name) for name in table.index]
    return table.rename_axis(columns="Classifier")


def comparisons_table(
    by_row: pd.DataFrame, by_patient: pd.DataFrame, primary: pd.DataFrame
) -> pd.DataFrame:
    """From two `pairwise_delong` tables and the `primary` one of `compare_aucs`, as text."""
    tests = {"p": primary, "p, clustered": by_patient, "p, plain": by_row}
    ends = primary[["difference", "low", "high"]]
    table = pd.DataFrame(
        {"Difference in AUC (95% CI)": [_interval(*row) for row in ends.to_numpy()]},
        [f"{a} less {b}" for a, b in by_patient.index],
    )
    for title, test in tests.items():
        table[title] = [_p_value(p) for p in test["p_value"]]
        table[f"{title}, Holm"] = [_p_value(p) for p in test["p_holm"]]
    return table.rename_axis(columns="Pair")


def _interval(value: float, low: float, high: float) -> str:
    places = next((n for n in range(3, 7) if round(low, n) != round(high, n)), 3)
    return f"{value:.{places}f} ({low:.{places}f} to {high:.{places}f})"


def _p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def counts_table(study: Study, calls: dict[str, np.ndarray], rates: pd.DataFrame) -> pd.DataFrame:
    """Each classifier's confusion counts, of rows, with the NPV."""
    counts = {}
    for name, called in calls.items():
        (rejected, false_alarms), (missed, caught) = confusion_matrix(
            study.y.view(np.int8), called.view(np.int8), labels=[0, 1]
        )
        counts[name] = {"TP": caught, "FN": missed, "FP": false_alarms, "TN": rejected}
    table = pd.DataFrame(counts).T
    table["NPV (95% CI)"] = rates["npv"].map(format)
    return table.rename_axis(columns="Classifier")


def brier_scores(study: Study) -> dict[str, float]:
    """For the classifiers whose scores can be probabilities of the positive class."""
    return {
        str(name): float(brier_score_loss(study.y, column))
        for name, column in study.scores.items()
        if is_probability(column.to_numpy())
    }


def curves_table(
    study: Study, precisions: dict[str, float], brier: dict[str, float]
) -> pd.DataFrame:
    """Average precision and the Brier score, above those of always giving the prevalence."""
    prevalence = study.y.mean()
    table = pd.DataFrame({"Average precision": precisions})
    if brier:
        table["Brier score"] = pd.Series(brier)
    baseline = [prevalence, prevalence * (1 - prevalence)][: table.shape[1]]
    table = pd.concat([table, pd.DataFrame([baseline], ["Knowing nothing"], table.columns)])
    return table.map(lambda figure: "" if np.isnan(figure) else f"{figure:.3f}")


def as_csv(table: pd.DataFrame) -> str:
    """With the mark that tells Excel of UTF-8, and no name that it would run as a formula."""
    named = table.rename_axis(index=table.columns.name)
    return "\ufeff" + csv_text(named, index=True).rstrip("\n")


def key_names(names: list[str]) -> dict[str, str]:
    """Each name as part of a metric's key: letters, digits and underscores, and no two alike."""
    keys = {name: name for name in names if re.fullmatch(r"\w+", name)}
    for place, name in enumerate(names, 1):
        if name not in keys:
            key = re.sub(r"\W+", "_", name).strip("_") or f"classifier_{place}"
            while key in keys.values():
                key = f"{key}_{place}"
            keys[name] = key
    return keys


def metrics(
    aucs: pd.Series, rates: pd.DataFrame, by_patient: pd.DataFrame
) -> dict[str, Estimate | float]:
    key = key_names(list(aucs.index))
    found = {f"auc.{key[name]}": auc for name, auc in aucs.items()}
    for rate, column in rates.items():
        found |= {f"{rate}.{key[name]}": figure for name, figure in column.items()}
    found |= {f"p_holm.{key[a]}.{key[b]}": p for (a, b), p in by_patient["p_holm"].items()}
    return {f"new_patients.{name}": figure for name, figure in found.items()}


def summary(
    study: Study, aucs: pd.Series, by_patient: pd.DataFrame, warnings: int, simulated: bool
) -> dict[str, str]:
    """The sentences that open the page."""
    best = aucs.map(float).idxmax()
    lines = {
        "origin": f"These are the results for {study.source}, of {len(study.case_labels):,} cases.",
        "best": f"The highest AUC is that of {best}: {aucs[best]}.",
        "differences": f"Counting {study.unit}s, and with Holm's correction, the AUCs differ at "
        f"the 5% level in {(by_patient['p_holm'] < 0.05).sum()} of "
        f"{counted(len(by_patient), 'pair')}.",
        "warned": f"There {'is' if warnings == 1 else 'are'} {counted(warnings, 'warning')} below."
        if warnings
        else "Nothing in the table called for a warning.",
    }
    if simulated:
        lines["origin"] = "No file was given, so this page shows a simulated study: random numbers."
    if len(aucs) == 1:
        lines["best"] = f"The AUC of {best} is {aucs[best]}."
        lines["differences"] = "With one classifier there is no pair to compare."
    return lines


def lead_of_the_best(aucs: pd.Series) -> str:
    """A sentence on the paired difference between the two highest AUCs."""
    if len(aucs) == 1:
        return " "
    best, second = aucs.map(float).nlargest(2).index
    change = change_in_words(aucs[best] - aucs[second])
    alone = " That interval does not allow for the other pairs." * (len(aucs) > 2)
    return f"From the second best, {second}, to the best, {best}, the AUC {change}.{alone}"

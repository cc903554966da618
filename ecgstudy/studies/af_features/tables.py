"""Study 1's tables in the paper's layout, with the paper's figures beside ours."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.features.af import TWELVE
from ecgstudy.studies.af_features.data import DAY_LONG, MIMIC, usable
from ecgstudy.studies.af_features.segments import MIN_INTERVALS

CLASSIFIERS = ["SVM", "Forest", "Logistic"]
MEASURES = ["sensitivity", "specificity", "accuracy", "f1"]
"""Both are in the order of the paper's table."""
NEAR_SD = 0.1
"""A standardised mean or SD this close to the paper's counts as the same."""
_HEADERS = {"f1": "F1", "sensitivity": "Se", "specificity": "Sp", "accuracy": "Accuracy"}
_DESCRIPTIONS = [
    ("NFEn", "Fuzzy entropy, corrected for the heart rate"),
    ("AFEv", "The Lorenz plot's evidence of AF"),
    ("Stepping", "The mean step from one Poincaré point to the next, over the mean interval"),
    ("MAD", "How far the heart rate typically strays from its trend"),
    ("CV of changes", "The SD of the changes of interval, over the mean interval"),
    ("SampEn 2", "Sample entropy of runs of two intervals"),
    ("SDNN", "The SD of the intervals"),
    ("SD1", "The width of the Poincaré cloud, across its diagonal"),
    ("pNN20", "The share of the changes that are over 20 ms"),
    ("IrrEv", "The filled squares of the Lorenz plot"),
    ("SampEn 1", "Sample entropy of single intervals"),
    ("SampEn peak", "The length of run, 1 to 5, whose sample entropy is highest"),
]
_SHORT_NAMES = {name: short for name, (short, _) in zip(TWELVE, _DESCRIPTIONS, strict=True)}


def label(name: str) -> str:
    """A feature's name for a reader, with the paper's number: "NFEn (74)"."""
    number, _, rest = name.partition("_")
    return f"{_SHORT_NAMES.get(name, rest.replace('_', ' '))} ({int(number[1:])})"


def paper_name(database: str) -> str:
    """The paper's own test set that one of ours is, or stands in for."""
    return "Wearable" if database in (DAY_LONG, MIMIC) else database


def twelve() -> pd.DataFrame:
    """What each of the paper's twelve features measures."""
    meanings = [meaning for _, meaning in _DESCRIPTIONS]
    return pd.DataFrame({"What it measures": meanings}, [label(name) for name in TWELVE])


def counts(sets: Mapping[str, pd.DataFrame], printed: Mapping[str, Any]) -> pd.DataFrame:
    """Segments in each set, with the paper's count in brackets, and how many were dropped."""
    rows = {}
    for name, table in sets.items():
        kept = usable(table)
        paper_af, paper_other = printed[paper_name(name)]
        rows[name] = {
            "AF": f"{kept['af'].sum():,} ({paper_af:,})",
            "Not AF": f"{(~kept['af']).sum():,} ({paper_other:,})",
            "Dropped": len(usable(table.assign(intervals=MIN_INTERVALS))) - len(kept),
        }
    return pd.DataFrame(rows).T


def standardised(table: pd.DataFrame, training: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Mean and SD in AF, then outside it, in SDs of `training`. A row a feature."""
    scaled = (table[names] - training[names].mean()) / training[names].std()
    in_af = scaled[table["af"]]
    outside = scaled[~table["af"]]
    return pd.concat([in_af.mean(), in_af.std(), outside.mean(), outside.std()], axis=1)


def paper_standardised(reported: Mapping[str, Any], database: str) -> pd.DataFrame:
    """The paper's own `standardised` table of the twelve."""
    means = reported["means"][paper_name(database)]
    sds = reported["sds"][paper_name(database)]
    return pd.DataFrame(np.transpose([means[0], sds[0], means[1], sds[1]]), TWELVE)


def spreads(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Two `standardised` tables side by side, as mean±SD."""
    rows = {}
    for name in ours.index:
        rows[label(name)] = {
            "AF": _mean_and_sd(*ours.loc[name].iloc[:2]),
            "AF, paper": _mean_and_sd(*paper.loc[name].iloc[:2]),
            "Not AF": _mean_and_sd(*ours.loc[name].iloc[2:]),
            "Not AF, paper": _mean_and_sd(*paper.loc[name].iloc[2:]),
        }
    return pd.DataFrame(rows).T


def agreeing(ours: pd.DataFrame, paper: pd.DataFrame) -> list[str]:
    """The short names of the features whose means and SDs are all near the paper's."""
    furthest = (ours - paper).abs().max(axis=1)
    return [_SHORT_NAMES[name] for name in TWELVE if furthest[name] <= NEAR_SD]


def results(
    rates: pd.DataFrame, database: str, sizes: Sequence[str], printed: Mapping[str, Any]
) -> pd.DataFrame:
    """One test set's part of the paper's main table, with the paper's figure in brackets.

    `rates` has a row for each number of features, database and classifier.
    """
    rows = {}
    for size in sizes:
        for classifier, paper in zip(CLASSIFIERS, printed[paper_name(database)][size], strict=True):
            ours = rates.loc[(size, database, classifier)]
            rows[f"{classifier}, {size}"] = {
                header: f"{ours[measure].value:.3f} ({paper[MEASURES.index(measure)]:.3f})"
                for measure, header in _HEADERS.items()
            }
    return pd.DataFrame(rows).T


def summary(rates: Mapping[str, pd.Series] | pd.DataFrame) -> pd.DataFrame:
    """A row for each model: F1 with its interval, then sensitivity and specificity.

    Parameters
    ----------
    rates : mapping or pandas.DataFrame
        Each model's name, and what `ecgstudy.evaluation.rates` gave for it.

    Returns
    -------
    pandas.DataFrame
        For display.
    """
    rows = {}
    for name, found in rates.items():
        rows[name] = {
            "F1": found["f1"],
            "Se": f"{found['sensitivity'].value:.3f}",
            "Sp": f"{found['specificity'].value:.3f}",
        }
    return pd.DataFrame(rows).T


def _mean_and_sd(mean: float, sd: float) -> str:
    return f"{mean:.2f}±{sd:.2f}"

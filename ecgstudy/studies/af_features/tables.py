"""Study 1's tables, in the paper's layout."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy import evaluation as ev
from ecgstudy.features.af import AF, BEAT_TIME_NAMES, TWELVE
from ecgstudy.studies.af_features.data import CPSC, DAY_LONG, MIMIC, feature_names, usable

CLASSIFIERS = ["SVM", "Forest", "Logistic"]
MEASURES = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "accuracy": "Accuracy",
    "f1": "F1",
}
"""Both are in the order of the paper's table."""
KEYS = {CPSC: "cpsc2018", DAY_LONG: "day_long", MIMIC: "mimic"}
"""The name of each further test set in the keys of the results."""
NEAR_SD = 0.1
"""A standardised mean or SD this close to the paper's counts as the same."""
_THE_TWELVE = [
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
SHORT_NAMES = {name: short for name, (short, _) in zip(TWELVE, _THE_TWELVE, strict=True)}
# By the paper's number, for those that can rank high and whose full meaning is long or terse.
_PLAIN_NAMES = {
    21: "Changes over 50 ms",
    26: "SDNN over the mean interval",
    42: "OriginCount",
    44: "PACEv",
    48: "Relative width of the cloud",
    67: "Length of the Poincaré cloud",
    76: "Radius of the Lorenz cloud",
    77: "SD over mean of the height from S to R",
    78: "Range of the height from S to R",
    79: "Median of the height from S to R",
}


def plain_name(name: str) -> str:
    """A feature's name in the chapter, or else what it measures, in a few words."""
    return SHORT_NAMES.get(name) or _PLAIN_NAMES.get(int(name[1:4]), AF.features[name].meaning)


def twelve() -> pd.DataFrame:
    """What each of the paper's twelve features measures."""
    rows = {short: {"What it measures": meaning} for short, meaning in _THE_TWELVE}
    return pd.DataFrame(rows).T.assign(Number=[int(name[1:4]) for name in TWELVE])


def features_in_words(numbers: list[int]) -> str:
    names = feature_names(numbers)
    if names == TWELVE:
        return "the paper's twelve features"
    listed = ", ".join(map(str, numbers))
    return f"feature number {listed}" if len(names) == 1 else f"the features numbered {listed}"


def importance_shares(importance: pd.Series, reported: Mapping[str, Any]) -> pd.DataFrame:
    """How much of all the importance a ranking's best features hold, beside the paper's."""
    rows = ["The best nine", "The best twelve"]
    ours = pd.Series([importance.nlargest(count).sum() for count in (9, 12)], rows)
    paper = pd.Series(reported["importance_shares"], rows)
    return ev.beside_paper(ours.map("{:.0%}".format), paper.map("{:.0%}".format))


def whole_records(hand_held: pd.DataFrame) -> pd.DataFrame:
    """A row for each record of CinC, by its name, with its final label."""
    first = hand_held.drop_duplicates("record").set_index("record", drop=False)
    stops = hand_held.groupby("record")["stop"].max()
    return first.assign(stop=stops, af=first["final"] == "af").rename_axis(None)


def f1_gains(
    test: pd.DataFrame, before: Mapping[str, pd.DataFrame], after: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """The paired change in F1, with a row for each training set and a column a classifier."""

    def f1(scores: pd.DataFrame) -> pd.Series:
        return pd.Series({name: call_rates(test, scores[name])["f1"] for name in CLASSIFIERS})

    gains = pd.DataFrame({name: f1(after[name]) - f1(before[name]) for name in before}).T
    return gains.rename({"MIT-BIH": "MIT-BIH Arrhythmia"})  # AFDB is from MIT-BIH too


def call_rates(test: pd.DataFrame, scores: pd.Series) -> pd.Series:
    return ev.rates(test["af"], scores[test.index] > 0.5, test["patient"])


def cases(table: pd.DataFrame, subset: Any = None) -> pd.DataFrame:
    """A table of segments as `Page.predictions` takes it."""
    span = table["start"].astype(str) + "-" + table["stop"].astype(str)
    case = table["source"] + "/" + table["record"] + ":" + span
    about = table[["record", "patient"]].assign(case=case)
    about["label"] = table["af"]
    return about if subset is None else about.assign(subset=subset)


def side_by_side(scores: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """Several sets of scores for the same cases, in columns such as "Forest 12"."""
    parts = [part.drop(columns="fold").add_suffix(f" {key}") for key, part in scores.items()]
    return pd.concat(parts, axis=1).assign(fold=0)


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
            "Sensitivity": _number(found["sensitivity"].value, 3),
            "Specificity": _number(found["specificity"].value, 3),
        }
    return pd.DataFrame(rows).T


def printed_rates(reported: Mapping[str, Any], database: str, size: int) -> pd.DataFrame:
    """The paper's rates with so many features, a row a classifier."""
    figures = reported["results"][_paper_name(database)][str(size)]
    return pd.DataFrame(figures, CLASSIFIERS, list(MEASURES))


def results(
    test: pd.DataFrame, scores: Mapping[int, pd.DataFrame], reported: Mapping[str, Any]
) -> pd.DataFrame:
    """One test set's part of the paper's main table. `scores` are by number of features."""
    ours = {}
    paper = {}
    for size, scored in scores.items():
        printed = printed_rates(reported, test["database"].iloc[0], size)
        for name in CLASSIFIERS:
            row = f"{name}, {size}" if len(scores) > 1 else name
            ours[row] = call_rates(test, scored[name])[list(MEASURES)].astype(float)
            paper[row] = printed.loc[name]
    both = (pd.DataFrame(rows).T.rename(columns=MEASURES) for rows in (ours, paper))
    return ev.beside_paper(*both)


def counts(sets: Mapping[str, pd.DataFrame], reported: Mapping[str, Any]) -> pd.DataFrame:
    """Segments in each set beside the paper's count, and how many had too few intervals."""
    ours = {}
    paper = {}
    for name, table in sets.items():
        kept = usable(table)
        dropped = len(usable(table.assign(long_enough=True))) - len(kept)
        ours[name] = {"AF": kept["af"].sum(), "Not AF": (~kept["af"]).sum(), "Dropped": dropped}
        in_af, not_af = reported["segments"][_paper_name(name)]
        paper[name] = {"AF": in_af, "Not AF": not_af}
    return ev.beside_paper(pd.DataFrame(ours).T, pd.DataFrame(paper).T)


def standardised(table: pd.DataFrame, training: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Mean and SD in AF, then outside it, in SDs of `training`. A row a feature."""
    scaled = (table[names] - training[names].mean()) / training[names].std()
    in_af = scaled[table["af"]]
    outside = scaled[~table["af"]]
    return pd.concat([in_af.mean(), in_af.std(), outside.mean(), outside.std()], axis=1)


def paper_standardised(reported: Mapping[str, Any], database: str) -> pd.DataFrame:
    """The paper's own `standardised` table of the twelve."""
    means = reported["means"][_paper_name(database)]
    sds = reported["sds"][_paper_name(database)]
    return pd.DataFrame(np.transpose([means[0], sds[0], means[1], sds[1]]), TWELVE)


def agreeing(ours: pd.DataFrame, paper: pd.DataFrame) -> list[str]:
    """The short names of the features whose means and SDs are all near the paper's."""
    furthest = (ours - paper).abs().max(axis=1)
    return [SHORT_NAMES[name] for name in TWELVE if furthest[name] <= NEAR_SD]


def spreads(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Two `standardised` tables side by side, as mean±SD."""

    def as_text(table: pd.DataFrame) -> pd.DataFrame:
        text = table.map(_number, digits=2).rename(SHORT_NAMES)
        return pd.DataFrame({"AF": text[0] + "±" + text[1], "Not AF": text[2] + "±" + text[3]})

    return ev.beside_paper(as_text(ours), as_text(paper))


def shifts(training: pd.DataFrame, test: pd.DataFrame) -> pd.DataFrame:
    """How far each feature's mean outside AF moves, in training SDs, the furthest first."""
    calm = [table.loc[~table["af"], AF.names].mean() for table in (training, test)]
    moves = ((calm[1] - calm[0]) / training[AF.names].std()).dropna()
    kinds = np.where(moves.index.isin(BEAT_TIME_NAMES), "Beat times", "Waveform")
    table = pd.DataFrame({"Needs": kinds, "Move": moves}).rename(plain_name)
    return table.sort_values("Move", key=abs, ascending=False)


def _number(value: float, digits: int) -> str:
    return "undefined" if np.isnan(value) else f"{value:.{digits}f}"


def _paper_name(database: str) -> str:
    """The paper's own test set that one of ours is, or stands in for."""
    return "Wearable" if database in (DAY_LONG, MIMIC) else database

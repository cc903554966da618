"""Why a result of the chapter on ectopic beats is as it is. A reason is given only if it fits."""

import pandas as pd
from sklearn.metrics import accuracy_score, roc_auc_score

from ecgstudy.evaluation import Estimate
from ecgstudy.studies.ectopic_beats.findings import NAMES

PAUSE = 1.8
"""An interval this many times the record's median is a long pause."""


def larger_svm(truth: pd.Series, seven: pd.DataFrame, larger: pd.Series) -> str:
    """Where an SVM with more training beats ranks in one fold, and why, if its AUC falls."""
    aucs = seven.apply(lambda own: roc_auc_score(truth, own))
    auc = roc_auc_score(truth, larger)
    ahead = (aucs.drop("SVM") > auc).sum()
    place = "last, as in the paper" if ahead == len(aucs) - 1 else f"number {ahead + 1} of seven"
    said = f"There it then comes {place}."
    before, after = (accuracy_score(truth, own > 0.5) for own in (seven["SVM"], larger))
    if auc < aucs["SVM"] and after > before:
        said += (
            " An SVM learns where to put the border, and more beats do make that more accurate. But"
            " an AUC also judges the order of the beats on each side, which an SVM does not learn."
        )
    return said


def smallest_gap(aucs: pd.Series, differs: pd.Series) -> str:
    """The closest pair of classifiers that a test tells apart."""
    gaps = {(a, b): abs(aucs[a].value - aucs[b].value) for a, b in differs.index[differs]}
    if not gaps:
        return ""
    first, second = min(gaps, key=gaps.__getitem__)
    return (
        f"It even tells {NAMES[first]} from {NAMES[second]}, whose AUCs are"
        f" {gaps[first, second]:.4f} apart."
    )


def luck_of_split(by_split: pd.DataFrame) -> str:
    """For how many classifiers (columns) the first split by patient (row) is the worst."""
    worst = (by_split.iloc[0] == by_split.min()).sum()
    who = {0: "none of the", by_split.shape[1]: "all"}.get(worst, f"{worst} of the")
    return f"Our first split is the worst of the {len(by_split)} for {who} seven classifiers."


def hard_fold(beats: pd.DataFrame, tree: pd.Series) -> str:
    """How much the record with most ectopic beats decides the tree's AUC in one fold."""
    counts = beats.groupby("record")["ectopic"].agg(["sum", "mean"])
    record = counts["sum"].idxmax()
    rest = beats[beats["record"] != record]
    if rest["ectopic"].nunique() < 2:
        return ""
    share = counts.at[record, "sum"] / counts["sum"].sum()
    said = f"Record {record} holds {share:.0%} of this fold's ectopic beats."
    if counts.at[record, "mean"] > 0.5:
        said += " Most of its beats are ectopic, so both features take those for the usual ones."
    auc = roc_auc_score(rest["ectopic"], tree[rest.index])
    return f"{said} Without that record, the tree has {auc:.3f} here."


def fall_at_shape(calls: pd.DataFrame, record: str) -> str:
    """Why shape costs supraventricular beats, from the steps' calls on those of one record."""
    before, after = (calls[["Intervals", "Shape"]] == "normal").sum()
    if after - before < len(calls) / 4:
        return ""
    before_last, at_last = (calls.iloc[:, -2:] == "normal").sum()
    return (
        f"The second step, shape, does harm in record {record}. Its supraventricular beats have a"
        f" normal shape, so the number that the model calls normal goes from {before:,} to"
        f" {after:,}. The last step, simulated rhythms, takes it from {before_last:,} to"
        f" {at_last:,}."
    )


def method_or_data(by_method: Estimate, by_data: Estimate) -> str:
    """Which adds more AUC, our method or more training data, and how surely."""
    name, gain = ("the method", by_method)
    if by_data.value > by_method.value:
        name, gain = ("more data", by_data)
    if gain.value <= 0:
        return "So neither the method nor more data helps here."
    doubt = "" if gain.low > 0 else ", though these patients are too few to prove it"
    return f"So most of the gain comes from {name}{doubt}."


def hard_records(worst: pd.DataFrame, beats: pd.DataFrame, flagged: pd.Series) -> str:
    """Why beats are missed in those of MIT-BIH's records (rows) that are among the worst."""
    missed = beats[(beats["kind"] != "normal") & ~flagged]
    said = []
    for record in worst.index[worst["Missed"] > worst["False alarms"]]:
        kind = missed.loc[missed["record"] == record, "kind"].mode()[0]
        if kind == "fusion":
            said.append(
                f"Record {record}'s misses are mostly fusion beats, which come almost on time and"
                " are partly normal in shape."
            )
        elif record == "222":
            said.append(
                "Record 222's ectopic beats have a normal shape, and its rhythm is so uneven that"
                " they hardly stand out as early."
            )
    return " ".join(said)


def drawn_errors(beats: pd.DataFrame, drawn: dict[str, int]) -> str:
    """What can be said of the missed beat and the false alarm that were drawn, by their rows."""
    said = []
    if "missed beat" in drawn:
        said.append(f"The upper one is a {beats.at[drawn['missed beat'], 'kind']} beat.")
    if (row := drawn.get("false alarm")) is not None:
        said.append("The lower one is normal, but the model calls it ectopic.")
        rr = beats.loc[beats["record"] == beats.at[row, "record"], "sample"].diff()
        if rr.loc[row - 5 : row + 5].max() > PAUSE * rr.median():
            said.append("A pause lies within five beats, and makes ordinary intervals seem short.")
    return " ".join(said)


def leak_or_grouping(loss: pd.Series, by_training: pd.Series) -> str:
    """How much of the largest loss on new patients is due to the training alone."""
    name = loss.astype(float).idxmax()
    whole, part = loss[name].value, by_training[name]
    if whole <= 0:
        return "No classifier loses any AUC, so there is no sign of a leak."
    said = f"Of the {whole:.3f} that {NAMES[name]} loses, {part.value:.3f} is due to the training."
    if part.value < whole / 2:
        return f"{said} So most of the loss is no leak."
    if part.low > 0:
        return f"{said} So yes, it is mostly a leak."
    return f"{said} So it looks like a leak. But that could be chance: we have not proved one."

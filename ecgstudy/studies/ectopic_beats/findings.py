"""The tables and sentences of the chapter on ectopic beats that depend on what a run finds."""

from collections.abc import Iterable

import pandas as pd
from sklearn.metrics import f1_score, roc_auc_score

from ecgstudy.evaluation import Estimate, class_rates
from ecgstudy.studies.ectopic_beats.data import Cohort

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


def about_records(cohort: Cohort) -> dict[str, str]:
    """The sentences on where the records come from. Of a reader's they say only what is known."""
    said = {
        "source": "simulated records",
        "record_notes": "Our simulator made them.",
        "more_patients": "This run has no further patients to add, and leaves this step out.",
        "more_data": "the simulated rhythms, where the records can lend beats to them",
        "development": "These simulated records test the model only on faults that we thought of.",
        "final_set": "the second half of the records",
        "final_status": (
            "This run does not open SVDB. Its final test is the second half of its own records,"
            " which are not sealed."
        ),
        "shipped_note": "None of the three was trained on these records.",
        "open_status": "This run has no open SVDB records to score.",
    }
    if cohort.database == "own":
        said["source"] = "records of your own"
        said["record_notes"] = cohort.notes
        said["development"] = (
            "We designed the model on MIT-BIH and SVDB. If your records come from either, these are"
            " development figures."
        )
        said["shipped_note"] = (
            "The first two were not trained on these records. The shipped model learnt from public"
            " databases, and the run cannot tell whether your records come from them."
        )
    elif cohort.database == "mitdb":
        said["source"] = "MIT-BIH records"
        said["record_notes"] = (
            "The four records with an implanted pacemaker are left out, as usual."
        )
        said["development"] = (
            "So the results on this page are development figures. We even wrote one simulated"
            " rhythm with record 232 in view."
        )
        if cohort.with_svdb:
            said["more_patients"] = (
                "Half of the records of a second database, SVDB, join the training side."
            )
            said["more_data"] = "the open SVDB records and the simulated rhythms"
            said["final_set"] = "a second database"
            said["final_status"] = "This run scores those sealed records."
            said["open_status"] = "The last column scores the open half of SVDB."
        else:
            said["shipped_note"] = "The shipped model trained on these records: its row is no test."
    return said


def data_roles(cohort: Cohort) -> dict[str, tuple[list[str], list[str]]]:
    """What trains and what tests in each experiment."""
    name = {"mitdb": "MIT-BIH", "own": "Yours", "simulator": "Simulated"}[cohort.database]
    same, more, final = [f"{name}: first half"], ["Simulated rhythms"], [f"{name}: second half"]
    if cohort.with_svdb:
        same, more, final = [name], ["SVDB: open half", *more], ["SVDB: sealed half"]
    return {
        "The paper's experiment": ([f"{name}: most beats"], [f"{name}: other beats"]),
        "New patients": ([f"{name}: most patients"], [f"{name}: other patients"]),
        "Final test, same data": (same, final),
        "Final test, more data": (same + more, final),
    }


def f1_by_step(beats: pd.DataFrame, calls: pd.DataFrame, heaviest: str) -> pd.DataFrame:
    """Each step's (row's) F1 for two kinds of beat, and for the second without one record."""
    others = beats[beats["record"] != heaviest]
    tests = {
        "ventricular": (beats, "ventricular"),
        "supraventricular": (beats, "supraventricular"),
        f"supraventricular, without record {heaviest}": (others, "supraventricular"),
    }
    table = {}
    for heading, (rows, kind) in tests.items():
        table[heading] = {
            step: class_rates(rows["aami"], called[rows.index], [kind], rows["patient"]).at[
                kind, "f1"
            ]
            for step, called in calls.items()
        }
    return pd.DataFrame(table)


def changes_by_step(f1: pd.DataFrame) -> pd.DataFrame:
    """The first row as it is, and each later one minus the row above it."""
    return pd.concat([f1[:1], f1[1:] - f1[:-1].to_numpy()])


def unless_unbounded(change: Estimate) -> Estimate | str:
    """A change in F1, without its interval if that covers every possible value."""
    return f"{change.value:.3f}, no interval" if change.high - change.low >= 2 else change


def clear_steps(f1: pd.DataFrame) -> str:
    """Which steps raise an F1 (one of the first two columns) by more than chance."""
    clear = [
        f'"{str(step).lower()}" for {kind} beats'
        for kind, changes in changes_by_step(f1).iloc[1:, :2].items()
        for step, change in changes.items()
        if change.low > 0
    ]
    if not clear:
        return "With so few patients, each single step's gain could be chance."
    return f"With so few patients, a step's gain is beyond chance only here: {listed(clear)}."


def missed(beats: pd.DataFrame, flagged: pd.Series, heaviest: str) -> str:
    """What share of each kind of ectopic beat is not flagged, with and without one record."""
    shares = (~flagged).groupby(beats["kind"]).mean().drop("normal").sort_values()
    others = flagged[(beats["kind"] == "supraventricular") & (beats["record"] != heaviest)]
    said = []
    for kind, share in shares.items():
        line = f"It misses {share:.0%} of the {kind} beats"
        if kind == "supraventricular" and len(others):
            line += f", or {1 - others.mean():.0%} if we leave out record {heaviest}"
        said.append(f"{line}.")
    return " ".join(said)


def f1_by_record(beats: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """Each method's (column's) F1 in each record of a `beat_table` that has an ectopic beat."""
    rows = {}
    for record, truth in beats.groupby("record")["ectopic"]:
        if truth.any():
            scores = {name: f1_score(truth, called[truth.index]) for name, called in calls.items()}
            rows[record] = {"Ectopic beats": truth.sum(), **scores}
    return pd.DataFrame.from_dict(rows, orient="index")


def record_by_record(beats: pd.DataFrame, scores: pd.DataFrame) -> str:
    """How unevenly the records share the ectopic beats, and in how many "Ours" beats "Rival"."""
    counts = beats.groupby("record")["ectopic"].sum()
    gains = [
        roc_auc_score(truth, scores.loc[truth.index, "Ours"])
        - roc_auc_score(truth, scores.loc[truth.index, "Rival"])
        for _, truth in beats.groupby("record")["ectopic"]
        if truth.nunique() == 2
    ]
    return (
        f"Records with many ectopic beats weigh most in the final AUC, and one has"
        f" {counts.max() / counts.sum():.0%} of them all. Taken one record at a time, our AUC is"
        f" the higher in {sum(gain > 0 for gain in gains)} of {len(gains)}."
    )


def ranking(aucs: pd.Series, opening: str = "Here") -> str:
    """Which classifiers come first, second and last."""
    order = [NAMES[name] for name in aucs.astype(float).sort_values(ascending=False).index]
    return f"{opening} {order[0]} comes first, {order[1]} second, and {order[-1]} last."


def winners(by_shuffle: pd.DataFrame) -> str:
    """Which classifiers (columns) have the highest AUC in how many of the shuffles (rows)."""
    wins = by_shuffle.idxmax(axis=1).value_counts()
    if len(by_shuffle) == 1:
        return "This run has only one shuffle."
    if len(wins) == 1:
        return f"In all {len(by_shuffle)} shuffles, {NAMES[wins.index[0]]} comes first."
    parts = [f"to {NAMES[str(name)]} in {count}" for name, count in wins.items()]
    return f"There are {len(by_shuffle)} shuffles. First place goes {listed(parts)}."


def largest_loss(losses: pd.Series) -> str:
    """Who loses most AUC on new patients."""
    values = losses.astype(float)
    if values.max() <= 0:
        return "No classifier loses any AUC."
    return f"The largest loss of AUC is {values.max():.3f}, for {NAMES[values.idxmax()]}."


def beyond_chance(losses: pd.Series) -> str:
    """Whose loss of AUC is beyond chance."""
    if clear := [name for name, loss in losses.items() if loss.low > 0]:
        return f"The loss is beyond chance for {listed(NAMES[name] for name in clear)}."
    return "Every loss could be chance, with so few patients."


def listed(words: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last

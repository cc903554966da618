"""Sentences about a run, which the chapter's prose takes in so that a rerun leaves it true."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ecgstudy.evaluation import Estimate, change_in_words
from ecgstudy.studies.beat_types.answers import commonest_types

_RESEMBLANCES = {
    ("112", "N", "R"): "In record 112 the spike ends by pointing up, as in a right block.",
    ("108", "N", "L"): "In record 108 the spike is deep and wide, as in a left block.",
}


def against_rivals(accuracy: Mapping[str, Estimate], time_shares: Mapping[str, Estimate]) -> str:
    """Which of the paper's models are more accurate than the nonlinear features, and quicker."""

    def subject(models: list[str]) -> str:
        if len(models) == 1:
            return f"Only the {models[0]} is"
        return "Both models are" if models else "Neither model is"

    better = [name for name in time_shares if accuracy[name].value > accuracy["Nonlinear"].value]
    quicker = [name for name, share in time_shares.items() if share.value < 1]
    return f"{subject(better)} more accurate than the rivals. {subject(quicker)} quicker."


def lookup_accuracy(
    y: np.ndarray, patients: np.ndarray, splits: Sequence[tuple[np.ndarray, np.ndarray]]
) -> float:
    """The mean accuracy of answering with the patient's commonest type in training."""
    scores = []
    for train, test in splits:
        called = pd.Series(patients[test]).map(commonest_types(y, patients, train))
        scores.append(np.mean(called == y[test]))
    return float(np.mean(scores))


def where_it_falls(shared: pd.Series, apart: pd.Series, patients: pd.Series) -> str:
    """Which two types lose most recall on new patients, and how many patients have them."""
    first, second = (shared.astype(float) - apart.astype(float)).nlargest(2).index
    are_rarest = {first, second} == set(patients.nsmallest(2).index)
    which = "the two with the fewest patients" if are_rarest else "not the two rarest"
    return f"Recall falls most for {first} and {second}. Those types are {which}."


def few_patients(change: Estimate) -> str:
    """What follows from the recall of N, when it is learnt from few patients instead of many."""
    found = f"From many patients to few, the recall of N {change_in_words(change)}."
    if change.high < 0:
        return f"{found} So a shortage of patients does harm even to the easiest type."
    return f"{found} So this run does not show that a shortage of patients does harm."


def outline(gain: Estimate) -> str:
    """Whether the outline adds anything to the widths."""
    found = f"With the outline added, it {change_in_words(gain)}."
    if gain.low > 0:
        return f"{found} So the outline helps."
    return f"{found} So we have not shown that the outline helps."


def how_sure(gain: Estimate) -> str:
    """Whether the gap between two models in the final test is more than chance."""
    if gain.low > 0 or gain.high < 0:
        return "That gap is more than chance."
    return "The test is small, so that gap could be chance."


def lesson(gain_with_few_patients: Estimate) -> str:
    """What the final test says of the two models when both learn from MIT-BIH alone."""
    if gain_with_few_patients.low > 0:
        return "When both have very few patients to learn from, ours is clearly ahead."
    return "When both have very few patients to learn from, ours is not clearly ahead."


def chosen_model(gain_from_chapman: Estimate) -> str:
    """What to make of the sealed scores with and without Chapman's patients."""
    found = (
        "Now read down our model's column. With Chapman's patients added, its score "
        f"{change_in_words(gain_from_chapman)}."
    )
    if gain_from_chapman.value >= 0:
        return found
    return (
        f"{found} So the model that we did not choose scores higher, and it is tempting to report "
        "that one. But we would then have chosen on the final test, whose score would no longer "
        "be a fair one. The model that we chose beforehand stays our result."
    )


def resemblance(errors: pd.DataFrame) -> str:
    """What the misread beats look like, for those of `tables.commonest_errors` that we read."""
    return " ".join(filter(None, (_RESEMBLANCES.get(tuple(row)) for row in errors.to_numpy())))


def what_misled(shares: pd.DataFrame) -> str:
    """For each row of `tables.what_misled`, the groups whose change puts most beats right."""
    sentences = []
    for error, row in shares.iterrows():
        start = f"In record {str(error).partition(':')[0]}"
        groups = [f"the {group.lower()}" for group in row.index[row > 0.5]]
        if not groups:
            sentences.append(f"{start}, no one group explains the error.")
        elif len(groups) == 1:
            sentences.append(f"{start}, {groups[0]} misled the model.")
        else:
            sentences.append(
                f"{start}, {' and '.join(groups)} misled the model together, so changing just "
                "one of them is enough."
            )
    return " ".join(sentences)


def true_alarms(truth: pd.Series, called: pd.Series) -> str:
    """For each side, how many of the records that were called that block have it."""
    sentences = []
    for kind, side in {"L": "left", "R": "right"}.items():
        alarms = called == kind
        right = alarms & (truth == kind)
        sentences.append(
            f"Of our model's {alarms.sum()} alarms for a {side} block, {right.sum()} are true."
        )
    blocks = truth != "N"
    named = blocks & (called == truth)
    sentences.append(f"Of the {blocks.sum()} real blocks, it names {named.sum()} correctly.")
    return " ".join(sentences)

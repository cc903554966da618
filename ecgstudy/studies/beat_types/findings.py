"""Sentences about a run, which the chapter's prose takes in so that a rerun leaves it true."""

import pandas as pd

from ecgstudy.evaluation import Estimate, change_in_words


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
        f"With Chapman's patients added, our model's score {change_in_words(gain_from_chapman)}."
    )
    if gain_from_chapman.value >= 0:
        return found
    return (
        f"{found} So the model that we did not choose scores higher, and it is tempting to report "
        "that one. But we would then have chosen on the final test, whose score would no longer "
        "be a fair one. The model that we chose beforehand stays our result."
    )


def true_alarms(truth: pd.Series, called: pd.Series) -> str:
    """How many of the records that were called a block have that block."""
    alarms = called.isin(["L", "R"])
    right = alarms & (called == truth)
    return (
        f"Of the records in which our model calls a block, {right.sum()} in {alarms.sum()} have it."
    )

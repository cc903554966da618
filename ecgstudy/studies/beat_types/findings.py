"""Sentences about a run, which the chapter's prose takes in so that a rerun leaves it true."""

from collections.abc import Mapping

import pandas as pd

from ecgstudy.evaluation import Estimate


def weakest_type(by_type: Mapping[str, pd.DataFrame]) -> str:
    """Which type each model finds least often."""
    sentences = []
    for model, rates in by_type.items():
        recall = rates["recall"]
        sentences.append(
            f"Our {model} misses most among the {recall.idxmin()} segments, of which it finds "
            f"{recall.min():.1%}."
        )
    return " ".join(sentences)


def two_against_two(means: Mapping[str, Estimate]) -> str:
    """The accuracy of the paper's two measures, and of the two nonlinear ones."""
    papers = means["Two means"].value
    rivals = means["Nonlinear"].value
    standing = "worse" if papers < rivals else "better"
    return (
        f"There the paper's two measures do {standing}: they reach {papers:.3f}, and the nonlinear "
        f"features {rivals:.3f}."
    )


def true_alarms(about: pd.DataFrame, called: pd.Series) -> str:
    """How many of the records that were called a block have that block."""
    calls = called.reindex(about["record"]).to_numpy()
    alarms = (calls == "L") | (calls == "R")
    right = alarms & (calls == about["type"].to_numpy())
    return f"Our model calls a block in {alarms.sum()} records, and {right.sum()} of them have it."

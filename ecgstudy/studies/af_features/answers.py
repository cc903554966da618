"""The right answers to study 1's exercises, for the cells that check a student's."""

import numpy as np
import pandas as pd
from sklearn.metrics import f1_score

from ecgstudy.evaluation import youden_cutoff
from ecgstudy.features.irregularity import lorenz_counts
from ecgstudy.studies.af_features.data import Tables, usable


def bigeminy_evidence() -> float:
    """AFEv of 40 intervals that are 0.6 s and 0.9 s in turn."""
    return lorenz_counts(np.tile([0.6, 0.9], 20)).af_evidence


def fuzzy_entropy_in_ms(rr: np.ndarray) -> float:
    """Global fuzzy entropy at m = 1 and r = 30 ms, of intervals in seconds turned into ms."""
    ms = 1000 * rr
    first, second = np.triu_indices(len(ms) - 1, 1)
    now = np.abs(ms[first] - ms[second])
    then = np.maximum(now, np.abs(ms[first + 1] - ms[second + 1]))
    return float(np.log(np.exp(-(now**2) / 30).sum() / np.exp(-(then**2) / 30).sum()))


def f1_of_forest(test: pd.DataFrame, scores: pd.DataFrame) -> float:
    return float(f1_score(test["af"], scores.loc[test.index, "Forest"] > 0.5))


def f1_with_final_labels(tables: Tables, scores: pd.DataFrame) -> float:
    """The forest's F1 on CinC's v3 labels. `scores` are for the rows of `tables.hand_held`."""
    final = tables.hand_held["final"]
    return f1_of_forest(usable(tables.hand_held.assign(label=final, af=final == "af")), scores)


def change_with_two(test: pd.DataFrame, by_count: dict[int, pd.DataFrame]) -> float:
    """The forest's F1 with the paper's first two features, less that with twelve."""
    return f1_of_forest(test, by_count[2]) - f1_of_forest(test, by_count[12])


def f1_of_evidence_alone(training: pd.DataFrame, test: pd.DataFrame) -> float:
    """The F1 on `test` of Youden's cutoff on AFEv, chosen on `training`."""
    cutoff = youden_cutoff(training["af"], training["f041_afev"]).threshold
    return float(f1_score(test["af"], test["f041_afev"] > cutoff))

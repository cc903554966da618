"""The right answers to study 1's exercises, for the cells that check a student's."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.metrics import f1_score

from ecgstudy.evaluation import youden_cutoff
from ecgstudy.features.af import TWELVE
from ecgstudy.features.irregularity import lorenz_counts
from ecgstudy.studies.af_features import segments
from ecgstudy.studies.af_features.data import CINC, Tables, usable
from ecgstudy.studies.beats.peers import sleepecg_beats
from ecgstudy.support.cache import cached


def f1_with_final_labels(tables: Tables, called: pd.Series) -> float:
    """The F1 on CinC's v3 labels of calls that are indexed like `tables.tests`."""
    cinc = tables.tests[tables.tests["database"] == CINC]
    kept = usable(cinc.assign(label=cinc["final"]))
    return float(f1_score(kept["label"] == "af", called[kept.index]))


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


def f1_of_evidence_alone(training: pd.DataFrame, test: pd.DataFrame) -> float:
    """The F1 on `test` of Youden's cutoff on AFEv, chosen on `training`."""
    cutoff = youden_cutoff(training["af"], training["f041_afev"]).threshold
    return float(f1_score(test["af"], test["f041_afev"] > cutoff))


def f1_with_sleepecg(forest: Any, tables: Tables, test: pd.DataFrame) -> float:
    """The F1 of the forest on twelve features, when sleepecg finds the beats of `test`."""
    pieces = [tables.pieces[row] for row in test.index]
    features = cached(segments.waveform_features)(pieces, TWELVE, sleepecg_beats)
    training = usable(tables.afdb)
    called = _fit_and_predict(forest, training[TWELVE], training["af"], features[TWELVE])
    return float(f1_score(test["af"], called))


@cached
def _fit_and_predict(
    model: Any, X_train: pd.DataFrame, y_train: pd.Series, X_test: pd.DataFrame
) -> np.ndarray:
    return np.asarray(clone(model).fit(X_train, y_train).predict(X_test))

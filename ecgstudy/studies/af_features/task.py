"""The paper's features on AFDB, for a reader's own model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ecgstudy.datasets.segments import cut_segments
from ecgstudy.evaluation.splits import patient_folds
from ecgstudy.evaluation.task import Task
from ecgstudy.studies.af_features import data


def load(profile: str, values: Mapping[str, Any]) -> Task:
    """AFDB's segments, in the chapter's folds.

    Only the "paper" profile has AFDB's signals. In the others, a segment's "signal" is its RR
    intervals in seconds, and `fs` is the rate at which its beats were timed.
    """
    seed = values["seed"]
    folds = values["folds"]
    names = data.feature_names(values["features"])
    tables = data.load(profile, seed=seed, segment_s=values["segment_s"], flutter=values["flutter"])
    afdb = data.usable(tables.afdb)
    records = tables.databases.records("afdb")
    has_signals = tables.choices["afdb_signals"]

    def signals() -> list[np.ndarray]:
        if not has_signals:
            return list(tables.afdb_intervals["rr"])
        pieces = cut_segments(records, tables.segment_s)[1]
        return [pieces[row].signal for row in afdb.index]

    notes = []
    if not has_signals:
        notes.append("Only the paper profile has AFDB's ECG: here signals() gives RR intervals.")
    if values["noise_db"] is not None:
        notes.append("noise_db changes nothing here, since no noise is added to AFDB.")
    forest = make_pipeline(
        SimpleImputer(strategy="median", keep_empty_features=True),
        StandardScaler(),
        RandomForestClassifier(n_estimators=values["trees"], random_state=seed),
    )
    return Task(
        X=afdb[names].reset_index(drop=True),
        y=afdb["af"].to_numpy(),
        patients=afdb["patient"].to_numpy(),
        splits=patient_folds(afdb["af"], afdb["patient"], folds, seed),
        shared_splits=list(KFold(folds, shuffle=True, random_state=seed).split(afdb)),
        paper_method=("forest", forest),
        measure="f1",
        signals=signals,
        fs=records[0].recording.fs,
        simulated=bool(afdb["simulated"].any()),
        note=" ".join(notes),
    )

"""The study's test, for a reader's own model."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import AdaBoostClassifier
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler
from sklearn.tree import DecisionTreeClassifier

from ecgstudy.datasets.disturb import noisy_records
from ecgstudy.evaluation import patient_folds
from ecgstudy.evaluation.task import Task
from ecgstudy.features import ectopy
from ecgstudy.features.beat_table import beat_table
from ecgstudy.studies.ectopic_beats import data, excerpts, experiment
from ecgstudy.support.cache import cached

_SOURCE = ("folds", "seed", "folder", "species", "annotator", "lead", "patient_pattern")
_SCALERS = {
    "min-max": MinMaxScaler((-1, 1)),
    "standard": StandardScaler(),
    "robust": RobustScaler(),
}


def load(profile: str, values: Mapping[str, Any]) -> Task:
    """A case is a beat, with the paper's two features. Its signal is the 0.76 s around it."""
    seed = values["seed"]
    cohort = data.load(profile, **{name: values[name] for name in _SOURCE})
    if values["minutes"]:
        cohort = excerpts.first_minutes(cohort, values["minutes"])
    features = partial(ectopy.paper_features, window=values["irf_window"])
    beats = experiment.counting(cached(beat_table)(cohort.records, features), values["ectopic"])
    experiment.check_enough(beats, cohort, values["folds"], values["neighbours"], seed)
    columns = [experiment.IRF_COLUMNS[values["irf"]], "template_match"]
    X_test = None
    if values["noise_db"] is not None:
        noisy = noisy_records(cohort.records, values["noise_db"], seed)
        X_test = cached(beat_table)(noisy, features)[columns]
    y = beats["ectopic"].to_numpy()
    patients = beats["patient"].to_numpy()
    tree = DecisionTreeClassifier(max_leaf_nodes=10)
    adaboost = AdaBoostClassifier(tree, n_estimators=values["rounds"], random_state=seed)
    shuffler = StratifiedKFold(values["folds"], shuffle=True, random_state=seed)
    time_scale = cohort.records[0].recording.species.physiology.time_scale
    return Task(
        X=beats[columns],
        y=y,
        patients=patients,
        splits=patient_folds(y, patients, cohort.folds, seed),
        shared_splits=list(shuffler.split(beats, y)),
        paper_method=("AdaBoost", make_pipeline(_SCALERS[values["scaling"]], adaboost)),
        measure="auc",
        signals=partial(_shapes, cohort.records, beats),
        fs=1 / (ectopy.STEP_S * time_scale),
        X_test=X_test,
        simulated=cohort.simulated,
    )


def _shapes(records: data.Records, beats: pd.DataFrame) -> np.ndarray:
    samples = {name: column.to_numpy() for name, column in beats.groupby("record")["sample"]}
    return np.concatenate([ectopy.beat_shapes(r.recording, samples[r.name]) for r in records])

"""The four rhythms' test, for a reader's own model: the class of one hand-held recording."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import GridSearchCV, StratifiedKFold, StratifiedShuffleSplit

from ecgstudy.datasets import cinc2017
from ecgstudy.evaluation.task import Task
from ecgstudy.features.mixed import mixed_features
from ecgstudy.features.table import feature_table
from ecgstudy.learners.trees import boosted_trees
from ecgstudy.studies.rhythm_boosting import data
from ecgstudy.support.cache import cached

_RHYTHMS = [data.NORMAL, data.AF, data.OTHER]
_NOTE = (
    "The score is F1nao. The classes are 0 normal, 1 AF, 2 other and 3 noise. Some features are "
    "missing (NaN), and the signals differ in length."
)


def load(profile: str, values: Mapping[str, Any]) -> Task:
    """CinC 2017's recordings. `X` is the paper's table of features."""
    seed = values["seed"]
    cinc = data.load(profile, seed)
    band_hz = (values["low_hz"], values["high_hz"])
    names = data.feature_names(values["families"])
    X = cached(feature_table)(mixed_features, cinc.recordings, band_hz=band_hz)[names]
    X_test = None
    if values["noise_db"] is not None:
        noisy = data.with_noise(cinc.recordings, values["noise_db"], seed)
        X_test = cached(feature_table)(mixed_features, noisy, band_hz=band_hz)[names]
    splitter = StratifiedKFold(values["folds"], shuffle=True, random_state=seed)
    return Task(
        X=X,
        y=cinc.labels(values["labels"]),
        patients=np.array(cinc.names),
        splits=list(splitter.split(X, cinc.v0)),
        shared_splits=None,
        paper_method=("LightGBM", _tuned_lightgbm(values)),
        measure="f1",
        signals=lambda: [recording.signal for recording in cinc.recordings],
        fs=cinc2017.FS,
        classes=_RHYTHMS,
        X_test=X_test,
        simulated=cinc.records[0].simulated,
        note=_NOTE,
    )


def _tuned_lightgbm(values: Mapping[str, Any]) -> GridSearchCV:
    rate = values["learning_rate"]
    leaves = values["leaves"]
    lightgbm = boosted_trees(
        seed=values["seed"],
        n_estimators=values["trees"],
        learning_rate=rate,
        num_leaves=leaves,
        max_bin=31,
        data_sample_strategy="goss" if values["goss"] else "bagging",
        colsample_bytree=0.25,
        n_jobs=1,
    )
    candidates = {
        "num_leaves": [max(2, leaves // 4), leaves],
        "learning_rate": [rate, min(1, 3 * rate)],
    }
    scorer = make_scorer(f1_score, labels=_RHYTHMS, average="macro")
    quarter = StratifiedShuffleSplit(1, test_size=0.25, random_state=values["seed"])
    return GridSearchCV(lightgbm, candidates, scoring=scorer, cv=quarter)

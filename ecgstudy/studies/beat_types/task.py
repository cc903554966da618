"""The test of beat types, for a reader's own model: which of four types is a segment?"""

from collections.abc import Mapping
from typing import Any

from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ecgstudy.evaluation import patient_folds
from ecgstudy.evaluation.task import Task
from ecgstudy.features.time_frequency import svm_features
from ecgstudy.studies.beat_types import data
from ecgstudy.studies.beat_types.kernels import KERNELS
from ecgstudy.studies.beat_types.segments import FS, TYPES, collect_beats, cut_again, join_beats
from ecgstudy.support.cache import cached


def load(profile: str, values: Mapping[str, Any]) -> Task:
    """The paper's segments. `X` holds the SVM's features, and the signals are denoised."""
    seed = values["seed"]
    wavelet = values["wavelet"]
    records = data.load(profile, seed)
    beats = collect_beats(records, reviewed=False, wavelet=wavelet)
    joining = {"seed": seed, "length": values["segment_beats"], "leads": values["leads"]}
    about, signals = join_beats(beats, values["segments"], **joining)
    X = cached(svm_features)(signals, FS, wavelet)
    X_test = None
    if values["noise_db"] is not None:
        noisy = cut_again(beats, data.with_noise(records, values["noise_db"], seed), wavelet)
        _, test_signals = join_beats(noisy, values["segments"], **joining)
        X_test = cached(svm_features)(test_signals, FS, wavelet)
    y = about["type"].map(TYPES.index).to_numpy()
    patients = about["patient"].to_numpy()
    pipeline = make_pipeline(StandardScaler(), SVC(**KERNELS[values["kernel"]], break_ties=True))
    a_fifth = StratifiedShuffleSplit(1, test_size=0.2, random_state=seed)
    a_tenth = StratifiedShuffleSplit(1, test_size=0.1, random_state=seed)
    return Task(
        X=X,
        y=y,
        patients=patients,
        splits=patient_folds(y, patients, values["folds"], seed),
        shared_splits=list(a_tenth.split(X, y)),
        paper_method=("SVM", GridSearchCV(pipeline, {"svc__C": [1, 10, 100]}, cv=a_fifth)),
        measure="accuracy",
        signals=lambda: signals,
        fs=FS,
        X_test=X_test,
        simulated=records[0][0].simulated,
        note="The classes 0 to 3 are normal, left block, right block and ventricular.",
    )

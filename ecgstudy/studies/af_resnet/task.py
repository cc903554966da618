"""The residual network's test, for a reader's own model: AF or normal rhythm in one raw window."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from sklearn.model_selection import StratifiedKFold

from ecgstudy.datasets.disturb import noisy_windows
from ecgstudy.evaluation import patient_folds
from ecgstudy.evaluation.task import Task
from ecgstudy.learners.classifier import NetworkClassifier
from ecgstudy.learners.networks import Schedule
from ecgstudy.studies.af_resnet import cohorts
from ecgstudy.studies.af_resnet.network import ResNet
from ecgstudy.studies.af_resnet.reduced import network_design


def load(profile: str, values: Mapping[str, Any]) -> Task:
    """The long recordings' windows. `X` is the raw signal, as the paper's model reads it."""
    seed = values["seed"]
    shape = ("blocks", "filters", "dropout", "window_s", "small", "half")
    design = network_design(**{name: values[name] for name in shape})
    schedule = Schedule(
        values["epochs"],
        values["batch"],
        rate=values["learning_rate"],
        momentum=0.8,
        weight_decay=1e-6,
        patience=values["patience"],
        seed=seed,
    )
    network = NetworkClassifier(partial(ResNet, **design), schedule, validation_share=0.2)
    table, X = cohorts.load(profile, values["windows"], seed, values["window_s"], clinic=False)
    y = table["af"].to_numpy(int)
    patients = table["patient"].to_numpy()
    shuffler = StratifiedKFold(values["folds"], shuffle=True, random_state=seed)
    return Task(
        X=X,
        y=y,
        patients=patients,
        splits=patient_folds(y, patients, min(values["folds"], values["patient_folds"]), seed),
        shared_splits=list(shuffler.split(X, y)),
        paper_method=("network", network),
        measure="accuracy",
        signals=lambda: X,
        fs=cohorts.FS,
        X_test=noisy_windows(X, cohorts.FS, values["noise_db"], seed),
        simulated=bool(table["simulated"].any()),
    )

"""The chapter's phrases and sentences that depend on a parameter or on a result."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike
from sklearn.metrics import confusion_matrix

from ecgstudy.evaluation import Estimate

LABELS = {"v0": "the first labels", "v2": "the labels of version 2", "v3": "the final labels"}
IMPORTANCE = {"split": "the number of splits", "gain": "the total gain"}
CLASSES = ["normal", "AF", "other", "noise"]
FINAL_NOTICES = {
    "ptbxl": "We settled our model before we opened it.",
    "chapman": "In this run it stays sealed, and hospital ECGs of the Chapman database replace it.",
    "simulator": "In this run it stays sealed, and simulated ECGs replace it.",
}
_DATABASES = {
    "mitdb": "the MIT-BIH Arrhythmia Database",
    "svdb": "half of the MIT-BIH Supraventricular Arrhythmia Database",
    "simulator": "simulated patients",
}


def goss_start(goss: bool, learning_rate: float, rounds: int) -> str:
    """In which rounds the untuned model skips records."""
    if not goss:
        return "In this run GOSS is switched off, so every tree sees every record."
    plain = int(1 / learning_rate)
    if plain >= rounds:
        return f"At a learning rate of {learning_rate:g}, our {rounds} rounds end before it starts."
    return f"At a learning rate of {learning_rate:g}, it starts in round {plain + 1} of {rounds}."


def shared_work(share: float, families: Collection[str]) -> str:
    """Why few features can cost much. `share` is the part of the time spent finding the waves."""
    if "beat" not in families:
        return "Features share their first steps, and the first to need a step pays for all of it."
    return (
        "Before any P wave can be measured, the signal must be filtered, and its beats and waves "
        f"found. That alone takes {share:.0%} of the time, and the first feature to need it pays "
        "for all of it. One more median is then nearly free."
    )


def weighted_noise(lead: Estimate) -> str:
    """`lead` is the F1 for noise of LightGBM with class weights, less that of CatBoost."""
    standing = "the two cannot be told apart"
    if lead.low > 0 or lead.high < 0:
        standing = f"LightGBM is {'ahead' if lead.low > 0 else 'behind'}"
    return f"If LightGBM weights each class by its rarity, {standing}: the difference is {lead}."


def commonest_mistake(labels: ArrayLike, calls: ArrayLike) -> dict[str, str]:
    """The class that is most often `mistaken`, and what it is `mistaken_for`."""
    counts = confusion_matrix(labels, calls, labels=range(len(CLASSES)))
    np.fill_diagonal(counts, -1)
    truth, call = np.unravel_index(counts.argmax(), counts.shape)
    return {"mistaken": CLASSES[truth], "mistaken_for": CLASSES[call]}


def detector_data(sources: Collection[str]) -> str:
    """What the detector of ectopic beats learnt from."""
    return " and ".join(_DATABASES[source] for source in sources)

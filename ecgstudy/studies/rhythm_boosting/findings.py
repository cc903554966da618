"""The chapter's phrases and sentences that depend on a parameter or on a result."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.metrics import confusion_matrix

from ecgstudy.evaluation import Estimate
from ecgstudy.features.ecg import Ecg
from ecgstudy.features.mixed import MIXED
from ecgstudy.recording import Recording
from ecgstudy.studies.rhythm_boosting.claims import ABOUT_P, p_wave_count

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
# What we see in a strip, by its record and the model's call.
_READINGS = {
    ("A01925", "Normal"): "the shaded beat has the usual shape, and comes a little early. That "
    "faint sign is easy to miss. The extra thin spike at 3.4 s is probably noise.",
    ("A05836", "Other"): "the shaded beat comes early, has another shape, and is followed by a "
    "pause. It looks ectopic, so here the model may be right.",
    ("A05978", "AF"): "the shaded beat is early and wide. Other early beats make the gaps uneven, "
    "and noise hides any P waves, so it resembles AF. The spikes point downwards, probably because "
    "the device was held the wrong way round.",
}


def f1nao_with(labels: str) -> str:
    """Names the score, for someone who has not read the study."""
    return f"F1nao on CinC 2017, with {LABELS[labels]} that its experts gave"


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
        f"found. That alone takes {share:.0%} as long as measuring everything, and the first "
        "feature to need it pays for all of it. One more median is then nearly free."
    )


def weighted_noise(lead: Estimate) -> str:
    """`lead` is the F1 for noise of LightGBM with class weights, minus that of CatBoost."""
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


def helps_more(lead: Estimate) -> str:
    """`lead` is what the features gain, minus what the settings gain."""
    if lead.low > 0:
        return "So here the features help more than the settings."
    if lead.high < 0:
        return "So here the settings help more than the features."
    return "So we cannot tell whether the features or the settings help more."


def clear_steps(gains: Mapping[str, Estimate]) -> str:
    """Which of the steps that change the features gain more than chance."""
    clear = [f"“{name}”" for name, gain in gains.items() if gain.low > 0]
    if len(clear) == len(gains):
        return "Each step that changes the features is a clear gain by itself."
    which = f"only {' and '.join(clear)}" if clear else "none"
    verb = "are clear gains" if len(clear) > 1 else "is a clear gain"
    return f"Of the steps that change the features, {which} {verb} when taken alone."


def first_fold(has_books_folds: bool) -> str:
    """Whether the first fold was kept out of our last choice."""
    if has_books_folds:
        return "The first fold is a little cleaner: it helped to choose steps 1 to 4, but not 5."
    return "We chose step 5 on other folds than this run's, so its first fold is no cleaner."


def readings(drawn: Sequence[tuple[str, str]], has_added_noise: bool) -> str:
    """What the strips of mistakes show. `drawn` has each one's record, and the model's call."""
    known = [
        f"In strip {number}, {_READINGS[strip]}"
        for number, strip in enumerate(drawn, 1)
        if strip in _READINGS and not has_added_noise
    ]
    if known:
        return " ".join([*known, "These readings are ours, and not a cardiologist's."])
    return (
        "We have not read this run's strips. A short gap and then a long one mean an early beat. "
        "If the gaps stay even when you ignore the shaded spike, it is probably noise."
    )


def without_the_network(names: Sequence[str], recording: Recording) -> list[str]:
    """The features that can be measured without marking the waves of a clean `recording`."""
    found = []
    for name in names:
        ecg = Ecg(recording, upright=False)
        MIXED.labelled(ecg, [name])
        if "marks" not in vars(ecg):  # an Ecg marks its waves only when a feature asks for them
            found.append(name)
    return found


def network_answer(ranking: pd.Series, feature_count: int) -> str:
    """`ranking` is of those among `feature_count` features that need no network."""
    if len(ranking) == feature_count:
        return "No feature of this run needs it."
    count = p_wave_count(ranking)
    answers = {0: "Yes, the finding rests on it", 1: "In part: the P wave still matters, but less"}
    return (
        f"So we also dropped every feature that needs it. That leaves {len(ranking)}, of which "
        f"{ranking.index.str.match(ABOUT_P).sum()} describe the stretch where a P wave should be. "
        f"These take {count} of the top six places. Does the finding rest on the network, then? "
        f"{answers.get(count, 'No, it remains without it')}."
    )

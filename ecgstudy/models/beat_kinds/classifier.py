"""The beat-kind model that ships with the package: two sets of trees, kept as LightGBM text.

The first looks at each beat's own evidence. The second looks again at every beat that might be
ectopic, knowing what the first made of the beats around it.
"""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgstudy.features.ectopy import MIN_BEATS
from ecgstudy.models.beat_kinds.beat_inputs import BeatInputs, evidence
from ecgstudy.models.beat_kinds.neighbour_inputs import context
from ecgstudy.recording import Recording, Species
from ecgstudy.support.boosting import lightgbm

MODEL_FILE = Path(__file__).with_name("first-pass.txt")
SECOND_LOOK_FILE = Path(__file__).with_name("second-pass.txt")
KINDS = ("normal", "supraventricular", "ventricular")
"""Fusion beats count as ventricular."""
CONTEXT_BEATS = 60
"""Beats to add on each side of a stretch that is cut from a longer recording."""
PLAINLY_NORMAL = 0.98
"""A beat this likely to be normal gets no second look, which spares most beats its cost."""
MOUSE_EARLY = 0.85
"""A mouse's supraventricular beat must follow an interval under this share of the one before.

Its sinus rate swings so fast that the fast spells pass for a person's atrial runs. So in a mouse
only the first beat of a true run is called.
"""


@dataclass(frozen=True)
class BeatKindModel:
    first: lightgbm.Booster
    second: lightgbm.Booster | None = None

    def probabilities(self, columns: BeatInputs) -> np.ndarray:
        """A row for each beat of `evidence` and a column for each of `KINDS`."""
        guesses = _predict(self.first, columns)
        if self.second is not None and len(rows := doubtful(guesses)):
            guesses[rows] = _predict(self.second, with_context(columns, guesses, rows))
        return guesses


def doubtful(guesses: np.ndarray) -> np.ndarray:
    """The rows that get a second look."""
    return np.flatnonzero(guesses[:, 0] < PLAINLY_NORMAL)


def with_context(columns: BeatInputs, guesses: np.ndarray, rows: np.ndarray) -> BeatInputs:
    """All that the second look knows of the beats at `rows`."""
    return {name: values[rows] for name, values in columns.items()} | context(
        columns, guesses, rows
    )


def _predict(trees: lightgbm.Booster, columns: BeatInputs) -> np.ndarray:
    features = np.array([columns[name] for name in _feature_names(trees)], "f4").T
    return np.asarray(trees.predict(np.ascontiguousarray(features), num_threads=1))


@functools.lru_cache(2)
def _feature_names(trees: lightgbm.Booster) -> list[str]:
    return trees.feature_name()


@functools.cache
def _shipped() -> BeatKindModel:
    texts = (file.read_text(encoding="utf-8") for file in (MODEL_FILE, SECOND_LOOK_FILE))
    return BeatKindModel(*(lightgbm.Booster(model_str=text) for text in texts))


def kind_probabilities(recording: Recording, beats: np.ndarray) -> np.ndarray:
    """A row for each beat and a column for each of `KINDS`. Too few beats to compare are normal."""
    if len(beats) < MIN_BEATS:
        return np.tile([1.0, 0.0, 0.0], (len(beats), 1))
    columns = evidence(recording, beats)
    shares = _shipped().probabilities(columns)
    if recording.species == Species.MOUSE:
        timely = columns["rr_jump"] >= MOUSE_EARLY
        shares[timely, 0] += shares[timely, 1]
        shares[timely, 1] = 0
    return shares

"""A second look at a beat, given a first guess at the kind of every beat around it.

The first guesses say which beats are normal. That gives a sinus cycle and a sinus P wave that
ectopic beats have not spoiled, and lets the beats of a run or of one shape vouch for each other.
"""

from collections.abc import Callable

import numpy as np

from ecgstudy.dsp.similarity import concordance
from ecgstudy.models.beat_kinds.beat_inputs import EPSILON, LOOK_ALIKES, WAVES, BeatInputs

# Beats on each side: those that share a beat's posture and noise, and those of a minute or two.
NEAR_BEATS = 6
FAR_BEATS = 100

_LEAST_WEIGHT = 1e-3
"""Where no beat is of the kind sought, its mean falls back on that of all beats."""


def context(columns: BeatInputs, guesses: np.ndarray, rows: np.ndarray) -> BeatInputs:
    """The `context_*` features of the beats at `rows`.

    `columns` is `evidence` for one recording or several end to end, and `guesses` holds each
    beat's probabilities of being normal, supraventricular and ventricular.
    """
    around = _Around(columns["seq_place"], rows)
    found = _votes(columns, guesses, around) | _sinus_cycle(columns, guesses, around)
    found |= _shapes(columns, guesses, around)
    return {f"context_{name}": values for name, values in found.items()}


class _Around:
    """Neighbours of chosen beats, never from another recording."""

    def __init__(self, places: np.ndarray, rows: np.ndarray) -> None:
        starts = np.flatnonzero(np.diff(places, prepend=np.inf) != 1)
        recording = np.searchsorted(starts, rows, side="right") - 1
        self.rows = rows
        self.first = starts[recording]
        self.last = np.r_[starts[1:], len(places)][recording] - 1

    def at(self, by: int | np.ndarray) -> np.ndarray:
        """The row `by` beats on; the ends are held."""
        return np.minimum(np.maximum(self.rows + np.asarray(by, int), self.first), self.last)

    def means(self, values: np.ndarray, weights: np.ndarray) -> Callable[[int, int], np.ndarray]:
        """A function for the weighted mean of the rows of `values` so far back and ahead.

        A beat's own row is left out.
        """
        weights = weights + _LEAST_WEIGHT
        weighted = np.column_stack([values * weights[:, None], weights])
        sums = np.zeros((len(weighted) + 1, weighted.shape[1]))
        np.cumsum(weighted, axis=0, dtype=float, out=sums[1:])
        own = weighted[self.rows] * (1 - _LEAST_WEIGHT)  # a trace stays, for a beat with no others

        def mean(back: int, ahead: int) -> np.ndarray:
            total = sums[self.at(ahead) + 1] - sums[self.at(-back)] - own
            return total[:, :-1] / total[:, -1:]

        return mean


def _votes(columns: BeatInputs, guesses: np.ndarray, around: _Around) -> BeatInputs:
    rows = around.rows
    ectopic = guesses[:, 1:]
    votes = {f"at{by}": ectopic[around.at(by)] for by in (-2, -1, 0, 1, 2)}
    mean = around.means(ectopic, np.ones(len(ectopic)))
    votes |= {"before": mean(NEAR_BEATS, 0), "after": mean(0, NEAR_BEATS)}
    votes["far"] = mean(FAR_BEATS, FAR_BEATS)
    for side in ("start", "end"):
        votes[side] = ectopic[around.at(columns[f"seq_link_{side}"][rows])]
    for part in ("beat", "p"):
        links = np.array([columns[f"seq_link_{part}{i}"][rows] for i in range(LOOK_ALIKES)])
        votes[f"alike_{part}"] = ectopic[around.at(links)].mean(axis=0)
    return {f"{k}_{name}": v[:, i] for name, v in votes.items() for i, k in enumerate("sv")}


def _sinus_cycle(columns: BeatInputs, guesses: np.ndarray, around: _Around) -> BeatInputs:
    log = columns["seq_log_rr"]
    normal = guesses[:, 0] ** 2
    own = log[around.rows]
    following = log[around.at(1)]
    starts = np.diff(columns["seq_place"], prepend=np.inf) != 1
    sinus = normal * np.roll(normal, 1) * ~starts
    mean = around.means(np.column_stack([log, log**2]), sinus)
    spans = {"before": (NEAR_BEATS, 0), "after": (0, NEAR_BEATS), "near": (15, 15)}
    found = {}
    for name, span in (spans | {"far": (FAR_BEATS, FAR_BEATS)}).items():
        cycle, square = mean(*span).T
        found[f"early_{name}"] = own - cycle
        if name in ("near", "far"):
            spread = np.sqrt(np.maximum(square - cycle**2, 0)) + 0.01
            found[f"spread_{name}"] = spread
            found[f"surprise_{name}"] = (own - cycle) / spread
            found[f"pause_{name}"] = following - cycle
    for name, weights in (("normal", normal), ("s", guesses[:, 1] ** 2)):
        usual = around.means(log[:, None], weights)(FAR_BEATS, FAR_BEATS)[:, 0]
        found[f"interval_over_{name}"] = own - usual
    return found


def _shapes(columns: BeatInputs, guesses: np.ndarray, around: _Around) -> BeatInputs:
    found = {}
    weights = guesses.astype("f4") ** 2
    for part, count in WAVES.items():
        waves = np.array([columns[f"seq_{part}_{i}"] for i in range(count)], "f4").T
        own = waves[around.rows]
        normal = around.means(waves, weights[:, 0])
        near = normal(NEAR_BEATS, NEAR_BEATS)
        far = normal(FAR_BEATS, FAR_BEATS)
        found[f"{part}_near"] = concordance(own, near, EPSILON)
        found[f"{part}_far"] = concordance(own, far, EPSILON)
        found[f"{part}_drift"] = concordance(near, far, EPSILON)
        if part != "slope":
            rival = around.means(waves, weights[:, 1 if part == "p" else 2])(FAR_BEATS, FAR_BEATS)
            found[f"{part}_rival"] = concordance(own, rival, EPSILON)
            found[f"{part}_rival_apart"] = concordance(far, rival, EPSILON)
            axis = rival - far
            along = np.sum((own - far) * axis, axis=1) / (np.sum(axis**2, axis=1) + 1e-6)
            found[f"{part}_towards_rival"] = along
    return found

"""Accept or reject each candidate peak, from its similarity to and distance from nearby beats.

A threshold cannot tell a small beat from a large twitch. A small multilayer perceptron weighs the
`inputs` that can, in two passes: the first pass's beats are the context for the second. A third
pass rechecks the doubtful peaks, with the further inputs of `recurrence`, and changes a decision
only when it is sure. The weights, in `weights.json`, are fitted by `ecgstudy.training.detector`.
"""

import functools
import json
from pathlib import Path

import numpy as np

from ecgstudy.dsp.pan_tompkins import REFRACTORY_S, Peaks, Stages
from ecgstudy.models.beat_reviewer.inputs import describe, evidence
from ecgstudy.models.beat_reviewer.recurrence import TWIN_REACH_S, doubtful, recurrence
from ecgstudy.models.layers import Layer, apply_layer, tiled, with_margin
from ecgstudy.support.compiled import compiled

WEIGHTS_FILE = Path(__file__).with_name("weights.json")
SETTLED_LOG_ODDS = 6.0
"""A peak judged at odds of 400 to 1, either way, is not reviewed again."""
REVIEWS = 2
ACCEPT_LOG_ODDS = 1.5
REJECT_LOG_ODDS = -2.5
"""The third pass must be this sure, since in noise the first two are the more accurate."""
RECHECK_ROUNDS = 3
"""One small beat accepted makes the next more likely, so its neighbours are checked again."""

Layers = list[tuple[np.ndarray, np.ndarray]]


@functools.cache
def shipped_reviewers() -> list[Layers]:
    stored = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    return [[(np.array(w, "f4"), np.array(b, "f4")) for w, b in layers] for layers in stored]


def review(
    stages: Stages, peaks: Peaks, is_beat: np.ndarray, reviewers: list[Layers] | None = None
) -> np.ndarray:
    """Which peaks are beats, starting from the decisions `is_beat`.

    A third of `reviewers`, if there is one, rechecks the doubtful peaks.
    """
    networks = _shipped_networks() if reviewers is None else [as_network(r) for r in reviewers]
    described = describe(stages, peaks)
    is_beat, log_odds = first_reviews(stages, peaks, described, is_beat, networks[:REVIEWS])
    if len(networks) <= REVIEWS:
        return is_beat
    seconds = peaks.at / stages.rate
    cases = doubtful(peaks, is_beat, log_odds, stages.rate)
    for _ in range(RECHECK_ROUNDS):
        if not len(cases):
            break
        rows = recheck_inputs(stages, peaks, described, is_beat, log_odds, cases)
        rechecked = _perceptron(rows, networks[REVIEWS])
        flipped = np.where(is_beat[cases], rechecked < REJECT_LOG_ODDS, rechecked > ACCEPT_LOG_ODDS)
        if not flipped.any():
            break
        log_odds[cases[flipped]] = rechecked[flipped]
        is_beat = _likeliest(seconds, log_odds)
        changed = seconds[cases[flipped]]
        cases = cases[~flipped]
        first, last = np.searchsorted(changed, seconds[cases] + [[-TWIN_REACH_S], [TWIN_REACH_S]])
        cases = cases[last > first]
    return is_beat


def first_reviews(
    stages: Stages,
    peaks: Peaks,
    described: tuple[np.ndarray, np.ndarray],
    is_beat: np.ndarray,
    networks: list[list[Layer]],
) -> tuple[np.ndarray, np.ndarray]:
    """Which peaks are beats before the recheck, and the log odds of each."""
    log_odds = np.zeros(len(is_beat), np.float32)
    for layers in networks:
        cases = (np.abs(log_odds) < SETTLED_LOG_ODDS).nonzero()[0]
        if not len(cases):
            break
        rows = evidence(peaks, *described, is_beat, stages.rate, cases)
        log_odds[cases] = _perceptron(rows, layers)
        is_beat = _likeliest(peaks.at / stages.rate, log_odds)
    return is_beat, log_odds


def recheck_inputs(
    stages: Stages,
    peaks: Peaks,
    described: tuple[np.ndarray, np.ndarray],
    is_beat: np.ndarray,
    log_odds: np.ndarray,
    cases: np.ndarray,
) -> np.ndarray:
    """A row for each of `cases`: the first reviews' inputs and log odds, and its recurrence."""
    return np.hstack(
        [
            evidence(peaks, *described, is_beat, stages.rate, cases),
            recurrence(stages, peaks, described[0], is_beat, cases),
            log_odds[cases, None] / np.float32(SETTLED_LOG_ODDS),
        ]
    )


def _perceptron(rows: np.ndarray, layers: list[Layer]) -> np.ndarray:
    values = with_margin(rows, 0)
    for layer in layers:
        values = apply_layer(layer, values, rectify=layer is not layers[-1])
    return values[: len(rows), 0]


def as_network(layers: Layers) -> list[Layer]:
    """A reviewer in the form that is run."""
    ready: list[Layer] = []
    for weights, bias in layers:
        ready.append(tiled(weights, bias, len(ready[-1].bias) if ready else 0))
    return ready


@functools.cache
def _shipped_networks() -> list[list[Layer]]:
    return [as_network(layers) for layers in shipped_reviewers()]


def _likeliest(seconds: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """Peaks more likely beats than not, and the likeliest within a refractory period."""
    is_beat = log_odds > 0
    _enforce_refractory_period(seconds, log_odds, REFRACTORY_S, is_beat)
    return is_beat


@compiled
def _enforce_refractory_period(
    seconds: np.ndarray, log_odds: np.ndarray, refractory_s: float, is_beat: np.ndarray
) -> None:
    last = -1
    for c in range(len(is_beat)):
        if is_beat[c] and last >= 0 and seconds[c] - seconds[last] < refractory_s:
            is_beat[c if log_odds[c] <= log_odds[last] else last] = False
        if is_beat[c]:
            last = c

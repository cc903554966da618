"""A second opinion on every energy peak, from its likeness to and distance from nearby beats.

A threshold cannot tell a small beat from a large twitch. The evidence that can is weighed by a
small perceptron, twice: the first review's beats are the context for the second. A third hears
appeals, with the evidence of `recurrence`, and overturns a decision only when it is sure. The
weights, in `weights.json`, are fitted by `ecgstudy.training.detector`.
"""

import functools
import json
from pathlib import Path

import numpy as np

from ecgstudy.dsp.pan_tompkins import REFRACTORY_S, Peaks, Stages, median
from ecgstudy.models.beat_reviewer.recurrence import TWIN_REACH_S, doubtful, recurrence
from ecgstudy.models.layers import Layer, apply_layer, tiled, with_margin
from ecgstudy.support.compiled import compiled

WEIGHTS_FILE = Path(__file__).with_name("weights.json")
NEIGHBOURS = 4
"""Beats on each side that a peak is compared with."""
EVIDENCE = 30
SETTLED_LOG_ODDS = 6.0
"""A peak judged at odds of 400 to 1, either way, is not reviewed again."""
REVIEWS = 2
ADMIT_LOG_ODDS, STRIKE_LOG_ODDS = 1.5, -2.5
"""An appeal must be this sure, since in noise the first reviews are the better judges."""
APPEAL_ROUNDS = 3
"""One small beat admitted makes the next more likely, so its neighbours are heard again."""
_POINTS, _SPACING_S = 16, 0.0125
"""A shape spans 0.2 s. The other numbers below only scale evidence: the weights rest on them."""

Layers = list[tuple[np.ndarray, np.ndarray]]


@functools.cache
def shipped_reviewers() -> list[Layers]:
    stored = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    return [[(np.array(w, "f4"), np.array(b, "f4")) for w, b in layers] for layers in stored]


def review(
    stages: Stages, peaks: Peaks, is_beat: np.ndarray, reviewers: list[Layers] | None = None
) -> np.ndarray:
    """Which peaks are beats, starting from the opinion `is_beat`.

    A third of `reviewers`, if there is one, hears the appeals.
    """
    networks = _shipped_networks() if reviewers is None else [as_network(r) for r in reviewers]
    described = describe(stages, peaks)
    is_beat, log_odds = first_reviews(stages, peaks, described, is_beat, networks[:REVIEWS])
    if len(networks) <= REVIEWS:
        return is_beat
    seconds, cases = peaks.at / stages.rate, doubtful(peaks, is_beat, log_odds, stages.rate)
    for _ in range(APPEAL_ROUNDS):
        if not len(cases):
            break
        rows = appeal_rows(stages, peaks, described, is_beat, log_odds, cases)
        second = _perceptron(rows, networks[REVIEWS])
        won = np.where(is_beat[cases], second < STRIKE_LOG_ODDS, second > ADMIT_LOG_ODDS)
        if not won.any():
            break
        log_odds[cases[won]] = second[won]
        is_beat = _likeliest(seconds, log_odds)
        changed, cases = seconds[cases[won]], cases[~won]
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
    """Which peaks are beats before any appeal, and the log odds of each."""
    log_odds = np.zeros(len(is_beat), np.float32)
    for layers in networks:
        cases = (np.abs(log_odds) < SETTLED_LOG_ODDS).nonzero()[0]
        if not len(cases):
            break
        rows = evidence(peaks, *described, is_beat, stages.rate, cases)
        log_odds[cases] = _perceptron(rows, layers)
        is_beat = _likeliest(peaks.at / stages.rate, log_odds)
    return is_beat, log_odds


def appeal_rows(
    stages: Stages,
    peaks: Peaks,
    described: tuple[np.ndarray, np.ndarray],
    is_beat: np.ndarray,
    log_odds: np.ndarray,
    cases: np.ndarray,
) -> np.ndarray:
    """A row for each of `cases`: the first reviews' evidence and opinion, and its recurrence."""
    return np.hstack(
        [
            evidence(peaks, *described, is_beat, stages.rate, cases),
            recurrence(stages, peaks, described[0], is_beat, cases),
            log_odds[cases, None] / np.float32(SETTLED_LOG_ODDS),
        ]
    )


@compiled(fastmath=True)
def describe(stages: Stages, peaks: Peaks) -> tuple[np.ndarray, np.ndarray]:
    """Each peak's band-passed shape at unit length, and the logs of four of its sizes."""
    band, raw, rate, n = stages.band, stages.reduced, stages.rate, len(stages.band)
    shapes = np.empty((len(peaks.at), _POINTS), np.float32)
    traits = np.empty((len(peaks.at), 4), np.float32)
    reach = max(2, round(0.08 * rate))
    for c in range(len(peaks.at)):
        i = peaks.at[c]
        centre = float(i)
        if 0 < i < n - 1:  # the top of a parabola, since a sample is a tenth of a QRS complex
            left, top, right = stages.energy[i - 1], stages.energy[i], stages.energy[i + 1]
            centre += 0.5 * (right - left) / max(2 * top - left - right, 1e-6 * top)
        power = 1e-35
        for k in range(_POINTS):
            position = min(max(centre + (k - (_POINTS - 1) / 2) * _SPACING_S * rate, 0), n - 1.001)
            j = int(position)
            shapes[c, k] = band[j] + (position - j) * (band[j + 1] - band[j])
            power += shapes[c, k] ** 2
        gain = 1 / np.sqrt(power)
        for k in range(_POINTS):
            shapes[c, k] *= gain
        first, last = max(0, i - reach), min(n - 1, i + reach)
        low = high = raw[first]
        for j in range(first, last + 1):
            low, high = min(low, raw[j]), max(high, raw[j])
        height = peaks.height[c]
        traits[c, 0] = np.log(height)
        traits[c, 1] = np.log(peaks.slope[c] / height + 0.01)
        traits[c, 2] = np.log(30 * (high - low) / height + 0.01)
        traits[c, 3] = abs(raw[last] - raw[first]) / (high - low + 1e-30)  # a step, or a spike
    return shapes, traits


@compiled(fastmath=True)
def _likeness(shapes: np.ndarray, a: int, b: int) -> np.float32:
    total = np.float32(0)
    for k in range(_POINTS):
        total += shapes[a, k] * shapes[b, k]
    return total


@compiled(fastmath=True)
def _contrast(a: float, b: float) -> float:
    """Like log(a / b) near 1, but bounded and cheaper."""
    return 2 * (a - b) / (a + b + 1e-30)


def evidence(
    peaks: Peaks,
    shapes: np.ndarray,
    traits: np.ndarray,
    is_beat: np.ndarray,
    rate: float,
    cases: np.ndarray,
) -> np.ndarray:
    """A row of `EVIDENCE` numbers for each of `cases`, none changed by gain or polarity."""
    beats, seconds = is_beat.nonzero()[0], peaks.at * (1 / rate)
    rows, rr = (
        np.zeros((len(cases), EVIDENCE), np.float32),
        seconds[beats[1:]] - seconds[beats[:-1]],
    )
    alike = np.full(len(beats), -1.0)  # each beat's best likeness nearby, found when first needed
    _weigh(peaks, shapes, traits, is_beat, cases, beats, seconds, rr, alike, rows)
    return rows


@compiled(fastmath=True)
def _weigh(
    peaks: Peaks,
    shapes: np.ndarray,
    traits: np.ndarray,
    is_beat: np.ndarray,
    cases: np.ndarray,
    beats: np.ndarray,
    seconds: np.ndarray,
    rr: np.ndarray,
    alike: np.ndarray,
    rows: np.ndarray,
) -> None:
    count, scratch = len(beats), np.empty(2 * NEIGHBOURS + 2)
    usual = np.empty(6)  # around beat `known`: RR, its spread, likeness, three traits
    b, known = 0, -1
    for r in range(len(cases)):
        c = cases[r]
        while b < count and beats[b] < c:
            b += 1
        if b != known:
            first, last, known = max(0, b - NEIGHBOURS - 1), min(count, b + NEIGHBOURS + 1), b
            for t in range(6):
                usual[t] = 0
            usual[0] = median(rr[first : last - 1], scratch) if last - first > 1 else 1.0
            for j in range(first, last - 1):
                usual[1] += abs(_contrast(rr[j], usual[0])) / (last - first - 1)
            for j in range(first, last):
                if alike[j] < 0:
                    alike[j] = 0
                    for other in range(max(0, j - 2), min(count, j + 3)):
                        if other != j:
                            alike[j] = max(alike[j], _likeness(shapes, beats[j], beats[other]))
                usual[2] += alike[j] / (last - first)
                for t in range(3):
                    usual[3 + t] += traits[beats[j], t] / (last - first)
        after = b + 1 if is_beat[c] else b
        row, height, cycle = rows[r], peaks.height[c], usual[0]
        row[0] = _contrast(height, peaks.signal_level[c])
        row[1] = _contrast(height, peaks.level_before[c])
        row[2] = _contrast(height, peaks.level_after[c])
        row[3] = _contrast(height, 4 * peaks.noise_level[c])
        row[4] = _contrast(peaks.signal_level[c], 8 * peaks.noise_level[c])
        row[5], row[6], row[7] = _contrast(cycle, 0.8), usual[1], usual[2]
        for t in range(3):
            row[8 + t] = min(max(traits[c, t] - usual[3 + t], -3), 3) if count else 0
            row[11 + t] = min(traits[c, 1 + t], 3)
        span = 0.0
        for side in range(2):
            j = after if side else b - 1
            apart = max(cycle, 0.6)  # at the ends, as if the rhythm went on
            if 0 <= j < count:
                apart = abs(seconds[c] - seconds[beats[j]])
                row[14 + side] = _contrast(height, peaks.height[beats[j]])
                row[16 + side] = _contrast(peaks.slope[c], peaks.slope[beats[j]])
            row[18 + side], row[20 + side] = _contrast(apart, 0.35), _contrast(apart, cycle)
            span += apart
        row[22] = _contrast(span, cycle)
        row[23] = -1
        for k in range(NEIGHBOURS):
            for j in (b - 1 - k, after + k):
                if 0 <= j < count:
                    likeness = _likeness(shapes, c, beats[j])
                    row[23] = max(row[23], likeness)
                    row[24] += likeness / (2 * NEIGHBOURS)
        for side in range(2):  # rivals, whether or not they count as beats
            direction = 2 * side - 1
            j, tallest = c + direction, 0.0
            while 0 <= j < len(seconds) and abs(seconds[j] - seconds[c]) < 0.8:
                if abs(seconds[j] - seconds[c]) < 0.3:
                    tallest = max(tallest, peaks.height[j])
                if not is_beat[j]:
                    row[27] += min(peaks.height[j] / height, 1.5) ** 2 / 4
                j += direction
            row[25 + side] = _contrast(height, tallest)
        row[28] = is_beat[c]
        row[29] = 0.03 / (1.02 - row[23])  # spreads out the likenesses near 1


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
    _drop_rivals(seconds, log_odds, is_beat)
    return is_beat


@compiled
def _drop_rivals(seconds: np.ndarray, log_odds: np.ndarray, is_beat: np.ndarray) -> None:
    last = -1
    for c in range(len(is_beat)):
        if is_beat[c] and last >= 0 and seconds[c] - seconds[last] < REFRACTORY_S:
            is_beat[c if log_odds[c] <= log_odds[last] else last] = False
        if is_beat[c]:
            last = c

"""What the shipped beat-kind model measures of each beat. No feature uses a label.

Sizes are ratios to the recording's own beats and times are in human seconds, so gain, polarity,
sampling rate and species drop out.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from ecgstudy.dsp.medians import median
from ecgstudy.dsp.similarity import concordance, dot_rows
from ecgstudy.features import ectopy
from ecgstudy.features.ectopy import OFFSETS_S, running
from ecgstudy.models.beat_kinds.relative import proportions, rhythm_ratios, shift, usual_beats
from ecgstudy.recording import Recording

BeatInputs = dict[str, np.ndarray]

FAMILIES = {
    "rr_": "intervals over those of the beats around",
    "run_": "where a fast spell began and ended, and how uneven the rhythm is",
    "form_": "QRS and T wave against the usual beat and the late beat",
    "atrial_": "P wave against the same two",
    "noise_": "how disturbed the signal is",
    "alike_": "how the beats that look most like this one behave",
}
"""The prefixes of the features. Columns `seq_*` are no features: `neighbour_inputs` reads them."""

BLOCK_BEATS = 500
"""Beats share templates and look-alikes with about this many, as shapes drift with posture."""
TEMPLATE_BEATS = 80
"""A median of more would cost time and be no cleaner."""
LATE_PERCENTILE = 88
"""Beats after the longest intervals are sinus beats even where most others are ectopic."""
SPELL_RATIO = 1.2
"""A fast spell is bounded by an interval this much longer: more than sinus rhythm steps."""
SPELL_BEATS = 150
"""How far the bounds of a spell are sought: about a minute of tachycardia."""
ALIKE_DISTANCE = 0.1
"""Squared distance over summed power. Two beats of one size are then correlated at 0.9."""
LOOK_ALIKES = 5
MISPLACED_STEPS = 6
"""Steps of 8 ms by which a detector may miss, when it takes the S wave for the R wave."""
_TINY = 1e-6
EPSILON = _TINY**2
"""Keeps the concordance of two flat waves from dividing by zero."""


def _view(start_s: float, stop_s: float, every: int = 1, trend: str = "constant") -> np.ndarray:
    """The matrix that cuts a span from a beat, averages `every` samples and removes a trend."""
    inside = np.eye(len(OFFSETS_S))[:, (start_s <= OFFSETS_S) & (stop_s >= OFFSETS_S)]
    groups = inside[:, : inside.shape[1] // every * every].reshape(len(inside), -1, every)
    return signal.detrend(groups.mean(axis=2), type=trend).astype("f4")


_VIEWS = {
    "p": _view(-0.275, -0.06, 2, "linear"),
    "qrs": _view(-0.07, 0.09),
    "slope": np.diff(_view(-0.07, 0.09)),  # which electrode motion barely touches
    "t": _view(0.09, 0.4, 4),
    "beat": _view(-0.1, 0.3, 2),
}
_FAMILY = {part: "atrial" if part == "p" else "form" for part in _VIEWS}
WAVES = {part: _VIEWS[part].shape[1] for part in ("p", "slope", "beat")}
"""How many `seq_<part>_<n>` columns hold each part's samples."""


def evidence_features(recording: Recording, beats: np.ndarray) -> pd.DataFrame:
    """The inputs of the shipped model of ectopic beats.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.
    beats : numpy.ndarray of int
        The sample index of each beat, in order.

    Returns
    -------
    pandas.DataFrame
        A row for each beat. Columns begin with one of `FAMILIES`, or with ``seq_``. Times are
        in human seconds, and sizes are ratios.
    """
    columns = evidence(recording, beats)
    return pd.DataFrame(np.array(list(columns.values()), "f4").T, columns=list(columns))


def evidence(recording: Recording, beats: np.ndarray) -> BeatInputs:
    """`evidence_features` as arrays by name."""
    scale = recording.species.physiology.time_scale
    before, after = (
        np.maximum(rr / scale, _TINY) for rr in ectopy.beat_intervals(recording, beats)
    )
    shapes = ectopy.beat_shapes(recording, beats)
    heights = np.ptp(shapes[:, ectopy.SPANS["qrs"]], axis=1)
    shapes = (shapes / (np.median(heights) or heights.max() or 1)).astype("f4")
    parts = {part: shapes @ view for part, view in _VIEWS.items()}
    found = rhythm_ratios(before, after) | _fast_runs(before, after, parts["p"])
    found |= _unevenness(before) | _neighbours(parts) | _noise(shapes)
    sizes = proportions(shapes)
    found |= {f"form_{name}": sizes[name] for name in ("width", "slowness", "area")}

    blocks = []
    for rows in np.array_split(np.arange(len(beats)), max(1, round(len(beats) / BLOCK_BEATS))):
        block = slice(rows[0], rows[-1] + 1)
        own = {part: values[block] for part, values in parts.items()}
        compared = _against_templates(shapes[block], own, before[block], after[block])
        known = {name: values[block] for name, values in found.items()} | compared
        blocks.append(compared | _look_alikes(own, known))
    found |= {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    found |= _surroundings(found)
    found |= {"seq_place": np.arange(len(beats)), "seq_log_rr": np.log(before)}
    return found | {f"seq_{p}_{i}": row for p in WAVES for i, row in enumerate(parts[p].T)}


def _mean_around(values: np.ndarray, window: int) -> np.ndarray:
    return ndimage.uniform_filter1d(values, window, axis=0, mode="reflect")


def _fast_runs(before: np.ndarray, after: np.ndarray, p: np.ndarray) -> BeatInputs:
    """A run's later beats are not early, but its rate began and ends with a step.

    Seek the nearest clearly longer interval on each side. Without one, the ratios are 1.
    """
    count = len(before)
    found = {"run_interval": before, "run_interval_after": after}
    own = np.minimum(before, running(before, 3, 50) * SPELL_RATIO)
    padded = np.pad(before, SPELL_BEATS).astype("f4")
    around = sliding_window_view(padded, 2 * SPELL_BEATS + 1)
    sides = {"start": (-1, around[:, SPELL_BEATS - 1 :: -1]), "end": (1, around[:, -SPELL_BEATS:])}
    for side, (way, others) in sides.items():
        longer = others > (SPELL_RATIO * own).astype("f4")[:, None]
        first = longer.argmax(axis=1)
        seen = longer[np.arange(count), first]
        bound = np.arange(count) + way * (first + 1) * seen
        inner, *outer = (np.clip(bound + way * k * seen, 0, count - 1) for k in (-1, 1, 2, 3))
        beyond = np.array([before[rows] for rows in outer])
        found |= {
            f"run_{side}_beats": np.where(seen, first, SPELL_BEATS),
            f"run_{side}_step": before[bound] / before[inner],
            f"run_{side}_ratio": before[bound] / before,
            f"run_{side}_beyond": beyond.mean(axis=0) / before,
            f"run_{side}_beyond_least": beyond.min(axis=0) / before,
            f"atrial_like_{side}": np.where(seen, concordance(p, p[bound], EPSILON), 1),
            f"seq_link_{side}": inner - np.arange(count),
        }
    # An ectopic focus takes over in one step; the sinus node speeds up over several.
    whole_fall = np.log(np.maximum(found["run_start_beyond"], found["run_start_ratio"]))
    found["run_start_abruptness"] = np.log(found["run_start_step"]) / np.maximum(whole_fall, 0.01)
    found["run_length"] = found["run_start_beats"] + found["run_end_beats"]
    found["run_least_step"] = np.minimum(found["run_start_step"], found["run_end_step"])
    return found


def _unevenness(before: np.ndarray) -> BeatInputs:
    """Ectopic rhythms repeat their intervals, and AF does not."""
    log = np.log(before)
    steps = [np.abs(log - shift(log, -lag)) for lag in (1, 2, 3)]
    return {
        "run_uneven_near": running(steps[0], 7, 50),
        "run_uneven_alternate": running(steps[1], 21, 50),
        "run_unrepeated": _mean_around(np.minimum(np.min(steps, axis=0), 0.1), 31),
        "run_over_slowest": before / running(before, 61, 96),
        "run_slow_interval": running(before, 61, LATE_PERCENTILE),
    }


def _neighbours(parts: BeatInputs) -> BeatInputs:
    found: BeatInputs = {}
    for part in ("p", "qrs"):
        previous = concordance(parts[part], shift(parts[part], -1), EPSILON)
        previous[0] = previous[1]
        name = _FAMILY[part]
        found |= {f"{name}_like_previous": previous, f"{name}_like_next": shift(previous, 1)}
        found[f"{name}_steadiness"] = _mean_around(previous, 21)
    return found


def _noise(shapes: np.ndarray) -> BeatInputs:
    early = shapes[:, OFFSETS_S < -0.08]
    late = shapes[:, OFFSETS_S > 0.16]
    bends = [np.diff(part, 2) for part in (early, late)]
    return {
        "noise_before": np.sqrt(dot_rows(bends[0], bends[0])),
        "noise_after": np.sqrt(dot_rows(bends[1], bends[1])),
        "noise_swing": early.std(axis=1),
        "noise_offset": np.abs(early.mean(axis=1)),
    }


def _thinned(rows: np.ndarray) -> np.ndarray:
    """At most `TEMPLATE_BEATS` of `rows`, at an uneven stride that no bigeminy falls in with."""
    if len(rows) <= TEMPLATE_BEATS:
        return rows
    golden = (np.sqrt(5) - 1) / 2
    return rows[(np.arange(TEMPLATE_BEATS) * golden % 1 * len(rows)).astype(int)]


def _against_templates(
    shapes: np.ndarray, parts: BeatInputs, before: np.ndarray, after: np.ndarray
) -> BeatInputs:
    some = _thinned(np.arange(len(shapes)))
    late = np.argsort(before, kind="stable")[
        -max(2, len(before) * (100 - LATE_PERCENTILE) // 100) :
    ]
    usual = usual_beats(shapes[some].astype(float), before[some], after[some])
    members = {
        "usual": usual.astype("f4"),
        "late": shapes[late],
    }
    templates = np.array([median(rows) for rows in members.values()])
    found = {}
    everywhere = np.ones(len(shapes), "f4")
    for part, rows in parts.items():
        models = templates @ _VIEWS[part]
        power = dot_rows(rows, rows) + _TINY**2
        for (name, group), model in zip(members.items(), models, strict=True):
            size = model @ model + _TINY**2
            overlap = rows @ model
            apart = np.sqrt(dot_rows(rows - model, rows - model))
            scatter = group @ _VIEWS[part] - model
            spread = median(np.sqrt(dot_rows(scatter, scatter)))
            key = f"{_FAMILY[part]}_{part}_{name}"
            found[f"{key}_match"] = overlap / np.sqrt(power) / np.sqrt(size)
            found[f"{key}_surprise"] = apart / (spread + 0.003)
            if name == "usual":
                found[f"{key}_size"] = np.sqrt(power / size)
                found[f"{key}_distance"] = apart
            if part == "p":
                found[f"{key}_clarity"] = everywhere * np.sqrt(size) / (spread + 0.003)
        if part in ("p", "qrs"):
            found[f"{_FAMILY[part]}_templates_agree"] = everywhere * concordance(
                models[0], models[1], EPSILON
            )

    moves = range(-MISPLACED_STEPS, MISPLACED_STEPS + 1)
    model = templates[0] @ _VIEWS["qrs"]
    moved = np.array([np.roll(templates[0], by) for by in moves]) @ _VIEWS["qrs"]
    powers = dot_rows(moved, moved)[:, None] + dot_rows(parts["qrs"], parts["qrs"]) + _TINY**2
    found["form_best_likeness"] = np.max(2 * moved @ parts["qrs"].T / powers, axis=0)
    found["form_usual_height"] = everywhere * np.ptp(model)
    sizes = proportions(templates)
    for i, name in enumerate(members):
        found |= {f"form_{name}_{k}": everywhere * sizes[k][i] for k in ("width", "slowness")}
    return found


def _look_alikes(parts: BeatInputs, own: BeatInputs) -> BeatInputs:
    """One focus fires with one shape, so a beat's look-alikes speak for it."""
    found = {}
    count = len(parts["p"])
    rows = np.arange(count)
    wanted = int(np.clip(count // 12, 2, LOOK_ALIKES))
    for part in ("beat", "p"):
        power = dot_rows(parts[part], parts[part]) / 2 + _TINY**2
        alike = parts[part] @ parts[part].T.copy()
        alike /= power[:, None] + power
        alike[rows, rows] = -1
        close = alike > 1 - ALIKE_DISTANCE
        found[f"alike_{part}_share"] = close.view("u1").sum(axis=1, dtype="u2") / count
        picks = []
        for _ in range(wanted):  # quicker than a partition, for so few
            picks.append(alike.argmax(axis=1))
            found.setdefault(f"alike_{part}_nearest", alike[rows, picks[0]])
            alike[rows, picks[-1]] = -1
        nearest = np.array(picks)
        for name in ("rr_before", "rr_pause", "rr_before_longest", "atrial_p_usual_match"):
            found[f"alike_{part}_{name}"] = own[name][nearest].mean(axis=0)
        intervals = np.log(own["run_interval"])
        found[f"alike_{part}_coupling"] = np.abs(intervals[nearest] - intervals).mean(axis=0)
        found |= {f"seq_link_{part}{i}": picks[i % wanted] - rows for i in range(LOOK_ALIKES)}
    return found


def _surroundings(own: BeatInputs) -> BeatInputs:
    """Features that set a beat's comparison with the templates beside its neighbours'."""
    found = {}
    for name in ("width", "slowness"):
        found[f"form_{name}_ratio"] = own[f"form_{name}"] / (own[f"form_usual_{name}"] + _TINY)
        found[f"form_{name}_late"] = own[f"form_{name}"] / (own[f"form_late_{name}"] + _TINY)
    match = own["form_best_likeness"]
    distance = own["form_beat_usual_distance"]
    calm = running(distance, 15, 30)
    return found | {
        "form_previous_match": shift(match, -1),
        "form_next_match": shift(match, 1),
        "form_slowness_around": running(own["form_slowness"], 7, 50),
        "atrial_usual_around": running(own["atrial_p_usual_match"], 15, 60),
        "atrial_late_around": _mean_around(own["atrial_p_late_match"], 5),
        "noise_around": calm,
        "noise_distance_over_around": distance / (calm + 0.003),
        "noise_baseline_around": running(own["atrial_p_usual_distance"], 7, 50),
        "noise_strangers_around": _mean_around(own["alike_beat_nearest"], 7),
    }

"""Per-beat features from which trees tell a ventricular beat. No feature uses a label."""

import numpy as np
import pandas as pd

from ecgstudy.dsp.similarity import pearson_correlation, unit_rows
from ecgstudy.features.ectopy import SPANS, beat_intervals, beat_shapes, running
from ecgstudy.models.beat_kinds.relative import proportions, rhythm_ratios, shift, usual_beats
from ecgstudy.recording import Recording

CONTEXT_BEATS = 400
"""Beats are compared with this many around them, so that time grows in step with length."""
_TINY = 1e-15


def rich_features(
    recording: Recording, beats: np.ndarray, context: int = CONTEXT_BEATS
) -> pd.DataFrame:
    """Rhythm (`rr_*`), shape (`shape_*`) and look-alike (`kin_*`) features of each beat.

    All are ratios to the recording's own beats or widths in human seconds, so gain, polarity and
    species drop out.
    """
    before, after = beat_intervals(recording, beats)
    shapes = beat_shapes(recording, beats)
    rhythm = rhythm_ratios(before, after)
    blocks = []
    for block in np.array_split(np.arange(len(beats)), max(1, round(len(beats) / context))):
        timing = {name: values[block] for name, values in rhythm.items()}
        shape = _shape(shapes[block], usual_beats(shapes[block], before[block], after[block]))
        # A long run of ectopic beats can outvote the normal ones in its own block.
        wide = np.arange(max(0, block[0] - 3 * context), min(len(beats), block[-1] + 3 * context))
        wide = wide[:: 7 if len(wide) > 2 * context else 1]
        usual = usual_beats(shapes[wide], before[wide], after[wide])
        shape |= _wide_shape(shapes[block], np.median(usual, axis=0))
        blocks.append(timing | shape | _nearest_neighbours(shapes[block], timing | shape))
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    return pd.DataFrame(np.column_stack(list(columns.values())).astype("f4"), columns=list(columns))


def _shape(shapes: np.ndarray, usual: np.ndarray) -> dict[str, np.ndarray]:
    template = np.median(usual, axis=0)
    height = np.ptp(template[SPANS["qrs"]]) + _TINY
    found = {}
    for part, span in SPANS.items():
        own = shapes[:, span]
        typical = usual[:, span]
        model = template[span]
        distance = (own - model).std(axis=1) / height
        usual_distance = np.median((typical - model).std(axis=1)) / height
        found[f"{part}_match"] = pearson_correlation(own, model)
        found[f"{part}_usual_match"] = np.full(
            len(own), np.median(pearson_correlation(typical, model))
        )
        found[f"{part}_distance"] = distance
        found[f"{part}_surprise"] = distance / (usual_distance + 1e-3)
        found[f"{part}_size"] = own.std(axis=1) / (model.std() + _TINY)
    sizes = proportions(shapes)
    for name, values in proportions(usual).items():
        found[f"{name}_ratio"] = sizes[name] / np.median(values)
    found |= {name: sizes[name] for name in ("width", "slowness", "area")}
    found["roughness"] = sizes["roughness"] / height
    qrs = unit_rows(shapes[:, SPANS["qrs"]])
    for name, by in (("previous", -1), ("next", 1)):
        found[f"{name}_match"] = shift(found["qrs_match"], by)
        found[f"like_{name}"] = np.sum(qrs * shift(qrs, by), axis=1)
    found["p_match_around"] = running(found["p_match"], 15, 60)
    found["distance_around"] = found["beat_distance"] / (
        running(found["beat_distance"], 15, 30) + 1e-3
    )
    return {f"shape_{name}": values for name, values in found.items()}


def _wide_shape(shapes: np.ndarray, template: np.ndarray) -> dict[str, np.ndarray]:
    found = {
        f"{part}_match": pearson_correlation(shapes[:, span], template[span])
        for part, span in SPANS.items()
    }
    found["slowness_ratio"] = (
        proportions(shapes)["slowness"] / proportions(template[None])["slowness"]
    )
    return {f"shape_wide_{name}": values for name, values in found.items()}


def _nearest_neighbours(shapes: np.ndarray, own: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """How the beats that look most like this one behave. One focus fires with one shape."""
    found = {}
    count = int(np.clip(len(shapes) // 12, 2, 6))
    for part in ("qrs", "beat"):
        rows = shapes[:, SPANS[part]] - shapes[:, SPANS[part]].mean(axis=1, keepdims=True)
        power = np.sum(rows**2, axis=1)
        both = power[:, None] + power + 1e-300
        apart = 1 - 2 * (rows @ rows.T) / both
        np.fill_diagonal(apart, np.inf)
        nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
        found[f"{part}_share"] = np.mean(apart < 0.1, axis=1)
        found[f"{part}_nearest"] = apart.min(axis=1)
        for name in ("rr_before", "rr_pause", "shape_p_match"):
            found[f"{part}_{name}"] = np.median(own[name][nearest], axis=1)
    return {f"kin_{name}": values for name, values in found.items()}

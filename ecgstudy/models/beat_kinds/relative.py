"""A beat's timing and proportions, relative to the other beats of its recording."""

import numpy as np

from ecgstudy.dsp.similarity import unit_rows
from ecgstudy.features.ectopy import OFFSETS_S, SPANS, STEP_S, running

_TINY = 1e-15


def shift(values: np.ndarray, by: int) -> np.ndarray:
    """Each beat's neighbour `by` places on; the ends are held."""
    return values[np.clip(np.arange(len(values)) + by, 0, len(values) - 1)]


def rhythm_ratios(before: np.ndarray, after: np.ndarray) -> dict[str, np.ndarray]:
    """The `rr_*` features: each beat's intervals over those of the beats around it."""
    # The mean of the intervals on both sides of an ectopic beat is near the sinus cycle.
    near, wide = (running((before + after) / 2, window, 50) for window in (9, 121))
    step = np.abs(np.log(before / shift(before, -1)))
    jitter = running(step, 31, 30) + 0.005
    return {
        "rr_before": before / near,
        "rr_after": after / near,
        "rr_before_wide": before / wide,
        "rr_after_wide": after / wide,
        "rr_before_long": before / running(before, 31, 85),
        "rr_before_longest": before / running(before, 301, 90),
        "rr_before_short": before / running(before, 31, 15),
        "rr_near_wide": near / wide,
        "rr_pause": after / before,
        "rr_jump": before / shift(before, -1),
        "rr_previous": shift(before, -1) / wide,
        "rr_next": shift(after, 1) / wide,
        "rr_compensation": (before + after) / (2 * near),
        "rr_surprise": np.log(before / near) / jitter,
        "rr_surprise_wide": np.log(before / wide) / jitter,
        "rr_jitter": jitter,
        "rr_jitter_wide": running(step, 121, 50),
    }


def usual_beats(shapes: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Beats of the commonest shape among those that are not early.

    A plain median would blend two shapes where every other beat is ectopic.
    """
    timely = shapes[before / after >= min(0.92, np.median(before / after))]
    qrs = unit_rows(timely[:, SPANS["qrs"]])
    alike = qrs @ qrs.T
    typical = alike[np.argmax(np.clip(alike, 0.7, 1).sum(axis=1))]
    return timely[typical >= min(np.median(typical), max(0.9, np.percentile(typical, 20)))]


def proportions(shapes: np.ndarray) -> dict[str, np.ndarray]:
    """Widths in human seconds, and two sizes in the signal's unit."""
    qrs = shapes[:, SPANS["qrs"]] - np.median(shapes[:, SPANS["beat"]], axis=1, keepdims=True)
    slope = np.abs(np.diff(shapes[:, np.abs(OFFSETS_S) <= 0.121], axis=1)) + _TINY
    energy = np.cumsum(slope**2, axis=1)
    share = energy / energy[:, -1:]
    return {
        "width": STEP_S * np.sum(np.clip(np.minimum(share, 1 - share) / 0.05, 0, 1), axis=1),
        "slowness": STEP_S * (np.ptp(qrs, axis=1) + _TINY) / slope.max(axis=1),
        "area": STEP_S * (np.abs(qrs).sum(axis=1) + _TINY) / (np.abs(qrs).max(axis=1) + _TINY),
        "slope": slope.max(axis=1),
        "roughness": np.abs(np.diff(shapes[:, SPANS["p"]], 2)).mean(axis=1) + _TINY,
    }

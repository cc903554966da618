"""Score detected episodes against reference ones, by episode and by duration, after AAMI EC57."""

import numpy as np
import pandas as pd

from ecgstudy.dsp.spans import joined, overlap, without
from ecgstudy.evaluation.intervals import Estimate, proportion


def count_episodes(
    reference: np.ndarray, detected: np.ndarray, ignored: np.ndarray | None = None
) -> dict[str, float]:
    """Counts for one record, from rows of (start, end). Any overlap at all makes a match.

    Time in `ignored` is taken from the detections, as EC57 does with flutter when it scores AF.
    """
    reference = joined(reference)
    detected = joined(detected)
    holes = reference[:0] if ignored is None else joined(ignored)
    left = np.diff(detected)[:, 0] - overlap(detected, holes)
    right = overlap(detected, without(reference, holes))
    return {
        "reference": len(reference),
        "found": int(np.sum(overlap(reference, detected) > 0)),
        "detected": int(np.sum(left > 1e-6)),
        "right": int(np.sum(right > 0)),
        "reference_time": float(np.diff(reference).sum()),
        "detected_time": float(left.sum()),
        "shared_time": float(right.sum()),
    }


def episode_rates(counts: pd.DataFrame) -> "pd.Series[Estimate]":
    """Sensitivity and PPV of pooled `count_episodes` rows, with intervals by their `patient`."""
    shares = {
        "episode_sensitivity": ("found", "reference"),
        "episode_ppv": ("right", "detected"),
        "duration_sensitivity": ("shared_time", "reference_time"),
        "duration_ppv": ("shared_time", "detected_time"),
    }
    patients = counts["patient"]
    return pd.Series(
        {k: proportion(counts[a], patients, counts[b]) for k, (a, b) in shares.items()}
    )

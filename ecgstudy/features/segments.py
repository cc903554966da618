"""What the two studies of atrial fibrillation measure in a short segment."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ecgstudy.dsp.beats import find_beats
from ecgstudy.features.af import AF, BEAT_TIME_NAMES
from ecgstudy.features.atrial import ATRIAL
from ecgstudy.features.ecg import Ecg, Rhythm
from ecgstudy.features.mixed import MIXED
from ecgstudy.features.registry import FeatureSet
from ecgstudy.features.rhythm import ROBUST
from ecgstudy.features.table import feature_table
from ecgstudy.recording import Recording
from ecgstudy.support.parallel import progress

SHORT_RR = [
    "rr_median", "rr_min", "rr_max", "rr_cv", "rr_mad", "drr_mean_size", "drr_mad", "drr_cv",
    "d2rr_mean_size", "pnn20", "pnn50", "stepping", "rr_lag1", "rr_turning",
]  # fmt: skip
"""Features of the RR intervals that still mean something in a few seconds."""
SHORT_ATRIAL = [
    "any_p_mean", "any_p_p10", "any_p_p90", "p_share", "p_to_r_mad", "p_split_half",
    "p_match_median", "p_match_min", "p_scatter", "any_match_p10", "bad_share", "unrest_median",
    "rest_3hz_ratio", "rest_5hz_ratio", "rest_9hz_ratio",
]  # fmt: skip
"""Evidence of P waves, of ripples in their place, and of noise that could hide them."""
ROBUST_NAMES = [feature.name for feature in ROBUST]
TIMING = BEAT_TIME_NAMES + ROBUST_NAMES
"""The AF study's 61 features of the beat times, and ours that a few odd beats cannot move."""
WITH_P_WAVES = SHORT_RR + SHORT_ATRIAL + ROBUST_NAMES
"""Features of the rhythm and the P waves that depend on neither the gain nor the length."""

_BORROWED = MIXED.features | ATRIAL.features
_EXTENDED = FeatureSet(
    {**AF.families, "Ours": [*ROBUST, *(_BORROWED[name] for name in SHORT_RR + SHORT_ATRIAL)]}
)


def waveform_features(
    pieces: list[Recording],
    names: list[str] | None = None,
    detect: Callable[[Recording], np.ndarray] = find_beats,
) -> pd.DataFrame:
    """Find the beats of each segment, and measure it.

    Parameters
    ----------
    pieces : list of Recording
        The segments.
    names : list of str, optional
        The features wanted. By default the AF study's 102 and those of `WITH_P_WAVES`.
    detect : callable
        Takes a recording, and gives its beats in samples.

    Returns
    -------
    pandas.DataFrame
        A row a segment: the features, and `intervals`, how many RR intervals there were.
    """
    return feature_table(_waveform_row, pieces, names=_EXTENDED.chosen(names), detect=detect)


def interval_features(intervals: list[np.ndarray], names: list[str] | None = None) -> pd.DataFrame:
    """Measure segments whose beat times are known.

    Parameters
    ----------
    intervals : list of ndarray
        Each segment's RR intervals, in seconds.
    names : list of str, optional
        The features wanted, of those that need no signal. By default, `TIMING`.

    Returns
    -------
    pandas.DataFrame
        A row a segment: the features, and `intervals`, how many RR intervals there were.
    """
    chosen = names or TIMING
    rows = [
        [*_EXTENDED.values(Rhythm(rr), chosen), len(rr)] for rr in progress(intervals, "Features")
    ]
    return pd.DataFrame(np.array(rows), columns=[*chosen, "intervals"])


def _waveform_row(
    piece: Recording, names: list[str], detect: Callable[[Recording], np.ndarray]
) -> pd.Series:
    ecg = Ecg(piece, beats=detect(piece))
    return pd.Series([*_EXTENDED.values(ecg, names), len(ecg.rr)], [*names, "intervals"])

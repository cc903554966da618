"""Study 1's tables: one row a 30 s segment, with its label beside its features."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.windows import label_windows
from ecgstudy.dsp.beats import find_beats
from ecgstudy.features.af import AF, BEAT_TIME_NAMES
from ecgstudy.features.ecg import Ecg, Rhythm
from ecgstudy.features.registry import FeatureSet
from ecgstudy.features.rhythm import ROBUST
from ecgstudy.features.table import feature_table
from ecgstudy.models.rhythm.improved import IMPROVED, SHORT_ATRIAL, SHORT_RR
from ecgstudy.recording import Recording
from ecgstudy.support.parallel import progress

SECONDS = 30
MIN_INTERVALS = 12
ROBUST_NAMES = [feature.name for feature in ROBUST]
TIMING = BEAT_TIME_NAMES + ROBUST_NAMES
"""What the improved model takes from beat times."""
WITH_P_WAVES = SHORT_RR + SHORT_ATRIAL + ROBUST_NAMES
"""What it takes from a signal: nothing that depends on the gain or the length."""
_EXTENDED = FeatureSet(
    {**AF.families, "Ours": [*ROBUST, *(IMPROVED.features[n] for n in SHORT_RR + SHORT_ATRIAL)]}
)


def cut_segments(
    records: Iterable[LabelledRecord], remainder: bool = False
) -> tuple[pd.DataFrame, list[Recording]]:
    """`label_windows` rows for all the records, and each row's signal."""
    tables = []
    pieces = []
    for record in records:
        tables.append(label_windows(record, SECONDS, remainder))
        spans = tables[-1][["start", "stop"]].to_numpy()
        pieces += [record.recording.excerpt(a, b) for a, b in spans]
    return pd.concat(tables, ignore_index=True), pieces


def cut_intervals(records: Iterable[LabelledRecord]) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """`label_windows` rows as far as the reference beats go, and each row's RR intervals in s."""
    tables = []
    intervals = []
    for record in records:
        table = label_windows(record, SECONDS)
        tables.append(table[table["start"] < record.beats[-1]])
        spans = np.searchsorted(record.beats, tables[-1][["start", "stop"]].to_numpy())
        intervals += [np.diff(record.beats[a:b]) / record.recording.fs for a, b in spans]
    return pd.concat(tables, ignore_index=True), intervals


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
        The features wanted. By default the paper's 102 and our additions.
    detect : callable
        Takes a recording, and gives its beats in samples.

    Returns
    -------
    pandas.DataFrame
        A row a segment: the features, and `intervals`, how many RR intervals there were.
    """
    return feature_table(_waveform_row, pieces, names=_EXTENDED.chosen(names), detect=detect)


def interval_features(intervals: list[np.ndarray], names: list[str] | None = None) -> pd.DataFrame:
    """The same, for the features that need beat times only."""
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

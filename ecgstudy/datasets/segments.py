"""Records cut into segments of one length: their labels, with their signals or their intervals."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.windows import label_windows
from ecgstudy.recording import Recording


def cut_segments(
    records: Iterable[LabelledRecord], seconds: float = 30, remainder: bool = False
) -> tuple[pd.DataFrame, list[Recording]]:
    """`label_windows` rows for all the records, and each row's signal."""
    tables = []
    pieces = []
    for record in records:
        tables.append(label_windows(record, seconds, remainder))
        spans = tables[-1][["start", "stop"]].to_numpy()
        pieces += [record.recording.excerpt(a, b) for a, b in spans]
    return pd.concat(tables, ignore_index=True), pieces


def cut_intervals(
    records: Iterable[LabelledRecord], seconds: float = 30
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """`label_windows` rows as far as the reference beats go, and each row's RR intervals in s."""
    tables = []
    intervals = []
    for record in records:
        table = label_windows(record, seconds)
        tables.append(table[table["start"] < record.beats[-1]])
        spans = np.searchsorted(record.beats, tables[-1][["start", "stop"]].to_numpy())
        intervals += [np.diff(record.beats[a:b]) / record.recording.fs for a, b in spans]
    return pd.concat(tables, ignore_index=True), intervals

"""From labelled records to tables of segments and their features."""

from functools import partial

import numpy as np
import pandas as pd

from ecgstudy.datasets import disturb
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.segments import cut_intervals, cut_segments
from ecgstudy.evaluation.timing import stopwatch
from ecgstudy.features.segments import (
    ROBUST_NAMES,
    SHORT_RR,
    TIMING,
    WITH_P_WAVES,
    waveform_features,
)
from ecgstudy.recording import Recording

MOST_ECTOPIC = 0.05
"""The share of ectopic beats above which a segment is too unlike AFDB's to stand in for them."""
WITHOUT_P_WAVES = SHORT_RR + ROBUST_NAMES
"""What is left of `WITH_P_WAVES` without its evidence from the signal."""


def every_segment(
    records: list[LabelledRecord], seconds: float, remainder: bool, names: list[str] | None = None
) -> pd.DataFrame:
    """A row a segment, with its label, its length in `seconds` and its features."""
    table, pieces = cut_segments(records, seconds, remainder)
    table["seconds"] = [piece.duration_s for piece in pieces]
    return table.join(waveform_features(pieces, names))


def segments_like_afdb(
    records: list[LabelledRecord], seconds: float, names: list[str] | None = None
) -> pd.DataFrame:
    """The segments in AF, and those in normal rhythm with few ectopic beats, with features."""
    table, pieces = cut_segments(records, seconds)
    by_name = {record.name: record for record in records}
    few_ectopics = []
    for name, start, stop in table[["record", "start", "stop"]].to_numpy():
        ectopic = by_name[name].excerpt(start, stop).ectopic
        few_ectopics.append(ectopic.sum() < MOST_ECTOPIC * max(len(ectopic), 1))
    kept = table[table["af"] | (table["rhythm"] == "N") & np.array(few_ectopics)]
    features = waveform_features([pieces[row] for row in kept.index], names)
    return kept.reset_index(drop=True).join(features)


def disturbed_segments(
    records: list[LabelledRecord], seconds: float, names: list[str], seed: int
) -> pd.DataFrame:
    """`segments_like_afdb`, with each record changed as if other equipment had made it."""
    rng = np.random.default_rng(seed)
    disturbed = [disturb.on_other_equipment(record, rng) for record in records]
    return segments_like_afdb(disturbed, seconds, names)


def hourly_stretches(
    records: list[LabelledRecord], seconds: float, minutes: int, only_af: bool = False
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """The segments that start in the first `minutes` of every hour, and their RR intervals.

    Segments that follow one another in time share a `stretch`.
    """
    table, intervals = cut_intervals(records, seconds)
    rates = table["record"].map({record.name: record.recording.fs for record in records})
    hour, second = np.divmod(table["start"] / rates, 3600)
    table["stretch"] = table["record"]
    if minutes < 60:
        table["stretch"] += "/" + hour.astype(int).astype(str)
    wanted = table[(second < 60 * minutes) & (table["af"] | (not only_af))]
    return wanted.reset_index(drop=True), [intervals[row] for row in wanted.index]


def seconds_for_30_s(pieces: list[Recording], papers: list[str]) -> np.ndarray:
    """The time to measure 30 s of signal: for the features `papers`, then for all of ours."""
    methods = {
        "Paper": partial(waveform_features, names=papers),
        "Ours": partial(waveform_features, names=sorted({*TIMING, *WITH_P_WAVES})),
    }
    seconds = stopwatch(methods, [pieces]).sum().to_numpy()
    return 30 * seconds / sum(piece.duration_s for piece in pieces)

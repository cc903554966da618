"""The slow step of study 1: from labelled records to a table of segments and their features.

It stands apart from the figures and the claims, so that editing those leaves the cache valid.
"""

import numpy as np
import pandas as pd

from ecgstudy.datasets import disturb
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.windows import label_windows
from ecgstudy.features.ecg import Ecg
from ecgstudy.recording import Recording
from ecgstudy.studies.af_features import segments

MOST_ECTOPIC = 0.05
"""The share of ectopic beats above which a segment is too unlike AFDB's to stand in for them."""
_SEGMENTS_AN_HOUR = 3600 // segments.SECONDS


def every_segment(
    records: list[LabelledRecord], remainder: bool = False, names: list[str] | None = None
) -> pd.DataFrame:
    """Cut records into segments, and measure each.

    Parameters
    ----------
    records : list of LabelledRecord
        With their signals.
    remainder : bool
        Whether to keep a last segment that is shorter than 30 s.
    names : list of str, optional
        The features wanted; all by default.

    Returns
    -------
    pandas.DataFrame
        A row a segment, with its label and its features.
    """
    table, pieces = segments.cut_segments(records, remainder)
    return table.join(segments.waveform_features(pieces, names))


def segments_like_afdb(
    records: list[LabelledRecord], names: list[str] | None = None
) -> pd.DataFrame:
    """The segments in AF, and those in normal rhythm with few ectopic beats.

    Parameters
    ----------
    records : list of LabelledRecord
        With their signals.
    names : list of str, optional
        The features wanted; all by default.

    Returns
    -------
    pandas.DataFrame
        A row a segment, with its label and its features.
    """
    table, pieces = segments.cut_segments(records)
    by_name = {record.name: record for record in records}
    few_ectopics = []
    for name, start, stop in table[["record", "start", "stop"]].to_numpy():
        ectopic = by_name[name].excerpt(start, stop).ectopic
        few_ectopics.append(ectopic.sum() < MOST_ECTOPIC * max(len(ectopic), 1))
    kept = table[table["af"] | (table["rhythm"] == "N") & np.array(few_ectopics)]
    features = segments.waveform_features([pieces[row] for row in kept.index], names)
    return kept.reset_index(drop=True).join(features)


def disturbed_segments(records: list[LabelledRecord], names: list[str], seed: int) -> pd.DataFrame:
    """`segments_like_afdb`, with each record changed as if other equipment had made it.

    Parameters
    ----------
    records : list of LabelledRecord
        With their signals and their beats.
    names : list of str
        The features wanted.
    seed : int
        Seeds the changes.

    Returns
    -------
    pandas.DataFrame
        A row a segment, with its label and its features.
    """
    rng = np.random.default_rng(seed)
    disturbed = [disturb.on_other_equipment(record, rng) for record in records]
    return segments_like_afdb(disturbed, names)


def hourly_stretches(
    records: list[LabelledRecord], minutes: int, only_af: bool = False
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """The segments in the first minutes of every hour, as far as the reference beats go.

    Parameters
    ----------
    records : list of LabelledRecord
        Only their beats and rhythms are read.
    minutes : int
        How much of each hour to keep.
    only_af : bool
        Whether to leave out the segments that are not AF.

    Returns
    -------
    table : pandas.DataFrame
        A row a segment, with its label. Segments from one hour of one record share a `stretch`.
    intervals : list of numpy.ndarray
        Each row's RR intervals in seconds.
    """
    tables = []
    intervals = []
    for record in records:
        table = label_windows(record, segments.SECONDS)
        hour, place = np.divmod(np.arange(len(table)), _SEGMENTS_AN_HOUR)
        table["stretch"] = [f"{record.name}/{number}" for number in hour]
        wanted = (place * segments.SECONDS < 60 * minutes) & (table["start"] < record.beats[-1])
        table = table[wanted & table["af"]] if only_af else table[wanted]
        tables.append(table)
        for first, last in np.searchsorted(record.beats, table[["start", "stop"]].to_numpy()):
            intervals.append(np.diff(record.beats[first:last]) / record.recording.fs)
    return pd.concat(tables, ignore_index=True), intervals


def share_of_changes(intervals: list[np.ndarray], limit_s: float) -> np.ndarray:
    """For each segment, the share of its changes of RR interval that pass a limit.

    Parameters
    ----------
    intervals : list of numpy.ndarray
        Each segment's RR intervals in seconds; two or more.
    limit_s : float
        The limit in seconds: 0.02 gives pNN20.

    Returns
    -------
    numpy.ndarray
        A fraction for each segment.
    """
    # Sampled changes often equal the limit exactly; the microsecond keeps rounding from deciding.
    return np.array([np.mean(np.abs(np.diff(rr)) > limit_s + 1e-6) for rr in intervals])


def share_of_changes_in_signals(pieces: list[Recording], limit_s: float) -> np.ndarray:
    """`share_of_changes` for segments whose beats have yet to be found."""
    return share_of_changes([Ecg(piece).rr for piece in pieces], limit_s)


def with_missed_beats(intervals: list[np.ndarray], share: float, seed: int) -> list[np.ndarray]:
    """The same segments, as a detector would give them that now and then loses the signal.

    Parameters
    ----------
    intervals : list of numpy.ndarray
        Each segment's RR intervals in seconds; twelve or more.
    share : float
        The share of the segments in which one to seven successive beats are missed.
    seed : int
        Seeds which segments, and where.

    Returns
    -------
    list of numpy.ndarray
        Each segment's RR intervals in seconds.
    """
    rng = np.random.default_rng(seed)
    changed = list(intervals)
    for row in np.flatnonzero(rng.random(len(intervals)) < share):
        rr = intervals[row]
        first = rng.integers(len(rr) - 8)
        last = first + rng.integers(2, 9)
        changed[row] = np.r_[rr[:first], rr[first:last].sum(), rr[last:]]
    return changed

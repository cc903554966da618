"""A reader's own recordings, as one more test set."""

import pandas as pd

from ecgstudy.datasets.disturb import noisy_records
from ecgstudy.datasets.own_recordings import OwnRecordings, load_recordings
from ecgstudy.studies.af_features.data import FEWEST_INTERVALS, Tables, fewest_intervals
from ecgstudy.studies.af_features.segments import every_segment
from ecgstudy.support.cache import cached


def load(folder: str, lead: str) -> OwnRecordings:
    """Another rhythm counts as not AF. A recording that is labelled noisy has no known rhythm."""
    return load_recordings(folder, ("normal", "af", "other"), lead)


def own_segments(folder: str, lead: str, tables: Tables) -> tuple[pd.DataFrame, OwnRecordings]:
    """Cut a reader's recordings into segments, and measure each.

    Parameters
    ----------
    folder : str
        It holds the recordings, and a ``labels.csv`` with ``file``, ``patient`` and ``label``.
    lead : str
        A channel's label, or its number from 1. Empty for the likeliest ECG.
    tables : Tables
        From `data.load`. It gives the length of a segment, and the noise to add.

    Returns
    -------
    segments : pandas.DataFrame
        A row for each segment with enough intervals. The first segment of a recording needs only
        five, so that a ten-second ECG is scored. `dropped` counts its recording's other segments.
    used : OwnRecordings
        Without the recordings that have no such segment.
    """
    own = load(folder, lead)
    table = cached(every_segment)(own.records, tables.segment_s, True).copy()
    needed = (table["start"] == 0).map(
        {True: FEWEST_INTERVALS, False: fewest_intervals(tables.segment_s)}
    )
    too_few = table["intervals"] < needed
    if tables.noise_db is not None:  # the same segments are scored, whatever the noise does
        noisy = noisy_records(own.records, tables.noise_db, tables.databases.seed)
        table = cached(every_segment)(noisy, tables.segment_s, True).copy()
    table["dropped"] = too_few.groupby(table["record"]).transform("sum")
    table["source"] = "own"
    table["simulated"] = any(record.simulated for record in own.records)
    kept = table[~too_few].reset_index(drop=True)
    scored = set(kept["record"])
    unread = [record.name for record in own.records if record.name not in scored]
    return kept, own.without(dict.fromkeys(unread, "too few beats were found"))


def describe(segments: pd.DataFrame, used: OwnRecordings, segment_s: int) -> str:
    """What was scored. It holds the files' names, so show it as plain text."""
    dropped = segments.drop_duplicates("record")["dropped"].sum()
    words = (
        f"{used.describe()} Segments scored: {len(segments):,}, each under the label of its whole "
        f"recording. Segments dropped for too few intervals: {dropped:,}."
    )
    typical_s = segments["seconds"].median()
    if typical_s >= segment_s:
        return words
    return (
        f"{words} A typical one lasts {typical_s:.0f} seconds, but the classifiers trained on "
        f"{segment_s}, so they are likely to miss AF. Set segment_s nearer to your length."
    )

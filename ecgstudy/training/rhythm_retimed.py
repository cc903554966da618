"""The beat times of day-long Holter records, joined to the waves of other people's beats.

The records with signals hold little AF that is slow, very fast or fairly regular. LTAFDB holds
much, and atrial ectopy from the same people, but here it has no signal. The model reads intervals
and waves as separate series, so an excerpt can borrow its waves from a donor in the same rhythm.
"""

import numpy as np
import pandas as pd

from ecgstudy.analysis.layout import SEGMENT_S, WINDOW_S
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.models.rhythm.beat_inputs import BeatSeries, timing_series
from ecgstudy.models.rhythm.segment_inputs import segment_features
from ecgstudy.training.rhythm_cases import LONG_S, measured

RETIMED = "retimed"
"""The name of these rows in the column `change`."""

# These cut rate, and the median change from one interval to the next, into twenty cells.
RATES_BPM = (55, 70, 110, 140)
CHANGES = (0.05, 0.08, 0.12)

A_CELL = 10
"""Excerpts from each cell, for each patient and rhythm, so that rare rhythms count as much."""
LEAST_AF_CHANGE = 0.03
"""What is labelled AF and is steadier than this is more likely flutter, or paced."""
FEWEST_BEATS = 12
LONGEST_RR_S = 4.0
MOST_VENTRICULAR = 0.05
"""A ventricular beat is known by its shape, which the donor would not share."""
NEAREST_DONORS = 20


def retimed_rows(
    timed: list[LabelledRecord], sources: dict[str, list[LabelledRecord]], table: pd.DataFrame
) -> pd.DataFrame:
    """More rows like those of `table`, one for each chosen excerpt of `timed`.

    Parameters
    ----------
    timed
        Records with labelled beats and rhythms. Their signals are not used.
    sources
        The donors' records, by database.
    table
        The `segment_rows` of `sources`, each with its `database`.

    Returns
    -------
    pandas.DataFrame
        A row's `patient` is its donor's, so that a fold without that patient lacks the row too.
    """
    rng = np.random.default_rng(0)
    donors = dict(list(_donors(table).groupby("af")))
    excerpts = pd.concat(map(_excerpts, timed), ignore_index=True)
    labels = []
    features = []
    for case, excerpt in enumerate(excerpts.to_dict("records")):
        donor = _similar(donors[excerpt["af"]], excerpt, rng)
        recording = sources[donor["database"]][donor["record"]].recording
        first = round(donor["start_s"] * recording.fs)
        waves = measured(recording.excerpt(first, first + round(WINDOW_S * recording.fs)))[2]
        # One in three stands alone, as a ten-second recording does.
        alone = case % 3 == 0 or recording.duration_s < 2 * SEGMENT_S
        count = 1 if alone else round(WINDOW_S / SEGMENT_S)
        times = excerpt["times"][excerpt["times"] < count * SEGMENT_S]
        spans = SEGMENT_S * (np.arange(count)[:, None] + [0, 1])
        rows = segment_features(with_timing(waves, times), times, spans, spans[:, 0] > 0)
        features.append(rows.to_numpy()[count // 2])
        rhythm = "AFIB" if excerpt["af"] else "N"
        labels.append((donor["patient"], recording.lead, case, rhythm, excerpt["af"]))
    about = pd.DataFrame(labels, columns=["patient", "lead", "case", "rhythm", "af"])
    about = about.assign(database="ltafdb", change=RETIMED, kind="", atrial_beats=0)
    about = about.assign(window=0, follows=False)
    return about.join(pd.DataFrame(np.array(features), columns=rows.columns))


def with_timing(donor: BeatSeries, times_s: np.ndarray) -> BeatSeries:
    """The donor's series for beats at other times.

    Beats are matched by the rank of their interval, so an early beat gets an early beat's P wave.
    """
    rr = np.r_[np.nan, np.diff(times_s)]
    by_interval = np.argsort(np.nan_to_num(donor["rr"], nan=np.nanmedian(donor["rr"])))
    ranks = np.argsort(np.argsort(np.nan_to_num(rr, nan=np.nanmedian(rr))))
    picks = by_interval[((ranks + 0.5) * len(by_interval) / len(rr)).astype(int)]
    waves = {name: values[picks] for name, values in donor.items()}
    return waves | timing_series(times_s, rr, waves)


def _donors(table: pd.DataFrame) -> pd.DataFrame:
    """Half minutes of one known rhythm: one a minute of a long record, and a short one's start."""
    labels = ["database", "case", "patient", "rhythm", "af"]
    intervals = ["wide_rr_count", "wide_rr_p50", "wide_rr_change1_mean"]
    rows = table.loc[table["change"] == "as it is", labels + intervals]
    rows["record"] = rows.groupby("database")["case"].rank(method="dense").astype(int) - 1
    records = rows.groupby(["database", "case"])["rhythm"]
    place = records.cumcount()
    count = records.transform("size")
    rows["start_s"] = (place - 1).clip(lower=0) * SEGMENT_S
    steady = (records.shift(1) == rows["rhythm"]) & (records.shift(-1) == rows["rhythm"])
    is_long = count * SEGMENT_S > LONG_S
    chosen = np.where(is_long, steady & (place % 6 == 1), place == np.minimum(1, count - 1))
    known = ~rows["rhythm"].isin(["", "AFL", "NOISE", "P"]) & (rows["wide_rr_count"] > 6)
    return rows[chosen & known].dropna()


def _excerpts(record: LabelledRecord) -> pd.DataFrame:
    """Half minutes that are wholly AF, or hold neither AF nor flutter."""
    times = record.beats / record.recording.fs
    rhythms = record.rhythm_at(record.beats)
    edges = np.searchsorted(times, np.arange(0, times[-1], WINDOW_S))
    rows = []
    for own in map(slice, edges[:-1], edges[1:]):
        af = rhythms[own] == "AFIB"
        rr = np.diff(times[own])
        if len(af) < FEWEST_BEATS or af.any() != af.all() or rr.max() > LONGEST_RR_S:
            continue
        if "AFL" in rhythms[own] or np.mean(record.symbols[own] == "V") > MOST_VENTRICULAR:
            continue
        changes = np.abs(np.diff(np.log(rr)))
        since = times[own] - times[own.start]
        rows.append((af[0], np.median(rr), np.median(changes), changes.mean(), since))
    found = pd.DataFrame(rows, columns=["af", "rr_s", "change", "mean_change", "times"])
    found = found[~found["af"] | (found["change"] > LEAST_AF_CHANGE)].sample(frac=1, random_state=0)
    cells = [np.digitize(60 / found["rr_s"], RATES_BPM), np.digitize(found["change"], CHANGES)]
    return found.groupby(["af", *cells]).head(A_CELL)


def _similar(donors: pd.DataFrame, excerpt: dict, rng: np.random.Generator) -> pd.Series:
    """One at about the same rate and, outside AF, with about as much ectopy."""
    distance = np.abs(np.log(donors["wide_rr_p50"].to_numpy() / excerpt["rr_s"]))
    if not excerpt["af"]:
        distance += np.abs(donors["wide_rr_change1_mean"].to_numpy() - excerpt["mean_change"])
    return donors.iloc[rng.choice(np.argsort(distance, kind="stable")[:NEAREST_DONORS])]

"""What the shipped beat-kind model learns from: records whole, cut short, disturbed, rearranged."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ecgstudy.datasets import chapman, disturb
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.real_noise import MOTION_HZ, with_real_noise
from ecgstudy.datasets.store import record_paths
from ecgstudy.dsp.beats import find_beats
from ecgstudy.features.beat_table import record_table
from ecgstudy.models.beat_kinds.beat_inputs import evidence_features
from ecgstudy.training.rearranged import RHYTHMS, rearranged, with_flutter

MIN_PIECE_BEATS = 6
_ECTOPIC_CODES = {
    *("284470004", "251173003", "251164006"),  # atrial and junctional premature beats
    *("17338001", "11157007", "13640000"),  # ventricular premature and fusion beats
    *("426995002", "75532003", "251180001", "195101003"),  # escape beats, wandering pacemaker
}
"""SNOMED codes, from the Chapman database's own table of diagnoses."""

Example = tuple[str, LabelledRecord]
"""A record, and the name of the way in which it was made."""


def varied_rows(leads: tuple[LabelledRecord, ...]) -> pd.DataFrame:
    """`beat_table` rows for one record's leads and for pieces made from them, named in `source`."""
    rng = np.random.default_rng(int(leads[0].name))
    examples = [("whole" if i == 0 else "other lead", lead) for i, lead in enumerate(leads)]
    for lead in leads:
        examples += [*_disturbed(lead, rng), *_rearranged(lead, rng), *_flutter(lead, rng)]
    return _rows(examples)


def hospital_rows(names: Iterable[str] = chapman.ALL) -> pd.DataFrame:
    """Ten-second records in sinus rhythm, AF or flutter whose diagnoses name no ectopic beat.

    They have no beat labels, so every beat that is found is taken to be normal.
    """
    rng = np.random.default_rng(0)
    examples = []
    for name, path in record_paths("chapman", names).items():
        if chapman.diagnoses(path) & _ECTOPIC_CODES:
            continue
        (record,) = chapman.load([name], str(rng.choice(chapman.LEADS)))
        if record.episodes[0].rhythm != "OTHER":
            beats = find_beats(record.recording)
            labelled = replace(record, beats=beats, symbols=np.full(len(beats), "N"))
            examples.append(("hospital", labelled))
    return _rows(examples)


def _rows(examples: list[Example]) -> pd.DataFrame:
    tables = []
    with threadpool_limits(1, user_api="blas"):  # for the reason that `beat_table` gives
        for source, record in examples:
            beats = find_beats(record.recording)
            if len(beats) >= MIN_PIECE_BEATS:
                table = record_table(_flutter_labelled(record, beats), evidence_features, beats)
                tables.append(table.assign(source=source))
    return pd.concat(tables, ignore_index=True)


def _flutter_labelled(record: LabelledRecord, detected: np.ndarray) -> LabelledRecord:
    """Ventricular flutter has no reference beats, so those found in it are made ventricular."""
    waves = detected[~record.is_scored(detected)]
    kept = record.is_scored(record.beats)
    beats = np.r_[record.beats[kept], waves]
    symbols = np.r_[record.symbols[kept], np.full(len(waves), "V")]
    order = np.argsort(beats)
    return replace(record, beats=beats[order], symbols=symbols[order], unscored=())


def _piece(record: LabelledRecord, seconds: float, rng: np.random.Generator) -> LabelledRecord:
    length = round(seconds * record.recording.fs)
    start = int(rng.integers(len(record.recording.signal) - length))
    return record.excerpt(start, start + length)


def _disturbed(lead: LabelledRecord, rng: np.random.Generator) -> Iterator[Example]:
    for seconds in (120, 30, 30, 30, 10, 10, 10):
        if len((piece := _piece(lead, seconds, rng)).beats) >= MIN_PIECE_BEATS:
            yield "equipment", disturb.on_other_equipment(piece, rng, rng.choice([0.2, 1]))
    for seconds in (180, 60, 60, 30):
        if len((piece := _piece(lead, seconds, rng)).beats) >= MIN_PIECE_BEATS:
            share = rng.choice([0.5, 1])
            top_hz = rng.choice([MOTION_HZ, MOTION_HZ, 20, 40])
            snr_db = rng.uniform(0, 14)
            # One noisy record comes in bursts; several at once give no rest.
            for seed in rng.integers(2**31, size=rng.integers(1, 4)):
                piece = with_real_noise(piece, snr_db, int(seed), "train", share, top_hz)
            yield "noise", piece


def _rearranged(lead: LabelledRecord, rng: np.random.Generator) -> Iterator[Example]:
    for rhythm in RHYTHMS:
        made = rearranged(lead, rhythm, rng.choice([12, 30, 60, 150]), rng)
        if made is not None and len(made.beats) >= MIN_PIECE_BEATS:
            yield rhythm, disturb.on_other_equipment(made, rng, rng.choice([0, 0.3]))


def _flutter(lead: LabelledRecord, rng: np.random.Generator) -> Iterator[Example]:
    """Flutter, simulated and real, with little or nothing around it to compare with."""
    if len((piece := _piece(lead, rng.choice([10, 20, 30]), rng)).beats) >= MIN_PIECE_BEATS:
        yield "simulated flutter", disturb.on_other_equipment(with_flutter(piece, rng), rng, 0.3)
    for episode in lead.unscored:
        for _ in range(3):
            before, after = np.round(rng.uniform(0, 8, 2) * lead.recording.fs).astype(int)
            piece = lead.excerpt(max(0, episode.start - before), episode.stop + after)
            yield "flutter", piece.resampled(float(rng.choice([128, 250])))

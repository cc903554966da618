"""Rows for the AF model on either side of its hardest line: early atrial beats, and fast AF.

The databases hold few patients with frequent early atrial beats, and fewer with a fast pulse too.
So their stretches are cut out and played faster, and other patients' real beats are set to such
rhythms. AF is treated in the same ways, so that neither speed nor the joins say which is which.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ecgstudy.analysis.layout import WINDOW_S
from ecgstudy.datasets import disturb
from ecgstudy.datasets.labelled import Episode, LabelledRecord
from ecgstudy.dsp.filters import monitoring_band
from ecgstudy.recording import Recording
from ecgstudy.training.rearranged import MIN_DONORS, RHYTHMS, Rhythm, set_to_rhythm
from ecgstudy.training.rhythm_cases import (
    LONG_S,
    SHORT_S,
    measured,
    own_chance,
    random_pieces,
    rows_of,
    rules_out_af,
)

CUT = "cut"
REPLAYED = "replayed"
REARRANGED = "rearranged"
"""The names of these rows in the column `change`."""

ATRIAL_SYMBOLS = list("AaJS")
FEWEST_EARLY = 2
"""Early atrial beats in ten seconds that count as frequent."""
CUTS_A_RECORD = 12
IRREGULAR_CHANGE = 0.1
"""The mean change between intervals from which a record labelled "other" could pass for AF."""
DONOR_SHARE = 0.3
"""Of the short records in sinus rhythm, those that lend their beats."""
RHYTHMS_A_DONOR = 2

# The most by which a record is sped up, and to what rate: outside AF, and in it.
FASTEST = 1.5
FASTEST_BPM = 140
FASTEST_AF_BPM = 190

VISIBLE_P = 0.7
"""The agreement among a donor's P waves. With none to see, nobody could tell the rhythm from AF."""
_BEATS = 120


def early_rows(records: list[LabelledRecord]) -> pd.DataFrame:
    """Rows like those of `segment_rows`, for the AF model alone."""
    cases = [case for record in records for case in _cases(record)]
    return rows_of(cases).assign(kind="") if cases else pd.DataFrame()


def cuts(record: LabelledRecord, seconds: float = SHORT_S) -> dict[str, list[LabelledRecord]]:
    """A long record's successive stretches: those of "AFIB", and "N" with frequent early beats.

    Where rhythms are not labelled, the beat labels around a stretch must rule AF out.
    """
    size = round(seconds * record.recording.fs)
    found: dict[str, list[LabelledRecord]] = {"AFIB": [], "N": []}
    for start in range(0, len(record.recording.signal) - size + 1, size):
        symbols = record.symbols[slice(*np.searchsorted(record.beats, [start, start + size]))]
        frequent = np.isin(symbols, ATRIAL_SYMBOLS).sum() >= FEWEST_EARLY * seconds / SHORT_S
        rhythms = {e.rhythm for e in record.episodes if e.start < start + size and e.stop > start}
        if rhythms == {"AFIB"}:
            rhythm = "AFIB"
        elif not frequent or rhythms & {"AFIB", "AFL"}:
            continue
        elif record.episodes or rules_out_af(record, start - size, start + 2 * size):
            rhythm = "N"
        else:
            continue
        found[rhythm].append(_with_rhythm(record.excerpt(start, start + size), rhythm))
    return found


def _cases(record: LabelledRecord) -> Iterator[tuple[LabelledRecord, str]]:
    rng = np.random.default_rng(own_chance(record).integers(2**31))
    rhythms = {episode.rhythm for episode in record.episodes}
    seconds = record.recording.duration_s
    if seconds > LONG_S:
        for found in cuts(record).values():
            yield from ((cut, CUT) for cut in _some(found, CUTS_A_RECORD, rng))
        for found in cuts(record, FASTEST * SHORT_S).values():
            for cut in _some(found, CUTS_A_RECORD, rng):
                yield from _replayed(cut, SHORT_S, rng)
        for cut in _some(cuts(record, FASTEST * WINDOW_S)["AFIB"], CUTS_A_RECORD // 3, rng):
            yield from _replayed(cut, WINDOW_S, rng)
    elif rhythms in ({"AFIB"}, {"OTHER"}) and seconds >= FASTEST * SHORT_S:
        yield from _replayed(record, SHORT_S, rng)
    elif rhythms == {"N"} and rng.random() < DONOR_SHARE and (donor := _donor(record)):
        for _ in range(RHYTHMS_A_DONOR):
            yield from _rearranged(donor, rng)


def _some(
    records: list[LabelledRecord], most: int, rng: np.random.Generator
) -> list[LabelledRecord]:
    return [records[i] for i in rng.permutation(len(records))[:most]]


def _with_rhythm(record: LabelledRecord, rhythm: str) -> LabelledRecord:
    return replace(record, episodes=(Episode(0, len(record.recording.signal), rhythm),))


def _replayed(
    record: LabelledRecord, seconds: float, rng: np.random.Generator
) -> Iterator[tuple[LabelledRecord, str]]:
    """So many seconds of a record with one rhythm, at up to `FASTEST` times its speed."""
    rhythm = record.episodes[0].rhythm
    for piece in random_pieces(record, FASTEST * seconds, rng, 1):
        change = np.abs(np.diff(np.log(np.diff(piece.beats)))).mean()
        if rhythm == "OTHER" and change < IRREGULAR_CHANGE:
            continue
        old = piece.recording
        bpm = 60 * len(piece.beats) / old.duration_s
        fastest_bpm = FASTEST_AF_BPM if rhythm == "AFIB" else FASTEST_BPM
        fs = old.fs * rng.uniform(1, np.clip(fastest_bpm / bpm, 1, FASTEST))
        faster = replace(piece, recording=Recording(old.signal, fs, lead=old.lead))
        faster = faster.excerpt(0, min(len(old.signal), round(seconds * fs)))
        if len(faster.beats) > 3:
            yield disturb.on_other_equipment(faster, rng, roughness=0.1), REPLAYED


def _rearranged(
    donor: LabelledRecord, rng: np.random.Generator
) -> Iterator[tuple[LabelledRecord, str]]:
    rhythm = "AFIB" if rng.random() < 1 / 3 else "N"
    draw = RHYTHMS["af"] if rhythm == "AFIB" else _frequent_early_beats
    seconds = SHORT_S if rng.random() < 0.8 else WINDOW_S
    if made := set_to_rhythm(donor, draw, seconds, rng):
        fs = round(made.recording.fs)  # it has a silent second at each end
        made = _with_rhythm(made.excerpt(fs, len(made.recording.signal) - fs), rhythm)
        yield disturb.on_other_equipment(made, rng, rng.choice([0.1, 0.4])), REARRANGED


def _donor(record: LabelledRecord) -> LabelledRecord | None:
    """A short record in steady sinus rhythm, repeated until it has enough beats to cut."""
    beats, _, series = measured(record.recording)
    if len(beats) < 6 or np.nanmax(series["rr_change1"]) > 0.15:
        return None
    if np.median(series["p_agreement"]) < VISIBLE_P:
        return None
    recording = record.recording
    first, last = beats[[1, -1]] - round(0.3 * recording.fs)
    copies = np.arange(2 + MIN_DONORS // (len(beats) - 2))
    signal = np.tile(monitoring_band(recording.signal, recording.fs)[first:last], len(copies))
    repeated = (beats[1:-1] - first + (last - first) * copies[:, None]).ravel()
    longer = Recording(signal, recording.fs, lead=recording.lead)
    return LabelledRecord(
        record.name, record.patient, longer, repeated, np.full(len(repeated), "N")
    )


def _frequent_early_beats(cycle: float, rng: np.random.Generator) -> Rhythm:
    """Early atrial beats alone, in pairs and in short runs, at no fixed place or prematurity."""
    cycle = np.clip(cycle * rng.uniform(0.45, 1), 0.48, 1.2)
    chance_after = {"N": rng.uniform(0.15, 0.6), "A": rng.uniform(0, 0.6)}
    coupling = rng.uniform(0.55, 0.8)
    spread = rng.uniform(0.02, 0.14)
    sway = rng.uniform(0.008, 0.04)
    pause = rng.uniform(1, 1.3)
    intervals = []
    symbols = ["N"]
    for _ in range(_BEATS):
        early = rng.random() < chance_after[symbols[-1]]
        if early:
            share = min(0.9, coupling * rng.lognormal(0, spread))
        elif symbols[-1] == "A":  # the sinus node was reset, and is slow to start again
            share = pause * rng.lognormal(0, 1.5 * sway)
        else:
            share = rng.lognormal(0, sway)
        intervals.append(max(0.3, cycle * share))
        symbols.append("A" if early else "N")
    return np.array(intervals), np.array(symbols[1:])

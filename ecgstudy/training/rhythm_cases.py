"""What the rhythm and noise models learn from: records as they are, disturbed, and cut short."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from ecgstudy.analysis.blocks import measure
from ecgstudy.analysis.layout import segments, window_bounds
from ecgstudy.datasets import disturb
from ecgstudy.datasets.labelled import FLUTTER, LabelledRecord
from ecgstudy.datasets.motion import electrode_motion
from ecgstudy.datasets.real_noise import with_real_noise
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.cycles import rr_intervals
from ecgstudy.dsp.filters import bandpass, bridge_gaps
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.dsp.spans import overlap
from ecgstudy.models.noise.inputs import noise_features
from ecgstudy.models.rhythm.beat_inputs import BeatSeries
from ecgstudy.models.rhythm.segment_inputs import segment_features, with_neighbours
from ecgstudy.recording import Recording

LONG_S = 90.0
"""A longer record is a Holter record, and gives pieces as well as itself."""
PIECE_S = 120.0
SHORT_S = 10.0
STEADY_CHANGE = 0.06
"""Where rhythms are not labelled, sinus beats whose intervals change by less than this share (the
median, over three segments) rule AF out. Other stretches are not learned from."""

# Added noise at 1-15 Hz, RMS over 2 s, in QRS heights. Swings of five times the first pass for
# beats; between the two, the noise model is left to make up its own mind.
LOUD = 0.2
FAINT = 0.08


def segment_rows(records: list[LabelledRecord]) -> pd.DataFrame:
    """A row for each segment of each record and of its variants.

    Columns: `patient`, `lead`, `change`, `case` and `window` (numbered within the call), `follows`,
    `rhythm` ("" if unknown), `af`, `kind` ("" if unknown), `atrial_beats`, and the features.
    """
    return rows_of(variant for record in records for variant in _variants(record))


def rows_of(cases: Iterable[tuple[LabelledRecord, str]]) -> pd.DataFrame:
    """As `segment_rows`, for records that each come with the name of the change made to them."""
    labels = []
    features = []
    for case, (record, change) in enumerate(cases):
        spans, window, follows, found = described(record.recording)
        about = {"patient": record.patient, "lead": record.recording.lead, "change": change}
        columns: dict[str, Any] = {"case": case, "window": window, "follows": follows}
        columns = about | columns | _labels(record, change, spans, follows)
        labels.append({name: np.broadcast_to(v, len(spans)) for name, v in columns.items()})
        features.append(found.to_numpy())
    table = pd.DataFrame({name: np.concatenate([row[name] for row in labels]) for name in columns})
    return table.join(pd.DataFrame(np.concatenate(features), columns=found.columns))


def described(recording: Recording) -> tuple[np.ndarray, np.ndarray, np.ndarray, pd.DataFrame]:
    """`layout.segments` of every window, and their features, as `analyze` computes them."""
    beats, edges, series = measured(recording)
    spans, window, follows = segments(edges, np.ones(len(edges) - 1, bool), recording.fs)
    return spans, window, follows, segment_features(series, beats, spans, follows)


def noise_rows(records: list[LabelledRecord]) -> pd.DataFrame:
    """`patient`, `noisy` and `noise_features` for some beats of pieces with and without noise."""
    tables = []
    for record in records:
        rng = own_chance(record)
        for number, piece in enumerate(random_pieces(record, PIECE_S, rng, most=6)):
            piece = disturb.on_other_equipment(piece, rng, roughness=0) if number % 3 else piece
            rough = _in_motion(piece, rng) if number % 2 else piece
            beats, _, series = measured(rough.recording)
            fs = piece.recording.fs
            added = rough.recording.signal - piece.recording.signal
            power = ndimage.uniform_filter1d(bandpass(added, fs, 1, 15) ** 2, round(2 * fs))
            level = np.sqrt(np.abs(power[beats])) / disturb.qrs_height(piece)
            table = pd.DataFrame(noise_features(series)).rename(columns="noise{}".format)
            table = table.assign(patient=record.patient, noisy=level > LOUD)
            tables.append(table[(level > LOUD) | (level < FAINT)].iloc[::2])
    return pd.concat(tables, ignore_index=True)


def measured(recording: Recording) -> tuple[np.ndarray, np.ndarray, BeatSeries]:
    """The beats, the edges of the windows, and the series, as `analyze` computes them."""
    beats = find_beats(recording)
    gaps = find_gaps(recording.signal, recording.fs)
    rr = np.r_[np.nan, rr_intervals(beats, recording.fs, gaps)][: len(beats)]
    edges = window_bounds(recording, gaps)
    return beats, edges, measure(recording, beats, rr, gaps, edges)


def own_chance(record: LabelledRecord) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(record.recording.signal[:2000].tobytes()))


def _variants(record: LabelledRecord) -> Iterator[tuple[LabelledRecord, str]]:
    """AF is rare, so all short AF records are varied, and a share of the rest."""
    yield record, "as it is"
    rng = own_chance(record)
    seconds = record.recording.duration_s
    has_af = any(episode.rhythm == "AFIB" for episode in record.episodes)
    if seconds > LONG_S:
        rough = random_pieces(record, PIECE_S, rng, 3)
        short = random_pieces(record, SHORT_S, rng, 16)
    else:
        rough = random_pieces(record, seconds, rng, int(has_af or rng.random() < 0.15))
        wanted = seconds > 2 * SHORT_S and (has_af or rng.random() < 0.15)
        short = random_pieces(record, SHORT_S, rng, int(wanted))
    for piece in rough:
        moved = disturb.on_other_equipment(piece, rng, roughness=rng.choice([0.2, 0.6]))
        yield _in_motion(moved, rng, (9, 24)) if rng.random() < 0.3 else moved, "disturbed"
    for piece in short:
        yield disturb.on_other_equipment(piece, rng, roughness=0.1), "shortened"


def random_pieces(
    record: LabelledRecord, seconds: float, rng: np.random.Generator, most: int
) -> list[LabelledRecord]:
    """At random, each with beats to take the size of the noise from."""
    length = len(record.recording.signal)
    size = min(length, round(seconds * record.recording.fs))
    pieces = []
    for start in rng.integers(length - size + 1, size=min(most, length // size)):
        piece = record.excerpt(start, start + size)
        piece = piece.with_signal(bridge_gaps(piece.recording.signal))
        if not len(record.beats):
            beats = find_beats(piece.recording)
            piece = replace(piece, beats=beats, symbols=np.full(len(beats), "?"))
        if len(piece.beats) > 3 and disturb.qrs_height(piece) > 0:
            pieces.append(piece)
    return pieces


def _in_motion(
    record: LabelledRecord, rng: np.random.Generator, snr_db: tuple[float, float] = (-6, 12)
) -> LabelledRecord:
    """With real or simulated electrode motion, which comes and goes."""
    signal = record.recording.signal
    fs = record.recording.fs
    snr = rng.uniform(*snr_db)
    if rng.random() < 0.5:
        top_hz = rng.choice([10, 10, 20])
        rough = with_real_noise(record, snr, int(rng.integers(2**31)), "train", top_hz=top_hz)
        added = rough.recording.signal - signal
    else:
        size = disturb.qrs_height(record) / np.sqrt(8) / 10 ** (snr / 20)
        added = size * electrode_motion(len(signal), fs, rng)
    knots = np.arange(0, len(signal) + fs, rng.uniform(2, 20) * fs)
    present = np.interp(np.arange(len(signal)), knots, rng.normal(1, 1, len(knots)))
    return record.with_signal(signal + added * np.clip(3 * present, 0, 1))


def _labels(
    record: LabelledRecord, change: str, spans: np.ndarray, follows: np.ndarray
) -> dict[str, np.ndarray]:
    wide = with_neighbours(spans, follows)
    fs = record.recording.fs
    episodes = [(e.start, e.stop) for e in record.episodes if e.rhythm == "AFIB"]
    af = overlap(spans, np.reshape(episodes, (-1, 2))) > np.diff(spans)[:, 0] / 2
    rhythm = np.where(af, "AFIB", record.rhythm_at(spans.mean(axis=1)))
    rhythm[(rhythm == "AFIB") & ~af | (rhythm == FLUTTER)] = ""
    kinds = np.full(len(spans), "", "U10")
    atrial = np.zeros(len(spans), int)
    if len(record.beats) and "?" not in record.symbols[:1]:
        for i, (first, last) in enumerate(np.searchsorted(record.beats, wide)):
            symbols = record.symbols[first:last]
            rr = np.diff(record.beats[first:last]) / fs
            atrial[i] = np.isin(symbols, list("AaJS")).sum()
            if not record.episodes and rules_out_af(record, *wide[i]):
                rhythm[i] = "N"
            if rhythm[i] and len(rr):  # CinC's usage: any odd beat or rate is "other"
                plain = rhythm[i] == "N" and set(symbols) == {"N"} and 0.6 <= rr.mean() <= 1.2
                kinds[i] = "normal" if plain else "other"
    elif record.name.startswith("A"):  # CinC, whose one label may rest on any part of a record
        whole = change != "shortened" and len(spans) <= 4
        named = {
            "N": "normal",
            "AFIB": "other",
            "OTHER": "other" * whole,
            "NOISE": "unreadable" * whole,
        }
        kinds[:] = named.get(record.episodes[0].rhythm, "")
    else:
        kinds[np.isin(rhythm, ["AFIB", "AFL", "OTHER"])] = "other"
    return {"rhythm": rhythm, "af": af, "kind": kinds, "atrial_beats": atrial}


def rules_out_af(record: LabelledRecord, start: float, stop: float) -> bool:
    """Whether the beat labels between two samples show that the rhythm there is not AF."""
    own = slice(*np.searchsorted(record.beats, [start, stop]))
    symbols = record.symbols[own]
    rr = np.diff(record.beats[own])
    sinus = np.where((symbols[1:] == "N") & (symbols[:-1] == "N"), np.log(rr), np.nan)
    changes = np.abs(np.diff(sinus))
    known = changes[np.isfinite(changes)]
    if len(known) < 4:  # nearly every beat is marked as early, which no beat in AF is
        return len(rr) > 3 and bool(np.mean(symbols != "N") > 0.25)
    return bool(np.median(known) < STEADY_CHANGE)

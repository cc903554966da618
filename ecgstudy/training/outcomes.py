"""Put labelled records through `analyze`, and set what it finds beside their labels."""

import zlib
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from ecgstudy.analysis.events import PAUSE_S, RUN_BEATS
from ecgstudy.analysis.findings import Findings
from ecgstudy.analysis.pipeline import analyze
from ecgstudy.datasets import disturb
from ecgstudy.datasets.labelled import AAMI_CLASSES, LabelledRecord
from ecgstudy.datasets.motion import electrode_motion
from ecgstudy.datasets.real_noise import with_real_noise
from ecgstudy.datasets.scoring import pair_beats
from ecgstudy.dsp.spans import inside, joined, overlap, runs
from ecgstudy.models.rhythm.classifier import RhythmModel
from ecgstudy.training.episodes import count_episodes
from ecgstudy.training.rhythm_cases import rules_out_af
from ecgstudy.training.rhythm_early import cuts

Tables = dict[str, pd.DataFrame]

MINUTE_S = 60.0
MINUTES_A_RECORD = 6
CUTS_A_RECORD = 12
MOTION_S = 300.0
MOTION_SNR_DB = (12, 6, 0)
_RHYTHM_LABELS = {
    "af": ("AFIB",),
    "ventricular_run": ("VT", "VFL", "IVR"),
    "supraventricular_run": ("SVTA",),
    "bigeminy": ("B", "AB"),
}


def outcomes(
    case: tuple[LabelledRecord, RhythmModel | None], tests: tuple[Callable[..., Tables], ...]
) -> Tables:
    """The tables of each of `tests` for one record and model, with `patient` and `lead`."""
    record, model = case
    about = {"patient": record.patient, "lead": record.recording.lead}
    return {k: v.assign(**about) for test in tests for k, v in test(record, model).items()}


def short(record: LabelledRecord, model: RhythmModel | None) -> Tables:
    """The one call on a record that has one rhythm."""
    called = analyze(record.recording, model).rhythm
    label = record.episodes[0].rhythm
    return {"records": pd.DataFrame({"name": [record.name], "label": [label], "called": [called]})}


def minutes(record: LabelledRecord, model: RhythmModel | None) -> Tables:
    """Minutes spread over a record, each analysed alone: wholly AF, or with no AF or flutter."""
    size = round(MINUTE_S * record.recording.fs)
    length = len(record.recording.signal)
    starts = np.arange(0, length - size + 1, size)
    spans = np.column_stack([starts, starts + size])
    af = overlap(spans, _labelled(record, "AFIB")) / size
    free = overlap(spans, _labelled(record, "AFIB", "AFL")) == 0
    rows = []
    for label, chosen in (("AFIB", spans[af > 0.999]), ("N", spans[free])):
        for span in chosen[_evenly(len(chosen), MINUTES_A_RECORD)]:
            rows.append((label, analyze(record.recording.excerpt(*span), model).rhythm))
    return {"minutes": pd.DataFrame(rows, columns=["label", "called"])}


def ten_seconds(record: LabelledRecord, model: RhythmModel | None) -> Tables:
    """Ten seconds at a time, each analysed alone: wholly AF, or with frequent early beats."""
    rows = []
    for label, found in cuts(record).items():
        for chosen in _evenly(len(found), CUTS_A_RECORD):
            cut = found[chosen]
            bpm = 60 * len(cut.beats) / cut.recording.duration_s
            rows.append((label, analyze(cut.recording, model).rhythm, bpm))
    return {"cuts": pd.DataFrame(rows, columns=["label", "called", "bpm"])}


def _evenly(count: int, most: int) -> np.ndarray:
    """Up to `most` positions, spread over `count`."""
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def whole(record: LabelledRecord, model: RhythmModel | None) -> Tables:
    """Each window, each beat or detection, and each kind of event of a long record."""
    found = analyze(record.recording, model)
    fs = record.recording.fs
    spans = found.windows[["start_s", "end_s"]].to_numpy() * fs
    kinds = np.array([AAMI_CLASSES[s] for s in record.symbols], "U16")
    kinds = np.where(record.ectopic, np.where(kinds == "fusion", "ventricular", kinds), "normal")
    is_af = overlap(spans, _labelled(record, "AFIB")) > np.diff(spans)[:, 0] / 2
    atrial = record.beats[kinds == "supraventricular"]
    windows = {
        "label": np.where(is_af, "AFIB", "N"),
        "called": found.windows["rhythm"],
        "bpm": found.windows["heart_rate_bpm"],
        "atrial_beats": np.diff(np.searchsorted(atrial, spans))[:, 0],
        "steady": [rules_out_af(record, *span) for span in spans],
        "seconds": np.diff(spans)[:, 0] / fs,
        "noise_s": overlap(spans / fs, found.spans("noise")),
    }
    pairs = pair_beats(record, found.beats["sample"].to_numpy())
    beats = {
        "label": np.r_[kinds, ["normal"]][pairs["reference"]],
        "called": np.r_[found.beats["kind"], ["normal"]][pairs["detection"]],
    }
    events = list(_event_counts(record, kinds, found))
    return {
        "windows": pd.DataFrame(windows),
        "beats": pd.DataFrame(beats),
        "events": pd.DataFrame(events),
    }


def in_motion(record: LabelledRecord, model: RhythmModel | None) -> Tables:
    """Ectopic flags with noise added and without, both counted outside what is then marked."""
    piece = record.excerpt(0, round(MOTION_S * record.recording.fs))
    recording = piece.recording
    seed = zlib.crc32(record.name.encode())
    clean = analyze(recording, model).beats.query("ectopic")["time_s"].to_numpy()
    swings = electrode_motion(len(recording.signal), recording.fs, np.random.default_rng([seed, 1]))
    rough = {f"Real noise, {snr} dB": with_real_noise(piece, snr, seed) for snr in MOTION_SNR_DB}
    size = disturb.qrs_height(piece) / np.sqrt(8) / 10 ** (6 / 20)
    rough["Simulated motion, 6 dB"] = piece.with_signal(recording.signal + size * swings)
    rows = []
    for noise, noisy in rough.items():
        found = analyze(noisy.recording, model)
        marked = found.spans("noise")
        counts = {"flags": found.beats["ectopic"].sum(), "clean": np.sum(~inside(clean, marked))}
        times = {"noise_s": np.diff(marked).sum(), "seconds": recording.duration_s}
        rows.append({"noise": noise, **counts, **times})
    return {"motion": pd.DataFrame(rows)}


def _labelled(record: LabelledRecord, *rhythms: str) -> np.ndarray:
    spans = [(e.start, e.stop) for e in record.episodes if e.rhythm in rhythms]
    return joined(np.reshape(spans, (-1, 2)))


def _event_counts(
    record: LabelledRecord, kinds: np.ndarray, found: Findings
) -> Iterator[dict[str, object]]:
    """Against the rhythm labels, and against what the beat labels imply."""
    fs = record.recording.fs
    beats = record.beats
    truths = {}
    if record.episodes:
        truths = {(k, "rhythm labels"): _labelled(record, *v) for k, v in _RHYTHM_LABELS.items()}
    if len(beats):
        flutter = np.reshape([(e.start, e.stop) for e in record.unscored], (-1, 2))
        between = np.column_stack([beats[:-1], beats[1:]])
        long = (np.diff(beats) >= PAUSE_S * fs) & (overlap(between, flutter) == 0)
        truths["pause", "beat labels"] = between[long]
        for kind, more in (("supraventricular", flutter[:0]), ("ventricular", flutter)):
            truths[f"{kind}_run", "beat labels"] = joined(
                beats[runs(kinds == kind, RUN_BEATS)], more
            )
    for (kind, against), truth in truths.items():
        ignored = _labelled(record, "AFL") / fs if kind == "af" else None
        counts = count_episodes(truth / fs, found.spans(kind), ignored)
        yield {"kind": kind, "against": against, **counts}

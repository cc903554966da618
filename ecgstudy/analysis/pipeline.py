"""From a Recording to Findings in one pass: beats, waves, beat kinds, noise, rhythm, events.

Spans are rows of (start, stop) samples until they become events.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ecgstudy.analysis import blocks
from ecgstudy.analysis.caveats import caveats
from ecgstudy.analysis.events import PAUSE_S, RUN_BEATS, event_table, find_events
from ecgstudy.analysis.fibrillation import LULL_S, MATCH, chance_detections, fibrillation_spans
from ecgstudy.analysis.findings import Findings
from ecgstudy.analysis.layout import WINDOW_S, window_bounds
from ecgstudy.analysis.pacing import paced_share
from ecgstudy.analysis.rhythms import judge_rhythm, with_events
from ecgstudy.analysis.silences import silences
from ecgstudy.analysis.uneven import not_early
from ecgstudy.dsp.checks import checked_beats, jumps, pulse_wave_doubt
from ecgstudy.dsp.cycles import rr_intervals
from ecgstudy.dsp.flutter import FLUTTER_HZ, FRAME_S
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.dsp.quality import assess_quality
from ecgstudy.dsp.spans import inside, joined, overlap, runs, without
from ecgstudy.models.beat_kinds.classifier import KINDS
from ecgstudy.models.noise.classifier import REACH_S, noise_probability, noisy_spans
from ecgstudy.models.rhythm.classifier import MIN_SECONDS, RhythmModel, shipped_model
from ecgstudy.recording import Recording, Species
from ecgstudy.support.errors import InputError

__all__ = ["WINDOW_S", "analyze"]

FLUTTER_LULL_S = LULL_S
MOSTLY_PACED = 0.5
"""With pacing spikes at this share of the beats, no window is normal."""


def analyze(recording: Recording, rhythm_model: RhythmModel | None = None) -> Findings:
    """The beats and their kinds, the rhythm and the events of one recording, by the shipped models.

    For research and teaching, not diagnosis.

    Parameters
    ----------
    recording
        One lead, from `read_recording` or made with `Recording`.
    rhythm_model
        A model of your own, in place of the shipped one.

    Returns
    -------
    Findings
        Its ``to_dict()`` gives the command's JSON.
    """
    if not isinstance(recording, Recording):
        raise InputError(
            "analyze takes a Recording: use read_recording(path) or Recording(signal, fs)."
        )
    model, fs, length = rhythm_model or shipped_model(), recording.fs, len(recording.signal)
    scale = recording.species.physiology.time_scale

    # Beats, and the breaks across which no interval is measured
    beats, doubt = checked_beats(recording)
    if not doubt and (refusal := pulse_wave_doubt(recording, beats)):
        raise InputError(refusal)
    gaps = find_gaps(recording.signal, fs, scale)
    slips = jumps(recording, beats)
    breaks = joined(gaps, np.column_stack([slips - 1, slips]))
    rr = np.r_[np.nan, rr_intervals(beats, fs, breaks)][: len(beats)]
    edges = window_bounds(recording, gaps)
    windows = np.column_stack([edges[:-1], edges[1:]])

    # Waves, and each beat's probability of being supraventricular and ventricular
    series = blocks.measure(recording, beats, rr, gaps, edges)
    shares = blocks.beat_kinds(recording, beats)[:, 1:]

    # Stretches without ordinary beats: flutter, pauses, loose leads and motion
    readable = blocks.readable_windows(recording, beats, edges)
    noisy = noise_probability(series, model.noise)
    motion = noisy_spans(noisy, shares[:, 1], beats, fs * scale)
    wide = beats[runs(shares[:, 1] > 0.5, RUN_BEATS)]
    suspect = without(joined(motion, windows[~readable], wide), gaps)
    flutter = fibrillation_spans(recording, suspect)
    slips = slips[~inside(slips, flutter + round(FRAME_S * scale * fs) * np.array([-1, 1]))]
    pauses, dropouts = silences(recording, beats, joined(gaps, flutter))
    in_motion = inside(pauses, motion).all(axis=1)  # then its ends may be no beats at all
    pauses, dropouts = pauses[~in_motion], joined(dropouts, pauses[in_motion])

    # Rhythm. A stopped or fluttering heart has no clear beat, but its signal is not unreadable.
    if not (readable.any() or doubt or len(flutter)) and _nothing_alike(recording, beats):
        return _findings(recording, doubt, edges, *_no_heartbeat(recording, edges))
    alarming = overlap(windows, joined(flutter, pauses)) >= PAUSE_S / 2 * scale * fs
    applies = recording.species == Species.HUMAN and not doubt
    judged = (np.diff(edges) >= (MIN_SECONDS - 0.05) * fs) & applies
    rhythms, af = judge_rhythm(
        model, recording, series, beats, edges, judged & readable, noisy, slips, flutter
    )
    rhythms[~readable] = "unreadable"
    rhythms[alarming & ~judged] = None
    rhythms[alarming & judged & (rhythms != "af")] = "other"
    paced = 0.0 if doubt else paced_share(recording, beats[~inside(beats, flutter)])
    if paced > MOSTLY_PACED:
        rhythms[rhythms == "normal"] = "other"
    af, unreadable = without(af, flutter), windows[rhythms == "unreadable"]
    noise = joined(motion, unreadable, gaps, dropouts + np.array([1, -1])).clip(0, length)
    noise = without(noise, joined(flutter, pauses))
    noise = noise[(np.diff(noise)[:, 0] >= REACH_S * scale * fs) | (overlap(noise, gaps) > 0)]

    # Ectopic beats. In AF no beat is due, so none is early: only a ventricular one is ectopic.
    shares[inside(beats, af), 0] = 0
    if recording.species == Species.MOUSE:
        shares[not_early(rr), 0] = 0
    shares[inside(beats, noise)] = 0
    shares[inside(beats, flutter)] = 0, 1
    blind = inside(beats, joined(unreadable) - [0, 1])
    by_chance = chance_detections(recording, beats, flutter)
    blind |= by_chance
    rr = np.where(blind | np.roll(blind, 1) | _across(beats, flutter, fs * scale), np.nan, rr)
    table = _beat_table(beats[~by_chance], fs, rr[~by_chance], shares[~by_chance])

    # Events. Their definitions mean nothing if the species is wrong.
    known = {"noise": noise, "pause": pauses, "af": af, "ventricular_run": flutter}
    events = find_events(table, recording.species, {k: spans / fs for k, spans in known.items()})
    events = events[events["kind"] == "noise"] if doubt else events
    return _findings(recording, doubt, edges, table, rhythms, events, slips, flutter, paced)


def _across(beats: np.ndarray, flutter: np.ndarray, human_fs: float) -> np.ndarray:
    """Which beats end an interval that holds more flutter than the slowest of its swings."""
    intervals = np.column_stack([np.r_[beats[:1], beats[:-1]], beats])
    return overlap(intervals, flutter) > human_fs / FLUTTER_HZ[0] * (1 + MATCH)


def _beat_table(beats: np.ndarray, fs: float, rr: np.ndarray, shares: np.ndarray) -> pd.DataFrame:
    """`shares` has each beat's probability of being supraventricular, and ventricular."""
    ectopic = np.minimum(shares.sum(axis=1), 1)
    kinds = np.take(KINDS, (ectopic > 0.5) * (1 + shares.argmax(axis=1)))
    columns = {"sample": beats, "time_s": beats / fs, "rr_s": rr, "kind": kinds}
    return pd.DataFrame(columns | {"ectopic": ectopic > 0.5, "ectopic_probability": ectopic})


def _findings(
    recording: Recording,
    doubt: str,
    edges: np.ndarray,
    beats: pd.DataFrame,
    rhythms: np.ndarray,
    events: pd.DataFrame,
    slips: np.ndarray,
    flutter: np.ndarray | None = None,
    paced: float = 0.0,
) -> Findings:
    windows = pd.DataFrame({"start_s": edges[:-1], "end_s": edges[1:]}) / recording.fs
    window = np.searchsorted(edges, beats["sample"], side="right") - 1
    windows["heart_rate_bpm"] = 60 / beats["rr_s"].groupby(window).mean()
    ectopics = np.bincount(window, beats["ectopic"], len(windows))
    called = with_events(rhythms, edges / recording.fs, ectopics, events)
    windows["rhythm"] = pd.Series(called, dtype=object)
    found = Findings(recording, beats, windows, (), events.reset_index(drop=True))
    if flutter is not None and not doubt:
        found = replace(found, fibrillation=flutter / recording.fs)
    return replace(found, warnings=caveats(found, doubt, slips, paced))


def _nothing_alike(recording: Recording, beats: np.ndarray) -> bool:
    """Whether even short stretches hold no heartbeat, so that any detections are of noise."""
    short = 5 * recording.species.physiology.time_scale
    return not assess_quality(recording, beats, short)["readable"].any()


def _no_heartbeat(
    recording: Recording, edges: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray, pd.DataFrame, np.ndarray]:
    none = np.empty(0, np.int64)
    beats = _beat_table(none, recording.fs, np.empty(0), np.empty((0, 2)))
    events = event_table({"noise": np.array([[0, recording.duration_s]])})
    return beats, np.full(len(edges) - 1, "unreadable", object), events, none

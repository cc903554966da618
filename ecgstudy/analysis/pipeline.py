"""From a Recording to Findings in one pass. Each step is a function in `steps.py`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ecgstudy.analysis import steps
from ecgstudy.analysis.caveats import caveats
from ecgstudy.analysis.events import event_table
from ecgstudy.analysis.findings import Findings
from ecgstudy.analysis.rhythms import with_events
from ecgstudy.models.rhythm.classifier import RhythmModel, shipped_model
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError


def analyze(recording: Recording, rhythm_model: RhythmModel | None = None) -> Findings:
    """The beats and their kinds, the rhythm and the events of one recording, by the shipped models.

    For research and teaching, not diagnosis.

    Parameters
    ----------
    recording : Recording
        One lead, from `read_recording` or made with `Recording`.
    rhythm_model : RhythmModel, optional
        A model of your own, in place of the shipped one.

    Returns
    -------
    Findings
        Tables of the ``beats``, the 30-second ``windows`` and the ``events``, with times in
        seconds. Its ``to_dict()`` gives the command's JSON.

    Raises
    ------
    InputError
        If the signal is a pulse wave or a series of heart rates, and not an ECG.

    Examples
    --------
    >>> from ecgstudy.datasets import simulator
    >>> record = simulator.simulate(simulator.Patient(heart_rate_bpm=60), duration_s=60)
    >>> findings = analyze(record.recording)
    >>> findings.windows["rhythm"].tolist()
    ['normal', 'normal']
    """
    if not isinstance(recording, Recording):
        raise InputError(
            "analyze takes a Recording: use read_recording(path) or Recording(signal, fs)."
        )
    model = rhythm_model or shipped_model()
    beats = steps.measure_beats(recording)
    disturbances = steps.find_disturbances(recording, beats, model)
    wide = steps.find_wide_rhythm(recording, beats, disturbances)
    if len(wide.beats):
        beats = steps.with_wide_rhythm(recording, beats, wide)
        disturbances = steps.find_disturbances(recording, beats, model)
    if steps.has_no_heartbeat(recording, beats, disturbances):
        return _no_heartbeat(recording, beats)
    rhythm = steps.classify_rhythm(recording, beats, disturbances, model)
    noise = steps.find_noise(recording, beats, disturbances, rhythm)
    table = steps.classify_beats(recording, beats, disturbances, rhythm, noise)
    events = steps.list_events(recording, beats, disturbances, rhythm, noise, table)

    windows = _window_table(recording, beats.edges, table, rhythm.by_window, events)
    found = Findings(recording, table, windows, (), events)
    if not beats.doubt:
        found = replace(found, fibrillation=disturbances.flutter / recording.fs)
    warnings = caveats(found, beats.doubt, disturbances.jumps, rhythm.paced_share, beats.wide)
    return replace(found, warnings=warnings)


def _window_table(
    recording: Recording,
    edges: np.ndarray,
    beats: pd.DataFrame,
    rhythms: np.ndarray,
    events: pd.DataFrame,
) -> pd.DataFrame:
    windows = pd.DataFrame({"start_s": edges[:-1], "end_s": edges[1:]}) / recording.fs
    window = np.searchsorted(edges, beats["sample"], side="right") - 1
    windows["heart_rate_bpm"] = 60 / beats["rr_s"].groupby(window).mean()
    ectopics = np.bincount(window, beats["ectopic"], len(windows))
    called = with_events(rhythms, edges / recording.fs, ectopics, events)
    windows["rhythm"] = pd.Series(called, dtype=object)
    return windows


def _no_heartbeat(recording: Recording, beats: steps.MeasuredBeats) -> Findings:
    """Whatever was detected is noise, so no beat is reported."""
    none = np.empty(0, np.int64)
    table = steps.beat_table(none, recording.fs, np.empty(0), np.empty((0, 2)))
    events = event_table({"noise": np.array([[0, recording.duration_s]])}).reset_index(drop=True)
    rhythms = np.full(len(beats.windows), "unreadable", object)
    windows = _window_table(recording, beats.edges, table, rhythms, events)
    found = Findings(recording, table, windows, (), events)
    return replace(found, warnings=caveats(found, beats.doubt, none, 0.0, beats.wide))

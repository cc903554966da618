"""Real noise, from the CinC 2017 records labelled too noisy to read, added to labelled records."""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgstudy.datasets import cinc2017
from ecgstudy.datasets.disturb import qrs_height
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.dsp.filters import bandpass
from ecgstudy.support.errors import unknown
from ecgstudy.support.files import data_folder

PARTS = ("train", "test")
"""Alternate noisy records, so that a model is never tested on noise that it was trained on."""
MOTION_HZ = 10.0
"""Electrode motion lies mostly below this, and the noisy records' own QRS complexes above it."""
_DRIFT_HZ = 0.5
_FADE_S = 0.25
"""Each piece fades in and out, because a step where two meet would be an artefact of our own."""


def with_real_noise(
    record: LabelledRecord,
    snr_db: float,
    seed: int = 0,
    part: str = "test",
    share: float = 1.0,
    top_hz: float = MOTION_HZ,
) -> LabelledRecord:
    """Add real noise to about `share` of a record, in pieces of 9-60 s, keeping its labels.

    `snr_db` holds within each piece, and is defined as in `disturb.with_noise`. A `top_hz` of 40
    keeps muscle noise too, and with it whatever heartbeats the noisy record holds.
    """
    if part not in PARTS:
        raise unknown("part of the noisy records", part, PARTS)
    rng = np.random.default_rng(seed)
    recording = record.recording
    sources = _noisy_signals(data_folder())[PARTS.index(part) :: len(PARTS)]
    human_fs = recording.fs * recording.species.physiology.time_scale
    added = np.zeros(len(recording.signal))
    start = 0
    while start < len(added):
        piece = _piece(sources[rng.integers(len(sources))], human_fs, top_hz)[: len(added) - start]
        added[start : start + len(piece)] = piece * rng.choice([-1, 1]) * (rng.random() < share)
        start += len(piece)
    size = qrs_height(record) / np.sqrt(8) / 10 ** (snr_db / 20)
    return replace(record.with_signal(recording.signal + size * added), simulated=True)


@functools.cache
def _noisy_signals(_folder: Path) -> list[np.ndarray]:
    """Read once for each data folder."""
    labels = cinc2017.labels()
    return [r.recording.signal for r in cinc2017.load(labels.index[labels == "unreadable"])]


def _piece(source: np.ndarray, fs: float, top_hz: float) -> np.ndarray:
    """One noisy record at the rate `fs`, with unit SD."""
    band = bandpass(source, cinc2017.FS, _DRIFT_HZ, min(top_hz, 0.45 * fs), order=4)
    seconds = np.arange(0, len(band) / cinc2017.FS, 1 / fs)
    piece = np.interp(seconds * cinc2017.FS, np.arange(len(band)), band)
    piece *= np.minimum(1, np.minimum(seconds, seconds[::-1]) / _FADE_S)
    return piece / piece.std()

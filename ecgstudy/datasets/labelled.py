"""A recording together with its reference labels."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

from ecgstudy.io.wfdb_files import read_annotations, read_header, read_signal
from ecgstudy.recording import Recording

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
ECTOPIC_SYMBOLS = tuple("AaJSVrF")
"""Premature and fusion beats. Escape beats come late, and are not counted."""
AAMI_CLASSES = {
    **dict.fromkeys("NLRBejn", "normal"),
    **dict.fromkeys("AaJS", "supraventricular"),
    **dict.fromkeys("VrE", "ventricular"),
    "F": "fusion",
    **dict.fromkeys("/fQ?", "unknown"),
}
SIMULATED_MARK = "simulated by ecgstudy"
FLUTTER = "VFL"


@dataclass(frozen=True)
class Episode:
    """A stretch of one rhythm, in samples, under its WFDB name such as "N" or "AFIB"."""

    start: int
    stop: int
    rhythm: str


@dataclass(frozen=True, eq=False)
class LabelledRecord:
    name: str
    patient: str
    recording: Recording
    beats: np.ndarray = field(repr=False)
    """Reference beat times in samples."""
    symbols: np.ndarray = field(repr=False)
    """The WFDB symbol of each beat."""
    episodes: tuple[Episode, ...] = field(default=(), repr=False)
    unscored: tuple[Episode, ...] = field(default=(), repr=False)
    """Where there are no reference beats to score against: ventricular flutter, unlabelled ends."""
    simulated: bool = False

    @property
    def ectopic(self) -> np.ndarray:
        return np.isin(self.symbols, ECTOPIC_SYMBOLS)

    def rhythm_at(self, samples: np.ndarray) -> np.ndarray:
        """The rhythm label at each sample; "" where there is none."""
        rhythms = np.full(len(samples), "", dtype="U8")
        for episode in self.episodes:
            rhythms[(samples >= episode.start) & (samples < episode.stop)] = episode.rhythm
        return rhythms

    def is_scored(self, samples: np.ndarray) -> np.ndarray:
        outside = np.ones(len(samples), dtype=bool)
        for episode in self.unscored:
            outside &= (samples < episode.start) | (samples > episode.stop)
        return outside

    def with_signal(self, signal: np.ndarray, fs: float | None = None) -> "LabelledRecord":
        """The same labels on another signal, moved to its rate if that differs."""
        old = self.recording
        new = Recording(signal, fs or old.fs, old.species, old.unit, old.lead)
        ratio = new.fs / old.fs

        def moved(episodes: tuple[Episode, ...]) -> tuple[Episode, ...]:
            return tuple(
                Episode(round(e.start * ratio), round(e.stop * ratio), e.rhythm) for e in episodes
            )

        beats = np.minimum(np.round(self.beats * ratio).astype(np.int64), len(signal) - 1)
        episodes = moved(self.episodes)
        unscored = moved(self.unscored)
        return replace(self, recording=new, beats=beats, episodes=episodes, unscored=unscored)

    def excerpt(self, start: int, stop: int) -> "LabelledRecord":
        """Samples `start` to `stop`, with the labels shifted to match."""
        piece = self.with_signal(self.recording.signal[start:stop])
        inside = (self.beats >= start) & (self.beats < stop)

        def moved(episodes: tuple[Episode, ...]) -> tuple[Episode, ...]:
            spans = ((max(e.start, start), min(e.stop, stop), e.rhythm) for e in episodes)
            return tuple(Episode(a - start, b - start, name) for a, b, name in spans if b > a)

        return replace(
            piece,
            beats=self.beats[inside] - start,
            symbols=self.symbols[inside],
            episodes=moved(self.episodes),
            unscored=moved(self.unscored),
        )

    def resampled(self, fs: float) -> "LabelledRecord":
        ratio = Fraction(fs / self.recording.fs).limit_denominator(1000)
        up = ratio.numerator
        down = ratio.denominator
        return self.with_signal(resample_poly(self.recording.signal, up, down, padtype="edge"), fs)


def read_labelled(
    record: Path,
    patient: str | None = None,
    annotator: str = "atr",
    lead: str | int | None = None,
    species: str = "human",
    start: int = 0,
    stop: int | None = None,
) -> LabelledRecord:
    """A WFDB record, or its samples from `start` to `stop`, with the labels shifted to match."""
    recording = read_signal(record, lead, species, start, stop)
    length = len(recording.signal)
    marks = read_annotations(record, annotator)
    marks["sample"] -= start
    is_beat = marks["symbol"].isin(BEAT_SYMBOLS) & marks["sample"].between(0, length - 1)
    beats = marks[is_beat].drop_duplicates("sample")
    return LabelledRecord(
        record.name,
        patient or record.name,
        recording,
        beats["sample"].to_numpy(),
        beats["symbol"].to_numpy(dtype="U1"),
        rhythm_episodes(marks, length),
        _flutter_episodes(marks, length),
        simulated=SIMULATED_MARK in read_header(record).comments,
    )


def rhythm_episodes(marks: pd.DataFrame, length: int) -> tuple[Episode, ...]:
    """Each rhythm note lasts until the next, or to sample `length`."""
    changes = marks[marks["note"].astype(str).str.startswith("(")]
    return _episodes(changes["sample"], [note[1:] for note in changes["note"]], length)


def _flutter_episodes(marks: pd.DataFrame, length: int) -> tuple[Episode, ...]:
    brackets = marks[marks["symbol"].isin(["[", "]"])]
    names = [FLUTTER if symbol == "[" else "" for symbol in brackets["symbol"]]
    return tuple(e for e in _episodes(brackets["sample"], names, length) if e.rhythm)


def _episodes(starts: pd.Series, names: list[str], length: int) -> tuple[Episode, ...]:
    edges = np.clip([*starts, length], 0, length).tolist()
    spans = zip(edges[:-1], edges[1:], names, strict=True)
    return tuple(Episode(start, stop, name) for start, stop, name in spans if stop > start)


def with_one_rhythm(name: str, recording: Recording, rhythm: str) -> LabelledRecord:
    """A record that is its own patient, has one label for its whole length, and no beat labels."""
    whole = Episode(0, len(recording.signal), rhythm)
    return LabelledRecord(name, name, recording, np.empty(0, np.int64), np.empty(0, "U1"), (whole,))

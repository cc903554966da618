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
    """One lead of ECG, with whose it is and what the experts marked in it.

    Every database's loader gives a list of these. All times are sample numbers, from 0.

    Parameters
    ----------
    name : str
        The record's name in its database or folder.
    patient : str
        Whose record it is. Split by this, since one person can have several records.
    recording : Recording
        The signal, and its sampling rate.
    beats : numpy.ndarray of int
        The time of each labelled beat, in order. It is empty where only the rhythm is labelled.
    symbols : numpy.ndarray of str
        The WFDB symbol of each beat, such as "N" for normal or "V" for premature ventricular.
    episodes : tuple of Episode
        Each stretch of one rhythm, with its ``start``, its ``stop`` and a ``rhythm`` such as "N"
        or "AFIB".
    unscored : tuple of Episode
        Where there are no beats to score against: ventricular flutter, and unlabelled ends.
    simulated : bool
        Whether our simulator made the record.

    Examples
    --------
    >>> recording = Recording(np.zeros(1000), fs=250)
    >>> beats, symbols = np.array([100, 300, 420, 700]), np.array(["N", "N", "V", "N"])
    >>> record = LabelledRecord("r1", "patient 1", recording, beats, symbols)
    >>> record.beats[record.ectopic] / recording.fs
    array([1.68])
    >>> record.excerpt(250, 500).beats
    array([ 50, 170])
    """

    name: str
    patient: str
    recording: Recording
    beats: np.ndarray = field(repr=False)
    symbols: np.ndarray = field(repr=False)
    episodes: tuple[Episode, ...] = field(default=(), repr=False)
    unscored: tuple[Episode, ...] = field(default=(), repr=False)
    simulated: bool = False

    @property
    def ectopic(self) -> np.ndarray:
        """Whether each beat is premature, or a fusion beat."""
        return np.isin(self.symbols, ECTOPIC_SYMBOLS)

    def rhythm_at(self, samples: np.ndarray) -> np.ndarray:
        """The rhythm label at each sample; "" where there is none."""
        rhythms = np.full(len(samples), "", dtype="U8")
        for episode in self.episodes:
            rhythms[(samples >= episode.start) & (samples < episode.stop)] = episode.rhythm
        return rhythms

    def is_scored(self, samples: np.ndarray) -> np.ndarray:
        """Whether each sample lies outside every unscored stretch."""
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
        """The signal at `fs` Hz, with the labels moved to match."""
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
    marks = read_annotations(record, annotator)
    marks["sample"] -= start
    return with_marks(record, patient or record.name, recording, marks)


def with_marks(
    record: Path, patient: str, recording: Recording, marks: pd.DataFrame
) -> LabelledRecord:
    """A WFDB record's signal, labelled from a table of `sample`, `symbol` and `note`."""
    length = len(recording.signal)
    is_beat = marks["symbol"].isin(BEAT_SYMBOLS) & marks["sample"].between(0, length - 1)
    beats = marks[is_beat].drop_duplicates("sample")
    return LabelledRecord(
        record.name,
        patient,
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

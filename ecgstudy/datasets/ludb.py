"""LUDB: 200 ten-second, twelve-lead records with each wave's onset, peak and end."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.labelled import Episode, LabelledRecord
from ecgstudy.datasets.store import require
from ecgstudy.io.wfdb_files import read_annotations, read_signal

ALL = CATALOGUE["ludb"].records
TUNING = ALL[0::2]
HELD_OUT = ALL[1::2]
"""The odd-numbered and the even-numbered records."""
LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_WAVES = {"p": "p", "N": "qrs", "t": "t"}


@dataclass(frozen=True, eq=False)
class Delineated:
    """One lead of LUDB, with its waves.

    Parameters
    ----------
    record : LabelledRecord
        The signal, with a beat at the peak of each labelled QRS complex.
    waves : pandas.DataFrame
        A row for each `wave` ("p", "qrs" or "t"), with its `onset`, `peak` and `end` in samples. An
        end that is not marked is NaN.
    """

    record: LabelledRecord
    waves: pd.DataFrame

    @property
    def labelled_span(self) -> tuple[int, int]:
        """The first and last beats of a record are not labelled, and nothing is scored there."""
        marks = self.waves[["onset", "peak", "end"]].to_numpy()
        return int(np.nanmin(marks)), int(np.nanmax(marks))


def load(names: Iterable[str] = ALL, leads: Iterable[str] = ("i", "ii")) -> list[Delineated]:
    """Ten-second records of LUDB, with cardiologists' marks on each wave.

    Parameters
    ----------
    names : iterable of str, optional
        "1" to "200". By default all.
    leads : iterable of str, default ("i", "ii")
        Any of the twelve standard leads, in lower case.

    Returns
    -------
    list of Delineated
        One for each lead of each record, at 500 Hz.
    """
    names = list(names)
    leads = list(leads)
    files = require("ludb", [f"{name}.{end}" for name in names for end in ("hea", "dat", *leads)])
    loaded = []
    for name in names:
        path = files[f"{name}.hea"].with_suffix("")
        for lead in leads:
            waves = _waves(read_annotations(path, lead))
            beats = waves.loc[waves["wave"] == "qrs", "peak"].to_numpy(np.int64)
            recording = read_signal(path, lead)
            margin = round(0.15 * recording.fs)
            first, last = (beats[0] - margin, beats[-1] + margin) if len(beats) else (0, 0)
            ends = (Episode(0, first, ""), Episode(last, len(recording.signal), ""))
            symbols = np.full(len(beats), "N")
            record = LabelledRecord(
                f"{name}/{lead}", name, recording, beats, symbols, unscored=ends
            )
            loaded.append(Delineated(record, waves))
    return loaded


def _waves(marks: pd.DataFrame) -> pd.DataFrame:
    symbols = ["", *marks["symbol"], ""]
    samples = [0, *marks["sample"], 0]
    rows = [
        (
            _WAVES[symbol],
            samples[i - 1] if symbols[i - 1] == "(" else np.nan,
            samples[i],
            samples[i + 1] if symbols[i + 1] == ")" else np.nan,
        )
        for i, symbol in enumerate(symbols)
        if symbol in _WAVES
    ]
    return pd.DataFrame(rows, columns=["wave", "onset", "peak", "end"])

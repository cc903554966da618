"""The MIT-BIH Atrial Fibrillation Database: ten-hour records at 250 Hz."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.labelled import SIMULATED_MARK, LabelledRecord, rhythm_episodes
from ecgstudy.datasets.store import files_on_disk, record_paths, require
from ecgstudy.io.wfdb_files import read_annotation_times, read_annotations, read_header, read_signal
from ecgstudy.recording import Recording

ALL = CATALOGUE["afdb"].records
STUDY_5 = tuple(name for name in ALL if name not in ("04936", "05091"))
SIGNAL_FILE_MB = 27.6
"""Two leads of 9,205,760 twelve-bit samples."""


def load(names: Iterable[str] = ALL, signals: bool = False) -> Iterable[LabelledRecord]:
    """Ten-hour records of the MIT-BIH Atrial Fibrillation Database, one at a time.

    Parameters
    ----------
    names : iterable of str, optional
        Such as "04015". By default the 23 records that have signals.
    signals : bool, default False
        Whether to read the first lead, a download of 28 MB a record. Without it, every sample is
        NaN.

    Returns
    -------
    iterator of LabelledRecord
        One a patient, at 250 Hz. Rhythms were labelled by hand. The beats come from a detector that
        no one checked, and all are called "N".
    """
    paths = record_paths("afdb", names)
    if signals:
        require("afdb", [f"{name}.dat" for name in paths])
    return (_read(name, path, signals) for name, path in paths.items())


def megabytes_to_download(names: Iterable[str]) -> float:
    """How much `load` would download for these signals.

    Parameters
    ----------
    names : iterable of str
        The records.

    Returns
    -------
    float
        Megabytes, of the signal files that are not on disk.
    """
    on_disk = files_on_disk("afdb")
    return SIGNAL_FILE_MB * sum(f"{name}.dat" not in on_disk for name in names)


def _read(name: str, path: Path, signals: bool) -> LabelledRecord:
    if signals:
        read = read_signal(path, 0)
        recording = Recording(read.signal.astype(np.float32), read.fs, lead=read.lead)
    else:
        header = read_header(path)
        recording = Recording(np.broadcast_to(np.nan, header.sig_len), header.fs)
    length = len(recording.signal)
    beats = np.unique(read_annotation_times(path, "qrs"))
    beats = beats[beats < length]
    episodes = rhythm_episodes(read_annotations(path, "atr"), length)
    simulated = SIMULATED_MARK in read_header(path).comments
    return LabelledRecord(
        name, name, recording, beats, np.full(len(beats), "N"), episodes, simulated=simulated
    )

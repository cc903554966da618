"""CPSC 2021: Holter records at 200 Hz, with beat and rhythm labels."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.labelled import Episode, LabelledRecord, read_labelled
from ecgstudy.datasets.store import record_paths, whole_database
from ecgstudy.support.parallel import progress


def load(whole: bool = False, lead: str = "II") -> list[LabelledRecord]:
    """Holter records of CPSC 2021, with beats and rhythms.

    Rhythms come from the label files, since the headers' comments call some flutter AF.

    Parameters
    ----------
    whole : bool, default False
        Whether to read the whole database, and not only the book's 23 records of 9 patients. The
        further records are single precision, which is finer than their 16-bit samples and halves
        the 2.5 GB that they would take.
    lead : {"II", "I"}, default "II"
        The lead to read.

    Returns
    -------
    list of LabelledRecord
        In millivolts at 200 Hz. A patient can have several records.
    """
    paths = record_paths("cpsc2021", whole_database("cpsc2021") if whole else None)
    return [_read(name, path, lead) for name, path in progress(paths.items(), "Reading cpsc2021")]


def _read(name: str, path: Path, lead: str) -> LabelledRecord:
    record = read_labelled(path, f"cpsc2021/{name.split('_')[1]}", lead=lead)
    if name not in CATALOGUE["cpsc2021"].records:
        record = record.with_signal(record.recording.signal.astype(np.float32))
    # Only changes are marked: a record starts outside AF.
    first = record.episodes[0].start if record.episodes else len(record.recording.signal)
    opening = (Episode(0, first, "N"),) if first else ()
    return replace(record, episodes=opening + record.episodes)

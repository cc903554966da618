"""The Normal Sinus Rhythm RR Interval Database: a day of beat times from each of 54 people."""

from collections.abc import Iterable

from ecgstudy.datasets.beat_times import read_beat_times
from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.store import record_paths
from ecgstudy.support.errors import unknown

ALL = CATALOGUE["nsr2db"].records


def load(names: Iterable[str] = ALL) -> list[LabelledRecord]:
    """A day of reviewed beats at 128 Hz from each of 54 people in normal sinus rhythm.

    The signals were never published, so every sample is NaN.

    Parameters
    ----------
    names : iterable of str, optional
        By default all the records, "nsr001" to "nsr054".

    Returns
    -------
    list of LabelledRecord
        One a person. The files label no rhythm: each record is called "N" from its first beat,
        on the publisher's word that its subjects were in normal sinus rhythm.
    """
    chosen = list(names)
    for name in chosen:
        if name not in ALL:
            raise unknown("nsr2db record", name, ALL)
    return [
        read_beat_times(path, "ecg", patient=name, rhythm="N")
        for name, path in record_paths("nsr2db", chosen).items()
    ]

"""The Long-Term AF Database: day-long Holter records at 128 Hz, here without their signals."""

from collections.abc import Iterable
from pathlib import Path

from ecgstudy.datasets.beat_times import read_beat_times
from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.store import record_paths
from ecgstudy.support.errors import unknown

_SOURCE = CATALOGUE["ltafdb"]
DEVELOPMENT = tuple(name for name in _SOURCE.records if not _SOURCE.is_sealed(name))


def load(names: Iterable[str] = DEVELOPMENT) -> list[LabelledRecord]:
    """Reviewed beats and rhythms of the Long-Term AF Database, a day of each patient.

    Parameters
    ----------
    names : iterable of str, optional
        By default the 28 open records, whose names have three digits. A sealed one is refused.

    Returns
    -------
    list of LabelledRecord
        One a patient, at 128 Hz. The signals are not downloaded, so every sample is NaN.
    """
    chosen = list(names)
    for name in chosen:
        if name not in _SOURCE.records:
            raise unknown("ltafdb record", name, DEVELOPMENT)
    return [read(path) for path in record_paths("ltafdb", chosen).values()]


def read(record: Path) -> LabelledRecord:
    """One record, from its path without an extension."""
    # MIT-BIH has records of the same names, and they are other people.
    return read_beat_times(record, "atr", patient=f"ltafdb/{record.name}")

"""The MIT-BIH Supraventricular Arrhythmia Database: half-hour Holter records at 128 Hz."""

from collections.abc import Iterable

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.labelled import LabelledRecord, read_labelled
from ecgstudy.datasets.store import record_paths
from ecgstudy.support.errors import unknown

_SOURCE = CATALOGUE["svdb"]
DEVELOPMENT = tuple(name for name in _SOURCE.records if not _SOURCE.is_sealed(name))


def load(names: Iterable[str] = DEVELOPMENT, lead: str | int = 0) -> list[LabelledRecord]:
    """Half-hour records of the MIT-BIH Supraventricular Arrhythmia Database.

    Parameters
    ----------
    names : iterable of str, optional
        Such as "801". By default the 39 open records. A sealed one is refused.
    lead : str or int, default 0
        0 or 1. The database calls them only "ECG1" and "ECG2".

    Returns
    -------
    list of LabelledRecord
        One a patient, in millivolts at 128 Hz. Beats are labelled, and rhythms are not.
    """
    chosen = list(names)
    for name in chosen:
        if name not in _SOURCE.records:
            raise unknown("svdb record", name, DEVELOPMENT)
    return [read_labelled(path, lead=lead) for path in record_paths("svdb", chosen).values()]

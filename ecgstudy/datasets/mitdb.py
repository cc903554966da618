"""The MIT-BIH Arrhythmia Database: 48 half-hour records at 360 Hz, every beat labelled."""

from collections.abc import Iterable

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.labelled import LabelledRecord, read_labelled
from ecgstudy.datasets.store import record_paths
from ecgstudy.support.errors import unknown

ALL = CATALOGUE["mitdb"].records
PACED = ("102", "104", "107", "217")
UNPACED = tuple(name for name in ALL if name not in PACED)
# De Chazal's split. It puts 201 and 202, which are one patient, on opposite sides.
DS1 = (
    "101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122",
    "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230",
)  # fmt: skip
DS2 = tuple(name for name in UNPACED if name not in DS1)
_SAME_PATIENT = {"202": "201"}


def load(names: Iterable[str] = UNPACED, lead: str | int | None = None) -> list[LabelledRecord]:
    """Half-hour records of the MIT-BIH Arrhythmia Database, with every beat labelled.

    Like every loader, it downloads what is not yet in the data folder.

    Parameters
    ----------
    names : iterable of str, optional
        Such as "100". By default the 44 records without a pacemaker.
    lead : str or int, optional
        A lead's name, or its position from 0. The default is MLII, which record 114 stores second.

    Returns
    -------
    list of LabelledRecord
        In millivolts at 360 Hz, with beats and rhythms. Records 201 and 202 have one `patient`.
    """
    chosen = list(names)
    for name in chosen:
        if name not in ALL:
            raise unknown("mitdb record", name, ALL)
    return [
        read_labelled(path, _SAME_PATIENT.get(name, name), lead=lead)
        for name, path in record_paths("mitdb", chosen).items()
    ]


def load_both_leads(names: Iterable[str] = UNPACED) -> list[tuple[LabelledRecord, LabelledRecord]]:
    """Both leads of MIT-BIH Arrhythmia records.

    Parameters
    ----------
    names : iterable of str, optional
        By default the 44 records without a pacemaker.

    Returns
    -------
    list of (LabelledRecord, LabelledRecord)
        Each record's MLII, and its chest lead, which is V1 in most.
    """
    return [(r, load([r.name], 0 if r.name == "114" else 1)[0]) for r in load(names)]

"""CPSC 2018: twelve-lead hospital ECGs at 500 Hz, most under 30 s."""

from collections.abc import Sequence
from pathlib import Path

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.labelled import LabelledRecord, with_one_rhythm
from ecgstudy.datasets.store import files_on_disk, record_paths, require, whole_database
from ecgstudy.io.wfdb_files import read_header, read_signal

# Some copies name the diagnosis; PhysioNet's gives its SNOMED code.
_AF = {"af", "164889003"}
_NORMAL = {"normal", "426783006"}
# the organisers' labels: normal and AF
_TABLE = "REFERENCE.csv"
_TABLE_CODES = {"1", "2"}


def load(whole: bool = False, lead: str = "I") -> list[LabelledRecord]:
    """The AF and normal hospital ECGs of CPSC 2018.

    Parameters
    ----------
    whole : bool, default False
        Whether to take them from the whole database, and not only the book's 47 records. Two thirds
        of it has other diagnoses, and those signals are not downloaded.
    lead : str, default "I"
        One of the twelve standard leads.

    Returns
    -------
    list of LabelledRecord
        In millivolts at 500 Hz, with no beats and one rhythm, "AFIB" or "N". Most are under 30 s
        long.
    """
    names = _candidates(whole_database("cpsc2018")) if whole else CATALOGUE["cpsc2018"].records
    headers = require("cpsc2018", [f"{name}.hea" for name in names]).values()
    rhythms = {header.stem: rhythm for header in headers if (rhythm := _rhythm(header))}
    return [
        with_one_rhythm(name, read_signal(path, lead), rhythms[name])
        for name, path in record_paths("cpsc2018", rhythms).items()
    ]


def _candidates(names: Sequence[str]) -> list[str]:
    """PhysioNet has diagnoses only in the headers. The organisers' table saves asking for all."""
    table = files_on_disk("cpsc2018").get(_TABLE)
    rows = [line.split(",") for line in table.read_text("ascii", "ignore").split()] if table else []
    others = {name for name, *codes in rows if _is_other(codes)}
    return [name for name in names if name not in others]


def _is_other(codes: list[str]) -> bool:
    return "".join(codes).isdecimal() and _TABLE_CODES.isdisjoint(codes)


def _rhythm(header: Path) -> str | None:
    comments = read_header(header.with_suffix("")).comments
    lines = [line for line in comments if line.startswith("Dx:")]
    diagnoses = {word.strip().lower() for line in lines for word in line[3:].split(",")}
    return "AFIB" if diagnoses & _AF else "N" if diagnoses & _NORMAL else None

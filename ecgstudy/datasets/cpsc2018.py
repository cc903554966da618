"""CPSC 2018: twelve-lead hospital ECGs at 500 Hz, most under 30 s."""

from ecgstudy.datasets.labelled import LabelledRecord, with_one_rhythm
from ecgstudy.datasets.store import record_paths, whole_database
from ecgstudy.io.wfdb_files import read_header, read_signal

# Some copies name the diagnosis; PhysioNet's gives its SNOMED code.
_AF, _NORMAL = {"af", "164889003"}, {"normal", "426783006"}


def load(whole: bool = False, lead: str = "I") -> list[LabelledRecord]:
    """The AF and normal records among the book's 47, or in the `whole` database."""
    records = []
    for name, path in record_paths(
        "cpsc2018", whole_database("cpsc2018") if whole else None
    ).items():
        lines = [line for line in read_header(path).comments if line.startswith("Dx:")]
        diagnoses = {word.strip().lower() for line in lines for word in line[3:].split(",")}
        if diagnoses & (_AF | _NORMAL):
            records.append(
                with_one_rhythm(name, read_signal(path, lead), "AFIB" if diagnoses & _AF else "N")
            )
    return records

"""The labels.csv of a reader's folder, as a spreadsheet or a script saves it."""

import csv
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from ecgstudy.io.encoding import text_encoding
from ecgstudy.support.errors import InputError

TABLE = "labels.csv"
_HEADINGS = {
    "file": ("file", "filename", "filepath", "path", "record", "recordname", "recording"),
    "patient": ("patient", "patientid", "subject", "subjectid", "participant", "participantid"),
    "label": ("label", "labels", "class", "rhythm", "diagnosis"),
    "fs": ("fs", "fshz", "samplingrate", "samplingratehz", "samplerate", "samplingfrequency"),
}
_REQUIRED = ("file", "patient", "label")
_SPELLINGS = {
    "normal": ("n", "normal", "sinus", "sr", "nsr", "sinusrhythm", "normalsinusrhythm"),
    "af": ("a", "af", "afib", "atrialfibrillation"),
    "other": ("o", "other", "otherrhythm"),
    "noisy": ("~", "noisy", "noise", "unreadable", "toonoisy"),
}
_CLASS_OF = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}
_BINARY = {"0": "normal", "1": "af"}
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "-", "?"}
_HEADER_WITHIN = 20  # rows


class Row(NamedTuple):
    """One row's cells, as text. A missing one is ""."""

    file: str
    patient: str
    label: str
    fs: str


def read_rows(folder: Path) -> list[Row]:
    """The rows of the folder's table that name a file, with one spelling for each patient."""
    path = next((p for p in sorted(folder.iterdir()) if p.name.lower() == TABLE), None)
    if path is None or not path.is_file():
        raise InputError(
            f"There is no {TABLE} in {folder.name}. It needs the columns file, patient and label."
        )
    columns, lines = _under_the_header(path)
    rows = []
    spelling: dict[str, str] = {}
    for line in lines:
        cells = dict.fromkeys(Row._fields, "")
        cells.update({name: line[at] for name, at in columns.items() if at < len(line)})
        patient = _whole(cells["patient"])
        patient = "" if patient.casefold() in _BLANKS else patient
        cells["patient"] = spelling.setdefault(patient.casefold(), patient)
        cells["label"] = _whole(cells["label"])
        if cells["file"]:
            rows.append(Row(**cells))
    if not rows:
        raise InputError(f"{TABLE} in {folder.name} names no file.")
    return rows


def rhythm_classes(labels: set[str]) -> dict[str, str]:
    """The class of each of a table's labels whose meaning is certain."""
    # Beside a 2, a 1 is somebody's code: in CPSC 2018 it means normal.
    is_binary = {label for label in labels if re.fullmatch(r"-?\d+", label)} <= set(_BINARY)
    known = _CLASS_OF | _BINARY if is_binary else _CLASS_OF
    return {label: known[_short(label)] for label in labels if _short(label) in known}


def _short(label: str) -> str:
    """Without the bracket of WFDB's "(AFIB", or the differences that typing makes."""
    return re.sub(r"^\(|[.)]$|(?<=\w)[ _-]", "", unicodedata.normalize("NFKC", label).casefold())


def _under_the_header(path: Path) -> tuple[dict[str, int], list[list[str]]]:
    """The position of each known column, and the rows below the header."""
    text = path.read_text(text_encoding(path), errors="replace")
    lines = unicodedata.normalize("NFC", text).splitlines()
    headers = [
        (_columns(line, separator), at, separator)
        for at, line in enumerate(lines[:_HEADER_WITHIN])
        for separator in ",;\t| "
    ]
    columns, at, separator = max(headers, key=lambda found: len(found[0]), default=({}, 0, ","))
    if missing := [name for name in _REQUIRED if name not in columns]:
        raise InputError(
            f"{TABLE} has no column called {' or '.join(missing)}. It must be plain text, with "
            "the columns file, patient and label. If each recording is of another person, "
            "repeat the file's name as its patient."
        )
    reader = csv.reader(lines[at + 1 :], delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return columns, [[cell.strip() for cell in row] for row in reader]
    except csv.Error:
        raise InputError(f"{TABLE} cannot be read: look for a stray quote.") from None


def _columns(line: str, separator: str) -> dict[str, int]:
    cells = [re.sub(r"[\W_]", "", cell.casefold()) for cell in line.split(separator)]
    found = {name: [h for h in headings if h in cells] for name, headings in _HEADINGS.items()}
    return {name: cells.index(headings[0]) for name, headings in found.items() if headings}


def _whole(cell: str) -> str:
    """pandas writes 1.0 for 1 in a column that has a gap."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell)

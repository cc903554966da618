"""A laboratory's own folder of labelled WFDB records, and the public mouse record."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgstudy.datasets.labelled import LabelledRecord, read_labelled
from ecgstudy.datasets.store import record_paths
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, abridged


def load_folder(
    folder: str | Path,
    species: str = "human",
    annotator: str = "atr",
    lead: str = "",
    patient_pattern: str = "",
) -> list[LabelledRecord]:
    """Every record in or below `folder`, with beats labelled in `RECORD.<annotator>`.

    Each record is one subject, unless `patient_pattern`, a regular expression, picks the subject
    out of the record's name: `[^_]+` makes m7_day1 and m7_day2 one mouse.
    """
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise InputError(f"There is no folder {root}.")
    paths = [p.with_suffix("") for p in sorted(root.rglob("*.hea")) if not p.name.startswith(".")]
    if not paths:
        raise InputError(f"There is no WFDB record (a .hea file) in {root}.")
    if bare := [p.name for p in paths if not p.with_name(f"{p.name}.{annotator}").is_file()]:
        raise InputError(
            f"No .{annotator} labels for {abridged(bare)} in {root}. "
            "If they have another extension, give it with -p annotator."
        )
    names = [path.name for path in paths]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"More than one record in {root} is called {abridged(twice)}.")
    records = [
        read_labelled(p, _patient(p.name, patient_pattern), annotator, lead or None, species)
        for p in paths
    ]
    for record in records:
        _check_rate(record)
    return records


def load_mouse() -> LabelledRecord:
    """PhysioZoo's Mouse_24: 1,240 s at 1 kHz, with reference R peaks and no ectopic beats."""
    path = record_paths("physiozoo-mouse")["Mouse_24"]
    record = read_labelled(path, annotator="qrs", species="mouse")
    signal = record.recording.signal
    fs = record.recording.fs
    # Its header gives no unit, which WFDB reads as mV.
    return replace(record, recording=Recording(signal, fs, "mouse", unit=""))


def _patient(name: str, pattern: str) -> str:
    try:
        found = re.search(pattern or ".+", name)
    except re.error as error:
        raise InputError(
            f"patient_pattern {pattern!r} is not a regular expression: {error}."
        ) from None
    if not found or not found[0]:
        raise InputError(f"patient_pattern {pattern!r} matches nothing in the name {name}.")
    return found[0]


def _check_rate(record: LabelledRecord) -> None:
    if len(record.beats) < 20:
        raise InputError(
            f"Record {record.name} has {len(record.beats)} labelled beats; 20 are needed."
        )
    species = record.recording.species
    rate = 60 * record.recording.fs / np.median(np.diff(record.beats))
    slowest, fastest = species.physiology.heart_rate_bpm
    if not slowest / 2 <= rate <= fastest:  # anaesthesia can halve the rate
        raise InputError(
            f"Record {record.name} beats {rate:.0f} times a minute, unlike a {species}. "
            "Set -p species, and check the sampling rate in its header."
        )

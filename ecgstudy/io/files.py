"""Any supported file to a Recording, by what it holds rather than what it is called."""

import math
import os
from numbers import Real
from pathlib import Path

from ecgstudy.recording import Recording, Species
from ecgstudy.support.errors import InputError

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_REFUSED = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a spreadsheet or an archive. Save it as CSV",
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ"): "compressed. Unpack it first",
    (b"%PDF", b"\x89PNG", b"\xff\xd8\xff"): "a picture of a recording at best. Export the samples",
}  # fmt: skip


def read_recording(
    path: str | os.PathLike[str],
    fs: float | None = None,
    lead: str | int | None = None,
    species: str = "human",
) -> Recording:
    """One lead of a WFDB record, or of an EDF, `.mat`, `.npy` or delimited text file.

    `fs` (Hz) is needed only where the file gives no rate. `lead` is a channel's label, or its
    number from 1. The signal is in mV where the file gives a unit.
    """
    if fs is not None and not (isinstance(fs, Real) and 0 < fs < math.inf):
        raise InputError(f"The sampling rate (--fs) must be a positive number of Hz, not {fs}.")
    path, options = Path(path), (fs, None if lead is None else str(lead), Species(species))
    start = b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(256)
    # Each reader is imported when it is needed: together they take over a second to load.
    if start.startswith(b"\x93NUMPY") or (start and path.suffix.lower() == ".npy"):
        from ecgstudy.io.arrays import read_npy

        return read_npy(path, *options)
    if (
        start.startswith(b"\xffBIOSEMI")
        or (start and path.suffix.lower() in (".edf", ".bdf"))
        or (start.startswith(b"0       ") and b"\n" not in start and b"\r" not in start)
    ):
        from ecgstudy.io.edf import read_edf

        return read_edf(path, *options)
    if record := _wfdb_record(path):
        from ecgstudy.io.wfdb_files import read_wfdb

        return read_wfdb(record, *options)
    _refuse_the_unreadable(path, start)
    if start.startswith(b"MATLAB") or path.suffix.lower() == ".mat":
        from ecgstudy.io.arrays import read_mat

        return read_mat(path, *options)
    from ecgstudy.io.text import read_text

    return read_text(path, *options)


def _wfdb_record(path: Path) -> Path | None:
    if not path.name or path.suffix.lower() in _TEXT_SUFFIXES:
        return None
    names = [path.with_suffix(""), path] if path.is_file() else [path]
    return next((name for name in names if Path(f"{name}.hea").is_file()), None)


def _refuse_the_unreadable(path: Path, start: bytes) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name one recording in it.")
    if not path.is_file():
        raise InputError(f"There is no file or WFDB record {path}.")
    if not start:
        raise InputError(f"{path.name} is empty.")
    for signatures, kind in _REFUSED.items():
        if start.startswith(signatures):
            raise InputError(f"{path.name} is {kind}.")

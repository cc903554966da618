"""Any supported file to a Recording, by what it holds rather than what it is called."""

import math
import os
import re
from importlib import import_module
from numbers import Real
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgstudy.recording import Recording, Species
from ecgstudy.support.errors import InputError, damage_explained


class Format(NamedTuple):
    reader: str
    """Its module and function, imported only when needed: together they take seconds to load."""
    signature: bytes
    """A pattern for how such a file starts."""
    suffixes: tuple[str, ...] = ()
    """For a file that starts like no format, and so is of an old kind or is damaged."""


MAX_RATE_HZ = 1_000_000
_ZIP = rb"PK\x03\x04"
_PACKED = rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ"
FORMATS = (
    Format("arrays.read_npy", rb"\x93NUMPY", (".npy",)),
    Format("arrays.read_npz", _ZIP + rb".{26}[\w .-]*\.npy.{0,40}\x93NUMPY", (".npz",)),
    Format("arrays.read_mat", rb"MATLAB \d\.\d MAT-file", (".mat",)),
    Format("edf.read_edf", rb"\xffBIOSEMI|0 {7}[^\r\n]{248}", (".edf", ".bdf")),
    Format("kardia.read_atc", rb"ALIVE\0\0\0", (".atc",)),
    Format("dicom.read_dicom", rb".{128}DICM", (".dcm", ".dicom")),
    Format("biopac.read_acq", rb"(?!)", (".acq",)),  # it has no signature
    Format(
        "aecg.read_aecg", rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<\0?(?:[?!]|(?:\w+:)?Annot)"
    ),
    Format("spreadsheet.read_spreadsheet", rb"\xd0\xcf\x11\xe0"),
)
# A bare signal file can start like XML by chance, and a header gives a MATLAB file its rate.
_SELF_DESCRIBED = {f.reader for f in FORMATS} - {"arrays.read_mat", "aecg.read_aecg"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NOT_WFDB = (".csv", ".tsv", ".txt", ".xlsx", ".ods", ".acq", ".npz", ".zip", ".gz")
_NOT_READ = "which ecgstudy does not read. Convert it to EDF, WFDB or text"
# The header of its section 0, which only later versions sign.
_SCP = rb".{16}SCPECG|.{5}\0..\0\0.[\0\1]\0\0[\x0a-\x1e]{2}.{6}\0\0.{4}\x07\0\0\0"
_REFUSED = {
    rb"%PDF|\x89PNG|\xff\xd8\xff": "a picture of a recording at best. Export the samples",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar|PK\x05\x06": "an archive. Unpack it first",
    rb"\x89HDF": "HDF5, but not MATLAB's. Export the samples as text or EDF",
    rb"ISHNE1\.|ANN  1\.0": f"in the ISHNE Holter format, {_NOT_READ}",
    _SCP: f"in the SCP-ECG format, {_NOT_READ}",
    rb"@ MFR ": f"in the MFER format, {_NOT_READ}",
    rb"GDF \d\.\d": f"in the GDF format, {_NOT_READ}",
}


def read_recording(
    path: str | os.PathLike[str],
    fs: float | None = None,
    lead: str | int | None = None,
    species: str = "human",
) -> Recording:
    """Read one lead of ECG from a file: text, a spreadsheet, WFDB, EDF, MATLAB, DICOM and others.

    Parameters
    ----------
    path : str or path-like
        The file, or a WFDB record without its suffix.
    fs : float, optional
        The sampling rate in Hz. It is needed only where the file gives none.
    lead : str or int, optional
        A channel's label, or its number from 1. By default the likeliest ECG is chosen.
    species : {"human", "mouse"}
        Whose heart it is.

    Returns
    -------
    Recording
        In mV where the file gives a unit. Its ``notes`` say what had to be decided or repaired.

    Raises
    ------
    InputError
        If the file cannot be read, with the cause.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder) / "ecg.csv"
    ...     np.savetxt(path, np.sin(np.arange(2500) / 10), header="II (mV)", comments="")
    ...     recording = read_recording(path, fs=250)
    >>> recording.duration_s, recording.unit
    (10.0, 'mV')
    """
    if fs is not None and not (isinstance(fs, Real) and 0 < fs < math.inf):
        raise InputError(f"The sampling rate (--fs) must be a positive number of Hz, not {fs}.")
    path = Path(path)
    options = (fs, None if lead is None else str(lead), Species(species))

    def read(file: Path) -> Recording:
        reader, name = _reader_for(file)
        if not reader:
            if file != path:
                raise InputError(f"{path.name} holds another archive. Unpack it first.")
            return import_module("ecgstudy.io.archives").read_packed(file, read)
        module, _, function = reader.rpartition(".")
        return getattr(import_module(f"ecgstudy.io.{module}"), function)(name, *options)

    try:
        with np.errstate(all="ignore"):  # a damaged file holds numbers of any size
            recording = read(path)
    except MemoryError:
        raise InputError(f"{path.name} is too large for this computer, or is damaged.") from None
    if recording.fs > MAX_RATE_HZ:
        raise InputError(
            f"No ECG is sampled at {recording.fs:,.0f} Hz. Give the true rate with --fs."
        )
    return recording


def _reader_for(path: Path) -> tuple[str, Path]:
    """The reader, or "" for a file to unpack, and the path to give it."""
    start = b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(512)
    known = next((f.reader for f in FORMATS if re.match(f.signature, start, re.DOTALL)), None)
    if known not in _SELF_DESCRIBED and (record := _wfdb_record(path)):
        return "wfdb_files.read_wfdb", record
    _refuse_the_unreadable(path, start)
    is_table = path.name.endswith((".tsv", ".tsv.gz"))
    if is_table and import_module("ecgstudy.io.bids").description_of(path):
        return "bids.read_bids", path
    if not known and re.match(_ZIP, start) and _is_workbook(path):
        known = "spreadsheet.read_spreadsheet"
    known = known or next((f.reader for f in FORMATS if path.suffix.lower() in f.suffixes), None)
    if known:
        return known, path
    is_packed = re.match(_ZIP + b"|" + _PACKED, start)
    return "" if is_packed else "text.reader.read_text", path


def _is_workbook(path: Path) -> bool:
    import zipfile

    with damage_explained(path), zipfile.ZipFile(path) as archive:
        return bool(_WORKBOOK_PARTS.intersection(archive.namelist()))


def _wfdb_record(path: Path) -> Path | None:
    if not path.name or path.suffix.lower() in _NOT_WFDB:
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
    for signature, kind in _REFUSED.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{path.name} is {kind}.")

"""PhysioNet's WFDB format: a header, a signal file, and annotation files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import wfdb

from ecgstudy.io.channels import named_channel, recording_from
from ecgstudy.io.labels import millivolts_in
from ecgstudy.io.limits import check_size
from ecgstudy.io.wfdb_header import fields_by_line, header_of, with_length_unspecified
from ecgstudy.io.wfdb_segments import channels_of_record
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError

# annotation codes that further words follow
_SKIP = 59
_NOTE = 63
_ECG_NAMES = ("mlii", "ecg", "ekg")


def read_header(record: Path) -> Any:
    """The header of `record`, a path without an extension."""
    with _explained(record, "hea"):
        return header_of(record)


def read_signal(
    record: Path,
    lead: str | int | None = None,
    species: str = "human",
    start: int = 0,
    stop: int | None = None,
) -> Recording:
    """Samples `start` to `stop` of one lead, in mV where the header gives a unit.

    `lead` is a name or a position. By default it is MLII or a channel called ECG, else the first.
    """
    header = read_header(record)
    if not header.n_sig:
        raise InputError(f"Record {record.name} has no signal.")
    if _has_length_zero(header):
        with _explained(record, "dat"), with_length_unspecified(record) as mended:
            return read_signal(mended, lead, species, start, stop)
    names = [name or str(i) for i, name in enumerate(header.sig_name or [""] * header.n_sig)]
    channel = _database_channel(names, lead)
    with _explained(record, "dat"):
        read = wfdb.rdrecord(str(record.absolute()), start, stop, channels=[channel])
    unit = read.units[0] if isinstance(header, wfdb.MultiRecord) else header.units[channel]
    scale = millivolts_in(unit or "")
    signal = read.p_signal[:, 0] * (scale or 1.0)
    return Recording(signal, header.fs, species, "mV" if scale else "", names[channel])


def read_wfdb(record: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    """A user's record, which may be days long, in several segments, or not what it claims."""
    header = read_header(record)
    if not header.n_sig:
        raise InputError(f"Record {record.name} has no signal.")
    if _has_length_zero(header):
        with _explained(record, "dat"), with_length_unspecified(record) as mended:
            if not any(Path(mended.parent, name).stat().st_size for name in header.file_name):
                raise InputError(f"Record {record.name} has no signal.")
            return read_wfdb(mended, fs, lead, species)
    fields = fields_by_line(record)[0]
    frame_hz = header.fs if len(fields) > 2 else None  # wfdb would assume 250
    check_size(header.sig_len or 0, frame_hz)
    with _explained(record, "dat"):
        channels = channels_of_record(record, header, frame_hz)
        shown = [channel.label or f"column {i + 1}" for i, channel in enumerate(channels)]
        return recording_from(channels, fs, lead, species, shown)


def read_annotations(
    record: Path, annotator: str = "atr", start: int = 0, stop: int | None = None
) -> pd.DataFrame:
    """Columns `sample` (at the signal's rate, counted from `start`), `symbol` and `note`."""
    with _explained(record, annotator):
        read = wfdb.rdann(str(record.absolute()), annotator)
    signal_fs = read_header(record).fs
    # An annotation file may keep a finer clock than its signal.
    samples = np.round(read.sample * (signal_fs / (read.fs or signal_fs))).astype(np.int64)
    notes = [note.strip("\x00 ") for note in read.aux_note]
    table = pd.DataFrame({"sample": samples - start, "symbol": read.symbol, "note": notes})
    inside = (samples >= start) & (samples < (np.inf if stop is None else stop))
    return table[inside].sort_values("sample", kind="stable", ignore_index=True)


def read_annotation_times(record: Path, annotator: str) -> np.ndarray:
    """Just the samples of an annotation file that keeps its signal's clock.

    wfdb decodes mark by mark in Python, which takes seconds on a ten-hour record.
    """
    with _explained(record, annotator):
        words = np.fromfile(f"{record}.{annotator}", "<u2").astype(np.int64)
        if words[-1]:
            raise ValueError("no end mark")
        codes = words >> 10
        steps = words & 1023
        unread = 0
        for i in np.flatnonzero(codes >= _SKIP):
            if i >= unread:  # otherwise it is the payload of an earlier word
                skip = codes[i] == _SKIP
                unread = i + 1 + {_SKIP: 2, _NOTE: (steps[i] + 1) // 2}.get(codes[i], 0)
                codes[i:unread] = 0
                steps[i:unread] = 0
                steps[i] = (words[i + 1] << 16 | words[i + 2]).astype(np.int32) if skip else 0
    return np.cumsum(steps)[codes > 0]


def _has_length_zero(header: Any) -> bool:
    return header.sig_len == 0 and not isinstance(header, wfdb.MultiRecord)


def _database_channel(names: Sequence[str], lead: str | int | None) -> int:
    if lead is None:
        return next((i for i, n in enumerate(names) if n.lower().startswith(_ECG_NAMES)), 0)
    return (
        lead
        if isinstance(lead, int) and 0 <= lead < len(names)
        else named_channel(names, str(lead))
    )


@contextmanager
def _explained(record: Path, extension: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        missing = Path(error.filename).name if error.filename else f"{record.name}.{extension}"
        raise InputError(f"Record {record.name} lacks {missing} in {record.parent}.") from None
    except Exception as error:  # wfdb raises every kind, bare Exception included
        part = {"hea": "header", "dat": "signal file"}.get(extension, f".{extension} file")
        raise InputError(
            f"The {part} of record {record.name} in {record.parent} is truncated or damaged."
        ) from error

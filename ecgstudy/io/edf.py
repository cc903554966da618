"""EDF and EDF+, and their 24-bit kin BDF. The patient's fields are never read."""

import warnings
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from ecgstudy.io.channels import OPENING_SAMPLES, Channel, recording_from
from ecgstudy.io.limits import check_size
from ecgstudy.io.samples import Samples, with_gaps
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, damage_explained

_CHUNK = 1_000_000  # samples converted at a time, since edfio gives them as float64


def read_edf(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    with damage_explained(path), warnings.catch_warnings(action="ignore"):
        # edfio would shorten a cut file with a warning, and keeps a gappy one's times private.
        with path.open("rb") as file:
            fixed = file.read(256)
            count = int(fixed[252:256])
            fields = file.read(256 * count)
        width = 3 if fixed.startswith(b"\xff") else 2
        records = int(fixed[236:244])
        record_s = float(fixed[244:252])
        sizes = [int(fields[216 * count + 8 * i :][:8]) for i in range(count)]
        on_disk = (path.stat().st_size - 256 * (count + 1)) // (width * sum(sizes))
        check_size(max(records, on_disk) * max(sizes), max(sizes) / record_s if record_s else None)
        if on_disk < max(records, 1):  # a recorder that was cut off leaves the count at -1
            raise EOFError
        edf = (
            edfio.read_bdf(path) if width == 3 else edfio.read_edf(path, header_encoding="latin-1")
        )
        signals = edf.signals
        if not signals:
            raise InputError(f"{path.name} holds annotations, but no signal.")
        onsets = None
        if fixed[195:197] == b"+D":
            labels = [fields[16 * i : 16 * i + 16] for i in range(count)]
            notes_at = next(i for i, label in enumerate(labels) if b"Annotations" in label)
            rows = np.memmap(path, np.uint8, "r", 256 * (count + 1), (on_disk, width * sum(sizes)))
            stamps = rows[:, width * sum(sizes[:notes_at]) :][:, :32]
            onsets = np.array([float(bytes(stamp).partition(b"\x14")[0]) for stamp in stamps])
        channels = [_channel(signal, on_disk, record_s, onsets) for signal in signals]
        shown = [c.label or f"column {i + 1}" for i, c in enumerate(channels)]
        return recording_from(channels, fs, lead, species, shown)


def _channel(signal: Any, records: int, record_s: float, onsets_s: np.ndarray | None) -> Channel:
    rate = signal.sampling_frequency
    per_record = signal.samples_per_data_record

    def part(start: int, stop: int) -> np.ndarray:
        return signal.get_data_slice(start * record_s, min(stop, records) * record_s)

    def read() -> Samples:
        values = np.empty(records * per_record, np.float32)
        step = 1 + _CHUNK // per_record
        for start in range(0, records, step):
            values[start * per_record :][: step * per_record] = part(start, start + step)
        if onsets_s is None:
            return Samples(values, rate)
        # Gaps come from each record's own start, so that rounding cannot add up.
        lag = np.round((onsets_s - onsets_s[0]) * rate) - per_record * np.arange(records)
        missing = np.diff(np.maximum.accumulate(lag))
        return with_gaps(Samples(values, rate), per_record * np.arange(1, records), missing)

    def opening() -> np.ndarray:
        return part(0, 1 + OPENING_SAMPLES // per_record)

    return Channel(signal.label, rate, read, signal.physical_dimension, opening=opening)

"""EDF and EDF+, and their 24-bit kin BDF. The patient's fields are never read."""

import warnings
from pathlib import Path

import edfio
import numpy as np

from ecgstudy.io.channels import choose_channel, millivolts_in
from ecgstudy.io.limits import check_size, settled_rate
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, damage_explained


def read_edf(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    with damage_explained(path), warnings.catch_warnings(action="ignore"):
        # edfio would shorten a cut file with a warning, and keeps a gappy one's times private.
        with path.open("rb") as file:
            fixed = file.read(256)
            count = int(fixed[252:256])
            fields = file.read(256 * count)
        width = 3 if fixed.startswith(b"\xff") else 2
        records, record_s = int(fixed[236:244]), float(fixed[244:252])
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

        def opening(i: int) -> tuple[np.ndarray, float]:
            stop = min(edf.duration, record_s * np.ceil(300 / record_s))
            return signals[i].get_data_slice(0, stop), fs or signals[i].sampling_frequency

        channel, doubt = choose_channel([s.label for s in signals], lead, opening)
        chosen = signals[channel]
        scale = millivolts_in(chosen.physical_dimension)
        values = chosen.data.astype(np.float32) * (scale or 1.0)
        if fixed[195:197] == b"+D":
            labels = [fields[16 * i : 16 * i + 16] for i in range(count)]
            notes_at = next(i for i, label in enumerate(labels) if b"Annotations" in label)
            rows = np.memmap(path, np.uint8, "r", 256 * (count + 1), (on_disk, width * sum(sizes)))
            stamps = rows[:, width * sum(sizes[:notes_at]) :][:, :32]
            onsets = np.array([float(bytes(stamp).partition(b"\x14")[0]) for stamp in stamps])
            values = _spread(values.reshape(on_disk, -1), onsets, chosen.sampling_frequency)
    rate, notes = settled_rate(chosen.sampling_frequency, fs)
    return Recording(values, rate, species, "mV" if scale else "", chosen.label, notes + doubt)


def _spread(records: np.ndarray, onsets_s: np.ndarray, fs: float) -> np.ndarray:
    """Data records at their own times, with NaN between."""
    starts = np.round((onsets_s - onsets_s.min()) * fs)
    check_size(starts.max() + records.shape[1], fs)
    signal = np.full(int(starts.max()) + records.shape[1], np.nan, np.float32)
    for start, record in zip(starts.astype(int), records, strict=True):
        signal[start : start + len(record)] = record
    return signal

"""The signals of a WFDB record, each at its own rate, through all of the record's segments."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import wfdb

from ecgstudy.io.channels import OPENING_SAMPLES, Channel
from ecgstudy.io.labels import millivolts_in
from ecgstudy.io.limits import check_size
from ecgstudy.io.samples import Samples, at_rate, with_gaps
from ecgstudy.io.wfdb_header import header_of

_CHUNK = 2_000_000  # samples of all signals, read at a time


class _Part(NamedTuple):
    """One signal in one segment."""

    record: str
    header: Any
    column: int
    start: int
    """In frames, from the start of the whole record."""

    @property
    def per_frame(self) -> int:
        return self.header.samps_per_frame[self.column] or 1

    @property
    def unit(self) -> str:
        return self.header.units[self.column] or ""


def channels_of_record(record: Path, header: Any, frame_hz: float | None) -> list[Channel]:
    """A header's rate counts frames, and a signal may have several samples in each."""
    parts: dict[Any, list[_Part]] = {}
    several = isinstance(header, wfdb.MultiRecord)
    for name, segment, start in _segments(record.absolute(), header):
        for column, label in enumerate(segment.sig_name):
            # Segments differ in which signals they have, and in what order.
            twin = segment.sig_name[:column].count(label)
            found = parts.setdefault((label or "", twin), [])
            if segment.sig_len != 0:  # a layout header only lists the signals
                found.append(_Part(name, segment, column, start))
    frames = sum(header.seg_len) if several else None
    return [_channel(label, found, frame_hz, frames) for (label, _), found in parts.items()]


def _segments(record: Path, header: Any) -> Iterator[tuple[str, Any, int]]:
    if not isinstance(header, wfdb.MultiRecord):
        yield str(record), header, 0
        return
    start = 0
    for name, frames in zip(header.seg_name, header.seg_len, strict=True):
        if name != "~":  # which stands for a time without signals
            segment = header_of(record.with_name(name))
            segment.sig_len = frames
            yield str(record.with_name(name)), segment, start
        start += frames


def _channel(label: str, parts: list[_Part], frame_hz: float | None, frames: int | None) -> Channel:
    per_frame = max((part.per_frame for part in parts), default=1)
    rate = frame_hz and frame_hz * per_frame
    held = sum(part.header.sig_len or 0 for part in parts)

    def read() -> Samples:
        check_size(max(held, frames or 0) * per_frame, rate)
        signal = np.empty(held * per_frame, np.float32)
        rows = []
        missing = []
        filled = 0
        reached = 0
        for part in parts:
            rows.append(filled)
            missing.append(part.start * per_frame - reached)
            scales = millivolts_in(part.unit), millivolts_in(parts[0].unit)
            for values in _chunks(part):
                values = at_rate(Samples(values, part.per_frame), per_frame)
                if scales[0] and scales[1]:
                    values *= scales[0] / scales[1]
                if part.header.sig_len is None:  # then wfdb reads the whole file at once
                    return Samples(values, rate)
                signal[filled : filled + len(values)] = values
                filled += len(values)
            reached = (part.start + part.header.sig_len) * per_frame
        if filled != len(signal):
            raise EOFError
        last = (frames or 0) * per_frame - reached
        return with_gaps(Samples(signal, rate), [*rows, filled], [*missing, last])

    if not parts:
        return Channel(label, rate, read, is_signal=False)
    longest = max(parts, key=lambda part: part.header.sig_len or 0)
    return Channel(label, rate, read, parts[0].unit, held, partial(_opening, longest))


def _opening(part: _Part) -> np.ndarray:
    frames = part.header.sig_len
    return _frames(part, 0, frames and min(frames, 1 + OPENING_SAMPLES // part.per_frame))


def _chunks(part: _Part) -> Iterator[np.ndarray]:
    header = part.header
    if header.sig_len is None or header.fmt[part.column] == "8":  # format 8 holds differences
        yield _frames(part, 0, header.sig_len)
        return
    step = 1 + _CHUNK // sum(count or 1 for count in header.samps_per_frame)
    for start in range(0, header.sig_len, step):
        yield _frames(part, start, min(start + step, header.sig_len))


def _frames(part: _Part, start: int, stop: int | None) -> np.ndarray:
    read = wfdb.rdrecord(part.record, start, stop, [part.column], smooth_frames=False)
    return read.e_p_signal[0].astype(np.float32)

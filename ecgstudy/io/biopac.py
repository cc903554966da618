"""Biopac AcqKnowledge `.acq` files."""

import io
import logging
import math
import re
import struct
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgstudy.io.channels import Channel, recording_from
from ecgstudy.io.limits import check_size, check_unpacked
from ecgstudy.io.samples import Samples, with_joins
from ecgstudy.recording import Recording
from ecgstudy.support.errors import damage_explained, require_extra

_APPENDED = "apnd"  # the marker that AcqKnowledge leaves where recording began again
_SEGMENT_NAME = re.compile(r"\W*(?:segment|append)", re.IGNORECASE)
_REVISIONS = range(30, 1000)  # 30 is AcqKnowledge 2.0, and 132 is 5.0
_MOST_CHANNELS = 512
_LONGEST_PATTERN = 2**16  # ticks before the channels' order in the file repeats
_MOST_REREADS = 50_000


class _Watched(io.FileIO):
    """bioread hunts through a damaged file for its headers, and can go on for hours."""

    reached = 0
    rereads = 0

    def read(self, size: int | None = -1) -> bytes:
        self.rereads += self.tell() < self.reached
        if self.rereads > _MOST_REREADS:
            raise RuntimeError("no headers found")
        content = super().read(size)
        self.reached = max(self.reached, self.tell())
        return content


def read_acq(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    require_extra("bioread", "formats", "A Biopac .acq file")
    import bioread

    logging.getLogger("bioread").disabled = True  # it prints each fault, and may quote the journal

    def read(position: int) -> Samples:
        with path.open("rb") as content:
            whole = bioread.read(content, [position])
        channel = whole.channels[position]
        signal = np.array(channel.data, float)
        rate = channel.samples_per_second
        starts, notes = _segment_starts(whole.event_markers or [], locked)
        rows = {index // channel.frequency_divider for index in starts}
        joins = sorted(row for row in rows if 0 < row < len(signal))
        return with_joins(Samples(signal, rate, notes), joins, fs)

    with damage_explained(path):
        with _Watched(path) as file:
            start = file.read(12)
            starts = (struct.unpack(f"{order}2xi4xh", start) for order in "<>")
            if not any(
                revision in _REVISIONS and 0 < n <= _MOST_CHANNELS for revision, n in starts
            ):
                raise ValueError("not AcqKnowledge's")
            reader = bioread.reader.Reader.read_headers(file)
            listed = reader.datafile.channels
            fields = [header.data for header in reader.headers]
            locked = {item["lSample"] for item in fields if item.get("fPositionLocked")}
            if not 0 < math.lcm(*(c.frequency_divider for c in listed)) <= _LONGEST_PATTERN:
                raise ValueError("impossible headers")
        check_size(max(channel.point_count for channel in listed))
        check_unpacked(sum(channel.data_length for channel in listed), path)
        channels = [
            Channel(
                c.name, c.samples_per_second, partial(read, i), c.units, is_signal=c.point_count > 0
            )
            for i, c in enumerate(listed)
        ]
        return recording_from(channels, fs, lead, species)


def _segment_starts(markers: list[Any], locked: set[int]) -> tuple[set[int], tuple[str, ...]]:
    """The samples at which recording began again, and a note if some markers leave that open.

    Before version 4 a marker has no type. One that starts a segment is then known by its default
    name, or by being `locked` in place.
    """
    starts = {marker.sample_index for marker in markers if marker.type_code == _APPENDED}
    untyped = [marker for marker in markers if marker.type_code is None]
    starts |= {
        marker.sample_index
        for marker in untyped
        if marker.sample_index in locked or _SEGMENT_NAME.match(marker.text)
    }
    others = {marker.sample_index for marker in untyped} - starts
    if 0 in others:  # the first segment's marker bears neither sign, so later ones would not
        return starts | others, ()
    note = (
        f"This older file does not say what {len(others):,} of its markers are. They were taken "
        "for events; if recording stopped at one, the interval across it is false."
    )
    return starts, (note,) if others else ()

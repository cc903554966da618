"""From delimited text to a Recording. The other modules here are its steps."""

import csv
import re
import tempfile
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import TextIO

import numpy as np

from ecgstudy.io.channels import recording_from
from ecgstudy.io.columns import Block, Columns, channels_of
from ecgstudy.io.encoding import text_encoding
from ecgstudy.io.labels import millivolts_in, public_name
from ecgstudy.io.limits import check_size
from ecgstudy.io.text import times as text_times
from ecgstudy.io.text.dates import Calendar
from ecgstudy.io.text.edges import first_row
from ecgstudy.io.text.header import column_labels, stated_rate, stated_unit
from ecgstudy.io.text.layout import Layout, find_layout
from ecgstudy.io.text.readings import chosen_reading, readings_in
from ecgstudy.io.text.rows import Rows, one_line_a_row, parse, read_rows
from ecgstudy.io.text.shapes import as_columns
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError

_OPENING_CHARACTERS = 2**21
_MOST_COLUMNS = 1000


def read_text(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    encoding = text_encoding(path)
    with path.open(encoding=encoding, errors="replace") as file:
        start = file.read(4096)
        if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > len(start) / 50:
            raise InputError(
                f"{path.name} is binary, and in no format that can be read. "
                "A WFDB signal file needs its .hea file beside it."
            )
        size = path.stat().st_size // {"utf_16": 2, "utf_32": 4}.get(encoding[:6], 1)
        return _read(file, size, fs, lead, species, may_reshape=True)


def read_lines(
    lines: Iterable[str], fs: float | None, lead: str | None, species: str, may_reshape: bool = True
) -> Recording:
    """Text that was made from something else."""
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as file:
        file.writelines(lines)
        return _read(file, file.tell(), fs, lead, species, may_reshape)


def _read(
    file: TextIO, size: int, fs: float | None, lead: str | None, species: str, may_reshape: bool
) -> Recording:
    file.seek(0)
    opening = file.read(_OPENING_CHARACTERS)
    if may_reshape and (readings := readings_in(file, opening)):
        reading, notes = chosen_reading(readings, lead)
        found = read_lines(reading.lines(), fs, None, species, may_reshape=False)
        notes += found.notes
        return Recording(found.signal, found.fs, species, found.unit, found.lead, notes)
    if may_reshape and (reshaped := as_columns(file, opening)):
        return read_lines(reshaped, fs, lead, species, may_reshape=False)
    if len(opening) == _OPENING_CHARACTERS:
        check_size(size / len(opening) * opening.count("\n") * 0.9)
        opening = opening.rpartition("\n")[0]
    try:
        return recording_from(channels_of(_columns(file, opening, fs), fs), fs, lead, species)
    except csv.Error:
        raise InputError("The file is not a table: one of its cells is far too long.") from None


def _columns(file: TextIO, opening: str, fs: float | None) -> Columns:
    lines = one_line_a_row(opening).split("\n")
    layout = find_layout(lines)
    header = lines[: first_row(lines, layout)]
    labels = column_labels(header, layout)
    if (width := len(labels)) > _MOST_COLUMNS:
        raise InputError(f"The table has {width:,} columns. The limit is {_MOST_COLUMNS:,}.")
    times = [i for i, kind in enumerate(layout.kinds) if kind == "time"]

    def read(signal: int, clock: int | None) -> list[Block]:
        calendar = Calendar()
        rows = read_rows(file, header, layout, width, signal, clock, calendar)
        if clock in times and rows.times is not None and not calendar.settle(rows.times):
            text_times.unwrap(rows.times)
        return _blocks(rows, header, layout, signal, fs)

    usable = [i for i, kind in enumerate(layout.kinds) if kind != "text"]
    parsed = parse("\n".join(lines[len(header) :]), layout, width, usable, {})
    sound = np.isfinite([values for values, _ in parsed.values()]).any(axis=0)
    sound &= ~parsed[next(i for i in usable if layout.kinds[i] != "empty")][1]
    nothing = np.full(sound.sum(), np.nan)
    columns = [parsed[i][0][sound] if i in parsed else nothing for i in range(width)]
    return Columns(labels, columns, read, _rate(header, fs), stated_unit(header), times)


def _rate(header: list[str], fs: float | None) -> float | None:
    try:
        return stated_rate(header)
    except InputError:
        if fs is None:
            raise
        return None


def _blocks(
    rows: Rows, header: list[str], layout: Layout, column: int, fs: float | None
) -> list[Block]:
    """A header that comes again starts a block, unless it is the same and the clock runs on."""

    def described(lines: list[str]) -> tuple[str, float | None, float | None]:
        label = "".join(column_labels(lines, layout)[column : column + 1])
        scale = millivolts_in(label) or millivolts_in(stated_unit(lines))
        return label and public_name(label, column), _rate(lines, fs), scale

    name, rate, scale = described(header)
    starts = {0: (rate, scale)}
    latest = starts[0]
    for row, lines in rows.headers.items():
        later_name, later_rate, later_scale = described(lines)
        if later_name not in ("", name):
            raise InputError("The file's blocks hold different channels. Export them one by one.")
        settings = (later_rate or latest[0], later_scale or latest[1])
        around = np.empty(0) if rows.times is None else rows.times[max(0, row - 1) : row + 1]
        if row < len(rows.signal) and (settings != latest or not (np.diff(around) > 0).any()):
            starts[row] = settings
            latest = settings
    blocks = []
    for start, stop in pairwise([*starts, len(rows.signal)]):
        block = Block(rows.signal, rows.times, starts[start][0], rows.notes)
        block.keep(slice(start, stop))
        if scale and (own := starts[start][1]) and own != scale:
            block.signal *= own / scale
        blocks.append(block)
    return blocks

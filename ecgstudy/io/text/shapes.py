"""Text whose samples run along its lines, written again so that they run down a column."""

import re
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import TextIO

import numpy as np

from ecgstudy.io.channels import MOST_CHANNELS
from ecgstudy.io.text.cells import kind_of, number_in
from ecgstudy.support.errors import InputError

_LONG_ROW = 300  # cells: more than a recorder has channels
_FEWEST_IN_PACKET = 4
_FEWEST_PACKETS = 16  # rows, so that a row for each lead is never taken for packets
_MOST_BEFORE_PACKET = 4  # cells, such as a stamp and a packet's number
_MOST_CHARACTERS = 200_000_000  # a line is held whole, and takes several times its size
_PIECE = 2**20
_LIST = re.compile(r"\[([^\[\]]*)\]")


def as_columns(file: TextIO, opening: str) -> Iterator[str] | None:
    """The text of an ordinary table; None if `file` is one already."""
    if (before := in_packets(opening)) is not None:
        return _unpacked(file, before)
    lines = opening.split("\n")
    long = [line for line in lines if len(line) > 2 * _LONG_ROW and _is_long_row(line)]
    if sum(map(len, long)) > len(opening) / 2:
        return _turned_over(file)
    return None


def in_packets(opening: str) -> int | None:
    """If each row holds successive samples, how many cells stand before them."""
    lines = [line for line in opening.split("\n") if line.strip()]
    return _cells_before_packet(lines[-200:-1]) if len(lines) >= _FEWEST_PACKETS else None


def whole_text(file: TextIO) -> str:
    file.seek(0)
    if len(text := file.read(_MOST_CHARACTERS)) == _MOST_CHARACTERS:
        raise InputError("The samples lie along a line of over 200 MB. Save them as a column.")
    return text


def _separator(text: str) -> str | None:
    """None stands for white space. In "0,1 0,2" the commas are decimal marks."""
    if found := next((mark for mark in "\t;|" if mark in text), None):
        return found
    spaced = len(re.findall(r"\d +[-+]?\d", text))
    return "," if text.count(",") > 2 * spaced else None


def _cells(line: str) -> list[str]:
    """The items of a list in brackets count as cells."""
    cells = []
    for part in _LIST.split(line):
        if part := part.strip("\"' ,;\t"):
            cells += [cell.strip("\"' ") for cell in part.split(_separator(part[:2000]))]
    return cells


def _number(cell: str) -> float | None:
    value = number_in(cell, ".")
    return number_in(cell, ",") if value is None or "," in cell else value


def _is_long_row(line: str) -> bool:
    cells = _cells(line[:20_000].replace("[", " ").replace("]", " "))[-_LONG_ROW:]
    return sum(_number(cell) is not None for cell in cells) > 0.9 * _LONG_ROW


def _cells_before_packet(lines: list[str]) -> int | None:
    """In rows of successive samples, each cell follows on from the last, even across rows."""
    if len(_cells(lines[len(lines) // 2])) < _FEWEST_IN_PACKET:
        return None
    rows = [_cells(line) for line in lines]
    for before in range(_MOST_BEFORE_PACKET + 1):
        packets = [row[before:] for row in rows if len(row) >= before + _FEWEST_IN_PACKET]
        if len(packets) < len(rows) / 2:
            return None
        ends = np.array([[_number(p[i]) for i in (0, 1, -2, -1)] for p in packets], float)
        first, second, last_but_one, last = ends[np.isfinite(ends).all(axis=1)].T
        if len(first) < _FEWEST_PACKETS:
            continue
        along = [second - first, last - last_but_one, first[1:] - last[:-1]]
        steps = [np.percentile(np.abs(step), 75) for step in along]
        down = min(np.percentile(np.abs(np.diff(column)), 75) for column in (first, last))
        if max(steps) < 0.7 * down and max(steps) <= 4 * min(steps) + down / 10:
            return before
    return None


def _unpacked(file: TextIO, before: int) -> Iterator[str]:
    file.seek(0)
    for line in file:
        cells = _cells(line.rstrip("\n"))
        samples = cells[before:]
        if samples and all(_number(cell) is not None for cell in (samples[0], samples[-1])):
            yield "\t".join([*cells[:before], ("\n" + "\t" * before).join(samples)]) + "\n"
        elif len(samples) >= _FEWEST_IN_PACKET or len(samples) == 1:  # the columns' names
            yield "\t".join(cells[: before + 1]) + "\n"
        else:
            yield line


def _turned_over(file: TextIO) -> Iterator[str]:
    """Some scripts write each channel as one long row, or as a list among other fields."""
    names = []
    rows = []
    above = ""
    for line in whole_text(file).split("\n"):
        if not _is_long_row(line):
            yield line + "\n"
            above = line
            continue
        parts = _LIST.split(line)
        lists = [i for i in range(1, len(parts), 2) if len(parts[i]) > 2 * _LONG_ROW]
        fields = "".join(part for i, part in enumerate(parts) if i not in lists) if lists else ""
        yield from _settings(above, fields)
        for name, row in [(_last_words(parts[i - 1]), parts[i]) for i in lists] or [_named(line)]:
            names.append(name)
            rows.append(row)
        if len(rows) > MOST_CHANNELS:
            raise InputError(
                f"Over {MOST_CHANNELS} long rows of numbers are not one recording's leads. "
                "If each is a recording or a beat, save one by itself."
            )
    yield "\t".join(name or "signal" for name in names) + "\n"
    for cells in zip_longest(*map(along, rows), fillvalue=""):
        yield "\t".join(cells) + "\n"


def _named(line: str) -> tuple[str, str]:
    """A row's name, if it opens with one, and its samples."""
    line = line.strip("[] ")
    separator = _separator(line[:2000])
    name: list[str] = []
    while len(name) < 10 and len(pair := line.split(separator, 1)) == 2:
        if _number(pair[0]) is not None or kind_of(pair[0], ".") == "time":
            break
        name.append(pair[0].strip("\"' "))
        line = pair[1]
    return " ".join(name), line


def _last_words(text: str) -> str:
    found = re.search(r"([^\W\d][\w ()-]*)\W*[:=]\W*$", text[-80:])
    return found[1] if found else ""


def _settings(names: str, fields: str) -> Iterable[str]:
    """The fields beside a list, as header lines: JSON names its own, and a table's are above."""
    if re.search(r'"\s*:', fields):
        return [field + "\n" for field in fields.split(",")]
    separator = _separator(names)
    pairs = zip(names.split(separator), fields.split(separator), strict=False)
    return [f"{name}: {value}\n" for name, value in pairs]


def along(row: str) -> Iterator[str]:
    """The cells of a row, without a list of them all."""
    separator = _separator(row[:2000])
    start = 0
    while start < len(row):
        stop = row.find(separator or " ", start + _PIECE)
        stop = len(row) if stop < 0 else stop
        yield from row[start:stop].split(separator)
        start = stop + 1

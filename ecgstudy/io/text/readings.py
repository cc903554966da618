"""A table with a whole reading in each row and its samples in one cell, as Withings exports."""

import re
from collections.abc import Iterator
from typing import NamedTuple, TextIO

from ecgstudy.io.labels import ECG, LEAD, words
from ecgstudy.io.text.layout import split
from ecgstudy.io.text.shapes import along, in_packets, whole_text
from ecgstudy.support.errors import InputError

# In quotes, in brackets, or bare between separators that are not commas
_SAMPLES = re.compile(
    r'"\[?([-+\d.,;\seE]{600,})\]?"|\[([-+\d.,;\seE]{600,})\]|(?<=[;\t])([-+\d., eE]{600,})'
)
_LONGEST_HEADER = 20  # lines
_MARK = "\ue001"  # stands for the samples while the other cells are split
_SETTING = words(r"freq\w*|rate|fs|sr|hz|units?")
_WHEN = words(r"date\w*|time\w*|start\w*")


class Reading(NamedTuple):
    cells: dict[str, str]
    """By the name of their column."""
    samples: str

    def lines(self) -> Iterator[str]:
        """As an ordinary table. Of the other cells, which may hold names, only settings."""
        for name, cell in self.cells.items():
            if _SETTING.search(name) and cell != _MARK:
                yield f"{name}: {cell}\n"
        yield next(name for name, cell in self.cells.items() if cell == _MARK) + "\n"
        for cell in along(self.samples):
            yield cell.strip() + "\n"


def readings_in(file: TextIO, opening: str) -> list[Reading]:
    """None, unless the file is such a table. Rows that are leads or packets are not readings."""
    top = [line for line in opening.split("\n", _LONGEST_HEADER)[:_LONGEST_HEADER] if line.strip()]
    first = next((i for i, line in enumerate(top) if _SAMPLES.search(line)), 0)
    heading = top[first - 1] if first else ""
    if len(heading) > 1000 or not (_SETTING.search(heading) or _WHEN.search(heading)):
        return []
    if in_packets(opening) is not None:
        return []
    separator = max(",;\t", key=heading.count)
    names = split(heading, separator)
    readings = []
    for line in whole_text(file).split("\n"):
        lists = ["".join(forms) for forms in _SAMPLES.findall(line)]
        if not lists:
            continue
        cells = split(_SAMPLES.sub(_MARK, line), separator)
        fits = len(lists) == 1 and len(cells) > 1 and _MARK in cells[: len(names)]
        if not fits or any(map(LEAD.fullmatch, cells)):
            return []
        readings.append(Reading(dict(zip(names, cells, strict=False)), lists[0]))
    return readings


def chosen_reading(readings: list[Reading], lead: str | None) -> tuple[Reading, tuple[str, ...]]:
    """The one that `lead` numbers from 1, or else the first ECG; and a note that says which."""
    count = len(readings)
    if lead is None:
        is_ecg = [any(map(ECG.search, reading.cells.values())) for reading in readings]
        number = 1 + is_ecg.index(max(is_ecg))
    elif lead.isdecimal() and 1 <= int(lead) <= count:
        number = int(lead)
    else:
        raise InputError(f"The file's readings are numbered 1 to {count}. Give --lead a number.")
    note = (
        f"The file holds {count} separate readings. Only number {number} was read; "
        f"--lead with a number from 1 to {count} chooses another."
    )
    return readings[number - 1], (note,) if count > 1 else ()

"""Work out from its first lines how a text table is laid out."""

import csv
import heapq
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from ecgstudy.io.clock import keeps_counting
from ecgstudy.io.text.cells import WRAPPING, kind_of
from ecgstudy.io.text.dates import is_date
from ecgstudy.support.errors import InputError

SPACES = " "
NOTHING = "\x1f"
"""Separators: runs of white space, and none, for one column."""
_WITH_UNIT = re.compile(r"[-+\u2212]?[\d.,]+(?:e[-+]?\d+)? ?([mnµμu]?[VvSs]|sec)")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d:\d\d[^/-]*$")
_WORDY = re.compile(r"[^\W\d_]{4}|[#=]")


@dataclass(frozen=True)
class Layout:
    separator: str
    point: str
    """The decimal mark."""
    kinds: list[str]
    """What each column mostly holds; see `kind_of`."""
    units: list[str]
    """What is written after each number of a column; usually nothing."""
    dates: tuple[int, ...] = ()
    """The columns that hold the date for the time of day in the next."""

    def cells(self, line: str) -> list[str]:
        return split(line, self.separator)

    def kinds_in(self, line: str) -> list[str]:
        bare = _without_units(self.cells(line), self.units)
        return ["empty" if cell == "-" else kind_of(cell, self.point) for cell in bare]

    def fits(self, line: str) -> bool:
        """Whether `line` is a row of samples with nothing amiss."""
        pairs = list(zip(self.kinds_in(line), self.kinds, strict=False))
        return any(found in ("number", "time") for found, _ in pairs) and all(
            found in (usual, "empty") or usual in ("text", "empty") for found, usual in pairs
        )


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        cells = re.findall(r"\"[^\"]*\"|\S+", line)
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip(WRAPPING) for cell in cells]


def find_layout(lines: list[str]) -> Layout:
    filled = [line for line in lines if line.strip(WRAPPING + ",;|")]
    later = filled[len(filled) // 3 :]
    # Runs of lines, since a slow channel fills every nth; and long ones, for a stamp a packet.
    stride = max(10, len(later) // 30)
    sample = [line for start in range(0, len(later), stride) for line in later[start : start + 10]]
    sample += [line for line in heapq.nlargest(40, later, key=len) if not _WORDY.search(line)][:20]
    layout = _layout(sample, _separator(sample))
    if layout.separator in (",", SPACES) and len(layout.kinds) == 2 and _one_number(layout, later):
        return _layout(sample, NOTHING)
    if layout.separator == "," and _split_at_decimal_commas(layout, filled, sample):
        raise InputError(
            "Commas seem both to separate the columns and to mark the decimals. "
            "Export the file with semicolons or tabs, or with decimal points."
        )
    return layout


def _separator(sample: list[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in sample]
    for separator in "\t;|":
        if sum(separator in line for line in bare) > len(bare) / 2:
            return separator

    def readable(separator: str) -> float:
        cells = [cell for line in sample for cell in split(line, separator)]
        known = [is_date(c) or {kind_of(c, p) for p in ".,"} != {"text"} for c in cells]
        return float(np.mean(known or [False]))

    present = [s for s in "\t;|, " if sum(s in line for line in bare) > len(bare) / 100]
    return max([*present, NOTHING], key=lambda s: round(readable(s) + 0.1 * (s != NOTHING), 1))


def _layout(sample: list[str], separator: str) -> Layout:
    rows = [split(line, separator) for line in sample]
    rows = [row for row in rows if row and not row[0].endswith("=")]  # a later block's header
    units = [_unit_of(column) for column in zip_longest(*rows, fillvalue="")]
    rows = [_without_units(row, units) for row in rows]
    point = _decimal_mark(rows)
    width = max((len(row) for row in rows if _is_samples(row, point)), default=0)
    kinds = []
    for column in range(width):
        seen = Counter(kind_of(row[column], point) for row in rows if column < len(row))
        del seen["empty"]
        kinds.append(seen.most_common(1)[0][0] if seen else "empty")
        if kinds[-1] == "text" and seen.total() < len(rows) / 20:  # a remark here and there
            kinds[-1] = "empty"
    while kinds and kinds[-1] == "empty":
        kinds.pop()
    if "number" not in kinds:
        raise InputError("No column of numbers was found. Is this an ECG export?")
    return Layout(separator, point, kinds, units[: len(kinds)], _date_columns(rows, kinds))


def _date_columns(rows: list[list[str]], kinds: list[str]) -> tuple[int, ...]:
    def is_dated(column: int) -> bool:
        pairs = (row[column : column + 2] for row in rows if len(row) > column + 1)
        return any(is_date(date) and _TIME_OF_DAY.match(time) for date, time in pairs)

    return tuple(
        column
        for column, pair in enumerate(pairwise(kinds))
        if pair == ("text", "time") and is_dated(column)
    )


def _unit_of(column: tuple[str, ...]) -> str:
    units = Counter(found[1] for cell in column if (found := _WITH_UNIT.fullmatch(cell)))
    unit, count = units.most_common(1)[0] if units else ("", 0)
    return unit if count > sum(map(bool, column)) / 2 else ""


def _without_units(cells: list[str], units: list[str]) -> list[str]:
    return [c.removesuffix(u) or c for c, u in zip(cells, units, strict=False)] + cells[
        len(units) :
    ]


def _is_samples(cells: list[str], point: str) -> bool:
    return any(kind_of(cell, point) in ("number", "time") and cell != "-" for cell in cells)


def _decimal_mark(rows: list[list[str]]) -> str:
    """The mark that more cells need. Where 1,234 could go either way, the other cells decide."""
    cells = {cell for row in rows for cell in row}
    only = {
        p: sum(kind_of(c, p) == "number" and kind_of(c, q) != "number" for c in cells)
        for p, q in (".,", ",.")
    }
    if only["."] != only[","]:
        return max(only, key=lambda point: only[point])
    mark = "," if any("," in cell and kind_of(cell, ",") == "number" for cell in cells) else "."
    # Given three decimals, all of a column has the mark. Given thousands, small numbers lack it.
    for column in zip_longest(*rows, fillvalue=""):
        marked = [mark in cell for cell in column if re.fullmatch(r"-?\d[\d.,]*", cell)]
        if marked.count(True) > 2 < marked.count(False):
            return {",": ".", ".": ","}[mark]
    return mark


def _one_number(layout: Layout, lines: list[str]) -> bool:
    """Whether rows such as 49,622 or 1 024 are one number, and not two."""
    marked = [line for line in lines if layout.separator in line.strip(WRAPPING)]
    rows = [line.strip(WRAPPING).split(layout.separator) for line in marked[:2000]]
    pairs = [row for row in rows if len(row) == 2 and _is_samples(row[:1], ".")]
    tail = (
        r"\d{3}(?:[.,]\d+)?" if layout.separator == SPACES else r"\d+(?:[eE][-+]?\d+)?|\d{3}\.\d+"
    )
    if not pairs or not all(re.fullmatch(tail, b) and "." not in a for a, b in pairs):
        return False
    if _often_minus_zero([a for a, _ in pairs]) or any(re.match(r"0\d", b) for _, b in pairs):
        return True
    if layout.separator == SPACES:
        return len(marked) < 0.98 * len(lines) and all(len(a.lstrip("-")) < 3 for a, _ in pairs)
    if not all(re.fullmatch(r"[-+]?\d+", a) for a, _ in pairs):
        return layout.kinds[0] == "number"
    first, second = np.array(pairs, float).T
    if len(pairs) > 4 and (keeps_counting(first) or keeps_counting(second)):
        return False
    if len(marked) < 0.98 * len(lines) or len(pairs) < 2:
        return True
    return _jumps_about(second) and not any("." in b for _, b in pairs)


def _often_minus_zero(cells: list[str]) -> bool:
    """Whole numbers round to -0 now and then. Before a decimal comma it is common."""
    return cells.count("-0") > len(cells) / 10


def _jumps_about(values: np.ndarray) -> bool:
    """A channel moves smoothly from sample to sample, or not at all. Decimals do not."""
    return bool(np.abs(np.diff(values)).mean() > 0.8 * values.std() > 0)


def _split_at_decimal_commas(layout: Layout, lines: list[str], sample: list[str]) -> bool:
    """No writer of whole numbers pads only some of them with zeros."""
    if len(layout.kinds) < 3 or any("." in line or '"' in line for line in sample):
        return False
    cells = [cell for line in sample for cell in layout.cells(line)]
    names = [line for line in lines[:100] if not _is_samples(layout.cells(line), ".")]
    widths = [len(layout.cells(line.rstrip(", "))) for line in (*names[-1:], *sample)]
    named = bool(names) and widths[0] == max(widths)
    if named:
        return False
    rows = [layout.cells(line) for line in sample]
    columns = zip_longest(*(row for row in rows if _is_samples(row, ".")), fillvalue="")
    padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)
    return padded or any(_whole_and_decimals(list(a), list(b)) for a, b in pairwise(columns))


def _whole_and_decimals(left: list[str], right: list[str]) -> bool:
    """Whether a -0 in one column has its decimals in the next."""
    after = [b for a, b in zip(left, right, strict=True) if a == "-0"]
    if not after or not all(map(str.isdecimal, after)) or any("-" in cell for cell in right):
        return False
    decimals = np.array([cell for cell in right if cell.isdecimal()], float)
    return _often_minus_zero(left) or (len(decimals) > 1 and _jumps_about(decimals))

"""Work out from its first lines how a text table is laid out."""

import codecs
import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ecgstudy.io.clock import keeps_counting
from ecgstudy.io.text_cells import WRAPPING, kind_of
from ecgstudy.support.errors import InputError

SPACES, NOTHING = " ", "\x1f"
"""Separators: runs of white space, and none, for one column."""
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_RUN = 4


@dataclass(frozen=True)
class Layout:
    separator: str
    point: str
    """The decimal mark."""
    kinds: list[str]
    """What each column mostly holds; see `kind_of`."""
    header: list[str]
    """The lines above the first row of samples."""

    def cells(self, line: str) -> list[str]:
        return split(line, self.separator)


def encoding_of(start: bytes) -> str:
    """Digits are the same in every 8-bit code page, so mistaking one for another does no harm."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 3:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        cells = re.findall(r"\"[^\"]*\"|\S+", line)
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip(WRAPPING) for cell in cells]


def find_layout(lines: list[str]) -> Layout:
    filled = [line for line in lines if line.strip(WRAPPING + ",;|")]
    later = filled[len(filled) // 3 :]
    sample = later[:: max(1, len(later) // 400)]
    layout = _layout(lines, sample, _separator(sample))
    if layout.separator == "," and len(layout.kinds) == 2 and _one_number(layout, later):
        return _layout(lines, sample, NOTHING)
    names = next((layout.cells(line) for line in reversed(layout.header) if line.strip()), [])
    widths = Counter(len(layout.cells(line.rstrip(", "))) for line in sample)
    if layout.separator == "," and _split_at_decimal_commas(layout, names, widths, sample):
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
        kinds = [[{kind_of(c, p) for p in ".,"} for c in split(line, separator)] for line in sample]
        return float(np.mean([k != {"text"} for row in kinds for k in row] or [False]))

    present = [s for s in (",", SPACES) if sum(s in line for line in bare) > len(bare) / 50]
    return max([*present, NOTHING], key=lambda s: round(readable(s) + 0.1 * (s != NOTHING), 1))


def _layout(lines: list[str], sample: list[str], separator: str) -> Layout:
    rows = [split(line, separator) for line in sample]
    point = _decimal_mark(rows)
    width = max((len(row) for row in rows if _is_samples(row, point)), default=0)
    kinds = []
    for column in range(width):
        seen = Counter(kind_of(row[column], point) for row in rows if column < len(row))
        del seen["empty"]
        kinds.append(seen.most_common(1)[0][0] if seen else "empty")
    while kinds and kinds[-1] == "empty":
        kinds.pop()
    if "number" not in kinds:
        raise InputError("No column of numbers was found. Is this an ECG export?")
    run: list[int] = []
    for number, line in enumerate(lines):
        if any(cells := split(line, separator)):
            found = [kind_of(cell, point) for cell in cells]
            fits = all(
                f in (k, "empty") or k in ("text", "empty")
                for f, k in zip(found, kinds, strict=False)
            )
            run = [*run, number] if fits and _is_samples(cells, point) else []
        if len(run) == _RUN:
            return Layout(separator, point, kinds, lines[: run[0]])
    raise InputError("The file holds too few rows of numbers to be a recording.")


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
    """Whether rows such as 49,622 are one number with a decimal comma, and not two."""
    rows = [line.strip(WRAPPING).split(",") for line in lines[:2000]]
    pairs = [row for row in rows if len(row) == 2 and _is_samples(row[:1], ".")]
    if not pairs or not all(
        re.fullmatch(r"\d+(?:[eE][-+]?\d+)?", b) and "." not in a for a, b in pairs
    ):
        return False
    if any(a == "-0" or (len(b) > 1 and b[0] == "0") for a, b in pairs):
        return True
    if not all(re.fullmatch(r"[-+]?\d+", a) and b.isdecimal() for a, b in pairs):
        return layout.kinds[0] == "number"
    first, second = np.array(pairs, float).T
    if keeps_counting(first) or keeps_counting(second):
        return False
    if len(pairs) < 0.98 * len(rows):
        return True
    # A channel moves smoothly from sample to sample, or not at all. Decimals jump about.
    return bool(np.abs(np.diff(second)).mean() > 0.8 * second.std() > 0)


def _split_at_decimal_commas(
    layout: Layout, names: list[str], widths: Counter[int], sample: list[str]
) -> bool:
    """No writer of whole numbers pads only some of them with zeros, or writes minus zero."""
    if len(layout.kinds) < 3 or any("." in line or '"' in line for line in sample):
        return False
    cells = [cell for line in sample for cell in layout.cells(line)]
    return "-0" in cells or (
        any(re.fullmatch(r"0\d+", cell) for cell in cells) and len(names) != max(widths)
    )

"""Where a text table's header ends, and where its footer begins."""

import math
import re

from ecgstudy.io.labels import CHANNEL, ECG, LEAD
from ecgstudy.io.text.cells import WRAPPING, number_in
from ecgstudy.io.text.layout import Layout
from ecgstudy.support.errors import InputError

_RUN = 4  # so many rows of numbers together are samples
_LOOK_BACK = 20  # lines above the first run that may be samples too
_LONGEST_HEADER = 10_000  # lines
_LONGEST_FOOTER = 200
_SETTING = re.compile(r"[:=]|hz|rate|freq|fs|sampl|interval|unit", re.IGNORECASE)
_FIGURE = re.compile(r"-?\d+(?:[.,]\d+)?")
COMMENT = re.compile(r"[\s\"]*(?:#(?![\w/]+[!?]|N/A)|//|```)")


def first_row(lines: list[str], layout: Layout) -> int:
    """The line where the samples begin, even if the first of them are spoilt."""
    start = _first_run(lines, layout)
    if _is_numbering(lines[:start], layout.cells(lines[start])):
        return start + 1
    ranges = _ranges(lines[start : start + 1000], layout)
    for number in reversed(range(max(0, start - _LOOK_BACK), start)):
        if any(layout.cells(lines[number])) and not COMMENT.match(lines[number]):
            if not _could_be_samples(lines[number], layout, ranges, has_header=number > 0):
                break
            start = number
    return start


def without_footer(text: str, layout: Layout) -> tuple[str, bool]:
    """The last part of a table without the lines below its samples, and if those held numbers."""
    lines = text.rstrip(WRAPPING + ",;|\n").rsplit("\n", _LONGEST_FOOTER)
    end = len(lines)
    run = 0
    for number in reversed(range(len(lines) > _LONGEST_FOOTER, len(lines))):
        if layout.fits(lines[number]):
            run += 1
        elif "text" in layout.kinds_in(lines[number]):
            end = number
            run = 0
        if run == _RUN:
            kept = sum(map(len, lines[:end])) + end - 1
            line_end = text.find("\n", kept)
            numeric = any("number" in layout.kinds_in(line) for line in lines[end:])
            return text[:line_end] if line_end >= 0 else text, numeric
    return text, False


def _first_run(lines: list[str], layout: Layout) -> int:
    run: list[int] = []
    filled = (number for number, line in enumerate(lines) if line.strip(WRAPPING + ",;|"))
    for _, number in zip(range(_LONGEST_HEADER), filled, strict=False):
        run = [*run, number] if layout.fits(lines[number]) else []
        if len(run) == _RUN:
            return run[0]
    raise InputError("The file holds too few rows of numbers to be a recording.")


def _is_numbering(header: list[str], cells: list[str]) -> bool:
    """Rows of whole numbers that are no samples: pandas numbers its columns, Biopac counts."""
    if not header:
        filled = cells[1:] if not cells[0] else cells
        return len(cells) > 1 and filled == [str(i) for i in range(len(filled))]
    biopac = any("sec/sample" in line.lower() for line in header) and "CH" in header[-1].upper()
    return biopac and all(re.fullmatch(r"([1-9]\d\d+)?", cell) for cell in cells)


def _ranges(lines: list[str], layout: Layout) -> dict[int, tuple[float, float]]:
    """For each column of numbers, generous bounds on what a row next to `lines` could hold."""
    rows = [layout.cells(line) for line in lines]
    ranges = {}
    for column in (i for i, kind in enumerate(layout.kinds) if kind == "number"):
        cells = (row[column].removesuffix(layout.units[column]) for row in rows if row[column:])
        found = (number_in(cell, layout.point) for cell in cells)
        if values := [value for value in found if value is not None and math.isfinite(value)]:
            low = min(values)
            high = max(values)
            ranges[column] = (low - (high - low) / 2, high + (high - low) / 2)
    return ranges


def _could_be_samples(
    line: str, layout: Layout, ranges: dict[int, tuple[float, float]], has_header: bool
) -> bool:
    cells = layout.cells(line)
    kinds = layout.kinds_in(line)
    spoilt = [
        cells[i]
        for i, usual in enumerate(layout.kinds[: len(cells)])
        if kinds[i] == "text" != usual
    ]
    if any(kind.search(cell) for cell in spoilt for kind in (_SETTING, ECG, LEAD, CHANNEL)):
        return False
    for column, (low, high) in ranges.items():
        figure = _FIGURE.search(cells[column]) if column < len(cells) else None
        value = figure and number_in(
            cells[column] if kinds[column] == "number" else figure[0], layout.point
        )
        if figure and (value is None or not low <= value <= high):
            return False
    sound = [
        found == usual for found, usual in zip(kinds, layout.kinds, strict=False) if usual != "text"
    ]
    if len(sound) > 1:
        return sound[0] or (any(sound) and (has_header or bool(_FIGURE.search(cells[0]))))
    alone = sum(kind != "text" for kind in layout.kinds) == 1
    figures = [figure for cell in spoilt for figure in _FIGURE.findall(cell)]
    # "Recording 1" is no spoilt sample among decimals, nor among counts if it is the only name.
    counts = has_header and all(
        2 * bound == round(2 * bound) for pair in ranges.values() for bound in pair
    )
    opens = bool(figures) and spoilt[0].startswith(figures[0])
    alike = (len(figures) == 1 or opens) and (counts or layout.point in figures[0])
    return alone and (any(sound) or alike)

"""The rows of a text table, a few megabytes at a time: which are samples, and which are not."""

import contextlib
import csv
import io
import re
import warnings
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import TextIO

import numpy as np
import pandas as pd

from ecgstudy.io.text import cells as text_cells
from ecgstudy.io.text import times as text_times
from ecgstudy.io.text.dates import Calendar
from ecgstudy.io.text.edges import COMMENT, without_footer
from ecgstudy.io.text.layout import SPACES, Layout
from ecgstudy.support.errors import InputError
from ecgstudy.support.parallel import progress

MIN_BLANK_RUN = 10
"""So many empty rows together are missing samples, in any table without a clock."""
_FEWEST_EVEN_STEPS = 4
_CHUNK_CHARACTERS = 2**22
_QUICK_MISSING = ["", "nan", "NaN", "NA", "null"]  # pandas reads these without leaving C
_SAMPLE, _BLANK, _REMARK, _HEADER = range(4)
_BROKEN_CELL = re.compile(
    r'(?<![^\n,;\t|])"[^"\n]{0,500}(?:\n(?![-+]?\d)[^"\n]{0,500}){1,20}"(?![^\n,;\t|])'
)
_LINE_BREAK = "\ue000"  # stands for one inside a cell
_DIGIT = re.compile(r"\d")


@dataclass
class Rows:
    signal: np.ndarray
    times: np.ndarray | None
    headers: dict[int, list[str]] = field(default_factory=dict)
    """The lines of each later header, by the number of samples above it."""
    notes: tuple[str, ...] = ()


def one_line_a_row(text: str) -> str:
    """A quoted remark may run over several lines."""
    return _BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", _LINE_BREAK), text)


def parse(
    text: str, layout: Layout, width: int, wanted: list[int], calendars: dict[int | None, Calendar]
) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For each wanted column, a value for each line of `text`, and which cells hold text.

    `calendars` has, by column, those that must last from one piece of text to the next.
    """
    dates = {i: i - 1 for i in wanted if i - 1 in layout.dates}
    frame = _frame(text, layout, width, sorted([*wanted, *dates.values()]))
    kinds = [*layout.kinds, *[""] * width]
    units = [*layout.units, *[""] * width]
    return {
        i: text_times.seconds(frame[i], calendars.get(i, Calendar()), frame.get(dates.get(i)))
        if kinds[i] == "time"
        else text_cells.numbers(frame[i], layout.point, units[i])
        for i in wanted
    }


def read_rows(
    file: TextIO,
    header: list[str],
    layout: Layout,
    width: int,
    signal: int,
    clock: int | None,
    calendar: Calendar,
) -> Rows:
    """The whole of one column, and of the clock or counter that goes with it."""
    file.seek(0)
    for _ in range(len(header) + "".join(header).count(_LINE_BREAK)):
        file.readline()
    # The first column is where a total, a remark or another header shows itself.
    lead_in = next(i for i, kind in enumerate(layout.kinds) if kind in ("number", "time"))
    wanted = sorted({lead_in, signal, signal if clock is None else clock})
    keys = {_key(line) for line in header} - {""}
    # these grow without being copied
    values = array("d")
    stamps = array("d")
    rows = Rows(np.empty(0), None)
    lines_read = len(header)
    text_rows = 0
    first_text = 0
    empty_rows = 0
    for text, is_last in progress(_chunks(file), "Reading, in chunks"):
        if is_last:
            text, numeric_footer = without_footer(text, layout)
            rows.notes += ("The rows below the samples were left out.",) * numeric_footer
        if '"' in text and any(line.count('"') % 2 for line in text.split("\n")):
            text = one_line_a_row(text)
        columns = parse(text, layout, width, wanted, {clock: calendar})
        numbers = columns[signal][0]
        wordy = np.logical_or.reduce([is_text for _, is_text in columns.values()])
        empty = np.logical_and.reduce([np.isnan(found) for found, _ in columns.values()])
        kept: slice | np.ndarray = slice(None)
        if (wordy | empty).any():
            lines = text.split("\n")
            roles = _roles(lines, wordy, empty, layout, keys, (signal, clock))
            kept = roles == _SAMPLE
            if clock is None:
                missing = _missing_samples(roles, lines, layout)
                empty_rows += int(missing.sum())
                kept |= missing
            _collect_headers(lines, roles, len(values) + np.cumsum(kept), rows.headers)
            lost = columns[signal][1] | (~kept & np.isfinite(numbers))
            lost = np.flatnonzero(lost & (roles != _HEADER))
            first_text = first_text or (lines_read + 1 + int(lost[0]) if len(lost) else 0)
            text_rows += len(lost)
        values.frombytes(numbers[kept].tobytes())
        if clock is not None:
            stamps.frombytes(columns[clock][0][kept].tobytes())
        lines_read += len(numbers)
    rows.notes += _text_passed_over(text_rows, first_text, len(values))
    if empty_rows:
        counted = "One empty row was" if empty_rows == 1 else f"{empty_rows:,} empty rows were"
        rows.notes += (f"{counted} read as a gap in the signal.",)
    rows.signal = np.frombuffer(values)
    rows.times = None if clock is None else np.frombuffer(stamps)
    return rows


def _chunks(file: TextIO) -> Iterator[tuple[str, bool]]:
    """Whole lines, and whether they are the last, which are never too few to show a footer."""
    text = ""
    while more := file.read(_CHUNK_CHARACTERS):
        more += (line := file.readline())
        for _ in range(MIN_BLANK_RUN):  # so that no run of empty rows is cut short
            if not _DIGIT.search(line):
                more += (line := file.readline())
        if text and len(more) >= _CHUNK_CHARACTERS and line:
            yield text.removesuffix("\n"), False
            text = ""
        text += more
    yield text.removesuffix("\n"), True


def _frame(text: str, layout: Layout, width: int, wanted: list[int]) -> pd.DataFrame:
    # pandas takes a table's width from its first line.
    content = f"{layout.separator.join('0' * width)}\n{text}\n".encode()
    ambiguous = layout.point == layout.separator
    # A stray quote would swallow the rows up to the next one.
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE)[: 2 - ambiguous]:
        with (
            warnings.catch_warnings(action="ignore"),
            contextlib.suppress(ValueError, OverflowError),
        ):
            frame = pd.read_csv(
                io.BytesIO(content),
                sep=r"\s+" if layout.separator == SPACES else layout.separator,
                decimal="\x1e" if ambiguous else layout.point,
                quoting=quoting,
                header=0,
                names=range(width),
                usecols=wanted,
                dtype={
                    i: text_times.STAMP for i, kind in enumerate(layout.kinds) if kind == "time"
                },
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=_QUICK_MISSING,
                low_memory=False,
            )
            if len(frame) == content.count(b"\n") - 1:
                return frame
    raise InputError("The file is not a table: look for an unclosed quote.")


def _roles(
    lines: list[str],
    wordy: np.ndarray,
    empty: np.ndarray,
    layout: Layout,
    keys: set[str],
    columns: tuple[int, int | None],
) -> np.ndarray:
    roles = np.full(len(lines), _SAMPLE, np.int8)
    for row in np.flatnonzero(empty & ~wordy).tolist():
        line = lines[row]
        # pandas writes a missing sample in a lone column as "".
        marked = _DIGIT.search(line) or line == '""' or "number" in layout.kinds_in(line)
        roles[row] = _SAMPLE if marked or line.strip() == "-" else _BLANK
    for row in np.flatnonzero(wordy).tolist():
        roles[row] = _HEADER if _key(lines[row]) in keys else _role(lines[row], layout, *columns)
    return roles


def _role(line: str, layout: Layout, signal: int, clock: int | None) -> int:
    """Of a line with text in it. A spoilt sample keeps its place."""
    if COMMENT.match(line):
        return _REMARK
    cells = layout.cells(line)
    kinds = layout.kinds_in(line)
    if clock is not None and kinds[clock : clock + 1] == ["text"]:
        return _SAMPLE if _DIGIT.search(cells[clock]) else _REMARK
    # A remark is a phrase. A short code in the place of a number is a sample that failed.
    cell = "".join(cells[signal : signal + 1])
    in_place = "number" in kinds or "time" in kinds or _DIGIT.search(cell) or 0 < len(line) < 6
    return _SAMPLE if in_place else _REMARK


def _key(line: str) -> str:
    """The words that open a line, by which a header is known when it comes again."""
    return re.split(r"[\d,;:=|\t]", line[:200].lstrip("\"' ,;\t"))[0].strip("\"'#%/`- ").casefold()


def _collect_headers(
    lines: list[str], roles: np.ndarray, above: np.ndarray, headers: dict[int, list[str]]
) -> None:
    """Remarks next to a header's known lines are part of it."""
    for count, group in groupby(np.flatnonzero(roles >= _REMARK), key=lambda row: int(above[row])):
        if (roles[rows := list(group)] == _HEADER).any() or count in headers:
            roles[rows] = _HEADER
            headers.setdefault(count, []).extend(lines[row] for row in rows)


def _missing_samples(roles: np.ndarray, lines: list[str], layout: Layout) -> np.ndarray:
    """Which blank rows are empty cells. In a lone column, an empty cell is an empty line.

    Blank rows are layout if they come at even steps, or set off a header or a remark.
    """
    edges = np.flatnonzero(np.diff(roles == _BLANK, prepend=False, append=False)).reshape(-1, 2)
    steps = np.diff(edges[:, 0])
    even = len(steps) >= _FEWEST_EVEN_STEPS and np.mean(steps == np.median(steps)) > 0.9
    is_sample = np.r_[False, roles == _SAMPLE, False]
    missing = np.zeros(len(roles), bool)
    for start, stop in edges.tolist():
        among_samples = is_sample[start] and is_sample[stop + 1]
        has_cells = len(layout.kinds) == 1 or layout.separator in lines[start].strip(" ")
        if stop - start >= MIN_BLANK_RUN or (among_samples and has_cells and not even):
            missing[start:stop] = True
    return missing


def _text_passed_over(count: int, first_line: int, samples: int) -> tuple[str, ...]:
    # No cell is quoted back: it could be a remark with the patient's name.
    if count > 20 + samples / 100:
        raise InputError(
            f"The signal's column holds text in {count:,} rows, first on line {first_line:,}. "
            "Mend those rows, or choose another column with --lead."
        )
    return (f"Text in the signal was passed over, first on line {first_line:,}.",) if count else ()

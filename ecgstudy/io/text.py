"""Delimited text, as devices, spreadsheets and scripts write it."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from ecgstudy.io import text_cells
from ecgstudy.io.columns import Columns, recording_from
from ecgstudy.io.limits import check_size
from ecgstudy.io.text_header import column_labels, stated_rate, stated_unit
from ecgstudy.io.text_layout import SPACES, Layout, encoding_of, find_layout
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError
from ecgstudy.support.parallel import progress

_OPENING_CHARACTERS = 2**21
_CHUNK_ROWS = 500_000
_LONGEST_ROW = 20_000
MIN_BLANK_RUN = 10
"""So many empty rows together are missing samples. Fewer are layout."""


def read_text(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(2**16))
    with path.open(encoding=encoding, errors="replace") as opened:
        file: TextIO = opened
        opening = file.read(_OPENING_CHARACTERS)
        if (
            len(re.findall(r"[\x00-\x08\x0e-\x19\ufffd]", opening[:4096]))
            > len(opening[:4096]) / 50
        ):
            raise InputError(
                f"{path.name} is binary, and not EDF, .mat or .npy. "
                "A WFDB signal file needs its .hea file beside it."
            )
        size = path.stat().st_size // {"utf-16": 2, "utf-32": 4}.get(encoding[:6], 1)
        if max(map(len, opening.split("\n"))) > _LONGEST_ROW:
            check_size(size / 4 * 20)  # turning it over takes twenty times the memory
            opening = _turned_over(opening + file.read())
            file, opening = io.StringIO(opening), opening[:_OPENING_CHARACTERS]
        if len(opening) == _OPENING_CHARACTERS:
            opening = opening.rpartition("\n")[0]
            check_size(size / len(opening) * opening.count("\n") * 0.9)
        try:
            return recording_from(_columns(file, opening, fs), fs, lead, species)
        except (pd.errors.ParserError, csv.Error):
            raise InputError(f"{path.name} is not a table: look for an unclosed quote.") from None


def _turned_over(text: str) -> str:
    """Some scripts write each channel as one long row."""
    separator = next((s for s in "\t;," if s in text), None)
    rows = [line.strip("[] ").split(separator) for line in text.split("\n") if len(line) > 200]
    return "\n".join(map("\t".join, zip(*rows, strict=False)))


def _columns(file: TextIO, opening: str, fs: float | None) -> Columns:
    layout = find_layout(opening.split("\n"))
    labels = column_labels(layout)
    everything = list(range(len(labels)))
    times = [i for i, kind in enumerate(layout.kinds) if kind == "time"]
    notes: list[str] = []

    def values(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        if cells.name in times:
            return text_cells.seconds(cells), np.zeros(len(cells), bool)
        return text_cells.numbers(cells, layout.point)

    def read(signal: int, clock: int | None) -> tuple[np.ndarray, np.ndarray | None]:
        file.seek(0)
        samples, stamps, blank, wordy = [], [], [], []
        wanted = everything if clock is None else [signal, clock]
        for chunk in progress(_chunks(file, layout, len(labels), wanted), "Reading, in chunks"):
            numbers, is_text = values(chunk[signal])
            samples.append(numbers)
            wordy.append(is_text)
            if clock is None:
                blank.append(_blank_rows(chunk, numbers, layout))
            else:
                stamps.append(values(chunk[clock])[0])
        whole = np.concatenate(samples)
        del samples
        footer = len(whole) - np.argmax(np.isfinite(whole[::-1]))
        _check_text(
            np.concatenate(wordy)[: max(footer, len(whole) - 50)], len(layout.header), notes
        )
        if clock is None:
            return whole[~_layout_rows(np.concatenate(blank))], None
        seconds = np.concatenate(stamps)
        kept = np.isfinite(whole) | np.isfinite(seconds)
        kept[-1] &= np.isfinite(whole[-1])  # the file may end in mid-row
        seconds = seconds[kept]
        return whole[kept], text_cells.unwrapped(seconds) if clock in times else seconds

    first = next(_chunks(io.StringIO(opening), layout, len(labels), everything))
    try:
        rate = stated_rate(layout.header)
    except InputError:
        if fs is None:
            raise
        rate = None
    columns = [values(first[i])[0] for i in everything]
    filled = np.isfinite(columns).any(axis=0)
    columns = [column[filled] for column in columns]
    return Columns(labels, columns, read, rate, stated_unit(layout.header), times, notes)


def _chunks(file: TextIO, layout: Layout, width: int, wanted: list[int]) -> Iterator[pd.DataFrame]:
    for _ in layout.header:
        file.readline()
    with warnings.catch_warnings(action="ignore"):
        yield from pd.read_csv(
            _Primed(file, layout.separator.join("0" * width)),
            sep=r"\s+" if layout.separator == SPACES else layout.separator,
            decimal=layout.point if layout.point != layout.separator else "\x1e",
            header=0,
            names=range(width),
            usecols=wanted,
            index_col=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=[""],
            chunksize=_CHUNK_ROWS,
            low_memory=False,
        )


class _Primed(io.TextIOBase):
    """A file behind one more line. pandas takes a table's width from its first line."""

    def __init__(self, file: TextIO, line: str) -> None:
        self.file, self.waiting = file, line + "\n"

    def read(self, size: int | None = -1) -> str:
        first, self.waiting = self.waiting, ""
        return first + self.file.read(size or -1)


def _blank_rows(chunk: pd.DataFrame, signal: np.ndarray, layout: Layout) -> np.ndarray:
    """Rows with no number in any column, not even one marked as missing."""
    blank = np.isnan(signal)
    for _, cells in chunk[blank].items():
        kinds = {
            cell: text_cells.kind_of(str(cell), layout.point) for cell in cells.dropna().unique()
        }
        numeric = cells.notna() if cells.dtype.kind in "iuf" else cells.map(kinds) == "number"
        blank[cells.index[numeric] - chunk.index[0]] = False
    return blank


def _layout_rows(blank: np.ndarray) -> np.ndarray:
    """The blank rows that stand for no sample: short runs, and those that end the file."""
    edges = np.flatnonzero(np.diff(blank, prepend=False, append=False)).reshape(-1, 2)
    for start, stop in edges[(np.diff(edges)[:, 0] >= MIN_BLANK_RUN) & (edges[:, 1] < len(blank))]:
        blank[start:stop] = False
    return blank


def _check_text(is_text: np.ndarray, header_lines: int, notes: list[str]) -> None:
    # No cell is quoted back: it could be a footer with the patient's name.
    lines = header_lines + 1 + np.flatnonzero(is_text)
    if len(lines) > 20 + len(is_text) / 100:
        raise InputError(
            f"The signal's column holds text in {len(lines):,} rows, first on line {lines[0]:,}. "
            "Mend those rows, or choose another column with --lead."
        )
    if len(lines):
        notes.append(f"Text in the signal was passed over, first on line {lines[0]:,}.")

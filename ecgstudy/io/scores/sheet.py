"""A CSV file or a spreadsheet as rows of text under a header, whatever stands above it."""

import csv
import gzip
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, Any

from ecgstudy.io.encoding import text_encoding
from ecgstudy.io.limits import check_unpacked
from ecgstudy.io.scores.names import chosen, roles_named
from ecgstudy.io.spreadsheet import sheets
from ecgstudy.support.errors import InputError, abridged, damage_explained

Row = list[str]
MAX_COLUMNS = 500
_HEADER_WITHIN = 50  # rows
_OPENING_CHARACTERS = 2**18
_BLOCK_CELLS = 50_000  # held as text at one time
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GZIP_MARK = b"\x1f\x8b"
_NUMERIC = re.compile(r"[-+\u2212]?[\d.,]+([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Sheet:
    """`rows` starts again from the top each time that it is called."""

    source: str
    rows: Callable[[], Iterator[Row]]
    header_row: int
    """Counted from 0."""
    names: list[str]
    separator: str = ""

    def blocks(self) -> Iterator[tuple[int, list[tuple[str, ...]]]]:
        """A block of rows at a time: the number of its first row, from 1, and its columns."""
        width = len(self.names)
        first = self.header_row + 2
        rows = islice(self.rows(), self.header_row + 1, None)
        while block := list(islice(rows, _BLOCK_CELLS // width)):
            for at, row in enumerate(block):
                if len(row) == width:
                    continue
                if "".join(row[width:]).strip():
                    raise InputError(
                        f"Row {first + at:,} of {self.source} has {len(row)} cells, and the header "
                        f"has {width}. Look for a decimal comma or a separator inside a cell."
                    )
                block[at] = (row + [""] * width)[:width]
            yield first, list(zip(*block, strict=True))
            first += len(block)


def open_sheet(path: Path, sheet: str = "") -> Sheet:
    """`sheet` names one of a workbook's sheets, if several hold a table of scores."""
    if not path.is_file():
        raise InputError(f"{path} is a folder." if path.is_dir() else f"There is no file {path}.")
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    is_workbook = start in _WORKBOOK_MARKS
    if sheet and not is_workbook:
        raise InputError(f"{path.name} is not a workbook, so it has no sheet {sheet!r}.")
    if is_workbook:
        return _from_workbook(path, sheet)
    if start.startswith(_GZIP_MARK):
        _check_packed(path)
        return _from_text(
            path, lambda: gzip.open(path, "rt", encoding="utf-8-sig", errors="replace")
        )
    encoding = text_encoding(path)
    return _from_text(path, lambda: path.open(encoding=encoding, errors="replace"))


def _check_packed(path: Path) -> None:
    size = 0
    with damage_explained(path), gzip.open(path) as file:
        while chunk := file.read(2**20):
            size += len(chunk)
            check_unpacked(size, path)


def from_rows(source: str, rows: list[list[Any]]) -> Sheet:
    def as_text() -> Iterator[Row]:
        return ([str(cell) for cell in row] for row in rows)

    return _headed(source, as_text)


def _from_workbook(path: Path, wanted: str) -> Sheet:
    book = sheets(path)
    if not wanted:
        merits = {
            name: _find_header([[str(cell) for cell in row] for row in rows[:_HEADER_WITHIN]])[1]
            for name, rows in book.items()
            if len(rows) > 1
        }
        if not merits:
            raise InputError(f"{path.name} holds no table.")
        best = [name for name in merits if merits[name] == max(merits.values())]
        full = [name for name, (roles, _) in merits.items() if roles >= 2]
        if len(full) > 1 or len(best) > 1:
            raise InputError(
                f"{path.name} has several tables ({abridged(full if len(full) > 1 else best)}). "
                "Choose one with -p sheet NAME."
            )
        wanted = best[0]
    name = chosen("sheet", wanted, list(book))
    return from_rows(path.name if len(book) == 1 else f"{path.name}, sheet {name}", book[name])


def _from_text(path: Path, opened: Callable[[], IO[str]]) -> Sheet:
    with opened() as file:
        opening = file.read(_OPENING_CHARACTERS)
    if len(re.findall(r"[\x00-\x08\x0e-\x19\x7f-\x9f\ufffd]", opening)) > len(opening) / 10:
        raise InputError(f"{path.name} is neither text nor a spreadsheet. Save the table as CSV.")
    lines = [line[: csv.field_size_limit() // _HEADER_WITHIN] for line in opening.split("\n")]

    def merit(separator: str) -> tuple[int, int]:
        rows = list(_split(lines[:_HEADER_WITHIN], separator, strict=False))
        at, (roles, words) = _find_header(rows)
        parts_the_data = any(len(row) > 1 for row in rows[at + 1 :])
        return (roles, words) if parts_the_data or not any(rows[at + 1 :]) else (0, 0)

    separator = max("\t;,|", key=merit)
    if merit(separator)[1] < 2:  # spaces are the last resort, since names may hold them
        separator = " "

    def rows() -> Iterator[Row]:
        with opened() as file:
            count = 0
            try:
                for count, row in enumerate(_split(file, separator), 1):  # noqa: B007
                    yield row
            except csv.Error:
                raise InputError(
                    f"Row {count + 1:,} of {path.name} cannot be read: look for a stray quote."
                ) from None

    return _headed(path.name, rows, separator)


def _split(lines: Iterable[str], separator: str, strict: bool = True) -> Iterator[Row]:
    """Strictly, an unclosed quote is an error, and cannot swallow the rows below it."""
    spacing = " \n" if separator == "\t" else " \t\n"
    trimmed = (line.strip(spacing) + "\n" for line in lines)
    return csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=strict)


def _find_header(rows: list[Row]) -> tuple[int, tuple[int, int]]:
    """The first row that looks most like a header, with its counts of known roles and of words."""
    merits = []
    for row in rows:
        words = [c for c in map(str.strip, row[:MAX_COLUMNS]) if c and not _NUMERIC.fullmatch(c)]
        merits.append((roles_named(words), len(words)))
    if not merits:
        return 0, (0, 0)
    best = max(merits, key=lambda merit: (merit[0] >= 2, sum(merit)))
    return merits.index(best), best


def _headed(source: str, rows: Callable[[], Iterator[Row]], separator: str = "") -> Sheet:
    opening = list(islice(rows(), _HEADER_WITHIN))
    at, (roles, words) = _find_header(opening)
    if not any("".join(row).strip() for row in opening):
        raise InputError(f"{source} is empty.")
    header = opening[at]
    below = [row for row in opening[at + 1 :] if row]
    if not words or (not roles and any(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in header)):
        raise InputError(f"{source} has no header. Add a first row that names the columns.")
    if len(header) > MAX_COLUMNS:
        raise InputError(
            f"{source} has {len(header):,} columns, and the limit is {MAX_COLUMNS}. "
            "It needs a row for each case, and a column for each classifier."
        )
    row_numbers = {row[0] for row in below if len(row) == len(header) + 1 and row[0].isdigit()}
    if below and len(row_numbers) == len(below) and separator != ",":
        header = ["", *header]  # R's write.table leaves its row numbers without a name
    return Sheet(source, rows, at, _distinct(header), separator)


def _distinct(header: Row) -> list[str]:
    """Each name on one line, with none blank and no two alike."""
    names: list[str] = []
    seen: Counter[str] = Counter()
    for position, cell in enumerate(header, 1):
        spaced = " ".join(unicodedata.normalize("NFC", cell).split())
        stem = "".join(filter(str.isprintable, spaced)) or f"Column {position}"
        name = stem
        while name in names:
            seen[stem] += 1
            name = f"{stem} ({seen[stem] + 1})"
        names.append(name)
    return names

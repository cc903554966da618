"""Excel and OpenDocument workbooks."""

import datetime
import os
import re
import zipfile
from pathlib import Path
from typing import Any

from ecgstudy.io.labels import ECG
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError

MAX_CELLS = 40_000_000
"""Of one sheet, empty ones included: each takes some 60 bytes once it is read."""
_MAX_XML_BYTES = 2**30
_FEWEST_SAMPLES = 500  # a sheet with fewer numbers is notes or a summary
_DECIMAL_COMMA = re.compile(r"-?(?:0,\d+|\d+,(?:\d\d?|\d{4,}))")
_ROW = re.compile(rb'row r="(\d{1,9})"')
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,6})\d')


def sheets(path: str | os.PathLike[str]) -> dict[str, list[list[Any]]]:
    """The rows of each sheet of an `.xlsx`, `.xlsb`, `.xls` or `.ods` file, from cell A1.

    A cell is a number, text, a truth value, a date, a time or a duration; "" if it is empty.
    A formula gives the value that was saved with it. Hidden sheets come last.
    """
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    path = Path(path)
    with path.open("rb") as file:
        try:
            if zipfile.is_zipfile(file):
                _check_extent(path)
            file.seek(0)
            book = CalamineWorkbook.from_filelike(file)  # by its content, whatever its extension
            listed = sorted(
                book.sheets_metadata, key=lambda s: s.visible != SheetVisibleEnum.Visible
            )
            return {
                sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                for sheet in listed
                if sheet.typ == SheetTypeEnum.WorkSheet
            }
        except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except PasswordError:
            raise InputError(f"{path.name} has a password. Save a copy without one.") from None
        except BaseException as error:  # a panic in Rust is no Exception
            raise InputError(f"{path.name} is damaged, or is not a spreadsheet.") from error


def read_spreadsheet(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    """The sheet that is named for the ECG, or has a column that is, or else is the longest."""
    from ecgstudy.io.text.reader import read_lines

    book = sheets(path)
    sizes = {
        name: sum(
            isinstance(cell, int | float) or str(cell)[-1:].isdigit()
            for row in rows
            for cell in row
        )
        for name, rows in book.items()
    }
    if not any(sizes.values()):
        raise InputError(f"No sheet of {path.name} holds numbers.")
    long = [name for name in book if sizes[name] >= min(_FEWEST_SAMPLES, max(sizes.values()))]
    named = [n for n in long if ECG.search(n)] or [n for n in long if ECG.search(str(book[n][:20]))]
    chosen = max(named or long, key=lambda name: sizes[name])
    # Numbers that were kept as text set the decimal mark for those that were not.
    texts = (cell for row in book[chosen][:2000] for cell in row if isinstance(cell, str))
    point = "," if any(map(_DECIMAL_COMMA.fullmatch, texts)) else "."
    lines = ("\t".join(_as_text(c, point) for c in row).rstrip("\t") + "\n" for row in book[chosen])
    read = read_lines(lines, fs, lead, species)
    if len(long) == 1:
        return read
    # By number, since a sheet is often called after its patient.
    note = f"Several sheets hold numbers. Read sheet {list(book).index(chosen) + 1} alone."
    return Recording(read.signal, read.fs, species, read.unit, read.lead, (note, *read.notes))


def _as_text(cell: Any, point: str) -> str:
    if isinstance(cell, str):
        return " ".join(cell.replace('"', "").split())
    if isinstance(cell, datetime.timedelta):
        cell = cell.total_seconds()
    if isinstance(cell, float):
        return str(cell).replace(".", point)
    if isinstance(cell, datetime.date) and not isinstance(cell, datetime.datetime):
        return f"{cell} 00:00:00"  # calamine gives midnight as a date
    return str(cell)


def _check_extent(path: Path) -> None:
    """calamine allots every cell up to the farthest one, and ends the process if it cannot."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_XML_BYTES:
            raise InputError(f"{path.name} unpacks to over 1 GB. Save the sheet as CSV.")
        for name in archive.namelist():
            if not re.search(r"worksheets/[^/]*\.xml$", name):
                continue
            rows = 1
            columns = 26
            tail = b""
            with archive.open(name) as sheet:
                while chunk := sheet.read(2**22):
                    block = tail + chunk
                    tail = chunk[-32:]
                    rows = max([rows, *map(int, _ROW.findall(block))])
                    columns = max([columns, *map(_column, set(_FAR_COLUMN.findall(block)))])
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f"A sheet of {path.name} spans {rows:,} rows and {columns:,} columns. The "
                    f"limit is {MAX_CELLS:,} cells: delete stray cells, or save the sheet as CSV."
                )


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))

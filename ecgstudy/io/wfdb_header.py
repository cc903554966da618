"""What wfdb misreads in a header: a unit with a µ, a gain of 0 and a length of 0."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import wfdb

_GAIN = re.compile(r"(?P<gain>[^(/]*)(?:\([^)]*\))?/?(?P<unit>.*)")
_LENGTH_FIELD = 3


def header_of(record: Path) -> Any:
    """wfdb's header, with each unit as it is written, and "" for an uncalibrated signal's."""
    header = wfdb.rdheader(str(record.absolute()))
    if isinstance(header, wfdb.MultiRecord):
        return header
    for column, fields in enumerate(fields_by_line(record)[1 : 1 + header.n_sig]):
        found = _GAIN.fullmatch("".join(fields[2:3]))
        if not found or not float(found["gain"] or 0):
            header.units[column] = ""
        elif not found["unit"].isascii():  # wfdb drops the µ of µV, which leaves volts
            header.units[column] = found["unit"]
    return header


def fields_by_line(record: Path) -> list[list[str]]:
    """The record line and the signal or segment lines, each split into its fields."""
    content = Path(f"{record}.hea").read_bytes().removeprefix(b"\xef\xbb\xbf")
    lines = [line.strip() for line in content.splitlines()]
    return [line.decode(errors="replace").split() for line in lines if line[:1] not in (b"", b"#")]


@contextmanager
def with_length_unspecified(record: Path) -> Iterator[Path]:
    """The same record under a header that gives no length.

    A length of 0 means that too, but wfdb reads it as no samples.
    """
    lines = fields_by_line(record)
    lines[0] = lines[0][:_LENGTH_FIELD]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for name in set(wfdb.rdheader(str(record.absolute())).file_name) - {"~"}:
            source = record.with_name(name).resolve(strict=True)
            try:
                Path(scratch, name).symlink_to(source)
            except OSError:  # Windows allows links only to some users
                shutil.copyfile(source, Path(scratch, name))
        text = "".join(" ".join(fields) + "\n" for fields in lines)
        Path(scratch, f"{record.name}.hea").write_text(text, encoding="utf-8")
        yield Path(scratch, record.name)

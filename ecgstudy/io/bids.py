"""A BIDS physiological recording: a bare table, with its rate and column names in a `.json`."""

import json
import math
from itertools import chain
from pathlib import Path
from typing import Any

from ecgstudy.io.archives import read_packed
from ecgstudy.io.encoding import text_encoding
from ecgstudy.io.text.reader import read_lines
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError

_FOLDERS_UP = 3  # from sub-01/ses-01/func to the data set's root


def description_of(table: Path) -> dict[str, Any]:
    """What the `.json` files of a `.tsv` or `.tsv.gz` say. The nearest has the last word.

    One in a folder above applies too, if every part of its name is in the table's.
    """
    parts = table.name.removesuffix(".gz").removesuffix(".tsv").split("_")
    folders = [table.absolute().parent]
    if parts[0].startswith("sub-"):
        folders = list(table.absolute().parents[: 1 + _FOLDERS_UP])
    description: dict[str, Any] = {}
    for folder in reversed(folders):
        named = [file for file in folder.glob("*.json") if _applies(file.stem.split("_"), parts)]
        for file in sorted(named, key=lambda file: len(file.name)):
            description |= _content(file)
    return description if "SamplingFrequency" in description else {}


def read_bids(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    header = _as_header(description_of(path), path)

    def read(table: Path) -> Recording:
        with table.open(encoding=text_encoding(table), errors="replace") as rows:
            return read_lines(chain(header, rows), fs, lead, species, may_reshape=False)

    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    return read_packed(path, read) if is_packed else read(path)


def _applies(own: list[str], parts: list[str]) -> bool:
    return own[-1] == parts[-1] and set(own) <= set(parts)


def _content(file: Path) -> dict[str, Any]:
    try:
        content = json.loads(file.read_bytes())
    except (ValueError, RecursionError):
        raise InputError(f"{file.name}, which describes the recording, is not JSON.") from None
    return content if isinstance(content, dict) else {}


def _as_header(description: dict[str, Any], table: Path) -> list[str]:
    try:
        rate = float(description["SamplingFrequency"])
    except (TypeError, ValueError):
        rate = math.nan
    header = [f"Sampling rate: {rate:.6f} Hz\n"] if 0 < rate < math.inf else []
    columns = description.get("Columns", [])
    if not isinstance(columns, list):
        raise InputError(f"Columns, in the .json of {table.name}, must be a list of names.")
    labels = []
    for name in map(str, columns):
        about = description.get(name)
        unit = about.get("Units", "") if isinstance(about, dict) else ""
        labels.append(" ".join(f"{name} {unit}".split()))
    return [*header, "\t".join(labels) + "\n"]

"""How a running chapter hands its results and files to the command that started it.

In JupyterLab, or under papermill, no folder is named and nothing is written.
"""

import json
import os
import time
from pathlib import Path
from typing import Any

FOLDER = "ECGSTUDY_RUN_FOLDER"
KEEP_FITS = "ECGSTUDY_KEEP_FITS"
REDRAW_FROM = "ECGSTUDY_REDRAW_FROM"
_ENTRIES = "record.jsonl"
_FILES = "files"


def is_kept() -> bool:
    return bool(os.environ.get(FOLDER))


def add(**parts: Any) -> None:
    if is_kept():
        with Path(os.environ[FOLDER], _ENTRIES).open("a", encoding="utf-8") as file:
            file.write(json.dumps(parts | {"at": time.time()}) + "\n")


def add_file(name: str, content: bytes) -> None:
    """`name` is its path within the run's folder."""
    path = Path(os.environ[FOLDER], _FILES, name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def entries(folder: Path) -> list[dict[str, Any]]:
    path = folder / _ENTRIES
    return list(map(json.loads, path.read_text("utf-8").splitlines())) if path.is_file() else []


def files(folder: Path) -> dict[str, bytes]:
    paths = sorted((folder / _FILES).rglob("*.*"))
    return {path.relative_to(folder / _FILES).as_posix(): path.read_bytes() for path in paths}

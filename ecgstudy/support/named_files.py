"""What a piece of text names on the disk, as a digest."""

import hashlib
import os
from pathlib import Path

from ecgstudy.support.files import cache_folder

_LONGEST_PATH = 4096
_LABELS = ("/", "~")
"""The marks for a paced beat and for noise. As folders they would be a whole disk or home."""


def file_digest(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest()


def named_content(text: str) -> bytes:
    """A digest of the file, folder or WFDB record that `text` names; empty if it names none."""
    if text in _LABELS or not 0 < len(text) < _LONGEST_PATH:
        return b""
    # Unlike Path's methods, these never raise on text that is no path at all.
    name = os.path.expanduser(text)  # noqa: PTH111
    if os.path.isdir(name):  # noqa: PTH112
        state: list[object] = ["folder", *_listing(name)]
    else:
        state = [(file.name, file_digest(file)) for file in _files_named(name)]
    return hashlib.sha256(ascii(state).encode()).digest() if state else b""


def _files_named(name: str) -> list[Path]:
    """A record is several files with one stem, and may be named by any of them or by the stem."""
    stems = [stem for stem in (name, os.path.splitext(name)[0]) if os.path.isfile(f"{stem}.hea")]  # noqa: PTH113, PTH122
    if not stems:
        return [Path(name)] if os.path.isfile(name) else []  # noqa: PTH113
    record = Path(stems[0])
    # The header's lines begin with the names of its signal files, or of its segments.
    lines = Path(f"{record}.hea").read_text("latin-1").splitlines()
    parts = {record.name, *(line.split()[0] for line in lines if line.strip())}
    beside = filter(Path.is_file, sorted(record.parent.iterdir()))
    return [file for file in beside if file.name in parts or file.stem in parts]


def _listing(folder: str) -> list[tuple[str, int, int, int]]:
    """A folder can be too large to read at every call, so its files count by size and time."""
    cache = cache_folder()
    found = []
    for parent, inner, names in os.walk(folder, followlinks=True):
        inner[:] = [n for n in inner if n[0] != "." and Path(parent, n).absolute() != cache]
        for file in filter(Path.is_file, (Path(parent, name) for name in names)):
            about = file.stat()
            found.append((str(file), about.st_size, about.st_mtime_ns, about.st_ctime_ns))
    return sorted(found)

"""Write the pack into a folder without losing anything of the lecturer's."""

import hashlib
import json
from contextlib import ExitStack
from pathlib import Path

from ecgstudy.support.errors import InputError
from ecgstudy.support.files import replacing

MANIFEST = ".ecgstudy-course.json"
"""Lists each file's digest, by which an edited slide is told from one that can be made again."""
_LEFT_BY_FILE_BROWSERS = {".DS_Store", "Thumbs.db", "desktop.ini"}


def with_manifest(files: dict[str, bytes]) -> dict[str, bytes]:
    """The pack's files, and the manifest that lists them."""
    digests = {name: _digest(content) for name, content in files.items()}
    return files | {MANIFEST: json.dumps(digests, indent=1).encode()}


def check_replaceable(out: Path) -> None:
    """Raise InputError unless writing the pack into `out` would destroy no one's work."""
    if not out.exists() or (out.is_dir() and not _files(out)):
        return
    try:
        digests = dict(json.loads((out / MANIFEST).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"{out} holds something other than a course pack. Choose another --out."
        ) from None
    for entry in _top_level(digests):
        for path in _files(out / entry):
            name = path.relative_to(out).as_posix()
            if name not in digests or _digest(path.read_bytes()) != digests[name]:
                raise InputError(
                    f"{path} has been {'changed' if name in digests else 'added'} since the pack "
                    "was written, and would be lost. Move it away, or choose another --out."
                )


def write_pack(out: Path, files: dict[str, bytes]) -> None:
    """Put nothing in place until all is written. What stands beside the pack's own parts stays."""
    check_replaceable(out)
    files = with_manifest(files)
    with ExitStack() as stack:
        drafts = {entry: stack.enter_context(replacing(out / entry)) for entry in _top_level(files)}
        for name, content in files.items():
            entry, *below = name.split("/")
            path = drafts[entry].joinpath(*below)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)


def _top_level(files: dict[str, bytes] | dict[str, str]) -> list[str]:
    return sorted({name.partition("/")[0] for name in files})


def _files(place: Path) -> list[Path]:
    """JupyterLab makes a checkpoint of a notebook that is only opened, so those do not count."""
    found = [place] if place.is_file() else sorted(place.rglob("*"))
    return [
        path
        for path in found
        if not path.is_dir()
        and path.name not in _LEFT_BY_FILE_BROWSERS
        and path.parent.name != ".ipynb_checkpoints"
    ]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

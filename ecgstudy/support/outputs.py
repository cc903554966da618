"""The one rule for what a command writes: replace only what we wrote and no one has changed.

A folder that we write into gets a hidden list, with a line for each file written: a digest of its
name, and one of its content. Names are not spelt out, since a report may be named for a patient.
The list is only ever added to, so several commands may write into one folder at once.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from ecgstudy.support.errors import InputError
from ecgstudy.support.files import is_read_only, replacing

WRITTEN = ".ecgstudy-written"
_COURSE_MANIFEST = ".ecgstudy-course.json"  # what the course packs of version 0.1 have instead
_LEFT_BY_FILE_BROWSERS = {".DS_Store", "Thumbs.db", "desktop.ini"}
_PART_OF_A_REPOSITORY = {"CNAME", "LICENSE", "README.md"}


def check_replaceable(folder: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before the work starts, if its outputs would destroy anything of the user's.

    Parameters
    ----------
    folder : pathlib.Path
        Where the command writes. It need not exist.
    names : iterable of str
        The files that it will write, relative to `folder`. A subfolder stands for all it holds.
    inputs : iterable of pathlib.Path, optional
        The files that it reads. These are never replaced, even if we wrote them.

    Raises
    ------
    InputError
        If a file there is not as we wrote it, or the folder cannot be written to.
    """
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, where a folder is needed. Choose another place.")
    if is_read_only(folder):
        raise InputError(f"{folder} is not writable. Choose another place.")
    written = _written(folder)
    sources = [source for source in inputs if source.exists()]
    for path in files_under(folder, names):
        if path.exists() and any(path.samefile(source) for source in sources):
            raise InputError(f"{path} is the input, and would be replaced. Write somewhere else.")
        known = written.get(_name_digest(path.relative_to(folder).as_posix()), set())
        is_plain = path.is_file() and not path.is_symlink()
        is_empty = is_plain and path.stat().st_size == 0
        if is_empty or (is_plain and known and _digest(path.read_bytes()) in known):
            continue
        state = "has been changed since ecgstudy wrote it" if known else "is not on record as ours"
        raise InputError(f"{path} {state}, and would be lost. Move it, or write somewhere else.")


def check_not_in_other_use(folder: Path, parts: Iterable[str], what: str) -> None:
    """Refuse to scatter a site or a course among other files. A new repository will do."""
    if not folder.is_dir() or any((folder / part).exists() for part in parts):
        return
    visible = {entry.name for entry in folder.iterdir() if not entry.name.startswith(".")}
    if visible - _PART_OF_A_REPOSITORY - _LEFT_BY_FILE_BROWSERS:
        raise InputError(f"{folder} holds something other than {what}. Choose another --out.")


def write_outputs(folder: Path, files: Mapping[str, bytes], replaces: Iterable[str] = ()) -> None:
    """Write files and record them as ours. None is put in place until all are written.

    Parameters
    ----------
    folder : pathlib.Path
        It is made if need be. Whatever else it holds stays.
    files : mapping of str to bytes
        Each file's content, by its path within `folder`, with forward slashes.
    replaces : iterable of str, optional
        Files or subfolders of an earlier run. What they hold and `files` does not is removed.

    Raises
    ------
    InputError
        As `check_replaceable` does. Nothing has then been changed.
    """
    replaces = list(replaces)
    check_replaceable(folder, [*files, *replaces])
    for name in files:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, where a file is to be written.")
    outdated = set(files_under(folder, replaces)) - {folder / name for name in files}
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as drafts:
        for name, content in files.items():
            drafts.enter_context(replacing(folder / name)).write_bytes(content)
        record_as_ours(folder, files)  # first, so that an interruption leaves no stranger behind
        for path in outdated:
            path.unlink()
    for path in outdated:
        with contextlib.suppress(OSError):  # only empty folders go, and `folder` has the list
            os.removedirs(path.parent)


def record_as_ours(folder: Path, files: Mapping[str, bytes]) -> None:
    """Note that these files, with this content, may be replaced."""
    # In a folder that users share, the list may be someone else's. A rerun then asks first.
    with contextlib.suppress(PermissionError), (folder / WRITTEN).open("a+b") as record:
        record.seek(0)
        listed = set(record.read().splitlines(keepends=True))
        lines = written_list(files).splitlines(keepends=True)
        record.write(b"".join(line for line in lines if line not in listed))


def written_list(files: Mapping[str, bytes]) -> bytes:
    """The content of `WRITTEN` for these files, as an archive of them needs it."""
    lines = (f"{_name_digest(name)} {_digest(content)}\n" for name, content in files.items())
    return "".join(lines).encode()


def files_under(folder: Path, names: Iterable[str]) -> list[Path]:
    """The named files that exist, and those in the named subfolders that anyone would miss."""
    found = []
    for place in (folder / name for name in names):
        if place.is_dir():
            found += [path for path in sorted(place.rglob("*")) if _would_be_missed(path)]
        elif os.path.lexists(place):
            found.append(place)
    return found


def _would_be_missed(path: Path) -> bool:
    """JupyterLab makes a checkpoint of a notebook that is only opened, so those do not count."""
    return not (
        path.is_dir()
        or path.name in _LEFT_BY_FILE_BROWSERS
        or path.parent.name == ".ipynb_checkpoints"
        or path.match(".*.part")  # a draft of ours
    )


def _written(folder: Path) -> dict[str, set[str]]:
    """The digests of each content that we have given a file, by the digest of its name."""
    written: dict[str, set[str]] = {}
    with contextlib.suppress(OSError, ValueError, TypeError):
        for name, digest in dict(json.loads((folder / _COURSE_MANIFEST).read_bytes())).items():
            written[_name_digest(name)] = {digest}
    with contextlib.suppress(OSError):
        for line in (folder / WRITTEN).read_text("ascii", errors="replace").splitlines():
            name, _, digest = line.partition(" ")
            written.setdefault(name, set()).add(digest)
    return written


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _name_digest(name: str) -> str:
    return _digest(os.fsencode(name))

"""Where things live, and how to write them without losing what was there."""

import contextlib
import errno
import functools
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parents[1]
NOT_WRITABLE = (errno.EACCES, errno.EPERM, errno.EROFS)
# Windows renames nothing that is open, and its virus scanner opens each new file for a moment.
_RENAME_PAUSES_S = (0.05, 0.2, 0.5, 1.0, 2.0) if sys.platform == "win32" else ()


def in_checkout() -> bool:
    return not (PACKAGE / "_book").is_dir()


def book_root() -> Path:
    """The folder that holds `_toc.yml`, `book/` and `notebooks/`."""
    return PACKAGE.parent if in_checkout() else PACKAGE / "_book"


def data_folder() -> Path:
    """`ECGSTUDY_DATA`, or `data/` in the checkout (installed: in the working directory)."""
    default = (book_root() if in_checkout() else Path.cwd()) / "data"
    return Path(os.environ.get("ECGSTUDY_DATA") or default).expanduser().absolute()


def cache_folder() -> Path:
    """`ECGSTUDY_CACHE`, or `cache/` in the data folder; if that is read-only, the user's own.

    The user's own starts with links to the read-only one's entries, so a class still profits from
    what its lecturer has computed.
    """
    named = Path(os.environ.get("ECGSTUDY_CACHE") or data_folder() / "cache")
    named = named.expanduser().absolute()
    if not is_read_only(named):
        return named
    own = Path(platformdirs.user_cache_dir("ecgstudy"), "results")
    _link_entries(named, own)
    return own


def is_read_only(folder: Path) -> bool:
    """By trying, because `os.access` knows neither Windows' permissions nor a file server's."""
    try:
        nearest = next((place for place in (folder, *folder.parents) if place.exists()), folder)
        trial = nearest / f".{uuid.uuid4().hex[:8]}.part"
        trial.touch()
        trial.unlink()
    except OSError as error:
        return error.errno in NOT_WRITABLE
    return False


@functools.cache
def _link_entries(shared: Path, own: Path) -> None:
    with contextlib.suppress(OSError):  # an entry that is not there is computed again
        own.mkdir(parents=True, exist_ok=True)
        for entry in shared.glob("[!.]*.*"):
            if not (own / entry.name).exists():
                with replacing(own / entry.name) as draft:
                    try:
                        draft.symlink_to(entry)
                    except OSError:  # on Windows, links need a privilege
                        shutil.copyfile(entry, draft)


@contextlib.contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Write under a temporary name, which is renamed only if the ``with`` block succeeds.

    Parameters
    ----------
    target : pathlib.Path
        The file or folder to make or replace.

    Yields
    ------
    pathlib.Path
        A name beside it, at which the block makes a file or a folder.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield draft
        if draft.is_dir() and target.is_dir():
            retired = _rename(target, draft.with_suffix(".old"))
            try:
                _rename(draft, target)
            except BaseException:
                _rename(retired, target)
                raise
            shutil.rmtree(retired, ignore_errors=True)
        else:
            _rename(draft, target)
    finally:
        if draft.is_dir():
            shutil.rmtree(draft)
        elif os.path.lexists(draft):
            draft.unlink()


def _rename(source: Path, target: Path) -> Path:
    for pause_s in _RENAME_PAUSES_S:
        with contextlib.suppress(PermissionError):
            return source.replace(target)
        time.sleep(pause_s)
    return source.replace(target)


def write_text(target: Path, text: str) -> None:
    with replacing(target) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")

"""Find a database's files on disk, and fetch what is missing."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from ecgstudy.datasets.catalogue import CATALOGUE, MANIFEST, Database, Download, database
from ecgstudy.datasets.download import download, fetch_manifest, read_listing, read_manifest
from ecgstudy.datasets.transfer import DownloadError, is_sound
from ecgstudy.support.errors import InputError, abridged
from ecgstudy.support.files import NOT_WRITABLE, data_folder


def files_on_disk(name: str) -> dict[str, Path]:
    """File name to path, at any depth, so that a folder filled by hand works as it is."""
    ignored = CATALOGUE[name].ignored_folders if name in CATALOGUE else ()
    walked = []
    for folder, inner, files in os.walk(data_folder() / name, followlinks=True):
        inner[:] = [entry for entry in inner if entry not in ignored]
        # Hidden files are unfinished downloads, or the notes that macOS leaves on a shared disk.
        walked.append((folder, [file for file in files if not file.startswith(".")]))
    deepest_first = sorted(walked, key=lambda entry: (-entry[0].count(os.sep), entry[0]))
    return {file: Path(folder, file) for folder, files in deepest_first for file in files}


def require(name: str, files: Iterable[str] | None = None, repair: bool = False) -> dict[str, Path]:
    """Paths of `files` (default: all that the book uses), downloading those not on disk.

    A file that differs from its published checksum is an error, or with `repair` is fetched again.
    """
    source = database(name)
    wanted = source.files() if files is None else list(files)
    folder = data_folder() / name
    found = files_on_disk(name)
    damaged = _damaged(source, wanted, found)
    if damaged and not repair:
        raise InputError(
            f"In {folder}, {abridged(damaged)} did not match the publisher's checksum. "
            f"`ecgstudy data get {name}` fetches a fresh copy."
        )
    missing = [file for file in wanted if file not in found]
    if missing or damaged:
        try:
            download(source, missing + damaged, _root(name, found))
        except (DownloadError, OSError) as error:
            raise _unavailable(source, missing + damaged, wanted, error) from None
        found = files_on_disk(name)
        if still := [f for f in wanted if f not in found] + _damaged(source, wanted, found):
            raise _unavailable(source, still, wanted, "a sound copy is still not in place")
    return {file: found[file] for file in wanted}


def record_paths(
    name: str, records: Iterable[str] | None = None, unseal: bool = False
) -> dict[str, Path]:
    """Record name to its path without an extension, as WFDB names records."""
    source = database(name)
    chosen = source.records if records is None else tuple(records)
    if not unseal and (sealed := list(filter(source.is_sealed, chosen))):
        raise InputError(
            f"Sealed in {name}: {abridged(sealed)}. Nothing may be trained, chosen or debugged on "
            "a sealed record. `ecgstudy.datasets.sealed.load` opens them for a frozen model."
        )
    found = require(name, source.files(chosen))
    return {record: found[f"{record}.hea"].with_suffix("") for record in chosen}


def whole_database(name: str) -> tuple[str, ...]:
    """Every record that the publisher lists; failing that, with a warning, those on disk."""
    source = database(name)
    found = files_on_disk(name)
    root = _root(name, found)
    try:
        files = list(read_listing(source, root) or fetch_manifest(source, root))
    except (DownloadError, OSError) as error:
        files = [file for file in found if file.endswith(".hea")]
        if not files:
            raise _unavailable(source, [MANIFEST], [MANIFEST], error) from None
        warnings.warn(
            f"Using the {name} records on disk, which may not be all: {error}", stacklevel=2
        )
    return tuple(sorted(file.removesuffix(".hea") for file in files if file.endswith(".hea")))


def _root(name: str, found: dict[str, Path]) -> Path:
    """The folder that stands for the publisher's address."""
    return found[MANIFEST].parent if MANIFEST in found else data_folder() / name


def _damaged(source: Database, wanted: list[str], found: dict[str, Path]) -> list[str]:
    known = dict(source.downloads)
    root = _root(source.name, found)
    listed = read_manifest(source, root / MANIFEST)
    for file in listed.keys() & found.keys():
        path, checksum = listed[file]
        if found[file] == root / path:  # a copy from elsewhere may rightly differ
            known.setdefault(file, Download(checksum))
    return [f for f in wanted if f in found and not is_sound(found[f], known.get(f, Download()))]


def _unavailable(
    source: Database, lacking: list[str], wanted: list[str], cause: Exception | str
) -> InputError:
    state = "is not on disk" if len(lacking) == len(wanted) else f"lacks {abridged(lacking)}"
    folder = data_folder() / source.name
    if isinstance(cause, OSError) and cause.errno in NOT_WRITABLE:
        return InputError(
            f"The {source.name} database {state}, and {folder} is read-only.\n"
            "Ask its owner to fetch the files, or set ECGSTUDY_DATA to a folder of your own."
        )
    return InputError(
        f"The {source.name} database {state}, and the download failed ({cause}).\n"
        f"Put the files from {source.url} in {folder}, "
        "or use --profile demo to run on simulated data."
    )

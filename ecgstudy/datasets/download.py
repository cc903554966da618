"""Fetch files from a database's publisher or a mirror. Nothing unverified gets its final name."""

import contextlib
import os
import re
import zipfile
import zlib
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

import numpy as np

from ecgstudy.datasets.catalogue import MANIFEST, Database, Download
from ecgstudy.datasets.transfer import DownloadError, NotServed, Server, is_sound
from ecgstudy.support.files import replacing
from ecgstudy.support.parallel import progress

Listing = dict[str, tuple[str, str]]
"""File name to its path below the database's address, and its checksum or ""."""

_MANIFEST_LINE = re.compile(r"^([0-9a-f]{64}) [ *]?(?:\./)?(\S.*?)\s*$", re.MULTILINE)


def download(database: Database, names: Iterable[str], folder: Path) -> None:
    """Fetch the files called `names`, or the archives that hold them, into `folder`."""
    wanted = list(names)
    with Server(base_url(database)) as server:
        if database.downloads:
            for name, known in database.downloads.items():
                if any(fnmatchcase(file, known.holds or name) for file in wanted):
                    (_fetch_archive if known.holds else _fetch_file)(server, name, known, folder)
            return
        listed = read_listing(database, folder)
        if not listed.keys() >= set(wanted):
            listed = _fetch_listing(server, database, folder)
        for name in wanted:
            if name not in listed:
                raise DownloadError(f"{server.address} does not list {name}")
        files = dict(listed[name] for name in wanted)
        # A signal that no manifest vouches for is checked by its header, which must come first.
        signals = [path for path in files if not files[path] and path.endswith(".dat")]
        for path in signals:
            del files[path]
            if not (folder / path).with_suffix(".hea").is_file():
                files[path.removesuffix("dat") + "hea"] = ""
        label = f"Downloading {database.name}"
        server.fetch_all({p: Download(sum_ or None) for p, sum_ in files.items()}, folder, label)
        server.fetch_all(dict.fromkeys(signals, Download(check=_fits_header)), folder, label)


def base_url(database: Database) -> str:
    mirror = os.environ.get("ECGSTUDY_MIRROR")
    return f"{mirror.rstrip('/')}/{database.name}/" if mirror else database.url


def fetch_manifest(database: Database, folder: Path) -> Listing:
    """The publisher's list of files, which is also kept in `folder`."""
    with Server(base_url(database)) as server:
        return _fetch_listing(server, database, folder)


def read_listing(database: Database, folder: Path) -> Listing:
    """What the manifest in `folder` lists, or else the list of records; empty without either."""
    return read_manifest(database, folder / MANIFEST) or _read_record_list(database, folder)


def read_manifest(database: Database, manifest: Path) -> Listing:
    """File name to (path below the database's address, checksum); empty without a manifest."""
    lines = _MANIFEST_LINE.findall(_text(manifest))
    return _by_name(database, [(path, f"sha256:{digest}") for digest, path in lines])


def _read_record_list(database: Database, folder: Path) -> Listing:
    records = _text(folder / database.record_list).split() if database.record_list else []
    return _by_name(database, [(f"{r}.{e}", "") for r in records for e in database.extensions])


def _text(path: Path) -> str:
    return path.read_text("utf-8-sig", "replace") if path.is_file() else ""


def _by_name(database: Database, files: list[tuple[str, str]]) -> Listing:
    """This database's own files. Of two with one name, the shallower."""
    listed = {}
    for path, checksum in sorted(files, key=lambda file: -file[0].count("/")):
        *folders, name = path.split("/")
        escapes = path.startswith("/") or ".." in path or "\\" in path or ":" in path
        ignored = any(folder in folders for folder in database.ignored_folders)
        if path.startswith(database.remote_folder) and not escapes and not ignored:
            listed[name] = (path, checksum)
    return listed


def _fetch_listing(server: Server, database: Database, folder: Path) -> Listing:
    def is_manifest(draft: Path) -> bool:
        return bool(_MANIFEST_LINE.search(_text(draft)))

    try:
        server.fetch(MANIFEST, folder / MANIFEST, Download(check=is_manifest))
    except NotServed:
        if not database.record_list:
            raise
    listed = read_manifest(database, folder / MANIFEST)
    if not listed and database.record_list:
        server.fetch(database.record_list, folder / database.record_list, Download())
        listed = _read_record_list(database, folder)
    if not listed:
        raise DownloadError(f"{server.address} does not list any file of {database.name}")
    return listed


def _fits_header(draft: Path) -> bool:
    """Whether a 16-bit signal has the length, and each lead the sum, that its header gives."""
    record = draft.name.lstrip(".").partition(".")[0]
    lines = _text(draft.with_name(f"{record}.hea")).splitlines()
    try:
        first, *leads = (line.split() for line in lines if line.strip() and line[0] != "#")
        samples = np.fromfile(draft, "<i2").reshape(int(first[3]), len(leads))
        stated = [int(lead[6]) for lead in leads]
    except (ValueError, IndexError):
        return False
    return not np.any((samples.sum(axis=0, dtype=np.int64) - stated) % 2**16)


def _fetch_file(server: Server, name: str, known: Download, folder: Path) -> None:
    *preferred, last = known.folders
    for place in preferred:
        with contextlib.suppress(NotServed):
            return server.fetch(place + name, folder / name, known)
    return server.fetch(last + name, folder / name, known)


def _fetch_archive(server: Server, name: str, known: Download, folder: Path) -> None:
    archive = folder / name
    if archive.is_file() and is_sound(archive, known):  # the reader's own copy, which stays
        with contextlib.suppress(DownloadError):
            return _unzip(archive)
    _fetch_file(server, name, known, folder)
    try:
        _unzip(archive)
    except DownloadError:
        archive.unlink()
        raise
    return archive.unlink(missing_ok=True)


def _unzip(archive: Path) -> None:
    """Unpack into a folder named after the archive. Zip's own checksums cover each member."""
    try:
        with zipfile.ZipFile(archive) as zipped:
            for member in progress(zipped.infolist(), f"Unpacking {archive.name}"):
                name = PurePosixPath(member.filename.replace("\\", "/")).name
                if not member.is_dir() and not name.startswith(".") and ":" not in name:
                    with replacing(archive.with_suffix("") / name) as draft:
                        draft.write_bytes(zipped.read(member))
    except (zipfile.BadZipFile, zlib.error) as error:
        raise DownloadError(f"{archive.name} is damaged: {error}") from None

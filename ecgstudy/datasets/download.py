"""Fetch files from a database's publisher or a mirror. Nothing unverified gets its final name."""

import os
import time
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

import requests

from ecgstudy.datasets.catalogue import MANIFEST, Database, Download
from ecgstudy.support.files import replacing
from ecgstudy.support.parallel import progress

ATTEMPTS = 3
PAUSE_S = 0.5
TIMEOUT_S = 30


class DownloadError(Exception):
    """A file could not be fetched whole. The message gives its address and the cause."""


def download(database: Database, names: Iterable[str], folder: Path) -> None:
    """Fetch the files called `names`, or the archives that hold them, into `folder`."""
    wanted = list(names)
    if database.downloads:
        for name, known in database.downloads.items():
            if any(fnmatch(file, known.holds or name) for file in wanted):
                _fetch(database, name, folder, known, show_bytes=bool(known.holds))
                if known.holds:
                    _unzip(folder / name)
        return
    listed = read_manifest(database, folder / MANIFEST)
    if not set(wanted) <= set(listed):
        listed = fetch_manifest(database, folder)
    for name in progress(wanted, f"Downloading {database.name}"):
        if name not in listed:
            raise DownloadError(f"{base_url(database)}{MANIFEST} does not list {name}")
        path, checksum = listed[name]
        _fetch(database, path, folder, Download(checksum))


def base_url(database: Database) -> str:
    mirror = os.environ.get("ECGSTUDY_MIRROR")
    return f"{mirror.rstrip('/')}/{database.name}/" if mirror else database.url


def fetch_manifest(database: Database, folder: Path) -> dict[str, tuple[str, str]]:
    _fetch(database, MANIFEST, folder, Download())
    return read_manifest(database, folder / MANIFEST)


def read_manifest(database: Database, manifest: Path) -> dict[str, tuple[str, str]]:
    """File name to (path below the database's address, checksum); empty without a manifest."""
    if not manifest.is_file():
        return {}
    listed: dict[str, tuple[str, str]] = {}
    for line in manifest.read_text(encoding="utf-8", errors="replace").splitlines():
        digest, _, rest = line.partition(" ")
        path = rest.strip(" *")
        escapes = path.startswith("/") or any(mark in path for mark in ("..", "\\", ":"))
        if len(digest) == 64 and path.startswith(database.remote_folder) and not escapes:
            listed[path] = (path, f"sha256:{digest}")
    deepest_first = sorted(listed, key=lambda path: -path.count("/"))
    return {PurePosixPath(path).name: listed[path] for path in deepest_first}


def _fetch(
    database: Database, path: str, folder: Path, known: Download, show_bytes: bool = False
) -> None:
    with warnings.catch_warnings():  # in a notebook, its progress bar asks for widgets
        warnings.filterwarnings("ignore", "IProgress not found")
        import pooch

    url = base_url(database) + path
    downloader = pooch.HTTPDownloader(progressbar=show_bytes, timeout=TIMEOUT_S, chunk_size=65536)
    pooch.get_logger().setLevel("WARNING")
    for attempt in range(ATTEMPTS):
        time.sleep(PAUSE_S * attempt)
        try:
            with replacing(folder / path) as draft:
                pooch.retrieve(url, known.checksum, draft.name, draft.parent, None, downloader)
                if known.size not in (None, draft.stat().st_size):
                    raise ValueError("wrong size")
            return
        except requests.HTTPError as error:
            status = error.response.status_code if error.response is not None else 500
            cause = f"HTTP status {status}"
            if status < 500 and status != 429:
                break
        except requests.exceptions.ChunkedEncodingError:
            cause = "the transfer was cut short"
        except requests.RequestException:
            cause = "no connection"
        except ValueError:
            cause = "its checksum or size is not the publisher's"
    raise DownloadError(f"{url}: {cause}")


def _unzip(archive: Path) -> None:
    """Unpack into a folder named after the archive. Zip's own checksums cover each member."""
    try:
        with zipfile.ZipFile(archive) as zipped:
            for member in progress(zipped.infolist(), f"Unpacking {archive.name}"):
                name = PurePosixPath(member.filename.replace("\\", "/")).name
                if not member.is_dir() and not name.startswith("."):
                    with replacing(archive.with_suffix("") / name) as draft:
                        draft.write_bytes(zipped.read(member))
    except (zipfile.BadZipFile, zlib.error) as error:
        raise DownloadError(f"{archive.name} is damaged: {error}") from None
    finally:
        archive.unlink()

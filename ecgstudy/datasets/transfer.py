"""Bring files over HTTP: patiently, a few at a time, and from where an earlier try stopped.

Not pooch, which opens a connection for every file, cannot resume, and leaves files that only their
owner can read.
"""

import contextlib
import re
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib import metadata
from itertools import chain
from pathlib import Path
from typing import Self

import requests
from requests.adapters import HTTPAdapter
from tqdm import tqdm
from urllib3 import BaseHTTPResponse
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from ecgstudy.datasets.catalogue import Download
from ecgstudy.support.files import replacing
from ecgstudy.support.fingerprint import file_digest
from ecgstudy.support.parallel import progress

CONNECTIONS = 4  # hides the round trips, and is within what public archives tolerate
PAUSE_S = 1.0  # doubled after each failure
RETRIES = 6  # 62 s of pauses, which outlasts a limit on requests a minute
FEW_RETRIES = 2  # for what waiting seldom mends: no network at all, or the wrong bytes
BUSY = (408, 429, 500, 502, 503, 504)
LONGEST_WAIT_S = 300  # asked to wait longer, we tell the reader instead
TIMEOUT_S = 30
_CHUNK_BYTES = 65536
_BYTES_BAR = {"unit": "B", "unit_scale": True, "delay": 2, "mininterval": 1, "ncols": 80}
_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body|meta|script)", re.I)


class DownloadError(Exception):
    """A file could not be fetched whole. The message gives its address and the cause."""


class NotServed(DownloadError):
    """The server has no such file, or will not give it."""


class _Retry(Retry):
    """urllib3 would wait in silence for as many hours as a server asks."""

    def get_retry_after(self, response: BaseHTTPResponse) -> float | None:
        wait_s = None
        with contextlib.suppress(InvalidHeader):
            wait_s = super().get_retry_after(response)
        if wait_s and wait_s > LONGEST_WAIT_S:
            raise DownloadError(f"the server is busy; try again in {wait_s / 60:.0f} minutes")
        return wait_s


def is_sound(path: Path, known: Download) -> bool:
    """Whether a file has the checksum, size and content known for it, and is not empty."""
    size = path.stat().st_size
    if known.size not in (None, size) or (known.check and not known.check(path)):
        return False
    if known.checksum is None:
        return size > 0
    algorithm, _, digest = known.checksum.partition(":")
    return file_digest(path, algorithm) == digest


class Server:
    """The files below one address, over connections that stay open inside a `with` block."""

    def __init__(self, address: str) -> None:
        self.address = address
        self._session = requests.Session()
        self._session.headers["User-Agent"] = _user_agent()  # Zenodo refuses the library's own
        retry = _Retry(
            total=RETRIES,
            connect=FEW_RETRIES,
            other=FEW_RETRIES,
            status_forcelist=BUSY,
            backoff_factor=PAUSE_S,
            raise_on_status=False,
        )
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(max_retries=retry))
        self._stopped = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def fetch_all(self, files: Mapping[str, Download], folder: Path, label: str) -> None:
        """Fetch each path to the same path in `folder`. The first failure stops the rest."""
        with ThreadPoolExecutor(CONNECTIONS) as pool:
            try:
                jobs = [pool.submit(self.fetch, p, folder / p, files[p]) for p in files]
                for job in progress(as_completed(jobs), label, len(jobs)):
                    job.result()
            except BaseException:
                self._stopped.set()
                pool.shutdown(cancel_futures=True)
                raise

    def fetch(self, path: str, target: Path, known: Download) -> None:
        """`target` appears only once it is whole, and matches `known`."""
        # Two pieces are joined only if the join can be verified; a zip has checksums of its own.
        resumable = bool(known.checksum or known.size)
        unfinished = target.with_name(f".{target.name}.part")
        with replacing(target) as draft:
            with contextlib.suppress(OSError):
                unfinished.replace(draft)  # of several processes, only one can claim it
            draft.open("ab").close()  # a folder that cannot be written fails before any request
            try:
                self._complete(self.address + path, draft, known, resumable)
            except BaseException:
                if resumable and draft.stat().st_size:
                    draft.replace(unfinished)
                raise

    def _complete(self, url: str, draft: Path, known: Download, resumable: bool) -> None:
        """`Retry` sees a request up to its headers. A body that is cut or wrong is ours to mend."""
        furthest = draft.stat().st_size
        fruitless = 0
        while fruitless <= FEW_RETRIES:
            if not self._receive(url, draft, draft.stat().st_size if resumable else 0, known):
                cause = "the transfer was cut short"
            elif is_sound(draft, known):
                return
            else:
                cause = "its checksum, size or format is not the publisher's"
                draft.write_bytes(b"")
            if resumable and draft.stat().st_size > furthest:  # a poor line, but it is gaining
                furthest = draft.stat().st_size
            else:
                fruitless += 1
        raise DownloadError(f"{url}: {cause}")

    def _receive(self, url: str, draft: Path, start: int, known: Download) -> bool:
        """Ask for the bytes from `start` on. False if the answer broke off."""
        headers = {"Range": f"bytes={start}-", "Accept-Encoding": "identity"} if start else {}
        try:
            with self._session.get(url, headers=headers, stream=True, timeout=TIMEOUT_S) as reply:
                if start and reply.status_code == 416:  # nothing lies beyond what we have
                    return True
                _raise_for_status(url, reply)
                try:
                    self._save(url, reply, draft, start if reply.status_code == 206 else 0, known)
                except requests.RequestException:
                    return False
                return True
        except (requests.exceptions.MissingSchema, requests.exceptions.InvalidSchema) as error:
            raise DownloadError(f"{url}: {_unusable_scheme(error)}") from None
        except requests.exceptions.InvalidURL as error:
            whose = "your proxy" if "proxy" in str(error).lower() else "this"
            raise DownloadError(f"{url}: {whose} is not a usable address") from None
        except requests.exceptions.ProxyError:
            raise DownloadError(f"{url}: no connection through the proxy") from None
        except requests.exceptions.SSLError:
            raise DownloadError(f"{url}: no secure connection could be made") from None
        except requests.RequestException:
            raise DownloadError(f"{url}: no connection") from None

    def _save(
        self, url: str, reply: requests.Response, draft: Path, start: int, known: Download
    ) -> None:
        chunks = reply.iter_content(_CHUNK_BYTES)
        first = next(chunks, b"")
        if _PAGE.match(first):
            raise DownloadError(f"{url}: a web page came instead, as from a proxy or a login wall")
        # single files share one bar
        name = url.rpartition("/")[2]
        hidden = not known.holds
        bar = tqdm(desc=name, total=known.size, initial=start, disable=hidden, **_BYTES_BAR)
        with bar, draft.open("ab" if start else "wb") as file:
            for chunk in chain([first], chunks):
                if self._stopped.is_set():
                    raise DownloadError(f"{url}: stopped")
                bar.update(file.write(chunk))


def _unusable_scheme(error: Exception) -> str:
    # requests raises one error both for an address such as file:// and for a SOCKS proxy.
    if str(error).startswith("Missing dependencies for SOCKS"):
        return "your proxy is a SOCKS proxy, which needs a further package: pip install PySocks"
    return "the address must begin with http:// or https://"


def _raise_for_status(url: str, reply: requests.Response) -> None:
    cause = f"HTTP status {reply.status_code}"
    if reply.status_code in (403, 404):  # an S3 mirror says 403 of a file that it lacks
        raise NotServed(f"{url}: {cause}")
    if reply.status_code not in (200, 206):
        raise DownloadError(f"{url}: {cause}")


def _user_agent() -> str:
    try:
        version = metadata.version("ecgstudy")
    except metadata.PackageNotFoundError:  # run from the sources
        version = "0"
    return f"ecgstudy/{version} (a teaching book on ECG machine learning)"

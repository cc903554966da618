import hashlib
import io
import threading
import zipfile
from collections import Counter
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from ecgstudy import InputError
from ecgstudy.datasets.catalogue import CATALOGUE, Download
from ecgstudy.datasets.store import require, whole_database

FILES = {"data/a.hea": b"header", "data/a.dat": bytes(range(256)) * 40}


@pytest.fixture
def mirror(monkeypatch):
    """A loopback server for the database `toy`. `faults[path]` lists what goes wrong, in turn."""
    manifest = "".join(f"{hashlib.sha256(v).hexdigest()} {k}\n" for k, v in FILES.items())
    state = SimpleNamespace(
        files=FILES | {"SHA256SUMS.txt": manifest.encode()}, faults={}, hits=Counter()
    )

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = self.path.removeprefix("/toy/")
            state.hits[path] += 1
            fault = state.faults[path].pop(0) if state.faults.get(path) else None
            if path not in state.files or fault == "busy":
                return self.send_error(503 if fault else 404)
            body = state.files[path]
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            return self.wfile.write({"cut": body[:-3], "corrupt": b"?" + body[1:]}.get(fault, body))

        def log_message(self, *_):
            pass

    toy = replace(CATALOGUE["mitdb"], name="toy", records=("a",), extensions=("hea", "dat"))
    monkeypatch.setitem(CATALOGUE, "toy", toy)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("ECGSTUDY_MIRROR", f"http://127.0.0.1:{server.server_port}")
        yield state
        server.shutdown()


def on_disk(folder):
    return {path.name for path in folder.rglob("*") if path.is_file()}


def test_downloads_once(mirror):
    assert require("toy")["a.dat"].read_bytes() == FILES["data/a.dat"]
    require("toy")
    assert set(mirror.hits.values()) == {1}
    assert whole_database("toy") == ("a",)


@pytest.mark.parametrize("fault", ["cut", "corrupt", "busy"])
def test_passing_faults_are_retried(mirror, fault):
    mirror.faults["data/a.dat"] = [fault, fault]
    assert require("toy")["a.dat"].read_bytes() == FILES["data/a.dat"]


@pytest.mark.parametrize(("fault", "cause"), [("cut", "cut short"), ("corrupt", "checksum")])
def test_a_lasting_fault_leaves_no_file_and_the_next_try_resumes(mirror, data_folder, fault, cause):
    mirror.faults["data/a.dat"] = [fault] * 3
    with pytest.raises(InputError, match=cause):
        require("toy")
    assert on_disk(data_folder) == {"SHA256SUMS.txt", "a.hea"}
    require("toy")
    assert mirror.hits["data/a.hea"] == 1


def test_an_interrupt_leaves_no_half_file(mirror, data_folder, monkeypatch):
    def interrupted(self, url, output_file, pooch):
        with open(output_file, "wb") as file:  # noqa: PTH123
            file.write(b"half")
        raise KeyboardInterrupt

    monkeypatch.setattr("pooch.HTTPDownloader.__call__", interrupted)
    with pytest.raises(KeyboardInterrupt):
        require("toy")
    assert not on_disk(data_folder)


def test_a_missing_file_is_asked_for_once(mirror):
    del mirror.files["data/a.dat"]
    with pytest.raises(InputError, match="404"):
        require("toy")
    assert mirror.hits["data/a.dat"] == 1


def test_damage_on_disk_is_noticed_and_repaired(mirror, cli):
    path = require("toy")["a.dat"]
    path.write_bytes(b"rot")
    with pytest.raises(InputError, match="ecgstudy data get toy"):
        require("toy")
    assert cli("data", "get", "toy")[0] == 0
    assert path.read_bytes() == FILES["data/a.dat"]


def test_a_manifest_cannot_name_a_file_outside_the_folder(mirror):
    mirror.files["SHA256SUMS.txt"] = mirror.files["SHA256SUMS.txt"].replace(b"data/", b"../")
    with pytest.raises(InputError, match="does not list"):
        require("toy")


@pytest.mark.parametrize("damaged", [False, True])
def test_archives(mirror, monkeypatch, data_folder, damaged):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in FILES.items():
            archive.writestr(name, content)
    mirror.files["all.zip"] = packed.getvalue().replace(
        b"header", b"heaver" if damaged else b"header"
    )
    downloads = {"all.zip": Download(size=len(mirror.files["all.zip"]), holds="a.*")}
    monkeypatch.setitem(CATALOGUE, "toy", replace(CATALOGUE["toy"], downloads=downloads))
    if damaged:
        with pytest.raises(InputError, match="damaged"):
            require("toy")
    else:
        assert require("toy")["a.hea"].read_bytes() == b"header"
    assert on_disk(data_folder) == (set() if damaged else {"a.hea", "a.dat"})


def test_a_folder_filled_by_hand_is_found_at_any_depth(mirror, data_folder):
    nested = data_folder / "toy" / "toy-1.0.0" / "files"
    nested.mkdir(parents=True)
    for name in ("a.hea", "a.dat"):
        (nested / name).write_text("mine")
    assert require("toy")["a.hea"] == nested / "a.hea"
    assert not mirror.hits


def test_without_a_connection_the_message_says_what_to_do(data_folder, cli):
    (data_folder / "mitdb").mkdir()
    (data_folder / "mitdb" / "100.hea").write_text("here")
    status, _, error = cli("data", "get", "mitdb")
    assert status == 2
    assert len(error.splitlines()) == 2
    assert all(part in error for part in ("100.dat", str(data_folder / "mitdb"), "--profile demo"))
    assert "1 of 144 files" in cli("data")[1]

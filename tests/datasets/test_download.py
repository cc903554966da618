import io
import os
import random
import time
import zipfile
from dataclasses import replace
from email.utils import formatdate
from types import SimpleNamespace

import pytest
import requests
import urllib3

from ecgstudy import InputError
from ecgstudy.datasets import transfer
from ecgstudy.datasets.catalogue import CATALOGUE, Download
from ecgstudy.datasets.store import files_on_disk, require, whole_database

SIGNAL = random.Random(0).randbytes(1_000_000)
FILES = {"data/a.hea": b"header", "data/a.dat": SIGNAL}


@pytest.fixture
def mirror(publisher, monkeypatch):
    """The publisher of the database `toy`."""
    toy = replace(CATALOGUE["mitdb"], name="toy", records=("a",), extensions=("hea", "dat"))
    monkeypatch.setitem(CATALOGUE, "toy", toy)
    publisher.publish(FILES)
    return publisher


def on_disk(folder):
    return {path.name for path in folder.rglob("*") if path.is_file()}


def test_downloads_once(mirror):
    assert require("toy")["a.dat"].read_bytes() == FILES["data/a.dat"]
    require("toy")
    assert set(mirror.hits.values()) == {1}
    assert whole_database("toy") == ("a",)


def test_a_server_that_refuses_the_librarys_user_agent_serves_us(mirror):
    assert requests.get(f"{os.environ['ECGSTUDY_MIRROR']}/toy/data/a.hea").status_code == 403
    assert require("toy")["a.hea"].read_bytes() == b"header"


def test_many_files_come_a_few_at_a_time_over_a_few_connections(mirror):
    files = {f"{n}.hea": str(n).encode() for n in range(40)}
    mirror.publish(files)
    mirror.delay_s = 0.02
    found = require("toy", files)
    assert {name: path.read_bytes() for name, path in found.items()} == files
    assert 1 < mirror.most_at_once <= len(mirror.connections) <= transfer.CONNECTIONS


@pytest.mark.parametrize(
    "faults", [["cut"] * 2, ["corrupt"], [503, 500, 502, 504, 429, "drop"], [503, "cut", "corrupt"]]
)
def test_passing_faults_are_retried(mirror, faults):
    mirror.faults["data/a.dat"] = list(faults)
    assert require("toy")["a.dat"].read_bytes() == SIGNAL
    assert mirror.hits["data/a.dat"] == len(faults) + 1


@pytest.fixture
def waits(monkeypatch):
    """The pauses that downloads ask for, in seconds. They pass at once."""
    asked = []
    clock = SimpleNamespace(time=time.time, sleep=asked.append)
    monkeypatch.setattr(urllib3.util.retry, "time", clock)
    monkeypatch.setattr(transfer, "PAUSE_S", 1)
    return asked


def test_a_busy_server_gets_ever_longer_pauses(mirror, waits):
    mirror.faults["data/a.dat"] = [503] * 99
    with pytest.raises(InputError, match="503"):
        require("toy", ["a.dat"])
    assert waits == pytest.approx([2, 4, 8, 16, 32], abs=0.5)


@pytest.mark.parametrize(("form", "expected"), [("60", [60]), ("date", [60]), ("soon", [])])
def test_retry_after_is_obeyed(mirror, waits, form, expected):
    mirror.retry_after = formatdate(time.time() + 60, usegmt=True) if form == "date" else form
    mirror.faults["data/a.dat"] = [429]
    require("toy", ["a.dat"])
    assert waits == pytest.approx(expected, rel=0.3)


def test_an_hours_wait_is_left_to_the_reader(mirror):
    mirror.retry_after, mirror.faults["data/a.dat"] = "3600", [429]
    with pytest.raises(InputError, match="try again in 60 minutes"):
        require("toy")


def test_no_network_at_all_is_reported_quickly(waits):
    with pytest.raises(InputError, match="no connection"):
        require("mitdb")
    assert sum(waits) <= 2


def test_a_line_that_always_breaks_gets_there_in_the_end(mirror):
    mirror.faults["data/a.dat"] = ["cut"] * 99
    assert require("toy")["a.dat"].read_bytes() == SIGNAL
    assert mirror.hits["data/a.dat"] > transfer.RETRIES + 1


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize("fault", [404, "page"])
def test_the_next_run_resumes_if_the_server_can(mirror, data_folder, fault, ranges):
    mirror.faults["data/a.dat"], mirror.ranges = ["cut", fault], ranges
    with pytest.raises(InputError):
        require("toy", ["a.dat"])
    assert "a.dat" not in files_on_disk("toy")
    assert require("toy")["a.dat"].read_bytes() == SIGNAL
    assert (mirror.sent["data/a.dat"] < len(SIGNAL)) == ranges
    assert on_disk(data_folder) == {"SHA256SUMS.txt", "a.hea", "a.dat"}


@pytest.mark.parametrize("left", [b"wrong", SIGNAL, SIGNAL + b"more"], ids=len)
def test_whatever_an_earlier_run_left_the_file_ends_up_right(mirror, data_folder, left):
    (data_folder / "toy" / "data").mkdir(parents=True)
    (data_folder / "toy" / "data" / ".a.dat.part").write_bytes(left)
    assert require("toy")["a.dat"].read_bytes() == SIGNAL


def test_wrong_bytes_are_never_kept(mirror, data_folder):
    mirror.faults["data/a.dat"] = ["corrupt"] * 99
    with pytest.raises(InputError, match="checksum"):
        require("toy", ["a.dat"])
    assert on_disk(data_folder) == {"SHA256SUMS.txt"}


def test_an_interrupt_stops_the_queue_and_leaves_no_half_file(mirror, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    files = {f"{n}.dat": SIGNAL for n in range(30)}
    mirror.publish(files)
    mirror.delay_s = 0.1
    monkeypatch.setattr(transfer, "progress", interrupted)
    with pytest.raises(KeyboardInterrupt):
        require("toy", files)
    assert mirror.hits.total() < len(files)
    assert all(p.read_bytes() == SIGNAL for n, p in files_on_disk("toy").items() if n in files)


@pytest.mark.parametrize(("fault", "cause"), [("page", "login wall"), ("notice", "format")])
def test_a_proxys_answer_is_not_kept_as_the_manifest(mirror, data_folder, fault, cause):
    mirror.faults["SHA256SUMS.txt"] = [fault] * 99
    with pytest.raises(InputError, match=cause):
        whole_database("toy")
    assert not on_disk(data_folder)
    mirror.faults.clear()
    assert whole_database("toy") == ("a",)


def test_a_page_kept_as_the_manifest_is_replaced(mirror, data_folder):
    (data_folder / "toy").mkdir()
    (data_folder / "toy" / "SHA256SUMS.txt").write_text("<html>Sign in</html>")
    assert whole_database("toy") == ("a",)


def test_a_mirror_that_is_no_address(monkeypatch):
    monkeypatch.setenv("ECGSTUDY_MIRROR", "file:///ecg")
    with pytest.raises(InputError, match="must begin with http"):
        require("mitdb")


@pytest.mark.parametrize(("scheme", "cause"), [("socks5", "PySocks"), ("ftp", "proxy is not a")])
def test_an_unusable_proxy_is_not_blamed_on_the_address(mirror, monkeypatch, scheme, cause):
    def without_pysocks(*_, **__):
        raise requests.exceptions.InvalidSchema("Missing dependencies for SOCKS support.")

    monkeypatch.setattr(requests.adapters, "SOCKSProxyManager", without_pysocks)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", f"{scheme}://127.0.0.1:{mirror.server_port}")
    with pytest.raises(InputError, match=cause):
        require("toy")
    assert not mirror.hits


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize("umask", [0o002, 0o077])
def test_files_follow_the_umask(mirror, data_folder, umask):
    before = os.umask(umask)
    try:
        require("toy")
    finally:
        os.umask(before)
    for path in data_folder.rglob("*"):
        assert path.stat().st_mode & 0o777 == (0o777 if path.is_dir() else 0o666) & ~umask


def test_a_class_reads_what_its_lecturer_fetched(mirror, class_folder):
    require("toy", ["a.dat"])
    with class_folder.as_student():
        assert require("toy", ["a.dat"])["a.dat"].read_bytes() == SIGNAL
        assert whole_database("toy") == ("a",)
        with pytest.raises(InputError, match=r"lacks a.hea, and .* is read-only"):
            require("toy")
    assert "data/a.hea" not in mirror.hits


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


@pytest.fixture
def archive(mirror, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as zipped:
        for name, content in FILES.items():
            zipped.writestr(name, content)
    mirror.files["all.zip"] = packed.getvalue()
    downloads = {"all.zip": Download(size=len(packed.getvalue()), holds="a.*")}
    monkeypatch.setitem(CATALOGUE, "toy", replace(CATALOGUE["toy"], downloads=downloads))
    return packed.getvalue()


def test_an_archive_is_resumed_unpacked_and_removed(mirror, archive, data_folder):
    mirror.faults["all.zip"] = ["cut"]
    assert require("toy")["a.dat"].read_bytes() == SIGNAL
    assert mirror.sent["all.zip"] < len(archive)
    assert on_disk(data_folder) == {"a.hea", "a.dat"}


def test_a_damaged_archive_leaves_nothing(mirror, archive, data_folder):
    mirror.files["all.zip"] = archive.replace(b"header", b"heaver")
    with pytest.raises(InputError, match="damaged"):
        require("toy")
    assert not on_disk(data_folder)


def test_an_archive_supplied_by_hand_is_unpacked_and_kept(mirror, archive, data_folder):
    (data_folder / "toy").mkdir()
    (data_folder / "toy" / "all.zip").write_bytes(archive)
    assert require("toy")["a.dat"].read_bytes() == SIGNAL
    assert "all.zip" in on_disk(data_folder)
    assert not mirror.hits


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

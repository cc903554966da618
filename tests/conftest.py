import contextlib
import functools
import io
import json
import os
import tempfile
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import pytest

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.store import files_on_disk

matplotlib.use("Agg")
CLOSED_PORT = "http://127.0.0.1:1"
NOBODY = 65534
# Two test processes share the machine, and the chapters that they start inherit these.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", ECGSTUDY_JOBS="1")
os.environ.update(ECGSTUDY_MIRROR=CLOSED_PORT)  # for fixtures that start before `isolated`


@pytest.fixture(autouse=True)
def isolated(request, tmp_path_factory, monkeypatch):
    """No test reaches the network, the user's cache, or data that it has not asked for."""
    monkeypatch.setenv("ECGSTUDY_MIRROR", CLOSED_PORT)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("ECGSTUDY_JOBS", "1")
    monkeypatch.setenv("ECGSTUDY_SCHEDULER", "")
    monkeypatch.setenv("ECGSTUDY_CACHE", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setattr("ecgstudy.datasets.transfer.PAUSE_S", 0)
    if not (marker := request.node.get_closest_marker("real")):
        monkeypatch.setenv("ECGSTUDY_DATA", str(tmp_path_factory.mktemp("data")))
        return
    for name in marker.args:
        if not files_on_disk(name).keys() >= set(CATALOGUE[name].files()):
            pytest.skip(f"needs {name}: ecgstudy data get {name}")


@pytest.fixture
def data_folder():
    return Path(os.environ["ECGSTUDY_DATA"])


@pytest.fixture
def cache_folder():
    return Path(os.environ["ECGSTUDY_CACHE"])


@pytest.fixture
def class_folder(monkeypatch):
    """An empty data folder. Inside `with class_folder.as_student():` it can only be read."""
    if not hasattr(os, "geteuid"):
        pytest.skip("needs POSIX permissions")
    with tempfile.TemporaryDirectory() as scratch:  # pytest's own folders are closed to others
        data, home = Path(scratch, "data"), Path(scratch, "home")
        for folder, mode in ((Path(scratch), 0o755), (data, 0o755), (home, 0o777)):
            folder.mkdir(exist_ok=True)
            folder.chmod(mode)
        monkeypatch.setenv("ECGSTUDY_DATA", str(data))
        monkeypatch.delenv("ECGSTUDY_CACHE")
        monkeypatch.setattr("platformdirs.user_cache_dir", lambda name: str(home / name))
        # The checkout may lie in a folder that the student cannot enter.
        monkeypatch.setattr("ecgstudy.support.files.in_checkout", lambda: True)

        @contextlib.contextmanager
        def as_student():
            folders, me = [data, *filter(Path.is_dir, data.rglob("*"))], os.geteuid()
            for folder in folders:
                folder.chmod(0o555)
            os.seteuid(me or NOBODY)  # root may write anywhere
            try:
                yield
            finally:
                os.seteuid(me)
                for folder in folders:
                    folder.chmod(0o755)

        umask = os.umask(0o022)
        yield SimpleNamespace(path=data, home=home, as_student=as_student)
        os.umask(umask)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; gives (status, stdout, stderr)."""
    from ecgstudy.cli import main

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Runs a chapter's demo, once for all the tests of its `xdist_group`."""
    from ecgstudy.cli import main
    from ecgstudy.publishing.chapters import load_chapter

    @functools.cache
    def run(name):
        settings = load_chapter(name).settings
        if settings.get("deep"):
            pytest.importorskip("torch")
        out = tmp_path_factory.mktemp(name)
        data = tmp_path_factory.mktemp("data")
        cache = tmp_path_factory.mktemp("cache")
        words = ["run", name, "--profile", "demo", "--out", str(out)]
        for parameter, value in settings.get("test", {}).items():
            words += ["-p", parameter, str(value)]
        error = io.StringIO()
        with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stderr(error):
            patch.setenv("ECGSTUDY_DATA", str(data))
            patch.setenv("ECGSTUDY_CACHE", str(cache))
            status = main(words)
        assert status == 0, error.getvalue()
        return SimpleNamespace(
            results=json.loads((out / f"{name}.json").read_text("utf-8")),
            html=(out / f"{name}.html").read_text("utf-8"),
            notebook=json.loads((out / f"{name}.ipynb").read_text("utf-8")),
            stderr=error.getvalue(),
            data=data,
            cache=cache,
            folder=out,
        )

    return run

import os
from pathlib import Path

import matplotlib
import pytest

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.store import files_on_disk

matplotlib.use("Agg")
CLOSED_PORT = "http://127.0.0.1:1"
# Two test processes share the machine, and the chapters that they start inherit these.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", ECGSTUDY_JOBS="1")


@pytest.fixture(autouse=True)
def isolated(request, tmp_path_factory, monkeypatch):
    """No test reaches the network, the user's cache, or data that it has not asked for."""
    monkeypatch.setenv("ECGSTUDY_MIRROR", CLOSED_PORT)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("ECGSTUDY_JOBS", "1")
    monkeypatch.setenv("ECGSTUDY_SCHEDULER", "")
    monkeypatch.setenv("ECGSTUDY_CACHE", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setattr("ecgstudy.datasets.download.PAUSE_S", 0)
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
def cli(capsys):
    """Run the command line in this process; gives (status, stdout, stderr)."""
    from ecgstudy.cli import main

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run

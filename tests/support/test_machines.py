"""What differs on a reader's machine. macOS and Windows are acted here, not run."""

import ctypes
import importlib
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import platformdirs
import pytest

from ecgstudy import InputError
from ecgstudy.support import files, openmp
from ecgstudy.support.cache import cached
from ecgstudy.support.parallel import job_count


@cached
def draw(count):
    return np.random.default_rng().random(count)


def test_a_student_reads_the_class_cache_and_writes_their_own(class_folder):
    lecturers = draw(3)
    files.write_text(files.cache_folder() / "network.pt", "epoch 1")
    with class_folder.as_student():
        own = files.cache_folder()
        assert own.is_relative_to(class_folder.home)
        assert (own / "network.pt").read_text() == "epoch 1"
        files.write_text(own / "network.pt", "epoch 2")
        assert draw(3).tolist() == lecturers.tolist()
        assert draw(4).tolist() == draw(4).tolist()
    assert (files.cache_folder() / "network.pt").read_text() == "epoch 1"


def test_a_read_only_data_folder_needs_no_cache_of_its_own(class_folder):
    with class_folder.as_student():
        files.write_text(files.cache_folder() / "network.pt", "epoch 1")
    assert [path.read_text() for path in class_folder.home.rglob("*.pt")] == ["epoch 1"]


def refusing_renames(monkeypatch, refuses):
    rename = Path.replace

    def as_on_windows(source, target):
        if refuses(source):
            raise PermissionError(13, "in use by another process")
        return rename(source, target)

    monkeypatch.setattr(files, "_RENAME_PAUSES_S", (0, 0))
    monkeypatch.setattr(Path, "replace", as_on_windows)


def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    refusing_renames(monkeypatch, lambda _, answers=[False, True, True]: answers.pop())
    files.write_text(tmp_path / "kept.txt", "new")
    assert (tmp_path / "kept.txt").read_text() == "new"


def test_a_folder_that_cannot_be_replaced_is_put_back(tmp_path, monkeypatch):
    files.write_text(tmp_path / "site" / "index.html", "old")
    refusing_renames(monkeypatch, lambda source: source.suffix == ".part")
    with pytest.raises(PermissionError), files.replacing(tmp_path / "site") as draft:
        draft.mkdir()
    assert [path.name for path in tmp_path.rglob("*")] == ["site", "index.html"]


@pytest.mark.parametrize(
    ("complaint", "remedy"),
    [
        ("dlopen(lib_lightgbm.dylib): Library not loaded: @rpath/libomp.dylib", "brew install"),
        ("libgomp.so.1: cannot open shared object file", "apt install libgomp1"),
    ],
)
def test_a_missing_openmp_library_is_named_with_its_remedy(monkeypatch, complaint, remedy):
    def fail(_):
        raise OSError(complaint)

    for name in [name for name in sys.modules if name.partition(".")[0] == "lightgbm"]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(ctypes.cdll, "LoadLibrary", fail)
    monkeypatch.delitem(sys.modules, "ecgstudy.support.boosting", raising=False)
    with pytest.raises(InputError, match=remedy):
        importlib.import_module("ecgstudy.support.boosting")
    with pytest.raises(OSError, match="lib"):  # anyone else's import is left as it is
        importlib.import_module("lightgbm")


def test_on_a_mac_the_pair_keeps_to_one_thread(tmp_path):
    (tmp_path / "torch.py").write_text("def set_num_threads(n): print(n)")
    (tmp_path / "lightgbm").mkdir()
    (tmp_path / "lightgbm" / "__init__.py").write_text("from . import basic")
    (tmp_path / "lightgbm" / "basic.py").write_text("class _LIB: LGBM_SetMaxThreads = print")
    paths = [str(tmp_path), str(files.PACKAGE.parent)]
    start = f"import sys; sys.path[:0] = {paths}; import ecgstudy.support.openmp as guard"
    imports = "import torch, ecgstudy.support.boosting"
    command = [sys.executable, "-c", f"{start}; guard._ON_MAC = True; {imports}"]
    assert subprocess.check_output(command, text=True).split() == ["1", "1"]


INSTALLED_COPY = """
import os, sys, numba, lightgbm

def state():
    return list(sys.meta_path), list(sys.path_hooks), dict(os.environ), numba.config.CACHE_DIR

before = state()
import ecgstudy.support.files
ecgstudy.support.files.in_checkout = lambda: False
import ecgstudy.support.boosting, ecgstudy.dsp.pan_tompkins as ours
assert state() == before
print(next(v for v in vars(ours).values() if hasattr(v, "py_func")).stats.cache_path)
"""


def test_importing_changes_nothing_for_other_libraries(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    ours = subprocess.check_output([sys.executable, "-c", INSTALLED_COPY], text=True)
    assert Path(ours.strip()).is_relative_to(platformdirs.user_cache_dir("ecgstudy"))


def test_lightgbm_takes_that_limit_and_training_is_told(monkeypatch):
    from lightgbm.basic import _LIB

    monkeypatch.setenv("ECGSTUDY_JOBS", "4")
    monkeypatch.setitem(sys.modules, "torch", SimpleNamespace(set_num_threads=int))
    monkeypatch.setattr(openmp, "_ON_MAC", False)
    assert job_count() == 4
    monkeypatch.setattr(openmp, "_ON_MAC", True)
    before, after = ctypes.c_int(), ctypes.c_int()
    _LIB.LGBM_GetMaxThreads(ctypes.byref(before))
    openmp.keep_threads_safe()
    _LIB.LGBM_GetMaxThreads(ctypes.byref(after))
    _LIB.LGBM_SetMaxThreads(before)
    assert (after.value, job_count()) == (1, 1)

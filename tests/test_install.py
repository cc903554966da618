"""`install.py`, with pip and the machine acted, and the versions that it installs."""

import functools
import importlib.util
import itertools
import re
import runpy
import tomllib
from importlib import metadata
from types import SimpleNamespace

import nbformat
import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.support.files import book_root

INDEX = "http://127.0.0.1:1/cpu"


@pytest.fixture
def install(monkeypatch):
    monkeypatch.setenv("ECGSTUDY_TORCH_INDEX", INDEX)
    spec = importlib.util.spec_from_file_location("install", book_root() / "install.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)

    def run(*words, on="Linux x86_64 3.12.1", macos="15.1", works=lambda words: True):
        system, machine, python = on.split()
        script.platform = SimpleNamespace(
            system=lambda: system, machine=lambda: machine, mac_ver=lambda: (macos,)
        )
        version_info = tuple(map(int, python.split(".")))
        vars(script.sys).update(version_info=version_info, version=f"{python} ({machine})")
        script.pip = lambda *words, silent=False: run.calls.append(words) or not works(words)
        return script.main(list(words))

    script.sys = SimpleNamespace(prefix=".venv", stderr=None)
    run.script, run.calls = script, []
    return run


@pytest.mark.parametrize(
    ("options", "extra", "cause"),
    [
        ({"on": "Linux x86_64 3.10.9"}, "dev", "3.11 to 3.14, not 3.10"),
        ({"on": "Linux x86_64 3.15.0"}, "dev", "3.11 to 3.14, not 3.15"),
        ({"on": "Linux x86_64 3.14.1"}, "deep", "later 3.14"),
        ({"on": "Darwin x86_64 3.12.1"}, "dev", "Intel Mac"),
        ({"on": "Darwin arm64 3.12.1", "macos": "13.6"}, "deep", "macOS 14"),
        ({"on": "Windows ARM64 3.12.1"}, "dev", "x86-64"),
        ({}, "depp", "Unknown extra 'depp'"),
    ],
)
def test_what_cannot_be_installed_is_refused_in_one_line(install, capsys, options, extra, cause):
    assert install(extra, **options) == 2
    (line,) = capsys.readouterr().out.splitlines()
    assert cause in line
    assert not install.calls


def test_the_range_is_the_one_that_pip_enforces(install):
    (_, oldest), (_, newest) = install.script.OLDEST, install.script.NEWEST
    assert project()["requires-python"] == f">=3.{oldest},<3.{newest + 1}"


def test_pytorchs_index_is_asked_for_the_cpu_build_and_nothing_else(install, capsys):
    assert install("deep", works=lambda words: INDEX in words or "--editable" in words) == 0
    (asked,) = [words for words in install.calls if INDEX in words]
    assert "--no-deps" in asked
    assert any(word.endswith("+cpu") for word in asked)
    assert "several GB" not in capsys.readouterr().out


def test_without_that_index_the_usual_build_is_installed(install, capsys):
    assert install("deep", "dev", works=lambda words: "--editable" in words) == 0
    assert install.calls[-1][-1] == ".[deep,dev]"
    assert "several GB" in capsys.readouterr().out


@pytest.mark.parametrize("on", ["Darwin arm64 3.14.2", "Windows AMD64 3.11.9"])
def test_elsewhere_the_usual_build_has_no_cuda(install, on):
    assert install("deep", on=on) == 0
    assert len(install.calls) == 1


@functools.cache
def pins(file="constraints.txt"):
    lines = (book_root() / file).read_text("utf-8").splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    return {canonicalize_name(name): version for name, version in pairs}


def project():
    return tomllib.loads((book_root() / "pyproject.toml").read_text("utf-8"))["project"]


def requirements(*extras):
    lines = list(project()["dependencies"])
    for extra in extras:
        lines += project()["optional-dependencies"][extra]
    return [Requirement(line) for line in lines]


@functools.cache
def installed_metadata(name):
    """The metadata of a package, if it is here at its pinned version."""
    try:
        found = metadata.metadata(name)
    except metadata.PackageNotFoundError:
        return None
    return found if found["Version"].partition("+")[0] == pins().get(name) else None


def needed_with(*extras):
    """The names of what an install brings, as far as the installed metadata can tell."""
    waiting = requirements(*extras)
    names = set()
    while waiting:
        name = canonicalize_name(waiting.pop().name)
        if name not in names:
            names.add(name)
            found = installed_metadata(name)
            for requirement in map(
                Requirement, found.get_all("Requires-Dist", []) if found else []
            ):
                if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
                    waiting.append(requirement)
    return names


@pytest.mark.parametrize("extras", [("cluster", "dev", "formats"), ("deep",)])
def test_every_pin_admits_every_python_that_the_installer_accepts(install, extras):
    ranges = {
        name: SpecifierSet(installed_metadata(name).get("Requires-Python", ""))
        for name in needed_with(*extras)
        if installed_metadata(name)
    }
    if "numpy" not in ranges:
        pytest.skip("The pinned versions are not the ones installed.")
    (_, oldest), (_, newest) = install.script.OLDEST, install.script.NEWEST
    for minor, patch in itertools.product(range(oldest, newest + 1), range(25)):
        python = f"3.{minor}.{patch}"
        if install("--check", *extras, on=f"Linux x86_64 {python}") == 0:
            refusing = [name for name, admitted in ranges.items() if python not in admitted]
            assert not refusing, python


def test_every_dependency_is_pinned_within_its_range():
    for requirement in requirements(*project()["optional-dependencies"]):
        assert pins()[canonicalize_name(requirement.name)] in requirement.specifier, requirement


def test_every_floor_is_the_version_that_the_workflow_tests():
    floors = pins("floors.txt")
    for requirement in requirements("cluster", "deep", "formats"):
        (floor,) = [bound.version for bound in requirement.specifier if bound.operator == ">="]
        assert floors[canonicalize_name(requirement.name)] == floor, requirement


def test_colab_keeps_its_kernel_and_its_numerical_libraries():
    colab = {"ipykernel": "6.17.1", "numba": "0.61.2", "numpy": "2.1.3", "scikit-learn": "1.6.1"}
    ranges = {requirement.name: requirement.specifier for requirement in requirements()}
    assert [name for name, version in colab.items() if version not in ranges[name]] == []


def test_pip_cannot_choose_a_wfdb_that_loses_labels():
    (wfdb,) = [requirement for requirement in requirements() if requirement.name == "wfdb"]
    assert "7.2.0" not in wfdb.specifier


def test_binder_opens_every_chapter_under_the_classroom_profile(tmp_path, monkeypatch):
    script = book_root() / "binder" / "write_notebooks.py"
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    for chapter in all_chapters():
        notebook = nbformat.read(tmp_path / "notebooks" / f"{chapter.name}.ipynb", as_version=4)
        (cell,) = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
        assert re.search(r'^profile = "classroom"', cell.source, re.MULTILINE)

import contextlib
import functools
import io
import json
import os
import re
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


def wrong_answers(starter):
    """Code that fills each of a starter's blanks with a number that no exercise asks for."""
    lines = [f"{name} = -1234.5" for name in re.findall(r"^(\w+) = None", starter, re.MULTILINE)]
    for name in re.findall(r"^def (\w+)", starter, re.MULTILINE):
        lines.append(f"{name} = lambda *given, **named: -1234.5")
    return "\n".join(lines)


def in_a_students_order(chapter):
    """Run All with no solutions; then, for each exercise in turn, a wrong answer and the solution.

    Cells that the chapter does not have carry the metadata `trial`.
    """
    from nbformat.v4 import new_code_cell

    from ecgstudy.publishing.cells import tags
    from ecgstudy.publishing.checks import guarded
    from ecgstudy.publishing.course.notebooks import marked_cells

    def trial(stage, number, code):
        return new_code_cell(code, metadata={"trial": {"stage": stage, "exercise": number}})

    solution_of = {cell.id: number for cell, number in marked_cells(chapter)}
    run_all = []
    exercises = {}
    starter = ""
    for cell in chapter.source.cells:
        number = solution_of.get(cell.id)
        if not number:
            starter = cell.source if "starter" in tags(cell) else starter
            run_all.append(cell)
            continue
        wrong, solved = exercises.setdefault(number, ([], []))
        solved.append(cell)
        if "check" in tags(cell):
            run_all.append(trial("untried", number, guarded(cell.source)))
            wrong.append(
                trial("wrong", number, f"{wrong_answers(starter)}\n{guarded(cell.source)}")
            )
    return run_all + [cell for wrong, solved in exercises.values() for cell in wrong + solved]


def run_as_a_student(patch, chapter):
    """Reorder the next run of `chapter`, so that one kernel serves the exercises' tests too.

    The run is handed back in the chapter's own order. The list returned gains the trials.
    """
    import papermill

    execute_notebook = papermill.execute_notebook
    places = {cell.id: place for place, cell in enumerate(chapter.source.cells)}
    parameters = next(c for c in chapter.source.cells if "parameters" in c.metadata.get("tags", ()))
    trials = []

    def execute(source, *given, **named):
        source.cells = in_a_students_order(chapter)
        executed = execute_notebook(source, *given, **named)
        trials.extend(cell for cell in executed.cells if "trial" in cell.metadata)
        own = [cell for cell in executed.cells if "trial" not in cell.metadata]
        # papermill's own cell follows the parameters.
        executed.cells = sorted(own, key=lambda c: places.get(c.id, places[parameters.id] + 0.5))
        return executed

    patch.setattr(papermill, "execute_notebook", execute)
    return trials


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Runs a chapter's demo, once for all the tests of its `xdist_group`."""
    from ecgstudy.cli import main
    from ecgstudy.publishing.chapters import load_chapter

    @functools.cache
    def run(name):
        chapter = load_chapter(name)
        settings = chapter.settings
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
            trials = run_as_a_student(patch, chapter)
            status = main(words)
        assert status == 0, error.getvalue()
        return SimpleNamespace(
            results=json.loads((out / f"{name}.json").read_text("utf-8")),
            html=(out / f"{name}.html").read_text("utf-8"),
            notebook=json.loads((out / f"{name}.ipynb").read_text("utf-8")),
            stderr=error.getvalue(),
            trials=trials,
            data=data,
            cache=cache,
            folder=out,
        )

    return run

"""What the chapters of each release import, take and give.

`names.json` is of 6e59457, and `names-8229827.json` of the release after it. In the latter's
signatures, `=` marks an optional argument and `:` one that is given by name only.
`modules-8229827.json` has the public names of every module.
"""

import ast
import inspect
import json
import pkgutil
import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import jupytext
import pytest

from ecgstudy._compat import renamed
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.plain import plain_notebook
from ecgstudy.publishing.runs import run_chapter
from ecgstudy.support.files import PACKAGE, book_root
from ecgstudy.support.sources import imported_names

RELEASED = json.loads(Path(__file__).with_name("names.json").read_text("utf-8"))
SECOND = json.loads(Path(__file__).with_name("names-8229827.json").read_text("utf-8"))
MODULES = json.loads(Path(__file__).with_name("modules-8229827.json").read_text("utf-8"))
NEED_TORCH = ("bilstm", "resnet", "training", "train_waves")


@pytest.mark.parametrize("module", RELEASED["imports"])
def test_every_imported_name_still_imports(module):
    if module.endswith((*NEED_TORCH, "models")):
        pytest.importorskip("torch")
    found = {}
    exec(f"from {module} import {', '.join(RELEASED['imports'][module])}", found)
    assert found.keys() >= set(RELEASED["imports"][module])


def test_every_public_name_of_every_module_is_still_there():
    pytest.importorskip("torch")
    missing = []
    for module, names in MODULES.items():
        found = import_module(module)
        missing += [f"{module}.{name}" for name in names.split() if not hasattr(found, name)]
    assert not missing


def test_an_old_name_gives_the_very_object_of_its_new_home():
    pytest.importorskip("torch")
    assert renamed()
    for old, new in renamed().items():
        assert pkgutil.resolve_name(f"ecgstudy.{old}") is pkgutil.resolve_name(f"ecgstudy.{new}")


def test_nothing_current_uses_an_old_name():
    sources = [path for path in PACKAGE.rglob("*.py") if "_compat" not in path.parts]
    sources += (book_root() / "notebooks").glob("*.py")
    stubs = PACKAGE / "_compat" / "modules"
    old = {".".join(path.relative_to(stubs).with_suffix("").parts) for path in stubs.rglob("*.py")}
    old = {f"ecgstudy.{name}" for name in old | renamed().keys()}
    for path in sources:
        assert not old & set(imported_names(ast.parse(path.read_text("utf-8")))), path


@pytest.mark.parametrize("name", SECOND["signatures"])
def test_every_call_that_was_valid_still_is(name):
    if re.search(r"network|forecast", name):
        pytest.importorskip("torch")
    found = pkgutil.resolve_name(name)
    if (recorded := SECOND["signatures"][name]) is None:
        return
    signature = inspect.signature(found)
    arguments = [word for word in recorded.split() if not word.startswith("*")]
    by_position = [word.rstrip("=") for word in arguments if not word.startswith(":")]
    assert list(signature.parameters)[: len(by_position)] == by_position
    signature.bind(**{word.strip(":="): None for word in arguments})
    signature.bind(**{word.strip(":"): None for word in arguments if not word.endswith("=")})


def test_a_notebook_that_a_reader_kept_still_runs():
    source = Path(__file__).with_name("scoreboard-8229827.txt").read_text("utf-8")
    kept = replace(load_chapter("scoreboard"), source=jupytext.reads(source, fmt="py:percent"))
    kept.source.metadata = load_chapter("scoreboard").source.metadata
    run = run_chapter(kept, "published", kept.values("published"))
    assert "Of the five papers'" in plain_notebook(run.notebook).cells[0].source


@pytest.mark.parametrize("release", [RELEASED, SECOND], ids=["6e59457", "8229827"])
@pytest.mark.parametrize("name", SECOND["chapters"])
def test_a_chapter_keeps_its_parameters_metrics_and_claims(name, release):
    chapter = load_chapter(name)
    released = release["chapters"].get(name, {"parameters": [], "metrics": [], "claims": []})
    assert set(released["parameters"]) <= set(chapter.parameters)
    results = chapter.published_results() or {"metrics": {}, "claims": []}
    assert set(released["metrics"]) <= set(results["metrics"])
    assert set(released["claims"]) <= {claim["id"] for claim in results["claims"]}

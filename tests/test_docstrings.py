"""What `help()` shows: for the public names, and for all that a chapter's visible cells use."""

import ast
import doctest
import inspect
import pkgutil
import re
from importlib import import_module, metadata

import pytest

import ecgstudy
from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.publishing.python_reference import documented_names
from ecgstudy.support.files import PACKAGE


def faults(thing):
    text = inspect.getdoc(thing) or ""
    if inspect.isclass(thing):
        if issubclass(thing, Warning | str):
            return [] if thing.__doc__ else ["docstring"]
        parameters = (
            ["message"] if issubclass(thing, Exception) else inspect.signature(thing).parameters
        )
        returns = False
    else:
        signature = inspect.signature(getattr(thing, "py_func", thing))
        parameters = signature.parameters
        returns = signature.return_annotation not in (None, "None")
    described = " ".join(re.findall(r"^([*\\\w, ]+?)(?: :.*)?\n    \S", text, re.MULTILINE))
    missing = [name for name in parameters if name not in re.findall(r"\w+", described)]
    if returns and not re.search(r"^(Returns|Yields)\n-+$", text, re.MULTILINE):
        missing.append("Returns")
    return missing


def test_every_argument_and_result_that_a_reader_meets_is_described():
    pytest.importorskip("torch")
    chapters = all_chapters()
    notebooks = [chapter.source for chapter in chapters]
    names = documented_names((c.source for one in notebooks for c in one.cells), notebooks)
    things = {name: pkgutil.resolve_name(name) for name in sorted(names)}
    callables = {name: thing for name, thing in things.items() if callable(thing)}
    assert len(callables) > 60
    assert not {name: faults(thing) for name, thing in callables.items() if faults(thing)}


WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(module):
    if "network" in module:
        pytest.importorskip("torch")
    outcome = doctest.testmod(import_module(module))
    assert outcome.attempted
    assert not outcome.failed


def test_the_lazy_names_are_those_that_a_type_checker_sees():
    tree = ast.parse((PACKAGE / "__init__.py").read_text("utf-8"))
    typed = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ecgstudy."):
            typed |= {alias.name: node.module for alias in node.names}
    assert typed == {name: getattr(ecgstudy, name).__module__ for name in ecgstudy.__all__}
    assert (PACKAGE / "py.typed").exists()
    assert ecgstudy.__version__ == metadata.version("ecgstudy")

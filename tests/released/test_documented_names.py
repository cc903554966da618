"""The names that the user docs have shown, and their arguments.

To change one, change its line here, and give the upgrade step in CHANGELOG.md.
"""

import inspect
import pkgutil
from pathlib import Path

import pytest

LINES = Path(__file__).with_name("documented-names.txt").read_text("utf-8").splitlines()


def fault(line):
    name, _, arguments = line.removesuffix(")").partition("(")
    try:
        thing = pkgutil.resolve_name(f"ecgstudy.{name}")
    except (ImportError, AttributeError):
        return "is gone"
    if not arguments:
        return ""
    documented = arguments.split(", ")
    today = list(inspect.signature(getattr(thing, "py_func", thing)).parameters.values())
    if [parameter.name for parameter in today[: len(documented)]] != documented:
        return f"now takes {[parameter.name for parameter in today]}"
    added = today[len(documented) :]
    required = [p.name for p in added if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    return f"now needs {required}" if required else ""


def test_each_is_there_and_takes_the_same_arguments():
    pytest.importorskip("torch")
    assert len(LINES) > 100
    assert not "\n".join(f"{line} {found}" for line in LINES if (found := fault(line)))

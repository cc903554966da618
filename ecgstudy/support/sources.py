"""What stands for a module's code: our source and weights, or a library's version."""

import ast
import functools
import hashlib
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from ecgstudy import _HOMES
from ecgstudy.support.files import PACKAGE
from ecgstudy.support.moved import MOVED

# These import by name, but the names that they serve are followed one by one.
_FOLLOWED_BY_NAME = ("ecgstudy", "ecgstudy.support.moved")


def submodules(package: str) -> list[str]:
    folder = PACKAGE.parent.joinpath(*package.split("."))
    paths = (path.relative_to(PACKAGE.parent) for path in sorted(folder.rglob("[!_]*.py")))
    return [".".join(path.with_suffix("").parts) for path in paths if "_book" not in path.parts]


@functools.cache
def module_version(module: str) -> str:
    """What stands for a module's code; empty for a notebook or a script."""
    top = module.partition(".")[0]
    if top == "ecgstudy":
        return _package_code(module)
    if top in sys.stdlib_module_names:
        return f"python {sys.version_info[:2]}"
    return " ".join(map(metadata.version, distributions().get(top, [])))


@functools.cache
def distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def source_fingerprint(modules: Iterable[str]) -> str:
    """Of these modules of ours, all of ours that they import, and their weights. Not comments."""
    ours = {name: code for name, code in _reached(modules).items() if name.startswith("ecgstudy")}
    return hashlib.sha256(repr(sorted(ours.items())).encode()).hexdigest()


def _package_code(module: str) -> str:
    return hashlib.sha256(repr(sorted(_reached([module]).items())).encode()).hexdigest()


def _reached(modules: Iterable[str]) -> dict[str, str]:
    """The code of each module of ours, and the version of each library, that these lead to."""
    parts: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name in parts:
            continue
        if name.startswith("ecgstudy"):
            parts[name], imports = _read_module(name)
            waiting += imports
        else:
            parts[name] = module_version(name)
    return parts


def imported_names(tree: ast.AST) -> list[str]:
    """The modules that code imports, and the dotted names of what it takes from ours."""
    imports = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            imports.append(node.module)
            if node.module.startswith("ecgstudy"):
                imports += [f"{node.module}.{alias.name}" for alias in node.names]
    return imports


def syntax_text(node: Any) -> str:
    """A syntax tree as text that, unlike `ast.dump` and `ast.unparse`, is alike in every Python.

    Later versions add empty fields to a node, and empty strings to an f-string.
    """
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, list):
        return f"[{','.join(map(syntax_text, node))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = dict(ast.iter_fields(node))
    if isinstance(node, ast.JoinedStr):
        fields["values"] = [part for part in node.values if part.value != ""]  # type: ignore[attr-defined]
    filled = (f"{name}={syntax_text(v)}" for name, v in fields.items() if v not in (None, []))
    return f"{type(node).__name__}({','.join(filled)})"


@functools.cache
def _read_module(module: str) -> tuple[str, list[str]]:
    """A module's code with the files that it names, such as weights; and what it imports."""
    stem = PACKAGE.parent.joinpath(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if not path.is_file():  # an old name; or a function or class, imported by name
        name = module.partition(".")[2]
        homes = [_HOMES[name]] if name in _HOMES else MOVED.get(name, ())
        return "", [f"ecgstudy.{home}" for home in homes]
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""  # a docstring
    code = syntax_text(tree)
    files = sorted([*PACKAGE.glob("weights/*"), *path.parent.glob("*.*")])
    named = [file for file in files if repr(file.name) in code]
    imports = imported_names(tree)
    if "id='import_module'" in code and module not in _FOLLOWED_BY_NAME:
        # Which module it will ask for cannot be read from the code, so count all its neighbours.
        imports += submodules(module.rpartition(".")[0])
    return code + "".join(map(_text_digest, named)), imports


def _text_digest(path: Path) -> str:
    """The same in a checkout on Windows, whose lines may end otherwise."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()

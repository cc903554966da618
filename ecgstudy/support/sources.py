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

# These only import other modules by name, and the names that they serve are followed one by one.
_FOLLOWED_BY_NAME = ("ecgstudy",)


def submodules(package: str) -> list[str]:
    folder = PACKAGE.parent.joinpath(*package.split("."))
    paths = (path.relative_to(PACKAGE.parent) for path in sorted(folder.rglob("[!_]*.py")))
    hidden = {"_book", "_compat"}
    return [".".join(path.with_suffix("").parts) for path in paths if not hidden & set(path.parts)]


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
    if module in _FOLLOWED_BY_NAME:
        return "", []
    path = _source_file(module)
    if path is None:  # a function or class, imported by name
        return "", _homes_of(module)
    tree = ast.parse(path.read_text(encoding="utf-8"))
    _remove_docstrings(tree)
    code = syntax_text(tree)
    files = sorted(path.parent.glob("*.*"))
    named = [file for file in files if repr(file.name) in code]
    imports = imported_names(tree)
    if "id='import_module'" in code:
        # Which module it will ask for cannot be read from the code, so count all its neighbours.
        imports += submodules(module.rpartition(".")[0])
    return code + "".join(map(_text_digest, named)), imports


def _remove_docstrings(tree: ast.AST) -> None:
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [statement for statement in node.body if not _is_docstring(statement)]


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _source_file(module: str) -> Path | None:
    parts = module.split(".")[1:]
    if ".".join(parts) in _HOMES:  # on macOS, the class `Recording` would find recording.py
        return None
    for root in (PACKAGE,):
        stem = root.joinpath(*parts)
        for path in (stem / "__init__.py", stem.with_suffix(".py")):
            if path.is_file():
                return path
    return None


def _homes_of(dotted: str) -> list[str]:
    """The modules that may serve a lazy or an old name, which its own module does not import."""
    name = dotted.removeprefix("ecgstudy.")
    if name in _HOMES:
        return [f"ecgstudy.{_HOMES[name]}"]
    return []


def _text_digest(path: Path) -> str:
    """The same in a checkout on Windows, whose lines may end otherwise."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()

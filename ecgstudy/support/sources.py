"""The code that a name leads to: our definitions and weights, and libraries' versions.

It is followed one function, class or constant at a time, so that an edit counts only for what
can reach it.
"""

import ast
import functools
import hashlib
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from ecgstudy import _HOMES
from ecgstudy.support.files import PACKAGE
from ecgstudy.support.syntax import assigned_names, dotted_names, essentials, imports, syntax_text

PLUMBING = (
    "ecgstudy.datasets.download",
    "ecgstudy.datasets.store",
    "ecgstudy.datasets.transfer",
    "ecgstudy.support.cache",
    "ecgstudy.support.errors",
    "ecgstudy.support.files",
    "ecgstudy.support.fingerprint",
    "ecgstudy.support.kept",
    "ecgstudy.support.openmp",
    "ecgstudy.support.outputs",
    "ecgstudy.support.parallel",
    "ecgstudy.support.profiles",
)
"""Modules that fetch, store and schedule, and decide no result."""


@dataclass(frozen=True)
class _Module:
    path: Path
    statements: dict[str, list[ast.stmt]]
    """For each name that the module defines, the statements that make or change it."""
    imports: dict[str, str]


@functools.cache
def code_version(*names: str) -> str:
    """A digest of all that these dotted names reach, with the versions of the libraries."""
    found = reached(names)
    ours = sorted((name, code) for name, code in found.items() if code)
    return digest([ours, sorted(set(map(library_version, found)) - {""})])


def reached(names: Iterable[str], passing_over: tuple[str, ...] = ()) -> dict[str, str]:
    """The code of each definition of ours that these dotted names lead to.

    A name that is not followed further has "" for its code: a library's, or one that is in
    `PLUMBING` or starts with one of `passing_over`.
    """
    found: dict[str, str] = {}
    waiting = list(names)
    while waiting:
        module, member = _split(waiting.pop())
        name = f"{module}.{member}" if member else module
        if name in found:
            continue
        if module in PLUMBING or name.startswith(passing_over) or not _source_file(module):
            found[name] = ""
            continue
        found[name], uses = _definition(module, member)
        waiting += uses
    return found


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


@functools.cache
def library_version(module: str) -> str:
    """Empty for a notebook, a script or this package."""
    top = module.partition(".")[0]
    if top == "ecgstudy":
        return ""
    if top in sys.stdlib_module_names:
        return f"python {sys.version_info[:2]}"
    return " ".join(map(metadata.version, distributions().get(top, [])))


@functools.cache
def distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def forget_sources() -> None:
    """Read the package's files again when they are next needed."""
    for remembered in (code_version, _source_file, _module, _definition):
        remembered.cache_clear()


def _split(dotted: str) -> tuple[str, str]:
    """The module of ours that a dotted name lies in, and its member. A library has no members."""
    module, *rest = dotted.split(".")
    if module != "ecgstudy":
        return module, ""
    while rest and _source_file(f"{module}.{rest[0]}"):
        module += f".{rest.pop(0)}"
    member = rest[0] if rest else ""
    if module == "ecgstudy" and member in _HOMES:
        return f"ecgstudy.{_HOMES[member]}", member
    if member and _source_file(module) and member in _module(module).imports:
        return _split(".".join([_module(module).imports[member], *rest[1:]]))
    return module, member


@functools.cache
def _source_file(module: str) -> Path | None:
    top, *parts = module.split(".")
    if top != "ecgstudy" or ".".join(parts) in _HOMES:  # on macOS, `Recording` finds recording.py
        return None
    stem = PACKAGE.joinpath(*parts)
    return next(filter(Path.is_file, (stem / "__init__.py", stem.with_suffix(".py"))), None)


@functools.cache
def _module(module: str) -> _Module:
    path = _source_file(module)
    assert path is not None
    statements = defaultdict(list)
    imported: dict[str, str] = {}
    for statement in ast.parse(path.read_text(encoding="utf-8")).body:
        if not isinstance(statement, ast.FunctionDef | ast.ClassDef):
            imported |= imports(statement)
        for name in assigned_names(statement):
            statements[name].append(statement)
    return _Module(path, dict(statements), imported)


@functools.cache
def _definition(module: str, member: str) -> tuple[str, list[str]]:
    """A member's code with the files that it names, such as weights; and the names that it uses."""
    source = _module(module)
    if not member:
        members = [*source.statements, *source.imports]
        return "module", [f"{module}.{name}" for name in members] + _modules_below(module)
    statements = list(filter(None, map(essentials, source.statements.get(member, []))))
    code = syntax_text(statements)
    uses = []
    for statement in statements:
        known = source.imports | imports(statement)
        for name in dotted_names(statement):
            first, dot, rest = name.partition(".")
            if first in known:
                uses.append(known[first] + dot + rest)
            elif first in source.statements:
                uses.append(f"{module}.{first}")
    if "importlib.import_module" in uses:
        # Which module it will ask for cannot be read from the code, so count all its neighbours.
        uses.append(module.rpartition(".")[0])
    named = [file for file in sorted(source.path.parent.glob("*.*")) if repr(file.name) in code]
    homes = sorted({".".join(split) for split in map(_split, uses) if split[0] not in PLUMBING})
    return code + repr(homes) + "".join(map(_text_digest, named)), uses


def _modules_below(package: str) -> list[str]:
    folder = PACKAGE.joinpath(*package.split(".")[1:])
    paths = (path.relative_to(PACKAGE).with_suffix("") for path in folder.rglob("[!_]*.py"))
    return [".".join(("ecgstudy", *path.parts)) for path in paths if "_book" not in path.parts]


def _text_digest(path: Path) -> str:
    """The same in a checkout on Windows, whose lines may end otherwise."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()

"""A digest of data together with the code that will act on it.

joblib's hash sees a function's name but not its code, nor the code and weights that it calls on.
"""

import dis
import functools
import hashlib
import importlib.util
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.support.sources import (
    distributions,
    imported_names,
    module_version,
    source_fingerprint,
    submodules,
    syntax_text,
)

__all__ = ["file_digest", "fingerprint", "imported_names", "source_fingerprint", "syntax_text"]


def fingerprint(*objects: Any) -> str:
    """SHA-256 over values, arrays, tables, estimators, and the code of any function among them.

    Code from this package counts by its source and that of every module it imports, comments
    aside; code from a library, by the library's version; a function written in a notebook or in
    a reader's own module, by its bytecode, defaults, and all that it names or imports.
    """
    digest = hashlib.sha256()
    _Describer(SimpleNamespace(write=digest.update)).dump(objects)
    return digest.hexdigest()


class _Describer(pickle.Pickler):
    """Walks objects as pickle does. The bytes are only ever hashed, never loaded."""

    def __init__(self, sink: Any) -> None:
        super().__init__(sink, protocol=5)
        self.fast = True  # no memo, so that equal objects give equal bytes
        self.visited: set[int] = set()

    def persistent_id(self, obj: Any) -> Any:
        if isinstance(obj, np.ndarray):
            if obj.dtype.kind == "O":
                return [obj.shape, obj.tolist()]
            content = hashlib.sha256(np.ascontiguousarray(obj).ravel().view(np.uint8).data)
            return [obj.dtype.str, obj.shape, content.hexdigest()]
        if isinstance(obj, pd.DataFrame):
            return [obj.index.to_numpy(), [(name, col.to_numpy()) for name, col in obj.items()]]
        if isinstance(obj, pd.Series):
            return [obj.name, obj.index.to_numpy(), obj.to_numpy()]
        if type(obj) is dict and "n_jobs" in obj:  # how many cores is no part of a result
            return {key: value for key, value in obj.items() if key != "n_jobs"}
        if isinstance(obj, set | frozenset):
            return sorted(map(repr, obj))
        if isinstance(obj, Path):
            return [str(obj), file_digest(obj) if obj.is_file() else None]
        if isinstance(obj, CodeType):
            return [obj.co_code, obj.co_consts, obj.co_names, obj.co_varnames]
        if isinstance(obj, ModuleType):
            return self._describe_module(obj)
        if isinstance(obj, FunctionType | type):
            return self._describe_code(obj)
        if callable(obj) and isinstance(getattr(obj, "__wrapped__", None), FunctionType):
            return [type(obj).__name__, obj.__wrapped__]  # as made by `functools.cache` or Numba
        return None

    def _describe_module(self, module: ModuleType) -> list[Any]:
        name = module.__name__
        if _is_ours(name):  # a package's attributes lead to all of its modules
            return [name, [module_version(part) for part in (name, *submodules(name))]]
        if not _is_readers_own(name):
            return [name, module_version(name)]
        if id(module) in self.visited:
            return [name]
        self.visited.add(id(module))
        # What is loaded, not the file: after an edit and before a reload, the old code still runs.
        members = sorted(vars(module).items())
        return [name, [(key, self._digest(v)) for key, v in members if not key.startswith("__")]]

    def _digest(self, member: Any) -> str:
        digest = hashlib.sha256()
        describer = _Describer(SimpleNamespace(write=digest.update))
        describer.visited = self.visited
        try:
            describer.dump(member)
        except (TypeError, ValueError, AttributeError, RecursionError, pickle.PicklingError):
            return type(member).__name__  # such as an open file or a lock
        return digest.hexdigest()

    def _describe_code(self, obj: Any) -> list[Any]:
        home = obj.__module__
        if id(obj) in self.visited:
            return [home, obj.__qualname__]
        self.visited.add(id(obj))
        closure = [cell.cell_contents for cell in getattr(obj, "__closure__", None) or ()]
        if not _is_readers_own(home) and (version := module_version(home)):
            made_at_run_time = "<locals>" in getattr(obj, "__code__", _NO_CODE).co_qualname
            ours = home.startswith("ecgstudy.")
            return [home, obj.__qualname__, version, closure if ours and made_at_run_time else None]
        if isinstance(obj, type):
            members = {
                name: inspect.unwrap(getattr(member, "fget", member))
                for name, member in vars(obj).items()
                if inspect.isfunction(member) or not name.startswith(("__", "_abc_"))
            }
            return [obj.__qualname__, obj.__bases__, members]
        named = sorted(set(_global_names(obj.__code__)) & set(obj.__globals__))
        used = [(name, obj.__globals__[name]) for name in named]
        imported = [_imported(name) for name in _imports_inside(obj.__code__, obj.__globals__)]
        return [obj.__code__, obj.__defaults__, obj.__kwdefaults__, closure, used, imported]


_NO_CODE = compile("", "", "exec")


def file_digest(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest()


def _global_names(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _imports_inside(code: CodeType, scope: dict[str, Any]) -> Iterator[str]:
    """The dotted names that a function imports when it runs."""
    instructions = [i for i in dis.get_instructions(code) if i.opname != "EXTENDED_ARG"]
    module = ""
    for position, instruction in enumerate(instructions):
        if instruction.opname == "IMPORT_NAME":
            dots = "." * instructions[position - 2].argval
            module = importlib.util.resolve_name(
                dots + instruction.argval, scope.get("__package__")
            )
            yield module
        elif instruction.opname == "IMPORT_FROM":
            yield f"{module}.{instruction.argval}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imports_inside(constant, scope)


def _imported(name: str) -> Any:
    """What stands for a name that a function imports: a reader's own module, or a version."""
    if name == "ecgstudy":
        return sys.modules[name]
    if _is_ours(name) or not _is_readers_own(name):
        return module_version(name)
    try:
        return import_module(name)
    except ImportError:  # a member of a module, which the module itself covers
        return name


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "ecgstudy"


def _is_readers_own(module: str) -> bool:
    """Whether a module is neither ours, Python's nor an installed library's, whatever its name."""
    top = module.partition(".")[0]
    if top in ("ecgstudy", "__main__"):
        return False
    loaded = sys.modules.get(top)
    spec = getattr(loaded, "__spec__", None) if loaded else importlib.util.find_spec(top)
    if spec is None:
        return False
    places = [spec.origin] if spec.has_location else list(spec.submodule_search_locations or ())
    return bool(places) and not _is_installed(top, str(places[0]))


@functools.cache
def _is_installed(top: str, place: str) -> bool:
    path = Path(place).resolve()
    if {"site-packages", "dist-packages"} & set(path.parts):
        return True
    if top in sys.stdlib_module_names:
        folders = [sys.base_prefix, sys.base_exec_prefix, sysconfig.get_path("stdlib")]
    else:
        providers = map(metadata.distribution, distributions().get(top, []))
        folders = [str(found.locate_file("")) for found in providers if found.read_text("WHEEL")]
    return any(path.is_relative_to(Path(folder).resolve()) for folder in folders)

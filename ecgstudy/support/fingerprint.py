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
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.support.named_files import file_digest, named_content
from ecgstudy.support.sources import PLUMBING, code_version, distributions, library_version

__all__ = ["file_digest", "fingerprint"]


def fingerprint(*objects: Any) -> str:
    """SHA-256 over values, arrays, tables, estimators, and the code of any function among them.

    Code from this package counts by its source and that of every definition it reaches; code from
    a library, by the library's version; a function written in a notebook or in a reader's own
    module, by its bytecode, defaults, and all that it names or imports. Text or a path that names
    a file, a folder or a WFDB record counts by what is there.
    """
    digest = hashlib.sha256()
    _Describer(SimpleNamespace(write=digest.update)).dump(objects)
    return digest.hexdigest()


class _Describer(pickle.Pickler):
    """Walks objects as pickle does. The bytes are only ever hashed, never loaded.

    Names of our own making are given as bytes, so that none is looked for on the disk.
    """

    def __init__(self, sink: Any) -> None:
        super().__init__(sink, protocol=5)
        self.fast = True  # no memo, so that equal objects give equal bytes
        self.visited: set[int] = set()
        self.named_content = functools.cache(named_content)

    def persistent_id(self, obj: Any) -> Any:
        if isinstance(obj, str | PurePath):
            content = self.named_content(str(obj))
            return [_bytes(obj), content] if content else None
        if isinstance(obj, np.ndarray):
            if obj.dtype.kind in "OU":
                return [obj.shape, obj.tolist()]
            content = hashlib.sha256(np.ascontiguousarray(obj).ravel().view(np.uint8).data).digest()
            return [_bytes(obj.dtype.str), obj.shape, content]
        if isinstance(obj, pd.DataFrame):
            columns = [(_bytes(name), column.to_numpy()) for name, column in obj.items()]
            return [obj.index.to_numpy(), columns]
        if isinstance(obj, pd.Series):
            return [_bytes(obj.name), obj.index.to_numpy(), obj.to_numpy()]
        if type(obj) is dict and obj.keys() & _CORE_COUNTS:
            return {key: value for key, value in obj.items() if key not in _CORE_COUNTS}
        if isinstance(obj, set | frozenset):
            return sorted(obj, key=repr)
        if isinstance(obj, CodeType):
            # A "." or a "/" in code is a separator far more often than it is a folder.
            constants = [_bytes(c) if _is_punctuation(c) else c for c in obj.co_consts]
            return [obj.co_code, constants, _bytes(obj.co_names, obj.co_varnames)]
        if isinstance(obj, functools.partial):
            return [obj.func, _all_arguments(obj)]
        if isinstance(obj, ModuleType):
            return self._describe_module(obj)
        if isinstance(obj, FunctionType | type):
            return self._describe_code(obj)
        if callable(obj) and isinstance(getattr(obj, "__wrapped__", None), FunctionType):
            return [obj.__wrapped__]  # as made by `functools.cache` or Numba
        return None

    def _describe_module(self, module: ModuleType) -> Any:
        name = module.__name__
        if _is_ours(name):
            return _bytes(name, code_version(name))
        if not _is_readers_own(name):
            return _bytes(name, library_version(name))
        if id(module) in self.visited:
            return _bytes(name)
        self.visited.add(id(module))
        # What is loaded, not the file: after an edit and before a reload, the old code still runs.
        members = [(key, value) for key, value in vars(module).items() if not key.startswith("__")]
        return _bytes(name, sorted((key, self._digest(value)) for key, value in members))

    def _digest(self, member: Any) -> str:
        digest = hashlib.sha256()
        describer = _Describer(SimpleNamespace(write=digest.update))
        describer.visited = self.visited
        try:
            describer.dump(member)
        except (TypeError, ValueError, AttributeError, RecursionError, pickle.PicklingError):
            return type(member).__name__  # such as an open file or a lock
        return digest.hexdigest()

    def _describe_code(self, obj: Any) -> Any:
        home = obj.__module__
        name = _bytes(home, obj.__qualname__)
        if id(obj) in self.visited:
            return name
        self.visited.add(id(obj))
        if (
            hasattr(obj, "__wrapped__")
            and getattr(obj, "__globals__", {}).get("__name__") in PLUMBING
        ):
            return [obj.__wrapped__]  # as made by `cached`
        closure = [cell.cell_contents for cell in getattr(obj, "__closure__", None) or ()]
        if _is_ours(home):
            definition = f"{home}.{obj.__qualname__.partition('.')[0]}"
            made_at_run_time = "<locals>" in obj.__qualname__
            return [name, _bytes(code_version(definition)), closure if made_at_run_time else None]
        if not _is_readers_own(home) and (version := library_version(home)):
            return [name, _bytes(version)]
        if isinstance(obj, type):
            members = [
                (_bytes(key), inspect.unwrap(getattr(member, "fget", member)))
                for key, member in sorted(vars(obj).items())
                if inspect.isfunction(member) or not key.startswith(("__", "_abc_"))
            ]
            return [name, obj.__bases__, members]
        code = obj.__code__
        if obj.__doc__ and code.co_consts[:1] == (obj.__doc__,):
            code = code.replace(co_consts=(None, *code.co_consts[1:]))
        named = sorted(set(_global_names(code)) & set(obj.__globals__))
        used = [_part_used(obj.__globals__[key], code) for key in named]
        imported = [_imported(key) for key in _imports_inside(code, obj.__globals__)]
        return [code, obj.__defaults__, obj.__kwdefaults__, closure, used, imported]


_CORE_COUNTS = {"n_jobs", "thread_count"}  # how many cores is no part of a result


def _bytes(*names: object) -> bytes:
    return ascii(names).encode()


def _all_arguments(call: functools.partial[Any]) -> Any:
    """The same whether a default is spelt out or left out, and in whatever order they are given."""
    try:
        bound = inspect.signature(call.func).bind_partial(*call.args, **call.keywords)
    except (TypeError, ValueError):  # a compiled function may have no signature
        return call.args, call.keywords
    bound.apply_defaults()
    return [(_bytes(name), value) for name, value in bound.arguments.items()]


def _is_punctuation(constant: object) -> bool:
    return isinstance(constant, str) and not any(map(str.isalnum, constant))


def _part_used(value: Any, code: CodeType) -> Any:
    """Of a module of ours, only the members that the code names; anything else whole."""
    if not (isinstance(value, ModuleType) and _is_ours(value.__name__)):
        return value
    members = [getattr(value, name) for name in sorted(set(_all_names(code)) & set(dir(value)))]
    inner = [m for m in members if not isinstance(m, ModuleType) or m.__name__ > value.__name__]
    return [_part_used(member, code) for member in inner] or value


def _all_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _all_names(constant)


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
    if _is_ours(name):
        return _bytes(code_version(name))
    if not _is_readers_own(name):
        return _bytes(library_version(name))
    try:
        return import_module(name)
    except ImportError:  # a member of a module, which the module itself covers
        return _bytes(name)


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

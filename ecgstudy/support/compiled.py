"""Numba as this package uses it: cached on disk, and not silent while it compiles.

To keep the first run short, compiled code is plain loops. NumPy's functions and array expressions
cost up to seconds each to compile, so they stay in the Python function that calls the loop.
"""

import contextlib
import functools
import hashlib
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core.caching import FunctionCache
from numba.extending import is_jitted
from tqdm import tqdm

from ecgstudy.support.files import in_checkout

NOTICE = "Compiling ecgstudy's inner loops. This takes up to half a minute, the first time only."
_NOTICE_LASTS_S = 30
"""Workers and chapter kernels that start within this time do not repeat it."""


def compiled(function: Callable[..., Any] | None = None, *, fastmath: Any = False) -> Any:
    """`numba.njit`, with NumPy's division by zero and without the interpreter lock."""
    if function is None:
        return functools.partial(compiled, fastmath=fastmath)
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(function, fastmath=fastmath, **options)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        dispatcher._cache = _Cache(function)
    return dispatcher


def read_only(values: np.ndarray) -> np.ndarray:
    """A contiguous view in floats. Numba compiles anew for each kind of array; this is one kind."""
    view = np.ascontiguousarray(values, "f4" if values.dtype == np.float32 else "f8").view()
    view.flags.writeable = False
    return view


class _Cache(FunctionCache):
    """Numba watches only a function's own file, though it builds in what it uses from others."""

    def __init__(self, function: Callable[..., Any]) -> None:
        # Numba caches beside the source, which for an installed copy would be in site-packages.
        # It reads its setting here and keeps the folder, so other libraries never see the change.
        config: Any = numba.config
        users_choice = config.CACHE_DIR
        if not users_choice and not in_checkout():
            config.CACHE_DIR = platformdirs.user_cache_dir("ecgstudy")
        try:
            super().__init__(function)
        finally:
            config.CACHE_DIR = users_choice

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        used = hashlib.sha256(b"".join(_built_in(self._py_func, set())))
        return super()._index_key(signature, codegen), used.hexdigest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = super().load_overload(signature, context)
        if loaded is None:
            _announce(_Cache(read_only).cache_path)
        return loaded


def _built_in(function: Any, seen: set[Any]) -> Iterator[bytes]:
    """The source of a function and of the compiled ones that it calls, and their constants."""
    seen.add(function)
    yield Path(function.__code__.co_filename).read_bytes()
    names = function.__code__.co_names
    scope = function.__globals__
    modules = [scope[name] for name in names if isinstance(scope.get(name), ModuleType)]
    for space in (scope, *map(vars, modules)):
        for value in (space[name] for name in names if name in space):
            if is_jitted(value) and value.py_func not in seen:
                yield from _built_in(value.py_func, seen)
            elif isinstance(value, np.ndarray):
                yield value.tobytes()
            elif isinstance(value, int | float | tuple) or hasattr(value, "_fields"):
                yield repr(getattr(value, "_fields", value)).encode()


@functools.cache
def _announce(cache_folder: str) -> None:
    marker = Path(cache_folder, "compiling")
    with contextlib.suppress(OSError):
        if marker.exists() and 0 <= time.time() - marker.stat().st_mtime < _NOTICE_LASTS_S:
            return
        marker.touch()
    tqdm.write(NOTICE, file=sys.stderr)  # above any progress bar
    sys.stderr.flush()

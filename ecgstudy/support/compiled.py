"""Numba as this package uses it: cached on disk, and not silent while it compiles.

Numba compiles a function again only when that function's own file changes. So a compiled function
uses no compiled function, constant or named tuple of another file: it is given plain arrays and
numbers instead. A test holds this. For the same reason, the options below cannot be changed
without touching every file that has compiled code.

To keep the first run short, compiled code is plain loops. NumPy's functions and array expressions
cost up to seconds each to compile, so they stay in the Python function that calls the loop.
"""

import contextlib
import functools
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import event
from tqdm import tqdm

from ecgstudy.support.files import in_checkout

NOTICE = "Compiling ecgstudy's inner loops. This takes up to half a minute, the first time only."
_NOTICE_LASTS_S = 30
"""Workers and chapter kernels that start within this time do not repeat it."""
_ours: set[Any] = set()


def compiled(function: Callable[..., Any] | None = None, *, fastmath: Any = False) -> Any:
    """`numba.njit`, cached, with NumPy's division by zero and without the interpreter lock."""
    if function is None:
        return functools.partial(compiled, fastmath=fastmath)
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    # Numba caches beside the source, which for an installed copy would be in site-packages.
    # It reads its setting here and keeps the folder, so other libraries never see the change.
    config: Any = numba.config
    users_choice = config.CACHE_DIR
    if not users_choice and not in_checkout():
        config.CACHE_DIR = platformdirs.user_cache_dir("ecgstudy")
    try:
        dispatcher = numba.njit(function, cache=True, fastmath=fastmath, **options)
    finally:
        config.CACHE_DIR = users_choice
    _ours.add(dispatcher)
    return dispatcher


def read_only(values: np.ndarray) -> np.ndarray:
    """A contiguous view in floats. Numba compiles anew for each kind of array; this is one kind."""
    view = np.ascontiguousarray(values, "f4" if values.dtype == np.float32 else "f8").view()
    view.flags.writeable = False
    return view


class _Notice(event.Listener):
    """Numba calls this when it finds a function missing from its cache."""

    def on_start(self, compiling: event.Event) -> None:
        if compiling.data["dispatcher"] in _ours:
            _announce()

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())


@functools.cache
def _announce() -> None:
    # Numba has a folder for each folder of source. All processes agree on this module's.
    marker = Path(compiled(read_only).stats.cache_path, "compiling")
    with contextlib.suppress(OSError):
        if marker.exists() and 0 <= time.time() - marker.stat().st_mtime < _NOTICE_LASTS_S:
            return
        marker.touch()
    tqdm.write(NOTICE, file=sys.stderr)  # above any progress bar
    sys.stderr.flush()

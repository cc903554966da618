"""Remember slow results on disk, by their inputs and the code that computes them.

Not joblib's `Memory`: it stores pickles, which a class that shares a cache could not trust, and it
does not notice a change to the functions or weights that a cached function uses.
"""

import contextlib
import functools
import time
import warnings
import zipfile
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from ecgstudy.support.files import cache_folder, replacing
from ecgstudy.support.fingerprint import fingerprint
from ecgstudy.support.parallel import job_count

P = ParamSpec("P")
T = TypeVar("T")

_savings: list[float] = []
_STARTED = time.perf_counter()
counted: set[str] = set()
"""The work whose time this process has spent or counted as saved. Using it again saves nothing."""


def seconds_saved() -> float:
    """How much longer this process would have taken so far with an empty cache."""
    return sum(_savings)


def note_saving(seconds: float) -> None:
    _savings.append(seconds)


def cached(function: Callable[P, T]) -> Callable[P, T]:
    """Wrap a slow function, so that an equal call is read back from disk.

    Two calls are equal if their arguments are, and so are the code and weights behind them, and
    any file, folder or WFDB record that they name. An edited comment changes nothing.

    Parameters
    ----------
    function : callable
        Returns a NumPy array, or a DataFrame of numbers, booleans and text.

    Returns
    -------
    callable
        Takes the same arguments and returns the same result.

    Notes
    -----
    Entries are ``.npz`` files in ``ECGSTUDY_CACHE``, or in ``cache/`` in the data folder. They hold
    no pickle and carry a checksum for each array. One that is damaged is computed again.
    """

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        entry = Entry(function.__name__, fingerprint(function, args, sorted(kwargs.items())))
        if (found := entry.read()) is not None:
            return found[0]
        started = clock()
        result = function(*args, **kwargs)
        return entry.write(result, clock() - started)

    return wrapper


def clock() -> float:
    """The seconds that this process would have taken so far with an empty cache.

    On one core that is the processor's time, which leaves out other work on the machine.
    """
    spent = time.process_time() if job_count() == 1 else time.perf_counter() - _STARTED
    return spent + seconds_saved()


class Entry:
    """The place in the cache of one result, under a `name` to know it by and a digest."""

    def __init__(self, name: str, key: str) -> None:
        self.key = key
        self.path = cache_folder() / f"{name.strip('<>')}-{key[:32]}.npz"

    def read(self, share: float = 1.0) -> tuple[Any, float] | None:
        """The result and the seconds that it took, if both are there and sound.

        Only a `share` of those seconds is saved if the work would have run beside other work.
        """
        # Damage surfaces as anything from BadZipFile to NotImplementedError.
        with contextlib.suppress(Exception):
            with zipfile.ZipFile(self.path) as archive:
                if archive.testzip():
                    return None
            with np.load(self.path, allow_pickle=False) as stored:
                arrays = dict(stored)
            seconds = float(arrays.pop("seconds"))
            if arrays.pop("key") == self.key and arrays.pop("count") == len(arrays):
                result = unpack(arrays)
                note_saving(0 if self.key in counted else seconds * share)
                counted.add(self.key)
                return result, seconds
        return None

    def write(self, result: Any, seconds: float) -> Any:
        """Returns the result as later reads will give it."""
        arrays = pack(result)
        counted.add(self.key)
        about: dict[str, Any] = {"key": self.key, "seconds": seconds, "count": len(arrays)}
        try:
            with replacing(self.path) as draft, draft.open("wb") as file:
                np.savez(file, **about, **arrays)
        except OSError as error:
            message = f"Not cached ({error.strerror}). Set ECGSTUDY_CACHE to a writable folder."
            warnings.warn(message, stacklevel=3)
        return unpack(arrays)


def pack(result: Any) -> dict[str, Any]:
    """An array or a table as arrays that can be stored without a pickle."""
    if isinstance(result, np.ndarray):
        if result.dtype.kind == "O":
            result = _plain(pd.Series(result.ravel())).reshape(result.shape)
        # Sums round by the order in memory, and a stored array comes back in C order.
        return {"array": np.array(result, order="C", copy=None)}
    if not isinstance(result, pd.DataFrame):
        raise TypeError(f"Only arrays and DataFrames are cached, not {type(result).__name__}.")
    columns = {str(i): _plain(column) for i, (_, column) in enumerate(result.items())}
    return {"index": _plain(result.index), "columns": _plain(result.columns), **columns}


def _plain(values: Any) -> np.ndarray:
    array = values.to_numpy()
    if array.dtype.kind != "O":
        return array
    if not all(isinstance(value, str) for value in array):
        raise TypeError("A cached table holds only numbers, booleans and text.")
    return array.astype(str)


def unpack(arrays: dict[str, np.ndarray]) -> Any:
    if "array" in arrays:
        return arrays["array"]
    names = arrays["columns"].tolist()
    return pd.DataFrame({name: arrays[str(i)] for i, name in enumerate(names)}, arrays["index"])

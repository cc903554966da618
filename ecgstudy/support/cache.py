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
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from ecgstudy.support.files import cache_folder, replacing
from ecgstudy.support.fingerprint import fingerprint

P = ParamSpec("P")
T = TypeVar("T")

_savings: list[float] = []


def seconds_saved() -> float:
    """How much longer this process would have taken so far with an empty cache."""
    return sum(_savings)


def note_saving(seconds: float) -> None:
    _savings.append(seconds)


def cached(function: Callable[P, T]) -> Callable[P, T]:
    """Wrap a slow function, so that an equal call is read back from disk.

    Two calls are equal if their arguments are, and so are the code and weights behind them. An
    edited comment changes nothing. A file counts by its content only if it is passed as a ``Path``.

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
        key = fingerprint(function, args, sorted(kwargs.items()))
        entry = cache_folder() / f"{function.__name__.strip('<>')}-{key[:32]}.npz"
        # Damage surfaces as anything from BadZipFile to NotImplementedError.
        with contextlib.suppress(Exception):
            return _read(entry, key)
        started = time.perf_counter() + seconds_saved()
        arrays = _pack(function(*args, **kwargs))
        about: dict[str, Any] = {
            "key": key,
            "seconds": time.perf_counter() + seconds_saved() - started,
        }
        try:
            with replacing(entry) as draft, draft.open("wb") as file:
                np.savez(file, allow_pickle=False, count=len(arrays), **about, **arrays)
        except OSError as error:
            message = f"Not cached ({error.strerror}). Set ECGSTUDY_CACHE to a writable folder."
            warnings.warn(message, stacklevel=2)
        return _unpack(arrays)  # so that a first run returns just what later ones will

    return wrapper


def _read(entry: Path, key: str) -> Any:
    with zipfile.ZipFile(entry) as archive:
        if archive.testzip():
            raise ValueError("checksum mismatch")
    with np.load(entry, allow_pickle=False) as stored:
        arrays = dict(stored)
    seconds = float(arrays.pop("seconds"))
    if arrays.pop("key") != key or arrays.pop("count") != len(arrays):
        raise ValueError("another call's entry")
    note_saving(seconds)
    return _unpack(arrays)


def _pack(result: Any) -> dict[str, np.ndarray]:
    if isinstance(result, np.ndarray):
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


def _unpack(arrays: dict[str, np.ndarray]) -> Any:
    if "array" in arrays:
        return arrays["array"]
    names = arrays["columns"].tolist()
    return pd.DataFrame({name: arrays[str(i)] for i, name in enumerate(names)}, arrays["index"])

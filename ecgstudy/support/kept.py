"""What a chapter's slow fits gave, kept with the book so that it can be drawn again without them.

The cache finds a result by the exact bytes of its inputs, which another processor may round
otherwise. Here a call is found by its outline: its settings, shapes, labels and splits exactly,
and its floating-point inputs nearly. Whether the code is the same is the chapter's state.
"""

import ast
import dataclasses
import functools
import inspect
import io
import lzma
import textwrap
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from ecgstudy.support.cache import cached, clock, note_saving, pack, unpack
from ecgstudy.support.sources import digest
from ecgstudy.support.syntax import essentials, syntax_text

P = ParamSpec("P")
T = TypeVar("T")

BYTES_WORTH_A_SECOND = 200_000
"""A result that is larger than this for each second that it took is better made again."""
_TOLERANCE = 1e-3
_CORE_COUNTS = ("n_jobs", "thread_count")


@dataclasses.dataclass
class _Archives:
    read_from: Path | None = None
    write_to: Path | None = None
    inside_a_fit: bool = False


_archives = _Archives()


def use_archives(read_from: Path | None, write_to: Path | None) -> None:
    """Say where this process finds the results of slow fits, and where it keeps them."""
    _archives.read_from = read_from
    _archives.write_to = write_to


def slow_fit(function: Callable[P, T], cache: bool = True) -> Callable[P, T]:
    """Wrap a slow fit, so that it is cached, and is not repeated by ``ecgstudy run --redraw``.

    Publishing a chapter stores the result in the book, so it must hold no label and no signal.

    Parameters
    ----------
    function : callable
        Returns scores, a learning curve or timings, as a NumPy array or a DataFrame. Whatever
        differs from one call to the next must be among its arguments.
    cache : bool
        False for a timing, which a plain run should measure afresh.

    Returns
    -------
    callable
        Takes the same arguments and returns the same result.
    """
    compute = cached(function) if cache else function

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        call = Call(function, args, kwargs)
        if (found := call.recall()) is not None:
            return found
        started = clock()
        outer = _archives.inside_a_fit
        _archives.inside_a_fit = True  # the fits inside this one need not be kept as well
        try:
            result = compute(*args, **kwargs)
        finally:
            _archives.inside_a_fit = outer
        call.keep(result, clock() - started)
        return result

    return wrapper


class Call:
    """One slow fit, as the book's archive knows it. With no archive in use it does nothing."""

    def __init__(self, *description: Any) -> None:
        self.read_from = None if _archives.inside_a_fit else _archives.read_from
        self.write_to = None if _archives.inside_a_fit else _archives.write_to
        if self.read_from or self.write_to:
            summaries: list[tuple[float, float]] = []
            self.key = digest(_outline(description, summaries))[:16]
            self.summaries = np.reshape(summaries, (-1, 2))

    def recall(self) -> Any:
        """The stored result, or None."""
        if not self.read_from:
            return None
        with zipfile.ZipFile(self.read_from) as archive:
            names = [name for name in archive.namelist() if name.startswith(self.key)]
            stored = {name: archive.read(name) for name in names}
        opened = {name: _arrays(content) for name, content in stored.items()}
        distances = {name: self._distance(opened[name].pop("summaries")) for name in opened}
        nearest = min(distances, key=distances.__getitem__, default=None)
        if nearest is None or distances[nearest] > _TOLERANCE:
            return None
        self._add(nearest, stored[nearest])
        note_saving(float(opened[nearest].pop("seconds")))
        return unpack(opened[nearest])

    def keep(self, result: Any, seconds: float) -> None:
        if not self.write_to:
            return
        file = io.BytesIO()
        about: dict[str, Any] = {"summaries": self.summaries, "seconds": round(seconds, 2)}
        np.savez(file, **about, **pack(result))
        content = lzma.compress(file.getvalue(), preset=3)
        if len(content) <= BYTES_WORTH_A_SECOND * max(seconds, 0.1):
            self._add(f"{self.key}-{digest(self.summaries.tolist())[:8]}.npz.xz", content)

    def _add(self, name: str, content: bytes) -> None:
        if self.write_to:
            with zipfile.ZipFile(self.write_to, "a") as archive:
                if name not in archive.namelist():
                    archive.writestr(zipfile.ZipInfo(name), content)

    def _distance(self, summaries: np.ndarray) -> float:
        sizes = self.summaries[:, :1] + 1e-300
        return float(np.max(np.abs(summaries - self.summaries) / sizes, initial=0))


def _arrays(content: bytes) -> dict[str, np.ndarray]:
    with np.load(io.BytesIO(lzma.decompress(content)), allow_pickle=False) as stored:
        return dict(stored)


def _outline(value: Any, summaries: list[tuple[float, float]]) -> Any:
    """What is alike on every machine. Each array of floats adds two numbers to `summaries`."""
    inner = functools.partial(_outline, summaries=summaries)
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return repr(value)
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, pd.DataFrame):
        return [(str(name), inner(column)) for name, column in value.items()]
    if isinstance(value, np.ndarray | pd.Series | pd.Index):
        return _array_outline(np.asarray(value), summaries)
    if isinstance(value, Mapping):
        return [(str(key), inner(item)) for key, item in value.items()]
    if isinstance(value, list | tuple | range):
        return list(map(inner, value))
    if isinstance(value, functools.partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, type):
        return value.__name__
    if inspect.isfunction(value):
        return _function_outline(inspect.unwrap(value))
    if hasattr(value, "get_params"):
        return type(value).__name__, inner(_chosen_settings(value))
    if dataclasses.is_dataclass(value):
        return inner([getattr(value, field.name) for field in dataclasses.fields(value)])
    return type(value).__name__


def _array_outline(array: np.ndarray, summaries: list[tuple[float, float]]) -> Any:
    if array.dtype.kind in "biu":
        return array.shape, digest(array.astype("<i8").tobytes())
    if array.dtype.kind != "f":
        return digest(array.tolist())
    values = np.nan_to_num(array.ravel(), posinf=0, neginf=0)
    if len(values):  # their size; and a sum that shows their sign and order
        weights = np.linspace(0, 2, len(values), dtype=values.dtype)
        summaries.append((np.abs(values).mean(dtype=float), (values * weights).mean(dtype=float)))
    return array.shape


def _function_outline(function: Any) -> str:
    """A notebook's own function counts by its code, since an exercise may change it."""
    if function.__module__ != "__main__" or function.__name__ == "<lambda>":
        return function.__name__
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    return syntax_text(essentials(definition))


def _chosen_settings(estimator: Any) -> dict[str, Any]:
    """Without the defaults, which differ between versions of a library."""
    defaults = inspect.signature(type(estimator)).parameters
    return {
        name: value
        for name, value in sorted(estimator.get_params(deep=False).items())
        if name not in _CORE_COUNTS
        and (name not in defaults or repr(value) != repr(defaults[name].default))
    }

"""Axes and colours that stay fixed across all the states of an explorer."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from ecgstudy.plots.explorer.labels import value_labels
from ecgstudy.plots.explorer.views import Line, Point
from ecgstudy.plots.style import COLOURS, CYCLE, INK
from ecgstudy.support.errors import InputError

GRID = 2000
"""Positions are stored as whole steps of a square this wide, finer than a screen can show."""


@dataclass(frozen=True)
class Axis:
    """One axis, with its limits and ticks in the data's units."""

    label: str
    log: bool
    low: float
    high: float
    ticks: list[float]

    def steps(self, values: ArrayLike) -> NDArray[np.float64]:
        """From 0 at `low` to GRID at `high`; NaN for what cannot be drawn."""
        scaled = drawable(values, self.log)
        ends = np.array([self.low, self.high])
        if self.log:
            scaled = np.log(scaled)
            ends = np.log(ends)
        return np.round(GRID * (scaled - ends[0]) / (ends[1] - ends[0]))

    def stored(self) -> dict[str, Any]:
        """The axis as the script reads it."""
        ticks = zip(self.steps(self.ticks).tolist(), value_labels(self.ticks), strict=True)
        return {"label": self.label, "ticks": list(ticks)}


@dataclass(frozen=True)
class Chart:
    """The two axes, and each label's colour."""

    x: Axis
    y: Axis
    colours: dict[str, Any]

    def colour(self, mark: Line | Point) -> str:
        return to_hex(self.colours[mark.label] if mark.colour is None else mark.colour)


def drawable(values: ArrayLike, log: bool) -> NDArray[np.float64]:
    """The values as floats, with NaN for those that the axis cannot show."""
    array = np.atleast_1d(np.asarray(values, dtype=float))
    usable = np.isfinite(array) & ((array > 0) | (not log))
    return np.where(usable, array, np.nan)


def fit_axis(series: list[ArrayLike], label: str, log: bool) -> Axis:
    """An axis that holds every state's data."""
    values = np.concatenate([drawable(part, log) for part in series])
    values = values[np.isfinite(values)]
    if not len(values):
        raise InputError(f"The explorer has no value that can be drawn on the axis {label!r}.")
    ends = np.array([values.min(), values.max()])
    if log:
        ends = np.log10(ends)
    margin = 0.04 * (ends[1] - ends[0]) or 0.5
    ends += [-margin, margin]
    low, high = 10**ends if log else ends

    whole = bool(np.all(values == np.round(values))) and high - low > 3
    candidates = MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high)
    if log and high / low > 8:
        multiples = (1.0,) if high / low > 200 else (1.0, 3.0)
        candidates = LogLocator(subs=multiples, numticks=7).tick_values(low, high)
    ticks = [round(float(tick), 12) for tick in candidates if low <= tick <= high]
    return Axis(label, log, float(low), float(high), ticks)


def default_colours(marks: list[Line | Point]) -> dict[str, Any]:
    """A colour for each label, the same in every state, and unlike those already taken."""
    colours = {mark.label: COLOURS[mark.label] for mark in marks if mark.label in COLOURS}
    colours |= {mark.label: mark.colour for mark in marks if mark.colour is not None}
    colours[""] = INK
    taken = {to_hex(colour) for colour in colours.values()}
    unused = itertools.cycle([colour for colour in CYCLE if to_hex(colour) not in taken] or CYCLE)
    for mark in marks:
        if mark.label not in colours:
            colours[mark.label] = next(unused)
    return colours

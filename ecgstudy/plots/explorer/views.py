"""What a chapter writes: an explorer's controls, and the view at each of their settings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Choice:
    """A set of radio buttons.

    Parameters
    ----------
    label : str
        What is being chosen.
    values : iterable
        The options, in order.
    start : optional
        The option chosen at first. By default, the first.
    """

    label: str
    values: Iterable[Any]
    start: Any = None


@dataclass(frozen=True)
class Slider:
    """A slider with one stop for each value.

    Parameters
    ----------
    label : str
        What is being set.
    values : iterable
        The stops, from left to right.
    start : optional
        The value set at first. By default, the first.
    """

    label: str
    values: Iterable[Any]
    start: Any = None


@dataclass(frozen=True)
class Line:
    """A curve.

    Parameters
    ----------
    label : str
        Its entry in the legend, or "" for none.
    x, y : array-like
        Its points. NaN leaves a gap.
    colour : str, optional
        Any Matplotlib colour. By default, lines and points with one label share one colour.
    dashed : bool
        Whether to draw it dashed.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    colour: Any = None
    dashed: bool = False


@dataclass(frozen=True)
class Point:
    """A dot.

    Parameters
    ----------
    label : str
        Its entry in the legend, or "" for none.
    x, y : float
        Its position.
    colour : str, optional
        Any Matplotlib colour. By default, lines and points with one label share one colour.
    """

    label: str
    x: float
    y: float
    colour: Any = None


@dataclass(frozen=True)
class View:
    """What the reader sees at one setting of the controls.

    Parameters
    ----------
    sentence : str
        Reads the state out. A screen reader speaks it at every change.
    lines, points : sequence
        What to draw, on axes that stay fixed across all states.
    table : pandas.DataFrame, optional
        A small table.
    shaded : bool
        Whether to shade the table's counts by their share of the row, as in a confusion matrix.
    """

    sentence: str
    lines: Sequence[Line] = ()
    points: Sequence[Point] = ()
    table: pd.DataFrame | None = None
    shaded: bool = False


def marks_of(state: View) -> list[Line | Point]:
    """A view's lines, then its points."""
    return [*state.lines, *state.points]

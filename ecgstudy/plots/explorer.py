"""A figure to play with: every state is worked out here, and a small script shows one at a time."""

import base64
import io
import itertools
import json
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from ecgstudy.plots.style import COLOURS, CYCLE, INK, WIDTH_IN, legend_above, plain_text
from ecgstudy.support.errors import InputError

MAX_STATES = 2000
GRID = 2000
"""Positions are stored as whole steps of a square this wide, finer than a screen can show."""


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


def explorer_html(
    name: str,
    controls: Sequence[Choice | Slider],
    view: Callable[..., View],
    *,
    x_label: str = "",
    y_label: str = "",
    log_x: bool = False,
    log_y: bool = False,
    simulated: bool = False,
    alt: str,
) -> str:
    """A figure with controls, as HTML that needs nothing else.

    Parameters
    ----------
    name : str
        Tells it from other explorers on the page.
    controls : sequence of Choice or Slider
        What the reader can change.
    view : callable
        Takes one value for each control, in order, and returns a View. It is called now for
        every combination, and all that it returns is written into the page.
    x_label, y_label : str
        The axes' titles.
    log_x, log_y : bool
        Whether each axis is logarithmic.
    simulated : bool
        Whether to say that the figures come from simulated data.
    alt : str
        Describes the picture of the starting state, which is shown where scripts do not run.

    Returns
    -------
    str
        One HTML element.
    """
    values = [list(control.values) for control in controls]
    starts = [_start(control, listed) for control, listed in zip(controls, values, strict=True)]
    count = math.prod(map(len, values))
    if count > MAX_STATES:
        raise InputError(f"Explorer {name} has {count:,} states. The limit is {MAX_STATES:,}.")
    views = [view(*setting) for setting in itertools.product(*values)]
    first = views[int(np.ravel_multi_index(starts, [len(listed) for listed in values]))]

    marks = [mark for state in views for mark in _marks(state)]
    chart = None
    if marks:
        x_axis = _axis([mark.x for mark in marks], x_label, log_x)
        y_axis = _axis([mark.y for mark in marks], y_label, log_y)
        chart = _Chart(x_axis, y_axis, _default_colours(marks))
    model = _states(views, chart)
    model["controls"] = [
        {
            "label": control.label,
            "slider": isinstance(control, Slider),
            "values": _value_labels(listed),
            "start": start,
        }
        for control, listed, start in zip(controls, values, starts, strict=True)
    ]
    # Neither sequence may stand inside a script element, whatever the text says.
    packed = json.dumps(model, separators=(",", ":")).replace("</", r"<\/")
    packed = packed.replace("<!", r"\u003c!")
    style = Path(__file__).with_suffix(".css").read_text("utf-8")
    script = Path(__file__).with_suffix(".js").read_text("utf-8")
    notice = '<p class="simulated"><b>Simulated data</b></p>' if simulated else ""
    return (
        f'<div class="explorer tex2jax_ignore mathjax_ignore" data-name="{escape(name)}" '
        f'role="group" aria-label="A figure to play with">\n<style>\n{style}</style>\n'
        f"{notice}{_fallback(first, chart, alt)}\n"
        f'<script type="application/json">{packed}</script>\n<script>\n{script}</script>\n</div>'
    )


def _marks(state: View) -> list[Line | Point]:
    return [*state.lines, *state.points]


def _start(control: Choice | Slider, values: list[Any]) -> int:
    if not values:
        raise InputError(f"The control {control.label!r} has no values.")
    if control.start is None:
        return 0
    for position, value in enumerate(values):
        floats = isinstance(value, float) and isinstance(control.start, float)
        if value == control.start or (floats and math.isclose(value, control.start)):
            return position
    raise InputError(f"The control {control.label!r} cannot start at {control.start!r}.")


def _value_labels(values: Sequence[Any]) -> list[str]:
    """Numbers get the fewest digits, from three, that tell them all apart."""
    for digits in range(3, 16):
        labels = [_value_label(value, digits) for value in values]
        if len(set(labels)) == len(set(values)):
            break
    return labels


def _value_label(value: Any, digits: int) -> str:
    if pd.api.types.is_bool(value):
        return "Yes" if value else "No"
    if pd.api.types.is_integer(value) or (pd.api.types.is_float(value) and value.is_integer()):
        return f"{int(value):,}"
    if pd.api.types.is_float(value):
        rounded = round(float(value), 12)
        return np.format_float_positional(rounded, digits, fractional=False, trim="-")
    return str(value)


@dataclass(frozen=True)
class _Axis:
    label: str
    log: bool
    low: float
    high: float
    ticks: list[float]

    def steps(self, values: ArrayLike) -> NDArray[np.float64]:
        """From 0 at `low` to GRID at `high`; NaN for what cannot be drawn."""
        scaled = _drawable(values, self.log)
        ends = np.array([self.low, self.high])
        if self.log:
            scaled = np.log(scaled)
            ends = np.log(ends)
        return np.round(GRID * (scaled - ends[0]) / (ends[1] - ends[0]))

    def stored(self) -> dict[str, Any]:
        ticks = zip(self.steps(self.ticks).tolist(), _value_labels(self.ticks), strict=True)
        return {"label": self.label, "ticks": list(ticks)}


@dataclass(frozen=True)
class _Chart:
    x: _Axis
    y: _Axis
    colours: dict[str, Any]

    def colour(self, mark: Line | Point) -> str:
        return to_hex(self.colours[mark.label] if mark.colour is None else mark.colour)


def _drawable(values: ArrayLike, log: bool) -> NDArray[np.float64]:
    array = np.atleast_1d(np.asarray(values, dtype=float))
    usable = np.isfinite(array) & ((array > 0) | (not log))
    return np.where(usable, array, np.nan)


def _axis(series: list[ArrayLike], label: str, log: bool) -> _Axis:
    """An axis that holds every state's data."""
    values = np.concatenate([_drawable(part, log) for part in series])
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
    return _Axis(label, log, float(low), float(high), ticks)


def _default_colours(marks: list[Line | Point]) -> dict[str, Any]:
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


def _states(views: list[View], chart: _Chart | None) -> dict[str, Any]:
    """The states, which refer by number to paths, pens and tables that are each stored once."""
    paths: dict[str, int] = {}
    pens: dict[tuple[str, str, str], int] = {}
    tables: dict[str, int] = {}
    states = []
    for state in views:
        drawn = []
        if chart:
            for mark in _marks(state):
                path = paths.setdefault(_path(mark, chart), len(paths))
                pen = pens.setdefault(_pen(mark, chart), len(pens))
                drawn.append([path, pen])
        table = tables.setdefault(_table_html(state), len(tables))
        states.append([state.sentence, drawn, table])
    return {
        "grid": GRID,
        "axes": {"x": chart.x.stored(), "y": chart.y.stored()} if chart else None,
        "paths": list(paths),
        "pens": list(pens),
        "tables": list(tables),
        "states": states,
    }


def _pen(mark: Line | Point, chart: _Chart) -> tuple[str, str, str]:
    colour = chart.colour(mark)
    if max(to_rgb(colour)) < 0.35:  # black would vanish on a dark page
        colour = "currentColor"
    if isinstance(mark, Point):
        return mark.label, colour, "point"
    return mark.label, colour, "dashed" if mark.dashed else "solid"


def _path(mark: Line | Point, chart: _Chart) -> str:
    """SVG path data. Each stretch starts with a step of no length, which draws a lone point."""
    across = chart.x.steps(mark.x)
    down = GRID - chart.y.steps(mark.y)
    if across.shape != down.shape or across.ndim != 1:
        raise InputError(f"The line {mark.label!r} needs one y for each x.")
    moved = np.ones(len(across), dtype=bool)
    moved[1:] = (np.diff(across) != 0) | (np.diff(down) != 0)
    parts = []
    pen_is_down = False
    for x, y in zip(across[moved].tolist(), down[moved].tolist(), strict=True):
        drawable = not math.isnan(x + y)
        if drawable:
            parts.append(f"L{x:.0f} {y:.0f}" if pen_is_down else f"M{x:.0f} {y:.0f}h0")
        pen_is_down = drawable
    return "".join(parts)


def _cell_text(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    if pd.api.types.is_float(value):
        return f"{value:,.3f}"
    return _value_label(value, 3)


def _cells(state: View, table: pd.DataFrame) -> tuple[list[list[str]], NDArray[np.float64]]:
    """Each cell's text, and its shade from 0 to 1."""
    texts = [list(map(_cell_text, row)) for row in table.itertuples(index=False, name=None)]
    if not state.shaded:
        return texts, np.zeros(table.shape)
    counts = np.nan_to_num(table.to_numpy(float))
    totals = counts.sum(axis=1, keepdims=True)
    return texts, counts / np.where(totals > 0, totals, 1)


def _table_html(state: View) -> str:
    table = state.table
    if table is None:
        return ""
    named_rows = table.index.name is not None or not isinstance(table.index, pd.RangeIndex)
    head = "".join(f"<th>{escape(str(column))}</th>" for column in table.columns)
    corner = f"<th>{escape(str(table.index.name or ''))}</th>" if named_rows else ""
    rows = [corner + head]
    if table.columns.name:
        over = f'<th colspan="{table.shape[1]}">{escape(str(table.columns.name))}</th>'
        rows.insert(0, "<td></td>" * named_rows + over)
    for name, texts, shades in zip(table.index, *_cells(state, table), strict=True):
        row = f"<th scope=row>{escape(str(name))}</th>" if named_rows else ""
        for text, shade in zip(texts, shades, strict=True):
            style = f" style=--share:{shade:.2f}" if shade else ""
            row += f"<td{style}>{escape(text)}</td>"
        rows.append(row)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _fallback(state: View, chart: _Chart | None, alt: str) -> str:
    """What stands in for the figure until the script runs, if it ever does."""
    picture = ""
    table = _table_html(state)
    figure = Figure(figsize=(WIDTH_IN, 3.6), layout="constrained")
    if chart:
        _draw_chart(state, chart, figure.subplots())
    elif state.table is not None:
        _draw_table(state, state.table, figure.subplots())
        table = ""
    if figure.axes:
        source = f"data:image/png;base64,{_png(figure)}"
        picture = f'<img alt="{escape(alt)}" src="{source}" width="560">'
    return (
        f'<div class="still">{picture}<p>{escape(state.sentence)}</p>{table}'
        "<p><i>The controls need JavaScript. In JupyterLab, run this cell.</i></p></div>"
    )


def _draw_chart(state: View, chart: _Chart, ax: Axes) -> None:
    labelled = {""}
    for mark in _marks(state):
        style = "o"
        if isinstance(mark, Line):
            style = "--" if mark.dashed else "-"
        ax.plot(
            _drawable(mark.x, chart.x.log),
            _drawable(mark.y, chart.y.log),
            style,
            color=chart.colour(mark),
            label=None if mark.label in labelled else plain_text(mark.label),
        )
        labelled.add(mark.label)
    ax.set_xscale("log" if chart.x.log else "linear")
    ax.set_yscale("log" if chart.y.log else "linear")
    ax.set_xticks(chart.x.ticks, _value_labels(chart.x.ticks))
    ax.set_yticks(chart.y.ticks, _value_labels(chart.y.ticks))
    ax.minorticks_off()
    ax.set(xlim=(chart.x.low, chart.x.high), xlabel=plain_text(chart.x.label))
    ax.set(ylim=(chart.y.low, chart.y.high), ylabel=plain_text(chart.y.label))
    ax.grid()
    legend_above(ax)


def _draw_table(state: View, table: pd.DataFrame, ax: Axes) -> None:
    texts, shades = _cells(state, table)
    ax.imshow(shades, cmap="Blues", vmin=0, vmax=2, aspect="auto")  # pale enough for dark text
    for row, column in np.ndindex(table.shape):
        ax.text(column, row, plain_text(texts[row][column]), ha="center", va="center")
    ax.set_xticks(range(table.shape[1]), [plain_text(str(name)) for name in table.columns])
    ax.set_yticks(range(table.shape[0]), [plain_text(str(name)) for name in table.index])
    ax.set_xlabel(plain_text(str(table.columns.name or "")))
    ax.set_ylabel(plain_text(str(table.index.name or "")))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _png(figure: Figure) -> str:
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=140, facecolor="white")
    packed = io.BytesIO()
    image = Image.open(drawn).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE)
    image.save(packed, "png", optimize=True)
    return base64.b64encode(packed.getvalue()).decode()

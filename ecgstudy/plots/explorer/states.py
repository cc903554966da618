"""An explorer's states, in the compact form that `explorer.js` reads."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb

from ecgstudy.plots.explorer.chart import GRID, Chart
from ecgstudy.plots.explorer.tables import table_html
from ecgstudy.plots.explorer.views import Line, Point, View, marks_of
from ecgstudy.support.errors import InputError


def encode_states(views: list[View], chart: Chart | None) -> dict[str, Any]:
    """The states, which refer by number to paths, pens and tables that are each stored once."""
    paths: dict[str, int] = {}
    pens: dict[tuple[str, str, str], int] = {}
    tables: dict[str, int] = {}
    states = []
    for state in views:
        drawn = []
        if chart:
            for mark in marks_of(state):
                path = paths.setdefault(_path(mark, chart), len(paths))
                pen = pens.setdefault(_pen(mark, chart), len(pens))
                drawn.append([path, pen])
        table = tables.setdefault(table_html(state), len(tables))
        states.append([state.sentence, drawn, table])
    return {
        "grid": GRID,
        "axes": {"x": chart.x.stored(), "y": chart.y.stored()} if chart else None,
        "paths": list(paths),
        "pens": list(pens),
        "tables": list(tables),
        "states": states,
    }


def _pen(mark: Line | Point, chart: Chart) -> tuple[str, str, str]:
    """A mark's label, colour and line style."""
    colour = chart.colour(mark)
    if max(to_rgb(colour)) < 0.35:  # black would vanish on a dark page
        colour = "currentColor"
    if isinstance(mark, Point):
        return mark.label, colour, "point"
    return mark.label, colour, "dashed" if mark.dashed else "solid"


def _path(mark: Line | Point, chart: Chart) -> str:
    """SVG path data. Each stretch starts with a step of no length, which draws a lone point."""
    across = chart.x.steps(mark.x)
    down = GRID - chart.y.steps(mark.y)
    if across.shape != down.shape or across.ndim != 1:
        raise InputError(f"The line {mark.label!r} needs one y for each x.")
    moved = np.ones(len(across), dtype=bool)
    moved[1:] = (np.diff(across) != 0) | (np.diff(down) != 0)
    parts = []
    continues = False
    for x, y in zip(across[moved].tolist(), down[moved].tolist(), strict=True):
        is_finite = not math.isnan(x + y)
        if is_finite:
            parts.append(f"L{x:.0f} {y:.0f}" if continues else f"M{x:.0f} {y:.0f}h0")
        continues = is_finite
    return "".join(parts)

"""A still picture of an explorer's starting state, for paper, and where scripts do not run."""

import base64
import io
from html import escape

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from ecgstudy.plots.explorer.chart import Chart, drawable
from ecgstudy.plots.explorer.labels import value_labels
from ecgstudy.plots.explorer.tables import cell_texts_and_shades, table_html
from ecgstudy.plots.explorer.views import Line, View, marks_of
from ecgstudy.plots.style import WIDTH_IN, legend_above, plain_text


def fallback_html(state: View, chart: Chart | None, alt: str) -> str:
    """What stands in for the figure until the script runs, if it ever does."""
    picture = ""
    table = table_html(state)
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
        '<p class="needs-script"><i>The controls need JavaScript. In JupyterLab, run this cell.'
        "</i></p></div>"
    )


def _draw_chart(state: View, chart: Chart, ax: Axes) -> None:
    labelled = {""}
    for mark in marks_of(state):
        style = "o"
        if isinstance(mark, Line):
            style = "--" if mark.dashed else "-"
        ax.plot(
            drawable(mark.x, chart.x.log),
            drawable(mark.y, chart.y.log),
            style,
            color=chart.colour(mark),
            label=None if mark.label in labelled else plain_text(mark.label),
        )
        labelled.add(mark.label)
    ax.set_xscale("log" if chart.x.log else "linear")
    ax.set_yscale("log" if chart.y.log else "linear")
    ax.set_xticks(chart.x.ticks, value_labels(chart.x.ticks))
    ax.set_yticks(chart.y.ticks, value_labels(chart.y.ticks))
    ax.minorticks_off()
    ax.set(xlim=(chart.x.low, chart.x.high), xlabel=plain_text(chart.x.label))
    ax.set(ylim=(chart.y.low, chart.y.high), ylabel=plain_text(chart.y.label))
    ax.grid()
    legend_above(ax)


def _draw_table(state: View, table: pd.DataFrame, ax: Axes) -> None:
    texts, shades = cell_texts_and_shades(state, table)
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

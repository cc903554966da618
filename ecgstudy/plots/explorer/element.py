"""Work out every state of an explorer, and write them into one HTML element."""

import itertools
import json
import math
from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from ecgstudy.plots.explorer.chart import Chart, default_colours, fit_axis
from ecgstudy.plots.explorer.fallback import fallback_html
from ecgstudy.plots.explorer.labels import value_labels
from ecgstudy.plots.explorer.states import encode_states
from ecgstudy.plots.explorer.views import Choice, Slider, View, marks_of
from ecgstudy.support.errors import InputError

MAX_STATES = 2000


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
        Takes one value for each control, in order, and returns a View. It is called here for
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

    marks = [mark for state in views for mark in marks_of(state)]
    chart = None
    if marks:
        x_axis = fit_axis([mark.x for mark in marks], x_label, log_x)
        y_axis = fit_axis([mark.y for mark in marks], y_label, log_y)
        chart = Chart(x_axis, y_axis, default_colours(marks))
    model = encode_states(views, chart)
    model["controls"] = [
        {
            "label": control.label,
            "slider": isinstance(control, Slider),
            "values": value_labels(listed),
            "start": start,
        }
        for control, listed, start in zip(controls, values, starts, strict=True)
    ]
    # Neither sequence may stand inside a script element, whatever the text says.
    packed = json.dumps(model, separators=(",", ":")).replace("</", r"<\/")
    packed = packed.replace("<!", r"\u003c!")
    style = Path(__file__).with_name("explorer.css").read_text("utf-8")
    script = Path(__file__).with_name("explorer.js").read_text("utf-8")
    notice = '<p class="simulated"><b>Simulated data</b></p>' if simulated else ""
    return (
        f'<div class="explorer tex2jax_ignore mathjax_ignore" data-name="{escape(name)}" '
        f'role="group" aria-label="A figure to play with">\n<style>\n{style}</style>\n'
        f"{notice}{fallback_html(first, chart, alt)}\n"
        f'<script type="application/json">{packed}</script>\n<script>\n{script}</script>\n</div>'
    )


def _start(control: Choice | Slider, values: list[Any]) -> int:
    """The position of a control's starting value."""
    if not values:
        raise InputError(f"The control {control.label!r} has no values.")
    if control.start is None:
        return 0
    for position, value in enumerate(values):
        floats = isinstance(value, float) and isinstance(control.start, float)
        if value == control.start or (floats and math.isclose(value, control.start)):
            return position
    raise InputError(f"The control {control.label!r} cannot start at {control.start!r}.")

"""The house style. A colour means the same in every chapter; the palette is Okabe and Ito's."""

from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ecgstudy.plots.layout import FittedLayout, add_legend_above

WIDTH_IN = 5.6
"""Narrow, so that a figure's text can still be read when it is shrunk to the width of a phone."""
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
INK = "#222222"
GREY = "#8a8a8a"
CYCLE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK)

COLOURS = {
    # What the heart did
    "normal": BLUE,
    "ectopic": VERMILION,
    "ventricular": VERMILION,
    "supraventricular": ORANGE,
    "fusion": SKY,
    "af": PURPLE,
    "other": ORANGE,
    "unreadable": GREY,
    "N": BLUE,
    "L": GREEN,
    "R": PURPLE,
    "V": VERMILION,
    # What a detector did
    "found": GREY,
    "missed": VERMILION,
    "false": PURPLE,
    # Waves
    "P": GREEN,
    "QRS": GREY,
    "T": SKY,
    # Which question a figure answers
    "Paper": INK,
    "As published": GREY,
    "New patients": SKY,
    "Done better": GREEN,
}
"""The colour of each label that has one of its own, the same in every chapter."""
MARKERS = {
    "normal": "o",
    "ectopic": "v",
    "ventricular": "v",
    "supraventricular": "s",
    "fusion": "D",
    "missed": "^",
    "false": "X",
}


def use_house_style() -> None:
    """Set Matplotlib's defaults to the book's."""
    plt.rcParams.update(
        {
            "figure.figsize": (WIDTH_IN, 3.2),
            "figure.constrained_layout.use": True,
            "figure.facecolor": "white",
            "savefig.dpi": 170,
            "font.size": 10.5,
            "axes.titlesize": 10.5,
            "axes.titlelocation": "left",
            "axes.titleweight": "bold",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=CYCLE),
            "axes.axisbelow": True,
            "grid.color": "#e6e6e6",
            "legend.frameon": False,
            "legend.fontsize": 9.5,
            "lines.linewidth": 1.4,
        }
    )


def panels(rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any) -> Any:
    """Start a page-wide figure, whose titles and legends wrap if they are too wide.

    Parameters
    ----------
    rows, columns : int
        How many panels it has down and across. More than two across are hard to read on a phone.
    height : float
        Its height, in inches.
    **options
        Passed to ``matplotlib.pyplot.subplots``.

    Returns
    -------
    matplotlib.axes.Axes or numpy.ndarray
        The one panel, or a flat array of them.
    """
    options.setdefault("layout", FittedLayout())
    axes = plt.subplots(rows, columns, figsize=(WIDTH_IN, height), **options)[1]
    return axes if isinstance(axes, Axes) else axes.ravel()


def legend_above(ax: Axes) -> None:
    """Put the legend over the right-hand corner, clear of the data and the title.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The panel. Its legend takes one line if that fits, and more if not.
    """
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return
    add_legend_above(ax, handles, labels, columns=len(labels))
    figure = ax.get_figure(root=True)
    engine = figure.get_layout_engine() if figure else None
    if figure and type(engine) is ConstrainedLayoutEngine:
        figure.set_layout_engine(FittedLayout(**engine.get()))


def plain_text(text: str) -> str:
    """Escape text, so that Matplotlib does not read it as mathematics.

    Parameters
    ----------
    text : str
        A title or a label, which may hold dollar signs.

    Returns
    -------
    str
        The same, with each dollar sign escaped.
    """
    return text.replace("$", r"\$")

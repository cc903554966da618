"""Pictures of how a study is laid out."""

import textwrap
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from ecgstudy.plots.style import BLUE, INK, ORANGE, panels

_LINE_IN = 0.19
_BOX_WIDTH = 0.42


def data_roles(experiments: Mapping[str, tuple[Sequence[str], Sequence[str]]]) -> Axes:
    """Draw which data train each experiment's models, and which test them, in a new figure.

    Parameters
    ----------
    experiments : mapping of str to (trains, tests)
        By each experiment's title, the names of what it trains on and of what it tests on.

    Returns
    -------
    matplotlib.axes.Axes
        The panel.
    """
    rows = {
        title: [[line for name in side for line in textwrap.wrap(name, 27)] for side in sides]
        for title, sides in experiments.items()
    }
    heights = [_LINE_IN * max(map(len, sides)) + 0.12 for sides in rows.values()]
    total = 0.3 + sum(heights) + 0.36 * len(rows)
    ax = panels(height=total + 0.1)
    columns = ((0.01, BLUE, "Trains on"), (0.99 - _BOX_WIDTH, ORANGE, "Tests on"))
    for left, _, heading in columns:
        ax.text(left + _BOX_WIDTH / 2, 0.12, heading, ha="center", va="center", style="italic")
    top = 0.3
    for (title, sides), height in zip(rows.items(), heights, strict=True):
        ax.text(0.01, top + 0.1, title, va="center", weight="bold")
        top += 0.24
        middle = top + height / 2
        for (left, colour, _), lines in zip(columns, sides, strict=True):
            box = FancyBboxPatch((left, top), _BOX_WIDTH, height, "round,pad=0,rounding_size=0.01")
            ax.add_patch(box).set(facecolor=(colour, 0.15), edgecolor=colour)
            ax.text(left + _BOX_WIDTH / 2, middle, "\n".join(lines), ha="center", va="center")
        ax.annotate(
            "", (0.56, middle), (0.44, middle), arrowprops={"arrowstyle": "->", "color": INK}
        )
        top += height + 0.12
    ax.set(xlim=(0, 1), ylim=(total, 0))
    ax.set_axis_off()
    return ax

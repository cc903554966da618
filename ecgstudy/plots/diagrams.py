"""Pictures of how a study is laid out."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch, Rectangle

from ecgstudy.plots.style import BLUE, CYCLE, GREY, INK, ORANGE, PURPLE, SKY, panels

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


def patients_in_folds() -> Axes:
    """Draw six patients' beats in three folds, shuffled and then grouped, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel.
    """
    grouped = np.repeat(np.arange(6), 6).reshape(3, 12)
    shuffled = np.random.RandomState(0).permutation(grouped.ravel()).reshape(3, 12)
    ax = panels(height=3.4)
    _three_folds(ax, 0, shuffled, "Shuffled: every test patient is also in training")
    _three_folds(ax, 6.2, grouped, "Grouped by patient: the test patients are new")
    ax.text(10, 12, "A square is one beat, and its letter is the patient.", ha="center", size=10)
    ax.set(xlim=(-0.4, 20.8), ylim=(12.3, -0.6), aspect="equal")
    ax.set_axis_off()
    return ax


def _three_folds(ax: Axes, top: float, folds: np.ndarray, title: str) -> None:
    """`folds` has a row for each fold, which holds the patient of each of its twelve beats."""
    ax.text(-0.2, top, title, va="center", weight="bold")
    for number, (left, patients) in enumerate(zip((0, 6.8, 14.4), folds, strict=True), 1):
        is_test = number == len(folds)
        frame = Rectangle((left - 0.2, top + 1.8), 6.4, 2.4, fill=False)
        ax.add_patch(frame).set(edgecolor=INK if is_test else GREY, linewidth=2 if is_test else 1)
        role = f"Fold {number}: {'tests' if is_test else 'trains'}"
        ax.text(left + 3, top + 1.25, role, ha="center", va="center")
        for place, patient in enumerate(patients):
            x = left + place % 6
            y = top + 2 + place // 6
            colour = CYCLE[patient]
            ax.add_patch(Rectangle((x + 0.04, y + 0.04), 0.92, 0.92, color=colour, linewidth=0))
            ink = INK if colour in (ORANGE, SKY, PURPLE) else "white"
            ax.text(x + 0.5, y + 0.55, "ABCDEF"[patient], ha="center", va="center", color=ink)

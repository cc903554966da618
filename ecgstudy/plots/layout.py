"""Wrap titles, labels and legends to fit, at drawing time, when the panels' sizes are known."""

import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

_ABOVE = "legend-above"
_GAP_IN = 0.06


class FittedLayout(ConstrainedLayoutEngine):
    """Matplotlib's constrained layout, which also wraps titles and legends that are too wide.

    Parameters
    ----------
    h_pad, w_pad, hspace, wspace, rect, compress, **kwargs
        As for ``matplotlib.layout_engine.ConstrainedLayoutEngine``.
    """

    def execute(self, fig: Figure) -> Any:
        """Place the panels, fit the words to them, and place them again if that changed any."""
        with_legend = [ax for ax in fig.axes if _legend_above(ax)]
        for legend in filter(None, map(_legend_above, with_legend)):
            legend.set_in_layout(False)  # or a wide one would squeeze its panel to nothing
        placed = super().execute(fig)
        changed = [_fit_labels(ax, fig) for ax in fig.axes if ax.get_visible()]
        for ax in with_legend:
            _fit_legend(ax, fig.dpi)
        return super().execute(fig) if with_legend or any(changed) else placed


def add_legend_above(
    ax: Axes, handles: Sequence[Any], labels: Sequence[str], columns: int
) -> Legend:
    """Put a legend over the right-hand corner of a panel, where `FittedLayout` will find it.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The panel.
    handles, labels : sequence
        The legend's entries.
    columns : int
        How many entries stand side by side.

    Returns
    -------
    matplotlib.legend.Legend
        The new legend.
    """
    legend = ax.legend(
        handles,
        labels,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        borderaxespad=0,
        handletextpad=0.3,
        columnspacing=1,
        labelspacing=0.25,
        handlelength=1.4,
    )
    legend.set_gid(_ABOVE)
    return legend


def _legend_above(ax: Axes) -> Legend | None:
    legend = ax.get_legend()
    return legend if legend and legend.get_gid() == _ABOVE else None


def _titles(ax: Axes) -> list[Text]:
    words = {ax.get_title("left"), ax.get_title("center")} - {""}
    texts = [child for child in ax.get_children() if isinstance(child, Text)]
    return [text for text in texts if text.get_text() in words and text not in ax.texts]


def _fit_legend(ax: Axes, dpi: float) -> None:
    """Use as many columns as there is room for, and lift a title that is in the way."""
    legend = _legend_above(ax)
    if legend is None:
        return
    y_labels = ax.yaxis.get_tightbbox()
    room = ax.bbox.x1 - min(ax.bbox.x0, y_labels.x0 if y_labels else ax.bbox.x0)
    handles = legend.legend_handles
    labels = [text.get_text() for text in legend.get_texts()]
    heading = legend.get_title().get_text()
    for columns in range(len(labels) - 1, 0, -1):
        if legend.get_window_extent().width <= room:
            break
        legend = add_legend_above(ax, handles, labels, columns)
        legend.set_title(heading)
    legend.set_in_layout(True)
    box = legend.get_window_extent()
    for title in _titles(ax):
        if title.get_window_extent().x1 + _GAP_IN * dpi > box.x0:
            lift = ScaledTranslation(0, box.height / dpi + _GAP_IN, ax.figure.dpi_scale_trans)
            title.set_transform(ax.transAxes + lift)


def _fit_labels(ax: Axes, fig: Figure) -> bool:
    """Keep a panel's words off its neighbours and inside the figure. True if any were changed."""
    box = ax.bbox
    beside = [other.bbox for other in fig.axes if other.bbox.y0 < box.y1 and box.y0 < other.bbox.y1]
    left = max([fig.bbox.x0, *((b.x1 + box.x0) / 2 for b in beside if b.x1 <= box.x0)])
    right = min([fig.bbox.x1, *((b.x0 + box.x1) / 2 for b in beside if b.x0 >= box.x1)])
    middle = (box.x0 + box.x1) / 2
    centred = 2 * min(middle - left, right - middle)
    changed = [_wrap(ax.xaxis.label, centred), _rotate_overlapping_ticks(ax)]
    for title in _titles(ax):
        from_left = title.get_horizontalalignment() == "left"
        changed.append(_wrap(title, right - title.get_window_extent().x0 if from_left else centred))
    return any(changed)


def _wrap(text: Text, room: float) -> bool:
    words = text.get_text()
    if "$" in words.replace(r"\$", ""):  # a formula cannot be broken across lines
        return False
    lines = words.split("\n")
    for width in range(max(map(len, lines)) - 1, 8, -2):
        if text.get_window_extent().width <= room:
            break
        filled = [textwrap.fill(line, width, break_long_words=False) for line in lines]
        text.set_text("\n".join(filled))
    return text.get_text() != words


def _rotate_overlapping_ticks(ax: Axes) -> bool:
    labels = [label for label in ax.get_xticklabels() if any(map(str.isalpha, label.get_text()))]
    if not ax.axison or any(label.get_rotation() or "$" in label.get_text() for label in labels):
        return False
    boxes = [label.get_window_extent() for label in labels]
    if not any(first.overlaps(second) for first, second in itertools.pairwise(boxes)):
        return False
    for label in ax.get_xticklabels():
        label.set(rotation=40, horizontalalignment="right", rotation_mode="anchor")
    return True

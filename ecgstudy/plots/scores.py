"""Pictures of how well models do."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from sklearn.metrics import confusion_matrix, roc_auc_score, roc_curve

from ecgstudy.evaluation.intervals import Estimate
from ecgstudy.plots.style import BLUE, COLOURS, CYCLE, GREY, INK, legend_above, panels, plain_text

_DASHES = ("-", "--", "-.", ":")
_TEXT_LINE_IN = 0.18
_AXIS_IN = 0.8
"""The height that an axis, its title and a legend take from a panel."""


def roc_curves(y: ArrayLike, scores: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw ROC curves, with each one's AUC in the legend.

    Parameters
    ----------
    y : array-like of bool
        The reference labels.
    scores : pandas.DataFrame
        A column of scores for each model.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = ax or panels(height=4)
    for i, (name, column) in enumerate(scores.items()):
        false_positive_rate, sensitivity, _ = roc_curve(y, column)
        label = f"{name} ({roc_auc_score(y, column):.3f})"
        colour = COLOURS.get(str(name), CYCLE[i % len(CYCLE)])
        ax.plot(false_positive_rate, sensitivity, _DASHES[i % 4], color=colour, label=label)
    ax.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
    ax.set(xlabel="1 − specificity", ylabel="Sensitivity", xlim=(-0.01, 1), ylim=(0, 1.01))
    ax.legend(loc="lower right", title="AUC", frameon=True, edgecolor="none", framealpha=0.9)
    return ax


def estimates(table: pd.DataFrame | Mapping[str, Any], label: str, ax: Axes | None = None) -> Axes:
    """Draw figures as dots, with their 95% intervals.

    Parameters
    ----------
    table : pandas.DataFrame or mapping
        Each row gets a line and each column a colour. Cells are Estimates or plain numbers;
        empty ones are left out.
    label : str
        What is measured.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    table = pd.DataFrame(table)
    rows, columns = table.shape
    ax = _panel_of_rows(table.index, 0.22 + 0.09 * columns, ax)
    for j, (name, column) in enumerate(table.items()):
        colour = COLOURS.get(str(name), INK if columns == 1 else CYCLE[j % len(CYCLE)])
        heights = np.arange(rows) + (j - (columns - 1) / 2) * 0.7 / columns
        for height, cell in zip(heights, column, strict=True):
            if isinstance(cell, Estimate):
                ax.plot([cell.low, cell.high], [height, height], color=colour)
        marker = "*" if name == "Paper" else "osD^v"[j % 5]
        values = [float(cell) for cell in column]
        ax.plot(
            values, heights, marker, color=colour, markersize=9 if marker == "*" else 5, label=name
        )
    ax.set(xlabel=label, ylim=(rows - 0.5, -0.5))
    ax.locator_params(axis="x", nbins=5)  # beside long names, more would touch
    ax.grid(axis="x")
    if columns > 1:
        legend_above(ax)
    return ax


def bars(values: pd.Series, label: str, colour: Any = BLUE, ax: Axes | None = None) -> Axes:
    """Draw horizontal bars, the first at the top.

    Parameters
    ----------
    values : pandas.Series
        The bars' lengths, by name.
    label : str
        What is measured.
    colour : color or list of colors
        One colour for all bars, or one for each.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = _panel_of_rows(values.index, 0.21, ax)
    ax.barh(range(len(values)), values.to_numpy(float), color=colour)
    ax.set(xlabel=label, ylim=(len(values) - 0.5, -0.5))
    ax.grid(axis="x")
    return ax


def confusion(
    y: ArrayLike,
    called: ArrayLike,
    classes: Sequence[str],
    title: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Draw a confusion matrix: counts, shaded by their share of the row.

    Parameters
    ----------
    y, called : array-like
        The reference labels, and the model's.
    classes : sequence of str
        The labels, in the order to show them.
    title : str
        The panel's title.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = ax or panels(height=3)
    counts = confusion_matrix(y, called, labels=list(classes))
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    sns.heatmap(
        pd.DataFrame(shares, classes, classes), annot=counts, fmt=",d", cmap="Blues",
        vmin=0, vmax=1, cbar=False, linewidths=1, annot_kws={"size": 9}, ax=ax,
    )  # fmt: skip
    ax.set(xlabel="Called", ylabel="Reference", title=title)
    ax.tick_params(length=0, labelrotation=0, labelsize=9)
    return ax


def p_value_grid(
    p_values: pd.Series, level: float = 0.05, title: str = "", ax: Axes | None = None
) -> Axes:
    """Draw a square table of p-values, with the small ones shaded.

    Parameters
    ----------
    p_values : pandas.Series
        Indexed by pairs of names.
    level : float
        Values under this are shaded.
    title : str
        The panel's title.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = ax or panels(height=3.4)
    names = list(dict.fromkeys(name for pair in p_values.index for name in pair))
    half = p_values.unstack().reindex(index=names, columns=names)
    square = half.fillna(half.T)
    sns.heatmap(
        square < level, mask=square.isna(), fmt="", cbar=False, linewidths=1, vmin=0, vmax=1,
        annot=square.map(lambda p: "<0.001" if p < 0.001 else f"{p:.3f}"),
        cmap=["#f2f2f2", "#bcdff3"], annot_kws={"size": 9, "color": INK}, ax=ax,
    )  # fmt: skip
    ax.set(xlabel="", ylabel="", title=title)
    ax.tick_params(length=0, labelrotation=0, labelsize=9)
    return ax


def decision_regions(
    model: Any, threshold: float, points: pd.DataFrame, y: ArrayLike, ax: Axes | None = None
) -> Axes:
    """Shade where a model of two features calls a beat ectopic, and draw beats on top.

    Parameters
    ----------
    model : classifier
        Fitted, with ``predict_proba``.
    threshold : float
        The probability above which a beat is called ectopic.
    points : pandas.DataFrame
        The beats' two features.
    y : array-like of bool
        Whether each beat is ectopic.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = ax or panels()
    low = points.quantile(0.01)
    high = points.quantile(0.998)
    low.iloc[1] = points.iloc[:, 1].quantile(0.06)  # the lowest values would compress the axis
    grid_x, grid_y = np.meshgrid(*np.linspace(low, high, 150).T)
    grid = pd.DataFrame(np.column_stack([grid_x.ravel(), grid_y.ravel()]), columns=points.columns)
    called = model.predict_proba(grid)[:, 1].reshape(grid_x.shape) > threshold
    ax.pcolormesh(grid_x, grid_y, called, cmap=ListedColormap(["white", "#fbdcc4"]), vmin=0, vmax=1)
    for kind, chosen in (("normal", ~np.asarray(y)), ("ectopic", np.asarray(y))):
        first, second = points[chosen].to_numpy().T
        ax.scatter(first, second, s=3, linewidths=0, color=COLOURS[kind], label=kind)
    ax.set(xlim=(grid_x.min(), grid_x.max()), ylim=(grid_y.min(), grid_y.max()))
    return ax


def learning_curves(
    histories: Mapping[str, Sequence[pd.DataFrame]], measure: str = "loss", ax: Axes | None = None
) -> Axes:
    """Draw learning curves: training dotted, validation solid.

    Parameters
    ----------
    histories : mapping
        For each name, which gets a colour, a table for each of its runs, with a row an epoch.
    measure : str
        The column to draw, beside the one that has ``validation_`` before that name.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = ax or panels()
    for i, (name, runs) in enumerate(histories.items()):
        colour = COLOURS.get(name, CYCLE[i % len(CYCLE)])
        for run, history in enumerate(runs):
            ax.plot(history[measure], ":", color=colour, linewidth=1)
            ax.plot(
                history[f"validation_{measure}"],
                color=colour,
                linewidth=1,
                label=None if run else name,
            )
    ax.set(
        xlabel="Epoch", ylabel=measure.capitalize(), yscale="log" if measure == "loss" else "linear"
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_above(ax)
    return ax


def _panel_of_rows(names: Iterable[Any], row_in: float, ax: Axes | None) -> Axes:
    """A panel with a named row for each name. Long names wrap, to leave room for the data."""
    texts = [plain_text(str(name)) for name in names]
    if ax is None:
        labels = [_wrapped(text, width=28) for text in texts]
        lines = max((label.count("\n") + 1 for label in labels), default=1)
        row_in = max(row_in, lines * _TEXT_LINE_IN + 0.03)
        ax = panels(height=_AXIS_IN + 0.4 + len(texts) * row_in)
    else:
        share = ax.get_position().height / 0.77  # of the figure, whose margins are not yet trimmed
        height_in = min(share, 1) * ax.figure.bbox.height / ax.figure.dpi - _AXIS_IN
        lines = max(1, int(height_in / max(len(texts), 1) / _TEXT_LINE_IN))
        width = 28 if ax.get_position().width > 0.6 else 18
        labels = [_wrapped(text, width, lines) for text in texts]
    ax.set_yticks(range(len(labels)), labels)
    return ax


def _wrapped(text: str, width: int, max_lines: int = 3) -> str:
    """Lines of `width` characters, or as much wider as it takes to keep to `max_lines`."""
    if "\n" in text:
        return text
    while len(lines := textwrap.wrap(text, width, break_long_words=False)) > max_lines:
        width += 1
    return "\n".join(lines)

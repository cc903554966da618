"""A picture for each idea in the method: the three families, boosting, and LightGBM's savings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from scipy.stats import kurtosis

from ecgstudy import plots
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.features.ecg import Ecg
from ecgstudy.features.mixed import PAPER_BAND_HZ
from ecgstudy.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VERMILION

_NOT_AF_TO_AF = LinearSegmentedColormap.from_list("af", ["#ffffff", PURPLE, "#4d1436"])


def intervals(examples: Mapping[str, LabelledRecord]) -> None:
    """RR intervals in normal rhythm and in AF, with the changes of over 50 ms marked."""
    for name, ax in zip(("Normal", "AF"), plots.panels(2, height=4, sharey=True), strict=True):
        ecg = Ecg(examples[name].recording)
        times = ecg.beats[1:] / ecg.fs
        samples = np.diff(ecg.beats)
        seconds = samples / ecg.fs
        large = np.r_[False, np.abs(np.diff(samples)) / ecg.fs > 0.05]
        ax.plot(times, seconds, "o-", color=GREY, markersize=4, linewidth=0.8)
        ax.plot(times[large], seconds[large], "D", color=PURPLE, label="changed by over 50 ms")
        ax.set(title=name, ylabel="RR interval (s)")
    ax.set(xlabel="Time (s)")
    plots.legend_above(ax)


def sample_values(examples: Mapping[str, LabelledRecord]) -> None:
    """How the samples of a clean and of a noisy recording are spread."""
    axes = plots.panels(1, 2, height=2.8, sharey=True, sharex=True)
    for name, colour, ax in zip(("Normal", "Noise"), (BLUE, GREY), axes, strict=True):
        values = Ecg(examples[name].recording, PAPER_BAND_HZ, upright=False).waveform
        ax.hist(values / values.std(), np.linspace(-8, 8, 49), color=colour, log=True)
        ax.set(title=f"{name}: kurtosis {kurtosis(values):.1f}", xlabel="Sample value (SDs)")
    axes[0].set(ylabel="Samples")


def boosting(table: pd.DataFrame, is_af: np.ndarray, trees: Sequence[Any], step: float) -> None:
    """The records on two features, and the boosted prediction after more and more `trees`."""
    first, *others = plots.panels(2, 2, height=5.4, sharex=True, sharey=True)
    shown = np.arange(len(table)) < 1000
    for label, rows, colour in (("not AF", is_af == 0, BLUE), ("AF", is_af == 1, PURPLE)):
        first.scatter(*table[rows & shown].to_numpy().T, s=7, color=colour, label=label, alpha=0.7)
    plots.legend_above(first)
    across, up = np.meshgrid(np.linspace(0, 1, 101), np.linspace(0, 1, 101))
    grid = pd.DataFrame(np.c_[across.ravel(), up.ravel()], columns=table.columns)
    running = is_af.mean() + step * np.cumsum([tree.predict(grid) for tree in trees], axis=0)
    for count, ax in zip((1, 5, len(trees)), others, strict=True):
        prediction = running[count - 1].reshape(across.shape)
        mesh = ax.pcolormesh(across, up, prediction, cmap=_NOT_AF_TO_AF, vmin=0, vmax=1)
        ax.set(title=f"After {count} tree{'s' * (count > 1)}")
    for ax in (first, *others):
        ax.set(xlabel="pNN50", ylabel="P-wave probability", xlim=(0, 1), ylim=(0, 1))
        ax.label_outer()
    first.figure.colorbar(
        mesh, ax=[first, *others], location="bottom", shrink=0.6, label="Prediction (1 is AF)"
    )


def growth(trees: Mapping[str, Any]) -> None:
    """The shapes of fitted scikit-learn trees, with each node's share of the records."""
    deepest = max(tree.get_depth() for tree in trees.values())
    axes = plots.panels(1, len(trees), height=3.2, sharey=True)
    for (name, tree), ax in zip(trees.items(), axes, strict=True):
        _draw_node(tree.tree_, 0, 0, 0, ax)
        ax.set(title=name, ylim=(deepest + 0.5, -0.6), xticks=[], yticks=range(deepest + 1))
        ax.margins(x=0.12)
        ax.spines["bottom"].set_visible(False)
    axes[0].set(ylabel="Questions asked")


def _draw_node(tree: Any, node: int, depth: int, next_leaf: int, ax: Axes) -> tuple[float, int]:
    """Draw a node and all below it. Gives its position, and that of the next leaf to be drawn."""
    is_leaf = tree.children_left[node] < 0
    if is_leaf:
        position = float(next_leaf)
        next_leaf += 1
    else:
        left, next_leaf = _draw_node(tree, tree.children_left[node], depth + 1, next_leaf, ax)
        right, next_leaf = _draw_node(tree, tree.children_right[node], depth + 1, next_leaf, ax)
        position = (left + right) / 2
        ax.plot([left, position, right], [depth + 1, depth, depth + 1], color=GREY, zorder=1)
    area = 25 + 500 * tree.n_node_samples[node] / tree.n_node_samples[0]
    ax.scatter(position, depth, s=area, color=GREEN if is_leaf else GREY, zorder=2)
    return position, next_leaf


def histogram(values: np.ndarray, errors: np.ndarray, edges: np.ndarray, gains: np.ndarray) -> None:
    """The errors summed in each bin, and the gain of cutting at bin edges or anywhere."""
    top, bottom = plots.panels(2, height=4.4, sharex=True)
    sums = np.bincount(np.digitize(values, edges, right=True), errors, len(edges) + 1)
    # The first bin may hold one value only, and would then have no width.
    bounds = np.r_[values.min() - 0.02, edges, values.max()]
    top.bar(bounds[:-1], sums, np.diff(bounds), align="edge", color=BLUE, edgecolor="white")
    top.axhline(0, color=INK, linewidth=0.8)
    top.set(title="The histogram", ylabel="Sum of errors")
    distinct, bins = np.unique(values, return_inverse=True)
    left_sum = np.bincount(bins, errors).cumsum()[:-1]
    left_count = np.bincount(bins).cumsum()[:-1]
    right_sum = errors.sum() - left_sum
    every_gain = left_sum**2 / left_count + right_sum**2 / (len(values) - left_count)
    bottom.plot(distinct[:-1], every_gain, color=GREY, label="every cut")
    bottom.plot(edges, gains, "o", color=BLUE, label="bin edges")
    bottom.set(xlabel="pNN50", ylabel="Gain of the cut")
    plots.legend_above(bottom)


def goss(errors: np.ndarray, weights: np.ndarray, estimates: pd.DataFrame, exact: float) -> None:
    """Which records one draw of GOSS uses, and how far many draws stray from the `exact` sum."""
    top, bottom = plots.panels(2, height=4.8)
    order = np.argsort(-np.abs(errors), kind="stable")
    sizes = np.abs(errors)[order]
    place = np.linspace(0, 100, len(errors))
    kept = weights[order] == 1
    drawn = weights[order] > 1
    top.plot(place, sizes, color=GREY, linewidth=1)
    top.fill_between(place[kept], sizes[kept], color=VERMILION, label="all kept")
    top.axvspan(place[kept][-1], 100, color=BLUE, alpha=0.12, label="one in eight drawn")
    top.plot(place[drawn], np.full(drawn.sum(), -0.04), "|", color=BLUE, markeredgewidth=0.3)
    top.set(xlabel="Records, from the worst predicted (%)", ylabel="Size of the error")
    plots.legend_above(top)
    bins = np.histogram_bin_edges(estimates.to_numpy(), 40)
    for (name, column), colour in zip(estimates.items(), (GREEN, ORANGE), strict=True):
        bottom.hist(column, bins, color=colour, alpha=0.75, label=name)
    bottom.axvline(exact, color=INK, linestyle=":")
    bottom.set(xlabel="Estimate of a leaf's sum of errors", ylabel="Draws")
    plots.legend_above(bottom)

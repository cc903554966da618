"""A picture for each idea in the method: the three families, boosting, and LightGBM's savings."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from scipy.stats import kurtosis

from ecgstudy import plots
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.features.ecg import GOOD_MATCH, OFFSETS_S, RATE_HZ, Ecg
from ecgstudy.plots.style import BLUE, GREY, INK, MARKERS, PURPLE, VERMILION

_NOT_AF_TO_AF = LinearSegmentedColormap.from_list("af", ["#ffffff", PURPLE, "#4d1436"])


def template(pieces: np.ndarray, correlations: np.ndarray, times_s: np.ndarray) -> None:
    """One record's beats on their template, and how well each beat matches it."""
    top, bottom = plots.panels(2, height=4.3, height_ratios=[3, 2])
    good = correlations >= GOOD_MATCH
    for chosen, kind, label in ((good, "normal", "good"), (~good, "ectopic", "bad")):
        colour = plots.COLOURS[kind]
        top.plot(OFFSETS_S, pieces[chosen].T, alpha=0.5, color=colour, linewidth=0.8)
        bottom.plot(times_s[chosen], correlations[chosen], MARKERS[kind], label=label, color=colour)
    top.plot(OFFSETS_S, np.median(pieces, axis=0), color=INK, linewidth=2, label="template")
    top.set(xlabel="Time from the beat (s)", ylabel="mV")
    bottom.set(xlabel="Time (s)", ylabel="Correlation")
    bottom.margins(y=0.15)
    for ax in (top, bottom):
        plots.legend_above(ax)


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


def spikiness(examples: Mapping[str, LabelledRecord], band_hz: tuple[float, float]) -> None:
    """A clean and a noisy recording in SDs, with the samples that lie beyond three marked."""
    axes = plots.panels(2, height=3.8, sharey=True, sharex=True)
    for name, ax in zip(("Normal", "Noise"), axes, strict=True):
        whole = Ecg(examples[name].recording, band_hz, upright=False).waveform
        first = max(0, round(len(whole) / 2 - 3 * RATE_HZ))
        values = ((whole - whole.mean()) / whole.std())[first : first + round(6 * RATE_HZ)]
        times = np.arange(len(values)) / RATE_HZ
        far = np.abs(values) > 3
        ax.axhspan(-3, 3, color=GREY, alpha=0.15, linewidth=0)
        ax.plot(times, values, color=INK, linewidth=0.8)
        ax.plot(times[far], values[far], "o", color=VERMILION, markersize=4, label="beyond 3 SDs")
        ax.set(title=f"{name}: kurtosis {kurtosis(whole):.1f}", ylabel="Signal (SDs)", xlim=(0, 6))
    ax.set(xlabel="Time (s)")
    plots.legend_above(axes[0])


def boosting(table: pd.DataFrame, is_af: np.ndarray, trees: Sequence[Any], step: float) -> None:
    """The records on two features, and the boosted prediction after more and more `trees`."""
    first, *others = plots.panels(2, 2, height=4.3, sharex=True, sharey=True)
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
        ax.set(xlabel="pNN50", ylabel="P-wave\nprobability", xlim=(0, 1), ylim=(0, 1))
        ax.label_outer()
    first.figure.colorbar(mesh, ax=[first, *others], shrink=0.8, label="Prediction (1 is AF)")


def growth(trees: Mapping[str, Any], af_share: float) -> None:
    """Trees that were fitted to the first errors, with each node's two classes as a pie."""
    deepest = max(tree.get_depth() for tree in trees.values())
    axes = plots.panels(1, len(trees), height=3.8, sharey=True)
    for (name, tree), ax in zip(trees.items(), axes, strict=True):
        nodes = tree.tree_
        places = _places(nodes)
        for node, (across, depth) in places.items():
            for child in {nodes.children_left[node], nodes.children_right[node]} - {-1}:
                ax.plot([across, places[child][0]], [depth, depth + 1], color=GREY, zorder=1)
            size = 12 + 13 * np.sqrt(nodes.n_node_samples[node] / nodes.n_node_samples[0])
            _pie(ax, across, depth, size, af_share + nodes.value[node].item())
        ax.set(title=name, ylim=(deepest + 0.5, -0.6), xticks=[], yticks=range(deepest + 1))
        ax.margins(x=0.12)
        ax.spines["bottom"].set_visible(False)
    axes[0].set(ylabel="Questions asked")
    for label, colour in (("not AF", BLUE), ("AF", PURPLE)):
        ax.plot([], [], "o", color=colour, label=label)
    plots.legend_above(ax)


def _places(nodes: Any) -> dict[int, tuple[float, int]]:
    """Each node's position across, and its depth. The leaves are evenly spaced."""
    places = {}
    leaf_positions = itertools.count()

    def place(node: int, depth: int) -> float:
        children = [nodes.children_left[node], nodes.children_right[node]]
        below = [place(child, depth + 1) for child in children if child >= 0]
        places[node] = (float(np.mean(below) if below else next(leaf_positions)), depth)
        return places[node][0]

    place(0, 0)
    return places


def _pie(ax: Axes, x: float, y: float, size_pt: float, af_share: float) -> None:
    angles = np.linspace(0, 2 * np.pi * af_share, 60)
    wedge = np.vstack([[0, 0], np.column_stack([np.sin(angles), np.cos(angles)])])
    for marker, colour in (("o", BLUE), (wedge, PURPLE)):
        ax.plot(x, y, marker=marker, markersize=size_pt, markeredgewidth=0, color=colour)


def histogram(values: np.ndarray, errors: np.ndarray, edges: np.ndarray, gains: np.ndarray) -> None:
    """The errors summed in each bin, and the gain of cutting at bin edges or anywhere."""
    top, bottom = plots.panels(2, height=4.3, sharex=True)
    sums = np.bincount(np.digitize(values, edges, right=True), errors, len(edges) + 1)
    bounds = np.r_[values.min(), edges, values.max()]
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


def goss(errors: np.ndarray, weights: np.ndarray) -> None:
    """Which records one draw of GOSS uses."""
    ax = plots.panels(height=2.8)
    order = np.argsort(-np.abs(errors), kind="stable")
    sizes = np.abs(errors)[order]
    place = np.linspace(0, 100, len(errors))
    kept = weights[order] == 1
    ax.plot(place, sizes, color=GREY, linewidth=1)
    ax.fill_between(place[kept], sizes[kept], color=VERMILION, label="all kept")
    ax.axvspan(place[kept][-1], 100, color=BLUE, alpha=0.12, label="one in eight drawn")
    ax.set(xlabel="Records, from the worst predicted to the best (%)", ylabel="Size of the error")
    ax.set(xlim=(0, 100), ylim=(0, None))
    plots.legend_above(ax)

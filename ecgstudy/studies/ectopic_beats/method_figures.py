"""The figures that explain the two features, and what classifiers make of them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter
from sklearn.base import clone

from ecgstudy import plots
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.evaluation import youden_cutoff
from ecgstudy.plots.style import INK, plain_text

_CLASSES = ("normal", "ectopic")
_SHADES = LinearSegmentedColormap.from_list("", ["white", "#f8d0b0"])
_MATCH_TICKS = {-1: "−1", 0.5: "0.5", 0.9: "0.9", 0.99: "0.99", 1: "1"}
_STRETCH = 0.002
"""Most beats match almost perfectly, so the axis is the logarithm of this plus the mismatch."""


def impulse_filters(
    record: LabelledRecord, rr: np.ndarray, original: np.ndarray, local: np.ndarray
) -> None:
    """A record's first 100 intervals in seconds, above what the two filters make of them."""
    count = min(len(rr), 100)
    number = np.arange(1, count + 1)
    ectopic = record.ectopic[number]
    axes = plots.panels(3, height=4, sharex=True)
    series = {"RR (s)": rr, "Original IRF": original, "Local IRF": local}
    for ax, (label, values) in zip(axes, series.items(), strict=True):
        shown = values[:count]
        ax.plot(number, shown, ".-", linewidth=0.6, markersize=4, label="normal")
        colour = plots.COLOURS["ectopic"]
        ax.plot(number[ectopic], shown[ectopic], "v", color=colour, label="ectopic")
        ax.set_ylabel(label)
    axes[0].set_title(plain_text(f"Record {record.name}"))
    plots.legend_above(axes[0])
    axes[-1].set_xlabel("Beat number")


def template(
    record: LabelledRecord, offsets_s: np.ndarray, shapes: np.ndarray, typical: np.ndarray
) -> None:
    """A record's first 25 normal and ectopic `shapes`, over its `typical` beat."""
    ax = plots.panels(height=2.8)
    offsets_ms = 1000 * offsets_s
    for kind, chosen in (("normal", ~record.ectopic), ("ectopic", record.ectopic)):
        colour = plots.COLOURS[kind]
        for shape in shapes[chosen][:25]:
            ax.plot(offsets_ms, shape, color=colour, linewidth=0.6, alpha=0.5)
        ax.plot([], [], color=colour, label=kind)
    ax.plot(offsets_ms, typical, "--", color=INK, linewidth=1.6, label="template")
    ax.set(xlabel="Time from the R peak (ms)", ylabel=record.recording.unit)
    ax.set_title(plain_text(f"Record {record.name}"))
    plots.legend_above(ax)


def matches(beats: pd.DataFrame) -> None:
    """How the template match is spread, for each main kind of beat."""
    ax = plots.panels(height=2.8)
    edges = np.linspace(_stretched(-1), _stretched(1), 31)
    for kind, match in beats[beats["kind"] != "fusion"].groupby("kind")["template_match"]:
        shares = np.histogram(_stretched(match), edges)[0] / len(match)
        ax.stairs(shares, edges, color=plots.COLOURS[kind], linewidth=1.8, label=kind)
    ax.set_xticks(_stretched(list(_MATCH_TICKS)), _MATCH_TICKS.values())
    ax.set(xlabel="Template match (stretched near 1)", ylabel="Share of the kind")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    plots.legend_above(ax)


def boundaries(models: dict[str, Any], X: pd.DataFrame, y: np.ndarray) -> None:
    """Where each of up to four models, fitted to all beats, is above its own Youden cutoff."""
    drawn = X.sample(frac=1, random_state=0).groupby(pd.Series(y, X.index)).head(250)
    plane = _Plane(drawn, y[drawn.index])
    every = max(1, int(y.sum()) // 2000)
    for ax, (name, model) in zip(plane.panels(len(models)), models.items(), strict=True):
        fitted = clone(model).fit(X, y)
        cutoff = youden_cutoff(y[::every], fitted.predict_proba(X[::every])[:, 1])
        called = fitted.predict_proba(plane.grid)[:, 1] > cutoff.threshold
        plane.draw(ax, called, np.full(len(drawn), 5), name)


def boosting_rounds(
    points: pd.DataFrame, labels: np.ndarray, history: list[tuple[Any, np.ndarray, float]]
) -> None:
    """Each of the first three rounds' stump, beat weights and vote weight; then the whole vote."""
    plane = _Plane(points, labels)
    *axes, last = plane.panels(min(3, len(history)) + 1)
    votes = np.zeros(len(plane.grid))
    for number, (stump, weights, alpha) in enumerate(history):
        called = stump.predict(plane.grid)
        votes += np.where(called, alpha, -alpha)
        if number < len(axes):
            title = rf"Round {number + 1}: $\alpha$ = {alpha:.2f}"
            plane.draw(axes[number], called, 10 * len(weights) * weights, title)
    # The sum is the beat's score, so its size is shown, and not only its sign.
    strength = (votes - votes.min()) / (np.ptp(votes) or 1)
    plane.draw(last, strength, np.full(len(points), 10), "The whole vote")


class _Plane:
    """Some beats on the plane of the two features, and a grid of points that covers it."""

    def __init__(self, points: pd.DataFrame, labels: np.ndarray) -> None:
        self.irf = points.iloc[:, 0].to_numpy()
        self.height = _stretched(points.iloc[:, 1])
        self.labels = labels
        low, high = np.percentile(self.irf, [1, 98])
        heights = np.linspace(_stretched(-1), _stretched(1), 120)
        self.across, self.up = np.meshgrid(np.linspace(low - 0.5, high + 0.5, 120), heights)
        match = 1 + _STRETCH - np.exp(-self.up)
        self.grid = pd.DataFrame(np.c_[self.across.ravel(), match.ravel()], columns=points.columns)

    def panels(self, count: int) -> list[Axes]:
        axes = plots.panels(2, 2, height=4, sharex=True, sharey=True)
        for ax in axes[count:]:
            ax.axis("off")
        dots = [Line2D([], [], c=plots.COLOURS[k], marker="o", ls="", label=k) for k in _CLASSES]
        axes[0].figure.legend(handles=dots, loc="outside upper center", ncols=2)
        axes[0].figure.supxlabel("Timing: the IRF", size=10.5)
        axes[0].figure.supylabel("Template match (stretched near 1)", size=10.5)
        return list(axes[:count])

    def draw(self, ax: Axes, shade: np.ndarray, areas: np.ndarray, title: str) -> None:
        region = shade.reshape(self.up.shape).astype(float)
        ax.pcolormesh(self.across, self.up, region, cmap=_SHADES, vmin=0, vmax=1, rasterized=True)
        for kind, own in (("normal", ~self.labels), ("ectopic", self.labels)):
            colour = plots.COLOURS[kind]
            ax.scatter(self.irf[own], self.height[own], areas[own], colour, alpha=0.75, lw=0)
        ax.set_yticks(_stretched(list(_MATCH_TICKS)), _MATCH_TICKS.values())
        ax.set(xlim=(self.across.min(), self.across.max()), title=title)


def _stretched(match: Any) -> np.ndarray:
    return -np.log(1 + _STRETCH - np.asarray(match, dtype=float))

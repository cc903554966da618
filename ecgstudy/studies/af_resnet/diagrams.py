"""Drawings of the paper's network: a convolution, one block, and the whole."""

import numpy as np
from matplotlib.axes import Axes

from ecgstudy import plots
from ecgstudy.plots.style import BLUE, GREY, INK, ORANGE
from ecgstudy.studies.af_resnet.cohorts import FS, SECONDS
from ecgstudy.studies.af_resnet.network import FILTERS, KERNELS

_PALE_BLUE = "#dcecf7"
_PALE_GREY = "#eeeeee"


def convolution(window: np.ndarray) -> None:
    """A filter that is a copy of the steepest beat, laid on that beat and on the quietest place."""
    size = KERNELS[0]
    signal = window[: 3 * FS] - np.median(window)
    pieces = np.lib.stride_tricks.sliding_window_view(signal, size)
    on_beat = int(np.abs(np.diff(signal))[size // 2 : -size // 2].argmax())
    weights = pieces[on_beat] - pieces[on_beat].mean()
    output = pieces @ weights
    middles = (np.arange(len(pieces)) + size / 2) / FS
    apart = (np.abs(middles - middles[on_beat]) > 0.6) & (middles > 0.3) & (middles < middles[-75])
    elsewhere = int(np.where(apart, np.ptp(pieces, axis=1), np.inf).argmin())

    above, below = plots.panels(2, height=3.8, sharex=True)
    above.plot(np.arange(len(signal)) / FS, signal, color=INK, linewidth=0.9)
    below.plot(middles, output, color=BLUE)
    lift = signal.max() - weights.min() + 0.1 * np.ptp(signal)
    for start, words, above_pt in ((on_beat, "good fit", 7), (elsewhere, "poor fit", -16)):
        times = (start + np.arange(size)) / FS
        above.plot(times, weights + lift, color=ORANGE, linewidth=2)
        for ax in (above, below):
            ax.axvspan(times[0], times[-1], color=ORANGE, alpha=0.15, linewidth=0)
        point = (middles[start], output[start])
        below.plot(*point, "o", color=ORANGE)
        below.annotate(words, point, (0, above_pt), textcoords="offset points", ha="center")
    above.set(title="The filter (orange) slides along the signal", ylabel="mV")
    below.set(title="The output says how well it fits", xlabel="Time (s)", ylabel="Output")
    below.margins(y=0.25)


def block() -> None:
    ax = plots.panels(height=3.7)
    between = ("Normalise, ReLU, dropout", _PALE_GREY)
    steps = [between, ("Convolution", _PALE_BLUE)] * 2
    for row, (words, colour) in enumerate(steps, 1):
        _box(ax, 0, row, words, colour, size=10.5)
    circle = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": BLUE, "lw": 2}
    ax.text(0, 5.1, "+", ha="center", va="center", size=15, bbox=circle)
    _box(ax, 0, 6.2, "Max pooling", _PALE_GREY, size=10.5)
    ax.text(0, -0.3, "Input $x$", ha="center", va="center")
    arrow = {"arrowstyle": "->", "color": GREY, "lw": 1.4}
    for start, stop in ((-0.1, 0.78), (1, 1.78), (2, 2.78), (3, 3.78), (4, 4.8), (5.1, 5.98)):
        ax.annotate("", (0, stop), (0, start), arrowprops=arrow, zorder=0)
    ax.plot([0, 1.3, 1.3], [0.25, 0.25, 5.1], color=BLUE, linewidth=2)
    ax.annotate("", (0.1, 5.1), (1.32, 5.1), arrowprops=arrow | {"color": BLUE, "lw": 2})
    ax.text(1.4, 2.5, "The shortcut\ncarries $x$\nunchanged", color=BLUE, va="center")
    ax.plot([-0.9, -1, -1, -0.9], [0.7, 0.7, 4.3, 4.3], color=GREY)
    ax.text(-1.1, 2.5, "The layers\ncompute $F(x)$", ha="right", va="center")
    ax.text(-0.2, 5.1, "$x + F(x)$", ha="right", va="center")
    ax.set(xlim=(-2.2, 2.3), ylim=(6.6, -0.6))
    ax.axis("off")


def architecture() -> None:
    ax = plots.panels(height=1.7)
    arc = "arc,angleA=90,angleB=90,armA=70,armB=70,rad=15"
    _box(ax, 0, 0, f"Stem\nlength {KERNELS[0]}", _PALE_GREY)
    for x, size in enumerate(KERNELS, 1):
        _box(ax, x, 0, f"Block {x}\nlength {size}", _PALE_BLUE)
        arrow = {"arrowstyle": "->", "connectionstyle": arc, "color": BLUE}
        ax.annotate("", (x + 0.47, 0.03), (x - 0.47, 0.03), arrowprops=arrow)
    _box(ax, len(KERNELS) + 1, 0, "Head\n→ P(AF)", _PALE_GREY)
    for x in range(len(KERNELS) + 1):
        ax.text(x, -0.6, f"{SECONDS * FS // 2**x}×{FILTERS}", ha="center", size=9.5)
    ax.plot([-0.5, 6], [0, 0], color=GREY, zorder=0)
    ax.set(xlim=(-0.5, 6.45), ylim=(-0.7, 0.8))
    ax.axis("off")


def _box(ax: Axes, x: float, y: float, words: str, colour: str, size: float = 9) -> None:
    frame = {"boxstyle": "round,pad=0.2", "fc": colour, "ec": GREY}
    ax.text(x, y, words, ha="center", va="center", size=size, bbox=frame)

"""Drawings of the heart and of the leads, as seen from in front of the patient."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Ellipse, Polygon
from scipy.interpolate import CubicSpline

from ecgstudy import plots
from ecgstudy.plots.style import BLUE, GREEN, GREY, INK, VERMILION

Points = list[tuple[float, float]]

# fmt: off
_MUSCLE = [
    (-1.7, 1.4), (-1.3, 2.15), (-0.4, 2.2), (0.1, 2.05), (0.6, 2.2), (1.4, 2.1), (1.8, 1.3),
    (1.98, 0.1), (1.8, -1.2), (1.05, -2.25), (0.2, -2.15), (-0.95, -1.45), (-1.7, -0.2),
]
_VENTRICLES = [
    [(-1.25, 0.2), (-0.4, 0.25), (-0.28, -0.5), (-0.08, -1.3), (-0.75, -0.9)],
    [(0.55, 0.3), (1.35, 0.35), (1.38, -0.7), (0.95, -1.5), (0.6, -0.7)],
]
_SINUS_NODE = (-1.3, 1.8)
_AV_NODE = (0.0, 0.62)
_FORK = (0.08, 0.05)
_BRANCHES = [
    [_FORK, (0.0, -0.5), (0.2, -1.45), (-0.1, -1.68), (-0.9, -1.15), (-1.48, -0.1)],
    [_FORK, (0.3, -0.55), (0.58, -1.55), (1.0, -1.9), (1.55, -1.0), (1.7, 0.15)],
]
_RIGHT_HALF_OF_BODY = [
    (0.22, 2.1), (0.25, 1.8), (1.15, 1.6), (1.42, 1.2), (1.85, -0.9), (1.5, -1.0), (1.02, 0.75),
    (0.85, -0.6), (0.98, -1.5), (0.92, -2.4), (0.15, -2.4), (0.0, -1.65),
]
# fmt: on


def heart() -> None:
    """The four chambers, and the path of a normal beat through them."""
    ax = _sheet(height=3.3, across=4.9, low=-2.5, high=3.0)
    ax.add_patch(Polygon(_smooth(_MUSCLE), facecolor="#f6dede", edgecolor=GREY))
    for middle in ((-0.78, 1.25), (0.9, 1.35)):
        ax.add_patch(Ellipse(middle, 1.2, 1.15, facecolor="#b9e4d6", edgecolor=GREEN))
    for outline in _VENTRICLES:
        ax.add_patch(Polygon(_smooth(outline), facecolor="#dddddd", edgecolor=GREY))

    arrow = {"arrowstyle": "-|>", "color": BLUE, "linewidth": 2, "shrinkA": 0, "shrinkB": 5}
    for end, bend in ((_AV_NODE, 0.2), ((0.9, 1.55), -0.2)):
        curved = arrow | {"connectionstyle": f"arc3,rad={bend}"}
        ax.annotate("", end, _SINUS_NODE, arrowprops=curved)
    ax.plot(*np.transpose([_AV_NODE, _FORK]), color=BLUE, linewidth=2)
    for branch in _BRANCHES:
        path = _smooth(branch, closed=False)
        ax.plot(*path[:-4].T, color=BLUE, linewidth=2)
        ax.annotate("", tuple(path[-1]), tuple(path[-8]), arrowprops=arrow | {"shrinkB": 0})
    ax.plot(*np.transpose([_SINUS_NODE, _AV_NODE]), "o", color=BLUE, markersize=10)

    _label(ax, "1. Sinus node:\nstarts the beat", _SINUS_NODE, (-2.2, 2.0), BLUE)
    _label(ax, "2. AV node:\nholds it back", _AV_NODE, (-2.2, 0.45), BLUE)
    _label(ax, "3. Bundle\nbranches:\nspread it fast", (-0.9, -1.15), (-2.2, -1.4), BLUE)
    _label(ax, "Atria: the two\nupper chambers", (1.2, 1.3), (2.3, 1.5))
    _label(ax, "Ventricles: the\ntwo main pumps", (1.05, -0.5), (2.3, -0.7))
    ax.text(-0.2, 2.7, "Patient's right", ha="right", style="italic")
    ax.text(0.4, 2.7, "Patient's left", style="italic")


def leads() -> None:
    """The leads that the studies use."""
    ax = _sheet(height=3.0, across=5.1, low=-2.5, high=3.0)
    half = np.array(_RIGHT_HALF_OF_BODY)
    skin: dict[str, Any] = {"facecolor": "#f2f2f2", "edgecolor": GREY, "joinstyle": "round"}
    ax.add_patch(Polygon(np.r_[half, half[::-1] * (-1, 1)], **skin))
    ax.add_patch(Ellipse((0, 2.45), 0.8, 0.95, **skin))
    small_heart = _smooth(_MUSCLE) * 0.16 + (0.22, 0.65)
    ax.add_patch(Polygon(small_heart, facecolor=to_rgba(VERMILION, 0.3)))
    right_arm = (-1.1, 1.35)
    left_arm = (1.1, 1.35)
    left_leg = (0.55, -1.8)
    chest = (-0.2, 0.75)
    arrow = {"arrowstyle": "-|>", "color": BLUE, "linewidth": 2, "shrinkB": 5}
    for end in (left_arm, left_leg):
        ax.annotate("", end, right_arm, arrowprops=arrow)
    ax.plot(*np.transpose([right_arm, left_arm, left_leg, chest]), "o", color=INK, markersize=7)
    _label(ax, "Lead I: right arm\nto left arm", (0.5, 1.35), (2.0, 2.1), BLUE)
    _label(ax, "Lead II: right arm\nto left leg", (-0.1, -0.55), (-2.0, -1.4), BLUE)
    _label(ax, "Lead V1: from\nthe chest", chest, (2.2, -0.1), BLUE)
    _label(ax, "An electrode", right_arm, (-2.0, 2.0))


def _sheet(height: float, across: float, low: float, high: float) -> Axes:
    ax = plots.panels(height=height)
    ax.set(xlim=(-across, across), ylim=(low, high), aspect="equal")
    ax.set_axis_off()
    return ax


def _smooth(points: Points, closed: bool = True) -> np.ndarray:
    knots = np.array([*points, points[0]] if closed else points)
    curve = CubicSpline(range(len(knots)), knots, bc_type="periodic" if closed else "natural")
    return curve(np.linspace(0, len(knots) - 1, 120))


def _label(
    ax: Axes, words: str, part: tuple[float, float], at: tuple[float, float], colour: str = INK
) -> None:
    on_left = at[0] < 0
    line = {"arrowstyle": "-", "color": INK, "linewidth": 0.7, "relpos": (int(on_left), 0.5)}
    side = "right" if on_left else "left"
    ax.annotate(words, part, at, ha=side, va="center", color=colour, arrowprops=line)

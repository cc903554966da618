"""The figure to play with: both networks' learning curves, read at one epoch."""

from collections.abc import Callable

import pandas as pd

from ecgstudy.plots.explorer import Line, Point, Slider, View
from ecgstudy.plots.style import BLUE, ORANGE


def curves_by_epoch(
    residual: pd.DataFrame, plain: pd.DataFrame
) -> tuple[list[Slider], Callable[[int], View]]:
    """The control and the view, from one fold's histories with and without shortcuts."""
    networks = {"With shortcuts": (residual, BLUE), "Without shortcuts": (plain, ORANGE)}
    lines = [
        Line(name, history["epoch"], history["validation_loss"], colour)
        for name, (history, colour) in networks.items()
    ]

    def view(epoch: int) -> View:
        points = []
        sentences = []
        for name, (history, colour) in networks.items():
            reached = min(epoch, len(history))
            row = history.iloc[reached - 1]
            points.append(Point("", reached, row["validation_loss"], colour))
            stopped = f" training stopped at epoch {reached}, where" if reached < epoch else ""
            sentences.append(
                f"{name},{stopped} {row['validation_accuracy']:.1%} of the validation windows are "
                "called rightly."
            )
        return View(f"Epoch {epoch}. {' '.join(sentences)}", lines=lines, points=points)

    last = max(len(residual), len(plain))
    return [Slider("Epoch", range(1, last + 1), start=min(5, last))], view

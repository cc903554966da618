"""The figure to play with: what a number of features scores, and what it costs."""

from collections.abc import Callable, Mapping

import pandas as pd

from ecgstudy.evaluation import Estimate
from ecgstudy.plots.explorer import Line, Point, View
from ecgstudy.plots.style import GREY, VERMILION


def score_against_time(f1nao: Mapping[int, Estimate], seconds: pd.Series) -> Callable[[int], View]:
    """The view for each number of features, from its F1nao and its mean time for one record."""
    sizes = sorted(f1nao)
    milliseconds = 1000 * seconds
    curve = Line(
        "Every size tried", milliseconds[sizes], [f1nao[size].value for size in sizes], GREY
    )

    def view(size: int) -> View:
        score = f1nao[size]
        time = milliseconds[size]
        share = time / milliseconds[sizes[-1]]
        return View(
            f"With the top {size}, F1nao is {score.value:.3f}. Measuring takes "
            f"{time:.1f} ms a record, which is {share:.0%} as long as for all.",
            lines=[curve, Line("", [time, time], [score.low, score.high], VERMILION)],
            points=[Point("Your choice", time, score.value, VERMILION)],
        )

    return view

"""The figure to play with: a classifier and a cutoff give a point on a ROC curve, and counts."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.metrics import roc_curve

from ecgstudy.plots.explorer import Choice, Line, Point, Slider, View
from ecgstudy.plots.style import BLUE, GREY, VERMILION

PERCENTILES = (10, 20, 30, 40, 50, 55, 60, 65, *range(68, 100))
"""Each classifier's scores have a scale of their own, so a cutoff is given by its percentile."""


def controls(scores: pd.DataFrame) -> list[Choice | Slider]:
    """A choice among the columns of `scores`, and a slider for the cutoff."""
    return [
        Choice("Classifier", list(scores.columns), start="AdaBoost"),
        Slider("Cutoff, as a percentile of the scores", PERCENTILES, start=95),
    ]


def roc_view(y: np.ndarray, scores: pd.DataFrame) -> Callable[[str, int], View]:
    """The explorer's view of some beats' labels, and of each classifier's scores for them."""
    curves = {name: _thinned_roc(y, column.to_numpy()) for name, column in scores.items()}

    def view(classifier: str, percentile: int) -> View:
        own = scores[classifier].to_numpy()
        cutoff = np.percentile(own, percentile, method="lower")
        called = own > cutoff
        counts = pd.DataFrame(
            {
                "Called ectopic": [np.sum(called & y), np.sum(called & ~y)],
                "Called normal": [np.sum(~called & y), np.sum(~called & ~y)],
            },
            index=["Ectopic beats", "Normal beats"],
        )
        hits = called[y].mean()
        alarms = called[~y].mean()
        sentence = (
            f"Above a score of {cutoff:.3g}, {classifier} catches {hits:.1%} of the ectopic beats "
            f"and flags {alarms:.1%} of the normal ones. Youden's index is {hits - alarms:.3f}."
        )
        lines = [
            Line("", [0, 1], [0, 1], colour=GREY),
            Line("ROC curve", *curves[classifier], colour=BLUE),
            Line("Youden's index", [alarms, alarms], [alarms, hits], VERMILION, dashed=True),
        ]
        point = Point("This cutoff", alarms, hits, colour=VERMILION)
        return View(sentence, lines=lines, points=[point], table=counts, shaded=True)

    return view


def _thinned_roc(y: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """About 200 points of the curve, evenly spaced along it."""
    alarms, hits, _ = roc_curve(y, scores)
    kept = np.unique(np.searchsorted(alarms + hits, np.linspace(0, 2, 200)))
    return alarms[kept], hits[kept]

"""The figure to play with: a classifier and a cutoff give a point on a ROC curve, and counts."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.metrics import roc_curve

from ecgstudy.plots.explorer import Choice, Line, Point, Slider, View
from ecgstudy.plots.style import BLUE, GREY, VERMILION

STOPS = 25
_MOST_DIGITS = 6


def controls(scores: pd.DataFrame) -> list[Choice | Slider]:
    """A choice among the columns of `scores`, and a slider for the cutoff."""
    return [
        Choice("Classifier", list(scores.columns), start="AdaBoost"),
        Slider("Cutoff, from strict to lenient", range(1, STOPS + 1), start=6),
    ]


def roc_view(y: np.ndarray, scores: pd.DataFrame) -> Callable[[str, int], View]:
    """The explorer's view of some beats' labels, and of each classifier's scores for them."""
    scores = scores.round(_MOST_DIGITS)  # naive Bayes has many scores that are 1 in all but name
    curves = {name: _along_roc(y, column, 200)[:2] for name, column in scores.items()}
    cutoffs = {name: _along_roc(y, column, STOPS + 2)[2][1:] for name, column in scores.items()}
    digits = {name: _digits_to_tell_apart(values) for name, values in cutoffs.items()}

    def view(classifier: str, stop: int) -> View:
        cutoff = cutoffs[classifier][min(stop, len(cutoffs[classifier])) - 1]
        called = scores[classifier].to_numpy() >= cutoff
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
            f"From a score of {cutoff:.{digits[classifier]}f} up, {classifier} catches {hits:.1%}"
            f" of the ectopic beats and flags {alarms:.1%} of the normal ones."
            f" Youden's index is {hits - alarms:.3f}."
        )
        curve_alarms, curve_hits = curves[classifier]
        lines = [
            Line("", [0, 1], [0, 1], colour=GREY),
            Line("ROC curve", curve_alarms, curve_hits, colour=BLUE),
            Line("Youden's index", [alarms, alarms], [alarms, hits], VERMILION, dashed=True),
        ]
        point = Point("This cutoff", alarms, hits, colour=VERMILION)
        return View(sentence, lines=lines, points=[point], table=counts, shaded=True)

    return view


def _along_roc(y: np.ndarray, scores: pd.Series, count: int) -> list[np.ndarray]:
    """False alarm rates, sensitivities and cutoffs at `count` different points, evenly spaced."""
    alarms, hits, cutoffs = roc_curve(y, scores, drop_intermediate=False)
    order = np.arange(min(count, len(cutoffs)))
    wanted = np.searchsorted(alarms + hits, np.linspace(0, 2, len(order)))
    # Where many beats share a score, a point that is taken already gives way to the next.
    kept = np.minimum(np.maximum.accumulate(wanted - order), len(cutoffs) - len(order)) + order
    return [alarms[kept], hits[kept], cutoffs[kept]]


def _digits_to_tell_apart(cutoffs: np.ndarray) -> int:
    """An SVM's scores crowd at its margin, where three decimals would show one value."""
    enough = (n for n in range(3, _MOST_DIGITS) if len(set(cutoffs.round(n))) == len(cutoffs))
    return next(enough, _MOST_DIGITS)

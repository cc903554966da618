"""Study 1's figure to play with: F1 against the number of features kept."""

from collections.abc import Callable

import pandas as pd

from ecgstudy.features.af import TWELVE
from ecgstudy.plots.explorer import Line, Point, View


def by_size(f1: pd.DataFrame) -> Callable[[int], View]:
    """`f1` holds estimates, a row for each number of features and a column for each classifier."""
    curves = f1.astype(float)

    def view(kept: int) -> View:
        lines = [Line(name, curves.index, curves[name]) for name in curves]
        points = [Point(name, kept, curves.loc[kept, name]) for name in curves]
        if kept == 1:
            chosen = "NFEn alone"
        elif kept <= len(TWELVE):
            chosen = f"the paper's first {kept} features"
        else:
            chosen = f"all {kept} features of the beat times"
        sentence = f"With {chosen}, the forest's F1 is {curves.loc[kept, 'Forest']:.3f}."
        return View(sentence, lines, points, f1.loc[kept].map(str).to_frame("F1"))

    return view

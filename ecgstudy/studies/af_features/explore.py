"""Study 1's figure to play with: F1 against the number of features kept."""

from collections.abc import Callable

import pandas as pd

from ecgstudy.plots.explorer import Line, Point, View
from ecgstudy.studies.af_features.tables import CLASSIFIERS, label


def by_size(f1: pd.Series, order: list[str]) -> Callable[[str, int], View]:
    """Make the view of one test set with so many features kept.

    Parameters
    ----------
    f1 : pandas.Series
        Estimates by number of features, database and classifier.
    order : list of str
        The paper's features, in the order in which they are added.

    Returns
    -------
    callable
        Takes a database and a number of features.
    """

    def view(database: str, kept: int) -> View:
        curves = f1.xs(database, level=1).astype(float).unstack()
        lines = [Line(name, curves.index, curves[name]) for name in CLASSIFIERS]
        points = [Point(name, kept, curves.loc[kept, name]) for name in CLASSIFIERS]
        table = pd.DataFrame({"F1": {name: str(f1[kept, database, name]) for name in CLASSIFIERS}})
        if kept == 1:
            chosen = f"{label(order[0])} alone"
        elif kept <= len(order):
            chosen = f"{kept} features, down to {label(order[kept - 1])}"
        else:
            chosen = f"all {kept} features of the beat times"
        scores = curves.loc[kept]
        sentence = f"{database}, with {chosen}: F1 is {scores.min():.3f} to {scores.max():.3f}."
        return View(sentence, lines=lines, points=points, table=table)

    return view

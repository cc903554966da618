"""The figure to play with: the SVM's confusion matrix, as the leaks are closed."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from sklearn.metrics import confusion_matrix

from ecgstudy.plots.explorer import Choice, View
from ecgstudy.studies.beat_types.segments import TYPES


def leaks_closed(leaks: Mapping[str, pd.DataFrame]) -> tuple[list[Choice], Callable[[str], View]]:
    """The control and the view. Each test has the ``label`` and ``SVM`` call of its segments.

    A test with a column ``repeat`` is of several holdouts, and is scored by their mean, as in the
    chapter's text.
    """

    def view(test: str) -> View:
        tested = leaks[test]
        right = tested["label"] == tested["SVM"]
        by_holdout = right.groupby(tested["repeat"]).mean() if "repeat" in tested else right
        several = "repeat" in tested and len(by_holdout) > 1
        over = f", averaged over {len(by_holdout)} holdouts" if several else ""
        counts = confusion_matrix(tested["label"], tested["SVM"], labels=TYPES)
        recall = counts.diagonal() / np.maximum(counts.sum(axis=1), 1)
        sentence = (
            f"The SVM's accuracy is {by_holdout.mean():.3f}{over}. It does worst on type "
            f"{TYPES[recall.argmin()]}, of which it finds {recall.min():.0%}."
        )
        truths = [f"True {kind}" for kind in TYPES]
        table = pd.DataFrame(counts, truths, [f"Called {kind}" for kind in TYPES])
        return View(sentence, table=table, shaded=True)

    return [Choice("The test", list(leaks))], view

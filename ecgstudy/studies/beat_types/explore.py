"""The figure to play with: a model's confusion matrix, as the leaks are closed."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from sklearn.metrics import confusion_matrix

from ecgstudy.plots.explorer import Choice, View
from ecgstudy.studies.beat_types.segments import TYPES

_CLOSED = ("None", "Shared heartbeats", "Shared patients too", "All three")


def leaks_closed(
    leaks: Mapping[str, pd.DataFrame],
) -> tuple[list[Choice], Callable[[str, str], View]]:
    """The controls and the view. `leaks` has the test calls of each protocol, in order."""
    by_choice = dict(zip(_CLOSED, leaks.values(), strict=True))

    def view(closed: str, model: str) -> View:
        tested = by_choice[closed]
        counts = confusion_matrix(tested["truth"], tested[model], labels=range(len(TYPES)))
        recall = counts.diagonal() / np.maximum(counts.sum(axis=1), 1)
        sentence = (
            f"The {model} calls {counts.trace() / counts.sum():.1%} of {counts.sum():,} test "
            f"segments rightly. It does worst on type {TYPES[recall.argmin()]}, of which it finds "
            f"{recall.min():.1%}."
        )
        truths = [f"True {kind}" for kind in TYPES]
        table = pd.DataFrame(counts, truths, [f"Called {kind}" for kind in TYPES])
        return View(sentence, table=table, shaded=True)

    return [Choice("Leaks closed", _CLOSED), Choice("Model", ["SVM", "Bi-LSTM"])], view

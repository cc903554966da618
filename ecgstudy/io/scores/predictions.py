"""The predictions that our own runs save, in which no column's job has to be guessed."""

import numpy as np

from ecgstudy.io.scores import names
from ecgstudy.io.scores.classifiers import ScoreColumns, sum_to_one
from ecgstudy.io.scores.sheet import Sheet
from ecgstudy.support.errors import InputError, abridged

_FIRST = ["case", "record", "patient", "fold", "label"]
_OPTIONAL = ("repeat", "subset")


def is_predictions(sheet: Sheet) -> bool:
    return sheet.names[: len(_FIRST)] == _FIRST


def model_columns(sheet: Sheet, asked: list[str]) -> list[str]:
    """The columns of the models that were asked for, or of all, with any ``MODEL: CLASS``."""
    columns = [name for name in sheet.names[len(_FIRST) :] if name not in _OPTIONAL]
    if not asked:
        return columns
    return [name for name in columns if name in asked or name.rpartition(": ")[0] in asked]


def one_score_a_model(
    numbers: ScoreColumns, calls: ScoreColumns, positives: list[str], negatives: list[str]
) -> ScoreColumns:
    """Each model's score for the positive classes; or, if it saved none, whether it called one.

    `calls` are the columns that name a class in words, as 1 for a positive one and 0 for another.
    """
    labels = positives + negatives
    models = [n for n in numbers | calls if n.rpartition(": ")[0] not in numbers | calls]
    scores = {}
    for model in models:
        by_class = {
            names.plain(name.removeprefix(f"{model}: ")): name
            for name in numbers
            if name.startswith(f"{model}: ")
        }
        if all(names.plain(label) in by_class for label in positives):
            wanted = [by_class[names.plain(label)] for label in positives]
            if len(wanted) > 1 and not sum_to_one(numbers, list(by_class.values())):
                raise InputError(
                    f"The columns {abridged(wanted)} are not probabilities, so cannot be added. "
                    "Name one class with -p positive LABEL."
                )
            scores[model] = np.sum([numbers[name] for name in wanted], axis=0)
            continue
        if model in calls:
            scores[model] = calls[model]
        elif _calls_numbered_classes(numbers[model], labels):
            called = np.isin(numbers[model], [float(label) for label in positives])
            scores[model] = np.where(np.isnan(numbers[model]), np.nan, called)
        else:
            scores[model] = numbers[model]
        # What follows a colon may be a variant of the model, and no class.
        classes = set(map(names.plain, labels))
        if not classes & by_class.keys():
            scores |= {name: numbers[name] for name in by_class.values()}
    return scores


def _calls_numbered_classes(values: np.ndarray, labels: list[str]) -> bool:
    if set(labels) == {"0", "1"} or not all(map(str.isdecimal, labels)):
        return False
    return not (values[np.isfinite(values)] % 1).any()

"""A figure of a study, as a recipe over its table of held-out predictions."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.evaluation.estimates import Jackknifed
from ecgstudy.evaluation.folds import auc_within_folds
from ecgstudy.evaluation.intervals import Estimate, average, proportion
from ecgstudy.evaluation.metrics import class_rates, rates
from ecgstudy.evaluation.repeats import mean_over_repeats
from ecgstudy.support.errors import InputError, unknown

MEASURES = ("auc", "sensitivity", "specificity", "ppv", "accuracy", "f1")
ABOUT_THE_CASE = ("case", "record", "patient", "fold", "label", "repeat", "subset")
Recipe = Mapping[str, Any]


def prediction_table(cases: pd.DataFrame, held_out: pd.DataFrame) -> pd.DataFrame:
    """Held-out predictions, each with the name, patient and label of its case.

    Parameters
    ----------
    cases : pandas.DataFrame
        A row for each case, with its ``case``, ``record``, ``patient`` and ``label``, and perhaps
        the ``subset`` that it belongs to.
    held_out : pandas.DataFrame
        From `held_out_predictions`, perhaps with a column ``repeat``.

    Returns
    -------
    pandas.DataFrame
        Those columns, and one for each model. True and false become 1 and 0.
    """
    columns = ["case", "record", "patient", "label", *cases.columns.intersection(["subset"])]
    about = cases[columns].iloc[held_out.index].reset_index(drop=True)
    table = pd.concat([about, held_out.reset_index(drop=True)], axis=1)
    if table.duplicated(table.columns.intersection(["case", "repeat"])).any():
        raise ValueError("A case is predicted twice, and no column `repeat` tells the two apart.")
    table = table.astype(dict.fromkeys(table.select_dtypes(bool), int))
    # A file holds decimals, which read back as the same numbers only in double precision.
    table = table.astype(dict.fromkeys(table.select_dtypes("float32"), float))
    first = [name for name in ABOUT_THE_CASE if name in table]
    return table[first + [name for name in table if name not in first]]


def follow(recipe: Recipe, table_named: Callable[[str], pd.DataFrame]) -> Estimate:
    """Compute a figure from predictions, as docs/results.md describes its recipe.

    Parameters
    ----------
    recipe : mapping
        The ``from`` of a metric in a run's results.
    table_named : callable
        Gives the table of the predictions that the recipe names.

    Returns
    -------
    Estimate
        The figure, with its interval.
    """
    options = {key: value for key, value in recipe.items() if key not in ("predictions", "less")}
    figure = measure(table_named(recipe["predictions"]), **options)
    if "less" not in recipe:
        return figure
    other = follow(recipe["less"], table_named)
    if isinstance(figure, Jackknifed) and isinstance(other, Jackknifed):
        # Random holdouts may miss a few of the patients that folds test.
        everyone = np.union1d(figure.jackknife.names, other.jackknife.names)
        if len(everyone) == max(figure.patients, other.patients):
            return figure.among(everyone) - other.among(everyone)
    return figure - other


def measure(
    table: pd.DataFrame,
    model: str,
    measure: str,
    cutoff: float = 0.5,
    classes: list[Any] | None = None,
    subset: str | list[str] | None = None,
    over: str = "patients",
    repeats: int | None = None,
) -> Estimate:
    """One model's figure in a table of predictions.

    Parameters
    ----------
    table : pandas.DataFrame
        From `prediction_table`.
    model : str
        The column of its scores, or of the classes that it calls.
    measure : str
        "auc", which is taken within folds, or one of `rates`.
    cutoff : float
        A score above it is a call of true.
    classes : list, optional
        The rate is the mean over these classes, each against all the others.
    subset : str or list of str, optional
        Only the cases of these subsets count.
    over : str
        Whether the interval covers the choice of "patients", or the luck of the "repeats".
    repeats : int, optional
        Only the first so many repeats count.

    Returns
    -------
    Estimate
        The mean over the repeats, if there are any.
    """
    if measure not in MEASURES:
        raise unknown("measure", measure, MEASURES)
    columns = [name for name in ("patient", "fold", "label", "repeat", model) if name in table]
    rows = table[columns]
    if subset is not None:
        rows = rows[table["subset"].isin(np.atleast_1d(subset))]
    parts = [part for _, part in rows.groupby("repeat")] if "repeat" in rows else [rows]
    figures = [_in_one_repeat(part, model, measure, cutoff, classes) for part in parts[:repeats]]
    if over == "repeats":
        return mean_over_repeats(figures)
    if len(figures) == 1:
        return figures[0]
    named = [figure for figure in figures if isinstance(figure, Jackknifed)]
    if len(named) == len(figures):
        # Each random holdout meets only some of the patients.
        everyone = np.unique(np.concatenate([figure.jackknife.names for figure in named]))
        return average(figure.among(everyone) for figure in named)
    return average(figures)


def _in_one_repeat(
    rows: pd.DataFrame, model: str, measure: str, cutoff: float, classes: list[Any] | None
) -> Estimate:
    y = rows["label"].to_numpy()
    predicted = rows[model].to_numpy()
    patients = rows["patient"]
    if classes is not None:
        by_class = class_rates(y, predicted, classes, patients)[measure]
        return by_class.iloc[0] if len(classes) == 1 else average(by_class)
    if measure == "auc":
        return auc_within_folds(y, predicted, rows["fold"], patients)
    if rows["label"].isin([0, 1]).all():
        return rates(y, predicted > cutoff, patients)[measure]
    if measure != "accuracy":
        raise InputError(f"With several classes, the {measure} needs `classes` to average over.")
    return proportion(y == predicted, patients)

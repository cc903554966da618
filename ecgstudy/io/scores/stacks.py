"""Tables in which several tasks, readers or models stand one below another.

Pooled, their scores would be ranked against each other, and the AUC could be anything.
"""

import re
from shlex import quote

import numpy as np
import pandas as pd

from ecgstudy.io.scores import crossing, names
from ecgstudy.io.scores.contents import Contents
from ecgstudy.support.errors import InputError, abridged

_FEWEST_UNITS = 8  # with fewer, a column could cross them by chance
_MOST_LEVELS = 200
_MEASURED_AGAIN = re.compile(
    r"left|right|l|r|od|os|pre|post|before|after|baseline|follow.?up|rest|stress|exercise|day|night"
    r"|am|pm|i{1,3}|av[rlf]|mlii|[vt]\d+|\d+[-/.:]\d+[-/.:].*"
    r"|(visit|day|week|month|year|lead|session|beat|window|seg|segment|rec|ecg)[ _-]?\d+"
)


def check_not_stacked(
    contents: Contents,
    rows: np.ndarray,
    units: np.ndarray | None,
    folds: np.ndarray | None,
    repeat_column: str,
) -> list[str]:
    """Refuse a stacked table. Returns the columns that only count each patient's rows.

    `units` are the chosen rows' cases or patients, each repeat apart; None if the table has none.
    """
    labels = contents.codes[contents.columns["label"]][rows]
    stacked = {}
    counters = []
    for name, (values, spellings) in _columns_of_few_values(contents, rows).items():
        is_text = not all(map(names.is_number, spellings))
        if name == repeat_column:
            continue
        if not _is_stack(name, values, spellings, is_text, units, labels, folds):
            continue
        if _counts_rows(name, spellings) and not contents.case_column:
            counters.append(name)
        else:
            stacked[name] = spellings
    if stacked:
        raise InputError(_refusal(stacked))
    return counters


def _columns_of_few_values(
    contents: Contents, rows: np.ndarray
) -> dict[str, tuple[np.ndarray, list[str]]]:
    found = {}
    for name in contents.other_columns():
        values, present = pd.factorize(contents.codes[name][rows])
        if 1 < np.sum(present >= 0) <= _MOST_LEVELS:
            spellings = contents.categories[name].spellings
            found[name] = values, [spellings[code] for code in present if code >= 0]
    for name, column in contents.numbers.items():
        if name in contents.named_scores or len(pd.unique(column[:5000])) > _MOST_LEVELS:
            continue
        values, present = pd.factorize(column[rows], use_na_sentinel=False)
        if 1 < np.isfinite(present).sum() <= _MOST_LEVELS:
            found[name] = values, [f"{value:.15g}" for value in present if np.isfinite(value)]
    return {name: found[name] for name in contents.sheet.names if name in found}


def _is_stack(
    name: str,
    values: np.ndarray,
    spellings: list[str],
    is_text: bool,
    units: np.ndarray | None,
    labels: np.ndarray,
    folds: np.ndarray | None,
) -> bool:
    if is_text and (names.guesses("classifier", [name]) or names.guesses("task", [name])):
        # Each fold may name the one model that was chosen for it.
        if folds is None or crossing.share_in_several(folds, values):
            return True
        return units is not None and crossing.share_in_several(units, values) > 0
    is_named = names.says_stack(name)
    if not is_named and (
        names.says_measured_again(name)
        or all(_MEASURED_AGAIN.fullmatch(names.plain(value)) for value in spellings)
        or not crossing.share_in_several(values, labels)  # the label, in other words
    ):
        return False
    if units is None:
        # Only the order of the labels can show that the same cases come again.
        positions = crossing.position_within(values)
        is_mixed = int(np.count_nonzero(np.diff(labels[values == 0]))) >= _FEWEST_UNITS
        return (is_text or is_named) and is_mixed and _same_labels(positions, values, labels)
    if units.max() + 1 < _FEWEST_UNITS:
        return False
    if is_text and names.guesses("question", [name]):
        return crossing.share_in_several(units, values) >= 0.1 and (
            crossing.share_in_several(values, labels) > 0
        )
    fill = 0.9 if not is_text else 0.0 if is_named else 0.5
    # Equal counts are no accident if the patients' own counts differ, whatever the labels.
    sizes_differ = len(np.unique(np.bincount(units))) > 2
    return crossing.is_once_under_each(units, values, fill) or crossing.is_replicated(
        units, values, None if sizes_differ or (is_named and is_text) else labels
    )


def _same_labels(positions: np.ndarray, values: np.ndarray, labels: np.ndarray) -> bool:
    complete = crossing.is_replicated(positions, values, None)
    return complete and not crossing.share_in_several(positions, labels)


def _counts_rows(name: str, spellings: list[str]) -> bool:
    if names.says_stack(name) or not all(value.isdecimal() for value in spellings):
        return False
    numbers = sorted(int(value[-9:]) for value in spellings)
    return numbers[0] <= 1 and numbers[-1] - numbers[0] == len(numbers) - 1


def _refusal(stacked: dict[str, list[str]]) -> str:
    name, spellings = next(iter(stacked.items()))
    what = "classifiers" if names.guesses("classifier", [name]) else "tasks, readers or models"
    verb = "names" if names.says_stack(name) else "seems to name"
    more = f" So does {abridged(map(repr, list(stacked)[1:]))}." if len(stacked) > 1 else ""
    first = ",".join(f"{column}={values[0]}" for column, values in stacked.items())
    return (
        f"Column {name!r} {verb} several {what} ({abridged(spellings)}), one below another, and "
        f"one AUC of them all would mean nothing.{more} Take one at a time with "
        f"-p only {quote(first)}, or compare them on the same cases with "
        f"-p classifier {quote(','.join(stacked))}. If the rows do belong together, add "
        "-p classifier none."
    )

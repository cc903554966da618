"""Which column is the label, the patient or the fold, and which hold scores."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ecgstudy.io.scores import names
from ecgstudy.io.scores.columns import MISSING, Numbers, comma_votes, read_numbers
from ecgstudy.io.scores.sheet import Sheet
from ecgstudy.support.errors import InputError, abridged

MAX_CLASSIFIERS = 30
NONE = "none"
Opening = dict[str, tuple[str, ...]]
# As tidymodels and caret write them.
_RESAMPLE = re.compile(
    r"(rep(eat)?[ _]?\d+[ ._])?(fold|resample|bootstrap)[ _]?\d+([ ._]rep(eat)?[ _]?\d+)?"
    r"|train/test split|validation|apparent"
)
_REPEAT = re.compile(r"rep(eat)?[ _]?\d+")
_SIDE = re.compile(r"(train|test)(ing)?")


def opening_rows(table: Sheet) -> Opening:
    """Each column's cells in the first block of rows."""
    _, block = next(table.blocks(), (0, []))
    if not any("".join(cells).strip() for cells in block):
        raise InputError(f"{table.source} has a header, and no rows below it.")
    return dict(zip(table.names, block, strict=True))


def key_columns(
    table: Sheet, opening: Opening, asked: dict[str, str], scores: list[str], others: list[str]
) -> dict[str, str]:
    """The column of each of label, patient and fold: as asked, or else as its name says.

    `scores` and `others` are columns that have been given other jobs.
    """
    absent = [r for r in ("patient", "fold") if names.plain(asked[r]) == NONE]
    columns = {
        role: names.chosen(f"{role} column", wanted, table.names)
        for role, wanted in asked.items()
        if wanted and role not in absent
    }
    has_case_numbers = any(map(names.says_case, table.names))
    for role in (role for role, wanted in asked.items() if not wanted):
        free = [name for name in table.names if name not in (*columns.values(), *scores, *others)]
        found = _GUESSERS[role](table, opening, free)
        if len(found) > 1:
            raise InputError(
                f"The {role} could be any of the columns {abridged(found)}. "
                f"Choose with -p {role} NAME."
            )
        if found:
            columns[role] = found[0]
        elif role == "label" or (role == "patient" and not has_case_numbers):
            other = f", or -p patient {NONE} if no patient has two rows" * (role == "patient")
            raise InputError(
                f"No column of {table.source} is plainly the {role}. Name it with "
                f"-p {role} NAME{other}. The columns are: {abridged(table.names, 20)}."
            )
    for name in (columns["label"], *scores):
        if [*columns.values(), *scores].count(name) > 1:
            raise InputError(f"Column {name!r} is given two jobs. Each needs a column of its own.")
    return columns


def _guess_label(table: Sheet, opening: Opening, free: list[str]) -> list[str]:
    # "obs" may number the observations, and a class's probabilities may be called "disease".
    free = [
        name
        for name in free
        if not _holds_fractions(opening[name])
        and not (names.plain(name) == "obs" and len(set(opening[name])) > len(opening[name]) / 2)
    ]
    predicted = {names.plain(name)[6:] for name in table.names if name.startswith(".pred_")}
    outcomes = [
        name
        for name in free
        if predicted
        and not names.says_score(name)
        and set() < set(map(names.plain, set(opening[name]))) - MISSING <= predicted
    ]
    if len(outcomes) == 1:  # tidymodels keeps the outcome's own name
        return outcomes
    found = names.guesses("label", free) or _two_valued(table, opening, free)
    if [names.plain(name) for name in found] == ["label"] and _has_confidences(opening):
        others = [name for name in free if not names.may_hold_calls(name)]
        found += names.guesses("label", others) or _two_valued(table, opening, others)
    return found


def _has_confidences(opening: Opening) -> bool:
    """A "score" that is never below one half may go with a "label" that is only a model's call."""
    columns = (cells for name, cells in opening.items() if names.plain(name) == "score")
    return any(
        _holds_fractions(cells) and not np.any(read_numbers(cells, ".")[0] < 0.5)
        for cells in columns
    )


def _guess_patient(table: Sheet, opening: Opening, free: list[str]) -> list[str]:
    possible = [
        name
        for name in free
        if not _holds(_RESAMPLE, opening[name])
        and not _holds(_REPEAT, opening[name])
        and not _holds_fractions(opening[name])
    ]
    return names.guesses("patient", possible)


def _guess_fold(table: Sheet, opening: Opening, free: list[str]) -> list[str]:
    by_values = [name for name in free if _holds(_RESAMPLE, opening[name])]
    named = [name for name in names.guesses("fold", free) if not _is_empty(table, name)]
    return [name for name in named if name in by_values] or named or by_values[:1]


def _is_empty(table: Sheet, name: str) -> bool:
    place = table.names.index(name)
    return not any("".join(block[place]).strip() for _, block in table.blocks())


_GUESSERS = {"label": _guess_label, "patient": _guess_patient, "fold": _guess_fold}


def _holds(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    matches = [bool(pattern.fullmatch(names.plain(cell))) for cell in cells[:200] if cell]
    return sum(matches) > 0.9 * len(matches)


def _holds_fractions(cells: Sequence[str]) -> bool:
    """Whether the cells look like probabilities."""
    values, is_text = read_numbers([cell.replace(",", ".") for cell in cells[:200]], ".")
    values = values[np.isfinite(values)]
    inside = np.all((values >= 0) & (values <= 1))
    return bool(inside and len(np.unique(values)) > 3 and is_text.mean() < 0.1)


def _two_valued(table: Sheet, opening: Opening, free: list[str]) -> list[str]:
    """The columns with just two values, but for those whose names rule out a label."""
    taken = [name for role in ("patient", "fold") for name in names.guesses(role, free)]
    taken += [
        name
        for name in free
        if names.flag_for(name)
        or names.guesses("classifier", [name])
        or _holds(_RESAMPLE, opening[name])
        or _holds(_SIDE, opening[name])
    ]
    seen: dict[str, set[str]] = {
        name: set()
        for name in free
        if not (name in taken or names.says_not_score(name) or names.says_score(name))
    }
    for _, block in table.blocks():
        for name, values in seen.items():
            if len(values) <= 2:
                cells = set(block[table.names.index(name)])
                values |= set(map(names.plain, cells)) - MISSING - {names.plain(name)}
    return [name for name, values in seen.items() if len(values) == 2]


def score_candidates(
    table: Sheet, opening: Opening, taken: list[str], named: list[str]
) -> tuple[list[Numbers], dict[str, str]]:
    """The columns worth reading as numbers, judged by name and by the first rows; and the rest."""
    free = [name for name in table.names if name not in taken]
    votes = {name: comma_votes(opening[name]) for name in free}
    usual = sum(votes.values()) if table.separator else 0  # for cells such as 1,234
    candidates = []
    left_out = {}
    for name in named or free:
        semicolons = table.separator == ";" and any("," in cell for cell in opening[name])
        point = "," if (votes[name] or usual or semicolons) > 0 else "."
        values, is_text = read_numbers(opening[name], point)
        # A class's probabilities may be called "no" or "case", so those wait for the labels.
        by_name = names.says_not_score(name) and not _holds_fractions(opening[name])
        is_flag = names.flag_for(name) and np.isin(values[~np.isnan(values)], (0, 1)).all()
        if not named and (by_name or is_flag):
            left_out[name] = "its name"
        elif not named and is_text.sum() > 10 * np.isfinite(values).sum():
            left_out[name] = "text"
        else:
            candidates.append(Numbers(name, point))
    if named:
        left_out = {name: "not asked for" for name in free if name not in named}
    if len(candidates) > 2 * MAX_CLASSIFIERS:  # too many, whatever is left out later
        check_classifiers(table.source, [column.name for column in candidates], left_out)
    return candidates, left_out


def why_not_scores(
    name: str, column: np.ndarray, labels: np.ndarray, patients: np.ndarray | None
) -> str:
    """Empty if the numbers in the column could be a classifier's scores."""
    filled = np.isfinite(column)
    values = column[filled]
    if len(values) <= len(column) / 4:
        return "few numbers" if len(values) else "empty"
    # A model that always gives 0.5 is a baseline. One that always gives 1 has saved its calls.
    if np.ptp(values) == 0 and not (names.says_score(name) and values[0] % 1):
        return "one value throughout"
    if names.says_score(name):
        return ""
    if (values % 1).any():
        return ""
    # A few dozen scores out of 100 can all differ by chance, but then they are spread thinly.
    crowded = len(values) > 101 or np.ptp(values) < 2 * len(values) or name == "Column 1"
    if np.mean(np.diff(values) == 1) > 0.6 or (crowded and len(np.unique(values)) == len(values)):
        return "counts or identifies the rows"
    patients = np.arange(len(values)) if patients is None else patients[filled]
    per_patient = pd.Series(values).groupby(patients).agg(["min", "max"])
    if len(per_patient) <= len(values) / 2 and per_patient["min"].equals(per_patient["max"]):
        return "one whole number for each patient"
    if len(np.unique(values)) == 2 == len(set(zip(values, labels[filled], strict=True))):
        return "a copy of the label"
    return ""


def check_classifiers(source: str, found: list[str], left_out: dict[str, str]) -> None:
    if not found:
        reasons = abridged((f"{name} ({why})" for name, why in left_out.items()), 10) or "none"
        raise InputError(
            f"{source} has no column of scores. Its other columns: {reasons}. "
            "If any holds scores, name it with -p scores NAME,NAME."
        )
    if len(found) > MAX_CLASSIFIERS:
        raise InputError(
            f"{source} has {len(found)} columns of numbers, and at most {MAX_CLASSIFIERS} "
            "classifiers are compared. Choose them with -p scores NAME,NAME."
        )

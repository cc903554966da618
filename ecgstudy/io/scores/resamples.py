"""How a table's rows were held out: training rows, folds, and repeats of the folds."""

import re
from shlex import quote

import numpy as np
import pandas as pd

from ecgstudy.io.scores import names
from ecgstudy.io.scores.contents import Contents
from ecgstudy.io.scores.crossing import is_replicated, paired_codes, share_in_several
from ecgstudy.io.scores.study import Concern
from ecgstudy.support.errors import InputError, abridged

_SUFFIX = r"(ing)?([ _.-]?(set|data|cohort|split|fold|sample))?[ _.-]?\d*"
_TRAINING = re.compile(rf"(train|trn|derivation|in[ _-]?sample|in[ _-]?bag){_SUFFIX}|apparent")
_VALIDATION = re.compile(rf"(val|valid|validation|dev|tune|tuning){_SUFFIX}")
_TEST = re.compile(
    rf"((in|ex)ternal[ _.-]?)?(test|tst|val|valid|validation|eval|evaluation){_SUFFIX}"
    r"|external|(hold|held)[ _-]?out|oof|oob|out[ _-]of[ _-]\w+"
)
_REPEAT_IN_FOLD = re.compile(r"rep(?:eat)?[ _]?(\d+)")
_DRAWN_AFRESH = re.compile(r"resample|boot")
_YES = ("1", "true", "t", "yes", "y")
_NO = ("0", "false", "f", "no", "n")


def check_held_out(contents: Contents) -> list[Concern]:
    """Refuse rows that are marked as training data, unless they were asked for by name."""
    concerns = []
    for name, codes in contents.codes.items():
        if name in (contents.columns["label"], contents.columns.get("patient")):
            continue
        if len(contents.categories[name].spellings) > 2000:
            continue
        values = contents.spellings(name, codes[contents.is_case])
        training = _training_values(name, values, name == contents.columns.get("fold"))
        if training and name in contents.selected:
            fact = f"The rows that were analysed are marked {abridged(training)} in column {name}."
            advice = "Unless their scores were held out, every figure here is too high."
            concerns.append(Concern(fact, advice))
        elif training:
            others = [value for value in values if value not in training]
            tests = [value for value in others if names.plain(value).startswith("test")]
            example = (tests or others or ["VALUE"])[0]
            raise InputError(
                f"Column {name!r} marks some rows as training data, where a model's scores "
                f"are too good. Keep the rows that were held out, with "
                f"-p only {quote(f'{name}={example}')}."
            )
        elif _mixes_validation_with_test(values):
            fact = f"Validation and test rows (column {name}) were analysed together."
            only = quote(f"{name}=VALUE")
            advice = f"If the former guided any choice, leave them out with -p only {only}."
            concerns.append(Concern(fact, advice))
    return concerns


def _training_values(name: str, values: list[str], is_fold: bool) -> list[str]:
    flag = names.flag_for(name)
    if flag and {names.plain(value) for value in values} <= {*_YES, *_NO}:
        marks = _YES if flag == "training" else _NO
        return [value for value in values if names.plain(value) in marks]
    training = [value for value in values if _TRAINING.fullmatch(names.plain(value))]
    # An athlete's "training" is no split, so the name or another value has to agree.
    held_out = any(_TEST.fullmatch(names.plain(value)) for value in values)
    plainly = any(names.plain(value) == "train" for value in training)
    return training if is_fold or held_out or plainly or names.says_split(name) else []


def _mixes_validation_with_test(values: list[str]) -> bool:
    plain = [names.plain(value) for value in values]
    has_test = any(re.fullmatch(f"test{_SUFFIX}", value) for value in plain)
    return has_test and any(_VALIDATION.fullmatch(value) for value in plain)


def folds_and_repeats(
    contents: Contents, rows: np.ndarray, patients: np.ndarray | None, guess: bool
) -> tuple[np.ndarray | None, np.ndarray | None, str]:
    """For the chosen rows: each one's fold, its repeat, and the column that gave the repeats.

    `patients` is None if the table does not say which rows belong together.
    """
    folds = None
    if "fold" in contents.columns:
        folds = contents.codes[contents.columns["fold"]][rows]
    column = contents.repeat_column or (_repeat_column(contents, rows, patients) if guess else "")
    repeats = None
    if column:
        repeats = pd.factorize(contents.codes[column][rows])[0]
        folds = repeats if folds is None else paired_codes(repeats, folds)
    elif folds is not None and guess:
        column = contents.columns["fold"]
        repeats = _repeats_among_folds(contents, rows, folds, patients)
    if repeats is None or not repeats.any():
        repeats = None
        column = ""
    elif patients is None:
        raise InputError(
            f"Column {column!r} says that the cases were scored several times, and no column says "
            "which rows are one case. Name one with -p patient NAME, or keep one repeat with "
            f"-p only {quote(column + '=VALUE')}. If no case comes twice, add -p repeat none."
        )
    if folds is not None:
        folds = pd.factorize(folds)[0]
    return (folds if folds is not None and folds.any() else None), repeats, column


def _repeat_column(contents: Contents, rows: np.ndarray, patients: np.ndarray | None) -> str:
    labels = contents.codes[contents.columns["label"]][rows]
    for name in contents.other_columns():
        spellings = contents.categories[name].spellings
        by_values = all(_REPEAT_IN_FOLD.fullmatch(names.plain(value)) for value in spellings)
        plainly = by_values or bool(names.guesses("repeat", [name]))
        if not (plainly or names.guesses("run", [name])):
            continue
        values = pd.factorize(contents.codes[name][rows])[0]
        if not values.any():
            continue
        if patients is None:
            found = plainly
        elif plainly:
            found = share_in_several(patients, values) >= 0.25
        else:  # a run may be a recording, so it must hold the very same cases
            found = is_replicated(patients, values, labels)
        if found:
            return name
    return ""


def _repeats_among_folds(
    contents: Contents, rows: np.ndarray, folds: np.ndarray, patients: np.ndarray | None
) -> np.ndarray | None:
    """Repeats that have no column: caret's "Fold1.Rep2", bootstraps, or folds numbered on."""
    if patients is not None and not share_in_several(patients, folds):
        return None
    column = contents.columns["fold"]
    spellings = [names.plain(value) for value in contents.categories[column].spellings]
    present = np.unique(folds)
    numbered = [_REPEAT_IN_FOLD.search(value) for value in spellings]
    if all(numbered[fold] for fold in present):
        number = np.array([int(match[1][-9:]) if match else -1 for match in numbered])
        return pd.factorize(number[folds])[0]
    if patients is not None:
        in_order = sorted(present, key=lambda fold: (len(spellings[fold]), spellings[fold]))
        if (repeats := _complete_rounds(folds, in_order, patients)) is not None:
            return repeats
    drawn = all(_DRAWN_AFRESH.match(spellings[fold]) for fold in present)
    if _DRAWN_AFRESH.match(names.plain(column)):
        drawn |= all(spellings[fold].isdigit() for fold in present)
    if contents.case_column:
        cases = pd.factorize(contents.codes[contents.case_column][rows])[0]
        if patients is not None:
            cases = paired_codes(patients, cases)
        drawn = share_in_several(cases, folds) > 0
    return pd.factorize(folds)[0] if drawn else None


def _complete_rounds(
    folds: np.ndarray, in_order: list[int], patients: np.ndarray
) -> np.ndarray | None:
    """Each row's round, if runs of several consecutive folds each hold every patient just once."""
    count = int(patients.max()) + 1
    if count < 20:  # so few could fall that way by chance
        return None
    cells = np.unique(folds.astype(np.int64) * count + patients)
    members = np.split(cells % count, np.cumsum(np.bincount(cells // count))[:-1])
    round_of = np.zeros(len(members), int)
    seen = np.zeros(count, bool)
    rounds = 0
    for fold in in_order:
        if seen[members[fold]].any() or len(members[fold]) == count:
            return None
        seen[members[fold]] = True
        round_of[fold] = rounds
        if seen.all():
            seen[:] = False
            rounds += 1
    return None if seen.any() else round_of[folds]

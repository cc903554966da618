"""One study from several that scored the same cases: a file for each model, or a stacked table."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from ecgstudy.io.scores import crossing, names
from ecgstudy.io.scores.study import Concern, Study
from ecgstudy.support.errors import InputError, abridged

PATIENT = "\npatient"  # these three cannot be the names of columns
REPEAT = "\nrepeat"
ORDER = "\norder"
_IF_FOLDS = "If each file is one fold of the same classifiers, add -p fold file."


def join_by_case(parts: dict[str, Study], source: str, may_be_folds: bool) -> Study:
    """The cases that all the parts have. A part's name goes to its classifier.

    `may_be_folds` if the parts are files, and the user has not said that they are classifiers.
    Folds that are stratified and sorted have the same labels row by row, so labels prove nothing.
    """
    if may_be_folds and not _have_named_cases(parts):
        raise InputError(
            f"Nothing in {abridged(parts)} shows that they hold the same cases. {_IF_FOLDS} If "
            "each is another classifier's, with the same cases in the same order, add "
            "-p classifier file."
        )
    or_folds = f" {_IF_FOLDS}" * may_be_folds
    first_name, first = next(iter(parts.items()))
    cases, by_order = _case_codes(parts)
    count = max(int(codes.max()) for codes in cases.values()) + 1
    times_seen = np.bincount(np.concatenate(list(cases.values())), minlength=count)
    shared = cases[first_name][times_seen[cases[first_name]] == len(parts)]
    if len(shared) < count / 2:
        raise InputError(
            f"Only {len(shared):,} of {count:,} cases are in all of {abridged(parts)}, so they "
            f"cannot be compared. Check -p patient NAME, or run each on its own.{or_folds}"
        )
    rows = {name: pd.Index(codes).get_indexer(shared) for name, codes in cases.items()}
    own = rows[first_name]
    for name, part in parts.items():
        if differing := np.count_nonzero(part.y[rows[name]] != first.y[own]):
            raise InputError(
                f"{first_name} and {name} give different labels to {differing:,} of the same "
                "cases, so they are different tasks, or the cases were matched wrongly. Check "
                f"-p patient NAME and -p positive LABEL, or run each on its own.{or_folds}"
            )

    concerns = list(dict.fromkeys(text for part in parts.values() for text in part.concerns))
    if by_order:
        within = " within each patient" * bool(first.patient_names)
        fact = f"The classifiers' rows were matched by their order{within}."
        concerns.append(Concern(fact, "The labels agree, but a column of case numbers is safer."))
    incomplete: Counter[str] = Counter()
    for name, part in parts.items():
        incomplete[name] = max(count, len(part.y) + part.dropped) - len(part.y)
    most_rows = max(count, *(len(part.y) + part.dropped for part in parts.values()))
    patients, present = pd.factorize(first.patients[own])
    folds, fold_column = _shared_folds(parts, rows)
    repeats = None if first.repeats is None else pd.factorize(first.repeats[own])[0]
    return replace(
        first,
        source=source,
        y=first.y[own],
        scores=_all_scores(parts, rows),
        patients=patients,
        patient_names=[first.patient_names[code] for code in present if first.patient_names],
        folds=folds,
        columns=first.columns | fold_column,
        repeats=repeats,
        is_first=None if first.is_first is None else first.is_first[own],
        left_out={name: why for part in parts.values() for name, why in part.left_out.items()},
        incomplete=dict(+incomplete),
        dropped=most_rows - len(shared),
        concerns=concerns,
        strata={name: codes[own] for name, codes in first.strata.items()},
        identifiers={},
    )


def _have_named_cases(parts: dict[str, Study]) -> bool:
    """Whether columns that all the parts share tell each case, by more than its row's number."""
    if all(re.search(r"(?i)fold[ _-]?\d", title) for title in parts):
        return False
    studies = list(parts.values())
    shared = set.intersection(*(set(study.identifiers) for study in studies)) - {ORDER}
    for study in studies:
        row_numbers = np.arange(len(study.y) + study.dropped + 1).astype(str)
        telling = {}
        for key in shared:
            column = study.columns["patient"] if key == PATIENT else key
            values = pd.Index(study.identifiers[key])
            places = pd.Index(row_numbers).get_indexer(values)
            counts_rows = places[0] >= 0 and (np.diff(places) > 0).all()
            if not counts_rows or names.says_patient(column) or names.says_case(column):
                telling[key] = values
        if not telling or pd.DataFrame(telling).duplicated().any():
            return False
    return True


def _case_codes(parts: dict[str, Study]) -> tuple[dict[str, np.ndarray], bool]:
    """Each part's rows as cases numbered alike in all; and whether only their order told."""
    studies = list(parts.values())
    starts = np.cumsum([len(study.y) for study in studies])[:-1]
    shared = [key for key in studies[0].identifiers if all(key in s.identifiers for s in studies)]
    for key, role in ((PATIENT, "patient"), (REPEAT, "repeat")):
        if key not in shared and any(key in study.identifiers for study in studies):
            raise InputError(
                f"Only some of {abridged(parts)} have {role}s, so their rows cannot be matched. "
                f"Check -p {role} NAME."
            )

    def refined(codes: np.ndarray, key: str) -> np.ndarray:
        values = np.concatenate([study.identifiers[key] for study in studies])
        return crossing.paired_codes(codes, pd.factorize(values)[0])

    def is_distinct(codes: np.ndarray) -> bool:
        return all(pd.Index(part).is_unique for part in np.split(codes, starts))

    coarse = np.zeros(sum(len(study.y) for study in studies), int)
    for key in (PATIENT, REPEAT):
        if key in shared:
            coarse = refined(coarse, key)
    codes = coarse
    for key in shared:
        if key not in (PATIENT, REPEAT, ORDER) and not is_distinct(codes):
            codes = refined(codes, key)
    by_order = not is_distinct(codes)
    if by_order:
        if len({len(study.y) + study.dropped for study in studies}) > 1:
            raise InputError(
                f"{abridged(parts)} have different numbers of rows, and no column that tells each "
                "case. Give them one, such as case_id, or name it with -p patient NAME."
            )
        codes = refined(coarse, ORDER)
    return dict(zip(parts, np.split(codes, starts), strict=True)), by_order


def _shared_folds(
    parts: dict[str, Study], rows: dict[str, np.ndarray]
) -> tuple[np.ndarray | None, dict[str, str]]:
    folds = None
    column = {}
    for name, part in parts.items():
        if part.folds is None:
            continue
        own = pd.factorize(part.folds[rows[name]])[0]
        if folds is not None and not np.array_equal(own, folds):
            raise InputError(
                f"{abridged(parts)} put the same cases in different folds, so their AUCs cannot "
                "be compared fold by fold. Add -p fold none to pool the folds."
            )
        folds = own
        column = {role: part.columns[role] for role in part.columns.keys() & {"fold"}}
    return folds, column


def _all_scores(parts: dict[str, Study], rows: dict[str, np.ndarray]) -> pd.DataFrame:
    """Columns keep their names if no two are alike, and otherwise take their part's."""
    uses = Counter(column for part in parts.values() for column in part.scores)
    scores = {}
    for name, part in parts.items():
        for column, values in part.scores.items():
            title = str(column)
            if max(uses.values()) > 1:
                title = name if part.scores.shape[1] == 1 else f"{name}: {column}"
            scores[title] = values.to_numpy()[rows[name]]
    return pd.DataFrame(scores, copy=False)

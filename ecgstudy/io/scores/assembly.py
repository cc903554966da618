"""Assemble a `Study` from one table's cells: its labels, scores, patients and folds."""

from shlex import quote

import numpy as np
import pandas as pd

from ecgstudy.io.scores import (
    calls,
    classifiers,
    crossing,
    joining,
    names,
    predictions,
    resamples,
    roles,
    rows,
    stacks,
)
from ecgstudy.io.scores.contents import Contents, Request
from ecgstudy.io.scores.patients import check_no_occasions, check_no_sign_of_sharing
from ecgstudy.io.scores.study import Concern, Study
from ecgstudy.support.errors import InputError, abridged

_MOST_STRATA = 5  # columns; each costs a ranking of the table
_MOST_GROUPS_IN_A_STRATUM = 50


def assemble_study(
    contents: Contents, is_case: np.ndarray, request: Request, concerns: list[Concern]
) -> Study:
    columns = dict(contents.columns)
    if contents.case_column:  # better than taking a case that was scored ten times for ten
        columns.setdefault("patient", contents.case_column)
    missing = {name: is_case & (contents.codes[name] < 0) for name in columns.values()}
    keyed = is_case & ~np.any(list(missing.values()), axis=0)
    rows.check_enough(keyed, is_case, missing)

    # The structure comes first: in a stacked table, even the labels may not mean one thing.
    patients = None
    if "patient" in columns:
        patients = pd.factorize(contents.codes[columns["patient"]][keyed])[0]
    guess = not request.repeat
    folds, repeats, repeat_column = resamples.folds_and_repeats(contents, keyed, patients, guess)
    counters = []
    if names.plain(request.classifier) != roles.NONE:
        units = _cases(contents, keyed, patients)
        if units is not None and repeats is not None:
            units = crossing.paired_codes(units, repeats)
        counters = stacks.check_not_stacked(contents, keyed, units, folds, repeat_column)

    labels = contents.codes[columns["label"]][keyed]
    positives, negatives = _classes(contents, labels, request.positive)
    values, left_out, mended = _scores(contents, keyed, patients, counters, positives, negatives)
    guessed = "" if request.patient else contents.columns.get("patient", "")
    patient_in_doubt = bool(guessed) and not names.says_patient(guessed)
    if guessed and predictions.is_predictions(contents.sheet):
        if patient_in_doubt := _patients_are_only_records(contents, keyed):
            columns["patient"] = "record"
    elif guessed:
        check_no_occasions(contents, keyed)
        if patient_in_doubt:
            check_no_sign_of_sharing(contents, keyed, [n for n in left_out if n != repeat_column])
    for name, column in values.items():
        missing[name] = np.zeros(len(keyed), bool)
        missing[name][keyed] = np.isnan(column)
    kept = is_case & ~np.any(list(missing.values()), axis=0)
    rows.check_enough(kept, is_case, missing)
    complete = kept[keyed]

    label_codes = [contents.categories[columns["label"]].code_of(name) for name in positives]
    y = np.isin(labels[complete], label_codes)
    numbered = np.arange(len(y))
    patient_names = []
    if "patient" in columns:
        numbered, present = pd.factorize(contents.codes[columns["patient"]][kept])
        spellings = contents.categories[columns["patient"]].spellings
        patient_names = [spellings[code] for code in present]
    study = Study(
        source=contents.sheet.source,
        y=y,
        scores=pd.DataFrame({name: values[name][complete] for name in values}, copy=False),
        patients=numbered,
        folds=_renumbered(folds, complete),
        columns=columns | ({"repeat": repeat_column} if repeat_column else {}),
        patient_in_doubt=patient_in_doubt,
        positive=positives,
        negative=negatives,
        patient_names=patient_names,
        reversed_scores=[],
        left_out={name: left_out[name] for name in contents.sheet.names if name in left_out},
        incomplete={name: int(gaps.sum()) for name, gaps in missing.items() if gaps.any()},
        dropped=int(is_case.sum() - kept.sum()),
        repeats=_renumbered(repeats, complete),
        selection=request.only,
        skipped=contents.skipped,
        strata=_strata(contents, kept, repeat_column),
    )
    study.left_out.pop(repeat_column, None)
    study.is_first = _first_scorings(contents, kept, study)
    study.concerns = concerns + mended + _concerns(contents, kept, study, request, counters)
    if request.to_join:
        study.identifiers = _identifiers(contents, is_case, kept, study)
    return study


def _patients_are_only_records(contents: Contents, chosen: np.ndarray) -> bool:
    """Where a database does not say who is who, our predictions name a patient after the record."""
    records, patients = (
        contents.spellings(name, contents.codes[name][chosen]) for name in ("record", "patient")
    )
    return records == patients


def _cases(
    contents: Contents, chosen: np.ndarray, patients: np.ndarray | None
) -> np.ndarray | None:
    """The finest unit that the table names."""
    if patients is None or not contents.case_column:
        return patients
    return crossing.paired_codes(patients, contents.codes[contents.case_column][chosen])


def _renumbered(codes: np.ndarray | None, complete: np.ndarray) -> np.ndarray | None:
    if codes is None:
        return None
    numbered = pd.factorize(codes[complete])[0]
    return numbered if numbered.any() else None


def _classes(contents: Contents, codes: np.ndarray, positive: str) -> tuple[list[str], list[str]]:
    """The labels on each side."""
    column = contents.columns["label"]
    labels = contents.spellings(column, codes)
    if len(labels) < 2:
        raise InputError(
            f"Every usable row of column {column!r} is {labels[0]!r}, and a ROC curve needs "
            "both classes."
        )
    positives = names.chosen_several("label", positive, labels) or [
        names.positive_label(column, labels)
    ]
    if len(positives) == len(labels):
        raise InputError("Every label is named as positive, which leaves no negative class.")
    return positives, [name for name in labels if name not in positives]


def _scores(
    contents: Contents,
    keyed: np.ndarray,
    patients: np.ndarray | None,
    counters: list[str],
    positives: list[str],
    negatives: list[str],
) -> tuple[dict[str, np.ndarray], dict[str, str], list[Concern]]:
    """Each classifier's scores in the `keyed` rows, why other columns are none, and any repairs."""
    values = {name: column[keyed] for name, column in contents.numbers.items()}
    if predictions.is_predictions(contents.sheet):
        named = {n: calls.calls_in(contents, n, positives)[keyed] for n in contents.named_calls}
        values = predictions.one_score_a_model(values, named, positives, negatives)
        values = {name: values[name] for name in contents.named_scores if name in values}
        roles.check_classifiers(contents.sheet.source, list(values), contents.left_out)
        return values, dict(contents.left_out), []
    repairs = {name: _blank_missing_codes(name, column) for name, column in values.items()}
    left_out = dict(contents.left_out)
    classes = positives + negatives
    if not contents.named_scores:
        labels = contents.codes[contents.columns["label"]][keyed]
        for name, column in values.items():
            if name in counters:
                left_out[name] = "counts each patient's rows"
            elif reason := roles.why_not_scores(name, column, labels, patients):
                left_out[name] = reason
        values = {name: column for name, column in values.items() if name not in left_out}
        values, other_classes = classifiers.one_column_a_model(values, classes, positives)
        left_out |= other_classes
        for name in values:
            if names.says_not_score(name) and not names.names_a_class(name, positives):
                left_out[name] = "its name"
        values = {name: column for name, column in values.items() if name not in left_out}
    said = calls.columns_of_calls(contents, keyed, positives, negatives)
    values, concerns = calls.agreeing_with_calls(values, said, len(classes))
    if not contents.named_scores:
        left_out |= classifiers.calls_and_covariates(values, classes)
        values = {name: column for name, column in values.items() if name not in left_out}
    for name, is_text in contents.is_text.items():
        if name not in left_out:
            rows.check_no_text(contents.sheet, name, is_text & keyed)
    roles.check_classifiers(contents.sheet.source, list(values), left_out)
    return values, left_out, [c for name in values for c in repairs.get(name, [])] + concerns


def _blank_missing_codes(name: str, column: np.ndarray) -> list[Concern]:
    concerns = []
    for code in classifiers.codes_for_missing(column):
        fact = f"In column {name}, {code:g} was taken to mark a missing score."
        concerns.append(Concern(fact))
        column[column == code] = np.nan
    return concerns


def _first_scorings(contents: Contents, kept: np.ndarray, study: Study) -> np.ndarray | None:
    """Whether each row is the first for its case, if cases were scored more than once."""
    if contents.case_column:
        cases = _cases(contents, kept, study.patients)
    elif study.repeats is not None:
        alike = crossing.paired_codes(study.patients, study.y)
        position = crossing.position_within(crossing.paired_codes(alike, study.repeats))
        cases = crossing.paired_codes(alike, position)
    else:
        return None
    is_first = ~pd.Series(cases).duplicated().to_numpy()
    return None if is_first.all() else is_first


def _strata(contents: Contents, kept: np.ndarray, repeat_column: str) -> dict[str, np.ndarray]:
    found: dict[str, np.ndarray] = {}
    for name in contents.other_columns():
        if name == repeat_column or names.says_score(name) or names.says_call(name):
            continue
        if names.guesses("patient", [name]):  # a record is no task
            continue
        codes, present = pd.factorize(contents.codes[name][kept])
        is_text = not all(map(names.is_number, contents.categories[name].spellings[:50]))
        if 1 < len(present) <= _MOST_GROUPS_IN_A_STRATUM and (is_text or names.says_stack(name)):
            found[name] = codes
    return dict(list(found.items())[:_MOST_STRATA])


def _concerns(
    contents: Contents, kept: np.ndarray, study: Study, request: Request, counters: list[str]
) -> list[Concern]:
    found = []
    if doubtful := [n for n, why in study.left_out.items() if why == classifiers.COVARIATE]:
        text = (
            f"Taken for a covariate, and not compared: {abridged(doubtful)}. It has gaps that the "
            "scores lack, or stands beside a model's probabilities without being one."
        )
        advice = "To compare it, name all the columns of scores with -p scores NAME,NAME."
        found.append(Concern(text, advice, fact=""))
    for name in counters:
        fact = f"The rows for all values of column {name} were pooled."
        advice = (
            "Each patient has each value, so it was taken to number their visits or the like. If "
            f"it numbers tasks or models, use -p only {quote(name + '=1')} or "
            f"-p classifier {quote(name)}."
        )
        found.append(Concern(fact, advice))
    if names.plain(request.patient) != roles.NONE:
        return found
    if contents.case_column and study.is_first is not None:
        text = (
            f"Column {contents.case_column} repeats: {len(study.y):,} rows score only "
            f"{study.is_first.sum():,} cases. Intervals and tests count the cases."
        )
        found.append(Concern(text, fact=""))
    others = contents.other_columns()
    for name in names.guesses("patient", others) or names.guesses("case", others):
        values = contents.codes[name][kept]
        if not contents.case_column and 1 < len(np.unique(values)) < len(values):
            fact = f"Rows were taken to be independent, though column {name} repeats."
            advice = f"If it names the patient, use -p patient {quote(name)}."
            found.append(Concern(fact, advice))
    return found


def _identifiers(
    contents: Contents, is_case: np.ndarray, kept: np.ndarray, study: Study
) -> dict[str, np.ndarray]:
    """Each kept row's patient, repeat, own names and place in order, as another table has them."""

    def as_text(name: str) -> np.ndarray:
        spellings = [*map(names.plain, contents.categories[name].spellings), ""]
        return np.array(spellings, object)[contents.codes[name][kept]]

    found = {}
    groups = np.zeros(is_case.sum(), int)
    for key, role in ((joining.PATIENT, "patient"), (joining.REPEAT, "repeat")):
        if role in study.columns:
            found[key] = as_text(study.columns[role])
            codes = contents.codes[study.columns[role]][is_case]
            groups = crossing.paired_codes(groups, codes)
    others = [name for name in contents.other_columns() if names.says_position(name)]
    for name in filter(None, [contents.case_column, *others]):
        found[names.plain(name)] = as_text(name)
    found[joining.ORDER] = crossing.position_within(groups)[kept[is_case]]
    return found

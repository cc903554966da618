"""Everything in a table that could matter, read in one pass."""

from dataclasses import dataclass

import numpy as np

from ecgstudy.io.scores import names, predictions, roles, rows
from ecgstudy.io.scores.columns import Categories, read_numbers
from ecgstudy.io.scores.sheet import Sheet
from ecgstudy.support.errors import InputError, unknown

_MOST_GROUPS = 1000  # a column with more values than this says nothing of a table's structure
_MOST_PEOPLE = 200_000


@dataclass(frozen=True)
class Request:
    """The chapter's parameters. Empty ones are to be guessed."""

    label: str = ""
    patient: str = ""
    fold: str = ""
    positive: str = ""
    scores: str = ""
    only: str = ""
    classifier: str = ""
    repeat: str = ""
    to_join: bool = False


@dataclass
class Contents:
    """Each array has an entry for every row of the table, whether it is a case or not."""

    sheet: Sheet
    columns: dict[str, str]
    """The column of each of label, patient and fold."""
    case_column: str
    """The column in which modelling software numbered the cases, if there is one."""
    classifier_columns: list[str]
    repeat_column: str
    categories: dict[str, Categories]
    codes: dict[str, np.ndarray]
    numbers: dict[str, np.ndarray]
    is_text: dict[str, np.ndarray]
    named_scores: list[str]
    named_calls: list[str]
    """The classifiers whose columns hold the names of classes, and no scores."""
    left_out: dict[str, str]
    selected: dict[str, list[int]]
    """The codes to keep, for each column that the `only` parameter names."""
    is_case: np.ndarray
    skipped: dict[str, int]

    def spellings(self, name: str, codes: np.ndarray) -> list[str]:
        """The values of a column that occur among `codes`, as they were written."""
        return [self.categories[name].spellings[code] for code in np.unique(codes) if code >= 0]

    def other_columns(self) -> list[str]:
        """The columns of categories that have no job."""
        taken = {*self.columns.values(), self.case_column, *self.classifier_columns}
        taken.update(self.named_calls)
        return [name for name in self.codes if name not in taken]


def read_contents(sheet: Sheet, request: Request) -> Contents:
    named = names.chosen_several("column", request.scores, sheet.names)
    wanted = _conditions(request.only, sheet.names)
    classifiers = _named_columns("classifier", request.classifier, sheet)
    repeat = _named_columns("repeat", request.repeat, sheet)[:1]
    opening = roles.opening_rows(sheet)
    case_column = next((name for name in sheet.names if names.says_case(name)), "")
    called = []
    if predictions.is_predictions(sheet):
        case_column = "case"
        named = predictions.model_columns(sheet, named)
        called = [name for name in named if read_numbers(opening[name], ".")[1].any()]
        if not request.repeat and "repeat" in sheet.names:
            repeat = ["repeat"]
    asked = {"label": request.label, "patient": request.patient, "fold": request.fold}
    columns = roles.key_columns(sheet, opening, asked, named, [*classifiers, *repeat])
    needed = [*columns.values(), *filter(None, [case_column]), *classifiers, *repeat, *wanted]
    candidates, left_out = roles.score_candidates(sheet, opening, needed, named)
    candidates = [column for column in candidates if column.name not in called]

    categories = {name: Categories(name) for name in [*needed, *called]}
    if predictions.is_predictions(sheet):  # to see whether its patients are only its records
        categories.setdefault("record", Categories("record"))
        left_out.pop("record", None)
    is_guess = not request.patient and not names.says_patient(columns.get("patient", "patient"))
    for name in left_out:
        identifies = request.to_join and names.says_position(name)
        limit = _MOST_PEOPLE if is_guess and names.may_name_people(name) else _MOST_GROUPS
        categories[name] = Categories(name, None if identifies else limit)
    keys = [categories[name] for name in columns.values()]
    others = [column for column in categories.values() if column not in keys]
    is_case, summaries = rows.gather(sheet, keys, candidates, others)
    categories = {name: column for name, column in categories.items() if not column.overflowed}
    codes = rows.category_codes(categories, columns["label"], is_case)

    skipped = {"of totals or averages": summaries}
    selected = {}
    for name, values in wanted.items():
        selected[name] = [categories[name].code_of(value) for value in values]
        for value, code in zip(values, selected[name], strict=True):
            if code < 0:
                raise unknown(f"value of {name}", value, categories[name].spellings)
    chosen = is_case.copy()
    for name, kept in selected.items():
        chosen &= np.isin(codes[name], kept)
    if is_case.any() and not chosen.any():
        raise InputError(f"No row of {sheet.source} has all of {request.only}.")
    skipped["not asked for"] = int(is_case.sum() - chosen.sum())

    taken = {column.name: column.take() for column in candidates}
    return Contents(
        sheet=sheet,
        columns=columns,
        case_column=case_column,
        classifier_columns=classifiers,
        repeat_column="".join(repeat),
        categories=categories,
        codes=codes,
        numbers={name: values for name, (values, _) in taken.items()},
        is_text={name: is_text for name, (_, is_text) in taken.items()},
        named_scores=named,
        named_calls=called,
        left_out=left_out,
        selected=selected,
        is_case=chosen,
        skipped={reason: count for reason, count in skipped.items() if count},
    )


def _named_columns(role: str, wanted: str, sheet: Sheet) -> list[str]:
    if names.plain(wanted) == roles.NONE:
        return []
    return names.chosen_several(f"{role} column", wanted, sheet.names)


def _conditions(only: str, header: list[str]) -> dict[str, list[str]]:
    """From "set=test,reader=1,2" to the values that are wanted of each column."""
    wanted: dict[str, list[str]] = {}
    column = ""
    for part in filter(str.strip, only.split(",")):
        name, equals, value = part.partition("=")
        if equals:
            column = names.chosen("column", name.strip(), header)
        elif not column:
            raise InputError(f"{only!r} names no column. Give it as -p only COLUMN=VALUE.")
        wanted.setdefault(column, []).append(value if equals else part)
    return wanted

"""Open one or more tables of scores, and join them into a `Study`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from shlex import quote

import numpy as np

from ecgstudy.io.scores import joining, names, resamples, roles
from ecgstudy.io.scores.assembly import assemble_study
from ecgstudy.io.scores.contents import Contents, Request, read_contents
from ecgstudy.io.scores.sheet import Row, Sheet, open_sheet
from ecgstudy.io.scores.study import Study
from ecgstudy.support.errors import InputError, abridged

FILE = "file"
"""As the `fold` or the `classifier` of several tables, it says what each of them is."""


def read_study(tables: dict[str, Sheet], request: Request, reverse: str = "") -> Study:
    """One study from tables under their titles. `reverse` names scores that run backwards."""
    source = _source(tables)
    if len(tables) > 1 and names.plain(request.fold) == FILE:
        stack = _one_below_another(tables)
        tables = {source: stack}
        request = replace(request, fold=stack.names[-1])
    may_be_folds = len(tables) > 1
    if may_be_folds and names.plain(request.classifier) == FILE:
        request = replace(request, classifier="")
        may_be_folds = False
    is_stacked = names.plain(request.classifier) not in ("", roles.NONE)
    request = replace(request, to_join=len(tables) > 1 or is_stacked)
    parts = {}
    for title, table in tables.items():
        contents = read_contents(table, request)
        concerns = resamples.check_held_out(contents)
        for value, is_case in _rows_by_classifier(contents).items():
            name = f"{title}: {value}" if value and len(tables) > 1 else value or title
            parts[name] = assemble_study(contents, is_case, request, concerns)
    study = next(iter(parts.values()))
    if len(parts) > 1:
        study = joining.join_by_case(parts, source, may_be_folds)
        roles.check_classifiers(study.source, list(study.scores), study.left_out)
    _check_both_classes(study)
    study.reversed_scores = names.chosen_several("score column", reverse, list(study.scores))
    for name in study.reversed_scores:
        study.scores[name] = -study.scores[name]
    return study


def open_tables(file: str, sheet: str = "") -> dict[str, Sheet]:
    """Each table that `file` lists, by as little of its path as tells it from the others."""
    paths = [Path(file).expanduser()]
    if "," in file.strip(" ,") and not _exists(paths[0]):  # a file's own name may hold a comma
        paths = [Path(part.strip()).expanduser() for part in file.split(",") if part.strip()]
    wholes = [path.absolute().parts for path in paths]
    levels = enumerate(zip(*wholes, strict=False))
    shared = next((at for at, level in levels if len(set(level)) > 1), 0)
    for titles in (
        [Path(path.name.removesuffix(".gz")).stem for path in paths],
        [path.parent.name for path in paths],
        ["/".join(parts[shared:]) for parts in wholes],
    ):
        if all(titles) and len(set(titles)) == len(paths):
            return {
                title: open_sheet(path, sheet) for title, path in zip(titles, paths, strict=True)
            }
    raise InputError(f"One table is named twice: {abridged(path.name for path in paths)}.")


def _source(tables: dict[str, Sheet]) -> str:
    sources = list(dict.fromkeys(table.source for table in tables.values()))
    if len(sources) == 1 < len(tables):
        return f"{len(tables)} files called {sources[0]}"
    return ", ".join(sources)


def _one_below_another(tables: dict[str, Sheet]) -> Sheet:
    """One table, whose last column says which file each row is from."""
    first_title, first = next(iter(tables.items()))
    for title, table in tables.items():
        if odd := sorted(set(table.names) ^ set(first.names)):
            raise InputError(
                f"Folds need the same columns, and only one of {first_title} and {title} has "
                f"{abridged(odd)}."
            )
    header = [*first.names, "each file"]

    def rows() -> Iterator[Row]:
        yield header
        for number, table in enumerate(tables.values(), 1):
            for _, block in table.blocks():
                columns = [block[table.names.index(name)] for name in first.names]
                yield from ([*row, str(number)] for row in zip(*columns, strict=True))

    return Sheet(_source(tables), rows, 0, header, first.separator)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # a list of files can be too long for a name
        return False


def _rows_by_classifier(contents: Contents) -> dict[str, np.ndarray]:
    """For each value of the columns that name the classifier, which rows are its cases."""
    groups = {"": contents.is_case}
    for column in contents.classifier_columns:
        codes = contents.codes[column]
        finer = {}
        for title, is_case in groups.items():
            for code in np.unique(codes[is_case]):
                value = contents.categories[column].spellings[code] if code >= 0 else "unnamed"
                if names.is_number(value):
                    value = f"{column} {value}"
                finer[f"{title} {value}".strip()] = is_case & (codes == code)
                if len(finer) > roles.MAX_CLASSIFIERS:
                    raise InputError(
                        f"Column {column!r} makes over {roles.MAX_CLASSIFIERS} classifiers, which "
                        f"is the most that are compared. Choose some with "
                        f"-p only {quote(column + '=A,B')}."
                    )
        groups = finer or groups
    return groups


def _check_both_classes(study: Study) -> None:
    for side, called in ((study.y, study.positive), (~study.y, study.negative)):
        if not side.any():
            raise InputError(
                f"No complete row is labelled {abridged(called)}, and a ROC curve needs both "
                "classes."
            )
        if np.ptp(study.patients[side]) == 0:
            raise InputError(
                f"All rows labelled {abridged(called)} come from one patient. An interval or a "
                "test by patient needs at least two of each class."
            )

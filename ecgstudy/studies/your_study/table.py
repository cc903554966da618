"""Open one or more tables of scores, and join them into a `Study`."""

from pathlib import Path

import numpy as np

from ecgstudy.studies.your_study import joining, names, resamples, roles
from ecgstudy.studies.your_study.assembly import assemble_study
from ecgstudy.studies.your_study.contents import Contents, Request, read_contents
from ecgstudy.studies.your_study.sheet import Sheet, from_rows, open_sheet
from ecgstudy.studies.your_study.simulated import simulated_table
from ecgstudy.studies.your_study.study import Study
from ecgstudy.support.errors import InputError, abridged

__all__ = ["Study", "load_study"]


def load_study(
    file: str = "",
    label: str = "",
    patient: str = "",
    fold: str = "",
    positive: str = "",
    scores: str = "",
    reverse: str = "",
    sheet: str = "",
    seed: int = 0,
    only: str = "",
    classifier: str = "",
    repeat: str = "",
) -> Study:
    """Read and check a table of scores. Whatever is left empty is guessed.

    Parameters
    ----------
    file : str
        A CSV file or a spreadsheet; or several, with commas between, to be joined by case. If
        empty, a study is simulated.
    label, patient, fold : str
        The columns of true labels, of patients and of folds. The last two may be "none".
    positive : str
        The label or labels that count as positive, with commas between.
    scores : str
        The columns of scores, with commas between.
    reverse : str
        The columns in which a low score means positive.
    sheet : str
        The sheet of a workbook.
    seed : int
        Seeds the simulated study.
    only : str
        The rows to keep, such as "set=test".
    classifier : str
        The column that names each row's classifier, in a stacked table; or "none".
    repeat : str
        The column that numbers the repeats of a cross-validation, or "none".

    Returns
    -------
    Study
        With the labels ``y``, a table of ``scores``, and each row's ``patients`` and ``folds``.

    Raises
    ------
    InputError
        If the table cannot be read, or its structure is in doubt. The message names the
        parameter that settles it.
    """
    tables = _open_tables(file, sheet, seed)
    to_join = len(tables) > 1 or names.plain(classifier) not in ("", roles.NONE)
    request = Request(label, patient, fold, positive, scores, only, classifier, repeat, to_join)
    parts = {}
    for title, table in tables.items():
        contents = read_contents(table, request)
        concerns = resamples.check_held_out(contents)
        for value, is_case in _rows_by_classifier(contents).items():
            name = f"{title}: {value}" if value and len(tables) > 1 else value or title
            parts[name] = assemble_study(contents, is_case, request, concerns)
    study = next(iter(parts.values()))
    if len(parts) > 1:
        study = joining.join_by_case(parts, ", ".join(table.source for table in tables.values()))
        roles.check_classifiers(study.source, list(study.scores), study.left_out)
    _check_both_classes(study)
    study.reversed_scores = names.chosen_several("score column", reverse, list(study.scores))
    for name in study.reversed_scores:
        study.scores[name] = -study.scores[name]
    return study


def _open_tables(file: str, sheet: str, seed: int) -> dict[str, Sheet]:
    """Each table, by as much of its path as tells it from the others."""
    if not file:
        simulated = simulated_table(seed)
        cells = [list(simulated), *simulated.to_numpy().tolist()]
        return {"simulated": from_rows("a simulated study", cells)}
    paths = [Path(file).expanduser()]
    if "," in file.strip(" ,") and not _exists(paths[0]):  # a file's own name may hold a comma
        paths = [Path(part.strip()).expanduser() for part in file.split(",") if part.strip()]
    for titles in (
        [path.stem for path in paths],
        [path.parent.name for path in paths],
        [str(path) for path in paths],
    ):
        if all(titles) and len(set(titles)) == len(paths):
            return {
                title: open_sheet(path, sheet) for title, path in zip(titles, paths, strict=True)
            }
    raise InputError(f"-p file names one table twice: {file}.")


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
                        f"is the most that are compared. Choose some with -p only {column}=A,B."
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

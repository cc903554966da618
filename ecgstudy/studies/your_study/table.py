"""The chapter's table of scores: the reader's, or a simulated one."""

from ecgstudy.io.scores.contents import Request
from ecgstudy.io.scores.sheet import from_rows
from ecgstudy.io.scores.study import Study
from ecgstudy.io.scores.table import open_tables, read_study
from ecgstudy.studies.your_study.simulated import simulated_table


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
        The columns of true labels, of patients and of folds. The last two may be "none". With
        several files, a `fold` of "file" says that each is one fold.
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
        The column that names each row's classifier, in a stacked table; or "none". With
        several files, "file" says that each is one classifier's, with its rows in the same order.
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
    if file:
        tables = open_tables(file, sheet)
    else:
        simulated = simulated_table(seed)
        cells = [list(simulated), *simulated.to_numpy().tolist()]
        tables = {"simulated": from_rows("a simulated study", cells)}
    request = Request(label, patient, fold, positive, scores, only, classifier, repeat)
    return read_study(tables, request, reverse)

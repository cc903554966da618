"""One pass down a table: which rows are cases, and which of them are complete."""

import re

import numpy as np

from ecgstudy.io.scores.columns import Categories, Numbers
from ecgstudy.io.scores.sheet import Sheet
from ecgstudy.support.errors import InputError

MAX_ROWS = 5_000_000
MAX_SCORES = 30_000_000
"""Rows times classifiers; a score takes eight bytes, and the analysis a few copies."""
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_CASE = 0
_NO_CASE = 1
_SUMMARY_WORD = 2


def gather(
    table: Sheet, keys: list[Categories], numbers: list[Numbers], others: list[Categories]
) -> tuple[np.ndarray, int]:
    """Fill the columns. `keys[0]` is the label.

    Says which rows are cases, and not blank, units, totals or a header; and how many are totals.
    """
    limit = min(MAX_ROWS, MAX_SCORES // max(1, len(numbers)))
    columns: list[Categories | Numbers] = [*keys, *numbers, *others]
    places = [table.names.index(column.name) for column in columns]
    kinds = []
    for first, block in table.blocks():
        if first + len(block[0]) - table.header_row - 2 > limit:
            raise InputError(
                f"{table.source} has over {limit:,} rows. The limits are {MAX_ROWS:,} rows and "
                f"{MAX_SCORES:,} scores in all; -p scores NAME,NAME reads fewer columns."
            )
        for column, place in zip(columns, places, strict=True):
            column.add(block[place])
        kinds.append(_kinds(block, places[: len(keys) + len(numbers)], table.names))
    kind = np.concatenate(kinds)
    is_summary = _summaries(kind, keys)
    return (kind != _NO_CASE) & ~is_summary, int(is_summary.sum())


def _kinds(block: list[tuple[str, ...]], places: list[int], header: list[str]) -> np.ndarray:
    """Only rows with an odd label or first cell are looked at whole. `places[0]` is the label."""
    no_label = ("", "-")
    kinds = np.full(len(block[0]), _CASE, np.int8)
    for place in {places[0], 0}:
        odd = (*no_label, header[place].casefold(), *_SUMMARIES)
        suspects = {cell for cell in set(block[place]) if cell.strip(" :").casefold() in odd}
        for at in (at for at, cell in enumerate(block[place]) if cell in suspects):
            row = [cells[at].strip(" :").casefold() for cells in block]
            numbered = any(re.match(r"[-+\u2212.]?\d", row[p]) for p in places)
            is_header = all(row[p] == header[p].casefold() for p in places[:2])
            if (row[places[0]] in no_label and not numbered) or is_header:
                kinds[at] = _NO_CASE
            elif next(filter(None, row), "") in _SUMMARIES:
                kinds[at] = _SUMMARY_WORD
    return kinds


def _summaries(kind: np.ndarray, keys: list[Categories]) -> np.ndarray:
    """Of the rows that start with a word such as "average", those that are no case.

    The word may be a label, or a method. A case has a label that other rows have too, and
    its patient and its fold.
    """
    suspect = kind == _SUMMARY_WORD
    if not suspect.any():
        return suspect
    labels = keys[0].codes()
    has_keys = np.all([key.codes() >= 0 for key in keys], axis=0)
    is_word = np.isin(labels, [keys[0].code_of(word) for word in _SUMMARIES])
    usual = np.isin(labels, labels[kind == _CASE]) | is_word | (suspect.mean() > 0.25)
    is_case = suspect & has_keys & usual
    last_case = np.flatnonzero(kind == _CASE).max(initial=-1)
    if is_case.sum() <= 2:  # a total and a mean at the foot may be complete by chance
        is_case[last_case + 1 :] = False
    return suspect & ~is_case


def category_codes(
    columns: dict[str, Categories], label: str, is_case: np.ndarray
) -> dict[str, np.ndarray]:
    """A dash is a missing cell, except as one of just two labels."""
    codes = {}
    for name, column in columns.items():
        found = column.codes()
        if name != label or len(np.unique(found[is_case & (found >= 0)])) > 2:
            found[found == column.code_of("-")] = -1
        codes[name] = found
    return codes


def check_no_text(table: Sheet, name: str, is_text: np.ndarray) -> None:
    if not is_text.any():
        return
    row = table.header_row + 2 + int(is_text.argmax())
    first, block = next(b for b in table.blocks() if b[0] + len(b[1][0]) > row)
    cell = block[table.names.index(name)][row - first]
    raise InputError(
        f"Column {name!r} holds {cell[:40]!r} in row {row:,}, which is not a number like the "
        f"others (cells of text: {is_text.sum():,}). Correct or empty such cells, or choose the "
        "columns with -p scores NAME,NAME."
    )


def check_enough(kept: np.ndarray, is_case: np.ndarray, missing: dict[str, np.ndarray]) -> None:
    """With most rows gone, the rest would be another study."""
    if not is_case.any():
        raise InputError("The table has a header, and no cases below it.")
    if kept.sum() < is_case.sum() / 2:
        worst = max(missing, key=lambda name: missing[name].sum())
        raise InputError(
            f"Only {kept.sum():,} of {is_case.sum():,} rows are complete: column {worst!r} lacks "
            f"a value in {missing[worst].sum():,}. Fill it in every row (merged cells fill only "
            "the first), or do without it: -p scores NAME,NAME chooses the classifiers."
        )

"""A column that was taken for the patient is only a guess. Look for signs against it."""

import re
from shlex import quote

import numpy as np
import pandas as pd

from ecgstudy.io.scores import crossing, names
from ecgstudy.io.scores.contents import Contents
from ecgstudy.support.errors import InputError

_FEWEST_PEOPLE = 5  # fewer groups than this are sexes, sites or the like
_OCCASION = re.compile(
    r"(?<![a-z])(day|night|week|visit|ses(sion)?|run|trial|part|seg(ment)?)[ _-]?\d+", re.IGNORECASE
)
_PERSON_THEN_MORE = (
    re.compile(r"(.*)[ _/-][^ _/-]*"),  # m7_b
    re.compile(r"(?![0-9a-f]{6,}$)(.*\d)[A-Za-z]+\d*"),  # S01R02 and p7b, but no random code
)


def check_no_occasions(contents: Contents, rows: np.ndarray) -> None:
    """Stop and ask about names such as m0_day1 and m0_day2, whatever their column is called."""
    column = contents.columns["patient"]
    spellings = contents.spellings(column, contents.codes[column][rows])
    people = {_OCCASION.sub("", spelling) for spelling in spellings}
    if 1 < len(people) < len(spellings):
        raise _shared_names(column, len(spellings), len(people))


def check_no_sign_of_sharing(contents: Contents, rows: np.ndarray, not_scores: list[str]) -> None:
    """Stop and ask if another column, or the names themselves, sort the records into groups."""
    column = contents.columns["patient"]
    codes = contents.codes[column][rows]
    records, present = pd.factorize(codes)
    for name in filter(names.may_name_people, not_scores):
        if name in contents.numbers:
            groups = pd.factorize(contents.numbers[name][rows], use_na_sentinel=False)[0]
        elif name in contents.other_columns():
            groups = pd.factorize(contents.codes[name][rows])[0]
        else:
            continue
        count = int(groups.max()) + 1
        is_coarser = _FEWEST_PEOPLE <= count < len(present)
        if is_coarser and not crossing.share_in_several(records, groups):
            raise InputError(
                f"Column {name!r} sorts the {len(present):,} values of {column!r} into {count:,} "
                f"groups. If those are people, add -p patient {quote(name)}. {_if_not(column)}"
            )
    spellings = contents.spellings(column, codes)
    for pattern in _PERSON_THEN_MORE:
        stems = {found[1] if (found := pattern.fullmatch(name)) else name for name in spellings}
        if _FEWEST_PEOPLE <= len(stems) < len(spellings):
            raise _shared_names(column, len(spellings), len(stems))


def _shared_names(column: str, count: int, stems: int) -> InputError:
    return InputError(
        f"The {count:,} names in column {column!r} begin in only {stems:,} ways, as if some were "
        f"of one patient. If so, give each person one name, in a column called patient. "
        f"{_if_not(column)}"
    )


def _if_not(column: str) -> str:
    return f"If each {column} really is another person, say so with -p patient {quote(column)}."

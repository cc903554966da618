"""A column called record or id is only a guess at the patient. Look for signs against it."""

import re

import numpy as np
import pandas as pd

from ecgstudy.io.scores import crossing, names
from ecgstudy.io.scores.contents import Contents
from ecgstudy.support.errors import InputError

_FEWEST_PEOPLE = 5  # fewer groups than this are sexes, sites or the like


def check_no_sign_of_sharing(contents: Contents, rows: np.ndarray, not_scores: list[str]) -> None:
    """Stop and ask if another column, or the names themselves, sort the records into groups."""
    column = contents.columns["patient"]
    codes = contents.codes[column][rows]
    records, present = pd.factorize(codes)
    answer = f"If each {column} really is of another patient, say so with -p patient {column}."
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
                f"groups. If those are people, add -p patient {name}. {answer}"
            )
    spellings = contents.spellings(column, codes)
    stems = {re.sub(r"[ _/-][^ _/-]*$", "", spelling) for spelling in spellings}
    if _FEWEST_PEOPLE <= len(stems) < len(spellings):
        raise InputError(
            f"The {len(spellings):,} names in column {column!r} begin in only {len(stems):,} ways, "
            f"as if some were of one patient. If so, add a column called patient. {answer}"
        )

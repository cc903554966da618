"""Tell a student whether an answer is right, without giving the right one away."""

import textwrap
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd


def guarded(source: str) -> str:
    """The code of a check cell as a student gets it, which cannot end in a traceback."""
    body = textwrap.indent(source, "    ")
    return f"from ecgstudy.publishing.checks import checking\n\nwith checking():\n{body}"


@contextmanager
def checking() -> Iterator[None]:
    """A check's own code may call a student's function, or read a name that they have changed."""
    try:
        yield
    except Exception as error:
        cause = textwrap.shorten(f"{type(error).__name__}: {error}", 200, placeholder=" ...")
        print(
            f"Not yet. The check could not use your answer ({cause}).\n"
            "Run the cell with your answer first. If you have changed one of the chapter's "
            "variables, run all the cells again."
        )


def check_answer(answer: Any, expected: Any, hint: str, tolerance: float = 0.001) -> str:
    """Compare a student's answer with the expected one.

    Parameters
    ----------
    answer : object
        The student's answer. None means that the exercise has not been tried.
    expected : number, array-like, str, set or mapping
        The right answer. Text matches whatever its case and spacing, a set in any order, and a
        Series, table or mapping by its labels.
    hint : str
        What to say if the answer is wrong.
    tolerance : float
        How far each number may be from the right one, in its own unit.

    Returns
    -------
    str
        A message that starts with "Right", "Not yet" or "Not tried".
    """
    try:
        if _not_tried(answer):
            return "Not tried yet. Put your answer in place of None, and run both cells again."
        fault = _fault(answer, expected, tolerance)
    except Exception:  # an answer can be any object, and can fail in any way when compared
        fault = f"The answer should be {_kind(expected)}."
    if fault is None:
        return "Right."
    return " ".join(part for part in ("Not yet.", fault, f"Hint: {hint}" if hint else "") if part)


def _not_tried(answer: Any) -> bool:
    """A check may gather several of the starter's variables into one answer."""
    parts = list(answer.values()) if isinstance(answer, dict) else answer
    if not isinstance(parts, list | tuple) or not parts:
        parts = [answer]
    return all(part is None or part is Ellipsis for part in parts)


def _kind(expected: Any) -> str:
    if isinstance(expected, str):
        return "text, in quotes"
    if pd.api.types.is_bool(expected):
        return "True or False"
    if isinstance(expected, Set):
        return "a set or a list"
    if isinstance(expected, Mapping):
        return "a dictionary"
    if isinstance(expected, pd.DataFrame):
        return "a table"
    if pd.api.types.is_list_like(expected):
        return f"a list or an array of length {len(expected):,}"
    return "one number"


def _fault(answer: Any, expected: Any, tolerance: float) -> str | None:
    """None if the answer is right; otherwise what can be said of its form, which may be ""."""
    if isinstance(expected, Set):
        items = answer if pd.api.types.is_list_like(answer) else [answer]
        return None if set(map(_plain, items)) == set(map(_plain, expected)) else ""
    if _transposed(answer, expected):
        answer = answer.T
    if isinstance(expected, Mapping) or _both_labelled(answer, expected):
        return _fault_by_label(answer, expected, tolerance)
    if pd.api.types.is_list_like(expected):
        return _fault_in_order(answer, expected, tolerance)
    if pd.api.types.is_list_like(answer):
        (answer,) = np.asarray(answer, dtype=object).ravel()  # such as a model's one prediction
    if isinstance(expected, str):
        if not (isinstance(answer, str) or pd.api.types.is_integer(answer)):  # record 207, say
            raise TypeError
        return None if _plain(answer) == _plain(expected) else ""
    if pd.api.types.is_bool(expected):
        if answer not in (True, False):
            raise TypeError
        return None if answer == expected else ""
    return _fault_in_number(float(answer), float(expected), tolerance)


def _transposed(answer: Any, expected: Any) -> bool:
    if not (isinstance(answer, pd.DataFrame) and isinstance(expected, pd.DataFrame)):
        return False
    return set(answer.index) == set(expected.columns) != set(answer.columns)


def _both_labelled(answer: Any, expected: Any) -> bool:
    if isinstance(expected, pd.DataFrame) and isinstance(answer, pd.DataFrame):
        return set(answer.columns) == set(expected.columns)
    if not isinstance(expected, pd.Series) or not expected.index.is_unique:
        return False
    if isinstance(answer, pd.Series):
        return answer.index.is_unique and set(answer.index) == set(expected.index)
    return isinstance(answer, Mapping)


def _fault_by_label(answer: Any, expected: Any, tolerance: float) -> str | None:
    given = {_plain(label): value for label, value in answer.items()}
    wanted = {_plain(label): value for label, value in expected.items()}
    if given.keys() != wanted.keys():
        return "Its labels are not those asked for."
    right = all(_fault(given[label], wanted[label], tolerance) is None for label in wanted)
    return None if right else ""


def _fault_in_order(answer: Any, expected: Any, tolerance: float) -> str | None:
    if isinstance(answer, Set | Mapping) or not pd.api.types.is_list_like(answer):
        raise TypeError
    given = _items(answer)
    wanted = _items(expected)
    if len(given) != len(wanted):
        return f"Its length is {len(given):,}, which is not the length expected."
    if any(item is None for item in given):
        return "Part of it is still None."
    pairs = zip(given, wanted, strict=True)
    return None if all(_fault(*pair, tolerance) is None for pair in pairs) else ""


def _items(values: Any) -> list[Any]:
    return list(values.to_numpy() if isinstance(values, pd.DataFrame) else values)


def _fault_in_number(answer: float, expected: float, tolerance: float) -> str | None:
    def matches(value: float) -> bool:
        # The slack lets in an answer that is off by the tolerance exactly.
        close = abs(value - expected) <= tolerance + 1e-9 * max(1.0, abs(value))
        return value == expected or (close and bool(np.isfinite(value)))

    if matches(answer) or (np.isnan(answer) and np.isnan(expected)):
        return None
    if tolerance < abs(expected) <= 1 and tolerance < 0.1 and matches(answer / 100):
        return "Give it as a fraction, not in per cent."
    return ""


def _plain(item: Any) -> str:
    if pd.api.types.is_float(item) and item.is_integer():
        item = int(item)
    return " ".join(str(item).split()).casefold()

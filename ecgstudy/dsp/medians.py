"""Medians of short arrays.

A recording needs thousands of medians of a few dozen values each. NumPy's `median` and
`nanmedian` give the same answers, but spend several times longer on checking their arguments.
"""

from typing import Any

import numpy as np

from ecgstudy.support.compiled import compiled


def median(values: np.ndarray) -> Any:
    """The median along the first axis, as ``np.median(values, axis=0)`` gives it.

    Parameters
    ----------
    values : ndarray
        Finite numbers: a series, or a table with one row for each observation.

    Returns
    -------
    float or ndarray
        The median of the series, or of each column. NaN if there is no observation.

    Examples
    --------
    >>> float(median(np.array([0.8, 0.7, 2.0])))
    0.8
    >>> median(np.array([[1.0, 10.0], [3.0, 30.0]])).tolist()
    [2.0, 20.0]
    """
    count = len(values)
    if count == 0:
        return np.full(np.shape(values)[1:], np.nan)[()]
    ordered = np.sort(values, axis=0)
    return (ordered[(count - 1) // 2] + ordered[count // 2]) / 2


def nanmedian_of_rows(rows: np.ndarray, default: np.ndarray | float = np.nan) -> np.ndarray:
    """The median of each row without its NaNs, as ``np.nanmedian(rows, axis=1)`` gives it.

    Parameters
    ----------
    rows : ndarray of shape (n_rows, n_columns)
        Finite numbers, and NaN where a value is missing.
    default : float or ndarray of shape (n_rows,)
        The answer for a row that has no value.

    Returns
    -------
    ndarray of shape (n_rows,)
        The medians.
    """
    counts = np.isfinite(rows).sum(axis=1)
    ordered = np.sort(rows, axis=1)  # NaN sorts last
    each_row = np.arange(len(rows))
    lower = ordered[each_row, (counts - 1) // 2]
    upper = ordered[each_row, counts // 2]
    return np.where(counts > 0, (lower + upper) / 2, default)


@compiled
def running_median_of_positive(
    values: np.ndarray, before: int, after: int, count: int
) -> np.ndarray:
    """The median of the values above zero, in a short window around each place.

    Parameters
    ----------
    values : ndarray
        Numbers, among which zero means missing.
    before, after : int
        The window of place ``i`` runs from ``i - before`` to ``i + after``, as far as it can.
    count : int
        How many places there are. They may go on past the last value.

    Returns
    -------
    ndarray of shape (count,)
        The medians, and 0 where a window has no positive value.
    """
    medians = np.empty(count)
    ordered = np.empty(before + after + 1)
    for i in range(count):
        size = 0
        for j in range(max(0, i - before), min(len(values), i + after + 1)):
            if values[j] > 0:
                # Insertion sort, which is the fastest for so few values.
                place = size
                while place and ordered[place - 1] > values[j]:
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = values[j]
                size += 1
        medians[i] = (ordered[(size - 1) // 2] + ordered[size // 2]) / 2 if size else 0.0
    return medians

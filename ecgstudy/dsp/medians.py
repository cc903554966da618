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
def median_of_positive(values: np.ndarray, scratch: np.ndarray) -> float:
    """The median of the values above zero, for use inside compiled loops.

    Parameters
    ----------
    values : ndarray
        A handful of numbers, among which zero means missing.
    scratch : ndarray
        Working space, at least as long as `values`, so that the call allocates nothing.

    Returns
    -------
    float
        The median, or 0 if no value is positive.
    """
    count = 0
    for value in values:
        if value > 0:
            # Insertion sort, which is the fastest for so few values.
            place = count
            while place and scratch[place - 1] > value:
                scratch[place] = scratch[place - 1]
                place -= 1
            scratch[place] = value
            count += 1
    if count == 0:
        return 0.0
    return (scratch[(count - 1) // 2] + scratch[count // 2]) / 2

"""The patient of each case, the effective number of patients, and bootstrap resamples of them."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgstudy.support.errors import InputError

RESAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Cohort:
    """The patients of a set of cases. Make one with `Cohort.of`.

    Parameters
    ----------
    codes : numpy.ndarray of int
        Each case's patient, as a position in `names`.
    names : numpy.ndarray
        The patients, sorted.
    is_named : bool
        False when no patients were given, so that each case stands for one.
    """

    codes: np.ndarray
    names: np.ndarray
    is_named: bool

    @classmethod
    def of(cls, groups: ArrayLike | None, length: int) -> "Cohort":
        """Number the patients in `groups`, which has one entry for each of `length` cases."""
        if length == 0:
            raise InputError("There are no cases to evaluate.")
        if groups is None:
            positions = np.arange(length)
            return cls(positions, positions, is_named=False)
        codes, names = pd.factorize(pd.Series(groups), sort=True)
        if len(codes) != length or codes.min() < 0:
            raise InputError(
                f"Each of the {length} cases needs a patient, and none may be missing."
            )
        return cls(codes, np.asarray(names), is_named=True)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The sum of the cases' values for each patient."""
        return np.bincount(self.codes, values, len(self.names))


def group_codes(groups: ArrayLike | None, length: int) -> np.ndarray:
    """Number each case's patient as 0, 1, 2, ...

    Parameters
    ----------
    groups : array-like or None
        Each case's patient. If None, every case is a patient of its own.
    length : int
        The number of cases.

    Returns
    -------
    numpy.ndarray of int
        Each case's position among the sorted patients.
    """
    return Cohort.of(groups, length).codes


def effective_count(weights: np.ndarray) -> float:
    """Kish's effective number of patients, when some count for more than others.

    Parameters
    ----------
    weights : numpy.ndarray
        Each patient's weight, such as their number of cases.

    Returns
    -------
    float
        So many patients of equal weight would be as informative as these.
    """
    return float(weights.sum() ** 2 / (weights @ weights))


@functools.lru_cache(maxsize=4)
def resample_counts(patients: int) -> np.ndarray:
    """Draw 1,000 bootstrap resamples of the patients, the same ones at every call.

    Parameters
    ----------
    patients : int
        The number of patients.

    Returns
    -------
    numpy.ndarray
        How often each patient (column) is drawn in each resample (row).
    """
    rng = np.random.default_rng(0)
    counts = np.empty((RESAMPLES, patients))
    for row in counts:
        row[:] = np.bincount(rng.integers(patients, size=patients), minlength=patients)
    return counts

"""How two columns of categories cross. Codes are whole numbers from 0."""

import numpy as np
import pandas as pd


def paired_codes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A code for each combination that occurs."""
    return pd.factorize(first.astype(np.int64) * (int(second.max()) + 2) + second)[0]


def position_within(groups: np.ndarray) -> np.ndarray:
    """For each row, how many rows of its group come before it."""
    return pd.Series(groups).groupby(groups).cumcount().to_numpy()


def values_in_each(units: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each unit, how many different values it has."""
    is_new = ~pd.Series(paired_codes(units, values)).duplicated().to_numpy()
    counts = np.bincount(units[is_new])
    return counts[counts > 0]


def share_in_several(units: np.ndarray, values: np.ndarray) -> float:
    """The share of the units that have more than one value."""
    return float(np.mean(values_in_each(units, values) > 1))


def is_once_under_each(units: np.ndarray, values: np.ndarray, fill: float) -> bool:
    """Whether no unit has a value twice, and the usual unit has a share `fill` of the values."""
    counts = values_in_each(units, values)
    once = counts.sum() >= 0.98 * len(units)
    return bool(once and np.mean(counts > 1) >= 0.5 and counts.mean() >= fill * (values.max() + 1))


def is_replicated(units: np.ndarray, values: np.ndarray, labels: np.ndarray | None) -> bool:
    """Whether nearly every unit has as many rows under each value, with the same labels."""
    cells = paired_codes(units, values)
    count = int(values.max()) + 1
    alike = np.bincount(cells)[cells] * count == np.bincount(units)[units]
    if labels is not None:
        alike &= np.bincount(cells, labels)[cells] * count == np.bincount(units, labels)[units]
    return bool(alike.mean() >= 0.9)

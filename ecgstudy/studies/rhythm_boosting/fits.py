"""The chapter's repeated fits. They are slow, so they live apart from its figures and claims."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils import resample

from ecgstudy.support.cache import cached
from ecgstudy.support.parallel import parallel_map


@cached
def split_counts(model: Any, table: pd.DataFrame, labels: np.ndarray) -> np.ndarray:
    """How often a fresh copy of a LightGBM `model` splits on each column of `table`."""
    return clone(model).fit(table, labels).feature_importances_


@cached
def resampled_split_counts(
    model: Any, table: pd.DataFrame, labels: np.ndarray, times: int, seed: int
) -> pd.DataFrame:
    """`split_counts`, in a row for each of `times` resamples of the records."""
    seeds = range(seed, seed + times)
    rows = parallel_map(_on_resample, seeds, "Rankings", model=model, table=table, labels=labels)
    return pd.DataFrame(np.array(rows), columns=table.columns)


def _on_resample(seed: int, model: Any, table: pd.DataFrame, labels: np.ndarray) -> np.ndarray:
    drawn_table, drawn_labels = resample(table, labels, random_state=seed)
    return clone(model).fit(drawn_table, drawn_labels).feature_importances_

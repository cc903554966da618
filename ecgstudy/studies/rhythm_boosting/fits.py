"""The chapter's slow steps that give no predictions: rankings, timings and groups of records."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.utils import resample

from ecgstudy.evaluation import stopwatch
from ecgstudy.features.ecg import Ecg
from ecgstudy.recording import Recording
from ecgstudy.support.kept import slow_fit
from ecgstudy.support.parallel import parallel_map

SHAPE_GROUPS = 40


@slow_fit
def importances(model: Any, table: pd.DataFrame, labels: np.ndarray) -> np.ndarray:
    """Train a copy of a model on every row, and keep what it made of each feature.

    Parameters
    ----------
    model
        An unfitted LightGBM classifier.
    table
        A row of features for each record.
    labels
        Each record's class.

    Returns
    -------
    numpy.ndarray
        The fitted model's ``feature_importances_``.
    """
    return clone(model).fit(table, labels).feature_importances_


@slow_fit
def resampled_importances(
    model: Any, table: pd.DataFrame, labels: np.ndarray, times: int, seed: int
) -> pd.DataFrame:
    """`importances`, in a row for each of `times` resamples of the records."""
    seeds = range(seed, seed + times)
    rows = parallel_map(_on_resample, seeds, "Rankings", model=model, table=table, labels=labels)
    return pd.DataFrame(np.array(rows), columns=table.columns)


def _on_resample(seed: int, model: Any, table: pd.DataFrame, labels: np.ndarray) -> np.ndarray:
    drawn_table, drawn_labels = resample(table, labels, random_state=seed)
    return clone(model).fit(drawn_table, drawn_labels).feature_importances_


def extraction_seconds(
    extractors: Mapping[Any, Callable[[Recording], Any]], recordings: Sequence[Recording]
) -> pd.DataFrame:
    """Time each way of measuring a recording. Only ``--redraw`` uses times from an earlier run.

    Parameters
    ----------
    extractors
        Functions of one recording, by name.
    recordings
        What to time them on.

    Returns
    -------
    pandas.DataFrame
        CPU seconds for each recording (row) and extractor (column).
    """
    return slow_fit(stopwatch, cache=False)(extractors, recordings)


def find_waves(recording: Recording, band_hz: tuple[float, float]) -> dict[str, np.ndarray]:
    """The work that comes before any feature of a wave: filter, find the beats, mark the waves."""
    return Ecg(recording, band_hz, upright=False).marks


@slow_fit
def shape_groups(features: pd.DataFrame, seed: int) -> np.ndarray:
    """Number the records so that those whose typical beats look alike share a number."""
    # Ranks, so that a few wild templates of noise do not each take a group.
    shapes = features.filter(regex=r"^template_\d+$").rank(pct=True).fillna(0.5)
    return KMeans(SHAPE_GROUPS, n_init=1, random_state=seed).fit_predict(shapes)

"""The chapter's slow steps, whose results are cached."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.ludb import Delineated
from ecgstudy.datasets.scoring import count_detections, pair_waves
from ecgstudy.recording import Recording
from ecgstudy.support.kept import slow_fit
from ecgstudy.support.parallel import parallel_map

Detector = Callable[[Recording], np.ndarray]
Delineator = Callable[[Recording, np.ndarray], pd.DataFrame]


@slow_fit
def score(detect: Detector, records: list[LabelledRecord]) -> pd.DataFrame:
    """Run a detector on labelled records, and count its right and wrong beats.

    Parameters
    ----------
    detect : callable
        Takes a `Recording`, and returns the sample number of each beat.
    records : list of LabelledRecord
        The recordings, with their reference beats.

    Returns
    -------
    pandas.DataFrame
        A row for each record, with the numbers of beats ``found``, ``missed`` and ``false``.
    """
    detections = parallel_map(detect, [record.recording for record in records], "Detecting")
    return count_detections(records, detections)


@slow_fit
def score_waves(delineate: Delineator, detect: Detector, leads: list[Delineated]) -> pd.DataFrame:
    """Find the waves in marked leads, and pair them with the cardiologists' marks.

    Parameters
    ----------
    delineate : callable
        Takes a `Recording` and its beats, and returns the sample at each wave's ends and peak.
    detect : callable
        Takes a `Recording`, and returns the sample number of each beat.
    leads : list of Delineated
        The recordings, with their reference waves.

    Returns
    -------
    pandas.DataFrame
        A row for each wave that was marked or found, with the errors of its ends in ms. It is
        empty if there are no `leads`.
    """
    found = [delineate(lead.record.recording, detect(lead.record.recording)) for lead in leads]
    return pd.concat([*map(pair_waves, leads, found)] or [pd.DataFrame()], ignore_index=True)

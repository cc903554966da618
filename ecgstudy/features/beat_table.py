"""Tables of one row a beat, with its labels beside its features."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ecgstudy.datasets.labelled import AAMI_CLASSES, ECTOPIC_SYMBOLS, LabelledRecord
from ecgstudy.datasets.scoring import pair_beats
from ecgstudy.dsp.beats import find_beats
from ecgstudy.features.ectopy import MIN_BEATS
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError
from ecgstudy.support.parallel import progress

Features = Callable[[Recording, np.ndarray], pd.DataFrame]


def beat_table(
    records: list[LabelledRecord], features: Features, detect: bool = False
) -> pd.DataFrame:
    """A row for each beat of some records, with its labels beside its features.

    Parameters
    ----------
    records : list of LabelledRecord
        Recordings whose beats have reference labels.
    features : callable
        Takes a recording and its beats' sample numbers, and gives a table with a row for each beat.
    detect : bool
        Take the features at the beats that our detector finds, and not at the reference times. A
        missed beat keeps its row, without features. A false detection gets one, as a beat that is
        not ectopic.

    Returns
    -------
    pandas.DataFrame
        The features, after the columns ``record``, ``patient``, ``sample``, ``rhythm``,
        ``ectopic``, ``kind`` (normal, supraventricular, ventricular or fusion), ``aami`` (as
        ``kind``, but ventricular escape beats are ventricular) and ``found``.
    """
    tables = []
    # A matrix product in single precision rounds differently when threads share it out. That is
    # enough to change a beat's look-alikes, and with them the trees that are grown on the table.
    with threadpool_limits(1, user_api="blas"):
        for record in progress(records, "Describing beats"):
            beats = find_beats(record.recording) if detect else record.beats
            tables.append(record_table(record, features, beats))
    return pd.concat(tables, ignore_index=True)


def record_table(record: LabelledRecord, features: Features, beats: np.ndarray) -> pd.DataFrame:
    """One record's rows of a `beat_table`, with the features taken at `beats`."""
    if len(beats) < MIN_BEATS:
        raise InputError(
            f"Only {len(beats)} beats were found in {record.name}. Is the lead an ECG?"
        )
    pairs = pair_beats(record, beats)
    symbols = np.r_[record.symbols, ["N"]][pairs["reference"]]
    aami = np.array([AAMI_CLASSES[symbol] for symbol in symbols])
    ectopic = np.isin(symbols, ECTOPIC_SYMBOLS)
    labels = {
        "record": record.name,
        "patient": record.patient,
        "sample": pairs["sample"],
        "rhythm": record.rhythm_at(pairs["sample"].to_numpy()),
        "ectopic": ectopic,
        "kind": np.where(ectopic, aami, "normal"),
        "aami": aami,
        "found": pairs["detection"] >= 0,
    }
    values = features(record.recording, beats).reindex(pairs["detection"]).reset_index(drop=True)
    return pd.concat([pd.DataFrame(labels), values], axis=1)

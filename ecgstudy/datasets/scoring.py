"""Score detected beats and waves against the reference labels."""

import numpy as np
import pandas as pd

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.ludb import Delineated
from ecgstudy.evaluation.intervals import Estimate, proportion
from ecgstudy.evaluation.matching import match_events


def pair_beats(record: LabelledRecord, detected: np.ndarray) -> pd.DataFrame:
    """Match detected beats with a record's reference beats, where the record is scored.

    Parameters
    ----------
    record : LabelledRecord
        With its reference beats. Its species sets the tolerance, which is 150 ms in a human.
    detected : numpy.ndarray of int
        The detected beats, in samples, sorted.

    Returns
    -------
    pandas.DataFrame
        One row for each pair, missed beat and false detection. ``reference`` and ``detection`` are
        indices into the two lists, or -1; ``sample`` is the time.
    """
    tolerance = record.recording.species.physiology.match_tolerance_s * record.recording.fs
    detected = np.asarray(detected, dtype=np.int64)
    partner = match_events(record.beats, detected, tolerance)
    missed = np.setdiff1d(np.arange(len(record.beats)), partner)
    times = np.r_[detected, record.beats[missed]]
    pairs = pd.DataFrame(
        {
            "reference": np.r_[partner, missed],
            "detection": np.r_[np.arange(len(detected)), np.full(len(missed), -1)],
            "sample": times,
        }
    )
    judged_at = np.r_[record.beats, 0][pairs["reference"]]
    scored = record.is_scored(np.where(pairs["reference"] >= 0, judged_at, times))
    return pairs[scored].sort_values("sample", ignore_index=True)


def count_detections(records: list[LabelledRecord], detections: list[np.ndarray]) -> pd.DataFrame:
    """Count each record's true, missed and false detections.

    Parameters
    ----------
    records : list of LabelledRecord
        With their reference beats.
    detections : list of numpy.ndarray
        The beats detected in each, in samples.

    Returns
    -------
    pandas.DataFrame
        A row for each record: its ``patient``, and the beats ``found``, ``missed`` and ``false``.
    """
    rows = []
    for record, detected in zip(records, detections, strict=True):
        pairs = pair_beats(record, detected)
        missed = np.sum(pairs["detection"] < 0)
        false = np.sum(pairs["reference"] < 0)
        found = len(pairs) - missed - false
        rows.append((record.patient, found, missed, false))
    names = [record.name for record in records]
    return pd.DataFrame(rows, names, columns=["patient", "found", "missed", "false"])


def detection_rates(counts: pd.DataFrame) -> "pd.Series[Estimate]":
    """A detector's rates over all the records pooled, with intervals by patient.

    Parameters
    ----------
    counts : pandas.DataFrame
        With ``patient``, ``found``, ``missed`` and ``false``, as `count_detections` gives them.

    Returns
    -------
    pandas.Series of Estimate
        ``sensitivity``, ``ppv`` and ``f1``, each from 0 to 1.

    Examples
    --------
    >>> counts = pd.DataFrame(
    ...     {"patient": ["a", "b"], "found": [95, 85], "missed": [5, 15], "false": [0, 4]}
    ... )
    >>> detection_rates(counts)["sensitivity"].value
    0.9
    """
    found = counts["found"]
    missed = counts["missed"]
    false = counts["false"]
    return pd.Series(
        {
            "sensitivity": proportion(found, counts["patient"], found + missed),
            "ppv": proportion(found, counts["patient"], found + false),
            "f1": proportion(2 * found, counts["patient"], 2 * found + missed + false),
        }
    )


def pair_waves(lead: Delineated, marks: pd.DataFrame) -> pd.DataFrame:
    """Match detected waves with a lead's reference waves, by their peaks, within 150 ms.

    Parameters
    ----------
    lead : Delineated
        One lead, with the waves that a cardiologist marked.
    marks : pandas.DataFrame
        The detected boundaries and peaks in samples, as ``delineate`` gives them.

    Returns
    -------
    pandas.DataFrame
        One row for each reference or detected wave: its ``wave`` and ``patient``, and a 1 under
        ``found``, ``missed`` or ``false``. ``onset_ms`` and ``end_ms`` are detected less reference.
    """
    fs = lead.record.recording.fs
    first, last = lead.labelled_span
    tolerance = lead.record.recording.species.physiology.match_tolerance_s * fs
    rows = []
    for wave, peak in (("p", "p_peak"), ("qrs", "r_peak"), ("t", "t_peak")):
        truth = lead.waves.loc[lead.waves["wave"] == wave, ["onset", "peak", "end"]].to_numpy(float)
        found = (
            marks[[f"{wave}_onset", peak, f"{wave}_end"]]
            .dropna(subset=peak)
            .sort_values(peak)
            .to_numpy(float)
        )
        partner = match_events(truth[:, 1], found[:, 1], tolerance)
        for own, other in zip(found, partner, strict=True):
            if other >= 0:
                onset_ms, _, end_ms = (own - truth[other]) * 1000 / fs
                rows.append((wave, 1, 0, 0, onset_ms, end_ms))
            elif first <= own[1] <= last:
                rows.append((wave, 0, 0, 1, np.nan, np.nan))
        rows += [(wave, 0, 1, 0, np.nan, np.nan)] * (len(truth) - np.sum(partner >= 0))
    columns = ["wave", "found", "missed", "false", "onset_ms", "end_ms"]
    return pd.DataFrame(rows, columns=columns).assign(patient=lead.record.patient)

"""Score detected beats and waves against the reference labels."""

import numpy as np
import pandas as pd

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.ludb import Delineated
from ecgstudy.evaluation.intervals import Estimate, proportion
from ecgstudy.evaluation.matching import match_events


def pair_beats(record: LabelledRecord, detected: np.ndarray) -> pd.DataFrame:
    """One row for each pair, missed beat and false detection, where the record is scored.

    `reference` and `detection` are indices into the two lists, or -1; `sample` is the time.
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
    """For each record: its `patient`, and the beats `found`, `missed` and `false`."""
    rows = []
    for record, detected in zip(records, detections, strict=True):
        pairs = pair_beats(record, detected)
        missed, false = np.sum(pairs["detection"] < 0), np.sum(pairs["reference"] < 0)
        rows.append((record.patient, len(pairs) - missed - false, missed, false))
    names = [record.name for record in records]
    return pd.DataFrame(rows, names, columns=["patient", "found", "missed", "false"])


def detection_rates(counts: pd.DataFrame) -> "pd.Series[Estimate]":
    """`sensitivity`, `ppv` and `f1` of pooled counts, with intervals by patient."""
    found, missed, false = counts["found"], counts["missed"], counts["false"]
    return pd.Series(
        {
            "sensitivity": proportion(found, counts["patient"], found + missed),
            "ppv": proportion(found, counts["patient"], found + false),
            "f1": proportion(2 * found, counts["patient"], 2 * found + missed + false),
        }
    )


def pair_waves(lead: Delineated, marks: pd.DataFrame) -> pd.DataFrame:
    """One row for each reference or detected wave of a lead, matched by its peak within 150 ms.

    `marks` has `delineate`'s columns. `onset_ms` and `end_ms` are detected less reference.
    """
    fs, (first, last) = lead.record.recording.fs, lead.labelled_span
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
                rows.append((wave, 1, 0, 0, *((own - truth[other])[[0, 2]] * 1000 / fs)))
            elif first <= own[1] <= last:
                rows.append((wave, 0, 0, 1, np.nan, np.nan))
        rows += [(wave, 0, 1, 0, np.nan, np.nan)] * (len(truth) - np.sum(partner >= 0))
    columns = ["wave", "found", "missed", "false", "onset_ms", "end_ms"]
    return pd.DataFrame(rows, columns=columns).assign(patient=lead.record.patient)

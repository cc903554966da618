"""Denoised beats of four types, singly and joined into segments."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.scoring import pair_beats
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.filters import wavelet_denoise
from ecgstudy.studies.beat_types.conduction import conduction_features
from ecgstudy.studies.beat_types.ventricular import rich_features
from ecgstudy.support.parallel import progress

TYPES = ["N", "L", "R", "V"]
"""The four types of beat: normal, left block, right block and premature ventricular."""
FS = 360.0
"""The sampling rate of the beats and segments, in Hz."""
CUT = np.arange(-100, 150)
JOINED = 10
LEADS = ("limb", "chest")

Leads = list[tuple[LabelledRecord, LabelledRecord]]
"""The limb lead and the chest lead of each record."""


@dataclass(frozen=True, eq=False)
class Beats:
    """`table` has a row for each detection: `record`, `patient`, `sample`, and the `type` and
    number (`beat`) of its reference beat, which are "" and -1 for a false detection. `waves` is
    (beats, 2 leads, 250) in mV. `missed` lists the reference beats that were not detected."""

    table: pd.DataFrame
    waves: np.ndarray
    missed: pd.DataFrame


def collect_beats(leads: Leads, reviewed: bool = True, wavelet: str = "sym8") -> Beats:
    """Detect beats on each record's first lead, and cut both denoised leads at those times.

    Parameters
    ----------
    leads : list of tuple of LabelledRecord
        The limb lead and the chest lead of each record, in mV at 360 Hz.
    reviewed : bool
        Whether to use our whole detector. If not, it is the paper's: Pan-Tompkins alone.
    wavelet : str
        The wavelet that denoises, by its name in PyWavelets.

    Returns
    -------
    Beats
        Each detection with its reference type and its 250 samples, and the beats that were missed.
    """
    tables = []
    for record, _ in progress(leads, "Finding beats"):
        pairs = pair_beats(record, find_beats(record.recording, reviewed))
        tables.append(
            pd.DataFrame(
                {
                    "record": record.name,
                    "patient": record.patient,
                    "sample": pairs["sample"],
                    "type": np.r_[record.symbols, [""]][pairs["reference"]],
                    "beat": pairs["reference"],
                    "found": pairs["detection"] >= 0,
                }
            )
        )
    table = pd.concat(tables, ignore_index=True)
    found = table.pop("found")
    detected = table[found].reset_index(drop=True)
    return Beats(detected, _waves(detected, leads, wavelet), table[~found])


def cut_again(beats: Beats, leads: Leads, wavelet: str = "sym8") -> Beats:
    """Cut the same beats, at the same times, from other copies of the records.

    Parameters
    ----------
    beats : Beats
        From `collect_beats`.
    leads : list of tuple of LabelledRecord
        The same records, for example with noise added.
    wavelet : str
        The wavelet that denoises.

    Returns
    -------
    Beats
        With the same table, so that `join_beats` draws the same segments.
    """
    return replace(beats, waves=_waves(beats.table, leads, wavelet))


def _waves(table: pd.DataFrame, leads: Leads, wavelet: str) -> np.ndarray:
    waves = np.empty((len(table), len(LEADS), len(CUT)), np.float32)
    for pair in leads:
        rows = (table["record"] == pair[0].name).to_numpy()
        places = table["sample"].to_numpy()[rows, None] + CUT
        for number, lead in enumerate(pair):
            denoised = wavelet_denoise(lead.recording.signal, wavelet)
            waves[rows, number] = denoised.take(places, mode="clip")
    return waves


def join_beats(
    beats: Beats,
    count: int,
    by_label: bool = True,
    seed: int = 0,
    length: int = JOINED,
    leads: str = "both",
) -> tuple[pd.DataFrame, np.ndarray]:
    """Join beats into segments, and draw equally many segments of each type at random.

    Parameters
    ----------
    beats : Beats
        From `collect_beats`.
    count : int
        The segments to draw of each type. If the rarest type has fewer, that is the number.
    by_label : bool
        Join successive beats *of one type*, as the paper does. Otherwise a segment is beats as
        they came, and takes the type of the one in its middle: the sixth of ten.
    seed : int
        Sets the draw.
    length : int
        Beats in a segment.
    leads : str
        The leads that supply segments: "limb", "chest" or "both".

    Returns
    -------
    about : pandas.DataFrame
        Each segment's ``record``, ``patient``, ``type`` (also as ``label``), ``lead`` (0 for the
        limb lead) and name (``case``). The column ``heartbeats`` is the same for two leads' views
        of the same beats.
    segments : numpy.ndarray
        A row for each segment, with 250 samples for each of its beats, in mV.
    """
    table = beats.table
    runs = _runs_of_one_type(table, length) if by_label else _runs_as_they_came(table, length)
    about = table.loc[runs[:, length // 2], ["record", "patient", "type"]]
    about["heartbeats"] = range(len(runs))
    views = [about.assign(lead=number) for number in lead_numbers(leads)]
    pool = pd.concat(views).query("type in @TYPES")
    count = min(count, pool["type"].value_counts().min())
    shuffled = pool.sample(frac=1, random_state=seed)
    drawn = shuffled.groupby("type").head(count).reset_index(drop=True)

    joined = runs[drawn["heartbeats"]]
    numbers = table.groupby("record").cumcount().to_numpy()[joined]
    drawn["label"] = drawn["type"]
    drawn["case"] = [
        f"{record}:{run[0]}-{run[-1]}:{LEADS[lead]}"
        for record, run, lead in zip(drawn["record"], numbers, drawn["lead"], strict=True)
    ]
    segments = beats.waves[joined, drawn["lead"].to_numpy()[:, None]]
    return drawn, segments.reshape(len(drawn), -1).astype(float)


def lead_numbers(leads: str) -> list[int]:
    """The places in `LEADS` of "limb", "chest" or "both"."""
    return [0, 1] if leads == "both" else [LEADS.index(leads)]


def _runs_of_one_type(table: pd.DataFrame, length: int) -> np.ndarray:
    groups = table[table["type"].isin(TYPES)].groupby(["record", "type"]).groups.values()
    whole = [rows[: len(rows) // length * length] for rows in groups]
    return np.vstack([np.reshape(rows, (-1, length)) for rows in whole])


def _runs_as_they_came(table: pd.DataFrame, length: int) -> np.ndarray:
    runs = np.lib.stride_tricks.sliding_window_view(np.arange(len(table)), length)
    records = table["record"].to_numpy()
    return runs[records[runs[:, 0]] == records[runs[:, -1]]]


def single_beat_features(leads: Leads, table: pd.DataFrame) -> pd.DataFrame:
    """Describe each beat by its timing, its shape and its conduction.

    Parameters
    ----------
    leads : list of tuple of LabelledRecord
        The limb lead and the chest lead of each record.
    table : pandas.DataFrame
        The ``table`` of the `Beats` that were found in them.

    Returns
    -------
    pandas.DataFrame
        A row for each row of `table`: the ectopic-beat features of the limb lead (``rr_*``,
        ``shape_*``, ``kin_*``), and the conduction features of each (``limb_*``, ``chest_*``).
    """
    parts = []
    for limb, chest in progress(leads, "Describing beats"):
        own = table.loc[table["record"] == limb.name, "sample"]
        beats = own.to_numpy()
        described = [
            rich_features(limb.recording, beats),
            conduction_features(limb.recording, beats).add_prefix("limb_"),
            conduction_features(chest.recording, beats).add_prefix("chest_"),
        ]
        parts.append(pd.concat(described, axis=1).set_axis(own.index))
    return pd.concat(parts).loc[table.index]

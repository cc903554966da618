"""Study 3's data set: denoised beats of four types, singly and joined in tens."""

from dataclasses import dataclass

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
FS = 360.0
CUT = np.arange(-100, 150)
JOINED = 10


@dataclass(frozen=True, eq=False)
class Beats:
    """`table` has a row for each detection: `record`, `patient`, `sample`, and `type`, which is
    the reference symbol, or "" for a false detection. `waves` is (beats, 2 leads, 250) in mV.
    `missed` lists the reference beats that were not detected, with the same columns."""

    table: pd.DataFrame
    waves: np.ndarray
    missed: pd.DataFrame


def collect_beats(
    leads: list[tuple[LabelledRecord, LabelledRecord]], reviewed: bool = True
) -> Beats:
    """Detect beats on each record's first lead, and cut both denoised leads at those times.

    Parameters
    ----------
    leads : list of tuple of LabelledRecord
        The limb lead and the chest lead of each record, in mV at 360 Hz.
    reviewed : bool
        Whether to use our whole detector. If not, it is the paper's: Pan-Tompkins alone.

    Returns
    -------
    Beats
        Each detection with its reference type and its 250 samples, and the beats that were missed.
    """
    tables = []
    waves = []
    for pair in progress(leads, "Cutting beats"):
        record = pair[0]
        pairs = pair_beats(record, find_beats(record.recording, reviewed))
        found = pairs["detection"].to_numpy() >= 0
        tables.append(
            pd.DataFrame(
                {
                    "record": record.name,
                    "patient": record.patient,
                    "sample": pairs["sample"],
                    "type": np.r_[record.symbols, [""]][pairs["reference"]],
                    "found": found,
                }
            )
        )
        places = pairs["sample"].to_numpy()[found, None] + CUT
        cuts = [wavelet_denoise(lead.recording.signal).take(places, mode="clip") for lead in pair]
        waves.append(np.stack(cuts, axis=1).astype(np.float32))
    table = pd.concat(tables, ignore_index=True)
    found = table.pop("found")
    return Beats(table[found].reset_index(drop=True), np.concatenate(waves), table[~found])


def join_beats(
    beats: Beats, count: int, by_label: bool = True, seed: int = 0
) -> tuple[pd.DataFrame, np.ndarray]:
    """Join beats in tens, and draw segments of each type at random from both leads.

    Parameters
    ----------
    beats : Beats
        From `collect_beats`.
    count : int
        The most segments to draw of each type.
    by_label : bool
        Join ten successive beats *of one type*, as the paper does. Otherwise a segment is ten
        beats as they came, and takes the type of the sixth.
    seed : int
        Sets the draw.

    Returns
    -------
    about : pandas.DataFrame
        Each segment's ``record``, ``patient``, ``type`` and ``lead``. The column ``heartbeats``
        is the same for the two leads' views of the same ten beats.
    segments : numpy.ndarray
        Shape (segments, 2500), in mV.
    """
    table = beats.table
    if by_label:
        groups = table[table["type"].isin(TYPES)].groupby(["record", "type"]).groups.values()
        runs = np.vstack([np.reshape(g[: len(g) // JOINED * JOINED], (-1, JOINED)) for g in groups])
    else:
        runs = np.lib.stride_tricks.sliding_window_view(np.arange(len(table)), JOINED)
        runs = runs[
            table["record"].to_numpy()[runs[:, 0]] == table["record"].to_numpy()[runs[:, -1]]
        ]
    about = table.loc[runs[:, JOINED // 2], ["record", "patient", "type"]].assign(
        heartbeats=range(len(runs))
    )
    both = pd.concat([about.assign(lead=lead) for lead in (0, 1)]).query("type in @TYPES")
    drawn = (
        both.sample(frac=1, random_state=seed).groupby("type").head(count).reset_index(drop=True)
    )
    segments = beats.waves[runs[drawn["heartbeats"]], drawn["lead"].to_numpy()[:, None]]
    return drawn, segments.reshape(len(drawn), -1).astype(float)


def single_beat_features(
    leads: list[tuple[LabelledRecord, LabelledRecord]], table: pd.DataFrame
) -> pd.DataFrame:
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

"""A detector of ectopic beats that has never met CinC 2017.

The one that ships with the package learnt what noise looks like from that database's noisy
records, which are test cases here. So this chapter trains its own, with simulated noise.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.datasets import disturb, mitdb, simulator, svdb
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.motion import electrode_motion
from ecgstudy.dsp.beats import find_beats
from ecgstudy.features.beat_table import record_table
from ecgstudy.models.beat_kinds.beat_inputs import evidence_features
from ecgstudy.models.beat_kinds.estimator import BeatKindClassifier
from ecgstudy.support.cache import cached
from ecgstudy.support.parallel import parallel_map
from ecgstudy.support.profiles import profile_table

PIECE_S = 30
"""As long as most hand-held recordings, so that a beat has as few others to be compared with."""
_FEWEST_BEATS = 6
_SHARE_WITH_MOTION = 0.4


def training_leads(profile: str) -> dict[str, list[LabelledRecord]]:
    """The recordings with labelled beats from which the detector learns.

    Parameters
    ----------
    profile
        "classroom" leaves out SVDB, and "demo" simulates the patients.

    Returns
    -------
    dict
        By database, both leads of each record. SVDB's sealed records are not among them.
    """
    loaders = {
        "mitdb": lambda: [lead for pair in mitdb.load_both_leads() for lead in pair],
        "svdb": lambda: [*svdb.load(), *svdb.load(lead=1)],
        "simulator": lambda: [simulator.simulate(p, 90, 128) for p in simulator.cohort(8, 7)],
    }
    return {name: loaders[name]() for name in _choice(profile, "detector_databases")}


def trained_detector(profile: str) -> tuple[str, ...]:
    """Train the detector on short, disturbed pieces of :func:`training_leads`.

    Parameters
    ----------
    profile
        It sets the databases, and the number of pieces from each lead.

    Returns
    -------
    tuple of str
        Its trees, as LightGBM's text, which can be cached and sent to other processes.
    """
    leads = [lead for group in training_leads(profile).values() for lead in group]
    return tuple(map(str, _train(leads, _choice(profile, "detector_pieces"))))


def _choice(profile: str, name: str) -> Any:
    return profile_table("rhythm-boosting", profile)[name]


@cached
def _train(leads: Sequence[LabelledRecord], pieces: int) -> np.ndarray:
    tables = parallel_map(_beats_of_pieces, enumerate(leads), "Describing beats", pieces=pieces)
    table = pd.concat(tables, ignore_index=True)
    model = BeatKindClassifier().fit(table, table["kind"]).model_
    return np.array([trees.model_to_string() for trees in (model.first, model.second) if trees])


def _beats_of_pieces(numbered: tuple[int, LabelledRecord], pieces: int) -> pd.DataFrame:
    """A row for each beat that is found in some evenly spaced pieces of one lead."""
    seed, lead = numbered
    rng = np.random.default_rng(seed)
    length = round(PIECE_S * lead.recording.fs)
    tables = []
    for start in np.linspace(0, len(lead.recording.signal) - length, pieces).astype(int):
        piece = lead.excerpt(start, start + length)
        if len(piece.beats) < _FEWEST_BEATS or piece.unscored:
            continue
        piece = _as_if_hand_held(piece, rng)
        beats = find_beats(piece.recording)
        if len(beats) >= _FEWEST_BEATS:
            tables.append(record_table(piece, evidence_features, beats))
    return pd.concat(tables, ignore_index=True)


def _as_if_hand_held(piece: LabelledRecord, rng: np.random.Generator) -> LabelledRecord:
    piece = disturb.on_other_equipment(piece, rng, roughness=rng.choice([0.3, 1, 1.5]))
    if rng.random() >= _SHARE_WITH_MOTION:
        return piece
    signal = piece.recording.signal
    motion = electrode_motion(len(signal), piece.recording.fs, rng)
    return piece.with_signal(signal + disturb.qrs_height(piece) * rng.uniform(0.03, 0.25) * motion)

"""Ten-second hospital ECGs, each labelled as a whole: normal conduction, or a block."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ecgstudy.datasets import chapman, sealed, simulator
from ecgstudy.datasets.store import record_paths
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.filters import wavelet_denoise
from ecgstudy.features.ectopy import MIN_BEATS
from ecgstudy.features.time_frequency import svm_features
from ecgstudy.studies.beat_types.conduction import conduction_features
from ecgstudy.studies.beat_types.data import INDIVIDUALITY, with_noise
from ecgstudy.studies.beat_types.segments import CUT, FS, JOINED, Leads, lead_numbers
from ecgstudy.support.cache import cached
from ecgstudy.support.parallel import progress
from ecgstudy.support.profiles import profile_table

_FROZEN = "beat-types, version 0.2"
_MIRRORED_SAMPLES = 8192
"""Added at each end of a record, which makes it long enough for ten wavelet levels."""


@dataclass(frozen=True)
class Codes:
    """How one database's diagnoses map to the three types."""

    left: str
    right: str
    neither: frozenset[str]
    """Other disorders of conduction, which are not normal and not one of the two blocks."""

    def type_of(self, diagnoses: set[str]) -> str:
        """The record's type: N, L or R, or an empty string if it is none of them."""
        if self.left in diagnoses and self.right in diagnoses:
            return ""
        if self.left in diagnoses:
            return "L"
        if self.right in diagnoses:
            return "R"
        return "" if diagnoses & self.neither else "N"


# SNOMED codes. The last two are an unspecified block within the ventricles, and pre-excitation.
CHAPMAN_CODES = Codes("164909002", "59118001", frozenset({"698252002", "74390002"}))
PTBXL_CODES = Codes("CLBBB", "CRBBB", frozenset({"ILBBB", "IRBBB", "IVCD", "WPW", "PACE"}))


@dataclass(frozen=True, eq=False)
class HospitalEcgs:
    """Records of type N, L or R.

    Parameters
    ----------
    about : pandas.DataFrame
        A row for each record, with its ``record``, ``patient`` and ``type``.
    leads : list of tuple of LabelledRecord
        Leads II and V1 of each, in mV.
    left_out : int
        How many further records were of none of the three types.
    without_noise : list of tuple of LabelledRecord, optional
        The leads as they were before noise was added. Beats are found in these, as they are in
        the long recordings, so that noise tests the classifier and not the detector.
    """

    about: pd.DataFrame
    leads: Leads
    left_out: int
    without_noise: Leads | None = None

    @property
    def simulated(self) -> bool:
        """Whether the patients are simulated."""
        return self.leads[0][0].simulated

    def with_noise(self, noise_db: float | None, seed: int = 0) -> "HospitalEcgs":
        """The same records, with noise at this signal-to-noise ratio in decibels, if any."""
        if noise_db is None:
            return self
        noisy = with_noise(self.leads, noise_db, seed)
        return replace(self, leads=noisy, without_noise=self.leads)


def development_set(profile: str, seed: int) -> HospitalEcgs:
    """The Chapman-Shaoxing records, to train on and to choose by.

    Parameters
    ----------
    profile : str
        "demo" simulates patients. "classroom" keeps every fourth record back, for `final_test`.
    seed : int
        Chooses the simulated patients.

    Returns
    -------
    HospitalEcgs
        With ``about``, a table of each record's ``patient`` and ``type``.
    """
    choices = profile_table("beat-types", profile)
    if choices["simulate"]:
        return _simulated(24, seed + 1)
    if not choices["open_sealed_set"]:
        return _chapman([name for place, name in enumerate(chapman.ALL) if place % 4])
    return _chapman(list(chapman.ALL))


def final_test(profile: str, seed: int) -> HospitalEcgs:
    """The sealed PTB-XL records.

    Parameters
    ----------
    profile : str
        "demo" simulates patients. "classroom" leaves PTB-XL sealed, and gives the Chapman records
        that `development_set` keeps back.
    seed : int
        Chooses the simulated patients.

    Returns
    -------
    HospitalEcgs
        As from `development_set`.
    """
    choices = profile_table("beat-types", profile)
    if choices["simulate"]:
        return _simulated(18, seed + 2)
    if not choices["open_sealed_set"]:
        return _chapman(list(chapman.ALL[::4]))
    limb = sealed.load("ptbxl", frozen=_FROZEN, lead="II")
    chest = sealed.load("ptbxl", frozen=_FROZEN, lead="V1")
    diagnoses = sealed.ptbxl_diagnoses(frozen=_FROZEN)
    types = {name: PTBXL_CODES.type_of(codes) for name, codes in diagnoses.items()}
    return _of_known_type(list(zip(limb, chest, strict=True)), types)


def describe_beats(ecgs: HospitalEcgs) -> pd.DataFrame:
    """Find the beats of each record, and measure their conduction in both leads.

    Parameters
    ----------
    ecgs : HospitalEcgs
        The records. One with fewer than five beats gives no rows.

    Returns
    -------
    pandas.DataFrame
        A row for each beat: its record's ``record``, ``patient`` and ``type``, and the conduction
        features of each lead (``limb_*``, ``chest_*``).
    """
    parts = []
    clean = ecgs.without_noise or ecgs.leads
    for place, (limb, chest) in enumerate(progress(ecgs.leads, "Describing beats")):
        beats = find_beats(clean[place][0].recording)
        if len(beats) >= MIN_BEATS:
            in_limb = conduction_features(limb.recording, beats).add_prefix("limb_")
            in_chest = conduction_features(chest.recording, beats).add_prefix("chest_")
            parts.append(in_limb.join(in_chest).assign(record=limb.name))
    return ecgs.about.merge(pd.concat(parts), on="record")


def describe_segments(
    ecgs: HospitalEcgs, length: int = JOINED, wavelet: str = "sym8", leads: str = "both"
) -> pd.DataFrame:
    """Give each record the features that the paper's SVM reads.

    Parameters
    ----------
    ecgs : HospitalEcgs
        The records.
    length, wavelet, leads
        As for `join_ten_beats`.

    Returns
    -------
    pandas.DataFrame
        A row for each segment: its record's ``record``, ``patient`` and ``type``, and its features.
    """
    names, segments = join_ten_beats(ecgs, length, wavelet, leads)
    features = cached(svm_features)(segments, FS, wavelet)
    return ecgs.about.merge(features.assign(record=names), on="record")


def join_ten_beats(
    ecgs: HospitalEcgs, length: int = JOINED, wavelet: str = "sym8", leads: str = "both"
) -> tuple[list[str], np.ndarray]:
    """Make one of the paper's segments from each lead of each record.

    Parameters
    ----------
    ecgs : HospitalEcgs
        The records. One with too few whole beats repeats them, and one with none gives no segment.
    length : int
        Beats in a segment.
    wavelet : str
        The wavelet that denoises.
    leads : str
        The leads that supply segments: "limb", "chest" or "both".

    Returns
    -------
    names : list of str
        The record of each segment.
    segments : numpy.ndarray
        A row for each segment, with 250 samples for each beat: denoised, in mV at 360 Hz.
    """
    names = []
    segments = []
    clean = ecgs.without_noise or ecgs.leads
    for place, pair in enumerate(progress(ecgs.leads, "Joining beats")):
        resampled = [lead.resampled(FS).recording for lead in pair]
        limb = clean[place][0].resampled(FS).recording
        beats = find_beats(limb, reviewed=False)
        whole = beats[(beats + CUT[0] >= 0) & (beats + CUT[-1] < len(limb.signal))]
        if not len(whole):
            continue
        places = _MIRRORED_SAMPLES + np.resize(whole, length)[:, None] + CUT
        for number in lead_numbers(leads):
            mirrored = np.pad(resampled[number].signal, _MIRRORED_SAMPLES, "reflect")
            denoised = wavelet_denoise(mirrored, wavelet)
            names.append(pair[0].name)
            segments.append(denoised[places].ravel())
    return names, np.array(segments, float)


def _chapman(names: list[str]) -> HospitalEcgs:
    paths = record_paths("chapman", names)
    types = {name: CHAPMAN_CODES.type_of(chapman.diagnoses(path)) for name, path in paths.items()}
    leads = zip(chapman.load(names, "II"), chapman.load(names, "V1"), strict=True)
    return _of_known_type(list(leads), types)


def _simulated(count: int, seed: int) -> HospitalEcgs:
    leads = []
    types = {}
    for number, person in enumerate(simulator.cohort(count, seed, individuality=INDIVIDUALITY)):
        patient = replace(person, conduction="NLR"[number % 3], ventricular_share=0)
        limb = simulator.simulate(patient, duration_s=10, fs=500, lead=0)
        chest = simulator.simulate(patient, duration_s=10, fs=500, lead=1)
        leads.append((limb, chest))
        types[limb.name] = patient.conduction
    return _of_known_type(leads, types)


def _of_known_type(leads: Leads, types: Mapping[str, str]) -> HospitalEcgs:
    kept = [(limb, chest) for limb, chest in leads if types[limb.name]]
    rows = [(limb.name, limb.patient, types[limb.name]) for limb, _ in kept]
    about = pd.DataFrame(rows, columns=["record", "patient", "type"])
    return HospitalEcgs(about, kept, len(leads) - len(kept))

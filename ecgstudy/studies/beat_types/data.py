"""The long recordings of the study of beat types, as a profile chooses them."""

from dataclasses import replace

from ecgstudy.datasets import mitdb, simulator
from ecgstudy.datasets.disturb import noisy_records
from ecgstudy.studies.beat_types.segments import FS, Leads
from ecgstudy.support.profiles import profile_table

SIMULATED_PATIENTS = 12
INDIVIDUALITY = 0.5
"""Enough to tell people apart, while a block stays wider than most normal beats, as in life."""


def load(profile: str, seed: int) -> Leads:
    """Load each record's limb lead and chest lead.

    Parameters
    ----------
    profile : str
        "demo" simulates patients, "classroom" reads 16 MIT-BIH records, and any other profile
        reads all 44 that have no pacemaker.
    seed : int
        Chooses the simulated patients.

    Returns
    -------
    list of tuple of LabelledRecord
        The limb lead and the chest lead of each record, in mV at 360 Hz.
    """
    choices = profile_table("beat-types", profile)
    if choices["simulate"]:
        return _simulated(seed)
    if choices["mitdb_records"] == "all":
        return mitdb.load_both_leads()
    return mitdb.load_both_leads([str(name) for name in choices["mitdb_records"]])


def with_noise(records: Leads, noise_db: float | None, seed: int = 0) -> Leads:
    """Add simulated noise to both leads of each record, and other noise to each lead.

    Parameters
    ----------
    records : list of tuple of LabelledRecord
        From `load`.
    noise_db : float or None
        The signal-to-noise ratio, in decibels. None adds nothing.
    seed : int
        Seeds the noise.

    Returns
    -------
    list of tuple of LabelledRecord
        In the same order, with the same labels.
    """
    limb = noisy_records([pair[0] for pair in records], noise_db, 2 * seed)
    chest = noisy_records([pair[1] for pair in records], noise_db, 2 * seed + 1)
    return list(zip(limb, chest, strict=True))


def _simulated(seed: int) -> Leads:
    """As in MIT-BIH, each block comes from a few people, who differ in much else besides."""
    leads = []
    people = simulator.cohort(SIMULATED_PATIENTS, seed, individuality=INDIVIDUALITY)
    for i, person in enumerate(people):
        patient = replace(person, conduction="NLR"[i % 3], ventricular_share=0.3)
        limb = simulator.simulate(patient, duration_s=120, fs=FS, lead=0)
        chest = simulator.simulate(patient, duration_s=120, fs=FS, lead=1)
        leads.append((limb, chest))
    return leads

"""Which records study 3 uses, under each profile."""

from dataclasses import replace

from ecgstudy.datasets import mitdb, simulator
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.studies.beat_types.segments import FS
from ecgstudy.support.errors import require_extra

Leads = list[tuple[LabelledRecord, LabelledRecord]]

WITH_A_BLOCK = ("109", "111", "118", "124", "207", "212", "214", "231", "232")
"""Every MIT-BIH record with a bundle branch block. They are too few for any to be left out."""
MOST_VENTRICULAR = ("106", "119", "200", "203", "208", "223", "233")
"""The seven records with the most ventricular beats, which have normal beats too."""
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
    require_extra("torch", "deep", "This chapter")
    if profile == "demo":
        return _simulated(seed)
    if profile == "classroom":
        return mitdb.load_both_leads(sorted(WITH_A_BLOCK + MOST_VENTRICULAR))
    return mitdb.load_both_leads()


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

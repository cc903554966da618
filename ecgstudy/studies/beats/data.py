"""The records that the chapter scores on. Its notebook's header says which each profile takes."""

from dataclasses import dataclass, field

from ecgstudy.datasets import cpsc2021, ludb, mitdb, own
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.simulator import Patient, cohort, simulate
from ecgstudy.support.profiles import profile_table


@dataclass(frozen=True)
class Material:
    """Everything that the chapter scores on."""

    records: list[LabelledRecord]
    """MIT-BIH."""
    ds2: list[LabelledRecord]
    """The part of it that the detector was not fitted on."""
    mouse: LabelledRecord
    rhythms: dict[str, LabelledRecord]
    """One record with P waves and one without, by title."""
    other_databases: dict[str, list[LabelledRecord]] = field(default_factory=dict)
    wave_leads: list[ludb.Delineated] = field(default_factory=list)
    """The half of LUDB that the wave finder was not fitted on."""
    source: str = "the 48 MIT-BIH records"
    """What `records` are, in words for the prose."""

    @property
    def simulated(self) -> bool:
        return self.mouse.simulated


def load(profile: str, seed: int = 0) -> Material:
    """Load the records on which the detectors are scored.

    Parameters
    ----------
    profile : str
        "demo" simulates patients. "classroom" takes the start of each MIT-BIH record and a part
        of LUDB. "paper" takes all of CPSC 2021.
    seed : int
        Chooses the simulated patients.

    Returns
    -------
    Material
        The records, by the use that the chapter makes of them.
    """
    choices = profile_table("beats", profile)
    if choices["simulate"]:
        return _simulated(seed)
    named = {record.name: record for record in mitdb.load(mitdb.ALL, lead=0)}
    rhythms = {"Normal rhythm, record 103": named["103"], "AF, record 221": named["221"]}
    source = Material.source
    if (minutes := choices["mitdb_minutes"]) != "all":
        named = {
            name: record.excerpt(0, round(60 * minutes * record.recording.fs))
            for name, record in named.items()
        }
        source = f"the first {minutes} minutes of {source}"
    resting = ludb.ALL if choices["ludb_records"] == "all" else ludb.ALL[: choices["ludb_records"]]
    leads = ludb.load(resting, leads=["i", "ii"])
    return Material(
        records=list(named.values()),
        ds2=[named[name] for name in mitdb.DS2],
        mouse=own.load_mouse(),
        rhythms=rhythms,
        other_databases={
            "CPSC 2021": cpsc2021.load(choices["whole_cpsc2021"]),
            "LUDB": [lead.record for lead in leads],
        },
        wave_leads=[lead for lead in leads if lead.record.patient in ludb.HELD_OUT],
        source=source,
    )


def _simulated(seed: int) -> Material:
    records = [simulate(patient, 120, 360) for patient in cohort(6, seed)]
    in_af = Patient(seed, af_share=1, heart_rate_bpm=105)  # untreated AF is usually fast
    rhythms = {"Normal rhythm": simulate(Patient(seed)), "AF": simulate(in_af)}
    mouse = simulate(Patient(seed, "mouse"), 60)
    return Material(records, records, mouse, rhythms, source="simulated patients")

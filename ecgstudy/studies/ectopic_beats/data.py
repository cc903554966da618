"""The records of the chapter on ectopic beats: the book's, simulated ones, or a laboratory's."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.datasets import mitdb, own, sealed, simulator, svdb
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.features.beat_table import Features, beat_table
from ecgstudy.models.beat_kinds.beat_inputs import evidence_features
from ecgstudy.models.beat_kinds.classifier import KINDS, kind_probabilities
from ecgstudy.recording import Recording, Species
from ecgstudy.support.cache import cached
from ecgstudy.support.errors import InputError
from ecgstudy.support.profiles import profile_table
from ecgstudy.training.rearranged import in_every_rhythm

FEWEST_WITH_ECTOPY = 4
"""Subjects; with fewer, some training side of an inner split would have none."""
Records = list[LabelledRecord]

_DEMO_TRAITS: tuple[dict[str, Any], ...] = (
    {},
    {"atrial_share": 0.8},
    {"noise_mv": 0.2},
    {},
    {"af_share": 1.0},
    {"ventricular_share": 0.8},
)
"""Each goes to two simulated patients, one in each half. As in MIT-BIH, some are in bigeminy, in AF
or noisy, so that one patient's normal beats have the features of another's ectopic ones."""


@dataclass(frozen=True, eq=False)
class Cohort:
    """The chapter's main records, and the others that go with them."""

    records: Records
    first_half: tuple[str, ...]
    """The records that train when the rest test: DS1, or every second subject."""
    database: str
    """"mitdb", "own" or "simulator"."""
    folds: int
    """How many folds by patient: those asked for, or one for each subject if there are fewer."""
    with_svdb: bool = False
    notes: str = ""
    """What was left out of a laboratory's folder, or reread in it. It holds the reader's words."""

    @property
    def simulated(self) -> bool:
        return any(record.simulated for record in self.records)

    @property
    def second_half(self) -> Records:
        return [record for record in self.records if record.name not in self.first_half]

    def example(self) -> LabelledRecord:
        """A record to work the features on: of the first 100 beats, near eight are ventricular."""

        def misfit(record: LabelledRecord) -> tuple[int, int]:
            ventricular = np.count_nonzero(record.symbols[:100] == "V")
            ectopic = np.count_nonzero(record.ectopic[:100])
            return abs(ventricular - 8), abs(ectopic - 8)  # type: ignore[return-value]

        return min(self.records, key=misfit)

    def more_patients(self) -> Records:
        """The open records of SVDB. Other cohorts are kept to themselves."""
        return svdb.load() if self.with_svdb else []

    def untouched(self) -> Records:
        """The records of the final test: the sealed ones of SVDB, or else the second half."""
        if self.with_svdb:
            return sealed.load("svdb", frozen="ectopic-beats, version 0.2")
        return self.second_half

    def mouse(self) -> LabelledRecord:
        """PhysioZoo's Mouse_24 beside MIT-BIH, and a simulated mouse beside other records."""
        if self.database == "mitdb":
            return own.load_mouse()
        return simulator.simulate(simulator.Patient(777, "mouse"), 60)


def load(
    profile: str,
    folds: int,
    seed: int,
    folder: str = "",
    species: str = "human",
    annotator: str = "atr",
    lead: str = "",
    patient_pattern: str = "",
) -> Cohort:
    """The chapter's records.

    Parameters
    ----------
    profile : str
        "demo" simulates the patients. Any other reads MIT-BIH, and "classroom" reads no SVDB.
    folds : int
        How many folds by patient are wanted.
    seed : int
        Chooses the simulated patients.
    folder : str
        A folder of labelled WFDB records, to be read in place of all those.
    species : str
        "human" or "mouse".
    annotator : str
        The extension of the folder's label files.
    lead : str
        The name of the lead to read, or its number from 1, if not the default.
    patient_pattern : str
        A regular expression that picks the subject out of a record's name.

    Returns
    -------
    Cohort
    """
    choices = profile_table("ectopic-beats", profile)
    if folder:
        read = own.read_folder(folder, species, annotator, lead, patient_pattern)
        return replace(_halved(read.records, "own", folds, read.left_out), notes=read.describe())
    if choices["simulated"]:
        return _halved(_simulated_records(seed, species), "simulator", folds)
    if species != "human":
        raise InputError("MIT-BIH is human. For mice, give -p folder, or use --profile demo.")
    records = mitdb.load(mitdb.UNPACED, lead or None)
    return Cohort(records, mitdb.DS1, "mitdb", folds, with_svdb=choices["svdb"])


def _halved(records: Records, database: str, folds: int, left_out: tuple[str, ...] = ()) -> Cohort:
    """A cohort whose subjects go to the two halves in turn, those with ectopic beats first."""
    subjects = {record.patient for record in records}
    with_ectopy = {record.patient for record in records if record.ectopic.any()}
    if len(with_ectopy) < FEWEST_WITH_ECTOPY:
        lack = (
            f"The analysis needs {FEWEST_WITH_ECTOPY} subjects with beats labelled ectopic "
            f"(A, a, J, S, V, r or F), and has {len(with_ectopy)}."
        )
        raise InputError(" ".join([lack, *left_out]))
    alternate = (sorted(with_ectopy) + sorted(subjects - with_ectopy))[::2]
    first_half = tuple(record.name for record in records if record.patient in alternate)
    return Cohort(records, first_half, database, min(folds, len(subjects)))


def _simulated_records(seed: int, species: str) -> Records:
    seconds = 180 if species == "human" else 30
    patients = simulator.cohort(2 * len(_DEMO_TRAITS), seed, species, individuality=1.0)
    records = []
    for number, patient in enumerate(patients):
        traits = _DEMO_TRAITS[number // 2]
        records.append(simulator.simulate(replace(patient, **traits), seconds))
    return records


def in_simulated_rhythms(
    records: Records, seed: int, features: Features = evidence_features
) -> pd.DataFrame | None:
    """A table of each patient's real beats, set to ten simulated rhythms of a minute each.

    Parameters
    ----------
    records : list of LabelledRecord
        The patients who lend their beats.
    seed : int
        Seeds the rhythms.
    features : callable
        As for :func:`~ecgstudy.features.beat_table.beat_table`.

    Returns
    -------
    pandas.DataFrame or None
        A row for each beat, under its source's name. None if no record can lend beats, as a
        mouse's cannot.
    """
    human = [record for record in records if record.recording.species == Species.HUMAN]
    table = cached(_rearranged_table)(human, seed, features)
    return table if len(table) else None


def _rearranged_table(records: Records, seed: int, features: Features) -> pd.DataFrame:
    made = in_every_rhythm(records, seed=seed)
    return beat_table(made, features) if made else pd.DataFrame()


def shipped_opinion(recording: Recording, beats: np.ndarray) -> pd.DataFrame:
    """The shipped model's probabilities, in the form of features for ``beat_table``.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.
    beats : numpy.ndarray
        The sample number of each beat.

    Returns
    -------
    pandas.DataFrame
        A row for each beat, and the columns ``normal``, ``supraventricular`` and ``ventricular``.
    """
    return pd.DataFrame(kind_probabilities(recording, beats), columns=list(KINDS))

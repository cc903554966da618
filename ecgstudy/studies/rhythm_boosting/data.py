"""Which records the chapter on four rhythms uses, under each profile."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import kurtosis
from sklearn.model_selection import train_test_split

from ecgstudy.datasets import chapman, cinc2017, cpsc2021, mimic, sealed, simulator
from ecgstudy.datasets.disturb import noisy_records
from ecgstudy.datasets.labelled import LabelledRecord, with_one_rhythm
from ecgstudy.datasets.own_recordings import load_recordings
from ecgstudy.datasets.segments import cut_segments
from ecgstudy.features.ecg import GOOD_MATCH, PARTS, Ecg
from ecgstudy.features.mixed import MIXED
from ecgstudy.recording import Recording
from ecgstudy.support.profiles import profile_table

NAMES = ["Normal", "AF", "Other", "Noise"]
"""The four classes, in the order of their numbers."""
NORMAL = 0
AF = 1
"""The number of the class AF."""
OTHER = 2
NOISE = 3
FAMILIES = {"beat": "Single beat", "rhythm": "Rhythm", "waveform": "Whole waveform"}
CANDIDATES = 60
"""The records of a class among which its example is chosen."""
WINDOW_S = 30
# The lengths of CinC 2017's recordings, and so of those that a model has learnt to read.
SHORTEST_S = 9
LONGEST_S = 61

Cases = tuple[pd.DataFrame, list[Recording]]


@dataclass(frozen=True, eq=False)
class Challenge:
    """The records, with three versions of their labels as positions in `NAMES`."""

    records: list[LabelledRecord]
    v0: np.ndarray
    v2: np.ndarray
    v3: np.ndarray

    @property
    def recordings(self) -> list[Recording]:
        return [record.recording for record in self.records]

    @property
    def names(self) -> list[str]:
        return [record.name for record in self.records]

    def labels(self, version: str) -> np.ndarray:
        return {"v0": self.v0, "v2": self.v2, "v3": self.v3}[version]

    def cases(self, version: str) -> pd.DataFrame:
        """A row for each record, which counts as a patient, since the database names none."""
        about = dict.fromkeys(("case", "record", "patient"), self.names)
        return pd.DataFrame({**about, "label": np.take(NAMES, self.labels(version))})


def load(profile: str, seed: int) -> Challenge:
    """Load the training set of the PhysioNet/CinC Challenge 2017.

    Parameters
    ----------
    profile
        "classroom" gives a fixed sample with the same mix of classes, and "demo" simulated records.
    seed
        Seeds the simulated records.

    Returns
    -------
    Challenge
        The records, and each one's class under the first labels (`v0`), an earlier revision
        (`v2`) and the final ones (`v3`).
    """
    choices = _choices(profile)
    if choices["simulate"]:
        return _simulated(choices["cinc_records"], seed)
    v0, v2, v3 = (
        cinc2017.labels(version).map(cinc2017.CLASSES.index).to_numpy()
        for version in ("v0", "v2", "v3")
    )
    rows = np.arange(len(v0))
    if choices["cinc_records"] != "all":
        # The same sample under every seed, so that a rerun finds its features in the cache.
        sample, _ = train_test_split(
            rows, train_size=choices["cinc_records"], stratify=v0, random_state=0
        )
        rows = np.sort(sample)
    records = cinc2017.load([cinc2017.ALL[row] for row in rows])
    return Challenge(records, v0[rows], v2[rows], v3[rows])


def feature_names(families: Iterable[str]) -> list[str]:
    """The features of some of the paper's families.

    Parameters
    ----------
    families
        Any of "beat", "rhythm" and "waveform".

    Returns
    -------
    list of str
        In the order of all 314.
    """
    chosen = [FAMILIES[family] for family in families]
    described = MIXED.describe()
    return list(described.index[described["family"].isin(chosen)])


def with_noise(
    recordings: Sequence[Recording], noise_db: float | None, seed: int
) -> list[Recording]:
    """Test recordings with simulated muscle noise and baseline wander added.

    Parameters
    ----------
    recordings
        They may differ in length and sampling rate.
    noise_db
        The signal-to-noise ratio, in decibels. None adds nothing.
    seed
        Seeds the noise.

    Returns
    -------
    list of Recording
        In the same order.
    """
    records = [with_one_rhythm(str(n), recording, "") for n, recording in enumerate(recordings)]
    return [record.recording for record in noisy_records(records, noise_db, seed)]


def with_class_names(calls: pd.DataFrame) -> pd.DataFrame:
    """Held-out calls, with each class's name in place of its number."""
    models = calls.columns.drop("fold")
    return calls.assign(**{model: np.take(NAMES, calls[model].to_numpy()) for model in models})


def examples(cinc: Challenge) -> dict[str, LabelledRecord]:
    """Choose a clear example of each class, to teach from.

    Parameters
    ----------
    cinc
        The records to choose among.

    Returns
    -------
    dict
        For each of `NAMES`, the one among its first 60 records that shows its sign best: a P wave
        far above the noise, an uneven rhythm, a few early odd beats, or no spikes that stand out.
    """
    chosen = {}
    for kind, name in enumerate(NAMES):
        rows = np.flatnonzero((cinc.v3 == kind) & ((cinc.v0 == kind) | (kind == NOISE)))
        candidates = [cinc.records[row] for row in rows[:CANDIDATES]]
        chosen[name] = max(candidates, key=lambda record: _clarity(record.recording, kind))
    return chosen


def _clarity(recording: Recording, kind: int) -> tuple[bool, float]:
    """Sorts by being fit to show, and then by how plain the class's sign is."""
    ecg = Ecg(recording, upright=False)
    if kind == NOISE:
        return True, -float(kurtosis(ecg.waveform))
    if len(ecg.beats) < 8:
        return False, -np.inf
    is_upright = ecg.template.max() > -ecg.template.min()
    is_fit = bool(is_upright and recording.duration_s <= 35)
    odd = ecg.correlation < GOOD_MATCH
    usual_jump_s = float(np.median(np.abs(ecg.drr)))
    if kind == NORMAL:
        scatter = np.median((ecg.shapes - ecg.template)[:, PARTS["p"]].std(axis=1))
        return is_fit and not odd.any() and usual_jump_s < 0.02, ecg.heights["p"] / scatter
    if kind == AF:
        return is_fit and not odd.any(), usual_jump_s / float(np.median(ecg.rr))
    # An odd beat that is early and has a pause after it is a heartbeat, and not an artefact.
    usual_s = np.median(ecg.rr)
    premature = (ecg.rr_before < 0.85 * usual_s) & (np.roll(ecg.rr_before, -1) > usual_s)
    shows_sign = 2 <= np.sum(odd & premature) <= 8 and not np.any(odd & ~premature)
    return is_fit and bool(shows_sign), float(np.median(ecg.correlation))


def elsewhere(profile: str, seed: int) -> Cases:
    """Cut 30 s windows from long recordings that other equipment made.

    Parameters
    ----------
    profile
        "classroom" keeps every tenth window, and "demo" simulates them.
    seed
        Seeds the simulated patients.

    Returns
    -------
    table : pandas.DataFrame
        A row for each window, with its `source` database, its `patient`, and whether it is `af`.
    windows : list of Recording
        Each row's signal.
    """
    choices = _choices(profile)
    if choices["simulate"]:
        people = (simulator.Patient(seed * 1000 + 500 + n, af_share=0.5) for n in range(6))
        sources = {"simulator": [simulator.simulate(person, 120, 128) for person in people]}
    else:
        sources = {
            "mimic-perform-af": mimic.load(),
            "cpsc2021": cpsc2021.load(choices["whole_cpsc2021"]),
        }
    table, windows = _cut(sources, "outside", whole_up_to_s=0)
    step = choices["window_step"]
    return table.iloc[::step].reset_index(drop=True), windows[::step]


def sealed_test(profile: str, seed: int) -> Cases:
    """The final test: every ten-second ECG of PTB-XL, whatever its rhythm.

    Each is read in lead I, from one arm to the other, which is what a hand-held device records.

    Parameters
    ----------
    profile
        "classroom" leaves PTB-XL sealed, and gives Chapman's ECGs. "demo" simulates some.
    seed
        Seeds the simulated patients.

    Returns
    -------
    tuple of pandas.DataFrame and list of Recording
        As from :func:`elsewhere`.
    """
    choices = _choices(profile)
    if choices["simulate"]:
        people = (simulator.Patient(seed * 1000 + 600 + n, af_share=n % 4 == 0) for n in range(24))
        sources = {"simulator": [simulator.simulate(person, 10, 100) for person in people]}
    elif choices["open_sealed_set"]:
        sources = {"ptbxl": sealed.load("ptbxl", frozen="rhythm-boosting, version 0.2", lead="I")}
    else:
        sources = {"chapman": chapman.load(chapman.ALL[::4], "I")}
    return _cut(sources, "final")


def own_recordings(folder: str, lead: str = "") -> tuple[pd.DataFrame, list[Recording], str]:
    """A reader's own recordings. One of over 61 s is cut into windows of 30 s.

    Parameters
    ----------
    folder
        It holds the recordings, and a ``labels.csv`` that calls each normal, AF, other or noisy.
    lead
        A channel's label, or its number from 1. By default the likeliest ECG is chosen.

    Returns
    -------
    table : pandas.DataFrame
        As from :func:`elsewhere`.
    windows : list of Recording
        Each row's signal.
    report : str
        What was read, and why any file was not. It holds the files' names.
    """
    own = load_recordings(folder, {"normal", "af", "other", "noisy"}, lead)
    short = [record.name for record in own.records if record.recording.duration_s < SHORTEST_S]
    own = own.without(dict.fromkeys(short, f"shorter than {SHORTEST_S} s"))
    table, windows = _cut({"own": own.records}, "own")
    report = own.describe()
    if len(table) > len(own.records):
        report += f" Those of over {LONGEST_S} s are scored in windows of {WINDOW_S} s."
    if unknown := sum(record.recording.unit != "mV" for record in own.records):
        report += f" The unit of {unknown} is unknown, and many features assume millivolts."
    return table, windows, report


def _choices(profile: str) -> dict[str, Any]:
    return profile_table("rhythm-boosting", profile)


def _cut(
    sources: Mapping[str, list[LabelledRecord]], subset: str, whole_up_to_s: float = LONGEST_S
) -> Cases:
    tables = []
    windows = []
    for source, records in sources.items():
        for record in records:
            whole_s = record.recording.duration_s
            seconds = whole_s if whole_s <= whole_up_to_s else WINDOW_S
            table, pieces = cut_segments([record], seconds)
            tables.append(table.assign(source=source, simulated=record.simulated))
            windows += pieces
    table = pd.concat(tables, ignore_index=True)
    case = table["record"] + ":" + table["start"].astype(str)
    return table.assign(case=case, label=table["af"], subset=subset), windows


def _simulated(count: int, seed: int) -> Challenge:
    """Classes that overlap, as the real ones do, and first labels with some mistakes."""
    rng = np.random.default_rng(seed)
    pattern = [NORMAL, AF, OTHER, NORMAL, OTHER, NORMAL, AF, OTHER, NORMAL, NOISE]
    v3 = np.resize(pattern, count)
    records = []
    for number, kind in enumerate(v3):
        patient = _patient(seed * 1000 + number, kind, rng)
        records.append(simulator.simulate(patient, rng.integers(12, 21), cinc2017.FS))  # type: ignore[arg-type]
    v2 = v3.copy()
    v2[np.flatnonzero(v3 == OTHER)[::20]] = NORMAL
    v0 = v2.copy()
    v0[np.flatnonzero(v3 == NOISE)[::2]] = OTHER
    return Challenge(records, v0, v2, v3)


def _patient(seed: int, kind: int, rng: np.random.Generator) -> simulator.Patient:
    plain = simulator.Patient(
        seed,
        heart_rate_bpm=rng.uniform(58, 95),
        noise_mv=rng.uniform(0.02, 0.15),
        individuality=1.0,
    )
    if kind == AF:
        return replace(plain, af_share=1)
    if kind == NOISE:
        return replace(plain, noise_mv=rng.uniform(0.4, 0.9))
    if kind == OTHER:
        varieties = [
            replace(plain, atrial_share=0.15),
            replace(plain, ventricular_share=0.15),
            replace(plain, heart_rate_bpm=rng.uniform(40, 52)),
            replace(plain, heart_rate_bpm=rng.uniform(100, 130)),
            replace(plain, conduction="L"),
        ]
        return varieties[rng.integers(len(varieties))]
    return plain

"""Which records the chapter on four rhythms uses, under each profile."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import kurtosis
from sklearn.model_selection import train_test_split

from ecgstudy.datasets import cinc2017, cpsc2021, mimic, simulator
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.features.ecg import GOOD_MATCH, Ecg
from ecgstudy.features.mixed import PAPER_BAND_HZ
from ecgstudy.recording import Recording
from ecgstudy.studies.af_features.segments import cut_segments

NAMES = ["Normal", "AF", "Other", "Noise"]
NORMAL, AF, OTHER, NOISE = range(4)
CLASSROOM_RECORDS = 1200
CLASSROOM_WINDOW_STEP = 10
DEMO_RECORDS = 360
_CANDIDATES = 60  # records of a class among which its example is chosen


@dataclass(frozen=True, eq=False)
class Challenge:
    """The records, with their first and final labels as positions in `NAMES`."""

    records: list[LabelledRecord]
    v0: np.ndarray
    v3: np.ndarray

    @property
    def recordings(self) -> list[Recording]:
        return [record.recording for record in self.records]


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
        The records, and each one's class under the first labels (`v0`) and the final ones (`v3`).
    """
    if profile == "demo":
        return _simulated(seed)
    v0 = cinc2017.labels("v0").map(cinc2017.CLASSES.index).to_numpy()
    v3 = cinc2017.labels("v3").map(cinc2017.CLASSES.index).to_numpy()
    rows = np.arange(len(v0))
    if profile == "classroom":
        # The same sample under every seed, so that a rerun finds its features in the cache.
        sample, _ = train_test_split(
            rows, train_size=CLASSROOM_RECORDS, stratify=v0, random_state=0
        )
        rows = np.sort(sample)
    records = cinc2017.load([cinc2017.ALL[row] for row in rows])
    return Challenge(records, v0[rows], v3[rows])


def examples(cinc: Challenge) -> dict[str, LabelledRecord]:
    """Choose a clear example of each class, to teach from.

    Parameters
    ----------
    cinc
        The records to choose among.

    Returns
    -------
    dict
        A record for each of `NAMES`. The one for "Other" has a few odd beats, if any record has.
    """
    chosen = {}
    for kind, name in enumerate(NAMES):
        rows = np.flatnonzero((cinc.v3 == kind) & ((cinc.v0 == kind) | (kind == NOISE)))
        candidates = [cinc.records[row] for row in rows[:_CANDIDATES]]
        clarity = [_clarity(record.recording, kind) for record in candidates]
        chosen[name] = candidates[clarity.index(max(clarity))]
    return chosen


def _clarity(recording: Recording, kind: int) -> tuple[bool, bool, float]:
    """Sorts by being of the usual length, by showing the class's sign, and by how plainly."""
    ecg = Ecg(recording, PAPER_BAND_HZ, upright=False)
    if len(ecg.beats) < 8:
        return False, False, -np.inf
    usual_length = 25 <= recording.duration_s <= 35
    if kind == NOISE:
        return usual_length, True, -float(kurtosis(ecg.waveform))
    odd = ecg.correlation < GOOD_MATCH
    jumps = np.mean(np.abs(ecg.drr) > 0.05)
    # An odd beat that is early and has a pause after it is a heartbeat, and not an artefact.
    usual_s = np.median(ecg.rr)
    premature = (ecg.rr_before < 0.85 * usual_s) & (np.roll(ecg.rr_before, -1) > usual_s)
    shows_sign = {
        NORMAL: not odd.any() and jumps < 0.15,
        AF: not odd.any() and jumps > 0.6,
        OTHER: 2 <= np.sum(odd & premature) <= 8 and np.sum(odd & ~premature) == 0,
    }[kind]
    upright = ecg.template.max() > -ecg.template.min()
    plainness = np.median(ecg.correlation)
    if kind == NORMAL:
        plainness = ecg.heights["p"] / ecg.heights["qrs"]
    return usual_length, bool(shows_sign and upright), float(plainness)


def elsewhere(profile: str, seed: int) -> tuple[pd.DataFrame, list[Recording]]:
    """Cut 30 s windows from recordings that other equipment made.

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
    if profile == "demo":
        people = (simulator.Patient(seed * 1000 + 500 + n, af_share=0.5) for n in range(6))
        sources = {"simulator": [simulator.simulate(person, 120, 128) for person in people]}
    else:
        sources = {"mimic-perform-af": mimic.load(), "cpsc2021": cpsc2021.load(profile == "paper")}
    table, pieces = cut_segments(record for group in sources.values() for record in group)
    source = {record.name: name for name, group in sources.items() for record in group}
    table = table.assign(source=table["record"].map(source))
    step = CLASSROOM_WINDOW_STEP if profile == "classroom" else 1
    return table.iloc[::step].reset_index(drop=True), pieces[::step]


def _simulated(seed: int) -> Challenge:
    """Classes that overlap, as the real ones do, and first labels with some mistakes."""
    rng = np.random.default_rng(seed)
    pattern = [NORMAL, AF, OTHER, NORMAL, OTHER, NORMAL, AF, OTHER, NORMAL, NOISE]
    v3 = np.resize(pattern, DEMO_RECORDS)
    records = []
    for number, kind in enumerate(v3):
        patient = _patient(seed * 1000 + number, kind, rng)
        records.append(simulator.simulate(patient, rng.integers(12, 21), cinc2017.FS))  # type: ignore[arg-type]
    v0 = v3.copy()
    v0[np.flatnonzero(v3 == NOISE)[::2]] = OTHER
    v0[np.flatnonzero(v3 == OTHER)[::20]] = NORMAL
    return Challenge(records, v0, v3)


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

"""Which records study 1 trains and tests on, under each profile."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ecgstudy.datasets import (
    afdb,
    chapman,
    cinc2017,
    cpsc2018,
    cpsc2021,
    ltafdb,
    mimic,
    mitdb,
    nsr2db,
    sealed,
    simulator,
)
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.features.af import TWELVE
from ecgstudy.recording import Recording
from ecgstudy.studies.af_features import describe, segments
from ecgstudy.studies.af_features.describe import MOST_ECTOPIC as MOST_ECTOPIC
from ecgstudy.studies.af_features.segments import MIN_INTERVALS, WITH_P_WAVES
from ecgstudy.support.cache import cached

CINC = "CinC 2017"
CPSC = "CPSC 2018"
MIMIC = "MIMIC PERform"
DAY_LONG = "Day-long records"
NAMED_BY_THE_PAPER = ["A00680", "A03391", "A00624"]
"""CinC records that are labelled AF, and in which the paper sees premature beats."""
MINUTES_AN_HOUR = 10
"""How much of each hour of a day-long record is used."""
HEALTHY_MINUTES_AN_HOUR = 2
"""Fewer from the healthy, so that about half of the stand-in is AF, as in the paper's wearable."""
TEST_MINUTES_AN_HOUR = 5
"""From each of the sealed records, which are twice as many."""
_LONG = {"mitdb": "MIT-BIH", "cpsc2021": "CPSC 2021", "mimic-perform-af": MIMIC}
_TESTS = {CINC: "cinc2017", CPSC: "cpsc2018", MIMIC: "mimic-perform-af"}
_VERSIONS = ("v0", "v2", "v3")
_FROM_SIGNALS = WITH_P_WAVES + TWELVE
# Four records with AF, and the first four without.
_CLASSROOM_MITDB = ("100", "101", "103", "105", "201", "210", "219", "221")
_CLASSROOM_MINUTES = 2
Records = dict[str, list[LabelledRecord]]


@dataclass(frozen=True, eq=False)
class Tables:
    """Each table has a row a segment: `record`, `patient`, `af`, `intervals` and its features."""

    afdb: pd.DataFrame
    """Rows that follow one another in time share a `stretch`."""
    afdb_short: pd.DataFrame
    """Every third segment of AFDB, cut to the length of one of CPSC 2018's."""
    waveforms: pd.DataFrame
    """What stands in for AFDB's signals, by `database`; in the `paper` profile, those signals."""
    tests: pd.DataFrame
    """All three, by `database`. CinC's rows have the `label` asked for, and the `final` one."""
    pieces: list[Recording]
    """The signal of each row of `tests`."""
    records: Records
    versions: dict[str, pd.Series]
    """CinC's labels, in each version."""
    afdb_intervals: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`af` and `rr`, the intervals in seconds, for each segment of AFDB that the paper keeps."""

    @property
    def simulated(self) -> bool:
        return any(record.simulated for group in self.records.values() for record in group)


def usable(table: pd.DataFrame) -> pd.DataFrame:
    """The segments that the paper keeps: 12 intervals or more, and in CinC, AF or normal.

    Parameters
    ----------
    table : pandas.DataFrame
        A row a segment.

    Returns
    -------
    pandas.DataFrame
        Those rows, with their index.
    """
    kept = table[table["intervals"] >= MIN_INTERVALS]
    return kept[~kept["label"].isin(["other", "unreadable"])] if "label" in kept else kept


def load(profile: str, labels: str, seed: int) -> Tables:
    """Read the training and test databases, cut them into segments and measure each.

    Parameters
    ----------
    profile : str
        "published", "paper", "classroom" (fewer records) or "demo" (simulated).
    labels : str
        The version of CinC's labels: "v0", "v2" or "v3".
    seed : int
        Seeds the lengths of the shortened segments, and the simulator.

    Returns
    -------
    Tables
        The segments, with their labels and features.
    """
    records, versions = _records(profile, seed)
    tests, pieces = _tests(records, versions, labels)
    if profile == "classroom":
        about, intervals = describe.hourly_stretches(records["afdb"], MINUTES_AN_HOUR)
    else:
        about, intervals = segments.cut_intervals(records["afdb"])
        about["stretch"] = about["record"]

    lengths = usable(tests).query(f"database == {CPSC!r}")["seconds"]
    drawn = np.random.default_rng(seed).choice(lengths, len(about))
    # A window loses about one interval to its two ends.
    short = [rr[np.cumsum(rr) <= s][:-1] for rr, s in zip(intervals[::3], drawn[::3], strict=True)]
    afdb_short = _measured(about[::3].reset_index(drop=True), short)

    if profile == "paper":
        training = cached(describe.every_segment)(records["afdb"])
        training["stretch"] = training["record"]
        waveforms = training.assign(database="AFDB")
    else:
        training = _measured(about, intervals)
        parts = [
            cached(describe.segments_like_afdb)(records[key]).assign(database=name)
            for key, name in _LONG.items()
            if records.get(key)
        ]
        waveforms = pd.concat(parts, ignore_index=True)
    kept = about[["af"]].assign(rr=pd.Series(intervals), intervals=list(map(len, intervals)))
    return Tables(training, afdb_short, waveforms, tests, pieces, records, versions, usable(kept))


def wearable_stand_in(profile: str, seed: int) -> pd.DataFrame:
    """Day-long records in place of the paper's wearable: AF from patients, and healthy people.

    Parameters
    ----------
    profile : str
        As for `load`.
    seed : int
        Seeds the simulator.

    Returns
    -------
    pandas.DataFrame
        A row a segment, with the features that need beat times only. No sealed record is used.
    """
    if profile == "demo":
        patients = _patients(6, seed + 8, 120, (1,))
        healthy = _patients(6, seed + 9, 120, (0,), ectopy=False)
    elif profile == "classroom":
        patients = ltafdb.load(ltafdb.DEVELOPMENT[::6])
        healthy = nsr2db.load(nsr2db.ALL[::6])
    else:
        patients = ltafdb.load()
        healthy = nsr2db.load()
    minutes = _CLASSROOM_MINUTES if profile == "classroom" else MINUTES_AN_HOUR
    in_af = _measured(*describe.hourly_stretches(patients, minutes, only_af=True))
    normal = _measured(*describe.hourly_stretches(healthy, HEALTHY_MINUTES_AN_HOUR))
    return pd.concat([in_af, normal], ignore_index=True).assign(database=DAY_LONG)


def long_test(profile: str, seed: int) -> pd.DataFrame:
    """The sealed records of the Long-Term AF Database, in AF and out of it.

    Parameters
    ----------
    profile : str
        Under "classroom", open records that `wearable_stand_in` leaves out take their place.
    seed : int
        Seeds the simulator.

    Returns
    -------
    pandas.DataFrame
        A row a segment, with the features that need beat times only.
    """
    if profile == "demo":
        records = _patients(24, seed + 10, 300, (0, 1))
    elif profile == "classroom":
        records = ltafdb.load(ltafdb.DEVELOPMENT[1::2])
    else:
        records = sealed.load("ltafdb", frozen="af-features")
    minutes = _CLASSROOM_MINUTES if profile == "classroom" else TEST_MINUTES_AN_HOUR
    stretches = describe.hourly_stretches(records, minutes)
    return _measured(*stretches).assign(database="Long-Term AF")


def signal_training(tables: Tables, seed: int) -> pd.DataFrame:
    """What the P-wave model learns from: the stand-in as it is and made rougher, and Chapman.

    Parameters
    ----------
    tables : Tables
        From `load`.
    seed : int
        Seeds the roughening.

    Returns
    -------
    pandas.DataFrame
        A row a segment: `af`, the P-wave model's features and the paper's twelve.
    """
    long = [record for key in _LONG for record in tables.records.get(key, []) if len(record.beats)]
    rough = cached(describe.disturbed_segments)(long, _FROM_SIGNALS, seed)
    short = cached(describe.every_segment)(tables.records["chapman"], True, _FROM_SIGNALS)
    parts = [tables.waveforms, rough, short]
    return pd.concat([part[["af", *_FROM_SIGNALS]] for part in parts], ignore_index=True)


def sealed_test(profile: str, seed: int) -> pd.DataFrame:
    """Lead II of every record of PTB-XL, whatever its rhythm.

    Parameters
    ----------
    profile : str
        Under "classroom", Chapman records that train nothing take its place.
    seed : int
        Seeds the simulator.

    Returns
    -------
    pandas.DataFrame
        A row a ten-second record, with its label and features.
    """
    if profile == "demo":
        records = _patients(60, seed + 7, 10, (0, 0, 0, 1))
    elif profile == "classroom":
        records = chapman.load(chapman.ALL[1::4])
    else:
        records = sealed.load("ptbxl", frozen="af-features, NFEn in seconds")
    return cached(describe.every_segment)(records, True)


def _measured(about: pd.DataFrame, intervals: list[np.ndarray]) -> pd.DataFrame:
    return about.join(cached(segments.interval_features)(intervals))


def _tests(
    records: Records, versions: dict[str, pd.Series], labels: str
) -> tuple[pd.DataFrame, list[Recording]]:
    parts = []
    pieces = []
    for name, key in _TESTS.items():
        table = cached(describe.every_segment)(records[key], name != MIMIC)
        parts.append(table.assign(database=name))
        recordings = {record.name: record.recording for record in records[key]}
        for record, start, stop in table[["record", "start", "stop"]].to_numpy():
            pieces.append(recordings[record].excerpt(start, stop))
    tests = pd.concat(parts, ignore_index=True)
    in_cinc = tests["record"].where(tests["database"] == CINC)
    tests = tests.assign(label=in_cinc.map(versions[labels]), final=in_cinc.map(versions["v3"]))
    tests["af"] = np.where(in_cinc.notna(), tests["label"] == "af", tests["af"])
    tests["seconds"] = [piece.duration_s for piece in pieces]
    return tests, pieces


def _records(profile: str, seed: int) -> tuple[Records, dict[str, pd.Series]]:
    if profile == "demo":
        return _simulated(seed)
    versions = {version: cinc2017.labels(version) for version in _VERSIONS}
    if profile == "classroom":
        return _cut_down(), versions
    records = {
        "afdb": list(afdb.load(signals=profile == "paper")),
        "mitdb": mitdb.load(),
        "cpsc2021": cpsc2021.load(),
        "mimic-perform-af": mimic.load(),
        "cinc2017": cinc2017.load(),
        "cpsc2018": cpsc2018.load(profile == "paper"),
        "chapman": chapman.load(lead="I") + chapman.load(lead="II"),
    }
    return records, versions


def _cut_down() -> Records:
    return {
        "afdb": list(afdb.load()),
        "mitdb": [_first_minutes(record, 10) for record in mitdb.load(_CLASSROOM_MITDB)],
        "mimic-perform-af": [_first_minutes(record, 2) for record in mimic.load()],
        "cinc2017": cinc2017.load(sorted({*cinc2017.ALL[::10], *NAMED_BY_THE_PAPER})),
        "cpsc2018": cpsc2018.load(),
        "chapman": chapman.load(chapman.ALL[::4]),
    }


def _first_minutes(record: LabelledRecord, minutes: int) -> LabelledRecord:
    return record.excerpt(0, round(60 * minutes * record.recording.fs))


def _simulated(seed: int) -> tuple[Records, dict[str, pd.Series]]:
    records = {
        "afdb": _patients(12, seed + 1, 600, (0.3, 0.6)),
        "mitdb": _patients(9, seed + 2, 120, (0.5,)),
        "cinc2017": _patients(72, seed + 3, 30, (0, 0, 0, 1)),
        "cpsc2018": _patients(24, seed + 4, 14, (0, 1), ectopy=False),
        "mimic-perform-af": _patients(12, seed + 5, 30, (0, 1), ectopy=False),
        "chapman": _patients(90, seed + 6, 10, (0, 1)),
    }
    kinds = {r.name: "other" if "A" in r.symbols else "normal" for r in records["cinc2017"]}
    kinds |= {r.name: "af" for r in records["cinc2017"] if r.episodes[0].rhythm == "AFIB"}
    return records, dict.fromkeys(_VERSIONS, pd.Series(kinds))


def _patients(
    count: int, seed: int, seconds: float, af_shares: tuple[float, ...], ectopy: bool = True
) -> list[LabelledRecord]:
    """With `ectopy`, every third patient has many premature beats, which can pass for AF."""
    people = simulator.with_af(simulator.cohort(count, seed, individuality=1.0), af_shares)
    records = []
    for number, person in enumerate(people):
        if ectopy and number % 3 == 0:
            changed = replace(person, atrial_share=5 * person.atrial_share)
        else:
            changed = replace(person, atrial_share=0, ventricular_share=0.005)
        records.append(simulator.simulate(changed, seconds))
    return records

"""Which records of each database study 1 reads, by the chapter's table of profiles."""

from dataclasses import replace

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
from ecgstudy.support.profiles import profile_table

LONG_TEST = "long test"
SHORT_TEST = "short test"
DISPUTED = ["A00680", "A03391", "A00624"]
"""CinC records that are labelled AF, and in which the paper sees premature beats."""
_FROZEN = "af-features, version 0.2"
# Four records with AF, and the first four without.
_FEW_OF_MITDB = ("100", "101", "103", "105", "201", "210", "219", "221")
# Patients, seconds, the shares of time in AF, and whether some have many premature beats.
_SIMULATED = {
    "afdb": (12, 600, (0.3, 0.6), True),
    "mitdb": (9, 120, (0.5,), True),
    "cinc2017": (72, 30, (0, 0, 0, 1), True),
    "cpsc2018": (24, 14, (0, 1), False),
    "mimic-perform-af": (8, 60, (0, 1), False),
    "chapman": (90, 10, (0, 1), True),
    SHORT_TEST: (60, 10, (0, 0, 0, 1), True),
    "ltafdb": (6, 120, (1,), True),
    "nsr2db": (6, 120, (0,), False),
    LONG_TEST: (24, 300, (0, 1), True),
}


class Databases:
    """Reads a database when it is first asked for, so that a run fetches only what it uses."""

    def __init__(self, profile: str, seed: int, flutter: bool) -> None:
        self.choices = profile_table("af-features", profile)
        self.seed = seed
        self.flutter = flutter
        self._read: dict[str, list[LabelledRecord]] = {}

    def records(self, name: str) -> list[LabelledRecord]:
        """The records of a database, or of `LONG_TEST` or `SHORT_TEST`."""
        if name not in self._read:
            read = self._simulated(name) if self.choices["simulated"] else self._real(name)
            self._read[name] = list(map(flutter_as_af, read)) if self.flutter else read
        return self._read[name]

    def cinc_labels(self, version: str) -> pd.Series:
        if not self.choices["simulated"]:
            return cinc2017.labels(version)
        records = self.records("cinc2017")
        labels = {r.name: "other" if "A" in r.symbols else "normal" for r in records}
        labels |= {r.name: "af" for r in records if r.episodes[0].rhythm == "AFIB"}
        return pd.Series(labels)

    def _real(self, name: str) -> list[LabelledRecord]:
        choices = self.choices
        excerpts = choices["signal_excerpts"]
        match name:
            case "afdb":
                return list(afdb.load(signals=choices["afdb_signals"]))
            case "cinc2017":
                return cinc2017.load(sorted({*cinc2017.ALL[:: choices["cinc_step"]], *DISPUTED}))
            case "cpsc2018":
                return cpsc2018.load(choices["whole_cpsc2018"])
            case "cpsc2021":
                return cpsc2021.load()
            case "mitdb":
                return _first_minutes(mitdb.load(_FEW_OF_MITDB), 10) if excerpts else mitdb.load()
            case "mimic-perform-af":
                return _first_minutes(mimic.load(), 2) if excerpts else mimic.load()
            case "chapman" if choices["sealed"]:
                return chapman.load(lead="I") + chapman.load(lead="II")
            case "chapman":
                return chapman.load(chapman.ALL[::4])
            case "ltafdb":
                return ltafdb.load(ltafdb.DEVELOPMENT[:: choices["day_long_step"]])
            case "nsr2db":
                return nsr2db.load(nsr2db.ALL[:: choices["day_long_step"]])
        if choices["sealed"]:
            return sealed.load("ltafdb" if name == LONG_TEST else "ptbxl", frozen=_FROZEN)
        # Open records take the place of the sealed ones: those that nothing above reads.
        if name == LONG_TEST:
            return ltafdb.load(ltafdb.DEVELOPMENT[1::2])
        return chapman.load(chapman.ALL[1::4])

    def _simulated(self, name: str) -> list[LabelledRecord]:
        count, seconds, af_shares, ectopy = _SIMULATED[name]
        seed = self.seed + 1 + list(_SIMULATED).index(name)
        people = simulator.with_af(simulator.cohort(count, seed, individuality=1.0), af_shares)
        records = []
        for number, person in enumerate(people):
            if ectopy and number % 3 == 0:  # so many premature beats can pass for AF
                changed = replace(person, atrial_share=5 * person.atrial_share)
            else:
                changed = replace(person, atrial_share=0, ventricular_share=0.005)
            records.append(simulator.simulate(changed, seconds))
        return [*records, _simulated_flutter(seed)] if name == "afdb" else records


def flutter_as_af(record: LabelledRecord) -> LabelledRecord:
    """The same record, with its atrial flutter labelled as AF."""
    episodes = (replace(e, rhythm="AFIB") if e.rhythm == "AFL" else e for e in record.episodes)
    return replace(record, episodes=tuple(episodes))


def _simulated_flutter(seed: int) -> LabelledRecord:
    """Only its beat times are like flutter's, fast and steady, and only those are read."""
    patient = simulator.Patient(seed * 10_000 + 9_999, heart_rate_bpm=145)
    record = simulator.simulate(patient, 120)
    return replace(record, episodes=tuple(replace(e, rhythm="AFL") for e in record.episodes))


def _first_minutes(records: list[LabelledRecord], minutes: int) -> list[LabelledRecord]:
    return [record.excerpt(0, round(60 * minutes * record.recording.fs)) for record in records]

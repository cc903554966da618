"""Study 1's tables: a row a segment, with its label beside its features."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from ecgstudy.datasets.disturb import noisy_records
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.segments import cut_segments
from ecgstudy.features.af import AF, BEAT_TIME_NAMES
from ecgstudy.features.segments import WITH_P_WAVES, interval_features, waveform_features
from ecgstudy.recording import Recording
from ecgstudy.studies.af_features import segments
from ecgstudy.studies.af_features.databases import LONG_TEST, SHORT_TEST, Databases
from ecgstudy.studies.beats.peers import sleepecg_beats
from ecgstudy.support.cache import cached
from ecgstudy.support.errors import InputError, abridged

CINC = "CinC 2017"
CPSC = "CPSC 2018"
MIMIC = "MIMIC PERform"
DAY_LONG = "Day-long records"
FEWEST_INTERVALS = 5
"""NFEn needs so many."""
_HEALTHY_MINUTES_AN_HOUR = 2
"""Fewer than from patients, so that about half of the day-long set is AF, as in the paper."""
_WITH_SIGNALS = {"mitdb": "MIT-BIH", "cpsc2021": "CPSC 2021", "mimic-perform-af": MIMIC}
_TESTS = {CINC: "cinc2017", CPSC: "cpsc2018", MIMIC: "mimic-perform-af"}


class Tables:
    """The study's segments. Each table is read and measured when it is first asked for.

    A table has a row a segment, with `record`, `patient`, `af`, `intervals` and its features.
    `load` makes one of these, and explains the arguments.
    """

    def __init__(
        self, databases: Databases, labels: str, segment_s: int, noise_db: float | None
    ) -> None:
        self.databases = databases
        self.choices = databases.choices
        self.labels = labels
        self.segment_s = segment_s
        self.noise_db = noise_db

    @cached_property
    def afdb(self) -> pd.DataFrame:
        """The training set. Rows that follow one another in time share a `stretch`."""
        if not self.choices["afdb_signals"]:
            return self._afdb_beat_times.drop(columns="rr")
        table = self._from_signals("afdb", self.databases.records("afdb"), remainder=False)
        return table.assign(stretch=table["record"])

    @cached_property
    def afdb_intervals(self) -> pd.DataFrame:
        """AFDB's usable segments by the publisher's beat times, with their intervals as `rr`."""
        return usable(self._afdb_beat_times)

    @cached_property
    def afdb_short(self) -> pd.DataFrame:
        """Every third segment of AFDB, cut to the length of one of CPSC 2018's."""
        cpsc = self._from_signals("cpsc2018", self.databases.records("cpsc2018"), remainder=True)
        whole = self._afdb_beat_times
        drawn = np.random.default_rng(self.databases.seed).choice(
            usable(cpsc)["seconds"], len(whole)
        )
        # A window loses about one interval to its two ends.
        short = [rr[np.cumsum(rr) <= s][:-1] for rr, s in zip(whole["rr"], drawn, strict=True)]
        about = whole.loc[::3, ["record", "patient", "af"]].reset_index(drop=True)
        return self._marked("afdb", about.join(cached(interval_features)(short[::3])))

    @cached_property
    def hand_held(self) -> pd.DataFrame:
        """All of CinC 2017, with the `label` of the version asked for, and the `final` one."""
        table = self._test(CINC)
        label = table["record"].map(self.versions[self.labels])
        final = table["record"].map(self.versions["v3"])
        return table.assign(label=label, final=final, af=label == "af")

    @cached_property
    def hand_held_pieces(self) -> list[Recording]:
        """The signal of each row of `hand_held`."""
        return self._pieces(CINC)

    @cached_property
    def versions(self) -> dict[str, pd.Series]:
        """CinC's labels, in each version."""
        return {version: self.databases.cinc_labels(version) for version in ("v0", "v2", "v3")}

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The rows of `hand_held`, then CPSC 2018 and MIMIC PERform, by `database`."""
        return pd.concat([self.hand_held, self._test(CPSC), self._test(MIMIC)], ignore_index=True)

    @cached_property
    def pieces(self) -> list[Recording]:
        """The signal of each row of `tests`."""
        return self.hand_held_pieces + self._pieces(CPSC) + self._pieces(MIMIC)

    @cached_property
    def waveforms(self) -> pd.DataFrame:
        """Training segments with all 102 features, by `database`: AFDB's, or its stand-ins'."""
        if self.choices["afdb_signals"]:
            return self.afdb.assign(database="AFDB")
        parts = []
        for name in self.choices["signal_databases"]:
            records = self.databases.records(name)
            table = cached(segments.segments_like_afdb)(records, self.segment_s)
            parts.append(self._marked(name, table).assign(database=_WITH_SIGNALS[name]))
        return pd.concat(parts, ignore_index=True)

    def without_noise(self) -> "Tables":
        if self.noise_db is None:
            return self
        return Tables(self.databases, self.labels, self.segment_s, None)

    @cached_property
    def _afdb_beat_times(self) -> pd.DataFrame:
        return self._from_beats("afdb", self.choices["afdb_minutes_an_hour"])

    def _from_beats(self, name: str, minutes: int, only_af: bool = False) -> pd.DataFrame:
        records = self.databases.records(name)
        about, intervals = segments.hourly_stretches(records, self.segment_s, minutes, only_af)
        table = about.join(cached(interval_features)(intervals))
        return self._marked(name, table).assign(rr=pd.Series(intervals))

    def _from_signals(
        self, name: str, records: list[LabelledRecord], remainder: bool
    ) -> pd.DataFrame:
        table = cached(segments.every_segment)(records, self.segment_s, remainder)
        return self._marked(name, table)

    def _noisy(self, name: str) -> list[LabelledRecord]:
        return noisy_records(self.databases.records(name), self.noise_db, self.databases.seed)

    def _test(self, title: str) -> pd.DataFrame:
        """The clean signal decides which segments count, so that noise cannot remove hard ones."""
        name = _TESTS[title]
        remainder = title != MIMIC
        table = self._from_signals(name, self.databases.records(name), remainder)
        if self.noise_db is not None:
            noisy = self._from_signals(name, self._noisy(name), remainder)
            table = noisy.assign(long_enough=table["long_enough"])
        return table.assign(database=title)

    def _pieces(self, title: str) -> list[Recording]:
        return cut_segments(self._noisy(_TESTS[title]), self.segment_s, title != MIMIC)[1]

    def _marked(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """With where the rows came from, and whether each has enough intervals."""
        source = {LONG_TEST: "ltafdb", SHORT_TEST: "ptbxl" if self.choices["sealed"] else "chapman"}
        return table.copy().assign(
            source=source.get(name, name),
            simulated=any(record.simulated for record in self.databases.records(name)),
            long_enough=table["intervals"] >= fewest_intervals(self.segment_s),
        )


def load(
    profile: str,
    labels: str = "v2",
    seed: int = 0,
    segment_s: int = 30,
    flutter: bool = False,
    noise_db: float | None = None,
) -> Tables:
    """The training and test databases, cut into segments and measured as they are needed.

    Parameters
    ----------
    profile : str
        "published", "paper", "classroom" (fewer records) or "demo" (simulated).
    labels : str
        The version of CinC's labels: "v0", "v2" or "v3".
    seed : int
        Seeds the lengths of the shortened segments, the noise and the simulator.
    segment_s : int
        The length of a segment, in seconds.
    flutter : bool
        Whether atrial flutter counts as AF.
    noise_db : float, optional
        The signal-to-noise ratio, in dB, of noise that is added to the test signals.

    Returns
    -------
    Tables
        Its tables are `afdb`, `afdb_intervals`, `afdb_short`, `hand_held`, `tests` and
        `waveforms`. It also has `pieces`, the signals of `tests`, and CinC's label `versions`.
    """
    return Tables(Databases(profile, seed, flutter), labels, segment_s, noise_db)


def fewest_intervals(segment_s: int) -> int:
    """The paper asks for twelve in 30 s. A shorter segment needs fewer, in proportion."""
    return min(12, max(FEWEST_INTERVALS, round(12 * segment_s / 30)))


def usable(table: pd.DataFrame) -> pd.DataFrame:
    """The segments that the paper keeps: those with enough intervals, and in CinC, AF or normal.

    Parameters
    ----------
    table : pandas.DataFrame
        One of the study's tables, with a row a segment.

    Returns
    -------
    pandas.DataFrame
        Those rows, with their index.
    """
    kept = table[table["long_enough"]]
    return kept[~kept["label"].isin(["other", "unreadable"])] if "label" in kept else kept


def feature_names(numbers: Iterable[int]) -> list[str]:
    """The columns of the features that the paper numbers so.

    Parameters
    ----------
    numbers : iterable of int
        From 1 to 102, of the features that need beat times only.

    Returns
    -------
    list of str
        Such as "f074_nfen", in the same order and each once.
    """
    names = {number: AF.names[number - 1] for number in numbers}
    if needy := [str(number) for number, name in names.items() if name not in BEAT_TIME_NAMES]:
        raise InputError(
            f"features lists {abridged(needy)}, but the models learn from beat times alone. "
            "Choose from 1 to 14, 20 to 27 and 38 to 76."
        )
    return list(names.values())


def with_sleepecg(tables: Tables, cinc: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Segments of CinC, measured again from the beats that the sleepecg library finds.

    Parameters
    ----------
    tables : Tables
        From `load`.
    cinc : pandas.DataFrame
        Some rows of its `hand_held`.
    names : list of str
        The features wanted.

    Returns
    -------
    pandas.DataFrame
        The same rows, with those features and `af`.
    """
    pieces = [tables.hand_held_pieces[row] for row in cinc.index]
    features = cached(waveform_features)(pieces, names, sleepecg_beats)
    return features.set_axis(cinc.index).assign(af=cinc["af"])


def wearable_stand_in(
    profile: str, seed: int, segment_s: int = 30, flutter: bool = False
) -> pd.DataFrame:
    """Day-long records in place of the paper's wearable: AF from patients, and healthy people.

    Parameters
    ----------
    profile, seed, segment_s, flutter
        As for `load`.

    Returns
    -------
    pandas.DataFrame
        A row a segment, with the features that need beat times only. No sealed record is used.
    """
    tables = load(profile, seed=seed, segment_s=segment_s, flutter=flutter)
    in_af = tables._from_beats("ltafdb", tables.choices["af_minutes_an_hour"], only_af=True)
    healthy = tables._from_beats("nsr2db", _HEALTHY_MINUTES_AN_HOUR)
    both = pd.concat([in_af, healthy], ignore_index=True)
    return both.drop(columns="rr").assign(database=DAY_LONG)


def long_test(profile: str, seed: int, segment_s: int = 30, flutter: bool = False) -> pd.DataFrame:
    """The sealed records of the Long-Term AF Database, in AF and out of it.

    Parameters
    ----------
    profile, seed, segment_s, flutter
        As for `load`. Under "classroom", open records take the place of the sealed ones.

    Returns
    -------
    pandas.DataFrame
        A row a segment, with the features that need beat times only.
    """
    tables = load(profile, seed=seed, segment_s=segment_s, flutter=flutter)
    table = tables._from_beats(LONG_TEST, tables.choices["test_minutes_an_hour"])
    return table.drop(columns="rr").assign(database="Long-Term AF")


def sealed_test(
    profile: str, seed: int, flutter: bool = False, noise_db: float | None = None
) -> pd.DataFrame:
    """Lead II of the book's records of PTB-XL, whatever their rhythm.

    Parameters
    ----------
    profile, seed, flutter, noise_db
        As for `load`. Under "classroom", Chapman records that train nothing take their place.

    Returns
    -------
    pandas.DataFrame
        A row a ten-second record, with its label and features.
    """
    tables = load(profile, seed=seed, flutter=flutter, noise_db=noise_db)
    return tables._from_signals(SHORT_TEST, tables._noisy(SHORT_TEST), remainder=True)


def signal_training(tables: Tables, seed: int) -> pd.DataFrame:
    """What the P-wave model learns from: `waveforms` as they are and made rougher, and Chapman.

    Parameters
    ----------
    tables : Tables
        From `load`.
    seed : int
        Seeds the roughening.

    Returns
    -------
    pandas.DataFrame
        A row a segment: `af`, the P-wave model's features and those of the beat times.
    """
    names = [*WITH_P_WAVES, *BEAT_TIME_NAMES]
    parts = [tables.waveforms]
    # The roughening is scaled by the height of the labelled beats, and MIMIC labels none.
    labelled = [name for name in tables.choices["signal_databases"] if name != "mimic-perform-af"]
    records = [record for name in labelled for record in tables.databases.records(name)]
    rough = cached(segments.disturbed_segments)(records, tables.segment_s, names, seed)
    for name in labelled:
        own = rough["record"].isin([record.name for record in tables.databases.records(name)])
        parts.append(tables._marked(name, rough[own]))
    chapman = tables.databases.records("chapman")
    short = cached(segments.every_segment)(chapman, tables.segment_s, True, names)
    parts.append(tables._marked("chapman", short))
    columns = ["source", "simulated", "record", "patient", "start", "stop", "af", *names]
    return pd.concat([part[columns] for part in parts], ignore_index=True)

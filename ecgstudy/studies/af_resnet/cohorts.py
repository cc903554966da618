"""The windows that the residual network's study trains and tests on.

The header of the chapter's notebook says which records each profile takes.
"""

from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.datasets import afdb, chapman, cinc2017, cpsc2021, mimic, mitdb, sealed, simulator
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.own_recordings import load_recordings
from ecgstudy.datasets.windows import af_or_normal_windows, label_windows
from ecgstudy.support.profiles import profile_table

FS = 250
SECONDS = 5
Windows = tuple[pd.DataFrame, np.ndarray]
"""A row about each window, with its `source` database, and the windows in mV."""

# Enough for a network to recognise people, yet little enough for it to learn AF in seconds.
_INDIVIDUALITY = 0.7


def load(
    profile: str, most: int, seed: int, seconds: int = SECONDS, clinic: bool = True
) -> Windows:
    """The windows to learn from: those of long recordings, then those of hospital ECGs.

    Parameters
    ----------
    profile : str
        ``"paper"`` takes the long recordings from AFDB, ``"published"`` from three stand-in
        databases and ``"classroom"`` from two. ``"demo"`` simulates everything.
    most : int
        Most windows of each rhythm from one patient's long recordings.
    seed : int
        Seeds the choice of windows.
    seconds : int
        The length of a window.
    clinic : bool
        Whether to add Chapman's ten-second hospital ECGs.

    Returns
    -------
    table : pandas.DataFrame
        A row for each window, with its ``source``, ``record`` and ``patient``, whether it is
        ``af``, and whether it comes from a ``clinic`` ECG.
    windows : numpy.ndarray
        A row for each window, in mV at 250 Hz.
    """
    choices = _choices(profile)
    long = {name: _long_records(name, choices, seed) for name in choices["long_recordings"]}
    table, windows = _cut(long, most, seed, seconds)
    table["clinic"] = False
    if not clinic:
        return table, windows
    if choices["simulate"]:
        short = _cut({"simulator": _simulated(80, seed + 1, seconds, (0, 1))}, 1, seed, seconds)
    elif choices["open_sealed_set"]:
        short = _cut({"chapman": chapman.load()}, None, seed, seconds)
    else:
        short = _cut({"chapman": _balanced_chapman()}, 1, seed, seconds)
    both = pd.concat([table, short[0].assign(clinic=True)], ignore_index=True)
    return both, np.concatenate([windows, short[1]])


def afdb_labels(profile: str, seed: int, seconds: int = SECONDS) -> pd.DataFrame:
    """The labels of the paper's own windows, which need no signal.

    Parameters
    ----------
    profile : str
        ``"demo"`` simulates patients who have both rhythms. Any other reads AFDB's 21 records.
    seed : int
        Seeds the simulation.
    seconds : int
        The length of a window.

    Returns
    -------
    pandas.DataFrame
        A row for each window that lies wholly in AF or in normal rhythm, with its ``case``,
        ``record`` and ``patient``, whether it is ``af``, and whether it is ``simulated``.
    """
    if _choices(profile)["simulate"]:
        records = _simulated(8, seed + 4, 120, (0.25, 0.75))
    else:
        records = list(afdb.load(afdb.STUDY_5))
    table = pd.concat([label_windows(record, seconds) for record in records], ignore_index=True)
    whole = (table["share"] == 1) & table["rhythm"].isin(["N", "AFIB"])
    return _named(table[whole].reset_index(drop=True), records)


def hand_held(profile: str, seed: int, seconds: int = SECONDS) -> Windows:
    """One window from each AF and normal record of CinC 2017 that is long enough.

    Parameters
    ----------
    profile : str
        ``"classroom"`` takes only the first such records, and ``"demo"`` simulates some.
    seed : int
        Seeds the choice of windows.
    seconds : int
        The length of a window.

    Returns
    -------
    tuple of pandas.DataFrame and numpy.ndarray
        The table and the windows, as from :func:`load`.
    """
    choices = _choices(profile)
    if choices["simulate"]:
        return _cut({"simulator": _simulated(20, seed + 2, seconds, (0, 1))}, 1, seed, seconds)
    labels = cinc2017.labels("v3")
    names = labels.index[labels.isin(["normal", "af"])]
    if choices["cinc_records"] != "all":
        names = names[: choices["cinc_records"]]
    return _cut({"cinc2017": cinc2017.load(names)}, 1, seed, seconds)


def sealed_test(profile: str, seed: int, seconds: int = SECONDS) -> Windows:
    """The final test: every window of each AF and sinus record of PTB-XL, in lead II.

    Parameters
    ----------
    profile : str
        ``"classroom"`` leaves PTB-XL sealed, and gives Chapman patients whom :func:`load` leaves
        out under that profile. ``"demo"`` simulates some.
    seed : int
        Seeds the choice of windows.
    seconds : int
        The length of a window.

    Returns
    -------
    tuple of pandas.DataFrame and numpy.ndarray
        The table and the windows, as from :func:`load`.
    """
    choices = _choices(profile)
    if choices["simulate"]:
        records = _simulated(40, seed + 3, seconds, (0, 0, 0, 1))
        return _cut({"simulator": records}, None, seed, seconds)
    if not choices["open_sealed_set"]:
        return _cut({"chapman": chapman.load(chapman.ALL[::4])}, 1, seed, seconds)
    records = sealed.load("ptbxl", frozen="af-resnet, version 0.2")
    return _cut({"ptbxl": records}, None, seed, seconds)


def own_windows(
    folder: str, lead: str = "", seconds: int = SECONDS
) -> tuple[pd.DataFrame, np.ndarray, str]:
    """Every window of a reader's own recordings.

    Parameters
    ----------
    folder : str
        It holds the recordings, and a ``labels.csv`` that calls each normal or AF.
    lead : str
        A channel's label, or its number from 1. By default the likeliest ECG is chosen.
    seconds : int
        The length of a window.

    Returns
    -------
    table : pandas.DataFrame
        As from :func:`load`.
    windows : numpy.ndarray
        As from :func:`load`.
    report : str
        What was read, and why any file was not. It holds the files' names.
    """
    own = load_recordings(folder, {"normal", "af"}, lead)
    short = [record.name for record in own.records if record.recording.duration_s < seconds]
    own = own.without(dict.fromkeys(short, f"shorter than {seconds} s"))
    table, windows = _cut({"own": own.records}, None, 0, seconds)
    report = own.describe()
    if unknown := sum(record.recording.unit != "mV" for record in own.records):
        report += f" The unit of {unknown} is unknown, and the paper's network assumes millivolts."
    if bridged := table["bridged"].sum():
        report += f" Missing samples were filled in for {bridged} of the windows."
    return table, windows, report


def census(table: pd.DataFrame) -> pd.DataFrame:
    """Count each database's patients and windows.

    Parameters
    ----------
    table : pandas.DataFrame
        The table from :func:`load`.

    Returns
    -------
    pandas.DataFrame
        A row for each database: its patients, those with both rhythms, and its windows of each.
    """
    rhythms = table.groupby(["source", "patient"])["af"].nunique().groupby("source")
    windows = table.groupby("source")["af"]
    columns = {
        "Patients": rhythms.size(),
        "With both rhythms": rhythms.sum() - rhythms.size(),
        "AF windows": windows.sum(),
        "Normal windows": windows.size() - windows.sum(),
    }
    return pd.DataFrame(columns).rename_axis(None)


def _choices(profile: str) -> dict[str, Any]:
    return profile_table("af-resnet", profile)


def _long_records(name: str, choices: dict[str, Any], seed: int) -> list[LabelledRecord]:
    if name == "simulator":
        return _simulated(16, seed, 70, (0, 1, 0, 1, 0, 1, 0, 0.5))
    if name == "afdb":
        return list(afdb.load(afdb.STUDY_5, signals=True))
    if name == "mitdb":
        wanted = choices["mitdb_records"]
        return mitdb.load() if wanted == "all" else mitdb.load([str(number) for number in wanted])
    return mimic.load() if name == "mimic-perform-af" else cpsc2021.load()


def _balanced_chapman() -> list[LabelledRecord]:
    """Every fourth patient is held out. Of the rest: all in AF, and as many in sinus rhythm.

    With equal classes a short training does not begin by learning to say "normal".
    """
    records = chapman.load(name for place, name in enumerate(chapman.ALL) if place % 4)
    af = [record for record in records if record.episodes[0].rhythm == "AFIB"]
    sinus = [record for record in records if record.episodes[0].rhythm == "N"]
    return af + sinus[: len(af)]


def _simulated(
    count: int, seed: int, seconds: float, af_shares: tuple[float, ...]
) -> list[LabelledRecord]:
    people = simulator.cohort(count, seed, individuality=_INDIVIDUALITY)
    people = simulator.with_af(people, af_shares)
    return [simulator.simulate(person, seconds) for person in people]


def _cut(
    sources: dict[str, list[LabelledRecord]], most: int | None, seed: int, seconds: int
) -> Windows:
    records = [record for group in sources.values() for record in group]
    run = 1 if most == 1 else 6
    table, windows = af_or_normal_windows(records, seconds, FS, most, run, seed)
    source = {record.name: name for name, group in sources.items() for record in group}
    return _named(table, records).assign(source=table["record"].map(source)), windows


def _named(table: pd.DataFrame, records: list[LabelledRecord]) -> pd.DataFrame:
    """With the columns that a table of predictions needs."""
    ordinal = table["start"] // (table["stop"] - table["start"])
    return table.assign(
        case=table["record"] + ":" + ordinal.astype(str),
        label=table["af"].astype(int),
        simulated=any(record.simulated for record in records),
    )

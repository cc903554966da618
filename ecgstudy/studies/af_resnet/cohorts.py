"""The five-second windows that study 5 trains and tests on."""

import numpy as np
import pandas as pd

from ecgstudy.datasets import afdb, chapman, cinc2017, cpsc2021, mimic, mitdb, sealed, simulator
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.windows import af_or_normal_windows, label_windows
from ecgstudy.support.errors import require_extra

FS = 250
SECONDS = 5
Windows = tuple[pd.DataFrame, np.ndarray]
"""A row about each window, with its `source` database, and the windows in mV."""

# Every unpaced MIT-BIH record with AF, and the database's first eight without.
_CLASSROOM_MITDB = (
    "100", "101", "103", "105", "106", "108", "109", "111",
    "201", "202", "203", "210", "219", "221", "222",
)  # fmt: skip
_CLASSROOM_HAND_HELD = 150
# Enough for a network to recognise people, yet little enough for it to learn AF in seconds.
_INDIVIDUALITY = 0.7


def load(profile: str, most: int, seed: int) -> Windows:
    """The windows for cross-validation: those of long recordings, then those of hospital ECGs.

    Parameters
    ----------
    profile : str
        ``"paper"`` takes the long recordings from AFDB, ``"published"`` from three stand-in
        databases and ``"classroom"`` from two. ``"demo"`` simulates everything.
    most : int
        Most windows of each rhythm from one patient's long recordings.
    seed : int
        Seeds the choice of windows.

    Returns
    -------
    table : pandas.DataFrame
        A row for each window, with its ``source``, ``record`` and ``patient``, whether it is
        ``af``, and whether it comes from a ten-second ``clinic`` ECG.
    windows : numpy.ndarray
        Shape (windows, 1250), in mV at 250 Hz.
    """
    require_extra("torch", "deep", "This chapter")
    most_from_clinic = None
    if profile == "demo":
        long = {"simulator": _simulated(16, seed, 70, (0, 1, 0, 1, 0, 1, 0, 0.5))}
        short = {"simulator": _simulated(160, seed + 1, 5, (0, 1))}
    elif profile == "classroom":
        long = {"mitdb": mitdb.load(_CLASSROOM_MITDB), "mimic-perform-af": mimic.load()}
        short = {"chapman": _classroom_chapman(held_out=False)}
        most_from_clinic = 1
    elif profile == "paper":
        long = {"afdb": list(afdb.load(afdb.STUDY_5, signals=True))}
        short = {"chapman": chapman.load()}
    else:
        long = {
            "mitdb": mitdb.load(),
            "mimic-perform-af": mimic.load(),
            "cpsc2021": cpsc2021.load(),
        }
        short = {"chapman": chapman.load()}
    long_table, long_windows = _cut(long, most, seed)
    short_table, short_windows = _cut(short, most_from_clinic, seed)
    table = pd.concat([long_table.assign(clinic=False), short_table.assign(clinic=True)])
    return table.reset_index(drop=True), np.concatenate([long_windows, short_windows])


def afdb_labels(profile: str, seed: int) -> pd.DataFrame:
    """The labels of the paper's own windows, which need no signal.

    Parameters
    ----------
    profile : str
        ``"demo"`` simulates patients who have both rhythms. Any other reads AFDB's 21 records.
    seed : int
        Seeds the simulation.

    Returns
    -------
    pandas.DataFrame
        A row for each five seconds that lie wholly in AF or in normal rhythm, with its
        ``record``, its ``patient`` and whether it is ``af``.
    """
    if profile == "demo":
        records = _simulated(8, seed + 4, 120, (0.25, 0.75))
    else:
        records = list(afdb.load(afdb.STUDY_5))
    table = pd.concat([label_windows(record, SECONDS) for record in records])
    whole = (table["share"] == 1) & table["rhythm"].isin(["N", "AFIB"])
    return table.loc[whole, ["record", "patient", "af"]].reset_index(drop=True)


def hand_held(profile: str, seed: int) -> Windows:
    """One window from each AF and normal record of CinC 2017.

    Parameters
    ----------
    profile : str
        ``"classroom"`` takes only the first 150 such records, and ``"demo"`` simulates some.
    seed : int
        Seeds the choice of windows.

    Returns
    -------
    tuple of pandas.DataFrame and numpy.ndarray
        The table and the windows, as from :func:`load`.
    """
    if profile == "demo":
        return _cut({"simulator": _simulated(20, seed + 2, 5, (0, 1))}, 1, seed)
    labels = cinc2017.labels("v3")
    names = labels.index[labels.isin(["normal", "af"])]
    if profile == "classroom":
        names = names[:_CLASSROOM_HAND_HELD]
    return _cut({"cinc2017": cinc2017.load(names)}, 1, seed)


def sealed_test(profile: str, seed: int) -> Windows:
    """The final test: both halves of each AF and sinus record of PTB-XL, in lead II.

    Parameters
    ----------
    profile : str
        ``"classroom"`` leaves PTB-XL sealed, and gives Chapman patients whom :func:`load` leaves
        out under that profile. ``"demo"`` simulates some.
    seed : int
        Seeds the choice of windows.

    Returns
    -------
    tuple of pandas.DataFrame and numpy.ndarray
        The table and the windows, as from :func:`load`.
    """
    if profile == "demo":
        return _cut({"simulator": _simulated(40, seed + 3, 5, (0, 0, 0, 1))}, None, seed)
    if profile == "classroom":
        return _cut({"chapman": _classroom_chapman(held_out=True)}, 1, seed)
    return _cut(
        {"ptbxl": sealed.load("ptbxl", frozen="af-resnet, trained until it stops")}, None, seed
    )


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


def _classroom_chapman(held_out: bool) -> list[LabelledRecord]:
    """Every fourth patient is held out. Of the rest: all in AF, and as many in sinus rhythm.

    With equal classes a short training does not begin by learning to say "normal".
    """
    if held_out:
        return chapman.load(chapman.ALL[::4])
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


def _cut(sources: dict[str, list[LabelledRecord]], most: int | None, seed: int) -> Windows:
    records = [record for group in sources.values() for record in group]
    run = 1 if most == 1 else 6
    table, windows = af_or_normal_windows(records, SECONDS, FS, most, run, seed)
    source = {record.name: name for name, group in sources.items() for record in group}
    simulated = any(record.simulated for record in records)
    return table.assign(source=table["record"].map(source), simulated=simulated), windows

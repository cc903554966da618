"""Fit the shipped rhythm and noise models on six databases, and the beat times of a seventh."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ecgstudy.datasets import chapman, cinc2017, cpsc2021, ltafdb, mimic, mitdb, svdb
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.store import record_paths
from ecgstudy.learners.trees import boosted_trees
from ecgstudy.models.rhythm.classifier import RHYTHM_CLASSES, RhythmModel
from ecgstudy.support.boosting import lightgbm
from ecgstudy.support.cache import cached
from ecgstudy.support.parallel import parallel_map
from ecgstudy.training.rhythm_cases import noise_rows, segment_rows
from ecgstudy.training.rhythm_early import CUT, REARRANGED, REPLAYED, early_rows
from ecgstudy.training.rhythm_retimed import RETIMED, retimed_rows

Databases = dict[str, list[LabelledRecord]]

HOLTER = ("mitdb", "svdb", "mimic-perform-af", "cpsc2021")
"""The databases of long records."""
CHAPMAN_LEADS = ("II", "I", "V1", "aVF")
"""Of every record. Those with AF or early atrial beats lend all twelve."""
EARLY_ATRIAL_CODE = "284470004"
"""SNOMED's, for premature atrial contractions."""

PATIENT_WEIGHT = 25
"""A long recording's patient counts as this many short records."""
ROW_WEIGHTS = {CUT: 1.0, REPLAYED: 1.0, REARRANGED: 0.6, RETIMED: 0.6}
"""In short records, for each row of these kinds, whoever its patient."""
AF_WEIGHT_SHARE = 1 / 3

# This many supraventricular beats in 30 s is frequent. That mimics AF, and so counts more. So does
# a hospital record that is diagnosed with early atrial beats, of which there are few.
FREQUENT_BEATS = 3
MIMIC_WEIGHT = 2
DIAGNOSED_WEIGHT = 6

AF_TREES = 500
KIND_TREES = 120
_SETTINGS = {
    "learning_rate": 0.08, "num_leaves": 24, "colsample_bytree": 0.2, "max_bin": 63,
    "reg_lambda": 5, "extra_trees": True,
}  # fmt: skip
_BINNING_ROWS = 8000
"""Enough to place 63 bins. Sorting every row for them would take as long as growing the trees."""
_BATCH = 250


def databases() -> Databases:
    """The records to learn from. Of CinC's many normal records, every second one."""
    labels = cinc2017.labels()
    chosen = (labels != "normal") | (np.arange(len(labels)) % 2 == 0)
    return {
        "cinc2017": cinc2017.load(labels.index[chosen]),
        "mitdb": [lead for pair in mitdb.load_both_leads(mitdb.ALL) for lead in pair],
        "mimic-perform-af": mimic.load(),
        "cpsc2021": cpsc2021.load(lead="I") + cpsc2021.load(lead="II"),
        "svdb": svdb.load() + svdb.load(lead=1),
        "chapman": _hospital_records(),
    }


def _hospital_records() -> list[LabelledRecord]:
    records = [record for lead in CHAPMAN_LEADS for record in chapman.load(lead=lead)]
    in_af = {record.name for record in records if record.episodes[0].rhythm == "AFIB"}
    names = sorted(in_af | with_early_atrial_beats(records))
    for lead in chapman.LEADS:
        if lead not in CHAPMAN_LEADS:
            records += chapman.load(names, lead)
    return records


def with_early_atrial_beats(hospital: list[LabelledRecord]) -> set[str]:
    """The names of the Chapman records in sinus rhythm that are diagnosed with such beats."""
    sinus = {record.name for record in hospital if record.episodes[0].rhythm == "N"}
    paths = record_paths("chapman", sorted(sinus))
    return {name for name, path in paths.items() if EARLY_ATRIAL_CODE in chapman.diagnoses(path)}


def training_table(sources: Databases) -> pd.DataFrame:
    """A row for each segment to learn from, real or made.

    It has the columns of `segment_rows`, with `database`, and `diagnosed` for the hospital records
    with early atrial beats. Each `case` is one recording within its `database` and `change`.
    """
    real = _rows_by_database(segment_rows, sources)
    made = [retimed_rows(ltafdb.load(), sources, real), _rows_by_database(early_rows, sources)]
    table = pd.concat([real, *made], ignore_index=True)
    diagnosed = table["patient"].isin(with_early_atrial_beats(sources["chapman"]))
    return table.assign(diagnosed=diagnosed)


def _rows_by_database(
    rows_of: Callable[[list[LabelledRecord]], pd.DataFrame], sources: Databases
) -> pd.DataFrame:
    parts = []
    for database, records in sources.items():
        batches = [records[start : start + _BATCH] for start in range(0, len(records), _BATCH)]
        cases = 0
        for rows in parallel_map(cached(rows_of), batches, database):
            if len(rows):
                parts.append(rows.assign(database=database, case=rows["case"] + cases))
                cases += rows["case"].max() + 1
    return pd.concat(parts, ignore_index=True)


def noise_table(sources: Databases) -> pd.DataFrame:
    """`noise_rows` of the long records, and of some short ones for their many kinds of heart."""
    parts = [records for database, records in sources.items() if database in HOLTER]
    parts.append([r for r in sources["chapman"] if r.recording.lead in CHAPMAN_LEADS][::5])
    return pd.concat(parallel_map(cached(noise_rows), parts, "Adding noise"), ignore_index=True)


def fit_rhythm(table: pd.DataFrame) -> RhythmModel:
    """From rows of `training_table`."""
    return RhythmModel(_fit_af(table), _fit_kind(table))


def _fit_af(table: pd.DataFrame) -> lightgbm.Booster:
    """Flutter is left out: as not AF, it cost sensitivity and was still called AF as often."""
    mimics = (table["atrial_beats"] >= FREQUENT_BEATS) & ~table["af"]
    rows = table[~table["rhythm"].isin(["", "AFL"]) & (table["af"] | mimics | _thinned(table))]
    weight = rows["change"].map(ROW_WEIGHTS)
    by_patient = _patient_weights(rows[weight.isna()])
    by_patient *= np.where(mimics[by_patient.index], MIMIC_WEIGHT, 1)
    by_patient *= np.where(rows["diagnosed"][by_patient.index], DIAGNOSED_WEIGHT, 1)
    weight = weight.fillna(by_patient)
    af_odds = weight[rows["af"]].sum() / weight[~rows["af"]].sum()
    weight = weight * np.where(rows["af"], AF_WEIGHT_SHARE / (1 - AF_WEIGHT_SHARE) / af_odds, 1)
    settings = _SETTINGS | {"colsample_bytree": 0.12, "subsample_for_bin": _BINNING_ROWS}
    model = boosted_trees(0, n_estimators=AF_TREES, **settings)
    return model.fit(rows.filter(regex="^(near|wide)_"), rows["af"], weight).booster_


def _fit_kind(table: pd.DataFrame) -> lightgbm.Booster:
    rows = table[(table["kind"] != "") & _thinned(table)]
    settings = _SETTINGS | {"subsample_for_bin": _BINNING_ROWS, "num_class": len(RHYTHM_CLASSES)}
    model = boosted_trees(0, n_estimators=KIND_TREES, objective="multiclass", **settings)
    return model.fit(rows.filter(regex="^wide_"), rows["kind"], _patient_weights(rows)).booster_


def fit_noise(table: pd.DataFrame) -> lightgbm.Booster:
    """From rows of `noise_table`. Few trees, because every beat of a day goes through them."""
    settings = _SETTINGS | {"learning_rate": 0.15, "extra_trees": False, "colsample_bytree": 0.3}
    model = boosted_trees(0, n_estimators=50, min_child_samples=200, **settings)
    return model.fit(table.filter(regex=r"^noise\d"), table["noisy"]).booster_


def _thinned(table: pd.DataFrame) -> pd.Series:
    """One segment in three, since neighbours share most of their features; all that stand alone."""
    cases = table.groupby(["database", "change", "case"])["af"]
    return (cases.cumcount() % 3 == 1) | (cases.transform("size") == 1)


def _patient_weights(rows: pd.DataFrame) -> pd.Series:
    count = rows.groupby(["database", "patient", "af"])["af"].transform("size")
    return np.minimum(count, np.where(rows["database"].isin(HOLTER), PATIENT_WEIGHT, 1)) / count

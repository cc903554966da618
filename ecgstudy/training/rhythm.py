"""Fit the shipped rhythm and noise models on six databases, and the beat times of a seventh."""

import numpy as np
import pandas as pd

from ecgstudy.datasets import chapman, cinc2017, cpsc2021, ltafdb, mimic, mitdb, svdb
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.learners.trees import boosted_trees
from ecgstudy.models.rhythm.classifier import RhythmModel
from ecgstudy.support.boosting import lightgbm
from ecgstudy.support.cache import cached
from ecgstudy.support.parallel import parallel_map
from ecgstudy.training.rhythm_cases import noise_rows, segment_rows
from ecgstudy.training.rhythm_retimed import DATABASE, retimed_rows

__all__ = ["databases", "fit_noise", "fit_rhythm", "noise_table", "segment_table"]

HOLTER = ("mitdb", "svdb", "mimic-perform-af", "cpsc2021")
"""The databases of long records."""
CHAPMAN_LEADS = ("II", "I", "V1", "aVF")
PATIENT_WEIGHT = 25
"""A long recording's patient counts as this many short records."""
RETIMED_WEIGHT = 0.6
"""Of a short record, for each row that is made from LTAFDB's beat times."""
AF_WEIGHT_SHARE = 1 / 3

# This many supraventricular beats in 30 s is frequent. That mimics AF, and so counts more.
FREQUENT_BEATS = 3
MIMIC_WEIGHT = 2

INPUT_PATTERN = "^(near|wide)_"
_BOOK_FEATURES = "^(?!(database|patient|af|kind|case|rhythm|atrial_beats)$)"
_SETTINGS = {
    "learning_rate": 0.08, "num_leaves": 24, "colsample_bytree": 0.2, "max_bin": 63,
    "reg_lambda": 5, "extra_trees": True,
}  # fmt: skip
_BATCH = 250


def databases() -> dict[str, list[LabelledRecord]]:
    """Of CinC's many normal records, every second one."""
    labels = cinc2017.labels()
    chosen = (labels != "normal") | (np.arange(len(labels)) % 2 == 0)
    return {
        "cinc2017": cinc2017.load(labels.index[chosen]),
        "mitdb": [lead for pair in mitdb.load_both_leads(mitdb.ALL) for lead in pair],
        "mimic-perform-af": mimic.load(),
        "cpsc2021": cpsc2021.load(lead="I") + cpsc2021.load(lead="II"),
        "svdb": svdb.load() + svdb.load(lead=1),
        "chapman": [record for lead in CHAPMAN_LEADS for record in chapman.load(lead=lead)],
    }


def segment_table(sources: dict[str, list[LabelledRecord]]) -> pd.DataFrame:
    """`segment_rows` of every database, with `case` unique within each `database`."""
    parts = []
    for database, records in sources.items():
        batches = [records[start : start + _BATCH] for start in range(0, len(records), _BATCH)]
        for number, rows in enumerate(parallel_map(cached(segment_rows), batches, database)):
            parts.append(rows.assign(database=database, case=rows["case"] + number * 100 * _BATCH))
    return pd.concat(parts, ignore_index=True)


def with_retimed(table: pd.DataFrame, sources: dict[str, list[LabelledRecord]]) -> pd.DataFrame:
    """A `segment_table`, and below it the rows that LTAFDB's open records lend their times to."""
    return pd.concat([table, retimed_rows(ltafdb.load(), sources, table)], ignore_index=True)


def noise_table(sources: dict[str, list[LabelledRecord]]) -> pd.DataFrame:
    """`noise_rows` of the long records, and of some short ones for their many kinds of heart."""
    parts = [records for database, records in sources.items() if database in HOLTER]
    parts.append(sources["chapman"][::5])
    return pd.concat(parallel_map(cached(noise_rows), parts, "Adding noise"), ignore_index=True)


def fit_rhythm(table: pd.DataFrame) -> RhythmModel:
    """From rows of `segment_table`."""
    if "case" in table:
        return RhythmModel(fit_af(table), fit_kind(table))
    table = table.assign(case=np.arange(len(table)), rhythm="N", atrial_beats=0)
    return RhythmModel(fit_af(table, _BOOK_FEATURES), fit_kind(table, _BOOK_FEATURES))


def fit_af(table: pd.DataFrame, features: str = INPUT_PATTERN) -> lightgbm.Booster:
    """On the columns that match `features`.

    Atrial flutter is left out: as not AF, it cost sensitivity and was still called AF as often.
    """
    mimics = (table["atrial_beats"] >= FREQUENT_BEATS) & ~table["af"]
    rows = table[~table["rhythm"].isin(["", "AFL"]) & (table["af"] | mimics | _thinned(table))]
    weight = _patient_weights(rows) * np.where(mimics[rows.index], MIMIC_WEIGHT, 1)
    weight = weight.mask(rows["database"] == DATABASE, RETIMED_WEIGHT)
    af_odds = weight[rows["af"]].sum() / weight[~rows["af"]].sum()
    weight = weight * np.where(rows["af"], AF_WEIGHT_SHARE / (1 - AF_WEIGHT_SHARE) / af_odds, 1)
    model = boosted_trees(0, n_estimators=500, **_SETTINGS | {"colsample_bytree": 0.12})
    return model.fit(rows.filter(regex=features), rows["af"], weight).booster_


def fit_kind(table: pd.DataFrame, features: str = "^wide_") -> lightgbm.Booster:
    rows = table[(table["kind"] != "") & _thinned(table)]
    model = boosted_trees(0, n_estimators=120, objective="multiclass", num_class=3, **_SETTINGS)
    return model.fit(rows.filter(regex=features), rows["kind"], _patient_weights(rows)).booster_


def fit_noise(table: pd.DataFrame) -> lightgbm.Booster:
    """From rows of `noise_table`. Few trees, because every beat of a day goes through them."""
    settings = _SETTINGS | {"learning_rate": 0.15, "extra_trees": False, "colsample_bytree": 0.3}
    model = boosted_trees(0, n_estimators=50, min_child_samples=200, **settings)
    return model.fit(table.filter(regex=r"^noise\d"), table["noisy"]).booster_


def _thinned(table: pd.DataFrame) -> pd.Series:
    """One segment in three, since neighbours share most of their features; all that stand alone."""
    place = table.groupby(["database", "case"]).cumcount()
    return (place % 3 == 1) | (table.groupby(["database", "case"])["af"].transform("size") == 1)


def _patient_weights(rows: pd.DataFrame) -> pd.Series:
    count = rows.groupby(["database", "patient", "af"])["af"].transform("size")
    return np.minimum(count, np.where(rows["database"].isin(HOLTER), PATIENT_WEIGHT, 1)) / count

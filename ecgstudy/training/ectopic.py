"""The fit of the beat-kind model that ships with the package."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ecgstudy.datasets import mitdb, svdb
from ecgstudy.models.beat_kinds.classifier import MODEL_FILE, SECOND_LOOK_FILE
from ecgstudy.models.beat_kinds.estimator import BeatKindClassifier
from ecgstudy.support.boosting import lightgbm
from ecgstudy.support.cache import cached
from ecgstudy.support.files import write_text
from ecgstudy.support.parallel import parallel_map
from ecgstudy.training.ectopic_examples import hospital_rows, varied_rows


def rebuild() -> None:
    model = fit_ectopic(training_table()).model_
    assert model.second is not None
    write_text(MODEL_FILE, trees_as_text(model.first))
    write_text(SECOND_LOOK_FILE, trees_as_text(model.second))


def trees_as_text(trees: lightgbm.Booster) -> str:
    """LightGBM's text, less its record of the training, which prediction does not need."""
    unused = "tree_sizes|split_gain|leaf_weight|leaf_count|internal_(value|weight|count)"
    return re.sub(f"(?m)^({unused})=.*\n", "", trees.model_to_string())


def training_table(
    names: Iterable[str] = mitdb.UNPACED, svdb_names: Iterable[str] = svdb.DEVELOPMENT
) -> pd.DataFrame:
    """`varied_rows` for both leads of the named mitdb and svdb records, and `hospital_rows`."""
    records: list[Any] = mitdb.load_both_leads(names)
    records += [(svdb.load([name])[0], svdb.load([name], 1)[0]) for name in svdb_names]
    tables = parallel_map(cached(varied_rows), records, "Varying records")
    return pd.concat([*tables, hospital_rows()], ignore_index=True)


def fit_ectopic(table: pd.DataFrame) -> BeatKindClassifier:
    """Ventricular escape beats are not early, but are taught as the ventricular beats they are."""
    kinds = table["kind"].mask(table["aami"] == "ventricular", "ventricular")
    return BeatKindClassifier().fit(table, kinds)

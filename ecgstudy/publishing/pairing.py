"""A run's figures as estimates that can be paired with another run's.

A run's folder has its predictions, from which each figure is computed again. The book keeps no
label. So it keeps the scores, which are paired under the other run's labels; and, where patients
have many cases each, how far each figure moves without each patient.
"""

import functools
import io
import lzma
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.evaluation.estimates import Estimate, Jackknife, Jackknifed
from ecgstudy.evaluation.measures import Recipe, follow
from ecgstudy.publishing.chapters import Chapter
from ecgstudy.publishing.results import Results
from ecgstudy.support.errors import InputError

Tables = Callable[[str], pd.DataFrame]
_TEXT = ("case", "record", "patient", "subset")
_MANY_CASES = 5


def read_predictions(file: Path | io.BytesIO) -> pd.DataFrame:
    """A table of predictions as it was written: record 007 stays 007, and class NA stays NA."""
    return pd.read_csv(
        file,
        compression="gzip",
        dtype=dict.fromkeys(_TEXT, str),
        keep_default_na=False,
        na_values=[""],
    )


def tables_in(folder: Path) -> Tables:
    return functools.cache(lambda name: read_predictions(folder / _path(name)))


def from_predictions(metric: dict[str, Any], tables: Tables) -> Estimate | None:
    """The metric computed again; None if its predictions are missing or no longer give it."""
    try:
        estimate = follow(metric["from"], tables)
    except (KeyError, OSError, EOFError, InputError):
        return None
    return estimate if math.isclose(estimate.value, metric["value"], abs_tol=2e-6) else None


def headline_scores(chapter: Chapter, results: Results, files: dict[str, bytes]) -> bytes:
    """What the book keeps for its headline figures, as a compressed `.npz`."""
    tables = functools.cache(lambda name: read_predictions(io.BytesIO(files[_path(name)])))
    arrays: dict[str, Any] = {}
    for key in chapter.settings.get("headline", []):
        recipe = results["metrics"].get(key, {}).get("from")
        if not recipe:
            continue
        for part in filter(None, (recipe, recipe.get("less"))):
            table = tables(part["predictions"])
            for column in table.columns.intersection([*_TEXT, "fold", "repeat", part["model"]]):
                codes, values = pd.factorize(table[column], use_na_sentinel=False)
                name = f"{part['predictions']}|{column}"
                arrays[f"{name}|codes"] = codes.astype(np.min_scalar_type(len(values)))
                arrays[f"{name}|values"] = np.array(values.tolist())
        estimate = follow(recipe, tables)
        if isinstance(estimate, Jackknifed) and _has_many_cases(recipe, tables, estimate):
            jackknife = estimate.jackknife
            about = vars(jackknife) | {"names": jackknife.names.astype(str)}
            about |= {"table": estimate.table, "value": estimate.value}
            arrays |= {f"{key}|{name}": value for name, value in about.items()}
    if not arrays:
        return b""
    file = io.BytesIO()
    np.savez(file, **arrays)
    return lzma.compress(file.getvalue(), preset=4)


class BookScores:
    """What `headline_scores` stored."""

    def __init__(self, chapter: Chapter) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        if chapter.scores_path.is_file():
            content = lzma.decompress(chapter.scores_path.read_bytes())
            with np.load(io.BytesIO(content), allow_pickle=False) as stored:
                self.arrays = dict(stored)

    def estimate(self, key: str, metric: dict[str, Any], other: Tables | None) -> Estimate | None:
        """The book's figure, ready to be paired with one from the tables of an `other` run."""
        if about := self._under(key):
            value, table = float(about.pop("value")), about.pop("table")
            jackknife = Jackknife(
                about["names"].astype(object),
                about["left_out"],
                float(about["degrees_of_freedom"]),
                float(about["added_variance"]),
                (about["bounds"][0], about["bounds"][1]),
                int(about["direction"]),
            )
            return Jackknifed(value, table, jackknife, lambda: np.array([]))
        if other is None:
            return None
        return from_predictions(metric, lambda name: self._labelled(name, other(name)))

    def _labelled(self, predictions: str, other: pd.DataFrame) -> pd.DataFrame:
        stored = self._under(predictions)
        columns = {name.rpartition("|")[0] for name in stored}
        table = pd.DataFrame({c: stored[f"{c}|values"][stored[f"{c}|codes"]] for c in columns})
        labels = other.drop_duplicates("case").set_index("case")["label"]
        return table.assign(label=labels.loc[table["case"]].to_numpy())

    def _under(self, name: str) -> dict[str, np.ndarray]:
        start = f"{name}|"
        return {k.removeprefix(start): v for k, v in self.arrays.items() if k.startswith(start)}


def _has_many_cases(recipe: Recipe, tables: Tables, estimate: Estimate) -> bool:
    """With only a case or two, how a patient moves a figure would give their label away."""
    table = tables(recipe["predictions"])
    own = table.loc[table["patient"].isin(estimate.jackknife.names), "case"]  # type: ignore[attr-defined]
    return own.nunique() >= _MANY_CASES * estimate.patients


def _path(predictions: str) -> str:
    return f"predictions/{Path(predictions).name}.csv.gz"

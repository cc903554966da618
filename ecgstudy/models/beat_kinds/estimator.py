"""The beat-kind model as a scikit-learn estimator."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin

from ecgstudy.models.beat_kinds.beat_inputs import FAMILIES, BeatInputs
from ecgstudy.models.beat_kinds.classifier import KINDS, BeatKindModel, doubtful, with_context
from ecgstudy.support.boosting import lightgbm
from ecgstudy.support.cache import cached
from ecgstudy.support.errors import InputError, unknown
from ecgstudy.support.parallel import job_count

NORMALS_PER_ECTOPIC = 2
"""The first look learns from a sample of the normal beats, weighted to stand for them all."""
MIN_NORMALS = 10_000
MIN_DOUBTFUL = 50
"""With fewer doubtful beats than this, a second look has nothing to learn from."""
_SLICES = 6
"""The table is cut into this many, and alternate slices guess each other's beats."""
_TREES = {
    "objective": "multiclass",
    "num_class": len(KINDS),
    "max_bin": 63,
    "bin_construct_sample_cnt": 20_000,
    "feature_fraction": 0.3,
    "lambda_l2": 20,
    "max_delta_step": 2,
    "deterministic": True,
    "force_col_wise": True,
    "verbose": -1,
}
_FIRST = {"num_leaves": 24, "learning_rate": 0.25}
_SECOND = {"num_leaves": 24, "learning_rate": 0.1}


class BeatKindClassifier(ClassifierMixin, BaseEstimator):
    """Boosted trees that look at each beat, and then again with their guesses at its neighbours.

    ``X`` is a :func:`~ecgstudy.features.beat_table.beat_table`, and ``y`` each beat's kind. Fusion
    beats count as ventricular. A beat that the detector missed is called normal.

    Parameters
    ----------
    families : sequence of str
        Only the columns that start with one of these are features, so the labels may stay in ``X``.
    second_look : bool
        Whether a second set of trees sees the first set's guesses at the beats around. It needs
        ``evidence_features``, and each recording's rows together and in order: split by record or
        patient.
    rounds : int
        Boosting rounds of the second look. The first gets half as many.
    seed : int
        Seeds the sample of normal beats, and the features that each tree may use.
    """

    def __init__(
        self,
        families: Sequence[str] = tuple(FAMILIES),
        second_look: bool = True,
        rounds: int = 80,
        seed: int = 0,
    ) -> None:
        self.families = families
        self.second_look = second_look
        self.rounds = rounds
        self.seed = seed

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        columns, kinds = self._encode(X, y)
        self.model_ = BeatKindModel(*self._grow(columns, kinds))
        return self

    def cached_fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        """Do as ``fit`` does, and keep the trees on disk until the data or the code change.

        Parameters
        ----------
        X : pandas.DataFrame
            A row for each training beat.
        y : array-like of str
            Each beat's kind.

        Returns
        -------
        BeatKindClassifier
            This classifier, fitted.
        """
        columns, kinds = self._encode(X, y)
        texts = cached(_grow_as_text)(self.get_params(), self.features_, columns, kinds)
        self.model_ = BeatKindModel(*(lightgbm.Booster(model_str=str(text)) for text in texts))
        return self

    def predict_proba(self, X: pd.DataFrame) -> np.ndarray:
        columns, found = self._columns(X)
        shares = np.tile([1.0, 1e-300, 1e-300], (len(X), 1))
        if found.any():
            shares[found] = self.model_.probabilities(columns)
        return shares[:, self.kinds_] / shares[:, self.kinds_].sum(axis=1, keepdims=True)

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def _encode(self, X: pd.DataFrame, y: ArrayLike) -> tuple[BeatInputs, np.ndarray]:
        """Learn the names of the features and classes, and give the training rows as numbers."""
        self.features_ = self._feature_names(X)
        columns, found = self._columns(X)
        self.classes_, position = np.unique(merge_fusion(y), return_inverse=True)
        self.kinds_ = _kind_numbers(self.classes_)
        return columns, self.kinds_[position][found]

    def _grow(self, columns: BeatInputs, kinds: np.ndarray) -> list[lightgbm.Booster]:
        """The trees of the first look and, if there is one, of the second."""
        first = self._first_look(columns, kinds, np.arange(len(kinds)))
        second = self._second_look(columns, kinds) if self.second_look else None
        return [first] if second is None else [first, second]

    def _feature_names(self, X: pd.DataFrame) -> list[str]:
        families = (self.families,) if isinstance(self.families, str) else tuple(self.families)
        for family in families:
            if not X.columns.str.startswith(family).any():
                raise InputError(f"No column of the table starts with {family!r}.")
        return [name for name in X.columns.unique() if name.startswith(families)]

    def _columns(self, X: pd.DataFrame) -> tuple[BeatInputs, np.ndarray]:
        """The rows that have features, as arrays, and which rows they are."""
        X = X.loc[:, ~X.columns.duplicated()]
        found = X[self.features_[0]].notna().to_numpy()
        names = [*self.features_, *X.columns[X.columns.str.startswith("seq_") & self.second_look]]
        columns = {name: X[name].to_numpy("f4")[found] for name in names}
        if self.second_look:
            if "seq_place" not in columns:
                raise InputError("The second look needs the `seq_` columns of evidence_features.")
            if np.sum(np.diff(columns["seq_place"]) != 1) > found.sum() / 4:
                raise InputError(
                    "The second look needs each recording's beats together and in order: "
                    "split by record or patient, or set second_look=False."
                )
        return columns, found

    def _first_look(
        self, columns: BeatInputs, kinds: np.ndarray, rows: np.ndarray
    ) -> lightgbm.Booster:
        normal = kinds[rows] == 0
        wanted = max(MIN_NORMALS, NORMALS_PER_ECTOPIC * np.sum(~normal))
        share = min(1, wanted / max(1, normal.sum()))
        rows = rows[~normal | (np.random.default_rng(self.seed).random(len(rows)) < share)]
        features = {name: columns[name][rows] for name in self.features_}
        weights = np.where(kinds[rows] == 0, 1 / share, 1)
        return self._boost(features, kinds[rows], weights, max(1, self.rounds // 2), _FIRST)

    def _second_look(self, columns: BeatInputs, kinds: np.ndarray) -> lightgbm.Booster | None:
        # It must learn from guesses as poor as those on a new patient, so they are held out.
        half = np.arange(len(kinds)) * _SLICES // len(kinds) % 2 == 1
        guesses = np.empty((len(kinds), len(KINDS)))
        for held in (half, ~half):
            others = BeatKindModel(self._first_look(columns, kinds, np.flatnonzero(~held)))
            guesses[held] = others.probabilities({n: columns[n][held] for n in self.features_})
        if len(rows := doubtful(guesses)) < MIN_DOUBTFUL:
            return None
        known = with_context(columns, guesses, rows)
        features = {name: values for name, values in known.items() if not name.startswith("seq_")}
        return self._boost(features, kinds[rows], np.ones(len(rows)), self.rounds, _SECOND)

    def _boost(
        self,
        features: BeatInputs,
        kinds: np.ndarray,
        weights: np.ndarray,
        rounds: int,
        settings: dict[str, Any],
    ) -> lightgbm.Booster:
        fitted = {
            "seed": self.seed,
            "num_threads": job_count(),
            "min_data_in_leaf": int(np.clip(len(kinds) // 500, 5, 100)),
            # A few features cannot be shared out among the trees.
            "feature_fraction": 1 if len(features) < 10 else _TREES["feature_fraction"],
        }
        values = np.array(list(features.values()), "f4").T
        data = lightgbm.Dataset(values, kinds, weight=weights, feature_name=list(features))
        return lightgbm.train(_TREES | settings | fitted, data, rounds)


def _grow_as_text(
    settings: dict[str, Any], features: list[str], columns: BeatInputs, kinds: np.ndarray
) -> np.ndarray:
    classifier = BeatKindClassifier(**settings)
    classifier.features_ = features
    return np.array([trees.model_to_string() for trees in classifier._grow(columns, kinds)])


def merge_fusion(kinds: ArrayLike) -> np.ndarray:
    """The same labels, with fusion beats called ventricular."""
    return pd.Series(np.asarray(kinds)).replace("fusion", "ventricular").to_numpy()


def _kind_numbers(classes: np.ndarray) -> np.ndarray:
    """Each class's place in `KINDS`. `cross_val_predict` numbers them itself, in that order."""
    if classes.dtype.kind in "biu":
        if len(classes) > len(KINDS):
            raise InputError("There are three kinds of beat: pass the labels through merge_fusion.")
        return np.arange(len(classes))
    for name in classes:
        if name not in KINDS:
            raise unknown("kind of beat", str(name), KINDS)
    return np.array([KINDS.index(name) for name in classes])

"""The rows that the chapter and its task learn from, and the steps that they do not show."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.metrics import roc_auc_score

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.evaluation import held_out_predictions, patient_folds, stopwatch, youden_cutoff
from ecgstudy.evaluation.splits import Fold
from ecgstudy.features import ectopy
from ecgstudy.models.beat_kinds.beat_inputs import evidence_features
from ecgstudy.models.beat_kinds.estimator import BeatKindClassifier, merge_fusion
from ecgstudy.recording import Recording
from ecgstudy.studies.ectopic_beats.data import Cohort
from ecgstudy.support.errors import InputError
from ecgstudy.support.kept import slow_fit

IRF_COLUMNS = {"local": "irf", "original": "irf_original"}
DECIMALS = 4
FEWEST_ECTOPIC = 3
"""On a training side. QDA needs more points of each class than there are features."""


def counting(table: pd.DataFrame, kinds: Sequence[str]) -> pd.DataFrame:
    """A table of beats in which only some kinds count as ectopic.

    Parameters
    ----------
    table : pandas.DataFrame
        As :func:`~ecgstudy.features.beat_table.beat_table` gives it.
    kinds : sequence of str
        Any of "supraventricular", "ventricular" and "fusion".

    Returns
    -------
    pandas.DataFrame
        The same rows. ``ectopic`` is true for those kinds alone, and the new column ``target`` is
        ``kind`` with all other kinds called normal.
    """
    counts = table["kind"].isin(kinds)
    return table.assign(ectopic=counts, target=table["kind"].where(counts, "normal"))


def check_enough(beats: pd.DataFrame, cohort: Cohort, folds: int, k: int, seed: int) -> None:
    """Refuse beats that are too few for some later fit, before the first fit is made."""
    remedy = "Raise minutes, count more kinds as ectopic, or change folds."
    second = beats["patient"].isin([record.patient for record in cohort.second_half])
    cohorts = [beats] if cohort.with_svdb else [beats, beats[~second]]
    spread = [_with_ectopy(rows) for rows in cohorts]
    if min(spread) < 2 or _with_ectopy(beats[second]) < 1 or beats["ectopic"].sum() < folds:
        raise InputError(f"Too few subjects have ectopic beats to train and to test. {remedy}")
    sides = [rows.iloc[train] for rows in cohorts for train, _ in by_patient(rows, folds, seed)]
    if min(map(_with_ectopy, sides[: cohort.folds])) < 2:
        raise InputError(f"One training side has ectopic beats from one subject only. {remedy}")
    if min(side["ectopic"].sum() for side in sides) < FEWEST_ECTOPIC:
        raise InputError(f"One training side has under {FEWEST_ECTOPIC} ectopic beats. {remedy}")
    fewest = min(*map(len, sides), len(beats) * (folds - 1) // folds)
    if k > fewest:
        raise InputError(
            f"neighbours is {k}, but one training side has only {fewest} beats. "
            "Lower neighbours, or raise minutes or folds."
        )


def _with_ectopy(beats: pd.DataFrame) -> int:
    return beats.loc[beats["ectopic"], "patient"].nunique()


def by_patient(beats: pd.DataFrame, folds: int, seed: int) -> list[Fold]:
    """Folds by patient of a table of beats.

    Parameters
    ----------
    beats : pandas.DataFrame
        With the columns ``ectopic`` and ``patient``.
    folds : int
        How many folds. If there are fewer patients, each gets a fold.
    seed : int
        Another seed gives other folds.

    Returns
    -------
    list of (train, test)
    """
    count = min(folds, beats["patient"].nunique())
    return patient_folds(beats["ectopic"], beats["patient"], count, seed)


def cases(beats: pd.DataFrame, label: str = "ectopic") -> pd.DataFrame:
    """Who each row of a table of beats is, as `Page.predictions` takes it."""
    ordinal = beats.groupby("record").cumcount().astype(str)
    named = beats[["record", "patient"]].assign(label=beats[label])
    return named.assign(case=beats["record"] + ":" + ordinal).reset_index(drop=True)


def mean_aucs(
    models: Mapping[str, Any],
    X: pd.DataFrame,
    y: np.ndarray,
    splits: list[Fold],
    X_test: pd.DataFrame | None = None,
) -> pd.Series:
    """Each model's mean AUC over the folds, with no interval. The scores are not kept.

    Parameters
    ----------
    models, X, y, splits, X_test
        As for :func:`~ecgstudy.evaluation.held_out_predictions`.

    Returns
    -------
    pandas.Series
        By the model's name.
    """
    return pd.Series(slow_fit(_mean_aucs)(models, X, y, splits, X_test), list(models))


def _mean_aucs(
    models: Mapping[str, Any], X: pd.DataFrame, y: np.ndarray, splits: list[Fold], X_test: Any
) -> np.ndarray:
    scores = held_out_predictions(models, X, y, splits, X_test)
    folds = [rows for _, rows in scores.groupby("fold") if len(set(y[rows.index])) == 2]
    return np.mean([[roc_auc_score(y[f.index], f[name]) for name in models] for f in folds], axis=0)


def train_and_test(
    models: Mapping[str, Any],
    train: pd.DataFrame,
    test: pd.DataFrame,
    label: str,
    columns: Sequence[str] | None = None,
    probabilities: bool = False,
) -> pd.DataFrame:
    """Fit each model to one table of beats, and predict another.

    Parameters
    ----------
    models : mapping of str to estimator
        Unfitted classifiers, by name.
    train, test : pandas.DataFrame
        A row for each beat.
    label : str
        The column to learn. Where it holds kinds, fusion beats are learnt as ventricular.
    columns : sequence of str, optional
        The features. By default the models get the whole table, and choose their own.
    probabilities : bool
        As for :func:`~ecgstudy.evaluation.held_out_predictions`.

    Returns
    -------
    pandas.DataFrame
        What :func:`~ecgstudy.evaluation.held_out_predictions` gives, with the index of `test`.
    """
    kept = train.columns if columns is None else [*columns, label]
    rows = pd.concat([train[kept], test[kept]], ignore_index=True)
    y = merge_fusion(rows.pop(label))
    split = np.arange(len(train)), np.arange(len(train), len(rows))
    found = held_out_predictions(models, rows, y, [split], probabilities=probabilities)
    return found.set_axis(test.index)


def not_normal(predictions: pd.DataFrame, model: str) -> pd.Series:
    """A model's score for "ectopic", from its probability of each kind.

    Parameters
    ----------
    predictions : pandas.DataFrame
        From :func:`train_and_test`, with ``probabilities=True``.
    model : str
        The model's name.

    Returns
    -------
    pandas.Series
    """
    return (1 - predictions[f"{model}: normal"]).round(DECIMALS)


def chance_of(opinion: pd.DataFrame, kinds: Sequence[str]) -> pd.Series:
    """The shipped model's probability that each beat is of one of some kinds.

    Parameters
    ----------
    opinion : pandas.DataFrame
        A column of probabilities for each kind. Fusion beats are among the ventricular.
    kinds : sequence of str
        Any of "supraventricular", "ventricular" and "fusion".

    Returns
    -------
    pandas.Series
    """
    return opinion[sorted(set(merge_fusion(kinds)))].sum(axis=1).round(DECIMALS)


def every_feature(recording: Recording, beats: np.ndarray, window: int) -> pd.DataFrame:
    """The paper's features of each beat, and those of our own model.

    Parameters
    ----------
    recording, beats, window
        As for :func:`~ecgstudy.features.ectopy.paper_features`.

    Returns
    -------
    pandas.DataFrame
        A row for each beat.
    """
    both = [ectopy.paper_features(recording, beats, window), evidence_features(recording, beats)]
    return pd.concat(both, axis=1)


def features_with_gaps(recording: Recording, beats: np.ndarray, window: int) -> pd.DataFrame:
    """The paper's features if gaps in the labels are taken for intervals; and who ends a gap."""
    before, _ = ectopy.beat_intervals(recording, beats)
    return ectopy.paper_features(recording, beats, window).assign(
        irf_original=ectopy.impulse_rejection(before, recording.fs, window),
        irf=ectopy.local_impulse_rejection(before, recording.fs, window=window),
        after_gap=ectopy.after_unlisted_beats(recording, beats),
    )


def inner_cutoffs(
    model: Any, X: pd.DataFrame, y: np.ndarray, patients: np.ndarray, splits: list[Fold], seed: int
) -> np.ndarray:
    """For each split, Youden's cutoff from three folds by patient within its training side."""
    cutoffs = []
    for train, _ in splits:
        inner = patient_folds(y[train], patients[train], min(3, len(set(patients[train]))), seed)
        scores = held_out_predictions({"model": model}, X.iloc[train], y[train], inner)
        cutoffs.append(youden_cutoff(y[train], scores["model"]).threshold)
    return np.array(cutoffs)


def seconds_for_30_s(
    rival: Any, columns: list[str], trees: int, train: pd.DataFrame, record: LabelledRecord
) -> np.ndarray:
    """What the rival and our model take to describe and score the beats of 30 s of signal."""
    rival = clone(rival).fit(train[columns], train["ectopic"])
    # A few records grow as many trees, and as large, as all of them would.
    richest = train.groupby("record")["ectopic"].sum().nlargest(4).index
    few = train[train["record"].isin(richest)]
    ours = BeatKindClassifier(rounds=trees).fit(few, few["kind"])
    methods = {
        "rival": lambda r: rival.predict_proba(
            ectopy.paper_features(r.recording, r.beats)[columns]
        ),
        "ours": lambda r: ours.predict_proba(evidence_features(r.recording, r.beats)),
    }
    return stopwatch(methods, [record]).to_numpy()[0] * 30 / record.recording.duration_s


class Rounded(ClassifierMixin, BaseEstimator):
    """Our model, with its probabilities rounded to four decimals so that they are small to keep.

    Its trees are cached, so another test set costs no second fit.

    Parameters
    ----------
    estimator : BeatKindClassifier
        The one to fit.
    """

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any) -> Self:
        self.estimator_ = clone(self.estimator).cached_fit(X, y)
        self.classes_ = self.estimator_.classes_
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        return self.estimator_.predict_proba(X).round(DECIMALS)

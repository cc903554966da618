"""A PyTorch network as a scikit-learn classifier."""

# The site documents this module where PyTorch is absent, and only a mock of it can be imported.
from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.model_selection import train_test_split

from ecgstudy.evaluation.splits import Fold
from ecgstudy.learners.networks import Schedule, is_worth_a_process, train
from ecgstudy.support.cache import counted, note_saving, seconds_saved
from ecgstudy.support.kept import slow_fit


class NetworkClassifier(ClassifierMixin, BaseEstimator):
    """Trains a network with :func:`~ecgstudy.learners.networks.train` when it is fitted.

    Each epoch is saved in the cache, so fitting again on the same data takes no time.

    Parameters
    ----------
    build : callable
        Takes no arguments and returns an untrained ``torch.nn.Module``, with an output for each
        class. One output alone is read as the log-odds of the second of two classes.
    schedule : Schedule
        How long and how to train.
    validation_share : float
        The share of the training cases, drawn at random, that only watch the training. A schedule
        with patience needs some.
    standardise : bool
        First scale each channel, which is the last axis of ``X``, by the training cases.
    """

    def __init__(
        self,
        build: Callable[[], Any],
        schedule: Schedule,
        validation_share: float = 0.0,
        standardise: bool = False,
    ) -> None:
        self.build = build
        self.schedule = schedule
        self.validation_share = validation_share
        self.standardise = standardise

    @property
    def is_worth_a_process(self) -> bool:
        """Whether several such networks should be trained side by side."""
        return is_worth_a_process(self.build)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        inputs = np.asarray(X, np.float32)
        self.classes_, classes = np.unique(np.asarray(y), return_inverse=True)
        all_but_channels = tuple(range(inputs.ndim - 1))
        self.mean_ = inputs.mean(axis=all_but_channels) if self.standardise else 0
        self.deviation_ = inputs.std(axis=all_but_channels) + 1e-12 if self.standardise else 1
        inputs = self._scaled(inputs)
        training = inputs, classes
        validation = None
        if self.validation_share:
            learn, watch = train_test_split(
                np.arange(len(classes)),
                test_size=self.validation_share,
                stratify=classes,
                random_state=self.schedule.seed,
            )
            training = inputs[learn], classes[learn]
            validation = inputs[watch], classes[watch]
        saved_before = seconds_saved()
        self.trained_ = train(self.build, training, self.schedule, validation)
        known_by = repr(self.trained_.history["seconds"].tolist())
        if known_by in counted:
            note_saving(saved_before - seconds_saved())
        counted.add(known_by)
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        scores = self.trained_.predict_proba(self._scaled(np.asarray(X, np.float32)))
        return scores[:, : len(self.classes_)]

    def predict(self, X: ArrayLike) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def _scaled(self, inputs: np.ndarray) -> np.ndarray:
        return (inputs - self.mean_) / self.deviation_


@slow_fit
def training_histories(
    model: NetworkClassifier, X: np.ndarray, y: np.ndarray, splits: Iterable[Fold]
) -> pd.DataFrame:
    """The learning curves of the networks that `held_out_predictions` has trained.

    Parameters
    ----------
    model : NetworkClassifier
        The same model.
    X, y : numpy.ndarray
        The same inputs and classes.
    splits : list of (train, test)
        The same splits.

    Returns
    -------
    pandas.DataFrame
        A row for each ``fold`` and ``epoch``, with its ``loss``, ``accuracy`` and ``seconds``; and
        with validation cases, ``validation_loss`` and ``validation_accuracy``.
    """
    histories = [clone(model).fit(X[side], y[side]).trained_.history for side, _ in splits]
    return pd.concat(dict(enumerate(histories)), names=["fold", "epoch"]).reset_index()

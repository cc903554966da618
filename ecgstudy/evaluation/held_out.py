"""Each case's prediction, from a model that was not trained on it."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone

from ecgstudy.evaluation.splits import Fold
from ecgstudy.support.cache import Entry, counted, note_saving, seconds_saved
from ecgstudy.support.errors import InputError
from ecgstudy.support.fingerprint import fingerprint
from ecgstudy.support.kept import Call
from ecgstudy.support.parallel import as_completed, job_count, progress


def held_out_predictions(
    models: Mapping[str, Any],
    X: Any,
    y: ArrayLike,
    splits: Iterable[Fold],
    X_test: Any = None,
    probabilities: bool = False,
) -> pd.DataFrame:
    """Fit a copy of each model on each training side, and predict that split's test side.

    It is scikit-learn's ``cross_val_predict`` for several models, and for any splits: folds,
    repeated holdouts, or one fixed test set. The fits are cached, and run on every core.

    Parameters
    ----------
    models : mapping of str to estimator
        Unfitted scikit-learn classifiers, by name.
    X : array or pandas.DataFrame, or a mapping of them
        A row for each case. A mapping gives each model, by name, inputs of its own.
    y : array-like
        Each case's class.
    splits : iterable of (train, test)
        Positions, as `patient_folds` or a scikit-learn splitter gives them.
    X_test : optional
        Like `X`, and used in its place on the test side, such as the same cases with noise added.
    probabilities : bool
        Give a column ``MODEL: CLASS`` of scores for each class as well.

    Returns
    -------
    pandas.DataFrame
        A row for each test case, with its position in `X` as the index. The column ``fold`` numbers
        its split, and each model has a column. If `y` is true or false, that is the probability
        of true, or else the model's ``decision_function``. Otherwise it is the class that the
        model calls. The rows are in the order of `X`, unless some case is tested twice.

    Examples
    --------
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> X = np.array([[0.0], [1.0], [0.1], [0.9]])
    >>> splits = [([2, 3], [0, 1]), ([0, 1], [2, 3])]
    >>> held_out_predictions({"Tree": DecisionTreeClassifier()}, X, [0, 1, 0, 1], splits)
       fold  Tree
    0     0   0.0
    1     0   1.0
    2     1   0.0
    3     1   1.0
    """
    labels = np.asarray(y)
    listed = [(np.asarray(train), np.asarray(test)) for train, test in splits]
    if "fold" in models:
        raise InputError("No model can be called 'fold', which is a column of its own.")
    experiments = {}
    for name, model in models.items():
        inputs = _own_inputs(X, name, len(labels))
        test_inputs = inputs if X_test is None else _own_inputs(X_test, name, len(labels))
        experiments[name] = _Experiment(
            clone(model), inputs, test_inputs, labels, listed, probabilities
        )

    tests = [test for _, test in listed]
    table = pd.DataFrame(index=np.concatenate(tests))
    table["fold"] = np.repeat(np.arange(len(tests)), [len(test) for test in tests])
    classes = np.unique(labels)
    for name, scores in _scores(experiments).items():
        table[name] = scores[:, 0] if _is_yes_or_no(classes) else classes[scores.argmax(axis=1)]
        if probabilities and not _is_yes_or_no(classes):
            table[[f"{name}: {label}" for label in classes]] = scores
    return table.sort_index() if table.index.is_unique else table


@dataclass(frozen=True, eq=False)
class _Experiment:
    model: Any
    X: Any
    X_test: Any
    y: np.ndarray
    splits: list[Fold]
    probabilities: bool

    def reduced(self, scores: np.ndarray) -> np.ndarray:
        """If only the calls are wanted, true for the class called. That is far less to keep."""
        if self.probabilities or scores.shape[1] == 1:
            return scores
        return scores.argmax(axis=1)[:, np.newaxis] == np.arange(scores.shape[1])

    def task(self, number: int) -> tuple[Any, ...]:
        train, test = self.splits[number]
        sides = _rows(self.X, train), self.y[train], _rows(self.X_test, test)
        return self.model, *sides, np.unique(self.y)


def _scores(experiments: dict[str, _Experiment]) -> dict[str, np.ndarray]:
    """For each model, the scores of every split: from the book, the cache, or a fit made now."""
    calls = {name: Call(experiment) for name, experiment in experiments.items()}
    scores = {name: call.recall() for name, call in calls.items()}
    needed = {name: experiments[name] for name, found in scores.items() if found is None}
    entries = {}
    done = {}
    for name, experiment in needed.items():
        data = fingerprint(_fit_and_score, experiment.model, experiment.X, experiment.y)
        if experiment.X_test is not experiment.X:
            data = fingerprint(data, experiment.X_test)
        cores = min(job_count(), len(experiment.splits)) if _takes_one_core(experiment) else 1
        for number, split in enumerate(experiment.splits):
            entries[name, number] = Entry("held_out", fingerprint(data, split))
            done[name, number] = entries[name, number].read(share=1 / cores)
    waiting = [fit for fit, found in done.items() if found is None]
    for fit, (result, seconds) in progress(_fitted(needed, waiting), "Fits", len(waiting)):
        done[fit] = entries[fit].write(result, seconds), seconds
    for name in needed:
        parts = [found for (model, _), found in done.items() if model == name and found]
        scores[name] = needed[name].reduced(np.concatenate([result for result, _ in parts]))
        calls[name].keep(scores[name], sum(seconds for _, seconds in parts))
    return scores


def _fitted(
    experiments: dict[str, _Experiment], fits: list[tuple[str, int]]
) -> Iterator[tuple[tuple[str, int], tuple[np.ndarray, float]]]:
    """Each fit's scores and seconds, as it is ready."""
    side_by_side = [fit for fit in fits if _takes_one_core(experiments[fit[0]])]
    if job_count() < 2 or len(side_by_side) < 2:
        side_by_side = []
    for name, number in fits:
        if (name, number) not in side_by_side:
            scores, seconds, _, _ = _timed((experiments[name], number, counted))
            yield (name, number), (scores, seconds)
    tasks = [(experiments[name], number, set(counted)) for name, number in side_by_side]
    for position, (scores, seconds, saved, used) in as_completed(_timed, tasks) if tasks else ():
        counted.update(used)
        note_saving(saved / min(job_count(), len(tasks)))
        yield side_by_side[position], (scores, seconds)


def _takes_one_core(experiment: _Experiment) -> bool:
    """Whether its splits should be fitted side by side, in processes of their own."""
    model = experiment.model
    settings = model.get_params()
    threads = [v for name, v in settings.items() if name.endswith(("n_jobs", "thread_count"))]
    is_threaded = any(count not in (None, 1) for count in threads)
    final_step = model[-1] if hasattr(model, "steps") else model
    return not is_threaded and getattr(final_step, "is_worth_a_process", True)


def _timed(fit: tuple[_Experiment, int, set[str]]) -> tuple[np.ndarray, float, float, set[str]]:
    """The scores, the seconds that they take, and how many of those a checkpoint saved.

    Only this process knows which checkpoints it has counted, so it is told and tells again.
    """
    experiment, number, counted_elsewhere = fit
    counted.update(counted_elsewhere)
    before = time.perf_counter(), time.process_time(), seconds_saved()
    scores = _fit_and_score(*experiment.task(number))
    saved = seconds_saved() - before[2]
    # The clock counts other work on the machine, and the processor's time counts every thread.
    seconds = min(time.perf_counter() - before[0], time.process_time() - before[1])
    return scores, seconds + saved, saved, counted


def _fit_and_score(
    model: Any, X_train: Any, y_train: np.ndarray, X_test: Any, classes: np.ndarray
) -> np.ndarray:
    """A row for each test case: a score for each of `classes`, or only for true."""
    fitted = clone(model).fit(X_train, y_train)
    known = np.asarray(fitted.classes_)
    scores = np.zeros((len(X_test), len(classes)))
    if hasattr(fitted, "predict_proba"):
        own = fitted.predict_proba(X_test)
    elif hasattr(fitted, "decision_function"):
        own = fitted.decision_function(X_test)
        own = np.column_stack([-own, own]) if own.ndim == 1 else own
        scores[:] = -np.inf  # for a class that the training side lacks
    else:
        own = fitted.predict(X_test)[:, np.newaxis] == known
    scores[:, np.searchsorted(classes, known)] = own
    return scores[:, 1:] if _is_yes_or_no(classes) else scores


def _is_yes_or_no(classes: np.ndarray) -> bool:
    return classes.tolist() == [0, 1]


def _own_inputs(X: Any, name: str, cases: int) -> Any:
    inputs = X[name] if isinstance(X, Mapping) else X
    if len(inputs) != cases:
        raise InputError(f"{name} has {len(inputs):,} rows of inputs for {cases:,} labels.")
    return inputs


def _rows(X: Any, positions: np.ndarray) -> Any:
    return X.iloc[positions] if isinstance(X, pd.DataFrame) else np.asarray(X)[positions]

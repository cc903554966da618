"""A study's test, for a model of your own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.evaluation.estimates import Estimate
from ecgstudy.evaluation.held_out import held_out_predictions
from ecgstudy.evaluation.measures import measure
from ecgstudy.evaluation.splits import Fold
from ecgstudy.support.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Task:
    """The cases, splits and measure of one study. `ecgstudy.load_task` makes it.

    Parameters
    ----------
    X : pandas.DataFrame or numpy.ndarray
        The inputs of the paper's method, a row for each case.
    y : numpy.ndarray
        Each case's class.
    patients : numpy.ndarray
        Each case's patient.
    splits : list of (train, test)
        The chapter's own folds by patient.
    shared_splits : list of (train, test), or None
        The chapter's first split in the paper's way, which lets a patient be on both sides. None
        where the database names no patients: `splits` and `patients` are then by record.
    paper_method : tuple of str and estimator
        The paper's method, and its name.
    measure : str
        "auc", "accuracy" or "f1".
    signals : callable
        ``task.signals()`` gives the ECG of each case, in mV.
    fs : float
        The sampling rate of those signals, in Hz.
    classes : list, optional
        With several classes, those over which the measure is averaged.
    X_test : optional
        What takes the place of `X` on the test side, if noise was added.
    simulated : bool
        Whether the patients are simulated.
    note : str
        What else to know before reading a score.
    """

    X: Any
    y: np.ndarray
    patients: np.ndarray
    splits: list[Fold]
    shared_splits: list[Fold] | None
    paper_method: tuple[str, Any]
    measure: str
    signals: Callable[[], Any] = field(kw_only=True)
    fs: float = field(kw_only=True)
    classes: list[Any] | None = None
    X_test: Any = None
    simulated: bool = False
    note: str = ""

    def evaluate(self, models: Mapping[str, Any], X: Any = None) -> pd.DataFrame:
        """Score your models as the chapter scores the paper's method.

        Parameters
        ----------
        models : mapping of str to estimator
            Unfitted scikit-learn classifiers, by name. Wrap a PyTorch module in a
            :class:`~ecgstudy.learners.classifier.NetworkClassifier`.
        X : array or pandas.DataFrame, optional
            Inputs of your own for these models, a row for each case. By default the paper's.

        Returns
        -------
        pandas.DataFrame of Estimate
            A row for the paper's method, and one for each model. The columns are the score with
            patients shared, the score on new patients, and the latter's paired difference from
            the paper's method. Where patients are unknown there is one score, by record.
        """
        papers_name = f"Paper's {self.paper_method[0]}"
        if not isinstance(models, Mapping) or papers_name in models:
            raise InputError('Give the models names of your own, as in {"Mine": model}.')
        if X is not None and self.X_test is not None:
            raise InputError("noise_db reaches only the paper's inputs. Leave out it, or X.")
        everything = {papers_name: self.paper_method[1], **models}
        inputs = dict.fromkeys(everything, self.X if X is None else X) | {papers_name: self.X}
        new = self._scores(everything, inputs, self.splits)
        if self.shared_splits is None:
            table = pd.DataFrame({"Folds by record (patients unknown)": new})
        else:
            shared = self._scores(everything, inputs, self.shared_splits)
            table = pd.DataFrame({"Patients shared": shared, "New patients": new})
        gains = {name: new[name] - new[papers_name] for name in models}
        table["Difference from the paper's"] = pd.Series({papers_name: 0.0, **gains}, dtype=object)
        return table.rename_axis(columns=self._measure_in_words)

    def _scores(
        self, models: dict[str, Any], inputs: dict[str, Any], splits: list[Fold]
    ) -> dict[str, Estimate]:
        # Numbered, so that no model's name can be taken for another column's.
        numbered = {str(number): name for number, name in enumerate(models)}
        held_out = held_out_predictions(
            {number: models[name] for number, name in numbered.items()},
            {number: inputs[name] for number, name in numbered.items()},
            self.y,
            splits,
            self.X_test,
        )
        held_out["label"] = np.asarray(self.y)[held_out.index]
        held_out["patient"] = np.asarray(self.patients)[held_out.index]
        return {
            name: measure(
                held_out, number, self.measure, _cutoff(models[name]), classes=self.classes
            )
            for number, name in numbered.items()
        }

    @property
    def _measure_in_words(self) -> str:
        name = {"auc": "AUC", "f1": "F1"}.get(self.measure, self.measure.capitalize())
        return name + ", on simulated patients" * self.simulated

    def __repr__(self) -> str:
        patients = len(np.unique(self.patients))
        groups = "records" if self.shared_splits is None else "patients"
        about = f"{len(self.y):,} cases from {patients:,} {groups}; {self._measure_in_words}"
        return f"<Task: {about}{'. ' * bool(self.note)}{self.note}>"


def _cutoff(model: Any) -> float:
    """Where its own `predict` changes from false to true."""
    gives_margins = hasattr(model, "decision_function") and not hasattr(model, "predict_proba")
    return 0.0 if gives_margins else 0.5

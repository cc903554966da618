"""What a table of scores is read into."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ecgstudy.io.scores.names import says_case


class Concern(str):
    """A warning for the page. `fact` is the part of it that belongs in a methods paragraph."""

    fact: str

    def __new__(cls, text: str, advice: str = "", fact: str | None = None) -> "Concern":
        concern = super().__new__(cls, f"{text} {advice}".strip())
        concern.fact = text if fact is None else fact
        return concern


@dataclass
class Study:
    """The usable rows of a table. Patients, folds and repeats are numbered from 0."""

    source: str
    y: np.ndarray
    scores: pd.DataFrame
    patients: np.ndarray
    folds: np.ndarray | None
    """No two repeats share a fold's number."""
    columns: dict[str, str]
    """The column that plays each of label, patient, fold and repeat, if any does."""
    patient_in_doubt: bool
    """The patient column was guessed from a name such as "record" or "id"."""
    positive: list[str]
    negative: list[str]
    patient_names: list[str] = field(repr=False)
    """Empty if each row is its own patient."""
    reversed_scores: list[str]
    left_out: dict[str, str]
    """Why each other column is not taken for a score."""
    incomplete: dict[str, int]
    """The count of missing cells in each column that has any."""
    dropped: int
    """Rows left out for those cells."""
    repeats: np.ndarray | None = None
    """Which repeat of the cross-validation, or which resample, each row is from."""
    is_first: np.ndarray | None = None
    """With repeats, whether each row is the first that scores its case."""
    selection: str = ""
    """What the `only` parameter asked for."""
    skipped: dict[str, int] = field(default_factory=dict)
    """The counts of rows that were passed over on purpose, by the reason."""
    concerns: list[Concern] = field(default_factory=list)
    """Warnings that arose in reading."""
    strata: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
    """Other columns that sort the rows into a few groups."""
    identifiers: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
    """What can tell a row's case in another table. Filled only when tables are to be joined."""

    @property
    def unit(self) -> str:
        """What is taken to be independent: "patient" only if the table or its owner says so."""
        column = self.columns.get("patient")
        if column is None or says_case(column):
            return "case"
        if not self.patient_in_doubt:
            return "patient"
        return "case" if len(self.patient_names) == len(self.case_labels) else "record"

    @property
    def case_labels(self) -> np.ndarray:
        """`y`, with each case once however often it was scored."""
        return self.y if self.is_first is None else self.y[self.is_first]

"""The tables of the study of beat types."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest
from sklearn.metrics import precision_recall_fscore_support

from ecgstudy.evaluation import beside_paper
from ecgstudy.studies.beat_types.segments import TYPES

FEWEST_BEATS = 20
"""Of one type, for a patient to count as having it."""
WIDE_S = 0.12
"""A complete bundle branch block makes the QRS complex at least this long, in seconds."""
_HEADINGS = {"precision": "Precision", "recall": "Recall", "f1": "F1", "accuracy": "Accuracy"}
_GROUPS = {"Widths": "width", "Limb outline": "limb_form", "Chest outline": "chest_form"}


def with_letters(held_out: pd.DataFrame) -> pd.DataFrame:
    """Held-out calls as N, L, R and V."""
    letters = held_out.drop(columns="fold").map(TYPES.__getitem__)
    return letters.assign(fold=held_out["fold"].to_numpy())


def rates_by_type(truth: pd.Series, called: pd.Series) -> pd.DataFrame:
    """Each type's four rates against the other types."""
    precision, recall, f1, _ = precision_recall_fscore_support(
        truth, called, labels=TYPES, average=None, zero_division=0
    )
    accuracy = [np.mean((truth == kind) == (called == kind)) for kind in TYPES]
    rates = {"precision": precision, "recall": recall, "f1": f1, "accuracy": accuracy}
    return pd.DataFrame(rates, TYPES)


def types_beside_paper(
    ours: Mapping[str, pd.DataFrame], printed: Mapping[str, Any], rates: list[str]
) -> pd.DataFrame:
    """Some of each model's `rates_by_type`, beside the paper's."""
    papers = {
        model: pd.DataFrame({rate: printed[rate][model] for rate in rates}, TYPES) for model in ours
    }
    sides = [pd.concat(side)[rates].rename(columns=_HEADINGS) for side in (ours, papers)]
    for side in sides:
        side.index = [f"{model}, {kind}" for model, kind in side.index]
    return beside_paper(*sides)


def patients_right(outcome: pd.DataFrame) -> pd.DataFrame:
    """For each type, how many patients have it, and in how many it is mostly called right."""
    right = (outcome["type"] == outcome["called"]).groupby([outcome["type"], outcome["patient"]])
    mostly = (right.mean() > 0.5)[right.size() >= FEWEST_BEATS]
    rows = {}
    for kind in TYPES:
        test = binomtest(int(mostly[kind].sum()), len(mostly[kind]))
        low, high = test.proportion_ci()
        rows[kind] = (test.n, test.k, f"{test.statistic:.2f} ({low:.2f} to {high:.2f})")
    return pd.DataFrame(rows, ["Patients", "Mostly right", "Share"]).T


def commonest_errors(outcome: pd.DataFrame) -> pd.DataFrame:
    """The ``record``, ``type`` and ``called`` of the two commonest errors among N, L and R."""
    wrong = outcome.query("type != called and type != 'V' and called != 'V'")
    counts = wrong.groupby(["record", "type", "called"]).size()
    return counts.nlargest(2).index.to_frame(index=False)


def what_misled(
    table: pd.DataFrame,
    outcome: pd.DataFrame,
    errors: pd.DataFrame,
    model_for: Callable[[str], Any],
) -> pd.DataFrame:
    """The share of each error's beats that is called right once some features are made typical.

    Parameters
    ----------
    table : pandas.DataFrame
        Each beat's ``patient`` and features.
    outcome : pandas.DataFrame
        The same beats' ``record``, ``type`` and ``called``.
    errors : pandas.DataFrame
        From `commonest_errors`.
    model_for : callable
        Gives the fitted model that tested a record.

    Returns
    -------
    pandas.DataFrame
        A row for each error, and a column for each group of features that is replaced by its
        median in the other records' beats of the true type.
    """
    rows = {}
    for record, kind, call in errors.to_numpy():
        own = outcome["record"] == record
        of_type = outcome["type"] == kind
        misread = table[own & of_type & (outcome["called"] == call)]
        model = model_for(record)
        shares = {}
        for name, pattern in _GROUPS.items():
            typical = table[~own & of_type].filter(like=pattern).median()
            shares[name] = np.mean(model.predict(misread.assign(**typical)) == kind)
        rows[f"{record}: {kind} called {call}"] = shares
    return pd.DataFrame(rows, list(_GROUPS)).T


def conduction_by_record(beats: pd.DataFrame) -> pd.DataFrame:
    """Whether each hospital record's median beat is ``narrow``, and points ``down`` in lead II."""
    records = beats.groupby("record")
    widths = records[["limb_width_qrs", "chest_width_qrs"]].median()
    level = records[[f"limb_form_{fifth}" for fifth in range(1, 6)]].median().mean(axis=1)
    narrow = widths.max(axis=1) < WIDE_S
    return pd.DataFrame({"type": records["type"].first(), "narrow": narrow, "down": level < 0})


def narrow_records(by_record: pd.DataFrame) -> pd.DataFrame:
    """Count the records of each type in `conduction_by_record`."""
    counted = {
        "Records": pd.Series(True, by_record.index),
        "Narrow": by_record["narrow"],
        "Narrow, and down in lead II": by_record["narrow"] & by_record["down"],
    }
    return pd.DataFrame(counted).groupby(by_record["type"]).sum().loc[TYPES[:3]].rename_axis(None)

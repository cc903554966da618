"""What each part of the rhythm model buys, in folds by patient. These are development figures."""

from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.evaluation import Estimate, proportion
from ecgstudy.models.rhythm.classifier import prior_log_odds, raw_scores, viterbi_smooth
from ecgstudy.support.boosting import lightgbm
from ecgstudy.support.parallel import progress
from ecgstudy.training.rhythm import FREQUENT_BEATS, HOLTER, INPUT_PATTERN, fit_af

FOLDS = 4
_INTERVALS = f"{INPUT_PATTERN}rr_"
_SHAPES = f"{INPUT_PATTERN}(rr|usual|qrs|beat|height)_"
_FOUR = "database not in ('chapman', 'svdb') and change == 'as it is'"
_SIX = "change == 'as it is'"
_STEPS = {
    "Intervals alone, from four databases": (_INTERVALS, _FOUR),
    "+ Chapman and SVDB": (_INTERVALS, _SIX),
    "+ QRS shape, and the intervals between ordinary beats": (_SHAPES, _SIX),
    "+ each P wave against its neighbours'": (INPUT_PATTERN, _SIX),
    "+ disturbed and shortened copies": (INPUT_PATTERN, "change != 'retimed'"),
}


def patient_fold(table: pd.DataFrame) -> pd.Series:
    """A fold for each patient. Each database's AF patients are dealt out evenly."""
    patients = table.groupby("patient").agg(database=("database", "first"), af=("af", "any"))
    order = patients.sort_values(["database", "af"], kind="stable").index
    return pd.Series(np.arange(len(order)) % FOLDS, order)


def ladder(table: pd.DataFrame, final: list[lightgbm.Booster]) -> list[dict[str, Any]]:
    """From `segment_table`; `final` holds the shipped recipe's AF booster without each fold."""
    fold = table["patient"].map(patient_fold(table))
    steps = {}
    for step, (features, rows) in progress(_STEPS.items(), "Steps"):
        chosen = table.eval(rows)
        models = [fit_af(table[chosen & (fold != k)], features) for k in range(FOLDS)]
        steps[step] = left_out_odds(table, fold, models) > 0
    odds = left_out_odds(table, fold, final)
    steps["+ LTAFDB's beat times"] = odds > 0
    follows = table["follows"].to_numpy()
    length = table.groupby(["database", "case"])["af"]
    steps["+ a cost for each change of rhythm"] = viterbi_smooth(odds, follows)
    odds += prior_log_odds(length.transform("size"))
    steps["+ a cutoff that rises with the recording's length"] = viterbi_smooth(odds, follows)
    return [{"step": step, **_values(af_measures(table, said))} for step, said in steps.items()]


def _values(estimates: dict[str, Estimate]) -> dict[str, list[float]]:
    """As `as_lists`, without the intervals, which the table of steps has no room for."""
    return {key: [round(estimate.value, 4)] for key, estimate in estimates.items()}


def left_out_odds(
    table: pd.DataFrame, fold: pd.Series, models: list[lightgbm.Booster]
) -> np.ndarray:
    odds = np.zeros(len(table))
    for k, model in enumerate(models):
        rows = (fold == k) & (table["change"] == "as it is")
        odds[rows] = raw_scores(model, table[rows])
    return odds


def af_measures(table: pd.DataFrame, said: np.ndarray) -> dict[str, Estimate]:
    """By window, where AF is what most of its segments are, or are called."""
    about = ["database", "patient", "lead", "rhythm"]
    rows = table[[*about, "case", "window", "af", "atrial_beats"]].assign(said=said)
    windows = rows[table["change"] == "as it is"].groupby(["database", "case", "window"])
    found = (windows[["af", "said"]].mean() > 0.5).join(windows[about].first())
    found["frequent"] = windows["atrial_beats"].median() >= FREQUENT_BEATS
    database = found["database"]
    measures = {}
    lead_ii = (database == "chapman") & (found["lead"] == "II")
    tests = {
        "chapman": lead_ii,
        "cinc2017": database == "cinc2017",
        "holter": database.isin(HOLTER) & (database != "svdb"),
    }
    for name, chosen in tests.items():
        af, called, patient = (found.loc[chosen, c] for c in ("af", "said", "patient"))
        measures[f"{name}_sensitivity"] = proportion(af & called, patient, af)
        measures[f"{name}_specificity"] = proportion(~af & ~called, patient, ~af)
    for name, chosen in {
        "atrial_ectopy_called_af": (database == "svdb") & found["frequent"],
        "flutter_called_af": lead_ii & (found["rhythm"] == "AFL"),
    }.items():
        measures[name] = proportion(found.loc[chosen, "said"], found.loc[chosen, "patient"])
    return measures


def as_lists(estimates: dict[str, Estimate] | pd.Series) -> dict[str, list[float] | None]:
    """[value, low, high] for JSON; None where a figure is undefined."""
    return {
        str(key): None if np.isnan(e.value) else [round(v, 4) for v in (e.value, e.low, e.high)]
        for key, e in estimates.items()
    }

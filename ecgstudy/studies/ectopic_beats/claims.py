"""The claims of the paper on ectopic beats, each turned into an effect and a sentence."""

from typing import Any

import pandas as pd

from ecgstudy import evaluation as ev
from ecgstudy.evaluation.claims import MARGIN
from ecgstudy.studies.ectopic_beats.findings import NAMES

ALIKE = ("Bayes", "QDA")
TREES = ["Tree", "AdaBoost"]


def evidence(
    shuffled: pd.Series,
    by_shuffle: pd.DataFrame,
    new: pd.Series,
    differs: pd.DataFrame,
    own: bool,
    printed: dict[str, Any],
) -> dict[str, ev.Evidence]:
    """What a run found about each claim, by its id.

    Parameters
    ----------
    shuffled, new : pandas.Series
        Each classifier's AUC, in the first shuffle and in folds by patient.
    by_shuffle : pandas.DataFrame
        Its AUC in each shuffle (row).
    differs : pandas.DataFrame
        Whether each pair (row) differs, by the tests "beats", "patients" and "new patients".
    own : bool
        Whether the records are a reader's.
    printed : dict
        The paper's figures.
    """
    stand_in = f"{'your own subjects' if own else 'people'} for the paper's mice"
    worst = shuffled.astype(float).idxmin()
    new_worst = new.astype(float).idxmin()
    others = shuffled.drop(TREES)
    pairs = differs.drop(ALIKE).sum()
    of_all = f"of the {len(differs) - 1} pairs"
    return {
        "every_auc": ev.Evidence(
            f"The paper's own SVM has an AUC of {printed['svm_auc']:.3f}. In our run "
            f"{NAMES[worst]} is lowest, with {shuffled[worst]}.",
            printed["svm_auc"] - printed["lowest_auc"] + MARGIN,
            basis="paper's own figures",
            new_patients=f"On new patients {NAMES[new_worst]} is lowest, with {new[new_worst]}.",
            ours=f"our lowest is {shuffled[worst]}, but the verdict rests on the paper's "
            f"{printed['svm_auc']:.3f}",
        ),
        "adaboost_best": ev.Evidence(
            _against_the_rest(shuffled, ["AdaBoost"]) + _how_often(by_shuffle, ["AdaBoost"]),
            ev.all_of(shuffled["AdaBoost"] - other for other in shuffled.drop("AdaBoost")),
            stand_in=stand_in,
            new_patients=_against_the_rest(new, ["AdaBoost"], "On new patients the"),
            ours=_closest(shuffled, ["AdaBoost"]),
        ),
        "tree_close": ev.Evidence(
            _against_the_rest(shuffled, TREES) + _how_often(by_shuffle, TREES),
            ev.all_of(shuffled[name] - other for name in TREES for other in others),
            stand_in=stand_in,
            new_patients=_against_the_rest(new, TREES, "On new patients the"),
            ours=_closest(shuffled, TREES),
        ),
        "pairs_differ": ev.Evidence(
            f"In our patients, counting beats tells apart {pairs['beats']} {of_all} that the "
            f"paper names. Counting patients tells apart {pairs['patients']}.",
            reason="A p-value belongs to its sample, and the paper's mice are private.",
            stand_in=stand_in,
            new_patients=f"On new patients the count is {pairs['new patients']}.",
            ours=f"{pairs['beats']} {of_all} if each beat counts as evidence, "
            f"{pairs['patients']} if each patient does",
        ),
    }


def _closest_pair(aucs: pd.Series, leaders: list[str]) -> tuple[str, str]:
    """The worst of those that are claimed to lead, and the best of the rest."""
    values = aucs.astype(float)
    return str(values[leaders].idxmin()), str(values.drop(leaders).idxmax())


def _closest(aucs: pd.Series, leaders: list[str]) -> str:
    leader, rival = _closest_pair(aucs, leaders)
    return f"AUC of {NAMES[leader]} minus that of {NAMES[rival]}: {aucs[leader] - aucs[rival]}"


def _against_the_rest(aucs: pd.Series, leaders: list[str], opening: str = "The") -> str:
    leader, rival = _closest_pair(aucs, leaders)
    lead = aucs[leader] - aucs[rival]
    side = f"{lead} above" if lead.value >= 0 else f"{0 - lead} below"
    lower = ", the lower of the two," if len(leaders) > 1 else ""
    tie = " Those two are tied." if -MARGIN <= lead.low <= 0 <= lead.high <= MARGIN else ""
    return (
        f"{opening} AUC of {NAMES[leader]}{lower} is {aucs[leader].value:.3f}. "
        f"That is {side} {NAMES[rival]}, the best of the others.{tie}"
    )


def _how_often(by_shuffle: pd.DataFrame, leaders: list[str]) -> str:
    if len(by_shuffle) == 1:
        return ""
    leads = by_shuffle[leaders].min(axis=1) > by_shuffle.drop(columns=leaders).max(axis=1)
    return (
        f" The paper's order appears in {leads.sum()} of our {len(leads)} shuffles, but they all"
        " reuse the same patients, and so add no evidence."
    )

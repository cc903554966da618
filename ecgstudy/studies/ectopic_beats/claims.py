"""The claims of the paper on ectopic beats, each turned into an effect and a sentence."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from ecgstudy import evaluation as ev
from ecgstudy.evaluation.claims import MARGIN
from ecgstudy.studies.ectopic_beats.findings import NAMES

ALIKE = ("Bayes", "QDA")


def evidence(
    mixed: pd.Series,
    apart: pd.Series,
    by_beat: pd.Series,
    by_patient: pd.Series,
    stand_in: str,
    printed: dict[str, Any],
    z_by_shuffle: pd.DataFrame | None = None,
    by_new_patient: pd.Series | None = None,
) -> dict[str, ev.Evidence]:
    """What a run found about each claim.

    Parameters
    ----------
    mixed, apart : pandas.Series
        Each classifier's AUC, in folds over beats and in folds by patient.
    by_beat, by_patient : pandas.Series
        Each pair's one-sided p-value in one shuffle of the beats, counting beats and patients.
    stand_in : str
        What took the place of the paper's mice.
    printed : dict
        The paper's figures.
    z_by_shuffle : pandas.DataFrame, optional
        Each pair's (row) Z statistic over beats in each shuffle (column). Without it, only the
        shuffle of `by_beat` is judged.
    by_new_patient : pandas.Series, optional
        As `by_patient`, in the folds by patient.

    Returns
    -------
    dict of Evidence
        By the claims' ids.
    """
    if z_by_shuffle is None:
        z_by_shuffle = pd.DataFrame(norm.isf(by_beat.clip(lower=1e-300)), by_beat.index)
    level = printed["p_level"]
    found = {
        "every_auc": _every_auc(mixed, apart, printed),
        "adaboost_best": _adaboost_best(mixed, apart),
        "tree_close": _tree_close(mixed, apart),
        "pairs_differ": _pairs_differ(z_by_shuffle.abs(), by_patient, by_new_patient, level),
        "bayes_qda_alike": _bayes_qda_alike(z_by_shuffle.abs(), mixed, apart, level),
    }
    for key, claim in found.items():
        if claim.basis == "stand-in":
            found[key] = replace(claim, stand_in=stand_in)
    return found


def _every_auc(mixed: pd.Series, apart: pd.Series, printed: dict[str, Any]) -> ev.Evidence:
    worst = mixed.astype(float).idxmin()
    new_worst = apart.astype(float).idxmin()
    return ev.Evidence(
        f"The paper's own SVM has an AUC of {printed['svm_auc']:.3f}. In our run "
        f"{NAMES[worst]} is lowest, with {mixed[worst]}.",
        printed["svm_auc"] - printed["lowest_auc"] + MARGIN,
        basis="paper's own figures",
        new_patients=f"On new patients {NAMES[new_worst]} is lowest, with {apart[new_worst]}.",
    )


def _adaboost_best(mixed: pd.Series, apart: pd.Series) -> ev.Evidence:
    def against_rival(aucs: pd.Series) -> str:
        rival = aucs.drop("AdaBoost").astype(float).idxmax()
        return f"{_gap(aucs, 'AdaBoost', rival)}, the best of the others"

    leads = [mixed["AdaBoost"] - other for other in mixed.drop("AdaBoost")]
    return ev.Evidence(
        f"AdaBoost has an AUC of {mixed['AdaBoost'].value:.3f}. It is {against_rival(mixed)}.",
        ev.all_of(leads),
        basis="stand-in",
        new_patients=f"On new patients it is {against_rival(apart)}.",
    )


def _tree_close(mixed: pd.Series, apart: pd.Series) -> ev.Evidence:
    return ev.Evidence(
        f"The tree's AUC is {_gap(mixed, 'Tree', 'AdaBoost')}. We take close to mean within "
        f"{MARGIN}, on either side.",
        ev.about_equal(mixed["AdaBoost"], mixed["Tree"]),
        basis="stand-in",
        new_patients=f"On new patients it is {_gap(apart, 'Tree', 'AdaBoost')}.",
    )


def _pairs_differ(
    z: pd.DataFrame, by_patient: pd.Series, by_new_patient: pd.Series | None, level: float
) -> ev.Evidence:
    others = z.drop(ALIKE)
    counts = (others > norm.isf(level)).sum()
    fewest = f"at least {counts.min()}" if counts.nunique() > 1 else counts.min()
    found = f"Counting beats, {fewest} of the {len(others)} pairs differ"
    found += "." if len(counts) == 1 else f" in every one of our {len(counts)} shuffles."
    if counts.min() < len(others):
        first, second = others.mean(axis=1).idxmin()
        differing = (others.loc[(first, second)] > norm.isf(level)).sum()
        found += (
            f" The closest pair is {NAMES[first]} and {NAMES[second]}, which the test tells apart "
            f"in {differing} of the shuffles."
        )
    second_finding = (
        f"Counting patients, {(by_patient.drop(ALIKE) < level).sum()} of those pairs differ."
    )
    if by_new_patient is not None:
        still = (by_new_patient.drop(ALIKE) < level).sum()
        second_finding += f" With the patients kept apart as well, the count is {still}."
    return ev.Evidence(
        found, _beyond(others.min(), level), basis="stand-in", new_patients=second_finding
    )


def _bayes_qda_alike(
    z: pd.DataFrame, mixed: pd.Series, apart: pd.Series, level: float
) -> ev.Evidence:
    own = z.loc[ALIKE]
    differing = int((own > norm.isf(level)).sum())
    shuffles = "shuffle" if len(own) == 1 else "shuffles"
    return ev.Evidence(
        f"Counting beats, the test tells them apart in {differing} of our {len(own)} {shuffles}. "
        f"The gap between their AUCs is {abs(mixed['Bayes'].value - mixed['QDA'].value):.3f}.",
        0 - _beyond(own, level),
        basis="stand-in",
        new_patients=f"On new patients naive Bayes is {_gap(apart, 'Bayes', 'QDA')}.",
    )


def _beyond(z: pd.Series, level: float) -> ev.Estimate:
    """How far the size of a Z statistic is past the one that `level` asks for, over shuffles."""
    # Negated, since `over_repeats` would take values between 0 and 1 for rates.
    return -float(norm.isf(level)) - ev.over_repeats(np.negative(z))


def _gap(aucs: pd.Series, one: str, other: str) -> str:
    lead = aucs[one] - aucs[other]
    if lead.value >= 0:
        return f"{lead} ahead of {NAMES[other]}"
    return f"{0 - lead} behind {NAMES[other]}"

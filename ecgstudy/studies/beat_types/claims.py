"""The claims of the paper on beat types, each turned into an effect and a sentence."""

from typing import Any

import pandas as pd

from ecgstudy import evaluation as ev

Holdouts = dict[str, list[ev.Estimate]]
"""Each method's accuracy on each random holdout. A shorter list is of the first holdouts."""
_OUR_CODE = "our code for the paper's, on both sides of the ratio"
_OUR_RIVALS = "our settings for the two rival features, which the paper does not give"


def evidence(
    holdouts: Holdouts, shares: pd.Series, by_patient: pd.Series, printed: dict[str, Any]
) -> dict[str, ev.Evidence]:
    """What a run found about each claim.

    Parameters
    ----------
    holdouts : dict
        The accuracies of "SVM", "Bi-LSTM", "Two means" and "Nonlinear".
    shares : pandas.Series
        Each method's time over that of the nonlinear features.
    by_patient : pandas.Series
        The accuracy of the paper's two models on new patients.
    printed : dict
        The paper's figures.

    Returns
    -------
    dict of Evidence
        By the claims' ids.
    """
    return {
        "svm": _accuracy(holdouts["SVM"], printed["svm_accuracy"], by_patient["SVM"]),
        "bilstm": _accuracy(holdouts["Bi-LSTM"], printed["bilstm_accuracy"], by_patient["Bi-LSTM"]),
        "bilstm_better": _bilstm_better(holdouts, by_patient),
        "faster": _faster("Bi-LSTM", shares, printed["time_share"]),
        "svm_faster": _faster("SVM", shares, printed["time_share"]),
        "more_accurate": _two_against_two(holdouts),
        "models_more_accurate": _models_against_two(holdouts),
    }


def _accuracy(runs: list[ev.Estimate], reported: float, by_patient: ev.Estimate) -> ev.Evidence:
    values = [run.value for run in runs]
    overall = ev.over_repeats(values)
    found = f"Our one holdout gives {overall.value:.1%}."
    if len(values) > 1:
        found = (
            f"Our {len(values)} holdouts give {min(values):.1%} to {max(values):.1%}. "
            f"Their mean is {overall.value:.1%}."
        )
    return ev.Evidence(
        found,
        ev.at_least(overall, reported),
        new_patients=f"On new patients its accuracy is {by_patient:.1%}.",
    )


def _bilstm_better(holdouts: Holdouts, by_patient: pd.Series) -> ev.Evidence:
    lead = _lead(holdouts, "Bi-LSTM", "SVM")
    pairs = list(zip(holdouts["Bi-LSTM"], holdouts["SVM"], strict=False))
    wins = sum(network.value > svm.value for network, svm in pairs)
    return ev.Evidence(
        f"The Bi-LSTM is ahead in {wins} of our {len(pairs)} holdouts. On average its accuracy is "
        f"{_gap(lead)} the SVM's.",
        lead,
        new_patients=(
            f"On new patients it is {_gap(by_patient['Bi-LSTM'] - by_patient['SVM'])} the SVM's."
        ),
    )


def _faster(model: str, shares: pd.Series, reported: float) -> ev.Evidence:
    share = shares[model]
    return ev.Evidence(
        f"In our program, the {model} takes {share:.0%} of the rivals' time, from a segment to its "
        "answer.",
        ev.within_ratio(share.map(lambda ours: ours / reported)),
        stand_in=_OUR_CODE,
    )


def _two_against_two(holdouts: Holdouts) -> ev.Evidence:
    return ev.Evidence(
        f"Given the means of the paper's two measures, the SVM has an accuracy of "
        f"{_mean(holdouts['Two means']):.1%}. Given the two nonlinear features, and tuned in the "
        f"same way, it has {_mean(holdouts['Nonlinear']):.1%}.",
        _lead(holdouts, "Two means", "Nonlinear"),
        stand_in=_OUR_RIVALS,
    )


def _models_against_two(holdouts: Holdouts) -> ev.Evidence:
    return ev.Evidence(
        f"The full SVM has an accuracy of {_mean(holdouts['SVM']):.1%}, and the Bi-LSTM "
        f"{_mean(holdouts['Bi-LSTM']):.1%}. The nonlinear features have "
        f"{_mean(holdouts['Nonlinear']):.1%}, but they are only two numbers against dozens.",
        ev.all_of(_lead(holdouts, model, "Nonlinear") for model in ("SVM", "Bi-LSTM")),
        stand_in=_OUR_RIVALS,
    )


def _lead(holdouts: Holdouts, first: str, second: str) -> ev.Estimate:
    """On the holdouts that both were given."""
    shared = min(len(holdouts[first]), len(holdouts[second]))
    return ev.over_repeats(holdouts[first][:shared]) - ev.over_repeats(holdouts[second][:shared])


def _mean(runs: list[ev.Estimate]) -> float:
    return ev.over_repeats(runs).value


def _gap(lead: ev.Estimate) -> str:
    return f"{lead} above" if lead.value >= 0 else f"{0 - lead} below"

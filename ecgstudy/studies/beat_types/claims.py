"""The claims of the paper on beat types, each turned into an effect and a sentence."""

from collections.abc import Mapping
from typing import Any

from ecgstudy import evaluation as ev
from ecgstudy.evaluation.claims import MARGIN

Holdouts = Mapping[str, list[ev.Estimate]]
"""Each model's accuracy on each random holdout. A shorter list is of the first holdouts."""
_MODELS = ("SVM", "Bi-LSTM")


def evidence(
    holdouts: Holdouts,
    time_shares: Mapping[str, ev.Estimate],
    by_patient: Mapping[str, ev.Estimate],
    printed: Mapping[str, Any],
) -> dict[str, ev.Evidence]:
    """What a run found about each claim.

    Parameters
    ----------
    holdouts : mapping
        The accuracies of "SVM", "Bi-LSTM" and "Nonlinear".
    time_shares : mapping
        The time of each of the paper's two models, over that of the nonlinear features.
    by_patient : mapping
        Their accuracy on new patients.
    printed : mapping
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
        "models_more_accurate": _more_accurate(holdouts),
        "faster": _faster(time_shares),
    }


def _accuracy(runs: list[ev.Estimate], reported: float, by_patient: ev.Estimate) -> ev.Evidence:
    mean = ev.mean_over_repeats(runs)
    effect = ev.at_least(mean, reported)
    mark = reported - MARGIN
    found = f"Our one holdout gives {mean.value:.3f}."
    ours = f"{mean.value:.1%} in one holdout"
    if len(runs) > 1:
        low, high = min(map(float, runs)), max(map(float, runs))
        place = "above" if reported > high else "below" if reported < low else "within"
        side = {"holds": "is above", "fails": "is below"}.get(ev.outcome(effect), "includes")
        found = (
            f"Our {len(runs)} holdouts average {mean}, and that interval {side} the mark. The "
            f"paper's one holdout lies {place} their range, which is {low:.3f} to {high:.3f}."
        )
        ours = f"{mean.value:.1%} ({mean.low:.1%} to {mean.high:.1%}) in {len(runs)} holdouts"
    return ev.Evidence(
        f"The pass mark is {mark:.3f}. {found}",
        effect,
        new_patients=f"On new patients its accuracy is {by_patient}.",
        ours=f"{ours}; pass mark {mark:.1%}",
    )


def _bilstm_better(holdouts: Holdouts, by_patient: Mapping[str, ev.Estimate]) -> ev.Evidence:
    lead = _lead(holdouts, "Bi-LSTM", "SVM")
    pairs = list(zip(holdouts["Bi-LSTM"], holdouts["SVM"], strict=False))
    wins = sum(network.value > svm.value for network, svm in pairs)
    return ev.Evidence(
        f"It is ahead in {wins} of the {len(pairs)} holdouts that both models had. Its accuracy "
        f"minus the SVM's averages {lead}.",
        lead,
        new_patients=(
            f"On new patients that difference is {by_patient['Bi-LSTM'] - by_patient['SVM']}."
        ),
        ours=f"Bi-LSTM minus SVM {lead}, in the {len(pairs)} holdouts that both had",
    )


def _more_accurate(holdouts: Holdouts) -> ev.Evidence:
    leads = {model: _lead(holdouts, model, "Nonlinear") for model in _MODELS}
    svm, network, rival = (
        ev.mean_over_repeats(holdouts[name]).value for name in (*_MODELS, "Nonlinear")
    )
    return ev.Evidence(
        f"The nonlinear features have an accuracy of {rival:.3f}. The SVM's lead over them is "
        f"{leads['SVM']}, and the Bi-LSTM's, in its own holdouts, is {leads['Bi-LSTM']}.",
        ev.all_of(leads.values()),
        stand_in="our settings for the two nonlinear features, which the paper does not give",
        ours=f"{svm:.1%} and {network:.1%}, against {rival:.1%}",
    )


def _faster(shares: Mapping[str, ev.Estimate]) -> ev.Evidence:
    network, svm = float(shares["Bi-LSTM"]), float(shares["SVM"])
    return ev.Evidence(
        f"In our code the Bi-LSTM takes {network:.0%} as long as they do, and the SVM {svm:.0%}.",
        reason="Speed depends on how each method is coded, so a test needs the authors' code.",
        ours=f"Bi-LSTM {network:.0%}, SVM {svm:.0%}",
    )


def _lead(holdouts: Holdouts, first: str, second: str) -> ev.Estimate:
    """On the holdouts that both were given."""
    shared = min(len(holdouts[first]), len(holdouts[second]))
    ahead, behind = (ev.mean_over_repeats(holdouts[name][:shared]) for name in (first, second))
    return ahead - behind

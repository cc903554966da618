"""Study 3's five claims, each turned into an effect and a sentence."""

from typing import Any

import pandas as pd

from ecgstudy import evaluation as ev

Holdouts = dict[str, list[ev.Estimate]]
"""Each method's accuracy on each random holdout. A shorter list is of the first holdouts."""


def evidence(
    holdouts: Holdouts, shares: pd.Series, by_patient: pd.Series, printed: dict[str, Any]
) -> dict[str, ev.Evidence]:
    """`shares` holds each method's time over that of the nonlinear features."""
    judged = {
        key: _figure(holdouts[name], printed[f"{key}_accuracy"], by_patient[name])
        for key, name in (("svm", "SVM"), ("bilstm", "Bi-LSTM"))
    }
    lead = _lead(holdouts, "Bi-LSTM", "SVM")
    mean = {name: ev.average(runs).value for name, runs in holdouts.items()}
    return judged | {
        "bilstm_better": ev.Evidence(
            f"On the same holdouts, the Bi-LSTM's accuracy less the SVM's is {lead.value:+.3f}.",
            lead,
            new_patients=f"{by_patient['Bi-LSTM'] - by_patient['SVM']:+.3f}",
        ),
        "faster": _faster(shares, printed["time_share"]),
        "more_accurate": ev.Evidence(
            f"The paper's two models score {mean['SVM']:.3f} and {mean['Bi-LSTM']:.3f}, and the "
            f"nonlinear features {mean['Nonlinear']:.3f} with the same tuning as the SVM. The two "
            f"means alone score {mean['Two means']:.3f}.",
            ev.all_of(_lead(holdouts, name, "Nonlinear") for name in ("SVM", "Bi-LSTM")),
        ),
    }


def _faster(shares: pd.Series, reported: float) -> ev.Evidence:
    found = (
        f"Instantaneous frequency and spectral entropy, with recognition by the Bi-LSTM, take "
        f"{shares['Bi-LSTM'].value:.1%} of the time, and by a small SVM "
        f"{shares['Two means'].value:.1%}. With its five further features the paper's SVM takes "
        f"{shares['SVM'].value:.0%}."
    )
    ratios = (shares[name].map(lambda share: share / reported) for name in ("Bi-LSTM", "Two means"))
    effects = [ev.within_ratio(ratio) for ratio in ratios]
    stand_in = "our code for the paper's, on both sides of the ratio"
    if len({ev.outcome(effect) for effect in effects}) == 1:
        return ev.Evidence(found, min(effects, key=float), stand_in=stand_in)
    reason = (
        "The outcome turns on which recogniser is timed, which we do not know. "
        "Its own program would test this."
    )
    return ev.Evidence(found, reason=reason, stand_in=stand_in)


def _figure(runs: list[ev.Estimate], reported: float, by_patient: ev.Estimate) -> ev.Evidence:
    values = [run.value for run in runs]
    overall = ev.over_splits(runs)
    return ev.Evidence(
        f"Over {len(runs)} random holdouts it averages {overall.value:.3f}, from {min(values):.3f} "
        f"to {max(values):.3f}. On new patients it scores {by_patient.value:.3f}.",
        ev.at_least(overall, reported),
        new_patients=f"{by_patient.value:.3f}",
    )


def _lead(holdouts: Holdouts, first: str, second: str) -> ev.Estimate:
    return ev.over_splits(a - b for a, b in zip(holdouts[first], holdouts[second], strict=False))

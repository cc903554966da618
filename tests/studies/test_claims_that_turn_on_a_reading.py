"""A paper is not failed for a choice that we had to make for it."""

import numpy as np
import pandas as pd
import pytest

from ecgstudy import evaluation as ev
from ecgstudy.studies.af_features import claims as af_claims
from ecgstudy.studies.af_features.data import CINC, CPSC, MIMIC
from ecgstudy.studies.beat_types import claims as type_claims

MODELS = ["SVM", "Logistic", "Forest"]


def near(value):
    return ev.Estimate(value, value + np.linspace(-0.001, 0.001, 1000), 40)


@pytest.mark.parametrize(
    ("alone", "together", "outcome"),
    [(0.1, 0.1, "holds"), (0.0, 0.0, "fails"), (0.1, 0.0, "not testable")],
)
def test_selection_is_judged_only_if_the_training_sets_agree(alone, together, outcome):
    rows = pd.MultiIndex.from_product([["102", "61", "12", "9"], [CINC, CPSC, MIMIC], MODELS])
    rates = pd.DataFrame({m: [near(0.9)] * len(rows) for m in af_claims.MEASURES}, rows)
    gains = pd.DataFrame([[near(g), near(g), near(0.0)] for g in (alone, together)], columns=MODELS)
    found = af_claims.evidence(rates.sort_index(), rates.sort_index(), gains, 0, False)
    assert found["selection_rescues"].outcome == outcome


def beat_type_outcomes(network_time=0.07, svm_time=0.07, two_means=0.5):
    shares = pd.Series({"Bi-LSTM": near(network_time), "SVM": near(svm_time)})
    means = {"SVM": 0.97, "Bi-LSTM": 0.97, "Two means": two_means, "Nonlinear": 0.7}
    holdouts = {name: [near(mean)] * 5 for name, mean in means.items()}
    printed = {"svm_accuracy": 0.975, "bilstm_accuracy": 0.99, "time_share": 0.0692}
    found = type_claims.evidence(holdouts, shares, shares, printed)
    return {key: claim.outcome for key, claim in found.items()}


def test_each_models_time_has_its_own_verdict():
    outcomes = beat_type_outcomes(network_time=0.08, svm_time=1.2)
    assert (outcomes["faster"], outcomes["svm_faster"]) == ("holds", "fails")


def test_the_full_models_lead_does_not_hide_a_loss_of_two_features_against_two():
    outcomes = beat_type_outcomes(two_means=0.5)
    assert (outcomes["more_accurate"], outcomes["models_more_accurate"]) == ("fails", "holds")


def test_holdouts_that_agree_settle_a_claimed_accuracy_without_resampling_patients():
    outcomes = beat_type_outcomes()
    assert (outcomes["svm"], outcomes["bilstm"]) == ("holds", "fails")

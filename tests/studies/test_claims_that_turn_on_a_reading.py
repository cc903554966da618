"""A paper is not failed for a choice that we had to make for it."""

import numpy as np
import pandas as pd

from ecgstudy import evaluation as ev
from ecgstudy.studies.beat_types import claims as type_claims


def near(value):
    return ev.Estimate(value, value + np.linspace(-0.001, 0.001, 1000), 40)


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

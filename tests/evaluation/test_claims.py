"""The rule for verdicts, on simulated studies whose truth is known."""

import json
from collections import Counter

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from ecgstudy import InputError
from ecgstudy import evaluation as ev
from ecgstudy.evaluation.claims import patients_to_settle
from ecgstudy.publishing.verdicts import claim_cards, claim_entry

PATIENTS = np.repeat(np.arange(45), 20)
PRINTED = {"statement": "A <b>beats</b> B", "reported": "0.9", "scale": "A less B"}


def accuracies(rng, *skills):
    """Models scored on the same patients, who differ in difficulty and suit some models better."""
    ease = rng.normal(1.5, 0.8, 45)
    odds = (ease + skill + rng.normal(0, 0.5, 45) for skill in skills)
    hits = (rng.logistic(size=len(PATIENTS)) < o[PATIENTS] for o in odds)
    return [ev.proportion(right, PATIENTS) for right in hits]


def fixed(low, high, patients=40):
    return ev.Estimate((low + high) / 2, np.repeat([low, high], 500), patients)


def test_a_true_tie_is_given_an_order_about_one_time_in_twenty():
    rng = np.random.default_rng(0)
    pairs = (accuracies(rng, 0, 0) for _ in range(1000))
    counts = Counter(ev.outcome(a - b) for a, b in pairs)
    assert 15 <= counts["holds"] <= 45
    assert 15 <= counts["fails"] <= 45


def test_a_real_gap_is_found_and_never_reversed():
    rng = np.random.default_rng(1)
    counts = Counter(ev.outcome(a - b) for a, b in (accuracies(rng, 1, 0) for _ in range(50)))
    assert counts["holds"] >= 48
    assert not counts["fails"]


def test_several_ties_at_once_do_not_add_up_to_a_failure():
    rng = np.random.default_rng(2)
    failed = naive = 0
    for _ in range(200):
        effect = ev.all_of(a - b for a, b in (accuracies(rng, 0, 0) for _ in range(4)))
        failed += ev.outcome(effect) == "fails"
        naive += effect.percentile(97.5) < 0
    assert failed <= 12 < 40 <= naive


def test_each_kind_of_effect_by_hand():
    figure = ev.at_least(fixed(0.90, 0.96), 0.94)
    assert (figure.value, figure.low, figure.high) == pytest.approx((0, -0.03, 0.03))
    assert ev.about_equal(fixed(0.90, 0.96), fixed(0.904, 0.958)).low == pytest.approx(0.006)
    assert ev.within_ratio(fixed(3, 6)).high == pytest.approx(np.log(0.5))
    assert ev.outcome(ev.all_of([fixed(0.1, 0.2), fixed(-0.2, -0.1, 7)])) == "fails"
    assert ev.outcome(ev.all_of([fixed(0.1, 0.2), fixed(0, 0.1)])) == "holds"
    assert [ev.outcome(fixed(*ends)) for ends in ((0, 1), (-1, 0), (-1, -0.1))] == [
        "holds",
        "inconclusive",
        "fails",
    ]


def test_twice_the_precision_takes_four_times_the_patients():
    assert patients_to_settle(fixed(-0.1, 0.3)) == patients_to_settle(fixed(-0.3, 0.1)) == 160
    assert patients_to_settle(fixed(-0.1, 0.1)) is None


def test_an_interval_over_splits_covers_the_luck_of_one():
    spread = ev.over_splits([fixed(0.90, 0.90), fixed(0.98, 0.98)])
    assert (spread.value, spread.low, spread.high) == pytest.approx((0.94, 0.90, 0.98))


def test_an_auc_within_folds_ignores_each_models_own_scale():
    rng = np.random.default_rng(3)
    y, folds = rng.random(len(PATIENTS)) < 0.3, PATIENTS % 3
    scores = np.round(y + rng.normal(size=len(y)), 1)
    found = ev.auc_within_folds(y, scores + 5 * folds, folds, PATIENTS)
    each = [roc_auc_score(y[folds == k], scores[folds == k]) for k in range(3)]
    assert found.value == pytest.approx(np.mean(each))
    assert found.low > roc_auc_score(y, scores + 5 * folds)
    with pytest.raises(InputError, match="No fold holds both"):
        ev.auc_within_folds(y, scores, y)


def test_fold_numbers_by_hand():
    assert ev.fold_numbers([(None, [2, 0]), (None, [3, 1])]).tolist() == [0, 1, 0, 1]


def test_a_stored_claim_has_an_effect_or_a_reason_and_its_text_stays_text():
    tested = claim_entry("a", PRINTED, ev.Evidence("So.", fixed(-0.1, 0.3), stand_in="mice"))
    untested = claim_entry("b", PRINTED, ev.Evidence("So.", reason="No <i>data</i>."))
    undefined = claim_entry("c", PRINTED, ev.Evidence("So.", fixed(np.nan, np.nan)))
    assert tested["effect"] == {"value": 0.1, "low": -0.1, "high": 0.3}
    assert (tested["holds"], tested["stand_in"], "reason" in tested) == (False, True, False)
    assert untested["outcome"] == undefined["outcome"] == "not testable"
    html = claim_cards(json.loads(json.dumps([tested, untested, undefined], allow_nan=False)))
    assert "leans" not in html
    assert "160 patients" in html
    assert "<b>" not in html
    assert "<i>" not in html

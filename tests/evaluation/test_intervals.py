"""Intervals and tests, against exact results and on simulated studies whose truth is known."""

import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from ecgstudy import InputError
from ecgstudy import evaluation as ev
from ecgstudy.evaluation.claims import patients_to_settle

STUDIES = 200


def uneven_study(rng, patients):
    """Unequal sizes and prevalences; two models' noise, correlated 0.3 within a patient."""
    sizes = np.ceil(rng.lognormal(2.5, 0.8, patients)).astype(int)
    who = np.repeat(np.arange(patients), sizes)
    y = rng.random(len(who)) < rng.beta(1.2, 2.8, patients)[who]
    quirks = rng.normal(size=(2, patients, 2))[:, who, y.astype(int)]
    first, second = 0.3**0.5 * quirks + 0.7**0.5 * rng.normal(size=quirks.shape)
    return who, y, first, 0.6 * first + 0.8 * second


@pytest.mark.parametrize("patients", [20, 50])
def test_intervals_cover_and_the_test_keeps_its_level(patients):
    rng = np.random.default_rng(0)
    z99, z98, z95, z80 = stats.norm.ppf([0.99, 0.98, 0.95, 0.80])
    covered = Counter()
    alarms = 0
    areas = []
    for _ in range(STUDIES):
        who, y, a, b = uneven_study(rng, patients)
        sensitivity = ev.proportion(y & (a < z98), who, out_of=y)
        specificity = ev.proportion(~y & (a < z95), who, out_of=~y)
        equals = pd.DataFrame({"a": a + y * z80 * 2**0.5, "b": b + y * z80 * 2**0.5})
        areas.append(ev.auc(y, equals["a"], who))
        for name, estimate, truth in (
            ("sensitivity", sensitivity, 0.98),
            ("balanced accuracy", ev.average([sensitivity, specificity]), 0.965),
            ("difference", sensitivity - ev.proportion(y & (b < z95), who, out_of=y), 0.03),
            ("AUC near 1", ev.auc(y, a + y * z99 * 2**0.5, who), 0.99),
            ("AUC", areas[-1], 0.80),
        ):
            assert estimate.low < estimate.high
            covered[name] += estimate.low <= truth <= estimate.high
        alarms += ev.compare_aucs(y, equals, who, folds=who % 5)["p_value"].item() < 0.05
    assert min(covered.values()) >= 0.92 * STUDIES, covered
    assert alarms <= 0.07 * STUDIES
    needed = 2 * 1.96 * np.std([area.value for area in areas])
    assert np.mean([area.high - area.low for area in areas]) < 1.5 * needed


@pytest.mark.parametrize("hits", [0, 3, 24, 25])
def test_independent_cases_get_the_exact_binomial_limits(hits):
    estimate = ev.proportion(np.arange(25) < hits)
    assert (estimate.low, estimate.high) == pytest.approx(stats.binomtest(hits, 25).proportion_ci())


def test_the_test_is_the_jackknife_done_the_slow_way():
    who, y, a, b = uneven_study(np.random.default_rng(1), 30)
    scores = pd.DataFrame({"a": np.round(a + y), "b": np.round(b + y)})
    gap = ev.auc(y, scores["a"], who) - ev.auc(y, scores["b"], who)
    slow = [
        roc_auc_score(y[kept], scores["a"][kept]) - roc_auc_score(y[kept], scores["b"][kept])
        for kept in (who != patient for patient in range(30))
    ]
    assert gap.jackknife.left_out == pytest.approx(slow)
    row = ev.compare_aucs(y, scores, who).loc["a", "b"]
    assert row[["difference", "low", "high"]].tolist() == pytest.approx(
        [gap.value, gap.low, gap.high]
    )


def test_a_real_gap_is_found_about_as_surely_as_by_delong():
    rng = np.random.default_rng(2)
    y = np.arange(300) < 100
    scores = pd.DataFrame({"a": rng.normal(1.5 * y), "b": rng.normal(0.7 * y)})
    row = ev.compare_aucs(y, scores).iloc[0]
    delong = ev.pairwise_delong(y, scores).iloc[0]
    assert row["p_value"] < 0.01
    assert row["high"] - row["low"] == pytest.approx(3.92 * delong["standard_error"], rel=0.1)


def test_identical_results_leave_room_for_a_difference():
    y = np.arange(50) % 2 == 1
    for figure in (ev.proportion(y), ev.proportion(np.ones(50)), ev.auc(y, y)):
        gap = figure - figure
        assert -0.1 < gap.low < 0 == gap.value < gap.high < 0.1
        assert ev.outcome(ev.about_equal(figure, figure)) == "inconclusive"


def test_estimates_pair_by_who_the_patients_are():
    hits = np.arange(200) % 7 > np.arange(200) // 40
    who = np.arange(200) // 5
    figure = ev.proportion(hits, who)
    gap = figure - ev.proportion(hits[::-1], who[::-1])
    assert gap.high - gap.low < (figure.high - figure.low) / 2
    for other in (ev.proportion(hits, who + 100), ev.proportion(hits[:50], who[:50])):
        with pytest.raises(InputError, match="same patients"):
            figure - other


def test_too_few_patients_are_named_beside_the_figure():
    hits = np.arange(120) % 5 > 0
    assert format(ev.proportion(hits, np.arange(120) % 4)).endswith("; only 4 patients)")
    assert "only" not in format(ev.proportion(hits, np.arange(120) % 12))


def test_a_ratio_that_is_no_share_is_not_held_below_one():
    ratio = ev.proportion([2.1, 1.9, 2.2, 2.0, 1.8], out_of=np.ones(5))
    expected = stats.ttest_1samp([2.1, 1.9, 2.2, 2.0, 1.8], 0).confidence_interval()
    assert (ratio.low, ratio.high) == pytest.approx(expected, abs=0.03)


def test_an_estimate_can_be_sent_to_another_process():
    figure = ev.proportion(np.arange(30) < 20).map(lambda share: 2 * share)
    copy = pickle.loads(pickle.dumps(figure))
    assert (copy.low, copy.high) == (figure.low, figure.high)
    assert (copy - 1).resampled == pytest.approx(figure.resampled - 1)


def test_repeats_give_students_prediction_interval_and_subtract_in_pairs():
    first = np.array([0.80, 0.84, 0.78, 0.82, 0.86])
    second = first - [0.01, 0.02, 0.01, 0.02, 0.015]
    for estimate, values in (
        (ev.over_repeats(first), first),
        (ev.over_repeats(first) - ev.over_repeats(second), first - second),
    ):
        expected = stats.t.interval(0.95, 4, values.mean(), values.std(ddof=1) * 1.2**0.5)
        assert (estimate.low, estimate.high) == pytest.approx(expected)
    assert patients_to_settle(ev.at_least(ev.over_repeats(first), 0.82)) is None
    assert format(ev.over_repeats([1, 1, 1])) == "1.000 (0.999 to 1.000)"
    assert (ev.over_repeats([0.9]).low, ev.over_repeats([0.9]).high) == (0, 1)


def test_only_the_papers_own_figures_need_no_interval():
    assert ev.Evidence("So.", -0.1, basis="paper's own figures").outcome == "fails"
    assert ev.Evidence("So.", reason="No data.", stand_in="mice").basis == "stand-in"
    with pytest.raises(ValueError, match="needs an interval"):
        ev.Evidence("So.", -0.1)


def test_cohorts_without_names_are_not_paired_by_position():
    rng = np.random.default_rng(0)
    excluded = 0
    for _ in range(100):
        first, second = (ev.proportion(np.sort(rng.random(200) < 0.7)) for _ in range(2))
        difference = first - second
        excluded += not difference.low <= 0 <= difference.high
    assert excluded <= 10  # 5 are expected, and pairing by position gave 33

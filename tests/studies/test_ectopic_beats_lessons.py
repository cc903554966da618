"""The demo of the chapter on ectopic beats teaches what the book does."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.metrics import confusion_matrix

from ecgstudy import evaluation as ev
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.publishing.page import reported
from ecgstudy.studies.ectopic_beats import claims, data, excerpts, explore, findings

pytestmark = pytest.mark.xdist_group("ectopic-beats")
PAIRS = pd.MultiIndex.from_tuples(combinations(findings.NAMES, 2))


@pytest.fixture
def found(demo):
    metrics = demo("ectopic-beats").results["metrics"]
    return {key: entry["value"] for key, entry in metrics.items()}


def test_the_code_on_the_page_agrees_with_the_package(demo):
    said = re.findall(r"agree: (True|False)", demo("ectopic-beats").html)
    assert said == ["True"] * 4


def test_flexible_classifiers_gain_from_the_leak_and_a_straight_line_does_not(found):
    assert abs(found["new_patients.logistic_loss"]) < 0.01
    assert found["new_patients.tree_loss"] > found["new_patients.logistic_loss"]
    for name in ("knn", "adaboost"):
        loss = found[f"replication.{name}_auc"] - found[f"new_patients.{name}_auc"]
        assert loss > 0.02


def test_counting_beats_finds_differences_that_counting_patients_does_not(demo):
    judged = {claim["id"]: claim for claim in demo("ectopic-beats").results["claims"]}
    claim = judged["pairs_differ"]
    by_beat = int(re.search(r"Counting beats, \D*(\d+)", claim["found"])[1])
    by_patient = int(re.search(r"Counting patients, (\d+)", claim["new_patients"])[1])
    assert by_beat >= 15
    assert by_patient <= by_beat / 2


def test_the_improved_filter_beats_the_original(found):
    assert found["replication.adaboost_auc"] > found["replication.adaboost_original_irf_auc"]


def test_a_fuller_description_helps_without_more_data(found):
    assert found["improved.same_data_auc"] > found["new_patients.svdb_adaboost_auc"] + 0.01
    assert found["improved.end_to_end_f1"] > found["new_patients.end_to_end_f1"] + 0.02


def test_a_cut_down_cohort_keeps_to_its_own_records():
    records = data.load("demo", folds=3, seed=0, species="mouse").records
    first_half = tuple(record.name for record in records[:6])
    cohort = data.Cohort(records, first_half, "mitdb", cut_down=True)
    assert cohort.more_patients() == []
    assert cohort.untouched() == records[6:]


def test_only_records_longer_than_the_minutes_asked_for_are_cut():
    records = [simulate(Patient(1), 90), simulate(Patient(2), 30)]
    cohort = data.Cohort(records, ("sim1",), "simulator")
    cut, whole = excerpts.first_minutes(cohort, 1).records
    assert (cut.name, cut.recording.duration_s) == ("sim1", 60)
    assert cut.beats.tolist() == [beat for beat in records[0].beats if beat < 60 * 250]
    assert whole is records[1]


def _verdicts(z_by_shuffle):
    rng = np.random.default_rng(0)
    y = np.arange(400) % 4 == 0
    patients = np.arange(400) // 20
    aucs = pd.Series({name: ev.auc(y, rng.normal(2 * y), patients) for name in findings.NAMES})
    p_values = pd.Series(0.5, PAIRS)
    printed = reported("ectopic-beats")
    evidence = claims.evidence(aucs, aucs, p_values, p_values, "people", printed, z_by_shuffle)
    assert list(evidence) == list(printed["claims"])
    return evidence


@pytest.mark.parametrize(
    ("closest", "excepted", "outcomes"),
    [
        (-6, 0.5, ("holds", "holds")),
        (6, -6, ("holds", "fails")),
        (0.5, 0.5, ("fails", "holds")),
        (norm.isf(0.014), norm.isf(0.014), ("inconclusive", "inconclusive")),
    ],
)
def test_the_claims_about_pairs_turn_on_the_size_of_z(closest, excepted, outcomes):
    z = pd.DataFrame(9.0, PAIRS, range(20))
    luck = np.linspace(-0.3, 0.3, 20)
    z.loc[("Tree", "AdaBoost"), :] = closest + luck
    z.loc[claims.ALIKE, :] = excepted + luck
    evidence = _verdicts(z)
    assert (evidence["pairs_differ"].outcome, evidence["bayes_qda_alike"].outcome) == outcomes


def test_the_papers_own_svm_settles_its_claim_about_every_auc():
    claim = _verdicts(None)["every_auc"]
    assert (claim.basis, claim.outcome) == ("paper's own figures", "fails")
    assert claim.effect == pytest.approx(0.851 - 0.899 + 0.01)


def test_the_explorer_counts_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    y = rng.random(1000) < 0.1
    scores = pd.DataFrame({"AdaBoost": rng.normal(2 * y)})
    view = explore.roc_view(y, scores)("AdaBoost", 90)
    called = scores["AdaBoost"].rank() > 900
    (rejections, alarms), (misses, hits) = confusion_matrix(y, called)
    assert view.table.to_numpy().tolist() == [[hits, misses], [alarms, rejections]]
    (point,) = view.points
    assert (point.x, point.y) == pytest.approx((alarms / np.sum(~y), hits / y.sum()))
    assert f"index is {point.y - point.x:.3f}" in view.sentence


def test_the_spread_leaves_out_a_record_with_no_ectopic_beat():
    beats = pd.DataFrame({"record": list("aaabb"), "ectopic": [True, True, False, False, False]})
    table = findings.f1_by_record(beats, {"model": np.array([True, False, True, True, False])})
    assert table.to_dict("index") == {"a": {"Ectopic beats": 2, "model": 0.5}}

"""The chapter on ectopic beats: what its demo teaches, its parameters, and a reader's records."""

import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.metrics import confusion_matrix, roc_auc_score
from sklearn.model_selection import KFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import StandardScaler

import ecgstudy
from ecgstudy import evaluation as ev
from ecgstudy.datasets import simulator
from ecgstudy.publishing.page import reported
from ecgstudy.studies.ectopic_beats import (
    claims,
    data,
    excerpts,
    experiment,
    explanations,
    explore,
    findings,
)
from ecgstudy.support.errors import InputError

pytestmark = pytest.mark.xdist_group("ectopic-beats")
PAIRS = pd.MultiIndex.from_tuples(combinations(findings.NAMES, 2))


@pytest.fixture
def found(demo):
    metrics = demo("ectopic-beats").results["metrics"]
    return {key: entry["value"] for key, entry in metrics.items()}


@pytest.fixture(scope="module")
def short_records():
    return excerpts.first_minutes(data.load("demo", folds=3, seed=0), 1).records


@pytest.fixture
def task(short_records, monkeypatch):
    """Makes the demo's task, from records that are simulated only once."""
    monkeypatch.setattr(data, "_simulated_records", lambda seed, species: short_records)
    return lambda **parameters: ecgstudy.load_task("ectopic-beats", "demo", **parameters)


def test_the_code_on_the_page_agrees_with_the_package(demo):
    said = re.findall(r"agree: (True|False)", demo("ectopic-beats").html)
    assert said == ["True"] * 3


def test_flexible_classifiers_gain_from_the_leak_and_a_straight_line_does_not(found):
    assert found["new_patients.logistic_loss"] < 0.01
    assert min(found[f"new_patients.{name}_loss"] for name in ("knn", "tree", "adaboost")) > 0.02


def test_counting_beats_finds_differences_that_counting_patients_does_not(demo):
    judged = {claim["id"]: claim for claim in demo("ectopic-beats").results["claims"]}
    by_beat, _, by_patient = map(int, re.findall(r"\d+", judged["pairs_differ"]["ours"]))
    assert by_beat >= 15
    assert by_patient <= by_beat / 2
    assert judged["pairs_differ"]["outcome"] == "not testable"


def test_the_local_filter_beats_the_original(found):
    assert found["replication.adaboost_auc"] > found["replication.adaboost_original_irf_auc"]


def test_a_fuller_description_helps_without_more_data(found):
    gain = found["improved.same_data_auc"] - found["improved.baseline_auc"]
    assert found["improved.same_data_gain"] == pytest.approx(gain, abs=1e-5)
    assert gain > 0.01


def test_a_run_that_does_not_open_svdb_names_no_figure_after_it(found):
    assert "new_patients.held_out_adaboost_auc" in found
    assert not [key for key in found if "svdb" in key]


def test_the_task_scores_the_papers_method_as_the_chapter_does(found):
    table = ecgstudy.load_task("ectopic-beats", "demo").evaluate({"Mine": DummyClassifier()})
    shared, new = table.loc["Paper's AdaBoost"].astype(float)[:2]
    assert shared == pytest.approx(found["replication.adaboost_auc"], abs=1e-6)
    assert new == pytest.approx(found["new_patients.adaboost_auc"], abs=1e-6)


def test_each_parameter_changes_what_it_says(task):
    usual = task()
    assert usual.X_test is None
    assert usual.signals().shape == (len(usual.y), 95)
    assert usual.X.iloc[:, 0].min() < 0 <= task(irf="original").X.iloc[:, 0].min()
    same = (task(irf_window=11).X == usual.X).all()
    assert same.to_dict() == {"irf": False, "template_match": True}
    ventricular, others = task(ectopic=["ventricular"]).y, task(ectopic=["supraventricular"]).y
    assert (ventricular ^ others).tolist() == usual.y.tolist()
    assert isinstance(task(scaling="standard").paper_method[1][0], StandardScaler)
    noisy = task(noise_db=0)
    assert noisy.X.equals(usual.X)
    assert noisy.X_test["template_match"].mean() < usual.X["template_match"].mean() - 0.1


def test_a_rerun_states_its_own_values_and_judges_no_claim_that_they_change(cli, tmp_path):
    values = {"irf": "original", "irf_window": 51, "ectopic": "ventricular", "scaling": "robust"}
    values |= {"noise_db": 6, "repeats": 1, "minutes": 1}
    words = [word for pair in values.items() for word in ("-p", *pair)]
    options = ["--profile", "demo", "--until", "verdicts", "--out", tmp_path]
    status, _, error = cli("run", "ectopic-beats", *words, *options)
    assert status == 0, error
    page = (tmp_path / "ectopic-beats.html").read_text("utf-8")
    text = " ".join(re.sub("<[^>]+>", "", page).split())
    for sentence in (
        "find the ventricular beats",
        "window of 51 intervals",
        "the original filter and the match",
        "uses robust scaling",
        "simulated noise at 6 dB",
    ):
        assert sentence in text
    results = json.loads((tmp_path / "ectopic-beats.json").read_text("utf-8"))
    assert [claim["outcome"] for claim in results["claims"]] == ["fails", *["not testable"] * 3]
    task = ecgstudy.load_task("ectopic-beats", "demo", **values)
    new = task.evaluate({}).at["Paper's AdaBoost", "New patients"]
    in_chapter = results["metrics"]["new_patients.adaboost_auc"]["value"]
    assert new.value == pytest.approx(in_chapter, abs=1e-6)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"folds": 2, "neighbours": 500}, "neighbours is 500, but one training side has only"),
        ({"ectopic": ["fusion"]}, "Too few subjects have ectopic beats"),
    ],
)
def test_values_that_leave_too_few_beats_are_refused_before_any_fit(task, parameters, message):
    with pytest.raises(InputError, match=message):
        task(**parameters)


def test_of_a_readers_records_the_page_says_only_what_the_run_knows(short_records, tmp_path):
    paced = replace(short_records[-1], symbols=np.r_[["/"] * 9, short_records[-1].symbols[9:]])
    for record in [*short_records[:-1], paced]:
        simulator.write_wfdb(record, tmp_path)
    (tmp_path / f"{short_records[0].name}.atr").unlink()
    cohort = data.load("published", folds=5, seed=0, folder=str(tmp_path))
    said = findings.about_records(cohort)
    assert len(cohort.records) == len(short_records) - 2
    assert f"with no .atr file: {short_records[0].name}." in said["record_notes"]
    assert f"{paced.name} (9 paced)" in said["record_notes"]
    assert "cannot tell" in said["shipped_note"]
    assert "MIT-BIH" not in said["source"] + said["record_notes"] + str(findings.data_roles(cohort))
    assert cohort.more_patients() == []
    assert cohort.untouched() == cohort.second_half


def test_a_real_folder_is_not_called_simulated_under_the_demo_profile(short_records, tmp_path):
    for record in short_records:
        simulator.write_wfdb(record, tmp_path)
    for header in tmp_path.glob("*.hea"):  # without the comment that marks the simulator's files
        header.write_text(re.sub(r"(?m)^#.*\n?", "", header.read_text()))
    assert not ecgstudy.load_task("ectopic-beats", "demo", folder=str(tmp_path)).simulated


def test_only_records_longer_than_the_minutes_asked_for_are_cut():
    records = [simulator.simulate(simulator.Patient(n), s) for n, s in ((1, 90), (2, 30))]
    cohort = data.Cohort(records, ("sim1",), "simulator", folds=2)
    cut, whole = excerpts.first_minutes(cohort, 1).records
    assert (cut.name, cut.recording.duration_s) == ("sim1", 60)
    assert cut.beats.tolist() == [beat for beat in records[0].beats if beat < 60 * 250]
    assert whole is records[1]


def test_mean_aucs_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    y = rng.random(300) < 0.3
    X = pd.DataFrame({"a": rng.normal(y), "b": rng.normal(size=300)})
    splits = list(KFold(3).split(X))
    theirs = cross_val_score(GaussianNB(), X, y, cv=splits, scoring="roc_auc").mean()
    assert experiment.mean_aucs({"B": GaussianNB()}, X, y, splits)["B"] == pytest.approx(theirs)
    table = X.assign(label=y)
    scores = experiment.train_and_test({"B": GaussianNB()}, table[:200], table[200:], "label")
    direct = GaussianNB().fit(X[:200], y[:200]).predict_proba(X[200:])[:, 1]
    assert scores["B"].to_dict() == pytest.approx(dict(enumerate(direct, 200)))
    assert roc_auc_score(y[200:], direct) < 0.95  # so the label was not among the features


@pytest.mark.parametrize(
    ("strengths", "outcomes"),
    [
        ({"AdaBoost": 3, "Tree": 2}, ("holds", "holds")),
        ({"AdaBoost": 2, "Tree": 3}, ("fails", "holds")),
        ({"AdaBoost": 3, "kNN": 2}, ("holds", "fails")),
    ],
)
def test_the_claims_about_the_order_turn_on_the_paired_gaps(strengths, outcomes):
    rng = np.random.default_rng(0)
    y = np.arange(2000) % 4 == 0
    patients = np.arange(2000) // 50
    aucs = pd.Series(
        {n: ev.auc(y, rng.normal(strengths.get(n, 1) * y), patients) for n in findings.NAMES}
    )
    differs = pd.DataFrame(True, PAIRS, ["beats", "patients", "new patients"])
    printed = reported("ectopic-beats")
    by_shuffle = pd.DataFrame([aucs.astype(float)] * 2)
    evidence = claims.evidence(aucs, by_shuffle, aucs, differs, False, printed)
    assert ("in 2 of our 2" in evidence["tree_close"].found) == (outcomes[1] == "holds")
    assert list(evidence) == list(printed["claims"])
    assert (evidence["adaboost_best"].outcome, evidence["tree_close"].outcome) == outcomes
    assert evidence["every_auc"].effect == pytest.approx(0.851 - 0.899 + 0.01)


def test_the_explorer_counts_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    y = rng.random(1000) < 0.1
    scores = pd.DataFrame({"AdaBoost": rng.normal(2 * y).round(3)})
    view = explore.roc_view(y, scores)("AdaBoost", 10)
    called = scores["AdaBoost"] >= float(re.search(r"score of (\S+)", view.sentence)[1])
    (rejections, alarms), (misses, hits) = confusion_matrix(y, called)
    assert view.table.to_numpy().tolist() == [[hits, misses], [alarms, rejections]]
    (point,) = view.points
    assert (point.x, point.y) == pytest.approx((alarms / np.sum(~y), hits / y.sum()))
    assert f"index is {point.y - point.x:.3f}" in view.sentence


def test_each_position_of_the_slider_shows_another_cutoff_though_the_scores_crowd():
    rng = np.random.default_rng(0)
    y = rng.random(2000) < 0.1
    crowded = np.where(y & (rng.random(2000) < 0.7), rng.random(2000), rng.normal(0.27, 1e-5, 2000))
    view = explore.roc_view(y, pd.DataFrame({"SVM": crowded}))
    sentences = [view("SVM", stop).sentence for stop in range(1, explore.STOPS + 1)]
    assert len({re.search(r"score of (\S+)", s)[1] for s in sentences}) == explore.STOPS


def test_the_spread_leaves_out_a_record_with_no_ectopic_beat():
    beats = pd.DataFrame({"record": list("aaabb"), "ectopic": [True, True, False, False, False]})
    table = findings.f1_by_record(beats, pd.DataFrame({"model": [True, False, True, True, False]}))
    assert table.to_dict("index") == {"a": {"Ectopic beats": 2, "model": 0.5}}


def test_the_first_split_is_called_the_worst_only_where_it_is():
    by_split = pd.DataFrame({name: [0.8, 0.9] for name in findings.NAMES})
    assert "for all seven" in explanations.luck_of_split(by_split)
    assert "for 6 of the seven" in explanations.luck_of_split(by_split.assign(SVM=[0.9, 0.8]))
    assert "for none of the seven" in explanations.luck_of_split(by_split[::-1])


def test_missed_supraventricular_beats_are_also_counted_without_the_heaviest_record():
    beats = pd.DataFrame({"record": list("aaabb"), "kind": ["supraventricular"] * 4 + ["normal"]})
    said = findings.missed(beats, pd.Series([True, True, True, False, False]), "a")
    assert said == "It misses 25% of the supraventricular beats, or 100% if we leave out record a."

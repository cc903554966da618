"""The chapter on beat types teaches what the book says, and its listings and checks are right."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import make_pipeline

import ecgstudy
from ecgstudy import evaluation as ev
from ecgstudy.dsp.filters import wavelet_denoise
from ecgstudy.features import time_frequency
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.page import reported
from ecgstudy.studies.beat_types import (
    answers,
    claims,
    data,
    explore,
    findings,
    hospital,
    patients,
    tables,
)
from ecgstudy.studies.beat_types.segments import FS, TYPES, Beats, join_beats
from ecgstudy.support.profiles import profile_table

pytestmark = pytest.mark.xdist_group("beat-types")


@pytest.fixture(scope="module")
def sources():
    cells = load_chapter("beat-types").source.cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


@pytest.fixture(scope="module")
def figures(demo):
    metrics = demo("beat-types").results["metrics"]
    return {key: entry["value"] for key, entry in metrics.items()}


def listed(sources, name):
    """The function or class that one of the page's cells defines."""
    (source,) = [text for text in sources if re.search(rf"^(def|class) {name}\(", text, re.M)]
    namespace = {"np": np}
    exec(source, namespace)
    return namespace[name]


def test_both_models_learn(figures):
    assert figures["replication.svm_accuracy"] > 0.9
    assert figures["replication.bilstm_accuracy"] > 0.65  # guessing scores 0.25


def test_keeping_patients_apart_costs_more_than_keeping_twins_together(figures):
    shared = figures["replication.svm_accuracy"]
    twins_apart = figures["new_patients.svm_twins_apart_accuracy"]
    patients_apart = figures["new_patients.svm_accuracy"]
    assert patients_apart < shared - 0.1
    assert twins_apart - patients_apart > shared - twins_apart


def test_the_features_name_the_patient(figures):
    assert figures["new_patients.patient_identification"] > 0.7  # one of four


def test_the_better_model_works_on_new_patients(figures):
    assert figures["improved.balanced_accuracy"] > 0.8
    assert figures["improved.ptbxl_balanced_accuracy"] > 0.7  # simulated; guessing scores 0.33


def test_the_page_states_this_runs_method_and_gives_it_no_verdict(demo):
    run = demo("beat-types")
    text = " ".join(re.sub("<[^>]+>", "", run.html).split())
    for stated in ("ours has 6 beats", "The wavelet db4", "kernel is cubic", "Adam at 0.004"):
        assert stated in text
    assert {claim["outcome"] for claim in run.results["claims"]} == {"not testable"}


def test_the_fall_is_the_difference_of_the_two_headlines(figures):
    fall = figures["new_patients.svm_accuracy"] - figures["replication.svm_accuracy"]
    assert figures["new_patients.svm_accuracy_change"] == pytest.approx(fall, abs=1e-5)


def test_the_task_scores_the_papers_svm_as_the_chapter_does(demo, figures, monkeypatch):
    run = demo("beat-types")
    monkeypatch.setenv("ECGSTUDY_CACHE", str(run.cache))
    task = ecgstudy.load_task("beat-types", "demo", **load_chapter("beat-types").settings["test"])
    paper = task.evaluate({"Mine": DummyClassifier()}).loc["Paper's SVM"]
    first = pd.read_csv(run.folder / "predictions/beat-types-holdouts.csv.gz").query("repeat == 0")
    assert paper["Patients shared"].value == pytest.approx(np.mean(first["SVM"] == first["label"]))
    assert paper["New patients"].value == pytest.approx(
        figures["new_patients.svm_accuracy"], abs=1e-6
    )


def test_each_parameter_changes_what_it_says():
    def task(**changed):
        return ecgstudy.load_task("beat-types", "demo", segments=40, segment_beats=1, **changed)

    usual = task(leads="limb")
    other = task(leads="limb", wavelet="haar", kernel="rbf", noise_db=0)
    assert usual.signals().shape == (4 * 40, 250)
    assert usual.X_test is None
    assert np.array_equal(usual.patients, other.patients)
    assert not np.allclose(usual.signals(), other.signals(), atol=0.01)
    assert other.paper_method[1].estimator[-1].kernel == "rbf"
    assert other.X_test["approximate entropy"].mean() > 1.5 * other.X["approximate entropy"].mean()


@pytest.mark.parametrize(("leads", "numbers"), [("limb", {0}), ("chest", {1}), ("both", {0, 1})])
def test_segments_come_from_the_leads_asked_for(leads, numbers):
    table = pd.DataFrame({"record": "r", "patient": "p", "type": np.repeat(TYPES, 6)})
    waves = np.broadcast_to(np.arange(2)[:, None], (len(table), 2, 250))
    about, signals = join_beats(Beats(table, waves, table[:0]), 9, length=3, leads=leads)
    assert set(about["lead"]) == set(signals.ravel()) == numbers
    assert about["case"].is_unique


def test_each_check_accepts_its_solution(demo):
    cells = demo("beat-types").notebook["cells"]
    checks = [cell for cell in cells if "check" in cell["metadata"].get("tags", [])]
    replies = ["".join(cell["outputs"][0]["text"]).strip() for cell in checks]
    assert replies == ["Right."] * 4


def test_the_listed_denoising_is_the_packages(sources):
    signal = np.random.default_rng(0).normal(size=20_001).cumsum()
    np.testing.assert_allclose(
        listed(sources, "denoise")(signal, "db4"), wavelet_denoise(signal, "db4")
    )


def test_the_listed_frequency_and_entropy_are_the_packages(sources):
    measure = listed(sources, "frequency_and_entropy")
    segment = np.random.default_rng(0).normal(size=2500)
    np.testing.assert_allclose(
        measure(segment, FS), time_frequency.frequency_and_entropy(segment, FS)
    )
    frequency, entropy = measure(np.sin(2 * np.pi * 36 * np.arange(2500) / FS), FS)
    np.testing.assert_allclose(frequency, 36)
    assert entropy.max() < 0.2


def test_the_page_shows_that_its_functions_agree_with_the_packages(demo):
    assert demo("beat-types").html.count("They agree: True") == 1


def test_the_papers_f1_follows_from_its_precision_and_recall():
    paper = reported("beat-types")
    for model in ("SVM", "Bi-LSTM"):
        precision, recall = np.array([paper["precision"][model], paper["recall"][model]])
        np.testing.assert_allclose(paper["f1"][model], 2 / (1 / precision + 1 / recall), atol=2e-4)


def test_the_table_by_type_matches_a_hand_worked_case():
    rates = tables.rates_by_type(pd.Series(list("NNLRV")), pd.Series(list("NLLRV")))
    table = tables.types_beside_paper({"SVM": rates}, reported("beat-types"), ["precision", "f1"])
    assert table.loc["SVM, L"].tolist() == ["0.500", "0.975", "0.667", "0.984"]


def near(value):
    return ev.Estimate(float(value), value + np.linspace(-0.001, 0.001, 1000), 40)


def judged(svm, bilstm, nonlinear=0.7, wobble=0.005):
    scatter = wobble * np.resize([-1, 1], 20)
    holdouts = {
        "SVM": list(map(near, svm + scatter)),
        "Bi-LSTM": list(map(near, bilstm + scatter[:4])),
        "Nonlinear": list(map(near, nonlinear + scatter)),
    }
    both = {"SVM": near(0.5), "Bi-LSTM": near(0.1)}
    return claims.evidence(holdouts, both, both, reported("beat-types"))


def test_a_rerun_that_matches_the_paper_holds_on_its_mean_however_its_holdouts_scatter():
    found = judged(svm=0.9833, bilstm=0.96, wobble=0.012)
    assert (found["svm"].outcome, found["bilstm"].outcome) == ("holds", "fails")
    assert "lies within their range" in found["svm"].found
    assert "lies above their range" in found["bilstm"].found


def test_an_inconclusive_accuracy_says_that_its_interval_includes_the_pass_mark():
    svm = judged(svm=0.972, bilstm=0.96, wobble=0.012)["svm"]
    assert svm.outcome == "inconclusive"
    assert "pass mark is 0.973" in svm.found
    assert "includes the mark" in svm.found


def test_alarms_are_counted_for_each_side():
    said = findings.true_alarms(pd.Series(list("NNLLLRR")), pd.Series(list("LLLLRRN")))
    assert re.findall(r"\d+", said) == ["4", "2", "2", "1", "5", "3"]


def test_the_lookup_rule_learns_from_training_rows_and_misses_a_stranger():
    y, owners = np.array([0, 1, 0, 3, 1, 2]), np.array(list("abaabc"))
    assert findings.lookup_accuracy(y, owners, [(np.arange(2), np.arange(2, 6))]) == 0.5


def test_the_models_are_compared_holdout_by_holdout():
    assert judged(svm=0.97, bilstm=0.975, wobble=0.02)["bilstm_better"].outcome == "holds"


def test_both_models_must_beat_the_nonlinear_features():
    assert judged(svm=0.97, bilstm=0.97)["models_more_accurate"].outcome == "holds"
    assert judged(svm=0.97, bilstm=0.6)["models_more_accurate"].outcome == "fails"


def test_a_time_gets_our_figure_and_no_verdict():
    faster = judged(svm=0.97, bilstm=0.97)["faster"]
    assert (faster.outcome, faster.ours) == ("not testable", "Bi-LSTM 10%, SVM 50%")


def test_the_figure_to_play_with_opens_at_the_mean_of_the_holdouts():
    tested = pd.DataFrame({"label": list("NLRVNL"), "SVM": list("NLRVNN")})
    _, view = explore.leaks_closed({"Paper": tested.assign(repeat=[0, 0, 0, 0, 1, 1])})
    assert "accuracy is 0.750, averaged over 2 holdouts" in view("Paper").sentence


def test_few_and_many_normal_patients_differ_in_nothing_else():
    about = pd.DataFrame({"patient": np.repeat(list("abcdefghij"), 6)})
    about["type"] = np.repeat(list("NNNNNNLLRV"), 6)
    split = (np.arange(6, 60), np.arange(6))
    cut_down = patients.with_few_normal_patients(about, [split])
    few, many = (about.iloc[cut_down[name][0][0]] for name in ("Few", "Many"))
    assert few.query("type == 'N'")["patient"].nunique() == 2  # as many as have L
    assert many.query("type == 'N'")["patient"].nunique() > 2
    assert len(few) == len(many)
    assert few.query("type != 'N'").equals(many.query("type != 'N'"))
    assert "a" not in {*few["patient"], *many["patient"]}


def test_each_type_and_each_of_its_patients_has_the_same_weight():
    X = pd.DataFrame({"patient": list("aaabc"), "x": 0.0})
    model = patients.EqualPatients(make_pipeline(DummyClassifier()), "dummyclassifier")
    assert model.fit(X, list("NNNNL")).predict_proba(X)[0].tolist() == [0.5, 0.5]


def test_a_record_is_narrow_only_if_both_leads_are():
    beats = pd.DataFrame({"record": list("abc"), "type": "L", "limb_width_qrs": [0.1, 0.1, 0.14]})
    beats["chest_width_qrs"] = [0.11, 0.13, 0.14]
    beats[[f"limb_form_{fifth}" for fifth in range(1, 6)]] = -0.2
    assert tables.conduction_by_record(beats)["narrow"].tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("codes", "kind"),
    [
        ({"SR", "IMI"}, "N"),
        ({"CLBBB", "AFIB"}, "L"),
        ({"CRBBB", "IVCD"}, "R"),
        ({"IRBBB"}, ""),
        ({"CLBBB", "CRBBB"}, ""),
    ],
)
def test_a_record_has_one_of_three_types_or_is_left_out(codes, kind):
    assert hospital.PTBXL_CODES.type_of(codes) == kind


def test_a_short_record_gives_a_segment_for_each_lead_with_a_beat_in_each_frame():
    ecgs = hospital.final_test("demo", seed=0)
    names, segments = hospital.join_ten_beats(ecgs)
    assert names == np.repeat(ecgs.about["record"], 2).tolist()
    frames = segments[0].reshape(10, 250)
    steepest = np.abs(np.diff(frames)).argmax(axis=1)
    assert np.abs(steepest - 100).max() < 20


def test_noise_changes_the_measurements_of_hospital_beats_and_loses_no_beat():
    ecgs = hospital.final_test("demo", seed=0)
    few = replace(ecgs, leads=ecgs.leads[:2])
    clean, noisy = hospital.describe_beats(few), hospital.describe_beats(few.with_noise(-12))
    assert noisy["record"].equals(clean["record"])
    assert not np.allclose(noisy["limb_form_1"], clean["limb_form_1"])


@pytest.mark.real("chapman")
def test_the_classroom_tests_on_other_patients_and_opens_no_sealed_set(monkeypatch):
    monkeypatch.delattr(hospital.sealed, "load")
    monkeypatch.setattr(hospital.chapman, "ALL", hospital.chapman.ALL[:40])
    trained_on = hospital.development_set("classroom", seed=0).about
    tested_on = hospital.final_test("classroom", seed=0).about
    assert len(tested_on) > 5
    assert set(tested_on["patient"]).isdisjoint(trained_on["patient"])


def test_gaps_are_compared_in_any_order():
    accuracies = [ev.proportion(np.arange(10) < right) for right in (9, 5, 8)]
    assert answers.holdout_gaps(accuracies) == pytest.approx([0.1, 0.3, 0.4])
    assert answers.in_order(np.array([0.4, 0.1, 0.3])) == [0.1, 0.3, 0.4]
    assert answers.in_order(None) is None


def test_the_commonest_type_comes_from_training_rows_and_a_tie_goes_low():
    y = np.array([3, 0, 1, 1, 3, 3, 3])
    owners = np.array(list("aabbbaa"))
    assert answers.commonest_types(y, owners, np.arange(5)) == {"a": 0, "b": 1}


def test_made_up_labels_must_belong_to_patients():
    owners = np.repeat(list("abcd"), 2)
    assert answers.labels_by_patient(pd.Series(np.repeat(range(4), 2)), owners)
    assert answers.labels_by_patient(np.tile(range(4), 2), owners) is False
    assert answers.labels_by_patient([0, 1, 2, 3], owners) is False
    assert answers.labels_by_patient(None, owners) is None


@pytest.mark.real("mitdb")
def test_the_classroom_has_every_record_with_a_block_and_the_seven_with_most_v_beats():
    counts = {}
    for name in data.mitdb.UNPACED:
        (record,) = data.mitdb.load([name])
        counts[name] = {kind: np.sum(record.symbols == kind) for kind in TYPES}
    table = pd.DataFrame(counts).T
    chosen = profile_table("beat-types", "classroom")["mitdb_records"]
    wanted = {*table.query("L + R > 0").index, *table["V"].nlargest(7).index}
    assert set(map(str, chosen)) == wanted

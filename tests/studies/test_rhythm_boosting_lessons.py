"""The demo teaches what the book teaches, and each claim is judged on its own figures."""

import re

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier

import ecgstudy
from ecgstudy import evaluation as ev
from ecgstudy.datasets import simulator
from ecgstudy.learners.trees import boosted_trees
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.page import reported
from ecgstudy.studies.rhythm_boosting import claims, data, figures, findings, fits, tables
from ecgstudy.studies.rhythm_boosting.ectopic import trained_detector
from ecgstudy.studies.rhythm_boosting.improved import EXTENDED, improved_features
from ecgstudy.support.profiles import profile_table
from ecgstudy.support.sources import reached

pytestmark = pytest.mark.xdist_group("rhythm-boosting")


@pytest.fixture
def run(demo):
    return demo("rhythm-boosting")


def value(run, key):
    return run.results["metrics"][key]["value"]


def texts(run):
    """The plain text of each output of the cells."""
    for cell in run.notebook["cells"]:
        for output in cell.get("outputs", []):
            yield "".join(output.get("text") or output.get("data", {}).get("text/plain", ""))


def printed(run, pattern):
    """The numbers that `pattern` captures in those."""
    return [float(number) for number in re.search(pattern, "".join(texts(run))).groups()]


def test_boosting_beats_one_tree_on_a_task_that_is_not_trivial(run):
    one_tree = value(run, "replication.cart_f1nao")
    assert one_tree < value(run, "replication.catboost_f1nao")
    assert one_tree < value(run, "replication.lightgbm_f1nao") < 0.97
    assert one_tree > 0.5


def test_the_page_and_its_keys_state_this_runs_band_and_selection(run):
    html = " ".join(run.html.split())
    assert "frequencies from 3 to 40 Hz" in html
    assert "When we keep 20, F1nao" in html
    assert value(run, "replication.kept_f1nao") == value(run, "replication.top20_f1nao")
    assert "new_patients.top64_f1nao" not in run.results["metrics"]
    assert {claim["outcome"] for claim in run.results["claims"]} == {"not testable"}


def test_each_cost_stands_beside_one_with_the_same_labels(run):
    by_labels = {}
    for cost in run.results["costs"]:
        by_labels.setdefault(cost["measure"], set()).add(cost["metric"])
    assert list(by_labels.values()) == [
        {"replication.kept_f1nao", "replication.untuned_f1nao"},
        {"new_patients.f1nao", "improved.f1nao"},
    ]


def test_both_tests_on_new_patients_are_quoted_together(run):
    found = value(run, "new_patients.ptbxl_sensitivity")
    assert " ".join(run.html.split()).count(f"the same model finds {found:.0%}") >= 3


def test_each_check_accepts_its_solution(run):
    checks = [cell for cell in run.notebook["cells"] if "check" in cell["metadata"].get("tags", [])]
    assert ["".join(cell["outputs"][0]["text"]).strip() for cell in checks] == ["Right."] * 4


def test_the_task_scores_the_papers_lightgbm_as_the_chapter_does(run, monkeypatch):
    monkeypatch.setenv("ECGSTUDY_CACHE", str(run.cache))
    task = ecgstudy.load_task(
        "rhythm-boosting", "demo", **load_chapter("rhythm-boosting").settings["test"]
    )
    paper = task.evaluate({"Mine": DummyClassifier()}).loc["Paper's LightGBM"].iloc[0]
    assert paper.value == pytest.approx(value(run, "replication.lightgbm_f1nao"), abs=1e-6)


@pytest.fixture
def small_task(monkeypatch):
    """Loads the task on 40 simulated records."""
    few = profile_table("rhythm-boosting", "demo") | {"cinc_records": 40}
    monkeypatch.setattr(data, "profile_table", lambda chapter, profile: few)
    return lambda **changed: ecgstudy.load_task("rhythm-boosting", "demo", **changed)


@pytest.mark.parametrize("corner", [{"low_hz": 15}, {"high_hz": 20}])
def test_a_narrower_band_leaves_less_signal_and_the_same_rhythm(small_task, corner):
    usual, narrow = small_task().X, small_task(**corner).X
    assert (narrow["signal_variance"] < usual["signal_variance"]).all()
    assert narrow["pnn50"].equals(usual["pnn50"])


def test_the_other_parameters_change_what_they_say(small_task):
    usual = small_task()
    changed = small_task(labels="v3", families=["waveform", "rhythm"], goss=False, noise_db=0)
    assert [np.sum(task.y == data.NOISE) for task in (usual, changed)] == [2, 4]
    assert changed.X.equals(usual.X.iloc[:, 140:])
    strategies = [task.paper_method[1].estimator.data_sample_strategy for task in (usual, changed)]
    assert strategies == ["goss", "bagging"]
    assert usual.X_test is None
    assert changed.X_test["signal_kurtosis"].median() < changed.X["signal_kurtosis"].median() / 2


def test_gain_and_splits_rank_the_features_differently():
    """One split on the first column explains most, and the second needs many."""
    table = pd.DataFrame(np.random.default_rng(0).random((1000, 2)), columns=["step", "stripes"])
    labels = np.where(table["step"] < 0.5, 2, (table["stripes"] * 12).astype(int) % 2)
    by_split, by_gain = (
        fits.importances(boosted_trees(n_estimators=5, importance_type=kind), table, labels)
        for kind in ("split", "gain")
    )
    assert (by_split.argmax(), by_gain.argmax()) == (1, 0)


@pytest.mark.parametrize(("rounds", "words"), [(10, "before it starts"), (11, "round 11 of 11")])
def test_goss_starts_when_the_page_says(rounds, words):
    table = np.random.default_rng(0).random((500, 3))
    sampled, whole = (
        boosted_trees(n_estimators=rounds, learning_rate=0.1, data_sample_strategy=strategy)
        .fit(table, table.sum(axis=1) > 1.5)
        .predict_proba(table)
        for strategy in ("goss", "bagging")
    )
    assert words in findings.goss_start(True, 0.1, rounds)
    assert np.allclose(sampled, whole) == (rounds == 10)


def test_nothing_that_trains_the_detector_reads_cinc():
    code = reached(["ecgstudy.studies.rhythm_boosting.ectopic.trained_detector"])
    assert any("mitdb.load" in name for name in code)
    assert not [name for name in code if "datasets.cinc2017" in name or "real_noise" in name]


def test_our_features_use_our_detector_and_never_the_shipped_one(run, monkeypatch):
    monkeypatch.setenv("ECGSTUDY_CACHE", str(run.cache))
    monkeypatch.setattr("ecgstudy.models.beat_kinds.classifier._shipped", None)
    detector = trained_detector("demo")
    record = simulator.simulate(simulator.Patient(3, ventricular_share=0.15), 30, 300)
    found = improved_features(record.recording, EXTENDED.names, detector)
    assert found["ectopic_count"] == pytest.approx(record.ectopic.sum(), abs=1)
    assert found["ventricular_rr_before"] < 0.9
    flat = improved_features(ecgstudy.Recording(np.zeros(3000), 300), EXTENDED.names, detector)
    assert np.isnan(flat["ventricular_rr_before"])


def test_a_readers_recordings_are_kept_whole_cut_or_named(tmp_path):
    rows = ["file,patient,label,fs"]
    for name, seconds, label in (("brief", 5, "N"), ("usual", 45, "O"), ("long", 95, "AF")):
        signal = simulator.simulate(simulator.Patient(1), seconds, 200).recording.signal
        np.save(tmp_path / f"{name}.npy", signal)
        rows.append(f"{name}.npy,{name},{label},200")
    (tmp_path / "labels.csv").write_text("\n".join(rows))
    table, windows, report = data.own_recordings(str(tmp_path))
    assert [window.duration_s for window in windows] == [45, 30, 30, 30]
    assert table["label"].tolist() == [False, True, True, True]
    assert table["case"].is_unique
    assert "brief.npy (shorter than 9 s)" in report


def test_af_is_found_in_new_patients(run):
    assert value(run, "new_patients.outside_sensitivity") > 0.7
    assert value(run, "new_patients.outside_specificity") > 0.7


def test_the_methods_written_out_agree_with_the_libraries(run):
    (gap,) = printed(run, r"differ by at most ([\d.]+)")
    assert gap < 1e-4
    table = next(text for text in texts(run) if "Package" in text)
    rows = table.splitlines()[1:]
    assert len(rows) == 3
    assert [row.split()[1] for row in rows] == [row.split()[2] for row in rows]


def near(figure):
    return ev.Estimate(figure, figure + np.linspace(-0.001, 0.001, 1000), 40)


def test_a_loss_to_catboost_does_not_hide_the_lead_over_one_tree():
    f1 = {
        "CART": [0.8, 0.7, 0.6, 0.4, 0.70],
        "CatBoost": [0.85, 0.8, 0.75, 0.5, 0.80],
        "LightGBM": [0.9, 0.75, 0.8, 0.3, 0.79],
    }
    found = claims.orders(pd.DataFrame(f1, [*data.NAMES, "F1nao"]).T.map(near))
    assert {key: evidence.outcome for key, evidence in found.items()} == {
        "boosting_beats_tree": "holds",
        "order": "fails",
        "order_by_rhythm": "fails",
        "order_for_noise": "fails",
    }
    assert found["boosting_beats_tree"].ours == "leads of 0.090 and 0.100"


@pytest.mark.parametrize(
    ("kept", "change", "outcome"),
    [(64, -0.004, "holds"), (64, -0.02, "fails"), (314, 0.0, "not testable")],
)
def test_only_keeping_64_rules_on_keeping_64(kept, change, outcome):
    assert claims.top64(near(change), kept).outcome == outcome


def test_the_p_wave_features_are_counted_among_the_top_six():
    names = ["p_share", "pr_interval_sd", "p_height", "pnn50", "pacev", "rr_cv", "p_scatter"]
    ranking = pd.Series(range(7, 0, -1), names)
    found = claims.p_wave(ranking, pd.DataFrame([ranking] * 3), 40)
    assert (found.ours, found.outcome) == ("3 of 6", "holds")


def test_the_table_of_times_by_hand():
    seconds = pd.DataFrame({314: [1.0, 2.0, 6.0], 64: [0.001, 0.002, 0.003]})
    table = tables.extraction_beside_paper(
        seconds, {314: 0.8, 64: 0.7}, 64, reported("rhythm-boosting")
    )
    assert table["314, ours"].tolist() == ["0.800", "3", "7", "6", "1"]
    assert table["64, ours"].tolist() == ["0.700", "0.002", "0.000001", "0.003", "0.001"]
    assert table["64, paper"].tolist() == ["0.820", "0.439", "0.073", "0.645", "0.293"]


def test_the_mistake_shown_is_the_middle_one_by_certainty():
    normal = np.array([0.9, 0.6, 0.7, 0.2])
    probabilities = np.column_stack([normal, 0 * normal, 1 - normal, 0 * normal])
    assert figures.typical_mistakes(np.full(4, data.OTHER), probabilities) == [2]


def test_a_strip_is_read_only_if_that_very_strip_is_drawn():
    drawn = [("A00001", "Normal"), ("A05978", "AF")]
    assert findings.readings(drawn, False).startswith("In strip 2, the shaded beat is early")
    assert "In strip" not in findings.readings(drawn, True)
    assert "In strip" not in findings.readings([("A05978", "Normal")], False)


def test_the_answer_on_features_and_settings_follows_the_gains():
    assert "features help more" in findings.helps_more(near(0.01))
    assert "settings help more than" in findings.helps_more(near(-0.01))
    assert "cannot tell" in findings.helps_more(near(0.0))
    assert "only “b” is" in findings.clear_steps({"a": near(0.0), "b": near(0.01)})


def test_the_features_that_need_the_wave_network_are_told_apart():
    recording = simulator.simulate(simulator.Patient(1), 15, 300).recording
    names = ["p_share", "p_scatter", "p_probability_mean", "pr_interval_sd", "pnn50"]
    assert findings.without_the_network(names, recording) == ["p_scatter", "pnn50"]

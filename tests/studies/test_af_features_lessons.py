"""What the chapter on AF features teaches, and what its parameters change."""

import functools
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier

import ecgstudy
from ecgstudy import evaluation as ev
from ecgstudy.datasets import simulator
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.features.entropy import normalised_fuzzy_entropy
from ecgstudy.features.irregularity import lorenz_counts
from ecgstudy.publishing.cells import pages, published_cells
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.page import Page, reported
from ecgstudy.studies.af_features import claims, data, segments, wording
from ecgstudy.studies.af_features.databases import Databases
from ecgstudy.support.errors import InputError

pytestmark = pytest.mark.xdist_group("af-features")
CHAPTER = load_chapter("af-features")
SIZES = CHAPTER.settings["test"]


@pytest.fixture
def found(demo):
    metrics = demo("af-features").results["metrics"]
    return {key: entry["value"] for key, entry in metrics.items()}


@pytest.fixture(scope="module")
def main_line(tmp_path_factory):
    """Runs the demo up to its verdicts in this process, with some parameters changed."""
    cache = tmp_path_factory.mktemp("cache")
    parts = pages(CHAPTER.source)
    slugs = list(parts)[: list(parts).index("verdicts")]
    cells = [cell for slug in slugs for cell, _ in published_cells(parts[slug])]

    @functools.cache
    def run(**changed):
        records = []
        names = {"__name__": "__main__"}
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("ECGSTUDY_CACHE", str(cache))
            patch.setattr(Page, "_record", lambda _, **parts: records.append(parts))
            patch.setattr(Page, "figure", lambda *_: plt.close())
            patch.setattr(Page, "explorer", lambda *_, **__: None)
            patch.setattr("ecgstudy.support.kept.cached", lambda function: function)
            for cell in cells:
                exec(cell.source, names)
                if "parameters" in cell.metadata.get("tags", []):
                    names |= CHAPTER.checked_values("demo", SIZES | changed) | {"profile": "demo"}
        texts = {key: text for record in records for key, text in record.get("text", {}).items()}
        return SimpleNamespace(**names, texts=texts)

    return run


def test_the_twelve_travel_to_other_databases(found):
    for database in ("cinc2017", "day_long", "mimic"):
        assert found[f"replication.{database}_forest12_f1"] > 0.7


def test_short_records_need_short_training_segments(found):
    assert found["replication.cpsc2018_matching_gain"] > 0.1


def test_other_rhythms_raise_more_false_alarms_than_normal_ones(found):
    normal = found["new_patients.normal_specificity"]
    assert found["new_patients.other_rhythm_specificity"] < normal - 0.05


def test_p_waves_help_with_equal_training_data(found):
    gain = found["improved.ptbxl_f1"] - found["improved.ptbxl_best_rival_f1"]
    assert found["improved.ptbxl_gain"] == pytest.approx(gain, abs=1e-5)
    assert found["improved.ptbxl_p_wave_gain"] > 0


def test_the_task_agrees_with_the_chapter(found):
    task = ecgstudy.load_task("af-features", "demo", **SIZES)
    papers = task.evaluate({"Guess": DummyClassifier()}).loc["Paper's forest"]
    for column, key in {
        "Patients shared": "replication.afdb_shuffled_f1",
        "New patients": "new_patients.afdb_f1",
    }.items():
        assert papers[column].value == pytest.approx(found[key], abs=1e-6)
    assert [rr.mean() for rr in task.signals()] == pytest.approx(
        ecgstudy.load_task("af-features", "demo", features=[1]).X.iloc[:, 0].tolist()
    )


def test_the_task_reads_afdb_alone(monkeypatch):
    read = []
    monkeypatch.setattr(
        Databases, "_real", lambda self, name: read.append(name) or self._simulated(name)
    )
    ecgstudy.load_task("af-features")
    assert read == ["afdb"]


def test_the_code_on_the_page_agrees_with_the_package(main_line):
    page = main_line()
    assert np.allclose(page.by_hand, page.from_package)
    rng = np.random.default_rng(0)
    for spread in np.geomspace(0.01, 0.4, 30):
        rr = np.abs(rng.normal(0.8, spread, 35)).round(3) + 0.2
        assert page.lorenz_evidence(rr)["AFEv"] == lorenz_counts(rr).af_evidence
        assert page.nfen(rr) == pytest.approx(normalised_fuzzy_entropy(rr))


def test_segment_s_sets_the_length_and_the_sentences(main_line):
    run = main_line(segment_s=15)
    assert run.hand_held["seconds"].max() == 15
    assert len(run.study.afdb) == 2 * len(main_line().study.afdb)
    assert (run.texts["segment_s"], run.texts["segments_a_day"]) == ("15", "5,760")


def test_features_change_the_main_test_but_not_the_papers_own_lists(main_line):
    run = main_line(features=(74, 41))
    assert run.chosen == ["f074_nfen", "f041_afev"]
    assert run.on_cinc.loc[run.cinc.index].equals(main_line().by_count[2])
    assert run.by_count[12].equals(main_line().by_count[12])
    assert run.texts["chosen"] == "the features numbered 74, 41"


def test_a_feature_of_the_waveform_is_refused():
    with pytest.raises(InputError, match="lists 15"):
        data.feature_names([74, 15])


def test_the_penalty_changes_the_svm_alone(main_line):
    changed = main_line(penalty=0.05).on_cinc != main_line().on_cinc
    assert changed.columns[changed.any()].tolist() == ["SVM"]


def test_flutter_changes_the_label_of_flutter_alone():
    usual, with_flutter = (data.load("demo", flutter=choice).afdb for choice in (False, True))
    changed = usual["af"] != with_flutter["af"]
    assert changed.any()
    assert changed.equals(usual["rhythm"] == "AFL")


def test_noise_reaches_the_test_signals_alone_and_drops_none(main_line):
    clean, noisy = main_line(), main_line(noise_db=-6)
    assert noisy.afdb.equals(clean.afdb)
    assert (noisy.cinc["intervals"] < 12).any()
    assert noisy.cinc.index.equals(clean.cinc.index)
    assert noisy.forest_rates["f1"].value < clean.forest_rates["f1"].value
    assert "noise at -6 dB" in noisy.texts["noise"]


def test_a_folder_is_one_more_test_set(main_line, tmp_path):
    rows = ["file,patient,label", "missing.hea,p9,N"]
    for person in simulator.with_af(simulator.cohort(4, seed=77), (0, 1)):
        steady = simulator.Patient(person.seed, af_share=person.af_share)
        path = simulator.write_wfdb(simulator.simulate(steady, 61), tmp_path)
        rows.append(f"{path.name}.hea,p{person.seed},{'AF' if person.af_share else 'N'}")
    (tmp_path / "labels.csv").write_text("\n".join(rows))
    run = main_line(folder=str(tmp_path))
    assert run.own_segments["af"].tolist() == [False, False, True, True] * 2
    assert run.texts["new_patients.own_f1"] == "1.000"
    assert "missing.hea (no such file)" in run.report
    assert "dropped for too few intervals: 4" in run.report
    assert tmp_path.name not in run.report


def test_the_disputed_segments_are_taken_from_the_papers_own_counts():
    printed = reported("af-features")
    rates = claims.without_premature(printed)
    assert rates["sensitivity"].tolist() == pytest.approx([663 / 745, 666 / 745, 685 / 745])
    assert rates["f1"].tolist() == pytest.approx([0.873, 0.910, 0.893], abs=0.0005)
    # Of 100 segments in AF, 20 are missed and 13 of those excused: 80 of 87 are caught.
    cinc = pd.DataFrame({"af": True, "final": ["af"] * 99 + ["other"]})
    scores = pd.DataFrame(dict.fromkeys(claims.CLASSIFIERS, np.arange(100) < 80))
    judged = claims.about_premature_beats(printed, cinc, scores)
    assert judged["premature"].outcome == "fails"
    assert "0.920 by ours" in judged["premature"].ours
    assert judged["premature_labels"].ours == "1 of our 20 misses later relabelled"


def near(value):
    return ev.Estimate(value, value + np.linspace(-0.001, 0.001, 1000), 40)


@pytest.mark.parametrize(("svm", "outcome"), [(0.02, "holds"), (-0.04, "fails")])
def test_nine_must_be_near_twelve_for_every_classifier(svm, outcome):
    changes = pd.Series({"SVM": near(svm), "Forest": near(0.0), "Logistic": near(0.0)})
    assert claims.nine_nearly(changes).outcome == outcome


@pytest.mark.parametrize(
    ("forest", "shortfall", "rescues", "unmoved"),
    [
        ((0.0, 0.01), 0.0, "not testable", "holds"),
        ((0.0, 0.1), 0.0, "not testable", "not testable"),
        ((0.0, 0.01), 0.1, "not testable", "not testable"),
        ((0.1,), None, "holds", "fails"),
    ],
)
def test_stand_ins_judge_only_if_they_are_fit_and_agree(forest, shortfall, rescues, unmoved):
    rows = [{"SVM": near(0.2), "Forest": near(gain), "Logistic": near(0.2)} for gain in forest]
    judged = claims.about_selection(pd.DataFrame(rows).rename(str), shortfall)
    assert judged["selection_rescues"].outcome == rescues
    assert judged["forest_unmoved"].outcome == unmoved


@pytest.mark.parametrize(("svm", "finding"), [(0.8, "no clear winner"), (0.9, "the SVM best")])
def test_the_papers_order_is_shown_with_our_own_finding(svm, finding):
    unsure = ev.Estimate(0.801, 0.801 + np.linspace(-0.02, 0.02, 1000), 40)
    f1 = pd.Series({"SVM": near(svm), "Forest": near(0.7), "Logistic": unsure})
    judged = claims.forest_best(reported("af-features"), f1)
    assert finding in judged.found
    assert finding in judged.ours


def test_a_strip_is_read_only_if_that_very_record_was_drawn():
    drawn = ["A00001", "A05882", "A00002"]
    assert wording.strips(drawn, True).startswith("In the middle strip")
    assert wording.strips(drawn, True).count("In the") == 1
    assert "In the" not in wording.strips(drawn, False)


def test_equal_rates_from_different_calls_are_pointed_out():
    test = pd.DataFrame({"af": [True, True, False]})
    scores = pd.DataFrame({"A": [1, 0, 0], "B": [0, 1, 0], "C": [1, 1, 0]})
    note = wording.coincidences(test, scores)
    assert '"A" and "B"' in note
    assert "disagree on 2 " in note
    assert '"C"' not in note


def test_stretches_are_the_first_minutes_of_each_hour():
    beats = np.arange(25, 3700 * 50, 50)
    recording = ecgstudy.Recording(np.zeros(3700 * 50), 50)
    record = LabelledRecord("a", "a", recording, beats, np.full(len(beats), "N"))
    table, intervals = segments.hourly_stretches([record], 30, minutes=1)
    assert (table["start"] / 50).tolist() == [0, 30, 3600, 3630]
    assert table["stretch"].tolist() == ["a/0", "a/0", "a/1", "a/1"]
    assert [rr.mean() for rr in intervals] == pytest.approx([1] * 4)

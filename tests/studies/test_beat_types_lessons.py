"""The chapter on beat types teaches what the book says, and its listings and checks are right."""

import re

import numpy as np
import pandas as pd
import pytest

from ecgstudy import evaluation as ev
from ecgstudy.dsp.filters import wavelet_denoise
from ecgstudy.features import time_frequency
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.page import reported
from ecgstudy.studies.beat_types import answers, data, hospital, tables
from ecgstudy.studies.beat_types.segments import FS, TYPES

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


def test_each_check_accepts_its_solution(demo):
    cells = demo("beat-types").notebook["cells"]
    checks = [cell for cell in cells if "check" in cell["metadata"].get("tags", [])]
    replies = ["".join(cell["outputs"][0]["text"]).strip() for cell in checks]
    assert replies == ["Right."] * 4


def test_the_listed_denoising_is_the_packages(sources):
    signal = np.random.default_rng(0).normal(size=20_001).cumsum()
    np.testing.assert_allclose(listed(sources, "denoise")(signal), wavelet_denoise(signal))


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
    assert demo("beat-types").html.count("They agree: True") == 2


def test_the_papers_f1_follows_from_its_precision_and_recall():
    paper = reported("beat-types")
    for model in ("SVM", "Bi-LSTM"):
        precision, recall = np.array([paper["precision"][model], paper["recall"][model]])
        np.testing.assert_allclose(paper["f1"][model], 2 / (1 / precision + 1 / recall), atol=2e-4)


def test_the_table_by_type_matches_a_hand_worked_case():
    y = np.array([0, 0, 1, 2, 3])
    calls = {"SVM": [np.array([0, 1, 1, 2, 3])]}
    rates = tables.rates_by_type(y, [(None, np.arange(5))], calls)
    row = tables.types_beside_paper(rates, reported("beat-types")).loc["SVM, L"]
    assert row.tolist() == ["66.7 (98.35)", "50.0 (97.54)", "100.0 (99.17)", "80.0 (99.17)"]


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
    patients = np.array(list("aabbbaa"))
    assert answers.commonest_types(y, patients, np.arange(5)) == {"a": 0, "b": 1}


def test_made_up_labels_must_belong_to_patients():
    patients = np.repeat(list("abcd"), 2)
    assert answers.labels_by_patient(pd.Series(np.repeat(range(4), 2)), patients)
    assert answers.labels_by_patient(np.tile(range(4), 2), patients) is False
    assert answers.labels_by_patient([0, 1, 2, 3], patients) is False
    assert answers.labels_by_patient(None, patients) is None


def test_only_standardised_series_with_shuffled_steps_pass():
    series = np.random.default_rng(0).normal(5, 2, (30, 10, 10))
    split = (np.arange(20), np.arange(20, 30))
    scaled = (series[20:] - series[:20].mean(axis=(0, 1))) / series[:20].std(axis=(0, 1))
    assert answers.steps_shuffled(scaled[:, ::-1], series, *split)
    for wrong in (scaled, scaled[::-1], scaled[:, :, ::-1], series[20:, ::-1], "shuffled"):
        assert answers.steps_shuffled(wrong, series, *split) is False
    assert answers.steps_shuffled(None, series, *split) is None


@pytest.mark.real("mitdb")
def test_the_classroom_records_are_those_that_their_names_promise():
    counts = {}
    for name in data.mitdb.UNPACED:
        (record,) = data.mitdb.load([name])
        counts[name] = {kind: np.sum(record.symbols == kind) for kind in TYPES}
    table = pd.DataFrame(counts).T
    assert set(table.query("L + R > 0").index) == set(data.WITH_A_BLOCK)
    assert set(table["V"].nlargest(7).index) == set(data.MOST_VENTRICULAR)

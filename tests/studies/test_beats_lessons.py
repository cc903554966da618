"""The chapter on beats teaches what the book says, and its checks accept its solutions."""

import copy
import re

import numpy as np
import pytest

from ecgstudy.datasets.scoring import count_detections
from ecgstudy.datasets.simulator import Patient, repeating, simulate
from ecgstudy.dsp.beats import find_beats
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.results import TOLERANCE, differences
from ecgstudy.studies.beats import answers, peers
from ecgstudy.studies.beats.variants import rules_alone

pytestmark = pytest.mark.xdist_group("beats")


def test_the_detector_finds_the_beats_of_people_and_of_a_mouse(demo):
    metrics = demo("beats").results["metrics"]
    assert metrics["replication.pan_tompkins_f1"]["value"] > 0.97
    assert metrics["improved.f1"]["value"] >= metrics["replication.pan_tompkins_f1"]["value"]
    assert metrics["improved.mouse_f1"]["value"] > 0.99


def test_far_fewer_p_waves_are_found_in_af(demo):
    sentence = r"found before (\d+)% of the beats in normal rhythm and (\d+)% in AF"
    in_normal, in_af = re.search(sentence, " ".join(demo("beats").html.split())).groups()
    assert int(in_normal) > 90
    assert int(in_af) < 60


def test_bigeminy_fools_the_rules_and_not_the_whole_detector():
    cycle = [("N", 1.1, 1), ("V", 0.5, 0.3)]
    records = [repeating(Patient(seed, noise_mv=0.01), cycle) for seed in range(4)]
    missed = {}
    for detect in (rules_alone, find_beats):
        counts = count_detections(records, [detect(record.recording) for record in records])
        missed[detect] = counts["missed"].sum() / sum(len(record.beats) for record in records)
    assert missed[rules_alone] > 0.3
    assert missed[find_beats] < 0.05


def test_one_missed_beat_in_a_hundred_makes_a_steady_heart_irregular():
    steady = simulate(Patient(0), 300)
    intact = np.diff(steady.beats, n=2) / steady.recording.fs
    assert np.std(answers.changes_with_missed_beats(steady)) > 3 * np.std(intact)


def test_each_check_accepts_its_solution(demo):
    cells = demo("beats").notebook["cells"]
    checks = [cell for cell in cells if "check" in cell["metadata"].get("tags", [])]
    replies = ["".join(cell["outputs"][0]["text"]).strip() for cell in checks]
    assert replies == ["Right."] * 4


@pytest.mark.parametrize("detect", [find_beats, peers.neurokit_beats, peers.sleepecg_beats])
def test_each_detector_of_the_low_rate_test_works_at_the_lowest_rate_allowed(detect):
    lowest, _ = load_chapter("beats").parameters["low_rate_hz"].bounds
    record = simulate(Patient(0), 30, 360).resampled(lowest)
    (counts,) = count_detections([record], [detect(record.recording)]).itertuples()
    assert counts.missed + counts.false < counts.found / 5


def test_the_demo_marks_only_its_simulated_figures(demo):
    def is_marked(name):
        return "Simulated data" in (demo("beats").folder / f"figures/beats-{name}.svg").read_text()

    assert not any(map(is_marked, ["beat", "early", "filters", "rr"]))
    assert all(map(is_marked, ["unseen", "failures", "absent"]))


def test_a_check_of_the_book_refuses_fifteen_times_the_errors():
    book = load_chapter("beats").published_results()
    worse = copy.deepcopy(book)
    worse["metrics"]["improved.f1"]["value"] = 0.9898
    assert differences(worse, book, TOLERANCE) == ["improved.f1"]

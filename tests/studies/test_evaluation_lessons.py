"""The chapter on judging a model shows what its text says."""

import re

import pytest

pytestmark = pytest.mark.xdist_group("evaluation")


@pytest.fixture
def metrics(demo):
    return demo("evaluation").results["metrics"]


def test_coin_tosses_seem_to_be_learnt_until_patients_are_kept_apart(metrics):
    apart = metrics["new_patients.accuracy"]
    assert metrics["replication.leaky_accuracy"]["value"] > 0.95
    assert apart["low"] < 0.5 < apart["high"]


def test_only_the_test_by_patient_keeps_its_promise(metrics):
    assert metrics["replication.naive_false_alarms"]["low"] > 0.25
    assert metrics["new_patients.clustered_false_alarms"]["low"] < 0.05


def test_the_paired_difference_is_clear_though_the_intervals_overlap(demo):
    text = " ".join(re.sub("<[^>]+>", "", demo("evaluation").html).split())
    assert "own intervals overlap. That does not settle" in text
    assert "From A to B, sensitivity rises by" in text


def test_each_check_accepts_its_solution(demo):
    cells = demo("evaluation").notebook["cells"]
    checks = [cell for cell in cells if "check" in cell["metadata"].get("tags", [])]
    assert ["".join(cell["outputs"][0]["text"]).strip() for cell in checks] == ["Right."] * 4

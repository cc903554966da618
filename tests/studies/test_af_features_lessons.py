"""The demo of the chapter on AF features teaches what the book does."""

import numpy as np
import pandas as pd
import pytest

from ecgstudy import Recording
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.publishing.page import reported
from ecgstudy.studies.af_features import claims, describe

pytestmark = pytest.mark.xdist_group("af-features")


@pytest.fixture
def found(demo):
    metrics = demo("af-features").results["metrics"]
    return {key: entry["value"] for key, entry in metrics.items()}


def test_the_twelve_travel_to_other_databases(found):
    for database in ("cinc2017", "day_long", "mimic"):
        assert found[f"replication.{database}_forest12_f1"] > 0.75


def test_short_records_need_short_training_segments(found):
    unmatched = found["replication.cpsc2018_forest12_unmatched_f1"]
    assert found["replication.cpsc2018_forest12_f1"] > unmatched + 0.1


def test_keeping_patients_apart_lowers_the_score(found):
    assert found["new_patients.afdb_f1"] < found["replication.afdb_shuffled_f1"] - 0.01


def test_other_rhythms_raise_more_false_alarms_than_normal_ones(found):
    normal = found["new_patients.normal_specificity"]
    assert found["new_patients.other_rhythm_specificity"] < normal - 0.05


def test_neighbours_and_p_waves_help(found):
    assert found["improved.ltafdb_f1"] > found["improved.ltafdb_30s_f1"]
    assert found["improved.ltafdb_f1"] > found["new_patients.ltafdb_f1"]
    assert found["improved.ptbxl_f1"] > found["improved.ptbxl_timing_f1"]
    assert found["improved.ptbxl_f1"] > found["new_patients.ptbxl_f1"] + 0.1


def test_the_code_on_the_page_agrees_with_the_package(demo):
    assert "They agree." in demo("af-features").html


def test_the_disputed_segments_are_taken_from_the_papers_own_counts():
    printed = reported("af-features")
    rates = claims.without_premature(printed)
    assert rates["sensitivity"].tolist() == pytest.approx([663 / 745, 666 / 745, 685 / 745])
    assert rates["f1"].tolist() == pytest.approx([0.873, 0.910, 0.893], abs=0.0005)
    judged = claims.about_premature_beats(printed, pd.DataFrame({"final": ["af", "other"]}))
    assert judged["premature"].basis == "paper's own figures"
    assert judged["premature_labels"].outcome == "not testable"


def test_stretches_are_the_first_minutes_of_each_hour():
    beats = np.arange(25, 3700 * 50, 50)
    recording = Recording(np.zeros(3700 * 50), 50)
    record = LabelledRecord("a", "a", recording, beats, np.full(len(beats), "N"))
    table, intervals = describe.hourly_stretches([record], minutes=1)
    assert (table["start"] / 50).tolist() == [0, 30, 3600, 3630]
    assert table["stretch"].tolist() == ["a/0", "a/0", "a/1", "a/1"]
    assert [rr.mean() for rr in intervals] == pytest.approx([1] * 4)

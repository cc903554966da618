"""The demo teaches what the book teaches, and each claim is judged on its own figures."""

import re

import numpy as np
import pandas as pd
import pytest

from ecgstudy import evaluation as ev
from ecgstudy.publishing.page import reported
from ecgstudy.studies.rhythm_boosting import answers, claims, data, tables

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


def test_a_fifth_of_the_features_keep_the_score(run):
    assert value(run, "replication.top64_f1nao") > value(run, "replication.untuned_f1nao") - 0.03


def test_af_is_found_in_new_patients(run):
    assert value(run, "new_patients.outside_sensitivity") > 0.7
    assert value(run, "new_patients.outside_specificity") > 0.7


def test_the_methods_written_out_agree_with_the_libraries(run):
    (gap,) = printed(run, r"differ by at most ([\d.]+)")
    assert gap < 1e-4
    by_hand, by_library = printed(run, r"By hand ([\d.]+), by scikit-learn ([\d.]+)")
    assert by_hand == by_library
    exact, binned = printed(run, r"cuts: gain ([\d.]+)\n.*edges: gain ([\d.]+)")
    assert 0.8 * exact < binned <= exact
    table = next(text for text in texts(run) if "Package" in text)
    rows = table.splitlines()[1:]
    assert len(rows) == 3
    assert [row.split()[1] for row in rows] == [row.split()[2] for row in rows]


def near(figure):
    return ev.Estimate(figure, figure + np.linspace(-0.001, 0.001, 1000), 40)


def judged(lightgbm_noise=0.6, share=0.2):
    f1 = {
        "CART": [0.8, 0.7, 0.6, 0.4, 0.70],
        "CatBoost": [0.85, 0.8, 0.75, 0.5, 0.80],
        "LightGBM": [0.9, 0.85, 0.8, lightgbm_noise, 0.85],
    }
    scores = pd.DataFrame(f1, [*data.NAMES, "F1nao"]).T.map(near)
    ranking = pd.Series(1, ["p_share", "pr_interval_sd", "p_height", "pnn50", "pacev", "rr_cv"])
    papers = reported("rhythm-boosting")
    return claims.evidence(scores, near(-0.004), near(share), [ranking] * 3, papers)


def test_every_claim_is_judged_and_noise_cannot_hide_the_order():
    found = judged(lightgbm_noise=0.3)
    assert set(found) == set(reported("rhythm-boosting")["claims"])
    assert [key for key in found if found[key].outcome != "holds"] == ["order_for_noise"]
    assert "we find 3." in found["p_wave"].found


@pytest.mark.parametrize(("share", "outcome"), [(0.2, "holds"), (0.7, "fails")])
def test_the_time_is_judged_on_our_code_as_a_stand_in(share, outcome):
    time = judged(share=share)["time"]
    assert (time.outcome, time.basis) == (outcome, "stand-in")


def test_the_table_of_times_by_hand():
    seconds = pd.DataFrame({314: [1.0, 2.0, 6.0], 64: [0.001, 0.002, 0.003]})
    table = tables.extraction_beside_paper(
        seconds, {314: 0.8, 64: 0.7}, 64, reported("rhythm-boosting")
    )
    assert table["314, ours"].tolist() == ["0.800", "3", "7", "6", "1"]
    assert table["64, ours"].tolist() == ["0.700", "0.002", "0.000001", "0.003", "0.001"]
    assert table["64, paper"].tolist() == ["0.820", "0.439", "0.073", "0.645", "0.293"]


def test_the_surest_records_by_hand():
    certainty = np.linspace(0.55, 1, 10)
    labels = np.array([1, 1, 1, 1, 0, 0, 0, 0, 0, 0])
    assert answers.accuracy_when_sure(labels, np.c_[certainty, 1 - certainty]) == 6 / 7

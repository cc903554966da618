"""What the scoreboard, the appendix and the reference are made from."""

import json
import re
import runpy

import pytest
from nbformat import v4

from ecgstudy.datasets import mitdb
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.publishing import appendix, scoreboard
from ecgstudy.publishing.comparisons import comparisons
from ecgstudy.publishing.python_reference import visible_names
from ecgstudy.support.files import book_root


def test_every_gain_and_fall_is_paired_and_is_the_change_that_it_stands_beside():
    results = scoreboard.published()
    pairs = comparisons(results, "method") + comparisons(results, "patients")
    assert {pair.chapter for pair in pairs} == scoreboard.stories(results).keys()
    for pair in pairs:
        assert pair.difference["low"] < pair.difference["high"], pair
        assert pair.difference["value"] == pytest.approx(pair.change, abs=0.002), pair


def test_a_rerun_on_a_stand_in_is_not_counted_as_getting_the_papers_score():
    results = scoreboard.published()
    before = scoreboard.conclusions(results)
    results["ectopic-beats"]["metrics"]["replication.adaboost_auc"]["value"] = 0.1
    assert scoreboard.conclusions(results)["largest_gap"] == before["largest_gap"]
    assert before["own_data_reruns"] == "three"


def test_a_verdict_that_a_plain_jackknife_changes_is_named():
    same = {"id": "a", "statement": "A", "outcome": "holds", "outcome_by_plain_jackknife": "holds"}
    changed = same | {"id": "b", "statement": "B", "outcome": "inconclusive"}
    untested = {"id": "c", "outcome": "not testable"}
    assert appendix.plain_jackknife({"af-resnet": {"claims": [same]}}).startswith("No.")
    said = appendix.plain_jackknife({"af-resnet": {"claims": [same, changed, untested]}})
    assert said.startswith("Yes, for 1 of the 2 ")
    assert "[B](page:af-resnet#claim-b) | inconclusive | holds" in said


def test_the_stored_coverage_is_that_of_todays_intervals():
    script = runpy.run_path(str(book_root() / "benchmarks" / "interval_coverage.py"))
    stored = json.loads(script["STORED"].read_text("utf-8"))["sample_of_limits"]
    assert script["sample_of_limits"]() == pytest.approx(stored, abs=1e-5), "Rerun the benchmark."


def test_names_are_found_however_a_visible_cell_reaches_them():
    hidden = "from ecgstudy import plots\nfrom ecgstudy.publishing.page import Page\nplots.bars"
    shown = (
        "import ecgstudy\nfrom ecgstudy import evaluation as ev\n"
        "from ecgstudy.datasets.simulator import Patient\n"
        "plots.strip(ev.auc(y, x).value, ecgstudy.Species.HUMAN, other.auc)"
    )
    cells = [v4.new_code_cell(hidden, metadata={"tags": ["remove-input"]}), v4.new_code_cell(shown)]
    expected = ["plots.strip", "evaluation.auc", "Species", "datasets.simulator.Patient"]
    assert visible_names(v4.new_notebook(cells=cells)) == {f"ecgstudy.{name}" for name in expected}


def test_the_references_example_goes_from_records_to_a_grouped_comparison(monkeypatch):
    patients = [Patient(seed, ventricular_share=0.15) for seed in range(12)]
    monkeypatch.setattr(mitdb, "load", lambda names: [simulate(one, 40) for one in patients])
    text = (book_root() / "book" / "api.md").read_text("utf-8")
    (example,) = [
        code for code in re.findall(r"```python\n(.*?)```", text, re.S) if "mitdb" in code
    ]
    names = {}
    exec(example, names)
    (row,) = names["comparison"].to_dict("records")
    assert row["low"] < row["difference"] < row["high"]
    for train, test in names["folds"]:
        assert not set(names["patients"][train]) & set(names["patients"][test])

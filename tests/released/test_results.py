"""Results of format 1, as the first release stored them."""

import copy
import json
from pathlib import Path

import pytest

from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.publishing.results import differences
from ecgstudy.publishing.verdicts import claim_cards, with_outcome

OLD = json.loads(Path(__file__).with_name("results-format-1.json").read_text("utf-8"))
SECOND = json.loads(Path(__file__).with_name("results-8229827.json").read_text("utf-8"))


def test_results_without_a_basis_still_open():
    assert differences(SECOND, SECOND, 0) == []
    assert {with_outcome(claim)["basis"] for claim in SECOND["claims"]} <= {
        "stand-in",
        "paper's data",
    }
    assert claim_cards(SECOND["claims"]).count("Inconclusive") == 2


def test_a_check_notices_an_altered_interval_or_verdict():
    altered = copy.deepcopy(SECOND)
    altered["metrics"]["improved.auc"] |= {"low": 0, "high": 1}
    altered["claims"][0]["outcome"] = "holds"
    del altered["claims"][1]
    assert differences(SECOND, altered, 0.01) == [
        "the interval of improved.auc",
        "the verdict on every_auc",
        "the verdict on adaboost_best",
    ]
    assert "the interval of improved.auc" not in differences(
        SECOND, altered, 0.01, {"improved.auc": 1}
    )


def test_old_results_still_open():
    assert differences(OLD, OLD, 0) == []
    assert [with_outcome(claim)["outcome"] for claim in OLD["claims"]] == ["holds", *["fails"] * 2]
    assert claim_cards(OLD["claims"]).count("without an interval") == 3


@pytest.mark.parametrize("chapter", [c for c in all_chapters() if c.stored], ids=lambda c: c.name)
def test_todays_results_keep_every_key_with_its_type(chapter):
    results = chapter.published_results()
    pairs = [(OLD, results), *((OLD["claims"][0], claim) for claim in results["claims"])]
    for old, new in pairs:
        assert {key: type(new[key]) for key in old} == {k: type(v) for k, v in old.items()}
    assert results["format"] == 1

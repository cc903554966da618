"""The scoreboard's sentences and tables, from what the chapters published."""

import math
from collections import Counter
from html import escape
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

from ecgstudy.plots.style import use_house_style
from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.publishing.comparisons import comparison_figure, comparisons
from ecgstudy.publishing.page import reported
from ecgstudy.publishing.results import Results
from ecgstudy.publishing.verdicts import BASIS_IN_WORDS, LOOKS, claim_cards, with_outcome
from ecgstudy.support.files import replacing

QUESTIONS = ("As published", "New patients", "Done better")
_ORDERS = ("forest_best", "adaboost_best", "bilstm_better", "order")
"""The claims that one classifier beats another."""


def published() -> dict[str, Results]:
    return {c.name: results for c in all_chapters() if (results := c.published_results())}


def stories(results: dict[str, Results]) -> dict[str, dict[str, Any]]:
    """What each study's paper reports, by chapter."""
    return {name: paper for name in results if (paper := reported(name))}


def conclusions(results: dict[str, Results]) -> dict[str, object]:
    """The numbers in the opening sentences, here and on the front page."""
    claims = [with_outcome(claim) for run in results.values() for claim in run["claims"]]
    counts = Counter(claim["outcome"] for claim in claims)
    orders = [claim["outcome"] for claim in claims if claim["id"] in _ORDERS]
    reruns = comparisons(results, "rerun")
    largest_gap = max(abs(rerun.change) for rerun in reruns)
    numbers: dict[str, object] = {
        "claims": len(claims),
        "holds": counts["holds"],
        "fails": counts["fails"],
        "inconclusive": counts["inconclusive"],
        "untestable": counts["not testable"],
        "stand_in_fails": sum(c["stand_in"] and c["outcome"] == "fails" for c in claims),
        "largest_gap": f"{math.ceil(100 * largest_gap) / 100:.2f}",
        "stand_in_reruns": len({rerun.chapter for rerun in reruns if rerun.stand_in}),
        "orders": len(orders),
        "settled": sum(outcome in ("holds", "fails") for outcome in orders),
    }
    short = {"ectopic-beats": "ectopic", "beat-types": "types", "af-resnet": "resnet"}
    short |= {"af-features": "af", "rhythm-boosting": "rhythm"}
    for pair in reversed(comparisons(results, "patients")):  # a chapter's first is its headline
        name = short.get(pair.chapter, pair.chapter)
        numbers[f"{name}_shared"] = f"{pair.before['value']:.2f}"
        numbers[f"{name}_apart"] = f"{pair.after['value']:.2f}"
        numbers[f"{name}_drop"] = f"{-pair.change:.2f}"
    for pair in reversed(comparisons(results, "method")):
        name = short.get(pair.chapter, pair.chapter)
        numbers[f"{name}_before"] = f"{pair.before['value']:.2f}"
        numbers[f"{name}_after"] = f"{pair.after['value']:.2f}"
    return numbers


def claims_table(results: dict[str, Results]) -> str:
    """Every claim and its verdict, in two columns so that both fit a phone."""
    rows = []
    for name, paper in stories(results).items():
        heading = _link(name, paper["title"], "#the-verdict")
        rows.append(f'<tr><th colspan="2">{heading}. {escape(paper["task"])}.</th></tr>')
        for claim in map(with_outcome, results[name]["claims"]):
            verdict = f"<strong>{LOOKS[claim['outcome']][1]}</strong>"
            if claim["outcome"] != "not testable":
                verdict += f"<br><small>{BASIS_IN_WORDS[claim['basis']]}</small>"
            rows.append(f"<tr><td>{escape(claim['statement'])}</td><td>{verdict}</td></tr>")
    return _table(["The paper's claim", "Verdict"], rows)


def story_figure(results: dict[str, Results]) -> None:
    comparison_figure(results)


def save_story(results: dict[str, Results], path: Path) -> None:
    """Save all three comparisons as one PNG, for the front page and the README."""
    use_house_style()
    figure = comparison_figure(results)
    with replacing(path) as draft:
        figure.savefig(draft, format="png")
    plt.close(figure)


def story_notes(results: dict[str, Results], question: str = "rerun") -> str:
    """A paragraph for each row of one of the figure's comparisons."""
    paragraphs = []
    for pair in comparisons(results, question):
        before = f"{pair.before['value']:.3f}"
        after = f"{pair.after['value']:.3f}"
        measure = pair.measure.replace("Accuracy", "accuracy")
        sentence = {
            "rerun": f"The paper's {measure} is {before}, and ours is {after}.",
            "patients": f"New patients take the {measure} from {before} to {after}.",
            "method": f"Our method takes the {measure} from {before} to {after}.",
        }[question]
        title = _link(pair.chapter, pair.title)
        paragraphs.append(f"<p><strong>{title}.</strong> {escape(f'{sentence} {pair.note}')}</p>")
    return f'<div class="claim">{"".join(paragraphs)}</div>'


def every_claim(results: dict[str, Results]) -> str:
    return "".join(
        f"<p><strong>{_link(name, paper['title'], '#the-verdict')}</strong></p>"
        + claim_cards(results[name]["claims"])
        for name, paper in stories(results).items()
    )


def costs(results: dict[str, Results]) -> str:
    rows = []
    for name, paper in stories(results).items():
        rows.append(f'<tr><th colspan="3">{_link(name, paper["title"])}</th></tr>')
        for cost in results[name]["costs"]:
            measure = cost.get("measure", "")
            score = results[name]["metrics"][cost["metric"]]["value"]
            cells = [
                escape(cost["method"]),
                f"{1000 * cost['seconds']:.1f}",
                f"{score:.3f}<br><small>{escape(measure)}</small>",
            ]
            rows.append(f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>")
    return _table(["Method", "Milliseconds", "Score"], rows)


def _table(header: list[str], rows: list[str]) -> str:
    head = "".join(f"<th>{escape(title)}</th>" for title in header)
    return (
        f'<div class="claim"><table class="claims"><thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )


def _link(chapter: str, text: str, anchor: str = "") -> str:
    return f'<a href="{chapter}.html{anchor}">{escape(text)}</a>'

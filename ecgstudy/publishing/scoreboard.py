"""The scoreboard's sentences and tables, from what the chapters published."""

import math
from collections import Counter
from html import escape
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

from ecgstudy.plots.style import use_house_style
from ecgstudy.publishing.chapters import all_chapters, reported
from ecgstudy.publishing.comparisons import (
    Comparison,
    comparison_figure,
    comparisons,
    signed,
    with_values,
)
from ecgstudy.publishing.results import Results
from ecgstudy.publishing.verdicts import BASIS_IN_WORDS, Entry, look, with_outcome
from ecgstudy.support.files import replacing

_SHORT_NAMES = {
    "af-features": "af",
    "ectopic-beats": "ectopic",
    "beat-types": "types",
    "rhythm-boosting": "rhythm",
    "af-resnet": "resnet",
}
_NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def published() -> dict[str, Results]:
    return {c.name: results for c in all_chapters() if (results := c.published_results())}


def stories(results: dict[str, Results]) -> dict[str, dict[str, Any]]:
    """What each study's paper reports, by chapter."""
    return {name: paper for name in results if (paper := reported(name))}


def conclusions(results: dict[str, Results]) -> dict[str, object]:
    """The numbers in the opening sentences, here and on the front page."""
    claims = [with_outcome(claim) for run in results.values() for claim in run["claims"]]
    counts = Counter(claim["outcome"] for claim in claims)
    reruns = [pair for pair in comparisons(results, "rerun") if pair.shares_data]
    largest_gap = max(abs(rerun.change) for rerun in reruns)
    own_data = len({rerun.chapter for rerun in reruns})
    falls = [pair.difference for pair in comparisons(results, "patients") if pair.difference]
    gains = [pair.difference for pair in comparisons(results, "method") if pair.difference]
    clear_falls = [-fall["value"] for fall in falls if fall["high"] < 0]
    numbers: dict[str, object] = {
        "claims": len(claims),
        "holds": counts["holds"],
        "fails": counts["fails"],
        "inconclusive": counts["inconclusive"],
        "untestable": counts["not testable"],
        "largest_gap": f"{math.ceil(100 * largest_gap) / 100:.2f}",
        "own_data_reruns": _in_words(own_data),
        "stand_in_reruns": _in_words(len(stories(results)) - own_data),
        "falls": _in_words(len(falls)),
        "clear_falls": _in_words(len(clear_falls)),
        "smallest_fall": f"{min(clear_falls, default=0):.2f}",
        "largest_fall": f"{max(clear_falls, default=0):.2f}",
        "gains": _in_words(len(gains)),
        "clear_gains": _in_words(sum(gain["low"] > 0 for gain in gains)),
    }
    for question, sides in (("patients", ("shared", "apart")), ("method", ("before", "after"))):
        for pair in reversed(comparisons(results, question)):  # a chapter's first is its headline
            name = _SHORT_NAMES.get(pair.chapter, pair.chapter)
            for side, figure in zip(sides, (pair.before, pair.after), strict=True):
                numbers[f"{name}_{side}"] = f"{figure['value']:.2f}"
    return numbers


def claims_table(results: dict[str, Results]) -> str:
    """Every claim, with the paper's figure, ours and the outcome, under its study's fall."""
    rows = []
    for name, paper in stories(results).items():
        heading = f"{_link(name, paper['title'])}. {escape(paper['task'])}."
        fall = f"{_link(f'{name}/new-patients', 'On new patients')}: {escape(_fall(name, results))}"
        rows.append(f'<tr><th colspan="4">{heading}<br><span class="fall">{fall}</span></th></tr>')
        rows += [_claim_row(name, with_outcome(claim)) for claim in results[name]["claims"]]
    return _table(["The paper's claim", "The paper's figure", "Ours", "Outcome"], rows, "verdicts")


def save_story(results: dict[str, Results], path: Path) -> None:
    """Save all three comparisons as one PNG, for the README."""
    use_house_style()
    figure = comparison_figure(results)
    with replacing(path) as draft:
        figure.savefig(draft, format="png")
    plt.close(figure)


def story_notes(results: dict[str, Results], question: str = "rerun") -> str:
    """A paragraph for each study in one of the comparisons."""
    page = {"rerun": "experiment", "patients": "new-patients", "method": "going-further"}[question]
    paragraphs = [
        f"<p><strong>{_link(f'{pair.chapter}/{page}', pair.title)}.</strong> "
        f"{escape(_sentence(pair))} {escape(pair.note)}</p>"
        for pair in comparisons(results, question)
    ]
    return f'<div class="claim">{"".join(paragraphs)}</div>'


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
    return _table(["Method", "Milliseconds", "Score"], rows, "costs")


def _claim_row(chapter: str, claim: Entry) -> str:
    """On a phone its cells are stacked, and the style sheet shows their `data-title`."""
    colour, verdict = look(claim)
    outcome = f"<strong>{verdict}</strong>"
    is_untested = claim["outcome"] == "not testable"
    why = claim["reason"] if is_untested else BASIS_IN_WORDS[claim["basis"]]
    outcome += f" <small>{escape(why)}</small>"
    evidence = _link(f"{chapter}#claim-{claim['id']}", claim["statement"])
    return (
        f'<tr><td style="border-left:4px solid {colour}">{evidence}</td>'
        f'<td data-title="Paper">{escape(claim["reported"])}</td>'
        f'<td data-title="Ours">{escape(claim["ours"])}</td><td>{outcome}</td></tr>'
    )


def _fall(chapter: str, results: dict[str, Results]) -> str:
    """The comparison of shared with new patients that the study's card names, or its note."""
    fall = reported(chapter)["card"]["fall"]
    metrics = results[chapter]["metrics"]
    if "note" in fall:
        return with_values(fall["note"], metrics)
    pairs = comparisons({chapter: results[chapter]}, "patients")
    (pair,) = [pair for pair in pairs if pair.after is metrics[fall["after"]]]
    return f"{_sentence(pair)} {pair.note}" + " This is on a stand-in." * pair.stand_in


def _sentence(pair: Comparison) -> str:
    before = f"{pair.before['value']:.3f}"
    after = f"{pair.after['value']:.3f}"
    is_word = pair.measure[1].islower()  # unlike F1 and AUC
    measure = pair.measure[0].lower() + pair.measure[1:] if is_word else pair.measure
    if not pair.shares_data:
        return f"On a stand-in our {measure} is {after}, which cannot confirm the paper's {before}."
    if not pair.difference:
        return f"The paper's {measure} is {before}, and ours is {after}."
    chance = ", which could be chance" * (pair.difference["low"] <= 0 <= pair.difference["high"])
    return (
        f"The {measure} goes from {before} to {after}. "
        f"That is a change of {signed(pair.difference)}{chance}."
    )


def _in_words(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


def _table(header: list[str], rows: list[str], kind: str) -> str:
    head = "".join(f"<th>{escape(title)}</th>" for title in header)
    return (
        f'<div class="claim"><table class="claims {kind}"><thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )


def _link(target: str, text: str) -> str:
    return f'<a href="page:{target}">{escape(text)}</a>'

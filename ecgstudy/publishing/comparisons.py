"""The scoreboard's three comparisons, each of which changes one thing, and their figure."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgstudy.plots.style import COLOURS, WIDTH_IN
from ecgstudy.publishing.chapters import reported
from ecgstudy.publishing.results import Results

Metric = dict[str, Any]
# Each question's title, and the label, colour and marker of its two sides.
QUESTIONS = {
    "rerun": (
        "1. On the paper's own data, do we get its score?",
        ("The paper", COLOURS["Paper"], "*"),
        ("Our rerun", COLOURS["As published"], "o"),
    ),
    "patients": (
        "2. Does it hold for new patients?",
        ("Patients shared", COLOURS["As published"], "o"),
        ("New patients", COLOURS["New patients"], "s"),
    ),
    "method": (
        "3. Can we do better?",
        ("The paper's method", COLOURS["New patients"], "s"),
        ("Our method", COLOURS["Done better"], "D"),
    ),
}


@dataclass(frozen=True)
class Comparison:
    """Two figures that share their task and measure. Each has a `value`, `low` and `high`.

    `difference` is the second less the first, paired by patient. A paper's figure has none.
    """

    chapter: str
    title: str
    question: str
    measure: str
    tested_on: str
    before: Metric
    after: Metric
    difference: Metric | None
    stand_in: bool
    note: str

    @property
    def change(self) -> float:
        return self.after["value"] - self.before["value"]

    @property
    def shares_data(self) -> bool:
        """A rerun on a stand-in does not, so its score says nothing of the paper's."""
        return not (self.question == "rerun" and self.stand_in)


def comparisons(results: dict[str, Results], question: str) -> list[Comparison]:
    """Those that `data/reported/` lists under one of `QUESTIONS`, with the published figures."""
    found = []
    for chapter, run in results.items():
        paper = reported(chapter)
        for listed in paper.get("comparisons", []):
            if listed["question"] == question:
                found.append(_with_figures(chapter, paper["title"], listed, run["metrics"]))
    return found


def with_values(text: str, metrics: dict[str, Metric]) -> str:
    """A text of `data/reported/`, with the published figure for each {key} in it."""
    return re.sub(r"\{([\w.]+)\}", lambda key: f"{metrics[key[1]]['value']:.3f}", text)


def signed(difference: Metric) -> str:
    """Such as "+0.046 (0.008 to 0.086)"."""
    return "{value:+.3f} ({low:.3f} to {high:.3f})".format(**difference).replace("-", "−")


def comparison_figure(results: dict[str, Results], questions: Iterable[str] = QUESTIONS) -> Figure:
    """A panel for each question, in a new figure."""
    rows = {
        question: [pair for pair in comparisons(results, question) if pair.shares_data]
        for question in questions
    }
    inches = [1.1 + 0.64 * len(listed) for listed in rows.values()]
    figure = plt.figure(figsize=(WIDTH_IN, sum(inches)))
    parts: Any = figure.subfigures(len(rows), height_ratios=inches, squeeze=False)
    for part, (question, listed) in zip(parts.flat, rows.items(), strict=True):
        title, *sides = QUESTIONS[question]
        if len(rows) > 1:  # alone, a panel has its question as a heading
            part.suptitle(title, x=0.01, ha="left", weight="bold", size=11.5)
        _draw(part.subplots(), listed, sides)
    return figure


def _with_figures(
    chapter: str, title: str, listed: dict[str, Any], metrics: dict[str, Metric]
) -> Comparison:
    before = listed["before"]
    is_ours = isinstance(before, str)
    return Comparison(
        chapter=chapter,
        title=title,
        question=listed["question"],
        measure=listed["measure"],
        tested_on=listed["tested_on"],
        before=metrics[before] if is_ours else {"value": before, "low": None},
        after=metrics[listed["after"]],
        difference=metrics[listed["difference"]] if is_ours else None,
        stand_in=listed.get("stand_in", False),
        note=with_values(listed["note"], metrics),
    )


def _draw(ax: Axes, listed: list[Comparison], sides: list[Any]) -> None:
    labels = []
    for row, comparison in enumerate(listed):
        pair = (comparison.before, comparison.after)
        heights = (row - 0.3, row - 0.03) if comparison.difference else (row - 0.17, row + 0.17)
        for figure, height, (name, colour, marker) in zip(pair, heights, sides, strict=True):
            if figure["low"] is not None:
                ax.plot([figure["low"], figure["high"]], [height, height], color=colour)
            size = 10 if marker == "*" else 5.5
            label = None if row else name
            ax.plot(figure["value"], height, marker, color=colour, markersize=size, label=label)
        if comparison.difference:
            text = f"Change {signed(comparison.difference)}"
            across = ax.get_yaxis_transform()
            ax.text(0.99, row + 0.29, text, transform=across, ha="right", va="center", size=10.5)
        if row % 2 == 0:
            ax.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", zorder=0)
        data = comparison.tested_on
        if comparison.stand_in and "stand-in" not in data.lower():
            data += " (stand-in)"
        heading = textwrap.fill(f"{comparison.title}: {comparison.measure}", 30)
        labels.append(f"{heading}\n{textwrap.fill(data, 30)}")
    ax.set_yticks(range(len(listed)), labels, size=10.5)
    ax.set(xlim=(None, 1.01), ylim=(len(listed) - 0.5, -0.5), xlabel="Score, with 95% interval")
    ax.locator_params(axis="x", nbins=5)
    ax.tick_params(axis="y", length=0)
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=2,
        borderaxespad=0,
        handletextpad=0.1,
        columnspacing=0.8,
        fontsize=10.5,
    )

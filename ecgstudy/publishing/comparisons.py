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
from ecgstudy.publishing.page import reported
from ecgstudy.publishing.results import Results

# Each question's title, and the label, colour and marker of its two sides.
QUESTIONS = {
    "rerun": (
        "1. Can the paper's score be had again?",
        ("The paper", COLOURS["Paper"], "*"),
        ("Our rerun", COLOURS["As published"], "o"),
    ),
    "patients": (
        "2. Does it hold for new patients?",
        ("Patients shared", COLOURS["As published"], "o"),
        ("Patients kept apart", COLOURS["New patients"], "s"),
    ),
    "method": (
        "3. Can we do better?",
        ("The paper's method", COLOURS["New patients"], "s"),
        ("Our method", COLOURS["Done better"], "D"),
    ),
}


@dataclass(frozen=True)
class Comparison:
    """Two figures that share their task and measure. Each has a `value`, `low` and `high`."""

    chapter: str
    title: str
    question: str
    measure: str
    tested_on: str
    before: dict[str, Any]
    after: dict[str, Any]
    stand_in: bool
    note: str

    @property
    def change(self) -> float:
        return self.after["value"] - self.before["value"]


def comparisons(results: dict[str, Results], question: str) -> list[Comparison]:
    """Those that `data/reported/` lists under one of `QUESTIONS`, with the published figures."""
    found = []
    for chapter, run in results.items():
        paper = reported(chapter)
        for listed in paper.get("comparisons", []):
            if listed["question"] == question:
                found.append(_with_figures(chapter, paper["title"], listed, run["metrics"]))
    return found


def comparison_figure(results: dict[str, Results], questions: Iterable[str] = QUESTIONS) -> Figure:
    """A panel for each question, in a new figure."""
    rows = {question: comparisons(results, question) for question in questions}
    heights = [len(listed) for listed in rows.values()]
    inches = [1.1 + 0.55 * height for height in heights]
    figure = plt.figure(figsize=(WIDTH_IN, sum(inches)))
    parts: Any = figure.subfigures(len(rows), height_ratios=inches, squeeze=False)
    for part, (question, listed) in zip(parts.flat, rows.items(), strict=True):
        title, *sides = QUESTIONS[question]
        if len(rows) > 1:  # alone, a panel has its question as a heading
            part.suptitle(title, x=0.01, ha="left", weight="bold", size=11.5)
        _draw(part.subplots(), listed, sides)
    return figure


def _with_figures(
    chapter: str, title: str, listed: dict[str, Any], metrics: dict[str, Any]
) -> Comparison:
    before = listed["before"]
    note = re.sub(r"\{([\w.]+)\}", lambda key: f"{metrics[key[1]]['value']:.3f}", listed["note"])
    return Comparison(
        chapter=chapter,
        title=title,
        question=listed["question"],
        measure=listed["measure"],
        tested_on=listed["tested_on"],
        before=metrics[before] if isinstance(before, str) else {"value": before, "low": None},
        after=metrics[listed["after"]],
        stand_in=listed.get("stand_in", False),
        note=note,
    )


def _draw(ax: Axes, listed: list[Comparison], sides: list[Any]) -> None:
    labels = []
    for row, comparison in enumerate(listed):
        pair = (comparison.before, comparison.after)
        for figure, offset, (name, colour, marker) in zip(pair, (-0.17, 0.17), sides, strict=True):
            height = row + offset
            if figure["low"] is not None:
                ax.plot([figure["low"], figure["high"]], [height, height], color=colour)
            size = 10 if marker == "*" else 5.5
            label = None if row else name
            ax.plot(figure["value"], height, marker, color=colour, markersize=size, label=label)
        if row % 2 == 0:
            ax.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", zorder=0)
        data = comparison.tested_on
        if comparison.stand_in and "stand-in" not in data.lower():
            data += " (stand-in)"
        labels.append(f"{comparison.title}: {comparison.measure}\n{textwrap.fill(data, 36)}")
    ax.set_yticks(range(len(listed)), labels, size=9.5)
    ax.set(xlim=(None, 1.01), ylim=(len(listed) - 0.5, -0.5), xlabel="Score, with 95% interval")
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x")
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=2,
        borderaxespad=0,
        handletextpad=0.1,
        columnspacing=0.8,
    )

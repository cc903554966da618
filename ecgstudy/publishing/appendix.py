"""For the pages on the method: a picture of the verdicts, and evidence on the intervals."""

import json

import pandas as pd
from matplotlib.figure import Figure

from ecgstudy.evaluation.claims import MARGIN
from ecgstudy.plots.style import GREY, WIDTH_IN
from ecgstudy.publishing.chapters import reported
from ecgstudy.publishing.markdown import table
from ecgstudy.publishing.results import Results
from ecgstudy.publishing.verdicts import LOOKS
from ecgstudy.support.files import book_root

_CLAIMED = 0.98
_MADE_UP = {"holds": (0.975, 0.99), "inconclusive": (0.96, 0.99), "fails": (0.94, 0.96)}


def verdicts_figure() -> Figure:
    figure = Figure(figsize=(WIDTH_IN, 2.1), layout="constrained")
    ax = figure.subplots()
    for row, (outcome, ends) in enumerate(_MADE_UP.items()):
        ax.plot(ends, [row, row], color=LOOKS[outcome][0], linewidth=5, solid_capstyle="butt")
    line = _CLAIMED - MARGIN
    ax.axvspan(line, 1, color="#f0f0f0", zorder=0)
    ax.axvline(line, color=GREY, linestyle="--", linewidth=1)
    ax.text(line - 0.001, -0.75, "Against the claim", ha="right", va="center")
    ax.text(line + 0.001, -0.75, "On the claim's side", va="center")
    ax.set_yticks(range(len(_MADE_UP)), [outcome.capitalize() for outcome in _MADE_UP])
    ax.set(xlim=(0.935, 1), ylim=(2.5, -1.2), xlabel="Our accuracy, as a 95% interval")
    ax.tick_params(axis="y", length=0)
    return figure


def coverage() -> str:
    """From `book/coverage.json`, which `benchmarks/interval_coverage.py` writes."""
    measured = json.loads((book_root() / "book" / "coverage.json").read_text("utf-8"))
    rows = pd.DataFrame(measured["rows"])
    rows["figure"] = [
        f"{row['measure']} of {row['truth']:.2f}"
        + (f" minus {row['less']:.2f}" if row["less"] else "")
        for row in measured["rows"]
    ]
    by_figure = rows.groupby(["figure", "patients"], sort=False)[["ours", "plain"]]
    spans = by_figure.agg(lambda shares: f"{100 * shares.min():.0f} to {100 * shares.max():.0f}")
    spans = spans.loc[rows["figure"].unique()].reset_index()
    correlations = " and ".join(map(str, rows["correlation"].unique()))
    worst = rows.loc[rows["ours"].idxmin()]
    error = 2 * (0.95 * 0.05 / measured["studies"]) ** 0.5
    return (
        table(("True figure", "Patients", "Ours, %", "Plain jackknife, %"), spans.to_numpy())
        + "\n“Minus” marks a paired difference of two models. Each range spans two settings, in "
        f"which one patient's scores have a correlation of {correlations}. A setting has "
        f"{measured['studies']:,} studies, so chance moves a coverage by up to about "
        f"{100 * error:.1f} points.\n\n"
        f"Our lowest coverage is {worst['ours']:.1%}, in the row “{worst['figure']}” with "
        f"{worst['patients']} patients. Our highest is {rows['ours'].max():.1%}, so some intervals "
        f"are wider than they need be. The plain jackknife's lowest is {rows['plain'].min():.1%}.\n"
    )


def plain_jackknife(results: dict[str, Results]) -> str:
    """Which verdicts rest on our additions to the jackknife."""
    judged = [
        (chapter, claim)
        for chapter, run in results.items()
        for claim in run["claims"]
        if "outcome_by_plain_jackknife" in claim
    ]
    rows = [
        (
            reported(chapter)["title"],
            f"[{claim['statement']}](page:{chapter}#claim-{claim['id']})",
            claim["outcome"],
            claim["outcome_by_plain_jackknife"],
        )
        for chapter, claim in judged
        if claim["outcome_by_plain_jackknife"] != claim["outcome"]
    ]
    how = (
        "Every run also judges each claim by a plain jackknife with Student's t. Claims that rest "
        "on repeated splits, or on a paper's own figures, use no jackknife and cannot change."
    )
    if not rows:
        return f"No. All {len(judged)} claims that can be tested keep their verdicts.\n\n{how}\n"
    listed = table(("Study", "Claim", "Our verdict", "By a plain jackknife"), rows)
    return (
        f"Yes, for {len(rows)} of the {len(judged)} claims that can be tested.\n\n{listed}\n{how}\n"
    )

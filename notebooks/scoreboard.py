# ---
# jupyter:
#   ecgstudy:
#     order: 90
#     stored: false
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Scoreboard
#
# Five papers made {glue:text}`claims` claims that we could test. On the papers' own data, {glue:text}`reproduced` were reproduced and {glue:text}`not_reproduced` were not.
# The other {glue:text}`stand_in` had to be tested on stand-in data, where {glue:text}`stand_in_holds` held.
#
# This page computes nothing new. Under any profile, it reads the results that the chapters published from real data. [The rules](../method.md) say how a verdict is reached.

# %% tags=["parameters", "remove-cell"]
profile = "published"
save_figure = ""  # Also save the first figure as this PNG file

# %% tags=["hide-input"]
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
from IPython.display import HTML, display

from ecgstudy import plots
from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.publishing.page import Page, reported
from ecgstudy.publishing.results import format_metric
from ecgstudy.support.files import replacing

page = Page("scoreboard")
chapters = [chapter for chapter in all_chapters() if chapter.stored]
results = {chapter.name: chapter.published_results() for chapter in chapters}
studies = {
    chapter.name: reported(chapter.name)["story"] for chapter in chapters if reported(chapter.name)
}

claims = pd.DataFrame(
    claim | {"chapter": name} for name in studies for claim in results[name]["claims"]
)
own, substitute = claims[~claims["stand_in"]], claims[claims["stand_in"]]
page.text(
    claims=len(claims), reproduced=own["holds"].sum(), not_reproduced=(~own["holds"]).sum(),
    stand_in=len(substitute), stand_in_holds=substitute["holds"].sum(),
)  # fmt: skip

# %% [markdown]
# ## The story in one figure

# %% tags=["hide-input"]
questions = ["As published", "New patients", "Done better"]
ax = plots.panels(height=4.6)
for row, (name, story) in enumerate(studies.items()):
    first = not row
    ax.plot(
        story["paper"],
        row - 0.3,
        "*",
        color=plots.COLOURS["Paper"],
        markersize=10,
        label="Paper" if first else None,
    )
    for step, (question, key) in enumerate(zip(questions, story["metrics"], strict=True)):
        figure, height = results[name]["metrics"][key], row - 0.1 + 0.2 * step
        ax.plot([figure["low"], figure["high"]], [height] * 2, color=plots.COLOURS[question])
        ax.plot(
            figure["value"],
            height,
            "osD"[step],
            color=plots.COLOURS[question],
            markersize=5.5,
            label=question if first else None,
        )
    if row % 2:
        ax.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", zorder=0)
ax.set_yticks(
    range(len(studies)), [f"{story['title']}\n{story['measure']}" for story in studies.values()]
)
ax.set(xlabel="Score, with its 95% interval", xlim=(None, 1.005), ylim=(len(studies) - 0.5, -0.5))
ax.tick_params(axis="y", length=0)
ax.grid(axis="x")
plots.legend_above(ax)
if save_figure:
    with replacing(Path(save_figure)) as draft:
        ax.figure.savefig(draft, format="png")
page.figure("story")
drops = {
    story["title"]: -np.diff(
        [results[name]["metrics"][key]["value"] for key in story["metrics"][:2]]
    )[0]
    for name, story in studies.items()
}
page.text(largest_drop=f"{max(drops.values()):.2f}", hardest_hit=max(drops, key=drops.get))

# %% [markdown]
# ```{glue:figure} story
# :alt: For each of five studies, the paper's score, our replication, the same method on new patients, and our best model, with intervals.
# One headline figure from each study. The largest fall on new patients is {glue:text}`largest_drop`, for "{glue:text}`hardest_hit`". Compare within a study only: the tasks and the measures differ.
# ```
#
# What the second and third questions meant for each study:


# %% tags=["hide-input"]
def linked(table, names):
    """A table whose first column leads to each row's chapter."""
    cells = table.map(lambda cell: escape(str(cell)))
    cells.iloc[:, 0] = [
        f'<a href="{n}.html">{text}</a>' for n, text in zip(names, cells.iloc[:, 0], strict=True)
    ]
    return HTML(cells.to_html(index=False, escape=False))


linked(
    pd.DataFrame({"Study": s["title"], "What was compared": s["note"]} for s in studies.values()),
    studies,
)

# %% [markdown]
# ## Every claim

# %% tags=["hide-input"]
headings = {
    "statement": "Claim", "verdict": "Verdict", "reported": "Reported", "found": "We got", "new_patients": "On new patients", "best": "Our best",
}  # fmt: skip
for name, story in studies.items():
    table = claims.loc[claims["chapter"] == name, list(headings)].rename(columns=headings)
    heading = f'<h3><a href="{name}.html#the-verdict">{escape(story["title"])}</a></h3>'
    display(HTML(heading + table.replace("", "–").to_html(index=False)))

# %% [markdown]
# A dash means that the question does not apply to that claim.
#
# ## What each method costs
#
# Times are for one core and 30 seconds of signal, with the method already trained. Each chapter timed its own methods in one run, so ratios within a chapter are sound and those between chapters are rough.

# %% tags=["hide-input"]
costs = pd.DataFrame(
    cost | {"chapter": name} for name in results for cost in results[name]["costs"]
)
timing = pd.DataFrame({
    "Chapter": costs["chapter"],
    "Method": costs["method"],
    "Milliseconds": [f"{1000 * s:.2g}" if s < 0.01 else f"{1000 * s:.0f}" for s in costs["seconds"]],
    "Score": [format_metric(results[c.chapter]["metrics"][c.metric]) for c in costs.itertuples()],
    "Of": costs["metric"].str.replace("_", " ").str.replace(".", ": "),
})  # fmt: skip
linked(timing, costs["chapter"])

# %% [markdown]
# [The status page](../status.md) gives the time that each whole chapter takes.

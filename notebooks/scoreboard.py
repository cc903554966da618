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
# What you may conclude from this book:
#
# 1. Of the five papers' {glue:text}`claims` claims, {glue:text}`holds` hold here, {glue:text}`inconclusive` are inconclusive, {glue:text}`untestable` cannot be tested with what we have, and {glue:text}`fails` fail ({glue:text}`stand_in_fails` of them on stand-ins, which says little against a paper's own result).
# 2. The headline scores can largely be had again: with the papers' own splits, our reruns come within {glue:text}`largest_gap` of all five, two of them on stand-in data.
# 3. A score from folds that share patients can mislead badly: keeping patients apart costs {glue:text}`ectopic_drop` of AUC for ectopic beats, {glue:text}`resnet_drop` of accuracy for the residual network and {glue:text}`types_drop` for beat types.
# 4. Treat league tables of classifiers with care, since our evidence settles {glue:text}`settled` of the {glue:text}`orders` claims that one beats another.
# 5. On small sealed sets that guided no choice, models that are told more about the heart take the AUC for ectopic beats from {glue:text}`ectopic_before` to {glue:text}`ectopic_after`, and F1 for AF from {glue:text}`af_before` to {glue:text}`af_after`.
#
# This page computes nothing new. Under any profile, it reads the results that the chapters published from real data.

# %% tags=["parameters", "remove-cell"]
profile = "published"
# Also save the first figure as this PNG file
save_figure = ""

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("scoreboard", globals())

# %% tags=["remove-input"]
from ecgstudy.publishing import scoreboard
from ecgstudy.publishing.page import Page

page, results = Page("scoreboard"), scoreboard.published()
page.text(**scoreboard.conclusions(results))

# %% [markdown]
# ## The story in one figure

# %% tags=["remove-input"]
from pathlib import Path

import matplotlib.pyplot as plt

from ecgstudy.support.files import replacing

scoreboard.story_figure(results)
if save_figure:
    with replacing(Path(save_figure)) as draft:
        plt.savefig(draft, format="png")
page.figure("story")

# %% [markdown]
# ```{glue:figure} story
# :alt: For each of five studies, the paper's score, our replication, the same method on new patients, and our best model, with intervals.
# One headline figure from each study. Compare within a study only, and read its note below: the points of a row are not always on the same data.
# ```

# %% tags=["remove-input"]
from IPython.display import HTML

HTML(scoreboard.story_notes(results))

# %% [markdown]
# ## Every claim
#
# Each plot shows the claim's *effect*, which is above zero when the claim is true, with its 95% interval. The star
# is where the paper's own figures would put it. [The rule](../method.md#the-verdicts) is the same for all.

# %% tags=["remove-input"]
HTML(scoreboard.every_claim(results))

# %% [markdown]
# ## What each method costs
#
# Times are milliseconds for 30 seconds of signal on one core, with the method already trained. Each chapter timed
# its own methods in one run, so ratios within a chapter are sound and those between chapters are rough.

# %% tags=["remove-input"]
HTML(scoreboard.costs(results))

# %% [markdown]
# [The status page](../status.md) gives the time that each whole chapter takes, and whether its figures are current.

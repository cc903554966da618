# ---
# jupyter:
#   ecgstudy:
#     order: 90
#     stored: false
#     moved:
#       can-the-paper-s-score-be-had-again: do-we-get-the-paper-s-score
#       the-evidence-for-each-verdict: every-claim
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Scoreboard
#
# This book reruns five published studies that teach a computer to read the electrocardiogram (ECG), the
# electrical trace of the heartbeat. This page gathers what we found. Every score runs from 0 to 1, and higher is better.
#
# **Where we have a paper's own recordings, we get nearly its score.** For {glue:text}`own_data_reruns` of the five papers we could
# repeat a main experiment on its own recordings, and there we come within {glue:text}`largest_gap`.
# One of those, Beat types, [took a second attempt](page:method#the-rules). For the other {glue:text}`stand_in_reruns` we had to use different
# recordings, which we call a {term}`stand-in <Stand-in data>`. A stand-in tests the method, but it cannot confirm the paper's score.
#
# **Nearly the same score does not make every claim true.** The papers make {glue:text}`claims` claims, and {glue:text}`holds` of them
# hold here. We find that {glue:text}`fails` fail, and that {glue:text}`inconclusive` are too close to call. The other
# {glue:text}`untestable` cannot be tested fairly with what we have.
#
# **A high score may not survive a new patient.** We tested {glue:text}`falls` of the methods in two ways: on people whom
# they had trained on, and on new people. For {glue:text}`clear_falls` of them, the score falls by more than chance can explain.
# Those falls differ greatly. The smallest is {glue:text}`smallest_fall`, and the largest is {glue:text}`largest_fall`.
#
# **Our own models measure more about the heart.** We set them against the papers' methods in {glue:text}`gains` tests. In
# {glue:text}`clear_gains` of these, ours is ahead by more than chance can explain.

# %% tags=["parameters", "remove-cell"]
profile = "published"
# Also save the three comparisons together, as this PNG file
save_figure = ""

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("scoreboard", globals())

# %% tags=["remove-input"]
from IPython.display import HTML

from ecgstudy.publishing import scoreboard
from ecgstudy.publishing.page import Page

page = Page("scoreboard")
results = scoreboard.published()
page.text(**scoreboard.conclusions(results))

# %% [markdown]
# ## Every claim
#
# A [verdict](page:method#the-verdicts) asks whether a claim comes true when we test it the paper's way. So a claim can hold
# although the method fails on new patients. That second finding stands under the name of each study. Brackets hold a
# [95% interval](page:evaluation/intervals). A range without brackets runs over several classifiers or training sets.
# In the study of AF features, a change of up to 0.03 counts as small.
#
# Each claim links to its evidence, in a study that explains its words.

# %% tags=["remove-input"]
HTML(scoreboard.claims_table(results))

# %% [markdown] tags=["page-comparisons"]
# ## Three comparisons
#
# This page draws the answers to the book's three questions. A fair comparison changes one thing, so the two points of a
# row have the same test recordings, task and measure. Different rows do not. Compare within a row only.
#
# The measures are {term}`accuracy <Accuracy>`, {term}`F1` and {term}`AUC`. Balanced accuracy and F1nao are averages over several
# classes. AF is short for {term}`atrial fibrillation <Atrial fibrillation (AF)>`, and the other names are
# [public databases](page:databases) of ECGs.

# %% tags=["remove-input"]
from pathlib import Path

from ecgstudy.publishing.comparisons import comparison_figure

if save_figure:
    scoreboard.save_story(results, Path(save_figure))
page.figure("rerun", comparison_figure(results, ["rerun"]))
page.figure("patients", comparison_figure(results, ["patients"]))
page.figure("method", comparison_figure(results, ["method"]))

# %% [markdown]
# ### Do we get the paper's score?
#
# ```{glue:figure} rerun
# :alt: For each study whose recordings we have, the paper's score and the score of our rerun, with its interval.
# Each paper's score, and ours from the same method on the same recordings. The line through a point is its 95% interval. A study that we reran on a stand-in has no fair pair to draw.
# ```

# %% tags=["remove-input"]
HTML(scoreboard.story_notes(results, "rerun"))

# %% [markdown]
# ### Does it hold for new patients?
#
# When patients are [shared](page:evaluation/leakage), some beats or seconds of a person's recording train the model, and others
# test it. With new patients, the model is tested only on people whom it has never seen.
#
# ```{glue:figure} patients
# :alt: For each study that can be split both ways, the score with patients shared and on new patients.
# The same method, tested on the same recordings, with the patients split in two ways. The change is paired by patient, and has its own 95% interval.
# ```

# %% tags=["remove-input"]
HTML(scoreboard.story_notes(results, "patients"))

# %% [markdown]
# ### Can we do better?
#
# Nothing was trained or chosen on a {term}`sealed <Sealed set>` database, so trust those rows most. But each has been
# [scored more than once](page:method#sealed-sets), and we saw the results. A {term}`development figure <Development figure>`
# comes from recordings that guided our choices, and may be a little too good.
#
# ```{glue:figure} method
# :alt: For each study, the score of the paper's method and of ours on the same test recordings.
# The paper's method and ours, on the same test recordings. Judge a gain by the interval of the change, and not by whether the two lines overlap.
# ```

# %% tags=["remove-input"]
HTML(scoreboard.story_notes(results, "method"))

# %% [markdown]
# So ask three things of any score. Can someone else get it? Were the test patients new? And is a gain's whole interval above zero?
# You can put them to a model of your own in [the closing project](page:project).

# %% [markdown] tags=["page-reviewers"]
# ## For reviewers
#
# The scoreboard computes nothing new. It reads the results that the chapters published from real data, and
# [the status page](page:status) says whether each is current. [The appendix](page:intervals) says how a verdict is computed, and
# whether any would change under a plainer interval.
#
# ### What each method costs
#
# A time is for 30 seconds of signal on one core, with the method already trained. Each chapter timed its own methods in one run.
# The studies do different jobs, so compare times within a study only.

# %% tags=["remove-input"]
HTML(scoreboard.costs(results))

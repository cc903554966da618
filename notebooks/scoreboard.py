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
# This book reruns five published studies that teach a computer to read the electrocardiogram (ECG), the
# electrical trace of the heartbeat. Every score below runs from 0 to 1, and higher is better. This is what we found.
#
# **The papers' scores can be had again.** When we follow each paper's own recipe, our score comes within
# {glue:text}`largest_gap` of its headline score. For {glue:text}`stand_in_reruns` of the five we could not get the paper's recordings, and used
# others in their place, which we call a {term}`stand-in <Stand-in data>`. Coming close is not the same as confirming a figure, so some of
# these scores are still too close to call in the table below.
#
# **A high score may not survive a new patient.** Three of the papers test on the same people, or mice, that they
# trained on. When we keep the patients apart, the accuracy of a classifier that sorts heartbeats into four types falls from
# {glue:text}`types_shared` to {glue:text}`types_apart`. A network that detects atrial fibrillation, a common irregular rhythm, falls from
# {glue:text}`resnet_shared` to {glue:text}`resnet_apart`. With shared patients, a model can score by recognising the person.
# The third of those papers looks for ectopic beats, which start in the wrong part of the heart. Its method loses too little for us to be sure of the loss.
#
# **Telling a model more about the heart helps.** Our own models measure more, and some train on more patients. We test them, and the
# papers' methods, on patients who guided none of our choices. For finding ectopic beats, the AUC goes from
# {glue:text}`ectopic_before` with the paper's method to {glue:text}`ectopic_after` with ours. For atrial fibrillation in five seconds of signal, F1 goes from
# {glue:text}`resnet_before` to {glue:text}`resnet_after`. Two of the four beat types come from a block in the heart's electrical wiring. For naming such a block in a
# hospital ECG, balanced accuracy goes from {glue:text}`types_before` to {glue:text}`types_after`. The third figure below has every study's gain, and the measures are explained above it.
#
# **The smaller claims are less sure than the headlines.** We took {glue:text}`claims` claims from the papers, of which
# {glue:text}`holds` hold here. We find that {glue:text}`fails` fail, and that {glue:text}`inconclusive` are too close to call. The other
# {glue:text}`untestable` cannot be tested fairly with the data that we have.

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
# A verdict asks whether a claim comes true as the paper made it. So a claim about a score on shared patients can hold here
# although the method fails on new ones. A claim *holds* if the whole range of results that chance allows is on its side, and
# *fails* if the whole range is against it. Otherwise it is *inconclusive*. A claimed score is allowed to fall short by 0.01.
#
# A verdict is "on a stand-in" if we had to supply the recordings, or something else that the paper does not give, such as its program. It says less about the paper
# than one on the paper's own data. A verdict "by the paper's own figures" needed only arithmetic on its tables. Each study's chapter explains the words in its claims.
# [How a study is tested](../method.md#the-verdicts) has the whole rule.

# %% tags=["remove-input"]
HTML(scoreboard.claims_table(results))

# %% [markdown]
# ## Three comparisons
#
# A fair comparison changes one thing. In the second and third figures below, the two points of a row have the same test recordings, the same task and the same
# measure. In the first they do too, except where the row says "stand-in". Different rows have different recordings, tasks and measures, so compare within a row only.
#
# The measures are {term}`accuracy <Accuracy>`, the share of right answers; balanced accuracy, which is the mean of that share over the classes; {term}`F1`, which punishes both missed cases and false alarms;
# F1nao, the mean F1 of three rhythms; and {term}`AUC`, the chance that a true case gets a higher score than a normal one.
# AF is short for {term}`atrial fibrillation <Atrial fibrillation (AF)>`. The other names in the figures are [public databases](../databases.md) of ECGs. A
# {term}`sealed <Sealed set>` database is one that we did not look at until our models were finished. A score on recordings that
# did guide our choices may be a little too good, and is called a {term}`development figure <Development figure>`.

# %% tags=["remove-input"]
from pathlib import Path

from ecgstudy.publishing.comparisons import comparison_figure

if save_figure:
    scoreboard.save_story(results, Path(save_figure))
page.figure("rerun", comparison_figure(results, ["rerun"]))
page.figure("patients", comparison_figure(results, ["patients"]))
page.figure("method", comparison_figure(results, ["method"]))

# %% [markdown]
# ### Can the paper's score be had again?
#
# ```{glue:figure} rerun
# :alt: For each study, the paper's headline score and the score of our rerun, with its interval.
# Each paper's headline score, and ours from the same recipe. The line through a point is its 95% interval: the range that chance could give.
# ```

# %% tags=["remove-input"]
HTML(scoreboard.story_notes(results, "rerun"))

# %% [markdown]
# ### Does it hold for new patients?
#
# When patients are *shared*, some beats or seconds of a person's recording train the model and others test it. When they
# are *kept apart*, the model is tested only on people whom it has never seen.
#
# ```{glue:figure} patients
# :alt: For each study that can be split both ways, the score with patients shared and with patients kept apart.
# The same method, tested on the same recordings, with the patients split in two ways.
# ```

# %% tags=["remove-input"]
HTML(scoreboard.story_notes(results, "patients"))

# %% [markdown]
# ### Can we do better?
#
# ```{glue:figure} method
# :alt: For each study, the score of the paper's method and of ours on the same test recordings.
# The paper's method and ours, on the same test recordings.
# ```

# %% tags=["remove-input"]
HTML(scoreboard.story_notes(results, "method"))

# %% [markdown]
# ## For reviewers
#
# This page computes nothing new. It reads the results that the chapters published from real data, and
# [the status page](../status.md) says whether each is current.
#
# ### The evidence for each verdict

# %% tags=["remove-input"]
HTML(scoreboard.every_claim(results))

# %% [markdown]
# ### What each method costs
#
# A time is for 30 seconds of signal on one core, with the method already trained. Each chapter timed its own methods in one run.
# The studies do different jobs, so compare times within a study only.

# %% tags=["remove-input"]
HTML(scoreboard.costs(results))

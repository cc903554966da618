# ---
# jupyter:
#   ecgstudy:
#     order: 200
#     data: [mitdb]
#     headline: [replication.auc, new_patients.auc]
#     published: {minutes: 30, simulate: false}
#     classroom: {minutes: 5}
#     demo: {minutes: 1, simulate: true}
# ---

# %% [markdown]
# # Early beats
#
# Can a tree tell an {term}`ectopic beat <Ectopic beat>` by its timing and shape? On new patients
# its AUC is {glue:text}`new_patients.auc.ci`.

# %% tags=["parameters"]
profile = "published"

# -- The method
# Most leaves of the tree (2 to 500)
leaves = 10

# -- The size of the run. None leaves the choice to the profile.
# Minutes from the start of each record (1 to 30)
minutes = None

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("template", globals())

# %%
from ecgstudy.datasets import mitdb, simulator
from ecgstudy.features.beat_table import beat_table
from ecgstudy.features.ectopy import paper_features
from ecgstudy.support.profiles import profile_table

if profile_table("template", profile)["simulate"]:
    records = [simulator.simulate(one, 60) for one in simulator.cohort(8)]
else:
    records = mitdb.load()
beats = beat_table(records, paper_features).groupby("record").head(75 * minutes)
X = beats[["irf", "template_match"]]
y = beats["ectopic"].to_numpy()

# %% [markdown] tags=["page-experiment"]
# ## Two ways to split
#
# We shuffle the beats into folds, and then keep each patient in one fold.

# %%
from sklearn.model_selection import StratifiedKFold
from sklearn.tree import DecisionTreeClassifier

from ecgstudy import evaluation as ev

tree = DecisionTreeClassifier(max_leaf_nodes=leaves, random_state=0)
shuffled = StratifiedKFold(4, shuffle=True, random_state=0).split(X, y)
by_patient = ev.patient_folds(y, beats["patient"], folds=4)
shared = ev.held_out_predictions({"Tree": tree}, X, y, shuffled)
apart = ev.held_out_predictions({"Tree": tree}, X, y, by_patient)

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.publishing.page import Page

page = Page("template")
page.data("mitdb", beats["record"], simulated=records[0].simulated)
ordinal = beats.groupby("record").cumcount().astype(str)
cases = beats.assign(case=beats["record"] + ":" + ordinal, label=y)
page.predictions("shuffled", cases, shared)
page.predictions("new-patients", cases, apart)
aucs = {
    "Shuffled": page.measure("replication.auc", "shuffled", "Tree", "auc"),
    "By patient": page.measure("new_patients.auc", "new-patients", "Tree", "auc"),
}
plots.estimates({"Tree": aucs}, "AUC")
page.figure("aucs")
page.text(change=ev.change_in_words(aucs["By patient"] - aucs["Shuffled"]))

# %% [markdown]
# ```{glue:figure} aucs
# :alt: The tree's AUC, with its interval, under each way to split.
# With patients kept apart, the AUC {glue:text}`change`.
# ```

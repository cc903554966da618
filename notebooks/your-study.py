# ---
# jupyter:
#   ecgstudy:
#     order: 85
#     stored: false
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Your own study
#
# You have trained some classifiers, and kept their scores on the cases that they were not trained on. **How good is each, and is one really better than another?**
#
# ```sh
# ecgstudy run your-study -p file scores.csv
# ```
#
# That writes this page for your table, with results and a methods paragraph to take into a paper. Nothing leaves your computer. The table, a CSV file or a spreadsheet, has a row for each case, like this:
#
# | patient | fold | label | Forest | Network |
# |---|---|---|---|---|
# | P001 | 1 | AF | 0.81 | 0.93 |
# | P001 | 1 | normal | 0.40 | 0.12 |
# | P002 | 2 | normal | 0.07 | 0.25 |
#
# The fold is optional. [The page on your own data](../your-data.md) says how columns are recognised, and [the chapter on judging a model](evaluation.ipynb) explains each method used here.
#
# ```{admonition} The answer in three lines
# :class: tip
# - {glue:text}`origin`
# - {glue:text}`best`
# - {glue:text}`differences` {glue:text}`warned`
# ```

# %% tags=["parameters"]
profile = "published"
# The table of scores; if empty, a simulated study
file = ""
# The column of true labels; if empty, guessed
label = ""
# The column of patients, or "none" for one row each; if empty, guessed
patient = ""
# The column of folds, or "none"; if empty, guessed
fold = ""
# The label or labels that count as positive; if empty, guessed when plain
positive = ""
# The columns of scores, with commas between; if empty, guessed
scores = ""
# The columns in which a low score means positive
reverse = ""
# The sheet of a workbook; if empty, the one that holds the table
sheet = ""
# Seeds the simulated study, and any folds made for the cutoffs (0 to 1000000)
seed = 0

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("your-study", globals())

# %% [markdown]
# ## What was read
#
# Check this first: every figure below rests on it. If a guess is wrong, name the column with `-p`.

# %%
from ecgstudy.studies.your_study.table import load_study

study = load_study(
    file, label, patient, fold, positive, scores, reverse, sheet, seed
)
y, patients = study.y, study.patients

# %% tags=["remove-input"]
import sys
import warnings

import pandas as pd
from IPython.display import HTML, display

from ecgstudy.evaluation.roc import WrongWayWarning
from ecgstudy.publishing.page import Page
from ecgstudy.studies.your_study import design, figures, notices, paper

page = Page("your-study", simulated=not file)
pd.set_option(
    "display.html.use_mathjax", False, "display.max_rows", None
)  # a $ in a name is text
warnings.simplefilter(
    "ignore", WrongWayWarning
)  # the page gives its own, with the column's name
concerns = notices.design_warnings(study, design.folds_for_auc(study))
display(notices.reading(study))
if concerns:
    display(HTML(notices.as_html(concerns)))

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# This page warns when a patient is in two folds. Suppose that a table gets no such warning. Is that study free of leaks?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Not necessarily. A table of scores cannot show that features were chosen on all the data, that training stopped when the test score peaked, or that one person has two identifiers.
# ```
#
# ## How good is each classifier?
#
# If there are folds, each was scored by a different model, so we take the AUC within each fold and average. The interval counts patients, since one patient's cases are alike.
# Beside it stands the AUC of all scores pooled, which is what most software would report.

# %%
import pandas as pd
from sklearn.metrics import roc_auc_score

from ecgstudy.studies.your_study.design import folds_for_auc
from ecgstudy.studies.your_study.intervals import auc_by_patient

folds = folds_for_auc(study)  # None if there are none, or they are too small
aucs = study.scores.apply(
    lambda column: auc_by_patient(y, column, patients, folds)
)
pooled = study.scores.apply(lambda column: roc_auc_score(y, column))
pd.DataFrame({"AUC (95% interval)": aucs, "Pooled": pooled})

# %% tags=["remove-input"]
if doubts := notices.score_warnings(study, aucs, pooled):
    display(HTML(notices.as_html(doubts)))
figures.curves_and_areas(study, aucs, folds)
page.figure("roc")

# %% [markdown]
# ```{glue:figure} roc
# :alt: Left, a ROC curve for each classifier. Right, in the same colours, each one's AUC with its interval.
# ROC curves, and the areas under them in the order of the table. {glue:text}`how_auc` {glue:text}`how_intervals`
# ```
#
# ```{admonition} Check yourself
# :class: question
# Two classifiers' intervals overlap. Does it follow that neither is shown to be better?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# No. Much of each interval is luck that the two share, such as a few hard patients. The difference between them can be far surer than either AUC, and needs its own test.
# ```
#
# ## Is one better than another?
#
# The *plain* test of {cite:t}`delong1988` takes every row for an independent witness. The *clustered* test of {cite:t}`obuchowski1997` counts patients, and is the one to report.
# With one row for each patient they are the same. Holm's correction allows for the number of pairs.

# %%
from ecgstudy import evaluation as ev

plain = ev.pairwise_delong(y, study.scores, folds=folds)
clustered = ev.pairwise_delong(y, study.scores, groups=patients, folds=folds)

# %% tags=["remove-input"]
comparisons = paper.comparisons_table(plain, clustered)
page.file("comparisons.csv", paper.as_csv(comparisons))
if len(comparisons):
    display(comparisons)

# %% [markdown]
# {glue:text}`differences` A large p-value does not show that two classifiers are equal: the interval says how far apart they could still be.
#
# ## Where to draw the line
#
# A cutoff is learnt from data, so it must not be scored on the cases that chose it. Each fold is called with Youden's cutoff from the other folds. If the table has no folds that will serve, we make five, by patient.

# %%
import numpy as np

from ecgstudy.studies.your_study.design import folds_for_cutoffs
from ecgstudy.studies.your_study.intervals import rates_by_patient

parts = folds_for_cutoffs(study, seed)
cutoffs, rates = {}, {}
for name, column in study.scores.items():
    score, called, cutoffs[name] = (
        column.to_numpy(),
        np.zeros(len(y), bool),
        [],
    )
    for part in range(parts.max() + 1):
        test = parts == part
        cutoff = ev.youden_cutoff(y[~test], score[~test]).threshold
        called[test] = score[test] > cutoff
        cutoffs[name].append(cutoff)
    rates[name] = rates_by_patient(y, called, patients)
rates = pd.DataFrame(rates).T

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# Youden's cutoff weighs a point of sensitivity the same as a point of specificity. When would you want another?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Nearly always, in practice. Screening a healthy population calls for a higher cutoff, or false alarms swamp the true ones. Ruling out something deadly calls for a lower one.
# ```
#
# ## For your paper

# %% tags=["remove-input"]
results = paper.results_table(study, aucs, rates, cutoffs)
methods = paper.Methods(study, folds, parts, simulated=not file)
page.file("table.csv", paper.as_csv(results))
page.file("methods.txt", methods.paragraph())
for key, figure in paper.metrics(aucs, rates, clustered).items():
    page.metric(key, figure)
page.text(
    methods=methods.paragraph(),
    how_auc=methods.auc(),
    how_intervals=methods.intervals(),
    **paper.summary(
        study, aucs, clustered, len(concerns + doubts), simulated=not file
    ),
)
if file:
    print(
        notices.for_terminal(study, aucs, concerns + doubts), file=sys.stderr
    )
results

# %% [markdown]
# ```{admonition} Methods
# :class: note
# {glue:text}`methods`
# ```
#
# Select either to copy it. A run also saves them beside its page, as `your-study-table.csv` and `your-study-methods.txt`, with the comparisons in `your-study-comparisons.csv`.
# The paragraph says only what was done here. Add how the classifiers were trained, where the labels came from, and how many other models you tried.
#
# ## Exercises
#
# The solutions use the simulated study, whatever file was given.
#
# ```{exercise} Forget the patients
# :label: study-rows
# *About 5 minutes. Teaches: how much an interval by row overstates.*
#
# Run `ecgstudy run your-study -p patient none`. What happens to the AUCs, and to their intervals?
# ```
#
# ```{solution-start} study-rows
# :class: dropdown
# ```
#
# The AUCs stay put and the intervals shrink, though nothing more is known.

# %%
toy, forgetful = load_study(), load_study(patient="none")
both = {}
for unit, s in (("By patient", toy), ("By row", forgetful)):
    both[unit] = {
        n: auc_by_patient(s.y, s.scores[n], s.patients, s.folds)
        for n in s.scores
    }
pd.DataFrame(both)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A score that runs backwards
# :label: study-reverse
# *About 5 minutes. Teaches: why direction is settled before looking.*
#
# Predict the forest's AUC under `-p reverse Forest`, and check. Why does this page not simply turn round any score whose AUC is below one half?
# ```
#
# ```{solution-start} study-reverse
# :class: dropdown
# ```
#
# It becomes one less the AUC. Choosing the direction from the results is learning from the test side: a useless score could then never fall below one half. Here is what that is worth to pure noise, on 30 cases.

# %%
rng = np.random.default_rng(seed)
ill = np.arange(30) < 15
noise = np.array([roc_auc_score(ill, rng.normal(size=30)) for _ in range(100)])
pd.DataFrame(
    {"As it came": noise, "Turned round": np.maximum(noise, 1 - noise)}
).agg(["mean"])

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Make the table
# :label: study-table
# *About 15 minutes. Teaches: keeping held-out scores with their patient and fold.*
#
# Treat the three simulated scores as features. Cross-validate a logistic regression on them, by patient, and build the table that this chapter reads.
# ```
#
# ```{solution-start} study-table
# :class: dropdown
# ```
#
# Each row is scored by the one model that never saw its patient. Save the result with `table.to_csv("scores.csv", index=False)`.

# %%
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold

X, table = (
    toy.scores,
    pd.DataFrame({"patient": toy.patients, "label": toy.y, "fold": 0}),
)
for number, (train, test) in enumerate(
    GroupKFold(5).split(X, groups=toy.patients)
):
    model = LogisticRegression().fit(X.iloc[train], toy.y[train])
    table.loc[test, "fold"] = number
    table.loc[test, "Logistic"] = model.predict_proba(X.iloc[test])[:, 1]
table.head(3)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} More patients, or more rows?
# :label: study-size
# *About 15 minutes. Teaches: where to spend the effort of collecting data.*
#
# You can afford four times the data. Using `simulated_table`, find which narrows the interval more: four times the patients, or four times the rows from each.
# ```
#
# ```{solution-start} study-size
# :class: dropdown
# ```
#
# Four times the patients about halves it. More rows help far less, since they repeat each patient's quirks.

# %%
from ecgstudy.studies.your_study.simulated import simulated_table

widths = {}
for people, rows_each in ((30, 40), (30, 160), (120, 40)):
    tables = (simulated_table(draw, people, rows_each) for draw in range(5))
    found = [
        ev.auc(t["label"] == "AF", t["Forest"], t["patient"]) for t in tables
    ]
    width = np.mean([auc.high - auc.low for auc in found])
    widths[f"{people} patients, {rows_each} rows each"] = width
pd.Series(widths).to_frame("Width of the interval")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Whom does it fail?
# :label: study-failures
# *About 30 minutes. Teaches: looking behind an average.*
#
# An open problem. A good sensitivity can hide patients in whom nearly everything is missed. Find yours, and decide what a paper should report about them.
# ```
#
# ```{solution-start} study-failures
# :class: dropdown
# ```
#
# A start: the spread of sensitivity over patients with at least five positive rows. Some of that spread is only the luck of small counts. How would you tell how much? With real data, read the worst patients' ECGs next.

# %%
caught = pd.Series(toy.scores["Forest"][toy.y] > 0.35).groupby(
    toy.patients[toy.y]
)
each = caught.mean()[caught.size() >= 5]
each.agg(["min", "median", "max"]).to_frame("Sensitivity at a cutoff of 0.35")

# %% [markdown]
# ```{solution-end}
# ```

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
# You have trained some classifiers, and kept their scores on cases that they were not trained on. **How good is each, and is one really better than another?**
#
# ```sh
# ecgstudy run your-study -p file scores.csv
# ```
#
# That writes this page for your table, with results and a methods paragraph for a paper. In a notebook, set `file` in the cell of parameters and run all the cells. Nothing leaves your computer.
# The table is a CSV file or a spreadsheet, with a row for each case:
#
# | patient | fold | label | Forest | Network |
# |---|---|---|---|---|
# | P001 | 1 | AF | 0.81 | 0.93 |
# | P001 | 1 | normal | 0.40 | 0.12 |
# | P002 | 2 | normal | 0.07 | 0.25 |
#
# The fold is optional. Tables from tidymodels, caret and PyCaret are read as they are, and so are the predictions that this book's studies save. [Your own data](../your-data.md) says how the columns are recognised.
#
# ```{admonition} The answer in three lines
# :class: tip
# - {glue:text}`origin`
# - {glue:text}`best`
# - {glue:text}`differences` {glue:text}`warned`
# ```

# %% tags=["parameters"]
profile = "published"

# -- The data
# The table of scores, or several with commas between; if empty, simulated
file = ""
# The sheet of a workbook; if empty, the one that holds the table
sheet = ""
# The rows to keep, such as set=test; if empty, all
only = ""
# The column of true labels; if empty, guessed
label = ""
# The label or labels that count as positive; if empty, guessed when plain
positive = ""
# The column of patients, or "none" for one row each; if empty, guessed
patient = ""
# The column of folds, "none", or "file" for a file each; if empty, guessed
fold = ""
# The column that numbers repeats of the folds, or "none"; if empty, guessed
repeat = ""
# The columns of scores, with commas between; if empty, guessed
scores = ""
# The columns in which a low score means positive
reverse = ""
# The column that names each row's classifier; or "none", or "file"
classifier = ""
# Seeds the simulated study, and any folds for the cutoffs (0 to 1000000)
seed = 0

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("your-study", globals())

# %% [markdown]
# ## What was read
#
# Check this first: every figure below rests on it. If a guess is wrong, name the right column in the parameters.

# %%
from ecgstudy.studies.your_study.table import load_study

study = load_study(
    file=file,
    label=label,
    patient=patient,
    fold=fold,
    positive=positive,
    scores=scores,
    reverse=reverse,
    sheet=sheet,
    seed=seed,
    only=only,
    classifier=classifier,
    repeat=repeat,
)
y = study.y
patients = study.patients

# %% tags=["remove-input"]
import warnings

import pandas as pd
from IPython.display import HTML, display

from ecgstudy.evaluation.roc import WrongWayWarning
from ecgstudy.publishing.page import Page
from ecgstudy.studies.your_study import (
    answers,
    design,
    figures,
    notices,
    paper,
)
from ecgstudy.studies.your_study.methods import Methods

page = Page("your-study", simulated=not file)
# A $ in a name is text.
pd.set_option("display.html.use_mathjax", False, "display.max_rows", None)
# The page gives its own warning, with the column's name.
warnings.simplefilter("ignore", WrongWayWarning)
concerns = notices.design_warnings(study, design.folds_for_auc(study))
display(notices.reading(study))
if concerns:
    display(HTML(notices.as_html(map(page.in_readers_terms, concerns))))

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# This page warns when a patient is in two folds. Suppose that a table gets no such warning. Is that study free of {term}`leaks <Leakage>`?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Not necessarily. A table of scores cannot show that features were chosen on all the data, that training stopped when the test score peaked, or that one person has two identifiers.
# ```
#
# ## How good is each classifier?
#
# We give each classifier's {term}`AUC`, with [an interval that counts patients](page:evaluation/intervals). Each fold was scored by a different model, so we take the AUC within each fold and average.
# Beside it stands the AUC of all the scores pooled, which is what most software reports.

# %%
import pandas as pd
from sklearn.metrics import roc_auc_score

from ecgstudy.studies.your_study.design import folds_for_auc
from ecgstudy.studies.your_study.intervals import auc_by_patient

folds = folds_for_auc(study)  # None if there are none, or they are too small
aucs = pd.Series(dtype=object)
pooled = pd.Series(dtype=float)
for name, column in study.scores.items():
    aucs[name] = auc_by_patient(y, column, patients, folds)
    pooled[name] = roc_auc_score(y, column)
pd.DataFrame({"AUC (95% interval)": aucs, "Pooled": pooled})

# %% tags=["remove-input"]
if doubts := notices.score_warnings(study, aucs, pooled):
    display(HTML(notices.as_html(map(page.in_readers_terms, doubts))))
figures.curves_and_areas(study, aucs, folds)
page.figure("roc")

# %% [markdown]
# ```{glue:figure} roc
# :alt: Above, a ROC curve for each classifier. Below, in the same colours, each one's AUC with its interval.
# {term}`ROC curves <ROC curve>`, and the areas under them in the order of the table. {glue:text}`how_auc` {glue:text}`how_intervals`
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
# The test to report is {func}`~ecgstudy.evaluation.compare_aucs`, which gives each [paired difference](page:evaluation/intervals) between two AUCs. {term}`Holm's correction` allows for the number of pairs.

# %%
from ecgstudy import evaluation as ev

compared = ev.compare_aucs(y, study.scores, groups=patients, folds=folds)
plain = ev.pairwise_delong(y, study.scores, folds=folds)
clustered = ev.pairwise_delong(y, study.scores, groups=patients, folds=folds)

# %% tags=["remove-input"]
comparisons = paper.comparisons_table(plain, clustered, primary=compared)
page.file("comparisons.csv", paper.as_csv(comparisons))
page.text(lead_of_the_best=paper.lead_of_the_best(aucs))
if len(comparisons):
    display(comparisons.iloc[:, :3])

# %% [markdown]
# {glue:text}`differences` {glue:text}`lead_of_the_best`
# A large p-value does not show that two classifiers are equal: the interval says how far apart they could still be.
#
# Reviewers often ask for {term}`DeLong's test`, so we run it too. The *plain* test of {cite:t}`delong1988` treats the rows as independent. The *clustered* test of {cite:t}`obuchowski1997` counts patients,
# but raises too many false alarms when they are few. With one row for each patient the two are the same.

# %% tags=["remove-input"]
if len(comparisons):
    display(comparisons[["p, clustered, Holm", "p, plain, Holm"]])

# %% [markdown]
# ## Where to draw the line
#
# A cutoff is learnt from data, so it must not be scored on the cases that chose it. Each fold is called with {term}`Youden's cutoff` from the other folds. If the table has no folds that will serve, we make five, by patient.

# %%
import numpy as np

from ecgstudy.studies.your_study.design import folds_for_cutoffs

parts = folds_for_cutoffs(study, seed=seed)
cutoffs = {}
calls = {}
for name, column in study.scores.items():
    score = column.to_numpy()
    cutoffs[name] = []
    calls[name] = np.zeros(len(y), dtype=bool)
    for part in range(parts.max() + 1):
        test = parts == part
        cutoff = ev.youden_cutoff(y[~test], score[~test]).threshold
        calls[name][test] = score[test] > cutoff
        cutoffs[name].append(cutoff)

# %% [markdown]
# The table counts the [true and false positives and negatives](page:evaluation), and gives the {term}`NPV <Negative predictive value (NPV)>`: the share of negative calls that are right.

# %%
from ecgstudy.studies.your_study.intervals import rates_by_patient

cases = len(study.case_labels)  # fewer than the rows, if folds were repeated
rates = {}
for name, called in calls.items():
    rates[name] = rates_by_patient(y, called, patients, cases=cases)
rates = pd.DataFrame(rates).T

# %% tags=["remove-input"]
counts = paper.counts_table(study, calls, rates)
page.file("counts.csv", paper.as_csv(counts))
counts

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# Youden's cutoff weighs a point of {term}`sensitivity <Sensitivity (Se)>` the same as a point of {term}`specificity <Specificity (Sp)>`. When would you want another?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Nearly always, in practice. Screening a healthy population calls for a higher cutoff, or false alarms outnumber the true ones. Ruling out something deadly calls for a lower one.
# ```
#
# ## Can an alarm, or a probability, be believed?
#
# When the condition is rare, a good AUC can hide many false alarms. A {term}`precision-recall curve <Precision-recall curve>` shows them. For each sensitivity it gives the share of alarms that are true, the {term}`PPV <Positive predictive value (PPV)>`.
# The area under it is the *average precision*.
#
# An AUC depends only on the order of the scores. A probability promises more: of the cases that get 0.8, about 80% should be positive. That is {term}`calibration <Calibration>`.
# The {term}`Brier score` is the mean squared gap between the probability and the label, so lower is better.

# %% tags=["remove-input"]
brier = paper.brier_scores(study)
precisions = figures.precision_and_calibration(study, list(brier))
page.figure("precision")
if brier:
    calibration = (
        "Right, calibration of the scores that lie from 0 to 1, in groups of "
        "equal size. A curve below the diagonal promises too much."
    )
else:
    calibration = "No score is a probability, so there is no calibration plot."
page.text(calibration=calibration)
paper.curves_table(study, precisions, brier)

# %% [markdown]
# ```{glue:figure} precision
# :alt: A precision-recall curve for each classifier and, for probabilities, the share of positive cases against the probability given.
# Precision against recall, with all rows pooled. The level line is the {term}`prevalence <Prevalence>`, which guessing would reach. {glue:text}`calibration`
# ```
#
# The table's last row is a model that gives every case the prevalence. These figures depend on the prevalence, so they do not carry over to a population in which it differs.
#
# ## For your paper

# %% tags=["remove-input"]
results = paper.results_table(study, aucs, rates, cutoffs)
methods = Methods(
    study,
    auc_folds=folds,
    cutoff_folds=parts,
    simulated=not file,
    concerns=concerns + doubts,
    probabilities=list(brier),
)
page.file("table.csv", paper.as_csv(results))
page.file("methods.txt", methods.paragraph())
for key, figure in paper.metrics(aucs, rates, compared).items():
    page.metric(key, figure)
keys = paper.key_names(list(study.scores))
for name, figure in precisions.items():
    page.metric(f"new_patients.average_precision.{keys[name]}", figure)
for name, figure in brier.items():
    page.metric(f"new_patients.brier.{keys[name]}", figure)
opening = paper.summary(
    study, aucs, compared, len(concerns + doubts), simulated=not file
)
page.text(
    methods=methods.paragraph(),
    how_auc=methods.auc(),
    how_intervals=methods.intervals(),
    **opening,
)
if file:
    page.to_terminal(notices.for_terminal(study, aucs, concerns + doubts))
results

# %% [markdown]
# ```{admonition} Methods
# :class: note
# {glue:text}`methods`
# ```
#
# The paragraph says only what was done here. Add how the classifiers were trained, where the labels came from, and how many other models you tried.
#
# Select the table or the paragraph to copy it. The command `ecgstudy run` also saves both beside its page, with the comparisons and the counts. A notebook saves no file by itself: to keep the table, run `results.to_csv("results.csv")` in a new cell.
#
# ## What to take away
#
# - Check how the table was read before you believe any figure from it.
# - Give each figure an interval that counts patients, and say what the interval leaves out.
# - Name one test, and its level, before you look. Report the interval of the difference beside its p-value.
# - An AUC says nothing about false alarms in a rare condition, nor about whether a probability can be believed.

# %% [markdown] tags=["page-exercises"]
# ## Exercises
#
# These show what a table of scores can and cannot tell you. They use the simulated study, whatever file was given.

# %%
toy = load_study()

# %% [markdown]
# ```{exercise} Forget the patients
# :label: study-rows
# *About 5 minutes. Teaches: an interval by row is too narrow.*
#
# Run `ecgstudy run your-study -p patient none`, or set `patient = "none"` in a notebook that has no file. What happens to the AUCs, and to their intervals? Set `width_by_row` to the width of the forest's interval in that run.
# ```

# %% tags=["starter"]
# Replace None with your answer.
width_by_row = None

# %% [markdown]
# ```{solution-start} study-rows
# :class: dropdown
# ```
#
# The AUCs stay the same and the intervals shrink, though nothing more is known.

# %%
forest = toy.scores["Forest"]
by_patient = ev.auc_within_folds(toy.y, forest, toy.folds, groups=toy.patients)
by_row = ev.auc_within_folds(toy.y, forest, toy.folds)
width_by_row = by_row.high - by_row.low
pd.Series({"By patient": by_patient, "By row": by_row}).to_frame("AUC")

# %% tags=["check"]
page.check(
    width_by_row,
    answers.width_by_row(),
    hint="The width is the upper end minus the lower end.",
    tolerance=0.002,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Students take the narrower interval for the better one. Ask which of the two would still hold the AUC of the next 60 patients.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A score that runs backwards
# :label: study-reverse
# *About 5 minutes. Teaches: why direction is settled before looking.*
#
# Suppose that a low score from the forest were taken to mean AF. Predict its AUC, as `reversed_auc`. Why does this page not simply turn round any score whose AUC is below one half?
# ```

# %% tags=["starter"]
# Replace None with your answer.
reversed_auc = None

# %% [markdown]
# ```{solution-start} study-reverse
# :class: dropdown
# ```
#
# It becomes one minus the AUC. Choosing the direction from the results is learning from the test side: a useless score could then never fall below one half. Here is what pure noise gains that way, on 30 cases.

# %%
forward = ev.auc_within_folds(toy.y, toy.scores["Forest"], toy.folds)
reversed_auc = 1 - forward.value

rng = np.random.default_rng(seed)
ill = np.arange(30) < 15
noise = np.array([roc_auc_score(ill, rng.normal(size=30)) for _ in range(100)])
turned = np.maximum(noise, 1 - noise)
pd.DataFrame({"As it came": noise, "Turned round": turned}).agg(["mean"])

# %% tags=["check"]
page.check(
    reversed_auc,
    answers.reversed_auc(),
    hint="Every pair that was in the right order is now in the wrong one.",
    tolerance=0.002,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Some expect a negative AUC, or one half. Others call turning a score round harmless, since it is only one choice; the noise shows what one choice buys.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Make the table
# :label: study-table
# *About 15 minutes. Teaches: keeping held-out scores with their patient and fold.*
#
# Treat the three simulated scores as features. Cross-validate a logistic regression on them, in five folds by patient, and build the table that this chapter reads. Set `logistic_auc` to the pooled AUC of its scores.
# ```

# %% tags=["starter"]
# The features are toy.scores, the labels toy.y and the groups toy.patients.
logistic_auc = None

# %% [markdown]
# ```{solution-start} study-table
# :class: dropdown
# ```
#
# Each row is scored by the one model that never saw its patient. Save the result with `table.to_csv("scores.csv", index=False)`.

# %%
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold

X = toy.scores
table = pd.DataFrame({"patient": toy.patients, "label": toy.y, "fold": 0})
splits = GroupKFold(n_splits=5).split(X, groups=toy.patients)
for number, (seen, unseen) in enumerate(splits):
    model = LogisticRegression().fit(X.iloc[seen], toy.y[seen])
    table.loc[unseen, "fold"] = number
    table.loc[unseen, "Logistic"] = model.predict_proba(X.iloc[unseen])[:, 1]
logistic_auc = roc_auc_score(table["label"], table["Logistic"])
table.head(3)

# %% tags=["check"]
page.check(
    logistic_auc,
    answers.logistic_auc(),
    hint="Keep the probability of the positive class, and not the call.",
    tolerance=0.01,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Saving `predict` in place of `predict_proba`, or taking its first column. Stacking the folds' scores in fold order, so that they no longer line up with the labels.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} More patients, or more rows?
# :label: study-size
# *About 15 minutes. Teaches: where to spend the effort of collecting data.*
#
# You can afford four times the data. Using {func}`~ecgstudy.studies.your_study.simulated.simulated_table`, find which narrows the interval more: four times the patients, or four times the rows from each. Set `better_buy` to `"patients"` or `"rows"`.
# ```

# %%
from ecgstudy.studies.your_study.simulated import simulated_table

simulated_table(seed=0, patients=30, rows_each=40).head(3)

# %% tags=["starter"]
# Replace None with your answer.
better_buy = None

# %% [markdown]
# ```{solution-start} study-size
# :class: dropdown
# ```
#
# Four times the patients about halves it. More rows help far less, since one patient's rows are alike.

# %%
widths = {}
for people, rows_each in ((30, 40), (30, 160), (120, 40)):
    found = []
    for draw in range(5):
        drawn = simulated_table(draw, patients=people, rows_each=rows_each)
        is_af = drawn["label"] == "AF"
        auc = ev.auc(is_af, drawn["Forest"], groups=drawn["patient"])
        found.append(auc.high - auc.low)
    widths[f"{people} patients, {rows_each} rows each"] = np.mean(found)
better_buy = "patients"
pd.Series(widths).to_frame("Width of the interval")

# %% tags=["check"]
page.check(
    better_buy,
    answers.better_buy(),
    hint="Did you give the patients to ev.auc, as groups?",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Leaving out `groups`, after which the two seem equally good. Judging from one draw, though the width of an interval has its own luck.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Whom does it fail?
# :label: study-failures
# *About 30 minutes. Teaches: looking behind an average.*
#
# An open problem. A good sensitivity can hide patients in whom nearly everything is missed. Find yours, and decide what a paper should report about them.
# ```

# %% tags=["starter"]
# Start from the forest's calls on the positive rows.
caught = toy.scores["Forest"][toy.y] > 0.35

# %% [markdown]
# ```{solution-start} study-failures
# :class: dropdown
# ```
#
# A start: the spread of sensitivity over patients with at least five positive rows. Some of that spread is only the luck of small counts. How would you tell how much? With real data, read the worst patients' ECGs next.

# %%
caught = toy.scores["Forest"][toy.y] > 0.35
grouped = caught.groupby(toy.patients[toy.y])
each = grouped.mean()[grouped.size() >= 5]
each.agg(["min", "median", "max"]).to_frame("Sensitivity at a cutoff of 0.35")

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Naming as the worst a patient with one positive row, which was missed. Dropping the hard patients, and reporting the sensitivity of the rest.
# ```
#
# ```{solution-end}
# ```
#
# A table of scores is worth most when it keeps each row's patient and fold, and when you settle the direction and the test before you look.

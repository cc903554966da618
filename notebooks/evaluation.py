# ---
# jupyter:
#   ecgstudy:
#     order: 20
#     stored: false
#     headline:
#       - replication.leaky_accuracy
#       - new_patients.accuracy
#       - replication.naive_false_alarms
#       - new_patients.clustered_false_alarms
#     demo: {repeats: 100}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Judging a model
#
# A colleague shows you a model that is 99% accurate, and better than its rival with p < 0.001. Every word can be true of a model that is useless, and no better than the rival.
#
# **When can a score be believed?**
#
# You will learn to read a ROC curve, choose a cutoff, compare two models, take an AUC from several folds, and spot the two ways in which patients fool a test. You need a little Python and the idea of a p-value.
# **Everything in this chapter is simulated**, which is the point: we know the truth, so we can count how often each method misses it.
#
# ```{admonition} The answer in three lines
# :class: tip
# - When the disease is rare, accuracy says little. Ask for sensitivity, specificity and the share of alarms that are true.
# - With one patient on both sides of a split, a model scores {glue:text}`replication.leaky_accuracy` on labels that are coin tosses. On new patients it scores {glue:text}`new_patients.accuracy`.
# - A test that counts beats finds a difference between two equal models {glue:text}`naive` of the time. One that counts patients does so {glue:text}`clustered` of the time.
# ```

# %% tags=["parameters"]
profile = "published"
# Share of cases that are ill (0.01 to 0.9)
prevalence = 0.05
# How far the ill score above the well, in standard deviations (0 to 5)
separation = 2.0
# Patients in each simulated study (10 to 200)
patients = 30
# Beats from each patient (10 to 1000)
beats = 60
# Share of a score's variance that belongs to the patient (0 to 0.95)
kinship = 0.3
# Studies simulated for each false-alarm rate (20 to 20000)
repeats = 400
# Seeds every draw (0 to 1000000)
seed = 0

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("evaluation", globals())

# %% [markdown]
# ## From a score to a call
#
# A model gives each case a *score*, and we raise an alarm when the score passes a *cutoff*. Here are 4,000 cases, in which the ill tend to score higher.

# %%
import numpy as np

from ecgstudy import evaluation as ev

rng = np.random.default_rng(seed)
ill = rng.random(4000) < prevalence
score = rng.normal(separation * ill)
cutoff = ev.youden_cutoff(ill, score)

# %% tags=["remove-input"]
from sklearn.metrics import roc_auc_score

from ecgstudy.publishing.page import Page
from ecgstudy.studies.evaluation import figures

page = Page("evaluation", simulated=True)
figures.scores_and_roc(ill, score, cutoff)
page.figure("roc")
page.text(auc=roc_auc_score(ill, score), prevalence=f"{ill.mean():.0%}")

# %% [markdown]
# ```{glue:figure} roc
# :alt: Left, overlapping histograms of the scores of well and ill cases with a cutoff. Right, the ROC curve with that cutoff marked.
# No cutoff parts the two groups cleanly. Slide it from right to left, and the dot on the right traces the curve.
# ```
#
# Any cutoff makes two kinds of mistake, so it takes two numbers to describe. *Sensitivity* is the share of the ill who are caught. *Specificity* is the share of the well who are left in peace.
#
# The *ROC curve* (receiver operating characteristic) shows both for every cutoff at once. The area under it, the *AUC*, is the chance that a random ill case outscores a random well one:
# 0.5 for guessing, 1 for perfection, and {glue:text}`auc` here. *Youden's cutoff* is where the curve stands highest above the diagonal, which is where
#
# $$J = \text{sensitivity} + \text{specificity} - 1$$
#
# is largest. A cutoff is learnt from data like any other part of a model, so it must be chosen on the training side.
#
# ```{admonition} Check yourself
# :class: question
# You raise the cutoff. What happens to sensitivity, to specificity and to the AUC?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Fewer alarms are raised, so sensitivity falls and specificity rises. The AUC stays as it was: it belongs to the whole curve, and you have only moved along it.
# ```
#
# ## When the disease is rare
#
# The share of cases that are ill, the *prevalence*, is {glue:text}`prevalence` here. Let us try that cutoff on 4,000 new ones, against a model that never raises an alarm.

# %%
import pandas as pd

new_ill = rng.random(4000) < prevalence
alarm = rng.normal(separation * new_ill) > cutoff.threshold
never = np.zeros(4000, bool)
pd.DataFrame(
    {
        "Model": ev.rates(new_ill, alarm),
        "Never alarm": ev.rates(new_ill, never),
    }
)

# %% [markdown]
# *Accuracy*, the share of calls that are right, flatters the model that does nothing. The *positive predictive value* (PPV) is the share of alarms that are true, which is what a patient
# wants to know. *F1* is the harmonic mean of sensitivity and PPV, and is high only if both are. The brackets hold 95% intervals.
#
# Sensitivity and specificity belong to the model. PPV and F1 also belong to the population, so they do not carry over from a database that is half ill to a clinic that is not.

# %% tags=["remove-input"]
figures.ppv_against_prevalence()
page.figure("ppv")

# %% [markdown]
# ```{glue:figure} ppv
# :alt: Three curves of positive predictive value that rise with the share of the population that is ill.
# PPV at three levels of sensitivity and specificity. Even at 99% for both, half of the alarms are false when one person in a hundred is ill.
# ```
#
# ## Try it yourself
#
# Here is the same model in an endless population. Drag the sliders, or reach them with Tab and use the arrow keys. The shaded tails are the alarms, and the bar splits them into true (orange) and false (blue).
# The *negative predictive value* (NPV) is the share of all-clears that are right.

# %% tags=["remove-input"]
from IPython.display import HTML

from ecgstudy.studies.evaluation.playground import playground

HTML(playground(separation, prevalence))

# %% [markdown]
# It opens at Youden's cutoff: move either way, and the dashed line, which is $J$, shortens. Now set the prevalence to 1%, and raise the cutoff until half of the alarms are true. How many of the ill does that miss?
#
# ```{admonition} Check yourself
# :class: question
# Which of the six readings stay still when you drag the prevalence, and why?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Sensitivity, specificity and Youden's index, and with them the dot on the ROC curve. Each rate is taken within one group, the ill or the well, so the sizes of the groups cannot matter. PPV, NPV and accuracy mix the two.
# ```
#
# ## A score too good
#
# Now give each patient many beats. Each beat has ten measurements, and one patient's beats resemble each other, as real ones do. We label each patient ill or well **by tossing a coin**, so there is nothing to learn.

# %%
who = np.repeat(np.arange(patients), beats)
X = rng.normal(size=(patients, 10))[who] + 0.5 * rng.normal(
    size=(len(who), 10)
)
y = (rng.random(patients) < 0.5)[who]

# %% [markdown]
# We test by *cross-validation*: cut the beats into five *folds*, and predict each fold with a model trained on the other four. The model copies the label of the most similar training beat.

# %%
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier

model = KNeighborsClassifier(1)
shuffled = cross_val_predict(
    model, X, y, cv=KFold(5, shuffle=True, random_state=seed)
)
print(f"Accuracy {np.mean(shuffled == y):.3f}")

# %% [markdown]
# That cannot be skill. The most similar beat is nearly always another from the same patient, so the model recognises the patient and recalls their label. Information has *leaked*
# from the test side to the training side. The cure is to keep each patient in one fold.

# %%
from sklearn.model_selection import GroupKFold

grouped = cross_val_predict(model, X, y, groups=who, cv=GroupKFold(5))
accuracy = {
    "Beats shuffled into folds": ev.proportion(shuffled == y, who),
    "Patients kept apart": ev.proportion(grouped == y, who),
}

# %% tags=["remove-input"]
figures.leak(accuracy)
page.figure("leak")
page.metric(
    "replication.leaky_accuracy", accuracy["Beats shuffled into folds"]
)
page.metric("new_patients.accuracy", accuracy["Patients kept apart"])

# %% [markdown]
# ```{glue:figure} leak
# :alt: Accuracy with intervals: near one when beats are shuffled, and near one half when patients are kept apart.
# The same model and data under two splits. The dotted line is chance. The leaky score has a narrow interval too: an interval measures luck, and cannot see a flaw in the design.
# ```
#
# ```{admonition} Check yourself
# :class: question
# Each patient was recorded on two days. You train on the first day and test on the second, so no beat is on both sides. Is the leak gone?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# No. The patient is still on both sides, and can be recognised on either day. That test suits a model meant to be tuned to its wearer. It says nothing about a new patient.
# ```
#
# ## Is one model better than another?
#
# Two models scored on the same cases tend to get the same ones wrong, and a test should use that. *DeLong's test* {cite:p}`delong1988` does so for two AUCs. *McNemar's test* does so for
# right-or-wrong calls, by looking only at the cases where the models disagree.
#
# A test at the 5% level promises that, when there is no difference, it will claim one 5% of the time. We can hold it to that. This function makes a study of two models that are **equally good**.
# With `kinship` above zero, each model suits some patients better than others.


# %%
def study(kinship):
    ill = rng.random(len(who)) < 0.3
    scores = []
    for _ in range(2):
        quirk = rng.normal(size=(patients, 2))[who, ill.astype(int)]
        noise = rng.normal(size=len(who))
        scores.append(
            ill + kinship**0.5 * quirk + (1 - kinship) ** 0.5 * noise
        )
    return ill, *scores


# %% [markdown]
# We run many such studies, with and without kinship, and count how often each of three tests finds a difference.


# %%
def p_values(ill, a, b):
    return {
        "DeLong, by beat": ev.delong_test(ill, a, b).p_value,
        "McNemar, by beat": ev.mcnemar((a > 0.5) == ill, (b > 0.5) == ill),
        "DeLong, by patient": ev.delong_test(ill, a, b, groups=who).p_value,
    }


false_alarms = pd.DataFrame()
for world, share in (
    ("Independent beats", 0),
    ("Beats alike within a patient", kinship),
):
    p = pd.DataFrame(p_values(*study(share)) for _ in range(repeats))
    false_alarms[world] = (p < 0.05).apply(ev.proportion)

# %% tags=["remove-input"]
figures.false_alarms(false_alarms)
page.figure("false_alarms")
naive, _, clustered = false_alarms.iloc[:, 1]
page.metric("replication.naive_false_alarms", naive)
page.metric("new_patients.clustered_false_alarms", clustered)
page.text(naive=f"{naive.value:.0%}", clustered=f"{clustered.value:.0%}")
page.text(repeats=repeats, patients=patients, beat_count=len(who))

# %% [markdown]
# ```{glue:figure} false_alarms
# :alt: False-alarm rates of three tests. All are near five percent on independent beats; when a patient's beats are alike, only the test by patient stays there.
# False alarms in {glue:text}`repeats` studies of each kind. The dotted line is the promised 5%. When a patient's beats are alike, DeLong's test by beat raises {glue:text}`naive`.
# ```
#
# The tests by beat believe that they have {glue:text}`beat_count` independent witnesses, when they have {glue:text}`patients`. Such data are *clustered*. The test by patient, from
# {cite:t}`obuchowski1997`, adds up the evidence within each patient first.
#
# Intervals have the same trouble, and the same cure. This book's come from the *bootstrap*: draw patients at random, with replacement, 1,000 times, and see how far the figure moves.

# %%
ill, a, _ = study(kinship)
pd.DataFrame(
    {"Drawing beats": ev.auc(ill, a), "Drawing patients": ev.auc(ill, a, who)},
    ["AUC"],
)

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# You copy every beat ten times over. What happens to the p-value by beat, and to the one by patient?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# The one by beat shrinks, as if there were ten times the evidence. The one by patient does not change at all, which is right, since nothing has been learnt.
# ```
#
# ## Many comparisons
#
# Seven models make 21 pairs, and 21 chances of a false alarm. *Holm's correction* raises the p-values so that the chance of **any** false alarm among them stays at 5%. Here are seven equally good models, on independent cases.

# %% tags=["remove-input"]
import gc

gc.freeze()  # statsmodels collects garbage in every Holm correction, and we make hundreds

# %%
ill, caught_out = np.arange(200) < 60, []
for _ in range(repeats // 2):
    pairs = ev.pairwise_delong(
        ill, pd.DataFrame(rng.normal(ill, size=(7, 200)).T)
    )
    caught_out.append((pairs[["p_value", "p_holm"]] < 0.05).any())
caught_out = pd.DataFrame(caught_out).set_axis(["Uncorrected", "Holm"], axis=1)
caught_out.apply(ev.proportion).to_frame("Studies with a false alarm")

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# You try twenty models, and report the test of the best against the baseline. That is one test. Does it need correcting?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Yes. You looked at twenty comparisons and showed the luckiest. What counts is how many were made, not how many were printed.
# ```
#
# ## One AUC from several folds
#
# Cross-validation leaves a score for every beat, and it is tempting to pool them into one ROC curve. Try that on a model that ignores its input, and gives every beat the share of ill beats in its training data.
# It cannot tell any two beats apart, so its AUC ought to be one half. Some patients here have many ill beats and some have few.

# %%
from sklearn.dummy import DummyClassifier

ill = rng.random(len(who)) < rng.beta(1, 2, patients)[who]
splits = list(GroupKFold(5).split(X, groups=who))
guess = cross_val_predict(
    DummyClassifier(), X, ill, cv=splits, method="predict_proba"
)[:, 1]
fold = ev.fold_numbers(splits)
pd.DataFrame({"Fold": fold, "Share ill": ill, "Score": guess}).groupby(
    "Fold"
).mean()

# %% [markdown]
# The more ill beats a fold holds, the fewer are left to train on, and the *lower* its score. Pooling ranks the beats of one fold against those of another, and so takes that for a model that runs backwards.

# %%
from sklearn.metrics import roc_auc_score

within = ev.auc_within_folds(ill, guess, fold, who)
pd.DataFrame(
    {"Pooled": roc_auc_score(ill, guess), "Within folds": within}, ["AUC"]
)

# %% [markdown]
# Each fold's scores come from a different model, with its own scale. So take the AUC within each fold and average, or show that pooling changes nothing.
#
# ```{admonition} Check yourself
# :class: question
# In each of two folds, every ill case outscores every well one. Must the pooled AUC be 1?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# No. If one fold's model gives 0.1 to the well and 0.2 to the ill, and the other's 0.8 and 0.9, then half of the well outscore half of the ill. With folds of equal make-up, the pooled AUC is 0.75.
# ```
#
# ## What to ask of a score
#
# 1. How common was the disease, and what would doing nothing have scored?
# 2. Could one patient be on both sides of the split?
# 3. Was anything chosen with the test side in view: a feature, a cutoff, when to stop?
# 4. How many *patients* stand behind the interval or the p-value?
# 5. How many comparisons were made?
#
# The rest of the book puts these questions to five published studies, by [one set of rules](../method.md). You can put [your own results](your-study.ipynb) through them too.
#
# ## Exercises
#
# ```{exercise} More beats
# :label: evaluation-beats
# *About 5 minutes. Teaches: more beats do not stand in for more patients.*
#
# Run `ecgstudy run evaluation -p beats 300`. With five times the data, does the test by beat raise fewer false alarms?
# ```
#
# ```{solution-start} evaluation-beats
# :class: dropdown
# ```
#
# It raises more. Extra beats make it surer of a difference that belongs to these particular patients. Here we go the other way, and keep only some of each patient's beats.

# %%
rates = {}
for kept in (beats // 5, beats):
    rows = np.arange(len(who)) % beats < kept
    trials = (
        [column[rows] for column in study(kinship)]
        for _ in range(repeats // 2)
    )
    alarms = [ev.delong_test(*trial).p_value < 0.05 for trial in trials]
    rates[f"{kept} beats each"] = ev.proportion(alarms)
pd.Series(rates).to_frame("False alarms")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} The AUC by hand
# :label: evaluation-auc
# *About 10 minutes. Teaches: what an AUC measures.*
#
# Check that the AUC is the chance that an ill case outscores a well one, by comparing every pair. For normal scores $d$ standard deviations apart, theory gives $\Phi(d/\sqrt{2})$.
# ```
#
# ```{solution-start} evaluation-auc
# :class: dropdown
# ```
#
# The first two agree exactly, and the third up to the luck of the sample.

# %%
from scipy import stats

ill = np.arange(1000) < 300
score = rng.normal(separation * ill)
ways = {
    "Every pair": np.mean(score[ill, None] > score[~ill]),
    "Area under the curve": roc_auc_score(ill, score),
    "Theory": stats.norm.cdf(separation / 2**0.5),
}
pd.Series(ways).to_frame("AUC")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A cutoff that has seen the answers
# :label: evaluation-cutoff
# *About 10 minutes. Teaches: the cost of choosing on the test side.*
#
# Take 30 cases and a score that is pure noise. Choose Youden's cutoff, and report sensitivity and specificity on the same cases. What do you get, on average?
# ```
#
# ```{solution-start} evaluation-cutoff
# :class: dropdown
# ```
#
# For a useless score the two should add up to 1. The excess is what one number, chosen on the test side, is worth in a small study.

# %%
import warnings

ill = np.arange(30) < 15
with warnings.catch_warnings(
    action="ignore"
):  # half the time, noise runs the wrong way
    chosen = [
        ev.youden_cutoff(ill, rng.normal(size=30)) for _ in range(repeats)
    ]
pd.DataFrame(chosen)[["sensitivity", "specificity"]].mean().to_frame("Mean")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A leak with the patients kept apart
# :label: evaluation-selection
# *About 20 minutes. Teaches: feature selection belongs inside the folds.*
#
# Make 60 patients with one row each, 2,000 features of pure noise, and labels that have nothing to do with them. Keep the 20 features that best match the labels, then cross-validate a logistic regression. Explain the score, and mend it.
# ```
#
# ```{solution-start} evaluation-selection
# :class: dropdown
# ```
#
# Among 2,000 features some match the labels by luck, and the test patients helped to pick them. In a pipeline, the choice is made afresh on each training side.

# %%
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

noise, ill = rng.normal(size=(60, 2000)), np.arange(60) < 30
picked = SelectKBest(k=20).fit_transform(noise, ill)
pipeline = make_pipeline(SelectKBest(k=20), LogisticRegression())
ways = {
    "Chosen on all patients": cross_val_score(
        LogisticRegression(), picked, ill
    ).mean(),
    "Chosen inside each fold": cross_val_score(pipeline, noise, ill).mean(),
}
pd.Series(ways).to_frame("Accuracy")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} How few patients are too few?
# :label: evaluation-few
# *About 40 minutes. Teaches: testing a test by simulation.*
#
# An open problem. The test by patient takes its statistic $z$ to be normal, which is true only with many patients. Find where it breaks its promise of 5%, and design a repair.
# ```
#
# ```{solution-start} evaluation-few
# :class: dropdown
# ```
#
# A start: keep only the first few patients, and try Student's $t$ in place of the normal. With so few, the variance is itself a rough estimate, and $t$ allows for that.
# Does the repair survive when one patient supplies half of the ill beats, as happens in real databases?

# %%
from scipy import stats

rates = {}
for few in (5, 10):
    rows = who < few
    trials = (
        [column[rows] for column in study(kinship)] for _ in range(repeats)
    )
    z = np.abs(
        [ev.delong_test(*trial, groups=who[rows]).z for trial in trials]
    )
    limits = {
        "Normal": stats.norm.isf(0.025),
        "Student's t": stats.t.isf(0.025, few - 1),
    }
    rates[f"{few} patients"] = {
        name: ev.proportion(z > limit) for name, limit in limits.items()
    }
pd.DataFrame(rates)

# %% [markdown]
# ```{solution-end}
# ```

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
# You will learn to read a ROC curve, choose a cutoff, compare two models, and spot the two ways in which patients fool a test. You need a little Python and the idea of a p-value.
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
prevalence = 0.05  # Share of cases that are ill (0.01 to 0.9)
separation = 2.0  # How far the ill score above the well, in standard deviations (0 to 5)
patients = 30  # Patients in each simulated study (10 to 200)
beats = 60  # Beats from each patient (10 to 1000)
kinship = 0.3  # Share of a score's variance that belongs to the patient (0 to 0.95)
repeats = 400  # Studies simulated for each false-alarm rate (20 to 20000)
seed = 0  # Seeds every draw (0 to 1000000)

# %% tags=["hide-input"]
import gc

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, KFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier

from ecgstudy import evaluation as ev
from ecgstudy import plots
from ecgstudy.publishing.page import Page

page = Page("evaluation", simulated=True)
rng = np.random.default_rng(seed)
gc.freeze()  # statsmodels collects garbage in every Holm correction, and we make hundreds

# %% [markdown]
# ## From a score to a call
#
# A model gives each case a *score*, and we raise an alarm when the score passes a *cutoff*. Here are 4,000 cases, in which the ill tend to score higher.

# %%
ill = rng.random(4000) < prevalence
score = rng.normal(separation * ill)
cutoff = ev.youden_cutoff(ill, score)

# %% tags=["hide-input"]
left, right = plots.panels(1, 2, height=3.3, width_ratios=[3, 2])
for chosen, kind, label in ((~ill, "normal", "well"), (ill, "ectopic", "ill")):
    left.hist(
        score[chosen],
        np.linspace(score.min(), score.max(), 50),
        color=plots.COLOURS[kind],
        alpha=0.7,
        label=label,
    )
left.axvline(cutoff.threshold, color="black", linestyle=":", label="cutoff")
left.set(xlabel="Score", ylabel="Cases")
plots.legend_above(left)
plots.roc_curves(ill, pd.DataFrame({"Model": score}), right)
right.plot(
    [1 - cutoff.specificity] * 2,
    [1 - cutoff.specificity, cutoff.sensitivity],
    ":o",
    color="black",
    markevery=[1],
)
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
# ## When the disease is rare
#
# Only {glue:text}`prevalence` of these cases are ill. Let us try that cutoff on 4,000 new ones, against a model that never raises an alarm.

# %%
new_ill = rng.random(4000) < prevalence
alarm = rng.normal(separation * new_ill) > cutoff.threshold
never = np.zeros(4000, bool)
pd.DataFrame({"Model": ev.rates(new_ill, alarm), "Never alarm": ev.rates(new_ill, never)})

# %% [markdown]
# *Accuracy*, the share of calls that are right, flatters the model that does nothing. The *positive predictive value* (PPV) is the share of alarms that are true, which is what a patient
# wants to know. *F1* is the harmonic mean of sensitivity and PPV, and is high only if both are. The brackets hold 95% intervals.
#
# Sensitivity and specificity belong to the model. PPV and F1 also belong to the population, so they do not carry over from a database that is half ill to a clinic that is not.

# %% tags=["hide-input"]
shares = np.geomspace(0.001, 0.5, 100)
ax = plots.panels(height=2.8)
for (se, sp), dashes in zip(
    ((0.99, 0.99), (0.95, 0.95), (0.85, 0.85)), ("-", "--", ":"), strict=True
):
    ax.semilogx(
        100 * shares,
        se * shares / (se * shares + (1 - sp) * (1 - shares)),
        dashes,
        label=f"both {se:.0%}",
    )
ax.set(xlabel="Share of the population that is ill (%)", ylabel="PPV", ylim=(0, 1))
ax.xaxis.set_major_formatter("{x:g}")
ax.grid()
plots.legend_above(ax)
page.figure("ppv")

# %% [markdown]
# ```{glue:figure} ppv
# :alt: Three curves of positive predictive value that rise with the share of the population that is ill.
# PPV at three levels of sensitivity and specificity. Even at 99% for both, half of the alarms are false when one person in a hundred is ill.
# ```
#
# ## A score too good
#
# Now give each patient many beats. Each beat has ten measurements, and one patient's beats resemble each other, as real ones do. We label each patient ill or well **by tossing a coin**, so there is nothing to learn.
#
# We test by *cross-validation*: cut the beats into five *folds*, and predict each fold with a model trained on the other four. The model copies the label of the most similar training beat.

# %%
who = np.repeat(np.arange(patients), beats)
X = rng.normal(size=(patients, 10))[who] + 0.5 * rng.normal(size=(len(who), 10))
y = (rng.random(patients) < 0.5)[who]

model = KNeighborsClassifier(1)
shuffled = cross_val_predict(model, X, y, cv=KFold(5, shuffle=True, random_state=seed))
print(f"Accuracy {np.mean(shuffled == y):.3f}")

# %% [markdown]
# That cannot be skill. The most similar beat is nearly always another from the same patient, so the model recognises the patient and recalls their label. Information has *leaked*
# from the test side to the training side. The cure is to keep each patient in one fold.

# %%
grouped = cross_val_predict(model, X, y, groups=who, cv=GroupKFold(5))
accuracy = {
    "Beats shuffled into folds": ev.proportion(shuffled == y, who),
    "Patients kept apart": ev.proportion(grouped == y, who),
}

# %% tags=["hide-input"]
ax = plots.estimates({"Accuracy": pd.Series(accuracy)}, "Accuracy on labels that are coin tosses")
ax.axvline(0.5, color="grey", linestyle=":")
ax.set_xlim(0, 1.02)
page.figure("leak")
page.metric("replication.leaky_accuracy", accuracy["Beats shuffled into folds"])
page.metric("new_patients.accuracy", accuracy["Patients kept apart"])

# %% [markdown]
# ```{glue:figure} leak
# :alt: Accuracy with intervals: near one when beats are shuffled, and near one half when patients are kept apart.
# The same model and data under two splits. The dotted line is chance. The leaky score has a narrow interval too: an interval measures luck, and cannot see a flaw in the design.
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
        scores.append(ill + kinship**0.5 * quirk + (1 - kinship) ** 0.5 * rng.normal(size=len(who)))
    return ill, *scores


def p_values(ill, a, b):
    return {
        "DeLong, by beat": ev.delong_test(ill, a, b).p_value,
        "McNemar, by beat": ev.mcnemar((a > 0.5) == ill, (b > 0.5) == ill),
        "DeLong, by patient": ev.delong_test(ill, a, b, groups=who).p_value,
    }


worlds = {"Independent beats": 0, "Beats alike within a patient": kinship}
p = {name: pd.DataFrame(p_values(*study(k)) for _ in range(repeats)) for name, k in worlds.items()}

# %% tags=["hide-input"]
false_alarms = pd.DataFrame(
    {
        name: {t: ev.proportion(column < 0.05) for t, column in table.items()}
        for name, table in p.items()
    }
)
ax = plots.estimates(false_alarms, "Share of studies that find a difference where there is none")
ax.axvline(0.05, color="grey", linestyle=":")
ax.set_xlim(0, None)
page.figure("false_alarms")
naive, _, clustered = false_alarms.iloc[:, 1]
page.metric("replication.naive_false_alarms", naive)
page.metric("new_patients.clustered_false_alarms", clustered)
page.text(
    naive=f"{naive.value:.0%}",
    clustered=f"{clustered.value:.0%}",
    repeats=repeats,
    patients=patients,
    beat_count=len(who),
)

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
pd.DataFrame({"Drawing beats": ev.auc(ill, a), "Drawing patients": ev.auc(ill, a, who)}, ["AUC"])

# %% [markdown]
# ## Many comparisons
#
# Seven models make 21 pairs, and 21 chances of a false alarm. *Holm's correction* raises the p-values so that the chance of **any** false alarm among them stays at 5%. Here are seven equally good models, on independent cases.

# %%
ill, caught_out = np.arange(200) < 60, []
for _ in range(repeats // 2):
    pairs = ev.pairwise_delong(ill, pd.DataFrame(rng.normal(ill, size=(7, 200)).T))
    caught_out.append((pairs[["p_value", "p_holm"]] < 0.05).any())
rate = pd.DataFrame(caught_out).set_axis(["Uncorrected", "Holm"], axis=1).apply(ev.proportion)
rate.to_frame("Studies with a false alarm")

# %% [markdown]
# ## What to ask of a score
#
# 1. How common was the disease, and what would doing nothing have scored?
# 2. Could one patient be on both sides of the split?
# 3. Was anything chosen with the test side in view: a feature, a cutoff, when to stop?
# 4. How many *patients* stand behind the interval or the p-value?
# 5. How many comparisons were made?
#
# The rest of the book puts these questions to five published studies, by [one set of rules](../method.md).
#
# ## Exercises
#
# ```{exercise} More beats
# :label: evaluation-beats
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
    trials = ([column[rows] for column in study(kinship)] for _ in range(repeats // 2))
    rates[f"{kept} beats each"] = ev.proportion([ev.delong_test(*t).p_value < 0.05 for t in trials])
pd.Series(rates).to_frame("False alarms")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} The AUC by hand
# :label: evaluation-auc
# Check that the AUC is the chance that an ill case outscores a well one, by comparing every pair. For normal scores $d$ standard deviations apart, theory gives $\Phi(d/\sqrt{2})$.
# ```
#
# ```{solution-start} evaluation-auc
# :class: dropdown
# ```
#
# The first two agree exactly, and the third up to the luck of the sample.

# %%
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
# Take 30 cases and a score that is pure noise. Choose Youden's cutoff, and report sensitivity and specificity on the same cases. What do you get, on average?
# ```
#
# ```{solution-start} evaluation-cutoff
# :class: dropdown
# ```
#
# For a useless score the two should add up to 1. The excess is what one number, chosen on the test side, is worth in a small study.

# %%
ill = np.arange(30) < 15
chosen = pd.DataFrame(vars(ev.youden_cutoff(ill, rng.normal(size=30))) for _ in range(repeats))
chosen[["sensitivity", "specificity"]].mean().to_frame("Mean")

# %% [markdown]
# ```{solution-end}
# ```

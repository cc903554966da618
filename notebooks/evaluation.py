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
# You will learn to read a ROC curve, choose a cutoff, compare two models, test an interval, take an AUC from several folds, and spot the two ways in which patients fool a test. You need a little Python and the idea of a p-value.
# **Everything in this chapter is simulated**, which is the point: we know the truth, so we can count how often each method misses it.
#
# ```{admonition} The answer in three lines
# :class: tip
# - When the disease is rare, accuracy says little. Ask for sensitivity, specificity and the share of alarms that are true.
# - When the same patients are on both sides of a split, a model scores {glue:text}`replication.leaky_accuracy` on labels that are coin tosses. On new patients it scores {glue:text}`new_patients.accuracy`.
# - A test that counts beats finds a difference between two equal models {glue:text}`naive` of the time. One that counts patients does so {glue:text}`clustered` of the time. With very few patients even that test needs a correction, which `compare_aucs` makes.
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
# Studies simulated for each false-alarm rate or coverage (20 to 20000)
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
from ecgstudy.studies.evaluation import answers, figures

page = Page("evaluation", simulated=True)
figures.scores_and_roc(ill, score, cutoff)
page.figure("roc")
page.text(auc=roc_auc_score(ill, score), prevalence=f"{ill.mean():.0%}")

# %% [markdown]
# ```{glue:figure} roc
# :alt: Above, overlapping histograms of the scores of well and ill cases with a cutoff. Below, the ROC curve with that cutoff marked.
# No cutoff parts the two groups cleanly. If the cutoff moved from right to left, the dot below would trace the curve. You can try that further down the page.
# ```
#
# Any cutoff makes two kinds of mistake, so it takes two numbers to describe. {term}`Sensitivity <Sensitivity (Se)>` is the share of the ill who are caught. {term}`Specificity <Specificity (Sp)>` is the share of the well who are left in peace.
#
# The {term}`ROC curve` (receiver operating characteristic) shows both for every cutoff at once. The area under it, the {term}`AUC`, is the chance that a random ill case outscores a random well one:
# 0.5 for guessing, 1 for perfection, and {glue:text}`auc` here. {term}`Youden's cutoff` is where the curve stands highest above the diagonal, which is where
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
# The share of cases that are ill, the {term}`prevalence <Prevalence>`, is {glue:text}`prevalence` here. Let us try that cutoff on 4,000 new ones, against a model that never raises an alarm.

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
# {term}`Accuracy`, the share of calls that are right, flatters the model that does nothing. The {term}`positive predictive value (PPV) <Positive predictive value (PPV)>` is the share of alarms that are true, which is what a patient
# wants to know. {term}`F1` is the harmonic mean of sensitivity and PPV, and is high only if both are. The brackets hold 95% intervals.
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
# The {term}`negative predictive value (NPV) <Negative predictive value (NPV)>` is the share of all-clears that are right.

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
own_look = rng.normal(size=(patients, 10))
X = own_look[who] + 0.5 * rng.normal(size=(len(who), 10))
y = (rng.random(patients) < 0.5)[who]

# %% [markdown]
# We test by {term}`cross-validation <Cross-validation>`: cut the beats into five *folds*, and predict each fold with a model trained on the other four. The model copies the label of the most similar training beat.

# %%
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier

model = KNeighborsClassifier(n_neighbors=1)
by_beat = KFold(n_splits=5, shuffle=True, random_state=seed)
shuffled = cross_val_predict(model, X, y, cv=by_beat)
print(f"Accuracy {np.mean(shuffled == y):.3f}")

# %% [markdown]
# That cannot be skill. The most similar beat is nearly always another from the same patient, so the model recognises the patient and recalls their label. Information has {term}`leaked <Leakage>`
# from the test side to the training side. The cure is to keep each patient in one fold.

# %%
from sklearn.model_selection import GroupKFold

grouped = cross_val_predict(model, X, y, groups=who, cv=GroupKFold(5))
accuracy = {
    "Beats shuffled into folds": ev.proportion(shuffled == y, groups=who),
    "Patients kept apart": ev.proportion(grouped == y, groups=who),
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
# Two models scored on the same cases tend to get the same ones wrong, and a test should use that. {term}`DeLong's test` {cite:p}`delong1988` does so for two AUCs. {term}`McNemar's test` does so for
# right-or-wrong calls, by looking only at the cases where the models disagree.
#
# A test at the 5% level promises that, when there is no difference, it will claim one 5% of the time. We can hold it to that. This function makes a study of two models that are **equally good**.
# The setting `kinship` says how alike one patient's beats are. At zero, each beat's noise is its own. Above zero, part of the noise is shared by the patient's beats, so each model suits some patients better than others.
# From here on it is single beats that are ill or well, as when a healthy beat is followed by an abnormal one.


# %%
def score_of(ill, who, kinship):
    """The ill score 1 higher. A share of the noise belongs to the patient."""
    quirk = rng.normal(size=(who.max() + 1, 2))[who, ill.astype(int)]
    noise = rng.normal(size=len(who))
    return ill + kinship**0.5 * quirk + (1 - kinship) ** 0.5 * noise


def study(kinship):
    ill = rng.random(len(who)) < 0.3
    return ill, score_of(ill, who, kinship), score_of(ill, who, kinship)


# %% [markdown]
# We run many such studies, with and without kinship, and count how often each of three tests finds a difference. There is none to find, so each is a *false alarm*, this time raised by the test and not by the model.


# %%
def p_values(ill, a, b):
    return {
        "DeLong, by beat": ev.delong_test(ill, a, b).p_value,
        "McNemar, by beat": ev.mcnemar((a > 0.5) == ill, (b > 0.5) == ill),
        "DeLong, by patient": ev.delong_test(ill, a, b, groups=who).p_value,
    }


worlds = {"Independent beats": 0, "Beats alike within a patient": kinship}
false_alarms = pd.DataFrame()
for world, share in worlds.items():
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
# The tests by beat believe that they have {glue:text}`beat_count` independent witnesses. But the beats come from only {glue:text}`patients` patients, and one patient's beats partly repeat each other. Such data are {term}`clustered <Clustered data>`. The test by patient, from
# {cite:t}`obuchowski1997`, adds up the evidence within each patient first.
#
# Intervals have the same trouble, and the same cure. Tell {func}`~ecgstudy.evaluation.auc` whose each beat is, and its interval widens.

# %%
ill, a, _ = study(kinship)
intervals = {
    "Counting beats": ev.auc(ill, a),
    "Counting patients": ev.auc(ill, a, groups=who),
}
pd.Series(intervals).to_frame("AUC")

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
# ## Does a 95% interval hold the truth 95% of the time?
#
# An interval makes a promise too: in 95 studies out of 100, it will hold the true value. How often it really does is its {term}`coverage <Coverage>`.
#
# So far every patient has had as many beats as the next. Real databases have few patients, and a handful of them supply most of the ill beats. A good detector adds a difficulty of its own: it makes so few mistakes that a study may see none.
# This function makes such a study, with 20 patients and a sensitivity that we choose.

# %%
from scipy import stats


def uneven_patients():
    """Whose each beat is. Some of the 20 have ten times as many as others."""
    sizes = np.ceil(rng.lognormal(mean=2, sigma=0.8, size=20))
    return np.repeat(np.arange(20), sizes.astype(int))


def ill_beats_caught(sensitivity):
    owner = uneven_patients()
    score = score_of(np.ones(len(owner), dtype=bool), owner, kinship)
    return score > stats.norm.isf(sensitivity, loc=1), owner


# %% [markdown]
# The usual interval by patient is the {term}`bootstrap <Bootstrap>`. Draw 20 patients at random from the 20, with replacement, and work out the figure again. Do so 1,000 times, and keep the middle 95% of the results.


# %%
def bootstrap(caught, owner):
    hits = np.bincount(owner, weights=caught)
    totals = np.bincount(owner)
    drawn = rng.integers(20, size=(1000, 20))
    resampled = hits[drawn].sum(axis=1) / totals[drawn].sum(axis=1)
    return np.percentile(resampled, [2.5, 97.5])


# %% [markdown]
# This book's interval, from {func}`~ecgstudy.evaluation.proportion`, is made in three steps {cite:p}`korn1998`.
#
# 1. Leave out each patient in turn, and see how far the result moves. This is the {term}`jackknife <Jackknife>`, and it measures the result's variance.
# 2. Ask how many *independent* beats would give the same variance. If 200 related beats vary as much as 50 independent ones would, the study is worth 50.
# 3. Take the textbook interval for that many independent beats. It keeps every true sensitivity under which the result would be no great surprise, by the binomial distribution. That is called the *exact* interval.
#
# Let us hold both methods to their promise, beside an exact interval that takes every beat to be independent.


# %%
def holds_the_truth(sensitivity):
    caught, owner = ill_beats_caught(sensitivity)
    by_beat = ev.proportion(caught)
    ours = ev.proportion(caught, groups=owner)
    low, high = bootstrap(caught, owner)
    return {
        "Exact, by beat": by_beat.low <= sensitivity <= by_beat.high,
        "Bootstrap, by patient": low <= sensitivity <= high,
        "This book's": ours.low <= sensitivity <= ours.high,
    }


coverage = pd.DataFrame()
for truth in (0.80, 0.98):
    held = pd.DataFrame(holds_the_truth(truth) for _ in range(repeats))
    coverage[f"True sensitivity {truth:.2f}"] = held.apply(ev.proportion)

# %% tags=["remove-input"]
figures.coverage(coverage)
page.figure("coverage")
_, resampling, ours = coverage.iloc[:, 1]
page.metric("replication.bootstrap_coverage", resampling)
page.metric("new_patients.coverage", ours)
page.text(
    bootstrap_coverage=f"{resampling.value:.0%}",
    our_coverage=f"{ours.value:.0%}",
)

# %% [markdown]
# ```{glue:figure} coverage
# :alt: Coverage of three kinds of interval, at two sensitivities. Only this book's reaches the promised 95% at both.
# Coverage in {glue:text}`repeats` studies of each kind. The dotted line is the promised 95%. To the left of it, an interval is too sure of itself.
# ```
#
# When the true sensitivity is 0.98, the bootstrap holds it in {glue:text}`bootstrap_coverage` of the studies. The bootstrap can only redraw the patients that it has. If the few hard patients are not among them, no resample has one either.
# So counting patients is not enough: near 1, the bootstrap can do as badly as counting beats.
#
# The exact interval asks what *could* have happened, so it has room for misses even when it has seen none. That is why this book's interval holds the truth in about {glue:text}`our_coverage` of the studies. The price is width: near 1, it is often wider than it need be.
#
# ```{admonition} Check yourself
# :class: question
# A detector catches all 50 ill beats in a test. What interval does the bootstrap give for its sensitivity?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# From 1 to 1, since no resample can contain a miss. Yet a detector that misses one beat in 50 passes this test more than a third of the time, because $0.98^{50} = 0.36$. An interval with no width is a fault in the method.
# ```
#
# Tests suffer in small studies too. Here are two equally good models again, on 20 uneven patients. We deal the patients into five folds, as a cross-validation would, and compare the models within each fold. We try DeLong's test by patient, and {func}`~ecgstudy.evaluation.compare_aucs`, which uses the jackknife.


# %%
def small_study_p_values():
    owner = uneven_patients()
    ill = rng.random(len(owner)) < 0.4
    scores = pd.DataFrame({m: score_of(ill, owner, kinship) for m in "AB"})
    delong = ev.pairwise_delong(ill, scores, groups=owner, folds=owner % 5)
    ours = ev.compare_aucs(ill, scores, groups=owner, folds=owner % 5)
    return {
        "DeLong, by patient": delong["p_value"].item(),
        "compare_aucs": ours["p_value"].item(),
    }


p = pd.DataFrame(small_study_p_values() for _ in range(repeats))
small_study = (p < 0.05).apply(ev.proportion)
small_study.to_frame("False alarms")

# %% tags=["remove-input"]
page.metric("replication.small_study_false_alarms", small_study.iloc[0])
page.metric("new_patients.small_study_false_alarms", small_study.iloc[1])
page.text(
    delong_small=f"{small_study.iloc[0].value:.0%}",
    jackknife_small=f"{small_study.iloc[1].value:.0%}",
)

# %% [markdown]
# DeLong's test raises a false alarm in {glue:text}`delong_small` of these studies, and `compare_aucs` in {glue:text}`jackknife_small`. Both tests divide the difference in AUC by an estimate of how much it varies by luck. With so few patients that estimate is itself rough. Only the second test allows for this, by using Student's $t$ distribution in place of the normal one. It errs on the safe side.
# **Use `compare_aucs` to compare two AUCs.** The book shows DeLong's test beside it, because one of its studies, [on ectopic beats](ectopic-beats.ipynb), rests on that test.
#
# ## Many comparisons
#
# Seven models make 21 pairs, and 21 chances of a false alarm. {term}`Holm's correction` raises the p-values so that the chance of **any** false alarm among them stays at 5%. Here are seven equally good models, on independent cases.

# %% tags=["remove-input"]
import gc

gc.freeze()  # statsmodels collects garbage in every Holm correction, and we make hundreds

# %%
ill = np.arange(200) < 60
caught_out = []
for _ in range(repeats // 2):
    seven_models = pd.DataFrame(rng.normal(ill, size=(7, 200)).T)
    pairs = ev.pairwise_delong(ill, seven_models)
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
probabilities = cross_val_predict(
    DummyClassifier(), X, ill, cv=splits, method="predict_proba"
)
guess = probabilities[:, 1]
fold = ev.fold_numbers(splits)
by_fold = pd.DataFrame({"Fold": fold, "Share ill": ill, "Score": guess})
by_fold.groupby("Fold").mean()

# %% [markdown]
# The more ill beats a fold holds, the fewer are left to train on, and so the *lower* the probability that its beats are given.
# Pooling ranks the beats of one fold against those of another. The illest folds have the lowest probabilities, so the pooled AUC falls below one half, as if the model were worse than guessing.

# %%
from sklearn.metrics import roc_auc_score

pooled = roc_auc_score(ill, guess)
within = ev.auc_within_folds(ill, guess, folds=fold, groups=who)
pd.DataFrame({"Pooled": pooled, "Within folds": within}, index=["AUC"])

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
# ## What to take away
#
# Ask these questions of any score, your own first.
#
# 1. How common was the disease, and what would doing nothing have scored?
# 2. Could one patient be on both sides of the split?
# 3. Was anything chosen with the test side in view: a feature, a cutoff, when to stop?
# 4. How many *patients* stand behind the interval or the p-value? Has the method been shown to work with so few?
# 5. How many comparisons were made?
# 6. Were scores from different folds pooled?
#
# The rest of the book puts these questions to five published studies, by [one set of rules](../method.md). You can put [your own results](your-study.ipynb) through them too.
#
# ## Exercises
#
# ```{exercise} More beats
# :label: evaluation-beats
# *About 5 minutes. Teaches: more beats do not stand in for more patients.*
#
# Run `ecgstudy run evaluation -p beats 300`. With five times the data, does the test by beat raise more false alarms, or fewer? Set `with_more_beats` to `"more"` or `"fewer"`.
# ```

# %% tags=["starter"]
# Replace None with your answer.
with_more_beats = None

# %% [markdown]
# ```{solution-start} evaluation-beats
# :class: dropdown
# ```
#
# It raises more. Extra beats make it surer of a difference that belongs to these particular patients. Here we go the other way, and keep only some of each patient's beats.

# %%
rates = {}
for kept in (beats // 5, beats):
    rows = np.arange(len(who)) % beats < kept
    alarms = []
    for _ in range(repeats // 2):
        ill, a, b = study(kinship)
        test = ev.delong_test(ill[rows], a[rows], b[rows])
        alarms.append(test.p_value < 0.05)
    rates[f"{kept} beats each"] = ev.proportion(alarms)
with_more_beats = "more"
pd.Series(rates).to_frame("False alarms")

# %% tags=["check"]
page.check(
    with_more_beats,
    answers.WITH_MORE_BEATS,
    hint="Look at DeLong's test by beat, where a patient's beats are alike.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Most students predict fewer, since more data usually helps. Ask what the extra beats say about patients who are not in the study.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} The AUC by hand
# :label: evaluation-auc
# *About 10 minutes. Teaches: what an AUC measures.*
#
# Check that the AUC is the chance that an ill case outscores a well one, by comparing every pair of the cases below. Call your result `every_pair`. For normal scores $d$ standard deviations apart, theory gives $\Phi(d/\sqrt{2})$, where $\Phi$ is `stats.norm.cdf`.
# ```

# %%
ill = np.arange(1000) < 300
score = rng.normal(separation * ill)

# %% tags=["starter"]
# Replace None with your answer.
every_pair = None

# %% [markdown]
# ```{solution-start} evaluation-auc
# :class: dropdown
# ```
#
# The first two agree exactly, and the third up to the luck of the sample.

# %%
every_pair = np.mean(score[ill, None] > score[~ill])
ways = {
    "Every pair": every_pair,
    "Area under the curve": roc_auc_score(ill, score),
    "Theory": stats.norm.cdf(separation / 2**0.5),
}
pd.Series(ways).to_frame("AUC")

# %% tags=["check"]
page.check(
    every_pair,
    answers.auc(ill, score),
    hint="Each of the 300 ill cases meets each of the 700 well ones.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Pairing the cases off one to one, which uses 300 of the 210,000 pairs. Counting pairs in which both cases are ill, or both well.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A cutoff that has seen the answers
# :label: evaluation-cutoff
# *About 10 minutes. Teaches: the cost of choosing on the test side.*
#
# Take 15 ill and 15 well cases, and a score that is pure noise. Choose the cutoff with {func}`~ecgstudy.evaluation.youden_cutoff`, and add up its sensitivity and specificity on the same cases. Set `mean_sum` to the average over a few hundred tries.
# ```

# %% tags=["starter"]
# Replace None with your answer.
mean_sum = None

# %% [markdown]
# ```{solution-start} evaluation-cutoff
# :class: dropdown
# ```
#
# For a useless score the two should add up to 1. Whatever you get above 1 is flattery, and it comes from nothing more than choosing the cutoff on the test side.

# %%
import warnings

ill = np.arange(30) < 15
sums = []
# Half the time, noise runs the wrong way, and youden_cutoff says so.
with warnings.catch_warnings(action="ignore"):
    for _ in range(400):
        chosen = ev.youden_cutoff(ill, rng.normal(size=30))
        sums.append(chosen.sensitivity + chosen.specificity)
mean_sum = np.mean(sums)
print(f"Sensitivity + specificity: {mean_sum:.2f}")

# %% tags=["check"]
page.check(
    mean_sum,
    answers.best_sum_on_noise(15),
    hint="Draw new noise for each try, and score the cases that chose.",
    tolerance=0.04,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Answering 1 without running it. Scoring the cutoff on fresh noise, which is the honest method and so shows no excess.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A leak with the patients kept apart
# :label: evaluation-selection
# *About 20 minutes. Teaches: feature selection belongs inside the folds.*
#
# Below are 60 patients with one row each, 2,000 features of pure noise, and labels that have nothing to do with them. Keep the 20 features that best match the labels, with `SelectKBest`, then cross-validate a logistic regression in five folds.
# Explain the score, and mend it. Set `honest_accuracy` to the mended score.
# ```

# %%
noise = rng.normal(size=(60, 2000))
ill = np.arange(60) < 30

# %% tags=["starter"]
# Replace None with your answer.
honest_accuracy = None

# %% [markdown]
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

picked = SelectKBest(k=20).fit_transform(noise, ill)
leaky_accuracy = cross_val_score(LogisticRegression(), picked, ill).mean()
pipeline = make_pipeline(SelectKBest(k=20), LogisticRegression())
honest_accuracy = cross_val_score(pipeline, noise, ill).mean()
ways = {
    "Chosen on all patients": leaky_accuracy,
    "Chosen inside each fold": honest_accuracy,
}
pd.Series(ways).to_frame("Accuracy")

# %% tags=["check"]
page.check(
    honest_accuracy,
    answers.accuracy_without_the_leak(noise, ill),
    hint="Choose the features in each fold, and leave the folds unshuffled.",
    tolerance=0.02,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Blaming the logistic regression, and adding a penalty or more folds. Neither helps, since the leak came before the split.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} How few patients are too few?
# :label: evaluation-few
# *About 40 minutes. Teaches: testing a test by simulation.*
#
# An open problem. DeLong's test by patient divides the difference in AUC by its standard error, and calls the result $z$. It takes $z$ to be normally distributed, which is true only with many patients. Find where it breaks its promise of 5%, and design a repair. Then look for a study that breaks `compare_aucs`.
# ```

# %% tags=["starter"]
# One study, cut down to its first five patients.
ill, a, b = study(kinship)
rows = who < 5

# %% [markdown]
# ```{solution-start} evaluation-few
# :class: dropdown
# ```
#
# A start: keep only the first few patients, and try Student's $t$ in place of the normal. With so few, the variance is itself a rough estimate, and $t$ allows for that.
# Does the repair survive when one patient supplies half of the ill beats, as happens in real databases?

# %%
rates = {}
for few in (5, 10):
    rows = who < few
    z = []
    for _ in range(repeats):
        ill, a, b = study(kinship)
        test = ev.delong_test(ill[rows], a[rows], b[rows], groups=who[rows])
        z.append(abs(test.z))
    rates[f"{few} patients"] = {
        "Normal": ev.proportion(z > stats.norm.isf(0.025)),
        "Student's t": ev.proportion(z > stats.t.isf(0.025, df=few - 1)),
    }
pd.DataFrame(rates)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Judging a false-alarm rate from 50 studies, where 2% and 10% cannot be told apart. Calling a repair good because it never raises an alarm; it must still find a real difference.
# ```
#
# ```{solution-end}
# ```

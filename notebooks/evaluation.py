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
#     published: {repeats: 400}
#     demo: {repeats: 100}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Judging a model
#
# A colleague shows you a model that is 99% accurate, and clearly better than its rival. All their numbers can be
# correct, while the model is useless and no better than the rival.
#
# **When can a score be believed?**
#
# This chapter teaches the measures and the tests that every study in the book uses. This first page counts a model's
# mistakes. **Everything in the chapter is simulated.** That lets us know the truth, and see which methods miss it.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **When the disease is rare**, accuracy says little. Ask how many of the ill are caught, and how many alarms are true.
# - **When the same patients are on both sides of a split**, a model gets an accuracy of {glue:text}`replication.leaky_accuracy` on labels that are coin tosses. On new patients it can only guess, and gets {glue:text}`new_patients.accuracy`.
# - **Count patients, and not beats.** A test that counts heartbeats finds a difference between two equal models in {glue:text}`naive` of studies. One that counts patients does so in {glue:text}`clustered`.
# ```

# %% tags=["parameters"]
profile = "published"

# -- The data
# Share of cases that are ill (0.01 to 0.9)
prevalence = 0.05
# How far the ill score above the well, in standard deviations (0 to 5)
separation = 2.0
# Patients in each simulated study (10 to 200)
patients = 30
# Beats from each patient (10 to 1000)
beats = 60
# Share of the noise that a patient's beats have in common (0 to 0.95)
kinship = 0.3
# Seeds every draw (0 to 1000000)
seed = 0

# -- The size of the run. None leaves the choice to the profile.
# Studies simulated for each false-alarm rate or coverage (20 to 20000)
repeats = None

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("evaluation", globals())

# %% [markdown]
# ## From a score to a call
#
# A model gives each case a *score*, such as a probability. If the score is above a *cutoff*, we *call* the case ill
# and raise an alarm. Here are 4,000 cases, in which the ill tend to score higher than the well. We put the cutoff
# halfway between the two groups.

# %%
import numpy as np

rng = np.random.default_rng(seed)
ill = rng.random(4000) < prevalence
score = rng.normal(separation * ill)
halfway = separation / 2
alarm = score > halfway

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.evaluation import answers, figures

page = Page("evaluation", simulated=True)
figures.four_outcomes(ill, score, halfway)
page.figure("scores")
page.text(
    prevalence=f"{ill.mean():.0%}",
    ill_count=ill.sum(),
    caught_count=(ill & alarm).sum(),
    alarm_count=alarm.sum(),
    patients=patients,
    repeats=repeats,
    kinship=f"{kinship:g}",
)

# %% [markdown]
# ```{glue:figure} scores
# :alt: The scores of the ill above, and of the well below. A cutoff divides each into those who raise an alarm and those who do not.
# The cutoff makes four groups, and the two hatched ones are the mistakes. Each panel has its own vertical scale.
# ```
#
# A model can go wrong in two ways. It can miss someone who is ill, or raise a false alarm about someone who is well.
# The four groups have standard names.
#
# | | Alarm | No alarm |
# |---|---|---|
# | **Ill** | Caught: a true positive (TP) | Missed: a false negative (FN) |
# | **Well** | False alarm: a false positive (FP) | Cleared: a true negative (TN) |
#
# ## Five rates
#
# {term}`Sensitivity <Sensitivity (Se)>` is the share of the ill who are caught. In scikit-learn it is called *recall*.
# Here {glue:text}`caught_count` of the {glue:text}`ill_count` ill cases are caught.
#
# $$\text{Sensitivity} = \frac{TP}{TP + FN}$$
#
# {term}`Specificity <Specificity (Sp)>` is the share of the well who are cleared.
#
# $$\text{Specificity} = \frac{TN}{TN + FP}$$
#
# A patient who hears the alarm has another question: am I really ill? The
# {term}`positive predictive value (PPV) <Positive predictive value (PPV)>` is the share of alarms that are true. In
# scikit-learn it is called *precision*. Here {glue:text}`caught_count` of the {glue:text}`alarm_count` alarms are true.
#
# $$\text{PPV} = \frac{TP}{TP + FP}$$
#
# Sensitivity alone is easy to make perfect: just raise an alarm every time. {term}`F1` joins sensitivity and PPV into
# one number, which is high only if both are.
#
# $$F_1 = \frac{2\,TP}{2\,TP + FN + FP}$$
#
# Last, {term}`accuracy <Accuracy>` is the share of all the calls that are right.
#
# ## When the disease is rare
#
# The share of cases that are ill is the {term}`prevalence <Prevalence>`, which is {glue:text}`prevalence` here.
# {func}`~ecgstudy.evaluation.rates` computes all five rates. Let us set our model beside one that never raises an
# alarm.

# %%
import pandas as pd

from ecgstudy import evaluation as ev

never = np.zeros(4000, bool)
pd.DataFrame(
    {"Model": ev.rates(ill, alarm), "Never alarm": ev.rates(ill, never)}
)

# %% [markdown]
# The brackets hold [95% intervals](page:evaluation/intervals), which show how far luck could move each rate.
#
# Look at the accuracy of the model that does nothing. It is right about every well case, so the rarer the disease, the
# better it looks. Its sensitivity and its F1 give it away.
#
# Sensitivity and specificity are each taken within one group, so the sizes of the groups do not change them. PPV mixes
# the groups. If the well far outnumber the ill, then even a small share of them makes a crowd of false alarms.

# %% tags=["remove-input"]
figures.ppv_against_prevalence()
page.figure("ppv")

# %% [markdown]
# ```{glue:figure} ppv
# :alt: Three curves of positive predictive value that rise with the share of the population that is ill.
# The PPV of three models. In each, sensitivity and specificity are equal. Follow the best one to the dot: when one person in a hundred is ill, half of its alarms are false.
# ```
#
# ```{admonition} Check yourself
# :class: question
# A model has a PPV of 0.95 on a database in which half of the cases are ill. Can a clinic expect the same?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Only if half of its patients are ill too. With fewer ill patients there are fewer true alarms and more false ones, so the PPV falls, and F1 with it.
# ```
#
# So one number is never enough. Ask for sensitivity and specificity, and for the PPV at the prevalence where the
# model will be used.

# %% [markdown] tags=["page-roc"]
# ## The ROC curve, and choosing a cutoff
#
# All five rates depend on where we put the cutoff. This page shows how to judge a model at every cutoff at once, and
# then how to choose one.
#
# ### Every cutoff at once
#
# Start with a cutoff above all the scores. Nobody is caught, and there are no false alarms. Now lower it. More of the
# ill are caught, and more of the well raise an alarm. The {term}`ROC curve` plots the first share against the second.
# The letters stand for *receiver operating characteristic*, a name that comes from radar.
#
# The area under that curve is the {term}`AUC`. It is also the chance that a random ill case scores higher than a
# random well one. Guessing gives 0.5, and a perfect model gives 1.

# %%
from sklearn.metrics import roc_auc_score

auc = roc_auc_score(ill, score)
print(f"AUC {auc:.3f}")

# %% [markdown]
# ### Choosing a cutoff
#
# To raise alarms we must still pick one point on the curve. A common choice is {term}`Youden's cutoff`, where the
# curve stands highest above the diagonal. That height is *Youden's index*, $J$. With Se for sensitivity and Sp for
# specificity,
#
# $$J = \text{Se} + \text{Sp} - 1.$$

# %%
cutoff = ev.youden_cutoff(ill, score)
print(f"Raise an alarm above {cutoff.threshold:.2f}")

# %% tags=["remove-input"]
figures.roc(ill, score, cutoff)
page.figure("roc")
page.text(auc=auc)

# %% [markdown]
# ```{glue:figure} roc
# :alt: A ROC curve with the area under it shaded, and Youden's cutoff marked where it is highest above the diagonal.
# Each point on the curve is one cutoff. A better model bends further towards the top left corner.
# ```
#
# Youden's cutoff treats a lost point of sensitivity and a lost point of specificity as equally bad. A clinic may
# weigh them differently. Whatever the rule, a cutoff is learnt from data, like any other part of a model. So choose it
# on the training data, and measure its rates on other data.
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
# ### Try it yourself
#
# Here is the same model in a very large population. Drag the sliders, or reach them with Tab and use the arrow keys.
# This time the two groups are drawn to one scale, so a rare disease is a low curve. The shaded parts are the alarms,
# and the bar splits them into true (orange) and false (blue).
#
# One reading is new. The {term}`negative predictive value (NPV) <Negative predictive value (NPV)>` is the share of
# the cases with no alarm that are really well.

# %% tags=["remove-input"]
from IPython.display import HTML

from ecgstudy.studies.evaluation.playground import playground

page.text(half_true=answers.missed_when_half_are_true(separation))
HTML(playground(separation, prevalence))

# %% [markdown]
# The figure opens at Youden's cutoff. Move the cutoff either way, and the dashed line, which is $J$, gets shorter. Now
# set the prevalence to 1%, and raise the cutoff until half of the alarms are true. {glue:text}`half_true`
#
# ```{admonition} Check yourself
# :class: question
# Which of the six readings stay still when you drag the prevalence, and why?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Sensitivity, specificity and Youden's index, and with them the dot on the ROC curve. Each rate is taken within one group, the ill or the well. PPV, NPV and accuracy mix the two.
# ```
#
# So the AUC says how well a model *ranks* the cases, and the cutoff decides which mistakes it makes. In
# cross-validation the AUC needs some care, which [a later page](page:evaluation/pooling) explains.

# %% [markdown] tags=["page-leakage"]
# ## A score too good
#
# This page has the main idea of the book. We will give a model a task that nobody can learn, and watch it get a high
# score.
#
# ### Labels that are coin tosses
#
# An ECG database has few patients, and many heartbeats from each. One person's beats are much alike, as the letters in
# one person's handwriting are. So we simulate {glue:text}`patients` patients, and give each a look of their own. A
# beat is ten measurements: its patient's look, plus some noise.
#
# Then we label each patient ill or well **by tossing a coin**. The labels have nothing to do with the measurements, so
# for a new patient a model can only guess.

# %%
who = np.repeat(np.arange(patients), beats)  # whose each beat is
own_look = rng.normal(size=(patients, 10))
X = own_look[who] + 0.5 * rng.normal(size=(len(who), 10))
y = (rng.random(patients) < 0.5)[who]

# %% [markdown]
# We test by {term}`cross-validation <Cross-validation>`. That is, we shuffle the beats into five *folds*, and predict
# each fold with a model trained on the other four. Our model just copies the label of the most similar training beat.
# What accuracy do you expect?

# %%
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier

model = KNeighborsClassifier(n_neighbors=1)
by_beat = KFold(n_splits=5, shuffle=True, random_state=seed)
shuffled = cross_val_predict(model, X, y, cv=by_beat)
print(f"Accuracy {np.mean(shuffled == y):.3f}")

# %% [markdown]
# ### The model recognises the patient
#
# That cannot be skill. No beat was in both training and testing, but every *patient* was. The most similar beat is
# nearly always another from the same patient. So the model recognises the patient, and remembers their label.

# %% tags=["remove-input"]
plots.patients_in_folds()
page.figure("folds")

# %% [markdown]
# ```{glue:figure} folds
# :alt: The beats of six patients, each in their own colour. Shuffled folds all hold a mix of colours. In grouped folds, each colour is in just one fold.
# Two ways to make folds from the same beats, drawn with six patients and three folds. Follow one colour. Above, it is in the test fold and in the training folds. Below, it is in one fold only.
# ```
#
# This is {term}`leakage <Leakage>`: the model had information in the test that it will not have in real use. The cure
# is to keep all of a patient's beats in one fold. In scikit-learn, `GroupKFold` does that when we tell it whose each
# beat is.

# %%
from sklearn.model_selection import GroupKFold

by_patient = GroupKFold(n_splits=5)
grouped = cross_val_predict(model, X, y, groups=who, cv=by_patient)
print(f"Accuracy {np.mean(grouped == y):.3f}")

# %% tags=["remove-input"]
cases = pd.DataFrame(
    {"case": range(len(y)), "record": who, "patient": who, "label": y}
)
for experiment, calls, folds in (
    ("shuffled", shuffled, by_beat.split(X)),
    ("new-patients", grouped, by_patient.split(X, groups=who)),
):
    held_out = {"fold": ev.fold_numbers(list(folds)), "Nearest beat": calls}
    page.predictions(experiment, cases, pd.DataFrame(held_out))
accuracy = {
    "Beats shuffled into folds": page.measure(
        "replication.leaky_accuracy", "shuffled", "Nearest beat", "accuracy"
    ),
    "Patients kept apart": page.measure(
        "new_patients.accuracy", "new-patients", "Nearest beat", "accuracy"
    ),
}
figures.leak(accuracy)
page.figure("leak")

# %% [markdown]
# This is guessing. Guesses score 0.5 on average, but we tossed only {glue:text}`patients` coins, so luck can put the
# score above or below that.
#
# ```{glue:figure} leak
# :alt: Accuracy with intervals: near one when beats are shuffled, and near one half when patients are kept apart.
# The same model and the same beats, under two splits. The lines are 95% intervals. An interval measures luck, so it cannot warn us of a leak.
# ```
#
# The studies use {func}`~ecgstudy.evaluation.patient_folds`, which also gives each fold a similar share of ill cases.
#
# ```{admonition} Check yourself
# :class: question
# Each patient was recorded on two days. You train on the first day and test on the second, so no recording is on both sides. Is the leak gone?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# No. The patient is still on both sides, and can be recognised on either day. That test suits a model that will be tuned to its wearer. It says nothing about a new patient.
# ```
#
# Here the whole score came from the leak. In a real study a model may learn both the disease and the patients, and
# shuffled folds cannot tell you how much of each. **To learn how a model will do on new patients, test it on new
# patients.**

# %% [markdown] tags=["page-intervals"]
# ## How sure is a score?
#
# Test the same model on other patients, and you get another score. This page shows how an interval measures that
# luck, and how to use intervals to compare two models.
#
# ### An interval is a promise
#
# A model's *true* sensitivity is the one that it would have on all patients. A study sees only some of them. So we
# give a range with its result, such as 0.84 (0.78 to 0.89). That is a *95% interval*. It promises that, if we did the
# study many times, 95% of the intervals would hold the true value.
#
# We can check that promise by simulation. From here on, each beat is ill or well, and one patient can have both kinds.
#
# We need no real model, only its scores. An ill beat scores 1 and a well beat 0, plus noise. Some of the noise is the
# same for a patient's beats, so the model suits some patients better than others. We call that share `kinship`. At 0
# the beats are independent, and near 1 they are almost copies. Here it is {glue:text}`kinship`.


# %%
def score_of(ill, who, kinship):
    """A score for each beat: 1 if it is ill and 0 if well, plus noise."""
    # Two numbers for each patient: one for well beats, and one for ill beats.
    drawn = rng.normal(size=(who.max() + 1, 2))
    # Each beat looks up its patient's row, and column 0 if well or 1 if ill.
    patient_noise = drawn[who, ill.astype(int)]
    beat_noise = rng.normal(size=len(who))
    # Mix the two. The square roots keep the variance of the noise at 1.
    noise = kinship**0.5 * patient_noise + (1 - kinship) ** 0.5 * beat_noise
    return ill + noise


# %% [markdown]
# We do 20 studies of ill beats, each with new patients, and raise an alarm for any score above zero.
# {func}`~ecgstudy.evaluation.proportion` gives the share that are caught, with its interval. We call it twice: once
# as if every beat were independent, and once with `groups`, which says whose each beat is.

# %%
all_ill = np.ones(len(who), bool)
intervals = {"Counting beats": [], "Counting patients": []}
for _ in range(20):
    caught = score_of(all_ill, who, kinship) > 0
    intervals["Counting beats"].append(ev.proportion(caught))
    intervals["Counting patients"].append(ev.proportion(caught, groups=who))

# %% tags=["remove-input"]
from scipy import stats

held_by_beat, held_by_patient = figures.repeated(intervals, stats.norm.cdf(1))
page.figure("repeated")
page.text(
    held_by_beat=held_by_beat,
    held_by_patient=held_by_patient,
    beat_count=len(who),
)

# %% [markdown]
# ```{glue:figure} repeated
# :alt: Twenty intervals that count beats, and twenty that count patients, drawn against the true sensitivity. Those that miss it are marked.
# The same 20 studies, with two kinds of interval. The upright line is the true sensitivity. A cross marks each interval that misses it.
# ```
#
# About 19 of the 20 intervals should hold the truth. Counting beats, {glue:text}`held_by_beat` do. Counting patients,
# {glue:text}`held_by_patient` do.
#
# The first kind believes that it has {glue:text}`beat_count` independent witnesses. But they come from only
# {glue:text}`patients` patients, and one patient's beats partly repeat each other. Such data are
# {term}`clustered <Clustered data>`. So **the intervals in this book count patients**. [The appendix](page:intervals)
# says how they are computed.
#
# ```{admonition} Check yourself
# :class: question
# You copy every beat ten times over. What should happen to the interval?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Nothing, since you have learnt nothing new. An interval that counts beats gets about three times narrower. One that counts patients hardly changes.
# ```
#
# ### Compare two models by their paired difference
#
# Now test two models on the same beats. They find the same patients hard, as real models do. Model B is a little
# better than model A. To compare them, subtract one result from the other.

# %%
common = score_of(all_ill, who, kinship)
caught_by_a = common + 0.3 * rng.normal(size=len(who)) > 0
caught_by_b = common + 0.3 * rng.normal(size=len(who)) + 0.2 > 0
model_a = ev.proportion(caught_by_a, groups=who)
model_b = ev.proportion(caught_by_b, groups=who)
difference = model_b - model_a
print(f"B minus A: {difference}")

# %% tags=["remove-input"]
figures.paired(model_a, model_b, difference)
page.figure("paired")
page.text(
    overlap="overlap" if model_b.low <= model_a.high else "do not overlap",
    paired_change=ev.change_in_words(difference),
)

# %% [markdown]
# ```{glue:figure} paired
# :alt: Above, the sensitivities of two models with their intervals. Below, their paired difference, with a narrower interval, beside a line at zero.
# Above, each model alone. Below, their difference. Both panels are drawn to the same scale, so you can compare the lengths of the lines.
# ```
#
# The two models' own intervals {glue:text}`overlap`. That does not settle which is better, because much of their
# width comes from the choice of patients. A hard patient lowers *both* scores, and so drops out of the difference.
#
# The subtraction knows that the two results share their patients, and gives a *paired difference*. From A to B,
# sensitivity {glue:text}`paired_change`. Read such an interval like this.
#
# | The interval of B minus A | What we say |
# |---|---|
# | Lies above zero | B is better |
# | Lies below zero | B is worse |
# | Includes zero | The difference could be chance. The interval shows how large it might still be |
#
# So an interval must count patients. And to compare two models, look at the interval of their difference, and not at
# whether their own intervals overlap.

# %% [markdown] tags=["page-tests"]
# ## Is one model better than another?
#
# Papers often answer this question with a p-value. This page shows two ways in which a small p-value can be wrong:
# counting beats, and making many comparisons.
#
# ### A test is a promise too
#
# Suppose that two models are equally good. Luck will still make their scores differ. The *p-value* is the chance that
# luck alone gives a difference at least as large as the one that we saw. By custom, we claim a real difference if it
# is below 0.05. So for equal models, a test promises to be wrong only 5% of the time.
#
# {term}`DeLong's test` {cite:p}`delong1988` compares two AUCs on the same cases. {term}`McNemar's test` compares two
# sets of calls, by looking at the cases where they disagree. Both take every case to be independent. A version of
# DeLong's test by {cite:t}`obuchowski1997` first adds up the evidence within each patient.
#
# `study` simulates two models that are **equally good**, and `p_values` puts them through all three tests.


# %%
def study(kinship):
    ill = rng.random(len(who)) < 0.3
    return ill, score_of(ill, who, kinship), score_of(ill, who, kinship)


def p_values(ill, a, b):
    return {
        "DeLong, by beat": ev.delong_test(ill, a, b).p_value,
        "McNemar, by beat": ev.mcnemar((a > 0.5) == ill, (b > 0.5) == ill),
        "DeLong, by patient": ev.delong_test(ill, a, b, groups=who).p_value,
    }


# %% [markdown]
# We run many such studies, and count how often each test finds a difference. There is none to find, so each is a
# *false alarm*, this time raised by the test and not by the model.


# %%
def false_alarm_rates(kinship):
    p = pd.DataFrame(p_values(*study(kinship)) for _ in range(repeats))
    return (p < 0.05).apply(ev.proportion)


false_alarms = pd.DataFrame()
false_alarms["Independent beats"] = false_alarm_rates(kinship=0)
false_alarms["Beats alike within a patient"] = false_alarm_rates(kinship)

# %% tags=["remove-input"]
figures.false_alarms(false_alarms)
page.figure("false_alarms")
naive, _, clustered = false_alarms.iloc[:, 1]
page.metric("replication.naive_false_alarms", naive)
page.metric("new_patients.clustered_false_alarms", clustered)
page.text(naive=f"{naive.value:.0%}", clustered=f"{clustered.value:.0%}")

# %% [markdown]
# ```{glue:figure} false_alarms
# :alt: False-alarm rates of three tests, on independent beats and on beats that are alike within a patient, beside the promised five per cent.
# False alarms in {glue:text}`repeats` studies of each kind. The dotted line is the promised 5%.
# ```
#
# When a patient's beats are alike, DeLong's test by beat raises a false alarm in {glue:text}`naive` of the studies.
# By patient, it does so in {glue:text}`clustered`. A test by beat finds a difference that belongs to these particular
# patients, and takes it for a difference between the models.
#
# For your own AUCs, use {func}`~ecgstudy.evaluation.compare_aucs`. It counts patients, and
# [stays safe when they are few](page:evaluation/reviewers).
#
# ### Many comparisons
#
# Seven models make 21 pairs, and so 21 chances of a false alarm. {term}`Holm's correction` raises the p-values, so
# that the chance of *any* false alarm among them stays at 5%. Here are seven equally good models, on independent cases.

# %% tags=["remove-input"]
import gc

# statsmodels collects garbage in every Holm correction, and we make hundreds.
gc.freeze()

# %%
truth = np.arange(200) < 60
any_alarm = []
for _ in range(repeats // 2):
    seven_models = pd.DataFrame(rng.normal(truth, size=(7, 200)).T)
    pairs = ev.pairwise_delong(truth, seven_models)
    any_alarm.append((pairs[["p_value", "p_holm"]] < 0.05).any())
any_alarm = pd.DataFrame(any_alarm).set_axis(["Uncorrected", "Holm"], axis=1)
any_alarm.apply(ev.proportion).to_frame("Studies with a false alarm")

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# You try twenty models, and report only the test of the best against the baseline. That is one test. Does it need correcting?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Yes. You looked at twenty comparisons and showed the luckiest. What counts is how many were made, and not how many were printed.
# ```
#
# So before you trust a p-value, ask what it counted, and how many others were computed.

# %% [markdown] tags=["page-pooling"]
# ## One AUC from several folds
#
# Cross-validation leaves a score for every beat, and it is tempting to *pool* them all into one ROC curve. This page
# shows why the book does not, and then sums up the chapter.
#
# Take a model that ignores its input. It gives every beat the same score: the share of ill beats in its training data.
# It cannot tell any two beats apart, so its AUC should be one half. In these data, some patients have many ill beats
# and some have few.

# %%
from sklearn.dummy import DummyClassifier

ill_beat = rng.random(len(who)) < rng.beta(1, 2, patients)[who]
splits = list(by_patient.split(X, groups=who))
guess = cross_val_predict(
    DummyClassifier(), X, ill_beat, cv=splits, method="predict_proba"
)[:, 1]
fold = ev.fold_numbers(splits)
by_fold = pd.DataFrame({"Fold": fold, "Share ill": ill_beat, "Score": guess})
by_fold.groupby("Fold").mean()

# %% [markdown]
# Compare the two columns. The more ill beats a fold holds, the fewer are left to train on, and so the *lower* its
# score is. Pooling ranks the beats of one fold against those of another. So the pooled AUC falls below one half, as if
# the model were worse than guessing.
#
# Each fold's scores come from a different model, with its own scale.
# {func}`~ecgstudy.evaluation.auc_within_folds` therefore takes the AUC within each fold, and then averages.

# %%
pooled = roc_auc_score(ill_beat, guess)
within = ev.auc_within_folds(ill_beat, guess, folds=fold, groups=who)
pd.DataFrame({"Pooled": pooled, "Within folds": within}, index=["AUC"])

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# In each of two folds, every ill case scores higher than every well one. Must the pooled AUC be 1?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# No. Say that one fold's model gives 0.1 to the well and 0.2 to the ill, and the other's gives 0.8 and 0.9. Then the well of the second fold score higher than the ill of the first. With folds of equal size and prevalence, the pooled AUC is 0.75.
# ```
#
# ### What to take away
#
# Ask these questions of any score, and of your own first.
#
# 1. How common was the disease, and what would doing nothing have scored?
# 2. Could one patient be on both sides of the split?
# 3. Was anything chosen by looking at the test data: a feature, a cutoff, when to stop?
# 4. How many *patients* stand behind the interval or the p-value?
# 5. Is a gain shown by a paired difference? How many comparisons were made?
# 6. Were scores from different folds pooled?
#
# The rest of the book puts these questions to five published studies. You can put
# [your own results](page:your-study) through them too.

# %% [markdown] tags=["page-exercises"]
# ## Exercises
#
# These five exercises test the tests. They use the functions of the earlier pages, and you can do them in any order.
#
# ```{exercise} More beats
# :label: evaluation-beats
# *About 5 minutes. Teaches: more beats do not stand in for more patients.*
#
# Run `ecgstudy run evaluation -p beats 300`. With more beats from each patient, does the test by beat raise more false
# alarms, or fewer? Set `with_more_beats` to `"more"` or `"fewer"`.
# ```

# %% tags=["starter"]
# Replace None with your answer.
with_more_beats = None

# %% [markdown]
# ```{solution-start} evaluation-beats
# :class: dropdown
# ```
#
# It raises more, as long as a patient's beats are alike. Extra beats make it surer of a difference that belongs to
# these particular patients. Here we go the other way, and keep only some of each patient's beats.


# %%
def false_alarms_by_beat(each):
    rows = np.arange(len(who)) % beats < each
    studies = (study(kinship) for _ in range(repeats // 2))
    tests = [ev.delong_test(t[rows], a[rows], b[rows]) for t, a, b in studies]
    return ev.proportion([test.p_value < 0.05 for test in tests])


with_more_beats = "more"
pd.Series(
    {f"{n} beats each": false_alarms_by_beat(n) for n in (beats // 5, beats)}
).to_frame("False alarms")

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
# The AUC is the chance that an ill case scores higher than a well one. Check that with `ill` and `score` from the
# first page, by comparing every ill case with every well one. Call your result `every_pair`.
#
# For normal scores that are $d$ standard deviations apart, theory gives $\Phi(d/\sqrt{2})$, where $\Phi$ is SciPy's
# `stats.norm.cdf`. How close is that?
# ```

# %% tags=["starter"]
# Replace None with your answer.
every_pair = None

# %% [markdown]
# ```{solution-start} evaluation-auc
# :class: dropdown
# ```
#
# The first two agree exactly. The third differs by the luck of the sample.

# %%
from scipy import stats

every_pair = np.mean(score[ill, None] > score[~ill])
three_aucs = {
    "Every pair": every_pair,
    "Area under the curve": roc_auc_score(ill, score),
    "Theory": stats.norm.cdf(separation / 2**0.5),
}
pd.Series(three_aucs).to_frame("AUC")

# %% tags=["check"]
page.check(every_pair, auc, hint="Each ill case meets each well one.")

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Pairing the cases off one to one, which uses only a few of the pairs. Counting pairs in which both cases are ill, or both well.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A cutoff that has seen the answers
# :label: evaluation-cutoff
# *About 10 minutes. Teaches: the cost of choosing on the test side.*
#
# Take 15 ill and 15 well cases, and a score that is pure noise. Choose the cutoff with
# {func}`~ecgstudy.evaluation.youden_cutoff`, and add up its sensitivity and specificity on the same cases. Set
# `mean_sum` to the average over a few hundred tries.
# ```

# %% tags=["starter"]
# Replace None with your answer.
mean_sum = None

# %% [markdown]
# ```{solution-start} evaluation-cutoff
# :class: dropdown
# ```
#
# For a useless score the two should add up to 1. All that you get above 1 comes from choosing the cutoff on the test
# cases.

# %%
import warnings

half_ill = np.arange(30) < 15
# Half the time, noise runs the wrong way, and youden_cutoff says so.
with warnings.catch_warnings(action="ignore"):
    tries = [
        ev.youden_cutoff(half_ill, rng.normal(size=30)) for _ in range(400)
    ]
mean_sum = np.mean([one.sensitivity + one.specificity for one in tries])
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
# Below are 60 patients with one row each. Their 2,000 features are pure noise. Keep the 20 features that best match
# the labels, with `SelectKBest`. Then cross-validate a logistic regression in five folds.
#
# Explain the score, and fix the test. Set `honest_accuracy` to the accuracy that it then gives.
# ```

# %%
noise = np.random.default_rng(seed).normal(size=(60, 2000))
diagnosis = np.arange(60) < 30

# %% tags=["starter"]
# Replace None with your answer.
honest_accuracy = None

# %% [markdown]
# ```{solution-start} evaluation-selection
# :class: dropdown
# ```
#
# Among 2,000 features some match the labels by luck, and the test patients helped to pick them. In a pipeline, the choice is made again on each training side.

# %%
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

picked = SelectKBest(k=20).fit_transform(noise, diagnosis)
leaky_accuracy = cross_val_score(
    LogisticRegression(), picked, diagnosis
).mean()
pipeline = make_pipeline(SelectKBest(k=20), LogisticRegression())
honest_accuracy = cross_val_score(pipeline, noise, diagnosis).mean()
two_accuracies = {
    "Chosen on all patients": leaky_accuracy,
    "Chosen inside each fold": honest_accuracy,
}
pd.Series(two_accuracies).to_frame("Accuracy")

# %% tags=["check"]
page.check(
    honest_accuracy,
    answers.accuracy_without_the_leak(noise, diagnosis),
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
# ```{exercise} Open problem: how few patients are too few?
# :label: evaluation-few
# *About 40 minutes. Teaches: testing a test by simulation.*
#
# DeLong's test by patient divides the difference in AUC by its standard error, and calls the result $z$. It takes $z$
# to be normally distributed, which is true only with many patients. Find where it breaks its promise of 5%, and design
# a repair. Then look for a study that breaks `compare_aucs`.
# ```

# %% tags=["starter"]
# One study: the labels, and two models' scores. Keep only its first patients.
one_study = study(kinship)
first_five = who < 5

# %% [markdown]
# ```{solution-start} evaluation-few
# :class: dropdown
# ```
#
# Here is a start. Keep only the first few patients, and try Student's $t$ distribution in place of the normal one.
# With so few patients the standard error is itself a rough estimate, and $t$ allows for that. Does the repair still
# work when one patient supplies half of the ill beats, as happens in real databases?

# %%
from scipy import stats


def false_alarms_with(few):
    rows = who < few
    z = [
        abs(ev.delong_test(t[rows], a[rows], b[rows], groups=who[rows]).z)
        for t, a, b in (study(kinship) for _ in range(repeats))
    ]
    return {
        "Normal": ev.proportion(z > stats.norm.isf(0.025)),
        "Student's t": ev.proportion(z > stats.t.isf(0.025, df=few - 1)),
    }


pd.DataFrame({f"{n} patients": false_alarms_with(n) for n in (5, 10)})

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Judging a false-alarm rate from 50 studies, where 2% and 10% cannot be told apart. Calling a repair good because it never raises an alarm; it must still find a real difference.
# ```
#
# ```{solution-end}
# ```

# %% [markdown] tags=["page-reviewers"]
# ## For reviewers
#
# This page checks the book's intervals and tests where they are most likely to fail: with few patients of uneven size,
# and rates near 1. [The appendix](page:intervals) describes the methods.
#
# ### Does a 95% interval hold the truth 95% of the time?
#
# How often an interval holds the true value is its {term}`coverage <Coverage>`. In real databases a few patients
# supply most of the ill beats. A good detector adds a difficulty of its own: it makes so few mistakes that a study may
# see none. These functions make such a study, with 20 patients and a sensitivity that we choose.

# %%
from scipy import stats

# A fresh generator, so that these checks do not depend on the exercises.
rng = np.random.default_rng([seed, 1])


def uneven_patients():
    """Whose each beat is. Some of the 20 have ten times as many as others."""
    sizes = np.ceil(rng.lognormal(mean=2, sigma=0.8, size=20))
    return np.repeat(np.arange(20), sizes.astype(int))


def ill_beats_caught(sensitivity):
    owner = uneven_patients()
    score = score_of(np.ones(len(owner), dtype=bool), owner, kinship)
    return score > stats.norm.isf(sensitivity, loc=1), owner


# %% [markdown]
# The usual interval by patient is the {term}`bootstrap <Bootstrap>`. Draw 20 patients at random from the 20, with
# replacement, and work out the sensitivity again. Do so 1,000 times, and keep the middle 95% of the results.


# %%
def bootstrap(caught, owner):
    hits = np.bincount(owner, weights=caught)
    totals = np.bincount(owner)
    drawn = rng.integers(20, size=(1000, 20))
    resampled = hits[drawn].sum(axis=1) / totals[drawn].sum(axis=1)
    return np.percentile(resampled, [2.5, 97.5])


# %% [markdown]
# An *exact* interval draws nothing. It keeps every true rate under which our count of caught beats would be no great
# surprise, if each beat were an independent toss of a bent coin.
#
# But beats are not independent. So the book first finds how many independent beats a study is worth, and takes the exact
# interval for that many {cite:p}`korn1998`. We test all three.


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
for true_rate in (0.80, 0.98):
    held = pd.DataFrame(holds_the_truth(true_rate) for _ in range(repeats))
    coverage[f"True sensitivity {true_rate:.2f}"] = held.apply(ev.proportion)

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
# :alt: Coverage of three kinds of interval, at two sensitivities, beside the promised 95%.
# Coverage in {glue:text}`repeats` studies of each kind. The dotted line is the promised 95%. To the left of it, an interval is too sure of itself.
# ```
#
# At the higher sensitivity, the bootstrap holds the truth in {glue:text}`bootstrap_coverage` of the studies. It can
# only draw again the patients that it has. If the few hard patients are not among them, no new draw has one either. So
# counting patients is not enough.
#
# An exact interval leaves room for misses even when it has seen none. The book's interval holds the truth in
# {glue:text}`our_coverage` of the same studies. The price is width: for a single rate near 1, it is often wider than
# it needs to be. The appendix gives the coverage of paired differences.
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
# ### Tests with few patients
#
# Here are two equally good models again, on 20 uneven patients. We deal the patients into five folds, as a
# cross-validation would, and compare the models within each fold. We try DeLong's test by patient, and
# {func}`~ecgstudy.evaluation.compare_aucs`, which uses the {term}`jackknife <Jackknife>`. That is, it leaves out each
# patient in turn, and sees how far the difference in AUC moves.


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
# DeLong's test raises a false alarm in {glue:text}`delong_small` of these studies, and `compare_aucs` in
# {glue:text}`jackknife_small`. Both divide the difference in AUC by an estimate of how much it varies by luck. With so
# few patients that estimate is itself rough. Only the second test allows for this, by using Student's $t$ distribution
# in place of the normal one.
#
# So the book compares AUCs with `compare_aucs`. It shows DeLong's test as well, because
# [the study of ectopic beats](page:ectopic-beats) rests on that test.

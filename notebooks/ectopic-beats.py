# ---
# jupyter:
#   ecgstudy:
#     order: 40
#     data: [mitdb, svdb, physiozoo-mouse]
#     headline:
#       - replication.adaboost_auc
#       - new_patients.adaboost_auc
#       - new_patients.svdb_adaboost_auc
#       - improved.auc
#       - improved.ventricular_f1
#       - improved.supraventricular_f1
#       - improved.end_to_end_f1
#     demo: {repeats: 2, svm_beats: 500, trees: 20, folds: 3}
#     paper: {svm_beats: 1000000}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Ectopic beats: seven classifiers, two features
#
# Now and then a heart fires out of turn. A laboratory that studies heart disease in mice must find
# those beats among hundreds of thousands, so it asked which of seven standard classifiers does the
# job best. Its answer was AdaBoost, by a margin that statistical tests called beyond doubt.
#
# **Does that answer hold for a heart that the classifier has never seen?**
#
# You will learn how to turn a beat into two numbers, compare classifiers by their ROC curves, and
# see why a hundred thousand beats are not a hundred thousand pieces of evidence. You need basic
# scikit-learn, the RR interval from [the chapter on beats](beats.ipynb), and the ROC curve from
# [the chapter on evaluation](evaluation.ipynb).
#
# ```{admonition} The answer in three lines
# :class: tip
# - **As published**, AdaBoost reaches an AUC of {glue:text}`replication.adaboost_auc` here; the paper reports 0.940.
# - **On new patients** it reaches {glue:text}`new_patients.adaboost_auc`. Of 21 differences between classifiers, {glue:text}`naive_differences` look significant when beats are counted, and {glue:text}`clustered_differences` when patients are.
# - **Done better**, on {glue:text}`untouched`, the AUC rises from AdaBoost's {glue:text}`new_patients.svdb_adaboost_auc` to {glue:text}`improved.auc`.
# ```
#
# The study is a Chinese-language paper on mouse ECG from the Baker Heart and Diabetes Institute. Our
# copy lacks its title and authors, so we cannot cite it. Its 37 mice are private, and no public mouse
# recordings have labelled ectopic beats. The book therefore runs its method on a **stand-in**, the
# human MIT-BIH Arrhythmia Database {cite:p}`moody2001`. [Your own records](../your-data.md) can take its place.

# %% tags=["parameters"]
profile = "published"
# Times the five folds over beats are drawn afresh (1 to 100)
repeats = 20
# Folds in every cross-validation (2 to 10)
folds = 5
# k of the nearest-neighbour classifier (1 to 500)
neighbours = 34
# Rounds of AdaBoost (1 to 500)
rounds = 7
# Most training beats that the SVM sees (200 to 1000000)
svm_beats = 3000
# Boosting rounds of the improved model (5 to 2000)
trees = 80
# Seeds every split and model (0 to 1000000)
seed = 0
# Your own folder of labelled WFDB records, in place of MIT-BIH
folder = ""
# Whose records are in that folder (human | mouse)
species = "human"
# Extension of their label files
annotator = "atr"
# Name of the lead to read, if not the default
lead = ""
# Regular expression that picks the subject out of a record's name
patient_pattern = ""

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("ectopic-beats", globals())

# %% [markdown]
# ## The signal
#
# A normal beat starts in the sinus node, the heart's pacemaker. An *ectopic* beat starts somewhere
# else, and early. From the atria it is *supraventricular*: it takes the usual path through the
# ventricles and looks almost normal. From the ventricles it is *ventricular*: it spreads slowly and
# looks wide and strange. A *fusion* beat is a ventricular beat that collides with a normal one.

# %%
from ecgstudy.studies.ectopic_beats import data

cohort = data.load(
    profile, folds, seed, folder, species, annotator, lead, patient_pattern
)

# %% [markdown]
# `beat_table` gives a row for each beat, with its labels and features. Like the paper, we start from the
# reference beat times. `cached` keeps a slow result on disk until its data or code change.

# %%
from ecgstudy.features.ectopy import paper_features
from ecgstudy.support.cache import cached
from ecgstudy.training.beat_tables import beat_table

beats = cached(beat_table)(cohort.records, paper_features)
two = ["irf", "template_match"]
X, y, patients = (
    beats[two],
    beats["ectopic"].to_numpy(),
    beats["patient"].to_numpy(),
)
beats["kind"].value_counts().to_frame("Beats").T

# %% tags=["remove-input"]
from sklearn.metrics import roc_auc_score

from ecgstudy import plots
from ecgstudy.datasets import sealed
from ecgstudy.publishing.page import Page
from ecgstudy.studies.ectopic_beats import claims, figures

page = Page("ectopic-beats")
page.data(cohort.database, beats["record"], cohort.simulated)
on_mitdb = cohort.database == "mitdb"
real = "unpaced MIT-BIH records" if on_mitdb else "records of your own"
page.text(
    source="simulated records" if cohort.simulated else real,
    records=len(cohort.records),
)
page.text(
    patients=len(set(patients)), beats=len(y), ectopic_share=f"{y.mean():.1%}"
)
page.text(
    **{
        f"{c}_alone": roc_auc_score(y, beats[c])
        for c in ("irf", "irf_original")
    }
)
figures.signal(cohort.records, beats)
page.figure("signal")
figures.filters(cohort.records, beats)
page.figure("irf")
figures.template(cohort.records, beats)
page.figure("template")

# %% [markdown]
# ```{glue:figure} signal
# :alt: Two ECG strips with every beat marked by its kind. In the middle of each, one beat comes early and is followed by a pause.
# An ectopic beat in the middle of each strip. Both kinds come early; only the ventricular one has a shape of its own.
# This run has {glue:text}`records` {glue:text}`source` from {glue:text}`patients` subjects, and {glue:text}`ectopic_share` of their beats are ectopic.
# ```
#
# ## The method
#
# The strips offer two clues, timing and shape. The paper makes one number of each.
#
# ### Timing: the impulse rejection filter
#
# In the series of RR intervals an ectopic beat is a spike. The impulse rejection filter (IRF) of
# {cite:t}`mcnames2004` measures how far each interval $x_i$ lies from the median, in units of the
# usual scatter:
#
# $$D_i = \frac{|x_i - \operatorname{median}(x)|}{1.483 \cdot \operatorname{median}|x - \operatorname{median}(x)|}$$
#
# The factor 1.483 makes the denominator a standard deviation when the scatter is Gaussian. The
# medians run over 301 beats, and the denominator is never less than one sample.
#
# The paper uses an "improved" IRF without saying what was improved. The original has two faults: a
# drifting heart rate raises it, and so does the pause *after* an ectopic beat, which belongs to a
# normal one. Our reading mends both. It measures from the mean of the nearest 11 intervals, and
# keeps the sign, so that only early beats score high.
#
# ```{glue:figure} irf
# :alt: Three series over the same beats: RR intervals, the original filter and the improved filter, with ectopic beats marked.
# The original filter answers to a short interval and to the long one after it. The improved one sends them opposite ways.
# Over all beats, the original alone has an AUC of {glue:text}`irf_original_alone` and the improved one {glue:text}`irf_alone`.
# ```
#
# ### Shape: the template match
#
# Lay all the beats of a recording on top of each other and take the median. Most beats are normal,
# so that *template* is the subject's normal beat, found without any label. The *template match* is a
# beat's correlation with it: 1 for the same shape, less for a different one.
#
# ```{glue:figure} template
# :alt: Left, normal and ectopic beats laid over the template. Right, histograms of the template match for each kind of beat.
# Left: up to 25 normal (blue) and 25 ectopic (red) beats over their template. Right: the match by kind of beat, on a logarithmic scale.
# ```
#
# ```{admonition} Check yourself
# :class: question
# In one patient three beats in four are ectopic. What do the two features make of the normal beats?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# They take them for the odd ones. Both features compare a beat with the majority, and assume that the majority is normal. MIT-BIH's record 232 is such a patient.
# ```
#
# ### Seven classifiers
#
# The paper gives $k$ and AdaBoost's rounds. The sizes of the trees are ours, and were fixed beforehand.
# None of the seven is tuned.

# %%
from sklearn import (
    discriminant_analysis,
    ensemble,
    linear_model,
    naive_bayes,
    neighbors,
    svm,
    tree,
)

from ecgstudy.studies.ectopic_beats.svm import Subsampled

small_tree = tree.DecisionTreeClassifier(max_leaf_nodes=10)
classifiers = {
    "SVM": Subsampled(svm.SVC(kernel="rbf"), svm_beats, seed),
    "Logistic": linear_model.LogisticRegression(),
    "kNN": neighbors.KNeighborsClassifier(neighbours),
    "Tree": tree.DecisionTreeClassifier(max_leaf_nodes=100, random_state=seed),
    "Bayes": naive_bayes.GaussianNB(),
    "QDA": discriminant_analysis.QuadraticDiscriminantAnalysis(tol=1e-10),
    "AdaBoost": ensemble.AdaBoostClassifier(
        small_tree, n_estimators=rounds, random_state=seed
    ),
}

# %% [markdown]
# Each sits in a pipeline behind the paper's scaling to $[-1, 1]$, so the scaling is learnt from training beats only.

# %%
import pandas as pd
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

models = {
    name: make_pipeline(MinMaxScaler((-1, 1)), c)
    for name, c in classifiers.items()
}


def held_out(models, X, y, splits):
    """A column for each model: every beat's score from the fit that did not see it."""
    predict, how = (
        cached(cross_val_predict),
        {"cv": splits, "method": "predict_proba"},
    )
    return pd.DataFrame(
        {name: predict(m, X, y, **how)[:, 1] for name, m in models.items()}
    )


# %% [markdown]
# ## As published
#
# The paper shuffles all the beats into five folds, 20 times over. Each fold's scores come from a
# different fit, with a scale of its own, so we take the AUC *within* each fold and average.

# %%
from sklearn.model_selection import StratifiedKFold

from ecgstudy import evaluation as ev


def aucs(scores, fold):
    return scores.apply(
        lambda column: ev.auc_within_folds(y, column, fold, patients)
    )


runs = []
for repeat in range(repeats):
    shuffled = list(
        StratifiedKFold(folds, shuffle=True, random_state=seed + repeat).split(
            X, y
        )
    )
    runs.append((held_out(models, X, y, shuffled), ev.fold_numbers(shuffled)))
published = pd.DataFrame(aucs(*run) for run in runs).apply(ev.average)

# %% [markdown]
# A score becomes a decision at a cutoff. The paper takes the *Youden cutoff*, where sensitivity plus
# specificity is largest. It picks that cutoff on the very scores that it then reports, and for now so do we.

# %%
scores, fold = runs[0]
at_cutoff = {
    name: pd.DataFrame(
        ev.youden_cutoff(y[fold == k], column[fold == k]) for k in range(folds)
    )
    for name, column in scores.items()
}
youden = pd.DataFrame(
    {name: table.mean() for name, table in at_cutoff.items()}
).T
youden.drop(columns="threshold").assign(AUC=published)

# %% tags=["remove-input"]
figures.roc(y[fold == 0], scores[fold == 0])
page.figure("roc")
page.metrics("replication.{}_auc", published)
page.metrics(
    "replication.adaboost_{}", youden.loc["AdaBoost"].drop("threshold")
)
page.text(svm_beats=svm_beats, times_scored=sealed.times_scored("svdb"))

# %% [markdown]
# ```{glue:figure} roc
# :alt: ROC curves of the seven classifiers, in full and enlarged near the top left corner.
# ROC curves in one fold. The paper's AdaBoost has an AUC of 0.940, with specificity and accuracy 0.888; its SVM has an AUC of 0.851.
# ```
#
# ## On new patients
#
# There is a leak in those folds. A patient's ectopic beats resemble each other, and shuffling puts
# some on each side. A flexible classifier can learn where *this patient's* beats lie, which will not
# help with the next patient. The cure is to keep each patient in one fold.

# %%
by_patient = ev.patient_folds(y, patients, folds, seed)
new_scores, patient_fold = (
    held_out(models, X, y, by_patient),
    ev.fold_numbers(by_patient),
)
new = aucs(new_scores, patient_fold)

# %% [markdown]
# A harder test is another database. The MIT-BIH Supraventricular Arrhythmia Database, SVDB
# {cite:p}`greenwald1990`, has Holter records at 128 Hz. A quarter of them are [sealed](../method.md#sealed-sets):
# they guided no choice, and the whole project has scored them {glue:text}`times_scored` times. Any other cohort
# uses its own second half instead.

# %%
from sklearn.base import clone

untouched = cohort.untouched()
outside = cached(beat_table)(untouched, paper_features)
allowed = ~beats["record"].isin(outside["record"])
fitted = {
    name: clone(model).fit(X[allowed], y[allowed])
    for name, model in models.items()
}


def auc_on(table, score):
    return ev.auc(table["ectopic"], score, table["patient"])


elsewhere = {
    name: auc_on(outside, m.predict_proba(outside[two])[:, 1])
    for name, m in fitted.items()
}

# %% tags=["remove-input"]
columns = {"As published": published, "New patients": new}
if more := cohort.more_patients():
    opened = cached(beat_table)(more, paper_features)
    on_open = {
        n: auc_on(opened, m.predict_proba(opened[two])[:, 1])
        for n, m in fitted.items()
    }
    columns["SVDB, open"] = pd.Series(on_open)
    page.metrics("new_patients.svdb_open_{}_auc", on_open)
    page.data("svdb", [record.name for record in more + untouched])
columns["SVDB, sealed" if on_mitdb else "Second half"] = pd.Series(elsewhere)
plots.estimates(columns, "AUC")
page.figure("leak")
page.metrics("new_patients.{}_auc", new)
page.metrics("new_patients.svdb_{}_auc", elsewhere)
losses = published - new
hardest_hit = losses.astype(float).idxmax()
page.text(
    hardest_hit=hardest_hit,
    largest_loss=losses[hardest_hit],
    least_loss=min(losses, key=float),
)
page.text(
    untouched=f"{len(untouched)} sealed Holter records"
    if on_mitdb
    else "the second half"
)

# %% [markdown]
# ```{glue:figure} leak
# :alt: The AUC of each classifier with its interval, for folds over beats, for folds by patient, and on another database.
# The AUC lost in going from folds over beats to folds by patient runs from {glue:text}`least_loss` to {glue:text}`largest_loss` ({glue:text}`hardest_hit`). The intervals resample patients.
# ```
#
# ### Are the differences real?
#
# The paper tests each pair of AUCs with a one-sided Z test. DeLong's test {cite:p}`delong1988` is the usual
# one, and it takes every beat for an independent witness. But two thousand beats from one heart mostly
# repeat each other. The clustered form {cite:p}`obuchowski1997` counts patients. We run both on the same
# scores, two-sided, with Holm's correction for making 21 comparisons.

# %%
naive = ev.pairwise_delong(y, new_scores, folds=patient_fold)
clustered = ev.pairwise_delong(
    y, new_scores, groups=patients, folds=patient_fold
)

# %% tags=["remove-input"]
figures.p_values(naive["p_holm"], clustered["p_holm"], 0.05)
page.figure("clustered")
page.text(naive_differences=(naive["p_holm"] < 0.05).sum())
page.text(clustered_differences=(clustered["p_holm"] < 0.05).sum())

# %% [markdown]
# ```{glue:figure} clustered
# :alt: Two tables of corrected p-values for the same scores, one counting beats and one counting patients.
# Pairs that differ at the 5% level (shaded): {glue:text}`naive_differences` when beats are counted, {glue:text}`clustered_differences` when patients are.
# ```
#
# ```{admonition} Check yourself
# :class: question
# A pair is not shaded in the lower table. Are those two classifiers equally good?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# We do not know. These patients are too few to show a difference, which is not the same as showing that there is none.
# ```
#
# ## Done better
#
# All seven classifiers saw the same two numbers. Instead of an eighth, we describe the beat more fully,
# and ask boosted trees for its *kind*. No feature uses a label.
#
# 1. **Intervals** before and after it, against several local norms.
# 2. **Shape** of the QRS complex and T wave, against the usual beat and against the beats that follow the longest intervals, which are normal even where most are not.
# 3. **The P wave**, where a fast run began and ended, how noisy the signal is, and whether the beats that look most like this one come early too.
# 4. **More patients**: the open records of SVDB.
# 5. **A second look**, in which more trees see the first trees' guesses about the neighbouring beats. The later beats of a run are not early, but they follow one that was.
# 6. **Simulated rhythms.** Few patients have long runs, so each training patient's real beats are also set to made-up ones. These only train; every score is on real records.
#
# The customary test {cite:p}`dechazal2004` trains on one half of MIT-BIH, DS1, and tests on the other, DS2.
# It has a small leak of its own: records 201 and 202 are one patient, on opposite sides.

# %%
from ecgstudy.features.beat_evidence import evidence_features

everyone = cohort.records + cohort.more_patients()
rich = cached(beat_table)(everyone, evidence_features)
made_up = data.in_simulated_rhythms(everyone, seed)
ds1 = rich[rich["record"].isin(cohort.first_half)]
ds2 = rich[rich["record"].isin([record.name for record in cohort.second_half])]


def without(table, test):
    return table[~table["record"].isin(test["record"])]


# %%
from ecgstudy.training.ectopic import BeatKindClassifier

both = pd.concat([rich, made_up], ignore_index=True)
steps = {
    "Intervals": (ds1, {"families": ["rr_"], "second_look": False}),
    "+ shape": (ds1, {"families": ["rr_", "form_"], "second_look": False}),
    "+ P wave, runs, look-alikes": (ds1, {"second_look": False}),
    "+ more patients": (without(rich, ds2), {"second_look": False}),
    "+ a second look": (without(rich, ds2), {}),
    "+ simulated rhythms": (without(both, ds2), {}),
}


# %%
@cached
def chances(model, training, test):
    fitted = clone(model).fit(training, training["kind"])
    return pd.DataFrame(
        fitted.predict_proba(test), test.index, fitted.classes_
    )


kinds, calls = (
    ["ventricular", "supraventricular"],
    pd.DataFrame(index=ds2.index),
)
for step, (training, settings) in steps.items():
    model = BeatKindClassifier(rounds=trees, seed=seed, **settings)
    likely = chances(model, training, ds2)
    calls[step] = called = likely.idxmax(axis=1).to_numpy()
by_kind = ev.class_rates(ds2["aami"], called, kinds, ds2["patient"])
by_kind[["sensitivity", "ppv", "f1"]]

# %% tags=["remove-input"]
heaviest, ladder = figures.ladder(ds2, calls)
page.figure("steps")
for kind in kinds:
    page.metrics(
        f"improved.{kind}_{{}}",
        by_kind.loc[kind, ["sensitivity", "ppv", "f1"]],
    )
pure = ds2[ds2["aami"] != "fusion"]
lenient = ev.class_rates(
    pure["aami"], called[ds2["aami"] != "fusion"], kinds, pure["patient"]
)
page.metric(
    "improved.ventricular_f1_without_fusion", lenient.at["ventricular", "f1"]
)
page.metric("improved.ds2_auc", auc_on(ds2, 1 - likely["normal"]))
page.metric(
    "improved.supraventricular_f1_without_heaviest", ladder.iloc[-1, -1]
)
page.text(heaviest=heaviest)

# %% [markdown]
# ```{glue:figure} steps
# :alt: F1 with its interval for ventricular and for supraventricular beats, as each change is added.
# What each change bought. De Chazal's F1 on DS2 is 0.80 for ventricular beats and 0.51 for supraventricular ones. Record {glue:text}`heaviest` holds more supraventricular beats than any other. Without it, our F1 for them is not {glue:text}`improved.supraventricular_f1` but {glue:text}`improved.supraventricular_f1_without_heaviest`.
# ```
#
# These are **development figures**. Folds of MIT-BIH, DS2 included, and the open SVDB records guided the
# design, through some sixteen alternatives. One of the simulated rhythms was written with record 232 in view,
# so a gain on that record says little about anyone else: judge the last step by the green marks.
#
# ```{admonition} Check yourself
# :class: question
# The model never trained on DS2. Why may these figures still flatter it?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# We designed it after looking at DS2's errors, so the records that were hardest there are now those that the design suits best.
# ```
#
# So the headline comes from the untouched records, with the last model refitted on all the others.

# %%
training, test = (
    without(both, outside),
    cached(beat_table)(untouched, evidence_features),
)
final = clone(model).fit(training, training["kind"])
suspicion = 1 - final.predict_proba(test)[:, 0]
better = ev.rates(test["ectopic"], suspicion > 0.5, test["patient"]).drop(
    "accuracy"
)
better["auc"] = auc_on(test, suspicion)
better.to_frame("Ectopic or not")

# %% [markdown]
# ### From the raw signal
#
# So far someone has told us where the beats are. Now [our detector](beats.ipynb) has to find them. An ectopic
# beat that it misses counts as missed, and a false detection that is called ectopic as a false alarm.


# %%
def end_to_end(records, describe, chance_normal):
    table = cached(beat_table)(records, describe, detect=True)
    score = pd.Series(0.0, table.index)
    score[table["found"]] = 1 - chance_normal(table[table["found"]])
    f1 = ev.rates(table["ectopic"], score > 0.5, table["patient"])["f1"]
    return pd.Series({"AUC": auc_on(table, score), "F1": f1})


methods = {
    "Paper's AdaBoost": (
        paper_features,
        lambda t: fitted["AdaBoost"].predict_proba(t[two])[:, 0],
    ),
    "Done better": (evidence_features, lambda t: final.predict_proba(t)[:, 0]),
    "The shipped model": (data.shipped_opinion, lambda t: t["normal"]),
}
raw = pd.DataFrame(
    {name: end_to_end(untouched, *method) for name, method in methods.items()}
)
raw.T

# %% tags=["remove-input"]
page.metrics("improved.{}", better)
for question, name in (
    ("new_patients", "Paper's AdaBoost"),
    ("improved", "Done better"),
):
    page.metrics(question + ".end_to_end_{}", raw[name])
    describe, chance_normal = methods[name]
    whole = {
        name: lambda r, d=describe, c=chance_normal: c(d(r.recording, r.beats))
    }
    seconds = (
        ev.stopwatch(whole, untouched[:1]).iat[0, 0]
        * 30
        / untouched[0].recording.duration_s
    )
    page.cost(name, f"{question}.end_to_end_f1", seconds, "30 s of signal")
page.metrics("improved.shipped_end_to_end_{}", raw["The shipped model"])
page.text(gain=better["auc"] - elsewhere["AdaBoost"])

# %% [markdown]
# At the reference times the gain in AUC over AdaBoost is {glue:text}`gain`. The last row is the model that
# [reads your own recording](your-recording.ipynb). It has the same design, but also learns from second leads and
# from noisy copies; [its card](../models.md) has the rest.
#
# ## What it gets wrong
#
# Errors are not spread evenly. We look at them in DS2, since looking at sealed records would unseal them.

# %%
flagged = called != "normal"
errors = ds2.assign(
    Missed=ds2["ectopic"] & ~flagged, Alarms=~ds2["ectopic"] & flagged
)
by_record = errors.groupby("record")[["ectopic", "Missed", "Alarms"]].sum()
by_record.loc[(by_record["Missed"] + by_record["Alarms"]).nlargest(5).index]

# %% tags=["remove-input"]
figures.errors(cohort.records, ds2, flagged)
page.figure("errors")

# %% [markdown]
# ```{glue:figure} errors
# :alt: Two ECG strips with reference labels, centred on a missed ectopic beat and on a false alarm.
# The middle beat of each strip is the error; the marks are the reference labels.
# ```
#
# ## Departures from the paper
#
# | | The paper | Here | Why |
# |---|---|---|---|
# | Data | 37 mice, 218,970 beats | {glue:text}`records` {glue:text}`source`, {glue:text}`beats` beats | The mice are private |
# | Improved IRF | Not described | Signed, from a local mean | Our reading, the better of two on DS1 |
# | Template | Not described | The recording's median beat | It needs no label |
# | SVM | All training beats | At most {glue:text}`svm_beats` | A hundred full fits take too long; `--profile paper` uses all |
# | Trees | Size not given | 100 leaves alone, 10 in AdaBoost | Fixed beforehand |
# | Scaling | Side not stated | Learnt on the training side | So that nothing learns from test beats |
# | Test of AUCs | A Z statistic | DeLong's | The scores are paired |
# | Cutoff | Youden's, also described as the point nearest the corner | Youden's | The two can differ |
#
# ## The verdict
#
# Each follows [one rule](../method.md#the-verdicts), and uses the paper's folds over beats. The first claim is at
# odds with the paper's own results: it says that every AUC exceeds 0.899, and gives its SVM 0.851. We test the
# claim as it is stated. The third is counted with the paper's one-sided test and no correction, which passes
# more pairs than the tables above.

# %% tags=["remove-input"]
tests = [
    ev.pairwise_delong(y, scores, g, fold)["p_one_sided"]
    for g in (None, patients)
]
stand_in = (
    "people for the paper's mice"
    if on_mitdb
    else "other subjects for the paper's mice"
)
page.judge(claims.evidence(published, new, *tests, stand_in, page.reported))

# %% [markdown]
# ## Going further
#
# ### What each classifier knows

# %% tags=["remove-input"]
cutoffs = {
    name: ev.youden_cutoff(y, m.predict_proba(X)[:, 1])
    for name, m in fitted.items()
}
figures.boundaries(
    {name: (m, cutoffs[name].threshold) for name, m in fitted.items()}, X, y
)
page.figure("boundaries")

# %% [markdown]
# ```{glue:figure} boundaries
# :alt: Seven panels of the plane of the two features, each with the same sample of beats and one classifier's ectopic region shaded.
# Where each classifier says "ectopic" (shaded) at its Youden cutoff. Logistic regression can only draw a straight line, and Bayes and QDA a conic curve. The others can wrap round a cluster of beats, which may be one patient's.
# ```
#
# ### Back to mice
#
# A mouse heart beats about seven times as fast as ours, and the package treats its ECG as a human one played
# fast. The one public record to check that on is PhysioZoo's `Mouse_24` {cite:p}`behar2018`. None of its beats is
# labelled ectopic. So it can show false alarms, but for sensitivity we must splice in **simulated** ectopic beats.

# %%
from ecgstudy.datasets.disturb import with_spliced_ectopics

mouse = cohort.mouse()
spliced = with_spliced_ectopics(mouse, seed=seed)
real, mixed = (
    beat_table([r], data.shipped_opinion, detect=True)
    for r in (mouse, spliced)
)
alarms, caught = (table["normal"] < 0.5 for table in (real, mixed))
mixed.assign(Found=caught)[mixed["ectopic"]].groupby("kind")[
    "Found"
].mean().to_frame()

# %% tags=["remove-input"]
from ecgstudy.dsp.beats import find_beats
from ecgstudy.evaluation.detections import count_detections, detection_rates

figures.mouse(spliced, mixed, caught)
page.figure("mouse")
if on_mitdb:
    detection = detection_rates(
        count_detections([mouse], [find_beats(mouse.recording)])
    )
    page.data("physiozoo-mouse", [mouse.name])
    page.metric("improved.mouse_detection_f1", detection["f1"].value)
    page.metric("improved.mouse_false_alarm_rate", alarms.mean())
    page.metric(
        "improved.mouse_simulated_sensitivity", caught[mixed["ectopic"]].mean()
    )
page.text(
    mouse="Mouse_24"
    if on_mitdb
    else "a simulated mouse, standing in for Mouse_24"
)
page.text(mouse_alarms=alarms.sum(), mouse_beats=len(real))

# %% [markdown]
# ```{glue:figure} mouse
# :alt: A strip of mouse ECG with the model's call above each beat. A simulated early and wide beat has been spliced in.
# The shipped model's calls on {glue:text}`mouse`. Before any splicing it flags {glue:text}`mouse_alarms` of {glue:text}`mouse_beats` beats. It has one extra rule for mice, which Mouse_24 guided. One animal, and beats of our own making, are no validation.
# ```
#
# ## Exercises
#
# ```{exercise} One neighbour
# :label: ectopic-neighbour
# *About 10 minutes. Teaches: flexible models gain most from a leak.*
#
# Run `ecgstudy run ectopic-beats -p repeats 1 -p neighbours 1`. Before it ends, predict what happens to the AUC
# of kNN under each split.
# ```
#
# ```{solution-start} ectopic-neighbour
# :class: dropdown
# ```
#
# One neighbour gives only the scores 0 and 1, so the AUC is just the mean of sensitivity and specificity. Over
# beats, that neighbour can be the same patient's.

# %%
nearest = {
    "AUC": make_pipeline(
        MinMaxScaler((-1, 1)), neighbors.KNeighborsClassifier(1)
    )
}
ways = {"Over beats": shuffled, "By patient": by_patient}
pd.DataFrame(
    {
        n: aucs(held_out(nearest, X, y, s), ev.fold_numbers(s))
        for n, s in ways.items()
    }
).T

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Pooling the folds
# :label: ectopic-pooling
# *About 10 minutes. Teaches: scores from different fits are not on one scale.*
#
# Compute one AUC from all the folds' scores together, in the folds by patient. Which classifier would you now
# accuse of failing on new patients, and would that be fair?
# ```
#
# ```{solution-start} ectopic-pooling
# :class: dropdown
# ```
#
# Leave out the patients with most ectopic beats, and a fit gives lower scores all round, to the very fold that
# holds those beats. Pooling then ranks them against another fit's normal beats. (Pooling also compares patients
# who never share a fold, so not all of the gap is an artefact.)

# %%
pooled = new_scores.apply(lambda column: ev.auc(y, column, patients))
pd.DataFrame(
    {"Over beats": published, "By patient": new, "Pooled": pooled}
).astype(float)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} An honest cutoff
# :label: ectopic-cutoff
# *About 15 minutes. Teaches: a cutoff is learnt too.*
#
# Choose AdaBoost's Youden cutoff inside each training side, by an inner split by patient, and apply it to the
# test fold. Compare with the first table.
# ```
#
# ```{solution-start} ectopic-cutoff
# :class: dropdown
# ```

# %%
adaboost, said = (
    {"AdaBoost": models["AdaBoost"]},
    pd.Series(False, beats.index),
)
for train, rows in by_patient:
    inner = ev.patient_folds(
        y[train], patients[train], min(3, len(set(patients[train]))), seed
    )
    cutoff = ev.youden_cutoff(
        y[train],
        held_out(adaboost, X.iloc[train], y[train], inner)["AdaBoost"],
    )
    said[rows] = new_scores.loc[rows, "AdaBoost"] > cutoff.threshold
honest = ev.rates(y, said, patients)[
    ["sensitivity", "specificity", "accuracy"]
]
honest.to_frame("AdaBoost, new patients")

# %% tags=["remove-input"]
page.metrics("new_patients.adaboost_{}", honest)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Significance for free
# :label: ectopic-copies
# *About 5 minutes. Teaches: more beats are not more evidence.*
#
# Copy every beat four times, which adds no information. What happens to the Z statistic for AdaBoost against
# logistic regression, when beats are counted and when patients are?
# ```
#
# ```{solution-start} ectopic-copies
# :class: dropdown
# ```
#
# Counting beats, Z doubles, since it grows with the square root of their number. Counting patients, it does not move.

# %%
import numpy as np


def z_statistics(copies):
    rows = np.tile(np.arange(len(y)), copies)
    pair, fold = (
        new_scores[["AdaBoost", "Logistic"]].iloc[rows],
        patient_fold[rows],
    )
    return [
        ev.pairwise_delong(y[rows], pair, g, fold)["z"].item()
        for g in (None, patients[rows])
    ]


pd.DataFrame(
    {"Once": z_statistics(1), "Four times": z_statistics(4)},
    ["Beats", "Patients"],
)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: a better filter
# :label: ectopic-open
# *About 60 minutes. Teaches: a feature can matter more than the classifier.*
#
# The paper never says how it improved the IRF. Invent your own improvement, on DS1 only. Does the choice of
# filter move the AUC more than the choice among the best three classifiers?
# ```
#
# ```{solution-start} ectopic-open
# :class: dropdown
# ```
#
# Here is the original filter, to measure yours against. Put your column in its place.

# %%
original = held_out(
    adaboost, beats[["irf_original", "template_match"]], y, shuffled
)
with_original = aucs(original, ev.fold_numbers(shuffled))["AdaBoost"]
pd.Series(
    {"Original IRF": with_original, "Our reading": published["AdaBoost"]}
).to_frame("AUC")

# %% tags=["remove-input"]
page.metric("replication.adaboost_original_irf_auc", with_original)

# %% [markdown]
# ```{solution-end}
# ```

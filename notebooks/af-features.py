# ---
# jupyter:
#   ecgstudy:
#     order: 30
#     data: [afdb, chapman, cinc2017, cpsc2018, cpsc2021, mimic-perform-af, mitdb, ptbxl]
#     headline:
#       - replication.cinc2017_forest12_f1
#       - new_patients.afdb_f1
#       - new_patients.ptbxl_f1
#       - improved.afdb_f1
#       - improved.cinc2017_f1
#       - improved.ptbxl_f1
#     demo: {trees: 20, folds: 3}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Atrial fibrillation: which features travel?
#
# In atrial fibrillation (AF) the heart's upper chambers quiver instead of beating. It comes and goes,
# often unfelt, and it raises the risk of stroke, so there is much to gain from a wearable that spots it.
# But a model is trained on one kind of recorder and used on another.
#
# This study measured 102 things about each 30 seconds of ECG, trained on one database and tested on
# three others. It found that twelve features were enough, and that the other ninety could do harm.
#
# **Which features find AF, and do they survive a change of equipment?**
#
# You will learn to see AF in the RR intervals, rank features with a random forest, and check that a
# stand-in for missing data is fit to judge by. You need [the chapter on beats](beats.ipynb) and
# [the one on evaluation](evaluation.ipynb).
#
# ```{admonition} The answer in three lines
# :class: tip
# - **As published**, a forest on the paper's twelve features has an F1 of {glue:text}`replication.cinc2017_forest12_f1` on hand-held recordings; the paper reports 0.846.
# - **On new patients** its F1 is {glue:text}`new_patients.afdb_f1` in the training database, and {glue:text}`new_patients.ptbxl_f1` on sealed ten-second hospital ECGs of every rhythm.
# - **Done better**, those two figures are {glue:text}`improved.afdb_f1` and {glue:text}`improved.ptbxl_f1`.
# ```
#
# The study is a Chinese-language paper that tested, among others, a wearable from Southeast University
# and Lenovo. Our copy lacks its title and authors, so we cannot cite it.

# %% tags=["parameters"]
profile = "published"
# Version of the CinC labels for the replication (v0 | v2 | v3)
labels = "v2"
# Trees in each random forest (5 to 2000)
trees = 100
# Importance above which our own ranking keeps a feature (0 to 0.1)
threshold = 0.02
# Folds by patient (2 to 10)
folds = 5
# Seeds every split and model (0 to 1000000)
seed = 0

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("af-features", globals())

# %% [markdown]
# ## The signal
#
# The paper trains on the MIT-BIH AF Database (AFDB) {cite:p}`moody1983`: 23 patients, ten hours each.
# Our tests are CinC 2017, from a hand-held device {cite:p}`clifford2017`; CPSC 2018, from hospitals
# {cite:p}`liu2018`; and MIMIC PERform, from intensive care {cite:p}`charlton2022`, which stands in for
# the paper's private wearable.
#
# A *segment* is 30 seconds, or what is left of a short record. It is AF if most of it is. As in the
# paper, `usable` drops one with fewer than 12 RR intervals.

# %%
from ecgstudy.studies.af_features import data

tables = data.load(profile, labels, seed)
afdb, tests = data.usable(tables.afdb), data.usable(tables.tests)
data.census(tables)

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.datasets import sealed
from ecgstudy.publishing.page import Page
from ecgstudy.studies.af_features import claims, figures

page = Page("af-features")
for database, records in tables.records.items():
    page.data(database, [record.name for record in records], tables.simulated)
examples = figures.typical(tables)
figures.signal(examples)
page.figure("signal")

# %% [markdown]
# ```{glue:figure} signal
# :alt: A strip of normal rhythm, a strip of atrial fibrillation, and the RR intervals of both over thirty seconds.
# Two signs of AF: no P wave before the beats, and intervals that jump about with no pattern. The second is far easier to measure.
# ```
#
# ## The method
#
# ### Pictures of irregularity
#
# A *Poincaré plot* sets each RR interval against the one before. A *Lorenz plot* does the same for the
# changes between intervals. A steady rhythm makes a tight spot in both, and AF a cloud.

# %% tags=["remove-input"]
figures.clouds(examples)
page.figure("lorenz")

# %% [markdown]
# ```{glue:figure} lorenz
# :alt: Poincaré and Lorenz plots of the same two recordings: a tight cluster for normal rhythm and a wide cloud for atrial fibrillation.
# The same two recordings. The AF evidence, AFEv, of {cite:t}`sarkar2008` counts the occupied squares of the Lorenz plot, less the points at its centre, less twice the repeats where ectopic beats fall.
# ```
#
# ```{admonition} Check yourself
# :class: question
# A heart alternates exactly between intervals of 0.6 and 0.9 seconds. What does its Poincaré plot look like?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Two dots, at (0.6, 0.9) and (0.9, 0.6). The rhythm is irregular in the same way each time, and that is what sets ectopic beats apart from AF.
# ```
#
# Most of the paper's twelve features put a number on that cloud. Several are *entropies*, which ask
# whether intervals that were alike once go on being alike. All 102 are on [the feature page](../features.md).
# Open toolboxes note that two of them, AFEv and MAD, are patented; check before you build on them.

# %%
from ecgstudy.features.af import AF, BEAT_TIME_NAMES, NINE, TWELVE

medians = (
    afdb.groupby("af")[TWELVE].median().T.set_axis(["Not AF", "AF"], axis=1)
)
AF.describe().loc[TWELVE, ["meaning"]].join(medians)

# %% [markdown]
# ### Three classifiers
#
# The paper gives no settings, so all three get scikit-learn's defaults. A value that could not be
# computed takes the training median, and features are standardised by the training set.

# %%
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

classifiers = {
    "SVM": SVC(kernel="rbf"),
    "Forest": RandomForestClassifier(trees, random_state=seed),
    "Logistic": LogisticRegression(max_iter=2000),
}
fill = SimpleImputer(strategy="median", keep_empty_features=True)
models = {
    name: make_pipeline(fill, StandardScaler(), c)
    for name, c in classifiers.items()
}

# %% [markdown]
# ## As published
#
# ### The ranking
#
# A random forest is a vote among decision trees. A feature's *Gini importance* is its share of all the
# purity gained at the trees' splits. The paper keeps the features above 0.02, which gave it twelve, or
# above 0.04, which gave it nine.
#
# The book was made with AFDB's beat times but not its signals. Beat times give 61 of the 102 features,
# the paper's twelve among them. `cached` keeps a slow result on disk until its data or code change.

# %%
import pandas as pd
from sklearn.base import clone

from ecgstudy.support.cache import cached


@cached
def gini(model, X, y):
    return clone(model).fit(X, y)[-1].feature_importances_


importance = gini(models["Forest"], afdb[BEAT_TIME_NAMES], afdb["af"])
ranked = pd.Series(importance, BEAT_TIME_NAMES).sort_values(ascending=False)
ours = list(ranked.index[ranked >= min(threshold, ranked.max())])

# %% tags=["remove-input"]
figures.ranking(ranked)
page.figure("ranking")
page.text(
    above=len(ours),
    threshold=f"{threshold:g}",
    shared=ranked.index[:12].isin(TWELVE).sum(),
)

# %% [markdown]
# ```{glue:figure} ranking
# :alt: A bar chart of the twenty most important features on AFDB, with the paper's twelve in black.
# Black bars are among the paper's twelve, and the dotted lines are its thresholds. Here {glue:text}`above` features pass {glue:text}`threshold`, and {glue:text}`shared` of our top twelve are in the paper's.
# ```
#
# ```{admonition} Check yourself
# :class: question
# You add an exact copy of the best feature. What happens to that feature's importance?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# It falls, since the trees now pick the copy about half the time. Many of these features are near copies, so two honest rankings can differ.
# ```
#
# ### Across databases
#
# Each classifier is trained once on a set of features, and applied unchanged to the tests.

# %%
from ecgstudy import evaluation as ev


@cached
def calls(model, X, y, X_new):
    return clone(model).fit(X, y).predict(X_new)


def score(training, test, names):
    rows = {}
    for name, model in models.items():
        called = pd.Series(
            calls(model, training[names], training["af"], test[names]),
            test.index,
        )
        for database, part in test.groupby("database"):
            rows[database, name] = ev.rates(
                part["af"], called[part.index], part["patient"]
            )
    return pd.DataFrame(rows).T


# %%
feature_sets = {"61": BEAT_TIME_NAMES, "12": TWELVE, "9": NINE, "Ours": ours}
at_30_s = pd.concat(
    {size: score(afdb, tests, names) for size, names in feature_sets.items()}
)
at_30_s.loc["12"].astype(float).drop(columns="ppv")

# %% [markdown]
# That table is for the twelve. Before blaming the paper for its CPSC rows, look for a dull explanation.
# The paper used 30-second segments. Our {glue:text}`cpsc_records` CPSC records have a median length of
# {glue:text}`cpsc_seconds` seconds, and features such as AFEv are *counts*, which shrink with the
# segment. So for CPSC we cut the training segments to the same lengths.

# %%
short, cpsc = (
    data.usable(tables.afdb_short),
    tests[tests["database"] == "CPSC 2018"],
)
matched = pd.concat(
    {size: score(short, cpsc, names) for size, names in feature_sets.items()}
)
matched.loc["12"].astype(float).drop(columns="ppv")

# %% tags=["remove-input"]
from_afdb = pd.concat([at_30_s.drop(data.CPSC, level=1), matched]).sort_index()
short_names = {
    data.CINC: "cinc2017",
    data.CPSC: "cpsc2018",
    data.MIMIC: "mimic",
}
for (size, database, name), f1 in from_afdb["f1"].items():
    page.metric(
        f"replication.{short_names[database]}_{name}{size}_f1".lower(), f1
    )
page.metric(
    "replication.cpsc2018_forest12_unmatched_f1",
    at_30_s["f1"].at["12", data.CPSC, "Forest"],
)
page.text(
    cpsc_records=cpsc["record"].nunique(),
    cpsc_seconds=f"{cpsc['seconds'].median():.0f}",
)
figures.f1_by_size(from_afdb, list(short_names), page.reported["results"])
page.figure("across")

# %% [markdown]
# ```{glue:figure} across
# :alt: F1 with its interval for three classifiers and three numbers of features on each of three databases, beside the paper's figures.
# Trained on AFDB, with 61, 12 or 9 features. Dots are ours, with 95% intervals, and stars the paper's; beside MIMIC PERform they are for its wearable.
# On CinC the forest on twelve has {glue:text}`replication.cinc2017_forest12_f1.ci`. Matching the lengths takes it on CPSC from {glue:text}`replication.cpsc2018_forest12_unmatched_f1` to {glue:text}`replication.cpsc2018_forest12_f1`.
# ```
#
# ### All 102, on a stand-in
#
# The other 41 features need signals, so they need a **stand-in** for AFDB; `--profile paper` downloads
# the real thing. Ours joins the MIT-BIH Arrhythmia Database {cite:p}`moody2001`, CPSC 2021
# {cite:p}`wang2021` and MIMIC PERform. It keeps their AF, and their normal rhythm where under 5% of the
# beats are ectopic.
#
# A poor stand-in would fail the paper for a fault of ours, so it must pass a test first. On the twelve
# features, does it teach a forest as much about AFDB as AFDB's other patients do?

# %%
from sklearn.model_selection import cross_val_predict

forest, stand_in = models["Forest"], data.usable(tables.waveforms)
by_patient = ev.patient_folds(afdb["af"], afdb["patient"], folds, seed)
taught = {
    "By AFDB": cached(cross_val_predict)(
        forest, afdb[TWELVE], afdb["af"], cv=by_patient
    ),
    "By the stand-in": calls(
        forest, stand_in[TWELVE], stand_in["af"], afdb[TWELVE]
    ),
}
fitness = pd.DataFrame(
    {n: ev.rates(afdb["af"], c, afdb["patient"]) for n, c in taught.items()}
)
fitness.loc[["sensitivity", "specificity", "f1"]].T

# %% [markdown]
# We compared six ways to build the stand-in by this test, and by no other. It {glue:text}`fit`. Now it
# can train all 102, to be scored on CinC.

# %%
cinc = tests[tests["database"] == "CinC 2017"]
sizes = {"102": AF.names, "12": TWELVE, "9": NINE}
from_waveforms = pd.concat(
    {size: score(stand_in, cinc, names) for size, names in sizes.items()}
)

# %% tags=["remove-input"]
from_waveforms = from_waveforms.sort_index()
shortfall = (
    fitness.at["f1", "By AFDB"] - fitness.at["f1", "By the stand-in"]
).value
passed = (
    "passes: it is"
    if shortfall <= claims.FIT_WITHIN
    else "does not pass: it is not"
)
page.text(fit=f"{passed} within {claims.FIT_WITHIN} of AFDB's F1")
page.metric(
    "replication.stand_in_afdb_f1", fitness.at["f1", "By the stand-in"]
)
page.metrics(
    "replication.cinc2017_{}102_f1",
    from_waveforms.loc[("102", data.CINC), "f1"],
)
figures.f1_by_size(from_waveforms, [data.CINC], page.reported["results"])
page.figure("all_features")

# %% [markdown]
# ```{glue:figure} all_features
# :alt: F1 on CinC with its interval for three classifiers with 102, 12 and 9 features, beside the paper's figures.
# Trained on the stand-in, tested on CinC. In the paper, all 102 features ruin the SVM and logistic regression. Here those two score {glue:text}`replication.cinc2017_svm102_f1` and {glue:text}`replication.cinc2017_logistic102_f1`, and the forest {glue:text}`replication.cinc2017_forest102_f1`.
# ```
#
# ```{admonition} Check yourself
# :class: question
# The stand-in comes from three kinds of recorder, and AFDB from one. Does that make the waveform features more likely to do harm here, or less?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Probably less. A model that has seen several recorders has had a chance to learn which differences not to trust. Our test of fitness covers beat times, and cannot check this.
# ```
#
# So before we call selection needless, we train on one database at a time, as the paper did.

# %%
training_sets = dict(iter(stand_in.groupby("database"))) | {
    "All together": stand_in
}
gains = {}
for name, part in training_sets.items():
    few, many = (
        score(part, cinc, names)["f1"]["CinC 2017"]
        for names in (TWELVE, AF.names)
    )
    gains[name] = few - many
gains = pd.DataFrame(gains).T
gains.astype(float)

# %% [markdown]
# That is the F1 gained on CinC by cutting 102 features to twelve. Where the rows disagree, the answer belongs
# to the training set, and no stand-in can give a verdict on the paper. We added this check after seeing the last row.
#
# ## On new patients
#
# The paper's tests are already on new patients, which is to its credit, and the row "By AFDB"
# above adds AFDB itself. But its tests set AF against *normal* rhythm. CinC also has records of *other*
# abnormal rhythms, three for each one of AF, and a wearable will meet them too.

# %%
other = tables.tests.query("label == 'other' and intervals >= 12")
alarms = calls(forest, afdb[TWELVE], afdb["af"], other[TWELVE])
false_alarms = ev.proportion(alarms, other["patient"])
false_alarms

# %% [markdown]
# That is the share of them that the forest calls AF.
#
# ## Done better
#
# ### Long recordings
#
# We make two changes. Boosted trees get the 61 features and some *robust* ones, percentiles of the RR
# changes, which a few odd beats cannot move. And since AF lasts, each segment's *log-odds*, the model's
# score, is averaged with its neighbours'. No segment is dropped now.

# %%
from scipy.special import logit

from ecgstudy.studies.af_features.segments import TIMING, WITH_P_WAVES
from ecgstudy.training.learners import boosted_trees

booster = boosted_trees(
    seed, n_estimators=2 * trees, learning_rate=0.05, num_leaves=15
)
booster.set_params(
    min_child_samples=50, colsample_bytree=0.3, extra_trees=True
)
every = tables.afdb
splits = ev.patient_folds(every["af"], every["patient"], folds, seed)
held_out = cached(cross_val_predict)(
    booster, every[TIMING], every["af"], cv=splits, method="predict_proba"
)
odds = pd.Series(logit(held_out[:, 1]))

# %%
before, after = (
    odds.groupby(every["record"]).shift(step).fillna(odds) for step in (1, -1)
)
steps = {
    "30 seconds": odds > 0,
    "With neighbours, 90 seconds": before + 2 * odds + after > 0,
}
on_afdb = pd.DataFrame(
    {n: ev.rates(every["af"], c, every["patient"]) for n, c in steps.items()}
)
on_afdb.loc[["sensitivity", "specificity", "f1"]].T

# %% [markdown]
# Both changes were fixed before they were scored. Letting inner folds choose the cutoff and the number
# of neighbours was tried afterwards, and was no better. The best figures by patient that we found in
# print are a sensitivity of 0.961 and a specificity of 0.976 (Li, Liu, Oster and Clifford, 2016), on
# 30 seconds with poor segments removed.
#
# ### Short recordings
#
# A short recording has no neighbours, and few intervals. So we train on the shortened segments too, and
# add the other sign of AF: a second model learns whether the P wave is there and steady. It learns from
# the stand-in, and from the ten-second hospital ECGs of the Chapman database {cite:p}`zheng2020`.

# %%
both_lengths = pd.concat([tables.afdb, tables.afdb_short])
signals = data.signal_training(tables, seed)
timing_model = clone(booster).fit(both_lengths[TIMING], both_lengths["af"])
wave_model = clone(booster).set_params(class_weight="balanced")
wave_model.fit(signals[WITH_P_WAVES], signals["af"])


def log_odds(table, paper_training):
    paper = (
        calls(
            forest, paper_training[TWELVE], paper_training["af"], table[TWELVE]
        )
        - 0.5
    )
    timing = timing_model.predict(table[TIMING], raw_score=True)
    waves = wave_model.predict(table[WITH_P_WAVES], raw_score=True)
    steps = {
        "Paper's forest": paper,
        "Boosted trees": timing,
        "+ P waves": timing + waves,
    }
    return pd.DataFrame(steps, table.index)


# %% [markdown]
# First CinC: whole records, AF against normal, on its final labels. No CinC record trains these models,
# but this is a **development figure** all the same. It is the third design to be scored here. The first
# two had an F1 of 0.857 and 0.899, and the later ones were made knowing what the first had missed.

# %%
hand_held = tables.tests[tables.tests["database"] == "CinC 2017"]
segment_odds = log_odds(hand_held, afdb)
said = (
    segment_odds.mul(hand_held["intervals"], axis=0)
    .groupby(hand_held["record"])
    .sum()
    > 0
)
truth = hand_held.groupby("record")["final"].first()
two = truth.isin(["normal", "af"])
on_cinc = said[two].apply(lambda called: ev.rates(truth[two] == "af", called))

# %% [markdown]
# Then the test that counts. PTB-XL {cite:p}`wagner2020` is [sealed](../method.md#sealed-sets): it guided no
# choice, and the whole project has scored it {glue:text}`times_scored` times. Its records last ten seconds, so
# the paper's forest gets the shortened training segments. Every rhythm is in it.

# %%
ptbxl = data.sealed_test(profile, seed)
sealed_calls = log_odds(ptbxl, tables.afdb_short) > 0
on_ptbxl = sealed_calls.apply(
    lambda called: ev.rates(ptbxl["af"], called, ptbxl["patient"])
)
on_ptbxl.loc[["sensitivity", "specificity", "f1"]].T

# %% tags=["remove-input"]
three = ["sensitivity", "specificity", "f1"]
paper_step, *_, last_step = on_ptbxl.columns
page.data("ptbxl", ptbxl["record"], tables.simulated)
page.metrics("new_patients.afdb_{}", fitness.loc[three, "By AFDB"])
page.metric("new_patients.other_rhythm_specificity", 1 - false_alarms)
page.metric("new_patients.cinc2017_f1", on_cinc.at["f1", paper_step])
page.metrics("new_patients.ptbxl_{}", on_ptbxl.loc[three, paper_step])
page.metrics("improved.afdb_30s_{}", on_afdb.loc[three].iloc[:, 0])
page.metrics("improved.afdb_{}", on_afdb.loc[three].iloc[:, 1])
page.metrics("improved.cinc2017_{}", on_cinc.loc[three, last_step])
page.metrics("improved.ptbxl_{}", on_ptbxl.loc[three, last_step])
quiet = ev.proportion(~said.loc[truth == "other", last_step])
page.metric("improved.cinc2017_other_rhythm_specificity", quiet)
ladder = {
    "CinC (development)": on_cinc.loc["f1"],
    "PTB-XL (sealed)": on_ptbxl.loc["f1"],
}
plots.estimates(ladder, "F1")
page.figure("steps")
page.text(
    times_scored=sealed.times_scored("ptbxl"),
    sealed_af=ptbxl["af"].sum(),
    timing_gain=on_ptbxl.at["f1", "Boosted trees"]
    - on_ptbxl.at["f1", paper_step],
    sealed_gain=on_ptbxl.at["f1", last_step] - on_ptbxl.at["f1", paper_step],
)

# %% tags=["remove-input"]
from ecgstudy.studies.af_features.segments import waveform_features

sample = [piece for piece in tables.pieces[:200] if piece.duration_s == 30][
    :20
]
needs = {
    "Twelve features": TWELVE,
    "Rhythm and P waves": list({*TIMING, *WITH_P_WAVES}),
}
timed = {
    name: lambda p, n=names: waveform_features(p, n)
    for name, names in needs.items()
}
seconds = ev.stopwatch(timed, [sample]).sum() / len(sample)
for name, key in zip(
    needs, ["new_patients.ptbxl_f1", "improved.ptbxl_f1"], strict=True
):
    page.cost(name, key, seconds[name], "30 s of signal")

# %% [markdown]
# ```{glue:figure} steps
# :alt: F1 with its interval on CinC and on PTB-XL for the paper's forest, for boosted trees, and with P waves added.
# What each change bought. On the sealed set, which has only {glue:text}`sealed_af` records of AF, the gain over the paper's forest is {glue:text}`sealed_gain`; without the P waves it is {glue:text}`timing_gain`. The development figure on CinC is {glue:text}`improved.cinc2017_f1.ci`.
# ```
#
# ```{admonition} Check yourself
# :class: question
# No CinC record was in training. Why is the CinC figure still worth less than the PTB-XL one?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# We saw it, changed the design, and looked again. What a designer learns from a test set leaks into the model as surely as what a fit learns, only more slowly.
# ```
#
# ### The model that ships
#
# The model that [reads your own recording](your-recording.ipynb) has a harder job: to find where AF starts and stops, among
# every other rhythm. It learns from six databases, CinC among them. Here is what each of its changes bought, in folds by
# patient. These are development figures, recorded when that model was last rebuilt; [its card](../models.md) has the sealed ones.

# %% tags=["remove-input"]
figures.shipped_steps()

# %% [markdown]
# ## What it gets wrong

# %% tags=["remove-input"]
figures.worst(tables, segment_odds[last_step])
page.figure("errors")

# %% [markdown]
# ```{glue:figure} errors
# :alt: Three ECG strips on which the improved model is most confidently wrong, with the detected beats marked.
# The improved model's worst answer for each CinC label. Look for an AF that is nearly regular, for noise taken for beats, and for a label that you would argue with.
# ```
#
# ## Departures from the paper
#
# | | The paper | Here | Why |
# |---|---|---|---|
# | Training signals | AFDB's | AFDB's beat times; a stand-in for the 102 | The book was made without AFDB's signals |
# | AFDB's last minutes | Included | Left out where its beat times stop | There is nothing to measure |
# | Beat detector | Pan-Tompkins | AFDB's own beat times, and ours elsewhere | |
# | CPSC 2018 | 147 segments of 30 s | {glue:text}`cpsc_records` records, mostly shorter | All that the book had |
# | Wearable | Private | MIMIC PERform | A stand-in |
# | OriginCount | Filled cells | Points near the origin | Sarkar's definition, as later described |
# | MAD | Over three adjacent intervals | Over three equal runs | Linker's definition, as later described |
# | Feature 76 | 60% of the area | 60% of the points | The usual reading |
# | Infinite sample entropy | Not stated | 5 | A finite value is needed |
# | Classifier settings | Not given | scikit-learn's defaults | Fixed beforehand |
#
# ## The verdict
#
# Each follows [one rule](../method.md#the-verdicts). For "nearly", "hardly" and "rescues" we draw the line
# at 0.03 of F1, which is about as far as the paper's own forest moves.

# %% tags=["remove-input"]
page.judge(
    claims.evidence(
        from_afdb, from_waveforms, gains, shortfall, profile == "paper"
    )
)

# %% [markdown]
# ## Going further
#
# ### Which features move?
#
# A feature travels if it means the same in every database.

# %% tags=["remove-input"]
moves = figures.shifts(stand_in, cinc)
page.figure("shift")
typical_move = moves.groupby(moves.index.isin(BEAT_TIME_NAMES)).mean()
page.text(
    waveform_shift=f"{typical_move[False]:.2f}",
    timing_shift=f"{typical_move[True]:.2f}",
)
figures.means(tables, page.reported["means"])
page.figure("means")
figures.disputed(tables)
page.figure("premature")

# %% [markdown]
# ```{glue:figure} shift
# :alt: The ten features that move most between the stand-in and CinC.
# The ten largest moves; orange features need the waveform, and blue ones beat times only. On average the first kind move {glue:text}`waveform_shift` standard deviations and the second {glue:text}`timing_shift`. A move need not do harm: that depends on what a model makes of the feature.
# ```
#
# ```{glue:figure} means
# :alt: Two shaded tables of the standardised mean of each of the twelve features by database, for AF and for other segments, beside the paper's values.
# The twelve, in standard deviations of AFDB, beside the paper's own table. The sample entropies need not agree, since the paper does not say what it does when they are infinite.
# ```
#
# ### Three disputed records
#
# ```{glue:figure} premature
# :alt: Three ECG strips labelled as atrial fibrillation, with the detected beats marked.
# The paper names these three as normal rhythm with premature beats (the demo shows simulated ones). Look for P waves, and for runs of even intervals.
# ```
#
# ## Exercises
#
# ```{exercise} Moving the goalposts
# :label: af-labels
# *About 10 minutes. Teaches: a score depends on who wrote the labels.*
#
# Run `ecgstudy run af-features -p labels v3`. The forest is the same and only the labels have changed.
# How much of a difference between two papers could that explain?
# ```
#
# ```{solution-start} af-labels
# :class: dropdown
# ```
#
# Here the same calls are scored against each version. Always say which you used.

# %%
f1_by_version = {}
for version, classes in tables.versions.items():
    label = hand_held["record"].map(classes)
    kept = label.isin(["normal", "af"]) & (hand_held["intervals"] >= 12)
    called = segment_odds.loc[kept, "Paper's forest"] > 0
    f1_by_version[version] = ev.rates(
        label[kept] == "af", called, hand_held["record"][kept]
    )["f1"]
pd.Series(f1_by_version).to_frame("F1")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Irregular, but not AF
# :label: af-bigeminy
# *About 5 minutes. Teaches: spread and disorder are different things.*
#
# In *bigeminy* every second beat is early. Make up 40 such intervals, and 40 random ones with the same
# spread. Which of SDNN (feature 24) and AFEv (feature 41) tells them apart?
# ```
#
# ```{solution-start} af-bigeminy
# :class: dropdown
# ```
#
# SDNN, the standard deviation, cannot. Bigeminy visits the same two squares of the Lorenz plot over and
# over, so its AFEv stays low.

# %%
import numpy as np

from ecgstudy import af_features_from_beats

rng = np.random.default_rng(seed)
made_up = {
    "Bigeminy": np.tile([0.6, 0.9], 20),
    "Random": rng.normal(0.75, 0.15, 40),
}
pd.DataFrame(
    {
        n: af_features_from_beats(np.cumsum(rr), [24, 41])
        for n, rr in made_up.items()
    }
)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} One feature
# :label: af-one
# *About 10 minutes. Teaches: try the cheapest baseline first.*
#
# Choose a cutoff on AFEv alone, on AFDB, and apply it to CinC. What did the forest and the other eleven
# features add?
# ```
#
# ```{solution-start} af-one
# :class: dropdown
# ```
#
# The difference is paired: both are scored on the same resampled records.

# %%
cutoff = ev.youden_cutoff(afdb["af"], afdb["f041_afev"]).threshold
alone = ev.rates(cinc["af"], cinc["f041_afev"] > cutoff, cinc["patient"])["f1"]
twelve = at_30_s["f1"].at["12", "CinC 2017", "Forest"]
pd.Series(
    {"AFEv alone": alone, "Forest": twelve, "Added": twelve - alone}
).to_frame("F1")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} How much is the beat detector?
# :label: af-detector
# *About 15 minutes. Teaches: a step that papers barely mention can move the result.*
#
# Every one of the twelve is made of beat times. Give the same forest the beats that the sleepecg library
# finds in CinC. Compare the change with the gap between our F1 and the paper's.
# ```
#
# ```{solution-start} af-detector
# :class: dropdown
# ```
#
# One false or missed beat makes a steady rhythm look irregular.

# %%
from ecgstudy.studies.beats.peers import sleepecg_beats

pieces = [tables.pieces[row] for row in cinc.index]
theirs = cached(waveform_features)(pieces, TWELVE, sleepecg_beats)
called = calls(forest, afdb[TWELVE], afdb["af"], theirs[TWELVE])
with_sleepecg = ev.rates(cinc["af"], called, cinc["patient"])["f1"]
pd.Series({"Our beats": twelve, "sleepecg's": with_sleepecg}).to_frame("F1")

# %% tags=["remove-input"]
page.metric("replication.cinc2017_forest12_sleepecg_f1", with_sleepecg)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: the patients that it fails
# :label: af-open
# *About 60 minutes. Teaches: errors belong to patients, and an average hides them.*
#
# Which AFDB patients hold most of the improved model's errors? Find what their intervals have in common,
# and design a feature for it. On which data could you then honestly test that feature?
# ```
#
# ```{solution-start} af-open
# :class: dropdown
# ```
#
# Here is a start. Once you have studied these patients, AFDB is development data, and you need another database.

# %%
wrong = steps["With neighbours, 90 seconds"] != every["af"]
errors = pd.crosstab(every.loc[wrong, "patient"], every.loc[wrong, "af"])
errors = errors.rename(columns={False: "False alarms", True: "AF missed"})
errors.loc[errors.sum(axis=1).nlargest(5).index]

# %% [markdown]
# ```{solution-end}
# ```

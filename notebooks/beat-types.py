# ---
# jupyter:
#   ecgstudy:
#     order: 50
#     data: [mitdb]
#     deep: true
#     tolerance: 0.03
#     headline:
#       - replication.svm_accuracy
#       - replication.bilstm_accuracy
#       - new_patients.svm_accuracy
#       - new_patients.bilstm_accuracy
#       - improved.balanced_accuracy
#     demo: {segments: 40, epochs: 12, leak_epochs: 4, units: 24, repeats: 3, network_repeats: 2}
#     paper: {repeat_epochs: 100, leak_epochs: 100}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Beat types: an SVM, a Bi-LSTM and three leaks
#
# {cite:t}`yang2021` sort heartbeats into four types by how their spectrum changes over time. A support
# vector machine (SVM) gets 98% right and a recurrent network 99%. Yet two of those four types come from
# a handful of people, and a model that recognised the *people* would score well too.
#
# **Has the model learnt the beat types, or the patients?**
#
# You will learn to describe a signal by its instantaneous frequency and spectral entropy, train a small
# recurrent network, and find the ways in which a test set can leak. You need
# [the chapter on evaluation](evaluation.ipynb). To rerun this chapter you need PyTorch, which is the extra `deep`.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **As published**, the SVM's accuracy averages {glue:text}`replication.svm_accuracy` and the Bi-LSTM's {glue:text}`replication.bilstm_accuracy`. The paper has 0.983 and 0.994.
# - **On new patients** they score {glue:text}`new_patients.svm_accuracy` and {glue:text}`new_patients.bilstm_accuracy`, where guessing scores 0.25.
# - **Done better**, on single beats from new patients, the balanced accuracy is {glue:text}`improved.balanced_accuracy.ci`.
# ```

# %% tags=["parameters"]
profile = "published"
# Segments of each type (40 to 1400)
segments = 1200
# Random holdouts on which the SVM is scored (1 to 100)
repeats = 20
# How many of them also train the Bi-LSTM (1 to 100)
network_repeats = 5
# Epochs of the Bi-LSTM on the paper's split (1 to 500)
epochs = 100
# Its most epochs on each holdout after the first (1 to 500)
repeat_epochs = 28
# Its epochs in each fit that measures a leak (1 to 500)
leak_epochs = 12
# Units in each direction of each LSTM layer (4 to 1000)
units = 200
# Dropout after the first layer (0 to 0.9)
dropout = 0.2
# Folds by patient (2 to 4)
folds = 4
# Seeds every draw, split and model (0 to 1000000)
seed = 0

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("beat-types", globals())

# %% [markdown]
# ## The signal
#
# The impulse that fires the ventricles runs down two branches. In a *bundle branch block* one of them is
# cut, so that side is reached late and the QRS complex is wide. The four types are normal (N), left block
# (L), right block (R), and premature ventricular (V).
#
# Like the paper, we find the beats of the MIT-BIH Arrhythmia Database {cite:p}`moody2001` by
# Pan-Tompkins, and cut 250 samples around each in both leads.

# %%
from ecgstudy.studies.beat_types import data
from ecgstudy.studies.beat_types.segments import FS, TYPES, collect_beats

leads = data.load(profile, seed)
beats = collect_beats(leads, reviewed=False)
census = beats.table.groupby("type").agg(
    Beats=("sample", "size"), Patients=("patient", "nunique")
)
census.loc[TYPES].rename_axis(None).T

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.beat_types import claims, figures

page = Page("beat-types")
page.data("mitdb", beats.table["record"], simulated=profile == "demo")
page.text(
    left_patients=census.at["L", "Patients"],
    right_patients=census.at["R", "Patients"],
)
figures.types(beats)
page.figure("types")
figures.denoising(leads)
page.figure("denoising")

# %% [markdown]
# ```{glue:figure} types
# :alt: Median beats of several patients for each of the four types, in a limb lead and a chest lead.
# Each line is one patient's median beat of that type, for up to six patients. There are thousands of L and R beats, but they come from {glue:text}`left_patients` and {glue:text}`right_patients` patients.
# ```
#
# ```{admonition} Check yourself
# :class: question
# To learn what a left block looks like in people at large, how many examples does this database really give?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# As many as it has patients with one. A patient's second thousand beats are nearly copies of the first.
# ```
#
# ## The method
#
# ### Denoising
#
# A wavelet transform splits a signal into bands, each an octave lower than the last. The paper takes ten,
# and rebuilds the signal without the top two, which are noise, and what lies below the tenth, which is
# drift. Ten levels need a long signal, so each record was denoised before it was cut.
#
# ```{glue:figure} denoising
# :alt: Eight seconds of ECG before and after wavelet denoising.
# The fuzz and the offset go. What remains spans about 0.2 to 45 Hz.
# ```
#
# ### Segments, and two series
#
# The paper classifies segments of 2,500 samples. On our reading, which fits its counts, a segment is ten
# beats of one type joined end to end, from either lead.
#
# Step a window along a segment, a beat at a time, and take the spectrum inside it, scaled to shares $p(f)$
# that sum to one. The *instantaneous frequency* is its centre of mass, $\sum_f f\,p(f)$. The *spectral
# entropy* is $-\sum_f p(f)\log p(f)$, scaled to lie between 0 and 1.

# %%
from ecgstudy.studies.beat_types.segments import join_beats

about, signals = join_beats(beats, segments, seed=seed)
y, patients = (
    about["type"].map(TYPES.index).to_numpy(),
    about["patient"].to_numpy(),
)

# %% tags=["remove-input"]
figures.series(signals, y)
page.figure("series")

# %% [markdown]
# ```{glue:figure} series
# :alt: For each type, one segment, and the instantaneous frequency and spectral entropy of twelve segments.
# One segment of each type, and both series for twelve. The lines are nearly level, because a segment repeats one kind of beat.
# ```
#
# ```{admonition} Check yourself
# :class: question
# A QRS complex becomes twice as wide. Which way do the two measures move?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Both fall. A wider wave has a lower, narrower spectrum, so its centre of mass drops and its power is spread over fewer frequencies.
# ```
#
# ### Two models
#
# The SVM has a quadratic kernel and seven features: the mean of each series, the norm, the standard
# deviation, a fractal dimension, approximate entropy, and the wavelet energy, which we take in 32 narrow
# bands. The paper gives no penalty $C$, so each training side chooses it on a fifth of itself.

# %%
from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ecgstudy.features import time_frequency as tf
from ecgstudy.support.cache import cached

X = cached(tf.svm_features)(signals, FS)
quadratic = make_pipeline(
    StandardScaler(), SVC(kernel="poly", degree=2, coef0=1, break_ties=True)
)
a_fifth = StratifiedShuffleSplit(1, test_size=0.2, random_state=seed)
svm = GridSearchCV(quadratic, {"svc__C": [1, 10, 100]}, cv=a_fifth)

# %%
from sklearn.base import clone


@cached
def svm_calls(X, y, train, test):
    return clone(svm).fit(X.iloc[train], y[train]).predict(X.iloc[test])


# %% [markdown]
# The network reads both series in each of five wavelet bands: ten channels, and a step for each beat. A
# long short-term memory (LSTM) carries a state from step to step, and a *bidirectional* one reads the
# series both ways. It is scored after its last epoch, not its best.

# %%
from functools import partial

from ecgstudy.studies.beat_types.network import BiLSTM
from ecgstudy.training import networks


def fit_lstm(series, y, train, test, epochs):
    """The trained network, and its scores for `test`, which it watches but never learns from."""
    scaled = (series - series[train].mean(axis=(0, 1))) / series[train].std(
        axis=(0, 1)
    )
    schedule = networks.Schedule(
        epochs, batch=100, rate=0.001, clip_norm=1, seed=seed
    )
    build = partial(BiLSTM, units=units, dropout=dropout)
    fitted = networks.train(
        build, (scaled[train], y[train]), schedule, (scaled[test], y[test])
    )
    return fitted, fitted.predict_proba(scaled[test])


series = cached(tf.network_series)(signals, FS)

# %% [markdown]
# ## As published
#
# The paper held out one segment in ten, once. One draw can be lucky, so we draw {glue:text}`repeats`, and
# train the slower Bi-LSTM on the first {glue:text}`network_repeats`. It gets {glue:text}`epochs` epochs on one, and
# {glue:text}`repeat_epochs` on the others. On that one, the further epochs change its accuracy by {glue:text}`late_gain`.

# %%
import numpy as np

from ecgstudy import evaluation as ev


def accuracy(called, test, y=y, patients=patients):
    """With an interval from resampling all the patients, so that any two can be paired."""
    right, tested = np.zeros((2, len(y)), bool)
    right[test], tested[test] = called == y[test], True
    return ev.proportion(right, patients, out_of=tested)


tenths = list(
    StratifiedShuffleSplit(repeats, test_size=0.1, random_state=seed).split(
        X, y
    )
)
few = tenths[:network_repeats]

# %%
import pandas as pd

holdouts = {"SVM": [accuracy(svm_calls(X, y, a, b), b) for a, b in tenths]}
lstm, lstm_scores = fit_lstm(series, y, *few[0], epochs)
holdouts["Bi-LSTM"] = [accuracy(lstm_scores.argmax(axis=1), few[0][1])]
for train, test in few[1:]:
    _, scores = fit_lstm(series, y, train, test, min(epochs, repeat_epochs))
    holdouts["Bi-LSTM"].append(accuracy(scores.argmax(axis=1), test))
pd.Series(
    {name: ev.over_splits(runs) for name, runs in holdouts.items()}
).to_frame("Accuracy")

# %% tags=["remove-input"]
paper = {
    "SVM": page.reported["svm_accuracy"],
    "Bi-LSTM": page.reported["bilstm_accuracy"],
}
figures.holdouts(holdouts, paper)
page.figure("holdouts")
page.metrics(
    "replication.{}_accuracy",
    {name: ev.over_splits(holdouts[name]) for name in paper},
)
svm_range = np.ptp([run.value for run in holdouts["SVM"]])
page.text(
    repeats=repeats,
    network_repeats=len(few),
    svm_range=svm_range,
    leak_epochs=leak_epochs,
)
curve = lstm.history["validation_accuracy"]
late_gain = curve[epochs] - curve[min(epochs, repeat_epochs)]
page.text(
    epochs=epochs,
    repeat_epochs=min(epochs, repeat_epochs),
    late_gain=f"{late_gain:+.3f}",
)

# %% [markdown]
# ```{glue:figure} holdouts
# :alt: The accuracy of each model on each random holdout, as dots, with the paper's figure as a star.
# The SVM's best and worst holdouts lie {glue:text}`svm_range` apart. The paper's gap between its two models is 0.010.
# ```
#
# The paper leaves the energy's bands and the window open. Our first reading fell short of it, so we
# compared five readings of the energy and nine windows by cross-validation, on nine tenths of the segments.
# Those hold every patient, so that choice can only flatter the paper's method, here and below.
#
# ### Against nonlinear dynamics
#
# The paper says that instantaneous frequency and spectral entropy are quicker, and better, than two
# measures from chaos theory: permutation entropy and the Lyapunov exponent. The rival gets the same SVM
# and the same search. For a like-for-like row, so do the means of the paper's two series.

# %%
rivals = {
    "Two means": X.iloc[:, :2],
    "Nonlinear": cached(tf.nonlinear_features)(signals),
}
for name, table in rivals.items():
    holdouts[name] = [
        accuracy(svm_calls(table, y, train, test), test) for train, test in few
    ]

train, test = tenths[0]
tables = {"SVM": X, **rivals}
fitted = {
    name: clone(svm).fit(t.to_numpy()[train], y[train])
    for name, t in tables.items()
}

# %% [markdown]
# We time what the paper timed: from a segment to its features, and on to an answer. Such a ratio is easily
# won by coding the rival badly, so ours is compiled, and finds its neighbours with a k-d tree.

# %%
methods = {
    "SVM": lambda s: fitted["SVM"].predict(tf.svm_features(s, FS).to_numpy()),
    "Bi-LSTM": lambda s: lstm.predict_proba(tf.network_series(s, FS)),
    "Two means": lambda s: fitted["Two means"].predict(
        np.mean(tf.frequency_and_entropy(s, FS), 2).T
    ),
    "Nonlinear": lambda s: fitted["Nonlinear"].predict(
        tf.nonlinear_features(s).to_numpy()
    ),
}
batches = [
    signals[patients == patient][:30] for patient in np.unique(patients)
]
seconds = ev.stopwatch(methods, batches)
shares = pd.Series(
    {
        n: ev.proportion(seconds[n], out_of=seconds["Nonlinear"])
        for n in methods
    }
)
means = {name: ev.average(runs).value for name, runs in holdouts.items()}
pd.DataFrame(
    {"Share of the nonlinear time": shares.astype(float), "Accuracy": means}
)

# %% [markdown]
# The seven-feature SVM is not the paper's quick method: its approximate entropy and fractal dimension are
# themselves nonlinear measures. The claim about time rests on the two middle rows, which must agree for a verdict.
#
# ## On new patients
#
# A held-out tenth is less new than it looks, in three ways.
#
# 1. **A heartbeat on both sides.** The leads were pooled, so a test segment's twin, the same ten beats in the other lead, is often in training.
# 2. **A patient on both sides.** So are hundreds of other beats from the same heart.
# 3. **Segments assembled by label.** Someone had to know each beat's type to join ten of a kind. A recording does not arrive that way.
#
# ```{admonition} Check yourself
# :class: question
# Before you look: which of the three is worth most?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Expect the second. A block is usually there in every beat, so to know the patient is to know the type. A twin adds little when hundreds of the patient's other beats are in training anyway.
# ```
#
# We close the leaks in turn.


# %%
def both_models(X, series, y, patients, splits):
    tested = np.concatenate([test for _, test in splits])
    called = {
        "SVM": [svm_calls(X, y, *split) for split in splits],
        "Bi-LSTM": [
            fit_lstm(series, y, *split, leak_epochs)[1].argmax(axis=1)
            for split in splits
        ],
    }
    return {
        name: accuracy(np.concatenate(c), tested, y, patients)
        for name, c in called.items()
    }


# %%
from sklearn.model_selection import GroupShuffleSplit

twins_apart = GroupShuffleSplit(1, test_size=0.1, random_state=seed)
protocols = {
    "The paper's split": tenths[:1],
    "No heartbeat on both sides": list(
        twins_apart.split(X, y, about["heartbeats"])
    ),
    "No patient on both sides": ev.patient_folds(y, patients, folds, seed),
}
leaks = {
    name: both_models(X, series, y, patients, splits)
    for name, splits in protocols.items()
}

# %% [markdown]
# In the last step a segment is any ten successive beats, and the task is to name the sixth.

# %%
natural, runs = join_beats(beats, segments, by_label=False, seed=seed)
kinds, owners = (
    natural["type"].map(TYPES.index).to_numpy(),
    natural["patient"].to_numpy(),
)
inputs = cached(tf.svm_features)(runs, FS), cached(tf.network_series)(runs, FS)
splits = ev.patient_folds(kinds, owners, folds, seed)
leaks["And beats as they come"] = both_models(*inputs, kinds, owners, splits)

# %% tags=["remove-input"]
leak_table = pd.DataFrame(leaks).T
figures.leaks(leak_table)
page.figure("leaks")
for row, key in enumerate(
    ["twins_apart_accuracy", "accuracy", "unassembled_accuracy"], 1
):
    page.metrics("new_patients.{}_" + key, leak_table.iloc[row])
changes = leak_table.astype(float).mean(axis=1).diff().iloc[1:]
page.text(
    **{f"leak{i}": f"{change:+.2f}" for i, change in enumerate(changes, 1)}
)
page.metric(
    "replication.time_share", max(shares.iloc[1:3], key=float), timing=True
)
page.metric(
    "replication.nonlinear_accuracy", ev.over_splits(holdouts["Nonlinear"])
)
per_30_s = seconds.sum() * 30 * FS / sum(batch.size for batch in batches)
page.cost(
    "SVM", "new_patients.svm_accuracy", per_30_s["SVM"], "30 s of signal"
)
page.cost(
    "Bi-LSTM",
    "new_patients.bilstm_accuracy",
    per_30_s["Bi-LSTM"],
    "30 s of signal",
)

# %% [markdown]
# ```{glue:figure} leaks
# :alt: Accuracy of both models with intervals under four protocols, from the paper's split to new patients with unassembled beats.
# Closing the three leaks changes the two models' mean accuracy by {glue:text}`leak1`, {glue:text}`leak2` and {glue:text}`leak3` in turn. The dotted line is guessing. Every Bi-LSTM in this figure had {glue:text}`leak_epochs` epochs.
# ```
#
# If the features describe patients, they should be able to name them. Take only the normal segments, so
# that the type gives nothing away, and ask an SVM whose they are.

# %%
from sklearn.model_selection import StratifiedKFold, cross_val_predict

normal = (
    about[about["type"] == "N"]
    .groupby("patient")
    .filter(lambda rows: len(rows) >= 3)
)
splitter = StratifiedKFold(3, shuffle=True, random_state=seed)
namer = clone(quadratic).set_params(svc__C=100)
guessed = cross_val_predict(
    namer, X.loc[normal.index], normal["patient"], cv=splitter
)
named = ev.proportion(guessed == normal["patient"], normal["patient"])

# %% tags=["remove-input"]
page.metric("new_patients.patient_identification", named)
commonest = normal["patient"].value_counts(normalize=True)
page.text(known=len(commonest), chance=commonest.max())

# %% [markdown]
# It names the right one of {glue:text}`known` patients with an accuracy of
# {glue:text}`new_patients.patient_identification`, where always naming the commonest would score
# {glue:text}`chance`. That the shortcut is open does not prove that a model took it. With so few L and R
# patients, a fold by patient also leaves very little to learn from.
#
# ## Done better
#
# Now we classify every single beat that [our detector](beats.ipynb) finds, with no label used to build the
# input. A flexible model has too many ways to memorise so few patients. So we ask two questions, as a
# cardiologist would.
#
# *Is this beat an intruder?* [The ectopic-beat features](ectopic-beats.ipynb) compare it with the patient's
# other beats, and boosted trees answer V or not.

# %%
from ecgstudy.studies.beat_types.segments import single_beat_features
from ecgstudy.training.learners import boosted_trees

found = collect_beats(leads)
typed = found.table[found.table["type"].isin(TYPES)]
features = cached(single_beat_features)(leads, found.table).loc[typed.index]
kinds, owners = typed["type"].to_numpy(str), typed["patient"].to_numpy(str)
splits = ev.patient_folds(kinds, owners, max(folds, 3), seed)

intruder = boosted_trees(seed, n_estimators=120, num_leaves=15, max_bin=63)
intruder.set_params(colsample_bytree=0.3, reg_lambda=10)
timing = features.filter(regex="^(rr|shape|kin)_")
is_v = cached(cross_val_predict)(intruder, timing, kinds == "V", cv=splits)

# %% [markdown]
# *If not, how wide is it, and which way does each part point?* A logistic regression answers N, L or R from
# the width and the level of each fifth of the QRS complex, in both leads. Each type gets the same weight,
# shared evenly among its patients. *Balanced accuracy* is the mean of the types' sensitivities.

# %%
from sklearn.linear_model import LogisticRegression
from sklearn.utils.class_weight import compute_sample_weight


def fit_conduction(X, kinds, owners, penalty):
    weights = compute_sample_weight("balanced", np.char.add(owners, kinds))
    weights /= pd.Series(weights).groupby(kinds).transform("sum").to_numpy()
    model = make_pipeline(
        StandardScaler(), LogisticRegression(C=penalty, max_iter=300)
    )
    return model.fit(X, kinds, logisticregression__sample_weight=weights)


def balanced_accuracy(kinds, called, owners):
    return ev.average(
        ev.class_rates(kinds, called, np.unique(kinds), owners)["sensitivity"]
    )


# %%
def conduction_calls(X, kinds, owners, splits, penalty=None):
    """N, L or R for each test beat. Without a penalty, inner folds by patient choose one."""
    called = np.empty(len(kinds), "U1")
    for train, test in splits:
        train = train[kinds[train] != "V"][
            ::5
        ]  # every fifth beat says as much
        side, chosen = (X.iloc[train], kinds[train], owners[train]), penalty
        if chosen is None:
            inner = ev.patient_folds(*side[1:], 2, seed)
            tried = {
                c: conduction_calls(*side, inner, c) for c in (1, 10, 100)
            }
            chosen = max(
                tried,
                key=lambda c: (
                    balanced_accuracy(side[1], tried[c], side[2]).value
                ),
            )
        called[test] = fit_conduction(*side, chosen).predict(X.iloc[test])
    return called


# %%
form, steps = features.filter(regex="^(limb|chest)_"), {}
groups = {
    "Widths alone": "width",
    "+ limb-lead form": "width|limb",
    "+ chest-lead form": "_",
}
for step, columns in groups.items():
    conduction = cached(conduction_calls)(
        form.filter(regex=columns), kinds, owners, splits
    )
    called = np.where(is_v, "V", conduction)
    steps[step] = balanced_accuracy(kinds, called, owners)

missed = found.missed[found.missed["type"].isin(TYPES)]
outcome = pd.concat(
    [typed.assign(called=called), missed.assign(called="missed")]
)
final = balanced_accuracy(
    outcome["type"].to_numpy(str), outcome["called"], outcome["patient"]
)

# %% tags=["remove-input"]
figures.better(steps, outcome)
page.figure("better")
page.metric("improved.balanced_accuracy", final)
per_type = ev.class_rates(
    outcome["type"], outcome["called"], TYPES, outcome["patient"]
)
page.metrics("improved.sensitivity_{}", per_type["sensitivity"])
page.text(form_gain=steps["+ chest-lead form"] - steps["Widths alone"])
page.text(missed=len(missed), other_beats=len(found.table) - len(typed))
figures.errors(outcome, leads)
page.figure("errors")

# %% [markdown]
# ```{glue:figure} better
# :alt: Left, balanced accuracy as features are added. Right, the final confusion matrix over single beats.
# The form of the complex adds {glue:text}`form_gain` to its widths alone. The headline, {glue:text}`improved.balanced_accuracy`, also counts as errors the {glue:text}`missed` beats that the detector missed. {glue:text}`other_beats` detections of other types, or of no beat, are not scored.
# ```
#
# No other design was tried. But the ectopic-beat features and the detector were developed on half of these
# patients, and no sealed set has these four types, so this is a development figure.
#
# Resampling cannot invent a patient unlike those that it was given, so with {glue:text}`left_patients` L
# patients even these intervals are too narrow. It is more honest to count patients, of those with 20 or
# more beats of a type.

# %% tags=["remove-input"]
figures.patients_right(outcome)

# %% [markdown]
# ## What it gets wrong
#
# ```{glue:figure} errors
# :alt: Both leads of the two records with the commonest errors.
# The two errors that a record repeats most often, in both leads. An error about conduction is seldom one beat: the model misreads the patient, and repeats that all through the record.
# ```
#
# ## Departures from the paper
#
# | | The paper | Here | Why |
# |---|---|---|---|
# | Segments | 2,500 samples | Ten beats of one type, record and lead | The reading that fits its counts |
# | Records | Not listed | The 44 without a pacemaker | The usual choice |
# | Spectrogram | About a value a second | A value for each 250-sample beat | The best of nine |
# | Five bands | Not named | Below 3 Hz, and four octaves up to 45 Hz | Denoising empties the rest |
# | Fractal dimension | Not defined | Higuchi's | Fixed beforehand |
# | Wavelet energy | Not defined | The log energy of 32 wavelet packets | The best of five |
# | SVM penalty | Not given | Chosen on each training side | |
# | Dropout | Rate not given | 0.2 by default | Fixed beforehand |
# | Epochs | 100 | {glue:text}`epochs` on one holdout, {glue:text}`repeat_epochs` on the others | Two cores; `--profile paper` gives all 100 |
# | Test set | One, of 480 in all or 120 a type | Several, each a tenth of each type | The two agree at 1,200 a type |
#
# ## The verdict
#
# Each follows [one rule](../method.md#the-verdicts). The intervals cover the luck of a single holdout, since
# that is what the paper drew.

# %% tags=["remove-input"]
page.judge(
    claims.evidence(holdouts, shares, leak_table.iloc[2], page.reported)
)

# %% [markdown]
# ## Going further
#
# ### One holdout, closely

# %% tags=["remove-input"]
scores = {
    "SVM": fitted["SVM"].decision_function(X.to_numpy()[test]),
    "Bi-LSTM": lstm_scores,
}
figures.one_holdout(y[test], scores)
page.figure("holdout")
plots.learning_curves(
    {"Held-out segments": [lstm.history]}, "accuracy", plots.panels(height=2.5)
)
page.figure("curves")
page.text(
    p_value=ev.mcnemar(*(s.argmax(axis=1) == y[test] for s in scores.values()))
)

# %% [markdown]
# ```{glue:figure} holdout
# :alt: Confusion matrices of the two models, and the top left corner of each type's ROC curve.
# The first holdout, shown as the paper shows its own. McNemar's test, which looks only at the segments where one model is right and the other wrong, gives p = {glue:text}`p_value`.
# ```
#
# ```{glue:figure} curves
# :alt: Training and held-out accuracy of the Bi-LSTM by epoch.
# The Bi-LSTM's accuracy on its training segments (dotted) and on the held-out ones. Reporting the best epoch instead of the last would be a fourth leak.
# ```
#
# ## Exercises
#
# ```{exercise} How lucky is one holdout?
# :label: types-seed
# *About 15 minutes. Teaches: one random split is one draw.*
#
# Run `ecgstudy run beat-types -p seed 1 -p epochs 12 -p network_repeats 1`. Pick any two of the SVM's
# holdouts and pretend that they are two rival models. How often would one "beat" the other by the paper's 0.010?
# ```
#
# ```{solution-start} types-seed
# :class: dropdown
# ```
#
# Here is the answer for this run. Models that share a holdout also share some of its luck, which is why the verdict pairs them.

# %%
values = np.array([run.value for run in holdouts["SVM"]])
gaps = np.abs(values[:, None] - values)[np.triu_indices(len(values), 1)]
print(f"{np.sum(gaps >= 0.01)} of {len(gaps)} pairs")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A model that ignores the ECG
# :label: types-lookup
# *About 5 minutes. Teaches: the baseline that a leak allows.*
#
# Score this rule on the paper's split: look up whose segment it is, and answer with that patient's commonest type in training.
# ```
#
# ```{solution-start} types-lookup
# :class: dropdown
# ```
#
# It errs only where one patient has several types, which mostly means N and V.

# %%
usual = (
    pd.Series(y[train])
    .groupby(patients[train])
    .agg(lambda types: types.mode()[0])
)
accuracy(usual.reindex(patients[test]).to_numpy(), test)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A diagnosis that does not exist
# :label: types-random
# *About 10 minutes. Teaches: a leak can make any label look learnable.*
#
# Give each patient a random one of four made-up labels. What accuracy do you expect on the paper's split, and by patient?
# ```
#
# ```{solution-start} types-random
# :class: dropdown
# ```
#
# There is nothing to learn but who is who. Whatever the first figure has over the second is leak.

# %%
shuffled = np.random.default_rng(seed).permutation(np.unique(patients))
made_up = pd.Series(np.arange(len(shuffled)) % 4, shuffled)[
    patients
].to_numpy()
trials = {
    "Paper's split": tenths[0],
    "By patient": ev.patient_folds(made_up, patients, folds)[0],
}
hits = {
    name: svm_calls(X, made_up, a, b) == made_up[b]
    for name, (a, b) in trials.items()
}
pd.Series({name: right.mean() for name, right in hits.items()}).to_frame(
    "Accuracy"
)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Does the order matter?
# :label: types-order
# *About 10 minutes. Teaches: test whether a model uses what it was chosen for.*
#
# Shuffle the ten steps of each held-out series, and ask the trained Bi-LSTM again. What does the result say
# about the choice of a recurrent network?
# ```
#
# ```{solution-start} types-order
# :class: dropdown
# ```
#
# Whatever accuracy survives was never about sequence. Nor need the loss be physiology: the wavelet's grid
# falls differently on each of the ten beats, so a step's values depend on its place.

# %%
scaled = (series[test] - series[train].mean(axis=(0, 1))) / series[train].std(
    axis=(0, 1)
)
mixed = scaled[:, np.random.default_rng(seed).permutation(scaled.shape[1])]
orders = {"In order": lstm_scores, "Shuffled": lstm.predict_proba(mixed)}
pd.Series(
    {n: accuracy(s.argmax(axis=1), test) for n, s in orders.items()}
).to_frame("Accuracy")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: one lead
# :label: types-open
# *About 60 minutes. Teaches: what a lead can and cannot show.*
#
# A watch has no chest lead. How well can L and R be told from N with the limb lead alone? Design a better
# feature, and say how many L patients you would need to show that it is better.
# ```
#
# ```{solution-start} types-open
# :class: dropdown
# ```
#
# Here is the figure to beat, and what the chest lead adds. An interval narrows with the square root of the number of patients.

# %%
limb = cached(conduction_calls)(
    form.filter(like="limb"), kinds, owners, splits
)
one_lead = balanced_accuracy(kinds, np.where(is_v, "V", limb), owners)
gain = steps["+ chest-lead form"] - one_lead
pd.Series({"Limb lead": one_lead, "Added by the chest lead": gain}).to_frame(
    "Balanced accuracy"
)

# %% [markdown]
# ```{solution-end}
# ```

# ---
# jupyter:
#   ecgstudy:
#     order: 70
#     data: [mitdb, mimic-perform-af, cpsc2021, chapman, cinc2017, ptbxl]
#     deep: true
#     tolerance: 0.05
#     headline:
#       - replication.accuracy
#       - replication.lookup_accuracy
#       - replication.no_shortcuts_accuracy
#       - new_patients.accuracy
#       - new_patients.chapman_accuracy
#       - improved.chapman_accuracy
#       - improved.ptbxl_accuracy
#       - improved.ptbxl_sensitivity
#     demo: {windows: 6, epochs: 1, ablation_stretch: 1, improved_epochs: 1, folds: 2}
#     paper: {windows: 10000, epochs: 100, patience: 10, ablation_folds: 5, ablation_stretch: 1, batch: 32}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # A residual network, and what its 99% means
#
# The other studies measure things that a cardiologist would recognise. {cite:t}`zhao2022` measure nothing.
# They hand five raw seconds of ECG to a deep network, and it says whether they show atrial fibrillation (AF),
# with an accuracy of 99.47%. The figure is almost the same in all five folds, which they take as proof that
# the network generalises.
#
# **Generalises to what?**
#
# You will learn how a residual network is built, why five folds can agree and all be misleading, and how a
# baseline can expose a test. You need [the chapter on AF features](af-features.ipynb). To rerun this one you
# need PyTorch, which is the extra `deep`.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **As published**, with random folds of {glue:text}`cohort`, accuracy is {glue:text}`replication.accuracy`. Looking up the patient scores {glue:text}`replication.lookup_accuracy`.
# - **On new patients** it is {glue:text}`new_patients.accuracy` on the same windows, and {glue:text}`new_patients.chapman_accuracy` on hospital ECGs.
# - **Done better**, on a sealed database, accuracy is {glue:text}`improved.ptbxl_accuracy` and sensitivity {glue:text}`improved.ptbxl_sensitivity`.
# ```

# %% tags=["parameters"]
profile = "published"
# Most windows of each rhythm from one patient (6 to 10000)
windows = 30
# Most epochs of the paper's network (1 to 200)
epochs = 10
# Epochs without a lower validation loss before it stops (1 to 200)
patience = 4
# Windows in each training step (4 to 1024)
batch = 16
# Folds in a cross-validation (2 to 10)
folds = 5
# Most folds by patient, which cost more to train (2 to 10)
patient_folds = 5
# How many folds of each also train without shortcuts (1 to 10)
ablation_folds = 1
# Times as many epochs, and as much patience, without shortcuts (1 to 20)
ablation_stretch = 4
# Epochs of the improved network (1 to 200)
improved_epochs = 12
# Compute in bfloat16 where the processor can
half = True
# Seeds every draw, split and network (0 to 1000000)
seed = 0

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("af-resnet", globals())

# %% tags=["remove-input"]
from ecgstudy.support.errors import require_extra

require_extra("torch", "deep", "This chapter")

from ecgstudy import plots
from ecgstudy.datasets import sealed
from ecgstudy.publishing.page import Page
from ecgstudy.studies.af_resnet import claims, figures, forecast

page = Page("af-resnet")
if profile == "paper":
    forecast.announce(windows, epochs, 3 * folds + 2 * ablation_folds, half)

# %% [markdown]
# ## The signal
#
# The paper uses 21 ten-hour records of the MIT-BIH AF Database (AFDB) {cite:p}`moody1983`. The book was made
# without that database's signals, so a **stand-in** takes their place: long recordings from the MIT-BIH
# Arrhythmia Database {cite:p}`moody2001`, CPSC 2021 {cite:p}`wang2021` and MIMIC PERform {cite:p}`charlton2022`.
# `--profile paper` runs the full protocol on AFDB itself. For the test on new patients we add lead II of the
# Chapman database's ten-second hospital ECGs {cite:p}`zheng2020`.
#
# Everything is resampled to 250 Hz and cut into five-second windows that lie wholly in AF or in normal
# rhythm. Nothing is filtered.

# %%
import numpy as np

from ecgstudy.studies.af_resnet import cohorts

table, X = cohorts.load(profile, windows, seed)
y, patients = table["af"].to_numpy(int), table["patient"].to_numpy()
long, clinic = (
    np.flatnonzero(~table["clinic"]),
    np.flatnonzero(table["clinic"]),
)
cohorts.census(table)

# %% tags=["remove-input"]
from ecgstudy.studies.af_resnet.network import ResNet

for source, part in table.groupby("source"):
    page.data(source, part["record"], part["simulated"].any())
figures.signal(table, X)
page.figure("signal")
figures.architecture()
page.figure("architecture")
real = "AFDB" if profile == "paper" else "a stand-in cohort"
page.text(
    cohort="simulated signals" if page.simulated else real,
    bridged=table["bridged"].sum(),
)
page.text(
    window_count=len(long),
    patient_count=len(set(patients[long])),
    windows=windows,
)
page.text(
    epochs=epochs,
    patience=patience,
    batch=batch,
    ablation_folds=min(folds, ablation_folds),
)
page.text(
    patient_folds=min(folds, patient_folds),
    ablation_epochs=ablation_stretch * epochs,
)
page.text(parameters=sum(p.numel() for p in ResNet().parameters()))

# %% [markdown]
# ```{glue:figure} signal
# :alt: Five seconds of normal rhythm and five of atrial fibrillation from one patient.
# All that the network sees. In AF the beats come unevenly and the P waves are gone, but five seconds hold only a few beats to judge by. Normal rhythm can be uneven too, since it may include ectopic beats.
# ```
#
# ## The network
#
# A *convolution* slides a short pattern along the signal and records how well it fits at each point. This
# network stacks eleven layers of them, 32 patterns each, and halves the length five times, so that later layers
# see longer stretches. Between convolutions, *batch normalisation* rescales the values, a *ReLU* zeroes the
# negative ones, and *dropout* zeroes a quarter of the rest at random while training.
#
# What makes it *residual* is a shortcut round each block: the block's input is added to its output.
#
# ```{glue:figure} architecture
# :alt: A chain of a stem, five blocks and a head, with an arrow skipping over each block.
# The arrows are the shortcuts. Under each part stand the samples × patterns that leave it. Read this way, the network has {glue:text}`parameters` weights; the paper states 264,257.
# ```
#
# ```{admonition} Check yourself
# :class: question
# All the weights inside one block are zero. What does the block pass on with its shortcut, and without?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# With it, its input; without it, nothing. A block with a shortcut starts out harmless and need only learn a correction, which is why deep networks train more easily with them.
# ```
#
# ## As published
#
# A fifth of each training side is set aside to *validate*: when the loss there stops falling, training stops,
# and the best weights are kept. `train` saves every epoch, so an interrupted run resumes.

# %%
from functools import partial

from ecgstudy.studies.af_resnet.network import ResNet
from ecgstudy.training.networks import Schedule, train

schedule = Schedule(
    epochs,
    batch,
    momentum=0.8,
    weight_decay=1e-6,
    patience=patience,
    seed=seed,
)


def fit(learn, watch, shortcuts=True, schedule=schedule):
    network = partial(ResNet, shortcuts=shortcuts, half=half)
    return train(network, (X[learn], y[learn]), schedule, (X[watch], y[watch]))


# %%
import pandas as pd

from ecgstudy import evaluation as ev


def held_out(models, splits, inputs):
    """Each window's probability of AF, from the model that did not train on it."""
    pairs = zip(models, splits, strict=False)
    return pd.concat(
        pd.Series(m.predict_proba(inputs[test])[:, 1], test)
        for m, (_, test) in pairs
    )


def rates(scores, rows=None):
    kept = scores if rows is None else scores[scores.index.isin(rows)]
    return ev.rates(y[kept.index], kept > 0.5, patients[kept.index]).drop("f1")


# %% [markdown]
# The paper shuffles the windows into five folds.

# %%
from sklearn.model_selection import StratifiedKFold, train_test_split

random_folds = list(
    StratifiedKFold(folds, shuffle=True, random_state=seed).split(
        long, y[long]
    )
)
fifth = partial(train_test_split, test_size=0.2, random_state=seed)
sides = [fifth(side, stratify=y[side]) for side, _ in random_folds]
residual = [fit(*side) for side in sides]
published = held_out(residual, random_folds, X)
by_fold = [rates(published, test)["accuracy"] for _, test in random_folds]
pd.DataFrame({"Accuracy": by_fold}, range(1, folds + 1)).rename_axis("Fold")

# %% [markdown]
# The paper's five lie between 0.994 and 0.995. But before admiring a score, ask what the stupidest method would get. Here
# is one that never looks at the ECG: it looks up whose window it is, and answers with that patient's commoner
# rhythm in training.

# %%
parts = []
for side, test in random_folds:
    usual = pd.Series(y[side]).groupby(patients[side]).mean()
    parts.append(
        pd.Series(usual.reindex(patients[test], fill_value=0).to_numpy(), test)
    )
lookup = rates(pd.concat(parts))
pd.DataFrame(
    {"The network": rates(published), "Looking up the patient": lookup}
).T

# %% [markdown]
# Few of the stand-in's patients have both rhythms, so to know the patient is nearly to know the answer. A
# network could earn most of its score by recognising people. **On such a cohort, random folds cannot show
# that it detects AF.** In AFDB nearly every patient has both rhythms, so the paper's test was harder than ours.
#
# ```{admonition} Check yourself
# :class: question
# The paper's five folds agree closely. If you recorded each patient for ten times as long, would they agree more or less? Would you know more about the next patient?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# More, and no. They are five samples of the same patients, so their agreement measures the number of windows.
# ```
#
# ## On new patients
#
# Now each patient stays in one of {glue:text}`patient_folds` folds, and validation is by patient too. Chapman joins both sides, with one
# recording from each of {glue:text}`clinic_patients` people.

# %%
by_patient = ev.patient_folds(y, patients, min(folds, patient_folds), seed)
inner = [
    [s[part] for part in ev.patient_folds(y[s], patients[s], 5, seed)[0]]
    for s, _ in by_patient
]
careful = [fit(*side) for side in inner]
new = held_out(careful, by_patient, X).sort_index()
pd.DataFrame(
    {
        "The same long recordings": rates(new, long),
        "Chapman": rates(new, clinic),
    }
).T

# %% tags=["remove-input"]
page.metrics("replication.{}", rates(published))
page.metric("replication.lookup_accuracy", lookup["accuracy"])
page.metrics("new_patients.{}", rates(new, long))
page.metrics("new_patients.chapman_{}", rates(new, clinic))
figures.by_patient(
    table.iloc[long], {"As published": published, "New patients": new}
)
page.figure("patients")
drop = rates(published)["accuracy"] - rates(new, long)["accuracy"]
page.text(drop=drop, clinic_patients=len(set(patients[clinic])))

# %% [markdown]
# ```{glue:figure} patients
# :alt: Each patient's accuracy under random folds and under folds by patient, sorted from the worst.
# Keeping patients apart lowers accuracy by {glue:text}`drop`, although the network now has more patients to learn from. Each dot is one patient of the long recordings.
# ```
#
# Our network has seen about a fiftieth of the paper's windows, for a quarter of its epochs. More of both might
# narrow this gap, but random folds could not tell us how far.
#
# ### Without shortcuts
#
# The paper says that without shortcuts the network fails. We take them out, under both splits. On our short
# schedule a network that is merely slow would seem to fail, so this one gets up to {glue:text}`ablation_epochs` epochs. (The paper's
# networks stopped at about 40.) *Balanced accuracy* is the mean of sensitivity and specificity, and is 0.5 for any kind of guessing.

# %%
from dataclasses import replace

longer = replace(
    schedule,
    epochs=ablation_stretch * epochs,
    patience=ablation_stretch * patience,
)
plain = [
    fit(*side, shortcuts=False, schedule=longer)
    for side in sides[:ablation_folds]
]
plain_apart = [
    fit(*side, shortcuts=False, schedule=longer)
    for side in inner[:ablation_folds]
]
without = held_out(plain_apart, by_patient, X)
compared = {
    "With": rates(new[without.index], clinic),
    "Without": rates(without, clinic),
}
balanced = pd.Series(
    {
        n: ev.average(r[["sensitivity", "specificity"]])
        for n, r in compared.items()
    }
)
balanced.to_frame("Balanced accuracy on new Chapman patients")

# %% tags=["remove-input"]
ablated = rates(held_out(plain, random_folds, X))["accuracy"]
page.metric("replication.no_shortcuts_accuracy", ablated)
curves = {"With shortcuts": residual, "Without": plain}
plots.learning_curves(
    {
        name: [fitted.history for fitted in runs]
        for name, runs in curves.items()
    }
)
page.figure("loss")

# %% [markdown]
# ```{glue:figure} loss
# :alt: Training and validation loss by epoch for each random fold, with and without shortcuts.
# Loss in the random folds, on the training windows (dotted) and the validation windows (solid). Without shortcuts, accuracy there is {glue:text}`replication.no_shortcuts_accuracy`. Cover the figure to the right of where the blue lines end: what would you have concluded?
# ```
#
# ## Done better
#
# The network was never told that gain, polarity and baseline are beside the point, so it is free to use them
# as clues to the patient. We take them away. Each window is filtered, scaled by its own height and halved in
# rate, which also doubles how far each pattern reaches. In training it is flipped, stretched and roughened at random.

# %%
from ecgstudy.studies.af_resnet.augment import normalised, varied

gentler = Schedule(
    improved_epochs, batch, rate=0.002, anneal=True, augment=varied, seed=seed
)
build, Z = partial(ResNet, dropout=0.1, half=half), normalised(X)
robust = [train(build, (Z[side], y[side]), gentler) for side, _ in by_patient]

# %% [markdown]
# Beside it we set the old-fashioned way: find the beats and waves in the same five seconds, and give boosted
# trees the RR intervals, with or without evidence of P waves.

# %%
from sklearn.base import clone

from ecgstudy import Recording
from ecgstudy.studies.af_features.segments import (
    SHORT_RR,
    WITH_P_WAVES,
    waveform_features,
)
from ecgstudy.support.cache import cached
from ecgstudy.training.learners import boosted_trees


def describe(rows):
    pieces = [Recording(window, 250) for window in rows]
    return cached(waveform_features)(pieces, WITH_P_WAVES)[
        WITH_P_WAVES
    ].to_numpy()


F, rr = describe(X), slice(len(SHORT_RR))
trees = boosted_trees(
    seed,
    n_estimators=300,
    learning_rate=0.05,
    num_leaves=8,
    colsample_bytree=0.3,
)
rr_trees = [clone(trees).fit(F[side, rr], y[side]) for side, _ in by_patient]
wave_trees = [clone(trees).fit(F[side], y[side]) for side, _ in by_patient]

# %%
from scipy.special import expit, logit


def all_models(X, F, splits):
    scores = pd.DataFrame()
    scores["The paper's network"] = held_out(careful, splits, X)
    scores["Normalised, augmented"] = held_out(robust, splits, normalised(X))
    scores["Trees on RR intervals"] = held_out(rr_trees, splits, F[:, rr])
    scores["Trees with P waves"] = held_out(wave_trees, splits, F)
    members = scores[["Normalised, augmented", "Trees with P waves"]].clip(
        1e-4, 1 - 1e-4
    )
    return scores.assign(
        **{"Both together": expit(logit(members).mean(axis=1))}
    ).sort_index()


development = all_models(X, F, by_patient)
accuracy = development.apply(lambda scores: rates(scores)["accuracy"])
chosen = accuracy.astype(float).idxmax()

# %% [markdown]
# The most accurate in these folds is "{glue:text}`chosen`". That choice makes its figures here *development*
# figures. So we freeze it, and open PTB-XL {cite:p}`wagner2020`, which is [sealed](../method.md#sealed-sets) and which
# the whole project has scored {glue:text}`times_scored` times. Each fold's model scores a share of it. We do the same
# with hand-held recordings from CinC 2017 {cite:p}`clifford2017`, which no model here has trained on.


# %%
def outside(about, rows):
    shares = [
        (None, part)
        for part in np.array_split(np.arange(len(rows)), len(careful))
    ]
    said = all_models(rows, describe(rows), shares) > 0.5
    return said.apply(
        lambda called: ev.rates(about["af"], called, about["patient"])
    ).T


ptbxl, cinc = (
    cohorts.sealed_test(profile, seed),
    cohorts.hand_held(profile, seed),
)
on_ptbxl, on_cinc = outside(*ptbxl), outside(*cinc)
on_ptbxl[["sensitivity", "specificity", "accuracy"]]

# %% tags=["remove-input"]
paper_network, final = development.columns[0], development[chosen]
page.data("ptbxl", ptbxl[0]["record"], page.simulated)
page.data("cinc2017", cinc[0]["record"], page.simulated)
on_long, on_clinic = (
    development.apply(rates, rows=rows).T for rows in (long, clinic)
)
page.metrics("improved.{}", on_long.loc[chosen])
page.metrics("improved.chapman_{}", on_clinic.loc[chosen])
for question, model in (("new_patients", paper_network), ("improved", chosen)):
    page.metrics(question + ".ptbxl_{}", on_ptbxl.loc[model])
    page.metric(f"{question}.cinc2017_f1", on_cinc.at[model, "f1"])
page.metric(
    "new_patients.rr_accuracy", on_long.at["Trees on RR intervals", "accuracy"]
)
page.metric(
    "improved.network_accuracy",
    on_long.at["Normalised, augmented", "accuracy"],
)
page.metric(
    "improved.trees_accuracy", on_long.at["Trees with P waves", "accuracy"]
)
tested = {
    "Long recordings": on_long,
    "Chapman": on_clinic,
    "PTB-XL (sealed)": on_ptbxl,
}
plots.estimates(
    {name: part["accuracy"] for name, part in tested.items()}, "Accuracy"
)
page.figure("steps")
added = (
    on_long.at["Both together", "accuracy"]
    - on_long.at["Trees with P waves", "accuracy"]
)
page.text(
    chosen=chosen, times_scored=sealed.times_scored("ptbxl"), added=added
)
page.text(
    ensemble="below" if added.value < 0 else "not below",
    never=1 - ptbxl[0]["af"].mean(),
)

# %% tags=["remove-input"]
timed = {
    "Residual network": careful[0].predict_proba,
    "Network and trees": lambda rows: (
        robust[0].predict_proba(normalised(rows)),
        waveform_features(
            [Recording(window, 250) for window in rows], WITH_P_WAVES
        ),
    ),
}
seconds = ev.stopwatch(timed, np.split(X[:60], 2)).sum() / 10
for name, question in zip(timed, ["new_patients", "improved"], strict=True):
    page.cost(
        name, f"{question}.ptbxl_accuracy", seconds[name], "30 s of signal"
    )

# %% [markdown]
# ```{glue:figure} steps
# :alt: Accuracy with its interval for five models, on the long recordings, on Chapman and on sealed PTB-XL.
# Five seconds from a new patient. On the long recordings, the average of network and trees is {glue:text}`ensemble` its own trees: the network adds {glue:text}`added`.
# On CinC, F1 is {glue:text}`new_patients.cinc2017_f1` for the paper's network and {glue:text}`improved.cinc2017_f1` for the chosen model.
# ```
#
# ```{admonition} Check yourself
# :class: question
# Never calling AF would score an accuracy of {glue:text}`never` on PTB-XL. Which column of the table stops us from being fooled by that?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Sensitivity, which would be zero. Where one class is rare, accuracy is mostly specificity under another name.
# ```
#
# ## What it gets wrong
#
# The paper's network ends by averaging over time. Leave that average out, and it gives a vote for every eighth
# of a second: a *class activation map*.

# %% tags=["remove-input"]
import torch

from ecgstudy.training.networks import device

fold_of, cases = ev.fold_numbers(by_patient), {}
for title, row in figures.extremes(table, new).items():
    window = torch.tensor(X[[row]], device=device())
    votes = (
        careful[fold_of[row]]
        .network.activation_map(window)[0]
        .detach()
        .cpu()
        .numpy()
    )
    cases[f"{title}: {table.at[row, 'record']}, P(AF) = {new[row]:.2f}"] = (
        X[row],
        votes,
    )
figures.maps(cases)
page.figure("maps")

# %% [markdown]
# ```{glue:figure} maps
# :alt: Four five-second strips shaded by the network's vote at each moment: two that it gets most right and two that it gets most wrong.
# Votes for AF (pink) and for normal (blue), on new patients. The top two are its best answers and the bottom two its worst. A map shows where the evidence was found, not what it was.
# ```
#
# ## Departures from the paper
#
# | | The paper | Here | Why |
# |---|---|---|---|
# | Data | AFDB, 21 patients | {glue:text}`patient_count` patients of {glue:text}`cohort` | The book was made without AFDB's signals |
# | Windows | 153,152 | {glue:text}`window_count`: at most {glue:text}`windows` of a rhythm from a patient; {glue:text}`bridged` had missing samples bridged | Two cores |
# | Stopping | 10 epochs without gain, at about 40 | {glue:text}`patience` without gain, at most {glue:text}`epochs` | Two cores |
# | Without shortcuts | Folds not stated | {glue:text}`ablation_folds` of the folds, for at most {glue:text}`ablation_epochs` epochs | Two cores |
# | Optimiser, batch | Not named; momentum 0.8 | Adam with that momentum; {glue:text}`batch` windows | Fixed beforehand |
# | Architecture | No stem mentioned; a dense layer of 33 | A stem; a head of 33 weights | It gives the paper's count of weights |
# | Dropout | 0.246 in one table, 0.5 in another | 0.246 | The layer tables' value |
# | Arithmetic | Not stated | Fourier-domain convolution, in bfloat16 where available | Speed; tests hold it to the plain layers |
#
# The paper's headline swaps its specificity and PPV, going by its own table of folds. Its figures without
# shortcuts cannot all be right either: with 40% of windows in AF, they imply an accuracy of 0.58, not 0.44.
#
# ## The verdict
#
# Each follows [one rule](../method.md#the-verdicts). We take a network that "fails" to be one no better than
# the paper's own without shortcuts, which was near guessing.

# %% tags=["remove-input"]
own, mixed, apart = profile == "paper", rates(published), rates(new, long)
printed = page.reported["no_shortcuts"]
evidence = {
    "every_fold": claims.every_fold(
        by_fold, lookup["accuracy"], table.iloc[long], own
    ),
    "shortcuts": claims.shortcuts(
        balanced, ablated, ablation_stretch, printed
    ),
    "generalises": claims.generalises(
        by_fold, mixed["accuracy"], apart["accuracy"], own
    ),
}
page.judge(evidence)

# %% [markdown]
# ## Exercises
#
# ```{exercise} More windows, or more patients?
# :label: resnet-windows
# *About 15 minutes. Teaches: which kind of data is worth collecting.*
#
# Run `ecgstudy run af-resnet -p windows 6 -p epochs 5 -p improved_epochs 5`, which keeps a fifth of each long
# recording's windows. Would keeping fewer *patients* hurt more, or less?
# ```
#
# ```{solution-start} resnet-windows
# :class: dropdown
# ```
#
# The trees are quick enough to try both here, on the long recordings alone. A patient's tenth window is
# much like their first, whereas a new patient may bring something new.

# %%
every_fifth = (
    pd.Series(y[long])
    .groupby(patients[long])
    .max()
    .sort_values(kind="stable")
    .index[::5]
)
kept = {"A fifth of the windows": long[::5], "Everything": long}
kept["A fifth of the patients"] = long[np.isin(patients[long], every_fifth)]
thinned = {}
for name, rows in kept.items():
    subsets = [np.intersect1d(side, rows) for side, _ in by_patient]
    models = [clone(trees).fit(F[subset], y[subset]) for subset in subsets]
    thinned[name] = rates(held_out(models, by_patient, F), long)["accuracy"]
pd.Series(thinned).to_frame("Accuracy")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} An alarm every few minutes
# :label: resnet-alarms
# *About 5 minutes. Teaches: specificity, counted in alarms.*
#
# A day has 17,280 five-second windows. How many false alarms would a person in normal rhythm get from each model?
# ```
#
# ```{solution-start} resnet-alarms
# :class: dropdown
# ```
#
# Multiply by one minus the specificity. Even 99% would give 173.

# %%
specificity = development.apply(
    lambda scores: rates(scores, long)["specificity"].value
)
(17_280 * (1 - specificity)).round().astype(int).to_frame("False alarms a day")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Swap the electrodes
# :label: resnet-inverted
# *About 10 minutes. Teaches: test a model with changes that should not matter.*
#
# Turning an ECG upside down, or tripling its gain, does not change the rhythm. Does it change each network's answer?
# ```
#
# ```{solution-start} resnet-inverted
# :class: dropdown
# ```
#
# These simulated changes are made to every third window. The improved network cannot see gain at all, and was trained on both polarities.

# %%
thirds = [(None, test[::3]) for _, test in by_patient]
stress = pd.DataFrame(columns=["The paper's network", "Normalised, augmented"])
for name, gain in {"Unchanged": 1, "Inverted": -1, "Gain × 3": 3}.items():
    scores = (
        held_out(careful, thirds, gain * X),
        held_out(robust, thirds, np.sign(gain) * Z),
    )
    stress.loc[name] = [rates(s)["accuracy"] for s in scores]
stress

# %% tags=["remove-input"]
page.metric(
    "new_patients.inverted_accuracy",
    stress.at["Inverted", "The paper's network"],
)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Wait before you speak
# :label: resnet-context
# *About 10 minutes. Teaches: a longer look is a different task.*
#
# `table["run"]` numbers runs of up to six neighbouring windows. Average the chosen model's scores over each run.
# Why may the result not be compared with the paper's?
# ```
#
# ```{solution-start} resnet-context
# :class: dropdown
# ```
#
# It uses up to 30 seconds. And it is an easy version even of that task, since these runs never span a change of rhythm.

# %%
in_context = (
    development[chosen].iloc[long].groupby(table["run"]).transform("mean")
)
pd.DataFrame(
    {"5 s": rates(development[chosen], long), "Up to 30 s": rates(in_context)}
).T

# %% tags=["remove-input"]
page.metric("improved.context_accuracy", rates(in_context)["accuracy"])

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: what does the network know that the trees do not?
# :label: resnet-open
# *About 60 minutes. Teaches: two models help each other only where their errors differ.*
#
# Find the windows that the improved network gets right and the trees get wrong. Look at them. Can you write a
# feature that captures what the network saw?
# ```
#
# ```{solution-start} resnet-open
# :class: dropdown
# ```
#
# Start by counting them. No way of choosing between the two can mend the windows that both get wrong.

# %%
right = (development > 0.5).eq(y == 1, axis=0)
pd.crosstab(
    right["Normalised, augmented"], right["Trees with P waves"]
).rename(
    index={False: "wrong", True: "right"},
    columns={False: "wrong", True: "right"},
)

# %% [markdown]
# ```{solution-end}
# ```

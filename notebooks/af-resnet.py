# ---
# jupyter:
#   ecgstudy:
#     order: 70
#     data: [mitdb, mimic-perform-af, cpsc2021, chapman, cinc2017, ptbxl]
#     classroom_data: [mitdb, mimic-perform-af, chapman, cinc2017]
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
#     demo: {windows: 10, epochs: 12, patience: 8, folds: 2, ablation_stretch: 2, improved_epochs: 15}
#     classroom: {windows: 12, epochs: 12, patience: 8, folds: 2, ablation_stretch: 2}
#     paper: {windows: 10000, epochs: 100, patience: 10, ablation_folds: 5, ablation_stretch: 1, batch: 32}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # A residual network, and what its 99% means
#
# In {term}`atrial fibrillation (AF) <Atrial fibrillation (AF)>`, the upper chambers of the heart quiver when they
# should beat. AF often comes and goes unnoticed, and it raises the risk of a stroke. So people wear an
# {term}`ECG` recorder for a day or more, and a program searches the recording.
#
# The other studies in this book give their models measurements that a cardiologist would recognise.
# {cite:t}`zhao2022` measure nothing. They hand five raw seconds of ECG to a deep neural network, and it says
# whether they show AF. It is right 99.47% of the time. That score hardly changes from one part of their data to
# another, which they take as proof that the network *generalises*: that it works on data that it has not seen.
#
# **Generalises to what? To more seconds from the same people, or to the next patient?**
#
# You will learn how a residual network is built and trained, why five test results can agree and all mislead, and
# how a very simple baseline can expose a weak test. You need scikit-learn, and no PyTorch: we explain what we use.
# Read [How a study is tested](../method.md) first. [The chapter on AF features](af-features.ipynb) helps too. To
# run this chapter yourself, install the extra `deep`, which brings PyTorch. A remark about "the book's run"
# describes the results printed in the book; if you run the chapter yourself, yours may differ.
#
# The book was made without the paper's recordings. It uses similar ones from another group of patients, which
# we call a *stand-in cohort*.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **Tested the paper's way**, on {glue:text}`cohort`, our rerun of the network has an accuracy of {glue:text}`replication.accuracy`. But a rule that only looks up who the patient is scores {glue:text}`replication.lookup_accuracy`.
# - **On new patients**, its accuracy on the very same pieces of ECG is {glue:text}`new_patients.accuracy`.
# - **Done better**, on a final test that guided none of our choices, our model has an accuracy of {glue:text}`improved.ptbxl_accuracy`, and our rerun of the paper's network {glue:text}`new_patients.ptbxl_accuracy`. Do not compare these with the line above: they come from other recordings, on which never calling AF already scores {glue:text}`never`.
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
# Compute in 16-bit numbers (bfloat16) where the processor can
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
# Each heartbeat draws a tall spike on the ECG, the {term}`QRS complex <P wave, QRS complex, T wave>`. In the normal
# rhythm, called {term}`sinus rhythm <Sinus rhythm>`, the spikes are evenly spaced. Just before each one comes a
# small bump, the *P wave*, which the upper chambers make as they contract. After each spike comes a broader
# bump, the *T wave*, as the lower chambers recover. AF leaves two signs: the beats come unevenly, and the P
# waves are gone. The T waves stay.
#
# The paper uses the MIT-BIH Atrial Fibrillation Database (AFDB) {cite:p}`moody1983`, named after the Massachusetts
# Institute of Technology and Boston's Beth Israel Hospital. It takes 21 recordings of ten hours each. The book was
# made without AFDB's signals, so it uses a {term}`stand-in <Stand-in data>`: long recordings from three other
# databases. A fourth database adds many more people, for the test on new patients.
#
# | In the table below | The database |
# |---|---|
# | `mitdb` | The MIT-BIH Arrhythmia Database {cite:p}`moody2001`: half-hour recordings from portable recorders |
# | `cpsc2021` | The China Physiological Signal Challenge 2021 {cite:p}`wang2021`: also from portable recorders |
# | `mimic-perform-af` | MIMIC PERform AF {cite:p}`charlton2022`: twenty minutes each from patients in intensive care |
# | `chapman` | The Chapman-Shaoxing database {cite:p}`zheng2020`: ten-second hospital ECGs, of which we take {term}`lead <Lead>` II |
#
# As in the paper, we cut the recordings into *windows* of five seconds, and filter nothing. At 250 samples a second,
# a window is 1,250 numbers. We keep only the windows that lie wholly in AF or wholly in normal rhythm.
#
# The next cell loads them. `X` has a row for each window, `y` is 1 for AF and 0 for normal, and `patients` says
# whose window it is. `long` lists the rows from the long recordings, and `clinic` the rows from the hospital ECGs.
# In the table, notice how many patients have both rhythms. It will matter.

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
if profile == "classroom":
    from IPython.display import Markdown, display

    from ecgstudy.studies.af_resnet import reduced

    display(Markdown(reduced.COHORT_NOTICE))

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
# All that the network sees, from one patient of {glue:text}`cohort`. In the upper strip, look for the small P wave before a spike and the broader T wave after it. Look for the uneven spacing in the lower one. Five seconds hold only a few beats to judge by. "Normal" rhythm can be uneven too, since it may include an early, {term}`ectopic beat <Ectopic beat>`. In the book's run the fourth beat of the upper strip is one: it comes early, has no P wave, and is wide and points down.
# ```
#
# ## The method
#
# ### A convolution looks for a shape
#
# To find a P wave, you might slide a picture of one along the signal, and note how well it fits at each point. That
# is a {term}`convolution <Convolution>`. The picture is a short list of weights $w_0, \dots, w_{K-1}$, called a
# *filter* or *kernel*. At each time $t$, we multiply the signal $x$ by the weights, add up, and add a constant $b$:
#
# $$z_t = b + \sum_{k=0}^{K-1} w_k \, x_{t+k}$$
#
# The output $z$ is a new signal, which is large wherever the input looks like the filter. Nobody draws the filters.
# They start as random numbers, and training shapes them.
#
# One layer of the paper's network has 32 filters, so it puts out 32 signals, called *channels*. A filter in the next
# layer reads all those channels at once, and so can look for a combination of shapes. Four simple steps go between
# the convolutions.
#
# | Step | What it does, and why |
# |---|---|
# | {term}`Batch normalisation` | Standardises each channel, as `StandardScaler` would, then gives it a learnt scale and offset. This keeps the numbers in a useful range |
# | {term}`ReLU` | Replaces each negative value by zero. Without such a bend, a stack of convolutions could do no more than a single one |
# | {term}`Dropout` | Sets about a quarter of the values to zero, at random and in training only. The network then cannot rely on any one of them |
# | Max pooling | Keeps the larger of each two neighbours. The signal becomes half as long, so the next filter covers twice the time |
#
# Pooling is how the network gets from shapes to rhythm. Its first filters cover an eighth of a second, about one
# wave. Its last ones cover a whole second, enough to reach from one beat to the next.
#
# ### A residual block adds a correction
#
# A deep stack of layers is hard to train. At the start each layer scrambles its input, so little of the signal
# reaches the end. A {term}`residual network <Residual network>` mends this with a *shortcut* round every few layers.
# If those layers compute $F(x)$ from their input $x$, the *block* puts out
#
# $$x + F(x).$$
#
# The signal now gets through whatever the layers do. They need only learn a correction to it, the *residual*.
#
# Here is the paper's block in PyTorch. A network, or a part of one, is a class: `__init__` makes its layers, and
# `forward` says what happens to an input. `nn.Sequential` chains layers as scikit-learn's `Pipeline` chains steps.
# `padding="same"` adds zeros at both ends of the signal, so that $F(x)$ is as long as $x$ and the two can be added.
#
# ```python
# import torch
# from torch import nn
#
#
# def activation():
#     return [nn.BatchNorm1d(32), nn.ReLU(), nn.Dropout(0.246)]
#
#
# class Block(nn.Module):
#     def __init__(self, kernel, first=False):
#         super().__init__()
#         # The first block's input has just been normalised.
#         layers = [] if first else activation()
#         layers.append(nn.Conv1d(32, 32, kernel, padding="same"))
#         layers.extend(activation())
#         layers.append(nn.Conv1d(32, 32, kernel, padding="same"))
#         self.layers = nn.Sequential(*layers)
#
#     def forward(self, x):
#         x = x + self.layers(x)  # the shortcut
#         return nn.functional.max_pool1d(x, 2)
# ```
#
# ```{admonition} Check yourself
# :class: question
# All the weights inside one block are zero. What does the block pass on with its shortcut, and without?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# With the shortcut it passes on its input, pooled to half the length. Without, it passes on zeros, and the later layers have nothing to learn from. So a block that has learnt nothing yet does far less harm if it has a shortcut.
# ```
#
# ### The whole network
#
# The network is a *stem*, five blocks and a *head*. The stem is one convolution, which turns the single ECG channel
# into 32. The head averages each channel over time, and takes a weighted sum of the averages. That last step is a
# logistic regression, on features that the rest of the network has learnt.
#
# ```{glue:figure} architecture
# :alt: A chain of a stem, five blocks and a head, with an arrow skipping over each block.
# The paper's network. The arrows are the shortcuts. "2 convs of 32" means two convolutions whose filters are 32 samples long. Under each part is the size of what leaves it: samples × channels.
# ```
#
# ```python
# network = nn.Sequential(
#     # The stem
#     nn.Conv1d(1, 32, kernel_size=32, padding="same"),
#     nn.BatchNorm1d(32),
#     nn.ReLU(),
#     # The blocks
#     Block(kernel=32, first=True),
#     Block(kernel=32),
#     Block(kernel=32),
#     Block(kernel=16),
#     Block(kernel=16),
#     # The head
#     nn.BatchNorm1d(32),
#     nn.ReLU(),
#     nn.AdaptiveAvgPool1d(1),  # each channel's mean over time
#     nn.Flatten(),
#     nn.Linear(32, 1),
# )
# weight_count = sum(part.numel() for part in network.parameters())
# ```
#
# Have we built what the authors built? Their description is unclear in places, but they do state that their network
# has 264,257 weights, so we can count ours. A filter has a weight for each sample of each channel that it reads, and
# one constant. Batch normalisation has a scale and an offset for each channel.
#
# | Layers | Weights | How |
# |---|---:|---|
# | The stem's convolution | 1,056 | 32 × (1 × 32 + 1) |
# | Six convolutions of length 32 | 196,800 | 6 × 32 × (32 × 32 + 1) |
# | Four of length 16 | 65,664 | 4 × 32 × (32 × 16 + 1) |
# | Eleven batch normalisations | 704 | 11 × 32 × 2 |
# | The weighted sum | 33 | 32 + 1 |
# | All | 264,257 | |
#
# PyTorch counts {glue:text}`parameters` too. An exact match is good evidence that our reading is right.
#
# ### A training step
#
# The network puts out one number $s$ for a window: the {term}`log-odds <Log-odds>` of AF. The probability of AF is
# then $p = 1 / (1 + e^{-s})$. Training lowers a {term}`loss <Loss>`, which measures how wrong the probabilities are.
# With the label $y$ equal to 1 for AF and 0 for normal, the loss of one window is the *cross-entropy*,
#
# $$L = -y \log p - (1 - y) \log (1 - p).$$
#
# It is near zero for a confident right answer, and large for a confident wrong one. Answering "one half" every time
# gives $\log 2$, about 0.69.
#
# One *step* takes a small *batch* of windows and computes their mean loss. PyTorch then works out how that loss
# changes with each weight, which is the *gradient*. An *optimiser* moves each weight a little in the direction that
# lowers the loss. We use the common one, Adam, with the paper's settings.
#
# ```python
# optimiser = torch.optim.Adam(
#     network.parameters(),
#     lr=0.001,  # the learning rate: how far a step goes
#     betas=(0.8, 0.999),  # 0.8 is the momentum, which smooths the steps
#     weight_decay=1e-6,  # a slight pull of each weight towards zero
# )
# cross_entropy = nn.BCEWithLogitsLoss()
#
#
# def training_step(windows, labels):
#     """Learn from float tensors of shape (batch, 1250) and (batch,)."""
#     network.train()  # dropout is on
#     log_odds = network(windows.unsqueeze(1)).squeeze(1)
#     loss = cross_entropy(log_odds, labels)
#     optimiser.zero_grad()  # forget the last step's gradient
#     loss.backward()  # compute this step's
#     optimiser.step()  # move the weights
#     return loss.item()
# ```
#
# One pass through all the training windows is an {term}`epoch <Epoch>`. With too many epochs a network starts to
# memorise its examples. So a fifth of them are set aside as a {term}`validation set <Validation set>`, whose loss is
# measured after each epoch. When that loss has not fallen for some epochs, training stops and the best weights are
# kept. The number of epochs that we wait is called the *patience*.
#
# You can paste those three listings into a notebook and change them. From here on we use the package's
# {class}`~ecgstudy.studies.af_resnet.network.ResNet` and {func}`~ecgstudy.learners.networks.train`, which are faster
# and can resume after an interruption. The project's tests run the listings, and check that both versions give the
# same answers and learn alike.
#
# The next cell puts the settings in a {class}`~ecgstudy.learners.networks.Schedule`. Its function `fit` trains one
# network: `learn` lists the rows to learn from, and `watch` the rows to validate on.

# %%
from functools import partial

from ecgstudy.learners.networks import Schedule, train
from ecgstudy.studies.af_resnet.network import ResNet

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


# %% tags=["remove-input"]
if profile in ("demo", "classroom"):
    from dataclasses import replace

    from IPython.display import Markdown, display

    from ecgstudy.studies.af_resnet import reduced

    ResNet = reduced.for_raw_windows
    schedule = replace(schedule, rate=reduced.RATE)
    fit = partial(fit, schedule=schedule)
    display(Markdown(reduced.network_notice()))

# %% [markdown]
# ## The paper's experiment
#
# ### What the authors did and found
#
# The authors' aim is a detector that learns from the raw signal, with no hand-made features. They cut AFDB into
# 153,152 windows, of which about 40% are AF. Then they ran five-fold {term}`cross-validation <Cross-validation>`:
# they shuffled the windows into five *folds*, and tested on each fold with a network trained on the other four.
#
# They report four rates. {term}`Accuracy` is the share of all windows that are called rightly.
# {term}`Sensitivity <Sensitivity (Se)>` (Se) is the share of AF windows that are caught.
# {term}`Specificity <Specificity (Sp)>` (Sp) is the share of normal windows that raise no alarm. The
# {term}`positive predictive value <Positive predictive value (PPV)>` (PPV) is the share of alarms that are true.
#
# | The paper's fold | Accuracy | Se | Sp | PPV |
# |---|---|---|---|---|
# | 1 | 0.9945 | 0.9932 | 0.9953 | 0.9930 |
# | 2 | 0.9951 | 0.9937 | 0.9960 | 0.9941 |
# | 3 | 0.9947 | 0.9931 | 0.9959 | 0.9938 |
# | 4 | 0.9943 | 0.9908 | 0.9967 | 0.9951 |
# | 5 | 0.9949 | 0.9923 | 0.9966 | 0.9950 |
#
# They also set their result beside earlier work on AFDB. Here are the best of those rivals, as the paper quotes
# them. It does not say how each of them split the data, and we shall see that the split can matter more than these
# small gaps.
#
# | Study | Se | Sp |
# |---|---|---|
# | Xia 2018 | 0.9879 | 0.9787 |
# | Kalidas 2019 | 0.9740 | 0.9860 |
# | Petmezas 2021 | 0.9787 | 0.9929 |
# | This paper | 0.9926 | 0.9942 |
#
# The last row's Sp is lower than that of every fold above, so it cannot be their average. The paper seems to
# have swapped its overall Sp and PPV. We quote both as they are printed, here and below.
#
# The paper makes three claims that we can test. Accuracy is above 99% in every fold. Without its shortcuts the
# network fails. And the even results across the folds show that it generalises.
#
# ### What we find
#
# We need two small tools. `held_out` gives each window its probability of AF, from the one model that did not train
# on it. `rates` calls a window AF if that probability is above one half, and scores those calls. It is this
# chapter's shorthand for the package's function of the same name, {func}`~ecgstudy.evaluation.rates`, which the
# code always writes as `ev.rates`. Each rate comes with a 95% interval in brackets: the range that other
# patients of the same kind could plausibly give.

# %%
import pandas as pd

from ecgstudy import evaluation as ev


def held_out(models, splits, inputs):
    """Each window's probability of AF, from a model that never saw it."""
    pairs = zip(models, splits, strict=False)
    return pd.concat(
        pd.Series(m.predict_proba(inputs[test])[:, 1], test)
        for m, (_, test) in pairs
    )


def rates(scores, rows=None):
    kept = scores if rows is None else scores[scores.index.isin(rows)]
    return ev.rates(y[kept.index], kept > 0.5, patients[kept.index]).drop("f1")


# %% [markdown]
# Now we do as the paper did, on the long recordings. `StratifiedKFold` shuffles the windows into folds, and pays no
# attention to whose they are. Each training side is split again, into rows to learn from and rows to validate on.
# We train one network for each fold, and list its accuracy on that fold's test windows.

# %%
from sklearn.model_selection import StratifiedKFold, train_test_split

random_folds = list(
    StratifiedKFold(folds, shuffle=True, random_state=seed).split(
        long, y[long]
    )
)
# Each of `sides` is a pair: rows to learn from, and rows to validate on.
fifth = partial(train_test_split, test_size=0.2, random_state=seed)
sides = [fifth(side, stratify=y[side]) for side, _ in random_folds]
residual = [fit(*side) for side in sides]
published = held_out(residual, random_folds, X)
by_fold = [rates(published, test)["accuracy"] for _, test in random_folds]
pd.DataFrame({"Accuracy": by_fold}, range(1, folds + 1)).rename_axis("Fold")

# %% [markdown]
# Here are all our folds together, on {glue:text}`cohort`, beside the paper's headline. The book gives its networks far
# less training than the paper did. This run has {glue:text}`window_count` windows in all, and trains for at most {glue:text}`epochs` epochs.
#
# | Rate | Here | The paper |
# |---|---|---|
# | Accuracy | {glue:text}`replication.accuracy.ci` | 0.9947 |
# | Se | {glue:text}`replication.sensitivity.ci` | 0.9926 |
# | Sp | {glue:text}`replication.specificity.ci` | 0.9942 (its folds: 0.9961) |
# | PPV | {glue:text}`replication.ppv.ci` | 0.9961 (its folds: 0.9942) |
#
# ### A baseline that never sees the ECG
#
# Before you admire a score, ask what a foolish method would get. Here is one. It looks up whose window it is, and
# answers with the rhythm that this patient had more often on the training side. In the cell, `usual` is each
# patient's share of AF among the training windows, and we use that share as the probability.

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
# With no ECG at all, the lookup has an accuracy of {glue:text}`replication.lookup_accuracy`. The first table of this chapter
# shows why it can work. Few of the stand-in's patients have both rhythms, so to know the patient is nearly to know
# the answer.
#
# A network can play the same trick. Each person's beats have their own shape, as each person has their own
# handwriting. Random folds put windows of one person on both sides of the split, so the network can learn "this
# handwriting means AF" and be rewarded for it. This is {term}`leakage <Leakage>`. **On such patients, random folds
# cannot show that a network detects AF.**
#
# In fairness to the authors, nearly every patient in AFDB has both rhythms. The lookup would do less well there, so
# their test was harder than ours. But it too never showed the network a stranger.
#
# ```{admonition} Check yourself
# :class: question
# The paper's five folds agree closely. If you recorded each patient for ten times as long, would the folds agree more or less? Would you know more about the next patient?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# They would agree more, and you would know hardly more. The folds are five samples from the same people. Their agreement shows that there are many windows, and says nothing of how people differ.
# ```
#
# ## On new patients
#
# A detector in a clinic meets people who were not in its training data. To test that,
# {func}`~ecgstudy.evaluation.patient_folds` puts all of a patient's windows into just one of {glue:text}`patient_folds` folds.
# The validation set must be made of strangers too, or it would reward the same trick. So `inner` splits each
# training side once more by patient, into rows to learn from and rows to validate on.
#
# The long recordings come from only {glue:text}`patient_count` people, which is few to learn from. We therefore add the
# hospital ECGs of {glue:text}`clinic_patients` more, from Chapman, to both sides of the split. The two kinds of recording are
# scored apart, so the table's first row is on exactly the windows that the random folds scored.

# %%
by_patient = ev.patient_folds(y, patients, min(folds, patient_folds), seed)
# For each training side s, keep the first of five splits by patient.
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
# On the long recordings, accuracy was {glue:text}`replication.accuracy` in random folds, and is {glue:text}`new_patients.accuracy` on
# new patients. Keeping patients apart costs {glue:text}`drop`, although the network now has more people to learn from. On the
# hospital ECGs, which are also from new patients, accuracy is {glue:text}`new_patients.chapman_accuracy`.
#
# An average hides who pays that cost. The next picture scores each patient separately.
#
# ```{glue:figure} patients
# :alt: Each patient's accuracy under random folds and under folds by patient, sorted from the worst.
# Each dot is one patient of {glue:text}`cohort`. Both colours are our results: grey ("As published") is our rerun with the paper's random folds, and blue is folds by patient. Each colour is sorted separately. Look at the left end. A dot below one half is a person for whom the network is wrong more often than right.
# ```
#
# In the book's run, most patients lose nothing, and for a few the network is nearly always wrong. That is worse than it
# sounds. Errors that are scattered can be averaged away over a day of recording, but errors that belong to a person
# cannot.
#
# The book's network has seen a small share of the paper's windows, for fewer epochs. More of both might narrow the gap.
# Random folds could not tell us how far.
#
# ### Does it need its shortcuts?
#
# Taking one part out of a model, to see what the part was worth, is called an *ablation*. The authors took the
# shortcuts out, and report that the network collapses.
#
# | The paper's network | Accuracy | Se | Sp | PPV |
# |---|---|---|---|---|
# | With shortcuts | 0.9947 | 0.9926 | 0.9942 | 0.9961 |
# | Without | 0.4366 | 0.3689 | 0.7283 | 0.8623 |
#
# The second row's numbers cannot all be right. With 40% of the windows in AF, that Se and Sp would give an
# accuracy of 0.58. Either accuracy is close to guessing.
#
# We take the shortcuts out too, under both kinds of split. On a short schedule, a network that is only slow would seem to fail. So
# this one may train for up to {glue:text}`ablation_epochs` epochs; the paper's networks stopped at about 40. That is costly,
# so we run it on {glue:text}`ablation_folds` of the folds.
#
# In the cell, `plain` holds the networks without shortcuts for random folds, and `plain_apart` those for folds by
# patient. The table compares the two designs on the same new Chapman patients. Its measure is *balanced accuracy*,
# the mean of sensitivity and specificity, which is 0.5 for any kind of guessing.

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
# **That table rests on {glue:text}`ablation_folds` of the folds.** In the book's run that fold flatters the
# network with shortcuts, which missed almost no AF there. Over all the folds, the share of Chapman's AF that it
# catches is {glue:text}`new_patients.chapman_sensitivity`. So the table can show whether a network learns
# without shortcuts, but not which design is better.
#
# In random folds, the network without shortcuts reaches an accuracy of
# {glue:text}`replication.no_shortcuts_accuracy`. The *learning curves* show how it got there.
#
# ```{glue:figure} loss
# :alt: Training and validation loss by epoch for each random fold, with and without shortcuts.
# The loss after each epoch in random folds of {glue:text}`cohort`; lower is better. The loss axis is logarithmic: each halving is an equal step down, and $10^{-1}$ means 0.1. Dotted lines are the training windows, and solid lines the validation windows. Cover everything to the right of where the blue lines end. What would you have concluded about the orange network?
# ```
#
# In the book's run, the network without shortcuts seems to learn nothing for as long as the other takes to
# train. Then it starts, and it catches up. At this depth the shortcuts bought speed. A rule that stops when the loss
# stays flat could have ended that run before it began to learn. This may be what happened in the paper, but we
# cannot know.
#
# You might expect the validation loss to lie above the training loss, but it can lie below. The training loss
# is measured with dropout on, which handicaps the network. It is also averaged over the epoch, while the
# network is still improving. The validation loss is measured at the epoch's end, with dropout off.
#
# ## Done better
#
# ### Take away the clues to the patient
#
# The height of an ECG, which way up it is, and the slow drift of its {term}`baseline <Baseline wander>` all depend
# on the body and on where the electrodes sit. They say little about the rhythm. Nobody told the network so, and it is
# free to use them to recognise people. We take them away in two steps.
#
# 1. {func}`~ecgstudy.studies.af_resnet.augment.normalised` filters the drift out of each window, and divides the
#    window by its own height. It also keeps only every second sample, which doubles the time that each filter covers.
# 2. {func}`~ecgstudy.studies.af_resnet.augment.varied` changes each training window afresh whenever it is used. It
#    may turn the window upside down, and it stretches it and adds noise. The label stays the same, so the network
#    learns that these things do not matter. This is {term}`data augmentation <Data augmentation>`.
#
# The cell trains such a network for each of the same folds by patient, on the normalised windows `Z`. It uses less
# dropout than the paper. Its learning rate starts higher and falls smoothly to zero, which is called *annealing*.
# Training ends there, so no windows are set aside for validation.

# %% tags=["remove-input"]
if profile in ("demo", "classroom"):
    ResNet = reduced.for_normalised_windows

# %%
from ecgstudy.studies.af_resnet.augment import normalised, varied

gentler = Schedule(
    improved_epochs, batch, rate=0.002, anneal=True, augment=varied, seed=seed
)
build, Z = partial(ResNet, dropout=0.1, half=half), normalised(X)
robust = [train(build, (Z[side], y[side]), gentler) for side, _ in by_patient]

# %% tags=["remove-input"]
if profile in ("demo", "classroom"):
    ResNet = reduced.for_raw_windows

# %% [markdown]
# ### Give the old way a chance
#
# A network must discover the two signs of AF from examples. We already know them, so we can also measure them
# directly, as [the chapter on AF features](af-features.ipynb) does.
#
# In the next cell, `describe` finds the beats and waves of each window with
# {func}`~ecgstudy.studies.af_features.segments.waveform_features`, and returns a row of {term}`features <Feature>`.
# The first columns of `F`, picked out by `rr`, describe the {term}`RR intervals <RR interval>`: the times from one
# beat to the next. The later columns add evidence of P waves. We fit {term}`boosted trees <Boosting>` twice in each
# fold, on the RR columns alone and on all of them.

# %%
from sklearn.base import clone

from ecgstudy import Recording
from ecgstudy.learners.trees import boosted_trees
from ecgstudy.studies.af_features.segments import (
    SHORT_RR,
    WITH_P_WAVES,
    waveform_features,
)
from ecgstudy.support.cache import cached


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

# %% [markdown]
# ### Put the two together
#
# The network and the trees look at a window in different ways, so they may make different mistakes. Our fifth model
# averages their log-odds:
#
# $$s = \frac{s_\text{network} + s_\text{trees}}{2}, \qquad s_\text{model} = \log \frac{p_\text{model}}{1 - p_\text{model}}.$$
#
# On this scale a model that is sure outweighs one that is in doubt. In SciPy, `logit` turns a probability into
# log-odds, and `expit` turns it back. `all_models` returns a column of probabilities for each of the five models,
# and the last line picks the most accurate.

# %%
from scipy.special import expit, logit


def all_models(X, F, splits):
    scores = pd.DataFrame()
    scores["The paper's network"] = held_out(careful, splits, X)
    scores["Normalised, augmented"] = held_out(robust, splits, normalised(X))
    scores["Trees on RR intervals"] = held_out(rr_trees, splits, F[:, rr])
    scores["Trees with P waves"] = held_out(wave_trees, splits, F)
    # A probability of exactly 0 or 1 would have infinite log-odds.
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
# ### The final test
#
# The most accurate model in these folds is "{glue:text}`chosen`". But we chose it by looking at these folds, so its score on
# them is a {term}`development figure <Development figure>`, and may flatter it. A fair score needs patients who
# played no part in the choice.
#
# The book's final test is PTB-XL {cite:p}`wagner2020`, a database of ten-second hospital ECGs from Germany's
# national institute of measurement. It is a {term}`sealed set <Sealed set>`: nothing in this book is trained or
# chosen on it. We also try recordings from a hand-held device, from the PhysioNet/Computing in Cardiology Challenge
# 2017 (CinC) {cite:p}`clifford2017`. No model in this chapter has trained on such a device.
#
# Each method has one fitted model for each fold. So `outside` divides the new windows into that many shares, lets
# each fold's model score one share, and computes the rates.

# %% tags=["remove-input"]
if profile == "classroom":
    display(Markdown(reduced.FINAL_TEST_NOTICE))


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
if profile == "classroom":
    page.data("chapman", [*table["record"][clinic], *ptbxl[0]["record"]])
else:
    page.data("ptbxl", ptbxl[0]["record"], page.simulated)
page.data("cinc2017", cinc[0]["record"], page.simulated)
on_long, on_clinic = (
    development.apply(rates, rows=rows).T for rows in (long, clinic)
)
page.metrics("improved.{}", on_long.loc[chosen])
page.metrics("improved.chapman_{}", on_clinic.loc[chosen])
for question, model in (("new_patients", paper_network), ("improved", chosen)):
    if profile == "classroom":
        # The results name the set that was scored. The prose has one name
        # for the final test, whichever set that is.
        page.metrics(question + ".held_out_{}", on_ptbxl.loc[model])
        for rate, estimate in on_ptbxl.loc[model].items():
            page.text(**{f"{question}.ptbxl_{rate}": float(estimate)})
    else:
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
    (
        "Held-out patients"
        if profile in ("demo", "classroom")
        else "PTB-XL (sealed)"
    ): on_ptbxl,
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
        name,
        f"{question}.held_out_accuracy"
        if profile == "classroom"
        else f"{question}.ptbxl_accuracy",
        seconds[name],
        "30 s of signal",
    )

# %% [markdown]
# ```{glue:figure} steps
# :alt: Accuracy with its interval for five models, on the long recordings, on Chapman and on the final test.
# Accuracy on five seconds from a new patient, with 95% intervals. Compare dots of one colour, since they share their test windows. Blue and orange guided our choice, so their scores may be too kind. Green is the final test.
# ```
#
# Why does the paper's network score higher on hospital ECGs than on the long recordings, in the book's run? It catches no more of their AF,
# but it raises fewer false alarms. Its specificity is {glue:text}`new_patients.ptbxl_specificity` on the final
# test, and {glue:text}`new_patients.specificity` on the long recordings. And where AF is rare, the normal
# windows decide the accuracy. Hospital ECGs may be easier because the patient lies still, or because most of
# the training patients came from a hospital database too.
#
# What did each change buy? Here are the five models on the long recordings, where the paper's network had most
# to gain.
#
# | Model | Accuracy on new patients |
# |---|---|
# | The paper's network | {glue:text}`new_patients.accuracy.ci` |
# | Normalised, augmented network | {glue:text}`improved.network_accuracy.ci` |
# | Trees on RR intervals | {glue:text}`new_patients.rr_accuracy.ci` |
# | Trees with P waves | {glue:text}`improved.trees_accuracy.ci` |
# | The chosen model, "{glue:text}`chosen`" | {glue:text}`improved.accuracy.ci` |
#
# Adding the network to the trees with P waves changes their accuracy by {glue:text}`added`. In the book's run, then, most
# of the gain comes from measuring what a cardiologist would measure, and little from the network. With many more
# patients to learn from, the balance might be different.
#
# On the final test, the share of AF windows that are caught is {glue:text}`improved.ptbxl_sensitivity` for the chosen model, and
# {glue:text}`new_patients.ptbxl_sensitivity` for the paper's network. Where AF is rare, it also matters how many alarms are true.
# That share is {glue:text}`improved.ptbxl_ppv` for the chosen model, and {glue:text}`new_patients.ptbxl_ppv` for the paper's network.
#
# {term}`F1` puts those two shares into one number, for which 1 is perfect. It lets us see what a change of
# device does.
#
# | F1 | Final test | Hand-held |
# |---|---|---|
# | The chosen model | {glue:text}`improved.ptbxl_f1` | {glue:text}`improved.cinc2017_f1` |
# | The paper's network | {glue:text}`new_patients.ptbxl_f1` | {glue:text}`new_patients.cinc2017_f1` |
#
# In the book's run the chosen model keeps its lead, but both do worse on the hand-held recordings. These are
# often noisy, and some are upside down. A score earned on one kind of recorder is no promise for another.
#
# ```{admonition} Check yourself
# :class: question
# A model that never calls AF would have an accuracy of {glue:text}`never` on the final test. Which of the four rates stops us from being fooled by it?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Sensitivity, which would be zero. Where AF is rare, nearly every window is normal, so accuracy is mostly specificity under another name.
# ```
#
# ## What it gets wrong
#
# We can ask the paper's network where in a window it found its evidence. Its head averages over time and then takes
# a weighted sum. Both steps are linear, so their order does not matter. If we take the weighted sum first, we get a
# vote $v_t$ for each of $T$ short stretches of the window, and the network's answer is the mean vote:
#
# $$s = \frac{1}{T} \sum_{t=1}^{T} v_t.$$
#
# Drawn over the signal, the votes make a {term}`class activation map <Class activation map>`.

# %% tags=["remove-input"]
import torch

from ecgstudy.learners.networks import device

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
# Votes for AF (pink) and for normal rhythm (blue), on new patients. The top two strips are the network's best answers, and the bottom two its worst. Each title gives the true rhythm, the record, and the network's probability of AF.
# ```
#
# To check the bottom two strips, use the two signs of AF. First compare the gaps between the spikes: in AF some
# are plainly longer than others. Then look just before each spike for a P wave, and do not mistake the T wave
# after it for one.
#
# In the book's run, the third strip has very uneven gaps, so it is AF. Its drifting baseline and downward
# spikes may have misled the network. The fourth has even gaps, so it is not AF. But its beats are fast and
# wide, and its P waves are hard to make out.
#
# The probabilities in the titles show that a network can be sure and wrong. Read the shading with care, too.
# Each vote draws on seconds of signal around it, and a map shows only where the evidence was found, never what
# it was.
#
# ## The verdict
#
# Each of the paper's claims is judged by [one rule](../method.md#the-verdicts). **A verdict is about the claim,
# and not about the network.** The second claim is that the network fails without shortcuts, which we take to
# mean that it does no better than the paper's did: close to guessing. So "Fails" on that card means that we
# *disagree* with the paper, because our network did learn without them.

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
# The book's verdicts have limits, which you should keep beside them.
#
# - **The verdict on shortcuts rests on {glue:text}`ablation_folds` of the folds**, and so do both balanced
#   accuracies on its card. As we saw under their table, they do not show which design is better.
# - **The verdict on generalising is about the authors' reasoning**, and not about their network. It shows that
#   random folds can all score well while new patients fare worse. But it comes from the same stand-in that is unfit
#   to test the first claim, where recognising the patient pays unusually well.
# - **The book's networks had not finished learning.** In random folds their loss was still falling when they reached
#   our limit on epochs, whereas the paper trained until it stopped falling. A network trained to the end might lose
#   less on new patients, or more.
#
# ## What to take away
#
# - A residual network is a stack of learnt filters, with a shortcut round each block. In the book's run the shortcuts
#   made it learn sooner, and it could learn without them. Before you say that a design fails, look at its learning curve.
# - Folds that agree show that a score is repeatable on those people. Only a split by patient says what will happen
#   to the next person. Here accuracy went from {glue:text}`replication.accuracy` to {glue:text}`new_patients.accuracy`.
# - Try a baseline that cannot know the answer, such as looking up the patient. If it scores well, the test is weak.
# - With few patients, what we already know is worth a great deal. Trees that are given RR intervals and P waves
#   have an accuracy of {glue:text}`improved.trees_accuracy` on those same new patients.
#
# ## For reviewers
#
# The intervals in the book's stored run come from resampling patients, a method that gives narrower intervals
# than the one in [How a study is tested](../method.md#how-an-interval-is-computed); a rerun gives the wider
# ones.
#
# ### Departures from the paper
#
# | | The paper | Here | Why |
# |---|---|---|---|
# | Data | AFDB, 21 patients | {glue:text}`patient_count` patients of {glue:text}`cohort` | The book was made without AFDB's signals |
# | Windows | 153,152 | {glue:text}`window_count`, with at most {glue:text}`windows` of one rhythm from one patient. In {glue:text}`bridged`, missing samples were filled in | Computing time |
# | Stopping | After 10 epochs without gain, at about 40 | After {glue:text}`patience` without gain, and at {glue:text}`epochs` at the latest | Computing time |
# | Without shortcuts | Folds not stated | {glue:text}`ablation_folds` of the folds, for at most {glue:text}`ablation_epochs` epochs | Computing time |
# | Optimiser and batch | Not named; momentum 0.8 | Adam with that momentum; {glue:text}`batch` windows | Fixed beforehand |
# | Stem | Not mentioned | One convolution | It gives the paper's count of weights |
# | Head | A dense layer of 33 neurons | One output, with 33 weights | The same |
# | The blocks' outputs | Said to be joined together | Not joined: the head reads the last block alone | The same; joining them would need a larger head |
# | Padding | "Full" | "Same" | The paper's blocks keep their length |
# | Dropout | 0.246 in one table, 0.5 in another | 0.246 | It is the value in the tables of layers |
# | Arithmetic | Not stated | Convolution by Fourier transform, in 16-bit numbers (bfloat16) where the processor has them | Speed. Tests hold it to the plain layers |
#
# Training magnifies a difference in the last digit. So another processor, with or without bfloat16, gives somewhat
# different networks, and a check of this chapter allows each score to move by 0.05.
#
# ### Two slips in the paper's tables
#
# We quote the paper's headline as it is printed. Its own five folds average to a specificity of 0.9961 and a PPV of
# 0.9942, so the headline has those two the wrong way round.
#
# Its numbers without shortcuts cannot all be right. With 40% of the windows in AF, that sensitivity and specificity
# imply an accuracy of 0.58. The paper prints 0.44.
#
# ### How fit the stand-in is
#
# The stand-in has the paper's length of window and sampling rate, and more patients. It differs in the way that
# matters most for random folds: few of its patients have both rhythms. Its three databases also hold different
# shares of AF, so recognising the recorder is a clue as well. In MIMIC PERform each patient has a single label, and
# "normal" means only "not AF". To test the first claim on AFDB's own signals, run
# `ecgstudy run af-resnet --profile paper`, which says first how long it will take.
#
# The folds by patient differ from the random folds in two ways. They keep patients apart, and they also train on
# Chapman. We have not measured the two effects separately.
#
# ### Alternatives tried
#
# Five models were compared in the folds by patient, and all five are shown. The choice among them was by accuracy
# on all the windows, long recordings and Chapman together. The improved network differs from the paper's in its
# input, augmentation, dropout and schedule at once, and it also learns from the patients whom the paper's network
# sets aside for validation. We have not measured those changes one by one.
#
# The network without shortcuts was first given the same short schedule as the other. Its loss had not yet begun to
# fall, which looked like failure. We then gave it as many epochs as the paper's networks took, and judged that run.
#
# ### The sealed set
#
# The book scored all five models on PTB-XL after they were frozen and one of them was chosen. Other chapters score
# their own models on it too. [The ledger](../method.md#sealed-sets) lists every occasion.
#
# ## Exercises
#
# ```{exercise} More windows, or more patients?
# :label: resnet-windows
# *About 15 minutes. Teaches: which kind of data is worth collecting.*
#
# Run `ecgstudy run af-resnet --profile classroom -p windows 6`, which keeps fewer windows from each long recording.
# While it runs, make a guess: would keeping fewer *patients* hurt more, or less?
#
# Test your guess with the trees, which train quickly. In each fold of `by_patient`, fit them to a fifth of the long
# recordings' windows, and then to all the windows of a fifth of their patients. Collect the accuracies on the long
# recordings in a dictionary, `thinned`.
# ```

# %% tags=["starter"]
# Fit with clone(trees).fit(F[rows], y[rows]); score with held_out and rates.
thinned = None

# %% [markdown]
# ```{solution-start} resnet-windows
# :class: dropdown
# ```
#
# `kept` lists the rows that each experiment may train on. We sort the patients by rhythm before we take every
# fifth, so that both rhythms remain. The test windows are the same each time.
#
# Expect fewer patients to hurt more. A patient's tenth window is much like their first, whereas a new patient may
# bring something new. With very few windows, though, the trees have too little to learn from either way.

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
# ```{admonition} Mistakes to expect
# :class: mistakes
# Thinning the test side as well, so that the accuracies are on different windows. Taking the first fifth of the
# patients, who all come from one database and may all have one rhythm.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} An alarm every few minutes
# :label: resnet-alarms
# *About 5 minutes. Teaches: specificity, counted in alarms.*
#
# A day has 17,280 windows of five seconds. How many false alarms a day would a person in normal rhythm get from each
# model? `development` has a column of probabilities for each model. First set `specificity` to a Series with each
# model's specificity on the long recordings. Then turn it into alarms.
# ```

# %% tags=["starter"]
# Replace None with a Series that has one number for each model.
specificity = None

# %% [markdown]
# ```{solution-start} resnet-alarms
# :class: dropdown
# ```
#
# One minus the specificity is the share of normal windows that raise an alarm, so we multiply the day's windows by
# it. Even a specificity of 99% would give 173 false alarms a day. This is an average: a few people would get most
# of the alarms.

# %%
specificity = development.apply(
    lambda scores: rates(scores, long)["specificity"].value
)
(17_280 * (1 - specificity)).round().astype(int).to_frame("False alarms a day")

# %% tags=["check"]
from ecgstudy.studies.af_resnet import answers

page.check(
    specificity,
    answers.specificity(development, table),
    hint="Count only the normal windows among the rows in `long`.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Using accuracy or PPV, which both depend on how much AF there is; this person has none. Scoring all the rows, so
# that the hospital ECGs are mixed in with the long recordings.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Swap the electrodes
# :label: resnet-inverted
# *About 15 minutes. Teaches: test a model with changes that should not matter.*
#
# Swapping two electrodes turns an ECG upside down. Another amplifier might make it three times as tall, which is a
# *gain* of 3. Neither changes the rhythm. Does either change the networks' answers?
#
# `careful` holds the paper's networks and `robust` the improved ones, one for each fold of `by_patient`. To save
# time, score only every third test window of each fold, `test[::3]`. Put the accuracies in a table, `stress`.
# ```

# %% tags=["starter"]
gains = {"Unchanged": 1, "Inverted": -1, "Gain × 3": 3}
networks = ["The paper's network", "Normalised, augmented"]
# Replace None with a DataFrame: a row for each gain, a column for each network.
stress = None

# %% [markdown]
# ```{solution-start} resnet-inverted
# :class: dropdown
# ```
#
# We simulate each change by multiplying the windows. The paper's network reads raw millivolts, so both changes
# reach it. The improved network cannot see gain at all, since each window is divided by its own height. Only the
# sign gets through, and it was trained on both signs.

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

# %% tags=["check"]
from ecgstudy.studies.af_resnet import answers

page.check(
    stress,
    answers.stress(careful, robust, by_patient, X, y),
    hint="The improved networks expect normalised windows.",
    tolerance=0.01,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Giving the improved network raw windows, or tripling them after they were normalised. Scoring every window with
# one fold's network, which has trained on many of them.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Wait before you speak
# :label: resnet-context
# *About 10 minutes. Teaches: a longer look is a different task.*
#
# A monitor need not decide after five seconds. The column `table["run"]` gives one number to each run of up to six
# neighbouring windows. For each row in `long`, replace the probability in `development[chosen]` by the mean over its
# run, and call the result `in_context`. How does the accuracy change? Why may it not be compared with the paper's?
# ```

# %% tags=["starter"]
# Replace None with a Series that has one probability for each row in `long`.
in_context = None

# %% [markdown]
# ```{solution-start} resnet-context
# :class: dropdown
# ```
#
# Averaging removes errors that come and go, but not those that belong to a patient. The result uses up to 30
# seconds of signal where the paper used five, so it answers another question. It is also an easy version of that
# question, since our runs never span a change of rhythm.

# %%
in_context = (
    development[chosen].iloc[long].groupby(table["run"]).transform("mean")
)
pd.DataFrame(
    {"5 s": rates(development[chosen], long), "Up to 30 s": rates(in_context)}
).T

# %% tags=["remove-input"]
page.metric("improved.context_accuracy", rates(in_context)["accuracy"])

# %% tags=["check"]
from ecgstudy.studies.af_resnet import answers

page.check(
    in_context,
    answers.in_context(development[chosen], table),
    hint="Select the long recordings first, and keep one value a window.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Using `mean()` in place of `transform("mean")`, which gives one value a run. Grouping before selecting `long`: the
# hospital ECGs number their runs separately, so strangers would be averaged together.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: what does the network know that the trees do not?
# :label: resnet-open
# *About 60 minutes. Teaches: two models help each other only where their errors differ.*
#
# Find the windows that the improved network gets right and the trees with P waves get wrong. Plot some of them. Can
# you write a feature that captures what the network saw?
# ```

# %% tags=["starter"]
# Start with a table like `development`: True where a model's call is right.
right = None

# %% [markdown]
# ```{solution-start} resnet-open
# :class: dropdown
# ```
#
# Start by counting them. The rows of this table are the network's calls, and its columns are the trees'. Where only
# one model is right, a better combination could gain. No way of choosing between the two can mend the windows that
# both get wrong.

# %%
right = (development > 0.5).eq(y == 1, axis=0)
pd.crosstab(
    right["Normalised, augmented"], right["Trees with P waves"]
).rename(
    index={False: "wrong", True: "right"},
    columns={False: "wrong", True: "right"},
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Designing a feature on these windows, and then reporting its score on the same windows as if it were a fair test.
# Reading much into many windows that all come from one patient.
# ```
#
# ```{solution-end}
# ```

# ---
# jupyter:
#   ecgstudy:
#     order: 70
#     data: [mitdb, mimic-perform-af, cpsc2021, afdb, chapman, cinc2017, ptbxl]
#     classroom_data: [mitdb, mimic-perform-af, afdb, chapman, cinc2017]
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
#     published:
#       filters: 32
#       dropout: 0.246
#       learning_rate: 0.001
#       windows: 30
#       epochs: 100
#       patience: 10
#       batch: 16
#       folds: 5
#       ablation_folds: 3
#       ablation_stretch: 2
#       small: false
#       simulate: false
#       long_recordings: [mitdb, mimic-perform-af, cpsc2021]
#       mitdb_records: all
#       cinc_records: all
#       open_sealed_set: true
#     classroom:
#       filters: 12
#       dropout: 0.0
#       learning_rate: 0.004
#       windows: 12
#       epochs: 12
#       patience: 8
#       folds: 2
#       ablation_folds: 2
#       ablation_stretch: 2
#       small: true
#       long_recordings: [mitdb, mimic-perform-af]
#       mitdb_records: [100, 101, 103, 105, 106, 108, 109, 111, 201, 202, 203, 210, 219, 221, 222]
#       cinc_records: 150
#       open_sealed_set: false
#     demo:
#       filters: 12
#       dropout: 0.0
#       learning_rate: 0.004
#       windows: 14
#       epochs: 16
#       patience: 8
#       folds: 2
#       ablation_folds: 2
#       ablation_stretch: 2
#       small: true
#       simulate: true
#       long_recordings: [simulator]
#       open_sealed_set: false
#     paper: {windows: 10000, ablation_folds: 5, ablation_stretch: 1, batch: 32, long_recordings: [afdb]}
#     test: {window_s: 4, improved_epochs: 1, ablation_folds: 1, ablation_stretch: 1}
#     moved:
#       the-verdict: the-verdicts
#       take-away-the-clues-to-the-patient: remove-the-clues-to-the-patient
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
# whether they show AF. Of its answers, 99.47% are right. That score hardly changes from one part of their data to
# another, which they take as a sign that the network *generalises*: that it works on data that it has not seen.
#
# **Generalises to what? To more seconds from the same people, or to the next patient?**
#
# You will learn how a residual network is built and trained, why five test results can agree and all mislead, and
# how a very simple baseline can expose a weak test. You need to know scikit-learn, but not PyTorch: we explain what
# we use. To run the chapter yourself, install the package's `deep` extra.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **Tested the paper's way**, on {glue:text}`cohort`, the network has an accuracy of {glue:text}`replication.accuracy`. But a rule that only looks up who the patient is scores {glue:text}`replication.lookup_accuracy`.
# - **On new patients**, its accuracy on the very same pieces of ECG is {glue:text}`new_patients.accuracy`.
# - **To do better**, we improve the network, and add decision trees that read measured beats and waves. In a final test on hospital ECGs, {term}`F1` (a score for catching AF without false alarms) goes from {glue:text}`final_f1_paper` to {glue:text}`final_f1_ours`. The trees alone, with no network, reach {glue:text}`final_f1_trees`.
# ```

# %% tags=["parameters"]
profile = "published"

# -- The method. None leaves the choice to the profile.
# Seconds in a window (2 to 10)
window_s = 5
# Residual blocks in the network (1 to 7)
blocks = 5
# Filters in each convolution (2 to 128)
filters = None
# Share of the values that dropout sets to zero (0 to 0.9)
dropout = None
# How far a training step moves the weights (0.00001 to 0.1)
learning_rate = None
# Epochs without a lower validation loss before training stops (1 to 200)
patience = None

# -- The data
# Noise added to the test windows, as a signal-to-noise ratio in dB; None for no noise (-12 to 60)
noise_db = None
# A folder of your own recordings with a labels.csv, as one more test set
folder = ""
# The channel to read in them: its label, or its number from 1. Empty for the likeliest ECG
lead = ""
# Seeds every draw, split and network (0 to 1000000)
seed = 0

# -- The size of the run. None leaves the choice to the profile.
# Most windows of each rhythm from one patient (6 to 10000)
windows = None
# Most epochs of the paper's network (1 to 200)
epochs = None
# Windows in each training step (4 to 1024)
batch = None
# Folds in a cross-validation (2 to 10)
folds = None
# Most folds by patient (2 to 10)
patient_folds = 5
# How many shuffled folds also train without shortcuts (1 to 10)
ablation_folds = None
# Times as much patience, for a second try of a network that gave up; 1 for no second try (1 to 20)
ablation_stretch = None
# Epochs of the improved network (1 to 200)
improved_epochs = 12
# Read the signal at a quarter of its rate, which trains much faster
small = None
# Compute in 16-bit numbers (bfloat16) where the processor can
half = True

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("af-resnet", globals())

# %% tags=["remove-input"]
from ecgstudy.support.errors import require_extra

require_extra("torch", "deep", "This chapter")

import warnings

from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.af_resnet import (
    claims,
    cohorts,
    costs,
    diagrams,
    figures,
    findings,
    reduced,
    tables,
)
from ecgstudy.studies.af_resnet.explore import curves_by_epoch
from ecgstudy.support.profiles import profile_table

# PyTorch remarks that it copies the signal to pad it, which does no harm.
warnings.filterwarnings("ignore", "Using padding='same'")

page = Page("af-resnet")
choices = profile_table("af-resnet", profile)
on_afdb = "afdb" in choices["long_recordings"]

# %% tags=["remove-input"]
# A design or a folder that cannot work is refused before any training.
checked = reduced.network_design(
    blocks, filters, dropout, window_s, small, half
)
if folder:
    cohorts.own_windows(folder, lead, window_s)
if on_afdb:
    fits = folds + min(folds, ablation_folds) + min(folds, patient_folds)
    costs.announce(checked, windows, window_s, epochs, fits)

# %% [markdown]
# ## The recordings
#
# The paper uses 21 ten-hour recordings from the MIT-BIH Atrial Fibrillation Database (AFDB) {cite:p}`moody1983`. The
# book has AFDB's labels and beat times, but not its signals. So other long recordings {term}`stand in <Stand-in data>` for them. They come
# from portable recorders (`mitdb` {cite:p}`moody2001` and `cpsc2021` {cite:p}`wang2021`), and from beds in intensive
# care (`mimic-perform-af` {cite:p}`charlton2022`).
#
# As in the paper, we cut the recordings into *windows*, and filter nothing. At 250 samples a second, a window is
# {glue:text}`samples` numbers. We keep only the windows that lie wholly in AF or wholly in normal rhythm. To save
# time, we then draw at most {glue:text}`windows` of each rhythm from each patient.
#
# The next cell loads them. `X` has a row for each window, `y` is 1 for AF and 0 for normal, and `patients` says
# whose window it is. These two come from `table`, whose columns `af` and `label` both give the rhythm. `X_test` is
# what the models are tested on: {glue:text}`noise`.

# %%
import numpy as np
import pandas as pd

from ecgstudy.datasets.disturb import noisy_windows
from ecgstudy.studies.af_resnet import cohorts

table, X = cohorts.load(profile, windows, seed, window_s, clinic=False)
y = table["af"].to_numpy(int)
patients = table["patient"].to_numpy()
X_test = noisy_windows(X, 250, noise_db, seed)
cohorts.census(table)

# %% [markdown]
# Keep one thing from this table in mind. Of our {glue:text}`patient_count` patients, {glue:text}`with_both` have both
# rhythms. It will matter.
#
# ## The signal
#
# AF leaves two signs on the ECG. The tall spikes, one for each beat, come unevenly. And the small bump before each
# spike, the {term}`P wave <P wave, QRS complex, T wave>`, is gone. [Beats and waves](page:beats) explains the parts
# of a beat.

# %% tags=["remove-input"]
for source, part in table.groupby("source"):
    page.data(source, part["record"], part["simulated"].any())
shown = figures.examples(table, X)
figures.signal(table, X, shown)
page.figure("signal")
real = "AFDB" if on_afdb else "recordings that stand in for the paper's"
page.text(
    cohort="simulated signals" if page.simulated else real,
    noise="in this run, the same windows"
    if noise_db is None
    else f"the same windows, with simulated noise at {noise_db:g} dB",
    window_s=window_s,
    samples=X.shape[1],
    window_count=len(table),
    patient_count=len(set(patients)),
    with_both=cohorts.census(table)["With both rhythms"].sum(),
    bridged=table["bridged"].sum(),
    windows=windows,
    epochs=epochs,
    patience=patience,
    batch=batch,
    folds=folds,
    ablation_folds=min(folds, ablation_folds),
    patient_folds=min(folds, patient_folds),
    blocks=blocks,
    filters=filters,
    dropout=f"{dropout:g}",
    learning_rate=f"{learning_rate:g}",
    trained_network=reduced.describe(checked),
)

# %% [markdown]
# ```{glue:figure} signal
# :alt: A window of normal rhythm and a window of atrial fibrillation, with the time between beats marked.
# All that the network sees: {glue:text}`window_s` seconds, which hold only a few beats. The numbers are the seconds from one beat to the next. We took the first patient who has both rhythms, and show their most even normal window and one of their more uneven windows in AF.
# ```
#
# So the task is to tell two such strips apart, from their raw numbers alone.

# %% [markdown] tags=["page-method"]
# ## The method
#
# This page builds the paper's network from two ideas, the convolution and the shortcut. Then it trains the network
# for a few steps.
#
# ### A convolution looks for a shape
#
# To find a beat, you could slide a picture of one along the signal, and note how well it fits at each point. That
# is a {term}`convolution <Convolution>`. The picture is a short list of weights, called a *filter* or *kernel*.

# %% tags=["remove-input"]
diagrams.convolution(X[shown[0]])
page.figure("convolution")

# %% [markdown]
# ```{glue:figure} convolution
# :alt: A short filter drawn at two places above an ECG, and below it the output, which peaks at every beat.
# A convolution turns the signal (above) into a new signal (below). For this picture we made the filter by copying one spike, so the output peaks at every spike.
# ```
#
# Call the weights $w_0$ to $w_{K-1}$. At each time $t$, we multiply the signal $x$ by them, add up, and add a
# constant $b$:
#
# $$z_t = b + \sum_{k=0}^{K-1} w_k \, x_{t+k}$$
#
# In a network, nobody draws the filters. They start as random numbers, and training shapes them.
#
# One layer of the paper's network has 32 filters, so it puts out 32 signals, called *channels*. A filter in the next
# layer reads all those channels at once, and so can look for a combination of shapes. Four simple steps go between
# the convolutions.
#
# | Step | What it does, and why |
# |---|---|
# | {term}`Batch normalisation` | Standardises each channel, as `StandardScaler` would, then gives it a learnt scale and offset. This keeps the numbers in a useful range |
# | {term}`ReLU` | Replaces each negative value by zero. Without such a bend, a stack of convolutions could do no more than a single one |
# | {term}`Dropout` | Sets some of the values to zero, at random and in training only. The network then cannot rely on any one of them |
# | Max pooling | Keeps the larger of each two neighbours. The signal becomes half as long, so the next filter covers twice the time |
#
# Pooling is how the network gets from shapes to rhythm. The paper's first filters cover an eighth of a second, about
# one wave. Its last ones cover a whole second, which is about the time from one beat to the next.
#
# ### A residual block adds a correction
#
# A deep stack of layers is hard to train. At the start each layer scrambles its input, so little of the signal
# reaches the end. A {term}`residual network <Residual network>` solves this with a *shortcut*, or *skip connection*,
# round every few layers. If those layers compute $F(x)$ from their input $x$, the *block* puts out
#
# $$x + F(x).$$
#
# The signal now gets through whatever the layers do. They need only learn a correction to it, the *residual*.

# %% tags=["remove-input"]
diagrams.block()
page.figure("block")

# %% [markdown]
# ```{glue:figure} block
# :alt: The input passes down through two convolutions, and also along a shortcut. A plus sign joins the two, and max pooling follows.
# Inside one block. The input takes two routes, and the plus sign adds them, sample by sample.
# ```
#
# Here is the paper's block in PyTorch. A network, or a part of one, is a class: `__init__` makes its layers, and
# `forward` says what happens to an input. `nn.Sequential` chains layers as scikit-learn's `Pipeline` chains steps.
# `padding="same"` adds zeros at both ends of the signal, so that $F(x)$ is as long as $x$ and the two can be added.

# %%
import torch
from torch import nn


def activation():
    return [nn.BatchNorm1d(32), nn.ReLU(), nn.Dropout(0.246)]


class Block(nn.Module):
    def __init__(self, kernel, first=False):
        super().__init__()
        # The first block's input has just been normalised.
        layers = [] if first else activation()
        layers.append(nn.Conv1d(32, 32, kernel, padding="same"))
        layers.extend(activation())
        layers.append(nn.Conv1d(32, 32, kernel, padding="same"))
        self.layers = nn.Sequential(*layers)

    def forward(self, x):
        x = x + self.layers(x)  # the shortcut
        return nn.functional.max_pool1d(x, 2)


# %% [markdown]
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
# The paper's network is a *stem*, five blocks and a *head*. The stem is one convolution, which turns the single ECG
# channel into 32. The head averages each channel over time, and takes a weighted sum of the averages. That last step
# is a logistic regression, on features that the rest of the network has learnt.

# %% tags=["remove-input"]
diagrams.architecture()
page.figure("architecture")

# %% [markdown]
# ```{glue:figure} architecture
# :alt: A chain of a stem, five blocks and a head, with an arrow skipping over each block.
# The paper's network. The arrows are the shortcuts, and "length" is that of the filters, in samples. Under each part is the size of what leaves it: samples × channels.
# ```

# %%
torch.manual_seed(seed)  # the first weights are random
network = nn.Sequential(
    # The stem
    nn.Conv1d(1, 32, kernel_size=32, padding="same"),
    nn.BatchNorm1d(32),
    nn.ReLU(),
    # The blocks
    Block(kernel=32, first=True),
    Block(kernel=32),
    Block(kernel=32),
    Block(kernel=16),
    Block(kernel=16),
    # The head
    nn.BatchNorm1d(32),
    nn.ReLU(),
    nn.AdaptiveAvgPool1d(1),  # each channel's mean over time
    nn.Flatten(),
    nn.Linear(32, 1),
)
weight_count = sum(part.numel() for part in network.parameters())
print(f"{weight_count:,} weights")

# %% tags=["remove-input"]
page.text(parameters=weight_count)

# %% [markdown]
# The authors state that their network has 264,257 weights, and ours has {glue:text}`parameters`. Their description is
# unclear in places, so we chose the stem and the head to give that count. The match shows that our network fits
# what they report. It does not prove that it is the same as theirs.
#
# ### A training step
#
# The network puts out one number $s$ for a window: the {term}`log-odds <Log-odds>` of AF. The probability of AF is
# then $p = 1 / (1 + e^{-s})$. Training lowers a {term}`loss <Loss>`, which measures how wrong the probabilities are.
# The loss of one window is the *cross-entropy*,
#
# $$L = \begin{cases} -\log p & \text{in AF,} \\ -\log (1 - p) & \text{if normal.} \end{cases}$$
#
# It is near zero for a confident right answer, and large for a confident wrong one. Answering "one half" every time
# gives about 0.69.
#
# One *step* takes a small *batch* of windows and computes their mean loss. PyTorch then works out how that loss
# changes with each weight, which is the *gradient*. An *optimiser* moves each weight a little in the direction that
# lowers the loss. We use the common one, Adam, with the paper's settings.

# %%
optimiser = torch.optim.Adam(
    network.parameters(),
    lr=0.001,  # the learning rate: how far a step goes
    betas=(0.8, 0.999),  # 0.8 is the momentum, which smooths the steps
    weight_decay=1e-6,  # a slight pull of each weight towards zero
)
cross_entropy = nn.BCEWithLogitsLoss()


def training_step(windows, labels):
    """Learn from tensors of shape (batch, samples) and (batch,)."""
    network.train()  # dropout is on
    log_odds = network(windows.unsqueeze(1)).squeeze(1)
    loss = cross_entropy(log_odds, labels)
    optimiser.zero_grad()  # forget the last step's gradient
    loss.backward()  # compute this step's
    optimiser.step()  # move the weights
    return loss.item()


# %% [markdown]
# To see that it works, we take a few steps on one batch of three normal windows and three in AF. The loss should
# fall. That shows only that the network can memorise them, but it is a good first check of any training code.

# %%
few = np.r_[np.flatnonzero(y == 0)[:3], np.flatnonzero(y == 1)[:3]]
examples = torch.tensor(X[few])
truth = torch.tensor(y[few], dtype=torch.float32)
losses = [training_step(examples, truth) for step in range(6)]
print(f"The loss goes from {losses[0]:.2f} to {losses[-1]:.2f}")

# %% [markdown]
# One pass through all the training windows is an {term}`epoch <Epoch>`. With too many epochs a network starts to
# memorise its examples. So the paper sets a random fifth of them aside as a {term}`validation set <Validation set>`,
# whose loss is measured after each epoch. When that loss has not fallen for some epochs, training stops and the best
# weights are kept. The number of epochs that we wait is called the *patience*.
#
# ### The same network, faster
#
# Real training takes thousands of steps. The package's {class}`~ecgstudy.studies.af_resnet.network.ResNet` is the
# same network with quicker convolutions. To check that, we copy our weights into it, and compare the two answers.

# %%
from ecgstudy.studies.af_resnet.network import ResNet

fast = ResNet()
weights = zip(fast.state_dict(), network.state_dict().values(), strict=True)
fast.load_state_dict(dict(weights))
with torch.no_grad():  # we want answers only, and no gradient
    ours = network.eval()(examples.unsqueeze(1))  # eval() turns dropout off
    theirs = fast.eval()(examples)
print("They agree:", torch.allclose(ours, theirs, atol=0.001))

# %% [markdown]
# Last, {class}`~ecgstudy.learners.classifier.NetworkClassifier` makes it a scikit-learn classifier. Its `fit` repeats
# the training step, epoch after epoch, as a {class}`~ecgstudy.learners.networks.Schedule` says.
# {glue:text}`trained_network`

# %%
from functools import partial

from ecgstudy.learners.classifier import NetworkClassifier
from ecgstudy.learners.networks import Schedule
from ecgstudy.studies.af_resnet.reduced import network_design

design = network_design(blocks, filters, dropout, window_s, small, half)
schedule = Schedule(
    epochs,
    batch,
    rate=learning_rate,
    momentum=0.8,
    weight_decay=1e-6,
    patience=patience,
    seed=seed,
)
paper_network = NetworkClassifier(
    partial(ResNet, **design), schedule, validation_share=0.2
)

# %% [markdown]
# We now have the paper's model: a stack of learnt filters with a shortcut round each block, which trains until its
# validation loss stops falling. From here on it is a classifier like any other.

# %% [markdown] tags=["page-experiment"]
# ## The paper's experiment
#
# This page tests the network as the authors did. Then it asks how hard that test is, and whether the shortcuts matter.
#
# ### What the authors did and found
#
# The authors cut AFDB into 153,152 windows, of which about 40% are AF. They shuffled the windows into five *folds*,
# and tested on each fold with a network trained on the other four. That is
# {term}`cross-validation <Cross-validation>`.
#
# They make two claims. Accuracy is above 99% in every fold. And the network cannot learn without its shortcuts: its
# accuracy falls to 44%. Its sensitivity and specificity then average 0.55, which is hardly better than guessing.
#
# ### What we find
#
# We do the same. `StratifiedKFold` shuffles the windows into folds, and pays no attention to whose they are.
# {func}`~ecgstudy.evaluation.held_out_predictions` trains a network for each fold. It gives each window a
# probability of AF, from the one network that did not train on it.

# %%
from sklearn.model_selection import StratifiedKFold

from ecgstudy import evaluation as ev

shuffler = StratifiedKFold(folds, shuffle=True, random_state=seed)
shuffled_folds = list(shuffler.split(X, y))
shuffled = ev.held_out_predictions(
    {"Paper's network": paper_network}, X, y, shuffled_folds, X_test
)


def rates(scores, about=table):
    """Call AF above one half, and score those calls."""
    cases = about.loc[scores.index]
    return ev.rates(cases["af"], scores > 0.5, cases["patient"])


by_fold = shuffled.groupby("fold")["Paper's network"]
fold_accuracies = [rates(scores)["accuracy"] for _, scores in by_fold]
print("Accuracy in each fold:", *(f"{a.value:.3f}" for a in fold_accuracies))

# %% tags=["remove-input"]
from ecgstudy.learners.classifier import training_histories

PAPER = "Paper's network"
RATES = ("accuracy", "sensitivity", "specificity", "ppv")
page.predictions("shuffled", table, shuffled)
rerun = {
    rate: page.measure(f"replication.{rate}", "shuffled", PAPER, rate)
    for rate in RATES
}
curves = training_histories(paper_network, X, y, shuffled_folds)
page.text(stopping=findings.stopping(curves, patience))
tables.beside_paper(rerun, page.reported["with_shortcuts"])

# %% [markdown]
# The table has the paper's [four rates](page:evaluation), over all the folds. Brackets hold a
# [95% interval](page:evaluation/intervals). The two columns come from different patients, so do not compare their
# last digits. Our accuracy is {glue:text}`replication.accuracy`.
#
# ### A baseline that never sees the ECG
#
# Before you admire a score, ask what a foolish method would get. Here is one. It is a decision tree whose only input
# is the patient's name. So it answers with the rhythm that this patient had more often in training.

# %%
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.tree import DecisionTreeClassifier


def look_up_patient(about):
    names, labels = about[["patient"]], about["label"]
    lookup = make_pipeline(
        OneHotEncoder(handle_unknown="ignore"),
        DecisionTreeClassifier(random_state=seed),
    )
    splits = shuffler.split(names, labels)
    return ev.held_out_predictions({"Lookup": lookup}, names, labels, splits)


looked_up = look_up_patient(table)
rates(looked_up["Lookup"])["accuracy"]

# %% [markdown]
# With no ECG at all, the lookup has an accuracy of {glue:text}`replication.lookup_accuracy`. If a patient has only
# one rhythm, then to know the patient is to know the answer.
#
# A network can play the same trick. Each person's beats have their own shape, as each person has their own
# handwriting. Shuffled folds put windows of one person on both sides of the split. So the network can learn "this
# handwriting means AF", and be rewarded for it. This is [leakage](page:evaluation/leakage). **Where the lookup
# scores well, shuffled folds cannot show that a network detects AF.**
#
# Is the same true of the paper's own patients? The lookup needs no signal, so AFDB's labels are enough to find out.

# %%
afdb = cohorts.afdb_labels(profile, seed, window_s)
looked_up_in_afdb = look_up_patient(afdb)
rates(looked_up_in_afdb["Lookup"], afdb)["accuracy"]

# %% tags=["remove-input"]
page.data("afdb", afdb["record"], afdb["simulated"].any())
page.predictions("lookup", table, looked_up)
page.predictions("afdb-lookup", afdb, looked_up_in_afdb)
lookup_accuracy = page.measure(
    "replication.lookup_accuracy", "lookup", "Lookup", "accuracy"
)
afdb_lookup = page.measure(
    "replication.afdb_lookup_accuracy", "afdb-lookup", "Lookup", "accuracy"
)

# %% [markdown]
# On AFDB the lookup scores {glue:text}`replication.afdb_lookup_accuracy`, because most of those patients have both
# rhythms. So knowing the patient cannot explain the paper's 0.995. Their network must have learnt something about
# AF. But their test, too, never showed it a stranger.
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
# ### Does it need its shortcuts?
#
# Taking one part out of a model, to see what the part was worth, is called an *ablation*. We take the shortcuts out,
# in {glue:text}`ablation_folds` of the same folds. Nothing else changes: both networks have a patience of
# {glue:text}`patience`.

# %%
from sklearn.base import clone

no_shortcuts = clone(paper_network).set_params(
    build=partial(ResNet, shortcuts=False, **design)
)
ablated_folds = shuffled_folds[:ablation_folds]
ablation = ev.held_out_predictions(
    {"Without shortcuts": no_shortcuts}, X, y, ablated_folds, X_test
)
ablation["With shortcuts"] = shuffled["Paper's network"]

# %% tags=["remove-input"]
page.predictions("ablation", table, ablation)
without = page.measure(
    "replication.no_shortcuts_accuracy",
    "ablation",
    "Without shortcuts",
    "accuracy",
)
removal = page.measure(
    "replication.no_shortcuts_change",
    "ablation",
    "Without shortcuts",
    "accuracy",
    less={"model": "With shortcuts"},
)
page.text(removal=ev.change_in_words(removal))
tables.accuracy_by_fold(ablation, y)

# %% [markdown]
# The table gives the accuracy in each fold. Without shortcuts, accuracy over all of them {glue:text}`removal`.
#
# A final score cannot tell a network that is unable to learn from one that is slow to start. For that we need its
# *learning curve*: the loss after each epoch.

# %% tags=["remove-input"]
# A network that ran out of patience before it began to learn gets a second try.
from dataclasses import replace

from ecgstudy.studies.af_resnet.findings import gave_up

plain_curves = training_histories(no_shortcuts, X, y, ablated_folds)
stalled = [ablated_folds[i] for i in gave_up(plain_curves, patience)]
retried = stalled[:1] if ablation_stretch > 1 else []
more_patient = clone(no_shortcuts).set_params(
    schedule=replace(schedule, patience=ablation_stretch * patience)
)
if retried:
    second_try = ev.held_out_predictions(
        {"More patient": more_patient}, X, y, retried, X_test
    )

# %% tags=["remove-input"]
longer_curve = None
second_chance = "In this run, no network had that bad luck."
if stalled:
    second_chance = (
        "This run gives no second try. To see what twice the patience "
        "does, rerun it with ablation_stretch set to 2."
    )
if retried:
    first_try = ablation["Without shortcuts"]
    page.predictions("second-try", table, second_try.join(first_try))
    longer_curve = training_histories(more_patient, X, y, retried)
    after = page.measure(
        "replication.more_patient_accuracy",
        "second-try",
        "More patient",
        "accuracy",
    )
    before = rates(first_try[second_try.index])["accuracy"]
    second_chance = findings.second_chance(
        longer_curve, ablation_stretch * patience, before.value, after.value
    )
figures.lowest_losses(curves, plain_curves, longer_curve, patience)
page.figure("loss")
page.text(
    slow_start=findings.slow_start(curves, plain_curves, patience),
    second_chance=second_chance,
)

# %% [markdown]
# ```{glue:figure} loss
# :alt: The lowest validation loss so far, by epoch, for each fold's network with shortcuts and without.
# The start of training, with a line for each fold's network. Lower is better. A line is flat while the validation loss fails to improve.
# ```
#
# We say that a network has begun to learn once it gets below the dashed line, which is about half the loss of
# guessing. {glue:text}`slow_start`
#
# A slow start is a risk: with bad luck, the line stays flat for so long that training stops.
# {glue:text}`second_chance`
#
# Try stopping the experiment yourself. The slider moves through the epochs of one fold. At which epochs would you have
# reported that the network needs its shortcuts?

# %% tags=["remove-input"]
explored = (gave_up(plain_curves, patience) or [0])[0]
explored_plain = plain_curves[plain_curves["fold"] == explored]
page.explorer(
    "epochs",
    *curves_by_epoch(
        curves[curves["fold"] == explored],
        longer_curve if retried else explored_plain,
    ),
    x_label="Epoch",
    y_label="Validation loss",
    log_y=True,
    alt="Validation loss by epoch in one fold, with and without shortcuts.",
)
page.text(
    head_start=findings.head_start(
        curves[curves["fold"] == explored],
        longer_curve if retried else explored_plain,
    )
)

# %% [markdown]
# {glue:text}`head_start`
#
# In shuffled folds, then, the network has an accuracy of {glue:text}`replication.accuracy`, and without its shortcuts
# {glue:text}`replication.no_shortcuts_accuracy`. But every patient in those tests was one that it had already met.

# %% [markdown] tags=["page-new-patients"]
# ## On new patients
#
# A detector in a clinic meets people who were not in its training data. This page tests the network on such people,
# and shows who gets its errors.
#
# ### Keep each patient on one side
#
# {func}`~ecgstudy.evaluation.patient_folds` puts all of a patient's windows into just one of
# {glue:text}`patient_folds` folds. Nothing else changes. The network trains by the same rule, and is tested on the
# very windows that the shuffled folds scored.

# %%
by_patient = ev.patient_folds(y, patients, min(folds, patient_folds), seed)
apart = ev.held_out_predictions(
    {"Paper's network": paper_network}, X, y, by_patient, X_test
)
both_ways = {
    "Shuffled folds": rates(shuffled["Paper's network"]),
    "New patients": rates(apart["Paper's network"]),
}
pd.DataFrame(both_ways)

# %% tags=["remove-input"]
page.predictions("new-patients", table, apart)
for rate in RATES:
    page.measure(f"new_patients.{rate}", "new-patients", PAPER, rate)
fall = page.measure(
    "new_patients.accuracy_change",
    "new-patients",
    PAPER,
    "accuracy",
    less={"predictions": "shuffled"},
)
curves_apart = training_histories(paper_network, X, y, by_patient)
page.text(
    fall=ev.change_in_words(fall),
    mostly_wrong=findings.mostly_wrong(table, apart[PAPER]),
    stopping_apart=findings.stopping(curves_apart, patience),
)

# %% [markdown]
# **With patients kept apart, accuracy {glue:text}`fall`.** Could the training have been too short?
# {glue:text}`stopping_apart`
#
# An average hides who gets the errors. The next picture scores each patient separately.

# %% tags=["remove-input"]
figures.by_patient(table, shuffled[PAPER], apart[PAPER])
page.figure("patients")

# %% [markdown]
# ```{glue:figure} patients
# :alt: Each patient's accuracy under shuffled folds and under folds by patient, sorted from the worst.
# Each dot is one patient, and each colour is sorted separately. Look at the left end. A dot below one half is a person for whom the network is wrong more often than right.
# ```
#
# {glue:text}`mostly_wrong` Errors that are scattered can be averaged away over a day of recording. Errors that
# belong to a person cannot.
#
# ### Another hospital
#
# Our new patients were at least recorded by the same machines as the old ones. For a test from elsewhere we take the
# Chapman-Shaoxing database {cite:p}`zheng2020` of ten-second hospital ECGs, in the {term}`lead <Lead>` called II.
#
# `X_both` holds the long recordings' windows, and then Chapman's. The table `both` describes them: its column `clinic`
# is true for Chapman's, and `label` is 1 for AF.
#
# We already have a trained network for each fold. `outside` cuts Chapman's windows into as many parts, and makes each
# part the test set of one network. The training sets stay as they were, so no network learns from Chapman.

# %%
both, X_both = cohorts.load(profile, windows, seed, window_s)
X_both_test = noisy_windows(X_both, 250, noise_db, seed)


def outside(rows):
    """The training sides of `by_patient`, each with a share of `rows`."""
    shares = np.array_split(rows, len(by_patient))
    return [(side, shares[i]) for i, (side, _) in enumerate(by_patient)]


to_chapman = outside(np.flatnonzero(both["clinic"]))
in_hospital = ev.held_out_predictions(
    {"Paper's network": paper_network},
    X_both,
    both["label"],
    to_chapman,
    X_both_test,
)
rates(in_hospital["Paper's network"], both).to_frame("Chapman")

# %% tags=["remove-input"]
clinic = both[both["clinic"]]
page.data("chapman", clinic["record"], clinic["simulated"].any())
page.predictions("chapman", both, in_hospital)
for rate in RATES:
    page.measure(f"new_patients.chapman_{rate}", "chapman", PAPER, rate)
page.text(
    clinic_patients=clinic["patient"].nunique(),
    chapman_never=1 - clinic["af"].mean(),
)

# %% [markdown]
# On these {glue:text}`clinic_patients` people, accuracy is {glue:text}`new_patients.chapman_accuracy`. Never calling
# AF would score {glue:text}`chapman_never` here, so look at the other rates too. The share of the network's alarms
# that are true is {glue:text}`new_patients.chapman_ppv`.
#
# ### What even folds show
#
# The authors argue that, since their five folds agree, the network has not overfitted. They leave other data to
# future work. That argument covers more windows from the same people, and no more.
#
# Our shuffled folds range from {glue:text}`lowest_fold` to {glue:text}`highest_fold`. Nothing in them tells you that
# new patients will score {glue:text}`new_patients.accuracy`. Only a split by patient could show that. How far the
# authors' own network would fall, only their recordings can say.

# %% tags=["remove-input"]
page.text(
    lowest_fold=min(map(float, fold_accuracies)),
    highest_fold=max(map(float, fold_accuracies)),
)

# %% [markdown] tags=["page-verdicts"]
# ## The verdicts
#
# This page judges the paper's two claims, by [the book's rule](../method.md#the-verdicts). A verdict asks whether a
# claim is borne out under the paper's own test, which here is shuffled folds.
#
# A verdict is about the claim, and not about the network: if our network learns without its shortcuts, the second
# *claim* fails. That card uses *balanced accuracy*, the mean of sensitivity and specificity. It is 0.5 for any kind
# of guessing.

# %% tags=["remove-input"]
ablated = claims.Ablation(ablation, table)
page.judge(
    {
        "every_fold": claims.every_fold(
            fold_accuracies, lookup_accuracy, afdb_lookup, fall, on_afdb
        ),
        "shortcuts": claims.shortcuts(
            ablated,
            page.reported["no_shortcuts"],
            findings.cut_short(plain_curves, patience),
            on_afdb,
        ),
    }
)

# %% [markdown]
# Why can other recordings test the second claim, and not the first? The first is about how high a score is, so an
# easy test would confirm it for the wrong reason. The second says that a network hardly learns at all, and that
# can be seen on an easy test too.
#
# ### What to take away
#
# - A residual network is a stack of learnt filters, with a shortcut round each block. Before you say that a design
#   cannot learn, look at its learning curve, and train it more than once.
# - Try a baseline that cannot know the answer, such as looking up the patient. If it scores well, the test is weak.
# - Folds that agree show that a score is repeatable on those people. Only a split by patient says what will happen
#   to the next person. Here accuracy went from {glue:text}`replication.accuracy` to {glue:text}`new_patients.accuracy`.
#
# That is the end of the study's main line. [The next page](page:af-resnet/going-further) tries to do better.

# %% [markdown] tags=["page-going-further"]
# ## Done better
#
# This page tries two ways to do better on new patients: a network that is told what does not matter, and trees that
# are told what does. Then it puts them to a final test.
#
# ### Remove the clues to the patient
#
# The height of an ECG, which way up it is, and the slow drift of its {term}`baseline <Baseline wander>` all depend
# on the body and on where the electrodes sit. They say little about the rhythm. Nobody told the network so, and it is
# free to use them to recognise people. We remove them in two steps.
#
# 1. {func}`~ecgstudy.studies.af_resnet.augment.normalised` filters the drift out of each window, and divides the
#    window by its own height. It also keeps only every second sample, which doubles the time that each filter covers.
# 2. {func}`~ecgstudy.studies.af_resnet.augment.varied` changes each training window each time that it is used. It
#    may turn the window upside down, and it stretches it and adds noise. The label stays the same, so the network
#    is taught to ignore changes of that kind and size. This is {term}`data augmentation <Data augmentation>`.
#
# This network also has less dropout than the paper's. Its learning rate falls smoothly to zero, which is called
# *annealing*. Training ends there, so it needs no validation set.

# %%
from ecgstudy.studies.af_resnet.augment import normalised, varied

annealed = Schedule(
    improved_epochs, batch, rate=0.002, anneal=True, augment=varied, seed=seed
)
changes = {"dropout": 0.1}
if small:
    changes["downsample"] = 2  # normalising has already halved the samples
improved_network = NetworkClassifier(
    partial(ResNet, **(design | changes)), annealed
)

# %% [markdown]
# ### Give the old way a chance
#
# A network must discover the two signs of AF from examples. We already know them, so we can measure them directly,
# as [the study of AF features](page:af-features) does.
#
# {func}`~ecgstudy.features.segments.waveform_features` finds the beats and waves of each window. The features in
# `SHORT_RR` describe the {term}`RR intervals <RR interval>`, which are the times from one beat to the next.
# `WITH_P_WAVES` adds evidence of P waves. We fit {term}`boosted trees <Boosting>` to each list. `inputs` gives each
# model the form of the windows that it reads.

# %%
from ecgstudy import Recording
from ecgstudy.features import segments
from ecgstudy.support.cache import cached


def inputs(rows):
    pieces = [Recording(window, 250) for window in rows]
    found = cached(segments.waveform_features)(pieces, segments.WITH_P_WAVES)
    return {
        "Paper's network": rows,
        "Improved network": normalised(rows),
        "Trees on RR intervals": found[segments.SHORT_RR].to_numpy(),
        "Trees with P waves": found[segments.WITH_P_WAVES].to_numpy(),
    }


# %%
from ecgstudy.learners.trees import boosted_trees

trees = boosted_trees(
    seed,
    n_estimators=300,
    learning_rate=0.05,
    num_leaves=8,
    colsample_bytree=0.3,
)
models = {
    "Paper's network": paper_network,
    "Improved network": improved_network,
    "Trees on RR intervals": trees,
    "Trees with P waves": trees,
}

# %% [markdown]
# ### Put the two together
#
# The network and the trees look at a window in different ways, so they may make different mistakes. Our own model,
# "Both together", averages their log-odds:
#
# $$s = \frac{s_\text{network} + s_\text{trees}}{2}$$
#
# On this scale a model that is sure outweighs one that is in doubt. In SciPy, `logit` turns a probability into
# log-odds, and `expit` turns it back. `compare` returns a column of probabilities for each of the five models. We
# run it on the same folds by patient as before, and on Chapman.

# %%
from scipy.special import expit, logit


def compare(rows, labels, splits, test_rows):
    scores = ev.held_out_predictions(
        models, inputs(rows), labels, splits, inputs(test_rows)
    )
    members = scores[["Improved network", "Trees with P waves"]]
    # A probability of exactly 0 or 1 would have infinite log-odds.
    log_odds = logit(members.clip(1e-4, 1 - 1e-4))
    scores["Both together"] = expit(log_odds.mean(axis=1))
    return scores


on_long = compare(X, y, by_patient, X_test)
on_chapman = compare(X_both, both["label"], to_chapman, X_both_test)

# %% tags=["remove-input"]
OURS = "Both together"
TREES = "Trees with P waves"
page.predictions("improved", table, on_long)
page.predictions("improved-chapman", both, on_chapman)
for rate in RATES:
    page.measure(f"improved.{rate}", "improved", OURS, rate)
    page.measure(f"improved.chapman_{rate}", "improved-chapman", OURS, rate)
page.measure(
    "new_patients.rr_accuracy", "improved", "Trees on RR intervals", "accuracy"
)
page.measure(
    "improved.network_accuracy", "improved", "Improved network", "accuracy"
)
page.measure("improved.trees_accuracy", "improved", TREES, "accuracy")
added = page.measure(
    "improved.accuracy_gain_over_trees",
    "improved",
    OURS,
    "accuracy",
    less={"model": TREES},
)
page.text(added=ev.change_in_words(added))
steps = {
    "Long recordings": on_long.drop(columns="fold").apply(rates),
    "Chapman": on_chapman.drop(columns="fold").apply(rates, about=both),
}
plots.estimates(
    {name: found.loc["accuracy"] for name, found in steps.items()}, "Accuracy"
)
page.figure("steps")

# %% [markdown]
# ```{glue:figure} steps
# :alt: Accuracy with its interval for five models, on the long recordings and on Chapman.
# Accuracy on one window from a new patient, with 95% intervals. Compare dots of one colour, since they share their test windows.
# ```
#
# What did each change buy? The table gives each model's accuracy minus that of the paper's network. These are
# [paired differences](page:evaluation/intervals), so look for an interval that lies above zero.
#
# The intervals cover the luck of which patients were tested, but not the luck of training. A network that is trained
# again scores differently. As a rule of thumb of our own, be wary of a gain under 0.05.

# %% tags=["remove-input"]
stems = {
    "Improved network": "network_",
    "Trees on RR intervals": "rr_",
    TREES: "trees_",
    OURS: "",
}
test_sets = {
    "Long recordings": ("improved", ""),
    "Chapman": ("improved-chapman", "chapman_"),
}
gains = {}
for tested, (experiment, prefix) in test_sets.items():
    gains[tested] = {
        model: page.measure(
            f"improved.{prefix}{stem}accuracy_gain",
            experiment,
            model,
            "accuracy",
            less={"model": PAPER},
        )
        for model, stem in stems.items()
    }
pd.DataFrame(gains).rename_axis("Gain in accuracy", axis="columns")

# %% [markdown]
# Do the trees need the network at all? When we add it to the trees with P waves, their accuracy on the long
# recordings {glue:text}`added`.
#
# ### The final test
#
# We chose our model by its scores on those patients. So they are {term}`development figures <Development figure>`,
# and may be too kind to it. A fair score needs people who played no part in the choice.
#
# The book's final test is PTB-XL {cite:p}`wagner2020`, a database of ten-second hospital ECGs from Germany. It is a
# {term}`sealed set <Sealed set>`: nothing in this book is trained or chosen on it. {glue:text}`final_notice` We also
# try a hand-held device, with recordings from the Computing in Cardiology Challenge 2017 (CinC)
# {cite:p}`clifford2017`. If you give a `folder` of [your own recordings](../your-data.md), it is a third test.
#
# Each model trains once more, now on all the long recordings and on Chapman too. The paper's network still trains by
# the paper's rule.

# %% tags=["remove-input"]
final_name = "Held-out Chapman ECGs"
if choices["open_sealed_set"]:
    final_name = "PTB-XL hospital ECGs"
plots.data_roles(
    {
        "So far": (
            ["Long recordings"],
            [
                "1. Long recordings of other patients",
                "2. Chapman hospital ECGs",
            ],
        ),
        "The final test": (
            ["Long recordings and Chapman hospital ECGs"],
            [f"1. {final_name}", "2. CinC hand-held ECGs"],
        ),
    }
)
page.figure("roles")

# %% [markdown]
# ```{glue:figure} roles
# :alt: So far the models trained on long recordings, and were tested on other patients' long recordings and on Chapman. For the final test they train on both, and are tested on two further sets.
# Which recordings train, and which test. Each row has two separate tests, and the same training patients for every model.
# ```

# %%
sets = {
    "train": (both, X_both),
    "final": cohorts.sealed_test(profile, seed, window_s),
    "cinc": cohorts.hand_held(profile, seed, window_s),
}
if folder:
    own, X_own, own_report = cohorts.own_windows(folder, lead, window_s)
    sets["own"] = own, X_own
everyone = pd.concat(
    [about.assign(subset=name) for name, (about, _) in sets.items()],
    ignore_index=True,
)
X_all = np.concatenate([rows for _, rows in sets.values()])
X_all_test = noisy_windows(X_all, 250, noise_db, seed)
learns = everyone["subset"] == "train"
one_split = [(np.flatnonzero(learns), np.flatnonzero(~learns))]
final = compare(X_all, everyone["label"], one_split, X_all_test)

# %% tags=["remove-input"]
final_cases = sets["final"][0]
# The results name the set that was scored. The prose has one name for it.
final_key = "ptbxl"
final_notice = ""
if final_cases["source"].iloc[0] == "chapman":
    final_key = "held_out"
    final_notice = (
        "In this run it stays sealed. The final test is a quarter of the "
        "Chapman patients, whom no model of this run has met. They come from "
        "the same hospital as some training ECGs, which makes the test easier."
    )
    page.data("chapman", [*clinic["record"], *final_cases["record"]])
else:
    page.data("ptbxl", final_cases["record"], final_cases["simulated"].any())
cinc_cases = sets["cinc"][0]
page.data("cinc2017", cinc_cases["record"], cinc_cases["simulated"].any())
page.predictions("final", everyone, final)


def side_by_side(subset, key):
    """Record both models' rates on one test set, and the paired gains."""
    found = {}
    for rate in (*RATES, "f1"):
        on = {"measure": rate, "subset": subset}
        name = f"{key}_{rate}"
        found[rate] = {
            PAPER: page.measure(f"new_patients.{name}", "final", PAPER, **on),
            OURS: page.measure(f"improved.{name}", "final", OURS, **on),
            "Gain": page.measure(
                f"improved.{name}_gain",
                "final",
                OURS,
                less={"model": PAPER},
                **on,
            ),
        }
    return pd.DataFrame(found).T


on_final = side_by_side("final", final_key)
on_cinc = side_by_side("cinc", "cinc2017")
over_trees = page.measure(
    f"improved.{final_key}_f1_gain_over_trees",
    "final",
    OURS,
    "f1",
    subset="final",
    less={"model": TREES},
)
trees_f1 = page.measure(
    f"improved.{final_key}_trees_f1", "final", TREES, "f1", subset="final"
)
network_f1 = page.measure(
    f"improved.{final_key}_network_f1",
    "final",
    "Improved network",
    "f1",
    subset="final",
)
page.text(
    final_notice=final_notice,
    final_f1_trees=float(trees_f1),
    final_f1_network=float(network_f1),
    never=1 - final_cases["af"].mean(),
    final_f1_paper=float(on_final.at["f1", PAPER]),
    final_f1_ours=float(on_final.at["f1", OURS]),
    final_gain=ev.change_in_words(on_final.at["f1", "Gain"]),
    final_over_trees=ev.change_in_words(over_trees),
    cinc_gain=ev.change_in_words(on_cinc.at["f1", "Gain"]),
)
tables.named(on_final).rename_axis("Final test", axis="columns")

# %% [markdown]
# AF is rare in this test, so the rate to watch is {term}`F1`. It is high only if most AF is caught and most alarms
# are true. From the paper's network to our model, F1 {glue:text}`final_gain`. From the trees alone to our model, it
# {glue:text}`final_over_trees`.
#
# ```{admonition} Check yourself
# :class: question
# A model that never calls AF would have an accuracy of {glue:text}`never` on the final test. Which rate stops us from being fooled by it?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Sensitivity, which would be zero, as would F1. Where AF is rare, nearly every window is normal, so accuracy is mostly specificity under another name.
# ```
#
# The hand-held recordings are often noisy, and some are upside down. No model has trained on such a device. There the
# paper's network has an F1 of {glue:text}`new_patients.cinc2017_f1`, and our model {glue:text}`improved.cinc2017_f1`.
# So F1 {glue:text}`cinc_gain`. A score earned on one kind of recorder is no promise for another.

# %% tags=["remove-input"]
from IPython.display import Markdown, display

from ecgstudy.publishing.prose import literal

if folder:
    page.data("own", own["record"], own["simulated"].any())
    display(Markdown(f"**Your recordings.** {literal(own_report)}"))
    display(tables.named(side_by_side("own", "own")))

# %% [markdown]
# ### Do more patients help?
#
# The networks of the folds by patient each learnt from fewer than {glue:text}`patient_count` people. The final one
# learnt from {glue:text}`all_patients`. To see what that is worth, we give the hand-held recordings to the earlier
# networks too.

# %%
to_cinc = outside(np.flatnonzero(everyone["subset"] == "cinc"))
cohort_sizes = ev.held_out_predictions(
    {"Few patients": paper_network},
    X_all,
    everyone["label"],
    to_cinc,
    X_all_test,
)
cohort_sizes["Many patients"] = final["Paper's network"]
cohort_sizes.drop(columns="fold").apply(rates, about=everyone).loc[["f1"]]

# %% tags=["remove-input"]
page.predictions("more-patients", everyone, cohort_sizes)
more_patients = page.measure(
    "new_patients.cinc2017_f1_gain_from_patients",
    "more-patients",
    "Many patients",
    "f1",
    less={"model": "Few patients"},
)
page.text(
    all_patients=both["patient"].nunique(),
    more_patients=ev.change_in_words(more_patients),
)

# %% tags=["remove-input"]
from ecgstudy.support.kept import slow_fit

timed = slow_fit(costs.seconds_for_30_s, cache=False)
seconds = timed(paper_network, improved_network, X[:60])
for method, question, cost in (
    ("Residual network", "new_patients", seconds[0]),
    ("Network and trees", "improved", seconds[1]),
):
    page.cost(
        method,
        f"{question}.{final_key}_f1",
        float(cost),
        "30 s of signal",
        measure="F1 on hospital ECGs from new patients",
    )

# %% [markdown]
# With the added patients, the F1 of the paper's network {glue:text}`more_patients`. They bring another kind of
# recorder as well as more people, and this test cannot tell the two apart.
#
# So when a network does badly on new patients, try more people, and try a model that measures what you already know.
# On the final test, improving the network took its F1 from {glue:text}`final_f1_paper` to
# {glue:text}`final_f1_network`. The trees with P waves, which use no network, reached {glue:text}`final_f1_trees`.

# %% [markdown] tags=["page-errors"]
# ## What it gets wrong
#
# This page looks at the best and the worst answers of the paper's network on new patients, and at where in each window
# it found its evidence.
#
# The network's head averages over time, and then takes a weighted sum. Both steps are linear, so their order does not
# matter. If we take the weighted sum first, we get a vote $v_t$ for each of $T$ short stretches of the window. The
# network's answer is the mean vote:
#
# $$s = \frac{1}{T} \sum_{t=1}^{T} v_t.$$
#
# Drawn over the signal, the votes make a {term}`class activation map <Class activation map>`.

# %% tags=["remove-input"]
from ecgstudy.learners.networks import device


@slow_fit
def votes_along(model, rows, labels, side, window):
    trained = clone(model).fit(rows[side], labels[side]).trained_.network
    one = torch.tensor(window[np.newaxis], device=device())
    return trained.activation_map(one)[0].detach().cpu().numpy()


in_af = apart.loc[y == 1, "Paper's network"]
in_normal = apart.loc[y == 0, "Paper's network"]
extremes = [
    in_af.idxmax(),
    in_normal.idxmin(),
    in_af.idxmin(),
    in_normal.idxmax(),
]
sides = [by_patient[fold][0] for fold in apart.loc[extremes, "fold"]]
votes = [
    votes_along(paper_network, X, y, side, X_test[row])
    for side, row in zip(sides, extremes, strict=True)
]

# %% tags=["remove-input"]
titles = [
    f"Labelled {'AF' if y[row] else 'normal'}. "
    f"The network's P(AF) is {apart.at[row, PAPER]:.2f}"
    for row in extremes
]
figures.maps(X_test[extremes[:2]], votes[:2], titles[:2])
page.figure("best_maps")
page.text(worst_records=" and ".join(table.loc[extremes[2:], "record"]))
# What the eye sees in a strip is said only if that very window is drawn.
seen_by_eye = {
    "219:58": "It has no P waves, so it shows both signs of AF.",
    "mimic_perform_non_af_003:52": (
        "In most of its beats a small P wave comes just after the T wave, "
        "where it is easy to miss. Both signs agree with its label, normal."
    ),
}
if window_s != 5 or noise_db is not None:
    seen_by_eye = {}
page.text(
    strips_read=" ".join(
        f"In the {place} strip, {figures.gaps_in_words(X_test[row])}. "
        + seen_by_eye.get(table.at[row, "case"], "")
        for place, row in zip(("upper", "lower"), extremes[2:], strict=True)
    )
)

# %% [markdown]
# ```{glue:figure} best_maps
# :alt: Two strips shaded by the network's vote at each moment: its best answer in AF, and its best in normal rhythm.
# The network's best answer for each rhythm. Pink stretches vote for AF, and blue ones for normal rhythm. A deeper colour is a stronger vote. The numbers are the seconds from one beat to the next.
# ```

# %% tags=["remove-input"]
figures.maps(X_test[extremes[2:]], votes[2:], titles[2:])
page.figure("maps")

# %% [markdown]
# ```{glue:figure} maps
# :alt: Two strips shaded by the network's vote at each moment: its worst answer in AF, and its worst in normal rhythm.
# Its worst answer for each rhythm, from the records {glue:text}`worst_records`. Pink votes for AF, and blue for normal rhythm.
# ```
#
# Judge the last two strips yourself, by the two signs of AF. First compare the gaps between the spikes: in AF some
# are plainly longer than others. Then look just before each spike for a P wave. Do not mistake the broader bump
# or dip after a spike for one: that is the T wave, and it stays in AF. In a fast rhythm the P wave follows the T wave
# closely, so look for two bumps between spikes, and not one.
#
# {glue:text}`strips_read`
#
# The titles show how sure a network can be when it is wrong. Read the shading with care, too. Each vote draws on
# seconds of signal around it. A map shows where the evidence was found, and never what it was.

# %% [markdown] tags=["page-exercises"]
# ## Exercises
#
# These six exercises test the models in ways that the paper did not. They use `on_long`, which has each model's
# probability of AF for every window of the long recordings, and the functions of the earlier pages.
#
# ```{exercise} More windows, or more patients?
# :label: resnet-windows
# *About 15 minutes. Teaches: which kind of data is worth collecting.*
#
# Which would hurt more: keeping a fifth of each patient's windows, or a fifth of the patients? Make a guess.
#
# Test it with the trees with P waves, which train quickly. In each fold of `by_patient`, thin the training side in
# each of the two ways. Collect the accuracies in a dictionary, `thinned`.
# ```

# %% tags=["starter"]
# The trees read inputs(X)["Trees with P waves"]. Thin the training sides only.
thinned = None

# %% [markdown]
# ```{solution-start} resnet-windows
# :class: dropdown
# ```
#
# Each function thins one training side. We sort the patients by their share of AF, and take them at even steps from
# the first to the last, so that both rhythms remain. The test windows are the same each time.
#
# Expect fewer patients to hurt more. A patient's tenth window is much like their first, whereas a new patient may
# bring something new. With very few windows, though, the trees have too little to learn from either way.


# %%
def fewer_patients(side):
    ranked = table.iloc[side].groupby("patient")["af"].mean().sort_values()
    places = np.linspace(0, len(ranked) - 1, max(2, len(ranked) // 5))
    return side[np.isin(patients[side], ranked.index[places.astype(int)])]


def accuracy_after(thin):
    measured = inputs(X)["Trees with P waves"]
    splits = [(thin(side), test) for side, test in by_patient]
    scores = ev.held_out_predictions({"Trees": trees}, measured, y, splits)
    return rates(scores["Trees"])["accuracy"]


thinned = {
    "Everything": accuracy_after(lambda side: side),
    "A fifth of the windows": accuracy_after(lambda side: side[::5]),
    "A fifth of the patients": accuracy_after(fewer_patients),
}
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
# A day has {glue:text}`windows_a_day` windows. How many false alarms a day would a person in normal rhythm get from
# each model? First set `specificity` to a Series with each model's specificity in `on_long`. Then turn it into alarms.
# ```

# %% tags=["remove-input"]
page.text(windows_a_day=86_400 // window_s)

# %% tags=["starter"]
# Replace None with a Series that has one number for each of the five models.
specificity = None

# %% [markdown]
# ```{solution-start} resnet-alarms
# :class: dropdown
# ```
#
# One minus the specificity is the share of normal windows that raise an alarm, so we multiply the day's windows by
# it. This is an average: a few people would get most of the alarms.

# %%
specificity = on_long.drop(columns="fold").apply(
    lambda scores: rates(scores)["specificity"].value
)
alarms = (1 - specificity) * 24 * 60 * 60 / window_s
alarms.round().astype(int).to_frame("False alarms a day")

# %% tags=["check"]
page.check(
    specificity,
    (on_long[y == 0].drop(columns="fold") <= 0.5).mean(),
    hint="Count only the normal windows, and leave out the column `fold`.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Using accuracy or PPV, which both depend on how much AF there is; this person has none.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Swap the electrodes
# :label: resnet-inverted
# *About 10 minutes. Teaches: test a model with changes that should not matter.*
#
# Swapping two electrodes turns an ECG upside down. The rhythm stays the same. Do the models' answers? Use `compare`
# to test them on inverted windows, in the folds `by_patient`. Set `upside_down` to a Series of the five accuracies.
# ```

# %% tags=["starter"]
# Replace None with a Series that has one number for each of the five models.
upside_down = None

# %% [markdown]
# ```{solution-start} resnet-inverted
# :class: dropdown
# ```
#
# Only the test windows change their sign, so no network has to train again. The paper's network reads raw
# millivolts, and the change reaches it in full. The improved network was trained on both signs, and the times of the
# beats do not depend on the sign.

# %%
inverted = compare(X, y, by_patient, -X_test).drop(columns="fold")
upside_down = inverted.apply(lambda scores: rates(scores)["accuracy"].value)
upright = on_long[inverted.columns].apply(rates).loc["accuracy"].astype(float)
pd.DataFrame({"Upright": upright, "Upside down": upside_down})

# %% tags=["check"]
page.check(
    upside_down,
    (compare(X, y, by_patient, -X_test).drop(columns="fold") > 0.5)
    .eq(y == 1, axis=0)
    .mean(),
    hint="Invert the test windows, and leave the training windows alone.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Inverting the training windows too. That trains new networks, for which upside down is the usual way up.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A sceptic asks: does our gain need clean ECGs?
# :label: resnet-noise
# *About 15 minutes. Teaches: change one thing, and compare the runs in pairs.*
#
# The trees depend on finding small P waves, which noise can hide. So a sceptic suspects that our model is better only on
# clean recordings. Run the study with and without noise in its test windows, and compare the two runs:
#
#     ecgstudy run af-resnet --profile classroom --out clean
#     ecgstudy run af-resnet --profile classroom -p noise_db 12 --out noisy
#     ecgstudy compare clean noisy
#
# On Chapman, which loses more accuracy: the paper's network (`new_patients.chapman_accuracy`) or our model
# (`improved.chapman_accuracy`)? Then ask the same of the long recordings, here in the notebook.
# ```

# %% tags=["starter"]
# noisy_windows(X, 250, 12, seed) adds the noise. Give the result to compare.
cost_of_noise = None

# %% [markdown]
# ```{solution-start} resnet-noise
# :class: dropdown
# ```
#
# Both tests score the same patients, so we subtract one accuracy from the other, as `ecgstudy compare` does. An
# interval that lies below zero is a clear loss. The model with the lower "Change" loses more, here and in the
# comparison on Chapman. Look at the improved network, too: meeting some noise in training is no promise against more.

# %%
in_noise = compare(X, y, by_patient, noisy_windows(X, 250, 12, seed))
noisy_accuracy = in_noise.drop(columns="fold").apply(rates).loc["accuracy"]
usual_accuracy = on_long.drop(columns="fold").apply(rates).loc["accuracy"]
cost_of_noise = noisy_accuracy - usual_accuracy
pd.DataFrame({"Accuracy in noise": noisy_accuracy, "Change": cost_of_noise})

# %% [markdown]
# The sceptic's question is about our *lead*: our model's accuracy minus that of the paper's network.

# %%
our_loss = -cost_of_noise["Both together"]
its_loss = -cost_of_noise["Paper's network"]
ahead = noisy_accuracy["Both together"] - noisy_accuracy["Paper's network"]
print(f"We lose {our_loss.value:.3f}, and the paper's {its_loss.value:.3f}.")
print(f"So our lead {ev.change_in_words(its_loss - our_loss)}.")
print(f"In noise, the lead is {ahead}.")
if ahead.low > 0:
    print("The sceptic is wrong: we are still clearly ahead.")
elif ahead.value > 0:
    print("The sceptic may be right: a lead this small could be chance.")
else:
    print("The sceptic is right: we are no longer ahead.")

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Asking whether the two runs' own intervals overlap, in place of reading the paired difference. Forgetting that the
# noise is simulated, and that the improved network met simulated noise in training.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Wait before you speak
# :label: resnet-context
# *About 10 minutes. Teaches: a longer look is a different task.*
#
# A monitor need not decide after one window. The column `table["run"]` gives one number to each run of up to six
# neighbouring windows. Replace each probability in `on_long["Both together"]` by the mean over its run, and call the
# result `in_context`. How does the accuracy change? Why may it not be compared with the paper's?
# ```

# %% tags=["starter"]
# Replace None with a Series that has one probability for each window.
in_context = None

# %% [markdown]
# ```{solution-start} resnet-context
# :class: dropdown
# ```
#
# Averaging removes errors that come and go, but not those that belong to a patient. The result uses up to six times
# as much signal, so it answers another question. It is also an easy version of that question, since our runs never
# span a change of rhythm.

# %%
one_window = on_long["Both together"]
in_context = one_window.groupby(table["run"]).transform("mean")
pd.DataFrame({"One window": rates(one_window), "Its run": rates(in_context)})

# %% tags=["check"]
page.check(
    in_context,
    table["run"].map(on_long["Both together"].groupby(table["run"]).mean()),
    hint="Keep one value for each window.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Using `mean()` in place of `transform("mean")`, which gives one value a run.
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
# Start with a table like `on_long`: True where a model's call is right.
right = None

# %% [markdown]
# ```{solution-start} resnet-open
# :class: dropdown
# ```
#
# Start by counting them. The rows of this table are the network's calls, and its columns are the trees'. Where only
# one model is right, a better combination could gain. No way of choosing between the two can help with the windows
# that both get wrong.

# %%
right = (on_long.drop(columns="fold") > 0.5).eq(y == 1, axis=0)
outcomes = right.map(lambda is_right: "right" if is_right else "wrong")
pd.crosstab(outcomes["Improved network"], outcomes["Trees with P waves"])

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Designing a feature on these windows, and then reporting its score on the same windows as if it were a fair test.
# Reading much into many windows that all come from one patient.
# ```
#
# ```{solution-end}
# ```

# %% [markdown] tags=["page-reviewers"]
# ## For reviewers
#
# This page has what is needed to check the study: how it departs from the paper, the paper's other tables, and what
# else we tried.
#
# ### Departures from the paper
#
# | | The paper | Here | Why |
# |---|---|---|---|
# | Data | AFDB, 21 patients | {glue:text}`patient_count` patients, from {glue:text}`cohort` | The book was made without AFDB's signals |
# | Windows | 153,152, of 5 s | {glue:text}`window_count`, of {glue:text}`window_s` s, with at most {glue:text}`windows` of one rhythm from one patient. In {glue:text}`bridged`, missing samples were filled in | Computing time |
# | Network | Blocks: 5. Filters: 32. Learning rate: 0.001 | Blocks: {glue:text}`blocks`. Filters: {glue:text}`filters`. Learning rate: {glue:text}`learning_rate` | Parameters of the run |
# | Dropout | 0.246 in one table, 0.5 in another | {glue:text}`dropout` | We take the paper's value to be that in its tables of layers |
# | Stopping | A patience of 10, which ends at about epoch 40 | A patience of {glue:text}`patience`, and epoch {glue:text}`epochs` at the latest | A limit on the time |
# | Without shortcuts | Folds not stated | {glue:text}`ablation_folds` of the shuffled folds, with the same patience | The first folds, as many as time allowed. Only the shortcuts change |
# | Optimiser and batch | Not named; momentum 0.8 | Adam with that momentum; {glue:text}`batch` windows | Fixed beforehand |
# | Stem | Not mentioned | One convolution | It gives the paper's count of weights |
# | Head | A dense layer of 33 neurons | One output, which with the paper's filters has 33 weights | It gives the paper's count of weights |
# | The blocks' outputs | Said to be joined together | Not joined: the head reads the last block alone | Joining them would need more weights than the paper counts |
# | Padding | "Full" | "Same" | The paper's blocks keep their length |
# | Arithmetic | Not stated | The full-size network convolves by Fourier transform. {glue:text}`precision` | Speed. Tests hold it to the plain layers |
#
# {glue:text}`trained_network`
#
# In the shuffled folds: {glue:text}`stopping` For the final test: {glue:text}`stopping_final`
#
# Training magnifies a difference in the last digit. So another processor gives somewhat different networks, and a
# check of this chapter allows each score to move by 0.05.
#
# `noise_db` adds noise to every test window, and to no training or validation window. The lookup reads no signal, so
# there is nothing to add it to in either of its tests.

# %% tags=["remove-input"]
final_curve = training_histories(
    paper_network, X_all, everyone["label"].to_numpy(), one_split
)
page.text(
    stopping_final=findings.stopping(final_curve, patience),
    precision="It uses 16-bit numbers (bfloat16) where the processor has them"
    if half
    else "It uses 32-bit numbers",
    two_intervals=ablated.intervals_in_words(page.reported["no_shortcuts"]),
    other_figure=ablated.by_printed_accuracy(page.reported["no_shortcuts"]),
    steps_an_epoch=max(1, round(0.8 * len(shuffled_folds[0][0]) / batch)),
)

# %% [markdown]
# ### The count of weights
#
# A filter has a weight for each sample of each channel that it reads, and one constant. Batch normalisation has a
# scale and an offset for each channel. For the paper's network that gives:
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
# ### The paper's other tables
#
# Here are the paper's folds, and then ours. They come from different patients.

# %% tags=["remove-input"]
tables.folds([rates(scores) for _, scores in by_fold], page.reported["folds"])

# %% [markdown]
# These are the four rates without shortcuts.

# %% tags=["remove-input"]
tables.beside_paper(
    rates(ablation["Without shortcuts"]), page.reported["no_shortcuts"]
)

# %% [markdown]
# The authors set their result beside nine earlier ones on AFDB. Here are all nine, as the paper quotes them. It does
# not say how each of them split the data. We have seen that the split can matter more than these gaps.

# %% tags=["remove-input"]
tables.printed(
    page.reported["earlier_work"]
    | {"This paper": page.reported["with_shortcuts"]}
)

# %% [markdown]
# ### Two slips in the paper's tables
#
# We quote the paper's headline as it is printed. Its own five folds average to a specificity of 0.9961 and a PPV of
# 0.9942, so the headline has those two the wrong way round.
#
# Its numbers without shortcuts cannot all be right. With 40% of the windows in AF, that sensitivity and specificity
# imply an accuracy of 0.58. The paper prints 0.44.
#
# ### How the ablation is judged
#
# We take "cannot learn" to mean a balanced accuracy no higher than the paper's 0.549, with the usual margin of 0.01.
# Accuracy itself would not do, since always answering "normal" beats the paper's 0.44. The 0.549 comes from the
# sensitivity and specificity that we have just doubted. {glue:text}`other_figure`
#
# Whether a network gets started is partly luck, and resampling the patients does not see that luck. So we also take
# Student's interval for the mean over the folds' networks, and judge by the wider of the two.
# {glue:text}`two_intervals`
#
# A few networks show little of that luck, so do not expect every one to get started. We once trained five others
# without shortcuts, on the same recordings and with twice the patience. All five learnt, but the paper's patience
# would have stopped two of them first. So the paper's failure can happen here, though it is not the usual outcome.
#
# Patience is counted in epochs, and one of ours has {glue:text}`steps_an_epoch` steps. The paper's epochs go through
# about 98,000 windows each. With fewer windows, the same patience gives a slow starter fewer steps, which favours the
# claim. If a network gives up, its second try tests that. It is one network, and gets no verdict.
#
# ### How fit the stand-in is
#
# The stand-in has the paper's sampling rate, and more patients. It differs in the way that matters most for shuffled
# folds: few of its patients have both rhythms. Its databases also hold different shares of AF, so recognising the
# recorder is a clue as well. In MIMIC PERform each patient has a single label, and "normal" means only "not AF". Here
# is the accuracy in each database.

# %% tags=["remove-input"]
by_source = {
    "Paper's network, shuffled folds": shuffled[PAPER],
    "Lookup, shuffled folds": looked_up["Lookup"],
    "Paper's network, new patients": apart[PAPER],
    "Both together, new patients": on_long[OURS],
}
page.text(
    gain_by_source=findings.gain_by_source(table, apart[PAPER], on_long[OURS])
)
called_rightly = (pd.DataFrame(by_source) > 0.5).eq(table["af"], axis=0)
called_rightly.groupby(table["source"]).mean().rename_axis(None)

# %% [markdown]
# {glue:text}`gain_by_source`
#
# To test the first claim on AFDB's own signals, run `ecgstudy run af-resnet --profile paper`, which says first how
# long it will take.
#
# ### Alternatives tried
#
# Five models were compared, and all five are shown. "Both together" was chosen by its accuracy in other folds by
# patient, over the long recordings and Chapman. It is fixed: no run chooses again. The improved network differs from
# the paper's in its input, augmentation, dropout and schedule at once, so its gain belongs to the four together. All
# the models have the same training patients. The paper's network uses a random fifth of their windows to decide when
# to stop.
#
# We tried two other ways to train the paper's network, on these recordings, and use neither. One validated on
# patients set aside. So few people gave a jumpy loss, and training stopped too soon, which would have made our own
# model's gain look larger. The other stopped after ten epochs, when the loss was still falling.
#
# ### The sealed set
#
# The book scored all five models on PTB-XL after they were frozen, and the same designs had been scored there before.
# Other chapters score their own models on it too. [The ledger](../method.md#sealed-sets) lists every occasion. Here
# is the F1 of each model in the final test, and on the hand-held recordings.

# %% tags=["remove-input"]
every_f1 = {}
for heading, subset in {"Final test": "final", "Hand-held": "cinc"}.items():
    scored = final[everyone.loc[final.index, "subset"] == subset]
    every_rate = scored.drop(columns="fold").apply(rates, about=everyone)
    every_f1[heading] = every_rate.loc["f1"]
pd.DataFrame(every_f1)

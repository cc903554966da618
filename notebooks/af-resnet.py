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
#     demo: {windows: 10, epochs: 12, patience: 8, folds: 2, improved_epochs: 15, small: true}
#     classroom: {windows: 12, epochs: 12, patience: 8, folds: 2, small: true}
#     paper: {windows: 10000, ablation_stretch: 1, batch: 32}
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
# run this chapter yourself, you need PyTorch, which comes with the package's `deep` extra. A remark about "the book's run"
# describes the results printed in the book; if you run the chapter yourself, yours may differ.
#
# The book was made without the paper's recordings. It uses similar ones from another group of patients, which
# we call a *stand-in cohort*.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **Tested the paper's way**, on {glue:text}`cohort`, our rerun of the network has an accuracy of {glue:text}`replication.accuracy`. But these patients make an easy test: a rule that only looks up who the patient is scores {glue:text}`replication.lookup_accuracy`.
# - **On new patients**, its accuracy on the very same pieces of ECG is {glue:text}`new_patients.accuracy`.
# - **To do better**, we add more patients, and build a model that also measures the beats and waves. On a final test that guided none of our choices, it has an accuracy of {glue:text}`improved.ptbxl_accuracy`. The paper's design, trained on the same patients, has {glue:text}`new_patients.ptbxl_accuracy`. Do not compare these with the line above: they come from other recordings, on which never calling AF already scores {glue:text}`never`.
# ```

# %% tags=["parameters"]
profile = "published"
# Most windows of each rhythm from one patient (6 to 10000)
windows = 30
# Most epochs of the paper's network (1 to 200)
epochs = 100
# Epochs without a lower validation loss before it stops (1 to 200)
patience = 10
# Windows in each training step (4 to 1024)
batch = 16
# Folds in a cross-validation (2 to 10)
folds = 5
# Most folds by patient, which cost more to train (2 to 10)
patient_folds = 5
# How many random folds also train without shortcuts (1 to 10)
ablation_folds = 5
# Times as many epochs, and as much patience, without shortcuts (1 to 20)
ablation_stretch = 2
# Epochs of the improved network (1 to 200)
improved_epochs = 12
# Train a much smaller network, which learns in seconds
small = False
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

import warnings

from IPython.display import Markdown, display

from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.af_resnet import (
    claims,
    figures,
    findings,
    forecast,
    reduced,
    tables,
)
from ecgstudy.studies.af_resnet.explore import curves_by_epoch
from ecgstudy.studies.wording import change_in_words

# PyTorch remarks that it copies the signal to pad it, which does no harm.
warnings.filterwarnings("ignore", "Using padding='same'")

page = Page("af-resnet")
if profile == "paper":
    forecast.announce(windows, epochs, 5 * folds + ablation_folds, half)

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
# | `chapman` | The Chapman-Shaoxing database {cite:p}`zheng2020`: ten-second hospital ECGs, which view the heart from twelve directions, or {term}`leads <Lead>`. We take the one called II |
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
y = table["af"].to_numpy(int)
patients = table["patient"].to_numpy()
long = np.flatnonzero(~table["clinic"])
clinic = np.flatnonzero(table["clinic"])
cohorts.census(table)

# %% tags=["remove-input"]
if profile == "classroom":
    display(Markdown(reduced.COHORT_NOTICE))

# %% tags=["remove-input"]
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
    clinic_patients=len(set(patients[clinic])),
    windows=windows,
    epochs=epochs,
    patience=patience,
    batch=batch,
    folds=folds,
    ablation_folds=min(folds, ablation_folds),
    ablation_patience=ablation_stretch * patience,
    patient_folds=min(folds, patient_folds),
)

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
# wave. Its last ones come after four halvings and cover a whole second, which is about the time from one beat to the next.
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
# The network is a *stem*, five blocks and a *head*. The stem is one convolution, which turns the single ECG channel
# into 32. The head averages each channel over time, and takes a weighted sum of the averages. That last step is a
# logistic regression, on features that the rest of the network has learnt.
#
# ```{glue:figure} architecture
# :alt: A chain of a stem, five blocks and a head, with an arrow skipping over each block.
# The paper's network. The arrows are the shortcuts. "2 convs of 32" means two convolutions whose filters are 32 samples long. Under each part is the size of what leaves it: samples × channels.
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

# %%
optimiser = torch.optim.Adam(
    network.parameters(),
    lr=0.001,  # the learning rate: how far a step goes
    betas=(0.8, 0.999),  # 0.8 is the momentum, which smooths the steps
    weight_decay=1e-6,  # a slight pull of each weight towards zero
)
cross_entropy = nn.BCEWithLogitsLoss()


def training_step(windows, labels):
    """Learn from float tensors of shape (batch, 1250) and (batch,)."""
    network.train()  # dropout is on
    log_odds = network(windows.unsqueeze(1)).squeeze(1)
    loss = cross_entropy(log_odds, labels)
    optimiser.zero_grad()  # forget the last step's gradient
    loss.backward()  # compute this step's
    optimiser.step()  # move the weights
    return loss.item()


# %% [markdown]
# To see that it works, we take ten steps on one batch of eight normal windows and eight in AF. The loss should fall.
# That shows only that the network can memorise sixteen windows, but it is a good first check of any training code.

# %%
rows = np.r_[np.flatnonzero(y == 0)[:8], np.flatnonzero(y == 1)[:8]]
examples = torch.tensor(X[rows])
truth = torch.tensor(y[rows], dtype=torch.float32)
losses = [training_step(examples, truth) for step in range(10)]
print(f"The loss goes from {losses[0]:.2f} to {losses[-1]:.2f}")

# %% [markdown]
# One pass through all the training windows is an {term}`epoch <Epoch>`. With too many epochs a network starts to
# memorise its examples. So a fifth of them are set aside as a {term}`validation set <Validation set>`, whose loss is
# measured after each epoch. When that loss has not fallen for some epochs, training stops and the best weights are
# kept. The number of epochs that we wait is called the *patience*.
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
# From here on we use the fast one. {func}`~ecgstudy.learners.networks.train_many` repeats the training step, epoch
# after epoch, for several networks at once. It takes its settings from a
# {class}`~ecgstudy.learners.networks.Schedule`.
#
# Our function `fit` trains one network for each item of `sides`. An item is a pair: the rows to learn from, and the
# rows to validate on.

# %%
from functools import partial

from ecgstudy.learners.networks import Schedule, train_many
from ecgstudy.studies.af_resnet.reduced import SMALL_DESIGN, SMALL_RATE

design = SMALL_DESIGN if small else {"half": half}
schedule = Schedule(
    epochs=epochs,
    batch=batch,
    rate=SMALL_RATE if small else 0.001,
    momentum=0.8,
    weight_decay=1e-6,
    patience=patience,
    seed=seed,
)


def fit(sides, shortcuts=True, schedule=schedule):
    build = partial(ResNet, shortcuts=shortcuts, **design)
    training = [(X[learn], y[learn]) for learn, _ in sides]
    validation = [(X[watch], y[watch]) for _, watch in sides]
    return train_many(build, training, schedule, validation)


# %% tags=["remove-input"]
if small:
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
# Accuracy was between 0.9943 and 0.9951 in every fold. They also trained the network without its shortcuts, and
# its accuracy fell to 0.4366. Their full tables appear below, beside ours.
#
# The paper makes three claims that we can test. Accuracy is above 99% in every fold. Without its shortcuts the
# network fails. And the even results across the folds show that it generalises.
#
# ### What we find
#
# We need two small tools. `held_out` gives each window its probability of AF, from the one model that did not train
# on it. `rates` calls a window AF if that probability is above one half, and scores those calls. It leaves the
# arithmetic to {func}`~ecgstudy.evaluation.rates` in this book's Python package, which the code
# writes as `ev.rates`. Each rate comes with a 95% interval in brackets: the range that other
# patients of the same kind could plausibly give.

# %%
import pandas as pd

from ecgstudy import evaluation as ev


def held_out(models, splits, inputs):
    """Each window's probability of AF, from a model that never saw it."""
    parts = []
    for model, (_, test) in zip(models, splits, strict=False):
        probabilities = model.predict_proba(inputs[test])[:, 1]
        parts.append(pd.Series(probabilities, index=test))
    return pd.concat(parts)


def rates(scores, rows=None):
    """Score the probabilities in `scores`, or only those in `rows`."""
    if rows is not None:
        scores = scores[scores.index.isin(rows)]
    called_af = scores > 0.5
    found = ev.rates(y[scores.index], called_af, patients[scores.index])
    return found.drop("f1")


# %% [markdown]
# Now we do as the paper did, on the long recordings. `StratifiedKFold` shuffles the windows into folds, and pays no
# attention to whose they are. Each training side is split again, into rows to learn from and rows to validate on.
# We train one network for each fold, and score it on that fold's test windows.

# %%
from sklearn.model_selection import StratifiedKFold, train_test_split


def random_fifth(side):
    """Split these rows at random: four fifths to learn, one to validate."""
    return train_test_split(
        side, test_size=0.2, stratify=y[side], random_state=seed
    )


shuffler = StratifiedKFold(folds, shuffle=True, random_state=seed)
random_folds = list(shuffler.split(long, y[long]))
sides = [random_fifth(side) for side, _ in random_folds]
residual = fit(sides)
published = held_out(residual, random_folds, X)
by_fold = [rates(published, test) for _, test in random_folds]

# %% tags=["remove-input"]
page.metrics("replication.{}", rates(published))
page.text(stopping=findings.stopping(residual, patience))
tables.folds_beside_paper(by_fold, page.reported)

# %% [markdown]
# The paper's rows are from AFDB, and ours from {glue:text}`cohort` with {glue:text}`window_count` windows. So compare
# the pattern, and not the last digit: both sets of folds agree closely among themselves. Over all our folds,
# accuracy is {glue:text}`replication.accuracy.ci`. {glue:text}`stopping`
#
# The authors also set their result beside earlier work on AFDB. Here are the best of those rivals, as the paper
# quotes them. It does not say how each of them split the data, and we shall see that the split can matter more than
# these small gaps.

# %% tags=["remove-input"]
tables.earlier_work(rates(published), page.reported)

# %% [markdown]
# The paper's overall Sp is lower than that of every one of its folds, so it cannot be their average. The authors seem
# to have swapped their overall Sp and PPV. We quote both as they are printed.
#
# ### A baseline that never sees the ECG
#
# Before you admire a score, ask what a foolish method would get. Here is one. It looks up whose window it is, and
# answers with the rhythm that this patient had more often on the training side. In the cell, `usual` is each
# patient's share of AF among the training windows, and we use that share as the probability.


# %%
def look_up_patient(y, patients, splits):
    scores = pd.Series(np.nan, index=range(len(y)))
    for side, test in splits:
        usual = pd.Series(y[side]).groupby(patients[side]).mean()
        scores[test] = usual.reindex(patients[test], fill_value=0).to_numpy()
    return scores


lookup = rates(look_up_patient(y[long], patients[long], random_folds))
compared = {"The network": rates(published), "Looking up the patient": lookup}
pd.DataFrame(compared).loc[["accuracy"]].T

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
# Is the same true of the paper's own patients? We lack AFDB's signals, but the lookup needs none. It needs only the
# labels, and those we have.

# %%
afdb = cohorts.afdb_labels(profile, seed)
afdb_y = afdb["af"].to_numpy(int)
afdb_patients = afdb["patient"].to_numpy()
afdb_folds = shuffler.split(afdb_y, afdb_y)
afdb_calls = look_up_patient(afdb_y, afdb_patients, afdb_folds) > 0.5
afdb_lookup = ev.rates(afdb_y, afdb_calls, afdb_patients)["accuracy"]

# %% tags=["remove-input"]
page.data("afdb", afdb["record"], page.simulated)
page.metric("replication.lookup_accuracy", lookup["accuracy"])
page.metric("replication.afdb_lookup_accuracy", afdb_lookup)
page.text(afdb_windows=len(afdb))

# %% [markdown]
# On AFDB's {glue:text}`afdb_windows` windows the lookup scores {glue:text}`replication.afdb_lookup_accuracy`, because most of
# those patients have both rhythms. So knowing the patient cannot explain the paper's 0.9947. Their network must have
# learnt something about AF, and their test was harder than ours. But it too never showed the network a stranger.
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
# Taking one part out of a model, to see what the part was worth, is called an *ablation*. The authors took the
# shortcuts out, and report that the network collapses. We take them out too, in {glue:text}`ablation_folds` of the
# same random folds.
#
# A network that is only slow to start can look like one that fails. Our epochs are much shorter than the paper's,
# since we have fewer windows. So we wait longer before giving up on this network: its patience is
# {glue:text}`ablation_patience` epochs.

# %%
from dataclasses import replace

longer = replace(
    schedule,
    epochs=ablation_stretch * epochs,
    patience=ablation_stretch * patience,
)
plain = fit(sides[:ablation_folds], shortcuts=False, schedule=longer)
without = held_out(plain, random_folds, X)
ablation = {
    "With": rates(published, rows=without.index),
    "Without": rates(without),
}

# %% tags=["remove-input"]
page.metric(
    "replication.no_shortcuts_accuracy", ablation["Without"]["accuracy"]
)
curves = {
    "With shortcuts": [fitted.history for fitted in residual],
    "Without": [fitted.history for fitted in plain],
}
plots.learning_curves(curves)
page.figure("loss")
page.text(slow_start=findings.slow_start(residual, plain, patience))
tables.ablation_beside_paper(ablation, page.reported)

# %% [markdown]
# The paper's network without shortcuts is no better than guessing. (Its printed rates do not quite fit together; see "For reviewers".) Ours reaches an accuracy of
# {glue:text}`replication.no_shortcuts_accuracy`. The *learning curves* show how it got there.
#
# ```{glue:figure} loss
# :alt: Training and validation loss by epoch for each random fold, with and without shortcuts.
# The loss after each epoch in the random folds of {glue:text}`cohort`; lower is better. The loss axis is logarithmic: each halving is an equal step down, and $10^{-1}$ means 0.1. Dotted lines are the training windows, and solid lines the validation windows. Look at the first ten epochs alone. What would you have concluded about the orange networks?
# ```
#
# {glue:text}`slow_start`
#
# You might expect the validation loss to lie above the training loss, but it can lie below. The training loss
# is measured with dropout on, which handicaps the network. It is also averaged over the epoch, while the
# network is still improving. The validation loss is measured at the epoch's end, with dropout off.
#
# Try stopping the experiment yourself. The slider moves through the epochs of the first fold. At which epochs would
# you have reported that the network needs its shortcuts?

# %% tags=["remove-input"]
page.explorer(
    "epochs",
    *curves_by_epoch(residual[0].history, plain[0].history),
    x_label="Epoch",
    y_label="Loss",
    log_y=True,
    alt="Training and validation loss by epoch, with and without shortcuts.",
)

# %% [markdown]
# ## On new patients
#
# A detector in a clinic meets people who were not in its training data. To test that,
# {func}`~ecgstudy.evaluation.patient_folds` puts all of a patient's windows into just one of {glue:text}`patient_folds` folds.
#
# Nothing else changes. The networks learn from the long recordings, with a random fifth of the training windows
# for validation. They are tested on the very windows that the random folds scored.

# %%
by_patient = ev.patient_folds(y, patients, min(folds, patient_folds), seed)
long_sides = [np.intersect1d(side, long) for side, _ in by_patient]
apart = fit([random_fifth(side) for side in long_sides])
new = held_out(apart, by_patient, X).sort_index()
compared = {"Random folds": rates(published), "New patients": rates(new, long)}
pd.DataFrame(compared)

# %% tags=["remove-input"]
page.metrics("new_patients.{}", rates(new, long))
figures.by_patient(
    table.iloc[long], {"As published": published, "New patients": new}
)
page.figure("patients")
drop = rates(published)["accuracy"] - rates(new, long)["accuracy"]
page.text(
    drop=drop,
    mostly_wrong=findings.mostly_wrong(table.iloc[long], new),
    stopping_apart=findings.stopping(apart, patience),
)

# %% [markdown]
# Accuracy was {glue:text}`replication.accuracy` in random folds, and is {glue:text}`new_patients.accuracy` on new
# patients. **Keeping patients apart costs {glue:text}`drop`.** Nothing in the agreement of the random folds gave
# warning of that.
#
# Short training is not the cause. {glue:text}`stopping_apart`
#
# An average hides who pays that cost. The next picture scores each patient separately.
#
# ```{glue:figure} patients
# :alt: Each patient's accuracy under random folds and under folds by patient, sorted from the worst.
# Each dot is one patient of {glue:text}`cohort`. Both colours are our results: grey ("As published") is our rerun with the paper's random folds, and blue is folds by patient. Each colour is sorted separately. Look at the left end. A dot below one half is a person for whom the network is wrong more often than right.
# ```
#
# {glue:text}`mostly_wrong` That is worse than it sounds. Errors that are scattered can be averaged away over a day of
# recording, but errors that belong to a person cannot.
#
# ### Do more patients help?
#
# There are two obvious remedies. The first is to make the validation set of strangers too, so that training stops when
# it no longer helps new patients. `set_aside` splits a training side by patient for that purpose.
#
# The second is more people. The long recordings come from only {glue:text}`patient_count`, which is few to learn from. So we
# then add the hospital ECGs from Chapman as well. They come from {glue:text}`clinic_patients` more people, who
# are divided among the folds in the same way. The table gives the accuracy on new patients of each kind.


# %%
def set_aside(side):
    """Split these rows by patient: four fifths to learn, one to validate."""
    learn, watch = ev.patient_folds(y[side], patients[side], 5, seed)[0]
    return side[learn], side[watch]


strict = fit([set_aside(side) for side in long_sides])
stopped_by_strangers = held_out(strict, by_patient, X).sort_index()
careful = fit([set_aside(side) for side, _ in by_patient])
with_chapman = held_out(careful, by_patient, X).sort_index()

trained_on = {
    "Long recordings": new,
    "The same, validated on strangers": stopped_by_strangers,
    "And Chapman too": with_chapman,
}
compared = {}
for name, scores in trained_on.items():
    compared[name] = {
        "Tested on long recordings": rates(scores, long)["accuracy"],
        "Tested on Chapman": rates(scores, clinic)["accuracy"],
    }
pd.DataFrame(compared).T.rename_axis("Trained on")

# %% tags=["remove-input"]
page.metric(
    "new_patients.with_chapman_accuracy", rates(with_chapman, long)["accuracy"]
)
page.metrics("new_patients.chapman_{}", rates(with_chapman, clinic))
without_chapman = rates(stopped_by_strangers, long)["accuracy"]
page.metric("new_patients.validated_on_strangers_accuracy", without_chapman)
gain = rates(with_chapman, long)["accuracy"] - without_chapman
page.text(
    strict_gain=change_in_words(
        without_chapman - rates(new, long)["accuracy"]
    ),
    stopping_strict=findings.stopping(strict, patience),
    chapman_gain=change_in_words(gain),
    stopping_careful=findings.stopping(careful, patience),
)

# %% [markdown]
# When we validate on strangers, accuracy on the long recordings {glue:text}`strict_gain`. {glue:text}`stopping_strict`
# In the book's run this remedy backfires. The validation set holds so few people that its loss jumps about, and an early,
# lucky epoch is taken for the best. So the networks stop before they have learnt much.
#
# With the added patients, accuracy then {glue:text}`chapman_gain`. Much of that only wins back what the early stop had lost.
# Set the last row beside the first: the gain is small on the long recordings, and clearer on the hospital ECGs.
#
# From here on, every model
# learns from both kinds of recording, so that the comparisons are fair. In the tables and pictures that follow, "the paper's
# network" is the paper's *design*, trained by us in this last way. The code keeps one for each fold in the list `careful`.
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

# %%
from ecgstudy.studies.af_resnet.augment import normalised, varied

gentler = Schedule(
    improved_epochs, batch, rate=0.002, anneal=True, augment=varied, seed=seed
)
changes = {"dropout": 0.1}
if small:
    changes["downsample"] = 2  # normalising has already halved the samples
build = partial(ResNet, **(design | changes))

Z = normalised(X)
training = [(Z[side], y[side]) for side, _ in by_patient]
robust = train_many(build, training, gentler)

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
    features = cached(waveform_features)(pieces, WITH_P_WAVES)
    return features[WITH_P_WAVES].to_numpy()


F = describe(X)
rr = slice(len(SHORT_RR))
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
    members = scores[["Normalised, augmented", "Trees with P waves"]]
    # A probability of exactly 0 or 1 would have infinite log-odds.
    log_odds = logit(members.clip(1e-4, 1 - 1e-4))
    scores["Both together"] = expit(log_odds.mean(axis=1))
    return scores.sort_index()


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
    parts = np.array_split(np.arange(len(rows)), len(careful))
    shares = [(None, part) for part in parts]
    called_af = all_models(rows, describe(rows), shares) > 0.5
    found = {}
    for model, called in called_af.items():
        found[model] = ev.rates(about["af"], called, about["patient"])
    return pd.DataFrame(found).T


ptbxl = cohorts.sealed_test(profile, seed)
cinc = cohorts.hand_held(profile, seed)
on_ptbxl = outside(*ptbxl)
on_cinc = outside(*cinc)
on_ptbxl[["sensitivity", "specificity"]]

# %% tags=["remove-input"]
paper_network = development.columns[0]
if profile == "classroom":
    page.data("chapman", [*table["record"][clinic], *ptbxl[0]["record"]])
else:
    page.data("ptbxl", ptbxl[0]["record"], page.simulated)
page.data("cinc2017", cinc[0]["record"], page.simulated)
on_long = development.apply(rates, rows=long).T
on_clinic = development.apply(rates, rows=clinic).T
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

# %% tags=["remove-input"]
steps = on_long["accuracy"]
page.metric("new_patients.rr_accuracy", steps["Trees on RR intervals"])
page.metric("improved.network_accuracy", steps["Normalised, augmented"])
page.metric("improved.trees_accuracy", steps["Trees with P waves"])
final_test = "PTB-XL (sealed)"
if profile in ("demo", "classroom"):
    final_test = "Held-out patients"
tested = {
    "Long recordings": steps,
    "Chapman": on_clinic["accuracy"],
    final_test: on_ptbxl["accuracy"],
}
plots.estimates(tested, "Accuracy")
page.figure("steps")
added = steps["Both together"] - steps["Trees with P waves"]
page.text(
    chosen=chosen,
    added=change_in_words(added),
    never=1 - ptbxl[0]["af"].mean(),
)


# %% tags=["remove-input"]
def network_and_features(rows):
    robust[0].predict_proba(normalised(rows))
    waveform_features([Recording(row, 250) for row in rows], WITH_P_WAVES)


timed = {
    "Residual network": careful[0].predict_proba,
    "Network and trees": network_and_features,
}
seconds = ev.stopwatch(timed, np.split(X[:60], 2)).sum() / 10
scored = "held_out" if profile == "classroom" else "ptbxl"
for name, question in zip(timed, ["new_patients", "improved"], strict=True):
    page.cost(
        name,
        f"{question}.{scored}_accuracy",
        seconds[name],
        "30 s of signal",
        measure="Accuracy on hospital ECGs from new patients",
    )

# %% [markdown]
# ```{glue:figure} steps
# :alt: Accuracy with its interval for five models, on the long recordings, on Chapman and on the final test.
# Accuracy on five seconds from a new patient, with 95% intervals. Compare dots of one colour, since they share their test windows. Blue and orange guided our choice, so their scores may be too kind. Green is the final test.
# ```
#
# All five models look better on the hospital ECGs than on the long recordings, in the book's run. Those patients lay
# still while they were recorded, and most of our training patients came from a hospital too. AF is also rarer
# there, so the normal windows decide the accuracy.
#
# What did each change buy? Here are the five models on the long recordings, where the paper's network had most
# to gain.
#
# | Model | Accuracy on new patients |
# |---|---|
# | The paper's network | {glue:text}`new_patients.with_chapman_accuracy.ci` |
# | Normalised, augmented network | {glue:text}`improved.network_accuracy.ci` |
# | Trees on RR intervals | {glue:text}`new_patients.rr_accuracy.ci` |
# | Trees with P waves | {glue:text}`improved.trees_accuracy.ci` |
# | The chosen model, "{glue:text}`chosen`" | {glue:text}`improved.accuracy.ci` |
#
# When we add the network to the trees with P waves, their accuracy {glue:text}`added`. We judge that by the difference on the
# same patients, which is far less uncertain than either score. In the book's run, most
# of the gain comes from measuring what a cardiologist would measure, and little from the network. With many more
# patients to learn from, the balance might be different.
#
# On the final test, the share of AF windows that are caught is {glue:text}`improved.ptbxl_sensitivity` for the chosen model, and
# {glue:text}`new_patients.ptbxl_sensitivity` for the paper's network. Where AF is rare, it also matters how many alarms are true.
# That share is {glue:text}`improved.ptbxl_ppv` for the chosen model, and {glue:text}`new_patients.ptbxl_ppv` for the paper's network.
#
# One caution: these networks of the paper's design were validated on strangers, which made training stop too soon when
# there were few people. They have many more people here, but longer training might still narrow our lead. We have not tried it.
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
from ecgstudy.learners.networks import device

fold_of = ev.fold_numbers(by_patient)
cases = {}
for title, row in figures.extremes(table, with_chapman).items():
    window = torch.tensor(X[[row]], device=device())
    votes = careful[fold_of[row]].network.activation_map(window)[0]
    record = table.at[row, "record"]
    caption = f"{title}: {record}, P(AF) = {with_chapman[row]:.2f}"
    cases[caption] = (X[row], votes.detach().cpu().numpy())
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
# In the book's run, the third strip has very uneven gaps throughout, which fits its label of AF. Its drifting baseline, and spikes
# that change shape from beat to beat, may have misled the network. The fourth has even gaps, so it is not AF. But its spikes are very
# wide, and its P waves are hard to make out.
#
# The probabilities in the titles show that a network can be sure and wrong. Read the shading with care, too.
# Each vote draws on seconds of signal around it, and a map shows only where the evidence was found, never what
# it was.
#
# ## The verdict
#
# Each of the paper's claims is judged by [one rule](../method.md#the-verdicts). **A verdict is about the claim,
# and not about the network.** Take care with the second card. The paper says that a network without shortcuts does
# little better than guessing. If ours learns without them, it is the *claim* that fails.

# %% tags=["remove-input"]
own_data = profile == "paper"
accuracies = [fold["accuracy"] for fold in by_fold]
shares = [(None, part) for part in np.array_split(clinic, len(plain))]
on_strangers = {
    "With": rates(held_out(residual, shares, X)),
    "Without": rates(held_out(plain, shares, X)),
}
evidence = {
    "every_fold": claims.every_fold(
        accuracies, lookup["accuracy"], table.iloc[long], own_data, afdb_lookup
    ),
    "shortcuts": claims.shortcuts(
        claims.balanced_accuracies(on_strangers),
        ablation["Without"]["accuracy"],
        ablation_stretch,
        page.reported["no_shortcuts"],
        mixed=claims.balanced_accuracies(ablation),
        own_data=own_data,
    ),
    "generalises": claims.generalises(
        accuracies,
        rates(published)["accuracy"],
        rates(new, long)["accuracy"],
        own_data,
        finished=findings.all_stopped([*residual, *apart], patience),
    ),
}
page.judge(evidence)

# %% [markdown]
# Why can our stand-in test the last two claims, and not the first? Its weakness is that the patient nearly gives the
# answer away, which makes random folds too easy.
#
# - **The first claim is about how high the score is.** An easy test would confirm it for the wrong reason.
# - **The second is that a network does not learn at all.** For that card we also give Chapman's hospital ECGs to
#   the networks of the random folds, which have never seen those people. Its measure is *balanced accuracy*: the mean of sensitivity and specificity, which is
#   0.5 for any kind of guessing.
# - **The third is an argument**: the folds agree, so the network generalises. One example in which the folds agree
#   and new patients fare much worse is enough to break it. Our run does not say how far the authors' own network
#   would fall.
#
# ## What to take away
#
# - A residual network is a stack of learnt filters, with a shortcut round each block. In the book's run the shortcuts
#   made it learn sooner, and it could learn without them. Before you say that a design fails, look at its learning curve.
# - Folds that agree show that a score is repeatable on those people. Only a split by patient says what will happen
#   to the next person. Here accuracy went from {glue:text}`replication.accuracy` to {glue:text}`new_patients.accuracy`.
# - Try a baseline that cannot know the answer, such as looking up the patient. If it scores well, the test is weak.
# - With few patients, what we already know is worth a great deal. Trees that are given RR intervals and P waves
#   have an accuracy of {glue:text}`improved.trees_accuracy` on those same new patients. With the same training patients, the
#   paper's design has {glue:text}`new_patients.with_chapman_accuracy`.
#
# ## For reviewers
#
# ### Departures from the paper
#
# | | The paper | Here | Why |
# |---|---|---|---|
# | Data | AFDB, 21 patients | {glue:text}`patient_count` patients of {glue:text}`cohort` | The book was made without AFDB's signals |
# | Windows | 153,152 | {glue:text}`window_count`, with at most {glue:text}`windows` of one rhythm from one patient. In {glue:text}`bridged`, missing samples were filled in | Computing time |
# | Stopping | After 10 epochs without gain, at about 40 | After {glue:text}`patience` without gain, and at {glue:text}`epochs` at the latest | A limit on the time |
# | Without shortcuts | Folds and patience not stated | {glue:text}`ablation_folds` folds, with a patience of {glue:text}`ablation_patience` | Our epochs have far fewer steps |
# | Optimiser and batch | Not named; momentum 0.8 | Adam with that momentum; {glue:text}`batch` windows | Fixed beforehand |
# | Stem | Not mentioned | One convolution | It gives the paper's count of weights |
# | Head | A dense layer of 33 neurons | One output, with 33 weights | The same |
# | The blocks' outputs | Said to be joined together | Not joined: the head reads the last block alone | The same; joining them would need a larger head |
# | Padding | "Full" | "Same" | The paper's blocks keep their length |
# | Dropout | 0.246 in one table, 0.5 in another | 0.246 | It is the value in the tables of layers |
# | Arithmetic | Not stated | Convolution by Fourier transform, in 16-bit numbers (bfloat16) where the processor has them | Speed. Tests hold it to the plain layers |
#
# The networks that also learnt from Chapman stopped by the same rule. {glue:text}`stopping_careful`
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
# ### Alternatives tried
#
# Five models were compared in the folds by patient, and all five are shown. The choice among them was by accuracy
# on all the windows, long recordings and Chapman together. The improved network differs from the paper's in its
# input, augmentation, dropout and schedule at once. We have not measured those changes one by one. All five are given
# the same patients, of whom the paper's network uses a fifth to decide when to stop.
#
# Two ways of validating were scored on the folds by patient, and both are shown. We had seen the lower score, from
# validating on strangers, before we ran the other. The verdict uses the paper's way, since then only the split changes.
#
# We also tried a schedule of ten epochs for the paper's network, on these same folds. Its loss was still falling at the
# end, and without shortcuts it had not begun to fall. That is why the network without shortcuts gets more patience.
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
ever_in_af = pd.Series(y[long]).groupby(patients[long]).max()
every_fifth = ever_in_af.sort_values(kind="stable").index[::5]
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
    raw = held_out(careful, thirds, gain * X)
    improved = held_out(robust, thirds, np.sign(gain) * Z)
    stress.loc[name] = [rates(raw)["accuracy"], rates(improved)["accuracy"]]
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
one_window = development[chosen].iloc[long]
in_context = one_window.groupby(table["run"]).transform("mean")
pd.DataFrame({"5 s": rates(one_window), "Up to 30 s": rates(in_context)})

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
words = right.replace({False: "wrong", True: "right"})
pd.crosstab(words["Normalised, augmented"], words["Trees with P waves"])

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Designing a feature on these windows, and then reporting its score on the same windows as if it were a fair test.
# Reading much into many windows that all come from one patient.
# ```
#
# ```{solution-end}
# ```

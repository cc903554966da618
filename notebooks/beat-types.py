# ---
# jupyter:
#   ecgstudy:
#     order: 50
#     data: [mitdb, chapman, ptbxl]
#     classroom_data: [mitdb, chapman]
#     deep: true
#     tolerance: 0.03
#     headline:
#       - replication.svm_accuracy
#       - replication.bilstm_accuracy
#       - new_patients.svm_accuracy
#       - new_patients.bilstm_accuracy
#       - improved.balanced_accuracy
#       - improved.ptbxl_balanced_accuracy
#     demo: {segments: 72, repeats: 5, network_repeats: 1, epochs: 30, leak_epochs: 30, units: 32, folds: 2}
#     test: {segments: 44, epochs: 40, leak_epochs: 2}
#     classroom: {segments: 200, repeats: 10, network_repeats: 2, epochs: 35, leak_epochs: 35, units: 32, folds: 3}
#     paper: {leak_epochs: 100}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Beat types: an SVM, a Bi-LSTM and three leaks
#
# A day of {term}`ECG` holds about a hundred thousand heartbeats, and no doctor can look at them all.
# {cite:t}`yang2021` let a machine sort the beats into four types, by the frequencies that each beat
# contains. They report that a {term}`support vector machine (SVM) <Support vector machine (SVM)>` gets 98%
# right, and a neural network called a {term}`Bi-LSTM` 99%.
#
# Yet two of the four types come from only a handful of people. A model that recognised those *people* would
# score well too, and would be of no use to the next patient.
#
# **Has the model learnt the beat types, or the patients?**
#
# You will learn to clean a signal with wavelets, to sum up its spectrum in two numbers, to train a small
# recurrent network, and to find three ways in which a test can be too easy. You need scikit-learn and the
# chapter [Judging a model](evaluation.ipynb), but no medicine. [How a study is tested](../method.md)
# explains the three questions that we ask of every paper. To run the code you also need PyTorch, which
# comes with the package's `deep` extra. A remark about "the book's run" describes the results printed in the
# book; if you run the chapter yourself, yours may differ.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **Tested the paper's way**, our rerun of the SVM has an accuracy of {glue:text}`replication.svm_accuracy`, where the paper has 0.983. Our Bi-LSTM has {glue:text}`replication.bilstm_accuracy`, where the paper has 0.994.
# - **On new patients** the SVM scores {glue:text}`new_patients.svm_accuracy` and the Bi-LSTM {glue:text}`new_patients.bilstm_accuracy`. Guessing scores 0.25.
# - **To do better**, we give a simple model the measurements that a cardiologist would use. Two of the four types are *blocks* of the heart's wiring. Our final test is to name the block, if there is one, in another hospital's ECGs. There our model scores {glue:text}`final_ours`, and the paper's SVM {glue:text}`final_svm`. That test has three types, so guessing scores 0.33.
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
repeat_epochs = 100
# Its epochs in each fit that measures a leak (1 to 500)
leak_epochs = 20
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
# The tall spike of each beat is the {term}`QRS complex <P wave, QRS complex, T wave>`. It is drawn as an
# electrical impulse spreads through the ventricles, the heart's two main pumps. The impulse travels down two
# fast paths, the left and right *bundle branches*, so both sides fire together and the spike is narrow. If it
# has to creep through ordinary muscle instead, it takes longer, and the spike is wide.
#
# | Type | Name | What happens |
# |---|---|---|
# | N | Normal | Both branches work. The QRS complex is narrow. |
# | L | Left {term}`bundle branch block <Bundle branch block>` | The left branch is blocked, so the left side fires late. The complex is wide. |
# | R | Right bundle branch block | The right side fires late. The complex is wide, with another shape. |
# | V | Premature ventricular beat | An {term}`ectopic beat <Ectopic beat>`: it starts in a ventricle, and uses neither branch. It is early and wide. |
#
# One difference will matter later. A V beat is an *event*, which happens now and then among a person's
# other beats. A block is usually a *condition*, which shows in beat after beat.
#
# The paper uses the MIT-BIH Arrhythmia Database {cite:p}`moody2001`, named after the Massachusetts Institute
# of Technology and Boston's Beth Israel Hospital. Its records last half an hour, with 360 samples a second,
# and cardiologists have labelled every beat. Each record has two {term}`leads <Lead>`, or views of the
# heart. We call them the limb lead, which looks along the body, and the chest lead, which looks from the front.
# A spike points up when the impulse travels towards the lead, and down when it travels away. So a spike that
# points down can be perfectly normal.
#
# Like the paper, we find the beats with the [Pan-Tompkins detector](beats.ipynb), a set of fixed rules. This book's
# own detector adds small neural networks, which *review* each beat that the rules find and correct their mistakes.
# Here `reviewed=False` turns that off.
# {func}`~ecgstudy.studies.beat_types.segments.collect_beats` finds the beats, and cuts out 250 samples around
# each in both leads. Then we count the beats of each type, and the patients that they come from.

# %%
from ecgstudy.studies.beat_types import data
from ecgstudy.studies.beat_types.segments import FS, TYPES, collect_beats

leads = data.load(profile, seed)
# reviewed=False gives Pan and Tompkins's rules alone, as in the paper.
beats = collect_beats(leads, reviewed=False)
census = beats.table.groupby("type").agg(
    Beats=("sample", "size"), Patients=("patient", "nunique")
)
census.loc[TYPES].rename_axis(None).T

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.beat_types import (
    claims,
    explore,
    figures,
    findings,
    tables,
)
from ecgstudy.studies.wording import change_in_words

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
# Read the second row of the table. All the L beats come from {glue:text}`left_patients` people, and all the
# R beats from {glue:text}`right_patients`.
#
# ```{glue:figure} types
# :alt: Median beats of several patients for each of the four types, in a limb lead and a chest lead.
# Each line is one patient's typical (median) beat of that type, for up to six patients. Compare the widths of the spikes, and notice how much people differ within one type.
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
# The idea is that a wide, slow spike is made of lower frequencies than a narrow, sharp one. So the paper
# cleans the signal, measures its frequencies, and gives the measurements to a classifier.
#
# ### Wavelet denoising
#
# A *wavelet* is a short wiggle. The {term}`wavelet transform <Wavelet transform>` slides it along the signal
# $x$, and records how well it matches at each place $k$. Then it stretches the wavelet to twice the length
# and does the same again. At level $j$, with the stretched and shifted wavelet $\psi_{j,k}$, the match is
#
# $$d_{j,k} = \sum_n x[n]\,\psi_{j,k}[n].$$
#
# The wavelets of one level, each weighted by its match, add up to a signal $D_j = \sum_k d_{j,k}\,\psi_{j,k}$,
# called a *detail*. Each detail holds frequencies half as high as the one before. After ten levels a very
# slow remainder is left, the *approximation* $A_{10}$. Nothing has been lost, since the parts add up to the
# signal:
#
# $$x = \underbrace{D_1 + D_2}_{\text{fuzz}} + \underbrace{D_3 + \dots + D_{10}}_{\text{kept}} + \underbrace{A_{10}}_{\text{drift}}.$$
#
# At 360 samples a second, $D_1$ and $D_2$ hold what lies above about 45 Hz, which is mostly noise from
# muscles and hum from the building's electricity supply. $A_{10}$ holds what lies below about 0.2 Hz, which is
# {term}`baseline wander <Baseline wander>`. To denoise is to add up the parts without those three. The
# paper's wavelet is called `sym8`.

# %%
import numpy as np
import pywt


def denoise(signal):
    # The parts come slowest first: A10, D10, D9, ..., D2, D1.
    parts = pywt.wavedec(signal, wavelet="sym8", level=10)
    parts[0][:] = 0  # A10, the drift
    parts[-2][:] = 0  # D2, fuzz
    parts[-1][:] = 0  # D1, finer fuzz
    return pywt.waverec(parts, wavelet="sym8")[: len(signal)]


# %% [markdown]
# The package has this as {func}`~ecgstudy.dsp.filters.wavelet_denoise`, which `collect_beats` has already applied.
# Ten levels need a long signal, so each record was denoised before it was cut. Let us check on the first record
# that the two functions agree.

# %%
from ecgstudy.dsp.filters import wavelet_denoise

limb_lead, chest_lead = leads[0]
signal = np.array(limb_lead.recording.signal)
print("They agree:", np.allclose(denoise(signal), wavelet_denoise(signal)))

# %% [markdown]
# ```{glue:figure} denoising
# :alt: Eight seconds of ECG before and after wavelet denoising.
# Eight seconds of the limb lead of a noisy record, before and after denoising. The finest fuzz goes and the trace is centred on zero, while the beats keep their shape.
# ```
#
# ### Segments
#
# The paper does not classify single beats, but *segments* of 2,500 samples. It does not say how they were
# made, so we have to infer it from how many segments the paper has of each type. Those numbers fit if a segment is ten
# beats of one type, joined end to end, and if both leads supply segments. We build ours that way.
#
# {func}`~ecgstudy.studies.beat_types.segments.join_beats` builds such segments, and draws the same number of
# each type at random. It returns the segments as the rows of `signals`, and a table `about` that says whose
# each one is.

# %%
from ecgstudy.studies.beat_types.segments import join_beats

about, signals = join_beats(beats, segments, seed=seed)
# y is each segment's type as a number: 0 for N, 1 for L, 2 for R, 3 for V.
y = about["type"].map(TYPES.index).to_numpy()
patients = about["patient"].to_numpy()

# %% [markdown]
# ### Instantaneous frequency and spectral entropy
#
# Cut a segment into frames of 250 samples, so that each frame holds one beat. The Fourier transform of frame
# $t$ gives its *spectrum*: the power $P_t(f)$ that it has at each frequency $f$. The spectra of all the
# frames make a {term}`spectrogram <Spectrogram>`. Divide each spectrum by its total, so that it becomes a
# set of shares that add up to one:
#
# $$p_t(f) = \frac{P_t(f)}{\sum_{f'} P_t(f')}.$$
#
# Now the spectrum looks like a probability distribution, and we can ask where it lies and how spread out it
# is. The {term}`instantaneous frequency <Instantaneous frequency>` is its mean, in hertz:
#
# $$F_t = \sum_f f\,p_t(f).$$
#
# The {term}`spectral entropy <Spectral entropy>` is its spread. With $K$ frequencies in the spectrum,
#
# $$H_t = -\frac{1}{\log K}\sum_f p_t(f)\log p_t(f).$$
#
# If all the power lies at one frequency, $H_t$ is 0. If every frequency has the same share, it is 1. Neither
# measure changes when the signal is made larger or turned upside down.

# %%
from scipy.signal import spectrogram
from scipy.stats import entropy


def frequency_and_entropy(segment, fs):
    # power has a row for each frequency and a column for each frame.
    hertz, _, power = spectrogram(
        segment, fs, window="hann", nperseg=250, noverlap=0, detrend=False
    )
    shares = power / power.sum(axis=0)
    frequency = hertz @ shares
    spectral_entropy = entropy(shares, axis=0) / np.log(len(hertz))
    return frequency, spectral_entropy


# %% [markdown]
# A segment of 2,500 samples has become two series of ten numbers. The package's
# {func}`~ecgstudy.features.time_frequency.frequency_and_entropy` does the same for many segments at once. Here
# are the first segment's ten frequencies, in hertz.

# %%
from ecgstudy.features import time_frequency as tf

ours = frequency_and_entropy(signals[0], FS)
theirs = tf.frequency_and_entropy(signals[0], FS)
print(ours[0].round(1))
print("They agree:", np.allclose(ours, theirs))

# %% tags=["remove-input"]
figures.series(signals, y)
page.figure("series")

# %% [markdown]
# ```{glue:figure} series
# :alt: For each type, one segment, and the instantaneous frequency and spectral entropy of twelve segments.
# One segment of each type, and the two series of twelve segments. A segment repeats one type of beat, so look at the height of each line more than at its shape. The spikes point up or down according to the lead and the patient. A V segment can look ragged, as it does in the book's run: its ten beats may be minutes apart, some from noisy stretches, and one patient's V beats can have several shapes.
# ```
#
# ```{admonition} Check yourself
# :class: question
# A QRS complex becomes twice as wide. Which way do the two measures move?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Both fall. A wider wave has a lower, narrower spectrum, so its mean frequency drops and its power is spread over fewer frequencies.
# ```
#
# ### The first model: an SVM
#
# The SVM is given seven {term}`features <Feature>` of each segment, which
# {func}`~ecgstudy.features.time_frequency.svm_features` computes.
#
# | Feature | What it measures |
# |---|---|
# | Mean instantaneous frequency | How fast the waves are |
# | Mean spectral entropy | How many frequencies they mix |
# | Norm | The signal's size: the root of its sum of squares |
# | Standard deviation | Its size about its mean |
# | Fractal dimension | How jagged the line is, from 1 (smooth) to 2 (noise) |
# | Approximate {term}`entropy <Entropy>` | How hard the next sample is to predict from the last two |
# | Wavelet energy | How much power lies in each band. We use 32 narrow bands, so this feature fills 32 columns |
#
# An SVM draws the boundary that leaves the widest margin between the classes. The paper's has a *quadratic
# kernel*, which means that it can use the product of any two features, and so draw a curved boundary. Its
# penalty $C$ says how much a wrong training example costs. The paper gives no $C$, so the model tries three
# values on a fifth of its own training data.

# %%
from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ecgstudy.support.cache import cached

# cached() keeps a slow result on disk, so that a second run is quick.
X = cached(tf.svm_features)(signals, FS)
quadratic = make_pipeline(
    StandardScaler(), SVC(kernel="poly", degree=2, coef0=1, break_ties=True)
)
a_fifth = StratifiedShuffleSplit(1, test_size=0.2, random_state=seed)
svm = GridSearchCV(quadratic, {"svc__C": [1, 10, 100]}, cv=a_fifth)

# %% [markdown]
# We shall fit this model many times. The next function fits a fresh copy on the rows `train`, and returns
# its *calls*, the types that it predicts, for the rows `test`.

# %%
from sklearn.base import clone


@cached
def svm_calls(X, y, train, test):
    model = clone(svm).fit(X.iloc[train], y[train])
    return model.predict(X.iloc[test])


# %% [markdown]
# ### The second model: a Bi-LSTM
#
# The SVM sees only the mean of each series. The network sees the series themselves, and more of them. The
# wavelet transform splits each segment into five frequency bands, and each band gives both series. So the
# input has ten steps, one for each beat, with ten numbers at each step.
#
# A *recurrent* network reads such an input one step at a time, and carries a memory from step to step. In a
# *long short-term memory* (LSTM) the memory is a vector $c_t$, updated by
#
# $$c_t = f_t \odot c_{t-1} + i_t \odot g_t, \qquad h_t = o_t \odot \tanh c_t,$$
#
# where $\odot$ multiplies element by element. The vector $g_t$ is what this step offers to the memory. Three
# *gates*, with values between 0 and 1, decide how much of the old memory is kept ($f_t$), how much of the
# offer is let in ($i_t$), and how much is shown as the output $h_t$ ($o_t$). All four are learnt functions of
# the step's input and the previous output. The length of these vectors is the number of *units*.
#
# A *bidirectional* LSTM, or Bi-LSTM, is two of these: one reads forwards and one backwards. The paper stacks
# two such layers, with 200 units in each direction. Between them is {term}`dropout <Dropout>`, which hides a random share of
# the values during training so that the network cannot lean on any one. A last, linear layer turns the two
# final outputs into a score for each type.

# %%
import torch
from torch import nn


class BiLSTM(nn.Module):
    def __init__(self, channels=10, classes=4, units=200, dropout=0.2):
        super().__init__()
        self.lstm = nn.LSTM(
            input_size=channels,
            hidden_size=units,
            num_layers=2,
            dropout=dropout,
            bidirectional=True,
            batch_first=True,
        )
        self.output = nn.Linear(2 * units, classes)

    def forward(self, series):
        # series has the shape (segments, steps, channels).
        _, (last_outputs, _) = self.lstm(series)
        forwards = last_outputs[-2]  # top layer, after the last step
        backwards = last_outputs[-1]  # top layer, back at the first step
        return self.output(torch.cat([forwards, backwards], dim=1))


# %% [markdown]
# The next cell trains this network as the paper does, with the Adam optimiser on batches of 100 segments. One pass
# through all the training segments is an {term}`epoch <Epoch>`. {func}`~ecgstudy.learners.networks.train_many` runs
# the epochs, for one network on each split; [the chapter on the residual network](af-resnet.ipynb) writes out such a
# training step. We record the test accuracy after each epoch, but always score the network of the last one. To pick
# the best epoch would be to learn from the test set.

# %%
from functools import partial

from ecgstudy.learners.networks import Schedule, train_many


def standardised(series, train):
    """Scale each channel by the training segments alone."""
    mean = series[train].mean(axis=(0, 1))
    deviation = series[train].std(axis=(0, 1))
    return (series - mean) / deviation


def fit_lstms(series, y, splits, epochs):
    """Train a network on each split, which is a pair (train, test)."""
    training = []
    watched = []
    for train, test in splits:
        scaled = standardised(series, train)
        training.append((scaled[train], y[train]))
        watched.append((scaled[test], y[test]))
    # clip_norm shortens a large gradient, which keeps training steady.
    schedule = Schedule(epochs, batch=100, rate=0.001, clip_norm=1, seed=seed)
    build = partial(BiLSTM, units=units, dropout=dropout)
    return train_many(build, training, schedule, watched)


# %% [markdown]
# A network's call is the type to which it gives the highest probability.


# %%
def lstm_calls(network, series, train, test):
    probabilities = network.predict_proba(standardised(series, train)[test])
    return probabilities.argmax(axis=1)


series = cached(tf.network_series)(signals, FS)

# %% [markdown]
# ## The paper's experiment
#
# ### What the authors wanted, did and found
#
# The authors wanted features that are quick to compute and still tell the four types apart. Their rivals
# were measures from chaos theory, which are slow.
#
# They drew 1,200 segments of each type, and set aside a random tenth as the test set. Such a test set is
# called a {term}`holdout <Holdout>`. They trained both models on the rest, and measured the
# {term}`accuracy <Accuracy>`: the share of test segments that were given the right type.
#
# The SVM reached 98.33% and the Bi-LSTM 99.37%, so they judged the network the better model.
#
# ### What we find
#
# The paper drew its holdout once, and one draw can be lucky. So we draw {glue:text}`repeats` holdouts for the
# SVM. The Bi-LSTM is slower to train, and gets the first {glue:text}`network_repeats` of them.
#
# Each item of `tenths` is one holdout: a pair of the training rows, and a random tenth for testing. We train both
# models on each, and keep their calls.

# %%
tenth = StratifiedShuffleSplit(repeats, test_size=0.1, random_state=seed)
tenths = list(tenth.split(X, y))
few = tenths[:network_repeats]  # the holdouts that the network gets too

lstms = fit_lstms(series, y, few[:1], epochs)
lstms += fit_lstms(series, y, few[1:], min(epochs, repeat_epochs))

calls = {"SVM": [], "Bi-LSTM": []}
for train, test in tenths:
    calls["SVM"].append(svm_calls(X, y, train, test))
for network, (train, test) in zip(lstms, few, strict=True):
    calls["Bi-LSTM"].append(lstm_calls(network, series, train, test))

# %% [markdown]
# The table gives each model's mean accuracy over its holdouts. In brackets is a 95% interval from
# {func}`~ecgstudy.evaluation.over_repeats`: the range in which one more holdout would probably fall. The paper drew
# just one, so this is the range to compare its result with.

# %%
import pandas as pd

from ecgstudy import evaluation as ev


def accuracies(calls_by_holdout):
    """The share of right calls in each holdout."""
    pairs = zip(calls_by_holdout, tenths, strict=False)
    return [ev.proportion(called == y[test]) for called, (_, test) in pairs]


holdouts = {name: accuracies(called) for name, called in calls.items()}
means = {name: ev.over_repeats(runs) for name, runs in holdouts.items()}
pd.Series(means).to_frame("Accuracy")

# %% tags=["remove-input"]
paper = {
    "SVM": page.reported["svm_accuracy"],
    "Bi-LSTM": page.reported["bilstm_accuracy"],
}
figures.holdouts(holdouts, paper)
page.figure("holdouts")
page.metrics("replication.{}_accuracy", means)
page.text(
    repeats=repeats,
    network_repeats=len(few),
    svm_range=np.ptp([run.value for run in holdouts["SVM"]]),
    epochs=epochs,
    leak_epochs=leak_epochs,
)

# %% [markdown]
# ```{glue:figure} holdouts
# :alt: The accuracy of each model on each random holdout, as dots, with the paper's result as a star.
# Each dot is one of our holdouts, and each star is the paper's one holdout. The axis shows only the top of the scale.
# ```
#
# Our SVM averages {glue:text}`replication.svm_accuracy`, beside the paper's 0.983. Our Bi-LSTM averages
# {glue:text}`replication.bilstm_accuracy`, beside the paper's 0.994.
#
# Now look at how the SVM's dots scatter. Nothing differs between them but the luck of the draw, yet the best
# and the worst lie {glue:text}`svm_range` apart. The paper ranks its two models by a gap of 0.010, on one
# draw. That gap is five segments.
#
# The authors also scored each type against the other three. *Precision* is the share of the calls of a type that are
# right, also known as the {term}`positive predictive value <Positive predictive value (PPV)>`. *Recall*, or
# {term}`sensitivity <Sensitivity (Se)>`, is the share of that type that is found, and {term}`F1` combines the two.
# Here is their table, in per cent, with our results over all our holdouts.

# %% tags=["remove-input"]
by_type = tables.rates_by_type(y, tenths, calls)
page.text(weakest_type=findings.weakest_type(by_type))
tables.types_beside_paper(by_type, page.reported)

# %% [markdown]
# {glue:text}`weakest_type`
#
# ### Is it quicker, and better, than its rivals?
#
# The paper's rivals are two *nonlinear* features. Permutation entropy measures how varied the small patterns
# of ups and downs are. The Lyapunov exponent measures how fast two similar stretches of signal drift apart.
# The paper says that its own method needs 6.92% of their time, and is more accurate as well.
#
# We give those two features to the same SVM, with the same search for $C$. But the paper's SVM has many more
# columns to work with. So we add a contest of two against two: an SVM that gets only the mean instantaneous
# frequency and the mean spectral entropy, which we call "Two means".

# %%
rivals = {
    "Two means": X.iloc[:, :2],  # mean frequency and mean spectral entropy
    "Nonlinear": cached(tf.nonlinear_features)(signals),
}
for name, table in rivals.items():
    called = [svm_calls(table, y, train, test) for train, test in tenths]
    holdouts[name] = accuracies(called)
    means[name] = ev.over_repeats(holdouts[name])

# %% [markdown]
# Then we time each method over the whole way from a segment to an answer, in the folded cell below. The table gives
# that time as a share of the time that the nonlinear features need, so that less than 1 means quicker.

# %% tags=["hide-input"]
train, test = tenths[0]
fitted = {}
for name, table in {"SVM": X, **rivals}.items():
    fitted[name] = clone(svm).fit(table.to_numpy()[train], y[train])


def by_svm(segments):
    return fitted["SVM"].predict(tf.svm_features(segments, FS).to_numpy())


def by_lstm(segments):
    return lstms[0].predict_proba(tf.network_series(segments, FS))


def by_two_means(segments):
    both_series = tf.frequency_and_entropy(segments, FS)
    return fitted["Two means"].predict(np.mean(both_series, axis=2).T)


def by_nonlinear(segments):
    features = tf.nonlinear_features(segments)
    return fitted["Nonlinear"].predict(features.to_numpy())


methods = {
    "SVM": by_svm,
    "Bi-LSTM": by_lstm,
    "Two means": by_two_means,
    "Nonlinear": by_nonlinear,
}
# A few segments of each patient are enough for timing.
most = 6 if profile in ("demo", "classroom") else 30
batches = [signals[patients == one][:most] for one in np.unique(patients)]
seconds = ev.stopwatch(methods, batches)
shares = pd.Series(dtype=object)
for name in methods:
    shares[name] = ev.proportion(seconds[name], out_of=seconds["Nonlinear"])
pd.DataFrame(
    {
        "Share of the time": shares.astype(float),
        "Accuracy": pd.Series(means).astype(float),
    }
)

# %% tags=["remove-input"]
page.metric("replication.time_share", shares["Bi-LSTM"], timing=True)
page.metric("replication.svm_time_share", shares["SVM"], timing=True)
page.metric("replication.nonlinear_accuracy", means["Nonlinear"])
page.metric("replication.two_means_accuracy", means["Two means"])
page.text(two_against_two=findings.two_against_two(means))

# %% [markdown]
# **For time**, the paper says that both of its models need 0.069 of the rivals' time. Our Bi-LSTM needs
# {glue:text}`replication.time_share` of it, and our SVM {glue:text}`replication.svm_time_share`. The SVM pays for
# two of its seven features, approximate entropy and the fractal dimension, which are slow nonlinear measures
# themselves. We timed our own code, and the authors timed theirs.
#
# **For accuracy**, the fair contest is in the last two rows, where each side has two numbers.
# {glue:text}`two_against_two` The paper's full models, in the first two rows, are given many more numbers about each
# segment. So their lead cannot show that its two measures are the better ones.
#
# ## On new patients
#
# So far we have tested as the paper did. But a model is built for people whom it has never met, and a random
# tenth of the segments is less new than it looks. If the segments were made as we inferred, information can {term}`leak <Leakage>` into the test in
# three ways.
#
# 1. **The same heartbeats are on both sides.** Both leads supply segments. So a test segment may have a twin in the training set: the same ten beats, seen from the other lead.
# 2. **The same patient is on both sides.** The model has trained on many other beats from the very heart that it is tested on.
# 3. **The labels built the segments.** To join ten beats of one type, someone had to know their types already. A new recording does not arrive sorted.
#
# ```{admonition} Check yourself
# :class: question
# Before you look: which of the three leaks adds most to the score?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Expect the second. A block is usually there in every beat, so to know the patient is to know the type. A twin adds little when many of the patient's other beats are in training anyway.
# ```
#
# We close the leaks one after another. This function takes a list of splits, and trains both models afresh on each.
# It returns a row for each test segment, with its true type, its patient and both models' calls.


# %%
def both_models(X, series, y, patients, splits):
    networks = fit_lstms(series, y, splits, leak_epochs)
    parts = []
    for network, (train, test) in zip(networks, splits, strict=True):
        part = pd.DataFrame({"truth": y[test], "patient": patients[test]})
        part["SVM"] = svm_calls(X, y, train, test)
        part["Bi-LSTM"] = lstm_calls(network, series, train, test)
        parts.append(part)
    return pd.concat(parts)


# %% [markdown]
# Closing the first two leaks needs only another split. `GroupShuffleSplit` puts both twins of a pair on the
# same side, so that the test set is kept apart from its twins; hence the name `twins_apart`.
# {func}`~ecgstudy.evaluation.patient_folds` makes a {term}`cross-validation <Cross-validation>` that puts all
# of a patient's segments on the same side: it deals the patients into groups, and tests on each group in turn.

# %%
from sklearn.model_selection import GroupShuffleSplit

twins_apart = GroupShuffleSplit(1, test_size=0.1, random_state=seed)
# Twins have the same number in the column "heartbeats".
by_heartbeat = list(twins_apart.split(X, y, about["heartbeats"]))
protocols = {
    "The paper's split": tenths[:1],
    "No heartbeat on both sides": by_heartbeat,
    "No patient on both sides": ev.patient_folds(y, patients, folds, seed),
}
leaks = {}
for name, splits in protocols.items():
    leaks[name] = both_models(X, series, y, patients, splits)

# %% [markdown]
# Closing the third leak needs new segments. Each is now ten beats just as they came, of whatever types. A mixed
# segment has no single type, so we ask for the type of one beat in its middle, the sixth. We still draw the
# same number of segments for each answer, so guessing still scores 0.25. No patient is on both sides.
# This step also makes the task harder, since features of ten beats blur one odd beat among them. That is the difficulty
# which sorting the beats beforehand had hidden.

# %%
natural, runs = join_beats(beats, segments, by_label=False, seed=seed)
natural_y = natural["type"].map(TYPES.index).to_numpy()
natural_patients = natural["patient"].to_numpy()
leaks["And beats as they come"] = both_models(
    X=cached(tf.svm_features)(runs, FS),
    series=cached(tf.network_series)(runs, FS),
    y=natural_y,
    patients=natural_patients,
    splits=ev.patient_folds(natural_y, natural_patients, folds, seed),
)

# %% [markdown]
# Now the question is about people, so the interval must be too. Given each segment's patient,
# {func}`~ecgstudy.evaluation.proportion` shows how far an accuracy might move with another draw of patients.

# %%
leak_table = pd.DataFrame(index=list(leaks), columns=["SVM", "Bi-LSTM"])
for protocol, tested in leaks.items():
    for model in leak_table:
        right = tested[model] == tested["truth"]
        accuracy = ev.proportion(right, tested["patient"])
        leak_table.loc[protocol, model] = accuracy

# %% tags=["remove-input"]
figures.leaks(leak_table)
page.figure("leaks")
keys = ["twins_apart_accuracy", "accuracy", "unassembled_accuracy"]
changes = leak_table.astype(float).mean(axis=1).diff()
for row, key in enumerate(keys, 1):
    page.metrics("new_patients.{}_" + key, leak_table.iloc[row])
    page.text(**{f"leak{row}": f"{changes.iloc[row]:+.2f}"})
per_30_s = seconds.sum() * 30 * FS / sum(batch.size for batch in batches)
for model, key in (("SVM", "svm"), ("Bi-LSTM", "bilstm")):
    page.cost(
        model,
        f"new_patients.{key}_accuracy",
        per_30_s[model],
        "30 s of signal",
        measure="Accuracy on new patients",
    )

# %% [markdown]
# ```{glue:figure} leaks
# :alt: Accuracy of both models with intervals under four protocols, from the paper's split to new patients with unassembled beats.
# Each row closes one more leak. The bars are 95% intervals, and the dotted line is guessing. Every Bi-LSTM in this picture was trained for {glue:text}`leak_epochs` epochs.
# ```
#
# Take the mean of the two models, and go down the rows.
#
# - With no heartbeat on both sides, the accuracy changes by {glue:text}`leak1`.
# - **With no patient on both sides, it changes by {glue:text}`leak2`.** The SVM now scores {glue:text}`new_patients.svm_accuracy`, and the Bi-LSTM {glue:text}`new_patients.bilstm_accuracy`.
# - With the beats as they come, it changes by a further {glue:text}`leak3`.
#
# The models and the features are the same in every row. What changed is how much the test had in common with
# the training set.
#
# Close the leaks yourself. The grid below is a {term}`confusion matrix <Confusion matrix>`: it has a row for each true
# type and a column for each call, so the right calls lie on the diagonal. Which types suffer most when the patients
# are new?

# %% tags=["remove-input"]
page.explorer(
    "leaks",
    *explore.leaks_closed(leaks),
    alt="The confusion matrix of a model, as the leaks are closed.",
)

# %% [markdown]
# ### Do the features know the patient?
#
# If the features describe people, we should be able to name a person from them. So take only the normal
# segments, where the type can give nothing away, and train an SVM to say *whose* each segment is.

# %%
from sklearn.model_selection import StratifiedKFold, cross_val_predict

# Three folds need at least three segments from each patient.
normal = about[about["type"] == "N"]
normal = normal[normal.groupby("patient").transform("size") >= 3]
splitter = StratifiedKFold(3, shuffle=True, random_state=seed)
namer = clone(quadratic).set_params(svc__C=100)
# The label to predict is now the patient.
guessed = cross_val_predict(
    namer, X.loc[normal.index], normal["patient"], cv=splitter
)
named = ev.proportion(guessed == normal["patient"], normal["patient"])

# %% tags=["remove-input"]
page.metric("new_patients.patient_identification", named)
commonest = normal["patient"].value_counts(normalize=True)
page.text(known=len(commonest), chance=commonest.max())

# %% [markdown]
# There are {glue:text}`known` patients to choose from. The SVM names the right one with an accuracy of
# {glue:text}`new_patients.patient_identification`, where always naming the commonest would score
# {glue:text}`chance`. So a shortcut is open: recognise the patient, and recall that patient's type.
#
# This does not prove that the models took it. There is a second, duller cause of a low score on new
# patients. With only {glue:text}`left_patients` L patients in all, a split by patient leaves very few to learn
# from. Either way, the paper's split cannot tell us how the models would do on a stranger.
#
# ## Done better
#
# Can the job be done for new patients at all? We now classify single beats, so no label is used to build the
# input. [Our own detector](beats.ipynb) finds them, this time with its review turned on. Patients are always
# kept apart. This is not quite the paper's task, since we name one beat at a time and look at both leads
# together.
#
# A flexible model has too many ways to memorise so few people. So we give ours less freedom and more
# knowledge, and ask the two questions that a cardiologist would ask.
#
# ### First: is this beat unlike the patient's others?
#
# A V beat comes early, and differs in shape from the beats around it. The features of
# [the chapter on ectopic beats](ectopic-beats.ipynb) measure just that. They compare a beat with the same
# patient's usual beat, so much of what is personal cancels out. {term}`Boosted <Boosting>` decision trees
# read them and answer "V" or "not V".

# %%
from ecgstudy.learners.trees import boosted_trees
from ecgstudy.studies.beat_types.segments import single_beat_features

found = collect_beats(leads)  # the rules, and now our review too
typed = found.table[found.table["type"].isin(TYPES)]
features = cached(single_beat_features)(leads, found.table).loc[typed.index]
# The type and the patient of each single beat.
kinds = typed["type"].to_numpy(str)
owners = typed["patient"].to_numpy(str)
splits = ev.patient_folds(kinds, owners, max(folds, 3), seed)

# Small trees and a strong penalty leave less room to memorise patients.
v_trees = boosted_trees(seed, n_estimators=120, num_leaves=15, max_bin=63)
v_trees.set_params(colsample_bytree=0.3, reg_lambda=10)
# rr_ is the beat's timing, and shape_ its shape. kin_ describes the other
# beats that look like it: do they usually come early too?
timing = features.filter(regex="^(rr|shape|kin)_")
is_v = cached(cross_val_predict)(v_trees, timing, kinds == "V", cv=splits)

# %% [markdown]
# ### Second: how wide is it, and which way does it point?
#
# That comparison cannot find a block, because a patient's usual beat has the block too. Here we need the
# beat's own measurements, from {func}`~ecgstudy.studies.beat_types.conduction.conduction_features`. Its *widths* are
# how long the QRS complex lasts, and how long it takes to reach its peak. Its *form features* sketch its
# outline: the signal's level in each fifth of the complex, and in the wave that follows. In the chest lead a
# right block typically ends with an upward spike, while a left block points down.
#
# A logistic regression answers N, L or R from these few numbers. Most beats are normal, so we weight them:
# each type counts the same, and within a type each patient counts the same. The function takes a table with a row
# for each beat, whose columns are the three `LABELS` and the features.

# %%
from sklearn.linear_model import LogisticRegression

LABELS = ["record", "patient", "type"]


def fit_conduction(table):
    table = table[table["type"] != "V"]
    # Give each pair of a patient and a type the same total weight,
    weights = 1 / table.groupby(["patient", "type"]).transform("size")
    # and then scale the weights so that each type's add up to one.
    weights /= weights.groupby(table["type"]).transform("sum")
    model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=300))
    return model.fit(
        table.drop(columns=LABELS),
        table["type"],
        logisticregression__sample_weight=weights,
    )


# %% [markdown]
# ### Both answers together
#
# A beat is called V if the trees say so, and otherwise gets the regression's answer. `beat_calls` does that in each
# fold. Its argument `added` is for more training beats, which we shall need soon.
#
# Plain accuracy would now mislead, since always answering N would score well. We use *balanced accuracy*: find the
# share of each type that is called right, and take the mean of those shares. With four types, guessing scores 0.25.


# %%
def beat_calls(table, added=None):
    called = np.empty(len(table), "U1")
    for train, test in splits:
        training = pd.concat([table.iloc[train], added], ignore_index=True)
        model = fit_conduction(training)
        called[test] = model.predict(table.iloc[test].drop(columns=LABELS))
    return np.where(is_v, "V", called)


def balanced_accuracy(kinds, called, owners):
    by_type = ev.class_rates(kinds, called, np.unique(kinds), owners)
    # A type's sensitivity is the share of its cases that are called right.
    return ev.average(by_type["sensitivity"])


# %% [markdown]
# To see what each measurement is worth, we start with the widths alone, and add the form features of one lead, then
# of the other.

# %%
form = features.filter(regex="^(limb|chest)_")
# Each step's pattern picks columns by their names. "_" picks them all.
patterns = {
    "Widths alone": "width",
    "+ limb-lead form": "width|limb",
    "+ chest-lead form": "_",
}
steps = {}
for step, pattern in patterns.items():
    mitbih = typed[LABELS].join(form.filter(regex=pattern))
    called = beat_calls(mitbih)
    steps[step] = balanced_accuracy(kinds, called, owners)

# In the final score, a beat that the detector missed counts as an error.
missed = found.missed[found.missed["type"].isin(TYPES)]
outcome = pd.concat(
    [typed.assign(called=called), missed.assign(called="missed")]
)
final = balanced_accuracy(
    outcome["type"], outcome["called"], outcome["patient"]
)

# %% tags=["remove-input"]
figures.better(steps, outcome)
page.figure("better")
page.metric("improved.balanced_accuracy", final)
per_type = ev.class_rates(
    outcome["type"], outcome["called"], TYPES, outcome["patient"]
)
page.metrics("improved.sensitivity_{}", per_type["sensitivity"])
form_gain = steps["+ chest-lead form"] - steps["Widths alone"]
page.text(
    form_gain=change_in_words(form_gain),
    missed=len(missed),
    other_beats=len(found.table) - len(typed),
)
figures.errors(outcome, leads)
page.figure("errors")

# %% [markdown]
# ```{glue:figure} better
# :alt: Balanced accuracy as measurements are added, and the final confusion matrix over single beats.
# The dots show the balanced accuracy on new patients as measurements are added. The grid counts the final model's beats, with a row for each true type and a column for each call, so the right calls lie on the diagonal.
# ```
#
# On single beats of new patients, the balanced accuracy is {glue:text}`improved.balanced_accuracy.ci`. The warning in the
# brackets counts the patients with the rarest type, L.
#
# When the form features of both leads are added to the widths, the score {glue:text}`form_gain`. In the book's run it dips
# on the way, but the intervals are far too wide to rank the three steps. Widths alone can part L from R because there
# are four of them: the whole complex and the time to its peak, in each lead. We keep the form features since they did
# best on the larger database that comes next.
#
# The model finds a share of {glue:text}`improved.sensitivity_n` of the normal beats, and
# {glue:text}`improved.sensitivity_v` of the V beats. For left blocks the share is
# {glue:text}`improved.sensitivity_l`, and for right blocks {glue:text}`improved.sensitivity_r`. These shares
# can be a little lower than the grid suggests. They count as errors the {glue:text}`missed` beats that the
# detector never found, which the grid leaves out.
#
# These scores may be too kind. We designed our detector and the ectopic-beat features while looking at half of
# the MIT-BIH records, and those records are in this test. A score on data that guided the design is called a
# {term}`development figure <Development figure>`.
#
# Do not lean hard on the intervals either. No interval can allow for a patient unlike all those that it has seen,
# and ours has seen {glue:text}`left_patients` with a left block. It is more honest to count people. The table takes the
# patients who have 20 or more beats of a type, and counts those in whom most of these beats were called right.

# %% tags=["remove-input"]
figures.patients_right(outcome)

# %% [markdown]
# ### More patients with a block
#
# What we lack is people, and hospitals have many. The Chapman-Shaoxing database {cite:p}`zheng2020` holds ten-second
# ECGs from Chinese hospitals, one from each patient. It has a limb lead and a chest lead much like ours. Doctors have
# labelled each ECG as a whole, so every beat takes its record's label, N, L or R. There is no V, which is a label for
# a single beat.

# %%
from ecgstudy.studies.beat_types import hospital

chapman = hospital.development_set(profile, seed)
chapman_beats = hospital.describe_beats(chapman)
chapman.about["type"].value_counts().to_frame("Patients").rename_axis(None).T

# %% [markdown]
# The task is now to name a whole record. We average the model's probabilities over the record's beats, and take the
# likeliest type. With three types, guessing has a balanced accuracy of 0.33.


# %%
def record_calls(model, table):
    probabilities = model.predict_proba(table.drop(columns=LABELS))
    by_beat = pd.DataFrame(probabilities, table["record"], model.classes_)
    return by_beat.groupby("record").mean().idxmax(axis=1)


def record_score(ecgs, called):
    # A record in which no beats were found counts as an error.
    called = called.reindex(ecgs.about["record"], fill_value="none")
    return balanced_accuracy(ecgs.about["type"], called, ecgs.about["patient"])


# %% [markdown]
# What do the new patients buy? We train on MIT-BIH alone, and then on both databases. Each database is tested in
# folds by patient, so that no test patient has been seen before.

# %%
alone = fit_conduction(mitbih)
chapman_folds = ev.patient_folds(
    chapman_beats["type"], chapman_beats["patient"], folds, seed
)
parts = []
for train, test in chapman_folds:
    training = pd.concat(
        [mitbih, chapman_beats.iloc[train]], ignore_index=True
    )
    model = fit_conduction(training)
    parts.append(record_calls(model, chapman_beats.iloc[test]))

on_chapman = {
    "MIT-BIH alone": record_score(chapman, record_calls(alone, chapman_beats)),
    "And Chapman": record_score(chapman, pd.concat(parts)),
}
called = beat_calls(mitbih, added=chapman_beats)
on_mitbih = {
    "MIT-BIH alone": steps["+ chest-lead form"],
    "And Chapman": balanced_accuracy(kinds, called, owners),
}
tested = {"Chapman's records": on_chapman, "MIT-BIH's beats": on_mitbih}
pd.DataFrame(tested).rename_axis("Trained on")

# %% tags=["remove-input"]
page.data("chapman", chapman.about["record"], page.simulated)
page.metric("improved.chapman_balanced_accuracy", on_chapman["And Chapman"])
page.metric(
    "improved.with_chapman_balanced_accuracy", on_mitbih["And Chapman"]
)
for name, scores in (("chapman", on_chapman), ("mitbih", on_mitbih)):
    gain = scores["And Chapman"] - scores["MIT-BIH alone"]
    page.text(**{f"gain_on_{name}": change_in_words(gain)})

# %% [markdown]
# Compare the rows within a column, since the two columns are different tasks. With the added patients, the score on
# hospital ECGs {glue:text}`gain_on_chapman`. On MIT-BIH's beats it {glue:text}`gain_on_mitbih`. So the new patients
# may help where the test is like them, and not elsewhere. MIT-BIH was recorded on portable machines, with the electrodes
# in other places. Our final test is on hospital ECGs, so we choose the model that learns from both databases.
#
# ### The final test
#
# We designed this model while looking at both databases, so a fair score needs a third. It is PTB-XL
# {cite:p}`wagner2020`, a database of ten-second hospital ECGs from Germany's national institute of measurement. It is
# a {term}`sealed set <Sealed set>`: nothing in this book is trained or chosen on it.
#
# The paper's SVM can take the same test. All the beats of a record have one type, so we join ten of them into a
# segment for each lead. The SVM then chooses among N, L and R by its scores for the two segments.

# %% tags=["remove-input"]
if profile == "classroom":
    from IPython.display import Markdown, display

    display(Markdown(hospital.CLASSROOM_NOTICE))

# %%
exam = hospital.final_test(profile, seed)
exam_beats = hospital.describe_beats(exam)
both = fit_conduction(pd.concat([mitbih, chapman_beats], ignore_index=True))

names, exam_segments = hospital.join_ten_beats(exam)
exam_X = cached(tf.svm_features)(exam_segments, FS)
svm_scores = clone(svm).fit(X, y).decision_function(exam_X)
by_record = pd.DataFrame(svm_scores, names, TYPES).groupby(level=0).sum()

exam_calls = {
    "The paper's SVM": by_record[["N", "L", "R"]].idxmax(axis=1),
    "Ours, MIT-BIH alone": record_calls(alone, exam_beats),
    "Ours, with Chapman": record_calls(both, exam_beats),
}
on_exam = {name: record_score(exam, c) for name, c in exam_calls.items()}

# %% tags=["remove-input"]
by_svm_alone, by_ours_alone, by_ours = on_exam.values()
if profile == "classroom":
    scored = "held_out"
    page.data("chapman", [*chapman.about["record"], *exam.about["record"]])
else:
    scored = "ptbxl"
    page.data("ptbxl", exam.about["record"], page.simulated)
page.metric(f"new_patients.{scored}_balanced_accuracy", by_svm_alone)
page.metric(f"improved.{scored}_mitdb_only_balanced_accuracy", by_ours_alone)
page.metric(f"improved.{scored}_balanced_accuracy", by_ours)
figures.final_test(on_exam, exam.about, exam_calls["Ours, with Chapman"])
page.figure("final")
page.text(
    final_svm=by_svm_alone.value,
    final_ours=by_ours.value,
    final_interval=by_ours,
    method_gain=change_in_words(by_ours_alone - by_svm_alone),
    data_gain=change_in_words(by_ours - by_ours_alone),
    alarms=findings.true_alarms(exam.about, exam_calls["Ours, with Chapman"]),
    chapman_left_out=chapman.left_out,
    exam_left_out=exam.left_out,
)

# %% [markdown]
# ```{glue:figure} final
# :alt: The balanced accuracy of three models on the final test, with intervals, and the confusion matrix of the last.
# The final test. The dots are balanced accuracies, with 95% intervals, and the dotted line is guessing. The grid counts the records for our last model: a row for each true type, and a column for each call.
# ```
#
# **Our model's balanced accuracy is {glue:text}`final_interval`.** We can split the way from the paper's SVM into two steps, which are the gaps between the three dots.
#
# - **Our measurements and classifier, with the same training patients:** the score {glue:text}`method_gain`.
# - **Then more patients:** it {glue:text}`data_gain`.
#
# In the book's run, then, the gain comes from the method. The added patients did not help, and the model that
# we did *not* choose scores higher. It is tempting to report that one. But we would then have chosen on the sealed
# set, and its score would no longer be a fair one. So the model that we chose beforehand stays our result.
#
# Why did more patients not help? It may be luck, since the test has only a few dozen blocks. Or it may be the labels:
# Chapman also gives the label L to a block of just one part of the left branch, whose spike can be narrow. That could
# teach the model to take normal beats for L, which is its commonest mistake in the grid. We have not tested this.
#
# A high balanced accuracy does not mean that an alarm is usually right, because blocks are rare.
# {glue:text}`alarms` A block that is called on the wrong side does not count.
#
# ## What it gets wrong
#
# ```{glue:figure} errors
# :alt: Both leads of the two records with the commonest errors.
# The two errors that our model for single beats repeats most often within one MIT-BIH record, each in both leads. A title gives the record, the lead, the true type and the call. MLII is the database's name for the limb lead. V1 (or V with another number) is the chest lead, and has nothing to do with V beats.
# ```
#
# What fooled the model? Look at the chest lead, and recall the rule: a left block points down, and a right
# block ends with an upward spike. In the book's run, that rule misleads for both patients. The normal beats of record
# 108 are unusually broad and point down, like a left block. The left block of record 207 points down but then ends with
# an upward spike, like a right one. That is the likely cause, though we have not tested it.
#
# An error about a block is seldom an error about one beat. A patient's beats are so alike that a model which
# misreads one of them misreads most of them. Many wrong beats can therefore be a single mistake about a
# single person. More beats would not cure it, but more patients might.
#
# ## The verdict
#
# Each card takes one of the paper's claims, and asks whether it holds *under the paper's own random split*.
# [One rule](../method.md#the-verdicts) decides them all. A claim *holds* if our whole 95% interval is on its side of a
# limit, and *fails* if the whole interval is on the other side. If the interval crosses the limit, it is *inconclusive*.
#
# - **For an accuracy**, the limit is 0.01 below the paper's figure, so 0.984 for the Bi-LSTM. The interval is the one in
#   our table of holdouts, {glue:text}`replication.bilstm_accuracy.ci`. It is wider than the range of our few holdouts, which the card quotes.
# - **For "one model beats another"**, the limit is a difference of zero. An interval with one negative end means that
#   either model could be ahead.
# - **For a time**, the limit is 1.5 times the paper's figure, so about 10%.
#
# Four cards say "on a {term}`stand-in <Stand-in data>`". That means that we had to supply something which the paper does not
# give: here, the programs that were timed and the settings of the rival features.
#
# No verdict here is about new patients, because the paper did not test on any. What happens to them
# is a second finding, which stands whatever the cards say.

# %% tags=["remove-input"]
by_patient = leak_table.loc["No patient on both sides"]
page.judge(claims.evidence(holdouts, shares, by_patient, page.reported))

# %% [markdown]
# The Bi-LSTM is compared with the SVM on only the {glue:text}`network_repeats` holdouts that both were given. The
# SVM's own card averages all {glue:text}`repeats` of its holdouts, so the gap need not equal the difference between
# the first two cards.
#
# ## What to take away
#
# - **The paper's split does not measure what happens to a new patient.** With patients on both sides, our SVM scores {glue:text}`replication.svm_accuracy`; with patients kept apart, {glue:text}`new_patients.svm_accuracy`. The Bi-LSTM falls about as far.
# - **Count patients, not beats.** All that these data can teach about a left block comes from {glue:text}`left_patients` people. When a label belongs to the person, split by person.
# - **One holdout cannot rank two close models.** Luck alone moved our SVM's accuracy by {glue:text}`svm_range`, and the paper's winner led by 0.010.
# - **Ask how the input was made.** If the labels were needed to build it, the model cannot be used where the labels are unknown.
# - **With few patients, let knowledge choose the features.** On another hospital's ECGs, a logistic regression on the width and outline of the beats has a balanced accuracy of {glue:text}`final_ours`. The paper's SVM has {glue:text}`final_svm`.
#
# ## For reviewers
#
# ### Departures from the paper
#
# | | The paper | Here, and why |
# |---|---|---|
# | Records | Not listed | None with a pacemaker, as is usual |
# | Beats | Pan-Tompkins | [Our form of its rules](beats.ipynb), on the limb lead. Both leads are cut at those times, and neither is turned upright |
# | Denoising | Ten wavelet levels | Of the whole record, since a segment is too short for ten |
# | Segments | 2,500 samples | Ten beats of one type, record and lead: the reading that fits its counts |
# | Spectrogram | About a value a second | A value for each 250-sample beat: the best of nine windows |
# | Five bands | Not named | Below 3 Hz, and four octaves up to 45 Hz. Denoising empties the rest |
# | Fractal dimension | Not defined | Higuchi's, fixed beforehand |
# | Wavelet energy | Not defined | The log energy of 32 wavelet packets: the best of five readings |
# | SVM penalty | Not given | Chosen on each training side |
# | The network's head | A "4-layer" dense part | One dense layer with four outputs. We read the four as the number of types |
# | Dropout | Rate not given | 0.2 by default, fixed beforehand |
# | Epochs | 100 | {glue:text}`epochs` on the holdouts, and {glue:text}`leak_epochs` where a leak is measured, to save time |
# | Test set | One, of 480 in all or 120 a type | Several, each a tenth of each type |
#
# The first row of the picture of the leaks shows what {glue:text}`leak_epochs` epochs achieve on the paper's split.
#
# ### Alternatives tried
#
# The paper leaves the energy's bands and the spectrogram's window open. Our first reading fell short of its
# accuracy, so we compared five readings of the energy and nine windows by cross-validation, on nine tenths of
# the MIT-BIH segments. Those hold every patient, so the choice can only favour the paper's method, on new
# patients too.
#
# For "Done better" we compared five designs in folds by patient on MIT-BIH and Chapman, each with three penalties:
# three sets of features, equal weights for the two databases, and those weights with a column that names the
# database. We kept all the features with the plain weights, which did best on Chapman, and the strongest penalty. No
# design made Chapman's patients help on MIT-BIH. The ends of each QRS complex are found by
# [the small network that marks the waves](beats.ipynb). The score on single beats counts as errors the
# {glue:text}`missed` beats that the detector missed. It leaves out {glue:text}`other_beats` detections that
# were beats of other types, or no beat at all.
#
# ### The hospital ECGs, and the sealed set
#
# The leads are II and V1. A record counts as N if it is labelled with no bundle branch block, whatever else is wrong
# with it. We leave out records that are none of the three types: those with both blocks, an incomplete or unspecified
# block, pre-excitation or a pacemaker. That is {glue:text}`chapman_left_out` of Chapman's records, and
# {glue:text}`exam_left_out` of the final test's. Such borderline cases would be harder, so the score is for clear ones.
#
# Chapman's own table of names gives one code to a left block and to a block of just one part of the left branch. So
# some of its L patients have a narrow QRS complex. PTB-XL's L and R are complete blocks.
#
# PTB-XL has 100 samples a second here, which carries frequencies up to 50 Hz. The paper's denoising keeps only those
# below 45 Hz, so the SVM loses little by it. A record is too short for ten wavelet levels, so it is mirrored at both
# ends first. If it has fewer than ten beats, they are repeated. All three models were frozen before they were scored;
# [the ledger](../method.md#sealed-sets) lists every occasion.
#
# ### How fair is the timing?
#
# Both sides of the ratio are our code, not the authors'. Such a ratio is easily won by coding the rival
# badly, so our nonlinear features are compiled, and find their neighbours with a k-d tree. The authors may
# have used slower code for the rivals, or quicker code for approximate entropy, so the verdicts are about our program.
#
# ### One holdout, closely
#
# The paper shows a confusion matrix and {term}`ROC curves <ROC curve>` for each model. Here are ours, for the
# first holdout, to set beside its table by type. That table cannot be wholly right for the SVM: its recalls
# imply eight errors, and its precisions six.

# %% tags=["remove-input"]
train, test = tenths[0]
lstm = lstms[0]
lstm_scores = lstm.predict_proba(standardised(series, train)[test])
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
# Each model's calls on the first holdout, and the top left corner of the ROC curve of each type against the rest.
# ```
#
# {term}`McNemar's test` looks only at the segments where one model is right and the other wrong. For a
# difference between the two models it gives p = {glue:text}`p_value`.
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
# `holdouts["SVM"]` lists the SVM's accuracy on each holdout; an item's `.value` is the plain number. Pretend
# that two of them are rival models. Set `gaps` to the size of the difference for every pair, taking each pair
# once. How often does one "beat" the other by the paper's 0.010 or more?
#
# Then draw everything afresh with `ecgstudy run beat-types --profile classroom -p seed 1`. Does the same
# model, SVM or Bi-LSTM, come first?
# ```

# %% tags=["starter"]
svm_accuracies = [run.value for run in holdouts["SVM"]]
# Replace None with a list or array: one gap for each pair of holdouts.
gaps = None

# %% [markdown]
# ```{solution-start} types-seed
# :class: dropdown
# ```
#
# Every one of these gaps is pure luck, since the method is the same on both sides. The smaller the test set,
# the larger they get. Two models that share a holdout also share some of its luck, which is why the verdict
# compares them holdout by holdout.

# %%
values = np.array([run.value for run in holdouts["SVM"]])
# A table of all the differences. Its upper triangle has each pair once.
gaps = np.abs(values[:, None] - values)[np.triu_indices(len(values), 1)]
print(f"{np.sum(gaps >= 0.01)} of {len(gaps)} pairs")

# %% tags=["check"]
from ecgstudy.studies.beat_types import answers

page.check(
    answers.in_order(gaps),
    answers.holdout_gaps(holdouts["SVM"]),
    hint="Take each pair once, without its sign. Try itertools.combinations.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Pairing a holdout with itself, which adds gaps of zero, or keeping the sign, which loses half of the large
# gaps. Some students conclude that the two models are equal. One holdout cannot show that either.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A model that ignores the ECG
# :label: types-lookup
# *About 10 minutes. Teaches: the baseline that a leak allows.*
#
# Here is a rule that never looks at the signal: find out whose segment it is, and answer with that patient's
# commonest type in training. The rows of the paper's split are `train` and `test`. Set `usual` to a Series
# that gives each patient's commonest `y` in `train`, taking the lower number in a tie. How accurate is the
# rule on `test`?
# ```

# %% tags=["starter"]
train, test = tenths[0]
# Replace None with a Series: its index is the patient, its values the type.
usual = None
# Then compare its calls with y[test].

# %% [markdown]
# ```{solution-start} types-lookup
# :class: dropdown
# ```
#
# The rule errs only where one patient has several types, which mostly means V beats among the others. This
# score, and not the 0.25 of guessing, is what a model has to beat on the paper's split.

# %%
train, test = tenths[0]
usual = (
    pd.Series(y[train])
    .groupby(patients[train])
    .agg(lambda types: types.mode()[0])  # the commonest
)
# Look up the patient of each test segment.
called = usual.reindex(patients[test]).to_numpy()
ev.proportion(called == y[test], patients[test])

# %% tags=["check"]
from ecgstudy.studies.beat_types import answers

page.check(
    usual,
    answers.commonest_types(y, patients, tenths[0][0]),
    hint="Group the training rows alone by patient, and take each mode.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Finding the commonest type from all the rows, which lets the test labels in. Taking the mean of `y`, whose
# numbers are only names. Ask the class what the rule would answer for a new patient.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A diagnosis that does not exist
# :label: types-random
# *About 10 minutes. Teaches: a leak can make any label look learnable.*
#
# Deal the patients at random into four groups of about the same size, numbered 0 to 3. Set `made_up` to an
# array that gives each segment its patient's number. Write down the accuracy that you expect from the SVM on
# this "diagnosis", on the paper's split and on a split by patient. Then measure both with `svm_calls`.
# ```

# %% tags=["starter"]
# Replace None with an array like y: one made-up label for each segment.
made_up = None
# The splits: tenths[0], and ev.patient_folds(made_up, patients, folds)[0].

# %% [markdown]
# ```{solution-start} types-random
# :class: dropdown
# ```
#
# There is nothing to learn here except who is who. On new patients we expect about 0.25, with a lot of
# scatter because the patients are few. Whatever the paper's split scores above that comes from the leak.

# %%
# Shuffle the patients, and deal them into four groups like cards.
shuffled = np.random.default_rng(seed).permutation(np.unique(patients))
group_of = pd.Series(np.arange(len(shuffled)) % 4, shuffled)
made_up = group_of[patients].to_numpy()
trials = {
    "Paper's split": tenths[0],
    "By patient": ev.patient_folds(made_up, patients, folds)[0],
}
hits = pd.Series(dtype=float)
for name, (train, test) in trials.items():
    called = svm_calls(X, made_up, train, test)
    hits[name] = np.mean(called == made_up[test])
hits.to_frame("Accuracy")

# %% tags=["check"]
from ecgstudy.studies.beat_types import answers

page.check(
    answers.labels_by_patient(made_up, patients),
    True,
    hint="Use all four labels, and give all of a patient's segments the same.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Drawing a label for each segment instead of each patient. Both splits then score about 0.25, and the leak
# seems to be absent. Drawing each patient's label independently can leave a label with only one patient,
# which cannot be split.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Does the order matter?
# :label: types-order
# *About 10 minutes. Teaches: test whether a model uses what it was chosen for.*
#
# A recurrent network is chosen because it can use the order of its input. Standardise the test segments with
# `standardised`, shuffle their ten steps, and call the result `mixed`. Score the first network on it with
# `lstms[0].predict_proba(mixed)`. How much accuracy is left, and what does that say about the choice of model?
# ```

# %% tags=["starter"]
train, test = tenths[0]
# Replace None with an array of shape (test segments, steps, channels).
mixed = None

# %% [markdown]
# ```{solution-start} types-order
# :class: dropdown
# ```
#
# Whatever accuracy survives never depended on the order. And any that is lost need not mean that the network
# had learnt something about the heart. The wavelet transform samples its slow bands at wide, fixed steps, and those
# fall on a different part of each of the ten beats. So a step's values depend on its place in the segment, even when all the beats are the same.

# %%
train, test = tenths[0]
scaled = standardised(series, train)[test]
order = np.random.default_rng(seed).permutation(scaled.shape[1])
mixed = scaled[:, order]  # axis 1 holds the steps
hits = pd.Series(dtype=float)
for name, inputs in {"In order": scaled, "Shuffled": mixed}.items():
    called = lstms[0].predict_proba(inputs).argmax(axis=1)
    hits[name] = np.mean(called == y[test])
hits.to_frame("Accuracy")

# %% tags=["check"]
from ecgstudy.studies.beat_types import answers

page.check(
    answers.steps_shuffled(mixed, series, *tenths[0]),
    True,
    hint="Standardise by the training rows, then shuffle along axis 1 only.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Forgetting to standardise, or shuffling the segments (axis 0) or the channels (axis 2). Each ruins the
# accuracy for a reason that has nothing to do with the order of the beats.
# ```
#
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

# %% tags=["starter"]
# A row for each beat. Add columns of your own, and pass the table to
# beat_calls.
limb_table = typed[LABELS].join(form.filter(like="limb"))

# %% [markdown]
# ```{solution-start} types-open
# :class: dropdown
# ```
#
# Here is the score to beat, and what the chest lead adds to it. An interval narrows with the square root of
# the number of patients, so to halve it you need four times as many.

# %%
limb_table = typed[LABELS].join(form.filter(like="limb"))
one_lead = balanced_accuracy(kinds, beat_calls(limb_table), owners)
# Both scores are from the same patients, so their difference is paired.
gain = steps["+ chest-lead form"] - one_lead
pd.Series({"Limb lead": one_lead, "Added by the chest lead": gain}).to_frame(
    "Balanced accuracy"
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Trying many features on these same few patients and reporting the best, which is one more leak. Counting
# beats, not patients, when working out how much data is needed.
# ```
#
# ```{solution-end}
# ```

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
#     published:
#       units: 200
#       segments: 1200
#       repeats: 20
#       network_repeats: 5
#       epochs: 100
#       leak_epochs: 100
#       folds: 4
#       half: true
#       simulate: false
#       mitdb_records: all
#       open_sealed_set: true
#       timed_segments: 300
#       other_dealings: 5
#     classroom:
#       units: 32
#       segments: 200
#       repeats: 10
#       network_repeats: 2
#       epochs: 35
#       folds: 3
#       half: false
#       mitdb_records: [106, 109, 111, 118, 119, 124, 200, 203, 207, 208, 212, 214, 223, 231, 232, 233]
#       open_sealed_set: false
#       timed_segments: 60
#     demo:
#       units: 32
#       segments: 72
#       repeats: 5
#       network_repeats: 1
#       epochs: 30
#       folds: 2
#       half: false
#       simulate: true
#       open_sealed_set: false
#       timed_segments: 12
#       other_dealings: 2
#     paper: {half: false, leak_epochs: 100}
#     test: {segments: 40, repeats: 2, epochs: 20, segment_beats: 6, wavelet: db4, kernel: cubic, learning_rate: 0.004}
#     moved:
#       the-verdict: the-verdicts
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
# You will learn to clean a signal with wavelets, to sum up its frequencies in two numbers, and to find three ways in
# which a test can be too easy. You need scikit-learn, but no medicine. To run the chapter yourself you also need
# PyTorch: run `python install.py deep` in the book's folder, with its virtual environment active.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **Tested the paper's way**, our SVM has an accuracy of {glue:text}`replication.svm_accuracy`, and our Bi-LSTM {glue:text}`replication.bilstm_accuracy`.
# - **On new patients** the SVM scores {glue:text}`new_patients.svm_accuracy`, and the Bi-LSTM {glue:text}`new_patients.bilstm_accuracy`. Guessing would get one in four right.
# - **To do better**, we build a simple model that measures each beat's width and shape. Its final test is a different task: to sort whole hospital ECGs into three types. There it gets {glue:text}`final_ours` of each type right on average, where guessing gets a third, and the SVM, trained on the same patients, {glue:text}`final_svm`. {glue:text}`how_sure`
# ```

# %% tags=["parameters"]
profile = "published"

# -- The method. None leaves the choice to the profile.
# Beats joined into one segment (1 to 20)
segment_beats = 10
# The wavelet that denoises and splits into bands (sym8 | sym4 | db8 | db4 | coif3 | haar)
wavelet = "sym8"
# The leads that supply segments (both | limb | chest)
leads = "both"
# The SVM's kernel (quadratic | cubic | linear | rbf)
kernel = "quadratic"
# How far a training step moves the Bi-LSTM's weights (0.00001 to 0.1)
learning_rate = 0.001
# Units in each direction of each LSTM layer (4 to 1000)
units = None
# Dropout after the first layer (0 to 0.9)
dropout = 0.2

# -- The data
# Noise added to the test recordings, as a signal-to-noise ratio in dB; None for no noise (-12 to 60)
noise_db = None
# Seeds every draw, split and model (0 to 1000000)
seed = 0

# -- The size of the run. None leaves the choice to the profile.
# Most segments of each type (40 to 1400)
segments = None
# Random holdouts on which the SVM is scored (1 to 100)
repeats = None
# How many of them also train the Bi-LSTM (1 to 100)
network_repeats = None
# Epochs of the Bi-LSTM (1 to 500)
epochs = None
# Its most epochs in the folds by patient (1 to 500)
leak_epochs = None
# Folds by patient (2 to 4)
folds = None
# Train in 16-bit numbers (bfloat16) where the processor can
half = None

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("beat-types", globals())

# %% tags=["remove-input"]
from ecgstudy.support.errors import require_extra

require_extra("torch", "deep", "This chapter")

from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.beat_types import (
    claims,
    diagrams,
    explore,
    figures,
    findings,
    rivals,
    tables,
)
from ecgstudy.support.profiles import profile_table

page = Page("beat-types")
choices = profile_table("beat-types", profile)

# %% [markdown]
# ## The signal
#
# The tall spike of each beat is the {term}`QRS complex <P wave, QRS complex, T wave>`. It is drawn as an
# electrical impulse spreads through the ventricles, the heart's two main pumps. The impulse travels down two
# fast paths, the left and right [bundle branches](page:beats), so both sides fire together and the spike is narrow.
# If it has to creep through ordinary muscle instead, it takes longer, and the spike is wide.
#
# | Type | Name | What happens |
# |---|---|---|
# | N | Normal | Both branches work. The spike is narrow. |
# | L | Left {term}`bundle branch block <Bundle branch block>` | The left branch is blocked, so the left side fires late. The spike is wide. |
# | R | Right bundle branch block | The right side fires late. The spike ends in a slow, wide wave. |
# | V | Premature ventricular beat | The beat starts in a ventricle, and uses neither branch. It is early and wide. |
#
# The paper uses the MIT-BIH Arrhythmia Database {cite:p}`moody2001`. Its records last half an hour, and cardiologists
# have labelled every beat. Each record has two {term}`leads <Lead>`, or views of the heart. The *limb lead* looks along
# the body, and the *chest lead* looks from the front.
#
# Like the paper, we find the beats with [Pan and Tompkins's rules](page:beats/detection), and cut out 250 samples
# around each.

# %%
import numpy as np
import pandas as pd

from ecgstudy.studies.beat_types import data
from ecgstudy.studies.beat_types.segments import FS, TYPES, collect_beats

records = data.load(profile, seed)
# reviewed=False turns off the corrections that this book adds to the rules.
beats = collect_beats(records, reviewed=False, wavelet=wavelet)
census = beats.table.groupby("type").agg(
    Beats=("sample", "size"), Patients=("patient", "nunique")
)
census.loc[TYPES].rename_axis(None).T

# %% tags=["remove-input"]
page.data("mitdb", beats.table["record"], records[0][0].simulated)
page.text(
    left_patients=census.at["L", "Patients"],
    right_patients=census.at["R", "Patients"],
    segment_beats=segment_beats,
    wavelet=wavelet,
    kernel=kernel,
    leads="both leads" if leads == "both" else f"the {leads} lead alone",
    units=units,
    dropout=f"{dropout:g}",
    learning_rate=f"{learning_rate:g}",
    epochs=epochs,
    leak_epochs=min(epochs, leak_epochs),
    repeats=repeats,
    network_repeats=min(repeats, network_repeats),
    folds=folds,
)
figures.signal(records)
page.figure("signal")

# %% [markdown]
# ```{glue:figure} signal
# :alt: Six seconds of ECG, in which one wide beat marked V lies between narrow beats marked N.
# A V beat among normal beats, in the limb lead. It is the first in our records that has three normal beats on each side.
# ```
#
# A V beat is an *event*: it happens now and then among a person's other beats. A block is usually a *condition*: it
# shows in beat after beat. So a few people can supply a great many beats with a block.

# %% tags=["remove-input"]
figures.types(beats)
page.figure("types")

# %% [markdown]
# ```{glue:figure} types
# :alt: Four panels, one for each type. Each has one typical beat in bold, over the faint beats of other patients.
# The four types in the limb lead. Each line is one patient's median beat, for up to six patients with most beats of that type. The bold line is the one most like the others. The faint lines show how much people differ.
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
# So the task is to tell four types apart. Keep in mind that all the L beats come from {glue:text}`left_patients`
# people, and all the R beats from {glue:text}`right_patients`.

# %% [markdown] tags=["page-method"]
# ## The method
#
# A wide, slow spike is made of lower frequencies than a narrow, sharp one. This page shows how the paper cleans the
# signal, and then sums up its frequencies in two numbers.
#
# ### Wavelet denoising
#
# A *wavelet* is a short wiggle. The {term}`wavelet transform <Wavelet transform>` slides it along the signal, and
# records how well it matches at each place. Then it stretches the wavelet to twice the length, and does the same
# again. Each stretch is a *level*, and picks out a *band* of frequencies half as high as the one before.

# %% tags=["remove-input"]
two_beats = diagrams.normal_and_ventricular(beats)
diagrams.wavelet_bands(two_beats["N"], wavelet)
page.figure("wavelet")

# %% [markdown]
# ```{glue:figure} wavelet
# :alt: On the left, a wavelet at four widths. On the right, a heartbeat and the part of it that each wavelet picks out.
# The wavelet {glue:text}`wavelet` at four levels, and the part of one normal beat that each level picks out. Short wavelets find the sharp spike. Long ones also find the slow waves around it. A hertz (Hz) is one wiggle a second.
# ```
#
# The part of the signal $x$ that level $j$ picks out is called its *detail*, $D_j$. After ten levels a very slow
# remainder is left, $A_{10}$. Nothing is lost, since the parts add up to the signal:
#
# $$\begin{aligned} x = {} & D_1 + D_2 && \text{(fuzz)} \\ & + D_3 + \dots + D_{10} && \text{(kept)} \\ & + A_{10} && \text{(drift)} \end{aligned}$$
#
# The fuzz lies above about 45 Hz, and is mostly noise from muscles and from the electricity supply. The drift is the
# slow {term}`wander of the baseline <Baseline wander>`. To *denoise* is to add up the parts without those two.

# %%
import pywt


def denoise(signal, wavelet):
    # The parts come slowest first: A10, D10, D9, ..., D2, D1.
    parts = pywt.wavedec(signal, wavelet, level=10)
    parts[0][:] = 0  # A10, the drift
    parts[-2][:] = 0  # D2, fuzz
    parts[-1][:] = 0  # D1, finer fuzz
    return pywt.waverec(parts, wavelet)[: len(signal)]


# %% tags=["remove-input"]
diagrams.denoising(records, wavelet)
page.figure("denoising")

# %% [markdown]
# ```{glue:figure} denoising
# :alt: Three traces: a fuzzy recorded ECG, the fuzz and drift that are taken away, and the smooth ECG that is left.
# The top trace is the sum of the other two. We show the two seconds of our records that denoising smooths most.
# ```
#
# `collect_beats` has already done this to every record, with the package's
# {func}`~ecgstudy.dsp.filters.wavelet_denoise`.
#
# ### Segments
#
# The paper does not classify single beats, but *segments* of 2,500 samples. It does not say how it made them. Its
# counts fit if a segment is ten beats of one type, joined end to end, and if both leads supply segments.
#
# Each of ours has {glue:text}`segment_beats` beats of one type, from one patient and one lead. We take segments from
# {glue:text}`leads`, and draw equally many of each type. `signals` has a row for each segment, and `about` says whose it is.

# %%
from ecgstudy.studies.beat_types.segments import join_beats

joining = {"seed": seed, "length": segment_beats, "leads": leads}
about, signals = join_beats(beats, segments, **joining)
# y is each segment's type as a number: 0 for N, 1 for L, 2 for R, 3 for V.
y = about["type"].map(TYPES.index).to_numpy()
patients = about["patient"].to_numpy()

# %% [markdown]
# ### Instantaneous frequency and spectral entropy
#
# Any signal can be written as a sum of smooth waves of different frequencies. Its *spectrum* says how much power it
# has at each frequency $f$. We take the spectrum of each beat, and divide it by its total. That gives shares $p(f)$
# which add up to one.

# %% tags=["remove-input"]
diagrams.spectra(two_beats)
page.figure("spectra")

# %% [markdown]
# ```{glue:figure} spectra
# :alt: A narrow beat and a wide beat, each beside its spectrum. The wide beat's power is bunched at low frequencies.
# The median normal beat and V beat of the record that has most of both. The dashed line is the mean of the spectrum. A wider beat has its power bunched at lower frequencies.
# ```
#
# The spectrum now looks like a probability distribution, so we can ask where it lies and how spread out it is. The
# {term}`instantaneous frequency <Instantaneous frequency>` is its mean:
#
# $$F = \sum_f f\,p(f).$$
#
# The {term}`spectral entropy <Spectral entropy>` is its spread. With $K$ frequencies in the spectrum,
#
# $$H = -\frac{1}{\log K}\sum_f p(f)\log p(f).$$
#
# If all the power lies at one frequency, $H$ is 0. If every frequency has the same share, it is 1. SciPy's
# {term}`spectrogram <Spectrogram>` gives the spectra of all the beats in a segment at once.

# %%
from scipy.signal import spectrogram
from scipy.stats import entropy


def frequency_and_entropy(segment, fs):
    # power has a row for each frequency and a column for each beat.
    hertz, _, power = spectrogram(
        segment, fs, window="hann", nperseg=250, noverlap=0, detrend=False
    )
    shares = power / power.sum(axis=0)
    frequency = hertz @ shares
    spectral_entropy = entropy(shares, axis=0) / np.log(len(hertz))
    return frequency, spectral_entropy


# %% [markdown]
# Let us check that both of our functions give what the package's give.

# %%
from ecgstudy.dsp.filters import wavelet_denoise
from ecgstudy.features import time_frequency as tf

recorded = np.array(records[0][0].recording.signal)
pairs = [
    (denoise(recorded, wavelet), wavelet_denoise(recorded, wavelet)),
    (
        frequency_and_entropy(signals[0], FS),
        tf.frequency_and_entropy(signals[0], FS),
    ),
]
print("They agree:", all(np.allclose(*pair) for pair in pairs))

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# A beat is turned upside down, and made twice as tall. How do the two measures change?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Not at all. Power has no sign, and dividing by the total removes the size. So they cannot see which way a spike points.
# ```
#
# Each beat of a clean segment has now become two numbers: how fast its waves are, and how many frequencies they mix.

# %% [markdown] tags=["page-models"]
# ## The two models
#
# This page builds the paper's two classifiers. One reads a summary of the segment, and the other reads it beat by beat.
#
# ### The first model: an SVM
#
# The SVM is given seven {term}`features <Feature>` of each segment.
#
# | Feature | What it measures |
# |---|---|
# | Mean instantaneous frequency | How fast the waves are |
# | Mean spectral entropy | How many frequencies they mix |
# | Norm | The signal's size: the root of its sum of squares |
# | Standard deviation | Its size about its mean |
# | Fractal dimension | How jagged the line is, from 1 (smooth) to 2 (noise) |
# | Approximate {term}`entropy <Entropy>` | How hard the next sample is to predict from the last two |
# | Wavelet energy | The power in each band. We use 32 narrow bands, so this fills 32 columns |
#
# An SVM draws the boundary that leaves the widest margin between the classes. Its *kernel* sets what shape that
# boundary can have. The paper's is quadratic: it can use the product of any two features, and so can curve.
#
# The penalty $C$ says how much a wrong training example costs. The paper gives none, so our model tries three values
# on a fifth of its own training data.

# %%
from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ecgstudy.studies.beat_types.kernels import KERNELS
from ecgstudy.support.cache import cached

# cached() keeps a slow result on disk, so that a second run is quick.
X = cached(tf.svm_features)(signals, FS, wavelet)
classifier = SVC(**KERNELS[kernel], break_ties=True)
pipeline = make_pipeline(StandardScaler(), classifier)
a_fifth = StratifiedShuffleSplit(1, test_size=0.2, random_state=seed)
svm = GridSearchCV(pipeline, {"svc__C": [1, 10, 100]}, cv=a_fifth)
print(classifier)

# %% [markdown]
# ### The second model: a Bi-LSTM
#
# The network reads a segment in *steps*, one for each beat. The wavelet transform splits the segment into five bands,
# and each band gives a frequency and an entropy. So a step has ten numbers.
#
# A *recurrent* network carries a memory from one step to the next. In a *long short-term memory* (LSTM), three *gates*
# look after that memory. A gate is a list of numbers between 0 and 1, and it works by multiplying: 0 blocks a value,
# and 1 lets it through.

# %% tags=["remove-input"]
diagrams.lstm_cell()
page.figure("lstm")

# %% [markdown]
# ```{glue:figure} lstm
# :alt: A memory line runs from left to right. A keep gate multiplies it, a gated offer is added to it, and a show gate makes the output.
# One step of an LSTM. Follow the blue line: part of the old memory is kept, something new is added, and part of the result is shown. Each box is a small learnt layer.
# ```
#
# The picture says that the memory $c$ and the output $h$ at step $t$ are
#
# $$\begin{aligned} c_t &= f_t \odot c_{t-1} + i_t \odot g_t, \\ h_t &= o_t \odot \tanh c_t. \end{aligned}$$
#
# Here $\odot$ multiplies two lists element by element, and $\tanh$ squeezes each value to between −1 and 1. The length
# of the lists is the number of *units*.
#
# A *bidirectional* LSTM, or Bi-LSTM, is two of these: one reads forwards and one backwards. The paper stacks two such
# layers. Between them is {term}`dropout <Dropout>`, which hides some values at random during training. A last, linear
# layer gives a score to each type.
#
# In PyTorch a network is a class: `__init__` makes its layers, and `forward` says what happens to an input.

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
# {class}`~ecgstudy.learners.classifier.NetworkClassifier` makes it a scikit-learn classifier. Its `fit` goes through
# the training segments {glue:text}`epochs` times, and each pass is called an {term}`epoch <Epoch>`. You do not need the
# details here; [the study of the residual network](page:af-resnet/method) writes out a training step.

# %%
from functools import partial

from ecgstudy.learners.classifier import NetworkClassifier
from ecgstudy.learners.networks import Schedule

series = cached(tf.network_series)(signals, FS, wavelet)
# clip_norm shortens a large step, which keeps training steady.
schedule = Schedule(
    epochs, batch=100, rate=learning_rate, clip_norm=1, seed=seed, half=half
)
bilstm = NetworkClassifier(
    partial(BiLSTM, units=units, dropout=dropout), schedule, standardise=True
)

# %% [markdown]
# We now have two classifiers for the same segments: `svm` reads the table `X`, and `bilstm` reads `series`.

# %% [markdown] tags=["page-experiment"]
# ## The paper's experiment
#
# This page tests both models as the authors did, and sets our scores beside theirs.
#
# ### What the authors wanted, did and found
#
# The authors wanted features that are quick to compute and still tell the four types apart. They drew 1,200 segments
# of each type, and set aside a random tenth for testing. Such a test set is called a {term}`holdout <Holdout>`.
#
# Their measure is {term}`accuracy <Accuracy>`: the share of test segments that get the right type. The SVM reached
# 0.983 and the Bi-LSTM 0.994, so they judged the network the better model.
#
# ### What we find
#
# The models are tested on `X_test` and `series_test`. {glue:text}`noise`

# %%
from ecgstudy.studies.beat_types.segments import cut_again

test_records = data.with_noise(records, noise_db, seed)
test_beats = beats
if noise_db is not None:
    test_beats = cut_again(beats, test_records, wavelet)
_, test_signals = join_beats(test_beats, segments, **joining)
X_test = cached(tf.svm_features)(test_signals, FS, wavelet)
series_test = cached(tf.network_series)(test_signals, FS, wavelet)

# %% [markdown]
# The paper drew its holdout once, and one draw can be lucky. So we draw {glue:text}`repeats` for the SVM. The Bi-LSTM
# is slow to train, and gets the first {glue:text}`network_repeats` of them.
#
# {func}`~ecgstudy.evaluation.held_out_predictions` trains a fresh model for each holdout. It returns the model's
# *calls*: the types that it predicts for the test segments.

# %%
from ecgstudy import evaluation as ev

a_tenth = StratifiedShuffleSplit(repeats, test_size=0.1, random_state=seed)
tenths = list(a_tenth.split(X, y))
by_svm = ev.held_out_predictions({"SVM": svm}, X, y, tenths, X_test)
by_bilstm = ev.held_out_predictions(
    {"Bi-LSTM": bilstm}, series, y, tenths[:network_repeats], series_test
)


def accuracies(calls, model):
    """The share of right calls in each holdout."""
    parts = calls.groupby("fold")[model]
    return [ev.proportion(part == y[part.index]) for _, part in parts]


holdouts = {
    "SVM": accuracies(by_svm, "SVM"),
    "Bi-LSTM": accuracies(by_bilstm, "Bi-LSTM"),
}


# %% tags=["remove-input"]
def keep(experiment, calls, cases=about, repeated=False):
    """Keep an experiment's calls as letters, and return them with labels."""
    letters = tables.with_letters(calls)
    if repeated:
        letters["repeat"] = letters["fold"]
    page.predictions(experiment, cases, letters)
    return letters.assign(label=cases["type"].to_numpy()[calls.index])


def mean_accuracy(key, experiment, model, **more):
    return page.measure(
        key, experiment, model, "accuracy", over="repeats", **more
    )


called_in_holdouts = {
    "SVM": keep("holdouts", by_svm, repeated=True),
    "Bi-LSTM": keep("network-holdouts", by_bilstm, repeated=True),
}
means = {
    "SVM": mean_accuracy("replication.svm_accuracy", "holdouts", "SVM"),
    "Bi-LSTM": mean_accuracy(
        "replication.bilstm_accuracy", "network-holdouts", "Bi-LSTM"
    ),
}
paper = {
    "SVM": page.reported["svm_accuracy"],
    "Bi-LSTM": page.reported["bilstm_accuracy"],
}
page.text(
    svm_range=np.ptp([run.value for run in holdouts["SVM"]]),
    noise="Unless you ask for noise, those are the same inputs as before."
    if noise_db is None
    else f"In this run those have simulated noise at {noise_db:g} dB.",
)
ev.beside_paper(means, paper).rename_axis("Accuracy", axis="columns")

# %% [markdown]
# The table gives the mean of our holdouts, with a [95% interval](page:evaluation/intervals) for that mean in brackets.

# %% tags=["remove-input"]
figures.holdouts(holdouts, paper)
page.figure("holdouts")

# %% [markdown]
# ```{glue:figure} holdouts
# :alt: The accuracy of each model on each random holdout, as dots, with their mean as a line and the paper's result as a star.
# Each dot is one of our holdouts, and each star is the paper's one holdout. The axis shows only the top of the scale.
# ```
#
# Look at the SVM's dots. Nothing differs between them but the luck of the draw, yet they cover a range of
# {glue:text}`svm_range`. The paper ranks its two models by a gap of 0.010, on one draw.
#
# The paper does not fully define its features, so we had to guess. With our first guess the SVM scores
# {glue:text}`replication.first_reading_accuracy`. We then [tried others](page:beat-types/reviewers#alternatives-tried)
# and kept the best, which favours the paper in this test. Given only the mean frequency and spectral entropy, without
# its five other features, the SVM scores {glue:text}`replication.two_means_accuracy`.
#
# The authors also score each type. *Recall*, or {term}`sensitivity <Sensitivity (Se)>`, is the share of a type that
# is found. *Precision* is the share of the calls of that type that are right.

# %% tags=["remove-input"]
by_type = {
    model: tables.rates_by_type(calls["label"], calls[model])
    for model, calls in called_in_holdouts.items()
}
tables.types_beside_paper(by_type, page.reported, ["recall", "precision"])

# %% [markdown]
# ### Is it quicker, and better, than its rivals?
#
# The paper's rivals are two *nonlinear* features, from chaos theory. Permutation entropy measures how varied the small
# patterns of ups and downs are. The Lyapunov exponent measures how fast two similar stretches of signal drift apart.
#
# The authors say that their models are more accurate, and need about 7% as much computing time. We give the two rival
# features to the same SVM, on the same holdouts. Then we time each model from a segment to its answer.

# %%
nonlinear = cached(tf.nonlinear_features)(signals)
nonlinear_test = cached(tf.nonlinear_features)(test_signals)
by_rival = ev.held_out_predictions(
    {"Nonlinear": svm}, nonlinear, y, tenths, nonlinear_test
)
holdouts["Nonlinear"] = accuracies(by_rival, "Nonlinear")

# %% tags=["remove-input"]
from ecgstudy.support.kept import slow_fit

keep("rival-holdouts", by_rival, repeated=True)
means["Nonlinear"] = mean_accuracy(
    "replication.nonlinear_accuracy", "rival-holdouts", "Nonlinear"
)
timed = signals[: choices["timed_segments"]]
seconds = slow_fit(rivals.seconds_to_answer, cache=False)(
    {"SVM": svm, "Bi-LSTM": bilstm, "Nonlinear": svm},
    {"SVM": X, "Bi-LSTM": series, "Nonlinear": nonlinear},
    y,
    tenths[0][0],
    timed,
    wavelet,
)
time_shares = {
    model: ev.proportion(seconds[model], out_of=seconds["Nonlinear"])
    for model in paper
}
page.metric("replication.time_share", time_shares["Bi-LSTM"], timing=True)
page.metric("replication.svm_time_share", time_shares["SVM"], timing=True)
page.text(against_rivals=findings.against_rivals(means, time_shares))
time_taken = (seconds.sum() / seconds["Nonlinear"].sum()).map("{:.0%}".format)
pd.DataFrame({"Accuracy": means, "Time, against the rivals'": time_taken})

# %% [markdown]
# {glue:text}`against_rivals` The SVM's time includes approximate entropy, which is a slow nonlinear measure itself.
#
# So in the paper's test our SVM has an accuracy of {glue:text}`replication.svm_accuracy`, and our Bi-LSTM
# {glue:text}`replication.bilstm_accuracy`. But that test never asked them about a stranger.

# %% [markdown] tags=["page-new-patients"]
# ## On new patients
#
# A model is built for people whom it has never met. This page tests both models on such people, and asks where the
# accuracy goes.
#
# ### Three leaks
#
# A random tenth of the segments is less new than it looks. If the paper made its segments as we think, information can
# [leak](page:evaluation/leakage) into its test in three ways.
#
# 1. **The same heartbeats are on both sides.** A test segment may have a *twin* in training: the same beats, seen from the other lead.
# 2. **The same patient is on both sides.** The model has trained on many other beats of the very heart that it is tested on.
# 3. **The labels built the segments.** To join beats of one type, someone had to know their types already. A new recording does not arrive sorted.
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
# The first two leaks need only another split. `GroupShuffleSplit` keeps both twins on the same side.
# {func}`~ecgstudy.evaluation.patient_folds` deals the patients into {glue:text}`folds` groups, and tests on each group
# in turn. The Bi-LSTM takes that second test too. {glue:text}`network_training`

# %%
from dataclasses import replace

from sklearn.base import clone
from sklearn.model_selection import GroupShuffleSplit

# Twins have the same number in the column "heartbeats".
grouped = GroupShuffleSplit(repeats, test_size=0.1, random_state=seed)
by_heartbeat = grouped.split(X, y, about["heartbeats"])
no_twins = ev.held_out_predictions({"SVM": svm}, X, y, by_heartbeat, X_test)

by_patient = ev.patient_folds(y, patients, folds, seed)
fold_schedule = replace(schedule, epochs=min(epochs, leak_epochs))
fold_bilstm = clone(bilstm).set_params(schedule=fold_schedule)
strangers = ev.held_out_predictions(
    {"SVM": svm, "Bi-LSTM": fold_bilstm},
    {"SVM": X, "Bi-LSTM": series},
    y,
    by_patient,
    {"SVM": X_test, "Bi-LSTM": series_test},
)

# %% [markdown]
# The third leak needs new segments, whose beats are just as they came. A mixed segment has no single type, so we ask
# for the type of its middle beat. The patients are still kept apart.

# %%
joining_unsorted = joining | {"by_label": False}
unsorted, runs = join_beats(beats, segments, **joining_unsorted)
_, test_runs = join_beats(test_beats, segments, **joining_unsorted)
unsorted_y = unsorted["type"].map(TYPES.index).to_numpy()
as_they_come = ev.held_out_predictions(
    {"SVM": svm},
    cached(tf.svm_features)(runs, FS, wavelet),
    unsorted_y,
    ev.patient_folds(unsorted_y, unsorted["patient"], folds, seed),
    cached(tf.svm_features)(test_runs, FS, wavelet),
)

# %% tags=["remove-input"]
leaks = {
    "The paper's split": called_in_holdouts["SVM"],
    "No twins across the split": keep("no-twins", no_twins, repeated=True),
    "New patients": keep("new-patients", strangers),
    "New patients, unsorted beats": keep("unsorted", as_they_come, unsorted),
}
stems = {"SVM": "svm", "Bi-LSTM": "bilstm"}
shared_in = {"SVM": "holdouts", "Bi-LSTM": "network-holdouts"}
on_new = {}
falls = {}
for model, stem in stems.items():
    key = f"new_patients.{stem}_accuracy"
    recipe = ("new-patients", model, "accuracy")
    on_new[model] = page.measure(key, *recipe)
    falls[model] = page.measure(
        f"{key}_change", *recipe, less={"predictions": shared_in[model]}
    )
    per_30_s = seconds[model].sum() * 30 * FS / timed.size
    page.cost(
        model, key, per_30_s, "30 s of signal", "Accuracy on new patients"
    )
without_twins = mean_accuracy(
    "new_patients.svm_twins_apart_accuracy", "no-twins", "SVM"
)
unassembled = page.measure(
    "new_patients.svm_unassembled_accuracy", "unsorted", "SVM", "accuracy"
)
svm_scores = [means["SVM"], without_twins, on_new["SVM"], unassembled]
bilstm_scores = [means["Bi-LSTM"], np.nan, on_new["Bi-LSTM"], np.nan]
figures.above_guessing(
    pd.DataFrame({"SVM": svm_scores, "Bi-LSTM": bilstm_scores}, list(leaks)),
    "Accuracy",
    guess=1 / 4,
)
page.figure("leaks")
network_training = "It trains just as before."
if leak_epochs < epochs:
    shorter = ev.held_out_predictions(
        {"Bi-LSTM": fold_bilstm}, series, y, tenths[:1], series_test
    )
    network_training = (
        f"To save time it trains for {leak_epochs} epochs here. On the first "
        "holdout, that gives an accuracy of "
        f"{accuracies(shorter, 'Bi-LSTM')[0].value:.3f}."
    )
page.text(
    network_training=network_training,
    second_leak=ev.change_in_words(falls["SVM"]),
)

# %% [markdown]
# ```{glue:figure} leaks
# :alt: Accuracy with intervals under four tests, from the paper's split to new patients with unsorted beats.
# Each row closes one more leak. The bars are 95% intervals. In the last two rows they allow for the choice of patients, who are few.
# ```
#
# Follow the SVM down the rows.
#
# - With no twins across the split, its accuracy is {glue:text}`new_patients.svm_twins_apart_accuracy`.
# - **With new patients, its accuracy is {glue:text}`new_patients.svm_accuracy`.** From the paper's split, it {glue:text}`second_leak`.
# - With unsorted beats as well, its accuracy is {glue:text}`new_patients.svm_unassembled_accuracy`. A real recording would set this task.
#
# Close the leaks yourself. The grid is a {term}`confusion matrix <Confusion matrix>`, so the right calls lie on its
# diagonal. Which types suffer when the patients are new?

# %% tags=["remove-input"]
page.explorer(
    "leaks",
    *explore.leaks_closed(leaks),
    alt="The SVM's confusion matrix, as the leaks are closed.",
)

# %% [markdown]
# ### Which types are lost?

# %% tags=["remove-input"]
recall = {
    model: pd.Series(
        {
            kind: page.measure(
                f"new_patients.{stem}_recall_{kind.lower()}",
                "new-patients",
                model,
                "sensitivity",
                classes=[kind],
            )
            for kind in TYPES
        }
    )
    for model, stem in stems.items()
}
patients_with = about.groupby("type")["patient"].nunique()
before_and_after = by_type["SVM"]["recall"], recall["SVM"], patients_with
figures.recall_by_type(*before_and_after)
page.figure("recall")
page.text(where_it_falls=findings.where_it_falls(*before_and_after))

# %% [markdown]
# ```{glue:figure} recall
# :alt: Two bars for each type: the SVM's recall under the paper's split, and on new patients.
# The share of each type that the SVM finds. Under each name is the number of patients who supply its segments.
# ```
#
# {glue:text}`where_it_falls` We can think of two reasons for a fall, and can test each.
#
# ### Do the features know the patient?
#
# The first reason is that the features may describe people. If so, we should be able to name a person from them. So we
# take only the normal segments, and train the SVM to say *whose* each one is.

# %%
from sklearn.model_selection import StratifiedKFold

normal = about[about["type"] == "N"]
# Three folds need at least three segments from each patient.
normal = normal[normal.groupby("patient").transform("size") >= 3]
shuffler = StratifiedKFold(3, shuffle=True, random_state=seed)
named = ev.held_out_predictions(
    {"SVM": clone(pipeline).set_params(svc__C=100)},
    X.loc[normal.index],
    normal["patient"],  # the label is now the patient
    shuffler.split(normal, normal["patient"]),
    X_test.loc[normal.index],
)

# %% tags=["remove-input"]
page.predictions("whose", normal.assign(label=normal["patient"]), named)
page.measure("new_patients.patient_identification", "whose", "SVM", "accuracy")
commonest = normal["patient"].value_counts(normalize=True)
page.text(
    known=len(commonest),
    chance=commonest.max(),
    by_lookup=findings.lookup_accuracy(y, patients, tenths),
)

# %% [markdown]
# There are {glue:text}`known` patients to choose from. The SVM names the right one with an accuracy of
# {glue:text}`new_patients.patient_identification`, where always naming the commonest would score {glue:text}`chance`.
#
# So a shortcut is open: name the patient, and answer with that patient's commonest type in training. If we are told
# the patient, that rule averages {glue:text}`by_lookup` over our random holdouts, **without looking at the ECG**.
# [An exercise](page:beat-types/exercises) tries it on the first holdout. These tests cannot say whether the SVM takes the shortcut.
#
# ### Are there too few patients to learn from?
#
# The second reason is that a few people cannot show how much a type varies. To test that, we make N as rare as L. In
# one training, the normal segments come from only as many people as have a left block. In another, equally many normal
# segments come from all the training patients. Both are tested on the same new patients.

# %%
from ecgstudy.studies.beat_types.patients import with_few_normal_patients

cut_down = with_few_normal_patients(about, by_patient, seed)
rationed = strangers[["fold"]].copy()
for name, splits in cut_down.items():  # "Few", and then "Many"
    calls = ev.held_out_predictions({name: svm}, X, y, splits, X_test)
    rationed[name] = calls[name]

# %% tags=["remove-input"]
keep("few-patients", rationed)
of_normal = {"measure": "sensitivity", "classes": ["N"]}
for name in cut_down:
    key = f"new_patients.recall_n_from_{name.lower()}"
    page.measure(key, "few-patients", name, **of_normal)
shortage = page.measure(
    "new_patients.recall_n_change_from_few",
    "few-patients",
    "Few",
    less={"model": "Many"},
    **of_normal,
)
page.text(few_patients=findings.few_patients(shortage))

# %% [markdown]
# {glue:text}`few_patients`
#
# We cannot say how much of the fall belongs to each reason. What is certain is that the paper's split shows neither.
# The same SVM, on the same segments, scores {glue:text}`replication.svm_accuracy` for people whom it has met and
# {glue:text}`new_patients.svm_accuracy` for people whom it has not.

# %% [markdown] tags=["page-verdicts"]
# ## The verdicts
#
# This page judges the paper's five claims, by [the book's rule](../method.md#the-verdicts). A verdict asks whether a
# claim is borne out under the paper's own random split. What happens on new patients is a second finding.
#
# For an accuracy, the *pass mark* is the paper's figure minus 0.01. The claim holds if the whole interval for our mean
# is above the mark, and fails if it is all below. If the interval includes the mark, the result is inconclusive.
#
# The two accuracies depend on our guess at the paper's features. The paper gives no settings at all for the nonlinear
# features, so ours take their place. The verdict calls that a *stand-in*.

# %% tags=["remove-input"]
page.judge(claims.evidence(holdouts, time_shares, on_new, page.reported))

# %% [markdown]
# ### What to take away
#
# - **A random split does not measure what happens to a new patient.** Here accuracy went from {glue:text}`replication.svm_accuracy` to {glue:text}`new_patients.svm_accuracy`.
# - **Count patients, not beats.** All that these data can teach about a left block comes from {glue:text}`left_patients` people. When a label belongs to the person, split by person.
# - **One holdout cannot rank two close models.** Luck alone moved our SVM's accuracy by {glue:text}`svm_range`, and the paper's winner led by 0.010.
# - **Ask how the input was made.** If the labels were needed to build it, the model cannot be used where the labels are unknown.
#
# That is the end of the study's main line. [The next page](page:beat-types/going-further) tries to do better.

# %% [markdown] tags=["page-going-further"]
# ## Done better
#
# Can the job be done for new patients at all? This page builds a model that knows a little cardiology, and tests it
# with the patients kept apart.
#
# We now name single beats, so no label is used to build the input. We also look at both leads together. That makes it
# another task than the paper's, and the fair contest between the two comes [on the next page](page:beat-types/hospital).
#
# A flexible model has too many ways to memorise so few people. So we give ours less freedom and more knowledge, and
# ask the two questions that a cardiologist would ask.

# %%
from ecgstudy.studies.beat_types.segments import single_beat_features

found = collect_beats(records)  # now with this book's corrections
of_four = found.table["type"].isin(TYPES)
typed = found.table[of_four]
# A row for each beat: whose it is, its type, and its measurements.
measured, measured_test = (
    typed[["record", "patient", "type"]].join(
        cached(single_beat_features)(signal_pairs, found.table)
    )
    for signal_pairs in (records, test_records)
)
beat_folds = ev.patient_folds(
    typed["type"], typed["patient"], max(folds, 3), seed
)

# %% [markdown]
# ### First: is this beat unlike the patient's others?
#
# A V beat comes early, and differs in shape from the beats around it. So we compare each beat with the same patient's
# usual beat, as [the study of ectopic beats](page:ectopic-beats) does. Much of what is personal then cancels out.
# {term}`Boosted <Boosting>` decision trees read those comparisons, and answer "V" or "not V".

# %%
from ecgstudy.learners.trees import boosted_trees

# Small trees and a strong penalty leave less room to memorise patients.
v_trees = boosted_trees(seed, n_estimators=120, num_leaves=15, max_bin=63)
v_trees.set_params(colsample_bytree=0.3, reg_lambda=10)
# rr_ is the beat's timing, and shape_ its shape. kin_ describes the other
# beats that look like it: do they usually come early too?
comparisons = measured.filter(regex="^(rr|shape|kin)_").columns
v_calls = ev.held_out_predictions(
    {"Trees": v_trees},
    measured[comparisons],
    np.where(typed["type"] == "V", "V", "not V"),
    beat_folds,
    measured_test[comparisons],
)

# %% [markdown]
# ### Second: how wide is it, and which way does it point?
#
# That comparison cannot find a block, because the patient's usual beat has the block too. Here we need the beat's own
# measurements. Its *widths* are how long the QRS complex lasts, and how long it takes to reach its peak. Its *outline*
# is the signal's level in each fifth of the complex, and in the wave that follows.
#
# The outline records which way the spike points. In the chest lead a right block typically ends with an upward spike,
# while a left block points down. We will check below whether that helps.
#
# A logistic regression answers N, L or R from these few numbers. Most beats are normal, so
# {class}`~ecgstudy.studies.beat_types.patients.EqualPatients` weights them. Each type counts the same, and within a
# type each patient counts the same.

# %%
from sklearn.linear_model import LogisticRegression

from ecgstudy.studies.beat_types.patients import EqualPatients

regression = make_pipeline(StandardScaler(), LogisticRegression(max_iter=300))
block_model = EqualPatients(regression, step="logisticregression")
# It reads the patient only to set the weights.
block_inputs = ["patient", *measured.filter(regex="^(limb|chest)_")]

# %% [markdown]
# ### Both answers together
#
# A beat is called V if the trees say so, and otherwise gets the regression's answer. The argument `added` is for more
# training beats, which only the reviewers' page uses.


# %%
def beat_calls(columns, added=None):
    table = pd.concat([measured, added], ignore_index=True)
    test_table = pd.concat([measured_test, added], ignore_index=True)
    not_v = np.flatnonzero(table["type"] != "V")
    splits = [(np.setdiff1d(not_v, test), test) for _, test in beat_folds]
    blocks = ev.held_out_predictions(
        {"Ours": block_model},
        table[columns],
        table["type"],
        splits,
        test_table[columns],
    )
    return np.where(v_calls["Trees"] == "V", "V", blocks["Ours"])


outcome = typed.assign(called=beat_calls(block_inputs))

# %% tags=["remove-input"]
missed = found.missed[found.missed["type"].isin(TYPES)]
every_beat = pd.concat([typed, missed], ignore_index=True)
every_beat["label"] = every_beat["type"]
every_beat["case"] = (
    every_beat["record"] + ":" + every_beat["beat"].astype(str)
)


def keep_beats(experiment, calls):
    """Keep calls of single beats. One that was never found is an error."""
    table = pd.DataFrame(calls).reindex(every_beat.index, fill_value="missed")
    fold_of = v_calls["fold"].groupby(typed["patient"].to_numpy()).first()
    table["fold"] = every_beat["patient"].map(fold_of)
    page.predictions(experiment, every_beat, table)


BALANCED = {"measure": "sensitivity", "classes": TYPES}
keep_beats("beats", {"Ours": outcome["called"].to_numpy()})
page.measure("improved.balanced_accuracy", "beats", "Ours", **BALANCED)
for kind in TYPES:
    key = f"improved.sensitivity_{kind.lower()}"
    page.measure(key, "beats", "Ours", "sensitivity", classes=[kind])
plots.confusion(outcome["type"], outcome["called"], TYPES)
page.figure("better")
widths = [n for n in block_inputs if "form" not in n]
keep_beats("beats-by-width", {"Ours": beat_calls(widths)})
recipe = ("beats-by-width", "Ours")
by_width = page.measure(
    "improved.widths_balanced_accuracy", *recipe, **BALANCED
)
outline_gain = page.measure(
    "improved.balanced_accuracy_gain_from_outline",
    "beats",
    "Ours",
    less={"predictions": "beats-by-width"},
    **BALANCED,
)
page.text(
    missed=len(missed),
    other_beats=len(found.table) - len(typed),
    outline=findings.outline(outline_gain),
)

# %% [markdown]
# ```{glue:figure} better
# :alt: The confusion matrix of our model on single beats of new patients.
# Our model's calls on single beats of new patients. Each row is a true type, and a cell is shaded by its share of the row.
# ```
#
# Plain accuracy would now mislead, since always answering N would score well. We use *balanced accuracy*: the mean of
# the four types' recalls. Guessing still scores 0.25. Our model scores {glue:text}`improved.balanced_accuracy`.
#
# If the regression gets only the widths, the score is {glue:text}`improved.widths_balanced_accuracy`.
# {glue:text}`outline`
#
# The whole model's recall is {glue:text}`improved.sensitivity_l` for left blocks, and {glue:text}`improved.sensitivity_r` for right
# blocks. But these beats come from very few people, so it is more honest to count the people. The table takes the
# patients with 20 or more beats of a type. It counts those in whom most of these beats were called right.

# %% tags=["remove-input"]
tables.patients_right(outcome)

# %% [markdown]
# So a simple model can name beats in people whom it has not met, with a balanced accuracy of
# {glue:text}`improved.balanced_accuracy`. But we designed it while looking at these records, so that is only a
# {term}`development figure <Development figure>`. A fair score needs other patients.

# %% [markdown] tags=["page-hospital"]
# ## A test in other hospitals
#
# What we lack is people, and hospitals have many. This page adds one database of hospital ECGs to the training. Then
# it sets our model against the paper's SVM on another.

# %% tags=["remove-input"]
is_held_out = not (choices["open_sealed_set"] or choices["simulate"])
final_name = "Held-out Chapman patients" if is_held_out else "PTB-XL (sealed)"
plots.data_roles(
    {
        "The paper's experiment": (["MIT-BIH"], ["MIT-BIH, same patients"]),
        "Designing our model": (
            ["MIT-BIH, Chapman"],
            ["Their other patients"],
        ),
        "The final test": (["MIT-BIH, Chapman"], [final_name]),
    }
)
page.figure("roles")

# %% [markdown]
# ```{glue:figure} roles
# :alt: The paper trains and tests on the same patients of MIT-BIH. Our model is designed on MIT-BIH and Chapman, and has a final test on other patients.
# Which databases train, and which test.
# ```
#
# ### More patients with a block
#
# The Chapman-Shaoxing database {cite:p}`zheng2020` holds ten-second ECGs from Chinese hospitals, one from each
# patient. It has a limb lead and a chest lead much like ours. Doctors have labelled each ECG as a whole, so every beat
# takes its record's label: N, L or R.
#
# Here N means no block, whatever else is wrong with the heart. We leave out the harder records, such as those labelled
# with an incomplete block or a pacemaker. So all the scores on this page are for clear cases.

# %%
from ecgstudy.studies.beat_types import hospital

chapman = hospital.development_set(profile, seed)
chapman_beats = cached(hospital.describe_beats)(chapman)
chapman_test = cached(hospital.describe_beats)(
    chapman.with_noise(noise_db, seed)
)
chapman.about["type"].value_counts().to_frame("Patients").rename_axis(None).T

# %% [markdown]
# The task is now to name a whole record. We average a model's scores over the record's beats, and take the highest.
# With three types, guessing has a balanced accuracy of one third.


# %%
def record_calls(model, columns, training, testing):
    both = pd.concat([training, testing], ignore_index=True)
    split = np.split(np.arange(len(both)), [len(training)])
    scores = ev.held_out_predictions(
        {"P": model}, both[columns], both["type"], [split], probabilities=True
    )
    scores = scores[["P: N", "P: L", "P: R"]].set_axis(list("NLR"), axis=1)
    return scores.groupby(testing["record"].to_numpy()).mean().idxmax(axis=1)


mitbih_beats = measured[measured["type"] != "V"]
ours = partial(record_calls, block_model, block_inputs)

# %% tags=["remove-input"]
BY_RECORD = {"measure": "sensitivity", "classes": ["N", "L", "R"]}


def keep_records(experiment, ecgs, calls, splits=None):
    """Keep calls of records. One in which no beat was found is an error."""
    cases = ecgs.about.assign(
        case=ecgs.about["record"], label=ecgs.about["type"]
    )
    table = pd.DataFrame(calls).reindex(cases["record"]).fillna("none")
    table = table.reset_index(drop=True).assign(fold=0)
    for fold, (_, test) in enumerate(splits or []):
        table.loc[test, "fold"] = fold
    page.predictions(experiment, cases, table)
    return table


page.data("chapman", chapman.about["record"], chapman.simulated)

# %% [markdown]
# We can train our model on MIT-BIH alone, or on both databases. The final test is on hospital ECGs, so we chose both,
# before seeing any score from it. [The reviewers' page](page:beat-types/reviewers#what-the-added-patients-buy)
# compares the two on MIT-BIH and Chapman.
#
# ### The final test
#
# The book's final test is PTB-XL {cite:p}`wagner2020`, a database of ten-second hospital ECGs from Germany. It is a
# {term}`sealed set <Sealed set>`: no model in this book is trained or tuned on it. {glue:text}`final_notice`
#
# The paper's SVM can take the same test, if we join each record's beats into segments. To be fair to it, we also
# train it on Chapman's patients. As in our model, each type then counts the same, and so does each patient within a type.

# %%
exam = hospital.final_test(profile, seed).with_noise(noise_db, seed)
exam_beats = cached(hospital.describe_beats)(exam)
as_segments = partial(
    hospital.describe_segments,
    length=segment_beats,
    wavelet=wavelet,
    leads=leads,
)
exam_segments = as_segments(exam)
mitbih_segments = about[["record", "patient", "type"]].join(X)
all_segments = pd.concat([mitbih_segments, as_segments(chapman)])
weighted_svm = EqualPatients(pipeline, step="svc", type_weight=1000)

# %%
on_exam = {
    "SVM, MIT-BIH alone": record_calls(
        svm, list(X), mitbih_segments, exam_segments
    ),
    "SVM, with Chapman": record_calls(
        weighted_svm, ["patient", *X], all_segments, exam_segments
    ),
    "Ours, MIT-BIH alone": ours(mitbih_beats, exam_beats),
    "Ours, with Chapman": ours(
        pd.concat([mitbih_beats, chapman_beats]), exam_beats
    ),
}

# %% tags=["remove-input"]
SVM_ALONE, SVM_BOTH, OURS_ALONE, OURS_BOTH = on_exam
# The results name the set that was scored. The prose has one name for it.
scored = "ptbxl"
final_notice = ""
if is_held_out:
    scored = "held_out"
    final_notice = (
        "In this run it stays sealed. The final test is a quarter of the "
        "Chapman patients, whom no model of this run has met. They come from "
        "the same hospitals as the training ECGs, which makes the test easier."
    )
page.data(
    "chapman" if is_held_out else "ptbxl", exam.about["record"], exam.simulated
)
exam_calls = keep_records("final", exam, on_exam)
keys = {
    SVM_ALONE: f"new_patients.{scored}_balanced_accuracy",
    SVM_BOTH: f"new_patients.{scored}_with_chapman_balanced_accuracy",
    OURS_ALONE: f"improved.{scored}_mitdb_only_balanced_accuracy",
    OURS_BOTH: f"improved.{scored}_balanced_accuracy",
}
final = {
    model: page.measure(key, "final", model, **BY_RECORD)
    for model, key in keys.items()
}


def final_gain(model, over, ending="gain"):
    key = f"{keys[model]}_{ending}"
    return page.measure(key, "final", model, less={"model": over}, **BY_RECORD)


method_gain = final_gain(OURS_BOTH, SVM_BOTH)
method_gain_alone = final_gain(OURS_ALONE, SVM_ALONE)
side_by_side = pd.DataFrame(
    {
        "The paper's SVM": [final[SVM_ALONE], final[SVM_BOTH]],
        "Our model": [final[OURS_ALONE], final[OURS_BOTH]],
    },
    ["Trained on\nMIT-BIH alone", "Trained with\nChapman too"],
)
figures.above_guessing(side_by_side, "Balanced accuracy", guess=1 / 3)
page.figure("final")
page.text(
    final_notice=final_notice,
    final_svm=final[SVM_BOTH].value,
    final_ours=final[OURS_BOTH].value,
    final_ours_alone=final[OURS_ALONE].value,
    final_svm_alone=final[SVM_ALONE].value,
    final_blocks=(exam.about["type"] != "N").sum(),
    method_gain=ev.change_in_words(method_gain),
    method_gain_alone=ev.change_in_words(method_gain_alone),
    how_sure=findings.how_sure(method_gain),
    lesson=findings.lesson(method_gain_alone),
    chosen_model=findings.chosen_model(
        final_gain(OURS_BOTH, OURS_ALONE, "gain_from_chapman")
    ),
    alarms=findings.true_alarms(exam.about["type"], exam_calls[OURS_BOTH]),
)

# %% [markdown]
# ```{glue:figure} final
# :alt: The balanced accuracy of the paper's SVM and of our model on the final test, each trained without and with Chapman.
# The final test, with 95% intervals. In each pair, both models learnt from the same patients.
# ```
#
# | Trained on | The paper's SVM | Our model | From the SVM to ours, the score |
# |---|---|---|---|
# | MIT-BIH alone | {glue:text}`final_svm_alone` | {glue:text}`final_ours_alone` | {glue:text}`method_gain_alone` |
# | **With Chapman too** | {glue:text}`final_svm` | {glue:text}`final_ours` | {glue:text}`method_gain` |
#
# The scores are balanced accuracies. The second row has the model that we chose beforehand, so it is our result.
# The intervals are wide because only {glue:text}`final_blocks` of the test's records have a block.
#
# This study has opened PTB-XL twice. The SVM with Chapman was added the second time, when we already knew the other
# three scores. Its settings were chosen on Chapman alone.
#
# {glue:text}`chosen_model`
#
# One catch with added data is that a label need not mean the same in two databases. Chapman's L also covers a block of
# just one of the left branch's two forks, and PTB-XL's does not. The reviewers' page
# [counts such records in Chapman](page:beat-types/reviewers#what-chapman-calls-a-left-block), and measures what they cost
# there. The first row above is free of them.
#
# So in the final test our model scores {glue:text}`final_ours`, and the paper's SVM {glue:text}`final_svm`.
# {glue:text}`how_sure` {glue:text}`lesson`

# %% [markdown] tags=["page-errors"]
# ## What it gets wrong
#
# This page looks at our model's commonest errors about blocks, and finds out which measurements misled it.
#
# ### One person, many wrong beats
#
# A patient's beats are so alike that a model which misreads one of them misreads many. Here are the two errors that
# are repeated most often within one MIT-BIH record.

# %% tags=["remove-input"]
worst = tables.commonest_errors(outcome)
figures.errors(found, outcome, worst)
page.figure("errors")
page.text(resemblance="" if page.simulated else findings.resemblance(worst))

# %% [markdown]
# ```{glue:figure} errors
# :alt: For each of two errors, the misread beat between a rightly called beat of its own type and one of the type that it was taken for.
# In the middle is the median misread beat. On its left is a typical beat of its true type, and on its right one of the type that was called. This is the chest lead, where a normal spike usually points down. {glue:text}`resemblance`
# ```
#
# To find out what misled the model, we change one group of measurements at a time. We give the misread beats the usual
# values for their true type, and ask the model again. The table shows the share that it then gets right. A high share
# points to the group that misled it.


# %% tags=["remove-input"]
def model_for(record):
    """The model of blocks, fitted as in the fold that tested this record."""
    fold = v_calls["fold"].to_numpy()[typed["record"] == record][0]
    training = measured.iloc[beat_folds[fold][0]].query("type != 'V'")
    return clone(block_model).fit(training[block_inputs], training["type"])


put_right = tables.what_misled(
    measured_test[block_inputs], outcome, worst, model_for
)
page.text(misled=findings.what_misled(put_right))
put_right

# %% [markdown]
# {glue:text}`misled`
#
# ### False alarms
#
# A high balanced accuracy does not mean that an alarm is usually right, because blocks are rare.

# %% tags=["remove-input"]
plots.confusion(exam.about["type"], exam_calls[OURS_BOTH], ["N", "L", "R"])
page.figure("final_errors")

# %% [markdown]
# ```{glue:figure} final_errors
# :alt: The confusion matrix of our model on the records of the final test.
# Our model's calls in the final test. Read down the column for L, and then for R, to see how many of those alarms are true.
# ```
#
# {glue:text}`alarms`
#
# So many wrong beats can be a single mistake about a single person. And where a block is rare, even a small share of
# mistakes among the people with no block makes many false alarms.

# %% [markdown] tags=["page-exercises"]
# ## Exercises
#
# These six exercises probe the paper's test from other sides. They use the variables of the earlier pages.
#
# ```{exercise} How lucky is one holdout?
# :label: types-seed
# *About 15 minutes. Teaches: one random split is one draw.*
#
# `holdouts["SVM"]` lists the SVM's accuracy on each holdout; an item's `.value` is the plain number. Pretend
# that two of them are rival models. Set `gaps` to the size of the difference for every pair, taking each pair
# once. How often does one "beat" the other by the paper's 0.010 or more?
# ```

# %% tags=["starter"]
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
from itertools import combinations

gaps = [abs(a.value - b.value) for a, b in combinations(holdouts["SVM"], 2)]
print(f"{sum(gap >= 0.01 for gap in gaps)} of {len(gaps)} pairs")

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
# commonest type in training. `tenths[0]` holds the training rows and the test rows of the paper's split. Set `usual`
# to a Series that gives each patient's commonest `y` in training, taking the lower number in a tie. How accurate is
# the rule on the test rows?
# ```

# %% tags=["starter"]
# Replace None with a Series: its index is the patient, its values the type.
usual = None

# %% [markdown]
# ```{solution-start} types-lookup
# :class: dropdown
# ```
#
# The rule errs only where one patient has several types, which mostly means V beats among the others. This
# score, and not the 0.25 of guessing, is what a model has to beat on the paper's split.

# %%
learn_rows, test_rows = tenths[0]
usual = (
    pd.Series(y[learn_rows])
    .groupby(patients[learn_rows])
    .agg(lambda types: types.mode()[0])  # the commonest
)
looked_up = usual.reindex(patients[test_rows]).to_numpy()
print(f"Accuracy: {np.mean(looked_up == y[test_rows]):.3f}")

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
# this "diagnosis", on the paper's split and on new patients. Then measure both with `ev.held_out_predictions`.
# ```

# %% tags=["starter"]
# Replace None with an array like y: one made-up label for each segment.
made_up = None
# The splits: tenths[:1], and ev.patient_folds(made_up, patients, folds).

# %% [markdown]
# ```{solution-start} types-random
# :class: dropdown
# ```
#
# There is nothing to learn here except who is who. On new patients we expect about 0.25, with a lot of
# scatter because the patients are few. Whatever the paper's split scores above that comes from the leak.

# %%
# Shuffle the patients, and deal them into four groups like cards.
dealt = np.random.default_rng(seed).permutation(np.unique(patients))
made_up = pd.Series(np.arange(len(dealt)) % 4, dealt)[patients].to_numpy()
trials = {
    "The paper's split": tenths[:1],
    "New patients": ev.patient_folds(made_up, patients, folds),
}
for trial, its_splits in trials.items():
    guesses = ev.held_out_predictions({"SVM": svm}, X, made_up, its_splits)
    print(f"{trial}: {np.mean(guesses['SVM'] == made_up[guesses.index]):.3f}")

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
# A recurrent network is chosen because it can use the order of its input. Test the Bi-LSTM on the first holdout, with
# the steps of each test segment in reverse order. Set `reversed_accuracy` to its accuracy. How much is left, and what
# does that say about the choice of model?
# ```

# %% tags=["starter"]
# series_test has the shape (segments, steps, channels). Train on `series`.
reversed_accuracy = None

# %% [markdown]
# ```{solution-start} types-order
# :class: dropdown
# ```
#
# Only the test side changes, so the network does not have to train again. Whatever accuracy survives never depended on
# the order. Any that is lost need not be about the heart. To save time, the transform tries its slow wavelets
# at only a few places, which fall on a different part of each beat. So a step's values depend on where it is in the
# segment, even when all the beats are the same. A loss here is therefore no proof that the task needs a model with a memory.

# %%
in_reverse = ev.held_out_predictions(
    {"Bi-LSTM": bilstm}, series, y, tenths[:1], series_test[:, ::-1]
)
reversed_accuracy = accuracies(in_reverse, "Bi-LSTM")[0].value
print(f"In order: {holdouts['Bi-LSTM'][0].value:.3f}")
print(f"Reversed: {reversed_accuracy:.3f}")

# %% tags=["check"]
page.check(
    reversed_accuracy,
    accuracies(
        ev.held_out_predictions(
            {"Bi-LSTM": bilstm}, series, y, tenths[:1], np.flip(series_test, 1)
        ),
        "Bi-LSTM",
    )[0].value,
    hint="Reverse axis 1 of the test inputs only, and use tenths[:1].",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Reversing the segments (axis 0) or the channels (axis 2). Each ruins the accuracy for a reason that has nothing to do
# with the order of the beats. Reversing the training side too, which trains another network.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A sceptic asks: is the SVM just too flexible?
# :label: types-kernel
# *About 15 minutes. Teaches: change one thing, and compare the runs in pairs.*
#
# A curved boundary can wrap itself round each patient. So a sceptic suspects that a straight one would do better on
# new patients. Run the study with each kernel, and compare the two runs:
#
#     ecgstudy run beat-types --profile classroom --until new-patients --out curved
#     ecgstudy run beat-types --profile classroom -p kernel linear --until new-patients --out straight
#     ecgstudy compare curved straight
#
# What happens to `replication.svm_accuracy`, and to `new_patients.svm_accuracy`? Then measure the second change here
# in the notebook, and call it `gain_from_linear`.
# ```

# %% tags=["starter"]
# clone(svm).set_params(estimator__svc__degree=1) has a straight boundary.
gain_from_linear = None

# %% [markdown]
# ```{solution-start} types-kernel
# :class: dropdown
# ```
#
# Both models are tested on the same patients, so we subtract one accuracy from the other, as `ecgstudy compare` does.
# The sceptic is right if the interval lies above zero. Then ask whether the gain would close the gap to the paper's
# split.

# %%
straight = clone(svm).set_params(
    estimator__svc__kernel="poly", estimator__svc__degree=1
)
by_straight = ev.held_out_predictions(
    {"SVM": straight}, X, y, by_patient, X_test
)
with_straight = ev.proportion(by_straight["SVM"] == y, patients)
with_chapters = ev.proportion(strangers["SVM"] == y, patients)
gain_from_linear = with_straight - with_chapters
print("With a straight boundary, accuracy on new patients")
print(ev.change_in_words(gain_from_linear))

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Asking whether the two runs' own intervals overlap, in place of reading the paired difference. Trying every kernel
# and reporting the best, which chooses on the test patients.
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
# beat_calls takes names of columns. Add a feature of your own to both
# `measured` and `measured_test`, and its name to this list.
limb_inputs = [name for name in block_inputs if "chest" not in name]

# %% [markdown]
# ```{solution-start} types-open
# :class: dropdown
# ```
#
# Here are the recalls to beat, and what the chest lead adds to them. An interval narrows with the square root of
# the number of patients, so to halve it you need four times as many. With a handful of patients it is so wide that it
# can reach impossible values, and says only that we do not know.


# %%
def recalls(called):
    rates = ev.class_rates(typed["type"], called, TYPES, typed["patient"])
    return rates["sensitivity"]


limb_inputs = [name for name in block_inputs if "chest" not in name]
one_lead = recalls(beat_calls(limb_inputs))
from_the_chest = recalls(outcome["called"]) - one_lead
pd.DataFrame({"Limb lead": one_lead, "The chest lead adds": from_the_chest})

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Trying many features on these same few patients and reporting the best, which is one more leak. Counting
# beats, not patients, when working out how much data is needed.
# ```
#
# ```{solution-end}
# ```

# %% [markdown] tags=["page-reviewers"]
# ## For reviewers
#
# This page has what is needed to check the study: how it departs from the paper, what else we tried, and the paper's
# other tables.
#
# ### Departures from the paper
#
# | | The paper | Here, and why |
# |---|---|---|
# | Records | Not listed | None with a pacemaker, as is usual |
# | Beats | Pan-Tompkins | [Our form of its rules](page:beats/detection), on the limb lead. Both leads are cut at those times, and neither is turned upright |
# | Denoising | Ten levels of sym8 | Ten levels of {glue:text}`wavelet`, on the whole record, since a segment is too short for ten |
# | Segments | 2,500 samples; 1,200 of each type | {glue:text}`segment_beats` beats of one type, record and lead, from {glue:text}`leads`; {glue:text}`segments_drawn` of each type |
# | Spectrogram | About a value a second | A value for each 250-sample beat: the best of nine windows |
# | Five bands | Not named | Below 3 Hz, and four octaves up to 45 Hz. Denoising empties the rest |
# | Fractal dimension | Not defined | Higuchi's, fixed beforehand |
# | Wavelet energy | Not defined | The log energy of 32 wavelet packets: the best of five guesses |
# | SVM | Quadratic; penalty not given | The kernel is {glue:text}`kernel`. The penalty is chosen on each training side |
# | Bi-LSTM | 200 units; Adam at 0.001; dropout rate not given | {glue:text}`units` units; Adam at {glue:text}`learning_rate`; dropout {glue:text}`dropout`, fixed beforehand |
# | Its head | A "4-layer" dense part | One dense layer with four outputs. We read the four as the number of types |
# | Epochs | 100 | {glue:text}`epochs` on the holdouts, and {glue:text}`leak_epochs` in the folds by patient. We score the last epoch |
# | Arithmetic | Not stated | {glue:text}`precision` |
# | Test set | One, of 480 in all or 120 a type | Each is a tenth of each type, and the claims are judged on their mean |
#
# `noise_db` adds noise to every test recording, before denoising, and to no training recording. The beats
# keep the times at which they were found without it, so the noise tests the classifiers and not the detector.
#
# ### Alternatives tried
#
# The paper leaves the energy's bands and the spectrogram's window open. Our first guess was five bands, and a window
# of two beats with about one value a second. That fell short of the paper on our first holdout. Having seen this, we
# compared five definitions of the energy and nine windows, by cross-validation on that holdout's training side.
#
# So our final guess was chosen after a look at a test score. The segments that chose it also appear in the other holdouts'
# test sides, and hold every patient. Our figures for the paper's method are therefore
# {term}`development figures <Development figure>`, and on its own split any bias is in its favour.
#
# The table gives the SVM's accuracy with the first guess too. The Bi-LSTM is not rerun with it. The
# last row is a finding of ours, and no claim of the paper's: it gives the SVM just the two measures of the paper's
# title.

# %% tags=["remove-input"]
first_reading = partial(rivals.first_reading, wavelet=wavelet)
readings = {
    "first_reading": (
        first_reading(signals, X),
        first_reading(test_signals, X_test),
    ),
    "two_means": (X.iloc[:, :2], X_test.iloc[:, :2]),
}
by_reading = {"Second reading, as in the study": (means["SVM"], on_new["SVM"])}
titles = ["First reading", "Mean frequency and entropy alone"]
for title, (stem, inputs) in zip(titles, readings.items(), strict=True):
    name = stem.replace("_", "-")
    shared, apart = (
        ev.held_out_predictions({"SVM": svm}, inputs[0], y, splits, inputs[1])
        for splits in (tenths, by_patient)
    )
    keep(f"{name}-holdouts", shared, repeated=True)
    keep(f"{name}-new-patients", apart)
    by_reading[title] = (
        mean_accuracy(
            f"replication.{stem}_accuracy", f"{name}-holdouts", "SVM"
        ),
        page.measure(
            f"new_patients.{stem}_accuracy",
            f"{name}-new-patients",
            "SVM",
            "accuracy",
        ),
    )
first_effect = ev.at_least(by_reading["First reading"][0], paper["SVM"])
page.text(
    first_outcome=ev.outcome(first_effect),
    segments_drawn=len(about) // len(TYPES),
    precision="The Bi-LSTM trains in 16-bit numbers (bfloat16) where the "
    "processor has them, which takes about half the time"
    if half
    else "32-bit numbers",
)
pd.DataFrame(
    by_reading.values(),
    ["Final guess, as in the study", "First guess", titles[1]],
    ["The paper's split", "New patients"],
)

# %% [markdown]
# With the first guess, the rule's outcome for the SVM's accuracy would be "{glue:text}`first_outcome`". The two
# measures alone can be set beside the two nonlinear features, which score {glue:text}`replication.nonlinear_accuracy`
# on the paper's split. The full models have many more inputs, so their lead does not show that the paper's two
# measures are the better pair.
#
# For our own model we compared five designs in folds by patient on MIT-BIH and Chapman, each with three penalties. The
# designs were three sets of features, equal weights for the two databases, and those weights with a column that names
# the database. We kept all the features with the plain weights, which did best on Chapman, and the strongest penalty.
# Our beat detector and the comparisons for V beats were designed on half of the MIT-BIH records.
#
# The SVM that learns from Chapman was the best of seven on Chapman's folds: four penalties with our weights, and three
# without. Here is what the outline adds to our model on MIT-BIH's beats.

# %% tags=["remove-input"]
pd.Series(
    {"Widths alone": by_width, "Gain from the outline": outline_gain}
).to_frame("Balanced accuracy")

# %% [markdown]
# The scores on single beats count as errors the {glue:text}`missed` beats that the detector missed. They leave out
# {glue:text}`other_beats` detections that were beats of other types, or no beat at all.
#
# ### What the added patients buy
#
# We train our model on MIT-BIH alone, and then on both databases. Chapman is tested in folds by patient.

# %%
chapman_folds = ev.patient_folds(
    chapman.about["type"], chapman.about["patient"], folds, seed
)


def calls_in_chapman(added):
    parts = []
    for _, test in chapman_folds:
        names = chapman.about["record"].iloc[test]
        others = added[~added["record"].isin(names)]
        testing = chapman_test[chapman_test["record"].isin(names)]
        parts.append(ours(pd.concat([mitbih_beats, others]), testing))
    return pd.concat(parts)


on_chapman = {
    "MIT-BIH alone": ours(mitbih_beats, chapman_test),
    "With Chapman": calls_in_chapman(chapman_beats),
}
on_mitbih = {"With Chapman": beat_calls(block_inputs, added=chapman_beats)}

# %% tags=["remove-input"]
keep_records("chapman", chapman, on_chapman, chapman_folds)
keep_beats("beats-with-chapman", on_mitbih)
tested = {
    "chapman": ("chapman", BY_RECORD, {"model": "MIT-BIH alone"}),
    "with_chapman": (
        "beats-with-chapman",
        BALANCED,
        {"predictions": "beats", "model": "Ours"},
    ),
}
for stem, (experiment, how, before) in tested.items():
    key = f"improved.{stem}_balanced_accuracy"
    page.measure(key, experiment, "With Chapman", **how)
    gain = page.measure(
        f"{key}_gain", experiment, "With Chapman", less=before, **how
    )
    page.text(**{f"gain_{stem}": ev.change_in_words(gain)})

# %% [markdown]
# With the added patients, balanced accuracy on Chapman's records {glue:text}`gain_chapman`. On MIT-BIH's beats it
# {glue:text}`gain_with_chapman`.
#
# ### Is the fall our own doing?
#
# Here is each type's recall on new patients, for both models. With so few patients, the intervals for L and R are only
# a rough guide.

# %% tags=["remove-input"]
pd.DataFrame({"Patients": patients_with, **recall}).loc[TYPES]

# %% tags=["remove-input"]
from ecgstudy.learners.classifier import training_histories


def svm_on_strangers(model, splits):
    calls = ev.held_out_predictions({"SVM": model}, X, y, splits, X_test)
    return np.mean(calls["SVM"] == y)


redealt = [
    svm_on_strangers(svm, ev.patient_folds(y, patients, folds, seed + more))
    for more in range(1, 1 + choices["other_dealings"])
]
penalised = [
    svm_on_strangers(clone(pipeline).set_params(svc__C=C), by_patient)
    for C in (0.01, 0.1, 1, 10, 100)
]


def lowest_training_accuracy(model, splits):
    histories = training_histories(model, series, y, splits)
    return histories.groupby("fold")["accuracy"].last().min()


page.text(
    dealings=len(redealt),
    lowest_dealing=min(redealt),
    highest_dealing=max(redealt),
    best_penalty=max(penalised),
    trained_on_holdouts=lowest_training_accuracy(
        bilstm, tenths[:network_repeats]
    ),
    trained_in_folds=lowest_training_accuracy(fold_bilstm, by_patient),
)

# %% [markdown]
# We checked three dull explanations of a low score.
#
# - **An unlucky deal.** We dealt the patients into folds {glue:text}`dealings` more times. The SVM's accuracy ran from {glue:text}`lowest_dealing` to {glue:text}`highest_dealing`.
# - **The wrong penalty.** The SVM chooses its penalty on a random fifth, which rewards memorising. So we tried five fixed penalties, from 0.01 to 100. The best, chosen on the test patients themselves, scores {glue:text}`best_penalty`.
# - **Too little training.** Among the Bi-LSTMs of the folds by patient, the lowest training accuracy in the last epoch was {glue:text}`trained_in_folds`. Among those of the holdouts it was {glue:text}`trained_on_holdouts`.
#
# ### The hospital ECGs, and the sealed set
#
# The leads are II and V1. A record counts as N if it is labelled with no bundle branch block, whatever else is wrong
# with it. We leave out records that are labelled with both blocks, an incomplete or unspecified block, pre-excitation
# or a pacemaker. That is {glue:text}`chapman_left_out` of Chapman's records, and {glue:text}`exam_left_out` of the
# final test's. Such cases would be harder, so the score is for clear ones.
#
# PTB-XL has 100 samples a second here, which carries frequencies up to 50 Hz. The paper's denoising keeps only those
# below 45 Hz, so the SVM loses little by it. A record is too short for ten wavelet levels, so it is mirrored at both
# ends first. If it has too few beats for a segment, they are repeated.
#
# All four models were frozen before they were scored. Three had been scored on PTB-XL once before, and were refitted
# with no change of design: the SVM from MIT-BIH alone, and our model with and without Chapman. The SVM with Chapman was
# added after those scores were known, as a fairer rival. [The ledger](../method.md#sealed-sets) lists both occasions.
#
# ### What Chapman calls a left block
#
# The left branch divides into a front part and a back part. Chapman's own table of names gives one code to three
# diagnoses: a block of the whole left branch, of its front part, and of its back part. PTB-XL's L and R are complete
# blocks.
#
# We checked the open Chapman records for signs of partial blocks. A complete block makes the QRS complex last at least
# 120 ms. A block of the front part leaves it narrower, and turns it downwards in lead II. The table calls a record
# narrow if its median beat is under 120 ms in both leads.

# %% tags=["remove-input"]
conduction = tables.conduction_by_record(chapman_beats)
narrow_left = conduction.query("type == 'L' and narrow").index
without_narrow = calls_in_chapman(
    chapman_beats[~chapman_beats["record"].isin(narrow_left)]
)
keep_records(
    "chapman-wide-only", chapman, {"Ours": without_narrow}, chapman_folds
)
fewer_alarms = page.measure(
    "improved.chapman_recall_n_gain_without_narrow",
    "chapman-wide-only",
    "Ours",
    less={"predictions": "chapman", "model": "With Chapman"},
    **of_normal,
)
page.text(
    chapman_left_out=chapman.left_out,
    exam_left_out=exam.left_out,
    narrow_left=len(narrow_left),
    all_left=(conduction["type"] == "L").sum(),
    fewer_alarms=ev.change_in_words(fewer_alarms),
)
tables.narrow_records(conduction)

# %% [markdown]
# So {glue:text}`narrow_left` of the {glue:text}`all_left` records with the label L are too narrow for a complete
# block by this measure. The widths come from [our own marking of the waves](page:beats/waves) in two leads, and can
# read short, so compare the row for R. The last column is the second sign of a partial block. No cardiologist has
# checked these records for us.
#
# Do those records teach our model to take normal beats for a block? We left them out of the training sides of Chapman's
# folds. The recall of N then {glue:text}`fewer_alarms`. We made this check after the final test, so we have not changed
# the model, and have not scored the changed one on PTB-XL.
#
# ### How fair is the timing?
#
# Both sides of the ratio are our code, not the authors'. Such a ratio is easily won by coding the rival badly, so our
# nonlinear features are compiled, and find their neighbours with a k-d tree. The authors may have used slower code for
# the rivals, or quicker code for approximate entropy. That is why the claim gets no verdict.
#
# ### The paper's other tables
#
# Here is the rest of the paper's table by type, beside ours over all our holdouts. Its rows for the SVM cannot all be
# right: the recalls imply eight errors, and the precisions six.

# %% tags=["remove-input"]
tables.types_beside_paper(by_type, page.reported, ["f1", "accuracy"])

# %% [markdown]
# ### One holdout, closely
#
# The paper shows a confusion matrix and {term}`ROC curves <ROC curve>` for each model. Here are ours, for the first
# holdout.

# %% tags=["remove-input"]
first = ev.held_out_predictions(
    {"SVM": svm, "Bi-LSTM": bilstm},
    {"SVM": X, "Bi-LSTM": series},
    y,
    tenths[:1],
    {"SVM": X_test, "Bi-LSTM": series_test},
    probabilities=True,
)
figures.one_holdout(
    y[first.index],
    {model: first.filter(like=f"{model}: ").to_numpy() for model in paper},
)
page.figure("holdout")
page.text(
    p_value=ev.mcnemar(*(first[model] == y[first.index] for model in paper))
)

# %% [markdown]
# ```{glue:figure} holdout
# :alt: Confusion matrices of the two models, and the top left corner of each type's ROC curve.
# Each model's calls on the first holdout, and the top left corner of the ROC curve of each type against the rest.
# ```
#
# {term}`McNemar's test` looks only at the segments where one model is right and the other wrong. For a difference
# between the two models on this holdout, it gives p = {glue:text}`p_value`.

# ---
# jupyter:
#   ecgstudy:
#     order: 60
#     data: [cinc2017, mimic-perform-af, cpsc2021, mitdb, svdb, ptbxl]
#     classroom_data: [cinc2017, mimic-perform-af, cpsc2021, mitdb, chapman]
#     headline:
#       - replication.lightgbm_f1nao
#       - replication.kept_f1nao
#       - new_patients.outside_f1
#       - improved.f1nao
#       - improved.ptbxl_f1
#     published:
#       learning_rate: 0.05
#       trees: 200
#       folds: 5
#       rankings: 20
#       timed_records: 100
#       simulate: false
#       cinc_records: all
#       window_step: 1
#       whole_cpsc2021: false
#       detector_databases: [mitdb, svdb]
#       detector_pieces: 15
#       open_sealed_set: true
#     classroom:
#       learning_rate: 0.1
#       trees: 40
#       folds: 3
#       rankings: 4
#       timed_records: 20
#       cinc_records: 1200
#       window_step: 10
#       detector_databases: [mitdb]
#       detector_pieces: 5
#       open_sealed_set: false
#     demo:
#       learning_rate: 0.1
#       trees: 15
#       folds: 2
#       rankings: 3
#       timed_records: 8
#       simulate: true
#       cinc_records: 360
#       detector_databases: [simulator]
#       detector_pieces: 3
#       open_sealed_set: false
#     paper: {timed_records: 8528, whole_cpsc2021: true}
#     test: {keep: 20, high_hz: 40, rankings: 2, timed_records: 3}
#     moved:
#       the-verdict: the-verdicts
#       boosting-peeking: how-many-are-enough
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Four rhythms from 314 features
#
# Someone feels their heart stumble. They put two fingers on a device the size of a bank card, and record 30 seconds of
# {term}`ECG`, the heart's electrical signal. Is the rhythm normal? Is it
# {term}`atrial fibrillation <Atrial fibrillation (AF)>` (AF), which raises the risk of a stroke? Is it something else,
# or is the recording too noisy to say?
#
# The paper that we follow takes 314 measurements, or *features*, from each recording. It hands them to LightGBM, a
# fast way to build many small decision trees. Measuring so much is slow, so the authors then keep only 64 features.
#
# **How many features does it take, and what does each one cost?**
#
# You will learn how a signal becomes a row of numbers, how boosting works, and how to compare learners fairly. You
# need to know what a decision tree is. The paper is in Chinese, and our copy lacks its title and authors, so we cannot
# cite it.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **Tested the paper's way**, an untuned LightGBM scores {glue:text}`replication.untuned_f1nao` out of 1, where the paper has 0.824. Keeping {glue:text}`kept` of the features gives {glue:text}`replication.kept_f1nao`, but they still take {glue:text}`share` as long to measure.
# - **On new patients** only AF can be scored, and we have two tests. In long recordings from heart monitors, the model finds {glue:text}`af_found` of the AF. {glue:text}`second_test`
# - **To do better**, we change the trees' settings, and add features that a cardiologist would look for. On the experts' revised labels, the score goes from {glue:text}`new_patients.f1nao` to {glue:text}`improved.f1nao`. We chose those changes on the same recordings, so the true gain may be smaller.
# ```

# %% tags=["parameters"]
profile = "published"

# -- The method. None leaves the choice to the profile.
# Lowest frequency that the filter keeps, in Hz (0.1 to 15)
low_hz = 3.0
# Highest frequency that the filter keeps, in Hz (20 to 70)
high_hz = 45.0
# Version of the labels in the paper's experiment (v0 | v2 | v3)
labels = "v0"
# Families of features that the learners get (beat | rhythm | waveform)
families = ["beat", "rhythm", "waveform"]
# Whether LightGBM skips most of the easy records
goss = True
# Rank features by how often they split, or by what that gains (split | gain)
importance = "split"
# Features kept after ranking (1 to 314)
keep = 64
# Share of each tree that is kept; tuning also tries triple (0.001 to 1)
learning_rate = None
# Most leaves in a LightGBM tree; tuning also tries a quarter (2 to 512)
leaves = 31

# -- The data
# Noise added to the test recordings, as a signal-to-noise ratio in dB;
# None for no noise (-12 to 60)
noise_db = None
# A folder of your own recordings with a labels.csv, as one more test set
folder = ""
# The channel to read in them: its label, or its number from 1.
# Empty for the likeliest ECG
lead = ""
# Seeds every split and model (0 to 1000000)
seed = 0

# -- The size of the run. None leaves the choice to the profile.
# Rounds of boosting (5 to 5000)
trees = None
# Folds in every cross-validation (2 to 10)
folds = None
# Resamples of the records on which the features are ranked again (2 to 1000)
rankings = None
# Records on which measuring is timed (2 to 8528)
timed_records = None

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("rhythm-boosting", globals())

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.rhythm_boosting import (
    claims,
    data,
    explore,
    figures,
    findings,
    fits,
    method_figures,
    tables,
)
from ecgstudy.support.profiles import profile_table

page = Page("rhythm-boosting")
choices = profile_table("rhythm-boosting", profile)
if folder:  # one that cannot be used is refused before any training
    data.own_recordings(folder, lead)

# %% [markdown]
# ## The signal
#
# The recordings come from a public contest, the PhysioNet/Computing in Cardiology Challenge of 2017, or *CinC 2017*
# {cite:p}`clifford2017`. People recorded themselves with a hand-held device, and experts put each recording in one of
# four classes.
#
# Each tall spike in an ECG is one heartbeat. The small bump before it, the
# {term}`P wave <P wave, QRS complex, T wave>`, comes from the heart's upper chambers, the *atria*.
# [Beats and waves](page:beats) explains the parts of a beat.

# %%
import numpy as np
import pandas as pd

from ecgstudy.studies.rhythm_boosting import data

cinc = data.load(profile, seed)
recordings = cinc.recordings
examples = data.examples(cinc)

# %% tags=["remove-input"]
page.data("cinc2017", cinc.names, cinc.records[0].simulated)
page.text(
    record_count=len(recordings),
    which_labels=findings.LABELS[labels],
    band=f"{low_hz:g} to {high_hz:g} Hz",
    folds=folds,
    trees=trees,
    example_records=", ".join(record.name for record in examples.values()),
)
figures.classes(examples)
page.figure("signal")

# %% [markdown]
# ```{glue:figure} signal
# :alt: Six seconds of one recording from each class: normal, AF, other and noise.
# The four classes. The numbers are the seconds from one beat to the next. From the first 60 recordings of each class, a program picked the one that shows its sign most plainly.
# ```
#
# - In **normal** rhythm the beats are evenly spaced, and each has a P wave.
# - In **AF** the atria quiver and do not contract. The P waves vanish, and the beats come at uneven times.
# - **Other** is every abnormal rhythm that is not AF. It can be a rate that is too slow or too fast, or just one or
#   two odd beats in the whole recording.
# - **Noise** is a recording that the experts could not read.
#
# The organisers labelled the recordings more than once. Their first labels are called `v0`, and their final ones `v3`.
# The paper's class counts are those of `v0`. We rerun its experiment on {glue:text}`record_count` recordings, with
# {glue:text}`which_labels`.

# %%
# Each class is a number: 0 normal, 1 AF, 2 other, 3 noise.
y = cinc.labels(labels)
pd.DataFrame([np.bincount(y)], ["Recordings"], data.NAMES)

# %% [markdown]
# So the task is to give each recording one of four classes, and the classes are very unequal in size. The recordings
# also differ in length, while a decision tree needs the same columns for every one. The next page makes those columns.

# %% [markdown] tags=["page-method"]
# ## From a signal to a row of numbers
#
# A {term}`feature <Feature>` is one number measured from a recording, whatever its length. The paper uses three
# families of them. This page builds one feature of each family by hand.
#
# | Family | Features | The question that it asks |
# |---|---|---|
# | Single beat | 140 | What does a beat look like, and are they all alike? |
# | Rhythm | 126 | When do the beats come? |
# | Whole waveform | 48 | What is the signal like, if we ignore the beats? |
#
# Two steps come first. A {term}`filter <Band-pass filter>` keeps the frequencies from {glue:text}`band`, which removes
# slow drift and fast ripple. Then [a detector](page:beats/detection) finds each spike. The cells on this page measure
# the "other" recording that you have just seen.

# %%
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.filters import bandpass

example = examples["Other"].recording
filtered = bandpass(example.signal, example.fs, low_hz, high_hz)
beats = find_beats(example)
print(f"{len(beats)} beats in {example.duration_s:.0f} s")

# %% [markdown]
# ### A single-beat feature: the share of odd beats
#
# Cut out a short piece around every beat, and lay the pieces on top of each other. Their median, sample by sample, is
# the {term}`template <Template>`: this person's typical beat. We take the median because a few odd beats cannot move
# it.

# %%
# Every second sample, from 0.3 s before a beat to 0.45 s after it.
offsets = np.arange(-90, 136, 2)
pieces = filtered.take(beats[:, np.newaxis] + offsets, mode="clip")
# Put the flat part of each piece at zero.
pieces = pieces - np.median(pieces, axis=1, keepdims=True)
template = np.median(pieces, axis=0)

# %% [markdown]
# The correlation of a beat with the template is 1 if they have the same shape, whatever their size. The paper calls a
# beat *good* if it matches, and *bad* if it does not. We draw the line at a correlation of 0.85. Our first feature is
# the share of bad beats.

# %%
# The ends of a piece can hold the next beat, so we compare the middles.
middle = slice(15, 90)
correlations = np.array(
    [np.corrcoef(piece[middle], template[middle])[0, 1] for piece in pieces]
)
bad_share = np.mean(correlations < 0.85)
print(f"{bad_share:.0%} of the beats are bad")

# %% tags=["remove-input"]
method_figures.template(pieces, correlations, beats / example.fs)
page.figure("template")

# %% [markdown]
# ```{glue:figure} template
# :alt: Above, all the beats of one recording laid over their template. Below, each beat's correlation with the template, with the bad beats in another colour.
# Most beats lie close to the template. A beat of another shape has a low correlation with it.
# ```
#
# Most other features of this family describe the good beats: how tall and how wide each wave is. To find the waves we
# use a [small neural network](page:beats/waves), which learnt from another database. It also gives the probability
# that a beat has a P wave.
#
# ### A rhythm feature: how often the pace jumps
#
# The time from one beat to the next is an {term}`RR interval`. A healthy heart speeds up and slows down gently, so
# each interval is close to the one before. In AF it is not.

# %% tags=["remove-input"]
method_figures.intervals(examples)
page.figure("intervals")

# %% [markdown]
# ```{glue:figure} intervals
# :alt: RR intervals against time. In normal rhythm they form a smooth line; in AF they jump up and down.
# The RR intervals of the normal and the AF recording, on the same scale. A diamond marks an interval that differs from the last by more than 50 ms.
# ```
#
# The share of diamonds is a classic feature, with the name *pNN50*:
#
# $$\text{pNN50} = \frac{\text{changes of over 50 ms}}{\text{all changes}}$$
#
# Now we measure it in our "other" recording, which is not in the figure.

# %%
intervals = np.diff(beats)
changes_s = np.abs(np.diff(intervals)) / example.fs
pnn50 = np.mean(changes_s > 0.050)
print(f"{pnn50:.0%} of the changes are over 50 ms")

# %% [markdown]
# ### A whole-waveform feature: how spiky the signal is
#
# Both features so far trust the beat detector, and in a noisy recording it finds false beats. So the third family does
# without it. A clean ECG is nearly flat, with rare tall spikes. Noise is often busy all the time.
#
# {term}`Kurtosis` measures that difference. Let $z$ be a sample's distance from the signal's mean, in standard
# deviations (SDs). Then
#
# $$\text{kurtosis} = \text{mean}(z^4) - 3.$$
#
# The fourth power gives most of the weight to rare, extreme samples. Subtracting 3 makes the kurtosis of a bell curve
# zero.

# %% tags=["remove-input"]
method_figures.spikiness(examples, (low_hz, high_hz))
page.figure("kurtosis")

# %% [markdown]
# ```{glue:figure} kurtosis
# :alt: A normal and a noisy recording, each with a grey band of three standard deviations. The spikes of the normal one reach far out of the band.
# The normal and the noisy recording, each divided by its own SD. Samples far outside the grey band make the kurtosis high.
# ```
#
# Again, the code measures our "other" recording.

# %%
waveform = filtered[::2]
z = (waveform - waveform.mean()) / waveform.std()
kurtosis = np.mean(z**4) - 3
print(f"Kurtosis {kurtosis:.1f}")

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# A recording of 30 beats is normal, except for one beat that comes early and has a strange shape. Which of our three features notice?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Two of them, and only a little. The share of bad beats goes from 0 to 1/30. The early beat makes one short interval and then a long one, so pNN50 gains about three large changes. That faint trace is all that separates this "other" recording from a normal one.
# ```
#
# ### All 314
#
# The package's {func}`~ecgstudy.mixed_features` computes these three and 311 more. The paper does not list its
# features, so [the list](../features.md) is ours. First we check that the package agrees with us.

# %%
from ecgstudy import mixed_features

band_hz = (low_hz, high_hz)
by_hand = {"bad_share": bad_share, "pnn50": pnn50, "signal_kurtosis": kurtosis}
by_package = mixed_features(example, list(by_hand), band_hz=band_hz)
pd.DataFrame({"By hand": by_hand, "Package": by_package})

# %% [markdown]
# Now we measure every recording. That is slow, so {func}`~ecgstudy.support.cache.cached` keeps the result on disk. The
# learners will train on rows of `X`, and be tested on rows of `X_test`: {glue:text}`noise`.

# %%
from ecgstudy.features.table import feature_table
from ecgstudy.support.cache import cached


def measured(signals):
    return cached(feature_table)(mixed_features, signals, band_hz=band_hz)


every_feature = measured(recordings)
columns = data.feature_names(families)
X = every_feature[columns]
test_recordings = data.with_noise(recordings, noise_db, seed)
X_test = X if noise_db is None else measured(test_recordings)[columns]
print(f"{X.shape[0]:,} rows and {X.shape[1]} columns")

# %% tags=["remove-input"]
page.text(
    feature_count=len(columns),
    noise="in this run, the same table"
    if noise_db is None
    else f"the same recordings, with simulated noise at {noise_db:g} dB",
)

# %% [markdown]
# Each recording is now a row of {glue:text}`feature_count` numbers. Some cells are empty: a recording with no P waves
# has no P-wave width. We leave them empty, because our trees can learn which way to send a missing value.

# %% [markdown] tags=["page-boosting"]
# ## Boosting, in ten lines
#
# A small decision tree is crude, and a large one learns the accidents of its training data. {term}`Boosting` avoids
# both faults. It adds up many small trees, each trained on the errors that the earlier ones left. This page writes it
# out, and then shows how LightGBM makes it fast.
#
# To watch it work, we take an easier task: AF against everything else. We use just two features, pNN50 and the mean
# probability of a P wave.

# %%
two_features = every_feature[["pnn50", "p_probability_mean"]].fillna(0)
is_af = (y == data.AF).astype(float)

# %% [markdown]
# We want a prediction $F$ that is near 1 for AF and near 0 for the rest. At first it is the same for everyone: the
# share of records that are AF. In each round $m$, we fit a small tree $h_m$ to the errors, and add a part of it:
#
# $$F_m(x) = F_{m-1}(x) + \eta \, h_m(x)$$
#
# The part $\eta$ is the *learning rate*. Keeping it small means that no one tree can do much harm.

# %%
from sklearn.tree import DecisionTreeRegressor

step = 0.1
prediction = np.full(len(is_af), is_af.mean())
small_trees = []
for _ in range(50):
    errors = is_af - prediction
    tree = DecisionTreeRegressor(max_leaf_nodes=4, random_state=seed)
    tree.fit(two_features, errors)
    prediction = prediction + step * tree.predict(two_features)
    small_trees.append(tree)

# %% tags=["remove-input"]
method_figures.boosting(two_features, is_af, small_trees, step)
page.figure("boosting")

# %% [markdown]
# ```{glue:figure} boosting
# :alt: Four panels with pNN50 across and P-wave probability up. The first shows records, with AF at the lower right. The others show the prediction there growing stronger after 1, 5 and 50 trees.
# Some of the records, and the prediction as trees are added. AF lies at the lower right: an uneven rhythm *and* little sign of P waves. One tree gives a faint, blocky guess. Fifty give a strong and finer one.
# ```
#
# That is the whole idea. LightGBM {cite:p}`ke2017` does the same sum. With its shortcuts switched off, it should give
# our predictions.

# %%
from lightgbm import LGBMRegressor

twin = LGBMRegressor(
    n_estimators=50,
    learning_rate=step,
    num_leaves=4,
    min_child_samples=1,
    min_data_in_bin=1,
    max_bin=20_000,
    n_jobs=1,
    verbose=-1,
)
twin.fit(two_features, is_af)
largest_gap = np.abs(twin.predict(two_features) - prediction).max()
print(f"The two predictions differ by at most {largest_gap:.6f}")

# %% [markdown]
# For four classes, LightGBM keeps four such sums, and turns them into probabilities that add up to 1. Each class has
# its own error: the label, 1 or 0, minus the probability. Suppose that an AF record gets 0.6 for AF and 0.3 for normal.
# Its error for AF is 1 − 0.6 = 0.4, so the next tree pushes that sum up. For normal it is 0 − 0.3 = −0.3, which pushes
# down.
#
# Each push goes down the slope, or *gradient*, of the {term}`loss <Loss>`: the penalty for wrong probabilities. That
# gives the method its full name, *gradient boosting*.
#
# ```{admonition} Check yourself
# :class: question
# After some rounds, the prediction for one AF record is 0.98, and for another it is 0.30. Which of them shapes the next tree more?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# The second. The next tree is fitted to the errors, which are 0.02 and 0.70. A record that is already predicted well has almost nothing left to teach.
# ```
#
# ### Three ways in which LightGBM saves time
#
# Our real model has {glue:text}`trees` rounds, with four trees in each. The paper chose LightGBM for three ideas that
# make so many trees quick to grow.
#
# #### Grow the leaf that gains most
#
# Many programs grow a tree *level-wise*: they split every leaf, then every new leaf, and so on. That wastes splits on
# leaves that hold only one class. LightGBM grows *leaf-wise*. It always splits the one leaf where a split removes the
# most error, however deep that leaf is.
#
# Scikit-learn can grow a tree either way: we limit its depth, or its number of leaves.

# %%
first_errors = is_af - is_af.mean()
grown = {
    "Level-wise": DecisionTreeRegressor(max_depth=3, random_state=seed),
    "Leaf-wise": DecisionTreeRegressor(max_leaf_nodes=8, random_state=seed),
}
for name, tree in grown.items():
    tree.fit(two_features, first_errors)
    removed = tree.score(two_features, first_errors)
    print(f"{name} growth removes {removed:.1%} of the squared error")

# %% tags=["remove-input"]
method_figures.growth(grown, is_af.mean())
page.figure("growth")

# %% [markdown]
# ```{glue:figure} growth
# :alt: Two trees with a pie chart at each node. The level-wise one also splits nodes that hold almost no AF. The leaf-wise one splits only mixed nodes, and is lopsided.
# Two trees, each allowed eight leaves. Each pie shows the classes of the records that reach it, and a larger pie holds more records. The leaf-wise tree spends its questions on pies that have both colours.
# ```
#
# #### Try a few cuts, not all of them
#
# The error that a split removes is its *gain*. Suppose that it sends $n_L$ records left and $n_R$ right, and that their
# errors add up to $S_L$ and $S_R$. The errors before any tree, `first_errors` above, are the labels minus their mean.
# So together they add up to zero, and in that case
#
# $$\text{gain} = \frac{S_L^2}{n_L} + \frac{S_R^2}{n_R}.$$
#
# An ordinary tree tries a cut between every two values of a feature. But the gain needs only sums and counts. So
# LightGBM sorts each feature into a few *bins*, and adds up the errors in each bin, which makes a *histogram*. Then it
# tries only the edges of the bins.

# %%
values = two_features["pnn50"].to_numpy()
# Edges that put about the same number of records in each bin.
edges = np.unique(np.quantile(values, np.arange(1, 16) / 16))
edges = edges[(edges > values.min()) & (edges < values.max())]
bins = np.digitize(values, edges, right=True)

left_sum = np.bincount(bins, weights=first_errors).cumsum()[:-1]
left_count = np.bincount(bins).cumsum()[:-1]
right_sum = first_errors.sum() - left_sum
right_count = len(values) - left_count
gains = left_sum**2 / left_count + right_sum**2 / right_count

# %% tags=["remove-input"]
method_figures.histogram(values, first_errors, edges, gains)
page.figure("histogram")

# %% [markdown]
# ```{glue:figure} histogram
# :alt: Above, the sum of the errors in each bin of pNN50, negative on the left and positive on the right. Below, the gain of every possible cut as a curve, with the bin edges as dots on it.
# Above: the errors are negative where AF is rare, and positive where it is common. The first bin is the fullest, since many records have a pNN50 of exactly zero. Below: the gain changes smoothly, so the best bin edge comes close to the best of all cuts.
# ```
#
# #### Skip most of the easy records
#
# After some rounds most records have tiny errors, and add almost nothing to a histogram. {term}`GOSS`, or
# *gradient-based one-side sampling*, skips most of them. It keeps the share $a$ of the records with the largest errors.
# From the rest, it draws a further share $b$ of the table at random. Each one drawn stands for several that were
# skipped, so its error gets the weight
#
# $$w = \frac{1 - a}{b}.$$
#
# LightGBM's usual shares are $a = 0.2$ and $b = 0.1$, so a drawn record counts eight times.


# %%
def goss_weights(errors, kept_share, drawn_share):
    """A weight for each record, which is 0 if the record is skipped."""
    rng = np.random.default_rng(seed)
    worst_first = np.argsort(-np.abs(errors))
    worst, rest = np.split(worst_first, [round(kept_share * len(errors))])
    drawn = rng.choice(rest, round(drawn_share * len(errors)), replace=False)
    weights = np.zeros(len(errors))
    weights[worst] = 1
    weights[drawn] = len(rest) / len(drawn)
    return weights


errors = is_af - prediction
weights = goss_weights(errors, kept_share=0.2, drawn_share=0.1)
print(f"The next tree sees {np.mean(weights > 0):.0%} of the records")

# %% tags=["remove-input"]
method_figures.goss(errors, weights)
page.figure("goss")
page.text(goss_start=findings.goss_start(goss, learning_rate, trees))

# %% [markdown]
# ```{glue:figure} goss
# :alt: The records' errors in falling order. The largest fifth are kept, and the rest are sampled.
# The errors that our 50 trees left. Nearly all the error belongs to a few records, and GOSS keeps every one of them.
# ```
#
# In the first rounds no record is easy yet. So LightGBM starts GOSS only after $1 / \eta$ rounds.
# {glue:text}`goss_start`
#
# Boosting, then, is a loop that fits small trees to errors. LightGBM makes the loop fast by trying fewer leaves, fewer
# cuts and fewer records.

# %% [markdown] tags=["page-experiment"]
# ## The paper's experiment
#
# The authors wanted a classifier that is both accurate and quick. They took two steps, and this page repeats both.
#
# 1. They compared three learners on all 314 features. LightGBM won, with a score of 0.824.
# 2. They ranked the features, and kept the top 64. The score fell only to 0.820, and measuring a recording took only
#    17.8% as long.
#
# ### The score: F1nao
#
# Accuracy would hide mistakes in the rare classes. So the contest takes each class's [F1](page:evaluation), which
# punishes both misses and false alarms. Its score, *F1nao*, is the mean F1 of **n**ormal, **A**F and **o**ther:
#
# $$\text{F1nao} = \frac{F_\text{normal} + F_\text{AF} + F_\text{other}}{3}$$
#
# Noise has no share in the mean. But a noisy record that is called normal is still a false alarm for normal.

# %%
from ecgstudy import evaluation as ev


def f1_scores(truth, calls):
    """The F1 of each class, and F1nao, each with its 95% interval."""
    f1 = ev.class_rates(truth, calls, [0, 1, 2, 3], groups=cinc.names)["f1"]
    f1.index = data.NAMES
    f1["F1nao"] = ev.average(f1[["Normal", "AF", "Other"]])
    return f1


# %% [markdown]
# ### Which learner is best?
#
# *CART* is a single decision tree. *CatBoost* is another boosting library, which grows its trees level-wise. To save
# time, both boosted learners try only a random quarter of the features at a time.

# %%
from ecgstudy.learners.trees import boosted_trees

lightgbm = boosted_trees(
    seed=seed,
    n_estimators=trees,
    learning_rate=learning_rate,
    num_leaves=leaves,
    max_bin=31,
    data_sample_strategy="goss" if goss else "bagging",  # which skips none
    colsample_bytree=0.25,
    n_jobs=1,
)

# %%
from catboost import CatBoostClassifier
from sklearn.tree import DecisionTreeClassifier

catboost = CatBoostClassifier(
    iterations=trees,
    border_count=31,
    rsm=0.25,
    random_seed=seed,
    thread_count=1,
    verbose=False,
    allow_writing_files=False,
)
cart = DecisionTreeClassifier(random_state=seed)
learners = {"CART": cart, "CatBoost": catboost, "LightGBM": lightgbm}

# %% [markdown]
# The paper gives no settings, so we must choose them. If we tuned one learner harder than another, we would be ranking
# our own effort. So each learner gets **four candidates**, and chooses among them on a quarter of its training records.

# %%
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit

rates = [learning_rate, min(1, 3 * learning_rate)]
leaf_counts = [max(2, leaves // 4), leaves]
candidates = {
    "CART": {"min_samples_leaf": [5, 10, 20, 40]},
    "CatBoost": {"depth": [4, 6], "learning_rate": rates},
    "LightGBM": {"num_leaves": leaf_counts, "learning_rate": rates},
}
scorer = make_scorer(f1_score, labels=[0, 1, 2], average="macro")
quarter = StratifiedShuffleSplit(1, test_size=0.25, random_state=seed)
tuned = {
    name: GridSearchCV(learner, candidates[name], scoring=scorer, cv=quarter)
    for name, learner in learners.items()
}

# %% [markdown]
# We cut the records into {glue:text}`folds` folds for {term}`cross-validation <Cross-validation>`.
# {func}`~ecgstudy.evaluation.held_out_predictions` gives each record a class, from a model that did not train on it.
# Every model gets the same folds.

# %%
from sklearn.model_selection import StratifiedKFold

splitter = StratifiedKFold(folds, shuffle=True, random_state=seed)
splits = list(splitter.split(X, cinc.v0))
calls = ev.held_out_predictions(tuned, X, y, splits, X_test)
scores = pd.DataFrame({name: f1_scores(y, calls[name]) for name in tuned}).T


# %% tags=["remove-input"]
def record_f1nao(key, experiment, model, **more):
    rhythms = data.NAMES[:3]
    return page.measure(key, experiment, model, "f1", classes=rhythms, **more)


page.predictions("learners", cinc.cases(labels), data.with_class_names(calls))
for name in tuned:
    record_f1nao(f"replication.{name.lower()}_f1nao", "learners", name)
over_cart = record_f1nao(
    "replication.catboost_lead", "learners", "CatBoost", less={"model": "CART"}
)
over_catboost = record_f1nao(
    "replication.lightgbm_lead",
    "learners",
    "LightGBM",
    less={"model": "CatBoost"},
)
page.text(
    over_cart=ev.change_in_words(over_cart),
    over_catboost=ev.change_in_words(over_catboost),
    **findings.commonest_mistake(y, calls["LightGBM"]),
)
figures.leads(scores)
page.figure("leads")
figures.confusion(y, calls["LightGBM"].to_numpy())
page.figure("confusion")
tables.f1_beside_paper(scores, page.reported, "F1nao")

# %% [markdown]
# Brackets hold a 95% interval. Is the order of the learners more than chance? They were tested on the same records, so
# we can take [paired differences](page:evaluation/intervals). From CART to CatBoost, F1nao {glue:text}`over_cart`. From
# CatBoost to LightGBM, it {glue:text}`over_catboost`.
#
# ```{glue:figure} leads
# :alt: Two dots with intervals: CatBoost's lead over CART, and LightGBM's lead over CatBoost.
# Each learner's lead over the one before. A lead is more than chance if its whole interval lies to the right of the dotted line.
# ```
#
# ```{glue:figure} confusion
# :alt: LightGBM's confusion matrix on the four classes.
# LightGBM's calls. The numbers count records, and the shading shows each cell's share of its row. The commonest mistake is to call "{glue:text}`mistaken`" "{glue:text}`mistaken_for`".
# ```
#
# ### Which features matter?
#
# The paper trains LightGBM on all the records, and counts how often it splits on each feature. That is one measure of
# a feature's *importance*; another adds up the gains of those splits. From here on we do not tune LightGBM, so that
# only the features change.

# %%
from sklearn.base import clone

from ecgstudy.studies.rhythm_boosting.fits import importances

ranker = clone(lightgbm).set_params(importance_type=importance)
ranking = pd.Series(importances(ranker, X, y), index=columns)
ranking = ranking.sort_values(ascending=False, kind="stable")

# %% tags=["remove-input"]
figures.importance(ranking, findings.IMPORTANCE[importance].capitalize())
page.figure("importance")
page.text(
    p_in_six=claims.p_wave_count(ranking),
    ranked_by=findings.IMPORTANCE[importance],
)

# %% [markdown]
# ```{glue:figure} importance
# :alt: A bar chart of the six most important features, with those about the P wave in green.
# The top six features, by {glue:text}`ranked_by`. Green ones describe the P wave. The QRS is a beat's spike.
# ```
#
# The paper finds three P-wave features among its top six, and we find {glue:text}`p_in_six`. A cardiologist would look
# there too. Early beats also make a rhythm uneven, but in AF the P waves are missing as well.
#
# ### How many are enough?
#
# The paper tries one cut, to 64 features. We try several, to see the whole curve.


# %%
def held_out_calls(model, names, truth):
    """Each record's class, from a model that reads only these features."""
    return ev.held_out_predictions(
        {"Call": model}, X[names], truth, splits, X_test[names]
    )["Call"]


kept = min(keep, len(columns))
sizes = [n for n in sorted({4, 8, 16, 32, 64, 128, kept}) if n < len(columns)]
selections = {size: list(ranking.index[:size]) for size in sizes}
selections[len(columns)] = columns
calls_by_size = {
    size: held_out_calls(lightgbm, names, y)
    for size, names in selections.items()
}

# %% [markdown]
# Now for the cost. Asked for only some features, `mixed_features` computes only what those need. We time each
# selection on the same recordings.

# %%
from functools import partial

from ecgstudy.studies.rhythm_boosting.fits import extraction_seconds

extractors = {
    size: partial(mixed_features, names=names, band_hz=band_hz)
    for size, names in selections.items()
}
spacing = max(1, len(recordings) // timed_records)
timed = recordings[::spacing][:timed_records]
seconds = extraction_seconds(extractors, timed)
time_share = ev.proportion(seconds[kept], out_of=seconds[len(columns)])

# %% tags=["remove-input"]
ALL = f"Top {len(columns)}"
KEPT = f"Top {kept}"
by_size = pd.DataFrame(calls_by_size).add_prefix("Top ")
page.predictions(
    "selection",
    cinc.cases(labels),
    data.with_class_names(by_size.assign(fold=calls["fold"])),
)
f1nao_by_size = {
    n: record_f1nao(f"replication.top{n}_f1nao", "selection", f"Top {n}")
    for n in selections
}
record_f1nao("replication.untuned_f1nao", "selection", ALL)
record_f1nao("replication.kept_f1nao", "selection", KEPT)
top_change = record_f1nao(
    "replication.kept_change", "selection", KEPT, less={"model": ALL}
)
page.metric("replication.time_share", time_share, timing=True)
find_waves = partial(fits.find_waves, band_hz=band_hz)
parts = extraction_seconds(
    {"waves": find_waves, "all": extractors[len(columns)]}, timed
).sum()
all_seconds = seconds[len(columns)].sum()
page.text(
    kept=kept,
    top_change=ev.change_in_words(top_change),
    share=f"{time_share.value:.0%}",
    fewest_f1nao=f1nao_by_size[min(selections)].value,
    fewest_share=f"{seconds[min(selections)].sum() / all_seconds:.0%}",
    count_share=f"{kept / len(columns):.0%}",
    shared_work=findings.shared_work(parts["waves"] / parts["all"], families),
    timed_count=len(timed),
)
half_minutes = sum(recording.duration_s for recording in timed) / 30
costed = {kept: "kept", len(columns): "untuned"}
for size, stem in costed.items():
    page.cost(
        f"LightGBM, untuned, on {size} of the features",
        f"replication.{stem}_f1nao",
        seconds[size].sum() / half_minutes,
        "30 s of signal",
        measure=findings.f1nao_with(labels),
    )
figures.cost(f1nao_by_size, seconds.mean())
page.figure("cost")

# %% [markdown]
# ```{glue:figure} cost
# :alt: Two curves against the number of features kept. F1nao rises steeply and then flattens. The time starts high and rises slowly.
# Above: what the features earn. Below: what they cost. The dotted line is the cost that you might have expected.
# ```
#
# With every feature, the untuned model scores {glue:text}`replication.untuned_f1nao`. Tuning picks its settings on fewer
# records, and need not beat that. When we keep {glue:text}`kept`,
# F1nao {glue:text}`top_change`.
#
# Now look at the time. We kept {glue:text}`count_share` of the features, and they take {glue:text}`share` as long
# to measure as all of them.
# {glue:text}`shared_work`
#
# **Try it.** Move the slider to the left. How few features would you accept, and how much time would that save?
# At the far left, F1nao is {glue:text}`fewest_f1nao`, and measuring takes {glue:text}`fewest_share` as long as for all.

# %% tags=["remove-input"]
from ecgstudy.plots.explorer import Slider

page.explorer(
    "features-kept",
    [Slider("Features kept", sorted(f1nao_by_size), start=len(columns))],
    explore.score_against_time(f1nao_by_size, seconds.mean()),
    x_label="Time to measure one recording (ms)",
    y_label="F1nao, untuned",
    alt="F1nao against the time to measure, for each number of features.",
)

# %% [markdown]
# Did you notice a [leak](page:evaluation/leakage)? We ranked the features on *all* the records, as the paper seems to
# do. So the test records helped to choose them. A pipeline prevents that, because each fold makes its own ranking.

# %%
from sklearn.feature_selection import SelectFromModel
from sklearn.pipeline import make_pipeline

select = SelectFromModel(ranker, threshold=-np.inf, max_features=kept)
ranked_inside = held_out_calls(make_pipeline(select, lightgbm), columns, y)

# %% tags=["remove-input"]
INSIDE = "Ranked inside each fold"
page.predictions(
    "ranked-inside",
    cinc.cases(labels),
    data.with_class_names(calls[["fold"]].assign(**{INSIDE: ranked_inside})),
)
record_f1nao(f"new_patients.top{kept}_f1nao", "ranked-inside", INSIDE)
without_peeking = record_f1nao(
    "new_patients.ranked_inside_change",
    "ranked-inside",
    INSIDE,
    less={"predictions": "selection", "model": KEPT},
)
page.text(without_peeking=ev.change_in_words(without_peeking))

# %% [markdown]
# Without the leak, F1nao {glue:text}`without_peeking`.
#
# ```{admonition} Check yourself
# :class: question
# You must halve the time that a watch spends on each recording. Would you drop the less important half of the features?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Not in a program like ours. Most features are cheap summaries of work that has to be done anyway. To save much, drop *every* feature that needs one costly step, such as finding the waves.
# ```
#
# So our tuned LightGBM scores {glue:text}`replication.lightgbm_f1nao`, beside the paper's 0.824. The two curves show
# what a shorter list of features loses, and how much time it saves.

# %% [markdown] tags=["page-new-patients"]
# ## On new patients
#
# A score depends on who wrote the labels, and on who was recorded. This page changes first the one and then the other.
#
# ### The same records, relabelled
#
# The organisers found that their experts often disagreed, and had the doubtful recordings read again. That changed
# {glue:text}`relabelled` of the labels. The noise class grew from {glue:text}`noisy` records to
# {glue:text}`noisy_in_the_end`. We run the untuned LightGBM with each set of labels.

# %%
v0, v3 = cinc.v0, cinc.v3
final_calls = held_out_calls(lightgbm, columns, v3)
by_labels = {
    "First labels": f1_scores(v0, held_out_calls(lightgbm, columns, v0)),
    "Final labels": f1_scores(v3, final_calls),
}
pd.DataFrame(by_labels)

# %% tags=["remove-input"]
PAPER = "Paper's LightGBM"
page.predictions(
    "final-labels",
    cinc.cases("v3"),
    data.with_class_names(calls[["fold"]].assign(**{PAPER: final_calls})),
)
record_f1nao("new_patients.f1nao", "final-labels", PAPER)
page.measure(
    "new_patients.noise_f1", "final-labels", PAPER, "f1", classes=["Noise"]
)
relabelling = by_labels["Final labels"] - by_labels["First labels"]
page.text(
    relabelled=np.sum(v0 != v3),
    noisy=np.sum(v0 == data.NOISE),
    noisy_in_the_end=np.sum(v3 == data.NOISE),
    relabelled_f1nao=ev.change_in_words(relabelling["F1nao"]),
    relabelled_noise=ev.change_in_words(relabelling["Noise"]),
)
plots.data_roles(
    {
        "The paper's experiment": (
            ["CinC 2017, all but one fold"],
            ["The fold that was left out"],
        ),
        "New patients": (["All of CinC 2017"], ["Long recordings"]),
    }
)
page.figure("roles")

# %% [markdown]
# With the final labels, F1nao {glue:text}`relabelled_f1nao`. The F1 for noise {glue:text}`relabelled_noise`.
# Not one signal changed, so any difference here comes from the labels. When two papers report scores on "the same
# database", check that they used the same labels. From here on we use the final ones.
#
# ### Other people, and other equipment
#
# CinC 2017 does not say who made each recording, so we cannot keep each person on one side of the folds. To be sure of
# new patients, we need another database. None of ours has these four classes, but we can test the most important call:
# AF or not.
#
# ```{glue:figure} roles
# :alt: The paper's experiment trains on all folds of CinC 2017 but one, and tests on that one. For new patients the model trains on all of it, and is tested on long recordings.
# Which recordings train, and which test.
# ```
#
# The long recordings come from beds in intensive care {cite:p}`charlton2022`, and from
# {term}`Holter recorders <Holter recorder>`, which people wear through the day {cite:p}`wang2021`. We cut them into
# windows of 30 seconds. An AF window that is called "other" or "noise" counts as missed.


# %%
def calls_af(model, table, new_table):
    """Train on all of CinC 2017. Which new rows are called AF?"""
    both = pd.concat([table, new_table], ignore_index=True)
    # The new rows come last. Their classes are never read, so zeros will do.
    classes = np.pad(v3, (0, len(new_table)))
    split = np.split(np.arange(len(both)), [len(table)])
    called = ev.held_out_predictions({"Call": model}, both, classes, [split])
    return called["Call"].to_numpy() == data.AF


outside, windows = data.elsewhere(profile, seed)
test_windows = data.with_noise(windows, noise_db, seed)
X_outside = measured(test_windows)[columns]
called_af = calls_af(lightgbm, X, X_outside)
outside_rates = ev.rates(outside["af"], called_af, outside["patient"])

# %% tags=["remove-input"]
RATES = ["sensitivity", "specificity", "ppv", "f1"]
for source, part in outside.groupby("source"):
    page.data(source, part["record"], part["simulated"].any())
page.predictions(
    "outside", outside, pd.DataFrame({"fold": 0, PAPER: called_af})
)
for rate in RATES:
    page.measure(f"new_patients.outside_{rate}", "outside", PAPER, rate)
at_home = ev.rates(v3 == data.AF, final_calls == data.AF, cinc.names)
page.text(
    af_found=f"{outside_rates['sensitivity'].value:.0%}",
    false_alarms=f"{1 - outside_rates['specificity'].value:.0%}",
    af_found_at_home=f"{at_home['sensitivity'].value:.0%}",
    # "Done better" replaces this sentence, if the run goes that far.
    second_test="The second test comes later, on short hospital ECGs.",
    intensive_care=f"{outside['source'].eq('mimic-perform-af').mean():.0%}",
    outside_windows=len(outside),
    outside_patients=outside["patient"].nunique(),
)
tested = {"Folds of CinC 2017": at_home, "Long recordings": outside_rates}
shown = pd.DataFrame(tested).T[["sensitivity", "specificity"]]
plots.estimates(shown.rename(columns=str.capitalize), "Rate for AF")
page.figure("outside")

# %% [markdown]
# ```{glue:figure} outside
# :alt: Sensitivity and specificity for AF, with intervals, in the folds of the training database and in the long recordings.
# [Sensitivity](page:evaluation) is the share of AF that is found, and specificity the share of the rest that raises no alarm. Each row is a different test.
# ```
#
# There are {glue:text}`outside_windows` windows, from {glue:text}`outside_patients` people. Intensive care gives
# {glue:text}`intensive_care` of the windows. The model finds {glue:text}`af_found` of the AF in them all.
# In the folds of CinC 2017 it finds {glue:text}`af_found_at_home`.
#
# ```{admonition} Check yourself
# :class: question
# Suppose that a model scores higher on another database than on its own. Has it become a better model?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# No. It is the same model, so the test must be easier. Electrodes stuck to the chest usually give a cleaner signal than two fingers do. And a few dozen people have far fewer kinds of "other" rhythm than thousands of recordings have.
# ```
#
# You can test it on [recordings of your own](../your-data.md), by giving the study a `folder`.

# %% tags=["remove-input"]
from IPython.display import Markdown, display

from ecgstudy.publishing.prose import literal

if folder:
    own, own_windows, own_report = data.own_recordings(folder, lead)
    own_windows = data.with_noise(own_windows, noise_db, seed)
    own_calls = calls_af(lightgbm, X, measured(own_windows)[columns])
    page.data("own", own["record"], own["simulated"].any())
    page.predictions("own", own, pd.DataFrame({"fold": 0, PAPER: own_calls}))
    own_rates = {
        rate: page.measure(f"new_patients.own_{rate}", "own", PAPER, rate)
        for rate in RATES
    }
    display(Markdown(f"**Your recordings.** {literal(own_report)}"))
    display(tables.af_rates({PAPER: own_rates}))

# %% [markdown]
# In these long recordings, then, the model finds {glue:text}`af_found` of the AF, with false alarms on
# {glue:text}`false_alarms` of the rest. But that is only one of our two tests on new patients. The other is
# [the chapter's final test](page:rhythm-boosting/going-further), whose recordings have a third as many beats to judge by.
# {glue:text}`second_test` For the other three classes we have no such test.

# %% [markdown] tags=["page-verdicts"]
# ## The verdicts
#
# This page judges the paper's eight claims by [the book's rule](page:method). A claim *holds* if our whole 95% interval
# is on its side, and *fails* if the whole interval is against it. Otherwise it is *inconclusive*.
#
# We had to write our own list of features, and choose our own settings. Every verdict rests on those choices.

# %% tags=["remove-input"]
resampled = fits.resampled_importances(ranker, X, y, rankings, seed)
sample = ""
if choices["cinc_records"] != "all":
    sample = f"a sample of {len(y):,} of the paper's records"
evidence = {
    "f1nao": claims.f1nao(
        scores.at["LightGBM", "F1nao"],
        page.reported,
        outside_rates["sensitivity"],
    ),
    **claims.orders(scores, sample),
    "top64": claims.top64(top_change, kept, sample),
    "p_wave": claims.p_wave(ranking, resampled, len(y)),
    "time": claims.time(time_share, kept),
}
page.judge(evidence)
# For the slides.
page.text(**{f"{key}_outcome": e.outcome for key, e in evidence.items()})

# %% tags=["remove-input"]
weighted = clone(lightgbm).set_params(class_weight="balanced")
variants = {
    "Tuned": calls["LightGBM"],
    "Untuned": calls_by_size[len(columns)],
    "Weighted": held_out_calls(weighted, columns, y),
}
page.predictions(
    "noise",
    cinc.cases(labels),
    data.with_class_names(calls[["fold", "CatBoost"]].assign(**variants)),
)
for_noise = {}
for name in variants:
    key = f"replication.{name.lower()}_noise"
    recipe = {"model": name, "measure": "f1", "classes": ["Noise"]}
    for_noise[name] = {
        "F1 for noise": page.measure(f"{key}_f1", "noise", **recipe),
        "Minus CatBoost's": page.measure(
            f"{key}_lead", "noise", less={"model": "CatBoost"}, **recipe
        ),
    }
weighted_lead = for_noise["Weighted"]["Minus CatBoost's"]
page.text(
    noise_records=np.sum(y == data.NOISE),
    weighted_noise=findings.weighted_noise(weighted_lead),
)

# %% [markdown]
# Read little into the verdict on noise. Only {glue:text}`noise_records` records have that label, and we tuned the
# learners for a score that leaves it out. {glue:text}`weighted_noise`
# [The reviewers' page](page:rhythm-boosting/reviewers) has that test, and measures how much the verdict on P waves
# owes to our wave network.
#
# ### What to take away
#
# - **Boosting is a loop.** Fit a small tree to the errors, add a little of it, and repeat. On the same features, one
#   tree scores {glue:text}`replication.cart_f1nao` and LightGBM {glue:text}`replication.lightgbm_f1nao`.
# - **Give rivals equal tuning and the same folds.** Then put an interval on the *difference* between them.
# - **Time belongs to steps, not to features.** Our {glue:text}`count_share` of the features take {glue:text}`share` as
#   long to measure as all of them. Measure a saving before you promise it.
# - **Test on more than one group of new patients.** In long recordings the model finds {glue:text}`af_found` of the AF.
#   {glue:text}`second_test`
# - **Labels have authors.** A score says how well a model agrees with particular people, who sometimes change their
#   minds.
#
# That is the end of the study's main line. [The next page](page:rhythm-boosting/going-further) tries to do better.

# %% [markdown] tags=["page-going-further"]
# ## Done better
#
# What helps more: better settings, or better features? This page makes five changes, one on top of another, and scores
# each in the same folds. Then it puts the result to a final test.
#
# 1. **Cautious trees.** Each has at most 24 leaves, and tries a fifth of the features in place of a quarter. A penalty,
#    `reg_lambda`, shrinks the values in the leaves, and the learning rate is 1.2 times as high. There is no GOSS, so
#    every tree sees every record.
# 2. **A wider band, and upright signals.** P waves are slow, so a filter that starts at the paper's 3 Hz shrinks them.
#    We keep 0.5 to 40 Hz. Many people held the device the wrong way round, so we also turn those recordings upright.
# 3. **Atrial activity and noise.** If we subtract each beat's spike and the wave after it, what is left is the work of
#    the atria. We measure that, how noisy the recording is, and the rhythm in ways that a few odd beats cannot upset.
# 4. **Ectopic beats.** An {term}`ectopic beat <Ectopic beat>` starts in the wrong part of the heart, and usually comes
#    early. One or two can make a recording "other". A detector, like the one in the chapter
#    [Ectopic beats](page:ectopic-beats), judges every beat, and we summarise its answers.
# 5. **The detector's evidence.** A burst of noise can pass for an ectopic beat. So the trees also get the measurements
#    behind the detector's answers, such as the noise around the most suspect beat.
#
# The detector is itself a trained model, so we must ask what it has seen. The one that ships with the package learnt
# about noise from recordings of CinC 2017. To use it here would be a leak. So we train another, on
# {glue:text}`detector_data`.
#
# `EXTENDED` lists all our features: the paper's 314, measured as in step 2, and the new ones of steps 3 to 5. We
# measure them all at once, into the table `X_improved`.

# %%
from ecgstudy.studies.rhythm_boosting.ectopic import trained_detector
from ecgstudy.studies.rhythm_boosting.improved import (
    EXTENDED,
    improved_features,
)

options = {"names": EXTENDED.names, "detector": trained_detector(profile)}


def measured_better(signals):
    return cached(feature_table)(improved_features, signals, **options)


X_improved = measured_better(recordings)
X_improved_test = measured_better(test_recordings)

# %% [markdown]
# Each step gives the same trees a different table, and `steps()` returns those five tables. Step 1 keeps the paper's
# table. The other four take more and more columns of ours, until step 5 has them all.


# %%
def steps(paper_table, table):
    # The name of each column's family, such as "Ectopic beats".
    family = EXTENDED.describe()["family"]
    # True for the columns that we have before step 5, and before step 4.
    before_fifth = family != "Detector's evidence"
    before_fourth = before_fifth & (family != "Ectopic beats")
    return {
        "Cautious trees": paper_table,  # measured the paper's way
        "Wider band, upright": table[columns],  # the same, measured our way
        "Atrial activity, noise": table.loc[:, before_fourth],
        "Ectopic beats": table.loc[:, before_fifth],
        "Detector's evidence": table,
    }


# %% [markdown]
# Now we cross-validate the cautious trees on each of the five tables.

# %%
cautious = boosted_trees(
    seed=seed,
    n_estimators=trees,
    learning_rate=1.2 * learning_rate,
    num_leaves=24,
    max_bin=31,
    colsample_bytree=0.2,
    reg_lambda=5,
    n_jobs=1,
)
inputs = steps(X, X_improved)
test_inputs = steps(X_test, X_improved_test)
by_step = ev.held_out_predictions(
    dict.fromkeys(inputs, cautious), inputs, v3, splits, test_inputs
)

# %% tags=["remove-input"]
from ecgstudy.studies.rhythm_boosting.ectopic import training_leads

LAST = "Detector's evidence"
detector_leads = training_leads(profile)
for source, group in detector_leads.items():
    page.data(source, [record.name for record in group], group[0].simulated)
step_cases = cinc.cases("v3").assign(
    subset=np.where(by_step["fold"] == 0, "first fold", "other folds")
)
page.predictions(
    "improved",
    step_cases,
    data.with_class_names(by_step.assign(**{PAPER: final_calls})),
)
gain_by_step = {}
previous = PAPER
stems = ["trees", "band", "atrial", "ectopic", "evidence"]
for stem, name in zip(stems, inputs, strict=True):
    gain_by_step[name] = record_f1nao(
        f"improved.{stem}_gain", "improved", name, less={"model": previous}
    )
    previous = name
our_f1nao = record_f1nao("improved.f1nao", "improved", LAST)
record_f1nao(
    "improved.without_ectopic_f1nao", "improved", "Atrial activity, noise"
)
total_gain = record_f1nao(
    "improved.f1nao_gain", "improved", LAST, less={"model": PAPER}
)
features_gain = record_f1nao(
    "improved.features_gain",
    "improved",
    LAST,
    less={"model": "Cautious trees"},
)
record_f1nao(
    "improved.first_fold_f1nao", "improved", LAST, subset="first fold"
)
first_fold_gain = record_f1nao(
    "improved.first_fold_gain",
    "improved",
    LAST,
    less={"model": PAPER},
    subset="first fold",
)
for name in data.NAMES:
    key = f"improved.{name.lower()}_f1"
    page.measure(key, "improved", LAST, "f1", classes=[name])
timed_sets = {
    "paper": extractors[len(columns)],
    "ours": partial(improved_features, **options),
}
both_times = extraction_seconds(timed_sets, timed).sum()
compared = {
    "paper": (
        f"The same {len(columns)} features, timed again beside ours",
        "new_patients.f1nao",
    ),
    "ours": (
        f"LightGBM on our {X_improved.shape[1]} features",
        "improved.f1nao",
    ),
}
for side, (method, key) in compared.items():
    page.cost(
        method,
        key,
        both_times[side] / half_minutes,
        "30 s of signal",
        measure=findings.f1nao_with("v3"),
    )
has_books_folds = (choices["cinc_records"], folds, seed) == ("all", 5, 0)
page.text(
    detector_data=findings.detector_data(detector_leads),
    trees_gain=ev.change_in_words(gain_by_step["Cautious trees"]),
    features_gain=ev.change_in_words(features_gain),
    total_gain=ev.change_in_words(total_gain),
    helps_more=findings.helps_more(
        features_gain - gain_by_step["Cautious trees"]
    ),
    clear_steps=findings.clear_steps(dict([*gain_by_step.items()][1:])),
    aim="reaches" if our_f1nao.value >= 0.87 else "falls short of",
    first_fold=findings.first_fold(has_books_folds),
    first_fold_gain=ev.change_in_words(first_fold_gain),
    dearer=f"{both_times['ours'] / both_times['paper']:.1f}",
)
figures.differences(gain_by_step | {"All five": total_gain}, "Change in F1nao")
page.figure("gains")

# %% [markdown]
# ```{glue:figure} gains
# :alt: The change in F1nao from each of the five steps and from all together, as dots with intervals.
# What each step adds to the one before, with its paired 95% interval. The last row is their total. Where an interval crosses the dotted line, the change could be chance.
# ```
#
# With the cautious trees alone, F1nao {glue:text}`trees_gain`. With the new features on top, it
# {glue:text}`features_gain`. **{glue:text}`helps_more`** {glue:text}`clear_steps` The features also have a price: they
# take {glue:text}`dearer` times as long to measure.
#
# We had set ourselves an aim of 0.87. The final score is {glue:text}`improved.f1nao.ci`, which {glue:text}`aim` that aim. It is a
# {term}`development figure <Development figure>`, because we designed these changes while looking at this database.
# {glue:text}`first_fold` On that fold alone, with all five changes, F1nao {glue:text}`first_fold_gain`.
#
# The contest's winners scored 0.83, but on a hidden test set. That is a different test, so our score does not rank us
# against them.
#
# ### The final test
#
# A fair score needs people who played no part in our choices. The book's final test is PTB-XL {cite:p}`wagner2020`, a
# database of ten-second hospital ECGs from Germany. It is a {term}`sealed set <Sealed set>`: nothing in this book is
# trained or chosen on it. {glue:text}`final_notice`
#
# We train both models on all of CinC 2017, and score their calls of AF. They read the {term}`lead <Lead>` from one arm
# to the other, as the hand-held device does.


# %%
def both_models(signals):
    paper_table = measured(signals)[columns]
    our_table = measured_better(signals)
    return pd.DataFrame(
        {
            "Paper's LightGBM": calls_af(lightgbm, X, paper_table),
            "Ours": calls_af(cautious, X_improved, our_table),
        }
    )


final_cases, final_signals = data.sealed_test(profile, seed)
on_final = both_models(data.with_noise(final_signals, noise_db, seed))
on_outside = both_models(test_windows)


# %% tags=["remove-input"]
def side_by_side(experiment, key):
    """Record both models' rates on one test set, and the paired gains."""
    found = {PAPER: {}, "Ours": {}, "Gain": {}}
    for rate in RATES:
        name = f"{key}_{rate}"
        found[PAPER][rate] = page.measure(
            f"new_patients.{name}", experiment, PAPER, rate
        )
        found["Ours"][rate] = page.measure(
            f"improved.{name}", experiment, "Ours", rate
        )
        found["Gain"][rate] = page.measure(
            f"improved.{name}_gain",
            experiment,
            "Ours",
            rate,
            less={"model": PAPER},
        )
    return found


final_source = final_cases["source"].iloc[0]
page.data(final_source, final_cases["record"], final_cases["simulated"].any())
page.predictions("final", final_cases, on_final.assign(fold=0))
page.predictions("improved-outside", outside, on_outside.assign(fold=0))
final_key = "chapman" if final_source == "chapman" else "ptbxl"
final_rates = side_by_side("final", final_key)
outside_both = side_by_side("improved-outside", "outside")
found_in_final = f"{final_rates[PAPER]['sensitivity'].value:.0%}"
page.text(
    second_test="In ten-second hospital ECGs, the same model finds "
    f"{found_in_final}.",
    final_notice=findings.FINAL_NOTICES[final_source],
    final_count=len(final_cases),
    af_found_in_final=found_in_final,
    final_af=final_cases["af"].sum(),
    final_gain=ev.change_in_words(final_rates["Gain"]["f1"]),
    outside_gain=ev.change_in_words(outside_both["Gain"]["f1"]),
)
tables.af_rates(final_rates)

# %% [markdown]
# Only {glue:text}`final_af` of these {glue:text}`final_count` ECGs show AF. So the rate to watch is F1, which is high
# only if most AF is found and most alarms are true. (The share of true alarms is the
# {term}`PPV <Positive predictive value (PPV)>`.) From the paper's model to ours, F1 {glue:text}`final_gain`. On the
# long recordings it {glue:text}`outside_gain`.
#
# Look at the sensitivity too. The paper's model found {glue:text}`af_found` of the AF in the long recordings, and here
# it finds {glue:text}`af_found_in_final`. One test on new patients does not speak for all of them.

# %% tags=["remove-input"]
if folder:
    on_own = both_models(own_windows)
    page.predictions("improved-own", own, on_own.assign(fold=0))
    display(Markdown("**Your recordings**, with both models:"))
    display(tables.af_rates(side_by_side("improved-own", "own")))

# %% [markdown]
# So with all five changes, F1nao in the folds {glue:text}`total_gain`. The final test checks only the calls of AF. The
# gains for normal and "other" still await a test on another database.

# %% [markdown] tags=["page-errors"]
# ## What it gets wrong
#
# This page looks at the mistakes of our better model, and asks whose mistakes they are. First we fetch its probability
# for each class.

# %%
answers = ev.held_out_predictions(
    {"Ours": cautious},
    X_improved,
    v3,
    splits,
    X_improved_test,
    probabilities=True,
)
final_probabilities = answers.filter(like="Ours: ").to_numpy()
our_calls = answers["Ours"].to_numpy()
wrong = our_calls != v3
print(f"{wrong.sum():,} of the {len(wrong):,} calls are wrong")

# %% tags=["remove-input"]
rows = figures.typical_mistakes(v3, final_probabilities)
figures.errors(
    [test_recordings[row] for row in rows], v3[rows], our_calls[rows]
)
page.figure("errors")
pair = [data.NORMAL, data.OTHER]
swapped = wrong & np.isin(v3, pair) & np.isin(our_calls, pair)
drawn = [(cinc.names[row], data.NAMES[our_calls[row]]) for row in rows]
page.text(
    error_records=", ".join(name for name, _ in drawn),
    readings=findings.readings(drawn, has_added_noise=noise_db is not None),
    normal_other=f"{swapped.sum() / max(1, wrong.sum()):.0%}",
    wrong_relabelled=f"{wrong[v0 != v3].mean():.0%}",
    wrong_settled=f"{wrong[v0 == v3].mean():.0%}",
)

# %% [markdown]
# ```{glue:figure} errors
# :alt: Ten seconds of each of three recordings on which the better model and the experts disagree, each with one beat shaded.
# A typical mistake of each of three kinds: the one in the middle when they are sorted by how sure the model was. The shading marks the beat at which the gap changes most.
# ```
#
# ```{admonition} Check yourself
# :class: question
# Look at each shaded beat. Does it come early? Has it another shape? Or is it only a burst of noise?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# {glue:text}`readings`
# ```
#
# Normal and "other", taken for each other, make up {glue:text}`normal_other` of the errors. The line between them is
# thin: one early beat, or a rate that is a little too slow or too fast.
#
# The experts found some recordings hard too. Of those whose label they changed, the model gets
# {glue:text}`wrong_relabelled` wrong. Of the rest it gets {glue:text}`wrong_settled` wrong. Where the experts are
# unsure, we cannot be sure that the mistake is the model's.

# %% [markdown] tags=["page-exercises"]
# ## Exercises
#
# These six exercises take the method apart. They use two functions of the earlier pages: `held_out_calls`, which
# cross-validates a model, and `f1_scores`, which scores its calls.
#
# ```{exercise} Stumps
# :label: boosting-leaves
# *About 15 minutes. Teaches: what it is worth to combine features in one tree.*
#
# A tree with two leaves, a *stump*, asks only one question. Give a copy of `lightgbm` two leaves. Set `stumps_f1nao` to
# its F1nao, with the features `columns` and the labels `y`. How much is lost, and why?
# ```

# %% tags=["starter"]
# Replace None with your answer.
stumps_f1nao = None

# %% [markdown]
# ```{solution-start} boosting-leaves
# :class: dropdown
# ```
#
# An uneven rhythm means AF only *if* the P waves are missing too. A stump looks at one feature, so a sum of stumps
# cannot say "if". Part of any loss has a duller cause: the same number of smaller trees is simply a smaller model.

# %%
stumps = clone(lightgbm).set_params(num_leaves=2)
with_stumps = f1_scores(y, held_out_calls(stumps, columns, y))
with_trees = f1_scores(y, calls_by_size[len(columns)])
stumps_f1nao = float(with_stumps["F1nao"])
pd.DataFrame({"Stumps": with_stumps, "Change": with_stumps - with_trees})

# %% tags=["check"]
page.check(
    stumps_f1nao,
    f1_score(
        y,
        held_out_calls(clone(lightgbm).set_params(num_leaves=2), columns, y),
        labels=[0, 1, 2],
        average="macro",
    ),
    hint="Change only num_leaves, and do not tune.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Calling `set_params` without `clone` changes `lightgbm` for every later cell. Many will put the whole loss down to
# combining features; ask how they would rule out the smaller model.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A leaner GOSS
# :label: boosting-goss
# *About 5 minutes. Teaches: why a sample needs weights.*
#
# Keep only the tenth of the records with the largest errors, and draw a further twentieth of all the records from the
# rest. Set `drawn_weight` to the weight that a drawn record needs. What would go wrong without it?
# ```

# %% tags=["starter"]
# Replace None with your answer.
drawn_weight = None

# %% [markdown]
# ```{solution-start} boosting-goss
# :class: dropdown
# ```
#
# The drawn 5% stand for 90% of the records, so each counts 18 times. Without the weight, a tree would believe that most
# records are hard ones. It would spoil many easy predictions to improve a few.

# %%
drawn_weight = (1 - 0.1) / 0.05
lean = goss_weights(errors, kept_share=0.1, drawn_share=0.05)
print(f"By the formula {drawn_weight:.0f}, by our function {lean.max():.0f}")

# %% tags=["check"]
page.check(
    drawn_weight,
    goss_weights(np.arange(100), 0.1, 0.05).max(),
    hint="What share of all the records do the drawn ones stand for?",
    tolerance=0.3,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# The usual answer is 20. It forgets that the kept tenth already speak for themselves.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A sceptic asks: is GOSS free?
# :label: boosting-sceptic
# *About 15 minutes. Teaches: change one thing, and compare the runs in pairs.*
#
# GOSS hides 70% of the records from each tree. A sceptic suspects that this must cost some of the score. Run the study
# with it and without, and compare the two runs:
#
#     ecgstudy run rhythm-boosting --profile classroom --out with
#     ecgstudy run rhythm-boosting --profile classroom -p goss false --out without
#     ecgstudy compare with without
#
# Does the interval for the change in `replication.lightgbm_f1nao` include zero? Then ask the same of the untuned model,
# here in the notebook. Set `goss_cost` to its F1nao without GOSS, minus its F1nao with GOSS.
# ```

# %% tags=["starter"]
# The setting is data_sample_strategy: "goss", or "bagging" for no GOSS.
goss_cost = None

# %% [markdown]
# ```{solution-start} boosting-sceptic
# :class: dropdown
# ```
#
# Both models are scored on the same records, so we subtract one score from the other, as `ecgstudy compare` does. The
# sceptic is right if the interval lies above zero. If it includes zero, its upper end says how large the cost could be.

# %%
by_strategy = {}
for strategy in ("goss", "bagging"):
    sampler = clone(lightgbm).set_params(data_sample_strategy=strategy)
    by_strategy[strategy] = f1_scores(y, held_out_calls(sampler, columns, y))
goss_cost = by_strategy["bagging"]["F1nao"] - by_strategy["goss"]["F1nao"]
print(f"Without GOSS, F1nao {ev.change_in_words(goss_cost)}")

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Asking whether the two runs' own intervals overlap, in place of reading the paired difference. Cutting `trees` to save
# time: with no more than 1 / `learning_rate` rounds GOSS never starts, and the two runs are the same.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} One family at a time
# :label: boosting-families
# *About 10 minutes. Teaches: which evidence serves which class.*
#
# Cross-validate the model `quick`, below, on each of the paper's three families alone, with the labels `v3`. The table
# `every_feature` has all 314, and `data.feature_names(["beat"])` lists those of one family. Guess first, then set
# `best_family` to the one with the highest F1nao. Which family is best at spotting noise?
# ```

# %%
quick = clone(cautious).set_params(n_estimators=trees // 3, learning_rate=0.15)

# %% tags=["starter"]
# Replace None with "beat", "rhythm" or "waveform".
best_family = None

# %% [markdown]
# ```{solution-start} boosting-families
# :class: dropdown
# ```
#
# Compare along each row. The families overlap more than their names suggest: an early beat changes the rhythm, and
# often the beat's shape too. Noise upsets all three.

# %%
members = {
    name: every_feature[data.feature_names([name])]
    for name in ("beat", "rhythm", "waveform")
}
copies = dict.fromkeys(members, quick)
alone = ev.held_out_predictions(copies, members, v3, splits)
by_family = {name: f1_scores(v3, alone[name]) for name in members}
by_family = pd.DataFrame(by_family).astype(float)
best_family = by_family.loc["F1nao"].idxmax()
by_family

# %% tags=["check"]
page.check(
    best_family,
    max(
        data.FAMILIES,
        key=lambda name: (
            f1_scores(
                v3,
                ev.held_out_predictions(
                    {name: quick},
                    every_feature[data.feature_names([name])],
                    v3,
                    splits,
                )[name],
            )["F1nao"].value
        ),
    ),
    hint="Choose the columns by family, and compare F1nao on v3.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Students often expect the winner to be the family of the top-ranked feature. But an importance says what a feature
# adds to all the others, and not what it can do alone.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Knowing when not to answer
# :label: boosting-abstain
# *About 10 minutes. Teaches: accuracy can be bought by answering less.*
#
# Let our better model answer only for the 70% of records about which it is surest, and pass the rest to a cardiologist.
# Its probabilities are in `final_probabilities`. Set `sure_accuracy` to its accuracy on the records that it answers.
# ```

# %% tags=["starter"]
# Replace None with a fraction. The labels are v3.
sure_accuracy = None

# %% [markdown]
# ```{solution-start} boosting-abstain
# :class: dropdown
# ```
#
# The model is as sure as its highest probability. The records that it passes on are the hard ones. So a paper that
# reports only the last line has not solved the same problem as one that reports the first.

# %%
certainty = final_probabilities.max(axis=1)
surest_first = ~wrong[np.argsort(-certainty)]
accuracy = {}
for answered in (1.0, 0.9, 0.7, 0.5):
    accuracy[answered] = surest_first[: round(answered * len(v3))].mean()
    print(f"{answered:.0%} answered: accuracy {accuracy[answered]:.3f}")
sure_accuracy = accuracy[0.7]

# %% tags=["check"]
page.check(
    sure_accuracy,
    pd.Series(~wrong)[
        pd.Series(final_probabilities.max(axis=1)).rank(pct=True) > 0.3
    ].mean(),
    hint="Sort the records by their highest probability, and score with v3.",
    tolerance=0.005,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Keeping the records with a probability above 0.7 is not keeping 70% of them. Some students sort by the probability of
# the *true* class, which a model cannot know.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: how good are the labels?
# :label: boosting-open
# *About 45 minutes. Teaches: a reference standard has errors of its own.*
#
# How high could any model score? Design a study that would find out. You could start by treating the first labels as a
# model's calls, and scoring them against the final ones.
# ```

# %% tags=["starter"]
# Work here. This problem has no single answer.

# %% [markdown]
# ```{solution-start} boosting-open
# :class: dropdown
# ```
#
# This is only a start. The two sets of labels are not independent opinions, because most records kept their label
# without being read again. So the score overstates how well experts agree. A real answer needs two readings of each
# record, by experts who cannot see each other's labels.

# %%
f1_scores(v3, v0).to_frame("F1")

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Students take this score for the ceiling. Ask which records were read twice, and how those were chosen.
# ```
#
# ```{solution-end}
# ```

# %% [markdown] tags=["page-reviewers"]
# ## For reviewers
#
# This page has what is needed to check the study: how it departs from the paper, the paper's other tables, our tests of
# duller explanations, and what else we tried.
#
# ### Departures from the paper
#
# | | The paper | Here |
# |---|---|---|
# | Features | Three families, of 140, 126 and 48, with no list | Our own list, with those counts. The learners get {glue:text}`feature_count` features |
# | Filter | 3 to 45 Hz | {glue:text}`band`, or as high as the sampling rate allows |
# | Good and bad beats | Split by correlation with a template | The line is at 0.85. In a recording where most beats fall below it, the better half count as good |
# | Beats | Method not described | [Our detector](page:beats/detection) |
# | Waves | Method not described | A small neural network, trained on another database. Its P-wave probabilities are among the features |
# | Inverted recordings | Not mentioned | Left as they are in the paper's experiment. Turned upright in "Done better" |
# | Classifier settings | Not given | Four candidates each, chosen on the training side. The selections of features, and the whole table that they are compared with, use LightGBM untuned |
# | GOSS | Used | {glue:text}`goss_start` With tuning's higher rate, LightGBM's wait is a third as long |
# | Labels | Not named; the class counts are those of the first labels | We use {glue:text}`which_labels` for the paper's experiment, and the final ones after it. The folds are always stratified by the first labels |
# | Importance | The number of splits | We use {glue:text}`ranked_by` |
# | Timing | All records, it seems | Processor time on {glue:text}`timed_count` records. `--profile paper` times all |
#
# `noise_db` adds noise to every test recording, and to no recording that trains, tunes or ranks. `low_hz` and `high_hz`
# set the filter of the paper's features. The beat detector and our own features keep their own filters.
#
# The examples of the four classes are the records {glue:text}`example_records`. The mistakes shown are
# {glue:text}`error_records`.
#
# ### The paper's other tables
#
# Here are the classes under the first labels, and the lengths of their recordings.

# %% tags=["remove-input"]
tables.record_lengths(cinc, page.reported)

# %% [markdown]
# This is each learner's F1 for each class.

# %% tags=["remove-input"]
tables.every_f1_beside_paper(scores, page.reported)

# %% [markdown]
# This is F1nao without tuning, and the time to measure one recording. Our seconds come from another program on another
# computer, so compare only how much each side saves.

# %% tags=["remove-input"]
tables.extraction_beside_paper(seconds, f1nao_by_size, kept, page.reported)

# %% [markdown]
# ### Does the verdict on noise rest on our settings?
#
# Our tuning aims at F1nao, which gives noise no share. A learner can then neglect so rare a class at no cost. So we also
# score LightGBM untuned, and untuned with each class weighted by its rarity. The verdict uses the tuned model, which
# was fixed beforehand and had the same budget as CatBoost. CatBoost has no class weights here.

# %% tags=["remove-input"]
pd.DataFrame(for_noise).T.rename_axis(columns="LightGBM")

# %% [markdown]
# {glue:text}`weighted_noise`
#
# ### Does the P-wave finding rest on our network?
#
# The paper used no neural network to find waves, as far as we can tell. Ours does, and its probabilities give
# {glue:text}`network_in_six` of our top six features. So we ranked the features again without those probabilities.

# %% tags=["remove-input"]
from_network = X.columns.str.startswith("p_probability")
without_network = X.loc[:, ~from_network]
other_ranking = pd.Series(
    importances(ranker, without_network, y), without_network.columns
)
plain = findings.without_the_network(columns, examples["Normal"].recording)
plain_ranking = pd.Series(
    clone(ranker).fit(X[plain], y).feature_importances_, plain
)
page.text(
    network_in_six=ranking.index[:6].isin(X.columns[from_network]).sum(),
    p_without_network=claims.p_wave_count(other_ranking),
    network_answer=findings.network_answer(plain_ranking, len(columns)),
    rankings=rankings,
)
other_six = other_ranking.nlargest(6)
other_six.set_axis(figures.in_words(other_six.index)).to_frame("Importance")

# %% [markdown]
# Of these six, {glue:text}`p_without_network` describe the P wave. But the network is not gone: it still decides
# whether a beat has a P wave, and where each wave starts and ends. {glue:text}`network_answer`
#
# The verdict's range comes from only {glue:text}`rankings` rankings on resampled records, so its ends are rough.
#
# Counting splits has a weakness too. Features that say nearly the same thing, as many of our rhythm features do, share
# their splits, and each looks less important. `-p importance gain` ranks them the other way.
#
# ### Is our program a fair stand-in for the paper's?
#
# Not for the claim about time. It has the paper's families and counts, and it computes only what a selection needs. But
# it does each shared step once. A program that repeated such steps for every feature would save time in proportion to
# the features dropped, which is about what the paper reports. So we give our figure and no verdict.
#
# ### Do the folds share people?
#
# The database does not say. But one person's beats look alike, so we can make a rough test. We cluster the recordings
# into 40 groups by the shape of their template, and keep each group on one side of the folds. That also hides
# look-alikes who are strangers, which makes the test harder. It misses a person whose recordings differ in shape.

# %% tags=["remove-input"]
shapes = fits.shape_groups(X_improved, seed)
shape_folds = ev.patient_folds(v3, shapes, folds, seed)
apart = ev.held_out_predictions({PAPER: lightgbm}, X, v3, shape_folds, X_test)
page.predictions("look-alikes", cinc.cases("v3"), data.with_class_names(apart))
without_look_alikes = record_f1nao(
    "new_patients.look_alikes_change",
    "look-alikes",
    PAPER,
    less={"predictions": "final-labels"},
)
page.text(without_look_alikes=ev.change_in_words(without_look_alikes))

# %% [markdown]
# If shared people raise our score, it should fall in those folds. There, the F1nao of the untuned LightGBM on the final
# labels {glue:text}`without_look_alikes`.
#
# ### The long recordings, database by database
#
# The rates on new patients pool MIMIC PERform AF, from intensive care, with CPSC 2021, from Holter recorders. In the
# first, each patient has one label for all their windows. These are the rates of the paper's model in each.

# %% tags=["remove-input"]
by_source = {}
for source, part in outside.groupby("source"):
    found = ev.rates(part["af"], called_af[part.index], part["patient"])
    counts = {"Patients": part["patient"].nunique(), "Windows": len(part)}
    by_source[source] = counts | dict(found[RATES])
tables.af_rates(by_source)

# %% [markdown]
# ### What else was tried
#
# The first four steps of "Done better" were designed on the whole database, where five settings of the trees were
# compared. The second changes the band and the polarity together, so it does not show what either does alone.
#
# We then aimed at an F1nao of 0.87, and compared 22 alternatives. They were scored by cross-validation inside the
# training side of the book's first fold.
#
# | Alternatives | Number |
# |---|---:|
# | The cautious trees without the detector, with its answers, with part of its evidence, and with all of it | 4 |
# | LightGBM with random cuts, and with more and smaller trees | 2 |
# | CatBoost, and a neural network with one hidden layer | 2 |
# | Averages of two or three of those | 10 |
# | Weights on the classes' probabilities | 4 |
#
# The trees with part of the evidence scored highest, apart from two sets of weights. Those added less than 0.001, and
# we left them out. The result over all folds is {glue:text}`improved.f1nao.ci`. {glue:text}`first_fold`
# On that fold our model scores {glue:text}`improved.first_fold_f1nao.ci`, and from the
# paper's model to ours F1nao {glue:text}`first_fold_gain`.
#
# The detector of ectopic beats has one design, fixed before it was scored. It learns from 30-second pieces, with
# simulated noise. In the same inner folds the shipped detector, which has met half of this database's noisy records,
# scored no higher. Neither the beat detector nor the wave network learnt from CinC 2017.
#
# ### The sealed set
#
# The book scored two models on PTB-XL, after both were frozen: the paper's LightGBM, untuned, and ours.
# [The ledger](page:method#sealed-sets) lists every occasion. Every record counts, and flutter counts as not AF. Its ECGs
# are a third as long as most that the models learnt from, and have 100 samples a second where those have 300.

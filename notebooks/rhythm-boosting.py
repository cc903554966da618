# ---
# jupyter:
#   ecgstudy:
#     order: 60
#     data: [cinc2017, mimic-perform-af, cpsc2021]
#     headline:
#       - replication.lightgbm_f1nao
#       - replication.top64_f1nao
#       - new_patients.outside_f1
#       - improved.f1nao
#     demo: {trees: 15, learning_rate: 0.1, folds: 2, timed_records: 8, rankings: 3}
#     classroom: {trees: 40, learning_rate: 0.1, folds: 3, timed_records: 20, rankings: 4}
#     paper: {timed_records: 8528}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Four rhythms from 314 features
#
# Someone feels their heart stumble. They put two fingers on a gadget the size of a bank card, and record 30 seconds of {term}`ECG`, the heart's electrical signal.
# Is the rhythm normal? Is it {term}`atrial fibrillation <Atrial fibrillation (AF)>` (AF), which raises the risk of a stroke? Is it something else, or is the recording too noisy to say?
#
# The paper that we follow here takes 314 measurements, or *features*, from each recording, and hands them to LightGBM, a fast way to build many small decision trees.
# Measuring so much is slow, so the authors then throw away all but 64 of the measurements.
#
# **How many features does it take, and what does each one cost?**
#
# You will learn how a signal becomes a row of numbers, how boosting works, what makes LightGBM fast, and how to compare learners fairly.
# You need to know what a decision tree is, and to have read [Judging a model](evaluation.ipynb). [How a study is tested](../method.md) gives the rules that we keep to.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **The paper's experiment.** The paper's score, a mean F1 over three rhythms, is 0.824. Our rerun gets {glue:text}`replication.lightgbm_f1nao`. When we keep only {glue:text}`keep` features, the score {glue:text}`top_change`. But measuring those still takes {glue:text}`share` of the time.
# - **On new patients**, recorded with other equipment, only AF can be scored. The model finds {glue:text}`af_found` of it, and raises a false alarm on {glue:text}`false_alarms` of the rest.
# - **Done better**, we switch to the experts' revised labels, on which the paper's method scores {glue:text}`new_patients.f1nao`. Better features and settings take that to {glue:text}`improved.f1nao`. We designed them on this database, so they may do less well on another.
# ```
#
# The paper is in Chinese. Our copy lacks its title and its authors, so we can describe it but cannot cite it.
#
# The cell below holds the settings of this run. You can skip it on a first reading, since its words are explained as we come to them.

# %% tags=["parameters"]
profile = "published"
# Rounds of boosting (5 to 5000)
trees = 200
# Share of each tree that is kept; tuning also tries triple (0.001 to 1)
learning_rate = 0.05
# Most leaves in a LightGBM tree; tuning also tries a quarter (2 to 512)
leaves = 31
# Features kept after ranking (1 to 314)
keep = 64
# Folds in every cross-validation (2 to 10)
folds = 5
# Resamples of the records on which the features are ranked again (2 to 1000)
rankings = 20
# Records on which extraction is timed (2 to 8528)
timed_records = 100
# Seeds every split and model (0 to 1000000)
seed = 0

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("rhythm-boosting", globals())

# %% [markdown]
# ## The signal
#
# The recordings come from a public contest, the PhysioNet/Computing in Cardiology Challenge of 2017, or *CinC 2017* for short {cite:p}`clifford2017`.
# People recorded themselves with a hand-held device, and experts put each recording in one of four classes. This run uses {glue:text}`record_count` recordings.

# %%
import numpy as np
import pandas as pd

from ecgstudy.studies.rhythm_boosting import data

cinc = data.load(profile, seed)
recordings = cinc.recordings
examples = data.examples(cinc)

# %% tags=["remove-input"]
from ecgstudy.publishing.page import Page
from ecgstudy.studies.rhythm_boosting import (
    answers,
    claims,
    explore,
    figures,
    fits,
    method_figures,
    tables,
)

page = Page("rhythm-boosting")
page.data(
    "cinc2017",
    [record.name for record in cinc.records],
    simulated=profile == "demo",
)
page.text(
    record_count=len(recordings),
    relabelled=np.sum(cinc.v0 != cinc.v3),
    noisy=np.sum(cinc.v0 == data.NOISE),
    noisy_in_the_end=np.sum(cinc.v3 == data.NOISE),
    keep=keep,
    folds=folds,
    trees=trees,
)
figures.classes(cinc, examples)
page.figure("signal")

# %% [markdown]
# ```{glue:figure} signal
# :alt: Seven seconds of one recording from each of the four classes: normal, AF, other and noise.
# An example of each class, picked by a program for showing the signs listed below. Look first at the spacing of the tall spikes, and then at what lies between them.
# ```
#
# Each tall spike is one heartbeat. A normal beat has [three waves](beats.ipynb). The small {term}`P wave <P wave, QRS complex, T wave>` comes first, as the heart's upper chambers, the *atria*, contract.
# The spike is the *QRS complex*, made by the big lower chambers. The broad *T wave* follows as they recover.
#
# To find them, pick a thin spike in the top strip: that is the QRS. The rounded hump to its right is the T wave. The P wave is the much lower bump just to its left, and is easily lost among the wiggles. In the book's run there is a good one at 12.5 s.
#
# - In **normal** rhythm the beats are evenly spaced, and each has a P wave.
# - In **AF** the atria quiver and do not contract. The P waves vanish, and the beats come at irregular times. In the book's run the AF strip is only mildly uneven: compare the gaps on either side of 15 s. A later picture plots the gaps, and makes it plain.
# - **Other** is every abnormal rhythm that is not AF. It may be a rate that is too slow or too fast, or just one or two odd beats in the whole recording.
# - **Noise** is a recording that the experts could not read.
#
# The organisers labelled the recordings more than once. We call their first labels `v0` and their final ones `v3`. The paper does not say which it used, but its class counts give it away: they are those of `v0`.

# %%
# Each class is a number: 0 normal, 1 AF, 2 other, 3 noise.
v0 = cinc.v0
v3 = cinc.v3

# %% tags=["remove-input"]
tables.record_lengths(cinc, page.reported)

# %% [markdown]
# The table gives the size of each class under the first labels, and the lengths of its recordings. Two things in it shape the study. The classes are very unequal, so accuracy would be a poor score.
# And the recordings differ in length, while a decision tree needs the same columns for every one.
#
# ## From a signal to a row of numbers
#
# A {term}`feature <Feature>` is one number measured from a recording, whatever its length. The paper uses three families of them.
#
# | Family | Features | The question that it asks |
# |---|---|---|
# | Single beat | 140 | What does a beat look like, and are they all alike? |
# | Rhythm | 126 | When do the beats come? |
# | Whole waveform | 48 | What is the signal like, if we ignore the beats? |
#
# We will build one feature of each family by hand. Two steps come first. A filter keeps the frequencies from 3 to 45 Hz, which removes slow drift and *mains hum*, the 50 or 60 Hz ripple picked up from a building's wiring.
# Then {func}`~ecgstudy.dsp.beats.find_beats` gives the position of each spike. Our example is the "other" recording above. Every number that the next cells print is for that recording, though some pictures show others.

# %%
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.filters import bandpass

example = examples["Other"].recording
filtered = bandpass(example.signal, example.fs, low_hz=3, high_hz=45)
beats = find_beats(example)
print(f"{len(beats)} beats in {example.duration_s:.0f} s")

# %% [markdown]
# ### A single-beat feature: the share of odd beats
#
# Cut out a short piece around every beat, and lay the pieces on top of each other. Their median, sample by sample, is the {term}`template <Template>`: this person's typical beat.
# We take the median because a few odd beats cannot move it.

# %%
# Every second sample, from 0.3 s before a beat to 0.45 s after it.
offsets = np.arange(-90, 136, 2)
pieces = filtered.take(beats[:, np.newaxis] + offsets, mode="clip")
# Put the flat part of each piece at zero.
pieces = pieces - np.median(pieces, axis=1, keepdims=True)
template = np.median(pieces, axis=0)

# %% tags=["remove-input"]
figures.template(cinc, examples["Other"])
page.figure("template")

# %% [markdown]
# ```{glue:figure} template
# :alt: Above, all the beats of one recording laid over their template. Below, each beat's correlation with the template, with the bad beats in another colour.
# Most beats lie close to the template. A few have another shape, and their correlation with it is low.
# ```
#
# To say how well a beat $b$ matches the template $t$, we use their correlation. It is 1 if they have the same shape, whatever their size:
#
# $$r = \frac{\sum_i (b_i - \bar b)(t_i - \bar t)}{\sqrt{\sum_i (b_i - \bar b)^2 \sum_i (t_i - \bar t)^2}}$$
#
# The paper calls a beat *good* if it matches and *bad* if it does not. We draw the line at 0.85. Our first feature is the share of bad beats.

# %%
# The ends of a piece may hold the next beat, so we compare the middles.
middle = slice(15, 90)
correlations = []
for piece in pieces:
    correlations.append(np.corrcoef(piece[middle], template[middle])[0, 1])
bad_share = np.mean(np.array(correlations) < 0.85)
print(f"{bad_share:.0%} of the beats are bad")

# %% [markdown]
# Most of the other features in this family describe the good beats: how tall and how wide each wave is, and how long the pauses between the waves are.
#
# ### A rhythm feature: how often the pace jumps
#
# The time from one beat to the next is an {term}`RR interval`. A healthy heart speeds up and slows down gently, so each interval is close to the one before. In AF it is not.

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
# $$\text{pNN50} = \frac{\text{number of changes with } |RR_{i+1} - RR_i| > 50 \text{ ms}}{\text{number of changes}}$$

# %%
intervals = np.diff(beats)
changes_s = np.abs(np.diff(intervals)) / example.fs
pnn50 = np.mean(changes_s > 0.050)
print(f"{pnn50:.0%} of the changes are over 50 ms")

# %% [markdown]
# ### A whole-waveform feature: how spiky the signal is
#
# Both features so far trust the beat detector, and in a noisy recording it may find nonsense. So the third family does without it.
# A clean ECG is nearly flat, with rare tall spikes. Noise is usually busy all the time. {term}`Kurtosis` measures that difference:
#
# $$\text{kurtosis} = \text{mean}\left[\left(\frac{x - \bar x}{\text{SD}}\right)^4\right] - 3$$
#
# The fourth power lets rare, extreme samples dominate. Subtracting 3 makes the kurtosis of a bell curve zero.

# %%
waveform = filtered[::2]
standardised = (waveform - waveform.mean()) / waveform.std()
kurtosis = np.mean(standardised**4) - 3
print(f"Kurtosis {kurtosis:.1f}")

# %% tags=["remove-input"]
method_figures.sample_values(examples)
page.figure("kurtosis")

# %% [markdown]
# ```{glue:figure} kurtosis
# :alt: Histograms of the sample values of a normal and of a noisy recording, on a logarithmic scale, each with its kurtosis.
# All the samples of two recordings, counted on a logarithmic scale. The spikes of the normal one make a tail that reaches far to the right. In the book's run the noise has a tail too, but it fades sooner, and the kurtosis is far lower. We picked this noise for its low kurtosis. Noise that comes in short bursts can have a high kurtosis too, so no one feature is enough.
# ```
#
# ### All 314
#
# The package's {func}`~ecgstudy.mixed_features` computes these three and 311 more. First we check that it agrees with us.

# %%
from ecgstudy import mixed_features

by_hand = {"bad_share": bad_share, "pnn50": pnn50, "signal_kurtosis": kurtosis}
by_package = mixed_features(example, names=list(by_hand))
pd.DataFrame({"By hand": by_hand, "Package": by_package})

# %% [markdown]
# The paper describes its families but does not list their members, so [the list](../features.md) is ours. Now we measure every recording with {func}`~ecgstudy.features.table.feature_table`.
# That is slow, so {func}`~ecgstudy.support.cache.cached` keeps the result on disk for next time.

# %%
from ecgstudy.features.table import feature_table
from ecgstudy.support.cache import cached

X = cached(feature_table)(mixed_features, recordings)
print(f"{X.shape[0]:,} rows and {X.shape[1]} columns")

# %% [markdown]
# Some cells of the table are empty. A recording with no P waves, for instance, has no P-wave width. We leave those cells empty, because our trees can learn which way to send a missing value.
#
# ```{admonition} Check yourself
# :class: question
# A recording of 30 beats is normal, except for one beat that comes early and has a strange shape. Which of our three features notice?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Two of them, and only a little. The share of bad beats goes from 0 to 1/30. The early beat makes one short interval and then a long one, so pNN50 gains about three large changes. Kurtosis hardly moves.
# That faint trace is all that separates this "other" recording from a normal one.
# ```
#
# ## Boosting, in ten lines
#
# One decision tree faces a dilemma. If it is small, it is crude. If it is large, it learns the accidents of its training data. {term}`Boosting` escapes by adding up many small trees, each trained on the errors that the earlier ones left.
#
# To watch it work, we take an easier task, AF against everything else, and just two features. One is pNN50. The other says how likely it is, on average, that a beat has a P wave.
#
# That probability comes from our *wave finder*, a small neural network that marks each moment of an ECG as P wave, QRS, T wave or none of them. It learnt from another database, in which cardiologists had marked the waves.
# [Beats and waves](beats.ipynb) shows it at work. It is our own choice, since the paper does not say how it found the waves.

# %%
two_features = X[["pnn50", "p_probability_mean"]].fillna(0)
is_af = (v0 == data.AF).astype(float)

# %% [markdown]
# We want a prediction $F$ that is near 1 for AF and near 0 for the rest. At first it is the same for everyone: the share of records that are AF.
# In each round $m$, we fit a small tree $h_m$ to the errors $y - F_{m-1}$, and add a part of it:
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
# Some of the records, and the prediction as trees are added. AF lies at the lower right: an irregular rhythm *and* little sign of P waves. One tree gives a faint, blocky guess. Fifty give a strong and finer one.
# ```
#
# That is the whole idea. LightGBM {cite:p}`ke2017` does the same sum, and with its shortcuts switched off it should give our predictions.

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
# For four classes, LightGBM keeps four such sums, one for each class, and turns them into probabilities that add up to 1. The error is then the label, 1 or 0, less the probability.
# Training reduces a {term}`loss <Loss>`, a measure of how wrong the probabilities are. Each error says which way, and how steeply, that loss falls as the record's sum changes. Such a slope is a *gradient*, which gives the method its full name: *gradient boosting*.
#
# ```{admonition} Check yourself
# :class: question
# After some rounds, the prediction for an AF record is 0.98, and for another AF record it is 0.30. Which of them shapes the next tree more?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# The second. The next tree is fitted to the errors, which are 0.02 and 0.70. A record that is already predicted well has almost nothing left to teach. LightGBM turns that into a saving, as we are about to see.
# ```
#
# ## Three ways in which LightGBM saves time
#
# The real model has {glue:text}`trees` rounds, four trees in each, and 314 features to choose from. The paper chose LightGBM for three ideas that make this affordable.
#
# ### Grow the leaf that gains most
#
# Many programs grow a tree *level-wise*: they split every leaf, then every new leaf, and so on. That spends splits on leaves whose records are already predicted well.
# LightGBM grows *leaf-wise*. It always splits the one leaf where a split removes the most error, however deep that leaf is.
#
# We can measure what a split removes. Suppose that it sends $n_L$ records left and $n_R$ right, and that their errors add up to $S_L$ and $S_R$. Then the sum of squared errors falls by
#
# $$\text{gain} = \frac{S_L^2}{n_L} + \frac{S_R^2}{n_R} - \frac{(S_L + S_R)^2}{n_L + n_R}$$
#
# Scikit-learn can grow a tree either way. Limiting the depth gives a level-wise tree, and limiting the leaves gives a leaf-wise one.

# %%
first_errors = is_af - is_af.mean()
grown = {
    "Level-wise": DecisionTreeRegressor(max_depth=3, random_state=seed),
    "Leaf-wise": DecisionTreeRegressor(max_leaf_nodes=8, random_state=seed),
}
for name, tree in grown.items():
    tree.fit(two_features, first_errors)
    removed = tree.score(two_features, first_errors)
    print(f"{name}: {tree.get_n_leaves()} leaves remove {removed:.1%}")

# %% tags=["remove-input"]
method_figures.growth(grown)
page.figure("growth")

# %% [markdown]
# ```{glue:figure} growth
# :alt: Two trees. The level-wise one is symmetrical, and the leaf-wise one is lopsided.
# Two trees, each allowed eight leaves (green). A larger dot holds more records. The leaf-wise tree leaves easy groups alone, and spends its questions where the classes are mixed.
# ```
#
# The lines above the figure give the share of the squared error that each tree removes from its training data. Leaf-wise growth has a price: a deep branch holds few records, and can learn their accidents. So the number of leaves has to be limited.
#
# ### Try a few cuts, not all of them
#
# To find the best split, an ordinary tree sorts the records by a feature, and tries a cut between every two neighbours. LightGBM sorts each feature into a few *bins*, once, before training starts.
# The gain needs only sums and counts. So it adds up the errors in each bin, which makes a *histogram*, and tries only the edges of the bins.

# %%
values = two_features["pnn50"].to_numpy()
# Edges that put about the same number of records in each of 16 bins.
edges = np.unique(np.quantile(values, np.arange(1, 16) / 16))
edges = edges[edges < values.max()]
bins = np.digitize(values, edges, right=True)

left_sum = np.bincount(bins, weights=first_errors).cumsum()[:-1]
left_count = np.bincount(bins).cumsum()[:-1]
right_sum = first_errors.sum() - left_sum
right_count = len(values) - left_count
# The formula's last term is zero here, as these errors add up to zero.
gains = left_sum**2 / left_count + right_sum**2 / right_count

# %% tags=["remove-input"]
method_figures.histogram(values, first_errors, edges, gains)
page.figure("histogram")

# %% [markdown]
# ```{glue:figure} histogram
# :alt: Above, the sum of the errors in each bin of pNN50, negative on the left and positive on the right. Below, the gain of every possible cut as a curve, with the bin edges as dots on it.
# Above: the errors are negative where AF is rare, and positive where it is common. Below: the gain changes smoothly, so a few bin edges come close to the best of all cuts.
# ```
#
# We asked for 16 bins, but equal values cannot be parted. In the book's run many records have a pNN50 of exactly zero, so several edges coincide, and `np.unique` keeps only one of them.
# Those records make the first bar. It is drawn to the left of zero only to give it a width: pNN50 is never negative.
#
# How much did we lose by not trying every cut? An ordinary tree with one split tries them all.

# %%
stump = DecisionTreeRegressor(max_depth=1)
stump.fit(two_features[["pnn50"]], first_errors)
exact_gain = np.sum(stump.predict(two_features[["pnn50"]]) ** 2)
print(f"Best of {len(np.unique(values)) - 1} cuts: gain {exact_gain:.1f}")
print(f"Best of {len(edges)} bin edges: gain {gains.max():.1f}")

# %% [markdown]
# ### Skip most of the easy records
#
# After a few rounds most records have tiny errors, and add almost nothing to the sums in a histogram. {term}`GOSS`, or *gradient-based one-side sampling*, skips most of them.
#
# It keeps the share $a$ of the records that have the largest errors. Then it draws some of the others at random, until it has a further share $b$ of the table. Each one drawn stands for several that were skipped, so its error gets the weight
#
# $$w = \frac{1 - a}{b}$$
#
# LightGBM's usual shares are $a = 0.2$ and $b = 0.1$. Each tree then sees 30% of the records, and a drawn record counts eight times.

# %%
rng = np.random.default_rng(seed)


def goss_weights(errors, kept_share, drawn_share):
    """A weight for each record, which is 0 if the record is skipped."""
    worst_first = np.argsort(-np.abs(errors))
    kept, rest = np.split(worst_first, [round(kept_share * len(errors))])
    drawn = rng.choice(rest, round(drawn_share * len(errors)), replace=False)
    weights = np.zeros(len(errors))
    weights[kept] = 1
    weights[drawn] = len(rest) / len(drawn)
    return weights


# %% [markdown]
# Is that better than drawing 30% of the records blindly? We take the errors that our 50 trees left, and estimate their sum in one leaf, many times over in each way.

# %%
errors = is_af - prediction
in_leaf = values > 0.5
sums = {"GOSS": [], "Blind draw": []}
for _ in range(200):
    weights = goss_weights(errors, kept_share=0.2, drawn_share=0.1)
    sums["GOSS"].append(np.sum(weights * errors * in_leaf))
    blind = goss_weights(errors, kept_share=0, drawn_share=0.3)
    sums["Blind draw"].append(np.sum(blind * errors * in_leaf))
sums = pd.DataFrame(sums)
exact_sum = errors[in_leaf].sum()
(sums - exact_sum).abs().mean().to_frame("Mean distance from the exact sum")

# %% tags=["remove-input"]
method_figures.goss(errors, weights, sums, exact_sum)
page.figure("goss")

# %% [markdown]
# ```{glue:figure} goss
# :alt: Above, the records' errors in falling order, with the largest fifth kept and the rest sampled. Below, histograms of the estimates that GOSS and blind draws give of one sum.
# Above: nearly all the error belongs to a small share of the records, and GOSS keeps every one of them. Below: both ways centre on the exact sum (dotted), but a blind draw may miss the records that matter.
# ```
#
# ## The score: F1nao
#
# We need one number that says how good a model is with four unequal classes. It starts from the *confusion matrix*, which counts the records by their true class (rows) and by the class that the model called (columns).
# To have one to look at, we train a small tree on our three hand-made features, and test it on the other half of the records.

# %%
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import train_test_split
from sklearn.tree import DecisionTreeClassifier

X_train, X_test, y_train, y_test = train_test_split(
    X[list(by_hand)], v0, test_size=0.5, stratify=v0, random_state=seed
)
small_tree = DecisionTreeClassifier(max_leaf_nodes=12, random_state=seed)
called = small_tree.fit(X_train, y_train).predict(X_test)
counts = confusion_matrix(y_test, called, labels=[0, 1, 2, 3])
matrix = pd.DataFrame(counts, index=data.NAMES, columns=data.NAMES)
matrix.rename_axis(index="Truly", columns="Called")

# %% [markdown]
# The right calls lie on the diagonal. The {term}`F1` of a class compares them with all the records in its row and in its column, so it punishes both misses and false alarms:
#
# $$F_1 = \frac{2 \times \text{right calls}}{\text{row total} + \text{column total}}$$
#
# The contest's score, *F1nao*, is the plain mean of the F1 for **n**ormal, **A**F and **o**ther. So AF counts as much as normal, though it is far rarer.
#
# $$\text{F1nao} = \frac{F_{1,\text{normal}} + F_{1,\text{AF}} + F_{1,\text{other}}}{3}$$

# %%
from sklearn.metrics import f1_score

right_calls = np.diag(counts)
f1_by_class = 2 * right_calls / (counts.sum(axis=1) + counts.sum(axis=0))
f1nao_by_hand = f1_by_class[:3].mean()
f1nao_by_library = f1_score(y_test, called, labels=[0, 1, 2], average="macro")
print(f"By hand {f1nao_by_hand:.3f}, by scikit-learn {f1nao_by_library:.3f}")

# %% tags=["remove-input"]
page.text(three_features=float(f1nao_by_hand))

# %% [markdown]
# Noise has no share in the mean. It still matters: a noisy record that is called normal adds to the column for normal, and lowers that F1.
# Remember this first score, {glue:text}`three_features`. It is what three features and one small tree can do. We will set it beside the scores of larger models.
#
# ```{admonition} Check yourself
# :class: question
# Suppose that six records in ten are normal. What F1nao does a model get by always saying "normal"?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# A quarter. Its F1 for normal is 2 × 0.6 / (0.6 + 1) = 0.75, and for the other two classes it is zero. Its accuracy, 0.6, would have looked far better.
# ```
#
# ## The paper's experiment
#
# The authors wanted a classifier that is both accurate and quick. They went about it in two steps.
#
# 1. They compared three learners on all 314 features, by five-fold {term}`cross-validation <Cross-validation>`. LightGBM won, with an F1nao of 0.824.
# 2. They ranked the features, kept the top 64, and trained again. F1nao fell only to 0.820, and measuring a recording took 17.8% of the time.
#
# We repeat both steps, with the first labels.
#
# ### Which learner is best?
#
# *CART* (classification and regression tree) is a single decision tree. *CatBoost* is another boosting library, which grows its trees level-wise.
# {func}`~ecgstudy.learners.trees.boosted_trees` makes a LightGBM classifier that gives the same trees on any number of cores. Both boosters get about 30 bins.
# To save more time, they do not try all 314 features, but a random quarter of them. The draw is made afresh again and again (by LightGBM, for each tree), so every feature gets its turn.

# %%
from ecgstudy.learners.trees import boosted_trees

lightgbm = boosted_trees(
    seed=seed,
    n_estimators=trees,
    learning_rate=learning_rate,
    num_leaves=leaves,
    max_bin=31,
    data_sample_strategy="goss",
    colsample_bytree=0.25,
)

# %%
from catboost import CatBoostClassifier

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
# The paper gives no settings, so we must choose them. Here lies a trap. If we tuned one learner harder than another, we would be ranking our own effort.
# So each learner gets **four candidates**. It chooses among them on a quarter of its training records, and never sees the test records while it does.

# %%
from sklearn.metrics import make_scorer
from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit

rates = [learning_rate, min(1, 3 * learning_rate)]
leaf_counts = [max(2, leaves // 4), leaves]
candidates = {
    "CART": {"min_samples_leaf": [5, 10, 20, 40]},
    "CatBoost": {"depth": [4, 6], "learning_rate": rates},
    "LightGBM": {"num_leaves": leaf_counts, "learning_rate": rates},
}
scorer = make_scorer(f1_score, labels=[0, 1, 2], average="macro")
quarter = StratifiedShuffleSplit(n_splits=1, test_size=0.25, random_state=seed)
tuned = {}
for name, learner in learners.items():
    tuned[name] = GridSearchCV(
        learner, candidates[name], scoring=scorer, cv=quarter
    )

# %% [markdown]
# We cut the records into {glue:text}`folds` folds, and predict each fold with a model trained on the others. Every model in this chapter gets the same folds, so a difference between two models is not the luck of two different splits.

# %%
from joblib import parallel_config
from sklearn.model_selection import StratifiedKFold, cross_val_predict

from ecgstudy.support.parallel import job_count

splitter = StratifiedKFold(n_splits=folds, shuffle=True, random_state=seed)
splits = list(splitter.split(X, v0))


def held_out(model, table, labels):
    """Each record's class probabilities, from a model that never saw it."""
    with parallel_config(n_jobs=job_count()):
        return cached(cross_val_predict)(
            model, table.to_numpy(), labels, cv=splits, method="predict_proba"
        )


# %% [markdown]
# A model calls the class to which it gives the highest probability. {func}`~ecgstudy.evaluation.class_rates` computes each F1 as we did above, and adds a 95% interval that shows how much of it may be luck.

# %%
from ecgstudy import evaluation as ev


def f1_scores(labels, probabilities):
    """The F1 of each class, and F1nao."""
    calls = probabilities.argmax(axis=1)
    f1 = ev.class_rates(labels, calls, classes=[0, 1, 2, 3])["f1"]
    f1.index = data.NAMES
    f1["F1nao"] = ev.average(f1[["Normal", "AF", "Other"]])
    return f1


probabilities = {}
scores = {}
for name, model in tuned.items():
    probabilities[name] = held_out(model, X, v0)
    scores[name] = f1_scores(v0, probabilities[name])
scores = pd.DataFrame(scores).T

# %% tags=["remove-input"]
page.metrics("replication.{}_f1nao", scores["F1nao"])
overall = scores["F1nao"]
rhythms = scores.loc["LightGBM", ["Normal", "AF", "Other"]].astype(float)
page.text(
    over_cart=claims.lead_in_words(
        overall["CatBoost"] - overall["CART"], "CatBoost", "the single tree"
    ),
    over_catboost=claims.lead_in_words(
        overall["LightGBM"] - overall["CatBoost"], "LightGBM", "CatBoost"
    ),
    hardest=rhythms.idxmin().replace("Other", "other"),
    noise_low=f"{scores.at['LightGBM', 'Noise'].low:.2f}",
    noise_high=f"{scores.at['LightGBM', 'Noise'].high:.2f}",
)
figures.leads(scores)
page.figure("leads")
figures.confusions(v0, {"LightGBM": probabilities["LightGBM"].argmax(axis=1)})
page.figure("confusion")
tables.f1_beside_paper(scores, page.reported)

# %% [markdown]
# The table gives F1nao and then the F1 of each class, with the paper's row under each of ours. Our LightGBM scores {glue:text}`replication.lightgbm_f1nao`, against the paper's 0.824.
# Our three hand-made features and one small tree scored {glue:text}`three_features`. That was on a different split, so take it as a rough guide.
#
# Is the order of the learners more than luck? They were tested on the same records, so we can put an interval on each difference.
# All differences in this chapter are taken before rounding, so their last digit may not match your own subtraction.
#
# ```{glue:figure} leads
# :alt: Dots with intervals for LightGBM's lead over CatBoost and CatBoost's lead over CART, in F1nao and in the F1 of each rhythm.
# Each learner's lead over the next, with its 95% interval. A lead is more than luck if its whole interval lies to the right of the dotted line.
# ```
#
# {glue:text}`over_cart` {glue:text}`over_catboost`
#
# ```{glue:figure} confusion
# :alt: LightGBM's confusion matrix on the four classes.
# LightGBM's calls. The rhythm with the lowest F1 is "{glue:text}`hardest`". Follow its row and its column to see what it is confused with. The numbers count records, but the shading shows each cell's share of its row, so a small count in a rare class can be dark.
# ```
#
# Do not read much into the scores for noise. Only {glue:text}`noisy` records have that label. LightGBM's F1 for them could be anywhere from {glue:text}`noise_low` to {glue:text}`noise_high`.
#
# ### Which features matter?
#
# Each split in each tree uses one feature. The paper trains LightGBM on all the records, counts how often it splits on each feature, and calls that the feature's *importance*.
# From here on LightGBM keeps the settings that we first gave it, without tuning, so that only the features change. With all 314 features, that untuned model scores {glue:text}`replication.untuned_f1nao`.

# %%
from sklearn.base import clone

on_everything = clone(lightgbm).fit(X, v0)
importance = pd.Series(on_everything.feature_importances_, index=X.columns)
ranking = importance.sort_values(ascending=False, kind="stable")

# %% tags=["remove-input"]
from ecgstudy.features.mixed import MIXED

figures.importance(ranking)
page.figure("importance")
page.text(p_in_six=claims.p_wave_count(ranking))
top_six = MIXED.describe().loc[ranking.index[:6], ["meaning"]]
top_six.rename(columns={"meaning": "What the top six measure"})

# %% [markdown]
# ```{glue:figure} importance
# :alt: A bar chart of the fifteen features that LightGBM splits on most, with those about the P wave in green.
# The fifteen most used features. The green ones describe the P wave. [The feature page](../features.md) explains every name.
# ```
#
# Some words in the table of the top six need explaining. The *wave network* is our wave finder, and its *belief* is the probability that it gives to a P wave.
# A wave's *onset* is where it begins. *Scatter* is how far one part of a beat strays from the same part of the template. It is given *in QRS heights*, that is, divided by the height of the spike, so that a strong signal and a weak one can be compared.
#
# The paper finds three P-wave features among its top six. We find {glue:text}`p_in_six`. A cardiologist would look there too: early beats also make a rhythm irregular, but in AF the P waves are missing as well.
# The paper had no wave network, though, and {glue:text}`network_in_six` of our six come from ours. So the agreement could be our own doing. When we rank again without the network's probabilities, {glue:text}`p_without_network` of the top six describe the P wave.
#
# Counting splits has a weakness, though. When ten features say nearly the same thing, as many of our rhythm features do, they share the splits among them, and each looks unimportant.
#
# ### How many are enough?
#
# The paper tries one cut, to 64 features. We try several, to see the whole curve.

# %%
selections = {}
for size in sorted({4, 8, 16, 32, 64, 128, keep}):
    selections[size] = list(ranking.index[:size])
selections[314] = list(X.columns)

f1nao_by_size = {}
for size, names in selections.items():
    predicted = held_out(lightgbm, X[names], v0)
    f1nao_by_size[size] = f1_scores(v0, predicted)["F1nao"]

# %% [markdown]
# Now for the cost. Asked for only some features, `mixed_features` computes only what those need. {func}`~ecgstudy.evaluation.stopwatch` runs each selection on the same recordings, in turn, and counts the processor's time.

# %%
from functools import partial

extractors = {}
for size, names in selections.items():
    extractors[size] = partial(mixed_features, names=names)
spacing = max(1, len(recordings) // timed_records)
timed = recordings[::spacing][:timed_records]
seconds = ev.stopwatch(extractors, timed)
time_share = ev.proportion(seconds[keep], out_of=seconds[314])

# %% tags=["remove-input"]
from ecgstudy.features.ecg import Ecg
from ecgstudy.features.mixed import PAPER_BAND_HZ
from ecgstudy.studies.rhythm_boosting.improved import improved_features


def find_waves(recording):
    return Ecg(recording, PAPER_BAND_HZ, upright=False).marks


parts = ev.stopwatch(
    {"waves": find_waves, "all": mixed_features, "ours": improved_features},
    timed,
).sum()
top_change = f1nao_by_size[keep] - f1nao_by_size[314]
selected_inside = held_out(answers.selecting_inside(lightgbm, keep), X, v0)
chosen_in_fold = f1_scores(v0, selected_inside)["F1nao"]
page.metric("replication.top64_f1nao", f1nao_by_size[keep])
page.metric("replication.top8_f1nao", f1nao_by_size[8])
page.metric("replication.untuned_f1nao", f1nao_by_size[314])
page.metric("replication.time_share", time_share, timing=True)
page.metric("new_patients.top64_f1nao", chosen_in_fold)
page.text(
    top_change=claims.change_in_words(top_change),
    without_peeking=claims.change_in_words(
        chosen_in_fold - f1nao_by_size[keep]
    ),
    share=f"{time_share.value:.0%}",
    count_share=f"{keep / 314:.0%}",
    shared_work=f"{parts['waves'] / parts['all']:.0%}",
    dearer=f"{parts['ours'] / parts['all']:.1f}",
    timed_count=len(timed),
)
half_minutes = sum(recording.duration_s for recording in timed) / 30
for size, key in (
    (314, "replication.lightgbm_f1nao"),
    (keep, "replication.top64_f1nao"),
):
    page.cost(
        f"{size} features, LightGBM",
        key,
        seconds[size].sum() / half_minutes,
        "30 s of signal",
        measure="F1nao on CinC 2017, first labels",
    )
figures.cost(f1nao_by_size, seconds.mean())
page.figure("cost")
tables.extraction_beside_paper(seconds, f1nao_by_size, keep, page.reported)

# %% [markdown]
# The table sets our results beside the paper's. Under F1nao come the extraction times: how long it takes to measure one recording. Our seconds come from another program on another computer, so do not compare them with the paper's. Compare how much each one *saves*.
#
# ```{glue:figure} cost
# :alt: Two curves against the number of features kept. F1nao rises steeply and then flattens. The time starts high and rises slowly.
# Above: what the features earn. Each dot has a 95% interval, which may be too short to see. Below: what they cost. The dotted line is the cost that you might have expected.
# ```
#
# When we keep {glue:text}`keep` features, F1nao {glue:text}`top_change`. Many of the 314 repeat what others have already said. With only eight, F1nao is {glue:text}`replication.top8_f1nao`: the few that are split on most need not cover every kind of evidence.
# In the book's run the top four do even worse than our three hand-made features, which scored {glue:text}`three_features`. The likely reason is that none of the four measures how uneven the rhythm is.
#
# The time is the surprise. We kept {glue:text}`count_share` of the features, and they take {glue:text}`share` of the time. The paper's took 17.8%.
# The reason is shared work. Before any P wave can be measured, the signal must be filtered, and its beats and waves found. That alone takes {glue:text}`shared_work` of the time, and it is paid in full by the first feature that needs it.
# One more median is then nearly free.
#
# **Try it.** Move the slider down from 314. How few features would you accept, and how much time would that save you?

# %% tags=["remove-input"]
from ecgstudy.plots.explorer import Slider

page.explorer(
    "features-kept",
    [Slider("Features kept", sorted(f1nao_by_size), start=314)],
    explore.score_against_time(f1nao_by_size, seconds.mean()),
    x_label="Time to measure one recording (ms)",
    y_label="F1nao",
    alt="F1nao against extraction time, for selections of up to 314 features.",
)

# %% [markdown]
# You may have noticed a {term}`leak <Leakage>`. Like the paper, we ranked the features on *all* the records, so the test records helped to choose them.
# If each fold makes its own ranking, F1nao is {glue:text}`new_patients.top64_f1nao`. It {glue:text}`without_peeking`. One of the exercises asks you to build that test.
#
# ```{admonition} Check yourself
# :class: question
# You must halve the time that a watch spends on each recording. Would you drop the 150 least important features?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Not in a program like ours. Most of those features are cheap summaries of work that has to be done anyway. To save much, drop *every* feature that needs one costly step, such as finding the waves.
# What a cut saves depends on the program as much as on the features.
# ```
#
# ### The same records, relabelled
#
# The organisers found that their experts often disagreed, and had the doubtful recordings read again. Between the first labels and the final ones, {glue:text}`relabelled` changed.
# The noise class grew from {glue:text}`noisy` records to {glue:text}`noisy_in_the_end`. Here are the same features, folds and settings under each set of labels.

# %%
on_first_labels = f1_scores(v0, held_out(lightgbm, X, v0))
on_final_labels = f1_scores(v3, held_out(lightgbm, X, v3))
by_labels = {"First labels": on_first_labels, "Final labels": on_final_labels}
pd.DataFrame(by_labels).astype(float)

# %% [markdown]
# Not one signal changed, so every difference in this table comes from the people who wrote the labels. When two papers report scores on "the same database", check that they used the same labels.
# From here on we use the final ones, so the score to beat is {glue:text}`new_patients.f1nao`. That is where "Done better" starts.
#
# ## On new patients
#
# CinC 2017 does not say who made each recording. One person may have made several, and so be on both sides of our folds. We can neither see that nor prevent it.
#
# To be sure of new patients we need another database, and none of ours has these four classes. But we can test the most important call, AF or not. We use two databases:
#
# - *MIMIC PERform AF* {cite:p}`charlton2022` comes from the bedside monitors of patients in intensive care.
# - *CPSC 2021*, the China Physiological Signal Challenge of that year {cite:p}`wang2021`, comes from {term}`Holter recorders <Holter recorder>`, which people wear through the day.
#
# We cut their recordings into windows of 30 seconds, and train on the whole of CinC 2017. An AF window that is called "other" or "noise" counts as missed.

# %%
outside, windows = data.elsewhere(profile, seed)


@cached
def calls_on_new_data(model, table, labels, new_table):
    """Train on one table, and call the class of each row of another."""
    return clone(model).fit(table, labels).predict(new_table)


X_outside = cached(feature_table)(mixed_features, windows)
called_af = calls_on_new_data(lightgbm, X, v3, X_outside) == data.AF
outside_rates = ev.rates(outside["af"], called_af, groups=outside["patient"])

# %% tags=["remove-input"]
from ecgstudy import plots

titles = {"mimic-perform-af": "MIMIC PERform AF", "cpsc2021": "CPSC 2021"}
at_home = ev.rates(
    v3 == data.AF, held_out(lightgbm, X, v3).argmax(axis=1) == data.AF
)
by_source = {"Held-out folds of the training data": at_home}
for source, part in outside.groupby("source"):
    page.data(source, part["record"], page.simulated)
    label = f"{titles.get(source, source)}, {part['patient'].nunique()} people"
    by_source[label] = ev.rates(
        part["af"], called_af[part.index], part["patient"]
    )
reported_rates = ["sensitivity", "specificity", "f1"]
page.metrics("new_patients.outside_{}", outside_rates[reported_rates])
page.metric("new_patients.f1nao", on_final_labels["F1nao"])
page.metric("new_patients.noise_f1", on_final_labels["Noise"])
page.text(
    af_found=f"{outside_rates['sensitivity'].value:.0%}",
    false_alarms=f"{1 - outside_rates['specificity'].value:.0%}",
    af_found_at_home=f"{at_home['sensitivity'].value:.0%}",
    outside_windows=len(outside),
    outside_patients=outside["patient"].nunique(),
    outside_af=f"{outside['af'].mean():.0%}",
    home_af=f"{np.mean(v3 == data.AF):.0%}",
)
shown = pd.DataFrame(by_source).T[["sensitivity", "specificity"]]
plots.estimates(shown.rename(columns=str.capitalize), "Rate for AF")
page.figure("outside")

# %% [markdown]
# ```{glue:figure} outside
# :alt: Sensitivity and specificity for AF, with intervals, in the training database and in each outside one.
# {term}`Sensitivity <Sensitivity (Se)>` is the share of AF that is found, and {term}`specificity <Specificity (Sp)>` the share of the rest that raises no alarm. Each row is a different test. Few people make a wide interval.
# ```
#
# There are {glue:text}`outside_windows` windows, from {glue:text}`outside_patients` people. The model finds {glue:text}`af_found` of the windows with AF, and raises a false alarm on {glue:text}`false_alarms` of the others.
# In the held-out folds of CinC 2017 it finds {glue:text}`af_found_at_home` of the AF.
#
# The outside rates pool the two databases. In the book's run most windows come from MIMIC, so the pooled rates are mostly its own. Both rates are lower on CPSC than on MIMIC, but it has so few people that they are very uncertain.
#
# ```{admonition} Check yourself
# :class: question
# Suppose that a model scores higher on another database than on its own. Has it got better by travelling?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# No, the test has got easier. Electrodes stuck to the chest usually give a cleaner signal than two fingers do, and a few dozen people have far fewer kinds of "other" rhythm than thousands.
# F1 would mislead still more, because it rises with the share of AF. That share is {glue:text}`outside_af` in these windows, against {glue:text}`home_af` in CinC 2017.
# ```
#
# ## Done better
#
# What would help more: better settings, or better features? We make four changes, one on top of another, and score each on the same folds.
#
# 1. **More cautious trees.** We make the trees smaller, shrink the values in their leaves, and let them see every record. GOSS saves time, which we do not lack with a table of this size.
# 2. **A wider band, and upright signals.** P and T waves are slow, so a filter that starts at 3 Hz shrinks them. We keep 0.5 to 40 Hz. Many people also held the device the wrong way round, so we turn those recordings upright.
# 3. **Atrial activity and noise.** If we subtract the typical QRS and T waves from every beat, what is left is the work of the atria. We measure that, and whether the P wave repeats from beat to beat. Against noise, we add rhythm features that one false beat cannot upset.
# 4. **Ectopic beats.** An {term}`ectopic beat <Ectopic beat>` starts in the wrong part of the heart, and usually comes early. One or two can make a recording "other". We let a detector like that of the chapter [Ectopic beats](ectopic-beats.ipynb) judge every beat, and summarise what it says.
#
# {func}`~ecgstudy.studies.rhythm_boosting.improved.improved_features` computes all of these, so each step is a choice of its columns.

# %%
from ecgstudy.models.rhythm.improved import IMPROVED
from ecgstudy.studies.rhythm_boosting.improved import improved_features

X_improved = cached(feature_table)(improved_features, recordings)
family = IMPROVED.describe()["family"]
table_by_step = {
    "Cautious trees": X,
    "Wider band, upright": X_improved[X.columns],
    "Atrial activity, noise": X_improved.loc[:, family != "Ectopic beats"],
    "Ectopic beats": X_improved,
}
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

# %%
f1nao_by_step = {}
gain_by_step = {}
previous = on_final_labels["F1nao"]
for name, table in table_by_step.items():
    score = f1_scores(v3, held_out(cautious, table, v3))["F1nao"]
    f1nao_by_step[name] = score
    gain_by_step[name] = score - previous
    previous = score
final_probabilities = held_out(cautious, X_improved, v3)
pd.DataFrame({"F1nao": f1nao_by_step, "Gain": gain_by_step}).astype(float)

# %% tags=["remove-input"]
final = f1_scores(v3, final_probabilities)
improved_outside = cached(feature_table)(improved_features, windows)
improved_calls = calls_on_new_data(cautious, X_improved, v3, improved_outside)
improved_rates = ev.rates(
    outside["af"], improved_calls == data.AF, outside["patient"]
)
page.metrics("improved.outside_{}", improved_rates[reported_rates])
page.metrics("improved.{}_f1", final[data.NAMES])
page.metric("improved.f1nao", final["F1nao"])
page.metric(
    "improved.without_ectopic_f1nao", f1nao_by_step["Atrial activity, noise"]
)
page.cost(
    f"{X_improved.shape[1]} features, LightGBM",
    "improved.f1nao",
    parts["ours"] / half_minutes,
    "30 s of signal",
    measure="F1nao on CinC 2017, final labels",
)
total_gain = final["F1nao"] - on_final_labels["F1nao"]
page.text(
    total_gain=claims.change_in_words(total_gain),
    trees_gain=claims.change_in_words(gain_by_step["Cautious trees"]),
    features_gain=claims.change_in_words(
        final["F1nao"] - f1nao_by_step["Cautious trees"]
    ),
    outside_gain=claims.change_in_words(
        improved_rates["sensitivity"] - outside_rates["sensitivity"]
    ),
    outside_specificity_gain=claims.change_in_words(
        improved_rates["specificity"] - outside_rates["specificity"]
    ),
)
figures.gains(pd.Series(gain_by_step | {"All four": total_gain}))
page.figure("gains")

# %% [markdown]
# ```{glue:figure} gains
# :alt: The change in F1nao from each of the four steps and from all together, as dots with intervals.
# What each step adds to the one before, with its 95% interval. The last row is their total. A step whose interval crosses the dotted line may have added nothing.
# ```
#
# With the new trees alone, F1nao {glue:text}`trees_gain`. With the new features on top, it {glue:text}`features_gain`. They have a price: they take {glue:text}`dearer` times as long to measure as the 314.
#
# The final score is {glue:text}`improved.f1nao`, and it is a {term}`development figure <Development figure>`: a score on the same data that guided our choices. We wrote these features while looking at this database, so they may suit it better than they would suit the next one.
# The contest's winners scored 0.83, but on a hidden test set. That is a different test, so our score does not rank us against them.
#
# On the outside windows, the sensitivity for AF {glue:text}`outside_gain`. The specificity {glue:text}`outside_specificity_gain`.
#
# ## What it gets wrong

# %% tags=["remove-input"]
figures.errors(cinc, final_probabilities)
page.figure("errors")
final_calls = final_probabilities.argmax(axis=1)
wrong = final_calls != v3
pair = [data.NORMAL, data.OTHER]
swapped = wrong & np.isin(v3, pair) & np.isin(final_calls, pair)
page.text(
    normal_other=f"{swapped.sum() / max(1, wrong.sum()):.0%}",
    wrong_relabelled=f"{wrong[v0 != v3].mean():.0%}",
    wrong_settled=f"{wrong[v0 == v3].mean():.0%}",
)

# %% [markdown]
# ```{glue:figure} errors
# :alt: Three recordings on which the improved model is most confidently wrong, with the detected beats marked.
# The improved model's most confident mistakes of three kinds. Each title gives the experts' label, and then the probability that the model gave to another class. The dots labelled "found" are the beats that our detector found. At most the first 30 seconds are shown. Which class would you have chosen?
# ```
#
# Here is what can be seen in the book's run, though it is no cardiologist's reading. The top strip has fairly even beats among large swings of noise, which could hide an odd beat.
# The middle one is even but very fast. A fast rate can count as "other", so the model's call is easy to understand. The bottom one is uneven, as AF is, but frequent early beats can look like that too.
#
# Normal and "other", taken for each other, make up {glue:text}`normal_other` of the errors. The line between them is thin: one early beat, or a rate that is a little too slow or too fast.
#
# The experts found some recordings hard too. Of those whose label they changed, the model gets {glue:text}`wrong_relabelled` wrong. Of the rest it gets {glue:text}`wrong_settled` wrong.
# Where the experts are unsure, we cannot be sure that the mistake is the model's.
#
# ## The verdict
#
# Each of the paper's claims is judged by [one rule](../method.md#the-verdicts). It *holds* if our whole 95% interval is on the claim's side, and *fails* if the whole interval is against it. Otherwise it is *inconclusive*.
# Where the line between the sides lies depends on the claim:
#
# - **A lead** must be above zero. In the book's run the three learners come in the paper's order, and both kinds of boosting are far ahead of the single tree. But LightGBM's lead over CatBoost is so small that its interval includes zero, so the claim as a whole is inconclusive. A rerun on another computer can tip so close a call.
# - **A score** is allowed to fall short of the paper's by 0.01. We give the same allowance to the claim that 64 features lose almost nothing. In the book's run the interval for that loss reaches past 0.01, so that claim is inconclusive.
# - **A time, or a count of features,** is allowed to be worse by a factor of 1.5, since it depends so much on the program. So where the paper has three P-wave features in its top six, we would accept two.
#
# We had the paper's own records and labels, but had to write our own list of features. Every verdict rests on that list, above all the one on keeping 64.
# The last two claims are about the paper's own program and its particular features. They are marked as judged on a {term}`stand-in <Stand-in data>`: a substitute of ours for something that we could not get.

# %% tags=["remove-input"]
resampled = fits.resampled_split_counts(lightgbm, X, v0, rankings, seed)
all_rankings = [importance, *(row for _, row in resampled.iterrows())]
page.judge(
    claims.evidence(
        scores,
        top_change,
        time_share,
        all_rankings,
        page.reported,
        keep=keep,
        outside=outside_rates,
    )
)

# %% [markdown]
# ## What to take away
#
# - **Boosting is a loop.** Fit a small tree to the errors, add a little of it, and repeat. On the same features, one tree scores {glue:text}`replication.cart_f1nao` and LightGBM {glue:text}`replication.lightgbm_f1nao`.
# - **Give rivals equal tuning and the same folds.** Then put an interval on the *difference* between them.
# - **Many features repeat each other.** With {glue:text}`keep` of them, F1nao is {glue:text}`replication.top64_f1nao`.
# - **Time belongs to steps, not to features.** Those {glue:text}`keep` still take {glue:text}`share` of the time. Measure a saving before you promise it.
# - **Labels have authors.** A score says how well a model agrees with particular people, who sometimes change their minds.
#
# ## For reviewers
#
# ### Departures from the paper
#
# | | The paper | Here |
# |---|---|---|
# | Features | Three families, of 140, 126 and 48, with no list | Our own list, with those counts |
# | Good and bad beats | Split by correlation with a template | The line is at 0.85. In a recording where most beats fall below it, the better half count as good |
# | Beats | Method not described | [Our detector](beats.ipynb) |
# | Waves | Method not described | A small neural network, trained on another database. Its P-wave probabilities are among the features |
# | Inverted recordings | Not mentioned | Left as they are in the paper's experiment. Turned upright in "Done better" |
# | Classifier settings | Not given | Four candidates each, chosen on the training side. The selections of features, and their baseline of 314, use LightGBM's first settings |
# | Labels | Not named | The first labels, whose class counts are the paper's |
# | Record lengths | Given in a table | Measured from the files, and set beside the paper's counts alone |
# | Timing | All records, it seems | Processor time on {glue:text}`timed_count` records. `--profile paper` times all |
#
# ### Does the P-wave finding rest on our network?
#
# The paper used no neural network to find waves, as far as we can tell. Ours does, and the features whose names begin `p_probability` summarise its output. They are {glue:text}`network_in_six` of our top six.
# So we ranked the features again without them.

# %% tags=["remove-input"]
from_network = X.columns.str.startswith("p_probability")
without_network = X.loc[:, ~from_network]
other_ranking = pd.Series(
    fits.split_counts(lightgbm, without_network, v0), without_network.columns
)
page.text(
    network_in_six=ranking.index[:6].isin(X.columns[from_network]).sum(),
    p_without_network=claims.p_wave_count(other_ranking),
    p_features=X.columns.str.match(claims.ABOUT_P).sum(),
    rankings=rankings,
)
other_ranking.nlargest(6).to_frame("Splits")

# %% [markdown]
# Of these six, {glue:text}`p_without_network` describe the P wave, as {glue:text}`p_features` of all the 314 do. The remaining widths and heights of waves still use the boundaries that the network marks.
# The verdict's range comes from only {glue:text}`rankings` rankings on resampled records, so its ends are rough.
#
# ### Is our program a fair stand-in for the paper's?
#
# It has the paper's families and counts, and it computes only what a selection needs, so a saving has a fair chance to show. But it does each shared step once.
# A program that repeated such steps for every feature would save time in proportion to the features dropped, which is about what the paper reports. The verdict on time is about our program, and does not say that the paper mistimed its own.
#
# ### What else was tried
#
# For "Done better", two settings of the trees were compared beforehand on this database. A further search over three, with class weights, gained too little to keep.
# The second step changes the band and the polarity together, so it does not show what either does alone. The ectopic-beat detector learnt from other databases, and met some of this one's noisy records as examples of noise.
#
# No sealed set is scored in this chapter, because none has the four classes.
#
# ## Exercises
#
# ```{exercise} Stumps
# :label: boosting-leaves
# *About 15 minutes. Teaches: what it is worth to combine features in one tree.*
#
# A tree with two leaves, a *stump*, asks only one question. Give `lightgbm` two leaves, and set `stumps_f1nao` to its F1nao with all 314 features and the first labels. How much is lost, and why?
#
# You can use `held_out` and `f1_scores`. Or run `ecgstudy run rhythm-boosting --profile classroom -p leaves 2`, and read the F1nao at the top of the table of extraction times.
# ```

# %% tags=["starter"]
# Replace None with your answer.
stumps_f1nao = None

# %% [markdown]
# ```{solution-start} boosting-leaves
# :class: dropdown
# ```
#
# An irregular rhythm means AF only *if* the P waves are missing too. A stump looks at one feature, so a sum of stumps cannot say "if".
# Part of any loss has a duller cause: the same number of smaller trees is simply a smaller model. With few records, a smaller model may even do better.

# %%
stumps = clone(lightgbm).set_params(num_leaves=2)
with_stumps = f1_scores(v0, held_out(stumps, X, v0))
stumps_f1nao = float(with_stumps["F1nao"])
pd.DataFrame({"Stumps": with_stumps, "Trees": on_first_labels}).astype(float)

# %% tags=["check"]
page.check(
    stumps_f1nao,
    answers.stumps_f1nao(held_out, lightgbm, X, v0),
    hint="Change only num_leaves, and use v0 with no tuning.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Calling `set_params` without `clone` changes `lightgbm` for every later cell. Students who rerun the chapter may read the tuned score, which also tries a higher learning rate.
# Many will put the whole loss down to combining features; ask how they would rule out the smaller model.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Choosing without peeking
# :label: boosting-peeking
# *About 15 minutes. Teaches: feature selection belongs inside the folds.*
#
# We ranked the features with the test records' labels in view. Make the ranking a step of a pipeline, so that each fold makes its own and keeps the top `keep`. Set `honest_f1nao` to the score on the first labels.
# Scikit-learn's `SelectFromModel` will help.
# ```

# %% tags=["starter"]
# Replace None with your answer.
honest_f1nao = None

# %% [markdown]
# ```{solution-start} boosting-peeking
# :class: dropdown
# ```
#
# A pipeline is fitted afresh on each training side, ranking and all. With thousands of records, the few in one fold move a ranking little, so the leak is small. With a hundred records it could be worth a great deal.

# %%
from sklearn.feature_selection import SelectFromModel
from sklearn.pipeline import make_pipeline

select = SelectFromModel(lightgbm, threshold=-np.inf, max_features=keep)
pipeline = make_pipeline(select, lightgbm)
honest_f1nao = float(f1_scores(v0, held_out(pipeline, X, v0))["F1nao"])
print(f"Ranked inside each fold: {honest_f1nao:.3f}")
print(f"Ranked on all records: {float(f1nao_by_size[keep]):.3f}")

# %% tags=["check"]
page.check(
    honest_f1nao,
    float(chosen_in_fold),
    hint="SelectFromModel has a threshold too. Set it to -np.inf.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Calling `fit_transform` on all of `X` first is the same leak again. With its default threshold, `SelectFromModel` also drops features of less than average importance, and may keep too few.
# The honest score can come out a little *higher*, by luck; that does not make peeking safe.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} One family at a time
# :label: boosting-families
# *About 10 minutes. Teaches: which evidence serves which class.*
#
# Train the model `quick`, below, on each of the paper's three families alone, with the final labels. The Series `family` gives each feature's family.
# Guess first, then set `best_family` to the name of the one with the highest F1nao. Which family is best at spotting noise?
# ```

# %%
quick = clone(cautious).set_params(n_estimators=trees // 3, learning_rate=0.15)

# %% tags=["starter"]
# Replace None with "Single beat", "Rhythm" or "Whole waveform".
best_family = None

# %% [markdown]
# ```{solution-start} boosting-families
# :class: dropdown
# ```
#
# Compare along each row. The families overlap more than their names suggest: an early beat changes the rhythm, and often the beat's shape too. Noise upsets all three.

# %%
alone = {}
for name in ("Single beat", "Rhythm", "Whole waveform"):
    members = X.loc[:, family[X.columns] == name]
    alone[name] = f1_scores(v3, held_out(quick, members, v3))
alone = pd.DataFrame(alone).astype(float)
best_family = alone.loc["F1nao"].idxmax()
alone

# %% tags=["check"]
page.check(
    best_family,
    answers.best_family(held_out, quick, X, v3),
    hint="Choose the columns of X by family, and compare F1nao on v3.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# `family` also lists our added features, which `X` lacks. Students often expect the winner to be the family of the top-ranked feature.
# But a split count says what a feature adds to all the others, not what it can do alone.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Knowing when not to answer
# :label: boosting-abstain
# *About 10 minutes. Teaches: accuracy can be bought by answering less.*
#
# Let the improved model answer only for the 70% of records about which it is surest, and pass the rest to a cardiologist. Its probabilities are in `final_probabilities`.
# Set `sure_accuracy` to its accuracy on the records that it answers, as a fraction.
# ```

# %% tags=["starter"]
# Replace None with your answer.
sure_accuracy = None

# %% [markdown]
# ```{solution-start} boosting-abstain
# :class: dropdown
# ```
#
# The model is as sure as its highest probability. The records that it passes on are the hard ones, so a paper that reports only the last line has not solved the same problem as one that reports the first.

# %%
certainty = final_probabilities.max(axis=1)
is_right = final_probabilities.argmax(axis=1) == v3
surest_first = is_right[np.argsort(-certainty)]
accuracy = {}
for answered in (1.0, 0.9, 0.7, 0.5):
    accuracy[answered] = surest_first[: round(answered * len(v3))].mean()
    print(f"{answered:.0%} answered: accuracy {accuracy[answered]:.3f}")
sure_accuracy = accuracy[0.7]

# %% tags=["check"]
page.check(
    sure_accuracy,
    answers.accuracy_when_sure(v3, final_probabilities),
    hint="Sort the records by their highest probability, and score with v3.",
    tolerance=0.005,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Keeping the records with a probability above 0.7 is not keeping 70% of them. Some students sort by the probability of the *true* class, which a model cannot know.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A leaner GOSS
# :label: boosting-goss
# *About 5 minutes. Teaches: why a sample needs weights.*
#
# Keep only the tenth of the records with the largest errors, and draw a further twentieth of all the records from the rest. Set `drawn_weight` to the weight that a drawn record needs. What would go wrong without it?
# ```

# %% tags=["starter"]
# Replace None with your answer.
drawn_weight = None

# %% [markdown]
# ```{solution-start} boosting-goss
# :class: dropdown
# ```
#
# The drawn 5% stand for 90% of the records, so each counts 18 times. Without the weight, a tree would believe that most records are hard ones, and would spoil many easy predictions to mend a few.

# %%
drawn_weight = (1 - 0.1) / 0.05
lean = goss_weights(errors, kept_share=0.1, drawn_share=0.05)
print(f"By the formula {drawn_weight:.0f}, by our function {lean.max():.0f}")

# %% tags=["check"]
page.check(
    drawn_weight,
    answers.goss_weight(),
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
# ```{exercise} Open problem: how good are the labels?
# :label: boosting-open
# *About 45 minutes. Teaches: a reference standard has errors of its own.*
#
# How high could any model score? Design a study that would find out. You could start by treating the first labels as a model, and scoring them against the final ones.
# ```

# %% tags=["starter"]
# Work here. This problem has no single answer.

# %% [markdown]
# ```{solution-start} boosting-open
# :class: dropdown
# ```
#
# This is only a start. The two sets of labels are not independent opinions, because most records kept their label without being read again. So the score overstates how well experts agree.
# A real answer needs two readings of each record, by experts who cannot see each other's labels.

# %%
# A probability of 1 for the first label, and 0 for the other classes.
first_labels_as_model = np.eye(4)[v0]
f1_scores(v3, first_labels_as_model).astype(float).to_frame("F1")

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Students take this score for the ceiling. Ask which records were read twice, and how those were chosen.
# ```
#
# ```{solution-end}
# ```

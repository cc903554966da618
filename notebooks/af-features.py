# ---
# jupyter:
#   ecgstudy:
#     order: 30
#     data: [afdb, chapman, cinc2017, cpsc2018, cpsc2021, ltafdb, mimic-perform-af, mitdb, nsr2db, ptbxl]
#     classroom_data: [afdb, chapman, cinc2017, cpsc2018, ltafdb, mimic-perform-af, mitdb, nsr2db]
#     headline:
#       - replication.cinc2017_forest12_f1
#       - new_patients.afdb_f1
#       - new_patients.ltafdb_f1
#       - new_patients.ptbxl_f1
#       - improved.afdb_f1
#       - improved.ltafdb_f1
#       - improved.cinc2017_f1
#       - improved.ptbxl_f1
#     demo: {trees: 20, folds: 3}
#     classroom: {trees: 50, folds: 3}
#     tolerances:
#       improved.ptbxl_f1: 0.03
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Atrial fibrillation: which features travel?
#
# In {term}`atrial fibrillation <Atrial fibrillation (AF)>` (AF) the heart's upper chambers quiver instead of beating. It comes and goes,
# often unfelt, and it raises the risk of stroke. So there is much to gain from a wearable recorder that spots it.
# But a model learns from one kind of recorder, and is then used on another.
#
# This study measured 102 {term}`features <Feature>` of each 30 seconds of electrocardiogram ({term}`ECG`), the heart's electrical signal. It trained three classifiers on one database and tested them on
# three others. It found that twelve features were enough, and that the other ninety could do harm.
#
# **Which features find AF, and do they survive a change of equipment?**
#
# You will learn to see AF in the times between heartbeats, to turn "irregular" into a number in three ways, and to rank features with a
# random forest. You need [the chapter on beats](beats.ipynb) and [the one on judging a model](evaluation.ipynb).
# [How a study is tested](../method.md) gives the rules that all five studies follow.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **As published.** On recordings from a hand-held device, the paper reports an {term}`F1` score of 0.846 for a random forest with twelve features (1 is perfect). Our rerun has {glue:text}`replication.cinc2017_forest12_f1`.
# - **On new patients.** The same method has an F1 of {glue:text}`new_patients.ltafdb_f1` on day-long recordings of heart patients. On ten-second hospital ECGs of every rhythm it has {glue:text}`new_patients.ptbxl_f1`.
# - **Done better.** On the hospital ECGs, a model of ours that also looks at the shape of the signal has {glue:text}`improved.ptbxl_f1`. The day-long recordings leave less room to gain, and there we have {glue:text}`improved.ltafdb_f1`. In the book's run, that second gain is small enough to be luck.
# ```
#
# The study is a Chinese-language paper, which tested a wearable made by Southeast University and Lenovo. Our copy lacks its title and
# authors, so we cannot cite it.

# %% tags=["parameters"]
profile = "published"
# CinC's labels: the first, the paper's or the final ones (v0 | v2 | v3)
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
# A healthy heart has one pacemaker, in its upper chambers. Each time that it fires, the upper chambers contract and draw a small bump on
# the ECG, the {term}`P wave <P wave, QRS complex, T wave>`. The lower chambers follow, and draw a tall spike, whose tip is the *R peak*. The time from one R peak to the
# next is an {term}`RR interval`. After each spike comes a broad hump, the *T wave*, as the lower chambers recover.
#
# In AF no pacemaker is in charge. The upper chambers send down hundreds of impulses a minute, and whichever happens to get through
# starts a beat. So the P waves vanish, and the RR intervals lose all pattern.
#
# Let us load the chapter's data, cut into *segments* of 30 seconds, and take one segment of each rhythm. They come from CinC 2017, the
# database of that year's Computing in Cardiology challenge {cite:p}`clifford2017`, whose recordings were made by holding a small device between the hands.
# {func}`~ecgstudy.dsp.beats.find_beats` is the detector from the chapter on beats.
#
# The challenge's organisers labelled each recording, and then revised the labels twice. So there are three versions: the first (v0), the paper's (v2) and the *final labels* (v3).
# We rerun the paper with its own version.

# %%
import numpy as np
import pandas as pd

from ecgstudy.dsp.beats import find_beats
from ecgstudy.studies.af_features import data, figures

study = data.load(profile, labels=labels, seed=seed)
examples = figures.typical(study)

rr_normal = np.diff(find_beats(examples["normal"])) / examples["normal"].fs
rr_af = np.diff(find_beats(examples["af"])) / examples["af"].fs
print("Normal:", rr_normal[:8].round(2))
print("AF:    ", rr_af[:8].round(2))

# %% tags=["remove-input"]
from ecgstudy.datasets import sealed
from ecgstudy.publishing.page import Page
from ecgstudy.studies.af_features import answers, claims, explore, tables

page = Page("af-features")
for database, records in study.records.items():
    page.data(database, [record.name for record in records], study.simulated)
figures.signal(examples)
page.figure("signal")

# %% [markdown]
# ```{glue:figure} signal
# :alt: A strip of normal rhythm, a strip of atrial fibrillation, and the RR intervals of both over thirty seconds.
# The two signs of AF. To find a P wave, pick a spike in the top strip and look about a tenth of a second to its *left*, for a very low bump. In the book's run there is a clear one just before the spike at 12 seconds.
# The much bigger hump to the *right* of each spike is the T wave, which both rhythms have. The AF strip has ripples, but no bump that comes before every spike.
# The second sign is in the bottom panel: intervals that jump about.
# It is far easier to measure, since a tall spike survives noise that would bury a small bump.
# ```
#
# ## The method
#
# All twelve of the paper's chosen features are made from the RR intervals alone, and most of them ask how irregular the intervals are.
# That is harder than it sounds. Many hearts have {term}`premature beats <Ectopic beat>`, which come early and are followed by a pause. They make the
# intervals uneven too, and they are not AF. A good feature must tell *uneven with a pattern* from *uneven with none*.
#
# We will work out the paper's leading features on our two segments.
#
# ### Two pictures of irregularity
#
# A {term}`Poincaré plot` sets each interval against the next. A {term}`Lorenz plot` does the same for the *changes* from one interval to
# the next. Taking changes removes the heart rate, so a steady rhythm sits at the centre whether it is fast or slow.

# %% tags=["remove-input"]
figures.clouds(examples)
page.figure("lorenz")

# %% [markdown]
# ```{glue:figure} lorenz
# :alt: Poincaré and Lorenz plots of the same two recordings: a tight cluster for normal rhythm and a wide cloud for atrial fibrillation.
# The same two segments, with a point for each beat. A steady rhythm keeps to the diagonal on the left, and makes a tight spot on the right. AF makes a cloud in both. The changes on the right are rescaled for very fast and very slow beats, as the next section explains.
# ```
#
# ```{admonition} Check yourself
# :class: question
# A heart alternates exactly between intervals of 0.6 and 0.9 seconds. What does its Poincaré plot look like?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Two dots, at (0.6, 0.9) and (0.9, 0.6), each visited again and again. The rhythm is uneven in the same way each time. That is what sets premature beats apart from AF, whose points seldom land in the same place twice.
# ```
#
# ### Counting squares: the Lorenz-plot evidence
#
# {cite:t}`sarkar2008` turned the Lorenz plot into one number, the *AF evidence* or AFEv. Lay a grid of squares over the plot, each
# 0.04 seconds wide, and divide the grid into thirteen regions.

# %% tags=["remove-input"]
figures.lorenz_grid(rr_af)
page.figure("grid")

# %% [markdown]
# ```{glue:figure} grid
# :alt: A grid of thirty by thirty squares, divided into thirteen numbered regions around the centre, with the points of the AF segment scattered over it.
# The grid and its regions, with the points of our AF segment. Region 0 is the centre, where a steady rhythm stays. The green regions 7, 8 and 12 are the mirror image, through the centre, of the orange regions 5, 6 and 10.
# ```
#
# Why do premature beats fall in the orange regions? Take a steady rhythm with one early beat and its pause: intervals of 0.8, 0.8, 0.6, 1.0, 0.8 and 0.8 seconds.
# The changes are 0, −0.2, +0.4, −0.2 and 0. Plot each change against the one before, and you get four points, in regions 5, 3, 1 and 6. The next such beat visits the same four places.
#
# Now make three counts.
#
# - **Filled squares.** Count the squares outside region 0 that hold at least one point. AF fills a new square with almost every beat. This is the *irregularity evidence*, IrrEv.
# - **Points at the origin.** Count the points where both changes are 0.02 seconds or less. A steady rhythm has many. This is OriginCount.
# - **Repeats where premature beats fall.** A *repeat* is a point in a square that is already filled. Premature beats make the same few moves each time, so they pile up repeats in the orange regions.
#   AF makes a few repeats by chance, anywhere, so the orange regions alone would overstate the case. A premature beat does not visit the green regions, so we subtract the repeats found there, as a rough allowance for chance. This is PACEv, named for *premature atrial contractions*.
#
# The first count speaks for AF, and the other two against it:
#
# $$\text{AFEv} = \text{IrrEv} - \text{OriginCount} - 2\,\text{PACEv}$$
#
# In code, we first make the points. A very fast heart has little room to vary, and a very slow one has plenty. To even that out, a point's changes
# are doubled if one of its intervals is very short, and halved if one is very long.


# %%
def lorenz_points(rr):
    shorter = np.minimum(rr[:-1], rr[1:])
    longer = np.maximum(rr[:-1], rr[1:])
    scale = np.ones(len(rr) - 1)
    scale[longer > 1.0] = 0.5
    scale[shorter < 0.5] = 2.0
    change = scale * np.diff(rr)
    return np.column_stack([change[1:], change[:-1]]).round(9)


# %% [markdown]
# Next we find each point's square, and count. `REGIONS` is the map in the picture: a 30 by 30 array that holds each square's region.

# %%
from ecgstudy.features.irregularity import SEGMENTS as REGIONS


def lorenz_evidence(rr):
    points = lorenz_points(rr)
    reach = np.abs(points).max(axis=1)
    at_origin = np.sum(reach <= 0.02)

    points = points[reach < 1.5]  # further out is a missed beat or a pause
    squares = np.floor(np.round(points / 0.04, 6)).astype(int) + 15
    squares = squares.clip(0, 29)
    filled, visits = np.unique(squares, axis=0, return_counts=True)
    region = REGIONS[filled[:, 0], filled[:, 1]]
    irregularity = np.sum(region != 0)

    repeats = visits - 1
    orange = repeats[np.isin(region, [1, 2, 3, 4, 5, 6, 10])].sum()
    green = repeats[np.isin(region, [7, 8, 12])].sum()
    premature = orange - green
    return {
        "IrrEv": irregularity,
        "OriginCount": at_origin,
        "PACEv": premature,
        "AFEv": irregularity - at_origin - 2 * premature,
    }


# %%
pd.DataFrame(
    {"Normal": lorenz_evidence(rr_normal), "AF": lorenz_evidence(rr_af)}
)

# %% [markdown]
# Notice that AFEv is a *count*. A segment half as long has half as many points, and so about half the evidence. That will matter later.
#
# ### Does the past predict the future? Sample entropy
#
# An {term}`entropy <Entropy>` measures how hard a series is to predict. {term}`Sample entropy` asks one question: when two intervals are
# alike, are the two that follow them alike as well? In a rhythm with a pattern they usually are. In AF, only by luck.
#
# "Alike" means no further apart than a *tolerance*, $r$. The usual choice is a fifth of the intervals' standard deviation (SD).

# %% tags=["remove-input"]
figures.matches(rr_af)
page.figure("matches")

# %% [markdown]
# ```{glue:figure} matches
# :alt: The RR intervals of the AF segment, with two narrow bands. Several intervals lie in the first band, and lines lead from each to the interval that follows it.
# Our AF segment. Choose an interval (the first star): those in the blue band are like it. Now follow each of them one step on.
# It *stays* alike only if it lands in the green band, around the second star. Sample entropy repeats this for every interval.
# ```
#
# In general we compare *runs* of $m$ intervals, and two runs are alike if they are within $r$ at every position. Let $B$ be the number of pairs
# of runs that are alike, and $A$ the number that are still alike when both grow by one interval. Then $A/B$ is the chance of staying alike, and
#
# $$\text{SampEn} = -\ln \frac{A}{B}$$
#
# It is zero if the future always follows the past, and grows as the series becomes harder to predict. SciPy's `pdist` gives the distance
# between every pair of rows; its "chebyshev" distance is the largest difference at any position.

# %%
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist


def sample_entropy(rr, m):
    tolerance = 0.2 * rr.std()
    longer_runs = sliding_window_view(rr, m + 1)
    runs = longer_runs[:, :m]
    alike = np.sum(pdist(runs, "chebyshev") <= tolerance)
    still_alike = np.sum(pdist(longer_runs, "chebyshev") <= tolerance)
    entropy = -np.log(still_alike / alike) if still_alike else np.inf
    return {"B": alike, "A": still_alike, "SampEn": entropy}


pd.DataFrame(
    {
        "Normal": sample_entropy(rr_normal, m=1),
        "AF": sample_entropy(rr_af, m=1),
    }
).T

# %% [markdown]
# Look at how small $A$ is in AF. Thirty seconds hold only about forty beats, so the estimate rests on a handful of pairs. With longer runs $A$ is often
# zero, and the entropy infinite. There is a second weakness: the tolerance shrinks with the SD, so the tiny wobble of a steady heart is
# magnified, and can look random too.
#
# ### Alike by degrees: fuzzy entropy
#
# {term}`Fuzzy entropy` cures the first weakness. In place of yes or no, two runs at a distance $d$ get a *likeness* between 0 and 1:
#
# $$\text{likeness} = \exp(-d^2 / r)$$
#
# Now every pair has a say, and the total is never zero. We cure the second weakness by fixing the tolerance at 0.03 seconds, whatever the SD.

# %% tags=["remove-input"]
figures.soft_match({"normal": rr_normal, "af": rr_af})
page.figure("fuzzy")

# %% [markdown]
# ```{glue:figure} fuzzy
# :alt: Above, a step and a smooth bell-shaped curve of likeness against distance. Below, histograms of the distances between intervals: small for normal rhythm, widely spread for AF.
# Above, the hard and the soft match, with a tolerance of 0.03 seconds. Below, the distances in our two segments. The hard match throws away most pairs of an AF segment, and the soft one uses them.
# ```
#
# Write $\phi_m$ for the mean likeness of all pairs of runs of length $m$. It takes the place of the counts $A$ and $B$:
#
# $$\text{FuzzyEn} = -\ln \frac{\phi_{m+1}}{\phi_m}$$
#
# The paper takes $m = 1$, and works this out twice. The *global* form compares the runs as they are. The *local* form first subtracts each run's
# own mean. A run of one interval then becomes zero, so $\phi_1 = 1$. A run of two keeps only its step up or down, so the local form measures how varied those steps are.


# %%
def fuzzy_entropy(rr, tolerance, local):
    likeness = {}
    for length in (1, 2):
        runs = sliding_window_view(rr, 2)[:, :length]
        if local:
            runs = runs - runs.mean(axis=1, keepdims=True)
        distance = pdist(runs, "chebyshev")
        likeness[length] = np.mean(np.exp(-(distance**2) / tolerance))
    return -np.log(likeness[2] / likeness[1])


# %% [markdown]
# The paper's best feature, the *normalised fuzzy entropy* or NFEn, adds the two forms and one more term:
#
# $$\text{NFEn} = \text{FuzzyEn}_\text{local} + \text{FuzzyEn}_\text{global} + 2 \ln \frac{2r}{\text{mean RR}}$$
#
# The paper lets the tolerance widen from 0.03 seconds in a very irregular segment, until at least five pairs of runs lie within it. But a wider tolerance
# makes more runs alike, which lowers the entropy. The last term grows with $r$, and so gives back some of what the widening took. The term also rises with the heart rate, which helps, since AF tends to be fast.


# %%
def nfen(rr):
    distance = pdist(sliding_window_view(rr, 2), "chebyshev").round(9)
    tolerance_ms = 30
    while np.sum(distance <= tolerance_ms / 1000) < 5:
        tolerance_ms += 1
    tolerance = tolerance_ms / 1000
    local_form = fuzzy_entropy(rr, tolerance, local=True)
    global_form = fuzzy_entropy(rr, tolerance, local=False)
    return local_form + global_form + 2 * np.log(2 * tolerance / rr.mean())


print(f"NFEn: normal {nfen(rr_normal):.2f}, AF {nfen(rr_af):.2f}")

# %% [markdown]
# The last term makes NFEn negative, which does no harm. What matters is the order: the higher value is the more like AF.
#
# ```{admonition} Check yourself
# :class: question
# You give the intervals in milliseconds instead of seconds, and the tolerance too. Which of the two entropies changes?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# The fuzzy one. Sample entropy only asks whether $d \le r$, and both sides grow a thousandfold. But in $d^2/r$ the top grows a millionfold and the bottom a thousandfold, so the soft match turns much sharper. Always check a formula's units.
# ```
#
# ### The twelve
#
# The package has compiled versions of these functions, which we need for tens of thousands of segments. They should give the same
# answers as ours. {func}`~ecgstudy.features.af.af_features` names each feature by the paper's number.

# %%
from ecgstudy import af_features

by_hand = [
    lorenz_evidence(rr_af)["AFEv"],
    sample_entropy(rr_af, m=1)["SampEn"],
    nfen(rr_af),
]
from_package = af_features(examples["af"], names=[41, 54, 74]).to_numpy()
pd.DataFrame(
    {"By hand": by_hand, "Package": from_package},
    index=["AFEv", "SampEn", "NFEn"],
)

# %% tags=["remove-input"]
agree = np.allclose(by_hand, from_package)
page.text(twins="They agree." if agree else "Here they differ.")

# %% [markdown]
# {glue:text}`twins` Here are all twelve, in the paper's order of importance, with their numbers. The paper's smaller set, *the nine*, is the first nine rows. Most of the features that we have not worked out measure the size of the
# Poincaré cloud. [The feature page](../features.md) lists all 102. Other open-source ECG software warns that two of the twelve, AFEv and the one called MAD, are patented, so check before you use them in a product.

# %% tags=["remove-input"]
tables.twelve()

# %% [markdown]
# ### Ranking features: Gini importance
#
# How did the authors pick twelve out of 102? They asked a {term}`random forest <Random forest>`, which is a vote among many decision trees.
#
# A tree grows by splitting a group of segments in two, at a cutoff on one feature. It looks for the split that leaves the two halves least
# mixed. If a share $p$ of a group is AF, its *Gini impurity* is
#
# $$G = 2\,p\,(1 - p)$$
#
# That is 0 for a group of one rhythm, and 0.5 for an even mixture. A split's *gain* is the impurity that it removes, with each group
# weighted by its number of segments, $n$:
#
# $$\text{gain} = n\,G - n_\text{left}\,G_\text{left} - n_\text{right}\,G_\text{right}$$
#
# Let us find the best split on AFEv. We use the paper's training data, the MIT-BIH Atrial Fibrillation Database or AFDB {cite:p}`moody1983`.
# It has 23 patients, each recorded for ten hours. When the book was made we could get AFDB's beat times and rhythm labels, but not its signals. That is enough for the twelve, though not for all 102.
# As in the paper, {func}`~ecgstudy.studies.af_features.data.usable` drops a segment with fewer than twelve intervals.

# %%
afdb = data.usable(study.afdb)


def weighted_impurity(is_af):
    share = is_af.mean()
    return len(is_af) * 2 * share * (1 - share)


afev = afdb["f041_afev"]
before = weighted_impurity(afdb["af"])
gain = {}
for cutoff in np.arange(afev.min(), afev.max()) + 0.5:
    left = weighted_impurity(afdb["af"][afev <= cutoff])
    right = weighted_impurity(afdb["af"][afev > cutoff])
    gain[cutoff] = before - left - right
best_cutoff = max(gain, key=gain.get)

# %% tags=["remove-input"]
figures.split(afev, afdb["af"], best_cutoff)
page.figure("split")
page.text(
    best_cutoff=f"{best_cutoff:g}",
    removed=f"{gain[best_cutoff] / before:.0%}",
)

# %% [markdown]
# ```{glue:figure} split
# :alt: Histograms of AFEv for segments with and without AF, which overlap little, and the best cutoff between them.
# AFEv in the training data. One split, at {glue:text}`best_cutoff`, removes {glue:text}`removed` of the impurity.
# ```
#
# A tree goes on to split each half again, on whichever feature then helps most. A feature's {term}`Gini importance` is the sum of the gains
# of all the splits that use it, as a share of all the gains in the tree. We can add those up ourselves, for a small tree on three features.

# %%
from sklearn.tree import DecisionTreeClassifier

three = ["f041_afev", "f054_sampen1", "f074_nfen"]
small_tree = DecisionTreeClassifier(max_depth=3, random_state=seed)
nodes = small_tree.fit(afdb[three], afdb["af"]).tree_
weighted = nodes.n_node_samples * nodes.impurity

gains = np.zeros(len(three))
for node in np.flatnonzero(nodes.children_left >= 0):
    left = weighted[nodes.children_left[node]]
    right = weighted[nodes.children_right[node]]
    gains[nodes.feature[node]] += weighted[node] - left - right

pd.DataFrame(
    {
        "By hand": gains / gains.sum(),
        "scikit-learn": small_tree.feature_importances_,
    },
    index=["AFEv", "SampEn", "NFEn"],
)

# %% [markdown]
# In one tree, the feature that wins the first split takes nearly all the credit. A forest lets each split choose among only a few features,
# drawn at random, and averages over its trees. So every useful feature gets its turn.
#
# ```{admonition} Check yourself
# :class: question
# You add an exact copy of the best feature to a forest. What happens to that feature's importance?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# It falls, since the trees now pick the copy as often as the original. Many of the 102 features are near copies of one another, so two honest rankings can differ, and a low rank need not mean a useless feature.
# ```
#
# ## The paper's experiment
#
# **What the authors wanted** was a detector for their wearable that they could train on public data.
#
# **What they did** was to rank 102 features on AFDB, and keep the best twelve, or the best nine. They trained three classifiers on each set of
# features: a {term}`support vector machine <Support vector machine (SVM)>` (SVM), a random forest and logistic regression. Then they tested
# them, unchanged, on three other kinds of recorder.
#
# **What they found** was that twelve features worked everywhere. With all 102 the forest did just as well, but the other two classifiers broke down: on the
# wearable, logistic regression found almost no AF at all.
#
# ### The data
#
# We have two of the paper's three test sets. One is CinC 2017, which we have met. The other is CPSC 2018, short hospital ECGs from the China
# Physiological Signal Challenge {cite:p}`liu2018`; we have only a few of its records. Of both, the paper keeps only AF and normal rhythm.
#
# The wearable's data are private: a day each from 13 patients in AF and 10 healthy people. So we need a {term}`stand-in <Stand-in data>`, and make one from
# other day-long records. Its AF comes from the Long-Term AF Database {cite:p}`petrutiu2007`, and its healthy people from the Normal Sinus Rhythm RR Interval
# Database {cite:p}`stein2003`. We take a few minutes from every hour of each record.
#
# The beats of those two databases were checked by people, which makes the test easier than real use. So we keep a second stand-in, whose beats we must
# find ourselves. It too stands in for the wearable, and is MIMIC PERform, from bedside monitors in intensive care {cite:p}`charlton2022`.
#
# More databases join later. MIMIC PERform has two jobs, but no model is tested on it after training on it. Here is the part that each one plays in the book's run, to look back at.
#
# | Role | Databases |
# |---|---|
# | Training, as in the paper | AFDB (beat times only) |
# | Tests, as in the paper | CinC 2017; CPSC 2018 |
# | Test: the *day-long stand-in* for the wearable | Long-Term AF, with healthy people from Normal Sinus Rhythm |
# | Test: a second stand-in for the wearable | MIMIC PERform |
# | Training: the stand-in for AFDB's signals | MIMIC PERform, MIT-BIH Arrhythmia and CPSC 2021 |
# | Training: extra, for our own model | Chapman-Shaoxing |
# | Our *harder day-long test* | Other patients of Long-Term AF, with no healthy people |
# | Our test on ten-second ECGs | PTB-XL |

# %%
day_long = data.wearable_stand_in(profile, seed=seed)
all_tests = pd.concat([study.tests, day_long], ignore_index=True)
tests = data.usable(all_tests)

# %% tags=["remove-input"]
source = day_long["af"].map({True: "ltafdb", False: "nsr2db"})
for database, names in day_long.groupby(source)["record"]:
    page.data(database, names, study.simulated)
by_database = dict(iter(all_tests.groupby("database", sort=False)))
tables.counts({"AFDB": study.afdb, **by_database}, page.reported["segments"])

# %% [markdown]
# The table counts segments. A segment is AF if most of it is, and the last piece of a short record may be under 30 seconds. The paper's count is in brackets, and beside the two
# stand-ins it is the count for the wearable. "Dropped" segments had too few intervals.
#
# Brackets have three uses on this page.
#
# - **One number after a result** is the paper's result, for comparison.
# - **A range after a result** is our 95% interval: how far the result might move with other patients. [The interval counts patients](../method.md), not segments.
# - **A number after a feature's name**, as in AFEv (41), is its place in the paper's list of 102.
#
# ### Are our features the paper's?
#
# A paper seldom says enough to rebuild its features exactly. Luckily, this one prints the mean and SD of each of the twelve. The features are
# *standardised* first: AFDB's overall mean is subtracted, and the result divided by AFDB's SD. That gives us something to check ours against, before we train anything.

# %% tags=["remove-input"]
from ecgstudy.features.af import TWELVE

our_spreads = tables.standardised(afdb, afdb, TWELVE)
paper_spreads = tables.paper_standardised(page.reported, "AFDB")
agreeing = tables.agreeing(our_spreads, paper_spreads)
page.text(agreeing=", ".join(agreeing) or "none")
tables.spreads(our_spreads, paper_spreads)

# %% [markdown]
# These features come within 0.1 of all four of the paper's numbers: {glue:text}`agreeing`. We [looked into each of the others](#af-features-differences),
# and one holds a surprise. pNN20 should be the share of changes over 20 ms. But in AF nearly every change is that large, so pNN20 should hardly vary there,
# and the paper's varies a great deal. Let us try other limits.

# %%
from ecgstudy.studies.af_features.describe import share_of_changes

intervals = study.afdb_intervals
shares = intervals[["af"]].copy()
for limit_ms in (20, 50, 100, 200):
    shares[f"{limit_ms} ms"] = share_of_changes(
        intervals["rr"], limit_s=limit_ms / 1000
    )

# %% tags=["remove-input"]
by_limit = tables.standardised(shares, shares, list(shares.columns[1:]))
paper_pnn = paper_spreads.loc["f020_pnn20"]
page.text(nearest_limit=(by_limit - paper_pnn).abs().max(axis=1).idxmin())
by_limit.loc["Paper's pNN20"] = paper_pnn
by_limit.columns = ["AF, mean", "AF, SD", "Not AF, mean", "Not AF, SD"]
by_limit.round(2)

# %% [markdown]
# The limit that comes nearest to the paper's row is {glue:text}`nearest_limit`. A program that works in seconds needs only 0.2 in place of 0.02 to turn 20 ms into 200.
# We cannot see the authors' code, so we keep the 20 ms that they state. With 200 ms, the forest's F1 on CinC {glue:text}`pnn_change`.
#
# Every such change is worked out before rounding, so its last digit may differ from what you get by subtracting two printed scores.
#
# ### The ranking
#
# The paper gives no settings for its classifiers, so all three get scikit-learn's defaults. Each sits in a pipeline, which fills any missing
# value with the training median and standardises the features.

# %%
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

classifiers = {
    "SVM": SVC(kernel="rbf"),
    "Forest": RandomForestClassifier(n_estimators=trees, random_state=seed),
    "Logistic": LogisticRegression(max_iter=2000),
}
models = {}
for name, classifier in classifiers.items():
    fill = SimpleImputer(strategy="median", keep_empty_features=True)
    models[name] = make_pipeline(fill, StandardScaler(), classifier)
forest = models["Forest"]

# %% [markdown]
# Since we did not have AFDB's signals, we cannot measure the shapes of its waves. Its beat times give 61 of the 102 features, so those are what we rank.
# The paper keeps the features whose importance is at least 0.02, which gave it twelve, or at least 0.04, which gave it nine.
# {func}`~ecgstudy.support.cache.cached` keeps a slow result on disk until its data or its code change.

# %%
from sklearn.base import clone

from ecgstudy.features.af import AF, BEAT_TIME_NAMES, NINE, TWELVE
from ecgstudy.support.cache import cached


@cached
def gini_importance(model, X, y):
    fitted = clone(model).fit(X, y)
    return fitted[-1].feature_importances_


importance = gini_importance(forest, afdb[BEAT_TIME_NAMES], afdb["af"])
ranked = pd.Series(importance, index=BEAT_TIME_NAMES)
ranked = ranked.sort_values(ascending=False)
our_choice = list(ranked.index[ranked >= min(threshold, ranked.max())])

# %% tags=["remove-input"]
figures.ranking(ranked)
page.figure("ranking")
page.text(
    above=len(our_choice),
    threshold=f"{threshold:g}",
    shared=ranked.index[:12].isin(TWELVE).sum(),
)

# %% [markdown]
# ```{glue:figure} ranking
# :alt: A bar chart of the twenty most important features on AFDB, with the paper's twelve in black.
# Our ranking. Black bars are among the paper's twelve, and the dotted lines are its two thresholds. Of our top twelve, {glue:text}`shared` are in the paper's.
# Grey bars carry their names in the code, which [the feature page](../features.md) explains by number. For example, "apen" (approximate entropy) and "fuzzymen" (fuzzy measure entropy) are relatives of the two entropies above.
# ```
#
# ### Do the twelve travel?
#
# Now the main test. We go on with the paper's twelve and nine, not with our own choice. Each classifier learns from AFDB, and then *calls* each test segment AF or not.


# %%
@cached
def fit_and_predict(model, X_train, y_train, X_test):
    return clone(model).fit(X_train, y_train).predict(X_test)


def calls(model, features, training, test):
    called = fit_and_predict(
        model, training[features], training["af"], test[features]
    )
    return pd.Series(called, index=test.index)


# %% [markdown]
# {func}`~ecgstudy.evaluation.rates` scores the calls. {term}`Sensitivity <Sensitivity (Se)>` (Se) is the share of AF segments that are caught, and
# {term}`specificity <Specificity (Sp)>` (Sp) is the share of the others that are rightly called not AF. F1 is high only if little AF is missed *and* few alarms are false, so it is the one to watch.

# %%
from ecgstudy import evaluation as ev


def score(features, training, test):
    rows = {}
    for name, model in models.items():
        called = calls(model, features, training, test)
        for database, part in test.groupby("database"):
            rows[database, name] = ev.rates(
                part["af"], called[part.index], groups=part["patient"]
            )
    return pd.DataFrame(rows).T


feature_sets = {
    "61": BEAT_TIME_NAMES,
    "12": TWELVE,
    "9": NINE,
    "Ours": our_choice,
}
scores = {}
for size, features in feature_sets.items():
    scores[size] = score(features, training=afdb, test=tests)

# %% [markdown]
# **Hand-held recordings (CinC 2017).** Each row is a classifier and its number of features.

# %% tags=["remove-input"]
at_30_s = pd.concat(scores).sort_index()
printed = page.reported["results"]
cinc_forest = at_30_s.loc[("12", data.CINC, "Forest")]
page.text(
    cinc_missed=f"{1 - cinc_forest['sensitivity'].value:.0%}",
    cinc_false=f"{1 - cinc_forest['specificity'].value:.1%}",
)
tables.results(at_30_s, data.CINC, ["12", "9"], printed)

# %% [markdown]
# With twelve features, our forest misses {glue:text}`cinc_missed` of the AF, and the paper's misses 22%. Ours raises a false alarm on {glue:text}`cinc_false` of the normal segments.
# The two errors have different causes. AF can be missed when its intervals are nearly even, or the label itself may be wrong; [we return to both](#af-features-errors).
# A false alarm can come from noise, since a false or missed beat makes a steady rhythm look irregular.
#
# **The day-long stand-in** for the wearable. The numbers in brackets are from other people and another device, so they are only a guide.

# %% tags=["remove-input"]
cpsc_segments = tests[tests["database"] == data.CPSC]
page.text(
    cpsc_records=cpsc_segments["record"].nunique(),
    cpsc_seconds=f"{cpsc_segments['seconds'].median():.0f}",
)
tables.results(at_30_s, data.DAY_LONG, ["12", "9"], printed)

# %% [markdown]
# **Hospital ECGs (CPSC 2018).** Here the paper's forest has an F1 of 0.975, and ours has {glue:text}`replication.cpsc2018_forest12_unmatched_f1`. Before blaming a paper for such a gap, look for a dull explanation.
#
# The paper used 30-second segments, but a typical one of our CPSC records lasts {glue:text}`cpsc_seconds` seconds. And AFEv is a count, which shrinks with the
# segment. To a model trained on 30 seconds, a short stretch of AF looks like weak evidence. So we train again, on AFDB segments that are cut to the same lengths.

# %%
afdb_short = data.usable(study.afdb_short)
cpsc = tests[tests["database"] == "CPSC 2018"]
matched = {}
for size, features in feature_sets.items():
    matched[size] = score(features, training=afdb_short, test=cpsc)

# %% tags=["remove-input"]
from_afdb = pd.concat([at_30_s.drop(data.CPSC, level=1), pd.concat(matched)])
from_afdb = from_afdb.sort_index()
short_names = {
    data.CINC: "cinc2017",
    data.CPSC: "cpsc2018",
    data.DAY_LONG: "day_long",
    data.MIMIC: "mimic",
}
for (size, database, name), f1 in from_afdb["f1"].items():
    key = f"replication.{short_names[database]}_{name}{size}_f1"
    page.metric(key.lower(), f1)
page.metric(
    "replication.cpsc2018_forest12_unmatched_f1",
    at_30_s["f1"].at["12", data.CPSC, "Forest"],
)
tables.results(from_afdb, data.CPSC, ["12", "9"], printed)

# %% tags=["remove-input"]
figures.f1_by_size(from_afdb, list(short_names), printed, sizes=["12"])
page.figure("across")

# %% [markdown]
# With the lengths matched, the forest's F1 is {glue:text}`replication.cpsc2018_forest12_f1`. There are only {glue:text}`cpsc_records` records, so one mistake moves it a long way. The picture shows how sure each F1 is.
#
# ```{glue:figure} across
# :alt: F1 with its interval for three classifiers on twelve features, on each of four test sets, beside the paper's figures.
# Twelve features, trained on AFDB and tested on other equipment. Lines are 95% intervals, and stars are the paper's results. In the last two panels, which are stand-ins, the stars are for its wearable. The CPSC panel is for the models trained on segments of matching length.
# ```
#
# ### Try it yourself: how many features?
#
# Is there anything special about twelve? Below, the first twelve features are added in the paper's order. The last step adds all the others that need only beat times.
# Choose a test set, and drag the slider down to one feature. Is anything lost? Then go up to 61, and see whether all three classifiers gain from it.

# %% tags=["remove-input"]
from ecgstudy.plots.explorer import Choice, Slider

f1_by_count = {}
for count in (1, 2, 4, 9, 12, 61):
    if str(count) in feature_sets:
        f1_by_count[count] = from_afdb.loc[str(count), "f1"]
        continue
    long_enough = score(TWELVE[:count], afdb, tests.drop(cpsc.index))
    shortened = score(TWELVE[:count], afdb_short, cpsc)
    f1_by_count[count] = pd.concat([long_enough, shortened])["f1"]
f1_by_count = pd.concat(f1_by_count).sort_index()
page.metric(
    "replication.cinc2017_forest2_f1", f1_by_count[2, data.CINC, "Forest"]
)
page.explorer(
    "features-kept",
    [
        Choice("Test set", list(short_names)),
        Slider("Features kept", f1_by_count.index.unique(0), start=12),
    ],
    explore.by_size(f1_by_count, TWELVE),
    x_label="Features kept",
    y_label="F1",
    log_x=True,
    alt="F1 on CinC against the number of features, for three classifiers.",
)

# %% [markdown]
# With only NFEn and AFEv, which we worked out by hand, the forest's F1 on CinC is {glue:text}`replication.cinc2017_forest2_f1`.
#
# More is not always better. On CinC in the book's run, the SVM and logistic regression do best with NFEn alone, though four features come very close. What the other features teach about AFDB may not carry over to this device.
# The forest does worst with one feature, probably because its deep trees then fit the noise in it. Look, but do not choose: a number of features
# picked from these curves would have been picked on the test side.
#
# ### Do the other ninety do harm?
#
# The paper's most striking result is that all 102 features ruin the SVM and logistic regression. There is a likely reason, though it may not be the only one. Forty-one of the features measure the
# *waveform*: the heights, widths and slopes of its waves. Those depend on the recorder, and on where its electrodes sit.
#
# On new equipment, such a feature can land far outside its training range. Logistic regression multiplies it by a weight, so one wild feature can outvote the rest.
# The SVM finds the segment unlike any that it knows. But a tree only asks on which side of a cutoff a value lies, so it cannot be pushed far.
#
# Features of the beat times can mislead too. On CinC, logistic regression has an F1 of {glue:text}`replication.cinc2017_logistic12_f1` with twelve, and {glue:text}`replication.cinc2017_logistic61_f1` with all 61, none of which uses the waveform.
# So the other ninety are of two kinds: waveform features, and more features of the beat times. We now compare all 102 with the twelve, which cannot say which kind is to blame.
#
# To try all 102 we need training signals, and so a stand-in for AFDB. We join three databases: MIMIC PERform, the MIT-BIH Arrhythmia Database {cite:p}`moody2001`, and
# CPSC 2021 {cite:p}`wang2021`. Like AFDB, the last two come from {term}`Holter recorders <Holter recorder>`: portable ECG recorders, worn for a day or more.

# %%
stand_in = data.usable(study.waveforms)
cinc = tests[tests["database"] == "CinC 2017"]
paper_sets = {"102": AF.names, "12": TWELVE, "9": NINE}
waveform_scores = {}
for size, features in paper_sets.items():
    waveform_scores[size] = score(features, training=stand_in, test=cinc)

# %% tags=["remove-input"]
from_waveforms = pd.concat(waveform_scores).sort_index()
page.metrics(
    "replication.cinc2017_{}102_f1",
    from_waveforms.loc[("102", data.CINC), "f1"],
)
tables.results(from_waveforms, data.CINC, list(paper_sets), printed)

# %% [markdown]
# That is CinC again, with the stand-in for training. With all 102 features the paper's SVM falls to an F1 of 0.548, and ours has {glue:text}`replication.cinc2017_svm102_f1`.
#
# ```{admonition} Check yourself
# :class: question
# Our stand-in joins several kinds of recorder, and AFDB has one. Does that make the waveform features more likely to do harm here, or less?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Probably less. A model that has met several recorders has had a chance to learn which differences not to trust.
# ```
#
# So, to be fair to the paper, we also train on one database at a time.

# %%
training_sets = {}
for database, part in stand_in.groupby("database"):
    training_sets[database] = part
training_sets["All together"] = stand_in

gained = {}
for name, training in training_sets.items():
    with_twelve = score(TWELVE, training, test=cinc)["f1"]["CinC 2017"]
    with_all = score(AF.names, training, test=cinc)["f1"]["CinC 2017"]
    gained[name] = with_twelve - with_all
gained = pd.DataFrame(gained).T

# %% tags=["remove-input"]
figures.gains(gained)
page.figure("all_features")
logistic_gain = gained["Logistic"].astype(float)
page.text(
    most_helped=logistic_gain.idxmax(),
    most_gain=f"{logistic_gain.max():+.3f}",
    joint_gain=f"{logistic_gain.iloc[-1]:+.3f}",
)

# %% [markdown]
# ```{glue:figure} all_features
# :alt: The change in F1 on CinC from cutting 102 features to twelve, with intervals, for three classifiers and each training set.
# What is gained by dropping ninety features, for each training set: F1 with twelve, minus F1 with 102. "MIT-BIH" is the Arrhythmia Database, not AFDB. To the right of the dotted line, the ninety did harm. In the paper, the SVM and logistic regression each gain about 0.3.
# ```
#
# Logistic regression gains most when its training set is {glue:text}`most_helped`: its F1 changes by {glue:text}`most_gain`. With the databases together, the change is {glue:text}`joint_gain`.
#
# In the book's run the SVM and logistic regression gain in every row, as in the paper, but by much less. The paper's claim is that dropping the ninety *rescues* them, and we count only a gain of over 0.03, for both, as a rescue.
# With CPSC 2021 both intervals lie above that limit. With the databases together, logistic regression's lies below it. So the answer depends on which stand-in we pick, and only AFDB's own signals could settle the claim.
#
# ## On new patients
#
# Many studies in this field put one patient on both sides of a split. This one does not, which is to its credit. We can see what it would have
# gained from that {term}`leak <Leakage>` by cross-validating within AFDB in both ways. {func}`~ecgstudy.evaluation.patient_folds` keeps each patient in one fold.

# %%
from sklearn.model_selection import KFold, cross_val_predict

from ecgstudy.studies.af_features.tables import summary

splits = {
    "Segments shuffled": KFold(folds, shuffle=True, random_state=seed),
    "Patients kept apart": ev.patient_folds(
        afdb["af"], afdb["patient"], folds=folds, seed=seed
    ),
}
within_afdb = {}
for name, split in splits.items():
    called = cached(cross_val_predict)(
        forest, afdb[TWELVE], afdb["af"], cv=split
    )
    within_afdb[name] = ev.rates(afdb["af"], called, groups=afdb["patient"])
summary(within_afdb)

# %% tags=["remove-input"]
three_rates = ["sensitivity", "specificity", "f1"]
shuffled = within_afdb["Segments shuffled"]
apart = within_afdb["Patients kept apart"]
page.metric("replication.afdb_shuffled_f1", shuffled["f1"])
page.metrics("new_patients.afdb_{}", apart[three_rates])
page.text(leak=claims.change(apart["f1"] - shuffled["f1"]))
long_name = "the sealed records of the Long-Term AF Database"
short_name = "PTB-XL, a German database of hospital ECGs, which is sealed too"
long_label = "Day-long (sealed)"
short_label = "PTB-XL (sealed)"
if profile == "classroom":
    long_name = "open records of the Long-Term AF Database"
    short_name = "open Chapman records that train nothing, in place of PTB-XL"
    long_label = "Day-long (open)"
    short_label = "Chapman (open)"
if profile == "demo":
    long_name = "simulated patients"
    short_name = "simulated patients, in place of PTB-XL"
    long_label = "Long (simulated)"
    short_label = "Short (simulated)"
page.text(long_name=long_name, short_name=short_name)

# %% [markdown]
# When patients are kept apart, F1 {glue:text}`leak`.
#
# The paper's tests are easier than real use in another way, though. They all set AF against *normal* rhythm, and a real wearer may have neither. CinC also has
# records of other abnormal rhythms, which the paper left out. How often does the forest take those for AF?

# %%
hand_held = study.tests[study.tests["database"] == "CinC 2017"]
forest_calls = calls(forest, TWELVE, training=afdb, test=hand_held)

false_alarms = {}
for label in ("normal", "other"):
    rows = hand_held.query("label == @label and intervals >= 12")
    false_alarms[label] = ev.proportion(
        forest_calls[rows.index], groups=rows["patient"]
    )
pd.Series(false_alarms).to_frame("Share called AF")

# %% [markdown]
# Our day-long stand-in was easy in the same way: its segments without AF all came from healthy people. The people who wear a monitor are heart patients,
# and between attacks their rhythm is often uneven in other ways. So here is the *harder day-long test*, in which *every* patient has attacks of AF. The segments without AF come from between those attacks.
#
# It uses {glue:text}`long_name`: a few minutes from every hour of {glue:text}`long_patients` patients. A {term}`sealed set <Sealed set>` is one that is kept for
# scoring finished models, so that it can guide no choice.

# %%
long_all = data.long_test(profile, seed=seed)
long_test = data.usable(long_all)
on_long = score(TWELVE, training=afdb, test=long_test).loc["Long-Term AF"]
summary(on_long.T)

# %% tags=["remove-input"]
page.data(
    "ltafdb",
    [*day_long["record"][day_long["af"]], *long_all["record"]],
    study.simulated,
)
page.metrics("new_patients.ltafdb_{}", on_long.loc["Forest", three_rates])
page.metric("new_patients.ltafdb_svm_f1", on_long.at["SVM", "f1"])
page.metric("new_patients.ltafdb_logistic_f1", on_long.at["Logistic", "f1"])
page.metric("new_patients.other_rhythm_specificity", 1 - false_alarms["other"])
page.metric("new_patients.normal_specificity", 1 - false_alarms["normal"])
healthy = from_afdb["specificity"].at["12", data.DAY_LONG, "Forest"]
page.text(
    long_patients=long_all["patient"].nunique(),
    long_segments=len(long_test),
    long_dropped=len(long_all) - len(long_test),
    healthy_false=f"{1 - healthy.value:.1%}",
    patient_false=f"{1 - on_long.at['Forest', 'specificity'].value:.1%}",
    other_false=f"{false_alarms['other'].value:.1%}",
)

# %% [markdown]
# Among healthy people, the forest raised a false alarm on {glue:text}`healthy_false` of the segments. Among patients who are not in AF at the time, it does so on {glue:text}`patient_false`.
# A day has 2,880 segments, so each one per cent is about thirty false alarms a day.
#
# ## Done better
#
# ### Long recordings: ask the neighbours
#
# We make two changes. First, {term}`boosted trees <Boosting>` take the place of the forest. They get all 61 features of the beat times, and some *robust* ones of ours: medians and
# other percentiles of the changes of interval, which a few odd beats cannot move. For each segment they give the {term}`log-odds <Log-odds>` of AF, a score that is above zero when AF is the likelier answer.

# %%
from ecgstudy.learners.trees import boosted_trees
from ecgstudy.studies.af_features.segments import TIMING, WITH_P_WAVES

booster = boosted_trees(
    seed,
    n_estimators=2 * trees,
    learning_rate=0.05,
    num_leaves=15,
    min_child_samples=50,
    colsample_bytree=0.3,
    extra_trees=True,
)


@cached
def fit_and_score(model, X_train, y_train, X_test):
    return clone(model).fit(X_train, y_train).predict(X_test, raw_score=True)


def log_odds(model, features, training, test):
    odds = fit_and_score(
        model, training[features], training["af"], test[features]
    )
    return pd.Series(odds, index=test.index)


# %% [markdown]
# Second, we use the fact that AF *lasts*, usually for minutes or hours. One doubtful segment between two clear ones is probably the same as they are. So each
# segment's log-odds $s_t$ is averaged with those just before and after it:
#
# $$\bar{s}_t = \tfrac14 s_{t-1} + \tfrac12 s_t + \tfrac14 s_{t+1}$$


# %%
def with_neighbours(odds, stretch):
    """At either end of a stretch, a segment is its own neighbour."""
    earlier = odds.groupby(stretch).shift(1).fillna(odds)
    later = odds.groupby(stretch).shift(-1).fillna(odds)
    return earlier / 4 + odds / 2 + later / 4


long_odds = log_odds(booster, TIMING, training=study.afdb, test=long_all)
smoothed = with_neighbours(long_odds, stretch=long_all["stretch"])
long_steps = {"Paper's forest": on_long.loc["Forest"]}
for name, odds in {
    "Boosted trees": long_odds,
    "+ neighbours": smoothed,
}.items():
    long_steps[name] = ev.rates(
        long_test["af"], odds[long_test.index] > 0, groups=long_test["patient"]
    )
summary(long_steps)

# %% tags=["remove-input"]
from scipy.special import logit

every = study.afdb
held_out = cached(cross_val_predict)(
    booster,
    every[TIMING],
    every["af"],
    cv=ev.patient_folds(every["af"], every["patient"], folds, seed),
    method="predict_proba",
)
afdb_odds = pd.Series(logit(held_out[:, 1]))
afdb_calls = with_neighbours(afdb_odds, every["stretch"]) > 0
alone = ev.rates(every["af"], afdb_odds > 0, every["patient"])
together = ev.rates(every["af"], afdb_calls, every["patient"])
page.metrics("improved.afdb_30s_{}", alone[three_rates])
page.metrics("improved.afdb_{}", together[three_rates])
long_steps = pd.DataFrame(long_steps).loc[three_rates]
page.metrics("improved.ltafdb_30s_{}", long_steps["Boosted trees"])
page.metrics("improved.ltafdb_{}", long_steps["+ neighbours"])
long_f1 = long_steps.loc["f1"]
page.text(
    boosting_gain=claims.change(long_f1.iloc[1] - long_f1.iloc[0]),
    neighbour_gain=claims.change(long_f1.iloc[2] - long_f1.iloc[1]),
)

# %% [markdown]
# All three rows learn from AFDB alone, and are scored on the same segments of the harder day-long test. With the boosted trees, F1 {glue:text}`boosting_gain`. With the neighbours, it then {glue:text}`neighbour_gain`.
# The price of the neighbours is that a very short attack may be smoothed away.
#
# ### Short recordings: look for the P wave
#
# A ten-second hospital ECG has no neighbours, and only about a dozen intervals. So we bring in the other sign of AF. One model learns from
# beat times, now of shortened segments too. A second, the *P-wave model*, also learns to tell AF from the rest, but from features of the signal.
#
# - **Is there a P wave?** The network from the chapter on beats gives each beat a probability of having one. We take the mean, the low and high ends, and the share of beats in which one is found.
# - **Is it the same each time?** A true P wave keeps its shape, and its distance from the R peak. The ripples of AF do not. So we measure how much that distance varies, and how well the signal just before the spike matches from beat to beat.
# - **Are there ripples in its place?** We take away the spikes and T waves, and measure how strongly the rest quivers, at a few speeds.
# - **Could noise be hiding it?** We measure the noise, and how well the spikes match one another.
#
# This model gets some simple features of the intervals too. Why should it help? Other rhythms can be as uneven as AF, and a dozen intervals are too few to show their pattern. But most of them keep their P waves.
#
# That second model needs signals. It learns from our stand-in for AFDB, and from the ten-second hospital ECGs of the Chapman-Shaoxing database {cite:p}`zheng2020`.
# Adding the two models' log-odds lets each give its evidence.
#
# More training data can help any model. So that we do not credit the P waves with that, the paper's forest gets all the same data too.

# %%
both_lengths = pd.concat([study.afdb, study.afdb_short])
signals = data.signal_training(study, seed=seed)
all_training = pd.concat([both_lengths, signals])
wave_booster = clone(booster).set_params(class_weight="balanced")

hospital = data.sealed_test(profile, seed=seed)
short_tests = pd.concat({"CinC": hand_held, "Hospital": hospital})

timing = log_odds(booster, TIMING, both_lengths, test=short_tests)
waves = log_odds(wave_booster, WITH_P_WAVES, signals, test=short_tests)
more_data = calls(forest, TWELVE, all_training, test=short_tests)

# %% [markdown]
# The test is {glue:text}`short_name` {cite:p}`wagner2020`. Every kind of rhythm is in it, and no record is dropped. Since its records last ten seconds, the paper's forest learns from the shortened segments.

# %%
hospital_calls = {
    "Paper's forest": calls(forest, TWELVE, study.afdb_short, test=hospital),
    "Forest, more data": more_data["Hospital"],
    "Boosted trees": timing["Hospital"] > 0,
    "+ P waves": timing["Hospital"] + waves["Hospital"] > 0,
}
on_hospital = {}
for name, called in hospital_calls.items():
    on_hospital[name] = ev.rates(
        hospital["af"], called, groups=hospital["patient"]
    )
summary(on_hospital)

# %% tags=["remove-input"]
segment_odds = pd.DataFrame(
    {
        "Paper's forest": forest_calls - 0.5,
        "Forest, more data": more_data["CinC"] - 0.5,
        "Boosted trees": timing["CinC"],
        "+ P waves": timing["CinC"] + waves["CinC"],
    }
)
# A record's segments vote, each by its number of intervals.
votes = segment_odds.mul(hand_held["intervals"], axis=0)
said = votes.groupby(hand_held["record"]).sum() > 0
truth = hand_held.groupby("record")["final"].first()
two = truth.isin(["normal", "af"])
on_cinc = said[two].apply(lambda called: ev.rates(truth[two] == "af", called))
on_cinc = on_cinc.loc[three_rates]
short_steps = pd.DataFrame(on_hospital).loc[three_rates]
short_f1 = short_steps.loc["f1"]

if profile == "classroom":
    used = [record.name for record in study.records["chapman"]]
    page.data("chapman", [*used, *hospital["record"]])
else:
    page.data("ptbxl", hospital["record"], study.simulated)
page.metric("new_patients.cinc2017_f1", on_cinc.at["f1", "Paper's forest"])
page.metrics("new_patients.ptbxl_{}", short_steps["Paper's forest"])
page.metric("improved.ptbxl_more_data_f1", short_f1["Forest, more data"])
page.metric("improved.ptbxl_timing_f1", short_f1["Boosted trees"])
page.metrics("improved.ptbxl_{}", short_steps["+ P waves"])
page.metrics("improved.cinc2017_{}", on_cinc["+ P waves"])
quiet = ev.proportion(~said.loc[truth == "other", "+ P waves"])
page.metric("improved.cinc2017_other_rhythm_specificity", quiet)
page.text(
    short_prevalence=f"{hospital['af'].mean():.0%}",
    sealed_af=hospital["af"].sum(),
    data_gain=claims.change(short_f1.iloc[1] - short_f1.iloc[0]),
    sealed_gain=claims.change(short_f1.iloc[3] - short_f1.iloc[0]),
    wave_gain=claims.change(short_f1.iloc[3] - short_f1.iloc[2]),
)
figures.steps(
    {
        long_label: long_f1,
        short_label: short_f1,
        "CinC (development)": on_cinc.loc["f1"],
    }
)
page.figure("steps")

# %% tags=["remove-input"]
from functools import partial

from ecgstudy.studies.af_features.segments import waveform_features

sample = [piece for piece in study.pieces[:200] if piece.duration_s == 30]
sample = sample[:20]
timed = {
    "Twelve features": partial(waveform_features, names=TWELVE),
    "Rhythm and P waves": partial(
        waveform_features, names=sorted({*TIMING, *WITH_P_WAVES})
    ),
}
seconds = ev.stopwatch(timed, [sample]).sum() / len(sample)
earned = ["new_patients.ptbxl_f1", "improved.ptbxl_f1"]
for name, key in zip(timed, earned, strict=True):
    page.cost(name, key, seconds[name], "30 s of signal", "F1 on PTB-XL")

# %% [markdown]
# Only {glue:text}`short_prevalence` of these records are AF. When a disease is rare, even a small share of false alarms is large beside the true ones, and that pulls F1 down.
#
# With more data alone, the forest's F1 {glue:text}`data_gain`. From the paper's forest to our full model, it {glue:text}`sealed_gain`.
# In the book's run the boosted trees alone do no better than the forest here, and the gain comes at the last step. When the P waves are added, F1 {glue:text}`wave_gain`. These intervals rest on just {glue:text}`sealed_af` records of AF.
#
# ```{glue:figure} steps
# :alt: F1 with its interval after each change, on the harder day-long test, on ten-second hospital ECGs, and on CinC.
# The F1 of each model, with its 95% interval. The first panel is the harder day-long test. The last scores whole CinC records, AF against normal, on the challenge's final labels (v3). It is a {term}`development figure <Development figure>`: we looked at CinC's errors while we designed these models.
# ```
#
# ```{admonition} Check yourself
# :class: question
# No CinC record was in training. Why is the CinC score still worth less than a sealed one?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# We saw it, changed the design, and looked again. What a designer learns from a test set leaks into the model as surely as what a fit learns, only more slowly.
# ```
#
# The model that [reads your own recording](your-recording.ipynb) takes these ideas further. It must find where AF starts and stops among every other rhythm, and [the page on the models](../models.md) says how well it does.
#
# (af-features-errors)=
# ## What it gets wrong
#
# A score does not say *why* a model fails. For that, look at the segments on which it is most confidently wrong.

# %% tags=["remove-input"]
figures.worst(study, segment_odds["+ P waves"])
page.figure("errors")

# %% [markdown]
# ```{glue:figure} errors
# :alt: Three ECG strips on which the improved model is most confidently wrong, with the detected beats marked.
# The improved model's worst answer for each CinC label. Dots mark the beats that were found. In the book's run, the AF at the top is almost perfectly regular.
# The other two have uneven intervals and no clear P waves, just as AF does. In the middle strip a wandering signal may hide them. The dots sit on real beats, so the beat detector is not to blame in these strips.
# ```
#
# The paper's authors argued with the labels too. They say that about 110 of the CinC segments that they missed are not AF at all, but normal
# rhythm with premature beats. They name three.

# %% tags=["remove-input"]
figures.disputed(study)
page.figure("premature")

# %% [markdown]
# ```{glue:figure} premature
# :alt: Three ECG strips labelled as atrial fibrillation, with the detected beats marked.
# The paper's three disputed records. Look for P waves, and for runs of even intervals. The challenge's experts revised their labels twice, and still call all three AF.
# ```
#
# Without the 110, the paper says, sensitivity and F1 would reach 90%. That needs no data to check, only the paper's own table. Take 110 from each classifier's misses, and work the scores out again:

# %% tags=["remove-input"]
recounted = claims.without_premature(page.reported)
recounted.set_axis(["Sensitivity", "F1"], axis=1)

# %% [markdown]
# Of course, any score rises when you remove the cases that a model got wrong. A fair relabelling would also reread the segments that it got right.
#
# ## The verdict
#
# Each of the paper's claims is judged by [one rule](../method.md#the-verdicts). It *holds* if our whole 95% interval is on its side of a limit, *fails* if the whole interval is on the other side, and is otherwise *inconclusive*.
# It is *not testable here* if our data cannot test it fairly, as when the verdict turns from holds to fails with our choice of stand-in.
#
# Where the limit lies depends on how strong the claim is. A claimed score, or "as well as", is allowed to fall short by 0.01, since a smaller loss matters to no one. For the looser words "nearly", "hardly" and "rescues", the limit is 0.03 of F1,
# which is about as far as the paper's own forest moves when its features change. The ten claims come in four groups.
#
# - **Two on passing 95%**, on the wearable and on hospital ECGs.
# - **Four on the number of features.** These are the heart of the paper. One says that twelve features do *as well as* 102, and another that the cut *hardly changes* the forest.
#   Both are about the same change in F1, but the first asks more. So in the book's run the second holds, and the first is inconclusive.
#   These four are judged with all the training databases together, unless one choice of training data gives "holds" and another "fails".
# - **Two on which classifier is best.** Here the limit is zero, and "A less B" means A minus B.
# - **Two on the disputed labels.**
#
# Some verdicts estimate how many patients would settle the claim. That is how many it would take to narrow the interval until it cleared the limit, if the result stayed where it is. CinC does not name its patients, so each record counts as one.
#
# Where a verdict says "use the paper profile", it means `ecgstudy run af-features --profile paper`. That run downloads AFDB's signals, and trains on them in place of the stand-in.


# %% tags=["remove-input"]
def forest_rates(features, training, test):
    called = calls(forest, features, training, test)
    return ev.rates(test["af"], called, test["patient"])


nine_gains = {}
for name, training in training_sets.items():
    with_nine = forest_rates(NINE, training, cinc)["f1"]
    nine_gains[name] = with_nine - forest_rates(AF.names, training, cinc)["f1"]
taught = forest_rates(TWELVE, stand_in, afdb)
shortfall = (apart["f1"] - taught["f1"]).value
page.metric("replication.stand_in_afdb_f1", taught["f1"])

evidence = claims.evidence(
    from_afdb,
    from_waveforms,
    gained,
    shortfall,
    own_signals=profile == "paper",
    nine_gains=pd.Series(nine_gains),
)
missed = cinc[cinc["af"] & ~forest_calls[cinc.index]]
evidence |= claims.about_premature_beats(page.reported, missed)
nine_on_long = forest_rates(NINE, afdb, long_test)
page.judge(
    claims.with_new_patients(evidence, on_long, nine_on_long, long_name)
)
page.text(takeaway=claims.takeaway(evidence))

# %% [markdown]
# ## What to take away
#
# 1. **A few features of the beat times travel well, since those times do not depend on the recorder.** Trained on one database, the forest on twelve has an F1 of {glue:text}`replication.day_long_forest12_f1` on our stand-in for the wearable.
# 2. **Did the paper hold?** On hand-held recordings its forest has an F1 of 0.846, and ours {glue:text}`replication.cinc2017_forest12_f1`. Its finer claims are harder to judge without its data. {glue:text}`takeaway`
# 3. **Ask what the "not AF" cases were.** The forest's false alarms are {glue:text}`healthy_false` of segments among healthy people, and {glue:text}`patient_false` among heart patients.
# 4. **Train on the length that you will test on.** A feature that counts something changes its meaning with the length of the segment.
# 5. **When timing runs out, bring other evidence.** A long recording has neighbouring segments, and a short one has its P waves.
#
# ## For reviewers
#
# ### Departures from the paper
#
# | | The paper | Here, and why |
# |---|---|---|
# | Training signals | AFDB's | AFDB's beat times, and a stand-in for the 102. The book was made without AFDB's signals; `--profile paper` downloads them |
# | AFDB's last minutes | Included | Left out where its beat times stop |
# | Beat detector | Pan-Tompkins | The databases' own beat times for AFDB and the day-long records, and our detector elsewhere |
# | Polarity | Not stated | Signals are turned upright before the waveform is measured, since a hand-held device can be held either way round |
# | P, Q, S and T | Located from the R peaks | Found by the network from the chapter on beats |
# | CPSC 2018 | 147 segments of 30 s | {glue:text}`cpsc_records` records, mostly shorter: all that the book had |
# | Wearable | Private; up to 1,000 random segments a person | Two stand-ins. The day-long one has the first ten minutes of each hour of the open Long-Term AF records, where in AF, and the first two from the healthy |
# | OriginCount | Filled squares | Points near the origin: Sarkar's definition, as later described |
# | MAD | Over three adjacent intervals | Over three equal runs: Linker's definition, as later described |
# | CV of changes (27) | Divided by the mean change | Divided by the mean interval, since the mean change is nearly zero |
# | Feature 76 | 60% of the area | 60% of the points, the usual reading |
# | Sample entropy | No tolerance, and no value for infinity | 0.2 SD, and 5 |
# | Classifier settings | Not given | scikit-learn's defaults, fixed beforehand |
#
# (af-features-differences)=
# ### Features that differ from the paper's table
#
# **SDNN, SD1, the CV of changes and stepping** all grow with one very long interval. The paper found its own beats in AFDB, and we use the publisher's. If its detector
# now and then lost the signal, a few huge values would widen the SD by which everything is divided, and pull the two means together. To try that, we drop a run of
# one to seven beats from 2% of the segments. We tried 0.5% too. It is a possible cause, and no proof.

# %% tags=["remove-input"]
from ecgstudy.studies.af_features import describe
from ecgstudy.studies.af_features.segments import interval_features

spread_names = ["f024_sdnn", "f066_sd1", "f027_drr_cv", "f047_stepping"]
gappy = describe.with_missed_beats(list(intervals["rr"]), 0.02, seed)
gappy = cached(interval_features)(gappy, spread_names)
gappy["af"] = intervals["af"].to_numpy()
tables.spreads(tables.standardised(gappy, gappy, spread_names), paper_spreads)

# %% [markdown]
# **The three sample-entropy features** turn on the tolerance, and on the value that stands for infinity. The paper gives neither. We tried seven
# ways to treat infinity and one fixed tolerance, against the paper's table alone. None matched all three features, so we kept our first reading. The paper's
# two means for SampEn 2 on AFDB are both above zero, which standardising cannot give, so one probably lacks its minus sign.
#
# **pNN20** is discussed above. We tried five limits, and also counts in place of shares. Here is the forest's F1 on CinC with twelve features, when the limit is 200 ms in training and in the test.

# %% tags=["remove-input"]
cinc_pieces = [study.pieces[row] for row in cinc.index]
in_signals = cached(describe.share_of_changes_in_signals)
wide_cinc = cinc.assign(f020_pnn20=in_signals(cinc_pieces, 0.2))
if profile == "paper":
    timed_afdb = cached(interval_features)(list(intervals["rr"]), TWELVE)
    timed_afdb["af"] = intervals["af"].to_numpy()
else:
    timed_afdb = afdb
wide_afdb = timed_afdb.assign(f020_pnn20=shares["200 ms"].to_numpy())
wide_f1 = forest_rates(TWELVE, wide_afdb, wide_cinc)["f1"]
narrow_f1 = cinc_forest["f1"]
page.metric("replication.cinc2017_forest12_pnn200_f1", wide_f1)
page.text(pnn_change=claims.change(wide_f1 - narrow_f1))
pd.DataFrame({"F1": {"20 ms": narrow_f1, "200 ms": wide_f1}})

# %% [markdown]
# ### The twelve in the test sets
#
# These are the other columns of the paper's table of means and SDs, still in SDs of AFDB. First, CinC 2017:


# %% tags=["remove-input"]
def spreads_in(database):
    part = tests[tests["database"] == database]
    return tables.spreads(
        tables.standardised(part, afdb, TWELVE),
        tables.paper_standardised(page.reported, database),
    )


spreads_in(data.CINC)

# %% [markdown]
# CPSC 2018, where our records are shorter than the paper's, so that the counts AFEv and IrrEv are smaller:

# %% tags=["remove-input"]
spreads_in(data.CPSC)

# %% [markdown]
# The day-long stand-in, beside the paper's wearable:

# %% tags=["remove-input"]
spreads_in(data.DAY_LONG)

# %% [markdown]
# ### The rest of the paper's main table
#
# MIMIC PERform, trained on AFDB, beside the paper's wearable:

# %% tags=["remove-input"]
tables.results(from_afdb, data.MIMIC, ["12", "9"], printed)

# %% [markdown]
# The rows for 102 features need signals on both sides. So these two tables are trained on the stand-in for AFDB, with MIMIC PERform taken out of it. First MIMIC PERform, beside the paper's wearable:

# %% tags=["remove-input"]
without_mimic = stand_in[stand_in["database"] != data.MIMIC]
with_signals = tests[tests["database"].isin([data.MIMIC, data.CPSC])]
other_scores = {}
for size, features in paper_sets.items():
    other_scores[size] = score(features, without_mimic, with_signals)
other_scores = pd.concat(other_scores).sort_index()
tables.results(other_scores, data.MIMIC, list(paper_sets), printed)

# %% [markdown]
# Then CPSC 2018. The lengths are not matched here, so its short records count against it:

# %% tags=["remove-input"]
tables.results(other_scores, data.CPSC, list(paper_sets), printed)

# %% [markdown]
# ### Is the stand-in for AFDB fit to judge by?
#
# A poor stand-in would fail the paper for a fault of ours, so it must pass a test. On the twelve features, does it teach a forest as much about AFDB as AFDB's other patients do?
# It gives an F1 of {glue:text}`replication.stand_in_afdb_f1`, against {glue:text}`new_patients.afdb_f1`. So it {glue:text}`fit`.
#
# The stand-in keeps its databases' AF, and their normal rhythm where under 5% of the beats are premature. We compared six ways to build it, by this test and no other.
# The test covers beat times, and says nothing of the waveforms. That is why a claim that needs signals is not judged if it holds with one training database and fails with
# another. We added the training on single databases after seeing the result for all three together.
#
# The figure shows which features move most from the stand-in to CinC.

# %% tags=["remove-input"]
fit = "passes" if shortfall <= claims.FIT_WITHIN else "does not pass"
page.text(fit=f"{fit} our limit, a shortfall of {claims.FIT_WITHIN}")
moves = figures.shifts(stand_in, cinc)
page.figure("shift")
typical_move = moves.groupby(moves.index.isin(BEAT_TIME_NAMES)).mean()
page.text(
    waveform_shift=f"{typical_move[False]:.2f}",
    timing_shift=f"{typical_move[True]:.2f}",
    ptbxl_scored=sealed.times_scored("ptbxl"),
    ltafdb_scored=sealed.times_scored("ltafdb"),
)

# %% [markdown]
# ```{glue:figure} shift
# :alt: The ten features that move most between the stand-in and CinC.
# The ten largest moves of a feature's mean outside AF. Orange features need the waveform, and blue ones only beat times. On average the first kind move {glue:text}`waveform_shift` SDs, and the second {glue:text}`timing_shift`.
# ```
#
# ### Alternatives tried, and the sealed sets
#
# **Our own ranking** keeps {glue:text}`above` features at a threshold of {glue:text}`threshold`. With those, the forest's F1 on CinC is {glue:text}`replication.cinc2017_forestours_f1.ci`.
#
# **For long recordings**, both changes were fixed before they were scored. Letting inner folds of AFDB choose the cutoff and the number of neighbours was tried afterwards, and was no better.
# In folds by patient on AFDB, with no segment dropped, the model's sensitivity is {glue:text}`improved.afdb_sensitivity` and its specificity {glue:text}`improved.afdb_specificity`.
# The best figures by patient that we found in print are 0.961 and 0.976 (Li, Liu, Oster and Clifford, 2016). Those are for 30 seconds with poor segments removed, so the task is not the same.
#
# **For short recordings**, ours is the third design to be scored on CinC, and the later designs were made knowing what the first had missed. The P-wave model also sees copies of
# the stand-in that are disturbed to resemble other equipment.
#
# **The sealed sets** guided no choice. When this page was run, [the project's ledger](../method.md#sealed-sets) had {glue:text}`ptbxl_scored` entries for PTB-XL and {glue:text}`ltafdb_scored` for the Long-Term AF Database.
# Two of those for PTB-XL are this chapter's, from before and after NFEn's unit was corrected. The harder day-long test takes the first five minutes of each hour, to save time. It has {glue:text}`long_segments` segments, after {glue:text}`long_dropped` were dropped for too few intervals.
#
# ## Exercises
#
# ```{exercise} Irregular, but not AF
# :label: af-bigeminy
# *About 5 minutes. Teaches: spread and disorder are different things.*
#
# In *bigeminy* every second beat is premature. Make 40 intervals that are 0.6 and 0.9 seconds in turn, and set `bigeminy_afev` to their AFEv. Try to predict it first, from the grid.
# Then make 40 random intervals with the same mean and SD. Which tells the two rhythms apart, the SD or AFEv?
# ```

# %% tags=["starter"]
# np.tile repeats a list, and lorenz_evidence is defined above.
bigeminy_afev = None

# %% [markdown]
# ```{solution-start} af-bigeminy
# :class: dropdown
# ```
#
# The SD cannot, since we made it the same. Bigeminy visits two squares over and over, so IrrEv is 2. No point is at the origin. The two squares are in regions 9 and 11, whose repeats are not
# counted, so AFEv is 2. The random intervals fill a new square with almost every beat.

# %%
rng = np.random.default_rng(seed)
bigeminy = np.tile([0.6, 0.9], 20)
disorder = rng.normal(bigeminy.mean(), bigeminy.std(), size=40)
bigeminy_afev = lorenz_evidence(bigeminy)["AFEv"]
pd.DataFrame(
    {
        "Bigeminy": lorenz_evidence(bigeminy),
        "Random": lorenz_evidence(disorder),
    }
)

# %% tags=["check"]
page.check(
    bigeminy_afev,
    answers.bigeminy_evidence(),
    hint="Count the squares that are filled, and not the points in them.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Counting the 38 points, and not the two squares. Expecting a large PACEv: the count is made for single premature beats, and bigeminy falls on the diagonal that it leaves out.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} The wrong unit
# :label: af-units
# *About 10 minutes. Teaches: a formula that is not free of units.*
#
# Work out the global fuzzy entropy of our AF segment with the intervals in milliseconds and a tolerance of 30. Set `entropy_in_ms` to it, and compare it with the answer in seconds.
# At what distance does the likeness fall to $1/e$ in each case?
# ```

# %% tags=["starter"]
# rr_af is in seconds, and fuzzy_entropy is defined above.
entropy_in_ms = None

# %% [markdown]
# ```{solution-start} af-units
# :class: dropdown
# ```
#
# The likeness falls to $1/e$ where $d = \sqrt{r}$. In seconds that is $\sqrt{0.03}$, or 173 ms. In milliseconds it is $\sqrt{30}$, or 5.5 ms. So the soft match has become sharper than the hard one,
# and only a few pairs have any say. No error is raised, and the feature still looks plausible: only a check against the paper's SDs shows the slip.

# %%
entropy_in_s = fuzzy_entropy(rr_af, tolerance=0.03, local=False)
entropy_in_ms = fuzzy_entropy(1000 * rr_af, tolerance=30, local=False)
print(f"In seconds {entropy_in_s:.3f}, in milliseconds {entropy_in_ms:.3f}")

# %% tags=["check"]
page.check(
    entropy_in_ms,
    answers.fuzzy_entropy_in_ms(rr_af),
    hint="Scale both the intervals and the tolerance, and use local=False.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Scaling the intervals but not the tolerance. Assuming that standardising the feature afterwards undoes the slip: it would undo a factor, and this is another function.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Moving the goalposts
# :label: af-labels
# *About 10 minutes. Teaches: a score depends on who wrote the labels.*
#
# The paper used version v2 of CinC's labels, and v3 is the final one. Run `ecgstudy run af-features --profile classroom -p labels v3`, and set `f1_with_v3` to the F1 on CinC of the forest with twelve features.
# The forest is the same, and only the labels have changed. How much of a difference between two papers could that explain?
# ```

# %% tags=["starter"]
# Read it from the rerun's table for CinC, in the row "Forest, 12".
f1_with_v3 = None

# %% [markdown]
# ```{solution-start} af-labels
# :class: dropdown
# ```
#
# Here the same calls are scored against each version. Compare the spread with the gaps between the three classifiers, and always say which labels you used.

# %%
from sklearn.metrics import f1_score

f1_by_version = {}
for version, classes in study.versions.items():
    label = hand_held["record"].map(classes)
    kept = label.isin(["normal", "af"]) & (hand_held["intervals"] >= 12)
    f1_by_version[version] = f1_score(label[kept] == "af", forest_calls[kept])
f1_with_v3 = f1_by_version["v3"]
pd.Series(f1_by_version).to_frame("F1")

# %% tags=["check"]
page.check(
    f1_with_v3,
    answers.f1_with_final_labels(study, forest_calls),
    hint="Take our figure, not the one in brackets, under the same profile.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Comparing a classroom run with the book's full one, which changes the records as well as the labels. Saying that the model got better or worse: none of its calls has changed.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} One feature and one cutoff
# :label: af-one
# *About 10 minutes. Teaches: try the cheapest baseline first.*
#
# Choose {term}`Youden's cutoff` for AFEv on `afdb`, and apply it to `cinc`. Set `f1_of_afev` to its F1. What did the forest and the other eleven features add?
# ```

# %% tags=["starter"]
# The column is "f041_afev". ev.youden_cutoff(y, score).threshold is the cutoff.
f1_of_afev = None

# %% [markdown]
# ```{solution-start} af-one
# :class: dropdown
# ```
#
# Both are scored on the same records, so their difference has an interval of its own. If that interval holds zero, we cannot say that the forest added anything.

# %%
cutoff = ev.youden_cutoff(afdb["af"], afdb["f041_afev"]).threshold
called = cinc["f041_afev"] > cutoff
one = ev.rates(cinc["af"], called, groups=cinc["patient"])["f1"]
twelve = scores["12"]["f1"]["CinC 2017", "Forest"]
f1_of_afev = one.value
compared = {"AFEv alone": one, "Forest": twelve, "Added": twelve - one}
pd.Series(compared).to_frame("F1")

# %% tags=["check"]
page.check(
    f1_of_afev,
    answers.f1_of_evidence_alone(afdb, cinc),
    hint="Choose the cutoff on AFDB, and only then look at CinC.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Choosing the cutoff on CinC, which is the test side. Judging the difference by whether the two intervals overlap, and not by its own interval.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} How much is the beat detector?
# :label: af-detector
# *About 15 minutes. Teaches: a step that papers barely mention can move the result.*
#
# Every one of the twelve features is made of beat times. Give the same forest the beats that the sleepecg library finds in CinC, and set `f1_with_sleepecg` to its F1.
# Compare the change with the gap between our F1 and the paper's.
# ```

# %% tags=["starter"]
# waveform_features(pieces, TWELVE, sleepecg_beats) gives a table of features.
# Import the first from ecgstudy.studies.af_features.segments, and the second
# from ecgstudy.studies.beats.peers.
pieces = [study.pieces[row] for row in cinc.index]
f1_with_sleepecg = None

# %% [markdown]
# ```{solution-start} af-detector
# :class: dropdown
# ```
#
# One false or missed beat puts several points far from the centre of the Lorenz plot. So two teams with the same features and the same classifier can get different results, for a reason that neither reports.

# %%
from ecgstudy.studies.af_features.segments import waveform_features
from ecgstudy.studies.beats.peers import sleepecg_beats

pieces = [study.pieces[row] for row in cinc.index]
remeasured = cached(waveform_features)(pieces, TWELVE, sleepecg_beats)
called = calls(forest, TWELVE, training=afdb, test=remeasured)
theirs = ev.rates(cinc["af"], called, groups=cinc["patient"])["f1"]
f1_with_sleepecg = theirs.value
ours = scores["12"]["f1"]["CinC 2017", "Forest"]
pd.Series({"Our beats": ours, "sleepecg's": theirs}).to_frame("F1")

# %% tags=["remove-input"]
page.metric("replication.cinc2017_forest12_sleepecg_f1", theirs)

# %% tags=["check"]
page.check(
    f1_with_sleepecg,
    answers.f1_with_sleepecg(forest, study, cinc),
    hint="Train on afdb as before. Only the test's features change.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Training on the new CinC features. Dropping the segments in which sleepecg finds too few beats, which changes the test set along with the detector.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: the patients that it fails
# :label: af-open
# *About 60 minutes. Teaches: errors belong to patients, and an average hides them.*
#
# `afdb_calls` holds the improved model's calls for the rows of `study.afdb`, made in folds by patient. Which patients hold most of the errors? Find what their intervals have in common,
# and design a feature for it. On which data could you then honestly test that feature?
# ```

# %% tags=["starter"]
wrong = afdb_calls != study.afdb["af"]

# %% [markdown]
# ```{solution-start} af-open
# :class: dropdown
# ```
#
# Here is a start. Once you have studied these patients, AFDB is development data, and you need another database. The open records of the Long-Term AF Database would do.

# %%
wrong = study.afdb[afdb_calls != study.afdb["af"]]
errors = pd.crosstab(wrong["patient"], wrong["af"])
errors = errors.rename(columns={False: "False alarms", True: "AF missed"})
worst_patients = errors.sum(axis=1).nlargest(5).index
errors.loc[worst_patients].rename_axis(index="Patient", columns=None)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Reporting the new feature's gain on the same patients that suggested it. Cross-validation does not cure that, since the designer has seen every fold.
# ```
#
# ```{solution-end}
# ```

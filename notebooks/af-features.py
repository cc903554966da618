# ---
# jupyter:
#   ecgstudy:
#     order: 30
#     data: [afdb, chapman, cinc2017, cpsc2018, cpsc2021, ltafdb, mimic-perform-af, mitdb, nsr2db, ptbxl]
#     classroom_data: [afdb, chapman, cinc2017, cpsc2018, ltafdb, mimic-perform-af, mitdb, nsr2db]
#     headline:
#       - replication.cinc2017_forest_f1
#       - replication.cinc2017_svm_f1
#       - new_patients.afdb_f1
#       - new_patients.ltafdb_f1
#       - new_patients.ptbxl_f1
#       - improved.afdb_f1
#       - improved.ltafdb_f1
#       - improved.cinc2017_f1
#       - improved.ptbxl_f1
#     tolerances:
#       improved.ptbxl_f1: 0.03
#     published:
#       trees: 100
#       folds: 5
#       simulated: false
#       sealed: true
#       afdb_signals: false
#       afdb_minutes_an_hour: 60
#       cinc_step: 1
#       whole_cpsc2018: false
#       signal_databases: [mitdb, cpsc2021, mimic-perform-af]
#       signal_excerpts: false
#       day_long_step: 1
#       af_minutes_an_hour: 10
#       test_minutes_an_hour: 5
#     classroom:
#       trees: 50
#       folds: 3
#       sealed: false
#       afdb_minutes_an_hour: 10
#       cinc_step: 10
#       signal_databases: [mitdb, mimic-perform-af]
#       signal_excerpts: true
#       day_long_step: 6
#       af_minutes_an_hour: 2
#       test_minutes_an_hour: 2
#     demo: {trees: 20, folds: 3, simulated: true, signal_databases: [mitdb]}
#     paper: {afdb_signals: true, whole_cpsc2018: true}
#     test: {trees: 10, folds: 2}
#     moved:
#       two-pictures-of-irregularity: two-pictures-of-the-intervals
#       counting-squares-the-lorenz-plot-evidence: counting-squares
#       does-the-past-predict-the-future-sample-entropy: sample-entropy
#       alike-by-degrees-fuzzy-entropy: fuzzy-entropy
#       ranking-features-gini-importance: gini-importance
#       do-the-twelve-travel: do-the-features-travel
#       done-better: done-better-long-recordings
#       long-recordings-ask-the-neighbours: ask-the-neighbours
#       short-recordings-look-for-the-p-wave: look-for-the-p-wave
#       the-verdict: the-verdicts
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Atrial fibrillation: which features travel?
#
# In {term}`atrial fibrillation (AF) <Atrial fibrillation (AF)>`, the upper chambers of the heart quiver when they
# should beat. AF comes and goes, often unnoticed, and it raises the risk of a stroke. A wearable {term}`ECG` recorder
# could spot it. But its model must learn from public data, which were recorded with other machines.
#
# The authors of this study measured 102 {term}`features <Feature>` in every 30 seconds of ECG. They trained three
# classifiers on one database, and tested them on others. Twelve features were enough, they found, and the other
# ninety could do harm. The paper is in Chinese. The text that we have lacks its title and authors, so we cannot cite it.
#
# **Which features find AF, and do they still work on another recorder?**
#
# You will learn to see AF in the times between heartbeats, to turn "irregular" into a number, and to rank features
# with a random forest.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **On another recorder**, the paper reports an {term}`F1` score of 0.846 for its random forest, where 1 is perfect. Our copy of that forest has {glue:text}`replication.cinc2017_forest_f1`. Both use only the times between beats.
# - **On new kinds of patient**, our copy wrongly calls AF in {glue:text}`normal_false` of the segments of normal rhythm, and in {glue:text}`other_false` of those of other abnormal rhythms.
# - **To do better** on ten-second ECGs, our new model also reads the shape of the signal. On that harder test its F1 is {glue:text}`our_f1`, against {glue:text}`rival_f1` for our best copy of the paper's classifiers. On day-long recordings, {glue:text}`long_outcome`.
# ```

# %% tags=["parameters"]
profile = "published"

# -- The method
# Seconds in a segment (10 to 60)
segment_s = 30
# The features that the classifiers get, by the paper's numbers. Those of the beat times are 1-14, 20-27 and 38-76 (1 to 76)
features = [74, 41, 47, 75, 27, 55, 24, 66, 20, 43, 54, 62]
# Count atrial flutter as AF
flutter = False
# The SVM's penalty for a training error, which scikit-learn calls C (0.01 to 100)
penalty = 1.0
# Importance above which our own ranking keeps a feature (0 to 0.1)
threshold = 0.02

# -- The data
# CinC's labels: the first, the paper's or the final ones (v0 | v2 | v3)
labels = "v2"
# Noise added to the test signals, as a signal-to-noise ratio in dB; None for no noise (-12 to 60)
noise_db = None
# A folder of your own recordings with a labels.csv, as one more test set
folder = ""
# The channel to read in them: its label, or its number from 1. Empty for the likeliest ECG
lead = ""
# Seeds every split and model (0 to 1000000)
seed = 0

# -- The size of the run. None leaves the choice to the profile.
# Trees in each random forest (5 to 2000)
trees = None
# Folds in a cross-validation (2 to 10)
folds = None

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("af-features", globals())

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.af_features import (
    answers,
    claims,
    data,
    explore,
    figures,
    own,
    tables,
    wording,
)

page = Page("af-features")
# A feature or a folder that cannot be used is refused before any work.
data.feature_names(features)
if folder:
    own.load(folder, lead)


def note_records(table):
    for source, part in table.groupby("source"):
        page.data(source, part["record"], part["simulated"].any())


def keep(experiment, table, scores, subset=None):
    """Keep the scores of the rows of `table` among the run's predictions."""
    in_order = scores.loc[table.index].reset_index(drop=True)
    page.predictions(experiment, tables.cases(table, subset), in_order)


# %% [markdown]
# ## The signal
#
# Each heartbeat draws a tall spike on the ECG. The time from one spike to the next is an {term}`RR interval`. In a
# healthy heart a small bump, the {term}`P wave <P wave, QRS complex, T wave>`, comes just before each spike. It shows
# the upper chambers starting the beat. [Beats and waves](page:beats) explains more.
#
# In AF the upper chambers send down hundreds of impulses a minute, and whichever happens to get through starts a
# beat. So AF has two signs: the P waves vanish, and the RR intervals lose all pattern.
#
# We cut each recording into *segments* of {glue:text}`segment_s` seconds. The next cell takes one segment of each
# rhythm, [finds its beats](page:beats/detection), and prints its first RR intervals, in seconds.

# %%
import numpy as np
import pandas as pd

from ecgstudy.dsp.beats import find_beats
from ecgstudy.studies.af_features import data

study = data.load(profile, labels, seed, segment_s, flutter, noise_db)
examples = figures.typical(study)

rr_normal = np.diff(find_beats(examples["normal"])) / examples["normal"].fs
rr_af = np.diff(find_beats(examples["af"])) / examples["af"].fs
print("Normal:", rr_normal[:6].round(2))
print("AF:    ", rr_af[:6].round(2))

# %% tags=["remove-input"]
note_records(study.hand_held)
page.text(segment_s=segment_s)
figures.signal(examples)
page.figure("signal")

# %% [markdown]
# ```{glue:figure} signal
# :alt: A strip of normal rhythm, with an arrow to a P wave, and a strip of atrial fibrillation, with uneven beats and no P wave.
# The two signs of AF. The broad hump after each spike is the T wave, which both rhythms have. Among quiet, typical segments with beats of one shape, we chose the normal one with the tallest P wave, and the AF with the lowest. Each strip is its segment's most uneven five seconds.
# ```
#
# The intervals are the easier sign to measure, since a tall spike survives noise that would bury a small bump. All
# twelve of the paper's features are made from them.
#
# ### One database to learn from, and one to test on
#
# Our models learn from the MIT-BIH Atrial Fibrillation Database (AFDB) {cite:p}`moody1983`. Its 23 patients each wore
# a recorder for ten hours. The test is the Computing in Cardiology Challenge 2017 (CinC) {cite:p}`clifford2017`: short
# recordings from a small device that is held between the hands. Both are the paper's own choices.

# %% tags=["remove-input"]
plots.data_roles(
    {
        "The paper's test, and ours": (
            ["AFDB", "Ten hours a patient", "Electrodes on the chest"],
            ["CinC", "About half a minute each", "A hand-held device"],
        )
    }
)
page.figure("roles")

# %% [markdown]
# ```{glue:figure} roles
# :alt: An arrow leads from AFDB, on which the models train, to CinC, on which they are tested.
# The people and the recorder both change between training and test.
# ```
#
# So the task is to tell AF from a list of intervals, on a recorder that the model has never met. The next three pages
# build the features.

# %% [markdown] tags=["page-method"]
# ## The method
#
# This page turns a list of RR intervals into a picture, and the picture into one number that is high in AF.
#
# To measure how much the intervals vary is not enough. Many hearts have {term}`premature beats <Ectopic beat>`, which
# come early and are followed by a pause. They make the intervals uneven too, and they are not AF. A good feature must
# tell *uneven with a pattern* from *uneven with no pattern*.
#
# ### Two pictures of the intervals
#
# A {term}`Poincaré plot` sets each interval against the next. A {term}`Lorenz plot` does the same for the *changes*
# from one interval to the next. Taking changes removes the heart rate. So a steady rhythm sits at the centre, whether
# it is fast or slow.

# %% tags=["remove-input"]
figures.clouds({"normal": rr_normal, "af": rr_af})
page.figure("lorenz")

# %% [markdown]
# ```{glue:figure} lorenz
# :alt: Poincaré and Lorenz plots of the same two segments: a tight cluster for normal rhythm, and a wide cloud for atrial fibrillation.
# Our two segments, with a point for each beat. Normal rhythm makes a tight spot, and AF makes a cloud.
# ```
#
# Here is the code for the Lorenz plot's points. A very fast heart has little room to vary, and a very slow one has
# plenty. To even that out, a change is doubled beside a very short interval, and halved beside a long one.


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
# ```{admonition} Check yourself
# :class: question
# A heart alternates exactly between intervals of 0.6 and 0.9 seconds. What does its Poincaré plot look like?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Two dots, at (0.6, 0.9) and (0.9, 0.6), each visited again and again. The rhythm is uneven in the same way each time. The points of AF seldom land in the same place twice.
# ```
#
# ### Counting squares
#
# {cite:t}`sarkar2008` built a feature on that idea. Lay a grid over the Lorenz plot, with squares 0.04 seconds wide,
# and see which squares hold a point. To try it, we make up a third rhythm, in which every fifth beat is premature.

# %%
rr_premature = np.resize([0.8, 0.8, 0.8, 0.6, 1.0], len(rr_af))

# %% tags=["remove-input"]
figures.filled_squares({"Premature beats": rr_premature, "AF": rr_af})
page.figure("grid")

# %% [markdown]
# ```{glue:figure} grid
# :alt: Two grids. Premature beats fill a handful of squares, and the same number of beats in AF fills many.
# The same number of beats in two uneven rhythms. Premature beats return to the same few squares, while AF keeps finding new ones. The squares at the very centre, where a steady rhythm stays, are not counted.
# ```
#
# The feature makes three counts. The first speaks for AF, and the other two against it.
#
# - **IrrEv**, the *irregularity evidence*, is the number of filled squares outside the centre.
# - **OriginCount** is the number of points where both changes are nearly zero. A steady rhythm has many.
# - **PACEv** counts returns to a filled square, in the parts of the plot where premature beats fall. To allow for
#   chance, it subtracts the returns in some other parts, so it can be negative.
#   [The reviewers' page](#af-features-regions) has the map.
#
# Together they give the *AF evidence*, or AFEv:
#
# $$\begin{aligned} \text{AFEv} = {} & \text{IrrEv} - \text{OriginCount} \\ & - 2\,\text{PACEv} \end{aligned}$$
#
# We make the first two counts ourselves, and take the third from the package.

# %%
from ecgstudy.features.irregularity import lorenz_counts


def lorenz_evidence(rr):
    points = lorenz_points(rr)
    reach = np.abs(points).max(axis=1)
    near = points[reach < 1.5]  # further out is a missed beat or a pause
    squares = np.floor(np.round(near / 0.04, 6)).clip(-15, 14)
    middles = np.unique(squares, axis=0) + 0.5
    filled = np.sum(np.linalg.norm(middles, axis=1) > 2)  # not the centre
    at_origin = np.sum(reach <= 0.02)
    premature = int(lorenz_counts(rr).pac_evidence)
    return {
        "IrrEv": filled,
        "OriginCount": at_origin,
        "PACEv": premature,
        "AFEv": filled - at_origin - 2 * premature,
    }


# %%
rhythms = {"Normal": rr_normal, "Premature beats": rr_premature, "AF": rr_af}
pd.DataFrame({name: lorenz_evidence(rr) for name, rr in rhythms.items()})

# %% [markdown]
# Read the last row. We now have one number that rises when the intervals are uneven with no pattern, and falls when
# they are steady or repeat themselves. It is second in the paper's ranking. The next page builds the first.

# %% [markdown] tags=["page-entropy"]
# ## Entropy: how hard is the next beat to predict?
#
# An {term}`entropy <Entropy>` measures how hard a series is to predict. This page builds a simple one, finds its two
# weaknesses, and repairs them. The result is the paper's best feature.
#
# ### Sample entropy
#
# {term}`Sample entropy` asks one question. When two intervals are alike, are the two that follow them alike as well?
# In a rhythm with a pattern, they usually are. In AF, only by luck.
#
# "Alike" means no further apart than a *tolerance*, $r$. The usual choice is a fifth of the intervals' standard
# deviation (SD).

# %% tags=["remove-input"]
figures.matches(rr_af)
page.figure("matches")

# %% [markdown]
# ```{glue:figure} matches
# :alt: The RR intervals of the AF segment, with two narrow bands. Several intervals lie in the first band, and lines lead from each to the interval that follows it.
# Our AF segment. Choose an interval (the first star). Those in the blue band are like it. Now follow each of them one step on. It *stays* alike only if it lands in the green band, around the second star.
# ```
#
# In general we compare *runs* of $m$ intervals. Two runs are alike if they are within $r$ at every position. Let $B$
# be the number of pairs of runs that are alike. Let $A$ be the number that are still alike when both runs grow by one
# interval. Then $A/B$ is the chance of staying alike, and
#
# $$\text{SampEn} = -\ln \frac{A}{B}.$$
#
# It is zero if the past always predicts the future, and it grows with disorder. In the code, SciPy's `pdist` gives
# the distance between every two runs. Its "chebyshev" distance is the largest difference at any position.

# %%
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist


def sample_entropy(rr, m):
    tolerance = 0.2 * rr.std()
    longer_runs = sliding_window_view(rr, m + 1)
    runs = longer_runs[:, :m]
    alike = np.sum(pdist(runs, "chebyshev") <= tolerance)
    still_alike = np.sum(pdist(longer_runs, "chebyshev") <= tolerance)
    entropy = np.log(alike / still_alike) if still_alike else np.inf
    return {"B": alike, "A": still_alike, "SampEn": entropy}


pd.DataFrame([sample_entropy(rr, m=1) for rr in rhythms.values()], [*rhythms])

# %% tags=["remove-input"]
page.text(
    entropy_order=wording.sample_entropy_order(
        sample_entropy(rr_normal, m=1)["SampEn"],
        sample_entropy(rr_af, m=1)["SampEn"],
    )
)

# %% [markdown]
# {glue:text}`entropy_order` Sample entropy has two weaknesses. First, a segment holds few beats, so $A$ rests on a
# handful of pairs. Second, the tolerance shrinks with the SD. So the tiny wobble of a steady heart is magnified, and
# can look as random as AF.
#
# ### Fuzzy entropy
#
# {term}`Fuzzy entropy` repairs the first weakness. In place of yes or no, two runs at a distance $d$ get a *likeness*
# between 0 and 1:
#
# $$\text{likeness} = \exp(-d^2 / r).$$
#
# Now every pair counts a little. To repair the second, we set the tolerance to 0.03 seconds, whatever the SD.

# %% tags=["remove-input"]
figures.soft_match(rr_af)
page.figure("fuzzy")

# %% [markdown]
# ```{glue:figure} fuzzy
# :alt: Above, a step and a smooth curve of likeness against distance. Below, a histogram of the distances between intervals in AF, most of which lie beyond the step.
# Two ways to say "alike" (above), and the distances in our AF segment (below). The hard rule throws away most of the pairs. The soft one uses them.
# ```
#
# Write $\phi_m$ for the mean likeness of all pairs of runs of length $m$. It takes the place of the two counts:
#
# $$\text{FuzzyEn} = -\ln \frac{\phi_{m+1}}{\phi_m}.$$
#
# We take $m = 1$, and work this out twice. The *global* form compares the runs as they are. The *local* form first
# subtracts each run's own mean, so it sees only the steps up and down.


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
# The paper's best feature is the *normalised fuzzy entropy*, or NFEn. It adds the two forms and one more term:
#
# $$\begin{aligned} \text{NFEn} = {} & \text{FuzzyEn}_\text{local} \\ & + \text{FuzzyEn}_\text{global} \\ & + 2 \ln \frac{2r}{\text{mean RR}} \end{aligned}$$
#
# In a very irregular segment hardly any runs are alike, and the entropy would rest on almost nothing. So there we widen $r$
# until five pairs of runs lie within it. That lowers the entropy, and the
# last term gives some of it back. The term also rises with the heart rate, which helps, since AF tends to be fast.


# %%
def nfen(rr):
    distance = pdist(sliding_window_view(rr, 2), "chebyshev").round(9)
    fifth_nearest = np.sort(distance)[:5].max()
    tolerance_ms = max(30, np.ceil(round(1000 * fifth_nearest, 6)))
    tolerance = tolerance_ms / 1000
    local_form = fuzzy_entropy(rr, tolerance, local=True)
    global_form = fuzzy_entropy(rr, tolerance, local=False)
    return local_form + global_form + 2 * np.log(2 * tolerance / rr.mean())


print(f"NFEn: normal {nfen(rr_normal):.2f}, AF {nfen(rr_af):.2f}")

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# You give the intervals and the tolerance in milliseconds, and not in seconds. Which of the two entropies changes?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# The fuzzy one. Sample entropy only asks whether $d \le r$, and both sides grow a thousand times. But in $d^2/r$ the top grows a million times, so the soft rule turns very sharp.
# ```
#
# The last term makes NFEn negative, which does no harm. What matters is the order: the harder the intervals are to
# predict, the higher it is. NFEn has a weakness, which `nfen(rr_premature)` will show you. That rhythm repeats exactly,
# but one interval is too little to tell what comes next, so it scores far above a normal one. There AFEv does better.

# %% [markdown] tags=["page-ranking"]
# ## Choosing twelve features out of 102
#
# We have built three features by hand. This page shows the paper's twelve, explains how its authors chose them, and
# repeats that choice.
#
# ### The twelve
#
# Here they are, the most important first. The paper also tries the first nine alone.
# [The feature page](../features.md) lists all 102 by number.

# %% tags=["remove-input"]
tables.twelve()

# %% [markdown]
# From here on we use the package's faster versions, from {func}`~ecgstudy.features.af.af_features`. Do they give
# the answers that we got?

# %%
from ecgstudy import af_features

by_hand = [
    lorenz_evidence(rr_af)["AFEv"],
    min(sample_entropy(rr_af, m=1)["SampEn"], 5),  # 5 stands for infinity
    nfen(rr_af),
]
from_package = af_features(examples["af"], names=[41, 54, 74])
print("They agree:", np.allclose(by_hand, from_package))

# %% [markdown]
# ### Gini importance
#
# To rank their features, the authors asked a {term}`random forest <Random forest>`, which is a vote among many
# decision trees. A tree grows by splitting a group of segments in two, at a cutoff on one feature. It looks for the
# split that leaves the two parts least mixed. If a share $p$ of a group is AF, its *Gini impurity* is
#
# $$G = 2\,p\,(1 - p).$$
#
# That is 0 for a group of one rhythm, and 0.5 for an even mixture. A split's *gain* is the impurity that it removes,
# with each group weighted by its number of segments, $n$:
#
# $$\begin{aligned} \text{gain} = n\,G & - n_\text{left}\,G_\text{left} \\ & - n_\text{right}\,G_\text{right} \end{aligned}$$
#
# Let us find the best split on AFEv. The table `afdb` has a row for each training segment, with its features and its
# label, `af`. As in the paper, {func}`~ecgstudy.studies.af_features.data.usable` drops the few segments that have
# too few intervals.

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
note_records(afdb)
figures.split(afev, afdb["af"], best_cutoff)
page.figure("split")
page.text(removed=f"{gain[best_cutoff] / before:.0%}")

# %% [markdown]
# ```{glue:figure} split
# :alt: Histograms of AFEv for segments with and without AF, and the best cutoff between them.
# AFEv in the training data. One split removes {glue:text}`removed` of the impurity.
# ```
#
# The tree goes on to split each part again, on whichever feature then helps most. A feature's
# {term}`Gini importance` adds up the gains of all the splits that use it, as a share of all the gains. A forest lets
# each split choose among only a few features, drawn at random, so every useful feature gets its turn.
#
# ### The ranking
#
# The book was made with AFDB's beat times, but without its signals. So we rank the 61 features that need only beat
# times. They include all of the paper's twelve. {func}`~ecgstudy.support.kept.slow_fit` saves the result for next time.

# %%
from sklearn.ensemble import RandomForestClassifier

from ecgstudy.features.af import BEAT_TIME_NAMES
from ecgstudy.support.kept import slow_fit


@slow_fit
def gini_importance(X, y, trees, seed):
    forest = RandomForestClassifier(n_estimators=trees, random_state=seed)
    return forest.fit(X.fillna(X.median()), y).feature_importances_


importance = gini_importance(afdb[BEAT_TIME_NAMES], afdb["af"], trees, seed)
ranked = pd.Series(importance, BEAT_TIME_NAMES).sort_values(ascending=False)

# %% tags=["remove-input"]
from ecgstudy.features.af import TWELVE

figures.ranking(ranked)
page.figure("ranking")
page.text(
    shared=ranked.index[:12].isin(TWELVE).sum(),
    nfen_rank=ranked.index.get_loc("f074_nfen") + 1,
)
for count in (9, 12):
    share = ranked.head(count).sum()
    page.metric(f"replication.best{count}_importance", share)

# %% [markdown]
# ```{glue:figure} ranking
# :alt: A bar chart of our twelve most important features, with those that the paper also kept in black.
# Our best twelve. The paper kept {glue:text}`shared` of them too, and those are named as in the table above. NFEn is first in the paper's ranking, and number {glue:text}`nfen_rank` in ours.
# ```
#
# How much of all the importance do the best features hold? The paper's shares are out of 102 features, and ours out
# of 61.

# %% tags=["remove-input"]
tables.importance_shares(ranked, page.reported)

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# You add an exact copy of the best feature to a forest. What happens to that feature's importance?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# It falls, since the trees now pick the copy as often as the original. Many of the 102 features are near copies of one another. So two honest rankings can differ, and a low rank need not mean a useless feature.
# ```
#
# So a few features do most of the work on the training data. Whether they work on another recorder is the next
# question.

# %% [markdown] tags=["page-experiment"]
# ## The paper's experiment
#
# This page builds our copies of the paper's three classifiers, trains them on AFDB, and tests them on CinC's
# hand-held recordings. Then it asks how many features they need.
#
# ### Do the features travel?
#
# The classifiers are a {term}`support vector machine <Support vector machine (SVM)>` (SVM), a random forest and
# logistic regression. The paper gives no settings for them. Each sits in a pipeline, which fills any missing value
# and standardises the features.

# %%
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

classifiers = {
    "SVM": SVC(kernel="rbf", C=penalty),
    "Forest": RandomForestClassifier(n_estimators=trees, random_state=seed),
    "Logistic": LogisticRegression(max_iter=2000),
}
models = {}
for name, classifier in classifiers.items():
    fill = SimpleImputer(strategy="median", keep_empty_features=True)
    models[name] = make_pipeline(fill, StandardScaler(), classifier)

# %% [markdown]
# {func}`~ecgstudy.evaluation.held_out_predictions` fits each model on the training side of a split, and scores the
# test side. Here there is one split, between two tables. A score above one half is a *call* of AF.

# %%
from scipy.special import expit

from ecgstudy import evaluation as ev


def train_and_test(models, columns, training, test):
    """A row for each row of `test`, and a column of scores for each model."""
    both = pd.concat([training, test])
    rows = np.arange(len(both))
    split = rows[: len(training)], rows[len(training) :]
    scores = ev.held_out_predictions(
        models, both[columns], both["af"], [split]
    )
    if "SVM" in scores:  # it gives a signed distance, and expit maps 0 to 0.5
        scores["SVM"] = expit(scores["SVM"])
    return scores.set_axis(test.index)


def rates(scores, test):
    return ev.rates(test["af"], scores[test.index] > 0.5, test["patient"])


# %% [markdown]
# This run gives the classifiers {glue:text}`chosen`. Like the paper, we score only CinC's AF and its normal rhythm.
# We use version {glue:text}`labels` of its labels. {glue:text}`noise`

# %%
chosen = data.feature_names(features)
hand_held = study.hand_held
on_cinc = train_and_test(models, chosen, afdb, hand_held)

cinc = data.usable(hand_held)  # only AF and normal rhythm
for name in models:
    print(f"{name}: F1 is", rates(on_cinc[name], cinc)["f1"])

# %% tags=["remove-input"]
long_enough = hand_held[hand_held["long_enough"]]
keep("cinc", long_enough, on_cinc, subset=long_enough["label"])
for name in models:
    key = f"replication.cinc2017_{name.lower()}_f1"
    page.measure(key, "cinc", name, "f1", subset=["normal", "af"])
forest_rates = rates(on_cinc["Forest"], cinc)
page.text(
    chosen=tables.features_in_words(features),
    labels=labels,
    noise=""
    if noise_db is None
    else f"The recordings have simulated noise at {noise_db:g} dB. In "
    f"{(cinc['intervals'] < data.fewest_intervals(segment_s)).sum():,} segments "
    "it hides most of the beats. Those are scored too.",
    cinc_missed=f"{1 - forest_rates['sensitivity'].value:.0%}",
    cinc_false=f"{1 - forest_rates['specificity'].value:.1%}",
)
figures.beside_paper(
    {name: rates(on_cinc[name], cinc)["f1"] for name in models}, page.reported
)
page.figure("across")

# %% [markdown]
# ```{glue:figure} across
# :alt: F1 on CinC for three classifiers, each with its interval, beside the paper's figure.
# Trained on one recorder, and tested on another. The lines are our [95% intervals](page:evaluation/intervals). The stars are the paper's results with its twelve features.
# ```
#
# Here is the paper's main table beside ours, with all [four rates](page:evaluation). F1 is the one to watch. It is
# high only if little AF is missed and few alarms are false.

# %% tags=["remove-input"]
tables.results(cinc, {12: on_cinc}, page.reported)

# %% [markdown]
# Our copy of the forest misses {glue:text}`cinc_missed` of the AF, where the paper reports 22%. It raises a false alarm on
# {glue:text}`cinc_false` of the normal segments. [A later page](page:af-features/errors) looks at those errors.
#
# ### Try it yourself: how many features?
#
# Is there anything special about twelve? We add the paper's features in its own order. The last step adds all the
# others that need only beat times.

# %%
from ecgstudy.features.af import TWELVE

by_count = {}
for count in (1, 2, 4, 9, 12):
    by_count[count] = train_and_test(models, TWELVE[:count], afdb, cinc)
by_count[61] = train_and_test(models, BEAT_TIME_NAMES, afdb, cinc)

# %% [markdown]
# Drag the slider down to one feature. How much is lost? Then go up to 61. Do all three classifiers gain?

# %% tags=["remove-input"]
from ecgstudy.plots.explorer import Slider

keep("feature-counts", cinc, tables.side_by_side(by_count))
f1_by_count = pd.DataFrame(index=list(by_count))
for name in models:
    f1_by_count[name] = [
        page.measure(
            f"replication.cinc2017_{name.lower()}{count}_f1",
            "feature-counts",
            f"{name} {count}",
            "f1",
        )
        for count in by_count
    ]
two_to_twelve = page.measure(
    "replication.cinc2017_forest_gain_from_2_to_12",
    "feature-counts",
    "Forest 12",
    "f1",
    less={"model": "Forest 2"},
)
page.text(
    two_to_twelve=ev.change_in_words(two_to_twelve),
    feature_counts=wording.feature_counts(f1_by_count),
)
page.explorer(
    "features-kept",
    [Slider("Features kept", list(by_count), start=12)],
    explore.by_size(f1_by_count),
    x_label="Features kept",
    y_label="F1",
    log_x=True,
    alt="F1 on CinC against the number of features, for three classifiers.",
)

# %% [markdown]
# {glue:text}`feature_counts`
#
# The first two features are NFEn and AFEv, which we built by hand. When the other ten join them, the forest's F1
# {glue:text}`two_to_twelve`. Look at these curves, but do not choose from them: that would be a choice made on the
# test set.
#
# So on a recorder that it never met, our copy of the forest has an F1 of
# {glue:text}`replication.cinc2017_forest_f1`, where the paper reports 0.846.

# %% [markdown] tags=["page-new-patients"]
# ## On new patients
#
# This page asks two questions. Does it help a model to have met the patient before? And what happens with the kinds
# of patient that the paper left out?
#
# ### Patients that the model has met
#
# Many studies in this field put one patient on both sides of a split, which is [leakage](page:evaluation/leakage).
# This paper does not, since it tests on other databases. To see what it would have gained, we cross-validate within
# AFDB in both ways. {func}`~ecgstudy.evaluation.patient_folds` keeps each patient in one fold.

# %%
from sklearn.model_selection import KFold

forest = {"Forest": models["Forest"]}
X, y = afdb[chosen], afdb["af"]
shuffled = list(KFold(folds, shuffle=True, random_state=seed).split(X))
by_patient = ev.patient_folds(y, afdb["patient"], folds, seed)

met = ev.held_out_predictions(forest, X, y, shuffled).set_axis(afdb.index)
new = ev.held_out_predictions(forest, X, y, by_patient).set_axis(afdb.index)
print("F1, segments shuffled:  ", rates(met["Forest"], afdb)["f1"])
print("F1, patients kept apart:", rates(new["Forest"], afdb)["f1"])

# %% tags=["remove-input"]
THREE_RATES = ("sensitivity", "specificity", "f1")
keep("shuffled", afdb, met)
keep("new-patients", afdb, new)
page.measure("replication.afdb_shuffled_f1", "shuffled", "Forest", "f1")
for rate in THREE_RATES:
    page.measure(f"new_patients.afdb_{rate}", "new-patients", "Forest", rate)
fall = page.measure(
    "new_patients.afdb_f1_change",
    "new-patients",
    "Forest",
    "f1",
    less={"predictions": "shuffled"},
)
page.text(leak=ev.change_in_words(fall))

# %% [markdown]
# With patients kept apart, F1 {glue:text}`leak`. Our features are only beat times. For a model
# that reads the raw signal, see the same test of [the residual network](page:af-resnet/new-patients).
#
# ### Patients that the paper left out
#
# The paper's test is easier than real use in another way. It sets AF against *normal* rhythm, and a real wearer may
# have neither. CinC also has recordings of other abnormal rhythms, such as premature beats. How often does the same
# forest take those for AF?

# %%
false_alarms = {}
for label in ("normal", "other"):
    not_af = hand_held.query("label == @label and long_enough")
    called_af = on_cinc.loc[not_af.index, "Forest"] > 0.5
    false_alarms[label] = ev.proportion(called_af, not_af["patient"])

# %% tags=["remove-input"]
for label, key in {"normal": "normal", "other": "other_rhythm"}.items():
    key = f"new_patients.{key}_specificity"
    page.measure(key, "cinc", "Forest", "specificity", subset=label)
figures.false_alarms(
    {
        "Normal rhythm": false_alarms["normal"],
        "Other abnormal rhythms": false_alarms["other"],
    }
)
page.figure("false_alarms")
a_day = 86_400 // segment_s
page.text(
    normal_false=f"{false_alarms['normal'].value:.1%}",
    other_false=f"{false_alarms['other'].value:.1%}",
    segments_a_day=a_day,
    normal_a_day=round(a_day * false_alarms["normal"].value),
    other_a_day=round(a_day * false_alarms["other"].value),
)

# %% [markdown]
# ```{glue:figure} false_alarms
# :alt: The share of segments wrongly called AF, with its interval, for normal rhythm and for other abnormal rhythms.
# One forest and one recorder. Only the people who are tested have changed.
# ```
#
# A day has {glue:text}`segments_a_day` segments. At these rates, a day of normal rhythm would raise
# {glue:text}`normal_a_day` false alarms. A day of the other rhythms would raise {glue:text}`other_a_day`.
#
# ```{admonition} Check yourself
# :class: question
# Who is most likely to be given a heart monitor? Which of the two rates should its maker print on the box?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# People whose hearts already give trouble, and many of them have other uneven rhythms. So the maker should print both. A rate from healthy people alone promises too much.
# ```
#
# To try a recorder of your own, give the parameter `folder` [your labelled recordings](../your-data.md). The next
# cell then tests the three classifiers on them.

# %%
from ecgstudy.studies.af_features import own

if folder:
    own_segments, own_recordings = own.own_segments(folder, lead, study)
    on_own = train_and_test(models, chosen, afdb, own_segments)

# %% tags=["remove-input"]
from IPython.display import Markdown, display

from ecgstudy.publishing.prose import literal

if folder:
    note_records(own_segments)
    keep("own", own_segments, on_own)
    for rate in THREE_RATES:
        page.measure(f"new_patients.own_{rate}", "own", "Forest", rate)
    report = own.describe(own_segments, own_recordings, segment_s)
    display(Markdown(f"**Your recordings.** {literal(report)}"))
    own_rates = {name: rates(on_own[name], own_segments) for name in models}
    display(tables.summary(own_rates))

# %% [markdown]
# So a score belongs to the people who were tested. Before you trust one, ask who the "not AF" cases were.

# %% [markdown] tags=["page-verdicts"]
# ## The verdicts
#
# This page judges the paper's eight claims, by [the book's rule](../method.md#the-verdicts). Half of them are about
# data that we lack. So we first run two more tests, on {term}`stand-in data <Stand-in data>`: public recordings of a
# similar kind. You can skip them, and go straight to [the claims](#af-features-claims).
#
# ### The paper's other recorders
#
# The paper also tests on a wearable, whose data are private. In its place we take day-long records of other people,
# some in AF and some healthy. Its last test is a database of hospital ECGs, called CPSC 2018. We have only a few of
# those, and they are short. So for them we cut our training segments to match.

# %%
# Test on every other recorder at once, with the paper's twelve features.
day_long = data.wearable_stand_in(profile, seed, segment_s, flutter)
not_cinc = study.tests[study.tests["database"] != "CinC 2017"]
all_others = pd.concat([day_long, not_cinc], ignore_index=True)
others = data.usable(all_others)
on_others = train_and_test(models, TWELVE, afdb, others)

# For the hospital ECGs, train again on AFDB cut to their lengths.
cpsc = others[others["database"] == "CPSC 2018"]
afdb_short = data.usable(study.afdb_short)
matched = train_and_test(models, TWELVE, afdb_short, cpsc)

# %% [markdown]
# ### Do the other ninety do harm?
#
# With all 102 features, the paper's SVM and logistic regression break down on other recorders. Its forest does not.
#
# Why might that be? Many of the ninety measure the heights and slopes of the waves, which depend on the recorder. On
# a new one, such a feature can land far outside its training range. Logistic regression multiplies it by a weight, so
# one wild feature can outvote the rest. A tree only asks on which side of a cutoff it lies.
#
# To test this we need training *signals*, and not only beat times. We train on each database for which we have them,
# and test on CinC. This run has {glue:text}`signal_databases`.

# %%
from ecgstudy.features.af import AF

stand_in = data.usable(study.waveforms)  # segments that have a signal
training_sets = dict(iter(stand_in.groupby("database")))
if len(training_sets) > 1:
    training_sets["All together"] = stand_in

with_102 = {}
with_12 = {}
for name, training in training_sets.items():
    with_102[name] = train_and_test(models, AF.names, training, cinc)
    with_12[name] = train_and_test(models, TWELVE, training, cinc)

# %% tags=["remove-input"]
for table in (all_others, stand_in):
    note_records(table)
gained = tables.f1_gains(cinc, before=with_102, after=with_12)
figures.gains(gained)
page.figure("all_features")
has_afdb_signals = "AFDB" in training_sets
page.text(
    signal_databases=wording.training_databases(training_sets),
    harm=wording.harm(gained),
)

# %% [markdown]
# ```{glue:figure} all_features
# :alt: The change in F1 on CinC from cutting 102 features to twelve, with intervals, for three classifiers and each training database.
# What dropping ninety features gains, for each training database. To the right of the dotted line, the ninety did harm.
# ```
#
# {glue:text}`harm` [The reviewers' page](#af-features-ninety) says which features are to blame, and checks that these
# databases are fit to train on.

# %% tags=["remove-input"]
# Poor training data could make a true claim look false.
taught = train_and_test(forest, TWELVE, stand_in, afdb)
own_patients = ev.held_out_predictions(forest, afdb[TWELVE], y, by_patient)
own_patients = own_patients.set_axis(afdb.index)
by_afdb = rates(own_patients["Forest"], afdb)["f1"]
by_stand_in = rates(taught["Forest"], afdb)["f1"]

# %% [markdown]
# (af-features-claims)=
# ### The eight claims
#
# Of the eight, {glue:text}`outcomes`. The first two are about other recorders, the next three about the number of
# features, one about the best classifier, and the last two about the labels. A stand-in can judge a claim only if the
# answer hardly depends on which database we take. So one experiment may judge one claim, and not the next.
#
# Where three scores stand in a row, they are those of the forest, the SVM and logistic regression, in that order.

# %% tags=["remove-input"]
long_days = others[others["database"] == data.DAY_LONG]
length_matched = on_others.copy()
length_matched.loc[cpsc.index] = matched
keep("other-recorders", others, length_matched, subset=others["database"])
keep("unmatched", cpsc, on_others)
keep("stand-in-on-afdb", afdb, taught)
for database, short in tables.KEYS.items():
    for name in models:
        key = f"replication.{short}_{name.lower()}12_f1"
        page.measure(key, "other-recorders", name, "f1", subset=database)
key = "replication.cpsc2018_forest12_unmatched_f1"
page.measure(key, "unmatched", "Forest", "f1")
page.measure(
    "replication.stand_in_afdb_f1", "stand-in-on-afdb", "Forest", "f1"
)

evidence = {
    "headline": claims.headline(
        long_days, on_others, 1 - false_alarms["other"]
    ),
    "headline_cpsc": claims.headline_cpsc(cpsc, matched)
    if not study.choices["whole_cpsc2018"]
    else claims.on_whole_cpsc(cpsc[cpsc["seconds"] >= segment_s], on_others),
    "nine_nearly": claims.nine_nearly(
        f1_by_count.loc[9] - f1_by_count.loc[12]
    ),
    "forest_best": claims.forest_best(page.reported, f1_by_count.loc[12]),
    **claims.about_selection(
        gained, None if has_afdb_signals else (by_afdb - by_stand_in).value
    ),
    **claims.about_premature_beats(page.reported, cinc, by_count[12]),
}
page.judge(evidence)

# %% tags=["remove-input"]
from ecgstudy.publishing import settings
from ecgstudy.publishing.verdicts import claim_entry

# As on the cards, a claim about a parameter that was changed gets no verdict.
outcomes = [
    "not testable"
    if set(printed.get("needs", [])) & set(settings.applied.changed)
    else claim_entry(claim, printed, evidence[claim])["outcome"]
    for claim, printed in page.reported["claims"].items()
]
is_worse = forest_rates["f1"].value < rates(new["Forest"], afdb)["f1"].value
page.text(
    outcomes=wording.outcomes(outcomes),
    travel="at a cost" if is_worse else "at no cost in this run",
)

# %% [markdown]
# ### What to take away
#
# - Features of the beat times travel, {glue:text}`travel`. Our copy of the forest has an F1 of
#   {glue:text}`new_patients.afdb_f1` on new patients of AFDB, and {glue:text}`replication.cinc2017_forest_f1` on the
#   hand-held device. The people and the share of AF differ too, so the recorder need not be the only cause.
# - Try a few features before you try many. With just NFEn and AFEv, the forest has
#   {glue:text}`replication.cinc2017_forest2_f1`.
# - Ask who the "not AF" cases were. False alarms are {glue:text}`normal_false` of normal segments, and
#   {glue:text}`other_false` of other abnormal ones.
#
# That is the end of the study's main line. [The next page](page:af-features/going-further) tries to do better.

# %% [markdown] tags=["page-going-further"]
# ## Done better: long recordings
#
# This page gives the paper's method a harder day-long test, and then tries two changes. In short,
# {glue:text}`long_outcome`. The next page turns to very short recordings.
#
# We keep three things apart. *The paper reports* its own figures. *Our copies* are its three classifiers, as we built
# them. *Our new model* is our attempt to beat those copies.

# %% tags=["remove-input"]
is_sealed = study.choices["sealed"] and not page.simulated
long_name = "Long-Term AF (sealed)" if is_sealed else "Day-long records"
short_name = "PTB-XL (sealed)" if is_sealed else "Held-out hospital ECGs"
plots.data_roles(
    {
        "This page: long recordings": (["AFDB"], [long_name]),
        "The next: ten-second ECGs": (
            ["AFDB", "Long recordings with signals", "Chapman"],
            [short_name, "CinC"],
        ),
    }
)
page.figure("more_roles")

# %% [markdown]
# ```{glue:figure} more_roles
# :alt: For long recordings, models train on AFDB and are tested on day-long records. For ten-second ECGs they train on more databases, and are tested on hospital ECGs and on CinC.
# Which recordings train, and which test. In each row, our new model and its rival have the same training data.
# ```
#
# ### A harder day-long test
#
# People who wear a monitor are heart patients, and between attacks of AF their rhythm is often uneven in other ways.
# The Long-Term AF Database {cite:p}`petrutiu2007` has a day from each of many such people. We take a few minutes from
# every hour of {glue:text}`long_patients` of them. The fairest test is a {term}`sealed set <Sealed set>`, on
# which nothing is trained or chosen. {glue:text}`long_notice`

# %%
long_all = data.long_test(profile, seed, segment_s, flutter)
long_test = data.usable(long_all)
on_long = train_and_test(models, chosen, afdb, long_test)

# %% tags=["remove-input"]
note_records(long_all)
healthy = rates(on_others["Forest"], long_days)["specificity"]
patients = rates(on_long["Forest"], long_test)["specificity"]
page.text(
    long_patients=long_all["patient"].nunique(),
    long_notice="These records are one."
    if is_sealed
    else "This run leaves the sealed records closed, and uses others.",
    long_segments=len(long_test),
    long_dropped=len(long_all) - len(long_test),
    healthy_false=f"{1 - healthy.value:.1%}",
    patient_false=f"{1 - patients.value:.1%}",
)

# %% [markdown]
# In day-long records of healthy people, our copy of the forest raised a false alarm on {glue:text}`healthy_false` of
# the segments. For these patients, while they are not in AF, its rate is {glue:text}`patient_false`.
#
# A fair contest needs the strongest rival. So we take the best of our three copies, as judged by folds
# of the training patients.

# %%
from sklearn.metrics import f1_score


@slow_fit
def f1_in_folds(models, X, y, splits, counted):
    """Each model's F1 over the rows for which `counted` is true."""
    scores = ev.held_out_predictions(models, X, y, splits)
    scores["SVM"] = expit(scores["SVM"])
    called = scores[list(models)].to_numpy() > 0.5
    return np.array([f1_score(y[counted], c) for c in called[counted].T])


every_row = np.full(len(afdb), True)
trial_f1 = f1_in_folds(models, X, y, by_patient, every_row)
long_rival = list(models)[trial_f1.argmax()]
print("The rival:", long_rival)

# %% [markdown]
# ### Better trees, and sturdier features
#
# Our first change is to {term}`boosted trees <Boosting>`. They get all 61 features of the beat times. They also get
# some of our own: medians and other percentiles of the changes of interval, which a few odd beats cannot move.

# %%
from ecgstudy.features.segments import TIMING
from ecgstudy.learners.trees import boosted_trees

booster = boosted_trees(
    seed,
    n_estimators=2 * trees,
    learning_rate=0.05,
    num_leaves=15,
    min_child_samples=50,
    colsample_bytree=0.3,
    extra_trees=True,
)
boosted = train_and_test({"Trees": booster}, TIMING, study.afdb, long_all)
on_long["Boosted trees"] = boosted["Trees"]

# %% [markdown]
# ### Ask the neighbours
#
# Our second change uses the fact that AF *lasts*, usually for minutes or hours. A doubtful segment between two clear
# ones is probably the same as they are. So we turn each probability into {term}`log-odds <Log-odds>`, $s_t$, and
# average it with those just before and after:
#
# $$\bar{s}_t = \tfrac14 s_{t-1} + \tfrac12 s_t + \tfrac14 s_{t+1}.$$
#
# In SciPy, `logit` gives the log-odds, and `expit` turns them back.

# %%
from scipy.special import logit


def with_neighbours(probability, stretch):
    """At either end of a stretch of time, a segment is its own neighbour."""
    odds = logit(probability)
    earlier = odds.groupby(stretch).shift(1).fillna(odds)
    later = odds.groupby(stretch).shift(-1).fillna(odds)
    return expit(earlier / 4 + odds / 2 + later / 4)


smoothed = with_neighbours(boosted["Trees"], long_all["stretch"])
on_long["With neighbours"] = smoothed

# %% tags=["remove-input"]
keep("day-long", long_test, on_long)
alone_key = f"{segment_s}s"
for rate in THREE_RATES:
    for key, model in {
        "new_patients.ltafdb": "Forest",
        f"improved.ltafdb_{alone_key}": "Boosted trees",
        "improved.ltafdb": "With neighbours",
    }.items():
        page.measure(f"{key}_{rate}", "day-long", model, rate)
for name in ("SVM", "Logistic"):
    page.measure(
        f"new_patients.ltafdb_{name.lower()}_f1", "day-long", name, "f1"
    )
page.measure("improved.ltafdb_best_rival_f1", "day-long", long_rival, "f1")
long_gains = {}
for key, (after, earlier) in {
    "boosting_gain": ("Boosted trees", long_rival),
    "neighbour_gain": ("With neighbours", "Boosted trees"),
    "gain": ("With neighbours", long_rival),
}.items():
    long_gains[f"long_{key}"] = page.measure(
        f"improved.ltafdb_{key}",
        "day-long",
        after,
        "f1",
        less={"model": earlier},
    )
page.text(**{key: ev.change_in_words(g) for key, g in long_gains.items()})
page.text(
    long_outcome=wording.two_changes(
        long_gains["long_boosting_gain"], long_gains["long_neighbour_gain"]
    )
)
long_steps = {
    "Our best copy": long_rival,
    "New model: boosted trees": "Boosted trees",
    "New model: with neighbours": "With neighbours",
}
tables.summary(
    {
        step: rates(on_long[name], long_test)
        for step, name in long_steps.items()
    }
)

# %% [markdown]
# With the boosted trees, F1 {glue:text}`long_boosting_gain`. With the neighbours, it then
# {glue:text}`long_neighbour_gain`. These are [paired differences](page:evaluation/intervals).
#
# ### What the neighbours cost
#
# Averaging can hide a very short attack. AFDB is unbroken in time, so we can measure that there, in folds by patient.
# We look at the AF segments that have no AF on either side.

# %%
every = study.afdb
splits = ev.patient_folds(every["af"], every["patient"], folds, seed)
on_afdb = ev.held_out_predictions(
    {"Boosted trees": booster}, every[TIMING], every["af"], splits
)
on_afdb["With neighbours"] = with_neighbours(
    on_afdb["Boosted trees"], every["stretch"]
)

in_turn = every.groupby("stretch")["af"]
lone = every["af"] & in_turn.shift(1).eq(False) & in_turn.shift(-1).eq(False)
caught = (on_afdb.loc[lone, ["Boosted trees", "With neighbours"]] > 0.5).sum()

# %% tags=["remove-input"]
keep("improved-afdb", every, on_afdb)
for rate in THREE_RATES:
    key = f"improved.afdb_{alone_key}_{rate}"
    page.measure(key, "improved-afdb", "Boosted trees", rate)
    key = f"improved.afdb_{rate}"
    page.measure(key, "improved-afdb", "With neighbours", rate)
page.text(
    lone_attacks=f"There are {lone.sum()}. The boosted trees catch "
    f"{caught['Boosted trees']} of them alone, and "
    f"{caught['With neighbours']} after averaging."
    if lone.any()
    else "This run has no such segment."
)

# %% [markdown]
# {glue:text}`lone_attacks` So the right choice depends on the job: to measure the hours of AF in a day, or to catch
# every brief attack.
#
# On the day-long test, then, {glue:text}`long_outcome`. With the two together, F1 {glue:text}`long_gain`.

# %% [markdown] tags=["page-short-recordings"]
# ## Done better: ten-second ECGs
#
# A hospital ECG lasts ten seconds. It has no neighbours, and only about a dozen intervals. This page first removes a
# trap that short recordings set, and then brings in the other sign of AF.
#
# ### Train on the length that you will test on
#
# On the short hospital ECGs of CPSC 2018 {cite:p}`liu2018`, the paper reports an F1 of 0.975 for its forest. Our copy, trained in
# the usual way, has {glue:text}`replication.cpsc2018_forest12_unmatched_f1`. Before you blame a paper for a gap, look
# for a dull explanation.
#
# A typical one of our CPSC segments lasts {glue:text}`cpsc_seconds` seconds, and our training segments last
# {glue:text}`segment_s`. Now recall that AFEv is a *count*. Half as many beats fill about half as many squares, so
# a short stretch of AF looks like weak evidence. That is why [the verdicts](page:af-features/verdicts) used
# `afdb_short`, which is AFDB cut to CPSC's lengths. With it, F1 {glue:text}`matching_gain`.
#
# Our {glue:text}`cpsc_records` CPSC records are too few to be sure. So we try both ways of training on the ten-second
# hospital ECGs of the Chapman-Shaoxing database {cite:p}`zheng2020`.

# %%
# Chapman's ECGs and some long recordings. We train on them all further down.
signals = data.signal_training(study, seed)
chapman = signals[signals["source"] == "chapman"]
one_each = chapman.drop_duplicates("record", keep="last")

by_length = train_and_test(forest, TWELVE, afdb, one_each)
shortened = train_and_test(forest, TWELVE, afdb_short, one_each)
by_length["Shortened"] = shortened["Forest"]

# %% tags=["remove-input"]
keep("lengths", one_each, by_length)
length_gain = page.measure(
    "new_patients.chapman_matching_sensitivity_gain",
    "lengths",
    "Shortened",
    "sensitivity",
    less={"model": "Forest"},
)
page.text(length_gain=ev.change_in_words(length_gain))
tables.summary(
    {
        "Trained as usual": rates(by_length["Forest"], one_each),
        "Trained on shortened segments": rates(shortened["Forest"], one_each),
    }
)

# %% [markdown]
# With the shortened segments, the share of AF that is caught {glue:text}`length_gain`.
#
# ### Look for the P wave
#
# Other rhythms can be as uneven as AF, and a dozen intervals are too few to show their pattern. But most of them keep
# their P waves. So our new model has two parts. The first reads the intervals. The second also asks four questions of the signal.
#
# - **Is there a P wave?** [The network that finds waves](page:beats/waves) gives each beat a probability of having one.
# - **Is it the same each time?** A true P wave keeps its shape, and its distance from the spike.
# - **Are there ripples in its place?** We take away the spikes and T waves, and measure how much the rest quivers.
# - **Could noise be hiding it?** We measure the noise, and how well the spikes match one another.
#
# The second part needs signals to learn from. It gets our long recordings that have them, and Chapman's hospital ECGs.
# The first part, the boosted trees of the last page, now learns from AFDB at both lengths.
#
# The test is {glue:text}`short_test_name`. It has every kind of rhythm, and no record is dropped. We score CinC at
# the same time.

# %%
both_lengths = pd.concat([study.afdb, study.afdb_short])

hospital = data.sealed_test(profile, seed, flutter, noise_db)
test_sets = {"hospital": hospital, "cinc": hand_held}
if folder:
    test_sets["own"] = own_segments
short_tests = pd.concat(test_sets)

# %% [markdown]
# We add the two parts' log-odds, so that each gives its evidence. To see what the four questions are worth together,
# we also train the second part without them, on its features of the intervals alone.

# %%
from sklearn.base import clone

from ecgstudy.features.segments import WITH_P_WAVES
from ecgstudy.studies.af_features.segments import WITHOUT_P_WAVES


def log_odds(model, columns, training):
    scores = train_and_test({"Trees": model}, columns, training, short_tests)
    return logit(scores["Trees"])


balanced = clone(booster).set_params(class_weight="balanced")
timing = log_odds(booster, TIMING, both_lengths)
no_waves = log_odds(balanced, WITHOUT_P_WAVES, signals)
waves = log_odds(balanced, WITH_P_WAVES, signals)

# %% [markdown]
# ### A rival with the same data
#
# More training data can help any model, and we must not credit the four questions with that. So our three
# copies get all the same data. We pick the best of them in two folds of the training patients, by its F1 on
# Chapman's hospital ECGs.

# %%
all_training = pd.concat([both_lengths, signals], ignore_index=True)
halves = ev.patient_folds(all_training["af"], all_training["patient"], 2, seed)
trial_f1 = f1_in_folds(
    models,
    all_training[chosen],
    all_training["af"],
    halves,
    counted=(all_training["source"] == "chapman").to_numpy(),
)
rival = list(models)[trial_f1.argmax()]
print("The rival:", rival)

# %%
on_short = train_and_test(models, chosen, all_training, short_tests)
# Our new model: its first part, both without the four questions, and in full.
on_short["First model alone"] = expit(timing)
on_short["Ours without P waves"] = expit(timing + no_waves)
on_short["Ours"] = expit(timing + waves)
afdb_only = train_and_test(forest, chosen, study.afdb_short, hospital)

# %% tags=["remove-input"]
for table in (signals, hospital):
    note_records(table)
ONLY_AFDB = "Forest, AFDB only"
on_hospital = on_short.loc["hospital"].assign(
    **{ONLY_AFDB: afdb_only["Forest"]}
)
keep("hospital", hospital, on_hospital)
# The results name the set that was scored. The prose has one name for it.
scored = "ptbxl" if study.choices["sealed"] else "held_out"
for rate in THREE_RATES:
    page.measure(f"new_patients.{scored}_{rate}", "hospital", ONLY_AFDB, rate)
    page.measure(f"improved.{scored}_{rate}", "hospital", "Ours", rate)
for key, model in {
    "more_data": "Forest",
    "best_rival": rival,
    "timing": "First model alone",
    "no_p_waves": "Ours without P waves",
}.items():
    page.measure(f"improved.{scored}_{key}_f1", "hospital", model, "f1")
short_gains = {}
for key, (after, earlier) in {
    "data_gain": ("Forest", ONLY_AFDB),
    "p_wave_gain": ("Ours", "Ours without P waves"),
    "gain": ("Ours", rival),
}.items():
    short_gains[f"short_{key}"] = page.measure(
        f"improved.{scored}_{key}",
        "hospital",
        after,
        "f1",
        less={"model": earlier},
    )
short_gains["matching_gain"] = page.measure(
    "replication.cpsc2018_matching_gain",
    "other-recorders",
    "Forest",
    "f1",
    subset=data.CPSC,
    less={"predictions": "unmatched", "subset": None},
)
page.text(**{key: ev.change_in_words(g) for key, g in short_gains.items()})

# %% tags=["remove-input"]
short_steps = {
    "Our copy, AFDB only": ONLY_AFDB,
    "Our best copy, all the data": rival,
    "New model, intervals only": "Ours without P waves",
    "New model": "Ours",
}
short_rates = {
    step: rates(on_hospital[name], hospital)
    for step, name in short_steps.items()
}
short_f1 = {step: found["f1"] for step, found in short_rates.items()}
plots.estimates({"F1": short_f1}, "F1 on ten-second hospital ECGs")
page.figure("steps")
page.text(
    short_test_name="PTB-XL, a German database of hospital ECGs, which is sealed"
    if is_sealed
    else "a set of hospital ECGs that train nothing, since this run leaves the "
    "sealed PTB-XL closed",
    cpsc_records=cpsc["record"].nunique(),
    cpsc_seconds=f"{cpsc['seconds'].median():.0f}",
    rival_f1=float(short_f1["Our best copy, all the data"]),
    our_f1=float(short_f1["New model"]),
    hospital_af=hospital["af"].sum(),
    hospital_records=len(hospital),
)
tables.summary(short_rates)

# %% [markdown]
# ```{glue:figure} steps
# :alt: F1 with its interval on ten-second hospital ECGs, for our copies of the paper's classifiers with little and with equal training data, and for our new model without and with the shape of the signal.
# F1 with its 95% interval. The first row is our copy of the forest. The last three rows have the same training data.
# ```
#
# Of these {glue:text}`hospital_records` ECGs, {glue:text}`hospital_af` show AF. When a disease is rare, even a small
# share of false alarms is large beside the true ones, and that pulls F1 down.
#
# With more data alone, the F1 of our copy of the forest {glue:text}`short_data_gain`. When our new model asks the
# four questions, about ripples and noise as well as P waves, its F1 {glue:text}`short_p_wave_gain`.
#
# ### Back to the hand-held device
#
# CinC has one label for each whole recording. To call a recording, we let its segments vote, each weighted by
# its number of intervals. Our new model votes with its log-odds, and our copies with their calls. Here we use the challenge's final labels.

# %%
# In turn: our copy of the forest, our best copy, and our new model.
segment_votes = pd.DataFrame(
    {
        "Forest, AFDB only": np.where(on_cinc["Forest"] > 0.5, 1, -1),
        "The paper's best": np.where(on_short.loc["cinc", rival] > 0.5, 1, -1),
        "Ours": (timing + waves)["cinc"],
    }
)
weighted = segment_votes.mul(hand_held["intervals"], axis=0)
by_record = weighted.groupby(hand_held["record"]).sum() > 0

# %% tags=["remove-input"]
whole = tables.whole_records(hand_held)
keep("cinc-records", whole, by_record.assign(fold=0), subset=whole["final"])
both_kinds = {"subset": ["normal", "af"]}
key = "new_patients.cinc2017_f1"
page.measure(key, "cinc-records", ONLY_AFDB, "f1", **both_kinds)
for rate in THREE_RATES:
    key = f"improved.cinc2017_{rate}"
    page.measure(key, "cinc-records", "Ours", rate, **both_kinds)
key = "improved.cinc2017_other_rhythm_specificity"
page.measure(key, "cinc-records", "Ours", "specificity", subset="other")
cinc_gain = page.measure(
    "improved.cinc2017_gain",
    "cinc-records",
    "Ours",
    "f1",
    less={"model": "The paper's best"},
    **both_kinds,
)
page.text(cinc_gain=ev.change_in_words(cinc_gain))
if folder:
    keep("improved-own", own_segments, on_short.loc["own"])
    for rate in THREE_RATES:
        page.measure(f"improved.own_{rate}", "improved-own", "Ours", rate)
    display(Markdown("**Your recordings**, segment by segment."))
    own_rates = {
        step: rates(on_short.loc["own", name], own_segments)
        for step, name in list(short_steps.items())[1:]
    }
    display(tables.summary(own_rates))

# %% tags=["remove-input"]
from ecgstudy.studies.af_features.segments import seconds_for_30_s

seconds = slow_fit(seconds_for_30_s, cache=False)(
    [
        study.hand_held_pieces[row]
        for row in cinc.query("start == 0").index[:20]
    ],
    chosen,
)
for method, key, cost in (
    (
        "Features of the beat times",
        f"improved.{scored}_best_rival_f1",
        seconds[0],
    ),
    ("Rhythm and P waves", f"improved.{scored}_f1", seconds[1]),
):
    measured = "F1 on ten-second hospital ECGs"
    page.cost(method, key, float(cost), "30 s of signal", measured)

# %% [markdown]
# For AF against normal rhythm, our new model has an F1 of {glue:text}`improved.cinc2017_f1`. From our best copy to
# the new model, F1 {glue:text}`cinc_gain`. That is a {term}`development figure <Development figure>`, since we looked at
# CinC's errors while we designed the model.
#
# ```{admonition} Check yourself
# :class: question
# No CinC recording was in training. Why is that score still worth less than one on a {term}`sealed set <Sealed set>`?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# We saw it, changed the design, and looked again. What a designer learns from a test set leaks into the model as surely as what a fit learns, only more slowly.
# ```
#
# So when the intervals run out, bring other evidence. With equal training data, F1 on the hospital ECGs
# {glue:text}`short_gain` from our best copy to our new model. The model that
# [reads your own recording](page:your-recording) takes the same idea further.

# %% [markdown] tags=["page-errors"]
# (af-features-errors)=
# ## What it gets wrong
#
# A score does not say *why* a model fails. This page sorts the AF that our copy of the forest misses, looks at our new
# model's worst answers, and examines the authors' explanation.
#
# ### Which AF is missed?
#
# There are two plain suspects. Some segments are short, because they are the last piece of a recording. And some that
# are labelled AF have runs of steady beats. We call a segment *partly steady* if its OriginCount is at least a tenth
# of its number of intervals.

# %%
in_af = cinc[cinc["af"]]
is_missed = on_cinc.loc[in_af.index, "Forest"] <= 0.5
kind = pd.Series("Full length, uneven throughout", in_af.index)
steady_share = in_af["f042_origin_count"] / in_af["intervals"]
kind[steady_share >= 0.1] = "Full length, partly steady"
kind[in_af["seconds"] < segment_s] = "Short"
is_missed.groupby(kind).agg(Segments="size", Missed="sum", Share="mean")

# %% [markdown]
# The last column is the share that is missed. A short segment falls into the trap of the last page. A partly steady
# one is unlike the AF that the forest learnt from. It could be unusual AF, or another rhythm under the wrong label.
# The intervals alone cannot say which.
#
# ### Our new model's worst answers

# %% tags=["remove-input"]
drawn = figures.worst(study, (timing + waves)["cinc"])
page.figure("errors")
is_as_recorded = not page.simulated and noise_db is None and segment_s >= 15
page.text(worst_reading=wording.strips(drawn, is_as_recorded))

# %% [markdown]
# ```{glue:figure} errors
# :alt: Three ECG strips on which our new model is most confidently wrong, with the detected beats marked.
# Our new model's worst answer for each of CinC's final labels. Dots mark the beats that were found. Spikes can point down, for example when the device is held the other way round. That is no sign of AF.
# ```
#
# Judge each strip in three steps. Do the dots sit on real beats? If not, the beat detector is at fault. Are the gaps
# between them even? And is there a P wave just before each spike? If both signs disagree with the label, then the
# label too is in doubt.
#
# ```{admonition} Our reading, which is not a cardiologist's
# :class: dropdown
# {glue:text}`worst_reading`
# ```
#
# ### Are the labels wrong?
#
# The authors think so. They say that about 110 of the CinC segments that they missed are not AF at all, but normal
# rhythm with premature beats. They name three.

# %% tags=["remove-input"]
drawn = figures.disputed(study)
page.figure("premature")
page.text(
    disputed_reading=wording.strips(drawn, is_as_recorded),
    disputed="Simulated recordings in AF, in place of the paper's three."
    if page.simulated
    else "The paper's three disputed recordings. The challenge's experts "
    "revised their labels twice, and still call all three AF.",
)

# %% [markdown]
# ```{glue:figure} premature
# :alt: Three ECG strips labelled as atrial fibrillation, with the detected beats marked.
# {glue:text}`disputed` Normal rhythm with premature beats would have P waves, and runs of even gaps.
# ```
#
# {glue:text}`disputed_reading`
#
# Without those 110, the paper says, sensitivity and F1 would be at least 90% for all three classifiers. That needs no
# data to check. We take 110 from each classifier's misses in the paper's own table, and work the rates out again.

# %% tags=["remove-input"]
claims.without_premature(page.reported).rename(columns=tables.MEASURES)

# %% [markdown]
# They do not all reach 0.9. And any score rises when you remove the cases that a model got wrong. A fair review of
# the labels would also reread the segments that it got right.
#
# So an error can come from the length of the segment, the beat detector, the rhythm itself or the label. Only a look
# at the cases tells you which.

# %% [markdown] tags=["page-exercises"]
# ## Exercises
#
# These seven exercises use the functions and tables of the earlier pages. The first two need only the pages on the
# method.
#
# ```{exercise} Irregular, but not AF
# :label: af-bigeminy
# *About 5 minutes. Teaches: spread and disorder are different things.*
#
# In {term}`bigeminy <Bigeminy>`, every second beat is premature. Make 40 intervals that are 0.6 and 0.9 seconds in
# turn, and set `bigeminy_afev` to their AFEv. Try to predict it first. Then make 40 random intervals with the same
# mean and SD. Which tells the two rhythms apart, the SD or AFEv?
# ```

# %% tags=["starter"]
# np.tile repeats a list, and lorenz_evidence is defined above.
bigeminy_afev = None

# %% [markdown]
# ```{solution-start} af-bigeminy
# :class: dropdown
# ```
#
# The SD cannot, since we made it the same. Bigeminy visits two squares over and over, so IrrEv is 2. No point is at
# the origin, and PACEv is 0: it looks for one early beat among normal ones, which falls in other squares. So AFEv is 2.
# The random intervals fill a new square
# with almost every beat.

# %%
bigeminy = np.tile([0.6, 0.9], 20)
disorder = np.random.default_rng(seed).normal(0.75, bigeminy.std(), size=40)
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
# Counting the 38 points, and not the two squares. Expecting a large PACEv: that count is made for single premature
# beats, and bigeminy falls on the diagonal that it leaves out.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} The wrong unit
# :label: af-units
# *About 10 minutes. Teaches: a formula that depends on its units.*
#
# Work out the global fuzzy entropy of our AF segment, with the intervals in milliseconds and a tolerance of 30. Set
# `entropy_in_ms` to it, and compare it with the answer in seconds. At what distance does the likeness fall to $1/e$
# in each case?
# ```

# %% tags=["starter"]
# rr_af is in seconds, and fuzzy_entropy is defined above.
entropy_in_ms = None

# %% [markdown]
# ```{solution-start} af-units
# :class: dropdown
# ```
#
# The likeness falls to $1/e$ where $d = \sqrt{r}$. In seconds that is $\sqrt{0.03}$, or 173 ms. In milliseconds it
# is $\sqrt{30}$, or 5.5 ms. So the soft rule has become sharper than the hard one, and only a few pairs count. No
# error is raised, and the feature still looks reasonable. To catch such a slip, compare the feature's mean and
# SD with any that the paper prints, as [the reviewers' page](page:af-features/reviewers) does.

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
# Scaling the intervals but not the tolerance. Assuming that standardising the feature afterwards undoes the slip: it
# would undo a factor, and this is another function.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A sceptic asks: are ten of the twelve for show?
# :label: af-sceptic
# *About 15 minutes. Teaches: change one thing, and compare the runs in pairs.*
#
# A sceptic says that NFEn and AFEv do all the work. Run the study with the paper's twelve features and with only
# those two, and compare the runs:
#
#     ecgstudy run af-features --profile classroom --out twelve
#     ecgstudy run af-features --profile classroom -p features 74,41 --out two
#     ecgstudy compare twelve two
#
# Read the rows `replication.cinc2017_forest_f1` and `new_patients.afdb_f1`. Is the sceptic right on both? Then work
# out the first row here. Set `cost_of_two` to the forest's F1 on CinC with two features, minus that with twelve.
# ```

# %% tags=["starter"]
# by_count[2] and by_count[12] hold the scores. rates(scores, cinc) rates them.
cost_of_two = None

# %% [markdown]
# ```{solution-start} af-sceptic
# :class: dropdown
# ```
#
# Both forests score the same people, so we subtract one F1 from the other, as `ecgstudy compare` does. If the
# interval lies below zero, the ten features help. If it includes zero, its lower end is the most that they are likely
# to be worth. The answer can differ between test sets: what a feature teaches about AFDB need not hold elsewhere.

# %%
f1_with_two = rates(by_count[2]["Forest"], cinc)["f1"]
f1_with_twelve = rates(by_count[12]["Forest"], cinc)["f1"]
cost_of_two = (f1_with_two - f1_with_twelve).value
print("Two minus twelve:", f1_with_two - f1_with_twelve)

# %% tags=["check"]
page.check(
    cost_of_two,
    answers.change_with_two(cinc, by_count),
    hint="Take the forest's F1 with two, and subtract its F1 with twelve.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Asking whether the two runs' own intervals overlap, in place of reading the paired difference. Reading "could be
# chance" as "no difference", when the interval is wide.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Who wrote the labels?
# :label: af-labels
# *About 10 minutes. Teaches: a score depends on its labels.*
#
# CinC's organisers revised their labels twice. The paper used version v2, and v3 is the final one. Run
# `ecgstudy run af-features --profile classroom -p labels v3 --until experiment`, and set `f1_with_v3` to the forest's
# F1 on CinC. The forest is the same, and only the labels have changed. How much of a gap between two papers could
# that explain?
# ```

# %% tags=["starter"]
# The rerun prints it as replication.cinc2017_forest_f1.
f1_with_v3 = None

# %% [markdown]
# ```{solution-start} af-labels
# :class: dropdown
# ```
#
# Here the same calls are scored against each version. The labels alone can explain a gap as wide as that between
# the highest row and the lowest. So always say which labels you used.

# %%
f1_by_version = {}
for version, classes in study.versions.items():
    relabelled = hand_held.assign(label=hand_held["record"].map(classes))
    relabelled = data.usable(relabelled.assign(af=relabelled["label"] == "af"))
    f1_by_version[version] = rates(on_cinc["Forest"], relabelled)["f1"].value
f1_with_v3 = f1_by_version["v3"]
pd.Series(f1_by_version).to_frame("F1")

# %% tags=["check"]
page.check(
    f1_with_v3,
    answers.f1_with_final_labels(study, on_cinc),
    hint="Take our figure, not the paper's, under this notebook's profile.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Comparing a classroom run with the book's full one, which changes the records as well as the labels. Saying that the
# model got better or worse: none of its calls has changed.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} One feature and one cutoff
# :label: af-one
# *About 10 minutes. Teaches: try the cheapest baseline first.*
#
# Choose {term}`Youden's cutoff` for AFEv on `afdb`, and apply it to `cinc`. Set `f1_of_afev` to its F1. What did the
# forest and its other features add?
# ```

# %% tags=["starter"]
# The column is "f041_afev". ev.youden_cutoff(y, score).threshold is the cutoff.
f1_of_afev = None

# %% [markdown]
# ```{solution-start} af-one
# :class: dropdown
# ```
#
# Both are scored on the same records, so their difference has an interval of its own. If that interval includes zero,
# we cannot say that the forest added anything.

# %%
youden = ev.youden_cutoff(afdb["af"], afdb["f041_afev"]).threshold
by_rule = rates(cinc["f041_afev"] > youden, cinc)["f1"]
by_forest = rates(on_cinc["Forest"], cinc)["f1"]
f1_of_afev = by_rule.value
pd.Series(
    {"AFEv alone": by_rule, "Forest": by_forest, "Added": by_forest - by_rule}
).to_frame("F1")

# %% tags=["check"]
page.check(
    f1_of_afev,
    answers.f1_of_evidence_alone(afdb, cinc),
    hint="Choose the cutoff on AFDB, and only then look at CinC.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Choosing the cutoff on CinC, which is the test side. Judging the difference by whether the two intervals overlap.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} How much is the beat detector?
# :label: af-detector
# *About 15 minutes. Teaches: a step that papers barely mention can move the result.*
#
# Every feature here is made of beat times. Give the same forest the beats that the sleepecg library finds in CinC,
# and set `f1_with_sleepecg` to its F1. Compare the change with the gap between our F1 and the paper's.
# ```

# %% tags=["starter"]
# waveform_features(cinc_pieces, chosen, sleepecg_beats) gives the features.
# Import the first from ecgstudy.features.segments, and the last
# from ecgstudy.studies.beats.peers.
cinc_pieces = [study.hand_held_pieces[row] for row in cinc.index]
f1_with_sleepecg = None

# %% [markdown]
# ```{solution-start} af-detector
# :class: dropdown
# ```
#
# One false or missed beat puts several points far from the centre of the Lorenz plot. So two teams with the same
# features and the same classifier can get different results, for a reason that neither reports.

# %%
from ecgstudy.features.segments import waveform_features
from ecgstudy.studies.beats.peers import sleepecg_beats
from ecgstudy.support.cache import cached

cinc_pieces = [study.hand_held_pieces[row] for row in cinc.index]
remeasured = cached(waveform_features)(cinc_pieces, chosen, sleepecg_beats)
remeasured = remeasured.set_axis(cinc.index).assign(af=cinc["af"])
their_scores = train_and_test(forest, chosen, afdb, remeasured)
f1_with_sleepecg = rates(their_scores["Forest"], cinc)["f1"].value
print(
    f"With our beats, F1 is {rates(on_cinc['Forest'], cinc)['f1'].value:.3f}"
)
print(f"With sleepecg's, it is {f1_with_sleepecg:.3f}")

# %% tags=["check"]
page.check(
    f1_with_sleepecg,
    answers.f1_of_forest(
        cinc,
        train_and_test(
            forest, chosen, afdb, data.with_sleepecg(study, cinc, chosen)
        ),
    ),
    hint="Train on afdb as before. Only the test's features change.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Training on the new CinC features. Dropping the segments in which sleepecg finds too few beats, which changes the
# test set along with the detector.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: the patients that it fails
# :label: af-open
# *About 60 minutes. Teaches: errors belong to patients, and an average hides them.*
#
# `on_afdb["With neighbours"]` holds our new model's scores for the rows of `study.afdb`, made in folds by patient. Which
# patients have most of the errors? Find what their intervals have in common, and design a feature for it. On which
# data could you then honestly test that feature?
# ```

# %% tags=["starter"]
# Start with the rows of study.afdb where the call differs from the column "af".
wrong = None

# %% [markdown]
# ```{solution-start} af-open
# :class: dropdown
# ```
#
# Here is a start. Once you have studied these patients, AFDB is development data, and you need another database. The
# Long-Term AF Database would do, but only those of its records that the book has not sealed.

# %%
wrong = study.afdb[(on_afdb["With neighbours"] > 0.5) != study.afdb["af"]]
errors = pd.crosstab(wrong["patient"], wrong["af"])
errors = errors.rename(columns={False: "False alarms", True: "AF missed"})
worst_patients = errors.sum(axis=1).nlargest(5).index
errors.loc[worst_patients].rename_axis(index="Patient", columns=None)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Reporting the new feature's gain on the same patients that suggested it. Cross-validation does not cure that, since
# the designer has seen every fold.
# ```
#
# ```{solution-end}
# ```

# %% [markdown] tags=["page-reviewers"]
# ## For reviewers
#
# This page has what is needed to check the study: how it departs from the paper, which data did what, the paper's
# other tables, and what else we tried.
#
# ### Departures from the paper
#
# | | The paper | Here, and why |
# |---|---|---|
# | Training signals | AFDB's | {glue:text}`training_signals` |
# | Segments | 30 s, with 12 intervals or more | {glue:text}`segment_s` s, with {glue:text}`fewest` intervals or more. A segment is AF if most of it is. The last piece of a short test record is kept, since that gives about the paper's count for CinC |
# | Flutter | Not AF | {glue:text}`flutter`. CinC, CPSC 2018 and MIMIC PERform have no label for flutter |
# | AFDB's last minutes | Included | Left out where its beat times stop |
# | Beat detector | Pan-Tompkins | The databases' own beat times where we have no signal, and our detector elsewhere |
# | Polarity | Not stated | Signals are turned upright before the waveform is measured, since a hand-held device can be held either way round |
# | P, Q, S and T | Located from the R peaks | Found by [the book's network](page:beats/waves) |
# | CPSC 2018 | 147 segments of 30 s | {glue:text}`cpsc_records` records, with segments of typically {glue:text}`cpsc_seconds` s |
# | Wearable | Private; up to 1,000 random segments a person | Two stand-ins, described below |
# | NFEn's run length, $m$ | No value given | 1, from later descriptions |
# | NFEn's tolerance, $r$ | No value given | 0.03 s at first, from later descriptions |
# | NFEn's matches | No number given | $r$ grows until five pairs match, from later descriptions |
# | NFEn's power of $d$ | No value given | 2, from later descriptions |
# | OriginCount | Filled squares | Points near the origin: Sarkar's definition, as later described |
# | MAD | Over three adjacent intervals | Over three equal runs: Linker's definition, as later described |
# | CV of changes | Divided by the mean change | Divided by the mean interval, since the mean change is nearly zero |
# | Feature 76 | 60% of the area | 60% of the points, the usual reading |
# | Sample entropy | No tolerance, and no value for infinity | 0.2 SD, and 5 |
# | Classifier settings | Not given | A penalty of {glue:text}`penalty` and {glue:text}`trees` trees. The rest are scikit-learn's defaults, fixed beforehand |
#
# `features` sets what our copies of the classifiers get in the main test, on new patients, and as our rivals. The verdicts
# and the paper's tables on this page always use the paper's own lists. `noise_db` adds noise to every test set that has a
# signal, and to no training set or teaching example. The clean signal decides which segments are scored.
# The folds within AFDB and the day-long records get none, since they are read as beat
# times.
#
# Other open-source ECG software warns that AFEv and MAD are patented. Check before you use them in a product.
#
# (af-features-data)=
# ### The data
#
# | Role | Databases |
# |---|---|
# | Training, as in the paper | AFDB |
# | Tests, as in the paper | CinC 2017; CPSC 2018 {cite:p}`liu2018` |
# | The day-long stand-in for the wearable | AF from the open records of Long-Term AF {cite:p}`petrutiu2007`; healthy people from the Normal Sinus Rhythm RR Interval Database {cite:p}`stein2003` |
# | A second stand-in for the wearable | MIMIC PERform, from bedside monitors {cite:p}`charlton2022` |
# | The stand-ins for AFDB's signals | MIT-BIH Arrhythmia {cite:p}`moody2001`; CPSC 2021 {cite:p}`wang2021`; MIMIC PERform. No model is tested on MIMIC PERform after training on it |
# | More training, for ten-second ECGs | Chapman-Shaoxing {cite:p}`zheng2020` |
# | Sealed tests | The other records of Long-Term AF; lead II of PTB-XL {cite:p}`wagner2020` |
#
# The cut-down profiles use fewer of these. `--profile paper` downloads AFDB's signals and the rest of CPSC 2018, and
# judges the claims that need them. The paper's wearable has a day each from 13 patients in AF and 10 healthy
# people. Our day-long stand-in takes the first {glue:text}`af_minutes` minutes of each hour where a patient is in AF,
# and the first two from the healthy. Its beats were checked by people, and the wearable's were not. In MIMIC PERform
# we find the beats ourselves, so its table below shows the harder case.
#
# Here are the segments. Beside the two stand-ins, the paper's count is that of its wearable. The dropped segments had
# too few intervals.

# %% tags=["remove-input"]
page.text(
    training_signals="The same"
    if has_afdb_signals
    else "AFDB's beat times, and other databases for all 102 features. The "
    "book was made without AFDB's signals, which the paper profile downloads",
    fewest=data.fewest_intervals(segment_s),
    flutter="Counted as AF" if flutter else "The same",
    penalty=f"{penalty:g}",
    trees=trees,
    af_minutes=study.choices["af_minutes_an_hour"],
    test_minutes=study.choices["test_minutes_an_hour"],
)
by_database = dict(iter(all_others.groupby("database", sort=False)))
tables.counts(
    {"AFDB": study.afdb, data.CINC: hand_held, **by_database}, page.reported
)

# %% [markdown]
# (af-features-regions)=
# ### The regions of the Lorenz plot
#
# Sarkar divides the grid into thirteen regions. A *repeat* is a point in a square that is already filled. Take one
# early beat and its pause: intervals of 0.8, 0.8, 0.6, 1.0, 0.8 and 0.8 seconds. They give four points, in regions 5,
# 3, 1 and 6, and the next such beat repeats them. So PACEv adds the repeats in the orange regions. AF makes a few
# repeats by chance, anywhere. As an allowance for that, PACEv subtracts those in the green regions.

# %% tags=["remove-input"]
figures.regions()
page.figure("regions")

# %% [markdown]
# ```{glue:figure} regions
# :alt: The Lorenz plot's grid, divided into thirteen numbered regions, coloured by what their repeats do to PACEv.
# The map behind PACEv. The green regions are the mirror image, through the centre, of regions 5, 6 and 10.
# ```
#
# ### Are our features the paper's?
#
# The paper prints the mean and SD of each of the twelve, after standardising by AFDB's overall mean and SD. That is a
# check on our features that needs no model. Here they are on AFDB, as mean±SD.

# %% tags=["remove-input"]
our_spreads = tables.standardised(afdb, afdb, TWELVE)
paper_spreads = tables.paper_standardised(page.reported, "AFDB")
page.text(
    agreeing=", ".join(tables.agreeing(our_spreads, paper_spreads)) or "none"
)
tables.spreads(our_spreads, paper_spreads)

# %% [markdown]
# These come within 0.1 of all four of the paper's numbers: {glue:text}`agreeing`.
#
# (af-features-differences)=
# ### Features that differ from the paper's table
#
# **pNN20** should be the share of changes over 20 ms. In AF nearly every change is that large, so pNN20 should hardly
# vary there. The paper's varies a great deal. Here are other limits.

# %%
from ecgstudy.studies.af_features.describe import share_of_changes

intervals = study.afdb_intervals
shares = intervals[["af"]].copy()
for limit_ms in (20, 50, 100, 200):
    shares[f"{limit_ms} ms"] = share_of_changes(
        intervals["rr"], limit_ms / 1000
    )

# %% tags=["remove-input"]
by_limit = tables.standardised(shares, shares, list(shares.columns[1:]))
paper_pnn = paper_spreads.loc["f020_pnn20"]
page.text(nearest_limit=(by_limit - paper_pnn).abs().max(axis=1).idxmin())
by_limit.loc["The paper's pNN20"] = paper_pnn
by_limit.columns = ["AF, mean", "AF, SD", "Not AF, mean", "Not AF, SD"]
by_limit.round(2)

# %% [markdown]
# The limit that comes nearest to the paper's row is {glue:text}`nearest_limit`. A program that works in seconds needs
# only 0.2 in place of 0.02 to turn 20 ms into 200. We cannot see the authors' code, so we keep the 20 ms that they
# state. The next cell measures what that choice is worth, and what another beat detector would do.

# %%
from ecgstudy.studies.af_features.describe import share_of_changes_in_signals
from ecgstudy.support.cache import cached

pieces = [study.hand_held_pieces[row] for row in cinc.index]
wide_afdb = intervals.assign(f020_pnn20=shares["200 ms"])
wide_cinc = cinc.assign(
    f020_pnn20=cached(share_of_changes_in_signals)(pieces, 0.2)
)
readings = by_count[12][["fold", "Forest"]].copy()
for reading, (training, test) in {
    "200 ms": (wide_afdb, wide_cinc),
    "sleepecg": (afdb, data.with_sleepecg(study, cinc, TWELVE)),
}.items():
    readings[reading] = train_and_test(forest, TWELVE, training, test)[
        "Forest"
    ]

# %% tags=["remove-input"]
keep("readings", cinc, readings)
for key, model in {"pnn200": "200 ms", "sleepecg": "sleepecg"}.items():
    stem = f"replication.cinc2017_forest12_{key}"
    page.measure(f"{stem}_f1", "readings", model, "f1")
    change = page.measure(
        f"{stem}_change", "readings", model, "f1", less={"model": "Forest"}
    )
    page.text(**{f"{key}_change": ev.change_in_words(change)})

# %% [markdown]
# With 200 ms, the forest's F1 on CinC {glue:text}`pnn200_change`. With the beats that the sleepecg library finds in
# CinC, it {glue:text}`sleepecg_change`.
#
# **SDNN, SD1, the CV of changes and stepping** all grow with one very long interval. The paper found its own beats in
# AFDB, and the publisher's are used here. If its detector sometimes lost the signal, a few huge values would widen the
# SD by which everything is divided. To try that, we drop a run of one to seven beats from 2% of the segments. We tried
# 0.5% too. This shows a possible cause, and is no proof.

# %% tags=["remove-input"]
from ecgstudy.features.segments import interval_features
from ecgstudy.studies.af_features.describe import with_missed_beats

spread_names = ["f024_sdnn", "f066_sd1", "f027_drr_cv", "f047_stepping"]
gappy = with_missed_beats(list(intervals["rr"]), 0.02, seed)
gappy = cached(interval_features)(gappy, spread_names)
gappy["af"] = intervals["af"].to_numpy()
tables.spreads(tables.standardised(gappy, gappy, spread_names), paper_spreads)

# %% [markdown]
# **The three features of sample entropy** depend on the tolerance, and on the value that stands for infinity. The
# paper gives neither. We tried seven ways to treat infinity and one fixed tolerance, against the paper's table alone.
# None matched all three features, so we kept our first reading. The paper's two means for SampEn 2 on AFDB are both
# above zero, which standardising cannot give. One of them probably lacks its minus sign. For pNN20 we tried five
# limits, and also counts in place of shares.
#
# ### The twelve in the test sets
#
# These are the other columns of the paper's table, still in SDs of AFDB. First, CinC 2017.


# %% tags=["remove-input"]
def spreads_in(test):
    database = test["database"].iloc[0]
    return tables.spreads(
        tables.standardised(test, afdb, TWELVE),
        tables.paper_standardised(page.reported, database),
    )


spreads_in(cinc)

# %% [markdown]
# Then CPSC 2018. AFEv and IrrEv are counts, so they are smaller in shorter segments.

# %% tags=["remove-input"]
spreads_in(cpsc)

# %% [markdown]
# Last, the day-long stand-in, beside the paper's wearable.

# %% tags=["remove-input"]
spreads_in(long_days)

# %% [markdown]
# ### The rest of the paper's main table
#
# The next cell trains on AFDB with the paper's nine, with all 61, and with our own choice: the features whose
# importance is at least {glue:text}`threshold`. For CPSC 2018 it trains on the shortened segments.

# %%
from ecgstudy.features.af import NINE

our_choice = list(ranked.index[ranked >= min(threshold, ranked.max())])
by_list = {}
for size, columns in {
    9: NINE,
    61: BEAT_TIME_NAMES,
    "ours": our_choice,
}.items():
    by_list[size] = train_and_test(models, columns, afdb, others)
    by_list[size].loc[cpsc.index] = train_and_test(
        models, columns, afdb_short, cpsc
    )
ours_on_cinc = train_and_test(models, our_choice, afdb, cinc)

# %% tags=["remove-input"]
more_lists = tables.side_by_side(by_list)
keep("other-lists", others, more_lists, subset=others["database"])
keep("our-choice", cinc, ours_on_cinc)
for name in models:
    stem = name.lower()
    page.measure(
        f"replication.cinc2017_{stem}ours_f1", "our-choice", name, "f1"
    )
    for database, short in tables.KEYS.items():
        for size in by_list:
            key = f"replication.{short}_{stem}{size}_f1"
            model = f"{name} {size}"
            page.measure(key, "other-lists", model, "f1", subset=database)
page.text(above=len(our_choice), threshold=f"{threshold:g}")

# %% [markdown]
# Each row is a classifier and its number of features. First, CinC 2017.

# %% tags=["remove-input"]
tables.results(cinc, {12: by_count[12], 9: by_count[9]}, page.reported)

# %% [markdown]
# CPSC 2018, where one mistake moves a rate a long way.

# %% tags=["remove-input"]
twelve_and_nine = {12: length_matched, 9: by_list[9]}
tables.results(cpsc, twelve_and_nine, page.reported)

# %% [markdown]
# The day-long stand-in. The paper's columns are for its wearable, so they are only a guide.

# %% tags=["remove-input"]
tables.results(long_days, twelve_and_nine, page.reported)

# %% [markdown]
# MIMIC PERform, also beside the wearable.

# %% tags=["remove-input"]
mimic = others[others["database"] == data.MIMIC]
tables.results(mimic, twelve_and_nine, page.reported)

# %% [markdown]
# The rows for 102 features need signals on both sides, so they are trained on {glue:text}`signals_name`. MIMIC PERform
# is left out of the training when it is tested. The cell also trains on the 61, and ranks all 102.

# %%
with_61 = {}
for name, training in training_sets.items():
    with_61[name] = train_and_test(models, BEAT_TIME_NAMES, training, cinc)
with_9 = train_and_test(models, NINE, stand_in, cinc)

without_mimic = stand_in[stand_in["database"] != "MIMIC PERform"]
with_signals = others[others["database"] != "Day-long records"]
elsewhere = {}
for size, columns in {102: AF.names, 12: TWELVE, 9: NINE}.items():
    elsewhere[size] = train_and_test(
        models, columns, without_mimic, with_signals
    )

of_102 = gini_importance(stand_in[AF.names], stand_in["af"], trees, seed)

# %% [markdown]
# First, CinC 2017.

# %% tags=["remove-input"]
pooled = list(training_sets)[-1]
from_signals = {102: with_102[pooled], 12: with_12[pooled], 9: with_9}
keep("all-features", cinc, tables.side_by_side(from_signals))
for name in models:
    key = f"replication.cinc2017_{name.lower()}102_f1"
    page.measure(key, "all-features", f"{name} 102", "f1")
page.text(
    signals_name="AFDB's signals"
    if has_afdb_signals
    else "the stand-ins together"
)
tables.results(cinc, from_signals, page.reported)

# %% [markdown]
# MIMIC PERform, beside the wearable.

# %% tags=["remove-input"]
tables.results(mimic, elsewhere, page.reported)

# %% [markdown]
# CPSC 2018. The lengths are not matched here. {glue:text}`short_counts`

# %% tags=["remove-input"]
page.text(
    short_counts=wording.counts_in_short_segments(
        without_mimic, cpsc, elsewhere
    )
)
tables.results(cpsc, elsewhere, page.reported)

# %% [markdown]
# And here are the shares of the importance when all 102 features are ranked on those signals.

# %% tags=["remove-input"]
tables.importance_shares(pd.Series(of_102, AF.names), page.reported)

# %% [markdown]
# (af-features-ninety)=
# ### Which of the ninety do the harm?
#
# The ninety are of two kinds: 41 measure the waveform, and 49 are more features of the beat times. We drop them in
# two steps. Here is the F1 gained on CinC by dropping the waveform, from 102 features to 61.

# %% tags=["remove-input"]
tables.f1_gains(cinc, before=with_102, after=with_61)

# %% [markdown]
# And here is the F1 gained by dropping the rest, from 61 to twelve.

# %% tags=["remove-input"]
tables.f1_gains(cinc, before=with_61, after=with_12)

# %% [markdown]
# These are the features whose mean outside AF moves furthest from the training signals to CinC, in training SDs. On
# average a feature of the waveform moves {glue:text}`waveform_shift`, and one of the beat times
# {glue:text}`timing_shift`.

# %% tags=["remove-input"]
moves = tables.shifts(stand_in, cinc)
typical_move = moves["Move"].abs().groupby(moves["Needs"]).mean()
page.text(
    waveform_shift=f"{typical_move['Waveform']:.2f}",
    timing_shift=f"{typical_move['Beat times']:.2f}",
    stand_in_change=ev.change_in_words(by_stand_in - by_afdb),
    fit_within=f"{claims.FIT_WITHIN:g}",
)
moves.head(10).round(2)

# %% [markdown]
# ### Is the stand-in for AFDB fit to judge by?
#
# Poor training data could make a true claim look false. The test is whether the stand-in teaches a forest as much about AFDB as AFDB's other patients do, on the twelve features. From
# those patients to the stand-in, F1 {glue:text}`stand_in_change`. It ends at
# {glue:text}`replication.stand_in_afdb_f1`. No claim is judged on a stand-in that loses more
# than {glue:text}`fit_within`.
#
# The stand-in keeps its databases' AF, and their normal rhythm where under 5% of the beats are premature. We compared
# six ways to build it, by this test and no other. The test covers beat times, and says nothing of the waveforms. That
# is why the claim about the forest must hold for every training database. We added the training on single databases
# after seeing the result for all three together.
#
# ### Alternatives tried, and the sealed sets
#
# **Our own ranking** keeps {glue:text}`above` features. With those, the forest's F1 on CinC is
# {glue:text}`replication.cinc2017_forestours_f1.ci`.
#
# **For long recordings**, both changes were fixed before they were scored. Afterwards we let inner folds of AFDB choose
# the cutoff and the number of neighbours, which was no better. In folds by patient on AFDB, with no segment dropped,
# our new model's sensitivity is {glue:text}`improved.afdb_sensitivity` and its specificity
# {glue:text}`improved.afdb_specificity`. The best figures by patient that we found in print are 0.961 and 0.976 (Li,
# Liu, Oster and Clifford, 2016). Those are for single segments with the poor ones removed, so the task is not the same.
#
# The day-long test takes the first {glue:text}`test_minutes` minutes of each hour, to save time. It has
# {glue:text}`long_segments` segments, after {glue:text}`long_dropped` were dropped for too few intervals. Here is
# every model that it scored.

# %% tags=["remove-input"]
tables.summary(on_long.drop(columns="fold").apply(rates, test=long_test))

# %% [markdown]
# **For short recordings**, our new model is the third design to be scored on CinC, and the later designs were made knowing what
# the first had missed. Its second part, and its rivals, also see copies of the long recordings that are disturbed to
# resemble other equipment. We also tried training the rivals on ten-second and shortened segments alone. On the
# training side that moved the best F1 by less than 0.01, so they keep all the data. Here is every model that the hospital ECGs scored. The first three are our copies,
# with all the training data.

# %% tags=["remove-input"]
every_model = on_hospital.drop(columns="fold").rename(
    columns={
        "First model alone": "New model, first part alone",
        "Ours without P waves": "New model, intervals only",
        "Ours": "New model",
    }
)
page.text(coincidences=wording.coincidences(hospital, every_model))
tables.summary(every_model.apply(rates, test=hospital))

# %% [markdown]
# {glue:text}`coincidences`
#
# **The sealed sets** have both been scored more than once. After PTB-XL's first scoring we changed NFEn's unit from
# milliseconds to seconds, because the paper's appendix says seconds, and trained the models again. We also added
# rivals with equal training data, each picked on the training side. Apart from that unit, the design of our new models
# has not changed since their first scoring. [The ledger](../method.md#sealed-sets) lists every occasion.

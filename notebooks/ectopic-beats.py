# ---
# jupyter:
#   ecgstudy:
#     order: 40
#     data: [mitdb, svdb, physiozoo-mouse]
#     classroom_data: [mitdb, physiozoo-mouse]
#     headline:
#       - replication.adaboost_auc
#       - new_patients.adaboost_auc
#       - new_patients.knn_auc
#       - improved.same_data_auc
#       - improved.auc
#       - improved.ventricular_f1
#       - improved.supraventricular_f1
#       - improved.end_to_end_f1
#     published: {repeats: 20, folds: 5, svm_beats: 3000, trees: 80, minutes: 0, simulated: false, svdb: true}
#     classroom: {repeats: 2, svm_beats: 1000, trees: 40, minutes: 15, svdb: false}
#     demo: {repeats: 2, folds: 3, svm_beats: 500, trees: 20, simulated: true, svdb: false}
#     paper: {svm_beats: 1000000}
#     test: {repeats: 1, trees: 10}
#     tolerances:
#       improved.supraventricular_f1: 0.03
#       improved.supraventricular_f1_without_heaviest: 0.11
#     moved:
#       the-verdict: the-verdicts
#       better-features-or-just-more-data: a-better-method-or-just-more-data
#       ectopic-cutoff: a-cutoff-chosen-without-the-test-beats
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Ectopic beats: seven classifiers, two features
#
# Now and then a heart fires out of turn. A laboratory that studies heart disease in mice must find those
# {term}`ectopic beats <Ectopic beat>` among hundreds of thousands of normal ones, in a recording of the heart's
# voltage (an {term}`ECG`). One laboratory asked which of seven standard classifiers does the job best. Its answer was
# AdaBoost, by a margin that statistical tests called beyond doubt.
#
# **Is AdaBoost really the best, and does it work on a heart that it has never seen?**
#
# You will learn to turn a heartbeat into two numbers, what seven common classifiers assume, and how boosting works.
# You will also see why a hundred thousand beats are not a hundred thousand pieces of evidence. You need basic
# scikit-learn, and the [ROC curve and its area, the AUC](page:evaluation/roc). An AUC of 1 is perfect, and guessing
# gives 0.5.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **Tested the paper's way**, on {glue:text}`source`, AdaBoost has an AUC of {glue:text}`replication.adaboost_auc`. A single decision tree has {glue:text}`replication.tree_auc`.
# - **On new patients**, AdaBoost has {glue:text}`new_patients.adaboost_auc_over_seeds`, and plain logistic regression {glue:text}`new_patients.logistic_auc_over_seeds`. Those are means over {glue:text}`deals` ways to split the patients. {glue:text}`deal_luck` It gives AdaBoost {glue:text}`new_patients.adaboost_auc`.
# - **To do better**, we describe each beat more fully, and use another classifier. In a final test on {glue:text}`final_set`, the best of the paper's seven for new patients, {glue:text}`rival`, has {glue:text}`improved.baseline_auc`, and ours {glue:text}`improved.same_data_auc`. {glue:text}`same_data_doubt`
# ```

# %% tags=["parameters"]
profile = "published"

# -- The method
# The filter for timing: our reading of the paper's, or the one that it improved (local | original)
irf = "local"
# Intervals over which that filter takes its medians (11 to 5001)
irf_window = 301
# The kinds of beat that count as ectopic; all others count as normal (supraventricular | ventricular | fusion)
ectopic = ["supraventricular", "ventricular", "fusion"]
# How the two features are scaled (min-max | standard | robust)
scaling = "min-max"
# k of the nearest-neighbour classifier (1 to 500)
neighbours = 34
# Rounds of AdaBoost (1 to 500)
rounds = 7

# -- The data
# Noise added to the test recordings, as a signal-to-noise ratio in dB; None for no noise (-12 to 60)
noise_db = None
# The lead to read in MIT-BIH or in your folder: its name, or its number from 1. Empty for the usual one
lead = ""
# Your own folder of labelled WFDB records, in place of MIT-BIH
folder = ""
# Whose records are in that folder (human | mouse)
species = "human"
# Extension of their label files
annotator = "atr"
# Regular expression that picks the subject out of a record's name
patient_pattern = ""
# Seeds every split and model (0 to 1000000)
seed = 0

# -- The size of the run. None leaves the choice to the profile.
# Times that the beats are shuffled into folds (1 to 100)
repeats = None
# Folds in every cross-validation (2 to 10)
folds = None
# Most training beats that the SVM sees (200 to 1000000)
svm_beats = None
# Boosting rounds of our own model (5 to 2000)
trees = None
# Minutes to use from the start of each record, or 0 for all (0 to 1440)
minutes = None

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("ectopic-beats", globals())

# %% [markdown]
# ## The signal
#
# The heart has two upper chambers, the *atria*, and two lower ones, the *ventricles*. A normal beat starts in the
# heart's own pacemaker, which lies in the atria. [Beats and waves](page:beats) shows its parts. An *ectopic* beat
# starts somewhere else, usually before the pacemaker is due to fire. There are three kinds.
#
# - A *supraventricular* beat starts above the ventricles. It takes the usual fast path through them, so it looks almost normal.
# - A *ventricular* beat starts in the ventricles. It spreads slowly from muscle to muscle, so it looks wide and strange.
# - A *fusion* beat is a ventricular beat that collides with a normal one, and has a shape between the two.
#
# ```{glue:figure} signal
# :alt: ECG strips with every beat marked by its kind. In each, one shaded beat comes early.
# The shaded beats are ectopic. Both kinds come early, but only a ventricular beat has a shape of its own. Each is the third of its kind in our records.
# ```
#
# The study is a Chinese-language paper from the Baker Heart and Diabetes Institute. Our copy lacks its title, authors
# and tables, so we cannot cite it, and we quote only the numbers in its text. It asks of each beat only: ectopic or not?
#
# Its mice are private, and we know of no public mouse recordings with labelled ectopic beats. So people
# {term}`stand in <Stand-in data>` for them. The book uses the MIT-BIH Arrhythmia Database {cite:p}`moody2001`, in which
# experts have labelled every beat. With `folder`, [your own records](../your-data.md) take its place.
#
# The next cell loads the records. `beats` has a row for each beat, with its label and the paper's two
# {term}`features <Feature>`. Like the paper, we start from the beat times that the experts marked.

# %%
from functools import partial

from ecgstudy.features.beat_table import beat_table
from ecgstudy.features.ectopy import paper_features
from ecgstudy.studies.ectopic_beats import data, excerpts, experiment
from ecgstudy.support.cache import cached

cohort = data.load(
    profile, folds, seed, folder, species, annotator, lead, patient_pattern
)
if minutes:
    cohort = excerpts.first_minutes(cohort, minutes)
features = partial(paper_features, window=irf_window)


def table_of(records, features, detect=False):
    table = cached(beat_table)(records, features, detect)  # kept on disk
    return experiment.counting(table, ectopic)


beats = table_of(cohort.records, features)
beats["kind"].value_counts().rename_axis("Kind").to_frame("Beats")

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.publishing.page import Page
from ecgstudy.studies.ectopic_beats import (
    answers,
    claims,
    explanations,
    explore,
    figures,
    findings,
    method_figures,
)

experiment.check_enough(beats, cohort, folds, neighbours, seed)
page = Page("ectopic-beats")
page.data(cohort.database, beats["record"], cohort.simulated)
page.text(
    **findings.about_records(cohort),
    records=len(cohort.records),
    patients=beats["patient"].nunique(),
    beats=len(beats),
    counted_kinds=findings.listed(ectopic),
    ectopic_share=f"{beats['ectopic'].mean():.1%}",
    irf=irf,
    irf_window=irf_window,
    scaling=scaling,
    neighbours=neighbours,
    rounds=rounds,
    repeats=repeats,
    folds=folds,
    svm_beats=svm_beats,
    noise="in this run, the same rows"
    if noise_db is None
    else f"the same beats, measured with simulated noise at {noise_db:g} dB",
)
figures.signal(cohort.records, beats)
page.figure("signal")

# %% [markdown]
# This run has {glue:text}`records` {glue:text}`source`, from {glue:text}`patients` patients.
# {glue:text}`record_notes`
#
# So the task is to find the {glue:text}`counted_kinds` beats, which are {glue:text}`ectopic_share` of all the beats.

# %% [markdown] tags=["page-method"]
# ## The method
#
# The strips offer two clues: an ectopic beat comes at the wrong time, and it may have the wrong shape. This page turns
# each clue into one number.
#
# ### Timing: the impulse rejection filter
#
# The tip of a beat's tall spike is its *R peak*, and the time from one to the next is the {term}`RR interval`. Plot the
# intervals in order, and a normal rhythm is a gently wavering line. An ectopic beat is a sudden jump in it: one short
# interval, and often a long one after.
#
# How short is too short? That depends on the heart, since some keep much better time than others. The
# {term}`impulse rejection filter <Impulse rejection filter (IRF)>` (IRF) of {cite:t}`mcnames2004` lets each heart set
# its own standard. It measures how far an interval $x_i$ lies from the median interval $m$. Then it divides by how far
# intervals usually lie from it:
#
# $$D_i = \frac{|x_i - m|}{1.483 \cdot \operatorname{median}|x - m|}$$
#
# This is a z-score made of medians. A mean and a standard deviation would be dragged along by the very jumps that we
# want to find. The factor 1.483 makes the denominator equal to the standard deviation when the intervals follow a bell
# curve.
#
# Here it is on the start of one record. A very steady heart can give a denominator of zero, so we never let it fall
# below the time between two samples of the signal.

# %%
import numpy as np

record = cohort.example()
fs = record.recording.fs  # samples a second
rr = np.diff(record.beats[:101]) / fs  # seconds

distance = np.abs(rr - np.median(rr))
usual_distance = max(1.483 * np.median(distance), 1 / fs)
original_irf = distance / usual_distance

# %% [markdown]
# For our purpose this filter has two faults. It rises whenever the heart rate drifts away from its median, as it does
# when someone stands up. And it ignores the sign, so it also rises at the pause *after* an ectopic beat. That pause
# ends in a normal beat, which gets a high score by mistake.
#
# The paper uses an "improved" filter, and does not say what it improved. Our version, the *local* filter, corrects
# those two faults. In place of the median it takes $\bar{x}_i$, the mean of the 11 nearest intervals, which follows a
# drift. And it keeps the sign, so that only an early beat scores high:
#
# $$L_i = \frac{\bar{x}_i - x_i}{1.483 \cdot \operatorname{median}|\bar{x} - x|}$$

# %%
from scipy.ndimage import uniform_filter1d

from ecgstudy.features import ectopy

earliness = uniform_filter1d(rr, size=11) - rr
usual_earliness = max(1.483 * np.median(np.abs(earliness)), 1 / fs)
local_irf = earliness / usual_earliness

ours = [original_irf, local_irf]
package = [
    ectopy.impulse_rejection(rr, fs),
    ectopy.local_impulse_rejection(rr, fs),
]
print("The package's filters agree:", np.allclose(ours, package))

# %% tags=["remove-input"]
from sklearn.metrics import roc_auc_score

method_figures.impulse_filters(record, rr, original_irf, local_irf)
page.figure("irf")
page.text(
    irf_alone=roc_auc_score(beats["ectopic"], beats["irf"]),
    irf_original_alone=roc_auc_score(beats["ectopic"], beats["irf_original"]),
)

# %% [markdown]
# ```{glue:figure} irf
# :alt: Three series over the same beats: RR intervals, the original filter and the local filter, with ectopic beats marked.
# Each beat is drawn with the interval that ends in it. The original filter rises at a short interval and at the long one after it. The local filter sends the two opposite ways.
# ```
#
# On a whole record, the package takes the medians within a sliding window of {glue:text}`irf_window` intervals. Where
# the experts left some beats unmarked, the time across that gap is no RR interval, and the usual one takes its place.
#
# A feature has an AUC of its own: the chance that a random ectopic beat has a higher value than a random normal one.
# The original filter has {glue:text}`irf_original_alone`, and the local one {glue:text}`irf_alone`.
#
# ### Shape: the template match
#
# To tell whether a beat has the wrong shape, we need the right one, and that differs from heart to heart. So cut every
# beat out of the recording, lay them on top of each other, and take the median at each moment. Most beats are normal,
# so the result is this patient's normal beat. It is called the {term}`template <Template>`, and it needs no label.
#
# A beat's *template match* is its correlation with the template. Write $b_k$ for the beat's samples and $t_k$ for the
# template's, each minus its own mean. Then
#
# $$r = \frac{\sum_k b_k t_k}{\sqrt{\sum_k b_k^2 \; \sum_k t_k^2}}$$
#
# The match is 1 for the same shape, and near 0 for an unrelated one. It does not depend on the beat's size.
#
# The code first filters out slow drift and fast noise. Then it reads the signal every 8 ms around each R peak. A
# mouse's beat is much shorter, and `time_scale` would shrink these times to fit.

# %%
from ecgstudy.dsp.filters import monitoring_band

time_scale = record.recording.species.physiology.time_scale  # 1 in people
signal = monitoring_band(record.recording.signal, fs, time_scale=time_scale)

offsets_s = np.arange(-25, 38) * 0.008 * time_scale  # -0.2 s to 0.3 s
positions = record.beats[:, np.newaxis] + offsets_s * fs  # a row a beat
shapes = np.interp(positions, xp=np.arange(len(signal)), fp=signal)
template = np.median(shapes, axis=0)
match = [np.corrcoef(shape, template)[0, 1] for shape in shapes]

in_table = beats.loc[beats["record"] == record.name, "template_match"]
print("The package's matches agree:", np.allclose(match, in_table))

# %% tags=["remove-input"]
method_figures.template(record, offsets_s, shapes, template)
page.figure("template")
method_figures.matches(beats)
page.figure("matches")

# %% [markdown]
# ```{glue:figure} template
# :alt: Normal and ectopic beats of one record, laid over its template.
# The first normal and ectopic beats of one record. The normal ones lie along the template.
# ```
#
# ```{glue:figure} matches
# :alt: Histograms of the template match for normal, supraventricular and ventricular beats.
# The match of every beat in all the records. Ventricular beats lie far to the left. Supraventricular beats lie among the normal ones, so only their timing can reveal them.
# ```
#
# ```{admonition} Check yourself
# :class: question
# In one patient, three beats in four are ectopic. What do the two features make of the normal beats?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# They take the normal beats for the odd ones. Both features compare a beat with the majority, and assume that the majority is normal. MIT-BIH's record 232 is such a patient.
# ```
#
# Each beat is now two numbers: the {glue:text}`irf` filter and the match. They make `X`, and `y` says whether the beat
# is ectopic. `X_test` is what the classifiers are tested on: {glue:text}`noise`.

# %%
from ecgstudy.datasets.disturb import noisy_records


def as_tested(records):
    return noisy_records(records, noise_db, seed)


timing = {"local": "irf", "original": "irf_original"}[irf]
two_features = [timing, "template_match"]
X = beats[two_features]
y = beats["ectopic"].to_numpy()
patients = beats["patient"].to_numpy()
test_beats = table_of(as_tested(cohort.records), features)
X_test = test_beats[two_features]

# %% [markdown] tags=["page-classifiers"]
# ## Seven classifiers, seven assumptions
#
# Every beat is now a point on a plane, with timing across and shape up. A classifier gives each point a *score*, which
# is higher where it believes that a beat is ectopic. This page shows what each of the seven assumes about that plane,
# and then takes the paper's winner apart.
#
# | Classifier | What it assumes |
# |---|---|
# | Logistic regression | A straight line can separate the classes |
# | Naive Bayes | Within each class, each feature follows a bell curve, and the two are independent |
# | Quadratic discriminant analysis (QDA) | Bell curves too, but the two features may be correlated. Each class is an oval cloud |
# | k-nearest neighbours (kNN) | Points that lie close together have the same label. The score is the share of the $k$ nearest training beats that are ectopic |
# | Decision tree | The plane can be cut into boxes, by questions such as "is the IRF above 3?" |
# | {term}`Support vector machine (SVM)` | Only the beats near the border matter. It draws a smooth curve with the widest margin between the classes |
# | AdaBoost | Several small trees can outvote each other's mistakes |
#
# The paper gives $k$ and the number of AdaBoost's rounds. We fixed the sizes of the trees beforehand, and tune nothing.
# An SVM is slow to fit, so ours sees at most {glue:text}`svm_beats` of the training beats.

# %%
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.ensemble import AdaBoostClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from ecgstudy.studies.ectopic_beats.svm import Subsampled

small_tree = DecisionTreeClassifier(max_leaf_nodes=10)
classifiers = {
    "SVM": Subsampled(SVC(kernel="rbf"), size=svm_beats, random_state=seed),
    "Logistic": LogisticRegression(),
    "kNN": KNeighborsClassifier(n_neighbors=neighbours),
    "Tree": DecisionTreeClassifier(max_leaf_nodes=100, random_state=seed),
    "Bayes": GaussianNB(),
    "QDA": QuadraticDiscriminantAnalysis(tol=1e-10),
    "AdaBoost": AdaBoostClassifier(
        small_tree, n_estimators=rounds, random_state=seed
    ),
}

# %% [markdown]
# The paper uses *min-max* scaling, which makes each feature's smallest value −1 and its largest 1. This run uses
# {glue:text}`scaling` scaling. The scaler goes into a pipeline with each classifier, so that it too learns from the
# training beats only.

# %%
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler

scalers = {
    "min-max": MinMaxScaler(feature_range=(-1, 1)),
    "standard": StandardScaler(),
    "robust": RobustScaler(),
}
models = {
    name: make_pipeline(scalers[scaling], classifier)
    for name, classifier in classifiers.items()
}

# %% tags=["remove-input"]
drawn = ("Logistic", "QDA", "kNN", "Tree")
method_figures.boundaries({name: models[name] for name in drawn}, X, y)
page.figure("boundaries")

# %% [markdown]
# ```{glue:figure} boundaries
# :alt: Four panels of the plane of the two features, each with the same sample of beats and one classifier's ectopic region shaded.
# Four of the classifiers say "ectopic" in the shaded region. Most beats match almost perfectly, so the upright axis is stretched near 1. That makes logistic regression's straight line look bent.
# ```
#
# Logistic regression and QDA can draw only one simple border. The tree and kNN are *flexible*: they can wrap round any
# small cluster of beats. Remember that difference.
#
# ### A round of AdaBoost
#
# {term}`Boosting` builds a strong classifier out of weak ones. The weakest tree is a *stump*, which asks a single
# question. AdaBoost gives every training beat a *weight* $w_i$, at first the same for all. Then it repeats a round of
# three steps.
#
# 1. Fit a stump to the weighted beats. Its error $\varepsilon$ is the share of all the weight that lies on beats which it gets wrong.
# 2. Give the stump a vote of size $\alpha$. One that does no better than a coin gets no vote at all.
# 3. Make the beats that it got wrong heavier, so that the next stump must attend to them. Then scale the weights to add up to 1 again.
#
# $$\alpha = \log \frac{1 - \varepsilon}{\varepsilon}$$
#
# $$w_i \leftarrow w_i \, e^{\alpha} \quad \text{if beat } i \text{ is wrong}$$
#
# At the end the stumps vote, each with its own $\alpha$. Here is the whole method, on a sample small enough to draw.

# %%
sample = beats.groupby("ectopic").sample(100, replace=True, random_state=seed)
points = sample[two_features]
labels = sample["ectopic"].to_numpy()

weights = np.full(len(sample), 1 / len(sample))
votes = np.zeros(len(sample))
history = []
for _ in range(rounds):
    stump = DecisionTreeClassifier(max_depth=1, random_state=seed)
    stump.fit(points, labels, sample_weight=weights)
    says_ectopic = stump.predict(points)
    wrong = says_ectopic != labels
    error = max(weights[wrong].sum(), 1e-10)  # never divide by zero
    alpha = np.log((1 - error) / error)
    votes += np.where(says_ectopic, alpha, -alpha)
    history.append((stump, weights, alpha))
    weights = weights * np.exp(alpha * wrong)
    weights = weights / weights.sum()

library = AdaBoostClassifier(stump, n_estimators=rounds, random_state=seed)
its_calls = library.fit(points, labels).predict(points)
print("scikit-learn's votes agree:", np.array_equal(votes > 0, its_calls))

# %% tags=["remove-input"]
method_figures.boosting_rounds(points, labels, history)
page.figure("boosting")

# %% [markdown]
# ```{glue:figure} boosting
# :alt: Panels of the same 200 beats. The first show one stump each, with the beats that were wrong before drawn larger. The last is shaded by the weighted vote of all the stumps.
# A dot's area is its weight, and a stump says "ectopic" in the shaded region. The beats that one stump gets wrong grow, and the next stump cuts somewhere else to suit them. In the last panel, a darker shade is a larger vote for "ectopic".
# ```
#
# ```{admonition} Check yourself
# :class: question
# After step 3, what share of all the weight lies on the beats that the stump got wrong? What would happen if the next round chose the same stump again?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Exactly half. The wrong beats had $\varepsilon$ of the weight. Multiplying by $(1 - \varepsilon) / \varepsilon$ gives them $1 - \varepsilon$, the same as the right ones have. The same stump would now be no better than a coin, and get no vote. So each round has to find something new.
# ```
#
# One stump has only two scores to give. The vote has many, so it can rank the beats from doubtful to certain, and that
# ranking is what an AUC measures. The AdaBoost in our experiment has trees of ten leaves in place of stumps. We now
# have all seven classifiers, ready to compete.

# %% [markdown] tags=["page-experiment"]
# ## The paper's experiment
#
# This page ranks the seven classifiers as the authors did. Then it turns their scores into decisions.
#
# ### What the authors did and found
#
# They recorded 37 mice for ten minutes each. Three experts labelled 218,970 beats, of which 15,733 were ectopic. The
# authors shuffled all the beats into five *folds*, and scored each fold with classifiers trained on the other four.
# That is {term}`cross-validation <Cross-validation>`, and they repeated it with 20 different shuffles.
#
# AdaBoost had the highest AUC, with the decision tree close behind. The SVM was last.
#
# ### What we find
#
# We do the same. {func}`~ecgstudy.evaluation.held_out_predictions` gives every beat a score from a classifier that was
# not trained on it. Each fold's scores come from a different fit, with a scale of its own. So we take an AUC within
# each fold, and average them.

# %%
import pandas as pd
from sklearn.model_selection import StratifiedKFold

from ecgstudy import evaluation as ev


def shuffle(number):
    shuffler = StratifiedKFold(folds, shuffle=True, random_state=seed + number)
    return list(shuffler.split(X, y))


def aucs_of(scores):
    """Each classifier's AUC, with an interval over the patients."""
    return scores.drop(columns="fold").apply(
        lambda own: ev.auc_within_folds(y, own, scores["fold"], patients)
    )


shuffled = ev.held_out_predictions(models, X, y, shuffle(0), X_test)
shuffled_auc = aucs_of(shuffled)

# %% tags=["remove-input"]
cases = experiment.cases(beats)
page.predictions("shuffled", cases, shuffled)
for name in models:
    page.measure(f"replication.{name.lower()}_auc", "shuffled", name, "auc")
page.text(ranking=findings.ranking(shuffled_auc))
one_fold = shuffled[shuffled["fold"] == 0].drop(columns="fold")
plots.roc_curves(y[one_fold.index], one_fold)
page.figure("roc")
printed = pd.DataFrame(page.reported["youden"]).T
ev.beside_paper(shuffled_auc, printed["auc"]).rename_axis(columns="AUC")

# %% [markdown]
# {glue:text}`ranking` Brackets hold a [95% interval](page:evaluation/intervals), which shows how far the AUC might
# move with other patients. Our copy of the paper gives only two AUCs. They come from other hearts than ours, so the
# order of the classifiers is the better thing to compare.
#
# Do not rely on the SVM's place, since ours trains on a small sample. When we give it {glue:text}`larger_svm` beats in
# one fold, its AUC {glue:text}`svm_change`. {glue:text}`svm_reason`
#
# ```{glue:figure} roc
# :alt: ROC curves of the seven classifiers, with each one's AUC in the legend.
# The seven ROC curves in one fold. The nearer a curve comes to the top left corner, the more ectopic beats it catches for each false alarm.
# ```
#
# That was one shuffle. Does another give another order? The next cell repeats the experiment, and keeps only the AUCs.

# %%
by_shuffle = pd.DataFrame(
    experiment.mean_aucs(models, X, y, shuffle(number), X_test)
    for number in range(repeats)
)
by_shuffle.agg(["mean", "min", "max"]).T

# %% tags=["remove-input"]
page.metrics("replication.{}_auc_over_shuffles", by_shuffle.mean())
page.text(
    winners=findings.winners(by_shuffle),
    shuffle_moves=(by_shuffle.mean() - by_shuffle.iloc[0]).abs().max(),
)

# %% [markdown]
# {glue:text}`winners` No mean is further than {glue:text}`shuffle_moves` from our first shuffle's AUC, so we go on with
# that shuffle.
#
# ### From a score to a decision
#
# A laboratory needs a yes or no for each beat. So it must choose a *cutoff*, above which a score means "ectopic". A low
# cutoff catches more ectopic beats, and a high one raises fewer false alarms: that is the trade between
# [sensitivity and specificity](page:evaluation). The paper takes {term}`Youden's cutoff`, which makes *Youden's index*
# as large as it can be:
#
# $$J = \text{sensitivity} + \text{specificity} - 1$$
#
# Try it on the fold above. Move the slider until the dashed line, which is $J$, is as long as you can make it. How many
# of the beats that are called ectopic are then really normal?

# %% tags=["remove-input"]
page.explorer(
    "roc-explorer",
    explore.controls(one_fold),
    explore.roc_view(y[one_fold.index], one_fold),
    x_label="1 − specificity",
    y_label="Sensitivity",
    alt="AdaBoost's ROC curve, with one cutoff marked on it.",
)

# %% [markdown]
# Like the paper, we find that cutoff in each fold, on the very scores that we then report. The
# [page for reviewers](page:ectopic-beats/reviewers) chooses it without them.


# %%
def above_youden(scores):
    return scores > ev.youden_cutoff(y[scores.index], scores).threshold


called = shuffled[["fold"]].copy()
for name in models:
    called[name] = shuffled.groupby("fold")[name].transform(above_youden)
at_youden = {name: ev.rates(y, called[name], patients) for name in models}

# %% tags=["remove-input"]
RATES = ["sensitivity", "specificity", "accuracy"]
page.predictions("youden", cases, called)
for rate in RATES:
    page.measure(f"replication.adaboost_{rate}", "youden", "AdaBoost", rate)
page.text(
    youden_caught=f"{at_youden['AdaBoost']['sensitivity'].value:.0%}",
    youden_false=f"{1 - at_youden['AdaBoost']['ppv'].value:.0%}",
)
ev.beside_paper(
    pd.DataFrame(at_youden).T[RATES].astype(float).rename(columns=str.title),
    printed.rename(columns=str.title),
)

# %% [markdown]
# At this cutoff our AdaBoost catches {glue:text}`youden_caught` of the ectopic beats. But Youden's index takes no
# account of how rare they are. Of the beats that AdaBoost flags, {glue:text}`youden_false` are normal.
#
# We now have a ranking, as the paper has. The next page asks how much of it to believe.

# %% [markdown] tags=["page-differences"]
# ## Are the differences real?
#
# Some of those AUCs lie very close together. This page tests the gaps between them twice: as the paper does, and as it
# should have done.
#
# ### Counting beats
#
# The paper divides the gap between two AUCs by its *standard error*, which measures how far the gap would move by chance:
#
# $$Z = \frac{\text{AUC}_a - \text{AUC}_b}{\text{standard error}}$$
#
# The *one-sided p-value* is the chance of a $Z$ that large, in that direction, if the two classifiers were equally good.
# Seven classifiers make 21 pairs. In the paper, every pair has a p-value under 0.014, except naive Bayes and QDA. We make
# the same table, with the standard error from {term}`DeLong's test` {cite:p}`delong1988`.

# %%
scores = shuffled[list(models)]
by_beat = ev.pairwise_delong(y, scores, folds=shuffled["fold"])
p_by_beat = by_beat["p_one_sided"]

# %% tags=["remove-input"]
level = page.reported["p_level"]
plots.p_value_grid(p_by_beat, level, "Counting beats, as the paper does")
page.figure("p_values")
page.text(
    pairs_by_beat=(p_by_beat < level).sum(),
    smallest_gap=explanations.smallest_gap(shuffled_auc, p_by_beat < level),
)

# %% [markdown]
# ```{glue:figure} p_values
# :alt: A table of seven by seven one-sided p-values from a test that counts beats. Those under 0.014 are shaded.
# A cell holds the p-value for the better of its two classifiers against the worse. It is shaded if it is under 0.014.
# ```
#
# This test tells apart {glue:text}`pairs_by_beat` of the 21 pairs. {glue:text}`smallest_gap` A tiny gap can be enough:
# when two classifiers rank the beats almost alike, its standard error is tiny too.
#
# But look at what the test assumes. It takes each of our
# {glue:text}`beats` beats for an independent witness, and the standard error shrinks with the square root of their
# number. Yet the beats of one heart mostly repeat each other. If a classifier happens to suit one patient, it is right
# about that patient again and again. The test counts every time as fresh evidence.
#
# ### Counting patients
#
# A laboratory wants to know which classifier will do better on its *next* animals. For that question the witnesses are
# the patients. {func}`~ecgstudy.evaluation.compare_aucs` counts them. It leaves out one patient at a time, and measures
# the gap again. The more the gap moves, the larger its standard error. We give it the very same scores.

# %%
by_patient = ev.compare_aucs(y, scores, patients, shuffled["fold"])
p_by_patient = by_patient["p_value"] / 2  # one-sided, like the paper's

# %% tags=["remove-input"]
plots.p_value_grid(p_by_patient, level, "Counting patients")
page.figure("clustered")
page.text(
    pairs_by_patient=(p_by_patient < level).sum(),
    pairs_after_holm=(by_patient["p_holm"] < 0.05).sum(),
)

# %% [markdown]
# ```{glue:figure} clustered
# :alt: The same table of one-sided p-values, from a test that counts patients. Those under 0.014 are shaded.
# The same scores and the same shading, with patients counted in place of beats.
# ```
#
# ```{admonition} Check yourself
# :class: question
# A pair is not shaded in the second table. Are those two classifiers equally good?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# We do not know. These patients are too few to show a difference, which is not the same as showing that there is none.
# ```
#
# So the number of pairs that differ goes from {glue:text}`pairs_by_beat` to {glue:text}`pairs_by_patient`, though no
# score has changed. Even that count is generous. We chose each test's direction after seeing the result, and luck had 21
# chances. A test that allows for both leaves {glue:text}`pairs_after_holm`.

# %% [markdown] tags=["page-new-patients"]
# ## On new patients
#
# The paper's folds have a second weakness, and this page measures it. Shuffling puts some of each patient's beats on the
# training side, and some on the test side. That is [leakage](page:evaluation/leakage).
#
# Here is how it could help. One patient's ectopic beats resemble each other, so they form a small cluster on the plane.
# A flexible classifier can learn where *this patient's* cluster lies, and be rewarded for it in the test. The next
# patient's cluster will lie somewhere else.
#
# {func}`~ecgstudy.evaluation.patient_folds` keeps all of a patient's beats in one fold. The beats and the classifiers
# stay the same.

# %%
patient_splits = ev.patient_folds(y, patients, cohort.folds, seed)
new_scores = ev.held_out_predictions(models, X, y, patient_splits, X_test)
new_auc = aucs_of(new_scores)

loss = shuffled_auc - new_auc
pd.DataFrame({"AUC on new patients": new_auc, "AUC lost": loss})

# %% tags=["remove-input"]
page.predictions("new-patients", cases, new_scores)
for name in models:
    key = f"new_patients.{name.lower()}"
    page.measure(f"{key}_auc", "new-patients", name, "auc")
    page.measure(
        f"{key}_loss", "shuffled", name, "auc", {"predictions": "new-patients"}
    )
page.measure(
    "new_patients.adaboost_change",
    "new-patients",
    "AdaBoost",
    "auc",
    less={"predictions": "shuffled"},
)
figures.leak(shuffled_auc, new_auc)
page.figure("leak")
by_new_patient = ev.compare_aucs(
    y, new_scores[list(models)], patients, new_scores["fold"]
)
p_by_new_patient = by_new_patient["p_value"] / 2
by_deal = pd.DataFrame(
    experiment.mean_aucs(
        models, X, y, experiment.by_patient(beats, folds, seed + deal), X_test
    )
    for deal in range(max(2, repeats // 4))
)
page.metrics("new_patients.{}_auc_over_seeds", by_deal.mean())
page.text(
    deals=len(by_deal),
    deal_luck=explanations.luck_of_split(by_deal),
    pairs_by_new_patient=(p_by_new_patient < level).sum(),
    leak=findings.largest_loss(loss),
    leak_doubt=findings.beyond_chance(loss),
    new_ranking=findings.ranking(by_deal.mean(), "By the means,"),
    hard_fold=explanations.hard_fold(
        beats.iloc[patient_splits[0][1]], new_scores["Tree"]
    ),
)

# %% [markdown]
# ```{glue:figure} leak
# :alt: An arrow for each classifier, from its AUC with beats shuffled to its AUC on new patients.
# Each arrow goes from a classifier's AUC in the paper's test to its AUC on new patients, in our first split. The table above has the intervals.
# ```
#
# {glue:text}`leak` {glue:text}`leak_doubt`
#
# That was one split, and it matters which patients share a fold. So we made {glue:text}`deals` splits in all.
# **{glue:text}`deal_luck`** The mean is the better guide, and AdaBoost's is
# {glue:text}`new_patients.adaboost_auc_over_seeds`.

# %% tags=["remove-input"]
pd.DataFrame(
    {
        "First split": by_deal.iloc[0],
        "Mean": by_deal.mean(),
        "Lowest": by_deal.min(),
        "Highest": by_deal.max(),
    }
).rename_axis(columns="AUC")

# %% [markdown]
# Now compare the losses with the shapes that the classifiers can draw. A straight line has no way to remember a patient,
# so it has little to lose. A tree with a hundred boxes can spend some of them on each patient. So a leak can favour the
# flexible classifiers, in a study whose whole purpose is to rank them.
#
# A laboratory's next animal will be new, so this is the test that should guide its choice. {glue:text}`new_ranking` But
# do not name a new winner too soon. In the first split, the test that counts patients tells apart
# {glue:text}`pairs_by_new_patient` of the 21 pairs.

# %% [markdown] tags=["page-verdicts"]
# ## The verdicts
#
# This page judges the paper's four claims, by [the book's rule](../method.md#the-verdicts). A verdict asks whether a
# claim is borne out under the paper's own test, which here is shuffled folds. The first claim needs no rerun,
# since the paper's own numbers settle it.
#
# The lines "on new patients" come from our first split, which is simply that of the run's seed. {glue:text}`deal_luck`
# The figures to remember are the means over all the splits, in the summary below.

# %% tags=["remove-input"]
differs = pd.DataFrame(
    {
        "beats": p_by_beat < level,
        "patients": p_by_patient < level,
        "new patients": p_by_new_patient < level,
    }
)
is_own = cohort.database == "own"
page.judge(
    claims.evidence(
        shuffled_auc, by_shuffle, new_auc, differs, is_own, page.reported
    )
)

# %% [markdown]
# ### What to take away
#
# - **Two simple numbers go a long way.** One says how early a beat is, and one how usual its shape is. With them, AdaBoost has a mean AUC of {glue:text}`new_patients.adaboost_auc_over_seeds` on new patients.
# - **Count patients, not beats.** With enough beats, almost any gap looks certain. Counting patients took the pairs that differ from {glue:text}`pairs_by_beat` to {glue:text}`pairs_by_patient`. A stricter test leaves {glue:text}`pairs_after_holm`.
# - **Rank classifiers on new patients.** Shuffled beats can favour those that can remember a patient. Keeping patients apart took the decision tree from {glue:text}`replication.tree_auc` to a mean of {glue:text}`new_patients.tree_auc_over_seeds`. {glue:text}`leak_doubt`
#
# That is the end of the study's main line. [The next page](page:ectopic-beats/going-further) tries to do better.

# %% [markdown] tags=["page-going-further"]
# ## Done better
#
# All seven classifiers saw the same two numbers, and none can tell apart two beats that have the same two numbers. So
# our main change is to describe each beat more fully.
#
# Our model is again made of boosted trees, now from the LightGBM library. It names the beat's *kind*: normal,
# supraventricular or ventricular. Fusion beats count as ventricular. We build it up in steps.
#
# 1. **Intervals.** The intervals before and after the beat, each compared with those around it.
# 2. **Shape.** The beat's {term}`waves <P wave, QRS complex, T wave>`, compared with two templates. One is the usual beat. The other is made of the beats that follow the longest intervals, which are normal even in a patient where most beats are not.
# 3. **More clues.** The P wave, which changes when a beat starts elsewhere in the atria. Whether the beat is part of a *burst* of fast beats. How noisy the signal is. Whether the beats that look most like this one come early too.
# 4. **More patients.** {glue:text}`more_patients`
# 5. **A second look.** In a burst of ectopic beats, only the first is earlier than the one before. So a second set of trees looks at each beat again, knowing what the first set made of its neighbours.
# 6. **Simulated rhythms.** Few patients have long bursts. So we cut out each training patient's real beats, and set them to made-up rhythms. These are only for training, and are never scored.
#
# No feature uses a label. To see what each step buys, we use the customary test of {cite:t}`dechazal2004`: train on one
# half of the records, and test on the other. In MIT-BIH the halves are called {term}`DS1 and DS2`.

# %%
every_feature = partial(experiment.every_feature, window=irf_window)
more_records = cohort.more_patients()
all_records = cohort.records + more_records
real_rows = table_of(all_records, every_feature)
simulated_rows = data.in_simulated_rhythms(all_records, seed, every_feature)
all_rows = experiment.counting(
    pd.concat([real_rows, simulated_rows], ignore_index=True), ectopic
)

first_half = real_rows[real_rows["record"].isin(cohort.first_half)]
second_half = table_of(as_tested(cohort.second_half), every_feature)
more_real = real_rows[~real_rows["record"].isin(second_half["record"])]
more_simulated = all_rows[~all_rows["record"].isin(second_half["record"])]

# %% [markdown]
# Each step is a table to train on, and the settings of a
# {class}`~ecgstudy.models.beat_kinds.estimator.BeatKindClassifier`. It reads only the columns whose names begin with
# one of its `families`. `train_and_test` is `held_out_predictions` with a single split.

# %%
from ecgstudy.models.beat_kinds.estimator import BeatKindClassifier
from ecgstudy.studies.ectopic_beats.experiment import Rounded, train_and_test

one_look = {"second_look": False}
steps = {
    "Intervals": (first_half, one_look | {"families": ["rr_"]}),
    "Shape": (first_half, one_look | {"families": ["rr_", "form_"]}),
    "More clues": (first_half, one_look),
    "More patients": (more_real, one_look),
    "A second look": (more_real, {}),
    "Simulated rhythms": (more_simulated, {}),
}
if not more_records:
    del steps["More patients"]

calls = pd.DataFrame({"fold": 0}, index=second_half.index)
for step, (rows, settings) in steps.items():
    # Rounded only cuts the probabilities to four decimals, to save space.
    model = Rounded(BeatKindClassifier(rounds=trees, seed=seed, **settings))
    calls[step] = train_and_test({step: model}, rows, second_half, "kind")[
        step
    ]

# %% tags=["remove-input"]
LAST = "Simulated rhythms"
KINDS = ["ventricular", "supraventricular"]
if more_records:
    page.data("svdb", [record.name for record in more_records])
is_supraventricular = second_half["aami"] == "supraventricular"
by_count = is_supraventricular.groupby(second_half["record"]).sum()
heaviest = by_count.idxmax()
kind_cases = experiment.cases(second_half, "aami")
in_heaviest = kind_cases["record"] == heaviest
kind_cases["subset"] = np.where(in_heaviest, "heaviest", "others")
page.predictions("steps", kind_cases, calls)
by_kind = pd.DataFrame(
    {
        kind: {
            rate: page.measure(
                f"improved.{kind}_{rate}", "steps", LAST, rate, classes=[kind]
            )
            for rate in ("f1", "sensitivity", "ppv")
        }
        for kind in KINDS
    }
)
page.measure(
    "improved.supraventricular_f1_without_heaviest",
    "steps",
    LAST,
    "f1",
    classes=["supraventricular"],
    subset="others",
)
step_f1 = findings.f1_by_step(second_half, calls[list(steps)], heaviest)
figures.steps(step_f1, heaviest)
page.figure("steps")
figures.heaviest(second_half, calls[LAST])
page.figure("heaviest")
page.text(
    clear_steps=findings.clear_steps(step_f1),
    shape_fall=explanations.fall_at_shape(
        calls[is_supraventricular & (second_half["record"] == heaviest)],
        heaviest,
    ),
    heaviest=heaviest,
    heaviest_share=f"{by_count.max() / max(1, by_count.sum()):.0%}",
)

# %% [markdown]
# We judge each kind of beat by its [F1](page:evaluation). That is high only if the model catches most beats of the kind,
# and is usually right when it names the kind.
#
# After the last step, the F1 for ventricular beats is {glue:text}`improved.ventricular_f1.ci`. For supraventricular beats
# it is {glue:text}`improved.supraventricular_f1.ci`. The picture shows why that second number needs care.
#
# ```{glue:figure} heaviest
# :alt: A bar for each of the records with most supraventricular beats, split into those found and those missed.
# Who has the supraventricular beats of the test half, and how many of them our model finds.
# ```
#
# Record {glue:text}`heaviest` alone holds {glue:text}`heaviest_share` of them. Without it, their F1 is
# {glue:text}`improved.supraventricular_f1_without_heaviest`. So we follow the steps both with that record and without it.
#
# ```{glue:figure} steps
# :alt: Two panels of F1 as each step is added. The left is for ventricular beats. The right is for supraventricular beats, with all the records and without one.
# What each step buys. Each row includes the steps above it. On the right, a jump in the solid line that is not in the dotted one belongs to that single patient.
# ```
#
# {glue:text}`shape_fall`
#
# {glue:text}`clear_steps`
#
# ```{admonition} Check yourself
# :class: question
# We studied the errors in MIT-BIH's second half while we designed this model, but never trained on it. Why may its results there still be too good?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# We kept the ideas that corrected those errors, and dropped those that did not. So the records that were hardest there are now those that the design suits best. A new patient will be hard in some new way. Results on data that guided a design are called {term}`development figures <Development figure>`.
# ```
#
# {glue:text}`development` [The next page](page:ectopic-beats/final-test) sets the finished model against the paper's.

# %% [markdown] tags=["page-final-test"]
# ## A final test
#
# This page compares our model with the best of the paper's seven. It asks how much is due to the method, and how much to
# more training data.
#
# The book's final test is the MIT-BIH Supraventricular Arrhythmia Database (SVDB) {cite:p}`greenwald1990`, which is rich
# in the kind of beat that is hardest to find. Half of its records are *open*, for us to work with. The others are a
# {term}`sealed set <Sealed set>`: nothing is trained on them. We have scored them
# [more than once](page:ectopic-beats/reviewers), but our model's design has not changed since the first time.
# {glue:text}`final_status`

# %% tags=["remove-input"]
plots.data_roles(findings.data_roles(cohort))
page.figure("roles")

# %% [markdown]
# ```{glue:figure} roles
# :alt: For each of the study's experiments, a box with what it trains on and a box with what it tests on.
# Which records train, and which test, in each of this study's experiments.
# ```
#
# ### Choose the rival fairly
#
# To beat a weak rival proves nothing. So the rival is whichever of the seven does best in one set of folds by patient,
# among the training patients alone. Several of them are nearly tied on new patients, so other folds may pick another.

# %%
# untouched() gives the sealed records; without SVDB, the second half.
final_records = as_tested(cohort.untouched())
final_rows = table_of(final_records, every_feature)
more_data = all_rows[~all_rows["patient"].isin(final_rows["patient"])]
same_data = real_rows[real_rows["record"].isin(beats["record"])]
same_data = same_data[~same_data["patient"].isin(final_rows["patient"])]

trial = experiment.mean_aucs(
    models,
    same_data[two_features],
    same_data["ectopic"].to_numpy(),
    experiment.by_patient(same_data, folds, seed),
)
rival = trial.idxmax()
print("The rival is", rival)

# %% [markdown]
# ### A better method, or just more data?
#
# Our model has another method: new features and a new classifier. It also had more to train on. To see which
# matters, we train both methods on both sets of data. "More data" adds {glue:text}`more_data`.


# %%
def both_methods(train, test):
    """Each method's score for "ectopic", for each row of `test`."""
    paper = {"Rival": models[rival]}
    found = train_and_test(paper, train, test, "ectopic", two_features)
    ours = {"Ours": Rounded(BeatKindClassifier(rounds=trees, seed=seed))}
    # "target" is the beat's kind, or "normal" for a kind not in `ectopic`.
    kinds = train_and_test(ours, train, test, "target", probabilities=True)
    return found.assign(Ours=experiment.not_normal(kinds, "Ours"))


final = {
    "Same data": both_methods(same_data, final_rows),
    "More data": both_methods(more_data, final_rows),
}

# %% tags=["remove-input"]
final_cases = experiment.cases(final_rows)
# The results name the set that was scored. The prose has one name for it.
final_key = "svdb" if cohort.with_svdb else "held_out"
if cohort.with_svdb:
    page.data("svdb", final_cases["record"])
final_scores = train_and_test(
    models, same_data, final_rows, "ectopic", two_features
)
final_scores["Rival, more data"] = final["More data"]["Rival"]
final_scores["Ours, same data"] = final["Same data"]["Ours"]
final_scores["Ours"] = final["More data"]["Ours"]
page.predictions("final", final_cases, final_scores)
corners = {
    "baseline_": rival,
    "more_data_": "Rival, more data",
    "same_data_": "Ours, same data",
    "": "Ours",
}
square = [
    page.measure(f"improved.{stem}auc", "final", column, "auc")
    for stem, column in corners.items()
]
comparisons = {
    "same_data_gain": ("Ours, same data", rival),
    "more_data_gain": ("Rival, more data", rival),
    "gain_from_data": ("Ours", "Ours, same data"),
    "gain": ("Ours", rival),
}
gains = {
    key: page.measure(
        f"improved.{key}", "final", after, "auc", less={"model": before}
    )
    for key, (after, before) in comparisons.items()
}
page.text(
    **{key: ev.change_in_words(gain) for key, gain in gains.items()},
    same_data_doubt="That difference could be chance."
    if gains["same_data_gain"].low <= 0 <= gains["same_data_gain"].high
    else "That difference is beyond chance.",
    method_or_data=explanations.method_or_data(
        gains["same_data_gain"], gains["gain_from_data"]
    ),
    rival=findings.NAMES[rival],
    record_by_record=findings.record_by_record(final_rows, final["Same data"]),
)
pd.DataFrame(
    {f"Paper's best ({rival})": square[:2], "Ours": square[2:]},
    index=list(final),
).rename_axis(columns="AUC")

# %% [markdown]
# - **Across the top row**, only the method changes. The AUC {glue:text}`same_data_gain`.
# - **Down our column**, only the data changes. The AUC {glue:text}`gain_from_data`.
#
# **{glue:text}`method_or_data`**
#
# ### One record at a time
#
# An AUC needs no cutoff, but a user does. Let each method, trained on more data, call a beat ectopic when its score is
# above 0.5. The table has [the usual rates](page:evaluation). PPV is the share of the alarms that are true.

# %%
final_calls = final["More data"][["Rival", "Ours"]] > 0.5
final_rates = final_calls.apply(
    lambda own: ev.rates(final_rows["ectopic"], own, final_rows["patient"])
)
final_rates.drop("accuracy").rename({"ppv": "PPV", "f1": "F1"})

# %% tags=["remove-input"]
from sklearn.metrics import f1_score

for rate in ("sensitivity", "specificity", "ppv", "f1"):
    page.measure(f"improved.{rate}", "final", "Ours", rate)
page.measure("improved.baseline_f1", "final", "Rival, more data", "f1")
f1_gain = page.measure(
    "improved.f1_gain", "final", "Ours", "f1", {"model": "Rival, more data"}
)
page.measure(
    f"new_patients.{final_key}_adaboost_f1", "final", "AdaBoost", "f1"
)
paper_f1 = (final_scores[list(models)] > 0.5).apply(
    lambda own: f1_score(final_rows["ectopic"], own)
)
page.measure("improved.same_data_f1", "final", "Ours, same data", "f1")
best_f1_gain = page.measure(
    "improved.same_data_f1_gain",
    "final",
    "Ours, same data",
    "f1",
    less={"model": paper_f1.idxmax()},
)
by_record = findings.f1_by_record(final_rows, final_calls)
figures.spread(by_record)
page.figure("spread")
page.metric("improved.median_record_f1", by_record["Ours"].median())
page.text(
    f1_gain=ev.change_in_words(f1_gain),
    best_f1_name=findings.NAMES[paper_f1.idxmax()],
    best_f1=paper_f1.max(),
    best_f1_gain=ev.change_in_words(best_f1_gain),
    worst_record=by_record["Ours"].min(),
    records_won=(by_record["Ours"] > by_record["Rival"]).sum(),
    records_lost=(by_record["Ours"] < by_record["Rival"]).sum(),
)

# %% [markdown]
# This cutoff may not suit the rival, which we chose by its AUC. So after seeing these scores we added a comparison that is
# kinder to the paper. All train on "same data", and we pick the best of the seven by its F1 on this very test. That is
# {glue:text}`best_f1_name`, with {glue:text}`best_f1`. Ours has {glue:text}`improved.same_data_f1`, so F1 {glue:text}`best_f1_gain`.
#
# The table's rates pool all the beats, so a few records with a great many ectopic beats count the most. A user has one
# recording, and wants to know what to expect of it.
#
# ```{glue:figure} spread
# :alt: The F1 of each record under the rival and under our model, against the number of ectopic beats in the record.
# Each grey line is one test record that has ectopic beats. Where the green dot is the higher, our model did better.
# ```
#
# Our model has an F1 of {glue:text}`improved.median_record_f1` in the median record, and {glue:text}`worst_record` in the
# worst.
#
# ### From the raw signal
#
# So far an expert has told us where the beats are. In real use [a detector](page:beats/detection) has to find them, and
# its mistakes count too. An ectopic beat that it overlooks is missed. Noise that it takes for a beat can become a false
# alarm.
#
# We also try the model that ships with the package, and [reads your own recording](page:your-recording). It has our
# design, but [it also learnt from](../models.md) other leads, other sampling rates and noisy signals.

# %%
detected = table_of(final_records, every_feature, detect=True)
found = detected[detected["found"]]
from_raw = both_methods(more_data, found)
# shipped_opinion gives the shipped model's probability of each kind of beat.
opinion = table_of(final_records, data.shipped_opinion, detect=True)
from_raw["Shipped"] = experiment.chance_of(opinion, ectopic)
# A beat that was not found scores zero.
from_raw = from_raw.reindex(detected.index, fill_value=0)

# %% tags=["remove-input"]
from ecgstudy.support.kept import slow_fit

page.predictions("end-to-end", experiment.cases(detected), from_raw)
stems = {"Rival": "new_patients.", "Ours": "improved."}
stems["Shipped"] = "improved.shipped_"
end_to_end = {
    heading: {
        column: page.measure(
            f"{stem}end_to_end_{rate}", "end-to-end", column, rate
        )
        for column, stem in stems.items()
    }
    for heading, rate in {"F1": "f1", "AUC": "auc"}.items()
}
for key, other in {"gain": "Rival", "over_shipped": "Shipped"}.items():
    gain = page.measure(
        f"improved.end_to_end_f1_{key}",
        "end-to-end",
        "Ours",
        "f1",
        less={"model": other},
    )
    page.text(**{f"raw_{key}": ev.change_in_words(gain)})
seconds = slow_fit(experiment.seconds_for_30_s, cache=False)(
    models[rival], two_features, trees, same_data, cohort.records[0]
)
for method, column, cost in zip(
    ("Paper's best classifier", "Done better"), stems, seconds, strict=False
):
    page.cost(
        method,
        f"{stems[column]}end_to_end_f1",
        float(cost),
        "30 s of signal",
        measure="F1 in the final test, from the raw signal",
    )
pd.DataFrame(end_to_end)

# %% [markdown]
# {glue:text}`shipped_note` From the rival to ours, F1 {glue:text}`raw_gain`.
#
# So this page has compared two whole methods. We changed the features and the classifier together, and this test cannot
# say how much is due to each.

# %% [markdown] tags=["page-errors"]
# ## What it gets wrong
#
# This page looks at our model's errors, and then tries it on a mouse.
#
# Errors are seldom spread evenly over patients. Here are the records of the second half in which our last step makes
# most. We do not look at errors in sealed records, since what we learnt there would shape our next model.

# %%
is_ectopic = second_half["kind"] != "normal"
flagged = calls["Simulated rhythms"] != "normal"
errors = pd.DataFrame({"Ectopic beats": is_ectopic})
errors["Missed"] = is_ectopic & ~flagged
errors["False alarms"] = ~is_ectopic & flagged
errors = errors.groupby(second_half["record"]).sum().rename_axis("Record")
error_count = errors["Missed"] + errors["False alarms"]
errors.loc[error_count.nlargest(5).index]

# %% tags=["remove-input"]
strips = figures.errors(as_tested(cohort.second_half), second_half, flagged)
page.figure("errors")
worst_share = error_count.nlargest(5).sum() / max(1, error_count.sum())
page.text(
    error_share=f"{worst_share:.0%}",
    missed_kinds=findings.missed(second_half, flagged, heaviest),
    hard_records=explanations.hard_records(
        errors.loc[error_count.nlargest(5).index], second_half, flagged
    )
    if cohort.database == "mitdb"
    else "",
    drawn_errors=explanations.drawn_errors(second_half, strips),
)

# %% [markdown]
# These records hold {glue:text}`error_share` of all the errors. {glue:text}`hard_records`
#
# Over the whole second half, the model's misses depend on the kind of beat. {glue:text}`missed_kinds`
#
# ```{glue:figure} errors
# :alt: Two ECG strips with the experts' labels. In one a missed ectopic beat is shaded, and in the other a false alarm.
# Our model got the shaded beats wrong. The marks are the experts' labels. The upper strip is from the record with most misses, and the lower from the record with most false alarms. We list that record's errors by time, and draw the one halfway down.
# ```
#
# {glue:text}`drawn_errors`
#
# ### Back to mice
#
# The paper was about mice, whose hearts beat about seven times as fast as ours. The package treats a mouse's ECG as a
# human one played fast. The one public record that we can check this on is `Mouse_24`, from the PhysioZoo collection
# {cite:p}`behar2018`. None of its beats is labelled ectopic. So it can show false alarms, but to measure sensitivity we
# must insert **simulated** ectopic beats.

# %%
from ecgstudy.datasets.disturb import with_spliced_ectopics

mouse = cohort.mouse()
mouse, spliced = as_tested([mouse, with_spliced_ectopics(mouse, seed=seed)])
# As in the final test, shipped_opinion is the shipped model's probabilities.
mouse_beats = cached(beat_table)([mouse], data.shipped_opinion, detect=True)
mouse_alarms = mouse_beats["normal"] < 0.5

with_ectopy = cached(beat_table)([spliced], data.shipped_opinion, detect=True)
with_ectopy["Caught"] = with_ectopy["normal"] < 0.5
made_up = with_ectopy[with_ectopy["ectopic"]]
made_up.groupby("kind")[["Caught"]].mean().rename_axis("Simulated beats")

# %% tags=["remove-input"]
from ecgstudy.datasets.scoring import count_detections, detection_rates
from ecgstudy.dsp.beats import find_beats

figures.mouse(spliced, with_ectopy, with_ectopy["Caught"])
page.figure("mouse")
if cohort.database == "mitdb":
    counts = count_detections([mouse], [find_beats(mouse.recording)])
    page.data("physiozoo-mouse", [mouse.name])
    page.metrics(
        "improved.mouse_{}",
        {
            "detection_f1": detection_rates(counts)["f1"].value,
            "false_alarm_rate": mouse_alarms.mean(),
            "simulated_sensitivity": made_up["Caught"].mean(),
        },
    )
page.text(
    mouse="a simulated mouse" if mouse.simulated else mouse.name,
    mouse_alarms=mouse_alarms.sum(),
    mouse_beats=len(mouse_beats),
)

# %% [markdown]
# ```{glue:figure} mouse
# :alt: A strip of mouse ECG with the model's call above each beat. A simulated early and wide beat has been inserted.
# The shipped model's calls on {glue:text}`mouse`, with a simulated ventricular beat in the middle. The whole strip lasts little more than one human heartbeat.
# ```
#
# Before we insert any, the model flags {glue:text}`mouse_alarms` of this mouse's {glue:text}`mouse_beats` beats. It has
# one extra rule for mice, whose normal rate can change very fast. A supraventricular beat must end an interval that is
# over 15% shorter than the one before. We chose that rule while looking at `Mouse_24`.
#
# So the model's errors gather in a few patients. And one animal, with ectopic beats of our own making, does not show
# that it works on mice.

# %% [markdown] tags=["page-exercises"]
# ## Exercises
#
# These eight exercises question the features, the scaling and the test. They use the tables and functions of the
# earlier pages.
#
# ```{exercise} The filter by hand
# :label: ectopic-filter
# *About 5 minutes. Teaches: a z-score made of medians.*
#
# Seven RR intervals, in seconds, are in the next cell. Set `early_score` to the original filter's $D$ for the short one.
# Which other interval scores as high? What would an ordinary z-score, from the mean and the standard deviation, have
# given?
# ```

# %%
intervals = np.array([0.80, 0.84, 0.76, 0.50, 1.10, 0.82, 0.78])

# %% tags=["starter"]
# Replace None with your answer.
early_score = None

# %% [markdown]
# ```{solution-start} ectopic-filter
# :class: dropdown
# ```
#
# The median is 0.80 s, and the median distance from it is 0.04 s. The short interval lies 0.30 s away. So does the pause
# after it, which scores just as high. Those two also inflate the standard deviation, so that an ordinary z-score finds
# neither of them remarkable.

# %%
away = np.abs(intervals - np.median(intervals))
early_score = away[3] / (1.483 * np.median(away))
z_score = abs(intervals[3] - intervals.mean()) / intervals.std()
print(f"Filter: {early_score:.2f}. Ordinary z-score: {z_score:.2f}.")

# %% tags=["check"]
page.check(
    early_score,
    answers.early_score(),
    hint="Take two medians: of the intervals, then of their distances.",
    tolerance=0.06,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Leaving out the factor 1.483, or taking the mean of the distances in place of their median. Some take the median before
# the absolute value, and divide by zero.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Youden's point, or the corner?
# :label: ectopic-corner
# *About 10 minutes. Teaches: there is more than one "best" cutoff.*
#
# The paper describes Youden's cutoff as the point of the ROC curve that is nearest to the top left corner. Test that on
# `new_scores["Logistic"]`, with all folds together. Use scikit-learn's `roc_curve`, and set `corner_sensitivity` to the
# sensitivity at the nearest point. Is it the sensitivity at Youden's cutoff?
# ```

# %% tags=["starter"]
# Replace None with your answer.
corner_sensitivity = None

# %% [markdown]
# ```{solution-start} ectopic-corner
# :class: dropdown
# ```
#
# Youden's cutoff makes the *sum* of the two error rates smallest. The nearest point makes the sum of their *squares*
# smallest, which punishes the larger error more. So it prefers two errors of similar size. The two points can be the
# same, but nothing makes them so.

# %%
from sklearn.metrics import roc_curve

alarm_rate, hit_rate = roc_curve(y, new_scores["Logistic"])[:2]
to_corner = np.hypot(alarm_rate, 1 - hit_rate)
corner_sensitivity = hit_rate[np.argmin(to_corner)]
youden_sensitivity = hit_rate[np.argmax(hit_rate - alarm_rate)]
print(f"Corner: {corner_sensitivity:.3f}. Youden: {youden_sensitivity:.3f}.")

# %% tags=["check"]
page.check(
    corner_sensitivity,
    answers.corner_sensitivity(y, new_scores["Logistic"]),
    hint="The corner has no false alarms and a sensitivity of 1.",
    tolerance=0.002,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Measuring the distance to (0, 0) or (1, 1). Adding the two distances without squaring them, which gives Youden's point
# again. Reporting the cutoff in place of the sensitivity.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} One neighbour
# :label: ectopic-neighbour
# *About 10 minutes. Teaches: a model that only remembers gains from a leak.*
#
# What happens to kNN's AUC under each kind of split, if it looks at one neighbour only? Write down your guess. Then work
# it out with `ev.held_out_predictions` and `aucs_of`, and set `one_neighbour_auc` to its AUC on new patients.
#
# If this notebook has the classroom profile, the next command prints the same number, as `new_patients.knn_auc`:
#
#     ecgstudy run ectopic-beats --profile classroom -p neighbours 1
# ```

# %% tags=["starter"]
# Replace None with your answer.
one_neighbour_auc = None

# %% [markdown]
# ```{solution-start} ectopic-neighbour
# :class: dropdown
# ```
#
# One neighbour gives only the scores 0 and 1. The ROC curve then has a single corner, and the AUC is just the mean of
# sensitivity and specificity. So it tends to fall under both splits. With the beats shuffled, that one neighbour can be
# a beat of the same patient. With patients kept apart, it cannot.

# %%
nearest = {"kNN": make_pipeline(scalers[scaling], KNeighborsClassifier(1))}
ways = {"Beats shuffled": shuffle(0), "New patients": patient_splits}
nearest_auc = {
    way: aucs_of(ev.held_out_predictions(nearest, X, y, splits, X_test))
    for way, splits in ways.items()
}
one_neighbour_auc = nearest_auc["New patients"]["kNN"].value
pd.DataFrame(nearest_auc)

# %% tags=["check"]
page.check(
    one_neighbour_auc,
    answers.one_neighbour_auc(models["kNN"], X, y, patient_splits, X_test),
    hint="Keep the scaler, split by patient, and average the folds' AUCs.",
    tolerance=0.002,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Guessing that shuffled beats will give an AUC near 1: on a plane of only two features, many patients overlap. Leaving
# out the scaler, so that the filter's wide range decides every distance.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} One wild value
# :label: ectopic-scaling
# *About 15 minutes. Teaches: min-max scaling trusts the two most extreme beats.*
#
# In MIT-BIH's record 207, the experts left 100 seconds without beat marks. Take that gap for an RR interval, and the
# local filter gives the next beat a value below −2,000. Can one beat matter among so many?
#
# Copy `X`, and set the timing of the first training beat of `patient_splits[0]` to −2000. Fit logistic regression with
# min-max scaling to that training side, and set `spoilt_auc` to its AUC on the test side. Then try the SVM, a decision
# tree, and `RobustScaler`.
# ```

# %% tags=["starter"]
# Replace None with your answer. Change a copy: X.copy().
spoilt_auc = None

# %% [markdown]
# ```{solution-start} ectopic-scaling
# :class: dropdown
# ```
#
# The scaler must fit the wild value between −1 and 1, so it squeezes all the other beats into a thin strip. Timing would
# now need a huge weight, and scikit-learn penalises large weights. So logistic regression almost ignores timing. A tree
# asks only whether a value is above a threshold, and is not troubled. `RobustScaler` uses the quartiles, which one beat
# cannot move.
#
# The "Clean" column differs from the chapter's AUCs, which are means over all the folds. {glue:text}`hard_fold`
#
# So compare the table's two columns, and not its rows. A fault in the data can decide which classifier seems best. Look at each feature's extremes before you rank anything.

# %%
from sklearn.metrics import roc_auc_score

learn, judge = patient_splits[0]
spoilt = X.copy()
spoilt.iloc[learn[0], 0] = -2000


def auc_after(values, scaler, classifier):
    pipeline = make_pipeline(scalers[scaler], classifiers[classifier])
    pipeline.fit(values.iloc[learn], y[learn])
    chances = pipeline.predict_proba(values.iloc[judge])[:, 1]
    return roc_auc_score(y[judge], chances)


tried = [("min-max", name) for name in ("Logistic", "SVM", "Tree")]
tried.append(("robust", "Logistic"))
spoilt_auc = auc_after(spoilt, "min-max", "Logistic")
pd.DataFrame(
    [[auc_after(X, *pair), auc_after(spoilt, *pair)] for pair in tried],
    index=[", ".join(pair) for pair in tried],
    columns=["Clean", "One wild value"],
)

# %% tags=["check"]
page.check(
    spoilt_auc,
    answers.spoilt_auc(X, y, patient_splits[0]),
    hint="Scale from -1 to 1, and fit the scaler after you change the value.",
    tolerance=0.005,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Changing `X` itself, which spoils every later exercise. Changing a test beat, which the scaler never learns from.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} A sceptic asks: is it all our own filter?
# :label: ectopic-sceptic
# *About 15 minutes. Teaches: change one thing, and compare the runs in pairs.*
#
# The paper does not describe its filter, so we made one up. A sceptic suspects that our results depend on that guess. Run
# the study with each filter, and compare the two runs:
#
#     ecgstudy run ectopic-beats --profile classroom --until verdicts --out local
#     ecgstudy run ectopic-beats --profile classroom -p irf original --until verdicts --out original
#     ecgstudy compare local original
#
# Does AdaBoost's AUC change by more than chance? Then ask the same here, of all seven classifiers on new patients.
# ```

# %% tags=["starter"]
# beats["irf"] is the local filter, and beats["irf_original"] the original.
filter_change = None

# %% [markdown]
# ```{solution-start} ectopic-sceptic
# :class: dropdown
# ```
#
# Both tests score the same patients, so we subtract one AUC from the other, as `ecgstudy compare` does. An interval that
# lies below zero is a clear loss. Set these changes beside the gaps between the classifiers, which the paper took so
# seriously.

# %%
by_filter = {}
for filter_name in ("irf", "irf_original"):
    pair_of = [filter_name, "template_match"]
    by_filter[filter_name] = aucs_of(
        ev.held_out_predictions(
            models, beats[pair_of], y, patient_splits, test_beats[pair_of]
        )
    )
filter_change = by_filter["irf_original"] - by_filter["irf"]
filter_change.to_frame("Original minus local")

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Asking whether the two runs' own intervals overlap, in place of reading the paired difference. Changing the seed as
# well, so that the folds differ too.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Pooling the folds
# :label: ectopic-pooling
# *About 10 minutes. Teaches: scores from different fits are not on one scale.*
#
# We took an AUC within each fold. Take one from all the rows of `new_scores` together instead, and set `pooled_auc` to
# AdaBoost's. Do the same for the others. Which would you now accuse of failing on new patients, and would that be fair?
# ```

# %% tags=["starter"]
# Replace None with your answer.
pooled_auc = None

# %% [markdown]
# ```{solution-start} ectopic-pooling
# :class: dropdown
# ```
#
# Suppose that one fold holds the patients with the most ectopic beats. The fit that scores it has seen fewer of them, and
# so gives lower scores all round. Pooling then ranks those ectopic beats against another fit's normal beats, and blames
# the classifier for the difference in scale. Pooling also compares patients who never share a fold. That is fair, so not
# all of the gap is false.

# %%
from sklearn.metrics import roc_auc_score

pooled = new_scores[list(models)].apply(lambda own: roc_auc_score(y, own))
pooled_auc = pooled["AdaBoost"]
pd.DataFrame({"Within folds": new_auc.astype(float), "Pooled": pooled})

# %% tags=["check"]
page.check(
    pooled_auc,
    ev.auc(y, new_scores["AdaBoost"]).value,
    hint="One call of roc_auc_score, on every beat, is enough.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Using the shuffled folds, where pooling changes little because the fits are nearly the same. Taking the whole drop for a
# leak.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Significance for free
# :label: ectopic-copies
# *About 5 minutes. Teaches: more beats are not more evidence.*
#
# Suppose that every beat were in the table four times, which adds no information. By what factor would the paper's $Z$
# grow? Set `z_growth` to your prediction, and then try it for AdaBoost against logistic regression. What happens to the
# test that counts patients?
# ```

# %% tags=["starter"]
# Replace None with your answer.
z_growth = None

# %% [markdown]
# ```{solution-start} ectopic-copies
# :class: dropdown
# ```
#
# The gap between the AUCs stays the same. Counting beats, its standard error halves, since it shrinks with the square root
# of their number. So $Z$ doubles. Counting patients, almost nothing moves, because there are no more patients than before.

# %%
copied = pd.DataFrame(index=["Z, counting beats", "p, counting patients"])
for times, copies in {"Once": 1, "Four times": 4}.items():
    again = np.tile(np.arange(len(y)), copies)
    duel = shuffled[["AdaBoost", "Logistic"]].iloc[again]
    in_fold = shuffled["fold"].iloc[again]
    beat_test = ev.pairwise_delong(y[again], duel, folds=in_fold)
    patient_test = ev.compare_aucs(y[again], duel, patients[again], in_fold)
    copied[times] = [beat_test["z"].item(), patient_test["p_value"].item()]
z_growth = np.sqrt(4)
copied

# %% tags=["check"]
page.check(
    z_growth,
    2,
    hint="How does a standard error depend on the number of cases?",
    tolerance=0.05,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Answering 4, without the square root, or 1, because nothing has been learnt. That is what a good test would say, and is
# the point. Some give the copies new patient names, and fool the second test too.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: a third feature
# :label: ectopic-open
# *About 60 minutes. Teaches: a feature can matter more than the classifier.*
#
# Invent one more number to describe a beat, looking only at the records in `cohort.first_half`. Give it to logistic
# regression, with the paper's two. Does it move the AUC on new patients more than the choice among the best three
# classifiers does?
# ```

# %% tags=["starter"]
# Add a column of your own, as in X.assign(mine=...).
three_features = None

# %% [markdown]
# ```{solution-start} ectopic-open
# :class: dropdown
# ```
#
# There is no one answer. Here is one to measure yours against: the timing of the *next* beat, which is late if a pause
# follows this one. Do not be surprised if it adds nothing. A feature that sounds sensible often repeats what the others
# already say.


# %%
def with_next(table):
    following = table.groupby("record")[timing].shift(-1, fill_value=0)
    return table[two_features].assign(next_timing=following)


three_features = with_next(beats)
line = {"Logistic": models["Logistic"]}
with_three = ev.held_out_predictions(
    line, three_features, y, patient_splits, with_next(test_beats)
)
third = aucs_of(with_three)["Logistic"] - new_auc["Logistic"]
print("The AUC", ev.change_in_words(third))

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Using the labels to decide which intervals are normal, which leaks the answer into the feature. Letting a window run from
# one record into the next. Trying many features on all the records, and reporting the best.
# ```
#
# ```{solution-end}
# ```

# %% [markdown] tags=["page-reviewers"]
# ## For reviewers
#
# This page has what is needed to check the study: how it departs from the paper, what our own choices change, and what
# else we tried.
#
# ### Departures from the paper
#
# | | The paper | Here, and why |
# |---|---|---|
# | Data | 37 mice, which are private | {glue:text}`records` {glue:text}`source` |
# | Ectopic beats | Ventricular and supraventricular, alone or in runs | The {glue:text}`counted_kinds` beats |
# | IRF | "Improved", and not described | The {glue:text}`irf` filter, over {glue:text}`irf_window` intervals. The local one is our reading |
# | Gaps | Not mentioned | An interval of over three times the median is missing if the signal in it is not quiet. A true pause is kept |
# | Template | Not described | The recording's median beat, which needs no label |
# | SVM | All training beats | At most {glue:text}`svm_beats`, since a hundred full fits take too long. `--profile paper` uses all |
# | kNN and AdaBoost | Neighbours: 34. Rounds: 7 | Neighbours: {glue:text}`neighbours`. Rounds: {glue:text}`rounds` |
# | Trees | Size not given | 100 leaves alone and 10 in AdaBoost, fixed beforehand |
# | Scaling | Min-max; side not stated | {glue:text}`scaling`, learnt on the training side |
# | Shuffles | 20, of five folds | {glue:text}`repeats`, of {glue:text}`folds` folds. Intervals, cutoffs, p-values and verdicts come from the first, whose predictions the run keeps |
# | AUC | Our copy does not say how the folds are combined | The mean of the folds' own AUCs |
# | Test of AUCs | A Z statistic, with no formula in our copy | DeLong's, since the scores are paired. It is one-sided in the direction observed |
# | Cutoff | Youden's, also described as the point nearest the corner | Youden's. The two can differ, as an exercise shows |
#
# The paper is at odds with itself in places. It says that every AUC exceeds 0.899, and gives its SVM 0.851. It swaps the
# names of false positives and false negatives. Its English abstract gives 0.888 as a sensitivity where its text has an
# accuracy, and we follow the text. It mentions a search over combinations of its two features, and reports only the pair.
#
# `noise_db` adds noise to every test recording, and to no training one. `ectopic` decides every yes-or-no label. The steps
# of our model, its errors and the mouse are always about all three kinds.
#
# ### Is the stand-in fit?
#
# MIT-BIH is like the paper's data in what the claims turn on. It has a few dozen subjects, with thousands of labelled
# beats from each. About one beat in ten is ectopic, beside the paper's one in fourteen. It is unlike them in species, and
# some of its patients have rhythms that are irregular throughout, in which no beat is early. So a verdict on MIT-BIH is
# about the method on people, and does not show what happened in the paper's mice.
#
# ### What our own choices change
#
# Here is each classifier's AUC in the first shuffle, with one thing changed at a time. "Gaps as intervals" takes the time
# across unmarked beats for an RR interval. The number of such gaps in these records is {glue:text}`gaps`.

# %% tags=["remove-input"]
from sklearn.base import clone

other_irf = "original" if irf == "local" else "local"
other_scaling = "min-max" if scaling == "standard" else "standard"
other_pair = [experiment.IRF_COLUMNS[other_irf], "template_match"]
gapped = partial(experiment.features_with_gaps, window=irf_window)
with_gaps = table_of(cohort.records, gapped)
tested_with_gaps = table_of(as_tested(cohort.records), gapped)
rescaled = {
    name: make_pipeline(scalers[other_scaling], classifier)
    for name, classifier in classifiers.items()
}
variants = {
    f"{other_irf.title()} filter": (models, beats, test_beats, other_pair),
    f"{other_scaling.title()} scaling": (rescaled, X, X_test, two_features),
    "Gaps as intervals": (models, with_gaps, tested_with_gaps, two_features),
}
changed = {"As run": by_shuffle.iloc[0]}
for heading, (seven, to_fit, to_test, columns) in variants.items():
    changed[heading] = experiment.mean_aucs(
        seven, to_fit[columns], y, shuffle(0), to_test[columns]
    )
other_filter = ev.held_out_predictions(
    {"AdaBoost": models["AdaBoost"]},
    beats[other_pair],
    y,
    shuffle(0),
    test_beats[other_pair],
)
page.predictions("other-filter", cases, other_filter)
page.measure(
    f"replication.adaboost_{other_irf}_irf_auc",
    "other-filter",
    "AdaBoost",
    "auc",
)
page.text(gaps=with_gaps["after_gap"].sum())
pd.DataFrame(changed)

# %% tags=["remove-input"]
larger = clone(models["SVM"]).set_params(subsampled__size=30 * svm_beats)
svms = ev.held_out_predictions(
    {"Larger": larger}, X, y, shuffle(0)[:1], X_test
)
svms["SVM"] = shuffled["SVM"]
page.predictions("larger-svm", cases, svms)
svm_change = page.measure(
    "replication.larger_svm_change",
    "larger-svm",
    "Larger",
    "auc",
    less={"model": "SVM"},
)
page.text(
    larger_svm=min(30 * svm_beats, len(shuffle(0)[0][0])),
    svm_change=ev.change_in_words(svm_change),
    svm_reason=explanations.larger_svm(
        beats.loc[one_fold.index, "ectopic"], one_fold, svms["Larger"]
    ),
)

# %% [markdown]
# Does the size of the SVM's training sample matter? When it gets {glue:text}`larger_svm` beats in the first fold, its AUC
# there {glue:text}`svm_change`. The verdicts are about the leaders, and would change only if it overtook them.
#
# The stricter count of the pairs that differ, {glue:text}`pairs_after_holm`, is from two-sided tests at 5% that count
# patients, with {term}`Holm's correction`.
#
# ### Is the loss on new patients really a leak?
#
# Folds by patient change two things. The classifier has not met the test patients. But also each AUC now ranks only the
# beats of the few patients who share a fold. To remove that second change, we take the scores from shuffled training, and
# group them by the patients' folds. What is lost from there is due to the training alone.

# %%
regrouped_auc = aucs_of(shuffled.assign(fold=new_scores["fold"]))
(regrouped_auc - new_auc).to_frame("AUC lost")

# %% tags=["remove-input"]
page.text(
    leak_answer=explanations.leak_or_grouping(loss, regrouped_auc - new_auc)
)

# %% [markdown]
# {glue:text}`leak_answer`
#
# ### A cutoff chosen without the test beats
#
# For each fold by patient, we split its training side by patient again, and find AdaBoost's Youden cutoff on those
# held-out scores. These rates are what a laboratory would get with its next animals.

# %% tags=["remove-input"]
cutoffs = slow_fit(experiment.inner_cutoffs)(
    models["AdaBoost"], X, y, patients, patient_splits, seed
)
honest = new_scores[["fold"]].copy()
honest["AdaBoost"] = new_scores["AdaBoost"] > cutoffs[new_scores["fold"]]
page.predictions("inner-cutoff", cases, honest)
pd.Series(
    {
        rate: page.measure(
            f"new_patients.adaboost_{rate}", "inner-cutoff", "AdaBoost", rate
        )
        for rate in RATES
    }
).to_frame("AdaBoost, new patients")

# %% [markdown]
# ### Each step of our model
#
# The first row is an F1 on the second half. Each later row is the paired change from the row above. "No interval" marks
# a change that rests so much on one patient that its interval would cover every possible value, from −1 to 1.

# %% tags=["remove-input"]
findings.changes_by_step(step_f1).map(findings.unless_unbounded)

# %% [markdown]
# Here is the last step. De Chazal's own results stand beside it if the test is the same: all of DS2, with no noise added.
# His training records were DS1 alone.

# %% tags=["remove-input"]
is_ds2 = cohort.database == "mitdb" and not (minutes or lead)
same_test = is_ds2 and noise_db is None
reference = pd.DataFrame(page.reported["de_chazal"] if same_test else {})
unfused = calls.loc[second_half["aami"] != "fusion", ["fold", LAST]]
page.predictions("steps-without-fusion", kind_cases, unfused)
page.measure(
    "improved.ventricular_f1_without_fusion",
    "steps-without-fusion",
    LAST,
    "f1",
    classes=["ventricular"],
)
last_step = {LAST: Rounded(BeatKindClassifier(rounds=trees, seed=seed))}
on_second_half = train_and_test(
    last_step, more_simulated, second_half, "kind", probabilities=True
)
page.predictions(
    "second-half",
    kind_cases.assign(label=is_ectopic),
    calls[["fold"]].assign(Ours=experiment.not_normal(on_second_half, LAST)),
)
page.measure("improved.ds2_auc", "second-half", "Ours", "auc")
ev.beside_paper(by_kind, reference, "de Chazal").rename(
    {"ppv": "PPV", "f1": "F1"}
)

# %% [markdown]
# Its AUC for ectopic against normal is {glue:text}`improved.ds2_auc.ci`. Our model learns fusion beats as ventricular, and
# the table counts that call as an error. With fusion beats left out, its ventricular F1 is
# {glue:text}`improved.ventricular_f1_without_fusion`.
#
# De Chazal's halves have a small leak of their own: MIT-BIH's records 201 and 202 are one patient, on opposite sides. Our
# folds by patient and our final test keep every patient on one side.
#
# ### The seven on the open records
#
# Here are all seven classifiers, trained on the "same data" of the final test. The second column is our model's paired
# gain over each, with those same training patients. {glue:text}`open_status`

# %% tags=["remove-input"]
from ecgstudy.datasets import sealed

all_seven = pd.DataFrame(index=list(models))
all_seven["Final test"] = [
    page.measure(
        f"new_patients.{final_key}_{name.lower()}_auc", "final", name, "auc"
    )
    for name in models
]
all_seven["Our gain"] = [
    page.measure(
        f"improved.same_data_gain_over_{name.lower()}",
        "final",
        "Ours, same data",
        "auc",
        less={"model": name},
    )
    for name in models
]
if more_records:
    opened = table_of(as_tested(more_records), features)
    on_open = train_and_test(models, beats, opened, "ectopic", two_features)
    page.predictions("svdb-open", experiment.cases(opened), on_open)
    all_seven["Open SVDB"] = [
        page.measure(
            f"new_patients.svdb_open_{name.lower()}_auc",
            "svdb-open",
            name,
            "auc",
        )
        for name in models
    ]
page.text(
    times_scored=sealed.times_scored("svdb"),
    times_scored_here=sum(
        entry["chapter"] == page.chapter for entry in sealed.ledger()["svdb"]
    ),
)
all_seven

# %% [markdown]
# ### Alternatives tried, and uses of the sealed records
#
# We tried two readings of the improved filter, and kept the better on DS1. The seven classifiers had one setting each. Our
# own model went through some sixteen alternatives, guided by folds of MIT-BIH, DS2 included, and by the open SVDB records.
# So it has had far more care than the paper's method, and the comparison is between two whole methods, features and
# classifier together. "Same data" means the same training patients, but the design has learnt from more.
#
# [The ledger](../method.md#sealed-sets) lists {glue:text}`times_scored` scorings of sealed SVDB records, and
# {glue:text}`times_scored_here` of them are this chapter's. We first scored some of the records, and later all of them.
# We scored them again after correcting how the paper's features treat gaps. The rival also changed then, from AdaBoost to
# the choice of a rule that reads no test record. Our model's design stayed the same throughout. The other entries are
# for the shipped models, which did change between scorings.
#
# ### More comparisons in the final test
#
# - With more data, the rival's AUC {glue:text}`more_data_gain`.
# - From the rival to our model, both with more data, F1 {glue:text}`f1_gain`. Ours is the higher in {glue:text}`records_won` of the records, and the lower in {glue:text}`records_lost`.
# - From the shipped model to ours, on the raw signal, F1 {glue:text}`raw_over_shipped`.
#
# We added two more after we had seen the sealed scores. Both use the "same data".
#
# - {glue:text}`record_by_record`
# - The best F1 of the seven is that of {glue:text}`best_f1_name`. From there to our model, F1 {glue:text}`best_f1_gain`.
#
# ### How exactly a rerun agrees
#
# The results do not depend on the number of cores. They can depend on the processor, since our model's features are
# computed in single precision. Other rounding can change which beats count as look-alikes, and boosted trees then grow
# differently from that point on. The two supraventricular F1s rest on a few records, and have been seen to move when only
# that rounding changed. `ecgstudy run ectopic-beats --check` allows each about twice that movement. Our model's
# probabilities are rounded to four decimals before they are scored.

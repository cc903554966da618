# ---
# jupyter:
#   ecgstudy:
#     order: 40
#     data: [mitdb, svdb, physiozoo-mouse]
#     classroom_data: [mitdb, physiozoo-mouse]
#     headline:
#       - replication.adaboost_auc
#       - new_patients.adaboost_auc
#       - new_patients.svdb_adaboost_auc
#       - improved.auc
#       - improved.ventricular_f1
#       - improved.supraventricular_f1
#       - improved.end_to_end_f1
#     demo: {repeats: 2, svm_beats: 500, trees: 20, folds: 3}
#     classroom: {minutes: 15, repeats: 2, svm_beats: 1000, trees: 40}
#     paper: {svm_beats: 1000000}
#     tolerances:
#       improved.supraventricular_f1: 0.03
#       improved.supraventricular_f1_without_heaviest: 0.11
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Ectopic beats: seven classifiers, two features
#
# Now and then a heart fires out of turn. A laboratory that studies heart disease in mice must find those
# {term}`ectopic beats <Ectopic beat>` among hundreds of thousands of normal ones. It looks for them in the
# electrocardiogram ({term}`ECG`), a recording of the voltage that the heart makes at the skin. One laboratory asked which of seven
# standard classifiers does the job best. Its answer was AdaBoost, by a margin that statistical tests called
# beyond doubt.
#
# **Is AdaBoost really the best, and does it work on a heart that it has never seen?**
#
# You will learn to turn a heartbeat into two numbers, what seven common classifiers assume, and how boosting
# works. You will also see why a hundred thousand beats are not a hundred thousand pieces of evidence. You need
# basic scikit-learn, and the {term}`ROC curve` from [Judging a model](evaluation.ipynb). We put the same three
# questions to every paper, as [How a study is tested](../method.md) explains.
#
# The study is a Chinese-language paper on mice from the Baker Heart and Diabetes Institute. Our copy lacks its
# title, authors and tables, so we cannot cite it, and we quote only the numbers in its text.
#
# Its mice are private, and we know of no public mouse recordings with labelled ectopic beats. So the book runs its
# method on people, as a {term}`stand-in <Stand-in data>`. These patients come from the Arrhythmia Database of the Massachusetts
# Institute of Technology and Beth Israel Hospital, *MIT-BIH* for short {cite:p}`moody2001`. Each record lasts half
# an hour, and experts have labelled every beat.
#
# ```{admonition} The answer in three lines
# :class: tip
# - **Done the paper's way**, our rerun gives AdaBoost an {term}`AUC` of {glue:text}`replication.adaboost_auc`, where 1 is perfect. It gives a single decision tree {glue:text}`replication.tree_auc`. In the paper's mice, AdaBoost had 0.940.
# - **On new patients**, AdaBoost has {glue:text}`new_patients.adaboost_auc`. The paper's test treats each beat as fresh evidence, and in one shuffle of the beats tells {glue:text}`pairs_by_beat` pairs of classifiers apart. A test that counts patients tells {glue:text}`pairs_by_patient` apart.
# - **Done better**, we describe each beat more fully, for a larger model. We test it on records that were set aside: {glue:text}`final_test`. There the AUC goes from AdaBoost's {glue:text}`new_patients.svdb_adaboost_auc` to {glue:text}`improved.same_data_auc`. With more training data as well, it is {glue:text}`improved.auc`.
# ```
#
# The settings below can stay as they are. The last five let [your own records](../your-data.md), of mice or of people, take
# the place of MIT-BIH. They must be in *WFDB*, the file format of most public ECG databases. A record may hold several
# {term}`leads <Lead>`, which are views of the heart from different places on the skin, and we read one.

# %% tags=["parameters"]
profile = "published"
# Times the five folds over beats are drawn afresh (1 to 100)
repeats = 20
# Folds in every cross-validation (2 to 10)
folds = 5
# k of the nearest-neighbour classifier (1 to 500)
neighbours = 34
# Rounds of AdaBoost (1 to 500)
rounds = 7
# Most training beats that the SVM sees (200 to 1000000)
svm_beats = 3000
# Boosting rounds of the improved model (5 to 2000)
trees = 80
# Minutes to use from the start of each record, or 0 for all (0 to 1440)
minutes = 0
# Seeds every split and model (0 to 1000000)
seed = 0
# Your own folder of labelled WFDB records, in place of MIT-BIH
folder = ""
# Whose records are in that folder (human | mouse)
species = "human"
# Extension of their label files
annotator = "atr"
# Name of the lead to read, if not the default
lead = ""
# Regular expression that picks the subject out of a record's name
patient_pattern = ""

# %% tags=["settings", "remove-input"]
from ecgstudy.publishing.settings import apply_settings

apply_settings("ectopic-beats", globals())

# %% [markdown]
# ## The signal
#
# The heart has two upper chambers, the *atria*, and two lower ones, the *ventricles*. A normal beat starts in the
# *sinus node*, the heart's own pacemaker, which lies in the atria. On the ECG the atria then make a small
# bump, the P wave. The ventricles follow with a tall, narrow spike, the
# {term}`QRS complex <P wave, QRS complex, T wave>`, whose tip is the *R peak*. The T wave ends the beat.
#
# An *ectopic* beat starts somewhere else, usually before the sinus node is due to fire. There are three kinds.
#
# - A *supraventricular* beat starts above the ventricles. It takes the usual fast path through them, so it looks almost normal.
# - A *ventricular* beat starts in the ventricles. It spreads slowly from muscle to muscle, so it looks wide and strange.
# - A *fusion* beat is a ventricular beat that collides with a normal one, and has a shape between the two.
#
# The paper puts all three in one class, and asks of each beat only: ectopic or not? Let us load the records.

# %%
from ecgstudy.studies.ectopic_beats import data, excerpts

cohort = data.load(
    profile,
    folds=folds,
    seed=seed,
    folder=folder,
    species=species,
    annotator=annotator,
    lead=lead,
    patient_pattern=patient_pattern,
)
if minutes:
    cohort = excerpts.first_minutes(cohort, minutes=minutes)

# %% [markdown]
# {func}`~ecgstudy.features.beat_table.beat_table` gives a row for each beat, with its label and the paper's two
# {term}`features <Feature>`, which we build by hand below. Like the paper, we start from the beat times that the
# experts marked. {func}`~ecgstudy.support.cache.cached` keeps a slow result on disk until its data or code change.

# %%
from ecgstudy.features.beat_table import beat_table
from ecgstudy.features.ectopy import paper_features
from ecgstudy.support.cache import cached

beats = cached(beat_table)(cohort.records, paper_features)
beats["kind"].value_counts().rename_axis("Kind").to_frame("Beats")

# %% tags=["remove-input"]
from ecgstudy import plots
from ecgstudy.datasets import sealed
from ecgstudy.publishing.page import Page
from ecgstudy.studies.ectopic_beats import (
    answers,
    claims,
    explore,
    figures,
    findings,
)

page = Page("ectopic-beats")
page.data(cohort.database, beats["record"], cohort.simulated)
on_mitdb = cohort.database == "mitdb"
source = "MIT-BIH records" if on_mitdb else "records of your own"
page.text(
    source="simulated records" if cohort.simulated else source,
    records=len(cohort.records),
    patients=beats["patient"].nunique(),
    beats=len(beats),
    ectopic_share=f"{beats['ectopic'].mean():.1%}",
    repeats=repeats,
    folds=folds,
    neighbours=neighbours,
    rounds=rounds,
    svm_beats=svm_beats,
)
figures.signal(cohort.records, beats)
page.figure("signal")

# %% [markdown]
# This run has {glue:text}`records` {glue:text}`source`, from {glue:text}`patients` patients. Of their beats,
# {glue:text}`ectopic_share` are ectopic.
#
# ```{glue:figure} signal
# :alt: Two ECG strips with every beat marked by its kind. In the middle of each, one beat comes early.
# An ectopic beat in the middle of each strip. Both kinds come early, and a pause often follows. Only the ventricular one has a shape of its own.
# ```
#
# ## The method
#
# The strips offer two clues: an ectopic beat comes at the wrong time, and it may have the wrong shape. The paper
# makes one number of each clue, and hands the two numbers to a classifier.
#
# ### Timing: the impulse rejection filter
#
# The time from one R peak to the next is the {term}`RR interval`. Plot the intervals in order, and a normal rhythm is
# a gently wavering line. An ectopic beat is a sudden spike in it: one short interval, and often a long one after.
#
# How short is suspiciously short? That depends on the heart, since some keep much better time than others. The
# {term}`impulse rejection filter <Impulse rejection filter (IRF)>` (IRF) of {cite:t}`mcnames2004` lets each heart set
# its own standard. It measures how far an interval $x_i$ lies from the median interval, and divides by how far
# intervals usually lie from it:
#
# $$D_i = \frac{|x_i - m|}{1.483 \cdot \operatorname{median}|x - m|}$$
#
# Here $m$ is the median of the intervals $x$. This is a z-score made of medians. A mean and a standard deviation
# would be dragged along by the very spikes that we want to find, and medians are not. The factor 1.483 makes the
# denominator equal to the standard deviation when the intervals follow a bell curve.
#
# Here it is on the first few minutes of one record. A very steady heart can give a denominator of zero, so we never
# let it fall below the time between two samples of the signal.

# %%
import numpy as np

record = cohort.example()
fs = record.recording.fs  # samples a second
rr = np.diff(record.beats[:301]) / fs  # seconds

distance = np.abs(rr - np.median(rr))
usual_distance = max(1.483 * np.median(distance), 1 / fs)
original_irf = distance / usual_distance

# %% [markdown]
# For our purpose this filter has two faults. It rises whenever the heart rate drifts away from its median, as it does
# when someone stands up. And it ignores the sign, so it also rises at the pause *after* an ectopic beat. That pause
# ends in a normal beat, which then gets a high score by mistake.
#
# The paper uses an "improved" filter, and does not say what it improved. Our version corrects those two faults. In place of
# the median it takes $\bar{x}_i$, the mean of the 11 nearest intervals, which follows a drift. And it keeps the sign, so
# that only an early beat scores high:
#
# $$\text{IRF}_i = \frac{\bar{x}_i - x_i}{1.483 \cdot \operatorname{median}|\bar{x} - x|}$$

# %%
from scipy.ndimage import uniform_filter1d

local_mean = uniform_filter1d(rr, size=11)
earliness = local_mean - rr
usual_earliness = max(1.483 * np.median(np.abs(earliness)), 1 / fs)
improved_irf = earliness / usual_earliness

# %% tags=["remove-input"]
from sklearn.metrics import roc_auc_score

figures.impulse_filters(record, rr, original_irf, improved_irf)
page.figure("irf")
page.text(
    irf_alone=roc_auc_score(beats["ectopic"], beats["irf"]),
    irf_original_alone=roc_auc_score(beats["ectopic"], beats["irf_original"]),
)

# %% [markdown]
# ```{glue:figure} irf
# :alt: Three series over the same beats: RR intervals, the original filter and the improved filter, with ectopic beats marked.
# Each beat is drawn with the interval that ends in it. The original filter rises at a short interval and at the long one after it. The improved filter sends the two opposite ways.
# ```
#
# The package has both filters, as {func}`~ecgstudy.features.ectopy.impulse_rejection` and
# {func}`~ecgstudy.features.ectopy.local_impulse_rejection`. On a longer record they slide a window of 301 intervals
# along, and take the medians within it. On our short stretch they should give just what we got.

# %%
from ecgstudy.features import ectopy

package_original = ectopy.impulse_rejection(rr, fs=fs)
package_improved = ectopy.local_impulse_rejection(rr, fs=fs)
print("Original filters agree:", np.allclose(original_irf, package_original))
print("Improved filters agree:", np.allclose(improved_irf, package_improved))

# %% [markdown]
# A feature can be judged before any classifier sees it, by its AUC: the chance that a random ectopic beat has a higher
# value than a random normal one. Over all our beats, the original filter has an AUC of {glue:text}`irf_original_alone`,
# and the improved one {glue:text}`irf_alone`.
#
# ### Shape: the template match
#
# To tell whether a beat has the wrong shape, we need to know the right one, and that differs from heart to heart. So
# cut every beat out of the recording, lay them on top of each other, and take the median at each moment. Most beats
# are normal, so the result is this patient's normal beat. It is called the {term}`template <Template>`, and we found it without a
# single label.
#
# First we filter out slow drift and fast noise. Then we read the signal every 8 ms, from 0.2 s before each R peak to
# 0.3 s after it. A mouse's beat is much shorter, and `time_scale` would shrink all these times to fit.

# %%
from ecgstudy.dsp.filters import monitoring_band

time_scale = record.recording.species.physiology.time_scale  # 1 in people
signal = monitoring_band(record.recording.signal, fs, time_scale=time_scale)

offsets_s = np.arange(-25, 38) * 0.008 * time_scale
positions = record.beats[:, np.newaxis] + offsets_s * fs  # a row a beat
shapes = np.interp(positions, xp=np.arange(len(signal)), fp=signal)
template = np.median(shapes, axis=0)

# %% [markdown]
# A beat's *template match* is its correlation with the template. Write $b_k$ for the beat's samples and $t_k$ for the
# template's, each less its own mean. Then
#
# $$r = \frac{\sum_k b_k t_k}{\sqrt{\sum_k b_k^2 \; \sum_k t_k^2}}$$
#
# The match is 1 for the same shape, near 0 for an unrelated one, and −1 for the template upside down. It does not
# depend on the beat's size, so it does not matter how strongly the recorder amplifies.


# %%
def correlation(beat, template):
    b = beat - beat.mean()
    t = template - template.mean()
    return np.sum(b * t) / np.sqrt(np.sum(b**2) * np.sum(t**2))


match = np.array([correlation(beat, template) for beat in shapes])

# %% tags=["remove-input"]
figures.template_match(record, offsets_s, shapes, template, beats)
page.figure("template")

# %% [markdown]
# ```{glue:figure} template
# :alt: Above, normal and ectopic beats laid over the template. Below, histograms of the template match for each kind of beat.
# Above: up to 25 normal and 25 ectopic beats of one record, with its template. Below: the match of every beat, counted on a logarithmic scale. Ventricular beats spread far from 1. Most supraventricular beats lie near it, among the normal ones, so only their timing can give them away.
# ```
#
# The package's {func}`~ecgstudy.features.ectopy.paper_features` does all the beats at once. It made our table, and we
# go on with it.

# %%
package_match = paper_features(record.recording, record.beats)[
    "template_match"
]
print("Template matches agree:", np.allclose(match, package_match))

two_features = ["irf", "template_match"]
X = beats[two_features]
y = beats["ectopic"].to_numpy()
patients = beats["patient"].to_numpy()

# %% [markdown]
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
# ### Seven classifiers, seven assumptions
#
# Every beat is now a point on a plane, with timing across and shape up. A classifier gives each point a *score*, which
# is higher where it believes that a beat is ectopic. The seven differ in what they assume about that plane.
#
# Logistic regression
# : assumes that a straight line can part the classes. The {term}`log-odds <Log-odds>` of "ectopic" are a weighted sum of the two features, $w_0 + w_1 x_1 + w_2 x_2$.
#
# Naive Bayes
# : assumes that within each class each feature follows a bell curve, and that the two features are independent. It multiplies their evidence: $p(c \mid x) \propto p(c)\, p(x_1 \mid c)\, p(x_2 \mid c)$ for class $c$.
#
# Quadratic discriminant analysis (QDA)
# : assumes bell curves too, but lets the two features be correlated, so that each class is an oval cloud which may be tilted.
#
# k-nearest neighbours (kNN)
# : assumes only that points which lie close together have the same label. A beat's score is the share of its $k$ nearest training beats that are ectopic.
#
# Decision tree
# : assumes that the plane can be cut into boxes, by questions such as "is the IRF above 3?". A beat's score is the share of the training beats in its box that are ectopic.
#
# Support vector machine (SVM)
# : assumes that only the beats near the border matter. It draws a smooth curve that leaves the widest margin between the classes, and scores a beat by how far beyond the curve it lies.
#
# AdaBoost
# : assumes that several small trees can outvote each other's mistakes, if each is trained on what the earlier ones got wrong. The next section takes it apart.
#
# The paper gives $k$ and the number of AdaBoost's rounds. It does not give the sizes of the trees, which we fixed beforehand.
# An SVM is slow to fit, so ours sees at most {glue:text}`svm_beats` of the training beats, which may hold it back. None of the seven is tuned.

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
        estimator=small_tree, n_estimators=rounds, random_state=seed
    ),
}

# %% [markdown]
# The paper scales both features to go from −1 to 1. We put that step in a pipeline with each classifier, so that it
# too is learnt from the training beats only.

# %%
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

models = {}
for name, classifier in classifiers.items():
    scaler = MinMaxScaler(feature_range=(-1, 1))
    models[name] = make_pipeline(scaler, classifier)

# %% tags=["remove-input"]
from sklearn.base import clone

from ecgstudy.evaluation import youden_cutoff

every = max(1, len(y) // 20_000)
drawn = {}
for name, model in models.items():
    on_all = clone(model).fit(X, y)
    own_scores = on_all.predict_proba(X[::every])[:, 1]
    drawn[name] = (on_all, youden_cutoff(y[::every], own_scores).threshold)
figures.boundaries(drawn, X, y)
page.figure("boundaries")

# %% [markdown]
# ```{glue:figure} boundaries
# :alt: Seven panels of the plane of the two features, each with the same sample of beats and one classifier's ectopic region shaded.
# The assumptions made visible. Each classifier was fitted to our beats, and says "ectopic" in the shaded region, where its score is above a cutoff of its own. That is Youden's cutoff, which is explained below. Logistic regression can only draw a straight line, and naive Bayes and QDA a simple curve. The trees draw boxes. They and kNN are *flexible*: they can wrap round any small cluster of beats.
# ```
#
# On MIT-BIH some of these regions look wrong, and the likely cause lies outside the picture. Record 207 has a few very long
# gaps between its labelled beats. Beside them, some normal beats get an IRF that is hundreds of times the usual size.
#
# - **Naive Bayes and QDA call very early beats normal.** Those few values make the normal beats' bell curve wider than the ectopic beats'. Far from the middle, on either side, the wider curve wins.
# - **Logistic regression almost ignores timing.** The scaler must fit those values between −1 and 1, so it squeezes all the other beats into a thin strip. Timing would now need a huge weight, and scikit-learn penalises large weights. The SVM and kNN, which measure distances, see the same thin strip.
# - **The trees are not troubled.** They ask only whether a value is above a threshold, and not by how much.
#
# So part of the trees' lead in what follows may come from these few beats. We have not measured how much.
#
# ### A round of AdaBoost
#
# The paper's winner deserves a closer look. {term}`Boosting` builds a strong classifier out of weak ones. The weakest
# tree is a *stump*, which asks a single question. AdaBoost gives every training beat a *weight*, at first the same for
# all, and then repeats a round of three steps.
#
# 1. Fit a stump to the weighted beats. Its error $\varepsilon$ is the share of all the weight that lies on beats which it gets wrong.
# 2. Give the stump a vote of size $\alpha$. One that does no better than a coin, with $\varepsilon = 0.5$, gets no vote at all.
# 3. Make the beats that it got wrong heavier, so that the next stump must attend to them. Then scale the weights to add up to 1 again.
#
# $$\alpha = \log \frac{1 - \varepsilon}{\varepsilon}$$
#
# $$w_i \leftarrow w_i \, e^{\alpha} \quad \text{if beat } i \text{ is wrong}$$
#
# At the end the stumps vote, each with its own $\alpha$. Here are {glue:text}`rounds` rounds, on a sample small enough to draw.

# %%
sample = beats.groupby("ectopic").sample(
    n=100, replace=True, random_state=seed
)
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

# %% tags=["remove-input"]
figures.boosting_rounds(points, labels, history)
page.figure("boosting")

# %% [markdown]
# ```{glue:figure} boosting
# :alt: Four panels of the same 200 beats. Three show one stump each, with the beats that were wrong before drawn larger. The fourth is shaded by the weighted vote of all the stumps.
# The first three rounds, and the final vote, on 100 normal beats (blue) and 100 ectopic ones (orange). A dot's area is its weight, and the stump says "ectopic" in the shaded region. The beats that one stump gets wrong swell, and the next stump cuts somewhere else to suit them. In the last panel, a darker shade is a larger vote for "ectopic".
# ```
#
# The last panel can look just like the first. That happens when the first stump has so large a vote that the others never
# outvote it. They still change the *size* of the majority. One stump has only two scores to give, but the vote has many, so it
# can rank the beats from doubtful to certain. That ranking is what an AUC measures.
#
# That is all that scikit-learn's AdaBoost does. The one in our experiment has trees of
# ten leaves in place of stumps. Its score is the vote, squeezed to lie between 0 and 1.

# %%
library = AdaBoostClassifier(
    estimator=stump, n_estimators=rounds, random_state=seed
)
library.fit(points, labels)
print("The votes agree:", np.array_equal(votes > 0, library.predict(points)))

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# After step 3, what share of all the weight lies on the beats that the stump got wrong? What would happen if the next round chose the same stump again?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Exactly half. The wrong beats had $\varepsilon$ of the weight, and multiplying by $(1 - \varepsilon) / \varepsilon$ gives them $1 - \varepsilon$, the same as the right ones have. The same stump would now have an error of 0.5, and get no vote. So each round has to find something new.
# ```
#
# ## The paper's experiment
#
# **What the authors wanted** was to know which classifier a laboratory should use to find ectopic beats in mice.
#
# **What they did.** They recorded 37 mice for ten minutes each, most of them with a disease of the heart muscle. Three
# experts labelled 218,970 beats, and found 15,733 ectopic. The authors then used
# {term}`cross-validation <Cross-validation>`. They shuffled all the beats into five *folds*, and scored each fold with
# classifiers trained on the other four. They repeated this with 20 different shuffles.
#
# **What they found.** AdaBoost had the highest AUC, 0.940, with the decision tree close behind. The SVM was last, with
# 0.851. The paper also says that every AUC is above 0.899, which its own SVM contradicts. A statistical test told every pair of classifiers apart, except naive Bayes and QDA.
#
# ### What we find
#
# We do the same. The first function gives every beat a score from a classifier that was not trained on it.

# %%
import pandas as pd
from sklearn.model_selection import cross_val_predict

from ecgstudy.support.parallel import job_count


@cached
def held_out_scores(model, X, y, splits):
    """Each beat's score, from the fit that did not see that beat."""
    probabilities = cross_val_predict(
        model, X, y, cv=splits, method="predict_proba", n_jobs=job_count()
    )
    return probabilities[:, 1]


def score_all_models(splits):
    """A table of held-out scores, with a column for each classifier."""
    columns = {}
    for name, model in models.items():
        columns[name] = held_out_scores(model, X, y, splits)
    return pd.DataFrame(columns)


# %% [markdown]
# Each fold's scores come from a different fit, with a scale of its own. So
# {func}`~ecgstudy.evaluation.auc_within_folds` takes an AUC within each fold, and averages them. Given the patients, it
# adds a 95% interval, which shows how far the AUC might move with other patients. *Stratified* folds each get the same
# share of the ectopic beats.

# %%
from sklearn.model_selection import StratifiedKFold

from ecgstudy import evaluation as ev


def auc_of(score, fold):
    return ev.auc_within_folds(y, score, folds=fold, groups=patients)


shuffles = []
aucs_by_shuffle = []
for repeat in range(repeats):
    splitter = StratifiedKFold(folds, shuffle=True, random_state=seed + repeat)
    shuffled_splits = list(splitter.split(X, y))
    scores = score_all_models(shuffled_splits)
    fold = ev.fold_numbers(shuffled_splits)
    shuffles.append((scores, fold))
    aucs_by_shuffle.append(scores.apply(auc_of, fold=fold))

shuffled_auc = pd.DataFrame(aucs_by_shuffle).apply(ev.average)
shuffled_auc.to_frame("AUC (95% interval)")

# %% tags=["remove-input"]
first_scores, first_fold = shuffles[0]
in_one_fold = first_fold == 0
figures.roc(y[in_one_fold], first_scores[in_one_fold])
page.figure("roc")
page.metrics("replication.{}_auc", shuffled_auc)
page.text(ranking=findings.ranking(shuffled_auc))

# %% [markdown]
# {glue:text}`ranking` AdaBoost's AUC is {glue:text}`replication.adaboost_auc`, beside the paper's 0.940. Do not make
# much of how near or far those two are, since they come from different hearts. The order of the classifiers is the
# better thing to compare.
#
# ```{glue:figure} roc
# :alt: ROC curves of the seven classifiers, with each one's AUC in the legend.
# The seven ROC curves in one fold. The nearer a curve comes to the top left corner, the more ectopic beats it catches for each false alarm.
# ```
#
# ### From a score to a decision
#
# A laboratory needs a yes or no for each beat, so it must choose a *cutoff*, above which a score means "ectopic". A low
# cutoff gives a high {term}`sensitivity <Sensitivity (Se)>`, the share of ectopic beats that are caught. A high cutoff
# gives a high {term}`specificity <Specificity (Sp)>`, the share of normal beats that are left alone. The paper takes
# {term}`Youden's cutoff`, which makes *Youden's index* as large as it can be:
#
# $$J = \text{sensitivity} + \text{specificity} - 1$$
#
# Try it on the fold above. The slider sets the cutoff: at 95, at most 5% of the scores lie above it. It can be fewer,
# since many beats share one score. Move the slider until the dashed line, which is $J$, is as long as you can make it. How many of the beats that are called ectopic are then really
# normal? Now change the classifier, and see whether the best cutoff moves.

# %% tags=["remove-input"]
page.explorer(
    "roc-explorer",
    explore.controls(first_scores),
    explore.roc_view(y[in_one_fold], first_scores[in_one_fold]),
    x_label="1 − specificity",
    y_label="Sensitivity",
    alt="AdaBoost's ROC curve, with one cutoff marked on it.",
)

# %% [markdown]
# {func}`~ecgstudy.evaluation.youden_cutoff` finds that point. We find it in each fold of the first shuffle, and average
# the results. The paper chooses its cutoff on the very scores that it then reports, which can make the results look too good. For now we do
# the same, and an exercise does it properly.

# %%
scores, fold = shuffles[0]
at_youden = {}
for name in models:
    cutoffs = []
    for number in range(folds):
        inside = fold == number
        cutoffs.append(ev.youden_cutoff(y[inside], scores.loc[inside, name]))
    at_youden[name] = pd.DataFrame(cutoffs).mean()

# %% tags=["remove-input"]
youden = pd.DataFrame(at_youden).T.drop(columns="threshold")
page.metrics("replication.adaboost_{}", youden.loc["AdaBoost"])
caught_share = youden.at["AdaBoost", "sensitivity"] * y.mean()
alarm_share = (1 - youden.at["AdaBoost", "specificity"]) * (1 - y.mean())
page.text(
    youden_caught=f"{youden.at['AdaBoost', 'sensitivity']:.0%}",
    youden_false=f"{alarm_share / (alarm_share + caught_share):.0%}",
)
youden.insert(0, "auc", shuffled_auc)
findings.beside_paper(youden, page.reported["youden"])

# %% [markdown]
# The brackets hold every number that our copy of the paper gives. {term}`Accuracy` is the share of all beats that are
# called rightly. At this cutoff our AdaBoost catches {glue:text}`youden_caught` of the ectopic beats. But Youden's index
# takes no account of how rare they are, and of the beats that it flags, {glue:text}`youden_false` are normal.
#
# ### Are the differences real?
#
# Some of those AUCs differ only in the third decimal place. To show that this is more than luck, the paper divides the
# gap between two AUCs by its standard error, which measures how far the gap would move by chance:
#
# $$Z = \frac{\text{AUC}_a - \text{AUC}_b}{\text{standard error of the gap}}$$
#
# The *one-sided p-value* is the chance of a $Z$ that large, in that direction, if the two classifiers were equally good.
# The paper gives it for all 21 pairs, in a table of seven by seven. We make the same table from our first shuffle, with the standard error from
# {term}`DeLong's test` {cite:p}`delong1988`.

# %%
by_beat = ev.pairwise_delong(y, scores, folds=fold)
p_by_beat = by_beat["p_one_sided"]

# %% tags=["remove-input"]
level = page.reported["p_level"]
figures.p_value_table(p_by_beat, level, "Counting beats, as the paper does")
page.figure("p_values")
page.text(pairs_by_beat=f"{(p_by_beat < level).sum()} of the 21")
z_by_shuffle = pd.concat(
    [ev.pairwise_delong(y, s, folds=f)["z"] for s, f in shuffles], axis=1
)
page.text(other_shuffles=findings.other_shuffles(z_by_shuffle, level))

# %% [markdown]
# ```{glue:figure} p_values
# :alt: A table of seven by seven one-sided p-values from a test that counts beats. Those under 0.014 are shaded.
# The paper's table, made from our scores. A cell holds the p-value for the better of its two classifiers against the worse. It is shaded if it is under 0.014, as all of the paper's were but Bayes against QDA.
# ```
#
# In this shuffle the test tells {glue:text}`pairs_by_beat` pairs apart. Another shuffle can give another count. The test tells every
# pair apart in {glue:text}`other_shuffles` shuffles, and the verdict at the end of the chapter uses them all.
#
# But look at what the test assumes. It takes each of our
# {glue:text}`beats` beats for an independent witness, and the standard error shrinks with the square root of their
# number. Yet the beats of one heart mostly repeat each other. If a classifier happens to suit one patient, it is right
# about that patient again and again, and the test counts every time as fresh evidence.
#
# Such data are {term}`clustered <Clustered data>`. A laboratory wants to know which classifier will do better on its
# *next* animals, and for that question the witnesses are the patients. {func}`~ecgstudy.evaluation.compare_aucs` counts
# them. It leaves out one patient at a time, and measures the gap between the two AUCs again. The more the gap moves, the larger
# its standard error. This is called a {term}`jackknife <Jackknife>`. We give it the very same scores.

# %%
by_patient = ev.compare_aucs(y, scores, groups=patients, folds=fold)
p_by_patient = by_patient["p_value"] / 2  # one-sided, like the paper's

# %% tags=["remove-input"]
figures.p_value_table(p_by_patient, level, "Counting patients")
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
# Now the number of pairs that differ is {glue:text}`pairs_by_patient`. Even that is generous. We chose the direction of
# each test after seeing the result, and we gave luck 21 chances. {term}`Holm's correction` allows for so many tests. It multiplies
# the smallest p-value by 21, the next by 20, and so on, and stops at the first that is then too large. With that correction, a
# two-sided test at the usual 5% leaves {glue:text}`pairs_after_holm`. A table under "The verdict" sets all these counts side by side.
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
# ## On new patients
#
# The paper's folds have a second weakness. Shuffling puts some of each patient's beats on the training side, and some on
# the test side. One patient's ectopic beats resemble each other, so they form a small cluster on the plane. A flexible
# classifier can learn where *this patient's* cluster lies, and be rewarded for it in the test. That is
# {term}`leakage <Leakage>`: the knowledge will not help with the next patient, whose cluster lies somewhere else.
#
# The cure is to keep all of a patient's beats in one fold, as {func}`~ecgstudy.evaluation.patient_folds` does. The beats
# and the classifiers stay the same.

# %%
patient_splits = ev.patient_folds(y, groups=patients, folds=folds, seed=seed)
patient_fold = ev.fold_numbers(patient_splits)
new_scores = score_all_models(patient_splits)
new_auc = new_scores.apply(auc_of, fold=patient_fold)

loss = shuffled_auc - new_auc
loss.to_frame("AUC lost (95% interval)")

# %% tags=["remove-input"]
plots.estimates({"As published": shuffled_auc, "New patients": new_auc}, "AUC")
page.figure("leak")
page.metrics("new_patients.{}_auc", new_auc)
page.metrics("new_patients.{}_loss", loss)
page.text(
    leak=findings.leak(loss),
    leak_doubt=findings.leak_doubt(loss),
    new_ranking=findings.ranking(new_auc),
)

# %% [markdown]
# ```{glue:figure} leak
# :alt: The AUC of each classifier with its interval, for beats shuffled into folds and for folds by patient.
# Each classifier's AUC in our rerun, when the beats are shuffled, as in the paper, and when the test patients are new to it. The lines are 95% intervals.
# ```
#
# {glue:text}`leak` {glue:text}`leak_doubt`
#
# Compare those losses with the shapes that the classifiers can draw. A straight line has no way to remember a patient, so
# it has little to lose. A tree with a hundred boxes can spend some of them on each. So a leak can do more than raise the
# scores. It can favour the flexible classifiers, in a study whose whole purpose is to rank them. Look at the order on new patients.
# {glue:text}`new_ranking`
#
# ### A final test
#
# New patients from the same database were still recorded in the same way. A harder test is another database. The book's
# is the MIT-BIH Supraventricular Arrhythmia Database, *SVDB* {cite:p}`greenwald1990`. Its records have
# fewer samples a second. They are also rich in supraventricular beats, the kind that looks normal and so is hardest to
# find. Half of them are *open*, for us to work with. The other half are a {term}`sealed set <Sealed set>`: we trained
# nothing on them and chose nothing by them.
#
# {glue:text}`final_status` We train each classifier on the rest of our beats, and score that test.

# %%
from sklearn.base import clone

final_records = cohort.untouched()
final_beats = cached(beat_table)(final_records, paper_features)


def without(table, test):
    """The rows of a table whose records are not in the test."""
    return table[~table["record"].isin(test["record"])]


def auc_on(test, score):
    return ev.auc(test["ectopic"], score, groups=test["patient"])


@cached
def train_and_score(model, X_train, y_train, X_test):
    return clone(model).fit(X_train, y_train).predict_proba(X_test)[:, 1]


# %%
training = without(beats, test=final_beats)
X_train = training[two_features]
y_train = training["ectopic"]
X_final = final_beats[two_features]

final_scores = {}
final_auc = {}
for name, model in models.items():
    final_scores[name] = train_and_score(model, X_train, y_train, X_final)
    final_auc[name] = auc_on(final_beats, final_scores[name])
pd.Series(final_auc).to_frame("AUC (95% interval)")

# %% tags=["remove-input"]
page.metrics("new_patients.svdb_{}_auc", final_auc)
count = len(final_records)
if cohort.with_svdb:
    final_test = f"{count} sealed records of another database"
    final_status = (
        f"The final test of this run is those {count} sealed records."
    )
else:
    final_test = f"{count} records that neither was trained on"
    final_status = (
        "This run does not open SVDB. Its final test is the second half of "
        f"its own records, {count} in all, which are not sealed."
    )
    if on_mitdb:
        final_status += (
            " They helped to guide our design, so what they give are"
            " development figures."
        )
page.text(
    final_test=final_test,
    final_status=final_status,
    final_ranking=findings.ranking(pd.Series(final_auc)),
)

# %% [markdown]
# {glue:text}`final_ranking` These are other beats than before, and may be easier or harder. So compare the classifiers
# with each other here, and not with their earlier AUCs.
#
# ## Done better
#
# All seven classifiers saw the same two numbers, and none can tell apart two beats that have the same two numbers. So
# instead of trying an eighth classifier, we describe each beat more fully. The model is again made of boosted trees, now
# from the LightGBM library, and it names the beat's *kind*: normal, supraventricular or ventricular. We build it up in steps.
#
# 1. **Intervals.** The intervals before and after the beat, each compared with those around it, over short and long stretches.
# 2. **Shape.** The QRS complex and the T wave, each compared with two templates. One is the usual beat. The other is made of the beats that follow the longest intervals, which are normal even in a patient where most beats are not.
# 3. **More clues.** The P wave, which changes when a beat starts elsewhere in the atria. Whether the beat is part of a *burst* of fast ectopic beats, one after another, and how suddenly that began. How noisy the signal is. Whether the beats that look most like this one come early too.
# 4. **More patients.** The open records of SVDB join the training side, if SVDB is in use.
# 5. **A second look.** In a burst of ectopic beats only the first is earlier than the one before. So a second set of trees looks at each beat again, knowing what the first set made of its neighbours.
# 6. **Simulated rhythms.** Few patients have long bursts, so we also cut out each training patient's real beats, and set them to made-up rhythms. These are only for training, and are never scored.
#
# No feature uses a label. {func}`~ecgstudy.models.beat_kinds.beat_inputs.evidence_features` measures them all. To see what each
# step buys, we use the customary test of {cite:t}`dechazal2004`: train on one half of the records, and test on the other.
# In MIT-BIH the halves are called {term}`DS1 and DS2`.

# %%
from ecgstudy.models.beat_kinds.beat_inputs import evidence_features

more_records = cohort.more_patients()
all_records = cohort.records + more_records
real_rows = cached(beat_table)(all_records, evidence_features)
simulated_rows = data.in_simulated_rhythms(all_records, seed=seed)
all_rows = pd.concat([real_rows, simulated_rows], ignore_index=True)

second_names = [record.name for record in cohort.second_half]
first_half = real_rows[real_rows["record"].isin(cohort.first_half)]
second_half = real_rows[real_rows["record"].isin(second_names)]
more_real = without(real_rows, test=second_half)
more_simulated = without(all_rows, test=second_half)

# %% [markdown]
# Each step is a table to train on, and the settings of a {class}`~ecgstudy.models.beat_kinds.estimator.BeatKindClassifier`. Its
# `families` are the beginnings of the names of the columns that it may read.

# %%
from ecgstudy.models.beat_kinds.estimator import BeatKindClassifier

one_look = {"second_look": False}
steps = {
    "Intervals": (first_half, one_look | {"families": ["rr_"]}),
    "+ shape": (first_half, one_look | {"families": ["rr_", "form_"]}),
    "+ more clues": (first_half, one_look),
    "+ more patients": (more_real, one_look),
    "+ a second look": (more_real, {}),
    "+ simulated rhythms": (more_simulated, {}),
}
if not more_records:
    del steps["+ more patients"]

calls = pd.DataFrame(index=second_half.index)
for step, (rows, settings) in steps.items():
    step_model = BeatKindClassifier(rounds=trees, seed=seed, **settings)
    step_model.cached_fit(rows, rows["kind"])
    calls[step] = step_model.predict(second_half)

# %% tags=["remove-input"]
heaviest, ladder = figures.ladder(second_half, calls)
page.figure("steps")
kinds = ["ventricular", "supraventricular"]
last_calls = calls.iloc[:, -1].to_numpy()
by_kind = ev.class_rates(
    second_half["aami"], last_calls, kinds, second_half["patient"]
)[["f1", "sensitivity", "ppv"]]
for kind in kinds:
    page.metrics(f"improved.{kind}_{{}}", by_kind.loc[kind])
unfused = (second_half["aami"] != "fusion").to_numpy()
lenient = ev.class_rates(
    second_half["aami"][unfused],
    last_calls[unfused],
    kinds,
    second_half["patient"][unfused],
)
page.metric(
    "improved.ventricular_f1_without_fusion", lenient.at["ventricular", "f1"]
)
page.metric(
    "improved.ds2_auc",
    auc_on(second_half, 1 - step_model.predict_proba(second_half)[:, 0]),
)
page.metric(
    "improved.supraventricular_f1_without_heaviest", ladder.iloc[-1, -1]
)
supraventricular = second_half[second_half["aami"] == "supraventricular"]
page.text(
    heaviest=heaviest,
    heaviest_share=f"{(supraventricular['record'] == heaviest).mean():.0%}",
    ventricular_step=findings.largest_step(ladder["ventricular"]),
    before_shape=float(ladder.iat[0, 1]),
    after_shape=float(ladder.iat[1, 1]),
    rest_before_shape=float(ladder.iat[0, 2]),
    rest_after_shape=float(ladder.iat[1, 2]),
)

# %% [markdown]
# We judge each kind of beat by its {term}`F1`. That is high only if the model catches most beats of the kind, and is also
# right most of the times that it names the kind. The second of these is its
# {term}`positive predictive value <Positive predictive value (PPV)>` (PPV).
#
# ```{glue:figure} steps
# :alt: Three panels of F1 with its interval as each step is added: for ventricular beats, for supraventricular beats, and for supraventricular beats without one record.
# What each step buys, on the second half of the records. Each row includes the steps above it, and the lines are 95% intervals.
# ```
#
# Here is the last step, with de Chazal's own results for DS2 in brackets if the test is the same.

# %% tags=["remove-input"]
reference = page.reported["de_chazal"] if on_mitdb and not minutes else {}
findings.beside_paper(by_kind, reference, source="de Chazal")

# %% [markdown]
# For ventricular beats, the step that helps most is "{glue:text}`ventricular_step`". The F1 for supraventricular beats
# needs more care, since record {glue:text}`heaviest` alone holds {glue:text}`heaviest_share` of them. Without that record, their F1 goes
# from {glue:text}`improved.supraventricular_f1` to {glue:text}`improved.supraventricular_f1_without_heaviest`. Compare the two lower
# panels: a jump that shows in one and not in the other belongs to that single patient.
#
# Adding shape is a step to check in this way. Over all the records, it takes the supraventricular F1 from {glue:text}`before_shape`
# to {glue:text}`after_shape`. Without record {glue:text}`heaviest`, the same step takes it from {glue:text}`rest_before_shape`
# to {glue:text}`rest_after_shape`. Shape can mislead, since these beats look normal. But when the two panels disagree, one patient is deciding the result.
#
# On MIT-BIH all of these are {term}`development figures <Development figure>`: results on data that guided our choices. We looked at the errors in DS2 while
# we designed the model. One of the simulated rhythms was even written with its record 232 in view.
#
# ```{admonition} Check yourself
# :class: question
# The model never trained on the records of DS2. Why may these results still be too good?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# We kept the ideas that corrected DS2's errors, and dropped those that did not. So the records that were hardest there are now those that the design suits best. A new patient will be hard in some new way.
# ```
#
# ### Better features, or just more data?
#
# So the headline must come from the final test. But our model differs from the paper's in two ways: it has another
# method, and it had more to train on. To see which matters, we train both methods on both sets of data.


# %%
def fit_ours(rows):
    rows = without(rows, test=final_beats)
    model = BeatKindClassifier(rounds=trees, seed=seed)
    return model.cached_fit(rows, rows["kind"])


def our_score(model, rows):
    return 1 - model.predict_proba(rows)[:, 0]  # column 0 is "normal"


final_rows = cached(beat_table)(final_records, evidence_features)
same_rows = real_rows[real_rows["record"].isin(beats["record"])]
ours_same_data = our_score(fit_ours(same_rows), final_rows)
final_model = fit_ours(all_rows)
ours_more_data = our_score(final_model, final_rows)

# %%
paper_real = cached(beat_table)(all_records, paper_features)
paper_simulated = data.in_simulated_rhythms(all_records, seed, paper_features)
paper_rows = without(pd.concat([paper_real, paper_simulated]), final_beats)
adaboost_more_data = train_and_score(
    models["AdaBoost"],
    X_train=paper_rows[two_features],
    y_train=paper_rows["ectopic"],
    X_test=X_final,
)

both_ways = pd.DataFrame(index=["Same data", "More data"])
both_ways["Paper's AdaBoost"] = [
    final_auc["AdaBoost"],
    auc_on(final_beats, adaboost_more_data),
]
both_ways["Done better"] = [
    auc_on(final_rows, ours_same_data),
    auc_on(final_rows, ours_more_data),
]
both_ways

# %% tags=["remove-input"]
start = both_ways.at["Same data", "Paper's AdaBoost"]
data_alone = both_ways.at["More data", "Paper's AdaBoost"]
method_alone = both_ways.at["Same data", "Done better"]
together = both_ways.at["More data", "Done better"]
page.metric("improved.more_data_auc", data_alone)
page.metric("improved.same_data_auc", method_alone)
page.metric("improved.auc", together)
page.text(
    data_alone=findings.change(data_alone - start),
    method_alone=findings.change(method_alone - start),
    together=findings.change(together - start),
    more_data="the open SVDB records and the simulated rhythms"
    if more_records
    else "the simulated rhythms, where the records can lend beats to them",
)

# %% [markdown]
# Each cell is an AUC on the final test, and "more data" adds {glue:text}`more_data`. Start from the paper's AdaBoost, at the
# top left. More data alone {glue:text}`data_alone`. Our method alone {glue:text}`method_alone`. Changing both
# {glue:text}`together`.
#
# An AUC needs no cutoff, but a user does. Let each method call a beat ectopic when its score is above 0.5.

# %%
final_calls = {
    "AdaBoost": final_scores["AdaBoost"] > 0.5,
    "Done better": ours_more_data > 0.5,
}
final_rates = pd.DataFrame()
for name, called in final_calls.items():
    final_rates[name] = ev.rates(
        final_beats["ectopic"], called, groups=final_beats["patient"]
    )
final_rates.loc[["sensitivity", "specificity", "ppv", "f1"]]

# %% tags=["remove-input"]
page.metrics("improved.{}", final_rates["Done better"].drop("accuracy"))
page.metric("new_patients.svdb_adaboost_f1", final_rates.at["f1", "AdaBoost"])
by_record = findings.f1_by_record(final_beats, final_calls)
figures.spread(by_record)
page.figure("spread")
own_f1 = by_record["Done better"]
page.metric("improved.median_record_f1", own_f1.median())
page.text(
    scored_records=len(by_record),
    lower_quartile=own_f1.quantile(0.25),
    upper_quartile=own_f1.quantile(0.75),
    worst_record=own_f1.min(),
    records_won=(own_f1 > by_record["AdaBoost"]).sum(),
    records_lost=(own_f1 < by_record["AdaBoost"]).sum(),
)

# %% [markdown]
# Those numbers pool all the beats, so a few records with a great many ectopic beats count the most. A user has one
# recording, and wants to know how that one may fare.
#
# ```{glue:figure} spread
# :alt: The F1 of each record under AdaBoost and under our model, against the number of ectopic beats in the record.
# The spread over records. Each grey line joins the two methods' F1 in one of the {glue:text}`scored_records` test records that have any ectopic beat. Where the green dot is the higher, our model did better.
# ```
#
# In the median record our model has an F1 of {glue:text}`improved.median_record_f1`, and in the worst {glue:text}`worst_record`.
# The middle half of the records lie between {glue:text}`lower_quartile` and {glue:text}`upper_quartile`. It does better than
# AdaBoost in {glue:text}`records_won` records, and worse in {glue:text}`records_lost`.
#
# ### From the raw signal
#
# So far an expert has told us where the beats are. In real use [a detector](beats.ipynb) has to find them, and its
# mistakes count too. An ectopic beat that it overlooks is missed. A burst of noise that it takes for a beat, and that the
# classifier calls ectopic, is a false alarm.


# %%
def from_raw_signal(features, score_rows):
    table = cached(beat_table)(final_records, features, detect=True)
    found = table["found"].to_numpy()
    score = np.zeros(len(table))  # a beat that was not found scores zero
    score[found] = score_rows(table[found])
    rates = ev.rates(table["ectopic"], score > 0.5, groups=table["patient"])
    return {"F1": rates["f1"], "AUC": auc_on(table, score)}


# %% [markdown]
# We try three models. The third is the one that ships with the package, and [reads your own recording](your-recording.ipynb).
# It has the design above, but was trained for a wider job: on both leads, on noisy copies of its records, and on a third database.
# [The page on the shipped models](../models.md) lists its training data and its limits.

# %%
adaboost = clone(models["AdaBoost"]).fit(X_train, y_train)
methods = {
    "Paper's AdaBoost": (
        paper_features,
        lambda rows: adaboost.predict_proba(rows[two_features])[:, 1],
    ),
    "Done better": (
        evidence_features,
        lambda rows: our_score(final_model, rows),
    ),
    "Shipped model": (data.shipped_opinion, lambda rows: 1 - rows["normal"]),
}
end_to_end = {}
for name, (features, score_rows) in methods.items():
    end_to_end[name] = from_raw_signal(features, score_rows)
pd.DataFrame(end_to_end).T

# %% tags=["remove-input"]
timed = final_records[0]
for question, name in (
    ("new_patients", "Paper's AdaBoost"),
    ("improved", "Done better"),
):
    page.metrics(question + ".end_to_end_{}", end_to_end[name])

    def whole_method(record, method=methods[name]):
        features, score_rows = method
        return score_rows(features(record.recording, record.beats))

    seconds = ev.stopwatch({name: whole_method}, [timed]).iat[0, 0]
    page.cost(
        name,
        f"{question}.end_to_end_f1",
        seconds * 30 / timed.recording.duration_s,
        "30 s of signal",
        measure="F1 on sealed SVDB records, from the raw signal",
    )
page.metrics("improved.shipped_end_to_end_{}", end_to_end["Shipped model"])
shipped_note = "None of the three was trained on these records."
if on_mitdb and not cohort.with_svdb:
    shipped_note = (
        "The shipped model was trained on these very records, so in this run"
        " its row is no test."
    )
page.text(shipped_note=shipped_note)

# %% [markdown]
# {glue:text}`shipped_note` The last two rows need not agree. A model that must also cope with noise and other leads may give up
# something on one database, though we have not tested that explanation. Look at how far their intervals overlap before you call
# either the better.
#
# ### Back to mice
#
# The paper was about mice, whose hearts beat about seven times as fast as ours. The package treats a mouse's ECG as a human
# one played fast. The one public record that we can check this on is `Mouse_24`, from the PhysioZoo collection of animal
# recordings {cite:p}`behar2018`. None of its beats is labelled ectopic. So it can show false alarms, but to measure
# sensitivity we must insert (*splice*) **simulated** ectopic beats.

# %%
from ecgstudy.datasets.disturb import with_spliced_ectopics

mouse = cohort.mouse()
mouse_beats = beat_table([mouse], data.shipped_opinion, detect=True)
mouse_alarms = mouse_beats["normal"] < 0.5

spliced = with_spliced_ectopics(mouse, seed=seed)
spliced_beats = beat_table([spliced], data.shipped_opinion, detect=True)
spliced_beats["Caught"] = spliced_beats["normal"] < 0.5
made_up = spliced_beats[spliced_beats["ectopic"]]
made_up.groupby("kind")[["Caught"]].mean().rename_axis("Simulated beats")

# %% tags=["remove-input"]
from ecgstudy.datasets.scoring import count_detections, detection_rates
from ecgstudy.dsp.beats import find_beats

figures.mouse(spliced, spliced_beats, spliced_beats["Caught"])
page.figure("mouse")
if on_mitdb:
    detection = detection_rates(
        count_detections([mouse], [find_beats(mouse.recording)])
    )
    page.data("physiozoo-mouse", [mouse.name])
    page.metric("improved.mouse_detection_f1", detection["f1"].value)
    page.metric("improved.mouse_false_alarm_rate", mouse_alarms.mean())
    page.metric(
        "improved.mouse_simulated_sensitivity", made_up["Caught"].mean()
    )
page.text(
    mouse="Mouse_24" if on_mitdb else "a simulated mouse",
    mouse_alarms=mouse_alarms.sum(),
    mouse_beats=len(mouse_beats),
)

# %% [markdown]
# ```{glue:figure} mouse
# :alt: A strip of mouse ECG with the model's call above each beat. A simulated early and wide beat has been inserted.
# The shipped model's calls on {glue:text}`mouse`, with a simulated ventricular beat in the middle. The whole strip lasts little more than one human heartbeat.
# ```
#
# Before we insert any, the model flags {glue:text}`mouse_alarms` of this mouse's {glue:text}`mouse_beats` beats. It has one extra
# rule for mice, whose normal rate can change very fast: a supraventricular beat must end an interval that is over 15% shorter than
# the one before. We chose that rule while looking at `Mouse_24`. One animal, with ectopic beats of our own making, does not show that
# the model works on mice.
#
# ## What it gets wrong
#
# Errors are seldom spread evenly over patients. Here are the five records of the second half in which our last step makes most. We do not
# look at the errors in sealed records, since what we learnt there would shape our next model.

# %%
flagged = calls["+ simulated rhythms"] != "normal"
errors = pd.DataFrame({"Ectopic beats": second_half["ectopic"]})
errors["Missed"] = second_half["ectopic"] & ~flagged
errors["False alarms"] = ~second_half["ectopic"] & flagged
errors = errors.groupby(second_half["record"]).sum().rename_axis("Record")
error_count = errors["Missed"] + errors["False alarms"]
errors.loc[error_count.nlargest(5).index]

# %% tags=["remove-input"]
figures.errors(cohort.records, second_half, flagged.to_numpy())
page.figure("errors")
missed = second_half.loc[second_half["ectopic"] & ~flagged, "kind"]
page.text(
    error_share=f"{error_count.nlargest(5).sum() / max(1, error_count.sum()):.0%}",
    missed_ventricular=(missed == "ventricular").sum(),
    missed_supraventricular=(missed == "supraventricular").sum(),
    missed_fusion=(missed == "fusion").sum(),
)

# %% [markdown]
# These five records hold {glue:text}`error_share` of all the errors. Over the whole second half, the model misses
# {glue:text}`missed_ventricular` ventricular beats and {glue:text}`missed_supraventricular` supraventricular ones. It also misses
# {glue:text}`missed_fusion` fusion beats, which are hard because they come almost on time and are partly normal in shape.
#
# ```{glue:figure} errors
# :alt: Two ECG strips with reference labels, centred on a missed ectopic beat and on a false alarm.
# A missed beat and a false alarm, each from the record that has most of them. The error is the beat in the middle, and the marks are the reference labels. Cover the marks, and see whether you would have done better.
# ```
#
# ## The verdict
#
# Each verdict asks whether one claim of the paper holds when we test it the paper's way, with the beats shuffled into
# folds. It follows [the same rule](../method.md#the-verdicts) as in every chapter. What happens on new patients is a second finding, and
# stands beside it. The first claim needs no rerun, since the paper's own numbers settle it.
#
# Two claims are about which pairs of classifiers differ, so here first are our counts in one place. Seven classifiers make 21 pairs.
# The paper makes one claim about naive Bayes against QDA, and another about the other 20 pairs, which the last column counts.

# %% tags=["remove-input"]
on_new_patients = ev.compare_aucs(
    y, new_scores, groups=patients, folds=patient_fold
)
findings.pair_counts(
    {
        "Counting beats": p_by_beat < level,
        "Counting patients": p_by_patient < level,
        "Counting patients, with Holm": by_patient["p_holm"] < 0.05,
        "Counting new patients": on_new_patients["p_value"] / 2 < level,
    },
    left_out=claims.ALIKE,
)

# %% [markdown]
# The first three rows come from our first shuffle. The last is another experiment, with the folds by patient and without
# Holm's correction. Here are the verdicts.

# %% tags=["remove-input"]
page.judge(
    claims.evidence(
        shuffled_auc,
        new_auc,
        p_by_beat,
        p_by_patient,
        stand_in=f"{'people' if on_mitdb else 'other subjects'} for the paper's mice",
        printed=page.reported,
        z_by_shuffle=z_by_shuffle,
        by_new_patient=on_new_patients["p_value"] / 2,
    )
)

# %% [markdown]
# ## What to take away
#
# - **Two simple numbers go a long way.** One says how early a beat is, and one how usual its shape is. With them, AdaBoost has an AUC of {glue:text}`new_patients.adaboost_auc` on new patients.
# - **Count patients, not beats.** In our first shuffle, the paper's test tells {glue:text}`pairs_by_beat` pairs of classifiers apart. On the same scores, a test that counts patients tells {glue:text}`pairs_by_patient` apart. With enough beats, almost any gap looks certain.
# - **Shuffling beats can favour flexible classifiers**, because they can remember a patient. Keeping patients apart takes the decision tree from {glue:text}`replication.tree_auc` to {glue:text}`new_patients.tree_auc`. It takes logistic regression from {glue:text}`replication.logistic_auc` to {glue:text}`new_patients.logistic_auc`. {glue:text}`leak_doubt`
# - **Ask what the classifier is told, before asking which classifier.** With the same training records, our fuller description and its trees take the final test's AUC from {glue:text}`new_patients.svdb_adaboost_auc` to {glue:text}`improved.same_data_auc`.
# - **Look at the spread.** Our model's F1 is {glue:text}`improved.f1` over all the beats of the final test, and {glue:text}`worst_record` in its worst record.
#
# ## For reviewers
#
# ### Departures from the paper
#
# | | The paper | Here, and why |
# |---|---|---|
# | Data | 37 mice, which are private | {glue:text}`records` {glue:text}`source`. MIT-BIH's four records with a pacemaker are left out, as is customary |
# | Improved IRF | Not described | Signed, and measured from a local mean. This is our reading |
# | Template | Not described | The recording's median beat, which needs no label |
# | SVM | All training beats | At most {glue:text}`svm_beats`, since a hundred full fits take too long. `--profile paper` uses all |
# | Trees | Size not given | 100 leaves alone and 10 in AdaBoost, fixed beforehand |
# | Scaling | Side not stated | Learnt on the training side. We do not clip the filter's few extreme values, which may hold back every classifier but the trees |
# | Shuffles | 20, of five folds | {glue:text}`repeats`, of {glue:text}`folds` folds. The cutoffs and the two tables of p-values come from the first |
# | AUC | Our copy does not say how the folds are combined | The mean of the folds' own AUCs |
# | Test of AUCs | A Z statistic, with no formula in our copy | DeLong's, since the scores are paired. It is one-sided in the direction observed |
# | Cutoff | Youden's, also described as the point nearest the corner | Youden's. The two can differ, as an exercise shows |
#
# The paper is at odds with itself in places. It says that every AUC exceeds 0.899, and gives its SVM 0.851. It swaps the names of false
# positives and false negatives. Its English abstract gives 0.888 as a sensitivity where its text has an accuracy, and we follow the text.
#
# ### Is the stand-in fit?
#
# MIT-BIH is like the paper's data in what the claims turn on: a few dozen subjects, thousands of labelled beats from each, and about one
# beat in ten ectopic, beside the paper's one in fourteen. The two features work on it, as the AUCs show. It is unlike them in
# species, and some of its patients have rhythms that are irregular throughout, in which no beat is early. So a verdict here is about
# the method on people, and does not show what happened in the paper's mice.
#
# The last two claims are about p-values over beats, so we judge them as such. Their intervals cover the luck of the shuffle, and
# not the choice of patients. We ask whether the size of $Z$ is beyond what a one-sided p-value of 0.014 needs, for the closest of the
# 20 pairs and for the pair that the paper excepts.
#
# ### Is the loss on new patients really a leak?
#
# Folds by patient change two things. The classifier has not met the test patients. But also each AUC now ranks only the beats of
# the few patients who share a fold. To remove that second change, we take the scores from shuffled training, and group them by the
# patients' folds. What is lost from there is due to the training alone.

# %%
regrouped_auc = scores.apply(auc_of, fold=patient_fold)
(regrouped_auc - new_auc).to_frame("AUC lost (95% interval)")

# %% [markdown]
# ### The seven on the open records
#
# The seven classifiers, trained as for the final test, were also scored on the open half of SVDB, in a run that has it.

# %% tags=["remove-input"]
from IPython.display import display

if more_records:
    opened = paper_real[~paper_real["record"].isin(beats["record"])]
    on_open = {}
    for name, model in models.items():
        score = train_and_score(model, X_train, y_train, opened[two_features])
        on_open[name] = auc_on(opened, score)
    page.metrics("new_patients.svdb_open_{}_auc", on_open)
    page.data("svdb", [r.name for r in more_records + final_records])
    display(pd.Series(on_open).to_frame("AUC (95% interval)"))
page.text(times_scored=sealed.times_scored("svdb"))

# %% [markdown]
# ### Alternatives tried, and uses of the sealed records
#
# We tried two readings of the improved filter, and kept the better on DS1. The seven classifiers had one setting each. Our own model
# went through some sixteen alternatives, guided by folds of MIT-BIH, DS2 included, and by the open SVDB records. So it has had far more
# care than the paper's method, and the comparison is between two whole methods, features and classifier together.
#
# De Chazal's halves have a small leak of their own: records 201 and 202 are one patient, on opposite sides. Our folds by patient keep
# those two together. Our model learns fusion beats as ventricular, and the table of kinds counts that call as an error. With
# fusion beats left out, its ventricular F1 is {glue:text}`improved.ventricular_f1_without_fusion`.
#
# The book keeps a list, [the ledger](../method.md#sealed-sets), of every occasion on which sealed SVDB records have been scored. It has {glue:text}`times_scored`
# entries, for this chapter and for the shipped model together.
#
# ### How exactly a rerun agrees
#
# The results do not depend on the number of cores. They may depend on the processor, since our model's features are computed in
# single precision, and processors can round the last digit of a matrix product differently. That can change which beats count as
# look-alikes, and boosted trees then grow differently from that point on. The two supraventricular F1s rest on a few records,
# and have been seen to move when only that rounding changed. The head of this chapter's source allows each about twice that movement, which
# `ecgstudy run ectopic-beats --check` uses.
#
# ## Exercises
#
# ```{exercise} The filter by hand
# :label: ectopic-filter
# *About 5 minutes. Teaches: a z-score made of medians.*
#
# Seven RR intervals, in seconds, are 0.80, 0.84, 0.76, 0.50, 1.10, 0.82 and 0.78. Set `early_score` to the original filter's $D$ for the
# short one. Which other interval scores as high? What would an ordinary z-score, from the mean and the standard deviation, have given?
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
# The median is 0.80 s, and the median distance from it is 0.04 s. The short interval lies 0.30 s away, and so does the pause after it,
# which scores just as high. Those two also inflate the standard deviation, so that an ordinary z-score finds neither of them remarkable.

# %%
away = np.abs(intervals - np.median(intervals))
early_score = away[3] / (1.483 * np.median(away))
z_score = abs(intervals[3] - intervals.mean()) / intervals.std()
print(f"Filter: {early_score:.2f}. Ordinary z-score: {z_score:.2f}.")

# %% tags=["check"]
page.check(
    early_score,
    answers.early_score(intervals),
    hint="Take two medians: of the intervals, then of their distances.",
    tolerance=0.06,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Leaving out the factor 1.483, or taking the mean of the distances in place of their median. Some take the median before the
# absolute value, and divide by zero.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Youden's point, or the corner?
# :label: ectopic-corner
# *About 10 minutes. Teaches: there is more than one "best" cutoff.*
#
# The paper describes Youden's cutoff as the point of the ROC curve that is nearest to the top left corner. Test that on logistic regression's
# scores in `new_scores`, with all folds together. Use scikit-learn's `roc_curve`, and set `corner_sensitivity` to the sensitivity at the
# nearest point. Is it the sensitivity at Youden's cutoff?
# ```

# %% tags=["starter"]
# Replace None with your answer.
corner_sensitivity = None

# %% [markdown]
# ```{solution-start} ectopic-corner
# :class: dropdown
# ```
#
# Youden's cutoff makes the *sum* of the two error rates smallest. The nearest point makes the sum of their *squares* smallest, which
# punishes the larger error more. So it prefers two errors of similar size. The two points can coincide, but nothing makes them.

# %%
from sklearn.metrics import roc_curve

alarm_rate, hit_rate, _ = roc_curve(y, new_scores["Logistic"])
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
# Measuring the distance to (0, 0) or (1, 1). Adding the two distances without squaring them, which gives Youden's point again.
# Reporting the cutoff in place of the sensitivity.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} One neighbour
# :label: ectopic-neighbour
# *About 10 minutes. Teaches: a model that only remembers gains from a leak.*
#
# What happens to kNN's AUC under each kind of split, if it looks at one neighbour only? Write down your guess. Then run
# `ecgstudy run ectopic-beats --profile classroom -p neighbours 1`, or work it out here with `held_out_scores`. Set `one_neighbour_auc` to
# its AUC on new patients.
# ```

# %% tags=["starter"]
# Replace None with your answer.
one_neighbour_auc = None

# %% [markdown]
# ```{solution-start} ectopic-neighbour
# :class: dropdown
# ```
#
# One neighbour gives only the scores 0 and 1. The ROC curve then has a single corner, and the AUC is just the mean of sensitivity and
# specificity, so it tends to fall under both splits. With the beats shuffled, that one neighbour can be a beat of the same patient.
# With patients kept apart, it cannot.

# %%
nearest = make_pipeline(
    MinMaxScaler(feature_range=(-1, 1)), KNeighborsClassifier(n_neighbors=1)
)
ways = {"Beats shuffled": shuffled_splits, "New patients": patient_splits}
nearest_auc = {}
for way, splits in ways.items():
    score = held_out_scores(nearest, X, y, splits)
    nearest_auc[way] = auc_of(score, fold=ev.fold_numbers(splits))
one_neighbour_auc = nearest_auc["New patients"].value
pd.Series(nearest_auc).to_frame("AUC")

# %% tags=["check"]
page.check(
    one_neighbour_auc,
    answers.one_neighbour_auc(X, y, patient_splits),
    hint="Keep the scaler, split by patient, and average the folds' AUCs.",
    tolerance=0.002,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Guessing that shuffled beats will give an AUC near 1: on a plane of only two features, many patients overlap. Leaving out the scaler,
# so that the filter's wide range decides every distance.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Pooling the folds
# :label: ectopic-pooling
# *About 10 minutes. Teaches: scores from different fits are not on one scale.*
#
# We took an AUC within each fold. Take one from all the rows of `new_scores` together instead, and set `pooled_auc` to AdaBoost's. Do the
# same for the others. Which would you now accuse of failing on new patients, and would that be fair?
# ```

# %% tags=["starter"]
# Replace None with your answer.
pooled_auc = None

# %% [markdown]
# ```{solution-start} ectopic-pooling
# :class: dropdown
# ```
#
# Suppose that one fold holds the patients with the most ectopic beats. The fit that scores it has seen fewer of them, and so gives lower
# scores all round. Pooling then ranks those ectopic beats against another fit's normal beats, and blames the classifier for the difference
# in scale. Pooling also compares patients who never share a fold, which is a fair thing to do, so not all of the gap is false.

# %%
from sklearn.metrics import roc_auc_score

pooled = new_scores.apply(lambda score: roc_auc_score(y, score))
pooled_auc = pooled["AdaBoost"]
pd.DataFrame({"Within folds": new_auc.astype(float), "Pooled": pooled})

# %% tags=["check"]
page.check(
    pooled_auc,
    answers.pooled_auc(y, new_scores),
    hint="One call of roc_auc_score, on every beat, is enough.",
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Using `scores`, from the shuffled folds, where pooling changes little because the fits are nearly the same. Taking the whole drop
# for a leak.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} An honest cutoff
# :label: ectopic-cutoff
# *About 20 minutes. Teaches: a cutoff is learnt too.*
#
# For each of `patient_splits`, choose AdaBoost's Youden cutoff without looking at the test fold. To do so, split the training side again, with
# `ev.patient_folds`, three folds and the chapter's `seed`, and find the cutoff on those held-out scores. Apply it to the test fold's rows of
# `new_scores`. Set `honest_sensitivity` to the share of all ectopic beats that are caught, and compare it with the table of Youden's cutoffs.
# ```

# %% tags=["starter"]
# Replace None with your answer.
honest_sensitivity = None

# %% [markdown]
# ```{solution-start} ectopic-cutoff
# :class: dropdown
# ```
#
# This is *nested* cross-validation. Two things have changed since that table: the patients are new, and the cutoff was not chosen to suit
# them. It is what a laboratory would get with its next animals.

# %%
called_ectopic = np.zeros(len(y), dtype=bool)
for train, test in patient_splits:
    inner_folds = min(3, len(set(patients[train])))
    inner_splits = ev.patient_folds(
        y[train], groups=patients[train], folds=inner_folds, seed=seed
    )
    inner_scores = held_out_scores(
        models["AdaBoost"], X.iloc[train], y[train], inner_splits
    )
    cutoff = ev.youden_cutoff(y[train], inner_scores)
    called_ectopic[test] = new_scores.loc[test, "AdaBoost"] > cutoff.threshold

honest = ev.rates(y, called_ectopic, groups=patients)
honest = honest[["sensitivity", "specificity", "accuracy"]]
honest_sensitivity = honest["sensitivity"].value
honest.to_frame("AdaBoost, new patients")

# %% tags=["remove-input"]
page.metrics("new_patients.adaboost_{}", honest)

# %% tags=["check"]
page.check(
    honest_sensitivity,
    answers.honest_sensitivity(
        models["AdaBoost"], X, y, patients, patient_splits, seed
    ),
    hint="Each fold has a cutoff of its own, from its training side alone.",
    tolerance=0.005,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Choosing the cutoff on scores for the very beats that the model was fitted to. Shuffling beats in the inner split, which brings the leak
# back. Averaging the folds' sensitivities in place of counting all the beats.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Significance for free
# :label: ectopic-copies
# *About 5 minutes. Teaches: more beats are not more evidence.*
#
# Suppose that every beat were in the table four times, which adds no information. By what factor would the paper's $Z$ grow? Set `z_growth`
# to your prediction, and then try it for AdaBoost against logistic regression. What happens to the test that counts patients?
# ```

# %% tags=["starter"]
# Replace None with your answer.
z_growth = None

# %% [markdown]
# ```{solution-start} ectopic-copies
# :class: dropdown
# ```
#
# The gap between the AUCs stays the same. Counting beats, its standard error halves, since it shrinks with the square root of their number.
# So $Z$ doubles. Counting patients, nothing moves, because there are no more patients than before.

# %%
copied = pd.DataFrame(index=["Z, counting beats", "p, counting patients"])
for label, copies in {"Once": 1, "Four times": 4}.items():
    rows = np.tile(np.arange(len(y)), copies)
    pair = scores[["AdaBoost", "Logistic"]].iloc[rows]
    beat_test = ev.pairwise_delong(y[rows], pair, folds=fold[rows])
    patient_test = ev.compare_aucs(
        y[rows], pair, groups=patients[rows], folds=fold[rows]
    )
    copied[label] = [beat_test["z"].item(), patient_test["p_value"].item()]
z_growth = np.sqrt(4)
copied

# %% tags=["check"]
page.check(
    z_growth,
    answers.z_growth(copies=4),
    hint="How does a standard error depend on the number of cases?",
    tolerance=0.05,
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Answering 4, without the square root, or 1, because nothing has been learnt. That is what a good test would say, and is the point.
# Some give the copies new patient names, and fool the second test too.
# ```
#
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: a better filter
# :label: ectopic-open
# *About 60 minutes. Teaches: a feature can matter more than the classifier.*
#
# The paper never says how it improved the impulse rejection filter. Invent an improvement of your own, looking only at the records in
# `cohort.first_half`. Does the choice of filter move the AUC more than the choice among the best three classifiers?
# ```

# %% tags=["starter"]
# Put a column of your own in place of "irf_original".
my_features = beats[["irf_original", "template_match"]]

# %% [markdown]
# ```{solution-start} ectopic-open
# :class: dropdown
# ```
#
# There is no one answer. Here is AdaBoost with the original filter and with ours, to measure yours against. You might use the interval
# after the beat as well as the one before, or a local median in place of the local mean.

# %%
with_original = held_out_scores(
    models["AdaBoost"],
    beats[["irf_original", "template_match"]],
    y,
    shuffled_splits,
)
by_filter = {
    "Original filter": auc_of(with_original, ev.fold_numbers(shuffled_splits)),
    "Our reading": shuffled_auc["AdaBoost"],
}
pd.Series(by_filter).to_frame("AUC")

# %% tags=["remove-input"]
page.metric(
    "replication.adaboost_original_irf_auc", by_filter["Original filter"]
)

# %% [markdown]
# ```{admonition} Mistakes to expect
# :class: mistakes
# Using the labels to decide which intervals are normal, which leaks the answer into the feature. Letting a window run from one record into
# the next. Trying many filters on all the records, and reporting the best.
# ```
#
# ```{solution-end}
# ```

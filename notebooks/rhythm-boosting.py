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
#     demo: {trees: 10, folds: 2, timed_records: 6, rankings: 3}
#     paper: {timed_records: 8528}
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Four rhythms from 314 features
#
# Someone feels a flutter, puts two fingers on a gadget the size of a bank card, and records 30 seconds of
# ECG. Is it normal? Is it atrial fibrillation (AF)? Is it something else, or too noisy to say? That was the
# PhysioNet/Computing in Cardiology (CinC) Challenge of 2017 {cite:p}`clifford2017`.
#
# This study answers with 314 measurements and LightGBM, a fast way to build many small decision trees. It
# then throws away all but 64 measurements, to save time.
#
# **How many features does it take, and what does each cost?**
#
# You will learn how boosted trees work, how to compare learners fairly, and how much a score depends on who
# wrote the labels. You need [the chapter on AF features](af-features.ipynb).
#
# ```{admonition} The answer in three lines
# :class: tip
# - **As published**, the challenge's score, F1nao, is {glue:text}`replication.lightgbm_f1nao` with 314 features and {glue:text}`replication.top64_f1nao` with 64; the paper reports 0.824 and 0.820.
# - **On new patients** with other equipment, only AF can be scored. Sensitivity is {glue:text}`new_patients.outside_sensitivity` and specificity {glue:text}`new_patients.outside_specificity`.
# - **Done better**, F1nao on the challenge's final labels rises from {glue:text}`new_patients.f1nao` to {glue:text}`improved.f1nao`, a development figure.
# ```
#
# The study is a Chinese-language paper. Our copy lacks its title and authors, so we cannot cite it.

# %% tags=["parameters"]
profile = "published"
# Rounds of boosting (5 to 5000)
trees = 200
# Share of each tree that is kept; tuning also tries triple (0.001 to 1)
learning_rate = 0.05
# Most leaves in one of LightGBM's trees; tuning also tries a quarter (2 to
# 512)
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
# There are {glue:text}`record_count` recordings, of 9 to 60 seconds. The organisers labelled them, found
# that experts disagreed about many, and relabelled. The paper's class counts are those of the first version,
# **v0**. The final one is **v3**. No patient is identified, so a split by record is the best there is.

# %%
import numpy as np
import pandas as pd

from ecgstudy.studies.rhythm_boosting import data

cinc = data.load(profile, seed)
recordings, v0, v3 = cinc.recordings, cinc.v0, cinc.v3
pd.DataFrame([np.bincount(v0), np.bincount(v3)], ["v0", "v3"], data.NAMES)

# %% tags=["remove-input"]
from ecgstudy.publishing.page import Page
from ecgstudy.studies.rhythm_boosting import claims, figures

page = Page("rhythm-boosting")
page.data(
    "cinc2017",
    [record.name for record in cinc.records],
    simulated=profile == "demo",
)
page.text(record_count=len(v0), relabelled=np.sum(v0 != v3), keep=keep)
figures.classes(cinc)
page.figure("signal")
figures.template(cinc)
page.figure("template")

# %% [markdown]
# ```{glue:figure} signal
# :alt: Nine seconds of one recording from each of the four classes.
# A clear example of each class. "Other" is anything abnormal that is not AF, from a single early beat to a rate that is too slow, so its sign may lie outside these nine seconds.
# ```
#
# ## The method
#
# ### Three families of features
#
# The signal is filtered to 3-45 Hz and its beats are found. Their median is the *template*, and a beat that
# correlates well with it is *good*.
#
# ```{glue:figure} template
# :alt: All the beats of one recording overlaid on their template, and the RR intervals, with good and bad beats in two colours.
# The single-beat features describe the left-hand picture, and the rhythm features the right-hand one. A third family describes the whole waveform, beats or no beats.
# ```
#
# The paper gives the size of each family and not its members, so [the list](../features.md) is ours. A
# feature that cannot be computed, such as the width of a missing P wave, is left missing. Trees can use that.

# %%
from ecgstudy import mixed_features
from ecgstudy.features.table import feature_table
from ecgstudy.support.cache import cached

X = cached(feature_table)(mixed_features, recordings)
X.iloc[:3, :5]

# %% [markdown]
# ### One tree, or many
#
# CART is a single decision tree. *Boosting* builds hundreds of small ones, each trained on the mistakes of
# those before, and adds up their votes. CatBoost and LightGBM both boost. LightGBM saves time by sorting each
# feature into a few bins, by always splitting the leaf that gains most, and by skipping most records that it
# already gets right, which it calls GOSS.

# %%
from catboost import CatBoostClassifier
from sklearn.tree import DecisionTreeClassifier

from ecgstudy.support.parallel import job_count
from ecgstudy.training.learners import boosted_trees

lightgbm = boosted_trees(
    seed, n_estimators=trees, learning_rate=learning_rate, num_leaves=leaves
)
lightgbm.set_params(
    data_sample_strategy="goss", n_jobs=1, max_bin=31, colsample_bytree=0.25
)
quiet = {
    "verbose": False,
    "allow_writing_files": False,
    "thread_count": job_count(),
}
catboost = CatBoostClassifier(
    trees, border_count=31, rsm=0.25, random_seed=seed, **quiet
)
cart = DecisionTreeClassifier(random_state=seed)

# %% [markdown]
# The paper gives no settings. If we tuned one learner harder than another, we would be ranking our own
# effort. So each gets **four candidates**, and each training side chooses among them on a quarter of itself.
#
# The score is **F1nao**, the mean F1 of **n**ormal, **A**F and **o**ther. Noise has no share in the mean, but a
# noisy record called normal still counts against normal.

# %%
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit

rates = [learning_rate, min(1, 3 * learning_rate)]
grids = {
    "CART": (cart, {"min_samples_leaf": [5, 10, 20, 40]}),
    "CatBoost": (catboost, {"depth": [4, 6], "learning_rate": rates}),
    "LightGBM": (
        lightgbm,
        {"num_leaves": [max(2, leaves // 4), leaves], "learning_rate": rates},
    ),
}
f1nao = make_scorer(f1_score, labels=[0, 1, 2], average="macro")
a_quarter = StratifiedShuffleSplit(1, test_size=0.25, random_state=seed)
models = {
    name: GridSearchCV(*grid, scoring=f1nao, cv=a_quarter)
    for name, grid in grids.items()
}

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# Six records in ten are normal. What F1nao does a model get by always saying "normal"?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# A quarter. Its F1 for normal is 2 × 0.6 / (1 + 0.6) = 0.75, and for the other two it is zero. Its accuracy, 0.6, would have looked far better.
# ```
#
# ## As published
#
# Every model in this chapter gets the same folds, so that differences between them can be paired.

# %%
from sklearn.model_selection import StratifiedKFold, cross_val_predict

from ecgstudy import evaluation as ev

splits = list(
    StratifiedKFold(folds, shuffle=True, random_state=seed).split(X, v0)
)


def held_out(model, table, y):
    """Each record's probabilities, from the model that did not train on it."""
    return cached(cross_val_predict)(
        model, table.to_numpy(), y, cv=splits, method="predict_proba"
    )


def f1(y, likely):
    each = ev.class_rates(y, likely.argmax(axis=1), range(4))["f1"].set_axis(
        data.NAMES
    )
    return pd.concat([each, pd.Series({"F1nao": ev.average(each.iloc[:3])})])


# %%
likely = {name: held_out(model, X, v0) for name, model in models.items()}
scores = pd.DataFrame(
    {name: f1(v0, shares) for name, shares in likely.items()}
).T

# %% tags=["remove-input"]
figures.confusions(
    v0, {name: shares.argmax(axis=1) for name, shares in likely.items()}
)
page.figure("confusion")
page.metrics("replication.{}_f1nao", scores["F1nao"])
lead = scores.at["LightGBM", "F1nao"] - scores["F1nao"].at["CatBoost"]
page.text(
    over_catboost=lead,
    noise_f1=scores.at["LightGBM", "Noise"],
    noisy=np.sum(v0 == 3),
)
paper = pd.DataFrame(page.reported["f1"], scores.columns).T
pd.concat({"Here": scores.astype(float), "Paper": paper}).swaplevel().loc[
    list(models)
]

# %% [markdown]
# ```{glue:figure} confusion
# :alt: Confusion matrices of CART, CatBoost and LightGBM on the four classes.
# Records by reference label and call. Look at the row and the column for "other".
# ```
#
# In F1nao, LightGBM less CatBoost is {glue:text}`over_catboost`. The F1 for noise, {glue:text}`noise_f1`,
# rests on {glue:text}`noisy` records.
#
# ### Which features matter?
#
# The paper counts how often LightGBM splits on each feature, in a model trained on all the records, and keeps
# the top 64. From here on LightGBM keeps its first settings, so that only the features change. To see how
# much of a ranking is luck, we also rank on resampled records.

# %%
from sklearn.base import clone
from sklearn.utils import resample


@cached
def split_counts(model, table, y):
    return clone(model).fit(table, y).feature_importances_


samples = [
    (X, v0),
    *(resample(X, v0, random_state=seed + k) for k in range(rankings)),
]
ranked = [
    pd.Series(split_counts(lightgbm, *sample), X.columns) for sample in samples
]
ranking = ranked[0].sort_values(ascending=False, kind="stable")
top = {size: list(ranking.index[:size]) for size in sorted({8, 24, keep})} | {
    314: list(X)
}
by_size = {
    size: f1(v0, held_out(lightgbm, X[names], v0))["F1nao"]
    for size, names in top.items()
}

# %% [markdown]
# Asked for some features, `mixed_features` computes only what those need. We time each selection on the same
# records, on one core.

# %%
from functools import partial

timed = recordings[:: max(1, len(recordings) // timed_records)][:timed_records]
seconds = ev.stopwatch(
    {n: partial(mixed_features, names=names) for n, names in top.items()},
    timed,
)
time_share = ev.proportion(seconds[keep], out_of=seconds[314])

# %% tags=["remove-input"]
figures.importance(ranking)
page.figure("importance")
figures.cost(by_size, seconds.mean())
page.figure("cost")
page.metric("replication.top64_f1nao", by_size[keep])
page.metric("replication.time_share", time_share, timing=True)
page.text(
    p_in_six=claims.p_wave_count(ranking),
    top_change=by_size[keep] - by_size[314],
)
page.text(
    share=f"{time_share.value:.0%}",
    least=f"{seconds[8].sum() / seconds[314].sum():.0%}",
)
for size, key in (
    (314, "replication.lightgbm_f1nao"),
    (keep, "replication.top64_f1nao"),
):
    page.cost(
        f"{size} features, LightGBM",
        key,
        seconds[size].mean(),
        "30 s of signal",
    )

# %% [markdown]
# ```{glue:figure} importance
# :alt: A bar chart of the twenty features that LightGBM splits on most, with those about the P wave in green.
# The top twenty; [the feature page](../features.md) explains the names. Green ones describe the P wave, as {glue:text}`p_in_six` of the first six do.
# ```
#
# ```{glue:figure} cost
# :alt: F1nao against extraction time for selections of 8 to 314 features.
# Each point is labelled with its number of features. Keeping {glue:text}`keep` changes F1nao by {glue:text}`top_change`, and takes {glue:text}`share` of the time. Eight still take {glue:text}`least`.
# ```
#
# ```{admonition} Check yourself
# :class: question
# Why does a fifth of the features not take a fifth of the time?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# Filtering, finding beats and finding waves are paid for once, by the first feature that needs them. One more median is then nearly free. What a cut saves depends on the program as much as on the features.
# ```
#
# ### The same records, relabelled
#
# Between v0 and v3, {glue:text}`relabelled` labels changed. Here are the same features, folds and settings on
# each. These are not new patients, and neither task is known to be the harder.

# %%
versions = {"v0": v0, "v3": v3}
by_version = pd.DataFrame(
    {name: f1(y, held_out(lightgbm, X, y)) for name, y in versions.items()}
)
by_version.T.astype(float)

# %% [markdown]
# ## On new patients
#
# No other database has these four classes. What we can test is AF: the model is trained on all of v3, and
# shown 30-second windows from intensive-care monitors {cite:p}`charlton2022` and Holter recorders
# {cite:p}`wang2021`. An AF window called noise counts as missed.

# %%
outside, pieces = data.elsewhere(profile, seed)


def travels(model, table, describe):
    called = (
        clone(model)
        .fit(table, v3)
        .predict(cached(feature_table)(describe, pieces))
    )
    said = outside.assign(said=called == data.AF)
    parts = {"All": said, **dict(iter(said.groupby("source")))}
    rates = {
        name: ev.rates(p["af"], p["said"], p["patient"])
        for name, p in parts.items()
    }
    return pd.DataFrame(rates).loc[["sensitivity", "specificity", "f1"]].T


travelled = travels(lightgbm, X, mixed_features)
travelled

# %% [markdown]
# ```{admonition} Check yourself
# :class: question
# Suppose that F1 for AF is higher here than in CinC. Has the model got better by travelling?
# ```
#
# ```{admonition} Answer
# :class: dropdown answer
# No. About half of these windows are AF, against a tenth of CinC's, and F1 rises with prevalence. There are also few "other" rhythms here to confuse it. Compare sensitivities, not F1.
# ```
#
# ## Done better
#
# From here on the labels are v3. We take smaller, more cautious trees without GOSS, and then change the
# features one step at a time.
#
# 1. **A wider band**, 0.5-40 Hz, with upside-down recordings turned back. A corner at 3 Hz shrinks the P and T waves.
# 2. **Atrial activity and noise**: what is left when the QRS and T waves are subtracted, whether the P wave repeats, and measures of rhythm that shrug off an artefact.
# 3. **Ectopic beats**, by [the model of the earlier study](ectopic-beats.ipynb).

# %%
from ecgstudy.features.improved import IMPROVED
from ecgstudy.models.rhythm_detector import improved_features

rich, family = (
    cached(feature_table)(improved_features, recordings),
    IMPROVED.describe()["family"],
)
tables = {
    "The 314, new settings": X,
    "+ wider band, upright": rich[X.columns],
    "+ atrial activity, noise": rich.loc[:, family != "Ectopic beats"],
    "+ ectopic beats": rich,
}
cautious = boosted_trees(
    seed, n_estimators=trees, learning_rate=0.06, num_leaves=24, max_bin=31
)
cautious.set_params(colsample_bytree=0.2, reg_lambda=5)
steps = {name: held_out(cautious, table, v3) for name, table in tables.items()}

# %%
ladder = pd.Series(
    {name: f1(v3, shares)["F1nao"] for name, shares in steps.items()}
)
bought = ladder - [by_version.at["F1nao", "v3"], *ladder.iloc[:-1]]
pd.DataFrame({"F1nao": ladder.astype(float), "What the step bought": bought})

# %% tags=["remove-input"]
final, travelled_better = (
    steps["+ ectopic beats"],
    travels(cautious, rich, improved_features),
)
for source, part in outside.groupby("source"):
    page.data(source, part["record"], page.simulated)
page.metric("new_patients.f1nao", by_version.at["F1nao", "v3"])
page.metric("new_patients.noise_f1", by_version.at["Noise", "v3"])
page.metrics("new_patients.outside_{}", travelled.loc["All"])
page.metrics("improved.outside_{}", travelled_better.loc["All"])
page.metrics("improved.{}_f1", f1(v3, final)[data.NAMES])
page.metric("improved.f1nao", ladder.iloc[-1])
ours = ev.stopwatch({"ours": improved_features}, timed)["ours"].mean()
page.cost(
    f"{rich.shape[1]} features, LightGBM",
    "improved.f1nao",
    ours,
    "30 s of signal",
)
page.text(
    total_gain=ladder.iloc[-1] - by_version.at["F1nao", "v3"],
    clear_steps=sum(step.low > 0 for step in bought),
    band_gain=bought.iloc[1],
)

# %% [markdown]
# Together the steps buy {glue:text}`total_gain`, and {glue:text}`clear_steps` of the four can be told from
# zero when taken alone. The 3 Hz corner looks like a grave fault, yet the step that mends it buys {glue:text}`band_gain`.
# That step also turns recordings upright, so it does not show what the corner alone costs.
#
# The final {glue:text}`improved.f1nao.ci` is a **development figure**. The features were written with this
# database in view, and the ectopic-beat model has met some of its noisy records, as noise. Two settings were compared
# beforehand; a further search over three, with class weights, bought 0.002 and was dropped. The challenge's
# winners scored 0.83 on its hidden test set, but cross-validation is a different test, so this is no ranking
# against them.
#
# On the outside windows the improved model has a sensitivity of {glue:text}`improved.outside_sensitivity` and a
# specificity of {glue:text}`improved.outside_specificity`.
#
# ## What it gets wrong

# %% tags=["remove-input"]
figures.errors(cinc, final)
page.figure("errors")
wrong = final.argmax(axis=1) != v3
swapped = wrong & np.isin(v3, [0, 2]) & np.isin(final.argmax(axis=1), [0, 2])
page.text(
    normal_other=f"{swapped.sum() / max(1, wrong.sum()):.0%}",
    wrong_relabelled=f"{wrong[v0 != v3].mean():.0%}",
    wrong_settled=f"{wrong[v0 == v3].mean():.0%}",
)

# %% [markdown]
# ```{glue:figure} errors
# :alt: Three whole recordings on which the improved model is most confidently wrong, with the detected beats marked.
# The most confident mistakes of three kinds. Would you have given these labels?
# ```
#
# Normal and other, taken for each other, make up {glue:text}`normal_other` of the errors. The model is wrong on
# {glue:text}`wrong_relabelled` of the records whose label the experts changed, and on
# {glue:text}`wrong_settled` of the rest.
#
# ## Departures from the paper
#
# | | The paper | Here | Why |
# |---|---|---|---|
# | Features | Three families, of 140, 126 and 48 | Our own list, with those counts | No list is given |
# | Beats and waves | Not described | [Our detector and wave finder](beats.ipynb) | |
# | Classifier settings | Not given | Four candidates each, chosen on the training side | Equal effort |
# | Timing | All records, it seems | A sample, set by `timed_records` | Run time; `--profile paper` times all |
# | Labels | Not named | v0 for the replication | Its class counts are v0's |
#
# ## The verdict
#
# Each follows [one rule](../method.md#the-verdicts). All five rest on features that we had to invent. The last
# two are *about* those features, so they are marked as stand-ins.

# %% tags=["remove-input"]
change = by_size[keep] - by_size[314]
page.judge(claims.evidence(scores, change, time_share, ranked, page.reported))

# %% [markdown]
# ## Exercises
#
# ```{exercise} Stumps
# :label: boosting-leaves
# *About 15 minutes. Teaches: what interactions between features are worth.*
#
# Run `ecgstudy run rhythm-boosting -p leaves 2`. A tree with two leaves asks one question, so no feature's
# effect can depend on another's. How much is lost?
# ```
#
# ```{solution-start} boosting-leaves
# :class: dropdown
# ```
#
# An irregular rhythm means AF only *if* the P waves are missing too, and a sum of stumps cannot say "if". Part
# of any loss is duller: 200 stumps are simply a smaller model. To try several values, use `--sweep leaves 2,8,31`.

# %%
stumps = f1(v0, held_out(clone(lightgbm).set_params(num_leaves=2), X, v0))
pd.DataFrame({"2 leaves": stumps, "As above": by_version["v0"]}).T.astype(
    float
)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Choosing without peeking
# :label: boosting-peeking
# *About 15 minutes. Teaches: selection belongs inside the pipeline.*
#
# The top features were ranked with the test records' labels in view. Make the ranking a step of the pipeline,
# so that each fold makes its own. What was peeking worth?
# ```
#
# ```{solution-start} boosting-peeking
# :class: dropdown
# ```
#
# With thousands of records, the few that one fold holds move a ranking little. With a hundred, it could be worth a great deal.

# %%
from sklearn.feature_selection import SelectFromModel
from sklearn.pipeline import make_pipeline

select = SelectFromModel(lightgbm, threshold=-np.inf, max_features=keep)
in_fold = f1(v0, held_out(make_pipeline(select, lightgbm), X, v0))["F1nao"]
pd.Series(
    {"Chosen in the fold": in_fold, "Peeking adds": by_size[keep] - in_fold}
).to_frame("F1nao")

# %% tags=["remove-input"]
page.metric("new_patients.top64_f1nao", in_fold)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} One family at a time
# :label: boosting-families
# *About 10 minutes. Teaches: which evidence serves which class.*
#
# Train on each of the paper's three families alone. Which class does each one serve?
# ```
#
# ```{solution-start} boosting-families
# :class: dropdown
# ```
#
# Compare down each column. The families overlap more than their names suggest: an early beat changes the
# rhythm, and often the beat's shape too.

# %%
quick = clone(cautious).set_params(n_estimators=trees // 3, learning_rate=0.15)
members = family[X.columns].groupby(family).groups
alone = {
    name: f1(v3, held_out(quick, X[columns], v3))
    for name, columns in members.items()
}
pd.DataFrame(alone).T.astype(float)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Knowing when not to answer
# :label: boosting-abstain
# *About 10 minutes. Teaches: accuracy can be bought by answering less.*
#
# Let the improved model pass its least certain records to a cardiologist. How accurate is it on the rest?
# ```
#
# ```{solution-start} boosting-abstain
# :class: dropdown
# ```
#
# A paper that reports only the last row has not solved the same problem as one that reports the first.

# %%
shares = steps["+ ectopic beats"]
right = (shares.argmax(axis=1) == v3)[np.argsort(-shares.max(axis=1))]
answered = {
    f"{part:.0%} answered": right[: round(part * len(v3))]
    for part in (1, 0.9, 0.7, 0.5)
}
pd.Series({name: hits.mean() for name, hits in answered.items()}).to_frame(
    "Accuracy"
)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Open problem: how good are the labels?
# :label: boosting-open
# *About 45 minutes. Teaches: a reference standard has errors of its own.*
#
# How high could any model score? Design a study that would find out, starting from how well the first labels
# predict the final ones.
# ```
#
# ```{solution-start} boosting-open
# :class: dropdown
# ```
#
# This is only a start. The two versions are not independent opinions, since most records kept their label
# unexamined, so the figure overstates how well experts agree. A real answer needs two blind readings.

# %%
f1(v3, np.eye(4)[v0]).astype(float).to_frame("v0 as a model of v3").T

# %% [markdown]
# ```{solution-end}
# ```

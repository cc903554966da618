"""The paper's claims, each with our finding in a sentence and the effect that decides it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy import evaluation as ev
from ecgstudy.evaluation.claims import ALLOWED_RATIO, MARGIN
from ecgstudy.evaluation.intervals import RESAMPLES

ABOUT_P = "p_|pr_"
"""How the names of the features that describe the P wave begin."""
_OUR_LIST = "our own list of features for the paper's, which it does not give"
_RHYTHMS = {"Normal": "normal", "AF": "AF", "Other": "other"}


def p_wave_count(ranking: pd.Series) -> int:
    """How many of the six most important features describe the P wave."""
    return int(ranking.nlargest(6).index.str.match(ABOUT_P).sum())


def f1nao(ours: ev.Estimate, printed: Mapping[str, Any], af_found: ev.Estimate) -> ev.Evidence:
    """Whether LightGBM reaches the paper's score. `af_found` is its sensitivity elsewhere."""
    papers = printed["f1"]["LightGBM"][-1]
    enough = papers - MARGIN
    return ev.Evidence(
        f"After tuning we get {ours}. A score may fall short of the paper's by {MARGIN}, so the "
        f"claim holds if our whole interval is above {enough:.3f}.",
        ev.at_least(ours, papers),
        ours=f"{ours}, where {enough:.3f} is enough",
        new_patients="On new patients only AF can be scored. In long recordings the model finds "
        f"{af_found:.1%} of it. That is one test of two; “Done better” has the other.",
    )


def orders(scores: pd.DataFrame, sample: str = "") -> dict[str, ev.Evidence]:
    """The four claims that rank the learners.

    `scores` has a row for each learner, with its F1 for each class and its "F1nao". `sample` says
    which records were used, if they were not all of the paper's.
    """
    lead = scores.loc["LightGBM"] - scores.loc["CatBoost"]
    over_tree = scores.loc[["LightGBM", "CatBoost"], "F1nao"].map(
        lambda score: score - scores.at["CART", "F1nao"]
    )
    noise = scores["Noise"]
    by_rhythm = " ".join(f"For {word} it is {lead[name]}." for name, word in _RHYTHMS.items())
    unsure = sum(lead[name].low < 0 <= lead[name].high for name in _RHYTHMS)
    return {
        "boosting_beats_tree": ev.Evidence(
            f"In F1nao, LightGBM's lead over the single tree is {over_tree['LightGBM']}. "
            f"CatBoost's is {over_tree['CatBoost']}.",
            ev.all_of(over_tree),
            ours="leads of {:.3f} and {:.3f}".format(*map(float, over_tree)),
            stand_in=sample,
        ),
        "order": ev.Evidence(
            f"LightGBM's F1nao minus CatBoost's is {lead['F1nao']}.",
            lead["F1nao"],
            ours=f"LightGBM minus CatBoost: {lead['F1nao']}",
            stand_in=sample,
        ),
        "order_by_rhythm": ev.Evidence(
            f"We take LightGBM's F1 minus CatBoost's. {by_rhythm}",
            ev.all_of(lead[list(_RHYTHMS)]),
            ours="leads of {:.3f}, {:.3f} and {:.3f}".format(*map(float, lead[list(_RHYTHMS)]))
            + (f", of which {unsure} could be chance" if unsure else ""),
            stand_in=sample,
        ),
        "order_for_noise": ev.Evidence(
            f"For noise, LightGBM's F1 is {noise['LightGBM'].value:.3f} and CatBoost's "
            f"{noise['CatBoost'].value:.3f}. The difference is {lead['Noise']}.",
            lead["Noise"],
            ours=f"LightGBM minus CatBoost: {lead['Noise']}",
            stand_in=sample,
        ),
    }


def top64(change: ev.Estimate, kept: int, sample: str = "") -> ev.Evidence:
    """`change` is what keeping the top `kept` features does to F1nao."""
    found = (
        f"When we keep {kept}, F1nao {ev.change_in_words(change)}. We count a loss of up to 0.01 "
        "as almost nothing."
    )
    ours = f"a change of {change}, where a loss of {MARGIN} is allowed"
    if kept != 64:
        return ev.Evidence(found, reason="This run does not keep 64 features.", ours=ours)
    return ev.Evidence(found, ev.at_least(change, 0), ours=ours, stand_in=sample)


def time(share: ev.Estimate, kept: int) -> ev.Evidence:
    """Our figure, and no verdict."""
    return ev.Evidence(
        f"In our program, measuring the top {kept} takes {share:.0%} as long as measuring all.",
        reason="A running time depends on the program, and we do not have the paper's.",
        ours=f"{share.value:.0%} as long, in our program",
    )


def p_wave(ranking: pd.Series, resampled: pd.DataFrame, records: int) -> ev.Evidence:
    """From the importances on all the `records`, and in each of some resamples of them."""
    count = p_wave_count(ranking)
    counts = resampled.apply(p_wave_count, axis=1).to_numpy()
    # None at all has no logarithm, so it counts as a half.
    shortfall = 3 / np.maximum([count, *np.resize(counts, RESAMPLES)], 0.5)
    return ev.Evidence(
        f"We find {count} among our top six. With the records resampled we find {min(counts)} to "
        f"{max(counts)}. A small count moves by chance, so we allow the paper's three to be up "
        f"to {ALLOWED_RATIO} times ours. The pass mark is therefore two.",
        ev.within_ratio(ev.Estimate(shortfall[0], shortfall[1:], records)),
        ours=f"{count} of 6",
        stand_in=_OUR_LIST,
    )

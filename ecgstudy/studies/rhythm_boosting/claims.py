"""The paper's claims, each with our finding in a sentence and the effect that decides it."""

from typing import Any

import numpy as np
import pandas as pd

from ecgstudy import evaluation as ev
from ecgstudy.evaluation.intervals import RESAMPLES

ABOUT_P = "p_|pr_"
"""How the names of the features that describe the P wave begin."""
_OUR_LIST = "our own list of 314 features for the paper's, which it does not give"
_RHYTHMS = {"Normal": "normal rhythm", "AF": "AF", "Other": "other rhythms"}


def p_wave_count(ranking: pd.Series) -> int:
    """How many of the six most important features describe the P wave."""
    return int(ranking.nlargest(6).index.str.match(ABOUT_P).sum())


def change_in_words(change: ev.Estimate) -> str:
    """A change of score as a verb phrase, which says if it cannot be told from none."""
    if abs(change.value) < 0.0005:
        return "stays the same to three decimal places"
    phrase = f"{'rises' if change.value >= 0 else 'falls'} by {abs(change.value):.3f}"
    if change.low > 0 or change.high < 0:
        return phrase
    return f"{phrase}, which could be luck"


def lead_in_words(lead: ev.Estimate, first: str, second: str) -> str:
    """Which of two learners is ahead; `lead` is the score of `first` less that of `second`."""
    if 0 < lead.low < 0.001:
        return f"{first} is ahead of {second} by {lead.value:.3f}, which is barely more than luck."
    if lead.low > 0:
        return f"{first} is ahead of {second} by {lead.value:.3f}, which is more than luck."
    if lead.high < 0:
        return f"{first} is behind {second} by {-lead.value:.3f}, which is more than luck."
    return f"{first} and {second} differ by {abs(lead.value):.3f}, which could be luck."


def evidence(
    scores: pd.DataFrame,
    change: ev.Estimate,
    time_share: ev.Estimate,
    rankings: list[pd.Series],
    printed: dict[str, Any],
    keep: int = 64,
    outside: pd.Series | None = None,
) -> dict[str, ev.Evidence]:
    """What the run found about each claim.

    Parameters
    ----------
    scores
        A row for each learner, with its F1 for each class and its "F1nao".
    change
        What keeping `keep` features does to F1nao.
    time_share
        Their extraction time over that of all the features.
    rankings
        Split counts: first on all the records, then on resamples of them.
    printed
        The paper's figures.
    keep
        How many features were kept.
    outside
        The rates for AF on recordings from other equipment.

    Returns
    -------
    dict
        Evidence, by the claim's id.
    """
    ours = scores.loc["LightGBM", "F1nao"]
    papers = printed["f1"]["LightGBM"][-1]
    return {
        "f1nao": ev.Evidence(
            f"The paper has {papers:.3f}. With its records and labels, and our own list of "
            f"features, we get {ours:.3f}.",
            ev.at_least(ours, papers),
            new_patients="" if outside is None else _on_other_equipment(outside),
        ),
        **_orders(scores),
        "top64": ev.Evidence(
            f"With our top {keep} features, F1nao changes by {change:+.3f}. We count a loss of "
            "up to 0.01 as almost nothing.",
            ev.at_least(change, 0),
        ),
        "time": ev.Evidence(
            f"In our program, {keep} features take {time_share:.0%} of the time. Our features "
            "share most of their work, and the paper's program may not have.",
            ev.within_ratio(time_share.map(lambda share: share / printed["time_share"])),
            stand_in="our own features and code for the paper's, which it does not give",
        ),
        "p_wave": _p_waves(rankings, ours.patients),
    }


def _on_other_equipment(rates: pd.Series) -> str:
    return (
        "No other database has these four classes. On other equipment, and trained on the final "
        f"labels, the model finds {rates['sensitivity']:.1%} of the windows with AF."
    )


def _orders(scores: pd.DataFrame) -> dict[str, ev.Evidence]:
    over_catboost = scores.loc["LightGBM"] - scores.loc["CatBoost"]
    over_cart = scores.loc["CatBoost"] - scores.loc["CART"]
    rhythms = list(_RHYTHMS)
    leads = [*over_catboost[rhythms], *over_cart[rhythms]]
    weakest = int(np.argmin([lead.low for lead in leads]))
    pair = "LightGBM's over CatBoost" if weakest < len(rhythms) else "CatBoost's over CART"
    rhythm = _RHYTHMS[rhythms[weakest % len(rhythms)]]
    noise = scores["Noise"]
    return {
        "order": ev.Evidence(
            f"LightGBM's lead over CatBoost is {over_catboost['F1nao']:.3f}. "
            f"CatBoost's lead over CART is {over_cart['F1nao']:.3f}.",
            ev.all_of([over_catboost["F1nao"], over_cart["F1nao"]]),
        ),
        "order_by_rhythm": ev.Evidence(
            f"Of the six leads, {sum(lead.low > 0 for lead in leads)} are clearly above zero. "
            f"The least sure is {pair} for {rhythm}: {leads[weakest]:.3f}.",
            ev.all_of(leads),
        ),
        "order_for_noise": ev.Evidence(
            f"For noise, LightGBM's F1 is {noise['LightGBM']:.2f}. CatBoost's is "
            f"{noise['CatBoost']:.2f}, and CART's {noise['CART']:.2f}.",
            ev.all_of([over_catboost["Noise"], over_cart["Noise"]]),
        ),
    }


def _p_waves(rankings: list[pd.Series], records: int) -> ev.Evidence:
    count, *resampled = map(p_wave_count, rankings)
    # None at all has no logarithm, so it counts as a half.
    shortfall = 3 / np.maximum([count, *np.resize(resampled, RESAMPLES)], 0.5)
    return ev.Evidence(
        f"The paper finds three P-wave features among its top six, and we find {count}. With the "
        f"records resampled we find {min(resampled)} to {max(resampled)}. "
        "Our rule accepts two or more.",
        ev.within_ratio(ev.Estimate(shortfall[0], shortfall[1:], records)),
        stand_in=_OUR_LIST,
    )

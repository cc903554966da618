"""Check each score against the calls beside it: some software saves its confidence in the call."""

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from ecgstudy.io.scores import names
from ecgstudy.io.scores.classifiers import ROUNDING, ScoreColumns, is_cut, is_probability
from ecgstudy.io.scores.contents import Contents
from ecgstudy.io.scores.study import Concern
from ecgstudy.support.errors import InputError

_YES_OR_NO = {"1": 1.0, "true": 1.0, "yes": 1.0, "0": 0.0, "false": 0.0, "no": 0.0}
# Of the AUC of a score for its own calls, which is 1 if one cutoff made them.
_FOLLOWING = 0.98  # each fold may have had a cutoff of its own
_UNRELATED = (0.2, 0.8)


def calls_in(contents: Contents, name: str, positives: list[str]) -> np.ndarray:
    """For a column of class names: 1 where it names a positive class, 0 where another, or NaN."""
    wanted = {names.plain(label) for label in positives}
    said = [float(names.plain(text) in wanted) for text in contents.categories[name].spellings]
    return np.array([*said, np.nan])[contents.codes[name]]


def columns_of_calls(
    contents: Contents, rows: np.ndarray, positives: list[str], negatives: list[str]
) -> ScoreColumns:
    """Each column that predicts a class, as 1 where it says positive and 0 where it does not."""
    sides = {names.plain(label): float(label in positives) for label in positives + negatives}
    if names.is_plainly_positive(positives, positives + negatives):
        sides = _YES_OR_NO | sides  # the calls need not be spelt as the labels are
    found = {}
    for name in filter(names.may_hold_calls, [*contents.other_columns(), *contents.numbers]):
        if name in contents.numbers:
            codes, values = pd.factorize(contents.numbers[name][rows])
            spellings = [f"{value:g}" for value in values[: len(sides) + 1]]
        else:
            codes = contents.codes[name][rows]
            spellings = contents.categories[name].spellings
        meanings = np.array([*(sides.get(names.plain(text), np.nan) for text in spellings), np.nan])
        said = codes[codes >= 0]
        if len(said) and said.max() < len(spellings) and np.isfinite(meanings[said]).all():
            found[name] = meanings[codes]
    return found


def agreeing_with_calls(
    scores: ScoreColumns, calls: ScoreColumns, classes: int
) -> tuple[ScoreColumns, list[Concern]]:
    """The scores, with each confidence in a call turned into the positive class's probability."""
    graded = {name: values for name, values in scores.items() if name not in calls}
    cuts = {(c, s) for c in calls for s in graded if _explains(graded[s], calls[c])}
    loose_calls = [name for name in calls if name not in {call for call, _ in cuts}]
    loose_scores = [name for name in graded if name not in {score for _, score in cuts}]
    checked = dict(scores)
    concerns = []
    low, high = _UNRELATED
    for name in loose_scores:
        values = graded[name]
        own = _partners(name, loose_calls, loose_scores)
        if not (own and (names.says_score(name) or names.says_model(name))):
            continue
        whole = 100 if np.any(values > 1) and names.says_score(name) else 1  # per cent
        confident = [c for c in own if _is_confidence(values / whole, calls[c], classes)]
        if len(confident) > 1 or (confident and classes > 2):
            raise InputError(
                f"Column {name!r} holds the probability of whichever class was called in "
                f"{' or '.join(map(repr, confident))}, and a ROC curve needs that of the positive "
                "class. Save the probability of each class; in PyCaret, use raw_score=True."
            )
        if confident:
            called = calls[confident[0]]
            checked[name] = called * values + (1 - called) * (whole - values)
            fact = (
                f"Column {name} held the probability of the class that was called in column "
                f"{confident[0]}, and was turned into that of the positive class."
            )
            concerns.append(Concern(fact))
        elif len(own) == len(loose_scores) == 1 and low < _agreement(values, calls[own[0]]) < high:
            fact = f"The calls in column {own[0]} do not follow the scores in column {name}."
            advice = "If they are one model's, its score may not be for the positive class."
            concerns.append(Concern(fact, advice))
    return checked, concerns


def _explains(scores: np.ndarray, calls: np.ndarray) -> bool:
    return is_cut(calls, scores) or is_cut(calls, -scores)


def _partners(score: str, calls: list[str], scores: list[str]) -> list[str]:
    """The columns of calls that could be this score's: pred_a goes with prob_a, not prob_b."""

    def shared(call: str, other: str) -> int:
        return len(set(names.tokens(call)) & set(names.tokens(other)))

    return [call for call in calls if shared(call, score) == max(shared(call, s) for s in scores)]


def _is_confidence(values: np.ndarray, calls: np.ndarray, classes: int) -> bool:
    """Whether every row's value is high enough for its own call, the negative calls' included."""
    known = np.isfinite(values)
    negative = values[known & (calls == 0)]
    positive = values[known & (calls == 1)]
    if not len(negative) or not is_probability(values) or _agreement(values, calls) > _FOLLOWING:
        return False
    if classes > 2:
        return bool(np.nanmin(values) >= 1 / classes - ROUNDING and negative.max() > 0.5 + ROUNDING)
    # With a cutoff of 0.3, positive calls have at least 0.3, and negative ones at least 0.7.
    return bool(negative.min() + (positive.min() if len(positive) else 0.5) >= 1 - ROUNDING)


def _agreement(values: np.ndarray, calls: np.ndarray) -> float:
    """The AUC of the values for the calls, or NaN if the calls are all alike."""
    known = np.isfinite(values) & np.isfinite(calls)
    said = calls[known] == 1
    if said.all() or not said.any():
        return np.nan
    ranks = rankdata(values[known])
    return float(0.5 + (ranks[said].mean() - ranks[~said].mean()) / len(ranks))

"""Which of a table's columns of numbers are classifiers, and which only look like one."""

import re
from collections import defaultdict

import numpy as np

from ecgstudy.io.scores import names
from ecgstudy.support.errors import InputError, abridged

ScoreColumns = dict[str, np.ndarray]
COVARIATE = "perhaps a covariate"
ROUNDING = 0.006  # of a probability that was saved to two places
_LONGEST_SCALE = 30  # points, in a clinical score or a rating
_MISSING_CODE = re.compile(r"-?(99+|888+|777+)(\.9+)?")
_CLASS_WORDS = re.compile(r"\b(class|logit|logits)\b")
_MODEL_WORDS = re.compile(r"\b(model|classifier|method|reader|test|marker)\b")


def one_column_a_model(
    columns: ScoreColumns, labels: list[str], positives: list[str]
) -> tuple[ScoreColumns, dict[str, str]]:
    """Of a model's columns for each class, keep the positive's. Also says why the others went."""
    kept = dict(columns)
    left_out: dict[str, str] = {}
    for by_label in _named_for_classes(columns, labels):
        wanted = [by_label.get(label, "") for label in positives]
        members = list(by_label.values())
        if not all(wanted) or (len(wanted) > 1 and not sum_to_one(columns, members)):
            raise _which_class(members)
        left_out |= {name: "for another class" for name in members if name not in wanted}
        for name in members:
            del kept[name]
        kept[" + ".join(wanted)] = np.sum([columns[name] for name in wanted], axis=0)
    for members in _runs_that_sum_to_one(kept):
        endings = [names.tokens(name)[-1] for name in members]
        leanings = [1 if ending == "1" else names.leaning(ending) for ending in endings]
        if sorted(leanings) != [-1, 1] or not names.is_plainly_positive(positives, labels):
            raise _which_class(members)
        other = members[leanings.index(-1)]
        left_out[other] = "for another class"
        del kept[other]
    return kept, left_out


def _which_class(members: list[str]) -> InputError:
    return InputError(
        f"The columns {abridged(members)} are one model's scores for each class, and not rival "
        "classifiers. Name the one for the positive class with -p scores NAME."
    )


def _named_for_classes(columns: ScoreColumns, labels: list[str]) -> list[dict[str, str]]:
    """Sets of columns whose names differ only in the label that they hold, by that label."""
    if len(labels) > 200:
        return []
    by_pattern: dict[str, dict[str, str]] = defaultdict(dict)
    for name in columns:
        spaced = f" {' '.join(names.tokens(name))} "
        for label in labels:
            before, found, after = spaced.rpartition(f" {' '.join(names.tokens(label))} ")
            if found:
                by_pattern[f"{before} * {after}"].setdefault(label, name)
    groups: list[dict[str, str]] = []
    for pattern, by_label in sorted(by_pattern.items(), key=lambda item: -len(item[1])):
        members = list(by_label.values())
        used = {name for group in groups for name in group.values()}
        if len(set(members)) < max(len(members), 2) or used & set(members):
            continue
        # With labels 0 and 1, or A and B, model_0 and model_1 may well be rivals.
        by_chance = all(len(label) == 1 or names.is_number(label) for label in by_label)
        is_plain = bool(_CLASS_WORDS.search(pattern)) and len(members) == len(labels)
        if sum_to_one(columns, members) or (
            (is_plain or not by_chance) and not _MODEL_WORDS.fullmatch(pattern.strip(" *"))
        ):
            groups.append(by_label)
    return groups


def sum_to_one(columns: ScoreColumns, members: list[str]) -> bool:
    total = np.sum([columns[name][:5000] for name in members], axis=0)
    total = total[np.isfinite(total)]
    slack = ROUNDING * len(members)
    return len(total) > 1 and any(np.all(np.abs(total / whole - 1) <= slack) for whole in (1, 100))


def _runs_that_sum_to_one(columns: ScoreColumns) -> list[list[str]]:
    listed = [name for name, values in columns.items() if np.nanmin(values) >= 0]
    runs: list[list[str]] = []
    start = 0
    while start < len(listed):
        ends = range(start + 2, len(listed) + 1)
        end = next((end for end in ends if sum_to_one(columns, listed[start:end])), None)
        if end is None:
            start += 1
        else:
            runs.append(listed[start:end])
            start = end
    return runs


def calls_and_covariates(columns: ScoreColumns, labels: list[str]) -> dict[str, str]:
    """The columns that stand beside a classifier's scores without being one, and what they are."""
    levels = {name: _count_levels(values) for name, values in columns.items()}
    graded = [name for name in columns if levels[name] > 2]
    left_out = {}
    for name, count in levels.items():
        others = [other for other in graded if other != name]
        if not 1 < count <= max(len(labels), 2) or not others:
            continue
        follows_a_score = count == 2 and any(is_cut(columns[name], columns[o]) for o in others)
        is_a_models = names.says_score(name) or names.may_hold_calls(name)
        if names.says_call(name) or (follows_a_score and is_a_models):
            left_out[name] = "calls, not scores"

    rest = {name: values for name, values in columns.items() if name not in left_out}
    gaps = {name: int(np.isnan(values).sum()) for name, values in rest.items()}
    plain = [name for name in rest if names.says_score(name)]
    beside_probability = any(is_probability(rest[name]) for name in plain)
    for name, values in rest.items():
        if name in plain or names.says_model(name):
            continue
        more_gaps = gaps[name] - min(gaps.values())
        allowed = 0 if plain else max(2, 0.02 * len(values))
        is_scale = 2 < levels[name] < np.inf
        is_measurement = beside_probability and not (is_probability(values) or is_scale)
        if more_gaps > allowed or is_measurement:
            left_out[name] = COVARIATE
    return left_out


def codes_for_missing(column: np.ndarray) -> list[float]:
    """Values such as -999 that stand apart from a column's scores, and so cannot be scores."""
    values = np.unique(column[np.isfinite(column)])
    outside = values[(values < 0) | (values > 1)]
    if len(outside) <= 2 and len(values) >= 20 and not (outside % 1).any():  # among probabilities
        return outside.tolist()
    ends = [*values[:2], *values[-2:]]
    codes = np.unique([value for value in ends if _MISSING_CODE.fullmatch(f"{value:.10g}")])
    rest = np.setdiff1d(values, codes)
    if len(rest) < 3:
        return []
    reach = 3 * np.ptp(rest)
    apart = (codes < rest[0] - reach) | (codes > rest[-1] + reach) | ((codes < 0) & (rest[0] >= 0))
    return codes[apart].tolist()


def is_probability(values: np.ndarray) -> bool:
    """Whether the values lie from 0 to 1, and are more than a yes or a no."""
    inside = np.nanmin(values) >= 0 and np.nanmax(values) <= 1
    return bool(inside and np.any((values > 0) & (values < 1)))


def _count_levels(values: np.ndarray) -> float:
    """How many values there are, if they are whole numbers over a short range; else infinity."""
    finite = values[np.isfinite(values)]
    if np.ptp(finite) > _LONGEST_SCALE or (finite % 1).any():
        return np.inf
    return len(np.unique(finite))


def is_cut(calls: np.ndarray, scores: np.ndarray) -> bool:
    """Whether the calls are the scores, cut at some value."""
    known = np.isfinite(calls) & np.isfinite(scores)
    said = calls[known] == np.nanmax(calls)
    if said.all() or not said.any():
        return False
    return bool(scores[known][said].min() >= scores[known][~said].max())

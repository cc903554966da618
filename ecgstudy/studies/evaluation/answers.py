"""What the exercises' checks expect, and the answer to a question in the text."""

import numpy as np
from scipy import stats
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

WITH_MORE_BEATS = "more"


def best_sum_on_noise(each: int) -> float:
    """The mean of the largest sensitivity + specificity, with `each` ill and `each` well cases."""
    steps = np.tile(np.repeat([1, -1], each), (5000, 1))
    in_order_of_score = np.random.default_rng(0).permuted(steps, axis=1)
    youden = in_order_of_score.cumsum(axis=1)[:, :-1].max(axis=1) / each
    return float(1 + youden.mean())


def accuracy_without_the_leak(features: np.ndarray, ill: np.ndarray) -> float:
    pipeline = make_pipeline(SelectKBest(k=20), LogisticRegression())
    return float(cross_val_score(pipeline, features, ill).mean())


def missed_when_half_are_true(separation: float) -> str:
    """A sentence on the cutoff that gives a PPV of one half, when 1% of cases are ill."""
    cutoffs = np.arange(0, separation + 3, 0.001)
    caught = stats.norm.sf(cutoffs - separation)
    enough = 0.01 * caught >= 0.99 * stats.norm.sf(cutoffs)
    if not enough.any():
        return "This model is too weak: it misses almost all of the ill before it gets there."
    return f"The model then misses about {1 - caught[enough][0]:.0%} of the ill."

"""The rhythm model that ships with the package, kept as LightGBM text."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax

from ecgstudy.support.boosting import lightgbm

AF_FILE = Path(__file__).with_name("af.txt")
KIND_FILE = Path(__file__).with_name("kind.txt")
MIN_SECONDS = 9.0
"""The shortest recordings that it was trained on."""
RHYTHM_CLASSES = ("normal", "other", "unreadable")
UNREADABLE_PROBABILITY = 0.5
CERTAIN_AF_LOG_ODDS = 2.0
"""A segment above `UNREADABLE_PROBABILITY` is unreadable, unless its log odds of AF are this high:
coarse fibrillation looks like noise."""
TRANSITION_COST = 5.0
"""The log odds that Viterbi smoothing charges for a change into or out of AF."""
MAX_LOG_ODDS = 6.0
"""A segment's are clipped to this, so that one alone cannot both start and end an episode."""
PRIOR_LOG_ODDS = {1: 1.2, 3: 1.5, 6: 1.25, 30: -0.5}
"""By the number of segments in the recording."""


@dataclass(frozen=True)
class RhythmModel:
    """The boosted trees that name a segment's rhythm.

    AF has a booster of its own, because most databases say only whether a stretch is AF.

    Parameters
    ----------
    af : lightgbm.Booster
        Gives the log odds of AF.
    kind : lightgbm.Booster
        Chooses among `RHYTHM_CLASSES`, with AF as "other".
    noise : lightgbm.Booster, optional
        Marks noise beat by beat. If None, the shipped noise model does.
    """

    af: lightgbm.Booster
    kind: lightgbm.Booster
    noise: lightgbm.Booster | None = None

    def rhythms(self, features: pd.DataFrame, follows: np.ndarray) -> np.ndarray:
        """Classify the segments of one recording.

        Parameters
        ----------
        features : pandas.DataFrame
            A row for each segment, in order of time.
        follows : ndarray of bool
            Whether each segment adjoins the one before.

        Returns
        -------
        ndarray of str
            "normal", "af", "other" or "unreadable" for each segment.
        """
        probabilities = softmax(raw_scores(self.kind, features), axis=1)
        log_odds = raw_scores(self.af, features) + prior_log_odds(len(follows))
        noisy = probabilities[:, 2] > UNREADABLE_PROBABILITY
        unreadable = noisy & (log_odds < CERTAIN_AF_LOG_ODDS)
        is_af = viterbi_smooth(np.where(unreadable, 0, log_odds), follows)
        normal_or_other = np.take(RHYTHM_CLASSES, probabilities[:, :2].argmax(axis=1))
        return np.where(unreadable, "unreadable", np.where(is_af, "af", normal_or_other))


def raw_scores(booster: lightgbm.Booster, features: pd.DataFrame) -> np.ndarray:
    """The booster's log odds or logits."""
    rows = features[feature_names(booster)].to_numpy("f4")
    return np.asarray(booster.predict(rows, raw_score=True, num_threads=1))


@functools.lru_cache(4)
def feature_names(booster: lightgbm.Booster) -> list[str]:
    """The booster's inputs. Cached: LightGBM takes longer to list them than to score a minute."""
    return booster.feature_name()


def prior_log_odds(segments: ArrayLike) -> np.ndarray:
    """Log odds to add for AF in a recording of so many segments.

    A short recording gives few chances to find it, and five minutes or more give many to raise a
    false alarm. Ten seconds get a little less than thirty: early beats look most like AF there.
    """
    counts = np.asarray(segments, float)
    return np.interp(counts, list(PRIOR_LOG_ODDS), list(PRIOR_LOG_ODDS.values()))


def viterbi_smooth(odds: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Find the likeliest sequence of AF and not AF, when each change costs `TRANSITION_COST`.

    This is Viterbi's algorithm. With two states it needs only the difference between the scores
    of the best paths that end in each.

    Parameters
    ----------
    odds : ndarray
        Each segment's log odds of AF.
    follows : ndarray of bool
        Whether each segment adjoins the one before. If not, a change there is free.

    Returns
    -------
    ndarray of bool
        Whether each segment is AF.

    Examples
    --------
    One segment that favours AF is not enough, and three are.

    >>> log_odds = np.array([-6, 4, -6, -6, 4, 4, 4, -6])
    >>> viterbi_smooth(log_odds, follows=np.arange(8) > 0).astype(int).tolist()
    [0, 0, 0, 0, 1, 1, 1, 0]
    """
    clipped = np.clip(odds, -MAX_LOG_ODDS, MAX_LOG_ODDS).tolist()
    differences = []
    difference = 0.0
    for log_odds, adjoins in zip(clipped, follows, strict=True):
        carried = min(max(difference, -TRANSITION_COST), TRANSITION_COST)
        difference = log_odds + adjoins * carried
        differences.append(difference)
    # Backtrack: a segment takes the next one's state unless its own is worth a transition.
    is_af = np.array(differences) > 0
    undecided = follows[1:] & (np.abs(differences[:-1]) < TRANSITION_COST)
    for i in reversed(np.flatnonzero(undecided)):
        is_af[i] = is_af[i + 1]
    return is_af


@functools.cache
def shipped_model() -> RhythmModel:
    """The trees in `AF_FILE` and `KIND_FILE`, read once."""
    af = lightgbm.Booster(model_str=AF_FILE.read_text(encoding="utf-8"))
    kind = lightgbm.Booster(model_str=KIND_FILE.read_text(encoding="utf-8"))
    return RhythmModel(af, kind)

from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgstudy.dsp.spans import joined, overlap, without
from ecgstudy.models.rhythm.classifier import MAX_LOG_ODDS, TRANSITION_COST, viterbi_smooth
from ecgstudy.training.episodes import count_episodes

SPANS = st.lists(st.tuples(st.integers(0, 40), st.integers(1, 9)), max_size=6).map(
    lambda rows: np.cumsum(np.array(rows, int).reshape(-1, 2), axis=1)
)


def cells(spans):
    return {cell for start, end in spans for cell in range(start, end)}


@settings(derandomize=True, deadline=None, database=None)
@given(SPANS, SPANS)
def test_spans_behave_as_sets(a, b):
    assert cells(joined(a, b)) == cells(a) | cells(b)
    assert cells(without(joined(a), joined(b))) == cells(a) - cells(b)
    assert overlap(a, joined(b)).tolist() == [len(cells([span]) & cells(b)) for span in a]


def test_episodes_by_hand():
    reference = np.array([[10, 30], [50, 60]])
    detected = np.array([[5, 15], [20, 25], [70, 80], [90, 100]])
    assert count_episodes(reference, detected, ignored=np.array([[85, 100]])) == {
        "reference": 2,
        "found": 1,
        "detected": 3,
        "right": 2,
        "reference_time": 30,
        "detected_time": 25,
        "shared_time": 10,
    }


def test_the_sequence_of_rhythms_is_the_best_of_all():
    rng = np.random.default_rng(0)
    paths = np.array(list(product([0, 1], repeat=8)))
    for _ in range(100):
        odds, follows = rng.normal(0, 4, 8), np.r_[False, rng.random(7) < 0.8]
        changes = np.abs(np.diff(paths)) @ follows[1:]
        scores = paths @ np.clip(odds, -MAX_LOG_ODDS, MAX_LOG_ODDS) - TRANSITION_COST * changes
        best = paths[np.isclose(scores, scores.max())].tolist()
        assert viterbi_smooth(odds, follows).astype(int).tolist() in best

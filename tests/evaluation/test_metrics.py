import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn import metrics

from ecgstudy import InputError
from ecgstudy import evaluation as ev
from ecgstudy.evaluation.matching import match_events


def test_rates_equal_scikit_learns():
    y, called = np.random.default_rng(0).random((2, 300)) < 0.3
    assert ev.rates(y, called).astype(float).to_dict() == pytest.approx(
        {
            "sensitivity": metrics.recall_score(y, called),
            "specificity": metrics.recall_score(~y, ~called),
            "ppv": metrics.precision_score(y, called),
            "accuracy": metrics.accuracy_score(y, called),
            "f1": metrics.f1_score(y, called),
        }
    )


def test_an_average_over_classes_is_the_macro_score():
    y, called = np.random.default_rng(0).choice(list("abc"), (2, 200))
    mean = ev.average(ev.class_rates(y, called, "ab")["f1"])
    assert mean.value == pytest.approx(
        metrics.f1_score(y, called, labels=["a", "b"], average="macro")
    )


def test_intervals_count_patients_not_cases():
    patients = np.repeat(np.arange(100), 50)
    estimate = ev.proportion(patients < 50, patients)
    assert (estimate.low, estimate.high) == pytest.approx((0.5 - 0.098, 0.5 + 0.098), abs=0.01)


def test_a_rate_with_no_cases_is_undefined():
    assert format(ev.rates([0, 0], [0, 0])["sensitivity"]) == "undefined"


def test_holm_and_mcnemar_by_hand():
    assert ev.holm([0.01, 0.04, 0.03]) == pytest.approx([0.03, 0.06, 0.06])
    assert ev.mcnemar([1] * 9, [0] * 5 + [1] * 4) == pytest.approx(2 * 0.5**5)


def test_pairwise_table_agrees_with_single_tests():
    rng = np.random.default_rng(0)
    y = rng.random(200) < 0.5
    scores = pd.DataFrame({n: k * y + rng.normal(size=200) for k, n in enumerate("abc")})
    table = ev.pairwise_delong(y, scores)
    z = ev.delong_test(y, scores["a"], scores["c"]).z
    assert len(table) == 3
    assert table.at[("a", "c"), "p_one_sided"] == pytest.approx(stats.norm.sf(abs(z)))


@pytest.mark.parametrize("seed", range(5))
def test_patient_folds_separate_patients_and_keep_rare_classes(seed):
    patients = np.repeat(np.arange(15), 10)
    y = np.where(patients < 2, "rare", "common")
    folds = ev.patient_folds(y, patients, 5, seed)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(150))
    for train, test in folds:
        assert not set(patients[train]) & set(patients[test])
        assert "rare" in y[train]


def test_impossible_folds_are_refused():
    with pytest.raises(InputError, match="need 5 patients"):
        ev.patient_folds([0, 1, 0, 1], [1, 1, 2, 2])
    with pytest.raises(InputError, match="one patient"):
        ev.patient_folds([0, 1, 0, 0], [1, 1, 2, 3], 2)


def test_verdicts():
    assert ev.reaches(0.93, 0.94)
    assert not ev.reaches(0.929, 0.94)
    assert [ev.Claim("", "", "", h, s).verdict for s in (False, True) for h in (True, False)] == [
        "reproduced",
        "not reproduced",
        "tested on stand-in data: holds",
        "tested on stand-in data: does not hold",
    ]


def test_matching_prefers_the_nearer_detection():
    assert match_events([100, 200], [90, 101, 260], 20).tolist() == [-1, 0, -1]


@pytest.mark.parametrize("seed", range(30))
def test_matching_finds_as_many_pairs_as_a_general_solver(seed):
    reference, detected = np.sort(np.random.default_rng(seed).integers(600, size=(2, 40)))
    near = sparse.csr_array(np.abs(reference[:, None] - detected) <= 12)
    most = np.sum(sparse.csgraph.maximum_bipartite_matching(near) >= 0)
    partner = match_events(reference, detected, 12)
    assert len(set(partner) - {-1}) == np.sum(partner >= 0) == most


def test_each_seed_gives_other_folds_that_are_still_balanced():
    patients = np.repeat(np.arange(40), np.arange(20, 420, 10))
    y = np.arange(len(patients)) % 100 < patients + 5
    together = []
    for seed in range(10):
        folds = ev.fold_numbers(ev.patient_folds(y, patients, 5, seed))
        for cases in (folds, folds[y]):
            assert np.abs(np.bincount(cases) / len(cases) - 0.2).max() < 0.04
        fold_of = folds[np.searchsorted(patients, np.arange(40))]
        together.append(np.equal.outer(fold_of, fold_of)[np.triu_indices(40, 1)])
    # Of two patients in one fold, a fresh deal keeps about a fifth together.
    assert max(np.mean(other[together[0]]) for other in together[1:]) < 0.35


def test_the_folds_are_the_same_with_every_version_of_the_libraries():
    patients = np.repeat(np.arange(9), np.arange(2, 11))
    folds = ev.fold_numbers(ev.patient_folds(np.arange(len(patients)) % 2, patients, 3, seed=1))
    assert folds[np.searchsorted(patients, np.arange(9))].tolist() == [1, 1, 0, 1, 1, 0, 2, 2, 0]

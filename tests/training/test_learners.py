import numpy as np
import pytest

from ecgstudy.learners.trees import boosted_trees


@pytest.mark.parametrize("sampling", ["bagging", "goss"])
def test_the_number_of_cores_does_not_change_the_trees(sampling, monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(6000, 8))
    y = X[:, 0] + rng.normal(size=6000) > 0
    scores = []
    for cores in ("1", "2"):
        monkeypatch.setenv("ECGSTUDY_JOBS", cores)
        # GOSS starts to sample after 1 / learning_rate trees.
        small = {"n_estimators": 4, "learning_rate": 0.5, "num_leaves": 4}
        model = boosted_trees(data_sample_strategy=sampling, **small)
        scores.append(model.fit(X, y).predict_proba(X))
    np.testing.assert_array_equal(*scores)

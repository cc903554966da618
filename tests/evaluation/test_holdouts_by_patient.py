"""Random holdouts, which each meet only some patients, can be paired with folds by patient."""

import numpy as np
import pandas as pd
import pytest

from ecgstudy.evaluation.measures import follow
from ecgstudy.support.errors import InputError

RECIPE = {"model": "M", "measure": "accuracy"}
FALL = {"predictions": "folds", **RECIPE, "less": {"predictions": "holdouts", **RECIPE}}


def tables(rng, patients=30):
    who = np.repeat([f"p{number:02}" for number in range(patients)], rng.integers(2, 40, patients))
    skill = pd.Series(rng.beta(1, 1, patients), np.unique(who))[who].to_numpy()

    def called(chance):
        calls = np.where(rng.random(len(who)) < chance, "N", "L")
        return pd.DataFrame({"patient": who, "label": "N", "M": calls})

    shared = called(0.97)
    parts = [shared.sample(frac=0.1, random_state=rng).assign(repeat=n) for n in range(4)]
    return {"folds": called(skill), "holdouts": pd.concat(parts)}


def test_the_fall_is_the_difference_of_the_means_and_its_interval_covers():
    rng = np.random.default_rng(0)
    covered = []
    for _ in range(60):
        found = tables(rng)
        fall = follow(FALL, found.__getitem__)
        folds, holdouts = ((table["M"] == "N").mean() for table in found.values())
        assert fall.value == pytest.approx(folds - holdouts)
        covered.append(fall.low <= 0.5 - 0.97 <= fall.high)
    assert np.mean(covered) >= 0.9


def test_other_patients_are_not_paired():
    found = tables(np.random.default_rng(0))
    found["holdouts"]["patient"] += " elsewhere"
    with pytest.raises(InputError, match="same patients"):
        follow(FALL, found.__getitem__)

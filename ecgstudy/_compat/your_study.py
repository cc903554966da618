"""Released names of `studies.your_study` that nothing current uses."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtri

from ecgstudy.evaluation import Estimate
from ecgstudy.studies.your_study.columns import Categories


@dataclass(frozen=True, eq=False, repr=False)
class NormalEstimate(Estimate):
    """A share, taken to be normal on the logit scale. It has no resamples to pair."""

    standard_error: float

    def limit(self, percent: float) -> float:
        if not 0 < self.value < 1:
            return self.value
        spread = self.standard_error / (self.value * (1 - self.value))
        return float(expit(logit(self.value) + ndtri(percent / 100) * spread))


def key_codes(keys: dict[str, Categories], is_case: np.ndarray) -> dict[str, np.ndarray]:
    """Each column's codes. A dash is a missing cell, except as one of just two labels."""
    codes = {}
    for role, column in keys.items():
        found = column.codes()
        if role != "label" or len(np.unique(found[is_case & (found >= 0)])) > 2:
            found[found == column.code_of("-")] = -1
        codes[role] = found
    return codes

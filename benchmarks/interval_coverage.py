"""How often the book's 95% intervals hold the truth, beside a plain jackknife's.

    python benchmarks/interval_coverage.py

It simulates studies whose truth is known, and writes `book/coverage.json` for the appendix.
"""

import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import norm

from ecgstudy import evaluation as ev

STUDIES = 1000
PATIENTS = (20, 40)
CORRELATIONS = (0.3, 0.6)
"""Of two scores from one patient."""
FIGURES = (
    ("Sensitivity", 0.80, None),
    ("Sensitivity", 0.98, None),
    ("AUC", 0.80, None),
    ("AUC", 0.99, None),
    ("Sensitivity", 0.85, 0.80),
    ("Sensitivity", 0.99, 0.95),
    ("AUC", 0.85, 0.80),
    ("AUC", 0.99, 0.97),
)
"""The measure, one model's true figure, and that of a second model if it is to be subtracted."""
STORED = Path(__file__).parents[1] / "book" / "coverage.json"


def one_study(seed: int, patients: int, correlation: float) -> list[Any]:
    """An estimate of each of `FIGURES`, from patients of unequal size and prevalence."""
    rng = np.random.default_rng([seed, patients])
    sizes = np.ceil(rng.lognormal(3, 0.8, patients)).astype(int)
    who = np.repeat(np.arange(patients), sizes)
    ill = rng.random(len(who)) < rng.beta(1.2, 2.8, patients)[who]
    quirks = rng.normal(size=(2, patients, 2))[:, who, ill.astype(int)]
    chance = rng.normal(size=quirks.shape)
    first, other = correlation**0.5 * quirks + (1 - correlation) ** 0.5 * chance
    second = 0.6 * first + 0.8 * other  # two models find some of the same cases hard

    def estimate(measure: str, truth: float, noise: np.ndarray) -> ev.Estimate:
        if measure == "AUC":
            return ev.auc(ill, noise + ill * norm.ppf(truth) * 2**0.5, who)
        return ev.proportion(ill & (noise < norm.ppf(truth)), who, out_of=ill)

    found = []
    for measure, truth, less in FIGURES:
        figure = estimate(measure, truth, first)
        found.append(figure - estimate(measure, less, second) if less else figure)
    return found


def sample_of_limits() -> list[float]:
    """By these, a test sees whether the stored coverage is that of today's intervals."""
    estimates = one_study(0, PATIENTS[0], CORRELATIONS[0])
    return [round(limit, 6) for figure in estimates for limit in (figure.low, figure.high)]


def main() -> None:
    rows = []
    for patients, correlation in itertools.product(PATIENTS, CORRELATIONS):
        studies = [one_study(seed, patients, correlation) for seed in range(STUDIES)]
        for (measure, truth, less), found in zip(FIGURES, zip(*studies, strict=True), strict=True):
            target = truth - (less or 0)
            rows.append(
                {
                    "measure": measure,
                    "truth": truth,
                    "less": less,
                    "patients": patients,
                    "correlation": correlation,
                    "ours": np.mean([e.low <= target <= e.high for e in found]),
                    "plain": np.mean([e.plain.low <= target <= e.plain.high for e in found]),
                }
            )
    measured = {"studies": STUDIES, "sample_of_limits": sample_of_limits(), "rows": rows}
    STORED.write_text(json.dumps(measured, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()

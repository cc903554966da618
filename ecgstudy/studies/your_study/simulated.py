"""The study that the chapter runs on when it is given no file."""

import numpy as np
import pandas as pd

_SEPARATIONS = {"Network": 2.0, "Forest": 1.8, "RR rule": 1.1}
"""How far the ill score above the well, in standard deviations."""
_PATIENTS_SHARE = 0.3  # of a score's variance
_FOLDS = 5


def simulated_table(seed: int = 0, patients: int = 60, rows_each: int = 40) -> pd.DataFrame:
    """Three classifiers' scores, drawn at random: no ECG and no model stands behind them.

    Parameters
    ----------
    seed : int
        Seeds every draw.
    patients, rows_each : int
        How many patients there are, and how many cases each has.

    Returns
    -------
    pandas.DataFrame
        A row for each case, with its patient, age, fold, label and three scores.
    """
    rng = np.random.default_rng(seed)
    who = np.repeat(np.arange(patients), rows_each)
    ill = rng.random(len(who)) < rng.beta(2, 5, patients)[who]
    table = pd.DataFrame(
        {
            "patient": [f"P{number + 1:03}" for number in who],
            "age": rng.integers(40, 90, patients)[who],
            "fold": who % _FOLDS + 1,
            "label": np.where(ill, "AF", "normal"),
        }
    )
    hard = rng.normal(size=len(who))  # a case that is hard for one classifier is hard for all
    for name, separation in _SEPARATIONS.items():
        quirk = rng.normal(size=(patients, 2))[who, ill.astype(int)]
        noise = (hard + rng.normal(size=len(who))) / 2**0.5
        logit = (
            separation * ill
            + _PATIENTS_SHARE**0.5 * quirk
            + (1 - _PATIENTS_SHARE) ** 0.5 * noise
            - 1.5
        )
        table[name] = np.round(1 / (1 + np.exp(-logit)), 4)
    return table

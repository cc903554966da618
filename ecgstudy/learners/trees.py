"""Small additions to scikit-learn that the studies share."""

from typing import Any

import pandas as pd

from ecgstudy.support.boosting import lightgbm
from ecgstudy.support.parallel import job_count


def boosted_trees(seed: int = 0, **settings: Any) -> lightgbm.LGBMClassifier:
    """LightGBM's classifier, set to be silent and to give the same trees on any number of cores.

    Parameters
    ----------
    seed : int
        Seeds its draws of rows and columns.
    **settings
        Any other arguments of ``LGBMClassifier``, such as ``n_estimators``.

    Returns
    -------
    lightgbm.LGBMClassifier
        Not yet fitted.
    """
    fixed: dict[str, Any] = {
        "deterministic": True,
        "force_col_wise": True,
        "verbose": -1,
        # GOSS draws its sample thread by thread, so their number would change the trees.
        "n_jobs": 1 if settings.get("data_sample_strategy") == "goss" else job_count(),
    }
    return lightgbm.LGBMClassifier(random_state=seed, **(fixed | settings))


def probabilities(model: Any, X: Any, classes: list[str]) -> pd.DataFrame:
    """`predict_proba` with a column for each of `classes`; 0 for one that training lacked."""
    table = pd.DataFrame(model.predict_proba(X), columns=model.classes_)
    return table.reindex(columns=classes, fill_value=0.0)

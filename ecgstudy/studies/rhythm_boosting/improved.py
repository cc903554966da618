"""The features of "Done better". Apart from the shipped rhythm model, which they do not need."""

import pandas as pd

from ecgstudy.models.beat_kinds.classifier import kind_probabilities
from ecgstudy.models.rhythm.improved import IMPROVED, ClassifiedEcg
from ecgstudy.recording import Recording


def improved_features(recording: Recording) -> pd.Series:
    """Measure the 314 features at 0.5-40 Hz and upright, and the families that we add.

    Parameters
    ----------
    recording
        One lead, of up to a few minutes.

    Returns
    -------
    pandas.Series
        A value for each feature, or NaN. ``IMPROVED.describe()`` has their units and meanings.
    """
    return IMPROVED.labelled(ClassifiedEcg(recording, kind_probabilities))

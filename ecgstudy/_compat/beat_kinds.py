"""Released names of the beat-kind model that nothing current uses."""

import numpy as np

from ecgstudy.dsp.similarity import concordance
from ecgstudy.models.beat_kinds.beat_inputs import EPSILON


def likeness(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """`concordance`, without its third argument."""
    return concordance(a, b, EPSILON)

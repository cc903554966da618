"""Released names of `evaluation` that nothing current uses."""

import numpy as np

from ecgstudy.evaluation.roc import AucInfluence


class Area(AucInfluence):
    """`AucInfluence`, with the released name of its second argument."""

    def __init__(self, value: float, pulls: np.ndarray) -> None:
        super().__init__(value, pulls)

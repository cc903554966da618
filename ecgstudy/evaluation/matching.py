"""Pair detected events with reference events, one to one."""

import numpy as np
from numpy.typing import ArrayLike


def match_events(reference: ArrayLike, detected: ArrayLike, tolerance: float) -> np.ndarray:
    """For each detection, the index of its reference event, or -1. Both must be sorted.

    Pairs lie within `tolerance`. Their number is the largest possible, and where an event has a
    choice that costs no pair, it takes the nearer partner.
    """
    truth, found = np.asarray(reference).tolist(), np.asarray(detected).tolist()
    partner = np.full(len(found), -1)
    t = f = 0

    def apart(i: int, j: int) -> float:
        return abs(truth[i] - found[j]) if i < len(truth) and j < len(found) else np.inf

    while t < len(truth) and f < len(found):
        here = apart(t, f)
        if here > tolerance:
            t, f = (t + 1, f) if truth[t] < found[f] else (t, f + 1)
        elif apart(t, f + 1) < here and apart(t + 1, f + 1) > tolerance:
            f += 1
        elif apart(t + 1, f) < here and apart(t + 1, f + 1) > tolerance:
            t += 1
        else:
            partner[f] = t
            t, f = t + 1, f + 1
    return partner

"""Pair detected events with reference events, one to one."""

import numpy as np
from numpy.typing import ArrayLike


def match_events(reference: ArrayLike, detected: ArrayLike, tolerance: float) -> np.ndarray:
    """Pair each detection with at most one reference event.

    The number of pairs is the largest possible. Where an event has a choice that costs no pair,
    it takes the nearer partner.

    Parameters
    ----------
    reference, detected : array-like
        The times of the true events and of the detections, each sorted, in samples or seconds.
    tolerance : float
        How far apart the two of a pair may be, in the same unit.

    Returns
    -------
    numpy.ndarray of int
        For each detection, the index of its reference event, or -1 if it has none.

    Examples
    --------
    >>> match_events([100, 200, 300], [98, 150, 305], tolerance=10).tolist()
    [0, -1, 2]
    """
    events = np.asarray(reference).tolist()
    detections = np.asarray(detected).tolist()

    def distance(event: int, detection: int) -> float:
        if event < len(events) and detection < len(detections):
            return abs(events[event] - detections[detection])
        return np.inf

    partner = np.full(len(detections), -1)
    i = 0  # the next event
    j = 0  # the next detection
    while i < len(events) and j < len(detections):
        here = distance(i, j)
        if here > tolerance:
            if events[i] < detections[j]:
                i += 1
            else:
                j += 1
        elif distance(i, j + 1) < here and distance(i + 1, j + 1) > tolerance:
            j += 1  # the next detection is nearer, and the next event cannot use it
        elif distance(i + 1, j) < here and distance(i + 1, j + 1) > tolerance:
            i += 1  # the next event is nearer, and the next detection cannot use it
        else:
            partner[j] = i
            i += 1
            j += 1
    return partner

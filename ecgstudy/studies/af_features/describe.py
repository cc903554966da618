"""Other readings of the paper's features, to set beside its table of means and SDs."""

from collections.abc import Iterable

import numpy as np

from ecgstudy.features.ecg import Ecg
from ecgstudy.recording import Recording


def share_of_changes(intervals: Iterable[np.ndarray], limit_s: float) -> np.ndarray:
    """For each segment, the share of its changes of RR interval that pass a limit.

    Parameters
    ----------
    intervals : list of numpy.ndarray
        Each segment's RR intervals in seconds; two or more.
    limit_s : float
        The limit in seconds: 0.02 gives pNN20.

    Returns
    -------
    numpy.ndarray
        A fraction for each segment.
    """
    # Sampled changes often equal the limit exactly; the microsecond keeps rounding from deciding.
    return np.array([np.mean(np.abs(np.diff(rr)) > limit_s + 1e-6) for rr in intervals])


def share_of_changes_in_signals(pieces: list[Recording], limit_s: float) -> np.ndarray:
    """`share_of_changes` for segments whose beats have yet to be found.

    Parameters
    ----------
    pieces : list of Recording
        The segments.
    limit_s : float
        The limit in seconds.

    Returns
    -------
    numpy.ndarray
        A fraction for each segment; NaN for one with fewer than three beats.
    """
    intervals = [Ecg(piece).rr for piece in pieces]
    return np.array(
        [share_of_changes([rr], limit_s)[0] if len(rr) > 1 else np.nan for rr in intervals]
    )


def with_missed_beats(intervals: list[np.ndarray], share: float, seed: int) -> list[np.ndarray]:
    """The same segments, as a detector would give them that now and then loses the signal.

    Parameters
    ----------
    intervals : list of numpy.ndarray
        Each segment's RR intervals in seconds. Those with fewer than nine are left as they are.
    share : float
        The share of the segments in which one to seven successive beats are missed.
    seed : int
        Seeds which segments, and where.

    Returns
    -------
    list of numpy.ndarray
        Each segment's RR intervals in seconds.
    """
    rng = np.random.default_rng(seed)
    changed = list(intervals)
    for row in np.flatnonzero(rng.random(len(intervals)) < share):
        rr = intervals[row]
        if len(rr) > 8:
            first = rng.integers(len(rr) - 8)
            last = first + rng.integers(2, 9)
            changed[row] = np.r_[rr[:first], rr[first:last].sum(), rr[last:]]
    return changed

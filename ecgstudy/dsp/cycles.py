"""From beat times to RR intervals and aligned beat shapes."""

import numpy as np

from ecgstudy.support.compiled import compiled, read_only


def rr_intervals(beats: np.ndarray, fs: float, gaps: np.ndarray | None = None) -> np.ndarray:
    """The time between successive beats.

    Parameters
    ----------
    beats : numpy.ndarray of int
        The sample index of each beat, in order.
    fs : float
        The sampling rate, in Hz.
    gaps : numpy.ndarray, optional
        Rows of (start, stop) samples where the signal is missing.

    Returns
    -------
    numpy.ndarray
        One interval fewer than there are beats, in seconds. It is NaN across a gap.

    Examples
    --------
    >>> rr_intervals(np.array([0, 200, 450]), fs=250).tolist()
    [0.8, 1.0]
    """
    intervals = np.diff(beats) / fs
    if gaps is not None and len(gaps):
        begun = np.searchsorted(gaps[:, 0], beats[1:])
        ended = np.searchsorted(gaps[:, 1], beats[:-1], side="right")
        intervals[begun > ended] = np.nan
    return intervals


def cut_beats(
    signal: np.ndarray, fs: float, beats: np.ndarray, offsets_s: np.ndarray
) -> np.ndarray:
    """One row a beat: the signal at `offsets_s` from it, interpolated; the ends are held."""
    positions = np.asarray(beats, np.float64)[:, None] + offsets_s * fs
    values = positions.ravel()
    _interpolate(read_only(signal), values)
    return values.reshape(positions.shape)


@compiled
def _interpolate(signal: np.ndarray, positions: np.ndarray) -> None:
    """Replace each position by the signal there."""
    last = len(signal) - 1
    for i in range(len(positions)):
        if last < 0 or positions[i] != positions[i]:
            positions[i] = np.nan
            continue
        position = min(max(positions[i], 0.0), float(last))
        below = int(position)
        step = signal[below + (below < last)] - signal[below]
        positions[i] = signal[below] + (position - below) * step

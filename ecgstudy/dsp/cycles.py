"""From beat times to RR intervals and aligned beat shapes."""

import numpy as np


def rr_intervals(beats: np.ndarray, fs: float, gaps: np.ndarray | None = None) -> np.ndarray:
    """Seconds between successive beats; NaN across any of `gaps`, rows of (start, stop) samples."""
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
    positions = np.clip(np.asarray(beats)[:, None] + offsets_s * fs, 0, len(signal) - 1)
    below = positions.astype(np.intp)
    above = np.minimum(below + 1, len(signal) - 1)
    with np.errstate(invalid="ignore"):  # infinite samples give NaN
        return signal[below] + (positions - below) * (signal[above] - signal[below])


def unit_rows(rows: np.ndarray) -> np.ndarray:
    """Rows less their mean, at length one, so that dot products are correlations."""
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-300)


def correlate_rows(rows: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Pearson correlation of each row with `template`; 0 where either is flat."""
    return unit_rows(rows) @ unit_rows(template)

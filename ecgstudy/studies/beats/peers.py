"""Other libraries' detectors behind our interface, for the chapter on beats and the benchmarks."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

from ecgstudy.recording import Recording

_SLEEPECG_NEEDS_HZ = 60
"""Its filter passes up to 30 Hz, so it cannot read a signal at this rate or below."""
_NEUROKIT_MARKS = {
    "p_onset": "P_Onsets", "p_peak": "P_Peaks", "p_end": "P_Offsets",
    "qrs_onset": "R_Onsets", "qrs_end": "R_Offsets",
    "t_onset": "T_Onsets", "t_peak": "T_Peaks", "t_end": "T_Offsets",
}  # fmt: skip


def neurokit_beats(recording: Recording, method: str = "neurokit") -> np.ndarray:
    import neurokit2

    rate = round(recording.fs)
    cleaned = neurokit2.ecg_clean(recording.signal, rate, method)
    return np.asarray(neurokit2.ecg_findpeaks(cleaned, rate, method)["ECG_R_Peaks"])


def xqrs_beats(recording: Recording) -> np.ndarray:
    from wfdb.processing import xqrs_detect

    return xqrs_detect(recording.signal, recording.fs, verbose=False)


def sleepecg_beats(recording: Recording) -> np.ndarray:
    """Find the beats with sleepecg's detector.

    Parameters
    ----------
    recording : Recording
        One lead of ECG. At 60 Hz or less, it is first resampled to a higher rate.

    Returns
    -------
    numpy.ndarray of int
        The sample index of each beat.
    """
    import sleepecg

    if recording.fs > _SLEEPECG_NEEDS_HZ:
        return sleepecg.detect_heartbeats(recording.signal, recording.fs)
    doubled = Recording(resample_poly(recording.signal, 2, 1), 2 * recording.fs)
    return sleepecg_beats(doubled) // 2


DETECTORS: dict[str, Callable[[Recording], np.ndarray]] = {
    "NeuroKit2, default": neurokit_beats,
    "NeuroKit2, Pan-Tompkins": partial(neurokit_beats, method="pantompkins1985"),
    "wfdb XQRS": xqrs_beats,
    "sleepecg": sleepecg_beats,
}
"""Four other detectors, by name. Each takes a `Recording`, and returns its beats' samples."""


def neurokit_waves(recording: Recording, beats: np.ndarray) -> pd.DataFrame:
    """Mark the waves by NeuroKit2's wavelet method.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.
    beats : numpy.ndarray of int
        The sample index of each beat, in order.

    Returns
    -------
    pandas.DataFrame
        A row for each beat, in samples, with ``delineate``'s column names.
    """
    import neurokit2

    rate = round(recording.fs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cleaned = neurokit2.ecg_clean(recording.signal, rate)
        marks = neurokit2.ecg_delineate(cleaned, beats, rate, method="dwt")[1]
    columns = {
        ours: pd.Series(marks[f"ECG_{theirs}"], dtype=float)
        for ours, theirs in _NEUROKIT_MARKS.items()
    }
    return pd.DataFrame({"r_peak": pd.Series(beats, dtype=float), **columns})

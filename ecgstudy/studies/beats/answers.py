"""What the checks of the chapter's exercises compare a student's answers with."""

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.dsp.filters import bandpass


def t_wave_height(signal: np.ndarray, fs: float, waves: pd.DataFrame, corner_hz: float) -> float:
    """The median height of the T waves after filtering, in beats with both a P and a T wave.

    Parameters
    ----------
    signal : numpy.ndarray
        One lead, in mV.
    fs : float
        The sampling rate, in Hz.
    waves : pandas.DataFrame
        From ``delineate``.
    corner_hz : float
        The filter's lower corner. Its upper one is 45 Hz.

    Returns
    -------
    float
        In mV.
    """
    filtered = bandpass(signal, fs, corner_hz, 45)
    complete = waves.dropna(subset=["p_peak", "t_peak"])
    heights = []
    for onset, end in complete[["t_onset", "t_end"]].to_numpy(int):
        wave = filtered[onset : end + 1]
        heights.append(wave.max() - wave.min())
    return float(np.median(heights))


def changes_with_missed_beats(record: LabelledRecord) -> np.ndarray:
    """Successive differences of the RR intervals, without beats 50, 150, 250 and so on.

    Parameters
    ----------
    record : LabelledRecord
        A recording with its reference beats.

    Returns
    -------
    numpy.ndarray
        In seconds.
    """
    kept = record.beats[np.arange(len(record.beats)) % 100 != 50]
    return np.diff(kept, n=2) / record.recording.fs


def peaks_above(energy: np.ndarray, beats: np.ndarray, fs: float, share: float) -> np.ndarray:
    """The peaks of the root of the energy that pass a fixed threshold.

    Parameters
    ----------
    energy : numpy.ndarray
        Pan-Tompkins's last stage.
    beats : numpy.ndarray of int
        The sample index of each beat, in order.
    fs : float
        The sampling rate, in Hz.
    share : float
        The threshold, as a share of the median at `beats`.

    Returns
    -------
    numpy.ndarray of int
        Their samples, 0.2 s apart or more.
    """
    size = np.sqrt(energy)
    return find_peaks(size, height=share * np.median(size[beats]), distance=0.2 * fs)[0]

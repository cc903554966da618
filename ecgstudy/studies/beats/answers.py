"""What the checks of the chapter's exercises compare a student's answers with."""

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.dsp.filters import bandpass


def t_wave_height(signal: np.ndarray, fs: float, waves: pd.DataFrame, corner_hz: float) -> float:
    """The median height in mV of the T waves, filtered from `corner_hz` to 45 Hz.

    Only beats that have both a P wave and a T wave count.
    """
    filtered = bandpass(signal, fs, corner_hz, 45)
    complete = waves.dropna(subset=["p_peak", "t_peak"])
    heights = []
    for onset, end in complete[["t_onset", "t_end"]].to_numpy(int):
        wave = filtered[onset : end + 1]
        heights.append(wave.max() - wave.min())
    return float(np.median(heights))


def changes_with_missed_beats(record: LabelledRecord) -> np.ndarray:
    """Successive differences of the RR intervals in seconds, without beats 50, 150, 250..."""
    kept = record.beats[np.arange(len(record.beats)) % 100 != 50]
    return np.diff(kept, n=2) / record.recording.fs


def peaks_above(energy: np.ndarray, beats: np.ndarray, fs: float, share: float) -> np.ndarray:
    """The samples, 0.2 s apart or more, where the root of `energy` peaks above a threshold.

    The threshold is `share` of its median at `beats`.
    """
    size = np.sqrt(energy)
    return find_peaks(size, height=share * np.median(size[beats]), distance=0.2 * fs)[0]

"""Study 3's features of a segment: how its spectrum moves, and seven numbers for the SVM."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pywt
from scipy import signal as scipy_signal
from scipy.special import entr

from ecgstudy.features import entropy
from ecgstudy.support.parallel import parallel_map

WINDOW = 250
"""Samples in a frame, and between frames: one of the joined beats."""

# Wavelet packets for the SVM's energies: at 360 Hz, bands of 1.4 Hz up to 45 Hz.
PACKET_LEVEL = 7
PACKETS = 32
_SEGMENTS_A_TASK = 400


def frequency_and_entropy(segments: np.ndarray, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """The instantaneous frequency and spectral entropy of Yang et al. (2021).

    Parameters
    ----------
    segments : numpy.ndarray
        One segment, or one a row. Each is cut into frames of 250 samples.
    fs : float
        The sampling rate, in Hz.

    Returns
    -------
    frequency, entropy : numpy.ndarray
        For each frame, the mean frequency of its spectrum in Hz, and the spectrum's entropy
        from 0 to 1.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 36 * np.arange(500) / 360)
    >>> frequency, _ = frequency_and_entropy(tone, fs=360)
    >>> frequency.round(1).tolist()
    [36.0, 36.0]
    """
    hertz, _, power = scipy_signal.spectrogram(segments, fs, "hann", WINDOW, 0, detrend=False)
    shares = power / (power.sum(axis=-2, keepdims=True) + 1e-300)
    return hertz @ shares, entr(shares).sum(axis=-2) / np.log(len(hertz))


def split_bands(segments: np.ndarray, wavelet: str = "sym8") -> np.ndarray:
    """(rows, 5, samples): A6 and D6 to D3, which at 360 Hz end at 3, 6, 11, 22 and 45 Hz."""
    with warnings.catch_warnings():
        # In a segment of a few beats the slow bands feel both ends. They still add up to it.
        warnings.filterwarnings("ignore", "Level value of 6 is too high")
        bands = pywt.mra(np.array(segments), wavelet, 6, transform="dwt", mode="symmetric")
    return np.stack(bands[:5], axis=1)


def network_series(segments: np.ndarray, fs: float, wavelet: str = "sym8") -> np.ndarray:
    """The Bi-LSTM's input: both series in each of five wavelet bands.

    Parameters
    ----------
    segments : numpy.ndarray
        One segment a row, in mV.
    fs : float
        The sampling rate, in Hz.
    wavelet : str
        A name from PyWavelets.

    Returns
    -------
    numpy.ndarray
        Shape (segments, frames, 10): five frequencies in Hz, and then five entropies.
    """
    series = []
    for chunk in np.array_split(segments, len(segments) // 256 + 1):
        bands = split_bands(chunk, wavelet)
        series.append(np.concatenate(frequency_and_entropy(bands, fs), axis=1))
    return np.concatenate(series).transpose(0, 2, 1).astype(np.float32)


def svm_features(segments: np.ndarray, fs: float, wavelet: str = "sym8") -> pd.DataFrame:
    """The seven features that Yang et al. (2021) give to their SVM.

    Parameters
    ----------
    segments : numpy.ndarray
        One segment a row, in mV.
    fs : float
        The sampling rate, in Hz.
    wavelet : str
        A name from PyWavelets.

    Returns
    -------
    pandas.DataFrame
        A row for each segment: mean frequency (Hz), mean spectral entropy, norm (mV), fractal
        dimension, SD (mV) and approximate entropy; then the log energy of each of 32 wavelet
        packets.
    """
    return _on_every_core(_svm_features, segments, fs=fs, wavelet=wavelet)


def _svm_features(segments: np.ndarray, fs: float, wavelet: str) -> pd.DataFrame:
    frequency, spread = frequency_and_entropy(segments, fs)
    tree = pywt.WaveletPacket(np.array(segments), wavelet, maxlevel=PACKET_LEVEL, axis=1)
    packets = tree.get_level(PACKET_LEVEL, "freq")[:PACKETS]
    energies = {
        f"energy {i}": np.log(np.sum(packet.data**2, axis=1) + 1e-12)
        for i, packet in enumerate(packets)
    }
    return pd.DataFrame(
        {
            "frequency": frequency.mean(axis=1),
            "spectral entropy": spread.mean(axis=1),
            "norm": np.linalg.norm(segments, axis=1),
            "fractal dimension": [entropy.higuchi_dimension(row, 10) for row in segments],
            "SD": segments.std(axis=1),
            "approximate entropy": [entropy.approximate_entropy(row, 2) for row in segments],
            **energies,
        }
    )


def nonlinear_features(segments: np.ndarray) -> pd.DataFrame:
    """The two features that Yang et al. (2021) compare their own with.

    Parameters
    ----------
    segments : numpy.ndarray
        One segment a row, in mV.

    Returns
    -------
    pandas.DataFrame
        The permutation entropy and the largest Lyapunov exponent of each segment.
    """
    return _on_every_core(_nonlinear_features, segments)


def _nonlinear_features(segments: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "permutation entropy": [entropy.permutation_entropy(row) for row in segments],
            "Lyapunov exponent": [entropy.lyapunov_exponent(row) for row in segments],
        }
    )


def _on_every_core(
    describe: Callable[..., pd.DataFrame], segments: np.ndarray, **settings: Any
) -> pd.DataFrame:
    if len(segments) <= _SEGMENTS_A_TASK:
        return describe(segments, **settings)
    chunks = np.array_split(segments, len(segments) // _SEGMENTS_A_TASK + 1)
    return pd.concat(parallel_map(describe, chunks, "Features", **settings), ignore_index=True)

"""What the paper's two models are set against: our first reading of its features, and the clock."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pywt
from scipy.signal import spectrogram
from scipy.stats import entropy
from sklearn.base import clone

from ecgstudy.evaluation import stopwatch
from ecgstudy.features import time_frequency
from ecgstudy.studies.beat_types.segments import FS

_FIRST_WINDOW = 500
_FIRST_HOP = 333
_SAME_IN_BOTH_READINGS = ["norm", "fractal dimension", "SD", "approximate entropy"]
_TIMED_AT_ONCE = 30


def first_reading(segments: np.ndarray, features: pd.DataFrame, wavelet: str) -> pd.DataFrame:
    """The SVM's seven features, as we first read the paper.

    A frame of the spectrogram holds two beats, with about one frame a second, and the wavelet
    energy is that of five bands.

    Parameters
    ----------
    segments : numpy.ndarray
        One segment a row, in mV at 360 Hz.
    features : pandas.DataFrame
        Their `svm_features`, four of which both readings share.
    wavelet : str
        A name from PyWavelets.

    Returns
    -------
    pandas.DataFrame
        A row for each segment, with eleven columns.
    """
    window = min(_FIRST_WINDOW, segments.shape[1])
    overlap = _FIRST_WINDOW - _FIRST_HOP
    hertz, _, power = spectrogram(segments, FS, "hann", window, overlap, detrend=False)
    shares = power / power.sum(axis=1, keepdims=True)
    table = features[_SAME_IN_BOTH_READINGS].copy()
    table["frequency"] = (hertz @ shares).mean(axis=1)
    table["spectral entropy"] = entropy(shares, axis=1).mean(axis=1) / np.log(len(hertz))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Level value of 6 is too high")  # for a few beats
        bands = pywt.wavedec(segments, wavelet, level=6)
    for number, band in enumerate(bands[:5]):
        table[f"energy {number}"] = np.log(np.sum(band**2, axis=1) + 1e-12)
    return table


def seconds_to_answer(
    models: dict[str, Any],
    inputs: dict[str, Any],
    y: np.ndarray,
    train: np.ndarray,
    segments: np.ndarray,
    wavelet: str,
) -> pd.DataFrame:
    """Time each model over the whole way from a segment to its call, on one core.

    Parameters
    ----------
    models : dict
        Unfitted classifiers, named "SVM", "Bi-LSTM" and "Nonlinear".
    inputs : dict
        What each is trained on, by the same names. Training is not timed.
    y : numpy.ndarray
        Each row's type.
    train : numpy.ndarray
        The rows to train on.
    segments : numpy.ndarray
        The segments to time, one a row, in mV at 360 Hz.
    wavelet : str
        A name from PyWavelets.

    Returns
    -------
    pandas.DataFrame
        CPU seconds for each batch of segments (row) and each model (column).
    """
    describe = {
        "SVM": partial(time_frequency.svm_features, fs=FS, wavelet=wavelet),
        "Bi-LSTM": partial(time_frequency.network_series, fs=FS, wavelet=wavelet),
        "Nonlinear": time_frequency.nonlinear_features,
    }
    methods = {}
    for name, model in models.items():
        fitted = clone(model).fit(np.asarray(inputs[name])[train], y[train])
        methods[name] = partial(_answer, describe[name], fitted)
    batches = np.array_split(segments, max(2, len(segments) // _TIMED_AT_ONCE))
    return stopwatch(methods, batches, warm_up=segments[:1])


def _answer(describe: Any, model: Any, segments: np.ndarray) -> np.ndarray:
    return model.predict(np.asarray(describe(segments)))

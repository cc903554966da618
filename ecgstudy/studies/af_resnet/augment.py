"""Preparing and varying raw windows for the residual network."""

import numpy as np
from scipy import signal as scipy_signal


def normalised(windows: np.ndarray, fs: float = 250.0) -> np.ndarray:
    """Each row band-passed to 0.7-40 Hz, at half the rate, and in units of its own QRS height.

    Parameters
    ----------
    windows : numpy.ndarray
        Shape (windows, samples), in any unit.
    fs : float
        Their sampling rate, in Hz.

    Returns
    -------
    numpy.ndarray
        Every second sample of each filtered row, over the 99th percentile of its absolute values.
    """
    sections = scipy_signal.butter(2, [0.7, 40], "bandpass", fs=fs, output="sos")
    parts = []
    for start in range(0, len(windows), 4096):
        rows = scipy_signal.sosfiltfilt(
            sections, windows[start : start + 4096], padtype="even", padlen=int(fs)
        )
        height = np.percentile(np.abs(rows), 99, axis=1, keepdims=True)
        parts.append((rows / (height + 1e-9))[:, ::2].astype(np.float32))
    return np.concatenate(parts)


def varied(windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Normalised rows with their speed, polarity, gain and noise redrawn. The rhythm is kept.

    Parameters
    ----------
    windows : numpy.ndarray
        Rows from :func:`normalised`.
    rng : numpy.random.Generator
        The source of every draw.

    Returns
    -------
    numpy.ndarray
        The changed rows, in the same shape.
    """
    count, length = windows.shape
    stretched = np.zeros((count, length))
    for row, window in zip(stretched, windows, strict=True):
        speed = np.exp(rng.uniform(-0.25, 0.25))
        spare = length * (1 - speed)
        start = rng.uniform(min(0, spare), max(0, spare))
        row[:] = np.interp(start + speed * np.arange(length), np.arange(length), window, 0, 0)
    # Mixing in the slope changes the waves' shapes much as another lead would.
    stretched += rng.normal(0, 0.7, (count, 1)) * np.gradient(stretched, axis=1)
    phase = rng.uniform(0, 0.06, (count, 1)) * np.arange(length) + rng.uniform(0, 7, (count, 1))
    wander = rng.uniform(0, 0.15, (count, 1)) * np.sin(phase)
    hiss = rng.lognormal(-4.2, 0.7, (count, 1)) * rng.normal(size=(count, length))
    gain = rng.choice([-1, 1], (count, 1)) * rng.lognormal(0, 0.25, (count, 1))
    return gain * (stretched + wander + hiss)

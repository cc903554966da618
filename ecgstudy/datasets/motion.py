"""Simulated electrode motion: irregular swings of about the width of a ventricular beat."""

import numpy as np
from scipy.signal import fftconvolve

from ecgstudy.dsp.filters import bandpass

_WIDTHS_S = (0.015, 0.03, 0.06, 0.12)
"""SDs of the swings, from as sharp as a QRS complex to as slow as a T wave."""


def electrode_motion(length: int, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Simulate the noise of a moving electrode.

    Parameters
    ----------
    length : int
        The number of samples.
    fs : float
        The sampling rate, in Hz.
    rng : numpy.random.Generator
        The source of every draw.

    Returns
    -------
    numpy.ndarray
        Noise with an SD of 1: a few swings a second, of very uneven size, on a drifting
        baseline.
    """
    restless = bandpass(rng.normal(size=length), fs, 0.5, rng.uniform(2, 8))
    added = rng.uniform(0.05, 0.5) * restless / restless.std()
    for width_s in _WIDTHS_S:
        places = rng.integers(length, size=rng.poisson(rng.uniform(0.1, 1) * length / fs))
        sizes = rng.choice([-1, 1], len(places)) * rng.lognormal(0, 0.8, len(places))
        time = np.arange(-round(4 * width_s * fs), round(4 * width_s * fs) + 1) / (width_s * fs)
        swing = np.exp(-(time**2) / 2) * (1 + rng.uniform(-1, 1) * time)
        added += fftconvolve(np.bincount(places, sizes, length), swing, "same")
    return added / added.std()

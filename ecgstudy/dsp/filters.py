"""Zero-phase filters, which leave every wave where it was."""

import functools

import numpy as np
import pywt
from scipy import signal as scipy_signal

from ecgstudy.support.errors import InputError


def bridge_gaps(signal: np.ndarray) -> np.ndarray:
    """Straight lines across missing samples, so that a filter does not spread them."""
    missing = ~np.isfinite(signal)
    if not missing.any():
        return signal
    if missing.all():
        return np.zeros(len(signal))
    beside = np.flatnonzero(~missing & (np.r_[missing[1:], False] | np.r_[False, missing[:-1]]))
    bridged = signal.copy()
    bridged[missing] = np.interp(np.flatnonzero(missing), beside, signal[beside])
    return bridged


def bandpass(
    signal: np.ndarray, fs: float, low_hz: float, high_hz: float, order: int = 2
) -> np.ndarray:
    """Butterworth band-pass, run forwards and backwards, with missing samples bridged.

    An upper corner that the sampling rate cannot carry is lowered to 0.45 `fs`.
    """
    sections = band_sections(fs, low_hz, high_hz, order)
    padding = min(len(signal) - 1, round(fs / low_hz))
    # Even padding: the odd kind turns a beat on the first sample into a step.
    return scipy_signal.sosfiltfilt(sections, bridge_gaps(signal), padtype="even", padlen=padding)


@functools.cache
def band_sections(fs: float, low_hz: float, high_hz: float, order: int = 2) -> np.ndarray:
    top = min(high_hz, 0.45 * fs)
    if not 0 < low_hz < top:
        raise InputError(f"A signal sampled at {fs:g} Hz has no {low_hz:g}-{high_hz:g} Hz band.")
    return scipy_signal.butter(order, [low_hz, top], "bandpass", fs=fs, output="sos")


def monitoring_band(signal: np.ndarray, fs: float, time_scale: float = 1.0) -> np.ndarray:
    """0.5-40 Hz in a human: drift and hum go, the P and T waves stay."""
    return bandpass(signal, fs, 0.5 / time_scale, 40 / time_scale)


def wavelet_denoise(signal: np.ndarray, wavelet: str = "sym8", levels: int = 10) -> np.ndarray:
    """Rebuild the signal without its two finest details (noise) and its approximation (drift).

    At 360 Hz and ten levels, what is left spans about 0.2-45 Hz.
    """
    if len(signal) < (needed := (pywt.Wavelet(wavelet).dec_len - 1) * 2**levels):
        raise InputError(f"{levels} wavelet levels need {needed} samples, not {len(signal)}.")
    parts = pywt.wavedec(np.array(bridge_gaps(signal)), wavelet, level=levels)
    for dropped in (0, -2, -1):
        parts[dropped][:] = 0
    return pywt.waverec(parts, wavelet)[: len(signal)]

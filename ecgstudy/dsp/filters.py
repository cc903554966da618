"""Zero-phase filters, which leave every wave where it was."""

import functools

import numpy as np
import pywt
from numba import njit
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
    sections, settled = _design(fs, low_hz, high_hz, order)
    padding, bridged = min(len(signal) - 1, round(fs / low_hz)), bridge_gaps(signal)
    # Even padding: the odd kind turns a beat on the first sample into a step.
    values = np.concatenate([bridged[padding:0:-1], bridged, bridged[-2 : -padding - 2 : -1]])
    for _ in range(2):  # as `sosfiltfilt`, which would spend most of its time finding `settled`
        values = scipy_signal.sosfilt(sections, values, zi=settled * values[0])[0][::-1]
    return values[padding : padding + len(signal)]


@functools.cache
def _design(fs: float, low_hz: float, high_hz: float, order: int) -> tuple[np.ndarray, np.ndarray]:
    sections = band_sections(fs, low_hz, high_hz, order)
    return sections, scipy_signal.sosfilt_zi(sections)


@functools.cache
def band_sections(fs: float, low_hz: float, high_hz: float, order: int = 2) -> np.ndarray:
    top = min(high_hz, 0.45 * fs)
    if not 0 < low_hz < top:
        raise InputError(f"A signal sampled at {fs:g} Hz has no {low_hz:g}-{high_hz:g} Hz band.")
    return scipy_signal.butter(order, [low_hz, top], "bandpass", fs=fs, output="sos")


def monitoring_band(signal: np.ndarray, fs: float, time_scale: float = 1.0) -> np.ndarray:
    """0.5-40 Hz in a human: drift and hum go, the P and T waves stay."""
    return bandpass(signal, fs, 0.5 / time_scale, 40 / time_scale)


@njit(cache=True)
def resample(signal: np.ndarray, step: float, count: int) -> np.ndarray:
    """`count` values, `step` samples apart, by straight lines. Filter first if `step` exceeds 1."""
    values, last = np.empty(count), len(signal) - 1
    for i in range(count):
        below = min(int(i * step), last)
        values[i] = signal[below] + (i * step - below) * (
            signal[min(below + 1, last)] - signal[below]
        )
    return values


@njit(cache=True, fastmath=True)
def correlate(signal: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Correlation with an odd, centred `kernel`, for which NumPy is slow when it is short."""
    padded, values = np.zeros(len(signal) + len(kernel)), np.zeros(len(signal))
    padded[len(kernel) // 2 :][: len(signal)] = signal
    for start in range(0, len(signal), 1024):
        block = values[start : start + 1024]
        for k, weight in enumerate(kernel):
            source = padded[start + k :]
            for i in range(len(block)):
                block[i] += weight * source[i]
    return values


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

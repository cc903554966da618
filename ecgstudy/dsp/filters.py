"""Zero-phase filters, which leave every wave where it was."""

import functools

import numpy as np
import pywt
from scipy import signal as scipy_signal

from ecgstudy.support.compiled import compiled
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
    """A Butterworth band-pass filter, run forwards and backwards so that no wave is delayed.

    Parameters
    ----------
    signal : numpy.ndarray
        The samples, in any unit. Missing ones are bridged by straight lines.
    fs : float
        The sampling rate, in Hz.
    low_hz, high_hz : float
        The corners of the band. An upper corner above 0.45 `fs` is lowered to that.
    order : int
        The order of the filter in each direction.

    Returns
    -------
    numpy.ndarray
        The filtered signal, in the same unit.

    Examples
    --------
    A wave of 10 Hz passes, and its offset does not.

    >>> wave = np.sin(2 * np.pi * 10 * np.arange(2500) / 250)
    >>> filtered = bandpass(5 + wave, fs=250, low_hz=1, high_hz=40)
    >>> bool(np.abs(filtered - wave)[500:-500].max() < 0.01)
    True
    """
    padding = min(len(signal) - 1, round(fs / low_hz))
    bridged = bridge_gaps(signal)
    # Even padding: the odd kind turns a beat on the first sample into a step.
    parts = [bridged[padding:0:-1], bridged, bridged[-2 : -padding - 2 : -1]]
    values = np.concatenate(parts, dtype=np.float64)
    _sosfiltfilt(values, *_design(fs, low_hz, high_hz, order))
    return values[padding : padding + len(signal)]


@compiled
def _sosfiltfilt(values: np.ndarray, sections: np.ndarray, settled: np.ndarray) -> None:
    """SciPy's `sosfiltfilt` in place. Two sections at once, in registers, are much faster."""
    for first, direction in ((0, 1), (len(values) - 1, -1)):
        edge = values[first]
        for s in range(0, len(sections), 2):
            # Each section has three numerator coefficients, a 1, and two of the denominator.
            p0, p1, p2, _, p4, p5 = sections[s]
            q0, q1, q2, _, q4, q5 = sections[s + 1]
            u0 = settled[s, 0] * edge
            u1 = settled[s, 1] * edge
            v0 = settled[s + 1, 0] * edge
            v1 = settled[s + 1, 1] * edge
            for k in range(len(values)):
                x = values[first + direction * k]
                y = p0 * x + u0
                u0 = p1 * x - p4 * y + u1
                u1 = p2 * x - p5 * y
                z = q0 * y + v0
                v0 = q1 * y - q4 * z + v1
                v1 = q2 * y - q5 * z
                values[first + direction * k] = z


@functools.cache
def _design(fs: float, low_hz: float, high_hz: float, order: int) -> tuple[np.ndarray, np.ndarray]:
    """An even number of sections, and their state after a long input of 1."""
    sections = band_sections(fs, low_hz, high_hz, order)
    sections = np.vstack([sections, *[[1, 0, 0, 1, 0, 0]] * (len(sections) % 2)])
    return sections, scipy_signal.sosfilt_zi(sections)


@functools.cache
def band_sections(fs: float, low_hz: float, high_hz: float, order: int = 2) -> np.ndarray:
    top = min(high_hz, 0.45 * fs)
    if not 0 < low_hz < top:
        raise InputError(f"A signal sampled at {fs:g} Hz has no {low_hz:g}-{high_hz:g} Hz band.")
    return scipy_signal.butter(order, [low_hz, top], "bandpass", fs=fs, output="sos")


def monitoring_band(signal: np.ndarray, fs: float, time_scale: float = 1.0) -> np.ndarray:
    """Keep 0.5-40 Hz, as a bedside monitor does: drift and hum go, and the P and T waves stay.

    Parameters
    ----------
    signal : numpy.ndarray
        The samples of one lead, in any unit.
    fs : float
        The sampling rate, in Hz.
    time_scale : float
        The length of the species' heartbeat over a human's. The corners are divided by it.

    Returns
    -------
    numpy.ndarray
        The filtered signal, in the same unit.
    """
    return bandpass(signal, fs, 0.5 / time_scale, 40 / time_scale)


@compiled
def resample(signal: np.ndarray, step: float, count: int) -> np.ndarray:
    """`count` values, `step` samples apart, by straight lines. Filter first if `step` exceeds 1."""
    values = np.empty(count)
    last = len(signal) - 1
    for i in range(count):
        below = min(int(i * step), last)
        values[i] = signal[below] + (i * step - below) * (
            signal[min(below + 1, last)] - signal[below]
        )
    return values


def correlate(signal: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Correlation with an odd, centred `kernel`, for which NumPy is slow when it is short."""
    padded = np.zeros(len(signal) + len(kernel) + 4)
    values = np.zeros(len(signal))
    padded[len(kernel) // 2 :][: len(signal)] = signal
    _add_products(padded, np.concatenate([kernel, np.zeros(-len(kernel) % 4)]), values)
    return values


@compiled(fastmath=True)
def _add_products(padded: np.ndarray, kernel: np.ndarray, values: np.ndarray) -> None:
    for start in range(0, len(values), 1024):
        block = values[start : start + 1024]
        for k in range(0, len(kernel), 4):
            x = padded[start + k :]
            a = kernel[k]
            b = kernel[k + 1]
            c = kernel[k + 2]
            d = kernel[k + 3]
            for i in range(len(block)):
                block[i] += a * x[i] + b * x[i + 1] + c * x[i + 2] + d * x[i + 3]


def wavelet_denoise(signal: np.ndarray, wavelet: str = "sym8", levels: int = 10) -> np.ndarray:
    """Rebuild the signal without its two finest details (noise) and its approximation (drift).

    This is the denoising of Yang et al. (2021). At 360 Hz and ten levels, what is left spans
    about 0.2-45 Hz.

    Parameters
    ----------
    signal : numpy.ndarray
        The samples, in any unit. The defaults need at least 15,360.
    wavelet : str
        A name from PyWavelets.
    levels : int
        How many times the signal is split.

    Returns
    -------
    numpy.ndarray
        The denoised signal, in the same unit.
    """
    if len(signal) < (needed := (pywt.Wavelet(wavelet).dec_len - 1) * 2**levels):
        raise InputError(f"{levels} wavelet levels need {needed} samples, not {len(signal)}.")
    parts = pywt.wavedec(np.array(bridge_gaps(signal)), wavelet, level=levels)
    for dropped in (0, -2, -1):
        parts[dropped][:] = 0
    return pywt.waverec(parts, wavelet)[: len(signal)]

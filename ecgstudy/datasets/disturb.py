"""Simulated faults added to real records, with the labels kept."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.simulator import noise
from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.filters import bandpass, monitoring_band


def qrs_height(record: LabelledRecord) -> float:
    """The median peak-to-peak size of the reference beats, in the signal's unit."""
    recording = record.recording
    offsets = np.linspace(-0.06, 0.06, 25) * recording.species.physiology.time_scale
    rows = cut_beats(recording.signal, recording.fs, record.beats, offsets)
    return float(np.nanmedian(np.ptp(rows, axis=1)))


def with_noise(record: LabelledRecord, snr_db: float, seed: int = 0) -> LabelledRecord:
    """Add simulated muscle noise and baseline wander to a record.

    Parameters
    ----------
    record : LabelledRecord
        A recording with its reference beats.
    snr_db : float
        The ratio of signal power to noise power, in decibels. Signal power is the squared QRS
        height over 8, as for a sine wave.
    seed : int
        Seeds the noise.

    Returns
    -------
    LabelledRecord
        The same labels on the noisy signal, marked as simulated.
    """
    recording = record.recording
    human_fs = recording.fs * recording.species.physiology.time_scale
    added = noise(len(recording.signal), human_fs, np.random.default_rng(seed))
    size = qrs_height(record) / np.sqrt(8) / 10 ** (snr_db / 20)
    return replace(record.with_signal(recording.signal + size * added), simulated=True)


def noisy_records(
    records: Sequence[LabelledRecord], snr_db: float | None, seed: int = 0
) -> list[LabelledRecord]:
    """Test recordings with muscle noise and baseline wander added, and their labels kept.

    Parameters
    ----------
    records : sequence of LabelledRecord
        They need no reference beats.
    snr_db : float or None
        As for `noisy_windows`. None adds nothing.
    seed : int
        Seeds the noise, with each record's name, so that it does not depend on the others.

    Returns
    -------
    list of LabelledRecord
        In the same order.
    """
    if snr_db is None:
        return list(records)
    noisy = []
    for record in records:
        recording = record.recording
        human_fs = recording.fs * recording.species.physiology.time_scale
        rng = np.random.default_rng([seed, *record.name.encode()])
        noisy.append(record.with_signal(_noisy(recording.signal, human_fs, snr_db, rng)))
    return noisy


def noisy_windows(
    windows: np.ndarray, fs: float, snr_db: float | None, seed: int = 0
) -> np.ndarray:
    """Test windows with muscle noise and baseline wander added.

    Parameters
    ----------
    windows : numpy.ndarray
        One ECG a row.
    fs : float
        Their sampling rate, in Hz.
    snr_db : float or None
        The ratio of signal power to the muscle noise's, in decibels. Signal power is the squared
        height over 8, as for a sine wave, where the height is the median range of two seconds.
        None adds nothing.
    seed : int
        Seeds the noise.

    Returns
    -------
    numpy.ndarray
        Of the same shape and type.
    """
    if snr_db is None:
        return windows
    rng = np.random.default_rng(seed)
    return np.array([_noisy(row, fs, snr_db, rng) for row in windows], windows.dtype)


def _noisy(signal: np.ndarray, fs: float, snr_db: float, rng: np.random.Generator) -> np.ndarray:
    pieces = np.array_split(signal, max(1, int(len(signal) / fs / 2)))
    ranges = [np.ptp(piece) for piece in pieces if np.isfinite(piece).all()]
    size = np.median(ranges or [0.0]) / np.sqrt(8) / 10 ** (snr_db / 20)
    return signal + size * noise(len(signal), fs, rng)


def artefacts(length: int, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Bursts of motion, electrode pops and hum, of the order of a QRS complex of height one."""
    added = np.zeros(length)
    seconds = length / fs
    for _ in range(rng.poisson(seconds / rng.uniform(5, 40))):
        span = min(length, round(rng.uniform(0.3, 5) * fs))
        low = rng.uniform(0.5, 6)
        burst = bandpass(rng.standard_t(3, span), fs, low, low * rng.uniform(2, 10))
        start = rng.integers(length - span + 1)
        added[start : start + span] += (
            burst / burst.std() * np.hanning(span) * rng.lognormal(-1.3, 0.8)
        )
    pops = np.zeros(length)
    places = rng.integers(length, size=rng.poisson(seconds / rng.uniform(5, 60)))
    pops[places] = rng.normal(size=len(places)) * rng.lognormal(-0.3, 0.8, len(places))
    pops = lfilter([1], [1, -np.exp(-1 / (fs * rng.uniform(0.03, 0.8)))], pops)
    rise = np.hanning(round(rng.uniform(0.01, 0.08) * fs) + 3)
    hum = np.sin(2 * np.pi * rng.choice([50, 60]) * np.arange(length) / fs) * rng.lognormal(
        -4.5, 1.3
    )
    return added + np.convolve(pops, rise / rise.sum(), "same") + hum


def on_other_equipment(
    record: LabelledRecord, rng: np.random.Generator, roughness: float = 1.0
) -> LabelledRecord:
    """A human record as another recorder might have taken it: rate, bandwidth, polarity, noise."""
    moved = record.resampled(float(rng.choice([100, 128, 200, 250, 300, 360, 512])))
    signal = moved.recording.signal
    fs = moved.recording.fs
    if rng.random() < 0.5:
        signal = bandpass(signal, fs, rng.uniform(0.3, 1.5), rng.uniform(20, 45))
    added = noise(len(signal), fs, rng) * rng.lognormal(-4, 0.9)
    if rng.random() < 0.6:
        added += artefacts(len(signal), fs, rng)
    signal = signal + roughness * qrs_height(moved) * added
    return moved.with_signal(signal * rng.choice([-1, 1]))


def with_spliced_ectopics(record: LabelledRecord, every: int = 40, seed: int = 0) -> LabelledRecord:
    """Replace some of a record's beats by simulated premature ones.

    The record's median beat is taken out at the beat's own time and put back 15-35% of a cycle
    earlier: unchanged ("A"), or widened, rescaled and perhaps inverted ("V").

    Parameters
    ----------
    record : LabelledRecord
        A recording with its reference beats.
    every : int
        One beat in this many is replaced.
    seed : int
        Seeds each beat's kind, timing and shape.

    Returns
    -------
    LabelledRecord
        The changed signal and labels, marked as simulated.
    """
    rng = np.random.default_rng(seed)
    recording = record.recording
    scale = recording.species.physiology.time_scale
    fs = recording.fs
    offsets = np.arange(round(-0.3 * scale * fs), round(0.4 * scale * fs))
    filtered = monitoring_band(recording.signal, fs, scale)
    usual = np.median(cut_beats(filtered, fs, record.beats, offsets / fs), axis=0)
    usual -= np.linspace(usual[0], usual[-1], len(usual))
    signal = recording.signal.copy()
    beats = record.beats.copy()
    symbols = record.symbols.copy()
    for i in range(every, len(beats) - 2, every):
        signal[beats[i] + offsets] -= usual
        beats[i] -= round(rng.uniform(0.15, 0.35) * (beats[i] - beats[i - 1]))
        symbols[i] = rng.choice(["A", "V"])
        shape = usual
        if symbols[i] == "V":
            widened = np.interp(offsets / rng.uniform(1.5, 2.2), offsets, usual)
            widened -= np.linspace(widened[0], widened[-1], len(usual))
            shape = widened * rng.choice([-1, 1]) * rng.uniform(0.8, 1.5)
        signal[beats[i] + offsets] += shape
    return replace(record.with_signal(signal), beats=beats, symbols=symbols, simulated=True)

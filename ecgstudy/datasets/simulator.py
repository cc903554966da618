"""Simulated patients with known beats and rhythms, for demonstrations and tests.

Each wave is a Gaussian bump. That is enough to exercise a method and far too kind to judge one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import lfilter

from ecgstudy.datasets.labelled import SIMULATED_MARK, Episode, LabelledRecord
from ecgstudy.dsp.filters import bandpass
from ecgstudy.recording import Recording, Species
from ecgstudy.support.errors import InputError

# Rows P, Q, R, S, T; columns centre (s from the R peak), SD (s), height (mV), in a human.
_SHAPES = {
    "N": [(-.16, .022, .13), (-.028, .008, -.1), (0, .011, 1.1), (.03, .009, -.25), (.27, .05, .3)],
    "A": [(-.13, .018, -.08), (-.028, .008, -.1), (0, .011, 1.1), (.03, .009, -.25), (.3, .05, .3)],
    "V": [(-.16, .022, 0), (-.05, .015, -.1), (0, .028, 1.4), (.07, .028, -.5), (.3, .06, -.5)],
    "L": [(-.19, .022, .13), (-.03, .016, .4), (0, .022, .9), (.04, .016, .4), (.31, .055, -.3)],
    "R": [(-.16, .022, .13), (-.028, .008, -.1), (0, .011, .9), (.06, .024, -.45), (.3, .05, .25)],
}  # fmt: skip


@dataclass(frozen=True)
class Patient:
    """What to simulate.

    Parameters
    ----------
    seed : int
        Sets the patient's own wave shapes, and every draw.
    species : {"human", "mouse"}
        Whose heart it is.
    heart_rate_bpm : float, optional
        Beats a minute. By default it is drawn from the species' resting range.
    ventricular_share, atrial_share : float
        The share of the beats that are premature, of each kind.
    af_share : float
        The share of the recording that is spent in one episode of atrial fibrillation.
    conduction : {"N", "L", "R"}
        Normal, or a left or right bundle branch block.
    noise_mv : float
        The SD of the noise, in mV.
    t_wave_gain : float
        Multiplies the height of the T wave.
    individuality : float
        From 0, a textbook heart, to 1, as unlike the next patient as real people are. It varies
        the waves' shapes and widths, gain, polarity, baseline, the colour of the noise, and the
        shape and timing of ectopic beats. A model can then recognise the person.
    """

    seed: int = 0
    species: str = "human"
    heart_rate_bpm: float | None = None
    ventricular_share: float = 0.0
    atrial_share: float = 0.0
    af_share: float = 0.0
    conduction: str = "N"
    noise_mv: float = 0.02
    t_wave_gain: float = 1.0
    individuality: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.individuality <= 1:
            raise InputError(f"individuality must be from 0 to 1, not {self.individuality}.")


def simulate(
    patient: Patient, duration_s: float = 30, fs: float | None = None, lead: int = 0
) -> LabelledRecord:
    """Simulate a patient's ECG.

    Parameters
    ----------
    patient : Patient
        Whom to simulate.
    duration_s : float
        The length of the recording, in seconds.
    fs : float, optional
        The sampling rate in Hz. By default 250 for a human and 1,000 for a mouse.
    lead : int
        Another number shows the same beats in other proportions.

    Returns
    -------
    LabelledRecord
        The signal in mV, with its true beats and rhythms.
    """
    species = Species(patient.species)
    scale = species.physiology.time_scale
    fs = fs or (250.0 if species == Species.HUMAN else 1000.0)
    # All the work is done in human time; a mouse is a human played fast.
    human_fs = fs * scale
    length = round(duration_s * fs)
    timing = np.random.default_rng([patient.seed, 0])
    af_start = timing.uniform(0, 1 - patient.af_share) * length / human_fs
    af_span = (af_start, af_start + patient.af_share * length / human_fs)
    times, symbols = _beat_times(patient, length / human_fs, af_span, scale, timing)

    shaping = np.random.default_rng([patient.seed, 1, lead])
    signal = _draw_beats(patient, times, symbols, af_span, length, human_fs, shaping, lead=lead)
    first, last = (round(edge * human_fs) for edge in af_span)
    if last > first:
        ripple = bandpass(shaping.normal(size=length), human_fs, 5, 8)
        signal[first:last] += 0.03 * ripple[first:last] / ripple.std()
    signal += noise(length, human_fs, shaping) * patient.noise_mv
    signal = _through_own_electrodes(signal, patient, human_fs, lead)

    spans = ((0, first, "N"), (first, last, "AFIB"), (last, length, "N"))
    name = f"sim{patient.seed}"
    return LabelledRecord(
        name,
        name,
        Recording(signal, fs, species, lead=f"ECG{lead + 1}"),
        np.round(times * human_fs).astype(np.int64),
        symbols,
        tuple(Episode(*span) for span in spans if span[1] > span[0]),
        simulated=True,
    )


def repeating(
    patient: Patient,
    cycle: Sequence[tuple[str, float, float]],
    duration_s: float = 30,
    fs: float = 250,
) -> LabelledRecord:
    """Simulate a human whose beats repeat one pattern, as in bigeminy or heart block.

    Parameters
    ----------
    patient : Patient
        Whom to simulate.
    cycle : sequence of tuple
        Each step is a beat symbol, the seconds since the step before, and a gain for its QRS
        complex and T wave. A gain of 0 leaves a blocked P wave, which is no beat.
    duration_s : float
        The length of the recording, in seconds.
    fs : float
        The sampling rate, in Hz.

    Returns
    -------
    LabelledRecord
        The signal in mV, with its true beats.
    """
    rng = np.random.default_rng([patient.seed, 2])
    length = round(duration_s * fs)
    turns = int(duration_s / sum(step[1] for step in cycle)) + 2
    symbols, intervals, sizes = (np.tile(column, turns) for column in zip(*cycle, strict=True))
    times = np.cumsum(intervals * rng.normal(1, 0.015, len(intervals)))
    inside = times < duration_s - 0.1
    times = times[inside]
    symbols = symbols[inside]
    sizes = sizes[inside]
    gains = np.c_[np.ones(len(sizes)), np.outer(sizes, np.ones(4))]
    signal = _draw_beats(patient, times, symbols, (0, 0), length, fs, rng, gains)
    signal += noise(length, fs, rng) * patient.noise_mv
    signal = _through_own_electrodes(signal, patient, fs, lead=0)
    name = f"sim{patient.seed}"
    beats = np.round(times[sizes != 0] * fs).astype(np.int64)
    recording = Recording(signal, fs, lead="ECG1")
    return LabelledRecord(name, name, recording, beats, symbols[sizes != 0], simulated=True)


def cohort(
    count: int, seed: int = 0, species: str = "human", individuality: float = 0.0
) -> list[Patient]:
    """Patients in sinus rhythm who differ in rate, shape, noise and how often they misfire.

    Parameters
    ----------
    count
        How many patients.
    seed
        Another seed gives other patients.
    species
        "human" or "mouse".
    individuality
        From 0 to 1: see `Patient.individuality`.

    Returns
    -------
    list of Patient
        Ready for `simulate`.
    """
    rng = np.random.default_rng(seed)
    return [
        Patient(
            seed=seed * 10_000 + i,
            species=species,
            ventricular_share=rng.uniform(0.01, 0.12),
            atrial_share=rng.uniform(0.01, 0.08),
            noise_mv=rng.uniform(0.01, 0.08),
            individuality=individuality,
        )
        for i in range(count)
    ]


def with_af(patients: list[Patient], shares: tuple[float, ...]) -> list[Patient]:
    """The same patients, spending each of `shares` of their time in AF, in turn."""
    return [replace(p, af_share=shares[i % len(shares)]) for i, p in enumerate(patients)]


def noise(length: int, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Muscle noise of unit SD that waxes and wanes, on baseline wander three times its size."""
    muscle = bandpass(rng.normal(size=length), fs, 2, 100, order=1)
    seconds = np.arange(length) / fs
    knots = np.arange(0, seconds[-1] + 4, 2.0)
    muscle *= np.interp(seconds, knots, rng.lognormal(0, 0.5, len(knots)))
    wander = sum(np.sin(2 * np.pi * (rng.uniform(0.1, 0.5) * seconds + rng.random())) for _ in "ab")
    return muscle / muscle.std() + 3 * wander


def write_wfdb(record: LabelledRecord, folder: Path) -> Path:
    """Save a record as `.hea`, `.dat` and `.atr`; returns its path without an extension."""
    folder.mkdir(parents=True, exist_ok=True)
    recording = record.recording
    wfdb.wrsamp(
        record.name,
        recording.fs,
        [recording.unit or "NU"],
        [recording.lead or "ECG"],
        recording.signal[:, None],
        fmt=["16"],
        comments=[SIMULATED_MARK] if record.simulated else None,
        write_dir=str(folder),
    )
    marks = [(episode.start, "+", f"({episode.rhythm}") for episode in record.episodes]
    marks += [(beat, str(s), "") for beat, s in zip(record.beats, record.symbols, strict=True)]
    samples, symbols, notes = zip(*sorted(marks), strict=True)
    wfdb.wrann(
        record.name,
        "atr",
        np.array(samples),
        list(symbols),
        aux_note=list(notes),
        write_dir=str(folder),
    )
    return folder / record.name


def _beat_times(
    patient: Patient,
    duration: float,
    af_span: tuple[float, float],
    scale: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    resting = rng.uniform(55, 95) if scale == 1 else rng.uniform(450, 620)
    cycle = 60 / ((patient.heart_rate_bpm or resting) * scale)
    breathing_hz = rng.uniform(0.2, 0.3)
    swing = rng.uniform(0.01, 0.06)
    early = {"V": rng.uniform(0.55, 0.85), "A": rng.uniform(0.6, 0.88)}
    af_cycle = cycle * rng.uniform(0.7, 0.95)
    af_spread = rng.uniform(0.15, 0.28)
    # Individuality has random streams of its own, so that it disturbs no other draw.
    own = np.random.default_rng([patient.seed, 3])
    # One person's ectopic beats are barely early; another's normal rhythm is uneven.
    early["V"] += patient.individuality * own.uniform(-0.1, 0.15)
    early["A"] += patient.individuality * own.uniform(-0.1, 0.08)
    jitter = 0.012 + patient.individuality * 0.09 * own.random() ** 2
    af_spread *= 1 - patient.individuality * own.uniform(0, 0.5)
    times = [rng.uniform(0.3, 0.7)]
    symbols = [patient.conduction]
    pause = 0.0
    while times[-1] < duration:
        now = times[-1]
        draw = rng.random()
        in_af = af_span[0] <= now < af_span[1]
        sway = swing * (np.sin(2 * np.pi * breathing_hz * now) + np.sin(2 * np.pi * 0.07 * now))
        interval = cycle * (1 + sway + rng.normal(0, jitter))
        if in_af:
            interval = max(0.3, af_cycle * rng.lognormal(0, af_spread))
        symbol = patient.conduction
        if not pause and draw < patient.ventricular_share:
            symbol = "V"
        elif not (pause or in_af) and draw < patient.ventricular_share + patient.atrial_share:
            symbol = "A"
        if symbol in early:
            coupling = max(0.3, interval * (early[symbol] + rng.normal(0, 0.03)))
            times.append(now + coupling)
            # The sinus node keeps time through a ventricular beat; an atrial one resets it.
            pause = max(interval - coupling, 0.01) * (1.0 if symbol == "V" else 0.3)
        else:
            times.append(now + interval + pause)
            pause = 0.0
        symbols.append(symbol)
    inside = np.array(times) < duration - 0.1
    return np.array(times)[inside], np.array(symbols)[inside]


def _draw_beats(
    patient: Patient,
    times: np.ndarray,
    symbols: np.ndarray,
    af_span: tuple[float, float],
    length: int,
    fs: float,
    rng: np.random.Generator,
    gains: np.ndarray | None = None,
    lead: int = 0,
) -> np.ndarray:
    build = rng.lognormal(0, [0.06, 0.12, 0.25], (5, 3))
    build[4, 2] *= patient.t_wave_gain
    shapes = {symbol: np.array(rows) * build for symbol, rows in _SHAPES.items()}
    shapes["A"][1:] = shapes[patient.conduction][1:]
    shapes["V"][:, 2] *= rng.choice([-1, 1]) * rng.uniform(0.7, 1.3)
    shapes["V"][:, 1] *= rng.uniform(0.7, 1.1)
    if patient.individuality:
        shapes = _own_shapes(shapes, patient, lead)
    intervals = np.diff(times, prepend=-0.4)
    signal = np.zeros(length)
    for i, (time, symbol, interval) in enumerate(zip(times, symbols, intervals, strict=True)):
        centre, width, height = shapes[symbol].T.copy()
        if gains is not None:
            height *= gains[i]
        centre[4] *= np.sqrt(min(interval, 1.2) / 0.85)  # the QT interval follows the rate
        height[0] *= not af_span[0] <= time < af_span[1]
        span = np.arange(max(0, int((time - 0.35) * fs)), min(length, int((time + 0.65) * fs)))
        bumps = np.exp(-0.5 * ((span[:, None] / fs - time - centre) / width) ** 2)
        signal[span] += bumps @ height * (1 + 0.05 * np.sin(1.6 * time))
    return signal


def _own_shapes(
    shapes: dict[str, np.ndarray], patient: Patient, lead: int
) -> dict[str, np.ndarray]:
    """The textbook waves as this person makes them, seen from this lead."""
    amount = patient.individuality
    heart = np.random.default_rng([patient.seed, 4])
    view = np.random.default_rng([patient.seed, 5, lead])
    own = {}
    for symbol in (patient.conduction, "V"):
        waves = shapes[symbol].copy()
        # How long conduction takes belongs to the heart, so every lead shares it.
        waves[1:4, :2] *= heart.lognormal(0, 0.3 * amount)
        waves[:, :2] *= heart.lognormal(0, [0.08 * amount, 0.15 * amount], (5, 2))
        waves[:, 2] *= view.lognormal(0, amount * np.array([0.5, 0.6, 0.25, 0.6, 0.4]))
        # Any person may have a deep Q or S wave, a second R wave, or a T wave upside down.
        waves[[1, 3], 2] += view.normal(0, 0.25 * amount, 2)
        if view.random() < 0.3 * amount:
            waves[4, 2] *= -1
        own[symbol] = waves
    own["A"] = own[patient.conduction].copy()
    own["A"][0] = shapes["A"][0]
    own["A"][0, 2] += view.normal(0, 0.1 * amount)
    return shapes | own


def _through_own_electrodes(
    signal: np.ndarray, patient: Patient, fs: float, lead: int
) -> np.ndarray:
    """The signal with this recording's own noise colour, gain, polarity and baseline."""
    amount = patient.individuality
    if not amount:
        return signal
    rng = np.random.default_rng([patient.seed, 6, lead])
    gain = rng.lognormal(0, 0.35 * amount)
    if rng.random() < 0.15 * amount:
        gain = -gain
    baseline_mv = rng.normal(0, 0.3 * amount)
    corner_hz = np.exp(rng.uniform(np.log(2), np.log(60)))
    memory = np.exp(-2 * np.pi * corner_hz / fs)
    coloured = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=len(signal)))
    return gain * (signal + 0.5 * amount * patient.noise_mv * coloured) + baseline_mv

"""A patient's real beats, set to simulated rhythms that the databases hold too few of.

Sustained runs come from a handful of patients, so a model would learn those patients. Rhythms that
resemble ectopy and are not (uneven sinus rhythm, blocked beats, AF) are made in the same way, so
that the marks of cutting and joining say nothing of a beat's kind.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecgstudy.datasets.disturb import qrs_height
from ecgstudy.datasets.labelled import FLUTTER, Episode, LabelledRecord
from ecgstudy.datasets.simulator import noise
from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.filters import bandpass
from ecgstudy.recording import Recording

FS = 250.0
MIN_CYCLE_S = 0.62
"""At faster rates a T wave runs into the next P wave, and beats cannot be cut apart."""
MIN_DONORS = 30

# From the R peak: where a beat is cut, where its P wave has ended, and where its T wave begins.
P_START_S = -0.28
QRS_START_S = -0.06
QRS_END_S = 0.08

_OFFSETS_S = np.arange(round(P_START_S * FS), round(0.56 * FS)) / FS
_BEATS = 1200
"""Intervals drawn for each rhythm: enough for five minutes at the fastest rate."""

Rhythm = tuple[np.ndarray, np.ndarray]
"""The seconds before each beat, and its symbol: "N", "A", "V", "x" for a P wave alone, or a
normal beat with no P wave ("f") or with another ("w")."""


def rearranged(
    record: LabelledRecord, rhythm: str, seconds: float, rng: np.random.Generator
) -> LabelledRecord | None:
    """Up to 300 s of one of `RHYTHMS`; None if the human record has too few sinus beats to cut."""
    return set_to_rhythm(record, RHYTHMS[rhythm], seconds, rng)


def set_to_rhythm(
    record: LabelledRecord,
    draw: Callable[[float, np.random.Generator], Rhythm],
    seconds: float,
    rng: np.random.Generator,
) -> LabelledRecord | None:
    """As `rearranged`, for any function that draws a rhythm from a sinus cycle in seconds."""
    sinus, cycle = _sinus_beats(record, rng)
    if not len(sinus):
        return None
    intervals, symbols = draw(cycle * rng.uniform(0.85, 1.25), rng)
    times = np.cumsum(intervals)
    symbols = symbols[times < seconds]
    times = times[times < seconds]
    p_wave = np.median(sinus, axis=0) * (_OFFSETS_S < QRS_START_S)
    p_wave[_OFFSETS_S < QRS_START_S] = _levelled(p_wave[_OFFSETS_S < QRS_START_S])
    other = _other_p_wave(p_wave, rng) - p_wave
    changes = {"N": 0 * p_wave, "A": other, "w": other, "f": -p_wave}
    ventricular = _ventricular_beats(record, sinus - p_wave, rng)

    beats = np.round((times + 1) * FS).astype(np.int64)
    signal = np.zeros(round((seconds + 2) * FS))
    recent = np.convolve(intervals, [0.6, 0.25, 0.15])[: len(times)]
    for i, (beat, symbol) in enumerate(zip(beats, symbols, strict=True)):
        if symbol == "x":
            shape = p_wave
        elif symbol == "V":
            shape = ventricular[i % len(ventricular)]
        else:
            shape = sinus[i % len(sinus)] + changes[symbol]
        slower = np.clip((recent[i] / cycle) ** 0.4, 0.6, 1.05)  # the QT interval follows the rate
        source = np.minimum(_OFFSETS_S, QRS_END_S) + np.maximum(_OFFSETS_S - QRS_END_S, 0) / slower
        start = beat + round(P_START_S * FS)
        signal[start : start + len(shape)] += np.interp(source, _OFFSETS_S, shape)
    height = np.ptp(np.median(sinus, axis=0))
    signal += noise(len(signal), FS, rng) * height * rng.lognormal(-4.8, 0.5)
    if "f" in symbols:
        ripple = bandpass(rng.normal(size=len(signal)), FS, 4, 9)
        signal += ripple / ripple.std() * height * rng.lognormal(-4, 0.6)
    conducted = symbols != "x"
    labels = np.where(np.isin(symbols, ["f", "w"]), "N", symbols)[conducted]
    made = Recording(signal, FS, lead=record.recording.lead)
    return LabelledRecord(
        record.name, record.patient, made, beats[conducted], labels, simulated=True
    )


def with_flutter(record: LabelledRecord, rng: np.random.Generator) -> LabelledRecord:
    """From some point on, a swell of 190-320 waves a minute replaces the beats. It is unscored."""
    fs = record.recording.fs
    signal = record.recording.signal.copy()
    start = max(0, round(rng.uniform(-0.3, 0.8) * len(signal)))
    seconds = np.arange(len(signal) - start) / fs
    knots = np.arange(0, seconds[-1] + 1, 0.5)
    pace, size = (
        np.interp(seconds, knots, rng.lognormal(0, rng.uniform(0.1, 1) * spread, len(knots)))
        for spread in (0.15, 0.4)
    )
    phase = 2 * np.pi * np.cumsum(pace) * rng.uniform(190, 320) / 60 / fs
    waves = sum(
        rng.uniform(0.3, 1) ** k / k**2 * np.sin(k * phase + rng.uniform(0, 7)) for k in (2, 3)
    )
    swell = (np.sin(phase) + waves) * size * qrs_height(record) * rng.uniform(0.25, 0.8)
    signal[start:] = signal[start] + swell * np.minimum(1, seconds / 0.1)
    return replace(record.with_signal(signal), unscored=(Episode(start, len(signal), FLUTTER),))


def _levelled(rows: np.ndarray) -> np.ndarray:
    """Less the line between the two ends, so that joins leave no step."""
    return rows - np.linspace(rows[..., :3].mean(-1), rows[..., -3:].mean(-1), rows.shape[-1]).T


def _cut(record: LabelledRecord, beats: np.ndarray, start_s: float, stop_s: float) -> np.ndarray:
    rows = cut_beats(record.recording.signal, record.recording.fs, beats, _OFFSETS_S)
    inside = (start_s <= _OFFSETS_S) & (stop_s >= _OFFSETS_S)
    rows[:, inside] = _levelled(rows[:, inside])
    rows[:, ~inside] = 0
    return rows


def _sinus_beats(record: LabelledRecord, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Successive sinus beats between sinus beats, and their median cycle in seconds."""
    rr = np.diff(record.beats) / record.recording.fs
    normal = np.isin(record.symbols, list("NLR"))
    normal &= np.isin(record.rhythm_at(record.beats), ["N", ""])
    fit = normal[:-2] & normal[1:-1] & normal[2:] & (np.minimum(rr[:-1], rr[1:]) > MIN_CYCLE_S)
    if fit.sum() < MIN_DONORS:
        return np.empty((0, len(_OFFSETS_S))), np.nan
    chosen = 1 + np.flatnonzero(fit)[rng.integers(max(1, fit.sum() - 200)) :][:200]
    stop_s = np.percentile(rr[chosen], 10) - 0.22  # short of the next P wave
    return _cut(record, record.beats[chosen], P_START_S, stop_s), float(np.median(rr[chosen]))


def _other_p_wave(p_wave: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The P wave of another focus: moved, rescaled, perhaps inverted, perhaps much the same."""
    moved = np.interp(_OFFSETS_S - rng.uniform(-0.03, 0.05), _OFFSETS_S, p_wave)
    return moved * rng.uniform(-1, 1.3)


def _ventricular_beats(
    record: LabelledRecord, conducted: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The patient's own beats of one focus or, without enough, conducted beats made wide."""
    own = record.beats[record.symbols == "V"]
    if len(own) >= MIN_DONORS:
        rows = _cut(record, own, -0.12, 0.42)
        apart = np.linalg.norm(rows - rows[rng.integers(len(rows))], axis=1)
        return rows[rng.permutation(np.argsort(apart)[: MIN_DONORS // 2])]
    qrs = _OFFSETS_S / rng.uniform(1.7, 2.8)
    wide = _levelled(np.array([np.interp(qrs, _OFFSETS_S, row) for row in conducted[:20]]))
    main = wide[:, np.abs(_OFFSETS_S) < 0.06].mean()
    t_wave = -main * rng.uniform(0.3, 1) * np.exp(-0.5 * ((_OFFSETS_S - 0.25) / 0.06) ** 2)
    return (wide + t_wave) * rng.choice([-1, 1]) * _between(0.4, 1.8, rng)


def _between(low: float, high: float, rng: np.random.Generator) -> float:
    """A draw that is even on a log scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _sinus(cycle: float, swing: float, rng: np.random.Generator) -> np.ndarray:
    phase = np.cumsum(rng.normal(2 * np.pi / rng.uniform(4, 9), 0.3, _BEATS))
    slow = np.sin(np.arange(_BEATS) / rng.uniform(2, 15) + rng.uniform(0, 7)) * rng.uniform(0, 0.06)
    return cycle * np.exp(swing * np.sin(phase) + slow + rng.normal(0, 0.01, _BEATS))


def _runs(cycle: float, fast: float, symbol: str, rng: np.random.Generator) -> Rhythm:
    """Sinus rhythm, broken by runs of about `fast` seconds a beat that start and stop at once."""
    intervals = _sinus(cycle, _between(0.005, 0.06, rng), rng)
    symbols = np.full(_BEATS, "N")
    run = _between(2, 80, rng)
    jitter = _between(0.008, 0.07, rng)
    rest = _between(1, 60, rng) if cycle < 1.3 else _between(1, 6, rng)
    start = rng.geometric(1 / rest)
    while start < _BEATS - 1:
        stop = min(start + rng.geometric(1 / run), _BEATS - 1)
        settling = rng.uniform(-0.05, 0.2) * np.exp(-np.arange(stop - start) / 2)
        drift = np.linspace(0, rng.normal(0.02, 0.05), stop - start) * min(1, (stop - start) / 10)
        own = fast * np.exp(settling + drift + rng.normal(0, jitter, stop - start))
        intervals[start:stop] = np.minimum(own, 0.88 * cycle)
        symbols[start:stop] = symbol
        intervals[stop] *= rng.uniform(0.95, 1.4)
        start = stop + rng.geometric(1 / rest)
    return intervals, symbols


def _single_beats(cycle: float, symbol: str, rng: np.random.Generator) -> Rhythm:
    """Early beats one at a time, as every second, third or fourth beat while a spell lasts."""
    intervals = _sinus(cycle, _between(0.005, 0.04, rng), rng)
    place = np.arange(_BEATS)
    every = rng.choice([2, 2, 3, 4])
    spells = np.repeat(rng.random(_BEATS) < rng.uniform(0.3, 1.2), every * rng.integers(1, 6))
    early = np.flatnonzero((place % every == 1) & spells[:_BEATS] & (place < _BEATS - 1))
    coupling = rng.uniform(0.5, 0.85) * rng.lognormal(0, _between(0.01, 0.06, rng), len(early))
    intervals[early] *= coupling
    # The sinus node keeps time through a ventricular beat; an atrial one resets it.
    intervals[early + 1] *= 2 - coupling if symbol == "V" else rng.uniform(1, 1.35)
    return np.maximum(intervals, 0.3), np.where(np.isin(place, early), symbol, "N")


def _atrial_runs(cycle: float, rng: np.random.Generator) -> Rhythm:
    return _runs(cycle, max(0.3, cycle * rng.uniform(0.42, 0.78)), "A", rng)


def _slow_with_atrial_runs(_cycle: float, rng: np.random.Generator) -> Rhythm:
    cycle = rng.uniform(1.1, 2.2)
    return _runs(cycle, cycle * rng.uniform(0.3, 0.65), "A", rng)


def _ventricular_runs(cycle: float, rng: np.random.Generator) -> Rhythm:
    return _runs(cycle, rng.uniform(0.26, 0.55), "V", rng)


def _uneven_sinus(cycle: float, rng: np.random.Generator) -> Rhythm:
    """Deep swings with breathing, and spells of effort that build over ten beats or more."""
    knots = np.cumsum(rng.uniform(10, 60, _BEATS // 10))
    effort = np.interp(np.arange(_BEATS), knots, rng.random(len(knots)) < 0.4) * rng.uniform(0, 0.6)
    swing = (_sinus(1, rng.uniform(0.03, 0.16), rng)) ** (1 - effort)
    return np.maximum(cycle * swing * np.exp(-effort), 0.36), np.full(_BEATS, "N")


def _vagal_bursts(cycle: float, slow_symbol: str, rng: np.random.Generator) -> Rhythm:
    """The vagus slows the sinus node within a beat or two, and lets go over several.

    The fast spells between look like runs. It is marked in mice, children and athletes.
    """
    fast = cycle * rng.uniform(0.6, 0.9)
    depth = rng.uniform(0.2, 0.6)
    spells = rng.geometric(1 / np.tile([_between(3, 40, rng), _between(3, 30, rng)], _BEATS))
    aims = np.repeat(np.tile([0, 1], _BEATS) * rng.uniform(0.6, 1.2, 2 * _BEATS), spells)
    tone = np.zeros(_BEATS)
    grip = rng.uniform(0.5, 1)
    release = rng.uniform(0.2, 0.42)
    for i in range(1, _BEATS):
        tone[i] = tone[i - 1] + (aims[i] - tone[i - 1]) * (grip if aims[i] else release)
    sway = _sinus(1, rng.uniform(0, 0.05), rng) ** (0.3 + tone)
    return fast * np.exp(depth * tone) * sway, np.where(
        tone > rng.uniform(0.2, 0.7), slow_symbol, "N"
    )


def _blocked(cycle: float, rng: np.random.Generator) -> Rhythm:
    """Sinus rhythm with P waves that are not conducted, and with pauses."""
    intervals = _sinus(cycle, 0.02, rng)
    hit = rng.random(_BEATS) < _between(0.01, 0.12, rng)
    if rng.random() < 0.6:
        return intervals, np.where(hit, "x", "N")
    return intervals * np.where(hit, rng.uniform(1.5, 3.5, _BEATS), 1), np.full(_BEATS, "N")


def _af(_cycle: float, rng: np.random.Generator) -> Rhythm:
    cycle = _between(0.4, 1.2, rng)
    spread = rng.uniform(0.25, 0.55)
    pauses = np.where(rng.random(_BEATS) < _between(0.002, 0.05, rng), rng.uniform(1.4, 2.2), 1)
    return cycle * pauses * (0.5 + 0.5 * rng.lognormal(0, spread, _BEATS)), np.full(_BEATS, "f")


RHYTHMS: dict[str, Callable[[float, np.random.Generator], Rhythm]] = {
    "atrial beats": lambda cycle, rng: _single_beats(cycle, "A", rng),
    "ventricular beats": lambda cycle, rng: _single_beats(cycle, "V", rng),
    "atrial runs": _atrial_runs,
    "slow with atrial runs": _slow_with_atrial_runs,
    "ventricular runs": _ventricular_runs,
    "uneven sinus": _uneven_sinus,
    "vagal bursts": lambda cycle, rng: _vagal_bursts(cycle, "N", rng),
    "wandering pacemaker": lambda cycle, rng: _vagal_bursts(cycle, "w", rng),
    "blocked": _blocked,
    "af": _af,
}


def in_every_rhythm(
    records: list[LabelledRecord], seconds: float = 60, seed: int = 0
) -> list[LabelledRecord]:
    """Each human record's beats set to each of `RHYTHMS`, under the same patient's name."""
    rng = np.random.default_rng(seed)
    made = (rearranged(record, rhythm, seconds, rng) for record in records for rhythm in RHYTHMS)
    return [record for record in made if record is not None]

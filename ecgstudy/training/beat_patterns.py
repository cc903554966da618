"""Rhythms that 22 patients show too seldom to teach the beat detector, made from their beats."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.signal.windows import tukey

from ecgstudy.datasets import disturb, mitdb, simulator
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.dsp.filters import bandpass
from ecgstudy.recording import Recording

_DURATION_S = 20
_MIN_QRS_MV = 0.5
"""In a lead with smaller complexes, some beats cannot be seen at all."""
_SPANS_S = {"N": (-0.09, 0.5), "A": (-0.09, 0.5), "V": (-0.14, 0.55), "P": (-0.3, -0.08)}
"""What is cut out around a beat for each part that it can play."""


def rare_rhythms(names: Iterable[str], seed: int = 1) -> Iterator[LabelledRecord]:
    """The named mitdb records' beats in drawn cycles, then simulated patients in such cycles.

    Little noise is added: a small beat that cannot be seen would teach that noise is a beat.
    """
    rng = np.random.default_rng(seed)
    for record in [*mitdb.load(names, 0), *mitdb.load(names, 1)]:
        if disturb.qrs_height(record) > _MIN_QRS_MV:
            for piece in resequenced(record, 50, rng):
                yield disturb.on_other_equipment(piece, rng, rng.choice([0.05, 0.2, 0.4]))
    for i in range(1200):
        patient = simulator.Patient(
            10**6 + i, noise_mv=rng.lognormal(-4.6, 0.5), t_wave_gain=rng.uniform(0.5, 2)
        )
        cycle = draw_cycle(rng, str(rng.choice(list("NNNLR"))))
        record = simulator.repeating(patient, cycle, _DURATION_S, 360)
        yield disturb.on_other_equipment(record, rng, rng.choice([0, 0.2]))
        if i % 4 == 0:  # tall T waves, and late ones at this rate: they recur too, and are no beats
            slow = replace(
                patient, heart_rate_bpm=rng.uniform(35, 65), t_wave_gain=rng.uniform(2, 5)
            )
            yield disturb.on_other_equipment(simulator.simulate(slow, _DURATION_S, 360), rng, 0.1)


def draw_cycle(rng: np.random.Generator, usual: str = "N") -> list[tuple[str, float, float]]:
    """One round of a rhythm that repeats, as `simulator.repeating` takes it."""
    cycle = rng.uniform(0.6, 1.1)
    small = np.exp(rng.uniform(np.log(0.15), 0))
    early = max(0.36, cycle * rng.uniform(0.5, 0.85))
    ectopic = str(rng.choice(["V", "V", "A"]))
    normal = (usual, cycle, 1.0)
    pause = (2 if ectopic == "V" else rng.uniform(1.7, 2)) * cycle - early
    slow = rng.uniform(0.85, 1.4)
    within = rng.uniform(0.4, 0.55)
    rounds = [
        [(usual, pause, 1), (ectopic, early, small)],  # bigeminy, either beat the small one
        [(usual, pause, small), ("V", early, 1)],
        [(usual, pause, 1), *[normal] * rng.integers(1, 4), (ectopic, early, small)],
        [(usual, pause, small), ("V", early, 1), ("V", early, -np.sqrt(small))],
        # An ectopic beat squeezed between two others, with no pause after it.
        [
            (usual, slow * (1.05 - within), 1),
            *([(usual, slow, 1)] * rng.integers(2, 7)),
            ("V", slow * within, rng.lognormal(0.1, 0.4)),
        ],
        [normal] * 5
        + [("V", rng.uniform(0.27, 0.45), rng.lognormal(0, 0.3))] * rng.integers(3, 40),
        [(usual, cycle, rng.uniform(0.5, 1))] + [(usual, cycle, 0)] * rng.integers(1, 3),  # block
        [(usual, cycle * 0.9, rng.uniform(0.3, 1)), (usual, cycle * 0.9, 0)],
        [(usual, cycle * rng.uniform(1, 1.6), rng.uniform(0.25, 0.7))],  # low voltage, so tall P
        [normal] * rng.integers(2, 6) + [(usual, cycle, 0)] * rng.integers(1, 5),
    ]
    return rounds[rng.integers(len(rounds))]


def resequenced(
    record: LabelledRecord, count: int, rng: np.random.Generator
) -> Iterator[LabelledRecord]:
    """Up to `count` short records of this one's beats, cut out and laid in drawn cycles."""
    fs = record.recording.fs
    beats = record.beats[2:-2]
    signal = bandpass(record.recording.signal, fs, 0.5, 100)
    before = np.diff(record.beats)[1:-2] / fs
    after = np.diff(record.beats)[2:-1] / fs
    symbols = record.symbols[2:-2]
    clear = after > 0.65
    usual = beats[np.isin(symbols, list("NLR")) & clear & (before > 0.65)]
    pools = dict.fromkeys("NA", usual) | {"V": beats[(symbols == "V") & clear & (before > 0.42)]}
    for _ in range(count):
        cycle = draw_cycle(rng)
        if not all(len(pools[step[0]]) for step in cycle):
            continue
        built = np.zeros(round((_DURATION_S + 4) * fs))
        time = 0.3
        placed = []
        p_gain = rng.lognormal(0.4, 0.5)
        near = rng.choice(beats)  # shapes drift in half an hour, so take beats from one place
        nearby = {k: pool[np.argsort(np.abs(pool - near))[:8]] for k, pool in pools.items()}
        while time < _DURATION_S:
            symbol, interval, gain = cycle[0]
            cycle = [*cycle[1:], cycle[0]]
            time += interval * rng.normal(1, 0.025)
            source = rng.choice(nearby[symbol])
            for part, size in ((symbol, gain), ("P", p_gain * (symbol == "N"))):
                offsets = np.arange(*(round(edge * fs) for edge in _SPANS_S[part]))
                wave = signal[source + offsets]
                wave = (wave - np.linspace(wave[0], wave[-1], len(wave))) * tukey(len(wave), 0.15)
                built[round(time * fs) + offsets] += wave * size
            placed += [round(time * fs)] if gain else []
        built = built[: round((time + 0.4) * fs)]
        built += simulator.noise(len(built), fs, rng) * 0.004
        yield LabelledRecord(
            "", "", Recording(built, fs), np.array(placed), np.full(len(placed), "Q")
        )

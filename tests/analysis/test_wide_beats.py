"""Wide beats are no pause and no fibrillation; true pauses and true flutter still are."""

import numpy as np
import pytest

from ecgstudy import Recording, analyze
from ecgstudy.datasets.simulator import Patient, repeating

# Waves as (seconds from the beat, SD in seconds, mV).
NARROW = [(-0.16, 0.022, 0.1), (0, 0.011, 2.0), (0.03, 0.009, -0.9), (0.25, 0.045, 0.25)]
LOW = [(0, 0.05, 0.65), (0.27, 0.06, -0.4)]
BROAD = [(0, 0.045, 4.0), (0.19, 0.07, -1.8), (0.4, 0.05, 0.4)]


def drawn(times_s, shapes, seconds, fs):
    now = np.arange(round(seconds * fs)) / fs
    signal = np.random.default_rng(0).normal(0, 0.008, len(now))
    for time, waves in zip(times_s, shapes, strict=True):
        for centre, sd, height in waves:
            signal += height * np.exp(-0.5 * ((now - time - centre) / sd) ** 2)
    return signal


@pytest.mark.parametrize(
    ("pattern", "rr_s", "fs", "sign"),
    [("VVNNNVVNNNNN", 0.8, 250, -1), ("NNNNVNNNNN", 1.1, 500, 1), ("NNVVV" * 4, 0.75, 128, 1)],
)
def test_low_wide_beats_are_no_pause(pattern, rr_s, fs, sign):
    times = 0.6 + rr_s * np.arange(len(pattern))
    shapes = [NARROW if symbol == "N" else np.multiply(LOW, [1, 1, sign]) for symbol in pattern]
    found = analyze(Recording(drawn(times, shapes, times[-1] + 0.6, fs), fs))
    assert found.beats["time_s"].to_numpy() == pytest.approx(times, abs=0.03)
    assert "".join(kind[0].upper() for kind in found.beats["kind"]) == pattern
    assert found.longest_pause_s is None


@pytest.mark.parametrize("qrs_gain", [1, 0.4])
def test_blocked_p_waves_repeat_but_are_still_a_pause(qrs_gain):
    cycle = [("N", 0.8, qrs_gain)] * 6 + [("N", 0.8, 0)] * 3
    record = repeating(Patient(3, noise_mv=0.005), cycle, 20)
    found = analyze(record.recording)
    assert len(found.beats) == len(record.beats)
    assert np.diff(found.spans("pause")).ravel() == pytest.approx([3.2, 3.2], abs=0.2)


def test_late_t_waves_of_a_slow_heart_are_no_beats():
    times = np.arange(0.5, 20, 2.2)
    shape = [*NARROW[:3], (0.46, 0.05, -0.6), (0.72, 0.07, 0.25)]
    found = analyze(Recording(drawn(times, [shape] * len(times), 20, 250), 250))
    assert len(found.beats) == len(times)


@pytest.mark.parametrize(("bpm", "fs", "sign"), [(83, 250, 1), (90, 500, -1), (76, 128, 1)])
def test_wide_clipped_beats_are_no_fibrillation(bpm, fs, sign):
    times = np.arange(0.5, 29.5, 60 / bpm)
    signal = sign * drawn(times, [BROAD] * len(times), 30, fs).clip(max=2.5)
    found = analyze(Recording(signal, fs))
    assert found.beats["time_s"].to_numpy() == pytest.approx(times, abs=0.04)
    assert not len(found.fibrillation)
    assert found.rhythm == "other"
    assert "very wide" in found.warnings[0]


@pytest.mark.parametrize("bpm", [160, 240])
def test_flutter_after_wide_beats_is_still_found(bpm):
    times = np.arange(0.5, 29.8, 60 / 83)
    phase = 2 * np.pi * bpm / 60 * np.arange(20 * 250) / 250
    flutter = 2 * np.sin(phase) + 0.5 * np.sin(2 * phase)
    signal = np.r_[drawn(times, [BROAD] * len(times), 30, 250), flutter].clip(max=2.5)
    found = analyze(Recording(signal, 250))
    assert found.fibrillation.ravel() == pytest.approx([30, 50], abs=2)
    assert (found.beats["time_s"] < 28).sum() == (times < 28).sum()

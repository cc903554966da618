"""What must stay readable, and what must not pass for an intact ECG."""

import numpy as np
import pytest

from ecgstudy import Recording
from ecgstudy.datasets import mimic, mitdb
from ecgstudy.datasets.simulator import Patient, noise, repeating, simulate
from ecgstudy.datasets.store import record_paths
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.filters import bandpass
from ecgstudy.dsp.flutter import find_flutter
from ecgstudy.dsp.joins import jumps
from ecgstudy.dsp.pulse import pulse_wave_doubt
from ecgstudy.dsp.quality import assess_quality
from ecgstudy.io.wfdb_files import read_signal

FS = 250


def judged(check, signal, fs=FS):
    recording = Recording(signal, fs)
    return check(recording, find_beats(recording))


def readable(signal):
    return judged(assess_quality, signal)["readable"].tolist()


def spliced(middle):
    """Twenty seconds of sinus rhythm on each side."""
    signal = repeating(Patient(3, noise_mv=0.005), [("N", 0.8, 1)], 20.5).recording.signal
    return np.r_[signal[FS // 2 :], middle, signal[FS // 2 :]]


def flutter(hertz, seconds=20):
    time = np.arange(seconds * FS) / FS
    phase = 2 * np.pi * hertz * time + np.sin(time)
    swing = (1 + 0.3 * np.sin(1.3 * time)) * (np.sin(phase) + 0.2 * np.sin(2 * phase))
    return 0.7 * swing + 0.02 * noise(len(time), FS, np.random.default_rng(0))


@pytest.mark.parametrize("shapes", [3, 4])
def test_shapes_that_come_round_in_order_are_readable(shapes):
    cycle = [("N", 0.9, 1), ("V", 0.55, 1), ("V", 0.55, -1), ("R", 0.8, -1)][:shapes]
    assert all(readable(repeating(Patient(1), cycle).recording.signal))


@pytest.mark.parametrize("hertz", [3, 4, 5.5])
def test_flutter_is_found_and_readable(hertz):
    signal = spliced(flutter(hertz))
    assert all(readable(signal))
    assert find_flutter(Recording(signal, FS)) / FS == pytest.approx(np.array([[20, 40]]), abs=1.5)
    assert not judged(pulse_wave_doubt, flutter(hertz))


def test_neither_movement_nor_a_fast_narrow_rhythm_is_flutter():
    movement = bandpass(np.random.default_rng(0).normal(size=300 * FS), FS, 1, 8)
    for signal in (movement, simulate(Patient(2, heart_rate_bpm=190)).recording.signal):
        assert not len(find_flutter(Recording(signal, FS)))


@pytest.mark.parametrize("seconds", [8, 25])
def test_an_asystole_is_readable_but_a_gap_or_noise_is_not(seconds):
    quiet = 0.005 * noise(seconds * FS, FS, np.random.default_rng(1))
    assert all(readable(spliced(quiet)))
    for filling in (0 * quiet, np.nan * quiet, np.random.default_rng(1).normal(size=len(quiet))):
        assert not readable(spliced(filling))[2]


def test_a_silence_that_never_ends_is_no_pause():
    quiet = 0.005 * noise(20 * FS, FS, np.random.default_rng(1))
    assert readable(spliced(quiet)[: 40 * FS]) == [True, True, False, False]


@pytest.mark.parametrize("gain", [1, -300])
@pytest.mark.parametrize("cycle_s", [0.55, 1.0])
def test_a_pulse_wave_is_named(cycle_s, gain):
    time = np.arange(30 * FS) / FS
    since = np.maximum(time[:, None] - np.arange(0, 30, cycle_s), 0)
    pulses = (1 - np.exp(-((since / 0.08) ** 2))) * np.exp(-since / 0.3)
    assert "pulse wave" in judged(pulse_wave_doubt, gain * pulses.sum(axis=1))


@pytest.mark.parametrize("cycle_s", [0.3, 0.4, 0.6, 1.5])
def test_a_wide_rhythm_is_no_pulse_wave(cycle_s):
    signal = repeating(Patient(4), [("V", cycle_s, 1)]).recording.signal
    assert not judged(pulse_wave_doubt, signal)
    assert all(readable(signal))


def test_jumps_lie_where_samples_were_dropped():
    record = simulate(Patient(5, noise_mv=0.005, ventricular_share=0.1), 60)
    signal, kept = record.recording.signal, np.ones(60 * FS, bool)
    assert not len(judged(jumps, signal))
    for beat in record.beats[record.symbols == "N"][2:-2:4]:  # from the top of a T wave
        kept[beat + 68 : beat + 110] = False
    joins = 1 + np.flatnonzero(np.diff(np.flatnonzero(kept)) > 1)
    found = judged(jumps, signal[kept])
    assert set(found) <= set(joins)
    assert len(found) >= 0.7 * len(joins)
    assert not len(judged(jumps, np.where(kept, signal, np.nan)))
    assert not len(judged(jumps, np.round(8 * signal)))


@pytest.mark.parametrize("decay_s", [0.008, 0.03, 0.15])
@pytest.mark.parametrize("af_share", [0, 1])
def test_an_electrodes_pop_is_no_loss_of_samples(decay_s, af_share):
    signal = simulate(Patient(5, noise_mv=0.005, af_share=af_share), 40).recording.signal.copy()
    rng = np.random.default_rng(0)
    lasting = signal.copy()
    for pop in rng.choice(np.arange(FS, 38 * FS, 97), 12, replace=False):
        size = rng.choice([-1, 1]) * rng.uniform(0.15, 0.6)
        signal[pop:] += size * np.exp(-np.arange(len(signal) - pop) / FS / decay_s)
        lasting[pop:] += size
    assert not len(judged(jumps, signal))
    assert len(judged(jumps, lasting)) >= 6


@pytest.mark.parametrize("signal", [np.zeros(5), np.zeros(5000), np.full(5000, np.nan)])
def test_nothing_is_said_of_no_signal(signal):
    assert not judged(pulse_wave_doubt, signal)
    assert not len(judged(jumps, signal))
    assert not len(find_flutter(Recording(signal, FS)))


@pytest.mark.real("mimic-perform-af")
def test_real_pulse_waves_and_the_ecg_beside_them():
    pulses = [read_signal(path, 0) for path in record_paths("mimic-perform-af").values()]
    assert sum(bool(judged(pulse_wave_doubt, p.signal[:15_000], p.fs)) for p in pulses) >= 31
    assert not any(judged(pulse_wave_doubt, r.recording.signal[:15_000], 125) for r in mimic.load())


@pytest.mark.real("mitdb")
def test_real_pacing_and_flutter_raise_no_doubt():
    for record in mitdb.load([*mitdb.PACED, "207"], lead=0):
        recording, beats = record.recording, find_beats(record.recording)
        assert not pulse_wave_doubt(recording, beats)
        assert not len(jumps(recording, beats))
        assert assess_quality(recording, beats, 30)["readable"].all()
        spans = find_flutter(recording)
        assert bool(len(spans)) == (record.name == "207")
        assert not record.is_scored(spans.mean(axis=1)).any()

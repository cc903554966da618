"""Hearts on which a confident, ordinary answer would be wrong."""

import numpy as np
import pytest

from ecgstudy import Recording, analyze
from ecgstudy.analysis.pacing import paced_share
from ecgstudy.analysis.uneven import not_early
from ecgstudy.datasets import mitdb
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.filters import bandpass

FS = 250


def fibrillation(seconds, band_hz):
    """Coarse at first and then fine, waxing and waning."""
    swings = bandpass(np.random.default_rng(0).normal(size=seconds * FS), FS, *band_hz)
    return swings / swings.std() * np.geomspace(0.5, 0.08, len(swings))


def drawn(times_s, seconds, fs, width_s):
    """A bump at each time, on faint hiss."""
    since = np.arange(round(seconds * fs))[:, None] / fs - times_s
    hiss = np.random.default_rng(0).normal(0, 0.005, len(since))
    return np.exp(-0.5 * (since / width_s) ** 2).sum(axis=1) + hiss


@pytest.mark.parametrize(("af_share", "band_hz"), [(0, (5, 6)), (1, (4, 6.5))])
def test_fibrillation_leads_and_gives_no_rate(af_share, band_hz):
    before = simulate(Patient(2, heart_rate_bpm=75, af_share=af_share), 60, FS)
    signal = np.r_[before.recording.signal, fibrillation(90, band_hz)]
    found = analyze(Recording(signal, FS, notes=("A note on the file.",)))
    assert np.diff(found.spans("ventricular_run")).sum() == pytest.approx(90, abs=8)
    assert found.rhythm == "other"
    assert not {"bradycardia", "pause"} & set(found.events["kind"])
    assert found.heart_rate_range_bpm[0] > 50
    assert (found.longest_s("af") or 0) == pytest.approx(50 * af_share, abs=15)
    assert next(iter(found.summary())) == "Ventricular run"
    assert "ventricular fibrillation" in found.warnings[0]


@pytest.mark.parametrize(("fs", "before_s"), [(500, [0.2, 0.06]), (1000, [0.06]), (200, [0.2])])
def test_pacing_spikes_are_a_warning_and_not_normal(fs, before_s):
    times = np.arange(0.5, 12)
    signal = drawn(times, 12, fs, 0.02)
    assert not analyze(Recording(signal, fs)).warnings
    signal[np.round((times[:, None] - before_s) * fs).astype(int)] += 0.8
    found = analyze(Recording(signal, fs))
    assert "Pacing spikes" in found.warnings[0]
    assert found.rhythm == "other"


def test_spikes_that_keep_no_step_are_not_pacing():
    record = simulate(Patient(2), 60, 500)
    signal = record.recording.signal.copy()
    signal[np.random.default_rng(0).integers(len(signal), size=100)] += 1
    assert paced_share(Recording(signal, 500), record.beats) == 0


@pytest.mark.real("mitdb")
def test_pacing_in_labelled_records():
    paced = {}
    for record in mitdb.load(["107", "217", "109", "118", "233"]):  # the last three are wide too
        opening = record.recording.excerpt(0, 60 * 360)
        paced[record.name] = paced_share(opening, find_beats(opening)) > 0
    assert [name for name in paced if paced[name]] == ["107", "217"]


@pytest.mark.parametrize("kind", ["two lengths", "any length"])
def test_mouse_af_is_not_bigeminy(kind):
    rng = np.random.default_rng(3)
    rr = rng.lognormal(np.log(0.12), 0.2, 100)
    if kind == "two lengths":
        rr = rng.choice([0.1, 0.1, 0.15], 100) * rng.lognormal(0, 0.03, 100)
    signal = drawn(np.cumsum(rr), rr.sum() + 0.1, 1000, 0.002)
    found = analyze(Recording(signal, 1000, "mouse"))
    assert len(found.beats) == pytest.approx(100, abs=1)
    assert not len(found.spans("bigeminy"))


def test_true_early_beats_are_still_early():
    rr = np.array([0.1] * 40 + [0.07, 0.12] * 60 + [0.1] * 20 + [0.07, 0.13] + [0.1] * 20)
    assert not not_early(rr)[rr < 0.08].any()


def test_the_mean_rate_lies_between_the_lowest_and_the_highest():
    rr = [0.5, 0.72, *[0.86] * 9, 0.72]  # short at both ends, which no eight intervals span
    found = analyze(Recording(drawn(np.cumsum(rr), 10, FS, 0.012), FS))
    lowest, highest = found.heart_rate_range_bpm
    assert found.heart_rate_bpm == pytest.approx(60 / np.mean(rr[1:]), abs=0.1)
    assert lowest < found.heart_rate_bpm <= highest

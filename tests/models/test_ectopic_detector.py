import numpy as np
import pytest

from ecgstudy import Recording
from ecgstudy.datasets import cpsc2021, disturb, own
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.dsp.beats import find_beats
from ecgstudy.models.beat_kinds.classifier import CONTEXT_BEATS, kind_probabilities
from ecgstudy.training.rearranged import rearranged, with_flutter

MIXED = {"ventricular_share": 0.08, "atrial_share": 0.08}


def calls(record):
    return np.array(list("NAV"))[kind_probabilities(record.recording, record.beats).argmax(axis=1)]


def f1(records, symbol):
    truth = np.concatenate([r.symbols for r in records]) == symbol
    said = np.concatenate([calls(r) for r in records]) == symbol
    return 2 * np.sum(truth & said) / (truth.sum() + said.sum())


def set_to(rhythm, count=8):
    donors = (simulate(Patient(seed, heart_rate_bpm=70), 60) for seed in range(count))
    return [rearranged(d, rhythm, 90, np.random.default_rng(i)) for i, d in enumerate(donors)]


@pytest.mark.parametrize(
    ("species", "seconds", "fs"),
    [("human", 120, 100), ("human", 30, 1000), ("human", 10, 250), ("mouse", 20, 2000)],
)
def test_each_kind_is_named_at_any_length_rate_and_species(species, seconds, fs):
    records = [simulate(Patient(seed, species, **MIXED), seconds, fs) for seed in range(16)]
    assert f1(records, "V") > 0.85
    assert f1(records, "A") > 0.7


def test_gain_offset_and_polarity_change_no_call():
    record = simulate(Patient(2, **MIXED), 60)
    for gain in (-1000, 1e-6):
        changed = record.with_signal(gain * (record.recording.signal + 7))
        assert np.array_equal(calls(changed), calls(record))


@pytest.mark.parametrize(
    ("rhythm", "symbol"),
    [("atrial runs", "A"), ("slow with atrial runs", "A"), ("ventricular runs", "V")],
)
def test_runs_are_followed_to_their_end(rhythm, symbol):
    assert f1(set_to(rhythm), symbol) > 0.85


@pytest.mark.parametrize("rhythm", ["uneven sinus", "vagal bursts", "af"])
def test_uneven_rhythms_are_not_ectopy(rhythm):
    assert np.mean(np.concatenate([calls(r) for r in set_to(rhythm)]) != "N") < 0.03


def test_flutter_waves_are_ventricular():
    record = with_flutter(simulate(Patient(1), 40), np.random.default_rng(0))
    beats = find_beats(record.recording)
    ventricular = kind_probabilities(record.recording, beats).argmax(axis=1) == 2
    assert ventricular[~record.is_scored(beats)].mean() > 0.9
    assert ventricular[record.is_scored(beats)].mean() < 0.1


def test_a_stretch_with_its_margin_is_called_as_in_the_whole():
    record = simulate(Patient(5, **MIXED), 900)
    start, stop = record.beats[[300 - CONTEXT_BEATS, 600 + CONTEXT_BEATS]] - 100
    inner = calls(record.excerpt(start, stop))[CONTEXT_BEATS:-CONTEXT_BEATS]
    assert np.mean(inner == calls(record)[300:600]) > 0.98


@pytest.mark.parametrize("value", [0.0, 3.0, np.nan])
@pytest.mark.parametrize("count", [0, 4, 5, 40])
def test_a_dead_signal_still_gives_probabilities(value, count):
    shares = kind_probabilities(Recording(np.full(10_000, value), 250), np.arange(count) * 250)
    assert shares.shape == (count, 3)
    assert shares.sum(axis=1) == pytest.approx(np.ones(count))


@pytest.mark.real("physiozoo-mouse")
def test_a_healthy_mouse_is_left_alone_and_spliced_beats_are_found():
    mouse = own.load_mouse().excerpt(0, 300_000)
    assert np.mean(calls(mouse) != "N") < 0.01
    spliced = disturb.with_spliced_ectopics(mouse)
    assert np.mean(calls(spliced)[spliced.ectopic] != "N") > 0.7


@pytest.mark.real("cpsc2021")
def test_few_beats_in_real_af_are_called_supraventricular():
    in_af = [calls(r)[r.rhythm_at(r.beats) == "AFIB"] for r in cpsc2021.load()]
    assert np.mean(np.concatenate(in_af) == "A") < 0.1

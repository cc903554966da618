import numpy as np
import pandas as pd
import pytest

from ecgstudy import Recording, Species, analyze
from ecgstudy.analysis.events import find_events
from ecgstudy.datasets import mitdb
from ecgstudy.datasets.motion import electrode_motion
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.dsp.spans import inside

FS = 250
SLOW = simulate(Patient(2, heart_rate_bpm=60), 90, FS)
HISS = np.random.default_rng(1).normal(0, 0.01, 1500)
CUT = SLOW.beats[40] + 150  # just after a T wave
RNG = np.random.default_rng(0)


def events_of(pattern, rr=0.8, species=Species.HUMAN, noise=()):
    """One letter a beat, with the same `rr` before each, or one for each."""
    rr = np.broadcast_to(rr, len(pattern))
    names = {"N": "normal", "S": "supraventricular", "V": "ventricular"}
    columns = {"time_s": np.cumsum(rr), "rr_s": np.r_[np.nan, rr[1:]][: len(rr)]}
    beats = pd.DataFrame(columns | {"kind": [names[letter] for letter in pattern]})
    found = find_events(beats, species, {"noise": np.reshape(noise, (-1, 2))})
    return [(kind, round(a, 2), round(b, 2)) for kind, a, b in found.to_numpy()]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("NNVVNNSSNN", []),
        ("NNVVVNSSSS", [("ventricular_run", 3, 5), ("supraventricular_run", 7, 10)]),
        ("VVVN", [("ventricular_run", 1, 3)]),
        ("NNVNVNNVNN", []),
        ("NNVNVNVNNN", [("bigeminy", 3, 7)]),
        ("SNSNSNS", [("bigeminy", 1, 7)]),
        ("", []),
    ],
)
def test_runs_and_bigeminy_by_hand(pattern, expected):
    assert events_of(pattern, 1.0) == expected


def test_no_run_reaches_across_noise():
    assert events_of("NVVVN", 1.0, noise=(2.3, 2.7)) == [("noise", 2.3, 2.7)]


@pytest.mark.parametrize(
    ("rr", "species", "expected"),
    [
        (1.5, "human", ["bradycardia"]),
        (0.5, "human", ["tachycardia"]),
        ([0.8] * 20 + [0.4] * 5 + [0.8] * 15, "human", []),
        ([0.8] * 20 + [8.0] + [0.8] * 19, "human", []),
        ([0.45, 1.05] * 20, "human", []),
        (0.09, "mouse", []),
        (0.25, "mouse", ["bradycardia"]),
        (0.07, "mouse", ["tachycardia"]),
    ],
)
def test_a_rate_must_last_and_suit_the_species(rr, species, expected):
    assert [kind for kind, *_ in events_of("N" * 40, rr, Species(species))] == expected


def with_inserted(filling, fs=FS, species="human"):
    signal = SLOW.recording.signal
    return analyze(Recording(np.insert(signal, CUT, signal[CUT] + filling), fs, species))


@pytest.mark.parametrize("seconds", [1.3, 2.5, 7, 25])
def test_a_pause_is_found_and_a_long_one_is_never_normal(seconds):
    found = with_inserted(RNG.normal(0, 0.01, round(seconds * FS)))
    expected = (SLOW.beats[41] - SLOW.beats[40]) / FS + seconds
    assert found.events["kind"].tolist() == ["pause"]
    assert found.longest_pause_s == pytest.approx(expected, abs=0.02)
    assert next(iter(found.summary())) == "Pause"
    assert found.rhythm == "other" or expected < 3


def test_a_mouse_pause_is_shorter():
    found = with_inserted(RNG.normal(0, 0.01, 2 * FS), FS / 0.16, "mouse")
    assert found.longest_pause_s == pytest.approx(3 * 0.16, abs=0.03)


@pytest.mark.parametrize(
    "filling",
    [
        np.full(1500, np.nan),
        np.zeros(1500),
        RNG.normal(0, 1e-4, 1500),
        0.3 * np.sin(np.arange(1500) * 2 * np.pi * 50 / FS),
        5 + RNG.normal(0, 0.01, 1500),
        np.hanning(1500) * 1.1 * np.ptp(SLOW.recording.signal[: 2 * FS]) + HISS,
    ],
    ids=["missing", "flat", "dead", "hum", "thrown", "swamped"],
)
def test_a_loose_lead_is_noise_and_no_pause(filling):
    found = with_inserted(filling)
    assert set(found.events["kind"]) == {"noise"}
    assert inside(np.array([CUT / FS + 3]), found.spans("noise")).all()


def test_two_minutes_of_af_in_half_an_hour():
    record = simulate(Patient(3, af_share=1 / 15), 1800, 128)
    found, episode = analyze(record.recording), record.episodes[1]
    assert (found.rhythm, episode.rhythm) == ("af", "AFIB")
    np.testing.assert_allclose(
        found.spans("af"), [[episode.start / 128, episode.stop / 128]], atol=12
    )


@pytest.mark.parametrize("alone", [False, True])
def test_flutter_is_a_ventricular_run(alone):
    time = np.arange(40 * FS) / FS
    wave = np.sin(2 * np.pi * 4.5 * time) * (1 + 0.3 * np.sin(time)) + RNG.normal(
        0, 0.02, len(time)
    )
    found = analyze(Recording(wave, FS)) if alone else with_inserted(wave)
    start = 0 if alone else CUT / FS
    np.testing.assert_allclose(found.spans("ventricular_run"), [[start, start + 40]], atol=3)
    assert (found.rhythm, found.seconds_in("unreadable")) == ("other", 0)


def test_motion_is_marked_and_adds_no_ectopic_beats():
    record = simulate(Patient(7, ventricular_share=0.05), 180, FS)
    signal = record.recording.signal.copy()
    signal[60 * FS : 120 * FS] += 0.5 * electrode_motion(60 * FS, FS, np.random.default_rng(1))
    found = analyze(Recording(signal, FS))
    noise = found.spans("noise")
    assert 55 < noise.min() < noise.max() < 125
    assert "noise" in found.warnings[0]
    true = np.sum(record.ectopic & ~inside(record.beats / FS, noise))
    assert found.beats["ectopic"].sum() == pytest.approx(true, rel=0.2)
    assert not len(analyze(record.recording).spans("noise"))


@pytest.mark.real("mitdb")
def test_events_in_labelled_records():
    flutter, pauses = mitdb.load(["207", "232"])
    longest = max(flutter.unscored, key=lambda episode: episode.stop - episode.start)
    found = analyze(flutter.recording.excerpt(longest.start - 3600, longest.stop + 3600))
    assert (
        np.diff(found.spans("ventricular_run")).sum() > 0.8 * (longest.stop - longest.start) / 360
    )
    pauses = pauses.excerpt(0, 600 * 360)
    rr = np.diff(pauses.beats) / 360
    found = analyze(pauses.recording)
    assert len(found.spans("pause")) == pytest.approx(np.sum(rr >= 2), rel=0.1)
    assert found.longest_pause_s == pytest.approx(rr.max(), abs=0.05)


@pytest.mark.real("mitdb")
def test_a_ventricular_run_is_not_marked_as_noise():
    (record,) = mitdb.load(["205"])
    for run in [episode for episode in record.episodes if episode.rhythm == "VT"]:
        found = analyze(record.recording.excerpt(run.start - 10_800, run.stop + 10_800))
        assert inside(np.array([30 + (run.stop - run.start) / 720]), found.spans("ventricular_run"))

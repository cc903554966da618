import numpy as np
import pytest

from ecgstudy import InputError, Recording, detect_beats
from ecgstudy.datasets import cpsc2021, mitdb, own, svdb
from ecgstudy.datasets.scoring import count_detections, detection_rates
from ecgstudy.datasets.simulator import Patient, repeating, simulate
from ecgstudy.dsp import beats as beat_finding
from ecgstudy.dsp.cycles import rr_intervals
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.dsp.quality import assess_quality

FS = 250


@pytest.fixture(params=[11, 12, 13])
def record(request):
    return simulate(Patient(request.param, ventricular_share=0.05, atrial_share=0.05), 60, FS)


def assert_same(found, expected, samples=3):
    assert len(found) == len(expected)
    assert np.abs(found - expected).max() <= samples


def outside(beats, start, stop):
    return beats[(beats < start) | (beats >= stop)]


@pytest.mark.parametrize("fs", [100, 128, 250, 360, 512.508, 1000, 4000])
def test_beats_land_on_the_qrs_peak_at_any_rate(fs):
    record = simulate(Patient(5), 30, fs)
    assert_same(detect_beats(record.recording.signal, fs), record.beats, max(1, 0.004 * fs))


@pytest.mark.parametrize(("rate", "fs"), [(300, 1000), (550, 500), (800, 1000), (800, 4000)])
def test_mice(rate, fs):
    record = simulate(Patient(6, "mouse", rate, ventricular_share=0.03), 10, fs)
    assert_same(detect_beats(record.recording.signal, fs, "mouse"), record.beats, 0.004 * fs)


@pytest.mark.parametrize("rate", [30, 200])
def test_slow_and_fast_hearts(rate):
    record = simulate(Patient(7, heart_rate_bpm=rate), 40)
    assert_same(detect_beats(record.recording.signal, FS), record.beats)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1000, 0), (200, 1024), (1e-3, 0), (1, 1e6)])
def test_polarity_unit_and_offset_change_nothing(record, gain, offset):
    signal = record.recording.signal
    assert np.array_equal(detect_beats(gain * signal + offset, FS), detect_beats(signal, FS))


@pytest.mark.parametrize("seed", range(4))
def test_a_t_wave_taller_than_the_r_wave(seed):
    record = simulate(Patient(seed, t_wave_gain=7), 30)
    assert record.recording.signal.max() > 1.1 * record.recording.signal[record.beats].max()
    assert_same(detect_beats(record.recording.signal, FS), record.beats)


@pytest.mark.parametrize("start_s", [0, 20])
@pytest.mark.parametrize("filling", [np.nan, np.inf, 0.0, 30.0])
def test_a_missing_constant_or_saturated_stretch(record, start_s, filling):
    start, stop = start_s * FS, (start_s + 10) * FS
    signal = record.recording.signal.copy()
    signal[start:stop] = filling
    beats = detect_beats(signal, FS)
    assert np.array_equal(beats, outside(beats, start, stop))
    margin = (start - FS // 5, stop + FS // 5)
    assert_same(outside(beats, *margin), outside(record.beats, *margin))
    assert np.nanmax(rr_intervals(beats, FS, find_gaps(signal, FS))) < 2
    quality = assess_quality(Recording(signal, FS), beats)
    assert quality.loc[~quality["readable"], "start_s"].tolist() == [start_s]


def test_single_missing_samples_are_bridged(record):
    signal = record.recording.signal.copy()
    signal[50::97] = np.nan
    assert_same(detect_beats(signal, FS), record.beats, 4)


def test_a_huge_artefact_at_the_start(record):
    signal = record.recording.signal.copy()
    signal[FS : 3 * FS] += np.random.default_rng(0).normal(0, 500, 2 * FS)
    assert_same(outside(detect_beats(signal, FS), 0, 4 * FS), outside(record.beats, 0, 4 * FS))


@pytest.mark.parametrize("fs", [128, 250, 500, 1000])
@pytest.mark.parametrize("kind", ["flat", "missing", "white", "50 Hz", "60 Hz", "flicker"])
def test_no_heartbeat_is_unreadable(kind, fs):
    white = np.random.default_rng(1).normal(size=30 * fs)
    turns = 2 * np.pi * np.arange(30 * fs) / fs
    signal = {
        "flat": 0 * white + 3,
        "missing": np.nan * white,
        "white": white,
        "50 Hz": np.sin(50 * turns),
        "60 Hz": np.sin(60 * turns),
        "flicker": np.round(0.2 * white),
    }[kind]
    beats = detect_beats(signal, fs)
    assert kind == "flicker" or len(beats) <= 2
    assert not assess_quality(Recording(signal, fs), beats)["readable"].any()


@pytest.mark.parametrize("lead_in_s", [0.04, 0.1, 0.19])
@pytest.mark.parametrize("seconds", [5, 10])
def test_a_beat_at_the_very_start_of_a_short_signal(record, lead_in_s, seconds):
    start = record.beats[3] - round(lead_in_s * FS)
    piece = record.excerpt(start, start + seconds * FS)
    last = (seconds - 0.1) * FS
    beats = detect_beats(piece.recording.signal, FS)
    assert_same(beats[beats < last], piece.beats[piece.beats < last])


@pytest.mark.parametrize("length", [1, 10, 80, 300])
def test_tiny_signals_do_not_crash(record, length):
    assert len(detect_beats(record.recording.signal[:length], FS)) <= 2


def test_chunk_borders_neither_lose_nor_double_a_beat(monkeypatch):
    record = simulate(Patient(8, heart_rate_bpm=150), 300)
    monkeypatch.setattr(beat_finding, "CHUNK_S", 3.1)
    assert_same(detect_beats(record.recording.signal, FS), record.beats)


@pytest.mark.parametrize(("actual", "given"), [("mouse", "human"), ("human", "mouse")])
def test_the_wrong_species_warns(actual, given):
    signal = simulate(Patient(9, actual), 20, 1000).recording.signal
    with pytest.warns(UserWarning, match=f"--species {actual}"):
        detect_beats(signal, 1000, given)


@pytest.mark.parametrize("rate", range(330, 880, 60))
def test_a_mouse_at_any_rate_does_not_pass_for_a_human(rate):
    with pytest.warns(UserWarning, match="--species mouse"):
        detect_beats(simulate(Patient(rate, "mouse", rate), 15, 1000).recording.signal, 1000)


@pytest.mark.parametrize("fs", [1, 250])
@pytest.mark.parametrize(
    ("factor", "power", "kind"),
    [(1, 1, "seconds"), (1000, 1, "milliseconds"), (60, -1, "heart rate")],
)
def test_an_rr_series_is_recognised(factor, power, kind, fs):
    rr = np.diff(simulate(Patient(10), 1800, 100).beats) / 100
    with pytest.raises(InputError, match=kind):
        detect_beats(factor * rr**power, fs)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "cycle",
    [
        [("N", 1.1, 1), ("V", 0.52, 0.35)],
        [("N", 1.0, 1), ("A", 0.55, 0.25)],
        [("N", 1.0, 0.3), ("V", 0.5, 1)],
        [("N", 1.1, 1), ("N", 0.8, 1), ("A", 0.5, 0.25)],
        [("N", 0.55, 1), *[("N", 1.0, 1)] * 4, ("V", 0.48, 1.5)],
        [("N", 0.8, 1), ("N", 0.8, 0)],
        [("N", 0.7, 0.7), ("N", 0.7, 0), ("N", 0.7, 0)],
        [("N", 0.8, 1)] * 12 + [("N", 0.8, 0)] * 16,
    ],
    ids=["small V", "small A", "small N", "trigeminy", "interpolated", "2:1", "3:1", "standstill"],
)
def test_small_beats_count_and_blocked_p_waves_do_not(cycle, seed):
    record = repeating(Patient(seed, noise_mv=0.008), cycle)
    counts = count_detections([record], [detect_beats(record.recording.signal, FS)]).iloc[0]
    assert counts["missed"] + counts["false"] <= 1


def f1(records):
    found = [detect_beats(r.recording.signal, r.recording.fs, r.recording.species) for r in records]
    return detection_rates(count_detections(records, found))["f1"].value


@pytest.mark.real("mitdb")
def test_floor_on_mitdb():
    records = mitdb.load(mitdb.ALL, lead=0)
    assert f1(records) >= 0.997
    assert f1([r.resampled(128) for r in records if r.name in mitdb.DS2]) >= 0.997


@pytest.mark.real("svdb", "cpsc2021")
def test_floor_on_other_holters():
    assert f1(svdb.load(svdb.DEVELOPMENT[:8])) >= 0.998
    assert f1(cpsc2021.load()) >= 0.998


@pytest.mark.real("physiozoo-mouse")
def test_floor_on_a_real_mouse():
    assert f1([own.load_mouse()]) >= 0.995


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_raw_counts_under_heavy_hum_are_not_taken_for_an_rr_series(mains_hz):
    record = simulate(Patient(4), 30, FS)
    hum = 0.6 * np.sin(2 * np.pi * mains_hz * np.arange(30 * FS) / FS)
    found = detect_beats(600 + 200 * (record.recording.signal + hum), FS)
    assert abs(len(found) - len(record.beats)) <= 1

import numpy as np
import pandas as pd
import pytest

from ecgstudy import InputError, Recording
from ecgstudy.datasets import ludb, mitdb
from ecgstudy.datasets.scoring import detection_rates, pair_waves
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.dsp import waves
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.filters import bandpass, wavelet_denoise
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.models.wave_finder import network as wave_network


@pytest.mark.parametrize("gain", [1, -1000])
def test_simulated_waves_are_found_in_order(gain):
    record = simulate(Patient(3, heart_rate_bpm=70, noise_mv=0.005), 20, 500)
    marks = waves.delineate(Recording(gain * record.recording.signal, 500), record.beats)[1:-1]
    times = marks.iloc[:, :11].sub(marks["r_peak"], axis=0) / 500
    assert (np.diff(times.median()) > 0).all()
    assert times[["p_peak", "q_peak", "s_peak", "t_peak"]].median().tolist() == pytest.approx(
        [-0.16, -0.028, 0.03, 0.27], abs=0.03
    )
    assert times[["p_peak", "t_peak"]].notna().all(axis=None)


def test_p_waves_are_absent_in_af():
    record = simulate(Patient(3, af_share=1, noise_mv=0.005), 60)
    # The simulator's ripple often has just the size and width of a P wave.
    assert waves.delineate(record.recording, record.beats)["p_peak"].notna().mean() < 0.5


@pytest.mark.real("mitdb")
@pytest.mark.parametrize(("name", "least", "most"), [("103", 0.98, 1), ("221", 0, 0.25)])
def test_p_waves_in_real_sinus_rhythm_and_af(name, least, most):
    (record,) = mitdb.load([name])
    assert least <= waves.delineate(record.recording, record.beats)["p_peak"].notna().mean() <= most


def test_no_beats_give_no_rows():
    assert waves.delineate(Recording(np.zeros(500), 250), np.empty(0, int)).shape == (0, 13)


def test_numpy_network_equals_pytorchs_across_chunks(monkeypatch):
    torch = pytest.importorskip("torch")
    from ecgstudy.training.waves import WaveNetwork

    torch.manual_seed(0)
    network, rows = WaveNetwork(), torch.randn(1, 4, 700)
    network(rows)  # gives batch norm something to fold in
    layers = [wave_network.tiled(*layer) for layer in network.layers()]
    monkeypatch.setattr(wave_network, "_layers", lambda: layers)
    monkeypatch.setattr(wave_network, "_CHUNK", 300)
    expected = network(rows)[0].softmax(0).T.detach().numpy()
    assert wave_network.wave_probabilities(rows[0].T.numpy().copy()) == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.real("ludb")
def test_floor_on_the_held_out_half_of_ludb():
    leads = ludb.load(ludb.HELD_OUT)
    marks = [waves.delineate(d.record.recording, find_beats(d.record.recording)) for d in leads]
    for wave, pairs in pd.concat(map(pair_waves, leads, marks)).groupby("wave"):
        assert detection_rates(pairs).astype(float).min() >= (0.99 if wave == "qrs" else 0.95)


@pytest.mark.parametrize("clean", [lambda x: bandpass(x, 360, 0.5, 40), wavelet_denoise])
def test_filters_keep_the_middle_band_in_place(clean):
    turns = 2 * np.pi * np.arange(360 * 120) / 360
    wanted = np.sin(8 * turns)
    cleaned = clean(wanted + 3 * np.sin(0.03 * turns) + 0.5 * np.sin(130 * turns))
    assert cleaned[8000:-8000] == pytest.approx(wanted[8000:-8000], abs=0.03)


def test_filters_refuse_the_impossible():
    with pytest.raises(InputError, match="levels need"):
        wavelet_denoise(np.zeros(2500))
    with pytest.raises(InputError, match=r"no 60-80 Hz band"):
        bandpass(np.zeros(100), 100, 60, 80)


def test_gaps_by_hand():
    signal = np.arange(2000.0)
    signal[100:103] = signal[300:304] = signal[1990:] = np.nan
    signal[500:649], signal[1000:1150] = -1, -2
    assert find_gaps(signal, 100).tolist() == [[300, 304], [1000, 1150], [1990, 2000]]

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from ecgstudy import Recording
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.features import ectopy
from ecgstudy.features.beat_table import beat_table
from ecgstudy.studies.beat_types.ventricular import rich_features


def test_impulse_rejection_by_hand():
    # The median is 0.8 and the median distance from it 0.02.
    scores = ectopy.impulse_rejection(np.array([0.8, 0.82, 0.5, 0.78, 0.84]), 1000)
    assert scores == pytest.approx(np.array([0, 0.02, 0.3, 0.02, 0.04]) / (1.483 * 0.02))


def test_a_metronome_floors_the_denominator_at_one_sample():
    assert ectopy.impulse_rejection(np.array([0.8, 0.8, 0.7, 0.8, 0.8]), 100)[2] == pytest.approx(
        10
    )


def test_the_improved_filter_ignores_drift_and_the_pause():
    rr = np.linspace(0.6, 1.0, 200) + np.random.default_rng(0).normal(0, 0.005, 200)
    rr[100:102] += [-0.15, 0.15]
    assert np.flatnonzero(ectopy.local_impulse_rejection(rr, 1000) > 5).tolist() == [100]


@pytest.mark.parametrize("species", ["human", "mouse"])
def test_both_features_point_at_ventricular_beats(species):
    record = simulate(Patient(1, species, ventricular_share=0.1), 120 if species == "human" else 20)
    table = ectopy.paper_features(record.recording, record.beats)
    assert roc_auc_score(record.ectopic, table["irf"]) > 0.95
    assert roc_auc_score(record.ectopic, -table["template_match"]) > 0.95


def test_rich_features_ignore_gain_and_polarity():
    record = simulate(Patient(2, ventricular_share=0.1, atrial_share=0.1), 60)
    plain = rich_features(record.recording, record.beats)
    flipped = rich_features(Recording(7 - 1000 * record.recording.signal, 250), record.beats)
    assert flipped.to_numpy() == pytest.approx(plain.to_numpy(), abs=1e-3)


def test_no_interval_is_measured_across_a_gap():
    record = simulate(Patient(3), 60)
    signal = record.recording.signal.copy()
    signal[5000:7500] = np.nan
    beats = record.beats[(record.beats < 5000) | (record.beats > 7500)]
    table = rich_features(Recording(signal, 250), beats)
    assert table[["rr_before", "rr_after"]].to_numpy() == pytest.approx(1, abs=0.25)
    assert np.isfinite(table.to_numpy()).all()


def test_a_missed_beat_keeps_its_row():
    record = simulate(Patient(4), 30)
    signal = record.recording.signal.copy()
    signal[record.beats[5] - 30 : record.beats[5] + 30] = np.nan
    table = beat_table([record.with_signal(signal)], ectopy.paper_features, detect=True)
    assert len(table) == len(record.beats)
    assert table.index[~table["found"]].tolist() == table.index[table["irf"].isna()].tolist() == [5]


def test_an_interval_across_unlabelled_beats_is_missing_and_not_long():
    record = simulate(Patient(5), 120)
    beats = np.delete(record.beats, np.s_[40:70])
    assert np.flatnonzero(ectopy.after_unlisted_beats(record.recording, beats)).tolist() == [40]
    table = ectopy.paper_features(record.recording, beats)
    assert table[["irf", "irf_original"]].abs().to_numpy().max() < 5


def test_a_true_pause_is_still_long():
    record = simulate(Patient(5), 120)
    signal = record.recording.signal.copy()
    start, stop = (record.beats[[39, 44]] + record.beats[[40, 45]]) // 2
    faint = np.random.default_rng(0).normal(0, 0.02, stop - start)
    signal[start:stop] = np.linspace(signal[start], signal[stop], stop - start) + faint
    table = ectopy.paper_features(Recording(signal, 250), np.delete(record.beats, np.s_[40:45]))
    assert table.at[40, "irf"] < -20


def test_a_short_window_follows_a_change_of_rate():
    rr = np.r_[np.full(200, 0.8), np.full(60, 0.6)] + np.random.default_rng(0).normal(0, 0.01, 260)
    assert np.median(ectopy.impulse_rejection(rr, 1000)[-40:]) > 5
    assert np.median(ectopy.impulse_rejection(rr, 1000, window=31)[-40:]) < 1.5

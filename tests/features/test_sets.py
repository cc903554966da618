"""The papers' named sets of features."""

import numpy as np
import pandas as pd
import pytest

from ecgstudy import (
    InputError,
    Recording,
    af_features,
    af_features_from_beats,
    detect_beats,
    mixed_features,
)
from ecgstudy.datasets import cinc2017
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.features.af import AF, BEAT_TIME_NAMES
from ecgstudy.features.mixed import MIXED
from ecgstudy.features.table import feature_table
from ecgstudy.models.rhythm.improved import IMPROVED, improved_features

RECORDING = simulate(Patient(1, heart_rate_bpm=75, ventricular_share=0.1), 30, 300).recording


def test_the_sets_have_the_papers_sizes_and_every_feature_is_explained():
    assert [len(family) for family in MIXED.families.values()] == [140, 126, 48]
    assert (len(MIXED.names), len(BEAT_TIME_NAMES)) == (314, 61)
    assert [int(name[1:4]) for name in AF.names] == list(range(1, 103))
    for features in (MIXED, AF):
        assert features.describe()["meaning"].str.len().min() > 5


@pytest.mark.parametrize("describe", [mixed_features, af_features])
def test_a_feature_is_the_same_asked_for_alone(describe):
    everything = describe(RECORDING)
    assert everything.notna().mean() > 0.97
    names = list(everything.index[::-7])
    pd.testing.assert_series_equal(
        pd.concat(describe(RECORDING, [n]) for n in names), everything[names]
    )
    with pytest.raises(InputError, match="Unknown feature"):
        describe(RECORDING, ["rr_mediam"])


def test_only_what_is_needed_is_computed(monkeypatch):
    monkeypatch.setattr("ecgstudy.features.ecg.wave_marks", None)
    assert mixed_features(RECORDING, ["rr_median"]).item() == pytest.approx(0.8, abs=0.03)
    monkeypatch.setattr("ecgstudy.features.ecg.find_beats", None)
    assert mixed_features(RECORDING, ["signal_variance"]).item() > 0


@pytest.mark.parametrize("describe", [mixed_features, af_features, improved_features])
@pytest.mark.parametrize(
    "signal",
    [
        np.zeros(3000),
        np.full(3000, np.nan),
        np.ones(2),
        *(RECORDING.signal[:n] for n in (250, 500, 800)),
    ],
    ids=["flat", "missing", "two samples", "one beat", "two beats", "three beats"],
)
def test_what_cannot_be_computed_is_nan(describe, signal):
    values = describe(Recording(signal, 300))
    assert values.isna().any()
    assert not np.isinf(values).any()


def test_beat_times_alone_give_the_same_61():
    times = detect_beats(RECORDING.signal, 300) / 300
    with_signal = af_features(RECORDING, BEAT_TIME_NAMES)
    np.testing.assert_allclose(af_features_from_beats(times), with_signal, rtol=1e-6, atol=1e-9)
    with pytest.raises(InputError, match="signal is needed"):
        af_features_from_beats(times, [15])


def test_our_features_without_a_voltage_ignore_gain_and_polarity():
    gain_free = [
        name
        for name, (family, unit, _) in IMPROVED.describe().iterrows()
        if "mV" not in unit and family != "Whole waveform" and not name.startswith("d2rr")
    ]
    turned = Recording(-500 * RECORDING.signal, 300)
    ours, theirs = (improved_features(recording, gain_free) for recording in (RECORDING, turned))
    np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=1e-5)


@pytest.mark.real("cinc2017")
def test_none_of_the_314_is_constant_or_a_copy_on_real_records():
    records = cinc2017.load(cinc2017.ALL[::28])
    table = feature_table(mixed_features, [record.recording for record in records])
    assert table.nunique().min() > 2
    alike = table.rank().corr().abs().to_numpy() - np.eye(314)
    assert alike.max() < 0.9999, table.columns[alike.max(axis=0) >= 0.9999]

"""Rows for the AF model that join one person's beat times to another's waves."""

import numpy as np
import pytest

from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.training.rhythm_cases import measured, segment_rows
from ecgstudy.training.rhythm_retimed import retimed_rows, with_timing


def test_an_early_beat_borrows_an_early_beats_waves():
    donor = measured(simulate(Patient(1, atrial_share=0.15), 30).recording)[2]
    times = np.cumsum([1.0] * 20 + [0.5] + [1.0] * 19)
    series = with_timing(donor | {"mark": donor["rr"]}, times)
    np.testing.assert_allclose(series["rr"][1:], np.diff(times))
    assert series["mark"][20] == np.nanmin(donor["rr"])


def test_rows_have_the_lenders_rate_and_the_donors_rhythm_and_name():
    donors = [simulate(Patient(seed, af_share=seed), 30) for seed in (0, 1)]
    table = segment_rows(donors).assign(database="simulated")
    lender = simulate(Patient(5, heart_rate_bpm=48, af_share=0.5), 180, 128)
    rows = retimed_rows([lender], {"simulated": donors}, table)
    assert set(rows) == set(table)
    patients = rows.groupby("af")["patient"].unique().map(list).to_dict()
    assert patients == {False: [donors[0].patient], True: [donors[1].patient]}
    assert 60 / rows.loc[~rows["af"], "wide_rr_p50"].median() == pytest.approx(48, abs=3)

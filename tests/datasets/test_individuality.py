"""Simulated patients can be made to differ as real ones do."""

from dataclasses import replace

import numpy as np
import pytest

from ecgstudy.datasets.simulator import Patient, cohort, simulate
from ecgstudy.support.errors import InputError

CUT = np.arange(-50, 90)


def median_beats(individuality):
    beats = []
    for patient in cohort(12, individuality=individuality):
        record = simulate(replace(patient, ventricular_share=0), 10)
        beats.append(np.median(record.recording.signal[record.beats[1:-1, None] + CUT], axis=0))
    return np.array(beats)


def test_individuality_makes_peoples_beats_less_alike():
    likeness = {amount: np.corrcoef(median_beats(amount)).mean() for amount in (0, 1)}
    assert likeness[0] > 0.8
    assert likeness[1] < 0.6


def test_an_individuals_leads_show_the_same_beats():
    patient = Patient(3, ventricular_share=0.2, af_share=0.3, individuality=1)
    first = simulate(patient, 20, lead=0)
    second = simulate(patient, 20, lead=1)
    np.testing.assert_array_equal(first.beats, second.beats)
    assert not np.allclose(first.recording.signal, second.recording.signal)


@pytest.mark.parametrize("amount", [-0.1, 1.5, float("nan")])
def test_individuality_outside_its_range_is_refused(amount):
    with pytest.raises(InputError, match="individuality"):
        Patient(individuality=amount)

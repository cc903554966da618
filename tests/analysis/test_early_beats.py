"""Frequent early atrial beats are no AF, and fast AF is."""

import numpy as np
import pytest

from ecgstudy import analyze
from ecgstudy.datasets.simulator import Patient, repeating, simulate
from ecgstudy.models.rhythm.neighbours import neighbours_of
from ecgstudy.models.rhythm.t_waves import AFTER_BEAT_S, previous_t_waves


def with_early_beats(pattern, cycle_s, seed):
    """Ten seconds in which no two early beats are equally early, and the P waves are faint."""
    rng = np.random.default_rng(seed)
    shares = {"N": (0.96, 1.04), "A": (0.52, 0.7)}
    cycle = [(symbol, cycle_s * rng.uniform(*shares[symbol]), 1) for symbol in 2 * pattern]
    return repeating(Patient(seed, noise_mv=0.04), cycle, 10)


@pytest.mark.parametrize(
    ("pattern", "cycle_s"),
    [("NANAANNANAAANN", 0.92), ("NAANNAANAANNNA", 0.8), ("NNANANNAANANNNA", 0.62)],
    ids=["runs", "couplets", "fast"],
)
def test_frequent_early_atrial_beats_in_ten_seconds_are_not_af(pattern, cycle_s):
    records = [with_early_beats(pattern, cycle_s, seed) for seed in range(10)]
    found = [analyze(record.recording) for record in records]
    assert sum(one.rhythm != "other" for one in found) <= 1
    early = sum(np.sum(one.beats["kind"] == "supraventricular") for one in found)
    # With half of the beats early, the ectopic model has no usual interval, and misses some.
    assert 0.4 < early / sum(record.ectopic.sum() for record in records) <= 1


@pytest.mark.parametrize("bpm", [70, 130])
def test_af_in_ten_seconds_is_still_af(bpm):
    patients = [Patient(seed, heart_rate_bpm=bpm, af_share=1) for seed in range(10)]
    assert sum(analyze(simulate(p, 10).recording).rhythm != "af" for p in patients) <= 1


def test_the_previous_t_wave_is_placed_by_the_interval_and_leaves_the_p_wave():
    def bump(times, centre):
        return np.exp(-0.5 * ((times - centre) / 0.05) ** 2)

    rr = np.array([np.nan, 1, 1, 1, 0.45, 1, 1, 1])
    after_beats = np.tile(bump(AFTER_BEAT_S, 0.3), (8, 1))
    after_beats[3] += 0.5 * bump(AFTER_BEAT_S, 0.32)  # the early beat's P wave
    neighbours = neighbours_of(np.nancumsum(rr))
    offsets = np.linspace(-0.3, -0.05, 26)
    found = previous_t_waves(after_beats, rr, 1.0 * neighbours.valid, offsets)
    assert found[4] == pytest.approx(bump(offsets, 0.3 - 0.45), abs=0.03)
    assert found[2] == pytest.approx(0, abs=0.001)

"""The ten-second examples of early atrial beats and of AF."""

from dataclasses import replace

from ecgstudy.datasets.simulator import Patient, repeating, simulate
from ecgstudy.support.cache import cached
from ecgstudy.training.rhythm_early import cuts, early_rows


def counts(record):
    return {rhythm: len(found) for rhythm, found in cuts(record).items()}


def test_only_frequent_early_beats_and_whole_stretches_of_af_are_cut():
    sinus = [("N", 0.8, 1)]
    assert counts(repeating(Patient(1), [*3 * sinus, ("A", 0.5, 1)], 60)) == {"AFIB": 0, "N": 6}
    assert counts(repeating(Patient(1), [*14 * sinus, ("A", 0.5, 1)], 60)) == {"AFIB": 0, "N": 0}
    assert counts(simulate(Patient(1, af_share=1), 65)) == {"AFIB": 6, "N": 0}


def test_unlabelled_af_is_not_taught_as_early_beats():
    af = replace(simulate(Patient(1, af_share=1), 60), episodes=())
    af.symbols[::5] = "A"
    assert counts(af) == {"AFIB": 0, "N": 0}


def test_replayed_rows_are_faster_and_keep_their_patient_and_rhythm():
    record = simulate(Patient(1, heart_rate_bpm=70, af_share=1), 95, 128)
    rows = early_rows([record])
    assert rows["af"].all()
    assert set(rows["patient"]) == {record.patient}
    rr_s = rows.groupby("change")["near_rr_mean"].mean()
    assert 1 / 1.5 < rr_s["replayed"] / rr_s["cut"] < 0.95


def test_records_that_give_no_example_give_an_empty_table_from_the_cache_too():
    steady = replace(simulate(Patient(1), 10), episodes=())
    assert [len(cached(early_rows)([steady])) for _ in range(2)] == [0, 0]

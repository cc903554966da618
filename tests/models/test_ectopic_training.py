import lightgbm
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score
from sklearn.model_selection import GroupKFold, cross_val_predict
from threadpoolctl import threadpool_limits

from ecgstudy.datasets.simulator import Patient, cohort, simulate
from ecgstudy.features.beat_table import beat_table
from ecgstudy.models.beat_kinds import estimator as estimators
from ecgstudy.models.beat_kinds.beat_inputs import evidence, evidence_features
from ecgstudy.models.beat_kinds.classifier import KINDS
from ecgstudy.models.beat_kinds.estimator import BeatKindClassifier
from ecgstudy.models.beat_kinds.neighbour_inputs import context
from ecgstudy.support.errors import InputError
from ecgstudy.training.ectopic import trees_as_text


@pytest.fixture(scope="module")
def table():
    return beat_table([simulate(patient, 120) for patient in cohort(10)], evidence_features)


@pytest.fixture(scope="module")
def model(table):
    return BeatKindClassifier(rounds=16).fit(table, table["kind"])


def test_it_cross_validates_by_patient(table):
    shares = cross_val_predict(
        BeatKindClassifier(rounds=30),
        table,
        table["kind"],
        groups=table["patient"],
        cv=GroupKFold(2),
        method="predict_proba",
    )
    assert f1_score(table["kind"], np.array(KINDS)[shares.argmax(axis=1)], average="macro") > 0.8


def test_features_are_the_same_on_one_thread_and_on_two():
    # Long enough for BLAS to share out the products, which then round differently.
    records = [simulate(Patient(1, heart_rate_bpm=150, ventricular_share=0.1), 600, fs=125)]
    tables = []
    for threads in (1, 2):
        with threadpool_limits(threads, user_api="blas"):
            tables.append(beat_table(records, evidence_features))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_trees_are_the_same_with_one_job_and_with_two(table, monkeypatch):
    shares = []
    for jobs in ("1", "2"):
        monkeypatch.setenv("ECGSTUDY_JOBS", jobs)
        fitted = BeatKindClassifier(rounds=4).fit(table, table["kind"])
        assert fitted.model_.second is not None
        shares.append(fitted.predict_proba(table))
    assert np.array_equal(*shares)


def test_a_cached_fit_is_the_plain_fit_and_is_not_repeated(table, model, monkeypatch, tmp_path):
    monkeypatch.setenv("ECGSTUDY_CACHE", str(tmp_path))
    first = BeatKindClassifier(rounds=16).cached_fit(table, table["kind"])
    assert np.array_equal(first.predict_proba(table), model.predict_proba(table))

    def refuse(*_):
        raise RuntimeError("trained afresh")

    monkeypatch.setattr(estimators.lightgbm, "train", refuse)
    again = BeatKindClassifier(rounds=16).cached_fit(table, table["kind"])
    assert np.array_equal(again.predict(table), model.predict(table))
    with pytest.raises(RuntimeError, match="afresh"):
        BeatKindClassifier(rounds=16).cached_fit(table, table["kind"][::-1])
    with pytest.raises(RuntimeError, match="afresh"):
        BeatKindClassifier(rounds=16, seed=1).cached_fit(table, table["kind"])


def test_labels_in_the_table_are_not_read(table, model):
    blind = table.drop(columns=["kind", "aami", "ectopic", "rhythm", "patient", "record"])
    assert np.array_equal(model.predict_proba(blind), model.predict_proba(table))


def test_a_table_may_lack_a_kind_and_hold_fusion_beats(table):
    kinds = table["kind"].replace({"supraventricular": "normal", "ventricular": "fusion"})
    fitted = BeatKindClassifier(["form_"], rounds=20).fit(table, kinds)
    assert fitted.classes_.tolist() == ["normal", "ventricular"]
    assert all(name.startswith("form_") for name in fitted.model_.first.feature_name())
    assert f1_score(kinds == "fusion", fitted.predict(table) == "ventricular") > 0.9


def test_a_missed_beat_is_normal_and_leaves_the_others_as_they_were(table, model):
    holed = pd.concat([table[:50], table[:1].reindex([-1]), table[50:]])
    shares = model.predict_proba(holed)
    assert shares[50] == pytest.approx([1, 0, 0])
    assert np.array_equal(np.delete(shares, 50, axis=0), model.predict_proba(table))


def test_shuffled_beats_and_unknown_families_are_refused(table, model):
    with pytest.raises(InputError, match="in order"):
        model.predict(table.sample(frac=1, random_state=0))
    with pytest.raises(InputError, match="kin_"):
        BeatKindClassifier(["kin_"]).fit(table, table["kind"])


def test_stored_trees_predict_as_fitted(table, model):
    trees = model.model_.first
    values = table[trees.feature_name()].to_numpy()
    read = lightgbm.Booster(model_str=trees_as_text(trees))
    assert np.array_equal(read.predict(values), trees.predict(values))


def test_context_never_reaches_into_another_recording(table):
    columns = {name: table[name].to_numpy() for name in table.filter(like="seq_")}
    guesses = np.random.default_rng(0).dirichlet([1, 1, 1], len(table))
    rows = np.flatnonzero(table["record"] == "sim3")
    together = context(columns, guesses, rows)
    alone = context({k: v[rows] for k, v in columns.items()}, guesses[rows], rows - rows[0])
    for name, values in alone.items():
        assert together[name] == pytest.approx(values, abs=1e-4), name


def test_a_run_by_hand():
    # Ten intervals of 1 s, six of 0.5 s, then 1.25 s and ten more of 1 s.
    beats = np.cumsum([250] * 11 + [125] * 6 + [312] + [250] * 10)
    found = evidence(simulate(Patient(1), 30).recording, beats)
    assert found["run_start_beats"][11:17].tolist() == [0, 1, 2, 3, 4, 5]
    assert found["run_end_beats"][11:17].tolist() == [5, 4, 3, 2, 1, 0]
    assert found["run_start_step"][11:17] == pytest.approx([2] * 6)
    assert found["run_start_abruptness"][11:17] == pytest.approx([1] * 6)
    assert found["run_end_step"][11:17] == pytest.approx([312 / 125] * 6)

"""`ecgstudy rebuild`, on a few simulated patients and into a scratch folder."""

import json
from dataclasses import replace
from functools import partial

import lightgbm
import numpy as np
import pandas as pd
import pytest

from ecgstudy import analyze
from ecgstudy.datasets.labelled import with_one_rhythm
from ecgstudy.datasets.simulator import Patient, noise, simulate
from ecgstudy.models.beat_kinds import classifier as beat_kinds
from ecgstudy.models.noise import classifier as noise_model
from ecgstudy.models.rhythm import classifier as rhythm_model
from ecgstudy.publishing import model_tables
from ecgstudy.recording import Recording
from ecgstudy.support.files import PACKAGE
from ecgstudy.training import ectopic, rebuild, rhythm

FS = 128
ECTOPY = {"atrial_share": 0.2, "ventricular_share": 0.1}


def holter(name, seconds=100, **patient):
    record = simulate(Patient(name, heart_rate_bpm=70, **patient), seconds, FS)
    return replace(record, name=str(name))


def short(name, seed, label, seconds=10, lead="II"):
    early = {"atrial_share": 0.2 * (label == "OTHER"), "af_share": float(label == "AFIB")}
    signal = simulate(Patient(seed, **early), seconds, FS).recording.signal
    if label == "NOISE":
        signal = signal + noise(len(signal), FS, np.random.default_rng(seed))
    return with_one_rhythm(name, Recording(signal, FS, lead=lead), label)


@pytest.fixture
def small_databases(monkeypatch):
    """A stand-in for each database, the sealed ones too."""
    mitdb = holter(100, 200, af_share=0.4, **ECTOPY)
    svdb = replace(holter(800, **ECTOPY), episodes=())
    cpsc = holter(1, 60, af_share=1)
    labels = ["N", "AFIB", "OTHER", "NOISE", "NOISE"]
    cinc = [short(f"A{i}", i, label, 30) for i, label in enumerate(labels)]
    hospital = {f"JS{i}": label for i, label in enumerate(["N", "AFIB"] * 2)}

    def chapman(names=hospital, lead="II"):
        return [short(name, int(name[2:]), hospital[name], lead=lead) for name in names]

    stand_ins = {
        "mitdb.load_both_leads": lambda names: [(mitdb,)],
        "svdb.load": lambda lead=0: [svdb],
        "cpsc2021.load": lambda lead: [replace(cpsc, recording=replace(cpsc.recording, lead=lead))],
        "mimic.load": lambda: [holter(2)],
        "ltafdb.load": lambda: [holter(3, 200, af_share=0.5)],
        "cinc2017.labels": lambda: pd.Series(["unreadable"]),
        "cinc2017.load": lambda names: cinc,
        "cpsc2018.load": chapman,
        "chapman.load": chapman,
        "chapman.diagnoses": lambda name: {rhythm.EARLY_ATRIAL_CODE} if name == "JS0" else set(),
        "sealed.load": lambda name, frozen: [svdb] if name == "svdb" else chapman(),
        "sealed.ptbxl_diagnoses": lambda frozen: {name: {"PAC"} for name in hospital},
    }
    for name, stand_in in stand_ins.items():
        monkeypatch.setattr(f"ecgstudy.datasets.{name}", stand_in)
    for module in ("ectopic_examples", "rhythm"):
        paths = {name: name for name in hospital}
        monkeypatch.setattr(f"ecgstudy.training.{module}.record_paths", lambda *_, p=paths: p)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The folder that takes the weights and the figures, from small fits."""
    (tmp_path / "book").mkdir()
    for module, name in [
        (ectopic, "MODEL_FILE"),
        (ectopic, "SECOND_LOOK_FILE"),
        (beat_kinds, "MODEL_FILE"),
        (beat_kinds, "SECOND_LOOK_FILE"),
        (noise_model, "MODEL_FILE"),
        (rhythm_model, "AF_FILE"),
        (rhythm_model, "KIND_FILE"),
    ]:
        monkeypatch.setattr(module, name, tmp_path / getattr(module, name).name)
    monkeypatch.setattr(rebuild, "FIGURES_FILE", tmp_path / "book" / "model-figures.json")
    monkeypatch.setattr(model_tables, "book_root", lambda: tmp_path)
    monkeypatch.setattr(rebuild, "FOLDS", 2)
    monkeypatch.setattr(rhythm, "AF_TREES", 20)
    monkeypatch.setattr(rhythm, "KIND_TREES", 10)
    monkeypatch.setattr(ectopic, "training_table", partial(ectopic.training_table, svdb_names=[]))
    loaded = [beat_kinds._shipped, noise_model.shipped_noise_model, rhythm_model.shipped_model]
    for model in loaded:
        model.cache_clear()
    yield tmp_path
    for model in loaded:
        model.cache_clear()


def shipped_files():
    weights = [*PACKAGE.glob("models/*/*.txt"), *PACKAGE.glob("models/*/*.json")]
    figures = PACKAGE.parent / "book" / "model-figures.json"
    return {path: path.read_bytes() for path in [*weights, figures]}


def inputs(text):
    return lightgbm.Booster(model_str=text.decode()).feature_name()


@pytest.mark.usefixtures("small_databases")
def test_a_small_rebuild_gives_models_that_work_and_every_figure_of_the_cards(scratch, cli):
    before = shipped_files()
    status, _, error = cli("rebuild")
    assert status == 0, error
    assert shipped_files() == before

    # The shipped weights must read the very inputs that today's code would train on.
    for path in PACKAGE.glob("models/*/*.txt"):
        assert (scratch / path.name).read_bytes() != before[path]
        assert inputs((scratch / path.name).read_bytes()) == inputs(before[path])

    assert analyze(holter(50, 60, af_share=1).recording).rhythm == "af"
    sinus = holter(51, 60, ventricular_share=0.1)
    found = analyze(sinus.recording)
    assert found.af_burden == 0
    assert np.sum(found.beats["kind"] == "ventricular") == np.sum(sinus.symbols == "V") > 0

    made = json.loads(rebuild.FIGURES_FILE.read_text("utf-8"))
    published = json.loads(before[PACKAGE.parent / "book" / "model-figures.json"])
    assert made.keys() == published.keys()
    for table in made.keys() - {"events"}:
        assert [row["test"] for row in made[table]] == [row["test"] for row in published[table]]
    assert "ptbxl, 10 s of lead II (sealed)" in model_tables.model_tables()["rhythm-model"]


def test_an_unknown_model_is_refused_before_anything_is_fitted(scratch, cli):
    status, _, error = cli("rebuild", "ectopic", "rythm")
    assert status == 2
    assert "rhythm" in error
    assert not list(scratch.rglob("*.*"))

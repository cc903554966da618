"""`--profile paper` on the labels of AFDB, with simulated signals and simulated test databases."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgstudy.datasets import (
    afdb,
    chapman,
    cinc2017,
    cpsc2018,
    cpsc2021,
    ltafdb,
    mimic,
    mitdb,
    nsr2db,
    sealed,
    simulator,
)
from ecgstudy.publishing.chapters import code_cells, load_chapter, tags
from ecgstudy.publishing.page import Page

MINUTES = 3
pytestmark = pytest.mark.filterwarnings("ignore")


def real_labels_on_simulated_signals():
    """Each record's minutes round its first change into or out of AF."""
    for seed, record in enumerate(afdb.load()):
        onsets = [e.start or e.stop for e in record.episodes if e.rhythm == "AFIB"]
        start = min(max(0, onsets[0] - MINUTES * 7500), record.beats[-1] - MINUTES * 15_000)
        piece = record.excerpt(start, start + MINUTES * 15_000)
        signal = np.random.default_rng(seed).normal(0, 0.02, MINUTES * 15_000)
        signal[piece.beats] += 4
        signal[piece.beats[piece.rhythm_at(piece.beats) == "N"] - 40] += 0.6
        piece = piece.with_signal(np.convolve(signal, np.hanning(11) / 5, "same"))
        yield replace(piece, simulated=True)


@pytest.fixture
def afdb_with_signals(tmp_path, monkeypatch):
    for record in list(real_labels_on_simulated_signals()):
        folder = simulator.write_wfdb(record, tmp_path / "afdb").parent
        wfdb.wrann(record.name, "qrs", record.beats, list(record.symbols), write_dir=str(folder))
    monkeypatch.setenv("ECGSTUDY_DATA", str(tmp_path))
    people = simulator.with_af(simulator.cohort(18), (0, 1, 0))
    others = [simulator.simulate(p, 30) for p in people]
    for module in (chapman, cinc2017, cpsc2018, cpsc2021, mimic, mitdb):
        monkeypatch.setattr(module, "load", lambda *_, **__: others)
    patients = simulator.with_af(simulator.cohort(6, seed=1), (0.5, 0.7))
    long = [simulator.simulate(p, 240) for p in patients]
    healthy = [simulator.simulate(p, 120) for p in simulator.cohort(4, seed=2)]
    monkeypatch.setattr(ltafdb, "load", lambda *_: long)
    monkeypatch.setattr(nsr2db, "load", lambda *_: healthy)
    # As in the real databases, no sealed record has the name of an open one.
    unseen = [simulator.simulate(p, 30) for p in simulator.with_af(simulator.cohort(9, 3), (0, 1))]
    monkeypatch.setattr(sealed, "load", lambda name, **_: long if name == "ltafdb" else unseen)
    labels = pd.Series(["normal", "af", "other"] * 6, [record.name for record in others])
    monkeypatch.setattr(cinc2017, "labels", lambda *_: labels)


def run_here(name, monkeypatch, **values):
    """A chapter's cells in this process, where the loaders are patched."""
    records = []
    monkeypatch.setattr(Page, "_record", lambda _, **parts: records.append(parts))
    monkeypatch.setattr(Page, "figure", lambda *_: plt.close())
    monkeypatch.setattr(Page, "explorer", lambda *_, **__: None)
    chapter = load_chapter(name)
    names = {"__name__": "__main__"}
    for cell in code_cells(chapter.source):
        if "settings" in tags(cell):
            names |= chapter.values("paper") | values | {"profile": "paper"}
        elif not {"starter", "check"} & set(tags(cell)):
            exec(cell.source, names)
    return names, {key for record in records for key in record.get("metrics", ())}


@pytest.mark.real("afdb")
def test_all_102_features_are_trained_on_afdbs_signals(afdb_with_signals, monkeypatch):
    names, metrics = run_here("af-features", monkeypatch, trees=10, folds=2)
    trained_on = names["stand_in"]
    assert set(trained_on["patient"]) == set(afdb.ALL)
    assert trained_on[names["AF"].names].notna().any().sum() > 95
    assert "replication.cinc2017_forest102_f1" in metrics
    assert names["page"].simulated


@pytest.mark.real("afdb")
def test_the_network_trains_on_afdb_after_saying_what_it_will_take(
    afdb_with_signals, monkeypatch, capsys
):
    pytest.importorskip("torch")
    # This tests where the windows come from, which the network's size does not change.
    small = {"windows": 6, "epochs": 1, "improved_epochs": 1, "folds": 2, "ablation_folds": 1}
    names, metrics = run_here("af-resnet", monkeypatch, small=True, **small)
    assert set(names["patients"]) <= set(afdb.STUDY_5)
    assert len(set(names["patients"])) >= 20
    assert "replication.accuracy" in metrics
    assert "0 MB of AFDB signals" in capsys.readouterr().err

"""What the chapter on the residual network teaches, and what its prose prints."""

import re
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

torch = pytest.importorskip("torch")

from sklearn.dummy import DummyClassifier  # noqa: E402
from sklearn.metrics import roc_auc_score  # noqa: E402

import ecgstudy  # noqa: E402
from ecgstudy.datasets import chapman, sealed, simulator  # noqa: E402
from ecgstudy.evaluation import Estimate, outcome  # noqa: E402
from ecgstudy.learners.classifier import NetworkClassifier  # noqa: E402
from ecgstudy.learners.networks import Schedule, train  # noqa: E402
from ecgstudy.publishing.chapters import load_chapter  # noqa: E402
from ecgstudy.publishing.page import reported  # noqa: E402
from ecgstudy.studies.af_resnet import claims, cohorts, findings, reduced, tables  # noqa: E402
from ecgstudy.studies.af_resnet.network import ResNet  # noqa: E402
from ecgstudy.support.errors import InputError  # noqa: E402

pytestmark = [
    pytest.mark.xdist_group("af-resnet"),
    pytest.mark.filterwarnings("ignore:Using padding='same'"),
]
CELLS = load_chapter("af-resnet").source.cells
PROSE = "\n".join(cell.source for cell in CELLS if cell.cell_type == "markdown")


@pytest.fixture
def metrics(demo):
    return {key: entry["value"] for key, entry in demo("af-resnet").results["metrics"].items()}


@pytest.fixture
def listings():
    names = {"seed": 0}
    for start in ("class Block(", "network = nn.Sequential(", "def training_step("):
        (cell,) = [cell for cell in CELLS if cell.cell_type == "code" and start in cell.source]
        exec(cell.source, names)
    return SimpleNamespace(**names)


def with_weights_of(source, network):
    """The layers have other names, but come in the same order."""
    weights = zip(network.state_dict(), source.state_dict().values(), strict=True)
    network.load_state_dict(dict(weights))
    return network


def table_rows(heading):
    """The cells of the table in the prose whose first column has this heading."""
    table = re.search(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", PROSE, re.MULTILINE)[1]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]


def test_in_the_demo_the_networks_learn(metrics):
    # Another processor trains another network, as another seed does, so the margin is wide.
    assert metrics["replication.accuracy"] > 0.8


def test_the_improved_network_learns_from_varied_windows():
    task = ecgstudy.load_task("af-resnet", profile="demo")
    names = {"improved_epochs": 10, "batch": 16, "seed": 0, "small": True, "partial": partial}
    names |= {"design": reduced.SMALL_DESIGN, "ResNet": ResNet, "Schedule": Schedule}
    names |= {"NetworkClassifier": NetworkClassifier}
    (cell,) = [cell for cell in CELLS if "improved_network = " in cell.source]
    exec(cell.source, names)
    windows = names["normalised"](task.X)
    # On its own patients: how a tiny network does on a few new ones is luck.
    scores = names["improved_network"].fit(windows, task.y).predict_proba(windows)[:, 1]
    assert roc_auc_score(task.y, scores) > 0.8


def test_in_the_demo_the_patient_gives_the_answer_away(metrics):
    assert metrics["replication.lookup_accuracy"] > 0.85
    assert metrics["new_patients.accuracy"] < metrics["replication.accuracy"] - 0.02


def test_in_the_demo_our_model_works_on_new_patients(metrics):
    # The trees decide these, and they come out the same on every processor.
    assert metrics["improved.trees_accuracy"] > 0.7
    assert metrics["improved.ptbxl_f1"] > 0.8


def test_the_page_states_this_runs_network_and_window(demo):
    html = " ".join(demo("af-resnet").html.split())
    assert "trains a smaller network" in html
    assert "All that the network sees: 4 seconds" in html
    assert "a window is 1,000 numbers" in html
    assert "A day has 21,600 windows" in html


def test_another_network_than_the_papers_gets_no_verdict(demo):
    outcomes = {claim["id"]: claim["outcome"] for claim in demo("af-resnet").results["claims"]}
    assert outcomes == {"every_fold": "not testable", "shortcuts": "not testable"}


def test_each_check_accepts_its_solution(demo):
    cells = demo("af-resnet").notebook["cells"]
    checks = [cell for cell in cells if "check" in cell["metadata"].get("tags", [])]
    assert ["".join(cell["outputs"][0]["text"]).strip() for cell in checks] == ["Right."] * 3


def test_the_task_scores_the_papers_network_as_the_chapter_does(demo, metrics, monkeypatch):
    monkeypatch.setenv("ECGSTUDY_CACHE", str(demo("af-resnet").cache))
    sizes = load_chapter("af-resnet").settings["test"]
    task = ecgstudy.load_task("af-resnet", profile="demo", **sizes)
    paper = task.evaluate({"Mine": DummyClassifier()}).loc["Paper's network"]
    expected = [metrics["replication.accuracy"], metrics["new_patients.accuracy"]]
    assert [paper["Patients shared"].value, paper["New patients"].value] == pytest.approx(
        expected, abs=1e-6
    )


def test_each_parameter_of_the_method_changes_what_it_says():
    changed = {"window_s": 2, "blocks": 3, "filters": 5, "dropout": 0.3, "learning_rate": 0.02}
    task = ecgstudy.load_task("af-resnet", profile="demo", noise_db=0, patience=3, **changed)
    model = task.paper_method[1]
    network = model.build()
    convolutions = [layer for layer in network.modules() if isinstance(layer, torch.nn.Conv1d)]
    assert task.X.shape[1] == 2 * 250
    assert [layer.out_channels for layer in convolutions] == [5] * (1 + 2 * 3)
    assert set(dropout_rates(network)) == {0.3}
    assert (model.schedule.rate, model.schedule.patience) == (0.02, 3)
    quieter = ecgstudy.load_task("af-resnet", profile="demo", noise_db=20, patience=3, **changed)
    np.testing.assert_array_equal(quieter.X, task.X)
    assert np.std(task.X_test - task.X) / np.std(quieter.X_test - task.X) == pytest.approx(10, 0.01)


@pytest.mark.parametrize("small", [True, False])
@pytest.mark.parametrize(
    ("blocks", "filters", "dropout", "window_s"), [(1, 2, 0.0, 2), (7, 128, 0.9, 10), (6, 2, 0, 2)]
)
def test_the_ends_of_the_ranges_give_a_network(blocks, filters, dropout, window_s, small):
    design = reduced.network_design(blocks, filters, dropout, window_s, small, half=False)
    assert ResNet(**design)(torch.randn(2, 250 * window_s)).isfinite().all()


def test_a_window_that_the_blocks_would_use_up_is_refused():
    with pytest.raises(InputError, match="too short to be halved 7 times"):
        reduced.network_design(7, 12, 0.0, 2, small=True, half=False)


def test_a_readers_folder_is_cut_into_windows_and_a_short_file_is_named(tmp_path):
    rows = ["file,patient,label"]
    for name, af_share, seconds in (("calm", 0, 11), ("uneven", 1, 16), ("brief", 0, 3)):
        ecg = simulator.simulate(simulator.Patient(1, af_share=af_share), seconds, 500).recording
        columns = {"time_s": np.arange(len(ecg.signal)) / 500, "ecg_mV": ecg.signal}
        pd.DataFrame(columns).to_csv(tmp_path / f"{name}.csv", index=False)
        rows.append(f"{name}.csv,{name},{'af' if af_share else 'normal'}")
    (tmp_path / "labels.csv").write_text("\n".join(rows))
    table, windows, report = cohorts.own_windows(str(tmp_path))
    assert windows.shape == (5, 1250)
    assert table.groupby("patient")["label"].agg(list).tolist() == [[0, 0], [1, 1, 1]]
    assert "brief" in report
    assert "shorter than 5 s" in report


@pytest.mark.real("chapman")
def test_the_classroom_tests_on_other_patients_and_opens_no_sealed_set(monkeypatch):
    monkeypatch.delattr(sealed, "load")
    monkeypatch.setattr(cohorts, "_long_records", lambda *_: cohorts._simulated(2, 0, 20, (0, 1)))
    monkeypatch.setattr(chapman, "ALL", chapman.ALL[:60])
    trained_on, _ = cohorts.load("classroom", 6, seed=0)
    tested_on, _ = cohorts.sealed_test("classroom", seed=0)
    assert set(tested_on["source"]) == {"chapman"} < set(trained_on["source"])
    assert set(tested_on["af"]) == {False, True}
    assert set(tested_on["patient"]).isdisjoint(trained_on["patient"])


def test_the_listed_network_is_the_packages(listings):
    package = with_weights_of(listings.network, ResNet())
    windows = torch.randn(2, 1250)
    listed = listings.network.eval()(windows.unsqueeze(1))
    torch.testing.assert_close(listed, package.eval()(windows))
    assert dropout_rates(listings.network) == dropout_rates(package)


def dropout_rates(network):
    return [layer.p for layer in network.modules() if isinstance(layer, torch.nn.Dropout)]


def test_the_listed_training_step_is_the_packages(listings):
    for layer in listings.network.modules():
        if isinstance(layer, torch.nn.Dropout):
            layer.p = 0  # the two would draw different masks
    windows = torch.randn(4, 128)
    labels = torch.tensor([0.0, 1.0, 1.0, 0.0])
    package = with_weights_of(listings.network, ResNet(dropout=0))
    first_weights = {name: value.numpy() for name, value in package.state_dict().items()}

    def build():
        network = ResNet(dropout=0)
        network.load_state_dict({k: torch.tensor(v) for k, v in first_weights.items()})
        return network

    schedule = Schedule(3, batch=4, momentum=0.8, weight_decay=1e-6)
    trained = train(build, (windows.numpy(), labels.numpy()), schedule)
    losses = [listings.training_step(windows, labels) for _ in range(3)]
    np.testing.assert_allclose(losses, trained.history["loss"], rtol=0.01)
    assert losses[-1] < 0.9 * losses[0]


def test_the_table_of_weights_adds_up_to_the_listed_network(listings):
    *parts, (_, total, _) = table_rows("Layers")
    counts = [int(count.replace(",", "")) for _, count, _ in parts]
    assert counts == [eval(working.replace("×", "*")) for _, _, working in parts]
    assert sum(counts) == int(total.replace(",", "")) == listings.weight_count == 264_257


def test_the_page_shows_that_the_two_networks_agree(demo):
    assert "They agree: True" in demo("af-resnet").html


def test_the_papers_headline_has_specificity_and_ppv_the_wrong_way_round():
    paper = reported("af-resnet")
    by_fold = pd.DataFrame(paper["folds"]).mean()
    swapped = by_fold.rename({"specificity": "ppv", "ppv": "specificity"})
    assert swapped.to_dict() == pytest.approx(paper["with_shortcuts"], abs=5e-5)


def test_our_folds_stand_under_the_papers_in_its_columns():
    ours = pd.Series({"sensitivity": 0.1, "specificity": 0.2, "ppv": 0.3, "accuracy": 0.4})
    table = tables.folds([ours], reported("af-resnet")["folds"])
    assert list(table) == ["Accuracy", "Sensitivity", "Specificity", "PPV"]
    assert table.loc["Paper, fold 4"].tolist() == ["0.9943", "0.9908", "0.9967", "0.9951"]
    assert table.loc["Ours, fold 1"].tolist() == ["0.4000", "0.1000", "0.2000", "0.3000"]


@pytest.mark.real("afdb")
def test_afdbs_windows_are_within_a_few_in_a_thousand_of_the_papers_counts():
    counts = cohorts.afdb_labels("published", seed=0)["af"].value_counts()
    assert counts[True] == pytest.approx(61_799, rel=0.003)
    assert counts[False] == pytest.approx(91_353, rel=0.003)


def curves(*folds):
    """As `training_histories` gives them, from each fold's validation losses."""
    rows = [
        (fold, epoch, loss)
        for fold, losses in enumerate(folds)
        for epoch, loss in enumerate(losses, 1)
    ]
    return pd.DataFrame(rows, columns=["fold", "epoch", "validation_loss"])


def test_a_network_has_stopped_only_once_its_patience_is_used_up():
    both = curves([0.5, 0.2, 0.3, 0.25], [0.5, 0.3, 0.2, 0.25])
    assert findings.cut_short(both, patience=2) == {1}
    assert "In 1 of the 2 folds it reached" in findings.stopping(both, patience=2)


def test_a_network_gave_up_if_its_patience_ended_before_it_began_to_learn():
    plain = curves([0.6, 0.59, 0.58, 0.2], [0.6, 0.61, 0.62], [0.6, 0.59, 0.58, 0.57])
    assert findings.gave_up(plain, patience=2) == [1]
    assert findings.slow_start(curves([0.6, 0.2]), plain, patience=2) == (
        "With shortcuts, that takes 2 epochs. Without them it happens in 1 of the 3 folds, after "
        "4 epochs. In 1 of the folds, patience runs out first."
    )


def test_the_head_start_is_the_epochs_in_which_only_the_shortcuts_have_learnt():
    quick = curves([0.6, 0.2, 0.1, 0.1])
    assert "From epoch 2 until epoch 4," in findings.head_start(quick, curves([0.6, 0.6, 0.5, 0.2]))
    assert "From epoch 2 on," in findings.head_start(quick, curves([0.6, 0.6]))
    assert "At no epoch" in findings.head_start(quick, quick)
    assert "At no epoch" in findings.head_start(curves([0.6]), curves([0.6]))


def test_a_database_in_which_our_model_loses_is_named():
    table = pd.DataFrame({"source": list("aaabb"), "af": True})
    words = findings.gain_by_source(table, pd.Series([0, 0, 0, 1, 1]), pd.Series([1, 1, 1, 1, 0]))
    assert "calls 2 more windows" in words
    assert "most in a, with 3 more. In b it does worse" in words


def near(value):
    return Estimate(value, value + np.linspace(-0.001, 0.001, 1000), 40)


def test_the_folds_are_judged_on_the_papers_recordings_alone():
    arguments = [near(0.995), near(0.97)], near(0.9), near(0.8), near(-0.1)
    assert claims.every_fold(*arguments, on_afdb=False).effect is None
    assert outcome(claims.every_fold(*arguments, on_afdb=True).effect) == "fails"


@pytest.mark.parametrize(
    ("learns", "cut_short", "expected"),
    [
        ((True, True, True), set(), "fails"),
        ((False, False, False), set(), "holds"),
        ((True, True, False), set(), "inconclusive"),
        ((False, False, False), {0}, None),
    ],
)
def test_the_ablation_is_judged_by_balanced_accuracy_over_its_networks(learns, cut_short, expected):
    # One that has not learnt always says "normal", for an accuracy far above the paper's 0.44.
    table = pd.DataFrame({"af": np.arange(3000) % 4 == 0, "patient": np.arange(3000) // 10})
    scores = pd.DataFrame({"fold": np.arange(3000) % 3, "With shortcuts": table["af"] * 1.0})
    scores["Without shortcuts"] = scores["With shortcuts"] * np.take(learns, scores["fold"])
    printed = reported("af-resnet")["no_shortcuts"]
    found = claims.shortcuts(claims.Ablation(scores, table), printed, cut_short, on_afdb=False)
    assert (found.effect and outcome(found.effect)) == expected
    assert found.ours.startswith("it learns") == (expected == "fails")

"""What the chapter on the residual network teaches, and what its prose prints."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

torch = pytest.importorskip("torch")

from ecgstudy.datasets import chapman, sealed  # noqa: E402
from ecgstudy.evaluation import Estimate  # noqa: E402
from ecgstudy.learners.networks import Schedule, Trained, train  # noqa: E402
from ecgstudy.publishing.chapters import load_chapter  # noqa: E402
from ecgstudy.publishing.page import reported  # noqa: E402
from ecgstudy.studies.af_resnet import claims, cohorts, findings, tables  # noqa: E402
from ecgstudy.studies.af_resnet.network import ResNet  # noqa: E402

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


def test_in_the_demo_every_network_learns(metrics):
    assert metrics["replication.accuracy"] > 0.85
    assert metrics["replication.no_shortcuts_accuracy"] > 0.8
    assert metrics["new_patients.chapman_accuracy"] > 0.6  # half of these patients are in AF
    assert metrics["improved.network_accuracy"] > 0.7


def test_in_the_demo_the_patient_gives_the_answer_away(metrics):
    assert metrics["replication.lookup_accuracy"] > 0.85
    assert metrics["new_patients.accuracy"] < metrics["replication.accuracy"] - 0.02


def test_in_the_demo_our_model_beats_the_papers_on_new_patients(metrics):
    assert metrics["improved.accuracy"] > metrics["new_patients.accuracy"]
    assert metrics["improved.chapman_accuracy"] > metrics["new_patients.chapman_accuracy"]


def test_the_demo_says_that_its_network_is_smaller(demo):
    assert "is a smaller network" in demo("af-resnet").html


@pytest.mark.real("mitdb", "mimic-perform-af", "chapman")
def test_the_classroom_tests_on_other_patients_and_opens_no_sealed_set(monkeypatch):
    monkeypatch.delattr(sealed, "load")
    monkeypatch.setattr(cohorts, "_CLASSROOM_MITDB", ["201"])
    monkeypatch.setattr(chapman, "ALL", chapman.ALL[:60])
    trained_on, _ = cohorts.load("classroom", 6, seed=0)
    tested_on, _ = cohorts.sealed_test("classroom", seed=0)
    assert set(tested_on["source"]) == {"chapman"}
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
    table = tables.folds_beside_paper([ours], reported("af-resnet"))
    assert list(table) == ["Accuracy", "Se", "Sp", "PPV"]
    assert table.loc["Paper, fold 4"].tolist() == ["0.9943", "0.9908", "0.9967", "0.9951"]
    assert table.loc["Ours, fold 1"].tolist() == ["0.4000", "0.1000", "0.2000", "0.3000"]


@pytest.mark.real("afdb")
def test_afdbs_windows_are_within_a_few_in_a_thousand_of_the_papers_counts():
    counts = cohorts.afdb_labels("published", seed=0)["af"].value_counts()
    assert counts[True] == pytest.approx(61_799, rel=0.003)
    assert counts[False] == pytest.approx(91_353, rel=0.003)


def with_losses(*losses):
    return Trained(None, pd.DataFrame({"validation_loss": losses}))


def test_a_network_has_stopped_only_once_its_patience_is_used_up():
    stopped = with_losses(0.5, 0.2, 0.3, 0.25)
    cut_short = with_losses(0.5, 0.3, 0.2, 0.25)
    assert findings.all_stopped([stopped], patience=2)
    assert not findings.all_stopped([stopped, cut_short], patience=2)
    assert "Of the 2, 1 reached" in findings.stopping([stopped, cut_short], patience=2)


def test_a_slow_start_is_counted_if_patience_would_have_ended_it():
    quick = with_losses(0.6, 0.2)
    stalls = with_losses(0.6, 0.61, 0.62, 0.2)
    creeps = with_losses(0.6, 0.59, 0.58, 0.5, 0.2)
    sentence = findings.slow_start([quick], [stalls, creeps], patience=2)
    assert "after 2 epochs. Without them it takes 4 to 5." in sentence
    assert "given up on 1 of these 2" in sentence


def near(value):
    return Estimate(value, value + np.linspace(-0.001, 0.001, 1000), 40)


@pytest.mark.parametrize(("finished", "outcome"), [(True, "fails"), (False, "not testable")])
def test_a_network_that_was_cut_short_is_not_judged_on_generalising(finished, outcome):
    found = claims.generalises([near(0.99)], near(0.99), near(0.8), False, finished)
    assert found.outcome == outcome


@pytest.mark.parametrize(("without", "outcome"), [(0.5, "holds"), (0.9, "fails")])
def test_shortcuts_are_judged_in_random_folds_by_balanced_accuracy(without, outcome):
    strangers = pd.Series({"With": near(0.7), "Without": near(0.7)})
    mixed = pd.Series({"With": near(0.99), "Without": near(without)})
    printed = reported("af-resnet")["no_shortcuts"]
    # Always answering "normal" has an accuracy of 0.7, which is above the paper's 0.44.
    assert claims.shortcuts(strangers, near(0.7), 2, printed, mixed).outcome == outcome

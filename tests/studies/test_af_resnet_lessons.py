"""What the chapter on the residual network teaches, and what its prose prints."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from ecgstudy.datasets import chapman, sealed  # noqa: E402
from ecgstudy.learners.networks import Schedule, train  # noqa: E402
from ecgstudy.publishing.chapters import load_chapter  # noqa: E402
from ecgstudy.publishing.page import reported  # noqa: E402
from ecgstudy.studies.af_resnet import cohorts  # noqa: E402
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
    torch.manual_seed(0)
    names = {}
    for listing in re.findall(r"```python\n(.*?)```", PROSE, re.DOTALL):
        exec(listing, names)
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


def test_the_papers_tables_in_the_prose_are_the_reported_ones():
    paper = reported("af-resnet")
    rates = ["accuracy", "sensitivity", "specificity", "ppv"]

    def figures(heading):
        return [[float(cell) for cell in row[1:]] for row in table_rows(heading)]

    by_fold = np.transpose([paper["folds"][rate] for rate in rates])
    assert figures("The paper's fold") == by_fold.tolist()
    designs = [paper["with_shortcuts"], paper["no_shortcuts"]]
    assert figures("The paper's network") == [[row[rate] for rate in rates] for row in designs]
    studies = [*paper["earlier_work"].values(), paper["with_shortcuts"]]
    assert figures("Study") == [[row["sensitivity"], row["specificity"]] for row in studies]
    # The chapter says that the headline has specificity and PPV the wrong way round.
    swapped = [paper["with_shortcuts"][rates[column]] for column in (0, 1, 3, 2)]
    np.testing.assert_allclose(by_fold.mean(axis=0), swapped, atol=5e-5)

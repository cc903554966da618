from dataclasses import replace
from functools import partial

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from ecgstudy.learners import networks as training  # noqa: E402
from ecgstudy.studies.af_resnet import augment, reduced  # noqa: E402
from ecgstudy.studies.af_resnet.network import FastDropout, ResNet  # noqa: E402
from ecgstudy.support.errors import InputError  # noqa: E402

RNG = np.random.default_rng(0)
Y = RNG.integers(2, size=96)
DATA = (RNG.normal(Y[:, None, None], size=(96, 5, 3)).astype("f4"), Y)
SCHEDULE = training.Schedule(4, batch=16, rate=0.02)


def SMALL():
    nn = torch.nn
    return nn.Sequential(nn.Flatten(), nn.Linear(15, 6), nn.Dropout(0.2), nn.Linear(6, 2))


@pytest.mark.parametrize("fast", [True, False])
def test_the_residual_network_has_the_papers_parameter_count(fast):
    assert sum(p.numel() for p in ResNet(fast=fast).parameters()) == 264_257


@pytest.mark.filterwarnings("ignore:Using padding='same'")
@pytest.mark.parametrize(("shortcuts", "length"), [(True, 625), (False, 333)])
def test_fast_layers_give_the_plain_outputs_and_gradients(shortcuts, length):
    torch.manual_seed(0)
    fast, plain = (ResNet(shortcuts, dropout=0, fast=f).double() for f in (True, False))
    plain.load_state_dict(fast.state_dict())
    windows = torch.randn(2, length, dtype=torch.float64)
    outputs = [network(windows) for network in (fast, plain)]
    torch.testing.assert_close(*outputs)
    for output in outputs:
        output.square().sum().backward()
    for ours, theirs in zip(fast.parameters(), plain.parameters(), strict=True):
        torch.testing.assert_close(ours.grad, theirs.grad)
    torch.testing.assert_close(fast.eval()(windows), plain.eval()(windows))


def test_half_precision_stays_near_full():
    torch.manual_seed(0)
    full, half, windows = ResNet(dropout=0), ResNet(dropout=0, half=True), torch.randn(4, 1250)
    half.load_state_dict(full.state_dict())
    torch.testing.assert_close(half(windows), full(windows), atol=0.03, rtol=0)


def test_fast_dropout_drops_its_share_and_keeps_the_mean():
    torch.manual_seed(0)
    dropped = FastDropout(0.246)(torch.ones(1_000_003))
    assert (dropped == 0).float().mean() == pytest.approx(0.246, abs=0.002)
    assert dropped.mean() == pytest.approx(1, abs=0.003)


def test_training_learns_and_follows_its_seed(monkeypatch, tmp_path):
    first = training.train(SMALL, DATA, SCHEDULE)
    assert np.mean(first.predict_proba(DATA[0]).argmax(axis=1) == Y) > 0.9
    monkeypatch.setenv("ECGSTUDY_CACHE", str(tmp_path))
    again, other = (training.train(SMALL, DATA, replace(SCHEDULE, seed=s)) for s in (0, 1))
    assert list(again.history["loss"]) == list(first.history["loss"]) != list(other.history["loss"])


def test_weights_and_answers_do_not_depend_on_the_number_of_cores(monkeypatch, tmp_path):
    data = (np.random.default_rng(1).normal(size=(16, 1250)).astype("f4"), Y[:16])
    answers = []
    for cores in (1, 3):
        monkeypatch.setenv("ECGSTUDY_CACHE", str(tmp_path / str(cores)))
        monkeypatch.setenv("ECGSTUDY_JOBS", str(cores))
        torch.set_num_threads(cores)
        trained = training.train(
            partial(ResNet, **reduced.SMALL_DESIGN), data, training.Schedule(2)
        )
        torch.set_num_threads(cores)
        answers.append(trained.predict_proba(data[0]))
        assert torch.get_num_threads() == 1
    np.testing.assert_array_equal(*answers)


def test_networks_trained_side_by_side_are_those_trained_in_turn(monkeypatch, tmp_path):
    def wide():  # local, so that a worker need not import this file
        nn = torch.nn
        layers = nn.Linear(100, 1000), nn.Dropout(0.2), nn.Linear(1000, 4)
        return nn.Sequential(nn.Flatten(), *layers)

    rng = np.random.default_rng(0)
    sets = [(rng.normal(size=(8, 10, 10)), np.arange(8) % 4) for _ in range(2)]
    scores = []
    for jobs in ("1", "2"):
        monkeypatch.setenv("ECGSTUDY_JOBS", jobs)
        monkeypatch.setenv("ECGSTUDY_CACHE", str(tmp_path / jobs))
        networks = training.train_many(wide, sets, training.Schedule(2))
        scores.append([network.predict_proba(sets[0][0]) for network in networks])
    np.testing.assert_array_equal(*scores)
    assert not np.allclose(*scores[0])


def test_patience_without_validation_data_is_refused():
    with pytest.raises(InputError, match="validation data"):
        training.train(SMALL, DATA, replace(SCHEDULE, patience=2))


def test_downsampling_averages_neighbouring_samples():
    whole = ResNet(filters=4).eval()
    quarter = ResNet(filters=4, downsample=4).eval()
    quarter.load_state_dict(whole.state_dict())
    windows = torch.randn(2, 512)
    torch.testing.assert_close(quarter(windows), whole(windows.view(2, 128, 4).mean(dim=2)))


def test_an_interrupted_run_resumes_to_the_same_weights(monkeypatch, tmp_path):
    unbroken = training.train(SMALL, DATA, SCHEDULE).predict_proba(DATA[0])
    monkeypatch.setenv("ECGSTUDY_CACHE", str(tmp_path))
    real, begun = training._train_epoch, []

    def interrupted_once(*arguments):
        begun.append(arguments[-1])
        if len(begun) == 3:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(training, "_train_epoch", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        training.train(SMALL, DATA, SCHEDULE)
    for _ in range(2):
        resumed = training.train(SMALL, DATA, SCHEDULE)
        np.testing.assert_array_equal(resumed.predict_proba(DATA[0]), unbroken)
    assert begun == [0, 1, 2, 2, 3]

    (checkpoint,) = tmp_path.iterdir()
    checkpoint.write_bytes(checkpoint.read_bytes()[:-50])
    retrained = training.train(SMALL, DATA, SCHEDULE)
    np.testing.assert_array_equal(retrained.predict_proba(DATA[0]), unbroken)


def test_early_stopping_keeps_the_best_epoch():
    contrary = (DATA[0], 1 - Y)
    trained = training.train(SMALL, DATA, replace(SCHEDULE, epochs=20, patience=2), contrary)
    assert len(trained.history) == 3
    loss = -np.log(trained.predict_proba(DATA[0])[np.arange(96), 1 - Y]).mean()
    assert loss == pytest.approx(trained.history["validation_loss"].min(), rel=1e-5)


def test_normalising_removes_gain_and_offset():
    windows = RNG.normal(size=(3, 1250))
    np.testing.assert_allclose(
        augment.normalised(7 * windows + 3), augment.normalised(windows), atol=1e-5
    )

"""Single measures, against peers and hand-worked cases."""

import warnings

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from ecgstudy import af_features_from_beats
from ecgstudy.features import entropy, irregularity
from ecgstudy.features.statistics import STATISTICS
from ecgstudy.features.time_frequency import frequency_and_entropy, split_bands

X = np.random.default_rng(0).normal(size=300).cumsum() * 0.01 + 0.8


@pytest.fixture(scope="module")
def neurokit():
    with warnings.catch_warnings(action="ignore"):
        import neurokit2

        yield neurokit2


@pytest.mark.xdist_group("antropy")  # it compiles for seconds in each process that imports it
def test_statistics_agree_with_scipy_and_antropy():
    import antropy

    mobility, complexity = antropy.hjorth_params(X)
    expected = {
        "median": np.median(X),
        "p10": np.percentile(X, 10),
        "iqr": stats.iqr(X),
        "mad": stats.median_abs_deviation(X),
        "skewness": stats.skew(X),
        "kurtosis": stats.kurtosis(X),
        "trend": stats.linregress(np.arange(len(X)), X).slope,
        "shannon": stats.entropy(np.histogram(X, 16)[0], base=2),
        "mobility": mobility,
        "complexity": complexity,
        "apen": antropy.app_entropy(X, 2),
        "permen": antropy.perm_entropy(X, 3, normalize=True),
        "svden": antropy.svd_entropy(X - X.mean(), 3),
        "specen": antropy.spectral_entropy(X, 1, normalize=True),
        "higuchi": antropy.higuchi_fd(X, 5),
        "katz": antropy.katz_fd(X),
    }
    assert {name: STATISTICS[name].compute(X) for name in expected} == pytest.approx(
        expected, rel=1e-5
    )
    for m in (2, 3):
        assert entropy.sample_entropy(X, m) == pytest.approx(antropy.sample_entropy(X, m))


@pytest.mark.parametrize("length", [11, 12, 13, 40])
@pytest.mark.xdist_group("antropy")
def test_short_series_with_ties_agree_too(length):
    import antropy

    x = np.round(np.random.default_rng(length).normal(size=length), 1)
    centred = x - x.mean()
    expected = {
        "mad": stats.median_abs_deviation(x),
        "p90": np.percentile(x, 90),
        "lag3": centred[3:] @ centred[:-3] / (centred @ centred),
        "turning": np.mean(np.diff(x)[1:] * np.diff(x)[:-1] < 0),
        "higuchi": antropy.higuchi_fd(x, 5),
        "katz": antropy.katz_fd(x),
    }
    assert {name: STATISTICS[name].compute(x) for name in expected} == pytest.approx(expected)


def test_heart_rate_variability_agrees_with_neurokit(neurokit):
    beats = np.round(1000 * np.cumsum(np.random.default_rng(1).normal(0.8, 0.05, 400)))
    with warnings.catch_warnings(action="ignore"):
        theirs = neurokit.hrv_time(beats.astype(int), 1000).iloc[0]
        fisher = neurokit.fisher_information(X, delay=1, dimension=3)[0]
    ours = af_features_from_beats(beats / 1000, [1, 2, 24, 25, 22, 21])
    names = ["MeanNN", "MedianNN", "SDNN", "RMSSD", "SDSD"]
    expected = [theirs[f"HRV_{name}"] / 1000 for name in names] + [theirs["HRV_pNN50"] / 100]
    np.testing.assert_allclose(ours, expected, rtol=0.005)  # n against n - 1
    assert entropy.fisher_information(X) == pytest.approx(fisher)


def test_sample_entropy_by_hand():
    # Among the first five values, 3 + 1 pairs are alike; 1 + 1 of them stay so one step on.
    assert entropy.sample_entropy(np.array([1.0, 2, 1, 2, 1, 3]), 1) == pytest.approx(np.log(2))
    assert entropy.sample_entropy(np.arange(6.0), 1) == np.inf


def test_fuzzy_measure_entropy_against_its_definition():
    x = X[:40] / X[:40].std()

    def likeness(length, local):
        runs = np.lib.stride_tricks.sliding_window_view(x, length)[: len(x) - 2]
        runs = runs - runs.mean(axis=1, keepdims=True) * local
        apart = np.abs(runs[:, None] - runs).max(axis=2)[np.triu_indices(len(runs), 1)]
        return np.log(np.exp(-(apart ** (3 if local else 2)) / 0.2).mean())

    expected = sum(likeness(2, local) - likeness(3, local) for local in (True, False))
    assert entropy.fuzzy_measure_entropy(X[:40]) == pytest.approx(expected)


@pytest.mark.parametrize("spread_s", [0.01, 0.4])
def test_nfen_against_its_definition_in_seconds(spread_s):
    rr = np.random.default_rng(0).uniform(0.8 - spread_s, 0.8 + spread_s, 20)
    pairs = np.column_stack([rr[:-1], rr[1:]])
    r = 0.030
    while np.sum(pdist(pairs, "chebyshev") <= r) < 5:
        r += 0.001

    def log_likeness(runs):
        return np.log(np.exp(-(pdist(runs, "chebyshev") ** 2) / r).mean())

    # Less its own mean, a run of one value is zero, and so is wholly like every other.
    local = -log_likeness(pairs - pairs.mean(axis=1, keepdims=True))
    whole = log_likeness(pairs[:, :1]) - log_likeness(pairs)
    expected = local + whole + 2 * np.log(2 * r) - 2 * np.log(rr.mean())
    assert entropy.normalised_fuzzy_entropy(rr) == pytest.approx(expected)


def test_lorenz_counts_by_hand():
    # Twelve intervals make ten points. A steady rhythm puts them all on the origin.
    assert irregularity.lorenz_counts(np.full(12, 0.8))[:4] == (-10, 10, 0, 0)
    # Bigeminy puts five in each of two bins on one diagonal, which is not where early beats fall.
    assert irregularity.lorenz_counts(np.tile([0.6, 0.9], 6)) == (2, 0, 2, 0, 8, 10)
    # Changes of 0.11, 0.21, -0.31 and -0.11 s make three points, each in a bin of its own.
    assert irregularity.lorenz_counts(np.array([0.65, 0.76, 0.97, 0.66, 0.55]))[:4] == (3, 0, 3, 0)


def test_lorenz_steps_are_scaled_beside_short_and_long_intervals():
    steps = irregularity.lorenz_steps(np.array([0.4, 0.6, 0.8, 1.2]))
    np.testing.assert_allclose(steps, [0.4, 0.2, 0.2])


def test_a_sine_has_its_own_frequency_and_little_entropy():
    seconds = np.arange(2500) / 360
    rows = np.array([np.sin(2 * np.pi * 16 * seconds), np.random.default_rng(0).normal(size=2500)])
    hertz, spread = frequency_and_entropy(rows, 360)
    np.testing.assert_allclose(hertz[0], 16, atol=0.01)
    assert spread[0].max() < 0.25 < 0.85 < spread[1].min()
    assert split_bands(rows)[0].var(axis=1).argmax() == 3


def test_the_lyapunov_exponent_of_the_logistic_map_is_log_two():
    x = [0.3]
    for _ in range(4000):
        x.append(4 * x[-1] * (1 - x[-1]))
    assert entropy.lyapunov_exponent(np.array(x), 1, 1, 5) == pytest.approx(np.log(2), abs=0.02)

import numpy as np
import pytest

from ecgstudy.dsp.medians import median, nanmedian_of_rows, running_median_of_positive
from ecgstudy.dsp.similarity import concordance, dot_rows, pearson_correlation, unit_rows


@pytest.mark.parametrize("shape", [(1,), (6,), (7,), (1, 3), (6, 3), (7, 3)])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_median_is_numpys(shape, dtype):
    values = np.random.default_rng(0).normal(size=shape).astype(dtype)
    np.testing.assert_array_equal(median(values), np.median(values, axis=0), strict=True)


def test_median_of_nothing_is_nan():
    assert np.isnan(median(np.empty(0)))
    np.testing.assert_array_equal(median(np.empty((0, 2))), [np.nan, np.nan], strict=True)


def test_nanmedian_is_numpys_but_for_empty_rows():
    rows = np.random.default_rng(0).normal(size=(7, 6))
    rows[np.triu_indices(7, m=6)] = np.nan  # row i keeps i values
    found = nanmedian_of_rows(rows, default=-9)
    assert found[0] == -9
    np.testing.assert_array_equal(found[1:], np.nanmedian(rows[1:], axis=1))


@pytest.mark.parametrize("count", [4, 5])
def test_the_running_median_passes_over_zeros(count):
    values = np.insert(np.random.default_rng(count).uniform(1, 2, count), [0, 2], 0)
    windows = [values[max(0, i - 3) : i + 3] for i in range(len(values) + 4)]
    expected = [np.median(w[w > 0]) if w.any() else 0 for w in windows]
    assert running_median_of_positive(values, 3, 2, len(windows)).tolist() == expected


def test_pearson_correlation_is_numpys_and_zero_for_a_flat_row():
    rows = np.random.default_rng(0).normal(3, 2, size=(5, 40))
    expected = np.corrcoef(rows)[0]
    assert pearson_correlation(rows, rows[0]) == pytest.approx(expected)
    assert dot_rows(unit_rows(rows), unit_rows(rows[0])) == pytest.approx(expected)
    assert pearson_correlation(np.ones(40), rows[0]) == 0


def test_concordance_is_twice_the_covariance_over_the_summed_variances():
    rows = np.random.default_rng(0).normal(size=(5, 40))
    rows -= rows.mean(axis=1, keepdims=True)
    covariance = np.cov(rows)
    variances = np.diag(covariance)
    expected = 2 * covariance / np.add.outer(variances, variances)
    assert concordance(rows[:, None], rows, epsilon=1e-12) == pytest.approx(expected)
    assert concordance(np.zeros(4), np.zeros(4), epsilon=1e-12) == 0

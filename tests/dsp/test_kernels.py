"""The compiled loops, against the library calls that they stand in for."""

import numpy as np
import pytest
from scipy import signal as scipy_signal

from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.filters import band_sections, bandpass, correlate
from ecgstudy.models.layers import apply_layer, tiled, with_margin

X = np.random.default_rng(0).normal(size=3000)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_bandpass_is_scipys(order):
    sections = band_sections(250, 0.5, 40, order)
    expected = scipy_signal.sosfiltfilt(sections, X + 5, padtype="even", padlen=500)
    np.testing.assert_allclose(bandpass(X + 5, 250, 0.5, 40, order), expected, atol=1e-10)


@pytest.mark.parametrize("taps", [1, 3, 13, 115])
def test_correlate_is_numpys(taps):
    np.testing.assert_allclose(
        correlate(X, X[:taps]), np.correlate(X, X[:taps], "same"), atol=1e-12
    )


def test_cut_beats_interpolates_and_holds_the_ends():
    beats, offsets = np.array([0, 1500, 2999]), np.linspace(-0.1, 0.1, 8)
    expected = np.interp(beats[:, None] + 250 * offsets, np.arange(len(X)), X)
    np.testing.assert_allclose(cut_beats(X, 250, beats, offsets), expected)


@pytest.mark.parametrize("count", [0, 1, 7, 64])
@pytest.mark.parametrize(("inputs", "outputs", "residual"), [(5, 3, False), (48, 48, True)])
def test_a_layer_is_a_dilated_convolution(count, inputs, outputs, residual):
    rng = np.random.default_rng(1)
    rows, bias = rng.normal(size=(count, inputs)), rng.normal(size=outputs)
    weights, padded = rng.normal(size=(3 * inputs, outputs)), np.pad(rows, ((4, 4), (0, 0)))
    expected = np.maximum(np.hstack([padded[:-8], rows, padded[8:]]) @ weights + bias, 0)
    found = apply_layer(tiled(weights, bias), with_margin(rows, 4), 4, 4, residual=residual)
    expected += rows if residual else 0
    np.testing.assert_allclose(found[4 : 4 + count, :outputs], expected, atol=1e-4)
    assert not found[:4].any()
    assert not found[4 + count :].any()
    with pytest.raises(ValueError, match="does not fit"):
        apply_layer(tiled(weights, bias), with_margin(rows, 4), 4, 5)

"""Study 4's 314 features. The paper gives the families and their sizes; the list is ours."""

import functools
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ecgstudy.dsp.filters import correlate
from ecgstudy.features import morphology, rhythm
from ecgstudy.features.ecg import RATE_HZ, Ecg
from ecgstudy.features.registry import FeatureSeries, FeatureSet
from ecgstudy.recording import Recording

PAPER_BAND_HZ = (3.0, 45.0)
WAVELET_HZ = (3, 5, 8, 12, 20, 30)


@functools.cache
def _mexican_hat(hertz: float) -> np.ndarray:
    width = RATE_HZ / (np.sqrt(2) * np.pi * hertz)  # in samples, for a response that peaks there
    time = np.arange(-np.ceil(5 * width), np.ceil(5 * width) + 1) / width
    return 2 / (np.sqrt(3 * width) * np.pi**0.25) * (1 - time**2) * np.exp(-(time**2) / 2)


def _wavelet(hertz: int) -> FeatureSeries:
    meaning = f"the continuous (Mexican hat) wavelet coefficients at {hertz} Hz"
    return FeatureSeries(
        f"cwt{hertz}", "mV", meaning, lambda e: correlate(e.waveform, _mexican_hat(hertz))
    )


_SIGNAL = FeatureSeries("signal", "mV", "the filtered signal", lambda e: e.waveform)
_OF_EACH_SERIES = (
    "min max range mean_size median p10 p90 iqr mad variance skewness kurtosis trend mobility "
    "complexity lag1 lag2 lag3 turning shannon sampen apen permen svden specen fisher higuchi katz"
)
_NAMED = (
    "pnn20 pnn50 drr_cv lf_share afev origin_count irrev pacev anisotropyev stepping sd2 nfen mad"
)

MIXED = FeatureSet(
    {
        "Single beat": morphology.SINGLE_BEAT,
        "Rhythm": [
            *(
                f
                for s in (rhythm.RATE, rhythm.RR, rhythm.DRR, rhythm.D2RR)
                for f in s.summaries(_OF_EACH_SERIES)
            ),
            rhythm.RR.summary("cv"),
            *(rhythm.NAMED[name] for name in _NAMED.split()),
        ],
        "Whole waveform": [
            *_SIGNAL.summaries(
                "max min mean median variance skewness kurtosis mobility complexity permen "
                "specen higuchi"
            ),
            *(
                f
                for hertz in WAVELET_HZ
                for f in _wavelet(hertz).summaries("variance kurtosis shannon permen higuchi katz")
            ),
        ],
    }
)


def mixed_features(
    recording: Recording,
    names: Iterable[str] | None = None,
    *,
    band_hz: tuple[float, float] = PAPER_BAND_HZ,
) -> pd.Series:
    """Measure a recording's beats, rhythm and whole waveform, as the study of four rhythms does.

    Parameters
    ----------
    recording
        One lead, of up to a few minutes.
    names
        The features wanted; by default all 314. Only what they need is computed.
    band_hz
        The corners of the band-pass filter, in Hz.

    Returns
    -------
    pandas.Series
        A value for each name, or NaN where the recording cannot give one.
        ``MIXED.describe()`` has each feature's unit and meaning.
    """
    return MIXED.labelled(Ecg(recording, band_hz, upright=False), names)

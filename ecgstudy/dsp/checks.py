"""Checks that a signal holds a heartbeat, and is not a series of heart rates or RR intervals."""

import numpy as np

from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.dsp.filters import bridge_gaps
from ecgstudy.dsp.medians import median
from ecgstudy.dsp.similarity import pearson_correlation
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError

_SERIES = {
    "RR intervals in seconds": (0.25, 2.5),
    "a heart rate in beats a minute": (25, 230),
    "RR intervals in milliseconds": (250, 2500),
}
"""The range of each kind of beat-to-beat series, from 24 to 240 beats a minute."""
LONGEST_SERIES = 200_000
"""Two days of beats. A longer file in one of those ranges is a lead that fell off."""
MIN_SPIKINESS = 0.55
"""Share of the squared slope in the middle 40% of a beat. A steady oscillation has about 0.4."""
LONGEST_CYCLE = 2.5
"""Usual intervals: an early beat's pause, or one missed beat. Longer is not filled by beats."""

# A notch of a tenth of its frequency allows for a recorder's clock being a little off.
MAINS_HZ = (50, 60)
NOTCH_Q = 10

_OFFSETS_S = np.linspace(-0.2, 0.2, 41)
_MIDDLE = slice(12, 28)


def heartbeat_score(recording: Recording, beats: np.ndarray) -> float:
    """The share of the time that the beats fill, times their correlation with the median beat.

    It is 0 if their rate does not suit the species, or if the median beat has no spike.
    """
    if len(beats) < 3:
        return 0.0
    physiology = recording.species.physiology
    rr = (beats[1:] - beats[:-1]) / recording.fs
    usual_rr = median(rr)
    slowest, fastest = physiology.heart_rate_bpm
    if not slowest <= 60 / usual_rr <= fastest:
        return 0.0
    sample = beats[:: max(1, len(beats) // 40)]
    shapes = cut_beats(recording.signal, recording.fs, sample, _OFFSETS_S * physiology.time_scale)
    shapes[~np.isfinite(shapes)] = 0
    template = median(shapes - shapes.mean(axis=1, keepdims=True))
    slopes = (template[1:] - template[:-1]) ** 2
    if slopes[_MIDDLE].sum() <= MIN_SPIKINESS * slopes.sum():
        return 0.0
    filled_s = rr[rr < LONGEST_CYCLE * usual_rr].sum() + 2 * usual_rr
    filled = min(1.0, filled_s / recording.duration_s)
    return float(filled * median(pearson_correlation(shapes, template)))


def without_hum(recording: Recording) -> Recording:
    """Notch out 50 and 60 Hz. Heavy hum lowers the correlation of beats that were found well."""
    from scipy.signal import filtfilt, iirnotch

    signal = bridge_gaps(recording.signal)
    for mains_hz in MAINS_HZ:
        if recording.fs > 2 * mains_hz:
            signal = filtfilt(*iirnotch(mains_hz, NOTCH_Q, recording.fs), signal, padlen=0)
    return Recording(signal, recording.fs, recording.species)


def series_kind(signal: np.ndarray) -> str:
    """What beat-to-beat series has this range of values, or "". Raw counts can have it too."""
    low, high = np.percentile(bridge_gaps(signal[:100_000]), [0.5, 99.5])
    if low == high or len(signal) >= LONGEST_SERIES:
        return ""
    for kind, (least, most) in _SERIES.items():
        if least <= low and high <= most:
            return kind
    return ""


def refuse_series(signal: np.ndarray) -> None:
    """Raise an InputError if the values lie in the range of a beat-to-beat series."""
    if kind := series_kind(signal):
        raise InputError(
            f"No heartbeat is visible, and the values look like {kind}, not an ECG waveform. "
            "Export the waveform itself."
        )

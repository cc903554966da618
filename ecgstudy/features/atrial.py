"""Evidence that the papers' feature lists lack: what the atria do, and how noisy the signal is."""

import numpy as np
from scipy import fft

from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.medians import median
from ecgstudy.dsp.similarity import pearson_correlation
from ecgstudy.features.ecg import OFFSETS_S, PARTS, RATE_HZ, Ecg
from ecgstudy.features.registry import Feature, FeatureSeries, FeatureSet, share

QUIET = 1.6
"""Times the recording's median noise. A beat in more may be false, and so may its intervals."""
NOISY = 0.02
"""QRS heights a sample: noise that moves as fast as a P wave does, and so hides one."""
LONGEST_RR_S = 2.0
"""In a short recording, a longer interval is more often lost beats than a pause."""
_FRAME = 256
_WINDOW = np.hanning(_FRAME)
_HERTZ = np.fft.rfftfreq(_FRAME, 1 / RATE_HZ)


def _height(e: Ecg) -> float:
    return e.heights["qrs"]


def _places(e: Ecg) -> np.ndarray:
    return np.round(e.beats * RATE_HZ / e.human_fs).astype(int)


def _without_ventricles(e: Ecg) -> np.ndarray:
    """The waveform in QRS heights, less the template's T waves, and with the complexes blanked."""
    rest = e.waveform.copy()
    start = PARTS["qrs"].start
    tail = e.template[start:] - np.linspace(
        e.template[start], e.template[-1], len(OFFSETS_S) - start
    )
    places = np.clip(
        _places(e)[:, None] + np.round(OFFSETS_S[start:] * RATE_HZ).astype(int), 0, len(rest) - 1
    )
    rest -= np.bincount(places.ravel(), np.tile(tail, len(places)), len(rest))
    kept = np.ones(len(rest), bool)
    kept[places[:, : PARTS["qrs"].stop - start]] = False
    if not kept.any():
        return np.empty(0)
    rest[~kept] = np.interp(np.flatnonzero(~kept), np.flatnonzero(kept), rest[kept])
    return rest / _height(e)


def _spectrum(e: Ecg) -> np.ndarray:
    """The median over frames, so that a burst of noise does not set it."""
    if len(_REST(e)) < _FRAME:
        return np.empty(0)
    frames = np.lib.stride_tricks.sliding_window_view(_REST(e), _FRAME)[:: _FRAME // 2]
    return median(np.abs(fft.rfft(frames * _WINDOW)) ** 2)


def _band(low_hz: float, high_hz: float) -> FeatureSeries:
    inside = (low_hz <= _HERTZ) & (high_hz > _HERTZ)
    meaning = f"the {low_hz:g}-{high_hz:g} Hz power left when the ventricles are taken out"
    return FeatureSeries(
        f"rest_{low_hz:g}hz",
        "QRS heights²",
        meaning,
        lambda e: _SPECTRUM(e)[inside[: len(_SPECTRUM(e))]],
    )


def _band_ratio(band: FeatureSeries, other: FeatureSeries) -> Feature:
    meaning = f"Ratio of {band.name} to {other.name}"
    return Feature(
        f"{band.name}_ratio", "", meaning, lambda e: np.divide(band(e).sum(), other(e).sum())
    )


def _split_half(e: Ecg) -> float:
    rows = np.diff(e.shapes[e.good, PARTS["p"]], axis=1)
    if len(rows) < 4:
        return np.nan
    return float(pearson_correlation(median(rows[::2]), median(rows[1::2])))


def _unrest(e: Ecg) -> np.ndarray:
    """For each half second, the mean slope of what is not heartbeat."""
    slopes = np.abs(np.diff(_REST(e)))
    size = round(RATE_HZ / 2)
    return slopes[: len(slopes) // size * size].reshape(-1, size).mean(axis=1)


def noise_at_beats(e: Ecg) -> np.ndarray:
    """`unrest` over the second and a half around each beat."""
    if "noise_at_beats" not in e.series:
        e.series["noise_at_beats"] = _noise_at_beats(e)
    return e.series["noise_at_beats"]


def _noise_at_beats(e: Ecg) -> np.ndarray:
    if len(UNREST(e)) < 3:
        return np.full(len(e.beats), np.nan)
    smoothed = np.convolve(UNREST(e), np.ones(3) / 3, "same")
    return smoothed.take((_places(e) / round(RATE_HZ / 2)).astype(int), mode="clip")


def _quiet_rr(e: Ecg) -> np.ndarray:
    noise = noise_at_beats(e)
    quiet = noise <= QUIET * median(noise[np.isfinite(noise)])
    return np.where(quiet[1:] & quiet[:-1], e.intervals, np.nan)


def _disagreement(e: Ecg) -> float:
    return np.divide(
        len(np.setxor1d(e.beats, find_beats(e.recording, reviewed=False))), len(e.beats)
    )


def _template_point(i: int) -> Feature:
    meaning = f"The template {1000 * OFFSETS_S[i]:+.0f} ms from the beat"
    return Feature(f"template_{i}", "QRS heights", meaning, lambda e: e.template[i] / _height(e))


_REST = FeatureSeries(
    "rest", "QRS heights", "the signal less its QRS and T waves", _without_ventricles
)
_SPECTRUM = FeatureSeries("rest_spectrum", "", "", _spectrum)
_SLOW, _FLUTTER, _FIBRILLATION, _FAST, _MUSCLE = map(_band, (0.5, 3, 5, 9, 15), (3, 5, 9, 15, 40))
UNREST = FeatureSeries("unrest", "QRS heights a sample", "the noise in each half second", _unrest)
_QUIET_RR = FeatureSeries("quiet_rr", "s", "the RR intervals in quiet signal", _quiet_rr)

ATRIAL = FeatureSet(
    {
        "Atrial activity": [
            *FeatureSeries(
                "any_p",
                "",
                "the belief in a P wave, over all beats",
                lambda e: e.marks["p_probability"],
            ).summaries("mean p10 p90 lag1"),
            *FeatureSeries(
                "p_to_r", "s", "P peak to R peak", lambda e: e.seconds("p_peak", "r_peak")
            ).summaries("median mad"),
            Feature(
                "p_split_half",
                "",
                "Correlation of the odd beats' P wave with the even beats'",
                _split_half,
            ),
            *(band.summary("mean") for band in (_SLOW, _FLUTTER, _FIBRILLATION, _FAST, _MUSCLE)),
            *(_band_ratio(band, _MUSCLE) for band in (_FLUTTER, _FIBRILLATION)),
            _band_ratio(_FAST, _FIBRILLATION),
            _FLUTTER.summary("cv"),
            _FIBRILLATION.summary("cv"),
            *map(_template_point, [*range(3, 36, 4), *range(37, 62, 2), *range(64, 110, 6)]),
        ],
        "Noise": [
            *UNREST.summaries("p10 median p90 max cv"),
            Feature(
                "noisy_share",
                "",
                f"Share of half seconds with noise over {NOISY}",
                lambda e: share(UNREST(e) > NOISY),
            ),
            Feature(
                "disagreement",
                "",
                "Beats on which the detector's rules and review differ, per beat",
                _disagreement,
            ),
            Feature(
                "coverage",
                "",
                f"Share of the time in RR intervals under {LONGEST_RR_S:g} s",
                lambda e: e.rr[e.rr < LONGEST_RR_S].sum() / e.recording.duration_s,
            ),
            *FeatureSeries(
                "any_match",
                "",
                "all beats' QRS correlations with the template",
                lambda e: e.match("qrs"),
            ).summaries("mean p10 median"),
            *_QUIET_RR.summaries("min max median cv"),
            *FeatureSeries(
                "quiet_jump",
                "",
                "the log ratio of successive quiet RR intervals",
                lambda e: np.diff(np.log(_quiet_rr(e))),
            ).summaries("min max mean_size mad"),
        ],
    }
)

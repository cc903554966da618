"""What features are made from. Each part is worked out when first asked for, and only then."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.cycles import cut_beats, rr_intervals
from ecgstudy.dsp.filters import bandpass, resample
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.dsp.medians import median
from ecgstudy.dsp.similarity import pearson_correlation
from ecgstudy.dsp.waves import COLUMNS, wave_marks
from ecgstudy.features import irregularity
from ecgstudy.recording import Recording
from ecgstudy.support.compiled import compiled

RATE_HZ = 150.0
"""Enough for a signal that ends at 45 Hz, and no more than most recorders give."""
OFFSETS_S = np.arange(-45, 68) / RATE_HZ
PARTS = {"p": slice(7, 35), "qrs": slice(35, 59), "t": slice(59, 105), "beat": slice(15, 90)}
"""Columns of `Ecg.shapes`: 0.25 to 0.07 s before the beat, around it, to 0.4 s after, and most."""
GOOD_MATCH = 0.85
"""A correlation with the template that normal beats pass, and ventricular or noisy ones fail."""


class Rhythm:
    """RR intervals in seconds, with no signal."""

    def __init__(self, rr: np.ndarray) -> None:
        self.rr = np.array(rr, dtype=float)
        self.series: dict[Any, Any] = {}
        """What each `Series` and its summaries have come to."""

    @cached_property
    def drr(self) -> np.ndarray:
        return self.rr[1:] - self.rr[:-1]

    @cached_property
    def lorenz(self) -> irregularity.Lorenz:
        return irregularity.lorenz_counts(self.rr)

    @cached_property
    def bands(self) -> tuple[float, float]:
        return irregularity.band_powers(self.rr)

    @cached_property
    def density(self) -> irregularity.Density:
        return irregularity.density(self.rr)


class Ecg(Rhythm):
    """A recording in the band `band_hz` (human frequencies); with `upright`, its QRS turned up."""

    def __init__(
        self,
        recording: Recording,
        band_hz: tuple[float, float] = (0.5, 40),
        upright: bool = True,
        beats: np.ndarray | None = None,
    ) -> None:
        self.recording = recording
        self.band_hz = band_hz
        self.upright = upright
        self.series = {}
        self.fs = recording.fs
        self.human_fs = recording.fs * recording.species.physiology.time_scale
        if beats is not None:
            self.beats = np.asarray(beats, dtype=np.int64)

    @cached_property
    def beats(self) -> np.ndarray:
        return find_beats(self.recording)

    @cached_property
    def intervals(self) -> np.ndarray:
        """Seconds from each beat to the next; NaN across a gap."""
        return rr_intervals(self.beats, self.fs, find_gaps(self.recording.signal, self.human_fs))

    @cached_property
    def rr(self) -> np.ndarray:  # type: ignore[override]
        return self.intervals[np.isfinite(self.intervals)]

    @cached_property
    def rr_before(self) -> np.ndarray:
        return np.concatenate([[np.nan], self.intervals])[: len(self.beats)]

    @cached_property
    def filtered(self) -> np.ndarray:
        signal = bandpass(self.recording.signal, self.human_fs, *self.band_hz)
        if self.upright and len(self.beats):
            around = cut_beats(signal, self.human_fs, self.beats, np.array([-0.08, 0, 0.1]))
            return signal if median(around @ [-1, 2, -1]) >= 0 else -signal
        return signal

    @cached_property
    def waveform(self) -> np.ndarray:
        """The filtered signal at `RATE_HZ`, so that its measures do not depend on the recorder."""
        step = self.human_fs / RATE_HZ
        return resample(self.filtered, step, math.ceil(len(self.filtered) / step))

    @cached_property
    def shapes(self) -> np.ndarray:
        """A row for each beat, at `OFFSETS_S`, less its own baseline."""
        rows = cut_beats(self.filtered, self.human_fs, self.beats, OFFSETS_S)
        return rows - np.sort(rows, axis=1)[:, [len(OFFSETS_S) // 2]]

    @cached_property
    def template(self) -> np.ndarray:
        """The median beat."""
        if not len(self.beats):
            return np.full(len(OFFSETS_S), np.nan)
        return median(self.shapes)

    @cached_property
    def heights(self) -> dict[str, float]:
        """Of each of the template's `PARTS`, from lowest to highest."""
        return {part: np.ptp(self.template[span]) for part, span in PARTS.items() if part != "beat"}

    def match(self, part: str) -> np.ndarray:
        """Each beat's correlation with the template, over one of `PARTS`."""
        return pearson_correlation(self.shapes[:, PARTS[part]], self.template[PARTS[part]])

    @cached_property
    def correlation(self) -> np.ndarray:
        return self.match("beat")

    @cached_property
    def good(self) -> np.ndarray:
        """Beats that match the template; in a noisy recording, the better half."""
        if not len(self.beats):
            return np.zeros(0, bool)
        return self.correlation >= min(GOOD_MATCH, np.sort(self.correlation)[len(self.beats) // 2])

    @cached_property
    def marks(self) -> dict[str, np.ndarray]:
        """`delineate`'s columns."""
        marks = wave_marks(self.filtered, self.human_fs, self.beats)
        return dict(zip(COLUMNS, marks.T.copy(), strict=True))

    def at(self, samples: np.ndarray) -> np.ndarray:
        return _pick(self.filtered, samples)

    def seconds(self, first: str, last: str) -> np.ndarray:
        return (self.marks[last] - self.marks[first]) / self.fs

    def height(self, mark: str, base: str = "qrs_onset") -> np.ndarray:
        return self.at(self.marks[mark]) - self.at(self.marks[base])

    def energy(self, wave: str) -> np.ndarray:
        """The integral of the squared signal over each P wave, QRS complex or T wave."""
        running = self._running_energy
        return _pick(running, self.marks[f"{wave}_end"]) - _pick(
            running, self.marks[f"{wave}_onset"]
        )

    @cached_property
    def _running_energy(self) -> np.ndarray:
        return (self.filtered**2).cumsum() / self.fs


@compiled
def _pick(values: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """`values[samples]`, and NaN where a sample is."""
    picked = np.empty(len(samples))
    for i in range(len(samples)):
        known = np.isfinite(samples[i])
        picked[i] = values[min(max(int(samples[i]), 0), len(values) - 1)] if known else np.nan
    return picked

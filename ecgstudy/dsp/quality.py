"""Whether a stretch of signal holds a readable heartbeat."""

import numpy as np
import pandas as pd

from ecgstudy.dsp.cycles import cut_beats, rr_intervals
from ecgstudy.dsp.filters import bandpass
from ecgstudy.dsp.flutter import FRAME_S, find_flutter
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.dsp.medians import median
from ecgstudy.dsp.similarity import dot_rows, unit_rows
from ecgstudy.recording import Recording

BAND_HZ = (3.0, 30.0)
"""Where a QRS complex has its power, and drift, T waves and hum have little."""
MAX_GAP_SHARE = 0.2
"""With more missing, what is left is too broken to show a rhythm."""
MIN_LEVELS = 6
"""A window with fewer distinct values is a flat line whose last bit flickers."""
MIN_LIKENESS = 0.8
"""A correlation. Peaks picked out of noise reach about 0.7, and beats 0.95."""
MIN_PROMINENCE = 2.5
"""Peaks picked out of noise stand about twice as high as the rest of it."""
MIN_COVERAGE = 0.6
"""Of a window: most of it must be accounted for by beats, pauses or flutter."""
LONGEST_CYCLE_S = 3.0
"""20 a minute. A longer silence is a pause if the signal is quiet, and otherwise lost beats."""
LONGEST_PAUSE_S = 60.0
"""A longer silence between beats is far more often a lead that came off."""
QUIET = 0.3
"""Of the smaller beat beside a pause: above a P wave, and below a beat lost in noise."""

# A beat's own T and P waves, which are no part of a pause.
AFTER_BEAT_S = 0.6
BEFORE_BEAT_S = 0.3

LONGEST_PATTERN = 5
"""Beats after which a sequence of different shapes may come round again."""
MIN_FLUTTER_SHARE = 0.3
"""Flutter waxes and wanes, and is found only where it is strong."""

# Wide beats at over 120 a minute leave no baseline to stand out from, but are this alike.
FAST_CYCLE_S = 0.5
FAST_LIKENESS = 0.95

_OFFSETS_S = np.linspace(-0.12, 0.12, 25)
_MEASURES = ["gap_share", "coverage", "likeness", "prominence"]


def assess_quality(
    recording: Recording, beats: np.ndarray, window_s: float = 10.0, edges: np.ndarray | None = None
) -> pd.DataFrame:
    """Measure whether each window of a recording holds a readable heartbeat.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.
    beats : numpy.ndarray of int
        The sample index of each beat, in order.
    window_s : float
        The length of a window, in seconds.
    edges : numpy.ndarray, optional
        The samples at which windows meet, in place of `window_s`.

    Returns
    -------
    pandas.DataFrame
        A row for each window, with its ``start_s``, ``end_s``, number of ``beats``, and the
        columns below.

    Notes
    -----
    - ``gap_share``: the share that is missing, constant or saturated.
    - ``coverage``: the share within a plausible cycle of a beat, or in a quiet pause between two.
    - ``likeness``: the median correlation of a beat with its best match nearby.
    - ``prominence``: the median size of a beat over the median size of the signal.
    - ``readable``: all four pass; or the window holds ventricular flutter or a fast, wide rhythm;
      or it lies in a pause beside readable beats.
    """
    scale = recording.species.physiology.time_scale
    fs = recording.fs
    gaps = find_gaps(recording.signal, fs, scale)
    if edges is None:
        edges = window_edges(len(recording.signal), window_s * fs)
    pauses = _quiet_pauses(recording, beats, gaps)
    firsts = np.searchsorted(beats, edges)
    rows = []
    for group in np.array_split(np.arange(len(edges) - 1), max(1, len(edges) // 60)):
        first = edges[group[0]]  # some minutes at a time, which bounds the memory
        band = bandpass(recording.signal[first : edges[group[-1] + 1]], fs * scale, *BAND_HZ)
        for i in group:
            start, stop = edges[i : i + 2]
            own = beats[firsts[i] : firsts[i + 1]]
            flat = _is_flat(recording.signal[start:stop])
            rows.append(
                (
                    1.0 if flat else _share(gaps, start, stop),
                    _coverage(own, pauses, start, stop, fs * scale),
                    *_beat_measures(band[start - first : stop - first], fs * scale, own - start),
                )
            )
    table = pd.DataFrame({"start_s": edges[:-1] / fs, "end_s": edges[1:] / fs})
    table["beats"] = np.diff(firsts)
    table[_MEASURES] = np.array(rows)
    table["readable"] = _readable(recording, table, edges, pauses)
    return table


def window_edges(length: int, window: float) -> np.ndarray:
    """Where to cut `length` samples into windows. A remainder under half of one joins the last."""
    count = max(1, int(length / window + 0.5))
    return np.r_[np.round(np.arange(count) * window), length].astype(np.int64)


def _readable(
    recording: Recording, table: pd.DataFrame, edges: np.ndarray, pauses: np.ndarray
) -> np.ndarray:
    second = recording.fs * recording.species.physiology.time_scale
    gap_share, coverage, likeness, prominence = table[_MEASURES].to_numpy().T
    count = table["beats"].to_numpy()
    intact = gap_share <= MAX_GAP_SHARE
    fast = (np.diff(edges) < FAST_CYCLE_S * second * count) & (likeness >= FAST_LIKENESS)
    covered = intact & (coverage >= MIN_COVERAGE)
    readable = covered & (likeness >= MIN_LIKENESS) & ((prominence >= MIN_PROMINENCE) | fast)
    for i in np.flatnonzero(intact & ~readable):
        first = max(0, edges[i] - round(FRAME_S * second))
        flutter = find_flutter(recording.excerpt(first, edges[i + 1] + round(FRAME_S * second)))
        readable[i] = _share(first + flutter, *edges[i : i + 2]) >= MIN_FLUTTER_SHARE
    # Too few beats to compare: such a window is as readable as the beats beside its pause.
    sparse = covered & (count < 3)
    for first, last in np.searchsorted(edges, pauses, side="right") - 1:
        if readable[max(0, first - 1) : last + 2].any():
            readable[first : last + 1] |= sparse[first : last + 1]
    return readable


def _quiet_pauses(recording: Recording, beats: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Rows of the two beats around each long silence in which the signal is intact and calm."""
    second = recording.fs * recording.species.physiology.time_scale
    intervals = rr_intervals(beats, second, gaps)
    reach = round(BEFORE_BEAT_S * second)
    pauses = []
    for i in np.flatnonzero((intervals > LONGEST_CYCLE_S) & (intervals <= LONGEST_PAUSE_S)):
        first = max(0, beats[i] - reach)
        size = np.abs(bandpass(recording.signal[first : beats[i + 1] + reach], second, *BAND_HZ))
        start = beats[i] - first + round(AFTER_BEAT_S * second)
        stop = beats[i + 1] - first - reach
        if size[start:stop].max() < QUIET * min(size[:start].max(), size[stop:].max()):
            pauses.append(beats[i : i + 2])
    return np.array(pauses, np.int64).reshape(-1, 2)


def _share(spans: np.ndarray, start: int, stop: int) -> float:
    """How much of `start` to `stop` lies in `spans`, which do not overlap."""
    return np.diff(np.clip(spans, start, stop)).sum() / (stop - start) if len(spans) else 0.0


def _is_flat(signal: np.ndarray) -> bool:
    # The first few samples nearly always settle it, which saves sorting them all.
    return all(len(np.unique(part)) < MIN_LEVELS for part in (signal[:64], signal))


def _coverage(beats: np.ndarray, pauses: np.ndarray, start: int, stop: int, second: float) -> float:
    marks = np.concatenate([[start], beats, [stop]])
    long = np.flatnonzero(marks[1:] - marks[:-1] > LONGEST_CYCLE_S * second)
    lost = sum(
        b - a for a, b in zip(marks[long], marks[long + 1], strict=True) if not _share(pauses, a, b)
    )
    return 1 - lost / (stop - start) if len(beats) > 1 or _share(pauses, start, stop) else 0.0


def _beat_measures(band: np.ndarray, second: float, beats: np.ndarray) -> tuple[float, float]:
    """Likeness and prominence."""
    if len(beats) < 2:
        return 0.0, 0.0
    shapes = cut_beats(band, second, beats, _OFFSETS_S)
    unit = unit_rows(shapes)
    # Against the best of four neighbours, so that alternating shapes are not taken for noise.
    likeness = _best_neighbour_correlation(unit, (1, 2))
    if likeness < FAST_LIKENESS:  # nor three or more that come round in order
        rounds = range(3, min(LONGEST_PATTERN, len(beats) // 2) + 1)
        likeness = max(
            [likeness, *(_best_neighbour_correlation(unit, (apart,)) for apart in rounds)]
        )
    size = median(np.ptp(shapes, axis=1)) / 2
    return likeness, float(size / (median(np.abs(band)) + 1e-9 * size + 1e-300))


def _best_neighbour_correlation(unit: np.ndarray, distances: tuple[int, ...]) -> float:
    """The median of each beat's best correlation with those `distances` before and after it."""
    best = np.full(len(unit), -1.0)
    for apart in distances:
        alike = dot_rows(unit[apart:], unit[:-apart])
        best[apart:] = np.maximum(best[apart:], alike)
        best[:-apart] = np.maximum(best[:-apart], alike)
    return float(median(best))

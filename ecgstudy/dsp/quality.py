"""Whether a stretch of signal holds a readable heartbeat."""

import numpy as np
import pandas as pd

from ecgstudy.dsp.cycles import cut_beats, unit_rows
from ecgstudy.dsp.filters import bandpass
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.recording import Recording

MAX_GAP_SHARE = 0.2
MIN_LEVELS = 6
MIN_LIKENESS = 0.8
MIN_PROMINENCE = 2.5
MIN_COVERAGE = 0.6
LONGEST_CYCLE_S = 3.0
_OFFSETS_S = np.linspace(-0.12, 0.12, 25)


def assess_quality(
    recording: Recording, beats: np.ndarray, window_s: float = 10.0, edges: np.ndarray | None = None
) -> pd.DataFrame:
    """A row for each window of `window_s`, or between each pair of `edges` (samples).

    `gap_share`: missing, constant or saturated. `coverage`: the share within a plausible cycle of
    a beat. `likeness`: median correlation of a beat with its best match nearby. `prominence`:
    median beat size over the median size of the signal. `readable`: all four pass.
    """
    scale, fs = recording.species.physiology.time_scale, recording.fs
    gaps = find_gaps(recording.signal, fs, scale)
    if edges is None:
        edges = window_edges(len(recording.signal), window_s * fs)
    rows = []
    for group in np.array_split(np.arange(len(edges) - 1), max(1, len(edges) // 60)):
        first = edges[group[0]]  # some minutes at a time, which bounds the memory
        band = bandpass(recording.signal[first : edges[group[-1] + 1]], fs, 3 / scale, 30 / scale)
        for start, stop in zip(edges[group], edges[group + 1], strict=True):
            own = beats[np.searchsorted(beats, start) : np.searchsorted(beats, stop)] - start
            lost = np.diff(np.clip(gaps, start, stop)).sum() / (stop - start)
            if len(np.unique(recording.signal[start:stop])) < MIN_LEVELS:
                lost = 1.0  # a flat line whose last bit flickers
            measures = _measure(band[start - first : stop - first], fs * scale, own)
            rows.append((start / fs, stop / fs, len(own), lost, *measures))
    columns = ["start_s", "end_s", "beats", "gap_share", "coverage", "likeness", "prominence"]
    table = pd.DataFrame(rows, columns=columns)
    table["readable"] = (
        (table["gap_share"] <= MAX_GAP_SHARE)
        & (table["coverage"] >= MIN_COVERAGE)
        & (table["likeness"] >= MIN_LIKENESS)
        & (table["prominence"] >= MIN_PROMINENCE)
    )
    return table


def window_edges(length: int, window: float) -> np.ndarray:
    """Where to cut `length` samples into windows. A remainder under half of one joins the last."""
    count = max(1, int(length / window + 0.5))
    return np.r_[np.round(np.arange(count) * window), length].astype(np.int64)


def _measure(band: np.ndarray, human_fs: float, beats: np.ndarray) -> tuple[float, float, float]:
    if len(beats) < 2:
        return 0.0, 0.0, 0.0
    silences = np.diff(np.r_[0, beats, len(band)])
    coverage = 1 - silences[silences > LONGEST_CYCLE_S * human_fs].sum() / len(band)
    shapes = cut_beats(band, human_fs, beats, _OFFSETS_S)
    unit = unit_rows(shapes)
    # Against the best of four neighbours, so that alternating shapes are not taken for noise.
    best = np.full(len(beats), -1.0)
    for apart in (1, 2):
        alike = np.sum(unit[apart:] * unit[:-apart], axis=1)
        best[apart:] = np.maximum(best[apart:], alike)
        best[:-apart] = np.maximum(best[:-apart], alike)
    size = np.median(np.ptp(shapes, axis=1)) / 2
    return (
        coverage,
        float(np.median(best)),
        float(size / (np.median(np.abs(band)) + 1e-9 * size + 1e-300)),
    )

"""From the rhythm model's calls on segments to AF episodes and a rhythm for each window."""

import numpy as np
import pandas as pd

from ecgstudy.analysis.layout import segments
from ecgstudy.dsp.spans import joined, overlap, runs
from ecgstudy.models.rhythm.beat_inputs import BeatSeries
from ecgstudy.models.rhythm.classifier import RhythmModel
from ecgstudy.models.rhythm.segment_inputs import segment_features, with_neighbours
from ecgstudy.recording import Recording

SLIP_REACH_S = 30.0
"""Most losses of samples leave no jump, so one that does casts doubt this far."""
MAX_NOISE_PROBABILITY = 0.8
"""The mean probability of noise above which a segment is unreadable."""
MIN_ECTOPIC_BEATS = 2
"""This many ectopic beats keep a window from being normal, whatever the rhythm model says."""


def judge_rhythm(
    model: RhythmModel,
    recording: Recording,
    series: BeatSeries,
    beats: np.ndarray,
    edges: np.ndarray,
    chosen: np.ndarray,
    noise: np.ndarray,
    slips: np.ndarray,
    flutter: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """A rhythm for each `chosen` window, or else None; and the (start, stop) samples of AF.

    `noise` is each beat's probability of lying in noise. Dropped samples make any rhythm
    irregular, so `slips` can overrule a call of AF. Nothing is called AF near ventricular
    `flutter`, whose swings are more irregular still.
    """
    rhythms = np.full(len(chosen), None, object)
    fs = recording.fs
    spans, window, follows = segments(edges, chosen, fs)
    if not len(spans):
        return rhythms, spans
    calls = model.rhythms(segment_features(series, beats, spans, follows), follows)
    first, last = np.searchsorted(beats, with_neighbours(spans, follows)).T
    total = np.r_[0, np.cumsum(noise)]
    calls[total[last] - total[first] > MAX_NOISE_PROBABILITY * (last - first)] = "unreadable"
    reach = spans + SLIP_REACH_S * fs * np.array([-1, 1])
    near_slip = np.diff(np.searchsorted(slips, reach))[:, 0] > 0
    calls[_explained_by_slips(calls == "af", near_slip)] = "other"
    if flutter is not None:
        calls[(overlap(with_neighbours(spans, follows), flutter) > 0) & (calls == "af")] = "other"
    rhythms[chosen] = window_rhythms(calls, window)
    return rhythms, joined(spans[(calls == "af") & (rhythms[window] != "unreadable")])


def _explained_by_slips(is_af: np.ndarray, near_slip: np.ndarray) -> np.ndarray:
    """The AF segments near a slip, unless most of their episode is far from any."""
    explained = is_af & near_slip
    for first, last in runs(is_af):
        if near_slip[first : last + 1].mean() < 0.5:
            explained[first : last + 1] = False
    return explained


def window_rhythms(calls: np.ndarray, window: np.ndarray) -> np.ndarray:
    """AF if most of a window's segments are. If not, the middle one, which saw it all, decides."""
    _, first, counts = np.unique(window, return_index=True, return_counts=True)
    middle = calls[first + counts // 2]
    mostly_af = 2 * np.add.reduceat((calls == "af").astype(int), first) > counts
    return np.where(mostly_af, "af", np.where(middle == "af", "other", middle))


def with_events(
    rhythms: np.ndarray, edges_s: np.ndarray, ectopics: np.ndarray, events: pd.DataFrame
) -> np.ndarray:
    """`rhythms`, with "other" for "normal" in a window with an event or several `ectopics`."""
    spans = np.column_stack([events["start_s"], events["end_s"]])[events["kind"] != "noise"]
    eventful = overlap(np.column_stack([edges_s[:-1], edges_s[1:]]), joined(spans)) > 1e-6
    return np.where(
        (rhythms == "normal") & (eventful | (ectopics >= MIN_ECTOPIC_BEATS)), "other", rhythms
    )

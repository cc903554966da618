"""The chapter's figures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ecgstudy import plots
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.scoring import pair_beats
from ecgstudy.dsp import pan_tompkins
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.filters import monitoring_band
from ecgstudy.dsp.waves import delineate
from ecgstudy.plots.style import GREY, INK
from ecgstudy.recording import Recording
from ecgstudy.studies.beats.variants import before_recheck


def anatomy(ecg: Recording, waves: pd.DataFrame, start_s: float) -> None:
    level = Recording(monitoring_band(ecg.signal, ecg.fs), ecg.fs)
    plots.wave_strip(level, waves, start_s, seconds=4, ax=plots.panels(height=2.8))


def filters(signals: Mapping[str, np.ndarray], fs: float, start_s: float) -> None:
    axes = plots.panels(len(signals), height=4.8, sharex=True)
    for ax, (title, signal) in zip(axes, signals.items(), strict=True):
        plots.strip(Recording(signal, fs), start_s, 8, title=title, ax=ax).label_outer()


def stages(steps: list[np.ndarray], fs: float, start_s: float) -> None:
    titles = ("1. Band-passed", "2. Slope", "3. Squared", "4. Energy")
    units = ("mV", "mV/s", "(mV/s)²", "(mV/s)²")
    shown = np.arange(round(start_s * fs), round((start_s + 6) * fs))
    axes = plots.panels(4, height=5.2, sharex=True)
    for ax, values, title, unit in zip(axes, steps, titles, units, strict=True):
        ax.plot(shown / fs, values[shown], color=INK, linewidth=0.9)
        ax.set(title=title, ylabel=unit)
    axes[-1].set_xlabel("Time (s)")


def threshold(
    filtered: pan_tompkins.Stages, peaks: pan_tompkins.Peaks, is_beat: np.ndarray, start_s: float
) -> None:
    ax = plots.panels(height=2.8)
    times = peaks.at / filtered.rate
    seconds = np.arange(len(filtered.energy)) / filtered.rate
    size = np.sqrt(filtered.energy)
    ax.plot(seconds, size, color=INK, linewidth=0.9)
    ax.plot(times, pan_tompkins.thresholds(peaks), "--", color=GREY, label="threshold")
    ax.plot(times[is_beat], peaks.height[is_beat], "o", label="beat")
    ax.plot(times[~is_beat], peaks.height[~is_beat], "x", color=GREY, label="rejected")
    top = size[(seconds >= start_s) & (seconds < start_s + 10)].max()
    ax.set(xlim=(start_s, start_s + 10), ylim=(0, 1.1 * top))
    ax.set(xlabel="Time (s)", ylabel="√energy (mV/s)")
    plots.legend_above(ax)


def intervals(times_s: np.ndarray, rr: np.ndarray, quality: pd.DataFrame) -> None:
    ax = plots.panels(height=2.6)
    ax.plot(times_s, rr, ".-", linewidth=0.4, markersize=3)
    for start, end in quality.loc[~quality["readable"], ["start_s", "end_s"]].to_numpy():
        ax.axvspan(start, end, color=plots.COLOURS["unreadable"], alpha=0.3)
    ax.set(xlabel="Time (s)", ylabel="RR interval (s)")


def rechecks(rhythms: Mapping[str, list[LabelledRecord]]) -> None:
    """For each rhythm, the patient on whom the first reviews do worst, before and after."""
    axes = plots.panels(len(rhythms), 2, height=2.1 * len(rhythms), sharey="row").reshape(-1, 2)
    for (left, right), (name, records) in zip(axes, rhythms.items(), strict=True):
        first = [pair_beats(record, before_recheck(record.recording)) for record in records]
        worst = np.argmax([np.sum(_outcomes(pairs) != "found") for pairs in first])
        record = records[worst]
        _marked(record, first[worst], 5, f"{name}, simulated", left)
        _marked(
            record, pair_beats(record, find_beats(record.recording)), 5, "After the recheck", right
        )


def absent_p_waves(rhythms: Mapping[str, LabelledRecord]) -> list[float]:
    """Returns each record's share of beats with a P wave."""
    shares = []
    for ax, (title, record) in zip(plots.panels(2, height=4.2), rhythms.items(), strict=True):
        marks = delineate(record.recording, find_beats(record.recording))
        plots.wave_strip(record.recording, marks, 20, 5, title, ax)
        shares.append(marks["p_peak"].notna().mean())
    return shares


def failures(records: list[LabelledRecord], mistakes: pd.Series) -> None:
    """The worst eight seconds of each record that `mistakes` counts errors for."""
    named = {record.name: record for record in records}
    axes = plots.panels(len(mistakes), height=5.8)
    for ax, (name, count) in zip(axes, mistakes.items(), strict=True):
        record = named[str(name)]
        pairs = pair_beats(record, find_beats(record.recording))
        wrong = pairs["sample"].to_numpy()[_outcomes(pairs) != "found"] / record.recording.fs
        worst = max(wrong, key=lambda time: np.sum(np.abs(wrong - time) < 3), default=4)
        _marked(record, pairs, 8, f"Record {name}: {count} errors", ax, worst - 4)


def _outcomes(pairs: pd.DataFrame) -> np.ndarray:
    return np.select([pairs["detection"] < 0, pairs["reference"] < 0], ["missed", "false"], "found")


def _marked(
    record: LabelledRecord,
    pairs: pd.DataFrame,
    seconds: float,
    title: str,
    ax: Axes,
    start_s: float = 10,
) -> None:
    plots.strip(record.recording, start_s, seconds, pairs["sample"], _outcomes(pairs), title, ax)

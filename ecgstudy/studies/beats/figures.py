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
from ecgstudy.plots.style import BLUE, GREY, INK
from ecgstudy.recording import Recording
from ecgstudy.studies.beats.variants import before_recheck

WIDE_S = 0.12
"""A QRS complex that lasts longer is called wide."""
NOISE_SPIKE_S = 19.88
"""Where the five teaching minutes have a spike that the cardiologists marked as no beat."""
_POINTER = {"arrowstyle": "->", "color": INK, "shrinkB": 4}


def anatomy(ecg: Recording, waves: pd.DataFrame) -> None:
    """Two normal beats, with the waves of the first named, and the RR interval between them."""
    level = _filtered(ecg)
    first, second = (waves.iloc[row] / ecg.fs for row in _quietest_normal_pair(level, waves))
    start_s = first["p_onset"] - 0.12
    ax = plots.panels(height=3)
    plots.strip(level, start_s, second["t_end"] + 0.05 - start_s, ax=ax)
    bottom, top = ax.get_ylim()
    for wave, name in (("P", "P\nwave"), ("QRS", "QRS\ncomplex"), ("T", "T\nwave")):
        onset, end = first[[f"{wave.lower()}_onset", f"{wave.lower()}_end"]]
        ax.axvspan(onset, end, color=plots.COLOURS[wave], alpha=0.3, linewidth=0)
        height = bottom - 0.3 if wave == "QRS" else 0.4 * top
        ax.text((onset + end) / 2, height, name, ha="center", weight="bold")
    peaks = (first["r_peak"], second["r_peak"])
    height = 0.88 * top
    arrow = {"arrowstyle": "<->", "color": BLUE, "linewidth": 1.6, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (peaks[0], height), (peaks[1], height), arrowprops=arrow)
    words = f"RR interval: {peaks[1] - peaks[0]:.2f} s"
    ax.text(sum(peaks) / 2, height + 0.06, words, ha="center", color=BLUE, weight="bold")
    point = (peaks[1], level.signal[round(peaks[1] * ecg.fs)])
    pointer = {"arrowstyle": "-", "color": INK}
    ax.annotate("R peak", point, (18, -12), textcoords="offset points", arrowprops=pointer)
    ax.set_ylim(bottom - 0.36, top + 0.1)


def early_beat(ecg: Recording, waves: pd.DataFrame) -> None:
    """The most premature of the wide beats with two normal beats before them and one after."""
    is_normal = _is_normal(waves)
    is_wide = waves["qrs_end"] - waves["qrs_onset"] > WIDE_S * ecg.fs
    neighbours = [is_normal.shift(step, fill_value=False) for step in (-1, 1, 2)]
    intervals = waves["r_peak"].diff()
    share_of_last = (intervals / intervals.shift(1))[is_wide & np.all(neighbours, axis=0)]
    time_s = waves["r_peak"][share_of_last.idxmin()] / ecg.fs
    ax = plots.strip(_filtered(ecg), time_s - 1.5, 3.0, ax=plots.panels(height=2.4))
    colour = plots.COLOURS["ectopic"]
    ax.axvspan(time_s - 0.12, time_s + 0.36, color=colour, alpha=0.15, linewidth=0)
    top = ax.get_ylim()[1]
    ax.text(time_s + 0.12, top - 0.2, "Early, wide, and with no P wave", color=colour, ha="center")
    ax.set_ylim(top=top + 0.2)


def filters(signals: Mapping[str, np.ndarray], fs: float, start_s: float) -> None:
    axes = plots.panels(len(signals), height=4.4, sharex=True)
    for ax, (title, signal) in zip(axes, signals.items(), strict=True):
        plots.strip(Recording(signal, fs), start_s, 8, title=title, ax=ax).label_outer()


def stages(steps: list[np.ndarray], fs: float, start_s: float) -> None:
    titles = ("1. Band-passed", "2. Slope", "3. Squared", "4. Energy")
    units = ("mV", "mV/s", "(mV/s)²", "(mV/s)²")
    shown = np.arange(round(start_s * fs), round((start_s + 6) * fs))
    axes = plots.panels(4, height=4.6, sharex=True)
    for ax, values, title, unit in zip(axes, steps, titles, units, strict=True):
        ax.plot(shown / fs, values[shown], color=INK, linewidth=0.9)
        ax.set(title=title, ylabel=unit)
    axes[-1].set_xlabel("Time (s)")


def threshold(
    filtered: pan_tompkins.Stages, peaks: pan_tompkins.Peaks, is_beat: np.ndarray, start_s: float
) -> str:
    """Returns a sentence on the spike of noise, if it is drawn and was taken for a beat."""
    ax = plots.panels(height=2.8)
    times = peaks.at / filtered.rate
    seconds = np.arange(len(filtered.energy)) / filtered.rate
    size = np.sqrt(filtered.energy)
    ax.plot(seconds, size, color=INK, linewidth=0.9)
    ax.plot(times, pan_tompkins.thresholds(peaks), "--", color=GREY, label="threshold")
    ax.plot(times[is_beat], peaks.height[is_beat], "o", label="beat")
    ax.plot(times[~is_beat], peaks.height[~is_beat], "x", color=GREY, label="rejected")
    top = size[(seconds >= start_s) & (seconds < start_s + 10)].max()
    ax.set(xlim=(start_s, start_s + 10), ylim=(0, 1.25 * top))
    ax.set(xlabel="Time (s)", ylabel="√energy (mV/s)")
    plots.legend_above(ax)
    spike = np.abs(times - NOISE_SPIKE_S).argmin()
    if not (is_beat[spike] and start_s < times[spike] < start_s + 10):
        return " "
    point = (times[spike], peaks.height[spike])
    ax.annotate("Noise", point, (times[spike], 1.12 * top), ha="center", arrowprops=_POINTER)
    return "The rules make one mistake here: the marked hump is noise, but is as tall as a beat."


def intervals(ecg: Recording, times_s: np.ndarray, rr: np.ndarray) -> None:
    """The ECG around the longest interval, above its intervals. Each ends at its `times_s`."""
    above, below = plots.panels(2, height=4.4, sharex=True, height_ratios=[1, 2])
    longest = rr.argmax()
    end_s = times_s[longest]
    plots.strip(ecg, end_s - 12, 16, ax=above).label_outer()
    near = np.flatnonzero(np.abs(times_s - (end_s - 4)) < 8)
    below.plot(times_s[near], rr[near], ".-", linewidth=0.7)
    below.set(xlabel="Time (s)", ylabel="RR interval (s)", ylim=(0, 1.1 * rr[longest]))
    for ax in (above, below):
        ax.axvspan(end_s - rr[longest], end_s, color=GREY, alpha=0.15, linewidth=0)
    words = f"Recording fault:\n{rr[longest]:.1f} s with\nno beat found"
    below.text(end_s + 0.4, rr[longest], words, va="top")
    early = max(near[near < longest - 1], key=lambda row: rr[row + 1] / rr[row])
    point = (times_s[early], rr[early])
    words = "Early beat:\nshort, then long"
    below.annotate(words, point, (-70, 40), textcoords="offset points", arrowprops=_POINTER)


def recheck(records: list[LabelledRecord], words: str, span_s: tuple[float, float]) -> None:
    """The patient on whom the second look does worst, before and after the recheck.

    `words` name what lies in `span_s`, which is counted from the first normal beat that is drawn.
    """
    before = [pair_beats(record, before_recheck(record.recording)) for record in records]
    worst = np.argmax([np.sum(_outcomes(pairs) != "found") for pairs in before])
    record = records[worst]
    after = pair_beats(record, find_beats(record.recording))
    above, below = plots.panels(2, height=4.2, sharex=True, sharey=True)
    _marked(record, before[worst], 6, "Simulated, before the recheck", above)
    _marked(record, after, 6, "After the recheck", below)
    above.label_outer()
    normal_s = record.beats[record.symbols == "N"] / record.recording.fs
    first_s, last_s = normal_s[normal_s > above.get_xlim()[0]][0] + np.array(span_s)
    bottom, top = above.get_ylim()
    colour = plots.COLOURS["ectopic"]
    for ax in (above, below):
        ax.axvspan(first_s, last_s, color=colour, alpha=0.15, linewidth=0)
        ax.text(first_s, bottom, words, color=colour, va="top", weight="bold")
    above.set_ylim(bottom=bottom - 0.16 * (top - bottom))


def absent_p_waves(rhythms: Mapping[str, LabelledRecord]) -> list[float]:
    """Returns each record's share of beats with a P wave."""
    shares = []
    for ax, (title, record) in zip(plots.panels(2, height=4.2), rhythms.items(), strict=True):
        marks = delineate(record.recording, find_beats(record.recording))
        plots.wave_strip(record.recording, marks, 20, 5, title, ax)
        shares.append(marks["p_peak"].notna().mean())
    return shares


def failures(records: list[LabelledRecord], mistakes: pd.Series) -> None:
    """The worst six seconds of each record that `mistakes` counts errors for."""
    named = {record.name: record for record in records}
    axes = plots.panels(len(mistakes), height=4.3)
    for ax, (name, count) in zip(axes, mistakes.items(), strict=True):
        record = named[str(name)]
        pairs = pair_beats(record, find_beats(record.recording))
        wrong = pairs["sample"].to_numpy()[_outcomes(pairs) != "found"] / record.recording.fs
        worst = max(wrong, key=lambda time: np.sum(np.abs(wrong - time) < 3), default=4)
        title = f"Record {name}: {count} {'error' if count == 1 else 'errors'}"
        _marked(record, pairs, 6, title, ax, worst - 3)
    for ax in axes[:-1]:
        ax.set_xlabel("")


def _filtered(ecg: Recording) -> Recording:
    return Recording(monitoring_band(ecg.signal, ecg.fs), ecg.fs)


def _is_normal(waves: pd.DataFrame) -> pd.Series:
    """Whether the wave finder is sure of each beat's P wave and T wave."""
    return waves[["p_probability", "t_probability"]].min(axis=1) > 0.9


def _quietest_normal_pair(ecg: Recording, waves: pd.DataFrame) -> tuple[int, int]:
    is_normal = _is_normal(waves)
    bends = np.abs(np.diff(ecg.signal, n=2))

    def noise(row: int) -> float:
        pair = waves.iloc[row - 1 : row + 1]
        span = bends[int(pair["p_onset"].iloc[0]) : int(pair["t_end"].iloc[1])]
        return float(np.median(span) / np.abs(ecg.signal[pair["r_peak"].astype(int)]).min())

    after_normal = np.flatnonzero(is_normal & is_normal.shift(1, fill_value=False))
    second = min(after_normal.tolist(), key=noise)
    return second - 1, second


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

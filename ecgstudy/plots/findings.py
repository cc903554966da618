"""The figures and tables that show one recording's findings, in its chapter and in a report."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ecgstudy import plots
from ecgstudy.analysis.events import NAMES, definitions
from ecgstudy.analysis.findings import Findings, clock
from ecgstudy.plots.timeline import EVENT_COLOURS
from ecgstudy.support.wording import in_words

LINE_S = 6.0
"""Human seconds across a strip."""
MOST_LISTED = 20
"""Of each kind of event, the longest so many are listed. The JSON has them all."""


def opening(findings: Findings) -> None:
    """The first readable stretch, on up to four lines."""
    windows = findings.windows
    line_s = _line_s(findings)
    readable = windows.loc[windows["rhythm"] != "unreadable", "start_s"]
    start_s = readable.iloc[0] if len(readable) else 0
    lines = int(np.clip(round((findings.recording.duration_s - start_s) / line_s), 1, 4))
    for line, ax in enumerate(np.atleast_1d(plots.panels(lines, height=0.3 + 1.7 * lines))):
        _strip(findings, start_s + line * line_s, "", ax)


def timeline(findings: Findings) -> None:
    """Heart rate, each window's rhythm and any events, on one time axis."""
    kinds = findings.events["kind"].nunique()
    heights = [2.2, 1.0, *([0.25 * kinds] if kinds else [])]
    axes = plots.panels(len(heights), height=sum(heights) + 1, sharex=True, height_ratios=heights)
    plots.heart_rate(findings.beats, findings.windows, axes[0])
    plots.rhythm_timeline(findings.windows, axes[1]).set_title("Windows")
    if kinds:
        plots.event_timeline(findings.events, findings.recording.duration_s, axes[2])
        axes[2].set_title("Events")
    for ax in axes:
        ax.label_outer()


def evidence(findings: Findings) -> None:
    """A strip of the longest event of each kind, and of the ectopic beats most and least sure."""
    line_s = _line_s(findings)
    shown = []
    for kind in findings.kinds_by_gravity:
        if len(spans := findings.spans(kind)):
            start, end = spans[np.diff(spans).argmax()]
            title = f"{NAMES[kind]}, {in_words(end - start)}"
            # The ends of AF are known only roughly. Of other long events, the onset tells most.
            onset = end - start > 0.9 * line_s and kind not in ("af", "noise")
            middle = start + 0.35 * line_s if onset else (start + end) / 2
            shown.append((title, middle, (start, end, EVENT_COLOURS[kind])))
    flagged = findings.beats[findings.beats["ectopic"]].sort_values("ectopic_probability")
    for words, place in (("Surest", -1), ("Least sure", 0))[: len(flagged)]:
        time_s = flagged["time_s"].iloc[place]
        near = 0.02 * line_s
        shade = (time_s - near, time_s + near, plots.COLOURS["ectopic"])
        shown.append((f"{words} ectopic beat", time_s, shade))
    middle = findings.recording.duration_s / 2
    shown = shown or [("The middle of the recording", middle, (middle, middle, "none"))]
    axes = np.atleast_1d(plots.panels(len(shown), height=0.2 + 2.0 * len(shown)))
    for ax, (title, middle, (start, end, colour)) in zip(axes, shown, strict=True):
        _strip(findings, middle - line_s / 2, title, ax)
        ax.axvspan(start, end, color=colour, alpha=0.12, linewidth=0)


def summary_table(findings: Findings) -> pd.DataFrame:
    return pd.Series(findings.summary()).to_frame("Finding")


def event_list(findings: Findings) -> pd.DataFrame:
    """In order of time; at most `MOST_LISTED` of a kind."""
    events = findings.events.assign(seconds=lambda e: e["end_s"] - e["start_s"])
    longest = events.sort_values("seconds", ascending=False).groupby("kind").head(MOST_LISTED)
    listed = longest.sort_index()
    columns = {"Event": listed["kind"].map(NAMES), "Lasted": listed["seconds"].map(in_words)}
    return pd.DataFrame(columns).set_axis(list(map(clock, listed["start_s"])))


def definition_table(findings: Findings) -> pd.DataFrame:
    return pd.Series(definitions(findings.recording.species)).rename(NAMES).to_frame("Means")


def _line_s(findings: Findings) -> float:
    recording = findings.recording
    return min(LINE_S * recording.species.physiology.time_scale, recording.duration_s)


def _strip(findings: Findings, start_s: float, title: str, ax: Axes) -> None:
    beats = findings.beats
    plots.strip(
        findings.recording, start_s, _line_s(findings), beats["sample"], beats["kind"], title, ax
    )

"""Pictures of a whole recording, from seconds to days long."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ecgstudy.analysis.events import NAMES
from ecgstudy.plots.style import COLOURS, GREEN, GREY, INK, MARKERS, SKY, legend_above, panels

RHYTHMS = {"normal": "Normal", "af": "AF", "other": "Other", "unreadable": "Unreadable"}
"""Each rhythm that a window can have, and its name in a figure."""
EVENT_COLOURS = {
    "pause": INK,
    "ventricular_run": COLOURS["ventricular"],
    "af": COLOURS["af"],
    "supraventricular_run": COLOURS["supraventricular"],
    "bigeminy": COLOURS["ectopic"],
    "bradycardia": SKY,
    "tachycardia": GREEN,
    "noise": COLOURS["unreadable"],
}
_MAX_POINTS = 5000


def _time_unit(duration_s: float) -> tuple[float, str]:
    """The seconds in one unit of the time axis, and the axis's label."""
    if duration_s <= 180:
        return 1, "Time (s)"
    if duration_s <= 3 * 3600:
        return 60, "Time (min)"
    return 3600, "Time (hours)"


def heart_rate(beats: pd.DataFrame, windows: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the heart rate over time: each beat's as a dot, and each window's as a line.

    Parameters
    ----------
    beats : pandas.DataFrame
        ``Findings.beats``, with ``time_s`` and ``rr_s`` in seconds. At most 5,000 are drawn.
    windows : pandas.DataFrame
        ``Findings.windows``, with ``start_s`` and ``end_s`` in seconds, and ``heart_rate_bpm``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = ax or panels()
    end = windows["end_s"].iloc[-1]
    unit, label = _time_unit(end)
    shown = _subsample(beats)
    ax.plot(shown["time_s"] / unit, 60 / shown["rr_s"], ".", color=GREY, markersize=3, label="beat")
    times = windows[["start_s", "end_s"]].to_numpy().ravel() / unit
    ax.plot(times, windows["heart_rate_bpm"].repeat(2), color=INK, label="window")
    ax.set(xlabel=label, ylabel="Beats a minute", xlim=(0, end / unit), ylim=(0, None))
    legend_above(ax)
    return ax


def rhythm_timeline(windows: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a row for each rhythm, filled where the windows have it.

    Parameters
    ----------
    windows : pandas.DataFrame
        ``Findings.windows``, with ``start_s`` and ``end_s`` in seconds, and ``rhythm``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = ax or panels(height=1.6)
    end = windows["end_s"].iloc[-1]
    unit, label = _time_unit(end)
    for line, rhythm in enumerate(RHYTHMS):
        start, stop = windows.loc[windows["rhythm"] == rhythm, ["start_s", "end_s"]].to_numpy().T
        spans = list(zip(start / unit, (stop - start) / unit, strict=True))
        ax.broken_barh(spans, (line - 0.4, 0.8), color=COLOURS[rhythm], linewidth=0.3)
    ax.set_yticks(range(len(RHYTHMS)), list(RHYTHMS.values()))
    ax.set(xlabel=label, xlim=(0, end / unit), ylim=(len(RHYTHMS) - 0.5, -0.5))
    return ax


def event_timeline(events: pd.DataFrame, duration_s: float, ax: Axes | None = None) -> Axes:
    """Draw a row for each kind of event that occurs, filled where it does.

    Parameters
    ----------
    events : pandas.DataFrame
        ``Findings.events``, with ``start_s`` and ``end_s`` in seconds, and ``kind``.
    duration_s : float
        The length of the recording, in seconds.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    kinds = [kind for kind in NAMES if (events["kind"] == kind).any()]
    ax = ax or panels(height=0.8 + 0.25 * len(kinds))
    unit, label = _time_unit(duration_s)
    for line, kind in enumerate(kinds):
        start, stop = events.loc[events["kind"] == kind, ["start_s", "end_s"]].to_numpy().T / unit
        spans = list(zip(start, stop - start, strict=True))
        # The edge keeps an event of a second visible in a day.
        ax.broken_barh(spans, (line - 0.35, 0.7), color=EVENT_COLOURS[kind], linewidth=0.8)
    ax.set_yticks(range(len(kinds)), [NAMES[kind] for kind in kinds])
    ax.set(xlabel=label, xlim=(0, duration_s / unit), ylim=(max(1, len(kinds)) - 0.5, -0.5))
    return ax


def poincare(beats: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a Poincaré plot: the RR interval after each beat against the one before it.

    Parameters
    ----------
    beats : pandas.DataFrame
        ``Findings.beats``, with ``rr_s`` in seconds, and ``ectopic``. A ``kind`` column, if there
        is one, sets the colours. At most 5,000 beats are drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = ax or panels(height=3.8)
    pairs = _subsample(beats.assign(after=beats["rr_s"].shift(-1)).dropna())
    kinds = pairs.get("kind", pairs["ectopic"].map({False: "normal", True: "ectopic"}))
    for kind in sorted(set(kinds), key=lambda name: (name != "normal", name)):
        part = pairs[kinds == kind]
        ax.plot(
            part["rr_s"],
            part["after"],
            MARKERS[kind],
            color=COLOURS[kind],
            markersize=3,
            alpha=0.6,
            label=kind,
        )
    top = 1.3 * np.percentile(pairs[["rr_s", "after"]], 99) if len(pairs) else 1.0
    ax.plot([0, top], [0, top], color=GREY, linewidth=0.6)
    ax.set(xlabel="RR before the beat (s)", ylabel="RR after it (s)", xlim=(0, top), ylim=(0, top))
    ax.set_aspect("equal")
    legend_above(ax)
    return ax


def _subsample(table: pd.DataFrame) -> pd.DataFrame:
    # At random, because every second beat of a bigeminy would hide it.
    return table.sample(min(len(table), _MAX_POINTS), random_state=0)

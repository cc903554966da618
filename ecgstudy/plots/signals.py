"""Pictures of recordings."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator
from numpy.typing import ArrayLike

from ecgstudy.plots.style import COLOURS, INK, MARKERS, legend_above, panels, plain_text
from ecgstudy.recording import Recording, Species


def strip(
    recording: Recording,
    start_s: float = 0,
    seconds: float = 8,
    beats: ArrayLike = (),
    kinds: ArrayLike | str = "beat",
    title: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Draw a stretch of ECG on paper ruled every 0.2 s (mouse: 20 ms) and 0.5 mV.

    Parameters
    ----------
    recording : Recording
        The ECG.
    start_s, seconds : float
        Where the stretch starts and how long it lasts, in seconds.
    beats : array-like of int
        Samples to mark above the trace.
    kinds : str or array-like of str
        Each beat's entry in the legend, or one for them all.
    title : str
        The panel's title.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = ax or panels(height=2.2)
    start_s = float(np.clip(start_s, 0, max(0, recording.duration_s - seconds)))
    first = round(start_s * recording.fs)
    trace = recording.signal[first : first + round(seconds * recording.fs)]
    ax.plot((first + np.arange(len(trace))) / recording.fs, trace, color=INK, linewidth=0.9)
    finite = trace[np.isfinite(trace)]
    low = finite.min() if len(finite) else 0
    high = finite.max() if len(finite) else 0
    span = (high - low) or 1.0
    samples = np.asarray(beats, dtype=int)
    names = np.broadcast_to(kinds, samples.shape)
    shown = (samples >= first) & (samples < first + len(trace))
    for kind in np.unique(names[shown]):
        times = samples[shown & (names == kind)] / recording.fs
        style = {"marker": MARKERS.get(kind, "o"), "color": COLOURS.get(kind, INK), "label": kind}
        ax.plot(times, np.full(len(times), high + 0.12 * span), linestyle="", markersize=5, **style)
    ax.set(xlim=(start_s, start_s + seconds), ylim=(low - 0.08 * span, high + 0.24 * span))
    ax.set(xlabel="Time (s)", ylabel=recording.unit or "No unit", title=plain_text(title))
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    square_s = 0.2 if recording.species == Species.HUMAN else 0.02
    ax.xaxis.set_minor_locator(MultipleLocator(square_s * (1 if seconds < 100 * square_s else 5)))
    if recording.unit == "mV" and span < 20:
        ax.yaxis.set_minor_locator(MultipleLocator(0.5))
    ax.tick_params(which="minor", length=0)
    ax.grid(which="both", color="#f5dcdc", linewidth=0.6)
    legend_above(ax)
    return ax


def wave_strip(
    recording: Recording,
    marks: pd.DataFrame,
    start_s: float = 0,
    seconds: float = 4,
    title: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Draw a stretch of ECG with its waves shaded, and their peaks dotted.

    Parameters
    ----------
    recording : Recording
        The ECG.
    marks : pandas.DataFrame
        The waves' boundaries and peaks in samples, as ``delineate`` gives them.
    start_s, seconds : float
        Where the stretch starts and how long it lasts, in seconds.
    title : str
        The panel's title.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The panel drawn on.
    """
    ax = strip(recording, start_s, seconds, title=title, ax=ax)
    first, last = np.array(ax.get_xlim()) * recording.fs
    near = marks[marks["r_peak"].between(first - recording.fs, last + recording.fs)]
    for wave in ("P", "QRS", "T"):
        spans = near[[f"{wave.lower()}_onset", f"{wave.lower()}_end"]].dropna().to_numpy()
        for i, span in enumerate(spans / recording.fs):
            ax.axvspan(
                *span, color=COLOURS[wave], alpha=0.3, linewidth=0, label=None if i else wave
            )
    peaks = near.filter(like="_peak").to_numpy().ravel()
    peaks = peaks[np.isfinite(peaks)].astype(int)
    ax.plot(peaks / recording.fs, recording.signal[peaks], ".", color=INK, markersize=4)
    legend_above(ax)
    return ax

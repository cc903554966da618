"""The figures of the residual network's results."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ecgstudy import plots
from ecgstudy.dsp.beats import find_beats
from ecgstudy.plots.style import BLUE, GREY, INK, ORANGE
from ecgstudy.recording import Recording
from ecgstudy.studies.af_resnet.cohorts import FS
from ecgstudy.studies.af_resnet.findings import STARTED_LOSS, accuracy_by_patient, gave_up


def examples(table: pd.DataFrame, windows: np.ndarray) -> list[int]:
    """The first patient with both rhythms: the evenest normal window, and AF's upper quartile."""
    rhythms = table.groupby("patient")["af"].transform("nunique")
    rows = []
    for af, place in ((False, 0.0), (True, 0.75)):
        ranked = table.loc[rhythms.sort_values(ascending=False, kind="stable").index]
        ranked = ranked[ranked["af"] == af]
        candidates = ranked.index[ranked["patient"] == ranked["patient"].iloc[0]]
        ordered = sorted(candidates, key=lambda row: _unevenness(windows[row]))
        rows.append(ordered[int(place * len(ordered))])
    return rows


def signal(table: pd.DataFrame, windows: np.ndarray, rows: list[int]) -> None:
    """Each window, with the seconds from one beat to the next."""
    for ax, row in zip(plots.panels(2, height=3.9, sharex=True), rows, strict=True):
        recording = Recording(windows[row], FS)
        is_af = table.at[row, "af"]
        title = "AF: uneven gaps, and no P waves" if is_af else "Normal rhythm: even gaps"
        plots.strip(recording, 0, recording.duration_s, title=title, ax=ax).label_outer()
        beats = find_beats(recording)
        _mark_gaps(ax, windows[row], plots.COLOURS["af" if is_af else "normal"], places=1)
        if not is_af and len(beats) > 1:
            before = np.arange(beats[1] - round(0.26 * FS), beats[1] - round(0.08 * FS))
            peak = before[windows[row][before].argmax()]
            point = (peak / FS, windows[row][peak])
            arrow = {"arrowstyle": "->", "color": plots.COLOURS["P"]}
            ax.annotate("P wave", point, (-38, 26), textcoords="offset points", arrowprops=arrow)


def lowest_losses(
    residual: pd.DataFrame, plain: pd.DataFrame, longer: pd.DataFrame | None, patience: int
) -> None:
    """What the rule for stopping watches, until just after every network has started or stopped."""
    ax = plots.panels(height=3.4)
    kinds = [("With shortcuts", residual, BLUE, "-"), ("Without", plain, ORANGE, "-")]
    if longer is not None:
        kinds.append(("Without, second try", longer, INK, ":"))
    settled = []
    for name, curves, colour, style in kinds:
        for fold, curve in curves.groupby("fold"):
            lowest = curve["validation_loss"].cummin()
            ax.plot(curve["epoch"], lowest, style, color=colour, label=None if fold else name)
            settled.append((lowest >= STARTED_LOSS).sum())
    if stalled := gave_up(plain, patience):
        ends = plain.groupby("fold").agg({"epoch": "max", "validation_loss": "min"}).loc[stalled]
        ax.plot(ends["epoch"], ends["validation_loss"], "X", color=ORANGE, label="Gave up")
    ax.axhline(STARTED_LOSS, color=GREY, linewidth=0.8, linestyle="--")
    line = ax.get_yaxis_transform()
    ax.text(
        1, STARTED_LOSS - 0.01, "Below: has\nbegun to learn", ha="right", va="top", transform=line
    )
    ax.set(xlabel="Epoch", ylabel="Lowest validation loss so far", xlim=(0, max(settled) + 8))
    ax.set_ylim(0, min(1, ax.get_ylim()[1]))
    ax.locator_params(axis="x", integer=True)
    plots.legend_above(ax)


def by_patient(table: pd.DataFrame, shuffled: pd.Series, apart: pd.Series) -> None:
    ax = plots.panels(height=3)
    kinds = [
        ("Shuffled folds", shuffled, "As published", 7),
        ("New patients", apart, "New patients", 4),
    ]
    for name, scores, question, size in kinds:
        ordered = np.sort(accuracy_by_patient(table, scores))
        places = np.arange(1, len(ordered) + 1)
        ax.plot(places, ordered, "o", color=plots.COLOURS[question], markersize=size, label=name)
    ax.set(xlabel="Patients, worst first", ylabel="Accuracy", ylim=(-0.03, 1.03))
    plots.legend_above(ax)


def maps(windows: np.ndarray, votes: np.ndarray, titles: list[str]) -> None:
    """Each window, shaded by the network's votes along it."""
    axes = plots.panels(len(titles), height=3.8, sharex=True)
    for ax, window, row, title in zip(axes, windows, votes, titles, strict=True):
        plots.strip(Recording(window, FS), 0, len(window) / FS, title=title, ax=ax).label_outer()
        # Each halving drops an odd sample, so a vote covers a power of two.
        vote_s = 2 ** int(np.log2(len(window) / len(row))) / FS
        for i, vote in enumerate(row / np.abs(row).max()):
            colour = plots.COLOURS["af" if vote > 0 else "normal"]
            ax.axvspan(i * vote_s, (i + 1) * vote_s, color=colour, alpha=abs(vote) / 2, lw=0)
        ax.grid(False, which="both")
        _mark_gaps(ax, window, INK, places=2)


def gaps_in_words(window: np.ndarray) -> str:
    """The shortest and the longest time between beats, as a clause."""
    gaps = np.diff(find_beats(Recording(window, FS))) / FS
    if len(gaps) < 2:
        return "too few beats are found to compare the gaps"
    kind = "uneven" if gaps.max() > 1.2 * gaps.min() else "nearly even"
    return f"the gaps are {kind}: they run from {gaps.min():.2f} to {gaps.max():.2f} seconds"


def _mark_gaps(ax: Axes, window: np.ndarray, colour: str, places: int) -> None:
    """An arrow from each beat to the next, under its length in seconds."""
    times = find_beats(Recording(window, FS)) / FS
    span = np.ptp(window)
    top = window.max() + 0.06 * span
    for start, stop in pairwise(times):
        arrow = {"arrowstyle": "<->", "color": colour}
        ax.annotate("", (start, top), (stop, top), arrowprops=arrow)
        words = f"{stop - start:.{places}f}"
        ax.text((start + stop) / 2, top + 0.04 * span, words, ha="center", size=10)
    ax.set_ylim(top=max(ax.get_ylim()[1], top + 0.2 * span))


def _unevenness(window: np.ndarray) -> float:
    gaps = np.diff(find_beats(Recording(window, FS)))
    return float(gaps.std() / gaps.mean()) if len(gaps) > 2 else np.inf

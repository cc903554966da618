"""Pictures of the data and the results of the study of beat types."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ecgstudy import plots
from ecgstudy.evaluation import Estimate
from ecgstudy.plots.style import BLUE, GREY, INK
from ecgstudy.studies.beat_types.segments import CUT, FS, TYPES, Beats, Leads

NAMES = {"N": "Normal", "L": "Left block", "R": "Right block", "V": "Ventricular"}
_MOST_PATIENTS_DRAWN = 6


def signal(records: Leads) -> None:
    """The first V beat that has three normal beats on each side."""
    for limb, _ in records:
        place = "".join(limb.symbols).find("NNNVNNN")
        if place >= 0:
            break
    start_s = limb.beats[max(place, 0) + 3] / FS - 2.7
    typed = np.isin(limb.symbols, TYPES)
    title = f"Record {limb.name}"
    plots.strip(limb.recording, start_s, 6, limb.beats[typed], limb.symbols[typed], title)


def types(beats: Beats) -> None:
    """A panel for each type: the median limb-lead beats of the patients who have most of it."""
    axes = plots.panels(2, 2, height=4.6, sharex=True, sharey=True)
    for ax, kind in zip(axes, TYPES, strict=True):
        by_patient = beats.table[beats.table["type"] == kind].groupby("patient").groups
        drawn = sorted(by_patient.values(), key=len)[-_MOST_PATIENTS_DRAWN:]
        waves = np.array([np.median(beats.waves[rows, 0], axis=0) for rows in drawn])
        colour = plots.COLOURS[kind]
        ax.plot(CUT / FS, waves.T, color=colour, linewidth=0.8, alpha=0.25)
        ax.plot(CUT / FS, _most_central(waves), color=colour, linewidth=2.4)
        ax.set(title=f"{NAMES[kind]} ({kind})", xlabel="Time (s)", ylabel="Limb lead (mV)")
        count = f"{len(drawn)} of {len(by_patient)}\npatients\nshown"
        ax.text(1, 0.98, count, ha="right", va="top", transform=ax.transAxes)
        ax.label_outer()


def holdouts(runs: Mapping[str, list[Estimate]], paper: Mapping[str, float]) -> None:
    """Each holdout's accuracy, their mean, and the paper's one holdout."""
    ax = plots.panels(height=2.4)
    for row, name in enumerate(paper):
        values = [run.value for run in runs[name]]
        heights = row + np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]
        ax.plot(values, heights, "o", color=GREY, markersize=4, label=None if row else "A holdout")
        mean = float(np.mean(values))
        ax.vlines(mean, row - 0.3, row + 0.3, BLUE, linewidth=2.5, label="" if row else "Our mean")
    ax.plot(list(paper.values()), [0, 1], "*", color=INK, markersize=12, label="Paper")
    ax.set(yticks=[0, 1], yticklabels=list(paper), ylim=(1.5, -0.5), xlabel="Accuracy")
    ax.locator_params(axis="x", nbins=5)
    ax.grid(axis="x")
    plots.legend_above(ax)


def above_guessing(table: pd.DataFrame | Mapping[str, pd.Series], label: str, guess: float) -> None:
    """Scores with their intervals, and a line at what guessing scores."""
    ax = plots.estimates(table, label)
    ax.axvline(guess, color=GREY, linestyle=":")
    ax.text(guess - 0.01, -0.45, "Guessing", ha="right", va="top", color=INK, size=9.5)
    ax.set_xlim(0, 1.02)


def recall_by_type(shared: pd.Series, apart: pd.Series, patients: pd.Series) -> None:
    """For each type, the share that is found with patients on both sides and on new patients."""
    ax = plots.panels(height=3.1)
    rows = np.arange(len(TYPES))
    tests = {"The paper's split": (shared, "As published"), "New patients": (apart, "New patients")}
    for shift, (name, (recall, colour)) in zip((-0.2, 0.2), tests.items(), strict=True):
        values = recall[TYPES].to_numpy(float)
        bars = ax.barh(rows + shift, values, 0.38, color=plots.COLOURS[colour], label=name)
        ax.bar_label(bars, fmt="%.2f", padding=3)
    ax.set_yticks(rows, [f"{NAMES[kind]}\n{patients[kind]} patients" for kind in TYPES])
    ax.set(xlabel="Recall", xlim=(0, 1.12), ylim=(len(TYPES) - 0.5, -0.5))
    plots.legend_above(ax)


def one_holdout(y: np.ndarray, scores: Mapping[str, np.ndarray]) -> None:
    """Each model's confusion matrix, and the corner of its ROC curves."""
    axes = plots.panels(2, 2, height=5.6)
    names = np.array(TYPES)
    for i, (model, values) in enumerate(scores.items()):
        plots.confusion(names[y], names[values.argmax(axis=1)], TYPES, model, axes[i])
        for code, kind in enumerate(TYPES):
            plots.roc_curves(y == code, pd.DataFrame({kind: values[:, code]}), axes[2 + i])
        axes[2 + i].set(xlim=(-0.01, 0.4), ylim=(0.6, 1.01))


def errors(beats: Beats, outcome: pd.DataFrame, commonest: pd.DataFrame) -> None:
    """Each misread beat, between a rightly called beat of its own type and one of the type called.

    `outcome` has rows of ``beats.table``, with the column ``called``.
    """
    axes = np.atleast_1d(plots.panels(max(len(commonest), 1), height=4.1))
    if commonest.empty:
        axes[0].text(0.5, 0.5, "No block was misread in this run.", ha="center")
        axes[0].set_axis_off()
    right = outcome[outcome["type"] == outcome["called"]]
    for ax, (record, kind, call) in zip(axes, commonest.to_numpy(), strict=False):
        misread = outcome[
            (outcome[["record", "type", "called"]] == [record, kind, call]).all(axis=1)
        ]
        shown = [
            (f"{kind}, called {kind}", _typical(beats, right, kind), plots.COLOURS[kind]),
            (f"{kind}, called {call}", np.median(beats.waves[misread.index, 1], axis=0), INK),
            (f"{call}, called {call}", _typical(beats, right, call), plots.COLOURS[call]),
        ]
        for place, (label, wave, colour) in enumerate(shown):
            ax.plot(0.8 * place + np.arange(len(CUT)) / FS, wave, color=colour, linewidth=1.6)
            weight = "bold" if place == 1 else "normal"
            ax.text(
                (place + 0.5) / 3, 0.92, label, ha="center", weight=weight, transform=ax.transAxes
            )
        low, high = ax.get_ylim()
        ax.set(ylim=(low, high + 0.25 * (high - low)), xlim=(-0.05, 2.35), ylabel="mV")
        ax.set_title(f"Record {record}: {NAMES[kind].lower()}, taken for {NAMES[call].lower()}")
    axes[-1].set_xlabel("Time (s)")


def _typical(beats: Beats, rows: pd.DataFrame, kind: str) -> np.ndarray:
    """Of the records' median chest-lead beats of a type, the one that is nearest to the others."""
    groups = rows[rows["type"] == kind].groupby("record").groups.values()
    if not groups:
        return np.full(len(CUT), np.nan)
    return _most_central(np.array([np.median(beats.waves[own, 1], axis=0) for own in groups]))


def _most_central(waves: np.ndarray) -> np.ndarray:
    """The row that is nearest to the others."""
    return waves[np.linalg.norm(waves[:, None] - waves, axis=2).sum(axis=1).argmin()]

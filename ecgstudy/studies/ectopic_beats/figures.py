"""The strips of the chapter on ectopic beats, and the figures of its results."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from ecgstudy import plots
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.plots.style import GREY, INK, SKY, plain_text
from ecgstudy.studies.ectopic_beats.data import Records


def signal(records: Records, beats: pd.DataFrame) -> None:
    """A strip around the third supraventricular beat, and one around the third ventricular."""
    ectopic = beats[beats["kind"] != "normal"]
    thirds = ectopic.groupby("kind").head(3).drop_duplicates("kind", keep="last")
    rows = thirds.sort_values("kind").index[-2:]
    for row, ax in zip(rows, np.ravel(plots.panels(len(rows), height=4)), strict=True):
        _around(records, beats, row, "", ax)


def leak(shuffled: pd.Series, new: pd.Series) -> None:
    """An arrow for each classifier, from its AUC in folds over beats to that on new patients."""
    before = shuffled.astype(float).sort_values()
    after = new.astype(float)[before.index]
    ax = plots.panels(height=3.2)
    ax.plot(before, before.index, "o", color=plots.COLOURS["As published"], label="Beats shuffled")
    ax.plot(after, after.index, "s", color=plots.COLOURS["New patients"], label="New patients")
    arrow = {"arrowstyle": "->", "color": INK, "shrinkA": 4, "shrinkB": 4}
    for row, (start, end) in enumerate(zip(before, after, strict=True)):
        ax.annotate("", (end, row), (start, row), arrowprops=arrow)
    ax.set(xlabel="AUC", ymargin=0.08)
    ax.grid(axis="x")
    plots.legend_above(ax)


def steps(f1: pd.DataFrame, record: str) -> None:
    """The F1 after each step (row), for each kind of beat, and for one without `record`."""
    left, right = plots.panels(1, 2, height=3.6, sharey=True)
    rows = [f1.index[0], *(f"+ {step.lower()}" for step in f1.index[1:])]
    ventricular, every, others = (column.astype(float) for _, column in f1.items())
    left.plot(ventricular, rows, "v-", c=plots.COLOURS["ventricular"])
    right.plot(every, rows, "s-", c=plots.COLOURS["supraventricular"], label="all records")
    right.plot(others, rows, "o:", c=INK, mfc="white", label=plain_text(f"without record {record}"))
    for ax, title in ((left, "Ventricular"), (right, "Supraventricular")):
        ax.set(title=title, xlabel="F1", xlim=(0, 1.05), ylim=(len(f1) - 0.5, -0.5))
        ax.set_xticks([0, 0.5, 1])
        ax.grid(axis="x")
    right.get_figure(root=True).legend(loc="outside lower right", ncols=2)


def heaviest(beats: pd.DataFrame, calls: pd.Series) -> None:
    """The supraventricular beats of the five records with most, and how many are named rightly."""
    own = beats[beats["aami"] == "supraventricular"]
    found = calls[own.index] == "supraventricular"
    every = found.groupby("Record " + own["record"]).agg(["size", "sum"])
    every = every.sort_values("size", ascending=False)
    counts = every[:5].copy()
    if len(every) > len(counts):
        counts.loc["All the others"] = every[5:].sum()
    ax = plots.panels(height=2.6)
    labels = [plain_text(name) for name in counts.index]
    bars = ax.barh(labels, counts["size"], color=GREY, label="missed")
    ax.barh(labels, counts["sum"], color=plots.COLOURS["supraventricular"], label="found")
    ax.bar_label(bars, fmt="{:,.0f}", padding=3)
    ax.set(xlabel="Supraventricular beats", ylim=(len(counts) - 0.5, -0.7), xmargin=0.12)
    plots.legend_above(ax)


def spread(by_record: pd.DataFrame) -> None:
    """Each record's F1 under both methods, against its number of ectopic beats."""
    ax = plots.panels(height=3.8)
    counts, before, after = (column for _, column in by_record.items())
    ax.vlines(counts, before, after, color=GREY, linewidth=0.6)
    ax.plot(counts, before, "s", color=SKY, ms=4.5, label=before.name)
    ax.plot(counts, after, "o", color=plots.COLOURS["Done better"], ms=5.5, label=after.name)
    ax.set(xscale="log", xlabel="Ectopic beats in the record", ylabel="F1", ylim=(-0.03, 1.03))
    most = max(12, 1.4 * counts.max())
    ax.set_xlim(max(0.8, min(0.7 * counts.min(), most / 15)), most)
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.grid(axis="y")
    plots.legend_above(ax)


def errors(records: Records, beats: pd.DataFrame, flagged: pd.Series) -> dict[str, int]:
    """A missed beat and a false alarm, each from the record that has most. Returns their rows."""
    drawn = {}
    ectopic = beats["kind"] != "normal"
    wrong = {"missed beat": ectopic & ~flagged, "false alarm": ~ectopic & flagged}
    for ax, (title, chosen) in zip(plots.panels(2, height=4), wrong.items(), strict=True):
        if not chosen.any():
            ax.set_title(f"No {title} in this run")
            ax.axis("off")
            continue
        names = beats.loc[chosen, "record"]
        rows = names.index[names == names.mode()[0]]
        drawn[title] = rows[len(rows) // 2]
        _around(records, beats, drawn[title], f": {title}", ax)
    return drawn


def mouse(record: LabelledRecord, beats: pd.DataFrame, flagged: pd.Series) -> None:
    """A strip around the first ventricular beat that was spliced in, with the model's calls."""
    middle = beats.loc[beats["kind"] == "ventricular", "sample"].iloc[0] / record.recording.fs
    calls = np.where(flagged, "ectopic", "normal")
    plots.strip(record.recording, middle - 0.6, 1.2, beats["sample"], calls, "A simulated beat")


def _around(records: Records, beats: pd.DataFrame, row: int, note: str, ax: Axes) -> None:
    """Six seconds (in a mouse, about one) around a beat, which is shaded."""
    record = next(r for r in records if r.name == beats.at[row, "record"])
    own = beats[beats["record"] == record.name]
    scale = record.recording.species.physiology.time_scale
    time_s = beats.at[row, "sample"] / record.recording.fs
    title = f"Record {record.name}{note}"
    plots.strip(
        record.recording, time_s - 3 * scale, 6 * scale, own["sample"], own["kind"], title, ax
    )
    ax.axvspan(time_s - 0.2 * scale, time_s + 0.3 * scale, color="#fff0a0", zorder=0)

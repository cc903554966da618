"""The layouts of study 5's figures."""

import numpy as np
import pandas as pd

from ecgstudy import plots
from ecgstudy.plots.style import BLUE, GREY
from ecgstudy.recording import Recording
from ecgstudy.studies.af_resnet.cohorts import FS, SECONDS
from ecgstudy.studies.af_resnet.network import FILTERS, KERNELS


def signal(table: pd.DataFrame, windows: np.ndarray) -> None:
    patient = table.groupby("patient")["af"].nunique().idxmax()
    shown = table[table["patient"] == patient].groupby("af").head(1).sort_values("af")
    for ax, row in zip(plots.panels(2, height=3.8), shown.itertuples(), strict=False):
        title = f"Record {row.record}, {'AF' if row.af else 'normal rhythm'}"
        plots.strip(Recording(windows[row.Index], FS), 0, SECONDS, title=title, ax=ax)


def architecture() -> None:
    ax = plots.panels(height=2.3)
    blocks = [f"Block {i}\n2 convs\nof {size}" for i, size in enumerate(KERNELS, 1)]
    arc = "arc,angleA=90,angleB=90,armA=85,armB=85,rad=20"
    for x, words in enumerate(
        [f"Stem\n1 conv\nof {KERNELS[0]}", *blocks, "Head\naverage\n→ P(AF)"]
    ):
        box = {"boxstyle": "round,pad=0.25", "fc": "#dcecf7" if words in blocks else "#eee"}
        ax.text(x, 0, words, ha="center", va="center", size=9, bbox=box | {"ec": GREY})
        if words in blocks:
            arrow = {"arrowstyle": "->", "connectionstyle": arc, "color": BLUE}
            ax.annotate("", (x + 0.46, 0.03), (x - 0.46, 0.03), arrowprops=arrow)
        if x <= len(blocks):
            ax.text(x, -0.6, f"{SECONDS * FS // 2**x}×{FILTERS}", ha="center", size=9)
    ax.plot([-0.5, 6], [0, 0], color=GREY, zorder=0)
    ax.set(xlim=(-0.55, 6.5), ylim=(-0.7, 0.95))
    ax.axis("off")


def by_patient(table: pd.DataFrame, scores: dict[str, pd.Series]) -> None:
    ax = plots.panels(height=3)
    for name, score in scores.items():
        right = (score[table.index] > 0.5) == table["af"]
        ordered = right.groupby(table["patient"]).mean().sort_values().to_numpy()
        ax.plot(np.arange(1, len(ordered) + 1), ordered, ".", color=plots.COLOURS[name], label=name)
    ax.set(xlabel="Patients, worst first", ylabel="Accuracy", ylim=(-0.03, 1.03))
    plots.legend_above(ax)


def extremes(table: pd.DataFrame, scores: pd.Series) -> dict[str, int]:
    """The rows of the two best answers and the two worst."""
    af = scores[table["af"]]
    normal = scores[~table["af"]]
    return {
        "AF, called most like AF": af.idxmax(),
        "Normal, called most like normal": normal.idxmin(),
        "AF, called least like AF": af.idxmin(),
        "Normal, called most like AF": normal.idxmax(),
    }


def maps(cases: dict[str, tuple[np.ndarray, np.ndarray]]) -> None:
    """Each case is a window and the network's votes along it."""
    axes = plots.panels(len(cases), height=7.4, sharex=True)
    for ax, (title, (window, votes)) in zip(axes, cases.items(), strict=True):
        plots.strip(Recording(window, FS), 0, SECONDS, title=title, ax=ax).label_outer()
        # Each halving drops an odd sample, so a vote covers a power of two.
        vote_s = 2 ** int(np.log2(len(window) / len(votes))) / FS
        for i, vote in enumerate(votes / np.abs(votes).max()):
            colour = plots.COLOURS["af" if vote > 0 else "normal"]
            ax.axvspan(i * vote_s, (i + 1) * vote_s, color=colour, alpha=abs(vote) / 2, lw=0)
        ax.grid(False, which="both")

"""The chapter's figures."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from sklearn.metrics import roc_auc_score, roc_curve

from ecgstudy import plots
from ecgstudy.evaluation.intervals import Estimate
from ecgstudy.evaluation.roc import Cutoff
from ecgstudy.plots.style import BLUE, GREY, INK, VERMILION


def four_outcomes(ill: np.ndarray, score: np.ndarray, cutoff: float) -> None:
    """A panel for each group, so that a rare disease is as easy to see as good health."""
    reach = np.ceil(4 * np.abs(score - cutoff).max())
    bins = cutoff + np.arange(-reach, reach + 1) / 4
    groups = [
        ("ill", score[ill], VERMILION, ("Missed", "Caught")),
        ("well", score[~ill], BLUE, ("Cleared", "False alarms")),
    ]
    axes = plots.panels(2, height=4, sharex=True)
    for ax, (name, scores, colour, outcomes) in zip(axes, groups, strict=True):
        for alarm, outcome in enumerate(outcomes):
            part = scores[(scores > cutoff) == alarm]
            is_right = alarm == (name == "ill")
            look = {"facecolor": colour} if is_right else {"facecolor": "white", "hatch": "////"}
            ax.hist(part, bins, histtype="stepfilled", edgecolor=colour, **look)
            place = {"xycoords": "axes fraction", "ha": "right" if alarm else "left", "va": "top"}
            ax.annotate(f"{outcome}: {len(part):,}", (0.98 if alarm else 0.02, 0.97), **place)
        ax.axvline(cutoff, color=INK)
        ax.set(title=f"The {len(scores):,} {name} cases", ylabel="Cases")
        ax.margins(y=0.25)
    axes[-1].set_xlabel("Score. The upright line is the cutoff")


def roc(ill: np.ndarray, score: np.ndarray, cutoff: Cutoff) -> None:
    ax = plots.panels(height=4)
    false_alarm_rate, sensitivity, _ = roc_curve(ill, score)
    ax.plot(false_alarm_rate, sensitivity, color=BLUE, linewidth=2)
    ax.fill_between(false_alarm_rate, sensitivity, color=BLUE, alpha=0.1)
    ax.plot([0, 1], [0, 1], color=GREY)
    across = 1 - cutoff.specificity
    ax.plot([across, across], [across, cutoff.sensitivity], "--o", color=INK, markevery=[1])
    point = (across, cutoff.sensitivity)
    ax.annotate("Youden's cutoff", point, (8, -14), textcoords="offset points")
    ax.text(across + 0.02, (across + cutoff.sensitivity) / 2, "$J$", size=13)
    ax.text(0.62, 0.56, "Guessing", color="dimgrey")
    ax.text(0.97, 0.06, f"Shaded area: AUC {roc_auc_score(ill, score):.3f}", ha="right", color=BLUE)
    ax.set_xlabel("Share of the well with an alarm (1 − specificity)")
    ax.set(ylabel="Share of the ill caught (sensitivity)", xlim=(-0.01, 1), ylim=(0, 1.02))


def ppv_against_prevalence() -> None:
    shares = np.geomspace(0.001, 0.5, 100)
    ax = plots.panels(height=2.9)
    for both, dashes in ((0.99, "-"), (0.95, "--"), (0.85, ":")):
        ppv = both * shares / (both * shares + (1 - both) * (1 - shares))
        ax.semilogx(100 * shares, ppv, dashes, linewidth=2, label=f"both {both:.0%}")
    ax.legend(title="Sensitivity\nand specificity", loc="upper left", alignment="left")
    ax.plot(1, 0.5, "o", color=INK)
    ax.annotate("PPV 0.5", (1, 0.5), (7, -7), textcoords="offset points")
    ax.set(xlabel="Share of the population that is ill (%)", ylabel="PPV", ylim=(0, 1))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.grid()


def leak(accuracy: Mapping[str, Estimate]) -> None:
    ax = plots.estimates({"Accuracy": pd.Series(accuracy)}, "Accuracy on coin tosses")
    ax.axvline(0.5, color=GREY, linestyle=":")
    ax.text(0.49, 0, "Guessing", ha="right", va="center", color="dimgrey")
    ax.set_xlim(0, 1.02)


def repeated(intervals: Mapping[str, Sequence[Estimate]], truth: float) -> list[int]:
    """Returns how many intervals of each kind hold the truth."""
    counts = []
    axes = plots.panels(1, len(intervals), height=3.6, sharex=True, sharey=True)
    for ax, (title, studies) in zip(axes, intervals.items(), strict=True):
        holds = [study.low <= truth <= study.high for study in studies]
        for row, (study, held) in enumerate(zip(studies, holds, strict=True), 1):
            _interval(ax, row, study, BLUE if held else VERMILION, "." if held else "X")
        ax.axvline(truth, color=INK, linewidth=1)
        ax.set(title=title, xlabel="Sensitivity", yticks=[1, 5, 10, 15, 20])
        counts.append(sum(holds))
    axes[0].set_ylabel("Study")
    return counts


def paired(first: Estimate, second: Estimate, difference: Estimate) -> None:
    above, below = plots.panels(2, height=3, height_ratios=[2, 1])
    _interval(above, 1, first, INK)
    _interval(above, 0, second, INK)
    above.set_yticks([1, 0], ["Model A", "Model B"])
    above.set(xlabel="Sensitivity", ylim=(-0.6, 1.6))
    _interval(below, 0, difference, BLUE)
    below.axvline(0, color=GREY, linestyle=":")
    below.set_yticks([0], ["B minus A"])
    half = max(np.ptp(above.get_xlim()), np.ptp(below.get_xlim())) / 2
    for ax in (above, below):
        middle = np.mean(ax.get_xlim())
        ax.set_xlim(middle - half, middle + half)
    below.set_xlabel("Paired difference in sensitivity")


def false_alarms(rates: pd.DataFrame) -> None:
    ax = plots.estimates(rates, "Share of studies with a false alarm")
    ax.axvline(0.05, color=GREY, linestyle=":")
    ax.set_xlim(0, None)


def coverage(rates: pd.DataFrame) -> None:
    ax = plots.estimates(rates, "Share of intervals that hold the truth")
    ax.axvline(0.95, color=GREY, linestyle=":")
    ax.set_xlim(None, 1.005)


def _interval(ax: Axes, row: int, estimate: Estimate, colour: str, marker: str = "o") -> None:
    ax.plot([estimate.low, estimate.high], [row, row], color=colour)
    ax.plot(estimate.value, row, marker, color=colour)

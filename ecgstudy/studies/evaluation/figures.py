"""The chapter's figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy import plots
from ecgstudy.evaluation.roc import Cutoff
from ecgstudy.plots.style import GREY, INK


def scores_and_roc(ill: np.ndarray, score: np.ndarray, cutoff: Cutoff) -> None:
    top, bottom = plots.panels(2, 1, height=5.4, height_ratios=[2, 3])
    bins = np.linspace(score.min(), score.max(), 50)
    for chosen, kind, label in ((~ill, "normal", "well"), (ill, "ectopic", "ill")):
        top.hist(score[chosen], bins, color=plots.COLOURS[kind], alpha=0.7, label=label)
    top.axvline(cutoff.threshold, color=INK, linestyle=":", label="cutoff")
    top.set(xlabel="Score", ylabel="Cases")
    plots.legend_above(top)
    plots.roc_curves(ill, pd.DataFrame({"Model": score}), bottom)
    across = 1 - cutoff.specificity
    bottom.plot([across, across], [across, cutoff.sensitivity], ":o", color=INK, markevery=[1])


def ppv_against_prevalence() -> None:
    shares = np.geomspace(0.001, 0.5, 100)
    ax = plots.panels(height=2.8)
    for both, dashes in ((0.99, "-"), (0.95, "--"), (0.85, ":")):
        ppv = both * shares / (both * shares + (1 - both) * (1 - shares))
        ax.semilogx(100 * shares, ppv, dashes, label=f"both {both:.0%}")
    ax.set(xlabel="Share of the population that is ill (%)", ylabel="PPV", ylim=(0, 1))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.grid()
    plots.legend_above(ax)


def leak(accuracy: Mapping[str, Any]) -> None:
    label = "Accuracy on coin tosses"
    ax = plots.estimates({"Accuracy": pd.Series(accuracy)}, label)
    ax.axvline(0.5, color=GREY, linestyle=":")
    ax.set_xlim(0, 1.02)


def false_alarms(rates: pd.DataFrame) -> None:
    ax = plots.estimates(rates, "Share of studies with a false alarm")
    ax.axvline(0.05, color=GREY, linestyle=":")
    ax.set_xlim(0, None)


def coverage(rates: pd.DataFrame) -> None:
    ax = plots.estimates(rates, "Share of intervals that hold the truth")
    ax.axvline(0.95, color=GREY, linestyle=":")
    ax.set_xlim(None, 1.005)

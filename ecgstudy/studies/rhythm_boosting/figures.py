"""The layouts of the chapter's figures of signals and results."""

import numpy as np
import pandas as pd
from matplotlib.ticker import NullLocator

from ecgstudy import plots
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.dsp.beats import find_beats
from ecgstudy.evaluation import Estimate
from ecgstudy.features.ecg import OFFSETS_S, Ecg
from ecgstudy.features.mixed import PAPER_BAND_HZ
from ecgstudy.plots.style import GREY, INK, MARKERS
from ecgstudy.studies.rhythm_boosting import data
from ecgstudy.studies.rhythm_boosting.claims import ABOUT_P
from ecgstudy.studies.rhythm_boosting.data import AF, NAMES, NORMAL, OTHER, Challenge

_STRIP_S = 7


def classes(cinc: Challenge, examples: dict[str, LabelledRecord] | None = None) -> None:
    """A strip of each class. That of "other" is centred on its oddest beat."""
    examples = examples or data.examples(cinc)
    for (name, record), ax in zip(examples.items(), plots.panels(4, height=6.4), strict=True):
        middle_s = record.recording.duration_s / 2
        if name == "Other":
            ecg = Ecg(record.recording, PAPER_BAND_HZ, upright=False)
            middle_s = ecg.beats[1 + np.argmin(ecg.correlation[1:-1])] / ecg.fs
        title = f"{name}: {record.name}"
        plots.strip(record.recording, middle_s - _STRIP_S / 2, _STRIP_S, title=title, ax=ax)


def template(cinc: Challenge, record: LabelledRecord | None = None) -> None:
    """One record's beats on their template, and how well each beat matches it."""
    record = record or data.examples(cinc)["Other"]
    ecg = Ecg(record.recording, PAPER_BAND_HZ, upright=False)
    top, bottom = plots.panels(2, height=4.8, height_ratios=[3, 2])
    for chosen, kind, label in ((ecg.good, "normal", "good"), (~ecg.good, "ectopic", "bad")):
        colour = plots.COLOURS[kind]
        top.plot(OFFSETS_S, ecg.shapes[chosen].T, alpha=0.5, color=colour, linewidth=0.8)
        times = ecg.beats[chosen] / ecg.fs
        bottom.plot(times, ecg.correlation[chosen], MARKERS[kind], label=label, color=colour)
    top.plot(OFFSETS_S, ecg.template, color=INK, linewidth=2, label="template")
    top.set(xlabel="Time from the beat (s)", ylabel="mV", title=f"Beats of {record.name}")
    bottom.set(xlabel="Time (s)", ylabel="Correlation")
    for ax in (top, bottom):
        plots.legend_above(ax)


def confusions(y: np.ndarray, calls: dict[str, np.ndarray]) -> None:
    """A confusion matrix for each learner, one under another."""
    axes = np.atleast_1d(plots.panels(len(calls), height=0.4 + 2 * len(calls)))
    for ax, (name, called) in zip(axes, calls.items(), strict=True):
        plots.confusion(np.take(NAMES, y), np.take(NAMES, called), NAMES, name, ax)


def leads(scores: pd.DataFrame) -> None:
    """The paired differences in F1 between neighbours in the paper's order."""
    table = pd.DataFrame(
        {
            "LightGBM over CatBoost": scores.loc["LightGBM"] - scores.loc["CatBoost"],
            "CatBoost over CART": scores.loc["CatBoost"] - scores.loc["CART"],
        }
    )
    ax = plots.estimates(table.loc[["F1nao", *NAMES[:3]]], "Lead in F1")
    ax.axvline(0, color=INK, linestyle=":")


def importance(ranking: pd.Series) -> None:
    """The features that are split on most, with those about the P wave in its colour."""
    shown = ranking.head(15)
    colours = np.where(shown.index.str.match(ABOUT_P), plots.COLOURS["P"], "#b5b5b5")
    plots.bars(shown, "Splits on the feature", colours)


def cost(f1nao: dict[int, Estimate], seconds: pd.Series) -> None:
    """F1nao, and the share of the time, against the number of features."""
    top, bottom = plots.panels(2, height=4.6, sharex=True)
    sizes = np.array(sorted(f1nao))
    scores = [f1nao[size] for size in sizes]
    top.vlines(sizes, [s.low for s in scores], [s.high for s in scores], color=GREY)
    top.plot(sizes, [s.value for s in scores], "o-", color=INK)
    top.set(ylabel="F1nao")
    shares = 100 * seconds[sizes] / seconds[sizes[-1]]
    bottom.plot(sizes, shares, "o-", color=INK, label="measured")
    every = np.arange(sizes[0], sizes[-1] + 1)
    bottom.plot(every, 100 * every / sizes[-1], ":", color=GREY, label="if each cost the same")
    bottom.set(xscale="log", xlabel="Features kept", ylabel="Time (% of all)", ylim=(0, None))
    bottom.set_xticks(sizes, [str(size) for size in sizes])
    bottom.xaxis.set_minor_locator(NullLocator())
    plots.legend_above(bottom)
    for ax in (top, bottom):
        ax.grid()


def gains(bought: pd.Series) -> None:
    """What each step adds to F1nao."""
    ax = plots.estimates(bought.to_frame("Change"), "Change in F1nao")
    ax.axvline(0, color=INK, linestyle=":")


def errors(cinc: Challenge, likely: np.ndarray) -> None:
    """For three kinds of mistake, the record that is given most probability of the wrong class."""
    pairs = [(OTHER, NORMAL), (NORMAL, OTHER), (OTHER, AF)]
    for ax, (truth, said) in zip(plots.panels(3, height=5.6), pairs, strict=True):
        row = np.argmax(np.where(cinc.v3 == truth, likely[:, said], -1))
        record = cinc.records[row]
        title = f"{record.name}: {NAMES[truth]}, but {likely[row, said]:.0%} {NAMES[said]}"
        piece = record.recording
        plots.strip(piece, 0, min(30, piece.duration_s), find_beats(piece), "found", title, ax)

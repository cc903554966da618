"""The layouts of study 3's figures and tables."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import binomtest

from ecgstudy import plots
from ecgstudy.dsp.filters import wavelet_denoise
from ecgstudy.evaluation import Estimate
from ecgstudy.features import time_frequency
from ecgstudy.plots.style import GREY, WIDTH_IN
from ecgstudy.recording import Recording
from ecgstudy.studies.beat_types.data import Leads
from ecgstudy.studies.beat_types.segments import CUT, FS, TYPES, Beats

FEWEST_BEATS = 20
"""Of one type, for a patient to count as having it."""
NOISY_RECORDS = ("108", "203")
"""The first of these that the run has shows the denoising."""


def types(beats: Beats) -> None:
    """A row for each type and a column for each lead, with a median beat for each patient."""
    axes = plots.panels(len(TYPES), 2, height=6.4, sharex=True, sharey=True).reshape(-1, 2)
    for (limb, chest), kind in zip(axes, TYPES, strict=True):
        by_patient = beats.table[beats.table["type"] == kind].groupby("patient").groups
        for rows in sorted(by_patient.values(), key=len)[-6:]:
            for ax, wave in zip((limb, chest), np.median(beats.waves[rows], axis=0), strict=True):
                ax.plot(CUT / FS, wave, color=plots.COLOURS[kind], linewidth=1)
        limb.set(title=f"{kind}, limb lead", ylabel="mV")
        chest.set(title=f"{kind}, chest lead")
    for ax in axes[-1]:
        ax.set_xlabel("Time (s)")


def denoising(leads: Leads) -> None:
    noisy = next((limb for limb, _ in leads if limb.name in NOISY_RECORDS), leads[0][0])
    upper, lower = plots.panels(2, height=3.8, sharex=True)
    plots.strip(noisy.recording, 10, 8, title=f"Record {noisy.name}", ax=upper).label_outer()
    cleaned = Recording(wavelet_denoise(noisy.recording.signal), FS)
    plots.strip(cleaned, 10, 8, title="Denoised", ax=lower)


def series(signals: np.ndarray, y: np.ndarray) -> None:
    """For each type, a segment across the page, and under it the two series of twelve segments."""
    layout = []
    for kind in TYPES:
        layout.append([kind, kind])
        layout.append([f"{kind} frequency", f"{kind} entropy"])
    axes = plt.subplot_mosaic(layout, figsize=(WIDTH_IN, 9.6), sharex=True)[1]  # type: ignore[arg-type]
    for code, kind in enumerate(TYPES):
        some = signals[y == code][:12]
        colour = plots.COLOURS[kind]
        axes[kind].plot(np.arange(some.shape[1]) / FS, some[0], color=colour, linewidth=0.7)
        axes[kind].set(title=kind, ylabel="mV")
        axes[kind].tick_params(labelbottom=True)
        frequency, entropy = time_frequency.frequency_and_entropy(some, FS)
        frames = (0.5 + np.arange(frequency.shape[1])) * time_frequency.WINDOW / FS
        for name, values, label in (
            ("frequency", frequency, "Frequency\n(Hz)"),
            ("entropy", entropy, "Entropy"),
        ):
            ax = axes[f"{kind} {name}"]
            if code:
                ax.sharey(axes[f"{TYPES[0]} {name}"])
            ax.plot(frames, values.T, color=colour, linewidth=0.8)
            ax.set(ylabel=label, xlabel="Time (s)" if kind == TYPES[-1] else "")


def holdouts(runs: dict[str, list[Estimate]], paper: dict[str, float]) -> None:
    ax = plots.panels(height=2)
    for row, name in enumerate(paper):
        values = [run.value for run in runs[name]]
        heights = row + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
        ax.plot(values, heights, "o", color=GREY, markersize=4, label=None if row else "A holdout")
    ax.plot(list(paper.values()), [0, 1], "k*", markersize=11, label="Paper")
    ax.set(yticks=[0, 1], yticklabels=list(paper), ylim=(1.5, -0.5), xlabel="Accuracy")
    ax.grid(axis="x")
    plots.legend_above(ax)


def one_holdout(y: np.ndarray, scores: dict[str, np.ndarray]) -> None:
    axes = plots.panels(2, 2, height=5.6)
    names = np.array(TYPES)
    for i, (model, values) in enumerate(scores.items()):
        plots.confusion(names[y], names[values.argmax(axis=1)], TYPES, model, axes[i])
        for code, kind in enumerate(TYPES):
            plots.roc_curves(y == code, pd.DataFrame({kind: values[:, code]}), axes[2 + i])
        axes[2 + i].set(xlim=(-0.01, 0.4), ylim=(0.6, 1.01))


def leaks(table: pd.DataFrame) -> None:
    ax = plots.estimates(table, "Accuracy")
    ax.axvline(1 / len(TYPES), color=GREY, linestyle=":")
    ax.set_xlim(0, 1.02)


def better(steps: dict[str, Estimate], outcome: pd.DataFrame) -> None:
    upper, lower = plots.panels(2, height=4.8, height_ratios=(2, 3))
    plots.estimates({"Done better": pd.Series(steps)}, "Balanced accuracy", upper)
    plots.confusion(outcome["type"], outcome["called"], TYPES, ax=lower)


def final_test(scores: dict[str, Estimate], about: pd.DataFrame, called: pd.Series) -> None:
    upper, lower = plots.panels(2, height=4.4, height_ratios=(2, 3))
    plots.estimates({"Final test": pd.Series(scores)}, "Balanced accuracy", upper)
    upper.axvline(1 / 3, color=GREY, linestyle=":")
    upper.set_xlim(0.2, 1.02)
    calls = called.reindex(about["record"], fill_value="none")
    plots.confusion(about["type"], calls, ["N", "L", "R"], ax=lower)


def patients_right(outcome: pd.DataFrame) -> pd.DataFrame:
    """For each type, how many patients have it, and in how many it is mostly called right."""
    right = (outcome["type"] == outcome["called"]).groupby([outcome["type"], outcome["patient"]])
    mostly = (right.mean() > 0.5)[right.size() >= FEWEST_BEATS]
    rows = {}
    for kind in TYPES:
        low, high = binomtest(int(mostly[kind].sum()), len(mostly[kind])).proportion_ci()
        rows[kind] = (len(mostly[kind]), mostly[kind].sum(), f"{low:.2f} to {high:.2f}")
    return pd.DataFrame(rows, ["Patients", "Mostly right", "95% interval of that share"]).T


def errors(outcome: pd.DataFrame, leads: Leads) -> None:
    wrong = outcome.query("type != called and called != 'missed'")
    groups = wrong.groupby(["record", "type", "called"])["sample"]
    by_name = {limb.name: (limb, chest) for limb, chest in leads}
    axes = plots.panels(4, height=6.6)
    for row, (name, kind, call) in enumerate(groups.size().nlargest(2).index):
        samples = groups.get_group((name, kind, call)).to_numpy()
        for ax, record in zip(axes[2 * row :], by_name[name], strict=False):
            title = f"{name}, {record.recording.lead}: {kind} called {call}"
            start = samples[len(samples) // 2] / FS - 2
            plots.strip(record.recording, start, 4, title=title, ax=ax)

"""The layouts of the figures in the chapter on ectopic beats."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import StrMethodFormatter

from ecgstudy import plots
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.evaluation import rates
from ecgstudy.plots.style import GREY, INK, plain_text
from ecgstudy.studies.ectopic_beats.data import Records

_CALLED_ECTOPIC = "#fbdcc4"
_ACROSS = "Improved IRF (higher is earlier)"


def signal(records: Records, beats: pd.DataFrame) -> None:
    """A strip around one ectopic beat of each kind."""
    for row, ax in zip(_examples(beats), plots.panels(2, height=4.2), strict=False):
        _around(records, beats, row, "", ax)


def impulse_filters(
    record: LabelledRecord, rr: np.ndarray, original: np.ndarray, improved: np.ndarray
) -> None:
    """A record's first 100 intervals in seconds, above what the two filters make of them."""
    count = min(len(rr), 100)
    number = np.arange(1, count + 1)
    ectopic = record.ectopic[number]
    axes = plots.panels(3, height=5.2, sharex=True)
    series = {"RR interval (s)": rr, "Original IRF": original, "Improved IRF": improved}
    for ax, (label, values) in zip(axes, series.items(), strict=True):
        shown = values[:count]
        ax.plot(number, shown, ".-", linewidth=0.6, markersize=4, label="normal")
        colour = plots.COLOURS["ectopic"]
        ax.plot(number[ectopic], shown[ectopic], "v", color=colour, label="ectopic")
        ax.set_ylabel(label)
    axes[0].set_title(plain_text(f"Record {record.name}"))
    plots.legend_above(axes[0])
    axes[-1].set_xlabel("Beat number")


def template_match(
    record: LabelledRecord,
    offsets_s: np.ndarray,
    shapes: np.ndarray,
    typical: np.ndarray,
    beats: pd.DataFrame,
) -> None:
    """A record's `shapes` over its `typical` beat, and the match of all `beats` by their kind."""
    upper, lower = plots.panels(2, height=5.6)
    offsets_ms = 1000 * offsets_s
    for kind, chosen in (("normal", ~record.ectopic), ("ectopic", record.ectopic)):
        colour = plots.COLOURS[kind]
        upper.plot(offsets_ms, shapes[chosen][:25].T, color=colour, linewidth=0.6, alpha=0.5)
        upper.plot([], [], color=colour, label=kind)
    upper.plot(offsets_ms, typical, "--", color=INK, linewidth=1.6, label="template")
    upper.set(xlabel="Time from the R peak (ms)", ylabel=record.recording.unit)
    upper.set_title(plain_text(f"Record {record.name}"))
    plots.legend_above(upper)
    edges = np.linspace(-1, 1, 41)
    for kind, match in beats.groupby("kind")["template_match"]:
        lower.hist(match, edges, histtype="step", log=True, color=plots.COLOURS[kind], label=kind)
    lower.set(xlabel="Template match", ylabel="Beats", title="All records")
    lower.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    lower.legend(loc="upper left", ncols=2)


def boosting_rounds(
    points: pd.DataFrame, labels: np.ndarray, history: list[tuple[Any, np.ndarray, float]]
) -> None:
    """Each of the first three rounds' stump, beat weights and vote weight; then the whole vote."""
    margin = 0.05 * (points.max() - points.min())
    low = points.min() - margin
    high = points.max() + margin
    across, up = np.meshgrid(*np.linspace(low, high, 200).T)
    grid = pd.DataFrame(np.column_stack([across.ravel(), up.ravel()]), columns=points.columns)

    shades = LinearSegmentedColormap.from_list("", ["white", "#f3bf98"])

    def draw(ax: Axes, called: np.ndarray, weights: np.ndarray, title: str) -> None:
        region = called.reshape(across.shape).astype(float)
        ax.pcolormesh(across, up, region, cmap=shades, vmin=0, vmax=1, rasterized=True)
        for kind, chosen in (("normal", ~labels), ("ectopic", labels)):
            first, second = points[chosen].to_numpy().T
            area = 14 * len(weights) * weights[chosen]
            ax.scatter(first, second, area, plots.COLOURS[kind], alpha=0.7, linewidths=0)
        ax.set_title(title)

    axes = plots.panels(2, 2, height=5.4, sharex=True, sharey=True)
    votes = np.zeros(len(grid))
    for number, (stump, weights, alpha) in enumerate(history):
        called = stump.predict(grid)
        votes += np.where(called, alpha, -alpha)
        if number < 3:
            draw(axes[number], called, weights, rf"Round {number + 1}: $\alpha$ = {alpha:.2f}")
    # The sum is the beat's score, so its size is shown, and not only its sign.
    strength = (votes - votes.min()) / (np.ptp(votes) or 1)
    draw(axes[3], strength, history[0][1], f"The vote of all {len(history)}")
    _label_plane(axes[0])


def boundaries(fitted: dict[str, tuple[Any, float]], X: pd.DataFrame, y: np.ndarray) -> None:
    """Where each classifier, which comes with its cutoff, calls a beat ectopic."""
    sample = X.sample(min(len(X), 2500), random_state=0)
    *axes, spare = plots.panels(4, 2, height=8.2, sharex=True, sharey=True)
    for ax, (name, (model, cutoff)) in zip(axes, fitted.items(), strict=True):
        plots.decision_regions(model, cutoff, sample, y[sample.index], ax).set_title(name)
    axes[5].tick_params(labelbottom=True)
    spare.axis("off")
    spare.legend(*axes[0].get_legend_handles_labels(), loc="center", markerscale=4)
    _label_plane(spare)


def roc(y: np.ndarray, scores: pd.DataFrame) -> None:
    """A ROC curve for each column of `scores`."""
    plots.roc_curves(y, scores, plots.panels(height=4.6))


def p_value_table(p_values: pd.Series, level: float, title: str) -> None:
    """The square table of every pair's p-value, shaded where it is under `level`."""
    plots.p_value_grid(p_values, level, title, plots.panels(height=3))


def ladder(beats: pd.DataFrame, calls: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """Draws each step's F1. Returns the record with most supraventricular beats, and the table."""
    counts = (beats["aami"] == "supraventricular").groupby(beats["record"]).sum()
    heaviest = str(counts.idxmax())
    rest = beats[beats["record"] != heaviest]

    def f1(part: pd.DataFrame, kind: str) -> pd.Series:
        said = calls.loc[part.index] == kind
        return said.apply(lambda called: rates(part["aami"] == kind, called, part["patient"])["f1"])

    table = pd.DataFrame({kind: f1(beats, kind) for kind in ("ventricular", "supraventricular")})
    table["the same, less one record"] = f1(rest, "supraventricular")
    titles = ("Ventricular", "Supraventricular", f"The same, without record {heaviest}")
    colours = ("ventricular", "supraventricular", "supraventricular")
    axes = plots.panels(3, height=6.2, sharex=True)
    for ax, column, title, colour in zip(axes, table, titles, colours, strict=True):
        plots.estimates({colour: table[column]}, "", ax).set_title(plain_text(title))
    axes[-1].set(xlabel="F1 on the second half", xlim=(-0.02, 1.02))
    return heaviest, table


def spread(by_record: pd.DataFrame) -> None:
    """Each record's F1 under both methods, against its number of ectopic beats."""
    ax = plots.panels(height=3.8)
    counts = by_record["Ectopic beats"]
    before = by_record["AdaBoost"]
    after = by_record["Done better"]
    ax.vlines(counts, before, after, color=GREY, linewidth=0.6)
    ax.plot(counts, before, "s", color=plots.COLOURS["New patients"], ms=4.5, label="AdaBoost")
    ax.plot(counts, after, "o", color=plots.COLOURS["Done better"], ms=5.5, label="Done better")
    ax.set(xscale="log", xlabel="Ectopic beats in the record", ylabel="F1", ylim=(-0.03, 1.03))
    ax.set_xlim(0.8, max(12, 1.4 * counts.max()))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.grid(axis="y")
    plots.legend_above(ax)


def errors(records: Records, beats: pd.DataFrame, flagged: np.ndarray) -> None:
    """A missed beat and a false alarm, each from the record that has most."""
    wrong = {"missed": beats["ectopic"] & ~flagged, "false alarm": ~beats["ectopic"] & flagged}
    for ax, (title, chosen) in zip(plots.panels(2, height=4.2), wrong.items(), strict=True):
        if not chosen.any():
            ax.axis("off")
            continue
        names = beats.loc[chosen, "record"]
        rows = names.index[names == names.mode()[0]]
        _around(records, beats, rows[len(rows) // 2], f": {title}", ax)


def mouse(record: LabelledRecord, beats: pd.DataFrame, flagged: pd.Series) -> None:
    """A strip around the first ventricular beat that was spliced in, with the model's calls."""
    middle = beats.loc[beats["kind"] == "ventricular", "sample"].iloc[0] / record.recording.fs
    calls = np.where(flagged, "ectopic", "normal")
    plots.strip(record.recording, middle - 0.6, 1.2, beats["sample"], calls, "A simulated beat")


def _label_plane(ax: Axes) -> None:
    figure: Any = ax.figure
    figure.supxlabel(_ACROSS, size=10.5)
    figure.supylabel("Template match", size=10.5)


def _examples(beats: pd.DataFrame) -> pd.Index:
    """The rows of one ectopic beat of each kind."""
    ectopic = beats[beats["ectopic"]].groupby("kind").head(3).drop_duplicates("kind", keep="last")
    pure = ectopic[ectopic["kind"] != "fusion"]
    return (pure if len(pure) else ectopic).sort_values("kind").index


def _record_of(
    records: Records, beats: pd.DataFrame, row: int
) -> tuple[LabelledRecord, pd.DataFrame]:
    name = beats.at[row, "record"]
    return next(r for r in records if r.name == name), beats[beats["record"] == name]


def _around(records: Records, beats: pd.DataFrame, row: int, note: str, ax: Axes) -> None:
    """Six seconds (in a mouse, about one) with a beat in the middle."""
    record, own = _record_of(records, beats, row)
    seconds = 6 * record.recording.species.physiology.time_scale
    start = beats.at[row, "sample"] / record.recording.fs - seconds / 2
    title = f"Record {record.name}{note}"
    plots.strip(record.recording, start, seconds, own["sample"], own["kind"], title, ax)

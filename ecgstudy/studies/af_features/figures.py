"""The layouts of study 1's figures and tables."""

import itertools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from scipy.spatial.distance import pdist

from ecgstudy import plots
from ecgstudy.dsp.beats import find_beats
from ecgstudy.features.af import AF, BEAT_TIME_NAMES, TWELVE
from ecgstudy.features.entropy import TOLERANCE_SD
from ecgstudy.features.irregularity import BIN_S, BINS, SEGMENTS, lorenz_steps
from ecgstudy.plots.style import BLUE, GREEN, GREY, INK, ORANGE
from ecgstudy.recording import Recording
from ecgstudy.studies.af_features.data import CINC, NAMED_BY_THE_PAPER, Tables, usable
from ecgstudy.studies.af_features.tables import CLASSIFIERS, label, paper_name
from ecgstudy.support.files import book_root

_TITLES = {"normal": "Normal rhythm", "af": "AF"}
_MARKERS = {"normal": "s", "af": "o"}


def typical(tables: Tables) -> dict[str, Recording]:
    """A clean CinC recording of each rhythm, with the middle AFEv of its kind.

    Parameters
    ----------
    tables : Tables
        The chapter's segments.

    Returns
    -------
    dict
        Thirty seconds under "normal", and thirty under "af".
    """
    cinc = usable(tables.tests).query(f"database == {CINC!r} and seconds >= 30")
    clear = cinc[cinc["unrest_median"] <= cinc.groupby("af")["unrest_median"].transform("median")]
    return {
        "af" if af else "normal": tables.pieces[(afev - afev.median()).abs().idxmin()]
        for af, afev in clear.groupby("af")["f041_afev"]
    }


def signal(examples: dict[str, Recording]) -> None:
    *strips, below = plots.panels(3, height=5.4)
    for ax, (kind, piece) in zip(strips, examples.items(), strict=True):
        plots.strip(piece, 10, 8, title=_TITLES[kind], ax=ax)
        times = find_beats(piece) / piece.fs
        below.plot(times[1:], np.diff(times), ".-", color=plots.COLOURS[kind], label=_TITLES[kind])
    below.set(xlabel="Time (s)", ylabel="RR (s)")
    plots.legend_above(below)


def clouds(examples: dict[str, Recording]) -> None:
    poincare, lorenz = plots.panels(1, 2, height=3.3)
    for kind, piece in reversed(examples.items()):
        rr = np.diff(find_beats(piece)) / piece.fs
        steps = lorenz_steps(rr)
        dots = {"markersize": 4, "color": plots.COLOURS[kind], "marker": _MARKERS[kind]}
        poincare.plot(rr[:-1], rr[1:], linestyle="", label=_TITLES[kind], **dots)
        lorenz.plot(steps[1:], steps[:-1], linestyle="", **dots)
    poincare.set(xlabel="RR (s)", ylabel="Next RR (s)", title="Poincaré plot")
    poincare.set(aspect="equal", adjustable="datalim", box_aspect=1)
    lorenz.set(xlabel="Change of RR (s)", ylabel="Previous change (s)", title="Lorenz plot")
    lorenz.set(xlim=(-0.6, 0.6), ylim=(-0.6, 0.6), box_aspect=1)
    poincare.figure.legend(loc="outside lower center", ncols=2)


def lorenz_grid(rr: np.ndarray) -> None:
    """The Lorenz plot's squares and numbered regions, under the points of one segment."""
    ax = plots.panels(height=5.6)
    roles = {
        "Steady": ([0], "#9ecae9"),
        "Where premature beats fall": ([1, 2, 3, 4, 5, 6, 10], "#fdebc8"),
        "Regions opposite those": ([7, 8, 12], "#cdebdf"),
        "Neither": ([9, 11], "#f4f4f4"),
    }
    role = np.zeros(SEGMENTS.shape)
    for number, (regions, _) in enumerate(roles.values()):
        role[np.isin(SEGMENTS, regions)] = number
    edges = BIN_S * (np.arange(BINS + 1) - BINS / 2)
    colours = ListedColormap([colour for _, colour in roles.values()])
    ax.pcolormesh(edges, edges, role.T, cmap=colours, edgecolors="white", linewidth=0.3)
    for column, row in np.argwhere(SEGMENTS[1:] != SEGMENTS[:-1]):
        ax.plot(edges[[column + 1] * 2], edges[row : row + 2], color=GREY, linewidth=0.7)
    for column, row in np.argwhere(SEGMENTS[:, 1:] != SEGMENTS[:, :-1]):
        ax.plot(edges[column : column + 2], edges[[row + 1] * 2], color=GREY, linewidth=0.7)
    for x, y in itertools.product((-0.54, -0.3, 0, 0.3, 0.54), repeat=2):
        if max(abs(x), abs(y)) != 0.3:
            region = SEGMENTS[int(x // BIN_S) + BINS // 2, int(y // BIN_S) + BINS // 2]
            ax.text(x, y, str(region), ha="center", va="center", weight="bold")
    steps = lorenz_steps(rr).clip(edges[0] + 0.01, edges[-1] - 0.01)
    ax.plot(steps[1:], steps[:-1], "o", color=plots.COLOURS["af"], markersize=5, mec=INK, mew=0.5)
    ax.set(xlabel="Change of RR (s)", ylabel="Previous change (s)", aspect="equal")
    keys = [Patch(facecolor=c, edgecolor=GREY, label=name) for name, (_, c) in roles.items()]
    ax.figure.legend(handles=keys, loc="outside lower center", ncols=2)


def matches(rr: np.ndarray) -> None:
    """The intervals that are like one chosen interval, and whether their successors stay alike."""
    tolerance = TOLERANCE_SD * rr.std()
    alike = np.abs(rr[:-1, None] - rr[:-1]) <= tolerance
    still = alike & (np.abs(rr[1:, None] - rr[1:]) <= tolerance)
    chosen = int(np.lexsort([alike.sum(axis=1), still.sum(axis=1)])[-1])
    ax = plots.panels(height=3.4)
    ax.plot(rr, ".-", color="#c8c8c8", linewidth=0.8)
    for place, colour in ((chosen, BLUE), (chosen + 1, GREEN)):
        ax.axhspan(rr[place] - tolerance, rr[place] + tolerance, color=colour, alpha=0.15, lw=0)
    for place in np.flatnonzero(alike[chosen]):  # type: ignore[assignment]
        if place == chosen:
            style = {"color": INK, "marker": "*", "markersize": 10, "label": "Chosen"}
        elif still[chosen, place]:
            style = {"color": GREEN, "marker": "o", "label": "Stays alike"}
        else:
            style = {"color": ORANGE, "marker": "s", "linestyle": "--", "label": "Does not"}
        if style["label"] in ax.get_legend_handles_labels()[1]:
            style["label"] = ""
        ax.plot([place, place + 1], rr[place : place + 2], **style)
    ax.set(xlabel="Interval number", ylabel="RR (s)")
    plots.legend_above(ax)


def soft_match(intervals: dict[str, np.ndarray], tolerance_s: float = 0.03) -> None:
    """The hard and the soft match, over the distances between the intervals of each rhythm."""
    above, below = plots.panels(2, height=4.2, sharex=True)
    distance = np.linspace(0, 0.5, 500)
    above.plot(distance, distance <= tolerance_s, "--", color=GREY, label="Hard: yes or no")
    above.plot(distance, np.exp(-(distance**2) / tolerance_s), color=INK, label="Soft")
    above.set(ylabel="Likeness")
    above.legend()
    for kind, rr in intervals.items():
        style = {"color": plots.COLOURS[kind], "alpha": 0.7, "label": _TITLES[kind]}
        below.hist(pdist(rr[:, None]), np.linspace(0, 0.5, 26), **style)
    below.set(xlabel="Distance between two intervals (s)", ylabel="Pairs")
    below.legend()


def split(values: pd.Series, is_af: pd.Series, cutoff: float) -> None:
    """A histogram of AFEv for each rhythm, and the cutoff that parts them."""
    ax = plots.panels(height=2.8)
    edges = np.arange(values.quantile(0.002), values.max() + 3, 2) - 0.5
    ax.hist(values[~is_af], edges, color=plots.COLOURS["normal"], alpha=0.7, label="Not AF")
    ax.hist(values[is_af], edges, color=plots.COLOURS["af"], alpha=0.7, label="AF")
    ax.axvline(cutoff, color=INK, linestyle="--", label="Best cutoff")
    ax.set(xlabel="AFEv", ylabel="Segments")
    plots.legend_above(ax)


def gains(table: pd.DataFrame) -> None:
    """The F1 gained by keeping twelve features, by training set and classifier."""
    ax = plots.estimates(table, "F1 on CinC with twelve, less F1 with 102")
    ax.axvline(0, color=GREY, linestyle=":")
    ax.locator_params(axis="x", nbins=5)


def ranking(importance: pd.Series) -> None:
    top = importance.head(20)
    colours = np.where(top.index.isin(TWELVE), INK, "#b5b5b5")
    ax = plots.bars(top.rename(label), "Gini importance", colours)
    for line in (0.02, 0.04):
        ax.axvline(line, color=GREY, linestyle=":")


def f1_by_size(
    results: pd.DataFrame,
    databases: list[str],
    printed: dict[str, Any],
    sizes: Sequence[str] = ("102", "61", "12", "9"),
) -> None:
    """A panel a database: each classifier's F1 with each set of features, beside the paper's."""
    shown = [size for size in sizes if size in results.index]
    height = 0.3 + len(databases) * (0.6 + 0.8 * len(shown))
    axes = np.atleast_1d(plots.panels(len(databases), height=height, sharex=True))
    for ax, database in zip(axes, databases, strict=True):
        paper = printed[paper_name(database)]
        rows = {}
        for column, model in enumerate(CLASSIFIERS):
            for size in shown:
                theirs = paper[size][column][3] if size in paper else np.nan
                rows[f"{model}, {size}"] = (results["f1"][size, database, model], theirs)
        plots.estimates(pd.DataFrame(rows, ["Our rerun", "Paper"]).T, "F1", ax)
        ax.set_title(database)
        ax.locator_params(axis="x", nbins=6)
        if ax is not axes[0]:
            ax.get_legend().remove()
        if ax is not axes[-1]:
            ax.set_xlabel("")


def steps(ladders: dict[str, pd.Series]) -> None:
    """A panel a test set: F1 after each change."""
    heights = [len(ladder) for ladder in ladders.values()]
    axes = plots.panels(len(ladders), height=5.2, height_ratios=heights, sharex=True)
    for ax, (name, ladder) in zip(axes, ladders.items(), strict=True):
        plots.estimates({"F1": ladder}, "F1" if ax is axes[-1] else "", ax)
        ax.set_title(name)


def shifts(training: pd.DataFrame, test: pd.DataFrame) -> pd.Series:
    """Draws the features whose non-AF mean moves most, and returns every move, in training SDs."""
    calm = [table.loc[~table["af"], AF.names].mean() for table in (training, test)]
    moves = ((calm[1] - calm[0]) / training[AF.names].std()).dropna()
    most = moves[moves.abs().nlargest(10).index]
    colours = np.where(most.index.isin(BEAT_TIME_NAMES), BLUE, ORANGE)
    plots.bars(most.rename(label), "Move outside AF (SDs)", colours)
    return moves.abs()


def shipped_steps() -> pd.DataFrame:
    """The ladder that `ecgstudy rebuild` recorded for the shipped rhythm model."""
    steps = json.loads((book_root() / "book" / "model-figures.json").read_text("utf-8"))
    shown = {
        "holter_sensitivity": "Holter AF found",
        "holter_specificity": "Holter specificity",
        "chapman_sensitivity": "Ten-second AF found",
        "atrial_ectopy_called_af": "Atrial ectopy called AF",
        "flutter_called_af": "Flutter called AF",
    }
    rows = {row["step"]: [row[key][0] for key in shown] for row in steps["rhythm_steps"]}
    return pd.DataFrame(rows, list(shown.values())).T


def disputed(tables: Tables) -> None:
    tests = tables.tests
    rows = tests[tests["record"].isin(NAMED_BY_THE_PAPER)].drop_duplicates("record").index
    rows = rows if len(rows) == len(NAMED_BY_THE_PAPER) else tests.index[tests["af"]][:3]
    _strips(tables, {f"Labelled AF ({i})": row for i, row in enumerate(rows, 1)})


def worst(tables: Tables, odds: pd.Series) -> None:
    """`odds` is indexed like `tables.tests`."""
    shown = tables.tests.loc[odds.index].query("start == 0 and intervals >= 12")
    by_label = odds[shown.index].groupby(shown["final"])
    cases = {
        "AF, called least like AF": by_label.idxmin()["af"],
        "Normal, called most like AF": by_label.idxmax()["normal"],
        "Other rhythm, called most like AF": by_label.idxmax()["other"],
    }
    _strips(tables, cases)


def _strips(tables: Tables, rows: dict[str, int]) -> None:
    for ax, (title, row) in zip(plots.panels(3, height=5.6), rows.items(), strict=True):
        piece = tables.pieces[row]
        name = tables.tests.at[row, "record"]
        plots.strip(piece, 5, 10, find_beats(piece), "found", f"{title}: {name}", ax)
        if legend := ax.get_legend():
            legend.remove()

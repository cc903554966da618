"""The layouts of study 1's figures."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch, Rectangle
from scipy.spatial.distance import pdist

from ecgstudy import plots
from ecgstudy.dsp.beats import find_beats
from ecgstudy.features.af import TWELVE
from ecgstudy.features.ecg import Ecg
from ecgstudy.features.entropy import TOLERANCE_SD
from ecgstudy.features.irregularity import BIN_S, BINS, OUTLIER_S, SEGMENTS, lorenz_steps
from ecgstudy.plots.style import BLUE, GREEN, GREY, INK, ORANGE
from ecgstudy.recording import Recording
from ecgstudy.studies.af_features.data import CINC, Tables, usable
from ecgstudy.studies.af_features.databases import DISPUTED
from ecgstudy.studies.af_features.tables import plain_name, printed_rates

_TITLES = {"normal": "Normal rhythm", "af": "AF"}
_MARKERS = {"normal": "s", "af": "o"}
_EDGES_S = BIN_S * (np.arange(BINS + 1) - BINS / 2)
_LORENZ_AXES = {"xlabel": "Change of RR (s)", "ylabel": "Previous change (s)"}
_CANDIDATES = 30


def typical(tables: Tables) -> dict[str, Recording]:
    """A CinC segment of each rhythm, in which the P waves, or their absence, can be seen.

    The candidates are the full-length segments in the quieter half of their class, and of those
    the 30 nearest the middle AFEv. The third whose beats are most alike are kept, which leaves out
    ventricular beats. The one with the tallest P wave for its QRS is the normal example, and the
    one with the lowest is the AF.

    Parameters
    ----------
    tables : Tables
        The chapter's segments.

    Returns
    -------
    dict
        A recording under "normal", and one under "af".
    """
    tables = tables.without_noise()
    cinc = usable(tables.hand_held)
    examples = {}
    for kind, sign in (("normal", 1), ("af", -1)):
        rows = cinc[cinc["label"] == kind]
        rows = rows[rows["seconds"] >= rows["seconds"].median()]
        rows = rows[rows["unrest_median"] <= rows["unrest_median"].median()]
        from_middle = (rows["f041_afev"] - rows["f041_afev"].median()).abs()
        nearest = from_middle.nsmallest(min(_CANDIDATES, len(rows) // 2 + 1))
        pieces = [tables.hand_held_pieces[row] for row in nearest.index]
        measured = pd.DataFrame(map(_heights_and_oddness, pieces)).fillna(1)
        alike = measured.nsmallest(max(1, len(measured) // 3), "oddness")
        examples[kind] = pieces[alike.index[np.argmax(sign * alike["p"] / alike["qrs"])]]
    return examples


def _heights_and_oddness(piece: Recording) -> dict[str, float]:
    """`oddness` is how far the oddest beat strays from the usual one, for the height of the QRS."""
    ecg = Ecg(piece)
    strays = np.std(ecg.shapes - ecg.template, axis=1)
    return ecg.heights | {"oddness": strays.max() / ecg.heights["qrs"]}


def signal(examples: dict[str, Recording]) -> None:
    """The most uneven five seconds of each example, with arrows to what sets them apart."""
    for ax, (kind, piece) in zip(plots.panels(2, height=4), examples.items(), strict=True):
        ecg = Ecg(piece)
        start_s = _most_uneven(ecg.beats / piece.fs, piece.duration_s)
        plots.strip(Recording(ecg.filtered, piece.fs), start_s, 5, title=_TITLES[kind], ax=ax)
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.15 * (high - low))
        shown = np.flatnonzero(np.abs(ecg.beats / piece.fs - start_s - 2.5) < 2.2)
        if len(shown) < 3:
            continue
        peak = ecg.marks["p_peak"][shown[1]]
        if kind == "af" or np.isnan(peak):
            peak = ecg.beats[shown[1]] - 0.15 * piece.fs
        words = "P wave" if kind == "normal" else "No P wave"
        arrow = {"arrowstyle": "->", "color": GREEN, "linewidth": 1.8, "shrinkB": 4}
        place = peak / piece.fs, ecg.filtered[max(int(peak), 0)]
        style = {"ha": "center", "color": GREEN, "weight": "bold"}
        ax.annotate(words, place, (place[0] - 0.2, high), arrowprops=arrow, **style)
        first, second = ecg.beats[shown[-2:]] / piece.fs
        level = high - 0.1 * (high - low)
        ax.annotate("", (first, level), (second, level), arrowprops={"arrowstyle": "<->"})
        ax.text((first + second) / 2, high, "RR interval", ha="center")


def _most_uneven(beats_s: np.ndarray, duration_s: float) -> int:
    """The start of the five seconds in which RR typically changes most, away from the ends."""

    def unevenness(start_s: int) -> float:
        inside = beats_s[(beats_s > start_s) & (beats_s < start_s + 5)]
        return float(np.median(np.abs(np.diff(inside, 2)))) if len(inside) > 3 else 0.0

    return max(range(2, max(3, int(duration_s) - 6)), key=unevenness)


def clouds(intervals: dict[str, np.ndarray]) -> None:
    poincare, lorenz = plots.panels(1, 2, height=3.3)
    for kind, rr in reversed(intervals.items()):
        steps = lorenz_steps(rr)
        dots = {"markersize": 4, "color": plots.COLOURS[kind], "marker": _MARKERS[kind]}
        poincare.plot(rr[:-1], rr[1:], linestyle="", label=_TITLES[kind], **dots)
        lorenz.plot(steps[1:], steps[:-1], linestyle="", **dots)
    poincare.set(xlabel="RR (s)", ylabel="Next RR (s)", title="Poincaré plot")
    poincare.set(aspect="equal", adjustable="datalim", box_aspect=1)
    lorenz.set(title="Lorenz plot", xlim=(-0.5, 0.5), ylim=(-0.5, 0.5), box_aspect=1)
    lorenz.set(**_LORENZ_AXES)
    poincare.figure.legend(loc="outside lower center", ncols=2)


def filled_squares(intervals: Mapping[str, np.ndarray]) -> None:
    """The squares of the Lorenz plot that each rhythm fills, under the title that it is given."""
    axes = plots.panels(1, 2, height=3.3, sharey=True)
    for ax, kind, (title, rr) in zip(axes, ("other", "af"), intervals.items(), strict=True):
        steps = lorenz_steps(rr)
        points = np.column_stack([steps[1:], steps[:-1]])
        near = points[np.abs(points).max(axis=1) < OUTLIER_S]
        places = np.floor(np.round(near / BIN_S, 6)).clip(-BINS / 2, BINS / 2 - 1)
        squares = np.unique(places, axis=0)
        outside = SEGMENTS[tuple((squares + BINS // 2).astype(int).T)] != 0
        for square, counts in zip(squares * BIN_S, outside, strict=True):
            colour = plots.COLOURS[kind] if counts else "#bbbbbb"
            ax.add_patch(Rectangle(square, BIN_S, BIN_S, color=colour, linewidth=0))
        ax.set_xticks(_EDGES_S, minor=True)
        ax.set_yticks(_EDGES_S, minor=True)
        ax.tick_params(which="minor", length=0)
        ax.grid(which="both", linewidth=0.4)
        count = f"{outside.sum()} square{'' if outside.sum() == 1 else 's'} filled"
        ax.set(title=f"{title}:\n{count}", xticks=[-0.4, 0, 0.4], yticks=[-0.4, 0, 0.4])
        ax.set(xlim=(-0.6, 0.6), ylim=(-0.6, 0.6), box_aspect=1, **_LORENZ_AXES)
    axes[1].set_ylabel("")


def regions() -> None:
    """Sarkar's map of the Lorenz plot's squares."""
    ax = plots.panels(height=5.2)
    roles = {
        "Centre": ([0], "#9ecae9"),
        "Repeats are added": ([1, 2, 3, 4, 5, 6, 10], "#fdebc8"),
        "Repeats are subtracted": ([7, 8, 12], "#cdebdf"),
        "Repeats are ignored": ([9, 11], "#f4f4f4"),
    }
    role = sum(n * np.isin(SEGMENTS, numbers) for n, (numbers, _) in enumerate(roles.values()))
    colours = ListedColormap([colour for _, colour in roles.values()])
    edges = _EDGES_S
    ax.pcolormesh(edges, edges, np.transpose(role), cmap=colours)
    for column, row in np.argwhere(SEGMENTS[1:] != SEGMENTS[:-1]):
        ax.plot(edges[[column + 1] * 2], edges[row : row + 2], color=GREY, linewidth=0.7)
    for column, row in np.argwhere(SEGMENTS[:, 1:] != SEGMENTS[:, :-1]):
        ax.plot(edges[column : column + 2], edges[[row + 1] * 2], color=GREY, linewidth=0.7)
    for x, y in itertools.product((-0.54, -0.3, 0, 0.3, 0.54), repeat=2):
        if max(abs(x), abs(y)) != 0.3:
            region = SEGMENTS[int(x // BIN_S) + BINS // 2, int(y // BIN_S) + BINS // 2]
            ax.text(x, y, str(region), ha="center", va="center", weight="bold")
    ax.set(aspect="equal", **_LORENZ_AXES)
    keys = [Patch(facecolor=c, edgecolor=GREY, label=name) for name, (_, c) in roles.items()]
    ax.figure.legend(handles=keys, loc="outside lower center", ncols=2)


def matches(rr: np.ndarray) -> None:
    """The intervals that are like one chosen interval, and whether their successors stay alike."""
    tolerance = TOLERANCE_SD * rr.std()
    alike = np.abs(rr[:-1, None] - rr[:-1]) <= tolerance
    still = alike & (np.abs(rr[1:, None] - rr[1:]) <= tolerance)
    # The two bands must not overlap, or the picture cannot be read.
    is_clear = np.abs(np.diff(rr)) > 2.5 * tolerance
    chosen = int(np.lexsort([alike.sum(axis=1), still.sum(axis=1), is_clear])[-1])
    ax = plots.panels(height=3.4)
    ax.plot(rr, ".-", color="#c8c8c8", linewidth=0.8)
    for place, colour in ((chosen, BLUE), (chosen + 1, GREEN)):
        ax.axhspan(rr[place] - tolerance, rr[place] + tolerance, color=colour, alpha=0.15, lw=0)
    for place in np.flatnonzero(alike[chosen]).tolist():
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


def soft_match(rr: np.ndarray, tolerance_s: float = 0.03) -> None:
    """The hard and the soft match, over the distances between the intervals of one segment."""
    above, below = plots.panels(2, height=3.8, sharex=True)
    distance = np.linspace(0, 0.5, 500)
    above.plot(distance, distance <= tolerance_s, "--", color=GREY, label="Hard: yes or no")
    above.plot(distance, np.exp(-(distance**2) / tolerance_s), color=INK, label="Soft")
    above.set(ylabel="Likeness")
    above.legend()
    below.hist(pdist(rr[:, None]), np.linspace(0, 0.5, 26), color=plots.COLOURS["af"])
    below.set(xlabel="Distance between two intervals (s)", ylabel="Pairs in AF")


def split(values: pd.Series, is_af: pd.Series, cutoff: float) -> None:
    """A histogram of AFEv for each rhythm, and the cutoff that parts them."""
    ax = plots.panels(height=2.8)
    edges = np.arange(values.quantile(0.002), values.max() + 3, 2) - 0.5
    ax.hist(values[~is_af], edges, color=plots.COLOURS["normal"], alpha=0.7, label="Not AF")
    ax.hist(values[is_af], edges, color=plots.COLOURS["af"], alpha=0.7, label="AF")
    ax.axvline(cutoff, color=INK, linestyle="--", label="Best cutoff")
    ax.set(xlabel="AF evidence (AFEv)", ylabel="Segments")
    plots.legend_above(ax)


def ranking(importance: pd.Series) -> None:
    top = importance.head(12)
    pale = "#b5b5b5"
    colours = np.where(top.index.isin(TWELVE), INK, pale)
    ax = plots.bars(top.rename(plain_name), "Gini importance", colours)
    keys = [Patch(color=INK, label="The paper kept it"), Patch(color=pale, label="It did not")]
    ax.legend(handles=keys, loc="lower right")


def beside_paper(f1: Mapping[str, object], reported: Mapping[str, Any]) -> None:
    """Each classifier's F1 on CinC, beside the paper's with twelve features."""
    table = pd.DataFrame({"Ours": f1, "Paper": printed_rates(reported, CINC, 12)["f1"]})
    ax = plots.estimates(table.loc[list(f1)], "F1 on the hand-held recordings")
    ax.set_xlim(min(0.7, ax.get_xlim()[0]), max(1.0, ax.get_xlim()[1]))


def gains(table: pd.DataFrame) -> None:
    """The F1 gained by keeping twelve features, by training set and classifier."""
    ax = plots.estimates(table, "F1 gained by dropping ninety features")
    ax.axvline(0, color=GREY, linestyle=":")
    ax.locator_params(axis="x", nbins=5)


def false_alarms(shares: Mapping[str, object]) -> None:
    ax = plots.estimates({"Forest": shares}, "Share of segments wrongly called AF")
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")


def disputed(tables: Tables) -> list[str]:
    """The three records that the paper names, or three simulated ones. Returns their names."""
    cinc = tables.hand_held.drop_duplicates("record")
    named = cinc[cinc["record"].isin(DISPUTED)]
    rows = (named if len(named) else cinc[cinc["af"]].head(3)).index
    return _strips(tables, [("Label: AF", row) for row in rows])


def worst(tables: Tables, scores: pd.Series) -> list[str]:
    """For each final label, the first segment of a record that the log-odds get most wrong.

    Returns the records' names.
    """
    shown = tables.hand_held.query("start == 0 and long_enough")
    by_label = scores[shown.index].groupby(shown["final"])
    rows = {
        "AF": by_label.idxmin()["af"],
        "normal": by_label.idxmax()["normal"],
        "other rhythm": by_label.idxmax()["other"],
    }
    cases = [
        (f"Label: {label}. Model: {'AF' if scores[row] > 0 else 'not AF'}", row)
        for label, row in rows.items()
    ]
    return _strips(tables, cases)


def _strips(tables: Tables, rows: list[tuple[str, int]]) -> list[str]:
    axes = plots.panels(3, height=4)
    for ax, (title, row) in zip(axes, rows, strict=True):
        piece = tables.hand_held_pieces[row]
        name = tables.hand_held.at[row, "record"]
        start_s = 5 if min(tables.segment_s, piece.duration_s) >= 15 else 0
        plots.strip(piece, start_s, 10, find_beats(piece), "found", f"{title} ({name})", ax)
        if legend := ax.get_legend():
            legend.remove()
        if ax is not axes[-1]:
            ax.set_xlabel("")
    return [str(tables.hand_held.at[row, "record"]) for _, row in rows]

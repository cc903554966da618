"""The layouts of the chapter's figures of signals and results."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ecgstudy import plots
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.evaluation import Estimate
from ecgstudy.features.ecg import Ecg
from ecgstudy.features.mixed import MIXED
from ecgstudy.plots.style import GREY, INK
from ecgstudy.recording import Recording
from ecgstudy.studies.rhythm_boosting.claims import ABOUT_P
from ecgstudy.studies.rhythm_boosting.data import AF, NAMES, NORMAL, OTHER
from ecgstudy.studies.rhythm_boosting.findings import CLASSES

_STRIP_S = 6
_ERROR_STRIP_S = 10
_PLAINER = {
    " in good beats": "",
    "the wave network's belief in a P wave": "the probability of a P wave",
    "P onset to QRS onset": "the time from P wave to QRS",
    ", in QRS heights": "",
}


def classes(examples: Mapping[str, LabelledRecord]) -> None:
    """A strip of each class, with its sign marked."""
    titles = {
        "Normal": "Normal: even gaps, and a P wave before each spike",
        "AF": "AF: uneven gaps, and no P waves",
        "Other": "Other: here, one odd beat",
        "Noise": "Noise: the experts could not read it",
    }
    axes = plots.panels(4, height=4.8, sharex=True)
    for (name, record), ax in zip(examples.items(), axes, strict=True):
        ecg = Ecg(record.recording, upright=False)
        middle_s = record.recording.duration_s / 2
        if name == "Other":
            middle_s = ecg.beats[1 + np.argmin(ecg.correlation[1:-1])] / ecg.fs
        piece, start_s = _around(record.recording, middle_s, _STRIP_S)
        plots.strip(piece, 0, _STRIP_S, title=titles[name], ax=ax)
        ax.label_outer()
        times = ecg.beats / ecg.fs - start_s
        times = times[(times > 0) & (times < _STRIP_S)]
        if name in ("Normal", "AF"):
            _write_gaps(ax, times, plots.COLOURS[name.lower()])
        if name == "Normal":
            peaks_s = ecg.marks["p_peak"] / ecg.fs - start_s
            for peak_s in peaks_s[(peaks_s > 2) & (peaks_s < _STRIP_S - 0.1)][:1]:
                _point_at(ax, piece, peak_s, "P", plots.COLOURS["P"])
        if name == "Other":
            _shade_beat(ax, middle_s - start_s)


def _shade_beat(ax: Axes, time_s: float) -> None:
    ax.axvspan(time_s - 0.2, time_s + 0.4, color=plots.COLOURS["ectopic"], alpha=0.2, lw=0)


def _around(recording: Recording, middle_s: float, seconds: float) -> tuple[Recording, float]:
    """A stretch, and the time at which it starts."""
    start_s = max(0, min(middle_s - seconds / 2, recording.duration_s - seconds))
    first = round(start_s * recording.fs)
    return recording.excerpt(first, first + round(seconds * recording.fs)), start_s


def _write_gaps(ax: Axes, times: np.ndarray, colour: str) -> None:
    for middle, gap in zip((times[1:] + times[:-1]) / 2, np.diff(times), strict=True):
        text = ax.text(middle, 1, f"{gap:.1f}", color=colour, weight="bold", ha="center", va="top")
        text.set_transform(ax.get_xaxis_transform())


def _point_at(ax: Axes, piece: Recording, time_s: float, text: str, colour: str) -> None:
    ax.annotate(
        text,
        (time_s, piece.signal[round(time_s * piece.fs)]),
        xytext=(-17, 11),
        textcoords="offset points",
        color=colour,
        weight="bold",
        arrowprops={"arrowstyle": "->", "color": colour, "shrinkA": 0},
    )


def leads(scores: pd.DataFrame) -> None:
    """The paired differences in F1nao between neighbours in the paper's order."""
    f1nao = scores["F1nao"]
    differences(
        {
            "CatBoost minus CART": f1nao["CatBoost"] - f1nao["CART"],
            "LightGBM minus CatBoost": f1nao["LightGBM"] - f1nao["CatBoost"],
        },
        "Difference in F1nao",
    )


def differences(rows: Mapping[str, Estimate], label: str) -> None:
    """Paired differences, against a line at zero."""
    ax = plots.estimates(pd.Series(rows).to_frame("Difference"), label)
    ax.axvline(0, color=INK, linestyle=":")


def in_words(names: Sequence[str] | pd.Index) -> list[str]:
    """What each of the paper's features measures, for a reader who has not seen the code."""
    meanings = MIXED.describe().loc[list(names), "meaning"]
    for term, plainer in _PLAINER.items():
        meanings = meanings.str.replace(term, plainer)
    return list(meanings)


def importance(ranking: pd.Series, label: str) -> None:
    """The six most important features, with those about the P wave in its colour."""
    shown = ranking.head(6)
    colours = np.where(shown.index.str.match(ABOUT_P), plots.COLOURS["P"], "#b5b5b5")
    plots.bars(shown.set_axis(in_words(shown.index)), label, colours)


def cost(f1nao: Mapping[int, Estimate], seconds: pd.Series) -> None:
    """F1nao, and the share of the time, against the number of features."""
    top, bottom = plots.panels(2, height=4.3, sharex=True)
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


def typical_mistakes(labels: np.ndarray, probabilities: np.ndarray) -> list[int]:
    """For three kinds of mistake, the row in the middle when they are sorted by certainty."""
    calls = probabilities.argmax(axis=1)
    rows = []
    for truth, called in ((OTHER, NORMAL), (NORMAL, OTHER), (OTHER, AF)):
        mistakes = np.flatnonzero((labels == truth) & (calls == called))
        if len(mistakes):
            by_certainty = mistakes[np.argsort(probabilities[mistakes, called], kind="stable")]
            rows.append(int(by_certainty[len(mistakes) // 2]))
    return rows


def errors(recordings: Sequence[Recording], labels: np.ndarray, calls: np.ndarray) -> None:
    """Wrongly called recordings, each with the beat shaded at which the gap changes most."""
    count = max(1, len(recordings))
    axes = np.atleast_1d(plots.panels(count, height=0.6 + 1.3 * count, sharex=True))
    for recording, label, call, ax in zip(recordings, labels, calls, axes, strict=False):
        ecg = Ecg(recording)
        times = ecg.beats / ecg.fs
        jumps = np.abs(np.diff(times, 2))
        middle_s = times[1 + np.argmax(jumps)] if len(jumps) else 0
        piece, start_s = _around(recording, middle_s, _ERROR_STRIP_S)
        title = f"The experts say {CLASSES[label]}. The model says {CLASSES[call]}"
        plots.strip(piece, 0, _ERROR_STRIP_S, title=title, ax=ax)
        if len(jumps):
            _shade_beat(ax, middle_s - start_s)
        ax.label_outer()


def confusion(labels: np.ndarray, calls: np.ndarray) -> None:
    """The four classes' confusion matrix."""
    ax = plots.confusion(np.take(NAMES, labels), np.take(NAMES, calls), NAMES)
    ax.set(xlabel="The model says", ylabel="The experts say")

"""The chapter's pictures of a study."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import font_manager
from sklearn.calibration import calibration_curve
from sklearn.metrics import precision_recall_curve, roc_curve

from ecgstudy import plots
from ecgstudy.io.scores.study import Study
from ecgstudy.plots.style import CYCLE, GREY, plain_text
from ecgstudy.studies.your_study.design import has_both_classes

_LONGEST_NAME = 24  # characters that fit beside the plot
_GRID = np.linspace(0, 1, 1001)
_MOST_POINTS = 2000  # of a curve
_CASES_IN_A_BIN = 20  # at least, in a calibration plot


def mean_roc(study: Study, scores: np.ndarray, folds: np.ndarray | None) -> np.ndarray:
    """The folds' mean sensitivity at each false-alarm rate: its area is their mean AUC."""
    folds = np.zeros(len(scores), int) if folds is None else folds
    members = np.split(np.argsort(folds, kind="stable"), np.cumsum(np.bincount(folds))[:-1])
    curves = []
    for fold in np.flatnonzero(has_both_classes(study, folds)):
        false_alarms, hits, _ = roc_curve(study.y[members[fold]], scores[members[fold]])
        curves.append(np.interp(_GRID, false_alarms, hits))
    return np.mean(curves, axis=0)


def curves_and_areas(study: Study, aucs: pd.Series, folds: np.ndarray | None) -> None:
    list_in = 0.3 + 0.22 * len(aucs)
    top, bottom = plots.panels(2, 1, height=3.9 + list_in, height_ratios=[3, list_in])
    for row, (name, auc) in enumerate(aucs.items()):
        curve = mean_roc(study, study.scores[name].to_numpy(), folds)
        top.plot(np.r_[0, _GRID], np.r_[0, curve], **_look(row))
        bottom.plot([auc.low, auc.high], [row, row], **_look(row))
        bottom.plot(auc.value, row, "o", color=_look(row)["color"])
    top.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
    top.set(xlabel="1 − specificity", ylabel="Sensitivity", xlim=(-0.01, 1), ylim=(0, 1.01))
    bottom.set_yticks(range(len(aucs)), [_drawable(n, at) for at, n in enumerate(aucs.index, 1)])
    bottom.set(xlabel="AUC, with its 95% interval", ylim=(len(aucs) - 0.5, -0.5))
    bottom.grid(axis="x")


def precision_and_calibration(study: Study, probabilities: list[str]) -> dict[str, float]:
    """Draw precision-recall curves, and calibration where scores are probabilities.

    Returns each classifier's average precision, the area under its curve.
    """
    legend_in = 0.22 * -(-study.scores.shape[1] // 3)
    axes = np.atleast_1d(plots.panels(1, 2 if probabilities else 1, height=3.0 + legend_in))
    bins = int(np.clip(len(study.case_labels) // _CASES_IN_A_BIN, 2, 10))
    areas = {}
    lines = []
    for row, (name, column) in enumerate(study.scores.items()):
        precision, recall, _ = precision_recall_curve(study.y, column)
        areas[str(name)] = float(-np.diff(recall) @ precision[:-1])
        shown = np.unique(np.linspace(0, len(recall) - 1, _MOST_POINTS).astype(int))
        lines += axes[0].step(recall[shown], precision[shown], where="post", **_look(row))
        if name in probabilities:
            observed, promised = calibration_curve(
                study.y, column, n_bins=bins, strategy="quantile"
            )
            axes[1].plot(promised, observed, marker="o", markersize=3, **_look(row))
    axes[0].axhline(study.y.mean(), color=GREY, linewidth=0.6)
    axes[0].set(
        xlabel="Sensitivity (recall)", ylabel="PPV (precision)", xlim=(0, 1), ylim=(0, 1.02)
    )
    if probabilities:
        axes[1].plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
        axes[1].set(
            xlabel="Probability given", ylabel="Share positive", xlim=(0, 1), ylim=(0, 1.02)
        )
    labels = [_drawable(name, place) for place, name in enumerate(areas, 1)]
    across = 3 if max(map(len, labels)) <= _LONGEST_NAME // 2 else 2
    axes[0].figure.legend(lines, labels, loc="outside lower center", ncols=across)
    return areas


def _look(row: int) -> dict[str, Any]:
    return {"color": CYCLE[row % len(CYCLE)], "linestyle": ("-", "--", "-.", ":")[row % 4]}


def _drawable(name: str, place: int) -> str:
    """The name; or, if the font lacks its letters, its place in the table."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    if not all(font.get_char_index(ord(letter)) for letter in name):
        return f"Classifier {place}"
    half = _LONGEST_NAME // 2
    return plain_text(name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}")

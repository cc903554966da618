"""Plots in one house style. Each function takes data and an optional Axes, and returns the Axes."""

from ecgstudy.plots.diagrams import data_roles, patients_in_folds
from ecgstudy.plots.scores import (
    bars,
    confusion,
    decision_regions,
    estimates,
    learning_curves,
    p_value_grid,
    roc_curves,
)
from ecgstudy.plots.signals import strip, wave_strip
from ecgstudy.plots.style import COLOURS, legend_above, panels
from ecgstudy.plots.timeline import RHYTHMS, event_timeline, heart_rate, poincare, rhythm_timeline

__all__ = [
    "COLOURS",
    "RHYTHMS",
    "bars",
    "confusion",
    "data_roles",
    "decision_regions",
    "estimates",
    "event_timeline",
    "heart_rate",
    "learning_curves",
    "legend_above",
    "p_value_grid",
    "panels",
    "patients_in_folds",
    "poincare",
    "rhythm_timeline",
    "roc_curves",
    "strip",
    "wave_strip",
]

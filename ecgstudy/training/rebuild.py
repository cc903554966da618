"""Refit the models that ship with the package, and measure them on patients left out."""

import json
from dataclasses import replace
from importlib import import_module

import pandas as pd

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.models.noise.classifier import shipped_noise_model
from ecgstudy.models.rhythm.classifier import RhythmModel, shipped_model
from ecgstudy.support.errors import InputError, require_extra, unknown
from ecgstudy.support.files import PACKAGE, in_checkout, write_text
from ecgstudy.support.parallel import progress
from ecgstudy.training import rhythm
from ecgstudy.training.model_figures import Figures, development_figures, sealed_figures
from ecgstudy.training.rhythm_steps import FOLDS, ladder, patient_fold

MODELS = ("detector", "waves", "ectopic", "rhythm")
"""Each is fitted on what those before it find."""
FIGURES_FILE = PACKAGE.parent / "book" / "model-figures.json"


def rebuild(names: list[str]) -> None:
    """Refit the named models in the checkout. The rhythm model brings new figures for the cards."""
    if not in_checkout():
        raise InputError("Rebuilding writes into the package's sources, so it needs a checkout.")
    for name in names:
        if name not in MODELS:
            raise unknown("model", name, MODELS)
    if "waves" in names:
        require_extra("torch", "deep", "The wave network")
    for name in MODELS[:-1]:
        if name in names:
            import_module(f"ecgstudy.training.{name}").rebuild()
    if "rhythm" in names:
        sources = rhythm.databases()
        segments = rhythm.with_retimed(rhythm.segment_table(sources), sources)
        noise = rhythm.fit_noise(rhythm.noise_table(sources))
        replace(rhythm.fit_rhythm(segments), noise=noise).save()
        shipped_model.cache_clear()
        shipped_noise_model.cache_clear()
        folds = patient_fold(segments)
        models = _fold_models(segments, folds)
        steps = ladder(segments, [model.af for model in models])
        _measure(sources, {patient: models[k] for patient, k in folds.items()}, steps)


def _fold_models(segments: pd.DataFrame, folds: pd.Series) -> list[RhythmModel]:
    return [
        rhythm.fit_rhythm(segments[segments["patient"].map(folds) != k])
        for k in progress(range(FOLDS), "Folds by patient")
    ]


def _measure(
    sources: dict[str, list[LabelledRecord]], models: dict[object, RhythmModel], steps: list[dict]
) -> None:
    """Write the cards' figures: in each table the sealed rows, then the development ones."""
    development = development_figures(sources, models.get)
    final = sealed_figures()
    figures: Figures = {
        table: [row | {"sealed": True} for row in final[table]]
        + [row | {"sealed": False} for row in development.get(table, [])]
        for table in final
    }
    text = json.dumps(figures | {"rhythm_steps": steps}, indent=1, allow_nan=False)
    write_text(FIGURES_FILE, text + "\n")

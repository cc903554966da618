"""Refit the models that ship with the package, and measure them on patients left out."""

import json
from importlib import import_module

import numpy as np
import pandas as pd

from ecgstudy.models.noise import classifier as noise_classifier
from ecgstudy.models.rhythm import classifier as rhythm_classifier
from ecgstudy.models.rhythm.classifier import RhythmModel
from ecgstudy.support.errors import InputError, require_extra, unknown
from ecgstudy.support.files import PACKAGE, in_checkout, write_text
from ecgstudy.support.parallel import progress
from ecgstudy.training import rhythm
from ecgstudy.training.ectopic import trees_as_text
from ecgstudy.training.model_figures import Figures, development_figures, sealed_figures

MODELS = ("detector", "waves", "ectopic", "rhythm")
"""Each is fitted on what those before it find."""
FIGURES_FILE = PACKAGE.parent / "book" / "model-figures.json"
FOLDS = 4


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
        _rebuild_rhythm()


def _rebuild_rhythm() -> None:
    sources = rhythm.databases()
    table = rhythm.training_table(sources)
    model = rhythm.fit_rhythm(table)
    noise = rhythm.fit_noise(rhythm.noise_table(sources))
    write_text(rhythm_classifier.AF_FILE, trees_as_text(model.af))
    write_text(rhythm_classifier.KIND_FILE, trees_as_text(model.kind))
    write_text(noise_classifier.MODEL_FILE, trees_as_text(noise))
    rhythm_classifier.shipped_model.cache_clear()
    noise_classifier.shipped_noise_model.cache_clear()
    write_figures(development_figures(sources, left_out_models(table).get), sealed_figures())


def patient_fold(table: pd.DataFrame) -> pd.Series:
    """A fold for each patient. Each database's AF patients are dealt out evenly."""
    real = table[table["change"] == "as it is"]
    patients = real.groupby("patient").agg(database=("database", "first"), af=("af", "any"))
    order = patients.sort_values(["database", "af"], kind="stable").index
    return pd.Series(np.arange(len(order)) % FOLDS, order)


def left_out_models(table: pd.DataFrame) -> dict[object, RhythmModel]:
    """For each patient, a rhythm model that was fitted without that patient's fold."""
    folds = patient_fold(table)
    models = [
        rhythm.fit_rhythm(table[table["patient"].map(folds) != fold])
        for fold in progress(range(FOLDS), "Folds by patient")
    ]
    return {patient: models[fold] for patient, fold in folds.items()}


def write_figures(development: Figures, sealed: Figures) -> None:
    """Write the cards' figures: in each table the sealed rows, then the development ones."""
    figures = {
        table: [row | {"sealed": True} for row in sealed.get(table, [])]
        + [row | {"sealed": False} for row in development.get(table, [])]
        for table in sealed | development
    }
    write_text(FIGURES_FILE, json.dumps(figures, indent=1, allow_nan=False) + "\n")

"""Fit the beat detector's reviewers, on mitdb's DS1 and on simulated signals only."""

import json
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from ecgstudy.datasets import disturb, mitdb, simulator
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.dsp import pan_tompkins
from ecgstudy.dsp.beats import energy_peaks
from ecgstudy.dsp.filters import bandpass
from ecgstudy.models.beat_reviewer import inputs, review
from ecgstudy.models.beat_reviewer.recurrence import doubtful
from ecgstudy.recording import Recording
from ecgstudy.support.files import write_text
from ecgstudy.support.parallel import progress
from ecgstudy.training import beat_patterns


def rebuild() -> None:
    records = list(training_records(mitdb.DS1))
    reviewers = fit_reviewers(records)
    rare = beat_patterns.rare_rhythms(mitdb.DS1)
    reviewers.append(fit_recheck(chain(records, rare), reviewers))
    stored = [
        [[np.round(a.astype(float), 5).tolist() for a in layer] for layer in r] for r in reviewers
    ]
    write_text(review.WEIGHTS_FILE, json.dumps(stored, separators=(",", ":")) + "\n")


def training_records(names: Iterable[str], seed: int = 0) -> Iterator[LabelledRecord]:
    """Both leads as they are, pieces of them disturbed, simulated patients, and bare noise."""
    rng = np.random.default_rng(seed)
    for lead in (0, 1):
        for record in mitdb.load(names, lead):
            if record.recording.lead == "MLII":
                yield record
            for _ in range(24):
                length = round(rng.choice([10, 30, 60, 120]) * record.recording.fs)
                start = rng.integers(len(record.recording.signal) - length)
                piece = record.excerpt(start, start + length)
                if len(piece.beats) > 3 and (record.recording.lead == "MLII" or _legible(piece)):
                    yield disturb.on_other_equipment(_replayed(piece, rng), rng)
    for i, patient in enumerate(simulator.cohort(300, seed + 7)):
        varied = replace(
            patient,
            heart_rate_bpm=np.exp(rng.uniform(np.log(28), np.log(200))),
            af_share=float(i % 4 == 0),
            conduction=rng.choice(list("NNNLR")),
            t_wave_gain=rng.choice([1, 2, 4, 6]) * rng.uniform(0.7, 1.2),
            noise_mv=rng.lognormal(-4.3, 0.8),
        )
        record = simulator.simulate(varied, 40, 360)
        yield disturb.on_other_equipment(record, rng, roughness=rng.choice([0, 1]))
        yield _noise_only(rng)


def _noise_only(rng: np.random.Generator) -> LabelledRecord:
    """Coloured noise, with artefacts, hum or a slow oscillation, and no beat."""
    fs = float(rng.choice([100, 128, 250, 360, 500]))
    seconds = np.arange(round(12 * fs)) / fs
    junk = bandpass(rng.normal(size=len(seconds)), fs, rng.uniform(0.3, 3), rng.uniform(5, 200))
    junk *= rng.lognormal(-3, 2.5) / junk.std()
    if rng.random() < 0.35:
        junk += disturb.artefacts(len(seconds), fs, rng)
    elif rng.random() < 0.6:
        hertz = rng.choice([50, 60, rng.uniform(0.2, 2)]) * rng.uniform(0.998, 1.002)
        junk = 0.1 * junk + np.sin(2 * np.pi * (hertz * seconds + rng.random()))
    return LabelledRecord("", "", Recording(junk, fs), np.empty(0, int), np.empty(0, "U1"))


def fit_reviewers(records: list[LabelledRecord], seed: int = 0) -> list[review.Layers]:
    cases = [energy_peaks(r.recording.signal, r.recording.fs) for r in records]
    labels = [_labels(record, *case) for record, case in zip(records, cases, strict=True)]
    reviewers: list[review.Layers] = []
    for _ in progress(range(review.REVIEWS), "Fitting reviewers"):
        rows = []
        for (stages, peaks), label in zip(cases, labels, strict=True):
            opinion = review.review(
                stages, peaks, pan_tompkins.decide(peaks, stages.rate), reviewers
            )
            shapes, traits = inputs.describe(stages, peaks)
            scored = np.flatnonzero(label >= 0)
            rows.append(inputs.evidence(peaks, shapes, traits, opinion, stages.rate, scored))
        values = np.vstack(rows)
        truth = np.concatenate([label[label >= 0] for label in labels])
        reviewers.append(_fit(values, truth, (32, 16), alpha=0.003, epochs=12, seed=seed))
    return reviewers


def fit_recheck(
    records: Iterable[LabelledRecord], reviewers: list[review.Layers], seed: int = 0
) -> review.Layers:
    """The reviewer that looks again at what `reviewers` leave doubtful."""
    rows = []
    labels = []
    networks = [review.as_network(layers) for layers in reviewers]
    for record in progress(records, "Gathering doubtful peaks"):
        stages, peaks = energy_peaks(record.recording.signal, record.recording.fs)
        described = inputs.describe(stages, peaks)
        first = pan_tompkins.decide(peaks, stages.rate)
        decided = review.first_reviews(stages, peaks, described, first, networks)
        cases = doubtful(peaks, *decided, stages.rate)
        values = review.recheck_inputs(stages, peaks, described, *decided, cases)
        label = _labels(record, stages, peaks)[cases]
        rows.append(values[label >= 0])
        labels.append(label[label >= 0])
    return _fit(np.vstack(rows), np.concatenate(labels), (48, 24), alpha=0.03, epochs=20, seed=seed)


def _fit(
    values: np.ndarray,
    truth: np.ndarray,
    sizes: tuple[int, int],
    alpha: float,
    epochs: int,
    seed: int,
) -> review.Layers:
    network = MLPClassifier(
        sizes, alpha=alpha, batch_size=512, max_iter=epochs, random_state=seed, warm_start=True
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for rate in (4e-3, 4e-4):
            network.set_params(learning_rate_init=rate).fit(values, truth)
    layers = zip(network.coefs_, network.intercepts_, strict=True)
    return [(w.astype("f4"), b.astype("f4")) for w, b in layers]


def _labels(
    record: LabelledRecord, stages: pan_tompkins.Stages, peaks: pan_tompkins.Peaks
) -> np.ndarray:
    """1 for the tallest peak within 90 ms of a beat, -1 (not scored) in flutter, else 0."""
    samples = peaks.at * stages.step
    reach = 0.09 * record.recording.fs
    label = np.zeros(len(samples), int)
    for first, last in np.searchsorted(samples, record.beats[:, None] + [-reach, reach]):
        if last > first:
            label[first + np.argmax(peaks.height[first:last])] = 1
    label[~record.is_scored(samples)] = -1
    return label


def _legible(record: LabelledRecord) -> bool:
    """The labels came from both leads; in the second alone some beats cannot be seen at all."""
    stages, peaks = energy_peaks(record.recording.signal, record.recording.fs)
    beats = _labels(record, stages, peaks) == 1
    return np.sum(peaks.height[beats] > 2 * peaks.noise_level[beats]) > 0.93 * len(record.beats)


def _replayed(record: LabelledRecord, rng: np.random.Generator) -> LabelledRecord:
    """Played faster or slower, for more heart rates and QRS widths than 22 people have."""
    fs = record.recording.fs * rng.choice([0.75, 0.85, 1, 1, 1.15, 1.3, 1.5])
    return replace(record, recording=Recording(record.recording.signal, fs))

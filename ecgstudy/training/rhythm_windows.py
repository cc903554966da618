"""A table of 30-second windows in the book's own features, for the chapters' experiments."""

import zlib
from dataclasses import replace

import numpy as np
import pandas as pd

from ecgstudy.datasets import disturb
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.windows import label_windows
from ecgstudy.dsp.beats import find_beats
from ecgstudy.dsp.filters import bridge_gaps
from ecgstudy.features.table import feature_table
from ecgstudy.models.rhythm.classifier import MIN_SECONDS
from ecgstudy.models.rhythm.improved import GAIN_FREE_FEATURES, improved_features
from ecgstudy.support.cache import cached


def training_table(sources: dict[str, list[LabelledRecord]]) -> pd.DataFrame:
    """A row a window: `database`, `patient`, `af`, `kind` ("" if unknown), and the features."""
    tables = []
    for database, records in sources.items():
        windows = records if database == "cinc2017" else [w for r in records for w in _windows(r)]
        # AF is rare, so each AF window is also seen disturbed and cut short; of the rest, a share.
        cases = [(window, "as it is") for window in windows]
        for change, every in (("disturbed", 3), ("shortened", 7)):
            cases += [(w, change) for i, w in enumerate(windows) if _is_af(w) or not i % every]
        labels = [(database, w.patient, _is_af(w), _kind(w, change)) for w, change in cases]
        about = pd.DataFrame(labels, columns=["database", "patient", "af", "kind"])
        tables.append(about.join(cached(feature_table)(_described, cases)))
    return pd.concat(tables, ignore_index=True)


def _windows(record: LabelledRecord) -> list[LabelledRecord]:
    """Every AF window, and every second one of the rest, that holds one rhythm throughout."""
    table = label_windows(record, 30)
    clear = table["af"] & (table["share"] > 0.9) | (table["share"] == 1) & (table.index % 2 == 0)
    windows = (record.excerpt(a, b) for a, b in table.loc[clear, ["start", "stop"]].to_numpy())
    return [window for window in windows if np.isnan(window.recording.signal).mean() < 0.1]


def _rhythm(window: LabelledRecord) -> str:
    return max(window.episodes, key=lambda episode: episode.stop - episode.start).rhythm


def _is_af(window: LabelledRecord) -> bool:
    return _rhythm(window) == "AFIB"


def _kind(window: LabelledRecord, change: str) -> str:
    """CinC's label; or, from beat labels, CinC's usage: any odd beat or rate is "other"."""
    if _rhythm(window) == "NOISE":
        return "unreadable" if change != "shortened" else ""
    if _is_af(window):
        return "other"
    if len(window.beats):
        rate = 60 * len(window.beats) / window.recording.duration_s
        normal = _rhythm(window) == "N" and set(window.symbols) == {"N"} and 50 <= rate <= 100
    elif window.name.startswith("mimic"):
        return ""
    else:
        normal = _rhythm(window) == "N"
    if normal:
        return "normal"
    return "" if change == "shortened" else "other"  # the odd beat may have been cut off


def _described(case: tuple[LabelledRecord, str]) -> pd.Series:
    window, change = case
    signal = bridge_gaps(window.recording.signal)
    fs = window.recording.fs
    rng = np.random.default_rng([zlib.crc32(signal.tobytes()), len(change)])
    if change == "shortened":
        length = min(len(signal), round(rng.uniform(MIN_SECONDS, 16) * fs))
        start = int(rng.integers(len(signal) - length + 1))
        window = window.excerpt(start, start + length)
    elif change == "disturbed" and len(beats := find_beats(window.recording)):
        marked = replace(window.with_signal(signal), beats=beats)
        window = disturb.on_other_equipment(marked, rng, roughness=rng.choice([0.2, 0.6]))
    return improved_features(window.recording, GAIN_FREE_FEATURES)

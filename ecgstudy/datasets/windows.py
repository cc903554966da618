"""Records cut into windows of one length, each with its rhythm label."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.dsp.filters import bridge_gaps


def label_windows(record: LabelledRecord, seconds: float, remainder: bool = False) -> pd.DataFrame:
    """Windows end to end from the start; with `remainder`, a shorter last one too.

    Columns: `record`, `patient`, `start` and `stop` (samples), `rhythm` (the one that fills most
    of the window, or ""), `share` (how much it fills), and `af` (AF fills more than half).
    """
    length = len(record.recording.signal)
    size = round(seconds * record.recording.fs)
    starts = np.arange(0, length if remainder else length - size + 1, size)
    stops = np.minimum(starts + size, length)
    filled = {"": np.zeros(len(starts)), "AFIB": np.zeros(len(starts))}
    for episode in record.episodes:
        overlap = np.minimum(stops, episode.stop) - np.maximum(starts, episode.start)
        filled[episode.rhythm] = filled.get(episode.rhythm, 0) + np.maximum(overlap, 0)
    shares = np.array(list(filled.values())) / (stops - starts)
    return pd.DataFrame(
        {
            "record": record.name,
            "patient": record.patient,
            "start": starts,
            "stop": stops,
            "rhythm": np.array(list(filled))[shares.argmax(axis=0)],
            "share": shares.max(axis=0),
            "af": filled["AFIB"] > (stops - starts) / 2,
        }
    )


def af_or_normal_windows(
    records: Iterable[LabelledRecord],
    seconds: float = 5.0,
    fs: float = 250.0,
    most: int | None = None,
    run: int = 6,
    seed: int = 0,
) -> tuple[pd.DataFrame, np.ndarray]:
    """Unfiltered windows that lie wholly in AF or in normal rhythm, and their `label_windows` rows.

    Each patient gives at most `most` windows of each rhythm, drawn in runs of up to `run`
    neighbours; column `run` numbers those. `bridged` marks a window that had missing samples.
    """
    rng = np.random.default_rng(seed)
    tables = []
    signals = []
    for original in records:
        record = original.with_signal(bridge_gaps(original.recording.signal))
        record = record if record.recording.fs == fs else record.resampled(fs)
        table = label_windows(record, seconds).query("share == 1 and rhythm in ('N', 'AFIB')")
        missing = np.flatnonzero(np.isnan(original.recording.signal)) * fs / original.recording.fs
        table["bridged"] = np.searchsorted(missing, table["stop"]) > np.searchsorted(
            missing, table["start"]
        )
        tables.append(table)
        size = round(seconds * fs)
        whole = record.recording.signal[: len(record.recording.signal) // size * size]
        signals.append(whole.reshape(-1, size)[table.index].astype(np.float32))
    table = pd.concat(tables, ignore_index=True)
    windows = np.concatenate(signals)
    previous = table.shift()
    follows = (table[["record", "af"]] == previous[["record", "af"]]).all(axis=1) & (
        table["start"] == previous["stop"]
    )
    table["run"] = (table.groupby((~follows).cumsum()).cumcount() % run == 0).cumsum()
    if most is not None:
        order = rng.permutation(table["run"].max() + 1)[table["run"]]
        shuffled = table.iloc[np.argsort(order, kind="stable")]
        table = shuffled.groupby(["patient", "af"]).head(most).sort_index()
    return table.reset_index(drop=True), windows if most is None else windows[table.index]

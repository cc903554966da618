"""The chapter's tables, and the figures that it records. `page` is the chapter's `Page`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy import evaluation as ev
from ecgstudy.datasets import mitdb
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.datasets.scoring import count_detections, detection_rates, pair_beats
from ecgstudy.dsp.beats import detect_beats, find_beats
from ecgstudy.studies.beats import peers
from ecgstudy.studies.beats.data import Material
from ecgstudy.studies.beats.scoring import Delineator, Detector
from ecgstudy.studies.beats.variants import before_recheck, rules_alone

TIMED_EVERY = 16
"""Records. The slowest peer takes seconds on each."""
STEADY_MS = 10
_TRIAL_KEYS = ("ds2", "low_rate", "noisy", "cpsc2021", "ludb")


def contest(
    page: Any, data: Material, detectors: Mapping[str, Detector], counts: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """Every detector's errors, F1 and time on MIT-BIH."""
    page.data("mitdb", counts["Ours"].index, simulated=data.simulated)
    # Ours is timed as users call it, with its checks of the species.
    timed = {**detectors, "Ours": lambda recording: detect_beats(recording.signal, recording.fs)}
    sample = [record.recording for record in data.records[::TIMED_EVERY]]
    for recording in sample:  # some compiled steps are loaded only when a record needs them
        timed["Ours"](recording)
    spent = ev.stopwatch(timed, sample, warm_up=sample[0].excerpt(0, 36_000)).sum()
    ratios = spent / spent["sleepecg"]
    f1 = pd.Series({name: detection_rates(table)["f1"] for name, table in counts.items()})
    page.metric("improved.f1", f1["Ours"])
    page.metric("replication.pan_tompkins_f1", f1["Our rules alone"])
    page.metric("improved.time_over_sleepecg", ratios["Ours"], timing=True)
    half_minutes = sum(recording.duration_s for recording in sample) / 30
    seconds = spent["Ours"] / half_minutes
    page.cost("Beat detector", "improved.f1", seconds, "30 s of signal", measure="F1 on MIT-BIH")
    if not data.simulated:
        page.metric("improved.ds1_f1", detection_rates(counts["Ours"].loc[list(mitdb.DS1)])["f1"])
    page.text(
        source=data.source,
        our_f1=f"{f1['Ours'].value:.4f}",
        classic_f1=f"{f1['Our rules alone'].value:.4f}",
        peer_f1=f"{f1[list(peers.DETECTORS)].astype(float).max():.4f}",
        time_ratio=f"{ratios['Ours']:.2f}",
        steady=f"{np.mean(np.concatenate([*map(_rr_errors_ms, data.records)]) < STEADY_MS):.1%}",
    )
    return pd.DataFrame(
        {
            "Missed": {name: table["missed"].sum() for name, table in counts.items()},
            "False": {name: table["false"].sum() for name, table in counts.items()},
            "F1 (95% interval)": f1.map("{:.4f}".format),
            "Time, sleepecg = 1": ratios.map("{:.2f}".format),
        },
        index=list(detectors),
    )


def trials(page: Any, data: Material, f1: pd.DataFrame, mouse_f1: ev.Estimate) -> None:
    """`f1` has a row for each of `_TRIAL_KEYS` that the data allow, and a column a detector."""
    for key, figure in zip(_TRIAL_KEYS, f1["Ours"], strict=False):
        page.metric(f"improved.{key}_f1", figure)
    gain, noisy_gain = (f1["Ours"].iloc[row] - f1["Our rules alone"].iloc[row] for row in (0, 2))
    page.metric("improved.ds2_f1_gain", gain)
    page.metric("improved.mouse_f1", mouse_f1.value)
    if not data.simulated:
        page.data("cpsc2021", [record.name for record in data.other_databases["CPSC 2021"]])
        page.data("ludb", [record.patient for record in data.other_databases["LUDB"]])
        page.data("physiozoo-mouse", [data.mouse.name])
    values = f1.astype(float)
    page.text(
        ds2_f1=f"{values['Ours'].iloc[0]:.4f}",
        ds2_gain=ev.change_in_words(gain),
        ds2_change=_change_without_interval(gain),
        noisy_gain=ev.change_in_words(noisy_gain),
        mouse="a simulated mouse" if data.simulated else "PhysioZoo's Mouse_24",
        mouse_f1=f"{mouse_f1.value:.4f}",
        wins=(values.max(axis=1) == values["Ours"]).sum(),
        trials=len(f1),
    )


def heart_block(page: Any, records: list[LabelledRecord]) -> None:
    """Say so, if the second look takes more P waves for beats than the rules do."""
    rules, second_look = (
        count_detections(records, [detect(record.recording) for record in records])["false"].sum()
        for detect in (rules_alone, before_recheck)
    )
    note = (
        "In heart block, the second look makes things worse: it raises the false beats from "
        f"{rules} to {second_look}. P waves can fool it, because they look alike and come on time, "
        "as real beats do. That is why we need the recheck."
    )
    page.text(steps_note=note if second_look > rules else " ")


def waves(
    page: Any, data: Material, methods: Mapping[str, Delineator], pairs: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """How often each method finds each wave, and how far off its ends are."""
    rows = {}
    for wave in ("p", "qrs", "t") if data.wave_leads else ():
        for name, table in pairs.items():
            found = _wave_figures(table[table["wave"] == wave])
            if name == "Ours":
                page.metrics(f"improved.{wave}_{{}}", found)
            errors = [f"{found[end].value:.1f}" for end in ("onset_ms", "end_ms")]
            rows[wave.upper(), name] = [found["sensitivity"], found["ppv"], *errors]
    records = [lead.record for lead in data.wave_leads[:20]] or list(data.rhythms.values())
    cases = [(record.recording, find_beats(record.recording)) for record in records]
    timed = {name: lambda case, method=method: method(*case) for name, method in methods.items()}
    seconds = ev.stopwatch(timed, cases).sum()
    speedup = seconds["NeuroKit2"] / seconds["Ours"]
    page.metric("improved.wave_speedup", speedup, timing=True)
    page.text(
        wave_speedup=f"{speedup:.0f}",
        wave_note="The errors say how far off each wave's onset (start) and end are, on average."
        if rows
        else "The table is empty because the simulator has no reference for waves.",
    )
    return pd.DataFrame(rows, ["Sensitivity", "PPV", "Onset error (ms)", "End error (ms)"]).T


def _change_without_interval(gain: ev.Estimate) -> str:
    """For the opening lines, which come before the reader has met an interval."""
    if gain.low <= 0 <= gain.high:
        return f"change F1 by only {gain.value:.4f}, which could be chance"
    return f"{'raise' if gain.value > 0 else 'lower'} F1 by {abs(gain.value):.4f}"


def _wave_figures(pairs: pd.DataFrame) -> dict[str, ev.Estimate]:
    errors = {
        end: ev.proportion(pairs[end].abs().fillna(0), pairs["patient"], pairs[end].notna())
        for end in ("onset_ms", "end_ms")
    }
    return {**detection_rates(pairs)[["sensitivity", "ppv"]], **errors}


def _rr_errors_ms(record: LabelledRecord) -> np.ndarray:
    pairs = pair_beats(record, find_beats(record.recording))
    matched = pairs[(pairs["reference"] >= 0) & (pairs["detection"] >= 0)]
    offsets = matched["sample"] - record.beats[matched["reference"]]
    return np.abs(np.diff(offsets)) * 1000 / record.recording.fs

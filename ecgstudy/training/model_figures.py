"""The figures on the model cards: the shipped models, measured through `analyze`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.analysis.events import NAMES
from ecgstudy.datasets import cpsc2018, sealed
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.evaluation import Estimate, proportion, rates
from ecgstudy.models.rhythm.classifier import RhythmModel
from ecgstudy.support.parallel import parallel_map
from ecgstudy.training.episodes import episode_rates
from ecgstudy.training.outcomes import (
    Tables,
    in_motion,
    minutes,
    outcomes,
    short,
    ten_seconds,
    whole,
)
from ecgstudy.training.rhythm import FREQUENT_BEATS, Databases, with_early_atrial_beats

Figures = dict[str, list[dict[str, Any]]]
ModelFor = Callable[[str], RhythmModel | None]

FEWEST_ECTOPIC = 10
"""With fewer such beats, a record's own F1 says little."""
WORST_RECORDS = 3
FAST_BPM = 100
FROZEN = "shipped models, with early atrial beats"
"""The entry in `data/sealed.toml` for today's weights. Changed models need a new one."""


def development_figures(sources: Databases, model_for: ModelFor) -> Figures:
    """`model_for(patient)` gives a rhythm model that was fitted without that patient."""

    def run(name: str, records: list[LabelledRecord], *tests: Callable[..., Tables]) -> Tables:
        return _run(name, [(record, model_for(record.patient)) for record in records], tests)

    mitdb = run("mitdb", sources["mitdb"][::2], whole, minutes, ten_seconds)
    cpsc = run("cpsc2021", sources["cpsc2021"], whole, minutes, ten_seconds)
    mimic = run("mimic", sources["mimic-perform-af"], whole, minutes, ten_seconds)
    svdb = run("svdb", sources["svdb"][: len(sources["svdb"]) // 2], whole, ten_seconds)
    diagnosed = with_early_atrial_beats(sources["chapman"])
    chosen = [r for r in sources["chapman"] if r.recording.lead == "II" or r.name in diagnosed]
    chapman = run("chapman", chosen, short)["records"]
    lead_ii = chapman[chapman["lead"] == "II"]
    hospital = run("cpsc2018", cpsc2018.load(), short)
    excerpts, cuts, windows = (
        pd.concat(found[table] for found in (mitdb, cpsc, mimic))
        for table in ("minutes", "cuts", "windows")
    )
    cpsc_ii = cpsc["events"].query("lead == 'II' and kind == 'af'")
    return {
        "rhythm": [
            _af("chapman, 10 s of lead II", lead_ii),
            _af("cpsc2018, lead I", hospital["records"]),
            _af("Single minutes of mitdb, cpsc2021 and mimic-perform-af", excerpts),
            _af("mitdb, 30 s windows", mitdb["windows"]),
            _af("cpsc2021, 30 s windows", cpsc["windows"]),
        ],
        "found_af": [
            *_all_and_fast("30 s windows", windows[windows["label"] == "AFIB"]),
            *_all_and_fast("10 s alone", cuts[cuts["label"] == "AFIB"]),
        ],
        "early_beats": [
            _called_af("chapman, lead II", lead_ii[lead_ii["name"].isin(diagnosed)]),
            _called_af("chapman, each of twelve leads", chapman[chapman["name"].isin(diagnosed)]),
            *_all_and_fast("svdb", svdb["cuts"]),
        ],
        "false_af": [_flutter("chapman", lead_ii), *_atrial_ectopy("svdb", svdb["windows"])],
        "ectopic": [
            _beats(f"cpsc2021, lead {n}", part) for n, part in cpsc["beats"].groupby("lead")
        ],
        "events": _events("mitdb", mitdb["events"]) + _events("cpsc2021", cpsc_ii),
    }


def sealed_figures() -> Figures:
    """Of the models as they ship. Nothing may be changed on the strength of these."""
    ptbxl = sealed.load("ptbxl", frozen=FROZEN)
    svdb = sealed.load("svdb", frozen=FROZEN)
    records = _run("ptbxl", [(record, None) for record in ptbxl], (short,))["records"]
    holter = _run("svdb", [(record, None) for record in svdb], (whole, in_motion, ten_seconds))
    codes = sealed.ptbxl_diagnoses(frozen=FROZEN)
    diagnosed = records["name"].isin([name for name in codes if "PAC" in codes[name]])
    early = records[diagnosed & ~records["label"].isin(["AFIB", "AFL"])]
    return {
        "rhythm": [_af("ptbxl, 10 s of lead II", records)],
        "early_beats": [
            _called_af("ptbxl, lead II", early),
            *_all_and_fast("svdb", holter["cuts"]),
        ],
        "false_af": [_flutter("ptbxl", records), *_atrial_ectopy("svdb", holter["windows"])],
        "ectopic": [
            _beats("svdb", holter["beats"]),
            *(
                _beats(f"svdb, {k} alone", holter["beats"], k)
                for k in ("supraventricular", "ventricular")
            ),
        ],
        "ectopic_spread": [
            _spread("svdb", holter["beats"]),
            *(
                _spread(f"svdb, {k} alone", holter["beats"], k)
                for k in ("supraventricular", "ventricular")
            ),
        ],
        # A stray rhythm mark in a record is no labelling of its rhythms.
        "events": _events("svdb", holter["events"].query("against == 'beat labels'")),
        "noise": _noise("svdb", holter),
    }


def _run(name: str, cases: list[Any], tests: tuple[Callable[..., Tables], ...]) -> Tables:
    found = parallel_map(outcomes, cases, f"Measuring on {name}", tests=tests)
    tables = {}
    for key, first in found[0].items():
        # An empty table has no types, and would spoil the others'.
        tables[key] = pd.concat([one[key] for one in found if len(one[key])] or [first])
    return tables


def _as_lists(estimates: dict[str, Estimate] | pd.Series) -> dict[str, list[float] | None]:
    """[value, low, high] for JSON; None where a figure is undefined."""
    return {
        str(key): None if np.isnan(e.value) else [round(v, 4) for v in (e.value, e.low, e.high)]
        for key, e in estimates.items()
    }


def _yes_or_no(name: str, truth: pd.Series, said: pd.Series, patient: pd.Series) -> dict[str, Any]:
    counts = {"patients": patient.nunique(), "cases": len(truth), "positive": int(truth.sum())}
    return {"test": name, **counts, **_as_lists(rates(truth, said, patient))}


def _af(name: str, cases: pd.DataFrame) -> dict[str, Any]:
    figures = _yes_or_no(name, cases["label"] == "AFIB", cases["called"] == "af", cases["patient"])
    return figures | {"unreadable": round(float((cases["called"] == "unreadable").mean()), 4)}


def _of_kind(kinds: pd.Series, kind: str) -> pd.Series:
    return kinds == kind if kind else kinds != "normal"


def _beats(name: str, beats: pd.DataFrame, kind: str = "") -> dict[str, Any]:
    truth, said = (_of_kind(beats[column], kind) for column in ("label", "called"))
    return _yes_or_no(name, truth, said, beats["patient"])


def _spread(name: str, beats: pd.DataFrame, kind: str = "") -> dict[str, Any]:
    """F1 record by record, and how much of all the error lies in the worst few."""
    truth, said = (_of_kind(beats[column], kind) for column in ("label", "called"))
    flags = {"true": truth, "found": truth & said, "wrong": truth != said}
    counts = pd.DataFrame(flags).groupby(beats["patient"].to_numpy()).sum()
    enough = counts[counts["true"] >= FEWEST_ECTOPIC]
    f1 = 2 * enough["found"] / (2 * enough["found"] + enough["wrong"])
    worst = counts["wrong"].nlargest(WORST_RECORDS).sum() / max(1, counts["wrong"].sum())
    return {
        "test": name,
        "records": len(enough),
        "f1_quartiles": f1.quantile([0, 0.25, 0.5, 0.75, 1]).round(4).tolist(),
        "errors_in_worst": round(float(worst), 4),
    }


def _called_af(name: str, cases: pd.DataFrame) -> dict[str, Any]:
    counts = {"test": name, "patients": cases["patient"].nunique(), "cases": len(cases)}
    if cases.empty:
        return counts | {"called_af": None}
    return counts | _as_lists({"called_af": proportion(cases["called"] == "af", cases["patient"])})


def _all_and_fast(name: str, cases: pd.DataFrame) -> list[dict[str, Any]]:
    fast = cases[cases["bpm"] > FAST_BPM]
    return [_called_af(name, cases), _called_af(f"{name}, over {FAST_BPM} a minute", fast)]


def _flutter(name: str, records: pd.DataFrame) -> dict[str, Any]:
    return _called_af(f"{name}, atrial flutter", records[records["label"] == "AFL"])


def _atrial_ectopy(name: str, windows: pd.DataFrame) -> list[dict[str, Any]]:
    frequent = windows[windows["atrial_beats"] >= FREQUENT_BEATS]
    parts = {
        "every window": windows,
        "frequent atrial ectopy": frequent,
        "frequent atrial ectopy, steady between": frequent[frequent["steady"]],
    }
    return [_called_af(f"{name}, {words}", part) for words, part in parts.items()]


def _events(name: str, counts: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {"test": name, "kind": kind, "against": against}
        | {column: int(part[column].sum()) for column in ("reference", "detected")}
        | _as_lists(episode_rates(part))
        for kind in NAMES
        for against, part in counts[counts["kind"] == kind].groupby("against")
    ]


def _marked(name: str, rows: pd.DataFrame, noise: str = "None") -> dict[str, Any]:
    figures = {"marked": proportion(rows["noise_s"], rows["patient"], rows["seconds"])}
    if "flags" in rows:
        figures["flags_over_clean"] = proportion(rows["flags"], rows["patient"], rows["clean"])
    about = {"test": name, "noise": noise, "patients": rows["patient"].nunique()}
    return about | _as_lists(figures)


def _noise(name: str, found: Tables) -> list[dict[str, Any]]:
    added = found["motion"].groupby("noise", sort=False)
    return [_marked(name, found["windows"]), *(_marked(name, rows, str(n)) for n, rows in added)]

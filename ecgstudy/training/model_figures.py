"""The figures on the model cards: the shipped models, measured through `analyze`."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ecgstudy.analysis.events import NAMES
from ecgstudy.datasets import cpsc2018, sealed
from ecgstudy.datasets.labelled import LabelledRecord
from ecgstudy.evaluation import proportion, rates
from ecgstudy.models.rhythm.classifier import RhythmModel
from ecgstudy.support.parallel import parallel_map
from ecgstudy.training.episodes import episode_rates
from ecgstudy.training.outcomes import Tables, in_motion, minutes, outcomes, short, whole
from ecgstudy.training.rhythm import FREQUENT_BEATS
from ecgstudy.training.rhythm_steps import as_lists

Figures = dict[str, list[dict[str, Any]]]
ModelFor = Callable[[str], RhythmModel | None]

FEWEST_ECTOPIC = 10
"""With fewer such beats, a record's own F1 says little."""
WORST_RECORDS = 3


def development_figures(sources: dict[str, list[LabelledRecord]], model_for: ModelFor) -> Figures:
    """`model_for(patient)` gives a rhythm model that was fitted without that patient."""

    def run(name: str, records: list[LabelledRecord], *tests: Callable[..., Tables]) -> Tables:
        return _run(name, [(record, model_for(record.patient)) for record in records], tests)

    mitdb = run("mitdb", sources["mitdb"][::2], whole, minutes)
    cpsc = run("cpsc2021", sources["cpsc2021"], whole, minutes)
    mimic = run("mimic", sources["mimic-perform-af"], minutes)
    svdb = run("svdb", sources["svdb"][: len(sources["svdb"]) // 2], whole)
    chapman = run("chapman", [r for r in sources["chapman"] if r.recording.lead == "II"], short)
    hospital = run("cpsc2018", cpsc2018.load(), short)
    excerpts = pd.concat(found["minutes"] for found in (mitdb, cpsc, mimic))
    cpsc_ii = cpsc["events"].query("lead == 'II' and kind == 'af'")
    return {
        "rhythm": [
            _af("chapman, 10 s of lead II", chapman["records"]),
            _af("cpsc2018, lead I", hospital["records"]),
            _af("Single minutes of mitdb, cpsc2021 and mimic-perform-af", excerpts),
            _af("mitdb, 30 s windows", mitdb["windows"]),
            _af("cpsc2021, 30 s windows", cpsc["windows"]),
        ],
        "false_af": [
            _flutter("chapman", chapman["records"]),
            *_atrial_ectopy("svdb", svdb["windows"]),
        ],
        "ectopic": [
            _beats(f"cpsc2021, lead {n}", part) for n, part in cpsc["beats"].groupby("lead")
        ],
        "events": _events("mitdb", mitdb["events"]) + _events("cpsc2021", cpsc_ii),
    }


def sealed_figures() -> Figures:
    """Of the models as they ship. Nothing may be changed on the strength of these."""
    ptbxl = sealed.load("ptbxl", frozen="shipped rhythm model, with LTAFDB's beat times")
    svdb = sealed.load("svdb", frozen="shipped models, with LTAFDB's beat times")
    records = _run("ptbxl", [(record, None) for record in ptbxl], (short,))["records"]
    holter = _run("svdb", [(record, None) for record in svdb], (whole, in_motion))
    return {
        "rhythm": [_af("ptbxl, 10 s of lead II", records)],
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
    return {k: pd.concat(t[k] for t in found if len(t[k])) for k in found[0]}


def _yes_or_no(name: str, truth: pd.Series, said: pd.Series, patient: pd.Series) -> dict[str, Any]:
    counts = {"patients": patient.nunique(), "cases": len(truth), "positive": int(truth.sum())}
    return {"test": name, **counts, **as_lists(rates(truth, said, patient))}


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
    worst = counts["wrong"].nlargest(WORST_RECORDS).sum() / counts["wrong"].sum()
    return {
        "test": name,
        "records": len(enough),
        "f1_quartiles": f1.quantile([0, 0.25, 0.5, 0.75, 1]).round(4).tolist(),
        "errors_in_worst": round(float(worst), 4),
    }


def _called_af(name: str, cases: pd.DataFrame) -> dict[str, Any]:
    share = proportion(cases["called"] == "af", cases["patient"])
    counts = {"patients": cases["patient"].nunique(), "cases": len(cases)}
    return {"test": name, **counts, **as_lists({"called_af": share})}


def _flutter(name: str, records: pd.DataFrame) -> dict[str, Any]:
    flutter = records[records["label"] == "AFL"]
    if flutter.empty:
        return {"test": f"{name}, atrial flutter", "patients": 0, "cases": 0, "called_af": None}
    return _called_af(f"{name}, atrial flutter", flutter)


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
        | as_lists(episode_rates(part))
        for kind in NAMES
        for against, part in counts[counts["kind"] == kind].groupby("against")
    ]


def _marked(name: str, rows: pd.DataFrame, noise: str = "None") -> dict[str, Any]:
    figures = {"marked": proportion(rows["noise_s"], rows["patient"], rows["seconds"])}
    if "flags" in rows:
        figures["flags_over_clean"] = proportion(rows["flags"], rows["patient"], rows["clean"])
    about = {"test": name, "noise": noise, "patients": rows["patient"].nunique()}
    return about | as_lists(figures)


def _noise(name: str, found: Tables) -> list[dict[str, Any]]:
    added = found["motion"].groupby("noise", sort=False)
    return [_marked(name, found["windows"]), *(_marked(name, rows, str(n)) for n, rows in added)]

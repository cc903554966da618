"""A run's figures as JSON (docs/results.md), and how they compare with the published ones."""

import contextlib
import platform
from importlib import metadata
from typing import Any

from nbformat import NotebookNode

from ecgstudy.publishing.chapters import code_cells

FORMAT = 1
METRIC_PREFIXES = ("replication.", "new_patients.", "improved.")
TOLERANCE = 0.01
RESULT_MIME = "application/vnd.ecgstudy.result+json"
GLUE_PREFIX = "application/papermill.record/"  # how MyST-NB marks a value for the prose
_VERDICT_KEYS = ("outcome", "holds", "verdict", "basis")
_LIBRARIES = (
    "ecgstudy", "numpy", "scipy", "pandas", "scikit-learn", "numba", "lightgbm", "catboost",
    "torch", "wfdb",
)  # fmt: skip

Results = dict[str, Any]


def extract_results(
    notebook: NotebookNode, chapter: str, profile: str, parameters: dict[str, Any], seconds: float
) -> Results:
    """Take what `Page` recorded out of an executed notebook's outputs."""
    results: Results = {
        "format": FORMAT,
        "chapter": chapter,
        "profile": profile,
        "simulated": profile == "demo",
        "parameters": parameters,
        "data": {},
        "versions": versions(),
        "seconds": round(seconds, 1),
        "seconds_uncached": round(seconds, 1),
        "metrics": {},
        "claims": [],
        "costs": [],
    }
    for cell in code_cells(notebook):
        records = [o.data[RESULT_MIME] for o in cell.outputs if RESULT_MIME in o.get("data", {})]
        cell.outputs = [o for o in cell.outputs if RESULT_MIME not in o.get("data", {})]
        for record in records:
            results["simulated"] |= record["simulated"]
            results["seconds_uncached"] = round(seconds + record["seconds_saved"], 1)
            for part in ("data", "metrics"):
                results[part] |= record.get(part, {})
            if "files" in record:
                results.setdefault("files", {}).update(record["files"])
            for part in ("claims", "costs"):
                results[part] += record.get(part, [])
    return results


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for library in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def differences(
    ours: Results,
    published: Results,
    tolerance: float,
    tolerances: dict[str, float] | None = None,
) -> list[str]:
    """The published figures, intervals and verdicts that this run lacks or misses.

    `tolerances` holds the figures that have one of their own. Timings, and verdicts that rest on
    them, depend on the machine and are passed over.
    """
    found = []
    for key, theirs in published["metrics"].items():
        mine = ours["metrics"].get(key, {})
        if mine.get("timing"):
            continue
        allowed = (tolerances or {}).get(key, tolerance)
        if _differs(mine.get("value"), theirs["value"], allowed):
            found.append(key)
        elif any(_differs(mine.get(end), theirs[end], allowed) for end in ("low", "high")):
            found.append(f"the interval of {key}")
    our_claims = {claim["id"]: claim for claim in ours["claims"]}
    their_claims = {claim["id"]: claim for claim in published["claims"]}
    for key in their_claims | our_claims:
        if _verdict_differs(our_claims.get(key), their_claims.get(key)):
            found.append(f"the verdict on {key}")
    return found


def _differs(mine: float | None, theirs: float | None, tolerance: float) -> bool:
    if mine is None or theirs is None:
        return mine != theirs
    return abs(mine - theirs) > tolerance


def _verdict_differs(mine: dict[str, Any] | None, theirs: dict[str, Any] | None) -> bool:
    if mine is None or theirs is None:
        return True
    if mine.get("timing"):
        return False
    return any(mine.get(key) != theirs[key] for key in _VERDICT_KEYS if key in theirs)


def format_metric(metric: dict[str, Any] | None) -> str:
    if not metric or metric["value"] is None:
        return "-"
    interval = "" if metric["low"] is None else f" ({metric['low']:.3f} to {metric['high']:.3f})"
    return f"{metric['value']:.3f}{interval}"

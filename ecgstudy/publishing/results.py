"""A run's figures as JSON (docs/results.md), and how they compare with the published ones."""

import contextlib
import itertools
import platform
from importlib import metadata
from typing import Any

FORMAT = 1
METRIC_PREFIXES = ("replication.", "new_patients.", "improved.")
TOLERANCE = 0.01
_LEAST_TOLERANCE = 0.0005
_VERDICT_KEYS = ("outcome", "holds", "verdict", "basis")
_LIBRARIES = (
    "ecgstudy", "numpy", "scipy", "pandas", "scikit-learn", "numba", "lightgbm", "catboost",
    "torch", "wfdb",
)  # fmt: skip

Results = dict[str, Any]


def gather_results(
    entries: list[dict[str, Any]],
    clock: dict[str, float],
    chapter: str,
    profile: str,
    parameters: dict[str, Any],
) -> Results:
    """From what `Page` recorded, and the times at which the run's parts began."""

    def uncached(moment: float) -> float:
        """The seconds that the run would have taken by then, had the cache been empty."""
        return max((entry["clock"] for entry in entries if entry["at"] <= moment), default=0)

    moments = list(clock.values())
    parts = [uncached(end) - uncached(start) for start, end in itertools.pairwise(moments)]
    results: Results = {
        "format": FORMAT,
        "chapter": chapter,
        "profile": profile,
        "simulated": any(entry["simulated"] for entry in entries),
        "parameters": parameters,
        "data": {},
        "versions": versions(),
        "seconds": round(moments[-1] - moments[0], 1),
        "seconds_uncached": round(sum(parts), 1),
        "jobs": next((entry["jobs"] for entry in entries if "jobs" in entry), None),
        "parts": {name: round(seconds, 1) for name, seconds in zip(clock, parts, strict=False)},
        "predictions": {},
        "metrics": {},
        "claims": [],
        "costs": [],
    }
    for entry in entries:
        for part in ("data", "predictions", "metrics"):
            results[part] |= entry.get(part, {})
        if "files" in entry:
            results.setdefault("files", {}).update(entry["files"])
        for part in ("claims", "costs"):
            results[part] += entry.get(part, [])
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
    them, depend on the machine and are passed over. A run that stopped early answers only for
    what it reached.
    """
    stopped_early = "until" in ours
    found = []
    for key, theirs in published["metrics"].items():
        mine = ours["metrics"].get(key, {})
        if mine.get("timing") or (stopped_early and not mine):
            continue
        allowed = (tolerances or {}).get(key, min(tolerance, _room(theirs)))
        if _differs(mine.get("value"), theirs["value"], allowed):
            found.append(key)
        elif any(_differs(mine.get(end), theirs[end], 2 * allowed) for end in ("low", "high")):
            found.append(f"the interval of {key}")
    if stopped_early and not ours["claims"]:
        return found
    our_claims = {claim["id"]: claim for claim in ours["claims"]}
    their_claims = {claim["id"]: claim for claim in published["claims"]}
    for key in their_claims | our_claims:
        if _verdict_differs(our_claims.get(key), their_claims.get(key)):
            found.append(f"the verdict on {key}")
    return found


def _room(metric: dict[str, Any]) -> float:
    """How far a figure can move and tell the same story: .999 and .990 tell different ones."""
    value = metric["value"] or 0.0
    if metric["low"] is None or metric["high"] is None:
        return max(abs(1 - value), _LEAST_TOLERANCE)
    return max(value - metric["low"], metric["high"] - value, _LEAST_TOLERANCE)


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


def headline_keys(header: dict[str, Any], results: Results) -> list[str]:
    """Those of a chapter's headline that this run has, and its figures on a reader's records."""
    listed = [key for key in header.get("headline", []) if key in results["metrics"]]
    return listed + [key for key in results["metrics"] if ".own_" in key and key not in listed]


def format_metric(metric: dict[str, Any] | None) -> str:
    if not metric or metric["value"] is None:
        return "-"
    interval = "" if metric["low"] is None else f" ({metric['low']:.3f} to {metric['high']:.3f})"
    return f"{metric['value']:.3f}{interval}"

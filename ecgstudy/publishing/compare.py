"""Two runs of one chapter: what was changed, and what that did to each headline figure."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecgstudy.evaluation.estimates import Estimate, Jackknifed
from ecgstudy.publishing.chapters import Chapter, all_chapters, load_chapter
from ecgstudy.publishing.pairing import BookScores, Tables, from_predictions, tables_in
from ecgstudy.publishing.parameters import without_folders
from ecgstudy.publishing.results import Results, headline_keys
from ecgstudy.publishing.verdicts import with_outcome
from ecgstudy.support.errors import InputError, abridged

BOOK = "book"
_LEAST_SHARED = 0.75
"""Of the patients. A longer segment drops the shortest records, and the rest can be paired."""
_NO_PREDICTIONS = "a run has no predictions for it, as those of version 0.1 have none"
_OTHER_PATIENTS = "the runs tested different patients"
_OTHER_SPLITS = "its interval is over random splits, and the runs drew different ones"
_OTHER_CASES = "the book keeps no labels, and this run's cases or labels are not the book's"


@dataclass(frozen=True)
class SavedRun:
    """A run's results, and its folder. The book's run has no folder."""

    results: Results
    folder: Path | None
    tables: Tables | None

    @classmethod
    def in_folder(cls, folder: Path, chapter: str) -> "SavedRun":
        path = folder / f"{chapter}.json"
        try:
            results = json.loads(path.read_text("utf-8-sig"))
            is_sound = results["format"] == 1 and {"metrics", "parameters"} <= results.keys()
        except (ValueError, KeyError, TypeError):
            is_sound = False
        if not is_sound:
            raise InputError(f"{path} is damaged, or is not the results of a run.")
        return cls(results, folder, tables_in(folder))

    @property
    def label(self) -> str:
        name = self.folder.resolve().name if self.folder else "the book"
        return name + " (SIMULATED data)" * self.results["simulated"]


@dataclass(frozen=True)
class Difference:
    """B minus A. It has no interval if the two could not be paired, and `unpaired` says why."""

    value: float
    low: float | None = None
    high: float | None = None
    unpaired: str = ""
    in_one_run_only: int = 0
    """How many of the patients."""

    def to_dict(self) -> dict[str, Any]:
        numbers = {"value": self.value, "low": self.low, "high": self.high}
        rounded = {k: None if v is None else round(v, 6) + 0.0 for k, v in numbers.items()}
        return rounded | {"paired": not self.unpaired}

    def __str__(self) -> str:
        if self.unpaired:
            return f"{self.value:+.3f}, not paired"
        return f"{self.value:+.3f} ({self.low:+.3f} to {self.high:+.3f})"


@dataclass(frozen=True)
class Comparison:
    first: SavedRun
    second: SavedRun
    parameters: dict[str, tuple[Any, Any]]
    differences: dict[str, Difference]
    verdicts: dict[str, tuple[str, str]]
    """The outcome in each run, of the claims whose outcomes differ."""
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {
            "chapter": self.first.results["chapter"],
            "simulated": self.first.results["simulated"] or self.second.results["simulated"],
            "parameters": self.parameters,
            "differences": {key: found.to_dict() for key, found in self.differences.items()},
            "verdicts": self.verdicts,
            "notes": self.notes,
        }


def open_runs(first: str, second: str, chapter: str | None = None) -> tuple[SavedRun, SavedRun]:
    """Each is a run's folder, its JSON file, or the word "book"."""
    paths = [Path(word) for word in (first, second) if word != BOOK]
    if not paths:
        raise InputError("Give at least one run's folder to compare with the book.")
    held = [_chapters_in(path) for path in paths]
    shared = sorted(set.intersection(*held) & ({chapter} if chapter else held[0]))
    if not shared:
        raise InputError(
            f"These are not runs of {chapter or 'the same chapter'}: "
            + "; ".join(
                f"{path} has {abridged(sorted(h))}" for path, h in zip(paths, held, strict=True)
            )
            + "."
        )
    if len(shared) > 1:
        raise InputError(f"There are runs of {abridged(shared)}. Choose one with --chapter.")

    def opened(word: str) -> SavedRun:
        if word != BOOK:
            return SavedRun.in_folder(
                Path(word).parent if Path(word).is_file() else Path(word), shared[0]
            )
        if results := load_chapter(shared[0]).published_results():
            return SavedRun(results, None, None)
        raise InputError(f"The book stores no run of {shared[0]}.")

    return opened(first), opened(second)


def compare_runs(first: SavedRun, second: SavedRun) -> Comparison:
    chapter = load_chapter(first.results["chapter"])
    keys = [headline_keys(chapter.settings, run.results) for run in (first, second)]
    shared = [key for key in keys[0] if key in keys[1]]
    found = paired_differences(chapter, first, second, shared)
    notes = []
    for reason in dict.fromkeys(difference.unpaired for difference in found.values()):
        if reason:
            unpaired = [key for key, difference in found.items() if difference.unpaired == reason]
            notes.append(f"No paired interval for {abridged(unpaired, 10)}: {reason}.")
    if uneven := [key for key, difference in found.items() if difference.in_one_run_only]:
        most = max(found[key].in_one_run_only for key in uneven)
        notes.append(
            f"For {abridged(uneven, 10)}, up to {most:,} of the patients are in one run only. "
            "The interval allows for that, but their absence is part of the difference."
        )
    if alone := sorted(set(keys[0]) ^ set(keys[1])):
        notes.append(f"Only one of the runs has {abridged(alone, 10)}.")
    if len({run.results.get("fit_code") for run in (first, second)}) > 1:
        notes.append("The runs were made by different code, which may explain a difference too.")
    if any(not difference.unpaired for difference in found.values()):
        notes.append("A paired interval covers the luck of the test, and not that of training.")
    settings = [_settings(run.results) for run in (first, second)]
    outcomes = [_outcomes(run.results) for run in (first, second)]
    return Comparison(first, second, _differing(*settings), found, _differing(*outcomes), notes)


def paired_differences(
    chapter: Chapter, first: SavedRun, second: SavedRun, keys: list[str]
) -> dict[str, Difference]:
    """The second run's figures minus the first's, for those of `keys` that both define."""
    book = BookScores(chapter) if None in (first.folder, second.folder) else None

    def estimate(run: SavedRun, other: SavedRun, key: str) -> Estimate | None:
        metric = run.results["metrics"][key]
        if run.tables:
            return from_predictions(metric, run.tables)
        return book.estimate(key, metric, other.tables) if book else None

    found = {}
    for key in keys:
        before, after = (run.results["metrics"].get(key, {}) for run in (first, second))
        if before.get("value") is None or after.get("value") is None:
            continue
        value = after["value"] - before["value"]
        pair = estimate(first, second, key), estimate(second, first, key)
        lacking = [run for run, e in zip((first, second), pair, strict=True) if e is None]
        if pair[0] is None or pair[1] is None:
            is_the_book = all(r.folder is None for r in lacking) and "from" in before.keys() & after
            found[key] = Difference(
                value, unpaired=_OTHER_CASES if is_the_book else _NO_PREDICTIONS
            )
        else:
            found[key] = _paired(pair[0], pair[1], value, _unpairable(first, second, before))
    return found


def _unpairable(first: SavedRun, second: SavedRun, metric: dict[str, Any]) -> str:
    """Why not, where the patients' names alone would not show it."""
    runs = first.results, second.results
    same_seed = runs[0]["parameters"].get("seed") == runs[1]["parameters"].get("seed")
    same_profile = runs[0]["profile"] == runs[1]["profile"]
    is_simulator = any("simulator" in run["data"] for run in runs)
    # The simulator numbers its people alike for every seed.
    if is_simulator and not (same_seed and same_profile):
        return _OTHER_PATIENTS
    if metric["from"].get("over") == "repeats" and not (same_seed and same_profile):
        return _OTHER_SPLITS
    return ""


def _paired(before: Estimate, after: Estimate, value: float, unpairable: str) -> Difference:
    if unpairable:
        return Difference(value, unpaired=unpairable)
    in_one_run_only = 0
    if isinstance(before, Jackknifed) and isinstance(after, Jackknifed):
        everyone = np.union1d(before.jackknife.names, after.jackknife.names)
        in_one_run_only = 2 * len(everyone) - before.patients - after.patients
        if 0 < in_one_run_only <= (1 - _LEAST_SHARED) * len(everyone):
            before, after = before.among(everyone), after.among(everyone)
    try:
        difference = after - before
    except InputError:
        return Difference(value, unpaired=_OTHER_PATIENTS if before.patients else _OTHER_SPLITS)
    if not math.isfinite(difference.high - difference.low):
        return Difference(value, unpaired="there are too few patients")
    return Difference(difference.value, difference.low, difference.high, "", in_one_run_only)


def _chapters_in(path: Path) -> set[str]:
    names = {chapter.name for chapter in all_chapters()}
    files = [path] if path.is_file() else path.glob("*.json")
    if found := {file.stem for file in files if file.suffix == ".json"} & names:
        return found
    raise InputError(f"{path} holds no run. Give a folder that `ecgstudy run` wrote, or `book`.")


def _settings(results: Results) -> dict[str, Any]:
    return {"profile": results["profile"], **without_folders(results["parameters"])}


def _outcomes(results: Results) -> dict[str, str]:
    return {claim["id"]: with_outcome(claim)["outcome"] for claim in results["claims"]}


def _differing(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    return {k: (first[k], second[k]) for k in first if k in second and first[k] != second[k]}

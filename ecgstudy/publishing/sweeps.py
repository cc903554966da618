"""One chapter at every combination of several values of its parameters."""

import glob
import itertools
import json
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ecgstudy.plots.style import WIDTH_IN, plain_text, use_house_style
from ecgstudy.publishing.chapters import Chapter
from ecgstudy.publishing.compare import Difference, SavedRun, paired_differences
from ecgstudy.publishing.compare_page import as_png, plot_differences
from ecgstudy.publishing.parameters import Value, as_typed, paths_in, without_folders
from ecgstudy.publishing.results import format_metric, headline_keys
from ecgstudy.publishing.runs import Run, check_saveable, run_chapter
from ecgstudy.support.errors import InputError, RunFailed
from ecgstudy.support.files import PACKAGE
from ecgstudy.support.named_files import file_digest, named_content
from ecgstudy.support.outputs import check_replaceable, write_outputs
from ecgstudy.support.parallel import as_completed, job_count
from ecgstudy.support.sources import digest
from ecgstudy.support.spreadsheets import csv_text

Settings = dict[str, Value]


@dataclass(frozen=True)
class Sweep:
    chapter: Chapter
    profile: str
    names: list[str]
    settings: list[Settings]
    """Every parameter's value, for each run."""
    until: str | None = None

    @classmethod
    def plan(
        cls,
        chapter: Chapter,
        profile: str,
        fixed: Settings,
        listed: dict[str, str],
        until: str | None = None,
    ) -> "Sweep":
        """Every value is checked before the first run starts."""
        choices = [[(name, text) for text in texts.split(",")] for name, texts in listed.items()]
        settings = []
        for combination in itertools.product(*choices):
            values = chapter.values(profile, combination)
            if (setting := fixed | {name: values[name] for name in listed}) not in settings:
                settings.append(setting)
        return cls(chapter, profile, list(listed), settings, until)

    def check_saveable(self, out: Path) -> None:
        check_replaceable(out, [f"{self.chapter.name}-sweep.{end}" for end in ("csv", "png")])
        for folder, values in zip(self._folders(out), self.settings, strict=True):
            if not self._is_done(folder):
                check_saveable(self.chapter, values, folder)

    def run(self, out: Path) -> pd.DataFrame:
        """Run what `out` lacks, write the table and the plot, and return the headline figures."""
        folders = self._folders(out)
        waiting = [i for i, folder in enumerate(folders) if not self._is_done(folder)]
        print(f"{len(waiting)} of {len(folders)} runs to do", file=sys.stderr)
        share = max(1, job_count() // max(1, len(waiting)))
        tasks = [(self, self.settings[i], share) for i in waiting]
        failures = []
        for position, outcome in as_completed(_attempt, tasks):
            label = self._label(self.settings[waiting[position]])
            if isinstance(outcome, Run):
                outcome.save(folders[waiting[position]])
                print(f"Finished {label}", file=sys.stderr)
            else:
                failures.append(type(outcome)(f"With {label}: {outcome}"))
        if failures:
            raise failures[0]
        return self._compare([SavedRun.in_folder(f, self.chapter.name) for f in folders], out)

    def _label(self, values: Settings) -> str:
        shown = without_folders(values)
        return ", ".join(f"{name}={as_typed(shown[name])}" for name in self.names)

    def _folders(self, out: Path) -> list[Path]:
        """Other code, parameters or input get another folder: never reused, never overwritten."""
        files = sorted(p for p in PACKAGE.rglob("*.*") if p.suffix in (".py", ".txt", ".json"))
        code = self.chapter.page_code, self.chapter.settings, list(map(file_digest, files))
        folders = []
        for values in self.settings:
            name = re.sub(r"[^\w.=-]+", "_", self._label(values))[:60]
            key = digest([code, self.profile, self.until, values, _inputs(values)])
            folders.append(out / f"{name}-{key[:8]}")
        return folders

    def _is_done(self, folder: Path) -> bool:
        paths = [folder / f"{self.chapter.name}.{end}" for end in ("json", "html", "ipynb")]
        try:
            return all(map(Path.is_file, paths)) and "metrics" in json.loads(paths[0].read_bytes())
        except (OSError, ValueError, TypeError):
            return False

    def _baseline(self) -> int:
        """The run at the profile's own values, if there is one; or else the first."""
        defaults = self.chapter.values(self.profile)
        at_default = [all(v[name] == defaults[name] for name in self.names) for v in self.settings]
        return at_default.index(True) if any(at_default) else 0

    def _compare(self, runs: list[SavedRun], out: Path) -> pd.DataFrame:
        base = self._baseline()
        keys = headline_keys(self.chapter.settings, runs[base].results)
        keys = keys or list(runs[base].results["metrics"])[:5]
        differences = [
            {} if i == base else paired_differences(self.chapter, runs[base], run, keys)
            for i, run in enumerate(runs)
        ]
        labels = [self._label(values) for values in self.settings]
        simulated = any(run.results["simulated"] for run in runs)
        title = f"Difference from {labels[base]}, with its paired 95% interval"
        figure = _plot(keys, labels, differences, title + "\nSimulated data" * simulated)
        files = {
            "csv": csv_text(self._long_table(runs, differences)).encode(),
            "png": as_png(figure),
        }
        write_outputs(
            out, {f"{self.chapter.name}-sweep.{end}": data for end, data in files.items()}
        )
        rows = [
            (key, label, format_metric(run.results["metrics"].get(key)), str(found.get(key, "")))
            for key in keys
            for label, run, found in zip(labels, runs, differences, strict=True)
        ]
        table = pd.DataFrame(rows, columns=["Figure", "Run", "Value", f"Less {labels[base]}"])
        table.attrs["simulated"] = simulated
        return table

    def _long_table(
        self, runs: list[SavedRun], differences: list[dict[str, Difference]]
    ) -> pd.DataFrame:
        rows = []
        for run, found in zip(runs, differences, strict=True):
            setting = {name: as_typed(run.results["parameters"][name]) for name in self.names}
            for key, figure in run.results["metrics"].items():
                change = found[key].to_dict() if key in found else {}
                rows.append(
                    setting
                    | {"metric": key, **{end: figure[end] for end in ("value", "low", "high")}}
                    | {"simulated": run.results["simulated"], "difference": change.get("value")}
                    | {f"difference_{end}": change.get(end) for end in ("low", "high")}
                    | {"paired": change.get("paired")}
                )
        return pd.DataFrame(rows)


def _inputs(values: Settings) -> list[bytes]:
    """The content of each file, folder or record that a text parameter names."""
    names = [name for text in values.values() if isinstance(text, str) for name in paths_in(text)]
    matches = [match for name in names for match in sorted(glob.glob(name))]  # noqa: PTH207
    return [named_content(name) for name in names + matches]


def _attempt(task: tuple[Sweep, Settings, int]) -> Run | Exception:
    """A failure is returned, so that the other values still finish."""
    sweep, values, jobs = task
    # The sweep is the cluster's job already; a run that waited on it would block a worker.
    environment = {"ECGSTUDY_JOBS": str(jobs), "ECGSTUDY_SCHEDULER": ""}
    try:
        return run_chapter(sweep.chapter, sweep.profile, values, environment, until=sweep.until)
    except (InputError, RunFailed) as error:
        return error


def _plot(
    keys: list[str], labels: list[str], differences: list[dict[str, Difference]], title: str
) -> Figure:
    use_house_style()
    panels = max(len(keys), 1)
    figure = Figure((WIDTH_IN, 0.6 + panels * (0.5 + 0.25 * len(labels))))
    figure.suptitle(plain_text(title), size=10)
    axes = figure.subplots(panels, sharex=True, squeeze=False)[:, 0]
    for ax, key in zip(axes, keys, strict=False):
        rows = {label: d[key] for label, d in zip(labels, differences, strict=True) if key in d}
        plot_differences(ax, rows).set_title(key, size=9)
    return figure

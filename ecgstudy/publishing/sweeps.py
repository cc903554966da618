"""One chapter at several values of one parameter."""

import glob
import json
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ecgstudy.plots.style import CYCLE, WIDTH_IN, plain_text, use_house_style
from ecgstudy.publishing.chapters import Chapter, code_cells
from ecgstudy.publishing.parameters import Value
from ecgstudy.publishing.results import Results, format_metric
from ecgstudy.publishing.runs import Run, run_chapter
from ecgstudy.support.errors import InputError, RunFailed
from ecgstudy.support.files import PACKAGE, replacing, write_text
from ecgstudy.support.fingerprint import file_digest, fingerprint
from ecgstudy.support.parallel import as_completed, job_count


@dataclass(frozen=True)
class Sweep:
    chapter: Chapter
    profile: str
    name: str
    settings: list[dict[str, Value]]
    """Every parameter's value, for each run."""

    @classmethod
    def plan(
        cls, chapter: Chapter, profile: str, fixed: dict[str, Value], name: str, listed: str
    ) -> "Sweep":
        """Every value is checked before the first run starts."""
        values = [chapter.values(profile, [(name, text)])[name] for text in listed.split(",")]
        return cls(chapter, profile, name, [fixed | {name: v} for v in dict.fromkeys(values)])

    def run(self, out: Path) -> pd.DataFrame:
        """Run what `out` lacks, write the table and the plot, and return the headline figures."""
        out.mkdir(parents=True, exist_ok=True)
        folders = [out / name for name in self._folder_names()]
        waiting = [i for i, folder in enumerate(folders) if not self._saved(folder)]
        print(f"{len(waiting)} of {len(folders)} runs to do", file=sys.stderr)
        share = max(1, job_count() // max(1, len(waiting)))
        tasks = [(self.chapter, self.profile, self.settings[i], share) for i in waiting]
        failures = []
        for position, outcome in as_completed(_attempt, tasks):
            label = f"{self.name}={self.settings[waiting[position]][self.name]}"
            if isinstance(outcome, Run):
                outcome.save(folders[waiting[position]])
                print(f"Finished {label}", file=sys.stderr)
            else:
                failures.append(type(outcome)(f"With {label}: {outcome}"))
        if failures:
            raise failures[0]
        return self._compare([saved for f in folders if (saved := self._saved(f))], out)

    def _folder_names(self) -> list[str]:
        """Other code, parameters or input get another folder: never reused, never overwritten."""
        files = sorted(p for p in PACKAGE.rglob("*.*") if p.suffix in (".py", ".txt", ".json"))
        code = [c.source for c in code_cells(self.chapter.source)], list(map(file_digest, files))
        return [
            re.sub(r"[^\w.=-]", "_", f"{self.name}={values[self.name]}")[:60]
            + f"-{fingerprint(code, self.profile, values, _inputs(values))[:8]}"
            for values in self.settings
        ]

    def _saved(self, folder: Path) -> Results | None:
        paths = [folder / f"{self.chapter.name}.{end}" for end in ("json", "html", "ipynb")]
        try:
            results = json.loads(paths[0].read_text("utf-8"))
            return results if all(map(Path.is_file, paths)) and "metrics" in results else None
        except (OSError, ValueError, TypeError):
            return None

    def _compare(self, runs: list[Results], out: Path) -> pd.DataFrame:
        values = [str(run["parameters"][self.name]) for run in runs]
        simulated = any(run["simulated"] for run in runs)
        rows = [
            (value, key, figure["value"], figure["low"], figure["high"], run["simulated"])
            for value, run in zip(values, runs, strict=True)
            for key, figure in run["metrics"].items()
        ]
        long = pd.DataFrame(
            rows, columns=["setting", "metric", "value", "low", "high", "simulated"]
        )
        stem = out / f"{self.chapter.name}-sweep"
        write_text(
            stem.with_suffix(".csv"),
            long.rename(columns={"setting": self.name}).to_csv(index=False, lineterminator="\n"),
        )
        keys = self.chapter.settings.get("headline") or list(long["metric"].unique()[:5])
        with replacing(stem.with_suffix(".png")) as draft:
            _plot(long, keys, values, self.name, simulated).savefig(draft, format="png")
        shown = {key: [format_metric(run["metrics"].get(key)) for run in runs] for key in keys}
        table = pd.DataFrame(shown, values)
        table.attrs["simulated"] = simulated
        return table


def _inputs(values: dict[str, Value]) -> list[tuple[str, str]]:
    """The content of each file or folder that a text parameter names."""
    files: set[str] = set()
    for text in (value for value in values.values() if isinstance(value, str)):
        for name in filter(None, {text, *(part.strip() for part in re.split("[,;]", text))}):
            path = os.path.expanduser(name)  # noqa: PTH111  # Path's raises on "~nobody"
            # A record can be several files with one stem, and be named without a suffix.
            stem = Path(path).parent / Path(path).name.partition(".")[0]
            escaped = glob.escape(path)
            for pattern in (path, escaped, f"{escaped}/**", f"{glob.escape(str(stem))}.*"):
                files.update(glob.glob(pattern, recursive=True))  # noqa: PTH207
    return [(file, file_digest(Path(file))) for file in sorted(files) if Path(file).is_file()]


def _attempt(task: tuple[Chapter, str, dict[str, Value], int]) -> Run | Exception:
    """A failure is returned, so that the other values still finish."""
    chapter, profile, values, jobs = task
    try:
        # The sweep is the cluster's job already; a run that waited on it would block a worker.
        return run_chapter(
            chapter, profile, values, {"ECGSTUDY_JOBS": str(jobs), "ECGSTUDY_SCHEDULER": ""}
        )
    except (InputError, RunFailed) as error:
        return error


def _plot(
    long: pd.DataFrame, keys: list[str], values: list[str], name: str, simulated: bool
) -> Figure:
    use_house_style()
    figure = Figure((WIDTH_IN, 4))
    ax = figure.subplots()
    for i, key in enumerate(keys):
        part = long[long["metric"] == key].set_index("setting").reindex(values)
        value, low, high = part[["value", "low", "high"]].astype(float).to_numpy().T
        places = [n + 0.04 * (i - (len(keys) - 1) / 2) for n in range(len(values))]
        ax.plot(places, value, "o-", color=CYCLE[i % len(CYCLE)], label=key)
        ax.vlines(places, low, high, color=CYCLE[i % len(CYCLE)])
    ax.set_xticks(range(len(values)), [plain_text(value) for value in values])
    ax.set(xlabel=name, ylabel="Figure, with its 95% interval", title="Simulated data" * simulated)
    if keys:
        figure.legend(loc="outside lower center", ncols=2)
    return figure

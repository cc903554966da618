"""Run a chapter, save the run, and publish it."""

import json
import time
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ecgstudy.publishing.chapters import Chapter
from ecgstudy.publishing.execute import execute
from ecgstudy.publishing.parameters import Value
from ecgstudy.publishing.plain import live_notebook, plain_notebook
from ecgstudy.publishing.results import Results, extract_results
from ecgstudy.publishing.standalone import standalone_html
from ecgstudy.support.errors import InputError
from ecgstudy.support.files import in_checkout, replacing


@dataclass(frozen=True)
class Run:
    chapter: Chapter
    notebook: NotebookNode
    results: Results

    def save(self, folder: Path) -> None:
        """Write `CHAPTER.ipynb`, `.html` and `.json`, and any files that the chapter offers."""
        plain = plain_notebook(self.notebook, self.results["simulated"])
        live = live_notebook(self.notebook, self.results["simulated"])
        name = self.chapter.name
        offered = self.results.get("files", {})
        _write_together(
            {
                folder / f"{name}.ipynb": nbformat.writes(live),
                folder / f"{name}.html": standalone_html(plain, self.chapter.title),
                folder / f"{name}.json": self._json(),
                **{folder / f"{name}-{end}": text for end, text in offered.items()},
            }
        )

    def publish(self) -> None:
        check_publishable(self.chapter, self.results["profile"], self.results["parameters"])
        if self.results["simulated"]:
            raise InputError("A run on simulated data cannot be published.")
        stored = live_notebook(self.notebook, keep_glue=True)
        _write_together(
            {
                self.chapter.notebook_path: nbformat.writes(stored),
                self.chapter.results_path: self._json(),
            }
        )

    def _json(self) -> str:
        return json.dumps(self.results, indent=1, ensure_ascii=False, allow_nan=False)


def run_chapter(
    chapter: Chapter,
    profile: str,
    values: dict[str, Value],
    environment: dict[str, str] | None = None,
) -> Run:
    code = chapter.code_fingerprint()
    started = time.perf_counter()
    notebook = execute(chapter, profile, values, environment)
    seconds = time.perf_counter() - started
    results = extract_results(notebook, chapter.name, profile, values, seconds)
    return Run(chapter, notebook, results | {"code": code})


def check_publishable(chapter: Chapter, profile: str, values: dict[str, Value]) -> None:
    if profile == "demo":
        raise InputError("A run on simulated data (--profile demo) cannot be published.")
    if profile == "classroom":
        raise InputError("A cut-down run (--profile classroom) cannot be published.")
    if not chapter.stored:
        raise InputError(f"Nothing of {chapter.name} is stored: `ecgstudy build` runs it afresh.")
    if profile != "published" or values != chapter.values("published"):
        raise InputError(
            "The book shows the published profile at its defaults. To publish other values, "
            f"change them in notebooks/{chapter.name}.py."
        )
    if not in_checkout():
        raise InputError("--publish writes into the book's sources, so it needs a checkout.")


def new_run_folder() -> Path:
    """A folder under `runs/` that no other run has."""
    stamp = datetime.now().strftime("%Y-%m-%d-%H%M%S")
    for attempt in count():
        folder = Path("runs", f"{stamp}-{attempt}" if attempt else stamp)
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError:
            if not folder.parent.is_dir():
                raise
    return folder


def _write_together(texts: dict[Path, str]) -> None:
    """No file is renamed into place until all are written."""
    with ExitStack() as stack:
        for path, text in reversed(texts.items()):
            stack.enter_context(replacing(path)).write_text(text + "\n", "utf-8", newline="\n")

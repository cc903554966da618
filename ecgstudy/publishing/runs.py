"""Run a chapter, save the run, and publish it."""

import json
import re
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ecgstudy.publishing import record
from ecgstudy.publishing.cells import code_cells, without_lecturers_notes
from ecgstudy.publishing.chapters import SIMULATED, VALUES, Chapter
from ecgstudy.publishing.execute import execute
from ecgstudy.publishing.pairing import headline_scores
from ecgstudy.publishing.parameters import PATHS, Value, paths_in, without_folders
from ecgstudy.publishing.plain import live_notebook, plain_notebook
from ecgstudy.publishing.results import Results, gather_results
from ecgstudy.publishing.standalone import standalone_html, tables_as_csv
from ecgstudy.support.errors import InputError
from ecgstudy.support.files import in_checkout, replacing
from ecgstudy.support.outputs import check_replaceable, write_outputs

_SUBFOLDERS = ("predictions", "figures", "tables")
_OF_THE_FITS = ("seconds_uncached", "jobs", "parts", "versions")
"""What a redrawn chapter keeps from the run that made its fits."""


@dataclass(frozen=True)
class Run:
    chapter: Chapter
    notebook: NotebookNode
    results: Results
    files: dict[str, bytes]
    """Its predictions and figures, by their paths in the run's folder."""
    fits: bytes = b""
    """The archive of what its slow fits gave, if it was run to be published."""

    def save(self, folder: Path) -> None:
        """Write `CHAPTER.ipynb`, `.html` and `.json`, and its predictions, figures and tables."""
        name = self.chapter.name
        notebook = without_lecturers_notes(self.notebook)
        plain = plain_notebook(notebook, is_whole="until" not in self.results)
        html = standalone_html(plain, self.chapter.title)
        texts = {
            f"{name}.ipynb": nbformat.writes(live_notebook(notebook)),
            f"{name}.html": html,
            f"{name}.json": _json(self.results),
            **{f"{name}-{end}": text for end, text in self.results.get("files", {}).items()},
            **{f"tables/{name}-{title}.csv": text for title, text in tables_as_csv(html).items()},
        }
        files = {path: (text.rstrip("\n") + "\n").encode() for path, text in texts.items()}
        write_outputs(folder, files | self.files, replaces=_earlier_files(self.chapter, folder))

    def publish(self) -> None:
        check_publishable(self.chapter, self.results["profile"], self.results["parameters"])
        if self.results["simulated"]:
            raise InputError("A run on simulated data cannot be published.")
        self.store()

    def store(self) -> None:
        """Write it into the book's sources. No file is renamed into place until all are written."""
        chapter = self.chapter
        results = self.results
        if results.get("redrawn") and (fitted := chapter.published_results()):
            results = results | {key: fitted[key] for key in _OF_THE_FITS}
        notebook = live_notebook(without_lecturers_notes(self.notebook), keep_glue=True)
        contents = {
            chapter.notebook_path: (nbformat.writes(notebook) + "\n").encode(),
            chapter.results_path: (_json(results) + "\n").encode(),
            chapter.fits_path: self.fits,
            chapter.scores_path: headline_scores(chapter, results, self.files),
        }
        with ExitStack() as stack:
            for path, content in contents.items():
                if content:
                    stack.enter_context(replacing(path)).write_bytes(content)
        for path in (path for path, content in contents.items() if not content):
            path.unlink(missing_ok=True)


def run_chapter(
    chapter: Chapter,
    profile: str,
    values: dict[str, Value],
    environment: dict[str, str] | None = None,
    *,
    until: str | None = None,
    redraw: bool = False,
    keep_fits: bool = False,
) -> Run:
    """`redraw` takes the slow fits from the book; `keep_fits` gathers them for it."""
    fingerprints = {"code": chapter.page_code, "fit_code": chapter.fit_code}
    with tempfile.TemporaryDirectory() as scratch:
        fits = Path(scratch, "fits.zip")
        handed_over = {
            record.FOLDER: scratch,
            record.KEEP_FITS: str(fits) * keep_fits,
            record.REDRAW_FROM: str(chapter.fits_path) * (redraw and chapter.fits_path.is_file()),
        }
        notebook, clock = execute(
            chapter, profile, values, handed_over | (environment or {}), until
        )
        entries = record.entries(Path(scratch))
        files = record.files(Path(scratch))
        archive = fits.read_bytes() if fits.is_file() else b""
    notebook.metadata[VALUES] = {
        k: v for entry in entries for k, v in entry.get("text", {}).items()
    }
    results = gather_results(entries, clock, chapter.name, profile, without_folders(values))
    results |= fingerprints
    notebook.metadata[SIMULATED] = results["simulated"]
    if until:
        results["until"] = until
    if redraw:
        results["redrawn"] = True
    return Run(chapter, notebook, results, files, archive)


def check_saveable(chapter: Chapter, values: dict[str, Value], folder: Path) -> None:
    """Refuse, before the run, a folder in which it would replace something of the user's."""
    code = "\n".join(cell.source for cell in code_cells(chapter.source))
    offered = re.findall(r'page\.file\(\s*"([^"]+)"', code)
    ends = [".ipynb", ".html", ".json", *(f"-{name}" for name in offered)]
    names = [chapter.name + end for end in ends] + _earlier_files(chapter, folder)
    check_replaceable(folder, names, inputs=_inputs(values))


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


def check_redrawable(chapter: Chapter, profile: str, values: dict[str, Value]) -> None:
    if not chapter.published_results():
        raise InputError(f"The book keeps no fits of {chapter.name}. Leave out --redraw.")
    if profile != "published" or values != chapter.values("published"):
        raise InputError("--redraw uses the book's fits, so it takes no other profile or values.")
    if chapter.state == "refit":
        raise InputError(
            f"Code that decides the predictions of {chapter.name} has changed since they were "
            "stored. Leave out --redraw."
        )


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


def _earlier_files(chapter: Chapter, folder: Path) -> list[str]:
    """The predictions, figures and tables of an earlier run of this chapter."""
    found = (path for part in _SUBFOLDERS for path in (folder / part).glob(f"{chapter.name}-*"))
    return sorted(path.relative_to(folder).as_posix() for path in found)


def _inputs(values: dict[str, Value]) -> Iterable[Path]:
    texts = (text for name in PATHS if isinstance(text := values.get(name), str))
    return [Path(path) for text in texts for path in paths_in(text) if len(path) < 250]


def _json(results: Results) -> str:
    return json.dumps(results, indent=1, ensure_ascii=False, allow_nan=False)

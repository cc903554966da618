"""The chapters: their source in `notebooks/`, and what is published of them in `book/`."""

import copy
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbformat import NotebookNode

from ecgstudy.publishing.parameters import Parameter, Value, read_parameters
from ecgstudy.publishing.published_code import published_cells
from ecgstudy.support.errors import InputError, unknown
from ecgstudy.support.files import book_root
from ecgstudy.support.profiles import PROFILES as PROFILES
from ecgstudy.support.wording import in_words

_EXERCISE = re.compile(
    r"\{exercise\} (.+)\n:label: (\S+)\n+\*About (\d+) minutes?\. Teaches: ([^*]+?)\.?\*"
)


@dataclass(frozen=True)
class Chapter:
    """A chapter. `settings` is the `ecgstudy` block of its header; see docs/adding-a-chapter.md."""

    name: str
    root: Path
    source: NotebookNode
    settings: dict[str, Any]

    @property
    def title(self) -> str:
        return self.source.cells[0].source.partition("\n")[0].lstrip("# ")

    @property
    def stored(self) -> bool:
        """Whether its outputs are kept in the book, rather than made afresh by each build."""
        return self.settings.get("stored", True)

    @property
    def run_time(self) -> str:
        """How long the published run took, or would have with nothing cached."""
        results = self.published_results()
        return in_words(results["seconds_uncached"]) if results else "under 1 min"

    @property
    def notebook_path(self) -> Path:
        return self.root / "book" / "chapters" / f"{self.name}.ipynb"

    @property
    def results_path(self) -> Path:
        return self.root / "book" / "results" / f"{self.name}.json"

    @property
    def parameters(self) -> dict[str, Parameter]:
        """All that `-p` can set."""
        cells = [cell for cell in self.source.cells if "parameters" in tags(cell)]
        if len(cells) != 1:
            raise InputError(
                f"Chapter {self.name} needs one cell tagged `parameters`, not {len(cells)}."
            )
        return {n: p for n, p in read_parameters(cells[0].source).items() if n != "profile"}

    @property
    def exercises(self) -> list[tuple[str, ...]]:
        """Each one's title, label, minutes, and what it teaches."""
        prose = "\n".join(c.source for c in self.source.cells if c.cell_type == "markdown")
        return [tuple(" ".join(p.split()) for p in found) for found in _EXERCISE.findall(prose)]

    def values(self, profile: str, overrides: Iterable[tuple[str, str]] = ()) -> dict[str, Value]:
        """Every parameter's value: its default, then the profile's, then the user's."""
        parameters = self.parameters
        values = {name: parameter.default for name, parameter in parameters.items()}
        values |= self.settings.get(profile, {})
        for name, text in overrides:
            if name == "profile":
                raise InputError(
                    f"Set the profile with --profile, as one of {', '.join(PROFILES)}."
                )
            if name not in parameters:
                raise unknown(f"{self.name} parameter", name, parameters)
            values[name] = parameters[name].parse(text)
        return values

    def published_results(self) -> dict[str, Any] | None:
        if not self.results_path.is_file():
            return None
        return json.loads(self.results_path.read_text(encoding="utf-8"))

    def code_fingerprint(self) -> str:
        """Of the package code and weights that the chapter can reach."""
        return ""

    @property
    def stale(self) -> bool:
        """Whether that code has changed since the published run, or the run does not say."""
        results = self.published_results()
        return results is not None and results.get("code") != self.code_fingerprint()

    def published_notebook(self) -> NotebookNode:
        """Today's prose around the stored outputs. The code must be the code that made them."""
        remedy = f"Run `ecgstudy run {self.name} --publish`."
        if not self.notebook_path.is_file():
            raise InputError(f"Chapter {self.name} has not been published. {remedy}")
        stored = published_cells(nbformat.read(self.notebook_path, as_version=4))
        merged = copy.deepcopy(self.source)
        current = published_cells(merged)
        if [syntax for _, syntax in stored] != [syntax for _, syntax in current]:
            raise InputError(
                f"The code of {self.name} has changed since it was published. {remedy}"
            )
        for (cell, _), (executed, _) in zip(current, stored, strict=True):
            cell.outputs = executed.outputs
            cell.execution_count = executed.execution_count
        return merged


def all_chapters(root: Path | None = None) -> list[Chapter]:
    """In the book's order."""
    sources = ((root or book_root()) / "notebooks").glob("*.py")
    chapters = [load_chapter(source.stem, root) for source in sources]
    return sorted(chapters, key=lambda chapter: chapter.settings.get("order", 0))


def load_chapter(name: str, root: Path | None = None) -> Chapter:
    root = root or book_root()
    sources = {path.stem: path for path in sorted((root / "notebooks").glob("*.py"))}
    if name not in sources:
        raise unknown("chapter", name, sources)
    source = jupytext.read(sources[name], fmt="py:percent")
    settings = dict(source.metadata.get("ecgstudy", {}))
    source.metadata = nbformat.from_dict(
        {
            "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
            "language_info": {
                "name": "python",
                "pygments_lexer": "ipython3",
                "file_extension": ".py",
            },
        }
    )
    for position, cell in enumerate(source.cells):
        cell.id = f"cell-{position}"
        cell.metadata = nbformat.from_dict({"tags": tags(cell)} if tags(cell) else {})
    return Chapter(name, root, source, settings)


def tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]

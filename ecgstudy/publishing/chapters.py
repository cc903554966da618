"""The chapters: their source in `notebooks/`, and what is published of them in `book/`."""

import copy
import functools
import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbformat import NotebookNode

from ecgstudy.publishing.cells import code_cells as code_cells
from ecgstudy.publishing.cells import pages, published_cells
from ecgstudy.publishing.cells import tags as tags
from ecgstudy.publishing.parameters import Parameter, Value, read_parameters
from ecgstudy.publishing.reach import fit_fingerprint, page_fingerprint
from ecgstudy.support.errors import InputError, unknown
from ecgstudy.support.files import book_root
from ecgstudy.support.profiles import PROFILES as PROFILES
from ecgstudy.support.profiles import profile_column
from ecgstudy.support.syntax import syntax_text
from ecgstudy.support.wording import in_words

VALUES = "ecgstudy_values"
"""The key, in an executed notebook's metadata, of the values that its prose may quote."""
SIMULATED = "ecgstudy_simulated"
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
    def fits_path(self) -> Path:
        return self.results_path.with_name(f"{self.name}-fits.zip")

    @property
    def scores_path(self) -> Path:
        return self.results_path.with_name(f"{self.name}-scores.npz.xz")

    @property
    def reported(self) -> dict[str, Any]:
        return reported(self.name, self.root)

    @functools.cached_property
    def parameters(self) -> dict[str, Parameter]:
        """All that `-p` can set."""
        cells = [cell for cell in self.source.cells if "parameters" in tags(cell)]
        if len(cells) != 1:
            raise InputError(
                f"Chapter {self.name} needs one cell tagged `parameters`, not {len(cells)}."
            )
        found = read_parameters(cells[0].source, profile_column(self.settings, "published"))
        return {name: parameter for name, parameter in found.items() if name != "profile"}

    @property
    def sizes(self) -> list[str]:
        """The parameters that a profile chooses."""
        chosen = {name for profile in PROFILES for name in self.settings.get(profile, {})}
        return [name for name in self.parameters if name in chosen]

    @property
    def parts(self) -> list[str]:
        """The slugs of its pages, each of which is a place where a run can stop."""
        return list(pages(self.source))

    @property
    def exercises(self) -> list[tuple[str, ...]]:
        """Each one's title, label, minutes, and what it teaches."""
        prose = "\n".join(c.source for c in self.source.cells if c.cell_type == "markdown")
        return [tuple(" ".join(p.split()) for p in found) for found in _EXERCISE.findall(prose)]

    def values(self, profile: str, overrides: Iterable[tuple[str, str]] = ()) -> dict[str, Value]:
        """Every parameter's value: its default, then the profile's, then what the user typed."""
        column = profile_column(self.settings, profile)
        values = {name: column.get(name, p.default) for name, p in self.parameters.items()}
        return values | {name: self._parameter(name).parse(text) for name, text in overrides}

    def checked_values(self, profile: str, chosen: Mapping[str, Any]) -> dict[str, Value]:
        """As `values`, from Python objects. None leaves the choice to the profile."""
        given = {self._parameter(name).name: value for name, value in chosen.items()}
        checked = {n: self.parameters[n].checked(v) for n, v in given.items() if v is not None}
        return self.values(profile) | checked

    def _parameter(self, name: str) -> Parameter:
        if name == "profile":
            raise InputError(f"Set the profile with --profile, as one of {', '.join(PROFILES)}.")
        if name not in self.parameters:
            raise unknown(f"{self.name} parameter", name, self.parameters)
        return self.parameters[name]

    def published_results(self) -> dict[str, Any] | None:
        if not self.results_path.is_file():
            return None
        return json.loads(self.results_path.read_text(encoding="utf-8"))

    @property
    def fit_code(self) -> str:
        """A fingerprint of all that decides its predictions."""
        sizes = profile_column(self.settings, "published")
        return fit_fingerprint(self.source, self.settings.get("data", []), sizes)

    @property
    def page_code(self) -> str:
        """A fingerprint of all that its published page shows, but for the prose."""
        return page_fingerprint(self.source, self.reported)

    @property
    def state(self) -> str:
        """What its stored run needs: nothing if "current", and otherwise "redraw" or "refit"."""
        results = self.published_results() or {}
        if results.get("fit_code") != self.fit_code:
            return "refit"
        return "current" if results.get("code") == self.page_code else "redraw"

    def published_notebook(self) -> NotebookNode:
        """Today's prose around the stored outputs. The cells must be the ones that made them."""
        if not self.notebook_path.is_file():
            raise InputError(f"Chapter {self.name} has not been published. {self._remedy}")
        executed = nbformat.read(self.notebook_path, as_version=4)
        stored = published_cells(executed.cells)
        merged = copy.deepcopy(self.source)
        current = published_cells(merged.cells)
        if [syntax_text(code) for _, code in stored] != [syntax_text(code) for _, code in current]:
            raise InputError(
                f"The code of {self.name} has changed since it was published. {self._remedy}"
            )
        for (cell, _), (made, _) in zip(current, stored, strict=True):
            cell.outputs = made.outputs
            cell.execution_count = made.execution_count
        merged.metadata[VALUES] = executed.metadata.get(VALUES, {})
        return merged

    @property
    def _remedy(self) -> str:
        redraw = "" if self.state == "refit" else " --redraw"
        return f"Run `ecgstudy run {self.name}{redraw} --publish`."


def reported(chapter: str, root: Path | None = None) -> dict[str, Any]:
    """What the chapter's paper reports, from `data/reported/`."""
    path = (root or book_root()) / "data" / "reported" / f"{chapter}.toml"
    return tomllib.loads(path.read_text("utf-8"))[chapter] if path.is_file() else {}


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
    source = copy.deepcopy(_as_notebook(sources[name].read_text("utf-8")))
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


@functools.lru_cache(maxsize=32)
def _as_notebook(text: str) -> NotebookNode:
    """Parsing takes a tenth of a second, and a build asks for each chapter many times."""
    return jupytext.reads(text, fmt="py:percent")

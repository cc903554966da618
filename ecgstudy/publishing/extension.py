"""The Sphinx extension that makes `jupyter-book build .` give this book; `_config.yml` loads it."""

import json
import re
import shutil
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

from ecgstudy.publishing import python_reference, scoreboard
from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.publishing.course import lecturer_tables, write_course_zip
from ecgstudy.publishing.plain import glued, live_notebook
from ecgstudy.publishing.prose import filled
from ecgstudy.publishing.reference import reference_tables
from ecgstudy.publishing.site import record_site
from ecgstudy.publishing.staging import executed_notebooks, for_sphinx
from ecgstudy.support.files import write_text

FOLDED_SECTION = "For reviewers"


def setup(app: Sphinx) -> dict[str, Any]:
    book = _Book()
    app.connect("config-inited", _add_buttons)
    app.connect("builder-inited", book.generate)
    app.connect("env-get-outdated", _every_page)
    app.connect("source-read", book.supply)
    app.connect("env-get-updated", _number_within_pages, priority=900)
    app.connect("doctree-resolved", _fold_for_reviewers)
    app.connect("build-finished", book.finish)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


class _Book:
    """What is computed once for a build."""

    def generate(self, app: Sphinx) -> None:
        """Run the chapters that need no data, and write what the pages include."""
        root = Path(app.srcdir)
        chapters = all_chapters(root)
        executed = executed_notebooks(chapters)
        self.notebooks = {f"book/chapters/{name}": found for name, found in executed.items()}
        texts = [page.read_text("utf-8") for page in (root / "book").glob("*.md")]
        texts += [cell.source for notebook in executed.values() for cell in notebook.cells]
        self.documented = python_reference.documented_names(texts)
        tables = reference_tables(chapters) | lecturer_tables(chapters)
        tables["api"] = python_reference.reference_page(self.documented)
        self.generated = root / "book" / "generated"
        for name, text in tables.items():
            write_text(self.generated / f"{name}.md", text)
        scoreboard.save_story(scoreboard.published(), self.generated / "story.png")
        write_course_zip(self.generated / "course.zip", executed)

    def supply(self, app: Sphinx, page: str, source: list[str]) -> None:
        if page == "book/index":  # it quotes the scoreboard's conclusions
            source[0] = filled(source[0], glued(self.notebooks["book/chapters/scoreboard"])[0])
        if page not in self.notebooks:
            source[0] = python_reference.linked_to_entries(source[0], self.documented)
            return
        notebook = for_sphinx(self.notebooks[page])
        for cell in notebook.cells:
            cell.source = python_reference.linked_to_entries(cell.source, self.documented)
        source[0] = nbformat.writes(notebook)

    def finish(self, app: Sphinx, error: Exception | None) -> None:
        shutil.rmtree(self.generated, ignore_errors=True)
        if error or app.builder.format != "html":
            return
        site = Path(app.outdir)
        for page, notebook in self.notebooks.items():
            download = site / "_sources" / f"{page}.ipynb"
            write_text(download, nbformat.writes(live_notebook(notebook)))
        for pattern in ("*.ipynb", "*.md"):
            for download in list((site / "_sources").rglob(pattern)):
                _wrap_in_script(download)
        for html in site.rglob("*.html"):
            write_text(html, _mended(html.read_text("utf-8")))
        (site / ".nojekyll").touch()
        record_site(site)


def _add_buttons(app: Sphinx, config: Config) -> None:
    """The repository and Binder buttons, which are errors until the repository has an address."""
    options = config.html_theme_options
    if options.get("repository_url"):
        options["use_repository_button"] = True
        options["launch_buttons"] = {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        }


def _every_page(app: Sphinx, environment: BuildEnvironment, *changes: set[str]) -> list[str]:
    """Sphinx cannot see that a page depends on `notebooks/`, or on the package."""
    return sorted(environment.found_docs)


def _number_within_pages(app: Sphinx, environment: BuildEnvironment) -> list[str]:
    """Exercises and figures from 1 in each chapter, as in its notebook, not through the book."""
    for kinds in environment.toc_fignumbers.values():
        for numbers in kinds.values():
            in_order = sorted(numbers, key=numbers.__getitem__)
            numbers.update({label: (number,) for number, label in enumerate(in_order, 1)})
    return []


def _fold_for_reviewers(app: Sphinx, document: nodes.document, page: str) -> None:
    for section in list(document.findall(nodes.section)):
        if section[0].astext() != FOLDED_SECTION:
            continue
        parts = [child for child in section.children if isinstance(child, nodes.section)]
        for part in parts or [section]:
            part.insert(0, nodes.raw("", '<details class="reviewers"><summary>', format="html"))
            part.insert(2, nodes.raw("", "</summary>", format="html"))
            part.append(nodes.raw("", "</details>", format="html"))


def _wrap_in_script(download: Path) -> None:
    """A page opened from disk may load a script, but not a file; see `_static/download.js`."""
    arguments = json.dumps([download.name, download.read_text("utf-8")])
    write_text(download.with_name(f"{download.name}.js"), f"saveDownload(...{arguments});\n")


def _mended(html: str) -> str:
    # Jupyter Book 1 always loads Thebe, which we do not use, and declares its constants twice.
    html = re.sub(r"<script>const THEBE_JS_URL.*?</script>", "", html, flags=re.DOTALL)
    html = re.sub(r"<script[^>]*sphinx-thebe\.js[^>]*></script>", "", html)
    return html.replace("lab/tree/book/chapters/", "lab/tree/notebooks/")  # see binder/postBuild

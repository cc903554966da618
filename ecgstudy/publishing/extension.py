"""The Sphinx extension that makes `jupyter-book build .` give this book; `_config.yml` loads it."""

import json
import re
import shutil
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

from ecgstudy.publishing import python_reference, scoreboard
from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.publishing.course import lecturer_tables, write_course_zip
from ecgstudy.publishing.links import Target
from ecgstudy.publishing.navigation import Navigation
from ecgstudy.publishing.plain import glued, live_notebook
from ecgstudy.publishing.prose import filled
from ecgstudy.publishing.reference import reference_tables
from ecgstudy.publishing.site import record_site
from ecgstudy.publishing.staging import executed_notebooks, site_pages
from ecgstudy.support.files import write_text

_LATER_PAGES_NOTEBOOK = re.compile(r"((?:_sources|lab/tree)/book/chapters/[\w-]+)/[\w-]+\.ipynb")


def setup(app: Sphinx) -> dict[str, Any]:
    book = _Book()
    navigation = Navigation(Path(app.srcdir))
    app.connect("config-inited", _add_buttons)
    # `_toc.yml` is read at priority 900, and whatever file it does not name is then left out.
    app.connect("config-inited", navigation.remove_placeholders)
    app.connect("config-inited", navigation.nest_pages, priority=901)
    app.connect("builder-inited", book.generate)
    app.connect("env-get-outdated", _every_page)
    app.connect("source-read", book.supply)
    app.connect("env-updated", navigation.name_chapter_in_titles)
    app.connect("env-get-updated", navigation.number_within_chapters, priority=900)
    app.connect("doctree-resolved", navigation.resolve)
    app.connect("build-finished", navigation.remove_placeholders)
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
        self.pages = {
            Target.parse(f"{name}/{slug}").document(root): page
            for name, notebook in executed.items()
            for slug, page in site_pages(name, notebook).items()
        }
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
        if page not in self.pages:
            source[0] = python_reference.linked_to_entries(source[0], self.documented)
            return
        notebook = self.pages[page]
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
            shutil.rmtree(site / "_sources" / page, ignore_errors=True)  # its later pages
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


def _wrap_in_script(download: Path) -> None:
    """A page opened from disk may load a script, but not a file; see `_static/download.js`."""
    arguments = json.dumps([download.name, download.read_text("utf-8")])
    write_text(download.with_name(f"{download.name}.js"), f"saveDownload(...{arguments});\n")


def _mended(html: str) -> str:
    # Jupyter Book 1 always loads Thebe, which we do not use, and declares its constants twice.
    html = re.sub(r"<script>const THEBE_JS_URL.*?</script>", "", html, flags=re.DOTALL)
    html = re.sub(r"<script[^>]*sphinx-thebe\.js[^>]*></script>", "", html)
    html = _LATER_PAGES_NOTEBOOK.sub(r"\1.ipynb", html)  # every page offers the whole chapter
    return html.replace("lab/tree/book/chapters/", "lab/tree/notebooks/")  # see binder/postBuild

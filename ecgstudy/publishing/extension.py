"""The Sphinx extension that makes `jupyter-book build .` give this book; `_config.yml` loads it."""

import base64
import json
import re
import shutil
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

from ecgstudy.plots import patients_in_folds
from ecgstudy.plots.style import use_house_style
from ecgstudy.publishing import appendix, front_page, python_reference, scoreboard
from ecgstudy.publishing.chapters import Chapter, all_chapters
from ecgstudy.publishing.course import lecturer_tables, write_course_zip
from ecgstudy.publishing.links import Target, as_page_links
from ecgstudy.publishing.navigation import Navigation
from ecgstudy.publishing.plain import glued, live_notebook
from ecgstudy.publishing.prose import filled
from ecgstudy.publishing.reference import reference_tables
from ecgstudy.publishing.site import record_site
from ecgstudy.publishing.staging import executed_notebooks, site_pages
from ecgstudy.support.files import write_text

_INCLUDE = re.compile(r"^```\{include\} generated/([\w-]+)\.md\n```$", re.MULTILINE)
_PICTURE = re.compile(r"generated/([\w-]+)\.([\w-]+)\.png")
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
        """Run the chapters that need no data, and make what the prose pages include."""
        root = Path(app.srcdir)
        chapters = all_chapters(root)
        self.generated = root / "book" / "generated"
        self.executed = executed_notebooks(chapters)
        self.chapter_pages = {
            Target.parse(f"{name}/{slug}").document(root): page
            for name, notebook in self.executed.items()
            for slug, page in site_pages(name, notebook).items()
        }
        prose = {f"book/{p.stem}": p.read_text("utf-8") for p in (root / "book").glob("*.md")}
        cells = [cell.source for notebook in self.executed.values() for cell in notebook.cells]
        self.documented = python_reference.documented_names(
            [*prose.values(), *cells], self.executed.values()
        )
        included = _included(chapters) | {"api": python_reference.reference_page(self.documented)}
        conclusions = glued(self.executed["scoreboard"])[0]
        self.prose_pages = {
            page: filled(_INCLUDE.sub(lambda found: included[found[1]], text), conclusions)
            for page, text in prose.items()
        }
        write_course_zip(self.generated / "course.zip", self.executed)
        self._write_pictures()

    def supply(self, app: Sphinx, page: str, source: list[str]) -> None:
        if page in self.prose_pages:
            text = as_page_links(self.prose_pages[page], page.removeprefix("book/"))
            source[0] = python_reference.linked_to_entries(text, self.documented)
        elif page in self.chapter_pages:
            notebook = self.chapter_pages[page]
            for cell in notebook.cells:
                cell.source = python_reference.linked_to_entries(cell.source, self.documented)
            source[0] = nbformat.writes(notebook)

    def finish(self, app: Sphinx, error: Exception | None) -> None:
        shutil.rmtree(self.generated, ignore_errors=True)
        if error or app.builder.format != "html":
            return
        site = Path(app.outdir)
        for name, notebook in self.executed.items():
            download = site / "_sources" / "book" / "chapters" / f"{name}.ipynb"
            _write_download(download, nbformat.writes(live_notebook(notebook)))
            shutil.rmtree(download.with_suffix(""), ignore_errors=True)  # its later pages
        for page, text in self.prose_pages.items():
            _write_download(site / "_sources" / f"{page}.md", text)
        for path in [*site.glob("*.html"), *(site / "book").rglob("*.html")]:
            write_text(path, _mended(path.read_text("utf-8")))
        for path in (site / "_modules").rglob("*.html"):
            module = ".".join(path.relative_to(site / "_modules").with_suffix("").parts)
            html = _mended(path.read_text("utf-8"))
            write_text(path, python_reference.with_links_back(html, module, self.documented))
        (site / ".nojekyll").touch()
        record_site(site)

    def _write_pictures(self) -> None:
        """A prose page shows a chapter's figure as `generated/CHAPTER.FIGURE.png`."""
        for name, key in _PICTURE.findall("\n".join(self.prose_pages.values())):
            figure = glued(self.executed[name])[1][key]
            picture = base64.b64decode(figure.data["image/png"])
            (self.generated / f"{name}.{key}.png").write_bytes(picture)
        use_house_style()
        appendix.verdicts_figure().savefig(self.generated / "verdicts.png")
        patients_in_folds()
        plt.savefig(self.generated / "folds.png")
        plt.close()


def _included(chapters: list[Chapter]) -> dict[str, str]:
    """MyST by name. A prose page includes one as `generated/NAME.md`."""
    return {
        **reference_tables(chapters),
        **lecturer_tables(chapters),
        "cards": front_page.study_cards(chapters),
        "on-paper": front_page.on_paper(),
        "coverage": appendix.coverage(),
        "plain-jackknife": appendix.plain_jackknife(scoreboard.published()),
    }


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


def _write_download(download: Path, text: str) -> None:
    """A page opened from disk may load a script, but not a file; see `_static/download.js`."""
    write_text(download, text)
    arguments = json.dumps([download.name, text])
    write_text(download.with_name(f"{download.name}.js"), f"saveDownload(...{arguments});\n")


def _mended(html: str) -> str:
    # Jupyter Book 1 always loads Thebe, which we do not use, and declares its constants twice.
    html = re.sub(r"<script>const THEBE_JS_URL.*?</script>", "", html, flags=re.DOTALL)
    html = re.sub(r"<script[^>]*sphinx-thebe\.js[^>]*></script>", "", html)
    html = _LATER_PAGES_NOTEBOOK.sub(r"\1.ipynb", html)  # every page offers the whole chapter
    return html.replace("lab/tree/book/chapters/", "lab/tree/notebooks/")  # see binder/postBuild

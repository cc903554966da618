"""Build the site with Jupyter Book, from a scratch copy of the sources."""

import base64
import copy
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode

from ecgstudy.publishing.chapters import all_chapters, code_cells
from ecgstudy.publishing.plain import plain_notebook
from ecgstudy.publishing.reference import reference_tables
from ecgstudy.publishing.results import GLUE_PREFIX
from ecgstudy.publishing.runs import run_chapter
from ecgstudy.support.errors import InputError, RunFailed
from ecgstudy.support.files import book_root, replacing, write_text
from ecgstudy.support.parallel import job_count


def build_site(out: Path) -> Path:
    """Build into `out`, replacing an earlier site only on success. Returns the front page."""
    out = out.resolve()
    if out.exists() and (
        out.is_file() or (any(out.iterdir()) and not (out / ".buildinfo").exists())
    ):
        raise InputError(f"{out} holds something other than a built site. Choose another --out.")
    root = book_root()
    chapters = all_chapters()
    notebooks = {c.name: c.published_notebook() for c in chapters if c.stored}
    fresh = [chapter for chapter in chapters if not chapter.stored]
    print(f"Running {', '.join(chapter.name for chapter in fresh)}", file=sys.stderr)
    with ThreadPoolExecutor(job_count()) as kernels:
        runs = kernels.map(lambda c: run_chapter(c, "published", c.values("published")), fresh)
        notebooks |= {run.chapter.name: run.notebook for run in runs}
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch)
        shutil.copytree(root / "book", stage / "book", copy_function=shutil.copyfile)
        shutil.copyfile(root / "_toc.yml", stage / "_toc.yml")
        write_text(stage / "_config.yml", _with_buttons((root / "_config.yml").read_text("utf-8")))
        for name, text in reference_tables(chapters).items():
            write_text(stage / "book" / "generated" / f"{name}.md", text)
        for name, notebook in notebooks.items():
            nbformat.write(_for_sphinx(notebook), stage / "book" / "chapters" / f"{name}.ipynb")
        (stage / "book" / "generated" / "story.png").write_bytes(_story(notebooks["scoreboard"]))
        _jupyter_book(stage)
        site = stage / "_build" / "html"
        for name, notebook in notebooks.items():  # what the download button serves
            download = site / "_sources" / "book" / "chapters" / f"{name}.ipynb"
            nbformat.write(plain_notebook(notebook), download)
        for page in site.rglob("*.html"):
            write_text(page, _mended(page.read_text("utf-8")))
        (site / ".nojekyll").touch()
        with replacing(out) as draft:
            shutil.copytree(site, draft)
    return out / "index.html"


def _with_buttons(config: str) -> str:
    """The repository and Binder buttons, which are errors until the repository has an address."""
    settings = yaml.safe_load(config)
    if settings["repository"]["url"]:
        settings["html"]["use_repository_button"] = True
        settings["launch_buttons"] = {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        }
    else:
        del settings["repository"]
    return yaml.safe_dump(settings)


def _mended(html: str) -> str:
    # Jupyter Book 1 always loads Thebe, which we do not use, and declares its constants twice.
    html = re.sub(r"<script>const THEBE_JS_URL.*?</script>", "", html, flags=re.DOTALL)
    html = re.sub(r"<script[^>]*sphinx-thebe\.js[^>]*></script>", "", html)
    return html.replace("lab/tree/book/chapters/", "lab/tree/notebooks/")  # see binder/postBuild


def _story(scoreboard: NotebookNode) -> bytes:
    """The scoreboard's first figure, for the front page."""
    bundles = (o.get("data", {}) for cell in code_cells(scoreboard) for o in cell.outputs)
    return base64.b64decode(next(data["image/png"] for data in bundles if "image/png" in data))


def _for_sphinx(executed: NotebookNode) -> NotebookNode:
    """Hide each figure under its cell: the prose places it, with a caption."""
    notebook = copy.deepcopy(executed)
    for cell in notebook.cells:  # a figure may share its name with a value, which Sphinx forbids
        cell.source = cell.source.replace("{glue:figure} ", "{glue:figure} figure.")
    for cell in code_cells(notebook):
        for output in cell.outputs:
            glued = output.get("metadata", {}).get("scrapbook")
            if glued and not glued["mime_prefix"]:
                glued.update(mime_prefix=GLUE_PREFIX, name=f"figure.{glued['name']}")
                output.data = {GLUE_PREFIX + mime: value for mime, value in output.data.items()}
            elif glued:  # MyST-NB evaluates the text, and would make 8,528 a pair and 0.50 into 0.5
                output.data = {mime: repr(text) for mime, text in output.data.items()}
    return notebook


def _jupyter_book(stage: Path) -> None:
    print("Building the site", file=sys.stderr)
    program = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", program, "build", ".", "-q", "-W", "--keep-going"]
    environment = os.environ | {"PYTHONUTF8": "1", "NO_COLOR": "1"}
    done = subprocess.run(
        command, cwd=stage, env=environment, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        complaints = done.stderr.partition("Traceback (most recent call last)")[0] or done.stderr
        raise RunFailed(f"The site did not build:\n{complaints.replace(f'{stage}{os.sep}', '')}")

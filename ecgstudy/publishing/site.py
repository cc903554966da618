"""Build the site with Jupyter Book, from a scratch copy of the sources."""

import copy
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ecgstudy.publishing.chapters import Chapter, all_chapters, code_cells
from ecgstudy.publishing.plain import plain_notebook
from ecgstudy.publishing.reference import reference_tables
from ecgstudy.publishing.results import GLUE_PREFIX
from ecgstudy.publishing.runs import run_chapter
from ecgstudy.support.errors import InputError, RunFailed
from ecgstudy.support.files import book_root, replacing, write_text


def build_site(out: Path) -> Path:
    """Build into `out`, replacing an earlier site only on success. Returns the front page."""
    out = out.resolve()
    if out.exists() and (
        out.is_file() or (any(out.iterdir()) and not (out / ".buildinfo").exists())
    ):
        raise InputError(f"{out} holds something other than a built site. Choose another --out.")
    root = book_root()
    chapters = all_chapters()
    notebooks = {chapter.name: _executed(chapter) for chapter in chapters}
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch)
        shutil.copytree(root / "book", stage / "book", copy_function=shutil.copyfile)
        for name in ("_config.yml", "_toc.yml"):
            shutil.copyfile(root / name, stage / name)
        for name, text in reference_tables(chapters).items():
            write_text(stage / "book" / "generated" / f"{name}.md", text)
        for name, notebook in notebooks.items():
            nbformat.write(_for_sphinx(notebook), stage / "book" / "chapters" / f"{name}.ipynb")
        _jupyter_book(stage)
        site = stage / "_build" / "html"
        for name, notebook in notebooks.items():  # what the download button serves
            download = site / "_sources" / "book" / "chapters" / f"{name}.ipynb"
            nbformat.write(plain_notebook(notebook), download)
        (site / ".nojekyll").touch()
        with replacing(out) as draft:
            shutil.copytree(site, draft)
    return out / "index.html"


def _executed(chapter: Chapter) -> NotebookNode:
    if chapter.stored:
        return chapter.published_notebook()
    print(f"Running {chapter.name}", file=sys.stderr)
    return run_chapter(chapter, "published", chapter.values("published")).notebook


def _for_sphinx(executed: NotebookNode) -> NotebookNode:
    """Hide each figure under its cell: the prose places it, with a caption."""
    notebook = copy.deepcopy(executed)
    for cell in code_cells(notebook):
        for output in cell.outputs:
            glued = output.get("metadata", {}).get("scrapbook")
            if glued and not glued["mime_prefix"]:
                glued["mime_prefix"] = GLUE_PREFIX
                output.data = {GLUE_PREFIX + mime: value for mime, value in output.data.items()}
    return notebook


def _jupyter_book(stage: Path) -> None:
    print("Building the site", file=sys.stderr)
    program = "from jupyter_book.cli.main import main; main()"
    command = [
        sys.executable,
        "-c",
        program,
        "build",
        ".",
        "--warningiserror",
        "--keep-going",
        "-q",
    ]
    environment = os.environ | {"PYTHONUTF8": "1"}
    done = subprocess.run(
        command, cwd=stage, env=environment, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        complaints = done.stderr.partition("Traceback (most recent call last)")[0] or done.stderr
        raise RunFailed(f"The site did not build:\n{complaints.replace(f'{stage}{os.sep}', '')}")

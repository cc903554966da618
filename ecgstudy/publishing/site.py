"""Build the site with Jupyter Book, from a scratch copy of the sources.

All that is particular to this book is in `publishing.extension`, so the stock command gives the
same site. This adds two things: warnings are errors, and a failure leaves the earlier site.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.support.errors import InputError, RunFailed
from ecgstudy.support.files import book_root, replacing


def build_site(out: Path) -> Path:
    """Build into `out`, replacing an earlier site only on success. Returns the front page."""
    out = out.resolve()
    if out.exists() and (
        out.is_file() or (any(out.iterdir()) and not (out / ".buildinfo").exists())
    ):
        raise InputError(f"{out} holds something other than a built site. Choose another --out.")
    for chapter in all_chapters():
        if chapter.stored:
            chapter.published_notebook()  # refuses here, in one line, if the code has changed
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch)
        for folder in ("book", "notebooks"):
            shutil.copytree(book_root() / folder, stage / folder, copy_function=shutil.copyfile)
        for file in ("_config.yml", "_toc.yml"):
            shutil.copyfile(book_root() / file, stage / file)
        _jupyter_book(stage)
        with replacing(out) as draft:
            shutil.copytree(stage / "_build" / "html", draft)
    return out / "index.html"


def _jupyter_book(stage: Path) -> None:
    print("Running the chapters that need no data, and building the site", file=sys.stderr)
    program = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", program, "build", ".", "-q", "-W", "--keep-going"]
    environment = os.environ | {"PYTHONUTF8": "1", "NO_COLOR": "1"}
    done = subprocess.run(
        command, cwd=stage, env=environment, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        complaints = done.stderr.partition("Traceback (most recent call last)")[0] or done.stderr
        raise RunFailed(f"The site did not build:\n{complaints.replace(f'{stage}{os.sep}', '')}")

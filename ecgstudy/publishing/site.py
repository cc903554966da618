"""Build the site with Jupyter Book, from a scratch copy of the sources.

All that is particular to this book is in `publishing.extension`, so the stock command gives the
same site. This adds two things: warnings are errors, and a failure leaves the earlier site.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.support import outputs
from ecgstudy.support.errors import RunFailed
from ecgstudy.support.files import book_root

PARTS = (
    ".buildinfo", ".nojekyll", "index.html", "genindex.html", "py-modindex.html", "search.html",
    "searchindex.js", "objects.inv", "book", "_downloads", "_images", "_modules", "_sources",
    "_sphinx_design_static", "_static",
)  # fmt: skip
"""What a built site consists of. Anything else in its folder, such as `.git`, is the user's."""
_ONLY_OUR_SITE_HAS = ("_static/download.js", "book/chapters/ectopic-beats.html", ".nojekyll")
_LAST_STEPS_S = 60  # other extensions may copy their files after ours has finished


def build_site(out: Path) -> Path:
    """Build into `out`, replacing an earlier site only on success. Returns the front page."""
    out = out.resolve()
    _recognise_unlisted_site(out)
    outputs.check_not_in_other_use(out, [".buildinfo"], "a built site")
    outputs.check_replaceable(out, PARTS)
    for chapter in all_chapters():
        if chapter.stored:
            chapter.published_notebook()  # refuses here, in one line, if the code has changed
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch)
        for folder in ("book", "notebooks", "data/reported"):
            shutil.copytree(book_root() / folder, stage / folder, copy_function=shutil.copyfile)
        for file in ("_config.yml", "_toc.yml"):
            shutil.copyfile(book_root() / file, stage / file)
        _jupyter_book(stage)
        built = stage / "_build" / "html"
        entries = [entry.name for entry in built.iterdir() if entry.name != outputs.WRITTEN]
        files = _contents(built, outputs.files_under(built, entries))
    outputs.write_outputs(out, files, replaces=PARTS)
    return out / "index.html"


def record_site(site: Path) -> None:
    """Note a site that the stock command has just built as ours, so that `build` may replace it."""
    outputs.record_as_ours(site, _contents(site, outputs.files_under(site, PARTS)))


def _recognise_unlisted_site(site: Path) -> None:
    """A site of version 0.1 has no list of its files. Those no newer than the build are ours."""
    is_ours = all((site / name).is_file() for name in _ONLY_OUR_SITE_HAS)
    if is_ours and not (site / outputs.WRITTEN).exists():
        finished = (site / ".nojekyll").stat().st_mtime + _LAST_STEPS_S
        found = outputs.files_under(site, PARTS)
        untouched = [path for path in found if path.stat().st_mtime <= finished]
        outputs.record_as_ours(site, _contents(site, untouched))


def _contents(site: Path, paths: list[Path]) -> dict[str, bytes]:
    return {path.relative_to(site).as_posix(): path.read_bytes() for path in paths}


def _jupyter_book(stage: Path) -> None:
    print("Running the chapters that need no data, and building the site", file=sys.stderr)
    program = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", program, "build", ".", "-q", "-W", "--keep-going"]
    environment = os.environ | {"PYTHONUTF8": "1", "NO_COLOR": "1"}
    done = subprocess.run(
        command, cwd=stage, env=environment, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        complaints = _complaints(done.stderr).replace(f"{stage}{os.sep}", "")
        raise RunFailed(f"The site did not build:\n{complaints}")


def _complaints(stderr: str) -> str:
    """What Sphinx said, without the chapters' progress before it or a traceback after it."""
    from sphinx.util.console import strip_colors

    said = strip_colors(stderr.partition("Traceback (most recent call last)")[0] or stderr)
    first = re.search(r"^.*\b(WARNING|ERROR|CRITICAL): ", said, re.MULTILINE)
    return said[first.start() :] if first else said

"""One recording's report: the `your-recording` chapter without its code and its lessons."""

import copy
from dataclasses import replace
from pathlib import Path

from ecgstudy.publishing.chapters import load_chapter, tags
from ecgstudy.publishing.parameters import Value
from ecgstudy.publishing.plain import plain_notebook
from ecgstudy.publishing.runs import run_chapter
from ecgstudy.publishing.standalone import standalone_html
from ecgstudy.support.files import write_text

TITLE = "ECG report"


def write_report(out: Path, file: str, fs: float | None, lead: str | None, species: str) -> None:
    chapter = load_chapter("your-recording")
    source = copy.deepcopy(chapter.source)
    source.cells = [cell for cell in source.cells if "lesson" not in tags(cell)]
    values: dict[str, Value] = {
        "file": file,
        "fs": fs or 0.0,
        "lead": lead or "",
        "species": species,
    }
    run = run_chapter(
        replace(chapter, source=source), "published", chapter.values("published") | values
    )
    plain = plain_notebook(run.notebook)
    plain.cells[0].source = f"# {TITLE}\n" + plain.cells[0].source.partition("\n")[2]
    write_text(out, standalone_html(plain, TITLE, show_code=False))

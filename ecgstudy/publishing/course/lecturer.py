"""The lecturer's page, on the site and in the pack: what to fetch, and the plan of each class."""

import json
import math
import re
import textwrap
from typing import Any

from nbformat.v4 import new_markdown_cell, new_notebook

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.publishing.chapters import Chapter, all_chapters
from ecgstudy.publishing.course.decks import slide_sources
from ecgstudy.publishing.course.notebooks import marked_cells
from ecgstudy.publishing.course.plan import CLASSES, Lesson
from ecgstudy.publishing.markdown import table
from ecgstudy.publishing.plain import plain_notebook
from ecgstudy.publishing.standalone import standalone_html
from ecgstudy.support.files import book_root
from ecgstudy.support.wording import in_words

CLASS_MINUTES = 90
MINUTES_A_SLIDE = 2
MEGABYTES = {
    "afdb": 2.3,
    "chapman": 120.7,
    "cinc2017": 167.4,
    "cpsc2018": 9.1,
    "cpsc2021": 4.9,
    "ltafdb": 18.5,
    "ludb": 24.2,
    "mimic-perform-af": 28.8,
    "mitdb": 93.9,
    "nsr2db": 11.7,
    "physiozoo-mouse": 2.5,
    "ptbxl": 24.6,
    "svdb": 54.3,
}
"""The size of the files that the catalogue lists, unpacked. A test holds it to the real files."""

_NOT_MEASURED = "not measured"
_INCLUDE = re.compile(r"^```\{include\} generated/([\w-]+)\.md\n```$", re.MULTILINE)
_RERUN = re.compile(r"ecgstudy\s+run\s([^`\n]+)")
_SWEEP = re.compile(r"--sweep\s+\S+\s+(\S+)")


def lecturer_tables(chapters: list[Chapter]) -> dict[str, str]:
    """The generated parts of the page for lecturers.

    Parameters
    ----------
    chapters : list of Chapter
        All of the book's chapters.

    Returns
    -------
    dict
        Markdown by name. A page includes one as ``generated/NAME.md``.
    """
    by_name = {chapter.name: chapter for chapter in chapters}
    path = chapters[0].root / "book" / "run-times.json"
    measured = json.loads(path.read_text("utf-8")) if path.is_file() else {}
    return {
        "course-classes": _classes(by_name),
        "course-downloads": _downloads(by_name),
        "course-waits": _waits(by_name, measured),
        "course-plans": "\n".join(_plan(lesson, by_name, measured) for lesson in CLASSES),
    }


def lecturer_page() -> str:
    """`book/lecturers.md` as one HTML file, less the paragraph that offers the pack itself."""
    # Imported late, as the site's tables may be gathered with this module's.
    from ecgstudy.publishing.reference import reference_tables

    chapters = all_chapters()
    tables = reference_tables(chapters) | lecturer_tables(chapters)
    source = (book_root() / "book" / "lecturers.md").read_text("utf-8")
    paragraphs = [part for part in source.split("\n\n") if "{download}" not in part]
    text = _INCLUDE.sub(lambda found: tables[found[1]], "\n\n".join(paragraphs))
    notebook = new_notebook(cells=[new_markdown_cell(text)])
    return standalone_html(plain_notebook(notebook), "For lecturers")


def _link(chapter: Chapter) -> str:
    return f"[{chapter.title}](chapters/{chapter.name}.ipynb)"


def _classes(chapters: dict[str, Chapter]) -> str:
    rows = [(lesson.number, _link(chapters[lesson.chapter]), lesson.idea) for lesson in CLASSES]
    return table(("Class", "Chapter", "The idea to take away"), rows)


def _downloads(chapters: dict[str, Chapter]) -> str:
    classes: dict[str, list[int]] = {}
    for lesson in CLASSES:
        for name in lesson.labs:
            settings = chapters[name].settings
            for database in settings.get("classroom_data", settings.get("data", [])):
                classes.setdefault(database, []).append(lesson.number)
    rows = [
        (
            f"`{name}`",
            f"{MEGABYTES[name]:.0f} MB",
            ", ".join(map(str, dict.fromkeys(numbers))),
            CATALOGUE[name].title,
        )
        for name, numbers in classes.items()
    ]
    total = sum(MEGABYTES[name] for name in classes)
    lines = textwrap.wrap(" ".join(classes), width=55, break_on_hyphens=False)
    commands = "".join(f"ecgstudy data get {line}\n" for line in lines)
    return f"```sh\n{commands}```\n\nUnpacked, their files come to {total:.0f} MB.\n\n" + table(
        ("Name", "Size", "For classes", "Database"), rows
    )


def _measurement(measured: dict[str, Any], name: str, profile: str) -> dict[str, float]:
    return measured.get("chapters", {}).get(name, {}).get(profile) or {}


def _waits(chapters: dict[str, Chapter], measured: dict[str, Any]) -> str:
    def wait(name: str, profile: str) -> str:
        run = _measurement(measured, name, profile)
        if "seconds" not in run:
            return _NOT_MEASURED
        memory = f", {run['peak_mb'] / 1000:.1f} GB" if "peak_mb" in run else ""
        return in_words(run["seconds"]) + memory

    rows = []
    for lesson in CLASSES:
        for name in lesson.labs:
            needs = " (needs PyTorch)" if chapters[name].settings.get("deep") else ""
            notebook = f"`{lesson.file_name(name)}`{needs}"
            rows.append((notebook, wait(name, "classroom"), wait(name, "demo")))
    machine = measured.get("machine", "").rstrip(".")
    where = f"\nThey were measured on this machine: {machine}.\n" if machine else ""
    return table(("Notebook", "`classroom`", "`demo`"), rows) + where


def _reruns(chapter: Chapter) -> list[int]:
    """How many runs of the chapter each exercise's question asks for."""
    outside = [cell for cell, solution in marked_cells(chapter) if solution is None]
    prose = "\n".join(cell.source for cell in outside if cell.cell_type == "markdown")
    counts = []
    for question in prose.split("{exercise}")[1:]:
        sweeps = [_SWEEP.search(command) for command in _RERUN.findall(question)]
        counts.append(sum(sweep[1].count(",") + 1 if sweep else 1 for sweep in sweeps))
    return counts


def _plan(lesson: Lesson, chapters: dict[str, Chapter], measured: dict[str, Any]) -> str:
    """The lecture, a first run, and then each exercise in turn that still fits into the class."""
    chapter = chapters[lesson.chapter]
    lab = chapters[lesson.labs[0]]
    seconds = _measurement(measured, lab.name, "classroom").get("seconds")
    wait = math.ceil(seconds / 60) if seconds else 0
    slides = len(slide_sources(chapter)) + 1
    rows: list[tuple[object, str]] = [
        (slides * MINUTES_A_SLIDE, f"The lecture: {slides} slides"),
        (wait or _NOT_MEASURED, f"Waiting for `{lesson.file_name(lab.name)}.ipynb` to run"),
    ]
    total = slides * MINUTES_A_SLIDE + wait
    homework = []
    exercises = zip(lab.exercises, _reruns(lab), strict=True)
    for number, ((title, label, work, _), runs) in enumerate(exercises, start=1):
        minutes = int(work) + runs * wait
        activity = f"Exercise {number}: {{ref}}`{title} <{label}>`"
        waiting = ""
        if runs and wait:
            waiting = f"{runs * wait} min of it waiting"
        elif runs:
            waiting = f"plus a wait that is {_NOT_MEASURED}"
        if total + minutes <= CLASS_MINUTES:
            rows.append((minutes, f"{activity} ({waiting})" if waiting else activity))
            total += minutes
        else:
            time = f"{minutes} min, {waiting}" if waiting else f"{minutes} min"
            homework.append(f"{activity} ({time})")
    rows.append((f"**{total}**", "**In all**" if wait else "**In all, without the waiting**"))
    homework += [f"The notebook for {_link(chapters[name])}" for name in lesson.labs[1:]]
    plan = f"### Class {lesson.number}. {chapter.title}\n\n{table(('Minutes', 'What'), rows)}"
    if homework:
        plan += "\nAt home:\n\n" + "".join(f"- {task}\n" for task in homework)
    return plan

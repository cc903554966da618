"""The lecturer's page, on the site and in the pack: what to fetch, and the plan of each class."""

import json
import math
import re
import textwrap
from collections import Counter
from typing import Any

from nbformat.v4 import new_markdown_cell, new_notebook

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.publishing.cells import pages
from ecgstudy.publishing.chapters import Chapter, all_chapters
from ecgstudy.publishing.course.decks import slide_sources
from ecgstudy.publishing.course.plan import CLASSES, NOTEBOOKS, PROJECT, Lesson
from ecgstudy.publishing.markdown import headings, table
from ecgstudy.publishing.plain import live_notebook
from ecgstudy.publishing.standalone import standalone_html
from ecgstudy.support.files import book_root
from ecgstudy.support.wording import in_words

CLASS_MINUTES = 90
MINUTES_A_SLIDE = 2

_NOT_MEASURED = "not measured"
_NOT_FOR_READING = ("exercises", "reviewers")
_INCLUDE = re.compile(r"^```\{include\} generated/([\w-]+)\.md\n```$", re.MULTILINE)
_DOWNLOAD = re.compile(r"^.*\{download\}.*$", re.MULTILINE)
_QUESTION = re.compile(r"^(`{3,})\{exercise\}((?:.*\n)*?)\1$", re.MULTILINE)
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
    """`book/lecturers.md` as one HTML file, whose offer of the pack is a table of its files."""
    # Imported late, as the site's tables may be gathered with this module's.
    from ecgstudy.publishing.reference import reference_tables

    chapters = all_chapters()
    tables = reference_tables(chapters) | lecturer_tables(chapters)
    source = (book_root() / "book" / "lecturers.md").read_text("utf-8")
    text = _INCLUDE.sub(lambda found: tables[found[1]], source)
    before, after = map(new_markdown_cell, _DOWNLOAD.split(text))
    students = {name: f"students/{file}" for name, file in NOTEBOOKS.items()}
    notebook = live_notebook(new_notebook(cells=[before, after]), files=students)
    notebook.cells.insert(1, new_markdown_cell(_files()))
    return standalone_html(notebook, "For lecturers")


def _files() -> str:
    def links(folder: str, files: list[str]) -> str:
        return ", ".join(f"[{file}]({folder}/{file})" for file in files)

    rows: list[tuple[object, ...]] = []
    for lesson in CLASSES:
        deck = links("slides", [f"{lesson.file_name(lesson.chapter)}.pptx"])
        labs = [NOTEBOOKS[name] for name in lesson.labs]
        rows.append((lesson.number, deck, links("students", labs), links("solutions", labs)))
    rows.append(("Project", "", links("students", [NOTEBOOKS[PROJECT]]), ""))
    return table(("Class", "Slides", "For students", "With solutions"), rows)


def _link(chapter: Chapter) -> str:
    return f"[{chapter.title}](page:{chapter.name})"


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
        (f"`{name}`", ", ".join(map(str, dict.fromkeys(numbers))), CATALOGUE[name].title)
        for name, numbers in classes.items()
    ]
    lines = textwrap.wrap(" ".join(classes), width=55, break_on_hyphens=False)
    commands = "".join(f"ecgstudy data get {line}\n" for line in lines)
    return f"```sh\n{commands}```\n\n" + table(("Name", "For classes", "Database"), rows)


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
    prose = "\n".join(cell.source for cell in chapter.source.cells if cell.cell_type == "markdown")
    counts = []
    for _, question in _QUESTION.findall(prose):
        sweeps = [_SWEEP.search(command) for command in _RERUN.findall(question)]
        counts.append(sum(sweep[1].count(",") + 1 if sweep else 1 for sweep in sweeps))
    return counts


def _reading(chapter: Chapter) -> tuple[list[str], list[str]]:
    """Links to the pages to read before the class, as far as the verdicts, and to the rest."""
    links = {}
    for slug, cells in pages(chapter.source).items():
        if slug not in _NOT_FOR_READING:
            links[slug] = f"[{headings(cells[0].source)[0]}](page:{chapter.name}/{slug})"
    end = list(links).index("verdicts") + 1 if "verdicts" in links else len(links)
    return list(links.values())[:end], list(links.values())[end:]


def _verdicts(chapter: Chapter) -> str:
    claims = (chapter.published_results() or {}).get("claims", [])
    counts = Counter(claim["outcome"] for claim in claims).most_common()
    listed = ", ".join(f"“{outcome}” on {count}" for outcome, count in counts)
    return f"The book judges {len(claims)} claims: {listed}.\n\n" if claims else ""


def _plan(lesson: Lesson, chapters: dict[str, Chapter], measured: dict[str, Any]) -> str:
    """The lecture, a first run, and then each exercise in turn that still fits into the class."""
    chapter = chapters[lesson.chapter]
    lab = chapters[lesson.labs[0]]
    seconds = _measurement(measured, lab.name, "classroom").get("seconds")
    wait = math.ceil(seconds / 60) if seconds else 0
    slides = len(slide_sources(chapter)) + 1
    rows: list[tuple[object, str]] = [
        (slides * MINUTES_A_SLIDE, f"The lecture: {slides} slides"),
        (wait or _NOT_MEASURED, f"Waiting for `{NOTEBOOKS[lab.name]}` to run"),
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
    before, after = _reading(chapter)
    if lab is not chapter:
        before += _reading(lab)[0]
    if after:
        homework.append(f"Further reading: {' · '.join(after)}")
    if lesson == CLASSES[-1]:
        homework.append(f"The closing project: [Can you beat the paper?](page:{PROJECT})")
    plan = f"### Class {lesson.number}. {chapter.title}\n\n"
    plan += f"To read beforehand: {' · '.join(before)}\n\n{_verdicts(chapter)}"
    plan += table(("Minutes", "What"), rows)
    if homework:
        plan += "\nAt home:\n\n" + "".join(f"- {task}\n" for task in homework)
    return plan

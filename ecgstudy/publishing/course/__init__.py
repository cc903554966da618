"""The course pack: notebooks, solutions, slides and a page for the lecturer, made from the book."""

import stat
import sys
import time
import zipfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ecgstudy.publishing.chapters import Chapter, load_chapter
from ecgstudy.publishing.course.decks import read_deck
from ecgstudy.publishing.course.lecturer import lecturer_page, lecturer_tables
from ecgstudy.publishing.course.notebooks import (
    project_notebook,
    solution_notebook,
    student_notebook,
)
from ecgstudy.publishing.course.plan import CLASSES, NOTEBOOKS, PROJECT
from ecgstudy.publishing.course.slides import pptx_bytes
from ecgstudy.publishing.runs import run_chapter
from ecgstudy.support import outputs
from ecgstudy.support.files import replacing

__all__ = ["lecturer_tables", "write_course", "write_course_zip"]

PARTS = ("for-the-lecturer.html", "slides", "students", "solutions")


def write_course(out: Path) -> None:
    """Write the course pack. It needs no data.

    Parameters
    ----------
    out : pathlib.Path
        A new or empty folder, or one that holds an earlier pack that no one has edited.
    """
    outputs.check_not_in_other_use(out, PARTS, "a course pack")
    outputs.check_replaceable(out, PARTS)
    chapters = [load_chapter(lesson.chapter) for lesson in CLASSES]
    # The stored ones first, since they fail at once if they are going to.
    chapters.sort(key=lambda chapter: not chapter.stored)
    files = _pack({chapter.name: _executed(chapter) for chapter in chapters})
    outputs.write_outputs(out, files, replaces=PARTS)


def write_course_zip(target: Path, executed: dict[str, NotebookNode]) -> None:
    """Write the course pack as a zip file that unpacks into one folder.

    Parameters
    ----------
    target : pathlib.Path
        The file to write.
    executed : dict
        The published run of each chapter, by name. The slides take their figures from these.
    """
    files = _pack(executed)
    files[outputs.WRITTEN] = outputs.written_list(files)
    with replacing(target) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(f"ecgstudy-course/{name}", time.localtime()[:6])
            entry.external_attr = (stat.S_IFREG | 0o644) << 16  # a class must be able to read it
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def _executed(chapter: Chapter) -> NotebookNode:
    if chapter.stored:
        return chapter.published_notebook()
    print(f"Running {chapter.name}, for the figures on its slides", file=sys.stderr)
    return run_chapter(chapter, "published", chapter.values("published")).notebook


def _pack(executed: dict[str, NotebookNode]) -> dict[str, bytes]:
    """Every file of the pack, by its path."""
    files = {"for-the-lecturer.html": lecturer_page().encode()}
    for lesson in CLASSES:
        deck = read_deck(lesson, load_chapter(lesson.chapter), executed[lesson.chapter])
        files[f"slides/{lesson.file_name(lesson.chapter)}.pptx"] = pptx_bytes(deck)
        for name in lesson.labs:
            chapter = load_chapter(name)
            file = NOTEBOOKS[name]
            files[f"students/{file}"] = nbformat.writes(student_notebook(chapter)).encode()
            files[f"solutions/{file}"] = nbformat.writes(solution_notebook(chapter)).encode()
    files[f"students/{NOTEBOOKS[PROJECT]}"] = nbformat.writes(project_notebook()).encode()
    return files

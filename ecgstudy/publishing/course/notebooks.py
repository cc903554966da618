"""A chapter as the notebook that students are given, and as the one with the solutions."""

import copy
import itertools
import re

import jupytext
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ecgstudy.publishing.cells import tags, without_lecturers_notes
from ecgstudy.publishing.chapters import Chapter
from ecgstudy.publishing.course.plan import NOTEBOOKS, PROJECT
from ecgstudy.publishing.plain import live_notebook
from ecgstudy.support.errors import InputError
from ecgstudy.support.files import book_root

_REVIEWERS = "## For reviewers"
_SOLUTION_EDGE = re.compile(r"^(`{3,})\{solution-(start|end)\}.*\n(?:.*\n)*?\1$", re.MULTILINE)
_ANSWER = re.compile(r"^(`{3,})\{admonition\} Answer\n(?:.*\n)*?\1$\n*", re.MULTILINE)
_HEADING = re.compile(r"^(?=## )", re.MULTILINE)
_PROFILE = re.compile(r'^profile = "published".*$', re.MULTILINE)

_LEFT_TO_THE_PROFILE = re.compile(r"^(\w+) = None$", re.MULTILINE)
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}

_HOW_TO_USE = """\
> **How to use this notebook.** Choose *Run*, then *Run All Cells*. The figures, and the \
paragraphs that quote a result, appear as the cells run. Then do the exercises at the end, each in \
the cell under its question. If there is a check below it, run that to see whether you are right.
>
> A cell that shows only a grey line is folded. It must be run, but you need not read it. \
Commands that start with `ecgstudy` go in a terminal (*File*, *New*, *Terminal*)."""
# JupyterLab shows the first line of a folded cell.
_FIRST_LINES = {
    "settings": "# Checks the parameters above, and applies the profile.",
    "check": "# Run this cell to check your answer.",
    "remove-input": "# Prepares figures, tables and numbers for the text.",
    "remove-cell": "# Prepares figures, tables and numbers for the text.",
}


def marked_cells(chapter: Chapter) -> list[tuple[NotebookNode, int | None]]:
    """Copies of a chapter's cells, cut where a solution starts or ends.

    Parameters
    ----------
    chapter : Chapter
        The chapter.

    Returns
    -------
    list of (cell, int or None)
        Each cell, with the number of the solution that it is part of, if any. The directives that
        open and close a solution are cells of their own, and part of it.
    """
    marked: list[tuple[NotebookNode, int | None]] = []
    solution = None
    started = 0
    for cell in chapter.source.cells:
        if cell.cell_type != "markdown":
            marked.append((copy.deepcopy(cell), solution))
            continue
        for text in _cut(cell.source):
            edge = _edge(text)
            if edge and (edge == "start") != (solution is None):
                raise InputError(f"In {chapter.name}, a solution-{edge} is out of place.")
            if edge == "start":
                started += 1
                solution = started
            marked.append((new_markdown_cell(text, metadata=dict(cell.metadata)), solution))
            if edge == "end":
                solution = None
    if solution:
        raise InputError(f"In {chapter.name}, solution {solution} has no solution-end.")
    return marked


def student_notebook(chapter: Chapter) -> NotebookNode:
    """The chapter with no solutions and no answers, and a place to work under each exercise."""
    marked = marked_cells(chapter)
    checked = {solution for cell, solution in marked if "check" in tags(cell)}
    cells = []
    has_starter = False
    for cell, solution in marked:
        edge = _edge(cell.source)
        if solution is None or "check" in tags(cell):
            has_starter |= "starter" in tags(cell)
            if cell.cell_type == "markdown":
                cell.source = _ANSWER.sub("", cell.source).strip()
            cells.append(cell)
        elif edge == "start":
            if not has_starter:
                cells.append(new_code_cell("# Work here.\n", metadata={"tags": ["starter"]}))
            if solution not in checked:
                cells.append(new_markdown_cell("*Double-click here to write what you found.*"))
        elif edge == "end":
            has_starter = False
    notebook = without_lecturers_notes(new_notebook(cells=cells))
    return _for_class(chapter, notebook.cells)


def solution_notebook(chapter: Chapter) -> NotebookNode:
    """The chapter with each solution in full view, and the mistakes to expect."""
    cells = []
    for cell, _ in marked_cells(chapter):
        edge = _edge(cell.source)
        if edge == "start":
            cell.source = "#### Solution"
        if edge != "end":
            cells.append(cell)
    return _for_class(chapter, cells)


def project_notebook() -> NotebookNode:
    """The closing project's page, with each block of Python as a cell."""
    notebook = jupytext.read(book_root() / "book" / f"{PROJECT}.md", fmt="md")
    notebook.metadata = NotebookNode(kernelspec=_KERNEL)
    return live_notebook(notebook, files=NOTEBOOKS)


def _cut(markdown: str) -> list[str]:
    """At each solution's edges, and before each section so that one can be folded alone."""
    cuts = {0, len(markdown)}
    cuts |= {position for edge in _SOLUTION_EDGE.finditer(markdown) for position in edge.span()}
    cuts |= {heading.start() for heading in _HEADING.finditer(markdown)}
    if (reviewers := markdown.find(f"{_REVIEWERS}\n")) >= 0:
        cuts.add(reviewers + len(_REVIEWERS))
    ordered = sorted(cuts)
    parts = [markdown[start:end].strip() for start, end in itertools.pairwise(ordered)]
    return [part for part in parts if part]


def _edge(text: str) -> str | None:
    found = _SOLUTION_EDGE.fullmatch(text)
    return found[2] if found else None


def _for_class(chapter: Chapter, cells: list[NotebookNode]) -> NotebookNode:
    notebook = copy.deepcopy(chapter.source)
    notebook.cells = []
    for cell in cells:
        if "parameters" in tags(cell):
            _set_classroom_profile(chapter, cell)
            notebook.cells.append(new_markdown_cell(_HOW_TO_USE))
        if cell.source.strip():
            notebook.cells.append(cell)
    notebook = live_notebook(notebook, files=NOTEBOOKS)
    for cell in notebook.cells:
        first_lines = [line for tag, line in _FIRST_LINES.items() if tag in tags(cell)]
        if cell.cell_type == "code" and first_lines:
            cell.source = f"{first_lines[0]}\n{cell.source}"
        if cell.source == _REVIEWERS:  # folded, not cut: the verdicts may quote what it computes
            cell.metadata["jp-MarkdownHeadingCollapsed"] = True
    return notebook


def _set_classroom_profile(chapter: Chapter, parameters: NotebookNode) -> None:
    """A size stays None, so that it still follows a change of profile. A comment gives it."""
    line = 'profile = "classroom"  # or "demo", which simulates the patients'
    parameters.source, found = _PROFILE.subn(line, parameters.source)
    if not found:
        raise InputError(f'The parameters of {chapter.name} lack `profile = "published"`.')
    values = chapter.values("classroom")

    def with_its_value(assignment: re.Match[str]) -> str:
        value = values[assignment[1]]
        return assignment[0] + (value is not None) * f"  # classroom chooses {value!r}"

    parameters.source = _LEFT_TO_THE_PROFILE.sub(with_its_value, parameters.source)
    parameters.metadata["tags"] = ["parameters"]  # never folded

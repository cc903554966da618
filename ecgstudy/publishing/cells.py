"""The cells of a chapter: their tags, the pages that they form, and the code that is published."""

import ast
import copy
import re

from nbformat import NotebookNode

from ecgstudy.support.syntax import essentials

OFF_THE_PAGE = {"settings", "starter", "check", "prose"}
"""Tags of cells that change nothing at the published defaults, and that the site leaves out."""
FIRST_PAGE = "question"

_LECTURERS_NOTE = re.compile(
    r"^(`{3,})\{admonition\}.*\n:class: mistakes\n(?:.*\n)*?\1$\n*", re.MULTILINE
)


def tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def page_begun(cell: NotebookNode) -> str:
    """The slug of the page that this cell starts, or ""."""
    return next((tag.removeprefix("page-") for tag in tags(cell) if tag.startswith("page-")), "")


def pages(notebook: NotebookNode) -> dict[str, list[NotebookNode]]:
    """The cells of each page, by its slug. A page of the site is also a part of a run."""
    found: dict[str, list[NotebookNode]] = {}
    slug = FIRST_PAGE
    for cell in notebook.cells:
        slug = page_begun(cell) or slug
        found.setdefault(slug, []).append(cell)
    return found


def published_cells(cells: list[NotebookNode]) -> list[tuple[NotebookNode, list[ast.AST]]]:
    """Each code cell that does something to the published page, and its statements.

    Comments, docstrings, layout and error messages are left out.
    """
    found = []
    for cell in cells:
        if cell.cell_type == "code" and not OFF_THE_PAGE & set(tags(cell)):
            body = ast.parse(cell.source).body
            if statements := [s for s in (essentials(s, printing=True) for s in body) if s]:
                found.append((cell, statements))
    return found


def without_lecturers_notes(notebook: NotebookNode) -> NotebookNode:
    """A copy without the mistakes to expect, which only the notebooks of solutions have."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _LECTURERS_NOTE.sub("", cell.source)
    return notebook

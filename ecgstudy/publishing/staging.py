"""The chapters as the site shows them, and as `book/chapters/` keeps them."""

import copy
import re
from concurrent.futures import ThreadPoolExecutor

import nbformat
from nbformat import NotebookNode

from ecgstudy.publishing.cells import (
    FIRST_PAGE,
    OFF_THE_PAGE,
    code_cells,
    pages,
    tags,
    without_lecturers_notes,
)
from ecgstudy.publishing.chapters import Chapter, all_chapters
from ecgstudy.publishing.links import as_page_links
from ecgstudy.publishing.markdown import with_first_heading_as_title
from ecgstudy.publishing.plain import glued, live_notebook, take_notice
from ecgstudy.publishing.prose import filled
from ecgstudy.publishing.runs import run_chapter
from ecgstudy.support.files import write_text
from ecgstudy.support.parallel import job_count

GLUE_PREFIX = "application/papermill.record/"  # how MyST-NB marks an output for the prose
_SETTINGS_PROMPTS = {
    "code_prompt_show": "Settings for a rerun. You can skip them on a first reading.",
    "code_prompt_hide": "Settings for a rerun. The profile fills in each None.",
}
_PLACED_FIGURE = re.compile(r"\{glue:figure\} (\S+)")


def executed_notebooks(chapters: list[Chapter]) -> dict[str, NotebookNode]:
    """Each chapter with its outputs: the stored ones, or those of a run made now."""

    def executed(chapter: Chapter) -> NotebookNode:
        if chapter.stored:
            return _stored(chapter)
        run = run_chapter(chapter, "published", chapter.values("published"))
        return without_lecturers_notes(run.notebook)

    with ThreadPoolExecutor(job_count()) as kernels:
        notebooks = list(kernels.map(executed, chapters))
    return {chapter.name: found for chapter, found in zip(chapters, notebooks, strict=True)}


def site_pages(name: str, executed: NotebookNode) -> dict[str, NotebookNode]:
    """A notebook for each page of the chapter `name`, by its slug, with the values filled in."""
    notebook = copy.deepcopy(executed)
    take_notice(notebook)
    values, figures = glued(notebook)
    for cell in code_cells(notebook):
        cell.outputs = [o for o in cell.outputs if "scrapbook" not in o.get("metadata", {})]
        if tags(cell) == ["parameters"]:  # its words are explained only later in the chapter
            cell.metadata["tags"] = ["parameters", "hide-input"]
            cell.metadata["mystnb"] = _SETTINGS_PROMPTS
    found = {}
    for slug, all_cells in pages(notebook).items():
        cells = [cell for cell in all_cells if not OFF_THE_PAGE & set(tags(cell))]
        prose = [cell for cell in cells if cell.cell_type == "markdown"]
        texts = [filled(as_page_links(cell.source, name), values) for cell in prose]
        if slug != FIRST_PAGE:
            texts = with_first_heading_as_title(texts)
        for cell, text in zip(prose, texts, strict=True):
            cell.source = text
        placed = _PLACED_FIGURE.findall("\n".join(texts))
        cells.append(_figure_store([figures[key] for key in figures if key in placed]))
        metadata = {key: notebook.metadata[key] for key in ("kernelspec", "language_info")}
        found[slug] = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    return found


def checkout_notebook(chapter: Chapter) -> NotebookNode:
    """Today's source, with the published outputs if it has any, ready for JupyterLab."""
    notebook = _stored(chapter) if chapter.stored else without_lecturers_notes(chapter.source)
    return live_notebook(notebook, keep_glue=True)


def refresh_notebooks() -> None:
    """Bring `book/chapters/` up to edits that need no rerun. No output is recomputed."""
    for chapter in all_chapters():
        write_text(chapter.notebook_path, nbformat.writes(checkout_notebook(chapter)) + "\n")


def _stored(chapter: Chapter) -> NotebookNode:
    return without_lecturers_notes(chapter.published_notebook())


def _figure_store(figures: list[NotebookNode]) -> NotebookNode:
    """A hidden cell of the figures that a page's prose places, wherever they were drawn."""
    outputs = [
        nbformat.v4.new_output(
            "display_data",
            {GLUE_PREFIX + mime: value for mime, value in figure.data.items()},
            metadata={"scrapbook": figure.metadata["scrapbook"] | {"mime_prefix": GLUE_PREFIX}},
        )
        for figure in figures
    ]
    return nbformat.v4.new_code_cell(outputs=outputs, metadata={"tags": ["remove-cell"]})


if __name__ == "__main__":
    refresh_notebooks()

"""The chapters as the site shows them, and as `book/chapters/` keeps them."""

import copy
from concurrent.futures import ThreadPoolExecutor

import nbformat
from nbformat import NotebookNode

from ecgstudy.publishing.cells import OFF_THE_PAGE, tags, without_lecturers_notes
from ecgstudy.publishing.chapters import Chapter, all_chapters
from ecgstudy.publishing.plain import glued, live_notebook, take_notice
from ecgstudy.publishing.prose import filled
from ecgstudy.publishing.runs import run_chapter
from ecgstudy.support.files import write_text
from ecgstudy.support.parallel import job_count

GLUE_PREFIX = "application/papermill.record/"  # how MyST-NB marks an output for the prose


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


def for_sphinx(executed: NotebookNode) -> NotebookNode:
    """Hide each figure under its cell, since the prose places it with a caption."""
    notebook = copy.deepcopy(executed)
    take_notice(notebook)
    notebook.cells = [cell for cell in notebook.cells if not OFF_THE_PAGE & set(tags(cell))]
    values, figures = glued(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = filled(cell.source, values)
    for output in figures.values():
        output.metadata["scrapbook"]["mime_prefix"] = GLUE_PREFIX
        output.data = {GLUE_PREFIX + mime: value for mime, value in output.data.items()}
        output.metadata.pop("image/png", None)  # the site's style sheet sets the width
    return notebook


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


if __name__ == "__main__":
    refresh_notebooks()

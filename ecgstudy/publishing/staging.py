"""The chapters as the site shows them, and as `book/chapters/` keeps them."""

import copy
from concurrent.futures import ThreadPoolExecutor

import nbformat
from nbformat import NotebookNode

from ecgstudy.publishing.chapters import Chapter, all_chapters, code_cells, tags
from ecgstudy.publishing.plain import live_notebook, take_notice
from ecgstudy.publishing.published_code import OFF_THE_PAGE
from ecgstudy.publishing.results import GLUE_PREFIX
from ecgstudy.publishing.runs import run_chapter
from ecgstudy.publishing.verdicts import claim_cards
from ecgstudy.support.files import write_text
from ecgstudy.support.parallel import job_count


def executed_notebooks(chapters: list[Chapter]) -> dict[str, NotebookNode]:
    """Each chapter with its outputs: the stored ones, or those of a run made now."""

    def executed(chapter: Chapter) -> NotebookNode:
        if chapter.stored:
            return _stored(chapter)
        return run_chapter(chapter, "published", chapter.values("published")).notebook

    with ThreadPoolExecutor(job_count()) as kernels:
        notebooks = list(kernels.map(executed, chapters))
    return {chapter.name: found for chapter, found in zip(chapters, notebooks, strict=True)}


def for_sphinx(executed: NotebookNode) -> NotebookNode:
    """Hide each figure under its cell, since the prose places it with a caption."""
    notebook = copy.deepcopy(executed)
    take_notice(notebook)
    notebook.cells = [cell for cell in notebook.cells if not OFF_THE_PAGE & set(tags(cell))]
    for cell in notebook.cells:  # a figure may share its name with a value, which Sphinx forbids
        cell.source = cell.source.replace("{glue:figure} ", "{glue:figure} figure.")
    for cell in code_cells(notebook):
        for output in cell.outputs:
            glued = output.get("metadata", {}).get("scrapbook")
            if glued and not glued["mime_prefix"]:
                glued.update(mime_prefix=GLUE_PREFIX, name=f"figure.{glued['name']}")
                output.data = {GLUE_PREFIX + mime: value for mime, value in output.data.items()}
                output.metadata.pop("image/png", None)  # the site's style sheet sets the width
            elif glued:  # MyST-NB evaluates the text, and would make 8,528 a pair and 0.50 into 0.5
                output.data = {mime: repr(text) for mime, text in output.data.items()}
    return notebook


def checkout_notebook(chapter: Chapter) -> NotebookNode:
    """Today's source, with the published outputs if it has any, ready for JupyterLab."""
    return live_notebook(_stored(chapter) if chapter.stored else chapter.source, keep_glue=True)


def refresh_notebooks() -> None:
    """Bring `book/chapters/` up to edits that need no rerun. No output is recomputed."""
    for chapter in all_chapters():
        write_text(chapter.notebook_path, nbformat.writes(checkout_notebook(chapter)) + "\n")


def _stored(chapter: Chapter) -> NotebookNode:
    """With the stored verdicts laid out as the scoreboard lays them out."""
    notebook = chapter.published_notebook()
    claims = (chapter.published_results() or {}).get("claims", [])
    for cell in code_cells(notebook):
        for output in cell.outputs:
            if output.get("data", {}).get("text/plain") == "Verdicts":
                output.data["text/html"] = claim_cards(claims)
    return notebook


if __name__ == "__main__":
    refresh_notebooks()

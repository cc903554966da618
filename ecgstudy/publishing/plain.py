"""A chapter without Sphinx: its MyST prose as the plain Markdown that JupyterLab shows."""

import copy
import functools
import re
from collections.abc import Mapping

import nbformat
from nbformat import NotebookNode

from ecgstudy import __version__
from ecgstudy.publishing.cells import code_cells, page_begun, tags
from ecgstudy.publishing.chapters import VALUES
from ecgstudy.publishing.checks import guarded
from ecgstudy.publishing.links import OffSiteLinks
from ecgstudy.publishing.prose import GLUED, NOTICE_KEY, filled, markdown_bundle
from ecgstudy.publishing.prose import literal as literal
from ecgstudy.support.files import book_root

SOLUTION_START = "**Solution**"
SOLUTION_END = "<!-- end of solution -->"
ANSWER_START = "<details><summary>Answer</summary>"
ANSWER_END = "</details>"

_HIDDEN = {"hide-input", "remove-input", "remove-cell", "check"}
_DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,})\{(?P<name>[\w:-]+)\} ?(?P<argument>.*)\n"
    r"(?P<options>(?::[\w-]+:.*\n)*)(?P<body>(?:.*\n)*?)(?P=fence)$",
    re.MULTILINE,
)
_ROLE = re.compile(r"\{(?P<name>[\w:]+)\}`(?P<content>[^`]+)`")
_TARGET = re.compile(r"^\([\w-]+\)=\n", re.MULTILINE)
_SOLUTION_EDGE = re.compile(
    rf"(?=^{re.escape(SOLUTION_START)}$)|(?<={re.escape(SOLUTION_END)})", re.MULTILINE
)
_IMPORT = "from ecgstudy.publishing import prose\n\n"


def glued(notebook: NotebookNode) -> tuple[dict[str, str], dict[str, NotebookNode]]:
    """What an executed chapter offers to its prose, by name: the values, and figures' outputs."""
    figures = {}
    for cell in code_cells(notebook):
        for output in cell.outputs:
            if about := output.get("metadata", {}).get("scrapbook"):
                figures[about["name"]] = output
    return dict(notebook.metadata.get(VALUES, {})), figures


def plain_notebook(executed: NotebookNode, is_whole: bool = True) -> NotebookNode:
    """A copy with glued values written into the prose, and directives as headings and quotes.

    A run that stopped early, and so is not whole, lacks values that its first page quotes.
    """
    values = glued(executed)[0]
    notebook = _without_myst(executed)
    notice = take_notice(notebook)
    _drop_glue(notebook)
    notebook.cells = [cell for cell in notebook.cells if not {"starter", "check"} & set(tags(cell))]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            if is_whole and (missing := set(GLUED.findall(cell.source)) - values.keys()):
                raise KeyError(f"The prose quotes {sorted(missing)}, which the run does not give.")
            cell.source = filled(cell.source, values)
    if notice:
        notebook.cells.insert(0, nbformat.v4.new_markdown_cell(notice, id="notice"))
    return notebook


def live_notebook(
    chapter: NotebookNode, keep_glue: bool = False, files: Mapping[str, str] | None = None
) -> NotebookNode:
    """A copy for JupyterLab and papermill, whose sentences follow the results of a rerun.

    `chapter` is a source or an executed notebook. Paragraphs that quote a result become folded
    code cells (see `publishing.prose`), exercises are numbered, and solutions are folded.
    `keep_glue` leaves the values and the figures' names, which the site needs. `files` names the
    notebooks of other chapters that will lie beside this one, so that links can lead to them.
    """
    values = glued(chapter)[0]
    notebook = _without_myst(chapter, files)
    if not keep_glue:
        _drop_glue(notebook)
    cells: list[NotebookNode] = []
    in_solution = False
    for cell in notebook.cells:
        if cell.cell_type == "code":
            if "check" in tags(cell):
                cell.source = guarded(cell.source)
            elif in_solution:
                cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
                cell.metadata["collapsed"] = True
            cells.append(cell)
            if "settings" in tags(cell):
                cell.source = cell.source.replace("globals())", f'globals(), "{__version__}")')
                # Whoever changes a parameter runs the cells from there on, and no others.
                cells.sort(key=lambda earlier: "prose" in tags(earlier))
            continue
        first = len(cells)
        for part in _SOLUTION_EDGE.split(cell.source):
            in_solution |= part.startswith(SOLUTION_START)
            passages = [_folded(part)] if in_solution else _passages(part)
            in_solution &= not part.endswith(SOLUTION_END)
            cells += [_passage_cell(passage, values) for passage in passages if passage]
        if page_begun(cell):
            cells[first].metadata["tags"] = [*tags(cells[first]), *tags(cell)]
    if not any(cell.get("outputs") for cell in notebook.cells):
        for cell in cells:
            if cell.cell_type == "code":
                cell.outputs = []
    for position, cell in enumerate(cells):
        cell.id = f"cell-{position}"
    notebook.cells = cells
    return notebook


def take_notice(notebook: NotebookNode) -> str:
    """Remove the notice that a run showed about its data, and return its Markdown."""
    notice = ""
    for cell in code_cells(notebook):
        for output in list(cell.outputs):
            if NOTICE_KEY in output.get("metadata", {}):
                notice = output.data["text/markdown"]
                cell.outputs.remove(output)
    return notice


def _drop_glue(notebook: NotebookNode) -> None:
    """Remove from the outputs what only the site can use."""
    notebook.metadata.pop(VALUES, None)
    links = OffSiteLinks(notebook)
    for cell in code_cells(notebook):
        for output in cell.outputs:
            output.get("metadata", {}).pop("scrapbook", None)
            if "text/html" in output.get("data", {}):
                output.data["text/html"] = links.in_html(output.data["text/html"])


def _folded(solution: str) -> str:
    title = "Solution" if solution.startswith(SOLUTION_START) else "Solution, continued"
    text = solution.removeprefix(SOLUTION_START).removesuffix(SOLUTION_END).strip()
    return f"<details><summary>{title}</summary>\n\n{text}\n\n</details>" if text else ""


def _passages(markdown: str) -> list[str]:
    """Cut so that headings, and the paragraphs before the first result, stay plain Markdown."""
    blocks: list[str] = []
    for paragraph in markdown.strip().split("\n\n"):
        last = blocks[-1] if blocks else ""
        fenced = last.count("```") % 2 or last.count("$$") % 2
        if fenced or last.count("<details>") > last.count("</details>"):
            blocks[-1] += f"\n\n{paragraph}"
        else:
            blocks.append(paragraph)
    passages: list[str] = []
    for block in blocks:
        quoting = bool(passages and GLUED.search(passages[-1]))
        starts_anew = block.startswith("#") if quoting else GLUED.search(block)
        if starts_anew or not passages:
            passages.append(block)
        else:
            passages[-1] += f"\n\n{block}"
    return passages


def _passage_cell(passage: str, values: dict[str, str]) -> NotebookNode:
    if not GLUED.search(passage):
        return nbformat.v4.new_markdown_cell(passage)
    quoted = repr(passage) if '"""' in passage else f'r"""\n{passage}\n"""'
    # JupyterLab shows the first line of a folded cell.
    source = (
        f"# Text that follows the results. Run it like any cell.\n{_IMPORT}prose.show({quoted})"
    )
    metadata = {"tags": ["prose"], "jupyter": {"source_hidden": True}}
    outputs = [nbformat.v4.new_output("display_data", markdown_bundle(filled(passage, values)))]
    return nbformat.v4.new_code_cell(source, metadata=metadata, outputs=outputs)


def _without_myst(chapter: NotebookNode, files: Mapping[str, str] | None = None) -> NotebookNode:
    """A copy whose only MyST is its glued values, which go in last so that none is markup."""
    notebook = copy.deepcopy(chapter)
    figures = glued(notebook)[1]
    links = OffSiteLinks(chapter, files)
    exercises = 0

    def directive(found: re.Match[str]) -> str:
        nonlocal exercises
        name = found["name"]
        argument = found["argument"]
        body = found["body"].strip()
        if name == "glue:figure":
            alt = re.search(r":alt: (.*)", found["options"])
            if argument in figures:
                figures[argument].metadata["alt"] = alt[1] if alt else ""
            return f"*Figure.* {body}"
        if name == "exercise":
            exercises += 1
            return f"### Exercise {exercises}: {argument}\n\n{body}"
        if name == "admonition" and argument == "Answer":
            return f"{ANSWER_START}\n\n{body}\n\n{ANSWER_END}"
        if name in ("solution-start", "solution-end"):
            return SOLUTION_START if name == "solution-start" else SOLUTION_END
        lines = f"**{argument or name.title()}**\n\n{body}".split("\n")
        return "\n".join(f"> {line}" for line in lines)

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = _DIRECTIVE.sub(directive, _TARGET.sub("", cell.source))
            cell.source = _ROLE.sub(_role, links.in_markdown(text))
        elif _HIDDEN & set(tags(cell)):
            cell.metadata["jupyter"] = {"source_hidden": True}
    return notebook


def _role(found: re.Match[str]) -> str:
    name = found["name"]
    content = found["content"]
    if name == "glue:text":
        return found[0]
    if name.startswith("cite"):
        cited = [_citations()[key.strip()] for key in content.split(",")]
        if name == "cite:t":
            return ", ".join(f"{authors} ({year})" for authors, year in cited)
        return f"({'; '.join(f'{authors} {year}' for authors, year in cited)})"
    shown = re.split(r"\s<", content)[0]
    if name in ("func", "class", "meth", "mod"):
        return f"`{shown.rpartition('.')[2] if shown.startswith('~') else shown}`"
    return shown


@functools.cache
def _citations() -> dict[str, tuple[str, str]]:
    from pybtex.database import parse_file

    cited = {}
    for key, entry in parse_file(book_root() / "book" / "references.bib").entries.items():
        names = [
            " ".join(p.prelast_names + p.last_names).strip("{}") for p in entry.persons["author"]
        ]
        cited[key] = (
            " and ".join(names)
            if len(names) < 3 and "others" not in names
            else f"{names[0]} et al.",
            entry.fields["year"],
        )
    return cited

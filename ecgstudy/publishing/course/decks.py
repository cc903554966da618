"""What a class's slides say: `book/slides/NAME.md`, with the published run's figures filled in."""

import base64
import math
import re
from dataclasses import dataclass, field, replace

from markdown_it import MarkdownIt
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.publishing.chapters import SIMULATED, Chapter, code_cells
from ecgstudy.publishing.course.plan import CLASSES, Lesson
from ecgstudy.publishing.plain import glued, plain_notebook
from ecgstudy.publishing.prose import GLUED
from ecgstudy.support.errors import InputError

_FIGURE = re.compile(
    r"^(?P<fence>`{3,})\{glue:figure\} (?P<name>\S+)\n"
    r"(?P<options>(?::[\w-]+:.*\n)*)(?P<caption>(?:.*\n)*?)(?P=fence)$",
    re.MULTILINE,
)
_BULLET = re.compile(r"(?:[-*]|\d+\.) (.*)")
_MARKDOWN = MarkdownIt("commonmark", {"html": False})


@dataclass
class SlideSource:
    """A slide as it is written, in MyST."""

    title: str
    figure: str = ""
    bullets: list[str] = field(default_factory=list)
    notes: str = ""


@dataclass(frozen=True)
class Span:
    """A stretch of text in one style."""

    text: str
    bold: bool = False
    italic: bool = False


@dataclass(frozen=True)
class Slide:
    """A slide as it is shown. `picture` is a PNG file, or empty.

    `text_pt_per_in` is the size of the picture's smallest text, for each inch of its width.
    """

    title: str
    bullets: list[list[Span]]
    notes: str
    picture: bytes = b""
    alt: str = ""
    simulated: bool = False
    text_pt_per_in: float = math.inf


@dataclass(frozen=True)
class Deck:
    """A class's slides. The first is the title slide, whose bullets are its subtitle."""

    title: str
    slides: list[Slide]


def slide_sources(chapter: Chapter) -> list[SlideSource]:
    """Read a chapter's slides file, whose form docs/course.md gives."""
    path = chapter.root / "book" / "slides" / f"{chapter.name}.md"
    if not path.is_file():
        raise InputError(f"Chapter {chapter.name} has no slides: {path} is missing.")
    slides: list[SlideSource] = []
    for number, line in enumerate(path.read_text("utf-8").splitlines(), start=1):
        text = line.strip()
        if line.startswith("## "):
            slides.append(SlideSource(text[3:]))
        elif not text or not slides:  # what stands before the first slide is a comment
            continue
        elif slides[-1].notes or text.startswith("Notes:"):
            slides[-1].notes += f" {text.removeprefix('Notes:')}"
        elif text.startswith("Figure:") and not slides[-1].figure:
            slides[-1].figure = text.removeprefix("Figure:").strip()
        elif bullet := _BULLET.fullmatch(text):
            slides[-1].bullets.append(bullet[1])
        elif line.startswith(" ") and slides[-1].bullets:
            slides[-1].bullets[-1] += f" {text}"
        else:
            raise InputError(
                f"Line {number} of {path} is not a title, a bullet, the notes or the one figure."
            )
    return slides


def read_deck(lesson: Lesson, chapter: Chapter, executed: NotebookNode) -> Deck:
    """The slides of a class, with the numbers and figures of the `executed` chapter."""
    sources = slide_sources(chapter)
    values, figures = glued(executed)
    described = _figure_descriptions(chapter)
    texts = []
    for source in sources:
        if source.figure and source.figure not in figures.keys() & described.keys():
            raise InputError(
                f"The slides of {chapter.name} show {source.figure!r}, which is not one of the "
                "chapter's figures."
            )
        texts += [source.title, source.notes, *source.bullets, *described.get(source.figure, ())]
    if missing := set(GLUED.findall(" ".join(texts))) - values.keys():
        raise InputError(
            f"The slides of {chapter.name} quote {', '.join(sorted(missing))}, which the chapter "
            "does not compute."
        )
    spans = _spans_by_text(texts, executed)

    def words(text: str) -> str:
        return "".join(span.text for span in spans[text])

    all_simulated = bool(executed.metadata.get(SIMULATED))
    slides = [_title_slide(lesson, chapter, all_simulated)]
    for source in sources:
        bullets = [spans[bullet] for bullet in source.bullets]
        slide = Slide(words(source.title), bullets, words(source.notes), simulated=all_simulated)
        if source.figure:
            alt, caption = map(words, described[source.figure])
            slide = replace(
                slide,
                notes=f"{slide.notes}\nThe book's caption: {caption}",
                picture=base64.b64decode(figures[source.figure].data["image/png"]),
                alt=alt,
                simulated=all_simulated or "simulated" in f"{alt} {caption}".lower(),
                text_pt_per_in=_text_pt_per_in(figures[source.figure]),
            )
        slides.append(slide)
    return Deck(chapter.title, slides)


def _title_slide(lesson: Lesson, chapter: Chapter, simulated: bool) -> Slide:
    subtitle = [
        f"Machine learning on the ECG: class {lesson.number} of {len(CLASSES)}",
        "For research and teaching. Nothing here is a diagnosis.",
    ]
    notes = [f"The idea to take away: {lesson.idea}."]
    if simulated:
        subtitle.insert(1, "All data in this class are simulated.")
    if chapter.stored:
        notes.append(
            "The figures are the book's published ones. The students' notebook is a cut-down "
            "run, so its figures will differ."
        )
    for name in chapter.settings.get("data", []):
        database = CATALOGUE[name]
        notes.append(f"Data: {database.title} ({database.credit}; {database.licence}).")
    return Slide(chapter.title, [[Span(line)] for line in subtitle], "\n".join(notes))


def _figure_descriptions(chapter: Chapter) -> dict[str, tuple[str, str]]:
    """Each figure's alt text and caption, by name."""
    prose = "\n".join(cell.source for cell in chapter.source.cells if cell.cell_type == "markdown")
    described = {}
    for figure in _FIGURE.finditer(prose):
        alt = re.search(r":alt: (.*)", figure["options"])
        described[figure["name"]] = (alt[1] if alt else figure["caption"], figure["caption"])
    return described


def _text_pt_per_in(figure: NotebookNode) -> float:
    """From what `Page.figure` noted. A figure with no text can be read at any size."""
    drawn = figure.metadata.get("drawn", {})
    return drawn["smallest_pt"] / drawn["width_in"] if drawn.get("smallest_pt") else math.inf


def _spans_by_text(texts: list[str], executed: NotebookNode) -> dict[str, list[Span]]:
    """The texts go through the chapter's own conversion, so that its roles work on slides too."""
    notebook = new_notebook(metadata=executed.metadata)
    notebook.cells = code_cells(executed)
    notebook.cells += [new_markdown_cell(" ".join(text.split())) for text in texts]
    cells = plain_notebook(notebook).cells
    converted = cells[len(cells) - len(texts) :]
    return {text: _spans(cell.source) for text, cell in zip(texts, converted, strict=True)}


def _spans(markdown: str) -> list[Span]:
    spans = []
    bold = False
    italic = False
    for token in _MARKDOWN.parseInline(markdown)[0].children or []:
        if token.tag == "strong":
            bold = token.nesting > 0
        elif token.tag == "em":
            italic = token.nesting > 0
        elif token.content:
            spans.append(Span(token.content, bold, italic))
    return spans

"""The course pack: its slides, its plan and its folder."""

import base64
import hashlib
import io
import json
import re
import zipfile
from dataclasses import replace
from urllib.parse import unquote

import lxml.html
import nbformat
import pptx
import pytest
from matplotlib.figure import Figure
from nbformat import v4
from PIL import Image
from pptx.enum.shapes import MSO_SHAPE_TYPE

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.publishing import course, page
from ecgstudy.publishing.chapters import SIMULATED, VALUES, all_chapters
from ecgstudy.publishing.course import lecturer
from ecgstudy.publishing.course.decks import read_deck, slide_sources
from ecgstudy.publishing.course.plan import CLASSES, NOTEBOOKS
from ecgstudy.publishing.course.slides import pptx_bytes
from ecgstudy.support.errors import InputError
from ecgstudy.support.files import book_root, data_folder
from ecgstudy.support.outputs import check_replaceable

# The real pack is the one that the site's build writes.
pytestmark = pytest.mark.xdist_group("site")
each_class = pytest.mark.parametrize("lesson", CLASSES, ids=lambda lesson: lesson.chapter)


@pytest.fixture(scope="module")
def chapters():
    return {chapter.name: chapter for chapter in all_chapters()}


def stand_in_run(values, figure, size=(950, 540), smallest_pt=9, simulated=False):
    picture = io.BytesIO()
    Image.new("P", size).save(picture, "png")
    png = {"image/png": base64.b64encode(picture.getvalue()).decode()}
    about = {"scrapbook": {"name": figure}, "drawn": {"width_in": 5.6, "smallest_pt": smallest_pt}}
    cell = v4.new_code_cell(outputs=[v4.new_output("display_data", png, metadata=about)])
    return v4.new_notebook(cells=[cell], metadata={VALUES: values, SIMULATED: simulated})


@pytest.fixture
def toy_deck(chapters, tmp_path):
    prose = "# Toy\n\n```{glue:figure} strip\n:alt: Three beats.\nOf {glue:text}`who`.\n```"
    source = v4.new_notebook(cells=[v4.new_markdown_cell(prose)])
    chapter = replace(chapters["beats"], root=tmp_path, source=source)
    (tmp_path / "book" / "slides").mkdir(parents=True)

    def make(text, **options):
        (tmp_path / "book" / "slides" / "beats.md").write_text(text, "utf-8")
        run = stand_in_run({"who": "a_b *<c>* (0.5)"}, "strip", **options)
        return pptx.Presentation(io.BytesIO(pptx_bytes(read_deck(CLASSES[0], chapter, run))))

    return make


def overlap(one, other):
    across = min(one.left + one.width, other.left + other.width) - max(one.left, other.left)
    down = min(one.top + one.height, other.top + other.height) - max(one.top, other.top)
    return min(across, down) > 1


@pytest.mark.parametrize("size", [(950, 300), (950, 540), (950, 1400)])
def test_a_slide_holds_the_runs_figure_and_values_in_editable_placeholders(toy_deck, size):
    text = "## A point\nFigure: strip\n- **Bold** {glue:text}`who`\n- Two\n  lines\n\nNotes: Say."
    presentation = toy_deck(text, size=size, simulated=True)
    cover, slide = presentation.slides
    assert presentation.slide_width / presentation.slide_height == pytest.approx(16 / 9, abs=1e-3)
    assert (cover.shapes.title.text, slide.shapes.title.text) == ("Toy", "A point")
    body = slide.placeholders[1]
    assert body.text == "Bold a_b *<c>* (0.5)\nTwo lines"
    assert body.text_frame.paragraphs[0].runs[0].font.bold
    assert slide.notes_slide.notes_text_frame.text.startswith("Say.\nThe book's caption: Of a_b")
    picture, footer = [shape for shape in slide.shapes if not shape.is_placeholder]
    assert footer.text.startswith("Simulated data")
    assert picture.element.xpath(".//@descr") == ["Three beats."]
    assert picture.width / picture.height == pytest.approx(size[0] / size[1], rel=1e-3)
    assert not overlap(picture, body)
    assert not overlap(picture, slide.shapes.title)
    for shape in slide.shapes:
        assert 0 <= shape.left <= presentation.slide_width - shape.width
        assert 0 <= shape.top <= presentation.slide_height - shape.height


@pytest.mark.parametrize(("height_in", "smallest_pt"), [(2, 9), (3, 8), (4, 9), (5, 9)])
def test_a_figure_is_given_the_room_that_its_text_needs(toy_deck, height_in, smallest_pt):
    text = "## A point\nFigure: strip\n- One thing\n- Another\n- A third"
    slide = toy_deck(text, size=(560, 100 * height_in), smallest_pt=smallest_pt).slides[1]
    (picture,) = pictures(slide)
    assert smallest_pt * picture.width.inches / 5.6 >= 12


def test_a_figure_says_how_small_its_smallest_text_is(monkeypatch):
    shown = {}
    monkeypatch.setattr(page, "display", lambda bundle, raw, metadata: shown.update(metadata))
    figure = Figure(figsize=(4, 2))
    figure.subplots().tick_params(axis="y", labelsize=6)
    figure.text(0, 0, "Unseen", size=3, visible=False)
    with page.plt.rc_context():
        page.Page("beats").figure("small", figure)
    assert shown["drawn"] == {"width_in": 4, "smallest_pt": 6}


def pictures(slide):
    return [shape for shape in slide.shapes if shape.shape_type == MSO_SHAPE_TYPE.PICTURE]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("## A\nFigure: gone", "'gone', which is not one of"),
        ("## A\n- {glue:text}`gone`", "quote gone"),
        ("## A\nStray words", "Line 2"),
        ("## A\n- " + "word " * 900, "too much text"),
    ],
    ids=["figure", "value", "line", "length"],
)
def test_a_faulty_slide_is_refused_by_name(toy_deck, text, complaint):
    with pytest.raises(InputError, match=complaint):
        toy_deck(text)


@each_class
def test_each_class_has_twelve_to_twenty_slides_with_notes(chapters, lesson):
    slides = slide_sources(chapters[lesson.chapter])
    assert 12 <= len(slides) + 1 <= 20
    assert all(slide.notes.strip() and (slide.bullets or slide.figure) for slide in slides)


def test_a_plan_counts_the_wait_for_every_run_of_a_sweep(chapters, tmp_path):
    def exercise(number, minutes, question):
        return (
            f"```{{exercise}} Task {number}\n:label: task-{number}\n"
            f"*About {minutes} minutes. Teaches: patience.*\n\n{question}\n```\n"
        )

    sweep = "Run `ecgstudy run beats --sweep seed 1,2,3`."
    prose = "# Toy\n" + exercise(1, 10, sweep) + exercise(2, 80, "Think.") + exercise(3, 5, "Add.")
    source = v4.new_notebook(cells=[v4.new_markdown_cell(prose)])
    toys = [replace(chapter, root=tmp_path, source=source) for chapter in chapters.values()]
    (tmp_path / "book" / "slides").mkdir(parents=True)
    for lesson in CLASSES:
        (tmp_path / "book" / "slides" / f"{lesson.chapter}.md").write_text("## A\n" * 9)
    times = {"machine": "Abacus", "chapters": {"beats": {"classroom": {"seconds": 100.0}}}}
    (tmp_path / "book" / "run-times.json").write_text(json.dumps(times))
    tables = lecturer.lecturer_tables(toys)
    _, first, second, *_ = tables["course-plans"].split("### ")
    assert re.findall(r"^\| \**(\d+)", first, re.MULTILINE) == ["20", "2", "16", "5", "43"]
    assert "At home:\n\n- Exercise 2" in first
    assert "not measured" in second
    assert "| `1-beats` | 100 s | not measured |" in tables["course-waits"]


def test_a_plan_sets_the_main_line_to_be_read_beforehand(chapters):
    plans = lecturer.lecturer_tables(list(chapters.values()))["course-plans"].split("### ")
    before, _, after = plans[7].partition("| Minutes")
    parts = chapters["af-resnet"].parts
    assert re.findall(r"page:af-resnet/([\w-]+)", before) == parts[: parts.index("verdicts") + 1]
    assert "page:af-resnet/going-further" in after
    for claim in chapters["af-resnet"].published_results()["claims"]:
        assert f"“{claim['outcome']}” on " in before
    assert "page:project" in plans[8]


@pytest.mark.real(*CATALOGUE)
def test_the_downloads_are_no_larger_than_the_lecturer_is_told():
    sizes = {}
    for name, database in CATALOGUE.items():
        wanted = set(database.files())
        for path in (data_folder() / name).rglob("*"):
            if path.name in wanted and path.parent.name not in database.ignored_folders:
                sizes[name, path.name] = path.stat().st_size
    told = re.search(r"under (\d+) MB", (book_root() / "book" / "lecturers.md").read_text("utf-8"))
    assert 0.8 < sum(sizes.values()) / 1e6 / int(told[1]) < 1


PACK = {"for-the-lecturer.html": b"page", "slides/1.pptx": b"one", "students/1.ipynb": b"{}"}


def contents(place):
    found = [p for p in place.rglob("*.*") if p.is_file() and not p.name.startswith(".")]
    return {p.relative_to(place).as_posix(): p.read_bytes() for p in found}


def pack_of_version_0_1(place):
    """Its list of files has another name and form than today's."""
    for name, content in PACK.items():
        (place / name).parent.mkdir(exist_ok=True)
        (place / name).write_bytes(content)
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in PACK.items()}
    (place / ".ecgstudy-course.json").write_text(json.dumps(digests, indent=1))


def test_an_earlier_pack_is_replaced_and_what_stands_beside_it_stays(tmp_path, monkeypatch):
    pack_of_version_0_1(tmp_path)
    (tmp_path / "marks.csv").write_bytes(b"mine")
    monkeypatch.setattr(course, "CLASSES", [])
    for deck in ("slides/2.pptx", "slides/3.pptx"):
        newer = {"for-the-lecturer.html": deck.encode(), deck: b"two", "students/1.ipynb": b"[]"}
        monkeypatch.setattr(course, "_pack", lambda executed, newer=newer: newer)
        course.write_course(tmp_path)
        assert contents(tmp_path) == newer | {"marks.csv": b"mine"}


@pytest.mark.parametrize(
    ("earlier", "own", "complaint"),
    [
        (False, "thesis.txt", "something other than a course pack"),
        (True, "slides/1.pptx", "1.pptx has been changed"),
        (True, "students/mine.ipynb", "mine.ipynb is not on record as ours"),
    ],
)
def test_a_lecturers_own_work_is_never_overwritten(tmp_path, earlier, own, complaint):
    if earlier:
        pack_of_version_0_1(tmp_path)
    (tmp_path / own).write_bytes(b"mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=complaint):
        course.write_course(tmp_path)
    assert contents(tmp_path) == before


@pytest.fixture(scope="module")
def pack(site, tmp_path_factory):
    """The zip that the site offers, unpacked."""
    place = tmp_path_factory.mktemp("pack")
    (path,) = site.glob("_downloads/*/course.zip")
    with zipfile.ZipFile(path) as archive:
        archive.extractall(place)
        assert {entry.external_attr >> 16 & 0o777 for entry in archive.infolist()} == {0o644}
    return place / "ecgstudy-course"


def deck_in(pack, lesson):
    return pptx.Presentation(pack / "slides" / f"{lesson.file_name(lesson.chapter)}.pptx")


def test_the_lecturers_page_links_to_every_file_of_the_pack(pack):
    check_replaceable(pack, course.PARTS)
    body = lxml.html.parse(pack / "for-the-lecturer.html").find("body")
    addresses = [unquote(link).partition("#")[0] for link in body.xpath("//a/@href")]
    linked = {pack / address for address in addresses if address and "://" not in address}
    assert linked == set(pack.glob("*/*"))
    assert len(linked) == len(CLASSES) + 2 * len(NOTEBOOKS) - 1
    assert "ecgstudy data get mitdb" in body.text_content()
    assert not re.search(r"\{\w+\}|generated/|page:", body.text_content())


@each_class
def test_no_text_in_a_slides_figure_is_under_12_points(pack, site, lesson):
    notebook = nbformat.read(site / "_sources/book/chapters" / f"{lesson.chapter}.ipynb", 4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    figures = [output for output in outputs if "image/png" in output.get("data", {})]
    drawn = {base64.b64decode(f.data["image/png"]): f.metadata.drawn for f in figures}
    sizes = {}
    for slide in deck_in(pack, lesson).slides:
        for picture in pictures(slide):
            figure = drawn[picture.image.blob]
            enlargement = picture.width.inches / figure.width_in
            sizes[slide.shapes.title.text] = figure.smallest_pt * enlargement
    assert sizes
    assert {title: size for title, size in sizes.items() if size < 11.999} == {}


def test_every_slide_of_the_simulated_class_says_so(pack):
    _, *slides = deck_in(pack, CLASSES[1]).slides
    for slide in slides:
        assert any(s.has_text_frame and s.text.startswith("Simulated data") for s in slide.shapes)

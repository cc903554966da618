"""The course pack. Notebooks are read and not run; slides are laid out around stand-in outputs."""

import ast
import base64
import hashlib
import io
import json
import re
import symtable
import zipfile
from dataclasses import replace

import nbformat
import pptx
import pytest
from nbformat import v4
from PIL import Image

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.publishing import course
from ecgstudy.publishing.chapters import all_chapters, code_cells, load_chapter, tags
from ecgstudy.publishing.course import lecturer
from ecgstudy.publishing.course.decks import read_deck, slide_sources
from ecgstudy.publishing.course.notebooks import marked_cells, solution_notebook, student_notebook
from ecgstudy.publishing.course.plan import CLASSES
from ecgstudy.publishing.course.slides import pptx_bytes
from ecgstudy.publishing.prose import GLUED
from ecgstudy.publishing.results import GLUE_PREFIX, RESULT_MIME
from ecgstudy.support.errors import InputError
from ecgstudy.support.files import data_folder
from ecgstudy.support.outputs import check_replaceable

pytestmark = pytest.mark.xdist_group("course")
LABS = [name for lesson in CLASSES for name in lesson.labs]


@pytest.fixture(scope="module")
def chapters():
    return {chapter.name: chapter for chapter in all_chapters()}


def text_of(notebook):
    return "\n".join(cell.source for cell in notebook.cells)


def globals_of(source):
    """The global names that code reads, and those that it binds."""
    top = symtable.symtable(source, "cell", "exec")
    bound = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    read = set()
    tables = [top]
    while tables:
        table = tables.pop()
        tables += table.get_children()
        read |= {s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global()}
    return read, bound


def needs(source):
    """The names that a cell reads before it binds them."""
    needed = set()
    made = set()
    for statement in ast.parse(source).body:
        read, bound = globals_of(ast.unparse(statement))
        if not isinstance(statement, ast.Assign | ast.AugAssign):
            read -= bound  # a loop reads its own variable
        needed |= read - made
        made |= bound
    return needed


def offered(source):
    """Patterns for the names that a cell's calls offer to the prose, where its text shows them."""
    patterns = []
    for node in ast.walk(ast.parse(source)):
        method = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        if method == "page.text":
            patterns += [keyword.arg for keyword in node.keywords if keyword.arg]
        elif method in ("page.metric", "page.metrics") and hasattr(node.args[0], "value"):
            patterns.append(re.escape(node.args[0].value).replace(r"\{\}", ".+") + r"(\.ci)?")
    return patterns


def leaning_on_solutions(chapter):
    """The names and glued values that a student's notebook would take from a solution."""
    faults = set()
    from_solution = set()
    from_starter = set()
    quoted = set()
    patterns = {True: [], False: []}
    for cell, solution in marked_cells(chapter):
        kept = solution is None or "check" in tags(cell)
        if cell.cell_type == "markdown":
            quoted |= set(GLUED.findall(cell.source)) if kept else set()
            continue
        patterns[kept] += offered(cell.source)
        bound = globals_of(cell.source)[1]
        if kept:
            answers = from_starter if "check" in tags(cell) else set()
            faults |= (needs(cell.source) & from_solution) - answers
            from_solution -= bound
            from_starter = bound if "starter" in tags(cell) else from_starter
        else:
            from_solution |= bound - imported(cell.source, chapter)
    for name in quoted:
        found = {kept: any(re.fullmatch(p, name) for p in patterns[kept]) for kept in patterns}
        if found[False] and not found[True]:
            faults.add(name)
    return faults


def imported(source, chapter):
    """What a solution imports again, after the chapter's main line has."""

    def imports(code):
        statements = [s for s in ast.parse(code).body if isinstance(s, ast.Import | ast.ImportFrom)]
        return {alias.asname or alias.name for s in statements for alias in s.names}

    main_line = set()
    for cell in chapter.source.cells if imports(source) else []:
        if "{solution-start}" in cell.source:
            break
        if cell.cell_type == "code":
            main_line |= imports(cell.source)
    return imports(source) & main_line


@pytest.mark.parametrize("name", LABS)
def test_a_students_notebook_needs_nothing_from_a_solution(chapters, name):
    assert leaning_on_solutions(chapters[name]) == set()


def test_that_test_sees_a_name_and_a_value_taken_from_a_solution(chapters):
    cells = [
        v4.new_markdown_cell("It is {glue:text}`late`.\n\n```{solution-start} a\n```"),
        v4.new_code_cell("made = 1\npage.text(late=made)"),
        v4.new_markdown_cell("```{solution-end}\n```"),
        v4.new_code_cell("made = made + 1"),
    ]
    chapter = replace(chapters["beats"], source=v4.new_notebook(cells=cells))
    assert leaning_on_solutions(chapter) == {"made", "late"}


@pytest.mark.parametrize("name", LABS)
def test_students_get_the_questions_and_lecturers_the_solutions_too(chapters, name):
    chapter = chapters[name]
    student = student_notebook(chapter)
    solved = solution_notebook(chapter)
    headings = [(str(n), exercise[0]) for n, exercise in enumerate(chapter.exercises, start=1)]
    for notebook in (student, solved):
        nbformat.validate(notebook)
        assert re.findall(r"### Exercise (\d+): (.*)", text_of(notebook)) == headings
        assert '\nprofile = "classroom"' in text_of(notebook)
        assert not re.search(r"```\{", text_of(notebook))
        assert not any(cell.outputs for cell in code_cells(notebook))
    assert sum("starter" in tags(cell) for cell in student.cells) >= len(headings)
    assert text_of(solved).count("#### Solution") == len(headings)
    assert text_of(solved).count("**Mistakes to expect**") == len(headings)
    assert not re.search("Mistakes to expect|<summary>(Answer|Solution)", text_of(student))

    # Found in the source file afresh, so that a fault in cutting cells cannot hide itself.
    script = (chapter.root / "notebooks" / f"{name}.py").read_text("utf-8")
    inside = re.compile(r"\{solution-start\}.*?\{solution-end\}", re.DOTALL)
    outside = inside.sub("", script)
    blocks = [block for found in inside.findall(script) for block in found.split("\n# %%")]
    code = [block.partition("\n") for block in blocks[1:]]
    secret = [body for head, _, body in code if not re.search("markdown|check|solution", head)]
    lines = {line for body in secret for line in body.splitlines() if line not in outside}
    assert lines
    assert lines <= set(text_of(solved).splitlines())
    checks = {line for c in student.cells if "check" in tags(c) for line in c.source.splitlines()}
    assert not (lines - checks) & set(text_of(student).splitlines())


def stand_in_run(values, figures, size=(950, 540), simulated=False):
    picture = io.BytesIO()
    Image.new("P", size).save(picture, "png")
    png = {"image/png": base64.b64encode(picture.getvalue()).decode()}
    bundles = [(name, GLUE_PREFIX, {f"{GLUE_PREFIX}text/plain": values[name]}) for name in values]
    bundles += [(name, "", png) for name in figures]
    outputs = [v4.new_output("display_data", {RESULT_MIME: {"simulated": simulated}})]
    for name, prefix, data in bundles:
        about = {"scrapbook": {"name": name, "mime_prefix": prefix}}
        outputs.append(v4.new_output("display_data", data, metadata=about))
    return v4.new_notebook(cells=[v4.new_code_cell(outputs=outputs)])


@pytest.fixture
def toy_deck(chapters, tmp_path):
    prose = "# Toy\n\n```{glue:figure} strip\n:alt: Three beats.\nOf {glue:text}`who`.\n```"
    source = v4.new_notebook(cells=[v4.new_markdown_cell(prose)])
    chapter = replace(chapters["beats"], root=tmp_path, source=source)
    (tmp_path / "book" / "slides").mkdir(parents=True)

    def make(text, **options):
        (tmp_path / "book" / "slides" / "beats.md").write_text(text, "utf-8")
        run = stand_in_run({"who": "a_b *<c>* (0.5)"}, ["strip"], **options)
        return pptx.Presentation(io.BytesIO(pptx_bytes(read_deck(CLASSES[0], chapter, run))))

    return make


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
    assert picture.left + picture.width <= body.left or picture.top + picture.height <= body.top + 1
    for shape in slide.shapes:
        assert 0 <= shape.left <= presentation.slide_width - shape.width
        assert 0 <= shape.top <= presentation.slide_height - shape.height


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


@pytest.mark.parametrize("lesson", CLASSES, ids=lambda lesson: lesson.chapter)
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


def test_every_database_has_a_size():
    assert lecturer.MEGABYTES.keys() == CATALOGUE.keys()


@pytest.mark.parametrize("name", [pytest.param(n, marks=pytest.mark.real(n)) for n in CATALOGUE])
def test_the_sizes_are_those_of_the_real_files(name):
    wanted = set(CATALOGUE[name].files())
    files = [path for path in (data_folder() / name).rglob("*") if path.name in wanted]
    ignored = CATALOGUE[name].ignored_folders
    sizes = {path.name: path.stat().st_size for path in files if path.parent.name not in ignored}
    assert sum(sizes.values()) / 1e6 == pytest.approx(lecturer.MEGABYTES[name], abs=0.1)


PACK = {"for-the-lecturer.html": b"page", "slides/1.pptx": b"one", "students/1.ipynb": b"{}"}


def contents(place):
    found = [p for p in place.rglob("*.*") if p.is_file() and not p.name.startswith(".")]
    return {p.relative_to(place).as_posix(): p.read_bytes() for p in found}


def pack_of_version_0_1(place):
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


def test_the_zip_holds_the_whole_course(tmp_path):
    """The stored chapters are the real ones. The site's test runs the other two."""
    executed = {}
    for lesson in CLASSES:
        chapter = load_chapter(lesson.chapter)
        if chapter.stored:
            executed[chapter.name] = chapter.published_notebook()
        else:
            slides = slide_sources(chapter)
            quoted = GLUED.findall(text_of(chapter.source) + repr(slides))
            figures = {slide.figure for slide in slides if slide.figure}
            executed[chapter.name] = stand_in_run(dict.fromkeys(quoted, "0.5"), figures)
    course.write_course_zip(tmp_path / "course.zip", executed)
    with zipfile.ZipFile(tmp_path / "course.zip") as archive:
        archive.extractall(tmp_path)
        assert {entry.external_attr >> 16 & 0o777 for entry in archive.infolist()} == {0o644}
    pack = tmp_path / "ecgstudy-course"
    check_replaceable(pack, course.PARTS)
    counts = {part: len(list((pack / part).iterdir())) for part in ("slides", "students")}
    assert counts == {"slides": 8, "students": len(LABS)}
    page = (pack / "for-the-lecturer.html").read_text("utf-8")
    assert "ecgstudy data get mitdb" in page
    assert "Class 8. " in page
    assert not re.search(r"\{\w+\}|generated/", page.partition("</style>")[2])

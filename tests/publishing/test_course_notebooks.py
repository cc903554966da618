"""The students' notebooks. Their one run is the chapter's demo, in a student's order."""

import ast
import re
import symtable
from dataclasses import replace

import nbformat
import pytest
from nbformat import v4

from ecgstudy.publishing.chapters import all_chapters, code_cells, tags
from ecgstudy.publishing.checks import guarded
from ecgstudy.publishing.course.notebooks import (
    marked_cells,
    project_notebook,
    solution_notebook,
    student_notebook,
)
from ecgstudy.publishing.course.plan import CLASSES
from ecgstudy.publishing.prose import GLUED

LABS = [name for lesson in CLASSES for name in lesson.labs]
SHOWN_BY_JUPYTERLAB = 50
each_demo = pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in LABS]
)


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
        elif method in ("page.metric", "page.metrics", "page.measure") and hasattr(
            node.args[0], "value"
        ):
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


def shared_names(chapter):
    """Those that an exercise assigns to, and another exercise or the chapter does too."""
    owners = {}
    asked = 0
    for cell, solution in marked_cells(chapter):
        if cell.cell_type == "markdown":
            asked += cell.source.count("{exercise}")
            continue
        owner = asked if solution or "starter" in tags(cell) else "the chapter"
        symbols = symtable.symtable(cell.source, "cell", "exec").get_symbols()
        names = {symbol.get_name() for symbol in symbols if symbol.is_assigned()}
        for statement in ast.parse(cell.source).body:
            targets = getattr(statement, "targets", [])
            names |= {ast.unparse(t.value) for t in targets if isinstance(t, ast.Subscript)}
        for name in names:
            owners.setdefault(name, set()).add(owner)
    return {name for name, found in owners.items() if len(found) > 1}


@pytest.mark.parametrize("name", LABS)
def test_exercises_share_no_names_that_they_change(chapters, name):
    assert shared_names(chapters[name]) == set()


def test_that_test_sees_a_name_of_the_chapter_and_one_of_another_exercise(chapters):
    def exercise(code):
        question = v4.new_markdown_cell("```{exercise} Do\n```")
        return [question, v4.new_code_cell(code, metadata={"tags": ["starter"]})]

    cells = [v4.new_code_cell("X = {}"), *exercise("ill = own = 1"), *exercise("ill = X[0] = 2")]
    chapter = replace(chapters["beats"], source=v4.new_notebook(cells=cells))
    assert shared_names(chapter) == {"ill", "X"}


@each_demo
def test_each_check_tells_untried_from_wrong_from_right(chapters, demo, name):
    def verdict(outputs):
        return re.match(r"[^.]*", "".join("".join(output["text"]) for output in outputs))[0]

    run = demo(name)
    checks = [cell for cell in run.notebook["cells"] if "check" in cell["metadata"].get("tags", [])]
    numbers = [number for cell, number in marked_cells(chapters[name]) if "check" in tags(cell)]
    said = {(n, "solved"): verdict(c["outputs"]) for n, c in zip(numbers, checks, strict=True)}
    for cell in run.trials:
        said[cell.metadata.trial.exercise, cell.metadata.trial.stage] = verdict(cell.outputs)
    wanted = {"untried": "Not tried yet", "wrong": "Not yet", "solved": "Right"}
    assert numbers
    assert said == {(number, stage): wanted[stage] for number in numbers for stage in wanted}


@each_demo
def test_jupyterlab_shows_every_output_of_every_cell(chapters, demo, name):
    cells = demo(name).notebook["cells"] + nbformat.read(chapters[name].notebook_path, 4).cells
    assert max(len(cell.get("outputs", [])) for cell in cells) <= SHOWN_BY_JUPYTERLAB


@pytest.mark.parametrize("name", LABS)
def test_the_parameters_cell_shows_what_runs(chapters, name):
    chapter = chapters[name]
    (cell,) = (cell for cell in student_notebook(chapter).cells if "parameters" in tags(cell))
    shown = {}
    exec(cell.source, {}, shown)
    assert shown.pop("profile") == "classroom"
    for profile in ("classroom", "demo"):
        assert chapter.checked_values(profile, shown) == chapter.values(profile)
    commented = dict(re.findall(r"^(\w+) = None  # classroom chooses (.*)", cell.source, re.M))
    values = shown | {name: ast.literal_eval(text) for name, text in commented.items()}
    assert values == chapter.values("classroom")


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
        assert not re.search(r"^: ", text_of(notebook), re.M), "JupyterLab has no definition lists"
        assert not any(cell.outputs for cell in code_cells(notebook))
        for check in (cell for cell in chapter.source.cells if "check" in tags(cell)):
            assert guarded(check.source) in text_of(notebook)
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
    shown = {line for c in student.cells if "check" not in tags(c) for line in c.source.split("\n")}
    assert not lines & shown


def test_a_note_for_the_lecturer_outside_a_solution_reaches_no_student(chapters):
    source = nbformat.from_dict(chapters["beats"].source)
    note = "```{admonition} What to expect\n:class: mistakes\nMost guess high.\n```"
    source.cells.append(v4.new_markdown_cell(f"Guess.\n\n{note}"))
    chapter = replace(chapters["beats"], source=source)
    assert student_notebook(chapter).cells[-1].source.strip() == "Guess."
    assert "Most guess high." in solution_notebook(chapter).cells[-1].source


@pytest.mark.xdist_group("ectopic-beats")
def test_the_closing_projects_code_runs(demo, monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.setenv("ECGSTUDY_CACHE", str(demo("ectopic-beats").cache))  # the paper's fits
    notebook = project_notebook()
    nbformat.validate(notebook)
    assert not re.search(r"\{\w+\}`|page:", text_of(notebook))
    namespace = {"__name__": "__main__"}
    shown = []
    for cell in code_cells(notebook):
        *statements, last = ast.parse(cell.source.replace('"classroom"', '"demo"')).body
        exec(ast.unparse(statements), namespace)
        shown.append(eval(ast.unparse(last), namespace))
    task, *tables = shown
    assert task.simulated
    assert [table.index[1] for table in tables] == ["My trees", "My features", "My network"]
    for table in tables:
        assert table.shape == (2, 3)
        assert table["New patients"].iloc[1].value > 0.6

"""The book's own chapters: what is published of them, and a run of each."""

import ast
import json
import re

import nbformat
import pytest

from ecgstudy.datasets.simulator import cohort, simulate, write_wfdb
from ecgstudy.publishing.chapters import PROFILES, all_chapters, code_cells, tags
from ecgstudy.publishing.pairing import from_predictions, tables_in
from ecgstudy.publishing.plain import plain_notebook
from ecgstudy.publishing.staging import checkout_notebook
from ecgstudy.support.files import PACKAGE, book_root

CHAPTERS = all_chapters()
each_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda c: c.name)
each_stored = pytest.mark.parametrize(
    "chapter", [c for c in CHAPTERS if c.stored], ids=lambda c: c.name
)


@each_chapter
def test_parameters_are_explained_and_their_defaults_valid(chapter):
    for profile in PROFILES:
        for name, value in chapter.values(profile).items():
            assert chapter.parameters[name].meaning
            assert chapter.parameters[name].parse(str(value)) == value


@each_chapter
def test_figures_have_captions_and_visible_cells_hold_only_the_experiment(chapter):
    prose = "\n".join(cell.source for cell in chapter.source.cells if cell.cell_type == "markdown")
    code = "\n".join(cell.source for cell in code_cells(chapter.source))
    captioned = re.findall(r"\{glue:figure\} (\S+)\n:alt: .+\n[^`\n]", prose)
    assert set(captioned) >= set(re.findall(r'page\.figure\("(\w+)"', code))
    assert len(captioned) == prose.count("{glue:figure}")
    for cell in code_cells(chapter.source):
        if not tags(cell):
            assert len([line for line in cell.source.splitlines() if line]) <= 30, cell.source
            assert max(map(len, cell.source.splitlines())) <= 79, cell.source
            assert not re.search(r"\bpage\b|profile [=!]=|fmt: skip", cell.source), cell.source


@each_stored
def test_a_study_has_questions_and_five_exercises_with_solutions(chapter):
    prose = "\n".join(cell.source for cell in chapter.source.cells if cell.cell_type == "markdown")
    assert prose.count("} Check yourself") == prose.count("} Answer") >= 3
    assert len(chapter.exercises) == prose.count("{exercise}") >= 5
    assert prose.count("{solution-start}") == len(chapter.exercises)
    assert re.search(f"ecgstudy run {chapter.name} --profile classroom .*-p", prose)
    assert "ecgstudy compare" in prose or not chapter.reported


@each_stored
def test_every_stored_chapter_is_current(chapter):
    assert chapter.state == "current", f"Run `ecgstudy run {chapter.name} --publish`."


def test_only_a_chapters_table_says_what_a_profile_changes():
    files = [*(book_root() / "notebooks").glob("*.py"), *(PACKAGE / "studies").rglob("*.py")]
    asking = r"profile (==|!=|in |not in )"
    assert not [file.name for file in files if re.search(f"if .*{asking}", file.read_text("utf-8"))]


def test_the_book_keeps_little_of_its_fits():
    assert sum(file.stat().st_size for file in (book_root() / "book/results").iterdir()) <= 15e6


def test_the_claims_are_the_papers_27_each_with_its_place_and_our_figure():
    claims = [claim for c in CHAPTERS if c.stored for claim in c.published_results()["claims"]]
    assert len(claims) == 27
    assert all(claim["where"] and claim["reported"] and claim["ours"] for claim in claims)


@each_stored
def test_every_published_verdict_follows_from_its_interval(chapter):
    claims = chapter.published_results()["claims"]
    assert [claim["id"] for claim in claims] == list(chapter.reported.get("claims", ()))
    for claim in claims:
        assert claim["holds"] == (claim["outcome"] == "holds")
        if claim["outcome"] == "not testable":
            assert claim["reason"]
            assert "effect" not in claim
        else:
            low, high = claim["effect"]["low"], claim["effect"]["high"]
            expected = "holds" if low >= 0 else "fails" if high < 0 else "inconclusive"
            assert claim["outcome"] == expected


@each_stored
def test_what_is_published_came_from_todays_code_on_real_data(chapter):
    notebook, results = chapter.published_notebook(), chapter.published_results()
    assert (results["profile"], results["simulated"]) == ("published", False)
    assert results["parameters"] == chapter.values("published")
    assert set(chapter.settings["headline"]) <= set(results["metrics"])
    assert chapter.notebook_path.stat().st_size < 3_000_000
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert not any(output.get("name") == "stderr" for output in outputs)
    text = json.dumps(
        [{k: v for k, v in o.get("data", o).items() if k != "image/png"} for o in outputs]
    )
    assert not re.search(r"site-packages|/(home|root|tmp|Users)/|Warning|it/s|0x[0-9a-f]{8}", text)


@each_chapter
def test_the_checkouts_notebook_has_todays_code(chapter):
    def code(notebook):
        cells = (cell for cell in code_cells(notebook) if "prose" not in tags(cell))
        return [ast.dump(ast.parse(cell.source)) for cell in cells]

    kept = nbformat.read(chapter.notebook_path, 4)
    assert code(kept) == code(checkout_notebook(chapter)), "Run `make notebooks`."
    following = code_cells(chapter.source)[1]
    assert f'apply_settings("{chapter.name}", globals())' in following.source


@each_stored
def test_the_prose_quotes_only_what_the_published_run_gives(chapter):
    assert "{glue" not in nbformat.writes(plain_notebook(chapter.published_notebook()))


@pytest.mark.parametrize(
    "chapter", [pytest.param(c, id=c.name, marks=pytest.mark.xdist_group(c.name)) for c in CHAPTERS]
)
def test_the_demo_runs_without_data_or_warnings(chapter, demo):
    run = demo(chapter.name)
    assert "Warning" not in run.stderr
    simulated = chapter.name != "scoreboard"  # which reads only the published results
    assert run.results["simulated"] == ("Simulated data" in run.html) == simulated
    assert set(chapter.settings.get("headline", [])) <= set(run.results["metrics"])
    assert not re.search(r"\{glue|\{cite|```", run.html)
    assert not list(run.data.iterdir())
    tables = tables_in(run.folder)
    for key in chapter.settings.get("headline", []) if chapter.reported else ():
        metric = run.results["metrics"][key]
        assert metric["value"] is None or from_predictions(metric, tables), key
    for cell in run.notebook["cells"]:
        if "check" in cell["metadata"].get("tags", []):
            said = "".join("".join(output["text"]) for output in cell["outputs"])
            assert said.startswith("Right"), cell["source"]


def test_missing_data_is_never_replaced_by_simulation(cli, tmp_path):
    status, _, error = cli("run", "ectopic-beats", "--out", tmp_path)
    assert status == 2
    assert "mitdb" in error
    assert "--profile demo" in error


def test_a_laboratorys_own_mice_go_through_the_chapter(cli, tmp_path):
    for patient in cohort(6, species="mouse"):
        write_wfdb(simulate(patient, 25, 2000), tmp_path / "my mice")
    settings = {"folder": tmp_path / "my mice", "species": "mouse", "repeats": 1, "trees": 20}
    settings |= {"folds": 3, "svm_beats": 300}
    words = [word for pair in settings.items() for word in ("-p", *pair)]
    status, _, error = cli("run", "ectopic-beats", *words, "--out", tmp_path)
    assert status == 0, error
    results = json.loads((tmp_path / "ectopic-beats.json").read_text("utf-8"))
    assert results["simulated"]
    assert results["data"]["own"]["count"] == 6
    assert results["metrics"]["improved.auc"]["value"] > 0.95

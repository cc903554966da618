"""What an edit to real code does to the state of the book's stored chapters."""

import ast
import json
import shutil

import pytest

from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.support import sources
from ecgstudy.support.files import book_root
from ecgstudy.support.syntax import syntax_text

pytestmark = pytest.mark.xdist_group("freshness")
NETWORKS = "af-resnet"
NO_NETWORKS = "ectopic-beats"
TRAINING = "ecgstudy.learners.networks.train", "ecgstudy.studies.af_resnet.network.ResNet"


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """A copy of the package and the chapters, in which the chapters are current."""
    root = tmp_path_factory.mktemp("copy")
    for folder in ("ecgstudy", "notebooks", "data/reported"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(book_root() / folder, root / folder, ignore=ignored)
    (root / "book" / "results").mkdir(parents=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sources, "PACKAGE", root / "ecgstudy")
        sources.forget_sources()
        for name in (NETWORKS, NO_NETWORKS):
            chapter = load_chapter(name, root)
            stored = {"code": chapter.page_code, "fit_code": chapter.fit_code}
            chapter.results_path.write_text(json.dumps(stored))
        yield root
    sources.forget_sources()


@pytest.fixture
def edit(copy):
    originals = {}

    def replace(name, old, new):
        text = (copy / name).read_text("utf-8")
        assert old in text, name
        originals.setdefault(name, text)
        (copy / name).write_text(text.replace(old, new), "utf-8")
        sources.forget_sources()

    yield replace
    for name, text in originals.items():
        (copy / name).write_text(text, "utf-8")
    sources.forget_sources()


def states(copy):
    return [load_chapter(name, copy).state for name in (NETWORKS, NO_NETWORKS)]


def test_messages_bars_docstrings_downloads_and_prose_change_nothing(copy, edit):
    checkpoints = sources.code_version(*TRAINING)
    edit("ecgstudy/learners/networks.py", "is not a number.", "is NaN.")
    edit("ecgstudy/learners/networks.py", "schedule.epochs), label)", "schedule.epochs), 'Go')")
    edit("ecgstudy/evaluation/held_out.py", '"Fits"', '"Fitting"')
    edit("ecgstudy/evaluation/held_out.py", "Fit a copy of", "Fit a clone of")
    edit("ecgstudy/datasets/transfer.py", "PAUSE_S = ", "PAUSE_S = 2 * ")
    edit(f"notebooks/{NETWORKS}.py", "# ## The method", "# ## How it works")
    assert states(copy) == ["current", "current"]
    assert sources.code_version(*TRAINING) == checkpoints


def test_a_word_for_a_time_costs_no_fit(copy, edit):
    checkpoints = sources.code_version(*TRAINING)
    edit("ecgstudy/support/wording.py", ' min"', ' minutes"')
    assert "refit" not in states(copy)
    assert sources.code_version(*TRAINING) == checkpoints


@pytest.mark.parametrize(
    ("name", "old", "new", "other"),
    [
        ("ecgstudy/plots/style.py", "WIDTH_IN = ", "WIDTH_IN = 1 + ", "redraw"),
        ("ecgstudy/evaluation/claims.py", "if low >= 0:", "if low > 0:", "redraw"),
        (f"data/reported/{NETWORKS}.toml", "0.9947", "0.9", "current"),
    ],
)
def test_a_figure_a_rule_or_the_papers_number_needs_a_redraw(copy, edit, name, old, new, other):
    edit(name, old, new)
    assert states(copy) == ["redraw", other]


@pytest.mark.parametrize(
    ("name", "old", "new", "other"),
    [
        ("ecgstudy/learners/networks.py", "0.999)", "0.99)", "current"),
        (f"notebooks/{NETWORKS}.py", "validation_share=0.2", "validation_share=0.3", "current"),
        ("ecgstudy/models/beat_reviewer/weights.json", "0.32198", "0.3", "refit"),
    ],
)
def test_what_decides_a_prediction_needs_a_refit_where_it_reaches(
    copy, edit, name, old, new, other
):
    edit(name, old, new)
    assert states(copy) == ["refit", other]


def test_code_reads_the_same_in_every_python():
    tree = ast.parse("def f():\n    f\"{d['k']:.{n}f}\"")  # 3.12 changed how this parses
    assert syntax_text(tree) == (
        "Module(body=[FunctionDef(name='f',args=arguments(),body=[Expr(value=JoinedStr(values=["
        "FormattedValue(value=Subscript(value=Name(id='d',ctx=Load()),slice='k',ctx=Load()),"
        "conversion=-1,format_spec=JoinedStr(values=['.',FormattedValue(value=Name(id='n',"
        "ctx=Load()),conversion=-1),'f']))]))])])"
    )


def test_a_reader_that_is_loaded_by_name_counts_too(edit):
    before = sources.code_version("ecgstudy.read_recording")
    edit("ecgstudy/io/edf.py", "\ndef ", "\nCHANGED = 1\ndef ")
    assert sources.code_version("ecgstudy.read_recording") != before

"""A chapter as a reader runs it: in a stock kernel, with no help from `ecgstudy run`."""

import nbformat
import papermill
import pytest
from ecgstudy.publishing.published_code import published_cells

from ecgstudy import InputError
from ecgstudy.publishing import prose, settings
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.execute import _own_kernel
from ecgstudy.publishing.plain import live_notebook
from ecgstudy.support import profiles

CELL = 'profile = "published"\nsize = 3\nshift = 0.0\nword = "a # b"\nmood = "calm"\nloud = False'


@pytest.fixture
def run_cells(book, monkeypatch):
    """Runs cells as IPython would, then the settings cell; gives the notebook's variables."""
    monkeypatch.setattr(profiles, "_running", "published")
    monkeypatch.setattr(settings, "use_one_blas_thread", lambda: None)
    monkeypatch.setattr(prose, "_notice", None)
    namespace = {"In": [""]}

    def run(*cells):
        for cell in cells:
            namespace["In"].append(cell)
            exec(cell, namespace)
        settings.apply_settings("toy", namespace)
        return namespace

    return run


@pytest.mark.parametrize(
    ("cells", "size"),
    [
        ([CELL], 3),
        ([CELL, '# Parameters\nprofile = "demo"'], 2),
        ([CELL, '# Parameters\nprofile = "demo"\nsize = 7'], 7),
        ([CELL, '# Parameters\nprofile = "demo"\nsize = 3'], 3),
        ([CELL, '# Parameters\nsize = "4"'], 4),
        ([CELL.replace("published", "demo")], 2),
        ([CELL.replace("published", "demo").replace("= 3", "= 2 + 3")], 5),
        ([CELL.replace("published", "demo"), "size = 3"], 3),
    ],
)
def test_a_profile_applies_and_the_users_values_win(run_cells, cells, size):
    assert run_cells(*cells)["size"] == size


def test_changing_the_profile_again_forgets_the_first(run_cells):
    assert run_cells(CELL, 'profile = "demo"')["size"] == 2
    assert run_cells('profile = "published"')["size"] == 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('profile = "dmeo"', "Did you mean 'demo'"),
        ("size = 0", "from 1 to 10"),
        ("size = 2.5", "a whole number"),
        ("sise = 2", "Did you mean 'size'"),
    ],
)
def test_bad_values_are_refused_in_the_notebook(run_cells, line, message):
    with pytest.raises(InputError, match=message):
        run_cells(CELL, f"# Parameters\n{line}")


def test_a_class_cannot_open_a_sealed_set(run_cells):
    from ecgstudy.datasets import sealed

    run_cells(CELL, 'profile = "classroom"')
    with pytest.raises(InputError, match="never scores"):
        sealed.load("ptbxl", frozen="af-features")


def test_papermill_on_a_download_rewrites_its_sentences(tmp_path):
    """The settings are a real chapter's, and the experiment is one line."""
    chapter = load_chapter("af-resnet")
    notebook = chapter.source
    start = [
        c for c in notebook.cells if {"parameters", "settings"} & set(c.metadata.get("tags", []))
    ]
    code = "from ecgstudy.publishing import prose\nprose.offer({'a': str(epochs), 'b': str(folds)})"
    notebook.cells = [
        nbformat.v4.new_markdown_cell("# Title\n\nFor {glue:text}`a` in {glue:text}`b`."),
        *start,
        nbformat.v4.new_code_cell(code),
    ]
    nbformat.write(live_notebook(notebook), tmp_path / "in.ipynb")
    values = {"profile": "demo", "folds": 5}
    done = papermill.execute_notebook(
        tmp_path / "in.ipynb",
        None,
        values,
        kernel_manager_class=_own_kernel({}),
        progress_bar=False,
    )
    outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
    notice, sentence = (output.data["text/markdown"].strip() for output in outputs)
    assert "Simulated data" in notice
    assert sentence == f"For {chapter.values('demo')['epochs']} in 5."


def test_only_what_the_published_run_executes_needs_republishing():
    def syntax(*cells):
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        return [tree for _, tree in published_cells(notebook)]

    same = syntax("a = 1 if profile == 'demo' else 2", "if profile in ('paper',):\n    b = 3")
    assert same == syntax("a = 2  # why")
    assert same != syntax("a = 2", "if profile != 'demo':\n    b = 3")
    assert same != syntax("a = 2", "if profile in others:\n    b = 3")
    assert same != syntax("a = 2", "if size == 'demo':\n    b = 3")

"""A chapter as a reader runs it: in a stock kernel, with no help from `ecgstudy run`."""

from types import SimpleNamespace

import nbformat
import papermill
import pytest

from ecgstudy import InputError, __version__
from ecgstudy.publishing import prose, settings
from ecgstudy.publishing.cells import code_cells, tags
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.execute import _own_kernel
from ecgstudy.publishing.plain import live_notebook
from ecgstudy.support import profiles
from ecgstudy.support.files import book_root

CELL = (
    'profile = "published"\nsize = None\nshift = 0.0\nword = "a # b"\nmood = "calm"\nloud = False'
)


@pytest.fixture
def run_cells(book, monkeypatch):
    """Runs cells as IPython would, then the settings cell; gives the notebook's variables."""
    monkeypatch.setattr(profiles, "_running", "published")
    monkeypatch.setattr(settings, "use_one_blas_thread", lambda: None)
    monkeypatch.setattr(settings, "applied", settings._Applied())
    monkeypatch.setattr(prose, "_notice_id", None)
    monkeypatch.setattr(prose, "_notice", [])
    namespace = {}

    def run(*cells):
        for cell in cells:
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
        ([CELL, '# Parameters\nsize = "4"'], 4),
        ([CELL.replace("published", "demo")], 2),
        ([CELL.replace("published", "demo").replace("None", "3")], 3),
    ],
)
def test_a_profile_chooses_only_what_the_cell_leaves_to_it(run_cells, cells, size):
    assert run_cells(*cells)["size"] == size


def test_changing_the_profile_again_forgets_the_first(run_cells):
    assert run_cells(CELL.replace("published", "demo"))["size"] == 2
    assert run_cells(CELL)["size"] == 3


def test_cells_that_are_run_again_in_one_kernel_use_what_the_parameters_show(run_cells, capsys):
    namespace = run_cells(CELL)

    def size_seen_after(*cells):
        for cell in (*cells, "seen = size"):
            settings._follow_the_parameters_cell(SimpleNamespace(raw_cell=cell))
            exec(cell, namespace)
        return namespace["seen"]

    assert size_seen_after(CELL, '# Parameters\nprofile = "demo"') == 2
    assert size_seen_after(CELL) == 3
    size_seen_after(CELL.replace("None", "0"))
    assert "from 1 to 10" in capsys.readouterr().out
    assert size_seen_after(CELL.replace("None", "5")) == 5


def test_a_notebook_for_another_version_says_so_in_one_line(book):
    with pytest.raises(InputError, match=r"written for ecgstudy 0\.0\.1") as refusal:
        settings.apply_settings("toy", {}, "0.0.1")
    assert len(refusal.value._render_traceback_()) == 1
    download = live_notebook(load_chapter("evaluation", book_root()).source)
    assert f'globals(), "{__version__}")' in nbformat.writes(download).replace('\\"', '"')


def test_a_mistake_in_a_notebook_is_put_in_its_terms():
    mistake = InputError("Say which class is ill, with -p positive LABEL, or try --profile demo.")
    assert mistake._render_traceback_() == [
        'Say which class is ill, with positive = "LABEL", or try profile = "demo".'
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('profile = "dmeo"', "Did you mean 'demo'"),
        ("size = 0", "from 1 to 10"),
        ("size = 2.5", "a whole number"),
        ("sise = 2", "Did you mean 'size'"),
        ("word = 7", "leading zeros"),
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
    parameters, applying = code_cells(notebook)[:2]
    code = "prose.note_simulated_data()\nprose.offer({'a': str(epochs), 'b': str(batch)})"
    notebook.cells = [
        nbformat.v4.new_markdown_cell("# Title\n\nFor {glue:text}`a` in {glue:text}`b`."),
        parameters,
        applying,
        # As if a student ran the parameters cell again, alone.
        nbformat.v4.new_code_cell("epochs = None"),
        nbformat.v4.new_code_cell(code),
    ]
    nbformat.write(live_notebook(notebook), tmp_path / "in.ipynb")
    done = papermill.execute_notebook(
        tmp_path / "in.ipynb",
        None,
        {"profile": "demo", "batch": 5},
        kernel_manager_class=_own_kernel({}, tmp_path),
        progress_bar=False,
    )
    outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
    sentence, notice = filter(None, (output.data["text/markdown"].strip() for output in outputs))
    assert "Simulated data" in notice
    assert sentence == f"For {chapter.values('demo')['epochs']} in 5."


def test_what_quotes_a_result_comes_after_the_settings():
    """A reloaded browser updates only the cells that are run again."""
    cells = live_notebook(load_chapter("af-resnet").source).cells
    order = [tag for cell in cells for tag in tags(cell) if tag in ("settings", "prose")]
    assert order[:2] == ["settings", "prose"]

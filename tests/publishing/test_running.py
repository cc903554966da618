"""The run command, on a toy chapter in a book of its own."""

import json
import shutil

import nbformat
import pytest

from ecgstudy import InputError
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.support.files import book_root


def edit(book, old, new):
    source = book / "notebooks" / "toy.py"
    source.write_text(source.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["toi"], "Did you mean 'toy'"),
        (["toy", "-p", "sise", "1"], "size, shift, word, mood, loud"),
        (["toy", "-p", "size", "1.5"], "a whole number from 1 to 10"),
        (["toy", "-p", "size", "11"], "from 1 to 10"),
        (["toy", "-p", "shift", "nan"], "a number"),
        (["toy", "-p", "mood", "sad"], "one of calm, crash, refuse"),
        (["toy", "-p", "loud", "maybe"], "true or false"),
        (["toy", "-p", "size"], "expected 2 arguments"),
        (["toy", "-p", "profile", "demo"], "--profile"),
        (["toy", "--jobs", "0"], "from 1 up"),
        (["toy", "--profile", "demo", "--publish"], "cannot be published"),
        (["toy", "-p", "size", "4", "--publish"], "at its defaults"),
        (["toy", "--check"], "not published"),
        (["toy", "-p", "size=11"], "from 1 to 10"),
        (["toy", "--profile", "classroom", "--publish"], "cannot be published"),
        (["toy", "--profile", "classroom", "--check"], "needs a whole run"),
    ],
)
def test_mistakes_are_refused_before_a_kernel_starts(book, cli, monkeypatch, words, message):
    monkeypatch.setattr("papermill.execute_notebook", None)
    status, _, error = cli("run", *words)
    assert (status, len(error.splitlines())) == (2, 1)
    assert message in error
    assert not (book / "runs").exists()


def test_a_run_keeps_text_as_text_and_ignores_a_foreign_kernel(
    book_with_real_page, cli, monkeypatch
):
    book = book_with_real_page
    foreign = book / "jupyter" / "kernels" / "python3"
    foreign.mkdir(parents=True)
    (foreign / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "x", "language": "python"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(book / "jupyter"))
    word = "-a=b \"c\" 'd' \\n <b>{x}</b> *é* $1$"
    status, out, error = cli(
        "run", "toy", "--profile", "demo", "-p", "word", word, "-p", "shift", "-1e-1"
    )
    assert status == 0
    assert "SIMULATED" in out
    assert "half way" in error
    (folder,) = (book / "runs").iterdir()
    results = json.loads((folder / "toy.json").read_text("utf-8"))
    assert (results["format"], results["simulated"], results["parameters"]["word"]) == (
        1,
        True,
        word,
    )
    assert results["metrics"] == {"improved.score": {"value": 0.1, "low": None, "high": None}}
    html = (folder / "toy.html").read_text("utf-8")
    assert "Said -a=b &quot;c&quot; 'd' \\n &lt;b&gt;{x}&lt;/b&gt; *é* $1$, scored 0.100" in html
    assert "Simulated data" in html
    assert "<math" in html
    nbformat.validate(nbformat.read(folder / "toy.ipynb", 4))


def test_publishing_checking_and_editing(book, cli):
    assert cli("run", "toy", "--publish")[0] == 0
    published = {path: path.read_bytes() for path in (book / "book").rglob("*.*")}
    assert len(published) == 2
    assert not any(b'"stderr"' in content for content in published.values())

    assert cli("run", "toy", "--check", "-p", "shift", "0.005")[0] == 0
    status, _, error = cli("run", "toy", "--check", "-p", "shift", "0.02")
    assert status == 1
    assert "improved.score" in error

    edit(book, "# Said", "# Uttered")
    edit(book, "import sys", "import sys  # for the path")
    assert "Uttered" in load_chapter("toy").published_notebook().cells[0].source

    edit(book, 'mood = "calm"', 'mood = "crash"')
    with pytest.raises(InputError, match="has changed"):
        load_chapter("toy").published_notebook()
    status, _, error = cli("run", "toy", "--publish")
    assert status == 1
    assert "1 / 0" in error
    assert "ZeroDivisionError" in error
    assert published == {path: path.read_bytes() for path in (book / "book").rglob("*.*")}


def test_a_users_mistake_inside_the_chapter_has_no_traceback(book, cli):
    status, _, error = cli("run", "toy", "-p", "mood", "refuse")
    assert (status, error.splitlines()[-1]) == (2, "ecgstudy: No such luck.")
    assert not list((book / "runs").iterdir())


def test_an_interrupted_run_publishes_nothing(book, cli):
    edit(book, 'if mood == "crash":', 'raise KeyboardInterrupt\nif mood == "crash":')
    assert cli("run", "toy", "--publish")[0] == 130
    assert not (book / "book").exists()


def test_a_lost_parameters_tag_is_noticed(book, cli):
    edit(book, ' tags=["parameters"]', "")
    assert "tagged `parameters`" in cli("run", "toy")[2]


def test_describing_a_chapter(book, cli):
    out = cli("chapters", "toy")[1]
    assert "'a # b'" in out
    assert "How many: a whole number from 1 to 10" in out
    assert "--profile demo sets size=2" in out


def test_build_will_not_replace_a_folder_that_is_not_a_site(book, cli):
    shutil.copy(book_root() / "LICENSE", book)
    assert cli("build", "--out", book)[0] == 2
    assert (book / "LICENSE").exists()


def test_without_pytorch_a_chapter_names_the_extra(book, cli, monkeypatch):
    edit(book, "{headline", "{deep: true, headline")
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    status, _, error = cli("run", "toy")
    assert status == 2
    assert "python install.py deep" in error

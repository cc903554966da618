"""The run command, on a toy chapter in a book of its own."""

import json
import os
import shutil

import nbformat
import pytest

from ecgstudy import InputError, __version__
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.results import differences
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
        (["toy", "--until", "endng"], "Did you mean 'ending'"),
        (["toy", "--until", "question", "--publish"], "whole chapters"),
        (["toy", "--redraw"], "keeps no fits"),
    ],
)
def test_mistakes_are_refused_before_a_kernel_starts(book, cli, monkeypatch, words, message):
    monkeypatch.setattr("papermill.execute_notebook", None)
    status, _, error = cli("run", *words)
    assert (status, len(error.splitlines())) == (2, 1)
    assert message in error
    assert not (book / "runs").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs Unix sockets")
def test_a_run_takes_no_port_that_another_run_could_choose(book, cli):
    with (book / "notebooks" / "toy.py").open("a") as toy:
        toy.write("from ipykernel import get_connection_info\n")
        toy.write("assert get_connection_info(unpack=True)['transport'] == 'ipc'\n")
    status, _, error = cli("run", "toy")
    assert status == 0, error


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


def test_a_run_can_stop_early(book, cli):
    assert cli("run", "toy", "-p", "mood", "crash", "--until", "question", "--out", "out")[0] == 0
    assert json.loads((book / "out" / "toy.json").read_text("utf-8"))["until"] == "question"
    assert "The end" not in (book / "out" / "toy.html").read_text("utf-8")


def test_a_run_replaces_its_own_files_and_no_others(book, cli, monkeypatch):
    for _ in range(2):
        assert cli("run", "toy", "--out", ".")[0] == 0
    edited = (book / "toy.ipynb").read_text("utf-8").replace("Said", "I said")
    (book / "toy.ipynb").write_text(edited, "utf-8")
    monkeypatch.setattr("papermill.execute_notebook", None)
    status, _, error = cli("run", "toy", "--out", ".")
    assert (status, (book / "toy.ipynb").read_text("utf-8")) == (2, edited)
    assert "toy.ipynb" in error


def test_a_run_names_an_input_without_its_folders(book, cli):
    edit(book, "loud = False", 'file = ""  # What to read\nloud = False')
    assert cli("run", "toy", "-p", "file", book / "Ann Lee" / "x.csv", "--out", "out")[0] == 0
    for saved in (book / "out").glob("toy.*"):
        assert "x.csv" in saved.read_text("utf-8") or saved.suffix == ".html"
        assert "Ann Lee" not in saved.read_text("utf-8")


def test_a_check_is_tighter_for_a_figure_that_is_known_closely():
    def results(value, half_width):
        figure = {"value": value, "low": value - half_width, "high": value + half_width}
        return {"metrics": {"improved.f1": figure}, "claims": []}

    assert differences(results(0.9898, 0.0004), results(0.9993, 0.0004), 0.01) == ["improved.f1"]
    assert differences(results(0.8898, 0.05), results(0.8993, 0.05), 0.01) == []


def test_the_version(cli, capsys):
    with pytest.raises(SystemExit):
        cli("--version")
    assert capsys.readouterr().out == f"ecgstudy {__version__}\n"
    assert f"version: {__version__}\n" in (book_root() / "CITATION.cff").read_text("utf-8")


def test_an_interrupted_run_publishes_nothing(book, cli):
    edit(book, 'if mood == "crash":', 'raise KeyboardInterrupt\nif mood == "crash":')
    assert cli("run", "toy", "--publish")[0] == 130
    assert not (book / "book").exists()


def test_a_lost_parameters_tag_is_noticed(book, cli):
    edit(book, ' tags=["parameters"]', "")
    assert "tagged `parameters`" in cli("run", "toy")[2]


def test_describing_a_chapter(book, cli):
    out = cli("chapters", "toy")[1]
    assert "a # b" in out
    assert "How many: a whole number from 1 to 10" in out
    assert out.splitlines()[-1].split() == ["size", "3", "3", "2", "3"]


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

"""A published result is tied to the package code that made it."""

import ast
import json
import shutil

import pytest

from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.reference import reference_tables
from ecgstudy.support import sources


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Appends to a file in a copy of the package, from which fingerprints are then taken."""
    copy = tmp_path / "copy" / "ecgstudy"
    shutil.copytree(sources.PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(sources, "PACKAGE", copy)

    def append(name, text):
        with (copy / name).open("a") as file:
            file.write(text)
        sources._read_module.cache_clear()

    yield append
    sources._read_module.cache_clear()


def test_code_reads_the_same_in_every_python():
    tree = ast.parse("def f():\n    f\"{d['k']:.{n}f}\"")  # 3.12 changed how this parses
    assert sources.syntax_text(tree) == (
        "Module(body=[FunctionDef(name='f',args=arguments(),body=[Expr(value=JoinedStr(values=["
        "FormattedValue(value=Subscript(value=Name(id='d',ctx=Load()),slice='k',ctx=Load()),"
        "conversion=-1,format_spec=JoinedStr(values=['.',FormattedValue(value=Name(id='n',"
        "ctx=Load()),conversion=-1),'f']))]))])])"
    )


def test_only_code_that_a_chapter_reaches_makes_it_stale(book, edit):
    source = book / "notebooks" / "toy.py"
    source.write_text(source.read_text() + "\n# %%\nfrom ecgstudy import detect_beats\n")
    toy = load_chapter("toy")
    toy.results_path.parent.mkdir(parents=True)
    published = {"code": toy.code_fingerprint(), "versions": {}, "seconds_uncached": 1}
    toy.results_path.write_text(json.dumps(published))
    edit("dsp/beats.py", "# a comment\n")
    edit("studies/beat_types/data.py", "UNREACHED = 1\n")
    assert not toy.stale
    edit("models/beat_reviewer/weights.json", " ")
    assert toy.stale
    assert "**stale**" in reference_tables([toy])["freshness"]


@pytest.mark.parametrize("file", ["dsp/spans.py", "io/edf.py", "io/archives.py"])
def test_shared_code_and_readers_loaded_by_name_count_too(edit, file):
    modules = ["ecgstudy.read_recording", "ecgstudy.analyze"]
    before = sources.source_fingerprint(modules)
    edit(file, "CHANGED = 1\n")
    assert sources.source_fingerprint(modules) != before

"""What `build --out` may replace. Jupyter Book itself runs in `test_site.py`."""

import os
import time

import pytest

from ecgstudy.publishing import site
from ecgstudy.support.errors import InputError

PAGES = (".buildinfo", "index.html", "_static/download.js", "book/chapters/ectopic-beats.html")
BESIDE = (".git/HEAD", "CNAME")


def write(folder, names, text):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def built_with_no_list(folder, text):
    write(folder, PAGES, text)
    (folder / ".nojekyll").touch()


@pytest.fixture(autouse=True)
def quick_build(monkeypatch):
    monkeypatch.setattr(site, "all_chapters", list)
    monkeypatch.setattr(site.shutil, "copytree", lambda *places, **how: None)
    monkeypatch.setattr(
        site, "_jupyter_book", lambda stage: built_with_no_list(stage / "_build" / "html", "new")
    )


@pytest.mark.parametrize("earlier", ["nothing", "build", "version 0.1", "stock command"])
def test_our_site_is_replaced_and_what_sits_beside_it_stays(tmp_path, earlier):
    write(tmp_path, BESIDE, "mine")
    if earlier in ("build", "stock command"):
        site.build_site(tmp_path)
    if earlier in ("version 0.1", "stock command"):
        write(tmp_path, ["book/gone.html"], "old")
        built_with_no_list(tmp_path, "old")
    if earlier == "stock command":
        site.record_site(tmp_path)
    assert site.build_site(tmp_path).read_text() == "new"
    assert [(tmp_path / name).read_text() for name in BESIDE] == ["mine", "mine"]
    assert not (tmp_path / "book" / "gone.html").exists()


@pytest.mark.parametrize("earlier", ["another project", "build", "version 0.1"])
def test_a_page_that_is_not_as_we_built_it_is_refused(tmp_path, earlier):
    if earlier == "build":
        site.build_site(tmp_path)
    elif earlier == "version 0.1":
        built_with_no_list(tmp_path, "old")
    else:
        write(tmp_path, [".buildinfo", *BESIDE], "theirs")
    write(tmp_path, ["index.html"], "mine")
    os.utime(tmp_path / "index.html", (time.time() + 3600,) * 2)
    with pytest.raises(InputError, match="would be lost"):
        site.build_site(tmp_path)
    assert (tmp_path / "index.html").read_text() == "mine"

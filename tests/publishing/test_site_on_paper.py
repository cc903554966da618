"""The PDF of the whole book, read back by Poppler."""

import os
import shutil
import subprocess
import unicodedata

import pytest
from pypdf import PdfReader

from ecgstudy.publishing.cells import OFF_THE_PAGE, code_cells, tags
from ecgstudy.publishing.chapters import all_chapters

pytestmark = pytest.mark.xdist_group("site")


def squeezed(text):
    return "".join(unicodedata.normalize("NFKC", text).split())


@pytest.fixture(scope="module")
def pdf(installed, site):
    browsers = ("chromium", "chromium-browser", "google-chrome")
    if not (shutil.which("pdftotext") and any(map(shutil.which, browsers))):
        assert not os.environ.get("CI"), "CI needs Chromium and pdftotext on PATH"
        pytest.skip("needs Chromium and pdftotext on PATH")
    done = installed(module="ecgstudy.publishing.pdf")
    assert done.returncode == 0, done.stderr
    return site.parent / "ecgstudy.pdf"


@pytest.fixture(scope="module")
def sheets(pdf):
    command = ["pdftotext", "-raw", "-enc", "UTF-8", pdf, "-"]
    return subprocess.run(command, capture_output=True, check=True).stdout.decode().split("\f")[:-1]


@pytest.fixture(scope="module")
def text(pdf, sheets):
    """Without the page numbers, which could fall in the middle of a line that is wrapped."""
    numbered = zip(sheets, PdfReader(pdf).page_labels, strict=True)
    return "".join(squeezed(sheet).removesuffix(n).removeprefix(n) for sheet, n in numbered)


def test_every_visible_line_of_code_is_there(text):
    hidden = OFF_THE_PAGE | {"remove-input", "remove-cell"}
    cells = [
        c for one in all_chapters() for c in code_cells(one.source) if not hidden & set(tags(c))
    ]
    lines = [line for cell in cells for line in cell.source.splitlines()]
    assert len(lines) > 1000
    assert not [line for line in lines if squeezed(line) not in text]


def test_each_table_of_departures_is_there(articles, text):
    for study in (chapter for chapter in all_chapters() if chapter.reported):
        reviewers = articles[f"chapters/{study.name}/reviewers"]
        cells = reviewers.xpath(".//section[starts-with(@id, 'departures')]//td")
        plain = [cell.text_content() for cell in cells if not cell.find_class("math")]
        assert len(plain) > 10, study.name
        assert not [cell for cell in plain if squeezed(cell) not in text]


def test_the_contents_and_bookmarks_give_each_pages_number(pdf, sheets, articles):
    book = PdfReader(pdf)
    labels = book.page_labels

    def flat(outline):
        return [leaf for item in outline for leaf in (flat(item) if type(item) is list else [item])]

    starts = {(mark.title, book.get_destination_page_number(mark)) for mark in flat(book.outline)}
    titles = [article.xpath("string(.//h1/text())") for article in articles.values()]
    starts = [(title, start) for title, start in starts if title in titles]
    assert sorted(title for title, _ in starts) == sorted(titles)
    contents = squeezed("".join(sheets[1 : labels.index("1")]))
    assert "Version" in sheets[0]
    for title, start in starts:
        assert squeezed(title) in squeezed(sheets[start])
        assert labels[start] in sheets[start].split()
        assert squeezed(title) + labels[start] in contents
    first_link = book.pages[1]["/Annots"][0].get_object()["/Dest"]
    assert labels[book.get_destination_page_number(book.named_destinations[first_link])] == "1"


def test_nothing_asks_for_a_screen(text):
    assert "JavaScript" not in text
    assert "\\frac" not in text

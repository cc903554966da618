"""`page:` links where there is no site, and the cutting of a notebook into pages."""

import lxml.html
import pytest
from nbformat import v4

from ecgstudy.publishing import links
from ecgstudy.publishing.chapters import VALUES
from ecgstudy.publishing.plain import live_notebook, plain_notebook
from ecgstudy.publishing.staging import site_pages
from ecgstudy.publishing.standalone import standalone_html


@pytest.fixture
def linking(book, monkeypatch):
    """Makes a notebook with a given title and text, in a book of the toy chapter and one page."""
    monkeypatch.setattr(links, "book_root", lambda: book)
    (book / "_config.yml").write_text('repository: {url: ""}')
    (book / "book").mkdir()
    (book / "book" / "rules.md").write_text("---\nmoved: {}\n---\n# The rules\n")

    def notebook(title, text):
        ending = v4.new_markdown_cell(
            "## The end\n\n### Why (not)?", metadata={"tags": ["page-ending"]}
        )
        return v4.new_notebook(cells=[v4.new_markdown_cell(f"# {title}\n\n{text}"), ending])

    return notebook


def text_of(notebook):
    return notebook.cells[0].source.partition("\n\n")[2]


def test_a_link_within_the_chapter_leads_to_its_heading(linking):
    notebook = linking("Toy", "[a](page:toy/ending) [b](page:toy/ending#why-not) [c](#why-not)")
    why = "#Why-%28not%29?"
    assert text_of(live_notebook(notebook)) == f"[a](#The-end) [b]({why}) [c]({why})"
    html = lxml.html.fromstring(standalone_html(plain_notebook(notebook), "Toy"))
    assert html.xpath("//a/@href") == ["#The-end", why, why]
    assert html.xpath("//@id") == ["Toy", "The-end", "Why-(not)?"]


def test_a_page_that_the_run_did_not_reach_is_not_linked(linking):
    notebook = linking("Toy", "[a](page:toy/ending)")
    notebook.cells.pop()
    assert text_of(plain_notebook(notebook, is_whole=False)) == "a"


def test_with_nowhere_to_lead_a_link_names_the_place_once(linking):
    text = "[a](page:toy/ending), [b](page:toy), [the rules](../rules.md), [c](https://x.org)"
    expected = "a (see “Toy”), b, the rules, [c](https://x.org)"
    assert text_of(live_notebook(linking("Other", text))) == expected


def test_in_a_course_a_link_leads_to_the_notebook_beside(linking):
    notebook = live_notebook(linking("Other", "[a](page:toy/ending)"), files={"toy": "1-toy.ipynb"})
    assert text_of(notebook) == "[a](1-toy.ipynb#The-end)"


def test_a_published_book_links_to_its_site(linking, book):
    (book / "_config.yml").write_text('repository: {url: "https://github.com/Lab/ecg"}')
    notebook = live_notebook(linking("Other", "[a](page:toy/ending) [b](page:rules#one)"))
    site = "https://lab.github.io/ecg/book"
    assert text_of(notebook) == f"[a]({site}/chapters/toy/ending.html) [b]({site}/rules.html#one)"


def test_a_later_page_has_its_own_title_values_and_figures():
    metadata = {"scrapbook": {"name": "plot", "mime_prefix": ""}}
    drawn = v4.new_output("display_data", {"image/png": "AAAA"}, metadata=metadata)
    later = (
        "## Later\n\n### Part\n\n```python\n## comment\n```\n\n"
        "```{glue:figure} plot\n{glue:text}`n`, [see](../rules.md#one)\n```\n\n## More\n\n### Small"
    )
    cells = [
        v4.new_markdown_cell("# Toy\n\n## First"),
        v4.new_code_cell("draw()", outputs=[drawn]),
        v4.new_markdown_cell(later, metadata={"tags": ["page-later"]}),
    ]
    kernel = {"name": "python3", "display_name": "Python"}
    about = {"kernelspec": kernel, "language_info": {"name": "python"}, VALUES: {"n": "8,528"}}
    first, second = site_pages("toy", v4.new_notebook(cells=cells, metadata=about)).values()
    assert first.cells[0].source == "# Toy\n\n## First"
    assert second.cells[0].source == (
        "# Later\n\n## Part\n\n```python\n## comment\n```\n\n"
        "```{glue:figure} plot\n8,528, [see](page:rules#one)\n```\n\n## More\n\n### Small"
    )
    assert not any(cell.get("outputs") for cell in first.cells)
    assert second.cells[-1].outputs[0].metadata["scrapbook"]["name"] == "plot"

"""The built site as one PDF, printed by Chromium: `python -m ecgstudy.publishing.pdf`.

The pages are joined and printed first. The title page and the contents are printed afterwards,
when the page numbers are known, and put in front.
"""

import io
import logging
import os
import shutil
import sys
import tempfile
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urldefrag, urljoin, urlparse
from urllib.request import url2pathname

import lxml.html

from ecgstudy import __version__
from ecgstudy.support import outputs
from ecgstudy.support.errors import InputError, require_extra

FILE_NAME = "ecgstudy.pdf"
_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
_TEXT_WIDTH_PX = 658  # A4, less the margins in `print.css`
_PATIENCE_MS = 600_000
_FIT_TO_WIDTH = """() => {
  const blocks = [...document.querySelectorAll("table, div.math")];
  const room = (block) => block.parentNode.clientWidth;
  const zooms = blocks.map((block) => room(block) / Math.max(block.scrollWidth, 1));
  blocks.forEach((block, i) => zooms[i] < 1 && (block.style.zoom = zooms[i]));
}"""


@dataclass(frozen=True)
class _Page:
    """A page of the site, at `level` 1 for a chapter and 2 for one of its later pages."""

    address: str
    title: str
    level: int
    part: str
    anchor: str


def write_pdf(site: Path, target: Path) -> None:
    """Print the site in the folder `site`."""
    for module in ("playwright", "pypdf"):
        require_extra(module, "pdf", "Making the PDF")
    from playwright.sync_api import sync_playwright

    front = site.resolve() / "book" / "index.html"
    if not front.is_file():
        raise InputError(f"There is no site in {site}. Run `ecgstudy build` first.")
    outputs.check_replaceable(target.parent, [target.name])
    with sync_playwright() as playwright:
        printed = print_book(_launch(playwright.chromium), front)
    outputs.write_outputs(target.parent, {target.name: printed})


def print_book(browser: Any, front: Path) -> bytes:
    """The PDF of the site whose landing page is `front`. `browser` is Playwright's."""
    from pypdf import PdfReader, PdfWriter
    from pypdf.constants import PageLabelStyle

    landing = _parse(front.as_uri())
    pages = _contents(landing, front.as_uri())
    head = _head(landing)
    anchors = {page.address: page.anchor for page in pages}
    articles = "".join(_article(page, anchors) for page in pages)
    body = PdfReader(_print(browser, head, articles, "whole-book"))
    book = PdfWriter(clone_from=body)
    places = body.named_destinations
    starts = {p.anchor: body.get_destination_page_number(places[f"/{p.anchor}"]) for p in pages}
    opening = PdfReader(_print(browser, head, _front_matter(pages, starts), "front-matter"))
    _add_bookmarks(book, pages, starts)
    for position, sheet in enumerate(opening.pages):
        book.insert_page(sheet, position)
    book.set_page_label(0, len(opening.pages) - 1, style=PageLabelStyle.LOWERCASE_ROMAN)
    book.set_page_label(
        len(opening.pages), len(book.pages) - 1, style=PageLabelStyle.DECIMAL, start=1
    )
    book.add_metadata({"/Title": pages[0].title})
    book.page_mode = "/UseOutlines"
    file = io.BytesIO()
    book.write(file)
    return file.getvalue()


def _launch(chromium: Any) -> Any:
    found = next(filter(None, map(shutil.which, _BROWSERS)), chromium.executable_path)
    if not Path(found).is_file():
        raise InputError(
            "Making the PDF needs Chromium or Chrome. Put one on PATH, or run: "
            f"{os.path.relpath(sys.executable)} -m playwright install chromium"
        )
    return chromium.launch(executable_path=found, args=_QUIET)


def _parse(address: str) -> Any:
    html = Path(url2pathname(urlparse(address).path)).read_text("utf-8")
    document = lxml.html.document_fromstring(html)
    document.make_links_absolute(address)
    return document


def _contents(landing: Any, address: str) -> list[_Page]:
    """The landing page, and all that its side bar lists."""
    title = landing.xpath("string(//article//h1/text())")
    pages = [_Page(address, title, 1, "", "page-0")]
    for link in landing.xpath("//nav//li[starts-with(@class, 'toctree-l')]/a"):
        if part := link.xpath("string(ancestor::ul/preceding-sibling::p[1])").strip():
            level = len(link.xpath("ancestor::li"))
            anchor = f"page-{len(pages)}"
            pages.append(_Page(link.get("href"), link.text_content(), level, part, anchor))
    return pages


def _head(landing: Any) -> str:
    """The site's style sheets and MathJax, and none of the scripts that fold things away."""
    sheets = landing.xpath("//link[@rel='stylesheet']/@href")
    mathjax = urljoin(sheets[-1], "mathjax/tex-chtml.js")
    return (
        '<meta charset="utf-8">'
        + "".join(f'<link rel="stylesheet" href="{escape(sheet)}">' for sheet in sheets)
        + '<script>MathJax = {options: {ignoreHtmlClass: "bd-article", processHtmlClass: "math"}}'
        + f'</script><script src="{escape(mathjax)}"></script>'
    )


def _article(page: _Page, anchors: dict[str, str]) -> str:
    """A page's text, unfolded, with its ids made unique and its links kept within the book."""
    (article,) = _parse(page.address).xpath("//article")
    for element in article.xpath(".//*[@id]"):
        element.set("id", f"{page.anchor}-{element.get('id')}")
    for link in article.xpath(".//a[starts-with(@href, 'file:')]"):
        address, anchor = urldefrag(link.attrib.pop("href"))
        if address in anchors:
            link.set("href", f"#{anchors[address]}-{unquote(anchor)}".rstrip("-"))
    for folded in article.iter("details"):
        folded.set("open", "")
    # Chromium records where an element is only if a link leads to it.
    article.insert(0, lxml.html.Element("a", id=page.anchor, href=f"#{page.anchor}"))
    article[0].text = "\N{NO-BREAK SPACE}"
    article.set("class", f"bd-article level-{page.level}")
    return lxml.html.tostring(article, encoding="unicode")


def _front_matter(pages: list[_Page], starts: dict[str, Any]) -> str:
    """Each line links to itself here, and so by the same name to its page in the joined book."""
    lines = []
    for before, page in zip([pages[0], *pages], pages, strict=False):
        if page.part != before.part:
            lines.append(f"<h2>{escape(page.part)}</h2>")
        lines.append(
            f'<a class="line level-{page.level}" id="{page.anchor}" href="#{page.anchor}">'
            f"<span>{escape(page.title)}</span><span>{starts[page.anchor] + 1}</span></a>"
        )
    return (
        f'<div class="title-page"><h1>{escape(pages[0].title)}</h1>'
        f"<p>The ecgstudy contributors</p><p>Version {__version__}</p>"
        "<p>For research and teaching. Nothing here is a diagnosis.</p></div>"
        f"<h1>Contents</h1>{''.join(lines)}"
    )


def _print(browser: Any, head: str, body: str, kind: str) -> io.BytesIO:
    html = (
        f'<!doctype html><html lang="en" data-theme="light"><head>{head}</head>'
        f'<body class="{kind}"><div class="bd-content">{body}</div></body></html>'
    )
    window = {"width": _TEXT_WIDTH_PX, "height": 900}
    with (
        tempfile.TemporaryDirectory() as scratch,
        browser.new_context(offline=True, viewport=window) as context,
    ):
        path = Path(scratch, "book.html")
        path.write_text(html, encoding="utf-8")
        context.set_default_timeout(_PATIENCE_MS)
        tab = context.new_page()
        tab.emulate_media(media="print")
        tab.goto(path.as_uri())
        tab.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => {})")
        tab.evaluate(_FIT_TO_WIDTH)
        return io.BytesIO(tab.pdf(format="A4", prefer_css_page_size=True, print_background=True))


def _add_bookmarks(book: Any, pages: list[_Page], starts: dict[str, Any]) -> None:
    parts: dict[str, Any] = {"": None}
    chapter = None
    for page in pages:
        start = starts[page.anchor]
        if page.part not in parts:
            parts[page.part] = book.add_outline_item(title=page.part, page_number=start)
        if page.level == 1:
            chapter = book.add_outline_item(
                title=page.title, page_number=start, parent=parts[page.part], is_open=False
            )
        else:
            book.add_outline_item(title=page.title, page_number=start, parent=chapter)


if __name__ == "__main__":
    logging.getLogger("pypdf").setLevel(logging.ERROR)  # it remarks on how Chromium counts objects
    written = Path("_build", FILE_NAME)
    try:
        write_pdf(Path("_build", "html"), written)
    except InputError as mistake:
        print(mistake, file=sys.stderr)
        sys.exit(2)
    print(f"The PDF is at {written}")

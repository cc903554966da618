"""Links written as `page:NAME`, `page:NAME/SLUG` or either with `#ANCHOR`, and where they lead.

NAME is a chapter of `notebooks/` or a prose page of `book/`. SLUG is one of a chapter's pages.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import yaml
from docutils.nodes import make_id
from nbformat import NotebookNode

from ecgstudy.publishing.cells import FIRST_PAGE, pages
from ecgstudy.publishing.chapters import load_chapter
from ecgstudy.publishing.markdown import headings
from ecgstudy.support.files import book_root

SCHEME = "page:"

_LINK = re.compile(r"\[([^\]]+)\]\((?!https?:|mailto:)([^)\s]+)\)")
_HTML_LINK = re.compile(r'<a href="(page:[^"]+)">(.*?)</a>')
_FILE_LINK = re.compile(
    r"(?<=\]\()(?:\.\./|chapters/)?([\w-]+)\.(?:md|ipynb)(?=(?:#[\w-]+)?\))|(?<=\]\()(?=#[\w-]+\))"
)


@dataclass(frozen=True)
class Target:
    """A place in the book. An empty `slug` is a chapter's first page."""

    name: str
    slug: str = ""
    anchor: str = ""

    @classmethod
    def parse(cls, address: str) -> "Target":
        path, _, anchor = address.removeprefix(SCHEME).partition("#")
        name, _, slug = path.partition("/")
        return cls(name, "" if slug == FIRST_PAGE else slug, anchor)

    def document(self, root: Path) -> str:
        """Sphinx's name for the page, which is also its path on the site."""
        if not (root / "notebooks" / f"{self.name}.py").is_file():
            return f"book/{self.name}"
        return f"book/chapters/{self.name}/{self.slug}".rstrip("/")


def as_page_links(markdown: str, name: str) -> str:
    """Links to a file or to a bare anchor in the chapter `name`, which splitting would break."""
    return _FILE_LINK.sub(lambda found: SCHEME + (found[1] or name), markdown)


def notebook_anchor(heading: str) -> str:
    """The id that JupyterLab gives a heading."""
    return heading.replace(" ", "-")


class OffSiteLinks:
    """Rewrites the links of one notebook that is read without the site.

    A link leads to a heading of the same notebook, to one of `files` (which lie beside it, by
    chapter), or to the published site. Failing those, the text names the place.
    """

    def __init__(self, notebook: NotebookNode, files: Mapping[str, str] | None = None) -> None:
        self._notebook = notebook
        self._files = files or {}
        self._sources: dict[str, NotebookNode | None] = {}

    def in_markdown(self, markdown: str) -> str:
        named: set[str] = set()

        def link(found: re.Match[str]) -> str:
            text, address = found.groups()
            if not address.startswith(SCHEME):
                return text
            target = Target.parse(address)
            if url := self._url(target):
                return f"[{text}]({url})"
            title = self._title(target)
            if not title or title in named or title.lower() in " ".join(text.lower().split()):
                return text
            named.add(title)
            return f"{text} (see “{title}”)"

        return _LINK.sub(link, as_page_links(markdown, ""))

    def in_html(self, html: str) -> str:
        def link(found: re.Match[str]) -> str:
            url = self._url(Target.parse(found[1]))
            return f'<a href="{url}">{found[2]}</a>' if url else found[2]

        return _HTML_LINK.sub(link, html)

    def _url(self, target: Target) -> str:
        if self._is_here(target):
            return _heading_link(self._notebook, target)
        source = self._source(target.name)
        if source and target.name in self._files:
            return self._files[target.name] + _heading_link(source, target)
        if site := site_address():
            return f"{site}{target.document(book_root())}.html#{target.anchor}".rstrip("#")
        return ""

    def _title(self, target: Target) -> str:
        if self._is_here(target):
            return ""
        if source := self._source(target.name):
            return _headings(source.cells)[0]
        path = book_root() / "book" / f"{target.name}.md"
        return headings(path.read_text("utf-8"))[0] if path.is_file() else ""

    def _is_here(self, target: Target) -> bool:
        source = self._source(target.name)
        title = _headings(self._notebook.cells)[:1]
        return not target.name or bool(source and _headings(source.cells)[:1] == title)

    def _source(self, name: str) -> NotebookNode | None:
        if name not in self._sources:
            is_chapter = (book_root() / "notebooks" / f"{name}.py").is_file()
            self._sources[name] = load_chapter(name, book_root()).source if is_chapter else None
        return self._sources[name]


def site_address() -> str:
    """Where the Pages workflow publishes the site, or "" until the repository has an address."""
    config = yaml.safe_load((book_root() / "_config.yml").read_text("utf-8"))
    found = re.fullmatch(r"https://github\.com/([^/]+)/([^/]+)/?", config["repository"]["url"])
    return f"https://{found[1].lower()}.github.io/{found[2]}/" if found else ""


def _headings(cells: list[NotebookNode]) -> list[str]:
    return [h for cell in cells if cell.cell_type == "markdown" for h in headings(cell.source)]


def _heading_link(notebook: NotebookNode, target: Target) -> str:
    """Empty if the notebook lacks the page, as that of a run which stopped early may."""
    within = _headings(pages(notebook).get(target.slug, []) if target.slug else notebook.cells)
    wanted = [heading for heading in within if make_id(heading) == target.anchor] or within
    return f"#{quote(notebook_anchor(wanted[0]), safe=chr(39) + '?,:')}" if wanted else ""

"""How the site shows one notebook as several pages, and how its links find their way.

Everything here is a handler of a Sphinx event; `extension` connects them.
"""

import json
import re
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx_external_toc.api import Document, FileItem, TocTree

from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.publishing.links import SCHEME, Target
from ecgstudy.support.files import write_text

# Sphinx reads a page only if it has a file. The text comes from `extension`.
_PLACEHOLDER = nbformat.writes(nbformat.v4.new_notebook(metadata={"ecgstudy": "placeholder"}))
_AUTOMATIC_ID = re.compile(r"id\d+|index-\d+")
_log = logging.getLogger(__name__)


class Navigation:
    """The pages of each chapter, for one build."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._chapters = {chapter.name: chapter for chapter in all_chapters(root)}
        self._documents = {
            name: [Target.parse(f"{name}/{slug}").document(root) for slug in chapter.parts]
            for name, chapter in self._chapters.items()
        }
        self._chapter_of = {page: name for name, some in self._documents.items() for page in some}
        self._anchors: dict[str, list[str]] = {}

    def nest_pages(self, app: Sphinx, config: Config) -> None:
        """Put each chapter's later pages under its first, which is all that `_toc.yml` names."""
        contents = config.external_site_map
        for first, *later in self._documents.values():
            if later and first in contents:
                items: list[Any] = [FileItem(page) for page in later]
                listed = TocTree(
                    items, caption="The rest of this chapter", hidden=False, titlesonly=True
                )
                contents[first].subtrees.append(listed)
                for page in later:
                    contents[page] = Document(page)
                    write_text(self._root / f"{page}.ipynb", _PLACEHOLDER)

    def remove_placeholders(self, *event: object) -> None:
        for path in list(self._root.glob("book/chapters/*/*.ipynb")):
            if path.read_text("utf-8") == _PLACEHOLDER:
                path.unlink()
                with suppress(OSError):
                    path.parent.rmdir()

    def name_chapter_in_titles(self, app: Sphinx, environment: BuildEnvironment) -> None:
        """Five pages are called "The method". A browser's tab and a search must tell them apart."""
        for name, (_, *later) in self._documents.items():
            for page in set(later) & environment.titles.keys():
                title = f"{environment.titles[page].astext()} · {self._chapters[name].title}"
                environment.longtitles[page] = nodes.title("", title)

    def number_within_chapters(self, app: Sphinx, environment: BuildEnvironment) -> list[str]:
        """Exercises and figures from 1 in each chapter, as in its notebook."""
        counts: dict[tuple[str, str], int] = {}
        chapters_pages = [page for some in self._documents.values() for page in some]
        for page in dict.fromkeys([*chapters_pages, *environment.toc_fignumbers]):
            for kind, numbers in environment.toc_fignumbers.get(page, {}).items():
                series = (self._chapter_of.get(page, page), kind)
                for label in sorted(numbers, key=numbers.__getitem__):
                    counts[series] = counts.get(series, 0) + 1
                    numbers[label] = (counts[series],)
        return []

    def resolve(self, app: Sphinx, document: nodes.document, page: str) -> None:
        """Give each `page:` link its address, and say where the page is in its chapter."""
        for link in document.findall(nodes.reference):
            if link.get("refuri", "").startswith(SCHEME):
                link["refuri"] = self._address(app, page, link["refuri"])
                link["internal"] = True
        for raw in list(document.findall(nodes.raw)):
            if f'href="{SCHEME}' in raw.astext():
                html = re.sub(
                    rf'(?<=href="){SCHEME}[^"]+',
                    lambda found: self._address(app, page, found[0]),
                    raw.astext(),
                )
                raw.children = [nodes.Text(html)]
        if place := self._place(app, page):
            document.insert(0, nodes.raw("", place, format="html"))
        document += nodes.raw("", self._forwarding(app, page), format="html")

    def _place(self, app: Sphinx, page: str) -> str:
        name = self._chapter_of.get(page)
        if not name or page == self._documents[name][0]:
            return ""
        some = self._documents[name]
        first = app.builder.get_relative_uri(page, some[0])
        return (
            f'<p class="place"><a href="{first}">{escape(self._chapters[name].title)}</a> · '
            f"page {some.index(page) + 1} of {len(some)}</p>"
        )

    def _forwarding(self, app: Sphinx, page: str) -> str:
        """A marker for each anchor that is now elsewhere, which `_static/book.js` follows."""
        name = self._chapter_of.get(page)
        if name is None:
            name = page.removeprefix("book/")
            listed = json.loads(app.env.metadata[page].get("moved", "{}"))
            elsewhere = {}
        elif page == self._documents[name][0]:
            listed = self._chapters[name].settings.get("moved") or {}
            later = self._documents[name][1:]
            elsewhere = {anchor: anchor for other in later for anchor in self._ids(app, other)}
        else:
            return ""
        markers = []
        for old, new in (elsewhere | listed).items():
            if old not in self._ids(app, page):
                address = self._address(app, page, self._in_full(app, name, new))
                markers.append(f'<span id="{escape(old)}" data-moved-to="{address}"></span>')
        return "".join(markers)

    def _in_full(self, app: Sphinx, name: str, new: str) -> str:
        """Where something moved to may be given as a link, a page's slug, or an anchor."""
        if new.startswith(SCHEME):
            return new
        some = self._documents.get(name, [])
        is_anchor = any(new in self._ids(app, page) for page in some)
        is_page = Target(name, new).document(self._root) in some
        return f"{name}/{new}" if is_page and not is_anchor else f"{name}#{new}"

    def _address(self, app: Sphinx, origin: str, link: str) -> str:
        target = Target.parse(link)
        page = target.document(self._root)
        # An anchor is looked for through the whole chapter, unless the link names the page.
        candidates = [page] if target.slug else self._documents.get(target.name, [page])
        for candidate in (page for page in candidates if page in app.env.found_docs):
            if not target.anchor or target.anchor in self._ids(app, candidate):
                address = app.builder.get_relative_uri(origin, candidate)
                return f"{address}#{target.anchor}" if target.anchor else address or "#"
        _log.warning("The link to %s leads nowhere.", link, location=origin)
        return "#"

    def _ids(self, app: Sphinx, page: str) -> list[str]:
        if page not in self._anchors:
            document = app.env.get_doctree(page)
            found = [name for node in document.findall(nodes.Element) for name in node["ids"]]
            for raw in document.findall(nodes.raw):
                found += re.findall(r' id="(claim-[\w-]+)"', raw.astext())
            self._anchors[page] = [name for name in found if not _AUTOMATIC_ID.fullmatch(name)]
        return self._anchors[page]

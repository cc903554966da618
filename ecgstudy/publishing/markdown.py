"""Markdown: tables for the generated pages, and the headings of a text."""

import re
from collections.abc import Iterable, Sequence

# A fenced block is matched whole, so that a comment in it is not taken for a heading.
_FENCE_OR_HEADING = re.compile(
    r"^(?P<fence>`{3,}).*\n(?:.*\n)*?(?P=fence)$|^(?P<marks>#{1,6}) (?P<title>.+)$", re.MULTILINE
)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([str(cell).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def headings(markdown: str) -> list[str]:
    return [found["title"] for found in _FENCE_OR_HEADING.finditer(markdown) if found["title"]]


def with_first_heading_as_title(texts: Iterable[str]) -> list[str]:
    """The texts of a page that opens with a `##` heading, with that section raised by one level."""
    sections = 0

    def raised(found: re.Match[str]) -> str:
        nonlocal sections
        sections += found["marks"] == "##"
        return found[0][1:] if found["marks"] and sections == 1 else found[0]

    return [_FENCE_OR_HEADING.sub(raised, text) for text in texts]

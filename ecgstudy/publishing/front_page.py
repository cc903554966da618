"""What the landing page includes: a card for each study, and where to find the book on paper."""

import re

from ecgstudy.publishing.chapters import Chapter
from ecgstudy.publishing.comparisons import with_values
from ecgstudy.publishing.links import site_address
from ecgstudy.publishing.pdf import FILE_NAME


def study_cards(chapters: list[Chapter]) -> str:
    """MyST, from the `card` of each study in `data/reported/`."""
    cards = [_card(chapter) for chapter in chapters if "card" in chapter.reported]
    return f"::::{{grid}} 1\n:gutter: 3\n:class-container: studies\n\n{''.join(cards)}::::\n"


def on_paper() -> str:
    made = f"`make pdf` prints the whole book as one file, `_build/{FILE_NAME}`."
    site = site_address()
    return f"{made} You can also [download that PDF]({site}{FILE_NAME}).\n" if site else f"{made}\n"


def _card(chapter: Chapter) -> str:
    card = chapter.reported["card"]
    prose = "\n".join(cell.source for cell in chapter.source.cells)
    (alt,) = re.findall(rf"\{{glue:figure\}} {card['figure']}\n:alt: (.+)", prose)
    answer = with_values(card["answer"], (chapter.published_results() or {})["metrics"])
    return (
        ":::{grid-item-card}\n"
        f":img-top: generated/{chapter.name}.{card['figure']}.png\n:img-alt: {alt}\n\n"
        f"**{card['question']}**\n\n{answer}\n\n[{chapter.title}](page:{chapter.name})\n:::\n\n"
    )

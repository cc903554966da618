"""Tables that the prose pages include, generated so that they cannot drift from the code."""

from collections.abc import Iterable, Sequence

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.publishing.chapters import Chapter


def reference_tables(chapters: list[Chapter]) -> dict[str, str]:
    """Markdown by name; a page includes one as `generated/NAME.md`."""
    return {"databases": _databases()}


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([str(cell).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def _databases() -> str:
    rows = (
        (f"`{d.name}`", f"[{d.title}]({d.url})", f"{len(d.records):,}", d.credit, d.licence)
        for d in CATALOGUE.values()
    )
    return _table(("Name", "Database", "Records used", "Credit", "Licence"), rows)

"""Tables that the prose pages include, generated so that they cannot drift from the code."""

from typing import Any

from ecgstudy.datasets import sealed
from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.features.af import AF
from ecgstudy.features.mixed import MIXED
from ecgstudy.models.rhythm.improved import IMPROVED
from ecgstudy.publishing.chapters import Chapter
from ecgstudy.publishing.markdown import table as _table
from ecgstudy.publishing.model_tables import model_tables
from ecgstudy.publishing.results import versions


def reference_tables(chapters: list[Chapter]) -> dict[str, str]:
    """Markdown by name; a page includes one as `generated/NAME.md`."""
    return {
        "databases": _databases(),
        "run-times": _run_times(chapters),
        "versions": _versions(chapters),
        "freshness": _freshness(chapters),
        "exercises": _exercises(chapters),
        "sealed": _sealed(),
        **_features(),
        **model_tables(),
    }


def _databases() -> str:
    rows = (
        (f"`{d.name}`", f"[{d.title}]({d.url})", f"{len(d.records):,}", d.credit, d.licence)
        for d in CATALOGUE.values()
    )
    return _table(("Name", "Database", "Records used", "Credit", "Licence"), rows)


def _run_times(chapters: list[Chapter]) -> str:
    rows = (
        (
            f"[`{c.name}`](chapters/{c.name}.ipynb)",
            c.run_time,
            ", ".join(c.settings.get("data", [])) or "none",
            "yes" if c.settings.get("deep") else "no",
        )
        for c in chapters
    )
    return _table(("Chapter", "First run", "Databases", "PyTorch"), rows)


def _freshness(chapters: list[Chapter]) -> str:
    rows = (
        (
            f"[`{c.name}`](chapters/{c.name}.ipynb)",
            c.state,
        )
        for c in chapters
        if c.stored
    )
    return _table(("Chapter", "State"), rows)


def _exercises(chapters: list[Chapter]) -> str:
    parts = []
    for chapter in chapters:
        if found := chapter.exercises:
            rows = ((f"{{ref}}`{title} <{label}>`", *rest) for title, label, *rest in found)
            table = _table(("Exercise", "Minutes", "What it teaches"), rows)
            parts.append(f"**[{chapter.title}](chapters/{chapter.name}.ipynb)**\n\n{table}")
    return "\n".join(parts)


def _sealed() -> str:
    rows = (
        (f"`{name}`", len(entries), "; ".join(entry["models"] for entry in entries))
        for name, entries in sealed.ledger().items()
    )
    return _table(("Sealed set", "Times scored", "With"), rows)


def _versions(chapters: list[Chapter]) -> str:
    used = [results["versions"] for c in chapters if (results := c.published_results())]
    here = versions()
    rows = (
        (name, ", ".join(sorted({v[name] for v in used if name in v})), here.get(name, "absent"))
        for name in dict.fromkeys(name for found in (*used, here) for name in found)
    )
    return _table(("Library", "Stored chapters", "This build of the site"), rows)


def _features() -> dict[str, str]:
    def listed(table: Any) -> str:
        rows = ((f"`{n}`", f.unit, f.meaning) for n, f in table.iterrows())
        return _table(("Name", "Unit", "Meaning"), rows)

    def by_family(table: Any) -> str:
        families = table.groupby("family", sort=False)
        return "\n".join(f"### {name} ({len(part)})\n\n{listed(part)}" for name, part in families)

    return {
        "af-features": by_family(AF.describe()),
        "mixed-features": by_family(MIXED.describe()),
        "added-features": by_family(IMPROVED.describe().drop(MIXED.names)),
    }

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
        "states": _states(chapters),
        "exercises": _exercises(chapters),
        "sealed": _sealed(chapters),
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
            f"[`{c.name}`](page:{c.name})",
            c.run_time,
            (c.published_results() or {}).get("jobs") or 1,
            ", ".join(c.settings.get("data", [])) or "none",
            "yes" if c.settings.get("deep") else "no",
        )
        for c in chapters
    )
    return _table(("Chapter", "First run", "Cores", "Databases", "PyTorch"), rows)


def _states(chapters: list[Chapter]) -> str:
    rows = ((f"[`{c.name}`](page:{c.name})", f"`{c.state}`") for c in chapters if c.stored)
    return _table(("Chapter", "State"), rows)


def _exercises(chapters: list[Chapter]) -> str:
    parts = []
    for chapter in chapters:
        if found := chapter.exercises:
            rows = ((f"{{ref}}`{title} <{label}>`", *rest) for title, label, *rest in found)
            table = _table(("Exercise", "Minutes", "What it teaches"), rows)
            parts.append(f"**[{chapter.title}](page:{chapter.name}#exercises)**\n\n{table}")
    return "\n".join(parts)


def _sealed(chapters: list[Chapter]) -> str:
    links = {c.name: f"[{c.reported.get('title', c.title)}](page:{c.name})" for c in chapters}
    links["models"] = "[The models](page:models)"
    rows = (
        (f"`{name}`", number, links[entry["chapter"]], entry["models"])
        for name, entries in sealed.ledger().items()
        for number, entry in enumerate(entries, 1)
    )
    return _table(("Sealed set", "Scoring", "Chapter", "What was scored"), rows)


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

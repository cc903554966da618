"""The Python reference: the public names, and every name to which the book links."""

import inspect
import pkgutil
import re
from collections.abc import Iterable

from sphinx.ext.autodoc.mock import mock

import ecgstudy
from ecgstudy import evaluation

_LINK = re.compile(r"(\{(?:func|class)\}`(?:~|[^`<]*<)?)(ecgstudy\.[\w.]+)")


def documented_names(texts: Iterable[str]) -> dict[str, str]:
    """For each dotted name that is public or is linked in `texts`, the name of its one entry."""
    names = [f"ecgstudy.{name}" for name in ecgstudy.__all__]
    names += [f"ecgstudy.evaluation.{name}" for name in evaluation.__all__]
    names.append("ecgstudy.analysis.findings.Findings")
    names += sorted({found[2] for text in texts for found in _LINK.finditer(text)})
    first_names: dict[int, str] = {}
    return {name: first_names.setdefault(id(_resolve(name)), name) for name in names}


def linked_to_entries(text: str, documented: dict[str, str]) -> str:
    return _LINK.sub(lambda found: found[1] + documented[found[2]], text)


def reference_page(documented: dict[str, str]) -> str:
    """MyST that has autodoc write the entries, under the part of the package that holds each."""
    parts: dict[str, list[str]] = {}
    for name in dict.fromkeys(documented.values()):
        module = name.rpartition(".")[0]
        directive = "autoclass" if inspect.isclass(_resolve(name)) else "autofunction"
        part = ".".join(module.split(".")[:2])
        parts.setdefault(part, []).append(f".. {directive}:: {name}")
    return "\n".join(
        f"## `{part}`\n\n```{{eval-rst}}\n" + "\n\n".join(entries) + "\n```\n"
        for part, entries in parts.items()
    )


def _resolve(name: str) -> object:
    with mock(["torch"]):  # the site is built without it
        return pkgutil.resolve_name(name)

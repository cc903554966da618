"""The Python reference: the public names, and every name that the book shows or links to."""

import ast
import inspect
import pkgutil
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from nbformat import NotebookNode
from sphinx.ext.autodoc.mock import mock
from sphinx.pycode import ModuleAnalyzer

import ecgstudy
from ecgstudy import evaluation
from ecgstudy.publishing.cells import code_cells, tags

_LINK = re.compile(r"(\{(?:func|class)\}`(?:~|[^`<]*<)?)(ecgstudy\.[\w.]+)")
_HIDDEN = {"remove-input", "remove-cell", "settings", "check", "prose"}
_LINK_BACK = re.compile(r'(class="viewcode-block" id="([\w.]+)">\s*<a [^>]*href="[^"#]*#)[^"]*')


def documented_names(texts: Iterable[str], notebooks: Iterable[NotebookNode]) -> dict[str, str]:
    """For each dotted name that is public, linked in `texts` or shown in code, its entry's name."""
    names = [f"ecgstudy.{name}" for name in ecgstudy.__all__]
    names += [f"ecgstudy.evaluation.{name}" for name in evaluation.__all__]
    names.append("ecgstudy.analysis.findings.Findings")
    found = {link[2] for text in texts for link in _LINK.finditer(text)}
    found |= {name for notebook in notebooks for name in visible_names(notebook)}
    first_names: dict[tuple[int, str], str] = {}
    return {
        name: first_names.setdefault((id(_resolve(name)), name.rpartition(".")[2]), name)
        for name in [*names, *sorted(found)]
    }


def visible_names(notebook: NotebookNode) -> set[str]:
    """The package's functions, classes and constants in the code that a reader sees."""
    imported: dict[str, str] = {}
    found = set()
    for cell in code_cells(notebook):
        tree = ast.parse(cell.source)
        new = dict(_imports(tree))
        imported |= new
        if not _HIDDEN & set(tags(cell)):
            used = [
                ast.unparse(n) for n in ast.walk(tree) if isinstance(n, ast.Name | ast.Attribute)
            ]
            for dotted in [*new, *used]:
                first, *rest = dotted.split(".")
                if first in imported and re.fullmatch(r"[\w.]+", dotted):
                    found.add(_up_to_first_object([*imported[first].split("."), *rest]))
    return found - {""}


def linked_to_entries(text: str, documented: dict[str, str]) -> str:
    return _LINK.sub(lambda found: found[1] + documented[found[2]], text)


def reference_page(documented: dict[str, str]) -> str:
    """MyST that has autodoc write the entries, under the part of the package that holds each."""
    parts: dict[str, list[str]] = {}
    for name in dict.fromkeys(documented.values()):
        others = [f"``{other}``" for other in documented if documented[other] == name != other]
        entry = _entry(name) + f"\n\n   Also {', '.join(others)}." * bool(others)
        module = name.rpartition(".")[0]
        parts.setdefault(".".join(module.split(".")[:2]), []).append(entry)
    return "\n".join(
        f"## `{part}`\n\n```{{eval-rst}}\n" + "\n\n".join(entries) + "\n```\n"
        for part, entries in parts.items()
    )


def with_links_back(html: str, module: str, documented: dict[str, str]) -> str:
    """A module's page of source, with each definition linked to its own entry.

    Sphinx assumes that all the entries of one module stand under one name, and ours need not.
    """
    entries = {
        name.rpartition(".")[2]: name
        for name in documented.values()
        if getattr(_resolve(name), "__module__", "") == module
    }

    def link(found: re.Match[str]) -> str:
        owner, dot, member = found[2].partition(".")
        return found[1] + entries[owner] + dot + member if owner in entries else found[0]

    return _LINK_BACK.sub(link, html)


def _entry(name: str) -> str:
    thing = _resolve(name)
    if inspect.isclass(thing):
        added_by_sklearn = [member for member in vars(thing) if member.endswith("_request")]
        left_out = f"\n   :exclude-members: {', '.join(added_by_sklearn)}" * bool(added_by_sklearn)
        return f".. autoclass:: {name}\n   :members:{left_out}"
    if inspect.isroutine(inspect.unwrap(thing)):
        return f".. autofunction:: {name}"
    return f".. py:data:: {name}\n\n   {' '.join(_about_constant(name, thing).split())}"


def _about_constant(name: str, constant: object) -> str:
    """The docstring under its assignment, in whichever module that is."""
    module, _, short = name.rpartition(".")
    holders = [
        other
        for other, loaded in list(sys.modules.items())
        if other.startswith("ecgstudy.") and vars(loaded).get(short) is constant
    ]
    for holder in [module, *holders]:
        if lines := ModuleAnalyzer.for_module(holder).find_attr_docs().get(("", short)):
            return " ".join(lines)
    return ""


def _imports(tree: ast.AST) -> Iterator[tuple[str, str]]:
    """Each name that is bound to something of the package's, and that thing's dotted name."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("ecgstudy"):
            for alias in node.names:
                yield alias.asname or alias.name, f"{node.module}.{alias.name}"
        elif isinstance(node, ast.Import):
            for alias in (alias for alias in node.names if alias.name.startswith("ecgstudy")):
                yield (alias.asname, alias.name) if alias.asname else ("ecgstudy", "ecgstudy")


def _up_to_first_object(parts: list[str]) -> str:
    """Empty if the name is a module's, or is a variable's that has taken a module's name."""
    for length in range(2, len(parts) + 1):
        name = ".".join(parts[:length])
        try:
            if not inspect.ismodule(_resolve(name)):
                return name
        except AttributeError:
            break
    return ""


def _resolve(name: str) -> Any:
    with mock(["torch"]):  # the site is built without it
        return pkgutil.resolve_name(name)

"""Two fingerprints of a chapter: of what decides its predictions, and of all that it shows.

A notebook is followed as the package is, one statement at a time, backwards from each slow fit
and each table of predictions.
"""

import ast
import functools
from collections.abc import Iterator
from typing import Any

from nbformat import NotebookNode

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.publishing.cells import pages, published_cells
from ecgstudy.support.sources import digest, reached
from ecgstudy.support.syntax import assigned_names, dotted_names, imports, syntax_text

_NOT_ON_THE_PAGE = (
    "ecgstudy.datasets.catalogue",  # addresses and hashes; its lists of records count by value
    "ecgstudy.datasets.own.load_folder",
    "ecgstudy.datasets.own_",
    "ecgstudy.publishing.chapters",
    "ecgstudy.publishing.checks",
    "ecgstudy.publishing.prose",
    "ecgstudy.publishing.record",
    "ecgstudy.publishing.settings",
)


def fit_fingerprint(notebook: NotebookNode, databases: list[str], sizes: dict[str, Any]) -> str:
    """Of the code, weights, records and sizes that decide a prediction."""
    cells = [cell for slug, part in pages(notebook).items() if slug != "exercises" for cell in part]
    script = _Script(cells)
    steps = set()
    for position, root in script.fits():
        steps |= script.behind(root, position)
    names = {name for _, uses in steps for name in uses}
    records = [CATALOGUE[name].records for name in sorted(databases) if name in CATALOGUE]
    return digest([sorted(steps), _our_code(names), records, sorted(sizes.items())])[:16]


def page_fingerprint(notebook: NotebookNode, reported: dict[str, Any]) -> str:
    """Of all the code that the published run executes, and of the paper's figures."""
    script = _Script(notebook.cells)
    names = {name for statement in script.statements for name in script.package_names(statement)}
    code = [syntax_text(s) for s in script.statements if not _is_import(s)]
    return digest([code, _our_code(names), reported])[:16]


def _our_code(names: set[str]) -> list[tuple[str, str]]:
    return sorted((name, code) for name, code in reached(names, _NOT_ON_THE_PAGE).items() if code)


class _Script:
    """A notebook's statements, in order."""

    def __init__(self, cells: list[NotebookNode]) -> None:
        self.statements = [s for _, statements in published_cells(cells) for s in statements]
        self.imports: dict[str, str] = {}
        for statement in self.statements:
            self.imports |= imports(statement)
        # Calling a module's function, or writing on the page, changes no variable.
        unchanging = {*self.imports, "page"}
        self.assigned = [assigned_names(statement) - unchanging for statement in self.statements]

    def package_names(self, node: ast.AST) -> tuple[str, ...]:
        """The dotted names of what it uses from imports."""
        parts = (name.partition(".") for name in dotted_names(node))
        known = self.imports
        return tuple(sorted({known[a] + dot + b for a, dot, b in parts if a in known}))

    def fits(self) -> Iterator[tuple[int, ast.AST]]:
        """Each call that makes or saves predictions, or the loop that holds it, with its place."""
        for position, statement in enumerate(self.statements):
            if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                continue
            calls = [node for node in ast.walk(statement) if isinstance(node, ast.Call)]
            fits = [call for call in calls if self._is_fit(call, position)]
            if fits and not isinstance(statement, ast.Expr):
                yield position, statement
            elif fits:
                yield from ((position, call) for call in fits)

    def behind(self, root: ast.AST, position: int) -> set[tuple[str, tuple[str, ...]]]:
        """The code of `root` and of each statement that it depends on, with what each imports."""
        steps = set()
        seen = set()
        waiting = [(root, position)]
        while waiting:
            node, runs_at = waiting.pop()
            sources = [i for name in _variables_read(node) for i in self._makers(name, runs_at)]
            order = [syntax_text(self.statements[i]) for i in sources]
            steps.add((syntax_text(node) + digest(order), self.package_names(node)))
            for i in sources:
                # A function reads its globals when it is called, and not when it is defined.
                is_function = isinstance(self.statements[i], ast.FunctionDef | ast.ClassDef)
                step = i, runs_at if is_function else i
                if step not in seen:
                    seen.add(step)
                    waiting.append((self.statements[i], step[1]))
        return steps

    def _makers(self, name: str, position: int) -> Iterator[int]:
        """The statements before `position` that change `name`, back to the one that binds it."""
        for earlier in reversed(range(position)):
            if name in self.assigned[earlier]:
                yield earlier
                statement = self.statements[earlier]
                is_plain = isinstance(statement, ast.Assign | ast.FunctionDef | ast.ClassDef)
                if is_plain and name not in _variables_read(statement):
                    return

    def _is_fit(self, call: ast.Call, position: int) -> bool:
        if next(dotted_names(call.func), "") == "page.predictions":
            return True
        return any(map(_keeps_its_result, self._called(call.func, position, set())))

    def _called(self, function: ast.AST, position: int, seen: set[int]) -> Iterator[str]:
        """The imported names that calling this may use, through the notebook's own functions."""
        yield from self.package_names(function)
        for name in _variables_read(function):
            for i in set(self._makers(name, position)) - seen:
                if isinstance(self.statements[i], ast.FunctionDef):
                    seen.add(i)
                    yield from self._called(self.statements[i], position, seen)


def _keeps_its_result(name: str) -> bool:
    return any(found.startswith("ecgstudy.support.kept.") for found in reached([name]))


@functools.cache
def _variables_read(node: ast.AST) -> list[str]:
    """Without a function's own variables, and without those that a loop counts with."""
    own = set()
    for inner in ast.walk(node):
        if isinstance(inner, ast.arg):
            own.add(inner.arg)
        elif isinstance(inner, ast.For | ast.comprehension):
            own |= assigned_names(inner.target)
        elif isinstance(inner, ast.Name) and isinstance(node, ast.FunctionDef):
            own |= assigned_names(inner)
    return sorted({name.partition(".")[0] for name in dotted_names(node)} - own)


def _is_import(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Import | ast.ImportFrom)

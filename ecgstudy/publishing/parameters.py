"""A chapter's parameters, read from its `parameters` cell and checked before any kernel starts.

Each is `name = default`, with a comment above or beside it: `# Meaning (low to high)` or
`# Meaning (this | that)`. A comment `# -- Title` starts a group.
"""

import ast
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from ecgstudy.support.errors import InputError

Value = bool | int | float | str | list[Any] | None

METHOD = "The method"
PATHS = ("file", "folder", "save_figure")
"""The parameters that name something on the user's disk."""

_LOOKED_UP = ("positive", "lead")
"""Text that may well be a number. It is sought among the file's own, where a lost zero shows."""
_GROUP = re.compile(r"-- ([^.]+)")
_RANGE = re.compile(r"\((\S+) to (\S+)\)$")
_CHOICES = re.compile(r"\(([^()]+\|[^()]+)\)$")
_LIST_ITEM = re.compile(r"""[^\s,;+\[\]()'"]+""")
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Parameter:
    """`default` is the published value: the cell's, or the header's where the cell has None."""

    name: str
    default: Value
    meaning: str
    group: str = ""
    bounds: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()

    @property
    def kind(self) -> type:
        """Of its value, or of each item of a list. One with no default is an optional number."""
        example = self.default[0] if isinstance(self.default, list) else self.default
        return float if example is None else type(example)

    @property
    def accepts(self) -> str:
        span = " from {:.15g} to {:.15g}".format(*self.bounds) if self.bounds else ""
        one = f"one of {', '.join(self.choices)}" if self.choices else _KINDS[self.kind] + span
        if isinstance(self.default, list):
            return f"a list, each item {one}"
        return one + ", or empty" * (self.default is None)

    def parse(self, text: str) -> Value:
        """`text` as the default's type, so that a record called 007 stays text."""
        try:
            if self.default is None and text.strip().lower() in ("", "none"):
                return None
            if not isinstance(self.default, list):
                return self._item(text)
            if items := [self._item(part) for part in _LIST_ITEM.findall(text)]:
                return list(dict.fromkeys(items))
        except (KeyError, ValueError, OverflowError):
            pass
        raise InputError(f"Parameter {self.name} must be {self.accepts}, not {text!r}.")

    def checked(self, value: Any) -> Value:
        """A value from Python, which papermill may have made a number of."""
        is_text = self.kind is str and not self.choices and not isinstance(self.default, list)
        may_be_other = self.name in _LOOKED_UP
        if is_text and not may_be_other and not isinstance(value, str | os.PathLike):
            raise InputError(
                f"Parameter {self.name} must be text, and came as {value!r}, which may have lost "
                "leading zeros. Put it in quotes or, with papermill, give it with `-r`."
            )
        is_list = isinstance(value, list | tuple | set | range) or getattr(value, "ndim", 0) > 0
        return self.parse(", ".join(map(str, value)) if is_list else str(value))

    def _item(self, text: str) -> Any:
        value = _BOOLEANS[text.lower()] if self.kind is bool else self.kind(text)
        low, high = self.bounds or (-math.inf, math.inf)
        in_range = isinstance(value, str) or (math.isfinite(value) and low <= value <= high)
        if not in_range or (self.choices and str(value) not in self.choices):
            raise ValueError
        return value


def read_parameters(source: str, published: Mapping[str, Any]) -> dict[str, Parameter]:
    lines = source.encode().splitlines()  # the syntax tree counts columns in bytes
    parameters = {}
    group = ""
    previous_end = 0
    for statement in ast.parse(source).body:
        end = statement.end_lineno or statement.lineno
        above = [line.decode().strip(" #") for line in lines[previous_end : statement.lineno - 1]]
        previous_end = end
        for line in above:
            group = found[1] if (found := _GROUP.match(line)) else group
        beside = lines[end - 1][statement.end_col_offset :].decode().strip(" #")
        comment = beside or " ".join(line for line in above if not _GROUP.match(line)).strip()
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                default = ast.literal_eval(value)
                default = published.get(name) if default is None else default
                parameters[name] = _described(name, default, comment, group)
            case _:
                raise InputError(
                    f"Not `name = default` in a parameters cell: {ast.unparse(statement)}"
                )
    return parameters


def as_typed(value: Value) -> str:
    """A value as `-p` takes it."""
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def without_folders(values: Mapping[str, Value]) -> dict[str, Value]:
    """With each file's own name only, since the folders above it may name a person."""
    shown = dict(values)
    for name in PATHS:
        if isinstance(text := values.get(name), str) and text:
            shown[name] = ",".join(PurePath(path).name for path in paths_in(text))
    return shown


def paths_in(text: str) -> list[str]:
    """One path, or several with commas or semicolons between them."""
    if os.path.exists(os.path.expanduser(text)):  # noqa: PTH110, PTH111  # these never raise
        return [text]
    return [part.strip() for part in re.split("[,;]", text) if part.strip()]


def _described(name: str, default: Value, comment: str, group: str) -> Parameter:
    if found := _RANGE.search(comment):
        bounds = float(found[1]), float(found[2])
        return Parameter(name, default, comment[: found.start()].strip(), group, bounds=bounds)
    if found := _CHOICES.search(comment):
        choices = tuple(choice.strip() for choice in found[1].split("|"))
        return Parameter(name, default, comment[: found.start()].strip(), group, choices=choices)
    return Parameter(name, default, comment, group)

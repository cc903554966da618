"""A chapter's parameters, read from its `parameters` cell and checked before any kernel starts.

Each is `name = default`, with a comment above or beside it: `# Meaning (low to high)` or
`# Meaning (this | that)`.
"""

import ast
import math
import re
from dataclasses import dataclass

from ecgstudy.support.errors import InputError

Value = bool | int | float | str

_RANGE = re.compile(r"\((\S+) to (\S+)\)$")
_CHOICES = re.compile(r"\(([^()]+\|[^()]+)\)$")
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Value
    meaning: str
    bounds: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()

    @property
    def accepts(self) -> str:
        if self.choices:
            return f"one of {', '.join(self.choices)}"
        kinds = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
        span = " from {:.15g} to {:.15g}".format(*self.bounds) if self.bounds else ""
        return kinds[type(self.default)] + span

    def parse(self, text: str) -> Value:
        """`text` as the default's type, so that a record called 007 stays text."""
        try:
            kind = type(self.default)
            value = _BOOLEANS[text.lower()] if kind is bool else kind(text)
            low, high = self.bounds or (-math.inf, math.inf)
            in_range = isinstance(value, str) or (math.isfinite(value) and low <= value <= high)
            if in_range and (not self.choices or str(value) in self.choices):
                return value
        except (KeyError, ValueError, OverflowError):
            pass
        raise InputError(f"Parameter {self.name} must be {self.accepts}, not {text!r}.")


def read_parameters(source: str) -> dict[str, Parameter]:
    lines = source.encode().splitlines()  # the syntax tree counts columns in bytes
    parameters = {}
    previous_end = 0
    for statement in ast.parse(source).body:
        end = statement.end_lineno or statement.lineno
        comments = lines[previous_end : statement.lineno - 1]
        previous_end = end
        if beside := lines[end - 1][statement.end_col_offset :].strip():
            comments = [beside]
        comment = " ".join(line.decode().strip(" #") for line in comments).strip()
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                parameters[name] = _described(name, ast.literal_eval(value), comment)
            case _:
                raise InputError(
                    f"Not `name = default` in a parameters cell: {ast.unparse(statement)}"
                )
    return parameters


def _described(name: str, default: Value, comment: str) -> Parameter:
    if found := _RANGE.search(comment):
        bounds = float(found[1]), float(found[2])
        return Parameter(name, default, comment[: found.start()].strip(), bounds=bounds)
    if found := _CHOICES.search(comment):
        choices = tuple(choice.strip() for choice in found[1].split("|"))
        return Parameter(name, default, comment[: found.start()].strip(), choices=choices)
    return Parameter(name, default, comment)

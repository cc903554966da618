"""The cells of a column, gathered block by block as numbers or as categories."""

import math
from collections.abc import Sequence

import numpy as np

from ecgstudy.io.scores.names import plain
from ecgstudy.io.text import cells as text_cells

MISSING = text_cells.MISSING | {"", ".", "<na>", "missing", "unknown"}
MISSING -= {"-", "none", "inf"}  # these can be labels


class Categories:
    """Labels, patients or folds. Cells that differ only in how they were typed are one category.

    A column with more categories than `limit` is given up.
    """

    def __init__(self, name: str, limit: int | None = None) -> None:
        self.name = name
        self._limit = math.inf if limit is None else limit
        self._code_of: dict[str, int] = {}
        self.spellings: list[str] = []
        """Each category as it was first written."""
        self._blocks: list[np.ndarray] = []

    @property
    def overflowed(self) -> bool:
        return len(self.spellings) > self._limit

    def add(self, cells: Sequence[str]) -> None:
        if self.overflowed:
            return
        codes = {cell: self._code(cell) for cell in dict.fromkeys(cells)}
        self._blocks.append(np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells)))

    def _code(self, cell: str) -> int:
        key = plain(cell)
        if key in MISSING:
            return -1
        key = key.rstrip(".")
        code = self._code_of.setdefault(cell if cell == key else key, len(self.spellings))
        if code == len(self.spellings):
            spelling = " ".join(cell.split()).removesuffix(".0")
            self.spellings.append(cell if cell == spelling else spelling)  # one copy in memory
        return code

    def codes(self) -> np.ndarray:
        """For each row its place in `spellings`, or -1 where the cell is missing."""
        return np.concatenate(self._blocks)

    def code_of(self, text: str) -> int:
        """-2, which no row has, if there is no such category."""
        return self._code_of.get(plain(text).rstrip("."), -2)


class Numbers:
    """A column that may hold scores, with `point` as its decimal mark."""

    def __init__(self, name: str, point: str) -> None:
        self.name = name
        self.point = point
        self._blocks: list[np.ndarray] = []
        self._texts: list[np.ndarray] = []

    def add(self, cells: Sequence[str]) -> None:
        values, is_text = read_numbers(cells, self.point)
        self._blocks.append(values)
        self._texts.append(is_text)

    def take(self) -> tuple[np.ndarray, np.ndarray]:
        """The values, NaN where there is none, and which cells hold text. Frees the blocks."""
        whole = np.concatenate(self._blocks), np.concatenate(self._texts)
        self._blocks = []
        self._texts = []
        return whole


def read_numbers(cells: Sequence[str], point: str) -> tuple[np.ndarray, np.ndarray]:
    """The values, NaN where there is none, and which cells hold text."""
    values = []
    is_text = np.zeros(len(cells), bool)
    for cell in cells:
        try:  # Python reads a plain cell many times sooner than `_number` does
            values.append(float(cell if point == "." else cell.replace(".", "?").replace(",", ".")))
        except ValueError:
            value = _number(cell.strip(), point)
            is_text[len(values)] = value is None
            values.append(math.nan if value is None else value)
    found = np.array(values)
    return np.where(np.isinf(found), np.nan, found), is_text


def _number(cell: str, point: str) -> float | None:
    if cell.lower() in MISSING:
        return math.nan
    value = text_cells.number_in(cell.removesuffix("%"), point)
    return value / 100 if value and cell.endswith("%") else value


def comma_votes(cells: Sequence[str]) -> int:
    """Cells that are numbers only with a decimal comma, less those that need a decimal point."""
    marked = [cell.strip() for cell in cells if "," in cell or "." in cell][:200]
    return sum((_number(cell, ".") is None) - (_number(cell, ",") is None) for cell in marked)

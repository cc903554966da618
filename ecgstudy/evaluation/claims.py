"""The rule that turns a result into a verdict on a paper's claim."""

from dataclasses import dataclass
from typing import SupportsFloat

MARGIN = 0.01


def reaches(ours: SupportsFloat, reported: float) -> bool:
    """Whether our figure is at most `MARGIN` below the paper's.

    The interval plays no part: otherwise a noisier replication would pass more easily.
    """
    return float(ours) >= reported - MARGIN - 1e-12


@dataclass(frozen=True)
class Claim:
    """A paper's claim, and what became of it. The text fields are for the reader."""

    statement: str
    reported: str
    found: str
    holds: bool
    stand_in: bool = False
    """True when the paper's own data were out of reach and others took their place."""
    new_patients: str = ""
    best: str = ""

    @property
    def verdict(self) -> str:
        if self.stand_in:
            return f"tested on stand-in data: {'holds' if self.holds else 'does not hold'}"
        return "reproduced" if self.holds else "not reproduced"

"""The rule that turns a result into a verdict on a paper's claim; book/method.md states it.

Each kind of claim becomes an *effect*: an `Estimate` that is above zero when the claim is true.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import SupportsFloat

import numpy as np

from ecgstudy.evaluation.intervals import Estimate
from ecgstudy.support.errors import unknown

MARGIN = 0.01
"""A shortfall of a rate that is too small to matter."""
ALLOWED_RATIO = 1.5
"""How many times too slow, or too few, is still near enough."""
OUTCOMES = ("holds", "fails", "inconclusive", "not testable")
BASES = ("paper's data", "stand-in", "paper's own figures")
_HOPELESS = 100  # times as many patients


def at_least(ours: Estimate, reported: float) -> Estimate:
    """The effect for a claimed figure. That for a claimed order is simply `a - b`."""
    return ours - reported + MARGIN


def about_equal(a: Estimate, b: Estimate, margin: float = MARGIN) -> Estimate:
    """The effect for a claim that two figures from the same patients hardly differ."""
    return margin - abs(a - b)


def within_ratio(ratio: Estimate) -> Estimate:
    """The effect for a time or a count. `ratio` is how many times worse ours is than claimed."""
    return ratio.map(lambda found: np.log(ALLOWED_RATIO / found))


@dataclass(frozen=True, eq=False, repr=False)
class _Least(Estimate):
    ceiling: float = field(default=math.nan)

    @property
    def high(self) -> float:
        return self.ceiling


def all_of(effects: Iterable[Estimate]) -> Estimate:
    """The effect for several things at once: the least of them, within each resample.

    The least of several ties is nearly always below zero. So the interval reaches up to the lowest
    of the parts' own upper ends, each widened by Bonferroni's rule: some one part has to fail.
    """
    parts = list(effects)
    weakest = min(parts, key=float)
    ceiling = min(part.percentile(100 - 2.5 / len(parts)) for part in parts)
    resampled = np.min([part.resampled for part in parts], axis=0)
    return _Least(weakest.value, resampled, weakest.patients, ceiling)


def outcome(effect: Estimate | float) -> str:
    """A claim holds if the whole interval is at or above zero, and fails if it is all below."""
    if not isinstance(effect, Estimate):
        return "holds" if effect >= 0 else "fails" if effect < 0 else "inconclusive"
    return "holds" if effect.low >= 0 else "fails" if effect.high < 0 else "inconclusive"


def patients_to_settle(effect: Estimate) -> int | None:
    """Roughly how many would decide an effect of this size; None if out of all proportion."""
    reach = effect.value - effect.low if effect.value >= 0 else effect.high - effect.value
    factor = (reach / effect.value) ** 2 if effect.value else math.inf
    return int(float(f"{effect.patients * factor:.2g}")) if factor <= _HOPELESS else None


def reaches(ours: SupportsFloat, reported: float) -> bool:
    """Whether a figure, taken at face value, is at most `MARGIN` below the paper's."""
    return float(ours) >= reported - MARGIN - 1e-12


@dataclass(frozen=True)
class Evidence:
    """What a run found about one claim: an `effect`, or the `reason` why it cannot be tested."""

    found: str
    """A plain sentence, with our figures."""
    effect: Estimate | float | None = None
    reason: str = ""
    stand_in: str = ""
    """What took the place of the paper's data, features or code, if anything did."""
    new_patients: str = ""
    best: str = ""
    basis: str = ""

    def __post_init__(self) -> None:
        if (self.effect is None) == (not self.reason):
            raise ValueError("Evidence needs an effect or a reason, and not both.")
        if not self.basis:
            object.__setattr__(self, "basis", "stand-in" if self.stand_in else "paper's data")
        if self.basis not in BASES:
            raise unknown("basis", self.basis, BASES)
        is_exact = self.effect is not None and not isinstance(self.effect, Estimate)
        if is_exact and self.basis != "paper's own figures":
            raise ValueError("An effect needs an interval, unless it is the paper's own figures.")

    @property
    def outcome(self) -> str:
        return "not testable" if self.effect is None else outcome(self.effect)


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
    outcome: str = ""
    """One of `OUTCOMES`. If empty, `holds` alone decides."""

    @property
    def verdict(self) -> str:
        if self.outcome == "not testable":
            return "not testable here"
        if self.outcome == "inconclusive":
            return "tested on stand-in data: " * self.stand_in + "inconclusive"
        if self.stand_in:
            return f"tested on stand-in data: {'holds' if self.holds else 'does not hold'}"
        return "reproduced" if self.holds else "not reproduced"

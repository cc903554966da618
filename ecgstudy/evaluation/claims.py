"""The rule that turns a result into a verdict on a paper's claim; book/method.md states it.

Each kind of claim becomes an *effect*: an `Estimate` that is above zero when the claim is true.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import SupportsFloat

import numpy as np
from scipy import special

from ecgstudy.evaluation.estimates import Estimate, Tabulated, joint_caution
from ecgstudy.evaluation.limits import DEVIATES, LOW, MIDDLE
from ecgstudy.support.errors import unknown

MARGIN = 0.01
"""A shortfall of a rate that is too small to matter."""
ALLOWED_RATIO = 1.5
"""The factor by which a time or a count may be worse than the paper's."""
OUTCOMES = ("holds", "fails", "inconclusive", "not testable")
BASES = ("paper's data", "stand-in", "paper's own figures")
_MAX_PATIENT_FACTOR = 100  # no estimate is given if over this many times the patients are needed


def at_least(ours: Estimate, reported: float) -> Estimate:
    """The effect for a claimed figure. That for a claimed order is simply ``a - b``.

    Parameters
    ----------
    ours : Estimate
        Our figure, a rate from 0 to 1.
    reported : float
        The paper's figure.

    Returns
    -------
    Estimate
        Ours, less the paper's, plus the margin of 0.01.
    """
    return ours - reported + MARGIN


def about_equal(a: Estimate, b: Estimate, margin: float = MARGIN) -> Estimate:
    """The effect for a claim that two figures from the same patients hardly differ.

    Parameters
    ----------
    a, b : Estimate
        The two figures.
    margin : float
        The largest difference that is too small to matter.

    Returns
    -------
    Estimate
        The margin, less the size of the paired difference.
    """
    return margin - abs(a - b)


def within_ratio(ratio: Estimate) -> Estimate:
    """The effect for a claimed time or count.

    Parameters
    ----------
    ratio : Estimate
        How many times worse ours is than claimed.

    Returns
    -------
    Estimate
        The logarithm of the ratio allowed, 1.5, over the ratio found.
    """
    return ratio.map(lambda found: np.log(ALLOWED_RATIO / found))


class _Minimum(Tabulated):
    def percentile(self, percent: float) -> float:
        """A percentile of the resamples' minima, which is not a confidence limit."""
        return Estimate.limit(self, percent)


def all_of(effects: Iterable[Estimate]) -> Estimate:
    """The effect for several things at once: the smallest of their effects.

    It holds if every part holds. The smallest of several effects that are truly zero is nearly
    always negative. So it fails only if some part fails with a Bonferroni-corrected interval.

    Parameters
    ----------
    effects : iterable of Estimate
        They need not share their patients.

    Returns
    -------
    Estimate
        The smallest effect, with an interval that `outcome` judges by that rule.
    """
    parts = list(effects)
    smallest = min(parts, key=lambda part: (not math.isnan(part.value), part.value))
    percents = 100 * special.ndtr(DEVIATES)
    percents[MIDDLE:] = 100 - (100 - percents[MIDDLE:]) / len(parts)
    table = np.array([np.min([part.limit(percent) for part in parts]) for percent in percents])
    table[MIDDLE] = smallest.value
    table[LOW] = np.min([part.low for part in parts])  # exactly, since zero itself is a pass

    def resample() -> np.ndarray:
        return np.min([part.resampled for part in parts], axis=0)

    minimum = _Minimum(smallest.value, table, smallest.patients, resample, joint_caution(parts))
    plain = [getattr(part, "plain", part) for part in parts]
    if any(other is not part for other, part in zip(plain, parts, strict=True)):
        minimum._plain = all_of(plain)  # type: ignore[assignment]
    return minimum


def outcome(effect: Estimate | float) -> str:
    """What an effect says of its claim.

    Parameters
    ----------
    effect : Estimate or float
        Above zero when the claim is true. A float is taken to be exact.

    Returns
    -------
    str
        "holds" if the whole interval is at or above zero, "fails" if it is all below, and
        otherwise "inconclusive".

    Examples
    --------
    A model is right on 180 of 200 cases, and three papers claim different accuracies for it.

    >>> from ecgstudy.evaluation import proportion
    >>> accuracy = proportion(np.arange(200) < 180)
    >>> [outcome(at_least(accuracy, reported)) for reported in (0.80, 0.90, 0.99)]
    ['holds', 'inconclusive', 'fails']
    """
    low = effect.low if isinstance(effect, Estimate) else effect
    high = effect.high if isinstance(effect, Estimate) else effect
    if low >= 0:
        return "holds"
    if high < 0:
        return "fails"
    return "inconclusive"


def patients_to_settle(effect: Estimate) -> int | None:
    """Roughly how many patients would make an effect of this size conclusive.

    Parameters
    ----------
    effect : Estimate
        Its interval is taken to narrow with the square root of the number of patients.

    Returns
    -------
    int or None
        To two significant figures. None if that is over 100 times as many as there are, or if the
        interval is over repeated splits and not over patients.
    """
    if not effect.patients:
        return None
    half_width = effect.value - effect.low if effect.value >= 0 else effect.high - effect.value
    factor = (half_width / effect.value) ** 2 if effect.value else math.inf
    return int(float(f"{effect.patients * factor:.2g}")) if factor <= _MAX_PATIENT_FACTOR else None


def reaches(ours: SupportsFloat, reported: float) -> bool:
    """Whether a point estimate is at most 0.01 below the paper's.

    Parameters
    ----------
    ours : float or Estimate
        Our figure. Its interval is not used.
    reported : float
        The paper's figure.

    Returns
    -------
    bool
        True if `ours` is at least ``reported - 0.01``.
    """
    return float(ours) >= reported - MARGIN - 1e-12


@dataclass(frozen=True)
class Evidence:
    """What a run found about one claim: an `effect`, or the `reason` why it cannot be tested.

    Parameters
    ----------
    found : str
        A plain sentence or two, with our figures in the claim's own units.
    effect : Estimate or float, optional
        Above zero when the claim is true. A float is allowed only for the paper's own figures.
    reason : str
        Why the claim cannot be tested, if it cannot.
    stand_in : str
        What took the place of the paper's data, features or code, if anything did.
    new_patients : str
        What happens on new patients.
    best : str
        What our best model does.
    basis : str
        "paper's data", "stand-in" or "paper's own figures". By default it is "stand-in" if
        `stand_in` is given, and otherwise "paper's data".
    ours : str
        Our figure alone, short enough for a cell of the scoreboard's table.
    """

    found: str
    effect: Estimate | float | None = None
    reason: str = ""
    stand_in: str = ""
    new_patients: str = ""
    best: str = ""
    basis: str = ""
    ours: str = ""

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
        """One of `OUTCOMES`."""
        return "not testable" if self.effect is None else outcome(self.effect)


@dataclass(frozen=True)
class Claim:
    """A paper's claim, and what became of it. The text fields are for the reader.

    Parameters
    ----------
    statement : str
        The claim, in a sentence.
    reported, found : str
        The paper's figures, and ours.
    holds : bool
        Whether the claim is borne out.
    stand_in : bool
        True when the paper's own data were out of reach and others took their place.
    new_patients, best : str
        What happens on new patients, and what our best model does.
    outcome : str
        "holds", "fails", "inconclusive" or "not testable". If empty, `holds` alone decides.
    """

    statement: str
    reported: str
    found: str
    holds: bool
    stand_in: bool = False
    new_patients: str = ""
    best: str = ""
    outcome: str = ""

    @property
    def verdict(self) -> str:
        """The outcome in the words that a reader sees, such as "reproduced"."""
        if self.outcome == "not testable":
            return "not testable here"
        if self.outcome == "inconclusive":
            return "tested on stand-in data: inconclusive" if self.stand_in else "inconclusive"
        if self.stand_in:
            return f"tested on stand-in data: {'holds' if self.holds else 'does not hold'}"
        return "reproduced" if self.holds else "not reproduced"

"""A figure with its interval, and the arithmetic that keeps the interval right.

`Estimate` is all that a caller needs. Its subclasses differ in where the limits come from.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from ecgstudy.evaluation import limits as formulas
from ecgstudy.evaluation.limits import DEVIATES, MIDDLE
from ecgstudy.support.errors import InputError

FEW_PATIENTS = 10
"""With fewer, no method can be trusted to cover, and a printed figure says so."""
_MAX_DECIMALS = 6
_MIN_STANDARD_ERROR = 1e-6  # so that a difference has a width at the decimals that are printed
_MIN_CORRELATION = -0.9  # so that two terms never cancel to an interval of no width
_NOT_PAIRED = "Only figures measured on the same patients can be combined."


@dataclass(frozen=True, eq=False)
class Estimate:
    """A figure with its 95% interval, from `low` to `high`.

    Estimates from the same patients can be added and subtracted, and ``a - b`` has a paired
    interval. Patients are the same if their names are. Estimates that were given no ``groups``
    may be of different cases, so they are combined without pairing, which gives a wider interval.
    The functions of this package work out their own limits. An estimate that is made by hand
    takes the percentiles of `resampled`.

    Parameters
    ----------
    value : float
        The figure.
    resampled : numpy.ndarray
        Its value in each of 1,000 bootstrap resamples of the patients.
    patients : int
        How many patients there are.

    Examples
    --------
    Two models are scored on the same hundred cases. Their own intervals overlap, but the paired
    interval of the difference is above zero.

    >>> from ecgstudy.evaluation import proportion
    >>> cases = np.arange(100)
    >>> first = proportion(cases < 90, groups=cases)
    >>> second = proportion(cases < 80, groups=cases)
    >>> first
    0.900 (0.824 to 0.951)
    >>> second
    0.800 (0.708 to 0.873)
    >>> first - second
    0.100 (0.033 to 0.166)
    """

    value: float
    resampled: np.ndarray = field(repr=False)
    patients: int

    @property
    def low(self) -> float:
        """The lower end of the 95% interval."""
        return self.limit(2.5)

    @property
    def high(self) -> float:
        """The upper end of the 95% interval."""
        return self.limit(97.5)

    @property
    def caution(self) -> str:
        """A few words if the patients are too few for any interval to be trusted, or else none."""
        return ""

    def limit(self, percent: float) -> float:
        """A confidence limit at any level.

        Parameters
        ----------
        percent : float
            From 0 to 100: how often the truth lies below the limit. `low` is at 2.5.

        Returns
        -------
        float
            The limit, in the figure's unit.
        """
        defined = self.resampled[np.isfinite(self.resampled)]  # a resample can lack a rare class
        return float(np.percentile(defined, percent)) if len(defined) else math.nan

    def percentile(self, percent: float) -> float:
        """The same as `limit`."""
        return self.limit(percent)

    def map(self, function: Callable[[Any], Any]) -> "Estimate":
        """Apply a function to the figure and to its interval.

        Parameters
        ----------
        function : callable
            It must take arrays as well as numbers, as ``numpy.log`` does.

        Returns
        -------
        Estimate
            The transformed figure.
        """
        return Estimate(float(function(self.value)), function(self.resampled), self.patients)

    def __add__(self, other: "Estimate | float") -> "Estimate":
        if isinstance(other, Estimate):
            return total([self, other])
        return self.map(lambda figure: figure + other)

    def __neg__(self) -> "Estimate":
        return self.map(np.negative)

    def __abs__(self) -> "Estimate":
        return self.map(np.abs)

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        return self + -other

    def __rsub__(self, other: float) -> "Estimate":
        return -self + other

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        if np.isnan(self.value):
            return "undefined"
        spec = spec or f".{self._places()}f"
        caution = f"; {self.caution}" if self.caution else ""
        return f"{self.value:{spec}} ({self.low:{spec}} to {self.high:{spec}}{caution})"

    def __repr__(self) -> str:
        return format(self)

    def _places(self) -> int:
        """Three, or as many as it takes for the two ends to differ."""
        for places in range(3, _MAX_DECIMALS + 1):
            if round(self.low, places) != round(self.high, places):
                return places
        return 3

    @classmethod
    def _sum(cls, terms: Sequence[Any]) -> "Estimate":
        """The sum of estimates that are all of this class."""
        resampled = np.sum([term.resampled for term in terms], axis=0)
        return Estimate(sum(term.value for term in terms), resampled, terms[0].patients)


def total(terms: Sequence[Estimate]) -> Estimate:
    """The sum of figures from the same patients.

    Parameters
    ----------
    terms : sequence of Estimate
        The figures.

    Returns
    -------
    Estimate
        Its interval allows for the correlation between the terms.
    """
    if len({term.patients for term in terms}) != 1:
        raise InputError(_NOT_PAIRED)
    kinds = {type(term) for term in terms}
    kind = kinds.pop() if len(kinds) == 1 else Estimate
    return kind._sum(terms)


class Tabulated(Estimate):
    """An estimate whose limits come from a formula. It is resampled only on demand.

    Parameters
    ----------
    value : float
        The figure.
    table : numpy.ndarray
        Its confidence limits, one for each of `limits.DEVIATES`.
    patients : int
        How many patients there are.
    resample : callable
        Gives the figure in each bootstrap resample.
    caution : str
        A few words to print after the interval, if it cannot be trusted.
    """

    def __init__(
        self,
        value: float,
        table: np.ndarray,
        patients: int,
        resample: Callable[[], np.ndarray],
        caution: str = "",
    ) -> None:
        object.__setattr__(self, "value", float(value))
        object.__setattr__(self, "patients", patients)
        self.table = table
        self._resample = resample
        self._caution = caution
        self._plain: Tabulated | None = None

    @property
    def plain(self) -> "Tabulated":
        """With a plain jackknife's variance and Student's t, where the interval is by patient."""
        return self._plain or self

    @functools.cached_property
    def resampled(self) -> np.ndarray:
        return self._resample()

    @property
    def caution(self) -> str:
        return self._caution

    def limit(self, percent: float) -> float:
        deviate = special.ndtri(percent / 100)
        return float(np.interp(deviate, DEVIATES, self.table))

    @property
    def low(self) -> float:
        return float(self.table[formulas.LOW])

    @property
    def high(self) -> float:
        return float(self.table[formulas.HIGH])

    def map(self, function: Callable[[Any], Any]) -> "Tabulated":
        with np.errstate(divide="ignore", invalid="ignore"):
            table = formulas.nested(function(self.table))
        mapped = Tabulated(
            function(self.value),
            table,
            self.patients,
            lambda: function(self.resampled),
            self.caution,
        )
        mapped._plain = self._plain.map(function) if self._plain else None
        return mapped

    def __abs__(self) -> "Tabulated":
        size = Tabulated.map(self, np.abs)
        size._plain = None if self.plain is self else abs(self.plain)
        spans_zero = (self.table <= 0) & (self.table[::-1] >= 0)
        size.table[spans_zero] = 0.0
        return size

    def __getstate__(self) -> dict[str, Any]:
        # A function cannot be sent to another process, so its result goes instead.
        return vars(self) | {"resampled": self.resampled, "_resample": None}


@dataclass(frozen=True, eq=False)
class Jackknife:
    """How a figure depends on each of its patients.

    Parameters
    ----------
    names : numpy.ndarray
        The patients.
    left_out : numpy.ndarray
        The figure without each patient in turn.
    degrees_of_freedom : float
        Of its variance.
    added_variance : float
        What one more error would add, since the jackknife's variance is zero if there are none.
    bounds : tuple of float
        The least and the most that the figure can be.
    direction : int
        1 for a rate or a sum of rates, -1 for its negative, and 0 for a difference.
    is_named : bool
        False if `names` are only the positions of cases.
    """

    names: np.ndarray
    left_out: np.ndarray
    degrees_of_freedom: float
    added_variance: float
    bounds: tuple[float, float]
    direction: int = 1
    is_named: bool = True

    @functools.cached_property
    def variance(self) -> float:
        return formulas.jackknife_variance(self.left_out)

    @property
    def standard_error(self) -> float:
        return max(math.sqrt(self.variance + self.added_variance), _MIN_STANDARD_ERROR)


class Jackknifed(Tabulated):
    """An estimate that keeps its jackknife values, so that sums and differences are paired.

    Parameters
    ----------
    value, table, resample, caution
        As for `Tabulated`.
    jackknife : Jackknife
        How the figure depends on each patient.
    """

    def __init__(
        self,
        value: float,
        table: np.ndarray,
        jackknife: Jackknife,
        resample: Callable[[], np.ndarray],
        caution: str = "",
    ) -> None:
        super().__init__(value, table, len(jackknife.names), resample, caution)
        self.jackknife = jackknife

    @property
    def plain(self) -> Tabulated:
        error = math.sqrt(self.jackknife.variance)
        table = formulas.student_limits(self.value, error, max(self.patients - 1, 1))
        return Tabulated(self.value, table, self.patients, self._resample)

    def among(self, everyone: np.ndarray) -> "Jackknifed":
        """The same figure, ready to be paired with others of `everyone`, the sorted patients.

        To leave out a patient who was never tested leaves the figure as it is.
        """
        if np.array_equal(everyone, self.jackknife.names):
            return self
        left_out = np.full(len(everyone), self.value)
        left_out[np.searchsorted(everyone, self.jackknife.names)] = self.jackknife.left_out
        jackknife = replace(self.jackknife, names=everyone, left_out=left_out)
        return Jackknifed(self.value, self.table, jackknife, lambda: np.array([]), self.caution)

    def map(self, function: Callable[[Any], Any]) -> "Jackknifed":
        mapped = super().map(function)
        with np.errstate(divide="ignore", invalid="ignore"):
            near = self.table[[MIDDLE - 1, MIDDLE + 1]]
            slope = np.nan_to_num(np.diff(function(near)) / np.diff(near), posinf=0, neginf=0)[0]
            left_out = function(self.jackknife.left_out)
            ends = np.sort(function(np.array(self.jackknife.bounds)))
        keeps_bounds = ends[0] <= mapped.table[0] and mapped.table[-1] <= ends[1]
        jackknife = replace(
            self.jackknife,
            left_out=left_out,
            added_variance=self.jackknife.added_variance * slope**2,
            bounds=(ends[0], ends[1]) if keeps_bounds else (-np.inf, np.inf),
            direction=self.jackknife.direction * int(np.sign(slope)),
        )
        return Jackknifed(mapped.value, mapped.table, jackknife, mapped._resample, self.caution)

    @classmethod
    def _sum(cls, terms: Sequence["Jackknifed"]) -> Tabulated:
        parts = [term.jackknife for term in terms]
        if any(part.names is not parts[0].names for part in parts) and not all(
            part.is_named for part in parts
        ):
            return _unpaired_sum(terms)
        jackknife = _jackknife_of_sum(parts)
        value = sum(term.value for term in terms)
        tables = np.array([term.table for term in terms])
        if jackknife.direction:
            table = formulas.limits_of_sum(tables, _correlations(parts))
        else:
            error = jackknife.standard_error
            table = formulas.limits_of_difference(tables, error, jackknife.degrees_of_freedom)
        return Jackknifed(
            value,
            np.clip(table, *jackknife.bounds),
            jackknife,
            lambda: np.sum([term.resampled for term in terms], axis=0),
            joint_caution(terms),
        )


def _unpaired_sum(terms: Sequence[Jackknifed]) -> Tabulated:
    """For figures that may or may not be of the same cases: whichever gives the wider interval."""
    directions = [term.jackknife.direction for term in terms]
    correlations = np.equal.outer(directions, directions).astype(float)
    table = formulas.limits_of_sum(np.array([term.table for term in terms]), correlations)

    def resample() -> np.ndarray:  # turned by different amounts, the resamples are independent
        turned = [np.roll(term.resampled, term.jackknife.direction) for term in terms]
        return np.sum(turned, axis=0)

    value = sum(term.value for term in terms)
    return Tabulated(value, table, terms[0].patients, resample, joint_caution(terms))


def joint_caution(estimates: Sequence[Estimate]) -> str:
    """The caution for a figure that is made from several.

    Parameters
    ----------
    estimates : sequence of Estimate
        Its parts.

    Returns
    -------
    str
        The caution of the part with the fewest patients, or "".
    """
    return min((estimate.caution for estimate in estimates if estimate.caution), default="")


def caution_for(patients: int) -> str:
    """The words that follow an interval from too few patients.

    Parameters
    ----------
    patients : int
        How many there are.

    Returns
    -------
    str
        Such as "only 4 patients"; or "" if there are at least `FEW_PATIENTS`.
    """
    if patients >= FEW_PATIENTS:
        return ""
    return "only 1 patient" if patients == 1 else f"only {patients} patients"


def _jackknife_of_sum(parts: list[Jackknife]) -> Jackknife:
    names = parts[0].names
    for part in parts[1:]:
        if part.names is not names and not np.array_equal(part.names, names):
            raise InputError(f"{_NOT_PAIRED} These are as many, but their names differ.")
    directions = {part.direction for part in parts}
    # The degrees of freedom are the terms' harmonic mean, weighted by their variances.
    weights = np.array([min(part.standard_error, 1e100) ** 2 for part in parts])
    inverse = np.average([1 / part.degrees_of_freedom for part in parts], weights=weights)
    return Jackknife(
        names,
        np.sum([part.left_out for part in parts], axis=0),
        degrees_of_freedom=float(1 / inverse),
        added_variance=sum(part.added_variance for part in parts),
        bounds=(sum(part.bounds[0] for part in parts), sum(part.bounds[1] for part in parts)),
        direction=directions.pop() if len(directions) == 1 else 0,
        is_named=parts[0].is_named,
    )


def _correlations(parts: list[Jackknife]) -> np.ndarray:
    """The correlation matrix of the terms of a sum, from their jackknife values."""
    varies = np.array([1e-24 < part.variance < np.inf for part in parts])
    deviations = np.zeros((len(parts), len(parts[0].names)))
    for row in np.flatnonzero(varies):
        centred = parts[row].left_out - parts[row].left_out.mean()
        deviations[row] = centred / np.linalg.norm(centred)
    correlations = np.maximum(deviations @ deviations.T, _MIN_CORRELATION)
    # Terms that never vary may be one figure repeated, so their correlation is taken as 1.
    correlations[np.ix_(~varies, ~varies)] = 1.0
    return correlations

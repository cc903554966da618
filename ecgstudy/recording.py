"""One lead of ECG, and whose heart it is."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ecgstudy.support.errors import InputError, unknown


@dataclass(frozen=True)
class Physiology:
    """What the signal processing needs to know about a species."""

    time_scale: float
    """Duration of a wave relative to the human one. Human frequencies are divided by it."""
    heart_rate_bpm: tuple[float, float]
    """Sustained rates outside this range suggest the wrong species."""
    match_tolerance_s: float
    """How far a detection may lie from a reference beat."""


_PHYSIOLOGY = {
    "human": Physiology(time_scale=1.0, heart_rate_bpm=(20, 250), match_tolerance_s=0.150),
    "mouse": Physiology(time_scale=0.16, heart_rate_bpm=(250, 900), match_tolerance_s=0.015),
}


class Species(StrEnum):
    """Whose heart it is. Wherever one is asked for, "human" or "mouse" will do."""

    HUMAN = "human"
    MOUSE = "mouse"

    @classmethod
    def _missing_(cls, value: object) -> "Species":
        raise unknown("species", str(value), _PHYSIOLOGY)

    @property
    def physiology(self) -> Physiology:
        return _PHYSIOLOGY[self.value]


@dataclass(frozen=True, init=False, eq=False)
class Recording:
    """One lead of ECG, with its sampling rate.

    Parameters
    ----------
    signal : array-like
        The samples. A missing one is NaN.
    fs : float
        The sampling rate, in Hz.
    species : {"human", "mouse"}
        Whose heart it is. Every time limit is scaled to suit.
    unit : str
        "mV", or "" if the unit is unknown.
    lead : str
        The lead's name, such as "II", if it is known.
    notes : tuple of str
        What had to be decided or repaired to read the signal from a file.

    Examples
    --------
    >>> recording = Recording(np.zeros(2500), fs=250)
    >>> recording.duration_s
    10.0
    >>> recording.excerpt(0, 500).duration_s
    2.0
    """

    signal: np.ndarray = field(repr=False)
    fs: float
    species: Species
    unit: str
    lead: str
    notes: tuple[str, ...]

    def __init__(
        self,
        signal: ArrayLike,
        fs: float,
        species: str = "human",
        unit: str = "mV",
        lead: str = "",
        notes: tuple[str, ...] = (),
    ) -> None:
        if not isinstance(fs, Real) or not math.isfinite(fs) or fs <= 0:
            raise InputError(f"The sampling rate (--fs) must be a positive number of Hz, not {fs}.")
        vars(self).update(signal=_one_lead(signal), fs=float(fs), species=Species(species))
        vars(self).update(unit=unit, lead=lead, notes=notes)

    @property
    def duration_s(self) -> float:
        return len(self.signal) / self.fs

    def excerpt(self, start: int, stop: int) -> "Recording":
        """Samples `start` to `stop`."""
        return Recording(self.signal[start:stop], self.fs, self.species, self.unit, self.lead)


def _one_lead(signal: ArrayLike) -> np.ndarray:
    try:
        samples = np.asarray(signal)
        if samples.dtype.kind == "c":
            raise TypeError("it is complex")
        if samples.dtype != np.float32:  # left alone, because a copy would double the memory
            samples = samples.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"The signal must hold real numbers: {error}.") from None
    if samples.size == 0:
        raise InputError("The signal is empty.")
    if samples.ndim == 0 or samples.size != max(samples.shape):
        raise InputError(f"The signal must be one lead, but its shape is {samples.shape}.")
    return samples.reshape(-1)

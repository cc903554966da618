"""Named features, and computing only those that are asked for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.features.statistics import STATISTICS
from ecgstudy.support.errors import unknown


@dataclass(frozen=True)
class Feature:
    """One number that describes a recording, with its unit and its meaning in words."""

    name: str
    unit: str
    meaning: str
    compute: Callable[[Any], float]
    """From an `Ecg`; or, if it needs beat times only, from a `Rhythm`."""


@dataclass(frozen=True)
class FeatureSeries:
    """Many values from one recording, such as every QT interval. Unknown ones are left out."""

    name: str
    unit: str
    meaning: str
    compute: Callable[[Any], np.ndarray]

    def __call__(self, source: Any) -> np.ndarray:
        if self.name not in source.series:
            values = np.asarray(self.compute(source), dtype=float)
            source.series[self.name] = values[np.isfinite(values)]
        return source.series[self.name]

    def summary(self, key: str) -> Feature:
        statistic = STATISTICS[key]
        function = statistic.function
        place = statistic.place
        group = (self.name, statistic.function)

        def compute(source: Any) -> float:
            if (found := source.series.get(group)) is None:
                if not len(values := self(source)):
                    return np.nan
                found = function(values)
                source.series[group] = found
            return found if place is None else found[place]

        unit = statistic.unit.format(self.unit) if self.unit or "{}" not in statistic.unit else ""
        return Feature(
            f"{self.name}_{key}", unit, f"{statistic.meaning} of {self.meaning}", compute
        )

    def summaries(self, keys: str) -> list[Feature]:
        return [self.summary(key) for key in keys.split()]


class FeatureSet:
    """Features in a fixed order, in named families.

    Parameters
    ----------
    families
        Each family's name, and its features.
    """

    def __init__(self, families: dict[str, list[Feature]]) -> None:
        self.families = families
        self.features = {f.name: f for family in families.values() for f in family}
        self.names = list(self.features)

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.names)

    def chosen(self, names: Iterable[str] | None) -> list[str]:
        if names is None:
            return self.names
        listed = [names] if isinstance(names, str) else list(names)
        for name in filterfalse(self.features.__contains__, listed):
            raise unknown("feature", name, self.names)
        return listed

    def values(self, source: Any, names: Iterable[str] | None = None) -> np.ndarray:
        """NaN for a feature that this source cannot give."""
        with np.errstate(all="ignore"):
            values = np.array([self.features[n].compute(source) for n in self.chosen(names)], float)
        values[np.isinf(values)] = np.nan
        return values

    def labelled(self, source: Any, names: Iterable[str] | None = None) -> pd.Series:
        """`values`, by name."""
        chosen = self.chosen(names)
        index = self._index.view() if chosen is self.names else chosen
        return pd.Series(self.values(source, chosen), index, copy=False)

    def describe(self) -> pd.DataFrame:
        """Say what each feature is.

        Returns
        -------
        pandas.DataFrame
            A row for each feature, by name, with its `family`, `unit` and `meaning`.
        """
        rows = {
            f.name: (name, f.unit, f.meaning)
            for name, family in self.families.items()
            for f in family
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=["family", "unit", "meaning"])


def share(flags: np.ndarray) -> float:
    return np.count_nonzero(flags) / len(flags) if len(flags) else np.nan

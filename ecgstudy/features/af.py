"""Study 1's 102 features, in the paper's order. A name starts with the paper's number."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgstudy.features.af_timing import BEAT_TIMES
from ecgstudy.features.af_timing import NO_MATCH_SAMPEN as NO_MATCH_SAMPEN
from ecgstudy.features.af_waveform import WAVEFORM
from ecgstudy.features.ecg import Ecg, Rhythm
from ecgstudy.features.registry import Feature, FeatureSet
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, abridged


def _numbered(runs: dict[int, list[Feature]]) -> list[Feature]:
    return [
        replace(f, name=f"f{n:03}_{f.name}")
        for first, run in runs.items()
        for n, f in enumerate(run, first)
    ]


AF = FeatureSet({"Beat times": _numbered(BEAT_TIMES), "Waveform": _numbered(WAVEFORM)})
"""All 102 features. ``AF.names`` lists their names in the paper's order."""
AF.names.sort()
BEAT_TIME_NAMES = [feature.name for feature in AF.families["Beat times"]]
"""The names of the 61 that need beat times and no signal."""
NINE = [AF.names[n - 1] for n in (74, 41, 47, 75, 27, 55, 24, 66, 20)]
"""The names of the paper's best nine, in its order of importance."""
TWELVE = NINE + [AF.names[n - 1] for n in (43, 54, 62)]
"""The paper's choice, in its order of importance."""


def af_features(recording: Recording, names: Iterable[str | int] | None = None) -> pd.Series:
    """The 102 features that the chapter on atrial fibrillation ranks, for one recording.

    Parameters
    ----------
    recording : Recording
        One lead, about 30 s long. Several features are counts, which grow with the length.
    names : iterable of str or int, optional
        Which features, each in full (``"f074_nfen"``) or by the paper's number (``74`` or
        ``"F74"``). All 102 by default.

    Returns
    -------
    pandas.Series
        A value for each name, in the unit that the feature page gives. NaN where a feature
        cannot be computed, as when there are too few beats.
    """
    return AF.labelled(Ecg(recording), _resolved(names))


def af_features_from_beats(
    times_s: ArrayLike, names: Iterable[str | int] | None = None
) -> pd.Series:
    """The 61 of those features that need beat times and no signal.

    Parameters
    ----------
    times_s : array_like
        The time of each beat in seconds, increasing, over about 30 s.
    names : iterable of str or int, optional
        Which features, named as for `af_features`. All 61 by default.

    Returns
    -------
    pandas.Series
        A value for each name; NaN where a feature cannot be computed.

    Examples
    --------
    >>> af_features_from_beats([0.0, 0.8, 1.6, 2.6], names=["F4"]).round(2).item()
    1.0
    """
    chosen = BEAT_TIME_NAMES if names is None else _resolved(names)
    if needy := [name for name in chosen if name not in BEAT_TIME_NAMES]:
        raise InputError(f"Beat times are not enough for {abridged(needy)}: the signal is needed.")
    times = np.asarray(times_s, dtype=float)
    if times.ndim != 1 or not np.isfinite(times).all() or (np.diff(times) <= 0).any():
        raise InputError("Beat times must be one increasing list of seconds (not RR intervals).")
    return AF.labelled(Rhythm(np.diff(times)), chosen)


def _resolved(names: Iterable[str | int] | None) -> list[str]:
    if names is None:
        return AF.names
    by_number = {str(n): name for n, name in enumerate(AF.names, 1)}
    listed = [names] if isinstance(names, str | int) else names
    return AF.chosen(by_number.get(str(name).lstrip("Ff0"), str(name)) for name in listed)

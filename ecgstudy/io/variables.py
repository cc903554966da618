"""Named arrays, as MATLAB and NumPy save them: which are signals, and which rate goes with which.

A struct is a dict and a cell array is a list. A signal takes its rate, labels and units from its
own struct, and its rate from the structs around it if that has none.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ecgstudy.io.channels import MOST_CHANNELS, OPENING_SAMPLES, Channel
from ecgstudy.io.clock import PLAUSIBLE_HZ, seconds_in
from ecgstudy.io.columns import Block, Columns, channels_of
from ecgstudy.io.labels import ECG, LEAD, NOT_ECG, TWELVE_LEADS, plain, words
from ecgstudy.io.limits import check_size
from ecgstudy.support.errors import InputError

_RATE = words(
    r"fs|sr|srate|sfreq|fsamp\w*|samp\w*?[ _]?(?:rate|freq(?:uency)?|per[ _]?sec(?:ond)?)"
)
_INTERVAL = words(r"dt|isi|(?:sampl\w*[ _]?)?interval|sampl\w*[ _]?period")
_FREQUENCY = {"freq", "frequency", "hz"}
_MAINS_HZ = (50, 60)
_LABELS = words(r"labels?|names?|titles?|leads?|channels|desc|descriptions?")
_UNITS = words(r"units?")
_GENERAL = {"channel", "chan", "ch", "signal", "sig", "data", "hdr", "header", "info", "meta"}
_GENERAL |= {"heasig"}  # the ECG-kit's name for its header
_SHORTEST = 1000  # samples; a shorter array beside a longer one is a template or a list of beats


class _Signal(NamedTuple):
    values: np.ndarray
    name: str
    """Of its variable, and of the structs that it is in."""
    label: str
    unit: str
    rates: list[dict[str, float]]
    """Hz by name, in its own struct and in each one around it."""
    struct: int


def channels_among(variables: dict[str, Any], fs: float | None) -> list[Channel]:
    signals = list(_signals(variables, "", []))
    if not signals:
        raise InputError(
            f"The file holds no signal: a row or column of numbers, or up to {MOST_CHANNELS} of "
            "them. Save a MATLAB table or timeseries as a plain array."
        )
    longest = max(len(signal.values) for signal in signals)
    check_size(longest)
    signals = [signal for signal in signals if len(signal.values) >= min(longest, _SHORTEST)]
    names = {word for signal in signals for word in _words(signal.name)}
    tables = defaultdict(list)  # arrays of one length in one struct may include their clock
    for signal in signals:
        tables[signal.struct, len(signal.values), _rate_of(signal, names)].append(signal)
    return [
        channel
        for (_, _, rate), columns in tables.items()
        for channel in channels_of(_table(columns, rate), fs)
    ]


def texts(value: Any) -> list[str]:
    """The strings of a string, a character matrix or a cell array; none for anything else."""
    items = value if isinstance(value, list) else np.ravel(value) if _is_words(value) else []
    found = [item if isinstance(item, str) else "" if _is_empty(item) else None for item in items]
    return [] if None in found else [str(text).strip() for text in found]


def _is_words(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, np.ndarray) and value.dtype.kind in "UO")


def _is_empty(value: Any) -> bool:
    return isinstance(value, np.ndarray) and not value.size


def _numbers(value: Any) -> np.ndarray:
    numeric = isinstance(value, np.ndarray | np.number | int | float)
    if numeric and (array := np.asarray(value)).dtype.kind in "iuf":
        return array.squeeze()
    return np.empty(0)


def _rows(value: Any) -> list[np.ndarray]:
    """The channels in a vector, in a matrix either way round, or in a cell array of those."""
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        return [row for item in _items(value) for row in _rows(item)]
    array = np.atleast_2d(_numbers(value))
    if array.ndim > 2 or min(array.shape) > MOST_CHANNELS or max(array.shape) <= MOST_CHANNELS:
        return []
    return list(array.T if len(array) > array.shape[1] else array)


def _items(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray) and value.dtype == object:
        return list(value.ravel())
    return value if isinstance(value, list) else [value]


def _signals(struct: dict[str, Any], path: str, outer: list[dict[str, float]]) -> Iterator[_Signal]:
    fields = dict(_settings(struct))
    rates = [_rates(fields), *outer]
    for name, value in struct.items():
        full = f"{path} {name}".strip()
        rows = _rows(value)
        labels = _per_row(fields, _LABELS, name, len(rows))
        if not any(labels) and len(rows) == len(TWELVE_LEADS):
            labels = TWELVE_LEADS
        units = _per_row(fields, _UNITS, name, len(rows))
        if _is_in_counts(fields, rows):
            units = [""] * len(rows)
        each = [_numbers(v) for key, v in fields.items() if _RATE.search(plain(key))]
        listed = next((hz for hz in each if hz.shape == (len(rows),)), None)
        for i, row in enumerate(rows):
            own = [] if listed is None else [{"fs": float(listed[i])}]
            yield _Signal(row, full, labels[i], units[i], own + rates, id(struct))
        for inner in _items(value):
            if isinstance(inner, dict):
                yield from _signals(inner, full, rates)


def _settings(struct: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """A struct's fields, with those of any header in it: a struct that holds no signal."""
    for name, value in struct.items():
        if isinstance(value, dict) and not _holds_signal(value):
            yield from ((f"{name} {key}", item) for key, item in _settings(value))
        else:
            yield name, value


def _holds_signal(value: Any) -> bool:
    if isinstance(value, dict):
        return any(_holds_signal(item) for field in value.values() for item in _items(field))
    return any(len(row) >= _SHORTEST for row in _rows(value))


def _per_row(fields: dict[str, Any], key: re.Pattern[str], array: str, count: int) -> list[str]:
    """The labels or units of an array's rows, unless they are named for something else."""
    for name, value in fields.items():
        rest = _words(key.sub(" ", plain(name)))
        if key.search(plain(name)) and rest <= _words(array) | _GENERAL:
            if len(found := texts(value)) == count:
                return found
            if len(found) == 1 and key is _UNITS:
                return found * count
    return [""] * count


def _rates(fields: dict[str, Any]) -> dict[str, float]:
    rates = {}
    low, high = PLAUSIBLE_HZ
    for name, value in fields.items():
        if (number := _numbers(value)).ndim or not 0 < number < np.inf:
            continue
        if _RATE.search(plain(name)):
            rates[name] = float(number)
        elif _INTERVAL.fullmatch(plain(name)):
            unit = seconds_in("".join(texts(fields.get(f"{name}_units")))) or 1.0
            if low <= (rate := round(1 / (float(number) * unit), 6)) <= high:
                rates[name] = rate
    return rates or _bare_frequencies(fields)


def _bare_frequencies(fields: dict[str, Any]) -> dict[str, float]:
    """`freq` or `header.frequency` is the rate; `notch_freq` or `stimulus.freq` is not."""
    rates = {}
    low, high = PLAUSIBLE_HZ
    for name, value in fields.items():
        number = _numbers(value)
        rest = _words(name) - _FREQUENCY
        named = _words(name) & _FREQUENCY and rest <= _GENERAL | {"ecg"}
        if named and not number.ndim and low <= number <= high and number not in _MAINS_HZ:
            rates[" ".join([*sorted(rest), "fs"])] = float(number)
    return rates


def _is_in_counts(fields: dict[str, Any], rows: list[np.ndarray]) -> bool:
    """Whole numbers beside a gain are not yet in the unit that the header names."""
    gains = [_numbers(value) for name, value in fields.items() if "gain" in _words(name)]
    scaled = any((gain != 1).any() for gain in gains)
    return scaled and not any((row[:_SHORTEST] % 1).any() for row in rows)


def _rate_of(signal: _Signal, names: set[str]) -> float | None:
    """The nearest rate that is named for the signal, or for nothing else. None if in doubt."""
    own = _words(f"{signal.name} {signal.label}")
    for rates in signal.rates:
        owners = {name: _words(_RATE.sub(" ", plain(name))) for name in rates}
        mine = [name for name in rates if owners[name] & own]
        free = [n for n in rates if not owners[n] & names and not NOT_ECG.search(plain(n))]
        bare = [name for name in rates if not owners[name]]
        closest = [n for n in mine if owners[n] <= own] or mine
        if found := {rates[name] for name in closest or bare or free}:
            return found.pop() if len(found) == 1 else None
    return None


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+", ECG.sub(" ecg ", plain(name)).casefold()))


def _label(signal: _Signal) -> str:
    """Its own label if that tells its kind, since a struct's name may be a device's."""
    telling = any(kind.search(signal.label) for kind in (ECG, LEAD, NOT_ECG))
    name = signal.label if telling else f"{signal.name} {signal.label}".strip()
    return f"{name} ({signal.unit})" if signal.unit else name


def _table(signals: list[_Signal], rate: float | None) -> Columns:
    def read(column: int, clock: int | None) -> list[Block]:
        values = signals[column].values
        times = None if clock is None else np.array(signals[clock].values, float)
        return [Block(np.array(values, np.result_type(values, np.float32)), times, rate)]

    labels = [_label(signal) for signal in signals]
    opening = [np.array(signal.values[:OPENING_SAMPLES], float) for signal in signals]
    return Columns(labels, opening, read, rate, length=len(signals[0].values))

"""LabChart's other MATLAB export: a matrix for each block, as `data_block1`, `data_block2`..."""

import re
from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ecgstudy.io.channels import Channel
from ecgstudy.io.labels import millivolts_in
from ecgstudy.io.samples import Samples, joined
from ecgstudy.io.variables import texts

_DATA = re.compile(r"data_block(\d+)")


class _Part(NamedTuple):
    """One channel in one block."""

    stored: np.ndarray
    gain: float
    offset: float
    unit: str
    fs: float | None


def is_export(variables: dict[str, Any]) -> bool:
    return any(map(_DATA.fullmatch, variables))


def channels_in(variables: dict[str, Any], fs: float | None) -> list[Channel]:
    """Channels are matched by title, since a block holds only those that were switched on."""
    numbers = sorted((found[1] for found in map(_DATA.fullmatch, variables) if found), key=int)
    parts = defaultdict(list)
    for number in numbers:
        data = np.atleast_2d(variables[f"data_block{number}"])
        if not data.size:
            continue
        data = data.T if len(data) > data.shape[1] else data
        titles = _for_each_row(variables.get(f"titles_block{number}"), len(data))
        units = _for_each_row(variables.get(f"units_block{number}"), len(data))
        unscaled = np.tile([1.0, 0.0], len(data))  # 16-bit data comes with a gain and an offset
        scales = np.reshape(variables.get(f"scale_block{number}", unscaled), (len(data), 2))
        rate = _rate(np.ravel(variables.get(f"ticktimes_block{number}", [])))
        for row, title in enumerate(titles):
            gain, offset = scales[row]
            twin = titles[:row].count(title)
            parts[title, twin].append(_Part(data[row], gain, offset, units[row], rate))
    return [_channel(title, own, fs) for (title, _), own in parts.items()]


def _for_each_row(value: Any, rows: int) -> list[str]:
    found = texts(value)
    return found if len(found) == rows else [""] * rows


def _rate(times_s: np.ndarray) -> float | None:
    if len(times_s) < 2 or not times_s[-1] > times_s[0]:
        return None
    return round((len(times_s) - 1) / float(times_s[-1] - times_s[0]), 3)


def _channel(title: str, parts: list[_Part], fs: float | None) -> Channel:
    rate = max(part.fs or 0 for part in parts) or None
    seconds = sum(len(part.stored) / (part.fs or 1) for part in parts)
    return Channel(title, rate, partial(_read, parts, fs), parts[0].unit, seconds)


def _read(parts: list[_Part], fs: float | None) -> Samples:
    wanted = millivolts_in(parts[0].unit)
    blocks = []
    for part in parts:
        own = millivolts_in(part.unit)
        gain = part.gain * (own / wanted if own and wanted else 1)
        blocks.append(Samples((part.stored.astype(float) + part.offset) * gain, part.fs))
    return joined(blocks, fs)

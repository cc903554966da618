"""LabChart's MATLAB export: every block of every channel, end to end in one vector."""

from functools import partial
from typing import Any

import numpy as np

from ecgstudy.io.channels import Channel
from ecgstudy.io.labels import millivolts_in
from ecgstudy.io.samples import Samples, joined
from ecgstudy.io.variables import texts


def is_export(variables: dict[str, Any]) -> bool:
    return variables.keys() >= {"data", "datastart", "dataend", "samplerate"}


def channels_in(variables: dict[str, Any], fs: float | None) -> list[Channel]:
    titles = texts(variables.get("titles")) or [""] * len(np.atleast_1d(variables["datastart"]))
    data = np.ravel(variables["data"])
    names = texts(variables.get("unittext"))

    def table(name: str, default: float = 0) -> np.ndarray:
        """A row for each channel and a column for each block."""
        if name not in variables:
            return np.full(table("datastart").shape, default)
        return np.reshape(variables[name], (len(titles), -1)).astype(float)

    starts = table("datastart")
    ends = table("dataend")
    rates = table("samplerate")
    # of 16-bit data
    offsets = table("scaleoffset")
    gains = table("scaleunits", 1)
    units = [[names[int(i) - 1] if i > 0 else "" for i in row] for row in table("unittextmap")]
    held = starts > 0  # a channel that was off during a block starts at -1
    if (ends[held] > len(data)).any() or not (rates[held] > 0).all():
        raise ValueError("the blocks do not fit the data")

    def read(channel: int, unit: str) -> Samples:
        blocks = []
        for at in ((channel, block) for block in np.flatnonzero(held[channel])):
            own = millivolts_in(units[channel][at[1]])
            wanted = millivolts_in(unit)
            gain = gains[at] * (own / wanted if own and wanted else 1)
            values = (data[int(starts[at]) - 1 : int(ends[at])] + offsets[at]) * gain
            blocks.append(Samples(values, float(rates[at])))
        return joined(blocks, fs)

    def channel(i: int) -> Channel:
        first = int(np.argmax(held[i]))
        seconds = ((ends - starts + 1)[i, held[i]] / rates[i, held[i]]).sum()
        reader = partial(read, i, units[i][first])
        return Channel(
            titles[i], rates[i].max(), reader, units[i][first], seconds, None, held[i].any()
        )

    return [channel(i) for i in range(len(titles))]

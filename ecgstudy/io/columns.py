"""A table of numbers, from text or from an array, to a Recording."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ecgstudy.io.channels import choose_channel, millivolts_in, named_channel, public_name
from ecgstudy.io.clock import as_clock, keeps_counting, on_even_grid
from ecgstudy.io.limits import RATE_TOLERANCE, check_size, settled_rate
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError


@dataclass
class Columns:
    labels: list[str]
    opening: list[np.ndarray]
    """The first rows of each column; NaN where a cell is not a number."""
    read: Callable[[int, int | None], tuple[np.ndarray, np.ndarray | None]]
    """All of a signal column, and of a clock column if one is named."""
    stated_hz: float | None = None
    stated_unit: str = ""
    in_seconds: Iterable[int] = ()
    """Columns that held dates or times of day."""
    notes: list[str] = field(default_factory=list)


def recording_from(table: Columns, fs: float | None, lead: str | None, species: str) -> Recording:
    labels, opening = table.labels, table.opening
    shown = [public_name(label, i) for i, label in enumerate(labels)]
    filled = [i for i, values in enumerate(opening) if np.isfinite(values).any()]
    counting = [i for i in filled if keeps_counting(opening[i], labels[i])]
    clocks = [as_clock(i, labels[i], opening[i], i in table.in_seconds) for i in counting]
    # A device's own counter is steadier than the time of day at which a phone heard from it.
    clock = min(filter(None, clocks), key=lambda c: c.column in table.in_seconds, default=None)
    signals = [i for i in range(len(labels)) if i not in counting and i not in table.in_seconds]
    signals = [i for i in signals if i in filled] or signals
    if not signals:
        raise InputError("The file holds times or sample numbers, but no signal.")

    def excerpt(column: int) -> tuple[np.ndarray, float]:
        return opening[column], settled_rate(clock.rate_hz if clock else table.stated_hz, fs)[0]

    if lead is not None and named_channel(labels, lead, shown) not in signals:
        raise InputError(f"--lead {lead!r} is a clock or a counter, or is empty.")
    channel, doubt = choose_channel(labels, lead, excerpt, signals, shown)
    if not (clock or table.stated_hz or fs):
        raise _no_rate(opening[channel])
    signal, times = table.read(channel, clock.column if clock else None)
    if len(labels) > 1 and np.isnan(signal).all():
        raise InputError(f"The signal's column ({shown[channel]}) is empty. See --lead.")
    stated = table.stated_hz
    if clock and times is not None:
        times *= clock.unit_s
        signal, stated = _by_the_clock(signal, times, table, fs)
    rate, notes = settled_rate(stated, fs)
    check_size(len(signal), rate)
    scale = millivolts_in(labels[channel]) or millivolts_in(table.stated_unit)
    signal *= scale or 1.0
    notes = (*doubt, *table.notes, *notes)
    return Recording(signal, rate, species, "mV" if scale else "", shown[channel], notes)


def _by_the_clock(
    signal: np.ndarray, seconds: np.ndarray, table: Columns, fs: float | None
) -> tuple[np.ndarray, float | None]:
    try:
        even, rate, dropped = on_even_grid(signal, seconds)
    except InputError as error:
        if fs is None or "limit" in str(error):
            raise
        table.notes.append("The clock is out of order or too coarse, and was ignored.")
        return signal, table.stated_hz
    if dropped:
        table.notes.append(f"The clock skips {dropped:,} samples, which were left as missing.")
    if table.stated_hz and abs(table.stated_hz / rate - 1) > RATE_TOLERANCE and fs is None:
        raise InputError(
            f"The header says {table.stated_hz:g} Hz, but the clock runs at {rate:g} Hz. "
            "Say which is right with --fs."
        )
    return even, table.stated_hz or rate


def _no_rate(values: np.ndarray) -> InputError:
    from ecgstudy.dsp.checks import series_kind

    message = "The file gives no sampling rate, and has no clock. Give the rate in Hz with --fs."
    if len(values) < 3000 and (kind := series_kind(values)):
        message += f" But the values look like {kind}; if so, export the ECG waveform instead."
    return InputError(message)

"""From the channels that a file offers to a Recording of the one that is the ECG."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ecgstudy.io import labels as says
from ecgstudy.io.labels import millivolts_in, public_name
from ecgstudy.io.limits import check_size, settled_rate
from ecgstudy.io.samples import Samples
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, abridged, unknown

OPENING_SAMPLES = 200_000
"""Enough of a channel to judge it by."""
MOST_CHANNELS = 64
"""More unlabelled ones than this are a table of something else, such as a beat in each row."""
_CONVINCING = 0.5  # of `heartbeat_evidence`, which runs from 0 to 1
_AS_GOOD = 0.05
_PULSE_PROBE_S = 60.0
_ONLY_EEG = (
    "The file holds an EEG, from electrodes on the head, and no channel that is clearly an ECG. "
    "If one is, name it with --lead."
)


@dataclass(frozen=True)
class Channel:
    """What a file says of a channel before it is read."""

    label: str
    fs: float | None
    """In Hz; near enough to judge the channel by. `read` gives the exact rate."""
    read: Callable[[], Samples]
    unit: str = ""
    length: float = 1.0
    """How much of it there is, in any measure that the file's channels share."""
    opening: Callable[[], np.ndarray] | None = None
    """The first samples, where they are cheaper than `read`."""
    is_signal: bool = True
    """False of a clock, a counter or an empty column."""

    @classmethod
    def holding(cls, label: str, samples: Samples, unit: str) -> "Channel":
        """A channel that has been read already."""
        seconds = len(samples.signal) / (samples.fs or 1)
        return cls(label, samples.fs, lambda: samples, unit, seconds)

    def first_samples(self) -> np.ndarray:
        return self.opening() if self.opening else self.read().signal[:OPENING_SAMPLES]


def recording_from(
    channels: Sequence[Channel],
    fs: float | None,
    lead: str | None,
    species: str,
    shown: Sequence[str] | None = None,
) -> Recording:
    """`shown` names the channels in the output. By default only a label's known words do."""
    shown = shown or [public_name(channel.label, i) for i, channel in enumerate(channels)]
    if not any(channel.is_signal for channel in channels):
        raise InputError("The file holds no signal, or only times and sample numbers.")
    doubt: tuple[str, ...]
    if lead is None:
        position, doubt = _choose(channels, fs, shown)
    else:
        position = named_channel([c.label for c in channels], lead, shown)
        doubt = ()
        if says.scalp_sites([channel.label for channel in channels])[position]:
            doubt = (
                "The chosen channel is an electrode on the head, not an ECG lead. "
                "Eye blinks there pass for ventricular beats.",
            )
    chosen = channels[position]
    if not chosen.is_signal:
        raise InputError(f"--lead {lead!r} is a clock or a counter, or is empty.")
    if not (chosen.fs or fs):
        raise _no_rate(chosen.first_samples())
    signal, stated, notes = chosen.read()
    if not len(signal) or (len(channels) > 1 and np.isnan(np.fmax.reduce(signal))):
        raise InputError(f"The signal's channel ({shown[position]}) is empty. See --lead.")
    rate, overruled = settled_rate(stated, fs)
    check_size(len(signal), rate)
    if scale := millivolts_in(chosen.unit):
        signal *= scale
    notes = (*doubt, *notes, *overruled)
    return Recording(signal, rate, species, "mV" if scale else "", shown[position], notes)


def named_channel(labels: Sequence[str], lead: str, shown: Sequence[str] | None = None) -> int:
    """The channel with this label, or with these words in it, or with this number from 1."""
    shown = shown or [label or f"column {i + 1}" for i, label in enumerate(labels)]
    wanted = lead.strip().casefold()
    within = re.compile(rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])")
    number = wanted.removeprefix("column ")
    for matches in (
        [
            wanted in (a.strip().casefold(), b.casefold())
            for a, b in zip(labels, shown, strict=True)
        ],
        [number == str(i + 1) for i in range(len(labels))],
        [bool(wanted and within.search(label.casefold())) for label in labels],
    ):
        if sum(matches) == 1:
            return matches.index(True)
        if any(matches):
            raise InputError(f"Several channels match --lead {lead!r}. Give a number, from 1.")
    raise unknown("lead", lead, shown)


def _choose(
    channels: Sequence[Channel], fs: float | None, shown: Sequence[str]
) -> tuple[int, tuple[str, ...]]:
    """The ECG's position, and a note if its label did not settle that. Lead II is preferred."""
    labels = says.without_device([says.plain(channel.label) for channel in channels])
    opening = cache(lambda i: channels[i].first_samples())
    on_scalp = says.scalp_sites(labels)
    signals = {i: labels[i] for i, c in enumerate(channels) if c.is_signal and not on_scalp[i]}
    is_eeg = any(on_scalp)
    if is_eeg and all(map(says.names_another_signal, signals.values())):
        raise InputError(_ONLY_EEG)
    possible = _could_be_ecg(signals)
    if named := [i for i in possible if says.ECG.search(labels[i]) or says.LEAD.search(labels[i])]:
        longest = max(channels[i].length for i in named)
        possible = [i for i in named if channels[i].length >= longest / 2]
        possible.sort(key=lambda i: not says.SECOND_LEAD.search(labels[i]))
    # What is left of an EEG, such as a flash or a trigger, must show that it is an ECG.
    must_convince = is_eeg and not named
    if len(possible) == 1 and not must_convince:
        return possible[0], ()
    leads = (i for i in possible if says.is_just_a_lead(labels[i]) and _varies(opening(i)))
    if (best := next(leads, None)) is not None:
        twins = sum(labels[i] == labels[best] for i in possible)
        note = (
            f"{twins} channels share the label {shown[best]}. Read number {best + 1}; see --lead."
        )
        return best, (note,) if twins > 1 else ()
    if len(possible) > MOST_CHANNELS:
        raise InputError(f"The file has {len(possible):,} channels. Choose the ECG with --lead.")
    possible = [i for i in possible if _varies(opening(i))] or possible[:1]
    rates = {i: rate for i in possible if (rate := fs or channels[i].fs)}
    if (len(possible) == 1 and not must_convince) or not rates:
        return possible[0], ()

    from ecgstudy.dsp.beats import heartbeat_evidence

    evidence = {i: heartbeat_evidence(opening(i), rate) for i, rate in rates.items()}
    if must_convince and max(evidence.values()) < _CONVINCING:
        raise InputError(_ONLY_EEG)
    if max(evidence.values()) < _CONVINCING and not named:
        raise InputError(
            f"None of {abridged(shown[i] for i in possible)} is clearly an ECG. "
            "Choose one with --lead."
        )
    # A pulse wave's beats are as alike as an ECG's, and often more so.
    pulses = {i for i in evidence if _is_pulse_wave(opening(i), rates[i])}
    evidence = {i: value for i, value in evidence.items() if i not in pulses} or evidence
    best = next(i for i in evidence if evidence[i] > max(evidence.values()) - _AS_GOOD)
    return best, (f"Read {shown[best]}, which looks most like an ECG; --lead chooses another.",)


def _is_pulse_wave(values: np.ndarray, fs: float) -> bool:
    from ecgstudy.dsp.beats import MIN_HUMAN_FS, find_beats
    from ecgstudy.dsp.pulse import pulse_wave_doubt

    if fs < MIN_HUMAN_FS:
        return False
    excerpt = Recording(values[: round(_PULSE_PROBE_S * fs)], fs)
    return bool(pulse_wave_doubt(excerpt, find_beats(excerpt)))


def _could_be_ecg(labels: dict[int, str]) -> list[int]:
    if possible := [i for i in labels if not says.names_another_signal(labels[i])]:
        return possible
    if any(map(says.PULSE.search, labels.values())):
        raise InputError("The file holds a pulse wave, and no channel that could be an ECG.")
    if any(map(says.SERIES.search, labels.values())):
        raise InputError(
            "The file holds a heart rate or RR intervals, not an ECG waveform. "
            "Export the waveform itself."
        )
    raise InputError("No channel is labelled as an ECG, or could be one. Name it with --lead.")


def _varies(values: np.ndarray) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 2


def _no_rate(values: np.ndarray) -> InputError:
    message = "The file gives no sampling rate, and has no clock. Give the rate in Hz with --fs."
    if len(values) < 3000 and _varies(values):
        from ecgstudy.dsp.checks import series_kind

        if kind := series_kind(values):
            message += f" But the values look like {kind}; if so, export the ECG waveform instead."
    return InputError(message)

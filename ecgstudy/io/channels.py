"""Which of a file's channels is the ECG, and in what unit."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ecgstudy.support.errors import InputError, abridged, unknown


def words(pattern: str) -> re.Pattern[str]:
    """Any of the alternatives, not inside a longer word. Digits and underscores end a word."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


_ECG = re.compile(r"ecg|ekg|e[lk]e[ck]tro[ck]ardio|экг|心电|心電|심전도", re.IGNORECASE)
_LEAD = words(r"(?:lead|ableitung) ?\w{1,3}|(?:ml)?i{1,3}|av[rlf]|(?:m?v|mcl)[1-6]")
_SECOND_LEAD = words("(?:ml)?ii")
_SERIES = words(r"hr|bpm|r-?r|rri|nn|ibi|heart.?rate|pulse.?rate|herzfrequenz")
_NOT_ECG = words(
    r"resp\w*|pleth|ppg|abp|art|bp|eeg|emg|eog|eda|gsr|spo|temp|acc\w*|gyr\w*|"
    r"quality|status|markers?|events?|labels?|peaks?|annotations?"
)
_CHANNEL = words(r"(?:ch|channel|kanal|a) ?\d{1,2}")
_UNITS = {
    1e-6: words(r"nv|nanovolts?"),
    1e-3: words(r"(?:Â?µ|μ|u|æ) ?v|mi[ck]rovolts?|мкв"),
    1.0: words(r"mv(?!\d)|millivolts?|мв"),
    1e3: words(r"v(?!\d)|volts?"),
}


def millivolts_in(text: str) -> float | None:
    """How many millivolts make the unit named in `text`; None if it names none."""
    return next((scale for scale, unit in _UNITS.items() if unit.search(text)), None)


def public_name(label: str, position: int) -> str:
    """Only the words of `label` that name a channel: a free header can hold a person's name."""
    known = (found[0] for kind in (_ECG, _LEAD, _CHANNEL) if (found := kind.search(label)))
    return " ".join(known) or f"column {position + 1}"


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


def choose_channel(
    labels: Sequence[str],
    lead: str | None,
    opening: Callable[[int], tuple[np.ndarray, float]],
    among: Iterable[int] | None = None,
    shown: Sequence[str] | None = None,
) -> tuple[int, tuple[str, ...]]:
    """The ECG's position, and a note if its label did not settle that.

    `opening` gives the first minutes of a channel and its rate in Hz. Lead II is preferred.
    """
    shown = shown or [label or f"column {i + 1}" for i, label in enumerate(labels)]
    if lead is not None:
        return named_channel(labels, lead, shown), ()
    offered = list(range(len(labels)) if among is None else among)
    possible = [i for i in offered if not (_SERIES.search(labels[i]) or _NOT_ECG.search(labels[i]))]
    if not possible and any(_SERIES.search(labels[i]) for i in offered):
        raise InputError(
            "The file holds a heart rate or RR intervals, not an ECG waveform. "
            "Export the waveform itself."
        )
    if not possible:
        raise InputError("No channel is labelled as an ECG, or could be one. Name it with --lead.")
    if named := [i for i in possible if _ECG.search(labels[i]) or _LEAD.search(labels[i])]:
        possible = sorted(named, key=lambda i: not _SECOND_LEAD.search(labels[i]))
    if len(possible) > 1:
        possible = [i for i in possible if _varies(opening(i)[0])] or possible[:1]
    if named or len(possible) == 1:
        return possible[0], ()

    from ecgstudy.dsp.checks import heartbeat_evidence

    evidence = {i: heartbeat_evidence(*opening(i)) for i in possible}
    if max(evidence.values()) < 0.5:
        raise InputError(
            f"None of {abridged(shown[i] for i in possible)} is clearly an ECG. "
            "Choose one with --lead."
        )
    best = next(i for i in possible if evidence[i] > max(evidence.values()) - 0.05)
    return best, (f"Read {shown[best]}, which looks most like an ECG; --lead chooses another.",)


def _varies(values: np.ndarray) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 2

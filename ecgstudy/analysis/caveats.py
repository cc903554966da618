"""What a reader must be told before trusting the findings."""

import numpy as np

from ecgstudy.analysis.findings import Findings, clock
from ecgstudy.features.ectopy import MIN_BEATS
from ecgstudy.models.rhythm.classifier import MIN_SECONDS
from ecgstudy.recording import Species
from ecgstudy.support.wording import in_words

MUCH_NOISE = 0.05
"""The share of a recording from which noise is worth a warning as well as its events."""
ASYSTOLE_S = 4.0
"""So is a pause of this length."""


def caveats(
    found: Findings, doubt: str, slips: np.ndarray, paced: float, wide: np.ndarray
) -> tuple[str, ...]:
    """The gravest first.

    `doubt` is a sentence about the species, or ""; `slips` are where samples were lost; `paced` is
    the share of the beats that have a pacing spike; and `wide` are the spans of wide beats that
    looked like fibrillation at first.
    """
    recording = found.recording
    rhythms = found.windows["rhythm"]
    said = [*_gravest(found), *recording.notes, *filter(None, [doubt])]
    if len(wide):
        seconds = wide / recording.fs
        said.append(
            f"For {in_words(np.diff(seconds).sum())}, first at {clock(seconds[0, 0])}, the beats "
            "are very wide. They may be ventricular, paced or slowly conducted, and the models "
            "cannot tell which: trust neither the rhythm nor the kinds of beat there."
        )
    if paced:
        said.append(
            f"Pacing spikes seem to come with {paced:.0%} of the beats. The models were not made "
            "for a paced heart: trust neither the rhythm nor the kinds of beat. AF can go unseen."
        )
    noise = np.diff(found.spans("noise")).sum() / recording.duration_s
    if (rhythms == "unreadable").all():
        said.append(
            "No readable heartbeat was found, only noise or a flat line. "
            "Check the electrodes, --lead and --fs."
        )
    elif 0 < len(found.beats) < MIN_BEATS:
        said.append(f"Ectopic beats are judged only among {MIN_BEATS} beats or more.")
    if recording.species == Species.MOUSE:
        said.append(
            "Ectopic candidates in mice come from a model of people, and are not validated on "
            "real labelled mice. No rhythm model applies to mice."
        )
    elif not doubt and rhythms.isna().any():
        said.append(f"A rhythm needs at least {MIN_SECONDS:g} s of unbroken signal.")
    if noise >= MUCH_NOISE and not (rhythms == "unreadable").all():
        said.append(
            f"{noise:.0%} of the recording is marked as noise. Beats there may be false or "
            "missed, and none is called ectopic."
        )
    if len(slips):
        times = "once, at" if len(slips) == 1 else f"{len(slips):,} times, first at"
        said.append(
            f"The signal jumps {times} {clock(slips[0] / recording.fs)}, as if samples were lost. "
            "Later times run early, and AF is reported only if most of it lies away from the jumps."
        )
    return tuple(said)


def _gravest(found: Findings) -> list[str]:
    said = []
    if len(spans := found.fibrillation):
        said.append(
            f"For {in_words(np.diff(spans).sum())}, first at {clock(spans[0, 0])}, the signal "
            "swings with no ordinary beat. It looks like ventricular fibrillation, flutter or a "
            "fast ventricular tachycardia, which threaten life; movement can look the same."
        )
    elif found.has_sustained_ventricular_run:
        said.append(f"A run of ventricular beats lasts {_longest(found, 'ventricular_run')}.")
    if (found.longest_pause_s or 0) >= ASYSTOLE_S * found.recording.species.physiology.time_scale:
        said.append(f"The heart seems to stop for {_longest(found, 'pause')}.")
    return said


def _longest(found: Findings, kind: str) -> str:
    spans = found.spans(kind)
    start, end = spans[np.diff(spans).argmax()]
    return f"{in_words(end - start)}, at {clock(start)}"

"""The events that a Holter reader looks for: what each one is, and finding them among the beats.

Times are a human's. A mouse's are shorter by its `time_scale`.
"""

import numpy as np
import pandas as pd
from scipy import ndimage

from ecgstudy.dsp.spans import inside, joined, runs
from ecgstudy.recording import Species

PAUSE_S = 2.0
RUN_BEATS = 3
BIGEMINY_PAIRS = 3
RATE_LIMITS_BPM = {Species.HUMAN: (50, 100), Species.MOUSE: (300, 750)}
"""A waking mouse rests at up to 700, so its upper limit is more than a human's scaled."""
SUSTAINED_S = 8.0
"""A rate must last this long to be an event, and a shorter break does not end one."""
RATE_INTERVALS = 8
"""Rates are taken over this many intervals, so that one early beat is no tachycardia."""
NAMES = {
    "pause": "Pause",
    "ventricular_run": "Ventricular run",
    "af": "AF",
    "supraventricular_run": "Supraventricular run",
    "bigeminy": "Bigeminy",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "noise": "Noise",
}
"""Each kind of event, in the order in which a reader would want to hear of them."""


def definitions(species: Species = Species.HUMAN) -> dict[str, str]:
    """Each kind of event in one sentence, for the report and the book."""
    scale = species.physiology.time_scale
    (slow, fast) = RATE_LIMITS_BPM[species]
    lasting = f"a minute for {SUSTAINED_S * scale:.2g} s or more"
    return {
        "pause": f"No beat for {PAUSE_S * scale:.2g} s or more, with the signal intact",
        "ventricular_run": f"{RUN_BEATS} ventricular beats or more in a row, or ventricular "
        "flutter or fibrillation",
        "af": "Atrial fibrillation, by the rhythm model"
        if species == Species.HUMAN
        else "Not sought",
        "supraventricular_run": f"{RUN_BEATS} supraventricular beats or more in a row",
        "bigeminy": f"Every second beat ectopic, {BIGEMINY_PAIRS} or more times in a row",
        "bradycardia": f"Under {slow} {lasting}",
        "tachycardia": f"Over {fast} {lasting}",
        "noise": "Motion, a loose lead or a gap. No beat in it is called ectopic",
    }


def trusted_intervals(beats: pd.DataFrame, noise: np.ndarray) -> np.ndarray:
    """`rr_s`, less the intervals that begin, end or lie in `noise` (seconds)."""
    times = beats["time_s"].to_numpy()
    rr = beats["rr_s"].to_numpy()
    touched = inside(times, noise)
    return np.where(
        touched | np.r_[False, touched[:-1]] | inside(times - rr / 2, noise), np.nan, rr
    )


def find_events(
    beats: pd.DataFrame, species: Species, known: dict[str, np.ndarray]
) -> pd.DataFrame:
    """The events among `beats`, together with those `known` from the signal (seconds, by kind)."""
    times = beats["time_s"].to_numpy()
    kinds = beats["kind"].to_numpy()
    rr = trusted_intervals(beats, known["noise"])
    scale = species.physiology.time_scale
    linked = rr < PAUSE_S * scale
    spans = dict(known)

    for kind in ("supraventricular", "ventricular"):
        continues = linked & (kinds == kind) & (np.roll(kinds, 1) == kind)
        found = times[runs(continues, RUN_BEATS - 1) - [1, 0]]
        spans[f"{kind}_run"] = joined(found, known.get(f"{kind}_run", found[:0]))

    ectopic = kinds != "normal"
    alternates = linked & (ectopic != np.roll(ectopic, 1))
    bounds = runs(alternates) - [1, 0]
    bounds += ~ectopic[bounds] * [1, -1]  # from the first ectopic beat to the last
    spans["bigeminy"] = times[bounds[np.diff(bounds)[:, 0] >= 2 * (BIGEMINY_PAIRS - 1)]]

    rate = _running_rate(rr)
    (slow, fast) = RATE_LIMITS_BPM[species]
    for kind, beyond in (("bradycardia", rate < slow), ("tachycardia", rate > fast)):
        found = times[runs(beyond) - [1, 0]]
        lasting = found[np.diff(found)[:, 0] >= SUSTAINED_S * scale]
        spans[kind] = joined(lasting, apart=SUSTAINED_S * scale)
    return event_table(spans)


def event_table(spans: dict[str, np.ndarray]) -> pd.DataFrame:
    """`kind`, `start_s` and `end_s`, in order of time."""
    bounds = np.concatenate([np.empty((0, 2)), *spans.values()])
    kinds = np.repeat(np.array(list(spans), str), [len(part) for part in spans.values()])
    order = np.argsort(bounds[:, 0], kind="stable")
    return pd.DataFrame(
        {"kind": kinds[order], "start_s": bounds[order, 0], "end_s": bounds[order, 1]}
    )


def _running_rate(rr: np.ndarray) -> np.ndarray:
    """Beats a minute at each known interval: a median, which one pause does not drag down."""
    rate = np.full(len(rr), np.nan)
    known = np.isfinite(rr)
    if known.sum() > 1:
        # Averaged with its neighbours first, or bigeminy would have two rates.
        even = ndimage.correlate1d(rr[known], [0.25, 0.5, 0.25], mode="mirror")
        rate[known] = 60 / ndimage.median_filter(even, RATE_INTERVALS + 1, mode="mirror")
    return rate

"""The steps of `analyze`, in order. Spans are rows of (start, stop) samples."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgstudy.analysis import blocks
from ecgstudy.analysis.events import PAUSE_S, RUN_BEATS, find_events
from ecgstudy.analysis.fibrillation import MATCH, chance_detections, fibrillation_spans
from ecgstudy.analysis.layout import window_bounds
from ecgstudy.analysis.pacing import paced_share
from ecgstudy.analysis.rhythms import judge_rhythm
from ecgstudy.analysis.silences import silences
from ecgstudy.analysis.uneven import not_early
from ecgstudy.analysis.wide_beats import WideRhythm, beats_among_swings, beats_in_pauses
from ecgstudy.dsp.beats import checked_beats
from ecgstudy.dsp.cycles import rr_intervals
from ecgstudy.dsp.flutter import FLUTTER_HZ, FRAME_S
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.dsp.joins import jumps
from ecgstudy.dsp.pulse import pulse_wave_doubt
from ecgstudy.dsp.quality import MIN_COVERAGE, assess_quality
from ecgstudy.dsp.spans import inside, joined, overlap, runs, without
from ecgstudy.models.beat_kinds.classifier import KINDS
from ecgstudy.models.noise.classifier import MARGIN_S, noise_probability, noisy_spans
from ecgstudy.models.rhythm.beat_inputs import BeatSeries
from ecgstudy.models.rhythm.classifier import MIN_SECONDS, RhythmModel
from ecgstudy.recording import Recording, Species
from ecgstudy.support.errors import InputError

MOSTLY_PACED = 0.5
"""With pacing spikes at this share of the beats, no window is normal."""
SUPRAVENTRICULAR = 0
VENTRICULAR = 1
"""The columns of `MeasuredBeats.ectopic_probabilities`."""


@dataclass(frozen=True)
class MeasuredBeats:
    samples: np.ndarray
    doubt: str
    """A sentence if the species seems wrong, or ""."""
    rr_s: np.ndarray
    """The interval before each beat. It is NaN across a gap or a jump."""
    gaps: np.ndarray
    jumps: np.ndarray
    edges: np.ndarray
    """The samples at which the windows meet."""
    series: BeatSeries
    ectopic_probabilities: np.ndarray
    lost: np.ndarray
    """Those of `samples` that only the second look into a pause found."""
    wide: np.ndarray
    """Spans of wide beats that looked like fibrillation at first."""

    @property
    def windows(self) -> np.ndarray:
        return np.column_stack([self.edges[:-1], self.edges[1:]])


@dataclass(frozen=True)
class Disturbances:
    readable: np.ndarray
    """Whether each window holds a clear heartbeat."""
    noise_probability: np.ndarray
    """Of each beat."""
    motion: np.ndarray
    flutter: np.ndarray
    """Spans of ventricular flutter or fibrillation."""
    pauses: np.ndarray
    dropouts: np.ndarray
    jumps: np.ndarray
    """Those that are not near flutter, whose swings can look like jumps."""


@dataclass(frozen=True)
class Rhythm:
    by_window: np.ndarray
    af: np.ndarray
    unreadable: np.ndarray
    paced_share: float


def measure_beats(recording: Recording) -> MeasuredBeats:
    """Find the beats, and measure each one's interval, waves and probability of being ectopic."""
    samples, doubt = checked_beats(recording)
    if not doubt and (refusal := pulse_wave_doubt(recording, samples)):
        raise InputError(refusal)
    gaps = find_gaps(recording.signal, recording.fs, recording.species.physiology.time_scale)
    pauses = gaps[:0] if doubt else silences(recording, samples, gaps)[0]
    lost = beats_in_pauses(recording, samples, pauses)
    return _measured(recording, np.union1d(samples, lost), doubt, gaps, lost, gaps[:0])


def find_wide_rhythm(recording: Recording, beats: MeasuredBeats, found: Disturbances) -> WideRhythm:
    """The wide beats that passed for fibrillation and, if there are any, for noise."""
    wide = beats_among_swings(recording, found.flutter)
    if not len(wide.beats) or found.readable.all():
        return wide
    unreadable = without(joined(beats.windows[~found.readable]), beats.gaps)
    return beats_among_swings(recording, joined(found.flutter, unreadable))


def with_wide_rhythm(recording: Recording, beats: MeasuredBeats, wide: WideRhythm) -> MeasuredBeats:
    """Measure again, with the beats of `wide` in place of what the detector made of them."""
    samples = np.union1d(beats.samples[~inside(beats.samples, wide.spans)], wide.beats)
    lost = beats.lost[~inside(beats.lost, wide.spans)]
    return _measured(recording, samples, beats.doubt, beats.gaps, lost, wide.spans)


def _measured(
    recording: Recording,
    samples: np.ndarray,
    doubt: str,
    gaps: np.ndarray,
    lost: np.ndarray,
    wide: np.ndarray,
) -> MeasuredBeats:
    steps = jumps(recording, samples)
    breaks = joined(gaps, np.column_stack([steps - 1, steps]))
    rr_s = np.r_[np.nan, rr_intervals(samples, recording.fs, breaks)][: len(samples)]
    edges = window_bounds(recording, gaps)
    series = blocks.measure(recording, samples, rr_s, gaps, edges)
    ectopic = blocks.beat_kinds(recording, samples)[:, 1:]
    # The model compares a beat with the usual one, and so errs where the wide beats are the many.
    ectopic[np.isin(samples, lost)] = [0, 1]
    return MeasuredBeats(samples, doubt, rr_s, gaps, steps, edges, series, ectopic, lost, wide)


def find_disturbances(
    recording: Recording, beats: MeasuredBeats, model: RhythmModel
) -> Disturbances:
    """The stretches without ordinary beats: motion, flutter, pauses and loose leads."""
    human_fs = _human_fs(recording)
    ventricular = beats.ectopic_probabilities[:, VENTRICULAR]
    readable = blocks.readable_windows(recording, beats.samples, beats.edges)
    readable |= overlap(beats.windows, beats.wide) >= MIN_COVERAGE * np.diff(beats.edges)
    noisy = noise_probability(beats.series, model.noise)
    motion = noisy_spans(noisy, ventricular, beats.samples, human_fs)

    wide_runs = beats.samples[runs(ventricular > 0.5, RUN_BEATS)]
    suspect = without(joined(motion, beats.windows[~readable], wide_runs), beats.gaps)
    flutter = fibrillation_spans(recording, suspect, beats.wide)
    near_flutter = flutter + round(FRAME_S * human_fs) * np.array([-1, 1])
    steps = beats.jumps[~inside(beats.jumps, near_flutter)]

    pauses, dropouts = silences(recording, beats.samples, joined(beats.gaps, flutter))
    in_motion = inside(pauses, motion).all(axis=1)  # then its ends may be no beats at all
    dropouts = joined(dropouts, pauses[in_motion])
    return Disturbances(readable, noisy, motion, flutter, pauses[~in_motion], dropouts, steps)


def has_no_heartbeat(recording: Recording, beats: MeasuredBeats, found: Disturbances) -> bool:
    """Whether even short stretches hold no heartbeat, so that any detections are of noise."""
    if found.readable.any() or beats.doubt or len(found.flutter):
        return False
    short_s = 5 * recording.species.physiology.time_scale
    return not assess_quality(recording, beats.samples, short_s)["readable"].any()


def classify_rhythm(
    recording: Recording, beats: MeasuredBeats, found: Disturbances, model: RhythmModel
) -> Rhythm:
    """Give each window a rhythm, or None where the model does not apply."""
    model_applies = recording.species == Species.HUMAN and not beats.doubt
    judged = (np.diff(beats.edges) >= (MIN_SECONDS - 0.05) * recording.fs) & model_applies
    rhythms, af = judge_rhythm(
        model,
        recording,
        beats.series,
        beats.samples,
        beats.edges,
        chosen=judged & found.readable,
        noise=found.noise_probability,
        slips=found.jumps,
        flutter=found.flutter,
    )
    rhythms[~found.readable] = "unreadable"

    # A stopped or fluttering heart has no clear beat, but its signal is not unreadable.
    without_beats = overlap(beats.windows, joined(found.flutter, found.pauses))
    alarming = without_beats >= PAUSE_S / 2 * _human_fs(recording)
    rhythms[alarming & ~judged] = None
    rhythms[alarming & judged & (rhythms != "af")] = "other"

    paced = 0.0
    if not beats.doubt:
        paced = paced_share(recording, beats.samples[~inside(beats.samples, found.flutter)])
    if paced > MOSTLY_PACED:
        rhythms[rhythms == "normal"] = "other"
    rhythms[(rhythms == "normal") & (overlap(beats.windows, beats.wide) > 0)] = "other"
    unreadable = beats.windows[rhythms == "unreadable"]
    return Rhythm(rhythms, without(af, found.flutter), unreadable, paced)


def find_noise(
    recording: Recording, beats: MeasuredBeats, found: Disturbances, rhythm: Rhythm
) -> np.ndarray:
    """The spans that are reported as noise."""
    between_beats = found.dropouts + np.array([1, -1])
    noise = joined(found.motion, rhythm.unreadable, beats.gaps, between_beats)
    noise = without(noise.clip(0, len(recording.signal)), joined(found.flutter, found.pauses))
    long_enough = np.diff(noise)[:, 0] >= MARGIN_S * _human_fs(recording)
    return noise[long_enough | (overlap(noise, beats.gaps) > 0)]


def classify_beats(
    recording: Recording,
    beats: MeasuredBeats,
    found: Disturbances,
    rhythm: Rhythm,
    noise: np.ndarray,
) -> pd.DataFrame:
    """The table of beats, with each one's kind judged in the light of the rhythm and the noise."""
    samples = beats.samples
    ectopic = beats.ectopic_probabilities.copy()
    # In AF no beat is due, so none is early: only a ventricular one is ectopic.
    ectopic[inside(samples, rhythm.af), SUPRAVENTRICULAR] = 0
    if recording.species == Species.MOUSE:
        ectopic[not_early(beats.rr_s), SUPRAVENTRICULAR] = 0
    ectopic[inside(samples, noise)] = 0
    in_flutter = inside(samples, found.flutter)
    ectopic[in_flutter, SUPRAVENTRICULAR] = 0
    ectopic[in_flutter, VENTRICULAR] = 1

    spurious = chance_detections(recording, samples, found.flutter)
    untrusted = spurious | inside(samples, joined(rhythm.unreadable) - [0, 1])
    no_interval = untrusted | np.roll(untrusted, 1)
    no_interval |= _spans_flutter(samples, found.flutter, _human_fs(recording))
    rr_s = np.where(no_interval, np.nan, beats.rr_s)
    return beat_table(samples[~spurious], recording.fs, rr_s[~spurious], ectopic[~spurious])


def list_events(
    recording: Recording,
    beats: MeasuredBeats,
    found: Disturbances,
    rhythm: Rhythm,
    noise: np.ndarray,
    table: pd.DataFrame,
) -> pd.DataFrame:
    """The table of events. Only noise is listed if the species seems wrong."""
    known = {
        "noise": noise / recording.fs,
        "pause": found.pauses / recording.fs,
        "af": rhythm.af / recording.fs,
        "ventricular_run": found.flutter / recording.fs,
    }
    events = find_events(table, recording.species, known)
    if beats.doubt:
        events = events[events["kind"] == "noise"]
    return events.reset_index(drop=True)


def beat_table(
    samples: np.ndarray, fs: float, rr_s: np.ndarray, probabilities: np.ndarray
) -> pd.DataFrame:
    """`probabilities` has each beat's of being supraventricular, and ventricular."""
    ectopic = np.minimum(probabilities.sum(axis=1), 1)
    kind = np.where(ectopic > 0.5, 1 + probabilities.argmax(axis=1), 0)
    columns = {
        "sample": samples,
        "time_s": samples / fs,
        "rr_s": rr_s,
        "kind": np.take(KINDS, kind),
        "ectopic": ectopic > 0.5,
        "ectopic_probability": ectopic,
    }
    return pd.DataFrame(columns)


def _human_fs(recording: Recording) -> float:
    return recording.fs * recording.species.physiology.time_scale


def _spans_flutter(beats: np.ndarray, flutter: np.ndarray, human_fs: float) -> np.ndarray:
    """Which beats end an interval that holds more flutter than the slowest of its swings."""
    intervals = np.column_stack([np.r_[beats[:1], beats[:-1]], beats])
    return overlap(intervals, flutter) > human_fs / FLUTTER_HZ[0] * (1 + MATCH)

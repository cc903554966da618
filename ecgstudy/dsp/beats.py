"""Find the heartbeats: Pan-Tompkins, a review of its peaks, and placement on the QRS peak."""

import warnings
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ecgstudy.dsp import pan_tompkins
from ecgstudy.dsp.checks import heartbeat_score, refuse_series, series_kind, without_hum
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.dsp.medians import median
from ecgstudy.dsp.placement import place_on_peaks
from ecgstudy.dsp.standstill import without_standstills
from ecgstudy.models.beat_reviewer.review import review
from ecgstudy.recording import Recording, Species
from ecgstudy.support.compiled import read_only
from ecgstudy.support.errors import InputError

MIN_HUMAN_FS = 40.0
"""Hz. Any slower, and a QRS complex can fall between samples."""
CHUNK_S = 1200.0
"""Human seconds handled at once, which bounds the memory."""
OVERLAP_S = 30.0
"""As far as the levels, the reviews and the search for standstills look."""
SHORTEST_S = 0.3
"""A shorter signal does not fill the filters."""
HUM_SLOPE = 40.0
"""Raw slope over filtered. Beyond this, a peak is hum leaking through the filter."""
PROBE_S = 20.0
"""Human seconds in each of the three excerpts that are tried as the other species."""
HEARTBEAT_SCORE = 0.6
"""The `heartbeat_score` from which a signal is taken to hold a heartbeat."""
OTHER_SPECIES_SCORE = 0.75
"""It takes a higher score to contradict the species that the user gave."""
CLEARLY_HUMAN_SCORE = 0.9
RESTING_BPM = (45, 110)
"""Some of a mouse's beats can pass for a human's, but not with this score at a resting rate."""


def detect_beats(signal: ArrayLike, fs: float, species: str = "human") -> np.ndarray:
    """Find the heartbeats in one lead of ECG.

    Unit, offset and polarity do not matter. Missing (NaN) and constant stretches hold no beats.

    Parameters
    ----------
    signal : array-like
        The samples of one lead, in any unit.
    fs : float
        The sampling rate in Hz: at least 40 for a human.
    species : {"human", "mouse"}
        Whose heart it is. Every time limit is scaled to suit.

    Returns
    -------
    numpy.ndarray of int
        The sample index of each beat's QRS peak, in order.

    Raises
    ------
    InputError
        If the sampling rate is too low, or the values are heart rates or RR intervals.

    Warns
    -----
    UserWarning
        If the signal looks like the other species.

    Notes
    -----
    The detector of Pan and Tompkins (1985) proposes the beats. Small neural networks then accept
    or reject each of its candidate peaks, by comparing it with the beats around it.

    Examples
    --------
    Ten seconds at 250 Hz, with a spike in the middle of each second:

    >>> seconds = np.arange(2500) / 250
    >>> signal = np.exp(-(((seconds % 1 - 0.5) / 0.02) ** 2))
    >>> (detect_beats(signal, fs=250)[:3] / 250).tolist()
    [0.5, 1.5, 2.5]
    """
    beats, doubt = checked_beats(Recording(signal, fs, species))
    if doubt:
        warnings.warn(doubt, stacklevel=2)
    return beats


def find_beats(recording: Recording, reviewed: bool = True) -> np.ndarray:
    """Find the heartbeats in a Recording, without the checks that `detect_beats` makes.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.
    reviewed : bool
        Whether the networks review the candidate peaks. If not, this is Pan-Tompkins alone.

    Returns
    -------
    numpy.ndarray of int
        The sample index of each beat's QRS peak, in order.
    """
    scale = recording.species.physiology.time_scale
    human_fs = recording.fs * scale
    length = len(recording.signal)
    if human_fs < MIN_HUMAN_FS:
        raise InputError(
            f"{recording.fs:g} Hz is too slow to show a {recording.species} QRS complex: "
            f"at least {MIN_HUMAN_FS / scale:g} Hz is needed. Check --fs and --species."
        )
    chunks = max(1, round(length / (CHUNK_S * human_fs)))
    if chunks == 1:
        return _beats_in(read_only(recording.signal.astype(float, copy=False)), human_fs, reviewed)
    edges = np.linspace(0, length, chunks + 1).astype(int)
    overlap = round(OVERLAP_S * human_fs)
    margin = round(pan_tompkins.REFRACTORY_S / 2 * human_fs)
    found: list[np.ndarray] = []
    for start, stop in pairwise(edges):
        first = max(0, start - overlap)
        piece = np.ascontiguousarray(recording.signal[first : stop + overlap], dtype=np.float64)
        beats = first + _beats_in(read_only(piece), human_fs, reviewed)
        # Both chunks see a beat on their border, perhaps a sample apart: keep the first.
        earliest = max(start - margin, found[-1][-1] + margin if found else 0)
        beats = beats[(beats >= earliest) & (beats < stop)]
        if len(beats):
            found.append(beats)
    return np.concatenate(found) if found else np.empty(0, np.int64)


def checked_beats(recording: Recording) -> tuple[np.ndarray, str]:
    """The beats, and a sentence of doubt about the species, or ""."""
    too_slow = recording.fs * recording.species.physiology.time_scale < MIN_HUMAN_FS
    if too_slow:
        refuse_series(recording.signal)
    beats = find_beats(recording)
    score = heartbeat_score(recording, beats)
    has_heartbeat = score > HEARTBEAT_SCORE

    other = Species.MOUSE if recording.species == Species.HUMAN else Species.HUMAN
    suspect = not has_heartbeat
    if has_heartbeat and other == Species.MOUSE:
        rate_bpm = 60 * recording.fs / median(np.diff(beats))
        suspect = not (score > CLEARLY_HUMAN_SCORE and RESTING_BPM[0] < rate_bpm < RESTING_BPM[1])
    if suspect and _median_score_exceeds(recording, other, OTHER_SPECIES_SCORE):
        return beats, (
            f"This looks like a {other} ECG, but was read as {recording.species}. "
            f"Use --species {other} (in Python, species={other.value!r}), or check the rate."
        )

    if has_heartbeat or _median_score_exceeds(recording, recording.species, HEARTBEAT_SCORE):
        return beats, ""
    could_be_series = series_kind(recording.signal)
    if could_be_series and heartbeat_score(without_hum(recording), beats) <= HEARTBEAT_SCORE:
        refuse_series(recording.signal)
    return beats, ""


def heartbeat_evidence(signal: np.ndarray, fs: float) -> float:
    """How much a signal looks like the ECG of either species, from 0 to 1."""
    recording = Recording(signal, fs)
    by_species = [np.array(list(_excerpt_scores(recording, species))) for species in Species]
    return float(max(map(median, by_species)))


def energy_peaks(
    signal: np.ndarray, human_fs: float
) -> tuple[pan_tompkins.Stages, pan_tompkins.Peaks]:
    """Run Pan-Tompkins's filters, and find the candidate peaks among which the beats are chosen.

    Parameters
    ----------
    signal : numpy.ndarray
        The samples of one lead, in any unit.
    human_fs : float
        The sampling rate in Hz, times the species' ``time_scale``, which is 1 for a human.

    Returns
    -------
    stages, peaks : Stages, Peaks
        The signal after each filter; and each peak's place, height and slope, with the signal
        and noise levels around it.
    """
    gaps = find_gaps(signal, human_fs)
    stages = pan_tompkins.filter_stages(signal, human_fs, gaps)
    return stages, pan_tompkins.find_peaks(stages, gaps // stages.step)


def _beats_in(signal: np.ndarray, human_fs: float, reviewed: bool) -> np.ndarray:
    if len(signal) < SHORTEST_S * human_fs:
        return np.empty(0, np.int64)
    stages, peaks = energy_peaks(signal, human_fs)
    is_beat = pan_tompkins.decide(peaks, stages.rate)
    if reviewed:
        is_beat = without_standstills(stages, peaks, review(stages, peaks, is_beat))
    is_beat &= peaks.slope < HUM_SLOPE * peaks.height
    return place_on_peaks(signal, human_fs, stages, peaks.at[is_beat])


def _excerpt_scores(recording: Recording, species: Species) -> Iterator[float]:
    """The heartbeat score at the start, middle and end, as `species`; once if they coincide."""
    human_fs = recording.fs * species.physiology.time_scale
    if human_fs < MIN_HUMAN_FS:
        yield 0.0
        return
    size = round(PROBE_S * human_fs)
    last = max(0, len(recording.signal) - size)
    for start in sorted({0, last // 2, last}):
        excerpt = Recording(recording.signal[start : start + size], recording.fs, species)
        yield heartbeat_score(excerpt, find_beats(excerpt))


def _median_score_exceeds(recording: Recording, species: Species, needed: float) -> bool:
    """The third excerpt is scored only if the first two disagree."""
    votes: list[bool] = []
    for score in _excerpt_scores(recording, species):
        votes.append(score > needed)
        if votes.count(votes[-1]) == 2:
            break
    return votes[-1]

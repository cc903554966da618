"""Find the heartbeats: Pan-Tompkins, a review of its peaks, and placement on the QRS peak."""

from itertools import pairwise

import numpy as np

from ecgstudy.dsp import pan_tompkins
from ecgstudy.dsp.gaps import find_gaps
from ecgstudy.dsp.standstill import without_standstills
from ecgstudy.models.beat_reviewer.review import review
from ecgstudy.recording import Recording
from ecgstudy.support.compiled import compiled, read_only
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
PEAK_REACH_S, BASE_REACH_S = 0.07, 0.12
"""From the centre of a complex: where its main peak may lie, and where it is surely over."""
LEAN_BEATS = 20
"""On each side, whose lean, (R - S) / (R + S), says which way the complexes point."""
TURNING_LEAN = 0.15
"""They must lean this far the other way before the beats follow, or they would dither."""
OWN_LEAN, OWN_LEAN_GAP = 0.3, 0.35
"""One beat goes its own way if it leans so far against them, and so far from their lean."""
SMOOTHING_S = 0.015
"""Enough to keep noise from choosing the peak sample, and less than the tip of an R wave."""
CLOSEST_S = 0.12
"""Two beats that are moved closer than this are one complex."""


def find_beats(recording: Recording, reviewed: bool = True) -> np.ndarray:
    """Sample indices of the QRS peaks. Without the review, this is Pan-Tompkins alone."""
    scale = recording.species.physiology.time_scale
    human_fs, length = recording.fs * scale, len(recording.signal)
    if human_fs < MIN_HUMAN_FS:
        raise InputError(
            f"{recording.fs:g} Hz is too slow to show a {recording.species} QRS complex: "
            f"at least {MIN_HUMAN_FS / scale:g} Hz is needed. Check --fs and --species."
        )
    chunks = max(1, round(length / (CHUNK_S * human_fs)))
    if chunks == 1:
        return _beats_in(read_only(recording.signal.astype(float, copy=False)), human_fs, reviewed)
    edges, overlap = np.linspace(0, length, chunks + 1).astype(int), round(OVERLAP_S * human_fs)
    found: list[np.ndarray] = []
    for start, stop in pairwise(edges):
        first = max(0, start - overlap)
        piece = np.ascontiguousarray(recording.signal[first : stop + overlap], dtype=np.float64)
        beats = first + _beats_in(read_only(piece), human_fs, reviewed)
        # Both chunks see a beat on their border, perhaps a sample apart: keep the first sighting.
        margin = round(pan_tompkins.REFRACTORY_S / 2 * human_fs)
        earliest = max(start - margin, found[-1][-1] + margin if found else 0)
        if len(beats := beats[(beats >= earliest) & (beats < stop)]):
            found.append(beats)
    return np.concatenate(found) if found else np.empty(0, np.int64)


def energy_peaks(
    signal: np.ndarray, human_fs: float
) -> tuple[pan_tompkins.Stages, pan_tompkins.Peaks]:
    """The filter stages, and the peaks among which the beats are chosen."""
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
    rough = np.empty((np.count_nonzero(is_beat), 2), np.int64)
    _extremes(stages.reduced, stages.band, peaks.at[is_beat], stages.rate, rough)
    return _refine(signal, rough, stages.step, human_fs)


@compiled
def _extremes(
    reduced: np.ndarray, band: np.ndarray, at: np.ndarray, rate: float, chosen: np.ndarray
) -> None:
    """Fill `chosen` with the (position, sign) of each complex's main peak, at the working rate.

    Where R and S are of a size, taking the larger would hop between them and add a false RR
    variation. So a beat follows its neighbours unless its other peak is far larger.
    """
    reach, wide, n = max(1, round(PEAK_REACH_S * rate)), round(BASE_REACH_S * rate), len(band)
    lean, opening = np.empty(len(at)), 0.0
    for b in range(len(at)):
        i = at[b]
        first, last = max(0, i - wide), min(n - 1, i + wide)
        tilt = (reduced[last] - reduced[first]) / (last - first)
        top, bottom = -np.inf, np.inf
        for j in range(max(0, i - reach), min(n, i + reach + 1)):
            # The band-passed part keeps a drifting baseline or a tall T wave from winning.
            value = reduced[j] - reduced[first] - tilt * (j - first) + band[j]
            if value > top:
                top, chosen[b, 0] = value, j
            if value < bottom:
                bottom, chosen[b, 1] = value, j
        up, down = max(top, 0.0), max(-bottom, 0.0)
        lean[b] = (up - down) / (up + down + 1e-300)
        opening += lean[b] if b < 3 * LEAN_BEATS else 0.0
    sign = 1 if opening >= 0 else -1
    for b in range(len(at)):
        first, last, around = max(0, b - LEAN_BEATS), min(len(at), b + LEAN_BEATS + 1), 0.0
        for j in range(first, last):
            around += lean[np.uint64(j)]
        around /= last - first
        if around * sign < -TURNING_LEAN:
            sign = -sign
        own = -sign if lean[b] * sign < min(-OWN_LEAN, around * sign - OWN_LEAN_GAP) else sign
        chosen[b, 0], chosen[b, 1] = chosen[b, (1 - own) // 2], own


@compiled
def _refine(signal: np.ndarray, rough: np.ndarray, step: int, human_fs: float) -> np.ndarray:
    """The extreme sample near each rough position, once smoothed."""
    half, n = int(SMOOTHING_S / 2 * human_fs), len(signal)
    beats, count = np.empty(len(rough), np.int64), 0
    for b in range(len(rough)):
        position, sign = rough[b, 0], rough[b, 1]
        first, last = max(0, (position - 1) * step), min(n, (position + 2) * step)
        best, place = -np.inf, -1
        # Of equal samples the first wins, whatever rounding a change of unit has brought.
        tie = 1e-6 * abs(signal[last - 1] - signal[first]) + 1e-12 * abs(signal[first])
        for j in range(first, last):
            total = 0.0
            for k in range(-half, half + 1):
                total += (half + 1 - abs(k)) * signal[min(max(j + k, 0), n - 1)]
            total *= sign / (half + 1) ** 2
            if np.isfinite(total) and not total <= best + (tie if np.isfinite(tie) else 0):
                best, place = total, j
        place = place if place >= 0 else position * step
        if count == 0 or place - beats[count - 1] > CLOSEST_S * human_fs:
            beats[count] = place
            count += 1
    return beats[:count]

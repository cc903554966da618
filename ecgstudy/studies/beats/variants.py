"""Our detector with its later steps left out, to show what each is worth."""

import numpy as np

from ecgstudy.dsp import pan_tompkins
from ecgstudy.dsp.beats import energy_peaks, find_beats
from ecgstudy.models.beat_reviewer import review
from ecgstudy.recording import Recording


def rules_alone(recording: Recording) -> np.ndarray:
    """Find beats by Pan and Tompkins's rules, with no second look.

    Parameters
    ----------
    recording : Recording
        One lead of ECG.

    Returns
    -------
    numpy.ndarray
        The sample number of each beat.
    """
    return find_beats(recording, reviewed=False)


def before_recheck(recording: Recording) -> np.ndarray:
    """Find beats by the rules and the second look, without the last network.

    Parameters
    ----------
    recording : Recording
        One short lead of human ECG.

    Returns
    -------
    numpy.ndarray
        The sample number of each hump of energy that was accepted.
    """
    stages, peaks = energy_peaks(recording.signal, recording.fs)
    reviewers = review.shipped_reviewers()[: review.REVIEWS]
    is_beat = review.review(stages, peaks, pan_tompkins.decide(peaks, stages.rate), reviewers)
    return peaks.at[is_beat] * stages.step

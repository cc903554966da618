"""Per-beat evidence of a bundle branch block: a wide QRS complex, and which way its end points."""

import numpy as np
import pandas as pd

from ecgstudy.dsp.cycles import cut_beats
from ecgstudy.features.ecg import Ecg
from ecgstudy.recording import Recording

_FIFTHS = 5


def conduction_features(recording: Recording, beats: np.ndarray) -> pd.DataFrame:
    """Measure the width and the outline of each QRS complex.

    Parameters
    ----------
    recording : Recording
        One lead. Polarity is kept, so which lead it is must be known.
    beats : numpy.ndarray of int
        The sample index of each beat, in order.

    Returns
    -------
    pandas.DataFrame
        A row for each beat. ``width_*`` are in seconds. ``form_*`` are the mean level in each
        fifth of the complex and under the T wave, in units of the beat's own height.
    """
    ecg = Ecg(recording, upright=False, beats=beats)
    onset = ecg.marks["qrs_onset"]
    end = ecg.marks["qrs_end"]
    places = onset[:, None] + (end - onset)[:, None] * np.linspace(0, 1, 6 * _FIFTHS)
    qrs = np.interp(places, np.arange(len(ecg.filtered)), ecg.filtered)
    base = qrs[:, :1]
    height = np.ptp(qrs, axis=1, keepdims=True) + 1e-9
    fifths = ((qrs - base) / height).reshape(len(beats), _FIFTHS, -1).mean(axis=2)
    after = (
        cut_beats(ecg.filtered, ecg.human_fs, end, np.linspace(0.06, 0.24, 10)) - base
    ) / height
    return pd.DataFrame(
        {
            "width_qrs": ecg.seconds("qrs_onset", "qrs_end"),
            "width_to_peak": ecg.seconds("qrs_onset", "r_peak"),
            **{f"form_{i + 1}": fifths[:, i] for i in range(_FIFTHS)},
            "form_t": np.tanh(2 * after.mean(axis=1)),
        }
    )

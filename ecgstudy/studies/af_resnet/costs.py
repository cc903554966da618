"""What the networks cost: a forecast before a long run, and the time that an answer takes."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.datasets import afdb
from ecgstudy.evaluation import stopwatch
from ecgstudy.features.segments import WITH_P_WAVES, waveform_features
from ecgstudy.learners.classifier import NetworkClassifier
from ecgstudy.learners.networks import Trained
from ecgstudy.recording import Recording
from ecgstudy.studies.af_resnet.augment import normalised
from ecgstudy.studies.af_resnet.cohorts import FS
from ecgstudy.studies.af_resnet.network import ResNet

PAPER_SECONDS = 765_000
PAPER_EPOCHS = 40
_STEP_OVER_FORWARD = 3


def announce(design: dict[str, Any], windows: int, window_s: int, epochs: int, fits: int) -> None:
    """`fits` networks, each for at most `epochs`, on at most `windows` a rhythm a patient."""
    trial = Trained(ResNet(**design), pd.DataFrame())
    batch = np.zeros((32, window_s * FS))
    per_window = stopwatch({"": trial.predict_proba}, [batch] * 2)[""].mean() / len(batch)
    count = min(PAPER_SECONDS / window_s, 2 * len(afdb.STUDY_5) * windows)
    seen = 0.64 * count * min(epochs, PAPER_EPOCHS)
    # The final and the improved networks come to about three more.
    hours = (fits + 3) * seen * per_window * _STEP_OVER_FORWARD / 3600
    print(
        f"This will download {afdb.megabytes_to_download(afdb.STUDY_5):.0f} MB of AFDB signals, "
        f"and the other databases if they are missing. Training would take about {hours:.1f} "
        "hours on one core of this machine. It can be interrupted, and will resume.",
        file=sys.stderr,
        flush=True,
    )


def seconds_for_30_s(
    papers: NetworkClassifier, improved: NetworkClassifier, windows: np.ndarray
) -> np.ndarray:
    """For the paper's network, and for ours with its features. Weights do not change the time."""
    raw, prepared = (Trained(model.build(), pd.DataFrame()) for model in (papers, improved))

    def ours(rows: np.ndarray) -> None:
        prepared.predict_proba(normalised(rows))
        waveform_features([Recording(row, FS) for row in rows], WITH_P_WAVES)

    seconds = stopwatch({"paper": raw.predict_proba, "ours": ours}, np.array_split(windows, 2))
    return seconds.sum().to_numpy() * 30 * FS / windows.size

"""What the `paper` profile will cost, said before it starts."""

import sys

import numpy as np
import pandas as pd

from ecgstudy.datasets import afdb
from ecgstudy.evaluation import stopwatch
from ecgstudy.learners.networks import Trained
from ecgstudy.studies.af_resnet.cohorts import FS, SECONDS
from ecgstudy.studies.af_resnet.network import ResNet

PAPER_WINDOWS = 153_000
PAPER_EPOCHS = 40
_STEP_OVER_FORWARD = 3


def announce(windows: int, epochs: int, fits: int, half: bool) -> None:
    """`fits` networks, each for at most `epochs`, on at most `windows` a rhythm a patient."""
    trial = Trained(ResNet(half=half), pd.DataFrame())
    batch = np.zeros((32, SECONDS * FS))
    per_window = stopwatch({"": trial.predict_proba}, [batch] * 2)[""].mean() / len(batch)
    seen = 0.64 * min(PAPER_WINDOWS, 2 * len(afdb.STUDY_5) * windows) * min(epochs, PAPER_EPOCHS)
    hours = fits * seen * per_window * _STEP_OVER_FORWARD / 3600
    print(
        f"This will download {afdb.megabytes_to_download(afdb.STUDY_5):.0f} MB of AFDB signals, "
        f"and the other databases if they are missing. Training would take about {hours:.1f} "
        "hours on one core of this machine. It can be interrupted, and will resume.",
        file=sys.stderr,
        flush=True,
    )

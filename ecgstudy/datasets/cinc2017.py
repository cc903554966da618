"""The PhysioNet/CinC 2017 training set: 8,528 short hand-held recordings at 300 Hz."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.cinc_labels import COUNTS, read_codes
from ecgstudy.datasets.labelled import LabelledRecord, with_one_rhythm
from ecgstudy.datasets.store import require
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, unknown

ALL = CATALOGUE["cinc2017"].records
FS = 300.0
CLASSES = ["normal", "af", "other", "unreadable"]
_CODES = dict(zip("NAO~", CLASSES, strict=True))
_RHYTHMS = dict(zip(CLASSES, ("N", "AFIB", "OTHER", "NOISE"), strict=True))


def labels(version: str = "v3") -> pd.Series:
    """One of `CLASSES` for each record. The organisers relabelled twice; v3 is final."""
    if version not in COUNTS:
        raise unknown("label version", version, COUNTS)
    (path,) = require("cinc2017", [f"REFERENCE-{version}.csv"]).values()
    return pd.Series([_CODES[code] for code in read_codes(path)], index=list(ALL))


def load(names: Iterable[str] = ALL, version: str = "v3") -> list[LabelledRecord]:
    """No patient is identified, so each record counts as its own."""
    classes = labels(version)
    paths = require("cinc2017", [f"{name}.mat" for name in names]).values()
    return [with_one_rhythm(p.stem, _read(p), _RHYTHMS[classes[p.stem]]) for p in paths]


def _read(path: Path) -> Recording:
    # Every header says 300 Hz and 1,000 counts a millivolt; reading 8,528 of them takes a minute.
    try:
        return Recording(loadmat(path)["val"][0].astype(np.float32) / 1000, FS)
    except Exception as error:  # SciPy raises several kinds for a cut file
        raise InputError(f"{path} is truncated or damaged. Delete it to fetch it again.") from error

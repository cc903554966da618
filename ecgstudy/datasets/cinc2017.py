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
    """The class of each record in CinC 2017's training set.

    Parameters
    ----------
    version : {"v3", "v2", "v0"}, default "v3"
        The organisers revised the labels several times, and v3 is final.

    Returns
    -------
    pandas.Series
        "normal", "af", "other" or "unreadable", by the record's name.
    """
    if version not in COUNTS:
        raise unknown("label version", version, COUNTS)
    (path,) = require("cinc2017", [f"REFERENCE-{version}.csv"]).values()
    return pd.Series([_CODES[code] for code in read_codes(path)], index=list(ALL))


def load(names: Iterable[str] = ALL, version: str = "v3") -> list[LabelledRecord]:
    """Hand-held recordings of 9 to 61 seconds, from CinC 2017's training set.

    Parameters
    ----------
    names : iterable of str, optional
        Such as "A00001". By default all 8,528.
    version : {"v3", "v2", "v0"}, default "v3"
        The organisers revised the labels several times, and v3 is final.

    Returns
    -------
    list of LabelledRecord
        In millivolts at 300 Hz, with no beats and one rhythm: "N", "AFIB", "OTHER" or "NOISE". No
        patient is identified, so each record counts as its own.
    """
    classes = labels(version)
    paths = require("cinc2017", [f"{name}.mat" for name in names]).values()
    return [with_one_rhythm(p.stem, _read(p), _RHYTHMS[classes[p.stem]]) for p in paths]


def _read(path: Path) -> Recording:
    # Every header says 300 Hz and 1,000 counts a millivolt; reading 8,528 of them takes a minute.
    try:
        return Recording(loadmat(path)["val"][0].astype(np.float32) / 1000, FS)
    except Exception as error:  # SciPy raises several kinds for a cut file
        raise InputError(f"{path} is truncated or damaged. Delete it to fetch it again.") from error

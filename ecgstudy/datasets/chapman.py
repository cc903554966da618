"""Chapman-Shaoxing: ten-second twelve-lead hospital ECGs at 500 Hz, one a patient."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.labelled import LabelledRecord, with_one_rhythm
from ecgstudy.datasets.store import record_paths
from ecgstudy.io.channels import named_channel
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, damage_explained

ALL = CATALOGUE["chapman"].records
FS = 500.0
COUNTS_PER_MV = 1000
LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# By SNOMED code, because the database's own table calls flutter "AF".
_FIBRILLATION = "164889003"
_FLUTTER = "164890007"
_SINUS = {"426783006", "426177001", "427084000", "427393009"}  # steady, slow, fast, uneven


def load(names: Iterable[str] = ALL, lead: str = "II") -> list[LabelledRecord]:
    """Ten-second hospital ECGs of the Chapman-Shaoxing database.

    Parameters
    ----------
    names : iterable of str, optional
        Such as "JS00001". By default the first 1,000 records.
    lead : str, default "II"
        One of the twelve standard leads.

    Returns
    -------
    list of LabelledRecord
        One a patient, in millivolts at 500 Hz, with no beats and one rhythm: "AFIB", "AFL"
        (flutter), "OTHER", or "N", which is sinus rhythm at any rate, perhaps with ectopic beats.
    """
    row = named_channel(LEADS, lead)
    return [
        with_one_rhythm(name, _signal(path, row), _rhythm(diagnoses(path)))
        for name, path in record_paths("chapman", names).items()
    ]


def diagnoses(record: Path) -> set[str]:
    """What physicians found in a Chapman-Shaoxing record.

    Parameters
    ----------
    record : pathlib.Path
        The record's path, without an extension.

    Returns
    -------
    set of str
        SNOMED codes, such as "164889003" for atrial fibrillation.
    """
    header = record.with_suffix(".hea")
    if not (line := re.search(r"^# ?Dx:(.+)", header.read_text("ascii", "ignore"), re.MULTILINE)):
        raise InputError(f"{header} holds no diagnosis. Delete it to fetch it again.")
    return set(re.findall(r"\d+", line[1]))


def _rhythm(codes: set[str]) -> str:
    if _FIBRILLATION in codes:
        return "AFIB"
    return "AFL" if _FLUTTER in codes else "N" if codes & _SINUS else "OTHER"


def _signal(record: Path, row: int) -> Recording:
    # Not through the header: all give the same rate, gain and leads, and JS01052's is malformed.
    with damage_explained(path := record.with_suffix(".mat")):
        counts = loadmat(path)["val"][row]
    return Recording(counts.astype(np.float32) / COUNTS_PER_MV, FS, lead=LEADS[row])

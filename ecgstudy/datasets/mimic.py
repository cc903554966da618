"""MIMIC PERform AF: 35 intensive-care patients, 20 minutes each at 125 Hz, one label a patient."""

from ecgstudy.datasets.labelled import LabelledRecord, with_one_rhythm
from ecgstudy.datasets.store import record_paths
from ecgstudy.io.wfdb_files import read_signal


def load() -> list[LabelledRecord]:
    """The 35 intensive-care patients of MIMIC PERform AF, for 20 minutes each.

    Returns
    -------
    list of LabelledRecord
        At 125 Hz, with no beats and one rhythm: "AFIB", or "N", which here means only "not AF". The
        lead varies, and some samples are NaN.
    """
    return [
        with_one_rhythm(name, read_signal(path), "N" if "non_af" in name else "AFIB")
        for name, path in record_paths("mimic-perform-af").items()
    ]

"""However a clock's dates are written, the recording is the one that ISO dates give."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ecgstudy import InputError
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.io.text import rows

X = simulate(Patient(3), 6, 100).recording.signal.round(3)


def stamped(form, start, gap_s=0, newest_first=False):
    """Two stretches of three seconds, with a gap between them."""
    offsets = np.arange(len(X)) * 10 + 1000 * gap_s * (np.arange(len(X)) >= 300)
    stamps = (pd.Timestamp(start) + pd.to_timedelta(offsets, "ms")).strftime(form)
    lines = [f"{stamp},{value}" for stamp, value in zip(stamps, X, strict=True)]
    header = "date," * ("," in form) + "time,ECG (mV)"
    return "\n".join([header, *lines[:: -1 if newest_first else 1]])


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%d.%m.%y %H:%M:%S.%f",
        "%Y/%m/%d %H:%M:%S.%f +01:00",
        "%d-%b-%Y %H:%M:%S.%f",
        "%a %b %d %H:%M:%S.%f %Y",
        "[%H:%M:%S.%f %d/%m/%Y]",
        "%d/%m/%Y,%H:%M:%S.%f",
        "%Y-%m-%d,%H:%M:%S.%f",
    ],
)
def test_a_days_gap_is_kept(read, form):
    found = read(stamped(form, "2024-03-14 10:00", 86_400))
    assert (found.fs, len(found.signal)) == (100, 8_640_600)
    assert_array_equal(found.signal[np.r_[:300, -300:0]], X)
    assert "skips 8,640,000 samples" in found.notes[0]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M:%S.%f", "%m/%d/%Y,%H:%M:%S.%f", "%d/%m %T.%f"])
def test_midnight_shows_which_number_is_the_day(read, monkeypatch, form, newest_first):
    monkeypatch.setattr(rows, "_CHUNK_CHARACTERS", 4000)
    found = read(stamped(form, "2024-03-04 23:59:58", 2, newest_first))
    assert_array_equal(found.signal, np.r_[X[:300], np.full(200, np.nan), X[300:]])


def test_a_day_or_a_month_is_not_guessed(read):
    with pytest.raises(InputError, match="from 04/03/2024 to 05/03/2024"):
        read(stamped("%d/%m/%Y %H:%M:%S.%f", "2024-03-04 10:00", 86_400))

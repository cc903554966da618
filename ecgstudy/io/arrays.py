"""NumPy's `.npy`, and MATLAB's `.mat` as CinC 2017 and CPSC 2018 use it."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ecgstudy.io.channels import words
from ecgstudy.io.columns import Columns, recording_from
from ecgstudy.io.limits import check_size
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, damage_explained

TWELVE_LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
_RATE_NAME = words(r"fs|sr|srate|sfreq|sampl\w*[ _]?(?:rate|freq\w*)")


def read_npy(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    with damage_explained(path), path.open("rb") as file:
        first = np.lib.format.read_magic(file) == (1, 0)
        header = (
            np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        )
        shape, _, kind = header(file)
    check_size(max(shape, default=0))
    if kind.kind not in "iuf":
        raise InputError(f"{path.name} must hold plain numbers. Objects (pickles) are not loaded.")
    with damage_explained(path):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    return _from_arrays({"": array}, None, fs, lead, species)


def read_mat(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    from scipy.io import loadmat, matlab, whosmat

    with damage_explained(path), warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        if matlab.matfile_version(file)[0] == 2:
            raise InputError(f"{path.name} is in MATLAB's 7.3 format. Save it again with -v7.")
        for _, shape, _ in whosmat(file):
            check_size(max(shape, default=0))
        variables = dict(_numeric(loadmat(file, simplify_cells=True)))
    rates = [float(v) for name, v in variables.items() if not v.ndim and _RATE_NAME.search(name)]
    longest = max((max(v.shape, default=0) for v in variables.values()), default=0)
    arrays = {name: v for name, v in variables.items() if longest in v.shape}
    if not rates and fs is None and arrays.keys() & {"val", "data"}:
        raise InputError(
            f"{path.name} gives no sampling rate. Put its .hea file beside it, or give --fs: "
            "CinC 2017 is at 300 Hz and CPSC 2018 at 500."
        )
    return _from_arrays(arrays, rates[0] if rates else None, fs, lead, species)


def _numeric(variables: dict[str, Any]) -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _numeric(value)
        elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iuf":
            yield name, np.asarray(value)


def _from_arrays(
    arrays: dict[str, np.ndarray],
    stated_hz: float | None,
    fs: float | None,
    lead: str | None,
    species: str,
) -> Recording:
    labels, columns = [], []
    for name, array in arrays.items():
        rows = np.atleast_2d(np.squeeze(array))
        if rows.ndim > 2 or min(rows.shape) > 64:
            raise InputError(f"An array of shape {array.shape} is not one recording's leads.")
        rows = rows.T if len(rows) > rows.shape[1] else rows
        labels += TWELVE_LEADS if len(rows) == len(TWELVE_LEADS) else [name] * len(rows)
        columns += list(rows)
    if not columns or len(columns[0]) < 2:
        raise InputError("The file holds no signal.")

    def read(signal: int, clock: int | None) -> tuple[np.ndarray, np.ndarray | None]:
        times = None if clock is None else np.array(columns[clock], float)
        return np.array(columns[signal], np.result_type(columns[signal], np.float32)), times

    opening = [np.array(column[:200_000], float) for column in columns]
    return recording_from(Columns(labels, opening, read, stated_hz), fs, lead, species)

"""NumPy's `.npy` and `.npz`, and MATLAB's `.mat`."""

import contextlib
import warnings
from pathlib import Path

import numpy as np

from ecgstudy.io import labchart, labchart_blocks
from ecgstudy.io.archives import check_zip
from ecgstudy.io.channels import recording_from
from ecgstudy.io.limits import check_size
from ecgstudy.io.variables import channels_among
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, damage_explained


def read_npy(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    with damage_explained(path), path.open("rb") as file:
        first = np.lib.format.read_magic(file) == (1, 0)
        header = (
            np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        )
        shape, _, kind = header(file)
    check_size(max(shape, default=0))
    if kind.hasobject:
        raise InputError(f"{path.name} must hold plain numbers. Objects (pickles) are not loaded.")
    with damage_explained(path):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    variables = {name: array[name] for name in kind.names} if kind.names else {"": array}
    return recording_from(channels_among(variables, fs), fs, lead, species)


def read_npz(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    with damage_explained(path):
        check_zip(path)
        with np.load(path, allow_pickle=False) as arrays:
            variables = dict(arrays)
    return recording_from(channels_among(variables, fs), fs, lead, species)


def read_mat(path: Path, fs: float | None, lead: str | None, species: str) -> Recording:
    from scipy.io import loadmat, matlab, whosmat

    with damage_explained(path), warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        if matlab.matfile_version(file)[0] == 2:
            from ecgstudy.io.matlab73 import load_variables

            variables = load_variables(path)
        else:
            with contextlib.suppress(TypeError):  # it cannot list a string or datetime object
                check_size(max((max(shape) for _, shape, _ in whosmat(file) if shape), default=0))
            loaded = loadmat(file, simplify_cells=True)
            variables = {name: v for name, v in loaded.items() if not name.startswith("__")}
        for export in (labchart, labchart_blocks):
            if export.is_export(variables):
                return recording_from(export.channels_in(variables, fs), fs, lead, species)
    channels = channels_among(variables, fs)
    if not (fs or any(c.fs for c in channels)) and variables.keys() & {"val", "ECG"}:
        raise InputError(
            f"{path.name} gives no sampling rate. Put its .hea file beside it, or give --fs: "
            "CinC 2017 is at 300 Hz and CPSC 2018 at 500."
        )
    return recording_from(channels, fs, lead, species)

"""The sealed sets, which only score frozen models: PTB-XL, and parts of SVDB and LTAFDB.

No other loader gives their records. This one asks which model is to be scored, and opens only for
one that `data/sealed.toml` lists, so that the book can say how often each set has been used.
"""

import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ecgstudy.datasets import ltafdb
from ecgstudy.datasets.catalogue import database
from ecgstudy.datasets.labelled import LabelledRecord, read_labelled, with_one_rhythm
from ecgstudy.datasets.store import record_paths, require
from ecgstudy.io.wfdb_files import read_signal
from ecgstudy.support.errors import InputError, damage_explained
from ecgstudy.support.files import book_root
from ecgstudy.support.profiles import refuse_sealed_sets

# The first of these among a record's codes is its rhythm. AFIB counts even at likelihood 0.
_PTBXL_RHYTHMS = {
    "AFIB": "AFIB",
    "AFLT": "AFL",
    **dict.fromkeys(("SR", "SBRAD", "STACH", "SARRH"), "N"),
}


def ledger() -> dict[str, list[dict[str, Any]]]:
    """For each sealed set, every occasion on which the project has scored it."""
    with (book_root() / "data" / "sealed.toml").open("rb") as file:
        return tomllib.load(file)


def times_scored(name: str) -> int:
    """How many entries the ledger has for the sealed set `name`."""
    return len(ledger().get(database(name).name, []))


def load(name: str, *, frozen: str, lead: str | int | None = None) -> list[LabelledRecord]:
    """The sealed records of a database, for a model that the ledger lists.

    Parameters
    ----------
    name
        "ptbxl", "svdb" or "ltafdb". The last has beats and rhythms, and no signal.
    frozen
        The name under which the ledger lists what is to be scored.
    lead
        By default lead II of PTB-XL, and the first lead of SVDB.

    Returns
    -------
    list of LabelledRecord
    """
    paths = _unsealed_paths(name, frozen)
    if name == "svdb":
        return [read_labelled(path, lead=lead) for path in paths.values()]
    if name == "ltafdb":
        return [ltafdb.read(path) for path in paths.values()]
    return _ptbxl(paths, "II" if lead is None else lead)


def ptbxl_diagnoses(*, frozen: str) -> dict[str, set[str]]:
    """The SCP codes of each PTB-XL record, for a model that the ledger lists.

    Parameters
    ----------
    frozen : str
        The name under which the ledger lists what is to be scored.

    Returns
    -------
    dict
        By the record's name: its codes, such as "CLBBB", at any likelihood.
    """
    paths = _unsealed_paths("ptbxl", frozen)
    listed = _ptbxl_rows(paths)["scp_codes"]
    codes = [set(re.findall(r"'([^']+)'", text)) for text in listed]
    return dict(zip(paths, codes, strict=True))


def _unsealed_paths(name: str, frozen: str) -> dict[str, Path]:
    refuse_sealed_sets(name)
    if frozen not in [entry["frozen"] for entry in ledger().get(name, [])]:
        raise InputError(
            f"data/sealed.toml does not list {frozen!r} under the sealed set {name!r}. Finish the "
            "model first, then add it there, and publish whatever it scores."
        )
    source = database(name)
    return record_paths(name, filter(source.is_sealed, source.records), unseal=True)


def _ptbxl_rows(paths: dict[str, Path]) -> pd.DataFrame:
    (index,) = require("ptbxl", database("ptbxl").label_files).values()
    with damage_explained(index):
        table = pd.read_csv(index, usecols=["ecg_id", "patient_id", "scp_codes"], index_col=0)
        return table.loc[[int(name.partition("_")[0]) for name in paths]]


def _ptbxl(paths: dict[str, Path], lead: str | int) -> list[LabelledRecord]:
    records = []
    for (name, path), row in zip(paths.items(), _ptbxl_rows(paths).itertuples(), strict=True):
        rhythms = (rhythm for code, rhythm in _PTBXL_RHYTHMS.items() if repr(code) in row.scp_codes)
        record = with_one_rhythm(name, read_signal(path, lead), next(rhythms, "OTHER"))
        records.append(replace(record, patient=f"ptbxl/{row.patient_id:.0f}"))
    return records

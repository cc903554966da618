import json

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgstudy.datasets.simulator import Patient, simulate, write_wfdb

RECORD = simulate(Patient(4, af_share=0.5, ventricular_share=0.05), 120)


def test_annotations_and_csv_read_back(tmp_path, cli):
    path = write_wfdb(RECORD, tmp_path)
    outputs = ("--annotations", tmp_path / "my heart.ecg1", "--csv", tmp_path / "sim4.csv")
    for _ in range(2):  # its own files may be replaced
        status, out, error = cli("analyze", f"{path}.hea", "--json", *outputs)
        assert status == 0, error
    found, read = json.loads(out), wfdb.rdann(str(tmp_path / "my heart"), "ecg1")
    marks = pd.DataFrame({"time_s": read.sample / read.fs, "symbol": read.symbol})
    beats, table = marks.query("symbol != '+'"), pd.read_csv(tmp_path / "sim4.csv")
    kinds = [beat["kind"] for beat in found["beats"]]
    assert beats["symbol"].tolist() == [kind[0].upper() for kind in kinds]
    assert table["kind"].tolist() == kinds
    assert "ventricular" in kinds
    np.testing.assert_allclose(beats["time_s"], table["time_s"])
    (af,) = (event for event in found["events"] if event["kind"] == "af")
    assert marks["time_s"][read.aux_note.index("(AFIB")] == af["start_s"]


def test_a_recording_without_beats_still_gives_both_files(tmp_path, cli):
    np.save(tmp_path / "flat.npy", np.zeros(5000))
    outputs = ("--annotations", tmp_path / "flat.ecg", "--csv", tmp_path / "flat.csv")
    assert cli("analyze", tmp_path / "flat.npy", "--fs", 250, *outputs)[0] == 0
    assert wfdb.rdann(str(tmp_path / "flat"), "ecg").aux_note == ["(NOISE"]
    assert pd.read_csv(tmp_path / "flat.csv").empty


@pytest.mark.parametrize("flag", ["--annotations", "--csv"])
@pytest.mark.parametrize("name", ["sim4.hea", "sim4.dat", "sim4.atr", "."])
def test_no_output_replaces_part_of_the_record(flag, name, tmp_path, cli):
    path = write_wfdb(RECORD, tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    status, _, error = cli("analyze", f"{path}.hea", flag, tmp_path / name)
    assert (status, flag in error) == (2, True)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("flag", "name"),
    [("--csv", "other.csv"), ("--annotations", "other.atr"), ("--report", "notes.html")],
)
def test_no_output_replaces_a_file_of_the_users(flag, name, tmp_path, cli):
    (tmp_path / name).write_text("mine")
    status, _, error = cli("analyze", tmp_path / "never read.edf", flag, tmp_path / name)
    assert (status, f"{name} is not on record as ours" in error) == (2, True)
    assert (tmp_path / name).read_text() == "mine"

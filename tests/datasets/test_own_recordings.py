import numpy as np
import pytest
import wfdb

from ecgstudy.datasets.own_recordings import load_recordings
from ecgstudy.support.errors import InputError

EVERY = {"normal", "af", "other", "noisy"}
WAVE = np.round(np.sin(np.arange(500) / 10), 3)


def write_ecg(path, clock=True):
    path.parent.mkdir(exist_ok=True)
    columns = np.c_[np.arange(500) / 250, WAVE] if clock else WAVE
    header = "time (s),ECG (mV)" if clock else "ECG (mV)"
    np.savetxt(path, columns, "%.3f", ",", header=header, comments="")


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "clinic"
    for name in ("a.csv", "b.csv", "é.csv"):
        write_ecg(folder / name)
    return folder


def load(folder, table, labels=EVERY, encoding="utf-8"):
    (folder / "labels.csv").write_bytes(table.encode(encoding))
    return load_recordings(folder, labels)


@pytest.mark.parametrize(
    ("table", "encoding"),
    [
        ("file,patient,label\na.csv,007,N\nb.csv,007,A\né.csv,p2,N\n", "utf-8"),
        (
            "File;Patient ID;Label\r\na.csv;007;sinus\r\nb.csv;007;A-Fib.\r\né.csv;p2;NSR\r\n;;",
            "utf-8-sig",
        ),
        ("label\tfile\tsubject\n0.0\tA.CSV\t007\n1.0\t.\\b.csv\t007\n0\té\tp2", "utf-16"),
        (
            'sep=,\n"","file","patient","label"\n1, a.csv ,007,Normal\n\n2,b,007,af\n3,é,p2,(N',
            "utf-8",
        ),
    ],
)
def test_the_table_is_read_however_it_was_saved(folder, table, encoding):
    own = load(folder, table, encoding=encoding)
    assert [(r.name, r.patient) for r in own.records] == [
        ("a.csv", "007"),
        ("b.csv", "007"),
        ("é.csv", "p2"),
    ]
    assert own.labels == ["normal", "af", "normal"]
    assert [r.episodes[0].rhythm for r in own.records] == ["N", "AFIB", "N"]
    np.testing.assert_allclose(own.records[0].recording.signal, WAVE, atol=1e-6)
    assert own.describe() == (
        "The run uses 3 recordings from your folder. By labels.csv, that is 2 patients, and the "
        "labels are: 2 normal, 1 AF."
    )


def test_each_file_that_is_not_used_is_named_with_its_reason_and_no_path(folder):
    for name in ("flutter.csv", "twice.csv", "nobody.csv", "../secret.csv"):
        write_ecg(folder / name)
    write_ecg(folder / "bare.csv", clock=False)
    (folder / "link.csv").symlink_to(folder.parent / "secret.csv")
    (folder / "cut.hea").write_text("cut 1 250 500\ncut.dat 16\n")
    rows = "a.csv,1,N b.csv,2,~ flutter.csv,3,AFL twice.csv,4,N twice.csv,4,A nobody.csv,NA,N "
    rows += "../secret.csv,5,N link.csv,5,N gone.csv,6,N bare.csv,7,N cut,8,N"
    own = load(folder, "file,patient,label\n" + "\n".join(rows.split()), {"normal", "af"})
    causes = {
        "b.csv": "no class for the label 'noisy'",
        "flutter.csv": "'AFL' is not known",
        "twice.csv": "disagree",
        "nobody.csv": "no patient",
        "secret.csv": "outside the folder",
        "link.csv": "outside the folder",
        "gone.csv": "no such file",
        "bare.csv": "a column fs in labels.csv",
        "cut.hea": "cut.dat",
        "é.csv": "not in labels.csv",
    }
    assert [record.name for record in own.records] == ["a.csv"]
    assert list(own.skipped) == list(causes)
    for name, cause in causes.items():
        assert cause in own.skipped[name]
        assert name in own.describe()
    assert str(folder.parent) not in own.describe()


def test_formats_mix_and_files_of_one_name_are_told_apart(folder):
    write_ecg(folder / "p1/a.csv", clock=False)
    wfdb.wrsamp("w", 360, ["mV"], ["II"], WAVE[:, None], fmt=["16"], write_dir=str(folder))
    own = load(folder, "file;patient;label;fs\na.csv;P1;N;\np1\\a.csv;p1;O;128,5\nw;p2;A;\n")
    assert [(r.name, r.patient, r.recording.fs) for r in own.records] == [
        ("a.csv", "P1", 250),
        ("p1/a.csv", "P1", 128.5),
        ("w.hea", "p2", 360),
    ]
    assert list(own.skipped) == ["b.csv", "é.csv"]
    fewer = own.without({"a.csv": "too short"})
    assert fewer.labels == ["other", "af"]
    assert "a.csv (too short)" in fewer.describe()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("file,label\na.csv,N", "no column called patient"),
        ("", "no column called file or patient or label"),
        ("file,patient,label\n", "names no file"),
        ("file,patient,label\na.csv,1,1\nb.csv,2,2", "the label '1' is not known"),
        ('file,patient,label\n"a.csv,1,N\nb.csv,2,A', "stray quote"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused_with_the_cause(folder, table, message):
    with pytest.raises(InputError, match=message):
        load(folder, table)

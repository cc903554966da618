import re

import numpy as np
import pytest
import wfdb

from ecgstudy.datasets import own
from ecgstudy.support.errors import InputError

FS = 100
PLAIN = "N" * 27 + "VAN"


def write(folder, name, symbols=PLAIN, shift=None, extra=(), comments=None, lead="ECG", **options):
    """Half a minute with a beat each second. Each record's beats fall at times of their own."""
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    shift = len(list(folder.rglob("*.hea"))) if shift is None else shift
    place = {"write_dir": str(path.parent)}
    signal = np.sin(np.arange(31 * FS) / 5)[:, None]
    wfdb.wrsamp(path.name, FS, ["mV"], [lead], signal, fmt=["16"], comments=comments, **place)
    if symbols:
        marks = [(50 + shift + FS * i, symbol) for i, symbol in enumerate(symbols)]
        samples, symbols = zip(*sorted([*marks, *extra]), strict=True)
        wfdb.wrann(path.name, "atr", np.array(samples), list(symbols), **place, **options)


@pytest.mark.parametrize(
    ("names", "subjects"),
    [
        ("m0_day1 m0_day2 m1_day1 m10_day1", 3),
        ("s0n0 s0n1 s1n0", 2),
        ("100 100a 101", 2),
        ("ann1 ann2 bob1", 2),
        ("lab_2_a_1 lab_2_a_2 lab_2_b_1", 2),
        ("p1/rec p1/next p2/rec", 2),
    ],
)
def test_records_that_may_share_a_subject_are_asked_about_and_both_answers_work(
    tmp_path, names, subjects
):
    for name in names.split():
        write(tmp_path, name)
    with pytest.raises(InputError, match="one subject") as asked:
        own.read_folder(tmp_path)
    answers = re.findall(r'patient_pattern "(.+?)"', str(asked.value))
    read = [own.load_folder(tmp_path, patient_pattern=answer) for answer in answers]
    assert [len({r.patient for r in records}) for records in read] == [subjects, len(names.split())]


def test_one_subjects_days_are_asked_about(tmp_path):
    for name in ("rex_day1", "rex_day2"):
        write(tmp_path, name)
    with pytest.raises(InputError, match="rex_day1, rex_day2 suggest one subject"):
        own.read_folder(tmp_path)


@pytest.mark.parametrize("names", ["100 101 200", "m1 m10 m11", "m1_ecg m2_ecg", "a/rec b/rec"])
def test_plain_names_are_subjects_and_that_is_called_unchecked(tmp_path, names):
    for name in names.split():
        write(tmp_path, name)
    read = own.read_folder(tmp_path)
    assert [record.patient for record in read.records] == names.split()
    assert read.describe().endswith("which the run cannot check.")


def test_identical_labels_stop_the_run_until_the_reader_vouches_for_them(tmp_path):
    for name in ("clean", "noisy"):
        write(tmp_path, name, shift=0)
    for pattern in ("", "^."):
        with pytest.raises(InputError, match="clean, noisy have identical labels"):
            own.read_folder(tmp_path, patient_pattern=pattern)
    assert "identical labels" in own.read_folder(tmp_path, patient_pattern=".+").describe()


def test_headers_that_name_the_patient_are_followed(tmp_path):
    for name, patient in {"I01": 1, "I02": 1, "I03": 2}.items():
        write(tmp_path, name, comments=["<age>: 65", f"patient {patient}"])
    assert [record.patient for record in own.load_folder(tmp_path)] == ["1", "1", "2"]


def test_a_label_file_cut_anywhere_is_refused_by_name(tmp_path):
    write(tmp_path, "s0", shift=0, aux_note=["(N"] + [""] * 29, fs=FS)
    whole = (tmp_path / "s0.atr").read_bytes()
    for size in range(0, len(whole), 3):
        (tmp_path / "s0.atr").write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"s0\.atr has no end mark|\.atr file of record s0"):
            own.read_folder(tmp_path)


def test_a_files_own_symbols_are_read_by_its_definitions_and_other_marks_are_counted(tmp_path):
    defined = [(42, "r", "right bundle branch block"), (43, "z", "PAC"), (44, "k", "cough")]
    extra = [(80, "k"), (180, "~"), (280, "~"), (50, "N"), (4000, "N")]
    write(tmp_path, "s0", "N" * 20 + "rrrrrzzVNN", extra=extra, custom_labels=defined)
    read = own.read_folder(tmp_path)
    assert "".join(read.records[0].symbols) == "N" * 20 + "RRRRRAAVNN"
    assert read.notes[1:] == (
        "Marks that are read by the label files' own definitions: "
        "5 marked r (right bundle branch block) as R, 2 marked z (PAC) as A.",
        "Marks that are not used: 2 marked ~ (Signal quality change), 1 marked k (cough), "
        "1 marked after the signal ends, 1 marked a second time on one beat.",
    )


def test_beats_of_an_unknown_kind_stop_the_run(tmp_path):
    write(tmp_path, "s0", "N" * 25 + "zNzNN", custom_labels=[(42, "z", "type 2")])
    with pytest.raises(InputError, match=r"s0\.atr .* 2 marked z \(type 2\)"):
        own.read_folder(tmp_path)


def test_unlabelled_paced_and_short_records_are_left_out_by_name(tmp_path, recwarn):
    for name, symbols in {"a": PLAIN, "b": "", "c": "N" * 27 + "//f", "d": "NNN"}.items():
        write(tmp_path, name, symbols)
    assert own.read_folder(tmp_path).left_out == (
        "Left out, with no .atr file: b.",
        "Left out, because a pacemaker made some of the beats: c (3 paced).",
        "Left out, with under 20 labelled beats: d.",
    )
    assert [record.name for record in own.load_folder(tmp_path)] == ["a"]
    assert "no .atr file: b" in str(recwarn.pop(UserWarning).message)


def test_a_stretch_that_nobody_labelled_is_not_scored(tmp_path):
    write(tmp_path, "a", "N" * 20)
    read = own.read_folder(tmp_path)
    assert read.records[0].is_scored(np.array([1950, 2500])).tolist() == [True, False]
    assert read.notes[-1] == "Labelled only in part, and scored only there: a."


def test_the_record_that_lacks_the_lead_is_named(tmp_path):
    write(tmp_path, "a", lead="II")
    write(tmp_path, "b", lead="V5")
    with pytest.raises(InputError, match=r"Record b: Unknown lead 'II'"):
        own.read_folder(tmp_path, lead="II")

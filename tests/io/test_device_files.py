"""Layouts that real devices and programs write, and that are easy to misread or to refuse."""

import gzip
import io
import json
import struct

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from ecgstudy import InputError, read_recording
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.io.labels import scalp_sites
from ecgstudy.io.wfdb_files import read_signal

FS = 250
RECORD = simulate(Patient(2), 12, FS)
COUNTS = np.round(200 * RECORD.recording.signal).astype("<i2")
X = COUNTS / 200
TIMES = np.arange(len(X)) / FS
JOIN = np.full(13, np.nan)


def same(recording, signal=X, unit="mV"):
    assert (recording.fs, recording.unit) == (FS, unit)
    assert_allclose(recording.signal, signal, atol=1e-4)


def mat(**variables):
    savemat(file := io.BytesIO(), variables)
    return file.getvalue()


def edf(channels):
    signals = [edfio.EdfSignal(values, FS, label=label) for label, values in channels.items()]
    return edfio.Edf(signals).to_bytes()


def blinks():
    hiss = np.random.default_rng(0).normal(0, 0.02, len(TIMES))
    return np.exp(-0.5 * ((TIMES % 1.1 - 0.5) / 0.04) ** 2) + hiss


def pulse_wave():
    since = (np.arange(len(X))[:, None] - RECORD.beats) / FS - 0.2
    rising = np.maximum(since, 0) / 0.09
    return (rising**2 * np.exp(-rising)).sum(axis=1)


@pytest.mark.parametrize(
    "labels", ["Fp1 Cz O1", "FP1-F7 F7-T7", "C3-A2 LOC ROC", "Fc5. C3.. Af7.", "F3 F4", "C3M2"]
)
def test_scalp_sites_are_not_ecg_leads(read, labels):
    with pytest.raises(InputError, match="EEG"):
        read(edf(dict.fromkeys(labels.split(), blinks())), "x.edf")


@pytest.mark.parametrize("labels", ["I II C1 C2 C3 C4", "A1 A2 A3", "f1 f2 f3 f4", "t ch1"])
def test_other_labels_are_not_taken_for_scalp_sites(labels):
    assert not any(scalp_sites(labels.split()))


@pytest.mark.parametrize("label", ["EKG", "EEG EKG1-REF", "X1"])
def test_an_ecg_beside_an_eeg_is_read(read, label):
    content = edf({"Fp1": blinks(), "Cz": blinks(), label: X})
    same(read(content, "x.edf"), unit="")
    assert "on the head" in read(content, "x.edf", lead="Fp1").notes[0]


def test_what_is_left_of_an_eeg_must_look_like_an_ecg(read):
    with pytest.raises(InputError, match="EEG"):
        read(edf({"Fp1": blinks(), "Photic": np.sin(40 * TIMES)}), "x.edf")


@pytest.mark.parametrize(
    ("length", "gain", "encoding", "signal", "unit"),
    [
        (len(X), "0.2/µV", "utf-8", X, "mV"),
        (len(X), "0.2(0)/µV", "latin-1", 1000 * X, ""),
        (len(X), "0.2/μV", "utf-8", X, "mV"),
        (len(X), "0", "ascii", X, ""),
        (len(X), "0.0(0)/mV", "ascii", X, ""),
        (0, "200", "ascii", X, "mV"),
        (0, "0.2/µV", "utf-8", X, "mV"),
    ],
)
def test_wfdb_units_gains_and_lengths(tmp_path, length, gain, encoding, signal, unit):
    header = f"r 1 {FS} {length}\nr.dat 16 {gain} 16 0 0 0 0 ECG\n"
    (tmp_path / "r.hea").write_text(header, encoding=encoding)
    (tmp_path / "r.dat").write_bytes(COUNTS.tobytes())
    same(read_recording(tmp_path / "r.hea"), signal, unit)
    same(read_signal(tmp_path / "r"), signal, unit)


def test_kardia_sums_signed_bytes(read):
    def block(name, data):
        start = name + struct.pack("<I", len(data)) + data
        return start + struct.pack("<i", sum(struct.unpack(f"{len(start)}b", start)))

    settings = block(b"fmt ", struct.pack("<BHHBH", 1, FS, 5000, 14, 0))
    content = b"ALIVE\0\0\0\4\0\0\0" + settings + block(b"ecg ", COUNTS.tobytes())
    same(read(content, "x.atc"))
    with pytest.raises(InputError, match="damaged"):
        read(content[:99] + bytes([content[99] ^ 1]) + content[100:], "x.atc")


@pytest.mark.parametrize(
    ("markers", "is_join"),
    [
        ([(0, 0, "Segment 1"), (1000, 0, "Segment 2"), (2000, 0, "Breathe in")], True),
        ([(0, 1, "Lying down"), (1000, 1, "Sitting up"), (2000, 0, "Breathe in")], True),
        ([(0, 0, "Lying down"), (1000, 0, "Sitting up")], True),
        ([(0, 0, "Segment 1"), (1000, 0, "Breathe in")], False),
    ],
)
def test_an_older_biopac_files_segments(read, markers, is_join):
    """As AcqKnowledge 3.7 writes it: each marker has a sample, a lock and a text, but no type."""
    pytest.importorskip("bioread")
    content = struct.pack("<hiih4xd", 0, 38, 1894, 1, 1000 / FS).ljust(1894, b"\0")
    content += struct.pack("<i2x40s22x20sidd142xh", 252, b"ECG", b"mV", len(X), 0.005, 0.0, 1)
    content += struct.pack("<4h", 4, 0, 2, 2) + COUNTS.tobytes()
    items = b"".join(
        struct.pack("<i4h", sample, 0, 0, locked, len(text)) + text.encode() + b"\0"
        for sample, locked, text in markers
    )
    recording = read(content + struct.pack("<2i", len(items), len(markers)) + items, "x.acq")
    same(recording, np.r_[X[:1000], JOIN, X[1000:]] if is_join else X)
    assert ("2 blocks" if is_join else "markers") in recording.notes[-1]


def test_every_labchart_block_is_read_in_order(read):
    """Ten blocks, so that block10 must not follow block1; the last holds the ECG alone."""
    variables = {}
    for number, counts in enumerate(np.split(COUNTS, 10), 1):
        rows = slice(number == 10, None)
        variables |= {
            f"data_block{number}": np.array([0 * counts, counts - 3])[rows],
            f"titles_block{number}": ["Resp", "ECG "][rows],
            f"units_block{number}": ["V", "V"][rows],
            f"scale_block{number}": [[1, 0], [5e-6, 3]][rows],
            f"ticktimes_block{number}": 60 * number + TIMES[: len(counts)],
        }
    recording = read(mat(**variables), "x.mat")
    same(recording, np.concatenate([np.r_[JOIN, part] for part in np.split(X, 10)])[len(JOIN) :])


@pytest.mark.parametrize("heading", ["aVR,II,III\n", ""])
def test_minus_zero_among_whole_numbers(read, heading):
    rows = [f"{-n / 4:.0f},{n},{n + 500}\n" for n in COUNTS + 30]
    rows[1500] = f"-0,{COUNTS[1500] + 30},{COUNTS[1500] + 530}\n"
    same(read(heading + "".join(rows), fs=FS, lead=2), COUNTS + 30, "")


def test_minus_zero_in_two_columns_of_whole_numbers(read):
    rows = [f"{n or '-0'},{n + 500}\n" for n in COUNTS]
    same(read("".join(rows), fs=FS, lead=1), COUNTS, "")


@pytest.mark.parametrize("name", ["freq", "Frequency", "ecg_freq"])
def test_a_matlab_headers_freq_and_desc(read, name):
    header = {name: FS, "notch_freq": 120, "desc": ["PLETH", "V5   ", "II   "], "units": "mV"}
    signal = np.column_stack([pulse_wave(), -X, X])
    same(read(mat(signal=signal, header=header), "x.mat"))
    counts = np.round(200 * signal)
    same(read(mat(signal=counts, header=header | {"gain": 200}), "x.mat"), COUNTS, "")


def test_another_frequency_is_not_the_rate(read):
    with pytest.raises(InputError, match="--fs"):
        read(mat(ecg=X, stimulus={"freq": 200}, freq=50), "x.mat")


def test_an_unlabelled_ecg_is_chosen_over_a_pulse_wave(read):
    same(read(mat(data=np.column_stack([pulse_wave(), X]), fs=FS), "x.mat"), unit="")


@pytest.mark.parametrize("cell", ['"{}"', '"[{}]"'])
def test_a_reading_in_each_row(read, cell):
    def row(day, rate, counts):
        samples = cell.format(",".join(map(str, counts)))
        return f"2021-03-0{day}T09:00:00+01:00,Electrocardiogram,{rate},12,{samples},Dr Ada\n"

    one = "date,type,frequency,duration,signal,doctor_name\n" + row(1, FS, COUNTS)
    same(read(one), COUNTS, "")
    assert not read(one).notes
    three = one + row(2, 500, COUNTS) + row(3, FS, -COUNTS[:2000])
    assert "3 separate readings. Only number 1 was read" in read(three).notes[0]
    assert read(three, lead=2).fs == 500
    same(read(three, lead=3), -COUNTS[:2000], "")
    with pytest.raises(InputError, match="1 to 3"):
        read(three, lead=4)


@pytest.mark.parametrize("mark", ";\t")
def test_readings_as_a_spreadsheet_saves_them_again(read, mark):
    rows = [["date", "frequency", "signal"], ["2021-03-01", str(FS), ",".join(map(str, COUNTS))]]
    same(read("\n".join(["My watch", "", *map(mark.join, rows)])), COUNTS, "")


@pytest.mark.parametrize("beside", ["sub-01/func/sub-01_task-rest_physio", "task-rest_physio"])
def test_bids_takes_its_rate_and_names_from_the_json(tmp_path, beside):
    table = tmp_path / "sub-01/func/sub-01_task-rest_physio.tsv.gz"
    table.parent.mkdir(parents=True)
    rows = "".join(f"{p:.3f}\t{1000 * x:.1f}\n" for p, x in zip(pulse_wave(), X, strict=True))
    table.write_bytes(gzip.compress(rows.encode()))
    about = {"SamplingFrequency": FS, "Columns": ["cardiac", "ecg"], "ecg": {"Units": "uV"}}
    (tmp_path / f"{beside}.json").write_text(json.dumps(about))
    (tmp_path / "task-other_physio.json").write_text('{"SamplingFrequency": 50}')
    same(read_recording(table))


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"ISHNE1.0", "ISHNE"),
        (struct.pack("<HIHHIBB6s", 1, 9000, 1, 0, 136, 20, 20, b"SCPECG"), "SCP-ECG"),
        (struct.pack("<HIHHIBB6xHII", 1, 9000, 1, 0, 136, 10, 10, 0, 136, 7), "SCP-ECG"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, start, name):
    with pytest.raises(InputError, match=name) as error:
        read(start + COUNTS.tobytes(), "x.ecg")
    assert ".hea" not in str(error.value)


@pytest.mark.parametrize(("heading", "row", "empty"), [("ecg", "{}", ""), ("ecg,x", "{},0", ",")])
def test_an_empty_cell_is_a_gap(read, heading, row, empty):
    lost = [700, 1500, 1501, 1502]
    rows = [empty if i in lost else row.format(x) for i, x in enumerate(X)]
    recording = read("\n".join([heading, "", *rows, "", ""]), fs=FS)
    same(recording, np.where(np.isin(np.arange(len(X)), lost), np.nan, X), "")
    assert recording.notes == ("4 empty rows were read as a gap in the signal.",)


@pytest.mark.parametrize("every", [1, FS])
def test_empty_lines_at_even_steps_are_layout(read, every):
    rows = [f"{x}\n" + "\n" * (i % every == every - 1) for i, x in enumerate(X)]
    same(read("".join(rows), fs=FS), unit="")

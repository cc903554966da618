"""Text exports, written from the simulator in the layouts that devices and spreadsheets use."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ecgstudy import InputError
from ecgstudy.datasets.simulator import Patient, simulate


def ecg(fs, seconds=8):
    return simulate(Patient(3), seconds, fs).recording.signal.round(3)


def table(header, *columns, sep=","):
    return "\n".join([*header, *(sep.join(map(str, row)) for row in zip(*columns, strict=True))])


def apple(x, fs):
    header = ["Name,Ada Example", 'Date of Birth,"2 Feb 1961"', 'Device,"Watch5,1"']
    header += [f"Sample Rate,{fs} hertz", "", "Lead,Lead I", "Unit,µV", ""]
    return table(header, [f"{1000 * v:.3f}" for v in x])


def polar(x, fs):
    ns = 10**17 + np.round(np.arange(len(x)) * 1e9 / fs).astype(np.int64)
    phone = pd.to_datetime(ns).strftime("%Y-%m-%dT%H:%M:%S.%f").str[:-3]
    header = ["Phone timestamp;sensor timestamp [ns];ecg [uV]"]
    return table(header, phone, ns, np.round(1000 * x).astype(int), sep=";")


def movesense(x, fs):
    return table(["Timestamp,Count"], np.round(7000 + np.arange(len(x)) * 1000 / fs).astype(int), x)


def rdsamp(x, fs):
    header = ["'Elapsed time','MLII'", "'seconds','mV'"]
    return table(header, (np.arange(len(x)) / fs).round(3), x)


def past_midnight(x, fs):
    times = pd.Timestamp("2020-01-01 23:59:57") + pd.to_timedelta(np.arange(len(x)) / fs, "s")
    return table(["Zeit\tEKG"], times.strftime("%d.%m.%Y %H:%M:%S.%f"), x, sep="\t")


def labchart(x, fs):
    header = [f"Interval=\t{1 / fs} s", "ChannelTitle=\tChannel 1\tChannel 2"]
    header += ["Range=\t10.000 V\t10.000 mV"]
    times = np.arange(len(x)) / fs
    return table(header, (100 + times).round(4), np.sin(times).round(3), x, sep="\t")


def opensignals(x, fs):
    device = {"sensor": ["RAW", "ECGBIT"], "column": ["nSeq", "I1", "A1", "A2"]}
    device |= {"label": ["A1", "A2"], "sampling rate": fs}
    header = [
        "# OpenSignals Text File Format",
        f"# {json.dumps({'00:00': device})}",
        "# EndOfHeader",
    ]
    count = np.arange(len(x))
    return table(header, count % 16, 0 * count, count % 7, x, sep="\t")


def biopac(x, fs):
    return table(["min,CH1,CH40,"], np.arange(len(x)) / fs / 60, x, [0] * len(x), [""] * len(x))


LAYOUTS = {
    apple: 512.508, polar: 130, movesense: 128, rdsamp: 360, past_midnight: 250, labchart: 500,
    opensignals: 100, biopac: 200,
}  # fmt: skip
SAVINGS = {
    "as it is": lambda text: text.encode(),
    "byte-order mark, CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "bare UTF-16": lambda text: text.encode("utf-16-be"),
    "code page, CR": lambda text: text.replace("\n", "\r").encode("cp1252"),
    "lower case": lambda text: text.lower().encode(),
    "title and empty rows": lambda text: f"My export\n\n{text}\n\n".replace(
        "1\n", "1\n\n"
    ).encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_however_it_is_saved(read, layout, saving):
    fs = LAYOUTS[layout]
    recording = read(SAVINGS[saving](layout(ecg(fs), fs)))
    assert recording.fs == fs
    np.testing.assert_allclose(recording.signal, ecg(fs), atol=1e-9)


def test_a_decimal_comma_in_one_column_is_not_a_separator(read):
    x = (ecg(512.5) + np.random.default_rng(0).uniform(0.0001, 0.0009, 4100)).round(6) + 2
    text = re.sub(r"(\d)\.(\d)", r"\1,\2", apple(x, 512.5))
    recording = read(text.replace("Sample Rate", "Fréquence").replace("Unit", "Unité"))
    assert (recording.fs, recording.unit) == (512.5, "mV")
    np.testing.assert_allclose(recording.signal, x)


def test_two_columns_of_whole_numbers_are_not_one_decimal(read):
    counts = np.round(1024 + 200 * ecg(360)).astype(int)
    text = table([], range(len(counts)), counts)
    with pytest.raises(InputError, match="--fs"):
        read(text)
    np.testing.assert_array_equal(read(text, fs=360).signal, counts)


@pytest.mark.parametrize("mark", ",. '")
def test_thousands_marks(read, mark):
    counts = np.round(950 + 200 * ecg(250)).astype(int)
    text = table(
        ["n;ECG"], range(len(counts)), [f"{v:,}".replace(",", mark) for v in counts], sep=";"
    )
    np.testing.assert_array_equal(read(text, fs=250).signal, counts)


@settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    fs=st.sampled_from([100, 128, 130, 250, 360, 500, 1000]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]),
    per_second=st.sampled_from([1, 10**3, 10**6, 10**9]),
    header=st.sampled_from([None, ("time", "ECG"), ("Temps", "Tension"), ("时间", "电压")]),
    encoding=st.sampled_from(["utf-8", "utf-16", "gb18030"]),
    quoted=st.booleans(),
    swapped=st.booleans(),
    dropped=st.tuples(st.integers(20, 200), st.integers(0, 150)),
    empty=st.sets(st.integers(10, 19), max_size=3),
)
def test_any_table_with_a_clock(
    read, fs, marks, per_second, header, encoding, quoted, swapped, dropped, empty
):
    expected = ecg(fs, 5)
    separator, point = marks
    times = (3 + np.arange(len(expected)) / fs) * per_second
    rows = [[f"{t:.6f}", f"{v:.3f}"] for t, v in zip(times, expected, strict=True)]
    for row in empty:
        rows[row][1], expected[row] = "nan" if separator == " " else "", np.nan
    start, count = dropped
    del rows[start : start + count]
    expected[start : start + count] = np.nan
    cell = '"{}"' if quoted else "{}"
    lines = (
        separator.join(cell.format(c.replace(".", point)) for c in row[:: -1 if swapped else 1])
        for row in [*filter(None, [header]), *rows]
    )
    content = "\n".join(lines).encode(encoding)
    if (fs, per_second) == (1000, 1000):  # steps of one: milliseconds, or sample numbers?
        with pytest.raises(InputError, match="--fs"):
            read(content)
        return
    recording = read(content)
    assert recording.fs == fs
    np.testing.assert_allclose(recording.signal, expected)


@settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.lists(st.text('0123456789,;.:-e"\t nan\0é', max_size=8), max_size=30), st.integers(1, 9))
def test_any_text_is_read_or_refused_without_a_traceback(read, lines, times):
    try:
        assert len(read("\n".join(lines * times), fs=250).signal)
    except InputError as error:
        assert "\n" not in str(error)


def test_a_clock_that_stamps_whole_packets(read):
    x = ecg(130, 30)
    assert read(table(["time,ecg"], (np.arange(len(x)) + 20) // 65 * 0.5, x)).fs == 130


def test_a_clock_that_jitters_is_not_taken_for_gaps(read):
    x = ecg(250, 30)
    times = np.arange(len(x)) / 250 + np.random.default_rng(0).uniform(0, 0.008, len(x))
    recording = read(table(["time,ecg"], times, x))
    assert (recording.fs, len(recording.signal)) == (250, len(x))


def test_missing_samples_keep_their_place_without_a_clock(read):
    x = ecg(250)
    x[500:700] = np.nan
    for missing in ("nan", '""', ""):
        text = table(["ecg"], x).replace("nan", missing)
        np.testing.assert_allclose(read(text, fs=250).signal, x)


def test_a_signal_in_one_row(read):
    np.testing.assert_allclose(read(",".join(map(str, ecg(250, 30))), fs=250).signal, ecg(250, 30))


def test_choosing_a_lead_and_overruling_the_rate(read):
    x = ecg(250)
    text = table(["t (s),I,II,Resp"], np.arange(len(x)) / 250, x, 2 * x, 3 * x)
    for lead, gain in {None: 2, "i": 1, "Resp": 3, 2: 1}.items():
        np.testing.assert_allclose(read(text, lead=lead).signal, gain * x)
    assert "250 Hz" in read(text, fs=500).notes[0]


RAMP = np.arange(2000)
WOBBLE = np.random.default_rng(0).normal(size=(2, 2000)).round(3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,ecg\n", "No column of numbers"),
        (bytes(range(256)) * 9, "binary"),
        (b"%PDF-1.4", "Export the samples"),
        (table(["Notch filter: 50 Hz"], ecg(250)), "--fs"),
        (table(["Sample rate: 500"], RAMP / 250, ecg(250)), "header says 500 Hz.*--fs"),
        (table(["time,ecg"], RAMP % 1000 / 250, ecg(250)), "backwards.*--fs"),
        (table(["time,ecg"], RAMP / 250 + 1e8 * (RAMP > 1000), ecg(250)), "limit"),
        (table(["time,a,b"], RAMP / 250, *WOBBLE), "--lead"),
        (table(["time,HR (bpm)"], RAMP, 70 + WOBBLE[0]), "heart rate"),
        (table([], 800 + 20 * WOBBLE[0]), "RR intervals"),
        (table(["t,ecg"], RAMP / 250, ecg(250)).replace(".", ","), "decimal"),
    ],
    ids=range(12),
)
def test_doubt_is_an_error_that_names_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_name_in_the_header_goes_nowhere(read):
    text = table(["Born 1961,Ada Example", "time,ECG of Ada Example"], RAMP / 250, ecg(250))
    with pytest.raises(InputError) as error:
        read(text, lead="V9")
    assert not re.search("Ada|1961", f"{read(text + chr(10) + 'Ada,Example')} {error.value}")

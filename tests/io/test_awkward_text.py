"""Text that is easily misread: odd clocks, several rates, blocks, and rows that are no samples."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ecgstudy import InputError
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.dsp.gaps import find_gaps

X = simulate(Patient(3), 12, 250).recording.signal.round(3)
N = np.arange(len(X))
T = N / 250
SLOW = np.sin(T).round(3)
JOIN = np.full(13, np.nan)


def table(header, *columns, sep=","):
    rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    return "\n".join([*header, *(sep.join(map(str, row)) for row in rows)]) + "\n"


def same(recording, signal=X, fs=250):
    assert recording.fs == fs
    assert_allclose(recording.signal, signal, atol=1e-9)


def without(rows):
    return np.where(np.isin(N, rows), np.nan, X)


@pytest.mark.parametrize("device", ["ecg", "Resp", "my_ekg_7"])
def test_a_devices_name_says_nothing_of_its_columns(read, device):
    names = ["Timestamp_Unix_CAL", "Int_A13_CAL", "ECG_LA-RA_24BIT_CAL", "ECG_LL-RA_24BIT_CAL"]
    header = ["\t".join(f"{device}_{name}" for name in names), "ms\tmV\tmV\tmV"]
    same(read(table(header, 1.6e12 + 4 * N, SLOW, 2 * X, X, sep="\t")))


def test_of_several_columns_named_for_the_ecg_the_one_with_beats_is_read(read):
    recording = read(table(["time,ecg_baseline,ecg_wave"], T, SLOW, X))
    same(recording)
    assert "looks most like" in recording.notes[0]


@pytest.mark.parametrize(
    ("label", "millivolts"),
    [
        ("Ecg (M V)", 1),
        ("ECG（ｍＶ）", 1),
        ("ecgMicroVolts", 1e-3),
        ("ECG U V", 1e-3),
        ("ECG [V]", 1e3),
        ("Lead V", None),
        ("v", None),
        ("ECG (\ufffdV)", None),
    ],
)
def test_units_however_they_are_worded(read, label, millivolts):
    recording = read(table([f"time,{label}"], T, X))
    same(recording, X * (millivolts or 1))
    assert recording.unit == ("mV" if millivolts else "")


@pytest.mark.parametrize("fs", [512, 700, 900, 960, 990, 1024])
@pytest.mark.parametrize("rounded", [np.floor, np.round])
def test_a_clock_in_whole_milliseconds(read, fs, rounded):
    same(read(table(["time,ecg"], rounded(N * 1000 / fs) / 1000, X)), fs=fs)


@pytest.mark.parametrize(("fs", "share"), [(1000, 0.02), (250, 0.02), (250, 0.3)])
def test_samples_lost_at_random_are_no_slower_rate(read, fs, share):
    lost = 5 + np.flatnonzero(np.random.default_rng(0).random(len(X) - 10) < share)
    text = table(["time,ecg"], np.delete(N / fs, lost), np.delete(X, lost))
    same(read(text), without(lost), fs)


def test_a_late_stamp_is_no_gap(read):
    late = T + 0.003 * (np.random.default_rng(0).random(len(T)) < 0.03)
    same(read(table(["time,ecg"], late.round(4), X)))


def test_a_change_of_rate_is_refused(read):
    with pytest.raises(InputError, match="rate changes"):
        read(table(["time,ecg"], np.r_[T[:2000], 8 + N / 500], np.r_[X[:2000], X]))


def test_a_file_that_is_mostly_gap_stays_small(read):
    recording = read(table(["time,ecg"], T + 20 * 86_400 * (N >= 1000), X))
    same(recording, np.insert(X, 1000, np.full(60 * 250, np.nan)))
    assert "shortened" in recording.notes[-1]


@pytest.mark.parametrize("numbers", [N, N % 256, N % 16 + 1])
def test_skipped_sample_numbers_are_gaps(read, numbers):
    lost = np.arange(500, 512)
    text = table(["sample,ecg"], np.delete(numbers, lost), np.delete(X, lost))
    same(read(text, fs=250), without(lost))


@pytest.mark.parametrize(
    "stamp",
    [
        "%d-%b-%Y %H:%M:%S.%f",
        '"%B %d, %Y %I:%M:%S.%f %p"',
        "%a %b %d %H:%M:%S.%f CET %Y",
        "%d. März %Y %H:%M:%S.%f",
        "%Y年%m月%d日 %H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%f+05:30",
    ],
)
def test_dates_in_words_across_midnight(read, stamp):
    times = pd.Timestamp("2020-03-09 23:59:55") + pd.to_timedelta(4 * N, "ms")
    same(read(table(["time,ecg"], times.strftime(stamp), X)))


def test_a_clock_in_days(read):
    same(read(table(["time,ecg"], 43831.5 + T / 86_400, X)))


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("place", [0, 49])
def test_one_stamp_a_packet_with_a_packet_lost(read, separator, place):
    stamps = [f"{separator}{10**15 + 4000 * n}" if n % 50 == place else "" for n in N]
    lines = [f"{x}{stamp}" for x, stamp in zip(X, stamps, strict=True)]
    text = "\n".join([f"ecg{separator}timestamp", *lines[:1000], *lines[1050:]])
    same(read(text), without(range(1000, 1050)))


@pytest.mark.parametrize("row", ["{},{}", '{},"[{}]"'])
def test_one_row_a_packet(read, row):
    packets = [row.format(64 * i, ",".join(map(str, X[16 * i :][:16]))) for i in range(187)]
    del packets[100]
    same(read("\n".join(["time (ms),ecg", *packets])), without(range(1600, 1616))[: 187 * 16])


def test_one_row_a_second(read):
    x = np.r_[X, X]
    rows = [",".join(map(str, [1_650_000_000 + i, *x[250 * i :][:250]])) for i in range(24)]
    same(read("\n".join(["timestamp,samples", *rows])), x)


@pytest.mark.parametrize("code", ["!", "ERR", "OVF"])
def test_a_code_in_place_of_a_sample_keeps_its_place(read, code):
    same(
        read(table(["ecg"], without(range(900, 920))).replace("nan", code), fs=250),
        without(range(900, 920)),
    )


def test_twelve_unlabelled_leads_are_not_packets(read):
    leads = X[:, None] * np.linspace(1, 1.1, 12)
    same(read(table([], *leads.round(6).T), fs=250))


@pytest.mark.parametrize("clock", [True, False])
def test_an_ecg_in_every_fourth_row(read, clock):
    cells = np.full(4 * len(X), "", object)
    cells[::4] = X
    columns = [np.arange(len(cells)) / 1000] * clock + [np.repeat(SLOW, 4), cells]
    same(read(table(["Sampling rate: 1000 Hz", "time," * clock + "EDA,ECG"], *columns)))


def test_rows_of_two_sensors_in_turn(read):
    rows = [f"{t},{x}," for t, x in zip(T, X, strict=True)]
    for n in range(len(X) - 5, 0, -5):
        rows.insert(n, f"{T[n] - 0.001:.3f},,{SLOW[n]}")
    same(read("\n".join(["time,ecg,acc", *rows])))


def test_channels_side_by_side_have_their_own_clocks(read):
    same(read(table(["time,resp,time,ecg"], N / 50, SLOW, T, X)))
    same(read(table(["resp,time,ecg,time"], SLOW, N / 50, X, T)))


def labchart(x, interval=0.004, unit="mV", title="ECG", clock=True):
    header = [f"Interval=\t{interval} s", "ExcelDateTime=\t4.38e+004\t1/1/2020 12:00:00.0"]
    header += [f"ChannelTitle=\tResp\t{title}", f"Range=\t10.000 V\t10.000 {unit}"]
    times = [(N[: len(x)] * interval).round(4)] * clock
    return table(header, *times, SLOW[: len(x)], x, sep="\t")


@pytest.mark.parametrize("clock", [True, False])
def test_blocks_are_joined_by_a_gap_that_analysis_sees(read, clock):
    recording = read(labchart(X, clock=clock) + labchart(X / 1000, unit="V", clock=clock))
    same(recording, np.r_[X, JOIN, X])
    assert find_gaps(recording.signal, 250).tolist() == [[len(X), len(X) + len(JOIN)]]


def test_blocks_that_differ(read):
    recording = read(labchart(X) + labchart(X[::2], interval=0.008))
    assert_allclose(recording.signal[len(X) + len(JOIN) :: 2], X[::2])
    with pytest.raises(InputError, match="different channels"):
        read(labchart(X) + labchart(X, title="Pressure"))


def test_a_header_on_each_page_is_no_join(read):
    same(read(table(["time,ecg"], T[:900], X[:900]) + table(["time,ecg"], T[900:], X[900:])))


def test_a_clock_that_starts_again_gets_a_join_once_the_rate_is_given(read):
    same(read(table(["time,ecg"], np.r_[T, T], np.r_[X, X]), fs=250), np.r_[X, JOIN, X])


def test_labels_and_units_listed_in_the_header(read):
    header = ["# Sampling Rate (Hz):= 250.00", "# Labels:= EDA\tECG", "# Units:= uS\tuV"]
    same(read(table(header, SLOW, 1000 * X, sep="\t")))


@pytest.mark.parametrize("counts", [",3000 samples,3000 samples,", ",3000,3000,"])
def test_biopacs_header(read, counts):
    header = ["Ada.acq", "4 msec/sample", "2 channels", "RSP", "Volts", "ECG", "Volts"]
    same(read(table([*header, "min,CH1,CH2,", counts], T / 60, SLOW, X / 1000)))


@pytest.mark.parametrize(
    "footer", ["Total,{}", ",{}", "Mean,0.1\nSD,0.2", "\nHR\n72", "3000,{}", "```"]
)
def test_rows_below_the_samples(read, footer):
    same(read(table(["n,ecg"], N, X + 1) + footer.format((X + 1).sum()), fs=250), X + 1)


@pytest.mark.parametrize("row", [0, 1, 1500])
@pytest.mark.parametrize("clock", [True, False])
def test_a_spoilt_cell_keeps_its_place_and_is_reported(read, row, clock):
    cells = X.astype(object)
    cells[row] = f"about {X[row]}"
    recording = read(table(["time," * clock + "ECG (mV)"], *[T] * clock, cells), fs=250)
    same(recording, without([row]))
    assert (recording.unit, f"line {row + 2:,}." in recording.notes[0]) == ("mV", True)


@pytest.mark.parametrize(
    "written",
    [
        lambda x: f"{x}".translate({c: c + 0xFEE0 for c in range(33, 127)}),
        lambda x: f"({-x})" if x < 0 else x,
        lambda x: f"{-x}-" if x < 0 else x,
        lambda x: f"{x} mV",
    ],
)
def test_numbers_however_they_are_written(read, written):
    same(read(table(["time,ecg"], T, [written(x) for x in X])))


@pytest.mark.parametrize("mark", ", ")
def test_a_thousands_mark_on_the_peaks_alone(read, mark):
    counts = np.round(1000 * X / np.sort(X)[-8]).astype(int)
    same(read("\n".join(f"{n:,}".replace(",", mark) for n in counts), fs=250), counts)


def test_quotes_swallow_no_rows(read):
    remarks = np.full(len(X), "", object)
    remarks[[0, 700]], remarks[[100, 900]] = '"sat\nup"', '"'
    same(read(table(["time,remark,ecg"], T, remarks, X)))


def test_the_column_numbers_of_pandas_are_no_sample(read):
    same(read(pd.DataFrame(X).to_csv(), fs=250))


def test_shift_jis(read):
    header = ["測定日時：令和二年一月一日", "患者氏名：試験太郎", "時間,呼吸,心電図 (μV)"]
    same(read(table(header, T, SLOW, 1000 * X).encode("cp932")))


@pytest.mark.parametrize("separator", [",", ", ", " ", ";", "\t"])
@pytest.mark.parametrize("length", [500, 3000])
def test_all_the_samples_on_one_line(read, separator, length):
    counts = np.round(200 * X[:length]).astype(int)
    same(read(separator.join(map(str, counts)), fs=250), counts)


def test_named_rows_and_lists(read):
    rows = {"time (s)": T, "Resp": SLOW, "ECG (mV)": X}
    same(read("\n".join(",".join([name, *map(str, row)]) for name, row in rows.items())))
    same(read(json.dumps({"name": "Ada", "fs": 250, "resp": list(SLOW), "ecg": list(X)})))
    same(read(f"id,sampling_frequency_hz,waveform_samples\n7,250,[{' '.join(map(str, X))}]"))
    same(read(" ".join(map(str, X)).replace(".", ","), fs=250))


@pytest.mark.parametrize("seed", range(40))
def test_a_known_signal_in_a_random_layout(read, monkeypatch, seed):
    """Small chunks, so that their edges fall everywhere."""
    random = np.random.default_rng(seed)

    def one(*choices):
        return choices[random.integers(len(choices))]

    monkeypatch.setattr("ecgstudy.io.text.rows._CHUNK_CHARACTERS", one(9000, 2**22))
    monkeypatch.setattr("ecgstudy.io.timing._CHUNK", one(700, 250_000))
    fs, (separator, point) = one(128, 250, 360, 500), one(",.", ";.", ";,", "\t.", "\t,")
    unit, scale = one(("mV", 1), ("µV", 1000), ("V", 0.001))
    stamps = pd.Timestamp("2021-12-31 23:59:56") + pd.to_timedelta(N / fs, "s")
    clock = one(
        ("Time (s)", [f"{t:.4f}" for t in N / fs]),
        ("timestamp", [str(1_600_000_000_000 + round(t)) for t in 1000 * N / fs]),
        ("Zeit", stamps.strftime(one("%H:%M:%S.%f", "%Y-%m-%d %H:%M:%S.%f"))),
        ("sample", map(str, N)),
    )
    columns = [clock, (f"{one('ECG', 'Lead II')} ({unit})", [f"{x * scale:.6f}" for x in X])]
    columns += [("Resp", map(str, SLOW)), ("Remark", ["ok"] * len(X))][: one(0, 1, 2)]
    names, cells = zip(*(columns[i] for i in random.permutation(len(columns))), strict=True)
    rows = [separator.join(row).replace(".", point) for row in zip(*cells, strict=True)]
    start = random.integers(100, 2000)
    lost = range(start, start + one(0, 3, 400))
    del rows[lost.start : lost.stop]
    rows.insert(random.integers(len(rows)), one("", "# marker 1"))
    header = [*one([], ["Resting ECG", ""], ["# Exported: 2020-01-01"]), separator.join(names)]
    text = one("\n", "\r\n").join([*header, *rows, *one([], [""], ["End of file"])])
    encoding = one("utf-8", "utf-8-sig", "utf-16", "cp1252")
    recording = read(text.encode(encoding), fs=fs if clock[0] == "sample" else None)
    # One µ is too little to tell a code page by. If it is garbled, the numbers stay as they are.
    assert recording.unit == "mV" or (unit, encoding, recording.unit) == ("µV", "cp1252", "")
    same(recording, without(lost) * (1 if recording.unit else scale), fs)

import numpy as np
import pytest

from ecgstudy import InputError
from ecgstudy.datasets import afdb, cinc2017, cpsc2018, cpsc2021, disturb, mimic, mitdb, own
from ecgstudy.datasets.labelled import Episode, read_labelled
from ecgstudy.datasets.simulator import Patient, cohort, simulate, write_wfdb
from ecgstudy.datasets.windows import af_or_normal_windows, label_windows


def test_the_simulator_is_seeded_and_its_patients_differ():
    first, second = cohort(2)
    assert np.array_equal(simulate(first).recording.signal, simulate(first).recording.signal)
    assert not np.allclose(
        simulate(first).recording.signal, simulate(second).recording.signal, atol=0.2
    )


def test_simulated_labels_describe_the_signal():
    record = simulate(Patient(1, heart_rate_bpm=60, ventricular_share=0.1, noise_mv=0), 300)
    before = np.diff(record.beats) / record.recording.fs
    assert np.median(before) == pytest.approx(1, abs=0.05)
    assert before[record.ectopic[1:]].mean() < 0.9
    assert record.recording.signal[record.beats[~record.ectopic]].min() > 0.5


def test_part_of_a_record_brings_its_labels_along(tmp_path):
    record = simulate(Patient(2, atrial_share=0.2, af_share=0.3), 60)
    part = read_labelled(write_wfdb(record, tmp_path), start=3000, stop=12000)
    expected = record.excerpt(3000, 12000)
    assert part.beats[0] == record.beats[record.beats >= 3000][0] - 3000
    assert part.beats.tolist() == expected.beats.tolist()
    assert part.symbols.tolist() == expected.symbols.tolist()
    assert part.episodes == expected.episodes
    assert part.recording.signal == pytest.approx(record.recording.signal[3000:12000], abs=1e-3)
    assert part.simulated


def test_windows_by_hand():
    record = simulate(Patient(), 25, 100)
    record = type(record)(
        **vars(record) | {"episodes": (Episode(0, 1400, "N"), Episode(1400, 2500, "AFIB"))}
    )
    table = label_windows(record, 10, remainder=True)
    assert table[["stop", "rhythm", "share", "af"]].to_numpy().tolist() == [
        [1000, "N", 1.0, False],
        [2000, "AFIB", 0.6, True],
        [2500, "AFIB", 1.0, True],
    ]


def test_capped_windows_are_pure_and_match_their_rows():
    record = simulate(Patient(3, af_share=0.5), 200)
    table, windows = af_or_normal_windows([record], most=8, run=4)
    assert table["af"].value_counts().tolist() == [8, 8]
    for row, window in zip(table.itertuples(), windows, strict=True):
        assert window == pytest.approx(record.recording.signal[row.start : row.stop], abs=1e-6)
        assert set(record.rhythm_at(np.arange(row.start, row.stop))) == {"AFIB" if row.af else "N"}


def test_spliced_beats_are_early_and_called_simulated():
    mouse = simulate(Patient(0, "mouse"), 30)
    spliced = disturb.with_spliced_ectopics(mouse)
    assert np.array_equal(spliced.beats < mouse.beats, spliced.ectopic)
    assert spliced.ectopic.any()


@pytest.fixture
def mice(tmp_path):
    for patient in cohort(3, species="mouse"):
        write_wfdb(simulate(patient, 8), tmp_path / "nested")
    return tmp_path


def test_a_laboratorys_folder(mice):
    assert [r.patient for r in own.load_folder(mice, "mouse")] == ["sim0", "sim1", "sim2"]
    assert {r.patient for r in own.load_folder(mice, "mouse", patient_pattern="[a-z]+")} == {"sim"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"species": "human"}, "-p species"),
        ({"annotator": "ann"}, "No .ann labels"),
        ({"lead": "V5"}, "Choose from: ECG1"),
        ({"patient_pattern": "("}, "not a regular expression"),
    ],
)
def test_folder_mistakes(mice, options, cause):
    with pytest.raises(InputError, match=cause):
        own.load_folder(mice, **{"species": "mouse"} | options)


def test_a_truncated_signal_file(mice):
    path = mice / "nested" / "sim1.dat"
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(InputError, match=r"sim1 .* truncated"):
        own.load_folder(mice, "mouse")


def test_cpsc2018_reads_snomed_codes_too(data_folder):
    for number, diagnosis in enumerate(["164889003,59118001", "426783006", "59118001"]):
        path = write_wfdb(simulate(Patient(number), 5), data_folder / "cpsc2018")
        with path.with_suffix(".hea").open("a") as header:
            header.write(f"# Dx: {diagnosis}\n")
        path.with_suffix(".mat").write_text("unused")
    with pytest.warns(UserWarning, match="may not be all"):
        records = cpsc2018.load(whole=True, lead="ECG1")
    assert [r.episodes[0].rhythm for r in records] == ["AFIB", "N"]


@pytest.mark.real("mitdb")
def test_mitdb_and_its_traps():
    records = {record.name: record for record in mitdb.load(mitdb.ALL)}
    assert sum(len(r.beats) for r in records.values()) == 109_494
    supraventricular, ventricular, fusion = 2781, 6903, 803
    ectopic = sum(records[name].ectopic.sum() for name in mitdb.UNPACED)
    assert ectopic == supraventricular + ventricular + fusion
    assert records["114"].recording.lead == "MLII"
    assert records["201"].patient == records["202"].patient
    assert len(records["207"].unscored) == 6
    assert {e.rhythm for e in records["221"].episodes} == {"AFIB", "B", "T", "VT"}


@pytest.mark.real("afdb")
def test_afdb_gives_the_known_window_counts():
    tables = [label_windows(r, 5).query("share == 1") for r in afdb.load(afdb.STUDY_5)]
    counts = [sum((t["rhythm"] == name).sum() for t in tables) for name in ("AFIB", "N")]
    assert counts == pytest.approx([61_679, 91_233], abs=25)


@pytest.mark.real("cinc2017", "cpsc2018", "cpsc2021", "mimic-perform-af")
def test_the_other_databases():
    import wfdb

    from ecgstudy.datasets.store import record_paths

    peer = wfdb.rdsamp(str(record_paths("cinc2017", ["A00004"])["A00004"]))[0][:, 0]
    assert cinc2017.load(["A00004"])[0].recording.signal == pytest.approx(peer, abs=1e-6)
    assert (cinc2017.labels("v0") == "unreadable").sum() == 46
    assert sum(r.episodes[0].rhythm == "AFIB" for r in cpsc2018.load()) == 27
    flutter = next(r for r in cpsc2021.load() if r.name == "data_25_24")
    assert {e.rhythm for e in flutter.episodes} == {"N", "AFL"}
    patients = mimic.load()
    assert sum(r.episodes[0].rhythm == "AFIB" for r in patients) == 19
    assert all(r.recording.lead.startswith("ECG") for r in patients)

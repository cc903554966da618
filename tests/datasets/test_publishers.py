"""Each loader against made-up records, served in its publisher's own layout.

No test here opens a real sealed record.
"""

import io
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from scipy.io import savemat

from ecgstudy import InputError
from ecgstudy.datasets import (
    afdb,
    chapman,
    cinc2017,
    cpsc2018,
    cpsc2021,
    ltafdb,
    nsr2db,
    sealed,
    svdb,
)
from ecgstudy.datasets.catalogue import CATALOGUE
from ecgstudy.datasets.download import _fits_header
from ecgstudy.datasets.store import files_on_disk, record_paths, whole_database

COUNTS = np.random.default_rng(0).integers(-30_000, 30_000, (12, 500), dtype=np.int16)


@pytest.fixture
def record(tmp_path):
    """Gives the files of a WFDB record of `COUNTS`, by their path on the server."""

    def write(path, leads, fs, beats=""):
        name, n = path.rpartition("/")[2], len(leads)
        options = {"fmt": ["16"] * n, "adc_gain": [1000] * n, "baseline": [0] * n}
        wfdb.wrsamp(name, fs, ["mV"] * n, leads, None, COUNTS[:n].T, write_dir=tmp_path, **options)
        if beats:
            times = 100 * np.arange(1, len(beats) + 1)
            wfdb.wrann(name, "atr", times, list(beats), write_dir=str(tmp_path))
        return {path + file.suffix: file.read_bytes() for file in tmp_path.glob(f"{name}.*")}

    return write


def twelve_leads(path, diagnoses):
    """A record as the 2020 challenge and Chapman give it: a header and a version 4 MAT file."""
    name, signal = path.rpartition("/")[2], io.BytesIO()
    savemat(signal, {"val": COUNTS}, format="4")
    form, mark = ("16x1+24 1000.0(0)", "# ") if "cpsc" in path else ("16+24 1000", "#")
    leads = [f"{name}.mat {form}/mV 16 0 0 0 0 {lead}" for lead in chapman.LEADS]
    comments = [f"{mark}Age: 60", f"{mark}Dx: {diagnoses}"]
    header = "\n".join([f"{name} 12 500 500", *leads, *comments, ""])
    return {f"{path}.hea": header.encode(), f"{path}.mat": signal.getvalue()}


def only(monkeypatch, name, *records):
    monkeypatch.setitem(CATALOGUE, name, replace(CATALOGUE[name], records=records))


def rhythms(records):
    return [record.episodes[0].rhythm for record in records]


@pytest.fixture
def challenge_2020(publisher, monkeypatch):
    only(monkeypatch, "cpsc2018", "A0002")
    publisher.publish(
        twelve_leads("training/cpsc_2018/g1/A0001", "59118001")
        | twelve_leads("training/cpsc_2018/g1/A0002", "426783006")
        | twelve_leads("training/cpsc_2018/g2/A1473", "59118001,164889003")
        | twelve_leads("training/cpsc_2018_extra/g1/Q0001", "164889003")
    )
    return lambda: {path.rpartition("/")[2] for path in publisher.hits} - {"SHA256SUMS.txt"}


def test_cpsc2018_fetches_only_what_the_profile_needs(challenge_2020):
    (normal,) = cpsc2018.load()
    assert normal.recording.signal == pytest.approx(COUNTS[0] / 1000)
    assert challenge_2020() == {"A0002.hea", "A0002.mat"}
    assert rhythms(cpsc2018.load(whole=True)) == ["N", "AFIB"]
    assert challenge_2020() == {"A0001.hea", "A0002.hea", "A0002.mat", "A1473.hea", "A1473.mat"}


def test_cpsc2018_skips_headers_that_the_organisers_table_rules_out(challenge_2020, data_folder):
    (data_folder / "cpsc2018").mkdir()
    table = "Recording,First_label,Second_label,Third_label\nA0001,5,,\nA1473,5,2,\n"
    (data_folder / "cpsc2018" / "REFERENCE.csv").write_text(table)
    assert rhythms(cpsc2018.load(whole=True)) == ["N", "AFIB"]
    assert "A0001.hea" not in challenge_2020()


@pytest.fixture
def holters(publisher, record, monkeypatch):
    only(monkeypatch, "cpsc2021", "data_0_1")
    paths = ["Training_set_I/data_0_1", "Training_set_II/data_104_27"]
    files = {k: v for path in paths for k, v in record(path, ["I", "II"], 200, "NVN").items()}
    publisher.publish(files | {"RECORDS": "\n".join(paths).encode()})
    return publisher


@pytest.mark.parametrize("manifest", ["whole", "absent", "without the records"])
def test_cpsc2021_with_and_without_a_manifest(holters, manifest):
    if manifest == "absent":
        del holters.files["SHA256SUMS.txt"]
    elif manifest != "whole":
        holters.files["SHA256SUMS.txt"] = b"0" * 64 + b" LICENSE.txt\n"
    (published,) = cpsc2021.load()
    assert not any("data_104" in path for path in holters.hits)
    same, further = cpsc2021.load(whole=True)
    assert same.recording.signal.tolist() == published.recording.signal.tolist()
    assert published.recording.signal.tolist() == (COUNTS[1] / 1000).tolist()
    assert further.recording.signal.dtype == np.float32
    assert np.round(further.recording.signal * 1000).tolist() == COUNTS[1].tolist()
    assert (further.patient, further.beats.tolist()) == ("cpsc2021/104", [100, 200, 300])
    assert set(holters.hits.values()) == {1}


def test_without_a_manifest_a_signal_is_checked_by_its_header(holters):
    del holters.files["SHA256SUMS.txt"]
    holters.faults["Training_set_I/data_0_1.dat"] = ["corrupt"] * 99
    with pytest.raises(InputError, match="checksum"):
        cpsc2021.load()
    assert "data_0_1.dat" not in files_on_disk("cpsc2021")


@pytest.mark.real("cpsc2021")
def test_the_publishers_signals_pass_that_check():
    assert all(_fits_header(path.with_suffix(".dat")) for path in record_paths("cpsc2021").values())


V0 = "N" * 5154 + "A" * 771 + "O" * 2557 + "~" * 46


def cinc_labels(count, row="{name},{code}\n"):
    pairs = zip(cinc2017.ALL, V0[:count], strict=False)
    return "".join(
        row.format(folder=name[:3], name=name, code=code) for name, code in pairs
    ).encode()


CINC_ROWS = {"training/": "{folder}/{name},{code}\n", "": "{name},{code}\n"}


@pytest.mark.parametrize("folder", CINC_ROWS)
def test_cinc_labels_come_in_the_form_of_the_folder_that_has_them(publisher, folder):
    publisher.files = {
        f"{folder}REFERENCE-v0.csv": cinc_labels(8528, CINC_ROWS[folder]),
        "validation/REFERENCE-v0.csv": cinc_labels(300),
    }
    labels = cinc2017.labels("v0")
    assert (labels == "af").sum() == 771
    assert labels[["A05154", "A05155"]].tolist() == ["normal", "af"]


def test_cinc_labels_that_are_not_the_published_ones_are_neither_kept_nor_used(
    publisher, data_folder
):
    codes = "N" * 5076 + "A" * 758 + "O" * 2415 + "~" * 279  # v3's counts, on other records
    rows = "".join(map("{},{}\n".format, cinc2017.ALL, codes))
    publisher.files = {"training/REFERENCE-v3.csv": rows.encode()}
    with pytest.raises(InputError, match="checksum"):
        cinc2017.labels()
    assert not files_on_disk("cinc2017")
    (data_folder / "cinc2017" / "REFERENCE-v3.csv").write_text(rows)
    with pytest.raises(InputError, match="data get cinc2017"):
        cinc2017.labels()


@pytest.mark.real("cinc2017")
@pytest.mark.parametrize("row", [*CINC_ROWS.values(), "{name},{code}\r\n"])
def test_the_real_cinc_labels_are_known_in_every_form(row, tmp_path, monkeypatch):
    labels = cinc2017.labels()
    codes = labels.map(dict(zip(cinc2017.CLASSES, "NAO~", strict=True)))
    rows = "".join(row.format(folder=n[:3], name=n, code=code) for n, code in codes.items())
    (tmp_path / "cinc2017").mkdir()
    (tmp_path / "cinc2017" / "REFERENCE-v3.csv").write_bytes(rows.encode())
    monkeypatch.setenv("ECGSTUDY_DATA", str(tmp_path))
    assert cinc2017.labels().equals(labels)
    assert labels.value_counts()[cinc2017.CLASSES].tolist() == [5076, 758, 2415, 279]


def test_a_login_page_is_not_kept_as_labels(publisher):
    publisher.faults["training/REFERENCE-v0.csv"] = ["page"]
    with pytest.raises(InputError, match="login wall"):
        cinc2017.labels("v0")
    assert not files_on_disk("cinc2017")


def test_cinc_validation_labels_on_disk_are_passed_over(data_folder):
    for folder, count in (("training", 8528), ("validation", 300)):
        (data_folder / "cinc2017" / "1.0.0" / folder).mkdir(parents=True)
        path = data_folder / "cinc2017" / "1.0.0" / folder / "REFERENCE-v0.csv"
        path.write_bytes(cinc_labels(count))
    assert (cinc2017.labels("v0") == "unreadable").sum() == 46


def test_afdbs_superseded_labels_never_stand_in(publisher, data_folder):
    (data_folder / "afdb" / "old").mkdir(parents=True)
    (data_folder / "afdb" / "old" / "04908.atr").write_bytes(b"old")
    publisher.publish(
        {"old/04908.atr": b"old"} | {f"04908.{e}": b"new" for e in ("hea", "atr", "qrs")}
    )
    afdb.load(["04908"])
    assert files_on_disk("afdb")["04908.atr"].read_bytes() == b"new"


def test_chapman_goes_by_snomed_codes(publisher):
    codes = ["164889003,59118001", "164890007", "427084000", "426761007"]
    names = ["JS00001", "JS00002", "JS00004", "JS00005"]
    files = twelve_leads("WFDBRecords/01/011/JS00105", "426783006")
    for name, code in zip(names, codes, strict=True):
        files |= twelve_leads(f"WFDBRecords/01/010/{name}", code)
    publisher.publish(files)
    records = chapman.load(names, lead="V1")
    assert rhythms(records) == ["AFIB", "AFL", "N", "OTHER"]
    assert records[0].recording.signal == pytest.approx(COUNTS[6] / 1000)
    assert "WFDBRecords/01/011/JS00105.hea" not in publisher.hits
    assert whole_database("chapman") == (*names, "JS00105")


@pytest.mark.real("chapman", "svdb")
def test_the_open_records_of_the_newer_databases():
    found = [chapman.diagnoses(path) for path in record_paths("chapman").values()]
    assert [sum(code in d for d in found) for code in ("164889003", "164890007")] == [177, 46]
    peer = wfdb.rdsamp(str(record_paths("chapman", ["JS00001"])["JS00001"]))[0][:, 1]
    ours, _malformed_header = chapman.load(["JS00001", "JS01052"])
    assert ours.recording.signal == pytest.approx(peer, abs=1e-6)
    (holter,) = svdb.load(["801"])
    assert (holter.recording.fs, holter.recording.duration_s) == (128, 1800)


@pytest.fixture
def look_alike_svdb(publisher, record, monkeypatch):
    only(monkeypatch, "svdb", "801", "804")
    leads = ["ECG1", "ECG2"]
    publisher.publish(record("801", leads, 128, "NSN") | record("804", leads, 128, "NVV"))
    return publisher


def test_svdb_gives_its_open_records_and_fetches_no_other(look_alike_svdb):
    (record,) = svdb.load(["801"], lead=1)
    assert record.ectopic.tolist() == [False, True, False]
    assert record.recording.signal == pytest.approx(COUNTS[1] / 1000)
    assert not any(path.startswith("804") for path in look_alike_svdb.hits)
    assert all(int(name) % 4 for name in svdb.DEVELOPMENT)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: svdb.load(["801", "804"]),
        lambda: svdb.load(["803"]),
        lambda: ltafdb.load(["100", "00"]),
        lambda: sealed.load("ltafdb", frozen="a model still being tuned"),
        lambda: record_paths("svdb"),
        lambda: record_paths("ptbxl", ["00001_lr"]),
        lambda: sealed.load("svdb", frozen="a model still being tuned"),
        lambda: sealed.load("mitdb", frozen="ectopic-beats"),
    ],
)
def test_the_seal_holds_before_anything_is_fetched(look_alike_svdb, attempt):
    with pytest.raises(InputError, match=r"[Ss]ealed"):
        attempt()
    assert not look_alike_svdb.hits


def test_a_listed_model_gets_just_the_sealed_records(look_alike_svdb):
    (record,) = sealed.load("svdb", frozen=sealed.ledger()["svdb"][0]["frozen"])
    assert (record.name, record.ectopic.sum()) == ("804", 2)


RELEASED_OPEN_SVDB = (
    "801 802 805 807 810 811 821 823 826 827 829 842 843 845 846 849 851 854 855 857 858 861 863 "
    "866 867 869 870 873 875 878 879 881 882 885 887 890 891 893 894"
)


def test_the_records_that_models_learn_from_and_the_sealed_ones():
    assert " ".join(svdb.DEVELOPMENT) == RELEASED_OPEN_SVDB
    sources = [CATALOGUE["svdb"], CATALOGUE["ltafdb"]]
    assert [len(source.records) for source in sources] == [78, 84]
    assert [sum(map(source.is_sealed, source.records)) for source in sources] == [39, 56]


def test_a_folder_with_part_of_svdb_opens_and_fetches_only_what_it_lacks(
    publisher, record, monkeypatch
):
    files = {}
    for name in ("801", "803", "804"):
        files |= record(name, ["ECG1", "ECG2"], 128, "NVN")
    publisher.publish(files)
    record_paths("svdb", ["801", "804"], unseal=True)
    only(monkeypatch, "svdb", "801", "803", "804")
    publisher.hits.clear()
    assert svdb.load(["801"])[0].beats.tolist() == [100, 200, 300]
    assert not publisher.hits
    scored = sealed.load("svdb", frozen=sealed.ledger()["svdb"][0]["frozen"])
    assert [each.name for each in scored] == ["803", "804"]
    assert set(publisher.hits) == {"803.hea", "803.dat", "803.atr"}


@pytest.fixture
def day_long(publisher, tmp_path):
    """Publishes labels with a gap too long for one word, and notes of odd and even length."""

    def publish(headers, annotator):
        files = {}
        for name, header in headers.items():
            wfdb.wrann(
                name,
                annotator,
                np.array([10, 100, 200, 250, 90_000, 90_050, 90_100]),
                list("+NV|+NN"),
                aux_note=["(N", "", "", "", "(AFIB", "MISSB", ""],
                write_dir=str(tmp_path),
            )
            files[f"{name}.{annotator}"] = (tmp_path / f"{name}.{annotator}").read_bytes()
            files[f"{name}.hea"] = header.encode()
            files[f"{name}.dat"] = b"large"
        publisher.publish(files)

    return publish


@pytest.mark.parametrize("manifest", [True, False])
def test_ltafdb_gives_labels_and_fetches_no_signal(day_long, publisher, monkeypatch, manifest):
    header = "{0} 1 128 100000\n{0}.dat 16 200/mV 0 0 0 0 0 ECG\n"
    day_long({name: header.format(name) for name in ("00", "100")}, "atr")
    publisher.files["RECORDS"] = b"00\n100\n"
    if not manifest:
        del publisher.files["SHA256SUMS.txt"]
    only(monkeypatch, "ltafdb", "00", "100")
    (found,) = ltafdb.load(["100"])
    assert found.beats.tolist() == [100, 200, 90_050, 90_100]
    assert "".join(found.symbols) == "NVNN"
    episodes = [(each.start, each.stop, each.rhythm) for each in found.episodes]
    assert episodes == [(10, 90_000, "N"), (90_000, 100_000, "AFIB")]
    assert set(publisher.hits) - {"RECORDS"} == {"SHA256SUMS.txt", "100.hea", "100.atr"}
    monkeypatch.setattr(sealed, "ledger", lambda: {"ltafdb": [{"frozen": "done"}]})
    assert [each.patient for each in sealed.load("ltafdb", frozen="done")] == ["ltafdb/00"]
    assert not any(path.endswith(".dat") for path in publisher.hits)


def test_nsr2db_has_no_length_in_its_headers(day_long):
    day_long({"nsr001": "nsr001 0 128 0\n"}, "ecg")
    (found,) = nsr2db.load(["nsr001"])
    assert found.beats.tolist() == [100, 200, 90_050, 90_100]
    assert [(each.start, each.stop, each.rhythm) for each in found.episodes] == [(100, 90_101, "N")]


@pytest.mark.parametrize("keep", [-1, -2, 4])
def test_truncated_labels_are_refused(day_long, publisher, keep):
    day_long({"nsr001": "nsr001 0 128 0\n"}, "ecg")
    cut = publisher.files["nsr001.ecg"][:keep]
    publisher.publish({"nsr001.hea": publisher.files["nsr001.hea"], "nsr001.ecg": cut})
    with pytest.raises(InputError, match="truncated"):
        nsr2db.load(["nsr001"])


@pytest.mark.real("ltafdb")
def test_a_real_day_of_labels_is_read_as_wfdb_reads_it():
    (ours,) = ltafdb.load(["105"])
    peer = wfdb.rdann(str(record_paths("ltafdb", ["105"])["105"]), "atr")
    is_beat = np.isin(peer.symbol, list("NAVQ"))
    assert np.array_equal(ours.beats, peer.sample[is_beat])
    assert np.array_equal(ours.symbols, np.array(peer.symbol)[is_beat])
    notes = [note.strip("\0")[1:] for note in peer.aux_note if note.startswith("(")]
    assert [episode.rhythm for episode in ours.episodes] == notes


def test_ptbxl_rhythms_and_patients(publisher, record, monkeypatch):
    codes = ["{'AFIB': 0.0}", "{'NORM': 100.0, 'SR': 0.0}", "{'AFLT': 100.0}", "{'PACE': 100.0}"]
    names = [f"0000{n}_lr" for n in (1, 2, 3, 4)]
    only(monkeypatch, "ptbxl", *names)
    rows = [f'{n + 1},{7 + n // 2}.0,"{code}"' for n, code in enumerate(codes)]
    files = {"ptbxl_database.csv": "\n".join(["ecg_id,patient_id,scp_codes", *rows]).encode()}
    for path in [f"records100/00000/{name}" for name in names] + ["records500/00000/00001_hr"]:
        files |= record(path, ["I", "II"], 100)
    publisher.publish(files)
    records = sealed.load("ptbxl", frozen=sealed.ledger()["ptbxl"][0]["frozen"])
    assert rhythms(records) == ["AFIB", "N", "AFL", "OTHER"]
    assert [r.patient for r in records] == ["ptbxl/7", "ptbxl/7", "ptbxl/8", "ptbxl/8"]
    assert records[0].recording.signal == pytest.approx(COUNTS[1] / 1000)
    assert not any(path.startswith("records500") for path in publisher.hits)

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from ecgstudy import InputError, Recording, analyze
from ecgstudy.datasets import cpsc2018
from ecgstudy.datasets.motion import electrode_motion
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.support.files import PACKAGE

FS = 250
CALM = simulate(Patient(2, heart_rate_bpm=70), 90, FS)
RNG = np.random.default_rng(0)


def findings(signal, fs=FS, species="human"):
    return json.loads(
        json.dumps(analyze(Recording(signal, fs, species)).to_dict(), allow_nan=False)
    )


def times(found):
    return np.array([beat["time_s"] for beat in found["beats"]])


def test_the_json_of_a_normal_recording():
    found = findings(CALM.recording.signal)
    assert (found["events"], found["longest_pause_s"]) == ([], None)
    assert found["beat_counts"] == {
        "normal": len(CALM.beats),
        "supraventricular": 0,
        "ventricular": 0,
    }
    assert 60 < found["lowest_heart_rate_bpm"] < 70 < found["highest_heart_rate_bpm"] < 80
    assert (found["rhythm"], found["af_burden"], found["warnings"]) == ("normal", 0, [])
    assert found["heart_rate_bpm"] == pytest.approx(70, abs=1)
    assert found["windows"][1] == {"start_s": 30, "end_s": 60, "rhythm": "normal"}
    np.testing.assert_allclose(times(found), CALM.beats / FS, atol=0.01)


def test_the_json_still_holds_every_key_of_format_1():
    def types(entry, keys):
        return {key: type(entry[key]) for key in keys}

    found = findings(CALM.recording.signal)
    top = {
        "format": int, "sampling_rate_hz": float, "duration_s": float, "species": str,
        "heart_rate_bpm": float, "rhythm": str, "af_burden": float, "beats": list, "windows": list,
        "warnings": list,
    }  # fmt: skip
    beat = {"time_s": float, "ectopic": bool, "ectopic_probability": float}
    window = {"start_s": float, "end_s": float, "rhythm": str}
    assert (found["format"], types(found, top)) == (1, top)
    assert all(types(entry, beat) == beat for entry in found["beats"])
    assert all(types(entry, window) == window for entry in found["windows"])
    assert findings(np.zeros(3000)).keys() == found.keys()


@pytest.mark.parametrize(("fs", "gain"), [(128, 1), (250, -1000), (512, 0.001)])
def test_af_and_ectopic_beats_on_any_equipment(fs, gain):
    record = simulate(Patient(4, af_share=0.5, ventricular_share=0.03), 300, fs)
    found = findings(gain * (record.recording.signal + 40), fs)
    assert found["rhythm"] == "af"
    assert found["af_burden"] == pytest.approx(0.5, abs=0.11)
    flagged = np.array([beat["ectopic"] for beat in found["beats"]])
    assert np.sum(flagged != record.ectopic) <= 2 < record.ectopic.sum()


@pytest.mark.parametrize("filler", [np.nan, 5.0])
@pytest.mark.parametrize("start", [0, 25, 40])
def test_a_dead_stretch_is_marked_and_costs_nothing_else(filler, start):
    signal = CALM.recording.signal.copy()
    signal[start * FS : (start + 10) * FS] = filler
    found = findings(signal)
    dead = [(w["start_s"], w["end_s"]) for w in found["windows"] if w["rhythm"] == "unreadable"]
    assert dead == [(start, start + 10)]
    assert not np.any((times(found) > start) & (times(found) < start + 10))
    assert found["heart_rate_bpm"] == pytest.approx(70, abs=1)
    assert found["rhythm"] == "normal"


def with_samples_lost(record, beats):
    """A sixth of a second is cut from the top of each of these beats' T waves."""
    lost = (record.beats[beats, None] + np.arange(65, 107)).ravel()
    return analyze(Recording(np.delete(record.recording.signal, lost), FS))


def test_lost_samples_cut_no_hole_in_long_af_but_overrule_af_that_they_fill():
    record = simulate(Patient(5, heart_rate_bpm=65, af_share=1, noise_mv=0.005), 240, FS)
    once = with_samples_lost(record, slice(120, 130, 3))
    assert "samples were lost" in once.warnings[0]
    assert once.af_burden == 1
    assert with_samples_lost(record, slice(2, -2, 6)).af_burden == 0


def test_a_huge_artefact_at_the_start():
    signal = CALM.recording.signal.copy()
    signal[FS : 2 * FS] += 200 * RNG.normal(size=FS)
    found = findings(signal)
    assert np.sum(times(found) > 4) == np.sum(CALM.beats > 4 * FS)
    assert [window["rhythm"] for window in found["windows"][1:]] == ["normal"] * 2


@pytest.mark.parametrize("species", ["human", "mouse"])
@pytest.mark.parametrize(
    "signal",
    [
        np.zeros(30_000),
        np.full(30_000, np.nan),
        RNG.normal(size=30_000),
        np.sin(np.arange(30_000) * np.pi / 10),
        np.ones(3),
    ],
    ids=["flat", "missing", "noise", "hum", "three samples"],
)
def test_no_heartbeat_is_unreadable(signal, species):
    found = findings(signal, 1000, species)
    assert (found["rhythm"], found["beats"], found["heart_rate_bpm"]) == ("unreadable", [], None)


def test_a_rhythm_needs_enough_signal():
    short = findings(CALM.recording.signal[: 5 * FS])
    assert (short["rhythm"], len(short["beats"])) == (None, np.sum(CALM.beats < 5 * FS))
    assert "9 s" in short["warnings"][0]
    assert findings(CALM.recording.signal[: 10 * FS])["rhythm"] == "normal"


def test_a_mouse_gets_no_rhythm_and_the_wrong_species_is_named():
    mouse = simulate(Patient(1, "mouse", heart_rate_bpm=550), 20).recording.signal
    found = findings(mouse, 1000, "mouse")
    assert (found["rhythm"], found["af_burden"]) == (None, None)
    assert found["heart_rate_bpm"] == pytest.approx(550, abs=5)
    assert "not validated" in found["warnings"][0]
    for confused in (findings(mouse, 1000), findings(CALM.recording.signal, FS, "mouse")):
        assert "--species" in confused["warnings"][0]
        assert confused["rhythm"] in (None, "unreadable")


def test_an_rr_series_is_named():
    with pytest.raises(InputError, match="RR intervals in milliseconds"):
        findings(RNG.normal(800, 40, 3000))


def test_groups_of_beats_join_up(monkeypatch):
    record = simulate(Patient(5, ventricular_share=0.05), 240)
    monkeypatch.setattr("ecgstudy.analysis.blocks.KIND_GROUP_BEATS", 70)
    np.testing.assert_array_equal(analyze(record.recording).beats["ectopic"], record.ectopic)


def test_neither_the_blocks_nor_the_workers_change_anything(monkeypatch):
    patient = Patient(6, af_share=0.3, ventricular_share=0.05, atrial_share=0.05, noise_mv=0.06)
    signal = simulate(patient, 600, 257.3).recording.signal
    signal[30_000:50_000] = np.nan  # longer than a block's margin
    signal[90_000:95_000] += electrode_motion(5000, 257.3, np.random.default_rng(0))
    whole = findings(signal, 257.3)
    assert {"af", "noise"} <= {event["kind"] for event in whole["events"]}
    for windows, workers in ((1, "3"), (7, "2")):
        monkeypatch.setattr("ecgstudy.analysis.blocks.BLOCK_WINDOWS", windows)
        monkeypatch.setenv("ECGSTUDY_JOBS", workers)
        assert findings(signal, 257.3) == whole


def test_a_short_recording_starts_no_workers(monkeypatch):
    monkeypatch.setenv("ECGSTUDY_JOBS", "4")
    monkeypatch.setattr("ecgstudy.analysis.blocks.ThreadPoolExecutor", None)
    assert findings(CALM.recording.signal)["rhythm"] == "normal"


def test_the_shipped_models_are_small_text():
    files = PACKAGE.glob("models/[!_]*/*.*")  # not __pycache__
    weights = [path for path in files if path.suffix != ".py"]
    sizes = [len(path.read_text("ascii")) for path in weights]
    assert 0 < sum(sizes) < 10_000_000


@pytest.mark.real("cpsc2018")
def test_af_in_a_database_that_no_model_has_seen():
    records = cpsc2018.load()
    right = [
        (analyze(r.recording).rhythm == "af") == (r.episodes[0].rhythm == "AFIB") for r in records
    ]
    assert np.mean(right) > 0.9


def test_the_command_loads_neither_plots_nor_notebooks(tmp_path):
    np.save(tmp_path / "x.npy", CALM.recording.signal)
    program = "import sys; from ecgstudy.cli import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", program, "analyze", tmp_path / "x.npy", "--fs", "250"]
    out = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert re.search(r"^Events +none found\nRhythm +normal\n.*not a diagnosis", out, re.DOTALL)
    assert not {"torch", "papermill", "seaborn", "wfdb"} & set(out.split())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such file name")
@pytest.mark.parametrize("signal", [CALM.recording.signal, np.zeros(2000)], ids=["ecg", "flat"])
def test_the_report_stands_alone_and_keeps_text_as_text(signal, tmp_path, cli):
    path = tmp_path / "<img src=x> $a$ *b* {c}`d`.csv"
    path.write_text("Name,Ada Example\nSample Rate,250 hertz\n" + "\n".join(map(str, signal)))
    status, out, error = cli("analyze", path, "--json", "--report", tmp_path / "report.html")
    assert status == 0, error
    assert json.loads(out)["sampling_rate_hz"] == 250
    html = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;img src=x&gt; $a$ *b* {c}`d`.csv" in html
    assert "not a diagnosis" in html
    assert html.count("<img") == html.count('src="data:image/png') == 4
    words = re.sub(r'base64,[^"]+', "", html) + out + error
    assert not re.search(
        rf"Ada|<script|https?:|Exercise|Warning|{re.escape(str(tmp_path))}/<", words
    )


def test_the_report_cannot_replace_the_recording(tmp_path, cli):
    np.savetxt(tmp_path / "x.csv", CALM.recording.signal)
    before = (tmp_path / "x.csv").read_bytes()
    assert cli("analyze", tmp_path / "x.csv", "--fs", 250, "--report", tmp_path / "x.csv")[0] == 2
    assert (tmp_path / "x.csv").read_bytes() == before
